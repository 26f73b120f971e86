"""Which resource a column holds, and in which unit.

Resources are matched by their exact names. Only cpu and memory have aliases, and a GPU may go without its vendor.
"""

import re
import unicodedata
from collections.abc import Collection
from fractions import Fraction

from adversary.files.names import folded

Unit = Fraction | None  # what the number 1 stands for, in cores, bytes or pieces; None if that is not known

BASE = Fraction(1)  # the unit of a quantity with a suffix, such as 500m or 2Gi
MEBIBYTE = Fraction(1 << 20)
MILLI = 1000  # Kubernetes counts every quantity in whole thousandths

# What NodeResourcesFit scores for a container that states no request. The filter still counts it as 0.
ASSUMED = {"cpu": Fraction(1, 10), "memory": 200 * MEBIBYTE}

PODS = "pods"  # among a node's resources, the limit on their number
COUNTS = ("count", "nodes", "replicas", "quantity")  # the columns that say how many equal nodes a row stands for

_ALIASES = {"cpu": "[vnm]?cpus?|m?cores?|processors?", "memory": "memory|mem|ram|m[eé]moire"}
# At the end of a header, one of these alone is a unit, as in cpu_m, or in French mémoire_go.
_LETTERS = {"cpu": "(m)", "memory": "([kmgt])o?"}
_BYTES = "[kmgt](?:i?b(?:ytes?)?|i|io)|(?:kilo|kibi|m[eé]ga|m[eé]bi|giga|gibi|t[eé]ra|t[eé]bi) ?(?:bytes?|octets?)"
_OCTETS = r"(?<=[(\[])[kmgt]o(?=[)\]])"  # `to` and `go` are also words, so for other resources they need brackets
# Words that may stand beside an alias, as in ReqMem or cpu_request_milli.
_QUALIFIERS = (
    "req(?:uests?|uested)?|alloc(?:ated|atable)?|capacity|limits?|num|total|used|usage|real|min|size|count"
    f"|in|en|milli|m?cores?|bytes|octets|{_BYTES}"
)
_NAMES = {
    resource: re.compile(f"(?:{_QUALIFIERS}){{0,3}}(?:{aliases})(?:{_QUALIFIERS}){{0,3}}(?:{_LETTERS[resource]})?")
    for resource, aliases in _ALIASES.items()
}
_ANY_GPU = ("gpu", "gpus", "numgpu", "gres/gpu")
_UNIT = re.compile(
    "(?:^|[^a-z])(?:(?P<milli>milli(?:cores?|cpus?)?|mcores?|mcpus?)"
    f"|(?P<power>{_BYTES}|{_OCTETS})|bytes|octets)(?![a-z])",
    re.IGNORECASE | re.ASCII,
)


def resource_of(column: str) -> str | None:
    """Say whether a column holds cpu or memory, or with None neither.

    >>> [resource_of(name) for name in ("CPU(cores)", "ReqMem", "vcpus", "gpu_mem", "score", "memory_bandwidth")]
    ['cpu', 'memory', 'cpu', None, None, None]
    """
    letters = re.sub(r"[.()\[\]]", "", folded(column))
    return next((resource for resource, names in _NAMES.items() if names.fullmatch(letters)), None)


def may_be_absent(name: str) -> bool:
    """Whether a node may list this resource of Kubernetes although no pod requests it. Other names may be typos."""
    return name in (PODS, "ephemeral-storage") or "/" in name or name.startswith(("hugepages-", "attachable-volumes-"))


def is_whole(name: str) -> bool:
    """Whether the resource comes in whole units alone, as a GPU or any other extended resource does."""
    return "/" in name or name.lower() in ("gpu", "gpus", "num_gpu")


def is_same_resource(first: str, second: str) -> bool:
    """Whether two names stand for one resource.

    >>> [is_same_resource("nvidia.com/gpu", name) for name in ("gpu", "amd.com/gpu", "nvidia.com/gpu.shared")]
    [True, False, False]
    """
    if resource_of(first):
        return resource_of(first) == resource_of(second)
    first, second = (folded(without_unit(name)) for name in (first, second))
    if first in _ANY_GPU or second in _ANY_GPU:
        return all(name in _ANY_GPU or name.endswith("/gpu") for name in (first, second))
    return first == second


def preferred(names: list[str]) -> list[str]:
    """Of several columns for one resource, those that a scheduler counts.

    >>> preferred(["cpu_limit", "cpu_request"]), preferred(["cpu_capacity", "cpu_allocatable"])
    (['cpu_request'], ['cpu_allocatable'])
    """
    not_counted = "limit|used|usage" + ("|capacity" if "allocatable" in " ".join(names).lower() else "")
    return [name for name in names if not re.search(not_counted, name, re.IGNORECASE)] or names


def matching(name: str, candidates: Collection[str]) -> list[str]:
    """The candidates with this very name, or else the preferred ones that stand for the same resource."""
    exact = [other for other in candidates if folded(other) == folded(name)]
    return exact or preferred([other for other in candidates if is_same_resource(name, other)])


def _in_words(column: str) -> str:
    """Part the words of a header, and spell out a unit of one letter."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", column))
    if resource := resource_of(column):
        unit = f"milli(?:cores?|cpus?)?|mcores?|bytes|{_BYTES}|{_LETTERS[resource]}"
        before_unit = f"(?i)(?:{_ALIASES[resource]})(?:{_QUALIFIERS}){{0,3}}?(?=(?:{unit})$)"
        words = re.sub(before_unit, r"\g<0> ", words, count=1)  # as in RAMGB
        letter = rf"(?i)(?<![a-z]){_LETTERS[resource]}[)\]]?\s*$"
        return re.sub(letter, "milli" if resource == "cpu" else r"\1b", words)
    return words


def unit_of(column: str) -> Unit:
    """The unit that a header names. MB is read as MiB, as schedulers' exports mean it.

    >>> [str(unit_of(name)) for name in ("cpu_milli", "Memory (MiB)", "memoryGB", "cpu", "hugepages-2Mi")]
    ['1/1000', '1048576', '1073741824', 'None', 'None']
    """
    if may_be_absent(column) or not (match := _UNIT.search(_in_words(column))):
        return None
    if match["milli"]:
        return Fraction(1, 1000)
    return Fraction(1024) ** " kmgt".index((match["power"] or " ")[0].lower())


def without_unit(column: str) -> str:
    """The header less the unit that it names.

    >>> [without_unit(name) for name in ("Disk (GiB)", "millicores", "cpu")]
    ['Disk', 'cpu', 'cpu']
    """
    if unit_of(column) is None:
        return column
    return resource_of(column) or _UNIT.sub("", _in_words(column)).strip(" _-()[]") or "size"


def unit_name(unit: Fraction, column: str) -> str:
    """What to call the unit of a column in a message."""
    if resource_of(column) == "cpu":
        return "cores" if unit == BASE else "thousandths of a core"
    names = {Fraction(1024) ** power: name for power, name in enumerate(["bytes", "KiB", "MiB", "GiB", "TiB"])}
    return names.get(unit, f"units of {unit}")
