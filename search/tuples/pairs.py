"""The pair game on triangular cells: two machines, a capacity of limit/grid, and no limit on the volume.

The player loses at a *stuck* pair: one that refuses some job, though the loads are low enough for that job to come.
pair_rules.py lists those pairs, and docs/proofs.md has the argument.
"""

import itertools
from fractions import Fraction

import numpy as np

from search.budget import Budget
from search.compiling.jit import Ints, Shorts, prepare
from search.errors import Stopped
from search.kernels.pairs import game, repair, walk
from search.kernels.pairs.layout import CellTables
from search.minimax.arrays import pack_bits
from search.policies.policy import outcomes
from search.tuples.pair_rules import PairRules, live_boxes


def make_cells(grid: int, limit: int, level: Fraction) -> CellTables:
    """Build the tables of the triangular cells below the limit, and of the moves between them."""
    side, words = limit + grid, (2 * limit**2 + 63) // 64
    x, y, kind = np.unravel_index(np.arange(2 * limit**2), (limit, limit, 2))
    as_sum = (kind * side + x) * side + y
    reach, sources = np.full((3 * side**2, 6), -1), np.full((len(x), 7), -1)
    fits, found = np.ones(len(reach), np.int64), np.zeros(len(x), np.int64)
    for number, (kinds, i, j) in enumerate(itertools.product(range(3), range(side), range(side))):
        ways = outcomes("triangles", 2, kinds // 2, kinds - kinds // 2)
        within = [((i + c[0]) * limit + j + c[1]) * 2 + k for c, k in ways if max(i + c[0], j + c[1]) < limit]
        reach[number, : len(within)], fits[number] = within, len(within) == len(ways)
        sources[within, found[within]] = number
        found[within] += 1
    return CellTables(
        grid=grid,
        limit=limit,
        side=side,
        as_sum=as_sum,
        mirror=(y * limit + x) * 2 + 1 - kind,
        jobs=as_sum[(x < grid) & (y < grid) & (x - y - kind < 0)],
        outcomes=reach,
        sources=sources,
        fits=fits,
        live=pack_bits(live_boxes(level, limit).repeat(2, axis=1), words).repeat(2, axis=0),
    )


class PairGame:
    """Solves the pair game, and repairs a table of scores until it wins that game."""

    def __init__(self, grid: int, limit: int, budget: Budget, rules: PairRules) -> None:
        count = 2 * limit**2
        if 2 * count**2 + 32 * count * grid**2 > budget.memory:
            raise Stopped("memory")
        self._rules, self._starts = rules, rules.start_cells(grid, limit)
        self.cells, self._budget = make_cells(grid, limit, rules.level * grid), budget
        live, sums = self.cells.live, len(self.cells.fits)
        crowded = pack_bits(self.cells.fits == 0, sums // 64 + 2)
        self.losses = game.Losses(
            lost=np.zeros_like(live),
            bad=np.zeros((sums, live.shape[1]), np.int64),
            bad_sums=np.zeros((len(live), len(crowded)), np.int64),
            crowded=crowded,
        )
        self._walk: walk.PairWalk | None = None

    def solve(self, given_up: Ints | None = None) -> bool:
        """Decide whether the player wins from the start. A later call adds pairs that are `given_up` as lost."""
        marks = self._rules.stuck_pairs(self.cells.grid, self.cells.limit) if given_up is None else given_up
        prepare(game.sweep, (self.cells, self.losses, marks), self._budget)
        while game.sweep(self.cells, self.losses, marks) and not self._is_lost():
            marks = marks[:0]
            self._budget.check()
        return not self._is_lost()

    def _is_lost(self) -> bool:
        starts = self._starts
        return bool((self.losses.lost[starts, starts // 64] >> starts % 64 & 1).any())

    def reached(self, scores: Shorts, start: Ints | None = None) -> Ints:
        """Find the pairs that these scores can reach, also from `start`, without a lost or an overflown one."""
        live, order = self.cells.live, np.argsort(-scores, axis=1).astype(np.int32)
        fresh = np.zeros_like(live) if start is None else start & ~self.losses.lost
        moved = np.zeros_like(self.losses.bad)
        fresh[self._starts, self._starts // 64] |= 1 << self._starts % 64
        self._walk = state = walk.PairWalk(
            scores, order, fresh.copy(), fresh, np.ones(len(live), np.int64), moved, live[:1].copy()
        )
        prepare(walk.advance, (self.cells, state, self.losses.lost), self._budget)
        while walk.advance(self.cells, state, self.losses.lost):
            self._budget.check()
            state.is_fresh[:] = fresh.any(axis=1)
        return state.reached

    def faults(self) -> Ints:
        """Count, for each job, the cells that it can take into a lost pair in the last walk."""
        assert self._walk
        arguments = (self.cells, self._walk, self.losses.bad, np.zeros(len(self.cells.jobs), np.int64))
        prepare(walk.count_faults, arguments, self._budget)
        walk.count_faults(*arguments)
        return arguments[-1]

    def repair(self, scores: Shorts, jobs: list[int], pairs: Ints) -> Ints:
        """Raise the scores for these jobs until `pairs` have no fault. Returns the pairs that must be given up."""
        count, words = pairs.shape
        state = repair.Repair(
            np.zeros((2, words), np.int64),
            np.zeros(count + 1, np.int64),
            np.zeros((1 << 16, 2), np.int64),
            np.zeros(1, np.int64),
        )
        for job in jobs:
            self._budget.check()
            arguments = (self.cells, state, pairs, self.losses.bad, int(self.cells.jobs[job]), scores[job])
            prepare(repair.raise_scores, arguments, self._budget)
            repair.raise_scores(*arguments)
        return state.given_up[: state.cycles[0]]
