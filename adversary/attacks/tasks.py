"""The portfolio's steps. Each is a pure function of its arguments, unless the clock cuts it short."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from adversary.attacks.anneal import Scoreboard, anneal, random_plan
from adversary.attacks.plans import Field, Lead, Plan, Play
from adversary.attacks.polish import polish
from adversary.attacks.runs import Sequence, search_runs
from adversary.attacks.witness import Duel
from adversary.certificates import Certificate
from algorithms.watchdog import watchdog
from search.budget import Budget
from search.game import Ties

_MOVES = 1200


@dataclass
class Finding:
    """What one step brings back. `leader` did best by the guide, and `legal` best within the rules of the game."""

    evaluations: int = 0
    witness: Certificate | None = None
    leads: list[Lead] = field(default_factory=list)
    sequence: Sequence | None = None
    for_failure: bool = False
    leader: tuple[float, Play] | None = None
    legal: tuple[tuple[bool, float], Plan] | None = None


def _from(board: Scoreboard) -> Finding:
    leader = (board.guide, board.leader) if board.leader else None
    legal = (board.merit, board.legal.plan) if board.legal else None
    return Finding(board.evaluations, for_failure=board.for_failure, leader=leader, legal=legal)


def exhaust(duel: Duel, draw: random.Random, budget: Budget, grid: int) -> Finding:
    from adversary.attacks.leads import on_small_grid

    return Finding(witness=on_small_grid(duel, grid, budget))


def reach(duel: Duel, draw: random.Random, budget: Budget, grid: int, ties: Ties) -> Finding:
    from adversary.attacks.leads import reached

    return Finding(leads=reached(duel, grid, ties, budget))


def follow(duel: Duel, draw: random.Random, budget: Budget, leads: list[Play], for_failure: bool) -> Finding:
    board = Scoreboard(Field(duel, float), for_failure)
    for lead in leads:
        board.judge(lead.plan, rebalance=True)
        polish(board, lead, draw, budget)
    return _from(board)


def improve(duel: Duel, draw: random.Random, budget: Budget, start: Plan | None, for_failure: bool) -> Finding:
    board = Scoreboard(Field(duel, float), for_failure)
    ended = anneal(board, start or random_plan(draw, duel.machines, duel.dimensions), draw, _MOVES, budget)
    if ended:
        polish(board, ended, draw, budget)
    return _from(board)


def vary_runs(duel: Duel, draw: random.Random, budget: Budget, start: Sequence | None, pressing: bool) -> Finding:
    sequence, played = search_runs(duel, start, pressing, draw, budget)
    return Finding(played, sequence=sequence)


def perform(step: Callable[..., Finding], duel: Duel, seed: str, budget: Budget, *arguments: Any) -> Finding:
    if budget.seconds_left <= 0:
        return Finding()
    with watchdog(budget):
        return step(duel, random.Random(seed), budget, *arguments)
