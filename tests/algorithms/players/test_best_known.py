"""The player `best-known`: what it picks, what it states, and that both are true."""

import json
import lzma
import random
from fractions import Fraction as F

import pytest

from adversary import InputError, attack, run, verify
from algorithms.players.best_known import BestKnown
from algorithms.players.best_known.lower import best_lower_bound
from algorithms.players.best_known.shipped import shipped_files
from algorithms.players.best_known.upper import ratio_of_max
from reports.best_known import has_true_copies
from tests.support import ROOT, slow


@pytest.mark.parametrize(
    ("machines", "dimensions", "name", "guarantee", "lower"),
    [
        (1, 2, "max", "1", "1"),
        (3, 1, "a decision tree", "3/2", "3/2"),
        (7, 1, "max", "13/7", "7/4"),
        slow(2, 2, "a decision tree", "67/40", "8/5"),
        (4, 2, "a decision tree", "19/10", "7/4"),
        slow(5, 2, "a decision tree", "49/25", "9/5"),
        (6, 2, "a table with a reserve", "2", "11/6"),
        (9, 2, "a table with a reserve", "57/28", "17/9"),
        (14, 2, "a table with a reserve", "57/28", "27/14"),
        (15, 2, "a table with a reserve", "21/10", "29/15"),
        (1741, 2, "a table with a reserve", "21/10", "3481/1741"),
        (1742, 2, "fleets", "21/10", "3483/1742"),
        (200_000, 2, "fleets", "201/100", "399999/200000"),
        (2, 3, "max", "2", "2"),
        (4, 3, "a decision tree", "5/2", "2"),
        (5, 3, "max", "71/25", "2"),
        (12_000, 4, "max", "19499/5250", "219/100"),
    ],
)
def test_what_it_plays_and_states(machines, dimensions, name, guarantee, lower):
    player = BestKnown(machines, dimensions)
    assert (player.candidate.name, player.guarantee, player.lower) == (name, F(guarantee), F(lower))
    assert player.epsilon == F(guarantee) / F(lower) - 1


def test_epsilon_is_at_most_a_tenth_in_two_dimensions():
    """From 15 machines on, the guarantee never rises, and the lower bound does."""
    assert all(BestKnown(machines, 2).epsilon <= F(1, 10) for machines in range(6, 16))


def test_each_lower_bound_passes_the_checker_on_its_own_machines():
    for machines in (1, 2, 3, 4, 9, 100, 6000, 12_000):
        for dimensions in (1, 2, 3, 5, 9):
            data = best_lower_bound(machines, dimensions)
            assert (verify(data).valid, data["machines"], data["opt"]) == (True, machines, "known")
            assert data["dimensions"] <= dimensions


def test_its_files_are_the_checked_ones_and_hold_what_their_names_say():
    assert has_true_copies()
    for file in shipped_files():
        if file.holds != "tree":  # those are large, and PolicyPlayer refuses one for another game
            data = file.read()
            assert (data["dimensions"], data["machines"]) == file[1:]


def test_the_written_bound_on_max_is_the_certified_one():
    paths = sorted((ROOT / "reports" / "brackets").glob("max-d*"))
    proofs = [json.loads(lzma.decompress(path.read_bytes())) for path in paths]
    assert {proof["dimensions"] for proof in proofs} == {1, 3, 4}
    assert all(F(proof["ratio"]) == ratio_of_max(proof["machines"], proof["dimensions"]) for proof in proofs)


@pytest.mark.parametrize(("machines", "dimensions"), [(3, 2), (7, 2), (40, 2), (200, 2), (5, 3), (4, 5)])
def test_run_places_the_jobs_as_the_player_does(machines, dimensions):
    draw, jobs = random.Random(machines), []
    while True:
        job = tuple(F(draw.choice([0, 1, 9, 14, 20]), 20) for _ in range(dimensions))
        if max(map(sum, zip(job, *jobs, strict=True))) > min(machines, 20):
            break
        jobs.append(job)
    result, player = run("best-known", jobs, machines, optimum=1), BestKnown(machines, dimensions)
    assert result.assignment == [player.place(job) for job in jobs]
    assert (result.guarantee, result.lower) == (player.guarantee, player.lower)
    assert result.load <= result.guarantee


def test_the_jobs_of_the_lower_bound_force_it():
    data = best_lower_bound(8, 2)
    jobs = [batch["job"] for batch in data["batches"] for _ in range(batch["count"])]
    result = run("best-known", jobs, 8)
    assert F(15, 8) == result.lower <= result.ratio <= result.guarantee


def test_the_command_line(cli, write):
    jobs = write("jobs.csv", "1,0\n0,1\n1,1\n")
    found = cli("run best-known -m 6 --json", jobs).json
    assert (found["guarantee"], found["lower"]) == ("2", "11/6")
    assert "within 1 + 0.0910 times" in cli("run best-known -m 6", jobs).out
    assert cli("run max -m 6 --json", jobs).json["lower"] is None


def test_a_guarantee_is_a_multiple_of_the_promised_optimum():
    assert "multiple of the promised optimum, 10" in str(run("best-known", [(1,)] * 4, 4, optimum=10))
    assert "promised" not in str(run("best-known", [(1,)] * 4, 4))


def test_a_job_that_breaks_the_promise_is_refused():
    with pytest.raises(InputError, match="breaks the promised optimum"):
        BestKnown(9, 3).place([2, 0, 0])


@pytest.mark.parametrize(
    ("machines", "dimensions"), [slow(6, 2), slow(8, 2), slow(15, 2), slow(4, 2), slow(3, 4), slow(4, 5)]
)
def test_no_attack_beats_its_guarantee(machines, dimensions):
    witness = attack("best-known", machines, dimensions, steps=20, workers=1)
    assert not witness.failed
    assert witness.ratio <= BestKnown(machines, dimensions).guarantee
