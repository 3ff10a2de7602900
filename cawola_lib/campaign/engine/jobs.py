"""A function that workers call many times, and what a worker must show before it may."""

import pickle
import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from .copying import is_users_module, pickled, users_modules
from .fingerprint import Fingerprint, fingerprint, thread_pools


class WorkerMismatch(RuntimeError):
    """A worker does not compute as the caller does."""


class NotPortable(WorkerMismatch):
    """The cause is the user's code, which gives the right result only in the caller."""


@dataclass(eq=False)
class Job:
    """One function for workers to call."""

    function: Callable[..., Any]
    callers_library: Fingerprint  # a worker's must match it
    users_code: Any = None  # the user's part of the function, which no call may change
    trial: Callable[[], bool] = lambda: True  # whether a worker reproduces the caller's results
    users_modules: set[str] = field(default_factory=users_modules)
    name: uuid.UUID = field(default_factory=uuid.uuid4)  # makes a worker examine each job anew


class Task(NamedTuple):
    """One call of a job. Its result goes to `record`, and its `work` to the progress bar."""

    job: Job
    arguments: tuple[Any, ...]
    record: Callable[[Any], None]
    work: float = 1


def on_one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call with one BLAS thread, which is the fastest here and fixes the last digits."""
    with thread_pools().limit(limits=1):
        return function(*arguments)


@lru_cache(maxsize=4)
def _admitted(pickled_job: bytes, worker: str) -> tuple[Job, bytes]:
    """The job and the state of its user's code, once this worker has shown that it may run it."""
    job: Job = pickle.loads(pickled_job)
    state = pickled(job.users_code)
    library = fingerprint()
    if library.code != job.callers_library.code:
        raise WorkerMismatch(f"{worker} has other library code than this process")
    if not library.probes_like(job.callers_library):
        raise WorkerMismatch(f"{worker} ({library.versions}) does not compute as this process does")
    if not job.trial():
        raise NotPortable(f"{worker} does not reproduce a receiver's first draws")
    return job, state


def serve(pickled_job: bytes, arguments: bytes, worker: str) -> bytes:
    """On a worker: the pickled result of one task."""
    loaded_before = set(sys.modules)
    try:
        job, state = on_one_thread(_admitted, pickled_job, worker)
    except WorkerMismatch:
        raise
    except Exception as error:
        raise WorkerMismatch(f"{worker} cannot run this code ({error!r})") from None
    try:
        result = pickled(on_one_thread(job.function, *pickle.loads(arguments)), job.users_modules)
    except Exception as error:  # the caller repeats the task, and so raises a true error itself
        raise NotPortable(f"{worker} fails where this process does not ({error!r})") from None
    finally:
        imported = sorted(filter(is_users_module, sys.modules.keys() - loaded_before))
        for name in imported:  # it came from the disk, and the caller's may differ
            del sys.modules[name]
    if imported:
        raise NotPortable(f"your code imports {imported[0]!r} as it runs; import it at the top")
    if pickled(job.users_code) != state:
        raise NotPortable("your code changes its own variables from one call to the next")
    return result
