"""A function packed for workers, with what a worker must show before it may run it."""

import pickle
import traceback
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from threadpoolctl import ThreadpoolController

from .copying import copied, users_modules_by_value
from .fingerprint import Fingerprint, fingerprint


class Unfit(RuntimeError):
    """A worker does not compute as the caller does."""


class NotPortable(Unfit):
    """A user's code gives the right result only in the caller."""


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call with one BLAS thread, which is the fastest here and fixes the last digits."""
    with _thread_pools().limit(limits=1):
        return function(*arguments)


def packed(*values: object) -> list[bytes]:
    """Each value as it travels to a worker."""
    with users_modules_by_value():
        try:
            return [copied(value) for value in values]
        except Exception as error:
            raise NotPortable(f"your code cannot be sent to a worker ({error})") from None


@dataclass(eq=False)
class Parcel:
    """One function that many tasks call.

    Attributes:
        function: what to call.
        expected: the caller's fingerprint.
        users_code: the user's part of the function, which no task may change.
        trial: tells whether a worker reproduces results that the caller has computed.
        uses_tables: whether the function may look up schemes and cases by name.
    """

    function: Callable[..., Any]
    expected: Fingerprint
    users_code: Any = None
    trial: Callable[[], bool] | None = None
    uses_tables: bool = False
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @cached_property
    def content(self) -> bytes:
        """What travels to a worker."""
        with users_modules_by_value() as modules:
            return packed((self, modules))[0]

    def admit(self, worker: str, remote: bool) -> None:
        """On a worker: raise `Unfit` unless it computes as the caller does."""
        own = fingerprint()
        fit = own.computes_like(self.expected)
        fit &= own.tables == self.expected.tables or not self.uses_tables
        if self.trial and (self.users_code if fit else remote):
            if fit and not self.trial():
                raise NotPortable(f"{worker} does not reproduce a receiver's first draws")
            fit = fit or self.trial()
        if not fit:
            raise Unfit(f"{worker}, with {own.versions}, does not compute as this process does")


_opened: dict[str, tuple[Parcel, list[str], bytes]] = {}


def _open(
    token: str, fetch: Callable[[], bytes], worker: str, remote: bool
) -> tuple[Parcel, list[str], bytes]:
    if not (found := _opened.get(token)):
        try:
            parcel, modules = pickle.loads(fetch())
            found = parcel, modules, copied(parcel.users_code)
            parcel.admit(worker, remote)
        except Unfit:
            raise
        except Exception as error:
            raise Unfit(
                f"{worker} cannot run this code ({type(error).__name__}: {error})"
            ) from None
        for old in list(_opened)[:-3]:
            _opened.pop(old, None)
        _opened[token] = found
    return found


def serve(
    token: str, fetch: Callable[[], bytes], arguments: bytes, worker: str, remote: bool
) -> bytes:
    """On a worker: the outcome of one task, for `unpacked`."""
    modules: Sequence[str] = ()
    try:
        parcel, modules, state = one_thread(_open, token, fetch, worker, remote)
        try:
            return copied((one_thread(parcel.function, *pickle.loads(arguments)), None), modules)
        finally:
            if copied(parcel.users_code) != state:
                raise NotPortable("your code changes its own variables from one call to the next")
    except Exception as error:
        error.add_note(f"On {worker}:\n{traceback.format_exc()}")
        return copied((None, error), modules)


def unpacked(outcome: bytes) -> Any:
    """In the caller: return the task's result, or raise its error."""
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result
