"""Tell whether two processes, or two runs, compute with the same library.

Equal fingerprints spare a check. Unequal ones condemn nothing by themselves: the store and a cluster
then compare recomputed draws.
"""

import hashlib
import importlib
import json
import platform
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import NamedTuple

import numpy as np
import scipy
from threadpoolctl import ThreadpoolController

from ..link.parameters import Link
from ..link.scheme import Scheme
from .frames import numbered_frame

_PACKAGE = Path(__file__).resolve().parents[1]
_CAMPAIGN = ("cases", "comparison", "experiments", "frames", "schemes", "sweep")
_FILES = sorted([*_PACKAGE.glob("link/[a-z]*.py"), *_PACKAGE.glob("beyond/[a-z]*.py")])
_FILES += [_PACKAGE / "campaign" / f"{name}.py" for name in _CAMPAIGN]
_MODULES = [importlib.import_module(f"cawola_lib.{f.parent.name}.{f.stem}") for f in _FILES]
_TABLES = ("CASES", "SCHEMES")
thread_pools = cache(ThreadpoolController)


class Fingerprint(NamedTuple):
    """A digest of the source files, what they run on, and one small frame's output."""

    code: str
    versions: str
    probe: tuple[complex, ...]

    def computes_like(self, other: "Fingerprint") -> bool:
        """Whether the code is the same and the probe differs by round-off at most."""
        return self.code == other.code and np.allclose(self.probe, other.probe, 1e-8, 1e-8)


def digest(value: object) -> str:
    """A short name for plain data."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def _replaceable(namespace: dict[str, object], skip: tuple[str, ...]) -> Iterator[object]:
    """All that a user could replace in memory: values, functions, defaults, methods and entries."""
    for name, value in list(namespace.items()):
        if isinstance(value, FunctionType):
            yield from (value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).values())
        elif name not in skip and not str(name).startswith("__"):
            yield value
            if isinstance(value, dict):
                yield from value.values()
            elif isinstance(value, type) and value.__module__.startswith("cawola_lib."):
                yield from _replaceable(dict(vars(value)), skip)


def _loaded(skip: tuple[str, ...]) -> list[object]:
    return [value for module in _MODULES for value in _replaceable(vars(module), skip)]


_SOURCE = digest([file.read_text("utf-8") for file in _FILES])
_AS_IMPORTED = {skip: _loaded(skip) for skip in [(), _TABLES]}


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
