"""Tells apart the rules that share a name in a folder. A name is only a label, so their certificates decide."""

from collections import defaultdict
from typing import Any

from adversary.certificates.proof import ITSELF, capacity_of
from adversary.certificates.types import PlayedCertificate, RuleProof
from adversary.certificates.witness import replay
from adversary.checker.fields import Rejected
from adversary.checker.kinds import FORMULATED
from adversary.checker.proof.versions import most_machines
from adversary.inputs.algorithm_lookup import rule_in_proof
from search.errors import InputError


def _score(proof: RuleProof) -> Any:
    if proof["kind"] == "table":
        return proof["corrections"], most_machines(proof)
    return proof["formula"], bool(proof.get("stretch"))


def _code(data: PlayedCertificate | RuleProof) -> Any:
    note = data.get("sweep")
    return note.get("code") if isinstance(note, dict) else None


def _plays_unlike(witness: PlayedCertificate, proof: RuleProof) -> bool:
    """Whether the proof's rule would choose otherwise than the witness does.

    A rule's formula may change with its capacity, so at another capacity nothing can be told.
    """
    if witness["player"].get("capacity") != proof["player"].get("capacity"):
        return bool(proof["player"]["name"] == ITSELF)
    try:
        replay(witness, rule_in_proof(proof, "the proof", proof["dimensions"], None))
    except (Rejected, InputError):
        return True
    return False


def _differ(first: PlayedCertificate | RuleProof, second: PlayedCertificate | RuleProof) -> bool:
    """Whether two certificates cannot be of one rule. If just one is a proof, it must be the first."""
    if first["kind"] == "witness" or first["kind"] == "tuple":
        return None not in (_code(first), _code(second)) and _code(first) != _code(second)
    if second["kind"] == "witness" or second["kind"] == "tuple":
        return _plays_unlike(second, first)
    is_comparable = first["player"]["name"] == ITSELF or capacity_of(first) == capacity_of(second)
    return is_comparable and _score(first) != _score(second)


def number_duplicate_names(certificates: list[PlayedCertificate | RuleProof]) -> dict[str, str]:
    """Add a number to the name of each further rule that shares a name, in place. Map each new name to the old."""
    rules: dict[tuple[str, int], list[list[PlayedCertificate | RuleProof]]] = defaultdict(list)
    for data in sorted(certificates, key=lambda data: data["kind"] not in FORMULATED):
        same_name = rules[data["player"]["name"], data["dimensions"]]
        own = next((rule for rule in same_name if not any(_differ(other, data) for other in rule)), None)
        if own is None:
            same_name.append([data])
        else:
            own.append(data)
    renamed = {}
    for (name, _), same_name in rules.items():
        for number, rule in enumerate(same_name[1:], 2):
            renamed[f"{name} ({number})"] = name
            for data in rule:
                data["player"] = data["player"] | {"name": f"{name} ({number})"}
    return renamed
