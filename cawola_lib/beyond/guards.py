"""Share the bins out: the guards with the lowest floor by formula, and data in all the rest."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..link.jakes import jakes_spectrum
from ..link.parameters import MAX_DOPPLER_GUARD, Link, checked_link
from ..link.scheme import Scheme
from .floor import floor_from_profile, mean_doppler_profile

LONGEST_PULSE = 64  # the two filters together reach no further


def fill_band(link: Link | int) -> Link:
    """The `link` with data in every bin that the pilot and its guards leave, M − (2Z − 1) in all.

    >>> cw.fill_band(19).scheduled
    2807
    """
    link = checked_link(link)
    return replace(link, scheduled=link.subcarriers - (2 * link.layout.spread - 1))


def with_a_fixed_window(scheme: Scheme) -> Scheme:
    """The scheme, with the Jakes design in the place of a window that follows each channel."""
    if scheme.design in ("true", "estimated"):
        return replace(scheme, design=jakes_spectrum, doubt=0)
    return scheme


def _links_with(link: Link, doppler_guard: int, largest_region: int) -> Iterator[Link]:
    """The link with this guard and each pulse span, as far as its bins and its prefix allow."""
    for pulse_span in range(0, LONGEST_PULSE + 1, 2):
        with suppress(ValueError):
            candidate = replace(link, doppler_guard=doppler_guard, pulse_span=pulse_span)
            if candidate.layout.spread <= largest_region:
                yield candidate


def search_guards(link: Link, scheme: Scheme, extended_prefix: int, keep_region: bool) -> Link:
    """Try every pair of guards. `best_guards` checks the arguments, and explains them."""
    fixed = with_a_fixed_window(scheme)
    largest_region = link.layout.spread if keep_region else link.subcarriers
    best = link
    lowest = floor_from_profile(link, mean_doppler_profile(link, fixed, extended_prefix))
    for doppler_guard in range(MAX_DOPPLER_GUARD + 1):
        profile = None
        for candidate in _links_with(link, doppler_guard, largest_region):
            # Only a transmit taper makes the profile depend on the pulse span.
            if profile is None or fixed.tx_window is not None:
                profile = mean_doppler_profile(candidate, fixed, extended_prefix)
            floor = floor_from_profile(candidate, profile)
            if floor < lowest:
                best, lowest = candidate, floor
    return best
