"""Solves one grid game against every algorithm, starting from what the grid's divisors give."""

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction

from adversary.certificates.header import text_or_none
from adversary.certificates.policy import policy_certificate
from adversary.certificates.strategy import game_fields, opening_certificate, strategy_certificate
from adversary.certificates.types import PolicyCertificate, StrategyCertificate
from adversary.checker.strategy import check_strategy
from adversary.files.storage import PathLike
from adversary.games.checkpoint import Checkpoint
from adversary.games.target_search import TargetSearch
from search.budget import Budget
from search.game import Game
from search.minimax.engine import Engine
from search.minimax.solver import Solver
from search.minimax.strategy import read_strategy
from search.policies.policy import Cells, Policy
from search.policies.search import PolicySearch
from search.stopping import Search

# A divisor is only worth what it gives quickly. Memory ends its search in the same place on every machine.
_DIVISOR_MEMORY, _DIVISOR_SHARE = 96 << 20, 0.25


def on_finer_grid(strategy: StrategyCertificate, grid: int) -> StrategyCertificate:
    """Rewrite a strategy for a multiple of its own grid, and check it."""
    factor = grid // strategy["grid"]
    finer = strategy | {"grid": grid}
    finer["nodes"] = [node | {"job": [size * factor for size in node["job"]]} for node in strategy["nodes"]]
    if "packings" in strategy:
        finer["packings"] = [[[size * factor for size in load] for load in loads] for loads in strategy["packings"]]
    check_strategy(finer)
    return finer


def search_from(
    start: StrategyCertificate,
    game: Game,
    budget: Budget,
    threads: int = 1,
    target: Fraction | None = None,
    checkpoint: PathLike | None = None,
    on_win: Callable[[StrategyCertificate], object] = lambda strategy: None,
) -> TargetSearch[StrategyCertificate]:
    """Set up the search for ratios above that of `start`, a strategy of this game. It is not run yet."""

    def certify(solver: Solver) -> StrategyCertificate:
        on_win(strategy := strategy_certificate(game, read_strategy(solver), budget.check))
        return strategy

    question = {"player": "every algorithm"} | game_fields(game) | {"target": text_or_none(target)}
    saved = None if checkpoint is None else Checkpoint(checkpoint, question)
    return TargetSearch(Engine(game, budget, threads=threads), start, certify, check_strategy, saved, target)


def _start_from_divisors(target_search: TargetSearch[StrategyCertificate], target: Fraction | None) -> None:
    """Solve the game on the divisors of its grid, and make the best of their strategies the one to beat."""
    game, budget = target_search.engine.game, target_search.engine.budget
    found: dict[int, StrategyCertificate] = {}
    too_large: list[int] = []

    def best_within(grid: int) -> StrategyCertificate:
        known = [strategy for divisor, strategy in found.items() if grid % divisor == 0]
        best = max(known, key=lambda strategy: Fraction(strategy["ratio"]), default=None)
        return on_finer_grid(best, grid) if best else opening_certificate(dataclasses.replace(game, grid=grid))

    def solve(grid: int) -> None:
        share = budget.part(_DIVISOR_SHARE).within(_DIVISOR_MEMORY)
        coarse = search_from(best_within(grid), dataclasses.replace(game, grid=grid), share)
        try:
            if coarse.run().stopped:
                too_large.append(grid)
        finally:
            found[grid] = coarse.best
            target_search.engine.earlier_positions += coarse.positions

    try:
        for grid in range(1, game.grid // 2 + 1):
            if game.grid % grid or any(grid % other == 0 for other in too_large):
                continue
            solve(grid)
            if target and Fraction(found[grid]["ratio"]) >= target:
                break
    finally:  # after Ctrl-C too, the result is the best that has been proved
        target_search.best = best_within(game.grid)


def solved(
    game: Game, budget: Budget, target: Fraction | None, checkpoint: PathLike | None, threads: int
) -> TargetSearch[StrategyCertificate]:
    """Solve the game, or decide one target. The search starts from the best strategy on a divisor of the grid.

    A target with a known optimum is one search, to which the divisors would only add time.
    """
    target_search = search_from(opening_certificate(game), game, budget, threads, target, checkpoint)
    with target_search.until_interrupted():
        if not target_search.resumes and (target is None or game.opt == "unknown"):
            _start_from_divisors(target_search, target)
        target_search.run()
    return target_search


class UpperBoundSearch(Search[PolicyCertificate | None]):
    """Solves the cell game for ever lower ratios. `best` is a checked policy, or None."""

    def __init__(self, game: Game, cells: Cells, budget: Budget) -> None:
        super().__init__(None)
        self._grid, self._budget = game.grid, budget
        self._policies = PolicySearch(game, cells, budget)

    @property
    def positions(self) -> int:
        """The number of positions searched so far."""
        return self._policies.positions

    def run(self, lower: Fraction, upper: Fraction | None = None) -> None:
        """Look for policies with a ratio below `upper`, given that none is below `lower`."""
        unsafe, safe = math.ceil(lower * self._grid) - 1, math.ceil(upper * self._grid) if upper else None
        with self.until_out_of_budget():
            for policy in self._policies.improving(unsafe, safe):
                self._keep(policy)

    def add_head_start(self) -> None:
        """Lower the ratio of the best policy by a part of a cell."""
        if self.best and not self.stopped:
            with self.until_out_of_budget():
                for policy in self._policies.with_head_starts(self.best["limit"]):
                    self._keep(policy)

    def _keep(self, policy: Policy) -> None:
        self._budget.report(f"checking a policy with ratio {policy.ratio}", urgent=True)
        self.best = policy_certificate(policy, self._budget)
