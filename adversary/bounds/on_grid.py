"""`bound -m M --grid G`: one grid game, and perhaps its cell game."""

from dataclasses import replace
from fractions import Fraction

from adversary.bounds.result import Bound
from adversary.certificates.header import with_search
from adversary.certificates.strategy import game_fields
from adversary.certificates.types import StrategyCertificate
from adversary.files.storage import PathLike
from adversary.games.minimise import CHEAP_POSITIONS, merge_nodes, minimised
from adversary.games.solving import UpperBoundSearch, solved
from adversary.games.target_search import TargetSearch
from search.budget import Budget
from search.game import Game
from search.policies.policy import Cells
from search.stopping import Search

_LOWER_SHARE = 0.4  # of the time, where the cell game of the same grid follows


def _smaller(
    target_search: TargetSearch[StrategyCertificate], minimise: bool, merge: bool
) -> tuple[StrategyCertificate, str | None]:
    """The strategy to hand out, and why work on it that was asked for stopped early."""
    smaller = Search(target_search.best)
    with smaller.until_interrupted():
        if minimise or target_search.positions <= CHEAP_POSITIONS:
            with smaller.until_out_of_budget():
                smaller.best = minimised(target_search.engine, smaller.best)
            if not minimise:
                smaller.stopped = None
        if merge:
            with smaller.until_out_of_budget():
                smaller.best = merge_nodes(smaller.best, target_search.engine.budget)
    return smaller.best, smaller.stopped


def _lower_end(
    target_search: TargetSearch[StrategyCertificate], goal: Fraction | None, minimise: bool, merge: bool
) -> Bound:
    """Turn a finished search into the result, with a smaller strategy where that is asked for or cheap."""
    game, stopped = target_search.engine.game, target_search.stopped
    positions = target_search.positions  # a search for a smaller strategy does not count
    certificate, cut = target_search.best, None
    if game.benchmark == "integral" and not stopped and (goal is None or target_search.proved >= goal):
        certificate, cut = _smaller(target_search, minimise, merge)
    return Bound(
        **game_fields(game),
        ratio=Fraction(certificate["ratio"]),
        exhaustive=stopped is None,
        stopped=stopped or cut,
        positions=positions,
        target=goal,
        forced=None if goal is None or stopped else target_search.proved >= goal,
        upper=None,
        certificate=with_search(certificate, game.grid, goal is None and stopped is None),
    )


def _bracketed(lower: Bound, game: Game, cells: Cells, head_start: bool, budget: Budget) -> Bound:
    """Add an upper bound to the result, by solving the cell game on the same grid."""
    assert lower.certificate["kind"] == "strategy"
    search = UpperBoundSearch(game, cells, budget)
    with search.until_interrupted():
        search.run(lower.ratio)
        if head_start:
            search.add_head_start()
    policy = search.best
    return replace(
        lower,
        exhaustive=lower.exhaustive and not search.stopped,
        stopped=search.stopped or lower.stopped,
        positions=lower.positions + search.positions,
        upper=Fraction(policy["ratio"]) if policy else None,
        certificate=policy | {"lower": lower.certificate} if policy else lower.certificate,
    )


def on_grid(
    game: Game,
    goal: Fraction | None,
    cells: Cells | None,
    head_start: bool,
    minimise: bool,
    merge: bool,
    checkpoint: PathLike | None,
    threads: int,
    budget: Budget,
) -> Bound:
    """Solve the grid game, or decide the goal in it. With `cells`, also solve the cell game for an upper bound."""
    target_search = solved(game, budget.part(_LOWER_SHARE) if cells else budget, goal, checkpoint, threads)
    result = _lower_end(target_search, goal, minimise, merge)
    if cells and result.stopped != "interrupted":
        return _bracketed(result, game, cells, head_start, budget)
    return result
