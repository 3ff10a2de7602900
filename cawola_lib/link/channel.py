"""From sent samples to received samples, (A12)-(A20), without noise.

Every function takes samples that start at ℓ = −(L_D+L_W) and returns as many. A stream of several
symbols is fine. None of them checks the prefix, so one that is too short can be studied.
"""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import fft

from .arrays import Array, phasor
from .paths import Paths
from .pulse import OVERSAMPLING, centred_taps, raised_cosine_pulse, shape_pulse
from .validation import checked_pulse_span, checked_vector
from .waveform import Waveform

_SINC_MARGIN = 4  # samples kept beyond the two filters, for the tails of a fractional delay


def apply_oversampled_channel(
    samples: ArrayLike, paths: Paths, waveform: Waveform, pulse_taps: ArrayLike | None = None
) -> Array:
    """`apply_channel` the plain way, with the same arguments: at 4×, delay and turn each path."""
    sent = checked_vector("samples", samples)
    taps = centred_taps(pulse_taps)
    shaped = shape_pulse(sent, taps)
    length = shaped.size + OVERSAMPLING * (math.ceil(paths.delays.max()) + _SINC_MARGIN)
    spectrum = fft.fft(shaped, length)
    frequency = fft.fftfreq(length, 1 / OVERSAMPLING)
    time = (np.arange(length) - taps.size // 2) / OVERSAMPLING - waveform.prefix
    arrived = np.zeros(length, complex)
    for gain, delay, doppler in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
        delayed = fft.ifft(spectrum * phasor(-frequency * delay))
        arrived += gain * delayed * phasor(doppler * time / waveform.subcarriers)
    return scipy.signal.oaconvolve(arrived, taps)[taps.size - 1 :: OVERSAMPLING][: sent.size]


def by_doppler(paths: Paths, frequencies: Array) -> tuple[Array, Array]:
    """The distinct Dopplers (R,), and the frequency response (R, F) of the paths that share each."""
    dopplers, row = np.unique(paths.dopplers, return_inverse=True)
    delays, column = np.unique(paths.delays, return_inverse=True)
    gains = np.zeros((dopplers.size, delays.size), complex)
    np.add.at(gains, (row, column), paths.gains)
    return dopplers, gains @ phasor(-np.outer(delays, frequencies))


def simulated_taps(
    paths: Paths, subcarriers: int, pulse_taps: ArrayLike | None = None, merge: bool = True
) -> tuple[Array, Array, Array]:
    """Tap indices (D,), 1× filters (R, D) and their Dopplers (R,), which equal the 4× simulation.

    A Doppler shift moves through the receive filter if that filter is shifted the other way, so the
    approximation (A16) is not needed. The gains h_p are included. Each path has its own filter,
    unless there are hundreds; then those with one Doppler `merge`.
    """
    taps = centred_taps(pulse_taps)
    reach = math.ceil((taps.size - 1) / OVERSAMPLING) + _SINC_MARGIN
    first = math.floor(paths.delays.min()) - reach
    indices = np.arange(first, math.ceil(paths.delays.max()) + reach + 1)
    length = OVERSAMPLING * fft.next_fast_len(2 * indices.size)
    lag = (np.arange(taps.size) - taps.size // 2) / OVERSAMPLING
    frequencies = fft.fftfreq(length, 1 / OVERSAMPLING)
    if merge and paths.gains.size > 100:
        gains = np.ones(1)  # they are in the responses
        dopplers, responses = by_doppler(paths, frequencies)
    else:
        gains, dopplers = paths.gains, paths.dopplers
        responses = phasor(-np.outer(paths.delays, frequencies))
    shifted = taps * phasor(-np.outer(dopplers, lag) / subcarriers)
    overall = fft.ifft(fft.fft(taps, length) * fft.fft(shifted, length) * responses)
    positions = (OVERSAMPLING * indices + taps.size - 1) % length
    return indices, gains[:, None] * overall[:, positions], dopplers


def ideal_taps(paths: Paths, pulse_span: int = 32) -> tuple[Array, Array]:
    """Tap indices (D,) and h_p·g_T(ℓ′ − ℓ_p), shape (P, D), cut to the limits of (A20)."""
    half = checked_pulse_span(pulse_span) // 2
    first = np.floor(paths.delays[:, None]) - half
    last = np.ceil(paths.delays[:, None]) + half
    indices = np.arange(int(first.min()), int(last.max()) + 1)
    pulse = raised_cosine_pulse(indices - paths.delays[:, None])
    pulse[(indices < first) | (indices > last)] = 0
    return indices, paths.gains[:, None] * pulse


def doppler_phases(dopplers: Array, first: int, length: int, subcarriers: int) -> Array:
    """exp(j2π k_p ℓ/M) for ℓ = first..first+length−1, shape (P, length)."""
    # A coarse ramp times a fine one needs about 2√length exponentials instead of length.
    step = math.isqrt(length) + 1
    coarse = phasor(np.outer(dopplers, np.arange(first, first + length, step)) / subcarriers)
    fine = phasor(np.outer(dopplers, np.arange(step)) / subcarriers)
    return (coarse[:, :, None] * fine[:, None, :]).reshape(dopplers.size, -1)[:, :length]


def filter_and_scale(sent: Array, indices: Array, filters: Array, scales: Array) -> Array:
    """Σ_p scales[p, ℓ]·Σ_d filters[p, d]·sent[ℓ − indices[d]], with silence around `sent`."""
    # Overlap-save in short blocks, which spares a long FFT of each filter.
    first = min(int(indices.min()), 0)
    last = max(int(indices.max()), 0)
    length = max(512, 2 ** (4 * (last - first)).bit_length())
    step = length - (last - first)
    padded = np.zeros(sent.size + length + last, complex)
    padded[last : last + sent.size] = sent
    blocks = np.lib.stride_tricks.sliding_window_view(padded, length)[: sent.size : step]
    placed = np.zeros((len(filters), 1, length), complex)
    placed[:, 0, indices - last] = filters
    delayed = fft.ifft(fft.fft(placed) * fft.fft(blocks), overwrite_x=True)[..., :step]
    scaled = delayed.reshape(len(filters), -1)[:, : sent.size]
    scaled *= scales
    return scaled.sum(axis=0)


def _filter_and_turn(
    sent: Array, indices: Array, filters: Array, dopplers: Array, waveform: Waveform
) -> Array:
    """Send samples through each filter, turn each result by its Doppler, and add them up."""
    if sent.size == 0:
        raise ValueError("samples is empty: must hold at least one sample")
    turns = doppler_phases(dopplers, -waveform.prefix, sent.size, waveform.subcarriers)
    return filter_and_scale(sent, indices, filters, turns)


def apply_channel(
    samples: ArrayLike, paths: Paths, waveform: Waveform, pulse_taps: ArrayLike | None = None
) -> Array:
    """Pass a `waveform`'s `samples` over the `paths`, and return r[ℓ] without noise.

    `pulse_taps` is the shaping filter of both ends at 4×. The result is that of the 4× simulation.
    """
    sent = checked_vector("samples", samples)
    indices, filters, dopplers = simulated_taps(paths, waveform.subcarriers, pulse_taps)
    return _filter_and_turn(sent, indices, filters, dopplers, waveform)


def apply_tapped_channel(
    samples: ArrayLike, paths: Paths, waveform: Waveform, pulse_span: int = 32
) -> Array:
    """Pass a `waveform`'s `samples` over the `paths` by the model (A20), for which (A32) is exact.

    Each path is an ideal raised-cosine pulse, cut to `pulse_span` taps.
    """
    sent = checked_vector("samples", samples)
    indices, filters = ideal_taps(paths, pulse_span)
    return _filter_and_turn(sent, indices, filters, paths.dopplers, waveform)
