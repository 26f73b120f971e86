"""When jobs come and leave."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from adversary.files.numbers import BadNumber, DecimalMark, has_unit, parse_number
from search.errors import InputError

Moment = int | Fraction
Span = tuple[Moment, Moment | None]  # a job with no end stays
Times = Sequence[str] | None  # the columns of the start and the end, or AUTO

AUTO = ("auto",)
_NEVER = ("", "unknown", "none", "null", "nan", "nat", "n/a", "<none>")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T](\d\d?)(?=:))?", re.ASCII)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def time_columns(times: str | Sequence[str] | None) -> Times:
    """Read the argument of --times: two columns, or AUTO."""
    if times is None:
        return None
    names = tuple(str(name).strip() for name in (times.split(",") if isinstance(times, str) else times))
    if names != AUTO and (len(names) != 2 or not all(names)):
        raise InputError("The times are two columns, as in --times start,end; or --times auto for SWF and sacct.")
    return names


def is_never(text: str) -> bool:
    """Whether a cell says that there is no such time."""
    return text.strip().casefold() in _NEVER


def _as_iso(text: str) -> str:
    """A date that begins with its year is clear whatever parts it. With the year last, day and month are not."""
    if date := _YEAR_FIRST.match(text):
        year, month, day, hour = date.groups()
        text = f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}" if hour else "") + text[date.end() :]
    return text.replace(" UTC", "Z")


def moment(text: str, mark: DecimalMark | None = "point") -> Moment:
    """Read a time: a number, or a date as seconds. A date without a zone counts as UTC.

    >>> moment("12"), moment("1970-01-02T00:00:00"), moment("1970-01-01 02:00:00.5+02:00")
    (12, 86400, Fraction(1, 2))
    """
    text = text.strip()
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)
    if not has_unit(text):  # 5m would be read as a quantity, and not as minutes
        with contextlib.suppress(BadNumber):
            return parse_number(text, mark)
    try:
        date = datetime.fromisoformat(_as_iso(text))
        seconds = Fraction((date.replace(tzinfo=date.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1), 10**6)
    except (ValueError, OverflowError):
        raise BadNumber("is neither a number nor a date such as 2026-01-31T12:00:00") from None
    return seconds.numerator if seconds.denominator == 1 else seconds


def span(start: str, end: str, mark: DecimalMark | None, where: str) -> Span:
    """Read a job's start and end. An end that is missing means that the job stays."""

    def read(text: str, what: str) -> Moment:
        try:
            return moment(text, mark)
        except BadNumber as error:
            raise InputError(f"{where}: the {what} {text[:40]!r} {error}.") from None

    first = read(start, "start")
    last = None if is_never(end) else read(end, "end")
    if last is not None and last < first:
        raise InputError(f"{where}: the job ends at {end[:40]}, before its start at {start[:40]}; is that a duration?")
    return first, last


def events(spans: Sequence[Span]) -> Iterator[tuple[int, bool]]:
    """Yield each job's position and whether it comes or leaves, in the order of time, until the last job has come.

    At equal times those that leave go first. A job of no length leaves just after it came.

    >>> list(events([(0, 5), (5, 5), (5, None)]))
    [(0, True), (0, False), (1, True), (1, False), (2, True)]
    """
    listed = [(start, 1, job, False) for job, (start, _) in enumerate(spans)]
    last = max(listed)
    listed += [(end, int(end == start), job, True) for job, (start, end) in enumerate(spans) if end is not None]
    return ((job, not leaves) for _, _, job, leaves in sorted(event for event in listed if event <= last))
