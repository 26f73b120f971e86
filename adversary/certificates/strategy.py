"""Strategies as certificates."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from adversary.certificates.header import Certificate, header
from adversary.checker.strategy import Walk
from search.game import Game

if TYPE_CHECKING:
    from search.strategy import Strategy


def game_fields(game: Game) -> Certificate:
    return {key: getattr(game, key) for key in ("machines", "dimensions", "grid", "benchmark", "opt")}


def strategy_certificate(game: Game, strategy: "Strategy", tick: Callable[[], None] = lambda: None) -> Certificate:
    """The claimed ratio is the one that the checker finds."""
    nodes = [{"job": job, "next": branches} for job, branches in zip(strategy.jobs, strategy.branches, strict=True)]
    data = header("strategy") | game_fields(game) | {"ratio": None, "nodes": nodes}
    if strategy.needs and strategy.packings:
        data["packings"] = [list(map(list, packing)) for packing in strategy.packings]
        for node, need in zip(nodes, strategy.needs, strict=True):
            node["packings"] = need
    data["ratio"] = str(Walk(data, tick).ratio)
    return data


def opening_certificate(game: Game) -> Certificate:
    """One job of size 1 forces the ratio 1."""
    from search.strategy import Strategy

    job, empty = [game.grid] * game.dimensions, ((0,) * game.dimensions,) * game.machines
    offline = ([[0]], [empty]) if game.benchmark == "integral" else ()
    return strategy_certificate(game, Strategy([job], [[None]], *offline))
