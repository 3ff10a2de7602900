"""Decide whether stored values of another origin are the ones that this process would compute.

A few of a point's draws are recomputed and compared. Those are stored too, so the same evidence
decides every later run at no cost.
"""

import numpy as np

from ...link.arrays import Array
from ...link.validation import LOG
from ..schemes import DOUBLE, EXACT, NAMED, SINGLE, SINGLE_PRECISION, Scheme
from ..sweep import Sweep
from .fingerprint import Fingerprint
from .store import OLD_FORMAT, OTHER_LINK

NOT_FOLLOWED = "a file, an environment variable or an installed package that it uses"


def is_known(rows: Array) -> Array:
    """The first column tells, since a known row may hold NaN for the NMSE."""
    return ~np.isnan(rows[..., 0])


class SpotCheck:
    """The run's own `values[draw, point]`, and what the store has of `others`."""

    def __init__(self, sweep: Sweep, library: Fingerprint, values: Array) -> None:
        self.sweep = sweep
        self.library = library
        self.values = values
        self.others: dict[tuple[str, int], Array] = {}  # by (origin, point); NaN for a missing draw
        self.this_codes: set[tuple[str, int]] = set()  # earlier runs of a user's very receiver
        # For each value, where it was taken from, or where one came from that was refused.
        self._borrowed_from = np.full(values.shape[:2], None, object)
        self._stale_from = np.full(values.shape[:2], None, object)
        self._resumed = 0

    def _is_consistent(self, origin: str, point: int) -> bool:
        """Whether the draws that both have, if any so far, agree."""
        theirs = self.others[origin, point]
        ours = self.values[: len(theirs), point]
        common = is_known(theirs) & is_known(ours)
        receivers = [NAMED[name].receiver_in_use()[0] for name in SINGLE_PRECISION]
        scheme = self.sweep.points[point].scheme
        round_off = DOUBLE
        if origin.endswith(self.library.versions):
            round_off = EXACT
        elif isinstance(scheme, Scheme) and scheme.receiver_in_use()[0] in receivers:
            round_off = SINGLE
        return origin != OTHER_LINK and self.sweep.agree(ours[common], theirs[common], round_off)

    def wanted(self) -> dict[int, list[int]]:
        """The points to recompute in each draw, for the origins that could fill a gap."""
        wanted = np.zeros(self.values.shape[:2], bool)
        for (origin, point), theirs in self.others.items():
            held = np.flatnonzero(is_known(theirs))
            if is_known(self.values[held, point]).all() or not self._is_consistent(origin, point):
                continue
            difficulty = -theirs[held, 0] if self.sweep.measure == "rate" else theirs[held, 0]
            hardest = held[difficulty.argmax()]  # it takes the rare branches
            sample = list(dict.fromkeys([hardest, held[0], held[-1]]))
            wanted[sample[: (held.size + 1) // 2], point] = True  # it must cost less than it saves
        wanted &= ~is_known(self.values)
        draws = np.flatnonzero(wanted.any(axis=1)).tolist()
        return {draw: np.flatnonzero(wanted[draw]).tolist() for draw in draws}

    def adopt(self, missing_at_start: Array) -> None:
        """Fill gaps from the origins that agree. This very code's values go first."""
        passed = [key for key in self.others if self._is_consistent(*key)]
        for origin, point in self.others.keys() - passed:
            held = np.flatnonzero(is_known(self.others[origin, point]))
            self._stale_from[held, point] = self._source(origin, point)
        self._stale_from[~missing_at_start] = None
        for origin, point in sorted(passed, key=lambda key: key not in self.this_codes):
            theirs = self.others[origin, point]
            held = np.flatnonzero(is_known(theirs))
            gaps = held[~is_known(self.values[held, point])]
            self.values[gaps, point] = theirs[gaps]
            self._stale_from[held, point] = None
            if (origin, point) in self.this_codes:
                self._resumed += gaps.size
            else:
                self._borrowed_from[gaps, point] = self._source(origin, point)

    def report(self, needed: Array) -> int:
        """Say how many of the `needed` values were stale. Say and return how many came from other code."""
        stale = [source for source in self._stale_from[needed] if source]
        if stale:
            LOG.warning(
                f"{len(stale)} stale values in the store came from {_listed(stale)}. They differ "
                "beyond round-off, so they are kept but not used, and were recomputed."
            )
        borrowed = [source for source in self._borrowed_from[needed] if source]
        if borrowed:
            LOG.warning(
                f"{len(borrowed)} stored values are used although only a sample of them was "
                f"checked. They came from {_listed(borrowed)}; a new store would compute them afresh."
            )
        if self._resumed:
            LOG.warning(
                f"{self._resumed} values of your receiver are resumed from the store, after a spot "
                f"check. The store does not follow {NOT_FOLLOWED}; if one has changed, take a new store."
            )
        return len(borrowed)

    def _source(self, origin: str, point: int) -> str:
        """An origin in words."""
        if origin == OTHER_LINK:
            return "another default of Link"
        if origin.startswith(OLD_FORMAT) and point in self.sweep.users_receivers():
            return "an earlier release, which knew your receiver by its name alone"
        if origin.startswith(OLD_FORMAT):
            return "an earlier release"
        if (origin, point) in self.this_codes:
            return f"this very receiver, before a change in something like {NOT_FOLLOWED}"
        _, code, *versions = origin.split(", ")
        changes = [version for version in versions if version not in self.library.versions]
        if code != self.library.code:
            changes.append("other library code")
        return " and ".join(changes) or "a run that differed in a way that the store cannot name"


def _listed(sources: list[str]) -> str:
    return ", or from ".join(sorted(set(sources)))
