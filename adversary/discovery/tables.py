"""Fits a table of scores to the pair game, on ever finer cells and at ever lower capacities."""

import base64
import lzma
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from typing_extensions import TypedDict

from adversary.certificates.header import header
from adversary.certificates.proof import ITSELF
from adversary.certificates.types import PlayerFields, ReserveCertificate, TableCertificate
from adversary.checker.proof.cells import MOST_GRID, MOST_LIMIT, STEP, check_table
from adversary.checker.proof.reserve import Weights, check_reserve, extreme_weights
from adversary.checker.proof.versions import LATEST_TABLE, head_start_for
from search.budget import Budget
from search.compiling.jit import Ints, Shorts
from search.game import Opt
from search.tuples.pair_rules import HeadStart, PairRules, Reserve
from search.tuples.pairs import PairGame

_MOST_REPAIRS = 100
_WORTH_A_TABLE = Fraction(1, 300)  # a smaller gain is passed over
# A larger reserve costs the main machines more than it gains. A smaller one does well only on a few machines.
_SHARES = (Fraction(1, 5), Fraction(1, 6), Fraction(1, 7))
_MOST_SCALE = 10**6  # of the weights, so that the search's products fit in 64 bits


AnyTable = TableCertificate | ReserveCertificate


class _Fit(TypedDict, closed=True):
    """The keys that both kinds of table have."""

    dimensions: int
    opt: Opt
    grid: int
    limit: int
    corrections: str
    pairs: str


def _packed(array: Any) -> str:
    return base64.b64encode(lzma.compress(array.tobytes(), preset=3)).decode()


def _stored(grid: int, limit: int, corrections: Shorts, pairs: Ints) -> _Fit:
    return {
        "dimensions": 2,
        "opt": "known",
        "grid": grid,
        "limit": limit,
        "corrections": _packed(corrections.astype("<u2")),
        "pairs": _packed(pairs.astype("<i8", copy=False).view(np.uint8)[:, : (len(pairs) + 7) // 8]),
    }


def _fit(grid: int, limit: int, rules: PairRules, budget: Budget) -> _Fit | None:
    """Fit a table: start from balance, and raise scores until no reachable move loses.

    Returns None if the game is lost on the way.
    """
    game = PairGame(grid, limit, budget, rules)
    x, y, kind = np.unravel_index(np.arange(2 * limit**2), (limit, limit, 2))
    balance = (STEP * (y - x + kind)).astype(np.int32)
    scores = np.tile(balance, (grid**2, 1))
    pairs = given_up = None
    for _ in range(_MOST_REPAIRS):
        if (given_up is None or len(given_up)) and not game.solve(given_up):
            return None
        pairs = game.reached(scores, pairs)
        faults = game.faults()
        if not faults.any():
            corrections = scores - balance
            fit_two_bytes = corrections.max() < 1 << 16
            return _stored(grid, limit, corrections, pairs) if fit_two_bytes else None
        budget.report(f"capacity {limit}/{grid}: {int(faults.sum()):,} moves still lose")
        given_up = game.repair(scores, np.flatnonzero(faults).tolist(), pairs.copy())
    return None


def fitted(grid: int, limit: int, machines: int | None, budget: Budget) -> TableCertificate | None:
    """A checked table for at most this many machines, or for any number. None if there is none to be found."""
    if not (fit := _fit(grid, limit, HeadStart(head_start_for(machines)), budget)):
        return None
    ratio = str(Fraction(limit, grid) - head_start_for(machines))
    budget.report(f"checking the table at capacity {ratio}", urgent=True)
    player: PlayerFields = {"name": ITSELF, "capacity": ratio, "ties": "worst"}
    data: TableCertificate = {**header("table"), "ratio": ratio, "player": player, **fit}
    if machines:
        data["version"], data["machines"] = LATEST_TABLE, machines
    check_table(data, budget.check)
    return data


def _rounded_down(weights: Weights) -> Weights:
    """Lower weights make no pair safer, so a table that wins with them passes the checker."""
    scale = min(weights.scale, _MOST_SCALE)
    return Weights(weights.main * scale // weights.scale, weights.refused * scale // weights.scale, scale)


def fitted_with_reserve(
    grid: int, limit: int, least: int, most: int | None, budget: Budget
) -> ReserveCertificate | None:
    """A checked table with a reserve, for `least` to `most` machines. None if no share that we try gives one."""
    shares = {tuple(extreme_weights(least, most, share)): share for share in _SHARES}  # some round to the same reserves
    for weights, share in shares.items():
        is_allowed = all(main >= refused for main, refused, _ in weights)
        if is_allowed and (fit := _fit(grid, limit, Reserve(list(map(_rounded_down, weights))), budget)):
            ratio = str(Fraction(limit, grid))
            budget.report(f"checking the table at capacity {ratio}", urgent=True)
            data: ReserveCertificate = {
                **header("reserve"),
                "ratio": ratio,
                "machines": least,
                "most_machines": most,
                "share": str(share),
                **fit,
            }
            check_reserve(data, budget.check)
            return data
    return None


def better_tables(
    fit: Callable[[int, int], AnyTable | None],
    head_start: Fraction,
    start: Fraction,
    goal: Fraction | None,
    steps: int | None,
    budget: Budget,
) -> Iterator[AnyTable]:
    """Tables with ever lower capacities below `start`, or the first within `goal`. A step is one grid.

    `fit` is given a grid and a limit. The capacity of its table is limit/grid less the `head_start`.
    """
    for grid in range(1, min(steps or MOST_GRID, MOST_GRID) + 1):
        capacity = goal or start - _WORTH_A_TABLE
        if capacity + head_start < 2:  # the proofs need that much
            return
        limit = min(math.floor((capacity + head_start) * grid), MOST_LIMIT)
        budget.report(f"solving the pair game on grid {grid}")
        if table := fit(grid, limit):
            start = Fraction(table["ratio"])
            yield table
            if goal:
                return
