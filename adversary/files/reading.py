"""Reads a job file: finds its format, and turns its cells into exact numbers."""

import dataclasses
import logging
import os
from collections.abc import Iterable, Sequence
from fractions import Fraction

from adversary.files import doubts, storage
from adversary.files.formats import FileFormat, detect, sheet_of
from adversary.files.formats.sheet import Sheet
from adversary.files.jobs import Jobs, amounts_of, assemble, jobs_of
from adversary.files.node import Node, NodeLike, parse_node
from adversary.files.numbers import MAX_DIGITS, BadNumber, DecimalMark, Number, parse_number
from adversary.files.resources import ASSUMED, resource_of
from search.errors import InputError
from search.game import require_choice

_POWERS = [10**power for power in range(MAX_DIGITS + 1)]
JobsLike = storage.PathLike | Jobs | Iterable[Sequence[Number]]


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


def _assumed(sheet: Sheet, scale: Sequence[Fraction]) -> dict[tuple[int, int], Fraction]:
    amounts = [
        ASSUMED.get(resource_of(name) or "", 0) / (scale[k] if scale else Fraction(1))
        for k, name in enumerate(sheet.names)
    ]
    return {(j, k): count * amounts[k] for (j, k), count in sheet.unset.items() if amounts[k]}


def read_jobs(
    path: storage.PathLike,
    *,
    columns: Sequence[str] | None = None,
    scale: Sequence[Number] | None = None,
    format: FileFormat | None = None,
    decimal: DecimalMark | None = None,
    allow_negative: bool = False,
    node: NodeLike | None = None,
) -> Jobs:
    """Read a job file exactly; `-` is standard input. See docs/formats.md.

    `columns` are names or positions from 1. `scale` is the amount of each column that counts as 1.
    A `node` takes the place of the scale and, if it names its resources, of the columns.
    Jobs read with `allow_negative` serve `opt` alone.
    """
    text, source = storage.read_text(path), storage.label(path)
    require_choice("decimal mark", decimal or "point", DecimalMark)
    text, notes = text if "\n" in text else text.replace("\r", "\n"), list[str]()
    format = format or detect(text, storage.suffix(path), source, decimal, notes)
    require_choice("format", format, FileFormat)
    size = None if node is None else parse_node(node)
    sheet = sheet_of(text, source, format, columns or (size and size.names) or None, decimal)
    del text
    scale = size.named(sheet.names).written if size else scale
    if not sheet.rows:
        raise InputError(" ".join([f"{source} holds no jobs.", *(n for n in sheet.notes if n.startswith("Left out"))]))
    mark = decimal or doubts.shown_mark(sheet)
    numbers = [_column(sheet, k, mark, allow_negative) for k in range(len(sheet.names))]
    sheet.texts.clear()
    amounts = amounts_of(scale or sheet.scale)
    jobs = Jobs(*assemble(numbers, amounts), tuple(sheet.names), machines=sheet.machines, scale=amounts)
    notes += sheet.notes + doubts.warnings(sheet, jobs, scale)
    return dataclasses.replace(jobs, notes=tuple(notes), assumed=_assumed(sheet, amounts))


def _logged(jobs: Jobs) -> Jobs:
    for note in jobs.notes:
        logging.getLogger("adversary").warning(note)
    return jobs


def as_jobs(jobs: JobsLike, columns: Sequence[str] | None = None, scale: Sequence[Number] | None = None) -> Jobs:
    if isinstance(jobs, str | os.PathLike):
        return _logged(read_jobs(jobs, columns=columns, scale=scale))
    if columns:
        raise InputError("Columns can be chosen only when the jobs come from a file.")
    return jobs if isinstance(jobs, Jobs) and not scale else jobs_of(jobs, scale)


def as_shares(jobs: JobsLike, node: Node, columns: Sequence[str] | None = None) -> tuple[Jobs, Node]:
    """The jobs as shares of the node, whatever scale they were read with, and the node with its resources' names."""
    if isinstance(jobs, str | os.PathLike):
        jobs = _logged(read_jobs(jobs, columns=columns or node.names, node=node.written))
    jobs = jobs if isinstance(jobs, Jobs) else as_jobs(jobs, columns)
    node = node.named(jobs.columns or [str(k + 1) for k in range(jobs.dimensions)])
    if jobs.scale == node.amounts:
        return jobs, node
    scale = [size / old for size, old in zip(node.amounts, jobs.scale or [Fraction(1)] * jobs.dimensions, strict=True)]
    assumed = {(j, k): amount / scale[k] for (j, k), amount in jobs.assumed.items()}
    numbers = [([point[k] for point in jobs.points], [jobs.unit] * len(jobs)) for k in range(jobs.dimensions)]
    return Jobs(
        *assemble(numbers, scale), jobs.columns, machines=jobs.machines, scale=node.amounts, assumed=assumed
    ), node
