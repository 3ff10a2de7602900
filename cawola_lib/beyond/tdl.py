"""The TDL channels of 3GPP TR 38.901, in physical units."""

import math
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import Any

import numpy as np

from ..link.arrays import Array
from ..link.parameters import MAX_DELAY, DoesNotFit, Link
from ..link.paths import Paths, complex_noise
from ..link.validation import choice, count, generator, real, settle, suggestion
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
        settle(
            self,
            profile=choice("channel", self.profile, RAYLEIGH_TAPS),
            delay_spread=quantity("delay_spread", self.delay_spread, "s", 0, 1e-3),
            spacing=subcarrier_spacing(self.spacing),
        )
        real("max_doppler", self.doppler, 0, 1000)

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
        cosines = np.cos(np.pi * (np.arange(angles) + generator(rng).uniform()) / angles)
        gains = (
            complex_noise(rng, (powers.size, angles)) * np.sqrt(powers / total / angles)[:, None]
        )
        delays = np.repeat(self.delays(link.subcarriers), angles)
        rays = np.array([gains.ravel(), delays, np.tile(cosines, powers.size)])
        if specular:
            ray = np.sqrt(specular / total) * np.exp(2j * np.pi * rng.uniform())
            rays = np.column_stack([rays, [ray, 0, SPECULAR_DOPPLER]])
        return Paths(rays[0], rays[1].real + link.pulse_span / 2, rays[2].real * self.doppler)

    def _link(self, base: dict[str, Any], changes: dict[str, Any]) -> Link:
        settings = base | changes
        longest = math.ceil(self.delays(count("subcarriers", settings["subcarriers"], 1)).max())
        if longest > MAX_DELAY:
            raise ValueError(
                f"{self.profile}'s longest delay is {longest} samples at {settings['subcarriers']} × "
                f"{self.spacing:g} samples per second, and the pilot allows {MAX_DELAY} at most: lower "
                "delay_spread or spacing"
            )
        needed = longest + count("pulse_span", settings["pulse_span"]) + settings["suffix"]
        prefixes = {name: max(base[name], needed) for name in ("delay_prefix", "removed_prefix")}
        guards: dict[str, Any] = {"max_delay": longest, "max_doppler": self.doppler}
        return Link(**base | prefixes | changes | guards)

    def link(self, base: Link | None = None, **changes: Any) -> Link:
        """`base` (case 19 by default) with `changes`, and the guards and prefix that this channel needs."""
        for name in sorted(changes.keys() & {"max_delay", "max_doppler", "paths"}):
            raise ValueError(
                f"{name} = {changes[name]!r}: cannot be set, as it follows from the channel"
            )
        settings = asdict(base or Link())
        for name in sorted(changes.keys() - settings.keys()):
            raise ValueError(f"{name!r} is not a field of Link{suggestion(name, settings)}")
        try:
            return self._link(settings, changes)
        except DoesNotFit as error:
            now = settings | changes

            def attempt(name: str, value: Any) -> Link:
                if name in now and name != "max_doppler":
                    return self._link(settings, changes | {name: value})
                other: dict[str, Any] = (
                    {"speed": None, "carrier": None} if name == "max_doppler" else {}
                )
                return replace(self, **{name: value} | other)._link(settings, changes)

            step = 1 + round(self.delay_spread * 1e6)
            shorter = range(round(self.delay_spread * 1e9), 0, -step)
            del error.choices["max_delay"]
            error.choices["delay_spread"] = [f"{nanoseconds}ns" for nanoseconds in shorter]
            error.attempt = attempt
            raise
