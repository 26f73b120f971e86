"""`adversary run`: play a job file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from adversary import text
from adversary.commands.result import Result
from adversary.files.jobs import Jobs, JobsLike, as_jobs
from adversary.files.numbers import Number, optional
from algorithms.catalog import Contender, RuleLike, resolve
from algorithms.stream import play
from algorithms.watchdog import watchdog
from search.budget import Progress
from search.errors import InputError
from search.game import require_count

MAX_MACHINES = 1_000_000
_REPORT_JOBS = 1 << 12


@dataclass(frozen=True)
class Run(Result):
    """`optimum` is the fractional one. If `failed`, `assignment` stops before the job that was refused."""

    rule: str
    machines: int
    dimensions: int
    job_count: int
    load: Fraction
    optimum: Fraction
    ratio: Fraction
    failed: bool
    guarantee: Fraction | None
    notes: tuple[str, ...]
    assignment: list[int] = field(repr=False)

    def __str__(self) -> str:
        rows = [
            ("load", text.number(self.load)),
            ("fractional optimum", text.number(self.optimum)),
            ("ratio", text.number(self.ratio)),
        ]
        lines = [f"{self.rule} on {text.plural(self.job_count, 'job')}, {text.setting(self.machines, self.dimensions)}"]
        if self.failed:
            lines.append(
                f"The player failed at job {len(self.assignment) + 1:,}; the load is that of the jobs before it."
            )
        return "\n".join([*lines, text.columns(rows), *self.notes])


def machines_for(jobs: Jobs, machines: int | None) -> int:
    machines = jobs.machines if machines is None else machines
    if machines is None:
        raise InputError("Give the number of machines with -m.")
    require_count("number of machines", machines, MAX_MACHINES)
    return machines


def play_jobs(contender: Contender, jobs: Jobs, machines: int, progress: Progress | None = None) -> Run:
    if jobs.has_negative:
        raise InputError("A job with a negative coordinate cannot be played.")
    optimum = jobs.fractional_optimum(machines)
    seen = jobs.divided(optimum) if contender.needs_optimum and optimum else jobs

    def report(placed: int) -> None:
        if progress and placed % max(_REPORT_JOBS // machines, 1 + len(jobs) // 1000) == 0:
            progress(f"{placed:,} of {len(jobs):,} jobs placed")

    with watchdog():
        if contender.is_rule:
            contender.probe()
        player = contender.start(machines).player
        assignment = play(contender, seen.points, seen.unit, machines, report)
    load = jobs.makespan(assignment)
    return Run(
        rule=contender.name,
        machines=machines,
        dimensions=jobs.dimensions,
        job_count=len(jobs),
        load=load,
        optimum=optimum,
        ratio=load / optimum if optimum else Fraction(1),
        failed=len(assignment) < len(jobs),
        guarantee=player.guarantee,
        notes=tuple(filter(None, (player.describe(), *jobs.notes))),
        assignment=assignment,
    )


def run(
    rule: RuleLike,
    jobs: JobsLike,
    machines: int | None = None,
    *,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    capacity: Number | None = None,
    progress: Progress | None = None,
) -> Run:
    """Play `jobs`, a file or a list of vectors, with first-index ties.

    A player that needs the optimum is told the fractional one. `machines` may be left out for a witness.
    """
    stream = as_jobs(jobs, columns, scale)
    contender = resolve(rule, stream.dimensions, optional(capacity, "capacity"))
    return play_jobs(contender, stream, machines_for(stream, machines), progress)
