"""Pickles that hold a user's code and variables themselves, not names for a worker to import."""

import copyreg
import io
import pkgutil
import re
import sys
import sysconfig
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from functools import cached_property, lru_cache
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from .fingerprint import MATHEMATICS, MODULES

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_CachedFunction: Any = type(lru_cache(int))


def is_users_module(name: str) -> bool:
    """Whether a loaded module is neither installed nor ours, so that a user may be editing it."""
    module = sys.modules.get(name)
    if not isinstance(module, ModuleType) or module.__name__ != name:
        return False
    if name.startswith(MATHEMATICS):  # the user may have added a file, which no fingerprint covers
        return name not in MODULES
    folders = [f"{folder}/__init__.py" for folder in vars(module).get("__path__", [])]
    file = str(vars(module).get("__file__") or "".join(folders[:1]))  # a package may have no file
    if not file.endswith(".py") or name.partition(".")[0] in ("cawola_lib", "__main__"):
        return False
    return not (file.startswith(_STANDARD_LIBRARY) or re.search("(site|dist)-packages", file))


def users_modules() -> set[str]:
    return set(filter(is_users_module, list(sys.modules)))


@contextmanager
def users_modules_by_value() -> Iterator[None]:
    """Within this, `pickled` takes the user's loaded modules along."""
    names = users_modules() - cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in names]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _cache_again(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    by_name: Collection[str] = ()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType | _CachedFunction):
            home = value.__module__ or ""
            if home in self.by_name and "<" not in value.__qualname__:
                return pkgutil.resolve_name, (f"{home}:{value.__qualname__}",)
            is_users = home == "__main__" or home not in sys.modules or is_users_module(home)
            if is_users and isinstance(value, _CachedFunction):  # cloudpickle would only name it
                return _cache_again, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, cached_property):  # in Python 3.11 it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        if is_dataclass(value) and type(value).__module__.startswith("cawola_lib."):
            state = {field.name: getattr(value, field.name) for field in fields(value)}
            return copyreg.__newobj__, (type(value),), state  # type: ignore[attr-defined]
        return super().reducer_override(value)


def pickled(value: object, by_name: Collection[str] = ()) -> bytes:
    """A pickle of the value, without what our own classes have cached.

    Classes and functions of the modules in `by_name` are only named. That is for the way home, where a
    copy of a class would overwrite the methods of the original.
    """
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    pickler.by_name = by_name
    pickler.dump(value)
    return stream.getvalue()
