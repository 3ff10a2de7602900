"""Pickles that hold a user's code and variables themselves, not names for a worker to import."""

import copyreg
import hashlib
import io
import pkgutil
import re
import sys
import sysconfig
import threading
from collections.abc import Collection
from dataclasses import fields, is_dataclass
from functools import cached_property, lru_cache
from pickle import PickleBuffer
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import cloudpickle

from .fingerprint import MODULES, can_change_a_value

_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_CachedFunction: Any = type(lru_cache(int))
_registering = threading.Lock()  # cloudpickle has one list of modules for all threads


def is_users_module(name: str) -> bool:
    """Whether a loaded module is neither installed nor ours, so that a user may be editing it."""
    module = sys.modules.get(name)
    if not isinstance(module, ModuleType) or module.__name__ != name:
        return False
    if can_change_a_value(name):  # the user may have added a file, which no fingerprint covers
        return name not in MODULES
    folders = [f"{folder}/__init__.py" for folder in vars(module).get("__path__", [])]
    file = str(vars(module).get("__file__") or "".join(folders[:1]))  # a package may have no file
    if not file.endswith(".py") or name.partition(".")[0] in ("cawola_lib", "__main__"):
        return False
    return not (file.startswith(_STANDARD_LIBRARY) or re.search("(site|dist)-packages", file))


def users_modules() -> set[str]:
    return set(filter(is_users_module, list(sys.modules)))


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


def pickled_with_modules(value: object, modules: Collection[str]) -> bytes:
    """`pickled`, taking along whatever the value needs of these modules of the user's."""
    with _registering:
        names = set(modules) - cloudpickle.list_registry_pickle_by_value()
        registered = [sys.modules[name] for name in names if name in sys.modules]
        for module in registered:
            cloudpickle.register_pickle_by_value(module)
        try:
            return pickled(value)
        finally:
            for module in registered:
                cloudpickle.unregister_pickle_by_value(module)


def state_of(value: object) -> str:
    """A digest of the value's pickle, which tells within one process whether the value has changed."""
    hashed = hashlib.sha256()
    # It is written straight into the digest, so that a large array is not copied.
    file = SimpleNamespace(write=lambda data: hashed.update(PickleBuffer(data).raw()))
    _Pickler(file).dump(value)
    return hashed.hexdigest()
