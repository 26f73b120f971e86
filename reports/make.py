"""Makes the certificates of this folder and its README; with --check, verifies them and changes nothing.

Run it from the project's root, as `python -m reports.make`. A certificate that exists is kept unless
--again is given.
"""

import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import jinja2

from adversary.certificates.header import Certificate
from adversary.certificates.overview.findings import Findings
from adversary.certificates.overview.tables import tables_of
from adversary.certificates.stored import Stored, certificate_files
from adversary.checker.witness import read_jobs
from adversary.files.storage import write_text
from adversary.wording import text
from adversary.wording.tables import Table
from reports import recipes

FOLDER = Path(__file__).parent


def _make(name: str, command: str) -> None:
    print(f"adversary {command}", flush=True)
    (FOLDER / name).parent.mkdir(exist_ok=True)
    words = [sys.executable, "-m", "adversary", *command.split(), "--out", str(FOLDER / name)]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)


def _checked(name: str) -> Certificate:
    """Each file is replayed against the player that its recipe names."""
    command, player = recipes.recipes()[name].split()[:2]
    findings = Stored(FOLDER / name, None if command == "bound" else player).require_valid()
    certificate = findings.certificates[0]
    return {key: [] if key in ("nodes", "packings", "positions") else value for key, value in certificate.items()}


def _markdown(table: Table, *left_out: str) -> str:
    columns = [column for column in zip(table.header, *table.rows, strict=True) if any(column[1:])]
    head, *body = zip(*(column for column in columns if column[0] not in left_out), strict=True)
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))


def _readme() -> str:
    files = {name: _checked(name) for name in recipes.recipes()}

    def table(name: str, folders: tuple[str, ...], *left_out: str) -> str:
        chosen = [data for path, data in files.items() if path.startswith(folders)]
        return _markdown(tables_of(Findings("", chosen))[name], *left_out)

    def result(name: str) -> str:
        data = files[f"{name}.json.xz"]
        return "a failure" if data.get("failed") else text.number(Fraction(data["ratio"]))

    template = jinja2.Template((FOLDER / "README.template").read_text(), undefined=jinja2.StrictUndefined)
    return template.render(
        table=table,
        result=result,
        jobs=lambda name: text.construction(read_jobs(files[f"{name}.json.xz"])),
        command=lambda name: f"`adversary {recipes.recipes()[f'{name}.json.xz']}`",
        decimal=lambda top, bottom: text.number(Fraction(top, bottom)),
        recipes=recipes,
    )


def main(flags: list[str]) -> int:
    wanted, readme = recipes.recipes(), FOLDER / "README.md"
    if "--check" not in flags:
        for name, command in wanted.items():
            if "--again" in flags or not (FOLDER / name).exists():
                _make(name, command)
        write_text(readme, _readme() + "\n")
        return 0
    stray = {path.relative_to(FOLDER).as_posix() for path in certificate_files(FOLDER)} ^ wanted.keys()
    if stray or readme.read_text() != _readme() + "\n":
        print(f"reports/ is out of date; run `make reports`. {' '.join(sorted(stray))}", file=sys.stderr)
        return 1
    print(f"All {len(wanted)} certificates in reports/ pass the checker, and its README agrees with them.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
