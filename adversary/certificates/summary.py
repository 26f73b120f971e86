"""The verdict of a stress test, in plain words."""

from fractions import Fraction

from adversary.certificates.contenders import paper_bound
from adversary.certificates.findings import Findings, entrant
from adversary.certificates.header import Certificate, says_exhaustive
from adversary.certificates.witness import strength
from adversary.checker.witness import read_jobs
from adversary.wording import text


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


def _who_does_better(witness: Certificate, findings: Findings) -> str:
    same_game = [other for other in findings.ranked if entrant(other)[:3] == entrant(witness)[:3]]
    rivals = [other for other in same_game if other is not witness and not other["failed"]]
    for rival in rivals:
        who = entrant(rival)
        proved = paper_bound(who.name, who.dimensions, who.capacity)
        if proved and (False, proved[1]) < strength(witness):
            knows = ", if it is told the optimum" if who.capacity else ""
            return f"{who.name} does better: by the paper's Theorem {proved[0]} it never passes {proved[1]}{knows}."
    if rivals and strength(rivals[0]) < strength(witness):
        ratio = text.decimal(Fraction(rivals[0]["ratio"]))
        return f"{entrant(rivals[0]).label} may do better: the worst found for it is {ratio}, which is no proof."
    return "No other rule tried here did better." if rivals else ""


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
    lines = []
    for witness in findings.ranked:
        if (name := witness["player"]["name"]) not in names:
            continue
        lines += [how_bad(witness), _who_does_better(witness, findings)]
        lines += [_analysis(lead, witness) for lead in findings.of_kind("tuple") if lead["player"]["name"] == name]
        if failures := [entrant(probe).capacity or 0 for probe in findings.probes if entrant(probe).name == name]:
            lines.append(f"The largest capacity at which it was made to fail is {max(failures)}.")
        if caveat := findings.caveat(name):
            lines.append(f"Not checked: {caveat}.")
    if findings.strategies:
        floor = max(findings.strategies, key=lambda data: Fraction(data["ratio"]))
        game = f"{text.setting(floor['machines'], floor['dimensions'])}, {floor['benchmark']} benchmark"
        lines.append(f"No algorithm beats {text.number(Fraction(floor['ratio']))} on {game}, {floor['opt']} optimum.")
    return "\n".join(filter(None, lines))
