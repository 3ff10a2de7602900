"""Run independent calls in this process or on this machine's cores."""

import os
import signal
import tempfile
import warnings
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError

from .disk import write_atomically
from .parcels import Parcel, one_thread, packed, serve, unpacked

Tasks = dict[Any, tuple[Parcel, Sequence[Any]]]  # by a tag, which comes back with the result
# Results come in the tasks' order, so that the caller can take over at any point.
Stream = Generator[tuple[Any, Any], None, None]


def in_this_process(tasks: Tasks) -> Stream:
    """(tag, result) for each task."""
    for tag, (parcel, arguments) in tasks.items():
        yield tag, one_thread(parcel.function, *arguments)


def _start(_code: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the caller too, which stops us


def _call(file: Path, arguments: bytes, folder: str) -> bytes:
    os.chdir(folder)
    return serve(file.name, file.read_bytes, arguments, f"worker process {os.getpid()}", False)


def on_cores(tasks: Tasks, jobs: int, code: str) -> Stream:
    """(tag, result) for each task. A new `code` gets new processes."""
    # joblib replaces a worker whose caches have grown, which loses nothing.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    # The short idle time lets workers go soon after their parent is killed.
    with joblib.parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=20):
        parallel = joblib.Parallel(
            jobs, return_as="generator", max_nbytes=None, initializer=_start, initargs=(code,)
        )
    parcels, arguments = zip(*tasks.values(), strict=True)
    with tempfile.TemporaryDirectory(prefix="cawola-", ignore_cleanup_errors=True) as folder:
        for parcel in set(parcels):  # each worker reads it once, however large it is
            write_atomically(Path(folder, parcel.token), parcel.content)
        outcomes = parallel(
            joblib.delayed(_call)(Path(folder, parcel.token), given, os.getcwd())
            for parcel, given in zip(parcels, packed(*arguments), strict=True)
        )
        try:
            yield from zip(tasks, map(unpacked, outcomes), strict=True)
        except TerminatedWorkerError:
            raise RuntimeError(
                "a worker process was killed, perhaps for lack of memory: run again with fewer jobs"
            ) from None
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib would list the abandoned tasks
                outcomes.close()
