import json
from fractions import Fraction

import pytest

from adversary import bound
from tests.support import shared


@pytest.mark.parametrize(
    ("line", "keys"),
    [
        ("attack max -m 2 -d 2 --grid 3", "jobs assignment load optimum ratio failed exhaustive"),
        ("bound -m 2 -d 1 --grid 3 --target 4/3", "ratio exhaustive positions forced"),
        ("run max FILE -m 2", "load optimum ratio assignment failed"),
        ("opt FILE -m 2", "fractional configuration integral integral_range"),
        ("rules", "rules"),
    ],
)
def test_json_keys_and_text(cli, write, line, keys):
    line = line.replace("FILE", str(write("jobs.csv", "1,0\n1/2,1\n")))
    assert set(keys.split()) <= cli(line, "--json").json.keys()
    result = cli(line)
    assert result.code == 0
    assert result.out.count("\n") > 2


def test_a_witness_replays_with_run(cli, tmp_path):
    out = tmp_path / "witness.json.gz"
    found = cli("attack max -m 2 -d 2 --grid 6 --json --out", out).json
    played = cli("run max --json", out).json
    assert (played["load"], played["assignment"]) == ("11/6", found["assignment"])


def test_a_failure_ends_with_the_refused_job(cli):
    found = cli("attack first-fit -m 2 -d 1 --grid 6 --capacity 5/4 --json").json
    assert found["failed"]
    assert len(found["assignment"]) == len(found["jobs"]) - 1


def test_a_capacity_is_measured_against_the_promised_optimum(cli):
    found = cli("attack first-fit -m 4 -d 1 --grid 4 --json").json
    assert (found["load"], found["optimum"], found["ratio"]) == ("5/2", "1", "5/2")


def test_the_pod_trace(cli):
    pods = shared("openb_pod_list_default.csv")
    played = cli("run max", pods, "-m 64 --columns cpu_milli,memory_mib --scale 96000,393216 --json").json
    assert (played["load"], played["optimum"]) == ("175147/12000", "21359003/1536000")
    assert Fraction(played["ratio"]) == Fraction(played["load"]) / Fraction(played["optimum"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("attack blance -m 2 --grid 2", "did you mean 'balance'?"),
        ("attack balance -m 2 -d 3 --grid 2", "d = 2 alone"),
        ("attack max -m 0 --grid 2", "machines must be a whole number of at least 1"),
        ("bound -m 2 -d 0 --grid 2", "dimensions must be a whole number of at least 1"),
        ("bound -m 2 --grid 0", "grid must be"),
        ("bound -m 200 --grid 2", "size limit"),
        ("bound -m 2 -d 6 --grid 50", "size limit"),
        ("bound -m 9 -d 2 --grid 9 --benchmark integral", "size limit"),
        ("bound -m 2 --grid 2 --target 1/0", "divides by zero"),
        ("bound -m 2 --grid 2 --seconds nan", "above 0 seconds"),
        ("bound -m 2 --grid 2 --memory lots", "not a size"),
        ("bound -m two --grid 2", "valid integer"),
        ("bound --grid 2", "-m"),
        ("bound -m 2 --grid 2 --out nowhere/out.json", "does not exist"),
        ("attack first-fit -m 2 --grid 2 --opt unknown", "must be told the optimum"),
        ("attack max -m 2 --grid 2 --capacity 1/2", "at least 1"),
        ("attack nowhere.py:rule -m 2 --grid 2", "Cannot read the rule file"),
        ("attack no.such:rule -m 2 --grid 2", "ModuleNotFoundError"),
        ("verify nowhere.json", "Cannot read"),
    ],
)
def test_bad_input(refused, line, words):
    assert words in refused(line)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 1 / load[0]", ["ZeroDivisionError", "load=(0, 0)", "mine.py, line 3"]),
        ("return float('nan')", ["returned nan", "job=(", "mine.py, line 3"]),
        ("return 'low'", ["returned 'low'", "mine.py, line 3"]),
        ("pass", ["returned None"]),
        ("raise SystemExit(3)", ["SystemExit"]),
        ("return (", ["SyntaxError", "line 3"]),
        ("return __import__('random').random()", ["different scores for the same arguments"]),
        ("__import__('time').sleep(1000)", ["did not return in time", "line 3"]),
        ("while True: pass", ["did not return in time", "line 3"]),
    ],
)
def test_bad_rules_leave_the_output_file_alone(refused, write, body, words):
    rule, out = write("mine.py", f"\ndef rule(load, job):\n    {body}\n"), write("out.json", "precious")
    message = refused(f"attack {rule}:rule -m 2 --grid 2 --seconds 2 --out", out)
    assert all(word in message for word in words), message
    assert out.read_text() == "precious"


def test_a_rule_that_prints_does_not_spoil_the_json(cli, write):
    rule = write("mine.py", "print('hello')\ndef rule(load, job):\n    print(job)\n    return sum(load)\n")
    assert cli(f"attack {rule}:rule -m 2 -d 1 --grid 2 --json").json["load"] == "3/2"


def test_a_negative_job_is_refused(refused, write):
    assert "row 2, column '1': '-1' is negative" in refused("run max -m 2", write("jobs.csv", "1,1\n-1,1\n"))


def test_truncated_and_newer_certificates(refused, write):
    data = bound(2, 1, 3).certificate
    assert "truncated" in refused("verify", write("cut.json", json.dumps(data)[:-20]))
    assert "version 99" in refused("verify", write("new.json", json.dumps(data | {"version": 99})))
    assert "not a vector-adversary" in refused("verify", write("other.json", "[1, 2]"))


@pytest.mark.parametrize(
    ("player", "failed", "optimum"),
    [
        ("max", False, "4"),
        ("first-fit-guess", False, "4"),
        ("first-fit", False, "1"),
        ("first-fit --capacity 1", True, "1"),
    ],
)
def test_run_writes_a_witness(cli, write, tmp_path, player, failed, optimum):
    jobs, out = write("jobs.csv", "3,0\n3,1\n2,4\n0,1\n"), tmp_path / "witness.json"
    played = cli("run", player, jobs, "-m 2 --json --out", out).json
    stored, verdict = json.loads(out.read_text()), cli("verify", out, "--json --rule", player.split()[0]).json
    assert (stored["failed"], stored["optimum"], stored["assignment"]) == (failed, optimum, played["assignment"])
    assert (verdict["valid"], verdict["unchecked"], played["ratio"]) == (True, [], None if failed else stored["ratio"])


def test_what_run_cannot_write_as_a_witness(refused, write, tmp_path):
    out = tmp_path / "witness.json"
    assert "all 0" in refused("run max -m 2", write("zero.csv", "0,0\n"), "--out", out)
    assert "--optimum" in refused("run first-fit -m 2 --optimum 2", write("one.csv", "1,1\n"), "--out", out)
    assert not out.exists()
