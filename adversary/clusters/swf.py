"""The Standard Workload Format of the Parallel Workloads Archive: 18 numbers a job, and -1 for unknown."""

import re
from collections.abc import Iterator

from adversary.files.accounts import Ledger
from adversary.files.formats.columns import Wanted, find_columns
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.numbers import BadNumber, parse_number
from adversary.files.resources import BASE
from adversary.files.times import AUTO, moment
from search.errors import InputError

_FIELDS = (
    *("job number", "submit time", "wait time", "run time", "allocated processors", "average cpu time", "used memory"),
    *("requested processors", "requested time", "requested memory", "status", "user", "group", "executable", "queue"),
    *("partition", "preceding job", "think time"),
)
_NAMES = (*_FIELDS, "processors", "memory")
_ALLOCATED, _USED_MEMORY, _REQUESTED, _REQUESTED_MEMORY, _STATUS, _PROCESSORS, _MEMORY = 4, 6, 7, 9, 10, 18, 19
_UNITS = {_USED_MEMORY: 1024 * BASE, _REQUESTED_MEMORY: 1024 * BASE, _PROCESSORS: BASE, _MEMORY: BASE}
_SUBMIT, _WAIT, _RUN = 1, 2, 3
_PARTS = ("2", "3", "4")  # the statuses of the parts of a job that was swapped out; it has a line of its own too


def is_swf(text: str) -> bool:
    """Whether the text has the format's comments and then its 18 fields. Without comments it is a plain table."""
    first = re.match(r"\s*(?:;[^\n]*\n\s*)+([^\n]*)", text[:1_000_000])
    return bool(first and len(first[1].split()) == len(_FIELDS))


def _is_unknown(text: str) -> bool:
    return text.rstrip("0").rstrip(".") == "-1" if "." in text else text == "-1"


def _known(*texts: str) -> str:
    return next((text for text in texts if not _is_unknown(text)), "-1")


def _jobs(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """The fields, and then the processors and the memory of each, as requested or else as used."""
    for row, line in enumerate(text.splitlines(), 1):
        if fields := line.partition(";")[0].split():
            if len(fields) != len(_FIELDS):
                raise InputError(f"{source}, row {row} has {len(fields)} fields, not the format's {len(_FIELDS)}.")
            processors = _known(fields[_REQUESTED], fields[_ALLOCATED])
            yield row, [*fields, processors, _known(fields[_REQUESTED_MEMORY], fields[_USED_MEMORY])]


def _bytes(fields: list[str], where: str) -> str:
    if _is_unknown(fields[_PROCESSORS]) or _is_unknown(fields[_MEMORY]):
        return "-1"
    try:
        return str(parse_number(fields[_PROCESSORS]) * parse_number(fields[_MEMORY]) * 1024)
    except BadNumber as error:
        raise InputError(f"{where}: the number of processors or the memory {error}.") from None


def _span(fields: list[str], timed: list[int], where: str) -> list[str] | None:
    """By default a job starts when its wait is over, and ends after its run time. None if that is not known."""
    if timed:
        return None if any(_is_unknown(fields[at]) for at in timed) else [fields[at] for at in timed]
    if _is_unknown(fields[_SUBMIT]) or _is_unknown(fields[_RUN]):
        return None
    try:
        start = moment(fields[_SUBMIT]) + max(moment(fields[_WAIT]), 0)
        return [str(start), str(start + moment(fields[_RUN]))]
    except BadNumber as error:
        raise InputError(f"{where}: a time {error}.") from None


def _usual(text: str, ledger: Ledger) -> list[int]:
    """The processors, and the memory if any job states it."""
    has_memory = any(not _is_unknown(fields[_MEMORY]) for _, fields in _jobs(text, ledger.source))
    picks = [_PROCESSORS, _MEMORY] if has_memory else [_PROCESSORS]
    names = " and ".join(_NAMES[pick] for pick in picks)
    ledger.note(f"Read {names}, as requested or else as used; --columns picks others.")
    return picks


def _add(sheet: Sheet, row: int, fields: list[str], picks: list[int], timed: list[int] | None) -> None:
    """Add a job, or leave it out. `timed` is None if no times are wanted, and empty for the format's own."""
    ledger = sheet.ledger
    if _MEMORY in picks:
        fields[_MEMORY] = _bytes(fields, ledger.where(row))
    if fields[_STATUS] in _PARTS:
        ledger.leave_out("a part of a job", row)
    elif unknown := [_NAMES[pick] for pick in picks if _is_unknown(fields[pick])]:
        ledger.leave_out(f"{unknown[0]} unknown", row)
    elif (span := [] if timed is None else _span(fields, timed, ledger.where(row))) is None:
        ledger.leave_out("its times are unknown", row)
    else:
        sheet.add(row, [fields[pick] for pick in picks], f"job {fields[0]}", span)


def read_swf(text: str, ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one job from each line whose size is known."""
    source, times = ledger.source, wanted.times
    picks = wanted.find(_NAMES, source, _NAMES[_PROCESSORS:]) if wanted else _usual(text, ledger)
    if {_USED_MEMORY, _REQUESTED_MEMORY} & set(picks):
        ledger.note("Fields 7 and 10 are kilobytes for each processor; the column 'memory' is a job's bytes.")
    sheet = Sheet(ledger, [Column(_NAMES[pick], _UNITS.get(pick)) for pick in picks])
    timed = find_columns(() if times == AUTO else times, _FIELDS, source) if times else None
    for row, fields in _jobs(text, source):
        _add(sheet, row, fields, picks, timed)
    return sheet
