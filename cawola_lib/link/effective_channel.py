"""The DAFT-domain channel matrix H of (A32), and its condition number."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg

from .arrays import Array, chirp, phasor
from .channel import doppler_phases, ideal_taps
from .paths import Paths
from .validation import checked_int, checked_pulse_span, require_matrix_fits
from .waveform import Waveform
from .windows import checked_rx_window, checked_tx_window, fold


def _folded_taps(
    paths: Paths,
    waveform: Waveform,
    rx_window: ArrayLike | None,
    tx_window: ArrayLike | None,
    pulse_span: int,
) -> tuple[Array, Array]:
    """Tap indices (D,) and V (D, M) such that r_3[ℓ] = Σ V[ℓ′, ℓ]·s_0[ℓ − ℓ′], as in (A25)."""
    size = waveform.subcarriers
    time = waveform.kept_indices
    span = checked_pulse_span(pulse_span)
    window = checked_rx_window(rx_window, waveform)
    taper = checked_tx_window(tx_window, waveform)
    paths = paths.without_padding()
    waveform.require_prefix(paths.delays.max(), span)
    paths.require_lead(span)
    taps, filters = ideal_taps(paths, span)
    gains = filters.T @ doppler_phases(paths.dopplers, time[0], time.size, size)
    gains *= doppler_phases(-2 * size * waveform.chirp * taps, time[0], time.size, size)
    gains *= chirp(waveform.chirp, taps)[:, None] * window
    return taps, fold(gains, size) * taper[(np.arange(size) - taps[:, None]) % size]


def _column_count(columns: int | None, size: int) -> int:
    number = size if columns is None else checked_int("columns", columns, 1, size)
    require_matrix_fits("columns", number, size, number)
    return number


def channel_matrix(
    paths: Paths,
    waveform: Waveform,
    rx_window: ArrayLike | None = None,
    tx_window: ArrayLike | None = None,
    *,
    columns: int | None = None,
    pulse_span: int = 32,
) -> Array:
    """The matrix H of (A32), from a `waveform`'s sent bins to its received bins, over these `paths`.

    It has M rows, and its first `columns` columns; all M by default. `rx_window` is rectangular by
    default, and `pulse_span` is L_T. With a `tx_window` w, tap ℓ′ sees W_T[ℓ]·w[ℓ − ℓ′] for W_T[ℓ]. One
    FFT a tap gives its kernel g_W, and column m′ is the kernels' phased sum, moved down by m′.

    >>> H = cw.channel_matrix(cw.Paths([1], [16], [2]), cw.Waveform(), columns=300)
    >>> int(abs(H[:, 299]).argmax())  # 299, less 15 bins for each sample of delay, plus the Doppler
    61
    """
    size = waveform.subcarriers
    sent = np.arange(_column_count(columns, size))
    taps, folded = _folded_taps(paths, waveform, rx_window, tx_window, pulse_span)
    transposed = phasor(-np.outer(sent, taps) / size) @ fft.fft(folded, norm="forward")
    prechirp = chirp(waveform.prechirp, np.arange(size))
    for column in sent:
        transposed[column] = np.roll(transposed[column], column) * prechirp[column]
    transposed *= prechirp.conj()
    return transposed.T


def condition_number(
    paths: Paths,
    waveform: Waveform,
    rx_window: ArrayLike | None = None,
    tx_window: ArrayLike | None = None,
    *,
    columns: int | None = None,
    pulse_span: int = 32,
) -> float:
    """How hard it is to invert the `channel_matrix` of the same arguments: σ_max/σ_min, or infinity."""
    size = waveform.subcarriers
    sent = np.arange(_column_count(columns, size))
    taps, folded = _folded_taps(paths, waveform, rx_window, tx_window, pulse_span)
    # Taps δ apart add exp(j2πm′δ/M) times one spectrum to HᴴH, so H itself is never formed.
    lags = np.arange(1 - taps.size, taps.size)
    products = np.zeros((lags.size, size), complex)
    for row, tap in enumerate(taps):
        products[row : row + taps.size] += np.roll(folded[row].conj() * folded[::-1], -tap, axis=1)
    diagonals = phasor(np.outer(sent, lags) / size) @ fft.fft(products, norm="forward")[:, sent]
    gram = np.zeros((sent.size, sent.size), complex, order="F")
    for column in sent:
        gram[column:, column] = diagonals[column, : sent.size - column]
    squared = linalg.eigvalsh(gram, overwrite_a=True, check_finite=False)
    if squared[0] > 1e-12 * squared[-1]:
        return float(np.sqrt(squared[-1] / squared[0]))
    # Squaring has lost the smallest singular value, so take it from H.
    H = channel_matrix(
        paths, waveform, rx_window, tx_window, columns=columns, pulse_span=pulse_span
    )
    singular = linalg.svdvals(H)
    resolved = singular[-1] > size * np.finfo(float).eps * singular[0]
    return float(singular[0] / singular[-1]) if resolved else np.inf
