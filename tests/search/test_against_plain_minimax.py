import itertools
import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import attack, bound
from algorithms import Priority
from tests.plain_minimax import game_value

KINDS = list(itertools.product(["fractional", "integral"], ["known", "unknown"]))
SIZES = [
    *[(m, 1, grid) for m, most in [(1, 4), (2, 7), (3, 4), (4, 3)] for grid in range(1, most + 1)],
    *[(1, 2, 2), (2, 2, 1), (2, 2, 2), (3, 2, 1), (4, 2, 1), (2, 3, 1), (2, 4, 1)],
]


def random_rule(seed, refusals):
    """Few distinct scores, so that ties are common; and two that only exact arithmetic tells apart."""
    scores = [0, 0.5, Fraction(1, 2), 1, 1 + Fraction(1, 10**30), 2] + [math.inf] * refusals

    def rule(load, job):
        noise = random.Random(repr((seed, load, job))).choice(scores)
        return noise + seed % 3 * max(load) if any(load) or noise != math.inf else 0

    return rule


@pytest.mark.parametrize(("benchmark", "opt"), KINDS)
@pytest.mark.parametrize("size", [*SIZES, (2, 2, 3)], ids=str)
def test_every_algorithm(size, benchmark, opt):
    assert bound(*size, benchmark=benchmark, opt=opt).ratio == game_value(*size, benchmark, opt)


@pytest.mark.parametrize(("benchmark", "opt"), KINDS)
@pytest.mark.parametrize("ties", ["first", "worst"])
@settings(max_examples=30)
@given(
    size=st.sampled_from(SIZES),
    seed=st.integers(0, 10**6),
    refusals=st.sampled_from([0, 0, 0, 1]),
    capacity=st.sampled_from([None, None, Fraction(3, 2), Fraction(7, 4), Fraction(5, 2)]),
)
def test_random_rules(benchmark, opt, ties, size, seed, refusals, capacity):
    rule, capacity = random_rule(seed, refusals), capacity if opt == "known" else None
    result = attack(rule, *size[:2], grid=size[2], ties=ties, capacity=capacity, benchmark=benchmark, opt=opt)
    assert (math.inf if result.failed else result.ratio) == game_value(*size, benchmark, opt, rule, ties, capacity)


@pytest.mark.parametrize(("benchmark", "opt"), KINDS)
@settings(max_examples=8)
@given(size=st.sampled_from([(2, 1, 4), (3, 1, 3), (2, 2, 2)]), seed=st.integers(0, 10**6))
def test_players_with_state(benchmark, opt, size, seed):
    rule = random_rule(seed, 0)

    class AsPlayer(Priority):
        def __init__(self, machines, dimensions):
            super().__init__(machines, dimensions, rule)

    result = attack(AsPlayer, *size[:2], grid=size[2], benchmark=benchmark, opt=opt)
    assert result.ratio == game_value(*size, benchmark, opt, rule)


@pytest.mark.parametrize(("benchmark", "opt"), KINDS)
def test_targets_between_scores(benchmark, opt):
    value = game_value(3, 1, 4, benchmark, opt)
    for target in (Fraction(1, 2), value - Fraction(1, 997), value, value + Fraction(1, 10**40), 10**30):
        assert bound(3, 1, 4, benchmark=benchmark, opt=opt, target=target).forced is (target <= value)
