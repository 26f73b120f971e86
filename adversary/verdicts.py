"""Runs the checker on one certificate, and says in words what it proves."""

from dataclasses import dataclass
from fractions import Fraction

from adversary import text
from adversary.attacks.witness import replay
from adversary.certificates import Certificate, collector_paused, header, require_header
from adversary.checker import fields
from adversary.checker.gen import check_gen, is_gen
from adversary.checker.policy import check_policy
from adversary.checker.strategy import check_strategy
from adversary.checker.witness import check_tuple, check_witness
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
    """

    valid: bool
    kind: str
    ratio: Fraction | None = None
    claim: str | None = None
    unchecked: tuple[str, ...] = ()
    failed: bool = False
    lower: Fraction | None = None
    error: str | None = None

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {self.error}."
        return "\n".join([f"Valid {self.kind}: {self.claim}.", *(f"Not checked: {gap}." for gap in self.unchecked)])


def _replayed(data: Certificate, rule: RuleLike | None) -> tuple[str, tuple[str, ...]]:
    """Who made the recorded choices, and what is left unchecked about that."""
    player = fields.field(data, "player", dict)
    name, ties = fields.field(player, "name", str), fields.choice(player, "ties", "first", "worst")
    capacity = None if player.get("capacity") is None else fields.fraction(player["capacity"], "the capacity")
    if rule is None and name not in built_in_rules(data["dimensions"]):
        return "the recorded assignment", (f"that {name[:200]!r} makes these choices; give --rule to replay it",)
    is_named = rule is None or (rule == name.partition(":")[0] and rule in built_ins())  # with its recorded options
    contender = resolve(name if is_named or rule is None else rule, data["dimensions"], capacity)
    fields.require(contender.capacity == capacity, f"{contender.name} has a capacity, and the file gives none")
    fields.require(data["opt"] == "known" or not contender.needs_optimum, f"{contender.name} needs a known optimum")
    with watchdog():
        replay(data, contender)
    return f"{contender.name} ({ties} ties{f', capacity {capacity}' if capacity else ''})", ()


def _witness(data: Certificate, rule: RuleLike | None) -> Verdict:
    check_witness(data)
    (name, unchecked), ratio = _replayed(data, rule), Fraction(data["ratio"])
    outcome = "fails on the last job" if data["failed"] else f"reaches ratio {text.number(ratio)}"
    claim = f"{name} {outcome} on {text.setting(data['machines'], data['dimensions'])}, {data['benchmark']} benchmark"
    return Verdict(True, "witness", ratio, claim, unchecked, failed=data["failed"])


def _tuple(data: Certificate, rule: RuleLike | None) -> Verdict:
    check_tuple(data)
    (name, unchecked), ratio = _replayed(data, rule), Fraction(data["ratio"])
    claim = f"{name} reaches a tuple, not overflown, with smallest makespan {ratio - 1}; that is a lead, not a bound"
    return Verdict(True, "tuple", ratio, claim, unchecked)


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
    lower = check_strategy(fields.field(data, "lower", dict))
    same = (lower.machines, lower.dimensions, lower.known) == (data["machines"], data["dimensions"], True)
    fields.require(same, "its lower bound is for another game")
    claim += f"; no deterministic algorithm is below {text.number(lower.ratio)}"
    return Verdict(True, "policy", ratio, claim, lower=lower.ratio)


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
            return _PLAYED[kind](data, rule) if kind in _PLAYED else _GENERAL[kind](data)
    except fields.Rejected as error:
        return Verdict(False, kind, error=str(error))
    except fields.Malformed as error:
        raise InputError(f"{name} is not a well-formed {kind}: {error}.") from None
