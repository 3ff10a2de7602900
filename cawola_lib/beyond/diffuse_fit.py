"""Diffuse scattering, fitted to the pilot: a basis expansion that finds its own Doppler width."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg, special

from ..link.arrays import Array, energy
from ..link.channel import doppler_phases
from .bem import prior_examples
from .iterative import VaryingChannel
from .pilot_view import Geometry, PilotView

_FAINTEST = 0.01  # a coefficient is left out if it is expected this far under the noise


@lru_cache(maxsize=64)
def _over_delay(geometry: Geometry, shift: float) -> Array:
    """Tap filters (A, D) whose sum with independent CN(0, 1) weights has the prior's covariance."""
    examples = prior_examples(geometry.link, geometry.link.doppler_bins / 2)
    delays = examples.delays + shift
    pulses = examples.gains[:, None] * geometry.pulses(delays, examples.dopplers)[0]
    _, singular, vectors = linalg.svd(pulses, full_matrices=False)
    return singular[:, None] * vectors


@lru_cache(maxsize=64)
def _over_time(geometry: Geometry, width: float) -> tuple[Array, Array, Array]:
    """The same for a Jakes spectrum: Dopplers, the mix of them in each mode, and the modes."""
    dopplers = width * special.roots_chebyt(math.ceil(4 * width) + 32)[0]
    turns = doppler_phases(dopplers, 0, geometry.times.size, geometry.times.size)
    mix = linalg.svd(turns, full_matrices=False)[0].conj().T / np.sqrt(dopplers.size)
    return dopplers, mix, mix @ turns


def _strengths(view: PilotView, width: float, shift: float = 0) -> Array:
    """Each coefficient's expected energy in the observation, shape (delay modes, time modes)."""
    geometry = view.geometry
    over_delay = np.sum(np.abs(_over_delay(geometry, shift)) ** 2, axis=1)
    over_time = np.mean(np.abs(_over_time(geometry, width)[2]) ** 2, axis=1)
    return np.outer(over_delay, over_time) * view.weights.max() ** 2


def unknowns(view: PilotView, width: float) -> float:
    """How many coefficients stand above the noise. Each adds about σ² to the estimate's error."""
    strengths = _strengths(view, width)
    return float(np.sum(strengths / (1 + strengths)))


@dataclass(frozen=True, eq=False)
class DiffuseFit:
    """The linear MMSE estimate for one Doppler width."""

    width: float  # the largest Doppler of the prior, in bins
    shift: float  # how much later than the link's the prior's delays are, in samples
    coefficients: Array  # (delay modes, time modes)
    residual: Array  # what they leave of the observation
    log_evidence: float  # the log-likelihood of the observation under this prior, less a constant

    def channel(self, view: PilotView, disturbance: float = 0) -> VaryingChannel:
        """The estimate over the whole block."""
        geometry = view.geometry
        size = geometry.link.subcarriers
        dopplers, mix, _ = _over_time(geometry, self.width)
        rows, columns = self.coefficients.shape
        filters = view.amplitude * self.coefficients.T @ _over_delay(geometry, self.shift)[:rows]
        profiles = mix[:columns] @ doppler_phases(dopplers, 0, size, size)
        norms = np.sqrt(np.mean(np.abs(profiles) ** 2, axis=1, keepdims=True))
        return VaryingChannel(geometry.taps, filters * norms, profiles / norms, disturbance)


def _fit_width(view: PilotView, width: float, shift: float) -> DiffuseFit:
    strengths = _strengths(view, width, shift)
    kept = strengths >= min(_FAINTEST, strengths[0, 0])
    rows, columns = np.nonzero(kept)
    _, _, time_modes = _over_time(view.geometry, width)
    basis = view.response(_over_delay(view.geometry, shift)[rows], time_modes[columns]).T
    gram = linalg.blas.zherk(1, basis, trans=2)
    gram[np.diag_indices_from(gram)] += 1
    factor = linalg.cho_factor(gram, overwrite_a=True, check_finite=False)
    weights = linalg.cho_solve(factor, (view.observed.conj() @ basis).conj(), check_finite=False)
    residual = view.observed - basis @ weights
    misfit = energy(residual) + energy(weights)
    coefficients = np.zeros((rows.max() + 1, columns.max() + 1), complex)
    coefficients[rows, columns] = weights
    spent = 2 * np.log(factor[0].diagonal().real).sum()
    return DiffuseFit(width, shift, coefficients, residual, float(-misfit - spent))


def _slid(view: PilotView, best: DiffuseFit) -> DiffuseFit:
    """If more than noise is left, move the prior's delays for as long as the evidence grows."""
    if not view.is_disturbed(best.residual):
        return best
    for step in (-0.5, 0.5):  # in samples
        while abs(best.shift + step) <= view.geometry.margin:
            fit = _fit_width(view, best.width, best.shift + step)
            if fit.log_evidence <= best.log_evidence:
                break
            best = fit
    return best


def fit_diffuse(view: PilotView) -> DiffuseFit:
    """Start at the link's K_max, and widen or narrow the spectrum while the evidence grows."""
    link = view.geometry.link
    ladder = sorted({0, 0.1, 0.25, link.max_doppler, *np.arange(1, link.doppler_bins) / 2})
    start = ladder.index(link.max_doppler)
    best = _slid(view, _fit_width(view, link.max_doppler, 0))
    for width in ladder[start + 1 :]:
        fit = _fit_width(view, width, best.shift)
        if fit.log_evidence > best.log_evidence:
            best = fit
        elif energy(fit.residual) < view.noise_energy + 3 * math.sqrt(view.noise_energy):
            break  # otherwise a fast path may still lie further out
    if best.width > link.max_doppler:
        return _slid(view, best)
    # Too narrow a prior costs far more than too wide a one, so stay one step above the best.
    one_step_wider = best
    for width in reversed(ladder[:start]):
        fit = _fit_width(view, width, best.shift)
        if fit.log_evidence < best.log_evidence:
            break
        one_step_wider = best
        best = fit
    return one_step_wider
