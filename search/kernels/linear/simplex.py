"""The dual simplex method, for the millions of programs with about ten variables that a search for a proof solves.

A call of a general solver costs a hundred times as much. Floats only guide here: they never decide a result.
A program is `rows @ x <= limits`. Its first n rows are -x <= 0, and its next n the upper bounds of x.
"""

from typing import NamedTuple

import numpy as np

from search.compiling.bundles import bundle
from search.compiling.jit import Floats, Ints, entry, inner

INFEASIBLE, STALLED = -np.inf, np.inf  # values that `maxima` can give
_TOLERANCE, _LEAST_PIVOT = 1e-10, 1e-8
_NUDGE = 1e-9  # on the objective, against cycling


@bundle
class Basis(NamedTuple):
    """n tight rows. After INFEASIBLE, row `tight[n]` plus `-steps[j]` times each row `tight[j]` is a contradiction."""

    tight: Ints
    inverse: Floats  # [j]: how x moves when the limit of row tight[j] rises
    point: Floats
    duals: Floats
    steps: Floats


@inner
def _start(limits: Floats, objective: Floats, basis: Basis) -> None:
    """At the best corner of the bounds."""
    n = len(basis.point)
    for j in range(n):
        is_up = objective[j] > 0
        for k in range(n):
            basis.inverse[j, k] = 0.0
        basis.inverse[j, j] = 1.0 if is_up else -1.0
        basis.tight[j], basis.point[j] = (n + j, limits[n + j]) if is_up else (j, 0.0)
        basis.duals[j] = abs(objective[j]) + _NUDGE * (1 + (j * 0.618033988) % 1)


@inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(second)):
        total += first[k] * second[k]
    return total


@inner
def _most_violated(rows: Floats, limits: Floats, count: int, point: Floats) -> tuple[int, float]:
    """Four rows are summed side by side, since each addition must wait for the one before it."""
    worst, excess = -1, _TOLERANCE
    for first in range(0, count, 4):
        a, b = np.uint64(first), np.uint64(min(first + 1, count - 1))
        c, d = np.uint64(min(first + 2, count - 1)), np.uint64(min(first + 3, count - 1))
        over_a, over_b, over_c, over_d = -limits[a], -limits[b], -limits[c], -limits[d]
        for k in range(len(point)):
            over_a += rows[a, k] * point[k]
            over_b += rows[b, k] * point[k]
            over_c += rows[c, k] * point[k]
            over_d += rows[d, k] * point[k]
        if over_a > excess:
            worst, excess = first, over_a
        if over_b > excess:
            worst, excess = first + 1, over_b
        if over_c > excess:
            worst, excess = first + 2, over_c
        if over_d > excess:
            worst, excess = first + 3, over_d
    return worst, excess


@inner
def _leaving(row: Floats, basis: Basis) -> int:
    leaving, least = -1, np.inf
    for j in range(len(basis.point)):
        basis.steps[j] = _dot(basis.inverse[j], row)
        if basis.steps[j] > _LEAST_PIVOT and basis.duals[j] / basis.steps[j] < least:
            leaving, least = j, basis.duals[j] / basis.steps[j]
    return leaving


@inner
def _pivot(basis: Basis, leaving: int, entering: int, excess: float) -> None:
    n, pivot = len(basis.point), basis.steps[leaving]
    basis.tight[leaving] = entering
    basis.duals[leaving] /= pivot
    for k in range(n):
        basis.inverse[leaving, k] /= pivot
        basis.point[k] -= excess * basis.inverse[leaving, k]
    for j in range(n):
        if j != leaving and basis.steps[j] != 0:
            basis.duals[j] = max(basis.duals[j] - basis.steps[j] * basis.duals[leaving], 0.0)
            for k in range(n):
                basis.inverse[j, k] -= basis.steps[j] * basis.inverse[leaving, k]


@inner
def _maximum(rows: Floats, limits: Floats, count: int, objective: Floats, floor: float, basis: Basis) -> float:
    n = len(basis.point)
    _start(limits, objective, basis)
    for _ in range(60 * n):
        value = _dot(objective, basis.point)
        entering, excess = _most_violated(rows, limits, count, basis.point) if value > floor else (-1, 0.0)
        if entering < 0:
            return value
        leaving = _leaving(rows[entering], basis)
        if leaving < 0:
            basis.tight[n] = entering
            return INFEASIBLE
        _pivot(basis, leaving, entering, excess)
    return STALLED


@entry
def maxima(rows: Floats, limits: Floats, count: int, objectives: Floats, values: Floats, basis: Basis) -> None:
    """Replace each value by its objective's maximum under the first `count` rows.

    A search ends early, with an upper bound, once the maximum is known not to exceed the value that was there.
    """
    for index in range(len(objectives)):
        values[index] = _maximum(rows, limits, count, objectives[index], values[index], basis)


@entry
def maximisers(
    rows: Floats, limits: Floats, count: int, objectives: Floats, values: Floats, points: Floats, basis: Basis
) -> None:
    """Do as `maxima` does, and keep the point at which each search ends."""
    for index in range(len(objectives)):
        values[index] = _maximum(rows, limits, count, objectives[index], values[index], basis)
        for k in range(len(basis.point)):
            points[index, k] = basis.point[k]
