"""Whether a node takes ordinary jobs. Every format of nodes says so in the words of `FIELDS`."""

import re
from collections.abc import Mapping

from adversary.files.names import folded

Details = Mapping[str, str]  # the text of each of the FIELDS that a file gives a node

_STATES = ("state", "status")
FIELDS = (*_STATES, "ready", "unschedulable", "taints")

# The states of a node that takes no jobs, and of one that does. In sinfo, a star marks one that does not respond.
_CLOSED = re.compile(
    r"down|drain|drng|fail|maint|inval|unk|futu?r|not?respond|notready|disabled|offline|(?<!un)cordon|^false$|\*$"
)
_OPEN = re.compile(
    r"(ready|idle|mix(ed)?|alloc(ated)?|comp(leting)?|plan(ned)?|plnd)([^a-z].*)?|up|true|active|online|running|"
)
# How people and spreadsheets fill a column of truth values.
_YES = ("true", "t", "yes", "y", "on", "ok", "1", "1.0", "x", "✓", "wahr", "ja", "vrai", "oui", "verdadero", "sí")
_NO = ("false", "f", "no", "n", "off", "0", "0.0", "", "none", "falsch", "nein", "faux", "non", "falso")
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
_RECORD = re.compile(r"map\[[^\]]{0,999}\]|\{[^}]{0,999}\}")  # a taint as kubectl's columns, JSON or Python write it
_NO_TAINTS = (*_NO, "<none>", "n/a", "nan", "null")


def _as_word(record: re.Match[str]) -> str:
    fields = dict(re.findall(r"""\b(key|effect)["']?: ?["']?([^\s"',\]}]+)""", record[0]))
    return f" {fields.get('key')}:{fields.get('effect')} "


def taints(details: Details) -> list[str]:
    """A node's taints, each written as in `dedicated=gpu:NoSchedule`, or as its key alone."""
    cell = _RECORD.sub(_as_word, details.get("taints", ""))
    return [word for word in re.findall(r'[^\s,;"\[\]]+', cell) if folded(word) not in _NO_TAINTS]


def why_closed(details: Details) -> str | None:
    """Why a node takes no ordinary jobs, if it does not."""
    if any(_CLOSED.search(folded(details[key])) for key in _STATES if key in details):
        return "it is down, drained or cordoned"
    if folded(details.get("unschedulable", "")) in _YES:
        return "a cordoned node"
    if (ready := details.get("ready")) and folded(ready) not in ("ready", *_YES):
        return "a node that is not ready"
    keys = (re.split("[=:]", taint)[0] for taint in taints(details) if not taint.endswith(":PreferNoSchedule"))
    return next((_CLOSING_TAINTS[key] for key in keys if key in _CLOSING_TAINTS), None)


def unknown_states(details: Details) -> list[str]:
    """Those states of a node that is not closed which are not known to leave it open."""
    unknown = [details[key] for key in _STATES if key in details and not _OPEN.fullmatch(folded(details[key]))]
    cordon = details.get("unschedulable", "")
    return unknown if folded(cordon) in _NO else [*unknown, f"unschedulable={cordon}"]
