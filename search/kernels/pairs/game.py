"""Solves the pair game: a pair is lost if some job can lead to a loss, whichever machine the player prefers."""

from typing import NamedTuple

from search.compiling.bits import highest, window
from search.compiling.bundles import bundle
from search.compiling.jit import Ints, entry, inner
from search.kernels.pairs.layout import CellTables, enter, enter_images, holds


@bundle
class Losses(NamedTuple):
    lost: Ints  # pairs
    bad: Ints  # [sum]: the partners beside which some outcome is lost
    bad_sums: Ints  # [partner]: the same, as the sums that are bad beside it
    crowded: Ints  # the sums that may not fit


@inner
def _spoil(cells: CellTables, losses: Losses, a: int, b: int) -> None:
    for source in cells.sources[a]:
        if source >= 0:
            enter(losses.bad, source, b)
            enter(losses.bad_sums, b, source)


@inner
def _lose(cells: CellTables, losses: Losses, a: int, b: int) -> None:
    enter_images(cells, losses.lost, a, b)
    _spoil(cells, losses, a, b)
    _spoil(cells, losses, b, a)
    _spoil(cells, losses, cells.mirror[a], cells.mirror[b])
    _spoil(cells, losses, cells.mirror[b], cells.mirror[a])


@inner
def _has_losing_job(cells: CellTables, losses: Losses, a: int, b: int) -> bool:
    """Tell whether some job is bad on one machine, while the other is bad too or may refuse it.

    The jobs of one kind and first coordinate are tested at once.
    """
    beside_b, beside_a, jobs = losses.bad_sums[b], losses.bad_sums[a], (1 << cells.grid) - 1
    for kind in range(2):
        for x in range(cells.grid):
            job = (kind * cells.side + x) * cells.side
            on_a, on_b = cells.as_sum[a] + job, cells.as_sum[b] + job
            bad_on_a, bad_on_b = window(beside_b, 0, on_a), window(beside_a, 0, on_b)
            unsafe_on_a = bad_on_a | window(losses.crowded, 0, on_a)
            unsafe_on_b = bad_on_b | window(losses.crowded, 0, on_b)
            if unsafe_on_a & unsafe_on_b & (bad_on_a | bad_on_b) & jobs:
                return True
    return False


@entry
def sweep(cells: CellTables, losses: Losses, given_up: Ints) -> int:
    """Mark the pairs `given_up` as lost, and test the others once, the fullest first. Counts the new losses.

    Of a pair and its mirror image, the one with the higher cell stands for both.
    """
    for index in range(len(given_up)):
        _lose(cells, losses, given_up[index, 0], given_up[index, 1])
    count = 0
    for a in range(len(cells.live) - 1, -1, -1):
        for word in range(a >> 6, -1, -1):
            partners = cells.live[a, word]
            while partners != 0:
                b = 64 * word + highest(partners)
                partners &= ~(1 << (b & 63))
                if (
                    not holds(losses.lost, a, b)
                    and max(cells.mirror[a], cells.mirror[b]) <= a
                    and _has_losing_job(cells, losses, a, b)
                ):
                    _lose(cells, losses, a, b)
                    count += 1
    return count
