"""Decide whether values that other code stored are the ones that this code would compute.

A few of a point's draws are recomputed and compared. Those are stored too, so the same evidence
decides every later run at no cost.
"""

import numpy as np

from ..link.arrays import Array
from .store import OTHER_LINK
from .sweep import Sweep

AUDITS = 3  # the most draws that are recomputed for a point; never more than half of them

Stored = dict[tuple[str, int], Array]  # by (origin, point): a row for each draw, NaN where absent


class Audit:
    """The verdicts of one run. `ours[draw, point]` holds this code's values for the same draws."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._trusted: dict[tuple[str, int], bool] = {}

    def _refuted(self, origin: str, point: int, theirs: Array, ours: Array) -> bool:
        both = ~np.isnan(theirs[:, 0] + ours[:, point, 0])
        agree = self._sweep.agree(ours[both, point], theirs[both], point)
        return origin == OTHER_LINK or not (agree and self._trusted.get((origin, point), True))

    def candidates(self, stored: Stored, ours: Array) -> Stored:
        """Those that could fill a gap, and that nothing known so far speaks against."""
        return {
            (origin, point): theirs
            for (origin, point), theirs in stored.items()
            if (np.isnan(ours[:, point, 0]) & ~np.isnan(theirs[:, 0])).any()
            and not self._refuted(origin, point, theirs, ours)
        }

    def wanted(self, stored: Stored, ours: Array) -> Array:
        """What to recompute: the hardest draw, which takes the rare branches, and both ends."""
        wanted, hardness = np.zeros(ours.shape[:2], bool), np.zeros(len(ours))
        for theirs in stored.values():
            hardness += np.nan_to_num(theirs[:, 0]) / (np.nansum(theirs[:, 0]) or 1)
        for (origin, point), theirs in self.candidates(stored, ours).items():
            if (origin, point) not in self._trusted:
                held = np.flatnonzero(~np.isnan(theirs[:, 0]))
                chosen = list(dict.fromkeys([held[hardness[held].argmax()], held[0], held[-1]]))
                wanted[chosen[: min(AUDITS, (held.size + 1) // 2)], point] = True
        return wanted & np.isnan(ours[..., 0])

    def admit(self, stored: Stored, ours: Array, active: Array) -> Array:
        """A copy of `ours` whose gaps are filled from the origins that passed."""
        filled = ours.copy()
        for (origin, point), theirs in stored.items():
            held = ~np.isnan(theirs[:, 0])
            if self._refuted(origin, point, theirs, ours):
                self._trusted[origin, point] = False
            elif active[point] and np.isnan(ours[held, point, 0]).any():
                self._trusted[origin, point] = True
                gaps = held & np.isnan(filled[:, point, 0])
                filled[gaps, point] = theirs[gaps]
        return filled

    def refused(self, stored: Stored, gaps: Array) -> int:
        """How many of the gaps, a mask over draws and points, have a stored value that failed."""
        stale = np.zeros_like(gaps)
        for (origin, point), theirs in stored.items():
            if not self._trusted.get((origin, point), True):
                stale[:, point] |= ~np.isnan(theirs[:, 0])
        return int((stale & gaps).sum())
