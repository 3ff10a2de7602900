"""What the receiver learns from the pilot: on-grid taps, and peaks for the window design."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .arrays import Array, chirp, phasor
from .parameters import Link, checked_link
from .validation import checked_float, checked_vector
from .window_design import DOPPLER_STEPS
from .windows import chebyshev_window


def detection_threshold(noise_power: float, false_alarm: float = 1e-4) -> float:
    """The magnitude √(−σ_w²·ln P_FA) that noise of `noise_power` exceeds at the rate `false_alarm`."""
    rate = checked_float("false_alarm", false_alarm, 1e-300, 1)
    return math.sqrt(-checked_float("noise_power", noise_power, 0) * math.log(rate))


def _thresholded_pilot(y: ArrayLike, link: Link, noise_power: float) -> Array:
    region = checked_vector("y", y, link.subcarriers, "subcarriers")[link.layout.pilot_region]
    threshold = detection_threshold(noise_power, link.false_alarm)
    return np.where(np.abs(region) > threshold, region, 0)


@lru_cache(maxsize=8)
def _tap_per_bin(link: Link) -> Array:
    """The inverse of what a tap of gain 1 puts in its bin of the pilot region, by (A32)."""
    layout = link.layout
    delay = np.repeat(np.arange(layout.delay_taps)[::-1], layout.doppler_bins)
    return 1 / (
        layout.pilot_amplitude
        * chirp(link.prechirp, layout.pilot_index)
        * chirp(-link.prechirp, layout.pilot_region)
        * chirp(link.chirp, delay)
        * phasor(-layout.pilot_index * delay / link.subcarriers)
    )


def estimate_taps(y: ArrayLike, link: Link | int, noise_power: float) -> Array:
    """Estimate the channel from the pilot in a `link`'s received grid `y`, as on-grid gains (D, K).

    Row ℓ′ is a delay, and column q + Q a whole Doppler q. `noise_power` is σ_w², which sets the
    threshold; a bin under it gives zero.
    """
    link = checked_link(link)
    gains = _thresholded_pilot(y, link, noise_power) * _tap_per_bin(link)
    return gains.reshape(-1, link.doppler_bins)[::-1]


@lru_cache(maxsize=8)
def _picker_factors(link: Link) -> tuple[Array, Array]:
    layout = link.layout
    return chirp(link.prechirp, layout.pilot_region), chebyshev_window(layout.spread, 0, 70)


def pick_peaks(
    y: ArrayLike, link: Link | int, noise_power: float, *, undo_prechirp: bool = True
) -> tuple[Array, Array]:
    """Estimate the paths' relative powers and fractional Dopplers, for `design_window`.

    They are the peaks of the pilot in a `link`'s received grid `y`, thresholded for `noise_power` and
    interpolated 8×. The prechirp puts a phase between neighbouring bins, which spoils the interpolation
    unless it is undone. The authors' simulation leaves it in: `undo_prechirp=False`.
    """
    link = checked_link(link)
    region = _thresholded_pilot(y, link, noise_power)
    prechirp, taper = _picker_factors(link)
    if undo_prechirp:
        region = region * prechirp
    fine = np.abs(fft.fft(fft.ifft(region) * taper, DOPPLER_STEPS * region.size))
    peaks = 1 + np.flatnonzero((fine[1:-1] > fine[:-2]) & (fine[1:-1] > fine[2:]))
    steps_into_tap = peaks % (DOPPLER_STEPS * link.doppler_bins)
    return fine[peaks] ** 2, steps_into_tap / DOPPLER_STEPS - link.doppler_bins // 2
