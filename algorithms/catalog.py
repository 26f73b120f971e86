"""Turns what a user calls a player (a name, a path, a function or a class) into an `Algorithm`."""

import contextlib
import dataclasses
import functools
import importlib
import math
import random
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from algorithms import players, rules
from algorithms.builtin import BuiltIn, declaration
from algorithms.formulas.decimals import as_written
from algorithms.formulas.evaluation import Score
from algorithms.formulas.formula import Untraceable
from algorithms.players import guessing
from algorithms.players.fleets.player import FleetPlayer
from algorithms.players.player import Player
from algorithms.players.priority import Priority, RandomTies
from algorithms.players.reserve import ReservePlayer
from algorithms.players.tree import PolicyPlayer
from algorithms.rules.functions import parameters
from algorithms.rules.rule import Rule, RuleData
from algorithms.user_rules import loading, shipping
from algorithms.user_rules.calls import CheckedPlayer, explain, name_of
from algorithms.user_rules.form_detection import asks_for_capacity, form_of
from algorithms.user_rules.forms import PLAYER, SCORE, Form
from algorithms.user_rules.user_rule import as_rule
from algorithms.user_rules.views import View
from search.budget import Budget
from search.errors import InputError, RuleError, WrongDimensions
from search.game import Vector, require_count

if TYPE_CHECKING:
    from algorithms.user_rules.cluster_function import ClusterFunction

RuleLike = str | Callable[..., Any] | RuleData

_STAYING = ("code", "budget", "notes", "_rules")  # the fields that a worker does not get as they are
_WITH_OWN_LIMITS = (guessing.Guessing, FleetPlayer, PolicyPlayer, ReservePlayer)
DISCOVERED = "# Written by adversary discover. The rule is `tuned`, at the end."


class NeedsCapacity(InputError):
    """The rule asks for a capacity, and none was given."""


@functools.cache
def built_ins() -> dict[str, Any]:
    """The code of every built-in player, by its name."""
    modules = [
        importlib.import_module(f"{folder.__name__}.{name}") for folder in (rules, players) for name in folder.MODULES
    ]
    found = ((declaration(code), code) for module in modules for code in vars(module).values())
    return {declared.name: code for declared, code in found if declared}


def is_player_class(code: object) -> bool:
    """Whether this is a subclass of `Player`."""
    return isinstance(code, type) and issubclass(code, Player)


def built_in_rules(dimensions: int) -> list[str]:
    """The names of the built-in priority rules that are defined in this many dimensions."""
    return [
        name
        for name, code in built_ins().items()
        if not is_player_class(code) and (declaration(code) or BuiltIn(name)).dimensions in (None, dimensions)
    ]


@dataclass(frozen=True)
class Algorithm:
    """A player that can be started afresh any number of times, here or in another process."""

    name: str
    dimensions: int
    capacity: Fraction | None
    code: Any
    options: dict[str, Any] = field(default_factory=dict)
    source: bytes | None = None  # the text of the user's file
    budget: Budget | None = None  # stops a player with state between two jobs; it stays in this process
    notes: tuple[str, ...] = field(default=(), compare=False)  # for the user, on what the rule leaves out
    grains: Vector = ()  # on a real node: the least amount of each resource that a pod can ask for, as a share of it
    node_capacity: Fraction | None = None  # a function of the whole cluster is shown any capacity as this one
    form: Form = SCORE  # of the user's function; a class is a player whatever this says
    seed: int = 0  # of a function's `rng`, and of its ties if it `draws_ties`
    draws_ties: bool = False
    # Shared with every changed copy, so that a function is traced once for each capacity.
    _rules: dict[Hashable, tuple[Any, Rule | None]] = field(default_factory=dict, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        rule = self._rules.get(self._key, (None, None))[1]
        names = [part.name for part in dataclasses.fields(self) if part.name not in _STAYING]
        code = None if self.source else shipping.packed(self.code)
        is_known_as_none = self._key in self._rules and rule is None
        return _rebuild, (
            code,
            {name: getattr(self, name) for name in names},
            rule and rule.examination,
            is_known_as_none,
        )

    @property
    def is_class(self) -> bool:
        """Whether it is a subclass of `Player`, and not a function or data."""
        return is_player_class(self.code)

    @functools.cached_property
    def is_rule(self) -> bool:
        """Whether it is a priority rule: one that scores each machine by itself."""
        return not self.is_class and (self._is_written_as_rule or self._known_rule() is not None)

    @property
    def is_on_node(self) -> bool:
        """Whether it is a rule that is shown any capacity as a full node, at the scale of its own capacity."""
        return bool(self.node_capacity) or (isinstance(self.code, View) and self.code.own_capacity is not None)

    @property
    def _is_written_as_rule(self) -> bool:
        return self.form.name == "score" or isinstance(self.code, RuleData)

    @property
    def needs_optimum(self) -> bool:
        return self.capacity is not None or (self.is_class and bool(self.code.needs_optimum))

    @property
    def filters_first(self) -> bool:
        """Whether it is a function of the whole cluster whose scores only choose among the machines with room."""
        return bool(self.capacity) and not self.is_class and self.form.name != "score" and self.form.gives_scores

    @property
    def never_refuses(self) -> bool:
        """Whether it is known to take a machine with room whenever there is one."""
        return self.filters_first or (self.is_rule and self.rule.never_refuses)

    @property
    def scales(self) -> bool:
        """Whether its failure at one capacity is, scaled down, known to be a failure at every smaller one."""
        return bool(self.node_capacity) or (self.is_rule and self.rule.scales)

    @property
    def uses_rng(self) -> bool:
        """Whether it is a function that draws from the generator that it is given."""
        held = [x for x in self.options.values() if type(x) is Algorithm]
        return (not self.is_class and self.form.name == "cluster" and "rng" in parameters(self.code)) or any(
            x.uses_rng for x in held
        )

    @property
    def guesses(self) -> bool:
        """Whether it is a rule that is played without knowing the optimum, as `Guessing` does."""
        return guessing.is_guessing(self.code)

    @property
    def has_score(self) -> bool:
        """Whether it has a `rule`, and so may have a proof."""
        return self.is_rule or self.guesses

    @property
    def _key(self) -> Hashable:
        return id(self.code), self.dimensions, self.capacity, self.node_capacity, self.options.get("stretch")

    def _new_rule(self) -> Rule | None:
        if self.is_class:
            player = self._player(1)
            return as_rule(guessing.own_rule(player), self.dimensions, player.stretch)
        if self._is_written_as_rule:
            return as_rule(self.code, self.dimensions, self.capacity)
        if self.node_capacity:
            return None
        from algorithms.user_rules.separable import separable_rule

        return separable_rule(self.code, self.form, self.dimensions, self.capacity)

    def _known_rule(self) -> Rule | None:
        if self._key not in self._rules:
            self._rules[self._key] = self.code, self._new_rule()  # the code is kept, so that its id stays its own
        return self._rules[self._key][1]

    @functools.cached_property
    def rule(self) -> Rule:
        """The rule that it scores by. For a player that guesses, its capacity is the stretch. Raises Untraceable."""
        if not self.has_score or (rule := self._known_rule()) is None:
            raise Untraceable("it does not score each machine by itself")
        return rule

    @functools.cached_property
    def function(self) -> "ClusterFunction":
        """Its code, if that is a function of the whole cluster."""
        from algorithms.user_rules.cluster_function import ClusterFunction

        return ClusterFunction(self.code, self.form, self.node_capacity or self.capacity)

    def at_capacity(self, capacity: Fraction) -> "Algorithm":
        """The same algorithm with another capacity, or the same guessing player with another stretch."""
        if self.guesses:
            return replace(self, options=self.options | {"stretch": capacity})
        return replace(self, capacity=capacity)

    @property
    def one_machine_code(self) -> Any:
        """The code of a priority rule, as a function of one load and the job."""
        if self._is_written_as_rule:
            return self.code
        from algorithms.user_rules.separable import one_machine_function

        return one_machine_function(self.code, self.form, self.capacity)

    def with_seed(self, seed: int, *, draws_ties: bool | None = None) -> "Algorithm":
        """The same algorithm, with another seed for its draws. One that holds another passes the seed on."""
        draws_ties = self.draws_ties if draws_ties is None else draws_ties
        held = {
            key: x.with_seed(seed, draws_ties=draws_ties) for key, x in self.options.items() if type(x) is Algorithm
        }
        return replace(self, seed=seed, draws_ties=draws_ties, options=self.options | held)

    def without_drawn_ties(self) -> "Algorithm":
        """The same algorithm, for a search or a proof that decides the ties itself."""
        return self.with_seed(self.seed, draws_ties=False)

    def tie_breaker(self) -> random.Random | None:
        """The generator for one run's ties, or None if they go to the lowest index."""
        return random.Random(self.seed) if self.draws_ties else None

    def _player(self, machines: int) -> Any:
        told = {"capacity": self.capacity} if self.capacity and self._tells_capacity else {}
        try:
            player = self.code(machines, self.dimensions, **self.options, **told)
            if self.capacity:
                player.capacity = self.capacity
        except InputError:
            raise
        except Exception as error:
            raise explain(error, self.code, f"{machines}, {self.dimensions}") from None
        if not hasattr(player, "loads"):
            raise RuleError(f"{name_of(self.code)}.__init__ must call super().__init__(machines, dimensions).")
        return player

    @functools.cached_property
    def _tells_capacity(self) -> bool:
        return "capacity" in parameters(self.code)[2:]

    @functools.cached_property
    def _guesses_by_formula(self) -> bool:
        with contextlib.suppress(Untraceable):
            return self.guesses and bool(self.rule.formula())
        return False

    def start(self, machines: int, rule: Score | None = None) -> CheckedPlayer:
        """A fresh run on this many machines. A player that guesses plays `rule`, if given, in place of its own."""
        d, ties = self.dimensions, self.tie_breaker()
        if self.is_rule:
            return CheckedPlayer(RandomTies(machines, d, self.rule, ties) if ties else Priority(machines, d, self.rule))
        if not self.is_class:
            from algorithms.players.whole_cluster import WholeCluster

            return CheckedPlayer(WholeCluster(machines, d, self.function, self.capacity, self.seed, ties), self.budget)
        player = self._player(machines)
        if rule or self._guesses_by_formula:
            guessing.play_by(player, rule or self.rule)
        return CheckedPlayer(player, self.budget, self.capacity)

    def probe(self) -> float:
        """Refuse a rule that gives two scores for the same arguments. Returns the seconds that a score takes."""
        return self.rule.probe() if self.is_rule else 0.0


def _own_capacity(name: str, value: object) -> Fraction | None:
    """The rule's attribute `default_capacity`."""
    if value is None:
        return None
    if not isinstance(value, int | float | Fraction) or not 1 <= value < math.inf:
        raise InputError(f"The default_capacity of {name} must be a number of at least 1, not {value!r:.40}.")
    return as_written(value) if isinstance(value, float) else Fraction(value)


def _from_source(name: str, source: bytes) -> Any:
    file, _, member = name.rpartition(":")
    return loading.member(loading.run_source(file, source), file, member)


def _rebuild(code: bytes | None, fields: dict[str, Any], examination: Any, is_no_rule: bool) -> Algorithm:
    loaded = shipping.unpacked(code) if code else _from_source(fields["name"], fields["source"])
    algorithm = Algorithm(code=loaded, **fields)
    if is_no_rule:
        algorithm._rules[algorithm._key] = loaded, None
    elif examination is not None and (algorithm.is_class or algorithm._is_written_as_rule):
        algorithm.rule.adopt(examination)
    elif examination is not None:
        rule = as_rule(algorithm.one_machine_code, algorithm.dimensions, algorithm.capacity)
        rule.adopt(examination)
        algorithm._rules[algorithm._key] = loaded, rule
    return algorithm


def _options(name: str, code: Any, text: str) -> dict[str, str]:
    allowed = [key.replace("_", "-") for key in parameters(code)[2:]] if is_player_class(code) else []
    options = {}
    for item in filter(None, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if key not in allowed or not equals:
            takes = f"its options are {', '.join(f'{key}=' for key in allowed)}" if allowed else "it takes none"
            raise InputError(f"'{item}' is not an option of {name}; {takes}.")
        options[key.replace("-", "_")] = value
    return options


def _look_up(name: str) -> tuple[Any, dict[str, str], bytes | None]:
    head, _, tail = name.partition(":")
    if head in built_ins():
        return built_ins()[head], _options(head, built_ins()[head], tail), None
    place, _, member = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"Name the function too, as in {name}:my_rule.")
    if not place or "=" in member:
        raise InputError(f"There is no rule named '{head}'{loading.suggestion(head, built_ins())}")
    if place.endswith(".py"):
        source = loading.read_source(place)
        return _from_source(name, source), {}, source
    return loading.member(loading.import_module(place), place, member), {}, None


def name_of_code(code: object) -> str:
    """The name of a function or a class, as `module:name`."""
    return f"{getattr(code, '__module__', '')}:{name_of(code)}"


def find(rule: RuleLike) -> tuple[str, Any, dict[str, str], bytes | None]:
    """The name of a rule, its code, its options, and the text of its file."""
    if callable(rule) or isinstance(rule, RuleData):
        return name_of_code(rule), rule, {}, None
    if not isinstance(rule, str):
        raise InputError(f"A rule must be a name or a function, not {rule!r:.60}.")
    if rule.endswith(".py") and Path(rule).is_file() and loading.read_source(rule).startswith(DISCOVERED.encode()):
        rule += ":tuned"
    return rule, *_look_up(rule)


def takes_capacity(code: Any) -> bool:
    """Whether it can be given a capacity. The built-in players with state, and those that guess, set their own."""
    return not is_player_class(code) or not (declaration(code) or issubclass(code, _WITH_OWN_LIMITS))


def _capacity(name: str, code: Any, given: Fraction | None) -> Fraction | None:
    """The capacity that was given, or else the code's own."""
    if not takes_capacity(code):
        if given is not None:
            raise InputError(f"{name} is not a priority rule, so it takes no capacity.")
        return None
    if given is not None and given < 1:
        raise InputError(f"The capacity is a multiple of the optimum and must be at least 1, not {given}.")
    return given or _own_capacity(name, getattr(code, "default_capacity", None))


def _form(name: str, code: Any, dimensions: int, capacity: Fraction | None) -> Form:
    if is_player_class(code):
        return PLAYER
    return SCORE if declaration(code) or isinstance(code, RuleData) else form_of(code, name, dimensions, capacity)


def resolve(rule: RuleLike, dimensions: int, capacity: Fraction | None = None) -> Algorithm:
    """Find the algorithm that a name, a function or a class stands for.

    `capacity` replaces the rule's default, if it has one.
    """
    require_count("number of dimensions", dimensions)
    name, code, options, source = find(rule)
    declared = declaration(code) or BuiltIn(name)
    if declared.dimensions not in (None, dimensions):
        raise WrongDimensions(f"{name} is defined for d = {declared.dimensions} alone, not for d = {dimensions}.")
    capacity = _capacity(name, code, declared.default_capacity(dimensions) if capacity is None else capacity)
    form = _form(name, code, dimensions, capacity)
    if capacity is None and (form.name == "bins" or (not is_player_class(code) and asks_for_capacity(code))):
        why = "is shown the free room of bins" if form.name == "bins" else "has a parameter named capacity"
        raise NeedsCapacity(f"{name} {why}; give it a value with --capacity.")
    notes = [f"{name} {declared.beyond_two}."] if declared.beyond_two and dimensions > 2 else []
    return Algorithm(
        name, dimensions, capacity, code, options, source, notes=(*notes, *filter(None, [form.note])), form=form
    )
