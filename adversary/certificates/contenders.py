"""Finds the player that a user names, a stored policy included, and checks what its guarantee rests on."""

import dataclasses
import hashlib
import inspect
import os
import weakref
from fractions import Fraction

from adversary.certificates.header import collector_paused, require_header
from adversary.certificates.policy import policy_certificate, policy_of
from adversary.checker import fields
from adversary.checker.policy import check_policy
from adversary.files.numbers import Number, optional
from adversary.files.storage import parse_json, read_text, suffix
from algorithms import catalog
from algorithms.catalog import Contender
from algorithms.players.player import Player
from algorithms.players.tree import PolicyPlayer, Tree
from search.errors import InputError
from search.policy import Policy

RuleLike = catalog.RuleLike | os.PathLike[str] | Contender

_CHECKED: weakref.WeakSet[Policy] = weakref.WeakSet()


def _stored(path: str, dimensions: int, capacity: Fraction | None) -> Contender:
    with collector_paused():
        data = parse_json(read_text(path), path)
    require_header(data, path, "policy")
    if capacity is not None:
        raise InputError(f"{path} is a policy, so it takes no capacity.")
    try:
        check_policy(data)
    except (fields.Rejected, fields.Malformed) as error:
        raise InputError(f"{path} is not a valid policy: {error}.") from None
    policy = policy_of(data)
    _CHECKED.add(policy)
    return Contender(path, dimensions, None, PolicyPlayer, {"policy": policy})


def resolve(rule: RuleLike, dimensions: int, capacity: Number | None = None) -> Contender:
    if isinstance(rule, Contender):
        return rule
    limit = optional(capacity, "capacity")
    rule = os.fspath(rule) if isinstance(rule, os.PathLike) else rule
    if isinstance(rule, str) and suffix(rule) == ".json":
        return _stored(rule, dimensions, limit)
    return catalog.resolve(rule, dimensions, limit)


def on_grid(contender: Contender, grid: int | None) -> Contender:
    """A tree with no grid of its own adopts that of the attack."""
    if grid is None or contender.code is not Tree or contender.options:
        return contender
    return catalog.resolve(f"tree:grid={grid}", contender.dimensions)


def vouched(contender: Contender, machines: int) -> Player:
    """A fresh player whose policy, if it has one, has passed the checker. Its guarantee may then be shown."""
    player: Player = contender.start(machines).player
    if player.policy and player.policy not in _CHECKED:
        policy_certificate(player.policy)
        _CHECKED.add(player.policy)
    return player


def paper_bound(name: str, dimensions: int, capacity: Fraction | None) -> tuple[int, Fraction] | None:
    """The paper's theorem and upper bound for a built-in rule, where they apply."""
    declared = catalog.declaration(catalog.built_ins().get(name))
    return declared.theorem if declared and (dimensions, capacity) == (2, declared.default_capacity(2)) else None


def fingerprint(contender: Contender) -> str | None:
    """Changes when the text of a user's rule does. None for a built-in player."""
    if catalog.declaration(contender.code):
        return None
    if policy := contender.options.get("policy"):
        return hashlib.sha256(repr((policy, sorted(policy.positions))).encode()).hexdigest()[:16]
    source = contender.source
    try:
        source = source or inspect.getsource(inspect.getmodule(contender.code) or contender.code).encode()
    except (OSError, TypeError):
        code = getattr(contender.code, "__code__", None)
        source = code.co_code + repr([c for c in code.co_consts if not inspect.iscode(c)]).encode() if code else b""
    return hashlib.sha256(source).hexdigest()[:16]


def distinctly_named(players: list[Contender]) -> list[Contender]:
    """A player given twice counts once. Different functions of one name, such as lambdas, get numbers."""
    named: dict[str, Contender] = {}
    for player in players:
        if player.name not in named:
            named[player.name] = player
        elif named[player.name] != player:
            named[f"{player.name} ({len(named) + 1})"] = dataclasses.replace(
                player, name=f"{player.name} ({len(named) + 1})"
            )
    return list(named.values())
