"""The least capacity at which a rule is proved never to fail. It is found by bisection, to a hundredth."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from adversary.certificates.header import Certificate
from adversary.certificates.subject import Subject, subject_of
from adversary.searches.proofs.search import ProofSearch
from search.budget import Budget
from search.errors import Stopped

_BISECTION_SHARE = 0.7  # of the time; the rest is for the proof
_STEP = Fraction(1, 100)
_LEAST = Fraction(2)  # m + 1 equal jobs beat every capacity below it


def lower_capacities(subject: Subject, is_safe: bool, first_ties: bool, budget: Budget) -> Iterator[Certificate]:
    """Proofs at ever lower capacities. `is_safe` says whether there is one at the rule's own."""

    contender = subject.contender

    def search(capacity: Fraction, allowed: Budget = budget) -> ProofSearch:
        return ProofSearch(subject_of(replace(contender, capacity=capacity), subject.guesses), first_ties, allowed)

    def proof(capacity: Fraction) -> Certificate | None:
        (attempt := search(capacity)).show_safe()
        return attempt.best

    assert contender.capacity
    ample = Fraction(contender.dimensions + 1)  # some machine has room for any job
    low, high = (_LEAST - _STEP, contender.capacity) if is_safe else (contender.capacity, None)
    if (high is None or high > ample) and (found := proof(ample)):
        high = ample
        yield found
    if high is None:
        return
    seeming, middle = (
        list[Fraction](),
        (math.ceil(high / _STEP) - 1) * _STEP,
    )  # most rules gain nothing, so that is asked first
    bisection = budget.part(_BISECTION_SHARE)
    with contextlib.suppress(Stopped):
        while low < middle < high:
            if next(search(middle, bisection).safe_drafts(), None):
                seeming.append(high := middle)
            else:
                low = middle
            middle = round((low + high) / 2 / _STEP) * _STEP
    tidy = [Fraction(math.floor(low * parts) + 1, parts) for parts in range(1, 13)]
    for capacity in [
        *sorted({value for value in tidy if value < high})[:1],
        *sorted({*seeming, *(value + _STEP for value in seeming[-1:] if value < seeming[0])}),
    ]:
        if found := proof(capacity):
            yield found
            break
    if low < middle < high:
        raise Stopped("seconds")
