"""How Slurm writes amounts, and ranges of numbers."""

import re
from fractions import Fraction

from search.errors import InputError

GRES = "gres/"  # begins the name of a generic resource, such as a GPU
Record = dict[str, str]  # the cells of a row, by the folded names of their columns

_GRES = re.compile(r"(?:gres[:/])?([a-z]\w*)(:[\w.-]+)?(?::no_consume)?[:=]([0-9]{1,18})([KMGT]?)", re.ASCII)
_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9})(?::([1-9][0-9]{0,8}))?)?")


def in_ones(number: str, suffix: str) -> Fraction:
    """Apply a suffix, which may be empty. Slurm's K, M, G, T and P are powers of 1024."""
    return Fraction(number) * Fraction(1024) ** " KMGTP".index(suffix or " ")


def generic_resources(cell: str, where: str) -> dict[str, Fraction]:
    """Read a cell of GRES, under the names that sacct uses. A GPU of some type also counts as a GPU.

    >>> {name: int(count) for name, count in generic_resources("gpu:a100:2(S:0,1),gpu:1", "").items()}
    {'gres/gpu': 3, 'gres/gpu:a100': 2}
    """
    amounts: dict[str, Fraction] = {}
    for entry in filter(None, re.sub(r"\([^()]*\)|^N/A$", "", cell).split(",")):
        if not (match := _GRES.fullmatch(entry)):
            raise InputError(f"{where}: {entry[:40]!r} is not a resource with a count, such as gpu:2. Is it cut short?")
        resource, kind, count, suffix = match.groups("")
        for name in dict.fromkeys([GRES + resource, GRES + resource + kind]):
            amounts[name] = amounts.get(name, 0) + in_ones(count, suffix)
    return amounts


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
