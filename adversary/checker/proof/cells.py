"""Checks a table of scores for d = 2, by a set of pairs of triangular cells that no job can leave.

Cells are those of policy.py, numbered (x * limit + y) * 2 + kind. A machine refuses a job that would take it past
limit/grid. Otherwise, for a job whose cell has x - y - kind < 0, its score is 64 (y - x + kind) plus a correction.
For any other job, both cells are mirrored first.

Any two machines' cells are a listed pair, or are overflown, which they then remain. If no machine had room for a job,
two would be stuck, as stuck.py shows. But no listed pair is.

A table for M machines has the head start 1/M: every machine counts as starting with that load on both dimensions. So
no true load exceeds limit/grid - 1/M. The table must also list the start for each smaller head start, which serves more
machines.
"""

import base64
import itertools
import lzma
import math
import operator
import sys
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from adversary.checker.fields import Data, Malformed, Rejected, choice, count, field, require, require_claim
from adversary.checker.proof.stuck import has_stuck_pair, not_overflown
from adversary.checker.proof.versions import head_start_for, most_machines
from adversary.checker.witness import read_player

STEP = 64  # of the score, for one cell of imbalance
MOST_GRID, MOST_LIMIT = 50, 110


def unpacked(data: Data, key: str, size: int) -> bytes:
    """Decode the compressed bytes under `key`, which must be exactly `size` many."""
    decompressor = lzma.LZMADecompressor(memlimit=1 << 28)
    try:
        content = decompressor.decompress(base64.b64decode(field(data, key, str)), size + 1)
    except (ValueError, lzma.LZMAError):
        raise Malformed(f"'{key}' is not compressed data in base 64") from None
    if len(content) != size or not decompressor.eof or decompressor.unused_data:
        raise Malformed(f"'{key}' is not one whole stream of {size:,} bytes")
    return content


def read_scores(data: Data) -> tuple[int, int, "array[int]"]:
    """Read a table's grid, its limit, and its corrections for each job in turn."""
    grid, limit = count(data, "grid", MOST_GRID), count(data, "limit", MOST_LIMIT)
    require(count(data, "dimensions", 1000) == 2 and limit >= 2 * grid, "it needs d = 2 and a capacity of at least 2")
    corrections = array("H", unpacked(data, "corrections", 2 * grid**2 * 2 * limit**2))
    if sys.byteorder == "big":
        corrections.byteswap()
    return grid, limit, corrections


def read_table(data: Data) -> tuple[int, int, Fraction, "array[int]"]:
    """Read a certificate of kind `table`: its grid, its limit, its head start and its corrections."""
    grid, limit, corrections = read_scores(data)
    return grid, limit, head_start_for(most_machines(data)), corrections


def _transposed(rows: list[int]) -> list[int]:
    size = len(rows)
    bits = "".join(format(row, f"0{size}b") for row in reversed(rows))
    return [int(bits[size - 1 - column :: size], 2) for column in range(size)]


class Pairs:
    """The listed pairs of cells. A set of cells is a Python integer, with a bit for each.

    A pair with no mix below `level` is overflown.
    """

    def __init__(self, data: Data, grid: int, limit: int, level: Fraction) -> None:
        self.cells, self._limit = list(itertools.product(range(limit), range(limit), (0, 1))), limit
        size = len(self.cells)
        width = (size + 7) // 8
        content = unpacked(data, "pairs", size * width)
        listed = [int.from_bytes(content[at : at + width], "little") for at in range(0, len(content), width)]
        live = [row for x, y, _ in self.cells[::2] for row in [not_overflown(x, y, limit, level)] * 2]
        self.rows = list(map(operator.and_, listed, live))
        self._outside = list(map(operator.xor, self.rows, live))
        mirror = [(y * limit + x) * 2 + 1 - kind for x, y, kind in self.cells]
        require(_transposed(self.rows) == self.rows, "its pairs change when the machines are swapped")
        half = [self.rows[cell] for cell in mirror]  # both are mirrored alike if mirroring one gives a symmetric set
        require(_transposed(half) == half, "its pairs change when the dimensions are swapped")
        self.side = limit + grid  # a sum of two cells is numbered (x * side + y) * 3 + kinds
        self.bad = list(itertools.starmap(self._bad, itertools.product(range(self.side), range(self.side), range(3))))
        self.as_sums = [(x * self.side + y) * 3 + kind for x, y, kind in self.cells]
        self.balance = [STEP * (y - x + kind) for x, y, kind in self.cells]
        self.by_balance: dict[int, int] = defaultdict(int)
        for cell, score in enumerate(self.balance):
            self.by_balance[score] |= 1 << cell

    def _bad(self, x: int, y: int, kinds: int) -> int:
        """The partners beside which some outcome of this sum of cells, within the limit, is not listed."""
        partners = 0
        for carry_x, carry_y, across in itertools.product((0, 1), repeat=3):
            kind = kinds + carry_x - carry_y - across
            if kind in (0, 1) and max(x + carry_x, y + carry_y) < self._limit:
                partners |= self._outside[((x + carry_x) * self._limit + y + carry_y) * 2 + kind]
        return partners

    def require_start(self, height: int) -> None:
        """Reject a list without the pair of two machines that start at (height, height)."""
        cell = (height * self._limit + height) * 2
        require(self.rows[cell] >> cell & 1 == 1, "two empty machines are not listed")

    def past(self, x: int, y: int) -> int:
        """The cells with a first coordinate of at least x, or a second of at least y."""
        within = sum(((1 << 2 * y) - 1) << 2 * column * self._limit for column in range(x))
        return (1 << len(self.cells)) - 1 - within


def _rivals(pairs: Pairs, scores: list[int], corrections: Sequence[int], crowded: int) -> dict[int, int]:
    """For each score: the cells that score no lower, or are `crowded`. A correction never lowers a score."""
    scoring = pairs.by_balance.copy()
    for cell in itertools.compress(range(len(scores)), corrections):
        scoring[scores[cell]] |= 1 << cell
    falling = sorted(scoring, reverse=True)
    rivals = itertools.accumulate(map(scoring.__getitem__, falling), operator.or_, initial=crowded)
    return dict(zip(falling, itertools.islice(rivals, 1, None), strict=True))


def _check_job(pairs: Pairs, job: tuple[int, int, int], corrections: Sequence[int], limit: int) -> None:
    """Reject a table under which this job can take a listed pair out of the list.

    A machine can get the job only beside one that scores no lower, or may have no room for it.
    """
    x, y, kind = job
    scores = list(map(operator.add, pairs.balance, corrections))
    rivals = _rivals(pairs, scores, corrections, pairs.past(limit - x - 1, limit - y - 1))
    bad = map(pairs.bad[(x * pairs.side + y) * 3 + kind :].__getitem__, pairs.as_sums)
    faults = map(operator.and_, map(operator.and_, pairs.rows, bad), map(rivals.__getitem__, scores))
    if cell := next(itertools.compress(pairs.cells, faults), None):
        raise Rejected(f"the job {list(job)} can take the cell {list(cell)} out of the listed pairs")


def check_steps(pairs: Pairs, grid: int, limit: int, corrections: Sequence[int], tick: Callable[[], None]) -> None:
    """Reject a table under which some job can take a listed pair out of the list."""
    size = len(pairs.cells)
    jobs = [(x, y, kind) for x, y, kind in pairs.cells if max(x, y) < grid and x - y - kind < 0]
    for number, job in enumerate(jobs):
        tick()
        _check_job(pairs, job, corrections[number * size : (number + 1) * size], limit)


def check_table(data: Data, tick: Callable[[], None] = lambda: None) -> Fraction:
    """Check a certificate of kind `table`. Returns the capacity at which its rule never fails.

    `tick` is called often, and may raise to give up.
    """
    grid, limit, head_start, corrections = read_table(data)
    ratio = Fraction(limit, grid) - head_start
    choice(data, "opt", "known")
    require_claim(data, "ratio", ratio)
    require((read_player(data)[2] or 0) >= ratio, "the player's capacity is below the table's")
    pairs = Pairs(data, grid, limit, level=grid * (1 + head_start))
    for height in range(max(math.ceil(head_start * grid), 1)):
        pairs.require_start(height)
    require(not has_stuck_pair(pairs.rows, grid, limit, head_start), "a listed pair has no room for a job")
    check_steps(pairs, grid, limit, corrections, tick)
    return ratio
