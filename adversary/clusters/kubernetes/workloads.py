"""Decides which objects of a file stand for pods, and for how many. Each other one is left out with a reason."""

import re
import sys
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
# An object of any other kind may make pods if its spec has one of these keys, at any depth.
_OF_PODS = re.compile(
    "containers?|templates|(pod|job)Template|tasks|nodeSets|cores|cpu|memory"
    "|.*[rR]eplica(s|Count|tion)|.*[iI]nstances|members|count"
)
# Under these, the keys are freely chosen, and say nothing.
_FREE_KEYS = {"labels", "matchLabels", "selector", "annotations", "volumeAttributes", "schema"}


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
    selector: Selector  # empty, but for a DaemonSet itself

    @property
    def daemon_set(self) -> Key | None:
        """The DaemonSet that it is, or that made it."""
        maker = self.key if self.key.kind == "DaemonSet" else self.owner
        return maker if maker and maker.kind == "DaemonSet" else None

    @property
    def is_static(self) -> bool:
        """Whether it is a pod that its node runs by itself."""
        return self.owner is not None and self.owner.kind == "Node"


def _count(item: KubeObject, part: str, field: str) -> int | None:
    if (value := item.part(part).get(field)) is None:
        return None
    return whole_number(number_text(value), MAX_JOBS, f"{item.where}: {field}")


def _stated_copies(item: KubeObject, field: str) -> int:
    stated = _count(item, "spec", field)
    return 1 if stated is None else stated


def _copies_of_job(job: KubeObject) -> int:
    """A Job runs no more pods at once than it has left to complete."""
    copies, succeeded = _stated_copies(job, "parallelism"), _count(job, "status", "succeeded") or 0
    if (completions := _count(job, "spec", "completions")) is not None:
        return min(copies, max(completions - succeeded, 0))
    # With no number of completions, it starts no more pods once one has succeeded.
    return min(copies, _count(job, "status", "active") or 0) if succeeded else copies


def _copies(item: KubeObject) -> int | None:
    if item.kind == "Pod":
        return 1
    if item.kind == "DaemonSet":
        # Tools that write a manifest fill its status with zeros. Only a cluster gives it a uid.
        is_live = item.part("metadata").get("uid") or item.part("status").get("observedGeneration")
        return _count(item, "status", "desiredNumberScheduled") if is_live else None
    return _copies_of_job(item) if item.kind == "Job" else _stated_copies(item, "replicas")


def _why_idle(workload: KubeObject) -> str | None:
    """The reason why a workload makes no pods, if it makes none."""
    if not workload.part("spec", "template"):
        return "it has no template for pods"
    if workload.kind == "Job" and "true" in (workload.condition("Complete"), workload.condition("Failed")):
        return "a Job that has finished"
    if workload.kind == "Job" and is_true(workload.part("spec").get("suspend")):
        return "a suspended Job"
    return "it wants no pods" if _copies(workload) == 0 else None


def _why_no_pods(item: KubeObject) -> tuple[str | None, str]:
    """The reason why an object needs no room, if there is one, and the noun for the object in a note."""
    if item.kind in _WORKLOADS:
        return _why_idle(item), "workload"
    if item.kind != "Pod":
        return f"a {item.kind}, not a Pod", "object"
    phase = str(item.part("status").get("phase") or "Pending")
    if phase not in _PHASES:
        raise InputError(f"{item.where}: {phase[:40]!r} is not a phase of a pod.")
    return "phase Succeeded or Failed" if phase in _FINISHED else None, "finished pod"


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
        selector=selector_of(pod) if item.kind == "DaemonSet" else {},
    )


def _mentions_pods(part: object) -> bool:
    """Whether this part of an object describes pods, or says how many there are to be, or how large."""
    if isinstance(part, dict):
        return any(_OF_PODS.fullmatch(key) or _mentions_pods(part[key]) for key in part.keys() - _FREE_KEYS)
    return isinstance(part, list) and any(map(_mentions_pods, part))


def _may_make_pods(item: KubeObject) -> bool:
    """Whether an object that stands for no pods here may make some in a cluster, as those of operators do."""
    spec = item.fields.get("spec")
    # Volcano has a kind Job of its own, with tasks in place of the template.
    is_understood = item.kind in _WORKLOADS and "template" in item.part("spec")
    return item.kind != "Pod" and not is_understood and _mentions_pods(spec)


def pod_groups(items: Iterable[KubeObject], ledger: Ledger) -> list[PodGroup]:
    """Read the objects one by one, and keep the little that counts of those that stand for pods.

    Of an object that is listed again, the last listing counts, as after `kubectl apply`.
    """
    groups: dict[tuple[Key, str | int], PodGroup] = {}
    resources, makers = set[str](), set[Key]()
    for item in items:
        key, _ = identity = _identity(item)
        if groups.pop(identity, None):
            ledger.leave_out("it is listed again", item.name, "object")
        reason, noun = _why_no_pods(item)
        if reason is None:
            groups[identity] = _group(item, key)
            resources.update(groups[identity].request.stated)
            if len(resources) > MAX_COLUMNS:
                raise InputError(f"{item.where}: the pods request more resources than the limit of {MAX_COLUMNS:,}.")
            continue
        ledger.leave_out(reason, item.name, noun)
        if item.kind in _POLICIES:
            ledger.not_modelled[_POLICIES[item.kind]] += 1
        elif _may_make_pods(item):
            makers.add(key)
    ledger.not_modelled["other_workloads"] += len(makers - {group.owner for group in groups.values()})
    return list(groups.values())
