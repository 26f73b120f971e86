"""Finds policies: the decision tree of a grid game, and the table of a cell game."""

import dataclasses
import itertools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from search.budget import Budget
from search.compiling.jit import Ints
from search.game import Game
from search.kernels.grid import cells as kernel
from search.kernels.grid.board import EVERY_ALGORITHM, FULL, PLAYER, Board, Stack
from search.kernels.grid.fractional import UNSEEN
from search.minimax.arrays import encode, key_words, make_board, make_stack, most_frames, row_margin
from search.minimax.memo import Memo
from search.minimax.solver import Solver, drive
from search.policies.policy import Cells, Policy, outcomes
from search.policies.positions import Positions

_MOST_POSITIONS = 8_000_000
_BYTES_PER_POSITION = 500  # in Python, once it is read out and checked
_STRIDES_PER_UNIT = 12
_MOST_FRAMES = 100_000


def _journal_bytes(game: Game, budget: Budget) -> int:
    return 4 * game.machines * max(2, min(_MOST_POSITIONS, budget.memory // _BYTES_PER_POSITION))


def _policy(board: Board, stack: Stack, cells: Cells, folded: bool, head_start: Fraction = Fraction(0)) -> Policy:
    points = list(map(tuple, board.digits[:, ::-1].tolist()))
    if cells == "triangles":
        points = [(*point, 2 * code // len(points)) for code, point in enumerate(points)]
    positions = Positions(points, stack.journal[: stack.logged[0]], board.machines)
    game = (board.machines, board.dimensions, board.grid)
    return Policy(*game, cells, board.limit, board.volume, folded, positions, head_start)


def _carries(board: Board, cells: Cells, kinds: int) -> kernel.Carries:
    boxes, most = len(board.digits) // kinds, max(6, 2**board.dimensions)
    count, (carry, kind) = np.zeros((kinds, kinds), np.int64), np.zeros((2, kinds, kinds, most), np.int64)
    for pair in itertools.product(range(kinds), repeat=2):
        ways = sorted(outcomes(cells, board.dimensions, *pair), key=lambda way: -sum(way[0]))
        count[pair] = len(ways)
        carry[pair][: len(ways)] = [encode(board, point) for point, _ in ways]
        kind[pair][: len(ways)] = [reached for _, reached in ways]
    mirror = np.zeros(0, np.int64)
    if board.dimensions == 2:
        other_kind = kinds - 1 - np.arange(len(board.digits)) // boxes
        mirror = other_kind * boxes + board.digits[:, 0] * board.radix + board.digits[:, 1]
    return kernel.Carries(kinds, boxes, count, carry, kind, mirror, np.zeros(1, np.int64))


class PolicySearch:
    """Looks for the lowest limit that the player can keep every cell below."""

    def __init__(self, game: Game, cells: Cells, budget: Budget) -> None:
        self._game, self._cells, self._budget = game, cells, budget
        self.positions = 0

    def _report(self, limit: int, stack: Stack) -> None:
        positions = self.positions + int(stack.positions[0])
        self._budget.report(f"looking for a policy below {limit}/{self._game.grid}: {positions:,} positions")

    def _tree(self, limit: int) -> Policy | None:
        game, budget = self._game, self._budget
        solver = Solver(
            game, Fraction(limit, game.grid), EVERY_ALGORITHM, budget, None, None, _journal_bytes(game, budget)
        )
        forced = solver.solve(lambda: self._report(limit, solver.stack))
        self.positions += solver.positions
        return None if forced else _policy(solver.board, solver.stack, "points", len(solver.board.orders) > 1)

    def _table(self, limit: int, extra: int = 0) -> Policy | None:
        """Solve the cell game, in which the head starts of all machines total `extra` cells."""
        # Cells are open below, so the cells of loads that total m add up to less than m * grid.
        game, budget = dataclasses.replace(self._game, extra_volume=extra - 1), self._budget
        kinds = 2 if self._cells == "triangles" else 1
        board = make_board(game, Fraction(limit, game.grid), EVERY_ALGORITHM, kinds)
        # Between two jobs that fill a cell, the line of play can turn triangles over.
        frames = min(most_frames(board) * kinds**game.machines, _MOST_FRAMES) + 3
        stack, carries = make_stack(board, frames, _journal_bytes(game, budget)), _carries(board, self._cells, kinds)
        stack.job[0], stack.height[0] = UNSEEN, 1
        memo = Memo(key_words(board), row_margin(board), budget, budget.memory // 2)
        drive(
            kernel.solve,
            lambda: [(board, memo.table, carries, stack)],
            budget,
            {FULL: memo.make_room},
            lambda: self._report(limit, stack),
        )
        self.positions += int(stack.positions[0])
        if stack.outcome[0] != PLAYER:
            return None
        return _policy(board, stack, self._cells, game.dimensions == 2, Fraction(extra, game.machines * game.grid))

    def with_head_starts(self, limit: int) -> Iterator[Policy]:
        """Yield policies for this limit with ever larger head starts, of less than one cell."""
        for extra in range(1, self._game.machines):
            if not (policy := self._table(limit, extra)):
                return
            yield policy

    def improving(self, unsafe: int, safe: int | None = None) -> Iterator[Policy]:
        """Yield ever better policies. The last is the best there is.

        The limit `unsafe` is known to be too low, and the limit `safe` would gain nothing.
        """
        decide = self._tree if self._cells == "points" else self._table
        stride = max(1, self._game.grid // _STRIDES_PER_UNIT)
        while safe is None or safe - unsafe > 1:
            limit = unsafe + stride if safe is None else (unsafe + safe) // 2
            if policy := decide(limit):
                safe = limit
                yield policy
            else:
                unsafe = limit


def fits_one_word(tree: Policy) -> bool:
    """Tell whether a position of the tree fits one 64-bit key, as the kernels need."""
    return bool(tree.limit ** (tree.machines * tree.dimensions) < 1 << 63)


def tree_keys(tree: Policy) -> Ints:
    """List the sorted keys of every image of every position, as the kernels look them up."""
    images = [image for position in tree.positions for image in tree.images(position)]
    digits = np.array(images, np.int64).reshape(len(images), tree.machines * tree.dimensions)
    return np.unique(digits @ tree.limit ** np.arange(digits.shape[1] - 1, -1, -1))
