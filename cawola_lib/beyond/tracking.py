"""A receiver for a stream of frames, which decides by itself when to design a new window."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..link.arrays import Array, energy
from ..link.equaliser import equalise
from ..link.estimation import estimate_taps, pick_peaks
from ..link.parameters import Link, checked_link
from ..link.receiver import receive
from ..link.validation import checked_float
from ..link.window_design import best_coefficients, energy_matrices, window_basis
from ..link.windows import checked_rx_window


def equalise_samples(
    samples: ArrayLike,
    link: Link | int,
    extended_prefix: int,
    window: ArrayLike,
    noise_power: float,
) -> Array:
    """The data symbols in one frame's received `samples`, by the paper's receiver with this `window`.

    Besides the `link` and its `extended_prefix`, it knows only the `noise_power` of a sample.
    """
    link = checked_link(link)
    waveform = link.waveform(extended_prefix)
    weights = checked_rx_window(window, waveform)
    y = receive(samples, waveform, weights)
    power_of_a_sample = checked_float("noise_power", noise_power, 0)
    power_in_a_bin = power_of_a_sample * energy(weights) / link.subcarriers
    taps = estimate_taps(y, link, power_in_a_bin)
    return equalise(y, taps, link, power_in_a_bin)


@dataclass(frozen=True)
class TrackedWindows:
    """What `track_window` decided for a stream.

    Attributes:
        windows: the window for each frame. It rests on the frames before that one alone.
        redesigned: for each frame, whether its pilot led to a new design.
    """

    windows: list[Array]
    redesigned: list[bool]


def _leakage(a: Array, in_band: Array, total: Array) -> float:
    """One minus the quotient (B21)."""
    return float(1 - np.vdot(a, in_band @ a).real / np.vdot(a, total @ a).real)


def track_window(
    frames: ArrayLike,
    link: Link | int,
    extended_prefix: int,
    noise_power: float,
    redesign_when_leakage_grows_by: float = 2,
) -> TrackedWindows:
    """Choose CAWOLA's window for each of the received `frames`, which are rows of samples.

    The first frame gets the raised cosine. Every frame's pilot is read through the raised cosine, with
    the `link`'s peak picker and a threshold for this `noise_power`. The first that shows a path gives
    a design. A later one does so if, at its Dopplers, the window leaks more than it did when it was new,
    by the factor `redesign_when_leakage_grows_by`. So 0 designs after every frame, and infinity only
    once. `extended_prefix` is L_W.
    """
    link = checked_link(link)
    waveform = link.waveform(extended_prefix)
    growth = redesign_when_leakage_grows_by
    if growth != math.inf:
        growth = checked_float("redesign_when_leakage_grows_by", growth, 0)
    if np.ndim(frames) != 2:
        raise ValueError(f"frames has shape {np.shape(frames)}: must have a row for each frame")
    if waveform.overlap <= 2:
        raise ValueError(f"extended_prefix = {extended_prefix}: leaves no edge to design")
    basis = window_basis(waveform, basis_order=link.basis_order)
    raised_cosine = basis[:, 0]
    window = raised_cosine
    a = None  # the present design's coefficients
    allowed_leakage = 0.0
    tracked = TrackedWindows([], [])
    for samples in np.asarray(frames):
        tracked.windows.append(window)
        y = receive(samples, waveform, raised_cosine)
        powers, dopplers = pick_peaks(y, link, noise_power)
        if not powers.any():  # a deep fade says nothing of the Dopplers
            tracked.redesigned.append(False)
            continue
        matrices = energy_matrices(powers, dopplers, waveform, basis_order=link.basis_order)
        is_due = a is None or _leakage(a, *matrices) > allowed_leakage
        tracked.redesigned.append(is_due)
        if is_due:
            a = best_coefficients(*matrices, link.loading)
            window = basis @ a
            allowed_leakage = growth * max(_leakage(a, *matrices), np.finfo(float).eps)
    return tracked
