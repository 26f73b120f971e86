"""The tables of `kubectl top`, `kubectl get -o custom-columns` and `kubectl describe node`."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from adversary.files.accounts import Ledger, Shown
from adversary.files.formats.aligned import UNDERLINE, UNSET, numbered_lines
from adversary.files.formats.columns import Wanted, label_column
from adversary.files.formats.sheet import Sheet
from adversary.files.formats.table import Row, Table
from adversary.files.numbers import BadNumber, has_unit, is_number, parse_number
from adversary.files.resources import ASSUMED, resource_of
from search.errors import InputError

_SHARE = re.compile(r" \(\d+%\)$")
_HEADER = re.compile(r"\s*(?:NAMESPACE|NAME|POD)[ \t]+[A-Z][^\n]*\n")
_DESCRIBED = re.compile(r"Name[ \t]+CPU Requests[ \t]")
_SEVERAL = re.compile(r"(?<!\S)\d[\d.]*(?:[KMGTPE]i|[numkMGTPE]),\d")
_FINISHED = {"Succeeded", "Failed", "Completed", "Evicted"}
_REQUESTS = ["CPU Requests", "Memory Requests"]
_OTHERS = ("name", "namespace", "pod", "age", "restarts", "ready", "node", "status", "phase")  # never requests


def is_kubectl(text: str) -> bool:
    """Whether the text looks like one of kubectl's tables."""
    head = text[:1_000_000]
    is_spaced = not re.search(r'[,;|"]', re.sub(r"(?<=[\w>]),(?=[\d<])", "", head[:2000])) and " " in head[:2000]
    signs = _HEADER.match(head) or re.search(r"(?<!\S)<none>", head) or _SEVERAL.search(head)
    return bool(_DESCRIBED.search(head) or (is_spaced and signs))


def _cells(line: str, has_gaps: bool) -> list[str]:
    return re.split(r"\s{2,}|\t" if has_gaps else r"\s+", line.strip())


def _described(lines: list[tuple[int, str]], ledger: Ledger) -> list[Row]:
    """The tables of pods, one for each node, under the first one's header. A table ends with its indentation."""
    rows, indent, tables = list[Row](), None, 0
    for row, line in lines:
        depth = len(line) - len(line.lstrip())
        if _DESCRIBED.search(line):
            if not tables:
                rows.append((row, _cells(line, True)))
            indent, tables = depth, tables + 1
        elif indent is not None and (depth < indent or line.endswith(":")):
            indent = None
        elif indent is not None and not UNDERLINE.fullmatch(line):
            rows.append((row, _cells(line, True)))
    if others := len(lines) - len(rows) - 2 * tables + 1:
        noun = "nodes" if tables > 1 else "node"
        ledger.note(f"Only the pods of {tables} described {noun} were read, not the other {others} lines.")
    return rows


def _rows(text: str, ledger: Ledger) -> list[Row]:
    lines = numbered_lines(text)
    if _DESCRIBED.search(text):
        return _described(lines, ledger)
    has_gaps = all(re.search(r"\S(\s{2,}|\t)\S", line) for _, line in lines[:2])
    narrow = [(row, _cells(line, False)) for row, line in lines]
    if has_gaps and len({len(cells) for _, cells in narrow}) > 1:
        return [(row, _cells(line, True)) for row, line in lines]
    return narrow


def _is_amount(cell: str) -> bool:
    return all(part in UNSET or is_number(part) for part in _SHARE.sub("", cell).split(","))


def _request(cell: str, where: str) -> tuple[str, int]:
    """The sum over the containers, and how many of them state no request. One amount is left as it is written."""
    parts = _SHARE.sub("", cell).split(",")
    stated = [part for part in parts if part not in UNSET]
    unstated = len(parts) - len(stated)
    if len(stated) == 1:
        return stated[0], unstated
    try:
        if re.search(r"^0,\d+$|,0\d", cell):
            raise BadNumber("does not look like a list of containers; if it is one number, give --decimal")
        total = sum(map(parse_number, stated), Fraction(0))
    except BadNumber as error:
        raise InputError(f"{where}: {cell[:40]!r} {error}.") from None
    if any(map(has_unit, stated)):  # the sum keeps a suffix, the smallest there is, which shows that its unit is known
        return f"{math.ceil(total * 10**9)}n", unstated
    return str(total), unstated


def table_of(text: str, ledger: Ledger) -> Table:
    """Read a table of pods or of nodes. Its first row is the header, unless a word of it starts with a digit."""
    rows = _rows(text, ledger)
    first = rows[0][1] if rows else []
    has_header = not any(map(_is_amount, first)) and not re.search(r"(?<!\S)\d", " ".join(first))
    return Table(rows, ledger, " ", has_header=has_header)


def _usual(table: Table, heeded: list[int | None]) -> list[int]:
    header, ledger = table.header, table.ledger
    if all(name in header for name in _REQUESTS):
        picks = [header.index(name) for name in _REQUESTS]
    else:
        picks = [at for at, cell in enumerate(table.first[1]) if _is_amount(cell) and table.keys[at] not in _OTHERS]
    if not picks:
        raise InputError(f"{ledger.source} has no column of requests; `kubectl get pods -o json` gives them.")
    ledger.note(f"Read the columns {', '.join(header[at] for at in picks)[:200]}; --columns picks others.")
    table.note_ignored({*picks, *heeded})
    return picks


def _require_whole_pods(header: list[str], rows: list[Row], source: str) -> None:
    """`kubectl top pods --containers` has the columns POD and NAME, and a row for each container."""
    if {"POD", "NAME"} <= set(header):
        pods = [tuple(cells[: header.index("POD") + 1]) for _, cells in rows]
        if len(set(pods)) < len(pods):
            raise InputError(f"{source} has a row for each container, not for each pod; leave out --containers.")


def _add_pod(sheet: Sheet, row: int, cells: list[str], label: str | None) -> None:
    amounts = []
    for column, cell in zip(sheet.columns, cells, strict=True):
        amount, unstated = _request(cell, sheet.ledger.where(row, column.name))
        amounts.append(amount)
        if unstated and (resource := resource_of(column.name)):
            column.assumed[len(sheet.rows)] = unstated * ASSUMED[resource]
    sheet.add(row, amounts, label)


def _columns_named(table: Table, *keys: str) -> list[int]:
    return [at for at, key in enumerate(table.keys) if key in keys]


def _note_lists(rows: list[Row], picks: list[int], ledger: Ledger) -> None:
    if row := next((row for row, cells in rows for at in picks if "," in cells[at]), None):
        ledger.note(
            f"Commas, as in row {row}, part a pod's containers, which were added up; "
            "if they belong to one number, give --decimal."
        )


def _unfinished(rows: list[Row], ledger: Ledger) -> Iterator[Row]:
    for row, cells in rows:
        if _FINISHED.isdisjoint(cells[1:]):
            yield row, cells
        else:
            ledger.leave_out("a finished pod", row)


def read_kubectl(text: str, ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one pod from each row of a table, adding up the containers that a cell lists."""
    table, is_described = table_of(text, ledger), bool(_DESCRIBED.search(text))
    rows, label, nodes = list(table.rows), label_column(table.header), _columns_named(table, "node", "nodename")
    heeded = [label, *nodes, *_columns_named(table, "status", "phase")]
    picks = table.choose(wanted, heeded) if wanted else _usual(table, heeded)
    sheet = table.sheet(picks)
    _require_whole_pods(table.header, rows, ledger.source)
    if "CPU(cores)" in table.header:
        ledger.note("`kubectl top` shows what pods use. The scheduler counts what they request.", Shown.ON_NODES)
    rows = list(_unfinished(rows, ledger))
    for row, cells in rows:
        _add_pod(sheet, row, [cells[at] for at in picks], None if label is None else cells[label])
        ledger.not_modelled["node_names"] += is_described or any(cells[at] not in UNSET for at in nodes)
    _note_lists(rows, picks, ledger)
    return sheet
