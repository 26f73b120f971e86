"""What a user asks of a proof, and what the search makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from adversary.analysis.tuples import BadTuple, bad_tuple, horizon
from adversary.certificates.guard import guard_certificate
from adversary.certificates.proof import table_certificate
from adversary.certificates.proof_formula import Unprovable, proof_formula_of
from adversary.certificates.types import RuleProof
from adversary.checker.fields import Malformed, Rejected
from adversary.checker.kinds import table_ratio
from adversary.checker.proof.versions import most_machines
from adversary.proofs.any_room import any_room_proof
from adversary.proofs.capacities import lower_capacities
from adversary.proofs.search import ProofSearch
from adversary.wording import text
from algorithms.catalog import Algorithm
from algorithms.formulas.formula import Untraceable
from algorithms.guard.player import guarded_rule
from algorithms.tracing.agreement import Disagreement
from search.budget import Budget
from search.errors import InputError
from search.game import Ties
from search.stopping import Stoppable


@dataclass
class Attempt(Stoppable):
    """One search for a rule's proof, and what it has found.

    `proof` is at the rule's own capacity, and `least` at the least one. Both have passed the checker.
    """

    algorithm: Algorithm
    ties: Ties
    ratio: Fraction | None = None  # what is asked for
    machines: int | None = None  # the most that a proof need cover; None for any number
    proof: RuleProof | None = None
    least: RuleProof | None = None
    bad_tuple: BadTuple | None = None
    obstacle: str | None = None  # why no theorem can be about the rule
    shortfall: str | None = None  # what a table's own proof lacks, should it not be the one that was asked for
    is_unknown: bool = False  # the score is no polynomial
    is_settled: bool = False  # the search at the rule's own capacity has ended

    @property
    def meets(self) -> bool:
        """Whether there is a proof, and its ratio is within the one that was asked for."""
        return self.proof is not None and (self.ratio is None or Fraction(self.proof["ratio"]) <= self.ratio)

    @property
    def aim(self) -> Fraction:
        """The ratio at which the pair test is run when there is no proof."""
        limits = [limit for limit in (self.ratio, self.algorithm.capacity) if limit]
        return min(limits, default=horizon(self.algorithm.dimensions) - 1)

    @property
    def has_pair_test(self) -> bool:
        """Whether the pair test applies. Its loads may need more machines than a given number."""
        return self.algorithm.is_rule and self.machines is None

    def _test_pairs(self, budget: Budget) -> None:
        if not self.meets and self.has_pair_test:
            self.bad_tuple = bad_tuple(self.algorithm, self.aim, self.ties, budget)

    def _by_table(self, table: Mapping[str, Any], budget: Budget) -> None:
        """Check the pairs that a table brings along from `discover`. They are its proof."""
        most = most_machines(table)
        if most and (self.machines is None or self.machines > most):
            self.shortfall = f"its table is for at most {text.plural(most, 'machine')}, and so needs -m {most} or less"
            return
        least = table_ratio(table, 1)
        own, self.shortfall = self.algorithm.at_capacity(least), f"its table is proved for the capacity {least} alone"
        budget.report("checking the table's pairs", urgent=True)
        try:
            self.least = table_certificate(table, own, budget.check)
        except (Rejected, Malformed) as error:
            raise InputError(f"The proof in {own.name} does not pass the checker: {error}.") from None
        if (capacity := self.algorithm.capacity) and capacity >= least:
            self.proof = self.least | {"player": self.least["player"] | {"capacity": str(capacity)}}
        self._test_pairs(budget)

    def _by_formula(self, budget: Budget) -> None:
        if table := self.algorithm.rule.table:
            self._by_table(table, budget)
            return
        proof_formula = proof_formula_of(self.algorithm, self.machines)
        capacity = proof_formula.rule.capacity
        first = self.ties == "first"
        search = ProofSearch(proof_formula, first, budget)
        self.is_unknown = proof_formula.is_unknown and not capacity
        try:
            if capacity:
                search.show_safe()
            # A safe capacity is a bound already. A lower one is sought only if the user asks for it.
            if not capacity or (search.best and self.ratio and self.ratio < capacity):
                search.lower_ratio(self.ratio)
        finally:
            self.proof = search.best
            self.least = search.best if capacity else None
        self._test_pairs(budget)
        self.is_settled = True
        if capacity and self.ratio is None:
            for proof in lower_capacities(proof_formula, self.meets, first, budget):
                self.least = proof

    def _by_any_room(self, capacity: Fraction, budget: Budget) -> None:
        """Prove what holds of every algorithm that takes a machine with room: it is safe from the capacity d + 1 on."""
        ample = Fraction(self.algorithm.dimensions + 1)
        self.proof = any_room_proof(self.algorithm, capacity, budget)
        self.least = self.proof if capacity == ample else any_room_proof(self.algorithm, ample, budget) or self.proof
        if self.least:
            self.obstacle = self.obstacle and f"{self.obstacle}; without a formula, a proof needs the capacity {ample}"
        elif self.obstacle:
            self.obstacle += ", and in a test it refused a machine that has room, or raised an error"
        self.is_settled = True

    def _search(self, budget: Budget) -> None:
        algorithm = self.algorithm
        if guarded_rule(algorithm):
            self.proof = self.least = guard_certificate(algorithm)
            return
        try:
            self._by_formula(budget)
        except Unprovable as error:
            self.obstacle = str(error)
        except Disagreement as error:
            self.obstacle = f"the rule differs from its traced formula: {error}"
        except Untraceable as error:
            self.obstacle = f"the rule cannot be traced: {error}" if algorithm.has_score else str(error)
        if algorithm.capacity and not (self.least or self.shortfall) and (self.obstacle or algorithm.filters_first):
            self._by_any_room(algorithm.capacity, budget)

    def run(self, budget: Budget) -> "Attempt":
        """Search until the budget ends. What keeps a rule from having any proof is noted in `obstacle`."""
        with self.until_out_of_budget():
            self._search(budget)
        return self
