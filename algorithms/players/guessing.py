"""A rule with a capacity, played without knowing the optimum."""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from algorithms.builtin import BuiltIn
from algorithms.hosting.guard import Rule, with_capacity
from algorithms.players.options import Option, positive
from algorithms.players.player import Player
from algorithms.rules.basic import balance
from search.errors import InputError
from search.game import Vector, add


class Guessing(Player):
    """Plays `rule` with capacity `stretch`, on sizes in units of the fractional optimum of the jobs so far.

    A subclass sets the two, the rule as a staticmethod. Unlike other players with state, it can be given to `prove`.
    """

    rule: Any
    stretch: Fraction

    def __init__(self, machines: int, dimensions: int, stretch: Option = None) -> None:
        super().__init__(machines, dimensions)
        self.stretch = positive(stretch if stretch is not None else self.stretch, "stretch", 0)
        if self.stretch < 1:
            raise InputError(f"The stretch must be at least 1, not {self.stretch}.")
        self._score = Rule(with_capacity(self.rule, self.stretch), self.stretch)
        self._guess, self._totals = Fraction(0), self.loads[0]

    def choose(self, job: Vector) -> int | None:
        self._totals = add(self._totals, job)
        self._guess = max(self._guess, max(self._totals) / self.machines, *job)
        unit, best, chosen, earlier = self._guess or 1, math.inf, None, None
        scaled = tuple(size / unit for size in job)
        for machine, load in enumerate(self.loads):
            if load is not earlier and (score := self._score(tuple(size / unit for size in load), scaled)) < best:
                best, chosen = score, machine  # type: ignore[assignment]
            earlier = load
        return chosen

    def state(self) -> Hashable:
        return self._guess


@BuiltIn("balance-guess", dimensions=2)
class BalanceGuess(Guessing):
    """Balance with no known optimum: its capacity is a multiple of the optimum so far."""

    rule, stretch = staticmethod(balance), Fraction(13, 5)
