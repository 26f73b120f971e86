"""`adversary attack`: the worst job sequence for one player."""

import dataclasses
from dataclasses import dataclass, field
from fractions import Fraction

from adversary import text
from adversary.attacks.witness import Duel
from adversary.certificates import Certificate, save, with_search
from adversary.checker.witness import read_jobs
from adversary.commands.result import Result
from adversary.files.jobs import jobs_of
from adversary.files.numbers import Number, parse_bytes
from adversary.files.storage import PathLike, require_writable
from adversary.players import RuleLike, on_grid, resolve, vouched
from algorithms.watchdog import watchdog
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import (
    MAX_DIMENSIONS,
    Benchmark,
    Game,
    Opt,
    Ties,
    Vector,
    require_choice,
    require_count,
    require_counts_if_given,
)

DEFAULT_SECONDS = 30.0
MAX_MACHINES = 10_000


@dataclass(frozen=True)
class Attack(Result):
    """A checked witness. If `failed`, the player could not place the last of `jobs`.

    `exhaustive` means that no sequence on `grid` does worse; otherwise this is the best found.
    `integral_ratio` is measured against the packing in the certificate, where it holds one.
    """

    rule: str
    machines: int
    dimensions: int
    grid: int | None
    ties: Ties
    capacity: Fraction | None
    benchmark: Benchmark
    opt: Opt
    load: Fraction
    optimum: Fraction
    ratio: Fraction
    fractional_ratio: Fraction
    integral_ratio: Fraction | None
    failed: bool
    exhaustive: bool
    stopped: str | None
    positions: int
    jobs: list[Vector] = field(repr=False)
    assignment: list[int] = field(repr=False)
    certificate: Certificate = field(repr=False)
    guarantee: Fraction | None = None
    notes: tuple[str, ...] = ()

    def _standing(self) -> str:
        if self.exhaustive:
            return f"Exhaustive on grid {self.grid}: no sequence on this grid does worse."
        why = f" ({text.stop_clause(self.stopped)})" if self.stopped else ""
        return f"Best found, not exhaustive{why}: a worse sequence may exist."

    def _findings(self) -> list[str]:
        if self.failed:
            return [
                f"Proved: the player fails. No machine takes the last job, at {self.benchmark} optimum {self.optimum}."
            ]
        lines = [f"Proved: ratio {text.number(self.ratio)}, at {self.benchmark} optimum {self.optimum}."]
        if self.benchmark == "integral":
            lines.append(f"Against the fractional optimum the ratio is {text.number(self.fractional_ratio)}.")
        elif self.integral_ratio is not None:
            lines.append(f"Against the integral optimum the ratio is at least {text.number(self.integral_ratio)}.")
        return lines

    def __str__(self) -> str:
        capacity = f", capacity {self.capacity}" if self.capacity else ""
        title = f"{self.rule} on {text.setting(self.machines, self.dimensions)}, {self.ties} ties{capacity}"
        jobs = text.construction(self.jobs, ",\n  then ")
        sequence = f"{text.plural(len(self.jobs), 'job')}:\n       {jobs}"
        return "\n".join([title, sequence, *self._findings(), self._standing(), *self.notes])


def attack_result(
    certificate: Certificate, grid: int | None = None, stopped: str | None = None, positions: int = 0
) -> Attack:
    """`certificate` has passed the checker."""
    jobs, load, player = read_jobs(certificate), Fraction(certificate["load"]), certificate["player"]
    packing, exhaustive = certificate.get("packing"), grid is not None and stopped is None
    promised = Fraction(certificate["opt"] == "known")  # no ratio is measured against less
    return Attack(
        rule=player["name"],
        grid=grid,
        ties=player["ties"],
        capacity=player["capacity"] and Fraction(player["capacity"]),
        load=load,
        optimum=Fraction(certificate["optimum"]),
        ratio=load / max(promised, Fraction(certificate["optimum"])),
        fractional_ratio=load / max(promised, jobs_of(jobs).fractional_optimum(certificate["machines"])),
        integral_ratio=packing and load / max(promised, Fraction(packing["makespan"])),
        exhaustive=exhaustive,
        stopped=stopped,
        positions=positions,
        jobs=jobs,
        certificate=with_search(certificate, grid, exhaustive),
        **{key: certificate[key] for key in ("machines", "dimensions", "benchmark", "opt", "failed", "assignment")},
    )


def _on_grid(duel: Duel, grid: int, budget: Budget, checkpoint: PathLike | None) -> Attack:
    from adversary.attacks.exhaustive import exhaust

    game = Game(duel.machines, duel.dimensions, grid, duel.benchmark, duel.opt)
    if duel.contender.is_rule:
        duel.contender.probe()
    search = exhaust(duel, game, budget, checkpoint)
    return attack_result(search.best, grid, search.stopped, search.positions)


def _off_grid(duel: Duel, budget: Budget, seed: int, steps: int | None, workers: int | None) -> Attack:
    from adversary.attacks.player_portfolio import PlayerPortfolio
    from adversary.attacks.rule_portfolio import RulePortfolio

    kind = RulePortfolio if duel.contender.is_rule else PlayerPortfolio
    portfolio = kind(duel, budget, seed, steps, workers).run()
    result = attack_result(portfolio.best, None, portfolio.stopped, portfolio.evaluations)
    return dataclasses.replace(result, notes=(portfolio.note(),))


def attack(
    rule: RuleLike,
    machines: int,
    dimensions: int = 2,
    *,
    grid: int | None = None,
    ties: Ties = "first",
    capacity: Number | None = None,
    benchmark: Benchmark = "fractional",
    opt: Opt = "known",
    seconds: float | None = None,
    memory: int | str | None = None,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    checkpoint: PathLike | None = None,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Attack:
    """Find a job sequence on which `rule` does badly.

    With `grid`, search every sequence on it. Without, run the portfolio on real-valued jobs for
    `seconds` (30 by default) or for `steps`; with `steps`, the result depends on `seed` alone.
    A budget that runs out, or Ctrl-C, gives the best checked witness so far.
    """
    require_count("number of machines", machines, MAX_MACHINES)
    require_count("number of dimensions", dimensions, MAX_DIMENSIONS)
    require_counts_if_given(steps=steps, workers=workers)
    if steps and grid is not None:
        raise InputError("Steps count the portfolio's work; limit an exhaustive attack with --seconds or --memory.")
    require_choice("ties", ties, Ties)
    require_choice("benchmark", benchmark, Benchmark)
    require_choice("opt", opt, Opt)
    require_writable(out)
    contender = on_grid(resolve(rule, dimensions, capacity), grid)
    if opt == "unknown" and contender.needs_optimum:
        raise InputError(f"{contender.name} must be told the optimum, so it cannot play with --opt unknown.")
    if ties == "worst" and not contender.is_rule:
        raise InputError(f"{contender.name} is not a priority rule, so it has no ties to break.")
    if checkpoint is not None and not (grid and contender.is_rule):
        raise InputError("A checkpoint serves the exhaustive attack on a priority rule, which needs --grid.")
    duel = Duel(contender, machines, ties, benchmark, opt)
    if grid is None and seconds is None and steps is None:
        seconds = DEFAULT_SECONDS
    budget = Budget(seconds, parse_bytes(memory), progress)
    with watchdog(budget):
        player = vouched(contender, machines)
        result = (
            _off_grid(duel, budget, seed, steps, workers) if grid is None else _on_grid(duel, grid, budget, checkpoint)
        )
    save(result.certificate, out)
    return dataclasses.replace(
        result, guarantee=player.guarantee, notes=tuple(filter(None, [*result.notes, player.describe()]))
    )
