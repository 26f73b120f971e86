"""What the integral game remembers about each tuple of loads: two linked lists of sets of packings.

Need set:   the adversary wins from any set of packings that contains it.
            Stored as [NEXT, SIZE, JOB, a child's need set for each machine, the packings].
Danger set: the player wins from any set of packings that misses it.
            Stored as [NEXT, SIZE, START, the words START to START + SIZE of the bitset of its rests].
            Many tuples have the same one, so a repeat is stored as [NEXT, minus the offset of the first].

A set that a newer one subsumes leaves its list and stays in the arena: a proof may refer to it.
"""

import numpy as np

from search.kernels.atomic import atomic_swap, lock, unlock
from search.kernels.jit import Ints, inner
from search.kernels.packings import Packings, shared_rest
from search.kernels.table import Table, allocate, hashed

NEEDS, DANGERS, LOCK, RECORD_WORDS = range(4)  # a tuple's record: the heads of the lists, and who is using them
NEXT, SIZE = range(2)
JOB, CHILDREN = 2, 3
START, WORDS = 2, 3
AT_TARGET, NO_ANSWER = 0, -1  # in place of a child


@inner
def members(table: Table, need: int, machines: int) -> tuple[int, int]:
    """Where in the arena the packings of a need set lie."""
    start = need + CHILDREN + machines
    return start, start + table.arena[need + SIZE]


@inner
def _all_follow(packings: Packings, wanted: Ints, rests: Ints) -> bool:
    for index in range(len(wanted)):
        if shared_rest(packings, rests, wanted[index]) < 0:
            return False
    return True


@inner
def _to_front(table: Table, head: int, before: int, found: int) -> None:
    """A set that has just served is likely to serve again."""
    table.arena[before] = table.arena[found + NEXT]
    table.arena[found + NEXT] = table.arena[head]
    table.arena[head] = found


@inner
def find_need(table: Table, packings: Packings, record: int, parent: Ints) -> int:
    """A need set of the child `record` whose packings all follow from the parent's, or 0."""
    lock(table.arena, record + LOCK)
    before, need = record + NEEDS, table.arena[record + NEEDS]
    while need != 0:
        start, end = members(table, need, packings.rests.shape[1])
        if _all_follow(packings, table.arena[start:end], parent):
            _to_front(table, record + NEEDS, before, need)
            break
        before, need = need + NEXT, table.arena[need + NEXT]
    unlock(table.arena, record + LOCK)
    return int(need)


@inner
def _original(table: Table, danger: int) -> int:
    size: int = table.arena[danger + SIZE]
    return danger if size >= 0 else -size


@inner
def _meets(table: Table, danger: int, rests: Ints, start: int, end: int) -> bool:
    first = table.arena[danger + START]
    base = danger + WORDS - first
    for word in range(max(start, first), min(end, first + table.arena[danger + SIZE])):
        if table.arena[np.uint64(base + word)] & rests[np.uint64(word)]:
            return True
    return False


@inner
def find_danger(table: Table, record: int, parent: Ints, start: int, end: int) -> int:
    """A danger set of the child `record` that the parent's packings (words start to end) miss, or 0."""
    lock(table.arena, record + LOCK)
    before, danger = record + DANGERS, table.arena[record + DANGERS]
    while danger != 0:
        if not _meets(table, _original(table, danger), parent, start, end):
            _to_front(table, record + DANGERS, before, danger)
            break
        before, danger = danger + NEXT, table.arena[danger + NEXT]
    unlock(table.arena, record + LOCK)
    return _original(table, danger) if danger != 0 else 0


@inner
def add_danger(table: Table, danger: int, rests: Ints) -> None:
    first, size = table.arena[danger + START], table.arena[danger + SIZE]
    source, target = table.arena[danger + WORDS : danger + WORDS + size], rests[first : first + size]
    for word in range(size):
        target[word] |= source[word]


@inner
def _danger_within(table: Table, small: int, large: int) -> bool:
    arena = table.arena
    shift, size = arena[small + START] - arena[large + START], arena[small + SIZE]
    if size > 0 and (shift < 0 or shift + size > arena[large + SIZE]):
        return False
    for word in range(size):
        if arena[small + WORDS + word] & ~arena[large + WORDS + shift + word]:
            return False
    return True


@inner
def _need_within(small: Ints, large: Ints) -> bool:
    """Both are sorted."""
    found = 0
    for index in range(len(large)):
        if found < len(small) and large[index] == small[found]:
            found += 1
    return found == len(small)


@inner
def trimmed(rests: Ints, start: int, end: int) -> tuple[int, int]:
    while start < end and rests[start] == 0:
        start += 1
    while start < end and rests[end - 1] == 0:
        end -= 1
    return start, end


@inner
def _holds(table: Table, danger: int, rests: Ints, start: int, end: int) -> bool:
    arena = table.arena
    if danger == 0 or arena[danger + START] != start or arena[danger + SIZE] != end - start:
        return False
    for word in range(end - start):
        if arena[danger + WORDS + word] != rests[start + word]:
            return False
    return True


@inner
def _new_danger(table: Table, recent: Ints, rests: Ints, start: int, end: int) -> int:
    """`recent` holds earlier sets by their hashes. It may forget one, which is then stored again."""
    arena, slot = table.arena, hashed(rests[start:end]) & (len(recent) - 1)
    earlier = recent[slot]
    if _holds(table, earlier, rests, start, end):
        repeat = allocate(table, SIZE + 1)
        arena[repeat + SIZE] = -earlier
        return repeat
    danger = allocate(table, WORDS + end - start)
    arena[danger + SIZE], arena[danger + START] = end - start, start
    for word in range(end - start):
        arena[danger + WORDS + word] = rests[start + word]
    atomic_swap(recent, slot, danger)
    return danger


@inner
def store_danger(table: Table, recent: Ints, record: int, rests: Ints, start: int, end: int) -> None:
    arena = table.arena
    start, end = trimmed(rests, start, end)
    danger = _new_danger(table, recent, rests, start, end)
    lock(arena, record + LOCK)
    before = record + DANGERS
    while arena[before] != 0:
        if _danger_within(table, _original(table, danger), _original(table, arena[before])):
            arena[before] = arena[arena[before] + NEXT]
        else:
            before = arena[before] + NEXT
    arena[danger + NEXT], arena[record + DANGERS] = arena[record + DANGERS], danger
    unlock(arena, record + LOCK)


@inner
def store_need(table: Table, record: int, job: int, children: Ints, wanted: Ints) -> None:
    arena, machines = table.arena, len(children)
    need = allocate(table, CHILDREN + machines + len(wanted))
    arena[need + SIZE], arena[need + JOB] = len(wanted), job
    for machine in range(machines):
        arena[need + CHILDREN + machine] = children[machine]
    for index in range(len(wanted)):
        arena[need + CHILDREN + machines + index] = wanted[index]
    lock(arena, record + LOCK)
    before = record + NEEDS
    while arena[before] != 0:
        start, end = members(table, arena[before], machines)
        if _need_within(wanted, arena[start:end]):
            arena[before] = arena[arena[before] + NEXT]
        else:
            before = arena[before] + NEXT
    arena[need + NEXT], arena[record + NEEDS] = arena[record + NEEDS], need
    unlock(arena, record + LOCK)
