"""Each rule's bracket, from its witnesses and its proofs, and the ranks that the brackets justify."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from adversary.certificates.header import Certificate
from adversary.certificates.overview.findings import Entrant, Findings, entrant
from adversary.wording import text


@dataclass
class Bracket:
    """Of the ratio over all m. For a rule with a capacity: of the least capacity at which it never fails.

    `lower` is then the largest capacity at which it was made to fail. `guarantee` is the ratio that is proved of the
    rule at its own capacity. An end that nothing shows is None.
    """

    who: Entrant
    witness: Certificate | None
    lower: Fraction | None
    upper: Fraction | None
    guarantee: Fraction | None
    rank: int = 0

    @property
    def is_unbounded(self) -> bool:
        """It refuses a job of its own accord."""
        return not self.who.capacity and bool(self.witness and self.witness["failed"])

    @property
    def ends(self) -> tuple[Fraction | float, Fraction | float]:
        return math.inf if self.is_unbounded else self.lower or 1, self.upper or math.inf

    def beats(self, other: "Bracket") -> bool:
        return self.who[:3] == other.who[:3] and self.ends[1] < other.ends[0]

    def __str__(self) -> str:
        return text.bracket(self.lower, self.upper)


def _covers(proof: Entrant, who: Entrant) -> bool:
    """At some capacity. The fractional benchmark is the lower one, so its proofs cover both."""
    is_same = (proof.name, proof.dimensions, bool(proof.capacity)) == (who.name, who.dimensions, bool(who.capacity))
    return is_same and proof.ties in ("worst", who.ties) and proof.opt in ("unknown", who.opt)


def _bracket(who: Entrant, witness: Certificate | None, findings: Findings) -> Bracket:
    proofs = [(entrant(p).capacity, Fraction(p["ratio"])) for p in findings.proofs if _covers(entrant(p), who)]
    guarantee = min((ratio for capacity, ratio in proofs if capacity == who.capacity), default=None)
    if not who.capacity:
        lower = Fraction(witness["ratio"]) if witness and not witness["failed"] else None
        return Bracket(who, witness, lower, guarantee, guarantee)
    upper = min((capacity for capacity, _ in proofs if capacity), default=None)
    failed = (entrant(data) for data in findings.of_kind("witness") + findings.probes if data["failed"])
    capacities = [other.capacity or 0 for other in failed if other[:4] == who[:4] and other.ties in ("first", who.ties)]
    lower = max((Fraction(capacity) for capacity in capacities if 0 < capacity < (upper or math.inf)), default=None)
    return Bracket(who, witness, lower, upper, guarantee)


def ranking(findings: Findings) -> list[Bracket]:
    """The best first. Brackets that overlap, directly or through others, share a rank."""
    witnesses: dict[Entrant, Certificate | None] = {entrant(witness): witness for witness in findings.ranked}
    for proof in map(entrant, findings.proofs):
        if not any((who.name, who.dimensions) == (proof.name, proof.dimensions) for who in witnesses):
            witnesses[proof] = None
    brackets = sorted((_bracket(*entry, findings) for entry in witnesses.items()), key=lambda b: (b.who[:3], b.ends))
    for _, game in itertools.groupby(brackets, key=lambda bracket: bracket.who[:3]):
        rank, reach = 0, -math.inf
        for place, bracket in enumerate(game, 1):
            bracket.rank = rank = place if bracket.ends[0] > reach else rank
            reach = max(reach, bracket.ends[1])  # type: ignore[assignment]
    return sorted(brackets, key=lambda b: (b.who[:3], b.rank, b.ends[::-1], b.who.name))
