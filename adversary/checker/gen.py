"""Checks a bin-stretching strategy in the `.gen` format of Böhm and Simon.

Every path from the root is played out. The player's nodes must offer each distinct placement that
stays below R, and where none does, the node's packing must hold the path's items in bins of size S.
"""

import bisect
import functools
import itertools
import re
from collections import defaultdict
from fractions import Fraction

from adversary.checker.fields import Data, Malformed, Rejected, require

_REMEMBERED = 1 << 16  # the same few texts make up most of a large file
_MOST_STATES = 5_000_000
_STATEMENT = re.compile(r"(\d{1,18})\s*(?:->\s*(\d{1,18})\s*)?\[([^\]]*)\]\s*;?")
_SETTING = re.compile(r"(\w+)\s*=\s*(\w{1,9})\s*;?")
_ATTRIBUTE = re.compile(r'\b(\w+)\s*=\s*(?:"([^"]*)"|([^\s,"]+))')

State = tuple[int, tuple[int, ...], tuple[int, ...]]  # an adversary's node, the loads falling, the items sorted


def is_gen(text: str) -> bool:
    return bool(re.match(r"\s*(strict\s+)?digraph\b", text))


@functools.lru_cache(_REMEMBERED)
def _numbers(text: str | None) -> tuple[int, ...]:
    if text is None or not re.fullmatch(r"[\s,]*+([0-9]{1,9}\b[\s,]*+)*+", text):
        raise Malformed("a value is missing" if text is None else f"{text[:40]!r} is not made of whole numbers")
    return tuple(map(int, text.replace(",", " ").split()))


@functools.lru_cache(_REMEMBERED)
def _attributes(text: str) -> dict[str, str]:
    return {key: quoted or bare for key, quoted, bare in _ATTRIBUTE.findall(text)}


@functools.lru_cache(_REMEMBERED)
def _packing(text: str) -> tuple[int, int, tuple[int, ...]]:
    """The number of bins, the load of the fullest, and the items in ascending order."""
    bins = list(map(_numbers, re.findall(r"\{([^{}]*)\}", text)))
    return len(bins), max(map(sum, bins), default=0), tuple(sorted(itertools.chain(*bins)))


def _setting(settings: dict[str, str], key: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", settings.get(key, "")):
        raise Malformed(f"{key} is missing or is not a whole number")
    return int(settings[key])


class GenGraph:
    def __init__(self, text: str) -> None:
        lines = [line.strip() for line in text.splitlines()]
        if "}" not in lines:
            raise Malformed("it is truncated: its closing brace is missing")
        self.nodes: dict[int, dict[str, str]] = {}
        self.edges: dict[int, list[tuple[int, dict[str, str]]]] = defaultdict(list)
        settings = {}
        for number, line in enumerate(lines, 1):
            if statement := _STATEMENT.fullmatch(line):
                self._add(*statement.groups())
            elif setting := _SETTING.fullmatch(line):
                settings[setting[1]] = setting[2]
            elif line not in ("", "}") and not line.startswith(("//", "#")) and not is_gen(line):
                raise Malformed(f"line {number} is not a node, an edge or a setting")
        self.bins, self.target, self.size = (_setting(settings, key) for key in ("BINS", "R", "S"))
        if not (1 <= self.bins <= 1000 and self.size >= 1 and self.nodes):
            raise Malformed("it needs 1 to 1,000 bins, a size S of at least 1, and a node")
        self.ratio = Fraction(self.target, self.size)

    def _add(self, source: str, target: str | None, text: str) -> None:
        attributes = _attributes(text)
        if target:
            self.edges[int(source)].append((int(target), attributes))
        elif self.nodes.setdefault(int(source), attributes) != attributes:
            raise Malformed(f"node {source} is defined in two ways")

    def _require_node(self, name: int, player: str, loads: tuple[int, ...]) -> None:
        if name not in self.nodes or self.nodes[name].get("player") != player:
            raise Rejected(f"node {name} is not a node of player {player}")
        if _numbers(self.nodes[name].get("loads")) != loads:
            raise Rejected(f"node {name} states other loads than the moves that lead to it")

    def _require_packing(self, name: int, items: tuple[int, ...]) -> None:
        require("optimal" in self.nodes[name], f"final node {name} has no packing")
        bins, fullest, packed = _packing(self.nodes[name]["optimal"])
        require(bins <= self.bins, f"the packing of node {name} uses too many bins")
        require(fullest <= self.size, f"the packing of node {name} overfills a bin")
        require(packed == items, f"the packing of node {name} does not hold just the items sent")

    def _item(self, name: int) -> tuple[int, int]:
        """What the adversary's node sends, and the player's node that gets it."""
        if len(self.edges[name]) != 1:
            raise Rejected(f"node {name} does not send exactly one item")
        answer, attributes = self.edges[name][0]
        sent = _numbers(attributes.get("next"))
        if len(sent) != 1 or not 1 <= sent[0] <= self.size:
            raise Rejected(f"the item of node {name} is not from 1 to S")
        return sent[0], answer

    def step(self, state: State) -> tuple[int, list[State | None]]:
        """The item sent, and where each distinct load leads, in ascending order; None at the target."""
        name, loads, items = state
        self._require_node(name, "adv", loads)
        item, answer = self._item(name)
        self._require_node(answer, "alg", loads)
        if self.nodes[answer].get("next_item", str(item)) != str(item):
            raise Rejected(f"node {answer} states another item")
        items, offered = tuple(sorted((*items, item))), {}
        for child, attributes in self.edges[answer]:
            at = (_numbers(attributes.get("bin")) or (0,))[0] - 1
            if not 0 <= at < self.bins or loads[at] in offered:
                raise Rejected(f"node {answer} has a bad or repeated bin")
            after = list(loads)
            after[at] += item
            after.sort(reverse=True)
            offered[loads[at]] = child, tuple(after), items
        distinct = sorted(set(loads))
        if sorted(offered) != distinct[: bisect.bisect_left(distinct, self.target - item)]:
            raise Rejected(f"node {answer} does not have just one edge for each placement that stays below R")
        if not offered:
            self._require_packing(answer, items)
        return item, list(map(offered.get, distinct))


def check_gen(text: str) -> Data:
    """The checked strategy's game, ratio and nodes, shaped like those of a strategy certificate."""
    graph = GenGraph(text)
    entered = {child for edges in graph.edges.values() for child, _ in edges}
    root: State = (next((name for name in graph.nodes if name not in entered), -1), (0,) * graph.bins, ())
    require(root[0] >= 0, "it has no root")
    steps: dict[State, tuple[int, list[State | None]]] = {}
    waiting = [root]
    while waiting:
        if (state := waiting.pop()) not in steps:
            try:
                steps[state] = step = graph.step(state)
            except Malformed as error:
                raise Malformed(f"at node {state[0]}, {error}") from None
            waiting += filter(None, step[1])
        if len(steps) > _MOST_STATES:
            raise Malformed(f"its paths reach more positions than the limit of {_MOST_STATES:,}")
    order = sorted(steps, key=lambda state: sum(state[1]))
    number: dict[State | None, int] = {state: index for index, state in enumerate(order)}
    nodes = [{"job": [steps[state][0]], "next": list(map(number.get, steps[state][1]))} for state in order]
    game = {"machines": graph.bins, "dimensions": 1, "grid": graph.size, "benchmark": "integral", "opt": "known"}
    return game | {"ratio": str(graph.ratio), "nodes": nodes}
