"""The portfolio's steps. Each is a pure function of its arguments, unless the clock cuts it short."""

import random
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from adversary.attacks.anneal import Scoreboard, anneal, random_plan
from adversary.attacks.lifting import exactly, field_for, packing_of
from adversary.attacks.model_field import ModelField
from adversary.attacks.plans import Lead, Merit, Model, Plan, Play
from adversary.attacks.polish import polish
from adversary.attacks.runs import Sequence, forecast, full_scale, search_runs, tidy
from adversary.attacks.shrink import shrink
from adversary.attacks.stalling import stalled
from adversary.attacks.witness import Duel, played, strength
from adversary.certificates import Certificate
from adversary.files.jobs import Jobs, jobs_of
from algorithms.watchdog import watchdog
from search.budget import Budget
from search.errors import OverBudget, Stopped
from search.game import Ties

_MOVES = 1200
_GRACE_SECONDS = 0.5


@dataclass
class Finding:
    """What one step brings back. `leader` did best by the guide, and `legal` best within the rules of the game."""

    evaluations: int = 0
    witness: Certificate | None = None
    leads: list[Lead] = field(default_factory=list)
    sequence: Sequence | None = None
    for_failure: bool = False
    leader: tuple[float, Play] | None = None
    legal: tuple[Merit, Plan] | None = None
    model: Model | None = None  # the scale model that was searched
    forecast: Merit | None = None  # what `sequence` should do on all the machines
    replayed: Plan | Sequence | None = None
    replay_seconds: float = 0.0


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
    board = Scoreboard(field_for(duel, float), for_failure)
    for lead in leads:
        board.judge(lead.plan, rebalance=True)
        polish(board, lead, draw, budget)
    return _from(board)


def _improved(board: Scoreboard, start: Plan, draw: random.Random, moves: int, budget: Budget) -> Scoreboard:
    if ended := anneal(board, start, draw, moves, budget):
        polish(board, ended, draw, budget)
    return board


def improve(duel: Duel, draw: random.Random, budget: Budget, start: Plan | None, for_failure: bool) -> Finding:
    board = Scoreboard(field_for(duel, float), for_failure)
    return _from(_improved(board, start or random_plan(draw, duel.machines, duel.dimensions), draw, _MOVES, budget))


def improve_on_model(duel: Duel, draw: random.Random, budget: Budget, start: Plan, for_failure: bool) -> Finding:
    """Only plays that a larger model repeats are brought back."""
    model = ModelField(duel, float)
    board = _improved(Scoreboard(model, for_failure), start, draw, model.moves_for(start), budget)
    board.leader, board.legal = (
        play if play and model.scales_up(play) else None for play in (board.leader, board.legal)
    )
    finding = _from(board)
    finding.model = start.model
    return finding


def vary_runs(duel: Duel, draw: random.Random, budget: Budget, start: Sequence | None, pressing: bool) -> Finding:
    sequence, evaluations = search_runs(duel, start, pressing, draw, budget)
    return Finding(
        evaluations, sequence=sequence, forecast=None if duel.contender.is_rule else forecast(duel, sequence)
    )


def stall(duel: Duel, draw: random.Random, budget: Budget) -> Finding:
    return Finding(witness=stalled(duel, budget))


def _on_all_machines(
    duel: Duel, found: Plan | Sequence, floor: Fraction, budget: Budget
) -> tuple[Jobs, list[int] | None] | None:
    if isinstance(found, Sequence):
        return full_scale(duel, max(tidy(duel, found, budget), found, key=lambda runs: forecast(duel, runs)))
    if not (play := exactly(duel, found)):
        return None
    short = shrink(duel, play, floor, budget)
    play = short if ModelField(duel, Fraction).scales_up(short) else play
    return jobs_of(play.sequence), packing_of(duel, play)


def replay(duel: Duel, draw: random.Random, budget: Budget, found: Plan | Sequence, best: Certificate) -> Finding:
    """Shorten what was found on a scale model, and give it to the player on all the machines."""
    jobs = _on_all_machines(duel, found, Fraction(best["ratio"]), budget.part(0.25))
    started = time.monotonic()
    witness = jobs and played(duel, *jobs, strength(best), budget)
    return Finding(witness=witness, replayed=found, replay_seconds=time.monotonic() - started)


def perform(step: Callable[..., Finding], duel: Duel, seed: str, budget: Budget, *arguments: Any) -> Finding:
    """A step that overruns its time by more than a moment is given up."""
    if budget.seconds_left <= 0:
        return Finding()
    timed = replace(duel, contender=replace(duel.contender, budget=budget.shifted(_GRACE_SECONDS)))
    try:
        with watchdog(budget):
            return step(timed, random.Random(seed), budget, *arguments)
    except (Stopped, OverBudget):
        return Finding()
