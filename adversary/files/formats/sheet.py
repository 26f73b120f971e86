"""The text cells that a reader picked out of a job file, and the choice of columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from adversary.files.numbers import BadNumber, DecimalMark, parse_number
from algorithms.hosting.loading import suggestion
from search.errors import InputError

MAX_JOBS = 5_000_000
MAX_COLUMNS = 1000


@dataclass
class Sheet:
    """`texts[k][j]` is coordinate k of job j, which stands in row `rows[j]` of the file."""

    source: str
    names: list[str]
    mark: DecimalMark | None = "point"  # None where the cells themselves must show it
    notes: list[str] = field(default_factory=list)
    scale: list[str] | None = None  # what the file says counts as 1
    machines: int | None = None
    rows: list[int] = field(default_factory=list)
    texts: list[list[str]] = field(init=False)

    def __post_init__(self) -> None:
        if not 1 <= len(self.names) <= MAX_COLUMNS:
            raise InputError(f"{self.source} has {len(self.names):,} columns, not 1 to {MAX_COLUMNS:,}.")
        self.texts = [[] for _ in self.names]

    def add(self, row: int, texts: Sequence[str]) -> None:
        if len(self.rows) == MAX_JOBS:
            raise InputError(f"{self.source} has more jobs than the limit of {MAX_JOBS:,}.")
        self.rows.append(row)
        for column, text in zip(self.texts, texts, strict=True):
            column.append(text)


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except BadNumber as error:
        return "not a number" not in str(error) and bool(text.strip())
    return True


def folded(name: str) -> str:
    """Column names match whatever their case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name)).casefold()


def find_columns(wanted: Sequence[str], header: Sequence[str], source: str) -> list[int]:
    """Each of `wanted` is a name in `header`, or else a position counted from 1."""
    names, found = [folded(name) for name in header], []
    for name in wanted:
        if names.count(folded(name)) > 1:
            raise InputError(f"{source} has two columns named {name!r}; choose one by its number.")
        if folded(name) in names:
            found.append(names.index(folded(name)))
        elif re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= len(header):
            found.append(int(name) - 1)
        else:
            listed = ", ".join(repr(name.strip()[:30]) for name in header[:15])
            raise InputError(f"{source} has no column {name!r} among {listed}{suggestion(name, header)}")
    return found


def require_numeric(header: Sequence[str], first: Sequence[str], row: int, source: str) -> None:
    """Without a choice of columns, every column is a resource."""
    numeric = [name.strip() for name, text in zip(header, first, strict=True) if is_number(text)]
    for index, (name, text) in enumerate(zip(header, first, strict=True), 1):
        if not name.strip():
            raise InputError(f"{source}, column {index} has no name; choose the resources with --columns.")
        if not is_number(text) and text.strip():
            hint = f"; choose the resources with --columns, from {','.join(numeric)[:200]!r}" if numeric else ""
            raise InputError(f"{source}, row {row}, column {name.strip()!r}: {text[:40]!r} is not a number{hint}.")
