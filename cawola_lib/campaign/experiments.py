"""Measurements that more than one figure needs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from ..link.arrays import Array
from ..link.channel import apply_channel
from ..link.pilot import pilot_grid
from ..link.pulse import OVERSAMPLING, rrc_taps, shape_pulse
from ..link.qam import qam_modulate
from ..link.receiver import receive
from ..link.transmitter import join_symbols, transmit
from ..link.validation import require_matrix_fits
from ..link.waveform import Waveform
from .cases import HEADLINE_CASE, case
from .frames import Frame
from .results import Results
from .schemes import PAPER_SCHEMES, SCHEMES
from .sweep import Sweep, grid_points

PRECHIRPS = {"0": 0, "1/2M": 1 / 8192, "√2/100": np.sqrt(2) / 100, "π": np.pi, "1e-6": 1e-6}
EMITTERS = {
    "cpp": (Waveform(), "cpp"),
    "ps-cheb90": (Waveform(), "ps-cheb90"),
    **{f"wola L_O={n}": (Waveform(extended_prefix=820, suffix=n), "wola-rc") for n in (8, 16, 32)},
}


def pilot_profiles(frame: Frame, extended_prefix: int = 616) -> pd.DataFrame:
    """Each scheme's response to a `frame`'s pilot alone, in dB, at this `extended_prefix`."""
    link = frame.link
    profiles = {}
    grid = pilot_grid(np.zeros(link.scheduled), link.layout)
    for name in PAPER_SCHEMES:
        observed = frame.observe(name, np.inf, extended_prefix)
        sent = transmit(grid, observed.waveform, SCHEMES[name].windows(observed.waveform)[1])
        arrived = apply_channel(sent, frame.paths, observed.waveform)
        y = receive(arrived, observed.waveform, observed.rx_window)
        magnitude = np.abs(y[link.layout.pilot_region])
        profiles[name] = 20 * np.log10(magnitude / magnitude.max())
    return pd.DataFrame({"bin": link.layout.pilot_region, **profiles})


def condition_sweep(draws: int, seed: int = 1) -> Sweep:
    """The sweep of Fig. 9's condition numbers, for these `draws` and this `seed`, at 45 dB."""
    link = case(HEADLINE_CASE)
    points = grid_points(link, PAPER_SCHEMES, (0.05, 0.15, 0.3), 45)
    return Sweep(link, points, draws, seed=seed, measure="condition")


def prechirp_sweeps(snr_db: tuple[float, ...], draws: int, seed: int = 1) -> list[Sweep]:
    """Fig. 11's sweeps over `snr_db`, `draws` and `seed`: for each of `PRECHIRPS`, two pickers."""
    ignoring = replace(SCHEMES["cawola-est"], name="c2-ignored", undo_prechirp=False)
    links = [case(HEADLINE_CASE, prechirp=rate) for rate in PRECHIRPS.values()]
    return [
        Sweep(link, grid_points(link, ["cawola-est", ignoring], 0.15, snr_db), draws, seed=seed)
        for link in links
    ]


def snr_gap(
    results: Results, scheme: str, reference: str, ber: float
) -> tuple[float, float, float]:
    """How many dB more `scheme` needs than `reference` to reach a `ber`, with a 95% interval.

    The curves of the `results` are interpolated in log BER, over Eb/N0 if the sweep was. The interval
    comes from resampling the shared draws. The gap is NaN if a curve does not cross that BER.
    """
    sweep = results.sweep
    snrs = sorted({point.level_db for point in sweep.points})
    errors = [results.samples("bit_errors", n, snr) for n in (scheme, reference) for snr in snrs]
    if any(counts.size < sweep.draws for counts in errors):
        raise ValueError("error_frames stopped some points early: the gap needs all draws of each")
    curves = np.reshape(errors, (2, len(snrs), sweep.draws))

    def crossing(errors: Array, outside: float | None) -> float:
        rates = np.maximum(errors.mean(axis=1) / sweep.link.bits_per_frame, 1e-9)
        falling = np.maximum.accumulate(-np.log10(rates))
        return float(np.interp(-np.log10(ber), falling, snrs, outside, outside))

    def gap(chosen: Array, outside: float | None = None) -> float:
        return crossing(curves[0][:, chosen], outside) - crossing(curves[1][:, chosen], outside)

    everyone = np.arange(sweep.draws)
    value = gap(everyone, np.nan)
    if sweep.draws < 2 or np.isnan(value):
        return value, np.nan, np.nan
    rng = np.random.default_rng(sweep.seed)
    found = scipy.stats.bootstrap([everyone], gap, n_resamples=2000, method="percentile", rng=rng)
    low, high = found.confidence_interval
    return value, float(low), float(high)


def emitted_signal(
    rng: np.random.Generator,
    emitter: str,
    symbols: int,
    *,
    cut_tails: bool,
    scheduled: int = 4096,
    chirped: bool = True,
) -> Array:
    """A burst at 4× from an `emitter` of `EMITTERS`: so many `symbols`, with bits from `rng`.

    Each has `scheduled` bins of 1024-QAM, and is OFDM unless it is `chirped`. With `cut_tails`, each is
    filtered alone and cut at its ends, as in the authors' simulation. Otherwise (A12) filters the
    stream.
    """
    waveform, scheme = EMITTERS[emitter]
    require_matrix_fits("symbols", symbols, symbols, waveform.subcarriers)
    waveform = waveform if chirped else replace(waveform, chirp=0)
    _, taper = SCHEMES[scheme].windows(waveform)
    taps = rrc_taps(order=16384)
    bits = rng.integers(0, 2, symbols * scheduled * 10)
    grids = np.zeros((symbols, waveform.subcarriers), complex)
    grids[:, :scheduled] = qam_modulate(bits).reshape(symbols, -1)
    sent = [transmit(grid, waveform, taper) for grid in grids]
    if not cut_tails:
        return shape_pulse(join_symbols(sent, waveform), taps)
    lengths = ("subcarriers", "delay_prefix", "extended_prefix", "removed_prefix", "suffix")
    oversampled = Waveform(**{name: OVERSAMPLING * getattr(waveform, name) for name in lengths})
    half = taps.size // 2
    return join_symbols([shape_pulse(samples, taps)[half:-half] for samples in sent], oversampled)


def emission_spectrum(samples: Array, frequencies: Array, window: str = "hamming") -> Array:
    """Welch's density of 4× `samples` under a `window`, over ±50 Δ_F around `frequencies` in Δ_F."""
    grid, density = scipy.signal.welch(
        samples, OVERSAMPLING * 4096, window, 32768, detrend=False, return_onesided=False
    )
    return np.array([density[np.abs(grid - centre) <= 50].mean() for centre in frequencies])
