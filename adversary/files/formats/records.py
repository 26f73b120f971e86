"""Job files in JSON, JSON Lines and YAML. A list of records is a table, whose header is their keys."""

import json
import re
from collections.abc import Iterator
from typing import Any

from adversary.files.accounts import Ledger
from adversary.files.formats.columns import Wanted, numbered
from adversary.files.formats.sheet import MAX_COLUMNS, Sheet
from adversary.files.formats.stored_order import read_order
from adversary.files.formats.table import Row, Table, job_per_row
from adversary.files.names import folded
from search.errors import InputError

_MOST_NESTED = 2000  # characters that are kept of a list or an object in a cell, such as a node's taints


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)[:_MOST_NESTED]


def _envelope(documents: list[Any]) -> dict[str, Any]:
    """The file's one object, by folded keys. It is empty if the file is anything else."""
    is_object = len(documents) == 1 and isinstance(documents[0], dict)
    return {folded(key): value for key, value in documents[0].items()} if is_object else {}


def _records(documents: list[Any]) -> list[Any]:
    """Find the records in a list, under "jobs" in an object, or one on each line."""
    if isinstance(listed := _envelope(documents).get("jobs"), list):
        return listed
    if len(documents) == 1 and isinstance(documents[0], list):
        return documents[0]
    return documents


def _first_rows(records: list[Any]) -> dict[str, int]:
    """Each key of the records, with the first row that has it."""
    rows: dict[str, int] = {}
    for row, record in enumerate(records, 1):
        if isinstance(record, dict) and not record.keys() <= rows.keys():
            rows.update({key: row for key in record if key not in rows})
    return rows


def _header(records: list[Any], ledger: Ledger, wanted: Wanted) -> list[str]:
    """The keys of the first record, and then those that only later ones have."""
    first = records[0]
    header = list(first) if isinstance(first, dict) else numbered(len(first) if isinstance(first, list) else 1)
    known = set(map(folded, header))
    later = {folded(key): (key, row) for key, row in _first_rows(records).items() if folded(key) not in known}
    if later and not wanted:  # each key would be a resource
        row = next(iter(later.values()))[1]
        raise InputError(f"{ledger.where(row)} has other keys than the first job; choose the resources with --columns.")
    if len(later) > MAX_COLUMNS:
        raise InputError(f"{ledger.source} has more keys than the limit of {MAX_COLUMNS:,}.")
    return [*header, *(key for key, _ in later.values())]


def _rows(records: list[Any], header: list[str], ledger: Ledger) -> Iterator[Row]:
    """The header, which is no row of the file, and then the records."""
    yield 0, header
    positions = {folded(name): at for at, name in enumerate(header)}
    for row, record in enumerate(records, 1):
        if not isinstance(record, dict):
            cells = list(map(_text, record if isinstance(record, list) else [record]))
        elif list(record) == header:
            cells = list(map(_text, record.values()))
        else:
            by_position = {positions[folded(key)]: value for key, value in record.items()}
            if len(by_position) < len(record):
                raise InputError(f"{ledger.where(row)} has two keys that name one column.")
            cells = [""] * len(header)
            for at, value in by_position.items():
                cells[at] = _text(value)
        yield row, cells


def table_of(documents: list[Any], ledger: Ledger, wanted: Wanted) -> Table:
    """Read the records as a table. Unless some columns are `wanted`, none may have a key that the first lacks."""
    if not (records := _records(documents)):
        raise ledger.nothing_counted()
    return Table(_rows(records, _header(records, ledger, wanted), ledger), ledger)


def read_records(documents: list[Any], ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one job from each record, and what an object around them says of the machines and the jobs' names."""
    envelope = _envelope(documents)
    is_certificate, has_jobs = envelope.get("format") == "vector-adversary", isinstance(envelope.get("jobs"), list)
    if is_certificate and envelope.get("kind") == "order":
        return read_order(documents[0], ledger, wanted)
    if is_certificate and not has_jobs:
        kind = _text(envelope.get("kind"))[:20]
        raise InputError(f"{ledger.source} is a {kind}, which holds no single job sequence.")
    sheet = job_per_row(table_of(documents, ledger, wanted), wanted)
    if has_jobs:
        machines, names = str(envelope.get("machines")), envelope.get("names")
        sheet.machines = int(machines) if re.fullmatch(r"[0-9]{1,9}", machines) else None
        if isinstance(names, list) and len(names) == len(envelope["jobs"]):
            sheet.labels = [_text(names[row - 1]) for row in sheet.rows]
    return sheet
