"""The reachable region of two machines, for results that came without an analysis."""

from adversary.certificates.contenders import RuleLike
from adversary.certificates.overview.findings import Findings, entrant
from adversary.commands.analyze import analyze
from algorithms.catalog import built_in_rules
from search.errors import InputError

_GRID = 6
_SECONDS = 5.0


def add_region(findings: Findings, rule: RuleLike | None) -> None:
    """For the first rule that may be run: a built-in one, or the one that the user gave."""
    if findings.of_kind("tuple"):
        return
    for who in map(entrant, findings.ranked):
        is_given = rule is not None and (rule == who.name or len(findings.ranked) == 1)
        if who.dimensions == 2 and (is_given or who.name in built_in_rules(2)):
            try:
                chosen = rule if is_given and rule else who.name
                analysis = analyze(chosen, 2, _GRID, ties="worst", capacity=who.capacity, seconds=_SECONDS)
            except InputError:  # a player with state has no such region
                continue
            findings.certificates.append(analysis.certificate)
            return
