"""Channel estimation that learns from the pilot whether it faces a few paths or diffuse scattering."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..link.arrays import energy
from ..link.parameters import Link, checked_link
from ..link.paths import Paths
from ..link.pulse import centred_taps
from ..link.validation import checked_float, checked_vector
from .bem import require_size
from .diffuse_fit import DiffuseFit, fit_diffuse, unknowns
from .iterative import VaryingChannel, known_channel
from .path_fit import MAX_PATHS, PathFit, fit_paths
from .pilot_view import PilotView, view_pilot


def best_fit(view: PilotView) -> PathFit | DiffuseFit:
    """The better of the two models. The diffuse one is only fitted if it has a chance."""
    link = view.geometry.link
    # A path has four real parameters, so it takes up as much noise as two coefficients.
    most = min(MAX_PATHS, math.ceil(unknowns(view, link.doppler_bins // 2) / 4))
    paths = fit_paths(view, most)
    if paths.gains.size < most and paths.misfit > 4 * view.noise_energy:
        return paths  # much is left and no path is in it, so the noise power is what must change
    unexplained = max(paths.misfit - view.noise_energy, 0) + math.sqrt(view.noise_energy)
    fastest = min(np.abs(paths.places[1]).max(), link.max_doppler)
    if paths.gains.size < most and 4 * paths.gains.size + unexplained < unknowns(view, fastest):
        return paths
    diffuse = fit_diffuse(view)
    likelier = paths.log_evidence(view.geometry) > diffuse.log_evidence
    # The evidence forgives a misfit if the diffuse prior is poor, so Mallows's Cp must agree.
    spared = unknowns(view, diffuse.width) - 2 * paths.gains.size
    closer = energy(paths.residual) - energy(diffuse.residual) < 2 * spared
    return paths if likelier and closer else diffuse


def estimate_adaptive(
    y: ArrayLike, link: Link | int, noise_power: float, pulse_taps: ArrayLike | None = None
) -> VaryingChannel:
    """Estimate the channel as a few paths or as diffuse; the arguments are those of `estimate_bem`.

    It assumes nothing of the channel's power or its number of paths, and allows any Doppler within the
    pilot's guard, a timing offset up to ±pulse_span/4, and more noise than it is told.
    """
    link = checked_link(link)
    require_size(link)
    grid = checked_vector("y", y, link.subcarriers, "subcarriers")
    pulse = centred_taps(pulse_taps)
    nominal = checked_float("noise_power", noise_power, 0)
    view = view_pilot(grid, link, nominal, pulse)
    fit = best_fit(view)
    disturbance = 0.0
    if view.is_disturbed(fit.residual):
        # A fit that trusts the pilot hides the noise, so come down from as high as −20 dB.
        highest = 0.01 * link.pilot_power * view.amplitude**2
        doubt = min(30 * view.noise_shown(fit.residual).max(), highest)
        for least in (max(nominal, doubt), nominal, nominal):
            learnt = np.maximum(view.noise_shown(fit.residual), least)
            view = view_pilot(grid, link, learnt, pulse)
            fit = best_fit(view)
        # The paper's pilot has twice the data's power in a bin, and so twice the disturbance.
        disturbance = np.mean(learnt - nominal) / (2 * link.pilot_power)
    if isinstance(fit, DiffuseFit):
        return fit.channel(view, disturbance)
    delays, dopplers = fit.places
    unit = known_channel(Paths(np.ones(delays.size), delays.clip(0), dopplers), link, pulse)
    filters = view.amplitude * fit.gains[:, None] * unit.filters
    return VaryingChannel(unit.delays, filters, unit.profiles, disturbance)
