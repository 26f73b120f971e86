"""When a job of `sacct` started and ended."""

import re

from adversary.clusters.slurm.notation import Record
from adversary.files.formats.columns import find_columns
from adversary.files.names import folded
from adversary.files.numbers import BadNumber
from adversary.files.times import AUTO, Times, is_never, moment
from search.errors import InputError

_ELAPSED = re.compile(r"(?:(\d{1,9})-)?(?:(\d{1,9}):)?(\d\d):(\d\d)")
_DAY_NUMBER = re.compile(r"[3-5]\d{4}\.\d+")  # how a spreadsheet saves a time between 1982 and 2064


def time_keys(times: Times, names: list[str], source: str) -> list[str]:
    """The folded names of the columns of the start and the end, or none if no times are wanted."""
    if times != AUTO:
        return [folded(names[at]) for at in find_columns(times or (), names, source)]
    keys = list(map(folded, names))
    ends = [key for key in ("end", "elapsedraw", "elapsed") if key in keys]
    if "start" not in keys or not ends:
        raise InputError(f"{source} lacks the times; add Start and End to sacct's --format.")
    return ["start", ends[0]]


def never_ran(record: Record, keys: list[str]) -> bool:
    """Whether a job never started. One that was cancelled while it waited has that time as its start."""
    if is_never(record.get(keys[0], "")):
        return True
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


def span_of(record: Record, keys: list[str], where: str) -> list[str]:
    """A job's start and end. The times are local, so the clocks may have gone back between. Then Elapsed decides."""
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
