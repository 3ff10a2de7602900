"""Run independent calls in this process or on this machine's cores."""

import os
import pickle
import signal
import warnings
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError

from .parcels import Parcel, one_thread, serve

Tasks = dict[Any, tuple[Parcel, Sequence[Any]]]  # by a tag, which comes back with the result


def in_this_process(tasks: Tasks) -> Iterator[tuple[Any, Any]]:
    """(tag, result) for each task, in order."""
    for tag, (parcel, arguments) in tasks.items():
        yield tag, one_thread(parcel.function, *arguments)


def _start(_code: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the caller too, which stops us


def _call(tag: Any, token: str, packed: bytes, arguments: Sequence[Any]) -> tuple[Any, bytes]:
    return tag, serve(token, packed, f"worker process {os.getpid()}", arguments)


def on_cores(tasks: Tasks, jobs: int, code: str) -> Generator[tuple[Any, Any], None, None]:
    """(tag, result) for each task, in the order of finishing. A new `code` gets new processes."""
    calls = [
        joblib.delayed(_call)(tag, parcel.token, parcel.packed, arguments)
        for tag, (parcel, arguments) in tasks.items()
    ]
    # The short idle time lets workers go soon after their parent is killed.
    with joblib.parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=20):
        parallel = joblib.Parallel(
            jobs,
            return_as="generator_unordered",
            max_nbytes=None,
            initializer=_start,
            initargs=(code,),
        )
    results = parallel(calls)
    try:
        for tag, result in results:
            yield tag, pickle.loads(result)
    except TerminatedWorkerError:
        raise RuntimeError(
            "a worker process was killed, perhaps for lack of memory: run again with fewer jobs"
        ) from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib would list the abandoned tasks
            results.close()
