"""Pickles that hold a user's code and variables themselves, not names for a worker to import."""

import copyreg
import dis
import io
import pkgutil
import sys
import sysconfig
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from functools import lru_cache
from importlib.util import find_spec
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

_STANDARD = sysconfig.get_path("stdlib")
_CACHED: Any = type(lru_cache(int))


def _is_users(name: str, file: object) -> bool:
    """Whether a module is neither installed nor ours, so that a user may be editing it."""
    if not (isinstance(file, str) and file.endswith(".py")):
        return False
    folders = file.replace("\\", "/").split("/")
    installed = (
        file.startswith(_STANDARD) or "site-packages" in folders or "dist-packages" in folders
    )
    return not installed and name.partition(".")[0] not in ("cawola_lib", "__main__")


@contextmanager
def users_modules_by_value() -> Iterator[list[str]]:
    """Within this, `copied` takes the user's loaded modules along. It gives their names."""
    modules = {
        name: module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and _is_users(name, vars(module).get("__file__"))
        if module.__name__ == name
    }
    added = modules.keys() - cloudpickle.list_registry_pickle_by_value()
    for name in added:
        cloudpickle.register_pickle_by_value(modules[name])
    try:
        yield list(modules)
    finally:
        for name in added:
            cloudpickle.unregister_pickle_by_value(modules[name])


@lru_cache(maxsize=1024)
def _inner_imports(code: CodeType) -> list[str]:
    """The top-level packages that a function imports as it runs; "." for a relative import."""
    steps = list(dis.get_instructions(code))
    own = [
        "." if level.argval else step.argval.partition(".")[0]
        for level, step in zip(steps, steps[2:], strict=False)
        if step.opname == "IMPORT_NAME"
    ]
    return own + [
        name for c in code.co_consts if isinstance(c, CodeType) for name in _inner_imports(c)
    ]


def _require_no_inner_import(function: FunctionType) -> None:
    """A worker would import the user's module from disk, or keep an old import of it."""
    for name in set(_inner_imports(function.__code__)) - {"__main__"}:
        spec = None if name == "." else find_spec(name)
        if name == "." or (spec and _is_users(name, spec.origin)):
            raise ValueError(
                f"{function.__name__} imports {name!r} as it runs; import it at the top"
            )


def _cache_again(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    by_name: Collection[str] = ()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType | _CACHED):
            home = value.__module__ or ""
            if home in self.by_name and "<" not in value.__qualname__:
                return pkgutil.resolve_name, (f"{home}:{value.__qualname__}",)
            file = getattr(sys.modules.get(home), "__file__", None)
            if home == "__main__" or home not in sys.modules or _is_users(home, file):
                if isinstance(value, _CACHED):
                    return _cache_again, (value.__wrapped__, value.cache_parameters())
                if isinstance(value, FunctionType):
                    _require_no_inner_import(value)
        if is_dataclass(value) and type(value).__module__.startswith("cawola_lib."):
            state = {field.name: getattr(value, field.name) for field in fields(value)}
            return copyreg.__newobj__, (type(value),), state  # type: ignore[attr-defined]
        return super().reducer_override(value)


def copied(value: object, by_name: Collection[str] = ()) -> bytes:
    """A pickle of the value, without what our own classes have cached.

    Classes and functions of the modules in `by_name` are only named. That is for the way home, where a
    copy of a class would overwrite the methods of the original.
    """
    pickler = _Pickler(stream := io.BytesIO())
    pickler.by_name = by_name
    pickler.dump(value)
    return stream.getvalue()


def state_of(value: object) -> bytes | None:
    """A pickle that changes when the value or its variables do; None if there can be none."""
    try:
        with users_modules_by_value():
            return copied(value)
    except Exception:  # an open file, a lock, a generator: each fails in its own way
        return None
