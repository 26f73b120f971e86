"""Section 6.3: the pieces put together."""

from algorithms.builtin import BuiltIn
from algorithms.players.near_optimal.groups import Groups
from algorithms.players.near_optimal.guarantee import guarantee
from algorithms.players.near_optimal.padding import padded
from algorithms.players.near_optimal.paper import refusal
from algorithms.players.near_optimal.parameters import choose_parameters
from algorithms.players.near_optimal.within import Group
from algorithms.players.options import Option, positive
from algorithms.players.player import Player
from algorithms.players.promise import Promise
from algorithms.players.tree import solve_tree
from search.errors import InputError
from search.game import Vector


@BuiltIn("near-optimal")
class NearOptimal(Player):
    """The algorithm of Theorem 24, with parameters small enough to run.

    `epsilon` alone asks for the paper's constants, which are shown and refused.
    """

    needs_optimum = True

    def __init__(
        self,
        machines: int,
        dimensions: int,
        epsilon: Option = None,
        group: Option = None,
        grid: Option = None,
        small: Option = None,
        resolution: Option = None,
        bin: Option = None,
        volume: Option = None,
    ) -> None:
        super().__init__(machines, dimensions)
        sizes = {"group": group, "grid": grid, "small": small, "resolution": resolution, "bin": bin, "volume": volume}
        if epsilon is not None and all(value is None for value in sizes.values()):
            raise InputError(refusal(machines, dimensions, positive(epsilon, "epsilon", 1)))
        self._parameters = p = choose_parameters(machines, dimensions, sizes | {"epsilon": epsilon})
        self.policy = solve_tree(p.game)
        self.guarantee = guarantee(p, self.policy.ratio)
        self._promise = Promise(machines, dimensions)
        self._stage = Groups(p.groups, dimensions, p.share, p.epsilon)
        self._groups = [Group(p, self.policy) for _ in range(p.groups)]

    def choose(self, job: Vector) -> int:
        self._promise.admit(job)
        if not any(job):
            return 0
        p = self._parameters
        group = self._stage.assign(padded(job, p.epsilon)) if p.groups > 1 else 0
        return group * p.group + self._groups[group].place(job)

    def describe(self) -> str:
        p = self._parameters
        names = ("epsilon", "group", "grid", "small", "resolution", "bin", "volume")
        listed = ",".join(f"{name}={getattr(p, name)}" for name in names)
        if self.guarantee is None:
            return f"No guarantee below the trivial {self.machines} follows from {listed}."
        return f"Guarantee: ratio at most {self.guarantee} (about {float(self.guarantee):.3f}), from {listed}."
