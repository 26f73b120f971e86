"""An obligation's choices as linear cases."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from adversary.checker.proof.polynomials import Case, Choice, Fact
from adversary.proofs import cones
from adversary.proofs.linear_programs import Rows, SimplexProgram, rows_of

_MOST_CASES = 4000  # for one case; beyond it, quadratic facts are ignored


@functools.lru_cache(128)  # the same comparison comes up in each obligation
def _ways(fact: Fact, variables: int, dimensions: int, angle: float) -> tuple[Rows, ...]:
    """The linear cases that cover a quadratic fact. There are none if it has too many products."""
    products = cones.products_of(fact.polynomial, dimensions)
    return tuple(
        rows_of(signs + rest, variables)
        for signs, cone in (cones.orthants(products) if products else ())
        for rest in cones.linear_cases(cone, angle, fact.strict)
    )


def _covering(case: Case, rows: Rows, dimensions: int, angle: float) -> Iterator[Rows]:
    """The case's own `rows`, with each way to cover its quadratic facts."""
    quadratic = [fact for fact in case if fact.polynomial.degree == 2]
    ways = [way for fact in quadratic if (way := _ways(fact, rows.matrix.shape[1], dimensions, angle))]
    while math.prod(map(len, ways)) >= _MOST_CASES:
        ways.pop()
    return (Rows(*map(np.concatenate, zip(rows, *parts, strict=True))) for parts in itertools.product(*ways))


def linear_cases(choice: Choice, program: SimplexProgram, dimensions: int, angle: float) -> list[Rows]:
    """Cover a choice by linear cases, and keep those that the program allows."""
    found = []
    for case in choice:
        if program.allows(own := rows_of(case, program.variables)):
            for rows in _covering(case, own, dimensions, angle):
                if program.allows(rows):
                    found.append(_essential(rows, program))
    return found


def _essential(rows: Rows, program: SimplexProgram) -> Rows:
    """Drop the rows that bind nothing, such as those of wider cones."""
    if len(rows.limits) > 6:
        for row in reversed(range(len(rows.limits))):
            is_other = np.arange(len(rows.limits)) != row
            others = Rows(rows.matrix[is_other], rows.limits[is_other], rows.inner[is_other])
            with program.given(others):
                if (
                    program.maxima(rows.matrix[row : row + 1], rows.inner[row : row + 1] - 1e-9)[0]
                    <= rows.inner[row] + 1e-12
                ):
                    rows = others
    return rows
