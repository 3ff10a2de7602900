"""Tell whether two processes, or two runs, compute with the same library."""

import hashlib
import json
import platform
import sys
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import NamedTuple

import numpy as np
import scipy
from threadpoolctl import ThreadpoolController

from ...link.parameters import Link
from ...link.scheme import Scheme
from ..frames import numbered_frame

_LAYERS = ("cawola_lib.link.", "cawola_lib.beyond.", "cawola_lib.campaign.")
_TABLES = ("CASES", "SCHEMES", "PROFILES")
thread_pools = cache(ThreadpoolController)

# `record_as_imported` fills these three.
MODULES: dict[str, ModuleType] = {}
_AS_IMPORTED: dict[tuple[str, ...], list[object]] = {}
_SOURCE = ""


class Fingerprint(NamedTuple):
    """A digest of the source files, what they run on, and one small frame's output."""

    code: str
    versions: str
    probe: tuple[complex, ...]

    def probes_like(self, other: "Fingerprint") -> bool:
        """Whether the two frames differ by round-off at most."""
        return np.allclose(self.probe, other.probe, 1e-8, 1e-8)


def digest(value: object) -> str:
    """A short name for plain data."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def can_change_a_value(module: str) -> bool:
    """Whether a module of this name is in a layer that computes. The engine only runs them."""
    return module.startswith(_LAYERS) and not module.startswith(str(__package__))


def _replaceable(namespace: dict[str, object], skip: tuple[str, ...]) -> Iterator[object]:
    """All that a user could replace in memory: values, functions, defaults, methods and entries."""
    for name, value in list(namespace.items()):
        if isinstance(value, FunctionType):
            yield from (value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).values())
        elif name not in skip and not str(name).startswith("__"):
            yield value
            if isinstance(value, dict):
                yield from value.values()
            elif isinstance(value, type) and value.__module__ in MODULES:
                yield from _replaceable(dict(vars(value)), skip)


def _loaded(skip: tuple[str, ...]) -> list[object]:
    package = sys.modules["cawola_lib"]
    public = {name: vars(package).get(name) for name in package.__all__}  # as in `cw.nmse_floor`
    namespaces = [public, *map(vars, MODULES.values())]
    return [value for namespace in namespaces for value in _replaceable(namespace, skip)]


def record_as_imported() -> None:
    """Note every computing module that the package has loaded. It calls this as its last step.

    A module that is loaded later, such as a file that a user has added, counts as the user's code.
    """
    global _SOURCE
    for name in sorted(filter(can_change_a_value, sys.modules)):
        MODULES[name] = sys.modules[name]
    files = [Path(str(module.__file__)) for module in MODULES.values()]
    _SOURCE = digest([file.read_text("utf-8") for file in files])
    for skip in [(), _TABLES]:
        _AS_IMPORTED[skip] = _loaded(skip)


def forget_cached_values() -> None:
    """Empty the library's caches, which code that has since been replaced may have filled."""
    for value in _loaded(_TABLES):
        if hasattr(value, "cache_clear"):
            value.cache_clear()


def fingerprint(with_tables: bool = True) -> Fingerprint:
    """This process's, as it is now. A sweep carries its link and schemes, so it needs no tables."""
    skip = () if with_tables else _TABLES
    code = _SOURCE
    if list(map(id, _loaded(skip))) != list(map(id, _AS_IMPORTED[skip])):
        code = uuid.uuid4().hex  # the files no longer say what runs, so this matches nothing
    link = Link(scheduled=4, subcarriers=512, max_delay=1, pulse_span=8)
    probe = numbered_frame(link, 0).run(Scheme("probe", design="true"), 30, 32).symbols
    kernels = {pool.get("architecture", "") for pool in thread_pools().info()}  # OpenBLAS's choice
    processor = " ".join([platform.machine(), *sorted(kernels)]).strip()
    versions = f"NumPy {np.__version__}, SciPy {scipy.__version__}, processor {processor}"
    return Fingerprint(code, versions, tuple(probe.tolist()))
