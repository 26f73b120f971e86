"""The steps that serve against a priority rule alone."""

import random

from adversary.certificates.witness import Duel
from adversary.searches.attacks.plans.anneal import Scoreboard, random_plan
from adversary.searches.attacks.plans.plan import Plan, Play
from adversary.searches.attacks.plans.polish import polish
from adversary.searches.attacks.plans.steps import Finding, finding_of, improved
from adversary.searches.attacks.rule.field import RuleField
from adversary.searches.attacks.rule.leads import reached
from search.budget import Budget
from search.game import Ties

_MOVES = 1200


def reach(duel: Duel, draw: random.Random, budget: Budget, grid: int, ties: Ties) -> Finding:

    return Finding(leads=reached(duel, grid, ties, budget))


def follow(duel: Duel, draw: random.Random, budget: Budget, leads: list[Play], for_failure: bool) -> Finding:
    board = Scoreboard(RuleField(duel, float), for_failure)
    for lead in leads:
        board.judge(lead.plan, rebalance=True)
        polish(board, lead, draw, budget)
    return finding_of(board)


def improve(duel: Duel, draw: random.Random, budget: Budget, start: Plan | None, for_failure: bool) -> Finding:
    board = Scoreboard(RuleField(duel, float), for_failure)
    return finding_of(improved(board, start or random_plan(draw, duel.machines, duel.dimensions), draw, _MOVES, budget))
