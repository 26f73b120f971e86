"""Worker processes, through joblib or on a Dask cluster."""

import gc
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from multiprocessing import resource_tracker
from pathlib import Path
from pickle import PicklingError
from typing import Any, TypeVar

import cloudpickle
import joblib

from algorithms.user_rules import shipping
from algorithms.user_rules.calls import one_line
from search.budget import Budget
from search.errors import InputError
from search.machine import cores
from search.stopping import larger_job

T = TypeVar("T")
Call = tuple[Callable[..., T], tuple[Any, ...]]

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30


def _watch_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _surroundings() -> object:
    """What a worker's imports depend on. Idle workers are reused only while this stays the same."""
    files = [Path(str(module.__file__)) for module in shipping.user_modules().values()]
    return os.getcwd(), tuple(sys.path), [(str(file), file.stat().st_mtime_ns) for file in files if file.exists()]


def _start_worker(parent: int, surroundings: object) -> None:
    """Set up a worker process.

    The parent handles Ctrl-C and owns standard output. If it is killed, its workers end too.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # as in the command's own process
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    threading.Thread(target=_watch_parent, args=(parent,), daemon=True).start()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Block Ctrl-C within the block.

    A process started within the block inherits the mask, so Ctrl-C cannot reach it while it loads.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    for tracker in (resource_tracker, joblib.externals.loky.backend.resource_tracker):
        tracker.ensure_running()  # starting one would lift the mask
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def worker_count(workers: int | None) -> int:
    """The number of worker processes: the one given, or else one for each core."""
    return workers or cores()


def _pickled(call: Call[Any]) -> bytes:
    """The call as bytes, so that a rule that cannot be loaded is an error of the call, and not of the worker."""
    try:
        return bytes(cloudpickle.dumps(call))
    except (PicklingError, TypeError) as error:
        raise InputError(f"The rule cannot be sent to a worker process; try --workers 1 ({one_line(error)}).") from None


def _run_pickled(data: bytes) -> Any:
    """Load a call from its bytes, and run it."""
    function, arguments = shipping.unpacked(data)
    with larger_job():  # the job that sent the call, which this process cannot see
        return function(*arguments)


def in_this_process(calls: Iterable[Call[T]]) -> Iterator[T]:
    """Run the calls one after another without workers, and yield their results."""
    return (function(*arguments) for function, arguments in calls)


@contextmanager
def pool(workers: int | None, *, ordered: bool = True) -> Iterator[Any]:
    """Provide a function that runs calls on workers, and yields their results. One worker means this process."""
    warnings.filterwarnings("ignore", r".* tasks .*(cancelled|not used)", UserWarning, "joblib")  # as on Ctrl-C
    parallel = joblib.Parallel(
        worker_count(workers),
        backend="loky",
        return_as="generator" if ordered else "generator_unordered",
        batch_size=1,
        initializer=_start_worker,
        initargs=(os.getpid(), _surroundings()),
    )

    def dispatch(calls: Iterable[Call[Any]]) -> Any:
        if worker_count(workers) == 1:
            return in_this_process(calls)
        with _interrupts_blocked():
            return parallel([joblib.delayed(_run_pickled)(_pickled(call)) for call in calls])

    try:
        yield dispatch
    except BrokenExecutor as error:
        raise InputError(
            f"The rule or the search ended its worker process; try --workers 1 ({type(error).__name__})."
        ) from None


def _indexed(index: int, function: Callable[..., T], arguments: tuple[Any, ...]) -> tuple[int, T]:
    return index, function(*arguments)


def _await_workers(client: Any, scheduler: str, budget: Budget) -> None:
    started = time.monotonic()
    while not client.nthreads():
        if time.monotonic() - started > _WORKER_SECONDS:
            raise InputError(
                f"The Dask scheduler at {scheduler} has had no workers for {_WORKER_SECONDS} s; start some."
            )
        budget.report("waiting for the Dask scheduler to get a worker")
        time.sleep(0.2)


def _on_cluster(calls: list[Call[T]], scheduler: str, budget: Budget) -> Iterator[T]:
    if not re.fullmatch(r"(\w+://)?[^/\s]+:[0-9]+", scheduler):
        raise InputError(f"The scheduler's address must look like tcp://HOST:PORT, not {scheduler[:80]!r}.")
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs the cluster extra: pip install '.[cluster]' in the project.") from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach the Dask scheduler at {scheduler}: {one_line(error)}.") from None
    with client:
        # Dask runs a call again elsewhere if its worker dies.
        waiting = {client.submit(_run_pickled, _pickled(call), pure=False) for call in calls}
        try:
            while waiting:
                _await_workers(client, scheduler, budget)
                done = [future for future in waiting if future.done()]
                waiting.difference_update(done)
                yield from (future.result() for future in done)
                time.sleep(0 if done else 0.1)
        except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
            raise InputError(f"The Dask cluster could not finish the work: {one_line(error)}.") from None


def finished(
    calls: list[Call[T]], workers: int | None, budget: Budget, scheduler: str | None = None
) -> Iterator[tuple[int, T]]:
    """Run the calls on workers or on a Dask cluster, and yield each one's index and result as soon as it is done."""
    indexed: list[Call[tuple[int, T]]] = [(_indexed, (index, *call)) for index, call in enumerate(calls)]
    if scheduler:
        yield from _on_cluster(indexed, scheduler, budget)
    elif calls:
        with pool(min(worker_count(workers), len(calls)), ordered=False) as parallel:
            yield from parallel(indexed)
