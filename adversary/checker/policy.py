"""Checks a policy: a set of positions that the player can never be forced out of.

A position gives each machine's cell. It is *safe* if it is listed, or if all its cells are below the
limit and one machine can take all the volume that is left. The opening must be safe. From a listed
position, every job must have a machine on which all outcomes are safe or exceed the volume.

points     Loads and jobs lie on the grid, and a job has one outcome. The ratio is (limit - 1) / grid.
boxes      Loads and jobs are real. Shrink them by an epsilon: a cell is floor(grid * load), a job's cell is
           below the grid, and the cells total below m * grid. Each dimension may carry. The ratio is
           limit / grid.
triangles  The same for d = 2, and floor(grid * (x - y)) is tracked too. It equals the difference of
           the two floors less the cell's *kind*, 0 or 1, and it may carry like them.

From version 2 on, a policy of boxes or triangles has a *head start* s of at most 1 / grid. Every machine counts as
starting with the load s on each dimension, which is shrunk like a job and so lies in the first cell. The cells then
total below m * grid * (1 + s), and the ratio is lower by s.

Sets of cells are Python integers: bit number `code(cell)`, one integer for each kind.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache, partial, reduce
from operator import and_, or_

from adversary.checker import fields
from adversary.checker.fields import Data, Malformed, Point, Rejected, choice, count, field, require, require_claim
from adversary.checker.strategy import check_strategy

LATEST = 2
_MOST_BITS = 1 << 24
_MOST_STORED_BITS = 1 << 32  # in each cache
_ENTRY_BITS = 4000  # what an entry of a cache takes besides its sets


class _Table:
    def __init__(self, data: Data) -> None:
        self.machines, self.dimensions = count(data, "machines", 64), count(data, "dimensions", 8)
        self.grid, self.limit = count(data, "grid", 1000), count(data, "limit", 10_000)
        self.shape = choice(data, "shape", "points", "boxes", "triangles")
        require(self.shape != "triangles" or self.dimensions == 2, "triangles need two dimensions")
        self.kinds = range(2 if self.shape == "triangles" else 1)
        self.volume = field(data, "volume", int)
        self.head_start = Fraction(0)
        if field(data, "version", int) >= LATEST:
            self.head_start = fields.fraction(data.get("head_start"), "'head_start'")
            require(self.shape != "points", "a head start needs boxes or triangles")
            require(0 <= self.head_start * self.grid <= 1, "the head start is not within the first cell")
        total = math.ceil(self.machines * self.grid * (1 + self.head_start))
        require(self.volume >= total - (self.shape != "points"), "the volume is too small")
        self.base = self.limit + self.grid + 1  # no load plus a job reaches it, so codes add without carrying
        self.size = self.base**self.dimensions
        if self.size * self.base > 16 * _MOST_BITS or self.size > _MOST_BITS:
            raise Malformed("its grid is past the checker's size limit")
        remembered = _MOST_STORED_BITS // (self.size + _ENTRY_BITS)
        self.below = lru_cache(remembered)(self._below)
        self.free = lru_cache(remembered)(self._free)

    def code(self, point: Point) -> int:
        return int(sum(value * self.base**k for k, value in enumerate(point[: self.dimensions])))

    def _below(self, k: int, bound: int) -> int:
        """The cells whose coordinate k is below `bound`."""
        width = self.base**k
        period = "0" * (width * (self.base - bound)) + "1" * (width * bound)
        return int(period * (self.size // len(period)), 2)

    def box(self, bounds: list[int]) -> int:
        return int(reduce(and_, (self.below(k, min(max(bound, 0), self.base)) for k, bound in enumerate(bounds))))

    def _free(self, room: Point, taker: Point | None) -> int:
        """Cells of a last machine that need no listing, given the volume `room` that the others leave.

        With no `taker`: those past the volume, and those from which it can take all that is left.
        Otherwise those at which `taker`, another machine's cell, can take all that is left.
        """
        allowed = self.box([self.limit] * self.dimensions)
        if taker is None:
            return ~self.box([amount + 1 for amount in room]) | (allowed if max(room) < self.limit else 0)
        least = [
            min(max(own + amount - self.limit + 1, 0), self.base) for own, amount in zip(taker, room, strict=False)
        ]
        return reduce(and_, (~self.below(k, bound) for k, bound in enumerate(least)), allowed)

    def outcomes(self, own: int, job: int) -> list[tuple[int, int]]:
        """For a load and a job of these kinds: each possible carry, and the kind reached."""
        if self.shape != "triangles":
            carries = itertools.product((0, 1) if self.shape == "boxes" else (0,), repeat=self.dimensions)
            return [(self.code(carry), 0) for carry in carries]
        ways = [(self.code((x, y)), own + job + x - y - z) for x, y, z in itertools.product((0, 1), repeat=3)]
        return [(carry, kind) for carry, kind in ways if kind in self.kinds]

    def images(self, cell: Point) -> list[Point]:
        if self.shape == "triangles":
            return [cell, (cell[1], cell[0], 1 - cell[2])]
        return list(itertools.permutations(cell))


def _cells(data: Data, table: _Table) -> list[Point]:
    cells = []
    for index, values in enumerate(field(data, "cells", list)):
        cells.append(fields.point(values, table.dimensions + len(table.kinds) - 1, table.limit - 1, f"cell {index}"))
        require(table.shape != "triangles" or cells[-1][-1] < 2, f"cell {index} has no valid kind")
    return cells


def _positions(data: Data, table: _Table, cells: int) -> Iterator[Point]:
    for index, values in enumerate(field(data, "positions", list)):
        yield fields.point(values, table.machines, cells - 1, f"position {index}")


class _Rows:
    """For the cells of all machines but one (a *rest*), the safe cells of that last machine."""

    def __init__(self, data: Data, table: _Table, tick: Callable[[], None]) -> None:
        self._table, listed = table, _cells(data, table)
        folded = field(data, "folded", bool) and table.dimensions <= 5
        images = [table.images(cell) if folded else [cell] for cell in listed]
        self.cells = sorted({image for row in images for image in row})
        number = {cell: index for index, cell in enumerate(self.cells)}
        self.codes = [table.code(cell) for cell in self.cells]
        self.kinds = [cell[-1] if table.shape == "triangles" else 0 for cell in self.cells]
        maps = [[number[image] for image in column] for column in zip(*images, strict=True)]
        self.positions = []
        self._listed: dict[Point, list[int]] = defaultdict(list)
        for position in _positions(data, table, len(listed)):
            tick()
            for mapping in reversed(maps):
                image = tuple(sorted([mapping[cell] for cell in position]))
                for at, cell in enumerate(image):
                    self._listed[image[:at] + image[at + 1 :]].append(cell)
            self.positions.append(image)
        self._outcomes = [table.outcomes(own, job) for own in table.kinds for job in table.kinds]

    def landings(self, rest: Point) -> list[int]:
        """For each pair (load kind, job kind): the sums of a load and a job whose outcomes are all safe."""
        table, others = self._table, [self.cells[cell] for cell in rest]
        totals = list(map(sum, zip(*others, strict=True))) or [0] * table.dimensions
        room = tuple([table.volume - total for total in totals[: table.dimensions]])
        safe = [reduce(or_, map(partial(table.free, room), {None, *others}))] * len(table.kinds)
        for cell in self._listed[rest]:
            safe[self.kinds[cell]] |= 1 << self.codes[cell]
        return [reduce(and_, (safe[kind] >> carry for carry, kind in ways)) for ways in self._outcomes]


def check_policy(data: Data, tick: Callable[[], None] = lambda: None) -> Fraction:
    """Check a certificate of kind `policy`. Returns the ratio that its player stays within.

    `tick` is called often, and may raise to give up.
    """
    table = _Table(data)
    rows = _Rows(data, table, tick)
    _require_opening(table, rows)
    _require_answers(table, rows, tick)
    ratio = Fraction(table.limit - (table.shape == "points"), table.grid) - table.head_start
    require_claim(data, "ratio", ratio)
    return ratio


def _require_opening(table: _Table, rows: _Rows) -> None:
    """Reject a policy under which empty machines are not safe."""
    opening = (0,) * (table.dimensions + len(table.kinds) - 1)
    opens = any(rows.cells[position[0]] == rows.cells[position[-1]] == opening for position in rows.positions)
    require(opens or table.volume < table.limit, "the opening position is not listed")


def _require_answers(table: _Table, rows: _Rows, tick: Callable[[], None]) -> None:
    """Reject a policy in which some job has no safe machine from a listed position."""
    kinds = len(table.kinds)
    jobs = table.box([table.grid + (table.shape == "points")] * table.dimensions)
    landings = lru_cache(_MOST_STORED_BITS // (kinds**2 * table.size + _ENTRY_BITS))(rows.landings)
    for index, position in enumerate(rows.positions):
        tick()
        machines = [(cell, landings(position[:at] + position[at + 1 :])) for at, cell in enumerate(position)]
        for kind in table.kinds:
            unanswered = jobs
            for cell, landing in machines:
                unanswered &= ~(landing[rows.kinds[cell] * kinds + kind] >> rows.codes[cell])
            if unanswered:
                code = unanswered.bit_length() - 1
                job = [code // table.base**k % table.base for k in range(table.dimensions)]
                raise Rejected(f"position {index} has no safe answer to the job {job}")


def check_lower_end(data: Data, upper: Fraction) -> Fraction:
    """Check the strategy inside a checked policy, and return the ratio that it forces.

    Every sequence that the strategy plays must be one that the policy covers.
    """
    lower = check_strategy(field(data, "lower", dict))
    same = (lower.machines, lower.dimensions, lower.known) == (data["machines"], data["dimensions"], True)
    require(same, "its lower bound is for another game")
    is_covered = data["shape"] != "points" or data["grid"] % lower.grid == 0
    require(is_covered, f"its two ends are of different games: grid {data['grid']} alone, and grid {lower.grid}")
    require(lower.ratio <= upper, "its lower bound is above its upper bound")
    return lower.ratio
