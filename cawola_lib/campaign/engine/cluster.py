"""A Dask cluster as a pool of workers, which never waits for one that cannot answer."""

import logging
import sysconfig
import time
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import Any

from .jobs import NotPortable, WorkerMismatch


class OtherPython(RuntimeError):
    """Part of the cluster runs another version of Python."""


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
        # Dask logs a lost connection at great length, and we report it in one line.
        for name in ("distributed.client", "distributed.batched", "tornado.application"):
            logger = logging.getLogger(name)
            self.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        self.callback(self._close)
        self._executor = self._client.get_executor(pure=False)
        self._uploaded = cache(partial(self._client.submit, bytes, pure=False))  # each job once
        self._last_staffed = time.monotonic()
        self._last_count = 0.0
        self._known_workers: set[str] = set()
        self.size = 1
        try:
            self._require_same_python()
        except OtherPython:
            self.close()
            raise

    def _close(self) -> None:
        with suppress(Exception):  # there may be nothing left to close
            self._client.close(timeout=2)

    def submit(self, job: bytes, arguments: bytes) -> Future[bytes]:
        def serve_there(job: bytes, arguments: bytes) -> bytes:
            # A nested function travels whole, so it also runs on a worker that lacks this package.
            from distributed import get_worker

            worker = f"Dask worker {get_worker().name} ({get_worker().address})"
            try:
                from cawola_lib.campaign.engine.jobs import serve
            except Exception as error:
                raise ImportError(f"{worker} lacks this version of the package ({error})") from None
            return serve(job, arguments, worker)

        return self._executor.submit(serve_there, self._uploaded(job), arguments)

    def _require_same_python(self) -> None:
        """Code travels as bytecode, which another Python misreads."""
        versions: Any = self._client.get_versions()
        ours = sysconfig.get_python_version()
        for name, part in ({"scheduler": versions["scheduler"]} | versions["workers"]).items():
            theirs = ".".join(part["host"]["python"].split(".")[:2])
            if theirs != ours:
                raise OtherPython(f"Dask's {name} runs Python {theirs}, and must run {ours}")

    def _count_workers(self) -> None:
        if time.monotonic() < self._last_count + 1:
            return
        if self._client.status != "running":
            raise ConnectionError
        threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=self._patience)
        if threads.keys() - self._known_workers:
            self._require_same_python()
            self._known_workers |= threads.keys()
        self.size = max(sum(threads.values()), 1)
        self._last_count = time.monotonic()
        if threads:
            self._last_staffed = self._last_count
        if self._last_count > self._last_staffed + self._patience:
            raise WorkerMismatch(f"the Dask scheduler has had no worker for {self._patience:g} s")

    def result(self, future: Future[bytes]) -> bytes:
        try:
            while True:
                self._count_workers()
                if wait([future], timeout=0.2).done:
                    return future.result()
        except (NotPortable, OtherPython):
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
