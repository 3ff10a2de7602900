"""Run sweeps: take what the store has, compute the rest in parallel, and stop by the rule."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
import pandas as pd
from tqdm import tqdm

from ..link.arrays import Array
from ..link.parameters import Link, paper_channel
from ..link.validation import count, settle
from . import cases, workers
from .frames import ChannelModel
from .results import Results
from .schemes import PAPER_SCHEMES, Scheme
from .store import SweepStore
from .sweep import MEASURES, Sweep, grid_points, measure_draw


class _Progress:
    """One sweep's table of values as it fills."""

    def __init__(self, sweep: Sweep, store: str | os.PathLike[str] | None) -> None:
        self.sweep = sweep
        self.store = None if store is None else SweepStore(store, sweep)
        shape = sweep.draws, len(sweep.points), len(MEASURES[sweep.measure])
        self.values = np.full(shape, np.nan)
        self.active = np.ones(len(sweep.points), bool)
        self.round = range(0)
        self.weight = 1 + sweep.link.scheduled / 100  # rough relative cost, for the time left

    def start_round(self) -> None:
        """Choose the next draws, and load those that are stored."""
        sweep, done = self.sweep, self.round.stop
        step = sweep.draws if sweep.error_frames is None else max(sweep.error_frames, done // 2)
        self.round = range(done, min(done + step, sweep.draws) if self.active.any() else done)
        if self.store:
            for draw in self.round:
                for point, value in self.store.load(draw).items():
                    self.values[draw, point] = value

    def missing(self, draw: int) -> Array:
        return np.flatnonzero(self.active & np.isnan(self.values[draw, :, 0]))

    def record(self, draw: int, values: list[list[float]]) -> None:
        points = self.missing(draw)
        self.values[draw, points] = values
        if self.store:
            self.store.save(draw, dict(zip(points.tolist(), values, strict=True)))

    def apply_stopping_rule(self) -> None:
        """Cut each point at its exact stopping draw, so the rounds leave no trace in the result."""
        if self.sweep.error_frames is not None:
            reached = np.cumsum(self.values[..., 0] > 0, axis=0) >= self.sweep.error_frames
            self.values[1:][reached[:-1]] = np.nan
            self.active = ~reached[-1]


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

    def _results(
        self, function: Callable[..., Any], tasks: Iterable[workers.Task]
    ) -> Iterator[tuple[Any, Any]]:
        if self.scheduler:
            return workers.on_cluster(function, tasks, self.scheduler)
        return workers.on_cores(function, tasks, self.cores)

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
        tasks = [(number, (item,)) for number, item in enumerate(items)]
        finished = {}
        with self.bar(len(tasks), "Simulating") as bar:
            for number, result in self._results(function, tasks):
                finished[number] = result
                bar.update()
        return [finished[number] for number in range(len(tasks))]

    def run(self, sweep: Sweep) -> Results:
        """Run one sweep."""
        return self.run_all([sweep])[0]

    def run_all(self, sweeps: Sequence[Sweep]) -> list[Results]:
        """Run several sweeps on one pool of workers, under one progress bar."""
        states = [_Progress(sweep, self.store) for sweep in sweeps]
        while True:
            for state in states:
                state.start_round()
            if not any(state.round for state in states):
                return [Results(state.sweep, state.values) for state in states]
            self._fill_round(states)
            for state in states:
                state.apply_stopping_rule()

    def _fill_round(self, states: list[_Progress]) -> None:
        work = sum(s.weight * s.missing(draw).size for s in states for draw in s.round)
        if not work:
            return
        tasks = (
            ((number, draw), (state.sweep, draw, wanted))
            for number, state in enumerate(states)
            for draw in state.round
            if (wanted := state.missing(draw).tolist())
        )
        with self.bar(work, "Simulating") as bar:
            for (number, draw), values in self._results(measure_draw, tasks):
                states[number].record(draw, values)
                bar.update(min(states[number].weight * len(values), work - bar.n))


def simulate(
    link: Link | int = cases.HEADLINE_CASE,
    schemes: str | Scheme | Iterable[str | Scheme] = PAPER_SCHEMES,
    *,
    overheads: float | Iterable[float] = 0.15,
    snr_db: float | Iterable[float] = range(20, 56, 5),
    draws: int = 20,
    seed: int = 1,
    channel: ChannelModel = paper_channel,
    jobs: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """BER and NMSE with 95% intervals, one row for each scheme, overhead (L_W/M) and SNR.

    `link` is a `Link` or a case number. All points share the same draws. `Sweep` and `Engine`
    describe the other arguments, and give the values draw by draw.
    """
    setting = link if isinstance(link, Link) else cases.case(link)
    points = grid_points(setting, schemes, overheads, snr_db)
    engine = Engine(jobs=jobs, scheduler=scheduler, store=store, progress=progress)
    return engine.run(Sweep(setting, points, draws, seed=seed, channel=channel)).summary()
