"""The player's side of a solved game: the positions from which it keeps every load below a limit."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from search.game import Point, Position

Cells = Literal["points", "boxes", "triangles"]


def _below(value: Fraction) -> int:
    """The floor of a value shrunk by an epsilon, so that a whole number belongs to the cell nearer to 0."""
    return math.ceil(value) - 1 if value > 0 else math.floor(value)


def outcomes(cells: Cells, dimensions: int, load_kind: int, job_kind: int) -> list[tuple[Point, int]]:
    """List the carries that adding a job's cell to a load's can bring, each with the kind of the cell reached.

    A triangle is half of a box in the plane. Kind 0 is where the first coordinate is further into the box.
    """
    if cells != "triangles":
        return [(carry, 0) for carry in itertools.product(range(1 + (cells == "boxes")), repeat=dimensions)]
    # floor(x - y) carries too. It equals floor(x) - floor(y) - kind, which fixes the new kind.
    ways = [((x, y), load_kind + job_kind + x - y - across) for x, y, across in itertools.product((0, 1), repeat=3)]
    return [(carry, kind) for carry, kind in ways if kind in (0, 1)]


@dataclass(frozen=True)
class Policy:
    """The positions that the player stays within.

    A position is a sorted tuple of cells, one for each machine. A triangle has its kind last.

    With `points` the jobs must lie on the grid: this is the decision tree. Otherwise they are real.
    If `folded`, a listed position stands for its images under all orders of the dimensions.

    With a `head_start`, the player adds that much to every coordinate of every load before it looks up the cell. This
    takes more volume, and lowers the ratio by less than a whole cell.
    """

    machines: int
    dimensions: int
    grid: int
    cells: Cells
    limit: int
    volume: int
    folded: bool
    positions: Collection[Position] = field(repr=False)
    head_start: Fraction = field(default=Fraction(0), repr=False)  # stored checkpoints hold a digest of the repr

    @classmethod
    def from_stored(cls, data: Mapping[str, Any]) -> "Policy":
        """The policy in a certificate that the checker has accepted."""
        from search.policies.positions import Positions

        positions = Positions(list(map(tuple, data["cells"])), data["positions"], data["machines"])
        head_start = Fraction(data["head_start"] if data["version"] > 1 else 0)
        game = (data["machines"], data["dimensions"], data["grid"])
        return cls(*game, data["shape"], data["limit"], data["volume"], data["folded"], positions, head_start)

    def __deepcopy__(self, memo: object) -> "Policy":
        return self

    @property
    def ratio(self) -> Fraction:
        """The ratio that the policy guarantees: no load exceeds it."""
        return Fraction(self.limit - (self.cells == "points"), self.grid) - self.head_start

    def cell(self, load: Sequence[Fraction]) -> Point:
        """The box or the triangle of a real-valued load."""
        box = tuple(_below((value + self.head_start) * self.grid) for value in load)
        if self.cells != "triangles":
            return box
        return (*box, box[0] - box[1] - _below((load[0] - load[1]) * self.grid))

    def images(self, position: Sequence[Point]) -> Iterator[Position]:
        """Yield the position, sorted, and if the policy is folded its images under other orders of the dimensions."""
        yield tuple(sorted(position))
        if self.folded and self.cells == "triangles":
            yield tuple(sorted((y, x, 1 - kind) for x, y, kind in position))
        elif self.folded:
            for order in list(itertools.permutations(range(self.dimensions)))[1:]:
                yield tuple(sorted(tuple(cell[k] for k in order) for cell in position))

    def is_safe(self, position: Sequence[Point]) -> bool:
        """Whether the position is listed, or one machine can take all the volume that is left."""
        boxes = [cell[: self.dimensions] for cell in position]
        left = [self.volume - sum(column) for column in zip(*boxes, strict=True)]
        if min(left) < 0 or max(map(max, boxes)) >= self.limit:
            return False
        if any(max(map(int.__add__, box, left)) < self.limit for box in boxes):
            return True
        return any(image in self.positions for image in self.images(position))
