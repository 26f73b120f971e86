"""Theorem 5 of the paper in practice: an algorithm that is close to the best possible, and says how close."""

import math
from collections.abc import Hashable
from fractions import Fraction

from algorithms.builtin import BuiltIn
from algorithms.players.best_known.lower import best_lower_bound
from algorithms.players.best_known.upper import best_candidate
from algorithms.players.player import Player
from algorithms.players.promise import Promise
from search.game import Vector


@BuiltIn("best-known")
class BestKnown(Player):
    """The algorithm with the best proved ratio for this m and d, for a known optimum.

    No deterministic algorithm has a ratio below `lower`, so this one is within 1 + `epsilon` times the best possible.
    """

    needs_optimum = True

    def __init__(self, machines: int, dimensions: int) -> None:
        super().__init__(machines, dimensions)
        self.candidate = best_candidate(machines, dimensions)
        self.guarantee = self.candidate.guarantee
        self.lower = Fraction(best_lower_bound(machines, dimensions)["ratio"])
        self.epsilon = self.guarantee / self.lower - 1
        self._promise = Promise(machines, dimensions)
        self._played = self.candidate.start()

    def choose(self, job: Vector) -> int | None:
        self._promise.admit(job)
        return self._played.place(job)

    def state(self) -> Hashable | None:
        return self._played.state()

    def describe(self) -> str:
        epsilon = math.ceil(self.epsilon * 10**4) / 10**4  # rounded up, so that it stays true
        standing = f"So it is within 1 + {epsilon:.4f} times the best possible" if epsilon else "So it is optimal"
        return (
            f"It plays {self.candidate.name}. Guarantee: ratio at most {self.guarantee}, by {self.candidate.source}.\n"
            f"No deterministic algorithm has a ratio below {self.lower} for this m and d, against the fractional "
            f"benchmark with a known optimum. {standing}."
        )
