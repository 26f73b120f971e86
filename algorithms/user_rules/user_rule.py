"""A user's function as a rule. It is traced once and tested, and from then on its formula is the rule.

A function with no formula is played as it is. So is one at a scale at which it was seen to differ from its formula.
"""

import copy
import functools
import itertools
import random
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from algorithms.builtin import declaration
from algorithms.formulas.evaluation import NO_VALUE, Score, for_play, in_floats
from algorithms.formulas.formula import Formula, Untraceable
from algorithms.formulas.scaling import is_homogeneous
from algorithms.rules.functions import BuiltInRule
from algorithms.rules.rule import Rule, RuleData, within_capacity
from algorithms.tracing.agreement import Agreement, Comparison, Disagreement
from algorithms.tracing.inputs import InputGroup
from algorithms.user_rules import calls
from algorithms.user_rules.examination import PROBE_SECONDS, PROBES, Examination, examine
from algorithms.user_rules.function import UserFunction, testing
from algorithms.user_rules.swapping import traced
from search.errors import RuleError
from search.game import Vector, show

_MOST_CONFIRMED = 2000  # inputs of one witness
_NOT_TRACED = Examination(reason="it was not traced")


class UserRule(Rule):
    """A user's function of one load and one job.

    With `as_it_is`, the function is neither traced nor told the capacity.
    """

    def __init__(self, code: Any, dimensions: int, capacity: Fraction | None, *, as_it_is: bool = False) -> None:
        super().__init__(dimensions, capacity)
        self._function = UserFunction(code, None if as_it_is else capacity)
        self._examination = _NOT_TRACED if as_it_is else None

    def __deepcopy__(self, memo: Any) -> Rule:
        """A rule that is played as it is may keep state, or be a method of the player that is copied."""
        if not self._examination or self._examination.is_pure:
            return self
        code = copy.deepcopy(self._function.code, memo)
        if code is self._function.code and self._examination is _NOT_TRACED:  # a plain function is its own copy
            return self
        return UserRule(code, self.dimensions, self.capacity, as_it_is=True)

    @property
    def _known(self) -> Examination:
        if self._examination is None:
            self._examination = examine(self._function, self.dimensions, self.capacity)
        return self._examination

    @property
    def examination(self) -> Examination | None:
        return self._examination

    def adopt(self, examination: Examination) -> None:
        self._examination = examination

    def formula(self) -> Formula:
        if (formula := self._known.formula) is None:
            raise (Disagreement if self._known.differs else Untraceable)(self._known.reason)
        return formula

    def _by_formula(self, evaluate: Callable[[Formula], Score], otherwise: Score) -> Score:
        """Where the formula has no value the function is asked, so that the user sees its own error."""
        formula, agreement = self._known.formula, self._known.agreement
        if formula is None or agreement is None:
            return otherwise
        by_formula = evaluate(formula)

        def score(load: Sequence[Any], job: Sequence[Any]) -> Any:
            try:
                return by_formula(load, job)
            except NO_VALUE:
                return otherwise(load, job)

        if not agreement.beyond:
            return score
        return lambda load, job: (score if agreement.covers(load, job) else otherwise)(load, job)

    @cached_property
    def _exact(self) -> Score:
        prefers_floats = self._known.differs or self._known.formula is not None
        return self._by_formula(for_play, functools.partial(self._function.score, prefers_floats=prefers_floats))

    def exact_score(self, load: Vector, job: Vector) -> Any:
        return self._exact(load, job)

    def float_score(self) -> Score:
        return self._by_formula(in_floats, self._function.in_a_search)

    @cached_property
    def bulk_formula(self) -> Formula | None:
        agreement = self._known.agreement
        return super().bulk_formula if agreement and not agreement.beyond else None

    @property
    def is_pure(self) -> bool:
        return self._known.is_pure

    @property
    def scales(self) -> bool:
        if self._known.formula is None:
            return False
        try:
            with testing():
                return is_homogeneous(
                    traced(self._function.code, self.dimensions, self.capacity, at_any_capacity=True)[0]
                )
        except Untraceable:
            return False

    @property
    def fits_any_capacity(self) -> bool:
        return False

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._known.warnings

    @property
    def agreement(self) -> Agreement | None:
        return self._known.agreement

    @cached_property
    def _comparison(self) -> Comparison:
        return Comparison(self.formula(), self._function.in_a_test, self.capacity)

    def confirm(self, inputs: Iterable[tuple[Vector, Vector]]) -> None:
        agreement = self._known.agreement
        covered = [pair for pair in inputs if not agreement or agreement.covers(*pair)]
        spread = covered[::-1][:: len(covered) // _MOST_CONFIRMED + 1]  # the last jobs are the ones that hurt
        if not agreement:  # noise then shows, even where it happens to change no choice
            for load, job in spread:
                self._require_same(self(load, job), self(load, job), load, job)
            return
        try:
            with testing():
                for job, pairs in itertools.groupby(spread, key=lambda pair: pair[1]):
                    self._comparison.compare(InputGroup(job, [load for load, _ in pairs]))
        except Disagreement as difference:
            raise RuleError(
                f"{calls.name_of(self._function.code)} differs from its traced formula: {difference}."
            ) from None

    def _require_same(self, score: Any, again: Any, load: Vector, job: Vector) -> None:
        if again != score:
            raise RuleError(
                f"{calls.name_of(self._function.code)} gives different scores for the same arguments: "
                f"{score} and then {again} for load={show(load)}, job={show(job)}."
            )

    def probe(self) -> float:
        if self._known.formula:  # it is tested already, and a formula is quick
            return 0.0
        draw, started = random.Random(0), time.monotonic()
        scored: list[tuple[Vector, Vector, Any]] = []
        errors: list[RuleError] = []
        while len(scored) + len(errors) < PROBES and time.monotonic() - started < PROBE_SECONDS:
            load, job = (tuple(Fraction(draw.randint(1, 4), 4) for _ in range(self.dimensions)) for _ in range(2))
            try:
                scored.append((load, job, self(load, job)))
            except RuleError as error:  # the user's own jobs may never lead there
                errors.append(error)
        if not scored:
            raise errors[0]
        times = []
        for load, job, score in reversed(scored):
            started = time.monotonic()
            self._require_same(score, self(load, job), load, job)
            times.append(time.monotonic() - started)
        return min(times)

    def other_arithmetics(self) -> Mapping[str, Score]:
        ways = {
            "called with fractions": self._function.with_fractions,
            "its decimals taken as doubles": self._function.with_plain_fractions,
            "called with doubles": self._function.with_floats,
        }
        return {words: within_capacity(score, self.capacity) for words, score in ways.items()}


def as_rule(code: Any, dimensions: int, capacity: Fraction | None, *, as_it_is: bool = False) -> Rule:
    """The rule that a function or some data defines. This is the one place that asks which it is."""
    if declared := declaration(code):
        return (
            declared.data().as_rule(dimensions, capacity) if declared.data else BuiltInRule(code, dimensions, capacity)
        )
    if isinstance(code, RuleData):
        return code.as_rule(dimensions, capacity)
    return UserRule(code, dimensions, capacity, as_it_is=as_it_is)
