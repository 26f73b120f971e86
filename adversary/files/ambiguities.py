"""What a job file may mean besides what was read: commas, units and columns that look wrong."""

import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from adversary.files.accounts import Shown
from adversary.files.formats.sheet import Column, Ratios, Sheet
from adversary.files.jobs import Jobs
from adversary.files.names import folded
from adversary.files.numbers import DecimalMark, Number, could_be_list, decimal_mark, has_unit
from adversary.files.resources import BASE, COUNTS, resource_of, unit_of
from search.errors import InputError

IDENTICAL = "Machines are identical here: unequal nodes are outside the model, and `run --nodes` only replays them"
STAYING = "Jobs stay for good here: jobs that leave are outside the model, and `run --times` only replays them"

_SWAMPING = 10_000  # bytes beside cores exceed this by far, and megabytes beside cores stay below it
_SAMPLE = 1000  # the cells of a column that show how it is written
_TIMES = re.compile(r"duration|lifetime|runtime|elapsed(raw)?|departure|(end|finish|departure)time|end")


def _question_lists(sheet: Sheet, texts: set[str], mark: DecimalMark | None) -> None:
    """The commas may part containers. Among Kubernetes's quantities, as in `1,500m`, that is too likely to guess."""
    if any(map(has_unit, texts)):
        column, j = next((c, j) for c in sheet.columns for j, text in enumerate(c.texts) if "," in text)
        raise InputError(
            f"{sheet.ledger.where(sheet.rows[j], column.name)}: {column.texts[j][:40]!r} could be a list; "
            "give --decimal point or --decimal comma if it is one number, or --format kubectl for containers."
        )
    if mark == "comma":
        sheet.ledger.note(
            "Commas were read as decimal marks; --decimal comma confirms it, and --format kubectl adds up lists."
        )


def _has_comma(sheet: Sheet) -> bool:
    return any("," in text for column in sheet.columns for text in column.texts)


def shown_mark(sheet: Sheet) -> DecimalMark | None:
    """The decimal mark that the cells show. With None, each must show its own."""
    if sheet.mark and not _has_comma(sheet):
        return sheet.mark
    texts = {text.strip() for column in sheet.columns for text in set(column.texts)}
    shown = set(map(decimal_mark, texts)) - {None}
    mark = shown.pop() if len(shown) == 1 else None
    if sheet.mark and all(could_be_list(text) for text in texts if "," in text):
        _question_lists(sheet, texts, mark)
    return mark


def _of_memory(sheet: Sheet) -> list[Column]:
    return [column for column in sheet.columns if resource_of(column.name) == "memory"]


def note_grouping_points(sheet: Sheet, mark: DecimalMark | None) -> None:
    """Many locales write 16384 as 16.384. That is likely for memory, if every point has three digits after it."""
    for column in _of_memory(sheet) if sheet.delimiter and mark == "point" else ():
        pointed = [text.strip() for text in column.texts[:_SAMPLE] if "." in text]
        if pointed and not any(map(decimal_mark, pointed)):
            sheet.ledger.note(
                f"The point in {pointed[0][:40]!r} was read as a decimal mark; "
                "if it groups digits, give --decimal comma."
            )


def note_decimal_suffixes(sheet: Sheet) -> None:
    """Outside Kubernetes, 32G of memory mostly means 32Gi. Bars between the cells suggest that Slurm wrote them."""
    has_bars = sheet.delimiter == "|"
    texts = (text for column in (sheet.columns if has_bars else _of_memory(sheet)) for text in column.texts[:_SAMPLE])
    if any(re.fullmatch(r"[\d.]+ ?[MGT]", text.strip()) for text in texts):
        remedy = "Slurm's are powers of 1024: give --format sacct" if has_bars else "For 1024, write Mi, Gi and Ti"
        sheet.ledger.note(f"M, G and T were read as powers of 1000. {remedy}.")


def note_tiny_memory(sheet: Sheet, column: Column, tops: list[int], bottoms: list[int]) -> None:
    """Docker and Java write 512m for 512Mi. To Kubernetes, and here, that is about half a byte."""
    if column.unit == BASE and resource_of(column.name) == "memory":
        cells = zip(sheet.rows, column.texts, tops, bottoms, strict=True)
        tiny = ((row, text) for row, text, top, bottom in cells if 0 < top < 1024 * bottom)
        # The bare cells of a table have a note of their own.
        if row := next((row for row, text in tiny if has_unit(text) or not sheet.delimiter), None):
            sheet.ledger.note(
                f"Warning: {sheet.ledger.where(row)} has less than 1Ki of memory. A bare number is in bytes, and m "
                "stands for thousandths; write 512Mi, not 512m.",
                Shown.ON_NODES,
            )


def _is_total(numbers: Iterator[Fraction], last: Fraction) -> bool:
    """Whether `last` is the sum of the numbers. Most columns exceed it after a few."""
    for number in numbers:
        if (last := last - number) < 0:
            return False
    return last == 0


def _ends_in_total(column: Ratios, counts: Ratios | None) -> bool:
    """Whether the last number is the sum of the others, each taken once or as often as `counts` says."""
    tops, bottoms = column
    last, above = Fraction(tops[-1], bottoms[-1]), range(len(tops) - 1)
    if _is_total((Fraction(tops[j], bottoms[j]) for j in above if tops[j]), last):
        return True
    return counts is not None and _is_total(
        (Fraction(tops[j] * counts[0][j], bottoms[j] * counts[1][j]) for j in above), last
    )


def note_total(sheet: Sheet, numbers: list[Ratios]) -> None:
    """A spreadsheet may end in a row of totals, whose name is blank or in any language.

    In a list of jobs with nothing but their sizes, such a sum is too often a coincidence.
    """
    ledger, by_name = sheet.ledger, dict(zip(map(folded, sheet.names), numbers, strict=True))
    counts = next((by_name[name] for name in COUNTS if name in by_name), None)
    is_spreadsheet = sheet.delimiter in (",", ";", "\t") and (sheet.has_other_columns or ledger.holds == "nodes")
    if is_spreadsheet and len(sheet.rows) > 2 and all(_ends_in_total(column, counts) for column in numbers):
        ledger.note(
            f"Warning: {ledger.where(sheet.rows[-1])} is the sum of the rows above it, and was counted. "
            "If it is their total, remove it."
        )


def note_bare_cells(sheet: Sheet, column: Column, values: list[int]) -> None:
    """Beside 12Gi, a bare 12 is 12 bytes, which is seldom meant. Beside 500m, a bare number is usual."""
    if resource_of(column.name) == "memory" or any(text.rstrip().endswith("i") for text in column.texts):
        cells = zip(sheet.rows, column.texts, values, strict=True)
        if row := next((row for row, text, value in cells if value and not has_unit(text)), None):
            sheet.ledger.note(f"Cells of {column.name[:63]!r} with no unit, as in row {row}, were read as bytes.")


def note_times(sheet: Sheet) -> None:
    """A column of durations is no resource, though it is read as one."""
    for name in sheet.names:
        if _TIMES.fullmatch(folded(name)):
            sheet.ledger.note(f"{STAYING}; {name!r} counts as a resource.")


def note_scale(sheet: Sheet, jobs: Jobs, scale: Sequence[Number]) -> None:
    """The user's scale may be in other units than the file."""
    decimal = next((amount for amount in scale if re.fullmatch(r"[\d.]+[MGTP]", str(amount))), None)
    if sheet.is_binary and decimal:
        sheet.ledger.note(f"{decimal} is a power of 1000, and the file's units are powers of 1024; write {decimal}i.")
    for k, (name, amount) in enumerate(zip(sheet.names, jobs.scale, strict=True)):
        if unit_of(name) and 2 * sum(point[k] > jobs.unit for point in jobs.points) > len(jobs):
            sheet.ledger.note(f"Warning: most of {name!r} is above {amount}, which was read in the header's unit.")


def note_swamping(sheet: Sheet, jobs: Jobs) -> None:
    """Without a scale, one column may be so much larger than another that it alone counts."""
    largest = [(size, name) for k, name in enumerate(sheet.names) if (size := max(p[k] for p in jobs.points)) > 0]
    if largest and (gap := max(largest)[0] // min(largest)[0]) >= _SWAMPING:
        sheet.ledger.note(
            f"Warning: column {max(largest)[1]!r} is about 10^{math.floor(math.log10(gap))} times {min(largest)[1]!r}, "
            "and swamps it; give each column's unit with --scale, or for run and stress a node's size with --node.",
            Shown.WITHOUT_NODE_LIST,
        )
