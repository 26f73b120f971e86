"""Linearises a rule: it computes with numbers that carry a gradient and note each comparison."""

import math
import operator
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from algorithms.formulas.evaluation import Score
from algorithms.formulas.keys import keys_of
from algorithms.tracing.stand_in import Comparison, StandIn

Gradient = NDArray[np.float64]
Sizes = tuple["Dual", ...]

_STEP = 2.0**-17


class Tape:
    """Records the inequalities that a computation relied on.

    `positive` lists the quantities that must not fall below 0, each with whether 0 itself is ruled out.
    """

    def __init__(self, variables: int) -> None:
        self.zero = np.zeros(variables)
        self.positive: list[tuple[Dual, bool]] = []
        self.opaque = False  # the rule has turned a number into a plain float

    def lift(self, value: Any) -> "Dual":
        """The value as a `Dual`. A plain number becomes a constant."""
        return value if isinstance(value, Dual) else Dual(self, float(value), self.zero)

    def score(self, rule: Score, load: Sequence["Dual"], job: Sequence["Dual"]) -> "Sizes | None":
        """The keys of the rule's score, with their gradients, or None if the rule refuses the job.

        Where the rule cannot compute with duals, finite differences give the gradients.
        """
        self.opaque = False
        try:
            keys = tuple(map(self.lift, keys_of(rule(tuple(load), tuple(job)))))
        except Exception:
            self.opaque = True
        if self.opaque:
            keys = self._by_differences(rule, load, job)
        return keys if math.isfinite(keys[0].value) else None

    def _by_differences(self, rule: Score, load: Sequence["Dual"], job: Sequence["Dual"]) -> Sizes:
        arguments = [*load, *job]

        def at(index: int, step: float) -> list[float]:
            values = [x.value + step if i == index else x.value for i, x in enumerate(arguments)]
            return list(map(float, keys_of(rule(tuple(values[: len(load)]), tuple(values[len(load) :])))))

        values = at(0, 0)
        gradients = [self.zero] * len(values)
        for index, argument in enumerate(arguments):
            # One-sided, and inward at 1, since a rule need not be defined outside its range.
            step = -_STEP if index >= len(load) and argument.value > 0.5 else _STEP
            for place, (value, moved) in enumerate(zip(values, at(index, step), strict=False)):
                if math.isfinite(slope := (moved - value) / step):
                    gradients[place] = gradients[place] + slope * argument.gradient
        return tuple(Dual(self, value, gradient) for value, gradient in zip(values, gradients, strict=True))


def margin(higher: Sizes, lower: Sizes) -> "Dual":
    """The difference of two scores, in the first key that the sizes can make differ."""
    for high, low in zip(higher, lower, strict=False):
        if (gap := high - low).value or np.count_nonzero(gap.gradient):
            break
    return gap


class Dual(StandIn):
    """A number with its gradient in the variables of the LP, for forward-mode differentiation."""

    __slots__ = ("gradient", "tape", "value")

    def __init__(self, tape: Tape, value: float, gradient: Gradient) -> None:
        self.tape, self.value, self.gradient = tape, value, gradient

    def _with(self, value: float, gradient: Gradient) -> Self:
        return type(self)(self.tape, value, gradient)

    def __add__(self, other: Any) -> Self:
        if isinstance(other, Dual):
            return self._with(self.value + other.value, self.gradient + other.gradient)
        return self._with(self.value + float(other), self.gradient)

    def __sub__(self, other: Any) -> Self:
        if isinstance(other, Dual):
            return self._with(self.value - other.value, self.gradient - other.gradient)
        return self.__add__(-other)

    def __neg__(self) -> Self:
        return self._with(-self.value, -self.gradient)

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

    def sqrt(self) -> Self:
        """NumPy calls this on each element of an array of objects."""
        return self**0.5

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
        """Compare the values, and record on the tape the inequality that keeps the outcome as it is."""
        if not (isinstance(other, Dual) or math.isfinite(other)):
            return bool(comparison(0, other))
        gap = self - other
        outcome = bool(comparison(gap.value, 0))
        if comparison is operator.eq and outcome:
            self.tape.positive += [(gap, False), (-gap, False)]
        else:
            above = gap.value > 0 if comparison is operator.eq else outcome == comparison(1, 0)
            is_strict = outcome != comparison(0, 0)
            self.tape.positive.append((gap if above else -gap, is_strict))
        return outcome
