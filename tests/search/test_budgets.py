import json
import signal
import subprocess
from fractions import Fraction

import pytest

from adversary import attack, bound, verify
from search.budget import Budget
from tests.support import COMMAND

HUGE = "bound -m 7 -d 2 --grid 24 --json"


def test_time_budget_leaves_a_checked_bound():
    result = bound(7, 2, 24, seconds=0.5)
    assert (result.exhaustive, result.stopped) == (False, "seconds")
    assert verify(result.certificate).ratio == result.ratio


@pytest.mark.parametrize("memory", [1, "200K", "3M"])
@pytest.mark.parametrize(("game", "value"), [((4, 2, 12, "fractional"), "7/4"), ((6, 1, 14, "integral"), "19/14")])
def test_memory_budget_stops_cleanly(game, value, memory):
    result = bound(*game[:3], benchmark=game[3], memory=memory)
    assert (result.exhaustive, result.stopped) == (False, "memory")
    assert 1 <= result.ratio <= Fraction(value)


def test_undecided_target_is_null_and_writes_nothing(tmp_path):
    result = bound(7, 1, 14, benchmark="integral", target="19/14", memory="30M", out=tmp_path / "out.json")
    assert (result.forced, result.exhaustive) == (None, False)
    assert not list(tmp_path.iterdir())


def test_attack_out_of_budget():
    result = attack("max", 12, 2, grid=6, seconds=0.5)
    assert (result.exhaustive, result.stopped) == (False, "seconds")
    assert "not exhaustive" in str(result)


def test_ctrl_c_returns_the_best_proved_result(tmp_path):
    bound(2, 2, 3)  # fills the compile cache
    out = tmp_path / "out.json"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *HUGE.split(), "--memory", "2G", "--out", out], **pipes) as process:
        # Any stage of the search may be the first to report, so wait for one that counts positions.
        assert any("positions" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=60)
    result = json.loads(printed)
    assert (process.returncode, result["exhaustive"]) == (130, False)
    assert str(verify(out).ratio) == result["ratio"]


def test_progress_is_shown_within_a_part_of_the_budget():
    lines = []
    Budget(60, progress=lines.append).part(0.4).report("halfway")
    assert lines == ["halfway"]
