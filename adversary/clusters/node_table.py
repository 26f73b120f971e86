"""Nodes in a table of any format: a column for each resource, and optional ones that name, count or close a node."""

from collections.abc import Sequence
from fractions import Fraction

from adversary.clusters import node_states
from adversary.clusters.inventory import NodeListing
from adversary.clusters.slurm import sinfo
from adversary.clusters.slurm.notation import GRES, generic_resources
from adversary.files.conversion import numbers_in
from adversary.files.formats.aligned import UNSET
from adversary.files.formats.columns import Wanted, alias_in, find_columns
from adversary.files.formats.sheet import Sheet
from adversary.files.formats.table import Table
from adversary.files.names import folded
from adversary.files.resources import BASE, COUNTS, MEBIBYTE, PODS, matching
from search.errors import InputError

_MOST_PODS = (PODS, "maxpods")
_NAMES = (*sinfo.HOST_LISTS, "name", "node", "nodename", "host", "hostname", "server")
_TEXTS = (*_NAMES, *node_states.FIELDS, "partition")


def _positions(table: Table, names: Sequence[str]) -> dict[str, int]:
    return dict(zip(names, find_columns(names, table.header, table.ledger.source), strict=True))


def _present(table: Table, keys: Sequence[str]) -> dict[str, int]:
    """The position of each of these optional columns that the table has."""
    return _positions(table, [key for key in keys if key in table.keys])


def _resource_columns(table: Table, columns: Sequence[str], others: Sequence[str]) -> dict[str, int]:
    """Find a column for each of the jobs' `columns`, and for those `others` that have one.

    If the table names none of them and has just as many, they go by position, and take the jobs' names.
    """
    header = table.header
    spare = [at for at, key in enumerate(table.keys) if key not in (*_TEXTS, *COUNTS, *_MOST_PODS)]
    if len(spare) == len(columns) and not any(matching(column, header) for column in columns):
        for column, at in zip(columns, spare, strict=True):
            table.ledger.note(f"The nodes' column {header[at][:63]!r} was read as {column[:63]!r}, by its position.")
        return dict(zip(columns, spare, strict=True))
    required = [alias_in(header, column) for column in columns]
    return _positions(table, [*required, *(name for other in others for name in matching(other, header))])


def _add_row(listing: NodeListing, row: int, amounts: dict[str, Fraction], details: node_states.Details) -> None:
    """A row is one node, several of one size, or those of a list of Slurm's."""
    where = listing.ledger.where(row)
    count = next((amounts[key] for key in COUNTS if key in amounts), None)
    if count and count.denominator > 1:
        raise InputError(f"{where}: the number of nodes must be a whole number, not {count}.")
    name = next((details[key] for key in _NAMES if details.get(key)), f"row {row}")
    amounts |= generic_resources(details.get("gres", ""), where)
    if any(details.get(key) for key in sinfo.HOST_LISTS):
        listing.add(sinfo.host_names(name, count, where), amounts, details)
    elif count != 0:
        listing.add([name], amounts, details, None if count is None else int(count))


def _is_listed_as_gres(table: Table, resource: str) -> bool:
    """Whether the resource has no column of its own, and would be in Slurm's list of generic resources."""
    return "gres" in table.keys and resource.startswith(GRES) and not matching(resource, table.header)


def _amount_columns(table: Table, columns: Sequence[str], others: Sequence[str]) -> dict[str, int]:
    """Find the columns of numbers: those of the resources, of the count of nodes, and of the limit on pods."""
    own = [name for name in columns if not _is_listed_as_gres(table, name)]
    picks = _resource_columns(table, own, others) | _present(table, COUNTS)
    for at in _present(table, _MOST_PODS).values():
        picks[PODS] = at
    return picks


def _empty_sheet(table: Table, picks: list[int]) -> Sheet:
    sheet = table.sheet(picks)
    if sinfo.is_sinfo(table.header):
        sheet.mark = None  # its numbers are whole, so the point in 16.000 may well group digits
        for column in sheet.columns:
            if folded(column.name) == "memory":
                column.unit = MEBIBYTE
    return sheet


def _text_columns(table: Table, resources: Sequence[str]) -> dict[str, int]:
    """Find the columns of words. The list of generic resources is one only if a job may need it."""
    texts = _present(table, [*_TEXTS, "gres"] if any(name.startswith(GRES) for name in resources) else _TEXTS)
    if "partition" in texts and texts.keys().isdisjoint(_NAMES):
        table.ledger.note("With no column of node names, a node in several partitions counts once for each.")
    return texts


def read_nodes(table: Table, wanted: Wanted, others: Sequence[str]) -> NodeListing:
    """List the nodes, with their amounts of the jobs' columns, and of the `others` that jobs request besides."""
    texts, picks = _text_columns(table, [*wanted.names, *others]), _amount_columns(table, wanted.names, others)
    table.note_ignored({*picks.values(), *texts.values()})
    sheet, details = _empty_sheet(table, list(picks.values())), []
    for row, cells in table.rows:
        details.append({key: cells[at].strip() for key, at in texts.items() if cells[at] not in UNSET})
        sheet.add(row, ["0" if cells[at] in UNSET else cells[at] for at in picks.values()])
    values = [map(Fraction, *ratios) for ratios in numbers_in(sheet, wanted.mark, allow_negative=False)]
    units = {name: column.unit for name, column in zip(picks, sheet.columns, strict=True)}
    listing = NodeListing(table.ledger, units | {name: BASE for name in others if _is_listed_as_gres(table, name)})
    for row, row_details, *size in zip(sheet.rows, details, *values, strict=True):
        _add_row(listing, row, dict(zip(picks, size, strict=True)), row_details)
    return listing
