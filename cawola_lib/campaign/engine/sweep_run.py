"""One sweep's table of values as it fills, from the store and from computed draws."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...link.arrays import Array
from ...link.cautions import CHANNEL_LOG, doppler_cautions, gain_and_delay_cautions
from ...link.parameters import paper_channel
from ...link.paths import Paths
from ...link.validation import LOG
from ..results import Results
from ..sweep import Sweep
from .fingerprint import Fingerprint
from .jobs import Job, Task, on_one_thread
from .spot_check import SpotCheck, is_known
from .store import Folder, SweepStore

EARLY_DRAWS = 20  # of a user's channel model, which are looked at before any work
TRIAL_DRAWS = 2  # this process computes them, for a worker to reproduce
Trial = list[tuple[int, Paths, Array]]  # a draw, its paths, and the rows of all points


def _reproduces(sweep: Sweep, trial: Trial, points: list[int]) -> bool:
    pairs = ((sweep.measure_draw(draw, paths, points), rows[points]) for draw, paths, rows in trial)
    return all(sweep.agree(again, first) for again, first in pairs)


class SweepRun:
    """Compute `spot_check_tasks`, call `adopt_checked_values`, compute `remaining_tasks`, `finish`.

    Attributes:
        values: `values[draw, point]` is a row of `Sweep.measure_draw`, or NaN while it is unknown.
        ends: how many draws each point takes, as far as the stopping rule can tell yet.
        stored_work: how much of the progress bar the store has supplied.
    """

    def __init__(
        self, sweep: Sweep, store: Folder | None, library: Fingerprint, borrow: bool
    ) -> None:
        self.sweep = sweep
        self.values = np.full((sweep.draws, len(sweep.points), len(sweep.quantities) + 1), np.nan)
        self.ends = np.full(len(sweep.points), sweep.draws)
        self.stored_work = 0.0
        self._library = library
        self._sampled = replace(sweep.sampled(), channel=paper_channel)  # paths travel separately
        self._receivers = sweep.users_receivers()
        self._unwarned = list(dict.fromkeys(point.scheme for point in sweep.points))
        self._paths: dict[int, Paths] = {}
        self._channel_error: ValueError | None = None
        self._reached = 0  # no draw from here on has a value yet
        self._spot_check = SpotCheck(sweep, library, self.values)
        self.borrowed = 0  # values of other code that the results use; `finish` counts them
        self._examine_the_channel()
        self._store = None if store is None else SweepStore(store, sweep, self._sampled, library)
        if self._store:
            self._load(self._store, borrow)
        self._missing_at_start = ~is_known(self.values)
        if self._receivers:
            for draw, _, rows in self._trial:
                points = self._unknown(draw)
                self._record(draw, points, rows[points])
            self._require_repeatable()

    def _try_paths(self, draw: int) -> bool:
        """Ask the channel model once for each draw. A recording may end after the rule has stopped."""
        if draw not in self._paths and self._channel_error is None:
            try:
                self._paths[draw] = self.sweep.draw_paths(draw)
            except ValueError as error:
                if draw == 0 or self.sweep.error_frames is None or not callable(self.sweep.channel):
                    raise
                self._channel_error = error
            else:
                self._mind_the_dopplers(self._paths[draw])
        return draw in self._paths

    def _examine_the_channel(self) -> None:
        """Check all of a user's list, or a model's first draws, and say what looks like a slip."""
        if self.sweep.channel is paper_channel:
            return
        early = EARLY_DRAWS if callable(self.sweep.channel) else self.sweep.draws
        drawn = filter(self._try_paths, range(min(early, self.sweep.draws)))
        for caution in gain_and_delay_cautions([self._paths[n] for n in drawn], self.sweep.link):
            CHANNEL_LOG.warning(caution)

    def _mind_the_dopplers(self, paths: Paths) -> None:
        if self.sweep.radio is not None:
            paths = self.sweep.radio.shifted(paths.without_padding(), self.sweep.link)
        for caution in doppler_cautions(paths, self.sweep.link, self._unwarned):
            CHANNEL_LOG.warning(caution)
            self._unwarned = []  # once is enough

    def _load(self, store: SweepStore, borrow: bool) -> None:
        self._reached = min(store.draws_held(), self.sweep.draws)
        empty_column = self.values[: self._reached, 0].copy()
        others = self._spot_check.others = defaultdict(empty_column.copy)
        for draw in range(self._reached):
            if store.keyed_by_paths and not self._try_paths(draw):
                break
            for origin, point, row in store.load(draw, self._paths.get(draw)):
                if origin == store.origins[point]:
                    self.values[draw, point] = row
                elif store.is_this_codes(origin, point):
                    others[origin, point][draw] = row
                    self._spot_check.this_codes.add((origin, point))
                elif borrow:
                    others[origin, point][draw, : len(row)] = row

    @cached_property
    def _trial(self) -> Trial:
        trial = []
        points = range(len(self.sweep.points))
        for draw in filter(self._try_paths, range(min(TRIAL_DRAWS, self.sweep.draws))):
            rows = on_one_thread(self._sampled.measure_draw, draw, self._paths[draw], points)
            trial.append((draw, self._paths[draw], rows))
        return trial

    def _require_repeatable(self) -> None:
        """Stored draws are skipped, which changes the answers of a receiver that has a memory."""
        if self._store is None:
            return
        for point in self._receivers:
            if not on_one_thread(_reproduces, self._sampled, self._trial[:1], [point]):
                raise ValueError(
                    f"scheme {self.sweep.points[point].scheme.name!r} gives two answers for draw 0, so "
                    "its values cannot be stored: make its receiver depend on `seen` alone, or run "
                    "without a store"
                )

    @cached_property
    def _job(self) -> Job:
        job = Job(self._sampled.measure_draw, self._library, self._receivers)
        if self._receivers:
            points = list(range(len(self.sweep.points)))
            job.trial = partial(_reproduces, self._sampled, self._trial, points)
        return job

    def _unknown(self, draw: int) -> list[int]:
        """The points that need this draw and lack it."""
        return np.flatnonzero(~is_known(self.values[draw]) & (draw < self.ends)).tolist()

    def _task(self, draw: int, points: list[int]) -> Task:
        record = partial(self._record, draw, points)
        work = self.sweep.weight * len(points)
        return Task(self._job, (draw, self._paths[draw], points), record, work)

    def _record(self, draw: int, points: list[int], rows: Array) -> None:
        self.values[draw, points] = rows
        self._reached = max(self._reached, draw + 1)
        if self._store and points:
            self._store.save(draw, self._paths[draw], points, rows)
        for point in np.compress(rows[:, 0] > 0, points):
            self._apply_stopping_rule(point)
        if draw >= TRIAL_DRAWS and not self._unknown(draw):
            del self._paths[draw]

    def _apply_stopping_rule(self, point: int) -> None:
        """An unknown draw counts as free of errors, so a point never stops too early."""
        if self.sweep.error_frames is None:
            return
        bad_frames = np.cumsum(self.values[: self._reached, point, 0] > 0)
        enough = np.flatnonzero(bad_frames >= self.sweep.error_frames)
        if enough.size:
            self.ends[point] = min(max(enough[0] + 1, self.sweep.min_draws), self.sweep.draws)

    def spot_check_tasks(self) -> Iterator[Task]:
        """What to recompute before values of another origin can be trusted."""
        for draw, points in self._spot_check.wanted().items():
            if self._try_paths(draw):
                yield self._task(draw, points)

    def adopt_checked_values(self) -> None:
        """Take the stored values that passed."""
        known_before = is_known(self.values)
        self._spot_check.adopt(self._missing_at_start)
        for point in range(len(self.ends)):
            self._apply_stopping_rule(point)
        adopted = is_known(self.values) & ~known_before
        self.stored_work = self.sweep.weight * np.count_nonzero(adopted | ~self._missing_at_start)
        if self._store:
            self._report_namesakes(self._store)

    def _report_namesakes(self, store: SweepStore) -> None:
        """One line for each scheme that computes what the store has under its name."""
        differences = defaultdict(list)
        for (draw, point), difference in store.passed_over.items():
            if draw < self.ends[point]:
                differences[self.sweep.points[point].scheme.name].append(difference)
        for name, found in differences.items():
            LOG.warning(
                f"The store holds {len(found)} values of {name!r} that are kept but not used, since "
                f"{min(found).cause}."
            )

    def remaining_tasks(self) -> Iterator[Task]:
        """The draws that are still needed. It is lazy, so each result can stop a point."""
        for draw in range(self.sweep.draws):
            if draw >= self.ends.max():
                return
            points = self._unknown(draw)
            if points and self._try_paths(draw):
                yield self._task(draw, points)

    def work_left(self) -> float:
        """A guess for the progress bar, from each point's share of bad frames so far."""
        errors = self.values[: self._reached, :, 0]
        done = np.count_nonzero(~np.isnan(errors), axis=0)
        bad_share = (np.count_nonzero(errors > 0, axis=0) + 0.5) / (done + 0.5)
        by_the_rule = (self.sweep.error_frames or np.inf) / bad_share
        expected = np.clip(by_the_rule, self.sweep.min_draws, self.ends)
        return self.sweep.weight * float(np.maximum(expected - done, 0).sum())

    def finish(self) -> Results:
        """The table, with each point cut at its exact stopping draw."""
        needed = np.arange(self.sweep.draws)[:, None] < self.ends
        if self._channel_error and not is_known(self.values)[needed].all():
            raise self._channel_error
        self._require_repeatable()
        self.values[~needed] = np.nan
        self.borrowed = self._spot_check.report(needed)
        return Results(self.sweep, self.values[..., :-1])
