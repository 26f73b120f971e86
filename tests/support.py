import csv
import sys
from pathlib import Path

import pytest

from adversary import InputError, verify

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "tests" / "samples"
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "adversary"]


def shared(name):
    """A file from outside the project; the test is skipped where there is none."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("../shared is absent")
    return path


def reference(name):
    with (ROOT / "tests" / "reference" / name).open() as stream:
        rows = list(csv.DictReader(stream))
    return [{key: int(value) if value.isdigit() else value for key, value in row.items()} for row in rows]


def row_id(row):
    return "-".join(map(str, row.values()))


def mangled(content, draw):
    content = bytearray(content)
    for _ in range(draw.randint(1, 4)):
        at, size = draw.randrange(len(content) + 1), draw.choice((0, 1, 1, 5))
        pieces = [b"", b",", b";", b'"', b"\n", b"-", b"0", b"e9", b"[", b"}", b"/", b" ", b".", draw.randbytes(2)]
        content[at : at + size] = draw.choice([*pieces, content[at : at + 20] * 2])
    return bytes(content)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def accepted(data):
    try:
        return verify(data).valid
    except InputError:
        return False
