"""The fewest nodes that hold some pods: vector bin packing, between a checked bound and a checked packing."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from adversary.checker.orders import Pods
from adversary.files.jobs import Jobs, assemble
from adversary.offline.branch_and_bound import packing_within
from adversary.offline.configuration_lp import configuration_bound
from adversary.offline.greedy import greedy_packing
from adversary.offline.integral import Packer
from search.budget import Budget
from search.errors import Stopped
from search.game import Point

_MOST_PARTS = 6
_FEW_KINDS = 20  # so few take a moment to pack, however many replicas they have
_MANY_PODS = 1000  # of one kind on one node; tiny pods may keep a single node open for longer than the budget


def _least(pods: Pods) -> int:
    """By volume on each resource, and with sizes rounded down to whole k-ths (Fekete and Schepers, 2001)."""
    counts, least = Counter(pods.needs), min(len(pods.needs), 1)
    for k, room in enumerate(pods.room):
        if not room:
            continue
        least = max(least, -(-sum(need[k] * count for need, count in counts.items()) // room))
        if any(need[k] < 0 for need in counts):  # a negative size makes room for one more large pod
            continue
        for parts in range(1, _MOST_PARTS):
            # A pod above j/(parts + 1) of the room counts j, and a node holds at most `parts`.
            total = sum(max(need[k] * (parts + 1) - 1, 0) // room * count for need, count in counts.items())
            least = max(least, -(-total // parts))
    return least


def _most_within(need: Point, room: list[int], waiting: int) -> int:
    """How many of the waiting pods of one kind fit. A negative size makes room for other kinds, so then it is one."""
    if min(need) < 0:
        return 1
    return min([waiting, *(left // size for left, size in zip(room, need, strict=True) if size)])


def _node_by_node(pods: Pods, power: float, budget: Budget) -> list[int]:
    """Fills one node at a time, always with the pod that points most along the room that is left.

    The next nodes would be filled in the same way for as long as the pods last, so they are copies.
    """
    waiting: dict[Point, list[int]] = {}
    for position, need in enumerate(pods.needs):
        waiting.setdefault(need, []).append(position)
    kinds = list(waiting)
    sizes = np.array(kinds, np.int64 if max(pods.room) < 1 << 62 else object).T.copy()
    shares = np.array([[x / (most or 1) for x, most in zip(kind, pods.room, strict=True)] for kind in kinds])
    scarcity = np.array([len(waiting[kind]) for kind in kinds]) @ shares
    shares *= (scarcity / (scarcity.max() or 1)) ** power
    packing, is_left, node = [0] * len(pods.needs), np.ones(len(kinds), bool), 0
    while is_left.any():
        room, fitting, held = list(pods.room), np.flatnonzero(is_left), Counter[int]()
        while len(fitting):
            kind = fitting[
                (shares[fitting] @ [x / (most or 1) for x, most in zip(room, pods.room, strict=True)]).argmax()
            ]
            count = _most_within(kinds[kind], room, len(waiting[kinds[kind]])) if len(fitting) == 1 else 1
            for _ in range(count):
                packing[waiting[kinds[kind]].pop()] = node
            held[kind] += count
            if held[kind] % _MANY_PODS == 0:
                budget.check()
            is_left[kind] = bool(waiting[kinds[kind]])
            room = [left - count * size for left, size in zip(room, kinds[kind], strict=True)]
            fitting = fitting[
                is_left[fitting] & (sizes[:, fitting] <= np.array(room, sizes.dtype)[:, None]).all(axis=0)
            ]
        copies = min(len(waiting[kinds[kind]]) // count for kind, count in held.items())
        for kind, count in held.items():
            for taken in range(copies * count):
                packing[waiting[kinds[kind]].pop()] = node + 1 + taken // count
            is_left[kind] = bool(waiting[kinds[kind]])
        node += 1 + copies
        if len(kinds) > _FEW_KINDS:
            budget.check()
    return packing


class NodePacker:
    """Narrows `low` <= the fewest nodes <= `high`. `packing` fits on `high` nodes. No solver's word is used."""

    def __init__(self, pods: Pods) -> None:
        self._pods, self.low = pods, _least(pods)
        self.packing, self.high = list(range(len(pods.needs))), len(pods.needs)
        columns = [([need[k] for need in pods.needs], [1] * len(pods.needs)) for k in range(len(pods.room))]
        self._jobs = Jobs(*assemble(columns, [Fraction(room or 1) for room in pods.room]))

    def _offer(self, packing: list[int]) -> bool:
        numbers = {node: number for number, node in enumerate(dict.fromkeys(packing))}
        if len(numbers) >= self.high or self._jobs.makespan(packing) > 1:
            return False
        self.packing, self.high = [numbers[node] for node in packing], len(numbers)
        return True

    def _decide(self, nodes: int, budget: Budget) -> Iterator[None]:
        """Tries ever slower ways to pack the pods on this many nodes, or to rule that out. Yields after each."""
        with contextlib.suppress(Stopped):
            if packing := packing_within(self._jobs, nodes, self._jobs.unit, budget.part(0.1)):
                self._offer(packing)
            else:
                self.low = nodes + 1
        yield
        packer = Packer(self._jobs, nodes)
        packer.try_tight(budget.part(0.3))
        self._offer(packer.packing)
        yield
        if configuration_bound(packer.items, nodes, packer.packing, budget.part(0.4)).checked * packer.items.step > 1:
            self.low = nodes + 1
        yield
        packer.improve(budget.part(0.8))
        self._offer(packer.packing)
        yield

    def quickly(self, budget: Budget) -> None:
        """Lower `high` by greedy packings. Raises Stopped when the budget ends."""
        for power in (1, 0, 4):
            if self.low < self.high:
                self._offer(_node_by_node(self._pods, power, budget))
        least = self.low
        while least < self.high:
            budget.check()
            middle = (least + self.high) // 2
            if not self._offer(greedy_packing(self._jobs, middle)):
                least = middle + 1

    def thoroughly(self, budget: Budget) -> None:
        """Close the range by exact searches, one node at a time. Raises Stopped when the budget ends."""
        if self.low < self.high:  # where next to no room is spare, few nodes are possible and all can be listed
            tight = Packer(self._jobs, self.low)
            tight.try_tight(budget.part(0.4))
            self._offer(tight.packing)
        while self.low < self.high:
            ends = self.low, self.high
            budget.report(f"the fewest nodes: {self.low:,} to {self.high:,}")
            for _ in self._decide(self.high - 1, budget):
                if (self.low, self.high) != ends:
                    break
                budget.check()
            else:
                return
