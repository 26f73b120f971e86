"""Polishing: keeps which block gets which job, and lets an LP move the sizes off the grid and off the ties.

The constraints come from the algorithm itself, linearised at the present sizes. They may be violated at a cost, so an
instance that only a tie allows is pulled to one that the rule must follow. Every step is replayed.
"""

import itertools
import math
import random
from operator import add

import numpy as np

from adversary.attacks.blocks.annealing import Scoreboard
from adversary.attacks.blocks.instance import Play, Simulator, snapped, whole_parts
from adversary.attacks.blocks.linearisation import Dual, Sizes, Tape
from adversary.offline.first_fit_decreasing import first_fit_decreasing
from adversary.solvers import LinearProgram
from search.budget import Budget

Margins = tuple[float, float]  # kept by strict inequalities, and by weak ones

_RADII = (0.3, 0.15, 0.15, 0.05, 0.05, 0.01, 0.002, 0.0003)
_RESIZING_RADIUS = 0.1  # at this radius and above, machines may move between blocks
_BREACH_COST = 300.0
_MOST_LP_SECONDS = 10.0  # these programs take milliseconds, unless GLOP cycles
_MARGINS = (2.0**-18, 0.0)


def _value(number: Dual) -> float:
    return number.value


class _Program:
    """Variables: each job's coordinates, then each block's share of the machines."""

    def __init__(self, simulator: Simulator, play: Play, for_failure: bool) -> None:
        self._simulator, instance = simulator, play.instance
        values = [*itertools.chain(*instance.jobs), *(size / simulator.setup.machines for size in instance.sizes)]
        self.tape = Tape(len(values))
        self.variables = [Dual(self.tape, v, unit) for v, unit in zip(values, np.eye(len(values)), strict=True)]
        d = simulator.setup.dimensions
        jobs = [tuple(self.variables[at : at + d]) for at in range(0, d * len(instance.jobs), d)]
        loads = [(self.tape.lift(0),) * d] * len(instance.sizes)
        for job, block, copies in zip(jobs, instance.blocks, play.copies, strict=False):
            loads[block] = tuple(total + size * copies for total, size in zip(loads[block], job, strict=True))
        for_load = not (for_failure or play.failed)
        simulator.trace(self.tape, play, jobs, for_load)
        self._limit_benchmark(play, jobs, loads, self.variables[-len(instance.sizes) :])
        ends = [max(map(add, load, jobs[-1]), key=_value) for load in loads]
        if for_load:
            ends = [max(ends[instance.blocks[-1]], *itertools.chain(*loads), key=_value)]
        self.ends = ends  # the least of them is maximised

    def _limit_benchmark(self, play: Play, jobs: list[Sizes], loads: list[Sizes], shares: list[Dual]) -> None:
        bins = first_fit_decreasing(play.instance.jobs, play.counts) if self._simulator.integral else []
        for k in range(self._simulator.setup.dimensions):
            total = sum((share * load[k] for share, load in zip(shares, loads, strict=True)), self.tape.lift(0))
            self.tape.positive.append((1 - total - jobs[-1][k] / self._simulator.setup.machines, True))
            for held, _ in bins:
                used = sum((jobs[t][k] * count for t, count in held.items()), self.tape.lift(0))
                self.tape.positive.append((1 - used, sum(held.values()) > 1 and used.value not in (0, 1)))


def _rows(tape: Tape, radius: float, margins: Margins) -> dict[tuple[float, ...], float]:
    """Gradient -> the least value of gradient . step, for the constraints that the trust region can reach."""
    rows: dict[tuple[float, ...], float] = {}
    gradients = np.array([number.gradient for number, _ in tape.positive])
    kept = np.array([margins[0] if strict else margins[1] for _, strict in tape.positive])
    lengths = np.abs(gradients).sum(axis=1)
    distances = np.array([number.value for number, _ in tape.positive]) / lengths
    near = (lengths > 1e-12) & (lengths < np.inf) & (distances < radius + kept)
    directions = (gradients[near] / lengths[near, None]).round(12)
    for key, least in zip(map(tuple, directions.tolist()), (kept - distances)[near].tolist(), strict=True):
        rows[key] = max(rows.get(key, -math.inf), least)
    return rows


def _step(
    program: _Program, sizes: tuple[int, ...], radius: float, margins: Margins, resizing: bool
) -> list[float] | None:
    """Solve the LP within `radius` of the present values, and return the new ones. None if it is not solved."""
    lp, machines = LinearProgram(), sum(sizes)
    ranges = [(max(-x.value, -radius), min(1 - x.value, radius)) for x in program.variables[: -len(sizes)]]
    ranges += [(max(2 - n, -n // 3) / machines, radius / 2) if resizing and n > 1 else (0, 0) for n in sizes]
    steps = [lp.variable(low, high) for low, high in ranges]
    lp.constraint(((step, 1) for step in steps[-len(sizes) :]), low=0, high=0)
    for gradient, least in _rows(program.tape, radius, margins).items():
        breach = lp.variable(objective=-_BREACH_COST)
        lp.constraint([*itertools.compress(zip(steps, gradient, strict=True), gradient), (breach, 1)], low=least)
    goal = lp.variable(low=-math.inf)
    for end in program.ends:
        lp.constraint([*zip(steps, end.gradient.tolist(), strict=True), (goal, -1)], low=-end.value)
    lp.maximise([(goal, 1)])
    if not lp.solve(_MOST_LP_SECONDS):
        return None
    return [x.value + lp.value(step) for x, step in zip(program.variables, steps, strict=True)]


def _moved(play: Play, values: list[float]) -> Play:
    instance, d = play.instance, len(play.instance.jobs[0])
    jobs = tuple(tuple(map(snapped, values[at : at + d])) for at in range(0, d * len(instance.jobs), d))
    sizes = whole_parts(sum(instance.sizes) * total for total in itertools.accumulate(values[-len(instance.sizes) :]))
    sound = min(sizes) >= 1 and sum(sizes) == sum(instance.sizes)
    return play._replace(instance=instance._replace(jobs=jobs, sizes=sizes if sound else instance.sizes))


def _shaken(play: Play, draw: random.Random, amount: float) -> Play:
    """The play with its sizes moved a little at random.

    At a kink a rule has several linear pieces, and this picks one.
    """
    jobs = tuple(tuple(snapped(size + draw.uniform(-amount, amount)) for size in job) for job in play.instance.jobs)
    return play._replace(instance=play.instance._replace(jobs=jobs))


def polish(board: Scoreboard, play: Play, draw: random.Random, budget: Budget, margins: Margins | None = None) -> Play:
    """Improve the sizes of a play by LPs in shrinking trust regions, and return the last play.

    `play` says what the algorithm should do; a rule need not do so yet. `board` judges every step. Give `margins` to
    make the instance, as it is, survive a rounding of its sizes by that much.
    """
    is_free = margins is None
    wishful = board.simulator.traces_wishes
    # A play that must stay real is kept clear of every tie.
    margins = margins or (_MARGINS if wishful else (_MARGINS[0],) * 2)
    may_resize = is_free and not (board.simulator.integral or play.instance.model.machines)
    for radius in _RADII:
        if budget.seconds_left <= 0:
            break
        resizing = may_resize and radius >= _RESIZING_RADIUS
        is_shaken = is_free and wishful and draw.random() < 0.5 and radius > 0.01
        origin = _shaken(play, draw, 1e-4) if is_shaken else play
        with np.errstate(all="ignore"):
            program = _Program(board.simulator, origin, board.for_failure)
            values = _step(program, play.instance.sizes, radius, margins, resizing)
        if values is None:
            break
        moved = _moved(origin, values)
        replayed, _ = board.judge(moved.instance)
        if wishful or (replayed and replayed.moves == play.moves):
            play = moved
    return play
