"""The Cramér-Rao bound on the error of a channel estimate that is made from the pilot."""

import numpy as np
from numpy.typing import ArrayLike

from ..link.arrays import Array, energy
from ..link.parameters import Link, checked_link
from ..link.paths import Paths, signal_paths
from ..link.pilot import pilot_grid
from ..link.validation import checked_float, checked_vector
from .iterative import known_channel

_STEP = 1e-4  # of the central differences, in samples of delay and in bins of Doppler


def _jacobians(paths: Paths, grids: list[Array], link: Link) -> Array:
    """How each received grid changes with each real parameter of each path, shape (grids, M, 4P)."""

    def received(gain: complex, delay: float, doppler: float) -> Array:
        path = Paths(np.array([gain]), np.array([delay]), np.array([doppler]))
        channel = known_channel(path, link)
        return np.array([channel.predict(grid, link) for grid in grids])

    columns = []
    for gain, delay, doppler in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
        by_gain = received(1, delay, doppler)
        by_delay = received(gain, delay + _STEP, doppler) - received(gain, delay - _STEP, doppler)
        by_doppler = received(gain, delay, doppler + _STEP) - received(gain, delay, doppler - _STEP)
        columns += [by_gain, 1j * by_gain, by_delay / (2 * _STEP), by_doppler / (2 * _STEP)]
    return np.transpose(columns, (1, 2, 0))


def cramer_rao_bound(
    paths: Paths, symbols: ArrayLike, link: Link | int, noise_power: float
) -> float:
    """The least mean NMSE of any unbiased estimate of these `paths` from a `link`'s pilot.

    The NMSE is that of the data region, for the sent data `symbols` and no window. The estimator is
    taken to know the number of paths and the default pulse, and to see the pilot without the data, in
    white noise of this `noise_power`. The bound is a ratio, not in dB, and is proportional to that power.

    >>> frame = cw.numbered_frame(cw.case(19), 0)
    >>> bound = cw.cramer_rao_bound(frame.paths, frame.symbols, frame.link, 10**-4.5)
    >>> round(10 * np.log10(bound))
    -66
    """
    link = checked_link(link)
    noise_power = checked_float("noise_power", noise_power, 0)
    data = checked_vector("symbols", symbols, link.scheduled, "scheduled")
    if not data.any():
        raise ValueError("symbols is all zero: the NMSE needs data to be measured on")
    paths = signal_paths(paths)
    link.require_covers(paths)
    if paths.delays.min() < _STEP:
        raise ValueError(f"delays holds {paths.delays.min()}: must be at least {_STEP:g}")
    if len(set(zip(paths.delays, paths.dopplers, strict=True))) < paths.gains.size:
        raise ValueError("paths holds two with one delay and one Doppler: add their gains into one")

    pilot = pilot_grid(np.zeros(link.scheduled), link.layout)
    grid = pilot_grid(data, link.layout)
    of_pilot, of_grid = _jacobians(paths, [pilot, grid], link)
    of_data = of_grid[link.layout.data_region]
    # The Fisher information is 2RᵀR/σ². Forming it would lose close paths to round-off.
    triangle = np.asarray(np.linalg.qr(np.vstack([of_pilot.real, of_pilot.imag]), mode="r"))
    error = noise_power / 2 * np.linalg.norm(np.linalg.solve(triangle.T, of_data.T)) ** 2
    clean = known_channel(paths, link).predict(grid, link)
    return float(error / energy(clean[link.layout.data_region]))
