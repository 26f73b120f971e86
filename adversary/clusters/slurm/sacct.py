"""The output of Slurm's `sacct`, with -P or -p or as a table, and of `squeue`.

K, M, G and T are powers of 1024.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from adversary.clusters.slurm.notation import GRES, generic_resources, in_ones, numbers_in
from adversary.files.accounts import Ledger
from adversary.files.formats.aligned import UNDERLINE, cut_by, numbered_lines
from adversary.files.formats.columns import Wanted, find_columns
from adversary.files.formats.delimited import rows_in
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.formats.table import HEAD_ROWS, Table
from adversary.files.names import folded
from adversary.files.numbers import BadNumber
from adversary.files.resources import BASE, MILLI
from adversary.files.times import AUTO, Times, is_never, moment
from search.errors import InputError

_IDS = ("jobid", "jobidraw")
_CPUS = ("reqcpus", "alloccpus", "ncpus", "cpu", "cpus")
_NODES = ("nnodes", "reqnodes", "allocnodes", "node", "nodes")
_MEMORY = ("reqmem", "mem", "minmemory")
_LISTS = ("reqtres", "alloctres")  # as in cpu=4,mem=16G,gres/gpu=1
_TELLING = {*_CPUS[:2], *_LISTS, "reqmem", "jobidraw", "maxrss", "averss", "maxvmsize", "avevmsize"}
_TELLING_WITH_ID = {"ncpus", "nnodes", "minmemory"}  # other tools have such columns too
_GENERIC = ("reqgres", "allocgres")  # before version 20.11, as in gpu:2, for each node
_NOT_MODELLED = {"partition": "partitions", "constraints": "features"}
_AMOUNT = re.compile(r"(\d{1,30}(?:\.\d{1,30})?)([KMGTP]?)([nc]?)", re.ASCII)
_ARRAY = re.compile(r"(\d+)_\[([\d,:-]+)(?:%\d+)?\]", re.ASCII)
_ELAPSED = re.compile(r"(?:(\d{1,9})-)?(?:(\d{1,9}):)?(\d\d):(\d\d)")
_DAY_NUMBER = re.compile(r"[3-5]\d{4}\.\d+")  # how a spreadsheet saves a time between 1982 and 2064
_STEP_NAMES = ("batch", "extern", "interactive", "interacti+")
_UNCUT = "sacct has cut it short; run sacct with -P"

Record = dict[str, str]  # by folded name


class _Job(NamedTuple):
    """A row that is no step. `record` has its cells, and the parts of its list of resources, which is `listed`."""

    row: int
    name: str
    listed: str
    record: Record


class _LeftOut(Exception):
    """The row does not count. The message is the reason."""


def _header_at(lines: list[tuple[int, str]]) -> int | None:
    named = (set(map(folded, re.split(r'[|;,\t"]+', line) + line.split())) for _, line in lines[:HEAD_ROWS])
    telling = (names & _TELLING or ("jobid" in names and names & _TELLING_WITH_ID) for names in named)
    return next((at for at, is_header in enumerate(telling) if is_header), None)


def is_sacct(text: str) -> bool:
    """Whether the text has a header of sacct. Once it was saved as CSV, it must also show one of Slurm's units."""
    lines = numbered_lines(text[:100_000])
    if (at := _header_at(lines)) is None:
        return False
    is_table = "|" in lines[at][1] or any(UNDERLINE.fullmatch(line) for _, line in lines[at + 1 : at + 2])
    return is_table or bool(re.search(r"\b\d[\d.]*[KMGT][nc]?\b", text[:100_000]))


def _table(text: str, ledger: Ledger) -> Table:
    lines = numbered_lines(text)
    start = _header_at(lines) or 0
    top = [line for _, line in lines[start : start + 2]]
    if not top:
        raise ledger.nothing_counted()
    delimiter = next((mark for mark in "|\t;, " if mark in top[0].strip()), "|")
    if len(top) == 2 and UNDERLINE.fullmatch(top[1]):
        del lines[start + 1]
        rows = list(cut_by(top[1], lines))
    else:
        # sacct itself never quotes, so a quote is part of a name. A spreadsheet that saved the file again does.
        has_quotes = delimiter != "|" or any(line.startswith('"') for line in top)
        rows = list(rows_in(text, delimiter, ledger.source, has_quotes=has_quotes))
    titles = sum(row < lines[start][0] for row, _ in rows[:HEAD_ROWS])
    has_header = not any(cell[:1].isdigit() for _, cells in rows[titles : titles + 1] for cell in cells)
    return Table(rows, ledger, delimiter, titles=titles, has_header=has_header)


def _is_step(job: str, record: Record, where: str) -> bool:
    """A step's ID has a point. Where that was cut off, it shows in the name, or in the lack of a partition or user."""
    if re.match(r"\d[\d_+]*\.", job):
        return True
    if not job.endswith("+") or "[" in job:
        return False
    if record.get("jobname") in _STEP_NAMES:
        return True
    if telling := [record[key] for key in ("partition", "user") if key in record]:
        return not any(telling)
    raise InputError(f"{where}: {job[:40]!r} may be a job or a step, as {_UNCUT}, or with -X.")


def _task_ids(job: str, room: int, where: str) -> list[str]:
    """The tasks of an array that have not started share one row, as in 70_[1-6%2]."""
    if "[" not in job:
        return [job]
    if not (array := _ARRAY.fullmatch(job)):
        raise InputError(f"{where}: the tasks of {job[:40]!r} cannot be counted, as {_UNCUT} --array.")
    if not (tasks := numbers_in(array[2], room)):
        raise InputError(f"{where}: {job[:40]!r} is not a range of 1 to {room:,} tasks.")
    return [f"{array[1]}_{task}" for task in tasks]


def _listed_resources(listed: str) -> Record:
    """Of a list that was cut short, the last entry is lost."""
    entries = listed.split(",")[: -1 if listed.endswith("+") else None]
    return {folded(name): value for name, _, value in (entry.partition("=") for entry in entries) if name}


def _generic_resources(record: Record, ledger: Ledger) -> Record:
    """The job's totals, under the names that a list of resources gives them."""
    if not (cell := next((record[key] for key in _GENERIC if record.get(key)), "")):
        return {}
    counted = re.sub(r"(?<![^,])([a-z]\w*)(?![^,])", r"\1:1", cell)  # a bare name asks for one
    try:
        on_each_node = generic_resources(counted, "")
    except InputError:
        ledger.note("Some cells of generic resources are not written as gpu:2 is, and were ignored.")
        return {}
    return {name: str(count * (_count(record, _NODES) or 1)) for name, count in on_each_node.items()}


def _jobs(table: Table) -> Iterator[_Job]:
    id_key = next((key for key in _IDS if key in table.keys), "" if table.header_row else table.keys[0])
    for row, cells in table.rows:
        record = {key: cell.strip() for key, cell in zip(table.keys, cells, strict=True) if key}
        name = record.get(id_key, "")
        if _is_step(name, record, table.ledger.where(row)):
            table.ledger.leave_out("a step of a job", row)
        else:
            listed = next((record[key] for key in _LISTS if record.get(key)), "")
            generic = _generic_resources(record, table.ledger)
            yield _Job(row, name, listed, generic | _listed_resources(listed) | record)


def _usual(keys: list[str], jobs: list[_Job], ledger: Ledger) -> list[str]:
    """The best column that the file has for the CPUs, and for the memory."""
    usual = [found[0] for group in (_CPUS, _MEMORY) if (found := [key for key in group if key in keys])]
    if len(usual) < 2 and (cut := next((job.row for job in jobs if job.listed.endswith("+")), None)):
        raise InputError(f"{ledger.where(cut)}: the list lacks the cpu or the memory, as {_UNCUT}.")
    if not usual:
        raise InputError(f"{ledger.source} has neither ReqCPUS nor ReqMem; choose the resources with --columns.")
    return usual


def _count(record: Record, keys: Sequence[str]) -> Fraction | None:
    counts = (_AMOUNT.fullmatch(record.get(key, "")) for key in keys)
    return next((in_ones(count[1], count[2]) for count in counts if count and count[1] != "0"), None)


def _amount(job: _Job, key: str, ledger: Ledger) -> str:
    record, where = job.record, ledger.where(job.row)
    if (written := record.get(key, job.listed)).endswith("+"):
        raise InputError(f"{where}: the {key} is not in {written[:60]!r}, as {_UNCUT}.")
    text = record.get(key, "0" if job.listed or key.startswith(GRES) else "")
    if text in ("", "Unknown") or text.endswith("?"):
        raise _LeftOut("its size is unknown")
    if key == "reqmem" and re.fullmatch(r"0[KMGTP]?[nc]?", text):
        raise _LeftOut("its size is unknown: ReqMem 0 asks for all of a node's memory")
    if not (match := _AMOUNT.fullmatch(text)):
        return text
    amount = in_ones(match[1], match[2] or ("M" if key in _MEMORY or match[3] else ""))
    count = _count(record, _CPUS if match[3] == "c" else _NODES) if match[3] else 1
    if count is None and match[3] == "c":
        raise InputError(f"{where}: {text!r} is for each CPU, and no column counts them; add ReqCPUS to --format.")
    if count is None:
        ledger.note("Memory that ends in n is for each node. With no NNodes column, each job was taken to have one.")
    return str(amount * (count or 1))


def _other_requests(record: Record, picked: list[str]) -> dict[str, int]:
    """The job's generic resources that are no columns, such as GPUs, in thousandths."""
    counts = {key: _count(record, [key]) for key in record if key.startswith(GRES) and key not in picked}
    return {key: int(count * MILLI) for key, count in counts.items() if count}


def _time_keys(times: Times, names: list[str], source: str) -> list[str]:
    if times != AUTO:
        return [folded(names[at]) for at in find_columns(times or (), names, source)]
    keys = list(map(folded, names))
    ends = [key for key in ("end", "elapsedraw", "elapsed") if key in keys]
    if "start" not in keys or not ends:
        raise InputError(f"{source} lacks the times; add Start and End to sacct's --format.")
    return ["start", ends[0]]


def _never_ran(record: Record) -> bool:
    """sacct gives a job that was cancelled while it waited a start, which is the time when it was cancelled."""
    if record.get("nodelist", "").startswith("None") or record.get("alloccpus") == "0":
        return True
    is_instant = record.get("elapsed") == "00:00:00" or ("end" in record and record["end"] == record.get("start"))
    return record.get("state", "").startswith("CANCELLED") and is_instant and "nodelist" not in record


def _end_after(start: str, elapsed: str) -> str:
    """`elapsed` is as in 1-02:03:04, or a number of seconds."""
    if _DAY_NUMBER.fullmatch(start):
        raise BadNumber("is a spreadsheet's count of days, to which seconds cannot be added; save it as a date")
    if not (parts := _ELAPSED.fullmatch(elapsed)):
        return str(moment(start) + moment(elapsed))
    lengths = zip(parts.groups(), (86400, 3600, 60, 1), strict=True)
    return str(moment(start) + sum(int(count or 0) * length for count, length in lengths))


def _span(record: Record, keys: list[str], where: str) -> list[str]:
    """sacct prints local times, so a job ends before its start if the clocks went back. Then Elapsed decides."""
    start, end = (record.get(key, "") for key in keys)
    elapsed = record.get("elapsedraw") or record.get("elapsed")
    try:
        if keys[1].startswith("elapsed"):
            end = _end_after(start, end)
        elif elapsed and not is_never(end) and moment(end) < moment(start):
            end = _end_after(start, elapsed)
    except BadNumber as error:
        raise InputError(f"{where}: a time {error}.") from None
    return [start, end]


def _add(sheet: Sheet, job: _Job, picked: list[str], timed: list[str]) -> None:
    ledger, record, where = sheet.ledger, job.record, sheet.ledger.where(job.row)
    if timed and (_never_ran(record) or is_never(record.get(timed[0], ""))):
        raise _LeftOut("it never started")
    cells = [_amount(job, key, ledger) for key in picked]
    others, times = _other_requests(record, picked), _span(record, timed, where) if timed else ()
    tasks = _task_ids(job.name, sheet.room, where)
    for task in tasks:
        if others:
            sheet.other_requests[len(sheet.rows)] = others
        sheet.add(job.row, cells, task, times)
    if (_count(record, _NODES) or 1) > 1 or re.search(r",|\[.*-", record.get("nodelist", "")):
        ledger.not_modelled["several_nodes"] += len(tasks)
    for column, key in _NOT_MODELLED.items():
        if record.get(column):
            ledger.not_modelled[key] += len(tasks)


def read_sacct(text: str, ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one job from each row that is no step, and one for each task of a waiting array."""
    table = _table(text, ledger)
    jobs = list(_jobs(table))
    parts = [key for key in dict.fromkeys(key for job in jobs for key in job.record) if key not in table.keys]
    names, keys = [*table.header, *parts], [*table.keys, *parts]  # the parts of a list of resources are columns too
    picks = (wanted or Wanted(_usual(keys, jobs, ledger))).find(names, ledger.source)
    sheet = Sheet(ledger, [Column(names[pick], BASE) for pick in picks], is_binary=True)
    picked, timed = [keys[pick] for pick in picks], _time_keys(wanted.times, names, ledger.source)
    for job in jobs:
        try:
            _add(sheet, job, picked, timed)
        except _LeftOut as reason:
            ledger.leave_out(str(reason), job.row)
    if wide := ledger.not_modelled["several_nodes"]:
        ledger.notes_without_nodes.append(
            f"A job on several nodes counts as one job, with its total; the file has {wide:,}."
        )
    if "minmemory" in picked:
        ledger.note("MIN_MEMORY was read as a job's total, though squeue gives it for each node or for each CPU.")
    heeded = {*picked, *timed, *_IDS, *_LISTS, *_NODES, *_GENERIC, *_NOT_MODELLED}
    table.note_ignored({at for at, key in enumerate(table.keys) if key in heeded})
    if not wanted:
        ledger.note(f"Read {' and '.join(sheet.names)}; --columns picks others.")
    if table.header_row and not set(_IDS) & set(keys):
        ledger.note("With no JobID column, steps cannot be told from jobs; sacct -X leaves them out.")
    return sheet
