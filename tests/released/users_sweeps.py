"""The sweeps whose results `store_v1_users.zip` holds. Release 1.0.0 wrote it by running them."""

from dataclasses import replace

import numpy as np

import cawola_lib as cw


def trapezoid(M, L):
    ramp = np.linspace(0, 1, L, endpoint=False)
    return np.r_[ramp, np.ones(M - L), 1 - ramp]


LINK = cw.case(8, qam=64)
SCHEMES = [
    "bem",
    "perfect-csi",
    cw.Scheme("mine", trapezoid, design="true"),
    replace(cw.SCHEMES["bem"], name="b", genie_noise=True),
]
SWEEPS = [
    cw.Sweep(LINK, cw.grid_points(LINK, SCHEMES, 0.1, 25), 12, seed=3),
    cw.Sweep(
        LINK,
        cw.grid_points(LINK, "wola-rc", 0.1, 25),
        12,
        channel=lambda rng, link: cw.draw_paths(rng, 2, 1, 1),
    ),
    cw.Sweep(LINK, cw.grid_points(LINK, "ps-cheb90", 0, 25), 12, measure="condition"),
]
