"""Turns a rule into a formula, by running it down each of its branches on symbolic numbers.

Sums, products, whole powers, division by a constant, floors and comparisons are traced exactly. On request so are
`round`, arithmetic in doubles, and a constant to a variable power. Anything else raises `Untraceable`.
"""

import math
import operator
import os
import sys
from collections.abc import Callable
from fractions import Fraction
from types import FrameType
from typing import Any, NoReturn, Self

from algorithms.formulas.symbolic import Comparison, Symbolic
from algorithms.hosting.guard import Rule, failing_line, one_line

Step = tuple[Any, ...]  # (operation, operands...). An operand is the index of an earlier step

_MAX_PATHS = 1024
_MAX_DECISIONS = 64
_MAX_STEPS = 2000
_RELATIONS = {operator.lt: "<", operator.le: "<=", operator.eq: "==", operator.ge: ">=", operator.gt: ">"}
_KINDS = (int, Fraction, float)  # of two operands, the result has the later kind
_PLUMBING = ("abc", "fractions", "algorithms.formulas.", "algorithms.hosting.")


class Untraceable(BaseException):
    """Not an Exception, so that a rule's own `except` cannot hide it. Its text says why, and where."""


def is_plumbing(frame: FrameType) -> bool:
    name = str(frame.f_globals.get("__name__"))
    return name in _PLUMBING[:2] or name.startswith(_PLUMBING[2:])


def line_of(frame: FrameType, line: int | None = None) -> str:
    return f"{frame.f_code.co_filename.replace(os.sep, '/').rpartition('/')[2]}, line {line or frame.f_lineno}"


def _caller() -> str:
    frame = sys._getframe()
    while frame.f_back and is_plumbing(frame):
        frame = frame.f_back
    return line_of(frame)


class Formula:
    """Steps: ("load", k), ("job", k), ("constant", value), ("add" | "multiply", a, b), ("floor", a),
    ("compare", a, b, comparison) and ("if", condition, a, b). `result` is the score's step.

    If `inexact`, also ("round", a), ("float", a) for the rounding to a double, and ("power", base, a).
    If not, also ("root", a) for the floor of the square root of a whole number.
    """

    def __init__(self, rule: Rule, dimensions: int, *, inexact: bool = False) -> None:
        self._indices: dict[Step, int] = {}
        self._decided: dict[int, bool] = {}
        self._rule, self._paths, self.is_for_proof = rule, 0, inexact
        self._refusal: Untraceable | None = None
        self.first_inexact: str | None = None  # the line
        self._arguments = [
            tuple(Term(self, self.step(name, k), Fraction) for k in range(dimensions)) for name in ("load", "job")
        ]
        self.result = self._explore({})
        self.steps = list(self._indices)

    def refuse(self, why: str) -> NoReturn:
        """The refusal is kept, since a bare `except` catches anything."""
        self._refusal = self._refusal or Untraceable(f"it {why} ({_caller()})")
        raise self._refusal

    def step(self, *step: Any) -> int:
        if len(self._indices) > _MAX_STEPS:
            self.refuse(f"takes more than {_MAX_STEPS:,} steps")
        if step[0] in ("round", "float", "power"):
            self.first_inexact = self.first_inexact or _caller()
            if not self.is_for_proof:
                self.refuse("rounds")
        return self._indices.setdefault(step, len(self._indices))

    def term(self, value: object) -> "Term":
        if type(value) is Term:
            return value
        if not (isinstance(value, int | Fraction) or (isinstance(value, float) and math.isfinite(value))):
            self.refuse(f"computes with {value!r:.30}")
        return Term(self, self.step("constant", Fraction(value)), next(k for k in _KINDS if isinstance(value, k)))

    def decide(self, condition: int) -> bool:
        if len(self._decided) > _MAX_DECISIONS:
            self.refuse(f"makes more than {_MAX_DECISIONS} comparisons in one call")
        return self._decided.setdefault(condition, True)

    def _score(self) -> int:
        try:
            score = self._rule.unguarded(*self._arguments)
        except Exception as error:
            self._refusal = self._refusal or Untraceable(f"it raised {one_line(error)} ({failing_line(error, None)})")
        if self._refusal:
            raise self._refusal
        return self.step("constant", score) if type(score) is float and math.isinf(score) else self.term(score).index

    def _explore(self, fixed: dict[int, bool]) -> int:
        """The score on all the paths that begin with the decisions `fixed`."""
        self._paths += 1
        if self._paths > _MAX_PATHS:
            raise Untraceable(f"it has more than {_MAX_PATHS:,} branches")
        self._decided = dict(fixed)
        result = self._score()
        path = list(self._decided.items())
        for depth in range(len(path) - 1, len(fixed) - 1, -1):
            condition = path[depth][0]
            otherwise = self._explore({**dict(path[:depth]), condition: False})
            if otherwise != result:
                result = self.step("if", condition, result, otherwise)
        return result

    def stored(self) -> list[list[Any]]:
        """As a certificate holds it: the steps that the score needs, with the score last."""
        numbers: dict[int, int] = {}
        listed: list[list[Any]] = []

        def enter(index: int) -> int:
            if index not in numbers:
                operation, *operands = self.steps[index]
                if operation == "constant":
                    is_finite = isinstance(operands[0], Fraction)
                    step = [operation, str(operands[0])] if is_finite else ["infinity", 1 if operands[0] > 0 else -1]
                elif operation in ("load", "job"):
                    step = [operation, *operands]
                else:
                    step = [operation, *(_RELATIONS.get(operand) or enter(operand) for operand in operands)]
                numbers[index] = len(listed)
                listed.append(step)
            return numbers[index]

        enter(self.result)
        return listed


def whole_root(value: Any) -> Any:
    """`math.isqrt`, in a form that can be traced."""
    return value.whole_root() if type(value) is Term else math.isqrt(value)


def _refusing(why: str) -> Callable[..., Any]:
    return lambda self, *_: self.formula.refuse(why)


class Term(Symbolic):
    """`kind` is the type that the number would have if the rule were given fractions."""

    __slots__ = ("formula", "index", "kind")

    def __init__(self, formula: Formula, index: int, kind: type) -> None:
        self.formula, self.index, self.kind = formula, index, kind

    def _then(self, kind: type, operation: str, *others: "Term") -> Self:
        return type(self)(self.formula, self.formula.step(operation, self.index, *(o.index for o in others)), kind)

    def _as_float(self) -> Self:
        return self if self.kind is float else self._then(float, "float")

    def _combined(self, operation: str, other: "Term") -> Self:
        """Python turns a fraction into a double before it meets one, and rounds the result."""
        kind = max(self.kind, other.kind, key=_KINDS.index)
        if kind is float:
            return self._as_float()._then(float, operation, other._as_float())._then(float, "float")
        return self._then(kind, operation, other)

    def __add__(self, other: Any) -> Self:
        return self if type(other) is int and other == 0 else self._combined("add", self.formula.term(other))

    def __mul__(self, other: Any) -> Self:
        return self._combined("multiply", self.formula.term(other))

    def __neg__(self) -> Self:
        return self._then(self.kind, "multiply", self.formula.term(-1))

    def _inverse(self, divisor: Any) -> "Term":
        if type(divisor) is Term:
            self.formula.refuse("divides by a number that depends on the load or the job")
        if self.formula.term(divisor).kind is not float and self.kind is float:
            divisor = float(divisor)
        return self.formula.term(1 / Fraction(divisor))

    def __truediv__(self, other: Any) -> Self:
        inverse, kinds = self._inverse(other), {self.kind, self.formula.term(other).kind}
        if float not in kinds and kinds != {int}:
            return self._then(Fraction, "multiply", inverse)
        return (self._as_float() if float in kinds else self)._then(float, "multiply", inverse)._then(float, "float")

    def __floordiv__(self, other: Any) -> Self:
        inverse = self._inverse(other)
        if float in (self.kind, self.formula.term(other).kind):
            self.formula.refuse("uses // on floats")
        return self._then(Fraction, "multiply", inverse).__floor__()

    def __mod__(self, other: Any) -> Self:
        return self.__sub__((self // other) * other)

    def __pow__(self, power: Any) -> Self:
        if type(power) is not int or not 1 <= power <= 8:
            self.formula.refuse("takes a root, or a power other than 1 to 8")
        product = self
        for _ in range(power - 1):
            product = product._then(self.kind, "multiply", self)
        # The library's power need not round as a product does, so it gets a step of its own.
        return product._then(float, "float")._then(float, "float") if self.kind is float else product

    def __rpow__(self, base: Any) -> "Term":
        if type(base) is not float or base <= 0:  # with any other base the type of the result depends on the exponent
            self.formula.refuse("raises something other than a positive float to a variable power")
        return self.formula.term(base)._then(float, "power", self._as_float())._then(float, "float")

    def __floor__(self) -> Self:
        return self._then(int, "floor")

    def whole_root(self) -> Self:
        if self.formula.is_for_proof or self.kind is not int:
            self.formula.refuse("takes a square root")
        return self._then(int, "root")

    def __round__(self, places: int | None = None) -> Self:
        if places is None:
            return self._then(int, "round")
        if type(places) is not int or abs(places) > 30:
            self.formula.refuse("rounds to an unusual number of places")
        up, down = (self.formula.term(Fraction(10) ** power) for power in (places, -places))
        rounded = self._then(Fraction, "multiply", up)._then(int, "round")._then(self.kind, "multiply", down)
        return rounded._then(float, "float") if self.kind is float else rounded

    def compare(self, comparison: Comparison, other: Any) -> bool:
        """Python compares a float with a fraction exactly."""
        if type(other) is float and math.isinf(other):
            return bool(comparison(0, other))
        return self.formula.decide(self.formula.step("compare", self.index, self.formula.term(other).index, comparison))

    def __getattr__(self, name: str) -> NoReturn:
        if hasattr(self.kind, name):
            self.formula.refuse(f"reads .{name} of a number")
        raise AttributeError(name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` asks for this. The stand-in must not pass for something that a real size is not."""
        frame = sys._getframe(1)
        while frame.f_back and frame.f_globals.get("__name__") == "abc":
            frame = frame.f_back
        return Term if is_plumbing(frame) else self.formula.refuse("asks for the type of a number")

    __float__ = __complex__ = _refusing("calls float() or a function such as math.sqrt, which a score rarely needs")
    __int__ = __index__ = _refusing("turns a number into an int; math.floor can be traced")
    __repr__ = __str__ = __format__ = _refusing("turns a number into text")
    __hash__ = _refusing("hashes a number, as a set, a dict or a cache does")  # type: ignore[assignment]
    __rtruediv__ = __rfloordiv__ = __rmod__ = _refusing("divides by a number that depends on the load or the job")
    __divmod__ = __rdivmod__ = __reduce_ex__ = __invert__ = _refusing("uses an operation that is not traced")
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = _refusing("uses an operation on bits")
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = _refusing("uses an operation on bits")
