"""What a job file may mean besides what was read: commas, units and columns that look wrong."""

import math
import re
from collections.abc import Sequence

from adversary.files.formats.sheet import Column, Sheet
from adversary.files.jobs import Jobs
from adversary.files.names import folded
from adversary.files.numbers import DecimalMark, Number, could_be_list, decimal_mark, has_unit
from adversary.files.resources import resource_of, unit_of
from search.errors import InputError

IDENTICAL = "Machines are identical here: unequal nodes are outside the model, and `run --nodes` only replays them"
STAYING = "Jobs stay for good here: jobs that leave are outside the model, and `run --times` only replays them"

_SWAMPING = 10_000  # bytes beside cores exceed this by far, and megabytes beside cores stay below it
_TIMES = re.compile(r"duration|lifetime|runtime|elapsed(raw)?|departure|(end|finish|departure)time|end")


def _refuse_lists(sheet: Sheet, texts: set[str]) -> None:
    """Among Kubernetes's quantities, `1,500m` may be two containers."""
    commas = {text for text in texts if "," in text}
    if any(map(has_unit, texts)) and all(map(could_be_list, commas)):
        column, j = next((c, j) for c in sheet.columns for j, text in enumerate(c.texts) if "," in text)
        raise InputError(
            f"{sheet.ledger.where(sheet.rows[j], column.name)}: {column.texts[j][:40]!r} could be a list; "
            "give --decimal point or --decimal comma if it is one number, or --format kubectl for containers."
        )


def shown_mark(sheet: Sheet) -> DecimalMark | None:
    """The decimal mark that the cells show. With None, each must show its own."""
    if sheet.mark and not any("," in text for column in sheet.columns for text in column.texts):
        return sheet.mark
    texts = {text.strip() for column in sheet.columns for text in set(column.texts)}
    if sheet.mark:
        _refuse_lists(sheet, texts)
    shown = set(map(decimal_mark, texts)) - {None}
    mark = shown.pop() if len(shown) == 1 else None
    if sheet.mark and mark == "comma" and all(could_be_list(text) for text in texts if "," in text):
        sheet.ledger.note(
            "Commas were read as decimal marks; --decimal comma confirms it, and --format kubectl adds up lists."
        )
    return mark


def note_slurm_suffixes(sheet: Sheet) -> None:
    """Bars between the cells suggest that Slurm wrote them."""
    texts = (text for column in sheet.columns for text in column.texts[:1000])
    if sheet.has_bars and any(re.fullmatch(r"[\d.]+[MGT]", text) for text in texts):
        sheet.ledger.note("M, G and T were read as powers of 1000. Slurm's are powers of 1024: give --format sacct.")


def note_bare_cells(sheet: Sheet, column: Column, values: list[int]) -> None:
    """Beside 12Gi, a bare 12 is 12 bytes, which is seldom meant. Beside 500m, a bare number is usual."""
    if resource_of(column.name) == "memory" or any(text.rstrip().endswith("i") for text in column.texts):
        cells = zip(sheet.rows, column.texts, values, strict=True)
        if row := next((row for row, text, value in cells if value and not has_unit(text)), None):
            sheet.ledger.note(f"Cells of {column.name[:63]!r} with no unit, as in row {row}, were read as bytes.")


def warnings(sheet: Sheet, jobs: Jobs, scale: Sequence[Number] | None) -> list[str]:
    """List what may be wrong with the columns or their units, although the file could be read."""
    notes = [f"{STAYING}; {name!r} counts as a resource." for name in sheet.names if _TIMES.fullmatch(folded(name))]
    if sheet.is_binary and (decimal := [str(x) for x in scale or () if re.fullmatch(r"[\d.]+[MGTP]", str(x))]):
        notes.append(f"{decimal[0]} is a power of 1000, and the file's units are powers of 1024; write {decimal[0]}i.")
    for k, name in enumerate(sheet.names):
        if jobs.scale and unit_of(name) and 2 * sum(point[k] > jobs.unit for point in jobs.points) > len(jobs):
            notes.append(f"Warning: most of {name!r} is above {jobs.scale[k]}, which was read in the header's unit.")
    return notes


def swamping(sheet: Sheet, jobs: Jobs) -> list[str]:
    """Warn if the columns have no scale, and one is so much larger than another that it alone counts."""
    if jobs.scale or sheet.node or jobs.dimensions == 1:
        return []
    largest = [(size, name) for k, name in enumerate(sheet.names) if (size := max(p[k] for p in jobs.points)) > 0]
    if largest and (gap := max(largest)[0] // min(largest)[0]) >= _SWAMPING:
        return [
            f"Warning: column {max(largest)[1]!r} is about 10^{math.floor(math.log10(gap))} times {min(largest)[1]!r}, "
            "and swamps it; give each column's unit with --scale, or for run and stress a node's size with --node."
        ]
    return []
