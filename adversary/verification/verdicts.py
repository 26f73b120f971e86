"""Runs the checker on one certificate, and says in words what it proves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, cast

from adversary.certificates.header import (
    collector_paused,
    header,
    require_header,
    says_exhaustive,
)
from adversary.certificates.player import guarded_player, is_on_node, name_on_node, with_stored_seed
from adversary.certificates.proof import ITSELF, caveats, require_same_score
from adversary.certificates.types import (
    Certificate,
    OrderCertificate,
    PlayedCertificate,
    RuleProof,
    StrategyCertificate,
    Unchecked,
)
from adversary.certificates.witness import replay_in_any_arithmetic
from adversary.checker import fields
from adversary.checker.dot import is_digraph
from adversary.checker.gen import check_gen
from adversary.checker.kinds import CHECKS, FORMULATED, PLAYED, Claim, lower_bound
from adversary.checker.witness import read_player
from adversary.clusters.node import Node
from adversary.clusters.worst_order.certificate import replay_order
from adversary.files import storage
from adversary.inputs.algorithm_lookup import RuleLike, at_any_capacity, on_node, resolve
from adversary.wording.result import Result
from algorithms.catalog import Algorithm, built_in_rules, built_ins
from algorithms.guard.player import guarded
from algorithms.user_rules.watchdog import watchdog
from search.errors import InputError

_SAYS_EXHAUSTIVE = "the file's own word that its search was exhaustive"
_SAYS_REGION = "the file's own word that these loads are the reachable region"


@dataclass(frozen=True)
class Verdict(Result):
    """What the checker says of a file. If it is `valid`, `claim` is what it proves, short of what `unchecked` lists.

    `failed` marks a witness on which the player fails. For a proof or a policy, `ratio` is an upper bound;
    `lower` is the other end of a policy's bracket. If not `valid`, `error` is the first thing that is wrong.
    `self_reported` is what the file says of itself besides its claim, and no checker can confirm.
    `player` is the one whose choices were replayed. A verdict is true if it is valid.
    """

    valid: bool
    kind: str
    ratio: Fraction | None = None
    claim: str | None = None
    unchecked: tuple[str, ...] = ()
    failed: bool = False
    lower: Fraction | None = None
    error: str | None = None
    self_reported: tuple[str, ...] = ()
    player: str | None = None

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {self.error}."
        gaps = list(self.unchecked)
        # Of what a file says of itself, only this could be taken for part of its claim. A stress test never claims it.
        if _SAYS_EXHAUSTIVE in self.self_reported and self.kind != "stress":
            gaps.append(_SAYS_EXHAUSTIVE)
        return "\n".join([f"Valid {self.kind}: {self.claim}.", *(f"Not checked: {gap}." for gap in gaps)])


def _accepted(kind: str, claim: Claim) -> Verdict:
    return Verdict(True, kind, claim.ratio, claim.words, failed=claim.failed, lower=claim.lower)


def _built(player: Mapping[str, Any], dimensions: int, rule: RuleLike | None, columns: Sequence[str]) -> Algorithm:
    if (inner := guarded_player(player)) is not None:
        algorithm = _built(inner, dimensions, rule, columns)
        name = algorithm.name.removesuffix(name_on_node("")) if is_on_node(inner) else algorithm.name
        return guarded(replace(algorithm, name=name))
    name, _, capacity = read_player({"player": player})
    if rule is None or (rule == name.partition(":")[0] and rule in built_ins()):
        algorithm = resolve(name, dimensions, capacity)  # the name holds the options
    elif is_on_node(player) and capacity:
        own = player.get("node_capacity")
        resources = columns or Node((Fraction(1),) * dimensions).named(()).names
        algorithm = at_any_capacity(on_node(rule, resources, own and fields.fraction(own, "'node_capacity'")), capacity)
    else:
        algorithm = resolve(rule, dimensions, capacity, columns)
    return with_stored_seed(algorithm, player)


def player_of(data: PlayedCertificate | RuleProof, rule: RuleLike | None, columns: Sequence[str] = ()) -> Algorithm:
    """Build `rule` with the certificate's capacity, node, seed and guard. Without one, build the player it names."""
    return _built(data["player"], data["dimensions"], rule, columns)


def _terms(data: PlayedCertificate | RuleProof) -> str:
    _, ties, capacity = read_player(data)
    terms = [f"{ties} ties"]
    if data["kind"] == "witness" and "seed" in (player := data["player"]):
        terms = ["one draw of random ties"] if player.get("random_ties") else terms
        terms.append(f"seed {player['seed']}")
    return ", ".join([*terms, f"capacity {capacity}"] if capacity else terms)


def _not_replayed(verdict: Verdict, name: str) -> Verdict:
    """Say that the claim is about the recorded choices, which may not be those of the player of this name."""
    gap = f"that {name[:200]!r} makes these choices; give --rule to replay it"
    return replace(verdict, claim=f"the recorded assignment {verdict.claim}", unchecked=(gap,))


def _matched(
    verdict: Verdict, data: PlayedCertificate | RuleProof, rule: RuleLike | None, columns: Sequence[str]
) -> Verdict:
    """Run the player, to confirm that it makes the recorded choices or has the recorded score. Raises Rejected."""
    algorithm, (_, _, capacity) = player_of(data, rule, columns), read_player(data)
    fields.require(
        algorithm.capacity == capacity, f"{algorithm.name} has the capacity {algorithm.capacity}, not the file's"
    )
    fields.require(data["opt"] == "known" or not algorithm.needs_optimum, f"{algorithm.name} needs a known optimum")
    limits: list[str] = []
    with watchdog():
        if data["kind"] == "witness" or data["kind"] == "tuple":
            arithmetic = replay_in_any_arithmetic(data, algorithm)
        else:
            arithmetic = require_same_score(data, algorithm)
            if rule is not None or data["player"].get("any_room"):
                limits += caveats(algorithm, data)
    terms = f"{_terms(data)}, {arithmetic}" if arithmetic else _terms(data)
    sentences = [f"{algorithm.name} ({terms}) {verdict.claim}", *(line.removesuffix(".") for line in limits)]
    return replace(verdict, claim=". ".join(sentences), player=algorithm.name)


def _with_subject(
    verdict: Verdict, data: PlayedCertificate | RuleProof, rule: RuleLike | None, columns: Sequence[str]
) -> Verdict:
    """Say whom the claim is about. That is the named player only if it may be run: if it is built in, or given."""
    name = read_player({"player": guarded_player(data["player"]) or data["player"]})[0]
    if rule is not None or name in built_in_rules(data["dimensions"]):
        return _matched(verdict, data, rule, columns)
    if verdict.kind in PLAYED:
        return _not_replayed(verdict, read_player(data)[0])
    if name == ITSELF:
        return replace(verdict, claim=f"{name} ({_terms(data)}) {verdict.claim}")
    if name.partition(":")[0] in built_ins():
        return _matched(verdict, data, None, columns)
    gap = f"that {name[:200]!r} has this score; give --rule to compare them"
    if "guard" in data["player"]:
        gap = f"that the guard keeps this invariant for {name[:200]!r}; give --rule to confirm it"
    elif data["player"].get("any_room"):
        gap = f"that {name[:200]!r} always takes a machine that has room; give --rule to test it"
    claim = f"the rule with the recorded score ({_terms(data)}) {verdict.claim}"
    return replace(verdict, claim=claim, unchecked=(gap,))


def _order_replayed(verdict: Verdict, data: OrderCertificate, rule: RuleLike | None) -> Verdict:
    name = read_player(data)[0]
    verdict = replace(verdict, ratio=None)
    if rule is None and name not in built_in_rules(data["dimensions"]):
        return _not_replayed(verdict, name)
    fields.field(data, "resources", list)
    algorithm = player_in(data, name if rule is None else rule)
    with watchdog():
        is_current = replay_order(data, algorithm)
    subject = algorithm.name if is_current else f"{algorithm.name} (with nothing assumed for missing requests)"
    return replace(verdict, claim=f"{subject} {verdict.claim}", player=algorithm.name)


def _self_reported(data: Certificate) -> tuple[str, ...]:
    inner = data.get("lower") if data["kind"] == "policy" else None
    said = []
    if says_exhaustive(data) or (inner and says_exhaustive(inner)):
        said.append(_SAYS_EXHAUSTIVE)
    if data["kind"] == "tuple" and data.get("region"):
        said.append(_SAYS_REGION)
    return tuple(said)


def parse(path: storage.PathLike) -> tuple[Unchecked | str, str]:
    """Read a file as data, or as text if it is a `.gen` strategy. Also return what to call it in a message."""
    content, name = storage.read_text(path), storage.label(path)
    if is_digraph(content):
        return content, name
    with collector_paused():
        data = storage.parse_json(content, name)
    return (data if isinstance(data, dict) else {}), name


def check_gen_text(content: str, name: str) -> tuple[Verdict, StrategyCertificate | None]:
    """Check a `.gen` strategy. Return the verdict and, if it is valid, the strategy as a certificate."""
    try:
        with collector_paused():
            data = cast(StrategyCertificate, {**header("strategy"), **check_gen(content)})
    except fields.Rejected as error:
        return Verdict(False, "strategy", error=str(error)), None
    except fields.Malformed as error:
        raise InputError(f"{name} is not a well-formed .gen strategy: {error}.") from None
    return _accepted("strategy", lower_bound(data, Fraction(data["ratio"]))), data


def check(data: Unchecked, name: str, rule: RuleLike | None = None, columns: Sequence[str] = ()) -> Verdict:
    """Check one certificate, and match it with its player if that may be run.

    `name` is what messages call the file. `columns` name the resources, for a scheduler's configuration.
    """
    kind = require_header(data, name, *CHECKS)
    if rule is not None and kind not in PLAYED + FORMULATED:
        raise InputError(f"{name} is of the kind {kind}, which is checked without a rule; leave out --rule.")
    try:
        with collector_paused():
            verdict = _accepted(kind, CHECKS[kind](data))
            accepted = cast(Certificate, data)
            if accepted["kind"] == "order":
                verdict = _order_replayed(verdict, accepted, rule)
            elif accepted["kind"] in PLAYED or accepted["kind"] in FORMULATED:
                verdict = _with_subject(verdict, accepted, rule, columns)
        return replace(verdict, self_reported=_self_reported(accepted))
    except fields.Rejected as error:
        return Verdict(False, kind, error=str(error))
    except fields.Malformed as error:
        raise InputError(f"{name} is not a well-formed {kind}: {error}.") from None


def player_in(data: OrderCertificate, rule: RuleLike) -> Algorithm:
    """Build `rule` as it plays on the nodes of an order."""
    capacity = data["player"].get("capacity")
    algorithm = on_node(rule, list(map(str, data["resources"])), fields.fraction(capacity, "the capacity"))
    return with_stored_seed(algorithm, data["player"])
