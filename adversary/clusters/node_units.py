"""Brings a node's amounts to the units of the jobs' columns. Where a unit is not known, a note says what is assumed."""

from collections.abc import Sequence
from fractions import Fraction

from adversary.clusters.node import Node
from adversary.files.accounts import Ledger
from adversary.files.formats.columns import numbered
from adversary.files.formats.sheet import Sheet
from adversary.files.numbers import has_unit
from adversary.files.resources import BASE, Unit, is_whole, resource_of, unit_name


def _unit_note(column: str, unit: Unit, written: str, converted: str) -> str | None:
    """Say how the node's amount met its column, unless both name the same unit or neither names one."""
    name, is_memory = repr(column[:63]), resource_of(column) == "memory"
    if written != converted:
        return f"The header {name} names a unit, so the node's {written} is {converted} of it."
    if unit is None and has_unit(written) and (is_memory or written.endswith("i")):
        return f"The column {name} names no known unit, so beside the node's {written} it was read as bytes."
    if unit and not has_unit(written) and (unit != BASE or is_memory):
        return f"The node's {written} names no unit, and was read as {unit_name(unit, column)}, as {name} is."
    return None


def as_scale(node: Node, sheet: Sheet) -> Sequence[str]:
    """Convert the amounts of --node to the units of the sheet's columns."""
    units = [column.unit for column in sheet.columns]
    fitted = node.named(sheet.names, units)
    given = node.named(numbered(len(units)))
    for note in filter(None, map(_unit_note, sheet.names, units, given.written, fitted.written)):
        sheet.ledger.note(note)
    if not node.names and list(map(resource_of, sheet.names[:2])) == ["memory", "cpu"]:
        sheet.ledger.note(f"The node's amounts were read in the order of the columns: {fitted}.")
    return fitted.written


def _assumed_unit(name: str, side: str, column: str, known: Fraction, ledger: Ledger) -> Fraction:
    """The unit of the one side, "jobs" or "nodes", that names none. A bare cpu is cores, and all else is as `known`."""
    silent = f"The {side}' {name[:63]!r} names no known unit"
    if resource_of(column) == "cpu":
        if known != BASE:
            ledger.note(f"{silent}, and was read as cores.")
        return BASE
    if not is_whole(column):
        other_side = "nodes" if side == "jobs" else "jobs"
        ledger.note(f"{silent}, and was read as {unit_name(known, column)}, as for the {other_side}.")
    return known


def factor(resource: str, nodes_unit: Unit, column: str, jobs_unit: Unit, ledger: Ledger) -> Fraction:
    """What converts the amounts of a resource in a file of --nodes to the unit of the jobs' column."""
    if nodes_unit:
        return nodes_unit / (jobs_unit or _assumed_unit(column, "jobs", column, nodes_unit, ledger))
    if jobs_unit:
        return _assumed_unit(resource, "nodes", column, jobs_unit, ledger) / jobs_unit
    if resource_of(column) == "memory":
        ledger.note("Neither file names a unit of memory, so both were taken to use the same one.")
    return Fraction(1)
