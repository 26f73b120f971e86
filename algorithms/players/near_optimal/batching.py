"""Sections 6.2.2 and 6.2.3: small jobs of one type fill a bin vector that was placed in advance."""

from fractions import Fraction

from algorithms.players.near_optimal.parameters import Parameters
from algorithms.players.near_optimal.rounding import all_types, type_of
from algorithms.players.tree import TreeWalk
from search.game import Point, Vector


def bin_vector(kind: Point, parameters: Parameters) -> Point:
    """In units of 1/grid. The parameters make it a whole number of them (Lemma 30)."""
    return tuple(int(parameters.bin * parameters.grid * part / parameters.resolution) for part in kind)


class Buffers:
    """One open bin for each type. `least_closed` is the emptiest that a bin has been closed (Observation 31)."""

    def __init__(self, parameters: Parameters, walk: TreeWalk) -> None:
        self._parameters, self._walk = parameters, walk
        self._open = {kind: self._new_bin(kind) for kind in all_types(parameters.dimensions, parameters.resolution)}
        self.least_closed = parameters.bin

    def _new_bin(self, kind: Point) -> tuple[int, Fraction]:
        return self._walk.place(bin_vector(kind, self._parameters)), Fraction(0)

    def place(self, job: Vector) -> int:
        kind = type_of(job, self._parameters.resolution)
        machine, used = self._open[kind]
        if used + max(job) > self._parameters.bin:
            self.least_closed = min(self.least_closed, used)
            machine, used = self._new_bin(kind)
        self._open[kind] = machine, used + max(job)
        return machine
