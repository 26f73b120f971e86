"""`adversary bound`: what no deterministic algorithm can beat."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from adversary import text
from adversary.certificates import (
    Certificate,
    game_fields,
    opening_certificate,
    save,
    strategy_certificate,
    text_or_none,
)
from adversary.checker.strategy import check_strategy
from adversary.commands.result import Result
from adversary.files.numbers import Number, optional, parse_bytes
from adversary.files.storage import PathLike, require_writable
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import Benchmark, Game, Opt

if TYPE_CHECKING:
    from adversary.climb import Climb


@dataclass(frozen=True)
class Bound(Result):
    """`ratio` is a checked lower bound for every deterministic algorithm on this many machines.

    `exhaustive` means that it is the value of the grid game or, with a `target`, that the question
    was settled. `forced` is None without a target, and when the budget ran out first.
    """

    machines: int
    dimensions: int
    grid: int
    benchmark: Benchmark
    opt: Opt
    ratio: Fraction
    exhaustive: bool
    stopped: str | None
    positions: int
    target: Fraction | None
    forced: bool | None
    certificate: Certificate = field(repr=False)

    def _findings(self) -> list[str]:
        proved = f"Proved: no deterministic algorithm has a ratio below {text.number(self.ratio)}."
        if self.target is None:
            if self.exhaustive:
                return [
                    proved,
                    f"Exhaustive on grid {self.grid}: no more can be forced on it. Other grids may give more.",
                ]
            return [proved, f"Not exhaustive ({text.stop_clause(self.stopped)}): this grid may give more."]
        if self.forced:
            return [f"The target {self.target} is forced.", proved]
        if self.forced is None:
            return [f"The target {self.target} is undecided: {text.stop_clause(self.stopped)}."]
        return [
            f"Exhaustive on grid {self.grid}: the target {self.target} cannot be forced on it. Other grids may do so."
        ]

    def __str__(self) -> str:
        game = f"{text.setting(self.machines, self.dimensions)}, grid {self.grid}"
        title = f"Every algorithm on {game}, {self.benchmark} benchmark, {self.opt} optimum"
        nodes = f"; the strategy has {text.plural(len(self.certificate['nodes']), 'node')}"
        size = f"{text.plural(self.positions, 'position')} searched{nodes if self.forced or not self.target else ''}."
        return "\n".join([title, *self._findings(), size])


def lower_bound(
    game: Game, budget: Budget, target: Fraction | None = None, checkpoint: PathLike | None = None
) -> "Climb":
    from adversary.climb import Climb
    from adversary.files.checkpoint import Checkpoint
    from search.engine import Engine
    from search.strategy import read_strategy

    question = {"player": "every algorithm"} | game_fields(game) | {"target": text_or_none(target)}
    return Climb(
        Engine(game, budget),
        opening_certificate(game),
        lambda solver: strategy_certificate(game, read_strategy(solver)),
        None if checkpoint is None else Checkpoint(checkpoint, question),
        target,
    ).run(check_strategy)


def bound(
    machines: int,
    dimensions: int,
    grid: int,
    *,
    benchmark: Benchmark = "fractional",
    opt: Opt = "known",
    target: Number | None = None,
    seconds: float | None = None,
    memory: int | str | None = None,
    checkpoint: PathLike | None = None,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Bound:
    """Solve the grid game against every algorithm, or ask whether `target` can be forced in it.

    A budget that runs out, or Ctrl-C, gives the best checked bound so far. A target that is not
    forced has no certificate, so `out` is then left alone.
    """
    game, goal = Game(machines, dimensions, grid, benchmark, opt), optional(target, "target")
    if goal is not None and goal <= 0:
        raise InputError(f"The target must be above 0, not {goal}.")
    require_writable(out)
    climb = lower_bound(game, Budget(seconds, parse_bytes(memory), progress), goal, checkpoint)
    forced = None if goal is None or climb.stopped else climb.proved >= goal
    if goal is None or forced:
        save(climb.best, out)
    return Bound(
        **game_fields(game),
        ratio=climb.proved,
        exhaustive=climb.stopped is None,
        stopped=climb.stopped,
        positions=climb.engine.positions,
        target=goal,
        forced=forced,
        certificate=climb.best,
    )
