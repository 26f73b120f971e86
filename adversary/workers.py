"""Worker processes, through joblib or on a Dask cluster."""

import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, nullcontext
from multiprocessing import resource_tracker
from pickle import PicklingError
from typing import Any, TypeVar

import joblib

from algorithms.guard import one_line
from search.errors import InputError

T = TypeVar("T")
Call = tuple[Callable[..., T], tuple[Any, ...]]

_CONNECT_SECONDS = 10


def _watch_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _start_worker(parent: int) -> None:
    """The parent handles Ctrl-C and owns standard output. If it is killed, its workers end too."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    threading.Thread(target=_watch_parent, args=(parent,), daemon=True).start()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A process started within the block inherits the mask, so Ctrl-C cannot reach it while it loads."""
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
    return workers or int(joblib.cpu_count())


@contextmanager
def pool(workers: int | None, *, ordered: bool = True) -> Iterator[Any]:
    """Runs joblib calls and yields their results as they come. One worker means this process."""
    warnings.filterwarnings("ignore", r".* tasks .*(cancelled|not used)", UserWarning, "joblib")  # as on Ctrl-C
    parallel = joblib.Parallel(
        worker_count(workers),
        backend="loky",
        return_as="generator" if ordered else "generator_unordered",
        batch_size=1,
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )

    def dispatch(calls: Any) -> Any:
        with _interrupts_blocked() if worker_count(workers) > 1 else nullcontext():
            return parallel(calls)

    try:
        yield dispatch
    except (BrokenExecutor, PicklingError) as error:
        cause = "cannot be sent to a worker process" if isinstance(error, PicklingError) else "ended its worker process"
        raise InputError(f"The rule or the search {cause}; try --workers 1 ({type(error).__name__}).") from None


def _indexed(index: int, function: Callable[..., T], arguments: tuple[Any, ...]) -> tuple[int, T]:
    return index, function(*arguments)


def _on_cluster(calls: list[Call[T]], scheduler: str) -> Iterator[tuple[int, T]]:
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
        futures = [client.submit(_indexed, index, *call, pure=False) for index, call in enumerate(calls)]
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield future.result()
        except (distributed.KilledWorker, CancelledError, OSError, ImportError) as error:
            raise InputError(f"The Dask cluster could not finish the work: {one_line(error)}.") from None


def finished(calls: list[Call[T]], workers: int | None, scheduler: str | None = None) -> Iterator[tuple[int, T]]:
    """Each call's index and result, as soon as it is done."""
    if scheduler:
        yield from _on_cluster(calls, scheduler)
    elif calls:
        with pool(min(worker_count(workers), len(calls)), ordered=False) as parallel:
            yield from parallel(joblib.delayed(_indexed)(index, *call) for index, call in enumerate(calls))
