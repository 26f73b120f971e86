"""Rules as papers and schedulers write them get both ends of a bracket."""

import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import logsumexp

from adversary import analyze, attack, prove, run, stress, verify
from algorithms.catalog import resolve
from tests.support import ROOT, slow

AMPLE = {"seconds": 3000}


def after(load, job):
    return [c + g for c, g in zip(load, job, strict=True)]


@pytest.mark.slow
def test_decimals_mean_what_they_say():
    jobs = [(7, 0), (5, 1), (0, 0)]  # a tie, which in doubles the second load wins
    for rule in (lambda load, job: 0.1 * load[0] + 0.2 * load[1], lambda load, job: np.dot([0.1, 0.2], load)):
        assert run(rule, jobs, 2).assignment == run(rule, [*jobs[1::-1], (0, 0)], 2).assignment == [0, 1, 0]
    proof = prove(lambda load, job: max(after(load, job)) + 0.25 * sum(after(load, job)), **AMPLE)
    assert (proof.upper, proof.opt, proof.certificate["version"]) == (Fraction(571, 200), "unknown", 1)


def test_keys_are_compared_as_tuples_are():
    def keys(load, job):
        return math.inf if load[0] > 9 else (max(after(load, job)), -sum(load))

    def weighted(load, job):
        return 1000 * max(after(load, job)) - sum(load)

    assert run(keys, [(2, 0), (2, 1), (0, 0)], 2).assignment == [0, 1, 1]
    for command in (lambda rule: attack(rule, 3, grid=3), lambda rule: analyze(rule, 2, 3)):
        assert command(keys).ratio == command(weighted).ratio
    assert attack(keys, 100, steps=3, workers=1).ratio > Fraction(5, 2)


def test_a_function_that_needs_doubles_gets_them():
    def rule(load, job):
        return math.lgamma(2 + max(after(load, job))) + np.isfinite(load).all()

    assert attack(rule, 2, grid=2).ratio == attack("max", 2, grid=2).ratio
    assert "uses math.lgamma" in prove(rule).reason


@pytest.mark.parametrize(
    ("rule", "most"),
    [
        (lambda load, job: np.linalg.norm(np.add(load, job)), "3"),
        (lambda load, job: sum(x**3 for x in after(load, job)) ** (1 / 3), "3.05"),
        (lambda load, job: np.linalg.norm(np.add(load, job), 1.5), "3.05"),
        (lambda load, job: logsumexp(4 * np.add(load, job)) / 4, "3.05"),
        (lambda load, job: sum(math.exp(x) for x in after(load, job)), "3.05"),
        (lambda load, job: sum(x + math.sin(x) / 2 for x in after(load, job)), "8"),
        (lambda load, job: sum(math.log1p(x) for x in after(load, job)), "8"),
        (lambda load, job: np.mean(after(load, job)) + np.array(after(load, job)).std() / 2, "3.05"),
        (lambda load, job: statistics.mean(after(load, job)) + 2 * statistics.pvariance(after(load, job)), "8"),
        (lambda load, job: sum(2 ** (c + g) - 2**c for c, g in zip(load, job, strict=True)), "7"),
    ],
)
def test_any_growing_score_gets_a_bound(rule, most):
    traced_once = resolve(rule, 2)  # `verify` traces the function afresh
    proof = prove(traced_once, ratio=most, **AMPLE)
    assert proof.upper >= attack(traced_once, 4, grid=2, ties="worst").ratio
    assert verify(proof.certificate, rule).unchecked == ()


def cosine(load, job, capacity):
    free = [capacity - c for c in load]
    if min(free) < 0:
        return math.inf
    return -np.dot(free, job) / (math.hypot(*free) * math.hypot(*job) + 1e-9)


@pytest.mark.parametrize("rule", [cosine, lambda load, job: sorted(after(load, job))[1] - min(job) * max(load)])
@pytest.mark.parametrize("dimensions", [2, slow(4)])
def test_a_rule_that_takes_any_room_gets_d_plus_1(rule, dimensions):
    assert prove(rule, dimensions, capacity=dimensions + 1, ratio=dimensions + 1, **AMPLE).upper == dimensions + 1


def test_a_rule_that_may_refuse_room_does_not():
    def picky(load, job):
        return math.inf if math.sin(load[0]) > 0.5 else 0

    assert prove(picky, capacity=3, ratio=3, **AMPLE).upper is None


def test_stress_says_why_there_is_no_upper_end():
    result = stress(lambda load, job: sum(load) + (load is job), machines=[2], against=["max"], steps=2, workers=1)
    reasons = {row.tested: row.reason for row in result.ranking}
    assert (reasons[False], "uses `is`" in reasons[True], reasons[True] in str(result)) == (None, True, True)


def their_kubernetes(load, job, capacity):
    used = [x / capacity for x in after(load, job)]
    return -(sum(int(100 * (1 - u)) for u in used) // 2 + int(100 * (1 - abs(used[0] - used[1]) / 2)))


@pytest.mark.parametrize("rule", ["k8s-default-1.36", their_kubernetes, f"{ROOT}/examples/spread.yaml"])
def test_whole_number_scores_fail_on_terraces(rule):
    result = attack(rule, 200, capacity="2.9", steps=1, workers=1)
    assert (result.failed, verify(result.certificate, rule).valid) == (True, True)


@pytest.mark.slow
def test_the_probe_does_not_write_off_a_capacity():
    def tightest(load, job, capacity):
        return max(capacity - x for x in after(load, job))

    (row,) = stress(tightest, capacity=3, machines=[200], against=[], steps=10).ranking
    assert (row.lower >= Fraction(47, 20), row.upper <= 3, row.fails_below) == (True, True, True)
