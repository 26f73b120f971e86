"""Pods and the workloads that make them, as `kubectl get -o json` or `-o yaml` prints them, or as manifests."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from adversary.clusters.kubernetes.daemon_sets import DaemonSet, daemon_sets_in, without_rivals
from adversary.clusters.kubernetes.objects import objects
from adversary.clusters.kubernetes.owners import each_once
from adversary.clusters.kubernetes.requests import Request
from adversary.clusters.kubernetes.workloads import Key, PodGroup, pod_groups
from adversary.files.accounts import Ledger, Shown
from adversary.files.formats.columns import Wanted
from adversary.files.formats.sheet import Column, Sheet
from adversary.files.jobs import Home
from adversary.files.names import first_few
from adversary.files.resources import BASE, MILLI
from search.errors import InputError

_USUAL = ["cpu", "memory"]


def _add_copies(sheet: Sheet, group: PodGroup, copies: int) -> range:
    """Add equal jobs, and return their positions."""
    first, name = len(sheet.rows), group.key.name
    cells = [str(Fraction(group.request.stated.get(resource, 0), MILLI)) for resource in sheet.names]
    if copies == 1:
        sheet.add(group.number, cells, name)
    else:
        sheet.add_copies(group.number, cells, str(copies))
        sheet.labels += [f"{name}-{copy}" for copy in range(copies)]
    return range(first, first + copies)


def _add_rest_of_request(sheet: Sheet, jobs: range, request: Request) -> None:
    """Record what is assumed of the jobs, and what they request of resources that are no columns."""
    others = {resource: amount for resource, amount in request.stated.items() if amount}
    for column in sheet.columns:
        others.pop(column.name, None)
        if extra := request.assumed.get(column.name):
            column.assumed.update(dict.fromkeys(jobs, Fraction(extra, MILLI)))
    if others:
        sheet.other_requests.update(dict.fromkeys(jobs, others))


def _narrowing(group: PodGroup) -> list[str]:
    """Those of its constraints that may keep a DaemonSet off some nodes."""
    return [key for key in group.constraints if key in ("node_selectors", "affinities", "runtime_classes")]


def _not_modelled(group: PodGroup, daemon_set: DaemonSet | None) -> Iterable[str]:
    """The keys in `not_modelled` under which the group's pods count."""
    if not daemon_set:
        return group.constraints
    # A DaemonSet whose pods are listed is on every node that the file names, whatever their spec says.
    return () if group.key.kind == "Pod" else _narrowing(group)


def _add(sheet: Sheet, group: PodGroup, daemon_set: DaemonSet | None) -> None:
    if daemon_set and daemon_set.is_everywhere:  # one pod stands for those on all nodes
        jobs = _add_copies(sheet, group, 1)
        sheet.daemons[jobs[0]] = daemon_set.number
    else:
        jobs = _add_copies(sheet, group, group.copies or 1)
    _add_rest_of_request(sheet, jobs, group.request)
    counted_as = daemon_set.irregularity if daemon_set else "static_pods" if group.is_static else None
    if group.node and (daemon_set or group.is_static):
        sheet.homes.update(dict.fromkeys(jobs, Home(group.node, counted_as)))
    if counted_as:
        sheet.ledger.not_modelled[counted_as] += group.copies or 1
    else:
        for key in _not_modelled(group, daemon_set):
            sheet.ledger.not_modelled[key] += len(jobs)


def _note_narrow_daemon_sets(groups: list[PodGroup], daemon_sets: dict[Key | None, DaemonSet], ledger: Ledger) -> None:
    """A DaemonSet's status says how many nodes it selects, but the file does not say how many there are."""
    live = (group for group in groups if group.key.kind == "DaemonSet" and group.copies and _narrowing(group))
    narrow = [group for group in live if daemon_sets[group.key].is_everywhere]
    if narrow:
        listed = first_few([f"{group.key.name} ({group.copies:,})" for group in narrow])
        ledger.note(
            f"DaemonSets that select nodes were taken to be on all. In the cluster, they want so many pods: {listed}.",
            Shown.ON_NODES,
        )


def _empty_sheet(groups: list[PodGroup], ledger: Ledger, wanted: Wanted) -> Sheet:
    """A sheet with the wanted resources, of those that some pod requests."""
    requested = {resource for group in groups for resource, amount in group.request.stated.items() if amount}
    others = sorted(requested - set(_USUAL))
    if others and not wanted:
        ledger.note(f"Pods also request {', '.join(others)[:200]}; --columns adds a resource.", Shown.WITHOUT_NODE_LIST)
    header = [*_USUAL, *others]
    picks = Wanted(wanted.names or _USUAL, are_resources=True).find(header, ledger.source)
    return Sheet(ledger, [Column(header[pick], BASE) for pick in picks])


def read_pods(documents: Iterable[Any], ledger: Ledger, wanted: Wanted) -> Sheet:
    """Read one job for each pod, and for each replica of a workload."""
    groups = pod_groups(objects(documents, ledger, "Pod"), ledger)
    groups = without_rivals(each_once(groups, ledger), ledger)
    sheet = _empty_sheet(groups, ledger, wanted)
    if (total := sum(group.copies or 1 for group in groups)) > sheet.room:
        raise InputError(f"{ledger.source} makes {total:,} pods, and the limit is {sheet.room:,}.")
    daemon_sets = daemon_sets_in(groups)
    for group in groups:
        _add(sheet, group, daemon_sets.get(group.daemon_set))
    _note_narrow_daemon_sets(groups, daemon_sets, ledger)
    return sheet
