"""From DAFT-domain symbols to time samples, (A1)-(A8)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from .arrays import Array, chirp
from .validation import checked_vector
from .waveform import Waveform
from .windows import checked_tx_window, edge_taper


@lru_cache(maxsize=16)
def _factors(waveform: Waveform) -> tuple[Array, Array, Array]:
    """The prechirp, each sent sample's place in the block, and the chirp under the edge taper."""
    indices = waveform.sent_indices
    size = waveform.subcarriers
    tapered_chirp = edge_taper(waveform) * chirp(waveform.chirp, indices)
    return chirp(waveform.prechirp, np.arange(size)), indices % size, tapered_chirp


def transmit(grid: ArrayLike, waveform: Waveform, tx_window: ArrayLike | None = None) -> Array:
    """Turn a `grid` of M symbols into a `waveform`'s samples s[ℓ′] of (A8), with prefix and suffix.

    `tx_window`, shape (M,), is PS-AFDM's taper. It multiplies the block before the prefix is copied.

    >>> waveform, grid = cw.Waveform(), np.ones(4096)
    >>> np.allclose(cw.receive(cw.transmit(grid, waveform), waveform), grid)
    True
    """
    size = waveform.subcarriers
    symbols = checked_vector("grid", grid, size, "one symbol a subcarrier, M")
    taper = checked_tx_window(tx_window, waveform)
    prechirp, periodic, tapered_chirp = _factors(waveform)
    block = taper * fft.ifft(symbols * prechirp, norm="ortho")
    return block[periodic] * tapered_chirp


def join_symbols(symbols: Sequence[ArrayLike], waveform: Waveform) -> Array:
    """One stream of a `waveform`'s transmitted `symbols`. Each suffix overlaps the next prefix."""
    period = waveform.prefix + waveform.subcarriers
    length = period + waveform.suffix
    stream = np.zeros(len(symbols) * period + waveform.suffix, complex)
    for number, symbol in enumerate(symbols):
        samples = checked_vector(f"symbols[{number}]", symbol, length, "L_D + L_W + M + L_O")
        stream[number * period : number * period + length] += samples
    return stream
