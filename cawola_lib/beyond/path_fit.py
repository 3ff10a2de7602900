"""A few paths, fitted to the pilot: matching pursuit, with a damped Gauss-Newton refit after each."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from ..link.arrays import Array, energy
from ..link.channel import doppler_phases
from .pilot_view import Geometry, PilotView

STEPS = 4  # points of the search grid per sample of delay, and per bin of Doppler
THRESHOLD = 12  # the misfit, in units of σ², that a path must remove; noise alone rarely offers it
MAX_PATHS = 32
_LONGEST_STEP = 0.5  # in samples or bins; the linearisation holds no further


@dataclass(frozen=True, eq=False)
class PathFit:
    """Paths with the best gains for their places, and the misfit's slope and curvature there."""

    places: Array  # the delays and the Dopplers, (2, P)
    gains: Array  # (P,), relative to the view's `amplitude`
    residual: Array  # what the paths leave of the observation
    misfit: float  # its energy, plus that of the gains, which have a CN(0, 1) prior
    gram: Array  # that of the paths' responses, plus the identity from the prior
    slope: Array
    curvature: Array  # the Gauss-Newton step solves curvature · step = slope

    def log_evidence(self, geometry: Geometry) -> float:
        """Laplace's approximation, with each path uniform over the guard, less a constant."""
        count = self.gains.size
        widths = np.repeat([geometry.link.max_delay + 1, geometry.link.doppler_bins], count)
        sharpness = np.eye(2 * count) + self.curvature * np.outer(widths, widths) / np.pi
        spent = np.linalg.slogdet(self.gram)[1] + np.linalg.slogdet(sharpness)[1] / 2
        return float(math.lgamma(count + 1) - self.misfit - spent)


def responses(view: PilotView, places: Array) -> Array:
    """Each unit path's response, then its derivatives in delay and in Doppler, shape (3P, Z)."""
    delays, dopplers = places
    times = view.geometry.times
    pulses = view.geometry.pulses(delays, dopplers, 1)
    turns = doppler_phases(dopplers, 0, times.size, times.size)
    profiles = np.array([turns, turns, turns * (2j * np.pi * times)])
    return view.response(pulses[[0, 1, 0]], profiles).reshape(3 * places.shape[1], -1)


def _fit_gains(view: PilotView, places: Array) -> PathFit:
    """The gains are linear, so they are solved for and projected out (variable projection)."""
    count = places.shape[1]
    rows = responses(view, places)
    adjoint = rows.conj()
    products = adjoint @ rows.T
    gram = products[:count, :count] + np.eye(count)
    coupling = products[:count, count:]
    solved = np.linalg.solve(gram, np.column_stack([adjoint[:count] @ view.observed, coupling]))
    gains = solved[:, 0]
    twice = np.tile(gains, 2)  # once for the delays, and once for the Dopplers
    residual = view.observed - gains @ rows[:count]
    projected = products[count:, count:] - coupling.conj().T @ solved[:, 1:]
    misfit = energy(residual) + energy(gains)
    slope = (twice.conj() * (adjoint[count:] @ residual)).real
    curvature = (twice.conj()[:, None] * projected * twice).real
    return PathFit(places, gains, residual, misfit, gram, slope, curvature)


def _refined(view: PilotView, fit: PathFit, share: float) -> PathFit:
    """Step until the next would remove under this `share` of the misfit that is not noise."""
    link = view.geometry.link
    damping = 1e-6
    centre = np.array([[(link.pulse_span + link.max_delay) / 2], [0]])
    reach = np.array([[link.max_delay / 2 + view.geometry.margin + 0.5], [link.doppler_bins / 2]])
    for _ in range(25):
        loading = np.diag(damping * fit.curvature.diagonal() + 1)
        step = np.linalg.solve(fit.curvature + loading, fit.slope)
        if step @ fit.slope < 0.2 + share * max(fit.misfit - view.noise_energy, 0):
            break
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        moved = np.clip(fit.places + step.reshape(2, -1), centre - reach, centre + reach)
        trial = _fit_gains(view, moved)
        if trial.misfit < fit.misfit:
            fit = trial
            damping /= 10
        else:
            damping *= 30
    return fit


@lru_cache(maxsize=4)
def _search_grid(geometry: Geometry) -> tuple[Array, Array, Array]:
    """Delays, Dopplers in grid steps, and each delay's matched filter over the taps."""
    delays = geometry.delay_grid(STEPS, geometry.margin)
    half = STEPS * (geometry.link.doppler_bins // 2)
    matched = (geometry.pulses(delays, 0 * delays)[0] * geometry.tap_phases).conj()
    return delays, np.arange(-half, half + 1), matched


def _strongest_peak(view: PilotView, residual: Array) -> tuple[Array, float]:
    """The place on the grid whose response is most like the residual, and the energy it would take."""
    geometry = view.geometry
    bins = geometry.link.doppler_bins
    delays, steps, matched = _search_grid(geometry)
    spectrum, weights = np.zeros((2, view.taper.size), complex)
    spectrum[geometry.offsets] = residual * view.weights
    weights[geometry.offsets] = view.weights**2
    fine = fft.fft(fft.ifft(spectrum) * view.taper, STEPS * spectrum.size)
    by_tap = fine.take(steps - STEPS * bins * geometry.taps[:, None], mode="wrap")
    norms = np.abs(matched) ** 2 @ weights.real.take(-bins * geometry.taps, mode="wrap")
    taken = np.abs(matched @ by_tap) ** 2 / (norms[:, None] * np.mean(view.taper**2))
    row, column = np.unravel_index(taken.argmax(), taken.shape)
    return np.array([[delays[row]], [steps[column] / STEPS]]), float(taken[row, column])


def _pruned(view: PilotView, fit: PathFit) -> PathFit:
    """Drop paths that only patched an early fit, and that the others can now do without."""
    while fit.gains.size > 1:
        worth = np.abs(fit.gains) ** 2 / np.linalg.inv(fit.gram).diagonal().real
        if worth.min() > 100 * THRESHOLD:
            break
        fewer = _refined(view, _fit_gains(view, np.delete(fit.places, worth.argmin(), 1)), 0.01)
        if fewer.misfit > fit.misfit + THRESHOLD:
            break
        fit = fewer
    return fit


def fit_paths(view: PilotView, most: int = MAX_PATHS) -> PathFit:
    """From one path up to `most`, for as long as another removes `THRESHOLD` from the misfit."""
    fit = _refined(view, _fit_gains(view, _strongest_peak(view, view.observed)[0]), 0.2)
    while fit.gains.size < most:
        # What is left may be noise that the receiver was not told of, so a path must stand above it.
        threshold = THRESHOLD * max(1, fit.misfit / view.noise_energy)
        place, height = _strongest_peak(view, fit.residual)
        if height < 10 * THRESHOLD:  # near the end, a rough fit would pass for a missing path
            fit = _refined(view, fit, 0)
            place = _strongest_peak(view, fit.residual)[0]
        # Beside a fitted path a peak understates its worth, so even a small one gets a trial.
        more = _refined(view, _fit_gains(view, np.hstack([fit.places, place])), 0.2)
        if more.misfit > fit.misfit - threshold:
            return _pruned(view, fit)
        fit = more
    return fit
