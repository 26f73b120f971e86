"""Builds certificates, and opens stored ones. docs/formats.md describes them."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from adversary.checker.strategy import Walk
from adversary.files import storage
from search.errors import InputError
from search.game import Game

if TYPE_CHECKING:
    from search.strategy import Strategy

Certificate = dict[str, Any]

FORMAT = "vector-adversary"
VERSION = 1


def header(kind: str) -> Certificate:
    return {"format": FORMAT, "version": VERSION, "kind": kind}


def require_header(data: Any, name: str, *kinds: str) -> str:
    """The kind of a stored file, which must be one of `kinds` and of a version that this release reads."""
    if not isinstance(data, dict) or data.get("format") != FORMAT or type(data.get("version")) is not int:
        raise InputError(f"{name} is not a vector-adversary {kinds[0] if len(kinds) == 1 else 'certificate'}.")
    if not 1 <= data["version"] <= VERSION:
        raise InputError(
            f"{name} has format version {data['version']}, and this release reads up to {VERSION}; "
            "upgrade vector-adversary to read newer files."
        )
    if data.get("kind") not in kinds:
        raise InputError(f"{name} is of kind {data.get('kind')!r:.40}, not a {' or '.join(kinds)}.")
    return str(data["kind"])


def texts(values: Sequence[Fraction]) -> list[str]:
    return list(map(str, values))


def text_or_none(value: Fraction | None) -> str | None:
    return None if value is None else str(value)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Large certificates hold no cycles, and scanning them for some would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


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


def save(certificate: Certificate, out: storage.PathLike | None) -> None:
    if out is not None:
        storage.write_json(out, certificate)


def with_search(certificate: Certificate, grid: int | None, exhaustive: bool) -> Certificate:
    """Note how the certificate was found. The note proves nothing."""
    return certificate | {"search": {"grid": grid, "exhaustive": exhaustive}}


def says_exhaustive(certificate: Certificate) -> bool:
    search = certificate.get("search")
    return isinstance(search, dict) and search.get("exhaustive") is True
