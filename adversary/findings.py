"""A collection of checked certificates, and the tables that sum it up."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from adversary import text
from adversary.attacks.witness import strength
from adversary.certificates import Certificate
from adversary.players import paper_bound
from adversary.tables import Table


class Entrant(NamedTuple):
    """Witnesses that can be compared with one another."""

    dimensions: int
    benchmark: str
    opt: str
    name: str
    capacity: Fraction | None
    ties: str

    @property
    def label(self) -> str:
        return self.name + (", worst ties" if self.ties == "worst" else "")


def entrant(witness: Certificate) -> Entrant:
    player = witness["player"]
    capacity = Fraction(player["capacity"]) if player.get("capacity") else None
    return Entrant(
        witness["dimensions"], witness["benchmark"], witness["opt"], player["name"], capacity, player["ties"]
    )


def _cells(value: Fraction | None, *, up: bool = False) -> list[str]:
    return ["", ""] if value is None else [str(value), text.decimal(value, up=up)]


def _outcome_cells(witness: Certificate) -> list[str]:
    return ["fails", ""] if witness["failed"] else _cells(Fraction(witness["ratio"]))


@dataclass
class Findings:
    """`probes` are witnesses of failure at other capacities than the players' own."""

    title: str
    certificates: list[Certificate] = field(default_factory=list)
    probes: list[Certificate] = field(default_factory=list)
    typical: dict[str, dict[str, str]] = field(default_factory=dict)  # rule -> stream -> ratio, or "fails"
    verdict: str = ""
    notes: list[str] = field(default_factory=list)

    def of_kind(self, kind: str) -> list[Certificate]:
        return [data for data in self.certificates if data["kind"] == kind]

    @property
    def strategies(self) -> list[Certificate]:
        """The best for each game, those inside policies included."""
        inner = [data["lower"] for data in self.of_kind("policy") if data.get("lower")]
        ranked = sorted(self.of_kind("strategy") + inner, key=lambda data: (Fraction(data["ratio"]), -data["grid"]))
        best = {(data["dimensions"], data["benchmark"], data["opt"], data["machines"]): data for data in ranked}
        return [best[key] for key in sorted(best)]

    @property
    def ladders(self) -> dict[Entrant, dict[int, Certificate]]:
        """Each player's strongest witness for each number of machines."""
        ladders: dict[Entrant, dict[int, Certificate]] = defaultdict(dict)
        for witness in sorted(self.of_kind("witness"), key=lambda data: (data["machines"], strength(data))):
            ladders[entrant(witness)][witness["machines"]] = witness
        return ladders

    @property
    def ranked(self) -> list[Certificate]:
        """Each player's strongest witness, the best player first. Among equals, a proved one leads."""

        def order(witness: Certificate) -> tuple[object, ...]:
            who = entrant(witness)
            return *who[:3], strength(witness), paper_bound(who.name, who.dimensions, who.capacity) is None, who.name

        return sorted((max(ladder.values(), key=strength) for ladder in self.ladders.values()), key=order)

    def _ranking(self) -> Table:
        rows, places = [], defaultdict[object, int](int)
        varied = len({entrant(witness)[:3] for witness in self.ranked}) > 1
        for witness in self.ranked:
            who = entrant(witness)
            places[who[:3]] += 1
            proved = paper_bound(who.name, who.dimensions, who.capacity)
            failures = [entrant(p).capacity or 0 for p in self.probes if entrant(p)[:4] == who[:4]]
            rows.append(
                [
                    str(places[who[:3]]),
                    who.label,
                    f"d = {who.dimensions}, {who.benchmark}, {who.opt}" if varied else "",
                    str(who.capacity or ""),
                    *_outcome_cells(witness),
                    str(witness["machines"]),
                    f"{proved[1]} (Theorem {proved[0]})" if proved else "",
                    str(max(failures, default="")),
                ]
            )
        header = [
            "rank",
            "rule",
            "game",
            "capacity",
            "worst found",
            "decimal",
            "m",
            "paper's limit",
            "fails at capacity",
        ]
        return Table("ranking", "Ranking by the worst ratio found; a worse one may exist", header, rows)

    def _ladder(self) -> Table:
        rows = [
            [
                str(who.dimensions),
                str(machines),
                who.label,
                str(who.capacity or ""),
                *_outcome_cells(witness),
                standing(witness),
            ]
            for who, ladder in self.ladders.items()
            for machines, witness in ladder.items()
        ]
        rows.sort(key=lambda row: (int(row[0]), int(row[1]), row[2]))
        return Table(
            "witnesses", "Worst witnesses", ["d", "m", "rule", "capacity", "ratio", "decimal", "standing"], rows
        )

    def _brackets(self) -> Table:
        lower = {(s["dimensions"], s["benchmark"], s["opt"], s["machines"]): s for s in self.strategies}
        policies = [data for data in self.of_kind("policy") if data["shape"] != "points"]
        policies.sort(key=lambda data: Fraction(data["ratio"]), reverse=True)
        upper = {(data["dimensions"], "fractional", "known", data["machines"]): data for data in policies}
        rows = []
        for key in sorted(lower.keys() | upper.keys()):
            low, high = lower.get(key), upper.get(key)
            row = [str(key[0]), str(key[3]), *key[1:3]]
            row += [*_cells(Fraction(low["ratio"])), str(low["grid"]), standing(low)] if low else [""] * 4
            rows.append(row + _cells(Fraction(high["ratio"]) if high else None, up=True))
        header = [
            "d",
            "m",
            "benchmark",
            "optimum",
            "lower",
            "lower decimal",
            "grid",
            "standing",
            "upper",
            "upper decimal",
        ]
        return Table("brackets", "Proved bounds on the best ratio of any deterministic algorithm", header, rows)

    def _typical(self) -> Table:
        streams = list(next(iter(self.typical.values()), {}))
        rows = [
            [name, *(ratio if ratio == "fails" else text.decimal(Fraction(ratio), places=3) for ratio in row.values())]
            for name, row in self.typical.items()
        ]
        return Table("typical", "Ratios on typical streams", ["rule", *streams], rows)

    @property
    def tables(self) -> dict[str, Table]:
        tables = (self._ranking(), self._brackets(), self._typical(), self._ladder())
        return {table.name: table for table in tables if table.rows}


def standing(certificate: Certificate) -> str:
    """What the search that made the certificate said of it. The checker cannot confirm this."""
    search = certificate.get("search")
    if not isinstance(search, dict):
        return ""
    return f"exhaustive on grid {search.get('grid')}" if search.get("exhaustive") is True else "best found"
