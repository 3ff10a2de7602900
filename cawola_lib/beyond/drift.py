"""A channel whose Dopplers drift from frame to frame."""

import numpy as np
from numpy.typing import ArrayLike

from ..link.arrays import Array, phasor
from ..link.channel import apply_channel
from ..link.paths import Paths
from ..link.validation import checked_float, checked_int, checked_rng, checked_vector
from ..link.waveform import Waveform


def drifting_dopplers(
    rng: np.random.Generator, dopplers: ArrayLike, max_doppler: float, drift: float, frames: int
) -> Array:
    """Each path's Doppler at the start of so many `frames` and after the last, shape (P, frames + 1).

    A Doppler is `max_doppler` times the cosine of the path's angle of arrival. Each angle takes a
    random walk, drawn from `rng`, whose first step leads away from these `dopplers`. The steps are as
    large as moves a Doppler by `drift` bins a frame, as a root mean square over the angles. That holds
    while `drift` is well below `max_doppler`, which no Doppler ever exceeds.

    >>> cw.drifting_dopplers(np.random.default_rng(1), [1.5], 3, drift=0.1, frames=3).round(2)
    array([[1.46, 1.35, 1.31, 1.48]])
    """
    first = checked_vector("dopplers", dopplers, real_only=True)
    fastest = checked_float("max_doppler", max_doppler, 0)
    bins_a_frame = checked_float("drift", drift, 0)
    shape = first.size, checked_int("frames", frames, 1) + 1
    too_fast = first[abs(first) > fastest]
    if too_fast.size:
        raise ValueError(f"dopplers holds {too_fast[0]:g}: beyond max_doppler = {fastest:g}")
    if fastest == 0:
        return np.zeros(shape)
    step_size = np.sqrt(2) * bins_a_frame / fastest  # the mean of sin² over the angles is a half
    steps = checked_rng(rng).normal(0, step_size, shape)
    angles = np.arccos(first / fastest)[:, None] + np.cumsum(steps, axis=1)
    return fastest * np.cos(angles)


def apply_drifting_channel(
    samples: ArrayLike, paths: Paths, dopplers: ArrayLike, waveform: Waveform
) -> Array:
    """Pass a stream of a `waveform`'s `samples` over `paths` whose Dopplers change, without noise.

    The paths give their gains and delays. `dopplers` takes the place of their own, with one row for each
    path, as `drifting_dopplers` gives it. Within a frame a Doppler changes linearly, and a path's phase
    is the running sum of its Doppler from the stream's first sample on. The phase is turned after the
    receive filter, which is the approximation (A16).
    """
    sent = checked_vector("samples", samples)
    period = waveform.prefix + waveform.subcarriers
    shape = paths.gains.size, sent.size // period + 1
    if np.shape(dopplers) != shape:
        raise ValueError(
            f"dopplers has shape {np.shape(dopplers)}: must be (paths, frames + 1) = {shape}"
        )
    walks = checked_vector("dopplers", np.ravel(dopplers), real_only=True).reshape(shape)
    time_in_frames = np.arange(sent.size) / period
    received = np.zeros(sent.size, complex)
    for gain, delay, walk in zip(paths.gains, paths.delays, walks, strict=True):
        delayed = apply_channel(sent, Paths(np.ones(1), np.array([delay]), np.zeros(1)), waveform)
        doppler = np.interp(time_in_frames, np.arange(walk.size), walk)
        received += gain * delayed * phasor(np.cumsum(doppler) / waveform.subcarriers)
    return received
