"""What import-linter cannot say. The order of the layers is in pyproject.toml."""

import ast
import pkgutil
import subprocess
import sys

import pytest

import adversary
import algorithms
from tests.support import ROOT


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_the_checker_stands_alone():
    outside = {name.partition(".")[0] for name in imports("adversary/checker") if "adversary.checker" not in name}
    assert outside <= sys.stdlib_module_names


def test_the_command_starts_without_heavy_libraries():
    program = "import sys, adversary.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "ortools", "networkx", "matplotlib", "joblib"} & set(loaded)


@pytest.mark.parametrize("package", [adversary, algorithms])
def test_no_module_can_hide_a_public_name(package):
    """Importing a submodule rebinds its name in the package."""
    assert not set(package.__all__) & {module.name for module in pkgutil.iter_modules(package.__path__)}
