"""Nodes as `kubectl get nodes -o json` or `-o yaml` prints them, or as `kubectl describe nodes` does."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from adversary.clusters.inventory import NodeListing
from adversary.clusters.kubernetes.objects import objects
from adversary.clusters.kubernetes.requests import amounts
from adversary.files.accounts import Ledger
from adversary.files.resources import MILLI

_SECTION = re.compile(r"^(Name|Taints|Unschedulable|Capacity|Allocatable):(.*(?:\n[ \t].*|\n\r?$)*)", re.MULTILINE)


def _size(quantities: dict[str, Any], where: str) -> dict[str, Fraction]:
    return {resource: Fraction(amount, MILLI) for resource, amount in amounts(quantities, where).items()}


def read_nodes(documents: Iterable[Any], ledger: Ledger) -> NodeListing:
    """List the nodes among some objects, with what is allocatable on each."""
    listing = NodeListing(ledger)
    for item in objects(documents, ledger, "Node"):
        if item.kind != "Node":
            ledger.leave_out(f"a {item.kind}, not a Node", item.name, "object")
            continue
        details = {
            "ready": item.condition("Ready") or "",
            "unschedulable": str(item.part("spec").get("unschedulable")),
            "taints": " ".join(f"{taint.get('key')}:{taint.get('effect')}" for taint in item.listed("spec", "taints")),
        }
        room = item.part("status", "allocatable") or item.part("status", "capacity")
        listing.add([item.name], _size(room, item.where), details)
    return listing


def is_described(text: str) -> bool:
    """Whether the text is the output of `kubectl describe nodes`, or its table of pods alone."""
    return bool(re.search(r"^(?:Allocatable:|Non-terminated Pods:)|Name[ \t]+CPU Requests[ \t]", text, re.MULTILINE))


def read_described(text: str, ledger: Ledger) -> NodeListing:
    """List the nodes in the output of `kubectl describe nodes`."""
    listing = NodeListing(ledger)
    for block in re.split(r"^(?=Name:)", text, flags=re.MULTILINE)[1:]:
        details = {title.lower(): section.strip() for title, section in _SECTION.findall(block)}
        if ready := re.search(r"^[ \t]+Ready[ \t]+(True|False|Unknown)\b", block, re.MULTILINE):
            details["ready"] = ready[1]
        name, room = details["name"], details.get("allocatable") or details.get("capacity", "")
        quantities = dict(re.findall(r"^[ \t]*(\S+):[ \t]+(\S+)", room, re.MULTILINE))
        listing.add([name], _size(quantities, f"{ledger.source}, node {name[:63]!r}"), details)
    return listing
