"""The table of named schemes. A new window, or `receiver=` function, needs one more line at its end."""

from functools import partial
from typing import NamedTuple

import scipy

from ..beyond.edges import cosine_edges
from ..beyond.receivers import adaptive_receiver
from ..link.arrays import Array
from ..link.jakes import jakes_spectrum
from ..link.scheme import Scheme
from ..link.validation import checked_choice
from ..link.windows import chebyshev_window, rectangular_window


def _hamming(subcarriers: int) -> Array:
    return scipy.signal.windows.hamming(subcarriers)


def _chebyshev_70(subcarriers: int) -> Array:
    return chebyshev_window(subcarriers, attenuation_db=70)


_plain = partial(Scheme, rx_window=rectangular_window, extends_prefix=False)

SCHEMES = {
    scheme.name: scheme
    for scheme in (
        _plain("cpp"),
        _plain("ps-hamming", tx_window=_hamming),
        _plain("ps-cheb70", tx_window=_chebyshev_70),
        _plain("ps-cheb90", tx_window=chebyshev_window),
        Scheme("wola-rc"),
        Scheme("wola-cheb90", chebyshev_window),
        Scheme("cawola-true", design="true"),
        Scheme("cawola-est", design="estimated"),
        _plain("perfect-csi", detector="perfect", genie_noise=False),
        _plain("bem", detector="bem", genie_noise=False),
        _plain("adaptive", receiver=adaptive_receiver, genie_noise=False),
        Scheme("wola-jakes", design=jakes_spectrum),
        Scheme("cawola-doubt", design="estimated", doubt=0.1),
        Scheme("cawola-step", design="estimated", edges=cosine_edges),
        Scheme("wola-jakes-step", design=jakes_spectrum, edges=cosine_edges),
    )
}
NAMED = dict(SCHEMES)  # as they are before a user adds or replaces any
PAPER_SCHEMES = tuple(SCHEMES)[:8]
SINGLE_PRECISION = ("bem", "adaptive", "perfect-csi")


class RoundOff(NamedTuple):
    """How far another processor or NumPy may move a result: a share, or a few bits of a count."""

    share: float
    bits: int


EXACT = RoundOff(1e-6, 0)
DOUBLE = RoundOff(1e-4, 1)
SINGLE = RoundOff(2e-2, 3)


def get_scheme(scheme: str | Scheme) -> Scheme:
    """A scheme by name, in any case; a `Scheme` passes through."""
    if isinstance(scheme, Scheme):
        return scheme
    return SCHEMES[checked_choice("scheme", scheme, SCHEMES)]
