"""Checks a bin-stretching strategy in the `.gen` format of Böhm and Simon.

Every path from the root is played out. The player's nodes must offer each distinct placement that
stays below R, and where none does, the node's packing must hold the path's items in bins of size S.
"""

import re
from collections import Counter, defaultdict
from fractions import Fraction

from adversary.checker.fields import Data, Malformed, Rejected, require

_MOST_STATES = 5_000_000
_STATEMENT = re.compile(r"(\d{1,18})\s*(?:->\s*(\d{1,18})\s*)?\[([^\]]*)\]\s*;?")
_SETTING = re.compile(r"(\w+)\s*=\s*(\w{1,9})\s*;?")
_ATTRIBUTE = re.compile(r'\b(\w+)\s*=\s*(?:"([^"]*)"|([^\s,"]+))')

State = tuple[int, tuple[int, ...], tuple[int, ...]]  # an adversary's node, the loads falling, the items sorted


def is_gen(text: str) -> bool:
    return bool(re.match(r"\s*(strict\s+)?digraph\b", text))


def _numbers(text: str | None, what: str) -> list[int]:
    if text is None or not re.fullmatch(r"[\s,]*+([0-9]{1,9}\b[\s,]*+)*+", text):
        raise Malformed(f"{what} is missing or is not made of whole numbers")
    return [int(number) for number in text.replace(",", " ").split()]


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
        self.bins, self.target, self.size = (_numbers(settings.get(key), key)[0] for key in ("BINS", "R", "S"))
        if not (1 <= self.bins <= 1000 and self.size >= 1 and self.nodes):
            raise Malformed("it needs 1 to 1,000 bins, a size S of at least 1, and a node")
        self.ratio = Fraction(self.target, self.size)

    def _add(self, source: str, target: str | None, text: str) -> None:
        attributes = {key: quoted or bare for key, quoted, bare in _ATTRIBUTE.findall(text)}
        if target:
            self.edges[int(source)].append((int(target), attributes))
        elif self.nodes.setdefault(int(source), attributes) != attributes:
            raise Malformed(f"node {source} is defined in two ways")

    def _require_node(self, name: int, player: str, loads: tuple[int, ...]) -> None:
        require(self.nodes.get(name, {}).get("player") == player, f"node {name} is not a node of player {player}")
        stated = _numbers(self.nodes[name].get("loads"), f"the loads of node {name}")
        require(tuple(stated) == loads, f"node {name} states other loads than the moves that lead to it")

    def _require_packing(self, name: int, items: tuple[int, ...]) -> None:
        require("optimal" in self.nodes[name], f"final node {name} has no packing")
        parts = re.findall(r"\{([^{}]*)\}", self.nodes[name]["optimal"])
        bins = [_numbers(part, f"the packing of node {name}") for part in parts]
        require(len(bins) <= self.bins, f"the packing of node {name} uses too many bins")
        require(all(sum(held) <= self.size for held in bins), f"the packing of node {name} overfills a bin")
        packed = Counter(item for held in bins for item in held)
        require(packed == Counter(items), f"the packing of node {name} does not hold just the items sent")

    def step(self, state: State) -> tuple[int, list[State | None]]:
        """The item sent, and where each distinct load leads, in ascending order; None at the target."""
        name, loads, items = state
        self._require_node(name, "adv", loads)
        require(len(self.edges[name]) == 1, f"node {name} does not send exactly one item")
        answer, attributes = self.edges[name][0]
        (item, *more) = _numbers(attributes.get("next"), f"the item of node {name}") or [0]
        require(1 <= item <= self.size and not more, f"the item of node {name} is not from 1 to S")
        self._require_node(answer, "alg", loads)
        require(self.nodes[answer].get("next_item", str(item)) == str(item), f"node {answer} states another item")
        items, offered = tuple(sorted((*items, item))), {}
        for child, attributes in self.edges[answer]:
            (at, *_) = _numbers(attributes.get("bin"), f"a bin of node {answer}") or [0]
            require(1 <= at <= self.bins and loads[at - 1] not in offered, f"node {answer} has a bad or repeated bin")
            after = sorted((*loads[: at - 1], loads[at - 1] + item, *loads[at:]), reverse=True)
            offered[loads[at - 1]] = child, tuple(after), items
        if offered.keys() != {load for load in loads if load + item < self.target}:
            raise Rejected(f"node {answer} does not have just one edge for each placement that stays below R")
        if not offered:
            self._require_packing(answer, items)
        return item, [offered.get(load) for load in sorted(set(loads))]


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
            steps[state] = graph.step(state)
            waiting += filter(None, steps[state][1])
        if len(steps) > _MOST_STATES:
            raise Malformed(f"its paths reach more positions than the limit of {_MOST_STATES:,}")
    order = sorted(steps, key=lambda state: sum(state[1]))
    number: dict[State | None, int] = {state: index for index, state in enumerate(order)}
    nodes = [{"job": [steps[state][0]], "next": list(map(number.get, steps[state][1]))} for state in order]
    game = {"machines": graph.bins, "dimensions": 1, "grid": graph.size, "benchmark": "integral", "opt": "known"}
    return game | {"ratio": str(graph.ratio), "nodes": nodes}
