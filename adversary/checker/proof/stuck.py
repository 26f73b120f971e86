"""The End of a table's proof: the pairs of machines that a failure would need.

Sizes are in cells: a job is at most G = `grid`, and a load at most L = `limit`, where L >= 2G. A table may have a *head
start* s = 1/M, and otherwise s = 0. Its rule then adds sG to both coordinates of every load, and so do we here.

Let all of m <= M machines refuse a job g. With g the jobs total at most mG, so the loads average at most the *level*
G + s (G - g). For m > M and the head start 1/m, they average no more than that. By Lemma 9 of the paper (Cohen, Im and
Panigrahi, ICALP 2020), some mix of two machines a and b is then within the level.

A machine that refuses g on a dimension exceeds L - g there. That is at least G + (G - g), and so at least the level,
since s <= 1. So a and b do not refuse on the same dimension.

Say that a refuses on the first, and b on the second. Then G - g is less than the *excess* of a's first
coordinate, and of b's second, over L - G. The pair is *stuck*: some mix of it is below G + s times the excess.

The level is at most G (1 + s). A pair with no mix below that is *overflown*. Loads only grow, so it is never stuck.
The jobs and the loads, with their head start, are multiplied by 1 - epsilon. That makes all these comparisons strict.
"""

import itertools
from fractions import Fraction


def mixes_below(ax: int, ay: int, bx: int, by: int) -> bool:
    """Whether some mix of two points is negative in both coordinates."""
    crosses = (ax < 0 and by < 0 and ax * by > ay * bx) or (bx < 0 and ay < 0 and bx * ay > by * ax)
    return crosses or max(ax, ay) < 0 or max(bx, by) < 0


def not_overflown(x: int, y: int, limit: int, highest_level: Fraction) -> int:
    """The cells that have a mix below that level with this box, as an integer with a bit for each."""
    level, scale = highest_level.as_integer_ratio()
    own, partners, height = (x * scale - level, y * scale - level), 0, limit
    for column in range(limit):
        while height and not mixes_below(*own, column * scale - level, (height - 1) * scale - level):
            height -= 1
        partners |= ((1 << 2 * height) - 1) << 2 * column * limit
    return partners


def _may_be_stuck(a: tuple[int, int], b: tuple[int, int], grid: int, limit: int, head_start: Fraction) -> bool:
    """Whether loads in these boxes can be stuck. The test is linear in each excess, so the ends of a box decide."""
    share, scale = head_start.as_integer_ratio()
    for ax, by in itertools.product((a[0], a[0] + 1), (b[1], b[1] + 1)):
        level_x, level_y = (grid * scale + share * (high - limit + grid) for high in (ax, by))
        if mixes_below(ax * scale - level_x, a[1] * scale - level_y, b[0] * scale - level_x, by * scale - level_y):
            return True
    return False


def has_stuck_pair(rows: list[int], grid: int, limit: int, head_start: Fraction) -> bool:
    """Whether a listed pair may be stuck. `rows` has the partners of each cell, and lists each pair in both orders."""
    full = range(limit - grid, limit)
    bottom_line = sum(0b11 << 2 * column * limit for column in range(limit))
    for ax, ay in itertools.product(full, range(limit)):
        cell = (ax * limit + ay) * 2
        partners = rows[cell] | rows[cell + 1]
        for by in full:
            if line := (partners >> 2 * by) & bottom_line:
                bx = ((line & -line).bit_length() - 1) // (2 * limit)  # the leftmost partner has the lowest mixes
                if _may_be_stuck((ax, ay), (bx, by), grid, limit, head_start):
                    return True
    return False
