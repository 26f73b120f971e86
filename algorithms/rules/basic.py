"""Priority rules from the paper and from vector packing. The lowest score wins."""

from fractions import Fraction
from operator import mul

from algorithms.builtin import BuiltIn
from search.game import Vector, add


@BuiltIn("max", theorem=(1, Fraction(8, 3)))
def least_makespan(load: Vector, job: Vector) -> Fraction:
    """Least makespan after placement (Section 4).

    >>> least_makespan((1, 0), (1, 3))
    3
    """
    return max(add(load, job))


@BuiltIn("balance", capacity=Fraction(9, 4), dimensions=2, theorem=(2, Fraction(9, 4)))
def balance(load: Vector, job: Vector) -> Fraction:
    """Offset the machine's imbalance with the job's (Section 5).

    >>> balance((2, 0), (0, 1))
    -2
    """
    return (load[1] - load[0]) * (job[1] - job[0])


@BuiltIn("balance-any", capacity=lambda dimensions: max(dimensions, 2) + Fraction(1, 4))
def balance_any(load: Vector, job: Vector) -> Fraction:
    """Our extension of balance to any d: its score, summed over all pairs of dimensions.

    >>> balance_any((2, 0), (0, 1))
    -2
    """
    return len(load) * _dot(load, job) - _total(load) * _total(job)


@BuiltIn("first-fit", capacity=Fraction(5, 2), theorem=(3, Fraction(5, 2)))
def first_fit(load: Vector, job: Vector) -> int:
    """The first machine with room (Theorem 3)."""
    return 0


@BuiltIn("sum")
def least_total(load: Vector, job: Vector) -> Fraction:
    """Least total load."""
    return _total(load)


@BuiltIn("l2")
def least_growth(load: Vector, job: Vector) -> Fraction:
    """Least growth of the squared norm.

    >>> least_growth((1, 0), (1, 1))
    4
    """
    return 2 * _dot(load, job) + _dot(job, job)


@BuiltIn("norm")
def least_norm(load: Vector, job: Vector) -> Fraction:
    """Least Euclidean norm after placement.

    The score is the square of the norm, which gives the same order and stays exact.
    """
    after = add(load, job)
    return _dot(after, after)


@BuiltIn("best-fit", capacity=Fraction(5, 2))
def best_fit(load: Vector, job: Vector) -> Fraction:
    """The machine with room that has the highest total load."""
    return -_total(load)


@BuiltIn("dot-product", capacity=Fraction(5, 2))
def dot_product(load: Vector, job: Vector, capacity: Fraction) -> Fraction:
    """Highest dot product of the job with the machine's free room."""
    return _dot(load, job) - capacity * _total(job)


def _total(vector: Vector) -> Fraction:
    return sum(vector[1:], vector[0])


def _dot(first: Vector, second: Vector) -> Fraction:
    return _total(tuple(map(mul, first, second)))
