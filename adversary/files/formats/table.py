"""The one reader of tables. A format cuts its text into cells and says where the header is, and the rest is shared."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence

from adversary.files.accounts import Ledger, Shown
from adversary.files.formats.columns import Wanted, find_columns, label_column, numbered
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.names import first_few, folded
from adversary.files.numbers import DecimalMark, is_number
from adversary.files.times import AUTO
from search.errors import InputError

Row = tuple[int, list[str]]  # its number in the file, and its cells

HEAD_ROWS = 50  # the header must be among these


class Table:
    """A header, and rows of data that have one cell for each of its names. `keys` are those names, folded.

    `rows` can be read once, and starts with `first`. `header_row` is 0 if no row of the file was taken as the header.
    """

    def __init__(
        self, rows: Iterable[Row], ledger: Ledger, delimiter: str = "", *, titles: int = 0, has_header: bool = True
    ) -> None:
        """Read some `titles`, and the header. Without one, the columns of the first row are numbered."""
        self.ledger, self._delimiter, rows = ledger, delimiter, iter(rows)
        for row, cells in itertools.islice(rows, titles):
            ledger.note(f"Row {row} was read as a title: {delimiter.join(cells).strip(delimiter)[:60]!r}.")
        top, rows = self._peeked(rows)
        self.header_row, names = next(rows) if has_header else (0, numbered(len(top[1])))
        self.header, self.keys = [name.strip() for name in names], list(map(folded, names))
        self.first, self.rows = self._peeked(self._data(rows, names))

    def _peeked(self, rows: Iterator[Row]) -> tuple[Row, Iterator[Row]]:
        """The first row, which must be there, and all the rows."""
        if (first := next(rows, None)) is None:
            raise self.ledger.nothing_counted()
        return first, itertools.chain([first], rows)

    def _data(self, rows: Iterator[Row], names: list[str]) -> Iterator[Row]:
        for row, cells in rows:
            if len(cells) != len(names):
                where = f"{self.ledger.where(row)}, column {min(len(cells), len(names)) + 1}"
                raise InputError(f"{where}: the row has {len(cells)} cells, not {len(names)}.")
            if self.header_row and cells == names:  # several outputs were joined
                self.ledger.leave_out("a header", row)
            else:
                yield row, cells

    def sheet(self, picks: Sequence[int]) -> Sheet:
        """An empty sheet for the columns at these positions."""
        columns = [Column(self.header[at]) for at in picks]
        # Spreadsheets write semicolons where the decimal mark may be the comma.
        mark: DecimalMark | None = None if self._delimiter == ";" else "point"
        return Sheet(self.ledger, columns, mark, self._delimiter, has_other_columns=len(self.header) > len(picks))

    def note_ignored(self, used: Collection[int | None]) -> None:
        """Name the columns at other positions, since one may count replicas, hold a resource or close a node."""
        others = [name for at, name in enumerate(self.header) if at not in used and name and not name.isdecimal()]
        if others:
            self.ledger.note(
                f"These columns of {self.ledger.source} were ignored: {first_few(others)}.", Shown.ON_NODES
            )

    def choose(self, wanted: Wanted, others: Collection[int | None]) -> list[int]:
        """Find the wanted columns, and note what their user may not have seen. The reader also heeds the `others`."""
        picks = wanted.find(self.header, self.ledger.source)
        if all(name.isdecimal() for name in wanted.names):
            self.note_header(picks)
        self.note_ignored({*picks, *others})
        return picks

    def note_header(self, picks: Sequence[int]) -> None:
        """Say which row was taken as the header. Unless the user has named its columns, it might have been a job."""
        if self.header_row:
            names = ", ".join(self.header[at] for at in picks)
            self.ledger.note(f"Row {self.header_row} was read as the header: {names[:200]}.")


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


def _all_resources(table: Table, timed: list[int]) -> tuple[list[int], int | None]:
    """Take each column as a resource, but for the times and the names. Returns those, and the column of names."""
    label = label_column(table.header)
    if label is not None and (is_number(table.first[1][label]) or len(table.header) == 1):
        label = None
    picks = [at for at in range(len(table.header)) if at not in (label, *timed)]
    _require_numeric(table, picks)
    table.note_header(picks)
    return picks, label


def job_per_row(table: Table, wanted: Wanted) -> Sheet:
    """Read each row as one job."""
    header, source = table.header, table.ledger.source
    if wanted.times == AUTO:
        raise InputError(f"{source} does not say which columns are times; name them, as in --times start,end.")
    label, timed = label_column(header), find_columns(wanted.times or (), header, source)
    picks, label = (table.choose(wanted, [label, *timed]), label) if wanted else _all_resources(table, timed)
    sheet = table.sheet(picks)
    for row, cells in table.rows:
        name = None if label is None else cells[label]
        sheet.add(row, [cells[at] for at in picks], name, [cells[at] for at in timed])
    return sheet
