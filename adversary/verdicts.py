"""Runs the checker on one certificate, and says in words what it proves."""

from dataclasses import dataclass, replace
from fractions import Fraction

from adversary import text
from adversary.attacks.witness import replay
from adversary.certificates import Certificate, collector_paused, header, require_header, says_exhaustive
from adversary.checker import fields
from adversary.checker.gen import check_gen, is_gen
from adversary.checker.policy import check_lower_end, check_policy
from adversary.checker.strategy import check_strategy
from adversary.checker.witness import check_tuple, check_witness, read_player
from adversary.commands.result import Result
from adversary.files import storage
from adversary.players import RuleLike, resolve
from algorithms.catalog import built_in_rules, built_ins
from algorithms.watchdog import watchdog
from search.errors import InputError


@dataclass(frozen=True)
class Verdict(Result):
    """If `valid`, `claim` is what the file proves, short of what `unchecked` lists.

    `failed` marks a witness on which the player fails. For a policy, `ratio` is an upper bound, and
    `lower` the other end of its bracket. If not `valid`, `error` is the first thing that is wrong.
    `self_reported` is what the file says of itself besides its claim, and no checker can confirm.
    `player` is the one whose choices were replayed.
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

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {self.error}."
        gaps = [f"Not checked: {gap}." for gap in self.unchecked + self.self_reported]
        return "\n".join([f"Valid {self.kind}: {self.claim}.", *gaps])


def _replayed(data: Certificate, rule: RuleLike | None, ratio: Fraction, deed: str) -> Verdict:
    """`deed` is what the player is claimed to do."""
    name, ties, capacity = read_player(data)
    if rule is None and name not in built_in_rules(data["dimensions"]):
        gap = f"that {name[:200]!r} makes these choices; give --rule to replay it"
        return Verdict(True, data["kind"], ratio, f"the recorded assignment {deed}", (gap,))
    is_named = rule is None or (rule == name.partition(":")[0] and rule in built_ins())  # with its recorded options
    contender = resolve(name if is_named or rule is None else rule, data["dimensions"], capacity)
    fields.require(
        contender.capacity == capacity, f"{contender.name} has the capacity {contender.capacity}, not the file's"
    )
    fields.require(data["opt"] == "known" or not contender.needs_optimum, f"{contender.name} needs a known optimum")
    with watchdog():
        replay(data, contender)
    terms = f"{ties} ties{f', capacity {capacity}' if capacity else ''}"
    return Verdict(True, data["kind"], ratio, f"{contender.name} ({terms}) {deed}", player=contender.name)


def _witness(data: Certificate, rule: RuleLike | None) -> Verdict:
    ratio = check_witness(data)
    outcome = "fails on the last job" if data["failed"] else f"reaches ratio {text.number(ratio)}"
    game = f"{text.setting(data['machines'], data['dimensions'])}, {data['benchmark']} benchmark, {data['opt']} optimum"
    return replace(_replayed(data, rule, ratio, f"{outcome} on {game}"), failed=data["failed"])


def _tuple(data: Certificate, rule: RuleLike | None) -> Verdict:
    check_tuple(data)
    ratio = Fraction(data["ratio"])
    deed = f"reaches a tuple, not overflown, with smallest makespan {ratio - 1}; that is a lead, not a bound"
    return _replayed(data, rule, ratio, deed)


def _strategy(data: Certificate) -> Verdict:
    return _lower_bound(data, check_strategy(data).ratio)


def _lower_bound(data: Certificate, ratio: Fraction) -> Verdict:
    claim = (
        f"no deterministic algorithm has a ratio below {text.number(ratio)} on "
        f"{text.setting(data['machines'], data['dimensions'])}, {data['benchmark']} benchmark, {data['opt']} optimum"
    )
    return Verdict(True, "strategy", ratio, claim)


def _policy(data: Certificate) -> Verdict:
    ratio, where = check_policy(data), text.setting(data["machines"], data["dimensions"])
    jobs = f"jobs of grid {data['grid']}" if data["shape"] == "points" else "real-valued jobs"
    claim = (
        f"on {jobs} its ratio is at most {text.number(ratio, up=True)} on {where}, fractional benchmark, known optimum"
    )
    if data.get("lower") is None:
        return Verdict(True, "policy", ratio, claim)
    require_header(data["lower"], "Its lower bound", "strategy")
    lower = check_lower_end(data, ratio)
    claim += f"; no deterministic algorithm is below {text.number(lower)}"
    return Verdict(True, "policy", ratio, claim, lower=lower)


def _self_reported(data: Certificate) -> tuple[str, ...]:
    inner = data.get("lower") if data["kind"] == "policy" else None
    said = ["its search was exhaustive"] * (says_exhaustive(data) or says_exhaustive(inner or {}))
    said += ["these loads are the reachable region"] * (data["kind"] == "tuple" and bool(data.get("region")))
    return tuple(f"the file's own word that {words}" for words in said)


_PLAYED = {"witness": _witness, "tuple": _tuple}
_GENERAL = {"strategy": _strategy, "policy": _policy}


KINDS = (*_PLAYED, *_GENERAL)


def parse(path: storage.PathLike) -> tuple[Certificate | str, str]:
    """The file's data, or its text if it is a `.gen` strategy; and what to call it in a message."""
    content, name = storage.read_text(path), storage.label(path)
    with collector_paused():
        data = content if is_gen(content) else storage.parse_json(content, name)
    return data if data is content or isinstance(data, dict) else {}, name


def check_gen_text(content: str, name: str) -> tuple[Verdict, Certificate | None]:
    try:
        with collector_paused():
            data = header("strategy") | check_gen(content)
    except fields.Rejected as error:
        return Verdict(False, "strategy", error=str(error)), None
    except fields.Malformed as error:
        raise InputError(f"{name} is not a well-formed .gen strategy: {error}.") from None
    return _lower_bound(data, Fraction(data["ratio"])), data


def check(data: Certificate, name: str, rule: RuleLike | None = None) -> Verdict:
    kind = require_header(data, name, *KINDS)
    if rule is not None and kind in _GENERAL:
        raise InputError(f"{name} is a {kind}, which concerns no single rule; leave out --rule.")
    try:
        with collector_paused():
            verdict = _PLAYED[kind](data, rule) if kind in _PLAYED else _GENERAL[kind](data)
        return replace(verdict, self_reported=_self_reported(data))
    except fields.Rejected as error:
        return Verdict(False, kind, error=str(error))
    except fields.Malformed as error:
        raise InputError(f"{name} is not a well-formed {kind}: {error}.") from None
