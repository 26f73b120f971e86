"""What a file shows of its DaemonSets: which of them run on every node, and which can never share one."""

from collections import defaultdict
from typing import NamedTuple

from adversary.clusters.kubernetes.constraints import Selector
from adversary.clusters.kubernetes.workloads import Key, PodGroup
from adversary.files.accounts import Ledger


class DaemonSet(NamedTuple):
    """One DaemonSet. It is taken to run on every node, unless the file shows it on at most half of them.

    `irregularity` is its key in `not_modelled`, if it is missing from some node or has pods of several sizes.
    """

    number: int
    is_everywhere: bool
    irregularity: str | None


def without_rivals(groups: list[PodGroup], ledger: Ledger) -> list[PodGroup]:
    """Of DaemonSets that can never share a node, such as those for Linux and for Windows, one counts.

    That is the first in the file, but Windows comes last, as most nodes run Linux.
    """
    selective = [group for group in groups if group.selector]
    selective.sort(key=lambda group: group.selector.get("kubernetes.io/os") == {"windows"})
    labels: Selector = {}
    rivals = set()
    for group in selective:
        shared = {label: labels.get(label, values) & values for label, values in group.selector.items()}
        if all(shared.values()):
            labels |= shared
        else:
            rivals.add(group.number)
            ledger.leave_out("it selects other nodes than another DaemonSet", group.key.name, "DaemonSet")
    return [group for group in groups if group.number not in rivals]


def _pods(groups: list[PodGroup]) -> int:
    return sum(group.copies or 0 for group in groups)


def _daemon_set(number: int, groups: list[PodGroup], nodes: int) -> DaemonSet:
    is_counted = all(group.copies is not None for group in groups)
    if is_counted and _pods(groups) < nodes:
        return DaemonSet(number, 2 * _pods(groups) > nodes, "partial_daemon_sets")
    is_even = all(group.request.stated == groups[0].request.stated for group in groups)
    return DaemonSet(number, True, None if is_even else "uneven_daemon_sets")


def daemon_sets_in(groups: list[PodGroup]) -> dict[Key | None, DaemonSet]:
    """Find the DaemonSets. The nodes are those that the pods name, or else as many as the widest DaemonSet has pods."""
    members: dict[Key, list[PodGroup]] = defaultdict(list)
    for group in groups:
        if key := group.daemon_set:
            members[key].append(group)
    nodes = len({group.node for group in groups} - {None}) or max(map(_pods, members.values()), default=0)
    return {key: _daemon_set(number, own, nodes) for number, (key, own) in enumerate(members.items())}
