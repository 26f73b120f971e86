"""The player `best-known` in the reports: the files that it comes with, and its two ends against m for d = 2."""

import itertools
import shutil
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from adversary.checker.kinds import CHECKS
from adversary.files.storage import write_text
from adversary.reporting.pages.figures import render
from adversary.verification.consistency import best_upper
from adversary.verification.evidence import Evidence
from adversary.verification.verdicts import parse
from algorithms.players.best_known import shipped
from algorithms.players.best_known.lower import best_lower_bound
from algorithms.players.best_known.shipped import Shipped
from reports import recipes

_FOLDER = Path(__file__).parent
FIGURE = _FOLDER / "best-known.svg"

_AIM = Fraction(1, 10)  # for epsilon
_FEW = range(2, 201)  # every one of these is worked out
_MOST_DRAWN = 10**6


def _originals() -> dict[Shipped, str]:
    """For each file of the player, the certificate of this folder that it is a copy of."""
    sources = {Shipped("tree", d, m): f"brackets/upper-d{d}-m{m}" for d, m, _, _ in recipes.UPPER}
    sources |= {Shipped("reserve", 2, m): f"brackets/reserve-d2-m{m}" for m in recipes.RESERVES}
    sources[Shipped("lower", 2, 2)] = "brackets/fractional-d2-m2"
    for holds, name in [("fleets", "fleets/2.01"), *(("lower", f"all/lower-d{d}") for d in range(4, 8))]:
        data = parse(_FOLDER / f"{name}.json.xz")[0]
        assert isinstance(data, dict)
        sources[Shipped(holds, data["dimensions"], data["machines"])] = name
    return {file: f"{name}.json.xz" for file, name in sources.items()}


def copy_files() -> None:
    """Give the player its files afresh."""
    for old in shipped.FOLDER.iterdir():
        old.unlink()
    for file, name in _originals().items():
        shutil.copyfile(_FOLDER / name, shipped.FOLDER / file.name)
    shipped.shipped_files.cache_clear()


def has_true_copies() -> bool:
    """Whether the player's files are exactly those that are checked here."""
    present = {path.name: path.read_bytes() for path in shipped.FOLDER.iterdir()}
    return present == {file.name: (_FOLDER / name).read_bytes() for file, name in _originals().items()}


class Ends(NamedTuple):
    """The checked bounds on the best ratio for d = 2 on this many machines. `algorithm` achieves the upper one."""

    machines: int
    lower: Fraction
    upper: Fraction
    algorithm: str

    @property
    def epsilon(self) -> Fraction:
        """The algorithm is within 1 + epsilon times the best possible."""
        return self.upper / self.lower - 1


def ends_by_machines(evidence: Evidence) -> list[Ends]:
    """The ends for each small m, and on both sides of each m from which a plan for many machines holds."""
    firsts = [plan["machines"] for plan in evidence.of_kind("fleets") if plan["machines"] < _MOST_DRAWN]
    found = []
    for m in sorted({*_FEW, *firsts, *(first - 1 for first in firsts), 400, 50_000, _MOST_DRAWN}):
        certificate = best_lower_bound(m, 2)
        upper, source = best_upper(evidence, 2, "known", m)
        lower = CHECKS[certificate["kind"]](certificate).ratio
        found.append(Ends(m, lower, upper, "a decision tree" if source == "policy" else source))
    return found


def stretches(ends: list[Ends]) -> list[tuple[Ends, Ends]]:
    """The first and the last of each run of m that has one algorithm and one guarantee."""
    runs = [list(run) for _, run in itertools.groupby(ends, lambda each: (each.algorithm, each.upper))]
    return [(run[0], run[-1]) for run in runs]


def draw(ends: list[Ends]) -> None:
    """Write the figure. Floats here only draw."""

    def drawing(figure: Figure) -> None:
        axes = figure.subplots()
        machines = [each.machines for each in ends]
        lowers, uppers = [float(each.lower) for each in ends], [float(each.upper) for each in ends]
        axes.fill_between(machines, lowers, uppers, color="#2f6fb0", alpha=0.1, lw=0)
        axes.plot(machines, uppers, color="#2f6fb0", label="best-known is proved to stay within this")
        axes.plot(
            machines, [float(1 + _AIM) * lower for lower in lowers], ":", color="0.4", label="1.1 times the lower bound"
        )
        axes.plot(machines, lowers, color="#d9620f", label="no deterministic algorithm is below this")
        for algorithm, run in itertools.groupby(ends, lambda each: each.algorithm):
            own = list(run)
            middle = next(each for each in own if each.machines**2 >= own[0].machines * own[-1].machines)
            point = (middle.machines, float(middle.upper))
            axes.annotate(
                algorithm.split()[-1], point, xytext=(-4, 6), textcoords="offset points", ha="right", color="#2f6fb0"
            )
        title = "The best ratio for d = 2: fractional benchmark, known optimum"
        axes.set(
            xscale="log", xlabel="machines", ylabel="ratio", title=title, xlim=(1.5, _MOST_DRAWN), ylim=(1.55, 2.3)
        )
        ticks = [2, 4, 8, 20, 100, 1000, 10**4, 10**5, _MOST_DRAWN]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.legend(loc="lower right", frameon=False)

    write_text(FIGURE, render(drawing, "svg").decode())
