"""Accounts for the rows and objects of a file: each is counted, or left out for a stated reason."""

from collections import Counter
from dataclasses import dataclass, field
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


def all_counted(count: int) -> Account:
    """The account of a list that was given as it is, and not read from a file."""
    return {"found": count, "counted": count, "left_out": {}}


@dataclass
class _Group:
    noun: str
    count: int = 0
    first_names: list[str] = field(default_factory=list)

    def note(self, reason: str) -> str:
        noun = self.noun + "s" if self.count > 1 else self.noun
        return f"Left out {self.count:,} {noun} ({reason}): {first_few(self.first_names, self.count)}."


class Ledger:
    """All that is said about one file besides what it `holds`: what was left out, what is not modelled, and notes.

    Each reader writes to the ledger that it is given. The fields that `Jobs` also has are described there.
    """

    def __init__(self, source: str, holds: str = "jobs") -> None:
        self.source, self.holds = source, holds
        self.notes_without_nodes: list[str] = []
        self.not_modelled = Counter[str]()
        self._notes: dict[str, None] = {}
        self._groups: dict[str, _Group] = {}

    def where(self, row: int, column: str | None = None) -> str:
        """Name a row or a cell in a message."""
        return f"{self.source}, row {row}" + ("" if column is None else f", column {column!r}")

    def note(self, sentence: str) -> None:
        """Tell the user something about the file, once."""
        self._notes[sentence] = None

    def leave_out(self, reason: str, name: object, noun: str = "row", count: int = 1) -> None:
        """Record that something was left out. `noun` says what it is, and `count` how many it stands for."""
        if reason not in self._groups and len(self._groups) >= _MOST_REASONS:
            reason = "other reasons"
        group = self._groups.setdefault(reason, _Group(noun))
        group.count += count
        if len(group.first_names) < min(MOST_NAMED, group.count):
            group.first_names.append(str(name))

    def account(self, counted: int) -> Account:
        """The account of a file in which this many others were counted."""
        left_out = {reason: group.count for reason, group in self._groups.items()}
        return {"found": counted + sum(left_out.values()), "counted": counted, "left_out": left_out}

    def nothing_counted(self) -> InputError:
        """The error for a file that is empty, or of which all was left out."""
        return InputError(" ".join([f"{self.source} holds no {self.holds}.", *self._left_out_notes()]))

    def notes(self) -> list[str]:
        """The notes, and then what was left out."""
        return [*self._notes, *self._left_out_notes()]

    def _left_out_notes(self) -> list[str]:
        """Write a sentence for each reason, or one for all if there are many."""
        if len(self._groups) <= _MOST_LINES:
            return [group.note(reason) for reason, group in self._groups.items()]
        groups = sorted(self._groups.items(), key=lambda entry: -entry[1].count)
        parts = [f"{group.count:,} ({reason})" for reason, group in groups[:MOST_NAMED]]
        if others := sum(group.count for _, group in groups[MOST_NAMED:]):
            parts.append(f"and {others:,} more")
        return [f"Left out {sum(group.count for _, group in groups):,} in all: {', '.join(parts)}."]
