"""The on-grid estimator's error floor, by formula. The notebook "Sizing the link" derives it."""

from functools import lru_cache

import numpy as np
import scipy
from scipy import fft, special

from ..link.arrays import Array, read_only
from ..link.channel import simulated_taps
from ..link.detection import on_grid_receiver
from ..link.frame import choose_window
from ..link.parameters import Link
from ..link.paths import Paths
from ..link.scheme import Scheme
from ..link.validation import LOG


def _fixed_windows(link: Link, scheme: Scheme, extended_prefix: int) -> list[Array]:
    """The receive window. A transmit taper multiplies it, and arrives with four typical delays."""
    if scheme.receiver_in_use()[0] is not on_grid_receiver:
        raise ValueError(f"scheme {scheme.name!r}: the formula is for the paper's receiver alone")
    if scheme.design in ("true", "estimated"):
        raise ValueError(
            f"scheme {scheme.name!r} shapes a window to each channel, and the formula needs a fixed "
            "one: simulate it, or take 'wola-jakes' as a guide"
        )
    waveform = link.waveform(extended_prefix if scheme.extends_prefix else 0)
    prototype, taper = scheme.windows(waveform)
    window = choose_window(scheme, link, waveform, prototype)
    if taper is None:
        return [window]
    delays = [link.pulse_span // 2 + link.max_delay * eighths // 8 for eighths in (1, 3, 5, 7)]
    return [window * taper[(waveform.kept_indices - delay) % link.subcarriers] for delay in delays]


def _doppler_profile(link: Link, window: Array) -> Array:
    """The mean energy that one tap puts q bins above the centre of its slot, for q modulo M."""
    size = link.subcarriers
    lags = np.arange(1 - window.size, window.size)
    jakes = special.j0(2 * np.pi * link.max_doppler * lags / size)  # the mean of a Doppler's ramp
    correlation = scipy.signal.correlate(window, window, method="fft") * jakes
    folded = np.zeros(size, complex)
    np.add.at(folded, lags % size, correlation)
    return fft.fft(folded).real


@lru_cache(maxsize=64)
def _delay_profile(max_delay: int, pulse_span: int, subcarriers: int) -> tuple[Array, Array]:
    """Tap indices, and each tap's mean power for uniform delays. Some lie outside 0..D−1."""
    fractions = (np.arange(8) + 0.5) / 8 * min(max_delay, 1)
    paths = Paths(np.ones(8), pulse_span / 2 + fractions, np.zeros(8))
    taps, filters, _ = simulated_taps(paths, subcarriers)
    powers = np.convolve(np.sum(np.abs(filters) ** 2, axis=0), np.ones(max(max_delay, 1)))
    return read_only(taps[0] + np.arange(powers.size)), read_only(powers)


def _correlation(first: Array, second: Array) -> Array:
    """Σ_m first[m]·second[m + offset], for each offset modulo M."""
    return fft.irfft(fft.rfft(first).conj() * fft.rfft(second), first.size)


def mean_doppler_profile(link: Link, scheme: Scheme, extended_prefix: int) -> Array:
    """How the scheme's fixed window spreads one tap over the bins, on average over the Dopplers."""
    windows = _fixed_windows(link, scheme, extended_prefix)
    return np.mean([_doppler_profile(link, window) for window in windows], axis=0)


def warn_of_joint_fading(link: Link) -> None:
    """The formula divides two means, which misleads where a whole frame can fade."""
    cells = (link.max_delay + 1) * (2 * link.max_doppler + 1)
    if link.paths > 1 and cells < 3:
        LOG.warning("These paths are too close to be told apart, so the true floor is higher.")


def floor_from_profile(link: Link, spectrum: Array) -> float:
    """The noiseless NMSE for a window whose `mean_doppler_profile` is this `spectrum`."""
    size, layout = link.subcarriers, link.layout
    taps, tap_powers = _delay_profile(link.max_delay, link.pulse_span, size)
    is_data = np.arange(size) < link.scheduled
    seen = (layout.pilot_region - layout.pilot_index) % size  # as offsets from the sent bin

    # Energy that a tap leaks into another slot gets that slot's phase.
    slots = np.repeat(np.arange(layout.delay_taps)[::-1], link.doppler_bins)
    slots_away = slots - taps[:, None]
    agreement = fft.fft(np.roll(is_data, -layout.pilot_index)).real
    phase_cost = 2 * (link.scheduled - agreement[slots_away % size])
    leaked = spectrum[(seen + link.doppler_bins * taps[:, None]) % size]
    miscredited = tap_powers @ np.sum(leaked * phase_cost, axis=1)

    # A symbol's mean response at each offset, and how many data symbols reach a region at each.
    shifts = np.bincount(link.doppler_bins * taps % size, tap_powers, size)
    response = _correlation(shifts, spectrum)
    to_data = _correlation(is_data, np.bincount(layout.data_region, minlength=size))
    to_pilot = _correlation(is_data, np.bincount(layout.pilot_region, minlength=size))

    # What falls outside the slots is not predicted, and pilot and data disturb each other.
    pilot_energy = layout.pilot_amplitude**2
    unseen = np.delete(response * to_data, seen).sum()
    from_pilot = pilot_energy * response[layout.data_region - layout.pilot_index].sum()
    from_data = response @ to_pilot / pilot_energy * link.scheduled
    received = response @ to_data + from_pilot
    return float((miscredited + unseen + from_pilot + from_data) / received)
