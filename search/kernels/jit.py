"""The two decorators that kernels use, and a way to compile that stays interruptible."""

import hashlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from search.budget import Budget
from search.kernels.cache import cache_for

Ints = NDArray[np.int64]
Shorts = NDArray[np.int32]
F = TypeVar("F", bound=Callable[..., Any])

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:10]

# Kernels never allocate, so reference counting (_nrt) would only cost time at every call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: F) -> F:
    """A kernel that only other kernels call. It is inlined into them."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """A kernel that Python calls. It is cached on disk."""
    # Numba notices edits to the kernel's own file only. The digest puts all its callees in the cache key.
    function.__qualname__ += f"_{_DIGEST}"
    kernel = numba.njit(nogil=True, **_OPTIONS)(function)
    kernel._cache = cache_for(function)
    return cast(F, kernel)


def prepare(kernel: Any, arguments: tuple[Any, ...], budget: Budget) -> None:
    """Load or compile `kernel`. Ctrl-C works meanwhile, and compiling is not charged to the budget."""
    if not getattr(kernel, "compile", None) or kernel.signatures:
        return
    signature = tuple(map(numba.typeof, arguments))
    started = time.monotonic()
    # A failure here is raised again, in the caller's thread, by the first real call.
    worker = threading.Thread(target=kernel.compile, args=(signature,), daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.1)
        if kernel.stats.cache_misses:
            budget.report("compiling the engine (first run only)")
    if kernel.stats.cache_misses:
        budget.excuse(time.monotonic() - started)
