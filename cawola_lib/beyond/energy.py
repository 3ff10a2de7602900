"""A frame's energy: its mean power, its Eb/N0, and the best share for the pilot."""

import numpy as np

from ..link.parameters import Link, checked_link
from ..link.scheme import Scheme
from ..link.windows import edge_taper


def mean_power(link: Link | int) -> float:
    """The power of a sample that a `link` sends, where a data symbol has 1.

    Two links with one block length send the same energy if their SNRs times this are equal.

    >>> round(cw.mean_power(19), 3), round(cw.mean_power(cw.case(19, pilot_power=0.25)), 3)
    (0.461, 0.225)
    """
    link = checked_link(link)
    return (link.scheduled + link.layout.pilot_amplitude**2) / link.subcarriers


def best_pilot_power(link: Link | int) -> float:
    """The `pilot_power` that makes the most of a `link`'s energy, where noise and not leakage limits it.

    The formula is for the paper's receiver. The notebook "Sizing the link" derives it.

    >>> round(cw.best_pilot_power(19), 2)
    0.34
    """
    link = checked_link(link)
    symbols, region = link.scheduled, link.layout.spread
    pilot_energy = symbols * np.sqrt(region / (symbols + region - 1))
    return float(pilot_energy / (2 * region - 1))


def snr_over_ebn0_db(link: Link, scheme: Scheme, extended_prefix: int) -> float:
    """SNR minus Eb/N0 in dB: the data bits over the mean energy of data, pilot, prefix and suffix."""
    waveform = link.waveform(extended_prefix)
    envelope = edge_taper(waveform)
    _, taper = scheme.windows(waveform)
    if taper is not None:
        envelope = envelope * taper[waveform.sent_indices % link.subcarriers]
    power = mean_power(link)
    return float(10 * np.log10(link.bits_per_frame / (power * np.sum(np.abs(envelope) ** 2))))
