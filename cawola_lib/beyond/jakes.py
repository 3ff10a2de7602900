"""A window design that needs no channel knowledge beyond K_max."""

import math

import numpy as np
from scipy import special

from ..link.arrays import Array
from ..link.parameters import Link


def jakes_spectrum(link: Link) -> tuple[Array, Array]:
    """Powers and Dopplers that stand for the `link`'s K_max·cos θ, as the `design` of a `Scheme`."""
    nodes, weights = special.roots_chebyt(math.ceil(4 * link.max_doppler) + 32)
    return weights / np.pi, link.max_doppler * nodes
