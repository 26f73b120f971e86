"""An order of pods as a certificate, and the replay of a rule on it."""

import functools
import operator
from collections.abc import Sequence
from fractions import Fraction

from adversary.certificates.header import header, texts
from adversary.certificates.player import player_fields
from adversary.certificates.types import OrderCertificate, OrderClaims
from adversary.certificates.witness import moves
from adversary.checker import fields
from adversary.checker.orders import check_order
from adversary.clusters.kubernetes.built_in_rules import with_assumed_requests
from adversary.clusters.node import parse_node
from adversary.clusters.workload import Workload, as_shares, cluster_for
from adversary.files.accounts import Ledger
from adversary.files.conversion import jobs_in
from adversary.files.formats.columns import Wanted
from adversary.files.formats.stored_order import read_order
from algorithms.catalog import Algorithm
from algorithms.clusters.factory import ClusterFactory
from algorithms.playback import replay


def _workload(data: OrderCertificate) -> Workload:
    jobs = jobs_in(read_order(data, Ledger("The order"), Wanted()))
    return Workload(*as_shares(jobs, parse_node(jobs.node)))


def replay_order(data: OrderCertificate, algorithm: Algorithm) -> bool:
    """Require that the rule makes the stored choices, on a fresh cluster built from the file's own numbers.

    Returns False if it does so only as earlier releases played the built-in rules of Kubernetes, which was with
    nothing assumed of containers that state no request.
    """
    if not data["machines"]:
        return True
    workload = _workload(data)
    current = with_assumed_requests(algorithm, workload.jobs)
    try:
        _require_same_choices(data, current, workload)
    except fields.Rejected:
        if current is algorithm:
            raise
        _require_same_choices(data, algorithm, workload)
        return False
    return True


def _require_same_choices(data: OrderCertificate, algorithm: Algorithm, workload: Workload) -> None:
    cluster = cluster_for(ClusterFactory(algorithm), workload, data["machines"])
    in_file = [*data["assignment"], None]
    pods = [workload.demands[job] for job in workload.movable[: len(in_file)]]
    for number, (recorded, actual) in enumerate(zip(in_file, replay(cluster.place, pods), strict=False), 1):
        if actual != recorded:
            told = ["is pending" if node is None else f"goes to node {node}" for node in (recorded, actual)]
            raise fields.Rejected(f"pod {number} {told[0]} in the file, but {told[1]} on replay")


def _confirm(algorithm: Algorithm, workload: Workload, order: Sequence[int], assignment: Sequence[int]) -> None:
    """Test the rule's formula against its function, on each pod and the node that it went to."""
    shares = [(algorithm.capacity or 1) / Fraction(most) for most in workload.sizes[0]]
    scaled = functools.cache(lambda point: tuple(map(operator.mul, point, shares)))  # replicas are many
    resident, *pods = map(scaled, [workload.resident, *(workload.demands[job] for job in order)])
    if algorithm.is_rule:
        algorithm.rule.confirm(moves(pods, assignment, resident))


def certify_order(
    algorithm: Algorithm, workload: Workload, order: Sequence[int], claims: OrderClaims
) -> OrderCertificate:
    """Build and check the certificate of an order, which lists the positions of the movable pods."""
    listed, d = [*workload.agents, *order], workload.jobs.dimensions
    written = functools.cache(lambda point: texts(workload.amounts(point)))
    data: OrderCertificate = {
        **header("order"),
        "dimensions": d,
        "resources": list(workload.node.names),
        "node": texts(workload.node.amounts),
        "places": workload.node.most_pods,
        "player": player_fields(algorithm, "first"),
        "daemons": len(workload.agents),
        "jobs": [list(written(workload.demands[job])) for job in listed],
        "names": [workload.jobs.name_of(job) for job in listed],
        **claims,
    }
    if workload.jobs.assumed:
        data["assumed"] = [list(written(workload.demands[job][d:])) for job in listed]
    check_order(data)
    replay_order(data, algorithm)
    _confirm(algorithm, workload, order, data["assignment"])
    return data
