"""Checks a bin-stretching strategy in the `.gen` format of Böhm and Simon.

Every path from the root is played out. The player's nodes must offer each distinct placement that
stays below R, and where none does, the node's packing must hold the path's items in bins of size S.
"""

import functools
import itertools
import re
from fractions import Fraction

from adversary.checker.dot import Node, numbers, read_graph
from adversary.checker.fields import Data, Malformed, Point, Rejected, require

_MOST_STATES = 5_000_000
_MISSING = Node("", (), (), "")

State = tuple[int, Point]  # an adversary's node, and the items sent before it in ascending order


def _setting(settings: dict[str, str], key: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", settings.get(key, "")):
        raise Malformed(f"{key} is missing or is not a whole number")
    return int(settings[key])


def _with_item(items: Point, item: int) -> Point:
    return tuple(sorted((*items, item)))


def _placements(target: int, loads: Point, item: int) -> tuple[list[int], dict[int, Point]]:
    """The distinct loads in ascending order; and for those that stay below the target with the item, all loads then."""
    distinct, after = sorted(set(loads)), {}
    for load in distinct:
        if load + item < target:
            others = list(loads)
            others[loads.index(load)] += item
            after[load] = tuple(sorted(others, reverse=True))
    return distinct, after


def _packed_items(most_bins: int, size: int, packing: str) -> Point:
    bins = list(map(numbers, re.findall(r"\{([^{}]*)\}", packing)))
    require(len(bins) <= most_bins, "the final packing uses too many bins")
    require(max(map(sum, bins), default=0) <= size, "the final packing overfills a bin")
    return tuple(sorted(itertools.chain(*bins)))


class GenGraph:
    def __init__(self, text: str) -> None:
        settings, self._nodes, self._edges = read_graph(text)
        self.bins, self.target, self.size = (_setting(settings, key) for key in ("BINS", "R", "S"))
        if not (1 <= self.bins <= 1000 and self.size >= 1 and self._nodes):
            raise Malformed("it needs 1 to 1,000 bins, a size S of at least 1, and a node")
        # Few multisets, positions and packings make up most of a large file.
        self._with_item = functools.cache(_with_item)
        self._placements = functools.cache(functools.partial(_placements, self.target))
        self._packed_items = functools.cache(functools.partial(_packed_items, self.bins, self.size))

    def root(self) -> int:
        entered = {edge[0] for edges in self._edges.values() for edge in edges}
        root = next((name for name in self._nodes if name not in entered), None)
        if root is None:
            raise Rejected("it has no root")
        require(self._nodes[root][:2] == ("adv", (0,) * self.bins), "its root is not the adversary's, with empty bins")
        return root

    def step(self, name: int, items: Point) -> tuple[int, Point, list[int | None]]:
        """The item sent, all items so far, and where each distinct load leads, in ascending order; None at R."""
        if len(edges := self._edges[name]) != 1:
            raise Rejected("the adversary does not send exactly one item")
        ((answer, (sent, _)),) = edges
        if len(sent) != 1 or not 1 <= (item := sent[0]) <= self.size:
            raise Rejected("the item is not from 1 to S")
        player, loads, stated, packing = self._nodes.get(answer, _MISSING)
        if player != "alg" or loads != self._nodes[name].loads or stated not in ((), sent):
            raise Rejected(f"node {answer} is not the player's, with the same loads and this item")
        (distinct, after), items, offered = self._placements(loads, item), self._with_item(items, item), {}
        for child, (_, place) in self._edges.get(answer, ()):
            if not place or not 1 <= place[0] <= self.bins or (load := loads[place[0] - 1]) in offered:
                raise Rejected(f"node {answer} has a bad or repeated bin")
            if self._nodes.get(child, _MISSING)[:2] != ("adv", after.get(load)):
                raise Rejected(f"node {child} is not the adversary's, with the loads that its move gives, all below R")
            offered[load] = child
        if len(offered) != len(after):
            raise Rejected(f"node {answer} lacks an edge for a placement that stays below R")
        if not after and self._packed_items(packing) != items:
            raise Rejected(f"final node {answer} has no packing of just the items sent")
        return item, items, list(map(offered.get, distinct))


def _played_out(graph: GenGraph) -> list[Data]:
    """Breadth first. All paths to a state are equally long, so it is numbered after all its parents."""
    nodes: list[Data] = []
    layer: dict[State, int] = {(graph.root(), ()): 0}
    while layer:
        following: dict[State, int] = {}
        first = len(nodes) + len(layer)
        for name, items in layer:
            try:
                item, sent, children = graph.step(name, items)
            except (Rejected, Malformed) as error:
                raise type(error)(f"at node {name}, {error}") from None
            for at, child in enumerate(children):
                if child is not None:
                    children[at] = following.setdefault((child, sent), first + len(following))
            nodes.append({"job": [item], "next": children})
            if first + len(following) > _MOST_STATES:
                raise Malformed(f"its paths reach more positions than the limit of {_MOST_STATES:,}")
        layer = following
    return nodes


def check_gen(text: str) -> Data:
    """The checked strategy's game, ratio and nodes, shaped like those of a strategy certificate."""
    graph = GenGraph(text)
    game = {"machines": graph.bins, "dimensions": 1, "grid": graph.size, "benchmark": "integral", "opt": "known"}
    return game | {"ratio": str(Fraction(graph.target, graph.size)), "nodes": _played_out(graph)}
