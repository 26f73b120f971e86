"""The slopes of an invariant's inequalities: the plain ones, and those that suit one rule."""

import contextlib
import functools
import itertools
from collections.abc import Iterator

import numpy as np

from adversary.proofs.invariants.closure import System
from search.budget import Budget
from search.compiling.jit import Floats

_ROUNDS, _MOST_FACES, _MOST_SLOPES = 10, 1500, 600
_STEEPEST = 400  # a slope may hold the numerator of a capacity in hundredths


@functools.cache
def unit_slopes(coordinates: int) -> Floats:
    """The slopes whose entries are -1, 0 and 1.

    For d = 4 those are too many. It keeps the ones that set one coordinate against the rest, and the differences.
    """
    slopes = [t for t in itertools.product((-1, 0, 1), repeat=coordinates) if any(t)] if coordinates <= 10 else []
    if coordinates > 6:
        half = coordinates // 2
        slopes = [t for t in slopes if t.count(1) <= 1 or t[:half] == tuple(-c for c in t[half:])]
    return np.array(slopes, float).reshape(-1, coordinates)


def tapered_slopes() -> Floats:
    """For d = 2: the slopes that are a difference of the loads, less their total.

    A quadratic score lets the one grow with the other.
    """
    slopes = [(p - k, q - k, -p - k, -q - k) for p, q in itertools.product(range(-6, 7), repeat=2) for k in (1, 2)]
    return np.array([slope for slope in slopes if max(slope) > 0], float)


def twice_refused_slopes() -> Floats:
    """For d = 2: the slopes that show that one machine refused two jobs of the other, for lack of room on k.

    Each of those jobs is above C - a_k there, so that 2 a_k + b_k > 2 C.
    """
    return -np.array([(2, 0, 1, 0), (0, 2, 0, 1), (1, 0, 2, 0), (0, 1, 0, 2)], float)


def _whole(normals: Floats) -> list[tuple[int, ...]]:
    """The same directions in small whole numbers. Those that have no such form are left out."""
    lengths = np.abs(normals).max(axis=1, keepdims=True)
    scaled = normals[lengths[:, 0] >= 1e-9] / lengths[lengths[:, 0] >= 1e-9]
    factors, waiting = np.zeros(len(scaled)), np.arange(len(scaled))
    for factor in range(1, _STEEPEST + 1):
        multiples = factor * scaled[waiting]
        is_close = (np.abs(multiples - np.rint(multiples)) < 1e-6 * factor).all(axis=1)
        factors[waiting[is_close]], waiting = factor, waiting[~is_close]
        if not len(waiting):
            break
    return list(map(tuple, np.rint(factors[:, None] * scaled)[factors > 0].astype(int).tolist()))


def _corners(system: System, faces: Floats, budget: Budget) -> list[Floats]:
    """Where one move from within the faces goes furthest in each direction."""
    program = system.program
    directions = np.vstack((system.slopes, faces[:, :-1]))
    corners = []
    with program.given(system.rows(faces[:, :-1], 1e-9 - faces[:, -1])):
        for move in system.moves:
            budget.tick()
            with program.given(move.rows):
                if program.is_feasible():
                    corners.append(program.maximisers(directions @ move.effect) @ move.effect.T)
    return corners


def _distinct(rows: Floats) -> Floats:
    """The first of the rows that agree to six places, in sorted order. `np.unique` is far slower along an axis."""
    rounded = rows.round(6)
    order = np.lexsort(rounded.T[::-1])
    is_new = np.append(True, (rounded[order[1:]] != rounded[order[:-1]]).any(axis=1))
    return rows.take(order.compress(is_new), axis=0)


def _of_hulls(system: System, budget: Budget) -> Iterator[Floats]:
    """The faces of the convex hull of what the first few moves reach."""
    from scipy.spatial import ConvexHull, QhullError

    size = system.slopes.shape[1]
    points = np.vstack((np.zeros(size), np.eye(size)))
    with contextlib.suppress(QhullError):
        for _ in range(_ROUNDS):
            hull = ConvexHull(points, qhull_options="Qt Q12 C-1e-7")
            faces = _distinct(hull.equations)
            if len(faces) > _MOST_FACES:
                break
            yield from faces[:, :-1]
            points = _distinct(np.vstack((points[hull.vertices], *_corners(system, faces, budget))))


def _of_comparisons(system: System) -> Iterator[Floats]:
    """Two machines can take turns to overtake each other, by ever smaller steps. These slopes bound where that ends.

    A comparison J.job + A.a + B.b <= c lets a take the job. The slope (J, B - J) then grows by J.job, and so stays
    within c of its twin (J - A, -J). The same holds for the twin when b takes a job, with the comparison reversed.
    """
    for row in np.unique(np.vstack([move.rows.matrix for move in system.moves]), axis=0):
        job, first, second = np.split(row, 3)
        for a, b in ((job, second - job), (job - first, -job), (first, second), (job, -job)):
            yield from (sign * np.concatenate(pair) for sign in (1, -1) for pair in ((a, b), (b, a)))


def fitted_slopes(system: System, budget: Budget) -> Floats:
    """The system's own slopes, and those that suit its moves."""
    slopes = [system.slopes]
    for normals in (_of_comparisons(system), _of_hulls(system, budget)):
        found = dict.fromkeys(_whole(np.array(list(normals)).reshape(-1, system.slopes.shape[1])))
        slopes += map(np.array, sorted(found, key=lambda slope: sum(map(abs, slope)))[:_MOST_SLOPES])
    return np.unique(np.vstack(slopes), axis=0)
