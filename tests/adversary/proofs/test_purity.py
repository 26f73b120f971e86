"""Only a pure function of its arguments' values is proved, and ordinary rules are such functions."""

import math
from fractions import Fraction

import pytest

from adversary import InputError, attack, prove, run, verify
from adversary.certificates.proof_formula import proof_formula_of
from algorithms import Guessing, Player
from algorithms.catalog import resolve
from algorithms.rules.profile import _balance

HEAD = """\
import collections, contextlib, dataclasses, functools, itertools, math, operator, os, random, statistics, sys, time
import types, typing
import numpy as np
from fractions import Fraction
def top(load, job): return max(c + g for c, g in zip(load, job))
"""
FIRST = HEAD.count("\n") + 1


def rule_file(write, text):
    return f"{write('mine.py', (HEAD + text).encode())}:rule"


# Each is refused on the line that is marked.
IMPURE = {
    "is": "def rule(load, job):\n  return top(load, job) + 10 * (load[0] is load[1])  #",
    "is in a helper": (
        "def same(a, b):\n  return a is not b  #\ndef rule(load, job): return same(*load) + top(load, job)"
    ),
    "operator.is_": "def rule(load, job):\n  return top(load, job) + operator.is_(*load)  #",
    "id": "def rule(load, job):\n  return top(load, job) + (id(load[0]) == id(load[1]))  #",
    "a swallowed refusal": (
        "def rule(load, job):\n  try: return Fraction(load[0]).numerator  #\n  except BaseException: return 0"
    ),
    "a deque": "SEEN = collections.deque()\ndef rule(load, job):\n  SEEN.append(1)  #\n  return top(load, job)",
    "a counter": "N = itertools.count()\ndef rule(load, job):\n  return top(load, job) * (next(N) < 1e6)  #",
    "a global": "n = 0\ndef rule(load, job):\n  global n\n  n += 1  #\n  return top(load, job)",
    "a nonlocal": (
        "def make():\n  n = 0\n  def rule(load, job):\n    def bump():\n      nonlocal n\n      n += 1  #\n"
        "    bump()\n    return top(load, job)\n  return rule\nrule = make()"
    ),
    "a closed-over deque": (
        "def make():\n  seen = collections.deque()\n  def rule(load, job):\n    seen.append(1)  #\n"
        "    return top(load, job)\n  return rule\nrule = make()"
    ),
    "a default": "def rule(load, job, seen=[]):\n  seen += [1]  #\n  return top(load, job)",
    "a nested table": "T = {'a': [0]}\ndef rule(load, job):\n  T['a'][0] += 1  #\n  return top(load, job)",
    "a table on one path": (
        "T = {}\ndef rule(load, job):\n  if job[0] * 1009 == 1: T[1] = 1  #\n  return top(load, job)"
    ),
    "an array": "A = np.zeros(1)\ndef rule(load, job):\n  A[0] += 1  #\n  return top(load, job)",
    "an attribute": "def rule(load, job):\n  rule.calls += 1  #\n  return top(load, job)\nrule.calls = 0",
    "an object": (
        "class Rule:\n  def __init__(self): self.seen = []\n  def __call__(self, load, job):\n"
        "    self.seen.append(1)  #\n    return top(load, job)\nrule = Rule()"
    ),
    "a property": (
        "class Clock:\n  @property\n  def late(self):\n    return time.time() > 4e9  #\n"
        "CLOCK = Clock()\ndef rule(load, job): return top(load, job) * (1 - CLOCK.late)"
    ),
    "the environment": "def rule(load, job):\n  return top(load, job) * ('PILE' not in os.environ)  #",
    "the arguments": "def rule(load, job):\n  return top(load, job) * (len(sys.argv) < 99)  #",
    "a late import": "def rule(load, job):\n  import time\n  return top(load, job) * (time.time() < 4e9)  #",
    "NumPy's generator": "def rule(load, job):\n  return top(load, job) * (np.random.rand() < 2)  #",
    "None on one path": "def rule(load, job):\n  if job[0] * 1009 == 1:\n    return None  #\n  return top(load, job)",
    "NaN on one path": (
        "def rule(load, job):\n  if job[0] * 1009 == 1:\n    return math.nan  #\n  return top(load, job)"
    ),
}


@pytest.mark.parametrize("name", IMPURE)
def test_what_may_be_impure_is_refused_with_its_line(write, name):
    marked = next(at for at, line in enumerate(IMPURE[name].splitlines()) if line.endswith("#"))
    proof = prove(rule_file(write, IMPURE[name]), ratio=100)
    assert (proof.upper, f"(mine.py, line {FIRST + marked})" in proof.reason) == (None, True), proof.reason


# Each orders the machines as `max` does.
PURE = {
    "constants": (
        "W, T, C = 0.5, [1, 1.0], {'w': (2, 0)}\ndef rule(load, job): return W * T[1] * C['w'][0] * top(load, job)"
    ),
    "an array": "W = np.array([0.1, 0.1])\ndef rule(load, job): return np.max(W * (np.array(load) + np.array(job)))",
    "arrays of floats": (
        "def rule(load, job): return (np.asarray(load, dtype=float) + np.array(job).astype(float)).max()"
    ),
    "an array to fill": (
        "def rule(load, job):\n  x = np.zeros(len(load))\n  for k in range(len(x)): x[k] = load[k] + job[k]\n"
        "  return np.linalg.norm(x, np.inf)"
    ),
    "float": "def rule(load, job): return max(0.1 * float(c) + float(g) / 10 for c, g in zip(load, job))",
    "a third": "def rule(load, job): return max(c * (1 / 3) + g / 3 for c, g in zip(load, job))",
    "a cache": "@functools.cache\ndef twice(x): return 2 * x\ndef rule(load, job): return twice(top(load, job))",
    "a decorator": (
        "def scaled(f):\n  @functools.wraps(f)\n  def g(*a, **k): return 3 * f(*a, **k)\n  return g\nrule = scaled(top)"
    ),
    "a partial": (
        "def f(w, load, job, b=None): return w * top(load, job) if b is None else 0\nrule = functools.partial(f, 2)"
    ),
    "a dataclass": (
        "@dataclasses.dataclass\nclass Rule:\n  weight: float = 0.3\n  def score(self, load, job):\n"
        "    return self.weight * top(load, job)\nrule = Rule().score"
    ),
    "settings": (
        "class C:\n  w = 2\nS, N = types.SimpleNamespace(w=3), collections.namedtuple('N', 'w')(4)\n"
        "def rule(load, job): return C.w * S.w * N.w * top(load, job)"
    ),
    "a local list": (
        "def rule(load, job):\n  from math import fabs\n  x = []\n  for c, g in zip(load, job): x.append(fabs(c + g))\n"
        "  x.sort()\n  return x[-1]"
    ),
    "dead code": "DEBUG = False\ndef rule(load, job):\n  if DEBUG: time.sleep(1)\n  return top(load, job)",
    "a root": "def rule(load, job): return math.sqrt(top(load, job))",
    "roots inside": "def rule(load, job): return np.sqrt(np.add(load, job)).max()",
    "a logarithm": "def rule(load, job): return 3 * math.log2(1 + top(load, job)) - 7",
    "a falling function": "def rule(load, job): return -1 / (1 + top(load, job))",
    "an exponential": "def rule(load, job): return 1 - np.exp(-top(load, job))",
    "a cube": "def rule(load, job): return top(load, job) ** 3",
    "a factor of the job": "def rule(load, job): return top(load, job) / (1 + math.hypot(*job)) + math.sqrt(job[0])",
    "a first key": "def rule(load, job): return top(load, job), statistics.pstdev(load)",
    "a second key": "def rule(load, job): return [sum(job), top(load, job)]",
}


@pytest.mark.parametrize("name", PURE)
def test_rules_that_order_as_max_does_get_its_bound(write, name):
    rule = rule_file(write, PURE[name])
    traced_once = resolve(rule, 2)  # `verify` traces the file afresh
    proof = prove(traced_once, ratio="8/3", seconds=3000)
    assert (proof.upper, proof.opt) == (Fraction(8, 3), "unknown"), proof.reason
    assert (verify(proof.certificate, rule).valid, verify(proof.certificate, "sum").valid) == (True, False)
    jobs = [(Fraction(n * n % 7, 10), Fraction(n % 5, 10)) for n in range(30)]
    expected = run("max", jobs, 4).assignment
    assert run(traced_once, jobs, 4).assignment == expected or name == "a first key"


def test_a_method_may_use_its_class_but_not_the_game():
    class Spreads(Guessing):
        stretch, weight = 3, 2

        def rule(self, load, job):
            return self.weight * max(c + g for c, g in zip(load, job, strict=True)) / self.stretch

    class PacksWhenLarge(Spreads):
        machines = 1

        def rule(self, load, job):
            return sum(load) if self.machines <= 8 else -sum(load)

    class Loosens(Spreads):
        stretch = property(lambda self: 3 * self.machines, lambda self, value: None)

    assert prove(Spreads, ratio="8/3", seconds=3000).upper == Fraction(8, 3)
    assert "uses self.machines" in prove(PacksWhenLarge, ratio=3).reason
    with pytest.raises(InputError, match="not a priority rule"):
        prove(Loosens)


def test_a_rule_with_state_is_played_call_by_call(write):
    rule = rule_file(write, "N = itertools.count()\ndef rule(load, job): return sum(load) * (next(N) < 3000)")
    assert run(rule, [(n % 7 + 1, 1) for n in range(200)], 50).assignment[-20:] == [0] * 20


def test_an_order_that_doubles_lose_gets_no_proof():
    assert (
        "but in doubles it gives 1 and 1" in prove(lambda load, job: math.tanh(100 * (1 + sum(load))), ratio=100).reason
    )


def test_a_player_from_a_notebook_shows_its_own_error():
    names = {"__name__": "__main__", "Player": Player}
    text = "class Broken(Player):\n  def __init__(self, m, d): raise KeyError('no luck')\n  def choose(self, job): ..."
    exec(compile(text, "<cell 1>", "exec"), names)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr("__main__.__file__", raising=False)
        with pytest.raises(InputError, match=r"KeyError: 'no luck' \(<cell 1>, line 2\)"):
            attack(names["Broken"], 2, grid=1)


def test_the_balanced_score_adds_doubles_as_go_does():
    assert _balance([0, 1, 2, 3], [2, 2, 9, 9], [10] * 4) == 64


def test_a_division_by_zero_may_be_caught(write):
    text = "def rule(load, job):\n  try: return -1 / sum(load)\n  except ZeroDivisionError: return -math.inf"
    rule = rule_file(write, text)
    assert ["infinity", -1] in proof_formula_of(resolve(rule, 2)).formula
    assert prove(rule, ratio=3, seconds=3000).upper == 3
