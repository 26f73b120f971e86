"""`adversary stress`: everything that can be said of a rule in about a minute."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from adversary.certificates.contenders import RuleLike, distinctly_named, resolve, vouched
from adversary.certificates.header import Certificate, header, save
from adversary.certificates.overview.findings import Findings, entrant
from adversary.certificates.overview.ranking import Bracket, ranking
from adversary.certificates.overview.summary import how_bad, verdict
from adversary.certificates.overview.tables import tables_of
from adversary.commands.prove import prove
from adversary.files.jobs import Jobs
from adversary.files.numbers import Number, exact, optional, parse_bytes
from adversary.files.reading import JobsLike, as_jobs
from adversary.files.storage import PathLike, require_writable, write_text
from adversary.searches.attacks.order import MAX_MACHINES
from adversary.studies.stress import streams, trials
from adversary.wording import text
from adversary.wording.result import Result
from algorithms.catalog import Contender, built_in_rules
from algorithms.hosting.watchdog import watchdog
from search.budget import Budget, Progress, pass_on_interrupt
from search.errors import InputError
from search.game import MAX_DIMENSIONS, Ties, require_choice, require_count, require_counts_if_given

LADDER = (2, 4, 8, 32, 200)
_DEFAULT_SECONDS, _ASSERT_SECONDS = 60.0, 20.0
_TRIAL_SHARE = 0.9


@dataclass(frozen=True)
class RuleSummary(Result):
    """One rule's bracket, from `lower` to `upper`; an end that nothing shows is None. Overlapping ones share a `rank`.

    It brackets the ratio over all m or, for a rule with a capacity, the least capacity at which it never fails.
    `ratio` is that of the worst witness, and `guarantee` the proved one, both at the rule's own capacity.
    """

    rule: str
    tested: bool
    capacity: Fraction | None
    ratio: Fraction
    failed: bool
    machines: int
    failing_capacity: Fraction | None
    typical: dict[str, str]
    rank: int
    lower: Fraction | None
    upper: Fraction | None
    guarantee: Fraction | None


def _findings(data: Certificate) -> Findings:
    return Findings("Stress test", data["certificates"], data["probes"], data["typical"], data["verdict"])


@dataclass(frozen=True)
class Stress(Result):
    """`ranking` has the best rule first. `passed` is False if a rule under test failed or passed `max_ratio`
    or, with `require_proof`, is not proved to stay within it.

    `bound` is a ratio that no algorithm beats. `certificate` holds every witness, proof and strategy.
    """

    dimensions: int
    ranking: list[RuleSummary]
    bound: Fraction
    verdict: str
    max_ratio: Fraction | None
    passed: bool
    stopped: str | None
    certificate: Certificate = field(repr=False)
    require_proof: bool = False

    def _ending(self) -> str:
        lines = [self.verdict]
        if self.stopped:
            lines.append(f"The test is incomplete: {text.stop_clause(self.stopped)}.")
        if self.max_ratio is not None:
            is_beaten = any(row.tested and (row.failed or row.ratio > self.max_ratio) for row in self.ranking)
            unproved = "FAILED: no proof was found of" if self.require_proof else "No witness found passes"
            outcome = "Proved: no ratio passes" if self.require_proof and self.passed else unproved
            lines.append(f"{'FAILED: a witness passes' if is_beaten else outcome} {self.max_ratio}.")
        return "\n".join(lines)

    def __str__(self) -> str:
        findings = _findings(self.certificate)
        tables = [table for name in ("typical", "ranking") if (table := tables_of(findings).get(name))]
        tested = [witness for witness in findings.ranked if witness["player"]["name"] in self.certificate["tested"]]
        witnesses = ["\n".join(["Worst witness found", *map(how_bad, tested)])] * bool(tested)
        return "\n\n".join(
            [*witnesses, *(table.without("decimal", "upper").as_text() for table in tables), self._ending()]
        )

    def _repr_html_(self) -> str:
        lines = "".join(f"<p>{html.escape(line)}</p>" for line in self._ending().splitlines())
        return lines + "".join(table.as_html() for table in list(tables_of(_findings(self.certificate)).values())[:3])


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
    The work is fitted into `seconds`, 60 by default. With `steps` instead, the main attack on each of `rules`
    takes that many, and the result depends on `seed` alone. `report` is the HTML page to write.
    """
    require_choice("ties", ties, Ties)
    budget = _budget(seconds, _DEFAULT_SECONDS, steps, workers, memory, progress)
    require_count("number of machines for the trace", trace_machines, MAX_MACHINES)
    require_writable(report)
    require_writable(out)
    jobs, limit = None if trace is None else as_jobs(trace), optional(max_ratio, "largest ratio")
    if require_proof and limit is None:
        raise InputError("Say which ratio must be proved, with --max-ratio.")
    d = dimensions if dimensions is not None else jobs.dimensions if jobs else 2
    given = rules if isinstance(rules, Sequence) and not isinstance(rules, str) else [rules]
    require_count("number of rules", len(given))
    focus = distinctly_named([resolve(rule, d, capacity) for rule in given])
    names, ladder = [player.name for player in focus], _ladder(machines, focus)
    rivals = [resolve(rule, d) for rule in (built_in_rules(d) if against is None else against)]
    others = [player for player in distinctly_named(rivals) if player.name not in names]
    played = _streams(d, seed, jobs, trace_machines)
    extra = [(player.name, (trials.typical, (player, played))) for player in focus + others]
    findings, stopped = Findings(f"Stress test of {', '.join(names)}"), None
    terms = trials.Terms(ladder, ties, seed, 0)
    work = trials.all_trials(focus, others, terms)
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
    findings.verdict = verdict(names, findings)
    data = header("stress") | {key: getattr(findings, key) for key in ("verdict", "typical", "certificates", "probes")}
    data["tested"] = names
    save(data, out)
    if report is not None:
        from adversary.studies.pages.page import page

        write_text(report, page(findings, names))
    brackets = ranking(findings)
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
