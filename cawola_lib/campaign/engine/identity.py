"""A digest of a user's receiver: its code, and every value that it carries.

No file name, line number or address enters, so a receiver keeps its digest over a restart.
"""

import dis
import hashlib
import importlib.util
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from ...link.validation import ADDED_LATER
from .copying import is_users_module

# SciPy's distributions hold NumPy's global generator, which each process seeds anew.
_GLOBAL_GENERATOR = getattr(np.random.random, "__self__", None)


class Identity(NamedTuple):
    """A receiver's digest, and those of the named values in it, which explain a change.

    A value comes before anything that holds it.
    """

    digest: str
    named: dict[str, str]


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """The instructions of this code, and then of the functions and classes inside it."""
    yield from _own_steps(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _own_steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _globals_read(function: FunctionType) -> list[tuple[str, object]]:
    loads = ("LOAD_GLOBAL", "LOAD_NAME")
    names = [step.argval for step in _steps(function.__code__) if step.opname in loads]
    return [(name, function.__globals__.get(name)) for name in names]


def _imported(function: FunctionType) -> Iterator[ModuleType]:
    """The modules that a function imports as it runs."""
    steps = list(_steps(function.__code__))
    # Before an import, Python loads its number of leading dots, and the names that it takes.
    for dots, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname != "IMPORT_NAME":
            continue
        with suppress(ImportError):  # the function may have a way round a missing module
            typed = "." * dots.argval + step.argval
            name = importlib.util.resolve_name(typed, function.__globals__.get("__package__"))
            yield __import__(name, fromlist=taken.argval or ["__name__"])
            # `from a import b` may reach the module a.b, and `import a.b` reaches all of a.
            reached = [f"{name}.{part}" for part in taken.argval or []] or [name.partition(".")[0]]
            yield from (sys.modules[n] for n in reached if n != name and is_users_module(n))


def _code_parts(code: CodeType) -> list[object]:
    if "__firstlineno__" not in code.co_names:
        return [code.co_code, code.co_consts, code.co_names, code.co_varnames]
    # From Python 3.13 on, the body of a class loads its line number and stores it under that name.
    steps = [(step.opname, step.argval) for step in _own_steps(code)]
    del steps[steps.index(("STORE_NAME", "__firstlineno__")) - 1]
    return list(steps)


def _contents(namespace: ModuleType | type) -> list[tuple[str, object]]:
    """What a module or class defines, without its annotations and Python's own bookkeeping."""
    entries = [(n, v) for n, v in sorted(vars(namespace).items()) if not n.startswith("__annotat")]
    return [(n, v) for n, v in entries if callable(v) or not n.startswith(("__", "_abc_"))]


def _field_values(value: Any) -> Iterator[object]:
    """Those of an installed dataclass, which leaves out its caches."""
    for field in fields(value):
        content = getattr(value, field.name)
        if not (field.metadata == ADDED_LATER and content == field.default):
            yield content


def _is_found_by_name(function: FunctionType) -> bool:
    with suppress(AttributeError, ImportError, ValueError):
        return pkgutil.resolve_name(f"{function.__module__}:{function.__qualname__}") is function
    return False


class _Walk:
    """It follows the user's code to its values. Whatever else is installed is known by name."""

    def __init__(self, receivers_package: str) -> None:
        self._package = receivers_package
        self._named: dict[str, object] = {}
        self._met: dict[int, tuple[object, str]] = {}  # it keeps each value, so no id is reused

    def _is_users(self, module: str) -> bool:
        is_with_the_receiver = module.partition(".")[0] == self._package != "cawola_lib"
        is_in_no_file = module == "__main__" or module not in sys.modules
        return is_with_the_receiver or is_in_no_file or is_users_module(module)

    def _noted(self, entries: list[tuple[str, Any]], prefix: str = "") -> list[tuple[str, Any]]:
        """Remember these named values, and pass them on."""
        for name, value in entries:
            self._named.setdefault(f"{prefix}{name}", value)
        return entries

    def named_digests(self) -> dict[str, str]:
        """After the walk: a short digest of each named value, in the order of finishing them."""
        finished = {key: place for place, key in enumerate(self._met)}
        entries = sorted(self._named.items(), key=lambda entry: finished.get(id(entry[1]), -1))
        return {name: self.digest(self.digest(value).encode())[:12] for name, value in entries}

    def _parts(self, value: Any) -> list[object]:
        if type(value) in (list, tuple, set, frozenset):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, CodeType):
            return _code_parts(value)
        if isinstance(value, ModuleType):
            if self._is_users(value.__name__):
                return [self._noted(_contents(value), f"{value.__name__}.")]
            return [value.__name__]
        if isinstance(value, type):
            if self._is_users(value.__module__) or "<locals>" in value.__qualname__:
                return [value.__bases__, self._noted(_contents(value), f"{value.__name__}.")]
            return [value.__module__, value.__qualname__]
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if value is _GLOBAL_GENERATOR:
            return []
        if isinstance(value, cached_property):
            return [value.func]
        if is_dataclass(value) and not self._is_users(type(value).__module__):
            return [type(value), *_field_values(value)]
        if isinstance(value, partial):
            self._noted(list(value.keywords.items()))
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)  # as pickle would build it
        if isinstance(recipe, tuple):  # its last parts may be iterators over the value's own items
            recipe = (*recipe[:3], *(list(items or []) for items in recipe[3:5]))
            attributes = recipe[2] if len(recipe) > 2 else None
            if isinstance(attributes, dict) and self._is_users(type(value).__module__):
                self._noted(list(attributes.items()), f"{type(value).__name__}().")
        return [recipe, getattr(value, "__module__", None), getattr(value, "__wrapped__", None)]

    def _function_parts(self, function: FunctionType) -> list[object]:
        if not self._is_users(str(function.__module__)) and _is_found_by_name(function):
            return [function.__module__, function.__qualname__]
        parts: list[object] = [function.__code__, function.__closure__, vars(function)]
        parts += [function.__defaults__, function.__kwdefaults__]
        if self._is_users(str(function.__globals__.get("__name__"))):
            parts += [value for _, value in self._noted(_globals_read(function))]
            parts += _imported(function)
        return parts

    def digest(self, value: object) -> str:
        if value is None or type(value) in (str, bool, int, float, complex):
            return repr(value)
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if id(value) not in self._met:
            self._met[id(value)] = value, "a value that holds itself"
            parts = [self.digest(part) for part in self._parts(value)]
            if isinstance(value, set | frozenset):
                parts.sort()
            del self._met[id(value)]  # so that it comes after its parts
            self._met[id(value)] = value, self.digest(repr([type(value).__name__, parts]).encode())
        return self._met[id(value)][1]


def receiver_identity(receiver: object) -> Identity:
    """It raises if the receiver holds something that cannot be read, such as a lock."""
    function = getattr(receiver, "func", receiver)  # through a `partial`
    walk = _Walk(str(function.__module__).partition(".")[0])
    return Identity(walk.digest(receiver), walk.named_digests())
