"""The product beside a user's own files, libraries and limits."""

import importlib
import json
import os
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest

from adversary import InputError, sweep
from search import machine
from tests.support import COMMAND, slow


def python(folder, *words, **environment):
    options = {"cwd": folder, "capture_output": True, "text": True, "env": os.environ | environment, "timeout": 600}
    return subprocess.run([*(COMMAND if words[0] != "-c" else [sys.executable]), *words], **options)


@pytest.fixture
def importable(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    for name in ("edited", "edited_helper"):
        sys.modules.pop(name, None)


def ratios(rule, folder, workers=2):
    return [cell.ratio for cell in sweep([3, 4], 1, 3, folder / "out", rules=[rule], workers=workers).cells]


SPREAD, PILED = [Fraction(5, 3)] * 2, [3, 4]


@pytest.mark.parametrize("decorator", [slow(""), "import functools\n@functools.cache\n"])
def test_workers_run_a_reloaded_rule(write, tmp_path, importable, decorator):
    write("edited.py", f"{decorator}def rule(load, job): return max(load)")
    module = importlib.import_module("edited")
    assert ratios(module.rule, tmp_path) == SPREAD
    write("edited.py", f"{decorator}def rule(load, job): return 0")
    assert ratios(importlib.reload(module).rule, tmp_path) == PILED


def test_workers_run_the_rule_as_it_is_loaded(write, tmp_path, importable):
    write("edited.py", "WEIGHT = 1\ndef rule(load, job): return WEIGHT * max(load)")
    module = importlib.import_module("edited")
    write("edited.py", "def rule(load, job): return 0")
    assert ratios(module.rule, tmp_path) == SPREAD
    module.WEIGHT = 0
    assert ratios(module.rule, tmp_path) == PILED


@pytest.mark.parametrize("workers", [1, 2])
def test_a_rule_file_follows_its_edited_helper(write, tmp_path, importable, workers):
    rule = write("mine.py", "from edited_helper import score\ndef rule(load, job): return score(load)")
    for body, expected in [("max(load)", SPREAD), ("0", PILED), ("max(load)", SPREAD)]:
        write("edited_helper.py", f"def score(load): return {body}")
        assert ratios(f"{rule}:rule", tmp_path, workers) == expected
    assert len(list((tmp_path / "out").iterdir())) == 4


def test_a_users_files_of_our_names_are_never_run(write, tmp_path):
    for name in ("search.py", "algorithms.py"):
        write(name, "open('ran', 'w').close()")
    write("mine.py", "from algorithms import Player\ndef rule(load, job): return max(load)")
    program = "import adversary; from algorithms import Player; assert Player is adversary.Player"
    assert python(tmp_path, "-c", program).stderr == ""
    for line in ("sweep mine.py:rule -m 2,3 -d 1 --grid 2 --workers 2", "bench --only stretch-3-56-41"):
        assert python(tmp_path, *line.split()).returncode == 0
    (tmp_path / "algorithms.py").unlink()
    assert python(tmp_path, "-c", "from algorithms import Player").stderr == ""
    assert not (tmp_path / "ran").exists()


def test_a_rule_imports_its_own_siblings_of_our_names(write, tmp_path):
    write("search.py", "from algorithms import weight\ndef score(load, job): return weight * max(load)")
    write("algorithms.py", "weight = 0")
    write("mine.py", "def rule(load, job):\n    import search\n    return search.score(load, job)")
    line = "sweep mine.py:rule search:score -m 3 -d 1 --grid 3 --workers 2 --json"
    assert [cell["ratio"] for cell in json.loads(python(tmp_path, *line.split()).stdout)["cells"]] == ["3", "3"]


@pytest.mark.parametrize("name", ["search", "algorithms"])
def test_a_name_that_is_taken_already_is_named(write, tmp_path, name):
    write(f"{name}.py", "")
    assert f"{name}.py is imported as '{name}'" in python(tmp_path, "-c", f"import {name}, adversary").stderr


KERNEL = """
import numpy as np
from search.kernels.grid.table import rehash
print(rehash(np.array([1, 0, 2]), np.zeros(4, np.int64), 0), len(rehash.stats.cache_hits))
"""


def test_no_folder_for_the_compile_cache(write, tmp_path):
    only = {
        "NUMBA_CACHE_DIR": str(write("file", "") / "cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    assert python(tmp_path, "-c", KERNEL, **only).stdout == "2 0\n"


@pytest.fixture(scope="module")
def filled_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    assert python(folder, "-c", KERNEL, NUMBA_CACHE_DIR=str(folder)).stdout == "2 0\n"
    return folder


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbi", 0), ("*.nbc", 0.5), ("*.nbc", None)])
def test_a_damaged_compile_cache_is_filled_again(filled_cache, tmp_path, pattern, kept):
    def run():
        return python(tmp_path, "-c", KERNEL, NUMBA_CACHE_DIR=str(tmp_path)).stdout

    shutil.copytree(filled_cache, tmp_path, dirs_exist_ok=True)
    (file,) = tmp_path.rglob(pattern)
    data = file.read_bytes()
    file.write_bytes(
        data[:300] + bytes([data[300] ^ 1]) + data[301:] if kept is None else data[: int(kept * len(data))]
    )
    assert (run(), run()) == ("2 0\n", "2 1\n")


def test_a_clash_with_highspy_is_named(write, tmp_path):
    write("jobs.csv", "1,2\n")
    program = "import sys; sys.modules.update(highspy=sys, ortools=None); from adversary.cli import main; main()"
    result = python(tmp_path, "-c", program, "opt", "jobs.csv", "-m", "1")
    assert (result.returncode, result.stderr.count("\n"), "highspy" in result.stderr) == (2, 1, True)


def test_a_capacity_parameter_needs_a_capacity(write, refused):
    rule = write("mine.py", "def rule(load, job, capacity): return capacity - max(load)")
    assert "--capacity" in refused(f"attack {rule}:rule -m 20")


@pytest.mark.parametrize("line", ["attack mine.py:rule -m 2", "sweep mine.py:rule -m 2,3 --workers 2"])
def test_a_rules_buffered_writes_reach_their_file(write, tmp_path, line):
    write("mine.py", "log = open('log', 'a')\ndef rule(load, job):\n    log.write('x')\n    return max(load)")
    assert python(tmp_path, *line.split(), "-d", "1", "--grid", "2").returncode == 0
    assert (tmp_path / "log").read_text().startswith("xxx")


LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


def test_a_scheduler_with_no_workers(tmp_path, monkeypatch):
    monkeypatch.setattr("adversary.workers._WORKER_SECONDS", 1)
    local = pytest.importorskip("distributed").LocalCluster
    with local(n_workers=0, **LOCAL) as cluster, pytest.raises(InputError, match="no workers"):
        sweep(2, 1, 2, tmp_path, scheduler=cluster.scheduler_address)


def test_a_cluster_that_lacks_a_rules_sibling(write, tmp_path, importable):
    helper = write("edited_helper.py", "weight = 1")
    rule = write("mine.py", "from edited_helper import weight\ndef rule(load, job): return weight")
    importlib.import_module("edited_helper")
    helper.unlink()
    local = pytest.importorskip("distributed").LocalCluster
    with local(n_workers=1, **LOCAL) as cluster, pytest.raises(InputError, match="No module named 'edited_helper'"):
        sweep(2, 1, 2, tmp_path / "out", rules=[f"{rule}:rule"], scheduler=cluster.scheduler_address)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/slurm/job/step",
            {
                "slurm/job/memory.max": "90000000",
                "slurm/job/memory.current": "50000000",
                "slurm/job/memory.stat": "anon 1\ninactive_file 20000000",
                "slurm/job/step/memory.max": "max",
                "slurm/cpu.max": "50000 100000",
                "slurm/job/step/cpu.max": "max 100000",
            },
        ),
        (
            "5:memory:/slurm/job\n3:cpu,cpuacct:/slurm/job",
            {
                "memory/slurm/memory.limit_in_bytes": "90000000",
                "memory/slurm/memory.usage_in_bytes": "30000000",
                "cpu,cpuacct/slurm/job/cpu.cfs_quota_us": "100000",
                "cpu,cpuacct/slurm/job/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_limits_of_nested_control_groups(write, tmp_path, monkeypatch, membership, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(name, content)
    monkeypatch.setattr(machine, "_MEMBERSHIP", write("membership", membership))
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (machine.free_memory(), machine.cores()) == (60_000_000, 1)
