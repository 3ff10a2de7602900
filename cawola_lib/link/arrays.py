"""Array types, and the small functions that every block uses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def phasor(cycles: ArrayLike) -> Array:
    """exp(j2π·cycles). Whole turns are dropped first, which keeps large chirp phases accurate."""
    turns = np.asarray(cycles, dtype=float)
    return np.exp(2j * np.pi * (turns - np.rint(turns)))


def chirp(rate: float, indices: ArrayLike) -> Array:
    """exp(j2π·rate·n²) at each index n: the chirp for c1, the prechirp for c2."""
    return phasor(rate * np.asarray(indices, dtype=float) ** 2)


def energy(values: Array) -> float:
    """The sum of the squared magnitudes."""
    return float(np.vdot(values, values).real)


def read_only(array: Array) -> Array:
    """Lock an array that a cache or a frozen value shares, so that no caller can change it."""
    array.flags.writeable = False
    return array
