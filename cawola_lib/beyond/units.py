"""Physical quantities, as numbers in SI units or as text with a unit."""

import math
import re
from typing import Any

from ..link.parameters import MAX_SUBCARRIERS
from ..link.validation import LOG, checked_float, checked_int

Quantity = float | str  # a number, or text with a unit


class Assumed(float):
    """A default that the user did not choose, so that using it deserves a line."""


class _InHertz(float):
    """A small spacing that was written with its unit, so that it is not doubted when passed on."""


DEFAULT_SPACING = Assumed(15e3)
LENGTHS = ("max_delay", "delay_prefix", "removed_prefix", "suffix", "prefix")  # whole samples
_UNITS = {
    "s": {"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9},
    "Hz": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    "m/s": {"m/s": 1, "km/s": 1e3, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704},
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?)\s*([^\s\d,.]*)\s*")
_SYMBOLS = {symbol.lower() for scales in _UNITS.values() for symbol in scales}


def has_unit(value: object) -> bool:
    """Whether it is text such as "1us" or "300 Hz"."""
    match = _QUANTITY.fullmatch(str(value).lower())
    return match is not None and match[2] in _SYMBOLS


def _write_a_unit(unit: str) -> str:
    return f"write a unit, one of {', '.join(filter(str.isascii, _UNITS[unit]))}"


def _parsed(name: str, text: str, unit: str) -> float:
    match = _QUANTITY.fullmatch(text.lower())
    if match is None:
        raise ValueError(f"{name} = {text!r}: must be a number with a decimal point, and a unit")
    number, symbol = float(match[1]), match[2]
    scales = {known.lower(): scale for known, scale in _UNITS[unit].items()}
    if symbol and symbol not in scales:
        raise ValueError(f"{name} = {text!r}: {_write_a_unit(unit)}")
    if not symbol and unit == "m/s" and number != 0:
        raise ValueError(f"{name} = {text!r}: add a unit, as in {number:g}km/h or {number:g}m/s")
    return number * scales.get(symbol, 1)


def quantity(name: str, value: object, unit: str, low: float, high: float) -> float:
    """A value in `unit`, from a number in that unit or from text such as "100 ns"."""
    number = _parsed(name, value, unit) if isinstance(value, str) else checked_float(name, value)
    if not low <= number <= high:
        rule = f"must be from {low:g} to {high:g}"
        if not has_unit(value):
            rule += f"; {_write_a_unit(unit)}"
        raise ValueError(f"{name} = {value!r}: is {number:g} {unit}, and {rule}")
    return float(f"{number:.15g}")  # so that "100ns" and 1e-7 are the same setting


def subcarrier_spacing(spacing: object) -> float:
    """Δ_F in Hz. Systems go up to 3840 kHz, so a bare number below 4000 may mean kilohertz."""
    is_stated = has_unit(spacing) or isinstance(spacing, _InHertz)
    hertz = quantity("spacing", spacing, "Hz", 1e-6 if is_stated else 500, 1e12)
    if hertz < 4000 and is_stated:
        return _InHertz(hertz)
    if hertz < 4000:
        LOG.warning(f"spacing is taken as {hertz:g} Hz; for kilohertz, write {hertz:g}kHz.")
    return hertz


def carrier_in_hertz(name: str, carrier: object) -> float:
    """A carrier frequency in Hz."""
    return quantity(name, carrier, "Hz", 1e5, 1e13)


def doppler_in_hertz(speed: object, carrier: object) -> float:
    """v·f_c/c, the largest Doppler shift."""
    if speed is None or carrier is None:
        raise ValueError(
            "the Doppler is not set: give both speed and carrier, or else max_doppler, as in 70Hz"
        )
    metres_per_second = quantity("speed", speed, "m/s", 0, 1e5)
    return metres_per_second * carrier_in_hertz("carrier", carrier) / 299_792_458


def on_the_grid(name: str, value: Any, spacing: float, subcarriers: int) -> Any:
    """A Doppler with a unit in subcarrier spacings, or a delay in samples. A number passes through."""
    if not has_unit(value):
        return value
    if name == "max_doppler":
        return quantity(name, value, "Hz", 0, 1e9) / spacing
    samples = round(quantity(name, value, "s", -1, 1) * spacing * subcarriers, 9)
    if name in LENGTHS and not samples.is_integer():
        LOG.warning(f"{name} = {value} is {samples:.4g} samples, and is rounded up.")
        return math.ceil(samples)
    return samples


def delays_in_samples(delays: list[Any], spacing: float, subcarriers: int) -> list[float]:
    """A list of delays, all in samples or all with a unit."""
    delays = [0 if delay == "0" else delay for delay in delays]
    bare = [delay for delay in delays if delay != 0 and not has_unit(delay)]
    if bare and any(map(has_unit, delays)):
        raise ValueError(f"delays holds {bare[0]}: give every delay but 0 its unit, as in 0,1us")
    samples = [on_the_grid("delays", delay, spacing, subcarriers) for delay in delays]
    return [checked_float("delays", delay, 0) for delay in samples]


def spacing_for(values: list[object], spacing: object) -> float:
    """The Δ_F that converts these values. It says so if it must assume one, or if none is needed."""
    with_unit = list(filter(has_unit, values))
    if spacing is None:
        if with_unit:
            LOG.warning(f"{with_unit[0]} is converted at a spacing of 15 kHz, since none is given.")
        return float(DEFAULT_SPACING)
    hertz = subcarrier_spacing(spacing)
    if not with_unit:
        LOG.warning("spacing is not used: a bare delay is in samples, and a Doppler in spacings.")
    return hertz


def fields_on_the_grid(changes: dict[str, Any], spacing: float, subcarriers: int) -> dict[str, Any]:
    """Changes to a `Link`, with `on_the_grid` applied to the fields that may have a unit."""
    size = checked_int("subcarriers", changes.get("subcarriers", subcarriers), 1, MAX_SUBCARRIERS)
    physical = changes.keys() & {*LENGTHS, "max_doppler"}
    return changes | {name: on_the_grid(name, changes[name], spacing, size) for name in physical}
