"""Fast products and solves with the on-grid Ĥ, which is never formed.

Apart from unit factors on its rows and columns, Ĥ is A[j + b, j] = t[b]·exp(j2πj⌊b/K⌋/M): the taps t
in blocks of K, one block a delay. `equaliser.py` holds the plain form and supplies those factors.
"""

import math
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


def _strided_rows(values: Array, rows: int, step: int, length: int) -> Array:
    """A view of a contiguous array whose row i starts at i·step."""
    strides = (step * values.itemsize, values.itemsize)
    return np.ndarray((rows, length), values.dtype, values, 0, strides)


@lru_cache(maxsize=4)
def _gram_factors(blocks: int, width: int, columns: int, subcarriers: int) -> tuple[Array, Array]:
    """A chirp over the blocks (D, 1), and the phases (2, K, Δ) that it leaves on a pair of taps.

    The pair is ⌊Δ/K⌋ blocks apart in the first half and one more in the second; the rest is zero.
    """
    offsets = np.arange(width * min(math.ceil(columns / width), blocks))
    apart, within = np.divmod(offsets + np.arange(width)[:, None], width)
    phases = phasor((width * apart**2 / 2 + apart * within) / subcarriers)
    near = apart == offsets // width
    chirp = phasor(-width * np.arange(blocks)[:, None] ** 2 / (2 * subcarriers))
    return chirp, np.where([near, ~near], phases, 0)


class BandedChannel:
    """The matrix A for taps of shape (D, K) and `columns` data symbols."""

    def __init__(self, taps: Array, columns: int, subcarriers: int) -> None:
        self.taps = taps
        self.columns = columns
        self.subcarriers = subcarriers
        blocks, self.width = taps.shape
        self.rows = columns + taps.size - 1
        self._ramps = _ramps(blocks, columns + self.width - 1, subcarriers)
        used = np.flatnonzero(taps.any(axis=1))  # the blocks that hold a tap
        self._used = slice(used[0], used[-1] + 1) if used.size else slice(0, 1)
        # A block ramps its input. Ramping its output is the same once its taps (K,) are ramped back.
        self._twisted = taps[self._used] * self._ramps[self._used, : self.width].conj()

    def times(self, x: Array) -> Array:
        """A·x: each block filters x and ramps it; the blocks add up K rows apart."""
        width = self.width
        length = self.columns + width - 1
        padded = np.zeros(length + width - 1, complex)
        padded[width - 1 : length] = x
        parts = self._twisted @ _strided_rows(padded, width, 1, length)[::-1].copy()
        parts *= self._ramps[self._used]
        # Parts that lie `apart` blocks from each other do not overlap, so they are added in one go.
        apart = math.ceil(length / width)
        total = np.zeros(self.rows + apart * width, complex)
        rows = _strided_rows(total[self._used.start * width :], len(parts), width, length)
        for first in range(min(apart, len(parts))):
            some = rows[first::apart]
            some += parts[first::apart]
        return total[: self.rows]

    def adjoint_times(self, y: Array) -> Array:
        """Aᴴ·y."""
        length = self.columns + self.width - 1
        parts = _strided_rows(y.conj(), len(self.taps), self.width, length)[self._used]
        mixed = self._twisted.T @ (parts * self._ramps[self._used])
        return np.add.reduce(_strided_rows(mixed, self.width, length + 1, self.columns)).conj()

    def _diagonal_weights(self) -> Array:
        """Diagonal Δ = aK + k of AᴴA is Σ_i weights[a, i, k]·exp(j2πj(a + i)/M), for i = 0 and 1.

        Taps Δ rows apart lie a blocks apart or one more. With a chirp on the blocks, the weights are
        plain correlations of the taps.
        """
        blocks, width = self._twisted.shape
        diagonals = width * min(math.ceil(self.columns / width), blocks)
        lags = diagonals + width - 1
        chirp, phases = _gram_factors(len(self.taps), width, self.columns, self.subcarriers)
        chirped = np.zeros(blocks * width + lags, complex)
        chirped[: blocks * width] = (self._twisted * chirp[self._used]).ravel()
        later = _strided_rows(chirped, blocks, width, lags).copy()
        pairs = _strided_rows(later[:, :width].conj().T @ later, width, lags + 1, diagonals)
        weights = np.add.reduce(pairs * phases[..., :diagonals], 1)
        return weights.reshape(2, -1, width).swapaxes(0, 1)

    def gram_band(self, noise_power: float, dtype: type = np.complex128) -> Array:
        """AᴴA + σ²I in LAPACK's lower band form."""
        weights = self._diagonal_weights()
        groups = len(weights)
        by_ramp: Array = np.zeros((groups * (groups + 1), self.width), dtype)  # rows are (a + i, a)
        by_ramp[:: groups + 1] = weights[:, 0]
        by_ramp[groups :: groups + 1] = weights[:, 1]
        ramps: Array = self._ramps[: groups + 1, : self.columns].astype(dtype, copy=False)
        band = (ramps.T @ by_ramp.reshape(groups + 1, -1)[:, : self.columns]).T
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
    substitute: Callable[..., tuple[Array, int]] = lapack.cpbtrs if single else lapack.zpbtrs
    factor, failed = factorise(band, lower=1, overwrite_ab=1)
    if failed:
        raise linalg.LinAlgError("the Gram matrix is not positive definite")
    return lambda right: substitute(factor, right.astype(band.dtype), lower=1)[0].astype(complex)
