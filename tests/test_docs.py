"""The examples in the README, docs/ and examples/ run, and print what they show."""

import re
import runpy
import shlex
import shutil

import pytest

import adversary
import algorithms
from algorithms.catalog import built_ins
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_commands_print_the_lines_shown(page, scratch, cli):
    for example in re.split(r"^\$ adversary ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, *shown = example.splitlines()
        result = cli(*shlex.split(command, comments=True))
        assert result.code == 0, result.err
        assert shown
        assert not [line for line in shown if line not in result.out], result.out


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_blocks_run(page, scratch):
    for block in blocks(page, "python"):
        names = {"__name__": "example"}
        exec(block, names)
        for name in [name for name in names if name.startswith("test_")]:
            names[name]()
        if "mine" in names:
            assert names["mine"]((1, 0), (1, 2)) == runpy.run_path("examples/my_rules.py")["mine"]((1, 0), (1, 2))


@pytest.mark.parametrize(
    ("name", "words"), [("bracket.py", "[8/5, 17/10]"), ("tight_instances.py", "the player fails")]
)
def test_example_scripts_run(name, words, scratch, capsys):
    runpy.run_path(f"examples/{name}")
    assert words in capsys.readouterr().out


def test_what_the_docs_name_exists():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("*.py"))
    for page in PAGES:
        text = page.read_text()
        assert not [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests]
        assert not [link for link in re.findall(r"\]\(([^)#]+)\)", text) if not (page.parent / link).exists()]
        paths = re.findall(r"`((?:adversary|algorithms|search|tests)/[\w/.]+)`", text)
        assert not [path for path in paths if not (ROOT / path).exists()]


def test_the_docs_name_every_public_thing():
    api, players = ((ROOT / "docs" / name).read_text() for name in ("api.md", "players.md"))
    assert not [name for name in adversary.__all__ + algorithms.__all__ if f"`{name}" not in api]
    assert not [name for name in built_ins() if f"`{name}`" not in players]
