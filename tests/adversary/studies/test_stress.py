import csv
from fractions import Fraction

import pytest

from adversary import assert_ratio, export, stress, verify
from tests.support import SAMPLES


def test_stress_ranks_explains_and_gates(cli, write, tmp_path):
    rule = write("mine.py", "def mine(load, job): return sum(load)")
    trace, out, page = (
        write("trace.csv", "a,b\n1,0\n0,1\n1,1\n2,2\n"),
        tmp_path / "stress.json",
        tmp_path / "stress.html",
    )
    flags = f"-m 2,3 --against balance --against max --steps 20 --trace {trace} --trace-machines 2 --max-ratio 5/2"
    result = cli(f"stress {rule}:mine", flags, "--json --out", out, "--report", page)
    *better, mine = result.json["ranking"]
    assert (result.code, result.json["passed"], result.json["bound"]) == (1, False, "5/3")
    assert ({row["rule"] for row in better}, mine["tested"]) == ({"balance", "max"}, True)
    assert Fraction(mine["ratio"]) > Fraction(5, 2)
    assert mine["typical"]["trace"] == "3/2"
    assert "balance does better" in result.json["verdict"]
    assert verify(out, f"{rule}:mine").unchecked == ()
    assert "Reachable loads" in page.read_text()


def test_the_largest_failing_capacity():
    result = stress("first-fit", 1, machines=[2], against=[], steps=20, max_ratio=2)
    (row,) = result.ranking
    assert Fraction(6, 5) <= row.failing_capacity < Fraction(4, 3)
    assert result.passed
    assert "fails at capacity" in str(result)
    assert "<table>" in result._repr_html_()


def test_steps_give_the_same_findings_on_any_workers():
    one, two = (stress("l2", 1, machines=[40], against=["sum"], steps=20, seed=3, workers=n) for n in (1, 2))
    assert one.certificate == two.certificate
    assert one.ranking[0].ratio > Fraction(3, 2)


def test_a_short_time_still_ranks_every_rule():
    result = stress("l2", machines=[2, 40], against=["sum", "max"], seconds=1)
    assert {row.rule for row in result.ranking} == {"l2", "sum", "max"}


def test_assert_ratio():
    assert_ratio("max", 2, dimensions=1, machines=[3], steps=20)
    with pytest.raises(
        AssertionError, match=r"must stay within 3/2, but max reaches ratio 5/3 .* 3 machines, by the jobs"
    ):
        assert_ratio("max", "3/2", dimensions=1, machines=[3], steps=20)


def test_a_stored_stress_test_still_opens(tmp_path):
    export(SAMPLES / "v1" / "stress.json", tmp_path / "ranking.csv")
    with (tmp_path / "ranking.csv").open() as stream:
        assert [row["rule"] for row in csv.DictReader(stream)] == ["max", "first-fit"]
