"""Edge shapes that let a window end in a step, and the best window with no basis at all."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from ..link.arrays import Array, phasor
from ..link.channel import doppler_phases
from ..link.validation import checked_int
from ..link.waveform import Waveform
from ..link.window_design import checked_taps

_SMALLEST_ENERGY = 1e-12  # of a direction in which the two edges cancel, as a share of the largest


def cosine_edges(overlap: int, basis_order: int = 8) -> Array:
    """The cosines of (B1) without its envelope: `basis_order` shapes on `overlap` samples, (L, N).

    >>> cw.cosine_edges(3, 2).round(9).T
    array([[ 1.,  1.,  1.],
           [ 1.,  0., -1.]])
    """
    position = np.linspace(0, 1, checked_int("overlap", overlap))[:, None]
    orders = np.arange(checked_int("basis_order", basis_order))
    return np.cos(np.pi * orders * position)


def legendre_edges(overlap: int, basis_order: int = 8) -> Array:
    """The first `basis_order` Legendre polynomials on `overlap` samples, as (L, N)."""
    position = np.linspace(-1, 1, checked_int("overlap", overlap))
    count = checked_int("basis_order", basis_order)
    return np.polynomial.legendre.legvander(position, count)[:, :count]


def free_edge_window(powers: ArrayLike, dopplers: ArrayLike, waveform: Waveform) -> Array:
    """The window that leaks least of all those that are flat between their edges.

    The arguments are those of `design_window`. All 2L samples of the edges are free, and there is no
    loading, so its `leakage` is a bound for every basis. It is scaled to 1 in the flat part.
    """
    weights, shifts = checked_taps(powers, dopplers)
    size, overlap = waveform.subcarriers, waveform.overlap
    if not weights.any():
        raise ValueError("powers is all zero: there is no energy to share out")
    if overlap == size:
        raise ValueError(f"L = {overlap} leaves no flat part: must be below subcarriers = {size}")
    weights = weights / weights.sum()

    # Each row gives the amplitude that one path puts in one bin of the slot, from the window.
    half = waveform.half_band()
    frequencies = (shifts[:, None] - np.arange(-half, half + 1)).ravel()
    rows = doppler_phases(frequencies, -overlap, size + overlap, size)
    rows *= np.repeat(np.sqrt(weights), 2 * half + 1)[:, None]

    # The total energy ties each prefix sample only to the tail sample that it is folded onto.
    # So one 2 × 2 matrix makes it a plain sum of squares, as the Cholesky factor does for (B22).
    coupling = weights @ phasor(shifts)
    energies, directions = linalg.eigh([[1, coupling], [np.conj(coupling), 1]])
    has_energy = energies > _SMALLEST_ENERGY * energies.max()
    stretch = directions[:, has_energy] / np.sqrt(energies[has_energy])
    flat_length = size - overlap
    on_flat = rows[:, overlap:size].sum(axis=1) / np.sqrt(flat_length)
    on_edges = np.stack([rows[:, :overlap], rows[:, size:]], axis=-1) @ stretch
    stretched = np.column_stack([on_flat, on_edges.reshape(len(rows), -1)])

    # What is left is to maximise ‖stretched·b‖ for ‖b‖ = 1, which the top singular vector does.
    left = linalg.eigh(stretched @ stretched.conj().T)[1][:, -1]
    best = stretched.conj().T @ left
    flat_level = best[0] / np.sqrt(flat_length)
    prefix, tail = stretch @ best[1:].reshape(overlap, stretch.shape[1]).T / flat_level
    return np.concatenate([prefix, np.ones(flat_length), tail])
