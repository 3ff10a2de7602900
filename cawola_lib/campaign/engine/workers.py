"""Compute tasks on this machine's cores or on a cluster, and here whatever workers cannot do."""

import os
import pickle
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import cache, lru_cache
from itertools import islice
from multiprocessing.connection import Connection

from joblib.externals import loky

from ...link.validation import LOG
from ...threads import ONE_THREAD
from .cluster import Cluster
from .copying import pickled, users_modules_by_value
from .jobs import NotPortable, Task, WorkerMismatch, on_one_thread, serve

Tasks = Callable[[], Iterator[Task]]  # whenever it is asked, it lists what is still to do
_QUEUED_PER_WORKER = 4  # enough to keep a worker busy; few are wasted when a point stops


def _serve_in(folder: str, job: bytes, arguments: bytes) -> bytes:
    os.chdir(folder)
    return serve(job, arguments, f"worker process {os.getpid()}")


def _start_worker(lifeline: Connection) -> None:
    def exit_with_the_caller() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # nothing is ever sent, so this waits until the other end is closed
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller takes Ctrl-C, and stops the workers
    threading.Thread(target=exit_with_the_caller, daemon=True).start()


@lru_cache(maxsize=1)
def _lifeline(_caller: int) -> tuple[Connection, Connection]:
    """A pipe, which the system closes however the calling process ends."""
    return loky.backend.get_context().Pipe(duplex=False)


@lru_cache(maxsize=1)
def _executor(size: int, caller: int) -> loky.ProcessPoolExecutor:
    """A pool of our own, since loky's shared one is the user's too."""
    return loky.ProcessPoolExecutor(
        size,
        timeout=20,
        env=ONE_THREAD | {"PYTHONSAFEPATH": "1"},
        initializer=_start_worker,
        initargs=_lifeline(caller)[:1],
    )


class LocalWorkers(ExitStack):
    """Processes on this machine. They outlive one run, but go after 20 idle seconds."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.size = size
        # Keep the current folder off a new process's path, where it could hide Python's own modules.
        if not os.environ.get("PYTHONSAFEPATH"):
            os.environ["PYTHONSAFEPATH"] = "1"
            self.callback(os.environ.pop, "PYTHONSAFEPATH", None)
        if _executor(size, os.getpid())._flags.broken:  # a worker was killed between two runs
            _executor.cache_clear()
        self._executor = _executor(size, os.getpid())
        self.push(self._stop_after_an_error)
        # loky replaces a worker whose caches have grown, which loses nothing.
        self.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)

    def _stop_after_an_error(self, error_type: object, *_: object) -> None:
        if error_type is not None:  # loky's own kill_workers can trip over the queued tasks
            _executor.cache_clear()
            for process in list(self._executor._processes.values()):
                process.terminate()
            self._executor.shutdown()

    def submit(self, job: bytes, arguments: bytes) -> Future[bytes]:
        return self._executor.submit(_serve_in, os.getcwd(), job, arguments)

    def result(self, future: Future[bytes]) -> bytes:
        try:
            return future.result()
        except loky.BrokenProcessPool as error:
            if "SIGKILL" in str(error):
                cause = "killed, perhaps for lack of memory"
            else:
                cause = "killed by a crash of its own, which jobs=1 will show"
            raise RuntimeError(f"a worker process was {cause}: run again with fewer jobs") from None


def _for_a_worker(value: object) -> bytes:
    try:
        return pickled(value)
    except Exception as error:  # an open file, a lock, a generator: each fails in its own way
        raise NotPortable(f"your code cannot be sent to a worker ({error})") from None


def _submit_and_collect(tasks: Iterator[Task], pool: LocalWorkers | Cluster) -> Iterator[float]:
    """Keep the pool busy, and record the results in the tasks' order."""
    pickled_job = cache(_for_a_worker)
    running: deque[tuple[Task, Future[bytes]]] = deque()
    while True:
        room = _QUEUED_PER_WORKER * pool.size - len(running)
        for task in islice(tasks, max(room, 0)):
            future = pool.submit(pickled_job(task.job), _for_a_worker(task.arguments))
            running.append((task, future))
        if not running:
            return
        task, future = running.popleft()
        task.record(pickle.loads(pool.result(future)))
        yield task.work


def compute_here(task: Task) -> None:
    task.record(on_one_thread(task.job.function, *task.arguments))


class Workers:
    """Where one run's tasks go. Once workers have failed it, the run stays in this process."""

    def __init__(self, cores: int, scheduler: str | None) -> None:
        self._cores = cores
        self._scheduler = scheduler
        self._alone = cores == 1 and not scheduler

    def compute(self, remaining: Tasks) -> Iterator[float]:
        """Do the tasks, and yield the work of each as it is finished."""
        if not self._alone:
            try:
                pool = Cluster(self._scheduler) if self._scheduler else LocalWorkers(self._cores)
                with pool, users_modules_by_value():
                    yield from _submit_and_collect(remaining(), pool)
            except WorkerMismatch as reason:
                self._alone = True
                first = next(remaining(), None)
                if first is not None:  # if it fails here too, no worker is to blame
                    compute_here(first)
                LOG.warning("Computing in this process alone, which is slower: %s.", reason)
        for task in remaining():
            compute_here(task)
            yield task.work
