"""Owns the kernels' table: reserves its memory, grows its index, and stops at the budget."""

import numpy as np

from search.budget import Budget
from search.errors import Stopped
from search.kernels import table as kernel
from search.kernels.jit import Ints, prepare
from search.kernels.table import HASH_BITS, OFFSET_BITS, RECORDS, RECORDS_LIMIT, SHIFT, USED, WORDS_LIMIT

_FIRST_SLOT_BITS = 12
_STEP_RECORDS = 256  # more than one step of a search can add


def _reserve(words: int) -> Ints:
    """Zeroed words. The system commits pages only as they are written, so the arena never has to move."""
    while True:
        try:
            return np.zeros(words, np.int64)
        except MemoryError:
            if words < 1 << 16:
                raise
            words //= 2


class Memo:
    """`margin` is the most words that one step can store. `other_bytes` are charged to the budget too."""

    def __init__(self, key_words: int, margin: int, budget: Budget, other_bytes: int = 0) -> None:
        self._budget = budget
        self._margin = margin
        self._words = min((budget.memory - other_bytes) // 8, (1 << OFFSET_BITS) - 1)
        if self._words < margin + (2 << _FIRST_SLOT_BITS):
            raise Stopped("memory")
        counters = np.zeros(kernel.COUNTERS, np.int64)
        counters[USED] = 1
        slots = np.zeros(1 << _FIRST_SLOT_BITS, np.int64)
        self.table = kernel.Table(_reserve(self._words), slots, np.zeros(key_words, np.int64), counters)
        self._set_limits()

    @property
    def positions(self) -> int:
        return int(self.table.counters[kernel.POSITIONS] + self.table.counters[kernel.PACKED_POSITIONS])

    @property
    def bytes_used(self) -> int:
        return 8 * (int(self.table.counters[USED]) + len(self.table.slots))

    def _set_limits(self) -> None:
        arena, slots, _, counters = self.table
        counters[WORDS_LIMIT] = min(len(arena), self._words - len(slots)) - self._margin
        counters[RECORDS_LIMIT] = len(slots) * 5 // 8 - _STEP_RECORDS
        counters[SHIFT] = HASH_BITS - (len(slots).bit_length() - 1)

    def make_room(self) -> None:
        """Double the index if that is what is full; otherwise the memory budget is spent."""
        _, old, _, counters = self.table
        can_double = counters[SHIFT] > 0 and counters[USED] + 2 * len(old) < counters[WORDS_LIMIT]
        if counters[RECORDS] < counters[RECORDS_LIMIT] or not can_double:
            raise Stopped("memory")
        arguments = (old, np.zeros(2 * len(old), np.int64), int(counters[SHIFT]) - 1)
        prepare(kernel.rehash, arguments, self._budget)
        kernel.rehash(*arguments)
        self.table = self.table._replace(slots=arguments[1])
        self._set_limits()
