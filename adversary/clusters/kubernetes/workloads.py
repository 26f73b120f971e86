"""Decides which objects of a file stand for pods, and for how many. Each other one is left out with a reason."""

import re
import sys
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from adversary.clusters.kubernetes.constraints import Selector, constraints_of, selector_of
from adversary.clusters.kubernetes.objects import MOST_NAME, KubeObject, is_true
from adversary.clusters.kubernetes.requests import Request, request_of
from adversary.files.accounts import Ledger
from adversary.files.documents import number_text
from adversary.files.formats.sheet import MAX_COLUMNS, MAX_JOBS
from adversary.files.numbers import whole_number
from search.errors import InputError

_FINISHED = ("Succeeded", "Failed")
_PHASES = ("Pending", "Running", "Unknown", *_FINISHED)
_WORKLOADS = ("Deployment", "ReplicaSet", "StatefulSet", "ReplicationController", "Job", "DaemonSet")
_POLICIES = {
    "LimitRange": "limit_ranges",
    "ResourceQuota": "resource_quotas",
    "HorizontalPodAutoscaler": "autoscalers",
    "VerticalPodAutoscaler": "autoscalers",
}
_MAKES_PODS = re.compile("template|replica|tasks|groupspec", re.IGNORECASE)  # in a key of the spec of any other kind
_SIZES_PODS = {"replicas", "instances", "podTemplate", "nodeSets", "cores", "cpu", "memory"}  # a key at any depth of it


class Key(NamedTuple):
    """What names an object within a cluster."""

    namespace: str
    kind: str
    name: str


class PodGroup(NamedTuple):
    """A pod, or the equal pods of a workload. `copies` is None for a DaemonSet that does not state their number."""

    number: int
    key: Key
    owner: Key | None
    request: Request
    copies: int | None
    node: str | None
    constraints: tuple[str, ...]
    selector: Selector | None  # for a DaemonSet itself

    @property
    def daemon_set(self) -> Key | None:
        """The DaemonSet that it is, or that made it."""
        return next((key for key in (self.key, self.owner) if key and key.kind == "DaemonSet"), None)


def _count(item: KubeObject, part: str, field: str) -> int | None:
    if (value := item.part(part).get(field)) is None:
        return None
    return whole_number(number_text(value), MAX_JOBS, f"{item.where}: {field}")


def _copies(item: KubeObject) -> int | None:
    """One by default. A Job runs no more pods at once than it has left to complete."""
    if item.kind == "Pod":
        return 1
    if item.kind == "DaemonSet":
        # Tools that write a manifest fill its status with zeros. Only a cluster gives it a uid.
        is_live = item.part("metadata").get("uid") or item.part("status").get("observedGeneration")
        return _count(item, "status", "desiredNumberScheduled") if is_live else None
    stated = _count(item, "spec", "parallelism" if item.kind == "Job" else "replicas")
    copies = 1 if stated is None else stated
    if item.kind != "Job":
        return copies
    succeeded = _count(item, "status", "succeeded") or 0
    if (completions := _count(item, "spec", "completions")) is not None:
        return min(copies, max(completions - succeeded, 0))
    # With no number of completions, it starts no more pods once one has succeeded.
    return min(copies, _count(item, "status", "active") or 0) if succeeded else copies


def _why_no_pods(item: KubeObject) -> tuple[str, str] | None:
    """The reason why an object needs no room, with the noun for it in a note."""
    if item.kind == "Pod":
        phase = str(item.part("status").get("phase") or "Pending")
        if phase not in _PHASES:
            raise InputError(f"{item.where}: {phase[:40]!r} is not a phase of a pod.")
        return ("phase Succeeded or Failed", "finished pod") if phase in _FINISHED else None
    if item.kind not in _WORKLOADS:
        return f"a {item.kind}, not a Pod", "object"
    if not item.part("spec", "template"):
        return "it has no template for pods", "workload"
    if item.kind == "Job" and "true" in (item.condition("Complete"), item.condition("Failed")):
        return "a Job that has finished", "workload"
    if item.kind == "Job" and is_true(item.part("spec").get("suspend")):
        return "a suspended Job", "workload"
    return ("it wants no pods", "workload") if _copies(item) == 0 else None


def _key(namespace: object, kind: object, name: object) -> Key:
    return Key(*(sys.intern(str(part or "")[:MOST_NAME]) for part in (namespace or "default", kind, name)))


def _identity(item: KubeObject) -> tuple[Key, str | int]:
    """What two listings of one object share. Pods with no uid are not from a cluster, and may be mere sizes."""
    metadata = item.part("metadata")
    uid = str(metadata.get("uid") or "")[:MOST_NAME]
    return _key(metadata.get("namespace"), item.kind, item.name), uid or (item.number if item.kind == "Pod" else "")


def _group(item: KubeObject, key: Key) -> PodGroup:
    pod = item if item.kind == "Pod" else item._replace(fields=item.part("spec", "template"))
    spec = pod.part("spec")
    owners = item.listed("metadata", "ownerReferences")
    owner = next((entry for entry in owners if is_true(entry.get("controller"))), owners[0] if owners else None)
    constraints = constraints_of(pod)
    if item.part("spec").get("volumeClaimTemplates"):
        constraints.add("volume_claims")
    return PodGroup(
        number=item.number,
        key=key,
        owner=_key(key.namespace, owner.get("kind"), owner.get("name")) if owner else None,
        request=request_of(pod),
        copies=_copies(item),
        node=sys.intern(str(spec["nodeName"])[:MOST_NAME]) if spec.get("nodeName") else None,
        constraints=tuple(sorted(constraints)),
        selector=selector_of(pod) if item.kind == "DaemonSet" else None,
    )


def _names_for(key: Key) -> set[Key]:
    """How a reference may name an object. One without a name stands for any object of its kind."""
    return {key, key._replace(name="")}


def _pods_made(groups: list[PodGroup]) -> Counter[Key]:
    """How many of the file's pods each object has made, at first or second hand."""
    owners = {key: group.owner for group in groups if group.key.kind != "Pod" for key in _names_for(group.key)}
    made = Counter(group.owner for group in groups if group.owner and group.key.kind == "Pod")
    for key, count in list(made.items()):
        # The ReplicaSet need not be in the file. Its name is that of its Deployment, a hyphen and a hash.
        by_name = Key(key.namespace, "Deployment", key.name.rpartition("-")[0]) if key.kind == "ReplicaSet" else None
        made.update({maker: count for maker in (owners.get(key), by_name) if maker and maker != key})
    return made


def _each_once(groups: list[PodGroup], ledger: Ledger) -> list[PodGroup]:
    """A workload does not count if the file holds its pods, or a workload that made it."""
    keys, made = {group.key for group in groups}, _pods_made(groups)
    ledger.not_modelled["repeated_names"] += len(groups) - len(keys)
    workloads = {name for key in keys if key.kind != "Pod" for name in _names_for(key)}
    kept = []
    for group in groups:
        is_made = group.owner in workloads and group.owner != group.key
        if group.key.kind == "Pod" or not (is_made or any(made[key] for key in _names_for(group.key))):
            kept.append(group)
        else:
            ledger.leave_out("a workload whose pods are counted already", group.key.name, "object")
            if not is_made and not group.daemon_set:
                listed = sum(made[key] for key in _names_for(group.key))
                ledger.not_modelled["missing_replicas"] += max((group.copies or 0) - listed, 0)
    return kept


def _sizes_pods(part: object) -> bool:
    """Whether this part of an operator's object says how many pods it wants, or how large."""
    if isinstance(part, dict):
        return not _SIZES_PODS.isdisjoint(part) or any(map(_sizes_pods, part.values()))
    return isinstance(part, list) and any(map(_sizes_pods, part))


def pod_groups(items: Iterable[KubeObject], ledger: Ledger) -> list[PodGroup]:
    """Read the objects one by one, and keep the little that counts of those that stand for pods.

    Of an object that is listed again, the last listing counts, as after `kubectl apply`.
    """
    groups: dict[tuple[Key, str | int], PodGroup] = {}
    resources, others = set[str](), set[Key]()
    for item in items:
        key, _ = identity = _identity(item)
        if groups.pop(identity, None):
            ledger.leave_out("it is listed again", item.name, "object")
        if not (found := _why_no_pods(item)):
            groups[identity] = _group(item, key)
            resources.update(groups[identity].request.stated)
            if len(resources) > MAX_COLUMNS:
                raise InputError(f"{item.where}: the pods request more resources than the limit of {MAX_COLUMNS:,}.")
            continue
        reason, noun = found
        ledger.leave_out(reason, item.name, noun)
        spec = item.fields["spec"] if isinstance(item.fields.get("spec"), dict) else {}
        is_understood = item.kind in _WORKLOADS and "template" in spec  # Volcano has a Job of its own, with tasks
        if item.kind in _POLICIES:
            ledger.not_modelled[_POLICIES[item.kind]] += 1
        elif not is_understood and (any(map(_MAKES_PODS.search, spec)) or _sizes_pods(spec)):
            others.add(key)
    ledger.not_modelled["other_workloads"] += len(others - {group.owner for group in groups.values()})
    return _each_once(list(groups.values()), ledger)
