"""Fills the page's template. Jinja2 escapes every value, and the scripts set text only as text."""

from fractions import Fraction
from typing import Any

import jinja2
from markupsafe import Markup

from adversary.certificates.types import RuleProof, WitnessCertificate
from adversary.checker.kinds import of_layers, of_player
from adversary.checker.merged import is_merged
from adversary.checker.witness import read_jobs
from adversary.clusters.node import Node
from adversary.files.jobs import jobs_of
from adversary.offline.greedy import greedy_packing
from adversary.reporting import batches, invariants
from adversary.reporting.pages import on_nodes
from adversary.reporting.pages.drawing import NARROW, WIDE, Drawing
from adversary.reporting.pages.figures import figures, render
from adversary.reporting.ranking import ranking
from adversary.reporting.summary import simplest_witness
from adversary.reporting.tables import tables_of
from adversary.verification.evidence import Evidence, setting_of
from adversary.wording import text
from search.game import show

_MOST_NODES = 500_000  # of all the strategies on a page, besides the first
_MOST_REGIONS = _MOST_LAYER_FIGURES = 4
_MOST_OPEN_PROOFS = 2


def _witness(witness: WitnessCertificate) -> dict[str, Any]:
    setting, jobs = setting_of(witness), read_jobs(witness)
    exact = jobs_of(jobs)
    offline = witness.get("packing")
    packing = offline["assignment"] if offline else greedy_packing(exact, witness["machines"])
    packed = exact.makespan(packing)
    outcome = "fails" if witness["failed"] else f"ratio {text.number(Fraction(witness['ratio']))}"
    capacity = f", capacity {setting.capacity}" if setting.capacity else ""
    return {
        "label": f"{setting.label}{capacity}, {text.game_size(witness['machines'], setting.dimensions)}: {outcome}",
        "construction": text.construction(jobs),
        "runs": [[list(map(str, job)), show(job), count] for job, count in text.runs(jobs)],
        "rows": [f"dimension {k + 1}" for k in range(setting.dimensions)],
        "line": witness["optimum"],
        "top": str(max(Fraction(witness["load"]), packed)),
        "machines": witness["machines"],
        "sides": [
            {"assignment": witness["assignment"], "makespan": witness["load"]},
            {"assignment": packing, "makespan": str(packed)},
        ],
    }


def _strategies(evidence: Evidence) -> list[dict[str, Any]]:
    shown: list[dict[str, Any]] = []
    room = _MOST_NODES
    for data in evidence.strategies:
        if shown and len(data["nodes"]) > room:
            continue
        room -= len(data["nodes"])
        game = f"{text.game_size(data['machines'], data['dimensions'])}, {data['benchmark']}, {data['opt']} optimum"
        shown.append(
            {
                "label": f"{game}: forces {data['ratio']} in {text.plural(len(data['nodes']), 'node')}",
                "jobs": [node["job"] for node in data["nodes"]],
                "next": [node["next"] for node in data["nodes"]],
                "least": [sorted(node["loads"]) for node in data["nodes"]] if is_merged(data) else None,
                **{key: data[key] for key in ("machines", "dimensions", "grid", "ratio")},
            }
        )
    return shown


def _proof(proof: RuleProof, node: Node | None) -> dict[str, Any]:
    if node:
        return on_nodes.proof_entry(proof, node)
    setting = setting_of(proof)
    return {
        "claim": invariants.theorem_sentence(proof),
        "brief": f"{setting.name}: at most {text.short(Fraction(proof['ratio']), up=True)}{invariants.scope(proof)}",
        "invariant": "\n".join(invariants.lines(invariants.statements(proof))),
    }


def _svg(drawing: Drawing, inches: float = WIDE) -> Markup:
    markup = render(drawing, "svg", inches).decode()
    return Markup(markup[markup.index("<svg") :])  # Matplotlib has escaped the text in it


def _in_two_widths(drawings: list[Drawing]) -> list[tuple[Markup, Markup]]:
    """Render each figure wide and narrow, since a wide figure's text would be too small to read on a phone."""
    return [(_svg(drawing), _svg(drawing, NARROW)) for drawing in drawings]


def _statements(evidence: Evidence) -> list[str]:
    """Put into words the certificates that no table covers."""
    players = [*evidence.of_kind("reserve"), *evidence.of_kind("fleets")]
    lines = [f"An algorithm {of_player(data)}." for data in players]
    lines += [f"Proved by layers of jobs: {of_layers(data).words}." for data in evidence.of_kind("layers")]
    for data in evidence.of_kind("policy"):
        if data["shape"] == "points":
            game = f"{text.game_size(data['machines'], data['dimensions'])}, fractional benchmark, known optimum"
            lines.append(
                f"For jobs whose sizes are multiples of 1/{data['grid']}, a decision tree has a ratio of at most "
                f"{data['ratio']} on {game}."
            )
    if not evidence.verdict:
        lines += [line for data in evidence.of_kind("batches") for line in batches.lines(data)]
        for found in evidence.of_kind("tuple"):
            lines.append(
                f"On {text.plural(found['machines'], 'machine')}, {found['player']['name']} reaches loads that suggest "
                f"the ratio {found['ratio']} on many machines. That is a hint for an attack, and not a bound."
            )
    return lines


def _tables(evidence: Evidence) -> dict[str, Markup]:
    tables = tables_of(evidence)
    if "ranking" in tables:  # the table of witnesses has these
        tables["ranking"] = tables["ranking"].without(
            "worst found", "decimal", "m", "fails at capacity", "upper", "rank"
        )
    if evidence.node and "ranking" in tables:
        tables["ranking"] = on_nodes.ranking_table(evidence, evidence.node)
    return {name: Markup(table.as_html()) for name, table in tables.items()}


def _witnesses_in_order(evidence: Evidence) -> list[WitnessCertificate]:
    """List the witnesses to replay. The verdict's come first, as they are the easiest to follow."""
    tested = [bracket for bracket in ranking(evidence) if bracket.setting.name in evidence.tested]
    simple = [witness for bracket in tested if (witness := simplest_witness(bracket, evidence))]
    strongest = sorted(evidence.ranked, key=lambda witness: witness["player"]["name"] not in evidence.tested)
    return simple + [witness for witness in strongest + evidence.probes if witness not in simple]


def _open_proofs(evidence: Evidence) -> list[RuleProof]:
    """Choose the proofs that are shown unfolded: those of the rules under test, or else the first few."""
    if not evidence.tested:
        return evidence.all_proofs[:_MOST_OPEN_PROOFS]
    return [proof for proof in evidence.all_proofs if proof["player"]["name"] in evidence.tested]


def _parts_on_machines(evidence: Evidence, drawings: dict[str, list[Drawing]]) -> dict[str, Any]:
    """The parts that a page on real nodes goes without, or has in its own terms."""
    return {
        "types": _in_two_widths(drawings["types"]),
        "layers": list(map(_svg, drawings["layers"][:_MOST_LAYER_FIGURES])),
        "ratios": _in_two_widths(drawings["ratio"]),
        "regions": list(map(_svg, drawings["region"][:_MOST_REGIONS])),
        "data": {"witnesses": list(map(_witness, _witnesses_in_order(evidence))), "strategies": _strategies(evidence)},
    }


def _parts_on_nodes(evidence: Evidence, node: Node) -> dict[str, Any]:
    return {"node": node, "data": {"witnesses": on_nodes.replays(evidence, node), "onNodes": True}}


def page(evidence: Evidence) -> str:
    """Write the whole report as one HTML page, which needs no other file."""
    environment = jinja2.Environment(loader=jinja2.PackageLoader("adversary.reporting.pages"), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    drawings, opened, node = figures(evidence, single_points=False), _open_proofs(evidence), evidence.node
    others = [proof for proof in evidence.all_proofs if not any(proof is shown for shown in opened)]
    return environment.get_template("nodes.html" if node else "page.html").render(
        title=evidence.title,
        paper=text.PAPER,
        verdict=evidence.orders + evidence.verdict.splitlines() + _statements(evidence),
        notes=evidence.notes,
        tables=_tables(evidence),
        proofs=[_proof(proof, node) for proof in opened],
        other_proofs=[_proof(proof, node) for proof in others],
        brackets=_in_two_widths(drawings["brackets"]),
        **(_parts_on_nodes(evidence, node) if node else _parts_on_machines(evidence, drawings)),
    )
