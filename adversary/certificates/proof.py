"""Proofs as certificates, and whether one is about a given rule."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from adversary.certificates.header import Certificate, header, text_or_none
from adversary.certificates.subject import Subject, subject_of
from adversary.checker.fields import Rejected, require
from adversary.checker.proof.formula import branches
from adversary.checker.proof.invariant import check_invariant
from adversary.checker.proof.theorem import Theorem
from algorithms.catalog import Contender
from algorithms.formulas.tracing import Untraceable


def proof_certificate(
    subject: Subject, theorem: Theorem, refutations: dict[str, Any], tick: Callable[[], None]
) -> Certificate:
    """Checked before it is returned."""
    ties = "first" if theorem.first_ties else "worst"
    data = header("proof") | {
        "dimensions": theorem.dimensions,
        "opt": "unknown" if theorem.is_scale_free else "known",
        "player": {"name": subject.contender.name, "capacity": text_or_none(theorem.capacity), "ties": ties},
        "ratio": str(theorem.ratio),
        "formula": subject.formula,
        "single": [p.stored() for p in theorem.single],
        "regions": [[p.stored() for p in region] for region in theorem.regions],
        "light": None if theorem.light is None else [p.stored() for p in theorem.light],
        "refutations": refutations,
    }
    check_invariant(data, tick)
    return data


def require_same_formula(data: Certificate, contender: Contender) -> None:
    """The steps may be written in another order, as long as they give the same branches."""
    require(contender.is_rule, f"{contender.name} is not a priority rule")
    ratio = Fraction(data["ratio"])
    try:
        own = subject_of(contender).theorem(ratio).branches
    except Untraceable as error:
        raise Rejected(f"{contender.name} cannot be traced: {error}") from None
    require(
        set(own) == set(branches(data["formula"], data["dimensions"], ratio)), f"{contender.name} has another formula"
    )
