"""The verdict of a stress test, in plain words."""

from fractions import Fraction

from adversary import text
from adversary.attacks.witness import strength
from adversary.certificates import Certificate
from adversary.checker.witness import read_jobs
from adversary.findings import Findings, entrant
from adversary.players import paper_bound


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
    rivals = [other for other in findings.ranked if other is not witness and not other["failed"]]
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


def verdict(names: list[str], findings: Findings) -> str:
    lines = []
    for witness in findings.ranked:
        if (name := witness["player"]["name"]) not in names:
            continue
        lines += [how_bad(witness), _who_does_better(witness, findings)]
        for lead in findings.of_kind("tuple"):
            if lead["player"]["name"] == name:
                ratio = text.number(Fraction(lead["ratio"]))
                lines.append(
                    f"Its analysis on grid {lead['grid']} with worst ties points to {ratio}; that is evidence only."
                )
        for probe in findings.probes:
            if probe["player"]["name"] == name:
                lines.append(f"The largest capacity at which it was made to fail is {probe['player']['capacity']}.")
    if findings.strategies:
        floor = max(findings.strategies, key=lambda data: Fraction(data["ratio"]))
        ratio, where = text.number(Fraction(floor["ratio"])), text.plural(floor["machines"], "machine")
        lines.append(f"No algorithm beats {ratio} on {where}.")
    return "\n".join(filter(None, lines))
