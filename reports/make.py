"""Makes the certificates of this folder and its README; with --check, verifies them and changes nothing.

Run it from the project's root, as `python -m reports.make`. A certificate that exists is kept unless
--again is given.
"""

import re
import subprocess
import sys
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import jinja2

from adversary.attacks.repetition import under_random_ties
from adversary.checker.kinds import FORMULATED
from adversary.checker.witness import read_jobs
from adversary.files.storage import write_text
from adversary.inputs.algorithm_lookup import resolve
from adversary.reporting.batches import is_offline
from adversary.reporting.ranking import ranking
from adversary.reporting.summary import simplest_witness
from adversary.reporting.tables import tables_of
from adversary.verification.evidence import Evidence
from adversary.verification.stored import Stored, certificate_files
from adversary.wording import text
from adversary.wording.table import TextTable
from adversary.workers import pool
from reports import best_known, recipes

FOLDER = Path(__file__).parent


def _make(name: str, command: str) -> None:
    print(f"adversary {command}", flush=True)
    (FOLDER / name).parent.mkdir(exist_ok=True)
    if name.startswith(recipes.SHIPPED):  # the command would otherwise take its proofs from the old file
        (FOLDER / name).unlink(missing_ok=True)
    words = [sys.executable, "-m", "adversary", *command.split(), "--out", str(FOLDER / name)]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)


def _checked(name: str) -> Evidence:
    """Each file is checked against the player that its recipe names."""
    command, player = recipes.recipes()[name].split()[:2]
    evidence = Stored(FOLDER / name, None if command in ("bound", "discover") else player).require_valid()
    for data in evidence.certificates:  # the bulk is of no more use
        data["size"] = len(data.get("nodes") or data.get("layers", ()))
        data.update((key, []) for key in ("nodes", "packings", "positions", "layers") if key in data)
    return evidence


def _markdown(table: TextTable, *left_out: str) -> str:
    columns = [column for column in zip(table.header, *table.rows, strict=True) if any(column[1:])]
    head, *body = zip(*(column for column in columns if column[0] not in left_out), strict=True)
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))


def _marked(brackets: TextTable) -> TextTable:
    """Where m + 1 equal jobs force the lower end, it says nothing about playing online."""

    def offline(row: Sequence[str]) -> str:
        machines = int(row[1])
        return "yes" if row[2] == "fractional" and Fraction(row[4]) <= Fraction(2 * machines, machines + 1) else ""

    def searched(row: Sequence[str]) -> str:
        found = re.search(r"grids up to (\d+)", row[brackets.header.index("standing")])
        return found[1] if found else ""

    rows = [[*row, offline(row), searched(row)] for row in brackets.rows]
    return brackets._replace(header=[*brackets.header, "forced offline", "searched to"], rows=rows)


def _all_checked() -> dict[str, Evidence]:
    with pool(None) as parallel:
        return dict(zip(recipes.recipes(), parallel([(_checked, (name,)) for name in recipes.recipes()]), strict=True))


def _joined(found: dict[str, Evidence], folders: tuple[str, ...]) -> Evidence:
    """All the evidence whose paths start in one of these ways."""
    joined = Evidence("")
    for part in (evidence for path, evidence in found.items() if path.startswith(folders)):
        joined.certificates += part.certificates
        joined.probes += part.probes
        joined.scaling |= part.scaling
    return joined


def _ends_by_machines(found: dict[str, Evidence]) -> list[best_known.Ends]:
    return best_known.ends_by_machines(_joined(found, ("brackets/", "all/upper-", "fleets/")))


def _readme(found: dict[str, Evidence]) -> str:
    files = {name: evidence.certificates[0] for name, evidence in found.items()}

    def table(name: str, folders: tuple[str, ...], *left_out: str) -> str:
        shown = tables_of(_joined(found, folders))[name]
        return _markdown(_marked(shown) if name == "brackets" else shown, *left_out)

    def result(name: str) -> str:
        data = files[f"{name}.json.xz"]
        if data.get("failed"):
            return "a failure"
        return text.number(Fraction(data["ratio"]), up=data["kind"] in (*FORMULATED, "fleets", "reserve"))

    def ends(name: str) -> str:
        (bracket,) = ranking(found[f"{name}.json.xz"])
        assert bracket.lower and bracket.upper
        return f"{text.short(bracket.lower)}, {text.short(bracket.upper, up=True)}"

    def random_ties(rule: str) -> str:
        """The cells of a rule's row: where it fails under first ties and under random ones, and where it never does."""
        (first,), (drawn,) = (
            ranking(found[f"{name}.json.xz"]) for name in (f"{recipes.SHIPPED}/{rule}-d2", f"random-ties/{rule}")
        )
        witness = simplest_witness(drawn, found[f"random-ties/{rule}.json.xz"])
        assert first.lower and drawn.lower and drawn.upper and witness
        repeats = under_random_ties(resolve(rule, 2, drawn.lower), witness)
        cells = [text.short(first.lower), text.short(drawn.lower), f"{repeats.repeated} of {repeats.runs}"]
        return " | ".join([*cells, text.short(drawn.upper, up=True)])

    template = jinja2.Template((FOLDER / "README.template").read_text(), undefined=jinja2.StrictUndefined)
    return template.render(
        table=table,
        result=result,
        ends=ends,
        rounded=lambda name: text.short(Fraction(files[f"{name}.json.xz"]["ratio"])),
        random_ties=random_ties,
        machines=lambda name: f"{files[f'{name}.json.xz']['machines']:,}",
        written_bound=lambda d: text.number(2 + Fraction(d * (d - 1), 2 * d - 1), up=True),
        jobs=lambda name: text.construction(read_jobs(files[f"{name}.json.xz"])),
        command=lambda name: f"`adversary {recipes.recipes()[f'{name}.json.xz']}`",
        decimal=lambda top, bottom: text.number(Fraction(top, bottom)),
        recipes=recipes,
        data=lambda name: files[f"{name}.json.xz"],
        is_offline=is_offline,
        stretches=best_known.stretches(_ends_by_machines(found)),
        short=text.short,
    )


def main(flags: list[str]) -> int:
    """Make the missing certificates and the README or, with --check, verify them. Returns the exit code."""
    wanted, readme = recipes.recipes(), FOLDER / "README.md"
    if "--check" not in flags:
        for name, command in wanted.items():
            if "--again" in flags or not (FOLDER / name).exists():
                _make(name, command)
        best_known.copy_files()
        found = _all_checked()
        write_text(readme, _readme(found) + "\n")
        best_known.draw(_ends_by_machines(found))
        return 0
    present = certificate_files(FOLDER) + certificate_files(FOLDER / recipes.SHIPPED)
    stray = {path.relative_to(FOLDER).as_posix() for path in present} ^ wanted.keys()
    if stray or not best_known.has_true_copies() or readme.read_text() != _readme(_all_checked()) + "\n":
        print(f"reports/ is out of date; run `make reports`. {' '.join(sorted(stray))}", file=sys.stderr)
        return 1
    print(f"All {len(wanted)} certificates in reports/ pass the checker, and its README agrees with them.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
