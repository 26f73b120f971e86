"""Streams a large `kubectl get -o json`, so that one pod or node is in memory at a time.

Python's own JSON parser reads each item. Only the lists around the items are taken apart here.
"""

import codecs
import contextlib
import json
import re
from collections import deque
from collections.abc import Iterator
from typing import IO, Any

from adversary.files import storage
from adversary.files.documents import LOGS_END, LOGS_START, RepeatedKey, json_decoder
from adversary.files.formats.aligned import as_printed
from search.errors import InputError

STREAMED_FROM = 8 << 20  # bytes; a smaller file is read whole
MAX_ITEM = 16 << 20  # characters; parsed, the worst item takes some 50 times as many bytes
MAX_STREAMED = 16 << 30  # bytes, ten times a dump of the largest cluster that Kubernetes supports
_CHUNK = 1 << 20
_OPENING = re.compile(r'\s*\{(?:\s*"(?:apiVersion|kind)"\s*:\s*"[\w/.]*"\s*,)+\s*"(?:items|metadata)"\s*:')
_SPACE = re.compile(r"\s*")
_CUT_NUMBER = len("e+")  # what may be left over after a number that the end of the buffer has cut short


class _Scanner:
    """Takes JSON values and the marks between them from a stream. It holds the text from the current value on."""

    def __init__(self, stream: IO[bytes], encoding: str, source: str) -> None:
        self._stream, self._source = stream, source
        self._decoder = codecs.getincrementaldecoder("utf-8-sig" if encoding == "utf-8" else encoding)("replace")
        self._parser = json_decoder(source, deque(maxlen=0))  # a repeated key is refused only when its value is used
        self._text, self._at = "", 0
        self._lines_before = self._bytes_read = 0

    def _read_more(self) -> bool:
        """Drop the text that was taken, and double the rest, up to the limit. Returns False at the end."""
        held = len(self._text) - self._at
        data = self._stream.read(max(_CHUNK, min(held, MAX_ITEM - held)))
        if not data:
            return False
        self._bytes_read += len(data)
        if self._bytes_read > MAX_STREAMED:
            raise InputError(f"The content of {self._source} is larger than the limit of {MAX_STREAMED >> 30} GB.")
        self._lines_before += self._text.count("\n", 0, self._at)
        self._text, self._at = self._text[self._at :] + self._decoder.decode(data), 0
        return True

    def _invalid(self, problem: str, at: int) -> InputError:
        line = self._lines_before + self._text.count("\n", 0, at) + 1
        return InputError(f"{self._source} is truncated or not valid JSON ({problem}: line {line}).")

    def is_at_end(self) -> bool:
        """Skip white space, and say whether nothing else is left."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text):
                return False
            if not self._read_more():
                return True

    def takes(self, mark: str) -> bool:
        """Take this text if it comes next."""
        self.is_at_end()
        while len(self._text) - self._at < len(mark) and self._read_more():
            pass
        if not self._text.startswith(mark, self._at):
            return False
        self._at += len(mark)
        return True

    def require(self, mark: str) -> None:
        """Take this text, which must come next."""
        if not self.takes(mark):
            raise self._invalid(f"Expecting {mark!r}", self._at)

    def skip_beyond(self, mark: str) -> None:
        """Take all up to the end of this text, which must come."""
        while (found := self._text.find(mark, self._at)) < 0:
            self._at = max(self._at, len(self._text) - len(mark))
            if not self._read_more():
                raise self._invalid(f"Expecting {mark.strip()!r}", self._at)
        self._at = found + len(mark)

    def value(self, within: int) -> tuple[Any, int]:
        """Take one value that lies `within` this many levels, and return it with its length.

        If it cannot be parsed, the rest may be still to come.
        """
        self.is_at_end()
        while True:
            may_grow = len(self._text) - self._at <= MAX_ITEM
            try:
                value, end = self._parser.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if may_grow and self._read_more():
                    continue
                limit = "" if may_grow else f", unless an item exceeds the limit of {MAX_ITEM >> 20} MB"
                raise self._invalid(error.msg + limit, error.pos) from None
            except RecursionError:
                raise storage.too_deep(self._source) from None
            if len(self._text) - end > _CUT_NUMBER or not (may_grow and self._read_more()):
                break
        storage.require_shallow(self._text[self._at : end], self._source, within)
        length, self._at = end - self._at, end
        return value, length

    def members(self, closing: str) -> Iterator[None]:
        """Yield before each member of an open list or object, which the caller then takes."""
        if self.takes(closing):
            return
        yield
        while not self.takes(closing):
            self.require(",")
            yield


def _one_document(scanner: _Scanner, source: str) -> Iterator[dict[str, Any]]:
    """Yield each item of a list as a list of its own, and then the rest of it. Any other object is yielded whole."""
    fields, size = dict[str, Any](), 0
    scanner.require("{")
    for _ in scanner.members("}"):
        key, key_length = scanner.value(within=1)
        if not isinstance(key, str):
            raise InputError(f"{source} is not valid JSON: a key is not text.")
        scanner.require(":")
        if key == "items" and scanner.takes("["):
            if key in fields:
                raise RepeatedKey(key, source).error
            fields[key] = []  # the list is yielded without them
            for _ in scanner.members("]"):
                yield {"kind": fields.get("kind"), "items": [scanner.value(within=2)[0]]}
            continue
        value, length = scanner.value(within=1)
        fields[key] = RepeatedKey(key, source) if key in fields else value
        size += key_length + length
        if size > MAX_ITEM:
            raise InputError(f"An item of {source} exceeds the limit of {MAX_ITEM >> 20} MB.")
    yield fields


def _documents(scanner: _Scanner, source: str) -> Iterator[dict[str, Any]]:
    while not scanner.is_at_end():
        if scanner.takes(LOGS_START):
            scanner.skip_beyond(LOGS_END)
            scanner.skip_beyond("====")
        else:
            yield from _one_document(scanner, source)


@contextlib.contextmanager
def opened(path: storage.PathLike, *, may_stream: bool) -> Iterator[str | Iterator[dict[str, Any]]]:
    """Read a file once. A large list of Kubernetes is given item by item, and all else as text."""
    source = storage.label(path)
    with storage.opened(path) as stream:
        head = stream.read(STREAMED_FROM)
        encoding, whole = storage.encoding_of(head), storage.resumed(head, stream)
        opening = head[:4096].decode(encoding, "replace").lstrip("\ufeff")
        if may_stream and len(head) == STREAMED_FROM and _OPENING.match(opening):
            yield _documents(_Scanner(whole, encoding, source), source)
        else:
            yield as_printed(storage.text_of(storage.limited(whole, source), source))
