"""Compares every lower bound with every upper bound that covers it. If one exceeds the other, nothing may be shown."""

from collections.abc import Iterator
from fractions import Fraction

from adversary.certificates.types import WitnessCertificate
from adversary.checker.kinds import table_ratio
from adversary.checker.proof.steps import is_conditional
from adversary.checker.proof.versions import most_machines
from adversary.inputs.algorithm_lookup import paper_bound
from adversary.verification.evidence import Evidence, setting_of
from adversary.wording import text
from algorithms.players.reserve import covers
from search.errors import InputError


class Contradiction(InputError):
    """A lower bound exceeds an upper bound. `clause` says so in a form that can continue a sentence."""

    def __init__(self, lower: str, upper: str) -> None:
        self.clause = f"a lower bound exceeds an upper bound, so one of them is wrong: {lower}, but {upper}"
        super().__init__(f"The results disagree: {self.clause}.")


def _reached(witness: WitnessCertificate) -> str:
    setting, machines = setting_of(witness), text.plural(witness["machines"], "machine")
    if not witness["failed"]:
        return f"{setting.name} reaches ratio {text.number(Fraction(witness['ratio']))} on {machines}"
    if setting.capacity:
        return f"{setting.name} fails at capacity {setting.capacity} on {machines}"
    return f"{setting.name} fails"


def require_within(witness: WitnessCertificate, limit: Fraction | None, source: str) -> None:
    """Raise Contradiction if a witness fails or exceeds `limit`. `source` says where that comes from."""
    if limit is not None and (witness["failed"] or Fraction(witness["ratio"]) > limit):
        raise Contradiction(_reached(witness), f"{source} its ratio is at most {text.number(limit, up=True)}")


def _limits(witness: WitnessCertificate, evidence: Evidence) -> Iterator[tuple[Fraction, str]]:
    """List the proved limits that apply to a witness, each with its source."""
    setting = setting_of(witness)
    for proof in evidence.proofs_on(witness["machines"]):
        proved = setting_of(proof)
        fails_below = witness["failed"] and setting.name in evidence.scaling
        fails_at_proved = fails_below and (setting.capacity or 0) > (proved.capacity or 0)
        if proved.covers(setting) and (proved.capacity == setting.capacity or fails_at_proved):
            rounds = proof["kind"] == "proof" and is_conditional(proof)
            arithmetic = " in real arithmetic, which doubles may not follow," if rounds else ""
            yield Fraction(proof["ratio"]), f"by its proof{arithmetic}"
    theorem = paper_bound(setting.name, setting.dimensions, setting.capacity, setting.ties)
    if theorem and not evidence.caveat(setting.name):
        yield theorem[1], f"by Theorem {theorem[0]} of {text.PAPER},"


def require_consistent(evidence: Evidence) -> None:
    """Raise Contradiction if any lower bound exceeds an upper bound that covers it."""
    for witness in evidence.of_kind("witness") + evidence.probes:
        for limit, source in _limits(witness, evidence):
            require_within(witness, limit, source)
    for data in evidence.lower_bounds:
        upper, source = best_upper(evidence, data["dimensions"], data["opt"], data["machines"])
        if Fraction(data["ratio"]) > upper:
            game = text.game_size(data["machines"], data["dimensions"])
            raise Contradiction(f"no algorithm is below {data['ratio']} on {game}", f"{source} gives {upper}")


def best_upper(evidence: Evidence, dimensions: int, opt: str, machines: int) -> tuple[Fraction, str]:
    """Find the least upper bound on the best ratio of a game, with its source. It holds for both benchmarks."""
    bounds = []
    for policy in evidence.of_kind("policy"):
        is_of_game = opt == "known" and policy["machines"] == machines and policy["dimensions"] >= dimensions
        if is_of_game and policy["shape"] != "points":
            bounds.append((Fraction(policy["ratio"]), "policy"))
    for table in evidence.all_proofs:
        if table["kind"] == "table" and most_machines(table) and dimensions <= 2 and opt == "known":
            bounds.append((table_ratio(table, machines), "a table"))
    for proof in evidence.proofs_on(machines):
        if (setting := setting_of(proof)).dimensions >= dimensions and setting.opt in ("unknown", opt):
            bounds.append((Fraction(proof["ratio"]), "a rule" if evidence.caveat(setting.name) else setting.name))
    for plan in evidence.of_kind("fleets"):
        if dimensions <= 2 and opt == "known" and machines >= plan["machines"]:
            bounds.append((Fraction(plan["ratio"]), "fleets"))
    for reserve in evidence.of_kind("reserve"):
        if dimensions <= 2 and opt == "known" and covers(reserve, machines):
            bounds.append((Fraction(reserve["ratio"]), "a table with a reserve"))
    bounds += [(Fraction(machines), "m"), (Fraction(dimensions + 1), "d + 1")]
    if dimensions <= 2:
        theorem, ratio = (2, Fraction(9, 4)) if opt == "known" else (1, Fraction(8, 3))
        bounds.append((ratio, f"Theorem {theorem} of {text.PAPER}"))
    return min(bounds, key=lambda bound: bound[0])
