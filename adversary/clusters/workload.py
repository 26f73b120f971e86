"""Pods and real nodes in one whole unit: which pods are on every node, which fit on none, and which are placed."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce

from adversary.clusters import not_modelled
from adversary.clusters.inventory import Inventory
from adversary.clusters.node import Node
from adversary.files.jobs import Home, Jobs, assemble, rescaled
from adversary.files.names import first_few
from adversary.wording import text
from algorithms.clusters.cluster import Cluster
from algorithms.clusters.factory import WORTH_BULK, ClusterFactory
from algorithms.shortlists import Site
from search.errors import InputError
from search.game import Point, Vector, add


class Workload:
    """Pods and the nodes that they go to.

    `jobs` are shares of `node`. With an `inventory` the nodes are its own, and `node` has the most of each resource.
    A demand has a coordinate for each resource. If any pod lacks a request, it then has as many for what is assumed.
    `daemons` are the pods of the DaemonSets that are on every node. `agents` has one pod of each, and `resident` their
    sum, which every node holds from the start. But `absent` gives some agents the nodes that have none of a resource
    which they request, and `residents` has what each node then holds.
    `seats` has the node of each pod of another DaemonSet, where the inventory names it. The pods `without_node` cannot
    move, and their node is not among the inventory's.
    """

    def __init__(self, jobs: Jobs, node: Node, inventory: Inventory | None = None) -> None:
        self.jobs, self.node, self.inventory = jobs, node, inventory
        self.nodes = inventory.nodes if inventory else [node]
        shares = {other: tuple(map(Fraction.__truediv__, other.amounts, node.amounts)) for other in set(self.nodes)}
        fractions = itertools.chain(jobs.assumed.values(), *shares.values())
        self.unit = math.lcm(jobs.unit, *{fraction.denominator for fraction in fractions})
        sizes = {other: tuple(int(share * self.unit) for share in size) for other, size in shares.items()}
        self.sizes = [sizes[other] for other in self.nodes]
        self.demands = self._demands()
        self.seats, self.without_node = self._homes()
        at_home = {jobs.daemons.get(job) for job in (*self.seats, *self.without_node)}
        self.daemons = {job: number for job, number in jobs.daemons.items() if number not in at_home}
        lacking = {job: self._nodes_lacking(job) for job in self._agents()}
        nowhere = {self.daemons[job] for job, nodes in lacking.items() if len(nodes) == len(self.nodes)}
        self.daemons = {job: number for job, number in self.daemons.items() if number not in nowhere}
        self.agents = self._agents()
        self.absent = {job: lacking[job] for job in self.agents if lacking[job]}
        self.resident = self._sum(self.agents)
        self.residents = [self.resident] * len(self.nodes)
        self.places = [self._places(at, len(self.agents)) for at in range(len(self.nodes))]
        for at in set[int]().union(*self.absent.values()):
            held = [job for job in self.agents if at not in self.absent.get(job, ())]
            self.residents[at] = self._sum(held)
            self.places[at] = self._places(at, len(held))
        if self.agents and max(self.places) < 0:
            raise InputError("The pods of the DaemonSets alone do not fit on a node.")

    def _demands(self) -> Sequence[Point]:
        jobs, factor = self.jobs, self.unit // self.jobs.unit
        points = jobs.points if factor == 1 else [tuple(x * factor for x in point) for point in jobs.points]
        if not jobs.assumed:
            return points
        assumed = [[0] * len(points) for _ in range(jobs.dimensions)]
        for (job, k), amount in jobs.assumed.items():
            assumed[k][job] = amount.numerator * (self.unit // amount.denominator)
        return list(map(tuple.__add__, points, zip(*assumed, strict=True)))

    def _irregular_homes(self, positions: Mapping[str, int | None]) -> dict[int, Home]:
        """The homes of all pods but those of DaemonSets that are the same on every node of the inventory.

        A DaemonSet may be on every node that its file names, and the inventory name more. A pending pod covers a node.
        """
        homes, daemons = self.jobs.homes, self.jobs.daemons
        regular = [job for job, home in homes.items() if not home.counted_as and job in daemons]
        elsewhere = {job for job, home in homes.items() if positions.get(home.node) is None}
        covered = Counter(number for job, number in daemons.items() if job not in elsewhere)
        named = {daemons[job] for job in regular if homes[job].node in positions}
        everywhere = {job for job in regular if daemons[job] not in named or covered[daemons[job]] >= len(self.nodes)}
        return {job: home for job, home in homes.items() if job not in everywhere}

    def _homes(self) -> tuple[dict[int, int], list[int]]:
        """If the inventory names none of the pods' nodes, it is of another cluster, and says nothing about them."""
        positions = self.inventory.positions if self.inventory else {}
        homes = self._irregular_homes(positions)
        seats, without_node = dict[int, int](), list[int]()
        if any(home.node in positions for home in homes.values()):
            for job, home in homes.items():
                if (position := positions.get(home.node)) is None:
                    without_node.append(job)
                elif home.counted_as != "static_pods":
                    seats[job] = position
        return seats, without_node

    def _agents(self) -> list[int]:
        """The pods of a DaemonSet differ during an update, and then the largest counts."""
        rising = sorted(self.daemons, key=lambda job: (self.demands[job], -job))
        return sorted({self.daemons[job]: job for job in rising}.values())

    @property
    def other_rooms(self) -> Mapping[str, list[int]]:
        """What each node has of the resources that are no columns, where that is known."""
        return self.inventory.other_rooms if self.inventory else {}

    def _nodes_lacking(self, job: int) -> set[int]:
        """The nodes that have none of some resource that the pod requests."""
        rooms = [self.other_rooms.get(name, []) for name in self.jobs.other_requests.get(job, {})]
        rooms += [[size[k] for size in self.sizes] for k, amount in enumerate(self.jobs.points[job]) if amount]
        return {at for amounts in rooms for at, amount in enumerate(amounts) if not amount}

    def _sum(self, jobs: list[int]) -> Point:
        return reduce(add, (self.demands[job] for job in jobs), (0,) * len(self.demands[0]))

    def _places(self, at: int, agents: int) -> float:
        """For pods besides a node's agents. Below 0 if not even those fit."""
        if any(map(int.__gt__, self.residents[at], self.sizes[at])):
            return -1
        return math.inf if (most := self.nodes[at].most_pods) is None else most - agents

    @cached_property
    def _fixed(self) -> set[int]:
        """The pods whose node no rule chooses."""
        return {*self.daemons, *self.seats, *self.without_node}

    @cached_property
    def expected(self) -> list[Point]:
        """All that a cluster will be given: each demand, and what a node holds from the start."""
        return [*self.demands, self.resident]

    @cached_property
    def _largest(self) -> Point:
        return tuple(map(max, zip(*self.demands, strict=True)))

    def _beyond(self, rooms: set[Point]) -> list[int]:
        if any(all(map(int.__le__, self._largest, room)) for room in rooms):
            return []
        large = {job for job in set(self.demands) if not any(all(map(int.__le__, job, room)) for room in rooms)}
        return [j for j, job in enumerate(self.demands) if job in large and j not in self._fixed]

    @cached_property
    def oversized(self) -> list[int]:
        """The pods that are larger than every node."""
        most = {name: max(rooms) for name, rooms in self.other_rooms.items()}
        requests = self.jobs.other_requests.items()
        lacking = {job for job, request in requests if any(request.get(name, 0) > most[name] for name in most)}
        return sorted({*self._beyond(set(self.sizes)), *(lacking - self._fixed)})

    @cached_property
    def crowded_out(self) -> list[int]:
        """The other pods that are pending in any order, as the agents leave them no room."""
        nodes = set(zip(self.sizes, self.residents, self.places, strict=True))
        rooms = {tuple(map(int.__sub__, size, resident)) for size, resident, places in nodes if places > 0}
        return sorted(set(self._beyond(rooms)) - set(self.oversized))

    @cached_property
    def movable(self) -> list[int]:
        """The pods that a rule can place."""
        apart = {*self.oversized, *self.crowded_out, *self._fixed}
        return [job for job in range(len(self.demands)) if job not in apart]

    def room_and_needs(self) -> tuple[Point, list[Point]]:
        """The room on one of the identical nodes, and the movable pods' needs.

        The limit on pods, if there is one, is a last resource.
        """
        room = tuple(map(int.__sub__, self.sizes[0], self.resident))
        needs = [self.demands[job][: len(room)] for job in self.movable]
        if self.places[0] == math.inf:
            return room, needs
        return (*room, int(self.places[0])), [(*need, 1) for need in needs]

    def amounts(self, point: Sequence[int]) -> Vector:
        """Convert a point to the units of the job file."""
        return tuple(Fraction(x, self.unit) * size for x, size in zip(point, self.node.amounts, strict=False))

    def _named(self, jobs: list[int]) -> str:
        return first_few([self.jobs.name_of(job) for job in jobs])

    def _pending_of_seated_sets(self) -> int:
        """Count the pods with no node, of DaemonSets that only the inventory shows to be missing from some nodes."""
        homes, daemons = self.jobs.homes, self.jobs.daemons
        seated = {daemons.get(job) for job in (*self.seats, *self.without_node) if not homes[job].counted_as}
        return sum(number in seated and job not in homes for job, number in daemons.items())

    @cached_property
    def not_modelled(self) -> dict[str, int]:
        """Count what decides placement in the files, and is not modelled."""
        counts = Counter(self.jobs.not_modelled)
        for job in (*self.seats, *self.without_node):
            if key := self.jobs.homes[job].counted_as:
                counts[key] -= 1
        counts["partial_daemon_sets"] += self._pending_of_seated_sets()
        heeded = self.other_rooms.keys()
        counts["other_resources"] = sum(not request.keys() <= heeded for request in self.jobs.other_requests.values())
        counts.update(self.inventory.ledger.not_modelled if self.inventory else {})
        return dict(+counts)

    def notes(self) -> list[str]:
        """Say which pods were set aside, what every node holds from the start, and what is not modelled."""
        notes = list(self.inventory.ledger.notes()) if self.inventory else []
        if self.oversized:
            notes.append(f"Larger than an empty node, and set aside: {self._named(self.oversized)}.")
        if self.agents:
            held = self.node.listed(self.amounts(self.resident), up=True)
            notes.append(f"Every node holds one pod of each DaemonSet, {len(self.agents):,} in all: {held}.")
        if self.absent:
            notes.append(
                f"But these are only on the nodes that have their resources: {self._named(list(self.absent))}."
            )
        if self.agents and (too_small := sum(places < 0 for places in self.places)):
            notes.append(f"Those do not fit on {text.plural(too_small, 'node')}, which therefore took no pods.")
        if self.crowded_out:
            notes.append(f"Beside those, no number of nodes has room for {self._named(self.crowded_out)}.")
        if self.seats:
            notes.append(f"Kept on their own nodes, as pods of DaemonSets: {self._named(list(self.seats))}.")
        if self.without_node:
            notes.append(f"Bound to a node that takes no part, and set aside: {self._named(self.without_node)}.")
        unheeded = set[str]().union(*self.jobs.other_requests.values()) - self.other_rooms.keys()
        return [*notes, *not_modelled.notes(self.not_modelled, sorted(unheeded))]


def as_shares(jobs: Jobs, node: Node) -> tuple[Jobs, Node]:
    """The jobs as shares of the node, whatever scale they were read with, and the node with its resources' names."""
    node = node.named(jobs.columns or [str(k + 1) for k in range(jobs.dimensions)], jobs.units)
    if jobs.scale == node.amounts:
        return jobs, node
    scale = [size / old for size, old in zip(node.amounts, jobs.scale or [Fraction(1)] * jobs.dimensions, strict=True)]
    assumed = rescaled(jobs.assumed, scale)
    numbers = [([point[k] for point in jobs.points], [jobs.unit] * len(jobs)) for k in range(jobs.dimensions)]
    points, unit = assemble(numbers, scale)
    return dataclasses.replace(jobs, points=points, unit=unit, scale=node.amounts, assumed=assumed), node


def cluster_for(factory: ClusterFactory, workload: Workload, copies: int = 1, in_bulk: bool | None = None) -> Cluster:
    """Make a cluster with this many copies of each of the workload's nodes."""
    sizes, jobs = workload.sizes * copies, workload.expected
    site = Site(sizes, jobs, factory.algorithm.capacity, max(*map(max, workload.sizes), *workload.resident))
    in_bulk = len(jobs) * len(sizes) >= WORTH_BULK if in_bulk is None else in_bulk
    return factory.cluster(site, workload.resident, workload.places * copies, in_bulk=in_bulk)
