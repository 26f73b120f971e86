"""The size of a real node, as `--node` gives it."""

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from adversary.files.ambiguities import IDENTICAL
from adversary.files.numbers import Number, exact, has_unit, parse_number
from adversary.files.resources import BASE, PODS, Unit, is_same_resource, is_whole, may_be_absent, resource_of, unit_of
from adversary.wording.text import short
from search.errors import InputError

NodeLike = str | Sequence[Number] | Mapping[str, Number]

_MEBI = 1 << 20
_FOREIGN_SUFFIXES = {"cpu": ("i", "M", "G", "T"), "memory": ("m",)}  # each shows that the amounts are in another order


def _are_other_resources(name: str, column: str) -> bool:
    """Whether a node's name and a column's are sure to differ. A column of no known resource may hold any."""
    is_known = resource_of(column) or (may_be_absent(column) and (resource_of(name) or may_be_absent(name)))
    return bool(is_known) and not is_same_resource(name, column)


class Node(NamedTuple):
    """The size of a node.

    `amounts` are in the units of the job file, and `written` as the user gave them. `most_pods` is never scored.
    """

    amounts: tuple[Fraction, ...]
    names: tuple[str, ...] = ()
    written: tuple[str, ...] = ()
    most_pods: int | None = None

    def _with_limit_apart(self) -> "Node":
        at = self.names.index(PODS)
        if self.amounts[at].denominator > 1 or len(self.amounts) == 1:
            raise InputError("The limit on pods is a whole number beside other resources, as in cpu=4,pods=110.")
        amounts, names, written = (part[:at] + part[at + 1 :] for part in (self.amounts, self.names, self.written))
        return Node(amounts, names, written, int(self.amounts[at]))  # type: ignore[arg-type]

    def _in_units(self, units: Sequence[Unit]) -> "Node":
        """An amount with a suffix is converted to the unit of its column: 16Gi is 16384 of memory_mib."""
        amounts, written = list(self.amounts), list(self.written)
        for k, (unit, text) in enumerate(zip(units, self.written, strict=False)):
            # Beside thousandths of a core, 4k means 4000 of them.
            if unit and has_unit(text) and (unit > BASE or (unit < BASE and text.endswith("m"))):
                amounts[k] /= unit
                written[k] = str(amounts[k])
        return self._replace(amounts=tuple(amounts), written=tuple(written))

    def _require_same_resources(self, columns: Sequence[str]) -> None:
        if len(columns) not in (0, len(self.amounts)):
            listed = ", ".join(columns)[:200]
            raise InputError(f"The node has {len(self.amounts)} amounts, and the jobs have the columns {listed}.")
        for name, column in zip(self.names, columns, strict=False):
            if name != column and (column in self.names or _are_other_resources(name, column)):
                raise InputError(f"The node's {name[:63]!r} meets the column {column[:63]!r}; list both in one order.")
        for text, column in zip(() if self.names else self.written, columns, strict=False):
            if text.endswith(_FOREIGN_SUFFIXES.get(resource_of(column) or "", ())):
                raise InputError(
                    f"The node's {text[:40]} meets the column {column[:63]!r}; "
                    "name its amounts, as in --node cpu=4,memory=16Gi."
                )

    def _names_for(self, columns: Sequence[str]) -> tuple[str, ...]:
        if self.names:  # but a column that names its unit goes on doing so
            pairs = itertools.zip_longest(self.names, columns, fillvalue="")
            return tuple(name if unit_of(column) in (None, BASE) else column for name, column in pairs)
        if any(not name.isdecimal() for name in columns) and len(set(columns)) == len(columns):
            return tuple(columns)
        usual = ("cpu", "memory") if len(self.amounts) > 1 else ("size",)
        return (*usual, *(f"resource {k}" for k in range(3, len(self.amounts) + 1)))

    def named(self, columns: Sequence[str], units: Sequence[Unit] = ()) -> "Node":
        """Match the node to the jobs' columns, and give it their names and `units`, by default those of the headers.

        With no names from anywhere, the resources are cpu, memory and then numbers.
        """
        if PODS in self.names and len(columns) != len(self.names):  # a file may have a column of its own for them
            return self._with_limit_apart().named(columns, units)
        self._require_same_resources(columns)
        return self._in_units(units or list(map(unit_of, columns)))._replace(names=self._names_for(columns))

    def step(self, k: int) -> Fraction:
        """The least amount that people write: a mebibyte among bytes, a whole GPU, and otherwise a thousandth."""
        if self._is_bytes(k):
            return Fraction(_MEBI)
        return Fraction(1) if is_whole(self.names[k]) else Fraction(1, 1000)

    def _is_bytes(self, k: int) -> bool:
        return self.amounts[k] >= 64 * _MEBI and (self.amounts[k] % 1024 == 0 or resource_of(self.names[k]) == "memory")

    def quantity(self, k: int, amount: Fraction) -> str:
        """Write an amount of resource k exactly, and as Kubernetes does if it can."""
        if self._is_bytes(k) and amount and amount % _MEBI == 0:
            return f"{amount // (1 << 30)}Gi" if amount % (1 << 30) == 0 else f"{amount // _MEBI}Mi"
        unit = unit_of(self.names[k]) or BASE
        if amount.denominator > 1 and 1000 % amount.denominator == 0:
            return short(amount) if unit > BASE else f"{amount * 1000}m"
        if amount.denominator > 1 and unit > BASE:  # 16G is no round number of GiB
            counts = {suffix: amount * unit / parse_number(f"1{suffix}") for suffix in ("G", "Mi", "M", "Ki", "k")}
            return next((f"{count}{suffix}" for suffix, count in counts.items() if count.denominator == 1), str(amount))
        return str(amount)

    def rounded(self, k: int, amount: Fraction, *, up: bool = False) -> Fraction:
        """Round an amount of resource k down, or up, to a whole number of steps."""
        return -(-amount // self.step(k)) * self.step(k) if up else amount // self.step(k) * self.step(k)

    def listed(self, amounts: Sequence[Fraction], *, up: bool = False) -> str:
        """Write amounts as in `cpu 1500m, memory 6Gi`, rounded down or up to whole steps."""
        return ", ".join(
            f"{self.names[k]} {self.quantity(k, self.rounded(k, x, up=up))}" for k, x in enumerate(amounts)
        )

    def __str__(self) -> str:
        limit = "" if self.most_pods is None else f", at most {self.most_pods} pods"
        return ", ".join(f"{name} {self.quantity(k, self.amounts[k])}" for k, name in enumerate(self.names)) + limit


def _items(node: NodeLike) -> list[str]:
    """Each amount as text, with its name if it has one."""
    if isinstance(node, Mapping):
        node = [f"{name}={amount}" for name, amount in node.items()]
    items = node.split(",") if isinstance(node, str) else node if isinstance(node, Sequence) else [node]
    if any(isinstance(item, list | tuple) or ";" in str(item) for item in items):
        raise InputError(f"{IDENTICAL}; give one size, as in --node 4,16Gi.")
    return list(map(str, items))


def parse_node(node: "NodeLike | Node") -> Node:
    """Read a node's size from text, a sequence or a mapping.

    >>> str(parse_node("cpu=3920m,memory=16Gi"))
    'cpu 3920m, memory 16Gi'
    """
    if isinstance(node, Node):
        return node
    parts = [item.rpartition("=") for item in _items(node)]
    names, written = tuple(name.strip() for name, _, _ in parts if name), tuple(text.strip() for _, _, text in parts)
    amounts = tuple(exact(text, "node's size") for text in written)
    if min(amounts, default=0) <= 0 or len(set(names)) not in (0, len(amounts)):
        raise InputError("A node has an amount above 0 of each resource, as in 4,16Gi or cpu=4,memory=16Gi.")
    return Node(amounts, names, written)
