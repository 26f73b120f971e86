"""The checker for layers: true and false certificates that are built by hand, and a plain game as the judge."""

import functools
import itertools
import json
import random
from collections import Counter
from fractions import Fraction

import pytest

from adversary import InputError, verify
from adversary.checker.layers import forced_makespan
from tests.support import ROOT

HEADER = {"format": "vector-adversary", "version": 1, "kind": "layers"}


def step(jobs, packing):
    """`jobs` are pairs of a job and a count, and `packing` pairs of a number of machines and their contents."""
    return {
        "jobs": [[[str(size) for size in job], count] for job, count in jobs],
        "packing": [[machines, {str(run): each for run, each in held.items()}] for machines, held in packing],
    }


def certificate(machines, ratio, *layers):
    dimensions = len(layers[0][0]["jobs"][0][0])
    return HEADER | {"machines": machines, "dimensions": dimensions, "ratio": str(ratio), "layers": list(layers)}


def three_machines(ratio="5/3", first=3, last=1):
    """The classical 1, 1, 1, 3, 3, 3, 6."""
    ones = step([((1,), first)], [(first, {0: 1})] if first <= 3 else [(3, {0: 2})])
    threes = step([((3,), 3)], [(3, {0: 1, 1: 1})])
    six = step([((6,), last)], [(1, {2: 1}), (1, {1: 2}), (1, {0: 3, 1: 1})])
    return certificate(3, ratio, [ones], [threes, six] if last else [threes])


def twelve_machines(copies=1, ratio=2):
    def times(pairs, at):
        return [tuple(value * copies if place == at else value for place, value in enumerate(pair)) for pair in pairs]

    layers = [
        [([((1, 0), 12)], [(12, {0: 1})])],
        [([((0, 1), 12)], [(12, {0: 1, 1: 1})])],
        [
            ([((1, 2), 6), ((2, 0), 3)], [(6, {2: 1, 0: 1}), (3, {3: 1, 1: 2}), (3, {0: 2, 1: 2})]),
            ([((3, 3), 4)], [(4, {4: 1}), (3, {2: 1, 3: 1, 1: 1}), (3, {2: 1, 0: 2, 1: 1}), (2, {0: 3, 1: 3})]),
        ],
    ]
    written = [[step(times(jobs, 1), times(packing, 0)) for jobs, packing in layer] for layer in layers]
    return certificate(12 * copies, ratio, *written)


def error_of(data):
    verdict = verify(data)
    assert not verdict.valid
    return verdict.error


def test_true_certificates():
    assert verify(three_machines()).ratio == Fraction(5, 3)
    assert verify(twelve_machines()).ratio == verify(twelve_machines(copies=7)).ratio == 2
    claim = verify(twelve_machines()).claim
    assert all(words in claim for words in ("12 machines, d = 2", "integral benchmark", "unknown optimum", "multiple"))


def test_a_certificate_that_was_made_apart_from_the_project():
    data = HEADER | json.loads((ROOT / "tests/reference/layers-d2.json").read_text())
    assert verify(data).ratio == Fraction(197, 100)
    assert "exceeds the height" in error_of(data | {"ratio": "1971/1000"})


def test_a_ratio_that_is_a_little_too_high():
    assert "exceeds the height" in error_of(three_machines(Fraction(5, 3) + Fraction(1, 10**30)))
    assert "exceeds the height" in error_of(twelve_machines(ratio="2000001/1000000"))


def test_layers_of_the_wrong_length():
    assert "layer 0 does not have one job for each machine" in error_of(three_machines(first=2))
    assert "layer 0 does not have one job for each machine" in error_of(three_machines("1", first=4))
    assert "last layer" in error_of(three_machines(last=0))
    # Two equal jobs on two machines would "force" 2.
    assert "last layer" in error_of(certificate(2, 2, [step([((1,), 2)], [(2, {0: 1})])]))


def test_a_later_job_that_is_smaller_than_the_first():
    """With the first job taken for the least, 2, 1, 1 would force 3/2. But the two small jobs can share a machine."""
    large = step([((2,), 1)], [(1, {0: 1})])
    small = step([((1,), 2)], [(1, {0: 1}), (1, {1: 2})])
    assert "step 1: its packing exceeds" in error_of(certificate(2, "3/2", [large, small]))


def test_the_least_load_is_that_of_the_smallest_job_and_not_of_the_first():
    first = [step([((3,), 1)], [(1, {0: 1})]), step([((2,), 1)], [(1, {0: 1}), (1, {1: 1})])]
    last = [step([((5,), 3)], [(1, {2: 2}), (1, {0: 1, 1: 1, 2: 1})])]
    assert verify(certificate(2, "12/10", first, last)).valid
    assert "layer 1, step 0" in error_of(certificate(2, "13/10", first, last))


def test_jobs_on_two_axes_do_not_meet():
    jobs = [((1, 0), 2), ((0, 1), 2)]
    assert "exceeds" in error_of(certificate(2, 2, [step(jobs, [(2, {0: 1, 1: 1})])]))


def test_jobs_that_are_left_out():
    def with_small(job, ratio):
        small = step([(job, 2)], [(2, {0: 1})])
        return certificate(2, ratio, [small], [step([((10, 10), 3)], [(1, {1: 2}), (1, {1: 1})])])

    assert verify(with_small((1, 0), 1)).valid
    assert "not on an axis" in error_of(with_small((1, 1), 1))
    # Three jobs of size 1 average 3/2 on two machines, and still need a height of 2.
    assert "not sure to fit" in error_of(certificate(2, "4/3", [step([((1,), 3)], [])]))


@pytest.mark.parametrize(
    ("packing", "words"),
    [
        ([(1, {-1: 1}), (1, {0: 2})], "has not been sent"),
        ([(1, {2: 1}), (1, {0: 2})], "has not been sent"),
        ([(1, {"01": 1}), (1, {0: 2})], "has not been sent"),
        ([(1, {1: 1}), (2, {0: 1})], "too many machines"),
        ([(1, {1: 1}), (2, {0: 1}), (-1, {})], "not above 0"),
        ([(1, {1: 2, 0: -2}), (1, {0: 2})], "not above 0"),
        ([(1, {1: 1}), (1, {0: 1})], "not sure to fit"),
    ],
)
def test_false_packings(packing, words):
    ones = step([((1,), 2)], [(2, {0: 1})])
    assert verify(certificate(2, "3/2", [ones, step([((2,), 1)], [(1, {1: 1}), (1, {0: 2})])])).valid
    assert words in error_of(certificate(2, "3/2", [ones, step([((2,), 1)], packing)]))


@pytest.mark.parametrize(
    ("jobs", "words"),
    [([((-1,), 3)], "negative"), ([((0,), 3)], "empty"), ([((1,), 4), ((5,), -1)], "not above 0")],
)
def test_false_jobs(jobs, words):
    assert words in error_of(certificate(2, 1, [step(jobs, [(2, {0: 2})])]))


@pytest.mark.parametrize(
    "change",
    [
        {"layers": []},
        {"layers": [{}]},
        {"layers": [[{"jobs": [[[1.0], 4]], "packing": []}]]},
        {"layers": [[{"jobs": [[["1"], 4.0]], "packing": []}]]},
        {"layers": [[{"jobs": [[["1", "1"], 4]], "packing": []}]]},
        {"layers": [[{"jobs": [[["1"], 4]], "packing": [[3, [2]]]}]]},
        {"layers": [[{"jobs": [[["1"], 4]]}]]},
        {"machines": 0},
        {"ratio": 1.5},
        {"opt": "known"},
        {"benchmark": "fractional"},
    ],
)
def test_malformed_files(change):
    with pytest.raises(InputError, match="not a well-formed layers"):
        verify(three_machines() | change)


def best_packing(jobs, runs, machines):
    """The least makespan of the jobs, and a packing with it, by trying all."""

    def makespan(places):
        return max(
            sum(job[axis] for job, at in zip(jobs, places, strict=True) if at == machine)
            for machine in range(machines)
            for axis in range(2)
        )

    places = min(((0, *rest) for rest in itertools.product(range(machines), repeat=len(jobs) - 1)), key=makespan)
    held = [Counter(run for run, at in zip(runs, places, strict=True) if at == machine) for machine in range(machines)]
    return makespan(places), [(1, contents) for contents in held]


def value_of_the_sequence(jobs, optima, machines):
    """The least, over all schedules, of the worst ratio at any time."""

    @functools.cache
    def value(sent, loads):
        now = Fraction(max(map(max, loads)), optima[sent - 1]) if sent else 0
        if sent == len(jobs):
            return now
        (x, y) = jobs[sent]
        after = [(*loads[:at], (a + x, b + y), *loads[at + 1 :]) for at, (a, b) in enumerate(loads)]
        return max(now, min(value(sent + 1, tuple(sorted(each))) for each in after))

    return value(0, ((0, 0),) * machines)


def test_no_certificate_claims_more_than_its_jobs_force():
    draw, accepted = random.Random(1), Counter()
    for _ in range(60):
        sizes = [1, 1, 2, 2, 4] if draw.random() < 0.5 else [1, 1, 2]
        jobs = [tuple(draw.sample([size * draw.randint(2, 3), size * draw.randint(0, 3)], 2)) for size in sizes]
        optima, packings = zip(*(best_packing(jobs[:n], range(n), 2) for n in range(1, len(jobs) + 1)), strict=True)
        steps = [step([(job, 1)], packing) for job, packing in zip(jobs, packings, strict=True)]
        layers = [steps] if len(steps) == 3 else [steps[:2], steps[2:]]
        value = value_of_the_sequence(jobs, optima, 2)
        assert not verify(certificate(2, value + Fraction(1, 1000), *layers)).valid
        accepted[verify(certificate(2, value, *layers)).valid] += 1
    assert accepted[True] >= 10


def test_a_verdict_is_true_only_if_it_is_valid():
    assert verify(three_machines())
    assert not verify(three_machines("7/4"))


@pytest.mark.parametrize("key", ["version", "kind"])
def test_a_header_with_a_number_too_long_to_print(key):
    with pytest.raises(InputError):
        verify(three_machines() | {key: 10**5000})


def test_a_grid_that_the_checker_does_not_read_is_not_shown(cli, write, tmp_path):
    source, out = write("layers.json", json.dumps(three_machines() | {"grid": 987654})), tmp_path / "bounds.csv"
    assert cli("export --part brackets", source, "--out", out).code == 0
    assert "5/3" in out.read_text() and "987654" not in out.read_text()


def test_least_loads_beyond_those_that_are_compared_change_no_makespan():
    draw = random.Random(3)
    loads = [(x, y, 400 - x - y + draw.randrange(9)) for x in range(0, 200, 9) for y in range(0, 200, 9)]
    jobs = [(draw.randrange(50), draw.randrange(50), draw.randrange(50)) for _ in range(4)]
    sums = itertools.product(loads, jobs, jobs)
    assert forced_makespan(loads, jobs, jobs) == min(max(map(sum, zip(*parts, strict=True))) for parts in sums)
