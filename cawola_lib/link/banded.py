"""Fast products and solves with the on-grid Ĥ, which is never formed.

Apart from unit factors on its rows and columns, Ĥ is A[j + b, j] = t[b]·exp(j2πj⌊b/K⌋/M): the taps t
in blocks of K, one block a delay. `equaliser.py` holds the plain form and supplies those factors.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import linalg
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, cg

from .arrays import Array, phasor

_DIRECT_LIMIT = 200  # up to this many symbols, factorising in full beats iterating
_TRIMMED_ENERGY = 2e-5  # share of tap energy that the preconditioner may leave out
_TOLERANCE = 1e-10
_MAX_ITERATIONS = 80


@lru_cache(maxsize=4)
def _ramps(blocks: int, length: int, subcarriers: int) -> Array:
    """exp(j2π·block·n/M), shape (blocks + 1, length)."""
    return phasor(np.outer(np.arange(blocks + 1), np.arange(length)) / subcarriers)


def _windows(values: Array, rows: int, step: int, length: int) -> Array:
    """A view of a contiguous array whose row i starts at i·step."""
    strides = (step * values.itemsize, values.itemsize)
    return np.ndarray((rows, length), values.dtype, values.data, strides=strides)


class BandedChannel:
    """The matrix A for taps of shape (D, K) and `columns` data symbols."""

    def __init__(self, taps: Array, columns: int, subcarriers: int) -> None:
        self.taps, self.columns, self.subcarriers = taps, columns, subcarriers
        blocks, self.width = taps.shape
        self.rows = columns + taps.size - 1
        self._span = self.width * ((columns + 2 * self.width - 2) // self.width)
        self._ramps = _ramps(blocks, self._span, subcarriers)
        used = np.flatnonzero(taps.any(axis=1))
        self._used = slice(used[0], used[-1] + 1) if used.size else slice(0, 1)
        self._twisted = (taps * self._ramps[:blocks, : self.width].conj())[self._used]

    def times(self, x: Array) -> Array:
        """A·x: each block filters x and ramps it; the blocks add up K rows apart."""
        width = self.width
        padded = np.zeros(self._span + width - 1, complex)
        padded[width - 1 : width - 1 + self.columns] = x
        parts = self._twisted @ _windows(padded, width, 1, self._span)[::-1].copy()
        parts *= self._ramps[self._used]
        pieces = parts.reshape(len(parts), -1, width)
        if pieces.shape[0] > pieces.shape[1]:  # the sum is symmetric, so loop over the shorter axis
            pieces = pieces.swapaxes(0, 1)
        total = np.zeros((len(self.taps) + self._span // width, width), complex)
        for start, piece in enumerate(pieces, self._used.start):
            total[start : start + len(piece)] += piece
        return total.ravel()[: self.rows]

    def adjoint_times(self, y: Array, columns: int | None = None) -> Array:
        """The first `columns` entries of Aᴴ·y; `y` may stop short of its trailing zeros."""
        width, columns = self.width, columns or self.columns
        length = columns + width - 1
        padded = np.zeros(self.rows, complex)
        padded[: y.size] = y.conj()
        parts = _windows(padded, len(self.taps), width, length)[self._used]
        mixed = self._twisted.T @ (parts * self._ramps[self._used, :length])
        return _windows(mixed, width, length + 1, columns).sum(axis=0).conj()

    def gram_band(self, noise_power: float, dtype: type = np.complex128) -> Array:
        """AᴴA + σ²I in LAPACK's lower band form.

        Taps Δ rows apart lie ⌊Δ/K⌋ blocks apart or one more, so diagonal Δ is a sum of two
        exponentials in j. Its value at j = 0 and at j = M/2 gives their two weights.
        """
        diagonals = min(self.columns, len(self._twisted) * self.width)
        signs = (-1.0) ** np.arange(len(self.taps))
        halfway = BandedChannel(self.taps * signs[:, None], self.columns, self.subcarriers)
        offsets = np.arange(diagonals)
        apart = offsets // self.width
        total = self.adjoint_times(self.taps.ravel(), diagonals)
        difference = signs[apart] * halfway.adjoint_times(halfway.taps.ravel(), diagonals)
        weights: Array = np.zeros((apart[-1] + 2, diagonals), dtype)
        weights[apart, offsets] = (total + difference) / 2
        weights[apart + 1, offsets] = (total - difference) / 2
        ramps: Array = self._ramps[: len(weights), : self.columns].astype(dtype, copy=False)
        band = (ramps.T @ weights).T
        band[0] += noise_power
        return band

    def preconditioner(self, noise_power: float) -> Callable[[Array], Array]:
        """A cheap stand-in for (AᴴA + σ²I)⁻¹: single precision, weak outer delays left out."""
        energy = (np.abs(self.taps) ** 2).sum(axis=1)
        share = np.cumsum(energy) / energy.sum()
        first, last = np.searchsorted(share, [_TRIMMED_ENERGY / 2, 1 - _TRIMMED_ENERGY / 2])
        strong = np.zeros_like(self.taps)
        strong[first : last + 1] = self.taps[first : last + 1]
        trimmed = BandedChannel(strong, self.columns, self.subcarriers)
        return _cholesky_solver(trimmed.gram_band(noise_power, np.complex64))

    def solve(self, y: Array, noise_power: float) -> Array:
        """(AᴴA + σ²I)⁻¹Aᴴy, for taps of about unit energy. LinAlgError if that is singular."""
        matched = self.adjoint_times(y)
        if self.columns > _DIRECT_LIMIT:
            solution = self._iterate(matched, noise_power)
            if solution is not None:
                return solution
        return _cholesky_solver(self.gram_band(noise_power))(matched)

    def _iterate(self, matched: Array, noise_power: float) -> Array | None:
        try:
            precondition = self.preconditioner(noise_power)
        except linalg.LinAlgError:
            return None

        def normal(x: Array) -> Array:
            return self.adjoint_times(self.times(x)) + noise_power * x

        shape = (self.columns, self.columns)
        solution, failed = cg(
            LinearOperator(shape, normal, dtype=complex),
            matched,
            M=LinearOperator(shape, precondition, dtype=complex),
            rtol=_TOLERANCE,
            maxiter=_MAX_ITERATIONS,
        )
        return None if failed else solution


def _cholesky_solver(band: Array) -> Callable[[Array], Array]:
    single = band.dtype == np.complex64
    factorise = lapack.cpbtrf if single else lapack.zpbtrf
    substitute = lapack.cpbtrs if single else lapack.zpbtrs
    factor, failed = factorise(band, lower=1, overwrite_ab=1)
    if failed:
        raise linalg.LinAlgError("the Gram matrix is not positive definite")
    return lambda right: substitute(factor, right.astype(band.dtype), lower=1)[0].astype(complex)
