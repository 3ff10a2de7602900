"""Run independent calls on a Dask cluster, and never wait for one that cannot answer."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from .parcels import NotPortable, Unfit, packed, unpacked
from .workers import Stream, Tasks


def _courier() -> Callable[..., bytes | str]:
    """A nested function travels whole, so it also runs on a worker that lacks this package."""

    def deliver(token: str, content: bytes, arguments: bytes) -> bytes | str:
        from distributed import get_worker

        worker = get_worker()
        name = f"Dask worker {worker.name}" + f" ({worker.address})" * (
            worker.name != worker.address
        )
        try:
            from cawola_lib.campaign.parcels import serve
        except Exception as error:
            return f"{name} lacks this version of the package ({error})"
        return serve(token, lambda: content, arguments, name, True)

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


def _outcomes(client: Any, tasks: Tasks) -> Iterator[bytes | str]:
    import dask

    patience = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    parcels, arguments = zip(*tasks.values(), strict=True)
    held = {parcel: client.submit(bytes, parcel.content, pure=False) for parcel in set(parcels)}
    waiting, deliver, running = (
        zip(parcels, packed(*arguments), strict=True),
        _courier(),
        deque[Any](),
    )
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
        # A bounded queue keeps the scheduler's memory flat however many draws are asked for.
        for parcel, given in islice(waiting, max(8 * max(threads, 1) - len(running), 0)):
            running.append(client.submit(deliver, parcel.token, held[parcel], given, pure=False))
        if not running:
            return
        if running[0].done():
            yield running.popleft().result(patience)
        else:
            time.sleep(0.005)


def _checked(outcomes: Iterator[bytes | str], scheduler: str) -> Iterator[bytes]:
    try:
        for outcome in outcomes:
            if isinstance(outcome, str):
                raise Unfit(outcome)
            yield outcome
    except Unfit:
        raise
    except (Exception, CancelledError) as error:
        killed = type(error).__name__ == "KilledWorker"
        cause = "keeps losing its workers, perhaps for lack of memory" if killed else "was lost"
        raise RuntimeError(
            f"the Dask scheduler at {scheduler} {cause}: start the cluster again; with a store, the "
            "same command then goes on from here"
        ) from None


def on_cluster(tasks: Tasks, scheduler: str) -> Stream:
    """(tag, result) for each task. Dask reruns the tasks of a lost worker."""
    with _connected(scheduler) as client:
        try:
            outcomes = _checked(_outcomes(client, tasks), scheduler)
            yield from zip(tasks, map(unpacked, outcomes), strict=True)
        except NotPortable:
            raise
        except Unfit as error:
            raise RuntimeError(
                f"{error}: every worker needs the same version of this package, and of whatever "
                "your own code imports. Start such workers, or run without a scheduler"
            ) from None
