"""`adversary verify`: check a certificate."""

from dataclasses import dataclass
from fractions import Fraction

from adversary import text
from adversary.attacks.witness import replay
from adversary.certificates import Certificate, collector_paused, require_header
from adversary.checker import fields
from adversary.checker.strategy import check_strategy
from adversary.checker.witness import check_tuple, check_witness
from adversary.commands.result import Result
from adversary.files import storage
from algorithms.catalog import RuleLike, built_in_rules, resolve
from algorithms.watchdog import watchdog
from search.errors import InputError


@dataclass(frozen=True)
class Verdict(Result):
    """If `valid`, `claim` is what the file proves, short of what `unchecked` lists.

    `failed` marks a witness on which the player fails. If not `valid`, `error` is the first thing that is wrong.
    """

    valid: bool
    kind: str
    ratio: Fraction | None = None
    claim: str | None = None
    unchecked: tuple[str, ...] = ()
    failed: bool = False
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
    contender = resolve(name if rule is None else rule, data["dimensions"], capacity)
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
    ratio = check_strategy(data).ratio
    claim = (
        f"no deterministic algorithm has a ratio below {text.number(ratio)} on "
        f"{text.setting(data['machines'], data['dimensions'])}, {data['benchmark']} benchmark, {data['opt']} optimum"
    )
    return Verdict(True, "strategy", ratio, claim)


_PLAYED = {"witness": _witness, "tuple": _tuple}
_GENERAL = {"strategy": _strategy}


def load(source: storage.PathLike | Certificate) -> tuple[Certificate, str]:
    """The file's data, and what to call it in a message."""
    if isinstance(source, dict):
        return source, "The certificate"
    name = storage.label(source)
    with collector_paused():
        return storage.parse_json(storage.read_text(source), name), name


def check(data: Certificate, name: str, rule: RuleLike | None = None) -> Verdict:
    kind = require_header(data, name, *_PLAYED, *_GENERAL)
    if rule is not None and kind in _GENERAL:
        raise InputError(f"{name} is a {kind}, which concerns no single rule; leave out --rule.")
    try:
        with collector_paused():
            return _PLAYED[kind](data, rule) if kind in _PLAYED else _GENERAL[kind](data)
    except fields.Rejected as error:
        return Verdict(False, kind, error=str(error))
    except fields.Malformed as error:
        raise InputError(f"{name} is not a well-formed {kind}: {error}.") from None


def verify(certificate: storage.PathLike | Certificate, rule: RuleLike | None = None) -> Verdict:
    """Check a certificate in exact arithmetic. A wrong one gives `valid` False; an unreadable one raises.

    No code that the file names is run. A built-in priority rule is replayed; any other player only
    if it is given as `rule`.
    """
    return check(*load(certificate), rule)
