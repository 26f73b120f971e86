"""Plays a table with a reserve: the table's rule has the main machines, and the others take the jobs that it refuses.

The argument is in the checker, `adversary/checker/proof/reserve.py`.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from algorithms.players.player import Player
from algorithms.players.promise import Promise
from algorithms.rules.table import STEP, Table
from search.game import Vector, add


def covers(certificate: Mapping[str, Any], machines: int) -> bool:
    """Whether a checked certificate of kind `reserve` holds on this many machines."""
    return bool(certificate["machines"] <= machines <= (certificate["most_machines"] or machines))


class ReservePlayer(Player):
    """The reserve is the last machines. Ties go to the lowest index, there and among the main machines."""

    needs_optimum = True

    def __init__(self, machines: int, dimensions: int, table: Table) -> None:
        import numpy as np

        super().__init__(machines, dimensions)
        self._table, self._promise = table, Promise(machines, dimensions)
        self.guarantee = table.default_capacity if covers(table.data, machines) else None
        self.reserved = math.floor(Fraction(table.data["share"]) * machines + Fraction(1, 2))
        self._cells = np.zeros((3, machines - self.reserved), np.int64)  # x, y and kind of each main machine

    def _main_by_score(self, job: Vector) -> Iterable[int]:
        """The main machines, the lowest score first, without those whose cells alone show that they have no room."""
        import numpy as np

        table, (x, y, kind) = self._table, self._cells
        cell = table.cell(job)
        may_fit = np.flatnonzero((x + cell[0] < table.limit) & (y + cell[1] < table.limit))
        row, is_mirrored = table.row(cell)
        if is_mirrored:
            x, y, kind = y, x, 1 - kind
        corrections = np.frombuffer(table.corrections, "<u2")[row + (x * table.limit + y) * 2 + kind]
        scores = STEP * (y - x + kind) + corrections
        return map(int, may_fit[np.argsort(scores[may_fit], kind="stable")])

    def _first_with_room(self, machines: Iterable[int], job: Vector) -> int | None:
        capacity = self._table.default_capacity
        return next((machine for machine in machines if max(add(self.loads[machine], job)) <= capacity), None)

    def choose(self, job: Vector) -> int | None:
        self._promise.admit(job)
        machine = self._first_with_room(self._main_by_score(job), job)
        if machine is None:
            return self._first_with_room(range(self.machines - self.reserved, self.machines), job)
        self._cells[:, machine] = self._table.cell(add(self.loads[machine], job))
        return machine

    def state(self) -> Hashable:
        return ()

    def describe(self) -> str:
        if self.guarantee:
            return f"Guarantee: ratio at most {self.guarantee}, with {self.reserved:,} of the machines in reserve."
        return f"No guarantee: this table is not proved for m = {self.machines:,}."
