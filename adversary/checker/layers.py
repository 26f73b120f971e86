"""Checks a lower bound by layers of jobs, for the integral benchmark and an unknown optimum.

The adversary sends a fixed list of jobs, cut into *layers*. The last layer has more than m jobs, and each other has m.
A layer is cut into *steps*. The adversary stops at the end of the first step in which a machine gets a second job of
one layer. That happens in the last layer at the latest.

Until that step, each machine holds exactly one job of every earlier layer. So its load from those layers is at least
one of the *least loads*: the minimal vectors among the sums of one job from each. The machine on which the adversary
stops also holds a job of this step, and another of this step or an earlier one of the layer. The *forced makespan* of
the step is the least makespan of all such sums. Its *height* is that makespan divided by the ratio.

Each step gives a packing of all jobs so far within its height. So wherever the adversary stops, the algorithm's
makespan is at least the ratio times the optimum.

A packing may leave out jobs that lie on one axis, if the average load on that axis, over all jobs so far, plus the size
of such a job is within the height. They are added one by one to the machine that is lowest on their axis. That machine
is at most at the average, and its other dimensions do not change.

With every count multiplied by k, the same argument holds on k times as many machines.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice
from operator import add, le
from typing import Any, NamedTuple, TypeVar

from adversary.checker import fields
from adversary.checker.fields import Data, Malformed, Point, Rejected, choice, count, field, require

_MOST_MACHINES, _MOST_SUMS, _MOST_SCALE = 10**12, 20_000, 10**2000
_MOST_COMPARED = 100

Size = TypeVar("Size", int, Fraction)


class Run(NamedTuple):
    """Equal jobs in a row."""

    job: tuple[Fraction, ...]
    copies: int


def _pairs(data: Any, key: str) -> list[list[Any]]:
    pairs: list[list[Any]] = field(data, key, list)
    if any(type(pair) is not list or len(pair) != 2 for pair in pairs):
        raise Malformed(f"'{key}' is not a list of pairs")
    return pairs


def _positive(value: Any, what: str) -> int:
    if type(value) is not int:
        raise Malformed(f"{what} is not a whole number")
    require(value > 0, f"{what} is not above 0")
    return value


def _read_run(pair: list[Any], dimensions: int) -> Run:
    sizes, copies = pair
    if type(sizes) is not list or len(sizes) != dimensions:
        raise Malformed("a job is not a list with one size for each dimension")
    job = tuple(fields.fraction(size, "a size") for size in sizes)
    require(min(job) >= 0 and any(job), "a job is empty or has a negative size")
    return Run(job, _positive(copies, "the count of a run"))


def read_layers(data: Data) -> list[list[list[Run]]]:
    """Read the runs of each step of each layer."""
    dimensions, layers = count(data, "dimensions", fields.MAX_DIMENSIONS), field(data, "layers", list)
    if not layers or any(type(layer) is not list for layer in layers):
        raise Malformed("'layers' is not a list of one or more lists of steps")
    return [[[_read_run(run, dimensions) for run in _pairs(step, "jobs")] for step in layer] for layer in layers]


def _minimal(vectors: Iterable[tuple[Size, ...]]) -> list[tuple[Size, ...]]:
    """List the vectors that lie above no other in every dimension.

    To bound the time, each is compared with the last few that were kept. For d > 2 a needless one may then stay, which
    changes no makespan.
    """
    kept: list[tuple[Size, ...]] = []
    for vector in sorted(set(vectors)):
        if not any(all(map(le, other, vector)) for other in islice(reversed(kept), _MOST_COMPARED)):
            kept.append(vector)
    return kept


def _sums(loads: list[tuple[Size, ...]], jobs: list[tuple[Size, ...]]) -> list[tuple[Size, ...]]:
    jobs = _minimal(jobs)
    if len(loads) * len(jobs) > _MOST_SUMS:
        raise Malformed(f"it has more least loads than the limit of {_MOST_SUMS:,}")
    return [tuple(map(add, load, job)) for load in loads for job in jobs]


def least_sums(loads: list[tuple[Size, ...]], jobs: list[tuple[Size, ...]]) -> list[tuple[Size, ...]]:
    """List the minimal vectors among the sums of one of the loads and one of the jobs."""
    return _minimal(_sums(loads, jobs))


def forced_makespan(
    least_loads: list[tuple[Size, ...]], layer: list[tuple[Size, ...]], step: list[tuple[Size, ...]]
) -> Size:
    """Find the least makespan with two jobs of a layer, one of them of this step. `layer` includes the step's jobs."""
    return min(map(max, _sums(least_sums(least_loads, layer), step)))


def _require_packing(step: Data, jobs: list[Point], counts: list[int], machines: int, height: Fraction) -> None:
    """Require that the step's packing shows all these runs to fit within the height."""
    numbers, left_out = {str(number): number for number in range(len(jobs))}, list(counts)
    axes, limit, used = list(zip(*jobs, strict=True)), math.floor(height), 0
    for copies, contents in _pairs(step, "packing"):
        used += _positive(copies, "a number of machines")
        if type(contents) is not dict:
            raise Malformed("what a machine holds is not an object")
        require(contents.keys() <= numbers.keys(), "its packing names a run that has not been sent")
        held = [(numbers[name], _positive(each, "a count in a packing")) for name, each in contents.items()]
        for sizes in axes:
            require(sum(sizes[run] * each for run, each in held) <= limit, "its packing exceeds the height")
        for run, each in held:
            left_out[run] -= copies * each
    require(used <= machines, "its packing uses too many machines")
    missing = [job for job, left in zip(jobs, left_out, strict=True) if left > 0]
    require(all(job.count(0) == len(job) - 1 for job in missing), "it leaves out a job that is not on an axis")
    for axis, sizes in enumerate(axes):
        if largest := max((job[axis] for job in missing), default=0):
            average = Fraction(sum(size * copies for size, copies in zip(sizes, counts, strict=True)), machines)
            require(average + largest <= height, "it leaves out a job that is not sure to fit")


def common_denominator(runs: Iterable[Run]) -> int:
    """Find the least factor that makes the sizes of all these runs whole."""
    scale = 1
    for run in runs:
        scale = math.lcm(scale, *(size.denominator for size in run.job))
        if scale > _MOST_SCALE:
            raise Malformed("its sizes have no common denominator of at most 2000 digits")
    return scale


def check_layers(data: Data) -> Fraction:
    """Check the certificate, and return the ratio that it proves."""
    machines, layers = count(data, "machines", _MOST_MACHINES), read_layers(data)
    ratio = fields.fraction(data.get("ratio"), "'ratio'")
    require(ratio > 0, "its ratio is not above 0")
    for key, value in (("benchmark", "integral"), ("opt", "unknown")):
        choice({key: value, **data}, key, value)  # a file need not state them
    scale = common_denominator(run for layer in layers for step in layer for run in step)
    jobs, counts, least_loads = list[Point](), list[int](), [(0,) * data["dimensions"]]
    for number, layer in enumerate(layers):
        first, sent = len(jobs), sum(run.copies for step in layer for run in step)
        if number < len(layers) - 1:
            require(sent == machines, f"layer {number} does not have one job for each machine")
        else:
            require(sent > machines, "the last layer does not have more jobs than there are machines")
        for place, runs in enumerate(layer):
            jobs += [tuple(int(size * scale) for size in run.job) for run in runs]
            counts += [run.copies for run in runs]
            try:
                require(runs, "it has no job")
                height = forced_makespan(least_loads, jobs[first:], jobs[-len(runs) :]) / ratio
                _require_packing(data["layers"][number][place], jobs, counts, machines, height)
            except (Rejected, Malformed) as error:
                raise type(error)(f"layer {number}, step {place}: {error}") from None
        least_loads = least_sums(least_loads, jobs[first:])
    return ratio
