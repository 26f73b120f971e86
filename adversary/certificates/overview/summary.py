"""The verdict of a stress test, in plain words."""

from fractions import Fraction

from adversary.certificates.header import Certificate, says_exhaustive
from adversary.certificates.overview import nodes
from adversary.certificates.overview.findings import Findings, entrant
from adversary.certificates.overview.ranking import Bracket, ranking
from adversary.checker.witness import read_jobs
from adversary.wording import text

_MOST_NAMED = 3


def how_bad(witness: Certificate) -> str:
    who, jobs = entrant(witness), text.construction(read_jobs(witness), most=12)
    where = text.plural(witness["machines"], "machine")
    if witness["failed"]:
        capacity = f" at capacity {who.capacity}" if who.capacity else ""
        return f"{who.label} can be made to fail{capacity} on {where}: no machine takes the last job of {jobs}."
    ratio = Fraction(witness["ratio"])
    reach = f"reaches ratio {text.number(ratio)} on {where}"
    if ratio == witness["machines"] > who.dimensions + 1:
        reach += ", the most there is: it piles all the load on one machine"
    return f"{who.label} {reach}, by the jobs {jobs}."


def _headline(bracket: Bracket) -> str:
    who = bracket.who
    game = f"d = {who.dimensions}, {who.benchmark} benchmark, {who.opt} optimum, any number of machines"
    if bracket.is_unbounded:
        return f"{who.label} has no ratio: it can be made to refuse a job on every machine ({game})."
    if not who.capacity:
        return f"The ratio of {who.label} is {bracket} ({game})."
    own = "it never fails" if bracket.guarantee else "neither a failure nor a proof was found"
    own = "it can be made to fail" if bracket.witness and bracket.witness["failed"] else own
    return f"The least safe capacity of {who.label} is {bracket} ({game}). At its own, {who.capacity}, {own}."


def _listed(brackets: list[Bracket]) -> str:
    names = [bracket.who.name for bracket in brackets]
    return ", ".join(names if len(names) <= 5 else [*names[:4], f"and {len(names) - 4} more"])


def _comparison(bracket: Bracket, brackets: list[Bracket]) -> list[str]:
    """Only what the brackets show."""
    rivals = [other for other in brackets if other is not bracket and other.who[:3] == bracket.who[:3]]
    better, worse = (
        [other for other in rivals if other.beats(bracket)],
        [other for other in rivals if bracket.beats(other)],
    )
    lines = []
    for other in better[:_MOST_NAMED]:
        terms = f", with capacity {other.upper}, if it is told the optimum" if other.who.capacity else ""
        lines.append(f"{other.who.name} does better: it never passes {other.upper}{terms}.")
    lines += (
        [f"So do {_listed(better[_MOST_NAMED:])}."]
        if len(better) > _MOST_NAMED + 1
        else [f"So does {other.who.name}." for other in better[_MOST_NAMED:]]
    )
    lines += [f"It does better than {_listed(worse)}."] if worse else []
    return lines or ["The brackets do not tell it from the other rules."] * bool(rivals)


def _analysis(lead: Certificate, witness: Certificate) -> str:
    """Nothing where the analysis ended below the witness: its grid is then too coarse to tell anything."""
    ratio, ties = Fraction(lead["ratio"]), lead["player"]["ties"]
    search = f"Its analysis on grid {lead['grid']} with {ties} ties"
    if "search" in lead and not says_exhaustive(lead):
        return f"{search} was cut short by its budget, at {text.number(ratio)}; `analyze` runs it whole."
    if not entrant(witness).capacity and ratio < Fraction(witness["ratio"]):
        return ""
    return f"{search} reaches a tuple that points to {text.number(ratio)}; that is evidence only."


def verdict(names: list[str], findings: Findings) -> str:
    if findings.node:
        return nodes.verdict(names, findings, findings.node)
    lines, brackets = [], ranking(findings)
    for bracket in brackets:
        if (name := bracket.who.name) not in names:
            continue
        lines += [_headline(bracket), *_comparison(bracket, brackets)]
        if bracket.witness:
            lines += [
                _analysis(lead, bracket.witness) for lead in findings.of_kind("tuple") if lead["player"]["name"] == name
            ]
        if caveat := findings.caveat(name):
            lines.append(f"Not checked: {caveat}.")
    if findings.strategies:
        floor = max(findings.strategies, key=lambda data: Fraction(data["ratio"]))
        game = f"{text.setting(floor['machines'], floor['dimensions'])}, {floor['benchmark']} benchmark"
        lines.append(f"No algorithm beats {text.number(Fraction(floor['ratio']))} on {game}, {floor['opt']} optimum.")
    return "\n".join(filter(None, lines))
