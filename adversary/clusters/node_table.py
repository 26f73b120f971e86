"""Nodes in a table of any format: a column for each resource, and optional ones that name, count or close a node."""

import re
from collections.abc import Sequence
from fractions import Fraction

from adversary.clusters.inventory import NodeListing
from adversary.clusters.kubernetes.nodes import taints_in, why_closed
from adversary.clusters.slurm import sinfo
from adversary.clusters.slurm.notation import GRES
from adversary.files.conversion import numbers_in
from adversary.files.formats.aligned import UNSET
from adversary.files.formats.columns import alias_in, find_columns
from adversary.files.formats.table import Table
from adversary.files.names import first_few, folded
from adversary.files.numbers import DecimalMark
from adversary.files.resources import BASE, MEBIBYTE, PODS, matching
from search.errors import InputError

_COUNTS = ("count", "nodes", "replicas", "quantity")
_MOST_PODS = (PODS, "maxpods")
_NAMES = (*sinfo.HOST_LISTS, "name", "node", "nodename", "host", "hostname")
_STATES = ("state", "status")
_TEXTS = (*_NAMES, *_STATES, "partition", "ready", "unschedulable", "taints")
# The states of a node that takes no jobs, and of one that does. In sinfo, a star marks one that does not respond.
_CLOSED = re.compile(
    r"down|drain|drng|fail|maint|inval|unk|futu?r|not?respond|notready|disabled|offline|(?<!un)cordon|false|\*$"
)
_OPEN = re.compile(r"(ready|idle|mix|alloc|comp|plan|plnd).*|up|true|active|online|running|")


def _positions(table: Table, names: Sequence[str]) -> dict[str, int]:
    return dict(zip(names, find_columns(names, table.header, table.ledger.source), strict=True))


def _present(table: Table, keys: Sequence[str]) -> dict[str, int]:
    """The position of each of these optional columns that the table has."""
    header = set(map(folded, table.header))
    return _positions(table, [key for key in keys if key in header])


def _resource_columns(table: Table, columns: Sequence[str], others: Sequence[str]) -> dict[str, int]:
    """Find a column for each of the jobs' `columns`, and for those `others` that have one.

    If the table names none of them and has just as many, they go by position, and take the jobs' names.
    """
    header = table.header
    spare = [at for at, name in enumerate(header) if folded(name) not in (*_TEXTS, *_COUNTS, *_MOST_PODS)]
    if len(spare) == len(columns) and not any(matching(column, header) for column in columns):
        for column, at in zip(columns, spare, strict=True):
            note = f"The nodes' column {header[at][:63]!r} was read as {column[:63]!r}, by its position."
            table.ledger.note(note)
        return dict(zip(columns, spare, strict=True))
    required = [alias_in(header, column) for column in columns]
    return _positions(table, [*required, *(name for other in others for name in matching(other, header))])


def _why_closed(details: dict[str, str]) -> str | None:
    if any(_CLOSED.search(folded(details.get(key, ""))) for key in _STATES):
        return "it is down, drained or cordoned"
    ready = details.get("ready", "").lower()
    taints = taints_in(details.get("taints", ""))
    return why_closed(details.get("unschedulable"), "true" if ready == "ready" else ready, taints)


def _add_row(listing: NodeListing, row: int, amounts: dict[str, Fraction], details: dict[str, str]) -> None:
    """A row is one node, several of one size, or those of a list of Slurm's."""
    where = listing.ledger.where(row)
    count = next((amounts[key] for key in _COUNTS if key in amounts), None)
    if count and count.denominator > 1:
        raise InputError(f"{where}: the number of nodes must be a whole number, not {count}.")
    name = next((details[key] for key in _NAMES if details.get(key)), f"row {row}")
    generic = sinfo.generic_resources(details.get("gres", ""), where)
    listing.units.update(dict.fromkeys(generic, BASE))
    size, closed, is_tainted = amounts | generic, _why_closed(details), bool(taints_in(details.get("taints", "")))
    if any(details.get(key) for key in sinfo.HOST_LISTS):
        for host in sinfo.host_names(name, where):
            listing.add(host, size, closed, is_tainted=is_tainted)
    elif count != 0:
        listing.add(name, size, closed, is_tainted=is_tainted, copies=None if count is None else int(count))


def _note_unknown_states(table: Table, details: list[dict[str, str]]) -> None:
    states = sorted({row[key] for row in details for key in _STATES if key in row})
    if unknown := [state for state in states if not (_CLOSED.search(folded(state)) or _OPEN.fullmatch(folded(state)))]:
        table.ledger.note(f"Nodes in these states were taken to accept jobs: {first_few(unknown)}.")


def read_nodes(table: Table, columns: Sequence[str], others: Sequence[str], mark: DecimalMark | None) -> NodeListing:
    """List the nodes, with their amounts of the jobs' `columns`, and of the `others` that jobs request besides."""
    texts = _present(table, _TEXTS)
    if any(name.startswith(GRES) for name in (*columns, *others)) and (gres := _present(table, ["gres"])):
        texts |= gres
        columns = [name for name in columns if not name.startswith(GRES) or matching(name, table.header)]
    picks = _resource_columns(table, columns, others) | _present(table, _COUNTS)
    if most_pods := _present(table, _MOST_PODS):
        picks[PODS] = max(most_pods.values())
    table.note_ignored({*picks.values(), *texts.values()})
    sheet, details = table.sheet(list(picks.values())), []
    for column in sheet.columns:
        if sinfo.is_sinfo(table.header) and folded(column.name) == "memory":
            column.unit = MEBIBYTE
    for row, cells in table.rows:
        sheet.add(row, ["0" if cells[at] in UNSET else cells[at] for at in picks.values()])
        details.append({key: cells[at].strip() for key, at in texts.items() if cells[at] not in UNSET})
    _note_unknown_states(table, details)
    values = [map(Fraction, *ratios) for ratios in numbers_in(sheet, mark, allow_negative=False)]
    listing = NodeListing(table.ledger, names_every_resource=False)
    listing.units.update({name: column.unit for name, column in zip(picks, sheet.columns, strict=True)})
    for row, row_details, *amounts in zip(sheet.rows, details, *values, strict=True):
        _add_row(listing, row, dict(zip(picks, amounts, strict=True)), row_details)
    return listing
