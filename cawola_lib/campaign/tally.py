"""One sweep's table of values as it fills, from the store and from computed draws."""

import logging
import os
from dataclasses import replace
from functools import partial

import numpy as np

from ..link.arrays import Array
from ..link.parameters import paper_channel
from ..link.paths import Paths
from .audit import Audit, Stored
from .copying import state_of
from .fingerprint import Fingerprint, digest
from .parcels import Parcel, one_thread
from .store import SweepStore
from .sweep import Sweep

ROUND = 500  # the most draws whose paths and stored values are held at once
OPENING = 2  # draws that the caller computes, for workers to reproduce

Request = tuple[int, Paths, list[int]]  # a draw's index, its paths, and the numbers of its points


def _reproduces(sweep: Sweep, known: list[tuple[Request, Array]]) -> bool:
    return all(sweep.agree(sweep.measure_draw(*request), rows) for request, rows in known)


class Tally:
    """Draws go in rounds: `start_round`, compute the `audits`, compute the `gaps`, `end_round`."""

    def __init__(
        self, sweep: Sweep, store: str | os.PathLike[str] | None, own: Fingerprint
    ) -> None:
        self.sweep, self._own = sweep, own
        self._job = replace(sweep.sampled(), channel=paper_channel)  # paths travel by themselves
        self._store = None if store is None else SweepStore(store, sweep, self._job)
        self._receivers, self._audit = sweep.users_receivers(), Audit(sweep)
        library = own.code, own.versions, own.sample, repr(sweep.link)
        self._origins = [digest([library, part]) for part in self._job.ingredients()]
        self._opening: list[tuple[Request, Array]] = []
        self._drawn: dict[int, Paths] = {}  # from a user's model, which is asked only once
        self._failure: ValueError | None = None
        self._fallback: tuple[int, Array] | None = (
            None  # the round before any audited value was used
        )
        self._misled = False
        self._repeats = False  # whether the receivers are known to give one frame one answer
        self.values = np.full((sweep.draws, len(sweep.points), len(sweep.quantities)), np.nan)
        self.active = np.ones(len(sweep.points), bool)
        self.round = range(0)
        self.parcel = Parcel(self._job.measure_draw, own)
        self.has_state = False  # whether a receiver changes from draw to draw
        self.stale = 0  # stored values that failed their audit, and were computed again

    def start_round(self) -> None:
        """Choose the next draws, draw a user's channels in order, and load what is stored."""
        sweep, done, stop = self.sweep, self.round.stop, self.sweep.error_frames
        certain = sweep.draws if stop is None else max(stop, sweep.min_draws)
        step = min(max(certain - done, min(stop or 0, 16), done // 8), ROUND)
        self.round = range(done, min(done + step, sweep.draws) if self.active.any() else done)
        if sweep.channel is not paper_channel:
            self._draw_channels()
        # A row holds the measures, and one more number that makes the audit keener.
        self._ours = np.full(
            (len(self.round), len(sweep.points), len(sweep.quantities) + 1), np.nan
        )
        self._theirs: Stored = {}
        opens = bool(self._receivers) and not self._opening
        if opens:
            self._open()
        self._load()
        self._absent = np.isnan(self._ours[..., 0]) & self.active
        for (draw, _, _), rows in self._opening if opens else ():
            self.record(draw, np.flatnonzero(self._absent[draw]).tolist(), rows[self._absent[draw]])
        self._require_repeatable()

    def _draw_channels(self) -> None:
        if self._fallback is None:
            self._drawn.clear()
        for draw in self.round:
            try:
                if draw not in self._drawn:
                    if self._failure:
                        raise self._failure
                    self._drawn[draw] = self.sweep.draw_paths(draw)
            except ValueError as error:
                if draw == self.round.start or self.sweep.error_frames is None:
                    raise
                self._failure, self.round = error, range(self.round.start, draw)
                return  # the rule may stop before a recording runs out

    def _load(self) -> None:
        if self._store is None:
            return
        for row, draw in enumerate(self.round):
            for origin, point, values in self._store.load(draw, self._drawn.get(draw)):
                if origin == self._origins[point]:
                    self._ours[row, point] = values
                elif self.active[point]:
                    if (origin, point) not in self._theirs:
                        self._theirs[origin, point] = np.full_like(self._ours[:, point], np.nan)
                    self._theirs[origin, point][row, : len(values)] = values

    def _request(self, draw: int, wanted: Array) -> Request:
        paths = self._drawn[draw] if self._drawn else self.sweep.draw_paths(draw)
        return draw, paths, np.flatnonzero(wanted).tolist()

    def _open(self) -> None:
        """Compute two draws here. They show what the receivers do, and are the workers' trial."""
        receivers, states = list(self._receivers.values()), []
        for draw in self.round[:OPENING]:
            states.append(state_of(receivers))
            request = self._request(draw, self.active)
            self._opening.append((request, one_thread(self._job.measure_draw, *request)))
        self.has_state = states[-1] != state_of(receivers)  # the first draw may fill a cache
        trial = partial(_reproduces, self._job, self._opening)
        self.parcel = Parcel(self._job.measure_draw, self._own, receivers, trial)
        for point in self._receivers:  # no digest covers all that they may read, so audit every run
            self._origins[point] = self.parcel.token[:20]

    def prepare_trial(self) -> None:
        """Let a worker with other code or another processor show that it computes the same."""
        if not self._opening:
            self._open()

    def _require_repeatable(self) -> None:
        """Stored draws are skipped, which a receiver with a memory would notice."""
        candidates = self._audit.candidates(self._theirs, self._ours)
        skipped = sorted({point for _, point in candidates} & self._receivers.keys())
        if not skipped or self._repeats:
            return
        (draw, paths, _), rows = self._opening[0]
        for point in skipped:
            if not one_thread(_reproduces, self._job, [((draw, paths, [point]), rows[[point]])]):
                raise self._memory_error(point, draw)
        self._repeats = True
        if self.has_state:
            logging.getLogger("cawola").warning(
                "A receiver changes its own variables, and will not see the stored draws. If those "
                "variables affect its answers, run without a store."
            )

    def _memory_error(self, point: int, draw: int) -> ValueError:
        return ValueError(
            f"scheme {self.sweep.points[point].scheme.name!r} gives two answers for draw {draw}, so its "
            "stored values cannot be trusted: make its receiver depend on `seen` alone, or run "
            "without this store"
        )

    def _requests(self, wanted: Array) -> list[Request]:
        return [
            self._request(d, row) for d, row in zip(self.round, wanted, strict=True) if row.any()
        ]

    def audits(self) -> list[Request]:
        """What to recompute before values of another origin can be trusted."""
        self._on_trial = self._audit.candidates(self._theirs, self._ours)
        is_last = self.round.stop == self.sweep.draws
        return self._requests(self._audit.wanted(self._theirs, self._ours, is_last))

    def gaps(self) -> list[Request]:
        """Take the stored values that passed, and return what is left to compute."""
        computed = self._absent & ~np.isnan(self._ours[..., 0])
        for (_, point), theirs in self._on_trial.items() if self.has_state else ():
            for row in np.flatnonzero(computed[:, point] & ~np.isnan(theirs[:, 0])):
                same = self.sweep.agree(self._ours[[row], point], theirs[[row]])
                if point in self._receivers and not same:  # it saw this draw out of turn
                    raise self._memory_error(point, self.round[row])
        self._ours, self._misled = self._audit.admit(self._theirs, self._ours)
        if self._fallback is None and self._audit.has_trusted:
            self._fallback = self.round.start, self.active.copy()
        gaps = np.isnan(self._ours[..., 0]) & self.active
        self.stale += self._audit.refused(self._theirs, gaps | computed)
        return self._requests(gaps)

    def rounds_ahead(self) -> float:
        """A guess at the work after this round, in units of this round's, for the time left."""
        sweep, seen = self.sweep, self.values[: self.round.start, self.active, 0]
        if not self.round:
            return 0
        ends = np.full(1, sweep.draws)
        if sweep.error_frames is not None:
            rate = (np.count_nonzero(seen, axis=0) + 0.5) / (len(seen) + 0.5)
            ends = np.clip(sweep.error_frames / rate, sweep.min_draws, sweep.draws)
        return float(np.maximum(ends - self.round.stop, 0).mean() / len(self.round))

    def record(self, draw: int, points: list[int], rows: Array) -> None:
        """Keep the result of a request."""
        self._ours[draw - self.round.start, points] = rows
        if self._store and points:
            filed = [
                (self._origins[p], p, row) for p, row in zip(points, rows.tolist(), strict=True)
            ]
            self._store.save(draw, self._drawn.get(draw), filed)

    def end_round(self) -> None:
        """Cut each point at its exact stopping draw, so the rounds leave no trace in the result."""
        if self._misled and self._fallback:  # earlier rounds used values that have now failed
            start, self.active = self._fallback[0], self._fallback[1].copy()
            self.values[start:], self.round = np.nan, range(start)
            return
        sweep, so_far = self.sweep, self.values[: self.round.stop]
        so_far[self.round.start :, self.active] = self._ours[:, self.active, :-1]
        if sweep.error_frames is not None and self.round:
            reached = np.cumsum(so_far[..., 0] > 0, axis=0) >= sweep.error_frames
            reached[: max(sweep.min_draws - 1, 0)] = False
            so_far[1:][reached[:-1]] = np.nan
            self.active = ~reached[-1]
