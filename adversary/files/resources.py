"""Which of Kubernetes's resources a column holds, going by its name."""

import re
from fractions import Fraction

# What NodeResourcesFit scores for a container that states no request. The filter still counts it as 0.
ASSUMED = {"cpu": Fraction(1, 10), "memory": Fraction(200 << 20)}

_WORDS = {"cpu": r"cpu|core|processor", "memory": r"mem|(?<![a-z])ram(?![a-z])"}


def resource_of(column: str) -> str | None:
    """
    >>> [resource_of(name) for name in ("CPU(cores)", "ReqMem", "gpu_mem", "nvidia.com/gpu", "2")]
    ['cpu', 'memory', None, None, None]
    """
    if re.search(r"gpu|vram|/", column.lower()):
        return None
    return next((name for name, words in _WORDS.items() if re.search(words, column.lower())), None)
