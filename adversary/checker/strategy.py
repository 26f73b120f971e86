"""Checks an adversary's strategy, and finds the ratio that it forces on every deterministic algorithm.

Node 0 starts from empty machines. A node names a job, and has a branch for each distinct load in
ascending order: the later node to go on with, or null where the adversary stops. The ratio is the
least score at any stop.

Under the integral benchmark a node also lists offline packings. The first node lists only the empty
one, and each packing of a later node is a packing of its parent plus the job. So, by induction,
every packing listed at a node is a packing of the jobs on every path to it.
"""

from collections.abc import Callable
from fractions import Fraction
from operator import add

from adversary.checker import fields
from adversary.checker.fields import Data, Point, Rejected, choice, count, field, point, require, require_claim

Loads = tuple[Point, ...]


def _after(loads: Loads, machine: int, job: Point) -> Loads:
    result = list(loads)
    result[machine] = tuple(map(add, loads[machine], job))
    result.sort()
    return tuple(result)


class _Offline:
    """The certificate's table of packings, and where a job can take each of them."""

    def __init__(self, data: Data, machines: int, dimensions: int, grid: int) -> None:
        self.packings: list[Loads] = []
        for index, loads in enumerate(field(data, "packings", list)):
            require(type(loads) is list and len(loads) == machines, f"packing {index} does not have {machines} loads")
            self.packings.append(tuple(sorted(point(load, dimensions, grid, f"packing {index}") for load in loads)))
        self._numbers = {packing: index for index, packing in enumerate(self.packings)}
        self._steps: dict[tuple[int, Point], tuple[list[int | None], int]] = {}

    def listed(self, node: Data) -> set[int]:
        numbers = set(fields.integers(node.get("packings"), "its 'packings'"))
        require(numbers and min(numbers) >= 0 and max(numbers) < len(self.packings), "it lists no valid packing")
        return numbers

    def follow(self, numbers: set[int], job: Point) -> tuple[set[int | None], int]:
        """The packings that the job leads to, and the least makespan that it allows."""
        reached: set[int | None] = set()
        makespans = []
        for number in numbers:
            if (number, job) not in self._steps:
                packing = self.packings[number]
                after = [_after(packing, packing.index(load), job) for load in set(packing)]
                makespan = max(*map(max, packing), min(max(map(add, load, job)) for load in packing))
                self._steps[number, job] = list(map(self._numbers.get, after)), makespan
            following, makespan = self._steps[number, job]
            reached.update(following)
            makespans.append(makespan)
        return reached, min(makespans)


class Walk:
    """Visits the nodes in order. `loads[n]` is the position at node n. `tick` may raise to give up."""

    def __init__(self, data: Data, tick: Callable[[], None] = lambda: None) -> None:
        self.machines, self.dimensions = count(data, "machines", 1000), count(data, "dimensions", 100)
        self.grid = count(data, "grid", 10**9)
        self.known = choice(data, "opt", "known", "unknown") == "known"
        self.nodes = field(data, "nodes", list)
        require(self.nodes, "there is no node")
        self.loads: dict[int, Loads] = {0: ((0,) * self.dimensions,) * self.machines}
        self._largest = [0] * len(self.nodes)  # the largest job coordinate on any path to the node
        self._scores: set[tuple[int, int]] = set()
        self._offline, self._needs = None, []
        if choice(data, "benchmark", "fractional", "integral") == "integral":
            self._offline = _Offline(data, self.machines, self.dimensions, self.grid)
        index = 0
        try:
            for index in range(len(self.nodes)):
                field(self.nodes[index], "next", list)
                self._needs.append(self._offline.listed(self.nodes[index]) if self._offline else set())
            for index in range(len(self.nodes)):
                tick()
                self._visit(index)
        except (Rejected, fields.Malformed) as error:
            raise type(error)(f"node {index}: {error}") from None
        self.ratio = min(Fraction(*score) for score in self._scores)

    def _benchmark(self, index: int, job: Point) -> tuple[int, set[int | None]]:
        """m times the benchmark of the jobs so far, in grid units, and the packings that they reach."""
        if self._offline:
            if index == 0:
                listed = {self._offline.packings[number] for number in self._needs[0]}
                require(listed == {self.loads[0]}, "it lists a packing that is not empty")
            reached, makespan = self._offline.follow(self._needs[index], job)
            return self.machines * makespan, reached
        totals = map(sum, zip(*self.loads[index], job, strict=True))
        return max(*totals, self.machines * max(self._largest[index], *job)), set()

    def _visit(self, index: int) -> None:
        require(index in self.loads, "no branch leads to it")
        loads, branches = self.loads[index], self.nodes[index]["next"]
        job = point(self.nodes[index].get("job"), self.dimensions, self.grid, "its job")
        require(any(job), "its job is empty")
        benchmark, reached = self._benchmark(index, job)
        require(benchmark <= self.machines * self.grid, "its job takes the offline optimum above 1")
        divisor = self.machines * self.grid if self.known else benchmark
        distinct = dict.fromkeys(loads)
        require(len(branches) == len(distinct), "it does not have one branch for each distinct load")
        for load, child in zip(distinct, branches, strict=True):
            if child is None:
                self._scores.add((self.machines * max(map(add, load, job)), divisor))
                continue
            require(type(child) is int and index < child < len(self.nodes), "a branch does not lead to a later node")
            after = _after(loads, loads.index(load), job)
            if self.loads.setdefault(child, after) != after:
                raise Rejected(f"it reaches node {child} with other loads than an earlier branch")
            if not self._needs[child] <= reached:
                raise Rejected(f"node {child} lists a packing that does not follow from this node's")
            if not self.known:
                self._largest[child] = max(self._largest[child], self._largest[index], *job)


def check_strategy(data: Data) -> Walk:
    walk = Walk(data)
    require_claim(data, "ratio", walk.ratio)
    return walk
