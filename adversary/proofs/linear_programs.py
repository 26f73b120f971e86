"""Facts as rows of floats, and a linear program that grows and shrinks along a search."""

import functools
import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from adversary.checker.proof.polynomials import Fact, Polynomial
from search.budget import Budget
from search.compiling.jit import Floats, prepare
from search.kernels.linear.simplex import INFEASIBLE, Basis, maxima, maximisers

_MARGIN = 2e-7  # by which a strict fact must hold
_ENTRIES_A_TICK = 4000  # of the matrix, times the objectives: about as much work as one test of feasibility
_FAR = Fraction(10**9)
_PARTS = {2: 36, 3: 12, 4: 8}


def vector(polynomial: Polynomial, variables: int) -> Floats:
    """The coefficients of a linear polynomial."""
    coefficients = np.zeros(variables)
    for monomial, coefficient in polynomial.terms.items():
        if monomial:
            coefficients[monomial[0]] = coefficient
    return coefficients


class Rows(NamedTuple):
    """The linear inequalities `matrix @ x <= limits`. Within `inner`, the strict ones hold strictly."""

    matrix: Floats
    limits: Floats
    inner: Floats

    def hold_at(self, point: Floats) -> bool:
        """Whether the point meets every row."""
        return bool((self.matrix @ point <= self.inner + _MARGIN / 100).all())


@functools.lru_cache(1 << 12)
def _row(polynomial: Polynomial, variables: int) -> tuple[Floats, float] | None:
    """The row and the limit of an inequality; None if it is not linear in these variables.

    They are scaled so that the largest coefficient is 1.
    """
    if not all(len(monomial) <= 1 and sum(monomial) < variables for monomial in polynomial.terms):
        return None
    slopes = [abs(coefficient) for monomial, coefficient in polynomial.terms.items() if monomial]
    scaled = polynomial * (1 / Fraction(max(slopes, default=abs(polynomial.constant) or 1)))
    return vector(-scaled, variables), float(min(max(scaled.constant, -_FAR), _FAR))


def rows_of(facts: Sequence[Fact], variables: int) -> Rows:
    """One row for each fact. That of a fact which is not linear in these variables always holds."""
    matrix, limits, margins = np.zeros((len(facts), variables)), np.ones(len(facts)), np.zeros(len(facts))
    for at, (polynomial, strict) in enumerate(facts):
        if row := _row(polynomial, variables):
            matrix[at], limits[at] = row
            margins[at] = _MARGIN if strict else 0
    return Rows(matrix, limits, limits - margins)


def closed(matrix: Floats, limits: Floats) -> Rows:
    """Rows of which none is strict."""
    return Rows(matrix, limits, limits)


class _Given:
    """The `with` block in which a program has more rows. `contextmanager` would cost as much as a test does."""

    __slots__ = ("_count", "_program")

    def __init__(self, program: "SimplexProgram", count: int) -> None:
        self._program, self._count = program, count

    def __enter__(self) -> None:
        self._program.count, self._count = self._count, self._program.count

    def __exit__(self, *_: object) -> None:
        self._program.count = self._count


class SimplexProgram:
    """A small dense LP on our own compiled simplex, for the many tests of one proof. Other LPs go to `solvers`.

    `bounds` open with the lower and then the upper bound of each variable.
    """

    def __init__(self, bounds: Rows, budget: Budget) -> None:
        self.budget = budget
        n = self.variables = bounds.matrix.shape[1]
        self._rows = Rows(*(part.copy() for part in bounds))
        self.count = len(bounds.limits)  # of the rows in use
        self._basis = Basis(np.zeros(n + 1, np.int64), np.zeros((n, n)), np.zeros(n), np.zeros(n), np.zeros(n))
        self._nothing, self._value = np.zeros((1, n)), np.zeros(1)
        prepare(maxima, (*self._rows[:2], self.count, self._nothing, self._value, self._basis), budget)

    def given(self, rows: Rows) -> _Given:
        """Add these rows for the time of a `with` block."""
        start, end = self.count, self.count + len(rows.limits)
        if end > len(self._rows.limits):
            self._rows = Rows(*(np.resize(part, (2 * end, *part.shape[1:])) for part in self._rows))
        self._rows.matrix[start:end], self._rows.limits[start:end], self._rows.inner[start:end] = rows
        return _Given(self, end)

    def is_feasible(self) -> bool:
        """Whether some point meets all the rows, and the strict ones strictly."""
        self.budget.tick()
        self._value[0] = -1.0
        maxima(self._rows.matrix, self._rows.inner, self.count, self._nothing, self._value, self._basis)
        return bool(self._value[0] != INFEASIBLE)

    def allows(self, rows: Rows) -> bool:
        """Whether the program stays feasible with these rows."""
        with self.given(rows):
            return self.is_feasible()

    @property
    def point(self) -> Floats:
        """The last solution."""
        return self._basis.point.copy()

    def conflict(self) -> list[int]:
        """The rows that the last program, an infeasible one, cannot meet together."""
        tight = self._basis.tight
        return sorted([int(tight[-1]), *tight[:-1][self._basis.steps < -1e-9].tolist()])

    def maxima(self, objectives: Floats, floors: Floats) -> Floats:
        """Maximise each objective, taking no row as strict.

        A maximum that does not exceed its floor may come back as any value up to that floor.
        """
        self.budget.tick(1 + len(objectives) * self.count * self.variables // _ENTRIES_A_TICK)
        values = floors.copy()
        maxima(self._rows.matrix, self._rows.limits, self.count, objectives, values, self._basis)
        return values

    def maximisers(self, objectives: Floats) -> Floats:
        """A best point for each objective that has one, taking no row as strict."""
        self.budget.tick(len(objectives) * (1 + self.count * self.variables // _ENTRIES_A_TICK))
        values, points = np.full(len(objectives), -np.inf), np.empty_like(objectives)
        arguments = (self._rows.matrix, self._rows.limits, self.count, objectives, values, points, self._basis)
        prepare(maximisers, arguments, self.budget)
        maximisers(*arguments)
        return points.compress(np.isfinite(values), axis=0)


def mix_rows(mix: Sequence[Fact], variables: int, weights: Floats) -> list[Rows]:
    """The rows of a mix of machines, for each row of `weights`. With fixed weights a mix is linear in the loads.

    The weights are the variables that follow the first `variables`.
    """
    matrices, limits = np.zeros((weights.shape[1], len(mix), variables)), np.zeros((weights.shape[1], len(mix)))
    for row, (polynomial, _) in enumerate(mix):
        for (*load, weight), coefficient in polynomial.terms.items():
            if load:
                matrices[weight - variables, row, load[0]] = -coefficient
            else:
                limits[weight - variables, row] = coefficient
    shares = weights / weights.sum(axis=1, keepdims=True)
    margins = _MARGIN * np.array([fact.strict for fact in mix])
    mixed = zip(np.tensordot(shares, matrices, 1), shares @ limits, strict=True)
    return [Rows(matrix, limit, limit - margins) for matrix, limit in mixed]


@functools.cache
def spread(machines: int) -> Floats:
    """Weights above 0 for a mix of this many machines. They lie on a grid, and the most even come first."""
    parts = _PARTS.get(machines, machines + 2)
    cuts = np.array(list(itertools.combinations(range(1, parts), machines - 1)), float)
    weights = np.diff(cuts, prepend=0, append=parts) / parts
    return np.array(weights[np.argsort((weights**2).sum(axis=1), kind="stable")])
