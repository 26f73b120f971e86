"""Each kind of certificate, with its check and the sentence that it proves. A new kind is entered here."""

from collections.abc import Callable
from fractions import Fraction
from typing import Final, NamedTuple

from adversary.checker.batches import check_batches
from adversary.checker.fields import Data, choice
from adversary.checker.fleets import check_fleets
from adversary.checker.layers import check_layers
from adversary.checker.orders import check_order
from adversary.checker.phrases import game_size, number, plural
from adversary.checker.policy import check_lower_end, check_policy
from adversary.checker.proof.cells import check_table
from adversary.checker.proof.invariant import check_invariant
from adversary.checker.proof.reserve import check_reserve
from adversary.checker.proof.steps import is_conditional
from adversary.checker.proof.versions import head_start_for, most_machines
from adversary.checker.strategy import check_strategy
from adversary.checker.witness import check_tuple, check_witness

CONDITIONS = (
    "in real arithmetic, as long as the score has a value on every machine "
    "(a step without one, such as a division by 0, stops the play)"
)


class Claim(NamedTuple):
    """What a checked certificate proves: a ratio, and the same in `words`.

    If the certificate names a player, the words lack their subject, since that player is still to be matched with the
    file.
    """

    ratio: Fraction
    words: str
    failed: bool = False
    lower: Fraction | None = None


def _game(data: Data) -> str:
    return f"{game_size(data['machines'], data['dimensions'])}, {data['benchmark']} benchmark, {data['opt']} optimum"


def _witness(data: Data) -> Claim:
    ratio = check_witness(data)
    outcome = "fails on the last job" if data["failed"] else f"reaches ratio {number(ratio)}"
    return Claim(ratio, f"{outcome} on {_game(data)}", data["failed"])


def _tuple(data: Data) -> Claim:
    check_tuple(data)
    ratio = Fraction(data["ratio"])
    return Claim(
        ratio,
        f"reaches loads on d machines that are not overflown, of which the lowest makespan is {ratio - 1}; "
        "that is a hint for attacks, and no bound",
    )


def lower_bound(data: Data, ratio: Fraction) -> Claim:
    """The claim that no deterministic algorithm is below this ratio in the certificate's game."""
    return Claim(ratio, f"no deterministic algorithm has a ratio below {number(ratio)} on {_game(data)}")


def _strategy(data: Data) -> Claim:
    return lower_bound(data, check_strategy(data).ratio)


def _batches(data: Data) -> Claim:
    return lower_bound(data, check_batches(data))


def of_layers(data: Data) -> Claim:
    """What checked layers prove."""
    claim = lower_bound({**data, "benchmark": "integral", "opt": "unknown"}, Fraction(data["ratio"]))
    return claim._replace(words=f"{claim.words}, nor on any multiple of that number of machines")


def _layers(data: Data) -> Claim:
    check_layers(data)
    return of_layers(data)


def _policy(data: Data) -> Claim:
    ratio, game = check_policy(data), _game({**data, "benchmark": "fractional", "opt": "known"})
    jobs = f"jobs of grid {data['grid']}" if data["shape"] == "points" else "real-valued jobs"
    words = f"on {jobs} its ratio is at most {number(ratio, up=True)} on {game}"
    if data.get("lower") is None:
        return Claim(ratio, words)
    choice(data["lower"], "kind", "strategy")
    lower = check_lower_end(data, ratio)
    return Claim(ratio, f"{words}; no deterministic algorithm is below {number(lower)}", lower=lower)


def guarantee(data: Data) -> str:
    """What a checked proof says of its rule."""
    ratio, stretch = Fraction(data["ratio"]), data.get("stretch") if data["kind"] == "proof" else None
    units = f", with capacity {stretch} in units of the fractional optimum so far," if stretch else ""
    conditions = f"; this holds {CONDITIONS}" if data["kind"] == "proof" and is_conditional(data) else ""
    most = most_machines(data)
    machines = "any number of machines" if most is None else f"at most {plural(most, 'machine')}"
    return (
        f"places every job{units} and never exceeds ratio {number(ratio, up=True)}, on {machines} and "
        f"real-valued jobs, d = {data['dimensions']}, fractional benchmark, {data['opt']} optimum{conditions}"
    )


def _proof(data: Data) -> Claim:
    return Claim(check_invariant(data).ratio, guarantee(data))


def table_ratio(table: Data, machines: int) -> Fraction:
    """What a checked table guarantees on this many machines, if it is played with the head start that suits them."""
    most = most_machines(table)
    return Fraction(table["limit"], table["grid"]) - head_start_for(max(machines, most) if most else None)


def _table(data: Data) -> Claim:
    ratio, words = check_table(data), guarantee(data)
    if most_machines(data):
        limit = Fraction(data["limit"], data["grid"])
        words += f"; on any larger number m, the same table with the head start 1/m stays within {limit} - 1/m"
    return Claim(ratio, words)


def of_player(data: Data) -> str:
    """What a checked plan for many machines, or a table with a reserve, says of the algorithm that follows it."""
    least, most = data["machines"], data["most_machines"] if data["kind"] == "reserve" else None
    end = f"to {most:,}" if most else "on"
    machines = plural(least, "machine") if least == most else f"every number of machines from {least:,} {end}"
    return (
        f"places every job and never exceeds ratio {number(Fraction(data['ratio']), up=True)}, on {machines} "
        "and real-valued jobs, d = 2, fractional benchmark, known optimum"
    )


def _fleets(data: Data) -> Claim:
    return Claim(check_fleets(data), f"the algorithm that follows it {of_player(data)}")


def _reserve(data: Data) -> Claim:
    return Claim(check_reserve(data), f"the algorithm that follows it {of_player(data)}")


def _order(data: Data) -> Claim:
    cause = "no node has room for it" if check_order(data) else "a node has room for it"
    pending = f"leaves a pod pending on {plural(data['machines'], 'node')}, where {cause}"
    safe = f"on {data['safe_from']:,} nodes or more, every pod has room in any order"
    if not data["machines"]:
        return Claim(Fraction(0), f"is not shown to leave a pod pending; {safe}")
    return Claim(Fraction(0), f"{pending}; {safe}", failed=True)


CHECKS: dict[str, Callable[[Data], Claim]] = {
    "witness": _witness,
    "tuple": _tuple,
    "strategy": _strategy,
    "batches": _batches,
    "layers": _layers,
    "policy": _policy,
    "proof": _proof,
    "table": _table,
    "reserve": _reserve,
    "fleets": _fleets,
    "order": _order,
}
PLAYED: Final = ("witness", "tuple", "order")  # these record a player's choices
FORMULATED: Final = ("proof", "table")  # these hold a rule's score
