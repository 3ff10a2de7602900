"""Basis-expansion channel estimation: a known technique, and our addition to the paper.

The tap gains are modelled in the leading eigenvectors of their prior covariance over delay and over
time. That prior needs only L_max and K_max, so one linear MMSE filter serves every frame.
"""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import fft, linalg, special

from ..link.arrays import Array, chirp, phasor
from ..link.channel import doppler_phases, simulated_taps
from ..link.parameters import Link, checked_link
from ..link.paths import Paths
from ..link.pulse import centred_taps
from ..link.validation import checked_float, checked_vector
from .iterative import VaryingChannel
from .pilot_view import tapered_pilot

TAPER = 0.1  # share of the block under the Tukey window's edges
WEAKEST_MODE = 1e-9  # prior variance below which a coefficient is left out
MAX_SPREAD = 2500
MAX_DELAY = 200
FILTER_BYTES = 2**28  # for the filters that are kept, one for each SNR


@dataclass(frozen=True)
class _Model:
    delays: Array  # (D,)
    over_delay: Array  # (A, D), orthonormal rows
    over_time: Array  # (R, M), orthogonal rows of unit mean power
    kept: Array  # (A, R), which coefficients are estimated
    cross: Array  # covariance of the observation with the kept coefficients
    without_noise: Array  # covariance of the observation: pilot, and leakage from the data
    unit_noise: Array
    left_out: float  # the power of the pilot in the modes that are not estimated
    filters: dict[float, Array] = field(default_factory=dict)  # by noise power


def require_size(link: Link) -> None:
    """Refuse a link whose filter would not fit in memory."""
    if link.layout.spread > MAX_SPREAD or link.max_delay > MAX_DELAY:
        raise ValueError(
            f"max_delay = {link.max_delay}, max_doppler = {link.max_doppler}: the pilot region has "
            f"{link.layout.spread} bins; 'bem' and 'adaptive' allow {MAX_SPREAD}, and max_delay up to "
            f"{MAX_DELAY}"
        )


def _modes(examples: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors (rows) of the covariance that weighted examples sum to."""
    _, singular, vectors = linalg.svd(examples, full_matrices=False)
    return singular**2, vectors


def _leakage_covariance(link: Link, taper: Array, delays: Array, tap_powers: Array) -> Array:
    """What the data put in the tapered pilot region, taking the dechirped data as stationary."""
    size = link.subcarriers
    region = link.layout.pilot_region
    lag = np.arange(size)
    correlation = fft.ifft(np.ones(link.scheduled), size)
    correlation *= special.j0(2 * np.pi * link.max_doppler * lag / size)
    correlation *= fft.fft(np.bincount(link.doppler_bins * delays % size, tap_powers, size))
    # A faster FFT length would change the round-off, and stored values would no longer pass.
    columns = []
    for bins in np.array_split(region, min(region.size, 1 + region.size * size // 2**19)):
        tones = taper[:, None] * doppler_phases(bins, 0, size, size).T
        smeared = linalg.matmul_toeplitz((correlation, correlation.conj()), tones)
        columns.append(fft.fft(taper[:, None] * smeared, axis=0)[region] / size)
    return np.hstack(columns)


def prior_examples(link: Link, max_doppler: float) -> Paths:
    """Quadrature nodes that stand for uniform delays, with gains that are the roots of the weights.

    Doppler detunes the receive filter slightly, so each delay is taken at two Dopplers.
    """
    nodes, weights = special.roots_legendre(2 * link.max_delay + 16)
    lags = np.tile(link.pulse_span / 2 + link.max_delay * (nodes + 1) / 2, 2)
    detuning = np.repeat([-1, 1], nodes.size) * max_doppler / np.sqrt(2)
    return Paths(np.sqrt(np.tile(weights, 2) / 4), lags, detuning)


@lru_cache(maxsize=1)
def _model(link: Link, pulse_taps: tuple[complex, ...]) -> _Model:
    require_size(link)
    size = link.subcarriers
    layout = link.layout
    examples = prior_examples(link, link.max_doppler)
    delays, pulses, _ = simulated_taps(examples, size, pulse_taps, merge=False)
    # Chebyshev nodes have the Jakes distribution.
    dopplers = link.max_doppler * special.roots_chebyt(math.ceil(4 * link.max_doppler) + 32)[0]
    delay_power, over_delay = _modes(pulses)
    time_power, over_time = _modes(doppler_phases(dopplers, 0, size, size) / np.sqrt(dopplers.size))
    variances = np.outer(delay_power, time_power / size)
    over_delay = over_delay[variances[:, 0] > WEAKEST_MODE]
    over_time = over_time[variances[0] > WEAKEST_MODE] * np.sqrt(size)
    variances = variances[: len(over_delay), : len(over_time)]
    kept = variances > WEAKEST_MODE

    # (A32) for the pilot alone, with each time mode in place of a Doppler ramp.
    taper = scipy.signal.windows.tukey(size, TAPER)
    phased = over_delay * chirp(link.chirp, delays) * phasor(-layout.pilot_index * delays / size)
    offsets = layout.pilot_region - layout.pilot_index + link.doppler_bins * delays[:, None]
    kernels = layout.pilot_amplitude * fft.fft(over_time * taper, norm="forward")
    response = np.stack([phased @ kernel[offsets % size] for kernel in kernels], axis=1)[kept].T
    cross = response * variances[kept]
    leaked = _leakage_covariance(link, taper, delays, (np.abs(pulses) ** 2).sum(axis=0))
    noise = linalg.toeplitz(fft.fft(taper**2, norm="forward")[: layout.spread])
    without_noise = cross @ response.conj().T + leaked
    left_out = WEAKEST_MODE * link.pilot_power
    return _Model(delays, over_delay, over_time, kept, cross, without_noise, noise, left_out)


def _filter(model: _Model, noise_power: float) -> Array:
    covariance = model.without_noise + noise_power * model.unit_noise
    # The floor stands for the modes that were left out, and keeps the matrix definite.
    covariance[np.diag_indices_from(covariance)] += model.left_out + 1e-4 * noise_power
    solved = linalg.cho_solve(linalg.cho_factor(covariance, overwrite_a=True), model.cross)
    return solved.conj().T.astype(np.complex64)


def _kept_filter(model: _Model, noise_power: float) -> Array:
    """A sweep cycles through its SNRs. When room runs out the newest goes, so the rest still serve."""
    if noise_power not in model.filters:
        if sum(kept.nbytes for kept in model.filters.values()) > FILTER_BYTES:
            model.filters.popitem()
        model.filters[noise_power] = _filter(model, noise_power)
    return model.filters[noise_power]


def estimate_bem(
    y: ArrayLike, link: Link | int, noise_power: float, pulse_taps: ArrayLike | None = None
) -> VaryingChannel:
    """Estimate the channel over the block by a basis expansion, from the pilot alone.

    `y` is the rectangular receiver's grid (M,), `noise_power` the nominal σ², and `pulse_taps` the
    shaping filter at 4×. The channel is assumed to have mean power 1, and the `link`'s L_max and K_max.
    """
    link = checked_link(link)
    # The model does not depend on the number of paths, so links that differ in that share it.
    model = _model(replace(link, paths=1), tuple(centred_taps(pulse_taps).tolist()))
    grid = checked_vector("y", y, link.subcarriers, "subcarriers")
    observed = tapered_pilot(grid, link, scipy.signal.windows.tukey(link.subcarriers, TAPER))
    observed *= chirp(-link.prechirp, link.layout.pilot_index)
    coefficients = np.zeros(model.kept.shape, complex)
    estimator = _kept_filter(model, checked_float("noise_power", noise_power, 0))
    coefficients[model.kept] = estimator @ observed.astype(np.complex64)
    return VaryingChannel(model.delays, coefficients.T @ model.over_delay, model.over_time)
