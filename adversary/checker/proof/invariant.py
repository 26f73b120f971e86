"""Checks a proof by an invariant of inequalities. The obligations are built here, from the rule's formula."""

from collections.abc import Callable
from typing import Any

from adversary.checker import fields
from adversary.checker.fields import Data, Malformed, Rejected, count, field, require
from adversary.checker.proof.formula import branches
from adversary.checker.proof.polynomials import Polynomial, read_polynomial
from adversary.checker.proof.refutation import check_refutation
from adversary.checker.proof.theorem import Theorem
from adversary.checker.witness import read_player

MAX_DIMENSIONS = 8
_MOST_INEQUALITIES, _MOST_LIGHT = 5000, 8


def _inequalities(listed: Any, allowed: range, most: int, what: str) -> list[Polynomial]:
    if type(listed) is not list or len(listed) > most:
        raise Malformed(f"{what} is not a list of at most {most:,} inequalities")
    return [read_polynomial(terms, allowed, what) for terms in listed]


def read_theorem(data: Data) -> Theorem:
    d, ratio = count(data, "dimensions", MAX_DIMENSIONS), fields.fraction(data.get("ratio"), "'ratio'")
    fields.choice(data, "opt", "known", "unknown")
    _, ties, capacity = read_player(data)
    if guesses := data.get("stretch") is not None:
        require(capacity is None, "it has both a capacity and a stretch")
        capacity = fields.fraction(data["stretch"], "'stretch'")
    require(1 <= ratio <= 10**6, "its ratio is not from 1 to 1,000,000")
    regions, light = field(data, "regions", list), data.get("light")
    return Theorem(
        dimensions=d,
        branches=branches(field(data, "formula", list), d, ratio),
        capacity=capacity,
        first_ties=ties == "first",
        ratio=ratio,
        guesses=guesses,
        single=_inequalities(data.get("single"), range(d, 2 * d), _MOST_INEQUALITIES, "'single'"),
        regions=[_inequalities(region, range(d, 3 * d), _MOST_INEQUALITIES, "a region") for region in regions],
        light=None if light is None else _inequalities(light, range(2 * d), _MOST_LIGHT, "'light'"),
    )


def check_invariant(data: Data, tick: Callable[[], None] = lambda: None) -> Theorem:
    """`tick` is called often, and may raise to give up."""
    theorem, refutations = read_theorem(data), field(data, "refutations", dict)
    require(theorem.starts, "empty machines do not meet its invariant")
    require(not theorem.guesses or theorem.survives_shrinking, "its invariant may not survive a rise of the guess")
    require(
        data["opt"] == "known" or theorem.guesses or theorem.is_scale_free, "the rule's choices change with the scale"
    )
    for obligation in theorem.obligations():
        try:
            require(obligation.name in refutations, "it is missing")
            check_refutation(obligation, field(refutations, obligation.name, list), tick)
        except (Rejected, Malformed) as error:
            raise type(error)(f"the {obligation.name}: {error}") from None
    return theorem
