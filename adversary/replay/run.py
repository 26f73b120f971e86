"""`adversary run`: play a job file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, overload

from adversary.certificates.header import save
from adversary.certificates.types import WitnessCertificate
from adversary.certificates.witness import AttackSetup, certify
from adversary.checker.fields import Malformed
from adversary.clusters.guarding import GuardOutcome, guard_outcome
from adversary.clusters.node import Node, NodeLike, parse_node
from adversary.clusters.placement import Packing, pack
from adversary.clusters.workload import Workload, as_shares
from adversary.files.ambiguities import STAYING
from adversary.files.jobs import Jobs
from adversary.files.numbers import Number, optional
from adversary.files.storage import PathLike, require_writable
from adversary.files.times import events
from adversary.inputs.algorithm_lookup import RuleLike, as_asked, as_played, on_node, resolve, verified_player
from adversary.inputs.job_files import JobsLike, as_jobs
from adversary.inputs.node_files import NodesLike, workload_on
from adversary.verification.consistency import Contradiction
from adversary.wording import text
from adversary.wording.result import Result
from algorithms.catalog import Algorithm
from algorithms.guard.player import guarded_rule
from algorithms.playback import identical_machines, placed, play, replay
from algorithms.players.best_known import BestKnown
from algorithms.players.promise import Promise
from algorithms.user_rules.watchdog import watchdog
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import Point, TieRule, require_count

MAX_MACHINES = 1_000_000
_MOST_BASELINE_SCORES = 2 * 10**9  # `max` scores every machine for every job
_REPORT_JOBS = 1 << 12


@dataclass(frozen=True)
class Run(Result):
    """What an algorithm did with a job sequence.

    `optimum` is the fractional one. If `failed`, `assignment` stops before the job that was refused, and there is no
    `ratio`.

    A player with state is shown beside the greedy baseline: `max_ratio` is the ratio of `max` on the same jobs, unless
    the jobs times the machines exceed two billion.

    Under the guard, `overruled` counts the jobs that went elsewhere than the rule chose. `guarantee` is then None if
    the jobs broke the promise of the optimum.
    """

    rule: str
    machines: int
    dimensions: int
    job_count: int
    load: Fraction
    optimum: Fraction
    ratio: Fraction | None
    failed: bool
    guarantee: Fraction | None
    max_ratio: Fraction | None
    notes: tuple[str, ...]
    assignment: list[int] = field(repr=False)
    lower: Fraction | None = None  # of `best-known`: no deterministic algorithm has a lower ratio for this m and d
    overruled: int | None = None

    def __str__(self) -> str:
        rows = [
            ("load", text.number(self.load)),
            ("fractional optimum", text.number(self.optimum)),
        ]
        if self.ratio is not None:
            rows.append(("ratio", text.number(self.ratio)))
        if self.max_ratio is not None:
            rows.append(("ratio of max", text.number(self.max_ratio)))
        lines = [
            f"{self.rule} on {text.plural(self.job_count, 'job')}, {text.game_size(self.machines, self.dimensions)}"
        ]
        if self.failed:
            lines.append(
                f"The player failed at job {len(self.assignment) + 1:,}; the load is that of the jobs before it.\n"
                "A capacity is a multiple of the optimum. For nodes of a real size, give --node."
            )
        return "\n".join([*lines, text.columns(rows), *self.notes])


def machines_for(jobs: Jobs, machines: int | None) -> int:
    """The number of machines to play on: the one given, or else the one in the job file."""
    machines = jobs.machines if machines is None else machines
    if machines is None:
        raise InputError("Give the number of machines with -m.")
    require_count("number of machines", machines, MAX_MACHINES)
    return machines


def _require_kept(jobs: Jobs, machines: int, promised: Fraction) -> None:
    """Raise InputError, with the first job that breaks the promise, if the optimum exceeds `promised`."""
    if promised <= 0:
        raise InputError(f"The promised optimum must be above 0, not {promised}.")
    if jobs.fractional_optimum(machines) > promised:
        promise = Promise(machines, jobs.dimensions, promised)
        for job in jobs:
            promise.admit(job)


def _require_playable(jobs: Jobs) -> None:
    if jobs.has_negative:
        raise InputError(f"A job with a negative coordinate cannot be played. {STAYING}.")


def _reporter(jobs: Jobs, machines: int, progress: Progress | None) -> Callable[[int], None]:
    stride = max(_REPORT_JOBS // machines, 1 + len(jobs) // 1000)

    def report(count: int) -> None:
        if progress and count % stride == 0:
            progress(f"{count:,} of {len(jobs):,} jobs placed")

    return report


def _ratio(load: Fraction, optimum: Fraction) -> Fraction:
    return load / optimum if optimum else Fraction(1)


def seen_by(algorithm: Algorithm, jobs: Jobs, machines: int, told: Fraction | None = None) -> Jobs:
    """The jobs as the algorithm sees them.

    One that needs the optimum gets them in units of the optimum that it is `told`, by default the fractional one.
    """
    told = told or jobs.fractional_optimum(machines)
    return jobs.divided(told) if algorithm.needs_optimum and told else jobs


def _played(
    algorithm: Algorithm, seen: Jobs, machines: int, report: Callable[[int], None]
) -> tuple[list[int], GuardOutcome | None]:
    """The machine of each job, and what the guard did, if there is one."""
    if not guarded_rule(algorithm):
        return play(algorithm, seen.points, seen.unit, machines, report), None
    cluster = identical_machines(algorithm, seen.points, seen.unit, machines)
    return placed(replay(cluster.place, seen.points, report)), guard_outcome(algorithm, cluster)


def play_jobs(
    algorithm: Algorithm,
    jobs: Jobs,
    machines: int,
    progress: Progress | None = None,
    promised: Fraction | None = None,
    *,
    baseline: bool = True,
) -> Run:
    """Play the jobs in order on identical machines, and check the load against the algorithm's guarantee.

    `promised` is the optimum that the algorithm is told. With `baseline`, one with state is compared with `max`.
    """
    _require_playable(jobs)
    optimum = jobs.fractional_optimum(machines)
    if promised is not None and (promised <= 0 or not guarded_rule(algorithm)):  # the guard plays on, and says so
        _require_kept(jobs, machines, promised)
    told = promised or optimum
    seen = seen_by(algorithm, jobs, machines, told)

    with watchdog(None if algorithm.is_rule else Budget(progress=progress)):
        algorithm.probe()
        player = verified_player(algorithm, machines)
        played = as_played(algorithm, player)
        assignment, guard = _played(played, seen, machines, _reporter(jobs, machines, progress))
    guarantee, described = (
        (guard.guarantee, guard.on_machines(told)) if guard else (player.guarantee, player.describe())
    )
    load, failed = jobs.makespan(assignment), len(assignment) < len(jobs)
    if guarantee and told and (failed or load > guarantee * told):
        outcome = "fails" if failed else f"reaches ratio {text.number(load / told)}"
        raise Contradiction(f"{algorithm.name} {outcome}", f"its guarantee is {guarantee}")
    is_overstated = guarantee and not guard and algorithm.needs_optimum and told > optimum
    unit = f"That guarantee is a multiple of the promised optimum, {text.number(told)}." if is_overstated else ""
    has_baseline = baseline and algorithm.is_class and not guard and len(jobs) * machines <= _MOST_BASELINE_SCORES
    return Run(
        rule=algorithm.name,
        machines=machines,
        dimensions=jobs.dimensions,
        job_count=len(jobs),
        load=load,
        optimum=optimum,
        ratio=None if failed else _ratio(load, optimum),
        failed=failed,
        guarantee=guarantee,
        max_ratio=play_jobs(resolve("max", jobs.dimensions), jobs, machines).ratio if has_baseline else None,
        notes=tuple(filter(None, [described, described and unit, *algorithm.notes])),
        assignment=assignment,
        lower=player.lower if isinstance(player, BestKnown) else None,
        overruled=guard and guard.overruled,
    )


def _busiest_optimum(jobs: Jobs, machines: int) -> Fraction:
    """The fractional optimum of the jobs that are there at one time, at its largest."""
    totals, most = [0] * jobs.dimensions, 0
    for job, comes in events(jobs.times):
        totals = list(map(int.__add__ if comes else int.__sub__, totals, jobs.points[job]))
        most = max(most, *totals)
    return max(Fraction(most, machines), Fraction(max(map(max, jobs.points)))) / jobs.unit


def _play_in_time(algorithm: Algorithm, jobs: Jobs, machines: int, progress: Progress | None) -> Run:
    """Play jobs that arrive and leave."""
    _require_playable(jobs)
    optimum = _busiest_optimum(jobs, machines)
    report = _reporter(jobs, machines, progress)
    seen = seen_by(algorithm, jobs, machines, optimum)
    heights = [0]
    with watchdog():
        algorithm.probe()
        cluster = identical_machines(algorithm, seen.points, seen.unit, machines)

        def place(job: Point) -> int | None:
            if (machine := cluster.place(job)) is not None:
                heights.append(max(cluster.loads[machine]))
            return machine

        assignment = placed(replay(place, seen.points, report, events=events(jobs.times), remove=cluster.remove))
    load = Fraction(max(heights), seen.unit) * (1 if seen is jobs else optimum)
    failed = len(assignment) < len(jobs)
    return Run(
        rule=algorithm.name,
        machines=machines,
        dimensions=jobs.dimensions,
        job_count=len(jobs),
        load=load,
        optimum=optimum,
        ratio=None if failed else _ratio(load, optimum),
        failed=failed,
        guarantee=None,
        max_ratio=None,
        notes=("Jobs leave, so the load and the optimum are the largest at any time.", *algorithm.notes),
        assignment=assignment,
    )


def witness_of(algorithm: Algorithm, jobs: Jobs, result: Run) -> WitnessCertificate:
    """The checked witness of a run. It holds the jobs as the algorithm saw them, up to one that it failed on."""
    played = list(seen_by(algorithm, jobs, result.machines))[: len(result.assignment) + 1]
    if not any(map(any, played)):
        raise InputError("A witness needs a job of some size, and these are all 0.")
    setup = AttackSetup(algorithm, result.machines, opt="known" if algorithm.needs_optimum else "unknown")
    try:
        with watchdog():
            return certify(setup, played, result.assignment)
    except Malformed as error:
        raise InputError(f"These jobs exceed the limits of a witness: {error}.") from None


def workload_of(jobs: Jobs, node: NodeLike | Node) -> Workload:
    """The jobs as a workload for nodes of this size."""
    _require_playable(jobs)
    return Workload(*as_shares(jobs, parse_node(node)))


class _Asked(NamedTuple):
    """The user's rule, and how it is to be played."""

    rule: RuleLike
    capacity: Number | None
    ties: TieRule
    seed: int
    guard: bool

    def _for(self, algorithm: Algorithm, jobs: Jobs, on_nodes: bool) -> Algorithm:
        if self.ties == "worst":
            raise InputError("A run has no adversary to break its ties; they are first or random.")
        if jobs.times and self.guard:
            raise InputError("The guard's proof is for jobs that stay, so --guard does not go with --times.")
        if jobs.times and algorithm.is_class:
            raise InputError(f"{algorithm.name} is a Player and not a priority rule, so jobs cannot leave it.")
        return as_asked(algorithm, self.ties, self.seed, self.guard, on_nodes=on_nodes)

    def on_machines(self, jobs: Jobs) -> Algorithm:
        return self._for(resolve(self.rule, jobs.dimensions, self.capacity, jobs.columns), jobs, False)

    def on_nodes(self, workload: Workload) -> Algorithm:
        return self._for(on_node(self.rule, workload.node.names, self.capacity), workload.jobs, True)


def _on_equal_nodes(
    asked: _Asked, jobs: Jobs, node: NodeLike | Node, machines: int | None, progress: Progress | None
) -> Packing:
    workload = workload_of(jobs, node)
    count = None if machines is None and jobs.machines is None else machines_for(jobs, machines)
    report = _reporter(jobs, count or 1, progress)
    return pack(asked.on_nodes(workload), workload, count, report)


def _on_unequal_nodes(asked: _Asked, jobs: Jobs, nodes: NodesLike, progress: Progress | None) -> Packing:
    _require_playable(jobs)
    workload = workload_on(jobs, nodes)
    return pack(asked.on_nodes(workload), workload, 1, _reporter(jobs, len(workload.nodes), progress))


@overload
def run(
    rule: RuleLike,
    jobs: JobsLike,
    machines: int | None = None,
    *,
    node: None = None,
    nodes: None = None,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    times: str | Sequence[str] | None = None,
    capacity: Number | None = None,
    optimum: Number | None = None,
    guard: bool = False,
    ties: TieRule = "first",
    seed: int = 0,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Run: ...
@overload
def run(
    rule: RuleLike,
    jobs: JobsLike,
    machines: int | None = None,
    *,
    node: NodeLike,
    nodes: None = None,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    times: str | Sequence[str] | None = None,
    capacity: Number | None = None,
    optimum: Number | None = None,
    guard: bool = False,
    ties: TieRule = "first",
    seed: int = 0,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Packing: ...
@overload
def run(
    rule: RuleLike,
    jobs: JobsLike,
    machines: int | None = None,
    *,
    node: None = None,
    nodes: NodesLike,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    times: str | Sequence[str] | None = None,
    capacity: Number | None = None,
    optimum: Number | None = None,
    guard: bool = False,
    ties: TieRule = "first",
    seed: int = 0,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Packing: ...
def run(
    rule: RuleLike,
    jobs: JobsLike,
    machines: int | None = None,
    *,
    node: NodeLike | None = None,
    nodes: NodesLike | None = None,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    times: str | Sequence[str] | None = None,
    capacity: Number | None = None,
    optimum: Number | None = None,
    guard: bool = False,
    ties: TieRule = "first",
    seed: int = 0,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Run | Packing:
    """Play `jobs`, a file or a list of vectors.

    A player that needs the optimum is told `optimum`, by default the fractional one of the jobs; its
    guarantee is a multiple of that. `machines` may be left out for a witness. `out` gets the play as a
    checked witness.

    Ties go to the lowest index, or with `ties="random"` are drawn from `seed`, as is a rule's own `rng`.
    With `guard`, the rule keeps its choice unless that would break a proved invariant, and so gets a `guarantee`.

    With a `node`, such as "4,16Gi", the machines have that size, and a job that fits nowhere is left pending; without
    `machines`, nodes are opened as they are needed. `nodes` is a file or a list of unequal ones.
    `times` are the columns of each job's start and end, or "auto". Jobs then come in that order, and leave.
    """
    require_writable(out)
    if nodes is not None and (node is not None or machines is not None):
        raise InputError("The file of --nodes gives their sizes and their number, so it takes no --node or -m.")
    stream = as_jobs(jobs, columns, scale if node is None else None, times, node, has_nodes=nodes is not None)
    if node is None and nodes is None and stream.node:
        node = stream.node
    if out is not None or optimum is not None:
        if node is not None or nodes is not None:
            raise InputError("On real nodes there is no optimum and no witness, so --node takes no --optimum or --out.")
        if stream.times:
            raise InputError(f"{STAYING}, so --times takes no --optimum or --out.")
    if out is not None and optimum is not None:
        raise InputError("A witness is measured against its own optimum, so --out does not go with --optimum.")
    asked = _Asked(rule, capacity, ties, seed, guard)
    if nodes is not None:
        return _on_unequal_nodes(asked, stream, nodes, progress)
    if node is not None:
        return _on_equal_nodes(asked, stream, node, machines, progress)
    algorithm = asked.on_machines(stream)
    count = machines_for(stream, machines)
    if stream.times:
        return _play_in_time(algorithm, stream, count, progress)
    result = play_jobs(algorithm, stream, count, progress, optional(optimum, "optimum"))
    if out is not None:
        save(witness_of(algorithm, stream, result), out)
    return result
