"""The tables that sum up a collection of checked certificates."""

from fractions import Fraction

from adversary.certificates.header import says_exhaustive
from adversary.certificates.types import LowerBound, WitnessCertificate
from adversary.inputs.algorithm_lookup import paper_bound
from adversary.reporting import layers
from adversary.reporting.ranking import Bracket, ranking
from adversary.verification.consistency import best_upper
from adversary.verification.evidence import Evidence
from adversary.wording import text
from adversary.wording.table import TextTable

_USUAL = ("fractional", "known")
_OWN_WORD = "the file's own word, unchecked"


def _cells(value: Fraction | None, *, up: bool = False) -> list[str]:
    """Write a number as two cells: a fraction and a decimal."""
    return ["", ""] if value is None else [str(value), text.decimal(value, up=up)]


def _outcome_cells(witness: WitnessCertificate) -> list[str]:
    return ["fails", ""] if witness["failed"] else _cells(Fraction(witness["ratio"]))


def _standing(certificate: WitnessCertificate | LowerBound) -> str:
    """What the search that made the certificate said of it. The checker cannot confirm this."""
    search = certificate.get("search")
    if not isinstance(search, dict):
        return ""
    if type(search.get("grids")) is int and search["grids"] > 0:
        return f"best found, with the grids up to {search['grids']} searched ({_OWN_WORD})"
    if says_exhaustive(certificate):
        return f"exhaustive on grid {search.get('grid')!s:.12} ({_OWN_WORD})"
    return "best found"


def _measure(bracket: Bracket) -> str:
    """Say what a bracket bounds. A failure bounds the least safe capacity only if the rule also fails below it."""
    if not bracket.setting.capacity:
        return "ratio"
    return "least safe capacity" if bracket.fails_below else "a failing and a safe capacity"


def proved_better(bracket: Bracket) -> str:
    """Say how many rules are proved better than this one, for the column `proved worse than`."""
    return text.plural(bracket.rank - 1, "rule") if bracket.rank > 1 else "none"


def _ranking_row(bracket: Bracket, evidence: Evidence, has_several_games: bool) -> dict[str, str]:
    setting, witness = bracket.setting, bracket.witness
    theorem = paper_bound(setting.name, setting.dimensions, setting.capacity, setting.ties)
    names_game = has_several_games or (setting.benchmark, setting.opt) != _USUAL
    worst, worst_decimal = _outcome_cells(witness) if witness else ("", "")
    return {
        "place": str(bracket.place or ""),
        "rule": setting.label,
        "game": f"d = {setting.dimensions}, {setting.benchmark}, {setting.opt}" if names_game else "",
        "bracket of": _measure(bracket),
        "at least": "fails" if bracket.is_unbounded else _cells(bracket.lower)[1],
        "at most": _cells(bracket.upper, up=True)[1],
        "proved worse than": proved_better(bracket),
        "capacity": str(setting.capacity or ""),
        "worst found": worst,
        "decimal": worst_decimal,
        "m": str(witness["machines"]) if witness else "",
        "paper's limit": f"{theorem[1]} (Theorem {theorem[0]})" if theorem else "",
        "fails at capacity": str(bracket.failing or ""),
        "upper": str(bracket.upper or ""),
        "unchecked": evidence.caveat(setting.name),
        "rank": str(bracket.rank),  # for programs that read the export; a reader would take it for the place
    }


def _ranking(evidence: Evidence) -> TextTable:
    brackets = ranking(evidence)
    has_several_games = len({bracket.setting.game for bracket in brackets}) > 1
    rows = [_ranking_row(bracket, evidence, has_several_games) for bracket in brackets]
    title = "The rules in order of what was found against them. An earlier place does not prove a rule better"
    if any(row["paper's limit"] for row in rows):
        title += f". The paper is {text.PAPER}"
    return TextTable("ranking", title, list(rows[0]) if rows else [], [list(row.values()) for row in rows])


def _by_machines(evidence: Evidence) -> TextTable:
    found = [
        (setting, witness)
        for setting, by_machines in evidence.strongest_by_machines.items()
        for witness in by_machines.values()
    ]
    found.sort(key=lambda pair: (pair[0].dimensions, pair[1]["machines"], pair[0].label))
    rows = [
        [
            *map(str, (setting.dimensions, witness["machines"], setting.label, setting.capacity or "")),
            *_outcome_cells(witness),
            *(_standing(witness), evidence.caveat(setting.name), setting.benchmark, setting.opt),
        ]
        for setting, witness in found
    ]
    header = ["d", "m", "rule", "capacity", "ratio", "decimal", "standing", "unchecked", "benchmark", "optimum"]
    return TextTable(
        "witnesses", "The worst job sequence found for each rule, on m machines in d dimensions", header, rows
    )


def _brackets(evidence: Evidence) -> TextTable:
    lower: dict[tuple[int, str, str, int], LowerBound] = {
        (s["dimensions"], s["benchmark"], s["opt"], s["machines"]): s for s in evidence.lower_bounds
    }
    policies = [data for data in evidence.of_kind("policy") if data["shape"] != "points"]
    rows = []
    games = lower.keys() | {(data["dimensions"], *_USUAL, data["machines"]) for data in policies}
    for dimensions, benchmark, opt, machines in sorted(games):
        low = lower.get((dimensions, benchmark, opt, machines))
        high, source = best_upper(evidence, dimensions, opt, machines)
        row = [str(dimensions), str(machines), benchmark, opt]
        row += [*_cells(Fraction(low["ratio"])), str(low.get("grid", "")), _standing(low)] if low else [""] * 4
        rows.append([*row, *_cells(high, up=True), source])
    header = ["d", "m", "benchmark", "optimum", "lower", "lower decimal", "grid", "standing"]
    header += ["upper", "upper decimal", "upper by"]
    return TextTable("brackets", "Proved bounds on the best ratio of any deterministic algorithm", header, rows)


def _typical(evidence: Evidence) -> TextTable:
    def shown(value: Fraction) -> str:
        return text.percent(value) if evidence.node else text.decimal(value, places=3)

    title = "Ratios on typical job sequences"
    if evidence.node:
        title = "How full the cluster is at the first pending pod, on typical sequences of pods"
    streams = list(next(iter(evidence.typical.values()), {}))
    source = [_OWN_WORD] if evidence.typical_is_stored else []
    # A rule with a capacity is told the optimum and may fill up to that capacity, so its ratio says little.
    told = set() if evidence.node else {setting.name for setting in evidence.strongest_by_machines if setting.capacity}
    rows = [
        [name, *(value if value == "fails" else shown(Fraction(value)) for value in row.values()), *source]
        for name, row in evidence.typical.items()
        if name not in told
    ]
    header = ["rule", *streams, "source"] if source else ["rule", *streams]
    return TextTable("typical", title, header, rows)


def tables_of(evidence: Evidence) -> dict[str, TextTable]:
    """Make the tables that have any rows, and return them by name."""
    tables = [make(evidence) for make in (_ranking, _brackets, _typical, _by_machines)]
    if len(evidence.certificates) == 1:  # its layers then say more than its bound
        tables = [table for data in evidence.of_kind("layers") for table in layers.tables(data)] + tables
    return {table.name: table for table in tables if table.rows}
