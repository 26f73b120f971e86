"""Finds the algorithm that a user names, one in a file included, and checks what its guarantee rests on."""

import dataclasses
import os
import weakref
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, cast

from adversary.certificates.guard import checked_guard_proof
from adversary.certificates.header import collector_paused, require_header
from adversary.certificates.player import name_on_node
from adversary.certificates.policy import policy_certificate, policy_of
from adversary.certificates.types import RuleProof
from adversary.checker import fields
from adversary.checker.fleets import check_fleets
from adversary.checker.kinds import CHECKS, FORMULATED
from adversary.checker.policy import check_policy
from adversary.checker.proof.cells import read_table
from adversary.checker.proof.invariant import read_theorem
from adversary.checker.proof.reserve import check_reserve
from adversary.checker.proof.versions import most_machines
from adversary.clusters.kubernetes import scheduler_config
from adversary.clusters.kubernetes.scheduler_config import KIND
from adversary.files.documents import documents_in
from adversary.files.numbers import Number, optional
from adversary.files.storage import parse_json, read_text, suffix
from algorithms import Guessing, catalog
from algorithms.builtin import declaration
from algorithms.catalog import Algorithm
from algorithms.guard.player import Guard, guarded
from algorithms.guard.proofs import guard_ratio
from algorithms.players.best_known import BestKnown
from algorithms.players.best_known.lower import best_lower_bound
from algorithms.players.fleets.player import FleetPlayer
from algorithms.players.fleets.types import Types
from algorithms.players.player import Player
from algorithms.players.reserve import ReservePlayer
from algorithms.players.tree import PolicyPlayer, Tree
from algorithms.rules.functions import StoredFormula
from algorithms.rules.profile_rule import Configuration
from algorithms.rules.table import Table
from algorithms.user_rules.views import View
from search.errors import InputError, WrongDimensions
from search.game import TieRule, require_choice
from search.policies.policy import Policy

RuleLike = catalog.RuleLike | os.PathLike[str] | Algorithm

_YAML = (".yaml", ".yml")
# The kinds of certificate that hold a whole player, each with its name in a message and its check.
_PLAYERS: dict[str, tuple[str, Callable[[fields.Data], Fraction]]] = {
    "policy": ("policy", check_policy),
    "fleets": ("plan", check_fleets),
    "reserve": ("table with a reserve", check_reserve),
}
_CHECKED: weakref.WeakSet[Policy | Types] = weakref.WeakSet()


def rule_in_proof(data: RuleProof, path: str, dimensions: int, capacity: Fraction | None) -> Algorithm:
    """The rule inside a proof. It shows no guarantee, so only its form is checked here."""
    try:
        if data["kind"] == "table":
            read_table(data)
        theorem = None if data["kind"] == "table" else read_theorem(data)
    except (fields.Rejected, fields.Malformed) as error:
        raise InputError(f"{path} is not a valid {data['kind']}: {error}.") from None
    if dimensions != data["dimensions"]:
        raise WrongDimensions(f"{path} is defined for d = {data['dimensions']} alone, not for d = {dimensions}.")
    rule: Any = StoredFormula(data["formula"]) if data["kind"] == "proof" else Table(data)
    if theorem and theorem.guesses:
        rule = type("Guessing", (Guessing,), {"rule": staticmethod(rule), "stretch": theorem.capacity})
    elif theorem:
        capacity = capacity or theorem.capacity
    algorithm = catalog.resolve(rule, dimensions, capacity)
    most = most_machines(data) if data["kind"] == "table" else None
    scope = [f"This table is made for at most {most:,} machines, and may fail on more."] if most else []
    return dataclasses.replace(algorithm, name=path, notes=(*algorithm.notes, *scope))


def _configured(name: str, text: str, dimensions: int, capacity: Fraction | None, columns: Sequence[str]) -> Algorithm:
    """The rule that a configuration of the Kubernetes scheduler describes."""
    path, options = _split(name)
    documents = documents_in(text, path)
    profile, notes = scheduler_config.read_profile(documents, path, options, dimensions, columns)
    return dataclasses.replace(
        catalog.resolve(Configuration(profile), dimensions, capacity), name=name, notes=tuple(notes)
    )


def _split(name: str) -> tuple[str, dict[str, str]]:
    """A file, and the options after it, as in scheduler.yaml:profile=batch."""
    path, _, tail = name.rpartition(":")
    if "=" not in tail or os.path.isfile(name) or path in catalog.built_ins() or not os.path.isfile(path):
        return name, {}
    options = {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in tail.split(","))}
    if unknown := [key for key in options if key not in scheduler_config.OPTIONS]:
        raise InputError(
            f"{unknown[0][:40]!r} is not an option of {path}; a configuration takes profile= and version=."
        )
    return path, options


def _stored(name: str, dimensions: int, capacity: Fraction | None, columns: Sequence[str]) -> Algorithm:
    """The algorithm in a file of data: a scheduler's configuration, or a certificate that holds one."""
    path, options = _split(name)
    text = read_text(path)
    is_ours = '"vector-adversary"' in text
    if options or suffix(path) in _YAML or ((KIND in text or "pluginConfig" in text) and not is_ours):
        return _configured(name, text, dimensions, capacity, columns)
    with collector_paused():
        data = parse_json(text, path)
    kind = require_header(data, path, *_PLAYERS, *FORMULATED)
    if kind in FORMULATED:
        return rule_in_proof(cast(RuleProof, data), path, dimensions, capacity)
    noun, check = _PLAYERS[kind]
    if capacity is not None:
        raise InputError(f"{path} is a {noun}, so it takes no capacity.")
    try:
        check(data)
    except (fields.Rejected, fields.Malformed) as error:
        raise InputError(f"{path} is not a valid {noun}: {error}.") from None
    if kind != "policy" and dimensions != 2:
        raise WrongDimensions(f"{path} is defined for d = 2 alone, not for d = {dimensions}.")
    if kind == "reserve":
        return Algorithm(path, dimensions, None, ReservePlayer, {"table": Table(data)})
    if kind == "fleets":
        types = Types(data)
        _CHECKED.add(types)
        return Algorithm(path, dimensions, None, FleetPlayer, {"types": types})
    policy = policy_of(data)
    _CHECKED.add(policy)
    return Algorithm(path, dimensions, None, PolicyPlayer, {"policy": policy})


def _is_other_file(name: str) -> bool:
    return name not in catalog.built_ins() and not name.endswith(".py") and os.path.isfile(name)


def resolve(rule: RuleLike, dimensions: int, capacity: Number | None = None, columns: Sequence[str] = ()) -> Algorithm:
    """The algorithm that a name, a file, a function or a class stands for.

    `columns` name the coordinates, for a scheduler's configuration.
    """
    if isinstance(rule, Algorithm):
        return rule
    limit = optional(capacity, "capacity")
    rule = os.fspath(rule) if isinstance(rule, os.PathLike) else rule
    if isinstance(rule, str) and (suffix(rule) in (".json", *_YAML) or _is_other_file(_split(rule)[0])):
        return _stored(rule, dimensions, limit, columns)
    return catalog.resolve(rule, dimensions, limit)


def on_grid(algorithm: Algorithm, grid: int | None) -> Algorithm:
    """The algorithm as it plays on this grid. Only `tree` changes: if it has no grid of its own, it adopts this one."""
    if grid is None or algorithm.code is not Tree or algorithm.options:
        return algorithm
    return catalog.resolve(f"tree:grid={grid}", algorithm.dimensions)


def verified_player(algorithm: Algorithm, machines: int) -> Player:
    """A fresh player whose policy or plan, if it has one, has passed the checker. Its guarantee may then be shown."""
    player: Player = algorithm.start(machines).player
    if player.policy and player.policy not in _CHECKED:
        policy_certificate(player.policy)
        _CHECKED.add(player.policy)
    if isinstance(player, Guard):
        checked_guard_proof(player.dimensions)
    if isinstance(player, FleetPlayer) and player.types not in _CHECKED:
        check_fleets(dict(player.types.data))
        _CHECKED.add(player.types)
    if isinstance(player, BestKnown):  # its guarantee rests on files that CI checks, and its lower bound is made here
        lower = best_lower_bound(machines, algorithm.dimensions)
        CHECKS[lower["kind"]](lower)
    return player


def as_played(algorithm: Algorithm, player: Player) -> Algorithm:
    """The algorithm to play for a started player. Where `best-known` plays a rule, the rule itself is far quicker."""
    if isinstance(player, BestKnown) and player.candidate.rule and algorithm.code is BestKnown:
        return catalog.resolve(player.candidate.rule, algorithm.dimensions)
    return algorithm


def paper_bound(
    name: str, dimensions: int, capacity: Fraction | None, ties: str = "first"
) -> tuple[int, Fraction] | None:
    """The paper's theorem and upper bound for a built-in rule, where they apply. We quote them for first ties only."""
    if ties != "first":
        return None
    declared = declaration(catalog.built_ins().get(name))
    return declared.theorem if declared and (dimensions, capacity) == (2, declared.default_capacity(2)) else None


def on_node(rule: RuleLike, node: Sequence[str], capacity: Number | None = None) -> Algorithm:
    """The rule as it plays on real nodes, whose resources `node` names.

    The rule sees a full node as its capacity, which is 1 if it has none of its own.
    """
    try:
        algorithm = resolve(rule, len(node), capacity, node)
    except catalog.NeedsCapacity:
        algorithm = resolve(rule, len(node), 1)
    if not catalog.takes_capacity(algorithm.code):
        raise InputError(f"{algorithm.name} is not a priority rule, so it cannot be kept to the size of a node.")
    return dataclasses.replace(algorithm, capacity=algorithm.capacity or Fraction(1))


def at_any_capacity(algorithm: Algorithm, capacity: Fraction) -> Algorithm:
    """A rule that at any capacity chooses as `algorithm` does on a node. A table keeps to the one that it was made for.

    The built-in formulas and Kubernetes's scores choose alike at every scale. A `Player` is told the capacity.
    Any other rule is shown its own.
    """
    if algorithm.is_class or (algorithm.is_rule and algorithm.rule.fits_any_capacity):
        return algorithm.at_capacity(capacity)
    name, d = name_on_node(algorithm.name), algorithm.dimensions
    if not algorithm.is_rule:
        own = algorithm.node_capacity or algorithm.capacity
        return dataclasses.replace(algorithm, name=name, capacity=capacity, node_capacity=own, source=None)
    view = View(algorithm.one_machine_code, d, range(d), algorithm.capacity)
    return Algorithm(name, d, capacity, view, form=algorithm.form).with_seed(
        algorithm.seed, draws_ties=algorithm.draws_ties
    )


def as_asked(algorithm: Algorithm, ties: TieRule, seed: int, guard: bool, *, on_nodes: bool = False) -> Algorithm:
    """The algorithm with the user's seed and ties, and under the guard if that is asked for.

    `on_nodes` means that it comes from `on_node`. A node is then the guard's capacity.
    """
    require_choice("ties", ties, TieRule)
    if ties == "random" and algorithm.is_class:
        raise InputError(f"{algorithm.name} is not a priority rule, so it has no ties to break.")
    algorithm = algorithm.with_seed(seed, draws_ties=ties == "random")
    if not guard:
        return algorithm
    if not on_nodes:
        return guarded(algorithm)
    scaled = at_any_capacity(algorithm, guard_ratio(algorithm.dimensions))
    return guarded(dataclasses.replace(scaled, name=algorithm.name, notes=algorithm.notes))


def on_axes(algorithm: Algorithm, axes: tuple[int, ...]) -> Algorithm:
    """The rule restricted to the resources `axes`, for jobs that request no others."""
    view = View(algorithm.code, algorithm.dimensions, axes, None)
    return Algorithm(
        algorithm.name, len(axes), algorithm.capacity, view, grains=tuple(algorithm.grains[k] for k in axes)
    )


def distinctly_named(algorithms: list[Algorithm]) -> list[Algorithm]:
    """The algorithms without repeats. Different functions of one name, such as lambdas, get numbers."""
    named: dict[str, Algorithm] = {}
    for algorithm in algorithms:
        if algorithm.name not in named:
            named[algorithm.name] = algorithm
        elif named[algorithm.name] != algorithm:
            numbered = f"{algorithm.name} ({len(named) + 1})"
            named[numbered] = dataclasses.replace(algorithm, name=numbered)
    return list(named.values())
