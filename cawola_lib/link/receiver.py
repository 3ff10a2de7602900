"""From received samples to DAFT-domain symbols, (A21)-(A31), and the noise that results."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg

from .arrays import Array, chirp
from .validation import checked_float, checked_vector, require_matrix_fits
from .waveform import Waveform
from .windows import checked_rx_window, fold


@lru_cache(maxsize=16)
def _dechirps(waveform: Waveform) -> tuple[Array, Array]:
    bins = np.arange(waveform.subcarriers)
    return chirp(-waveform.chirp, waveform.kept_indices), chirp(-waveform.prechirp, bins)


def receive(samples: ArrayLike, waveform: Waveform, rx_window: ArrayLike | None = None) -> Array:
    """Window, fold and transform received `samples` into the M bins y[m] of (A31).

    The samples start at ℓ = −(L_D+L_W) of the `waveform`, and may include its suffix. `rx_window` is
    W_T[ℓ] for ℓ = −L..M−1, real or complex; the default is rectangular.
    """
    end = waveform.prefix + waveform.subcarriers
    received = checked_vector("samples", samples)
    if received.size not in (end, end + waveform.suffix):
        raise ValueError(
            f"samples has length {received.size}: must be L_D + L_W + M = {end}, "
            f"plus the suffix of {waveform.suffix} if that is included"
        )
    window = checked_rx_window(rx_window, waveform)
    return demodulate(received[waveform.removed_prefix : end], waveform, window)


def demodulate(kept: Array, waveform: Waveform, window: Array) -> Array:
    """Dechirp, window, fold and transform the kept samples: (..., M+L) becomes (..., M)."""
    dechirp, deprechirp = _dechirps(waveform)
    folded = fold(window * dechirp * kept, waveform.subcarriers)
    return deprechirp * fft.fft(folded, norm="ortho", overwrite_x=True)


def noise_covariance(
    waveform: Waveform, rx_window: ArrayLike | None = None, noise_power: float = 1.0
) -> Array:
    """The covariance R_w of (A32), shape (M, M), of the noise in a `waveform`'s received bins.

    The noise is white, of variance `noise_power`, until `rx_window` colours it.
    """
    size = waveform.subcarriers
    require_matrix_fits("subcarriers", size, size, size)
    variance = checked_float("noise_power", noise_power, 0)
    profile = fold(np.abs(checked_rx_window(rx_window, waveform)) ** 2, size)
    deprechirp = _dechirps(waveform)[1]
    covariance = linalg.circulant(variance * fft.fft(profile) / size)
    covariance *= deprechirp[:, None]
    covariance *= deprechirp.conj()
    return covariance
