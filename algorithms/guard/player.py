"""The guard as a player."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

from algorithms import catalog
from algorithms.catalog import Algorithm
from algorithms.guard.proofs import guard_ratio
from algorithms.players.options import Option, positive
from algorithms.players.player import Player
from search.game import Vector, add

UNDER_THE_GUARD = " under the guard"  # ends the name that is shown


class Guard(Player):
    """Plays `rule`, but overrules each choice that would break a proved invariant. It is defined for d up to 4.

    `rule` is a built-in name, a function or a `Player` class, and `capacity` is that rule's own. The jobs must be in
    units of the optimum: none above 1, and all together at most the number of machines. Then no load exceeds
    `guarantee`. A job that breaks this promise goes where the rule wishes, and `guarantee` becomes None.
    `overruled` counts the jobs that went elsewhere than the rule chose.

    >>> guard = Guard(2, 1, lambda load, job: -load[0])
    >>> [guard.place([size]) for size in (1, 1)], guard.guarantee
    ([0, 0], Fraction(2, 1))
    """

    needs_optimum = True

    def __init__(self, machines: int, dimensions: int, rule: Any, capacity: Option = None) -> None:
        from algorithms.guard.keeper import Keeper

        super().__init__(machines, dimensions)
        if not isinstance(rule, Algorithm):
            rule = catalog.resolve(rule, dimensions, None if capacity is None else positive(capacity, "capacity", 0))
        self.guarantee = guard_ratio(dimensions)
        self._inner, self._keeper = rule.start(machines), Keeper(machines, dimensions)
        self._stored, self._totals = list(self.loads), self.loads[0]

    @property
    def overruled(self) -> int:
        return self._keeper.overruled

    def choose(self, job: Vector) -> int | None:
        from algorithms.guard.keeper import Exactly
        from algorithms.players.whole_cluster import changed

        inner = self._inner.player
        for machine in changed(self._stored, self.loads):
            self._stored[machine] = inner.loads[machine] = self.loads[machine]
            self._keeper.store(machine, list(map(float, self.loads[machine])))
        wish, self._totals = self._inner.ask(job), add(self._totals, job)
        if max(job) <= 1 and max(self._totals) <= self.machines:
            is_exact = type(job[0]) is Fraction  # a search passes floats, and replays what it finds in fractions
            exactly = Exactly(lambda: job, lambda machines: {self.loads[at] for at in machines}) if is_exact else None
            chosen = self._keeper.choose(list(map(float, job)), wish, lambda: inner._order_of_machines(job), exactly)
            if chosen is not None:
                return chosen
        self.guarantee = None
        return wish  # type: ignore[no-any-return]

    def state(self) -> Hashable | None:
        self._inner.player.loads[:] = self.loads
        return self._inner.player.state()  # type: ignore[no-any-return]

    def describe(self) -> str:
        return f"Guarantee: ratio at most {self.guarantee}." if self.guarantee else ""


def guarded(algorithm: Algorithm) -> Algorithm:
    """The same algorithm under the guard. Its capacity is the guard's ratio, and the rule inside keeps its own."""
    name, ratio = algorithm.name + UNDER_THE_GUARD, guard_ratio(algorithm.dimensions)
    kept = {field: getattr(algorithm, field) for field in ("notes", "grains", "form", "seed", "draws_ties")}
    if algorithm.capacity and algorithm.capacity < ratio:
        kept["notes"] += (f"The capacity {algorithm.capacity} binds the rule alone. The guard may go up to {ratio}.",)
    if not catalog.takes_capacity(algorithm.code):  # a player of ours, which sets its own limit
        kept["notes"] += (
            f"Any guarantee that {algorithm.name} has by itself is lost under the guard, even a better one.",
        )
    return Algorithm(name, algorithm.dimensions, ratio, Guard, {"rule": algorithm}, **kept)


def guarded_rule(algorithm: Algorithm) -> Algorithm | None:
    """The algorithm that this one guards, if it is a guard."""
    return algorithm.options.get("rule") if algorithm.code is Guard else None
