"""Which trials a stress test runs, in which order, and how its budget is shared among them."""

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.analysis.command import MAX_DIMENSIONS
from adversary.checker.proof import invariant
from adversary.checker.proof.versions import most_machines
from adversary.clusters.node import Node
from adversary.clusters.workload import Workload
from adversary.files.resources import is_whole
from adversary.inputs.algorithm_lookup import paper_bound
from adversary.reporting.ranking import ranking
from adversary.reporting.summary import NEAR
from adversary.studies.stress import trials
from adversary.studies.stress.shipped import Shipped, shipped
from adversary.studies.stress.trials import BudgetShare, TrialOptions, TrialResult
from adversary.verification.evidence import Evidence, setting_of
from algorithms.catalog import Algorithm
from algorithms.guard.player import guarded_rule
from search.budget import Budget

_TRIAL_SHARE = 0.9  # of the time; the rest is for starting the workers, and for the report
_LEAST_SECONDS = 0.3
_LEAST_STEPS = 20  # enough for the opening round, which solves the small grids
_RIVAL_SECONDS, _RIVAL_SECONDS_FOR_D1 = 45.0, 10.0  # in one dimension, m + 1 equal jobs are nearly the worst case
_ORDER_SHARE, _ORDER_PLACEMENTS, _PLAYS_A_STEP = 0.3, 300_000, 40
_ATTEMPTS = 2  # further attacks on a bracket that is still open


class Effort(NamedTuple):
    """A trial's `weight` in the user's seconds or steps, and its `steps` if the user has given neither.

    An algorithm that `_has_dear_steps` gets `dear_steps`, where those are given.
    """

    weight: float
    steps: int = _LEAST_STEPS
    dear_steps: int | None = None


# The first attack is just the opening round, which closes many brackets. Those that stay open are attacked again.
_MAIN, _AGAIN, _ATTACK = Effort(20, 14, 20), Effort(20, 85), Effort(2, 6, 5)
_PROBE, _PROOF, _RIVAL, _LIGHT = Effort(36, 72, 10), Effort(24), Effort(3), Effort(0.1)
_PROOF_ON = Effort(12)


class Trial(NamedTuple):
    """One piece of a stress test, to be called as `function(algorithm, *arguments, trial_options, share)`.

    Its `effort` decides its share of the budget.
    """

    effort: Effort
    function: Callable[..., TrialResult]
    algorithm: Algorithm
    arguments: tuple[Any, ...] = ()
    is_rival: bool = False


def _has_dear_steps(algorithm: Algorithm) -> bool:
    """Whether the algorithm gets less work by default, so that its test takes about as long as a rule's.

    A step calls an algorithm with no formula once for each job on each machine of a model. That costs about as much as
    twenty steps against a rule. A `Player` with no capacity has no upper end to aim at, and gets the full work.
    """
    return not algorithm.is_rule and (not algorithm.is_class or bool(algorithm.capacity))


def can_prove(algorithm: Algorithm) -> bool:
    """Whether the prover applies: the algorithm is a function or has a capacity, in few enough dimensions."""
    is_of_a_kind = algorithm.has_score or bool(algorithm.capacity) or not algorithm.is_class
    return is_of_a_kind and algorithm.dimensions <= invariant.MAX_DIMENSIONS


def proof_of(algorithm: Algorithm, ratio: Fraction | None = None) -> Trial:
    """The trial that searches for a proof of `ratio`, or by default of the best ratio that it can."""
    return Trial(_PROOF, trials.proved, algorithm, (ratio,))


def _has_table_for_any_m(algorithm: Algorithm) -> bool:
    table = algorithm.rule.table
    return table is not None and most_machines(table) is None


def proofs_on(focus: Sequence[Algorithm], counts: Sequence[int]) -> list[Trial]:
    """The trials that search for a proof on each of these numbers of machines. A table has just its own proof."""
    provable = [each for each in focus if can_prove(each) and each.has_score and not _has_table_for_any_m(each)]
    return [Trial(_PROOF_ON, trials.proved_on, algorithm, (machines,)) for algorithm in provable for machines in counts]


def attack_trials(algorithm: Algorithm, machine_counts: Sequence[int]) -> list[Trial]:
    """One attack for each number of machines. That on the most machines comes first, and gets the most effort."""
    # With a capacity, the bracket comes from the search for failures, and the steps are better spent there.
    main = (
        _MAIN._replace(dear_steps=_ATTACK.dear_steps) if algorithm.capacity and not guarded_rule(algorithm) else _MAIN
    )
    return [
        Trial(main if machines == max(machine_counts) else _ATTACK, trials.attacked, algorithm, (machines,))
        for machines in sorted(machine_counts, reverse=True)
    ]


def _both_ends(algorithm: Algorithm, trial_options: TrialOptions) -> list[Trial]:
    """The proof, and for a rule with a capacity the search for a failure below the one that is proved safe."""
    found, listed = shipped(algorithm, [], trials.ties_to_prove(algorithm, trial_options)), []
    if found.proofs:
        listed.append(Trial(_LIGHT, trials.from_package, algorithm, (found._replace(probes=[]),)))
    elif can_prove(algorithm):
        listed.append(proof_of(algorithm))
    if algorithm.capacity and not guarded_rule(algorithm):
        safe = min((setting_of(proof).capacity or math.inf for proof in found.proofs), default=None)
        listed.append(Trial(_PROBE, trials.probed, algorithm, (safe,)))
    return listed


def _of_focus(algorithm: Algorithm, trial_options: TrialOptions) -> list[Trial]:
    """The trials of a rule under test."""
    listed = _both_ends(algorithm, trial_options) + attack_trials(algorithm, trial_options.machine_counts)
    if algorithm.is_rule and algorithm.dimensions <= MAX_DIMENSIONS and trial_options.benchmark == "fractional":
        listed.append(Trial(_ATTACK, trials.analysed, algorithm))
    return listed


def _of_rival(algorithm: Algorithm, trial_options: TrialOptions) -> list[Trial]:
    """The trials of a rule that is there for comparison.

    Only what does not come with the package is searched for. The paper's rules are drawn at every m.
    """
    is_drawn = paper_bound(algorithm.name, algorithm.dimensions, algorithm.capacity)
    sizes = list(trial_options.machine_counts) if is_drawn else [max(trial_options.machine_counts)]
    found: Shipped = shipped(algorithm, sizes, trial_options.ties)
    if trial_options.benchmark != "fractional":  # the proofs hold for both benchmarks, and the witnesses do not
        found = found._replace(witnesses=[], probes=[])
    listed = [Trial(_LIGHT, trials.from_package, algorithm, (found,))] if found.path else []
    for machines in sorted(set(sizes) - {witness["machines"] for witness in found.witnesses}):
        listed.append(Trial(_RIVAL if machines == max(sizes) else _ATTACK, trials.attacked, algorithm, (machines,)))
    if algorithm.capacity and not found.probes:
        listed.append(Trial(_RIVAL, trials.probed, algorithm, (None,)))
    if can_prove(algorithm) and not found.proofs:
        listed.append(proof_of(algorithm)._replace(effort=_RIVAL))
    return [trial._replace(is_rival=True) for trial in listed]


def all_trials(focus: Sequence[Algorithm], rivals: Sequence[Algorithm], trial_options: TrialOptions) -> list[Trial]:
    """The trials for the rules under test, `focus`, and for their rivals, in the order in which they run.

    The rules under test come first, with their longest trials first, so that the workers end together.
    """
    own = sorted(
        (trial for algorithm in focus for trial in _of_focus(algorithm, trial_options)),
        key=lambda trial: -trial.effort.weight,
    )
    others = [trial for algorithm in rivals for trial in _of_rival(algorithm, trial_options)]
    return [*own, Trial(_ATTACK, trials.bounded, focus[0]), *others]


def node_trials(algorithms: Sequence[Algorithm], node: Node, trial_options: TrialOptions) -> list[Trial]:
    """The trials of a test on real nodes.

    On real nodes only a failure counts. A table has one capacity, so no other is probed.
    """
    listed = []
    divisible = tuple(k for k, name in enumerate(node.names) if not is_whole(name))
    for algorithm in algorithms:
        for trial in _both_ends(algorithm, trial_options):
            if trial.function is not trials.probed or not algorithm.is_rule or algorithm.draws_ties:
                listed.append(trial)
            elif not algorithm.rule.table:
                on_divisible = Trial(_PROBE, trials.probed_on_axes, algorithm, (divisible,))
                listed.append(on_divisible if 0 < len(divisible) < len(node.names) else trial)
        listed.append(Trial(_ATTACK, trials.attacked, algorithm, (max(trial_options.machine_counts),)))
    return sorted(listed, key=lambda trial: -trial.effort.weight)


def light_trial(function: Callable[..., TrialResult], algorithm: Algorithm, *arguments: Any) -> Trial:
    """A trial that searches for nothing, and so needs next to none of the budget."""
    return Trial(_LIGHT, function, algorithm, arguments)


def further_trials(focus: Sequence[Algorithm], evidence: Evidence, trial_options: TrialOptions) -> list[Trial]:
    """More attacks, with other seeds, on each ratio whose bracket is still wider than NEAR."""
    machines, listed = max(trial_options.machine_counts), []
    brackets = {bracket.setting.name: bracket for bracket in ranking(evidence)}
    for algorithm in focus:
        lower, upper = brackets[algorithm.name].ends
        if not (algorithm.capacity or _has_dear_steps(algorithm)) and lower < machines and upper - lower > NEAR:
            for attempt in range(1, _ATTEMPTS + 1):
                attack = functools.partial(trials.attacked, attempt=attempt)
                listed.append(Trial(_AGAIN, attack, algorithm, (machines,)))
    return listed


class StressBudget(NamedTuple):
    """The user's `steps`, if any, and the `budget` that holds the user's seconds, if any.

    With neither, the work is counted, so that the brackets are the same on every machine. Only where all the built-in
    rules have to be searched as well, they share a fixed time.
    """

    budget: Budget
    steps: int | None
    workers: int | None
    times_rivals: bool = False

    @property
    def is_default(self) -> bool:
        """Whether the user has given neither seconds nor steps."""
        return self.steps is None and self.budget.seconds_left == math.inf

    def for_order(self, workload: Workload, rules: int) -> Budget:
        """The budget for one rule's worst order of the user's pods, which is searched before the trials.

        Without a time limit, its work is counted in plays.
        """
        if self.budget.seconds_left < math.inf:
            return self.budget.part(_ORDER_SHARE / rules)
        plays = max(_ORDER_PLACEMENTS // len(workload.demands), _LEAST_STEPS)
        return Budget(work=min(plays, (self.steps or _AGAIN.steps) * _PLAYS_A_STEP))

    def _steps(self, trial: Trial) -> int | None:
        effort = trial.effort
        if self.steps is None:
            steps = effort.dear_steps if effort.dear_steps and _has_dear_steps(trial.algorithm) else effort.steps
            return steps if self.is_default else None
        return max(round(self.steps * effort.weight / _MAIN.weight), min(self.steps, _LEAST_STEPS))

    def shares(self, listed: list[Trial], workers: int) -> list[BudgetShare]:
        """What each of the trials may spend."""

        def seconds(whole: float, trial: Trial, among: list[Trial]) -> float:
            part = trial.effort.weight * workers / sum(other.effort.weight for other in among)
            return max(whole * min(part, 1), _LEAST_SECONDS)

        rivals = [trial for trial in listed if trial.is_rival]

        def share(trial: Trial) -> BudgetShare:
            steps = self._steps(trial)
            if self.budget.seconds_left < math.inf:
                return BudgetShare(seconds(_TRIAL_SHARE * self.budget.seconds_left, trial, listed), steps)
            if self.is_default and self.times_rivals and trial.is_rival:
                whole = _RIVAL_SECONDS if trial.algorithm.dimensions > 1 else _RIVAL_SECONDS_FOR_D1
                return BudgetShare(seconds(whole, trial, rivals), None)
            return BudgetShare(None, steps)

        return list(map(share, listed))


def _enter(evidence: Evidence, name: str, found: TrialResult) -> None:
    evidence.certificates += found.certificates
    evidence.probes += found.probes
    if found.reason:
        evidence.reasons[name] = found.reason
    if found.caveats:
        evidence.proof_caveats[name] = list(found.caveats)
    if found.typical is not None:
        evidence.typical[name] = found.typical


def run(evidence: Evidence, listed: list[Trial], trial_options: TrialOptions, stress_budget: StressBudget) -> None:
    """Run the trials on workers, and enter their results into `evidence`.

    The results are entered in the order of the trials, even if Ctrl-C ends the run.
    """
    from adversary.attacks.rule.starts import compile_kernels
    from adversary.workers import finished, worker_count

    budget, count = stress_budget.budget, worker_count(stress_budget.workers)
    compile_kernels(trial_options.benchmark, budget)
    trial_options = trial_options._replace(memory=budget.memory // count)
    calls = [
        (trial.function, (trial.algorithm, *trial.arguments, trial_options, share))
        for trial, share in zip(listed, stress_budget.shares(listed, count), strict=True)
    ]
    results: dict[int, TrialResult] = {}
    try:
        for index, result in finished(calls, stress_budget.workers, budget):
            results[index] = result
            budget.report(f"{len(results)} of {len(calls)} trials done")
    finally:
        for index, result in sorted(results.items()):
            _enter(evidence, listed[index].algorithm.name, result)
