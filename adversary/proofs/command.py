"""`adversary prove`: a rule's guarantee, for every number of machines or a given one, and all real-valued jobs."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from adversary.attacks.request import Request, attacked_as
from adversary.certificates.header import save
from adversary.certificates.proof import capacity_of, caveats
from adversary.certificates.types import RuleProof, WitnessCertificate
from adversary.certificates.witness import AttackSetup, strength
from adversary.checker.fields import MAX_MACHINES
from adversary.checker.kinds import guarantee
from adversary.checker.proof.invariant import MAX_DIMENSIONS
from adversary.files.numbers import Number, optional, parse_bytes
from adversary.files.storage import PathLike, require_writable
from adversary.inputs.algorithm_lookup import RuleLike, resolve
from adversary.reporting import invariants
from adversary.reporting.summary import how_bad
from adversary.verification.consistency import require_consistent
from adversary.verification.evidence import Evidence
from adversary.wording import text
from adversary.wording.result import Result
from algorithms.catalog import Algorithm
from algorithms.formulas.formula import Formula, Untraceable
from algorithms.formulas.printing import as_text
from algorithms.user_rules.watchdog import watchdog
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import Opt, Ties, Vector, require_choice, require_count, show

if TYPE_CHECKING:
    from adversary.proofs.attempt import Attempt

DEFAULT_SECONDS = 60.0
_TUPLE_MACHINES, _TUPLE_SECONDS = 600, 5.0
_LONGEST_SHOWN = 600  # characters of a formula


@dataclass(frozen=True)
class Proof(Result):
    """What `prove` has shown. `upper` is the proved ratio. If it is None, `reason` says why.

    `opt` is "unknown" if the guarantee needs no known optimum. `least_capacity` is the least capacity at which a rule
    that has one was proved never to fail. After a failed pair test, `jobs` and `assignment` reach the bad loads on d
    machines, and `lower` is the ratio of a checked witness that was made from them; `failed` if the rule fails on it.
    `formula` is the score that the theorem is about, in the load c1, c2, ... and the job g1, g2, ... It is None for a
    table, and for a rule that cannot be traced. The rule's code agreed with it on `inputs_tested` inputs.

    `machines` is the number that was asked for. If it is not None, `upper` and `least_capacity` are for that many
    machines or fewer, and say nothing of more.
    """

    rule: str
    dimensions: int
    ties: Ties
    capacity: Fraction | None
    upper: Fraction | None
    opt: Opt | None
    least_capacity: Fraction | None
    reason: str | None
    invariant: list[str]
    stopped: str | None
    lower: Fraction | None
    failed: bool
    notes: tuple[str, ...]
    jobs: list[Vector] = field(repr=False)
    assignment: list[int] = field(repr=False)
    certificate: RuleProof | None = field(repr=False)
    formula: str | None = None
    inputs_tested: int = 0
    machines: int | None = None

    def _subject(self) -> list[str]:
        """What the theorem is about."""
        if self.formula is None or (self.certificate and self.certificate["player"].get("any_room")):
            return []
        shown = self.formula
        if len(shown) > _LONGEST_SHOWN:
            shown = f"{shown[:_LONGEST_SHOWN]} ... (--json has the rest)"
        opening = "Proved for the score" if self.certificate else "Its score is"
        tested = [f"The rule's code agreed with it on {self.inputs_tested:,} inputs."] if self.inputs_tested else []
        return [f"{opening} {shown}, where c is the load and g the job.", *tested]

    def _knowledge(self) -> str:
        if self.opt == "unknown":
            return "It need not know the optimum."
        if self.capacity:
            return "It must be told the optimum."
        return "The proof is for sizes in units of the optimum, and says nothing of other scales."

    def __str__(self) -> str:
        capacity = f", capacity {self.capacity}" if self.capacity else ""
        machines = f", {text.plural(self.machines, 'machine')}" if self.machines else ""
        lines = [f"{self.rule}, d = {self.dimensions}{machines}, {self.ties} ties{capacity}"]
        if self.certificate:
            lines += [
                f"Proved: it {guarantee(self.certificate)}.",
                self._knowledge(),
                *self._subject(),
                *self.invariant,
            ]
        else:
            lines += [f"No proof: {self.reason}.", *self._subject()]
        return "\n".join([*lines, *self.notes])


def _remedy(algorithm: Algorithm) -> str:
    """Scores of the whole cluster that only choose among the machines with room are safe at d + 1."""
    ample = Fraction(algorithm.dimensions + 1)
    is_of_help = not algorithm.capacity and algorithm.at_capacity(ample).filters_first
    return f"; with --capacity {ample} a proof needs no formula" if is_of_help else ""


def reason_of(attempt: "Attempt") -> str:
    """Say why an attempt ended without the proof that was asked for."""
    if attempt.obstacle:
        return attempt.obstacle + _remedy(attempt.algorithm)
    if bad_tuple := attempt.bad_tuple:
        moves = ", ".join(
            f"{show(job)} to {move.machine}" for job, move in zip(bad_tuple.jobs, bad_tuple.moves, strict=True)
        )
        loads = " and ".join(map(show, bad_tuple.loads))
        test = "pair" if len(bad_tuple.loads) == 2 else "tuple"
        reached = (
            f"are reached by {moves or 'no jobs'}; a job of size 1 would take each beyond that, "
            "and the optimum does not rule them out"
        )
        return f"the {test} test fails at {attempt.aim}: the loads {loads} {reached}"
    if attempt.stopped and not attempt.is_settled:
        return text.stop_clause(attempt.stopped)
    if attempt.shortfall:
        return attempt.shortfall
    if attempt.is_unknown:
        return "its score is no polynomial, and intervals do not show that a full machine loses to a light one"
    tested = ", although no small grid fails the pair test" if attempt.has_pair_test else ""
    return f"no invariant of the shapes tried is strong enough{tested}"


def _formula_of(algorithm: Algorithm) -> Formula | None:
    try:
        return algorithm.rule.formula()
    except Untraceable:
        return None


def _notes(attempt: "Attempt") -> list[str]:
    notes, algorithm = [], attempt.algorithm
    if attempt.proof and not attempt.meets:
        ratio = text.number(Fraction(attempt.proof["ratio"]), up=True)
        notes.append(f"The least ratio proved{invariants.scope(attempt.proof)} is {ratio}.")
    if attempt.least and attempt.ratio is None:
        limit = "stretch" if algorithm.guesses else "capacity"
        least = text.number(capacity_of(attempt.least) or Fraction(0), up=True)
        notes.append(
            f"The least {limit} at which it is proved never to fail{invariants.scope(attempt.least)} is {least}."
        )
    if (
        attempt.proof
        and (formula := _formula_of(algorithm))
        and (formula.rounding_line or formula.uses("round", "float"))
    ):
        where = f" ({formula.rounding_line})" if formula.rounding_line else ""
        notes.append(f"The rule rounds{where}. The proof allows for that, and may be looser for it.")
    if proof := attempt.proof or attempt.least:
        notes += caveats(algorithm, proof)
    if attempt.bad_tuple and attempt.ties == "worst" and algorithm.capacity and attempt.ratio is None:
        notes.append("With --ties first, a proof may use that ties go to the lowest index.")
    if attempt.stopped and (attempt.meets or attempt.is_settled):
        notes.append(f"The search for a better proof ended early: {text.stop_clause(attempt.stopped)}.")
    return notes


def _ruled_out(witness: WitnessCertificate | None) -> list[str]:
    if witness is None:
        return []
    if witness["failed"]:
        return [f"There is no proof{' at this capacity' if witness['player']['capacity'] else ''}: {how_bad(witness)}"]
    return [f"There is none below {text.number(Fraction(witness['ratio']))}: {how_bad(witness)}"]


def pursued(attempt: "Attempt", machines: int, budget: Budget) -> tuple[WitnessCertificate | None, str | None]:
    """Attack the rule from the loads of a failed pair test. Returns the witness, and why the attack stopped."""
    if not attempt.bad_tuple or attempt.stopped or budget.seconds_left <= 0:
        return None, None
    request = Request(
        AttackSetup(attempt.algorithm, machines, attempt.ties), steps=4, workers=1, bad_tuple=attempt.bad_tuple
    )
    if budget.seconds_left < math.inf:
        budget = budget.part(min(_TUPLE_SECONDS / budget.seconds_left, 1))
    try:
        outcome = attacked_as(request, budget)
    except InputError:  # the rule is too slow to attack
        return None, None
    return outcome.witness if strength(outcome.witness) > (False, attempt.aim) else None, outcome.stopped


def require_provable(algorithm: Algorithm) -> None:
    """Raise InputError unless the algorithm is of a kind that a proof can be about."""
    require_count("number of dimensions", algorithm.dimensions, MAX_DIMENSIONS)
    if algorithm.is_class and not (algorithm.has_score or algorithm.capacity):
        raise InputError(f"{algorithm.name} is not a priority rule, so it has no score to prove anything from.")


def prove(
    rule: RuleLike,
    dimensions: int = 2,
    *,
    machines: int | None = None,
    capacity: Number | None = None,
    ratio: Number | None = None,
    ties: Ties = "worst",
    seconds: float | None = None,
    memory: int | str | None = None,
    out: PathLike | None = None,
    progress: Progress | None = None,
) -> Proof:
    """Prove the least ratio that can be proved of a priority rule, or just that it stays within `ratio`.

    Of a rule with a capacity it proves that it never fails. A proof for worst ties covers any way to break them.
    With `machines`, the proof need only hold on that many or fewer, and its ratio may be lower for it.
    The search takes at most `seconds`, 60 by default; that, or Ctrl-C, gives the best checked proof so far.
    Without a proof, `out` is left alone.
    """
    require_choice("ties", ties, Ties)
    if machines is not None:
        require_count("number of machines", machines, MAX_MACHINES)
    require_writable(out)
    algorithm = resolve(rule, dimensions, capacity)
    asked = optional(ratio, "ratio")
    require_provable(algorithm)
    if asked is not None and asked < 1:
        raise InputError(f"The ratio must be at least 1, not {asked}.")
    budget = Budget(DEFAULT_SECONDS if seconds is None else seconds, parse_bytes(memory), progress)

    from adversary.proofs.attempt import Attempt

    with watchdog(budget):
        algorithm.probe()
        attempt = Attempt(algorithm, ties, asked, machines)
        with attempt.until_interrupted():
            attempt.run(budget)
        witness, cut = pursued(attempt, _TUPLE_MACHINES, budget)
        formula = _formula_of(algorithm)
    require_consistent(Evidence("", [data for data in (attempt.proof, witness) if data]))
    if attempt.proof and attempt.meets:
        save(attempt.proof, out)
    return _result(attempt, formula, witness, "interrupted" if cut == "interrupted" else attempt.stopped)


def _result(
    attempt: "Attempt", formula: Formula | None, witness: WitnessCertificate | None, stopped: str | None
) -> Proof:
    algorithm, bad_tuple = attempt.algorithm, attempt.bad_tuple
    proof = attempt.proof if attempt.meets else None
    agreement = formula and algorithm.rule.agreement
    return Proof(
        rule=algorithm.name,
        dimensions=algorithm.dimensions,
        ties=proof["player"]["ties"] if proof else attempt.ties,
        capacity=algorithm.capacity,
        upper=Fraction(proof["ratio"]) if proof else None,
        opt=proof["opt"] if proof else None,
        least_capacity=capacity_of(attempt.least) if attempt.least else None,
        reason=None if proof else reason_of(attempt),
        invariant=invariants.lines(invariants.statements(proof)) if proof else [],
        stopped=stopped,
        lower=Fraction(witness["ratio"]) if witness else None,
        failed=bool(witness and witness["failed"]),
        notes=(*_ruled_out(witness), *_notes(attempt)),
        jobs=bad_tuple.jobs if bad_tuple else [],
        assignment=[move.machine for move in bad_tuple.moves] if bad_tuple else [],
        certificate=proof,
        formula=as_text(formula) if formula else None,
        inputs_tested=agreement.inputs if agreement else 0,
        machines=attempt.machines,
    )
