"""One pod's request, as the scheduler sees it. Amounts are in thousandths, to which the API rounds them up."""

import functools
import math
from typing import Any, NamedTuple

from adversary.clusters.kubernetes.objects import MOST_NAME, Fields, KubeObject
from adversary.files.documents import mapping, number_text
from adversary.files.numbers import BadNumber, parse_number
from adversary.files.resources import ASSUMED, MILLI
from search.errors import InputError

Amounts = dict[str, int]
_Frozen = tuple[tuple[str, int], ...]  # the items of some amounts, which can be the key of a cache

_ASSUMED = {name: int(amount * MILLI) for name, amount in ASSUMED.items()}


class Request(NamedTuple):
    """What a pod requests, and what NodeResourcesFit adds when it scores, for containers that state no request."""

    stated: Amounts
    assumed: Amounts


class _Container(NamedTuple):
    stays: bool  # it runs as long as the pod
    request: _Frozen


class _Pod(NamedTuple):
    """All that decides a pod's request. `held` is what its status says that it holds as a whole."""

    views: tuple[tuple[_Container, ...], ...]
    requests: _Frozen
    limits: _Frozen
    held: _Frozen
    overhead: _Frozen
    is_infeasible: bool


@functools.lru_cache(1 << 12)
def _quantity(text: str) -> int:
    if "," in text:
        raise BadNumber("is not a quantity")
    if (amount := parse_number(text)) < 0:
        raise BadNumber("is negative")
    return math.ceil(amount * MILLI)


def amounts(value: Any, where: str) -> Amounts:
    """Read a mapping from resources to quantities, in thousandths."""
    found: Amounts = {}
    if value is None:
        return found
    for name, text in mapping(value, f"{where}: a set of resources").items():
        try:
            if not isinstance(text, str):
                raise BadNumber("is not a quantity")
            found[name[:MOST_NAME]] = _quantity(number_text(text))
        except BadNumber as error:
            raise InputError(f"{where}: the {name[:40]} {str(text)[:40]!r} {error}.") from None
    return found


def _in_whole_units(request: Amounts) -> Amounts:
    """Round a pod's request up as the scheduler does: cpu to thousandths, and all else to whole units."""
    return {name: amount if name == "cpu" else -(-amount // MILLI) * MILLI for name, amount in request.items()}


def _plus(first: Amounts, second: Amounts) -> Amounts:
    return first | {name: first.get(name, 0) + amount for name, amount in second.items()}


def _larger(first: Amounts, second: Amounts) -> Amounts:
    return first | {name: max(first.get(name, amount), amount) for name, amount in second.items()}


def _is_resize_infeasible(pod: KubeObject) -> bool:
    said = (item.get("reason") for item in pod.listed("status", "conditions") if item.get("type") == "PodResizePending")
    return "Infeasible" in (*said, pod.part("status").get("resize"))  # the field `resize` is from before version 1.33


def _frozen(some: Amounts) -> _Frozen:
    return tuple(some.items())


def _stated(holder: Fields, where: str) -> tuple[Amounts, Amounts]:
    """The requests and the limits of a container, a pod or a status."""
    if holder.get("resources") is None:
        return {}, {}
    resources = mapping(holder["resources"], f"{where}: resources")
    return amounts(resources.get("requests"), where), amounts(resources.get("limits"), where)


def _containers(pod: KubeObject, is_infeasible: bool) -> tuple[tuple[_Container, ...], ...]:
    """The containers in the order of their starts, once for each view of them that counts.

    During a resize there are three views: what the spec wants, what the node has allocated, and what is in effect.
    A resize that is infeasible will never happen, so then the spec does not count.
    """
    wanted, allocated, in_effect = [], [], []
    for key, statuses in (("initContainers", "initContainerStatuses"), ("containers", "containerStatuses")):
        by_name = {str(status.get("name")): status for status in pod.listed("status", statuses)}
        for item in pod.listed("spec", key):
            stays = key == "containers" or item.get("restartPolicy") == "Always"
            requests, limits = _stated(item, pod.where)
            request = limits | requests  # a limit stands in for a missing request
            status = by_name.get(str(item.get("name")), {})
            held = amounts(status.get("allocatedResources"), pod.where) or ({} if is_infeasible else request)
            wanted.append(_Container(stays, _frozen(request)))
            allocated.append(_Container(stays, _frozen(held)))
            in_effect.append(_Container(stays, _frozen(_stated(status, pod.where)[0] or held)))
    views = [allocated, in_effect] if is_infeasible else [wanted, allocated, in_effect]
    return tuple(dict.fromkeys(map(tuple, views)))  # mostly they are all the same


def _peak(containers: tuple[_Container, ...], assumed: Amounts) -> Amounts:
    """The most that the containers need at one time. An init container runs beside the sidecars before it."""
    running, peak = Amounts(), Amounts()
    for stays, request in containers:
        together = _plus(running, assumed | dict(request))
        peak = _larger(peak, together)
        if stays:
            running = together
    return peak


def _of_whole_pod(pod: _Pod, of_containers: Amounts, held: Amounts) -> Amounts:
    """The pod's own request, which overrules those of its containers for cpu, memory and huge pages."""
    # The pod's limit stands in for its request only where no container requests that resource.
    own = {name: amount for name, amount in pod.limits if name not in of_containers} | dict(pod.requests)
    if own and held:
        own = held if pod.is_infeasible else _larger(own, held)
    return {name: amount for name, amount in own.items() if name in _ASSUMED or name.startswith("hugepages-")}


@functools.lru_cache(1 << 12)
def _request(pod: _Pod) -> Request:
    """Each view of the containers is summed first, and the largest sum counts.

    Most pods of a large dump are replicas. The cache saves the time for them, and they share one object.
    """
    overhead = dict(pod.overhead)
    held = {name: max(amount - overhead.get(name, 0), 0) for name, amount in pod.held}  # the status includes it
    stated = functools.reduce(_larger, (_peak(view, {}) for view in pod.views), held)
    padded = functools.reduce(_larger, (_peak(view, _ASSUMED) for view in pod.views), held)
    own = _of_whole_pod(pod, stated, held)
    stated, padded = (_in_whole_units(_plus(sums | own, overhead)) for sums in (stated, padded))
    return Request(stated, {name: extra for name in _ASSUMED if (extra := padded.get(name, 0) - stated.get(name, 0))})


def request_of(pod: KubeObject) -> Request:
    """Compute a pod's request as `PodRequests` does, in Kubernetes's component-helpers/resource/helpers.go."""
    spec, status, where = pod.part("spec"), pod.part("status"), pod.where
    if not spec.get("containers"):
        raise InputError(f"{where} has no containers.")
    is_infeasible = _is_resize_infeasible(pod)
    requests, limits = map(_frozen, _stated(spec, where))
    held = _frozen(_larger(amounts(status.get("allocatedResources"), where), _stated(status, where)[0]))
    overhead = _frozen(amounts(spec.get("overhead"), where))
    return _request(_Pod(_containers(pod, is_infeasible), requests, limits, held, overhead, is_infeasible))
