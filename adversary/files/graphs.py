"""Writes strategies for other tools: `.gen` for bin stretching, and GraphML or DOT through networkx."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from adversary.certificates import Certificate
from adversary.checker.gen import check_gen
from algorithms.guard import show
from search.errors import InputError
from search.game import Position, placed
from search.offline import Packed, lowest_packing, nothing_packed, pack_next

_MOST_GEN_NODES = 1_000_000


def _branches(loads: Position, node: dict[str, Any]) -> Iterator[tuple[int, Position, int | None]]:
    """The machine, the sorted loads after it takes the node's job, and the node that follows."""
    for load, child in zip(dict.fromkeys(loads), node["next"], strict=True):
        machine = loads.index(load)
        yield machine, tuple(sorted(placed(loads, machine, tuple(node["job"])))), child


def _packing_text(items: tuple[int, ...], packed: Packed, machines: int) -> str:
    places = lowest_packing(packed)
    bins = [[item for item, at in zip(items, places, strict=True) if at == machine] for machine in range(machines)]
    return f"({', '.join('{' + ','.join(map(str, sorted(held, reverse=True))) + '}' for held in bins)})"


def gen_text(strategy: Certificate) -> str:
    """A `.gen` node stands for one multiset of items, so one of our nodes may become several."""
    if (strategy["dimensions"], strategy["benchmark"], strategy["opt"]) != (1, "integral", "known"):
        raise InputError("The .gen format holds only strategies for d = 1, integral benchmark and known optimum.")
    if "packings" not in strategy:
        raise InputError("This strategy is a .gen file already.")
    machines, nodes = strategy["machines"], strategy["nodes"]
    target = int(Fraction(strategy["ratio"]) * strategy["grid"])
    packings = [tuple(sorted(map(tuple, packing))) for packing in strategy["packings"]]
    lines = ["strict digraph binstretch_lower_bound {", "overlap = none;"]
    lines += [f"BINS = {machines};", f"R = {target};", f"S = {strategy['grid']};"]
    names: dict[tuple[Position, tuple[int, ...]], int] = {}
    waiting: list[tuple[int, int, Position, tuple[int, ...], Packed]] = []
    waiting.append((0, 0, ((0,),) * machines, (), nothing_packed(machines, 1)))
    while waiting:
        name, index, loads, items, packed = waiting.pop()
        (item,), falling = nodes[index]["job"], [load for (load,) in reversed(loads)]
        items, edges = (*items, item), []
        for machine, after, child in _branches(loads, nodes[index]):
            if child is not None and after[-1][0] < target:
                key = after, tuple(sorted(items))
                if key not in names:
                    names[key] = 2 * len(names) + 2
                    wanted = {packings[number] for number in nodes[child]["packings"]}
                    waiting.append((names[key], child, after, items, pack_next(packed, (item,), wanted)))
                edges.append(f"{name + 1} -> {names[key]} [bin={falling.index(loads[machine][0]) + 1}]")
        shown = f'loads="{" ".join(map(str, falling))}"'
        final = "" if edges else f',optimal="{_packing_text(items, pack_next(packed, (item,)), machines)}"'
        lines += [f"{name} [{shown},player=adv];", f"{name} -> {name + 1} [next={item}]"]
        lines += [f"{name + 1} [{shown},next_item={item},player=alg{final}];", *edges]
        if len(names) > _MOST_GEN_NODES:
            raise InputError(f"As .gen this strategy has more positions than the limit of {_MOST_GEN_NODES:,}.")
    text = "\n".join([*lines, "}", ""])
    check_gen(text)
    return text


def _digraph(strategy: Certificate) -> Any:
    """Sizes are in units of 1/grid. Every stop leads to the node `stop`."""
    import networkx

    graph = networkx.MultiDiGraph()
    positions: dict[int, Position] = {0: ((0,) * strategy["dimensions"],) * strategy["machines"]}
    graph.add_node("stop", label=f"ratio {strategy['ratio']} reached, in units of 1/{strategy['grid']}")
    for index, node in enumerate(strategy["nodes"]):
        loads = positions.pop(index)
        shown, job = " ".join(map(show, loads)), show(node["job"])
        graph.add_node(str(index), label=f"{shown} gets {job}", loads=shown, job=job)
        for machine, after, child in _branches(loads, node):
            edge = "stop" if child is None else str(child)
            graph.add_edge(str(index), edge, key=f"e{index}_{machine}", label=f"onto {show(loads[machine])}")
            if child is not None:
                positions[child] = after
    return graph


def graphml_text(strategy: Certificate) -> str:
    import networkx

    graph = _digraph(strategy)
    graph.graph |= {key: strategy[key] for key in ("machines", "dimensions", "grid", "benchmark", "opt", "ratio")}
    return "\n".join([*networkx.generate_graphml(graph), ""])


def dot_text(strategy: Certificate) -> str:
    """It holds numbers and our own words only, so no name from a user can break out of a label."""
    import networkx

    return str(networkx.nx_pydot.to_pydot(_digraph(strategy)).to_string())
