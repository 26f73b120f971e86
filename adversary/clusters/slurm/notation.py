"""How Slurm writes amounts, and ranges of numbers."""

import re
from fractions import Fraction

GRES = "gres/"  # begins the name of a generic resource, such as a GPU

_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9})(?::([1-9][0-9]{0,8}))?)?")


def in_ones(number: str, suffix: str) -> Fraction:
    """Apply a suffix, which may be empty. Slurm's K, M, G, T and P are powers of 1024."""
    return Fraction(number) * Fraction(1024) ** " KMGTP".index(suffix or " ")


def numbers_in(ranges: str, most: int) -> list[str] | None:
    """List the numbers of some ranges, with their zeros in front. None if one is malformed or they exceed `most`.

    >>> numbers_in("08-10,1-5:4", 5), numbers_in("1-6", 5), numbers_in("3-2", 5)
    (['08', '09', '10', '1', '5'], None, None)
    """
    numbers: list[str] = []
    for part in ranges.split(","):
        if not (match := _RANGE.fullmatch(part)):
            return None
        first, last, step = match.groups()
        span = range(int(first), int(last or first) + 1, int(step or 1))
        if not 0 < len(span) <= most - len(numbers):
            return None
        numbers += [str(number).zfill(len(first)) for number in span]
    return numbers
