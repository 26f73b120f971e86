"""Counts each pod once, when a file holds both a workload and what that has made."""

from collections import Counter

from adversary.clusters.kubernetes.workloads import Key, PodGroup
from adversary.files.accounts import Ledger


def _names_for(key: Key) -> set[Key]:
    """How a reference may name an object. One without a name stands for any object of its kind."""
    return {key, key._replace(name="")}


def _pods_made(groups: list[PodGroup], owners: dict[Key, Key | None]) -> Counter[Key]:
    """How many of the file's pods each object has made, at first or second hand."""
    made = Counter(group.owner for group in groups if group.owner and group.key.kind == "Pod")
    for key, count in list(made.items()):
        # The ReplicaSet need not be in the file. Its name is that of its Deployment, a hyphen and a hash.
        by_name = Key(key.namespace, "Deployment", key.name.rpartition("-")[0]) if key.kind == "ReplicaSet" else None
        made.update({maker: count for maker in (owners.get(key), by_name) if maker and maker != key})
    return made


def _is_counted_already(workload: PodGroup, owners: dict[Key, Key | None], made: Counter[Key], ledger: Ledger) -> bool:
    """Whether the file holds the workload that made this one, or some of its pods. Those that it lacks are counted."""
    if workload.owner in owners and workload.owner != workload.key:
        return True
    listed = sum(made[key] for key in _names_for(workload.key))
    if listed and not workload.daemon_set:
        ledger.not_modelled["missing_replicas"] += max((workload.copies or 0) - listed, 0)
    return listed > 0


def each_once(groups: list[PodGroup], ledger: Ledger) -> list[PodGroup]:
    """Leave out the workloads whose pods count under another object."""
    ledger.not_modelled["repeated_names"] += len(groups) - len({group.key for group in groups})
    owners = {name: group.owner for group in groups if group.key.kind != "Pod" for name in _names_for(group.key)}
    made, kept = _pods_made(groups, owners), []
    for group in groups:
        if group.key.kind != "Pod" and _is_counted_already(group, owners, made, ledger):
            ledger.leave_out("a workload whose pods are counted already", group.key.name, "object")
        else:
            kept.append(group)
    return kept
