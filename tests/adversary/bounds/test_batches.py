import copy
import itertools
import random
from fractions import Fraction

import pytest

from adversary import InputError, bound, report, verify
from adversary.certificates.header import header
from tests.support import slow


@pytest.mark.parametrize(
    ("dimensions", "target", "machines"), [(1, "19/10", 19), (2, "3/2", 3), (5, "1999/1000", 1999)]
)
def test_equal_jobs_come_as_near_to_2_as_is_asked(cli, dimensions, target, machines):
    found = cli(f"bound --many -d {dimensions} --target {target} --json").json
    assert (found["forced"], found["ratio"], found["machines"], found["limit"]) == (True, target, machines, "2")


def test_one_dimension_is_closed_and_never_reaches_2():
    result = bound(many=True, dimensions=1, target=2)
    assert (result.forced, result.ratio < 2) == (None, True)
    assert "2m/(m + 1)" in str(result)
    assert "c_1* = 2" in str(result)


@pytest.mark.parametrize("dimensions", [4, slow(5)])
def test_above_2_from_four_dimensions(dimensions):
    result = bound(many=True, dimensions=dimensions, target="25/12", steps=60, workers=1)
    assert (result.forced, verify(result.certificate).ratio) == (True, result.ratio)
    assert f"{result.machines:,} machines" in verify(result.certificate).claim
    assert "weight" in report(result).page


def test_integral_batches_come_with_their_packings():
    data = bound(many=True, benchmark="integral", steps=1, workers=1).certificate
    assert verify(data).valid and any("packing" in batch for batch in data["batches"])
    for index in [index for index, batch in enumerate(data["batches"]) if "packing" in batch]:
        for change in (
            lambda rows: rows[1:],
            lambda rows: rows * 2,
            lambda rows: [[n, *(c + 9 for c in r)] for n, *r in rows],
        ):
            edited = copy.deepcopy(data)
            edited["batches"][index]["packing"] = change(edited["batches"][index]["packing"])
            assert not verify(edited).valid


def can_stay_below(data, index, loads):
    """Try every way to place this batch, against every choice of the next."""
    batch, limit = data["batches"][index], Fraction(data["ratio"]) * data["grid"]
    following = [at for at, other in enumerate(data["batches"]) if other["parent"] == index]
    for machines in itertools.combinations_with_replacement(range(len(loads)), batch["count"]):
        after = [
            [c + machines.count(i) * g for c, g in zip(load, batch["job"], strict=True)] for i, load in enumerate(loads)
        ]
        if max(map(max, after)) < limit and all(can_stay_below(data, at, after) for at in following):
            return True
    return False


def test_what_the_checker_accepts_is_forced():
    draw, accepted = random.Random(0), 0
    for _ in range(4000):
        batches = [
            {
                "parent": draw.randrange(at) if at else None,
                "job": [draw.randint(0, 3), draw.randint(1, 3)],
                "count": draw.randint(1, 3),
                "weight": draw.randint(0, 2),
            }
            for at in range(draw.randint(1, 4))
        ]
        game = {"machines": draw.randint(2, 3), "dimensions": 2, "grid": 3, "benchmark": "fractional", "opt": "known"}
        data = header("batches") | game | {"ratio": str(Fraction(draw.randint(3, 5), 3)), "batches": batches}
        if verify(data).valid:
            accepted += 1
            assert not can_stay_below(data, 0, [[0, 0]] * data["machines"])
    assert accepted > 100


@pytest.mark.parametrize("flags", ["--many -m 3", "--many --upper", "--many --opt unknown", "-m 2 --grid 2 --steps 3"])
def test_flags_that_do_not_go_together(refused, flags):
    assert "--many" in refused("bound", flags)


def test_a_grid_game_needs_its_size():
    with pytest.raises(InputError, match="-m"):
        bound(dimensions=2, grid=3)
