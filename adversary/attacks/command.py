"""`adversary attack`: the worst job sequence for one player."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import overload

from adversary.attacks.repetition import Repeats, on_other_seeds, on_random_ties, under_random_ties
from adversary.attacks.request import AttackOutcome, Request, attacked_as, setup_for
from adversary.attacks.worst_order.command import WorstOrder, worst_order
from adversary.certificates.header import save, with_search
from adversary.certificates.types import WitnessCertificate
from adversary.checker.witness import read_jobs
from adversary.clusters.node import NodeLike
from adversary.clusters.worst_order.command import PendingOrder, pending_order, require_table_holds, write_order
from adversary.files.jobs import Jobs, jobs_of
from adversary.files.numbers import Number, parse_bytes
from adversary.files.storage import PathLike, require_writable
from adversary.inputs.algorithm_lookup import RuleLike, as_asked, on_grid, on_node, resolve, verified_player
from adversary.inputs.job_files import JobsLike, as_jobs
from adversary.replay.run import machines_for, workload_of
from adversary.verification.consistency import require_within
from adversary.wording import text
from adversary.wording.result import Result
from algorithms.players.player import Player
from algorithms.user_rules.watchdog import watchdog
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import (
    Benchmark,
    Opt,
    TieRule,
    Vector,
    require_counts_if_given,
)

DEFAULT_SECONDS = 30.0
# Preparing and checking an order cannot be cut short, and handles about 40,000 pods in a second.
# With half as many, the search still gets half of the time.
_CHECKED_PER_SECOND = 40_000
_MOST_PER_SECOND = _CHECKED_PER_SECOND // 2


@dataclass(frozen=True)
class Attack(Result):
    """The result of an attack: a checked witness.

    If `failed`, the player could not place the last of `jobs`.

    `exhaustive` means that no sequence on `grid` does worse; otherwise this is the best found. `integral_ratio` is
    measured against the packing in the certificate, where it holds one. Under random ties the witness is one seeded
    play, and `random_ties` says how often it repeated under other seeds.
    """

    rule: str
    machines: int
    dimensions: int
    grid: int | None
    ties: TieRule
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
    certificate: WitnessCertificate = field(repr=False)
    guarantee: Fraction | None = None
    notes: tuple[str, ...] = ()
    random_ties: Repeats | None = None

    def _standing(self) -> str:
        if self.exhaustive:
            return f"Exhaustive on grid {self.grid}: no sequence on this grid does worse."
        why = f" ({text.stop_clause(self.stopped)})" if self.stopped else ""
        return f"Best found, not exhaustive{why}: a worse sequence may exist."

    @property
    def _proved(self) -> str:
        return "Proved for one draw of the ties" if self.ties == "random" else "Proved"

    def _findings(self) -> list[str]:
        if self.failed:
            optimum = f"{self.benchmark} optimum {self.optimum}"
            return [f"{self._proved}: the player fails. No machine takes the last job, at {optimum}."]
        lines = [f"{self._proved}: ratio {text.number(self.ratio)}, at {self.benchmark} optimum {self.optimum}."]
        if self.benchmark == "integral":
            lines.append(f"Against the fractional optimum the ratio is {text.number(self.fractional_ratio)}.")
        elif self.integral_ratio is not None:
            lines.append(f"Against the integral optimum the ratio is at least {text.number(self.integral_ratio)}.")
        return lines

    def __str__(self) -> str:
        capacity = f", capacity {self.capacity}" if self.capacity else ""
        title = f"{self.rule} on {text.game_size(self.machines, self.dimensions)}, {self.ties} ties{capacity}"
        jobs = text.construction(self.jobs, ",\n  then ")
        sequence = f"{text.plural(len(self.jobs), 'job')}:\n       {jobs}"
        return "\n".join([title, sequence, *self._findings(), self._standing(), *self.notes])


def attack_result(
    certificate: WitnessCertificate, grid: int | None = None, stopped: str | None = None, positions: int = 0
) -> Attack:
    """The result that shows a witness. The checker must have accepted `certificate`."""
    jobs = read_jobs(certificate)
    load = Fraction(certificate["load"])
    player = certificate["player"]
    packing = certificate.get("packing")
    exhaustive = grid is not None and stopped is None
    promised = Fraction(certificate["opt"] == "known")  # no ratio is measured against less
    return Attack(
        rule=player["name"],
        grid=grid,
        ties="random" if player.get("random_ties") else player["ties"],
        capacity=Fraction(player["capacity"]) if player["capacity"] else None,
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
        machines=certificate["machines"],
        dimensions=certificate["dimensions"],
        benchmark=certificate["benchmark"],
        opt=certificate["opt"],
        failed=certificate["failed"],
        assignment=certificate["assignment"],
    )


def seconds_for(request: Request, seconds: float | None) -> float | None:
    """The time limit of an attack: the user's, or the default if neither a grid nor steps would end it."""
    return DEFAULT_SECONDS if (request.grid, request.steps, seconds) == (None, None, None) else seconds


def outcome_of(request: Request, budget: Budget) -> tuple[AttackOutcome, Player]:
    """Run the attack, and check that its witness respects the algorithm's guarantee.

    Also returns a fresh player, from which that guarantee can be read.
    """
    with watchdog(budget):
        player = verified_player(request.setup.algorithm, request.setup.machines)
        outcome = attacked_as(request, budget)
    require_within(outcome.witness, player.guarantee, "by its guarantee")
    return outcome, player


def carry_out(request: Request, budget: Budget) -> Attack:
    """Run the attack, and return its result as the user sees it."""
    outcome, player = outcome_of(request, budget)
    result = attack_result(outcome.witness, request.grid, outcome.stopped, outcome.positions)
    algorithm, notes = request.setup.algorithm, [outcome.note, player.describe()]
    with watchdog():
        repeats = under_random_ties(algorithm, outcome.witness) if request.setup.random_ties else None
        notes += [on_random_ties(repeats, outcome.witness)] if repeats else []
        notes += [on_other_seeds(algorithm, outcome.witness)] if algorithm.uses_rng else []
    notes += [algorithm.form.note]
    return dataclasses.replace(
        result, guarantee=player.guarantee, notes=tuple(filter(None, notes)), random_ties=repeats
    )


def _seconds_to_search(pods: int, seconds: float | None, steps: int | None) -> float | None:
    """The time limit on the search for an order, less the time that is kept for checking this many pods.

    Seconds that are too few are refused, but not for a second's worth of pods: starting the program takes as long.
    """
    needed = math.ceil(pods / _MOST_PER_SECOND)
    if (seconds, steps) == (None, None):
        seconds = max(DEFAULT_SECONDS, needed)
    if seconds is None or needed <= 1:
        return seconds
    if seconds < needed:
        raise InputError(
            f"An order of {pods:,} pods cannot be found and checked in {seconds:g} seconds; "
            f"give --seconds {needed} or more, or fewer pods."
        )
    return seconds - pods / _CHECKED_PER_SECOND


def _in_worst_order(
    rule: RuleLike,
    jobs: Jobs,
    machines: int | None,
    node: NodeLike | None,
    capacity: Number | None,
    seed: int,
    budget: Budget,
    out: PathLike | None,
) -> WorstOrder | PendingOrder:
    result: WorstOrder | PendingOrder
    if node is None:
        algorithm = resolve(rule, jobs.dimensions, capacity, jobs.columns).with_seed(seed)
        result = worst_order(algorithm, jobs, machines_for(jobs, machines), seed, budget)
    elif machines is not None:
        raise InputError("With --node, the attack finds the number of nodes, so it takes no -m.")
    else:
        require_table_holds(jobs, out)
        workload = workload_of(jobs, node)
        result = pending_order(on_node(rule, workload.node.names, capacity).with_seed(seed), workload, seed, budget)
    write_order(jobs, result.order, result.certificate, out)
    return result


@overload
def attack(
    rule: RuleLike,
    machines: int,
    dimensions: int = 2,
    *,
    grid: int | None = None,
    ties: TieRule = "first",
    guard: bool = False,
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
) -> Attack: ...
@overload
def attack(
    rule: RuleLike,
    machines: int | None = None,
    *,
    jobs: JobsLike,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    capacity: Number | None = None,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> WorstOrder: ...
@overload
def attack(
    rule: RuleLike,
    machines: None = None,
    *,
    jobs: JobsLike,
    node: NodeLike,
    columns: Sequence[str] | None = None,
    capacity: Number | None = None,
    seconds: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> PendingOrder: ...
def attack(
    rule: RuleLike,
    machines: int | None = None,
    dimensions: int = 2,
    *,
    jobs: JobsLike | None = None,
    node: NodeLike | None = None,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    grid: int | None = None,
    ties: TieRule = "first",
    guard: bool = False,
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
) -> Attack | WorstOrder | PendingOrder:
    """Find a job sequence on which `rule` does badly.

    With `grid`, search every sequence on it. Without, run the portfolio on real-valued jobs for
    `seconds` (30 by default) or for `steps`; with `steps`, the result depends on `seed` alone.
    A budget that runs out, or Ctrl-C, gives the best checked witness so far.

    With `guard`, the rule is attacked under the guard. With `ties="random"`, the search is for jobs that hurt the rule
    whichever way its ties fall, and `random_ties` says how often they did under fresh seeds.

    With `jobs`, a file or a list, search their orders: for the largest makespan on `machines`, or for the most
    nodes of the size `node` on which one is left pending. An `out` that ends in .csv then gets a table.
    """
    require_writable(out)
    if jobs is not None:
        if (grid, ties, guard, benchmark, opt, checkpoint) != (None, "first", False, "fractional", "known", None):
            raise InputError(
                "--jobs changes only the order, so it takes no --grid, --ties, --guard, --benchmark, --opt or "
                "--checkpoint."
            )
        require_counts_if_given(steps=steps)
        stream = as_jobs(jobs, columns, scale, node=node)
        pods = 0 if node is None else len(stream)
        budget = Budget(_seconds_to_search(pods, seconds, steps), None, progress, steps)
        return _in_worst_order(rule, stream, machines, node, capacity, seed, budget, out)
    if node is not None or columns or scale:
        raise InputError(
            "--node, --columns and --scale go with --jobs FILE. For any pods on a node, use stress --node."
        )
    if machines is None:
        raise InputError("Give the number of machines with -m.")
    algorithm = as_asked(on_grid(resolve(rule, dimensions, capacity), grid), ties, seed, guard)
    setup = setup_for(algorithm, machines, ties, benchmark, opt)
    request = Request(setup, grid, steps, seed, workers, checkpoint)
    result = carry_out(request, Budget(seconds_for(request, seconds), parse_bytes(memory), progress))
    save(result.certificate, out)
    return result
