"""One sweep's table of values as it fills, from the store and from computed draws."""

import os
from dataclasses import replace
from functools import partial

import numpy as np

from ..link.arrays import Array
from ..link.parameters import paper_channel
from ..link.paths import Paths
from .audit import Audit, Stored
from .fingerprint import Fingerprint, digest
from .parcels import Parcel, one_thread, snapshot
from .store import SweepStore
from .sweep import Sweep

ROUND = 500  # the most draws whose paths and stored values are held at once
OPENING = 2  # draws that the caller computes, for workers to reproduce

Request = tuple[int, Paths, list[int]]  # a draw's index, its paths, and the numbers of its points


def _reproduces(sweep: Sweep, known: list[tuple[Request, Array]]) -> bool:
    return all(
        sweep.agree(again[None], row[None], point)
        for request, rows in known
        for point, again, row in zip(request[2], sweep.measure_draw(*request), rows, strict=True)
    )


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
        by_index = sweep.channel is paper_channel
        self._drawn = {} if by_index else {draw: sweep.draw_paths(draw) for draw in self.round}
        # A row holds the measures, and one more number that makes the audit keener.
        self._ours = np.full(
            (len(self.round), len(sweep.points), len(sweep.quantities) + 1), np.nan
        )
        self._theirs: Stored = {}
        opens = bool(self._receivers) and not done
        if opens:
            self._open()
        self._load()
        self._absent = np.isnan(self._ours[..., 0]) & self.active
        for (draw, _, _), rows in self._opening if opens else ():
            self.record(draw, np.flatnonzero(self._absent[draw]).tolist(), rows[self._absent[draw]])
        self._require_repeatable()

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
            states.append(snapshot(receivers))
            request = self._request(draw, self.active)
            self._opening.append((request, one_thread(self._job.measure_draw, *request)))
        self.has_state = states[-1] != snapshot(receivers)  # the first draw may fill a cache
        trial = partial(_reproduces, self._job, self._opening)
        self.parcel = Parcel(self._job.measure_draw, self._own, trial, always_try=bool(receivers))
        for point in self._receivers:
            answers = [rows[point].tolist() for _, rows in self._opening]
            code = states[0] or self.parcel.token
            self._origins[point] = digest([self._origins[point], code, answers])

    def prepare_trial(self) -> None:
        """Let a worker with other code or another processor show that it computes the same."""
        if not self._opening:
            self._open()

    def _require_repeatable(self) -> None:
        """Stored draws are skipped, which a receiver with a memory would notice."""
        others = {point for _, point in self._audit.candidates(self._theirs, self._ours)}
        later = ~self._absent[0 if self.round.start else OPENING :] & self.active
        skipped = [point for point in self._receivers if point in others or later[:, point].any()]
        if skipped and not self._repeats:
            (draw, paths, _), rows = self._opening[0]
            for point in skipped:
                known = [((draw, paths, [point]), rows[[point]])]
                if not one_thread(_reproduces, self._job, known):
                    raise ValueError(
                        f"scheme {self.sweep.points[point].scheme.name!r} gives two answers for draw "
                        f"{draw}, so its stored values cannot be trusted: make its receiver depend "
                        "on `seen` alone, or run without a store"
                    )
            self._repeats = True

    def _requests(self, wanted: Array) -> list[Request]:
        return [
            self._request(d, row) for d, row in zip(self.round, wanted, strict=True) if row.any()
        ]

    def audits(self) -> list[Request]:
        """What to recompute before values of another origin can be trusted."""
        return self._requests(self._audit.wanted(self._theirs, self._ours))

    def gaps(self) -> list[Request]:
        """Take the stored values that passed, and return what is left to compute."""
        computed = self._absent & ~np.isnan(self._ours[..., 0])
        self._ours = self._audit.admit(self._theirs, self._ours, self.active)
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
        sweep, so_far = self.sweep, self.values[: self.round.stop]
        so_far[self.round.start :, self.active] = self._ours[:, self.active, :-1]
        if sweep.error_frames is not None and self.round:
            reached = np.cumsum(so_far[..., 0] > 0, axis=0) >= sweep.error_frames
            reached[: max(sweep.min_draws - 1, 0)] = False
            so_far[1:][reached[:-1]] = np.nan
            self.active = ~reached[-1]
