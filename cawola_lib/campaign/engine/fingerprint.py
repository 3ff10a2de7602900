"""Tell whether two processes, or two runs, compute with the same library."""

import hashlib
import json
import platform
import sys
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import NamedTuple

import numpy as np
import scipy
from threadpoolctl import ThreadpoolController

from ...link import complexity  # noqa: F401  (with this and `experiments`, all of them are loaded)
from ...link.parameters import Link
from ...link.scheme import Scheme
from .. import cases, comparison, experiments, frames, intervals, results, schemes, sweep

MATHEMATICS = ("cawola_lib.link.", "cawola_lib.beyond.")
# Every module that can change a value. A stray file that nothing imports is not among them.
MODULES = {name: sys.modules[name] for name in sorted(sys.modules) if name.startswith(MATHEMATICS)}
_CAMPAIGN = cases, comparison, experiments, frames, intervals, results, schemes, sweep
MODULES |= {module.__name__: module for module in _CAMPAIGN}
_TABLES = ("CASES", "SCHEMES")
thread_pools = cache(ThreadpoolController)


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
    return [value for module in MODULES.values() for value in _replaceable(vars(module), skip)]


_SOURCE = digest([Path(str(module.__file__)).read_text("utf-8") for module in MODULES.values()])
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
    probe = frames.numbered_frame(link, 0).run(Scheme("probe", design="true"), 30, 32).symbols
    kernels = {pool.get("architecture", "") for pool in thread_pools().info()}  # OpenBLAS's choice
    processor = " ".join([platform.machine(), *sorted(kernels)]).strip()
    versions = f"NumPy {np.__version__}, SciPy {scipy.__version__}, processor {processor}"
    return Fingerprint(code, versions, tuple(probe.tolist()))
