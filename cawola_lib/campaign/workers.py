"""Compute tasks on this machine's cores or on a cluster, and here whatever workers cannot do."""

import os
import pickle
import signal
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager
from functools import cache
from itertools import islice

from joblib.externals import loky

from ..link.validation import LOG
from ..threads import ONE_THREAD
from .cluster import Cluster
from .copying import pickled, users_modules_by_value
from .jobs import NotPortable, Task, WorkerMismatch, on_one_thread, serve

Tasks = Callable[[], Iterator[Task]]  # whenever it is asked, it lists what is still to do
_QUEUED_PER_WORKER = 4  # enough to keep a worker busy; few are wasted when a point stops


def _serve_in(folder: str, job: bytes, arguments: bytes) -> bytes:
    os.chdir(folder)
    return serve(job, arguments, f"worker process {os.getpid()}")


class LocalWorkers(AbstractContextManager["LocalWorkers"]):
    """Processes on this machine. They outlive one run, but go after 20 idle seconds."""

    def __init__(self, size: int) -> None:
        self.size = size
        # loky replaces a worker whose caches have grown, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        # Keep the current folder off a new process's path, where it could hide Python's own modules.
        self._safe_path_before = os.environ.get("PYTHONSAFEPATH", "")
        os.environ["PYTHONSAFEPATH"] = "1"
        self._executor = loky.get_reusable_executor(
            size,
            timeout=20,
            env=ONE_THREAD | {"PYTHONSAFEPATH": "1"},
            initializer=signal.signal,  # Ctrl-C is for the caller, which then stops the workers
            initargs=(signal.SIGINT, signal.SIG_IGN),
        )

    def __exit__(self, error_type: object, *_: object) -> None:
        os.environ["PYTHONSAFEPATH"] = self._safe_path_before
        if error_type is not None:  # loky's own kill_workers can trip over the queued tasks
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
