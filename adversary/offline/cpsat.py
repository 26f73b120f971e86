"""Runs CP-SAT reproducibly, and so that Ctrl-C still reaches Python."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from ortools.sat.python import cp_model


class Outcome(NamedTuple):
    solver: Any
    found: bool
    settled: bool  # proved optimal, or proved infeasible


def solve(model: Any, seconds: float, *, effort: float | None = None, varied: bool = False) -> Outcome:
    """`effort` is a limit in CP-SAT's deterministic time. `varied` takes turns among several strategies."""
    solver = cp_model.CpSolver()
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = min(max(seconds, 0.01), 1e9)
    solver.parameters.num_workers = 2 if varied else 1
    solver.parameters.interleave_search = varied
    if effort is not None:
        solver.parameters.max_deterministic_time = effort
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            status = running.result()
        finally:
            while not running.done():
                solver.stop_search()
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Outcome(solver, found, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))


def lower_bound(outcome: Outcome) -> int:
    """The proved bound on a minimised integer variable, as the solver's own integer."""
    return int(outcome.solver.response_proto.inner_objective_lower_bound)


def dot(variables: list[Any], weights: list[int]) -> Any:
    return cp_model.LinearExpr.weighted_sum(variables, weights)
