"""The `.vbp` format of vector bin packing."""

import re
from collections.abc import Iterator, Sequence

from adversary.files.formats.sheet import MAX_JOBS, Sheet, find_columns
from search.errors import InputError


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    for row, line in enumerate(text.splitlines(), 1):
        for token in line.partition("#")[0].split():
            yield row, token


def read_vbp(text: str, source: str, wanted: Sequence[str] | None) -> Sheet:
    """d; d capacities; the number of item types; for each type, d sizes and a multiplicity."""
    tokens = _tokens(text)

    def take(what: str) -> tuple[int, str]:
        token = next(tokens, None)
        if token is None:
            raise InputError(f"{source} ends before {what}.")
        return token

    def count(what: str, most: int) -> int:
        row, token = take(what)
        if not re.fullmatch(r"[0-9]{1,9}", token) or int(token) > most:
            raise InputError(f"{source}, row {row}: {what} must be a whole number up to {most:,}, not {token[:40]!r}.")
        return int(token)

    header = [str(k + 1) for k in range(count("the number of dimensions", 1000))]
    picks = find_columns(wanted, header, source) if wanted else list(range(len(header)))
    capacities = [take("the capacities")[1] for _ in header]
    sheet = Sheet(source, [header[pick] for pick in picks], scale=[capacities[pick] for pick in picks])
    for item in range(1, count("the number of item types", MAX_JOBS) + 1):
        sizes = [take(f"the sizes of item type {item}") for _ in header]
        room = min(MAX_JOBS, 4 * MAX_JOBS // len(picks)) - len(sheet.rows)
        copies = count(f"the multiplicity of item type {item}", max(room, 0))
        if copies == 0:
            sheet.notes.append(f"Row {sizes[0][0]} has multiplicity 0.")
        for _ in range(copies):
            sheet.add(sizes[0][0], [sizes[pick][1] for pick in picks])
    if extra := next(tokens, None):
        raise InputError(f"{source}, row {extra[0]}: more data follow the last item type that the file announces.")
    return sheet
