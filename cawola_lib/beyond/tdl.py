"""The standard channels of 3GPP, in physical units."""

import math
import re
from collections.abc import Iterable
from copy import copy
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any

import numpy as np

from ..link.arrays import Array
from ..link.parameters import MAX_DELAY, DoesNotFit, Link, checked_link, require_link_fields
from ..link.paths import Paths, complex_noise
from ..link.validation import LOG, checked_float, checked_int, checked_model, set_frozen_fields
from . import units
from .tdl_profiles import FIXED_TAPS, PROFILES, RAYLEIGH_TAPS, SPECULAR_DB, SPECULAR_DOPPLER
from .textbook import Block
from .units import Assumed, Quantity

_NOMINAL_SPREAD = Assumed(100e-9)
_FASTEST_VEHICLE_HZ = units.doppler_in_hertz("1000km/h", "71GHz")  # at the top of 5G's bands


def profile_and_doppler(name: object) -> tuple[object, str | None]:
    """LTE's names may end in the largest Doppler, in hertz: "EVA70" is "eva" and "70Hz"."""
    match = re.fullmatch(r"(epa|eva|etu)[-_ ]?(\d+(?:\.\d+)?) ?(?:hz)?", str(name).strip().lower())
    return (match[1], f"{match[2]}Hz") if match else (name, None)


def checked_profile(name: object, known: Iterable[str]) -> str:
    """A profile's name. One such as TDLA30 also states a delay spread, which must not get lost."""
    match = re.fullmatch(r"tdl[-_ ]?([a-e])[-_ ]?(\d+)(?!\d).*", str(name).strip().lower())
    if match:
        raise ValueError(
            f"channel = {name!r}: the simplified profiles of TS 38.101-4 are not built in; the "
            f"nearest is tdl-{match[1]} with a delay_spread of {match[2]}ns"
        )
    return checked_model("channel", name, known)


@dataclass(frozen=True)
class TDL:
    """A tapped-delay-line channel of 3GPP, to pass as `channel`.

    Each quantity is text with a unit, or a number in SI units. The total mean power is 1.

    Attributes:
        profile: "tdl-a" to "tdl-e"; "epa", "eva" or "etu", whose delays are fixed; or "awgn". A name such
            as "eva70" also sets `max_doppler`, in hertz.
        delay_spread: the RMS delay spread; the standard calls 30, 100 and 300 ns short, nominal, long.
        spacing: the subcarrier spacing Δ_F. The sample rate is M times this.
        carrier, speed: these set the largest Doppler shift.
        max_doppler: that shift, in subcarrier spacings or as "300Hz", in place of `carrier` and `speed`.

    >>> train = cw.TDL("tdl-c", delay_spread="100ns", spacing="15kHz", carrier="28GHz", speed="500km/h")
    >>> round(train.doppler, 2), train.link().max_delay
    (0.86, 54)
    """

    profile: str
    _: KW_ONLY
    delay_spread: Quantity = _NOMINAL_SPREAD
    spacing: Quantity = units.DEFAULT_SPACING
    carrier: Quantity | None = None
    speed: Quantity | None = None
    max_doppler: Quantity | None = None

    def __post_init__(self) -> None:
        profile, named_doppler = profile_and_doppler(self.profile)
        if named_doppler is not None:
            if (self.max_doppler, self.speed, self.carrier) != (None, None, None):
                raise ValueError(
                    f"the Doppler is set twice: {self.profile!r} already means {named_doppler}; "
                    f"for another one, write {profile!r}"
                )
            set_frozen_fields(self, max_doppler=named_doppler)
        if self.max_doppler is not None and (self.speed, self.carrier) != (None, None):
            raise ValueError("the Doppler is set twice: give speed and carrier, or max_doppler")
        set_frozen_fields(self, profile=checked_profile(profile, PROFILES))
        assumed = self._assumptions()
        if self.carrier is not None:
            units.carrier_in_hertz("carrier", self.carrier)
        set_frozen_fields(self, spacing=units.subcarrier_spacing(self.spacing))
        if self.profile in RAYLEIGH_TAPS:
            spread = units.quantity("delay_spread", self.delay_spread, "s", 0, 1e-3)
            set_frozen_fields(self, delay_spread=spread)
        elif not isinstance(self.delay_spread, Assumed):
            raise ValueError(f"delay_spread is given: the delays of {self.profile} are fixed")
        doppler = checked_float("max_doppler", self.doppler, 0, 1000)
        if self.profile == "awgn" and doppler:
            raise ValueError("a Doppler is given: awgn has none")
        if self.speed and not isinstance(self.speed, str):
            LOG.warning(f"speed = {self.speed} is taken as m/s; else write '{self.speed}km/h'.")
        hertz = doppler * float(self.spacing)
        is_bare = self.max_doppler is not None and not units.has_unit(self.max_doppler)
        if is_bare and hertz > _FASTEST_VEHICLE_HZ:
            LOG.warning(
                f"max_doppler = {doppler:g} is taken as subcarrier spacings, which is {hertz / 1e3:g} "
                f"kHz and more than a train or an airliner meets; for hertz, write {doppler:g}Hz."
            )
        if assumed:
            LOG.warning(f"{self.profile} is given no {' and no '.join(assumed)}.")

    def _assumptions(self) -> list[str]:
        assumed = []
        if self.profile in RAYLEIGH_TAPS and isinstance(self.delay_spread, Assumed):
            assumed.append("delay_spread (100ns is assumed)")
        if self.profile != "awgn" and isinstance(self.spacing, Assumed):
            assumed.append("spacing (15kHz is assumed)")
        return assumed

    @property
    def doppler(self) -> float:
        """The largest Doppler shift, in subcarrier spacings."""
        spacing = float(self.spacing)
        if self.max_doppler is not None:
            return units.on_the_grid("max_doppler", self.max_doppler, spacing, 1)
        if self.profile == "awgn" and self.speed is None:
            return 0
        return units.doppler_in_hertz(self.speed, self.carrier) / spacing

    def _taps(self) -> tuple[Array, Array]:
        """Each Rayleigh tap's delay in seconds, and its power in dB."""
        if self.profile in FIXED_TAPS:
            nanoseconds, decibels = np.array(FIXED_TAPS[self.profile])
            return 1e-9 * nanoseconds, decibels
        normalised, decibels = np.transpose(RAYLEIGH_TAPS[self.profile])
        return normalised * float(self.delay_spread), decibels

    def delays(self, subcarriers: int) -> Array:
        """Each Rayleigh tap's delay in samples, for a block of `subcarriers` samples."""
        return self._taps()[0] * float(self.spacing) * subcarriers

    def __call__(self, rng: np.random.Generator, link: Link | int) -> Paths:
        """One draw. Each tap is a sum of sinusoids with Gaussian gains, so it is exactly Rayleigh.

        The arrival angles are evenly spaced from a random start, which makes the correlation J0 at
        every lag. All taps share them, so the simulation needs one filter for each angle.
        """
        if not isinstance(link, Block):  # `compare` passes its own
            link = checked_link(link)
        if self.profile == "awgn":
            return Paths(np.ones(1), np.full(1, link.pulse_span / 2), np.zeros(1))
        powers = 10 ** (self._taps()[1] / 10)
        specular = 10 ** (SPECULAR_DB.get(self.profile, -np.inf) / 10)
        total = powers.sum() + specular
        angles = max(16, math.ceil(4.5 * self.doppler) + 4)  # closer than one frame can resolve
        cosines = np.cos(np.pi * (np.arange(angles) + rng.uniform()) / angles)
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
        longest = math.ceil(self.delays(settings["subcarriers"]).max())
        if longest > MAX_DELAY:
            raise ValueError(
                f"{self.profile}'s longest delay is {longest} samples at {settings['subcarriers']} × "
                f"{self.spacing:g} samples per second, and the pilot allows {MAX_DELAY} at most: lower "
                "subcarriers, spacing or delay_spread"
            )
        lengths = [checked_int(name, settings[name]) for name in ("pulse_span", "suffix")]
        needed = longest + sum(lengths)
        prefixes = {name: max(base[name], needed) for name in ("delay_prefix", "removed_prefix")}
        guards: dict[str, Any] = {"max_delay": longest, "max_doppler": self.doppler}
        return Link(**(base | prefixes | changes | guards))

    def link(self, base: Link | int | None = None, **changes: Quantity) -> Link:
        """`base` (case 19 by default) with `changes`, and the guards and prefix that this channel needs."""
        require_link_fields(changes)
        for name in ("max_delay", "max_doppler", "paths"):
            if name in changes:
                raise ValueError(f"{name} cannot be set, as it follows from the channel")
        settings = asdict(Link() if base is None else checked_link(base, "base"))
        changes = units.fields_on_the_grid(changes, float(self.spacing), settings["subcarriers"])

        def attempt(name: str, value: Any) -> Link:
            other = copy(self)
            if name == "max_doppler":
                set_frozen_fields(other, max_doppler=value)
            elif name == "delay_spread":
                set_frozen_fields(other, delay_spread=units.quantity(name, value, "s", 0, 1))
            else:
                return self._link(settings, changes | {name: value})
            return other._link(settings, changes)

        try:
            return self._link(settings, changes)
        except DoesNotFit as error:
            # This channel sets max_delay, so the advice names its delay spread in that place.
            choices = {name: error.choices[name] for name in error.choices if name != "max_delay"}
            if self.profile in RAYLEIGH_TAPS:
                spread = float(self.delay_spread)
                shorter = range(round(spread * 1e9), 0, -1 - round(spread * 1e6))
                choices["delay_spread"] = [f"{nanoseconds}ns" for nanoseconds in shorter]
            raise DoesNotFit(error.arithmetic, choices, attempt) from None
