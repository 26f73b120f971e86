"""Section 6.1: raise each job's small coordinates. Lemma 26 bounds the volume that this adds."""

from fractions import Fraction

from search.game import Vector


def padded(job: Vector, epsilon: Fraction) -> Vector:
    """
    >>> padded((Fraction(1), Fraction(0)), Fraction(1, 5))
    (Fraction(1, 1), Fraction(1, 10))
    """
    least = epsilon / len(job) * max(job)
    return tuple(max(size, least) for size in job)


def padded_volume(machines: int, dimensions: int, epsilon: Fraction) -> Fraction:
    """Lemma 26. With one dimension nothing is padded."""
    return machines * (1 + epsilon) if dimensions > 1 else Fraction(machines)
