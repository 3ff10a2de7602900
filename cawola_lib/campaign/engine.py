"""Run sweeps: take what the store has, compute the rest in parallel, and stop by the rule."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import joblib
from tqdm import tqdm

from ..link.validation import count, settle
from . import cluster, workers
from .fingerprint import fingerprint
from .parcels import Parcel, Unfit, one_thread
from .results import Results
from .sweep import Sweep
from .tally import Request, Tally

_log = logging.getLogger("cawola")


@dataclass(frozen=True, kw_only=True)
class Engine:
    """Where work runs and where it is kept. None of this changes a result.

    Attributes:
        jobs: worker processes, at most one a core; None uses every core.
        scheduler: the address of a Dask scheduler to use instead.
        store: a folder for finished draws, which makes a run resumable; None keeps nothing.
        progress: whether to show a bar, with the time left, on standard error.
    """

    jobs: int | None = None
    scheduler: str | None = None
    store: str | os.PathLike[str] | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        if self.jobs is not None:
            settle(self, jobs=count("jobs", self.jobs, 1))
        if not isinstance(self.scheduler, str | None):
            raise ValueError(f"scheduler = {self.scheduler!r}: must be an address, as text")
        if not isinstance(self.store, str | os.PathLike | None) or self.store == "":
            raise ValueError(f"store = {self.store!r}: must be the path of a folder")

    @property
    def cores(self) -> int:
        """How many local processes to use."""
        return int(min(self.jobs or sys.maxsize, joblib.cpu_count()))

    def bar(self, total: float, label: str) -> "tqdm[Any]":
        """A progress bar on standard error. In a log file it adds a line only every 15 s."""
        return tqdm(
            total=total,
            desc=label,
            disable=not self.progress,
            bar_format="{desc} {percentage:3.0f}% |{bar:30}| {elapsed} gone, {remaining} left",
            mininterval=0.2 if sys.stderr.isatty() else 15,
            maxinterval=60,
            smoothing=0.02,
        )

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """`function` of each item, in order, computed in parallel. Nothing is stored."""
        listed, finished = list(items), []
        with _Run(self) as run:
            parcel = Parcel(function, run.own, users_code=function, uses_tables=True)
            run.expect(len(listed))
            for _, result in run.results({n: (parcel, (item,)) for n, item in enumerate(listed)}):
                finished.append(result)
                run.advance(1)
        return finished

    def run(self, sweep: Sweep) -> Results:
        """Run one sweep."""
        return self.run_all([sweep])[0]

    def run_all(self, sweeps: Sequence[Sweep]) -> list[Results]:
        """Run several sweeps on one pool of workers, under one progress bar."""
        with _Run(self) as run:
            tallies = [Tally(sweep, self.store, run.own) for sweep in sweeps]
            while True:
                for tally in tallies:
                    tally.start_round()
                if not any(tally.round for tally in tallies):
                    run.expect(0)
                    break
                run.fill({tally: tally.audits() for tally in tallies})
                run.fill({tally: tally.gaps() for tally in tallies})
                for tally in tallies:
                    tally.end_round()
        if stale := sum(tally.stale for tally in tallies):
            _log.warning(
                "%d stale values in %s came from code that computes differently: they are kept "
                "but not used, and were recomputed.",
                *(stale, os.fspath(self.store or "")),
            )
        return [Results(tally.sweep, tally.values) for tally in tallies]


class _Run(ExitStack):
    """One call of the engine: its progress bar, and whether its workers can still be used."""

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self.engine, self.own = engine, one_thread(fingerprint)
        self._alone = engine.cores == 1 and not engine.scheduler
        self._bar: tqdm[Any] | None = None

    def expect(self, work: float) -> None:
        """Say how much is left. A run with nothing to compute shows no bar."""
        if self._bar is not None:
            self._bar.total = self._bar.n + work
        elif work:
            self._bar = self.enter_context(self.engine.bar(work, "Simulating"))

    def advance(self, work: float) -> None:
        if self._bar is not None:
            self._bar.update(min(work, (self._bar.total or 0) - self._bar.n))

    def _go_alone(self, reason: object) -> None:
        if not self._alone:
            _log.warning("Computing in this process alone, which is slower: %s.", reason)
        self._alone = True

    def results(self, tasks: workers.Tasks) -> Iterator[tuple[Any, Any]]:
        """(tag, result) for each task. What workers cannot be trusted with is done here."""
        left, engine = dict(tasks), self.engine
        if tasks and not self._alone:
            try:
                if engine.scheduler:
                    stream = cluster.on_cluster(tasks, engine.scheduler)
                else:
                    stream = workers.on_cores(tasks, engine.cores, self.own.code)
                for tag, result in self.enter_context(closing(stream)):
                    del left[tag]
                    yield tag, result
            except Unfit as reason:
                self._go_alone(reason)
        yield from workers.in_this_process(left)

    def fill(self, requests: dict[Tally, list[Request]]) -> None:
        """Compute and record the requests."""
        tasks: workers.Tasks = {}
        work, owners = 0.0, list(requests)
        for number, (tally, asked) in enumerate(requests.items()):
            if asked and self.engine.scheduler:
                tally.prepare_trial()
            if asked and tally.has_state:
                self._go_alone("a receiver changes its own variables from one draw to the next")
            tasks |= {(number, request[0]): (tally.parcel, request) for request in asked}
            points = sum(len(request[2]) for request in asked)
            work += tally.sweep.weight * points * (1 + tally.rounds_ahead())
        if not tasks:
            return
        self.expect(work)
        for (number, draw), rows in self.results(tasks):
            owners[number].record(draw, tasks[number, draw][1][2], rows)
            self.advance(owners[number].sweep.weight * len(rows))
