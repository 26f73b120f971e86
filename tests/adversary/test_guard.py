"""The guard: it keeps its invariant whatever the rule does, and changes nothing else."""

import itertools
import json
import random
from fractions import Fraction

import pytest

from adversary import Guard, InputError, attack, prove, run, stress, verify
from adversary.certificates.guard import checked_guard_proof
from adversary.inputs.algorithm_lookup import resolve
from algorithms import Player, playback
from algorithms.guard.keeper import invariant_for
from algorithms.guard.player import guarded
from tests.cases import cluster_rules
from tests.support import slow

RATIOS = {1: 2, 2: Fraction(9, 4), 3: Fraction(16, 5), 4: Fraction(26, 7)}


def fullest(load, job):
    """It prefers the machine on which the job does the most harm."""
    return -max(c + g for c, g in zip(load, job, strict=True))


class Refuser(Player):
    def choose(self, job):
        return None


def within_promise(machines, d, seed):
    """Jobs in twelfths, up to the promised total."""
    draw, left, jobs = random.Random(seed), [12 * machines] * d, []
    while any(left):
        jobs.append(tuple(min(draw.choice((0, 0, 1, 3, 6, 9, 12, 12)), most) for most in left))
        left = [most - size for most, size in zip(left, jobs[-1], strict=True)]
    return jobs


def check_each_job(rule, machines, d, jobs):
    guard, invariant = Guard(machines, d, rule), invariant_for(d)
    for job in jobs:
        machine = guard.place(job)
        assert max(guard.loads[machine]) <= RATIOS[d] == guard.guarantee
        others = {load for at, load in enumerate(guard.loads) if at != machine}
        assert all(invariant.holds(guard.loads[machine], other) for other in others)


@pytest.mark.parametrize("d", [1, 2, 3, slow(4)])
def test_its_proof_passes_the_checker(d):
    assert Fraction(checked_guard_proof(d)["ratio"]) == RATIOS[d]


@pytest.mark.parametrize("d", RATIOS)
@pytest.mark.parametrize("rule", [fullest, Refuser, cluster_rules.random_pair])
def test_the_invariant_holds_after_every_job(rule, d):
    for machines, seed in itertools.product((2, 7), range(4)):
        jobs = [[Fraction(x, 12) for x in job] for job in within_promise(machines, d, seed)]
        check_each_job(rule, machines, d, jobs)


@pytest.mark.parametrize(
    ("machines", "d", "options"),
    [(3, 2, {"grid": 2}), (6, 2, {"steps": 3}), slow(40, 2, {"steps": 14}), slow(12, 3, {"steps": 10})],
)
def test_no_attack_breaks_it(machines, d, options):
    found = attack(fullest, machines, d, guard=True, workers=1, **options)
    assert not found.failed
    assert 2 <= found.ratio <= found.guarantee == RATIOS[d]
    check_each_job(fullest, machines, d, found.jobs)
    assert verify(found.certificate, fullest).unchecked == ()


@pytest.mark.parametrize("rule", [fullest, "k8s-most-allocated", cluster_rules.headroom_share, cluster_rules.NextFit])
def test_a_file_is_played_as_the_player_plays_it(rule):
    algorithm, jobs = guarded(resolve(rule, 2)), within_promise(60, 2, 0)
    place = algorithm.start(60)
    assert playback.play(algorithm, jobs, 12, 60) == [place([Fraction(x, 12) for x in job]) for job in jobs]


def test_the_proofs_own_rule_is_never_overruled():
    jobs = within_promise(30, 2, 1)
    result = run("balance", jobs, 30, guard=True)
    assert (result.overruled, result.assignment) == (0, run("balance", jobs, 30).assignment)


def test_it_places_what_the_rule_alone_fails_on():
    witness = attack("sum", 4, capacity="9/4", grid=4)
    assert witness.failed
    result = run("sum", witness.jobs, 4, capacity="9/4", guard=True)
    assert not result.failed
    assert result.overruled > 0
    assert result.ratio <= result.guarantee == Fraction(9, 4)


@pytest.mark.parametrize("jobs", [[(1, 1), (2, 0)], [(1, 1)] * 4], ids=["by size", "by total"])
def test_a_broken_promise_voids_the_guarantee_and_the_rule_has_its_way(jobs):
    result = run(fullest, jobs, 3, optimum=1, guard=True)
    assert (result.guarantee, result.assignment[-1]) == (None, 0)
    assert "void" in str(result)


def test_the_guarantee_names_the_optimum_that_it_is_a_multiple_of():
    result = run(fullest, [(1, 1)] * 6, 6, optimum=10, guard=True)
    assert result.ratio == 6
    assert "no load above 9/4 times the promised optimum, 10." in str(result)


def test_on_nodes():
    pods = [("1", "4Gi")] * 30
    result = run("k8s-most-allocated", pods, node="9,36Gi", guard=True)
    assert (result.machines, result.pending, result.guarantee) == (8, 0, Fraction(9, 4))
    crowded = run("k8s-most-allocated", pods, 4, node="9,36Gi", guard=True)
    assert (crowded.pending, crowded.guarantee) == (0, None)
    assert json.loads(json.dumps(crowded.to_json()))


def test_what_it_does_not_cover_is_refused(tmp_path):
    with pytest.raises(InputError, match="d up to 4"):
        run("max", [(1,) * 5], 2, guard=True)
    with pytest.raises(InputError, match="identical machines"):
        run("max", [(1, 1)], nodes=[(4, 4), (8, 8)], guard=True)
    (tmp_path / "timed.csv").write_text("size,start,end\n1,0,9\n")
    with pytest.raises(InputError, match="jobs that stay"):
        run("max", tmp_path / "timed.csv", 2, times="start,end", guard=True)


@pytest.mark.parametrize("node", [None, slow("4,16Gi")])
def test_stress_offers_the_guard_and_then_proves_it(node):
    options = {"machines": [3], "against": [], "steps": 2, "workers": 1, "node": node}
    assert "the guard would move" in stress(fullest, **options).verdict
    result = stress(fullest, guard=True, **options)
    assert result.upper == Fraction(9, 4)
    assert "the guard would move" not in result.verdict
    verdict = verify(result.certificate, fullest)
    assert (verdict.valid, verdict.unchecked) == (True, ())


def test_stress_does_not_offer_it_to_a_rule_that_is_as_good():
    assert "guard" not in stress("balance", against=[], steps=1, workers=1).verdict


def test_another_proof_is_not_accepted_as_the_guards():
    forged = prove("max", capacity="9/4", dimensions=1, ratio="9/4").certificate
    forged["player"] |= {"guard": {"name": "first-fit", "capacity": "5/2", "ties": "first"}}
    assert not verify(forged).valid
