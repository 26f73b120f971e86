"""When a stored search is of the same rule as the one at hand. Sweeps and checkpoints both ask this."""

import hashlib
import inspect
import sys
from typing import Literal, NamedTuple

from adversary.certificates.types import CodeNote
from algorithms.builtin import declaration
from algorithms.catalog import Algorithm
from algorithms.rules.rule import RuleData
from algorithms.user_rules.loading import stands_alone
from algorithms.user_rules.shipping import has_floats, loaded_digest

_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _of_data(algorithm: Algorithm) -> str | None:
    """The digest of an algorithm that is read from a file of data. None for one that is code."""
    if policy := algorithm.options.get("policy"):
        return _digest(f"{(policy, sorted(policy.positions))!r}{policy.head_start or ''}".encode())
    if stored := algorithm.options.get("types") or algorithm.options.get("table"):
        return _digest(repr(stored.data).encode())
    data = getattr(algorithm.code, "rule", algorithm.code)  # a player that guesses holds its rule
    text = data.identity_text(getattr(algorithm.code, "stretch", None)) if isinstance(data, RuleData) else None
    return text and _digest(text.encode())


def _of_text(algorithm: Algorithm) -> str:
    """The digest of the source of the algorithm's module, or of its bytecode if there is no source."""
    try:
        module = inspect.getmodule(algorithm.code) or algorithm.code
        return _digest(algorithm.source or inspect.getsource(module).encode())
    except (OSError, TypeError):
        code = getattr(algorithm.code, "__code__", None)
        if not code:
            return _digest(b"")
        constants = [constant for constant in code.co_consts if not inspect.iscode(constant)]
        return _digest(code.co_code + repr(constants).encode())


class RuleIdentity(NamedTuple):
    """Digests that tell one user's rule from another.

    `source` is a digest of the rule's own text, and `code` one of all that it has loaded: helpers and constants too.
    Both are None for a built-in algorithm. `text_suffices` if the rule draws on nothing but that text, and has no
    decimals, which earlier releases took as doubles.
    """

    source: str | None
    code: str | None
    text_suffices: bool

    @property
    def note(self) -> CodeNote:
        """The note to store beside a result. It names the version of Python, since loaded code depends on that."""
        return {"code": self.code, "python": _PYTHON} if self.code else {}

    def compared(self, note: object) -> Literal["same", "other", "unsure"]:
        """Whether a stored result, which has the same `source` and this note, is of the same rule."""
        stored = note if isinstance(note, dict) else {}
        if self.code is None or stored.get("code") == self.code:
            return "same"
        if "code" in stored and stored.get("python", _PYTHON) == _PYTHON:
            return "other"
        return "same" if self.text_suffices else "unsure"


def identity(algorithm: Algorithm) -> RuleIdentity:
    """The digests of an algorithm. Call it before the rule has run, since a cache that the rule fills changes them."""
    if declaration(algorithm.code):
        return RuleIdentity(None, None, True)
    code, data = algorithm.code, _of_data(algorithm)
    is_one_file = algorithm.source is not None and stands_alone(algorithm.source) and not has_floats(code)
    return RuleIdentity(data or _of_text(algorithm), loaded_digest(code), bool(data) or is_one_file)
