"""Calls a user's code, and turns what goes wrong in it into a plain sentence."""

import contextlib
import copy
import functools
import inspect
import itertools
import math
import numbers
import operator
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from types import FrameType
from typing import Any

from search.budget import Budget
from search.errors import InputError
from search.game import add

RuleFunction = Callable[[Any, Any], Any]

_WHOLE = (int, numbers.Integral)  # int first, since the abstract class is slow to ask


class RuleError(InputError):
    """A rule or a player misbehaved."""


class Uncopyable(RuleError):
    """A search needs copies of a player, and cannot have them."""


class Stuck(BaseException):
    """Raised by the watchdog inside a call that does not return. `except Exception` cannot swallow it."""


def show(vector: Sequence[Any]) -> str:
    return f"({', '.join(map(str, vector))})"


def name_of(code: object) -> str:
    return str(getattr(code, "__qualname__", type(code).__qualname__))


def _own_file(function: object) -> str | None:
    try:
        return inspect.getfile(inspect.unwrap(function))  # type: ignore[arg-type]
    except TypeError:
        return None


def failing_line(error: BaseException, file: str | None) -> str:
    """The deepest line of `file` in the traceback, or else the deepest line of all."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((frame for frame in reversed(frames) if frame.filename == file), frames[-1])
    return f"{Path(frame.filename).name}, line {frame.lineno}"


def one_line(error: BaseException) -> str:
    text = " ".join(str(error).split())[:200].rstrip(".")
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def explain(error: BaseException, code: object, call: str) -> RuleError:
    """The message for an exception that came out of the user's `code`."""
    what = "did not return in time" if isinstance(error, Stuck) else f"raised {one_line(error)}"
    return RuleError(f"{name_of(code)}({call}) {what} ({failing_line(error, _own_file(code))}).")


@contextlib.contextmanager
def profiled(watch: Callable[[FrameType, str, Any], None]) -> Iterator[None]:
    """Show `watch` every call and return within the block. A profiler that is at work pauses meanwhile."""
    earlier: Any = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(earlier if callable(earlier) else None)
        if hasattr(earlier, "enable"):  # cProfile cannot be set back as a function
            earlier.enable()


def _returning_line(function: RuleFunction, load: Any, job: Any) -> str:
    """Call again under a profiler, to see which line returns."""
    lines = ["unknown line"]

    def note(frame: FrameType, event: str, _: object) -> None:
        if event == "return":
            lines.append(f"{Path(frame.f_code.co_filename).name}, line {frame.f_lineno}")

    with contextlib.suppress(Exception), profiled(note):
        function(load, job)
        return lines[-1]
    return lines[-1]


def _as_number(score: object) -> Fraction | float | None:
    if isinstance(score, numbers.Integral):
        return int(score)
    if isinstance(score, Decimal) and score.is_finite():
        return Fraction(score)
    if isinstance(score, numbers.Real | Decimal) and not math.isnan(score):
        return score if isinstance(score, Fraction) else float(score)
    return None


def passes(load: Sequence[Any], job: Sequence[Any], capacity: Fraction | float) -> bool:
    return any(map(operator.gt, map(operator.add, load, job), itertools.repeat(capacity)))


def parameters(code: Any) -> list[str]:
    try:
        return list(inspect.signature(code).parameters)
    except (TypeError, ValueError):
        return []


def with_capacity(function: Any, capacity: Fraction | float | None) -> RuleFunction:
    """A rule with a parameter named `capacity` is told it."""
    if capacity is None or "capacity" not in parameters(function):
        return function  # type: ignore[no-any-return]
    return functools.wraps(function)(functools.partial(function, capacity=capacity))


class Rule:
    """A rule with its capacity. Calling it gives a number that is not NaN, or raises RuleError."""

    def __init__(self, function: RuleFunction, capacity: Fraction | float | None = None) -> None:
        self.function, self.capacity = function, capacity

    def __call__(self, load: Sequence[Any], job: Sequence[Any]) -> Fraction | float:
        if self.capacity is not None and passes(load, job, self.capacity):
            return math.inf
        try:
            score = self.function(load, job)
        except (Exception, SystemExit, Stuck) as error:
            raise explain(error, self.function, f"load={show(load)}, job={show(job)}") from None
        kind = type(score)
        if kind is Fraction or kind is int or (kind is float and score == score):
            return score  # type: ignore[no-any-return]
        number = _as_number(score)
        if number is None:
            raise RuleError(
                f"{name_of(self.function)}(load={show(load)}, job={show(job)}) returned "
                f"{' '.join(repr(score).split())[:60]}, which is not a number "
                f"({_returning_line(self.function, load, job)})."
            )
        return number

    def unguarded(self, load: Sequence[Any], job: Sequence[Any]) -> Any:
        """The same score, for stand-in numbers that record what the rule does with them."""
        if self.capacity is not None and passes(load, job, self.capacity):
            return math.inf
        return self.function(load, job)


class Referee:
    """Runs one player, and checks that each answer is a machine. Once `budget` is spent, it takes no more jobs."""

    def __init__(self, player: Any, budget: Budget | None = None) -> None:
        self.player, self._budget = player, budget

    def copy(self) -> "Referee":
        """A run that goes on from here by itself."""
        loads = self.player.loads
        try:
            return Referee(copy.deepcopy(self.player, {id(loads): list(loads)}), self._budget)
        except Exception as error:
            raise Uncopyable(f"copy.deepcopy fails on {name_of(type(self.player))}: {one_line(error)}.") from None

    def __call__(self, job: Sequence[Fraction]) -> int | None:
        player = self.player
        if self._budget:
            self._budget.check()
        try:
            machine = player.choose(tuple(job))
        except InputError:
            raise
        except (Exception, SystemExit, Stuck) as error:
            raise explain(error, player.choose, f"job={show(job)}") from None
        if machine is None:
            return None
        if not isinstance(machine, _WHOLE) or not 0 <= int(machine) < player.machines:
            raise RuleError(
                f"{name_of(player.choose)}(job={show(job)}) returned {machine!r:.60}, "
                f"which is not a machine from 0 to {player.machines - 1}."
            )
        player.loads[machine] = add(player.loads[machine], job)
        return int(machine)
