"""Accounts for the rows and objects of a file: each is counted, or left out for a stated reason."""

from collections import Counter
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


class Ledger:
    """All that is said about one file besides what it `holds`: what was left out, what is not modelled, and notes.

    Each reader writes to the ledger that it is given. The fields that `Jobs` also has are described there.
    """

    def __init__(self, source: str, holds: str = "jobs", *, has_node: bool = False) -> None:
        self.source, self.holds, self._has_node = source, holds, has_node or holds == "nodes"
        self.notes_without_nodes: list[str] = []
        self.notes_with_nodes: list[str] = []
        self.not_modelled = Counter[str]()
        self._notes: dict[str, None] = {}
        self._left_out = Counter[str]()
        self._examples: dict[str, tuple[str, list[str]]] = {}  # for each reason, a noun and the first few names

    def where(self, row: int, column: str | None = None) -> str:
        """Name a row or a cell in a message."""
        return f"{self.source}, row {row}" + ("" if column is None else f", column {column!r}")

    def note(self, sentence: str) -> None:
        """Tell the user something about the file, once."""
        self._notes[sentence] = None

    def note_on_nodes(self, sentence: str) -> None:
        """Tell the user something that matters only on real nodes. If none is known yet, keep it for `--nodes`."""
        if self._has_node:
            self.note(sentence)
        else:
            self.notes_with_nodes.append(sentence)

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

    def notes(self) -> list[str]:
        """The notes, and then what was left out."""
        return [*self._notes, *self._left_out_notes()]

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
