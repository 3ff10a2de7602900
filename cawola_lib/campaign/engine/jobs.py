"""A function that workers call many times, and what a worker must show before it may."""

import pickle
import sys
import threading
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .copying import is_users_module, pickled, state_of, users_modules
from .fingerprint import Fingerprint, fingerprint, thread_pools
from .sharing import SharedSetting

_KEPT_JOBS = 2  # jobs come one after another, so a worker needs the last and the next
_ONE_BLAS_THREAD = SharedSetting(lambda: thread_pools().limit(limits=1))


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
    name: str = field(default_factory=lambda: uuid.uuid4().hex)  # by which a worker knows it


class Task(NamedTuple):
    """One call of a job. Its result goes to `record`, and its `work` to the progress bar."""

    job: Job
    arguments: tuple[Any, ...]
    record: Callable[[Any], None]
    work: float = 1


class Answer(NamedTuple):
    """What a worker returns for some calls of one job."""

    pickled_results: bytes
    computing_seconds: float  # for one call
    checking_seconds: float  # for seeing, after the last call, that the user's code is unchanged


def on_one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call with one BLAS thread, which is the fastest here and fixes the last digits."""
    with _ONE_BLAS_THREAD:
        return function(*arguments)


def _examined(pickled_job: bytes, worker: str) -> tuple[Job, str]:
    """The job and the state of its user's code, once this worker has shown that it may run it."""
    job: Job = pickle.loads(pickled_job)
    state = state_of(job.users_code)
    library = fingerprint()
    if library.code != job.callers_library.code:
        raise WorkerMismatch(f"{worker} has other library code than this process")
    if not library.probes_like(job.callers_library):
        raise WorkerMismatch(f"{worker} ({library.versions}) does not compute as this process does")
    if not job.trial():
        raise NotPortable(f"{worker} does not reproduce a receiver's first draws")
    return job, state


_admitted_jobs: dict[str, tuple[Job, str]] = {}  # by name, the oldest first
_admitting = threading.Lock()  # a Dask worker may have several threads


def _admitted(name: str, fetch_job: Callable[[], bytes], worker: str) -> tuple[Job, str]:
    """A worker fetches and examines a job only the first time."""
    with _admitting:
        if name not in _admitted_jobs:
            try:
                _admitted_jobs[name] = on_one_thread(_examined, fetch_job(), worker)
            except WorkerMismatch:
                raise
            except Exception as error:
                raise WorkerMismatch(f"{worker} cannot run this code ({error!r})") from None
            for old in list(_admitted_jobs)[:-_KEPT_JOBS]:
                del _admitted_jobs[old]
        return _admitted_jobs[name]


def serve_batch(
    name: str, fetch_job: Callable[[], bytes], pickled_calls: bytes, worker: str
) -> Answer:
    """On a worker: call the job of this name once for each tuple of arguments."""
    loaded_before = set(sys.modules)
    job, state = _admitted(name, fetch_job, worker)
    start = time.perf_counter()
    try:
        results = [on_one_thread(job.function, *call) for call in pickle.loads(pickled_calls)]
        pickled_results = pickled(results, job.users_modules)
    except Exception as error:  # the caller repeats the calls, and so raises a true error itself
        raise NotPortable(f"{worker} fails where this process does not ({error!r})") from None
    finally:
        imported = sorted(filter(is_users_module, sys.modules.keys() - loaded_before))
        for module in imported:  # it came from the disk, and the caller's may differ
            del sys.modules[module]
    if imported:
        raise NotPortable(f"your code imports {imported[0]!r} as it runs; import it at the top")
    computed = time.perf_counter()
    if state_of(job.users_code) != state:
        raise NotPortable("your code changes its own variables from one call to the next")
    return Answer(
        pickled_results, (computed - start) / len(results), time.perf_counter() - computed
    )
