"""The nodes of a real cluster: first as a file lists them, and then in the resources and units of some jobs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from adversary.checker.fields import MAX_MACHINES
from adversary.clusters.node import Node
from adversary.files.accounts import Account, Ledger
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
    resource_of,
    unit_name,
)
from search.errors import InputError


@dataclass(frozen=True)
class Inventory:
    """Nodes whose amounts are in the order and the units of the jobs' columns.

    `positions` finds a node by its name, and has None for one that was left out.
    `other_rooms` has each node's amount, in thousandths, of the resources that pods request besides the columns.
    """

    nodes: list[Node]
    account: Account
    positions: Mapping[str, int | None] = field(default_factory=dict)
    other_rooms: Mapping[str, list[int]] = field(default_factory=dict)
    not_modelled: Mapping[str, int] = field(default_factory=dict)
    notes: Sequence[str] = ()


class _Row(NamedTuple):
    amounts: Mapping[str, Fraction]
    copies: int


class NodeListing:
    """What a reader has found in a file of nodes. `units` has the unit of each resource, by the file's name for it.

    If the file `names_every_resource`, a node has none of any other. A table only says nothing about them.
    """

    def __init__(self, ledger: Ledger, *, names_every_resource: bool) -> None:
        self.ledger, self._names_every_resource = ledger, names_every_resource
        self.units: dict[str, Unit] = {}
        self._rows: list[_Row] = []
        self._positions: dict[str, int | None] = {}
        self._count = 0

    def add(
        self,
        name: str,
        amounts: Mapping[str, Fraction],
        closed: str | None,
        *,
        is_tainted: bool,
        copies: int | None = None,
    ) -> None:
        """Add the node of this name, or with `copies` that many of one size. `closed` is why it takes no pods."""
        count = 1 if copies is None else copies
        if copies is None and name in self._positions:  # sinfo lists a node once for each of its partitions
            closed = "it is listed again"
        if count == 1:
            self._positions.setdefault(name, None if closed else self._count)
        if closed:
            self.ledger.leave_out(closed, name, "node", count)
            return
        if self._count + count > MAX_MACHINES:
            raise InputError(f"{self.ledger.source} has more nodes than the limit of {MAX_MACHINES:,}.")
        if len(self.units) > MAX_COLUMNS:
            raise InputError(f"{self.ledger.source} has more resources than the limit of {MAX_COLUMNS:,}.")
        self._rows.append(_Row(amounts, count))
        self._count += count
        self.ledger.not_modelled["taints"] += count * is_tainted

    def counted(self, columns: Sequence[str]) -> list[int]:
        """The positions of the jobs' columns that count. Of two for one resource of the nodes, a limit does not."""
        rivals: dict[tuple[str, ...], list[str]] = {}
        for column in columns:
            rivals.setdefault(tuple(matching(column, self.units) or [column]), []).append(column)
        kept = [column for names in rivals.values() for column in preferred(names)]
        if ignored := [column for column in columns if column not in kept]:
            self.ledger.note(f"These columns of the jobs are no requests, and were ignored: {first_few(ignored)}.")
        for first, *others in map(preferred, rivals.values()):
            if others:
                self.ledger.note(f"The jobs' {first[:63]!r} and {others[0][:63]!r} must each fit in the same resource.")
        return [k for k, column in enumerate(columns) if column in kept]

    def _resource_for(self, column: str) -> str | None:
        """The file's name for the jobs' resource, or None if no node has any."""
        found = matching(column, self.units)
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

    def _factor(self, resource: str, column: str, jobs_unit: Unit) -> Fraction:
        """What converts the nodes' numbers to the jobs' unit. If a unit is not known, a note says what is assumed."""
        own = self.units[resource]
        if own and jobs_unit:
            return own / jobs_unit
        known = own or jobs_unit
        silent = f"The jobs' {column[:63]!r}" if own else f"The nodes' {resource[:63]!r}"
        if resource_of(column) == "cpu":
            if known not in (None, BASE):
                self.ledger.note(f"{silent} names no known unit, and was read as cores.")
            return (own or BASE) / (jobs_unit or BASE)
        if known and not is_whole(column):
            others = "nodes" if own else "jobs"
            self.ledger.note(
                f"{silent} names no known unit, and was read as {unit_name(known, column)}, as for the {others}."
            )
        elif resource_of(column) == "memory":
            self.ledger.note("Neither file names a unit of memory, so both were taken to use the same one.")
        return Fraction(1)

    def _amounts(self, column: str, jobs_unit: Unit) -> list[Fraction]:
        """Each row's amount of one of the jobs' resources, in the jobs' unit."""
        if (resource := self._resource_for(column)) is None:
            return [Fraction(0)] * len(self._rows)
        factor = self._factor(resource, column, jobs_unit)
        return [row.amounts.get(resource, 0) * factor for row in self._rows]

    def inventory(self, columns: Sequence[str], units: Sequence[Unit], others: Sequence[str]) -> Inventory:
        """Match the nodes to the jobs' columns and units. `others` are the resources that pods request besides."""
        if not self._count:
            raise self.ledger.nothing_counted()
        sizes = zip(*(self._amounts(column, unit) for column, unit in zip(columns, units, strict=True)), strict=True)
        nodes: list[Node] = []
        for row, size in zip(self._rows, sizes, strict=True):
            most_pods = math.floor(row.amounts[PODS]) if PODS in row.amounts else None
            nodes += [Node(size, tuple(columns), most_pods=most_pods)] * row.copies
        other_rooms = {}
        for resource in others:
            if matching(resource, self.units) or (self._names_every_resource and may_be_absent(resource)):
                rooms = (math.floor(amount * MILLI) for amount in self._amounts(resource, BASE))
                other_rooms[resource] = [x for x, row in zip(rooms, self._rows, strict=True) for _ in range(row.copies)]
        ledger = self.ledger
        account = ledger.account(self._count)
        return Inventory(nodes, account, self._positions, other_rooms, ledger.not_modelled, ledger.notes())
