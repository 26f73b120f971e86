"""`adversary discover`: search for a better rule, and prove it."""

import functools
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from adversary.attacks.request import Request, attacked_as
from adversary.certificates.header import save
from adversary.certificates.proof import ITSELF, capacity_of
from adversary.certificates.types import FleetsCertificate, PlayerProof, RuleProof
from adversary.certificates.witness import AttackSetup
from adversary.checker.fields import MAX_MACHINES
from adversary.checker.kinds import guarantee, of_player
from adversary.checker.proof.versions import head_start_for, most_machines
from adversary.files import storage
from adversary.files.numbers import Number, optional, parse_bytes
from adversary.inputs.algorithm_lookup import RuleLike, resolve
from adversary.proofs.command import reason_of, require_provable
from adversary.reporting import invariants
from adversary.verification.consistency import require_within
from adversary.wording import text
from adversary.wording.result import Result
from algorithms.catalog import Algorithm
from algorithms.user_rules.watchdog import watchdog
from search.budget import Budget, Progress
from search.errors import InputError
from search.game import Opt, require_choice, require_count, require_counts_if_given
from search.stopping import Search

if TYPE_CHECKING:
    from adversary.discovery.tables import AnyTable
    from adversary.discovery.tuning import Family, Values

_DEFAULT_SECONDS = 60.0
_MACHINES, _ATTACK_STEPS = 200, 60
_STRETCH = Fraction(8, 3)  # Theorem 1 of the paper, which a rule that guesses should beat
_MANY_CAPACITY = Fraction(21, 10)
_FEWEST_WITH_RESERVE = 4  # on fewer machines, even one is too large a part for the proof
_LAST_SECONDS = 10.0  # for the proof after Ctrl-C


@dataclass(frozen=True)
class Discovery(Result):
    """What `discover` has found. `rule` is what to pass as a RULE, or None if nothing was written.

    `upper` is None unless it is proved.

    For a family, `parameters` are the tuned values, `lower` is the ratio of a witness, and `before` is the bracket of
    the defaults. A rule with a capacity has no `lower`, and its `upper` is the least capacity that is proved safe. With
    `many`, the proof holds from `machines` on. A table for a given m holds on at most `most_machines`. A table with
    a reserve may have both. If both are None, it holds on any number.
    """

    rule: str | None
    dimensions: int
    capacity: Fraction | None
    upper: Fraction | None
    opt: Opt | None
    stopped: str | None
    reason: str | None
    lower: Fraction | None = None
    before: tuple[Fraction | None, Fraction | None] | None = None
    parameters: dict[str, Fraction] = field(default_factory=dict)
    certificate: RuleProof | PlayerProof | None = field(default=None, repr=False)
    machines: int | None = None
    most_machines: int | None = None

    def _of_many(self, plan: FleetsCertificate) -> list[str]:
        return [
            f"Proved: the algorithm {of_player(plan)}.",
            f"It has {len(plan['types']):,} types of job on each side. With more time or steps, fewer machines may do.",
            f"Pass {self.rule} as a RULE.",
        ]

    def __str__(self) -> str:
        if self.certificate and self.certificate["kind"] == "fleets":
            return "\n".join(self._of_many(self.certificate))
        lines = []
        if self.before:
            values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
            lines += [
                f"Before: {text.bracket(*self.before)}.",
                f"After: {text.bracket(self.lower, self.upper)}, with {values}.",
            ]
        if self.certificate and self.certificate["kind"] == "reserve":
            lines += [
                f"Proved: the algorithm {of_player(self.certificate)}.",
                f"It keeps {self.certificate['share']} of the machines, rounded, for the jobs that the others refuse.",
            ]
        elif self.certificate:
            lines += [
                f"Proved: the rule {guarantee(self.certificate)}.",
                *invariants.lines(invariants.statements(self.certificate)),
            ]
        else:
            lines.append(f"No proof: {self.reason}.")
        capacity = f" Its capacity is {self.capacity}." if self.capacity else ""
        lines.append(f"Pass {self.rule} as a RULE.{capacity}" if self.rule else "Nothing was written.")
        if self.stopped:
            lines.append(f"{'A better one' if self.rule else 'One'} may exist: {text.stop_clause(self.stopped)}.")
        return "\n".join(lines)


def _better_tables(
    fit: Callable[[int, int], "AnyTable | None"],
    head_start: Fraction,
    goal: Fraction | None,
    steps: int | None,
    out: str,
    budget: Budget,
) -> Discovery:
    """Fit ever better tables. Each replaces the last on disk."""
    if out.endswith(".py"):
        raise InputError(f"A table is not Python; name a .json file instead of {out}.")
    from adversary.discovery.tables import AnyTable, better_tables

    search = Search[AnyTable | None](None)
    start = resolve("balance", 2).capacity
    assert start
    start -= head_start  # what `prove balance -m M` gives
    with search.until_interrupted(), search.until_out_of_budget():
        for table in better_tables(fit, head_start, start, goal, steps, budget):
            save(table, out)
            search.best = table
    best, stopped = search.best, search.stopped
    if not best:
        aim = f"within capacity {goal}" if goal else f"below the capacity {start} of `balance`"
        reason = f"no table was found {aim} on the grids that were tried"
        return Discovery(None, 2, None, None, None, stopped, reason)
    ratio = Fraction(best["ratio"])
    least, most = (
        (best["machines"], best["most_machines"]) if best["kind"] == "reserve" else (None, most_machines(best))
    )
    return Discovery(out, 2, ratio, ratio, "known", stopped, None, certificate=best, machines=least, most_machines=most)


def _table(goal: Fraction | None, machines: int | None, steps: int | None, out: str, budget: Budget) -> Discovery:
    least = 2 - head_start_for(machines)
    if goal is not None and goal < least:
        scope = text.plural(machines, "machine") if machines else "every number of machines"
        raise InputError(f"No algorithm stays within capacity {goal} on {scope}; it takes at least {least}.")
    from adversary.discovery.tables import fitted

    fit = functools.partial(fitted, machines=machines, budget=budget)
    return _better_tables(fit, head_start_for(machines), goal, steps, out, budget)


def _range_of_machines(given: int | str) -> tuple[int, int | None]:
    """Read a number of machines, or a range of them that may have no end."""
    if not (match := re.fullmatch(r"([0-9]{1,9})( *- *([0-9]{1,9})?)?", str(given).strip())):
        raise InputError(f"--reserve takes the numbers of machines to serve, as in 6, 10-14 or 15-; not {given!r}.")
    least = int(match[1])
    most = int(match[3]) if match[3] else None if match[2] else least
    require_count("number of machines", max(least, most or 0), MAX_MACHINES)
    if least < _FEWEST_WITH_RESERVE or (most is not None and most < least):
        raise InputError(f"--reserve takes a rising range of {_FEWEST_WITH_RESERVE} machines or more, not {given}.")
    return least, most


def _table_with_reserve(
    goal: Fraction | None, least: int, most: int | None, steps: int | None, out: str, budget: Budget
) -> Discovery:
    if goal is not None and goal < 2:
        raise InputError(f"A reserve machine must have room for any two jobs: it takes capacity 2 or more, not {goal}.")
    from adversary.discovery.tables import fitted_with_reserve

    fit = functools.partial(fitted_with_reserve, least=least, most=most, budget=budget)
    return _better_tables(fit, Fraction(0), goal, steps, out, budget)


def _for_many(capacity: Fraction, steps: int | None, seed: int, out: str, budget: Budget, is_timed: bool) -> Discovery:
    """Search for plans for ever fewer machines. Each replaces the last on disk.

    The search `is_timed` if the user chose its seconds.
    """
    if capacity <= 2:
        raise InputError(f"Plans for many machines need a capacity above 2, not {capacity}.")
    if out.endswith(".py"):
        raise InputError(f"A plan is not Python; name a .json file instead of {out}.")
    from adversary.discovery.fleets.annealing import FleetSearch

    search = Search[FleetsCertificate | None](None)
    with search.until_interrupted(), search.until_out_of_budget():
        for plan in FleetSearch(capacity, seed, budget).improving(steps, uses_all_time=is_timed):
            save(plan, out)
            search.best = plan
    best, stopped = search.best, search.stopped
    if not best:
        return Discovery(None, 2, None, None, None, stopped, f"no plan was found for capacity {capacity}")
    return Discovery(out, 2, capacity, capacity, "known", stopped, None, certificate=best, machines=best["machines"])


@dataclass
class _Bracket:
    proof: RuleProof | None
    reason: str | None
    lower: Fraction | None = None
    is_interrupted: bool = False

    @property
    def upper(self) -> Fraction | None:
        return Fraction(self.proof["ratio"]) if self.proof else None


def _bracket(member: Algorithm, budget: Budget, *, attacks: bool = True) -> _Bracket:
    """Prove what can be proved of a member of a family, and attack it."""
    from adversary.proofs.attempt import Attempt

    attempt = Attempt(member, "worst")
    with attempt.until_interrupted():
        attempt.run(budget.part(0.7))
    proof = attempt.least or attempt.proof
    bracket = _Bracket(proof, None if proof else reason_of(attempt), None, attempt.stopped == "interrupted")
    if attacks and member.is_rule and not member.capacity and not bracket.is_interrupted and budget.seconds_left > 0:
        outcome = attacked_as(Request(AttackSetup(member, _MACHINES), steps=_ATTACK_STEPS, workers=1), budget)
        bracket.lower = None if outcome.witness["failed"] else Fraction(outcome.witness["ratio"])
        require_within(outcome.witness, bracket.upper, "by its proof")
        bracket.is_interrupted = outcome.stopped == "interrupted"
    return bracket


def _written(family: "Family", values: "Values", proof: RuleProof | None, out: str) -> str | None:
    """Write the tuned rule, and return what to pass as a RULE; None if there is nothing to write."""
    from adversary.discovery.source_file import source_of

    if out.endswith(".py"):
        capacity = capacity_of(proof) if proof else family.algorithm.capacity
        storage.write_text(out, source_of(family, values, capacity, out))
        return f"{out}:tuned"
    if proof:
        save(proof | {"player": proof["player"] | {"name": ITSELF}}, out)
    return out if proof else None


def _tuned(family: "Family", steps: int | None, seed: int, out: str, budget: Budget) -> Discovery:
    """Tune a family, and keep the tuned values unless the defaults have the better proof."""
    from adversary.discovery.source_file import source_of
    from adversary.discovery.tuning import Tuning

    values = family.defaults
    if out.endswith(".py"):
        source_of(family, values, family.algorithm.capacity, out)  # a family that cannot be written is refused now
    before = after = _bracket(family.member(values), budget.part(0.2))
    tuning = Tuning(family, seed, budget.part(0.7))
    if not before.is_interrupted:
        with tuning.until_interrupted(), tuning.until_out_of_budget():
            tuning.run(steps)
    stopped = "interrupted" if before.is_interrupted else tuning.stopped
    if tuning.best != values:
        is_late = stopped == "interrupted"
        tuned = _bracket(family.member(tuning.best), Budget(_LAST_SECONDS) if is_late else budget, attacks=not is_late)
        stopped = "interrupted" if tuned.is_interrupted else stopped
        if not before.upper or (tuned.upper and tuned.upper <= before.upper):
            values, after = tuning.best, tuned
    return Discovery(
        rule=_written(family, values, after.proof, out),
        dimensions=family.algorithm.dimensions,
        capacity=None if family.guesses else capacity_of(after.proof) if after.proof else family.algorithm.capacity,
        upper=after.upper,
        opt=after.proof["opt"] if after.proof else None,
        stopped=stopped,
        reason=after.reason if after.proof or out.endswith(".py") else f"{after.reason}; a .py file needs no proof",
        lower=after.lower,
        before=(before.lower, before.upper),
        parameters=values,
        certificate=after.proof and after.proof | {"player": after.proof["player"] | {"name": ITSELF}},
    )


def discover(
    family: RuleLike | None = None,
    dimensions: int = 2,
    *,
    out: storage.PathLike,
    many: bool = False,
    machines: int | None = None,
    reserve: int | str | None = None,
    capacity: Number | None = None,
    opt: Opt = "known",
    seconds: float | None = None,
    steps: int | None = None,
    memory: int | str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Discovery:
    """Search for a priority rule with a low proved ratio, for `seconds` (60 by default) or for `steps`.

    For d = 2, a known optimum and no `family`, fit a table to the pair game: at `capacity`, or at ever lower ones.
    A table for at most `machines` can have a lower capacity than one for any number. Lower still is one with a
    `reserve` of machines for the jobs that the others refuse. It is made for the numbers of machines that `reserve`
    names: one number, a range such as "10-14", or "15-" for all from 15 on.

    Otherwise tune the numeric keyword parameters of `family`, or of a built-in one. With `opt` "unknown", a rule with a
    capacity is played against the optimum so far. `out` gets the proof, which serves as the rule; or, if it ends in
    .py, the tuned family's text. Ctrl-C keeps the best so far.

    With `many`, search for an algorithm that stays within `capacity`, 21/10 by default, from some number of machines
    on. Down to 2.0001 that takes seconds; closer to 2 it may find none. Given `seconds` or `steps`, it spends what is
    left of them on bringing that number down.
    """
    require_choice("opt", opt, Opt)
    require_counts_if_given(steps=steps)
    storage.require_writable(out)
    file, limit = os.fspath(out), optional(capacity, "capacity")
    budget = Budget(_DEFAULT_SECONDS if seconds is None and steps is None else seconds, parse_bytes(memory), progress)
    if reserve is not None:
        if many or machines is not None or (family, dimensions, opt) != (None, 2, "known"):
            raise InputError("--reserve is for d = 2 and a known optimum, and takes no family, -m or --many.")
        return _table_with_reserve(limit, *_range_of_machines(reserve), steps, file, budget)
    if machines is not None:
        require_count("number of machines", machines, MAX_MACHINES)
        if many or machines < 2 or (family, dimensions, opt) != (None, 2, "known"):
            raise InputError(
                "-m is for a table on 2 machines or more, with "
                "d = 2 and a known optimum, and takes no family or --many."
            )
    if many:
        if (family, dimensions, opt) != (None, 2, "known"):
            raise InputError("--many is for d = 2 and a known optimum, and takes no family.")
        capacity = _MANY_CAPACITY if limit is None else limit
        return _for_many(capacity, steps, seed, file, budget, is_timed=seconds is not None)
    if family is None and (dimensions, opt) == (2, "known"):
        return _table(limit, machines, steps, file, budget)
    tunable = _family(family, dimensions, limit, opt, file)
    with watchdog(budget):
        return _tuned(tunable, steps, seed, file, budget)


def _family(family: RuleLike | None, dimensions: int, limit: Fraction | None, opt: Opt, file: str) -> "Family":
    """The user's family, or else a built-in one. It is not to be written to its own `file`."""
    from adversary.discovery import families
    from adversary.discovery.tuning import Family

    if family is None:
        family, limit = (families.leaning, limit or _STRETCH) if dimensions == 2 else (families.ordered, limit)
    algorithm = resolve(family, dimensions, limit)
    require_provable(algorithm)
    if algorithm.form.name not in ("score", "player") or not algorithm.has_score:
        raise InputError(f"{algorithm.name} cannot be tuned: a family has the form rule(load, job, parameter=...).")
    own_file = algorithm.name.rpartition(":")[0] if algorithm.source is not None else ""
    if os.path.exists(file) and os.path.exists(own_file) and os.path.samefile(file, own_file):
        raise InputError(f"Writing {file} would replace the family itself.")
    return Family(algorithm, opt == "unknown" and bool(algorithm.capacity))
