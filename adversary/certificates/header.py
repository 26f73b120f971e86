"""What every stored file starts with, and how one is saved. docs/formats.md describes the kinds."""

import copy
import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeVar

from adversary.certificates.types import Certificate, Header, K, Notes, StressFile
from adversary.checker import merged, policy
from adversary.checker.proof import versions
from adversary.files import storage
from search.errors import InputError

FORMAT = "vector-adversary"
VERSION = 1
_WRITTEN = {"checkpoint": 3}  # the table of each earlier version is a case of this one's
_READ = _WRITTEN | {
    "strategy": merged.VERSION,
    "proof": versions.LATEST,
    "table": versions.LATEST_TABLE,
    "policy": policy.LATEST,
}
_MANY_OBJECTS = 200_000

_Noted = TypeVar("_Noted", bound=Notes)


def header(kind: K) -> Header[K]:
    """The format, version and kind that a new file of this kind starts with."""
    return {"format": FORMAT, "version": _WRITTEN.get(kind, VERSION), "kind": kind}


def _is_version(value: Any) -> bool:
    return type(value) is int and 0 < value < 1 << 63  # Python refuses to print a very long number


def require_header(data: Any, name: str, *kinds: str) -> str:
    """The kind of a stored file, which must be one of `kinds` and of a version that this release reads."""
    if not isinstance(data, dict) or data.get("format") != FORMAT or not _is_version(data.get("version")):
        raise InputError(f"{name} is not a vector-adversary {kinds[0] if len(kinds) == 1 else 'certificate'}.")
    kind = data["kind"] if isinstance(data.get("kind"), str) else None
    latest = _READ.get(kind or "", VERSION if kind in kinds else max(_READ.values()))
    if data["version"] > latest:
        raise InputError(
            f"{name} has format version {data['version']}, and this release reads up to {latest}; "
            "upgrade vector-adversary to read newer files."
        )
    if kind not in kinds:
        raise InputError(f"{name} is of kind {kind!r:.40}, not a {' or '.join(kinds)}.")
    return str(kind)


def texts(values: Sequence[Fraction]) -> list[str]:
    """Exact numbers as a certificate stores them, such as "8/3"."""
    return list(map(str, values))


def text_or_none(value: Fraction | None) -> str | None:
    """An optional exact number as a certificate stores it."""
    return None if value is None else str(value)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector within the block.

    Large certificates hold no reference cycles, and scanning them for some would double the time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
            gc.freeze()  # these two make all objects old, so that the next collection does not scan them either
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def save(certificate: Certificate | StressFile, out: storage.PathLike | None) -> None:
    """Write the certificate to `out` atomically. Do nothing if `out` is None."""
    if out is not None:
        storage.write_json(out, certificate)


def with_search(certificate: _Noted, grid: int | None, exhaustive: bool) -> _Noted:
    """A copy of the certificate with a note of how it was found. The note proves nothing."""
    noted = copy.copy(certificate)
    noted["search"] = {"grid": grid, "exhaustive": exhaustive}
    return noted


def says_exhaustive(certificate: Notes) -> bool:
    """Whether the certificate's note says that its search was exhaustive. No checker confirms that."""
    search = certificate.get("search")
    return isinstance(search, dict) and search.get("exhaustive") is True
