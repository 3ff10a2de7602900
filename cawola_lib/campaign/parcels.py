"""A function packed for workers, with what a worker must show before it may run it."""

import io
import pickle
import pkgutil
import sys
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
from threadpoolctl import ThreadpoolController

from .fingerprint import Fingerprint, fingerprint


class Unfit(RuntimeError):
    """A worker cannot give the result that the caller would."""


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call with one BLAS thread, which is the fastest here and fixes the last digits."""
    with _thread_pools().limit(limits=1):
        return function(*arguments)


def _users_modules() -> list[ModuleType]:
    """The loaded modules that are neither installed nor ours, so that a user may be editing them."""
    standard, found = str(Path(pickle.__file__).parent), []
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if isinstance(file, str) and file.endswith(".py") and module.__name__ == name:
            installed = file.startswith(standard) or "-packages" in file
            if not installed and name.partition(".")[0] not in ("cawola_lib", "__main__"):
                found.append(module)
    return found


def snapshot(value: object) -> bytes | None:
    """A pickle that holds a user's code and variables themselves, not names for a worker to import."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in _users_modules() if module.__name__ not in already]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(value))
    except Exception:  # an open file, a lock, a generator: each fails in its own way
        return None
    finally:
        for module in modules:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)


class Parcel:
    """One function that many tasks call.

    Attributes:
        function: what to call.
        expected: the caller's fingerprint.
        trial: tells whether a worker reproduces results that the caller has computed.
        always_try: whether a worker with an equal fingerprint must pass the trial too.
        uses_tables: whether the function may look up schemes and cases by name.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        expected: Fingerprint,
        trial: Callable[[], bool] | None = None,
        always_try: bool = False,
        uses_tables: bool = False,
    ) -> None:
        self.function, self.token = function, uuid.uuid4().hex
        self.terms = expected, trial, always_try, uses_tables

    @cached_property
    def packed(self) -> bytes:
        """What travels to a worker."""
        contents = self.function, [module.__name__ for module in _users_modules()], self.terms
        if packed := snapshot(contents):
            return packed
        try:
            return bytes(cloudpickle.dumps(contents))
        except Exception as error:
            raise Unfit(f"your code cannot be sent to a worker ({error})") from None


@lru_cache(maxsize=4)
def _opened(token: str, packed: bytes, name: str) -> tuple[Callable[..., Any], list[str]]:
    try:
        function, modules, (expected, trial, always_try, uses_tables) = pickle.loads(packed)
        own = fingerprint()
        fit = own.computes_like(expected) and not (uses_tables and own.tables != expected.tables)
        if trial and (always_try or not fit):
            fit = (fit or name.startswith("Dask")) and trial()
    except Exception as error:
        raise Unfit(f"{name} cannot run this code ({type(error).__name__}: {error})") from None
    if not fit:
        raise Unfit(f"{name}, with {own.versions}, does not compute as this process does")
    return function, modules


class _ResultPickler(cloudpickle.Pickler):
    """Sends a user's class home by name. A copy would overwrite the methods of the original."""

    modules: Sequence[str] = ()

    def reducer_override(self, value: Any) -> Any:
        named = isinstance(value, type) and "<locals>" not in value.__qualname__
        if named and value.__module__ in self.modules:
            return pkgutil.resolve_name, (f"{value.__module__}:{value.__qualname__}",)
        return super().reducer_override(value)


def serve(token: str, packed: bytes, name: str, arguments: Sequence[Any]) -> bytes:
    """On the worker called `name`: the pickled result of one task, or `Unfit`."""
    function, modules = one_thread(_opened, token, packed, name)
    pickler = _ResultPickler(stream := io.BytesIO())
    pickler.modules = modules
    pickler.dump(one_thread(function, *arguments))
    return stream.getvalue()
