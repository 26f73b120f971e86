"""`adversary opt`: the offline optima of a job file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from adversary import text
from adversary.commands.result import Result
from adversary.commands.run import machines_for
from adversary.files.jobs import JobsLike, as_jobs
from adversary.files.numbers import Number
from search.budget import Budget, Progress

_DEFAULT_SECONDS = 20.0


@dataclass(frozen=True)
class Optima(Result):
    """fractional <= configuration <= integral.

    `configuration` is the LP's value if `configuration_exact`, and otherwise a safe lower bound on it.
    `integral` is None unless proved; `packing` has the makespan at the top of `integral_range`.
    `fractional_assignment` gives each job's share on each machine, or is None for the even split.
    """

    machines: int
    dimensions: int
    fractional: Fraction
    configuration: Fraction
    configuration_exact: bool
    integral: Fraction | None
    integral_range: tuple[Fraction, Fraction]
    stopped: str | None
    packing: list[int] = field(repr=False)
    fractional_assignment: list[dict[int, Fraction]] | None = field(repr=False)

    def __str__(self) -> str:
        low, high = self.integral_range
        rows = [
            ("fractional", text.number(self.fractional)),
            ("configuration LP", ("" if self.configuration_exact else "at least ") + text.number(self.configuration)),
            (
                "integral",
                f"{text.number(low)}, proved"
                if low == high
                else f"from {text.number(low)} to {text.number(high, up=True)}",
            ),
        ]
        jobs = text.plural(len(self.packing), "job")
        title = f"Offline optima of {jobs} on {text.setting(self.machines, self.dimensions)}"
        return "\n".join([title, text.columns(rows)])


def opt(
    jobs: JobsLike,
    machines: int | None = None,
    *,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    seconds: float | None = None,
    progress: Progress | None = None,
) -> Optima:
    """The fractional, configuration and integral optima. After `seconds` (20 by default) a range remains."""
    stream = as_jobs(jobs, columns, scale)
    machines = machines_for(stream, machines)
    budget = Budget(_DEFAULT_SECONDS if seconds is None else seconds, progress=progress)

    from adversary.offline.configuration import ConfigurationBound, configuration_bound
    from adversary.offline.fractional import fractional_assignment
    from adversary.offline.integral import Packer

    packer, fractional = Packer(stream, machines), stream.fractional_optimum(machines)
    shares = fractional_assignment(stream, packer.items, machines)
    lp, stopped = ConfigurationBound(0, False), None
    try:
        packer.try_tight(budget.part(0.25))
        lp = configuration_bound(packer.items, machines, packer.packing, budget.part(0.5))
        packer.raise_low(lp.height)
        packer.try_tight(budget.part(0.3))
        packer.improve(budget)
    except KeyboardInterrupt:
        stopped = "interrupted"
    configuration = max(fractional, lp.height * packer.items.step)
    return Optima(
        machines=machines,
        dimensions=stream.dimensions,
        fractional=fractional,
        configuration=configuration,
        configuration_exact=lp.exact or configuration == packer.high,
        integral=packer.high if packer.low == packer.high else None,
        integral_range=(packer.low, packer.high),
        stopped=stopped or ("seconds" if packer.low < packer.high and budget.seconds_left <= 0 else None),
        packing=packer.packing,
        fractional_assignment=shares,
    )
