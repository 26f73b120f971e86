"""`adversary report` and `adversary export`: stored results as a page, a figure, a table or a graph."""

import html
import os
from dataclasses import dataclass, field
from typing import Any

from adversary.analysis.command import analyze
from adversary.certificates import graph_export
from adversary.certificates.layers import as_graph
from adversary.files import storage
from adversary.inputs.algorithm_lookup import RuleLike
from adversary.reporting import invariants, summary
from adversary.reporting.tables import tables_of
from adversary.verification.evidence import Evidence, setting_of
from adversary.verification.stored import Stored, StoredLike
from adversary.wording.result import Result
from algorithms.catalog import built_in_rules
from search.errors import InputError
from search.stopping import larger_job

Source = storage.PathLike | StoredLike | Result

_GRAPHS = {
    ".gen": graph_export.gen_text,
    ".graphml": graph_export.graphml_text,
    ".dot": graph_export.dot_text,
    ".gv": graph_export.dot_text,
}
_REGION_GRID = 6
_REGION_SECONDS = 5.0


@dataclass(frozen=True)
class Written(Result):
    """What `report` or `export` made. `file` is None for a report that was not saved; a notebook shows its `page`."""

    file: str | None
    content: str
    notes: tuple[str, ...] = ()
    page: str | None = field(default=None, repr=False)

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with --json, which leaves the page out."""
        return {"file": self.file, "content": self.content, "notes": list(self.notes)}

    def __str__(self) -> str:
        return "\n".join([f"Wrote the {self.content} to {self.file}." if self.file else "A report.", *self.notes])

    def _repr_html_(self) -> str:
        if self.page is None:
            return super()._repr_html_()
        frame = 'sandbox="allow-scripts" style="width:100%;height:720px;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.page)}"></iframe>'


def _checked(source: storage.PathLike | StoredLike, rule: RuleLike | None = None) -> Evidence:
    """Check a file or its content, and collect the evidence. A stress test's verdict is worded afresh from that."""
    stored = Stored(source, rule)
    evidence = stored.require_valid()
    if stored.kind == "stress":
        evidence.verdict = summary.verdict(evidence.tested, evidence)
    return evidence


def _require_other_file(source: storage.PathLike, out: storage.PathLike | None) -> None:
    if out is not None and os.path.exists(source) and os.path.exists(out) and os.path.samefile(source, out):
        raise InputError(f"Writing {os.fspath(out)} would replace the certificate itself.")


def _of_result(result: Result) -> Evidence:
    """Collect the evidence of a result that a command has just returned."""
    if hasattr(result, "certificates"):
        return Evidence("Sweep", list(result.certificates))
    if not (certificate := getattr(result, "certificate", None)):
        raise InputError(f"A result of type {type(result).__name__} holds no certificate.")
    evidence = _checked(certificate)
    # Its witnesses were replayed, and its streams played, when it was made.
    evidence.notes, evidence.unreplayed, evidence.typical_is_stored = [], set(), False
    if hasattr(result, "verdict"):  # it speaks of the orders too
        evidence.verdict, evidence.orders = result.verdict, []
    return evidence


def _evidence(source: Source, rule: RuleLike | None, out: storage.PathLike | None) -> Evidence:
    """Check that `out` may be written, and collect the evidence of a source."""
    storage.require_writable(out)
    if isinstance(source, Result):
        return _of_result(source)
    if not isinstance(source, dict):
        _require_other_file(source, out)
    return _checked(source, rule)


def report(source: Source, out: storage.PathLike | None = None, *, rule: RuleLike | None = None) -> Written:
    """Make one self-contained HTML page on a certificate, a stress test, a sweep's folder, or a result.

    Everything is checked first. As for `verify`, a user's rule is run only if it is given as `rule`.
    """
    from adversary.reporting.pages.page import page

    evidence = _evidence(source, rule, out)
    if not evidence.node:  # the page for a node has no such figure
        add_region(evidence, rule)
    content = page(evidence)
    if out is not None:
        storage.write_text(out, content)
    return Written(None if out is None else os.fspath(out), "report", tuple(evidence.notes), content)


def _pick(options: dict[str, Any], part: str | None, kind: str) -> str:
    if not options:
        raise InputError(f"These results have no {kind} to export.")
    if part is not None and part not in options:
        raise InputError(f"These results have no {kind} '{part}', only {', '.join(options)}.")
    return part or next(iter(options))


def _export_strategy(evidence: Evidence, out: storage.PathLike) -> Written:
    strategies = evidence.strategies or list(map(as_graph, evidence.of_kind("layers")))
    if len(strategies) != 1:
        raise InputError(f"A graph is made from one strategy, and these results hold {len(strategies)}.")
    storage.write_text(out, _GRAPHS[storage.suffix(out)](strategies[0]))
    return Written(os.fspath(out), "strategy")


def _export_invariants(evidence: Evidence, out: storage.PathLike) -> Written:
    if not (proofs := evidence.of_kind("proof")):
        raise InputError("These results have no proof with an invariant of inequalities.")
    theorems = [invariants.latex(proof, evidence.caveat(proof["player"]["name"])) for proof in proofs]
    storage.write_text(out, "\n".join(theorems))
    return Written(os.fspath(out), "invariant", tuple(evidence.notes))


def _export_table(evidence: Evidence, out: storage.PathLike, part: str | None) -> Written:
    tables = tables_of(evidence)
    table = tables[_pick(tables, part, "table")]
    storage.write_text(out, table.as_csv() if storage.suffix(out) == ".csv" else table.as_latex())
    return Written(os.fspath(out), f"table '{table.name}'", tuple(evidence.notes))


def _export_figure(evidence: Evidence, out: storage.PathLike, part: str | None, rule: RuleLike | None) -> Written:
    from adversary.reporting.pages.figures import by_name, figures, render

    if part == "region":
        add_region(evidence, rule)
    drawings = by_name(figures(evidence))
    name = _pick(drawings, part, "figure")
    with storage.replacing(out) as stream:
        stream.write(render(drawings[name], storage.suffix(out).removeprefix(".")))
    return Written(os.fspath(out), f"figure '{name}'", tuple(evidence.notes))


def export(source: Source, out: storage.PathLike, *, part: str | None = None, rule: RuleLike | None = None) -> Written:
    """Write a strategy, a table or a figure, as the ending of `out` asks.

    .gen, .graphml and .dot take a strategy; .csv and .tex a table; .svg and .png a figure.
    .tex also takes the invariant of a proof.
    `part` names the table or the figure, and defaults to the first that the results have.
    """
    ending = storage.suffix(out)
    if ending not in (*_GRAPHS, ".csv", ".tex", ".svg", ".png"):
        raise InputError(
            f"Cannot export to {os.fspath(out)}: end it in .gen, .graphml, .dot, .csv, .tex, .svg or .png."
        )
    evidence = _evidence(source, rule, out)
    if ending in _GRAPHS:
        return _export_strategy(evidence, out)
    if ending in (".svg", ".png"):
        return _export_figure(evidence, out, part, rule)
    has_only_proofs = evidence.certificates == evidence.of_kind("proof")
    if ending == ".tex" and (part == "invariant" or (part is None and has_only_proofs)):
        return _export_invariants(evidence, out)
    return _export_table(evidence, out, part)


def add_region(evidence: Evidence, rule: RuleLike | None) -> None:
    """Add the loads that a rule can reach on two machines, for the figure `region`.

    It takes the first rule that may be run: a built-in one, or the one that the user gave.
    """
    if evidence.of_kind("tuple"):
        return
    for setting in map(setting_of, evidence.ranked):
        is_given = rule is not None and (rule == setting.name or len(evidence.ranked) == 1)
        if setting.dimensions == 2 and not setting.is_guarded and (is_given or setting.name in built_in_rules(2)):
            try:
                chosen = rule if is_given and rule else setting.name
                with larger_job():
                    analysis = analyze(
                        chosen, 2, _REGION_GRID, ties="worst", capacity=setting.capacity, seconds=_REGION_SECONDS
                    )
            except InputError:  # a player with state has no such region
                continue
            evidence.certificates.append(analysis.certificate)
            return
