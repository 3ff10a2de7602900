"""The variance of the equalised symbols' error, fitted without knowing what was sent."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..link.arrays import Array
from ..link.qam import bits_per_symbol
from ..link.validation import checked_float, checked_int, checked_vector

_SMALLEST_VARIANCE = 1e-30  # symbols with no error at all would give zero


def _axis_levels(qam: int) -> Array:
    """The amplitudes of one axis of a unit-power constellation."""
    side = 2 ** (bits_per_symbol(qam) // 2)
    odd_numbers = np.arange(1 - side, side, 2)
    return odd_numbers / np.sqrt(2 * np.mean(odd_numbers**2))


def fit_variance(symbols: ArrayLike, start: float, qam: int = 1024, rounds: int = 5) -> float:
    """The variance of the error on some `symbols` of this `qam`, as `bit_llrs` needs it.

    This is expectation maximisation. From a first guess, `start`, each of the `rounds` weighs every
    level of the constellation by its likelihood, and averages the squared distances. An error that
    reaches beyond the neighbouring points looks like a smaller one, so a fit from below stays too low.

    >>> rng = np.random.default_rng(1)
    >>> sent = cw.qam_modulate(rng.integers(0, 2, 40_000), 16)
    >>> round(cw.fit_variance(sent + 0.1 * cw.complex_noise(rng, 10_000), 1e-4, 16), 3)
    0.01
    """
    received = checked_vector("symbols", symbols)
    if received.size == 0:
        raise ValueError("symbols is empty: must hold at least one symbol")
    variance = checked_float("start", start, _SMALLEST_VARIANCE)
    amplitudes = np.concatenate([received.real, received.imag])
    squared_distances = (amplitudes - _axis_levels(qam)[:, None]) ** 2  # a row for each level
    for _ in range(checked_int("rounds", rounds)):
        weights = special.softmax(-squared_distances / variance, axis=0)
        mean_square = np.sum(weights * squared_distances) / received.size
        variance = max(float(mean_square), _SMALLEST_VARIANCE)
    return variance
