"""A list of jobs in exact integers."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from adversary.files.accounts import Account
from adversary.files.numbers import DecimalMark, Number, exact
from adversary.files.resources import Unit
from adversary.files.times import Span
from search.errors import InputError
from search.game import Point, Vector

MAX_DENOMINATOR_DIGITS = 1000


class Home(NamedTuple):
    """The node of a pod that no scheduler moves: a static pod, or one of a DaemonSet."""

    node: str
    counted_as: str | None  # its key in `not_modelled`; None if its file shows equal pods on every node


@dataclass(frozen=True)
class Jobs:
    """The jobs of a file or a list.

    Iterating gives each job as a tuple of fractions. `notes` name any row that was not read as a job.
    `assumed[j, k]` is what Kubernetes adds to coordinate k of job j when it scores, for containers with no request.
    `names` and `times` are empty unless the file has them. `daemons` gives a DaemonSet's pods its number.
    `units` has the unit of each column in the file, where that is known.
    `decimal` is the decimal mark that the user gave, which also holds for a file of nodes.
    `other_requests[j]` is what pod j requests of resources that are no columns, in thousandths.
    `not_modelled` counts what else decides placement in the file, by the keys of `clusters.not_modelled`.
    `notes_without_nodes` are those of the `notes` that a file of nodes makes needless. `notes_with_nodes` are those
    that it adds.
    """

    points: Sequence[Point]  # in units of 1/unit
    unit: int
    columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    machines: int | None = None  # where the file says
    scale: tuple[Fraction, ...] = ()  # the amounts that count as 1, if not the file's own units
    assumed: Mapping[tuple[int, int], Fraction] = field(default_factory=dict, repr=False, compare=False)
    names: Sequence[str] = field(default=(), repr=False, compare=False)
    times: Sequence[Span] = field(default=(), repr=False, compare=False)
    daemons: Mapping[int, int] = field(default_factory=dict, repr=False, compare=False)
    node: tuple[str, ...] = field(default=(), repr=False, compare=False)  # where the file says
    units: tuple[Unit, ...] = field(default=(), repr=False, compare=False)
    decimal: DecimalMark | None = field(default=None, repr=False, compare=False)
    homes: Mapping[int, Home] = field(default_factory=dict, repr=False, compare=False)
    other_requests: Mapping[int, Mapping[str, int]] = field(default_factory=dict, repr=False, compare=False)
    not_modelled: Mapping[str, int] = field(default_factory=dict, repr=False, compare=False)
    file_account: Account | None = field(default=None, repr=False, compare=False)
    notes_without_nodes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    notes_with_nodes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Vector]:
        return (tuple(Fraction(value, self.unit) for value in point) for point in self.points)

    @property
    def dimensions(self) -> int:
        """The number of coordinates of a job."""
        return len(self.points[0])

    @property
    def account(self) -> Account:
        """What became of the rows or objects that the jobs were read from."""
        return self.file_account or Account(found=len(self), counted=len(self), left_out={})

    def notes_for(self, *, has_nodes: bool) -> tuple[str, ...]:
        """The notes that apply with a file or a list of nodes, or without one."""
        if not has_nodes:
            return self.notes
        return (*(note for note in self.notes if note not in self.notes_without_nodes), *self.notes_with_nodes)

    def name_of(self, job: int) -> str:
        """The name that the file gives the job at this position, or else its number."""
        return self.names[job] if self.names else f"job {job + 1}"

    @cached_property
    def _extremes(self) -> tuple[int, int]:
        totals, largest = [], []
        for k in range(self.dimensions):
            column = [point[k] for point in self.points]
            totals.append(sum(column))
            # Negative sizes, which only `opt` accepts, could share the largest job's machine.
            largest.append(max(column) + sum(value for value in column if value < 0))
        return max(0, *totals), max(largest)

    @property
    def has_negative(self) -> bool:
        """Whether any job has a negative coordinate."""
        return min(map(min, self.points)) < 0

    def fractional_optimum(self, machines: int) -> Fraction:
        """The largest average load, or the largest coordinate of a job if that is more (the paper's Definition 23)."""
        total, largest = self._extremes
        return max(Fraction(total, machines), Fraction(largest)) / self.unit

    def makespan(self, assignment: Sequence[int]) -> Fraction:
        """The largest load that the first len(assignment) jobs give a machine on any resource."""
        most = 0
        for k in range(self.dimensions):
            loads = dict.fromkeys(assignment, 0)
            for point, machine in zip(self.points, assignment, strict=False):
                loads[machine] += point[k]
            most = max(most, *loads.values(), 0)
        return Fraction(most, self.unit)

    def divided(self, amount: Fraction) -> "Jobs":
        """The same jobs in units of `amount`, without their names and notes."""
        factor = 1 / (amount * self.unit)
        top = factor.numerator
        points = self.points if top == 1 else [tuple([value * top for value in point]) for point in self.points]
        return Jobs(points, factor.denominator)


def amounts_of(scale: Sequence[Number] | None) -> tuple[Fraction, ...]:
    """Read a scale as exact amounts."""
    return tuple(exact(amount, "scale") for amount in scale or ())


def rescaled(assumed: Mapping[tuple[int, int], Fraction], scale: Sequence[Fraction]) -> dict[tuple[int, int], Fraction]:
    """Divide what is assumed of each job by the scale. Replicas are many, so each amount is divided once."""

    @cache
    def share(k: int, top: int, bottom: int) -> Fraction:
        return Fraction(top, bottom) / scale[k]

    return {key: share(key[1], *amount.as_integer_ratio()) for key, amount in assumed.items()}


def _common_denominator(fractions: Iterable[Fraction]) -> int:
    unit, limit = 1, 10**MAX_DENOMINATOR_DIGITS
    for fraction in fractions:
        unit = math.lcm(unit, fraction.denominator)
        if unit >= limit:
            raise InputError(f"The jobs' common denominator exceeds the limit of {MAX_DENOMINATOR_DIGITS} digits.")
    return unit


def _in_lowest_terms(columns: list[list[int]], unit: int) -> tuple[list[Point], int]:
    common = math.gcd(unit, *(math.gcd(*tops) for tops in columns))
    reduced = [[top // common for top in tops] if common > 1 else tops for tops in columns]
    return list(zip(*reduced, strict=True)), unit // common


def assemble(columns: list[tuple[list[int], list[int]]], scale: Sequence[Number] | None) -> tuple[list[Point], int]:
    """Divide columns of numerators and denominators by the scale, and return whole points and their denominator."""
    amounts = amounts_of(scale or [1] * len(columns))
    if len(amounts) != len(columns) or min(amounts) <= 0:
        raise InputError(f"The scale needs one amount above 0 for each of the {len(columns)} columns.")
    steps = [{b: 1 / (b * amount) for b in set(bottoms)} for (_, bottoms), amount in zip(columns, amounts, strict=True)]
    unit = _common_denominator(step for column in steps for step in column.values())
    for (tops, bottoms), column in zip(columns, steps, strict=True):
        factors = {bottom: int(step * unit) for bottom, step in column.items()}
        tops[:] = [top * factors[bottom] for top, bottom in zip(tops, bottoms, strict=True)]
    return _in_lowest_terms([tops for tops, _ in columns], unit)


def jobs_of(vectors: Iterable[Sequence[Number]], scale: Sequence[Number] | None = None) -> Jobs:
    """Make jobs of vectors of numbers, in units of `scale`."""
    columns: list[tuple[list[int], list[int]]] = []
    for number, vector in enumerate(vectors, 1):
        if isinstance(vector, str) or not hasattr(vector, "__len__") or not len(vector):
            raise InputError(f"Job {number} must be a sequence of numbers, not {vector!r:.40}.")
        columns = columns or [([], []) for _ in vector]
        if len(vector) != len(columns):
            raise InputError(f"Job {number} has {len(vector)} coordinates, not {len(columns)}.")
        for (tops, bottoms), value in zip(columns, vector, strict=True):
            fraction = value if type(value) is Fraction else exact(value, f"coordinate of job {number}")
            if fraction.numerator < 0:
                raise InputError(f"Job {number} has the negative coordinate {fraction}.")
            tops.append(fraction.numerator)
            bottoms.append(fraction.denominator)
    if not columns:
        raise InputError("There are no jobs.")
    return Jobs(*assemble(columns, scale), scale=amounts_of(scale))
