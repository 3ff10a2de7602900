"""Physical quantities, as numbers in SI units or as text with a unit."""

import re

from ..link.validation import checked_float

_UNITS = {
    "s": {"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9},
    "Hz": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    "m/s": {"m/s": 1, "km/s": 1e3, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704},
}


def _write_a_unit(unit: str) -> str:
    return (
        f"write a unit, one of {', '.join(symbol for symbol in _UNITS[unit] if symbol.isascii())}"
    )


def _parsed(name: str, text: str, unit: str) -> float:
    match = re.fullmatch(r"\s*([-+]?\d*\.?\d+(?:e[-+]?\d+)?)\s*([^\s\d,]*)\s*", text.lower())
    if match is None:
        raise ValueError(
            f"{name} = {text!r}: must be a number with a decimal point; {_write_a_unit(unit)}"
        )
    number, symbol = float(match[1]), match[2]
    scales = {known.lower(): scale for known, scale in _UNITS[unit].items()}
    if symbol and symbol not in scales:
        raise ValueError(f"{name} = {text!r}: {_write_a_unit(unit)}")
    if (
        not symbol and unit == "m/s" and number != 0
    ):  # the limits catch other numbers that are not SI
        raise ValueError(f"{name} = {text!r}: add a unit, as in {number:g}km/h or {number:g}m/s")
    return number * scales.get(symbol, 1)


def quantity(name: str, value: object, unit: str, low: float, high: float) -> float:
    """A value in `unit`, from a number in that unit or from text such as "100 ns"."""
    number = _parsed(name, value, unit) if isinstance(value, str) else checked_float(name, value)
    if not low <= number <= high:
        raise ValueError(
            f"{name} = {value!r}: is {number:g} {unit}, and must be from {low:g} to {high:g}; "
            + _write_a_unit(unit)
        )
    return float(f"{number:.15g}")  # so that "100ns" and 1e-7 are the same setting


def subcarrier_spacing(spacing: object) -> float:
    """Δ_F in Hz."""
    return quantity("spacing", spacing, "Hz", 500, 1e9)


def doppler_in_spacings(speed: object, carrier: object, spacing: object) -> float:
    """K_max = v·f_c/(c·Δ_F), the largest Doppler shift in subcarrier spacings."""
    if speed is None or carrier is None:
        raise ValueError("the Doppler is not set: give both speed and carrier, or else max_doppler")
    hertz = quantity("speed", speed, "m/s", 0, 1e5) * quantity("carrier", carrier, "Hz", 1e5, 1e13)
    return hertz / 299_792_458 / subcarrier_spacing(spacing)
