"""Decide whether stored values of another origin are the ones that this process would compute.

A few of a point's draws are recomputed and compared. Those are stored too, so the same evidence
decides every later run at no cost.
"""

import numpy as np

from ..link.arrays import Array
from .store import OTHER_LINK
from .sweep import Sweep

Stored = dict[tuple[str, int], Array]  # by (origin, point): a row for each draw, NaN where absent


def is_known(rows: Array) -> Array:
    """The first column tells, since a known row may hold NaN for the NMSE."""
    return ~np.isnan(rows[..., 0])


def _consistent(sweep: Sweep, origin: str, ours: Array, theirs: Array) -> bool:
    """Whether the draws that both have, if any so far, agree."""
    common = np.flatnonzero(is_known(theirs) & is_known(ours))
    return origin != OTHER_LINK and sweep.agree(ours[common], theirs[common])


def draws_to_check(sweep: Sweep, values: Array, stored: Stored) -> dict[int, list[int]]:
    """The points to recompute in each draw, for the origins that could fill a gap in `values`."""
    wanted = np.zeros(values.shape[:2], bool)
    for (origin, point), theirs in stored.items():
        ours = values[: len(theirs), point]
        held = np.flatnonzero(is_known(theirs))
        if is_known(ours[held]).all() or not _consistent(sweep, origin, ours, theirs):
            continue
        difficulty = -theirs[held, 0] if sweep.measure == "rate" else theirs[held, 0]
        hardest = held[difficulty.argmax()]  # it takes the rare branches
        sample = list(dict.fromkeys([hardest, held[0], held[-1]]))
        wanted[sample[: (held.size + 1) // 2], point] = True  # a check must cost less than it saves
    wanted &= ~is_known(values)
    draws = np.flatnonzero(wanted.any(axis=1)).tolist()
    return {draw: np.flatnonzero(wanted[draw]).tolist() for draw in draws}


def adopt(sweep: Sweep, values: Array, stored: Stored) -> Array:
    """Once those are computed, fill gaps from the origins that agree. Return the refused places."""
    passed = []
    refused = np.zeros(values.shape[:2], bool)
    for (origin, point), theirs in stored.items():
        refused[: len(theirs), point] |= is_known(theirs)
        if _consistent(sweep, origin, values[: len(theirs), point], theirs):
            passed.append((point, theirs))
    for point, theirs in passed:
        ours = values[: len(theirs), point]
        np.copyto(ours, theirs, where=~is_known(ours)[:, None])
        refused[: len(theirs), point] &= ~is_known(theirs)
    return refused
