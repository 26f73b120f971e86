"""The output of Slurm's `sacct`, with -P or -p or as a table. K, M, G and T are powers of 1024."""

import csv
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from adversary.files.formats.aligned import UNDERLINE, Row, cut_by, numbered_lines
from adversary.files.formats.sheet import LeftOut, Sheet, find_columns, folded
from search.errors import InputError

_IDS = ("jobid", "jobidraw")
_CPUS = ("reqcpus", "alloccpus", "ncpus", "cpu")
_NODES = ("nnodes", "reqnodes", "allocnodes", "node")
_MEMORY = ("reqmem", "mem")
_LISTS = ("reqtres", "alloctres")  # as in cpu=4,mem=16G,gres/gpu=1
_TELLING = {*_CPUS[:2], *_LISTS, "reqmem", "jobidraw", "maxrss", "averss", "maxvmsize", "avevmsize"}
_HEAD_ROWS = 50
_AMOUNT = re.compile(r"(\d{1,30}(?:\.\d{1,30})?)([KMGTP]?)([nc]?)", re.ASCII)

Record = dict[str, str]  # by folded name


class _Unknown(Exception):
    """The row does not say how large its job is."""


def _header_at(lines: list[tuple[int, str]]) -> int | None:
    named = (set(map(folded, re.split(r'[|;,\t"]+', line) + line.split())) for _, line in lines[:_HEAD_ROWS])
    return next((at for at, names in enumerate(named) if names & _TELLING), None)


def is_sacct(text: str) -> bool:
    """By the names in its header. Once it was saved as CSV, it must also show one of Slurm's units."""
    lines = numbered_lines(text[:100_000])
    if (at := _header_at(lines)) is None:
        return False
    is_table = "|" in lines[at][1] or any(UNDERLINE.fullmatch(line) for _, line in lines[at + 1 : at + 2])
    return is_table or bool(re.search(r"\b\d[\d.]*[KMGT][nc]?\b", text[:100_000]))


def _rows(text: str, source: str, left_out: LeftOut) -> Iterator[Row]:
    lines = numbered_lines(text)
    start = _header_at(lines) or 0
    for row, _ in lines[:start]:
        left_out.add("a title", row)
    lines = lines[start:]
    if len(lines) > 1 and UNDERLINE.fullmatch(lines[1][1]):
        return cut_by(lines[1][1], [lines[0], *lines[2:]])
    mark = next((mark for mark in "|\t;, " if lines and mark in lines[0][1].strip()), "|")
    try:
        cut = [next(csv.reader([line.lstrip(" ")], delimiter=mark, skipinitialspace=True)) for _, line in lines]
    except csv.Error as error:
        raise InputError(f"{source} cannot be read: {error}.") from None
    return ((row, [cell.strip() for cell in cells]) for (row, _), cells in zip(lines, cut, strict=True))


def _records(text: str, source: str, left_out: LeftOut) -> tuple[list[str], list[tuple[int, Record]]]:
    """The names of the columns, those inside a list of resources included, and the rows that are jobs."""
    rows = list(_rows(text, source, left_out))
    if not rows:
        raise InputError(f"{source} holds no jobs.")
    has_header = not any(cell[:1].isdigit() for cell in rows[0][1])
    header = rows.pop(0)[1] if has_header else [str(number + 1) for number in range(len(rows[0][1]))]
    keys, inner, records = list(map(folded, header)), dict[str, None](), []
    for row, cells in rows:
        if len(cells) != len(header):
            raise InputError(f"{source}, row {row}: the row has {len(cells)} cells, not {len(header)}.")
        record = dict(zip(keys, cells, strict=True))
        job = next((record[key] for key in _IDS if key in record), "" if has_header else cells[0])
        if cells == header or re.match(r"\d[\d_+]*\.", job):
            left_out.add("a header" if cells == header else "a step of a job", row)
            continue
        listed = next((record[key] for key in _LISTS if record.get(key)), "")
        parts = {folded(name): value for name, _, value in (part.partition("=") for part in listed.split(",")) if name}
        inner.update(dict.fromkeys(parts))
        records.append((row, parts | record | {"": listed}))
    return [*header, *(name for name in inner if name not in keys)], records


def _times(record: Record, keys: Sequence[str]) -> Fraction | None:
    counts = (_AMOUNT.fullmatch(record.get(key, "")) for key in keys)
    return next((Fraction(count[1]) * (1024 if count[2] else 1) for count in counts if count and count[1] != "0"), None)


def _amount(record: Record, key: str, where: str, notes: list[str]) -> str:
    text = record.get(key, "0" if record[""] else "")
    if text in ("", "Unknown") or text.endswith("?") or (key == "reqmem" and re.fullmatch(r"0[KMGTP]?[nc]?", text)):
        raise _Unknown  # a request for no memory means all that the node has
    if not (match := _AMOUNT.fullmatch(text)):
        return text
    unit = match[2] or ("M" if key in _MEMORY or match[3] else "")
    amount = Fraction(match[1]) * 1024 ** " KMGTP".index(unit or " ")
    times = _times(record, _CPUS if match[3] == "c" else _NODES) if match[3] else 1
    if times is None and match[3] == "c":
        raise InputError(f"{where}: {text!r} is for each CPU, and no column counts them; add ReqCPUS to --format.")
    if times is None and not notes:
        notes.append("Memory that ends in n is for each node. With no NNodes column, each job was taken to have one.")
    return str(amount * (times or 1))


def read_sacct(text: str, source: str, wanted: Sequence[str] | None) -> Sheet:
    left_out = LeftOut()
    names, records = _records(text, source, left_out)
    keys = list(map(folded, names))
    usual = [found[0] for group in (_CPUS, _MEMORY) if (found := [key for key in group if key in keys])]
    if not (wanted or usual):
        raise InputError(f"{source} has neither ReqCPUS nor ReqMem; choose the resources with --columns.")
    picks = find_columns(wanted or usual, names, source)
    sheet = Sheet(source, [names[pick] for pick in picks], is_binary=True)
    for row, record in records:
        try:
            sheet.add(row, [_amount(record, keys[pick], f"{source}, row {row}", sheet.notes) for pick in picks])
        except _Unknown:
            left_out.add("its size is unknown", row)
    if wide := sum((_times(record, _NODES) or 1) > 1 for _, record in records):
        sheet.notes.append(f"A job on several nodes counts as one job, with its total; the file has {wide:,}.")
    if not wanted:
        sheet.notes.append(f"Read {' and '.join(sheet.names)}; --columns picks others.")
    if keys[0] != "1" and not set(_IDS) & set(keys):
        sheet.notes.append("With no JobID column, steps cannot be told from jobs; sacct -X leaves them out.")
    sheet.notes += left_out.notes()
    return sheet
