"""The experiments whose draws `store_v2.zip` holds. Release 1.1.0 wrote it by running them."""

from functools import partial

import numpy as np

import cawola_lib as cw


def trapezoid(M, L):
    ramp = np.linspace(0, 1, L, endpoint=False)
    return np.r_[ramp, np.ones(M - L), 1 - ramp]


def shrinking(seen):
    return 0.99 * cw.on_grid_receiver(seen)[0]


def one_doppler(link):
    return [1.0], [0.4]


SCHEMES = [
    "cawola-est",
    "wola-jakes",
    cw.Scheme("mine", trapezoid, design="true"),
    cw.Scheme("assumed", design=one_doppler, tx_window=np.hamming),
    cw.Scheme("shrinking", receiver=shrinking),
]
TRAIN = cw.TDL("tdl-d", delay_spread="30ns", carrier="4GHz", speed="300km/h")
simulate = partial(cw.simulate, cw.case(8, qam=64), overheads=0.1, snr_db=25, draws=12)
EXPERIMENTS = [
    partial(simulate, SCHEMES, seed=3),
    partial(simulate, "wola-rc", channel=TRAIN),
    partial(simulate, "wola-rc", measure="rate"),
    partial(simulate, "cpp", draws=40, error_frames=9),
    partial(cw.compare, ["ofdm", "afdm"], subcarriers=16, ebn0_db=5, draws=12),
]
