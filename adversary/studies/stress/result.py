"""What a stress test returns, and how it is shown."""

import html
from dataclasses import dataclass, field
from fractions import Fraction

from adversary.certificates.header import Certificate
from adversary.certificates.overview.findings import Findings
from adversary.certificates.overview.nodes import stored_node
from adversary.certificates.overview.summary import how_bad
from adversary.certificates.overview.tables import tables_of
from adversary.studies.stress.nodes import OnNodes
from adversary.wording import text
from adversary.wording.result import Result


@dataclass(frozen=True)
class RuleSummary(Result):
    """One rule's bracket, from `lower` to `upper`; an end that nothing shows is None. Overlapping ones share a `rank`.

    It brackets the ratio over all m or, for a rule with a capacity, the least capacity at which it never fails.
    `ratio` is that of the worst witness, and `guarantee` the proved one, both at the rule's own capacity.
    """

    rule: str
    tested: bool
    capacity: Fraction | None
    ratio: Fraction
    failed: bool
    machines: int
    failing_capacity: Fraction | None
    typical: dict[str, str]
    rank: int
    lower: Fraction | None
    upper: Fraction | None
    guarantee: Fraction | None


def _findings(data: Certificate) -> Findings:
    return Findings(
        "Stress test", data["certificates"], data["probes"], data["typical"], data["verdict"], node=stored_node(data)
    )


@dataclass(frozen=True)
class Stress(Result):
    """`ranking` has the best rule first. `passed` is False if a rule under test failed or passed `max_ratio`
    or, with `require_proof`, is not proved to stay within it.

    `bound` is a ratio that no algorithm beats. `certificate` holds every witness, proof and strategy.
    `on_nodes` has an entry for each rule under test, if a node was given.
    """

    dimensions: int
    ranking: list[RuleSummary]
    bound: Fraction
    verdict: str
    max_ratio: Fraction | None
    passed: bool
    stopped: str | None
    certificate: Certificate = field(repr=False)
    require_proof: bool = False
    on_nodes: list[OnNodes] = field(default_factory=list)

    def _ending(self) -> str:
        lines = [self.verdict]
        if self.stopped:
            lines.append(f"The test is incomplete: {text.stop_clause(self.stopped)}.")
        if self.max_ratio is not None:
            is_beaten = any(row.tested and (row.failed or row.ratio > self.max_ratio) for row in self.ranking)
            unproved = "FAILED: no proof was found of" if self.require_proof else "No witness found passes"
            outcome = "Proved: no ratio passes" if self.require_proof and self.passed else unproved
            lines.append(f"{'FAILED: a witness passes' if is_beaten else outcome} {self.max_ratio}.")
        return "\n".join(lines)

    def __str__(self) -> str:
        findings = _findings(self.certificate)
        tables = [table for name in ("typical", "ranking") if (table := tables_of(findings).get(name))]
        tested = [witness for witness in findings.ranked if witness["player"]["name"] in self.certificate["tested"]]
        witnesses = ["\n".join(["Worst witness found", *map(how_bad, tested)])] * bool(tested and not findings.node)
        return "\n\n".join(
            [*witnesses, *(table.without("decimal", "upper").as_text() for table in tables), self._ending()]
        )

    def _repr_html_(self) -> str:
        lines = "".join(f"<p>{html.escape(line)}</p>" for line in self._ending().splitlines())
        return lines + "".join(table.as_html() for table in list(tables_of(_findings(self.certificate)).values())[:3])
