"""The least invariant of a given shape: bounds are raised until no move of the rule leaves them."""

import itertools
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from adversary.checker.proof.polynomials import Polynomial
from adversary.proofs.linear_programs import Rows, SimplexProgram, closed
from search.budget import Budget
from search.compiling.jit import Floats

_NOISE = 1e-7
_PATIENCE = 12  # raises of one bound before its steps begin to grow


class Transition(NamedTuple):
    """A move of the rule. Where its `rows` hold, `effect` maps the variables to the new state.

    `refusal` names why another machine is out.
    """

    rows: Rows
    effect: Floats
    refusal: Hashable = None


class Place(NamedTuple):
    """A region of the invariant: the first refusals that the pair has met, and a part of the states."""

    refusals: tuple[Hashable, ...]
    part: int


class System(NamedTuple):
    """The states and the moves over which an invariant is sought.

    The variables are the job and then the state. `parts` cut the states, and the first to hold 0 is the start.
    """

    program: SimplexProgram
    moves: Sequence[Transition]
    parts: Sequence[Rows]
    slopes: Floats
    shrinks: bool = False  # a state may also move straight towards 0
    remembered: int = 1  # how many refusals a place holds

    def rows(self, slopes: Floats, bounds: Floats) -> Rows:
        """The rows by which the state before a move is within these bounds."""
        scales = np.abs(slopes).max(axis=1, initial=0)
        padded = np.hstack((np.zeros((len(slopes), self.program.variables - slopes.shape[1])), slopes))
        return closed(padded / scales[:, None], bounds / scales)

    def entering(self, move: Transition, part: int) -> Rows:
        """The rows by which the state after this move lies in this part."""
        rows = self.parts[part]
        return Rows(rows.matrix[:, -len(move.effect) :] @ move.effect, rows.limits, rows.inner)


def essential(system: System, bounds: Floats, *, thorough: bool = True) -> list[int]:
    """The slopes whose bounds say more than the others. The simple ones are preferred."""
    rows = system.rows(system.slopes, bounds)
    program = system.program
    kept: list[int] = []

    def are_implied(indices: list[int], others: list[int]) -> Any:
        with program.given(closed(rows.matrix[others], rows.limits[others])):
            limits = rows.limits[indices] + _NOISE / 10
            return program.maxima(rows.matrix[indices], limits) <= limits

    lengths = np.abs(system.slopes).sum(axis=1)
    for length in np.unique(lengths):
        alike = np.flatnonzero(lengths == length)
        kept += alike[~are_implied(alike.tolist(), kept)].tolist()
    if thorough:
        for index in kept[::-1]:
            if are_implied([index], [other for other in kept if other != index])[0]:
                kept.remove(index)
    return kept


def images(system: System, place: Place, bounds: dict[Place, Floats], budget: Budget) -> dict[Place, Floats]:
    """The bounds that each place needs after one move from this one."""
    program = system.program
    reached: dict[Place, Floats] = {}
    used = essential(system, bounds[place], thorough=False)
    with program.given(system.rows(system.slopes[used], bounds[place][used])):
        for move, part in itertools.product(system.moves, range(len(system.parts))):
            budget.tick()  # it may end before the program's own does
            with program.given(move.rows), program.given(system.entering(move, part)):
                if program.is_feasible():
                    refusals = (*place.refusals, move.refusal) if move.refusal else place.refusals
                    target = Place(refusals[: system.remembered], part)
                    objectives = system.slopes @ move.effect
                    if target not in reached:
                        reached[target] = bounds.get(target, np.full(len(objectives), -np.inf)).copy()
                    values = reached[target]
                    # Within one place, only a slope that the job can raise needs a look.
                    open_ = (objectives[:, : -len(move.effect)] > 0).any(axis=1) | (target != place)
                    values[open_] = np.maximum(
                        values[open_], program.maxima(objectives[open_], values[open_] + _NOISE / 2)
                    )
    return reached


def closure(system: System, denominator: int, budget: Budget) -> dict[Place, Floats]:
    """For each place that can be reached, a bound on every slope. The bounds are multiples of 1/denominator."""
    origin, size = np.zeros(system.program.variables), system.slopes.shape[1]
    start = Place((), next(part for part, rows in enumerate(system.parts) if rows.hold_at(origin)))
    bounds = {start: np.zeros(len(system.slopes))}
    raises: dict[Place, Any] = {}  # how often each bound has risen
    waiting = {start: None}  # a set that keeps its order
    ceiling = system.program.maxima(system.slopes @ np.eye(len(origin))[-size:], np.full(len(system.slopes), -np.inf))
    while waiting:
        # Places with fewer refusals feed the others, so they settle first.
        place = min(waiting, key=lambda other: len(other.refusals))
        del waiting[place]
        for target, values in images(system, place, bounds, budget).items():
            values = np.clip(values, 0 if system.shrinks else -np.inf, ceiling)
            old = bounds.get(target, values)
            risen = values > old + _NOISE
            if target not in bounds or risen.any():
                raises[target] = raises.get(target, 0) + risen
                # A bound that creeps would take for ever, so its steps begin to double. Any larger bound is valid too.
                hurried = values + risen * (values - old) * (2 ** np.clip((raises[target] - _PATIENCE) / 2, 0, 20) - 1)
                bounds[target] = np.ceil((np.minimum(hurried, ceiling) - _NOISE) * denominator) / denominator
                waiting[target] = None
    return bounds


def regions(system: System, bounds: dict[Place, Floats], denominator: int) -> list[list[Polynomial]]:
    """Write the bounds of each place as exact inequalities. A region that lies within another is left out."""
    first = system.program.variables - system.slopes.shape[1]  # the first variable of the state
    kept: list[Floats] = []
    for own in bounds.values():
        if not any((own <= other).all() for other in kept):
            kept = [*(other for other in kept if not (other <= own).all()), own]

    def inequality(slope: Floats, bound: float) -> Polynomial:
        terms = [((variable,), -round(c)) for variable, c in enumerate(slope.tolist(), first)]
        return Polynomial(terms) + Fraction(round(bound * denominator), denominator)

    return [[inequality(system.slopes[index], own[index]) for index in essential(system, own)] for own in kept]
