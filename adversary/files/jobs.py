"""A list of jobs in exact integers, from a file or from Python values."""

import logging
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

from adversary.files import storage
from adversary.files.cells import Cells
from adversary.files.delimited import read_delimited
from adversary.files.numbers import MAX_DIGITS, BadNumber, DecimalMark, Number, decimal_mark, exact, parse_number
from adversary.files.structured import read_json, read_vbp
from search.errors import InputError
from search.game import Point, Vector, require_choice

FileFormat = Literal["csv", "json", "jsonl", "vbp"]

MAX_DENOMINATOR_DIGITS = 1000
_POWERS = [10**power for power in range(MAX_DIGITS + 1)]


@dataclass(frozen=True)
class Jobs:
    """Iterating gives each job as a tuple of fractions. `notes` name any row that was not read as a job."""

    points: Sequence[Point]  # in units of 1/unit
    unit: int
    columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    machines: int | None = None  # where the file says

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Vector]:
        return (tuple(Fraction(value, self.unit) for value in point) for point in self.points)

    @property
    def dimensions(self) -> int:
        return len(self.points[0])

    @cached_property
    def _extremes(self) -> tuple[int, int]:
        totals, largest = [], []
        for k in range(self.dimensions):
            column = [point[k] for point in self.points]
            totals.append(sum(column))
            # Negative sizes, which only `opt` accepts, could share the largest job's machine.
            largest.append(max(column) + sum(value for value in column if value < 0))
        return max(0, *totals), max(largest)

    @property
    def has_negative(self) -> bool:
        return min(map(min, self.points)) < 0

    def fractional_optimum(self, machines: int) -> Fraction:
        """Definition 23: the largest average load, or the largest coordinate of a job."""
        total, largest = self._extremes
        return max(Fraction(total, machines), Fraction(largest)) / self.unit

    def makespan(self, assignment: Sequence[int]) -> Fraction:
        """Of the first len(assignment) jobs."""
        most = 0
        for k in range(self.dimensions):
            loads = dict.fromkeys(assignment, 0)
            for point, machine in zip(self.points, assignment, strict=False):
                loads[machine] += point[k]
            most = max(most, *loads.values(), 0)
        return Fraction(most, self.unit)

    def divided(self, amount: Fraction) -> "Jobs":
        factor = 1 / (amount * self.unit)
        top = factor.numerator
        points = self.points if top == 1 else [tuple([value * top for value in point]) for point in self.points]
        return Jobs(points, factor.denominator)


JobsLike = storage.PathLike | Jobs | Iterable[Sequence[Number]]


def _mark(cells: Cells) -> DecimalMark | None:
    if cells.mark and not any("," in text for column in cells.texts for text in column):
        return cells.mark
    shown = {decimal_mark(text.strip()) for column in cells.texts for text in set(column)} - {None}
    return shown.pop() if len(shown) == 1 else None


def _column(cells: Cells, k: int, mark: DecimalMark | None, allow_negative: bool) -> tuple[list[int], list[int]]:
    """Numerators and denominators."""
    tops, bottoms = [], []
    known: dict[str, tuple[int, int]] = {}
    for row, text in zip(cells.rows, cells.texts[k], strict=True):
        whole, _, decimals = text.partition(".")
        digits = whole + decimals
        if digits.isdigit() and digits.isascii() and len(text) <= MAX_DIGITS and (mark == "point" or whole == text):
            top, bottom = int(digits), _POWERS[len(decimals)]
        else:
            top, bottom = known.get(text) or known.setdefault(text, _cell(cells, row, k, text, mark, allow_negative))
        tops.append(top)
        bottoms.append(bottom)
    return tops, bottoms


def _cell(cells: Cells, row: int, k: int, text: str, mark: DecimalMark | None, allow_negative: bool) -> tuple[int, int]:
    where = f"{cells.source}, row {row}, column {cells.names[k]!r}"
    try:
        value = parse_number(text, mark)
        if value < 0 and not allow_negative:
            raise BadNumber("is negative, which only `opt --allow-negative` accepts")
    except BadNumber as error:
        shown = repr(text.strip()[:40]) if text.strip() else "the cell"
        raise InputError(f"{where}: {shown} {error}.") from None
    if value < 0:
        cells.notes.append(f"{where}: the negative size {value} was kept.")
    return value.as_integer_ratio()


def _assemble(columns: list[tuple[list[int], list[int]]], scale: Sequence[Number] | None) -> tuple[list[Point], int]:
    amounts = [exact(amount, "scale") for amount in scale or [1] * len(columns)]
    if len(amounts) != len(columns) or min(amounts) <= 0:
        raise InputError(f"The scale needs one amount above 0 for each of the {len(columns)} columns.")
    steps = [{b: 1 / (b * amount) for b in set(bottoms)} for (_, bottoms), amount in zip(columns, amounts, strict=True)]
    unit, limit = 1, 10**MAX_DENOMINATOR_DIGITS
    for step in (step for column in steps for step in column.values()):
        unit = math.lcm(unit, step.denominator)
        if unit >= limit:
            raise InputError(f"The jobs' common denominator passes the limit of {MAX_DENOMINATOR_DIGITS} digits.")
    for (tops, bottoms), column in zip(columns, steps, strict=True):
        factors = {bottom: int(step * unit) for bottom, step in column.items()}
        tops[:] = [top * factors[bottom] for top, bottom in zip(tops, bottoms, strict=True)]
    common = math.gcd(unit, *(math.gcd(*tops) for tops, _ in columns))
    reduced = [[top // common for top in tops] if common > 1 else tops for tops, _ in columns]
    return list(zip(*reduced, strict=True)), unit // common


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
        cells = read_delimited(text, source, columns, decimal)
    elif format == "vbp":
        cells = read_vbp(text, source, columns)
    else:
        cells = read_json(text, source, columns, lines=format == "jsonl")
    del text
    if not cells.rows:
        raise InputError(f"{source} holds no jobs.")
    mark = decimal or _mark(cells)
    numbers = [_column(cells, k, mark, allow_negative) for k in range(len(cells.names))]
    cells.texts.clear()
    return Jobs(*_assemble(numbers, scale or cells.scale), tuple(cells.names), tuple(cells.notes), cells.machines)


def jobs_of(vectors: Iterable[Sequence[Number]], scale: Sequence[Number] | None = None) -> Jobs:
    columns: list[tuple[list[int], list[int]]] = []
    for number, vector in enumerate(vectors, 1):
        if isinstance(vector, str) or not hasattr(vector, "__len__") or not len(vector):
            raise InputError(f"Job {number} must be a sequence of numbers, not {vector!r:.40}.")
        columns = columns or [([], []) for _ in vector]
        if len(vector) != len(columns):
            raise InputError(f"Job {number} has {len(vector)} coordinates, not {len(columns)}.")
        for (tops, bottoms), value in zip(columns, vector, strict=True):
            fraction = value if type(value) is Fraction else exact(value, f"coordinate of job {number}")
            if fraction.numerator < 0:
                raise InputError(f"Job {number} has the negative coordinate {fraction}.")
            tops.append(fraction.numerator)
            bottoms.append(fraction.denominator)
    if not columns:
        raise InputError("There are no jobs.")
    return Jobs(*_assemble(columns, scale))


def as_jobs(jobs: JobsLike, columns: Sequence[str] | None = None, scale: Sequence[Number] | None = None) -> Jobs:
    if isinstance(jobs, str | os.PathLike):
        read = read_jobs(jobs, columns=columns, scale=scale)
        for note in read.notes:
            logging.getLogger("adversary").warning(note)
        return read
    if columns:
        raise InputError("Columns can be chosen only when the jobs come from a file.")
    return jobs if isinstance(jobs, Jobs) and not scale else jobs_of(jobs, scale)
