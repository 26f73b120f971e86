"""A set of positions in one sorted array. A policy can have millions, which as tuples would take long to load."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from search.game import Point, Position

_NUMBER = np.dtype(">u4")  # high byte first, so that rows sort alike as numbers and as bytes


class Positions(Collection[Position]):
    """Sorted tuples of cells. `rows` has a row for each, with an index into `cells` for each machine."""

    def __init__(self, cells: Sequence[Point], rows: ArrayLike, machines: int) -> None:
        self._cells = sorted(set(cells))
        self._numbers = {cell: number for number, cell in enumerate(self._cells)}
        self._key = np.dtype(f"V{machines * _NUMBER.itemsize}")
        numbers = np.array([self._numbers[cell] for cell in cells], np.int32)
        table = np.sort(numbers[np.asarray(rows, np.int32).reshape(-1, machines)]).astype(_NUMBER)
        keys = np.sort(table.view(self._key).ravel(), kind="stable")  # quick on rows that are sorted already
        self._keys = np.delete(keys, np.flatnonzero(keys[1:] == keys[:-1]))

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[Position]:
        machines = self._key.itemsize // _NUMBER.itemsize
        for row in self._keys.view(_NUMBER).reshape(-1, machines).tolist():
            yield tuple([self._cells[number] for number in row])

    def __contains__(self, position: object) -> bool:
        if not isinstance(position, tuple) or not all(cell in self._numbers for cell in position):
            return False
        key = np.array([self._numbers[cell] for cell in position], _NUMBER).view(self._key)[0]
        at = int(self._keys.searchsorted(key))
        return at < len(self._keys) and bool(self._keys[at] == key)
