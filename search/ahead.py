"""While a first run compiles its search, a second process fills the cache with the small kernels that come next."""

import contextlib
import functools
import subprocess
import sys
from pathlib import Path

from search.machine import cores

_ROOT = str(Path(__file__).parent.parent)
_PROGRAM = f"import sys; sys.path.insert(0, {_ROOT!r}); from search.engine import warm_small_kernels as warm; warm"


@functools.cache
def compile_ahead(against_rule: bool) -> subprocess.Popen[bytes] | None:
    """Nothing waits for it: a kernel that it has not stored yet is compiled as usual. It ends within seconds."""
    quiet = subprocess.DEVNULL
    with contextlib.suppress(OSError):
        if cores() > 1 and sys.executable:
            words = [sys.executable, "-P", "-c", f"{_PROGRAM}({against_rule})"]
            return subprocess.Popen(words, stdin=quiet, stdout=quiet, stderr=quiet)
    return None
