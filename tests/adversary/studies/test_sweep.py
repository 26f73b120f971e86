import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest

from adversary import InputError, attack, sweep, verify
from tests.support import SAMPLES


def test_cells_are_stored_checked_and_not_solved_again(cli, tmp_path):
    first = cli("sweep max balance --bounds -m 2-3 -d 1,2 --grid 3,5 --json --out", tmp_path).json
    assert len(first["cells"]) == len(list(tmp_path.iterdir())) == 20
    assert "d = 2 alone" in first["skipped"][0]
    best = {(cell["dimensions"], cell["machines"]): cell["ratio"] for cell in first["best"] if cell["rule"] is None}
    assert (best[2, 2], best[2, 3]) == ("8/5", "5/3")
    written = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    second = cli("sweep max balance --bounds -m 2-3 -d 1,2 --grid 3-5 --out", tmp_path)
    assert "30 cells, 20 of them stored earlier" in second.out
    assert all(path.stat().st_mtime_ns == when for path, when in written.items())
    assert verify(tmp_path).valid


def test_a_cell_that_ran_out_is_tried_again_only_with_more(tmp_path):
    cells = [sweep(4, 2, 8, tmp_path, memory=memory, workers=1).cells[0] for memory in ("2M", "2M", "1G")]
    assert [(cell.exhaustive, cell.reused) for cell in cells] == [(False, False), (False, True), (True, False)]
    assert cells[-1].ratio == Fraction(7, 4)


def test_an_edited_rule_gets_new_cells(write, tmp_path):
    ratios = []
    for body in ("max(load)", "0"):
        rule = write("mine.py", f"def rule(load, job): return {body}")
        ratios.append(sweep(3, 1, 3, tmp_path / "out", rules=[f"{rule}:rule"], workers=2).cells[0].ratio)
    assert ratios == [Fraction(5, 3), 3]


def test_a_forged_cell_is_refused_and_kept(tmp_path):
    path = Path(sweep(2, 1, 3, tmp_path, workers=1).cells[0].file)
    forged = path.read_text().replace('"4/3"', '"3/2"')
    path.write_text(forged)
    with pytest.raises(InputError, match="does not pass the checker"):
        sweep(2, 1, 3, tmp_path, workers=1)
    assert path.read_text() == forged
    assert path.name in verify(tmp_path).error


def test_a_stored_sweep_is_still_reused(tmp_path):
    folder = shutil.copytree(SAMPLES / "v1" / "sweep", tmp_path / "sweep")
    cells = sweep(2, 2, 3, folder, rules=["max"], bounds=True).cells
    assert [(cell.ratio, cell.reused) for cell in cells] == [(Fraction(4, 3), True), (Fraction(5, 3), True)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("-m 5-2 --grid 2", "rising ranges"),
        ("-m 2", "need grids"),
        ("-m 2 --grid 2 --scheduler tcp:/bad", "HOST:PORT"),
        ("-m 99 --grid 2", "size limit"),
    ],
)
def test_bad_sweeps(refused, tmp_path, line, words):
    assert words in refused("sweep", line, "--out", tmp_path)


def test_dask_finishes_although_a_worker_is_killed(write, tmp_path):
    """The rule holds the first worker that runs it, and its file is gone before any worker starts."""
    distributed = pytest.importorskip("distributed")
    held = tmp_path / "held"
    rule = write(
        "mine.py",
        f"""
        import os, time

        def rule(load, job):
            try:
                with open({str(held)!r}, "x") as note:
                    note.write(str(os.getpid()))
                time.sleep(4)
            except FileExistsError:
                pass
            return max(c + g for c, g in zip(load, job))
        """,
    )
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, **local) as cluster, ThreadPoolExecutor(1) as pool:
        address, workers = cluster.scheduler_address, {}
        running = pool.submit(sweep, [2, 3], 2, [2, 3, 4], tmp_path / "out", rules=[f"{rule}:rule"], scheduler=address)
        try:
            while not (cluster.scheduler.tasks or running.done()):
                time.sleep(0.05)
            rule.unlink()
            for _ in range(2):
                flags = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
                flags += ["--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
                command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags]
                process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
                workers[process.pid] = process
            while not (running.done() or (held.exists() and held.read_text())):
                assert all(process.poll() is None for process in workers.values())
                time.sleep(0.02)
            workers[int(held.read_text())].kill()
            cells = running.result(timeout=300).cells
        finally:
            for process in workers.values():
                process.kill()
                process.wait()
    assert [cell.ratio for cell in cells] == [attack("max", m, grid=grid).ratio for m in (2, 3) for grid in (2, 3, 4)]
