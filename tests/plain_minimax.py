"""The game as the design states it, with no pruning and no symmetry. The engine must agree with it."""

import itertools
import math
from fractions import Fraction
from functools import cache, lru_cache


@lru_cache(1 << 16)
def plus(loads, machine, job):
    return tuple(tuple(map(sum, zip(c, job, strict=True))) if i == machine else c for i, c in enumerate(loads))


def makespan(loads):
    return max(map(max, loads))


def game_value(m, d, grid, benchmark="fractional", opt="known", rule=None, ties="first", capacity=None):
    """The best score that the adversary can force; infinity if it can make the player fail."""
    empty = ((0,) * d,) * m
    jobs = [job for job in itertools.product(range(grid + 1), repeat=d) if any(job)]

    @cache
    def score(load, job):
        load, job = (tuple(Fraction(x, grid) for x in v) for v in (load, job))
        full = capacity is not None and any(c + g > capacity for c, g in zip(load, job, strict=True))
        return math.inf if full else rule(load, job)

    def answers(loads, job):
        scores = [score(load, job) for load in loads]
        tied = [i for i in range(m) if scores[i] == min(scores) != math.inf]
        return tied[:1] if ties == "first" else tied

    @cache
    def offline(past, job):
        """What the benchmark remembers once the job has come, and its value."""
        if benchmark == "integral":
            packings = {tuple(sorted(plus(p, i, job))) for p in past for i in range(m)}
            packings = frozenset(p for p in packings if makespan(p) <= grid)
            return packings, min(map(makespan, packings), default=math.inf)
        totals, largest = plus(past[:1], 0, job)[0], max(past[1], *job)
        return (totals, largest), max(Fraction(max(totals), m), largest)

    @cache
    def value(loads, past, optimum):
        best = Fraction(makespan(loads)) / (grid if opt == "known" else optimum)
        for job in jobs:
            later, raised = offline(past, job)
            if raised > grid:
                continue
            machines = answers(loads, job) if rule else range(m)
            results = [value(plus(loads, i, job), later, raised) for i in machines]
            best = max(best, max(results, default=math.inf) if rule else min(results))
        return best

    return value(empty, frozenset([empty]) if benchmark == "integral" else (empty[0], 0), 1)
