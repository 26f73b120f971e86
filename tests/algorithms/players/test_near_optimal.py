"""Section 6, on seeded streams of big, tiny and mixed real-valued jobs."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import InputError, attack, run
from adversary.files.jobs import jobs_of
from algorithms import NearOptimal
from algorithms.players.near_optimal import groups, guarantee
from algorithms.players.near_optimal.batching import bin_vector
from algorithms.players.near_optimal.padding import padded, padded_volume
from algorithms.players.near_optimal.rounding import all_types
from tests.streams import KINDS, stream
from tests.support import shared

SETTINGS = [
    (3, 1, {}),
    (4, 1, {"grid": 30}),
    (24, 1, {"group": 2, "grid": 60}),
    (24, 1, {"group": 3, "grid": 24, "epsilon": "1/2"}),
    (2, 2, {}),
    (3, 2, {"grid": 4}),
    (2, 2, {"grid": 8, "resolution": 2, "small": "1/8"}),
    (20, 2, {}),
    (21, 3, {"grid": 2}),
    (2, 1, {}),
]


@pytest.fixture(scope="module", params=SETTINGS, ids=lambda setting: "-".join(map(str, setting)))
def setting(request):
    """The scope makes all tests of one setting run together, while its tree is still in the player's cache."""
    return request.param


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(seed=st.integers(0, 10**6))
def test_streams(setting, kind, seed):
    machines, dimensions, options = setting
    player = NearOptimal(machines, dimensions, **options)
    p, received = player._parameters, {}
    for job in stream(kind, machines, dimensions, seed):
        machine = player.place(job)
        assert machine in range(machines)
        received.setdefault(machine // p.group, []).append(job)
    assert max(map(max, player.loads)) <= (player.guarantee or machines)
    for index, jobs in received.items():
        group, total = player._groups[index], max(map(sum, zip(*jobs, strict=True)))
        assert total <= guarantee.group_load(p)
        assert group.buffers.least_closed > p.bin - p.small  # Observation 31
        if total <= p.volume:
            assert max(map(sum, zip(*group.walk.loads, strict=True))) <= p.tree_volume * p.grid  # Lemma 32
            assert group.walk.within
            assert max(map(max, group.walk.loads)) <= player.policy.ratio * p.grid  # Observation 29
            real = max(map(max, player.loads[index * p.group : (index + 1) * p.group]))
            assert real <= (guarantee.restored(p, player.policy.ratio) or math.inf)  # Lemma 33


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), dimensions=st.integers(1, 4), parts=st.integers(1, 20))
def test_lemma_26(kind, seed, dimensions, parts):
    epsilon, jobs = Fraction(1, parts), stream(kind, 5, dimensions, seed)
    raised = [padded(job, epsilon) for job in jobs]
    assert all(min(job) >= epsilon / dimensions * max(job) for job in raised)
    assert max(map(sum, zip(*raised, strict=True))) <= padded_volume(5, dimensions, epsilon) <= 5 * (1 + epsilon)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), dimensions=st.integers(1, 3), size=st.sampled_from([1, 2, 10]))
def test_lemma_27_and_the_potential(kind, seed, dimensions, size):
    epsilon, count = Fraction(1, 10), 40 // size
    share, beta = padded_volume(40, dimensions, epsilon) / count, float(groups.base(epsilon))
    stage = groups.Groups(count, dimensions, share, epsilon)
    for job in stream(kind, 40, dimensions, seed):
        stage.assign(padded(job, epsilon))
    totals = list(map(sum, zip(*stage.shadow, strict=True)))
    potential = sum(
        beta ** (c - beta * total / count) for load in stage.shadow for c, total in zip(load, totals, strict=True)
    )
    assert potential <= count * dimensions
    assert max(map(max, stage.kept)) <= (1 + epsilon) ** 5 * size + 1


def test_the_second_procedure_takes_what_passes_the_threshold():
    stage = groups.Groups(2, 1, Fraction(1), Fraction(1, 10))
    assert [stage.assign((Fraction(1),)) for _ in range(6)] == [0, 1, 0, 1, 0, 1]
    assert (stage.kept, stage.passed) == ([(2,), (2,)], [(1,), (1,)])


def test_lemma_30(setting):
    machines, dimensions, options = setting
    p = NearOptimal(machines, dimensions, **options)._parameters
    for kind in all_types(dimensions, p.resolution):
        vector = [Fraction(units, p.grid) for units in bin_vector(kind, p)]
        assert vector == [p.bin * part / p.resolution for part in kind]
        assert p.small <= max(vector) <= 1


def test_a_single_group_on_a_line_has_a_real_guarantee():
    player = NearOptimal(2, 1)
    assert Fraction(4, 3) < player.guarantee < 2
    assert attack("near-optimal", 2, 1, steps=30, workers=1).ratio <= player.guarantee


def test_the_attack_stays_within_the_guarantee_of_many_groups():
    result = attack("near-optimal", 16, 2, steps=8, workers=1)
    assert 1.5 < result.ratio <= result.guarantee


def test_parameters_that_prove_nothing_say_so_and_still_play():
    draw = random.Random(0)
    result = run("near-optimal:grid=4", jobs_of([(draw.random(), draw.random()) for _ in range(50)]), 2)
    assert (result.guarantee, result.failed) == (None, False)
    assert "No guarantee" in str(result)


def test_epsilon_alone_shows_the_papers_constants():
    with pytest.raises(InputError, match=r"alpha = 1\.73e\+05 .* beta = 0\.000391.* nodes and cannot be built"):
        NearOptimal(64, 2, epsilon="1/10")


def test_the_pod_trace_beside_max():
    options = {"columns": ["cpu_milli", "memory_mib"], "scale": [96000, 393216]}
    result = run("near-optimal", shared("openb_pod_list_default.csv"), 64, **options)
    assert len(result.assignment) == 8152
    assert result.max_ratio == Fraction(175147, 12000) / Fraction(21359003, 1536000)
    assert result.ratio <= result.guarantee
