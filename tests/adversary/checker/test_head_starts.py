"""Policies and tables with a head start: false ones that are built by hand, and real plays as the judge."""

import base64
import itertools
import json
import lzma
import random
from fractions import Fraction as F

import pytest

from adversary import InputError, attack, bound, discover, prove, run, verify
from adversary.checker.proof.stuck import has_stuck_pair, not_overflown
from adversary.inputs.algorithm_lookup import resolve
from algorithms.rules.table import Table
from search.tuples.pair_rules import HeadStart
from tests.support import SAMPLES, accepted, slow

POLICY, TABLE = (SAMPLES / "v2" / f"certificate-{kind}-head-start.json" for kind in ("policy", "table"))


def policy(ratio, head_start, volume, positions, shape="boxes", grid=2, limit=3):
    """For two machines and d = 1, where no algorithm is below 4/3."""
    game = {"machines": 2, "dimensions": 1, "grid": grid, "limit": limit, "volume": volume, "shape": shape}
    listed = {"folded": False, "cells": [[cell] for cell in range(limit)], "positions": positions}
    header = {"format": "vector-adversary", "version": 2, "kind": "policy"}
    return header | game | listed | {"ratio": ratio, "head_start": head_start}


def test_policies_by_hand():
    keeps_one_low = [[0, 0], [0, 1], [0, 2]]
    everything = [list(pair) for pair in itertools.combinations_with_replacement(range(3), 2)]
    assert verify(policy("3/2", "0", 3, keeps_one_low)).ratio == F(3, 2)
    assert "volume is too small" in verify(policy("5/4", "1/4", 3, keeps_one_low)).error
    assert "volume is too small" in verify(policy("149/100", "1/100", 3, keeps_one_low)).error
    assert "no safe answer" in verify(policy("5/4", "1/4", 4, keeps_one_low)).error
    assert "no safe answer" in verify(policy("5/4", "1/4", 4, everything)).error
    assert "opening" in verify(policy("1", "1/2", 5, [])).error
    assert "first cell" in verify(policy("2", "-1/2", 1, [])).error
    assert "first cell" in verify(policy("3/4", "3/4", 9, everything)).error
    assert "boxes or triangles" in verify(policy("3/4", "1/4", 5, everything, "points")).error


def test_a_head_start_means_nothing_in_version_1(write):
    data = json.loads(POLICY.read_text())
    assert verify(data).ratio == F(11, 6)
    assert not verify(data | {"version": 1}).valid
    old = write("old.json", json.dumps(data | {"version": 1, "ratio": "2"}))
    assert run(old, [(1, 1)], 2).guarantee == 2


def test_bound_finds_a_ratio_between_the_grid_lines(cli, refused):
    assert bound(2, 1, 4, upper=True).upper == F(3, 2)
    assert cli("bound -m 2 -d 1 --grid 4 --upper --head-start --json").json["upper"] == "11/8"
    assert "--upper and --grid" in refused("bound -m 2 --upper --head-start")


@pytest.mark.parametrize("grid", [3, slow(4), slow(5)])
def test_no_sequence_on_a_grid_beats_the_policy(grid):
    witness = attack(POLICY, 2, grid=grid)
    assert witness.exhaustive and not witness.failed
    assert witness.load <= F(11, 6)


def packed(content):
    return base64.b64encode(lzma.compress(content, preset=0)).decode()


def table(grid, limit, machines, is_listed):
    """A table of plain balance, with the pairs of boxes for which `is_listed` holds."""
    boxes = [box for box in itertools.product(range(limit), repeat=2) for _ in "01"]
    rows = [sum(is_listed(a, b) << bit for bit, b in enumerate(boxes)) for a in boxes]
    ratio = str(F(limit, grid) - F(1, machines))
    return {
        **{"format": "vector-adversary", "version": 2, "kind": "table", "dimensions": 2, "opt": "known"},
        **{"grid": grid, "limit": limit, "machines": machines, "ratio": ratio},
        "player": {"name": "this rule", "capacity": ratio, "ties": "worst"},
        "corrections": packed(bytes(2 * grid**2 * len(boxes))),
        "pairs": packed(b"".join(row.to_bytes((len(boxes) + 7) // 8, "little") for row in rows)),
    }


def test_tables_by_hand():
    assert verify(table(2, 7, 2, lambda a, b: True)).ratio == 3  # true of any rule that refuses no machine with room
    assert "no room" in verify(table(4, 9, 2, lambda a, b: True)).error
    assert "out of the listed pairs" in verify(table(4, 9, 2, lambda a, b: min(max(a), max(b)) < 5)).error
    assert "empty machines" in verify(table(4, 14, 2, lambda a, b: not a == b == (1, 1))).error
    assert "empty machines" in verify(table(4, 14, 2, lambda a, b: not a == b == (0, 0))).error
    # (7, 1) and (1, 7) are overflown at the optimum, but a small job leaves them more volume than that.
    crossed = {(7, 1), (1, 7)}
    assert "no room" in verify(table(4, 9, 2, lambda a, b: max(*a, *b) < 2 or {a, b} == crossed)).error


def test_a_table_does_not_pass_with_another_head_start():
    data, plain = json.loads(TABLE.read_text()), json.loads((SAMPLES / "v1" / "certificate-table.json").read_text())
    assert "at most 30 machines" in verify(data).claim
    for true, machines in ((data, 4), (plain, 4), (plain, 30)):
        ratio = str(F(29, 13) - F(1, machines))
        assert not verify(true | {"version": 2, "machines": machines, "ratio": ratio}).valid
    assert not any(accepted(data | edit) for edit in ({"version": 1}, {"machines": 0}, {"machines": None}))
    assert not verify(data, SAMPLES / "v1" / "certificate-table.json").valid


def rows_of(pairs, limit):
    rows = [0] * 2 * limit**2
    for a, b in pairs:
        rows[a] |= 1 << b
        rows[b] |= 1 << a
    return rows


def test_every_real_failure_has_a_stuck_pair():
    """Draw loads that all refuse a job within the volume. Their pairs must not pass the End."""
    draw, grid, limit, failures = random.Random(1), 6, 13, 0
    while failures < 300:
        least, machines = draw.randint(2, 8), draw.randint(2, 8)
        head_start = F(1, max(least, machines))
        capacity, job = F(limit, grid) - head_start, [F(draw.randint(1, 24), 24) for _ in "xy"]
        loads = []
        for _ in range(machines):
            load, axis = [F(draw.randint(0, 24), 24)] * 2, draw.randrange(2)
            load[axis] = capacity - job[axis] + F(1, 1000)
            loads.append(load)
        if max(map(sum, zip(job, *loads, strict=True))) > machines:
            continue
        failures += 1
        rule = Table({"version": 2, "grid": grid, "limit": limit, "machines": max(least, machines)})
        cells = [rule.load_cell(load) for load in loads]
        live = [
            ((ax * limit + ay) * 2 + a, (bx * limit + by) * 2 + b)
            for (ax, ay, a), (bx, by, b) in itertools.combinations(cells, 2)
            if not_overflown(ax, ay, limit, grid * (1 + F(1, least))) >> (bx * limit + by) * 2 + b & 1
        ]
        assert has_stuck_pair(rows_of(live, limit), grid, limit, F(1, least))


@pytest.mark.parametrize("head_start", [F(0), F(1, 3), F(1, 7)])
def test_the_search_and_the_checker_agree_on_stuck_pairs(head_start):
    stuck = {frozenset(pair) for pair in HeadStart(head_start).stuck_pairs(3, 7).tolist()}
    for pair in itertools.combinations(range(0, 2 * 7**2, 2), 2):
        assert has_stuck_pair(rows_of([pair], 7), 3, 7, head_start) == (frozenset(pair) in stuck)


def test_discover_builds_a_table_for_given_machines(cli, refused, tmp_path):
    out = tmp_path / "table.json"
    found = cli("discover -m 30 --steps 13 --json --out", out).json
    assert (found["upper"], found["most_machines"]) == ("857/390", 30)
    assert verify(out, out).ratio == prove(out, machines=30).upper == F(29, 13) - F(1, 30)
    for machines in (None, 31):
        beyond = prove(out, machines=machines)
        assert beyond.upper is None and beyond.reason.endswith("needs -m 30 or less")
    assert "takes at least 7/4" in refused("discover -m 4 --capacity 1.7 --out", out)
    with pytest.raises(InputError, match="-m is for a table"):
        discover(out=out, machines=4, many=True)


@pytest.mark.parametrize(("machines", "terms"), [(3, {"grid": 4, "ties": "worst"}), slow(30, {"steps": 4})])
def test_no_attack_beats_the_table(machines, terms):
    assert not attack(TABLE, machines, workers=1, **terms).failed


@pytest.mark.slow
def test_stress_uses_the_proof_of_a_table_on_its_machines(cli):
    shown = cli("stress -m 6 --steps 2 --workers 1 --against max", TABLE).out
    assert "is proved never to fail at capacity 2.1975" in shown


def test_a_long_run_places_the_jobs_as_the_exact_scores_do(write):
    """The corrections are random, and the head start is several cells, so that any wrong cell shows."""
    draw = random.Random(2)
    corrections = packed(draw.randbytes(2 * 4**2 * 2 * 14**2))
    path = write("table.json", json.dumps(table(4, 14, 2, lambda a, b: True) | {"corrections": corrections}))
    jobs = [tuple(F(draw.choice([0, 6, 12, draw.randint(0, 24)]), 24) for _ in "xy") for _ in range(110)]
    rule, loads, result = resolve(path, 2).rule, [(F(0), F(0))] * 60, run(path, jobs, 60, optimum=1)
    assert "at most 2 machines" in str(result)
    for job, machine in zip(jobs, result.assignment, strict=True):
        assert machine == min(range(60), key=lambda at: rule(loads[at], job))
        loads[machine] = (loads[machine][0] + job[0], loads[machine][1] + job[1])
