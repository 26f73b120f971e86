"""Opens and checks whatever the product has stored: a certificate, a stress test, or a folder of them."""

from pathlib import Path

from adversary.certificates.contenders import RuleLike
from adversary.certificates.header import Certificate, require_header
from adversary.certificates.overview import summary
from adversary.certificates.overview.findings import Findings
from adversary.certificates.overview.nodes import stored_node
from adversary.certificates.verdicts import Verdict, check, check_gen_text, parse
from adversary.checker import fields
from adversary.checker.kinds import CHECKS
from adversary.files import storage
from search.errors import InputError

_ENDINGS = (".json", ".gen")


def certificate_files(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.rglob("*") if storage.suffix(path) in _ENDINGS and path.name[0] != ".")
    if not files:
        raise InputError(f"The folder {folder} holds no certificates.")
    return files


class Stored:
    """`findings` holds what the checker accepted. `verdicts` has an entry for all that it was shown."""

    def __init__(self, source: storage.PathLike | Certificate, rule: RuleLike | None = None) -> None:
        name = "The certificate" if isinstance(source, dict) else storage.label(source)
        self.findings = Findings("Findings" if isinstance(source, dict) else Path(name).resolve().name)
        self.verdicts: list[tuple[str, Verdict]] = []
        self.kind, self._rule = "", rule
        self._said: dict[str, None] = {}  # by a collection, of itself
        if isinstance(source, dict):
            self._add(source, name)
        elif Path(source).is_dir():
            self.kind = "sweep"
            for path in certificate_files(Path(source)):
                self._open(path)
        else:
            self._open(source)

    def _open(self, path: storage.PathLike) -> None:
        content, name = parse(path)
        if not isinstance(content, str):
            self._add(content, name)
            return
        verdict, strategy = check_gen_text(content, name)
        self.verdicts.append((name, verdict))
        self.findings.certificates += [strategy] if strategy else []

    def _check(self, data: Certificate, name: str, accepted: list[Certificate]) -> None:
        rule = self._rule
        if self.kind:  # in a collection, the given rule replays only the witnesses that name it
            player = data.get("player") if isinstance(data, dict) else None
            rule = rule if isinstance(player, dict) and player.get("name") == rule else None
        verdict = check(data, name, rule)
        self.verdicts.append((name, verdict))
        if not verdict.valid:
            return
        # What is shown is what was checked: the ratio that was found, and the player that was replayed.
        data = data | {"ratio": str(verdict.ratio)}
        if verdict.player:
            data["player"] = data["player"] | {"name": verdict.player}
        elif verdict.unchecked:
            self.findings.unreplayed.add(data["player"]["name"])
        accepted.append(data)

    def _add(self, data: Certificate, name: str) -> None:
        if require_header(data, name, *CHECKS, "stress") != "stress":
            self._check(data, name, self.findings.certificates)
            return
        self.kind = self.kind or "stress"
        try:
            self._add_stress(data, name)
        except fields.Rejected as error:
            self.verdicts.append((name, Verdict(False, "stress", error=str(error))))
        except fields.Malformed as error:
            raise InputError(f"{name} is not a well-formed stress test: {error}.") from None

    def _add_stress(self, data: Certificate, name: str) -> None:
        findings = self.findings
        for key, accepted in (("certificates", findings.certificates), ("probes", findings.probes)):
            for number, inner in enumerate(fields.field(data, key, list), 1):
                self._check(inner, f"{name}, {key[:-1]} {number}", accepted)
        fields.require(data["certificates"] or data["probes"], "it holds no certificate")
        for probe in findings.probes:
            is_failure = probe["kind"] == "witness" and probe["failed"] and probe["player"].get("capacity")
            fields.require(is_failure, "a probe shows no failure at a capacity")
        self._said["the file's own verdict, which is ignored"] = None
        if self.kind == "stress":
            findings.typical, findings.typical_is_stored = _typical(data), True
            findings.node = stored_node(data) if all(verdict.valid for _, verdict in self.verdicts) else None
            findings.verdict = summary.verdict(_tested(data, findings), findings)
            self._said |= dict.fromkeys(["the file's own ratios on typical streams"] if findings.typical else [])

    @property
    def unchecked(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(gap for _, verdict in self.verdicts for gap in verdict.unchecked))

    @property
    def self_reported(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(gap for _, verdict in self.verdicts for gap in verdict.self_reported) | self._said)

    def require_valid(self) -> Findings:
        for name, verdict in self.verdicts:
            if not verdict.valid:
                raise InputError(f"{name} does not pass the checker: {verdict.error}.")
        self.findings.notes += [f"Not checked: {gap}." for gap in self.unchecked + self.self_reported]
        return self.findings


def _tested(data: Certificate, findings: Findings) -> list[str]:
    """The rules under test. A file that does not list them analysed or probed those alone."""
    if "tested" in data:
        return [name for name in fields.field(data, "tested", list) if isinstance(name, str)]
    return [
        inner["player"]["name"]
        for inner in findings.of_kind("tuple") + findings.probes or findings.ranked + findings.proofs
    ]


def _typical(data: Certificate) -> dict[str, dict[str, str]]:
    typical: dict[str, dict[str, str]] = fields.field(data, "typical", dict)
    for rule in typical:
        streams = fields.field(typical, rule, dict)
        fields.require(list(streams) == list(next(iter(typical.values()))), "its rules have different streams")
        for ratio in streams.values():
            if ratio != "fails":
                fields.fraction(ratio, "a typical ratio")
    return typical
