"""The pieces of a stress test, and how its time is shared among them."""

import dataclasses
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from adversary.certificates.contenders import paper_bound
from adversary.certificates.header import Certificate
from adversary.certificates.subject import is_guessing
from adversary.certificates.witness import Duel
from adversary.checker.proof import invariant
from adversary.commands.analyze import MAX_DIMENSIONS, analyze
from adversary.commands.attack import carry_out
from adversary.commands.bound import bound
from adversary.commands.prove import pursued
from adversary.commands.run import play_jobs
from adversary.files.jobs import Jobs
from adversary.searches.attacks.order import Order
from adversary.studies.stress.shipped import Shipped, shipped
from algorithms.catalog import Contender
from algorithms.formulas.table import table_of
from algorithms.hosting.watchdog import watchdog
from search.budget import Budget, pass_on_interrupt
from search.game import Ties

_CAPACITY_STEP = Fraction(1, 20)
_ANALYSIS_GRIDS = {1: 12, 2: 6, 3: 2, 4: 1}
_BOUND_GRIDS = {1: (6, 12), 2: (3, 4, 5), 3: (2, 3)}
_MOST_BOUND_MACHINES = 5
_LEAST_SECONDS = 0.3
_LEAST_STEPS = 20  # enough for the opening round, which solves the small grids
_STEPS_MEMORY = 64 << 20  # what limits an exhaustive search when the clock does not
_MAIN_WEIGHT, _RUNG_WEIGHT, _PROOF_WEIGHT, _CHECK_WEIGHT, _TABLE_WEIGHT = 20, 2, 24, 0.1, 25
_PROOF_SECONDS_WITH_STEPS = 600  # the search for a proof ends by itself, and nearly always far sooner


class Terms(NamedTuple):
    ladder: Sequence[int]
    ties: Ties
    seed: int
    memory: int


class Share(NamedTuple):
    """What one trial may spend. With steps alone, its result does not depend on the clock."""

    seconds: float | None
    steps: int | None


class Trial(NamedTuple):
    """`function(*arguments, terms, share)` gets a share in proportion to `weight`."""

    weight: float
    function: Callable[..., list[Certificate]]
    arguments: tuple[Any, ...]


def attacked(player: Contender, machines: int, terms: Terms, share: Share) -> list[Certificate]:
    ties = terms.ties if player.is_rule else "first"
    order = Order(Duel(player, machines, ties), steps=share.steps, seed=terms.seed, workers=1)
    result = carry_out(order, Budget(share.seconds, terms.memory))
    pass_on_interrupt(result.stopped)
    return [result.certificate]


def probed(player: Contender, terms: Terms, share: Share) -> list[Certificate]:
    """Bisect for the largest capacity at which a failure is found. d + 1 can never fail."""
    budget = Budget(share.seconds)
    found: list[Certificate] = []
    low, high = int(1 / _CAPACITY_STEP) - 1, int((player.dimensions + 1) / _CAPACITY_STEP)
    while high - low > 1 and budget.seconds_left > _LEAST_SECONDS:
        middle = (low + high) // 2
        seconds = max(budget.seconds_left / max((high - low).bit_length() / 2, 1), _LEAST_SECONDS)
        tighter = dataclasses.replace(player, capacity=middle * _CAPACITY_STEP)
        (witness,) = attacked(tighter, max(terms.ladder), terms, Share(share.seconds and seconds, share.steps))
        low, high, found = (middle, high, [witness]) if witness["failed"] else (low, middle, found)
    return found


def proved(player: Contender, ratio: Fraction | None, terms: Terms, share: Share) -> list[Certificate]:
    """The proofs, and the witness that a failed one leads to."""
    from adversary.searches.proofs.order import Attempt

    budget = Budget(share.seconds or _PROOF_SECONDS_WITH_STEPS, terms.memory)
    with watchdog(budget):
        attempt = Attempt(player, terms.ties, ratio).run(budget)
        witness, stopped = pursued(attempt, max(terms.ladder), budget)
    pass_on_interrupt(attempt.stopped)
    pass_on_interrupt(stopped)
    return list(
        filter(
            None, [attempt.proof, attempt.least if player.is_rule and attempt.least != attempt.proof else None, witness]
        )
    )


def from_package(found: Shipped, terms: Terms, share: Share) -> list[Certificate]:
    return found.checked()


def _checking(found: Shipped) -> list[Trial]:
    """A table's proof takes seconds to check, and all else next to nothing."""
    weight = _TABLE_WEIGHT if any(proof["kind"] == "table" for proof in found.proofs) else _CHECK_WEIGHT
    return [Trial(weight, from_package, (found,))] * any(found)


def _proving(player: Contender, shipped_proofs: list[Certificate]) -> list[Trial]:
    if shipped_proofs:
        return _checking(Shipped([], shipped_proofs, []))
    return [Trial(_PROOF_WEIGHT, proved, (player, None))] * can_prove(player)


def _table_memory(terms: Terms, share: Share) -> int:
    return min(terms.memory, _STEPS_MEMORY) if share.steps else terms.memory


def analysed(player: Contender, terms: Terms, share: Share) -> list[Certificate]:
    d = player.dimensions
    result = analyze(
        player, d, _ANALYSIS_GRIDS[d], ties="worst", seconds=share.seconds, memory=_table_memory(terms, share)
    )
    pass_on_interrupt(result.stopped)
    return [result.certificate]


def bounded(dimensions: int, terms: Terms, share: Share) -> list[Certificate]:
    sizes = {min(machines, _MOST_BOUND_MACHINES) for machines in terms.ladder}
    games = [(m, grid) for grid in _BOUND_GRIDS.get(dimensions, (1,)) for m in sorted(sizes)]
    budget, strategies = Budget(share.seconds), []
    for machines, grid in games:
        seconds = share.seconds and max(budget.seconds_left / 2, 0.05)
        result = bound(machines, dimensions, grid, seconds=seconds, memory=_table_memory(terms, share), workers=1)
        pass_on_interrupt(result.stopped)
        strategies.append(result.certificate)
    return strategies


def typical(player: Contender, streams: dict[str, tuple[Jobs, int]]) -> dict[str, str]:
    runs = {name: play_jobs(player, jobs, machines) for name, (jobs, machines) in streams.items()}
    return {name: "fails" if run.failed else str(run.ratio) for name, run in runs.items()}


def ladder_trials(
    player: Contender, ladder: Sequence[int], top: float = _MAIN_WEIGHT, lower: float = _RUNG_WEIGHT
) -> list[Trial]:
    """The attack on the most machines gets the weight `top`, and each of the others `lower`."""
    weights = {machines: top if machines == max(ladder) else lower for machines in ladder}
    return [Trial(weight, attacked, (player, machines)) for machines, weight in weights.items() if weight]


def can_prove(player: Contender) -> bool:
    return (player.is_rule or is_guessing(player)) and player.dimensions <= invariant.MAX_DIMENSIONS


def _of_focus(player: Contender, terms: Terms) -> list[Trial]:
    trials, proofs = ladder_trials(player, terms.ladder), shipped(player, [], terms.ties).proofs
    trials += [Trial(2, analysed, (player,))] if player.is_rule and player.dimensions <= MAX_DIMENSIONS else []
    trials += [Trial(16, probed, (player,))] if player.capacity else []
    return trials + _proving(player, proofs)


def _of_rival(player: Contender, terms: Terms) -> list[Trial]:
    """Only what does not come with the package is searched for."""
    found, is_drawn = (
        shipped(player, list(terms.ladder), terms.ties),
        paper_bound(player.name, player.dimensions, player.capacity),
    )
    known = {witness["machines"] for witness in found.witnesses}
    trials = ladder_trials(player, terms.ladder, 4 if is_drawn else 2.5, 1 if is_drawn else 0)
    trials = [trial for trial in trials if trial.arguments[1] not in known]
    trials += [Trial(3, probed, (player,))] if player.capacity and not found.probes else []
    trials += [Trial(3, proved, (player, None))] if can_prove(player) and not found.proofs else []
    kept = [witness for witness in found.witnesses if is_drawn or witness["machines"] == max(terms.ladder)]
    return trials + _checking(found._replace(witnesses=kept))


def all_trials(focus: Sequence[Contender], others: Sequence[Contender], terms: Terms) -> list[Trial]:
    """The heaviest first, so that the workers end together."""
    trials = [Trial(2, bounded, (focus[0].dimensions,))]
    trials += [trial for player in focus for trial in _of_focus(player, terms)]
    trials += [trial for player in others for trial in _of_rival(player, terms)]
    return sorted(trials, key=lambda trial: -trial.weight)


def node_trials(players: Sequence[Contender], terms: Terms) -> list[Trial]:
    """On real nodes only a failure counts, so the time goes to the probes and the proofs."""
    trials = []
    for player in players:
        trials += [Trial(_MAIN_WEIGHT, probed, (player,))] * (not table_of(player.code))
        trials += _proving(player, shipped(player, [], terms.ties).proofs)
        trials += [Trial(_RUNG_WEIGHT, attacked, (player, max(terms.ladder)))]
    return sorted(trials, key=lambda trial: -trial.weight)


def calls(trials: list[Trial], terms: Terms, whole: Share, workers: int) -> list[tuple[Any, tuple[Any, ...]]]:
    """`whole` holds the seconds for all the trials, and the steps for the main attack on a rule under test."""
    weights = sum(trial.weight for trial in trials)

    def share(weight: float) -> Share:
        return Share(
            whole.seconds and max(whole.seconds * min(weight * workers / weights, 1), _LEAST_SECONDS),
            whole.steps and max(round(whole.steps * weight / _MAIN_WEIGHT), min(whole.steps, _LEAST_STEPS)),
        )

    return [(trial.function, (*trial.arguments, terms, share(trial.weight))) for trial in trials]
