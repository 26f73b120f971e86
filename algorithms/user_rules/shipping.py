"""Which code is the user's own, and how it reaches another process as it is in this one."""

import contextlib
import functools
import hashlib
import inspect
import pickle
import sys
from array import array
from collections import deque
from collections.abc import Iterator, Mapping
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from types import BuiltinFunctionType, CodeType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from algorithms.rules.rule import RuleData
from algorithms.user_rules.calls import one_line
from algorithms.user_rules.variables import is_foreign
from search.errors import InputError

RULE_FILE = "_rule_file_"  # begins the name of a module made from a rule file
IMPORTED: set[str] = set()  # the modules that were imported for their rules
_CACHED: Any = type(functools.cache(len))
_PLAIN = (int, float, str, bytes, bool, Fraction, type(None))


def _is_users(name: str, module: object) -> bool:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    is_source = isinstance(file, str) and file.endswith(".py") and not is_foreign(file)
    return is_source and not name.startswith((RULE_FILE, "__"))


def user_modules() -> dict[str, ModuleType]:
    """The imported modules that are neither ours nor installed."""
    return {name: module for name, module in list(sys.modules.items()) if _is_users(name, module)}


def has_run_user_code() -> bool:
    """Whether this process has loaded a user's rule."""
    return any(name.startswith(RULE_FILE) for name in sys.modules) or bool(IMPORTED)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


def _held(value: Any) -> list[Any]:
    """What an object of one of the libraries' types holds."""
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod | _CACHED):
        return [value.__wrapped__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, Mapping):
        return [dict(value)]
    if isinstance(value, SimpleNamespace):
        return [vars(value)]
    if isinstance(value, deque | range | bytearray | array):
        return [list(value)]
    if isinstance(value, Decimal | complex | Enum):
        return [repr(value)]
    if type(value).__module__.partition(".")[0] in ("numpy", "pandas") and not callable(value):
        return [value.tolist() if hasattr(value, "tolist") else value.to_dict()]
    return []


def _named(value: Any, name: str) -> Any:
    """A library's function counts by its own name, where a variable of another name holds it."""
    is_library = isinstance(value, BuiltinFunctionType) or type(value).__module__.startswith("numpy")
    own = getattr(value, "__name__", name) if is_library and callable(value) else name
    return value if own == name else own


def _parts(value: Any) -> list[Any]:
    """What a piece of the user's code or data refers to."""
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, tuple | list | dict):
        return [item for pair in value.items() for item in pair] if isinstance(value, dict) else list(value)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, RuleData):
        return [] if value.wrapped is None else [value.wrapped]
    if held := _held(value):
        return held
    home = value.__name__ if isinstance(value, ModuleType) else str(getattr(value, "__module__", ""))
    if not (home.startswith((RULE_FILE, "__main__")) or _is_users(home, sys.modules.get(home))):
        return []
    if inspect.isfunction(value):
        used = [_named(value.__globals__.get(name), name) for name in _names_in(value.__code__)]
        return [
            value.__code__,
            value.__defaults__,
            value.__kwdefaults__,
            *used,
            *inspect.getclosurevars(value).nonlocals.values(),
            *(item for key, item in vars(value).items() if key in _names_in(value.__code__)),
        ]
    own = {key: item for key, item in getattr(value, "__dict__", {}).items() if key[:2] != "__" or callable(item)}
    return [own, *getattr(value, "__bases__", [type(value)])]


def _reached(start: object) -> Iterator[Any]:
    seen, waiting = {}, [start]
    while waiting:
        value = waiting.pop()
        if isinstance(value, _PLAIN):
            yield value
        elif id(value) not in seen:
            seen[id(value)] = value
            yield value
            with contextlib.suppress(Exception):  # an odd object is a leaf
                waiting += _parts(value)


def modules_behind(code: object) -> dict[str, ModuleType]:
    """The user's modules that a function, a class or a module draws on."""
    homes = {v.__name__ if isinstance(v, ModuleType) else str(getattr(v, "__module__", "")) for v in _reached(code)}
    return {name: module for name, module in list(sys.modules.items()) if name in homes and _is_users(name, module)}


def loaded_digest(code: object) -> str:
    """Changes with the code as it is loaded, its helpers and their constants; the files may say otherwise."""
    plain = [value for value in _reached(code) if isinstance(value, _PLAIN)]
    return hashlib.sha256(repr(plain).encode(errors="replace")).hexdigest()[:16]


def has_floats(code: object) -> bool:
    """Whether the code or its helpers hold a float."""
    return any(isinstance(value, float) for value in _reached(code))


def packed(code: object) -> bytes:
    """Pickle a user's code for a worker.

    With the user's modules by value, so that no worker imports another version of them.
    """
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    files = {name: module for name, module in list(sys.modules.items()) if name.startswith(RULE_FILE)}
    modules = [module for name, module in (modules_behind(code) | files).items() if name not in already]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(code))
    except (pickle.PicklingError, TypeError):  # it holds an open file or a lock, so the worker must import it
        pass
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return bytes(cloudpickle.dumps(code))


def unpacked(data: bytes) -> Any:
    """Load what `packed` has made."""
    try:
        return pickle.loads(data)
    except (ImportError, AttributeError) as error:
        raise InputError(f"A worker cannot load the rule: {one_line(error)}.") from None
