"""The textbook comparison: every bin carries data, there is no pilot, and the channel is known.

One block of M samples follows a cyclic prefix. Each waveform is a unitary map from symbols to those
samples, so LMMSE on the samples, followed by the inverse map, is LMMSE on the symbols.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator, cg

from ..link.arrays import Array, chirp, energy
from ..link.channel import by_doppler, doppler_phases
from ..link.parameters import MAX_SUBCARRIERS
from ..link.paths import Paths, complex_noise, signal_paths
from ..link.qam import ORDERS, qam_demodulate, qam_modulate
from ..link.validation import checked_doppler, checked_int, require_matrix_fits, set_frozen_fields

WAVEFORMS = ("ofdm", "ofdm-one-tap", "afdm", "otfs")
DENSE_LIMIT = 512  # up to this M, a factorisation beats conjugate gradients


@dataclass(frozen=True)
class Block:
    """M, the constellation (2 is BPSK), and K_max, which sets AFDM's chirp rate."""

    subcarriers: int
    qam: int
    max_doppler: float
    pulse_span = 0  # a fractional delay is an ideal phase ramp, so delays have no lead

    def __post_init__(self) -> None:
        set_frozen_fields(
            self,
            subcarriers=checked_int("subcarriers", self.subcarriers, 2, MAX_SUBCARRIERS),
            qam=checked_int("qam", self.qam),
        )
        fastest = checked_doppler(self.max_doppler, min(self.subcarriers / 2, 1000))
        set_frozen_fields(self, max_doppler=fastest)
        if self.qam not in (2, *ORDERS):
            raise ValueError(f"qam = {self.qam}: must be one of 2, {', '.join(map(str, ORDERS))}")

    @property
    def family(self) -> tuple[int, ...]:
        """Blocks of one size share their random draws."""
        return (self.subcarriers,)

    @property
    def bits_per_frame(self) -> int:
        """Data bits in one block."""
        return self.subcarriers * (self.qam.bit_length() - 1)

    def require_covers(self, paths: Paths, prefix: int | None) -> None:
        """Refuse paths that the block or its prefix cannot hold."""
        paths = signal_paths(paths)
        fastest = np.abs(paths.dopplers).max()
        if fastest > self.subcarriers / 2:
            raise ValueError(
                f"dopplers reaches {fastest:g}: must be in subcarrier spacings, not hertz, "
                f"and at most subcarriers/2 = {self.subcarriers / 2:g}"
            )
        rays = max(np.unique(paths.dopplers).size, np.unique(paths.delays).size)
        require_matrix_fits("distinct delays or Dopplers", rays, rays, max(rays, self.subcarriers))
        longest = f"the longest delay is {paths.delays.max():g} samples"
        if paths.delays.max() >= self.subcarriers:
            raise ValueError(f"{longest}: must be below subcarriers = {self.subcarriers}")
        if prefix is not None and paths.delays.max() > prefix:
            raise ValueError(f"{longest}: must be at most prefix = {prefix}, which has to cover it")

    def modulate(self, bits: Array) -> Array:
        """The M symbols of unit mean power."""
        return np.where(bits, -1 + 0j, 1) if self.qam == 2 else qam_modulate(bits, self.qam)

    def decide(self, symbols: Array) -> Array:
        """The bits of the nearest constellation points, in one row."""
        return symbols.real < 0 if self.qam == 2 else qam_demodulate(symbols, self.qam).ravel()

    @cached_property
    def _chirp(self) -> Array:
        rate = (2 * math.ceil(self.max_doppler) + 3) / (2 * self.subcarriers)
        return chirp(rate, np.arange(self.subcarriers))

    def _rows(self, waveform: str) -> int:
        """The DFT's length: M, or for OTFS the Doppler bins, M's largest divisor up to √M."""
        size = self.subcarriers
        divisors = (n for n in range(math.isqrt(size), 0, -1) if size % n == 0)
        return next(divisors) if waveform == "otfs" else size

    def to_samples(self, waveform: str, symbols: Array) -> Array:
        """The unitary map of one waveform."""
        samples = fft.ifft(symbols.reshape(self._rows(waveform), -1), axis=0, norm="ortho").ravel()
        return samples * self._chirp if waveform == "afdm" else samples

    @lru_cache(maxsize=3)  # noqa: B019
    def unitary(self, waveform: str) -> Array:
        """`to_samples` as a matrix."""
        return np.transpose([self.to_samples(waveform, unit) for unit in np.eye(self.subcarriers)])

    def to_symbols(self, waveform: str, samples: Array) -> Array:
        """The inverse of `to_samples`."""
        samples = samples * self._chirp.conj() if waveform == "afdm" else samples
        return fft.fft(samples.reshape(self._rows(waveform), -1), axis=0, norm="ortho").ravel()


def equal_power_paths(rng: np.random.Generator, block: Block, delays: Sequence[float]) -> Paths:
    """A Rayleigh path at each delay, with total mean power 1 and Jakes Dopplers."""
    gains = complex_noise(rng, len(delays)) / np.sqrt(len(delays))
    dopplers = block.max_doppler * np.cos(rng.uniform(0, 2 * np.pi, len(delays)))
    return Paths(gains, np.array(delays), dopplers)


class BlockChannel:
    """H = Σ_p h_p·diag(exp(j2πk_p n/M))·(a cyclic delay by ℓ_p), applied by FFT."""

    def __init__(self, paths: Paths, size: int) -> None:
        dopplers, self.responses = by_doppler(paths, fft.fftfreq(size))
        self.size = size
        self.turns = doppler_phases(dopplers, 0, size, size)
        self.power = float(paths.powers.sum())
        self._factors: dict[float, Array] = {}
        if dopplers.size > 8:  # close Dopplers span few dimensions, and each costs an FFT
            strengths, mixes = linalg.eigh(self.turns @ self.turns.conj().T)
            mixes = mixes[:, strengths > 1e-15 * strengths[-1]]
            self.turns = mixes.conj().T @ self.turns
            self.responses = mixes.T @ self.responses

    def times(self, samples: Array) -> Array:
        """H·s."""
        return np.einsum("pn,pn->n", self.turns, fft.ifft(self.responses * fft.fft(samples)))

    def adjoint_times(self, samples: Array) -> Array:
        """Hᴴ·r."""
        turned = fft.ifft(self.turns * samples.conj())
        return fft.fft(np.einsum("pn,pn->n", self.responses, turned)).conj()

    def ofdm_diagonal(self) -> Array:
        """What each OFDM subcarrier keeps of itself."""
        return self.turns.mean(axis=1) @ self.responses

    @cached_property
    def _gram(self) -> Array:
        n = np.arange(self.size)
        by_lag = self.turns.T @ fft.ifft(self.responses)
        matrix = by_lag[n[:, None], (n[:, None] - n) % self.size]
        return matrix.conj().T @ matrix

    def _loading(self, noise_power: float) -> float:
        return max(noise_power, 1e-12 * self.power)

    def _solve(self, right: Array, loading: float) -> Array:
        if loading not in self._factors:  # the waveforms of one SNR share a factor
            loaded = self._gram + loading * np.eye(self.size)
            self._factors = {loading: linalg.cho_factor(loaded, check_finite=False)[0]}
        return linalg.lapack.zpotrs(self._factors[loading], right)[0]  # `cho_solve`, but quicker

    def lmmse_gains(self, block: Block, waveform: str, noise_power: float) -> Array:
        """What LMMSE leaves of each symbol: the diagonal of I − σ²Uᴴ(HᴴH + σ²I)⁻¹U, for the map U.

        A long block takes the mean of |H|²/(|H|² + σ²) over the times and frequencies of a symbol.
        """
        loading = self._loading(noise_power)
        if self.size <= DENSE_LIMIT:
            unitary = block.unitary(waveform)
            return 1 - loading * np.sum(unitary.conj() * self._solve(unitary, loading), axis=0).real
        times = (2 * np.arange(32) + 1) * self.size // 64
        powers = np.abs(self.turns[:, times].T @ self.responses) ** 2
        gains = powers / (powers + loading)
        return gains.mean(axis=0) if waveform == "ofdm" else np.array(gains.mean())

    def lmmse(self, received: Array, noise_power: float) -> Array:
        """(HᴴH + σ²I)⁻¹Hᴴr. Without noise, a trace of loading stands for it."""
        size = self.size
        matched = self.adjoint_times(received)
        loading = self._loading(noise_power)
        if size <= DENSE_LIMIT:
            return self._solve(matched, loading)
        normal = LinearOperator(
            (size, size), lambda s: self.adjoint_times(self.times(s)) + loading * s, dtype=complex
        )
        tolerance = float(np.clip(1e-3 * loading / self.power, 1e-10, 1e-5))
        solution, unfinished = cg(normal, matched, rtol=tolerance, maxiter=20 * size)
        if unfinished:
            raise ValueError("the equaliser does not converge on this channel: lower the SNR")
        return solution


def detect_block(
    waveform: str, block: Block, channel: BlockChannel, received: Array, noise_power: float
) -> Array:
    """One waveform's estimates of its symbols, from the received samples."""
    if waveform != "ofdm-one-tap":
        return block.to_symbols(waveform, channel.lmmse(received, noise_power))
    diagonal = channel.ofdm_diagonal()
    diagonal[np.abs(diagonal) <= 1e-150] = np.inf  # a dead subcarrier gives zero
    return block.to_symbols(waveform, received) / diagonal


def run_block(
    block: Block, paths: Paths, rng: np.random.Generator, points: Sequence[tuple[str, float]]
) -> Array:
    """The bit errors and the symbols' mean squared error, for each (waveform, SNR) on one draw."""
    _, for_bits, for_noise = rng.spawn(3)  # the first stream drew the paths
    bits = for_bits.integers(0, 2, block.bits_per_frame, dtype=np.uint8)
    symbols = block.modulate(bits)
    noise = complex_noise(for_noise, block.subcarriers)
    channel = BlockChannel(paths.without_padding(), block.subcarriers)
    arrived = cache(lambda waveform: channel.times(block.to_samples(waveform, symbols)))
    rows = {}
    for waveform, snr_db in sorted(points, key=lambda point: point[1]):
        sigma = 10 ** (-snr_db / 20)
        received = arrived(waveform) + sigma * noise
        try:
            estimates = detect_block(waveform, block, channel, received, sigma**2)
        except ValueError as error:
            raise ValueError(f"{waveform} at {snr_db:g} dB: {error}") from error
        if block.qam > 4 and waveform != "ofdm-one-tap":  # a gain changes no decision of QPSK
            estimates /= np.maximum(channel.lmmse_gains(block, waveform, sigma**2), 1e-30)
        errors = np.count_nonzero(block.decide(estimates) != bits)
        rows[waveform, snr_db] = errors, energy(estimates - symbols) / symbols.size
    return np.array([rows[point] for point in points], float)
