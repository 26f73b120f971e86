"""The objects in a file of Kubernetes, whatever lists they come in."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from adversary.files.accounts import Ledger
from adversary.files.documents import mapping, mappings
from adversary.files.formats.sheet import MAX_JOBS
from search.errors import InputError

Fields = dict[str, Any]

MOST_NAME = 253  # characters, as in Kubernetes
_SIGNS = ({"kind", "apiVersion"}, {"kind", "spec"}, {"kind", "items"}, {"apiVersion", "items"}, {"metadata", "spec"})


class KubeObject(NamedTuple):
    """One object. `number` is its position in the file, from 1, and `where` names it in a message."""

    number: int
    kind: str
    name: str
    where: str
    fields: Fields

    def part(self, *path: str) -> Fields:
        """The mapping under these keys, which is empty if one of them is missing."""
        found = self.fields
        for key in path:
            value = found.get(key)  # the message is made only if it may be needed, as this runs for every field
            found = value if type(value) is dict else mapping(value, f"{self.where}: {key}")
        return found

    def listed(self, part: str, key: str) -> list[Fields]:
        """The list of mappings under a key of the spec, the status or the metadata."""
        value = self.part(part).get(key)
        return [] if value is None else mappings(value, f"{self.where}: {key}")

    def condition(self, name: str) -> str | None:
        """The status of the condition of this type in lower case, such as "true", if the object has it."""
        found = (entry for entry in self.listed("status", "conditions") if entry.get("type") == name)
        return next((str(entry.get("status")).lower() for entry in found), None)


def is_true(value: Any) -> bool:
    """Whether a field of JSON or YAML says yes."""
    return str(value).lower() in ("true", "yes", "on", "1")


def is_kubernetes(documents: list[Any]) -> bool:
    """Whether one of the first documents is an object or a list of Kubernetes. Helm may print others before them."""
    return any(isinstance(fields, dict) and fields.keys() >= signs for fields in documents[:3] for signs in _SIGNS)


def _unlisted(fields: Fields, kind: str, ledger: Ledger, usual: str) -> Iterator[tuple[str, Fields]]:
    """The object itself, or the items of a list, each with its kind. Those of a PodList do not state theirs.

    Items make a list, whatever its kind: kubectl writes the kind last, so a stream cannot wait for it.
    """
    kind = str(fields.get("kind") or kind)[:63]
    if "items" not in fields:
        yield kind, fields
        return
    if isinstance(metadata := fields.get("metadata"), dict) and metadata.get("continue"):
        ledger.not_modelled["partial_lists"] += 1
    item_kind = kind.removesuffix("List") if kind.endswith("List") else ""
    for item in mappings(fields["items"], f"{ledger.source}: items"):
        yield from _unlisted(item, item_kind or usual, ledger, usual)


def objects(documents: Iterable[Any], ledger: Ledger, usual: str) -> Iterator[KubeObject]:
    """Yield each object of the documents. An item whose kind is stated nowhere is of the `usual` kind."""
    source = ledger.source
    wholes = (mapping(document, f"Each document of {source}") for document in documents)
    found = (entry for fields in wholes for entry in _unlisted(fields, "document with no kind", ledger, usual))
    for number, (kind, fields) in enumerate(found, 1):
        if number > MAX_JOBS:
            raise InputError(f"{source} has more objects than the limit of {MAX_JOBS:,}.")
        metadata = mapping(fields.get("metadata"), f"{source}, item {number}: metadata")
        name = str(metadata.get("name") or number)[:MOST_NAME]
        yield KubeObject(number, kind, name, f"{source}, {kind.lower()} {name[:63]!r}", fields)
