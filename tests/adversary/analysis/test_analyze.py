"""Section 3, and the lemmas of Sections 4 and 5 on the computed reachable sets."""

import functools
import itertools
import math
import random
from fractions import Fraction

import numba
import numpy as np
import pytest

from adversary import analyze, overflown, overloaded, pair_value, verify
from algorithms import Priority
from algorithms.catalog import resolve
from algorithms.rules.basic import balance, least_makespan
from search.budget import Budget
from search.game import Game
from search.kernels.tuples.convex import is_overflown
from search.minimax.arrays import encode, make_board
from search.tuples.reach import Reach
from tests.plain_minimax import plus


def reached(rule, grid, dimensions=2, ties="worst", horizon=4):
    game = Game(dimensions, dimensions, grid)
    tuples = Reach(game, rule, ties, Fraction(horizon), Budget()).run().tuples()
    return [tuple(map(game.vector, loads)) for loads in tuples]


known_overflown = functools.cache(overflown)  # the tuples come up under both kinds of ties, and in each order


def plainly_reached(rule, grid, dimensions, ties, horizon):
    rule = functools.cache(rule)
    jobs = list(itertools.product([Fraction(n, grid) for n in range(grid + 1)], repeat=dimensions))[1:]
    waiting = [((Fraction(0),) * dimensions,) * dimensions]
    seen, kept = set(waiting), set(waiting)
    for loads in waiting:
        for job in jobs:
            scores = [rule(load, job) for load in loads]
            tied = [i for i, score in enumerate(scores) if score == min(scores) != math.inf]
            for after in (plus(loads, i, job) for i in (tied if ties == "worst" else tied[:1])):
                after = tuple(sorted(after)) if ties == "worst" else after
                if after not in seen and max(map(max, after)) <= horizon and not known_overflown(tuple(sorted(after))):
                    kept.add(after)
                    waiting.append(after)
                seen.add(after)
    return kept


@pytest.mark.parametrize("ties", ["first", "worst"])
@pytest.mark.parametrize(
    ("name", "grid", "dimensions", "horizon"),
    [("max", 3, 2, 4), ("first-fit", 2, 2, 3), ("l2", 1, 3, 2), ("sum", 4, 1, 3)],
)
def test_the_kernel_reaches_what_plain_search_does(name, grid, dimensions, horizon, ties):
    rule = resolve(name, dimensions).rule
    assert set(reached(rule, grid, dimensions, ties, horizon)) == plainly_reached(rule, grid, dimensions, ties, horizon)


def test_the_kernels_simplex_in_four_dimensions():
    board, draw, verdicts = make_board(Game(4, 4, 2), Fraction(7, 2), 1), random.Random(0), set()
    test = numba.njit(lambda board, loads, tableau: is_overflown(board, loads, tableau))
    for _ in range(300):
        loads = [[draw.choice((0, 0, 1, 2, 3, 4, 6)) for _ in range(4)] for _ in range(4)]
        verdict = test(board, np.array([encode(board, load) for load in loads]), np.zeros((5, 9), np.int64))
        assert verdict == overflown([[Fraction(n, 2) for n in load] for load in loads])
        verdicts.add(verdict)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("rule", "dimensions", "grid", "ratio"),
    [
        ("max", 2, 3, "8/3"),
        ("balance", 2, 4, "9/4"),
        ("max", 3, 1, "3"),
        ("max", 3, 2, "3"),
        ("max", 1, 5, "2"),
        pytest.param("max", 3, 3, "3", marks=pytest.mark.slow),
    ],
)
def test_the_papers_ratios(cli, rule, dimensions, grid, ratio, tmp_path):
    found = cli(f"analyze {rule} -d {dimensions} --grid {grid} --ties worst --json --out", tmp_path / "t.json").json
    assert (found["ratio"], found["exhaustive"]) == (ratio, True)
    assert min(max(map(Fraction, load)) for load in found["loads"]) + 1 == Fraction(ratio)
    assert not overflown(found["loads"])
    assert verify(tmp_path / "t.json").ratio == Fraction(ratio)


def test_the_least_safe_capacity():
    tight = analyze("balance", 2, 4, ties="worst", capacity=2)
    assert (tight.overloaded, tight.least_capacity) == (True, Fraction(9, 4))
    assert "evidence on a grid" in str(tight)


def test_a_rule_that_piles_up_is_cut_off_and_says_so():
    result = analyze(lambda load, job: 0, 2, 1)
    assert (result.cut_at, result.ratio) == (4, 1)
    assert "does go higher" in str(result)


def test_an_altered_tuple_is_rejected():
    data = analyze("max", 2, 3, ties="worst").certificate
    for change in (
        {"ratio": "3"},
        {"weights": ["1", "0"]},
        {"weights": ["1/3", "1/3"]},
        {"assignment": [0] * len(data["jobs"])},
    ):
        assert not verify(data | change).valid


@pytest.fixture(scope="module")
def pairs_of_max():
    return reached(resolve("max", 2).rule, 6)


def test_observation_16(pairs_of_max):
    assert max(abs(max(first) - max(second)) for first, second in pairs_of_max) == 1


def test_lemma_18(pairs_of_max):
    both_ways = [pair for f, s in pairs_of_max for pair in ((f, s), (s, f))]
    assert min(min(s[1] + f[0] - s[0] + 1, s[1] + f[0] - f[1] + 1) for f, s in both_ways) == 0


def test_lemma_11(pairs_of_max):
    values = [pair_value(*pair) for pair in pairs_of_max if overloaded(pair, Fraction(201, 100))]
    assert len(values) > 100
    assert max(values) == 0


def test_lemmas_17_and_20(pairs_of_max):
    assert not any(overloaded(pair, Fraction(8, 3)) for pair in pairs_of_max)
    assert not any(overloaded(pair, Fraction(9, 4)) for pair in reached(resolve("balance", 2).rule, 8))


def test_lemma_22():
    gaps = [abs((s[1] - s[0]) - (f[1] - f[0])) for f, s in reached(balance, 4)]
    assert max(gaps) == 1


def test_observation_7_and_lemma_9(pairs_of_max):
    known, draw = set(pairs_of_max), random.Random(7)
    for _ in range(30):
        player, left = Priority(6, 2, least_makespan), [36, 36]
        while any(left):
            job = [min(draw.choice((0, 1, 3, 6)), room) for room in left]
            left = [room - size for room, size in zip(left, job, strict=True)]
            player.place([Fraction(size, 6) for size in job])
        pairs = [pair for pair in itertools.combinations(sorted(player.loads), 2) if not overflown(pair)]
        assert pairs
        assert set(pairs) <= known


def test_observations_10_and_12(pairs_of_max):
    critical = [pair for pair in pairs_of_max if overloaded(pair, Fraction(201, 100))]
    assert critical
    for f, s in critical:
        assert min(f[1], s[0]) > 1 > max(f[0], s[1])
        for at in range(4):
            raised = [value + Fraction(index == at, 100) for index, value in enumerate((*f, *s))]
            assert pair_value(raised[:2], raised[2:]) > pair_value(f, s)
