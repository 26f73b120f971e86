"""Finds columns in a header: by name, by position, or by the resource that they hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from adversary.files.names import folded
from adversary.files.numbers import DecimalMark
from adversary.files.resources import is_same_resource, matching, may_be_absent
from adversary.files.times import Times
from algorithms.user_rules.loading import suggestion
from search.errors import InputError

_LABELS = ("name", "podname", "pod", "jobid", "jobidraw", "job", "jobname", "id")


@dataclass(frozen=True)
class Wanted:
    """What a caller wants of a file. With no `names` of columns, a reader takes its usual ones.

    The names are headers or positions. But if they `are_resources`, a file may have each under an alias, and need not
    have one that no pod requests. `mark` is the decimal mark, if the user gave one.
    """

    names: Sequence[str] = ()
    are_resources: bool = False
    times: Times = None
    mark: DecimalMark | None = None

    def __bool__(self) -> bool:
        return bool(self.names)

    def among(self, header: Sequence[str], usual: Sequence[str] = ()) -> Sequence[str]:
        """The names or positions to read from a file with this header. `usual` is as for `alias_in`."""
        if not self.are_resources:
            return self.names
        present = [name for name in self.names if matching(name, header) or not may_be_absent(name)]
        return [alias_in(header, name, usual) for name in present] or self.names

    def find(self, header: Sequence[str], source: str, usual: Sequence[str] = ()) -> list[int]:
        """The positions of the wanted columns in this header, from 0."""
        return find_columns(self.among(header, usual), header, source)


def alias_in(header: Sequence[str], resource: str, usual: Sequence[str] = ()) -> str:
    """The header's name for a resource: the first that is `usual`, or its only one. Otherwise the resource's own."""
    own = [name for key in usual for name in header if folded(name) == key and is_same_resource(resource, name)]
    found = own[:1] or matching(resource, header)
    return found[0] if len(found) == 1 else resource


def find_columns(wanted: Sequence[str], header: Sequence[str], source: str) -> list[int]:
    """Find each of `wanted`, which is a name in `header` or else a position counted from 1."""
    names, found = [folded(name) for name in header], []
    for name in wanted:
        if names.count(folded(name)) > 1:
            raise InputError(f"{source} has two columns named {name!r}; choose one by its number.")
        if folded(name) in names:
            found.append(names.index(folded(name)))
        elif re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= len(header):
            found.append(int(name) - 1)
        else:
            listed = ", ".join(repr(name[:30]) for name in header[:15])
            raise InputError(f"{source} has no column {name!r} among {listed}{suggestion(name, header)}")
    return found


def label_column(header: Sequence[str]) -> int | None:
    """The column that names the jobs."""
    names = list(map(folded, header))
    return next((names.index(name) for name in _LABELS if name in names), None)


def numbered(width: int) -> list[str]:
    """The names of columns that have no header."""
    return [str(number) for number in range(1, width + 1)]
