"""The examples in the README, docs/ and examples/ run, and print what they show."""

import inspect
import re
import runpy
import shlex
import shutil

import pytest

import adversary
import algorithms
from adversary.studies.stress import shipped
from algorithms.catalog import built_ins
from tests.support import ROOT, slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def signature(name):
    """A public function or class as the manual shows it: with its defaults, and without its types."""
    parameters = inspect.signature(getattr(adversary, name)).parameters.values()
    untyped = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    return name + str(untyped).replace("'", '"')


@pytest.fixture
def scratch(tmp_path, monkeypatch, page):
    """The folder of someone who follows a page. A page that has them save a rule needs no other file."""
    saved = [block for block in blocks(page, "python") if block.startswith("def mine(")]
    if saved:
        (tmp_path / "my_rules.py").write_text(saved[0])
    else:
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def receipts(tmp_path_factory, monkeypatch, page):
    """The README's `stress` checks the built-in rules' certificates, but for two that `make check-reports` checks.

    Those two take twenty seconds. Their receipts lie in a cache folder that only this test sees.
    """
    if page == ROOT / "README.md":
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        for rule in ("settle", "dot-product"):
            receipt = shipped._receipts(shipped.FOLDER / shipped.file_name(rule, 2))[-1]
            receipt.parent.mkdir(exist_ok=True)
            receipt.touch()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_commands_print_the_lines_shown(page, scratch, receipts, cli):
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
            example = runpy.run_path(ROOT / "examples" / "my_rules.py")["mine"]
            assert names["mine"]((1, 0), (1, 2)) == example((1, 0), (1, 2))


@pytest.mark.parametrize(
    ("name", "words"), [("bracket.py", "[8/5, 17/10]"), slow("tight_instances.py", "the player fails")]
)
def test_example_scripts_run(name, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "examples" / name)
    assert words in capsys.readouterr().out


def test_what_the_docs_name_exists():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("*.py"))
    for page in PAGES:
        text = page.read_text()
        assert not [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests]
        paths = re.findall(r"`((?:adversary|algorithms|search|tests)/[\w/.]+)`", text)
        assert not [path for path in paths if not (ROOT / path).exists()]


@pytest.mark.parametrize("page", [*PAGES, ROOT / "reports" / "README.md"], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_api_page_has_the_real_signatures():
    listed = "".join(blocks(ROOT / "docs" / "api.md", "text")).replace("\n    ", " ").splitlines()
    functions = [name for name in adversary.__all__ if inspect.isfunction(getattr(adversary, name))]
    assert sorted(listed) == sorted(map(signature, functions + algorithms.__all__))


def test_the_docs_name_every_public_thing():
    api, players = ((ROOT / "docs" / name).read_text() for name in ("api.md", "players.md"))
    assert not [name for name in adversary.__all__ + algorithms.__all__ if not re.search(rf"[`\n]{name}\b", api)]
    assert not [name for name in built_ins() if f"`{name}`" not in players]
