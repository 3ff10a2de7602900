"""Soft bits for a channel decoder, and the rate that a code can achieve with them."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..link.arrays import Array
from ..link.qam import bits_per_symbol, qam_modulate
from ..link.validation import checked_vector


@cache
def _levels_by_bit(width: int) -> Array:
    """One axis's amplitudes, as [which of them, bit position, bit value, 1]."""
    depth = width // 2
    patterns = np.arange(2**depth)[:, None] >> np.arange(depth) & 1
    levels = qam_modulate(np.repeat(patterns, 2, axis=1), 2**width).real
    sorted_by_bit = levels[np.argsort(patterns.T, kind="stable")].reshape(depth, 2, -1)
    return np.moveaxis(sorted_by_bit, -1, 0)[..., None]


def bit_llrs(symbols: ArrayLike, variance: ArrayLike, qam: int = 1024) -> Array:
    """The exact ln P(0)/P(1) of each bit, shape (n, log2 qam), in the order of `qam_modulate`.

    `symbols` are unit-power QAM points plus circular Gaussian noise of this `variance`, which is one
    number or one for each symbol. Divide an LMMSE estimate by its gain first.
    """
    width = bits_per_symbol(qam)
    received = checked_vector("symbols", symbols)
    given = np.full(received.size, variance) if np.ndim(variance) == 0 else variance
    spread = checked_vector("variance", given, received.size, "one for each symbol", real_only=True)
    if (spread < 1e-100).any():
        raise ValueError(f"variance holds {spread.min()}: must be at least 1e-100")
    # I and Q are independent, so each bit needs a sum over one axis only.
    axes = np.ascontiguousarray(received, complex).view(float)
    levels = _levels_by_bit(width)
    metrics = (2 * axes - levels) * levels / np.repeat(spread, 2)
    peak = metrics.max(axis=0)
    sums = peak + np.log(np.exp(np.maximum(metrics - peak, -50)).sum(axis=0))
    llrs = (sums[:, 0] - sums[:, 1]).reshape(width // 2, -1, 2)
    return llrs.swapaxes(0, 1).reshape(-1, width)


def achievable_rate(symbols: ArrayLike, bits: ArrayLike, qam: int = 1024) -> float:
    """The bits per symbol that an ideal code could carry in one frame of this `qam`.

    That is the generalised mutual information (GMI). The equaliser's output `symbols` is demapped as
    gain × sent + Gaussian noise, with one gain and one variance fitted to the `bits` that were sent. A
    negative estimate counts as zero.
    """
    sent = qam_modulate(bits, qam)
    received = checked_vector("symbols", symbols, sent.size, "one for each row of bits")
    if sent.size < 2:
        raise ValueError("the rate needs at least two data symbols, to fit a gain and a variance")
    received = received / (np.abs(received).max() or 1)
    gain = np.vdot(sent, received) / np.vdot(sent, sent)
    if abs(gain) < 1e-30:
        return 0.0
    unbiased = received / gain
    llrs = bit_llrs(unbiased, max(np.mean(np.abs(unbiased - sent) ** 2), 1e-30), qam)
    right = llrs * (1.0 - 2.0 * np.reshape(bits, llrs.shape))
    lost = np.logaddexp(0, -right).sum() / (sent.size * np.log(2))
    return max(0.0, float(llrs.shape[1] - lost))
