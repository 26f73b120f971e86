"""Pods, as `kubectl get pods -o json` or `-o yaml` prints them. A job is a pod's request as the scheduler sees it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from adversary.files.documents import mapping, mappings
from adversary.files.formats.sheet import LeftOut, Sheet, find_columns
from adversary.files.numbers import BadNumber, parse_number
from adversary.files.resources import ASSUMED
from search.errors import InputError

Amounts = dict[str, Fraction]

_USUAL = ["cpu", "memory"]
_FINISHED = ("Succeeded", "Failed")


def is_kubernetes(documents: list[Any]) -> bool:
    return any(
        isinstance(item, dict) and "kind" in item and {"apiVersion", "items", "spec"} & item.keys()
        for item in documents[:1]
    )


def _objects(documents: list[Any], source: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with its kind. The items of a PodList do not state theirs."""
    for document in mappings(documents, f"The content of {source}"):
        kind = str(document.get("kind"))
        if kind.endswith("List"):
            items = mappings(document.get("items"), f"{source}: items")
            yield from ((str(item.get("kind") or kind.removesuffix("List") or "Pod"), item) for item in items)
        else:
            yield kind, document


def _phase(pod: dict[str, Any], where: str) -> str:
    phase = str(mapping(pod.get("status"), f"{where}: status").get("phase") or "Pending")
    if phase not in ("Pending", "Running", "Unknown", *_FINISHED):
        raise InputError(f"{where}: {phase[:40]!r} is not a phase of a pod.")
    return phase


def _amounts(value: Any, where: str) -> Amounts:
    amounts = {}
    for name, text in mapping(value, f"{where}: a set of resources").items():
        try:
            if not isinstance(text, str) or "," in text:
                raise BadNumber("is not a quantity")
            amounts[name] = parse_number(text)
            if amounts[name] < 0:
                raise BadNumber("is negative")
        except BadNumber as error:
            raise InputError(f"{where}: the {name[:40]} {str(text)[:40]!r} {error}.") from None
    return amounts


def _plus(first: Amounts, second: Amounts) -> Amounts:
    return first | {name: first.get(name, 0) + amount for name, amount in second.items()}


def _larger(first: Amounts, second: Amounts) -> Amounts:
    return first | {name: max(first.get(name, amount), amount) for name, amount in second.items()}


def _of_container(container: dict[str, Any], status: dict[str, Any], where: str) -> Amounts:
    """A limit stands in for a missing request. During a resize, the node holds the larger of old and new."""
    resources = mapping(container.get("resources"), f"{where}: resources")
    request = _amounts(resources.get("limits"), where) | _amounts(resources.get("requests"), where)
    held = _amounts(mapping(status.get("resources"), f"{where}: resources").get("requests"), where)
    return _larger(request, _larger(held, _amounts(status.get("allocatedResources"), where)))


def _requests(pod: dict[str, Any], where: str) -> tuple[Amounts, Amounts]:
    """The request; then the same with what NodeResourcesFit assumes of a container that states none."""
    spec, status = (mapping(pod.get(key), f"{where}: {key}") for key in ("spec", "status"))

    def listed(key: str, statuses: str) -> list[tuple[bool, Amounts]]:
        """Each container's request, and whether it runs as long as the pod."""
        found = {str(item.get("name")): item for item in mappings(status.get(statuses), f"{where}: {statuses}")}
        return [
            (
                key == "containers" or item.get("restartPolicy") == "Always",
                _of_container(item, found.get(str(item.get("name")), {}), where),
            )
            for item in mappings(spec.get(key), f"{where}: {key}")
        ]

    if not spec.get("containers"):
        raise InputError(f"{where} has no containers.")
    containers = listed("initContainers", "initContainerStatuses") + listed("containers", "containerStatuses")
    whole = _amounts(mapping(spec.get("resources"), f"{where}: resources").get("requests"), where)
    requests = []
    for assumed in (Amounts(), ASSUMED):
        running, peak = Amounts(), Amounts()
        for stays, request in containers:  # an init container runs beside the sidecars that came before it
            together = _plus(running, assumed | request)
            running, peak = together if stays else running, _larger(peak, together)
        requests.append(_plus(peak | whole, _amounts(spec.get("overhead"), where)))
    return requests[0], requests[1]


def read_pods(documents: list[Any], source: str, wanted: Sequence[str] | None) -> Sheet:
    pods, finished, others = [], LeftOut("finished pod"), LeftOut("object")
    for number, (kind, item) in enumerate(_objects(documents, source), 1):
        name = str(mapping(item.get("metadata"), f"{source}, item {number}: metadata").get("name") or number)[:63]
        where = f"{source}, pod {name!r}"
        if kind != "Pod":
            others.add(f"a {kind[:40]}, not a Pod", name)
        elif _phase(item, where) in _FINISHED:
            finished.add(f"phase {' or '.join(_FINISHED)}", name)
        else:
            pods.append((number, *_requests(item, where)))
    asked = Counter(name for _, request, _ in pods for name, amount in request.items() if amount)
    unasked = [name for name in wanted or () if "/" in name and name not in asked]
    names = [*_USUAL, *sorted(asked.keys() - set(_USUAL)), *unasked]
    sheet = Sheet(source, [names[pick] for pick in find_columns(wanted or _USUAL, names, source)])
    for number, request, assumed in pods:
        for k, name in enumerate(sheet.names):
            if extra := assumed.get(name, 0) - request.get(name, 0):
                sheet.unset[len(sheet.rows), k] = extra / ASSUMED[name]
        sheet.add(number, [str(request.get(name, 0)) for name in sheet.names])
    sheet.notes += finished.notes() + others.notes() + [f"No pod requests {name[:63]}." for name in unasked]
    if unread := [name for name in names if asked[name] and name not in sheet.names and not wanted]:
        sheet.notes.append(f"Pods also request {', '.join(unread)[:200]}; --columns adds a resource.")
    return sheet
