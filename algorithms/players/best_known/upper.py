"""The algorithms with a proved ratio on m machines in d dimensions, for a known optimum."""

import functools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from algorithms.players.best_known.shipped import Shipped, shipped_files
from algorithms.players.fleets.player import FleetPlayer, shipped_plan
from algorithms.players.fleets.types import Types
from algorithms.players.player import Player
from algorithms.players.priority import Priority
from algorithms.players.reserve import ReservePlayer, covers
from algorithms.players.tree import PolicyPlayer
from algorithms.rules.basic import least_makespan
from algorithms.rules.table import Table
from algorithms.user_rules.calls import RuleFunction
from search.policies.policy import Policy


class Candidate(NamedTuple):
    """An algorithm with its guarantee. `start` makes a fresh player, and `source` says what proves the guarantee.

    If it is a priority rule, `rule` is that built-in function.
    """

    name: str
    guarantee: Fraction
    source: str
    start: Callable[[], Player]
    rule: RuleFunction | None = None


def ratio_of_max(machines: int, dimensions: int) -> Fraction:
    """The bound on `max` that docs/proofs.md proves in writing. No load exceeds the total either, which is m.

    >>> [str(ratio_of_max(4, dimensions)) for dimensions in (1, 2, 3)]
    ['7/4', '7/3', '11/4']
    """
    groups = range(1, min(dimensions, machines) + 1)
    excess = max(Fraction(e - 1, 2 * e - 1) * (dimensions - Fraction(e - 1, machines)) for e in groups)
    return min(2 - Fraction(1, machines) + excess, Fraction(machines))


def _of_plan(types: Types, machines: int, source: str) -> Iterator[Candidate]:
    if machines >= types.data["machines"]:
        start = functools.partial(FleetPlayer, machines, 2, types)
        yield Candidate("fleets", Fraction(types.data["ratio"]), source, start)


def _of_file(file: Shipped, machines: int) -> Iterator[Candidate]:
    """A tree is for its own m, and a plan for that many machines or more. A table names its own range."""
    size, source = (machines, file.dimensions), f"the certificate {file.name}"
    if file.holds == "tree" and machines == file.machines:
        policy = Policy.from_stored(file.read())
        yield Candidate("a decision tree", policy.ratio, source, functools.partial(PolicyPlayer, *size, policy))
    elif file.holds == "fleets" and machines >= file.machines:
        yield from _of_plan(Types(file.read()), machines, source)
    elif file.holds == "reserve" and machines >= file.machines and covers(data := file.read(), machines):
        table = Table(data)
        start = functools.partial(ReservePlayer, *size, table)
        yield Candidate("a table with a reserve", table.default_capacity, source, start)


def _candidates(machines: int, dimensions: int) -> Iterator[Candidate]:
    if dimensions == 2:  # first, since it is quicker than a table with the same guarantee
        yield from _of_plan(shipped_plan(), machines, "the certificate that is its plan")
    for file in shipped_files():
        if file.dimensions == dimensions:
            yield from _of_file(file, machines)
    start = functools.partial(Priority, machines, dimensions, least_makespan)
    source = "the written proof in docs/proofs.md"
    yield Candidate("max", ratio_of_max(machines, dimensions), source, start, least_makespan)


@functools.lru_cache(2)  # a tree takes up to 100 MB
def best_candidate(machines: int, dimensions: int) -> Candidate:
    """The algorithm with the least guarantee. Among equals `max` comes last."""
    return min(_candidates(machines, dimensions), key=lambda each: each.guarantee)
