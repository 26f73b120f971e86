"""Plans: job sequences for many machines, written for a few blocks of machines that stay alike.

A job of a plan is repeated until every machine of one block has taken it, and the last job comes once.
So a plan costs a few calls of the rule for each job, however many machines there are.
"""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from operator import add
from typing import Any, NamedTuple

from adversary.attacks.bins import first_fit_decreasing
from adversary.attacks.witness import Duel, certify
from adversary.certificates import Certificate

Job = tuple[Any, ...]  # floats while searching, fractions at the end

_MOST_COPIES = 48
_REMEMBERED = 4096
_PENALTY = 3.0  # for each unit of benchmark above 1; more than scaling the jobs up could gain
_THRIFT = 0.01
_BREVITY = 2e-5


class Plan(NamedTuple):
    jobs: tuple[Job, ...]
    blocks: tuple[int, ...]  # where each job goes. Only under worst ties is this a choice
    sizes: tuple[int, ...]  # machines in each block, in index order


class Play(NamedTuple):
    """What the rule does with a plan. `plan.blocks` is what happened, with -1 for a refused last job."""

    plan: Plan
    copies: tuple[int, ...]  # of each job but the last, on each machine of its block
    loads: tuple[Job, ...]  # of each block, before the last job

    @property
    def failed(self) -> bool:
        return self.plan.blocks[-1] < 0

    @property
    def load(self) -> Any:
        last = () if self.failed else map(add, self.loads[self.plan.blocks[-1]], self.plan.jobs[-1])
        return max(*map(max, self.loads), *last, 0)

    @property
    def pressure(self) -> Any:
        """The least makespan that the last job could get. Above a capacity, it is a failure."""
        return min(max(map(add, load, self.plan.jobs[-1])) for load in self.loads)

    @property
    def counts(self) -> list[int]:
        """How often each job comes."""
        sizes = self.plan.sizes
        return [*(copies * sizes[block] for copies, block in zip(self.copies, self.plan.blocks, strict=False)), 1]


class Lead(NamedTuple):
    """A play that the rule might be made to follow, and the ratio that it points to."""

    promise: float
    play: Play


def snapped(value: float) -> float:
    """Within [0, 1] and on a binary grid, so that sums and products of sizes are exact and ties are real."""
    return round(min(max(value, 0.0), 1.0) * (1 << 22)) / (1 << 22)


class Field:
    """Plays plans against one rule. `number` is `float` for a search, and `Fraction` for exact play."""

    def __init__(self, duel: Duel, number: Callable[[Fraction], Any]) -> None:
        self.duel, self.rule = duel, duel.contender.rule(number)
        self._score = functools.lru_cache(_REMEMBERED)(self.rule)  # a changed plan shares most calls with its parent
        self.worst_ties, self.integral = duel.ties == "worst", duel.benchmark == "integral"
        self.empty: Job = (number(Fraction(0)),) * duel.dimensions

    def _choose(self, loads: list[Job], job: Job, wish: int) -> tuple[int, Any]:
        scores = [self._score(load, job) for load in loads]
        best = min(scores)
        if best == math.inf:
            return -1, best
        wished = self.worst_ties and 0 <= wish < len(loads) and scores[wish] == best
        return wish if wished else scores.index(best), best

    def _fill(self, load: Job, job: Job, fresh: Any, alone: bool) -> tuple[Job, int]:
        """A machine takes copies until its fresh neighbour is preferred. 0 copies if it never is."""
        for copies in range(1, _MOST_COPIES + 1):
            load = tuple(map(add, load, job))
            if alone or (score := self._score(load, job)) > fresh or (self.worst_ties and score == fresh):
                return load, copies
        return load, 0

    def play(self, plan: Plan) -> Play | None:
        """Jobs that one machine would take without end are left out. None if the last job is empty."""
        loads = [self.empty] * len(plan.sizes)
        jobs: list[Job] = []
        blocks: list[int] = []
        copies: list[int] = []
        for index, (job, wish) in enumerate(zip(plan.jobs, plan.blocks, strict=True), 1):
            if not any(job):
                continue
            block, score = self._choose(loads, job, wish)
            if block < 0 or index == len(plan.jobs):
                return Play(Plan((*jobs, job), (*blocks, block), plan.sizes), tuple(copies), tuple(loads))
            load, taken = self._fill(loads[block], job, score, plan.sizes[block] == 1)
            if taken:
                loads[block] = load
                jobs.append(job)
                blocks.append(block)
                copies.append(taken)
        return None

    @staticmethod
    def totals(play: Play) -> list[Any]:
        totals = list(play.plan.jobs[-1])
        for size, load in zip(play.plan.sizes, play.loads, strict=True):
            totals = [total + size * value for total, value in zip(totals, load, strict=True)]
        return totals

    def excess(self, play: Play) -> Any:
        """The offline machines that the jobs need, as a share of those there are. At most 1 is legal."""
        volume = max(self.totals(play)) / self.duel.machines
        if not self.integral:
            return volume
        bins = sum(times for _, times in first_fit_decreasing(play.plan.jobs, play.counts))
        return max(volume, bins / self.duel.machines)

    def guide(self, play: Play, excess: float, for_failure: bool) -> float:
        """What a search climbs. Plans that are not legal get a penalty, so that it can pass through them."""
        value = play.pressure if for_failure or play.failed else play.load
        return float(value - _PENALTY * max(excess - 1, 0) - _THRIFT * excess - _BREVITY * len(play.copies))

    def rebalanced(self, play: Play) -> Play:
        """Move machines between blocks to lower the largest total. Single machines stay single."""
        sizes, totals = list(play.plan.sizes), self.totals(play)
        blocks = [block for block, size in enumerate(sizes) if size > 1]
        for _ in blocks[1:] * 2:
            k = totals.index(max(totals))
            giver = max(blocks, key=lambda block: (sizes[block] > 2, play.loads[block][k]))
            taker = min(blocks, key=lambda block: play.loads[block][k])
            steps = [b - a for a, b in zip(play.loads[giver], play.loads[taker], strict=True)]
            if steps[k] >= 0:
                break
            crossings = [(totals[k] - t) / (s - steps[k]) for t, s in zip(totals, steps, strict=True) if s > 0]
            most = min(int(min(crossings, default=sizes[giver])) + 1, sizes[giver] - 2)
            moved = min(
                (max(most - 1, 0), most), key=lambda n: max(t + n * s for t, s in zip(totals, steps, strict=True))
            )
            if moved == 0:
                break
            sizes[giver], sizes[taker] = sizes[giver] - moved, sizes[taker] + moved
            totals = [total + moved * step for total, step in zip(totals, steps, strict=True)]
        return play._replace(plan=play.plan._replace(sizes=tuple(sizes)))


def exactly(duel: Duel, plan: Plan) -> Play | None:
    """The plan played in fractions, if it is legal."""
    field = Field(duel, Fraction)
    play = field.play(plan._replace(jobs=tuple(tuple(map(Fraction, job)) for job in plan.jobs)))
    return play if play and field.excess(play) <= 1 else None


def lift(duel: Duel, play: Play) -> Certificate:
    """The checked witness that an exact play stands for."""
    plan = play.plan
    starts = [sum(plan.sizes[:block]) for block in range(len(plan.sizes))]
    jobs = [job for job, count in zip(plan.jobs, play.counts, strict=True) for _ in range(count)]
    assignment = [
        starts[block] + machine
        for block, copies in zip(plan.blocks, play.copies, strict=False)
        for machine in range(plan.sizes[block])
        for _ in range(copies)
    ] + ([] if play.failed else [starts[plan.blocks[-1]]])
    packing = None
    if duel.benchmark == "integral":
        bins = [held for held, times in first_fit_decreasing(plan.jobs, play.counts) for _ in range(times)]
        packing = [i for t in range(len(plan.jobs)) for i, held in enumerate(bins) for _ in range(held.get(t, 0))]
    return certify(duel, jobs, assignment, packing)
