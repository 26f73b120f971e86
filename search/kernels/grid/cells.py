"""The cell game: loads are known only by their cells, and the adversary also picks the carries.

Tiny jobs can lead back to a position, so this is a safety game with cycles. A position is presumed
safe from the moment it is entered. A verdict for the adversary never rests on that presumption. A
pass that finds no new such verdict has therefore visited a set that the player can stay within.
"""

from typing import NamedTuple

from search.compiling.bits import highest, shift_right, window
from search.compiling.bundles import bundle
from search.compiling.jit import Ints, entry, inner
from search.kernels.grid.board import (
    ADVERSARY,
    DONE,
    FULL,
    OPEN,
    PAUSED,
    PLAYER,
    Board,
    Stack,
    is_twin,
    journal_is_full,
    log,
    sort,
)
from search.kernels.grid.fractional import UNSEEN, volume_of
from search.kernels.grid.table import HashTable, has_room
from search.kernels.grid.verdict_rows import fetch_rows, read, write


@bundle
class Carries(NamedTuple):
    """A load is `kind * boxes + code`. A job is a code, with its kind beside it."""

    kinds: int
    boxes: int
    ways: Ints  # [load kind, job kind]
    carry: Ints  # [load kind, job kind, n]: a code with digits 0 and 1, largest first
    kind: Ints  # [load kind, job kind, n]: of the cell reached
    mirror: Ints  # [load]: its image with the two dimensions swapped; empty if images are not used
    losses: Ints  # [1]: found in this pass


@inner
def _jobs_within(board: Board, room: int, k: int, word: int) -> int:
    """The jobs whose digit k is below `room`."""
    return int(board.below[k, min(max(room, 0), board.radix), word])


@inner
def _legal(board: Board, carries: Carries, stack: Stack, depth: int, carry: int, word: int) -> int:
    jobs = shift_right(-1, max(64 * word + 64 - carries.boxes, 0))  # the codes past the boxes are other kinds
    for k in range(board.dimensions):
        jobs &= _jobs_within(board, min(board.grid, stack.left[depth, k] - board.digits[carry, k] + 1), k, word)
    return jobs


@inner
def _fitting(board: Board, load: int, carry: int, word: int) -> int:
    jobs = -1
    for k in range(board.dimensions):
        jobs &= _jobs_within(board, board.limit - board.digits[load, k] - board.digits[carry, k], k, word)
    return jobs


@inner
def _judged(
    board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int, machine: int, kind: int, word: int
) -> tuple[int, int]:
    """Of 64 jobs on one machine: those with some outcome not known safe, and those with some outcome lost."""
    load, row = stack.loads[depth, machine], stack.rows[depth, machine] + word
    own, box = divmod(load, carries.boxes)
    unsafe, lost = 0, 0
    for index in range(carries.ways[own, kind]):
        carry = carries.carry[own, kind, index]
        legal, fitting = _legal(board, carries, stack, depth, carry, word), _fitting(board, load, carry, word)
        start = carries.kind[own, kind, index] * carries.boxes + box + carry
        unsafe |= legal & ~(fitting & window(table.arena, row, start))
        lost |= legal & (~fitting | window(table.arena, row + board.load_words, start))
    return unsafe, lost


@inner
def _open_jobs(
    board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int, kind: int, word: int
) -> tuple[int, int]:
    """Of 64 jobs: those with no answer known safe, and those that lose on every machine."""
    jobs = winning = _legal(board, carries, stack, depth, 0, word)
    for machine in range(board.machines):
        if jobs != 0 and not is_twin(board, stack, depth, machine):
            unsafe, lost = _judged(board, table, carries, stack, depth, machine, kind, word)
            jobs, winning = jobs & unsafe, winning & lost
    return jobs, winning & jobs


@inner
def _write_all(board: Board, table: HashTable, stack: Stack, depth: int, verdict: int) -> None:
    for machine in range(board.machines):
        row, load = stack.rows[depth, machine], stack.loads[depth, machine]
        table.arena[row + (load >> 6)] &= ~(1 << (load & 63))  # withdraw the presumption
        if verdict != OPEN:
            write(board, table, row, load, verdict)


@inner
def _mark(board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int, verdict: int) -> None:
    """Record a verdict for the frame, and for its mirror image, which borrows the frame above."""
    _write_all(board, table, stack, depth, verdict)
    if len(carries.mirror) > 0:
        for machine in range(board.machines):
            stack.loads[depth + 1, machine] = carries.mirror[stack.loads[depth, machine]]
        sort(stack.loads[depth + 1])
        stack.left[depth + 1, 0], stack.left[depth + 1, 1] = stack.left[depth, 1], stack.left[depth, 0]
        fetch_rows(board, table, stack, depth + 1)
        _write_all(board, table, stack, depth + 1, verdict)


@inner
def _best_answer(
    board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int, kind: int, job: int
) -> int:
    """Pick the fullest machine on which the job is not known to lose. That keeps the table small."""
    best, best_volume = -1, 0
    for machine in range(board.machines):
        lost = _judged(board, table, carries, stack, depth, machine, kind, job >> 6)[1]
        volume = volume_of(board, stack.loads[depth, machine])
        if not shift_right(lost, job & 63) & 1 and volume >= best_volume:
            best, best_volume = machine, volume
    return best


@inner
def _push_open_outcome(
    board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int, machine: int, kind: int, job: int
) -> None:
    own, box = divmod(stack.loads[depth, machine], carries.boxes)
    for index in range(carries.ways[own, kind]):
        carry = carries.carry[own, kind, index]
        cell = carries.kind[own, kind, index] * carries.boxes + box + job + carry
        is_legal = shift_right(_legal(board, carries, stack, depth, carry, job >> 6), job & 63) & 1
        if is_legal and read(board, table, stack.rows[depth, machine], cell) == OPEN:
            for other in range(board.machines):
                stack.loads[depth + 1, other] = cell if other == machine else stack.loads[depth, other]
            sort(stack.loads[depth + 1])
            for k in range(board.dimensions):
                stack.left[depth + 1, k] = stack.left[depth, k] - board.digits[job, k] - board.digits[carry, k]
            stack.job[depth + 1], stack.height[0] = UNSEEN, depth + 2
            return


@inner
def _loses_at_once(board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int) -> bool:
    for word in range(board.job_words - 1, -1, -1):
        for kind in range(carries.kinds):
            if _open_jobs(board, table, carries, stack, depth, kind, word)[1] != 0:
                return True
    return False


@inner
def _advance(board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int) -> int:
    """Work on the frame's batch of 64 jobs, held in `stack.job`. Returns the verdict once there is one."""
    word, kind = divmod(stack.job[depth], carries.kinds)
    jobs, winning = _open_jobs(board, table, carries, stack, depth, kind, word)
    if winning != 0:
        return ADVERSARY
    if jobs != 0:
        job = 64 * word + highest(jobs)
        machine = _best_answer(board, table, carries, stack, depth, kind, job)
        _push_open_outcome(board, table, carries, stack, depth, machine, kind, job)
        return OPEN
    stack.job[depth] -= 1
    return OPEN if word + kind > 0 else PLAYER


@inner
def _enter(board: Board, table: HashTable, carries: Carries, stack: Stack, depth: int) -> int:
    fetch_rows(board, table, stack, depth)
    stack.positions[0] += 1
    if _loses_at_once(board, table, carries, stack, depth):
        return ADVERSARY
    log(stack, depth)
    _mark(board, table, carries, stack, depth, PLAYER)
    stack.job[depth] = board.job_words * carries.kinds - 1
    return OPEN


@inner
def _forget_last(board: Board, table: HashTable, carries: Carries, stack: Stack) -> None:
    """Take back the presumption of the journal's last position, unless it was lost."""
    stack.logged[0] -= 1
    for k in range(board.dimensions):
        stack.left[1, k] = board.volume
    for machine in range(board.machines):
        stack.loads[1, machine] = stack.journal[stack.logged[0], machine]
        for k in range(board.dimensions):
            stack.left[1, k] -= board.digits[stack.loads[1, machine], k]
    fetch_rows(board, table, stack, 1)
    if read(board, table, stack.rows[1, 0], stack.loads[1, 0]) == PLAYER:
        _mark(board, table, carries, stack, 1, OPEN)


@inner
def _between_passes(board: Board, table: HashTable, carries: Carries, stack: Stack) -> None:
    if stack.logged[0] > 0:
        _forget_last(board, table, carries, stack)
    else:
        carries.losses[0], stack.job[0], stack.height[0] = 0, UNSEEN, 1


@entry
def solve(board: Board, table: HashTable, carries: Carries, stack: Stack, steps: Ints) -> int:
    """Repeat passes until the opening is lost or a pass finds no loss. The journal is then the policy."""
    while stack.height[0] > 0 or (stack.outcome[0] == PLAYER and carries.losses[0] > 0):
        depth = stack.height[0] - 1
        if steps[0] <= 0:
            return PAUSED
        if not has_room(table) or journal_is_full(stack) or depth + 3 > len(stack.job):
            return FULL
        steps[0] -= 1
        if depth < 0:
            _between_passes(board, table, carries, stack)
            continue
        fresh = stack.job[depth] == UNSEEN
        verdict = (
            _enter(board, table, carries, stack, depth) if fresh else _advance(board, table, carries, stack, depth)
        )
        if verdict == ADVERSARY:
            _mark(board, table, carries, stack, depth, ADVERSARY)
            carries.losses[0] += not fresh  # one that was never presumed safe has misled nobody
        if verdict != OPEN:
            stack.height[0], stack.outcome[0] = depth, verdict
    return DONE
