"""An imperfect radio: a frame that is early or late, a carrier that is off, and phase noise."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..link.arrays import Array
from ..link.parameters import Link, checked_link
from ..link.paths import Paths
from ..link.validation import LOG, checked_float, checked_rng, set_frozen_fields
from .tdl import TDL
from .units import (
    DEFAULT_SPACING,
    Assumed,
    Quantity,
    carrier_in_hertz,
    quantity,
    subcarrier_spacing,
)

BLOCKS = 8  # phase noise is drawn over this many blocks, which cuts it off below Δ_F/8
_ZEROS = ((3e3, 2.37), (550e3, 2.7), (280e6, 2.53))  # corners in Hz, and exponents
_POLES = ((1, 3.3), (1.6e6, 3.3), (30e6, 1))


class _AssumedText(str):
    """As `Assumed`, for a default that is written with its unit."""


def phase_noise_spectrum(offsets: Array, carrier: float) -> Array:
    """3GPP TR 38.803's two-sided S(f) in rad²/Hz, at offsets from a carrier, both in Hz."""
    zeros = np.prod([1 + np.abs(offsets / corner) ** power for corner, power in _ZEROS], axis=0)
    poles = np.prod([1 + np.abs(offsets / corner) ** power for corner, power in _POLES], axis=0)
    return 10**3.2 * (carrier / 29.55e9) ** 2 * zeros / poles


@dataclass(frozen=True)
class Radio:
    """The receiver's faults, to pass as `radio`.

    Attributes:
        timing_offset: in samples, positive if the frame is late. It adds to every delay.
        carrier_offset: in subcarrier spacings, or text such as "2kHz". It adds to every Doppler.
        phase_noise: the carrier of the one oscillator whose phase turns the received samples.
        spacing: Δ_F. It matters only to phase noise and to a carrier offset with a unit.

    >>> cw.Radio(timing_offset=-2, carrier_offset="6kHz", spacing="120kHz").doppler
    0.05
    """

    timing_offset: float = 0
    carrier_offset: Quantity = 0
    phase_noise: Quantity | None = None
    spacing: Quantity = _AssumedText("15kHz")

    def __post_init__(self) -> None:
        set_frozen_fields(self, timing_offset=checked_float("timing_offset", self.timing_offset))
        is_assumed = isinstance(self.spacing, _AssumedText | Assumed)
        spacing = DEFAULT_SPACING if is_assumed else subcarrier_spacing(self.spacing)
        set_frozen_fields(self, spacing=spacing)
        checked_float("carrier_offset", self.doppler)
        if self.phase_noise is not None:
            set_frozen_fields(self, phase_noise=carrier_in_hertz("phase_noise", self.phase_noise))
        if is_assumed and self.needs_spacing:
            LOG.warning(
                "The radio is given no spacing (15kHz is assumed), and takes none from a link."
            )

    @property
    def needs_spacing(self) -> bool:
        """Whether Δ_F matters to it."""
        return self.phase_noise is not None or isinstance(self.carrier_offset, str)

    @property
    def doppler(self) -> float:
        """The carrier offset in subcarrier spacings."""
        if str(self.carrier_offset).lower().endswith("hz"):
            hertz = quantity("carrier_offset", self.carrier_offset, "Hz", -1e9, 1e9)
            return hertz / float(self.spacing)
        return checked_float("carrier_offset", self.carrier_offset)

    def setting(self) -> dict[str, object]:
        """What the store files this radio under: nothing, if it is ideal."""
        oscillator = None if self.phase_noise is None else [self.phase_noise, self.spacing]
        faults = [self.timing_offset, self.doppler, oscillator]
        return {"radio": faults} if any(faults) else {}

    def shifted(self, paths: Paths, link: Link | int) -> Paths:
        """The `paths` as the receiver of a `link` meets them, with both offsets."""
        link = checked_link(link)
        dopplers = paths.dopplers + self.doppler
        if np.abs(dopplers).max() > link.doppler_bins // 2:
            raise ValueError(f"carrier_offset = {self.doppler:g}: moves a path past doppler_guard")
        return Paths(paths.gains, paths.delays + self.timing_offset, dopplers)

    def draw_turns(self, link: Link | int, rng: np.random.Generator | None) -> dict[str, Array]:
        """exp(jφ[ℓ]) from `rng`, to go with the "noise" and the "sounding_noise" of a `link`'s frame."""
        link = checked_link(link)
        if self.phase_noise is None:
            return {"noise": np.ones(1), "sounding_noise": np.ones(1)}
        size = BLOCKS * link.subcarriers + link.removed_prefix
        rate = link.subcarriers * float(self.spacing)
        powers = rate * phase_noise_spectrum(fft.rfftfreq(size, 1 / rate), float(self.phase_noise))
        powers[0] = 0  # a constant phase is part of the channel
        white = checked_rng(rng).spawn(1)[0].standard_normal((2, size))
        phases = fft.irfft(fft.rfft(white) * np.sqrt(powers), size)
        return {"noise": np.exp(1j * phases[0]), "sounding_noise": np.exp(1j * phases[1])}


def checked_radio(radio: Radio | None, link: Link, channel: object = None) -> Radio:
    """The radio, or an ideal one. The link must hold its offsets, and a `TDL` agree with it."""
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
    if isinstance(channel, TDL):
        if radio.needs_spacing and channel.spacing != radio.spacing:
            raise ValueError(
                f"spacing: the radio's must equal the channel's, {channel.spacing:g} Hz"
            )
        require_one_carrier(radio, channel.carrier)
    return radio


def require_one_carrier(radio: Radio, carrier: Quantity | None) -> None:
    """Refuse an oscillator at another frequency than the carrier that set the Doppler."""
    if carrier is None or radio.phase_noise in (None, carrier_in_hertz("carrier", carrier)):
        return
    raise ValueError(
        f"phase_noise is at {radio.phase_noise:g} Hz and carrier = {carrier!r}: a radio has one "
        "carrier; to set the Doppler apart from it, give max_doppler"
    )
