"""`adversary stress`: everything that can be said of a rule in well under a minute."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from adversary.attacks.request import MAX_MACHINES
from adversary.certificates.header import header, save
from adversary.certificates.player import name_on_node
from adversary.certificates.types import StressFile, WitnessCertificate
from adversary.checker.proof.invariant import MAX_DIMENSIONS as MAX_PROVED
from adversary.clusters.node import Node, NodeLike
from adversary.clusters.placement import Packing, pack
from adversary.clusters.workload import Workload
from adversary.clusters.worst_order.command import PendingOrder
from adversary.files.jobs import Jobs
from adversary.files.numbers import Number, exact, optional, parse_bytes
from adversary.files.storage import PathLike, require_writable, write_text
from adversary.inputs.algorithm_lookup import RuleLike, resolve, verified_player
from adversary.inputs.job_files import JobsLike
from adversary.proofs.command import prove
from adversary.reporting.ranking import Bracket, ranking
from adversary.reporting.summary import how_bad, verdict
from adversary.studies.stress import given_machines, real_nodes, schedule, streams, trials
from adversary.studies.stress.inputs import HowPlayed, read_inputs
from adversary.studies.stress.remarks import Remarks, remarks
from adversary.studies.stress.result import RuleSummary, Stress
from adversary.studies.stress.schedule import StressBudget
from adversary.studies.stress.shipped import shipped
from adversary.studies.stress.trials import TrialOptions
from adversary.verification.consistency import require_consistent
from adversary.verification.evidence import Evidence, setting_of
from algorithms.catalog import Algorithm
from algorithms.user_rules.forms import FormName
from algorithms.user_rules.watchdog import watchdog
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import MAX_DIMENSIONS, Benchmark, TieRule, Ties, require_choice, require_count, require_counts_if_given
from search.stopping import Stoppable, larger_job

MACHINE_COUNTS = (2, 4, 8, 32, 200)
Streams = dict[str, tuple[Jobs, int]]  # by name, with the machines to play each on

_ASSERT_SECONDS = 20.0
_CUT_SHORT = "the search for a proof was cut short"


def _exceeds(witness: WitnessCertificate, limit: Fraction) -> bool:
    return bool(witness["failed"] or Fraction(witness["ratio"]) > limit)


def _machine_counts(machines: Sequence[int], focus: Sequence[Algorithm]) -> list[int]:
    """The distinct numbers of machines in rising order, once each rule under test has shown that it can play them."""
    for count in machines or [0]:
        require_count("number of machines", count, MAX_MACHINES)
    require_count("number of dimensions", focus[0].dimensions, MAX_DIMENSIONS)
    with watchdog():
        for algorithm in focus:
            for count in machines:
                verified_player(algorithm, count)
            algorithm.probe()
    return sorted(set(machines))


def _streams(dimensions: int, seed: int, trace: Jobs | None, machines: int) -> Streams:
    played = {name: (jobs, streams.MACHINES) for name, jobs in streams.random_streams(dimensions, seed).items()}
    if trace and trace.dimensions != dimensions:
        raise InputError(f"The trace has {trace.dimensions} columns, and the test is for d = {dimensions}.")
    return played | ({"trace": (trace, machines)} if trace else {})


def _summary(
    bracket: Bracket, witness: WitnessCertificate, evidence: Evidence, form: FormName, said: Remarks | None
) -> RuleSummary:
    setting = bracket.setting
    return RuleSummary(
        rule=setting.name,
        tested=setting.name in evidence.tested,
        capacity=setting.capacity,
        ratio=Fraction(witness["ratio"]),
        failed=witness["failed"],
        machines=witness["machines"],
        failing_capacity=bracket.failing,
        typical=evidence.typical.get(setting.name, {}),
        rank=bracket.rank,
        lower=bracket.lower,
        upper=bracket.upper,
        guarantee=bracket.guarantee,
        fails_below=bracket.fails_below,
        reason=None if bracket.upper else evidence.reasons.get(setting.name, _CUT_SHORT),
        form=form,
        random_ties=said and said.random_ties,
    )


def _summaries(
    brackets: list[Bracket], evidence: Evidence, algorithms: Sequence[Algorithm], said: dict[str, Remarks]
) -> list[RuleSummary]:
    forms = {algorithm.name: algorithm.form.name for algorithm in algorithms}
    return [
        _summary(bracket, bracket.witness, evidence, forms[bracket.setting.name], said.get(bracket.setting.name))
        for bracket in brackets
        if bracket.witness
    ]


def _typical_trials(
    algorithms: Sequence[Algorithm], played: Streams, seed: int, evidence: Evidence
) -> list[schedule.Trial]:
    """The trials on the random streams and the trace.

    The built-in rules come with their ratios on the usual streams.
    """
    listed = []
    for algorithm in algorithms:
        known = shipped(algorithm, [], "first").typical
        if evidence.node:
            listed.append(schedule.light_trial(real_nodes.typical, algorithm, evidence.node, played))
        elif seed == 0 and list(known) == list(played) and not algorithm.draws_ties:
            evidence.typical[algorithm.name] = known
        else:
            listed.append(schedule.light_trial(trials.typical, algorithm, played))
    return listed


def _withdraw_refuted(evidence: Evidence, algorithms: Sequence[Algorithm]) -> None:
    """Drop a proof that assumes that a rule never refuses a machine with room, if a witness shows that it does.

    At the capacity d + 1 and above some machine has room for every job, so any failure there is such a refusal.
    """
    failures = [setting_of(data) for data in evidence.of_kind("witness") + evidence.probes if data["failed"]]
    refusing = {setting.name for setting in failures if (setting.capacity or 0) >= setting.dimensions + 1}
    refusing -= {algorithm.name for algorithm in algorithms if algorithm.filters_first}  # nothing is assumed of these
    for proof in evidence.of_kind("proof"):
        if (name := proof["player"]["name"]) in refusing and proof["player"].get("any_room"):
            evidence.certificates.remove(proof)
            evidence.proof_caveats.pop(name, None)
            evidence.reasons[name] = "it has no formula, and can be made to refuse a machine that has room"


def _sort_out(evidence: Evidence, algorithms: Sequence[Algorithm]) -> None:
    """Put the certificates and the rules in a fixed order, and note what is known of each rule itself."""
    _withdraw_refuted(evidence, algorithms)
    kinds = [evidence.of_kind(kind) for kind in ("witness", "tuple")]
    evidence.certificates = [
        *kinds[0],
        *kinds[1],
        *evidence.all_proofs,
        *evidence.strategies,
        *evidence.of_kind("batches"),
    ]
    evidence.typical = {
        algorithm.name: evidence.typical[algorithm.name]
        for algorithm in algorithms
        if algorithm.name in evidence.typical
    }
    evidence.scaling = {algorithm.name for algorithm in algorithms if algorithm.capacity and algorithm.scales}
    for algorithm in algorithms:
        if not schedule.can_prove(algorithm):
            evidence.reasons[algorithm.name] = (
                f"a proof needs a priority rule or a capacity, in at most {MAX_PROVED} dimensions"
            )


def _stored(evidence: Evidence, names: list[str], orders: list[PendingOrder]) -> StressFile:
    """The file that holds the whole test."""
    data: StressFile = {
        **header("stress"),
        "verdict": evidence.verdict,
        "typical": evidence.typical,
        "certificates": evidence.certificates,
        "probes": evidence.probes,
        "tested": names,
        "scaling": sorted(evidence.scaling),
    }
    if node := evidence.node:
        data["node"] = dict(zip(node.names, map(str, node.amounts), strict=True))
        if node.most_pods:
            data["places"] = node.most_pods
    if orders:
        data["orders"] = [order.certificate for order in orders]
    return data


def _is_within(bracket: Bracket, limit: Fraction, require_proof: bool) -> bool:
    is_proved = bracket.guarantee is not None and bracket.guarantee <= limit
    return not (bracket.witness and _exceeds(bracket.witness, limit)) and (is_proved or not require_proof)


def _has_passed(brackets: list[Bracket], names: list[str], limit: Fraction | None, require_proof: bool) -> bool:
    """Whether every rule under test stays within `limit`."""
    if limit is None:
        return True
    tested = [bracket for bracket in brackets if bracket.setting.name in names]
    if require_proof and len(tested) != len(names):  # the test ended before it had a result for each
        return False
    return all(_is_within(bracket, limit, require_proof) for bracket in tested)


def _ratio_limit(max_ratio: Number | None, require_proof: bool, node: NodeLike | None) -> Fraction | None:
    """The ratio that the rules must stay within, if there is one."""
    limit = optional(max_ratio, "largest ratio")
    if require_proof and limit is None:
        raise InputError("Say which ratio must be proved, with --max-ratio.")
    if node is not None and limit is not None:
        raise InputError("On real nodes a rule has no ratio, so --node does not go with --max-ratio.")
    return limit


def _require_game(ties: TieRule, benchmark: Benchmark, node: NodeLike | None) -> None:
    require_choice("ties", ties, TieRule)
    require_choice("benchmark", benchmark, Benchmark)
    if node is not None and benchmark != "fractional":
        raise InputError("On real nodes a rule has no ratio, so --node does not go with --benchmark.")


def _main_trials(
    focus: list[Algorithm], rivals: list[Algorithm], node: Node | None, to_prove: Fraction | None, options: TrialOptions
) -> list[schedule.Trial]:
    """The attacks and the proofs. A ratio `to_prove` that is below a rule's capacity needs a proof of its own."""
    listed = (
        schedule.node_trials(focus + rivals, node, options) if node else schedule.all_trials(focus, rivals, options)
    )
    if to_prove:
        listed += [
            schedule.proof_of(algorithm, to_prove) for algorithm in focus if to_prove < (algorithm.capacity or 0)
        ]
    return listed


def _worst_orders(
    algorithms: list[Algorithm], workload: Workload, seed: int, stress_budget: StressBudget
) -> Iterator[tuple[str, PendingOrder]]:
    """Each rule's name with its worst order of the user's pods, as soon as that is found."""
    for algorithm in algorithms:
        budget = stress_budget.for_order(workload, len(algorithms))
        if order := real_nodes.worst_order(algorithm, workload, seed, budget):
            yield algorithm.name, order


def _run_trials(
    evidence: Evidence,
    listed: list[schedule.Trial],
    focus: list[Algorithm],
    options: TrialOptions,
    stress_budget: StressBudget,
) -> None:
    """Run the trials. Unless the user has set a budget, then attack again where the bounds are still far apart."""
    schedule.run(evidence, listed, options, stress_budget)
    if stress_budget.is_default and (further := schedule.further_trials(focus, evidence, options)):
        schedule.run(evidence, further, options, stress_budget)


def _on_real_nodes(
    algorithm: Algorithm,
    evidence: Evidence,
    brackets: list[Bracket],
    orders: dict[str, PendingOrder],
    trace: Packing | None,
    pods: PathLike | None,
) -> real_nodes.OnNodes:
    """One rule's result on real nodes, with its worst order of the user's pods."""
    bracket = next((bracket for bracket in brackets if bracket.setting.name == algorithm.name), None)
    entry = real_nodes.on_nodes(algorithm, bracket, evidence, trace, pods)
    if algorithm.is_on_node:
        orders = {name_on_node(name): order for name, order in orders.items()}
    return replace(entry, worst_order=orders.get(algorithm.name))


def _verdict(
    evidence: Evidence,
    focus: list[Algorithm],
    orders: list[PendingOrder],
    on_nodes: list[real_nodes.OnNodes],
    workload: Workload | None,
    on_machines: list[given_machines.OnMachines],
    said: dict[str, Remarks],
) -> str:
    """The sentences that the result opens with: the worst orders, the bounds on each rule, and the notes."""
    names = [algorithm.name for algorithm in focus]
    lines = [order.sentence() for order in orders]
    lines.append(verdict(names, evidence))
    lines += map(str, on_machines)
    lines += [line for entry in on_nodes for line in entry.lines()]
    lines += [note for algorithm in focus for note in algorithm.notes]
    lines += [caveat for name in names for caveat in evidence.proof_caveats.get(name, [])]
    lines += [line for each in said.values() for line in each.lines]
    if workload:
        lines += workload.notes()
    return "\n".join(lines)


def _write(evidence: Evidence, data: StressFile, out: PathLike | None, report: PathLike | None) -> None:
    """Write the file of certificates and the HTML page, where they are asked for."""
    if evidence.certificates or evidence.probes:  # Ctrl-C may come before the first
        save(data, out)
    if report is not None:
        from adversary.reporting.pages.page import page

        write_text(report, page(evidence))


def stress(
    rules: RuleLike | Sequence[RuleLike],
    dimensions: int | None = None,
    *,
    machines: Sequence[int] = MACHINE_COUNTS,
    against: Sequence[RuleLike] | None = None,
    capacity: Number | None = None,
    ties: TieRule = "first",
    guard: bool = False,
    benchmark: Benchmark = "fractional",
    max_ratio: Number | None = None,
    require_proof: bool = False,
    trace: JobsLike | None = None,
    trace_machines: int = 64,
    node: NodeLike | None = None,
    pods: PathLike | None = None,
    seconds: float | None = None,
    steps: int | None = None,
    memory: int | str | None = None,
    seed: int = 0,
    workers: int | None = None,
    report: PathLike | None = None,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Stress:
    """Bound the ratio of `rules` from below by attacks, and from above by a proof, and rank them among rivals.

    Each rule is attacked on every number of machines in `machines`. The rivals are the rules `against`, by default all
    the built-in ones. `dimensions` defaults to those of the `trace`, or 2. `capacity`, `guard` and random `ties` apply
    to `rules` alone. With the integral `benchmark`, the lower ends are against the true optimum.
    If `machines` is not the default, the four largest of them also get a proof of their own, and so both bounds.

    By default the work is counted, so that the bounds on `rules` depend on `seed` alone, and a rule whose bounds are
    more than 0.02 apart is attacked further. With `steps`, the main attack on each takes that many. With `seconds`, the
    work is fitted into that time. `report` is the HTML page to write.

    With a `node`, such as "4,16Gi", the result is stated for nodes of that size, and there are no rivals by default.
    The pods that each rule leaves pending are written into the folder `pods`.
    """
    _require_game(ties, benchmark, node)
    require_count("number of machines for the trace", trace_machines, MAX_MACHINES)
    for path in (report, out, None if pods is None else Path(pods) / "pending.csv"):
        require_writable(path)
    limit = _ratio_limit(max_ratio, require_proof, node)
    given = rules if isinstance(rules, Sequence) and not isinstance(rules, str) else [rules]
    require_count("number of rules", len(given))
    inputs = read_inputs(given, trace, node, dimensions)
    require_counts_if_given(steps=steps, workers=workers)
    budget = Budget(seconds, parse_bytes(memory), progress)
    stress_budget = StressBudget(budget, steps, workers, times_rivals=against is None)

    play = HowPlayed(capacity, ties, seed, guard)
    focus = inputs.algorithms(given, play)
    names = [algorithm.name for algorithm in focus]
    options = TrialOptions(_machine_counts(machines, focus), "first" if ties == "random" else ties, seed, 0, benchmark)
    rivals = inputs.rivals(against, names)
    evidence = Evidence(f"Stress test of {', '.join(names)}", tested=names, node=inputs.node)
    listed = _main_trials(focus, rivals, inputs.node, limit if require_proof else None, options)
    counts = [] if inputs.node else given_machines.counts_to_prove(options.machine_counts, MACHINE_COUNTS)
    listed += schedule.proofs_on(focus, counts)
    played = _streams(inputs.dimensions, seed, None if inputs.node else inputs.trace, trace_machines)
    listed += _typical_trials(focus + rivals, played, seed, evidence)
    workload = Workload(inputs.trace, inputs.node) if inputs.trace and inputs.node else None

    orders: dict[str, PendingOrder] = {}
    study = Stoppable()
    with study.until_interrupted():
        if workload and not guard and ties != "random":  # the search of orders plays first ties, with no guard
            schedulers = inputs.schedulers(given, workload.node, play)
            orders.update(_worst_orders(schedulers, workload, seed, stress_budget))  # one by one, so Ctrl-C loses none
        _run_trials(evidence, listed, focus, options, stress_budget)
    _sort_out(evidence, focus + rivals)
    require_consistent(evidence)

    brackets = ranking(evidence)
    on_nodes = []
    if inputs.node:
        for algorithm in focus:
            packing = pack(algorithm, workload, trace_machines) if workload and not study.stopped else None
            on_nodes.append(_on_real_nodes(algorithm, evidence, brackets, orders, packing, pods))
        real_nodes.note_capacity(evidence, names, optional(capacity, "capacity"))
    on_machines = given_machines.on_machines(focus, evidence, counts)
    trace_play = (inputs.trace, trace_machines) if inputs.trace else None
    said = {} if study.stopped else remarks(focus, brackets, evidence, played, trace_play)
    evidence.verdict = _verdict(evidence, focus, list(orders.values()), on_nodes, workload, on_machines, said)
    data = _stored(evidence, names, list(orders.values()))
    _write(evidence, data, out, report)
    return Stress(
        dimensions=inputs.dimensions,
        ranking=_summaries(brackets, evidence, focus + rivals, said),
        bound=max((Fraction(strategy["ratio"]) for strategy in evidence.lower_bounds), default=Fraction(1)),
        verdict=evidence.verdict,
        max_ratio=limit,
        passed=_has_passed(brackets, names, limit, require_proof),
        stopped=study.stopped,
        certificate=data,
        require_proof=require_proof,
        on_nodes=on_nodes,
        on_machines=on_machines,
    )


def assert_ratio(
    rule: RuleLike,
    max_ratio: Number,
    dimensions: int = 2,
    *,
    machines: Sequence[int] = MACHINE_COUNTS,
    capacity: Number | None = None,
    ties: Ties = "first",
    require_proof: bool = False,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> None:
    """For pytest: raise AssertionError, with the jobs, if `rule` can be made to fail or to exceed `max_ratio`.

    It searches for `seconds`, 20 by default, or for `steps`, which give the same verdict on every machine.
    With `require_proof`, it passes only on a proof, and then needs no attack.
    """
    __tracebackhide__ = True
    require_choice("ties", ties, Ties)
    algorithm = resolve(rule, dimensions, capacity)
    limit = exact(max_ratio, "largest ratio")
    with larger_job():
        proof = prove(algorithm, dimensions, ratio=limit, ties=ties, seconds=seconds) if require_proof else None
    if proof and proof.upper:
        return
    machine_counts = _machine_counts(machines, [algorithm])
    evidence = Evidence("")
    require_counts_if_given(steps=steps, workers=workers)
    stress_budget = StressBudget(
        Budget(_ASSERT_SECONDS if seconds is None and steps is None else seconds), steps, workers
    )
    options = TrialOptions(machine_counts, ties, seed, 0)
    with larger_job():
        schedule.run(evidence, schedule.attack_trials(algorithm, machine_counts), options, stress_budget)
    if _exceeds(evidence.ranked[0], limit):
        raise AssertionError(f"The ratio must stay within {limit}, but {how_bad(evidence.ranked[0])}")
    if proof:
        raise AssertionError(f"The ratio must be proved to stay within {limit}, but {proof.reason}.")
