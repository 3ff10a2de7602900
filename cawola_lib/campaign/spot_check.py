"""Decide whether stored values of another origin are the ones that this process would compute.

A few of a point's draws are recomputed and compared. Those are stored too, so the same evidence
decides every later run at no cost.
"""

from dataclasses import dataclass

import numpy as np

from ..link.arrays import Array
from .fingerprint import Fingerprint
from .schemes import DOUBLE, EXACT, NAMED, SINGLE, SINGLE_PRECISION, Scheme
from .store import OTHER_LINK
from .sweep import Sweep


def is_known(rows: Array) -> Array:
    """The first column tells, since a known row may hold NaN for the NMSE."""
    return ~np.isnan(rows[..., 0])


@dataclass
class SpotCheck:
    """The run's own `values[draw, point]`, and what the store has of `others`."""

    sweep: Sweep
    library: Fingerprint
    values: Array
    others: dict[tuple[str, int], Array]  # by (origin, point): a row a draw, NaN where absent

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

    def adopt(self) -> tuple[Array, set[str]]:
        """Fill gaps from the origins that agree. Return where only others had a value, and why."""
        passed = [key for key in self.others if self._is_consistent(*key)]
        refused = np.zeros(self.values.shape[:2], bool)
        for (_, point), theirs in self.others.items():
            refused[: len(theirs), point] |= is_known(theirs)
        for origin, point in passed:
            theirs = self.others[origin, point]
            ours = self.values[: len(theirs), point]
            np.copyto(ours, theirs, where=~is_known(ours)[:, None])
            refused[: len(theirs), point] &= ~is_known(theirs)
        return refused, {self._what_changed(origin) for origin, _ in self.others.keys() - passed}

    def _what_changed(self, origin: str) -> str:
        if ", " not in origin:
            return "another default of Link" if origin == OTHER_LINK else "an earlier release"
        _, code, *versions = origin.split(", ")
        changes = [version for version in versions if version not in self.library.versions]
        if code != self.library.code:
            changes.append("other library code")
        return " and ".join(changes) or "another scheme or receiver of the same name"
