"""Tables with a reserve: false ones that are built by hand, and real plays as the judge."""

import base64
import itertools
import json
import lzma
import math
import random
from fractions import Fraction as F

import pytest

from adversary import InputError, attack, discover, run, verify
from adversary.checker.proof.reserve import extreme_weights, may_be_stuck
from adversary.checker.proof.stuck import not_overflown
from algorithms.players.reserve import ReservePlayer
from algorithms.rules.table import Table
from search.tuples.pair_rules import Reserve
from tests.adversary.checker.test_head_starts import packed, table
from tests.support import SAMPLES, accepted, slow

SAMPLE = SAMPLES / "v1" / "certificate-reserve.json"
DATA = json.loads(SAMPLE.read_text())
RATIO = F(DATA["ratio"])


def by_hand(grid, limit, is_listed, machines=6, most=6, share="1/6"):
    """Plain balance on the main machines, with the pairs of boxes for which `is_listed` holds."""
    own = {"kind": "reserve", "version": 1, "machines": machines, "most_machines": most, "share": share}
    return table(grid, limit, 1, is_listed) | own | {"ratio": str(F(limit, grid))}


def reserved(share, machines):
    return math.floor(share * machines + F(1, 2))


def test_certificates_by_hand():
    def everything(a, b):
        return True

    assert verify(by_hand(2, 8, everything)).ratio == 4
    assert "stuck" in verify(by_hand(4, 8, everything)).error
    assert "out of the listed pairs" in verify(by_hand(4, 8, lambda a, b: min(max(a), max(b)) < 4)).error
    assert "empty machines" in verify(by_hand(2, 8, lambda a, b: not a == b == (0, 0))).error
    assert "capacity of at least 2" in verify(by_hand(4, 7, everything)).error
    # Five main machines share the volume of six, so this pair is not overflown, though its mixes reach the optimum.
    crossed = {(7, 1), (1, 7)}
    assert "stuck" in verify(by_hand(4, 8, lambda a, b: max(*a, *b) < 2 or {a, b} == crossed)).error
    for share in ("1/2", "1", "7"):
        assert "too large a part" in verify(by_hand(2, 8, everything, share=share)).error
    assert "negative" in verify(by_hand(2, 8, everything, share="-1/6")).error
    assert "empty" in verify(by_hand(2, 8, everything, most=5)).error


def test_a_true_table_passes_for_no_other_claim():
    assert "from 6 to 7" in verify(DATA).claim
    edits = [{"most_machines": None}, {"machines": 1}, {"share": "0"}, {"ratio": "2"}, {"opt": "unknown"}]
    edits += [{"dimensions": 3}, {"most_machines": 0}, {"most_machines": False}, {"share": 0.2}, {"version": 2}]
    assert not any(accepted(DATA | edit) for edit in edits)
    assert not accepted({key: value for key, value in DATA.items() if key != "most_machines"})


def test_the_checker_reads_the_same_scores_as_the_player():
    stream = base64.b64decode(DATA["corrections"])
    for damaged in (stream[:-12], stream + lzma.compress(b"x")):
        assert not accepted(DATA | {"corrections": base64.b64encode(damaged).decode()})


@pytest.mark.parametrize(("least", "most"), [(6, 6), (8, 14), (15, None), (100, 130)])
@pytest.mark.parametrize("share", [F(1, 5), F(1, 7), F(4, 25)])
def test_the_extreme_weights_bound_those_of_every_covered_number(least, most, share):
    ends = [(F(main, scale), F(refused, scale)) for main, refused, scale in extreme_weights(least, most, share)]
    (high, low_refused), (low, _) = ends[0], ends[-1]
    for m in range(least, (most or 500) + 1):
        main = 1 - F(reserved(share, m), m)
        assert low <= main <= high
        assert F(2 * reserved(share, m) + 1, m) >= low_refused + 2 * (high - main)


def test_every_real_failure_has_a_stuck_pair():
    """Draw main machines, and jobs that they all refuse, within the volume. Some live pair must be stuck."""
    draw, grid, limit, share, failures = random.Random(1), 6, 13, F(1, 5), 0
    unit, capacity, rule = 60, 130, Table({"version": 1, "grid": grid, "limit": limit})
    while failures < 300:
        machines = draw.randint(6, 12)
        kinds = [[draw.randint(30, unit) for _ in "xy"] for _ in range(2)]
        jobs = draw.choices(kinds, k=2 * reserved(share, machines) + 1)
        loads = [[draw.randint(0, 20) for _ in "xy"] for _ in range(machines - reserved(share, machines))]
        for (index, load), job in itertools.product(enumerate(loads), kinds):
            if max(load[0] + job[0], load[1] + job[1]) <= capacity:
                load[index % 2] = capacity - job[index % 2] + 1
        if max(map(sum, zip(*jobs, *loads, strict=True))) > machines * unit:
            continue
        failures += 1
        weights = extreme_weights(*draw.choice([(machines, machines), (6, 12), (6, None)]), share)
        level = max(F(grid * scale, main) for main, _, scale in weights)
        assert any(
            not_overflown(*a, limit, level) >> (b[0] * limit + b[1]) * 2 & 1
            and may_be_stuck(a, b, grid, limit, weights)
            for a, b in itertools.combinations([rule.cell(load, unit)[:2] for load in loads], 2)
        )


@pytest.mark.parametrize(("least", "most"), [(6, 6), (8, 14), (15, None)])
def test_the_search_and_the_checker_agree_on_stuck_pairs(least, most):
    weights = extreme_weights(least, most, F(1, 5))
    stuck = {frozenset(pair) for pair in Reserve(weights).stuck_pairs(4, 9).tolist()}
    assert stuck
    for a, b in itertools.combinations_with_replacement(range(9**2), 2):
        assert may_be_stuck(divmod(a, 9), divmod(b, 9), 4, 9, weights) == (frozenset((2 * a, 2 * b)) in stuck)


def test_the_player_follows_the_table_and_then_fills_the_reserve():
    """The corrections are random, so that any wrong cell shows, and the main machines fill up badly."""
    draw, answers = random.Random(2), set()
    scores = Table(by_hand(4, 8, lambda a, b: True) | {"corrections": packed(draw.randbytes(2 * 4**2 * 2 * 8**2))})
    rule = scores.as_rule(2, F(2))
    for _ in range(20):
        player = ReservePlayer(6, 2, scores)
        small = [draw.choice([(F(size, 24), F(0)), (F(0), F(size, 24))]) for size in draw.choices(range(1, 13), k=60)]
        for job in [*small, (F(1), F(1))]:
            if max(map(sum, zip(job, *player.loads, strict=True))) > 5 + min(job):
                continue
            main = [rule(load, job) for load in player.loads[:5]]
            expected = 5 if min(main) == math.inf else main.index(min(main))
            assert player.place(job) == expected
            answers.add(expected)
    assert answers == set(range(6))


def test_it_states_a_guarantee_only_in_its_range():
    assert [run(SAMPLE, [(1, 1)], m).guarantee for m in (1, 5, 6, 7, 8)] == [None, None, RATIO, RATIO, None]
    with pytest.raises(InputError, match="d = 2 alone"):
        run(SAMPLE, [(1, 1, 1)], 6)
    with pytest.raises(InputError, match="takes no capacity"):
        run(SAMPLE, [(1, 1)], 6, capacity=3)


@pytest.mark.parametrize(("machines", "terms"), [(6, {"grid": 1}), slow(6, {"steps": 20}), slow(7, {"steps": 20})])
def test_no_attack_beats_it(machines, terms):
    witness = attack(SAMPLE, machines, workers=1, **terms)
    assert not witness.failed
    assert witness.load <= RATIO


def test_the_guard_says_that_it_voids_the_guarantee():
    assert "is lost under the guard" in str(run(SAMPLE, [(1, 1)], 6, guard=True))
    assert "is lost" not in str(run("max", [(1, 1)], 6, guard=True))


@pytest.mark.slow
def test_stress_shows_its_guarantee_on_the_machines_that_it_covers(cli):
    shown = cli("stress -m 6,8 --steps 2 --workers 1 --against max", SAMPLE).out
    six, eight = (next(line for line in shown.splitlines() if line.startswith(f"On {m} machines")) for m in (6, 8))
    assert "at most 17/8" in six and "no proved limit" in eight


def test_discover_builds_one(cli, refused, tmp_path):
    out = tmp_path / "reserve.json"
    found = cli("discover --reserve 6-7 --steps 8 --json --out", out).json
    assert (found["upper"], found["machines"], found["most_machines"]) == (DATA["ratio"], 6, 7)
    assert verify(out).ratio == RATIO
    endless = discover(out=out, reserve="15-", capacity="5/2", steps=4)
    assert (endless.machines, endless.most_machines) == (15, None)
    assert "from 15 on" in str(endless)
    assert discover(out=out, reserve=6, capacity="5/2", steps=4).most_machines == 6
    for wrong, cause in [("1/5", "as in 6"), ("9-8", "rising"), ("3", "4 machines"), ("6 -m 6", "no family, -m")]:
        assert cause in refused(f"discover --reserve {wrong} --out", out)
    with pytest.raises(InputError, match="as in 6"):
        discover(out=out, reserve="6 7")
    assert "capacity 2 or more" in refused("discover --reserve 6 --capacity 1.9 --out", out)
