"""A collection of checked certificates, and the tables that sum it up."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from adversary.certificates.contenders import paper_bound
from adversary.certificates.header import Certificate, says_exhaustive
from adversary.certificates.witness import strength
from adversary.wording import text
from adversary.wording.tables import Table

_USUAL = ("fractional", "known")
_OWN_WORD = "the file's own word, unchecked"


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
    unreplayed: set[str] = field(default_factory=set)  # the players whose choices were not checked
    typical_is_stored: bool = False

    def caveat(self, name: str) -> str:
        return "that this rule makes these choices" if name in self.unreplayed else ""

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
                    f"d = {who.dimensions}, {who.benchmark}, {who.opt}" if varied or who[1:3] != _USUAL else "",
                    str(who.capacity or ""),
                    *_outcome_cells(witness),
                    str(witness["machines"]),
                    f"{proved[1]} (Theorem {proved[0]})" if proved else "",
                    str(max(failures, default="")),
                    self.caveat(who.name),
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
            "unchecked",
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
                self.caveat(who.name),
                who.benchmark,
                who.opt,
            ]
            for who, ladder in self.ladders.items()
            for machines, witness in ladder.items()
        ]
        rows.sort(key=lambda row: (int(row[0]), int(row[1]), row[2]))
        return Table(
            "witnesses",
            "Worst witnesses",
            ["d", "m", "rule", "capacity", "ratio", "decimal", "standing", "unchecked", "benchmark", "optimum"],
            rows,
        )

    def _upper(self, dimensions: int, opt: str, machines: int) -> tuple[Fraction, str]:
        """The least upper bound at hand, and its source. One for the fractional benchmark holds for both."""
        bounds = [
            (Fraction(data["ratio"]), "policy")
            for data in self.of_kind("policy")
            if data["shape"] != "points"
            and (data["machines"], opt) == (machines, "known")
            and data["dimensions"] >= dimensions
        ]
        bounds += [(Fraction(machines), "m"), (Fraction(dimensions + 1), "d + 1")]
        if dimensions <= 2:
            bounds.append((Fraction(9, 4), "Theorem 2") if opt == "known" else (Fraction(8, 3), "Theorem 1"))
        return min(bounds, key=lambda bound: bound[0])

    def _brackets(self) -> Table:
        lower = {(s["dimensions"], s["benchmark"], s["opt"], s["machines"]): s for s in self.strategies}
        tables = [data for data in self.of_kind("policy") if data["shape"] != "points"]
        rows = []
        for key in sorted(lower.keys() | {(data["dimensions"], *_USUAL, data["machines"]) for data in tables}):
            low, (high, source) = lower.get(key), self._upper(key[0], *key[2:])
            row = [str(key[0]), str(key[3]), *key[1:3]]
            row += [*_cells(Fraction(low["ratio"])), str(low["grid"]), standing(low)] if low else [""] * 4
            rows.append([*row, *_cells(high, up=True), source])
        header = ["d", "m", "benchmark", "optimum", "lower", "lower decimal", "grid", "standing"]
        header += ["upper", "upper decimal", "upper by"]
        return Table("brackets", "Proved bounds on the best ratio of any deterministic algorithm", header, rows)

    def _typical(self) -> Table:
        streams, source = list(next(iter(self.typical.values()), {})), [_OWN_WORD] * self.typical_is_stored
        rows = [
            [
                name,
                *(ratio if ratio == "fails" else text.decimal(Fraction(ratio), places=3) for ratio in row.values()),
                *source,
            ]
            for name, row in self.typical.items()
        ]
        return Table("typical", "Ratios on typical streams", ["rule", *streams, *["source"] * len(source)], rows)

    @property
    def tables(self) -> dict[str, Table]:
        tables = (self._ranking(), self._brackets(), self._typical(), self._ladder())
        return {table.name: table for table in tables if table.rows}


def standing(certificate: Certificate) -> str:
    """What the search that made the certificate said of it. The checker cannot confirm this."""
    search = certificate.get("search")
    if not isinstance(search, dict):
        return ""
    return (
        f"exhaustive on grid {search.get('grid')!s:.12} ({_OWN_WORD})" if says_exhaustive(certificate) else "best found"
    )
