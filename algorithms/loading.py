"""Loads the user's code that `file.py:name` or `package.module:name` points to."""

import difflib
import hashlib
import importlib
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from algorithms.guard import failing_line, one_line
from search.errors import InputError


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause that names the nearest known word, or nothing."""
    nearest = difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=0.4)
    return f"; did you mean '{nearest[0]}'?" if nearest else "."


def read_source(file: str) -> bytes:
    try:
        return Path(file).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the rule file {file}: {error.strerror}.") from None


def run_source(file: str, source: bytes) -> ModuleType:
    """Run the file's text as a module. Workers get the text itself, so they need no copy of the file."""
    name = f"_rule_file_{hashlib.sha256(file.encode() + source).hexdigest()[:16]}"
    if name in sys.modules:
        return sys.modules[name]
    module = sys.modules[name] = ModuleType(name)
    path = Path(file).expanduser().resolve()
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it; last, so that none hides ours
    try:
        exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        where = "" if isinstance(error, SyntaxError) else f" ({failing_line(error, str(path))})"
        raise InputError(f"Loading {file} raised {one_line(error)}{where}.") from None
    return module


def import_module(name: str) -> ModuleType:
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"Importing {name} raised {one_line(error)}.") from None


def member(module: ModuleType, place: str, name: str) -> Any:
    found = getattr(module, name, None)
    if not callable(found):
        own = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"{place} has no function named '{name}'{suggestion(name, own)}")
    return found
