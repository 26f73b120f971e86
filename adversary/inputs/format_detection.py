"""Opens a file of jobs or of nodes, and finds its format."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any, Literal

from adversary.clusters import swf
from adversary.clusters.kubernetes import kubectl, streaming
from adversary.clusters.kubernetes.objects import is_kubernetes
from adversary.clusters.slurm import sacct
from adversary.files import storage
from adversary.files.accounts import Ledger
from adversary.files.documents import RepeatedKey, is_json, json_documents, yaml_documents
from adversary.files.formats import bpplib, vbp
from adversary.files.numbers import DecimalMark

FileFormat = Literal["csv", "json", "jsonl", "vbp", "yaml", "kubectl", "sacct", "swf", "bpp"]
# A format with the file's text. Or "kubernetes" or "records", with the documents of JSON or YAML.
Content = tuple[str, Any]

_ENDINGS: dict[str, FileFormat] = {
    **{".json": "json", ".jsonl": "jsonl", ".ndjson": "jsonl", ".yaml": "yaml", ".yml": "yaml"},
    **{".vbp": "vbp", ".swf": "swf", ".bpp": "bpp", ".csp": "bpp"},
}
_YAML = re.compile(r"(?:\s*(?:#[^\n]*|---[ \t\r]*)\n)*+\s*(?:apiVersion|kind):")


def _detect(text: str, ending: str, ledger: Ledger, mark: DecimalMark | None) -> FileFormat:
    """Tell a file's format from its ending or its content.

    A given decimal mark says that commas belong to numbers, which in kubectl's tables they do not.
    """
    if ending in _ENDINGS:
        return _ENDINGS[ending]
    tests: dict[FileFormat, Callable[[str], object]] = {
        "json": is_json,
        "yaml": _YAML.match,
        "vbp": vbp.is_vbp,
        "swf": swf.is_swf,
        "sacct": sacct.is_sacct,
    }
    for name, test in tests.items():
        if test(text):
            return name
    if not (mark == "comma" or (mark and "," in text)) and kubectl.is_kubectl(text):
        return "kubectl"
    return "bpp" if bpplib.is_bpplib(text, ledger) else "csv"


def _parsed(text: str, source: str, format: FileFormat) -> Content:
    """Parse a file of JSON, JSON Lines or YAML. Objects of Kubernetes may repeat a key whose value is not needed."""
    repeated: list[RepeatedKey] = []
    documents = (yaml_documents if format == "yaml" else json_documents)(text, source, repeated)
    only = documents[0] if len(documents) == 1 else None
    if isinstance(only, list) and is_kubernetes(only):  # `jq .items` prints a bare list
        return "kubernetes", [{"items": only}]
    if is_kubernetes(documents):
        return "kubernetes", documents
    if repeated:
        raise repeated[0].error
    is_one_job = format == "jsonl" and isinstance(only, list) and all(isinstance(value, str) for value in only)
    return "records", [documents] if is_one_job else documents


@contextlib.contextmanager
def content_of(
    path: storage.PathLike, ledger: Ledger, format: FileFormat | None, mark: DecimalMark | None
) -> Iterator[Content]:
    """Open a file in this format, or else in the one that it shows. Its documents may be a stream."""
    with streaming.opened(path, may_stream=format in (None, "json")) as found:
        if not isinstance(found, str):
            yield "kubernetes", found
            return
    format = format or _detect(found, storage.suffix(path), ledger, mark)
    yield _parsed(found, ledger.source, format) if format in ("json", "jsonl", "yaml") else (format, found)
