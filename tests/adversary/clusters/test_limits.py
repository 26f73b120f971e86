"""The limits hold while a file is read, and no file crashes the interpreter."""

import io
import itertools
import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

from adversary import InputError, Jobs, attack, read_jobs, run
from adversary.clusters import inventory, placement
from adversary.clusters.kubernetes import objects, streaming
from tests.support import CASES

OPENING = b'{"apiVersion":"v1","kind":"List","items":['
POD = b'{"kind":"Pod","spec":{"containers":[{"name":"c"}]}},'
NODE = b'{"kind":"Node","status":{"allocatable":{"cpu":"1","memory":"1"}}},'


@pytest.mark.parametrize(("first_seed", "count"), [(0, 500), pytest.param(500, 10_000, marks=pytest.mark.slow)])
def test_fuzzed_streams_are_read_or_refused_within_caps(first_seed, count):
    command = [sys.executable, "-m", "tests.adversary.clusters.stream_fuzzer", str(first_seed), str(count)]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    last_line = done.stdout.splitlines()[-1:]
    assert done.returncode == 0, f"seed {last_line}: {done.stderr}"
    outcomes = json.loads(last_line[0])
    assert outcomes["read"] > count / 10 and outcomes["refused"] > count / 10


class Endless(io.RawIOBase):
    """A stream that never ends, so only a limit that holds while it is read can refuse it."""

    def __init__(self, head, piece):
        self._bytes = itertools.chain(head, itertools.cycle(piece))

    def readable(self):
        return True

    def readinto(self, buffer):
        buffer[:] = bytes(itertools.islice(self._bytes, len(buffer)))
        return len(buffer)


@pytest.fixture
def endless(monkeypatch):
    monkeypatch.setattr(streaming, "STREAMED_FROM", 1000)
    monkeypatch.setattr(streaming, "_CHUNK", 1000)
    monkeypatch.setattr(streaming, "MAX_ITEM", 10_000)
    monkeypatch.setattr(streaming, "MAX_STREAMED", 500_000)
    monkeypatch.setattr(objects, "MAX_JOBS", 500)
    monkeypatch.setattr(inventory, "MAX_MACHINES", 100)
    return lambda head, piece: monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BufferedReader(Endless(head, piece)))
    )


@pytest.mark.parametrize(
    ("head", "piece", "words"),
    [
        (b"", POD, "more objects than the limit"),
        (b"", b'{"kind":"Service"},', "more objects than the limit"),
        (b"", b" ", "larger than the limit"),
        (b'{"a":"', b"x", "an item exceeds the limit"),
        (b'{"a":[', b"[],", "an item exceeds the limit"),
        (b'{"a":', b'["]",', "nests deeper|an item exceeds the limit"),
        (b"],", b'"a":1,', "An item .* exceeds the limit"),
        (b"]}\n==== START logs for c ====\n", b"ready\n", "larger than the limit"),
    ],
)
def test_an_endless_stream_of_pods_is_refused(endless, head, piece, words):
    endless(OPENING + head, piece)
    with pytest.raises(InputError, match=words):
        read_jobs("-")


def test_an_endless_stream_of_nodes_is_refused(endless):
    endless(OPENING, NODE)
    with pytest.raises(InputError, match="more nodes than the limit of 100"):
        run("max", [(1, 1)], nodes="-")


def test_a_fault_in_a_stream_is_named_by_its_line(endless, write):
    text = OPENING + (POD + b"\n") * 300 + b'{"kind" "Pod"}]}'
    with pytest.raises(InputError, match="line 301"):
        read_jobs(write("pods.json", text))


@pytest.mark.parametrize("counts", [[5_000_001], [3_000_000, 3_000_000]])
def test_too_many_replicas_are_refused_before_any_is_made(write, monkeypatch, counts):
    monkeypatch.setattr("adversary.files.formats.sheet.Sheet.add_copies", None)
    text = (CASES / "clusters" / "many-replicas.yaml").read_text()
    parts = (text.replace("100000", str(count)).replace("name: ", f"name: w{k}") for k, count in enumerate(counts))
    with pytest.raises(InputError, match="5,000,000"):
        read_jobs(write("a.yaml", "---\n".join(parts)))


def test_more_pods_than_the_seconds_allow_are_refused_at_once():
    with pytest.raises(InputError, match=r"1,000,000 pods .* in 2 seconds; give --seconds 50 or more"):
        attack("k8s-default", jobs=Jobs([(1, 1)] * 1_000_000, 1), node="4,4", seconds=2)


@pytest.mark.parametrize("streamed_from", [50, 1 << 20])
def test_a_stream_is_as_strict_as_a_whole_file(write, monkeypatch, streamed_from):
    def nested(levels):
        return write("a.json", OPENING + POD + b'{"kind":"A","b":' + b"[" * levels + b"]" * levels + b"}]}")

    monkeypatch.setattr(streaming, "STREAMED_FROM", streamed_from)
    assert len(read_jobs(nested(29))) == 1
    with pytest.raises(InputError, match="nests deeper"):
        read_jobs(nested(30))
    with pytest.raises(InputError, match="'items' twice"):
        read_jobs(write("a.json", OPENING + POD[:-1] + b'],"items":[]}'))
    with pytest.raises(InputError, match="'spec' twice"):
        read_jobs(write("a.json", OPENING + POD[:-2] + b"," + POD[14:-1] + b"]}"))


def test_a_range_of_too_many_hosts_is_refused(write):
    with pytest.raises(InputError, match="limit of 1,000,000"):
        run("max", [(1, 1)], nodes=write("sinfo.txt", "NODELIST CPUS MEMORY\nr[1-9999]n[1-9999] 4 16000\n"))


@pytest.mark.parametrize("rule", ["k8s-default", "first-fit"])
@pytest.mark.parametrize("times", [None, "start,end"])
def test_replicas_go_where_a_search_through_all_nodes_puts_them(write, monkeypatch, rule, times):
    draw, rows = random.Random(0), []
    for _ in range(40):
        size = f"{draw.randint(1, 7)},{draw.randint(0, 7)}"
        rows += [f"{size},{len(rows) + copy},{len(rows) + draw.randint(9, 200)}" for copy in range(draw.randint(1, 9))]
    jobs = read_jobs(write("a.csv", "\n".join(["cpu,memory,start,end", *rows])), columns=["1", "2"], times=times)
    searched = run(rule, jobs, node="cpu=10,memory=10,pods=3")
    monkeypatch.setattr(placement, "_MANY_NODES", 1)
    assert run(rule, jobs, node="cpu=10,memory=10,pods=3") == searched
