"""Opens and checks whatever the product has stored: a certificate, a stress test, or a folder of them."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from adversary.certificates.header import require_header
from adversary.certificates.player import name_on_node
from adversary.certificates.proof import ITSELF
from adversary.certificates.types import (
    Certificate,
    PlayedCertificate,
    RatioCertificate,
    RuleProof,
    StressFile,
    Unchecked,
)
from adversary.checker import fields
from adversary.checker.kinds import CHECKS, FORMULATED, PLAYED
from adversary.clusters.node import Node
from adversary.files import storage
from adversary.inputs.algorithm_lookup import RuleLike
from adversary.verification.consistency import Contradiction, require_consistent
from adversary.verification.duplicate_names import number_duplicate_names
from adversary.verification.evidence import Evidence
from adversary.verification.verdicts import Verdict, check, check_gen_text, parse, player_of
from algorithms.catalog import Algorithm, name_of_code
from algorithms.guard.player import UNDER_THE_GUARD
from search.errors import InputError

StoredLike = Certificate | StressFile | Unchecked  # the content of a file

_ENDINGS = (".json", ".gen")


def certificate_files(folder: Path) -> list[Path]:
    """List the files under a folder that may be certificates. Having none is an error."""
    files = sorted(path for path in folder.rglob("*") if storage.suffix(path) in _ENDINGS and path.name[0] != ".")
    if not files:
        raise InputError(f"The folder {folder} holds no certificates.")
    return files


class Stored:
    """Opens a file or a folder, and checks all that it holds.

    `evidence` holds what the checker accepted, and `verdicts` has a name and a verdict for all that it was shown.
    `kind` is "stress" or "sweep" for a collection, and is empty for a single certificate.
    """

    def __init__(self, source: storage.PathLike | StoredLike, rule: RuleLike | None = None) -> None:
        name = "The certificate" if isinstance(source, dict) else storage.label(source)
        self.evidence = Evidence("Findings" if isinstance(source, dict) else Path(name).resolve().name)
        self.verdicts: list[tuple[str, Verdict]] = []
        self.kind, self._rule = "", rule
        self._said: dict[str, None] = {}  # what a stress test's file says of itself; an ordered set
        if isinstance(source, dict):
            self._add(dict(source), name)
        elif Path(source).is_dir():
            self.kind = "sweep"
            for path in certificate_files(Path(source)):
                self._open(path)
        else:
            self._open(source)
        if self._is_valid:
            self._compare_ends(name)

    def _compare_ends(self, name: str) -> None:
        if self.kind == "sweep":
            self._separate_duplicate_names()
        try:
            require_consistent(self.evidence)
        except Contradiction as error:
            self.verdicts.append((name, Verdict(False, self.kind, error=error.clause)))

    def _separate_duplicate_names(self) -> None:
        evidence = self.evidence
        unsure = [data for data in evidence.of_algorithms if data["player"]["name"] in {ITSELF, *evidence.unreplayed}]
        for new, old in number_duplicate_names(unsure).items():
            if old in evidence.unreplayed:
                evidence.unreplayed.add(new)

    def _open(self, path: storage.PathLike) -> None:
        content, name = parse(path)
        if not isinstance(content, str):
            self._add(content, name)
            return
        verdict, strategy = check_gen_text(content, name)
        self.verdicts.append((name, verdict))
        self.evidence.certificates += [strategy] if strategy else []

    def _check(self, data: Unchecked, name: str, columns: Sequence[str] = ()) -> RatioCertificate | None:
        """Check one certificate and note the verdict. If it is valid and has a ratio, return it as it is shown."""
        rule = self._rule
        if self.kind and not _is_about(data, rule):  # in a collection, the rule replays only the files that name it
            rule = None
        verdict = check(data, name, rule, columns)
        self.verdicts.append((name, verdict))
        if not verdict.valid:
            return None
        if verdict.kind == "order":  # it has no ratio to rank or draw
            self.evidence.orders.append(f"In one order of the given pods, {verdict.claim}.")
            return None
        # What is shown is what was checked: the ratio that was found, and the player that was replayed.
        shown = cast(RatioCertificate, data | {"ratio": str(verdict.ratio)})
        if shown["kind"] == "layers":
            shown["benchmark"], shown["opt"] = "integral", "unknown"
            cast(Unchecked, shown).pop("grid", None)  # layers have none, so the checker did not read it
        if shown["kind"] in PLAYED or shown["kind"] in FORMULATED:
            if verdict.player:
                shown["player"] = shown["player"] | {"name": verdict.player}
                if verdict.failed and shown["player"].get("capacity") and player_of(shown, rule, columns).scales:
                    self.evidence.scaling.add(verdict.player)
            elif verdict.unchecked:
                self.evidence.unreplayed.add(shown["player"]["name"])
        return shown

    def _check_list(self, data: Unchecked, key: str, name: str, columns: Sequence[str] = ()) -> list[RatioCertificate]:
        """Check each certificate that a stress test lists under `key`, and return those that are to be shown."""
        listed = enumerate(fields.field(data, key, list), 1)
        checked = [self._check(inner, f"{name}, {key[:-1]} {number}", columns) for number, inner in listed]
        return [shown for shown in checked if shown]

    def _add(self, data: Unchecked, name: str) -> None:
        if require_header(data, name, *CHECKS, "stress") != "stress":
            if shown := self._check(data, name):
                self.evidence.certificates.append(shown)
            return
        self.kind = self.kind or "stress"
        try:
            self._add_stress(data, name)
        except fields.Rejected as error:
            self.verdicts.append((name, Verdict(False, "stress", error=str(error))))
        except fields.Malformed as error:
            raise InputError(f"{name} is not a well-formed stress test: {error}.") from None

    def _add_stress(self, data: Unchecked, name: str) -> None:
        evidence, node = self.evidence, data.get("node")
        columns = list(node) if isinstance(node, dict) else []
        evidence.certificates += self._check_list(data, "certificates", name, columns)
        probes = self._check_list(data, "probes", name, columns)
        if "orders" in data:
            self._check_list(data, "orders", name)
        fields.require(data["certificates"] or data["probes"], "it holds no certificate")
        for probe in probes:
            if probe["kind"] != "witness" or not (probe["failed"] and probe["player"].get("capacity")):
                raise fields.Rejected("a probe shows no failure at a capacity")
            evidence.probes.append(probe)
        self._said["the file's own verdict, which is ignored"] = None
        if self.kind == "stress":  # within a folder, only its certificates count
            self._read_context(data)

    def _read_context(self, data: Unchecked) -> None:
        """Read what a stress test holds besides certificates: its node, its rules, and their typical results."""
        evidence = self.evidence
        evidence.typical, evidence.typical_is_stored = _typical(data), True
        evidence.node = stored_node(data) if self._is_valid else None
        # Of a rule that was not replayed, all is the file's own word, and is marked as that.
        evidence.scaling |= evidence.unreplayed & set(_names(data, "scaling"))
        evidence.tested = _tested(data, evidence)
        if evidence.typical:
            self._said["the file's own ratios on typical streams"] = None

    @property
    def _is_valid(self) -> bool:
        return all(verdict.valid for _, verdict in self.verdicts)

    @property
    def unchecked(self) -> tuple[str, ...]:
        """What the claims still depend on, each once."""
        return tuple(dict.fromkeys(gap for _, verdict in self.verdicts for gap in verdict.unchecked))

    @property
    def self_reported(self) -> tuple[str, ...]:
        """What the files say of themselves besides their claims, each once."""
        return tuple(dict.fromkeys(gap for _, verdict in self.verdicts for gap in verdict.self_reported) | self._said)

    def require_valid(self) -> Evidence:
        """Return the evidence, with a note for each open point. Raise InputError if anything was rejected."""
        for name, verdict in self.verdicts:
            if not verdict.valid:
                raise InputError(f"{name} does not pass the checker: {verdict.error}.")
        self.evidence.notes += [f"Not checked: {gap}." for gap in self.unchecked]
        return self.evidence


def _is_about(data: Unchecked, rule: RuleLike | None) -> bool:
    """Whether a certificate has this rule's name, plain, or as it is displayed on a node or under the guard."""
    player = data.get("player") if isinstance(data, dict) else None
    name = _name_of(rule)
    if name is None or not isinstance(player, dict):
        return False
    return player.get("name") in (name, name_on_node(name), name + UNDER_THE_GUARD)


def _name_of(rule: RuleLike | None) -> str | None:
    if rule is None:
        return None
    if isinstance(rule, str | os.PathLike):
        return os.fspath(rule)
    return rule.name if isinstance(rule, Algorithm) else name_of_code(rule)


def _names(data: Unchecked, key: str) -> list[str]:
    return [name for name in fields.field(data, key, list) if isinstance(name, str)] if key in data else []


def _tested(data: Unchecked, evidence: Evidence) -> list[str]:
    """The rules under test. A file that does not list them analysed or probed those alone."""
    if "tested" in data:
        return _names(data, "tested")
    studied: list[PlayedCertificate | RuleProof] = [*evidence.of_kind("tuple"), *evidence.probes]
    return [inner["player"]["name"] for inner in studied or [*evidence.ranked, *evidence.all_proofs]]


def _typical(data: Unchecked) -> dict[str, dict[str, str]]:
    typical: dict[str, dict[str, str]] = fields.field(data, "typical", dict)
    for rule in typical:
        streams = fields.field(typical, rule, dict)
        fields.require(list(streams) == list(next(iter(typical.values()))), "its rules have different streams")
        for ratio in streams.values():
            if ratio != "fails":
                fields.fraction(ratio, "a typical ratio")
    return typical


def stored_node(data: StressFile | Unchecked) -> Node | None:
    """Read the node of a stress test, if it was made for one."""
    if "node" not in data:
        return None
    sizes = fields.field(data, "node", dict)
    amounts = tuple(fields.fraction(amount, "the node's size") for amount in sizes.values())
    dimensions = {inner.get("dimensions") for inner in data["certificates"] + data["probes"]}
    fields.require(dimensions <= {len(amounts)} and min(amounts) > 0, "its node does not suit its certificates")
    return Node(amounts, tuple(sizes), most_pods=fields.count(data, "places", 10**9) if "places" in data else None)
