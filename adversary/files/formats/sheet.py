"""The text cells that a reader picked out of a file. Every format ends here, and `conversion` makes them numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from adversary.files.accounts import Ledger
from adversary.files.jobs import Home
from adversary.files.numbers import DecimalMark, whole_number
from adversary.files.resources import Unit, unit_of
from adversary.files.times import is_never
from search.errors import InputError

MAX_JOBS = 5_000_000
MAX_COLUMNS = 1000

Ratios = tuple[list[int], list[int]]  # the numerators and the denominators of a column


@dataclass
class Column:
    """The amounts of one resource. `texts[j]` is that of job j.

    `unit` is that of a cell with no suffix. It is given where the format fixes it, and otherwise the name may tell it.
    `assumed[j]` is as in `Jobs`, but in cores or bytes.
    """

    name: str
    unit: Unit = None
    texts: list[str] = field(default_factory=list)
    assumed: dict[int, Fraction] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.unit = self.unit or unit_of(self.name)


@dataclass
class Sheet:
    """The cells that a reader picked. Job j is from row `rows[j]` of the file.

    The fields that `Jobs` also has are described there.
    """

    ledger: Ledger
    columns: list[Column]
    mark: DecimalMark | None = "point"  # None where the cells themselves must show it
    delimiter: str = ""  # between the cells of a table that is written as text
    has_other_columns: bool = False  # that table has more than those that were picked
    scale: list[str] | None = None  # what the file says counts as 1
    machines: int | None = None
    is_binary: bool = False  # its K, M, G and T were powers of 1024
    node: list[str] = field(default_factory=list)
    daemons: dict[int, int] = field(default_factory=dict)
    homes: dict[int, Home] = field(default_factory=dict)
    other_requests: dict[int, dict[str, int]] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)  # the jobs' names
    times: list[Sequence[str]] = field(default_factory=list)  # their starts and ends
    rows: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not 1 <= len(self.columns) <= MAX_COLUMNS:
            raise InputError(f"{self.ledger.source} has {len(self.columns):,} columns, not 1 to {MAX_COLUMNS:,}.")

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return [column.name for column in self.columns]

    @property
    def room(self) -> int:
        """How many more jobs may be added as copies. The limit is lower for many columns, to limit their memory."""
        return max(min(MAX_JOBS, 4 * MAX_JOBS // len(self.columns)) - len(self.rows), 0)

    def add(self, row: int, texts: Sequence[str], label: str | None = None, times: Sequence[str] = ()) -> None:
        """Add the job of one row, unless its `times` show that it never started."""
        if times and is_never(times[0]):
            self.ledger.leave_out("it never started", row)
            return
        if len(self.rows) == MAX_JOBS:
            raise InputError(f"{self.ledger.source} has more {self.ledger.holds} than the limit of {MAX_JOBS:,}.")
        self.rows.append(row)
        if label is not None:
            self.labels.append(label.strip() or f"row {row}")
        if times:
            self.times.append(times)
        for column, text in zip(self.columns, texts, strict=True):
            column.texts.append(text)

    def add_copies(self, row: int, texts: Sequence[str], multiplicity: str) -> None:
        """Add equal jobs with no names. Their number must not let a small file grow beyond the limits."""
        copies = whole_number(multiplicity, self.room, f"{self.ledger.where(row)}: the multiplicity")
        if not copies:
            self.ledger.leave_out("multiplicity 0", row)
        self.rows += [row] * copies
        for column, text in zip(self.columns, texts, strict=True):
            column.texts += [text] * copies
