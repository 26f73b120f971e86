"""A rule for d = 2 that looks its scores up: balance on triangular cells, plus a table of corrections."""

import base64
import lzma
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from algorithms.formulas.evaluation import Score
from algorithms.formulas.formula import Formula, Untraceable
from algorithms.rules.rule import Rule, RuleData
from algorithms.shortlists import Shortlist, Site, chosen
from search.game import Point, Vector

STEP = 64  # of the score, for one cell of imbalance


def _below(top: Any, bottom: int) -> int:
    """The floor of top/bottom, after that is shrunk by any tiny amount."""
    return int(-(-top // bottom) - 1 if top > 0 else top // bottom)


class Table(RuleData):
    """A table of scores for d = 2.

    `data` is a certificate of kind `table` or `reserve`. The score itself refuses what exceeds the table's capacity.

    A table for at most M machines has the `head_start` 1/M, which it adds to both coordinates of every load.
    """

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data, self.grid, self.limit = data, int(data["grid"]), int(data["limit"])
        self.head_start = Fraction(1, data["machines"]) if data["version"] > 1 else Fraction(0)
        self.default_capacity = Fraction(self.limit, self.grid) - self.head_start
        self._share, self._scale = self.head_start.as_integer_ratio()
        jobs = [(x, y, kind) for x in range(self.grid) for y in range(self.grid) for kind in (0, 1) if x - y - kind < 0]
        self._rows = {job: number * 2 * self.limit**2 for number, job in enumerate(jobs)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.data,)

    def as_rule(self, dimensions: int, capacity: Fraction | None) -> Rule:
        return _TableRule(self, capacity)

    def identity_text(self, stretch: Fraction | None) -> str:
        return f"{(self.data['corrections'], stretch)!r}{self.head_start or ''}"

    @cached_property
    def corrections(self) -> bytes:
        """Two bytes each, the low one first."""
        return lzma.decompress(base64.b64decode(self.data["corrections"]))

    def cell(self, sizes: Sequence[Any], unit: int = 1) -> Point:
        first, second = sizes[0] * self.grid, sizes[1] * self.grid
        x, y = _below(first, unit), _below(second, unit)
        return x, y, min(max(x - y - _below(first - second, unit), 0), 1)  # only floats can stray

    def _started(self, size: Any, unit: int = 1) -> Any:
        """A coordinate of a load with the head start added, times the head start's denominator."""
        return size * self._scale + self._share * unit

    def load_cell(self, load: Sequence[Any], unit: int = 1) -> Point:
        return self.cell((self._started(load[0], unit), self._started(load[1], unit)), unit * self._scale)

    def row(self, job: Point) -> tuple[int, bool]:
        """Where the job's corrections start, and whether the cells are mirrored for it."""
        x, y, kind = min(job[0], self.grid - 1), min(job[1], self.grid - 1), job[2]
        return (self._rows[x, y, kind], False) if x - y - kind < 0 else (self._rows[y, x, 1 - kind], True)

    def score(self, load: Sequence[Any], job: Sequence[Any]) -> int | float:
        if self._started(max(load[0] + job[0], load[1] + job[1])) * self.grid > self.limit * self._scale:
            return math.inf
        (row, is_mirrored), (x, y, kind) = self.row(self.cell(job)), self.load_cell(load)
        x, y, kind = (y, x, 1 - kind) if is_mirrored else (x, y, kind)
        at = 2 * (row + (x * self.limit + y) * 2 + kind)
        return STEP * (y - x + kind) + int.from_bytes(self.corrections[at : at + 2], "little")


class _TableRule(Rule):
    def __init__(self, table: Table, capacity: Fraction | None) -> None:
        super().__init__(2, capacity)
        self._table = table

    def exact_score(self, load: Vector, job: Vector) -> int | float:
        return self._table.score(load, job)

    def float_score(self) -> Score:
        return self._table.score

    def formula(self) -> Formula:
        raise Untraceable("it looks its scores up in a table")

    @property
    def never_refuses(self) -> bool:
        return self.capacity is not None and self.capacity <= self._table.default_capacity

    @property
    def table(self) -> Mapping[str, Any]:
        return self._table.data

    def shortlist(self, site: Site) -> Shortlist | None:
        """For machines of one size, on which a job has one cell."""
        sizes = {most for size in set(site.sizes) for most in size}
        unit = min(sizes) / (site.capacity or Fraction(1))
        if len(sizes) > 1:
            return None
        most = math.floor(min(site.capacity or math.inf, self._table.default_capacity) * unit)
        return _TableShortlist(self._table, site, unit, most)


class _TableShortlist(Shortlist):
    def __init__(self, table: Table, site: Site, unit: Fraction, most: int) -> None:
        import numpy as np

        super().__init__(site)
        machines = len(site.sizes)
        self._table, self._most = table, most
        self._unit, self._factor = unit.as_integer_ratio()
        self._corrections = np.frombuffer(table.corrections, "<u2")
        self._loads = np.zeros((2, machines), np.int64 if most < 1 << 60 else object)
        # Each has a row for plain cells, and one for mirrored ones.
        self._numbers, self._balances = np.zeros((2, machines), np.int64), np.zeros((2, machines))
        self._enter(slice(None), (0, 0))

    def _scaled(self, point: Point) -> Point:
        return point[0] * self._factor, point[1] * self._factor

    def store(self, machine: int, load: Point) -> None:
        self._loads[:, machine] = load[:2]
        self._enter(machine, load)

    def _enter(self, machines: int | slice, load: Point) -> None:
        """Record the cell of a load. With a head start, that of an empty machine is not the first cell."""
        (x, y, kind), limit = self._table.load_cell(self._scaled(load), self._unit), self._table.limit
        self._numbers.T[machines] = (x * limit + y) * 2 + kind, (y * limit + x) * 2 + 1 - kind
        self._balances.T[machines] = STEP * (y - x + kind), STEP * (x - y + 1 - kind)

    def scores(self, job: Point, machines: Any) -> Any:
        loads = chosen(self._loads, machines)
        fits = (loads[0] <= max(self._most - job[0], -1)) & (loads[1] <= max(self._most - job[1], -1))
        row, is_mirrored = self._table.row(self._table.cell(self._scaled(job), self._unit))
        numbers, balances = (chosen(part[int(is_mirrored)], machines) for part in (self._numbers, self._balances))
        scores = balances + self._corrections[row:].take(numbers, mode="clip")  # a closed machine has no cell
        scores[~fits] = math.inf
        return scores
