"""The nodes of a real cluster: first as a file lists them, and then in the resources and units of some jobs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from adversary.checker.fields import MAX_MACHINES
from adversary.clusters import node_states, node_units
from adversary.clusters.node import Node
from adversary.clusters.node_states import Details
from adversary.files.accounts import Ledger
from adversary.files.formats.sheet import MAX_COLUMNS
from adversary.files.names import first_few
from adversary.files.resources import (
    BASE,
    MILLI,
    PODS,
    Unit,
    is_same_resource,
    is_whole,
    matching,
    may_be_absent,
    preferred,
)
from search.errors import InputError


@dataclass(frozen=True)
class Inventory:
    """Nodes whose amounts are in the order and the units of the jobs' columns.

    `positions` finds a node by its name, and has None for one that was left out.
    `other_rooms` has each node's amount, in thousandths, of the resources that pods request besides the columns.
    """

    nodes: list[Node]
    ledger: Ledger
    positions: Mapping[str, int | None] = field(default_factory=dict)
    other_rooms: Mapping[str, list[int]] = field(default_factory=dict)


class NodeListing:
    """The nodes that a reader has found in a file, of any format.

    A table gives the `units` of its columns, and says nothing of other resources. Without them the amounts are in
    cores and bytes, and a node has none of any resource that it does not list.
    """

    def __init__(self, ledger: Ledger, units: Mapping[str, Unit] | None = None) -> None:
        self.ledger, self._lists_all = ledger, units is None
        self._units = dict(units or {})
        self._sizes: list[Mapping[str, Fraction]] = []
        self._nodes: list[int] = []  # for each node, the position of its size
        self._positions: dict[str, int | None] = {}
        self._unknown_states = set[str]()

    def add(
        self, names: Iterable[str], amounts: Mapping[str, Fraction], details: Details, copies: int | None = None
    ) -> None:
        """Add equal nodes, unless they are closed. A name is one node, or with `copies` that many."""
        closed, is_tainted, count = node_states.why_closed(details), bool(node_states.taints(details)), copies or 1
        if not closed:
            self._add_size(amounts, details)
        for name in names:
            is_repeated = copies is None and name in self._positions  # sinfo lists a node for each of its partitions
            if count == 1:
                self._positions.setdefault(name, None if closed else len(self._nodes))
            if reason := "it is listed again" if is_repeated else closed:
                self.ledger.leave_out(reason, name, "node", count)
            elif not amounts:
                raise InputError(f"{self.ledger.source}, node {name[:63]!r} has no status.allocatable.")
            elif len(self._nodes) + count > MAX_MACHINES:
                raise InputError(f"{self.ledger.source} has more nodes than the limit of {MAX_MACHINES:,}.")
            else:
                self._nodes += [len(self._sizes) - 1] * count
                self.ledger.not_modelled["taints"] += count * is_tainted

    def _add_size(self, amounts: Mapping[str, Fraction], details: Details) -> None:
        self._sizes.append(amounts)
        self._unknown_states.update(node_states.unknown_states(details))
        for resource in amounts:
            self._units.setdefault(resource, BASE)
        if len(self._units) > MAX_COLUMNS:
            raise InputError(f"{self.ledger.source} has more resources than the limit of {MAX_COLUMNS:,}.")

    def counted(self, columns: Sequence[str]) -> list[int]:
        """The positions of the jobs' columns that count. Of two for one resource of the nodes, a limit does not."""
        rivals: dict[tuple[str, ...], list[str]] = {}
        for column in columns:
            rivals.setdefault(tuple(matching(column, self._units) or [column]), []).append(column)
        kept = [column for names in rivals.values() for column in preferred(names)]
        if ignored := [column for column in columns if column not in kept]:
            self.ledger.note(f"These columns of the jobs are no requests, and were ignored: {first_few(ignored)}.")
        for first, *others in map(preferred, rivals.values()):
            if others:
                self.ledger.note(f"The jobs' {first[:63]!r} and {others[0][:63]!r} must each fit in the same resource.")
        return [k for k, column in enumerate(columns) if column in kept]

    def _resource_for(self, column: str) -> str | None:
        """The file's name for the jobs' resource, or None if no node has any."""
        found = matching(column, self._units)
        if len(found) > 1:
            raise InputError(
                f"{column[:63]!r} may be {found[0][:63]!r} or {found[1][:63]!r} of {self.ledger.source}; "
                "give the jobs' column one of these names."
            )
        if not found and not may_be_absent(column):
            raise InputError(
                f"No node of {self.ledger.source} has the resource {column[:63]!r}; choose others with --columns."
            )
        if not found:
            self.ledger.note(f"No node has {column[:63]}.")
        elif is_whole(column) and is_same_resource(column, "gpu") and ("/" in column) != ("/" in found[0]):
            self.ledger.note(f"The jobs' {column[:63]!r} was taken to be the nodes' {found[0][:63]!r}.")
        return found[0] if found else None

    def _amounts(self, column: str, jobs_unit: Unit) -> list[Fraction]:
        """Each size's amount of one of the jobs' resources, in the jobs' unit."""
        if (resource := self._resource_for(column)) is None:
            return [Fraction(0)] * len(self._sizes)
        factor = node_units.factor(resource, self._units[resource], column, jobs_unit, self.ledger)
        return [size.get(resource, 0) * factor for size in self._sizes]

    def _other_rooms(self, others: Sequence[str]) -> dict[str, list[int]]:
        """Each node's amount of these resources, in thousandths, for those of which the file tells."""
        other_rooms = {}
        for resource in others:
            if matching(resource, self._units) or (self._lists_all and may_be_absent(resource)):
                rooms = [math.floor(amount * MILLI) for amount in self._amounts(resource, BASE)]
                other_rooms[resource] = [rooms[at] for at in self._nodes]
        return other_rooms

    def inventory(self, columns: Sequence[str], units: Sequence[Unit], others: Sequence[str]) -> Inventory:
        """Match the nodes to the jobs' columns and units. `others` are the resources that pods request besides."""
        if not self._nodes:
            raise self.ledger.nothing_counted()
        if unknown := sorted(self._unknown_states):
            self.ledger.note(f"Nodes in these states were taken to accept jobs: {first_few(unknown)}.")
        sizes = zip(*map(self._amounts, columns, units), strict=True)
        limits = (math.floor(size[PODS]) if PODS in size else None for size in self._sizes)
        kinds = [Node(size, tuple(columns), most_pods=limit) for size, limit in zip(sizes, limits, strict=True)]
        return Inventory([kinds[at] for at in self._nodes], self.ledger, self._positions, self._other_rooms(others))
