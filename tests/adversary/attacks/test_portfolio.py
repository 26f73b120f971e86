"""Budgets are counted in steps, so no test here depends on the clock."""

from fractions import Fraction

import pytest

from adversary import attack, verify
from adversary.files.jobs import jobs_of
from tests.support import reference, row_id

OWN_RULES = """
    import math

    def greedy(load, job):
        return max(load[0] + job[0], load[1] + job[1])

    def first_with_room(load, job):
        return 0 if max(c + g for c, g in zip(load, job)) <= 2.45 else math.inf

    def length(load, job):
        return math.hypot(*(c + g for c, g in zip(load, job)))
"""


def test_theorem_1_is_tight():
    result = attack("max", 200, steps=37)
    assert Fraction(265, 100) <= result.ratio <= Fraction(8, 3)
    assert (result.optimum, result.exhaustive) == (1, False)
    assert len(result.jobs) < 700
    assert max(size.denominator for job in result.jobs for size in job) <= 12_000
    assert 1 < result.integral_ratio <= result.ratio
    assert "100 x (" in str(result)


@pytest.mark.parametrize(("rule", "capacity"), [("balance", "11/5"), ("first-fit", "49/20")])
def test_theorems_2_and_3_are_tight(rule, capacity):
    result = attack(rule, 200, capacity=capacity, steps=200)
    assert (result.failed, verify(result.certificate).failed) == (True, True)
    assert len(result.jobs) < 700
    assert result.optimum <= 1


@pytest.mark.parametrize(("rule", "limit"), [("balance", "9/4"), ("first-fit", "5/2")])
def test_no_witness_passes_the_papers_upper_bounds(rule, limit):
    result = attack(rule, 200, steps=37)
    assert (result.failed, result.ratio) == (False, Fraction(limit))


@pytest.mark.parametrize(
    ("rule", "machines", "dimensions", "steps", "least"),
    [("l2", 200, 2, 40, 2.5), pytest.param("max", 300, 3, 55, 2.98, marks=pytest.mark.slow)],
)
def test_other_rules_and_dimensions(rule, machines, dimensions, steps, least):
    assert attack(rule, machines, dimensions, steps=steps).ratio >= least


@pytest.mark.slow
def test_a_users_rule_does_as_well_as_a_built_in(write):
    rules = write("own.py", OWN_RULES)
    assert attack(f"{rules}:greedy", 200, steps=37, workers=2).ratio >= Fraction(265, 100)
    assert attack(f"{rules}:first_with_room", 200, steps=200, workers=2).failed
    assert attack(f"{rules}:length", 200, steps=37, workers=2).ratio >= Fraction(27, 10)


@pytest.mark.parametrize("row", reference("rule-values.csv"), ids=row_id)
def test_never_below_the_exhaustive_values(row):
    """The searches on fine grids run until the memory is full. With less of it, the value is only harder to reach."""
    result = attack(row["rule"], row["machines"], row["dimensions"], ties=row["ties"], steps=19, memory="16M")
    assert result.load >= Fraction(row["load"])


def test_the_same_steps_and_seed_give_the_same_witness_on_any_workers():
    results = [attack("best-fit", 30, steps=40, seed=5, workers=workers) for workers in (1, 3)]
    assert results[0].certificate == results[1].certificate
    assert results[0].positions == results[1].positions


def test_the_integral_benchmark_comes_with_its_packing():
    result = attack("max", 12, benchmark="integral", steps=14)
    assert jobs_of(result.jobs).makespan(result.certificate["packing"]["assignment"]) == result.optimum == 1
    assert result.ratio == result.integral_ratio > 2


def test_a_rule_that_piles_up_reaches_m_and_ends_the_search():
    result = attack(lambda load, job: 0, 50, 2, seconds=600)
    assert (result.ratio, result.stopped) == (50, None)


def test_the_search_stops_once_it_has_converged(monkeypatch):
    monkeypatch.setattr("adversary.attacks.blocks.portfolio._PATIENCE_ROUNDS", 2)
    result = attack("max", 3, 1, seconds=600)
    assert (result.ratio, result.stopped) == (Fraction(5, 3), None)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("time.sleep(0.1); return 0", "too slow"),
        ("time.sleep(1000 * (load[0] > 1)); return max(load)", "did not return in time"),
        ("return max(load) + (load[0] > 1) * random.random() * 1e3 * (load[1] <= 1)", "different scores"),
        ("return max(load) / (load[0] <= 1)", "ZeroDivisionError"),
    ],
)
def test_rules_that_misbehave_only_deep_in_the_search(refused, write, body, words):
    rule = write("bad.py", f"import random, time\ndef rule(load, job):\n    {body}\n")
    assert words in refused(f"attack {rule}:rule -m 40 --steps 61 --workers 2")


@pytest.mark.slow
def test_one_machine_beside_the_large_blocks():
    def skewed(load, job):
        after = [c + g for c, g in zip(load, job, strict=True)]
        return max(after) - min(after) / 2

    witness = attack(skewed, 200, steps=100)
    loads = jobs_of(witness.jobs)
    fullest = [
        i
        for i in range(200)
        if max(sum(job[k] for job, at in zip(loads, witness.assignment, strict=True) if at == i) for k in (0, 1)) > 3.5
    ]
    assert witness.ratio > Fraction(39, 10)
    assert len(fullest) <= 2
