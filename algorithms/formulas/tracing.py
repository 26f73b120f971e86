"""Turns a rule into a formula, by running it down each of its branches on symbolic numbers.

Only exact arithmetic is traced: sums, products, whole powers, division by a constant, floors and
comparisons. Anything else raises `Untraceable`, and the rule is then called as it is.
"""

import math
from fractions import Fraction
from typing import Any, Self

from algorithms.formulas.symbolic import Comparison, Symbolic
from algorithms.hosting.guard import Rule

Step = tuple[Any, ...]  # (operation, operands...). An operand is the index of an earlier step

_MAX_PATHS = 1024
_MAX_DECISIONS = 64
_MAX_STEPS = 2000


class Untraceable(BaseException):
    """Not an Exception, so that a rule's own `except` cannot hide it."""


class Formula:
    """Steps: ("load", k), ("job", k), ("constant", value), ("add" | "multiply", a, b), ("floor", a),
    ("compare", a, b, comparison) and ("if", condition, a, b). `result` is the score's step."""

    def __init__(self, rule: Rule, dimensions: int) -> None:
        self._indices: dict[Step, int] = {}
        self._decided: dict[int, bool] = {}
        self._rule, self._paths = rule, 0
        self._arguments = [
            tuple(_Term(self, self.step(name, k)) for k in range(dimensions)) for name in ("load", "job")
        ]
        self.result = self._explore({})
        self.steps = list(self._indices)

    def step(self, *step: Any) -> int:
        if len(self._indices) > _MAX_STEPS:
            raise Untraceable
        return self._indices.setdefault(step, len(self._indices))

    def operand(self, value: object, *, floats: bool = False) -> int:
        """Python compares a float with a fraction exactly, but rounds when it adds or multiplies them."""
        if isinstance(value, _Term):
            return value.index
        if isinstance(value, int | Fraction) or (floats and isinstance(value, float) and math.isfinite(value)):
            return self.step("constant", Fraction(value))
        if floats and isinstance(value, float) and math.isinf(value):
            return self.step("constant", value)
        raise Untraceable

    def decide(self, condition: int) -> bool:
        if len(self._decided) > _MAX_DECISIONS:
            raise Untraceable
        return self._decided.setdefault(condition, True)

    def _explore(self, fixed: dict[int, bool]) -> int:
        """The score on all the paths that begin with the decisions `fixed`."""
        self._paths += 1
        if self._paths > _MAX_PATHS:
            raise Untraceable
        self._decided = dict(fixed)
        try:
            result = self.operand(self._rule.unguarded(*self._arguments), floats=True)
        except Exception:
            raise Untraceable from None
        path = list(self._decided.items())
        for depth in range(len(path) - 1, len(fixed) - 1, -1):
            condition = path[depth][0]
            otherwise = self._explore({**dict(path[:depth]), condition: False})
            if otherwise != result:
                result = self.step("if", condition, result, otherwise)
        return result


class _Term(Symbolic):
    __slots__ = ("formula", "index")
    formula: Formula
    index: int

    def __init__(self, formula: Formula, index: int) -> None:
        self.formula, self.index = formula, index

    def _then(self, operation: str, *others: object) -> Self:
        operands = map(self.formula.operand, others)
        return type(self)(self.formula, self.formula.step(operation, self.index, *operands))

    def __add__(self, other: Any) -> Self:
        return self if type(other) is int and other == 0 else self._then("add", other)

    def __mul__(self, other: Any) -> Self:
        return self._then("multiply", other)

    def __truediv__(self, other: Any) -> Self:
        # A floor is an int, and int / int is a float in Python.
        if not isinstance(other, int | Fraction) or (isinstance(other, int) and self._may_be_int(self.index)):
            raise Untraceable
        return self * (1 / Fraction(other))

    def __floordiv__(self, other: Any) -> Self:
        if not isinstance(other, int | Fraction):
            raise Untraceable
        return (self * (1 / Fraction(other))).__floor__()

    def _may_be_int(self, index: int) -> bool:
        operation, *operands = list(self.formula._indices)[index]
        if operation in ("add", "multiply"):
            return all(map(self._may_be_int, operands))
        return bool(operation == "floor" or (operation == "constant" and operands[0].denominator == 1))

    def __pow__(self, power: Any) -> Self:
        if type(power) is not int or not 1 <= power <= 8:
            raise Untraceable
        return self if power == 1 else self ** (power - 1) * self

    def __floor__(self) -> Self:
        return self._then("floor")

    def compare(self, comparison: Comparison, other: Any) -> bool:
        if isinstance(other, float) and math.isinf(other):
            return bool(comparison(0, other))
        operand = self.formula.operand(other, floats=True)
        return self.formula.decide(self.formula.step("compare", self.index, operand, comparison))

    def __float__(self) -> float:
        raise Untraceable

    def __repr__(self) -> str:
        raise Untraceable
