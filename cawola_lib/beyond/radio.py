"""An imperfect radio: a frame that is early or late, a carrier that is off, and phase noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft

from ..link.arrays import Array
from ..link.parameters import Link
from ..link.paths import Paths
from ..link.validation import checked_float, checked_rng, set_frozen_fields
from .tdl import TDL
from .units import quantity, subcarrier_spacing

BLOCKS = 8  # phase noise is drawn over this many blocks, which cuts it off below Δ_F/8
_ZEROS = ((3e3, 2.37), (550e3, 2.7), (280e6, 2.53))  # corners in Hz, and exponents
_POLES = ((1, 3.3), (1.6e6, 3.3), (30e6, 1))


def phase_noise_spectrum(offsets: Array, carrier: float) -> Array:
    """3GPP TR 38.803's two-sided S(f) in rad²/Hz, at offsets from a carrier, both in Hz."""
    zeros = np.prod([1 + np.abs(offsets / corner) ** power for corner, power in _ZEROS], axis=0)
    poles = np.prod([1 + np.abs(offsets / corner) ** power for corner, power in _POLES], axis=0)
    return 10**3.2 * (carrier / 29.55e9) ** 2 * zeros / poles


@dataclass(frozen=True)
class Radio:
    """The receiver's faults, such as `Radio(timing_offset=-2, phase_noise="28GHz")`.

    Attributes:
        timing_offset: in samples, positive if the frame is late. It adds to every delay.
        carrier_offset: in subcarrier spacings, or text such as "2kHz". It adds to every Doppler.
        phase_noise: the carrier of the one oscillator whose phase turns the received samples.
        spacing: Δ_F. It matters only to phase noise and to a carrier offset with a unit.
    """

    timing_offset: float = 0
    carrier_offset: Any = 0
    phase_noise: Any = None
    spacing: Any = "15kHz"

    def __post_init__(self) -> None:
        set_frozen_fields(self, timing_offset=checked_float("timing_offset", self.timing_offset))
        set_frozen_fields(self, spacing=subcarrier_spacing(self.spacing))
        checked_float("carrier_offset", self.doppler)
        if self.phase_noise is not None:
            carrier = quantity("phase_noise", self.phase_noise, "Hz", 1e5, 1e13)
            set_frozen_fields(self, phase_noise=carrier)

    @property
    def doppler(self) -> float:
        """The carrier offset in subcarrier spacings."""
        if str(self.carrier_offset).lower().endswith("hz"):
            return quantity("carrier_offset", self.carrier_offset, "Hz", -1e9, 1e9) / self.spacing
        return checked_float("carrier_offset", self.carrier_offset)

    def setting(self) -> dict[str, object]:
        """What the store files this radio under: nothing, if it is ideal."""
        oscillator = None if self.phase_noise is None else [self.phase_noise, self.spacing]
        faults = [self.timing_offset, self.doppler, oscillator]
        return {"radio": faults} if any(faults) else {}

    def shifted(self, paths: Paths, link: Link) -> Paths:
        """The paths as the receiver meets them, with both offsets."""
        dopplers = paths.dopplers + self.doppler
        if np.abs(dopplers).max() > link.doppler_bins // 2:
            raise ValueError(f"carrier_offset = {self.doppler:g}: moves a path past doppler_guard")
        return Paths(paths.gains, paths.delays + self.timing_offset, dopplers)

    def draw_turns(self, link: Link, rng: Any) -> dict[str, Array]:
        """exp(jφ[ℓ]) up to ℓ = M−1, to go with a frame's "noise" and with its "sounding_noise"."""
        if self.phase_noise is None:
            return {"noise": np.ones(1), "sounding_noise": np.ones(1)}
        size = BLOCKS * link.subcarriers + link.removed_prefix
        rate = link.subcarriers * self.spacing
        powers = rate * phase_noise_spectrum(fft.rfftfreq(size, 1 / rate), self.phase_noise)
        powers[0] = 0  # a constant phase is part of the channel
        white = checked_rng(rng).spawn(1)[0].standard_normal((2, size))
        phases = fft.irfft(fft.rfft(white) * np.sqrt(powers), size)
        return {"noise": np.exp(1j * phases[0]), "sounding_noise": np.exp(1j * phases[1])}


def checked_radio(radio: Radio | None, link: Link, channel: object = None) -> Radio:
    """The radio, or an ideal one. The link must hold its offsets, and a `TDL` share its spacing."""
    if radio is None:
        return Radio()
    if not isinstance(radio, Radio):
        raise ValueError(f"radio = {radio!r:.60}: must be a Radio, or None")
    timing = f"timing_offset = {radio.timing_offset:g}"
    if abs(radio.timing_offset) > link.pulse_span / 4:  # further out, more than a tail is cut off
        raise ValueError(f"{timing}: the guard holds ±pulse_span/4 = ±{link.pulse_span / 4:g}")
    spare = link.removed_prefix - link.max_delay - link.pulse_span - link.suffix
    if radio.timing_offset > spare:
        raise ValueError(f"{timing}: removed_prefix has only {spare} samples to spare")
    bins = link.doppler_bins // 2 - link.max_doppler
    if abs(radio.doppler) > bins:
        raise ValueError(f"carrier_offset = {radio.doppler:g}: doppler_guard holds only ±{bins:g}")
    needs_spacing = radio.phase_noise is not None or isinstance(radio.carrier_offset, str)
    if needs_spacing and isinstance(channel, TDL) and channel.spacing != radio.spacing:
        raise ValueError(f"spacing: the radio's must equal the channel's, {channel.spacing:g} Hz")
    return radio
