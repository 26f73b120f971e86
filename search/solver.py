"""Decides one target, by driving a kernel in slices short enough to obey the budget."""

import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from search.budget import Budget
from search.game import Game
from search.kernels import fractional, integral
from search.kernels.answers import Scores
from search.kernels.board import ADVERSARY, DONE, FULL, NEEDS_SCORES, PAUSED
from search.kernels.jit import Ints, prepare
from search.kernels.proofs import NEEDS
from search.layout import key_words, make_board, make_stack, most_frames, row_margin
from search.memo import Memo
from search.packings import PackingTables
from search.scores import ScoreTable, no_scores

_SLICE_SECONDS = 0.04


def drive(
    kernel: Callable[..., int],
    arguments: Callable[[], tuple[Any, ...]],
    budget: Budget,
    remedies: dict[int, Callable[[], None]],
    between_slices: Callable[[], None],
) -> None:
    """Call `kernel(*arguments(), steps)` until it is done. `remedies` serve the kernel's other statuses."""
    size, steps = 256, np.zeros(1, np.int64)
    prepare(kernel, (*arguments(), steps), budget)
    while True:
        budget.check()
        steps[0], started = size, time.monotonic()
        status = kernel(*arguments(), steps)
        if status == DONE:
            return
        if status == PAUSED:
            size = size * 2 if time.monotonic() - started < _SLICE_SECONDS else max(size // 2, 1)
        else:
            remedies[status]()
        between_slices()


class Solver:
    """Can the adversary force `target`? `rule` is None against every algorithm."""

    def __init__(
        self,
        game: Game,
        target: Fraction,
        player: int,
        budget: Budget,
        rule: ScoreTable | None = None,
        packings: PackingTables | None = None,
        journal_bytes: int = 0,
    ) -> None:
        self.game, self.target, self.budget = game, target, budget
        self.rule, self.packings = rule, packings
        self.board = make_board(game, target, player)
        self.stack = make_stack(self.board, journal_bytes=journal_bytes)
        self.stack.job[0], self.stack.height[0] = fractional.UNSEEN, 1
        other_bytes = self.board.below.nbytes + self.board.digits.nbytes + journal_bytes
        margin = row_margin(self.board)
        if rule:
            rule.attach(self.board)
            other_bytes += budget.memory // 4
        if packings:
            tables = packings.for_board(self.board)
            self._sets = self._make_sets(len(tables.word_level), len(tables.marks))
            self._integral = (make_stack(self.board), tables, self.stack, self._sets)
            margin += len(tables.word_level) + len(tables.marks)
            other_bytes += packings.bytes + 2 * self._sets.reach.nbytes
        self.memo = Memo(key_words(self.board), margin, budget, other_bytes)

    def _make_sets(self, words: int, widest_level: int) -> integral.Sets:
        frames, machines = most_frames(self.board), self.game.machines

        def zeros(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        sets = integral.Sets(
            level=zeros(frames),
            record=zeros(frames),
            step=zeros(frames),
            span=zeros(frames, 2),
            reach=zeros(frames, words),
            danger=zeros(frames, words),
            children=zeros(machines),
            records=zeros(machines),
            rests=zeros(words),
            picks=zeros(widest_level + 1),
        )
        sets.reach[0, 0] = 1  # the empty packing
        return sets

    @property
    def scores(self) -> Scores:
        return self.rule.scores if self.rule else no_scores()

    @property
    def root_need(self) -> int:
        """Where the proof of an integral win begins."""
        return int(self.memo.table.arena[self._sets.record[0] + NEEDS])

    def _arguments(self) -> tuple[Any, ...]:
        rest = self._integral if self.packings else (self.stack,)
        return (self.board, self.memo.table, self.scores, *rest)

    def solve(self, between_slices: Callable[[], None]) -> bool:
        remedies = {FULL: self.memo.make_room}
        if self.rule:
            remedies[NEEDS_SCORES] = self.rule.tabulate_wanted
        kernel = integral.solve if self.packings else fractional.solve
        drive(kernel, self._arguments, self.budget, remedies, between_slices)
        if self.packings:
            return self.root_need != 0
        return bool(self.stack.outcome[0] == ADVERSARY)
