"""CSV, TSV and their relatives: finds the delimiter and the header."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from adversary.files.accounts import Ledger
from adversary.files.formats.columns import Wanted
from adversary.files.formats.sheet import Sheet
from adversary.files.formats.table import HEAD_ROWS, Row, Table, job_per_row
from adversary.files.names import folded
from adversary.files.numbers import DecimalMark, is_number
from adversary.files.resources import matching
from search.errors import InputError

_DELIMITERS = "\t;,| "
_SAMPLE_CHARACTERS = 1 << 16
_MISSING = {"nan", "inf", "-inf", "infinity", "null", "none", "na", "n/a", "#n/a", "<none>"}
_AMOUNT = re.compile(r"[~<>$+-]?[.,]?\d[\d.,]*(?! ?(?:st|nd|rd|th|d)\b) ?[A-Za-z%]{0,6}(?: \(\d+%\))?")  # in any unit
_TOTAL = re.compile(r"\s*(grand |sub-?)?(totals?|sum)\s*:?\s*", re.IGNORECASE)
_WORD_TOTAL = re.compile(r"(?<!\S)(sub-?)?totals?:?(?!\S)", re.IGNORECASE)


def rows_in(text: str, delimiter: str, source: str, *, has_quotes: bool = True) -> Iterator[Row]:
    """The rows that are not blank, each with the line that it ends on.

    With no `source` to blame, this is a guess at the delimiter, and errors just end it.
    """
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="")
    stripped = (line.strip() for line in lines) if delimiter == " " else lines
    quoting: Any = csv.QUOTE_MINIMAL if has_quotes else csv.QUOTE_NONE
    reader = csv.reader(stripped, delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=bool(source))
    try:
        for fields in reader:
            if fields and (fields[0].strip() or "".join(fields).strip()):
                yield reader.line_num, fields
    except csv.Error as error:
        if source:
            raise InputError(f"{source}, row {reader.line_num} cannot be read: {error}.") from None


def _parts_cells(delimiter: str, text: str, mark: DecimalMark | None) -> bool:
    """Whether the character splits most of the rows that hold digits, and is no part of their numbers."""
    rows = [fields for _, fields in rows_in(text[:_SAMPLE_CHARACTERS], delimiter, "")]
    splits = [len(fields) > 1 for fields in rows if re.search(r"\d", "".join(fields))]
    if not splits or 2 * sum(splits) + splits[-1] <= len(splits):
        return False
    widths = list(map(len, rows))
    if delimiter == "," and mark == "comma":  # it may be the decimal mark
        return max(widths) > 2 or '"' in text
    groups_digits = delimiter == " " and widths[0] == 1 and len(set(widths[1:])) > 1
    return not groups_digits


def _delimiter(text: str, mark: DecimalMark | None) -> str:
    """The first of the delimiters that parts cells. A file of one column has none, and any will do."""
    # Under a first line with bars and no comma, commas stand inside the cells, as in Slurm's lists.
    candidates = "|" + _DELIMITERS if re.match(r"[^,\n]*\|[^,\n]*\n", text[:1000]) else _DELIMITERS
    return next((delimiter for delimiter in candidates if _parts_cells(delimiter, text, mark)), "\t")


def _looks_like_data(fields: Sequence[str]) -> bool:
    return any(is_number(text) or text.strip().casefold() in _MISSING or _AMOUNT.fullmatch(text) for text in fields)


def _filled(fields: Sequence[str]) -> int:
    return max(index for index, text in enumerate(fields, 1) if text.strip())


def _row_of_names(head: list[list[str]], wanted: Sequence[str]) -> int | None:
    """The row that has the wanted names, or else one that has several of them under aliases."""
    if not (names := {folded(name) for name in wanted if not name.isdecimal()}):
        return None
    exact = (index for index, fields in enumerate(head) if names <= set(map(folded, fields)))
    texts = (index for index, fields in enumerate(head) if len(names) > 1 and not _looks_like_data(fields))
    aliased = (index for index in texts if all(matching(name, head[index]) for name in wanted))
    return next(itertools.chain(exact, aliased), None)


def _first_numeric_row(head: list[list[str]]) -> int:
    """The first row that holds a number, and is no title."""
    numeric = list(map(_looks_like_data, head))
    start = numeric.index(True) if any(numeric) else min(1, len(head))
    # A title can hold a number, as in "Jobs, 2026". Text then leads it, a header follows, and numbers lead the data.
    after = next((index + 1 for index in range(start + 1, len(head) - 1) if not numeric[index]), None)
    leads = [_looks_like_data(fields[:1]) for fields in head]
    return after if after and not any(leads[:after]) and all(leads[after:]) else start


def _first_data_row(head: list[Row], wanted: Sequence[str]) -> int:
    cells = [fields for _, fields in head]
    header = _row_of_names(cells, wanted)
    return _first_numeric_row(cells) if header is None else header + 1


def _has_header(above: list[str], data: list[Row], width: int, ledger: Ledger) -> bool:
    """Whether the row above the data is their header. One cell above several columns is a title."""
    if _filled(above) > 1 or width == 1:
        return True
    if len(above) == 1 and all(re.fullmatch(r"\d+,\d+", ",".join(fields)) for _, fields in data):
        raise InputError(
            f"{ledger.where(data[0][0])} could be two columns or one decimal, as the row above names "
            "one column; name both columns, or give --decimal comma."
        )
    return False


def _width_without_header(data: list[Row], usual: int, has_choice: bool) -> int:
    """The last cells may be empty in the first rows alone, and chosen columns count by the delimiters."""
    cells = min(len(fields) for _, fields in data)
    filled = cells if has_choice else min(cells, max(_filled(fields) for _, fields in data))
    return max(usual, _filled(data[0][1]), filled)


def _trimmed(rows: Iterator[Row], width: int, ledger: Ledger) -> Iterator[Row]:
    """Drop the empty cells that a spreadsheet adds after the last column, and refuse its row of totals."""
    for row, fields in rows:
        if _TOTAL.fullmatch(fields[0]) and _looks_like_data(fields):
            noun = ledger.holds.removesuffix("s")
            raise InputError(
                f"{ledger.where(row)}, column 1: {fields[0]!r} looks like a total, not a {noun}; remove it."
            )
        yield row, fields[:width] if len(fields) > width and _filled(fields) <= width else fields


def _with_totals_noted(rows: Iterator[Row], ledger: Ledger) -> Iterator[Row]:
    """Warn of the first row with a cell such as "Rack 1 Total". That may also be a name, so the row counts."""
    for row, fields in rows:
        yield row, fields
        if any(map(_WORD_TOTAL.search, fields)) and _looks_like_data(fields):
            ledger.note(f"Warning: {ledger.where(row)} is named like a total, and was counted. Remove any totals.")
            break
    yield from rows


def table_of(text: str, ledger: Ledger, wanted: Wanted) -> Table:
    """Read a table. The names of the `wanted` columns help to find its header."""
    declared = re.match(r'"?sep=([^"\r\n])"?(?=[\r\n])', text)
    delimiter = declared[1] if declared else _delimiter(text, wanted.mark)
    rows = rows_in(text[declared.end() :] if declared else text, delimiter, ledger.source)
    head = list(itertools.islice(rows, HEAD_ROWS))
    start = _first_data_row(head, wanted.names)
    if not (data := head[start:]):
        raise ledger.nothing_counted()
    usual = Counter(_filled(fields) for _, fields in data).most_common(1)[0][0]
    has_header = start > 0 and _has_header(head[start - 1][1], data, usual, ledger)
    width = _filled(head[start - 1][1]) if has_header else _width_without_header(data, usual, bool(wanted))
    if not has_header and len(data[0][1]) > width:
        ledger.note(f"Column {width + 1} is empty, and was left out.")
    titles = start - has_header
    rows = _trimmed(itertools.chain(head[titles:], rows), width, ledger)
    if "otal" in text or "OTAL" in text:  # most files are spared the search in each cell
        rows = _with_totals_noted(rows, ledger)
    return Table(itertools.chain(head[:titles], rows), ledger, delimiter, titles=titles, has_header=has_header)


def read_delimited(text: str, ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one job from each row below the header."""
    return job_per_row(table_of(text, ledger, wanted), wanted)
