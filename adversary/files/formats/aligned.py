"""Tables that are laid out with spaces, for a terminal."""

import re
from collections.abc import Iterator

from adversary.files.formats.table import Row

UNSET = ("<none>", "<nil>")  # what kubectl prints for an empty cell

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_HARD_SPACE = re.compile(r"(?<!\d)\xa0|\xa0(?!\d{3}(?!\d))")  # but not one that groups the digits of a number
UNDERLINE = re.compile(r"[ \t]*-+(?:[ \t]+-+)+[ \t]*")


def as_printed(text: str) -> str:
    """Undo what a terminal, a web page or an old Mac does to a text: colours, hard spaces and bare returns."""
    if "\n" not in text:
        text = text.replace("\r", "\n")
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    return _HARD_SPACE.sub(" ", text) if "\xa0" in text else text


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, each with its number."""
    return [(row, line.rstrip(" ")) for row, line in enumerate(text.splitlines(), 1) if line.strip()]


def cut_by(underline: str, lines: list[tuple[int, str]]) -> Iterator[Row]:
    """Cut lines into cells where the runs of dashes in `underline` start, so that cells may be empty."""
    starts = [0, *(match.start() for match in re.finditer(r"-+", underline))]
    spans = list(zip([0, *starts[2:]], [*starts[2:], None], strict=True))
    return ((row, [line[start:end].strip() for start, end in spans]) for row, line in lines)
