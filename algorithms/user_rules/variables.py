"""Everything outside itself that a user's function can reach: globals, closures, defaults, attributes and helpers."""

import collections
import dis
import functools
import inspect
import operator
import site
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from algorithms.names import PACKAGES, ROOT

_PLAIN = frozenset({int, float, complex, str, bytes, bool, type(None)})
_SEQUENCES = (tuple, list, set, frozenset, collections.deque)
_WRAPPED = ("__wrapped__", "py_func", "pyfunc")  # under a cache or a decorator, Numba's jit, and NumPy's vectorize


class Variable(NamedTuple):
    """A value that the function can reach, by the nearest `name` that leads to it. `put`, if any, replaces it."""

    name: str
    value: Any
    put: Callable[[Any], None] | None = None


@functools.cache
def library_folders() -> tuple[str, ...]:
    """Where the standard library and the installed packages lie."""
    return (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


@functools.lru_cache(1 << 14)  # it is asked of every imported module, whenever a rule is loaded or sent
def is_foreign(file: str) -> bool:
    """Whether a file belongs to a library, or to this project."""
    return file.startswith(("<frozen", *library_folders(), *(f"{ROOT / package}/" for package in PACKAGES)))


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """The code of a function, and of the functions and comprehensions inside it."""
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from codes_in(inner)


def line_text(file: str, line: int | None) -> str:
    """A place in a file, as in "rules.py, line 7"."""
    return f"{PurePath(file).name}, line {line}"


def _entry_point(code: Any) -> Any:
    """The function of the user's that runs when `code` is called."""
    for name in ("func", "__func__", *_WRAPPED):
        if callable(inner := getattr(code, name, None)):
            return _entry_point(inner)
    return code if isinstance(code, FunctionType) else inspect.getattr_static(type(code), "__call__", None)


def _put_default(function: FunctionType, place: int, value: Any) -> None:
    defaults = function.__defaults__ or ()
    function.__defaults__ = (*defaults[:place], value, *defaults[place + 1 :])


class ReachableCode:
    """Walks from a callable through the user's own code and data. What belongs to a library is not entered."""

    def __init__(self, code: Any) -> None:
        entry = _entry_point(code)
        file = entry.__code__.co_filename if isinstance(entry, FunctionType) else ""
        # A rule that lies in an installed package has the helpers beside it as its own.
        self._home = str(Path(file).parent) if is_foreign(file) else None
        self.variables: list[Variable] = []
        self.functions: list[FunctionType] = []
        self._names = set[str]()
        self._spaces: list[dict[str, Any]] = []  # of modules and of libraries' objects; only the names in use count
        self._seen: dict[Any, Any] = {}
        self.add(code, "the rule")

    def is_own(self, file: str | None) -> bool:
        return file is not None and (not is_foreign(file) or str(Path(file).parent) == self._home)

    def _is_own_class(self, kind: type) -> bool:
        if (module := inspect.getmodule(kind)) is None or module.__name__ == "__main__":
            return True
        return self.is_own(getattr(module, "__file__", None))

    def add(self, value: Any, name: str) -> None:
        """Walk on from this value."""
        waiting = [Variable(name, value)]
        while waiting:
            self.variables.append(variable := waiting.pop())
            if type(variable.value) not in _PLAIN and id(variable.value) not in self._seen:
                self._seen[id(variable.value)] = variable.value
                waiting += reversed(list(self._parts(variable.name, variable.value)))
            for space in self._spaces if not waiting else ():
                waiting += self._entries(space, self._names)

    def _entries(self, space: dict[str, Any], names: Any) -> Iterator[Variable]:
        for name in sorted(space.keys() & names):
            if (id(space), name) not in self._seen:
                self._seen[id(space), name] = space
                yield Variable(name, space[name], functools.partial(operator.setitem, space, name))

    def _of_function(self, function: FunctionType) -> Iterator[Variable]:
        self.functions.append(function)
        code, defaults = function.__code__, function.__defaults__ or ()
        names = {name for inner in codes_in(code) for name in inner.co_names}
        self._names |= names
        yield from self._entries(function.__globals__, names)
        with_defaults = code.co_varnames[code.co_argcount - len(defaults) : code.co_argcount]
        for place, (name, value) in enumerate(zip(with_defaults, defaults, strict=True)):
            yield Variable(name, value, functools.partial(_put_default, function, place))
        for space in (function.__kwdefaults__ or {}, vars(function)):
            yield from self._entries(space, space.keys())
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if cell != type(cell)():  # it has been set
                yield Variable(name, cell.cell_contents, functools.partial(setattr, cell, "cell_contents"))

    def _of_object(self, name: str, value: Any) -> Iterator[Variable]:
        """The attributes of an instance or a class of the user's."""
        if isinstance(value, type):
            for key, item in list(vars(value).items()):
                if not key.startswith("__") or isinstance(item, FunctionType):
                    yield Variable(key, item, functools.partial(setattr, value, key))
            yield from (Variable(name, base) for base in value.__bases__)
            return
        space = getattr(value, "__dict__", {})
        yield from self._entries(space, space.keys())
        for key, slot in vars(type(value)).items():
            if inspect.ismemberdescriptor(slot) and key != "__dict__" and hasattr(value, key):
                yield Variable(key, getattr(value, key), functools.partial(slot.__set__, value))
        yield Variable(name, type(value))

    def _parts(self, name: str, value: Any) -> Iterator[Variable]:
        if isinstance(value, dict):
            for key, item in list(value.items()):
                if type(item) not in _PLAIN:
                    yield Variable(name, item, functools.partial(operator.setitem, value, key))
        elif isinstance(value, _SEQUENCES) and not _PLAIN.issuperset(map(type, value)):
            for place, item in enumerate(value):
                yield Variable(name, item, functools.partial(value.__setitem__, place) if type(value) is list else None)
        if isinstance(value, FunctionType) and self.is_own(value.__code__.co_filename):
            yield from self._of_function(value)
        elif isinstance(value, ModuleType):
            self._spaces += [vars(value)] if self.is_own(vars(value).get("__file__")) else []
        elif isinstance(value, functools.partial):
            yield from (Variable(name, part) for part in (value.func, value.args))
            yield from self._entries(value.keywords, value.keywords.keys())
        elif isinstance(value, MethodType | staticmethod | classmethod):
            yield from (Variable(name, getattr(value, part, None)) for part in ("__func__", "__self__"))
        elif isinstance(value, property | functools.cached_property):
            yield Variable(name, value.fget if isinstance(value, property) else value.func)
        elif type(value) is SimpleNamespace or self._is_own_class(value if isinstance(value, type) else type(value)):
            yield from self._of_object(name, value)
        elif callable(value):
            yield from (Variable(name, vars(value)[key]) for key in _WRAPPED if key in getattr(value, "__dict__", ()))
        elif isinstance(space := getattr(value, "__dict__", None), dict):
            self._spaces.append(space)

    def instructions(self) -> Iterator[tuple[CodeType, list[dis.Instruction]]]:
        """The code of each function that is reached. That which only builds an object comes last."""
        for function in sorted(self.functions, key=lambda function: function.__name__ == "__init__"):
            for code in codes_in(function.__code__):
                yield code, list(dis.get_instructions(code))

    def line_of(self, name: str) -> str:
        """Where the code first uses this name, in brackets; or nothing."""
        for code, instructions in self.instructions():
            for step in instructions:
                is_use = step.opname not in ("LOAD_CLOSURE", "MAKE_CELL", "LOAD_CONST")
                if is_use and step.positions and name in (step.argval if type(step.argval) is tuple else [step.argval]):
                    return f" ({line_text(code.co_filename, step.positions.lineno)})"
        return ""
