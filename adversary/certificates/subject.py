"""A rule as a proof sees it: its formula, audited against the rule itself."""

import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from adversary.checker.fields import Malformed, Rejected
from adversary.checker.proof.formula import Branch, branches
from adversary.checker.proof.polynomials import Polynomial
from adversary.checker.proof.theorem import Theorem
from algorithms import Guessing
from algorithms.catalog import Contender
from algorithms.formulas.faithful import faithful_formula
from algorithms.formulas.stored import FormulaRule
from algorithms.formulas.tracing import Untraceable
from algorithms.hosting.guard import Rule, show

_AUDITS = 120


def _value(polynomial: Polynomial, point: list[Fraction]) -> Fraction:
    return sum((math.prod((point[v] for v in m), start=c) for m, c in polynomial.terms.items()), Fraction(0))


def _covers(branch: Branch, point: list[Fraction], score: Fraction | float) -> bool:
    values = ((_value(fact.polynomial, point), fact.strict) for fact in branch.conditions)
    if not all(value > 0 if strict else value >= 0 for value, strict in values):
        return False
    if branch.infinite or abs(score) == math.inf:
        return bool(branch.infinite) and score == branch.infinite * math.inf
    return abs(Fraction(score) - _value(branch.score.polynomial, point)) <= branch.score.error


@dataclass(frozen=True)
class Subject:
    """`inexact` is the first line at which the rule rounds. If it `guesses`, its capacity is the stretch."""

    contender: Contender
    formula: list[list[Any]]
    inexact: str | None
    guesses: bool

    def theorem(self, ratio: Fraction, first_ties: bool = False) -> Theorem:
        """With no invariant yet."""
        d = self.contender.dimensions
        try:
            return Theorem(
                d, branches(self.formula, d, ratio), self.contender.capacity, first_ties, ratio, guesses=self.guesses
            )
        except (Rejected, Malformed) as error:
            raise Untraceable(str(error)) from None


def is_guessing(contender: Contender) -> bool:
    """A subclass that chooses in a way of its own is another player."""
    code = contender.code
    is_subclass = not contender.is_rule and issubclass(code, Guessing)
    return is_subclass and code.choose is Guessing.choose and code.__init__ is Guessing.__init__


def subject_of(contender: Contender, guesses: bool = False) -> Subject:
    """Raises Untraceable."""
    if is_guessing(contender):
        player = contender.start(1).player
        return subject_of(replace(contender, code=player.rule, capacity=player.stretch, options={}), guesses=True)
    d, rule, draw = contender.dimensions, Rule(contender.rule().function), random.Random(0)
    if isinstance(contender.code, FormulaRule):
        return Subject(contender, contender.code.steps, None, guesses)
    formula = faithful_formula(rule, d)
    subject = Subject(contender, formula.stored(), formula.first_inexact, guesses)
    top = min(contender.capacity or d + 1, d + 1)
    listed = subject.theorem(Fraction(top)).branches
    for _ in range(_AUDITS):
        parts = draw.choice((1, 2, 3, 12, 1009))
        job = tuple(Fraction(draw.randint(0, parts), parts) for _ in range(d))
        load = tuple(Fraction(draw.randint(0, int((top - size) * parts)), parts) for size in job)
        score = rule(load, job)
        if not any(_covers(branch, [*job, *load], score) for branch in listed):
            raise Untraceable(f"it differs from its traced formula at load={show(load)}, job={show(job)}")
    return subject
