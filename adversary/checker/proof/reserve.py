"""Checks a table with a reserve: some machines are kept for the jobs that all the others refuse.

Of m machines, k are the *reserve* and the others are *main*. The table's rule places the jobs on the main machines. A
job that they all refuse goes to any reserve machine with room. So the start and each step are checked as in cells.py.
New is the test that no listed pair allows a failure.

Sizes are in cells: a job is at most G = `grid`, and a load at most L = `limit`, where L >= 2G. As in stuck.py, all are
then multiplied by 1 - epsilon, which makes the comparisons strict.

Let the algorithm fail on a job. Each reserve machine refuses it, and so holds at least two jobs, since any two fit.
With the failed job, that makes 2k + 1 *refused* jobs or more. Loads only grow, so the main machines still refuse them.

By Lemma 9 of the paper (Cohen, Im and Panigrahi, ICALP 2020), some mix u of two main machines is at most their average.
Let v be the average refused job. All the jobs total less than mG, so on both dimensions

    A u + B v < G,    with the *weights* A = (m - k) / m and B = (2k + 1) / m.

A pair of loads for which this can hold is *stuck*. A pair with no mix below G / A is *overflown*, and is never stuck.

A certificate covers a range of m, and k is its `share` of m, rounded. We compute (A, B) for the least and the
greatest k / m, with 1 / m at its least. The weights of each m are at least a mix of those two, so one test on both
covers the range.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from adversary.checker.fields import MAX_MACHINES, Data, Rejected, choice, count, fraction, require, require_claim
from adversary.checker.proof.cells import Pairs, check_steps, read_scores
from adversary.checker.proof.stuck import mixes_below

Box = tuple[int, int]

_MOST_DENOMINATOR = 1000


class Weights(NamedTuple):
    """A = main / scale, and B = refused / scale."""

    main: int
    refused: int
    scale: int


def extreme_weights(least: int, most: int | None, share: Fraction) -> list[Weights]:
    """The weights at the least and the greatest k / m, for m from `least` to `most`, or without end.

    The rounding error of k repeats as m grows by the share's denominator, and weighs ever less. So one period decides.
    """
    last = least + share.denominator
    period = range(least, min(last, most or last) + 1)
    parts = [Fraction(math.floor(share * m + Fraction(1, 2)), m) for m in period]
    failed_job = Fraction(1, most) if most else Fraction(0)
    weights = [(1 - part, 2 * part + failed_job) for part in sorted({min(parts), max(parts)})]
    scale = math.lcm(*(weight.denominator for pair in weights for weight in pair))
    return [Weights(int(main * scale), int(refused * scale), scale) for main, refused in weights]


def read_weights(data: Data) -> list[Weights]:
    """Read the certificate's range of machines and its share, and work out their weights."""
    least, share = count(data, "machines", MAX_MACHINES), fraction(data.get("share"), "'share'")
    most = None if data.get("most_machines", 0) is None else count(data, "most_machines", MAX_MACHINES)
    require(least <= (most or least), "its range of machines is empty")
    require(share >= 0 and share.denominator <= _MOST_DENOMINATOR, "its share is negative, or too fine")
    weights = extreme_weights(least, most, share)
    require(all(main >= refused for main, refused, _ in weights), "its reserve is too large a part of the machines")
    return weights


def _least_refused(own: Box, other: Box, grid: int, limit: int) -> Iterator[Box]:
    """The least jobs that a machine at the lower corner of its box and one anywhere in the other box both refuse."""
    for mine, theirs in itertools.product((0, 1), repeat=2):
        if min(own[mine], other[theirs]) >= limit - grid:
            job = [0, 0]
            job[mine] = limit - own[mine]
            job[theirs] = max(job[theirs], limit - other[theirs] - 1)
            yield job[0], job[1]


def may_be_stuck(a: Box, b: Box, grid: int, limit: int, weights: list[Weights]) -> bool:
    """Whether loads in these boxes can be stuck.

    A u + B v is at least a mix of the points A p + B j, where p is one of the two loads, and j a least job that both
    refuse. As p rises within its box, j falls by no more. Since A >= B, the lower corner gives the least point.
    """
    points = [
        (main * own[0] + refused * x - scale * grid, main * own[1] + refused * y - scale * grid)
        for own, other in ((a, b), (b, a))
        for x, y in _least_refused(own, other, grid, limit)
        for main, refused, scale in weights
    ]
    return any(mixes_below(*first, *second) for first, second in itertools.combinations(points, 2))


def _require_none_stuck(
    rows: list[int], grid: int, limit: int, weights: list[Weights], tick: Callable[[], None]
) -> None:
    """Test the listed pairs of boxes that can refuse a job. The list is symmetric, so half of the pairs do."""
    refusing = [(x, y) for x, y in itertools.product(range(limit), repeat=2) if max(x, y) >= limit - grid]
    first_cells = [(x * limit + y) * 2 for x, y in refusing]
    for index, (a, cell) in enumerate(zip(refusing, first_cells, strict=True)):
        tick()
        partners = rows[cell] | rows[cell + 1]
        for b, other in zip(refusing[: index + 1], first_cells, strict=False):
            if partners >> other & 0b11 and may_be_stuck(a, b, grid, limit, weights):
                raise Rejected(f"the listed boxes {a} and {b} may be stuck")


def check_reserve(data: Data, tick: Callable[[], None] = lambda: None) -> Fraction:
    """Check a certificate of kind `reserve`. Returns the capacity at which its algorithm never fails.

    `tick` is called often, and may raise to give up.
    """
    grid, limit, corrections = read_scores(data)
    weights, ratio = read_weights(data), Fraction(limit, grid)
    choice(data, "opt", "known")
    require_claim(data, "ratio", ratio)
    pairs = Pairs(data, grid, limit, level=max(Fraction(grid * scale, main) for main, _, scale in weights))
    pairs.require_start(0)
    _require_none_stuck(pairs.rows, grid, limit, weights, tick)
    check_steps(pairs, grid, limit, corrections, tick)
    return ratio
