"""`adversary run --node` and `--nodes`: play a job file on nodes of a real size."""

import dataclasses
import math
import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from adversary.clusters.guarding import guard_outcome, nodes_for_promise
from adversary.clusters.kubernetes.built_in_rules import with_assumed_requests
from adversary.clusters.node import Node
from adversary.clusters.other_resources import OtherResources
from adversary.clusters.workload import Workload, cluster_for
from adversary.files.accounts import Account
from adversary.files.times import events
from adversary.wording import text
from adversary.wording.result import Result
from algorithms.catalog import Algorithm
from algorithms.clusters.cluster import Cluster
from algorithms.clusters.factory import ClusterFactory
from algorithms.playback import Event, replay
from algorithms.user_rules.watchdog import watchdog
from search.game import Point, Vector, add

_MOST_LISTED = 10
_FIRST_NODES = 16  # kept ready where nodes are opened as they are needed
_MANY_NODES = 500  # from here on, it pays to find out whether a rule takes any node with room
_PLACES = 10**6  # a deviation is rounded down to this many parts


@dataclass(frozen=True)
class Packing(Result):
    """Where the jobs went on nodes of a real size.

    `assignment` has None for a job that is pending, or is among the `oversized` ones that fit on no empty node.
    Amounts are in the units of the file. Of unequal nodes, `node` has the most of each resource.
    `full_at_first_pending` is the share of each resource of the whole cluster that was in use then.
    All else is from when the last job has come. `free` is all the room. `stranded` is the part of it on nodes that
    cannot take the first pending job or, with none pending, a median job. `least`, `most` and `deviation` are of the
    share of each node that is in use. `most_in_use` counts the nodes that held jobs at one time. A node that holds
    only the pods of DaemonSets is not in use.
    `without_node` are the pods that cannot move, and whose node takes no part. `job_file` and `node_file` account for
    each row or object of the two files. `not_modelled` counts what else decides placement there.
    Under the guard, `overruled` and `guarantee` are as in `Run`; a node is `guarantee` times the optimum.
    """

    rule: str
    machines: int
    dimensions: int
    job_count: int
    resources: tuple[str, ...]
    node: Vector
    pending: int
    machines_used: int
    full_at_first_pending: Vector | None
    free: Vector
    stranded: Vector
    notes: tuple[str, ...]
    assignment: list[int | None] = field(repr=False)
    oversized: tuple[int, ...] = ()
    least: Vector = ()
    most: Vector = ()
    deviation: Vector = ()
    most_in_use: int = 0
    node_sizes: int = 1
    pending_names: tuple[str, ...] = field(default=(), repr=False)
    without_node: tuple[int, ...] = field(default=(), repr=False)
    job_file: Account | None = field(default=None, repr=False)
    node_file: Account | None = field(default=None, repr=False)
    not_modelled: dict[str, int] = field(default_factory=dict, repr=False)
    guarantee: Fraction | None = None
    overruled: int | None = None

    def _shares(self, shares: Vector) -> str:
        return ", ".join(f"{name} {text.percent(x)}" for name, x in zip(self.resources, shares, strict=True))

    def _pending(self) -> str:
        names = [name[:63] for name in self.pending_names[:_MOST_LISTED]]
        if len(names) > 1 and all(name.startswith("job ") for name in names):
            names = [f"jobs {names[0][4:]}", *(name[4:] for name in names[1:])]
        if self.pending > _MOST_LISTED:
            names.append("...")
        pending = f"{self.pending:,} ({', '.join(names)})" if self.pending else "none"
        return f"{pending}, and {len(self.oversized):,} set aside as too large" if self.oversized else pending

    def __str__(self) -> str:
        node, used = Node(self.node, self.resources), f"{self.machines_used:,} of {self.machines:,}"
        if self.most_in_use < self.machines_used:
            used += f", and at most {self.most_in_use:,} at one time"
        rows = [("pending", self._pending()), ("nodes used", used)]
        if self.full_at_first_pending is not None:
            rows.append(("full at the first pending job", self._shares(self.full_at_first_pending)))
        rows += [("free at the end", node.listed(self.free)), ("of that, stranded", node.listed(self.stranded))]
        for name, *shares in zip(self.resources, self.least, self.most, self.deviation, strict=False):
            rows.append((f"{name} of a node", "least {}, most {}, deviation {}".format(*map(text.percent, shares))))
        size = node if self.node_sizes == 1 else f"{self.node_sizes:,} sizes"
        title = f"{self.rule} on {text.plural(self.job_count, 'job')}, {text.plural(self.machines, 'node')} of {size}"
        return "\n".join([title, text.columns(rows), *self.notes])


class _NodePool:
    """With no number of `copies`, a node is opened whenever a job fits on none that is open."""

    def __init__(self, algorithm: Algorithm, workload: Workload, copies: int | None) -> None:
        self._factory, self._workload, self._may_open = ClusterFactory(algorithm), workload, copies is None
        self.cluster = cluster_for(self._factory, workload, copies or 1)
        self.machines = len(self.cluster.loads)
        self.first_loads: list[Point] = []  # when the first job was left pending
        self._held = Counter[int]()
        self.most_in_use = 0
        self._others = OtherResources(workload, algorithm.tie_breaker())
        self._opener: Point | None = None  # what the newest node was opened for, if no job has left since
        held = zip(workload.residents * (copies or 1), workload.places * (copies or 1), strict=True)
        for machine, (resident, places) in enumerate(held):
            if places < 0:  # the agents do not fit, so it does not hold them
                self.cluster.change(machine, (0,) * len(resident), places)
            elif resident != workload.resident:
                self.cluster.change(machine, resident, places)

    def _enlarged(self) -> Cluster:
        """Twice as many nodes, of which the new ones are closed."""
        larger = cluster_for(self._factory, self._workload, max(2 * self.machines, _FIRST_NODES))
        larger.counts[: self.machines] = self.cluster.counts[: self.machines]
        for machine, load in enumerate(larger.loads):
            if machine < self.machines:
                larger.change(machine, self.cluster.loads[machine], self.cluster.places[machine])
            else:
                larger.change(machine, load, 0)
        return larger

    def _on_new_node(self, demand: Point) -> int | None:
        if self.machines == len(self.cluster.loads):
            self.cluster = self._enlarged()
        self.cluster.change(self.machines, self._workload.resident, self._workload.places[0])
        if (machine := self.cluster.place(demand)) is None:  # the rule refuses even an empty node
            self.cluster.change(self.machines, self._workload.resident, 0)
        else:
            self.machines += 1
            self._opener = demand
        return machine

    @cached_property
    def _takes_any_room(self) -> bool:
        return self._factory.algorithm.is_rule and self._factory.algorithm.rule.never_refuses

    def _on_open_node(self, job: int) -> int | None:
        demand = self._workload.demands[job]
        if job in self._others:
            return self._others.place(self.cluster, job)
        if demand == self._opener and self.machines >= _MANY_NODES and self._takes_any_room:
            # No older node has room for this size, so replicas need no search through them all.
            return self._if_it_fits(demand, self.machines - 1, self._workload.sizes[0])
        return self.cluster.place(demand)

    def _if_it_fits(self, demand: Point, machine: int, size: Point) -> int | None:
        if self.cluster.places[machine] <= 0 or any(map(int.__gt__, add(self.cluster.loads[machine], demand), size)):
            return None
        self.cluster.put(machine, demand)
        return machine

    def _seat(self, job: int, machine: int) -> int | None:
        """Put a DaemonSet's pod on its own node, if it fits there."""
        if self._if_it_fits(self._workload.demands[job], machine, self._workload.sizes[machine]) is None:
            self.first_loads = self.first_loads or self.cluster.loads[: self.machines]
            return None
        self._others.take(machine, job)
        return machine

    def place(self, job: int) -> int | None:
        if job in self._workload.seats:
            return self._seat(job, self._workload.seats[job])
        machine = self._on_open_node(job)
        if machine is None and self._may_open:
            machine = self._on_new_node(self._workload.demands[job])
        if machine is None:
            self.first_loads = self.first_loads or self.cluster.loads[: self.machines]
        else:
            self._held[machine] += 1
            self.most_in_use = max(self.most_in_use, len(self._held))
        return machine

    def remove(self, machine: int, job: int) -> None:
        self.cluster.remove(machine, self._workload.demands[job])
        self._others.release(machine, job)
        self._opener = None
        self._held[machine] -= 1
        if not self._held[machine]:
            del self._held[machine]


def _seat_daemons(assignment: list[int | None], workload: Workload, machines: int) -> None:
    """The pods of a DaemonSet stand for those that the nodes hold, in turn."""
    hosts: dict[int, Sequence[int]] = {workload.daemons[job]: range(machines) for job in workload.agents}
    for job, lacking in workload.absent.items():
        hosts[workload.daemons[job]] = sorted(set(range(machines)) - lacking)
    seen = Counter[int]()
    for job, daemon_set in workload.daemons.items():
        assignment[job] = hosts[daemon_set][seen[daemon_set] % len(hosts[daemon_set])]
        seen[daemon_set] += 1


def _events(workload: Workload) -> list[Event]:
    jobs = sorted(workload.movable + workload.crowded_out)
    if not (workload.jobs.times and jobs):
        return [(job, True) for job in [*workload.seats, *jobs]]
    return [(jobs[at], comes) for at, comes in events([workload.jobs.times[job] for job in jobs])]


def _totals(points: Sequence[Point], dimensions: int) -> list[int]:
    return [sum(point[k] for point in points) for k in range(dimensions)]


def _spread(loads: Sequence[Point], sizes: Sequence[Point], k: int) -> tuple[Fraction, Fraction, Fraction]:
    """The least, the most and the population's standard deviation, over the nodes that have the resource."""
    pairs = Counter((load[k], size[k]) for load, size in zip(loads, sizes, strict=True) if size[k])
    shares = [(Fraction(*pair), count) for pair, count in pairs.items()] or [(Fraction(0), 1)]
    nodes = sum(count for _, count in shares)
    mean, squares = (sum(x**power * count for x, count in shares) / Fraction(nodes) for power in (1, 2))
    deviation = Fraction(math.isqrt(math.floor((squares - mean**2) * _PLACES**2)), _PLACES)
    return min(shares)[0], max(shares)[0], deviation


def _reference_job(workload: Workload, pending: list[int]) -> Point:
    if pending:
        return workload.demands[pending[0]]
    placed = [workload.demands[job] for job in workload.movable] or [(0,) * workload.jobs.dimensions]
    return tuple(map(statistics.median_low, zip(*placed, strict=True)))


def _rooms(sizes: Sequence[Point], loads: Sequence[Point]) -> list[Point]:
    """What is free on each node."""
    return [
        tuple(max(most - used, 0) for most, used in zip(size, load, strict=False))
        for size, load in zip(sizes, loads, strict=True)
    ]


def _stranded(rooms: Sequence[Point], places: Sequence[float], need: Point) -> list[Point]:
    """The rooms of the nodes that cannot take a job of this size."""
    return [room for room, left in zip(rooms, places, strict=False) if left <= 0 or any(map(int.__gt__, need, room))]


def _shares_in_use(loads: Sequence[Point], sizes: Sequence[Point], dimensions: int) -> Vector:
    """The share of each resource of the whole cluster that the loads take."""
    totals = zip(_totals(loads, dimensions), _totals(sizes, dimensions), strict=True)
    return tuple(Fraction(used, most or 1) for used, most in totals)


def pack(
    algorithm: Algorithm, workload: Workload, copies: int | None, on_job: Callable[[int], None] = lambda placed: None
) -> Packing:
    """Place the jobs on this many `copies` of each node, or with None on as many of the one node as are needed."""
    algorithm = with_assumed_requests(algorithm, workload.jobs)
    if algorithm.is_class and copies is None:
        copies = nodes_for_promise(algorithm, workload)
        note = "No -m was given, so the cluster has the fewest nodes that the guard's guarantee needs."
        algorithm = dataclasses.replace(algorithm, notes=(*algorithm.notes, note))
    with watchdog():
        algorithm.probe()
        nodes, order = _NodePool(algorithm, workload, copies), _events(workload)
        assignment = replay(
            nodes.place, range(len(workload.jobs)), on_job, events=order, remove=nodes.remove, past_refusals=True
        )
    pending = [job for job, comes in order if comes and assignment[job] is None]
    _seat_daemons(assignment, workload, nodes.machines)
    d, machines, jobs = workload.jobs.dimensions, nodes.machines, workload.jobs
    loads, sizes = nodes.cluster.loads[:machines], workload.sizes * (copies or machines)
    rooms = _rooms(sizes, loads)
    blocked = _stranded(rooms, nodes.cluster.places, _reference_job(workload, pending))
    least, most, deviation = zip(*(_spread(loads, sizes, k) for k in range(d)), strict=True)
    used = len({assignment[job] for job in workload.movable} - {None})
    guard = guard_outcome(algorithm, nodes.cluster)
    return Packing(
        rule=algorithm.name,
        machines=machines,
        dimensions=d,
        job_count=len(jobs),
        resources=workload.node.names,
        node=tuple(map(max, zip(*(node.amounts for node in set(workload.nodes)), strict=True))),
        pending=len(pending),
        machines_used=used,
        full_at_first_pending=_shares_in_use(nodes.first_loads, sizes, d) if pending else None,
        free=workload.amounts(_totals(rooms, d)),
        stranded=workload.amounts(_totals(blocked, d)),
        notes=(*algorithm.notes, *workload.notes(), *([guard.on_nodes()] if guard else [])),
        guarantee=guard and guard.guarantee,
        overruled=guard and guard.overruled,
        assignment=assignment,
        oversized=tuple(workload.oversized),
        least=least,
        most=most,
        deviation=deviation,
        most_in_use=nodes.most_in_use if jobs.times else used,
        node_sizes=len(set(sizes)),
        pending_names=tuple(map(jobs.name_of, pending)),
        without_node=tuple(workload.without_node),
        job_file=jobs.account,
        node_file=workload.inventory.ledger.account(len(workload.nodes)) if workload.inventory else None,
        not_modelled=workload.not_modelled,
    )
