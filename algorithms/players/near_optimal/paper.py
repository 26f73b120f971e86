"""The paper's own constants for a given epsilon, and the size of the tree that they ask for."""

import math
from fractions import Fraction


def _power(log: float) -> str:
    return f"{10**log:.3g}" if abs(log) < 6 else f"10^{log:.0f}"


def refusal(machines: int, dimensions: int, epsilon: Fraction) -> str:
    """All in logarithms, since the numbers themselves are too long to write down."""
    if epsilon > 1:
        return f"The option epsilon must be at most 1, not {epsilon}."
    d, log = dimensions, math.log10
    eps = log(epsilon.numerator) - log(epsilon.denominator)
    alpha = log(250 * math.log(d)) - 3 * eps if d > 1 else -math.inf
    grouped = d > 1 and log(machines) >= alpha + log(1 + 1 / epsilon)
    m = alpha if grouped else log(machines)
    beta = eps - log(2 * d) - m
    small = 2 * eps - log(d) - d * (log(1 + 10**beta) - beta)
    delta = eps + beta + small - log(2 * d) - m
    depth, children = log(5 * d) + m - small, m + d * (log(1 + 10**delta) - delta)
    return (
        f"With epsilon = {epsilon} the paper's constants are group size alpha = {_power(alpha) if d > 1 else 0} "
        f"({'used' if grouped else 'not used'} on {machines} machines), beta = {_power(beta)}, "
        f"Delta = {_power(small)} and delta = {_power(delta)}, so its tree has depth {_power(depth)} and up to "
        f"10^({_power(depth + log(children))}) nodes and cannot be built; give group, grid, small or resolution too."
    )
