"""The portfolio against a priority rule. What a plan does on blocks, it does on all the machines."""

import math
import time
from collections.abc import Iterator
from fractions import Fraction

from adversary.certificates.header import Certificate
from adversary.certificates.witness import Duel, certify, played, strength
from adversary.searches.analysis.tuples import BadTuple
from adversary.searches.attacks.grid.small import can_exhaust, small_grids
from adversary.searches.attacks.plans.plan import Lead, Merit, Plan, Play, packing_of
from adversary.searches.attacks.plans.portfolio import Portfolio, Step
from adversary.searches.attacks.plans.runs import Sequence, full_scale, tidy
from adversary.searches.attacks.plans.shrink import TOLERANCE, shrink
from adversary.searches.attacks.plans.steps import Finding, exhaust, vary_runs
from adversary.searches.attacks.rule import leads, steps
from adversary.searches.attacks.rule.field import RuleField
from algorithms.hosting.guard import RuleError
from search.budget import Budget

_ROUND, _TRIES_OF_A_LEAD = 24, 4
_SLOWEST_CALL = 0.02
_CHECKS_AT_THE_END = 3  # the last round's witness, the shrunk one, and its packing


class RulePortfolio(Portfolio):
    def __init__(
        self, duel: Duel, budget: Budget, seed: int, steps: int | None, workers: int | None, lead: BadTuple | None
    ) -> None:
        super().__init__(duel, budget, seed, steps, workers, lead)
        self._field = RuleField(duel, float)
        self._leads: list[Lead] = []
        self._merit: Merit = (False, 0.0)
        self._play: Play | None = None  # behind `best`, if a plan gave it
        self._plain = self.best  # the best witness that needs no shrinking

    def _probe(self) -> bool:
        contender, d = self._duel.contender, self._duel.dimensions
        if (seconds := contender.probe()) > _SLOWEST_CALL:
            raise RuleError(
                f"{contender.name} is too slow to attack on real-valued jobs: a call takes {seconds:.2g} s, "
                f"and the limit is {_SLOWEST_CALL} s; try --grid."
            )
        heights = [Fraction(height) for height in range(1, min(self._duel.machines, d + 3) + 1)]
        return any(contender.rule()((height,) * d, (Fraction(1),) * d) == math.inf for height in heights)

    def _search(self) -> None:
        with self._budget.paused():
            leads.compile_kernels(self._duel.benchmark if can_exhaust(self._duel) else None, self._budget)
        super()._search()

    def _opening_steps(self) -> Iterator[Step]:
        duel = self._duel
        for _ in range(_TRIES_OF_A_LEAD) if self._lead and duel.machines >= duel.dimensions else ():
            assert self._lead
            yield steps.follow, [leads.play_of(duel, self._lead.grid, self._lead.moves)], self._refuses
        if duel.dimensions <= 4:
            yield steps.sprint, small_grids(duel.dimensions)[-1], self._refuses
        yield steps.improve, None, False
        for grid in small_grids(duel.dimensions):
            if can_exhaust(duel):
                yield exhaust, grid
            if duel.dimensions <= 4:
                yield from ((steps.reach, grid, ties) for ties in dict.fromkeys((duel.ties, "worst")))

    def _next_step(self, index: int) -> Step:
        if index == _ROUND // 2 + 1:
            return vary_runs, self._some_sequence(False), False
        for_failure = self._draw.random() < (0.75 if self._refuses else 0.25)
        if self._leads and (index < 3 or index % 2 == 0):
            batch, self._leads = self._leads[:4], self._leads[4:]
            return steps.follow, [lead.play for lead in batch], self._refuses
        start = self._some_plan(for_failure)
        return steps.deepen if start and index % 4 == 3 else steps.improve, start, for_failure

    def _next_steps(self) -> Iterator[Step]:
        return map(self._next_step, range(_ROUND))

    def _offer(self, witness: Certificate, play: Play | None = None) -> None:
        if not play and strength(witness) > strength(self._plain):
            self._plain = witness
        if strength(witness) > strength(self.best):
            self.best, self._play = witness, play

    def _offer_plan(self, merit: Merit, plan: Plan) -> None:
        if merit > self._merit and (play := self._field.exactly(plan)):
            self._merit, started = merit, time.monotonic()
            self._offer(lift(self._duel, play), play)
            self._kept_back = _CHECKS_AT_THE_END * (time.monotonic() - started)

    def _bar(self) -> tuple[bool, Fraction]:
        """A witness that needs no shrinking may still win if it is within the loss that shrinking allows."""
        failed, ratio = strength(self.best)
        return max(strength(self._plain), (failed, ratio - TOLERANCE))

    def _take(self, findings: list[Finding], improved: list[Sequence]) -> None:
        for finding in findings:
            self._leads += finding.leads
            if finding.witness:
                self._offer(finding.witness)
                self._leads.append(leads.as_lead(self._duel, finding.witness))
        self._leads.sort(key=lambda lead: -lead.promise)
        for merit, plan in sorted((finding.legal for finding in findings if finding.legal), reverse=True):
            self._offer_plan(merit, plan)
        for found in improved:
            if self._budget.seconds_left > 0:
                for version in dict.fromkeys((tidy(self._duel, found, self._budget.part(0.1)), found)):
                    if witness := played(self._duel, *full_scale(self._duel, version), self._bar(), self._budget):
                        self._offer(witness)

    def _conclude(self) -> None:
        if self._play:
            self._budget.report("shrinking the witness", urgent=True)
            play = shrink(self._field, self._play, Fraction(self._plain["ratio"]), self._budget.part(0.75))
            witness = lift(self._duel, play)
            self.best = witness if strength(witness) > strength(self._plain) else self._plain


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
