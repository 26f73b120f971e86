"""`adversary stress`: everything that can be said of a rule in well under a minute."""

import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from adversary.certificates.contenders import RuleLike, distinctly_named, resolve, vouched
from adversary.certificates.header import Certificate, header, save
from adversary.certificates.overview.findings import Findings, entrant
from adversary.certificates.overview.ranking import Bracket, ranking
from adversary.certificates.overview.summary import how_bad, verdict
from adversary.commands.pack import pack
from adversary.commands.prove import prove
from adversary.files.jobs import Jobs
from adversary.files.node import Node, NodeLike, parse_node
from adversary.files.numbers import Number, exact, optional, parse_bytes
from adversary.files.reading import JobsLike, as_jobs, as_shares
from adversary.files.storage import PathLike, require_writable, write_text
from adversary.searches.attacks.order import MAX_MACHINES
from adversary.studies.stress import nodes, streams, trials
from adversary.studies.stress.result import RuleSummary, Stress
from algorithms.catalog import Contender, built_in_rules
from algorithms.hosting.watchdog import watchdog
from search.budget import Budget, Progress, pass_on_interrupt
from search.errors import InputError
from search.game import MAX_DIMENSIONS, Ties, require_choice, require_count, require_counts_if_given

LADDER = (2, 4, 8, 32, 200)
_SECONDS_FOR_EACH, _ASSERT_SECONDS = 16.0, 20.0
_SECONDS_UNSHIPPED = 60.0  # where the built-in rules must be searched too
_TRIAL_SHARE = 0.9


def _is_beyond(witness: Certificate, limit: Fraction) -> bool:
    return bool(witness["failed"] or Fraction(witness["ratio"]) > limit)


def _ladder(machines: Sequence[int], focus: Sequence[Contender]) -> list[int]:
    for count in machines or [0]:
        require_count("number of machines", count, MAX_MACHINES)
    require_count("number of dimensions", focus[0].dimensions, MAX_DIMENSIONS)
    with watchdog():
        for player in focus:
            for count in machines:
                vouched(player, count)
            if player.is_rule:
                player.probe()
    return sorted(set(machines))


def _budget(
    seconds: float | None,
    default: float,
    steps: int | None,
    workers: int | None,
    memory: int | str | None = None,
    progress: Progress | None = None,
) -> Budget:
    require_counts_if_given(steps=steps, workers=workers)
    return Budget(default if seconds is None and steps is None else seconds, parse_bytes(memory), progress)


def _run(
    findings: Findings,
    players: Sequence[Contender],
    work: list[trials.Trial],
    terms: trials.Terms,
    budget: Budget,
    steps: int | None,
    workers: int | None,
    extra: list[Any],
) -> None:
    """`extra` are calls for typical behaviour, each with the rule's name in front."""
    from adversary.searches.attacks.rule.leads import compile_kernels
    from adversary.workers import finished, worker_count

    compile_kernels("fractional", budget)
    count = worker_count(workers)
    whole = trials.Share(None if budget.seconds_left == math.inf else _TRIAL_SHARE * budget.seconds_left, steps)
    calls = trials.calls(work, terms._replace(memory=budget.memory // count), whole, count)
    results: dict[int, Any] = {}
    try:
        for index, result in finished(calls + [call for _, call in extra], workers, budget):
            results[index] = result
            budget.report(f"{len(results)} of {len(calls) + len(extra)} trials done")
    finally:
        for index, result in sorted(results.items()):
            if index >= len(work):
                findings.typical[extra[index - len(work)][0]] = result
            else:
                owner = {player.name: player.capacity for player in players}
                for data in result:
                    who = entrant(data) if data["kind"] == "witness" else None
                    is_probe = who and (work[index].function is trials.probed or who.capacity != owner[who.name])
                    (findings.probes if is_probe else findings.certificates).append(data)


def _streams(dimensions: int, seed: int, trace: Jobs | None, machines: int) -> dict[str, tuple[Jobs, int]]:
    played = {name: (jobs, streams.MACHINES) for name, jobs in streams.random_streams(dimensions, seed).items()}
    if trace and trace.dimensions != dimensions:
        raise InputError(f"The trace has {trace.dimensions} columns, and the test is for d = {dimensions}.")
    return played | ({"trace": (trace, machines)} if trace else {})


def _setting(trace: JobsLike | None, node: NodeLike | None, d: int | None) -> tuple[Jobs | None, Node | None, int]:
    """The trace, the node and the number of dimensions."""
    if node is None:
        jobs = None if trace is None else as_jobs(trace)
        return jobs, None, d if d is not None else jobs.dimensions if jobs else 2
    size = parse_node(node)
    if d not in (None, len(size.amounts)):
        raise InputError(f"The node has {len(size.amounts)} amounts, and the test is for d = {d}.")
    jobs, size = (None, size.named(())) if trace is None else as_shares(trace, size)
    return jobs, size, len(size.amounts)


def _summary(bracket: Bracket, witness: Certificate, findings: Findings, names: list[str]) -> RuleSummary:
    who = bracket.who
    return RuleSummary(
        rule=who.name,
        tested=who.name in names,
        capacity=who.capacity,
        ratio=Fraction(witness["ratio"]),
        failed=witness["failed"],
        machines=witness["machines"],
        failing_capacity=bracket.lower if who.capacity else None,
        typical=findings.typical.get(who.name, {}),
        rank=bracket.rank,
        lower=bracket.lower,
        upper=bracket.upper,
        guarantee=bracket.guarantee,
    )


def _is_within(bracket: Bracket, limit: Fraction, require_proof: bool) -> bool:
    is_proved = bracket.guarantee is not None and bracket.guarantee <= limit
    return not (bracket.witness and _is_beyond(bracket.witness, limit)) and (is_proved or not require_proof)


def stress(
    rules: RuleLike | Sequence[RuleLike],
    dimensions: int | None = None,
    *,
    machines: Sequence[int] = LADDER,
    against: Sequence[RuleLike] | None = None,
    capacity: Number | None = None,
    ties: Ties = "first",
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
    """Bracket `rules` between attacks on a ladder of `machines` and a proof, beside the rules `against`.

    Those are all built-in ones by default.
    `dimensions` defaults to those of the `trace`, or 2. `capacity` applies to `rules` alone.
    The work is fitted into `seconds`: by default 16 for each rule if d = 2, and else 60.
    With `steps` instead, the main attack on each of `rules`
    takes that many, and the result depends on `seed` alone. `report` is the HTML page to write.

    With a `node`, such as "4,16Gi", the result is stated for nodes of that size, and there are no rivals by default.
    The pods that each rule leaves pending are written into the folder `pods`.
    """
    require_choice("ties", ties, Ties)
    require_count("number of machines for the trace", trace_machines, MAX_MACHINES)
    require_writable(report)
    require_writable(out)
    require_writable(None if pods is None else Path(pods) / "pending.csv")
    limit = optional(max_ratio, "largest ratio")
    if require_proof and limit is None:
        raise InputError("Say which ratio must be proved, with --max-ratio.")
    if node is not None and limit is not None:
        raise InputError("On real nodes a rule has no ratio, so --node does not go with --max-ratio.")
    jobs, size, d = _setting(trace, node, dimensions)

    def entered(rule: RuleLike, own: Number | None) -> Contender:
        return nodes.contender_for(rule, size, own) if size else resolve(rule, d, own, jobs.columns if jobs else ())

    given = rules if isinstance(rules, Sequence) and not isinstance(rules, str) else [rules]
    require_count("number of rules", len(given))
    default = _SECONDS_FOR_EACH * len(given) if d == 2 or size else _SECONDS_UNSHIPPED
    budget = _budget(seconds, default, steps, workers, memory, progress)
    focus = distinctly_named([entered(rule, capacity) for rule in given])
    names, ladder = [player.name for player in focus], _ladder(machines, focus)
    rivals = [entered(rule, None) for rule in (built_in_rules(d) if against is None and not size else against or ())]
    others = [player for player in distinctly_named(rivals) if player.name not in names]
    played = _streams(d, seed, None if size else jobs, trace_machines)
    extra = [
        (p.name, (nodes.typical, (p, size, played)) if size else (trials.typical, (p, played))) for p in focus + others
    ]
    findings, stopped = Findings(f"Stress test of {', '.join(names)}", node=size), None
    terms = trials.Terms(ladder, ties, seed, 0)
    work = trials.node_trials(focus + others, terms) if size else trials.all_trials(focus, others, terms)
    for player in focus if require_proof and limit else ():
        if player.capacity and limit and limit < player.capacity and trials.can_prove(player):
            work.append(trials.Trial(10, trials.proved, (player, limit)))
    try:
        _run(findings, focus + others, work, terms, budget, steps, workers, extra)
    except KeyboardInterrupt:
        stopped = "interrupted"
    findings.certificates = (
        findings.of_kind("witness") + findings.of_kind("tuple") + findings.proofs + findings.strategies
    )
    brackets, on_nodes = ranking(findings), []
    for player in focus if size else ():
        bracket = next((bracket for bracket in brackets if bracket.who.name == player.name), None)
        own = pack(player, jobs, size, trace_machines) if jobs and size and not stopped else None
        on_nodes.append(nodes.on_nodes(player, bracket, findings, own, pods))
    lines = [*(line for entry in on_nodes for line in entry.lines()), *(note for p in focus for note in p.notes)]
    findings.verdict = "\n".join([verdict(names, findings), *lines])
    data = header("stress") | {key: getattr(findings, key) for key in ("verdict", "typical", "certificates", "probes")}
    data["tested"] = names
    data |= {"node": dict(zip(size.names, map(str, size.amounts), strict=True))} if size else {}
    save(data, out)
    if report is not None:
        from adversary.studies.pages.page import page

        write_text(report, page(findings, names))
    tested = [bracket for bracket in brackets if bracket.who.name in names]
    is_whole = len(tested) == len(names) or not require_proof
    return Stress(
        dimensions=d,
        ranking=[_summary(bracket, bracket.witness, findings, names) for bracket in brackets if bracket.witness],
        bound=max((Fraction(strategy["ratio"]) for strategy in findings.strategies), default=Fraction(1)),
        verdict=findings.verdict,
        max_ratio=limit,
        passed=limit is None or (is_whole and all(_is_within(bracket, limit, require_proof) for bracket in tested)),
        stopped=stopped,
        certificate=data,
        require_proof=require_proof,
        on_nodes=on_nodes,
    )


def assert_ratio(
    rule: RuleLike,
    max_ratio: Number,
    dimensions: int = 2,
    *,
    machines: Sequence[int] = LADDER,
    capacity: Number | None = None,
    ties: Ties = "first",
    require_proof: bool = False,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> None:
    """For pytest: raise AssertionError, with the jobs, if `rule` can be made to fail or to pass `max_ratio`.

    It searches for `seconds`, 20 by default, or for `steps`, which give the same verdict on every machine.
    With `require_proof`, it passes only on a proof, and then needs no attack.
    """
    __tracebackhide__ = True
    require_choice("ties", ties, Ties)
    player, limit = resolve(rule, dimensions, capacity), exact(max_ratio, "largest ratio")
    proof = prove(player, dimensions, ratio=limit, ties=ties, seconds=seconds) if require_proof else None
    if proof and proof.upper:
        return
    pass_on_interrupt(proof.stopped if proof else None)
    ladder, findings = _ladder(machines, [player]), Findings("")
    work, budget = trials.ladder_trials(player, ladder[::-1]), _budget(seconds, _ASSERT_SECONDS, steps, workers)
    _run(findings, [player], work, trials.Terms(ladder, ties, seed, 0), budget, steps, workers, [])
    if _is_beyond(findings.ranked[0], limit):
        raise AssertionError(f"The ratio must stay within {limit}, but {how_bad(findings.ranked[0])}")
    if proof:
        raise AssertionError(f"The ratio must be proved to stay within {limit}, but {proof.reason}.")
