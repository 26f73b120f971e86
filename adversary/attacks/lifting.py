"""From a plan in floats to exact jobs on all the machines."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from adversary.attacks.bins import first_fit_decreasing
from adversary.attacks.model_field import ModelField
from adversary.attacks.plans import Field, Plan, Play
from adversary.attacks.rule_field import RuleField
from adversary.attacks.witness import Duel, certify
from adversary.certificates import Certificate


def field_for(duel: Duel, number: Callable[[Fraction], Any]) -> Field:
    return RuleField(duel, number) if duel.contender.is_rule else ModelField(duel, number)


def exactly(duel: Duel, plan: Plan) -> Play | None:
    """The plan played in fractions, if it is legal."""
    field = field_for(duel, Fraction)
    play = field.play(plan._replace(jobs=tuple(tuple(map(Fraction, job)) for job in plan.jobs)))
    return play if play and field.excess(play) <= 1 else None


def packing_of(duel: Duel, play: Play) -> list[int] | None:
    """The offline machine of each job of a legal play, where the benchmark needs one."""
    if duel.benchmark != "integral":
        return None
    bins = [held for held, times in first_fit_decreasing(play.plan.jobs, play.counts) for _ in range(times)]
    return [i for t in range(len(play.plan.jobs)) for i, held in enumerate(bins) for _ in range(held.get(t, 0))]


def lift(duel: Duel, play: Play) -> Certificate:
    """The checked witness that an exact play of a priority rule stands for."""
    plan = play.plan
    starts = [sum(plan.sizes[:block]) for block in range(len(plan.sizes))]
    assignment = [
        starts[block] + machine
        for block, copies in play.moves
        for machine in range(plan.sizes[block])
        for _ in range(copies)
    ] + ([] if play.failed else [starts[plan.blocks[-1]]])
    return certify(duel, play.sequence, assignment, packing_of(duel, play))
