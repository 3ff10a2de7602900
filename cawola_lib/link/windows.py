"""Fixed windows, folding, and a window's spectrum. Receive windows run over ℓ = −L..M−1."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .arrays import Array, phasor
from .validation import checked_float, checked_int, checked_vector
from .waveform import Waveform


def _sizes(subcarriers: int, overlap: int) -> tuple[int, int]:
    size = checked_int("subcarriers", subcarriers, 1)
    return size, checked_int("overlap", overlap, 0, size)


def rectangular_window(subcarriers: int, overlap: int = 0) -> Array:
    """No window at all: zeros on the `overlap` L kept prefix samples, then `subcarriers` M ones."""
    size, overlap = _sizes(subcarriers, overlap)
    return np.concatenate([np.zeros(overlap), np.ones(size)])


def raised_cosine_window(subcarriers: int, overlap: int) -> Array:
    """The window (C1) for M `subcarriers` and an `overlap` L. Its two edges fold to one.

    >>> cw.raised_cosine_window(4, 2).round(1)
    array([0. , 0.5, 1. , 1. , 1. , 0.5])
    """
    size, overlap = _sizes(subcarriers, overlap)
    rising = np.sin(np.linspace(0, np.pi / 2, overlap, endpoint=False)) ** 2
    return np.concatenate([rising, np.ones(size - overlap), 1 - rising])


def chebyshev_window(subcarriers: int, overlap: int = 0, attenuation_db: float = 90) -> Array:
    """A Dolph-Chebyshev window of `subcarriers` + `overlap` samples, with peak 1.

    All its sidelobes lie `attenuation_db` below the main lobe.
    """
    attenuation = checked_float("attenuation_db", attenuation_db, 45, 300)
    return scipy.signal.windows.chebwin(sum(_sizes(subcarriers, overlap)), attenuation)


def edge_taper(waveform: Waveform) -> Array:
    """The taper W_tx of (A6), (A7) on a symbol of this `waveform`: sin² edges of L_O samples."""
    edge = waveform.suffix
    rising = np.sin(np.pi * (np.arange(edge) + 0.5) / (2 * max(edge, 1))) ** 2
    flat = np.ones(waveform.prefix + waveform.subcarriers - edge)
    return np.concatenate([rising, flat, rising[::-1]])


def checked_rx_window(rx_window: ArrayLike | None, waveform: Waveform) -> Array:
    """The given receive window, checked against the waveform, or the rectangular one."""
    size, overlap = waveform.subcarriers, waveform.overlap
    if rx_window is None:
        return rectangular_window(size, overlap)
    return checked_vector("rx_window", rx_window, size + overlap, f"M + L = {size} + {overlap}")


def checked_tx_window(tx_window: ArrayLike | None, waveform: Waveform) -> Array:
    """The given PS-AFDM window, checked against the waveform, or the rectangular one."""
    if tx_window is None:
        return np.ones(waveform.subcarriers)
    return checked_vector("tx_window", tx_window, waveform.subcarriers, "one value a subcarrier, M")


def fold(samples: ArrayLike, subcarriers: int) -> Array:
    """Add the first L of M+L `samples` onto the last L, which leaves M = `subcarriers` of them.

    This is the matrix S of (A26), applied along the last axis.

    >>> cw.fold([10, 20, 1, 2, 3, 4], 4)
    array([ 1,  2, 13, 24])
    """
    extended = np.asarray(samples)
    size = checked_int("subcarriers", subcarriers, 1)
    overlap = extended.shape[-1] - size
    if not 0 <= overlap <= size:
        raise ValueError(f"samples has length {size + overlap}: must be from M = {size} to 2M")
    folded = extended[..., overlap:].copy()
    folded[..., size - overlap :] += extended[..., :overlap]
    return folded


def spectra(rows: Array, waveform: Waveform, shifts: Array, bins: Array) -> Array:
    """(A28) of each row, which starts at ℓ = −L, at each shift + bin; shape (rows, shifts, bins)."""
    size = waveform.subcarriers
    length = rows.shape[1]
    # Writing ℓ = coarse + fine turns the sum into a matrix product with few exponentials.
    step = math.isqrt(length) + 1
    pieces = math.ceil(length / step)
    blocks = np.zeros((len(rows), pieces * step), rows.dtype)
    blocks[:, :length] = rows
    coarse = np.arange(0, length, step) - waveform.overlap
    times = np.concatenate([np.arange(step), coarse])[:, None] / -size
    turns = phasor(times * shifts)[:, :, None] * phasor(times * bins)[:, None]
    turns = turns.reshape(len(times), -1)
    sums = blocks.reshape(len(rows), pieces, step) @ turns[:step]
    sums *= turns[step:]
    return sums.sum(axis=1).reshape(len(rows), shifts.size, bins.size) / size


def window_spectrum(rx_window: ArrayLike, waveform: Waveform, bins: ArrayLike) -> Array:
    """The spectrum g_W of (A28) that a `waveform`'s `rx_window` has at `bins`, in units of Δ_F."""
    frequencies = checked_vector("bins", np.ravel(bins), real_only=True)
    distinct, position = np.unique(frequencies, return_inverse=True)
    values = spectra(checked_rx_window(rx_window, waveform)[None], waveform, distinct, np.zeros(1))
    return values.ravel()[position].reshape(np.shape(bins))
