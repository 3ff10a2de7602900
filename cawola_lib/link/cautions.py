"""One line for each sign that a user's channel, though it can be simulated, is not what was meant."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from .parameters import Link
from .paths import Paths
from .scheme import Scheme

CHANNEL_LOG = logging.getLogger("cawola.channel")  # whoever means it can disable this alone


def gain_and_delay_cautions(drawn: Sequence[Paths], link: Link) -> list[str]:
    """Gains that still hold a path loss, or delays in seconds, judged on these draws."""
    cautions = []
    power_db = 10 * np.log10(np.mean([paths.powers.sum() for paths in drawn]))
    deepest_fade_db = 10 + 10 / len(drawn)  # one draw may lie in a fade, but many hardly do
    if not -deepest_fade_db < power_db < 10:
        cautions.append(
            f"The channel's mean power is {power_db:.0f} dB, and an SNR assumes 0 dB. Unless you "
            "mean that, divide the gains by the root of their mean total power."
        )
    longest = max(paths.without_padding().delays.max() for paths in drawn) - link.pulse_span / 2
    if 0 < longest < 1e-3:
        cautions.append(
            f"The longest delay is only {longest:.3g} samples, so the channel is flat. For "
            "seconds, write a unit, as in 1us; in `Paths`, multiply them by the sample rate."
        )
    return cautions


def doppler_cautions(paths: Paths, link: Link, schemes: Iterable[Scheme]) -> list[str]:
    """A Doppler beyond the K_max that some of these schemes are built for."""
    names = dict.fromkeys(scheme.name for scheme in schemes if scheme.relies_on_max_doppler)
    fastest = np.abs(paths.without_padding().dopplers).max()
    if not names or fastest <= link.max_doppler:
        return []
    return [
        f"The receiver meets a Doppler of {fastest:.3g}, beyond the max_doppler = {link.max_doppler:g} "
        f"that {' and '.join(names)} will assume. Unless you mean that, raise max_doppler."
    ]
