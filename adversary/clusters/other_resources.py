"""The resources that pods request besides the columns. They decide where a pod fits, and no rule scores them."""

import math
import random
from typing import Any

from adversary.clusters.workload import Workload
from algorithms.clusters.cluster import Cluster
from search.errors import InputError


class OtherResources:
    """What is free of them on each node of a workload's inventory, in thousandths. `ties` is as for a cluster."""

    def __init__(self, workload: Workload, ties: random.Random | None) -> None:
        self._ties = ties
        self._workload, self._requests = workload, workload.jobs.other_requests
        self._free = {name: list(amounts) for name, amounts in workload.other_rooms.items()}
        for job in workload.agents:
            for machine in set(range(len(workload.nodes))).difference(workload.absent.get(job, ())):
                self.take(machine, job)

    def __contains__(self, job: int) -> bool:
        """Whether the pod requests any of them."""
        return bool(self._free) and job in self._requests

    def _needs(self, job: int) -> list[tuple[list[int], int]]:
        requests = self._requests.get(job, {}).items()
        return [(self._free[name], amount) for name, amount in requests if name in self._free]

    def take(self, machine: int, job: int) -> None:
        """Count the pod's requests against a node."""
        for free, amount in self._needs(job):
            free[machine] -= amount

    def release(self, machine: int, job: int) -> None:
        """Give a node back what a pod that leaves has taken."""
        for free, amount in self._needs(job):
            free[machine] += amount

    def _best(self, ranks: Any, lacking: set[int]) -> int | None:
        """The node that the rule ranks best among those with room."""
        ranks = ranks.astype(float)  # a copy
        ranks[list(lacking)] = math.inf
        if ranks.min() == math.inf:
            return None
        tied = (ranks == ranks.min()).nonzero()[0]
        return int(self._ties.choice(tied.tolist()) if self._ties else tied[0])

    def _chosen_while_closed(self, cluster: Cluster, job: int, lacking: set[int]) -> int | None:
        """An algorithm that ranks no nodes is asked again, with those closed that lack room."""
        places = {at: cluster.places[at] for at in lacking}
        for at in lacking:
            cluster.change(at, cluster.loads[at], 0)
        machine = cluster.choose(self._workload.demands[job])
        for at in lacking:
            cluster.change(at, cluster.loads[at], places[at])
        if machine in lacking:
            names = ", ".join(name for name in self._requests[job] if name in self._free)
            raise InputError(f"This algorithm heeds its columns alone; add {names[:200]} to --columns.")
        return machine

    def place(self, cluster: Cluster, job: int) -> int | None:
        """Place the pod on the best of the nodes that have room for all its requests."""
        demand, needs = self._workload.demands[job], self._needs(job)
        machine = cluster.choose(demand)
        if machine is not None and any(free[machine] < amount for free, amount in needs):
            lacking = {at for free, amount in needs for at, left in enumerate(free) if left < amount}
            ranks = cluster.ranks(demand)
            machine = self._chosen_while_closed(cluster, job, lacking) if ranks is None else self._best(ranks, lacking)
        if machine is not None:
            cluster.put(machine, demand)
            self.take(machine, job)
        return machine
