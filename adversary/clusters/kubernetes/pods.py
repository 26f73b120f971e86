"""Pods and the workloads that make them, as `kubectl get -o json` or `-o yaml` prints them, or as manifests."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from adversary.clusters.kubernetes.constraints import Selector
from adversary.clusters.kubernetes.objects import objects
from adversary.clusters.kubernetes.workloads import Key, PodGroup, pod_groups
from adversary.files.accounts import Ledger
from adversary.files.formats.columns import Wanted
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.jobs import Home
from adversary.files.resources import BASE, MILLI
from search.errors import InputError

_USUAL = ["cpu", "memory"]


def _without_rival_daemon_sets(groups: list[PodGroup], ledger: Ledger) -> list[PodGroup]:
    """Of DaemonSets that can never share a node, such as those for Linux and for Windows, one counts.

    That is the first in the file, but Windows comes last, as most nodes run Linux.
    """
    daemon_sets = [group for group in groups if group.selector]
    daemon_sets.sort(key=lambda group: (group.selector or {}).get("kubernetes.io/os") == {"windows"})
    labels: Selector = {}
    rivals = set()
    for group in daemon_sets:
        shared = {label: labels.get(label, values) & values for label, values in (group.selector or {}).items()}
        if all(shared.values()):
            labels |= shared
        else:
            rivals.add(group.number)
            ledger.leave_out("it selects other nodes than another DaemonSet", group.key.name, "DaemonSet")
    return [group for group in groups if group.number not in rivals]


class _DaemonSets:
    """`numbers` has those that are taken to run on every node: all but those seen on at most half of the nodes.

    `irregular` has those that the file shows to be missing from some node, or to have pods of several sizes. It gives
    each its key in `not_modelled`.
    """

    def __init__(self, groups: list[PodGroup]) -> None:
        pods, unknown = Counter[Key](), set[Key]()
        requests: dict[Key, dict[str, int]] = {}
        self.irregular: dict[Key | None, str] = {}
        for group in groups:
            if daemon_set := group.daemon_set:
                if requests.setdefault(daemon_set, group.request.stated) != group.request.stated:
                    self.irregular[daemon_set] = "uneven_daemon_sets"
                pods[daemon_set] += group.copies or 0
                if group.copies is None:
                    unknown.add(daemon_set)
        named = {group.node for group in groups if group.node}
        nodes = len(named) or max(pods.values(), default=0)
        wide = [key for key, count in pods.items() if key in unknown or 2 * count > nodes]
        self.numbers = {key: number for number, key in enumerate(wide)}
        partial = (key for key, count in pods.items() if key not in unknown and count < nodes)
        self.irregular.update(dict.fromkeys(partial, "partial_daemon_sets"))


def _note_constraints(sheet: Sheet, group: PodGroup, jobs: range, daemon_sets: _DaemonSets) -> None:
    """Count what is not modelled, and record the node of a pod that cannot move."""
    is_static = group.owner is not None and group.owner.kind == "Node"
    if counted_as := "static_pods" if is_static else daemon_sets.irregular.get(group.daemon_set):
        keys: Iterable[str] = [counted_as]
    elif group.daemon_set and group.key.kind == "Pod":
        keys = []  # it is on every node that the file names, whatever its spec says
    elif group.daemon_set:
        keys = [key for key in group.constraints if key in ("node_selectors", "affinities", "runtime_classes")]
    else:
        keys = group.constraints
    if group.node and (is_static or group.daemon_set):
        sheet.homes.update(dict.fromkeys(jobs, Home(group.node, counted_as)))
    for key in keys:
        sheet.ledger.not_modelled[key] += len(jobs)


def _add(sheet: Sheet, group: PodGroup, daemon_sets: _DaemonSets) -> None:
    is_everywhere = group.daemon_set in daemon_sets.numbers
    copies = 1 if is_everywhere else group.copies or 1
    jobs = range(len(sheet.rows), len(sheet.rows) + copies)
    stated, name = group.request.stated, group.key.name
    names = sheet.names
    cells = [str(Fraction(stated.get(resource, 0), MILLI)) for resource in names]
    if copies == 1:
        sheet.add(group.number, cells, name)
    else:
        sheet.add_copies(group.number, cells, str(copies))
        sheet.labels += [f"{name}-{copy}" for copy in range(copies)]
    for column in sheet.columns:
        if extra := group.request.assumed.get(column.name):
            column.assumed.update(dict.fromkeys(jobs, Fraction(extra, MILLI)))
    if others := {resource: amount for resource, amount in stated.items() if amount and resource not in names}:
        sheet.other_requests.update(dict.fromkeys(jobs, others))
    if group.daemon_set and is_everywhere:
        sheet.daemons[jobs[0]] = daemon_sets.numbers[group.daemon_set]
    _note_constraints(sheet, group, jobs, daemon_sets)


def read_pods(documents: Iterable[Any], ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one job for each pod, and for each replica of a workload."""
    groups = pod_groups(objects(documents, ledger, "Pod"), ledger)
    groups = _without_rival_daemon_sets(groups, ledger)
    requested = {resource for group in groups for resource, amount in group.request.stated.items() if amount}
    header = [*_USUAL, *sorted(requested - set(_USUAL))]
    picks = Wanted(wanted.names or _USUAL, are_resources=True).find(header, ledger.source)
    sheet = Sheet(ledger, [Column(header[pick], BASE) for pick in picks])
    if (total := sum(group.copies or 1 for group in groups)) > sheet.room:
        raise InputError(f"{ledger.source} makes {total:,} pods, and the limit is {sheet.room:,}.")
    daemon_sets = _DaemonSets(groups)
    for group in groups:
        _add(sheet, group, daemon_sets)
    if not wanted and len(header) > len(picks):
        others = ", ".join(header[len(picks) :])
        ledger.notes_without_nodes.append(f"Pods also request {others[:200]}; --columns adds a resource.")
    return sheet
