"""CSV, TSV and their relatives: finds the delimiter and the header, and drops no row in silence."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from adversary.files.cells import Cells, find_columns, folded, is_number, require_numeric
from adversary.files.numbers import DecimalMark
from search.errors import InputError

Row = tuple[int, list[str]]

_DELIMITERS = "\t;,| "
_SAMPLE_CHARACTERS = 1 << 16
_HEAD_ROWS = 50  # the header must be among these
_MISSING = {"nan", "inf", "-inf", "infinity", "null", "none", "na", "n/a", "#n/a"}
_TOTAL = re.compile(r"\s*(grand |sub-?)?(totals?|sum)\s*:?\s*", re.IGNORECASE)


def _rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    """The rows that are not blank, each with the line that it ends on."""
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    stripped = (line.strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader(stripped, delimiter=delimiter, skipinitialspace=True)
    try:
        for fields in reader:
            if fields and (fields[0].strip() or "".join(fields).strip()):
                if source and reader.line_num > 1 and any(field.count("\n") > 20 for field in fields[-1:]):
                    raise csv.Error("a quote is never closed")
                yield reader.line_num, fields
    except csv.Error as error:
        if source:
            raise InputError(f"{source}, row {reader.line_num} cannot be read: {error}.") from None


def _delimiter(text: str, mark: DecimalMark | None) -> str:
    """The first delimiter that splits most of the rows that hold digits."""
    sample = text[:_SAMPLE_CHARACTERS]
    for delimiter in _DELIMITERS.replace(",", "") + "," if mark == "comma" else _DELIMITERS:
        rows = [fields for _, fields in _rows(sample, delimiter, "") if re.search(r"\d", "".join(fields))]
        split = [fields for fields in rows if len(fields) > 1]
        if rows and (2 * len(split) > len(rows) or (split and split[-1] is rows[-1] and len(rows) <= 2)):
            quoted = f'"{rows[-1][0]}"' in sample or len(set(map(len, rows[-2:]))) > 1
            if not (delimiter == "," and mark == "comma" and len(rows[-1]) == 2 and not quoted):
                return delimiter
    return "\t"


def _looks_like_data(fields: Sequence[str]) -> bool:
    return any(is_number(text) or text.strip().casefold() in _MISSING for text in fields)


def _filled(fields: Sequence[str]) -> int:
    return max(index for index, text in enumerate(fields, 1) if text.strip())


def _first_data_row(head: list[Row], wanted: Sequence[str] | None) -> int:
    names = {folded(name) for name in wanted or () if not name.isdecimal()}
    for index, (_, fields) in enumerate(head):
        if names and names <= set(map(folded, fields)):
            return index + 1
    numeric = [index for index, (_, fields) in enumerate(head) if _looks_like_data(fields)]
    if not numeric:
        return min(1, len(head))
    # A title can hold a number, as in "Jobs, 2026". It then starts with text, and a header follows it.
    for index in range(numeric[0] + 1, numeric[-1]):
        above = [fields for _, fields in head[:index]]
        widest = max(map(_filled, above))
        if index not in numeric and _filled(head[index][1]) >= widest and not any(is_number(f[0]) for f in above):
            is_header = all(_looks_like_data(fields) for _, fields in head[index + 1 :])
            if is_header and not _looks_like_data(above[0][:1]) and _looks_like_data(head[index + 1][1][:1]):
                return index + 1
    return numeric[0]


def _split_head(head: list[Row], wanted: Sequence[str] | None, source: str) -> tuple[int, list[str] | None, int]:
    """Where the data begin, the header if there is one, and the number of columns."""
    start = _first_data_row(head, wanted)
    if start == len(head):
        raise InputError(f"{source} holds no jobs.")
    width = Counter(_filled(fields) for _, fields in head[start:]).most_common(1)[0][0]
    header = head[start - 1][1] if start else None
    if header and _filled(header) == 1 and width > 1:
        if width == 2 and all(re.fullmatch(r"\d+,\d+", ",".join(f)) for _, f in head[start:]) and len(header) == 1:
            raise InputError(
                f"{source}, row {head[start][0]} could be two columns or one decimal, as the row above names "
                "one column; name both columns, or give --decimal comma."
            )
        header = None
    return start, header, _filled(header) if header else max(width, _filled(head[start][1]))


def _picked(rows: Iterator[Row], width: int, picks: list[int], source: str) -> Iterator[Row]:
    for row, fields in rows:
        if len(fields) != width:
            if _filled(fields) > width or len(fields) <= max(picks) or _filled(fields) < width > len(fields):
                column = min(len(fields), width) + 1
                raise InputError(f"{source}, row {row}, column {column}: the row has {len(fields)} cells, not {width}.")
        yield row, [fields[pick] for pick in picks]
        if len(picks) < width and _TOTAL.fullmatch(fields[0]):
            raise InputError(f"{source}, row {row}, column 1: {fields[0]!r} looks like a total, not a job; remove it.")


def read_delimited(text: str, source: str, wanted: Sequence[str] | None, mark: DecimalMark | None) -> Cells:
    declared = re.match(r'"?sep=([^"\r\n])"?(?=[\r\n])', text)
    delimiter = declared[1] if declared else _delimiter(text, mark)
    rows = _rows(text[declared.end() :] if declared else text, delimiter, source)
    head = list(itertools.islice(rows, _HEAD_ROWS))
    start, header, width = _split_head(head, wanted, source)
    names = header[:width] if header else [str(number) for number in range(1, width + 1)]
    picks = find_columns(wanted, names, source) if wanted else list(range(width))
    cells = Cells(source, [names[pick].strip() for pick in picks], None if delimiter == ";" else "point")
    for row, fields in head[: start - 1 if header else start]:
        cells.notes.append(f"Row {row} was read as a title: {delimiter.join(fields).strip(delimiter)[:60]!r}.")
    for row, texts in _picked(itertools.chain(head[start:], rows), width, picks, source):
        if not wanted and not cells.rows:
            require_numeric(names, texts, row, source)
        cells.add(row, texts)
    return cells
