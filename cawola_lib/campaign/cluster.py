"""Run independent calls on a Dask cluster, and never wait for one that cannot answer."""

import logging
import pickle
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from .parcels import Unfit
from .workers import Tasks


def _courier() -> Callable[..., tuple[str, Any]]:
    """A nested function travels whole, so it also runs on a worker that lacks this package."""

    def deliver(token: str, packed: bytes, arguments: bytes) -> tuple[str, Any]:
        import pickle

        from distributed import get_worker

        worker = get_worker()
        name = f"Dask worker {worker.name}" + (
            f" ({worker.address})" * (worker.name != worker.address)
        )
        try:
            from cawola_lib.campaign.parcels import Unfit, serve

            given = pickle.loads(arguments)
        except Exception as error:
            return "unfit", f"{name} lacks this version of the package ({error})"
        try:
            return "done", serve(token, packed, name, given)
        except Unfit as error:
            return "unfit", str(error)

    return deliver


@contextmanager
def _connected(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            f"scheduler = {scheduler!r}: needs Dask; install this package's 'dask' extra"
        ) from None
    # Dask logs a lost connection at great length, and we report it in one line.
    chatty = [
        logging.getLogger(n)
        for n in ("distributed.client", "distributed.batched", "tornado.application")
    ]
    levels = [logger.level for logger in chatty]
    client: Any = None
    try:
        for logger in chatty:
            logger.setLevel(logging.CRITICAL + 1)
        try:
            client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(
                f"scheduler = {scheduler!r}: must be the address of a running Dask scheduler "
                f"({error})"
            ) from None
        yield client
    finally:
        with suppress(Exception):  # there may be nothing left to close
            client.close(timeout=2)
        for logger, level in zip(chatty, levels, strict=True):
            logger.setLevel(level)


def _stream(client: Any, tasks: Tasks) -> Iterator[tuple[Any, tuple[str, Any]]]:
    import dask

    patience = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    waiting, deliver = iter(tasks.items()), _courier()
    running: dict[Any, Any] = {}
    held: dict[str, Any] = {}  # each parcel goes to the cluster once
    threads, asked, staffed = 0, 0.0, time.monotonic()
    while True:
        if time.monotonic() > asked + 1:
            if client.status != "running":
                raise ConnectionError
            threads = sum(client.sync(client.scheduler.ncores, callback_timeout=patience).values())
            asked = time.monotonic()
            staffed = asked if threads else staffed
            if asked > staffed + patience:
                raise Unfit(f"the Dask scheduler has had no worker for {patience:g} s")
        # A bounded queue keeps memory flat however many draws are asked for.
        for tag, (parcel, given) in islice(waiting, max(max(8, 4 * threads) - len(running), 0)):
            if parcel.token not in held:
                held[parcel.token] = client.submit(bytes, parcel.packed, pure=False)
            sent: Sequence[Any] = parcel.token, held[parcel.token], pickle.dumps(given)
            running[client.submit(deliver, *sent, pure=False)] = tag
        if not running:
            return
        finished = [future for future in running if future.done()]
        time.sleep(0 if finished else 0.005)
        for future in finished:
            if future.status == "error" and not _is_dasks(error := future.exception(patience)):
                yield running.pop(future), ("error", error)
            else:
                yield running.pop(future), future.result(patience)


def _is_dasks(error: BaseException) -> bool:
    return type(error).__module__.startswith("distributed")


def on_cluster(tasks: Tasks, scheduler: str) -> Generator[tuple[Any, Any], None, None]:
    """(tag, result) for each task, in the order of finishing. Dask reruns a lost worker's tasks."""
    with _connected(scheduler) as client:
        try:
            for tag, (state, result) in _stream(client, tasks):
                if state == "error":
                    break
                if state == "unfit":
                    raise Unfit(result)
                yield tag, pickle.loads(result)
            else:
                return
        except Unfit as error:
            raise RuntimeError(
                f"{error}: every worker needs the same version of this package, and of whatever "
                "your own code imports. Start such workers, or run without a scheduler"
            ) from None
        except (Exception, CancelledError) as error:
            killed = type(error).__name__ == "KilledWorker"
            cause = "keeps losing its workers, perhaps for lack of memory" if killed else "was lost"
            raise RuntimeError(
                f"the Dask scheduler at {scheduler} {cause}: start the cluster again; with a store, "
                "the same command then goes on from here"
            ) from None
    raise result  # the task's own error, as it would be without a cluster
