"""The channel-aware receive window, (B1)-(B24)."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg

from .arrays import Array, phasor
from .channel import doppler_phases
from .validation import checked_float, checked_int, checked_vector
from .waveform import Waveform
from .windows import checked_rx_window, fold, raised_cosine_window, spectra

DOPPLER_STEPS = 8  # the peak picker's Dopplers are multiples of 1/8
_MOST_TABULATED_SHAPES = 32  # the table for those Dopplers grows with the square of this
Edges = Callable[[int, int], ArrayLike]  # from L and N to the shapes of an edge, as (L, N)


def edge_basis(overlap: int, basis_order: int = 8) -> Array:
    """The `basis_order` shapes ω_n of (B1) over `overlap` samples, as (L, N); zero for L ≤ 2."""
    position = np.linspace(0, 1, checked_int("overlap", overlap))[:, None]
    orders = np.arange(checked_int("basis_order", basis_order))
    return position * (1 - position) * np.cos(np.pi * orders * position)


def edge_shapes(edges: Edges, overlap: int, basis_order: int) -> Array:
    """What an `edges` function gives, once it is seen to be L × N finite real numbers."""
    if not callable(edges):
        raise ValueError(f"edges = {edges!r:.60}: must be a function of (L, N)")
    shape = overlap, checked_int("basis_order", basis_order)
    shapes = edges(*shape)
    if np.shape(shapes) != shape:
        raise ValueError(
            f"edges returned the shape {np.shape(shapes)}: must be (L, basis_order) = {shape}, "
            "with one shape in each column"
        )
    return checked_vector("edges", np.ravel(shapes), real_only=True).reshape(shape)


def _checked_prototype(prototype: ArrayLike | None, waveform: Waveform) -> Array:
    size, overlap = waveform.subcarriers, waveform.overlap
    if prototype is None:
        return raised_cosine_window(size, overlap)
    why = f"M + L = {size} + {overlap}"
    window = checked_vector("prototype", prototype, size + overlap, why, real_only=True)
    if not window.any():
        raise ValueError("prototype is all zero: must pass some signal")
    return window


def window_basis(
    waveform: Waveform,
    prototype: ArrayLike | None = None,
    basis_order: int = 8,
    *,
    edges: Edges = edge_basis,
) -> Array:
    """The windows that CAWOLA mixes for a `waveform`: the columns of Ω in (B4), shape (M+L, 2N+1).

    First is the `prototype`, the raised cosine by default. Then come `basis_order` shapes on each edge,
    which `edges` gives.
    """
    shapes = edge_shapes(edges, waveform.overlap, basis_order)
    return _columns(_checked_prototype(prototype, waveform), shapes)


def _columns(prototype: Array, shapes: Array) -> Array:
    rest = np.zeros((len(prototype) - len(shapes), shapes.shape[1]))
    return np.column_stack([prototype, np.vstack([shapes, rest]), np.vstack([rest, shapes])])


class _Basis:
    """Ω with the products of it that no channel changes."""

    def __init__(
        self, waveform: Waveform, prototype: bytes, shapes: bytes, basis_order: int
    ) -> None:
        self.waveform = waveform
        self.prototype = np.frombuffer(prototype)
        self.edges = np.frombuffer(shapes).reshape(waveform.overlap, basis_order)
        rows = _columns(self.prototype, self.edges).T
        self.gram = rows @ rows.T
        self.cross = rows[:, waveform.subcarriers :] @ rows[:, : waveform.overlap].T

    def _band(self, dopplers: Array) -> Array:
        """g_W(q − k) of each column of Ω, shape (2N+1, Dopplers, 2Q+1)."""
        half = self.waveform.half_band()
        bins = np.arange(-half, half + 1)
        whole = spectra(self.prototype[None], self.waveform, -dopplers, bins)
        rising = spectra(self.edges.T, self.waveform, -dopplers, bins)
        # A tail edge is a prefix edge, M samples later.
        return np.concatenate([whole, rising, rising * phasor(dopplers)[:, None]])

    @cached_property
    def _picker_table(self) -> tuple[Array, Array]:
        """The peak picker's Dopplers, and R_inn for one tap at each, flattened."""
        half = self.waveform.half_band()
        dopplers = np.arange(DOPPLER_STEPS * (2 * half + 1)) / DOPPLER_STEPS - half
        band = self._band(dopplers).swapaxes(0, 1)
        return dopplers, (band.conj() @ band.swapaxes(1, 2)).reshape(dopplers.size, -1)

    def energy_matrices(self, powers: Array, dopplers: Array) -> tuple[Array, Array]:
        """R_inn and R_all. Taps with one Doppler merge, and the picker's Dopplers are looked up."""
        half = self.waveform.half_band()
        steps = (dopplers + half) * DOPPLER_STEPS
        size = DOPPLER_STEPS * (2 * half + 1)
        are_the_pickers = (steps == steps.clip(0, size - 1).round()).all()
        if are_the_pickers and self.edges.shape[1] <= _MOST_TABULATED_SHAPES:
            distinct, table = self._picker_table
            weights = np.bincount(steps.astype(int), powers, size)
            in_band = (weights @ table.view(float)).view(complex).reshape(self.gram.shape)
        else:
            distinct, group = np.unique(dopplers, return_inverse=True)
            weights = np.bincount(group, powers)
            stacked = (self._band(distinct) * np.sqrt(weights)[:, None]).reshape(len(self.gram), -1)
            in_band = stacked.conj() @ stacked.T
        # The fold is the only place where Doppler enters the total energy.
        coupling = (weights @ phasor(-distinct)) * self.cross
        total = weights.sum() * self.gram + coupling + coupling.conj().T
        return in_band, total / self.waveform.subcarriers

    def window(self, a: Array) -> Array:
        """Ω·a for a_0 = 1."""
        weights = np.column_stack(np.split(a[1:], 2))
        real_product = self.edges @ weights.view(float)  # quicker than a complex one
        rising, falling = real_product.view(complex).T
        window = self.prototype.astype(complex)
        window[: self.waveform.overlap] += rising
        window[self.waveform.subcarriers :] += falling
        return window


_cached_basis = lru_cache(maxsize=8)(_Basis)


def _basis(
    waveform: Waveform, prototype: ArrayLike | None, basis_order: int, edges: Edges
) -> _Basis:
    samples = _checked_prototype(prototype, waveform).tobytes()
    shapes = edge_shapes(edges, waveform.overlap, basis_order)
    return _cached_basis(waveform, samples, shapes.tobytes(), shapes.shape[1])


def checked_taps(powers: ArrayLike, dopplers: ArrayLike) -> tuple[Array, Array]:
    """The powers and the Dopplers as two real vectors of one length."""
    weights = checked_vector("powers", powers, real_only=True)
    if (weights < 0).any():
        raise ValueError(f"powers holds {weights.min()}: must not be negative")
    why = "one for each power"
    return weights, checked_vector("dopplers", dopplers, weights.size, why, real_only=True)


def energy_matrices(
    powers: ArrayLike,
    dopplers: ArrayLike,
    waveform: Waveform,
    prototype: ArrayLike | None = None,
    *,
    basis_order: int = 8,
    edges: Edges = edge_basis,
) -> tuple[Array, Array]:
    """R_inn and R_all of (B19), (B20), which give a window's in-band energy and its total energy.

    Each has the shape (2N+1, 2N+1). `design_window` takes the same arguments, and explains them.
    """
    taps = checked_taps(powers, dopplers)
    return _basis(waveform, prototype, basis_order, edges).energy_matrices(*taps)


def best_coefficients(in_band: Array, total: Array, loading: float = 1e-5) -> Array:
    """The a* of (B23) with the largest ratio of `in_band` to `total` energy, scaled to a_0 = 1.

    The two are R_inn and R_all, and `loading` is the ε that keeps the second invertible.
    """
    size = len(total)
    loading = checked_float("loading", loading, 0)
    loaded = total + loading * np.trace(total).real / size * np.eye(size)
    if loading < 1e-12 and np.linalg.matrix_rank(loaded, hermitian=True, rtol=1e-13) < size:
        raise ValueError(
            f"loading = {loading}: too small, since R_all is singular for these Dopplers; "
            "the paper uses 1e-05"
        )
    top = linalg.eigh(in_band, loaded, subset_by_index=(size - 1, size - 1))[1][:, 0]
    return top / top[0]


def design_window(
    powers: ArrayLike,
    dopplers: ArrayLike,
    waveform: Waveform,
    prototype: ArrayLike | None = None,
    *,
    basis_order: int = 8,
    loading: float = 1e-5,
    edges: Edges = edge_basis,
) -> Array:
    """Design the receive window that minimises `leakage` for some paths: CAWOLA's Ω·a* of (B3).

    `powers` are linear, not in dB, and only their ratios matter. `dopplers` are in subcarrier spacings.
    The window is complex, with the M+L samples of the `waveform`. It is the `prototype`, the raised
    cosine by default, plus `basis_order` shapes on each edge; `loading` is the ε of (B23). The shapes
    are those of (B1), unless `edges` is another function from (L, N) to an L × N array. With no power
    at all, or L ≤ 2, there is nothing to shape, and the prototype is returned.

    >>> waveform = cw.Waveform(extended_prefix=616)
    >>> windows = cw.raised_cosine_window(4096, 616), cw.design_window([1], [2.4], waveform)
    >>> [f"{cw.leakage(window, [1], [2.4], waveform):.0e}" for window in windows]
    ['1e-03', '6e-05']
    """
    weights, shifts = checked_taps(powers, dopplers)
    checked_float("loading", loading, 0)
    basis = _basis(waveform, prototype, basis_order, edges)
    if waveform.overlap <= 2 or not weights.any():
        return basis.prototype.astype(complex)
    a = best_coefficients(*basis.energy_matrices(weights / weights.max(), shifts), loading)
    return basis.window(a)


def leakage(
    rx_window: ArrayLike, powers: ArrayLike, dopplers: ArrayLike, waveform: Waveform
) -> float:
    """The share of energy that `rx_window` lets out of a `waveform`'s bins −Q..Q: one minus (B7).

    The paths have these linear `powers`, and these `dopplers` in subcarrier spacings.

    >>> waveform = cw.Waveform(extended_prefix=616)
    >>> f"{cw.leakage(cw.raised_cosine_window(4096, 616), [1], [2.4], waveform):.0e}"
    '1e-03'
    """
    window = checked_rx_window(rx_window, waveform)
    weights, shifts = checked_taps(powers, dopplers)
    size = waveform.subcarriers
    half = waveform.half_band()
    if not (weights.any() and window.any()):
        raise ValueError("powers or rx_window is all zero: there is no energy to share out")
    turns = doppler_phases(shifts, -waveform.overlap, window.size, size)
    profile = weights @ np.abs(fft.fft(fold(window * turns, size))) ** 2
    return float(profile[half + 1 : size - half].sum() / profile.sum())
