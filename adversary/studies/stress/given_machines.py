"""Both ends of a rule's bracket on the numbers of machines that the user has named."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from adversary.inputs.algorithm_lookup import verified_player
from adversary.reporting.ranking import bracket_on
from adversary.verification.evidence import Evidence
from adversary.wording import text
from adversary.wording.result import Result
from algorithms.catalog import Algorithm

_MOST_COUNTS = 4  # each takes a proof of its own


@dataclass(frozen=True)
class OnMachines(Result):
    """The bracket of a rule under test on just this many `machines`. An end that nothing shows is None.

    For a rule with a `capacity`, `lower` is a capacity at which it fails there, and `upper` one at which it never does.
    """

    rule: str
    machines: int
    capacity: Fraction | None
    lower: Fraction | None
    upper: Fraction | None

    def __str__(self) -> str:
        opening = f"On {text.plural(self.machines, 'machine')},"
        if not self.capacity:
            ratio = f"exactly {text.number(self.upper)}" if self.upper and self.lower == self.upper else None
            return f"{opening} the ratio of {self.rule} is {ratio or text.bracket(self.lower, self.upper)}."
        facts = [f"fails at capacity {text.short(self.lower)}"] if self.lower else []
        facts += [f"is proved never to fail at capacity {text.short(self.upper, up=True)}"] if self.upper else []
        return f"{opening} {self.rule} {', and '.join(facts)}."


def counts_to_prove(machine_counts: Sequence[int], usual: Sequence[int]) -> list[int]:
    """The numbers of machines that get a proof of their own: the largest few, unless they are the `usual` ones."""
    return [] if list(machine_counts) == list(usual) else sorted(machine_counts)[-_MOST_COUNTS:]


def _own_guarantee(algorithm: Algorithm, machines: int) -> Fraction | None:
    """The checked guarantee of one of our players, for real-valued jobs. What a user's class claims is no proof."""
    if not algorithm.is_class or algorithm.capacity or not algorithm.code.__module__.startswith("algorithms."):
        return None
    player = verified_player(algorithm, machines)
    return None if player.policy and player.policy.cells == "points" else player.guarantee


def on_machines(focus: Sequence[Algorithm], evidence: Evidence, counts: Sequence[int]) -> list[OnMachines]:
    """The bracket of each rule under test on each of these numbers of machines, where it has an end."""
    found, by_name = [], {algorithm.name: algorithm for algorithm in focus}
    for setting in evidence.strongest_by_machines:
        if setting.name not in by_name:
            continue
        for machines in counts:
            bracket = bracket_on(machines, setting, evidence)
            upper = min(filter(None, [bracket.upper, _own_guarantee(by_name[setting.name], machines)]), default=None)
            if bracket.lower or upper:
                found.append(OnMachines(setting.name, machines, setting.capacity, bracket.lower, upper))
    return found
