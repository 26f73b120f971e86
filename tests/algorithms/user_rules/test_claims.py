"""What is proved is what is played, and what is played is what the user wrote."""

import argparse
import csv
import functools
import math
import pickle
import runpy
from fractions import Fraction

import numpy as np
import pytest

from adversary import InputError, attack, prove, run, stress, verify
from adversary.inputs.algorithm_lookup import resolve
from algorithms.formulas.formula import Untraceable
from algorithms.user_rules import user_rule
from search.budget import Budget
from tests import plain_python
from tests.support import CASES, SAMPLES

CLAIMS, AMPLE = CASES / "claims", {"seconds": 3000}
OLD = SAMPLES / "v2" / "imitated"  # made by a release that imitated NumPy

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def claim(name):
    return f"{CLAIMS}/rules.py:{name}"


def after(load, job):
    return [c + g for c, g in zip(load, job, strict=True)]


@pytest.mark.parametrize(
    ("name", "jobs", "d"),
    [
        ("guarded_inverse", "ones", 2),
        ("empty_last", "ones-3d", 3),
        ("with_logarithm", "cpu-only", 2),
        ("inverted_mask", "cpu-only", 2),
    ],
)
def test_a_branch_that_numpy_goes_on_with_is_not_dropped(name, jobs, d, monkeypatch):
    """Without its branch each rule is `sum`, which is proved within this much work. The whole search is far longer."""
    monkeypatch.setattr("adversary.proofs.command.Budget", functools.partial(Budget, work=20_000))
    assert prove("sum", d, ratio=d + 1, **AMPLE).upper == d + 1
    assert run(claim(name), CLAIMS / f"{jobs}.csv", 10).ratio == 10
    assert prove(claim(name), d, ratio=d + 1, **AMPLE).upper is None


def test_a_rule_with_no_score_for_some_jobs_gets_no_proof():
    proof = prove(claim("copies"), capacity=3, ratio=3)
    assert (proof.upper, "it has no score at load=(3, 0), job=(0, 1)" in proof.reason) == (None, True)


def test_a_rule_that_raises_on_the_first_job_is_an_error():
    with pytest.raises(InputError, match=r"load=\(0, 0\), job=\(1, 0\)\) raised ZeroDivisionError.*line 30"):
        prove(claim("unused_quotient"))


def test_a_job_of_size_0_may_be_left_out_and_is_named():
    proof = prove(lambda load, job: max(after(load, job)) / sum(job), ratio="8/3", **AMPLE)
    assert (proof.upper, "For a job of size 0 it has no score" in str(proof)) == (Fraction(8, 3), True)


def test_an_assertion_counts_only_on_the_loads_that_are_reached():
    def checked(most):
        def rule(load, job):
            assert max(load) < most
            return sum(load)

        return prove(rule, ratio=3, **AMPLE)

    assert (checked(50).upper, "For some larger sizes it has no score" in str(checked(50))) == (3, True)
    assert (checked(2).upper, "raises AssertionError" in checked(2).reason) == (None, True)


@pytest.mark.slow
def test_the_scale_at_which_doubles_lose_the_order_is_named():
    rule, words = claim("squashed"), "only for loads up to 16, and the proof says nothing of it at another scale"
    proof = prove(rule, ratio=3, **AMPLE)
    assert run(rule, CLAIMS / "large.csv", 10).ratio == 10
    assert words in str(proof)
    assert words in verify(proof.certificate, rule).claim
    assert words in stress(rule, machines=[2], against=[], steps=1, workers=1).verdict


def test_state_is_refused_and_played():
    assert "it changes its own state, in seen (rules.py, line 49)" in prove(claim("counting")).reason
    assert run(claim("counting"), CLAIMS / "many.csv", 10).ratio > 3


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def rule(load, job): return max(load) * len(next(iter({'ab', 'c'})))", "PYTHONHASHSEED"),
        ("MODES = {'ab', 'c'}\ndef rule(load, job): return max(load) * len(list(MODES)[0])", "PYTHONHASHSEED"),
        ("import random\nW = 1 + random.random()\ndef rule(load, job): return W * max(load)", "at random on import"),
        (
            "import numpy as np\ndraw = np.random.default_rng()\nW = 2 * draw.integers(1, 9)\n"
            "def rule(load, job): return W * max(load)",
            "at random on import (mine.py, line 3)",
        ),
        ("import random\nrandom.seed(1)\nW = random.random()\ndef rule(load, job): return W * max(load)", None),
        ("def rule(load, job, mode='a'): return max(load) * (mode in {'a', 'b'})", None),
    ],
)
def test_what_may_differ_in_another_process_gets_a_warning(write, text, words):
    warnings = resolve(f"{write('mine.py', text)}:rule", 2).rule.warnings
    assert words in warnings[0] if words else not warnings


def test_the_warning_stands_beside_the_proof():
    proof = prove(lambda load, job: sum(load) * len(next(iter({"ab", "c"}))), ratio=3, **AMPLE)
    assert (proof.upper, "PYTHONHASHSEED" in str(proof)) == (3, True)


@pytest.mark.parametrize("name", ["guarded_growth", "close_to_infinity", "size_class", "whole_array", "inverted_mask"])
def test_a_rule_makes_the_choices_of_plain_python(name):
    function = runpy.run_path(str(CLAIMS / "rules.py"))[name]
    with (CLAIMS / "ones.csv").open() as stream:
        ones = [tuple(map(float, row)) for row in csv.reader(stream) if row[0][0].isdigit()]
    mixed = [(n * n % 7 / 2, n % 5 / 4) for n in range(1, 90)]
    for jobs in (ones, mixed, [(7.0, 0.0), (4.0, 1.0), (3.0, 0.0), (1.0, 1.0)] * 6):
        assert run(claim(name), jobs, 3).assignment == plain_python.choices(function, jobs, 3)


@pytest.mark.parametrize(
    "name", ["printing", "checking", "with_record", "with_options", "with_sentinel", "with_arrays"]
)
def test_ordinary_code_for_max_is_max(name, capsys):
    proof = prove(f"{CLAIMS}/ordinary.py:{name}", ratio="8/3", **AMPLE)
    assert (proof.upper, proof.opt, proof.formula) == (Fraction(8, 3), "unknown", "max(c1 + g1, c2 + g2)")
    assert f"The rule's code agreed with it on {proof.inputs_tested:,} inputs." in str(proof)
    assert (proof.inputs_tested > 4000, capsys.readouterr().out) == (True, "")


@pytest.mark.parametrize("name", ["with_scipy", "with_table"])
def test_ordinary_code_with_libraries_gets_3(name):
    assert prove(f"{CLAIMS}/ordinary.py:{name}", ratio=3, **AMPLE).upper == 3


@pytest.mark.parametrize(
    "deviation", [np.std, lambda x: math.sqrt(max(0, np.mean(np.square(x)) - np.mean(x) ** 2))], ids=["std", "moments"]
)
def test_mean_and_deviation_are_max_in_two_dimensions(deviation):
    proof = prove(lambda load, job: np.mean(after(load, job)) + deviation(after(load, job)), ratio="8/3", **AMPLE)
    assert proof.upper == Fraction(8, 3)


def is_traced(size):
    return size.__class__ is not float


@pytest.mark.parametrize(
    "where",
    [
        lambda load, job: load[0] == 0 < load[1] and job[1] == 0 < job[0],
        lambda load, job: job[0] * 512 == 1,
        lambda load, job: 2 < load[0] * load[0] < 2.00001,
        lambda load, job: load[0] == load[1] > 0,
    ],
)
def test_a_formula_that_differs_in_one_small_branch_is_caught(where):
    """The rule behaves well while it is traced, so only the test can tell."""

    def rule(load, job):
        return sum(load) + (where(load, job) and is_traced(load[0]))

    assert "but its formula gives" in prove(rule).reason


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda load, job: 1e8 + np.add(load, job).astype(np.float32).max(), "computes in float32"),
        (lambda load, job: np.float32(1e8) + max(load), "computes in float32"),
        (lambda load, job: -sum(load) if f"{job[0]:g}x{job[1]:g}" in {"0.37x0.37"} else sum(load), "into text"),
        (lambda load, job: -sum(load) if "%.3f" % job[0] == "0.371" else sum(load), "into text"),  # noqa: UP031
        (lambda load, job: sum(load) + (2**63 if 0.4 < job[0] < 0.41 else 0), "doubles may lose the difference"),
    ],
)
def test_what_a_formula_would_hide_gets_no_proof(rule, words):
    assert words in prove(rule, ratio=3).reason


def test_a_text_that_is_kept_gets_a_warning():
    def rule(load, job):
        message = f"load {load[0]:.2f}"
        print(message)
        return sum(load)

    assert "turns a size into text" in resolve(rule, 2).rule.warnings[0]


@pytest.mark.parametrize(("term", "job"), [(lambda g: math.exp(sum(g)), 45), (lambda g: g[0] ** 8, 300)])
def test_a_term_of_the_job_that_swamps_the_load_limits_the_scale(term, job):
    def rule(load, job):
        return sum(load) + term(job)

    assert resolve(rule, 2).rule.agreement.largest < job
    assert run(rule, [(job, 0)] * 10, 10).assignment == plain_python.choices(rule, [(float(job), 0.0)] * 10, 10)


def test_state_in_a_librarys_object_is_found_and_put_back():
    stats, seen = argparse.Namespace(calls=0), []

    def counts(load, job):
        stats.calls += 1
        return sum(load)

    def rarely(load, job):
        if job[0] > 5:
            seen.append(job[0])
        return sum(load)

    for rule in (counts, rarely):
        with pytest.raises(Untraceable, match="changes its own state"):
            resolve(rule, 2).rule.formula()
    assert (stats.calls, seen) == (0, [])


WEIGHTS, ROOTS = np.ones(2), (math.sqrt,)


def in_a_copy(load, job):
    total = WEIGHTS.copy()
    total *= load
    total[0] += job[0]
    return total.sum() + np.finfo(float).eps


class Cached:
    @staticmethod
    @functools.cache
    def total(load):
        return sum(load)


@pytest.mark.parametrize(
    "rule",
    [
        functools.lru_cache(lambda load, job: sum(load)),
        lambda load, job: Cached.total(load),
        in_a_copy,
        lambda load, job: ROOTS[0](sum(load)),
        functools.partial(lambda root, load, job: root(sum(load)), math.sqrt),
    ],
)
def test_libraries_are_traced_wherever_the_rule_keeps_them(rule):
    assert prove(rule, ratio=3, **AMPLE).upper == 3


def test_a_witness_tests_the_formula_too(tmp_path):
    def rule(load, job):
        return max(load) + (not is_traced(job[0]) and job[0] == 3 / 7)

    with pytest.raises(InputError, match=r"differs from its traced formula: at load=.*job=\(3/7"):
        run(rule, [("3/7", 1)] * 3, 2, out=tmp_path / "witness.json")


def test_tracing_leaves_the_users_module_as_it_was(write):
    text = "import math, numpy as np\ndef rule(load, job, f=math.sqrt): return f(float(np.max(load)) + int(job[0]))"
    rule = resolve(f"{write('mine.py', text)}:rule", 2)
    before = dict(rule.code.__globals__)
    assert rule.rule.formula().uses("raise")
    assert (rule.code.__globals__, rule.code.__defaults__) == (before, (math.sqrt,))


def test_workers_get_the_formula_and_do_not_trace_again(write):
    marks = write("marks.txt", "")
    text = (
        f"import pathlib\nP = pathlib.Path({str(marks)!r})\ndef rule(load, job): return P.write_text('1') * max(load)"
    )
    algorithm = resolve(f"{write('mine.py', text)}:rule", 1)
    algorithm.rule.formula()
    data = pickle.dumps(algorithm)
    marks.write_text("")
    assert (pickle.loads(data).rule((Fraction(2),), (Fraction(1),)), marks.read_text()) == (2, "")


def test_a_whole_attack_traces_the_rule_once(monkeypatch):
    calls, examine = [], user_rule.examine
    monkeypatch.setattr(user_rule, "examine", lambda *arguments: calls.append(1) or examine(*arguments))
    attack(lambda load, job: max(load), 20, steps=3, workers=1)
    assert len(calls) == 1


@pytest.mark.parametrize("path", sorted(OLD.glob("*.json")), ids=lambda path: path.name)
def test_files_of_an_earlier_release_verify_unless_they_are_false(path):
    name, _, standing = path.stem.split(".")
    verdict = verify(path, f"{OLD}/rules.py:{name}")
    assert verdict.valid == (standing == "true"), verdict


def test_a_proof_is_not_taken_for_a_rule_that_differs_a_little():
    proof = prove(lambda load, job: sum(load), ratio=3, **AMPLE).certificate
    assert verify(proof, lambda load, job: load[1] + load[0] * 1).valid
    assert "another formula" in verify(proof, lambda load, job: sum(load) + 1e-9 * load[0]).error
    assert "another formula" in verify(proof, lambda load, job: sum(load) + (job[0] * 1009 == 1)).error
    assert "narrow branch" in verify(proof, lambda load, job: sum(load) + (math.dist(job, (0.37, 0.61)) < 0.01)).error
    assert "has no score" in verify(proof, lambda load, job: sum(load) + 0 * (1 / (1 - job[0]))).error
