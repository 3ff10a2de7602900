"""Compute tasks on this machine's cores or on a cluster, and here whatever workers cannot do."""

import math
import multiprocessing
import pickle
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from itertools import groupby, islice
from typing import Any

from ...link.validation import LOG
from .cluster import Cluster
from .copying import pickled_with_modules
from .jobs import Answer, Job, NotPortable, Task, WorkerMismatch, on_one_thread
from .local_workers import LocalWorkers

Tasks = Callable[[], Iterator[Task]]  # whenever it is asked, it lists what is still to do
_QUEUED_PER_WORKER = 4  # enough to keep a worker busy; few are wasted when a point stops
_SHARE_FOR_CHECKING = 0.1  # of a worker's time
_LARGEST_BATCH = 1000


def compute_here(task: Task) -> None:
    task.record(on_one_thread(task.job.function, *task.arguments))


def _for_a_worker(value: object, job: Job) -> bytes:
    try:
        return pickled_with_modules(value, job.users_modules)
    except Exception as error:  # an open file, a lock, a generator: each fails in its own way
        raise NotPortable(f"your code cannot be sent to a worker ({error})") from None


def batch_size(answer: Answer) -> int:
    """How many tasks a worker should do before it checks the user's code again.

    That is one, unless the code carries so much data that checking it takes long.
    """
    allowed_seconds = max(_SHARE_FOR_CHECKING * answer.computing_seconds, 1e-9)
    needed = math.ceil(answer.checking_seconds / allowed_seconds)
    return min(max(needed, 1), _LARGEST_BATCH)


class _Dispatcher:
    """It keeps a pool busy with batches of tasks, and records the results in the tasks' order."""

    def __init__(self, pool: LocalWorkers | Cluster) -> None:
        self._pool = pool
        self._running: deque[tuple[list[Task], Future[Answer]]] = deque()
        self._batch_sizes: dict[Job, int] = {}

    def run(self, tasks: Iterator[Task]) -> Iterator[float]:
        for job, its_tasks in groupby(tasks, lambda task: task.job):
            uploaded: Any = self._pool.upload(job.name, _for_a_worker(job, job))
            while batch := list(islice(its_tasks, self._batch_sizes.get(job, 1))):
                calls = _for_a_worker([task.arguments for task in batch], job)
                self._running.append((batch, self._pool.submit(uploaded, calls)))
                while len(self._running) >= _QUEUED_PER_WORKER * self._pool.size:
                    yield self._collect_the_oldest()
        while self._running:
            yield self._collect_the_oldest()

    def _collect_the_oldest(self) -> float:
        batch, future = self._running.popleft()
        try:
            answer = self._pool.result(future)
        except WorkerMismatch:
            for task in batch:  # if one fails here too, no worker is to blame
                compute_here(task)
            raise
        self._batch_sizes[batch[0].job] = batch_size(answer)
        for task, result in zip(batch, pickle.loads(answer.pickled_results), strict=True):
            task.record(result)
        return sum(task.work for task in batch)


class Workers:
    """Where one run's tasks go. Once workers have failed it, the run stays in this process."""

    def __init__(self, cores: int, scheduler: str | None) -> None:
        self._cores = cores
        self._scheduler = scheduler
        is_in_a_pool = multiprocessing.current_process().daemon  # it may start no processes
        self._alone = (cores == 1 or is_in_a_pool) and not scheduler

    def compute(self, remaining: Tasks) -> Iterator[float]:
        """Do the tasks, and yield their work as it is finished."""
        if not self._alone:
            try:
                pool = Cluster(self._scheduler) if self._scheduler else LocalWorkers(self._cores)
                with pool:
                    yield from _Dispatcher(pool).run(remaining())
            except WorkerMismatch as reason:
                self._alone = True
                LOG.warning("Computing in this process alone, which is slower: %s.", reason)
        for task in remaining():
            compute_here(task)
            yield task.work
