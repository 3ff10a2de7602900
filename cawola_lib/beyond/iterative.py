"""LMMSE on the untapered block, for a channel whose taps vary smoothly over it.

Such a channel's H is not banded. It is applied by FFT inside conjugate gradients.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from ..link.arrays import Array, chirp
from ..link.channel import doppler_phases, filter_and_scale, simulated_taps
from ..link.equaliser import OnGridChannel, lmmse
from ..link.parameters import Link, checked_link
from ..link.paths import Paths
from ..link.pilot import pilot_grid
from ..link.receiver import receive
from ..link.transmitter import transmit
from ..link.validation import MAX_MATRIX_ENTRIES, checked_float, checked_vector
from ..link.windows import edge_taper

_MAX_ITERATIONS = 1000
_DROWNED = 1e9  # noise over channel power, above which LMMSE is the matched filter
_MODEL_GAP = 3e-3  # loading that stands for the leakage which the banded preconditioner lacks


@dataclass(frozen=True, eq=False)
class VaryingChannel:
    """Tap gains h[d, ℓ] = Σ_r filters[r, d]·profiles[r, ℓ] over the block ℓ = 0..M−1.

    Attributes:
        delays: the tap indices d, shape (D,).
        filters: shape (R, D).
        profiles: shape (R, M).
        disturbance: the power in a data bin, beyond the nominal σ², that the taps do not explain.
    """

    delays: Array
    filters: Array
    profiles: Array
    disturbance: float = 0

    def predict(self, grid: ArrayLike, link: Link | int) -> Array:
        """H·x, shape (M,): what a `link`'s rectangular receiver gets for a whole sent `grid`."""
        link = checked_link(link)
        waveform = link.waveform()
        scales = np.pad(self.profiles, ((0, 0), (waveform.prefix, waveform.suffix)))
        sent = transmit(grid, waveform)
        return receive(filter_and_scale(sent, self.delays, self.filters, scales), waveform)


def known_channel(
    paths: Paths, link: Link | int, pulse_taps: ArrayLike | None = None
) -> VaryingChannel:
    """The channel that the simulation applies for these `paths`, `link` and `pulse_taps`."""
    link = checked_link(link)
    size = link.subcarriers
    delays, filters, dopplers = simulated_taps(paths, size, pulse_taps)
    return VaryingChannel(delays, filters, doppler_phases(dopplers, 0, size, size))


class _DataOperator:
    """From prechirped data symbols to the received block and back, in single precision."""

    def __init__(self, channel: VaryingChannel, link: Link, scale: float) -> None:
        self.size = link.subcarriers
        self.columns = link.scheduled
        waveform = link.waveform()
        lead = min(max(int(channel.delays.max()), 0), waveform.prefix)
        time = waveform.sent_indices[waveform.prefix - lead :]
        taper = edge_taper(waveform)[waveform.prefix - lead :]
        self.source = time % self.size
        self.sent_factor = (taper * chirp(waveform.chirp, time)).astype(np.complex64)
        self.length = fft.next_fast_len(time.size + channel.delays.size, real=True)
        placed = np.zeros((len(channel.filters), self.length), np.complex64)
        placed[:, channel.delays - lead] = channel.filters / scale
        self.responses = fft.fft(placed)
        self.profiles = channel.profiles.astype(np.complex64)
        self.conjugate_responses = self.responses.conj()
        self.conjugate_profiles = self.profiles.conj()

    def times(self, x: Array) -> Array:
        block = fft.ifft(x.astype(np.complex64), self.size, norm="ortho")
        spectrum = fft.fft(self.sent_factor * block[self.source], self.length)
        filtered = fft.ifft(self.responses * spectrum, overwrite_x=True)[:, : self.size]
        filtered *= self.profiles
        return filtered.sum(axis=0)

    def adjoint_times(self, received: Array) -> Array:
        spectra = fft.fft(self.conjugate_profiles * received.astype(np.complex64), self.length)
        spectra *= self.conjugate_responses
        sent = fft.ifft(spectra.sum(axis=0))[: self.source.size] * self.sent_factor.conj()
        block = np.zeros(self.size, np.complex64)
        np.add.at(block, self.source, sent)
        return fft.fft(block, norm="ortho")[: self.columns].astype(complex)


def _nearest_grid_taps(channel: VaryingChannel, link: Link) -> Array:
    half = link.doppler_bins // 2
    taps = np.zeros((link.layout.delay_taps, link.doppler_bins), complex)
    inside = (channel.delays >= 0) & (channel.delays < len(taps))
    lines = fft.fft(channel.profiles, norm="forward")[:, np.arange(-half, half + 1)]
    taps[channel.delays[inside]] = channel.filters[:, inside].T @ lines
    return taps


def equalise_block(
    y: ArrayLike, channel: VaryingChannel, link: Link | int, noise_power: float
) -> Array:
    """Estimate a `link`'s data by LMMSE on all M bins of the rectangular receiver's grid `y`.

    The pilot, as the `channel` shapes it, is subtracted first. The iteration stops once its error is
    far below the `noise_power`. If it stalls, H is formed and solved.
    """
    link = checked_link(link)
    noise_power = checked_float("noise_power", noise_power, 0) + channel.disturbance
    pilot = channel.predict(pilot_grid(np.zeros(link.scheduled), link.layout), link)
    data = checked_vector("y", y, link.subcarriers, "subcarriers") - pilot
    taps = _nearest_grid_taps(channel, link)
    scale = float(np.linalg.norm(taps))
    if scale == 0:
        return np.zeros(link.scheduled, complex)
    variance = noise_power / scale**2
    index = np.arange(link.subcarriers)
    block = fft.ifft(data * chirp(link.prechirp, index) / scale, norm="ortho")
    received = block * chirp(link.chirp, index)
    operator = _DataOperator(channel, link, scale)
    prechirp = chirp(link.prechirp, np.arange(link.scheduled))

    def normal(x: Array) -> Array:
        return prechirp.conj() * operator.adjoint_times(operator.times(prechirp * x)) + variance * x

    if variance > _DROWNED:  # HᴴH is nothing beside σ², and single precision would overflow
        peak = np.abs(received).max() or 1.0
        return prechirp.conj() * operator.adjoint_times(received / peak) * (peak / variance)
    shape = (link.scheduled, link.scheduled)
    precondition = OnGridChannel(taps / scale, link).approximate_inverse(variance + _MODEL_GAP)
    with np.errstate(all="ignore"):  # a breakdown shows in the status
        symbols, unfinished = cg(
            LinearOperator(shape, normal, dtype=complex),
            prechirp.conj() * operator.adjoint_times(received),
            M=LinearOperator(shape, precondition, dtype=complex),
            rtol=float(np.clip(3e-3 * np.sqrt(variance), 1e-7, 1e-4)),
            maxiter=_MAX_ITERATIONS,
        )
    return _dense(data, channel, link, noise_power) if unfinished else symbols


def _dense(data: Array, channel: VaryingChannel, link: Link, noise_power: float) -> Array:
    """The plain form, for a fade so deep that the iteration does not finish."""
    if link.subcarriers * link.scheduled > MAX_MATRIX_ENTRIES:
        raise ValueError(
            f"the equaliser did not converge in {_MAX_ITERATIONS} steps, and H is too large to solve "
            "directly: lower the SNR or scheduled"
        )
    units = np.eye(link.scheduled, link.subcarriers)
    return lmmse(np.transpose([channel.predict(unit, link) for unit in units]), data, noise_power)
