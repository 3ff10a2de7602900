"""A digest of a user's receiver: its code, and every value that it carries.

No file name, line number or address enters, so a receiver keeps its digest over a restart.
"""

import dis
import hashlib
import importlib
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from .copying import is_users_module

# SciPy's distributions hold NumPy's global generator, which each process seeds anew.
_GLOBAL_GENERATOR = getattr(np.random.random, "__self__", None)


def _names(code: CodeType, *operations: str) -> Iterator[str]:
    """The names that these operations use, in this code and in the functions inside it."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant, *operations)


def _what_it_reads(function: FunctionType) -> Iterator[object]:
    """The global variables that a function uses, and the modules that it imports as it runs."""
    yield from map(function.__globals__.get, _names(function.__code__, "LOAD_GLOBAL", "LOAD_NAME"))
    for name in _names(function.__code__, "IMPORT_NAME"):
        for form in (name, f".{name}"):  # the import may be absolute or relative
            with suppress(ImportError, TypeError):
                yield importlib.import_module(form, function.__globals__.get("__package__"))


def _contents(namespace: ModuleType | type) -> list[tuple[str, object]]:
    """What a module or class defines, without Python's own bookkeeping."""
    entries = sorted(vars(namespace).items())
    return [(n, v) for n, v in entries if callable(v) or not n.startswith(("__", "_abc_"))]


def _is_found_by_name(function: FunctionType) -> bool:
    with suppress(AttributeError, ImportError, ValueError):
        return pkgutil.resolve_name(f"{function.__module__}:{function.__qualname__}") is function
    return False


class _Walk:
    """It follows the user's code to its values. Whatever else is installed is known by name."""

    def __init__(self, receivers_package: str) -> None:
        self._package = receivers_package
        self._met: dict[int, tuple[object, str]] = {}  # it keeps each value, so no id is reused

    def _is_users(self, module: str) -> bool:
        is_with_the_receiver = module.partition(".")[0] == self._package != "cawola_lib"
        is_in_no_file = module == "__main__" or module not in sys.modules
        return is_with_the_receiver or is_in_no_file or is_users_module(module)

    def _parts(self, value: Any) -> list[object]:
        if type(value) in (list, tuple, set, frozenset):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, ModuleType):
            return [_contents(value) if self._is_users(value.__name__) else value.__name__]
        if isinstance(value, type):
            if self._is_users(value.__module__) or "<locals>" in value.__qualname__:
                return [value.__bases__, _contents(value)]
            return [value.__module__, value.__qualname__]
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if value is _GLOBAL_GENERATOR:
            return []
        if isinstance(value, cached_property):
            return [value.func]
        if is_dataclass(value) and not self._is_users(type(value).__module__):  # without its caches
            return [type(value), *(getattr(value, field.name) for field in fields(value))]
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)  # as pickle would build it
        if isinstance(recipe, tuple):  # its last parts may be iterators over the value's own items
            recipe = (*recipe[:3], *(list(items or []) for items in recipe[3:5]))
        return [recipe, getattr(value, "__module__", None), getattr(value, "__wrapped__", None)]

    def _function_parts(self, function: FunctionType) -> list[object]:
        if not self._is_users(str(function.__module__)) and _is_found_by_name(function):
            return [function.__module__, function.__qualname__]
        parts: list[object] = [function.__code__, function.__closure__, vars(function)]
        parts += [function.__defaults__, function.__kwdefaults__]
        if self._is_users(str(function.__globals__.get("__name__"))):
            parts += _what_it_reads(function)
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
            self._met[id(value)] = value, self.digest(repr([type(value).__name__, parts]).encode())
        return self._met[id(value)][1]


def receiver_identity(receiver: object) -> str:
    """It raises if the receiver holds something that cannot be read, such as a lock."""
    function = getattr(receiver, "func", receiver)  # through a `partial`
    return _Walk(str(function.__module__).partition(".")[0]).digest(receiver)
