"""BPPLIB's files: a count, a capacity, and then a size (bin packing) or a size and a demand (cutting stock) a line."""

import re

from adversary.files.accounts import Ledger
from adversary.files.formats.aligned import numbered_lines
from adversary.files.formats.columns import Wanted
from adversary.files.formats.sheet import MAX_JOBS, Column, Sheet
from search.errors import InputError

_OPENING = re.compile(r"\s*(\d{1,9})[ \t]*\r?\n\s*(\d{1,30}(?:\.\d{1,30})?)[ \t]*\r?\n\s*\d[\d.]*([ \t]+\d)?", re.ASCII)
_LEAST_SURE = 3  # with fewer items, a list of jobs may begin like this by chance
_FLAGS = "--format bpp reads a count and a capacity from the first two rows, and --format csv reads them as jobs"


def is_bpplib(text: str, ledger: Ledger) -> bool:
    """Whether the text is a BPPLIB file. Where that is open, this raises InputError or adds a note."""
    if not (opening := _OPENING.match(text)):
        return False
    if opening[3]:
        return True
    sizes = text.split()[2:]
    if not all(re.fullmatch(r"\d{1,30}(\.\d{1,30})?", size, re.ASCII) for size in set(sizes)):
        return False
    count, is_within = int(opening[1]), max(map(float, sizes)) <= float(opening[2])
    if count != len(sizes):
        if is_within and 2 * len(sizes) >= count >= len(sizes) / 2 >= _LEAST_SURE / 2:
            ledger.note("Rows 1 and 2 were read as jobs, though they look like a wrong count and a capacity.")
        return False
    if not is_within:
        ledger.note(f"Rows 1 and 2 were read as jobs, though row 1 counts the rows after them: {_FLAGS}.")
    elif count < _LEAST_SURE:
        raise InputError(f"{ledger.source} can be read in two ways: {_FLAGS}.")
    else:
        ledger.note(f"This was read as a BPPLIB file: {_FLAGS}.")
    return is_within


def read_bpplib(text: str, ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read the items, with the capacity as their scale."""
    lines = [(row, line.split()) for row, line in numbered_lines(text)]
    if len(lines) < 2 or len(lines[0][1]) + len(lines[1][1]) > 2 or not re.fullmatch(r"[0-9]{1,9}", lines[0][1][0]):
        raise InputError(f"{ledger.source} does not begin with a count and a capacity, each on a line of its own.")
    count, items = int(lines[0][1][0]), lines[2:]
    if count != len(items) or count > MAX_JOBS:
        raise InputError(f"{ledger.source} announces {count:,} items in its first row, and {len(items):,} follow.")
    wanted.find(["1"], ledger.source)
    sheet = Sheet(ledger, [Column("1")], scale=lines[1][1])
    for row, fields in items:
        if len(fields) != min(len(items[0][1]), 2):
            raise InputError(f"{ledger.where(row)}: each item has a size, or each has a size and a demand.")
        if len(fields) == 2:
            sheet.add_copies(row, fields[:1], fields[1])
        else:
            sheet.add(row, fields)
    return sheet
