"""The received pilot, cleared of the data, and what any channel would have made of it.

After the dechirp the pilot is one tone, and delay tap d lowers it by K·d bins. So its whole response
fits in a few hundred time samples, and a model of the channel is cheap to hold against it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy import fft, ndimage

from ..link.arrays import Array, chirp, energy, phasor
from ..link.parameters import Link
from ..link.pulse import OVERSAMPLING

TAPERS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32)  # shares of the block under a Tukey window's edges
_MODEL_FLOOR = 1e-9  # the model's own error, relative to the channel's power
_STRETCH = 32  # bins over which a residual's power is averaged


def tapered_pilot(y: Array, link: Link, taper: Array) -> Array:
    """The pilot region (Z,) as it would be with a taper (M,) on the block, and no prechirp."""
    block = fft.ifft(y * chirp(link.prechirp, np.arange(link.subcarriers)))
    return fft.fft(block * taper)[link.layout.pilot_region]


class Geometry:
    """What depends on the link and the pulse alone.

    Attributes:
        taps: the delay taps d of the model, shape (D,).
        times: ℓ/M at the K·D samples of the model.
        offsets: the bins of the pilot region, counted from the pilot.
        margin: the samples by which a frame may be early or late.
    """

    def __init__(self, link: Link, pulse: bytes) -> None:
        self.link = link
        self._pulse = np.frombuffer(pulse, complex)
        self.margin = link.pulse_span / 4
        layout = link.layout
        length = fft.next_fast_len(link.max_delay + max(link.pulse_span, 32) + 13)
        self.taps = np.arange(length) + (layout.delay_taps - length) // 2
        self.times = np.arange(length * link.doppler_bins) / (length * link.doppler_bins)
        self.offsets = np.arange(1 - layout.spread, 1) + link.doppler_bins // 2
        self.tap_phases = chirp(link.chirp, self.taps)
        self.tap_phases *= phasor(-layout.pilot_index * self.taps / link.subcarriers)
        # A root-raised-cosine pair passes nothing above one cycle per sample.
        self._frequencies = np.arange(-length, length) / length
        self._lags = (np.arange(self._pulse.size) - self._pulse.size // 2) / OVERSAMPLING
        transform = phasor(-np.outer(self._lags, self._frequencies))
        self._through_both = transform * (self._pulse @ transform) / OVERSAMPLING

    def pulses(self, delays: Array, dopplers: Array, order: int = 0) -> Array:
        """The taps of unit paths, as in `simulated_taps`, and derivatives in delay: (order+1, P, D)."""
        detuned = self._pulse * phasor(-np.outer(dopplers, self._lags) / self.link.subcarriers)
        spectra = detuned @ self._through_both
        spectra *= phasor(-np.outer(delays - self.taps[0], self._frequencies))
        spectra = spectra * (-2j * np.pi * self._frequencies) ** np.arange(order + 1)[:, None, None]
        return fft.ifft(spectra[..., : self.taps.size] + spectra[..., self.taps.size :])

    def delay_grid(self, steps: int, margin: float = 0) -> Array:
        """The delays that the link allows and a margin on both sides, `steps` per sample."""
        count = steps * (self.link.max_delay + 2 * margin) + 1
        return self.link.pulse_span / 2 - margin + np.arange(count) / steps


geometry_of = lru_cache(maxsize=4)(Geometry)


@lru_cache(maxsize=4)
def _leakage(geometry: Geometry) -> Array:
    """The power that the data put in each bin of the pilot region, for each of `TAPERS`."""
    link = geometry.link
    size = link.subcarriers
    delays = geometry.delay_grid(4)
    lag = fft.fftfreq(2 * size, 1 / (2 * size))
    tap_powers = (np.abs(geometry.pulses(delays, 0 * delays)[0]) ** 2).mean(axis=0)
    shifts = np.bincount(link.doppler_bins * geometry.taps % size, tap_powers, size)
    correlation = np.tile(fft.ifft(np.ones(link.scheduled), size) * fft.fft(shifts), 2)
    correlation *= np.sinc(link.doppler_bins * lag / size)  # any Doppler within the guard
    tapers = [_tukey(size, share) for share in TAPERS]
    overlap = fft.ifft(np.abs(fft.fft(tapers, 2 * size)) ** 2) / size
    return np.abs(fft.fft(correlation * overlap)[:, 2 * link.layout.pilot_region])


@lru_cache(maxsize=32)
def _tukey(size: int, share: float) -> Array:
    return scipy.signal.windows.tukey(size, share, sym=False)


@dataclass(frozen=True, eq=False)
class PilotView:
    """One frame's pilot, scaled so that the channel has power 1 and the disturbance variance 1."""

    geometry: Geometry
    observed: Array  # the tapered pilot region, (Z,)
    weights: Array  # what the pilot's amplitude has become in each bin
    taper: Array  # the Tukey window at `geometry.times`
    amplitude: float  # the channel's measured RMS gain, by which a fitted channel is multiplied

    @property
    def noise_energy(self) -> float:
        """What a perfect model would leave of ‖observed‖², on average."""
        return float(self.observed.size * np.mean(self.taper**2))

    def is_disturbed(self, residual: Array) -> bool:
        """Whether a stretch of the residual holds more than chance or the data's leakage leave."""
        local = ndimage.uniform_filter1d(np.abs(residual) ** 2, _STRETCH)
        leaked = 3e-5 * (self.weights / self.geometry.link.layout.pilot_amplitude) ** 2  # −45 dB
        return bool(np.any(local > 2 + leaked))

    def noise_shown(self, residual: Array) -> Array:
        """The noise power in each bin of y that a fit's residual shows, shape (Z,)."""
        pilot = self.amplitude * self.geometry.link.layout.pilot_amplitude
        local = ndimage.uniform_filter1d(np.abs(pilot * residual / self.weights) ** 2, _STRETCH)
        # Phase noise is strongest about the paths, just where a fit absorbs it, so fill that dip.
        return np.maximum(ndimage.maximum_filter1d(local, _STRETCH), local.mean())

    def response(self, filters: Array, profiles: Array) -> Array:
        """`observed` without noise, for each tap filter (..., D) varying as a profile (..., K·D)."""
        geometry = self.geometry
        sweep = fft.fft(np.roll(filters * geometry.tap_phases, geometry.taps[0], axis=-1))
        shaped = (profiles * self.taper).reshape(*profiles.shape[:-1], -1, geometry.taps.size)
        samples = shaped * sweep[..., None, :]
        samples = samples.reshape(*samples.shape[:-2], -1)
        spectrum = fft.fft(samples, norm="forward", overwrite_x=True)
        return spectrum.take(geometry.offsets, axis=-1, mode="wrap") * self.weights


def view_pilot(y: Array, link: Link, noise_power: Array | float, pulse_taps: Array) -> PilotView:
    """Taper the block just enough to put the data's leakage under the noise, and cut out the pilot."""
    geometry = geometry_of(link, np.asarray(pulse_taps, complex).tobytes())
    layout = link.layout
    received = energy(y[layout.pilot_region])
    mean_noise = np.mean(noise_power)  # it may be given for each bin of the pilot region
    # A pilot that is lost in the noise can hide a channel as strong as the noise's own scatter.
    power = max(received - layout.spread * mean_noise, np.sqrt(layout.spread) * mean_noise)
    amplitude = np.sqrt(power) / layout.pilot_amplitude or 1.0
    noise = noise_power / amplitude**2 + _MODEL_FLOOR * link.pilot_power
    leakage = _leakage(geometry)
    middle = leakage[:, layout.spread // 2]
    too_weak = np.count_nonzero(middle > max(np.min(noise) / 20, 2 * middle[-1]))
    choice = min(int(too_weak), len(TAPERS) - 1)
    deviation = np.sqrt(noise + 4 * leakage[choice])  # one frame may leak more than the mean

    observed = tapered_pilot(y / amplitude, link, _tukey(link.subcarriers, TAPERS[choice]))
    observed *= chirp(-link.prechirp, layout.pilot_index) / deviation
    taper = _tukey(geometry.times.size, TAPERS[choice])
    return PilotView(geometry, observed, layout.pilot_amplitude / deviation, taper, amplitude)
