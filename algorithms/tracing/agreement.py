"""Tests a formula against the untouched function, which is given plain floats and uses the real libraries.

The formula is in real arithmetic and the function in doubles, so the two may differ by rounding. A difference counts
as rounding only if a tiny relative change of the input could make it. So a size of 0 excuses nothing.
"""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from algorithms.formulas.evaluation import NO_VALUE, in_floats, in_fractions
from algorithms.formulas.formula import Formula, Untraceable, operands_of
from algorithms.formulas.keys import keys_of
from algorithms.tracing import inputs
from algorithms.tracing.inputs import InputGroup, Sizes
from search.game import show

Value = tuple[Any, ...] | str  # the keys of a score, or what happened instead

_NEAR = 1e-12  # relative
_ROUGHLY = 1e-7  # what is left of a double's precision under a root or an arccosine
_ROUNDING_NUDGE = Fraction(1, 2**26)  # the root of a double's precision, as a root may stand on a cancelled difference
_TIE_NUDGE = Fraction(1, 2**20)  # two loads whose order survives this are no near tie
_ORDERED = 18  # groups of the usual scale, whose order is tested too. It needs exact scores, which are slow
_SCALED = (3, 4, 8)  # the groups that are tested at the other scales
_LARGER = [2.0**power for power in (*range(1, 11), 15, 20, 30, 40)]
_SMALLER = [2.0**-power for power in (4, 8, 14, 20)]
_MOST_SURROUNDED = 150  # inputs in branches, around which the order is tested
_REPEATED = 10  # groups
_SHORT = 1 << 10  # sums and products of a few numbers with such short binary forms are exact in doubles


class Disagreement(Untraceable):
    """The function and the formula differ. The text gives the input and both values."""

    height: float = math.inf  # the highest coordinate of a load with the job, in that input


class Agreement(NamedTuple):
    """The function and the formula agreed on this many `inputs`.

    If they differ at some scale, `beyond` says how. They then agree where the highest coordinate of the load with the
    job lies from `smallest` to `largest`.
    """

    inputs: int
    smallest: float = 0.0
    largest: float = math.inf
    beyond: str = ""

    def covers(self, load: Sequence[Any], job: Sequence[Any]) -> bool:
        return not self.beyond or self.smallest <= max(c + g for c, g in zip(load, job, strict=True)) <= self.largest


def _keys(score: Any) -> Value:
    if type(score) in (int, Fraction) or (type(score) is float and score == score):
        return (score,)
    keys = tuple(keys_of(score))
    try:
        if keys and not any(map(math.isnan, keys)):
            return keys[:1] if keys[0] == math.inf else keys
    except OverflowError:  # a fraction too large for a float
        return keys
    except TypeError:
        pass
    return f"returns {score!r:.30}"


def _value(score: Callable[[Sizes, Sizes], Any], load: Sizes, job: Sizes) -> Value:
    try:
        return _keys(score(load, job))
    except NO_VALUE as error:
        return "is out of range" if isinstance(error, OverflowError) else "has no value"


def _shape(value: Value) -> Any:
    """What is left of a value without its finite numbers."""
    return None if isinstance(value, str) else [key if abs(key) == math.inf else 0 for key in value]


def _gap(first: Any, second: Any) -> Any:
    return 0 if first == second else abs(Fraction(first) - Fraction(second))


def _is_plainly_near(theirs: Value, ours: Value) -> bool:
    """Whether two single keys are so far within `_NEAR` that doubles can tell, which is quicker than fractions."""
    if isinstance(theirs, str) or isinstance(ours, str) or (len(theirs), len(ours)) != (1, 1):
        return False
    try:
        first, second = float(theirs[0]), float(ours[0])
    except OverflowError:
        return False
    return 1e-200 < abs(first) < math.inf and abs(first - second) < _NEAR / 2 * abs(first)


def _exactly(sizes: Sizes) -> Sizes:
    return tuple([size if type(size) is Fraction else Fraction(size) for size in sizes])


def _words(value: Value) -> str:
    if isinstance(value, str):
        return value
    numbers = [f"{float(key):.12g}" if abs(key) < 1e300 or type(key) is float else "a huge number" for key in value]
    return f"gives {numbers[0] if len(numbers) == 1 else show(numbers)}"


def _short(sizes: Sizes) -> str:
    return show([exact if (exact := Fraction(size)).denominator <= _SHORT else float(size) for size in sizes])


def _is_short(value: Any) -> bool:
    return _SHORT % Fraction(value).denominator == 0 and abs(value) <= _SHORT


def _decides_exactly(formula: Formula) -> bool:
    """Whether, on short numbers, doubles compute each comparison and floor of the formula without rounding."""
    exact = set[int]()
    for index, step in enumerate(formula.steps):
        is_plain = step[0] in ("load", "job", "add", "multiply", "floor", "round", "compare")
        if (is_plain and exact.issuperset(operands_of(step))) or (step[0] == "constant" and _is_short(step[1])):
            exact.add(index)
        elif step[0] in ("compare", "floor", "round"):
            return False
    return True


def _nudged(sizes: Sizes, nudge: Fraction, in_place_of_zero: Any = 0) -> Iterator[Sizes]:
    """The sizes with one of them changed by this share. A size of 0 stays, unless another is given in its place."""
    for k, size in enumerate(sizes):
        for other in (size * (1 + nudge), size * (1 - nudge)) if size else filter(None, [in_place_of_zero * nudge]):
            yield (*sizes[:k], other, *sizes[k + 1 :])


def _height(group: InputGroup) -> Any:
    return max(c + g for load in group.loads for c, g in zip(load, group.job, strict=True))


def _at_height(words: str, group: InputGroup) -> Disagreement:
    difference = Disagreement(words)
    difference.height = float(_height(group))
    return difference


class Comparison:
    """Compares `function(load, job)`, which may raise, with a formula. The methods raise Disagreement."""

    def __init__(self, formula: Formula, function: Callable[[Sizes, Sizes], Any], capacity: Fraction | None) -> None:
        self._formula, self._function, self._capacity = formula, function, capacity
        self._rough, self._exact = in_floats(formula), in_fractions(formula)
        self._decides_exactly = _decides_exactly(formula)
        self._top = inputs.usual_top(formula.dimensions, capacity)
        self._usual = inputs.usual_groups(formula.dimensions, self._top)
        self._count = 0
        self._measure_at(1.0)

    def _measure_at(self, scale: float) -> None:
        """Note the magnitude of a usual score at this scale, and how far usual scores lie apart."""
        job, loads = inputs.scaled(self._usual[_SCALED[-1]], scale)
        values = [value for load in loads if not isinstance(value := _value(self._rough, load, job), str)]
        gaps = [abs(a - b) for pair in itertools.pairwise(values) for a, b in zip(*pair, strict=False)]
        sizes = [abs(key) for value in values for key in value]
        self._typical, self._spread = (
            float(statistics.median_low([x for x in found if 0 < x < math.inf] or [0])) for found in (sizes, gaps)
        )

    def _theirs(self, load: Sizes, job: Sizes) -> Value:
        try:
            return _keys(self._function(load, job))
        except Exception as error:
            return f"raises {type(error).__name__}"

    def _is_near(self, theirs: Value, ours: Value, slack: Sequence[Any] = (), floor: float = 0) -> bool:
        if not slack and _is_plainly_near(theirs, ours):
            return True
        if theirs == ours or isinstance(theirs, str) or isinstance(ours, str):
            return isinstance(theirs, str) == isinstance(ours, str)
        pairs = zip(theirs, ours, itertools.chain(slack, itertools.repeat(0)), strict=False)
        return _shape(theirs) == _shape(ours) and all(
            a == b or _gap(a, b) - more <= _NEAR * (abs(a) + self._typical) + floor for a, b, more in pairs
        )

    def _is_rounding(self, theirs: Value, ours: Value, load: Sizes, job: Sizes) -> bool:
        """Whether a difference is one that a tiny change of the input could make, as at the edge of a floor."""
        if self._decides_exactly and all(map(_is_short, load + job)):
            return False
        nearby = [_value(self._exact, other, job) for other in _nudged(load, _ROUNDING_NUDGE)]
        nearby += [_value(self._exact, load, other) for other in _nudged(job, _ROUNDING_NUDGE)]
        if any(_shape(value) != _shape(ours) for value in nearby):  # at the edge of a refusal, or of a domain
            return True
        if isinstance(ours, str):
            return False
        slack = [2 * sum(_gap(value[place], key) for value in nearby) for place, key in enumerate(ours)]
        return self._is_near(theirs, ours, slack, _ROUGHLY * self._spread)

    def _is_clear_order(self, lower: Sizes, higher: Sizes, job: Sizes) -> bool:
        """Whether the formula still prefers `lower` when any one size is nudged."""
        scale = max(lower + higher)
        cases = [(other, higher, job) for other in _nudged(lower, _TIE_NUDGE, scale)]
        cases += [(lower, other, job) for other in _nudged(higher, _TIE_NUDGE, scale)]
        cases += [(lower, higher, other) for other in _nudged(job, _TIE_NUDGE)]
        pairs: Iterator[Any] = ((_value(self._exact, a, g), _value(self._exact, b, g)) for a, b, g in cases)
        return all(not isinstance(a, str) and not isinstance(b, str) and a < b for a, b in pairs)

    def _require_order(self, scored: list[tuple[Any, Any, Sizes]], job: Sizes) -> None:
        """Each entry has the formula's score, the function's, and the load."""
        for (low, first, lower), (high, second, higher) in itertools.pairwise(sorted(scored)):
            if low < high and not first < second and self._is_clear_order(lower, higher, job):
                raise _at_height(
                    f"for the job {_short(job)} its formula prefers the load {_short(lower)} to {_short(higher)}, "
                    f"but in doubles it {_words(first)} and {_words(second).removeprefix('gives ')}; "
                    "doubles may lose the difference",
                    InputGroup(job, [lower, higher]),
                )

    def _why_undefined(self) -> str:
        reasons = [step[1] for step in self._formula.steps if step[0] == "undefined"]
        return f", since on stand-in numbers it {reasons[0]}" if len(reasons) == 1 else ""

    def compare(self, group: InputGroup, *, in_order: bool = True) -> list[Value]:
        """Compare the scores of a group, and if asked their order. Returns the function's."""
        job, exact_job, found, scored = tuple(map(float, group.job)), _exactly(group.job), [], []
        for sizes in group.loads:
            load = tuple(map(float, sizes))
            found.append(theirs := self._theirs(load, job))
            self._count += 1
            if not in_order and self._is_near(theirs, _value(self._rough, load, job)):
                continue
            exact_load = _exactly(sizes)
            ours = _value(self._exact, exact_load, exact_job)
            if self._is_near(theirs, ours, floor=_ROUGHLY * self._spread):
                scored += [] if isinstance(ours, str) else [(ours, theirs, exact_load)]
            elif not self._is_rounding(theirs, ours, exact_load, exact_job):
                why = self._why_undefined() if isinstance(ours, str) else ""
                raise _at_height(
                    f"at load={_short(sizes)}, job={_short(group.job)} it {_words(theirs)}, "
                    f"but its formula {_words(ours)}{why}",
                    InputGroup(job, [load]),
                )
        if in_order:
            self._require_order(scored, exact_job)
        return found

    def _groups_at(self, scale: float, far: Sequence[InputGroup]) -> Iterator[tuple[InputGroup, bool]]:
        """The inputs of one scale, each with whether its order is tested."""
        for number in _SCALED:
            yield inputs.scaled(self._usual[number], scale), number == _SCALED[0]
        if scale > 1:
            yield from ((inputs.scaled(group, scale), True) for group in inputs.large_jobs(self._usual, self._top))
        yield from ((group, False) for group in far if _height(group) <= scale * self._top)

    def _reach(self, scales: Sequence[float], far: Sequence[InputGroup]) -> tuple[float | None, str]:
        """The last of the scales up to which the two agree, and the difference at the next. None if there is none."""
        last = 1.0
        for scale in scales:
            self._measure_at(scale)
            try:
                for group, in_order in self._groups_at(scale, [g for g in far if _height(g) > last * self._top]):
                    self.compare(group, in_order=in_order)
            except Disagreement as difference:
                while scale > 1 and last * self._top >= difference.height > 0:  # a low input of a large scale
                    last /= 2
                return last, str(difference)
            last = scale
        return None, ""

    def run(self, stride: int = 1) -> Agreement:
        """The whole test. For a slow function, just every `stride`-th group of the seeded inputs is taken."""
        special = [*inputs.in_branches(self._formula, self._capacity), *inputs.near_curves(self._formula, self._usual)]
        far = [group for group in special if _height(group) > 2 * self._top]
        near = [group for group in special if _height(group) <= 2 * self._top]
        for group in near:
            self.compare(group, in_order=False)
        for group in near[:: len(near) * stride // _MOST_SURROUNDED + 1]:  # a large constant may hide in one branch
            self.compare(inputs.with_neighbours(group, self._capacity))
        first = [self.compare(group) for group in self._usual[:_ORDERED:stride]]
        for group in self._usual[: _ORDERED - 1 : -stride]:
            self.compare(group, in_order=False)
        smallest, below = self._reach(_SMALLER, ())
        largest, above = (None, "") if self._capacity else self._reach(_LARGER, far)
        self._measure_at(1.0)
        for group, earlier in zip(self._usual[:_REPEATED:stride], first, strict=False):
            if self.compare(group, in_order=False) != earlier:
                raise Disagreement(f"it gives other scores when it is asked again for the job {_short(group.job)}")
        return Agreement(self._count, smallest or 0.0, float(self._top) * (largest or math.inf), above or below)
