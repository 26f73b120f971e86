"""Can the adversary force the target under the fractional benchmark? Depth-first minimax."""

from search.compiling.bits import highest, lowest, shift_right
from search.compiling.jit import Ints, entry, inner
from search.kernels.grid.allowed_machines import TabulatedScores, lacks_scores, list_answers
from search.kernels.grid.board import (
    ADVERSARY,
    DONE,
    EVERY_ALGORITHM,
    FULL,
    NEEDS_SCORES,
    OPEN,
    PAUSED,
    PLAYER,
    Board,
    Stack,
    benchmark_after,
    fits,
    height_after,
    journal_is_full,
    legal_jobs,
    log,
    write_child,
)
from search.kernels.grid.symmetry import fold
from search.kernels.grid.table import HashTable, has_room
from search.kernels.grid.verdict_rows import drop_answered, fetch_rows, keep_winning, read, row_of, write
from search.kernels.grid.volume_bound import can_block

UNSEEN = -1  # in place of a job: the frame has been written and not yet looked at


@inner
def _child_row(board: Board, table: HashTable, stack: Stack, depth: int, machine: int) -> int:
    if not board.unknown:
        return int(stack.rows[depth, machine])
    largest = benchmark_after(board, stack, depth, stack.job[depth])[1]
    if largest == stack.largest[depth]:
        return int(stack.rows[depth, machine])
    return row_of(board, table, stack, depth, machine, largest)


@inner
def _reaches_target(board: Board, stack: Stack, depth: int, machine: int) -> bool:
    load, job = stack.loads[depth, machine], stack.job[depth]
    if not board.unknown:
        return not fits(board, load, job)
    score = height_after(board, load, job) * board.machines * board.denominator
    return score >= board.numerator * benchmark_after(board, stack, depth, job)[0]


@inner
def known_verdict(board: Board, table: HashTable, stack: Stack, depth: int, machine: int) -> int:
    """Look up, without search, the verdict on the position after `machine` takes the frame's job."""
    if _reaches_target(board, stack, depth, machine):
        return ADVERSARY
    row = _child_row(board, table, stack, depth, machine)
    return read(board, table, row, stack.loads[depth, machine] + stack.job[depth])


@inner
def volume_of(board: Board, load: int) -> int:
    """Add up the coordinates of a load."""
    volume = 0
    for k in range(board.dimensions):
        volume += board.digits[load, k]
    return volume


@inner
def answer_priority(board: Board, load: int, job: int) -> int:
    """Rate an answer for the order of moves: the least rise of its makespan first, then the fullest machine."""
    growth = height_after(board, load, job) - height_after(board, load, 0)
    return volume_of(board, load) - growth * board.radix * board.dimensions


@inner
def examine(board: Board, table: HashTable, scores: TabulatedScores, stack: Stack, depth: int) -> tuple[int, int]:
    """Give the verdict on the frame's job, with the machine that decides it or that must be searched first."""
    # Against every algorithm the player picks the answer. Against a rule the adversary picks among ties.
    chooser = PLAYER if board.player == EVERY_ALGORITHM else ADVERSARY
    count = list_answers(board, scores, stack, depth)
    best, best_priority = -1, 0
    for index in range(count):
        machine = stack.answers[index]
        verdict = known_verdict(board, table, stack, depth, machine)
        if verdict == chooser:
            return verdict, machine
        if verdict == OPEN:
            value = answer_priority(board, stack.loads[depth, machine], stack.job[depth])
            if best < 0 or value >= best_priority:
                best, best_priority = machine, value
    if best >= 0:
        return OPEN, best
    return (PLAYER if chooser == ADVERSARY and count > 0 else ADVERSARY), -1


@inner
def next_job_down(board: Board, table: HashTable, stack: Stack, depth: int, start: int) -> int:
    """The largest job from `start` down that is legal and has no known answer, or 0."""
    mask = shift_right(-1, 63 - (start & 63))
    for word in range(start >> 6, -1, -1):
        jobs = drop_answered(board, table, stack, depth, word, legal_jobs(board, stack, depth, word) & mask)
        if jobs != 0:
            return word * 64 + highest(jobs)
        mask = -1
    return 0


@inner
def _next_job_up(board: Board, table: HashTable, stack: Stack, depth: int, start: int) -> int:
    mask = -1 << (start & 63)
    for word in range(start >> 6, board.job_words):
        jobs = drop_answered(board, table, stack, depth, word, legal_jobs(board, stack, depth, word) & mask)
        if jobs != 0:
            return word * 64 + lowest(jobs)
        mask = -1
    return 0


@inner
def next_job(board: Board, table: HashTable, stack: Stack, depth: int) -> int:
    """Find the next job to try, or 0: upward from the pivot, and then downward from below it."""
    start, pivot = stack.job[depth], stack.pivot[depth]
    if start >= pivot:
        job = _next_job_up(board, table, stack, depth, start)
        if job != 0:
            return job
        start = pivot - 1
    return next_job_down(board, table, stack, depth, start)


@inner
def pass_job(stack: Stack, depth: int) -> None:
    """Move the frame past its job, in the direction in which it is going."""
    stack.job[depth] += 1 if stack.job[depth] >= stack.pivot[depth] else -1


@inner
def start_at(stack: Stack, depth: int, job: int, upward: bool) -> None:
    """Make this the frame's first job. The larger jobs follow if `upward`, and then the smaller ones."""
    stack.job[depth], stack.pivot[depth] = job, job if upward else job + 1


@inner
def largest_job(board: Board, stack: Stack, depth: int) -> int:
    """Give the code of the largest job that the remaining volume allows."""
    code = 0
    for k in range(board.dimensions - 1, -1, -1):
        code = code * board.radix + min(board.grid, stack.left[depth, k])
    return code


@inner
def likeliest_job(board: Board, stack: Stack, depth: int) -> int:
    """Choose the job to try first when the optimum is unknown.

    Wins repeat a job on many machines, and then go on to larger ones. They open with a small job that is alike on all
    dimensions, which counts on each of them later.

    They open with a small job that is alike on all dimensions, which counts on each of them later.
    """
    if depth > 0:
        return int(stack.job[depth - 1])
    code = 0
    for _ in range(board.dimensions):
        code = code * board.radix + 1
    return code


@inner
def _wins_at_once(board: Board, table: HashTable, stack: Stack, depth: int) -> bool:
    if board.player != EVERY_ALGORITHM or board.unknown:
        return False
    for word in range(largest_job(board, stack, depth) >> 6, -1, -1):
        if keep_winning(board, table, stack, depth, word, legal_jobs(board, stack, depth, word)) != 0:
            return True
    return False


@inner
def _enter(board: Board, table: HashTable, stack: Stack, depth: int) -> int:
    """First look at a frame: its verdict, if that needs no search."""
    fold(board, stack, depth)
    fetch_rows(board, table, stack, depth)
    verdict = read(board, table, stack.rows[depth, 0], stack.loads[depth, 0])
    if verdict != OPEN:
        return verdict
    if board.unknown and board.player == EVERY_ALGORITHM and not can_block(board, stack, depth):
        return PLAYER
    stack.positions[0] += 1
    if depth == 0 and stack.opening[0] > 0:
        start_at(stack, depth, stack.opening[0], True)
    elif board.unknown:
        start_at(stack, depth, likeliest_job(board, stack, depth), True)
    else:
        start_at(stack, depth, largest_job(board, stack, depth), False)
    return ADVERSARY if _wins_at_once(board, table, stack, depth) else OPEN


@inner
def _leave(board: Board, table: HashTable, stack: Stack, depth: int, verdict: int) -> None:
    for machine in range(board.machines):
        write(board, table, stack.rows[depth, machine], stack.loads[depth, machine], verdict)
    # The parent knows this position by its image before folding.
    if stack.origin[depth, 0] != 0:
        write(board, table, stack.origin[depth, 0], stack.origin[depth, 1], verdict)
    stack.height[0], stack.outcome[0] = depth, verdict


@inner
def push(board: Board, table: HashTable, parent: Stack, depth: int, machine: int, stack: Stack) -> None:
    """Put a child of a frame of `parent` on top of `stack`."""
    top = stack.height[0]
    write_child(board, parent, depth, machine, stack, top)
    stack.origin[top, 0] = _child_row(board, table, parent, depth, machine)
    stack.origin[top, 1] = parent.loads[depth, machine] + parent.job[depth]
    stack.job[top] = UNSEEN
    stack.height[0] = top + 1


@inner
def _try_job(board: Board, table: HashTable, scores: TabulatedScores, stack: Stack, depth: int) -> int:
    """Work on the frame's next job. Returns the frame's verdict, if that settles it."""
    stack.job[depth] = next_job(board, table, stack, depth)
    if stack.job[depth] == 0:
        log(stack, depth)
        return PLAYER
    verdict, machine = examine(board, table, scores, stack, depth)
    if verdict == PLAYER:
        pass_job(stack, depth)
    elif verdict == OPEN:
        push(board, table, stack, depth, machine, stack)
    return ADVERSARY if verdict == ADVERSARY else OPEN


@entry
def solve(board: Board, table: HashTable, scores: TabulatedScores, stack: Stack, steps: Ints) -> int:
    """Search until the stack is empty or `steps[0]` is spent. Calling again resumes."""
    while stack.height[0] > 0:
        depth = stack.height[0] - 1
        if steps[0] <= 0:
            return PAUSED
        if not has_room(table) or journal_is_full(stack):
            return FULL
        steps[0] -= 1
        if stack.job[depth] != UNSEEN:
            verdict = _try_job(board, table, scores, stack, depth)
        elif board.player != EVERY_ALGORITHM and lacks_scores(scores, stack.loads[depth]):
            return NEEDS_SCORES
        else:
            verdict = _enter(board, table, stack, depth)
        if verdict != OPEN:
            _leave(board, table, stack, depth, verdict)
    return DONE
