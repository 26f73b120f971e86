"""Linearises a rule: it computes with numbers that carry a gradient and note each comparison."""

import math
import operator
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from algorithms.formulas.symbolic import Comparison, Symbolic
from algorithms.hosting.guard import Rule

Gradient = NDArray[np.float64]
Sizes = tuple["Dual", ...]

_STEP = 2.0**-17


class Tape:
    """`positive` lists the quantities that must not fall below 0, each with whether 0 itself is ruled out."""

    def __init__(self, variables: int) -> None:
        self.zero = np.zeros(variables)
        self.positive: list[tuple[Dual, bool]] = []
        self.opaque = False  # the rule has turned a number into a plain float

    def lift(self, value: Any) -> "Dual":
        return value if isinstance(value, Dual) else Dual(self, float(value), self.zero)

    def score(self, rule: Rule, load: Sequence["Dual"], job: Sequence["Dual"]) -> "Dual | None":
        """None for a refusal. Where the rule escapes the tracing, differences give the gradient."""
        arguments = [*load, *job]

        def at(index: int, step: float) -> float:
            values = [x.value + step * (i == index) for i, x in enumerate(arguments)]
            return float(rule(tuple(values[: len(load)]), tuple(values[len(load) :])))

        self.opaque = False
        try:
            traced = self.lift(rule.unguarded(tuple(load), tuple(job)))
        except Exception:
            traced, self.opaque = self.lift(0), True
        value = at(0, 0) if self.opaque else traced.value
        if not math.isfinite(value):
            return None
        if not self.opaque:
            return traced
        # One-sided, and inward at 1, since a rule need not be defined outside its range.
        steps = [-_STEP if index >= len(load) and x.value > 0.5 else _STEP for index, x in enumerate(arguments)]
        slopes = [(at(index, step) - value) / step for index, step in enumerate(steps)]
        parts = [slope * x.gradient for slope, x in zip(slopes, arguments, strict=True) if math.isfinite(slope)]
        return Dual(self, value, sum(parts, self.zero))


class Dual(Symbolic):
    __slots__ = ("gradient", "tape", "value")

    def __init__(self, tape: Tape, value: float, gradient: Gradient) -> None:
        self.tape, self.value, self.gradient = tape, value, gradient

    def _with(self, value: float, gradient: Gradient) -> Self:
        return type(self)(self.tape, value, gradient)

    def __add__(self, other: Any) -> Self:
        if isinstance(other, Dual):
            return self._with(self.value + other.value, self.gradient + other.gradient)
        return self._with(self.value + float(other), self.gradient)

    def __mul__(self, other: Any) -> Self:
        if isinstance(other, Dual):
            return self._with(self.value * other.value, self.value * other.gradient + other.value * self.gradient)
        return self._with(self.value * float(other), self.gradient * float(other))

    def __truediv__(self, other: Any) -> Self:
        if isinstance(other, Dual):
            return self * other**-1
        return self._with(self.value / float(other), self.gradient / float(other))

    def __rtruediv__(self, other: Any) -> Self:
        return (self**-1).__mul__(other)

    def __pow__(self, power: Any) -> Self:
        exponent = float(power)
        slope = exponent * math.pow(self.value, exponent - 1) if self.value or exponent >= 1 else 0.0
        return self._with(math.pow(self.value, exponent), slope * self.gradient)

    def __floor__(self) -> int:
        whole = math.floor(self.value)
        self.tape.positive += [(self - whole, False), (whole + 1 - self, True)]
        return whole

    def __int__(self) -> int:
        return int(self.__trunc__())

    def __float__(self) -> float:
        self.tape.opaque = True
        return self.value

    def compare(self, comparison: Comparison, other: Any) -> bool:
        gap = self - other if isinstance(other, Dual) or math.isfinite(other) else None
        if gap is None:
            return bool(comparison(0, other))
        outcome = bool(comparison(gap.value, 0))
        if comparison is operator.eq and outcome:
            self.tape.positive += [(gap, False), (-gap, False)]
        else:
            above = gap.value > 0 if comparison is operator.eq else outcome == comparison(1, 0)
            self.tape.positive.append((gap if above else -gap, outcome != comparison(0, 0)))
        return outcome
