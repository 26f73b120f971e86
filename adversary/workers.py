"""Worker processes, through joblib."""

import os
import signal
import sys
import threading
import time
from typing import Any

import joblib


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


def worker_count(workers: int | None) -> int:
    return workers or int(joblib.cpu_count())


def pool(workers: int | None, *, ordered: bool = True) -> Any:
    """A `joblib.Parallel` that yields results as they come. One worker means this process."""
    return joblib.Parallel(
        worker_count(workers),
        backend="loky",
        return_as="generator" if ordered else "generator_unordered",
        batch_size=1,
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )
