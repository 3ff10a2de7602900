"""Ĥ from on-grid taps, and the LMMSE equaliser, in plain and fast forms."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .arrays import Array, chirp, phasor
from .banded import BandedChannel
from .parameters import Link, checked_link
from .validation import checked_float, checked_vector, require_matrix_fits


def _checked_taps(taps: ArrayLike, link: Link) -> Array:
    shape = (link.layout.delay_taps, link.doppler_bins)
    if np.shape(taps) != shape:
        raise ValueError(f"taps has shape {np.shape(taps)}: must be (delays, Dopplers) = {shape}")
    return checked_vector("taps", np.ravel(taps)).reshape(shape)


def estimated_matrix(taps: ArrayLike, link: Link | int) -> Array:
    """The matrix Ĥ of (A32) for on-grid `taps`, from a `link`'s data symbols to its data region."""
    link = checked_link(link)
    layout = link.layout
    gains = _checked_taps(taps, link)
    require_matrix_fits("scheduled", link.scheduled, layout.data_region.size, link.scheduled)
    sent = np.arange(link.scheduled)
    delays = np.arange(layout.delay_taps)
    phases = chirp(link.chirp, delays) * phasor(-np.outer(sent, delays) / link.subcarriers)
    phases *= chirp(link.prechirp, sent)[:, None]
    columns = (phases[:, ::-1, None] * gains[::-1]).reshape(sent.size, -1)
    transposed = np.zeros((sent.size, layout.data_region.size), complex)
    transposed[sent[:, None], sent[:, None] + np.arange(layout.spread)] = columns
    transposed *= chirp(-link.prechirp, layout.data_region)
    return transposed.T


def lmmse(matrix: ArrayLike, y: ArrayLike, noise_power: float) -> Array:
    """Estimate unit-power symbols from `y` = `matrix`·x + noise of this `noise_power`.

    This is the linear minimum mean squared error estimate (HᴴH + σ²I)⁻¹Hᴴy, or least squares if σ² = 0.
    """
    if np.ndim(matrix) != 2:
        raise ValueError(f"matrix has shape {np.shape(matrix)}: must be two-dimensional")
    dense = np.asarray(matrix)
    if not np.isfinite(dense).all():
        raise ValueError("matrix holds NaN or infinity: must be finite")
    observed = checked_vector("y", y, len(dense), "one value for each row of the matrix")
    variance = checked_float("noise_power", noise_power, 0)
    adjoint = dense.conj().T
    identity = np.eye(dense.shape[1])
    gram = adjoint @ dense
    if variance > 1e-10 * gram.diagonal().real.max():
        return linalg.cho_solve(linalg.cho_factor(gram + variance * identity), adjoint @ observed)
    stacked = np.vstack([dense, np.sqrt(variance) * identity])
    return np.linalg.lstsq(stacked, np.pad(observed, (0, len(identity))))[0]


@lru_cache(maxsize=8)
def _unit_factors(link: Link) -> tuple[Array, Array, Array]:
    """The factors on the taps, the rows and the columns that turn Ĥ into a `BandedChannel`."""
    layout = link.layout
    sent = np.arange(link.scheduled)
    longest = layout.delay_taps - 1
    return (
        chirp(link.chirp, np.arange(layout.delay_taps))[:, None],
        chirp(-link.prechirp, layout.data_region),
        chirp(link.prechirp, sent) * phasor(-sent * longest / link.subcarriers),
    )


class OnGridChannel:
    """Ĥ for checked on-grid taps, never formed: a `BandedChannel` of unit energy, and its factors."""

    def __init__(self, taps: Array, link: Link) -> None:
        on_taps, self._on_rows, self._on_columns = _unit_factors(link)
        self._scale = math.sqrt(np.vdot(taps, taps).real)
        blocks = taps[::-1] * (on_taps[::-1] * (1 / (self._scale or 1)))
        self._banded = BandedChannel(blocks, link.scheduled, link.subcarriers)

    def times(self, symbols: Array) -> Array:
        """Ĥ·x."""
        return self._on_rows * self._banded.times(self._scale * self._on_columns * symbols)

    def solve(self, region: Array, noise_power: float) -> Array:
        """(ĤᴴĤ + σ²I)⁻¹Ĥᴴy, for y on the data region."""
        if self._scale == 0:
            return np.zeros_like(self._on_columns)
        observed = self._on_rows.conj() * region * (1 / self._scale)
        try:
            solution = self._banded.solve(observed, noise_power / self._scale**2)
        except linalg.LinAlgError:
            # No noise and a singular Ĥ: a trace of loading picks the least norm.
            solution = self._banded.solve(observed, 1e-12)
        return self._on_columns.conj() * solution

    def approximate_inverse(self, noise_power: float) -> Callable[[Array], Array]:
        """Close to multiplying by (ĤᴴĤ + σ²I)⁻¹, for taps of unit energy: a preconditioner."""
        solve = self._banded.preconditioner(noise_power)
        return lambda x: self._on_columns.conj() * solve(self._on_columns * x)


def predict_data_region(taps: ArrayLike, symbols: ArrayLike, link: Link | int) -> Array:
    """What on-grid `taps` make of the data `symbols` in a `link`'s data region: Ĥ·x, without Ĥ."""
    link = checked_link(link)
    sent = checked_vector("symbols", symbols, link.scheduled, "scheduled")
    return OnGridChannel(_checked_taps(taps, link), link).times(sent)


def equalise(y: ArrayLike, taps: ArrayLike, link: Link | int, noise_power: float) -> Array:
    """LMMSE estimates of the scheduled symbols from the received grid (M,) and on-grid taps.

    It equals `lmmse(estimated_matrix(taps, link), y[data_region], noise_power)`, but is far faster.
    """
    link = checked_link(link)
    region = checked_vector("y", y, link.subcarriers, "subcarriers")[link.layout.data_region]
    channel = OnGridChannel(_checked_taps(taps, link), link)
    return channel.solve(region, checked_float("noise_power", noise_power, 0))
