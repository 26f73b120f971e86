"""A rule for d = 2 that looks its scores up: balance on triangular cells, plus a table of corrections."""

import base64
import lzma
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from search.game import Point

STEP = 64  # of the score, for one cell of imbalance


def _below(top: Any, bottom: int) -> int:
    """The floor of top/bottom, shrunk by a hair."""
    return int(-(-top // bottom) - 1 if top > 0 else top // bottom)


class TableRule:
    """`data` is a certificate of kind `table`. The rule refuses by itself what passes the table's own capacity."""

    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data, self.grid, self.limit = data, int(data["grid"]), int(data["limit"])
        self.default_capacity = Fraction(self.limit, self.grid)
        jobs = [(x, y, kind) for x in range(self.grid) for y in range(self.grid) for kind in (0, 1) if x - y - kind < 0]
        self._rows = {job: number * 2 * self.limit**2 for number, job in enumerate(jobs)}

    def __reduce__(self) -> tuple[Any, ...]:
        return TableRule, (self.data,)

    def table(self) -> "TableRule":
        return self

    @cached_property
    def corrections(self) -> bytes:
        """Two bytes each, the low one first."""
        return lzma.decompress(base64.b64decode(self.data["corrections"]))

    def _cell(self, sizes: Sequence[Any], unit: int = 1) -> Point:
        first, second = sizes[0] * self.grid, sizes[1] * self.grid
        x, y = _below(first, unit), _below(second, unit)
        return x, y, min(max(x - y - _below(first - second, unit), 0), 1)  # only floats can stray

    def _row(self, job: Point) -> tuple[int, bool]:
        """Where the job's corrections start, and whether the cells are mirrored for it."""
        x, y, kind = min(job[0], self.grid - 1), min(job[1], self.grid - 1), job[2]
        return (self._rows[x, y, kind], False) if x - y - kind < 0 else (self._rows[y, x, 1 - kind], True)

    def __call__(self, load: Sequence[Any], job: Sequence[Any]) -> int | float:
        if (load[0] + job[0]) * self.grid > self.limit or (load[1] + job[1]) * self.grid > self.limit:
            return math.inf
        (row, is_mirrored), (x, y, kind) = self._row(self._cell(job)), self._cell(load)
        x, y, kind = (y, x, 1 - kind) if is_mirrored else (x, y, kind)
        at = 2 * (row + (x * self.limit + y) * 2 + kind)
        return STEP * (y - x + kind) + int.from_bytes(self.corrections[at : at + 2], "little")

    def play(self, jobs: Sequence[Point], unit: int, machines: int, capacity: Fraction | None) -> Iterator[int | None]:
        """The same choices, with all machines scored at once. Jobs are in units of 1/unit."""
        import numpy as np

        corrections, most = (
            np.frombuffer(self.corrections, "<u2"),
            math.floor(min(capacity or math.inf, self.default_capacity) * unit),
        )
        loads = np.zeros((2, machines), np.int64 if most < 1 << 60 else object)
        numbers, balances = (
            np.array([[0], [1]]).repeat(machines, 1),
            np.array([[0], [STEP]]).repeat(machines, 1),
        )  # plain, mirrored
        for job in jobs:
            row, is_mirrored = self._row(self._cell(job, unit))
            fitting = np.flatnonzero((loads[0] <= max(most - job[0], -1)) & (loads[1] <= max(most - job[1], -1)))
            if not len(fitting):
                yield None
                continue
            side = int(is_mirrored)
            yield (
                machine := int(fitting[(balances[side, fitting] + corrections[row + numbers[side, fitting]]).argmin()])
            )
            loads[:, machine] += np.array(job, loads.dtype)
            x, y, kind = self._cell(loads[:, machine].tolist(), unit)
            numbers[:, machine] = (x * self.limit + y) * 2 + kind, (y * self.limit + x) * 2 + 1 - kind
            balances[:, machine] = STEP * (y - x + kind), STEP * (x - y + 1 - kind)


def table_of(code: object) -> TableRule | None:
    """The table behind a rule, if it is one. A function names its own by the attribute `table`."""
    found = getattr(code, "table", None)
    return found() if callable(found) and str(getattr(code, "__module__", "")).startswith("algorithms.") else None
