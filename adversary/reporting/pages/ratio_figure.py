"""The figure of what was found against each rule, by the number of machines. Floats here only draw."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from adversary.inputs.algorithm_lookup import paper_bound, resolve
from adversary.reporting.pages.drawing import as_float, is_narrow, short_name
from adversary.reporting.ranking import Bracket, ranking
from adversary.verification.evidence import Evidence, setting_of
from adversary.wording import text
from algorithms.catalog import built_in_rules

Legend = list[tuple[Any, str]]  # lines, each with its label

_MOST_CURVES = 8
_MOST_TICKS = 14


class Curve(NamedTuple):
    """One rule's line. `points` has a height for each m, and `refusals` the m on which the rule has no ratio."""

    name: str
    label: str
    points: dict[int, float]
    refusals: list[int]
    is_of_capacities: bool = False


def _failures(bracket: Bracket, evidence: Evidence) -> dict[int, float]:
    """For each m, the largest capacity at which the rule was made to fail, up to its bracket's lower end."""
    setting, largest = bracket.setting, defaultdict[int, float](float)
    for witness in evidence.of_kind("witness") + evidence.probes:
        played, machines = setting_of(witness), witness["machines"]
        is_own = (played.game, played.name) == (setting.game, setting.name) and setting.ties in ("worst", played.ties)
        if is_own and witness["failed"] and played.capacity and played.capacity <= (bracket.lower or 0):
            largest[machines] = max(largest[machines], as_float(played.capacity))
    return dict(sorted(largest.items()))


def _curve(bracket: Bracket, evidence: Evidence) -> Curve | None:
    """Choose what to draw of a rule, so that its line never contradicts its bracket.

    A packer fills a machine up to any capacity that it is given, so its loads show that capacity and not the rule.
    The capacities at which it fails are drawn instead. If none is known, its loads are, unless they may exceed the
    bracket.
    """
    setting, label = bracket.setting, short_name(bracket.setting.label)
    if failures := _failures(bracket, evidence):
        return Curve(setting.name, f"{label}: fails at this capacity", failures, [], is_of_capacities=True)
    if setting.capacity and setting.capacity > (bracket.upper or math.inf):
        return None
    witnesses = evidence.strongest_by_machines[setting]
    ratios = {m: as_float(witness["ratio"]) for m, witness in witnesses.items() if not witness["failed"]}
    refusals = [m for m in witnesses if m not in ratios]
    label += f", given capacity {text.short(setting.capacity)}" if setting.capacity else ""
    return Curve(setting.name, label + (" (x: fails)" if refusals else ""), ratios, refusals)


def curves(evidence: Evidence, dimensions: int) -> list[Curve]:
    """List the lines to draw: of the rules under test, and then of those attacked on the most numbers of machines."""
    attacked = evidence.strongest_by_machines
    brackets = [b for b in ranking(evidence) if b.setting.dimensions == dimensions and b.setting in attacked]
    brackets.sort(key=lambda b: (b.setting.name not in evidence.tested, -len(attacked[b.setting]), b.setting.name))
    worth_drawing = [b for b in brackets if len(attacked[b.setting]) > 1 or b.setting.name in evidence.tested]
    return [curve for bracket in (worth_drawing or brackets)[:_MOST_CURVES] if (curve := _curve(bracket, evidence))]


def _plot_curve(axes: Any, curve: Curve, is_tested: bool) -> Any:
    """Plot a rule's line, with a cross at the top for each m on which it has no ratio."""
    marker, size = ("X", 10 if is_tested else 7) if curve.is_of_capacities else ("o", 4)
    heights = list(curve.points.values())
    (line,) = axes.plot(list(curve.points), heights, marker=marker, ms=size, lw=3 if is_tested else 1.4)
    top = [0.98] * len(curve.refusals)
    axes.plot(curve.refusals, top, "x", color=line.get_color(), transform=axes.get_xaxis_transform())
    return line


def _bounds_on_the_best(evidence: Evidence, dimensions: int) -> dict[str, dict[int, float]]:
    """Collect the lower and upper bounds on the best ratio, by their label and then by m."""
    bounds: dict[str, dict[int, float]] = defaultdict(dict)
    for data in evidence.lower_bounds:
        if data["dimensions"] == dimensions:
            bounds[f"no algorithm beats ({data['benchmark']}, {data['opt']})"][data["machines"]] = as_float(
                data["ratio"]
            )
    for policy in sorted(evidence.of_kind("policy"), key=lambda data: -as_float(data["ratio"])):
        if policy["dimensions"] == dimensions and policy["shape"] != "points":
            bounds["an algorithm achieves"][policy["machines"]] = as_float(policy["ratio"])
    return bounds


def _plot_theorems(axes: Any, dimensions: int, colours: dict[str, Any]) -> Legend:
    """Draw the paper's upper bounds, each in the colour of its rule's curve if there is one."""
    legend = []
    for name in built_in_rules(dimensions):
        if theorem := paper_bound(name, dimensions, resolve(name, dimensions).capacity):
            line = axes.axhline(float(theorem[1]), color=colours.get(name, "0.6"), ls="--", lw=0.8, zorder=0)
            legend.append((line, f"Cohen et al.'s limit for {name}, first ties: {theorem[1]}"))
    return legend


def _label_axes(axes: Any, dimensions: int, machines: list[int], has_capacities: bool) -> None:
    measure = "ratio, or capacity" if has_capacities else "ratio"
    axes.set(xscale="log", xlabel="machines", ylabel=measure, title=f"Ratio against m, d = {dimensions}")
    if axes.get_ylim()[1] > 4 * (dimensions + 1):
        axes.set_yscale("log")
    ticks = machines[:: 1 + len(machines) // _MOST_TICKS]
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.xaxis.set_minor_locator(NullLocator())


def _add_legend(figure: Figure, legend: Legend) -> None:
    is_wide = not is_narrow(figure)
    place: Any = "outside right upper" if is_wide else "outside lower center"
    drawn = figure.legend([line for line, _ in legend], ["-"] * len(legend), loc=place, frameon=False, fontsize=9)
    if not is_wide:
        figure.set_figheight(3.4 + 0.2 * len(legend))
    # Labels are set afterwards, since Matplotlib would hide one that starts with an underscore.
    for shown, (_, label) in zip(drawn.get_texts(), legend, strict=True):
        shown.set_text(label)


def has_a_line(evidence: Evidence, dimensions: int) -> bool:
    """Whether some rule or bound is known on two numbers of machines. Without that, the figure shows no trend."""
    counts = [len(curve.points) + len(curve.refusals) for curve in curves(evidence, dimensions)]
    counts += map(len, _bounds_on_the_best(evidence, dimensions).values())
    return any(count > 1 for count in counts)


def draw_ratios(figure: Figure, evidence: Evidence, dimensions: int) -> None:
    """Draw the ratio against the number of machines: of each rule, of the best algorithm, and by the paper."""
    axes, drawn = figure.subplots(), curves(evidence, dimensions)
    legend: Legend = []
    colours: dict[str, Any] = {}
    for curve in drawn:
        line = _plot_curve(axes, curve, curve.name in evidence.tested)
        legend.append((line, curve.label))
        colours.setdefault(curve.name, line.get_color())
    bounds = _bounds_on_the_best(evidence, dimensions)
    for (label, points), marker in zip(bounds.items(), "^sDv*", strict=False):
        machines = sorted(points)
        (line,) = axes.plot(machines, [points[m] for m in machines], f"{marker}:", color="0.25", ms=5)
        legend.append((line, label))
    legend += _plot_theorems(axes, dimensions, colours)
    plotted = set[int]().union(*([*curve.points, *curve.refusals] for curve in drawn), *bounds.values())
    _label_axes(axes, dimensions, sorted(plotted), any(curve.is_of_capacities for curve in drawn))
    _add_legend(figure, legend)
