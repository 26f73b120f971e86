"""The certificates that come with the player. Each is a copy of one in reports/, which CI checks.

A file is named for what it holds, its d and its m, as in tree-d2-m4.json.xz. So only those of use are opened.
"""

import functools
import json
import lzma
import re
from pathlib import Path
from typing import Any, NamedTuple

FOLDER = Path(__file__).with_name("certificates")


class Shipped(NamedTuple):
    """One file. `holds` is "tree", "reserve", "fleets" or "lower". `machines` is the least that it serves."""

    holds: str
    dimensions: int
    machines: int

    @property
    def name(self) -> str:
        """The name of the file."""
        return f"{self.holds}-d{self.dimensions}-m{self.machines}.json.xz"

    def read(self) -> dict[str, Any]:
        """The certificate in the file."""
        data: dict[str, Any] = json.loads(lzma.decompress((FOLDER / self.name).read_bytes()))
        return data


@functools.cache
def shipped_files() -> list[Shipped]:
    """All the files, by their names alone."""
    matches = (re.fullmatch(r"(.+)-d(\d+)-m(\d+)\.json\.xz", path.name) for path in FOLDER.iterdir())
    return sorted(Shipped(match[1], int(match[2]), int(match[3])) for match in matches if match)
