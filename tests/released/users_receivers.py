"""The experiments whose draws `store_v3.zip` holds. Release 1.3.0 wrote it by running them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

import cawola_lib as cw


def trapezoid(M, L):
    ramp = np.linspace(0, 1, L, endpoint=False)
    return np.r_[ramp, np.ones(M - L), 1 - ramp]


def scaled(seen, gain):
    return gain * cw.on_grid_receiver(seen)[0]


@dataclass
class Shrinking:
    gain: float

    def __call__(self, seen):
        return scaled(seen, self.gain)


LINK = cw.case(8, qam=64)


def reading_a_link(seen):
    return scaled(seen, 1 - 1 / LINK.qam)


WINDOWS = [
    "cawola-est",
    "cawola-doubt",
    "wola-jakes",
    cw.Scheme("mine", trapezoid, design="true"),
    cw.Scheme("doubting", design="estimated", doubt=0.3),
    cw.Scheme("one-doppler", design=lambda link: ([1.0], [0.4]), tx_window=np.hamming),
]
RECEIVERS = [
    cw.Scheme("scaled", receiver=partial(scaled, gain=0.98)),
    cw.Scheme("shrinking", receiver=Shrinking(0.97)),
    cw.Scheme("reading", receiver=reading_a_link),
]
TRAIN = cw.TDL("tdl-d", delay_spread="30ns", spacing="15kHz", carrier="4GHz", speed="300km/h")
simulate = partial(cw.simulate, LINK, overheads=0.1, draws=12)
EXPERIMENTS = [
    partial(simulate, WINDOWS, snr_db=25, seed=3),
    partial(simulate, RECEIVERS, snr_db=25),
    partial(simulate, "wola-rc", ebn0_db=20, channel=TRAIN, radio=cw.Radio(timing_offset=-2)),
    partial(simulate, "wola-rc", snr_db=25, measure="rate"),
    partial(cw.compare, ["ofdm", "afdm"], subcarriers=16, ebn0_db=5, draws=12),
]
