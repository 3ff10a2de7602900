"""A pool of worker processes on this machine."""

import os
import signal
import tempfile
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path

from joblib.externals import loky

from ...threads import ONE_THREAD
from .jobs import Answer, NotPortable, serve_batch
from .sharing import SharedSetting

_IDLE_SECONDS = 20
# By size and calling process. A run takes one for itself, so that its failure stops no other run.
_unused_executors: dict[tuple[int, int], list[loky.ProcessPoolExecutor]] = defaultdict(list)


def _serve_in(folder: str, job_file: Path, pickled_calls: bytes) -> Answer:
    os.chdir(folder)
    worker = f"worker process {os.getpid()}"
    return serve_batch(job_file.name, job_file.read_bytes, pickled_calls, worker)


def _start_worker(lifeline: Connection) -> None:
    def exit_with_the_caller() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # nothing is ever sent, so this waits until the other end is closed
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller takes Ctrl-C, and stops the workers
    threading.Thread(target=exit_with_the_caller, daemon=True).start()


@cache
def _lifeline(_caller: int) -> tuple[Connection, Connection]:
    """A pipe, which the system closes however the calling process ends."""
    return loky.backend.get_context().Pipe(duplex=False)


_taking = threading.Lock()


def _take_executor(size: int) -> loky.ProcessPoolExecutor:
    """An earlier run's, or else a new one. loky's shared executor is left to the user."""
    with _taking:
        unused = _unused_executors[size, os.getpid()]
        while unused:
            executor = unused.pop()
            if not executor._flags.broken:  # a worker may have been killed between two runs
                return executor
        return loky.ProcessPoolExecutor(
            size,
            timeout=_IDLE_SECONDS,
            env=ONE_THREAD | {"PYTHONSAFEPATH": "1"},
            initializer=_start_worker,
            initargs=_lifeline(os.getpid())[:1],
        )


@contextmanager
def _settings_for_workers() -> Iterator[None]:
    with warnings.catch_warnings(), ExitStack() as undo:
        # loky replaces a worker whose caches have grown, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        # Keep the current folder off a new process's path, where it could hide Python's own modules.
        if not os.environ.get("PYTHONSAFEPATH"):
            os.environ["PYTHONSAFEPATH"] = "1"
            undo.callback(os.environ.pop, "PYTHONSAFEPATH", None)
        yield


_SETTINGS_FOR_WORKERS = SharedSetting(_settings_for_workers)


@contextmanager
def _explaining_a_dead_worker() -> Iterator[None]:
    try:
        yield
    except loky.BrokenProcessPool as error:
        if "SIGKILL" in str(error):
            cause = "killed, perhaps for lack of memory"
        else:
            cause = "killed by a crash of its own, which jobs=1 will show"
        raise RuntimeError(f"a worker process was {cause}: run again with fewer jobs") from None


class LocalWorkers(ExitStack):
    """Processes on this machine. They outlive one run, but go after 20 idle seconds."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.size = size
        self._job_folder: Path | None = None
        self.enter_context(_SETTINGS_FOR_WORKERS)
        self._executor = _take_executor(size)
        self.push(self._give_back)

    def _give_back(self, error_type: object, *_: object) -> None:
        if error_type is None:
            _unused_executors[self.size, os.getpid()].append(self._executor)
            return
        # loky's own kill_workers can trip over the queued tasks.
        for process in list(self._executor._processes.values()):
            process.terminate()
        self._executor.shutdown()

    def upload(self, name: str, pickled_job: bytes) -> Path:
        """Put a job where each worker can fetch it once. `submit` takes what this returns."""
        try:
            if self._job_folder is None:
                folder = tempfile.TemporaryDirectory(prefix="cawola-", ignore_cleanup_errors=True)
                self._job_folder = Path(self.enter_context(folder))
            job_file = self._job_folder / name
            job_file.write_bytes(pickled_job)
        except OSError as error:
            raise NotPortable(f"no temporary file can be written for workers ({error})") from None
        return job_file

    def submit(self, job_file: Path, pickled_calls: bytes) -> Future[Answer]:
        with _explaining_a_dead_worker():
            return self._executor.submit(_serve_in, os.getcwd(), job_file, pickled_calls)

    def result(self, future: Future[Answer]) -> Answer:
        with _explaining_a_dead_worker():
            return future.result()
