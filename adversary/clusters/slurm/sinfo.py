"""What is special to a table of nodes from Slurm's `sinfo`: ranges of names, and memory in mebibytes."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from adversary.checker.fields import MAX_MACHINES
from adversary.clusters.slurm.notation import numbers_in
from adversary.files.accounts import Ledger
from adversary.files.formats.aligned import numbered_lines
from adversary.files.formats.table import Table
from adversary.files.names import folded
from search.errors import InputError

HOST_LISTS = ("nodelist", "hostnames")

_SPACED_HEADER = re.compile(r"^(?=.*\bCPUS\b)(?=.*\bMEMORY\b)[A-Z_:/() ]+\r?$", re.MULTILINE)
_MOST_BRACKETS = 8


def is_sinfo(header: Sequence[str]) -> bool:
    """Whether these are the names that sinfo gives its columns."""
    names = set(map(folded, header))
    return {"cpus", "memory"} <= names and bool(names & {*HOST_LISTS, "partition"})


def spaced_table(text: str, ledger: Ledger) -> Table | None:
    """Read sinfo's own table, if the text is one. Spaces alone part its cells, as commas stand inside them."""
    header = _SPACED_HEADER.search(text[:1000])
    if not header or not is_sinfo(names := header[0].split()):
        return None
    titles = len(numbered_lines(text[: header.start()]))  # `sinfo -l` begins with the date
    cuts = len(names) - 1 if names[-1] == "REASON" else -1  # a reason may have several words
    rows = ((row, line.split(maxsplit=cuts)) for row, line in numbered_lines(text))
    return Table(rows, ledger, " ", titles=titles)


def _numbers(ranges: str, where: str) -> list[str]:
    if not (numbers := numbers_in(ranges, MAX_MACHINES)):
        raise InputError(f"{where}: {ranges[:40]!r} is not a range of up to {MAX_MACHINES:,} nodes.")
    return numbers


def _names_in(host_list: str, where: str) -> Iterator[str]:
    for pattern in re.findall(r"(?:\[[^\[\]]*\]|[^,])+", host_list):
        parts = re.split(r"\[([^\[\]]*)\]", pattern)
        if len(parts) > 2 * _MOST_BRACKETS + 1 or re.search(r"[\[\]]", "".join(parts)):
            raise InputError(f"{where}: {pattern[:40]!r} is not a list of nodes; sinfo -N lists them one by one.")
        choices = [_numbers(part, where) if at % 2 else [part[:253]] for at, part in enumerate(parts)]
        if math.prod(map(len, choices)) > MAX_MACHINES:
            raise InputError(f"{where} has more nodes than the limit of {MAX_MACHINES:,}.")
        yield from map("".join, itertools.product(*choices))


def host_names(host_list: str, count: Fraction | None, where: str) -> Iterator[str]:
    """Yield each name in a list of Slurm's. There must be as many as its row's `count` says, if it has one.

    >>> list(host_names("login,n[08-10,12]", None, ""))
    ['login', 'n08', 'n09', 'n10', 'n12']
    """
    listed = 0
    for name in _names_in(host_list, where):
        listed += 1
        yield name
    if count not in (None, listed):
        raise InputError(f"{where} counts {count} nodes, and names {listed:,}. Is its list cut short? Try sinfo -N.")
