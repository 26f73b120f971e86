"""The attack on real-valued jobs: rounds of independent steps, merged in a fixed order.

A step's seed depends on its number alone, and a round's steps on the rounds before it alone. So with a
budget counted in steps, the result is the same on any number of workers.
"""

import math
import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import joblib

from adversary import text
from adversary.attacks import leads, tasks
from adversary.attacks.plans import Lead, Plan, Play, exactly, lift
from adversary.attacks.runs import Sequence, full_scale, tidy
from adversary.attacks.shrink import shrink
from adversary.attacks.tasks import Finding
from adversary.attacks.witness import Duel, opening, strength, with_packing
from adversary.certificates import Certificate
from adversary.workers import pool
from algorithms.guard import RuleError
from search.budget import STOPS, Budget, stop_reason

Step = tuple[Callable[..., Finding], *tuple[Any, ...]]

_ROUND = 24
_ELITE = 16
_PATIENCE_ROUNDS = 8
_PROGRESS = 1e-3  # a smaller gain does not count against convergence
_LEAST_RESERVE, _MOST_RESERVE = 0.12, 0.3  # of the time, for shrinking, packing and checking
_SLOWEST_CALL = 0.02


class Portfolio:
    """`best` is always a checked witness. `stopped` is None if the search converged or used up its steps."""

    def __init__(self, duel: Duel, budget: Budget, seed: int, steps: int | None, workers: int | None) -> None:
        self._duel, self._budget, self._seed, self._workers = duel, budget, seed, workers
        self._steps, self._taken = steps or math.inf, 0
        self._draw = random.Random(seed)
        self._elites: dict[bool, dict[object, tuple[float, Play]]] = {False: {}, True: {}}
        self._sequences: dict[bool, dict[object, Sequence]] = {False: {}, True: {}}
        self._leads: list[Lead] = []
        self._merit = (False, 0.0)
        self._play: Play | None = None  # behind `best`, if a plan gave it
        self._refuses = duel.contender.is_rule and self._probe()
        self._plain = self.best = opening(duel)  # _plain is the best witness that needs no shrinking
        self.evaluations = 0
        self.stopped: str | None = None

    def _probe(self) -> bool:
        """Whether the rule ever refuses a machine, so that a failure is worth looking for."""
        contender, d = self._duel.contender, self._duel.dimensions
        if (seconds := contender.probe()) > _SLOWEST_CALL:
            raise RuleError(
                f"{contender.name} is too slow to attack on real-valued jobs: a call takes {seconds:.2g} s, "
                f"and the limit is {_SLOWEST_CALL} s; try --grid."
            )
        heights = [Fraction(height) for height in range(1, min(self._duel.machines, d + 3) + 1)]
        return any(contender.rule()((height,) * d, (Fraction(1),) * d) == math.inf for height in heights)

    def _opening_steps(self) -> Iterator[Step]:
        duel, grids = self._duel, leads.small_grids(self._duel.dimensions)
        yield (tasks.improve, None, False) if duel.contender.is_rule else (tasks.vary_runs, None, False)
        for grid in grids:
            if leads.can_exhaust(duel):
                yield tasks.exhaust, grid
            if duel.contender.is_rule and duel.dimensions <= 4:
                yield from ((tasks.reach, grid, ties) for ties in dict.fromkeys((duel.ties, "worst")))

    def _pick(self, ranked: list[Any]) -> Any:
        """One of the best, or now and then None for a fresh start."""
        if not ranked or self._draw.random() < 0.35:
            return None
        return ranked[int(len(ranked) * self._draw.random() ** 2)]

    def _next_step(self, index: int) -> Step:
        if not self._duel.contender.is_rule or index == _ROUND // 2 + 1:
            pressing = index % 2 == 0
            return tasks.vary_runs, self._pick(list(self._sequences[pressing].values())), pressing
        for_failure = self._draw.random() < (0.75 if self._refuses else 0.25)
        if self._leads and (index < 3 or index % 2 == 0):
            batch, self._leads = self._leads[:4], self._leads[4:]
            return tasks.follow, [lead.play for lead in batch], self._refuses
        return tasks.improve, self._pick([play.plan for _, play in self._elites[for_failure].values()]), for_failure

    def _offer(self, witness: Certificate, play: Play | None = None) -> None:
        if not play and strength(witness) > strength(self._plain):
            self._plain = witness
        if strength(witness) > strength(self.best):
            self.best, self._play = witness, play

    def _offer_plan(self, merit: tuple[bool, float], plan: Plan) -> None:
        if merit > self._merit and (play := exactly(self._duel, plan)):
            self._merit = merit
            self._offer(lift(self._duel, play), play)

    def _enrol(self, for_failure: bool, guide: float, play: Play) -> None:
        """Keep the best plan of each shape, so that the elite stays varied."""
        elite, shape = self._elites[for_failure], (play.plan.blocks, play.copies)
        if shape not in elite or guide > elite[shape][0]:
            elite[shape] = guide, play
        distinct = {round(item[1][0], 4): item for item in sorted(elite.items(), key=lambda item: item[1][0])}
        self._elites[for_failure] = dict(list(distinct.values())[::-1][:_ELITE])

    def _enrol_sequence(self, found: Sequence) -> bool:
        """Whether it beats the others of its kind and scale."""
        elite = self._sequences[found.pressing]
        is_best = all(found.value > old.value for old in elite.values() if old.machines == found.machines)
        elite[found.machines, round(found.value, 4)] = found
        self._sequences[found.pressing] = dict(sorted(elite.items(), key=lambda item: -item[1].value)[:_ELITE])
        return is_best and any(kept is found for kept in self._sequences[found.pressing].values())

    def _merge(self, findings: list[Finding]) -> None:
        improved: dict[tuple[bool, int], Sequence] = {}
        for finding in findings:
            self.evaluations += finding.evaluations
            self._leads += finding.leads
            if finding.witness:
                self._offer(finding.witness)
                self._leads += leads.as_lead(self._duel, finding.witness)
            if finding.leader:
                self._enrol(finding.for_failure, *finding.leader)
            if (found := finding.sequence) and self._enrol_sequence(found):
                improved[found.pressing, found.machines] = found
        self._leads.sort(key=lambda lead: -lead.promise)
        for merit, plan in sorted((finding.legal for finding in findings if finding.legal), reverse=True):
            self._offer_plan(merit, plan)
        for found in sorted(improved.values(), reverse=True):
            if self._budget.seconds_left > 0:
                for version in dict.fromkeys((tidy(self._duel, found, self._budget.part(0.1)), found)):
                    self._offer(full_scale(self._duel, version))

    def _round(self, parallel: Any, steps: list[Step], budget: Budget) -> None:
        steps = steps[: int(min(len(steps), self._steps - self._taken))]
        calls = [
            joblib.delayed(tasks.perform)(step, self._duel, f"{self._seed}/{self._taken + index}", budget, *arguments)
            for index, (step, *arguments) in enumerate(steps)
        ]
        findings = []
        for finding in parallel(calls):
            findings.append(finding)
            state = "a failure" if self.best["failed"] else text.decimal(Fraction(self.best["ratio"]))
            self._budget.report(f"best so far {state}, after {self._taken + len(findings):,} steps")
        self._taken += len(steps)
        self._merge(findings)

    def _level(self) -> float:
        """The best ratio, plus the progress towards a failure where one is possible."""
        guides = [guide for guide, _ in self._elites[True].values() if self._refuses]
        guides += [found.value for found in self._sequences[True].values()]
        return float(Fraction(self.best["ratio"])) + max(guides, default=0)

    def _search(self) -> None:
        if self._duel.contender.is_rule:
            leads.compile_kernels(self._duel.benchmark if leads.can_exhaust(self._duel) else None, self._budget)
        reserve = min(max(1 / max(self._budget.seconds_left, 1), _LEAST_RESERVE), _MOST_RESERVE)
        budget, rounds, last_gain, level = self._budget.part(1 - reserve), 0, 0, 0.0
        with pool(self._workers) as parallel:
            self._round(parallel, list(self._opening_steps()), budget.part(0.5))
            while self._taken < self._steps and rounds - last_gain < max(_PATIENCE_ROUNDS, last_gain):
                if self.best["failed"] or (Fraction(self.best["ratio"]) == self._duel.machines and not self._refuses):
                    return
                budget.check()
                self._round(parallel, [self._next_step(index) for index in range(_ROUND)], budget)
                rounds += 1
                if self._level() > level + _PROGRESS:
                    last_gain, level = rounds, self._level()

    def _finish(self) -> None:
        if self._play:
            self._budget.report("shrinking the witness", urgent=True)
            play = shrink(self._duel, self._play, Fraction(self._plain["ratio"]), self._budget.part(0.75))
            witness = lift(self._duel, play)
            self.best = witness if strength(witness) > strength(self._plain) else self._plain
        self.best = with_packing(self.best, self._budget)

    def run(self) -> "Portfolio":
        for stage in (self._search, self._finish):
            try:
                if self.stopped != "interrupted":
                    stage()
            except STOPS as error:
                self.stopped = stop_reason(error)
        return self
