"""Makes an integral strategy smaller, by solving its game again with the largest jobs first.

The first search opens with small jobs, which settles a target soonest. But a small job that only passes the move on
multiplies the plays, and large ones end the game soon.
"""

import contextlib
from collections.abc import Callable

from search.engine import Engine
from search.errors import Stopped
from search.solver import Solver
from search.strategy import Strategy, read_strategy

_CHEAP_POSITIONS = 50_000  # a search this short is always repeated


def _repeated(engine: Engine, solver: Solver, between_slices: Callable[[], None]) -> Strategy:
    again = Engine(engine.game, engine.budget, threads=engine.threads, packings=solver.packings)
    if not (second := again.begin(solver.target, largest_first=True)).solve(between_slices):
        raise AssertionError(f"the order of the jobs changed the verdict on {solver.target}")
    return read_strategy(second)


def smallest(engine: Engine, solver: Solver, always: bool) -> Strategy:
    """Of a game that the adversary has won. If the budget ends the second search, the first strategy stands."""
    first = read_strategy(solver)
    if solver.packings and (always or solver.positions <= _CHEAP_POSITIONS):
        with contextlib.suppress(Stopped):
            second = _repeated(engine, solver, lambda: engine.budget.report(f"{solver.target} is forced; minimising"))
            return min(second, first, key=lambda strategy: strategy.size)
    return first
