"""Words and numbers as people read them."""

import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from algorithms.guard import show
from search.game import Vector

_STOPS = {"seconds": "the time ran out", "memory": "the memory budget ran out", "interrupted": "it was interrupted"}


def decimal(value: Fraction, *, up: bool = False, places: int = 4) -> str:
    """Rounded down, or up for an upper bound, so that the shorter figure is still true."""
    whole, part = divmod((math.ceil if up else math.floor)(value * 10**places), 10**places)
    return f"{whole}.{part:0{places}}"


def number(value: Fraction, *, up: bool = False) -> str:
    """As in `8/3 (2.6666)`."""
    return str(value) if value.denominator == 1 else f"{value} ({decimal(value, up=up)})"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def setting(machines: int, dimensions: int) -> str:
    return f"{plural(machines, 'machine')}, d = {dimensions}"


def stop_clause(reason: str | None) -> str:
    return _STOPS.get(reason or "", "")


def runs(jobs: Iterable[Vector]) -> list[tuple[Vector, int]]:
    return [(job, len(list(copies))) for job, copies in itertools.groupby(jobs)]


def construction(jobs: Iterable[Vector], joiner: str = ", then ", most: int = 60) -> str:
    """As in `100 x (0, 1), then 100 x (1/3, 0)`."""
    parts = [f"{count} x {show(job)}" for job, count in runs(jobs)]
    if len(parts) > most:
        parts[most - 1 : -1] = [f"{len(parts) - most} more runs"]
    return joiner.join(parts)


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def columns(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
