"""Bytes in and out: size limits, compression, text encodings, JSON, and atomic writes."""

import codecs
import gzip
import io
import json
import lzma
import os
import re
import secrets
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

from search.errors import InputError

PathLike = str | os.PathLike[str]

MAX_BYTES = 256 << 20  # of a file, and of what it decompresses to
MAX_NESTING = 32
_BLOCK = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))


def label(path: PathLike) -> str:
    """The name of a file in messages."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def suffix(path: PathLike) -> str:
    """The ending that names the format, as in `.csv` for `JOBS.CSV.gz`."""
    return Path(re.sub(r"\.(gz|xz)$", "", os.fspath(path).lower())).suffix


class _Resumed(io.RawIOBase):
    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(min(len(buffer), _BLOCK))
        buffer[: len(data)] = data
        return len(data)


def resumed(head: bytes, rest: IO[bytes]) -> IO[bytes]:
    """The whole stream again, after its head was read. A pipe cannot be rewound."""
    return io.BufferedReader(_Resumed(head, rest))


@contextmanager
def opened(path: PathLike) -> Iterator[IO[bytes]]:
    """The file, or standard input for `-`, with gzip or xz compression undone."""
    try:
        with nullcontext(sys.stdin.buffer) if os.fspath(path) == "-" else open(path, "rb") as raw:
            head = raw.read(6)
            stream: Any = resumed(head, raw)
            if head.startswith(b"\x1f\x8b"):
                stream = gzip.GzipFile(fileobj=stream)
            elif head == b"\xfd7zXZ\0":
                stream = lzma.LZMAFile(stream)  # noqa: SIM115
            yield stream
    except (gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{label(path)} is a truncated or damaged compressed file.") from None
    except OSError as error:
        raise InputError(f"Cannot read {label(path)}: {error.strerror}.") from None


def limited(stream: IO[bytes], name: str) -> bytes:
    """Read the rest of a stream, which must not exceed the limit on size."""
    data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"The content of {name} is larger than the limit of {MAX_BYTES >> 20} MB.")
    return data


def encoding_of(data: bytes) -> str:
    """Tell a text's encoding from its byte-order mark, or from where its zero bytes are."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def text_of(data: bytes, name: str) -> str:
    """Decode a file.

    Text that is not Unicode is read as Windows-1252: digits are the same in every legacy code page.
    """
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace") if encoding == "utf-8" else "\0"
    if "\0" in text:
        raise InputError(f"{name} is not a text file, or is damaged; save a spreadsheet as CSV first.")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def read_text(path: PathLike) -> str:
    """Read a whole file as text."""
    with opened(path) as stream:
        return text_of(limited(stream, label(path)), label(path))


def too_deep(name: str) -> InputError:
    """The error for a file that exceeds the limit on nesting."""
    return InputError(f"{name} nests deeper than the limit of {MAX_NESTING} levels.")


def _brackets(text: str) -> bytes:
    """The brackets of JSON that are outside its strings, with braces written as square ones."""
    data = text.encode(errors="replace")
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(bytes.maketrans(b"{}", b"[]"), _NOT_MARKS)
    # Most strings hold no bracket, and dropping two quotes in a row changes no other string.
    return b"".join(marks.replace(b'""', b"").split(b'"')[::2])


def require_shallow(text: str, name: str, within: int = 0) -> None:
    """Refuse JSON that nests too deeply. The text is a value that lies `within` this many levels of its file.

    Each round removes the innermost brackets. Unbalanced ones are left for the JSON parser to name.
    """
    brackets = b"[" * within + _brackets(text) + b"]" * within
    if b"[" * (MAX_NESTING + 1) not in brackets:
        for _ in range(MAX_NESTING):
            if not (brackets := brackets.replace(b"[]", b"")):
                return
        if b"[]" not in brackets and brackets.count(b"[") <= MAX_NESTING:
            return
    raise too_deep(name)


@contextmanager
def json_errors(name: str) -> Iterator[None]:
    """Turn the JSON parser's errors into messages that name the file."""
    try:
        yield
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name} is truncated or not valid JSON ({error.msg}: {where}).") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name} holds a number with too many digits.") from None


def parse_json(text: str, name: str) -> Any:
    """Parse one JSON value, within the limit on nesting."""
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    require_shallow(text, name)
    with json_errors(name):
        return json.loads(text)


def require_writable(path: PathLike | None) -> None:
    """Refuse a path that cannot be written. Call it before a search, so that a bad path does not cost its result."""
    if path is None:
        return
    target = Path(path)
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"Cannot write {target}: permission denied.")


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """A stream whose bytes replace the file in one step, and only if the block ends without error."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:80]}.{secrets.token_hex(4)}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe must not be renamed over
            with open(path, "wb") as stream:
                yield stream
            return
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror}.") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write a file atomically, in UTF-8, and compressed if the name ends in `.gz` or `.xz`."""
    data = text.encode(errors="replace")
    if os.fspath(path).endswith(".gz"):
        data = gzip.compress(data, 6, mtime=0)
    elif os.fspath(path).endswith(".xz"):
        data = lzma.compress(data)
    with replacing(path) as stream:
        stream.write(data)


def write_json(path: PathLike, data: Any) -> None:
    """Write compact JSON, as `write_text` writes text."""
    write_text(path, json.dumps(data, separators=(",", ":"), check_circular=False) + "\n")
