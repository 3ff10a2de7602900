"""Receivers that equalise the untapered block. Each is a function of `seen`, as a user's is."""

import numpy as np

from ..link.arrays import Array
from ..link.detection import Predictor, Seen
from ..link.pilot import pilot_grid
from ..link.windows import rectangular_window
from .adaptive import estimate_adaptive
from .bem import estimate_bem
from .iterative import VaryingChannel, equalise_block, known_channel


def _equalised(seen: Seen, channel: VaryingChannel) -> tuple[Array, Predictor]:
    link = seen.link
    plain = rectangular_window(link.subcarriers, seen.waveform.overlap)
    if seen.tx_window is not None or not np.array_equal(seen.rx_window, plain):
        raise ValueError("this receiver needs rx_window=rectangular_window and no tx_window")
    symbols = equalise_block(seen.y, channel, link, seen.data_noise_power)
    return symbols, lambda sent: channel.predict(pilot_grid(sent, link.layout), link)


def bem_receiver(seen: Seen) -> tuple[Array, Predictor]:
    """Equalise what was `seen` with `estimate_bem`'s channel. It needs the rectangular window."""
    return _equalised(seen, estimate_bem(seen.y, seen.link, seen.noise_power, seen.pulse_taps))


def adaptive_receiver(seen: Seen) -> tuple[Array, Predictor]:
    """Equalise what was `seen` with `estimate_adaptive`'s channel. It needs the rectangular window."""
    return _equalised(seen, estimate_adaptive(seen.y, seen.link, seen.noise_power, seen.pulse_taps))


def known_channel_receiver(seen: Seen) -> tuple[Array, Predictor]:
    """Equalise what was `seen` with the true channel. It needs the rectangular window and a genie."""
    return _equalised(seen, known_channel(seen.paths, seen.link, seen.pulse_taps))
