"""Nodes as `kubectl get nodes -o json` or `-o yaml` prints them, or as `kubectl describe nodes` does."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from adversary.clusters.inventory import NodeListing
from adversary.clusters.kubernetes.objects import Fields, is_true, objects
from adversary.clusters.kubernetes.requests import amounts
from adversary.files.accounts import Ledger
from adversary.files.resources import BASE, MILLI
from search.errors import InputError

# The taints by which Kubernetes itself keeps ordinary pods off a node.
_CLOSING_TAINTS = {
    "node.kubernetes.io/unschedulable": "a cordoned node",
    "node-role.kubernetes.io/control-plane": "a control-plane node",
    "node-role.kubernetes.io/controlplane": "a control-plane node",
    "node-role.kubernetes.io/master": "a control-plane node",
    "node.kubernetes.io/unreachable": "a node that is not ready",
    "node.kubernetes.io/not-ready": "a node that is not ready",
    "node.kubernetes.io/out-of-service": "a node that is not ready",
}
_NO_TAINTS = ("<none>", "none", "-", "0")
_SECTION = re.compile(r"^(Name|Taints|Unschedulable|Capacity|Allocatable):(.*(?:\n[ \t].*|\n\r?$)*)", re.MULTILINE)


def why_closed(unschedulable: object, ready: str | None, taints: list[Fields]) -> str | None:
    """Why a node takes no ordinary pods, if it does not. `ready` is the status of that condition, in lower case."""
    if is_true(unschedulable):
        return "a cordoned node"
    if ready and not is_true(ready):
        return "a node that is not ready"
    keys = (str(taint.get("key")) for taint in taints if taint.get("effect") != "PreferNoSchedule")
    return next((_CLOSING_TAINTS[key] for key in keys if key in _CLOSING_TAINTS), None)


def read_nodes(documents: Iterable[Any], ledger: Ledger) -> NodeListing:
    """List the nodes that take ordinary pods, with what is allocatable on each."""
    listing = NodeListing(ledger, names_every_resource=True)
    for item in objects(documents, ledger, "Node"):
        if item.kind != "Node":
            ledger.leave_out(f"a {item.kind}, not a Node", item.name, "object")
            continue
        taints, room = item.listed("spec", "taints"), {}
        if not (closed := why_closed(item.part("spec").get("unschedulable"), item.condition("Ready"), taints)):
            room = amounts(item.part("status", "allocatable") or item.part("status", "capacity"), item.where)
            if not room:
                raise InputError(f"{item.where} has no status.allocatable.")
        listing.units.update(dict.fromkeys(room, BASE))
        size = {resource: Fraction(amount, MILLI) for resource, amount in room.items()}
        listing.add(item.name, size, closed, is_tainted=bool(taints))
    return listing


def is_described(text: str) -> bool:
    """Whether the text is the output of `kubectl describe nodes`, or its table of pods alone."""
    return bool(re.search(r"^(?:Allocatable:|Non-terminated Pods:)|Name[ \t]+CPU Requests[ \t]", text, re.MULTILINE))


def taints_in(text: str) -> list[Fields]:
    """Read a list of taints such as `dedicated=gpu:NoSchedule`, or of their keys alone."""
    words = (word for word in re.findall(r'[^\s,;"\[\]]+', text) if word.lower() not in _NO_TAINTS)
    return [{"key": re.split("[=:]", word)[0], "effect": word.partition(":")[2]} for word in words]


def described_nodes(text: str) -> Iterator[Fields]:
    """Turn the output of `kubectl describe nodes` into the objects that it describes."""
    for block in re.split(r"^(?=Name:)", text, flags=re.MULTILINE)[1:]:
        sections = dict(_SECTION.findall(block))
        taints = taints_in(sections.get("Taints", ""))
        ready = re.findall(r"^[ \t]+Ready[ \t]+(True|False|Unknown)\b", block, re.MULTILINE)
        room = sections.get("Allocatable") or sections.get("Capacity", "")
        yield {
            "kind": "Node",
            "metadata": {"name": sections["Name"].strip()},
            "spec": {"taints": taints, "unschedulable": sections.get("Unschedulable", "").strip()},
            "status": {
                "allocatable": dict(re.findall(r"^[ \t]+(\S+):[ \t]+(\S+)", room, re.MULTILINE)),
                "conditions": [{"type": "Ready", "status": status} for status in ready],
            },
        }
