"""Tell quickly whether two processes, or two runs, compute with the same library.

Equal fingerprints spare a check. Unequal ones condemn nothing by themselves: the store and the
workers then compare recomputed draws.
"""

import hashlib
import importlib
import pkgutil
import sys
from dataclasses import fields, is_dataclass
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import scipy

from .. import beyond, link
from ..link.parameters import Link
from .frames import numbered_frame
from .schemes import Scheme

_CAMPAIGN = ("cases", "comparison", "experiments", "frames", "schemes", "sweep")
_TABLES = ("CASES", "SCHEMES")  # a sweep carries its own link and schemes, so it needs neither
_FOREIGN = {"numpy", "scipy", "pandas", *sys.stdlib_module_names}
_WRAPPED = ("__wrapped__", "fget", "func")  # where caches and properties keep their function
_last_code = ""


class Fingerprint(NamedTuple):
    """The loaded code, its tables, the NumPy and SciPy versions, and one small frame's output."""

    code: str
    tables: str
    versions: str
    sample: tuple[complex, ...]

    def computes_like(self, other: "Fingerprint") -> bool:
        """Whether the code is the same and the sample differs by round-off at most."""
        return self.code == other.code and np.allclose(self.sample, other.sample, 1e-8, 1e-8)


def digest(value: object) -> str:
    """A short name for plain data."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def _described(value: Any, known: dict[int, Any]) -> Any:
    """What a value in memory does, without the comments, docstrings and line numbers."""

    def each(*values: Any) -> list[Any]:
        return [_described(item, known) for item in values]

    if isinstance(value, str | bytes | int | float | complex | np.generic | None):
        return value
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, tuple | list):
        return each(*value)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, each(*value)))
    if isinstance(value, dict):
        return each(*value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, *each(*value.co_consts)]
    if isinstance(value, partial):
        return each(value.func, value.args, value.keywords)
    if not isinstance(value, FunctionType | type):
        if is_dataclass(value):
            return each(*(getattr(value, field.name) for field in fields(value)))
        wrapped = [] if isinstance(value, ModuleType) else [getattr(value, n, 0) for n in _WRAPPED]
        return [type(value).__name__, *each(*wrapped)]
    if (value.__module__ or "").partition(".")[0] in _FOREIGN:
        return value.__name__
    if id(value) not in known:
        known[id(value)] = value.__name__  # ends a cycle
        if isinstance(value, type):
            parts = each(*_members(value))
        else:
            code = value.__code__
            constants = [None if c is value.__doc__ else c for c in code.co_consts]
            parts = each(code.co_code, code.co_names, constants)
            parts += each(value.__defaults__, value.__kwdefaults__)
        known[id(value)] = digest(parts)
    return known[id(value)]


def _members(owner: type | ModuleType) -> list[tuple[str, Any]]:
    return [
        (name, value)
        for name, value in sorted(vars(owner).items())
        if name not in _TABLES and (not name.startswith("__") or isinstance(value, FunctionType))
    ]


def _modules() -> list[ModuleType]:
    names = [f"{__package__}.{name}" for name in _CAMPAIGN]
    for package in (link, beyond):
        names += [m.name for m in pkgutil.iter_modules(package.__path__, package.__name__ + ".")]
    return [importlib.import_module(name) for name in names]


def fingerprint() -> Fingerprint:
    """This process's, as it is now: a reload or a changed constant counts, an unloaded edit not."""
    global _last_code
    modules, known = _modules(), dict[int, Any]()
    code = digest([_described(_members(module), known) for module in modules])
    if code != _last_code:  # what the old code cached must not mix with the new
        for _, member in (pair for module in modules for pair in _members(module)):
            getattr(member, "cache_clear", int)()
        _last_code = code
    tables = [vars(module).get(name) for module in modules for name in _TABLES]
    sizes: dict[str, Any] = {"subcarriers": 128, "delay_prefix": 16, "removed_prefix": 16}
    spreads: dict[str, Any] = {"max_delay": 1, "max_doppler": 1, "doppler_guard": 1, "suffix": 0}
    frame = numbered_frame(Link(scheduled=4, pulse_span=4, **sizes, **spreads), 0)
    sample = frame.run(Scheme("sample", design="estimated"), 30, 32).symbols
    versions = f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    return Fingerprint(code, digest(_described(tables, known)), versions, tuple(sample.tolist()))
