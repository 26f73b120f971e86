"""The tuples of loads that a rule can reach on d machines."""

import dataclasses
from fractions import Fraction
from typing import TYPE_CHECKING

from algorithms.catalog import Contender
from search.budget import Budget
from search.errors import InputError, Stopped
from search.game import Game, Ties

if TYPE_CHECKING:
    from search.reach import Reach


def horizon(dimensions: int) -> Fraction:
    """Greedy list scheduling never passes d + 1, so a rule that passes d + 2 has shown enough."""
    return Fraction(dimensions + 2)


def highest_load(contender: Contender) -> Fraction:
    """How far a search of the reachable tuples follows this rule."""
    top = horizon(contender.dimensions)
    return min(top, contender.capacity or top)


def reachable(contender: Contender, grid: int, ties: Ties, budget: Budget) -> "Reach":
    from search.reach import Reach

    game = Game(contender.dimensions, contender.dimensions, grid)
    try:
        return Reach(game, contender.rule(), ties, highest_load(contender), budget).run()
    except Stopped:
        raise InputError(
            f"Grid {grid} is past the size limit of the analysis in {game.dimensions} dimensions."
        ) from None


def least_capacity(contender: Contender, grid: int, ties: Ties, budget: Budget) -> tuple[Fraction | None, str | None]:
    """Safety need not be monotone in the capacity, so each is tried from 1 up. d + 1 is always safe."""
    for units in range(grid, (contender.dimensions + 1) * grid):
        reach = reachable(dataclasses.replace(contender, capacity=Fraction(units, grid)), grid, ties, budget)
        if reach.stopped:
            return None, reach.stopped
        if reach.least_makespans.max() + grid <= units:
            return Fraction(units, grid), None
    return Fraction(contender.dimensions + 1), None
