"""Eb/N0 for the paper's frame, with everything that is sent charged to the data bits."""

import numpy as np

from ..link.parameters import Link
from ..link.scheme import Scheme
from ..link.windows import edge_taper


def snr_over_ebn0_db(link: Link, scheme: Scheme, extended_prefix: int) -> float:
    """SNR minus Eb/N0 in dB: the data bits over the mean energy of data, pilot, prefix and suffix."""
    waveform = link.waveform(extended_prefix)
    envelope = edge_taper(waveform)
    _, taper = scheme.windows(waveform)
    if taper is not None:
        envelope = envelope * taper[waveform.sent_indices % link.subcarriers]
    power = (link.scheduled + link.layout.pilot_amplitude**2) / link.subcarriers
    return float(10 * np.log10(link.bits_per_frame / (power * np.sum(np.abs(envelope) ** 2))))
