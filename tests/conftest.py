import gc
import json
import textwrap
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from adversary.cli import execute

# The quick tier, by the start of a test's id. It covers what most changes can break, and runs few searches.
QUICK = (
    "adversary/",
    "algorithms/",
    "tests/adversary/checker/test_checker.py",
    "tests/adversary/checker/test_fleets.py",
    "tests/adversary/checker/test_merged.py",
    "tests/adversary/checker/test_proofs.py",
    "tests/adversary/cli/test_cli.py",
    "tests/adversary/clusters/test_cluster_files.py",
    "tests/adversary/inputs/",
    "tests/adversary/verification/test_false_claims.py",
    "tests/algorithms/formulas/",
    "tests/algorithms/players/test_players.py",
    "tests/test_docs.py::test_links",
    "tests/test_docs.py::test_the_",
    "tests/test_docs.py::test_what_",
    "tests/test_layers.py",
)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


gc.set_threshold(100_000)  # as the command does. With the default, scans of the tests' large heap take seconds


def pytest_collection_finish():
    gc.collect()
    gc.freeze()  # the modules and the tests stay to the end


@pytest.hookimpl(tryfirst=True)  # before -m selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(QUICK) and not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.quick)


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process. Text is split at spaces; paths stay whole."""

    def run(*parts):
        words = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        code = execute(words)
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in words and out else None
        return SimpleNamespace(code=code, out=out, err=err, json=data)

    return run


@pytest.fixture
def refused(cli):
    """Runs a command line that must end in one sentence and exit code 2, and returns the sentence."""

    def run(*parts):
        result = cli(*parts)
        lines = [line for line in result.err.splitlines() if not line.startswith("[")]
        assert (result.code, result.out, len(lines)) == (2, "", 1), result
        return lines[0]

    return run


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return path

    return to_file
