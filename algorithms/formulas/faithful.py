"""Traces a rule for a proof or an exhaustive search. A formula that differs from its rule would give a false claim."""

import dis
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from algorithms.formulas.tracing import Formula, Term, Untraceable, is_plumbing, line_of
from algorithms.hosting.guard import Rule, profiled
from algorithms.hosting.shipping import loaded_digest

_PURE_MODULES = {
    "builtins",
    "math",
    "_operator",
    "itertools",
    "_functools",
    "_heapq",
    "_bisect",
    "_abc",
    "collections",
    "re",
}
_PRYING_NAMES = {"type", "id", "open", "input", "eval", "exec", "environ"}
_pow, _exp = math.pow, math.exp
_LOCK = threading.RLock()


def _traced_pow(base: Any, exponent: Any) -> Any:
    if type(base) is Term:
        is_whole = type(exponent) is not Term and exponent == int(exponent)
        return (base * 1.0) ** (int(exponent) if is_whole else exponent)
    return float(base) ** exponent if type(exponent) is Term else _pow(base, exponent)


def _traced_exp(exponent: Any) -> Any:
    # The two differ by a few units in the last place, and the step that this adds covers that.
    return (math.e**exponent) ** 1 if type(exponent) is Term else _exp(exponent)


@contextmanager
def _powers_traced(function: Any) -> Iterator[None]:
    """`math.pow` and `math.exp` would ask for a float. Their replacements treat ordinary numbers as they do."""
    spaces = [vars(math), getattr(getattr(function, "__wrapped__", function), "__globals__", {})]
    swaps = {id(_pow): _traced_pow, id(_exp): _traced_exp}
    with _LOCK:
        found = [(space, name, value) for space in spaces for name, value in space.items() if id(value) in swaps]
        try:
            for space, name, value in found:
                space[name] = swaps[id(value)]
            yield
        finally:
            for space, name, value in found:
                space[name] = value


@contextmanager
def _outside_watched() -> Iterator[None]:
    """Refuse code that may look at anything but the values of its arguments."""
    seen: list[str] = []

    def watch(frame: FrameType, event: str, called: Any) -> None:
        if seen or is_plumbing(frame) or frame.f_globals.get("__name__") == "contextlib":
            return
        if event == "call" and not _PRYING_NAMES.isdisjoint(frame.f_code.co_names):
            for step in dis.get_instructions(frame.f_code):
                if step.opcode in dis.hasname and step.argval in _PRYING_NAMES:
                    seen.append(f"it uses {step.argval} ({line_of(frame, getattr(step.positions, 'lineno', None))})")
        elif event == "c_call" and (called.__module__ or type(called.__self__).__module__) not in _PURE_MODULES:
            seen.append(f"it uses {called.__name__} ({line_of(frame)})")

    with profiled(watch):
        yield
    if seen:
        raise Untraceable(f"{seen[0]}, so its score may depend on more than the load and the job")


def faithful_formula(rule: Rule, dimensions: int, *, inexact: bool = True) -> Formula:
    """Of the score alone: the capacity is left to the caller."""
    before = loaded_digest(rule.function)
    with _powers_traced(rule.function), _outside_watched():
        formula = Formula(Rule(rule.function), dimensions, inexact=inexact)
    if loaded_digest(rule.function) != before:
        raise Untraceable("it changes its own state, so its score may depend on more than the load and the job")
    return formula
