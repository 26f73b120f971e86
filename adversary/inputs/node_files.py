"""The nodes of a real cluster, as `--nodes` gives them: what kubectl or sinfo prints, or any table."""

import dataclasses
import os
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from adversary.checker.fields import MAX_MACHINES
from adversary.clusters import node_table
from adversary.clusters.inventory import Inventory, NodeListing
from adversary.clusters.kubernetes import kubectl
from adversary.clusters.kubernetes import nodes as kubernetes
from adversary.clusters.node import Node, NodeLike, parse_node
from adversary.clusters.slurm import sinfo
from adversary.clusters.workload import Workload, as_shares
from adversary.files import storage
from adversary.files.accounts import Ledger
from adversary.files.formats import delimited, records
from adversary.files.formats.columns import Wanted
from adversary.files.formats.table import Table
from adversary.files.jobs import Jobs
from adversary.inputs.format_detection import content_of
from search.errors import InputError

NodesLike = storage.PathLike | Sequence[NodeLike]

_USAGE = re.compile(r"\s*NAME\s+CPU\(cores\)\s+CPU\(?%")  # the header of `kubectl top nodes`


def _table(format: str, content: Any, ledger: Ledger, wanted: Wanted) -> Table:
    if format == "records":
        return records.table_of(content, ledger, wanted)
    if table := sinfo.spaced_table(content, ledger):
        return table
    if _USAGE.match(content):
        raise InputError(
            f"{ledger.source} shows what is in use on the nodes; `kubectl get nodes -o json` gives their sizes."
        )
    if format == "sacct":
        raise InputError(f"{ledger.source} lists the jobs of Slurm; `sinfo -N -l` lists its nodes.")
    return kubectl.table_of(content, ledger) if format == "kubectl" else delimited.table_of(content, ledger, wanted)


def _listing(path: storage.PathLike, wanted: Wanted, others: Sequence[str]) -> NodeListing:
    ledger = Ledger(storage.label(path), "nodes")
    # Notes on the format are about files of jobs, so they go to a ledger that nobody reads.
    with content_of(path, Ledger(ledger.source), None, wanted.mark) as (format, content):
        if format == "kubernetes":
            return kubernetes.read_nodes(content, ledger)
    if format != "records" and kubernetes.is_described(content):
        return kubernetes.read_described(content, ledger)
    return node_table.read_nodes(_table(format, content, ledger, wanted), wanted, others)


def _with_columns(jobs: Jobs, kept: list[int]) -> Jobs:
    """The same jobs with the coordinates at these positions alone."""

    def picked(values: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(values[k] for k in kept) if values else ()

    if len(kept) == jobs.dimensions:
        return jobs
    return dataclasses.replace(
        jobs,
        points=list(map(picked, jobs.points)),
        columns=picked(jobs.columns),
        scale=picked(jobs.scale),
        units=picked(jobs.units),
        assumed={(j, kept.index(k)): amount for (j, k), amount in jobs.assumed.items() if k in kept},
    )


def _of_file(path: storage.PathLike, jobs: Jobs, columns: Sequence[str]) -> tuple[Jobs, Inventory]:
    """The jobs with the columns that count against the file's nodes, and those nodes."""
    others = sorted({resource for request in jobs.other_requests.values() for resource in request})
    listing = _listing(path, Wanted(columns, mark=jobs.decimal), others)
    kept = listing.counted(columns)
    jobs = _with_columns(jobs, kept)
    return jobs, listing.inventory([columns[k] for k in kept], jobs.units or [None] * len(kept), others)


def workload_on(jobs: Jobs, nodes: NodesLike) -> Workload:
    """Read a file or a list of nodes in the jobs' resources and units, and put the two together."""
    columns = Node((Fraction(1),) * jobs.dimensions).named(jobs.columns).names
    if isinstance(nodes, str | os.PathLike):
        jobs, inventory = _of_file(nodes, jobs, columns)
        columns = inventory.nodes[0].names
    elif 1 <= len(nodes) <= MAX_MACHINES:
        listed = [parse_node(node).named(columns, jobs.units) for node in nodes]
        inventory = Inventory(listed, Ledger("The list"))
    else:
        raise InputError(f"The list holds {len(nodes):,} nodes, not 1 to {MAX_MACHINES:,}.")
    sizes = [node.amounts for node in inventory.nodes]
    # A resource that no node has still needs a unit.
    largest = tuple(max(amounts) or Fraction(1) for amounts in zip(*sizes, strict=True))
    return Workload(*as_shares(jobs, Node(largest, columns)), inventory)
