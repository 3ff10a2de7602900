"""Sizing a link by formula, for a scheme that may be given by name. `beyond` has the mathematics."""

from ..beyond.floor import floor_from_profile, mean_doppler_profile, warn_of_joint_fading
from ..beyond.guards import search_guards
from ..link.parameters import Link, checked_link
from ..link.validation import checked_int
from .schemes import Scheme, get_scheme


def nmse_floor(link: Link | int, scheme: str | Scheme, extended_prefix: int = 0) -> float:
    """The mean NMSE, linear and without noise, of a `scheme` with a fixed window on this `link`.

    `extended_prefix` is L_W in samples. The formula is for the paper's receiver and channel model, on an
    ideal radio. It divides the mean error by the mean signal, so it is too low where a whole frame can
    fade: it warns of a link whose paths are too close to be told apart.

    >>> f"{cw.nmse_floor(cw.case(19), 'wola-rc', 616):.0e}"
    '6e-04'
    """
    link = checked_link(link)
    prefix = checked_int("extended_prefix", extended_prefix)
    profile = mean_doppler_profile(link, get_scheme(scheme), prefix)
    warn_of_joint_fading(link)
    return floor_from_profile(link, profile)


def best_guards(
    link: Link | int, scheme: str | Scheme, extended_prefix: int = 0, *, keep_region: bool = False
) -> Link:
    """The `link` with the `doppler_guard` and `pulse_span` that give a `scheme` the lowest `nmse_floor`.

    `extended_prefix` is L_W in samples. The pilot region may grow into the bins that the data leave
    idle, unless `keep_region` is set. A larger region has a stronger pilot, so compare the result at
    equal energy. For a window that follows the channel, the fixed Jakes design stands in. The search
    allows for neither noise nor a timing error.

    >>> better = cw.best_guards(19, "wola-rc", 616, keep_region=True)
    >>> better.doppler_guard, better.pulse_span
    (8, 16)
    """
    link = checked_link(link)
    prefix = checked_int("extended_prefix", extended_prefix)
    best = search_guards(link, get_scheme(scheme), prefix, keep_region)
    warn_of_joint_fading(link)
    return best
