"""Feeds seeded inputs to the streamed JSON reader, under caps on memory and time.

It runs in a process of its own, so that a crash of the interpreter fails one test:

    python -m tests.adversary.clusters.stream_fuzzer FIRST_SEED COUNT
"""

import json
import lzma
import random
import resource
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

from adversary import InputError, read_jobs
from adversary.clusters.kubernetes import streaming
from adversary.inputs.node_files import workload_on
from tests.support import CASES, mangled

MOST_BYTES, MOST_SECONDS = 1 << 30, 5  # of address space; of CPU time for one input
NAMES = ["pool-pods.json", "resize-swap.json", "cluster-info-dump.txt", "tainted-nodes.json", "resize-pod-level.json"]
WORKLOADS = ["windows-agent.yaml", "idle-jobs.yaml", "operator-owned.yaml"]
HOSTILE = [
    *("1" * 5000, "1e" + "9" * 5000, "-", "NaN", "1e-99", "-1", "99999999", "0.5", "null", "true", "[]", "{}", "[{}]"),
    *('""', '"\\ud800"', '"\\u0000"', '"\\\\"', '"\\"]["', '"==== START logs for "', '"' + "é" * 3000 + '"'),
    *("[" * 31 + "]" * 31, "[" * 900 + "]" * 900, '{"a":' * 20_000, '["]",' * 20_000, "[" * 100_000),
]


def samples():
    import yaml

    lists = [list(yaml.safe_load_all((CASES / "clusters" / name).read_text())) for name in WORKLOADS]
    made = [json.dumps({"apiVersion": "v1", "items": items, "kind": "List"}, indent=1) for items in lists]
    return [*made, *((CASES / "clusters" / name).read_text() for name in NAMES)]


def with_hostile_value(text, draw):
    """The same JSON with one value, at any depth, replaced."""
    whole, end = json.JSONDecoder().raw_decode(text)
    holder, key = whole, "items"
    while isinstance(holder[key], dict | list) and holder[key] and draw.random() < 0.85:
        holder = holder[key]
        key = draw.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key] = "<here>"
    return json.dumps(whole).replace('"<here>"', draw.choice(HOSTILE)) + text[end:]


def fuzzed(text, draw):
    if draw.random() < 0.6:
        data = with_hostile_value(text, draw).encode(draw.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    else:  # the opening is kept, so that the file is still streamed
        data = text[:60].encode() + mangled(text[60:].encode(), draw)
    return lzma.compress(data, preset=0) if draw.random() < 0.05 else data


def outcome(path, jobs, streamed_from):
    """The jobs and the nodes that the file holds. Each is None if it is refused."""
    streaming.STREAMED_FROM = streamed_from
    found = []
    for read in (lambda: read_jobs(path), lambda: workload_on(jobs, path).nodes):
        try:
            found.append(list(read()))
        except InputError:
            found.append(None)
    return found


def main(first_seed, count):
    texts, jobs, outcomes = samples(), read_jobs(CASES / "clusters" / "three-pods.json"), Counter()
    if sys.platform == "linux":  # other systems do not enforce it
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "dump.json"
        for seed in range(first_seed, first_seed + count):
            print(seed, flush=True)
            draw = random.Random(seed)
            path.write_bytes(fuzzed(draw.choice(texts), draw))
            streaming._CHUNK = draw.choice([1, 7, 100, 1 << 20])
            signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)  # its signal ends the process
            for streamed, whole in zip(outcome(path, jobs, 200), outcome(path, jobs, 8 << 20), strict=True):
                assert streamed == whole, "the stream has misread the file"
                outcomes["refused" if streamed is None else "read"] += 1
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
