"""Accounts for the rows and objects of a file: each is counted, or left out for a stated reason."""

from collections import Counter
from enum import Enum, auto
from typing import TypedDict

from adversary.files.names import MOST_NAMED, first_few
from search.errors import InputError

_MOST_LINES = 3  # more reasons than this share one sentence
_MOST_REASONS = 200  # a reason may quote the file, so their number needs a limit


class Account(TypedDict):
    """What became of the rows or objects that were `found`. `left_out` has a number for each reason."""

    found: int
    counted: int
    left_out: dict[str, int]


class Shown(Enum):
    """When a note applies. A file of jobs is read before it is known whether a list of nodes will come."""

    ALWAYS = auto()
    ON_NODES = auto()  # with --node or --nodes
    WITHOUT_NODE_LIST = auto()  # without --nodes


class Ledger:
    """All that is said about one file besides what it `holds`: what was left out, what is not modelled, and notes.

    Each reader writes to the ledger that it is given. The fields that `Jobs` also has are described there.
    """

    def __init__(self, source: str, holds: str = "jobs", *, has_node: bool = False) -> None:
        self.source, self.holds, self._has_node = source, holds, has_node or holds == "nodes"
        self.not_modelled = Counter[str]()
        self._notes: dict[str, Shown] = {}
        self._left_out = Counter[str]()
        self._examples: dict[str, tuple[str, list[str]]] = {}  # for each reason, a noun and the first few names

    def where(self, row: int, column: str | None = None) -> str:
        """Name a row or a cell in a message."""
        return f"{self.source}, row {row}" + ("" if column is None else f", column {column!r}")

    def note(self, sentence: str, shown: Shown = Shown.ALWAYS) -> None:
        """Tell the user something about the file, once."""
        self._notes[sentence] = Shown.ALWAYS if shown is Shown.ON_NODES and self._has_node else shown

    def leave_out(self, reason: str, name: object, noun: str = "row", count: int = 1) -> None:
        """Record that something was left out. `noun` says what it is, and `count` how many it stands for."""
        if reason not in self._left_out and len(self._left_out) >= _MOST_REASONS:
            reason = "other reasons"
        self._left_out[reason] += count
        _, names = self._examples.setdefault(reason, (noun, []))
        if len(names) < MOST_NAMED:
            names.append(str(name))

    def account(self, counted: int) -> Account:
        """The account of a file in which this many others were counted."""
        return {"found": counted + self._left_out.total(), "counted": counted, "left_out": dict(self._left_out)}

    def nothing_counted(self) -> InputError:
        """The error for a file that is empty, or of which all was left out."""
        return InputError(" ".join([f"{self.source} holds no {self.holds}.", *self._left_out_notes()]))

    def notes(self, shown: Shown = Shown.ALWAYS) -> tuple[str, ...]:
        """The notes that are shown in this case. Those that are always shown end with what was left out."""
        left_out = self._left_out_notes() if shown is Shown.ALWAYS else []
        return (*(sentence for sentence, own in self._notes.items() if own is shown), *left_out)

    def _left_out_note(self, reason: str, count: int) -> str:
        noun, names = self._examples[reason]
        return f"Left out {count:,} {noun}{'s' if count > 1 else ''} ({reason}): {first_few(names, count)}."

    def _left_out_notes(self) -> list[str]:
        """Write a sentence for each reason, or one for all if there are many."""
        if len(self._left_out) <= _MOST_LINES:
            return [self._left_out_note(reason, count) for reason, count in self._left_out.items()]
        total, largest = self._left_out.total(), self._left_out.most_common(MOST_NAMED)
        parts = [f"{count:,} ({reason})" for reason, count in largest]
        if others := total - sum(count for _, count in largest):
            parts.append(f"and {others:,} more")
        return [f"Left out {total:,} in all: {', '.join(parts)}."]
