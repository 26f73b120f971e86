"""What `prove` shows, and that it shows nothing false."""

import itertools
import json
import math
import random
from fractions import Fraction

import pytest

from adversary import InputError, analyze, attack, export, overflown, prove, report, run, verify
from algorithms import Guessing, Priority
from algorithms.catalog import resolve
from tests.support import ROOT, slow

AMPLE = {"seconds": 3000}  # so that no result depends on the clock
MINE = f"{ROOT}/examples/my_rules.py:mine"


def after(load, job):
    return [c + g for c, g in zip(load, job, strict=True)]


@pytest.mark.parametrize(
    ("rule", "dimensions", "upper", "opt"),
    [
        ("max", 1, "2", "unknown"),
        ("max", 2, "8/3", "unknown"),
        ("balance", 2, "9/4", "known"),
        ("sum", 2, "3", "unknown"),
        ("l2", 2, "3", "unknown"),
        ("norm", 2, "3", "unknown"),
        ("k8s-default", 2, "3", "known"),
        ("balance-guess", 2, "13/5", "unknown"),
        slow("max", 3, "16/5", "unknown"),
        pytest.param("max", 4, "26/7", "unknown", marks=pytest.mark.slow),
    ],
)
def test_theorems(rule, dimensions, upper, opt):
    proof = prove(rule, dimensions, **AMPLE)
    verdict = verify(proof.certificate)
    assert (proof.upper, proof.opt, proof.reason) == (Fraction(upper), opt, None)
    assert (verdict.valid, verdict.ratio, verdict.unchecked) == (True, proof.upper, ())


def test_lemma_18_is_found_from_a_users_file(cli, write, tmp_path):
    rule, out = (
        write("mine.py", "def rule(load, job): return max(c + g for c, g in zip(load, job))"),
        tmp_path / "proof.json",
    )
    found = cli(f"prove {rule}:rule --json --out", out).json
    assert (found["upper"], found["invariant"][1]) == ("8/3", "  a1 <= 1 + a2 + b1")
    assert "give --rule" in cli("verify", out).out
    assert cli("verify --json", out, f"--rule {rule}:rule").json["unchecked"] == []
    assert "another formula" in cli("verify", out, "--rule sum").out
    export(out, tmp_path / "proof.tex")
    assert r"a_{1} \le 1 + a_{2} + b_{1}" in (tmp_path / "proof.tex").read_text()
    assert "a1 &lt;= 1 + a2 + b1" in report(out).page
    jobs = [(n % 7, n % 5) for n in range(40)]
    assert run(out, jobs, 4).assignment == run("max", jobs, 4).assignment


def test_a_rule_that_needs_slopes_of_its_own():
    assert Fraction(2847, 1000) < prove(MINE, **AMPLE).upper < Fraction(286, 100)


def test_a_rule_that_refuses_by_itself():
    def limited(load, job):
        return math.inf if max(after(load, job)) > 2.25 else (load[1] - load[0]) * (job[1] - job[0])

    proof = prove(limited, **AMPLE)
    assert (proof.upper, proof.opt) == (Fraction(9, 4), "known")


@pytest.mark.parametrize(("flag", "code"), [("--capacity", 0), ("--ratio", 1)])
def test_below_theorem_2_the_pair_test_fails_and_leads_to_a_witness(cli, tmp_path, flag, code):
    result = cli("prove balance --json --seconds 3000", flag, "56/25 --out", tmp_path / "proof.json")
    found = result.json
    assert (result.code, found["upper"], "pair test fails" in found["reason"]) == (code, None, True)
    assert (found["failed"], found["least_capacity"]) == (flag == "--capacity", "9/4")
    assert not list(tmp_path.iterdir())
    player = Priority(2, 2, resolve("balance", 2, Fraction(found["capacity"])).rule)
    for job, machine in zip(found["jobs"], found["assignment"], strict=True):
        job = tuple(map(Fraction, job))
        assert machine in player.tied(job)
        player.loads[machine] = tuple(after(player.loads[machine], job))
    assert not overflown(player.loads)
    assert min(map(max, player.loads)) + 1 > Fraction(56, 25)


def test_the_least_capacity_and_the_order_of_ties():
    assert prove("balance", capacity=3, **AMPLE).least_capacity == Fraction(9, 4)
    assert prove("first-fit", capacity="131/50", ratio=3, **AMPLE).upper is None
    ordered = prove("first-fit", capacity="131/50", ratio=3, ties="first", **AMPLE)
    assert (ordered.upper, ordered.ties) == (Fraction(131, 50), "first")
    data = ordered.certificate
    assert not verify(data | {"player": data["player"] | {"ties": "worst"}}).valid


def test_a_ratio_below_the_capacity():
    assert prove("max", capacity=3, ratio="8/3", **AMPLE).upper == Fraction(8, 3)


def piles_on_one_job(load, job):
    return -sum(load) if tuple(job) == (Fraction(618, 1009), Fraction(1, 7)) else max(after(load, job))


def piles_on_one_load(load, job):
    return -1 if load[0] - load[1] == Fraction(1, 1009) else max(after(load, job))


def refuses_one_job(load, job):
    return math.inf if job[0] == Fraction(1, 1009) else sum(load)


def insists_on_one_job(load, job):
    return -math.inf if job[0] == Fraction(500, 1009) and load[0] > 0 else sum(load)


def loses_the_load_in_a_float(load, job):
    return (float(sum(load)) + 1e30) - 1e30


def rounds_the_load_away(load, job):
    return round(sum(load) / 1000)


@pytest.mark.parametrize(
    "rule",
    [
        piles_on_one_job,
        piles_on_one_load,
        refuses_one_job,
        slow(insists_on_one_job),
        loses_the_load_in_a_float,
        rounds_the_load_away,
    ],
)
def test_rules_that_go_wrong_on_almost_no_input_get_no_proof(rule):
    assert prove(rule, ratio=20, **AMPLE).upper is None


@pytest.mark.parametrize(
    ("rule", "low", "high"),
    [
        (lambda load, job: 0.1 * math.floor(1000 * sum(load)), 3, 3.01),
        (lambda load, job: round(sum(load)), 3.9, 4),
        (lambda load, job: round(sum(load), 1), 3.09, 3.1),
        (lambda load, job: math.floor(2 * sum(load)) / 3, 3.49, 3.51),
    ],
)
def test_rounding_is_allowed_for(rule, low, high):
    proof = prove(rule, **AMPLE)
    assert low < proof.upper <= high + 1e-9
    assert (proof.opt, "rounds (test_prove.py, line" in str(proof)) == ("known", True)


def test_an_exponential():
    proof = prove(lambda load, job: math.exp(load[0]), 1, **AMPLE)
    assert attack(lambda load, job: math.exp(load[0]), 50, 1, steps=20, workers=1).ratio < proof.upper < 2.5
    assert math.exp.__module__ == "math"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return math.gamma(1 + sum(load))", "math.gamma"),
        ("return (1 - load[0]) ** job[0]", "to a variable power"),
        ("return [0, 1][math.floor(sum(load)) > 1 and math.floor(job[0])]", "as an index"),
        ("return sum(load) if isinstance(job[0], Fraction) and job[0] < 2 else 0", "uses isinstance"),
        ("return 0 if type(job[0]) is Fraction and job[0] == Fraction(1, 999) else sum(load)", "the type of a size"),
        ("return 0 if job[0].denominator == 999 else sum(load)", ".denominator"),
        ("return 0 if random.random() < 1e-15 else sum(load)", "uses random"),
        ("return 0 if f'{job[0]}' == '1/999' else sum(load)", "into text"),
        ("return {Fraction(1, 999): 0}.get(job[0], sum(load))", "hashes"),
    ],
)
def test_what_cannot_be_traced_is_named_with_its_line(write, body, words):
    rule = write("mine.py", f"import math, random\nfrom fractions import Fraction\ndef rule(load, job):\n    {body}\n")
    proof = prove(f"{rule}:rule")
    assert (proof.upper, words in proof.reason, "mine.py, line 4" in proof.reason) == (None, True, True), proof.reason


def test_a_rule_that_differs_from_its_formula_is_told_so():
    def rule(load, job):
        return sum(load) + (load[0] if load[0].__class__ is float else 0)

    assert prove(rule).reason.startswith("the rule differs from its traced formula: at load=")


def test_a_rule_with_state_gets_no_proof(write):
    rule = write(
        "mine.py", "seen = []\ndef rule(load, job):\n    seen.append(1)\n    return sum(load) * (len(seen) < 1e6)"
    )
    assert "changes its own state" in prove(f"{rule}:rule").reason


def test_a_budget_that_runs_out_or_ctrl_c_keeps_the_best_proof():
    def interrupt(line):
        if "proved; looking further" in line:
            raise KeyboardInterrupt

    assert (prove("max", 4, seconds=1e-9).reason, prove("max", 4, seconds=1e-9).stopped) == (
        "the time ran out",
        "seconds",
    )
    proof = prove("max", 4, progress=interrupt, **AMPLE)
    assert (proof.upper, proof.stopped) == (5, "interrupted")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tree", "not a priority rule"),
        ("max -d 9", "size limit"),
        ("max --ratio 1/2", "at least 1"),
        ("balance -d 3", "d = 2"),
    ],
)
def test_bad_questions(refused, line, words):
    assert words in refused("prove", line)


def test_a_guessing_player_of_ones_own():
    class Mine(Guessing):
        rule, stretch = staticmethod(lambda load, job: max(after(load, job))), Fraction(8, 3)

    class Unlike(Mine):
        def choose(self, job):
            return 0

    proof = prove(Mine, ratio=3, **AMPLE)
    assert (proof.upper, verify(proof.certificate, Mine).valid, verify(proof.certificate, Unlike).valid) == (
        Fraction(8, 3),
        True,
        False,
    )
    with pytest.raises(InputError, match="not a priority rule"):
        prove(Unlike)


def test_no_attack_passes_the_guessing_balance():
    for machines, grid in [(2, 3), (3, 2)]:
        witness = attack("balance-guess", machines, grid=grid, opt="unknown")
        assert not witness.failed
        assert 1.5 < witness.ratio <= Fraction(13, 5)


def random_rule(draw):
    weights = [Fraction(draw.choice([0, 0, 1, 1, 2, 3, -1]), draw.choice([1, 2, 4])) for _ in range(5)]
    kind, threshold = draw.randrange(4), Fraction(draw.randint(1, 6), 4)

    def rule(load, job):
        high = max(after(load, job))
        extra = [
            load[0] if job[0] > job[1] else load[1],
            load[0] > threshold,
            math.floor(2 * load[1]),
            load[0] * job[0],
        ][kind]
        return high + weights[0] * sum(load) + weights[1] * load[0] + weights[2] * extra

    return rule, draw.choice([None, None, Fraction(draw.randint(10, 13), 4)])


@pytest.mark.parametrize("seed", [seed if seed in (2, 3, 7, 8, 9) else slow(seed) for seed in range(10)])
def test_no_witness_passes_a_proved_bound(seed):
    draw = random.Random(seed)
    for rule, capacity in (random_rule(draw) for _ in itertools.count()):
        traced_once = resolve(rule, 2, capacity)  # `verify` traces the function afresh
        proof = prove(traced_once, capacity=capacity, ratio=capacity, **AMPLE)
        if proof.upper:
            break
    assert verify(json.loads(json.dumps(proof.certificate)), rule).valid
    terms = {"ties": "worst", "capacity": capacity}
    witnesses = [
        attack(traced_once, 4, grid=2, **terms),
        attack(traced_once, 100, steps=14, seed=seed, workers=1, **terms),
    ]
    if proof.opt == "unknown":
        witnesses.append(attack(traced_once, 3, grid=3, opt="unknown", **terms))
    assert not [witness for witness in witnesses if witness.failed or witness.ratio > proof.upper]
    assert analyze(traced_once, 2, 3, **terms).ratio <= proof.upper
