"""Run independent calls on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

Task = tuple[Any, tuple[Any, ...]]  # a tag that comes back with the result, and the arguments


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _call(function: Callable[..., Any], task: Task) -> tuple[Any, Any]:
    # One BLAS thread is the fastest here, and makes the digits the same on every back end.
    with _thread_pools().limit(limits=1):
        return task[0], function(*task[1])


def on_cores(
    function: Callable[..., Any], tasks: Iterable[Task], jobs: int
) -> Iterator[tuple[Any, Any]]:
    """(tag, result) for each task, in the order of finishing."""
    # The short idle time lets workers go soon after their parent is killed.
    with joblib.parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=20):
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", max_nbytes=None)
    return iter(parallel(joblib.delayed(_call)(function, task) for task in tasks))


def on_cluster(
    function: Callable[..., Any], tasks: Iterable[Task], scheduler: str
) -> Iterator[tuple[Any, Any]]:
    """As `on_cores`, through a Dask scheduler, which reruns the tasks of a lost worker."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ValueError(
            f"scheduler = {scheduler!r}: needs Dask; install this package's 'dask' extra"
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"scheduler = {scheduler!r}: must be the address of a running Dask scheduler ({error})"
        ) from None
    waiting = iter(tasks)
    with client:
        running = as_completed(loop=client.loop)

        def top_up() -> None:
            # A bounded queue keeps memory flat however many draws are asked for.
            room = max(8, 4 * sum(client.nthreads().values())) - running.count()
            for task in islice(waiting, max(room, 0)):
                running.add(client.submit(_call, function, task, pure=False))

        top_up()
        for batch in running.batches():
            for future in batch:
                yield future.result()
            top_up()
