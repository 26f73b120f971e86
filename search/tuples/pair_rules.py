"""Where the pair game starts, and at which pairs it is lost: for a table with a head start, or with a reserve.

Cells are numbered (x * limit + y) * 2 + kind. A `level` is in units of the optimum: a pair with no mix below it is
overflown, and can no longer lose. docs/proofs.md has the arguments.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from search.compiling.jit import Ints


def _mixes_below(ax: Any, ay: Any, bx: Any, by: Any) -> Any:
    """Whether some mix of two points is negative in both coordinates, for arrays of points."""
    a_over_b = (ax < 0) & (by < 0) & (ax * by > ay * bx)
    b_over_a = (bx < 0) & (ay < 0) & (bx * ay > by * ax)
    return ((ax < 0) & (ay < 0)) | ((bx < 0) & (by < 0)) | a_over_b | b_over_a


def live_boxes(level: Fraction, limit: int) -> Any:
    """Whether some mix of two boxes' lower corners is below this many cells in both coordinates."""
    x, y = (values * level.denominator - level.numerator for values in np.divmod(np.arange(limit**2), limit))
    return np.array([_mixes_below(ax, ay, x, y) for ax, ay in zip(x, y, strict=True)])


def _as_cells(pairs_of_boxes: list[Ints]) -> Ints:
    """The four pairs of triangles in each pair of boxes."""
    first_cells = 2 * np.concatenate(pairs_of_boxes)
    return np.concatenate([first_cells + kinds for kinds in itertools.product((0, 1), repeat=2)])


class HeadStart(NamedTuple):
    """All machines may start at any load (t, t) with t <= `size`."""

    size: Fraction

    @property
    def level(self) -> Fraction:
        return 1 + self.size

    def start_cells(self, grid: int, limit: int) -> Ints:
        """The cells in which all machines may start, and their mirror images."""
        heights = range(max(math.ceil(self.size * grid), 1))
        return np.array([(height * limit + height) * 2 + kind for height in heights for kind in (0, 1)])

    def stuck_pairs(self, grid: int, limit: int) -> Ints:
        """List the stuck pairs in which the first machine refuses on the first dimension, and the other on the second.

        A machine that is `excess` above limit - grid refuses a job that is short of the largest by that much. Such a
        job leaves the loads `size` times the excess more. That is linear within a box, so the box's two ends decide.
        """
        room, share, scale = limit - grid, self.size.numerator, self.size.denominator
        ay, bx, by = np.ogrid[:limit, :limit, room:limit]
        found = []
        for ax in range(room, limit):
            is_stuck = np.zeros((limit, limit, grid), np.bool_)
            for high_x, high_y in itertools.product((ax, ax + 1), (by, by + 1)):
                level_x, level_y = (grid * scale + share * (high - room) for high in (high_x, high_y))
                a = high_x * scale - level_x, ay * scale - level_y
                b = bx * scale - level_x, high_y * scale - level_y
                is_stuck |= _mixes_below(*a, *b)
            low_y, low_x, excess = np.nonzero(is_stuck)
            found.append(np.column_stack([ax * limit + low_y, low_x * limit + room + excess]))
        return _as_cells(found)


class Reserve(NamedTuple):
    """Some machines are kept for the jobs that the main ones refuse.

    Each of the `weights` is (main, refused, scale): for every `scale` machines, so many are main, and a failure takes
    so many refused jobs. The player must win for every mix of them.
    """

    weights: Sequence[tuple[int, int, int]]

    @property
    def level(self) -> Fraction:
        return max(Fraction(scale, main) for main, _, scale in self.weights)

    def start_cells(self, grid: int, limit: int) -> Ints:
        """The cell of an empty machine, and its mirror image."""
        return np.array([0, 1])

    def _excesses(self, own: Any, other: Any, grid: int, limit: int) -> list[tuple[Any, Any]]:
        """By how much the volume is exceeded, if the main machines are like `own` and the refused jobs are least.

        There is a point for each choice of the dimensions on which the two machines refuse. If one of them cannot
        refuse on its dimension, the point is that of another choice. Each must be able to refuse on some dimension.
        """
        points = []
        for first, second in itertools.product((0, 1), repeat=2):
            mine = np.where(own[first] >= limit - grid, first, 1 - first)
            theirs = np.where(other[second] >= limit - grid, second, 1 - second)
            job = [np.maximum((mine == k) * (limit - own[k]), (theirs == k) * (limit - other[k] - 1)) for k in (0, 1)]
            for main, refused, scale in self.weights:
                x, y = (main * own[k] + refused * job[k] - scale * grid for k in (0, 1))
                points.append((x, y))
        return points

    def stuck_pairs(self, grid: int, limit: int) -> Ints:
        """List the pairs of which some mix, with the jobs that both refuse, stays within the volume."""
        x, y = np.divmod(np.arange(limit**2), limit)
        refusing = np.flatnonzero(np.maximum(x, y) >= limit - grid)
        found = []
        for count, box in enumerate(refusing, 1):
            partners = refusing[:count]
            a, b = (x[box], y[box]), (x[partners], y[partners])
            points = self._excesses(a, b, grid, limit) + self._excesses(b, a, grid, limit)
            mixes = [_mixes_below(*first, *second) for first, second in itertools.combinations(points, 2)]
            stuck = partners[np.any(mixes, axis=0)]
            found.append(np.column_stack([np.full_like(stuck, box), stuck]))
        return _as_cells(found)


PairRules = HeadStart | Reserve
