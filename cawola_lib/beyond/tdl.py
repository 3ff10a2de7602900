"""The TDL channels of 3GPP TR 38.901, in physical units."""

import math
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import Any

import numpy as np

from ..link.arrays import Array
from ..link.parameters import MAX_DELAY, DoesNotFit, Link, require_link_fields
from ..link.paths import Paths, complex_noise
from ..link.validation import (
    checked_choice,
    checked_float,
    checked_int,
    checked_rng,
    set_frozen_fields,
)
from .tdl_profiles import RAYLEIGH_TAPS, SPECULAR_DB, SPECULAR_DOPPLER
from .units import doppler_in_spacings, quantity, subcarrier_spacing


@dataclass(frozen=True)
class TDL:
    """A channel model, such as `TDL("tdl-c", delay_spread="100ns", carrier="28GHz", speed="500km/h")`.

    Each quantity is text with a unit, or a number in SI units. The total mean power is 1.

    Attributes:
        profile: "tdl-a" to "tdl-e".
        delay_spread: the RMS delay spread; the standard calls 30, 100 and 300 ns short, nominal, long.
        spacing: the subcarrier spacing Δ_F. The sample rate is M times this.
        carrier, speed: these set the largest Doppler shift.
        max_doppler: that shift in subcarrier spacings, in place of `carrier` and `speed`.
    """

    profile: str
    _: KW_ONLY
    delay_spread: Any = 100e-9
    spacing: Any = 15e3
    carrier: Any = None
    speed: Any = None
    max_doppler: float | None = None

    def __post_init__(self) -> None:
        if self.max_doppler is not None and (self.speed, self.carrier) != (None, None):
            raise ValueError(
                "the Doppler is set twice: give speed and carrier, or else max_doppler"
            )
        set_frozen_fields(
            self,
            profile=checked_choice("channel", self.profile, RAYLEIGH_TAPS),
            delay_spread=quantity("delay_spread", self.delay_spread, "s", 0, 1e-3),
            spacing=subcarrier_spacing(self.spacing),
        )
        checked_float("max_doppler", self.doppler, 0, 1000)

    @property
    def doppler(self) -> float:
        """The largest Doppler shift, in subcarrier spacings."""
        if self.max_doppler is not None:
            return self.max_doppler
        return doppler_in_spacings(self.speed, self.carrier, self.spacing)

    def delays(self, subcarriers: int) -> Array:
        """Each Rayleigh tap's delay in samples."""
        normalised = np.array(RAYLEIGH_TAPS[self.profile])[:, 0]
        return normalised * self.delay_spread * self.spacing * subcarriers

    def __call__(self, rng: np.random.Generator, link: Any) -> Paths:
        """One draw. Each tap is a sum of sinusoids with Gaussian gains, so it is exactly Rayleigh.

        The arrival angles are evenly spaced from a random start, which makes the correlation J0 at
        every lag. All taps share them, so the simulation needs one filter for each angle.
        """
        powers = 10 ** (np.array(RAYLEIGH_TAPS[self.profile])[:, 1] / 10)
        specular = 10 ** (SPECULAR_DB.get(self.profile, -np.inf) / 10)
        total = powers.sum() + specular
        angles = max(16, math.ceil(4.5 * self.doppler) + 4)  # closer than one frame can resolve
        cosines = np.cos(np.pi * (np.arange(angles) + checked_rng(rng).uniform()) / angles)
        amplitudes = np.sqrt(powers / total / angles)[:, None]
        gains = (complex_noise(rng, (powers.size, angles)) * amplitudes).ravel()
        delays = np.repeat(self.delays(link.subcarriers), angles)
        cosines = np.tile(cosines, powers.size)
        if specular:
            gains = np.append(gains, np.sqrt(specular / total) * np.exp(2j * np.pi * rng.uniform()))
            delays = np.append(delays, 0)
            cosines = np.append(cosines, SPECULAR_DOPPLER)
        return Paths(gains, delays + link.pulse_span / 2, cosines * self.doppler)

    def _link(self, base: dict[str, Any], changes: dict[str, Any]) -> Link:
        settings = base | changes
        longest = math.ceil(
            self.delays(checked_int("subcarriers", settings["subcarriers"], 1)).max()
        )
        if longest > MAX_DELAY:
            raise ValueError(
                f"{self.profile}'s longest delay is {longest} samples at {settings['subcarriers']} × "
                f"{self.spacing:g} samples per second, and the pilot allows {MAX_DELAY} at most: lower "
                "delay_spread or spacing"
            )
        needed = longest + checked_int("pulse_span", settings["pulse_span"]) + settings["suffix"]
        prefixes = {name: max(base[name], needed) for name in ("delay_prefix", "removed_prefix")}
        guards: dict[str, Any] = {"max_delay": longest, "max_doppler": self.doppler}
        return Link(**base | prefixes | changes | guards)

    def link(self, base: Link | None = None, **changes: Any) -> Link:
        """`base` (case 19 by default) with `changes`, and the guards and prefix that this channel needs."""
        require_link_fields(changes)
        for name in ("max_delay", "max_doppler", "paths"):
            if name in changes:
                raise ValueError(
                    f"{name} = {changes[name]!r}: cannot be set, as it follows from the channel"
                )
        settings = asdict(base or Link())

        def attempt(name: str, value: Any) -> Link:
            if name == "max_doppler":
                return replace(self, max_doppler=value, speed=None, carrier=None)._link(
                    settings, changes
                )
            if name == "delay_spread":
                return replace(self, delay_spread=value)._link(settings, changes)
            return self._link(settings, changes | {name: value})

        try:
            return self._link(settings, changes)
        except DoesNotFit as error:
            step = 1 + round(self.delay_spread * 1e6)
            shorter = range(round(self.delay_spread * 1e9), 0, -step)
            del error.choices["max_delay"]
            error.choices["delay_spread"] = [f"{nanoseconds}ns" for nanoseconds in shorter]
            error.attempt = attempt
            raise
