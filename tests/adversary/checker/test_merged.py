import copy
import itertools
import json
import random
from fractions import Fraction

import networkx
import pytest

from adversary import InputError, bound, export, verify
from adversary.checker.merged import PackingIndex
from tests.support import accepted


def merged(machines, grid, **options):
    return bound(machines, 1, grid, benchmark="integral", merge=True, **options).certificate


@pytest.fixture(scope="module")
def strategy():
    return merged(3, 14)


def truly_forces(data):
    """Play every machine on every path, with the real loads and the real set of offline packings."""
    m, grid = data["machines"], data["grid"]

    def plus(loads, machine, job):
        return tuple(sorted(load + job * (at == machine) for at, load in enumerate(loads)))

    def wins(index, loads, packings):
        node = data["nodes"][index]
        (job,), stated = node["job"], sorted(load for (load,) in node["loads"])
        packings = {plus(p, at, job) for p in packings for at in range(m) if p[at] + job <= grid}
        children = dict(zip(sorted(set(stated)), node["next"], strict=True))
        moves = {(children[stated[at]], plus(loads, at, job)) for at in range(m)}
        return (job > 0 and bool(packings)) and all(
            after[-1] >= Fraction(data["ratio"]) * grid if child is None else wins(child, after, packings)
            for child, after in moves
        )

    return wins(0, (0,) * m, {(0,) * m})


@pytest.mark.parametrize(("machines", "grid"), [(1, 3), (2, 1), (2, 3), (3, 7), (3, 14), (4, 6), (4, 14), (5, 5)])
def test_a_merged_strategy_forces_the_same_ratio(machines, grid):
    data, plain = merged(machines, grid), bound(machines, 1, grid, benchmark="integral").certificate
    assert (data["version"], plain["version"]) == (2, 1)
    assert verify(data).ratio == Fraction(plain["ratio"])
    assert len(data["nodes"]) <= len(plain["nodes"])
    assert truly_forces(data)


def test_merging_shrinks_a_large_strategy_several_times():
    plain = bound(6, 1, 14, benchmark="integral", target="19/14", workers=1).certificate
    assert 5 * len(merged(6, 14, target="19/14", workers=1)["nodes"]) < len(plain["nodes"])


@pytest.mark.parametrize("part", ["job", "loads", "packings", "table", "next"])
def test_an_altered_strategy_is_rejected_unless_it_still_wins(strategy, part):
    draw, rejected = random.Random(part), 0
    for _ in range(150):
        data = copy.deepcopy(strategy)
        node = draw.choice(data["nodes"])
        if part == "next":
            node["next"][draw.randrange(len(node["next"]))] = draw.choice([None, *range(len(data["nodes"]))])
        else:
            inner = {"loads": draw.choice(node["loads"]), "table": draw.choice(draw.choice(data["packings"]))}
            inner.get(part, node.get(part))[0] += draw.choice([-2, -1, 1, 2])
        if accepted(data):
            assert truly_forces(data)
        else:
            rejected += 1
    assert rejected > 75


def two_nodes(**changes):
    """Two jobs of size 1 on one machine, which no offline packing holds."""
    nodes = [
        {"loads": [[0]], "job": [1], "next": [1], "packings": [0]},
        {"loads": [[1]], "job": [1], "next": [None], "packings": [0]} | changes,
    ]
    return merged(1, 1) | {"ratio": "2", "nodes": nodes, "packings": [[[0]], [[1]]]}


def test_jobs_that_cannot_be_packed_are_rejected():
    assert "does not follow" in verify(two_nodes()).error
    assert "optimum above 1" in verify(two_nodes(packings=[1])).error


def test_a_strategy_starts_from_empty_machines():
    data = two_nodes()
    assert "empty machines" in verify(data | {"nodes": data["nodes"][1:]}).error


@pytest.mark.parametrize(
    "change",
    [{"ratio": "10/7"}, {"grid": 13}, {"machines": 4}, {"version": 1}, {"opt": "unknown"}, {"dimensions": 2}],
    ids=str,
)
def test_altered_claims_are_rejected(strategy, change):
    assert not accepted(strategy | change)


@pytest.mark.parametrize(
    "value", [None, [], [[]], [1, 2, 3], [[1, 2]] * 3, [[True]] * 3, [[0.0]] * 3, [[-1]] * 3], ids=str
)
@pytest.mark.parametrize("key", ["loads", "job", "next", "packings"])
def test_a_node_of_the_wrong_shape_is_refused(strategy, key, value):
    assert not accepted(strategy | {"nodes": [strategy["nodes"][0] | {key: value}, *strategy["nodes"][1:]]})


def test_the_index_finds_just_the_packings_within_a_bound():
    packings = random.Random(0).sample(list(itertools.product(range(1, 6), repeat=3)), 40)
    index = PackingIndex(packings)
    for most in itertools.product(range(7), repeat=3):
        assert index.within(most) == sum(1 << at for at, p in enumerate(packings) if all(map(int.__le__, p, most)))


def test_a_merged_strategy_exports(tmp_path):
    data = merged(4, 14)
    assert verify(export(data, tmp_path / "s.gen").file).ratio == Fraction(19, 14)
    graph = networkx.read_graphml(export(data, tmp_path / "s.graphml").file)
    assert graph.number_of_edges() == sum(len(node["next"]) for node in data["nodes"])


def test_a_strategy_too_large_to_open_again_is_merged(monkeypatch, tmp_path):
    out = tmp_path / "s.json"
    bound(4, 1, 14, benchmark="integral", out=out)
    monkeypatch.setattr("adversary.files.storage.MAX_BYTES", out.stat().st_size - 1)
    bound(4, 1, 14, benchmark="integral", out=out)
    assert (json.loads(out.read_text())["version"], verify(out).ratio) == (2, Fraction(19, 14))


@pytest.mark.parametrize("options", [{"dimensions": 2}, {"opt": "unknown"}, {"benchmark": "fractional"}], ids=str)
def test_only_bin_stretching_is_merged(options):
    with pytest.raises(InputError, match="Only strategies for d = 1"):
        bound(**{"machines": 2, "dimensions": 1, "grid": 3, "benchmark": "integral"} | options, merge=True)
