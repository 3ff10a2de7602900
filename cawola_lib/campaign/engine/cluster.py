"""A Dask cluster as a pool of workers, which never waits for one that cannot answer."""

import logging
import math
import sysconfig
import time
import warnings
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from .jobs import Answer, NotPortable, WorkerMismatch
from .sharing import SharedSetting


class UnfitCluster(RuntimeError):
    """Part of the cluster runs another version of Python, or does not answer."""


@contextmanager
def _dask_silenced() -> Iterator[None]:
    with warnings.catch_warnings(), ExitStack() as undo:
        # A job that holds large weights travels only once.
        warnings.filterwarnings("ignore", "Sending large graph", UserWarning)
        # Dask logs a lost connection at great length, and we report it in one line.
        for name in ("distributed.client", "distributed.batched", "tornado.application"):
            logger = logging.getLogger(name)
            undo.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


_DASK_SILENCED = SharedSetting(_dask_silenced)


def _require_our_python(part: str, versions: dict[str, Any]) -> None:
    """Code travels as bytecode, which another Python misreads."""
    ours = sysconfig.get_python_version()
    theirs = ".".join(versions["host"]["python"].split(".")[:2])
    if theirs != ours:
        raise UnfitCluster(f"Dask's {part} runs Python {theirs}, and must run {ours}")


class Cluster(ExitStack):
    """It offers what `LocalWorkers` does. Dask reruns the tasks of a lost worker."""

    def __init__(self, scheduler: str) -> None:
        super().__init__()
        try:
            from dask import config, utils
            from distributed import Client
        except ImportError:
            raise ValueError("a scheduler needs Dask: install the 'dask' extra") from None
        self._address = scheduler
        self._patience = utils.parse_timedelta(config.get("distributed.comm.timeouts.connect"))
        try:
            self._client = Client(scheduler, timeout=self._patience, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(
                f"scheduler = {scheduler!r}: must be the address of a running Dask scheduler ({error})"
            ) from None
        self.enter_context(_DASK_SILENCED)
        self.callback(self._close)
        self._last_staffed = time.monotonic()
        self._last_count = -math.inf
        self._known_workers: set[str] = set()
        self._turns: deque[str] = deque()  # each worker, once for each of its threads
        self.size = 1
        try:
            with self._explaining_a_failure():
                _require_our_python("scheduler", self._ask_the_scheduler("versions"))
                self._count_workers()
        except BaseException:
            self.close()
            raise

    def _close(self) -> None:
        with suppress(Exception):  # there may be nothing left to close
            self._client.close(timeout=2)

    @contextmanager
    def _explaining_a_failure(self) -> Iterator[None]:
        try:
            yield
        except (NotPortable, UnfitCluster):
            raise
        except (WorkerMismatch, ImportError) as error:
            raise RuntimeError(
                f"{error}: every worker needs the same version of this package, and of whatever "
                "your own code imports. Start such workers, or run without a scheduler"
            ) from None
        except (Exception, CancelledError) as error:
            killed = type(error).__name__ == "KilledWorker"
            cause = "keeps losing its workers, perhaps for lack of memory" if killed else "was lost"
            raise RuntimeError(
                f"the Dask scheduler at {self._address} {cause}: start the cluster again; with a "
                "store, the same command then goes on from here"
            ) from None

    def _ask_the_scheduler(self, request: str, **arguments: Any) -> Any:
        if self._client.status != "running":
            raise ConnectionError
        ask = getattr(self._client.scheduler, request)
        return self._client.sync(ask, callback_timeout=self._patience, **arguments)

    def _examine(self, worker: str) -> None:
        question = {"msg": {"op": "versions"}, "workers": [worker], "on_error": "ignore"}
        try:
            answers = self._ask_the_scheduler("broadcast", **question)
        except TimeoutError:
            raise UnfitCluster(
                f"the Dask worker at {worker} has not answered for {self._patience:g} s: restart "
                "or remove it"
            ) from None
        if worker in answers:  # otherwise it has just gone
            _require_our_python(worker, answers[worker])

    def _count_workers(self) -> None:
        if time.monotonic() < self._last_count + 1:
            return
        threads = self._ask_the_scheduler("ncores")
        for worker in sorted(threads.keys() - self._known_workers):
            self._examine(worker)
            self._known_workers.add(worker)
        if Counter(self._turns) != threads:
            self._turns = deque(Counter(threads).elements())
        self.size = max(len(self._turns), 1)
        self._last_count = time.monotonic()
        if threads:
            self._last_staffed = self._last_count
        if self._last_count > self._last_staffed + self._patience:
            raise WorkerMismatch(f"the Dask scheduler has had no worker for {self._patience:g} s")

    def upload(self, name: str, pickled_job: bytes) -> tuple[str, Any]:
        """Put a job on the cluster, where Dask copies it once to each worker that needs it."""
        with self._explaining_a_failure():
            return name, self._client.submit(bytes, pickled_job, pure=False)

    def submit(self, uploaded: tuple[str, Any], pickled_calls: bytes) -> Future[Answer]:
        def serve_there(name: str, pickled_job: bytes, pickled_calls: bytes) -> Any:
            # A nested function travels whole, so it also runs on a worker that lacks this package.
            from distributed import get_worker

            worker = f"Dask worker {get_worker().name} ({get_worker().address})"
            try:
                from cawola_lib.campaign.engine.jobs import serve_batch
            except Exception as error:
                raise ImportError(f"{worker} lacks this version of the package ({error})") from None
            return serve_batch(name, lambda: pickled_job, pickled_calls, worker)

        # Left to itself, Dask keeps all tasks on the one worker that already holds a large job.
        self._turns.rotate()
        place = {"workers": [self._turns[0]], "allow_other_workers": True} if self._turns else {}
        with self._explaining_a_failure():
            executor = self._client.get_executor(pure=False, **place)
            return executor.submit(serve_there, *uploaded, pickled_calls)

    def result(self, future: Future[Answer]) -> Answer:
        with self._explaining_a_failure():
            while True:
                self._count_workers()
                if wait([future], timeout=0.2).done:
                    return future.result()
