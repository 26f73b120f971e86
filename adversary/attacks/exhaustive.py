"""The worst sequence on a grid for a priority rule, by the engine."""

import hashlib
import inspect
from typing import Any

from adversary.attacks.witness import Duel, certify, check, opening
from adversary.certificates import Certificate, game_fields, text_or_none
from adversary.climb import Climb
from adversary.files.checkpoint import Checkpoint
from adversary.files.storage import PathLike
from algorithms.catalog import Contender
from search.budget import Budget
from search.engine import Engine
from search.game import Game
from search.offline import lowest_packing, nothing_packed, pack_next
from search.solver import Solver
from search.strategy import Line, read_line


def fingerprint(contender: Contender) -> str | None:
    """Changes when the text of a user's rule does. None for a built-in player."""
    if hasattr(contender.code, "built_in"):
        return None
    source = contender.source
    try:
        source = source or inspect.getsource(inspect.getmodule(contender.code) or contender.code).encode()
    except (OSError, TypeError):
        code = getattr(contender.code, "__code__", None)
        source = code.co_code + repr([c for c in code.co_consts if not inspect.iscode(c)]).encode() if code else b""
    return hashlib.sha256(source).hexdigest()[:16]


def _offline_packing(game: Game, line: Line) -> tuple[int, ...] | None:
    if line.needs is None:
        return None
    packed = nothing_packed(game.machines, game.dimensions)
    for job, wanted in zip(line.jobs, [*line.needs[1:], None], strict=True):
        packed = pack_next(packed, job, wanted)
    return lowest_packing(packed)


def _question(duel: Duel, game: Game) -> dict[str, Any]:
    player = duel.contender
    terms = {"ties": duel.ties, "capacity": text_or_none(player.capacity), "source": fingerprint(player)}
    return {"player": player.name} | game_fields(game) | terms


def attack_rule(duel: Duel, game: Game, budget: Budget, checkpoint: PathLike | None = None) -> Climb:
    def witness(solver: Solver) -> Certificate:
        line = read_line(solver)
        return certify(duel, list(map(game.vector, line.jobs)), line.assignment, _offline_packing(game, line))

    saved = None if checkpoint is None else Checkpoint(checkpoint, _question(duel, game))
    engine = Engine(game, budget, duel.contender.rule(), duel.ties)
    return Climb(engine, opening(duel), witness, saved).run(lambda best: check(best, duel.contender))
