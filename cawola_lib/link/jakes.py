"""The Dopplers of the paper's channel model, for a design that knows little beyond K_max."""

import math

import numpy as np
from scipy import special

from .arrays import Array
from .parameters import Link, checked_link
from .window_design import DOPPLER_STEPS


def jakes_spectrum(link: Link | int) -> tuple[Array, Array]:
    """Powers and Dopplers that stand for the `link`'s K_max·cos θ, as the `design` of a `Scheme`."""
    link = checked_link(link)
    nodes, weights = special.roots_chebyt(math.ceil(4 * link.max_doppler) + 32)
    return weights / np.pi, link.max_doppler * nodes


def with_doubt(powers: Array, dopplers: Array, doubt: float, link: Link) -> tuple[Array, Array]:
    """Estimated peaks, with the share `doubt` of their power moved to the Jakes spectrum."""
    if doubt == 0:
        return powers, dopplers
    jakes_powers, jakes_dopplers = jakes_spectrum(link)
    mixed = np.r_[(1 - doubt) * powers / powers.sum(), doubt * jakes_powers]
    on_the_grid = np.round(DOPPLER_STEPS * jakes_dopplers) / DOPPLER_STEPS  # far quicker to design
    return mixed, np.r_[dopplers, on_the_grid]
