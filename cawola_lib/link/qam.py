"""Square QAM with the bit labelling of 3GPP TS 38.211 §5.1, at unit mean power."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, read_only
from .validation import checked_int, checked_vector

ORDERS = (4, 16, 64, 256, 1024)


def bits_per_symbol(qam: int) -> int:
    """log2 of a supported QAM order."""
    order = qam if type(qam) is int else checked_int("qam", qam)
    if order not in ORDERS:
        raise ValueError(f"qam = {order}: must be one of {', '.join(map(str, ORDERS))}")
    return order.bit_length() - 1


def _level(bits: Array) -> Array:
    """The odd integer amplitude of one axis, from its bits along the last dimension."""
    signs = 1.0 - 2.0 * bits
    depth = bits.shape[-1]
    level = signs[..., -1]
    for position in reversed(range(depth - 1)):
        level = signs[..., position] * (2 ** (depth - 1 - position) - level)
    return level


@cache
def _labels(width: int) -> Array:
    """Every bit pattern, ordered by the amplitude of I and then by that of Q."""
    patterns = (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)
    order = np.lexsort([_level(patterns[:, 1::2]), _level(patterns[:, 0::2])])
    return read_only(patterns[order])


def qam_modulate(bits: ArrayLike, qam: int = 1024) -> Array:
    """Map `bits`, shape (n, log2 qam) or flat, to n unit-power points of a `qam`-point constellation."""
    width = bits_per_symbol(qam)
    rows = np.asarray(bits)
    if rows.ndim not in (1, 2) or rows.size % width or rows.shape[1:] not in ((), (width,)):
        raise ValueError(f"bits has shape {rows.shape}: {qam}-QAM needs {width} bits a symbol")
    stray = rows[(rows != 0) & (rows != 1)]
    if stray.size:
        raise ValueError(f"bits holds {stray[0]}: each must be 0 or 1")
    rows = rows.reshape(-1, width)
    return (_level(rows[:, 0::2]) + 1j * _level(rows[:, 1::2])) / np.sqrt(2 * (2**width - 1) / 3)


def qam_demodulate(symbols: ArrayLike, qam: int = 1024) -> Array:
    """The bits, shape (n, log2 qam), of the points of the `qam` that are nearest to n `symbols`."""
    width = bits_per_symbol(qam)
    side = 2 ** (width // 2)
    axes = np.ascontiguousarray(checked_vector("symbols", symbols), complex).view(float)
    levels = axes * math.sqrt((side**2 - 1) / 6) + side / 2
    nearest = np.minimum(np.maximum(levels, 0), side - 1).astype(int)
    return _labels(width).take(side * nearest[0::2] + nearest[1::2], axis=0)
