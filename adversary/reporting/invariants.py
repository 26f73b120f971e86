"""A proof's invariant as a person would state it, in text or in LaTeX."""

import itertools
import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from adversary.certificates.types import RuleProof
from adversary.checker.kinds import guarantee
from adversary.checker.proof.boxes import LEAF
from adversary.checker.proof.invariant import read_theorem
from adversary.checker.proof.polynomials import Monomial, Polynomial
from adversary.checker.proof.theorem import Theorem
from adversary.checker.proof.versions import most_machines
from adversary.wording.table import as_latex
from adversary.wording.text import PAPER, plural


class Statement(NamedTuple):
    """One part of an invariant: `words`, and then alternatives, each of which is a list of inequalities.

    In LaTeX, a lone a, b or g in `words` is set as a variable. So they must not use the article.
    """

    words: str
    alternatives: list[list[str]]


def _side(terms: list[tuple[Monomial, Fraction]], dimensions: int) -> str:
    def term(monomial: Monomial, coefficient: Fraction) -> str:
        names = [f"{'gab'[v // dimensions]}{v % dimensions + 1}" for v in monomial]
        return " ".join(names if names and coefficient == 1 else [str(coefficient), *names])

    return " + ".join(itertools.starmap(term, sorted(terms))) or "0"


def _inequality(polynomial: Polynomial, dimensions: int) -> str:
    """Write `polynomial >= 0` as in `a1 <= 1 + a2 + b1`, with whole coefficients on the variables."""
    slopes = [c for monomial, c in polynomial.terms.items() if monomial] or [Fraction(1)]
    scale = Fraction(math.lcm(*(c.denominator for c in slopes)), math.gcd(*(c.numerator for c in slopes)))
    low, high = ([(m, abs(c) * scale) for m, c in polynomial.terms.items() if c * sign > 0] for sign in (-1, 1))
    return f"{_side(low, dimensions)} <= {_side(high, dimensions)}"


def _representatives(
    groups: Sequence[frozenset[Polynomial]], images: list[dict[int, int]]
) -> list[frozenset[Polynomial]] | None:
    """Keep one of each set of groups that the `images` map to each other. None if some image is not a group."""
    kept, seen = [], set[frozenset[Polynomial]]()
    for group in groups:
        if group not in seen:
            kept.append(group)
            seen.update(frozenset(p.renamed(names) for p in group) for names in images)
    return kept if seen == set(groups) else None


def _pair_words(theorem: Theorem, is_convex: bool, in_any_order: bool) -> str:
    """Introduce the inequalities on two machines, and name the symmetries by which some are left out."""
    words = "The loads a and b of any two machines"
    if theorem.first_ties:
        words += ", where a has the lower index,"
    words += " always satisfy the following" if is_convex else " always satisfy one of the following lines"
    symmetries = [] if theorem.first_ties else ["the machines swapped"]
    if in_any_order:
        symmetries.append("the dimensions in any order")
    if symmetries:
        words += f", {'also' if is_convex else 'possibly'} with {' and '.join(symmetries)}"
    return words


def _pairs(theorem: Theorem) -> Statement:
    """State the invariant on two machines, without what follows from it by symmetry."""
    d, regions = theorem.dimensions, theorem.all_regions
    swaps = [theorem.names(0, 1)]
    if not theorem.first_ties:
        swaps.append(theorem.names(1, 0))
    orders = [
        {v: names[v] - v % d + order[v % d] for v in names}
        for names in swaps
        for order in itertools.permutations(range(d))
    ]
    ordered = [sorted(region, key=lambda p: (len(p.terms), _inequality(p, d))) for region in regions]
    # A symmetry maps the sides of a single region to each other, and otherwise whole regions.
    is_convex = len(regions) == 1
    groups = [frozenset([p]) for p in ordered[0]] if is_convex else list(map(frozenset, ordered))
    fewest = _representatives(groups, orders)
    kept = fewest or _representatives(groups, swaps) or groups
    shown = [sorted(_inequality(p, d) for p in group) for group in kept]
    words = _pair_words(theorem, is_convex, in_any_order=bool(fewest) and d > 1)
    return Statement(words, [list(itertools.chain(*shown))] if is_convex else shown)


def _light(theorem: Theorem) -> Statement:
    """State what is known of the machines that can always take the job."""
    d = theorem.dimensions
    if not theorem.light:
        average = "machine's load" if d == 1 else f"weighted average of at most {d} machines' loads"
        less = f", less 1/{theorem.machines} of the next job" if theorem.machines else ""
        return Statement(f"Some {average} is always within the optimum{less} (Lemma 9 of {PAPER})", [])
    uses_job = any(v < d for p in theorem.light for monomial in p.terms for v in monomial)
    opening = "For any job g, there" if uses_job else "There"
    return Statement(
        f"{opening} is always some machine whose load a satisfies", [[_inequality(p, d) for p in theorem.light]]
    )


def _heavy(heavy: Sequence[Sequence[Polynomial]]) -> list[Statement]:
    """State the stronger last step, which is for d = 2."""
    found = [
        Statement(
            f"Of the machines that lack room for the job g on dimension {k + 1}, and are below 1 on the other, every "
            "load a but one satisfies",
            [[_inequality(p, 2) for p in inequalities]],
        )
        for k, inequalities in enumerate(heavy)
        if inequalities
    ]
    too_much = "If every machine refused some job, the loads and that job would total more than the optimum allows"
    return [*found, Statement(too_much, [])]


def scope(proof: RuleProof) -> str:
    """The words that limit a statement to the proof's machines. There are none if it holds on any number."""
    most = most_machines(proof)
    return f" on at most {plural(most, 'machine')}" if most else ""


def statements(proof: RuleProof) -> list[Statement]:
    """Put a proof's invariant into statements, of which each has words and inequalities."""
    if proof["kind"] == "table":
        most = most_machines(proof)
        raised = f"raised by 1/{most} and " if most else ""
        level = f"1 + 1/{most} times the optimum" if most else "the optimum"
        rounded = f"With loads {raised}rounded to triangles of side 1/{proof['grid']}"
        listed = "any two machines form one of the pairs that the proof lists"
        return [Statement(f"{rounded}, {listed}, or no weighted average of the two is within {level}", [])]
    theorem = read_theorem(proof)
    found = [_pairs(theorem)] if all(theorem.regions) else []
    if theorem.single:
        found.append(
            Statement("Every load a satisfies", [[_inequality(p, theorem.dimensions) for p in theorem.single]])
        )
    found += [_light(theorem)] if theorem.heavy is None else _heavy(theorem.heavy)
    if "refutations" not in proof:
        count = sum(tree.count(LEAF) for tree in proof["boxes"].values())
        loses = "any machine on which the job would break the bound scores worse than that one"
        found.append(Statement(f"Interval arithmetic on {count:,} boxes shows that {loses}", []))
    return found


def lines(listed: list[Statement]) -> list[str]:
    """Write statements as text. Several alternatives get a line each, and a single one a line for each inequality."""
    text = []
    for words, alternatives in listed:
        text.append(words + (":" if alternatives else "."))
        rows = alternatives[0] if len(alternatives) == 1 else map(",  ".join, alternatives)
        text += [f"  {row}" for row in rows]
    return text


def theorem_sentence(proof: RuleProof) -> str:
    """Say in one sentence what a proof shows of its rule."""
    player = proof["player"]
    capacity = f", capacity {player['capacity']}" if player.get("capacity") else ""
    return f"{player['name']} ({player['ties']} ties{capacity}) {guarantee(proof)}."


def latex(proof: RuleProof, caveat: str) -> str:
    """Write the theorem and its invariant in LaTeX, which needs amsmath. `caveat` is what was not checked."""

    def typeset(inequality: str) -> str:
        indexed = re.sub(r"([gab])(\d+)", r"\1_{\2}", inequality)
        return re.sub(r"(\d+)/(\d+)", r"\\tfrac{\1}{\2}", indexed).replace("<=", r"\le")

    warning = f" Not checked: {caveat}." if caveat else ""
    parts = [as_latex(theorem_sentence(proof) + warning) + "\n"]
    for words, alternatives in statements(proof):
        rows = [[line] for line in alternatives[0]] if len(alternatives) == 1 else alternatives
        body = " \\\\\n".join(r",\quad ".join(map(typeset, row)) for row in rows)
        sentence = re.sub(r"\b([gab])\b", r"$\1$", words)
        parts.append(f"{sentence}:\n\\begin{{gather*}}\n{body}\n\\end{{gather*}}\n" if rows else f"{sentence}.\n")
    return "".join(parts)
