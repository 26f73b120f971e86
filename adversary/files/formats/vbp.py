"""The `.vbp` format of vector bin packing."""

import itertools
import re

from adversary.files.accounts import Ledger
from adversary.files.formats.aligned import numbered_lines
from adversary.files.formats.columns import Wanted, numbered
from adversary.files.formats.sheet import MAX_COLUMNS, MAX_JOBS, Column, Sheet
from adversary.files.numbers import whole_number
from search.errors import InputError

_OPTION = re.compile(r"\$([A-Z]+)\s*\{([^{}]*)\}\s*;|([A-Z]+):[ \t]*([^\n]*)")
_MOST_NOTED = 20  # options; VPSolver has fewer
_WRAPPER = re.compile(r"\$INSTANCE\s*\{([^{}]*)\}\s*;")


def is_vbp(text: str) -> bool:
    """Whether the text begins like a `.vbp` file.

    With one dimension, the pair in line 4 tells it from a list of jobs.
    """
    head = re.sub(r"#.*|\$INSTANCE\s*\{", "", text[:400])
    opening = re.match(r"\s*([1-9]) *\r?\n\s*(\d+(?:[ \t]+\d+)*)[ \t]*\r?\n\s*\d+ *\r?\n(\d+[ \t]+\d)?", head, re.ASCII)
    return bool(opening and len(opening[2].split()) == int(opening[1]) and (opening[1] != "1" or opening[3]))


def _note_options(options: str, ledger: Ledger) -> None:
    """VPSolver's options follow the items. None of them changes a size."""
    if rest := _OPTION.sub("", options).strip():
        raise InputError(f"{ledger.source} ends in {rest[:40]!r}, which is neither an item nor an option of VPSolver.")
    for match in itertools.islice(_OPTION.finditer(options), _MOST_NOTED):
        name, value = match[1] or match[3], (match[2] or match[4] or "").strip()
        effect = ": items of one type may share a machine here" if name == "BINARY" and value != "0" else ""
        ledger.note(f"VPSolver's option ${name[:20]} was ignored{effect}.")


def read_vbp(text: str, ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read d, d capacities, the number of item types, and for each type d sizes and a multiplicity."""
    source = ledger.source
    text = _WRAPPER.sub(r"\1", re.sub(r"#[^\r\n]*", "", text), count=1)
    end = first.start() if (first := re.search(r"\$[A-Z]|\b[A-Z]{3,20}:", text)) else len(text)
    tokens = ((row, token) for row, line in numbered_lines(text[:end]) for token in line.split())

    def take(what: str) -> tuple[int, str]:
        token = next(tokens, None)
        if token is None:
            raise InputError(f"{source} ends before {what}.")
        return token

    def count(what: str, most: int) -> int:
        row, token = take(what)
        return whole_number(token, most, f"{ledger.where(row)}: {what}")

    header = numbered(count("the number of dimensions", MAX_COLUMNS))
    picks = wanted.find(header, source) if wanted else list(range(len(header)))
    capacities = [take("the capacities")[1] for _ in header]
    sheet = Sheet(ledger, [Column(header[pick]) for pick in picks], scale=[capacities[pick] for pick in picks])
    for item in range(1, count("the number of item types", MAX_JOBS) + 1):
        sizes = [take(f"the sizes of item type {item}") for _ in header]
        _, multiplicity = take(f"the multiplicity of item type {item}")
        sheet.add_copies(sizes[0][0], [sizes[pick][1] for pick in picks], multiplicity)
    if extra := next(tokens, None):
        raise InputError(f"{source}, row {extra[0]}: more data follow the last item type that the file announces.")
    _note_options(text[end:], ledger)
    return sheet
