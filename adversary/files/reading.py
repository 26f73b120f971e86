"""Reads a job file: finds its format, and turns its cells into exact numbers."""

import logging
import os
import re
from collections.abc import Iterable, Sequence
from typing import Literal

from adversary.files import storage
from adversary.files.formats.delimited import read_delimited
from adversary.files.formats.records import read_json
from adversary.files.formats.sheet import Sheet
from adversary.files.formats.vbp import read_vbp
from adversary.files.jobs import Jobs, assemble, jobs_of
from adversary.files.numbers import MAX_DIGITS, BadNumber, DecimalMark, Number, decimal_mark, parse_number
from search.errors import InputError
from search.game import require_choice

FileFormat = Literal["csv", "json", "jsonl", "vbp"]
_POWERS = [10**power for power in range(MAX_DIGITS + 1)]
JobsLike = storage.PathLike | Jobs | Iterable[Sequence[Number]]


def _mark(sheet: Sheet) -> DecimalMark | None:
    if sheet.mark and not any("," in text for column in sheet.texts for text in column):
        return sheet.mark
    shown = {decimal_mark(text.strip()) for column in sheet.texts for text in set(column)} - {None}
    return shown.pop() if len(shown) == 1 else None


def _column(sheet: Sheet, k: int, mark: DecimalMark | None, allow_negative: bool) -> tuple[list[int], list[int]]:
    """Numerators and denominators."""
    tops, bottoms = [], []
    known: dict[str, tuple[int, int]] = {}
    for row, text in zip(sheet.rows, sheet.texts[k], strict=True):
        whole, _, decimals = text.partition(".")
        digits = whole + decimals
        if digits.isdigit() and digits.isascii() and len(text) <= MAX_DIGITS and (mark == "point" or whole == text):
            top, bottom = int(digits), _POWERS[len(decimals)]
        else:
            top, bottom = known.get(text) or known.setdefault(text, _cell(sheet, row, k, text, mark, allow_negative))
        tops.append(top)
        bottoms.append(bottom)
    return tops, bottoms


def _cell(sheet: Sheet, row: int, k: int, text: str, mark: DecimalMark | None, allow_negative: bool) -> tuple[int, int]:
    where = f"{sheet.source}, row {row}, column {sheet.names[k]!r}"
    try:
        value = parse_number(text, mark)
        if value < 0 and not allow_negative:
            raise BadNumber("is negative, which only `opt --allow-negative` accepts")
    except BadNumber as error:
        shown = repr(text.strip()[:40]) if text.strip() else "the cell"
        raise InputError(f"{where}: {shown} {error}.") from None
    if value < 0:
        sheet.notes.append(f"{where}: the negative size {value} was kept.")
    return value.as_integer_ratio()


def _detect(path: storage.PathLike, text: str) -> FileFormat:
    endings: dict[str, FileFormat] = {".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".vbp": "vbp"}
    if storage.suffix(path) in endings:
        return endings[storage.suffix(path)]
    if re.match(r'\s*(\{\s*["}]|\[\s*[-\d"\[\]{])', text):
        return "json"
    opening = re.match(r"\s*([2-9]) *\r?\n\s*((?:\d+[ \t]*)+)\r?\n\s*\d+ *\r?\n", text[:200], re.ASCII)
    return "vbp" if opening and len(opening[2].split()) == int(opening[1]) else "csv"


def read_jobs(
    path: storage.PathLike,
    *,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    format: FileFormat | None = None,
    decimal: DecimalMark | None = None,
    allow_negative: bool = False,
) -> Jobs:
    """Read a job file exactly; `-` is standard input. See docs/formats.md.

    `columns` are names or positions from 1. `scale` is the amount of each column that counts as 1.
    Jobs read with `allow_negative` serve `opt` alone.
    """
    text, source = storage.read_text(path), storage.label(path)
    format = format or _detect(path, text)
    require_choice("format", format, FileFormat)
    require_choice("decimal mark", decimal or "point", DecimalMark)
    if format == "csv":
        sheet = read_delimited(text, source, columns, decimal)
    elif format == "vbp":
        sheet = read_vbp(text, source, columns)
    else:
        sheet = read_json(text, source, columns, lines=format == "jsonl")
    del text
    if not sheet.rows:
        raise InputError(f"{source} holds no jobs.")
    mark = decimal or _mark(sheet)
    numbers = [_column(sheet, k, mark, allow_negative) for k in range(len(sheet.names))]
    sheet.texts.clear()
    return Jobs(*assemble(numbers, scale or sheet.scale), tuple(sheet.names), tuple(sheet.notes), sheet.machines)


def as_jobs(jobs: JobsLike, columns: Sequence[str] | None = None, scale: Sequence[Number] | None = None) -> Jobs:
    if isinstance(jobs, str | os.PathLike):
        read = read_jobs(jobs, columns=columns, scale=scale)
        for note in read.notes:
            logging.getLogger("adversary").warning(note)
        return read
    if columns:
        raise InputError("Columns can be chosen only when the jobs come from a file.")
    return jobs if isinstance(jobs, Jobs) and not scale else jobs_of(jobs, scale)
