"""JSON and YAML as dicts, lists and text, within the limits on size and nesting. Numbers stay text, to be exact."""

import contextlib
import functools
import json
import re
from collections import Counter
from collections.abc import MutableSequence
from typing import Any, NoReturn

from adversary.files.storage import MAX_BYTES, MAX_NESTING, json_errors, require_shallow, too_deep
from search.errors import InputError

LOGS_START, LOGS_END = "==== START logs for ", "==== END logs for "

_LOGS = re.compile(rf"^{LOGS_START}.*?(?:(?P<end>{LOGS_END}[^=]*====)|\Z)", re.DOTALL | re.MULTILINE)
_SPACE = re.compile(r"\s*")
_NULLS = ("", "~", "null", "Null", "NULL")
_ODD_NUMBER = re.compile(r"\+?(?:0[0-7_]+|0[xob][0-9a-fA-F_]+|[0-9][0-9.]*_[0-9._]*)")
_NODE_BYTES = 8  # what a value counts for besides its text, when aliases are written out


class _Unquoted(str):
    """A scalar that YAML 1.1, which Kubernetes reads, takes for another number than it looks."""


def number_text(value: Any) -> str:
    """Write a value as the number that Kubernetes reads: unquoted, `010` is 8, `0x10` is 16 and `1_000` is 1000."""
    if not isinstance(value, _Unquoted):
        return str(value)
    text = value.replace("_", "")
    with contextlib.suppress(ValueError):
        return str(int(text, 8 if re.fullmatch(r"\+?0[0-7]+", text) else 0))
    return text


class RepeatedKey:
    """Stands for the value of a key that one object has twice. Any use of it raises the error that says so.

    Charts often repeat a label or a setting, which is no reason to refuse their pods.
    """

    def __init__(self, key: str, where: str) -> None:
        self.error = InputError(f"{where} has the key {key[:40]!r} twice in one object.")

    def _refuse(self, *_: object) -> NoReturn:
        raise self.error

    __bool__ = __eq__ = __hash__ = __repr__ = __str__ = _refuse


Repeats = MutableSequence[RepeatedKey] | None  # where to put the repeated keys; with None, one is refused at once


def _record(where: str, repeated: Repeats, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                record[key] = RepeatedKey(key, where)
                if repeated is None:
                    raise record[key].error
                repeated.append(record[key])
    return record


def _without_logs(text: str, source: str) -> str:
    """Blank the containers' logs that `kubectl cluster-info dump` puts between its lists. Lines keep their numbers."""

    def blank(logs: re.Match[str]) -> str:
        if not logs["end"]:
            raise InputError(f"{source} is truncated: it ends inside the logs of a container.")
        return "\n" * logs[0].count("\n")

    return _LOGS.sub(blank, text) if LOGS_START in text else text


def json_decoder(source: str, repeated: Repeats) -> json.JSONDecoder:
    """The parser of JSON, for whole files and for streams."""
    record = functools.partial(_record, source, repeated)
    return json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=record)


def json_documents(text: str, source: str, repeated: Repeats = None) -> list[Any]:
    """Parse the JSON values that follow each other."""
    text = _without_logs(text, source)
    require_shallow(text, source)
    decoder = json_decoder(source, repeated)
    documents, at = [], 0
    with json_errors(source):
        while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    return documents


def _unquoted(text: str) -> str | None:
    return None if text in _NULLS else _Unquoted(text) if len(text) < 100 and _ODD_NUMBER.fullmatch(text) else text


class _Composer:
    """Builds values from PyYAML's events. An alias counts as all that it stands for, and tags run nothing."""

    def __init__(self, text: str, source: str, repeated: Repeats) -> None:
        import yaml

        self._yaml, self._source, self._repeated = yaml, source, repeated
        self._events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its height
        self._size = 0

    def documents(self) -> list[Any]:
        starts = (event for event in self._events if isinstance(event, self._yaml.DocumentStartEvent))
        return [value for _ in starts if (value := self._value(next(self._events), 0)[0]) is not None]

    def _grow(self, size: int, depth: int) -> None:
        self._size += size
        if depth > MAX_NESTING:
            raise too_deep(self._source)
        if self._size > MAX_BYTES:
            raise InputError(f"With its aliases, {self._source} is larger than the limit of {MAX_BYTES >> 20} MB.")

    def _value(self, event: Any, depth: int) -> tuple[Any, int]:
        """The value that starts with this event, and its height."""
        before = self._size
        if isinstance(event, self._yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{self._source}, line {event.start_mark.line + 1}: an alias has no finished anchor.")
            value, size, height = self._anchors[event.anchor]
            self._grow(size, depth + height)
            return value, height
        if isinstance(event, self._yaml.ScalarEvent):
            self._grow(_NODE_BYTES + len(event.value), depth)
            value, height = event.value if event.style else _unquoted(event.value), 0
        else:
            self._grow(_NODE_BYTES, depth + 1)
            value, height = self._collection(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before, height
        return value, height

    def _collection(self, start: Any, depth: int) -> tuple[Any, int]:
        items, height = [], 1
        while not isinstance(event := next(self._events), self._yaml.CollectionEndEvent):
            item, below = self._value(event, depth)
            items.append(item)
            height = max(height, below + 1)
        if isinstance(start, self._yaml.SequenceStartEvent):
            return items, height
        where = f"{self._source}, line {start.start_mark.line + 1}"
        if not all(isinstance(key, str) for key in items[::2]):
            raise InputError(f"{where}: a key is not text.")
        record = _record(where, self._repeated, list(zip(items[::2], items[1::2], strict=True)))
        merged = record.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f"{where}: only mappings can be merged.")
            record = other | record
        return record, height


def yaml_documents(text: str, source: str, repeated: Repeats = None) -> list[Any]:
    """Parse the documents of a YAML text, less the empty ones."""
    import yaml

    try:
        return _Composer(text, source, repeated).documents()
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f": line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        problem = getattr(error, "problem", None) or "a forbidden character"
        raise InputError(f"{source} is truncated or not valid YAML ({problem}{where}).") from None


def is_json(text: str) -> bool:
    """Whether the text begins like a JSON object or list."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[-\d"\[\]{])', text))


def documents_in(text: str, source: str) -> list[Any]:
    """Parse the text as JSON if it begins like JSON, and otherwise as YAML."""
    return json_documents(text, source) if is_json(text) else yaml_documents(text, source)


def mapping(value: Any, where: str) -> dict[str, Any]:
    """Require a mapping. A part that is left out counts as an empty one."""
    if isinstance(value, RepeatedKey):
        raise value.error
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{where} must be a mapping.")
    return value or {}


def mappings(value: Any, where: str) -> list[dict[str, Any]]:
    """Require a list of mappings. A part that is left out counts as an empty one."""
    if isinstance(value, RepeatedKey):
        raise value.error
    if value is not None and not (isinstance(value, list) and all(isinstance(item, dict) for item in value)):
        raise InputError(f"{where} must be a list of mappings.")
    return value or []
