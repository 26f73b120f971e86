"""PRIORITY(u) of Section 3: each job goes to the machine with the lowest score."""

import math
from collections.abc import Hashable
from fractions import Fraction

from algorithms.guard import Rule, RuleFunction
from algorithms.player import Player
from search.game import Vector


class Priority(Player):
    """Ties go to the lowest index. A machine whose load would pass `capacity` is refused.

    >>> player = Priority(2, 1, lambda load, job: load[0])
    >>> [player.place([size]) for size in (2, 1, 1, 1)]
    [0, 1, 1, 0]
    """

    def __init__(self, machines: int, dimensions: int, rule: RuleFunction, capacity: Fraction | None = None) -> None:
        super().__init__(machines, dimensions)
        self._rule = rule if isinstance(rule, Rule) and capacity is None else Rule(rule, capacity)
        self.needs_optimum = self._rule.capacity is not None

    def tied(self, job: Vector) -> list[int]:
        """All the machines with the lowest score; none if every machine is refused."""
        scores: list[Fraction | float] = []
        for machine, load in enumerate(self.loads):
            same = machine > 0 and load is self.loads[machine - 1]
            scores.append(scores[-1] if same else self._rule(load, job))
        best = min(scores)
        return [] if best == math.inf else [machine for machine, score in enumerate(scores) if score == best]

    def choose(self, job: Vector) -> int | None:
        return next(iter(self.tied(job)), None)

    def state(self) -> Hashable:
        return ()
