"""Decide whether values that other code stored are the ones that this code would compute.

A few of a point's draws are recomputed and compared. Those are stored too, so the same evidence
decides every later run at no cost.
"""

import numpy as np

from ..link.arrays import Array
from .store import OTHER_LINK
from .sweep import Sweep

Stored = dict[tuple[str, int], Array]  # by (origin, point): a row for each draw, NaN where absent


class Audit:
    """The verdicts of one run. `ours[draw, point]` holds this code's values for the same draws."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._trusted: dict[tuple[str, int], bool] = {}
        self._hardest: dict[tuple[str, int], float] = {}  # the most errors in a draw checked so far

    def _refuted(self, origin: str, point: int, theirs: Array, ours: Array) -> bool:
        both = ~np.isnan(theirs[:, 0] + ours[:, point, 0])
        agree = self._sweep.agree(ours[both, point], theirs[both])
        return origin == OTHER_LINK or not (agree and self._trusted.get((origin, point), True))

    def candidates(self, stored: Stored, ours: Array) -> Stored:
        """Those that could fill a gap, and that nothing known so far speaks against."""
        return {
            (origin, point): theirs
            for (origin, point), theirs in stored.items()
            if (np.isnan(ours[:, point, 0]) & ~np.isnan(theirs[:, 0])).any()
            and not self._refuted(origin, point, theirs, ours)
        }

    def wanted(self, stored: Stored, ours: Array, is_last: bool) -> Array:
        """What to recompute: the hardest draw so far, which takes the rare branches, and both ends."""
        wanted = np.zeros(ours.shape[:2], bool)
        for key, theirs in self.candidates(stored, ours).items():
            held = np.flatnonzero(~np.isnan(theirs[:, 0]))
            hardest, before = held[theirs[held, 0].argmax()], self._hardest.get(key)
            chosen = [hardest] if before is None or theirs[hardest, 0] > before else []
            chosen += [held[0]] if before is None else []
            chosen += [held[-1]] if is_last or held[-1] + 1 < len(ours) else []
            wanted[list(dict.fromkeys(chosen))[: (held.size + 1) // 2], key[1]] = True
            self._hardest[key] = max(theirs[hardest, 0], before or 0)
        return wanted & np.isnan(ours[..., 0])

    def admit(self, stored: Stored, ours: Array) -> tuple[Array, bool]:
        """`ours` with its gaps filled from the origins that pass, and whether a trusted one failed."""
        filled, misled = ours.copy(), False
        for (origin, point), theirs in stored.items():
            gaps = ~np.isnan(theirs[:, 0]) & np.isnan(filled[:, point, 0])
            if self._refuted(origin, point, theirs, ours):
                misled |= self._trusted.get((origin, point), False)
                self._trusted[origin, point] = False
            elif gaps.any():
                self._trusted[origin, point] = True
                filled[gaps, point] = theirs[gaps]
        return filled, misled

    @property
    def has_trusted(self) -> bool:
        """Whether values of another origin are in use."""
        return any(self._trusted.values())

    def refused(self, stored: Stored, gaps: Array) -> int:
        """How many of the gaps, a mask over draws and points, have a stored value that failed."""
        stale = np.zeros_like(gaps)
        for (origin, point), theirs in stored.items():
            if not self._trusted.get((origin, point), True):
                stale[:, point] |= ~np.isnan(theirs[:, 0])
        return int((stale & gaps).sum())
