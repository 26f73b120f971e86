"""Fits a table of scores to the pair game, on ever finer cells and at ever lower capacities."""

import base64
import lzma
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from adversary.certificates.header import header
from adversary.certificates.proof import ITSELF
from adversary.certificates.types import TableCertificate
from adversary.checker.proof.cells import MOST_GRID, MOST_LIMIT, STEP, check_table
from adversary.checker.proof.versions import LATEST_TABLE, head_start_for
from search.budget import Budget
from search.compiling.jit import Ints, Shorts
from search.tuples.pairs import PairGame

_MOST_REPAIRS = 100
_WORTH_A_TABLE = Fraction(1, 300)  # a smaller gain is passed over


def _packed(array: Any) -> str:
    return base64.b64encode(lzma.compress(array.tobytes(), preset=3)).decode()


def _certificate(
    grid: int, limit: int, machines: int | None, corrections: Shorts, pairs: Ints, budget: Budget
) -> TableCertificate:
    ratio = str(Fraction(limit, grid) - head_start_for(machines))
    budget.report(f"checking the table at capacity {ratio}", urgent=True)
    data: TableCertificate = {
        **header("table"),
        "dimensions": 2,
        "opt": "known",
        "ratio": ratio,
        "grid": grid,
        "limit": limit,
        "player": {"name": ITSELF, "capacity": ratio, "ties": "worst"},
        "corrections": _packed(corrections.astype("<u2")),
        "pairs": _packed(pairs.astype("<i8", copy=False).view(np.uint8)[:, : (len(pairs) + 7) // 8]),
    }
    if machines:
        data["version"], data["machines"] = LATEST_TABLE, machines
    check_table(data, budget.check)
    return data


def fitted(grid: int, limit: int, machines: int | None, budget: Budget) -> TableCertificate | None:
    """Fit a table: start from balance, and raise scores until no reachable move loses.

    Returns None if the game is lost on the way.
    """
    game = PairGame(grid, limit, budget, head_start_for(machines))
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
            return _certificate(grid, limit, machines, corrections, pairs, budget) if fit_two_bytes else None
        budget.report(f"capacity {limit}/{grid}: {int(faults.sum()):,} moves still lose")
        given_up = game.repair(scores, np.flatnonzero(faults).tolist(), pairs.copy())
    return None


def better_tables(
    start: Fraction, goal: Fraction | None, machines: int | None, steps: int | None, budget: Budget
) -> Iterator[TableCertificate]:
    """Checked tables with ever lower capacities below `start`, or the first within `goal`. A step is one grid."""
    for grid in range(1, min(steps or MOST_GRID, MOST_GRID) + 1):
        capacity = goal or start - _WORTH_A_TABLE
        limit = math.floor((capacity + head_start_for(machines)) * grid)
        budget.report(f"solving the pair game on grid {grid}")
        if 2 * grid <= limit <= MOST_LIMIT and (table := fitted(grid, limit, machines, budget)):
            start = Fraction(table["ratio"])
            yield table
            if goal:
                return
