"""The one reader of tables. A format cuts its text into cells and says where the header is, and the rest is shared."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

from adversary.files.accounts import Ledger
from adversary.files.formats.columns import Wanted, find_columns, label_column, numbered
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.names import first_few
from adversary.files.numbers import is_number
from adversary.files.times import AUTO, Times
from search.errors import InputError

Row = tuple[int, list[str]]  # its number in the file, and its cells

HEAD_ROWS = 50  # the header must be among these


@dataclass
class Table:
    """Rows of data, each with one cell for each name of `header`. `rows` can be read once, and starts with `first`."""

    ledger: Ledger
    header: list[str]
    rows: Iterator[Row]
    header_row: int | None = None  # None if no row of the file was taken as the header
    delimiter: str = ""

    def __post_init__(self) -> None:
        if (first := next(self.rows, None)) is None:
            raise self.ledger.nothing_counted()
        self.first = first
        self.rows = itertools.chain([first], self.rows)

    def sheet(self, picks: Sequence[int]) -> Sheet:
        """An empty sheet for the columns at these positions."""
        return Sheet(self.ledger, [Column(self.header[at]) for at in picks], self.delimiter)

    def note_ignored(self, used: Collection[int | None]) -> None:
        """Name the columns at other positions, since one may count replicas, hold a resource or close a node."""
        others = [name for at, name in enumerate(self.header) if at not in used and name and not name.isdecimal()]
        if others:
            self.ledger.note(f"These columns of {self.ledger.source} were ignored: {first_few(others)}.")

    def choose(self, wanted: Wanted, others: Collection[int | None]) -> list[int]:
        """Find the wanted columns, and note what their user may not have seen. The reader also heeds the `others`."""
        picks = wanted.find(self.header, self.ledger.source)
        if all(name.isdecimal() for name in wanted.names):
            self.note_header(picks)
        if wanted.are_resources:
            self.note_ignored({*picks, *others})
        return picks

    def note_header(self, picks: Sequence[int]) -> None:
        """Say which row was taken as the header. Unless the user has named its columns, it might have been a job."""
        if self.header_row:
            names = ", ".join(self.header[at] for at in picks)
            self.ledger.note(f"Row {self.header_row} was read as the header: {names[:200]}.")


def wrong_width(ledger: Ledger, row: int, cells: int, width: int) -> InputError:
    """The error for a row of another length."""
    return InputError(f"{ledger.where(row)}, column {min(cells, width) + 1}: the row has {cells} cells, not {width}.")


def _data(rows: Iterable[Row], header: list[str] | None, width: int, is_padded: bool, ledger: Ledger) -> Iterator[Row]:
    for row, cells in rows:
        if len(cells) != width:
            if len(cells) < width or not is_padded or "".join(cells[width:]).strip():
                raise wrong_width(ledger, row, len(cells), width)
            cells = cells[:width]
        if cells == header:  # several outputs were joined
            ledger.leave_out("a header", row)
        else:
            yield row, cells


def read_table(
    rows: Iterable[Row], ledger: Ledger, *, titles: int, has_header: bool, delimiter: str, width: int | None = None
) -> Table:
    """Read some `titles`, perhaps a header, and then the data.

    Each row is as wide as the first. With a `width` it has that many cells, and may have empty ones after them.
    """
    rows = iter(rows)
    for row, cells in itertools.islice(rows, titles):
        ledger.note(f"Row {row} was read as a title: {delimiter.join(cells).strip(delimiter)[:60]!r}.")
    if (first := next(rows, None)) is None:
        raise ledger.nothing_counted()
    row, cells = first
    is_padded, width = width is not None, width or len(cells)
    if has_header:
        names = [name.strip() for name in cells[:width]]
        return Table(ledger, names, _data(rows, cells[:width], width, is_padded, ledger), row, delimiter)
    data = _data(itertools.chain([first], rows), None, width, is_padded, ledger)
    return Table(ledger, numbered(width), data, None, delimiter)


def _require_numeric(table: Table, picks: list[int]) -> None:
    """Require a name and a number in each column, since without a choice of columns each is a resource."""
    ledger = table.ledger
    row, cells = table.first
    numeric = ",".join(table.header[at] for at in picks if is_number(cells[at]))
    for at in picks:
        name, text = table.header[at], cells[at]
        if not name:
            raise InputError(f"{ledger.source}, column {at + 1} has no name; choose the resources with --columns.")
        if not is_number(text) and text.strip():
            hint = f"; choose the resources with --columns, from {numeric[:200]!r}" if numeric else ""
            raise InputError(f"{ledger.where(row, name)}: {text[:40]!r} is not a number{hint}.")


def job_per_row(table: Table, wanted: Wanted, times: Times) -> Sheet:
    """Read each row as one job. Unless `wanted` says, each column is a resource, but for the names and the times."""
    header, source = table.header, table.ledger.source
    if times == AUTO:
        raise InputError(f"{source} does not say which columns are times; name them, as in --times start,end.")
    label, timed = label_column(header), find_columns(times or (), header, source)
    if wanted:
        picks = table.choose(wanted, [label, *timed])
    else:
        if label is not None and (is_number(table.first[1][label]) or len(header) == 1):
            label = None
        picks = [at for at in range(len(header)) if at != label and at not in timed]
        _require_numeric(table, picks)
        table.note_header(picks)
    sheet = table.sheet(picks)
    for row, cells in table.rows:
        sheet.add(
            row, [cells[at] for at in picks], None if label is None else cells[label], [cells[at] for at in timed]
        )
    return sheet
