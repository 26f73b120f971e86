"""The output of Slurm's `sacct`, with -P or -p or as a table, and of `squeue`.

K, M, G and T are powers of 1024.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from adversary.clusters.slurm.job_times import never_ran, span_of, time_keys
from adversary.clusters.slurm.notation import GRES, Record, generic_resources, in_ones, numbers_in
from adversary.files.accounts import Ledger, Shown
from adversary.files.formats.aligned import UNDERLINE, cut_by, numbered_lines
from adversary.files.formats.columns import Wanted
from adversary.files.formats.delimited import rows_in
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.formats.table import HEAD_ROWS, Row, Table
from adversary.files.names import folded
from adversary.files.resources import BASE, MILLI
from search.errors import InputError

_IDS = ("jobid", "jobidraw")
_CPUS = ("reqcpus", "alloccpus", "ncpus", "cpu", "cpus")
_NODES = ("nnodes", "reqnodes", "allocnodes", "node", "nodes")
_MEMORY = ("reqmem", "mem", "minmemory")
_LISTS = ("reqtres", "alloctres")  # as in cpu=4,mem=16G,gres/gpu=1
_TELLING = {*_CPUS[:2], *_LISTS, "reqmem", "jobidraw", "maxrss", "averss", "maxvmsize", "avevmsize"}
_TELLING_WITH_ID = {"ncpus", "nnodes", "minmemory"}  # other tools have such columns too
_GENERIC = ("reqgres", "allocgres")  # before version 20.11, as in gpu:2; the first is for each node
_NOT_MODELLED = {"partition": "partitions", "constraints": "features", "features": "features"}
_AMOUNT = re.compile(r"(\d{1,30}(?:\.\d{1,30})?)([KMGTP]?)([nc]?)", re.ASCII)
_ZERO = re.compile(r"0[KMGTP]?[nc]?")
_ARRAY = re.compile(r"(\d+)_\[([\d,:-]+)(?:%\d+)?\]", re.ASCII)
# One of Slurm's units, a named step, a numbered step below its job, or a column of squeue.
_SIGNS = re.compile(r"\b\d[\d.]*[KMGT][nc]?\b|\d\.(?:batch|extern)\b|\n(\d[\d_]*)[,;\t].*\n\1\.|MIN_MEMORY")
_STEP_NAMES = ("batch", "extern", "interactive", "interacti+")
_UNCUT = "sacct has cut it short; run sacct with -P"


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
    """Whether the text has a header of sacct. Once it was saved as CSV, it must show another sign of Slurm."""
    lines = numbered_lines(text[:100_000])
    if (at := _header_at(lines)) is None:
        return False
    is_table = "|" in lines[at][1] or any(UNDERLINE.fullmatch(line) for _, line in lines[at + 1 : at + 2])
    return is_table or bool(_SIGNS.search(text[:100_000]))


def _rows(text: str, start: int, lines: list[tuple[int, str]], source: str) -> tuple[str, list[Row]]:
    """The delimiter, and the cells of each row. `lines[start]` is the header, and dashes may underline it."""
    top = [line for _, line in lines[start : start + 2]]
    delimiter = next((mark for mark in "|\t;, " if mark in top[0].strip()), "|")
    if len(top) == 2 and UNDERLINE.fullmatch(top[1]):
        return delimiter, list(cut_by(top[1], lines[: start + 1] + lines[start + 2 :]))
    if delimiter == " " and top[0].endswith("(REASON)"):  # squeue's reason may have several words
        return delimiter, [(row, line.split(maxsplit=len(top[0].split()) - 1)) for row, line in lines]
    # sacct itself never quotes, so a quote is part of a name. A spreadsheet that saved the file again does.
    has_quotes = delimiter != "|" or any(line.startswith('"') for line in top)
    return delimiter, list(rows_in(text, delimiter, source, has_quotes=has_quotes))


def _table(text: str, ledger: Ledger) -> Table:
    if not (lines := numbered_lines(text)):
        raise ledger.nothing_counted()
    start = _header_at(lines) or 0
    delimiter, rows = _rows(text, start, lines, ledger.source)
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
    if not (key := next((key for key in _GENERIC if record.get(key)), None)):
        return {}
    cell = record[key].replace("PER_NODE:", "")
    try:
        counts = generic_resources(re.sub(r"(?<![^,])([a-z]\w*)(?![^,])", r"\1:1", cell), "")  # a bare name is one
    except InputError:
        ledger.note("Some cells of generic resources are not written as gpu:2 is, and were ignored.")
        return {}
    nodes = _count(record, _NODES) if key == "reqgres" else 1
    if counts and not nodes:
        ledger.note("ReqGRES is for each node. With no NNodes column, each job was taken to have one.")
    return {name: str(count * (nodes or 1)) for name, count in counts.items()}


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


def _instead_of_zero(record: Record, key: str) -> str:
    """In some columns, 0 does not mean that the job needs none."""
    if key in ("reqmem", "minmemory"):
        column = "ReqMem" if key == "reqmem" else "MIN_MEMORY"
        raise _LeftOut(f"its size is unknown: {column} 0 asks for all of a node's memory")
    if key not in ("alloccpus", "ncpus"):
        return "0"
    if not (requested := _count(record, _CPUS)):
        raise _LeftOut("its size is unknown: it was never given CPUs")
    return str(requested)


def _cell(job: _Job, key: str, where: str) -> str:
    """The job's cell for a resource. One that a list of resources does not name is 0."""
    if (written := job.record.get(key, job.listed)).endswith("+"):
        raise InputError(f"{where}: the {key} is not in {written[:60]!r}, as {_UNCUT}.")
    text = job.record.get(key, "0" if job.listed or key.startswith(GRES) else "")
    if text in ("", "Unknown") or text.endswith("?"):
        raise _LeftOut("its size is unknown")
    return _instead_of_zero(job.record, key) if _ZERO.fullmatch(text) else text


def _amount(job: _Job, key: str, ledger: Ledger) -> str:
    """The job's total of a resource. Memory that ends in c is for each CPU, and in n for each node."""
    text = _cell(job, key, ledger.where(job.row))
    if not (match := _AMOUNT.fullmatch(text)):
        return text
    number, suffix, each = match.groups()
    amount = in_ones(number, suffix or ("M" if key in _MEMORY or each else ""))
    if not each:
        return str(amount)
    if count := _count(job.record, _CPUS if each == "c" else _NODES):
        return str(amount * count)
    if each == "c":
        where = ledger.where(job.row)
        raise InputError(f"{where}: {text!r} is for each CPU, and no column counts them; add ReqCPUS to --format.")
    ledger.note("Memory that ends in n is for each node. With no NNodes column, each job was taken to have one.")
    return str(amount)


def _other_requests(record: Record, picked: list[str]) -> dict[str, int]:
    """The job's generic resources that are no columns, such as GPUs, in thousandths."""
    counts = {key: _count(record, [key]) for key in record if key.startswith(GRES) and key not in picked}
    return {key: int(count * MILLI) for key, count in counts.items() if count}


def _not_modelled(record: Record) -> Iterator[str]:
    """Yield the keys in `not_modelled` under which a job counts."""
    if (_count(record, _NODES) or 1) > 1 or re.search(r",|\[.*-", record.get("nodelist", "")):
        yield "several_nodes"
    yield from (key for column, key in _NOT_MODELLED.items() if record.get(column, "") not in ("", "(null)"))


def _add(sheet: Sheet, job: _Job, picked: list[str], timed: list[str]) -> None:
    ledger, record, where = sheet.ledger, job.record, sheet.ledger.where(job.row)
    if timed and never_ran(record, timed):
        raise _LeftOut("it never started")
    cells = [_amount(job, key, ledger) for key in picked]
    others, times = _other_requests(record, picked), span_of(record, timed, where) if timed else ()
    tasks = _task_ids(job.name, sheet.room, where)
    for task in tasks:
        if others:
            sheet.other_requests[len(sheet.rows)] = others
        sheet.add(job.row, cells, task, times)
    for key in _not_modelled(record):
        ledger.not_modelled[key] += len(tasks)


def _note_columns(table: Table, picked: list[str], timed: list[str]) -> None:
    """Say what the file's columns leave open, and which were ignored."""
    ledger = table.ledger
    if "minmemory" in picked:
        ledger.note("MIN_MEMORY was read as a job's total, though squeue gives it for each node or for each CPU.")
    first_list = [key for key in _LISTS if key in table.keys][:1]
    heeded = {*picked, *timed, *first_list, *_IDS, *_NODES, *_GENERIC, *_NOT_MODELLED}
    table.note_ignored({at for at, key in enumerate(table.keys) if key in heeded})
    if table.header_row and set(_IDS).isdisjoint(table.keys):
        ledger.note("With no JobID column, steps cannot be told from jobs; sacct -X leaves them out.")


def read_sacct(text: str, ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one job from each row that is no step, and one for each task of a waiting array."""
    table = _table(text, ledger)
    jobs = list(_jobs(table))
    parts = dict.fromkeys(key for job in jobs for key in job.record if key not in table.keys)
    names, keys = [*table.header, *parts], [*table.keys, *parts]  # the parts of a list of resources are columns too
    picks = (wanted or Wanted(_usual(keys, jobs, ledger))).find(names, ledger.source, (*_CPUS, *_MEMORY))
    sheet = Sheet(ledger, [Column(names[pick], BASE) for pick in picks], is_binary=True)
    picked, timed = [keys[pick] for pick in picks], time_keys(wanted.times, names, ledger.source)
    for job in jobs:
        try:
            _add(sheet, job, picked, timed)
        except _LeftOut as reason:
            ledger.leave_out(str(reason), job.row)
    if wide := ledger.not_modelled["several_nodes"]:
        note = f"A job on several nodes counts as one job, with its total; the file has {wide:,}."
        ledger.note(note, Shown.WITHOUT_NODE_LIST)
    if not wanted:
        ledger.note(f"Read {' and '.join(sheet.names)}; --columns picks others.")
    _note_columns(table, picked, timed)
    return sheet
