"""Input checks. Each raises a ValueError that names the parameter, its value and the rule."""

import cmath
import difflib
import logging
import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array

MAX_MATRIX_ENTRIES = 2**25
LOG = logging.getLogger("cawola")  # for what a user should know, but that stops nothing
# Marks a field that a release lacked. While it has its default, stored results are not affected.
ADDED_LATER = {"added_later": True}


def _as_float(value: object) -> float:
    """The value as a float, or NaN for anything that is not one real number."""
    if type(value) is float:  # the usual case, and the tests below are slow
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def _shown(value: object) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)


def _range(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low} to {high}"
    return f" of at least {low}" if low > -math.inf else ""


def checked_int(name: str, value: Any, low: int = 0, high: float = math.inf) -> int:
    """A whole number within limits. NumPy scalars and whole floats count."""
    number = _as_float(value)
    if not (number.is_integer() and low <= number <= high):
        raise ValueError(f"{name} = {_shown(value)}: must be a whole number{_range(low, high)}")
    return int(value)


def checked_float(
    name: str, value: object, low: float = -math.inf, high: float = math.inf
) -> float:
    """A finite real number within limits."""
    number = _as_float(value)
    if not (math.isfinite(number) and low <= number <= high):
        raise ValueError(f"{name} = {_shown(value)}: must be a finite number{_range(low, high)}")
    return number


def checked_doppler(value: object, most: float) -> float:
    """K_max in subcarrier spacings. One that is too large was probably meant in hertz."""
    if _as_float(value) > most:
        raise ValueError(
            f"max_doppler = {_shown(value)}: must be at most {most:g} subcarrier spacings; for hertz, "
            f"write {_as_float(value):g}Hz and give the spacing"
        )
    return checked_float("max_doppler", value, 0, most)


def checked_rng(rng: object) -> np.random.Generator:
    """NumPy's current kind of random generator."""
    if not isinstance(rng, np.random.Generator):
        raise ValueError(f"rng = {rng!r:.40}: must be a Generator, from np.random.default_rng")
    return rng


def checked_snr(value: object, name: str = "snr_db", low: float = -200, high: float = 300) -> float:
    """An SNR in dB; infinity means no noise."""
    return math.inf if _as_float(value) == math.inf else checked_float(name, value, low, high)


def as_list(name: str, values: Any) -> list[Any]:
    """One value or several, as a list that is not empty."""
    single = isinstance(values, str) or not np.iterable(values)
    listed = [values] if single else list(values)
    if not listed:
        raise ValueError(f"{name} is empty: must hold at least one value")
    return listed


def checked_levels(values: object, name: str = "snr_db", *limits: float) -> list[float]:
    """Levels in dB, each once. Adding zero clears a −0."""
    return list(dict.fromkeys(checked_snr(x, name, *limits) + 0.0 for x in as_list(name, values)))


def checked_pulse_span(value: object) -> int:
    """The pulse length L_T, which the paper halves."""
    span = checked_int("pulse_span", value)
    if span % 2:
        raise ValueError(f"pulse_span = {span}: must be even, since taps reach L_T/2 each way")
    return span


def as_vector(name: str, values: ArrayLike, length: int | None = None, why: str = "") -> Array:
    """A one-dimensional array of numbers, without any mask; `why` explains the required length."""
    array = values if type(values) is np.ndarray and values.ndim else np.array(values, ndmin=1)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} = {values!r:.60}: must hold numbers")
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}: must be one-dimensional")
    if length is not None and array.size != length:
        raise ValueError(f"{name} has length {array.size}: must have length {length} ({why})")
    return array


def checked_vector(
    name: str, values: ArrayLike, length: int | None = None, why: str = "", real_only: bool = False
) -> Array:
    """`as_vector` as floats or complex numbers, all of them finite."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries: leave them out, or fill them")
    array = as_vector(name, values, length, why)
    # The energy is finite only if every entry is, and one dot product is the quicker test.
    if not cmath.isfinite(np.vdot(array, array)) and not np.isfinite(array).all():
        index = np.flatnonzero(~np.isfinite(array))[0]
        raise ValueError(f"{name}[{index}] = {array[index]}: must be finite")
    if array.dtype.kind != "c":
        return array.astype(float, copy=False)
    if not real_only:
        return array.astype(complex, copy=False)
    if array.imag.any():
        index = np.flatnonzero(array.imag)[0]
        raise ValueError(f"{name}[{index}] = {array[index]}: must be real")
    return array.real.astype(float)


def require_matrix_fits(name: str, value: int, rows: int, columns: int) -> None:
    """Refuse a dense matrix that would take more than about half a gigabyte."""
    if rows * columns > MAX_MATRIX_ENTRIES:
        raise ValueError(
            f"{name} = {value}: the matrix would have {rows} × {columns} entries, above the limit "
            f"of {MAX_MATRIX_ENTRIES}"
        )


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """A "did you mean" clause for a near miss, or nothing."""
    close = difflib.get_close_matches(str(word).lower(), list(known), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def checked_choice(name: str, value: object, known: Iterable[str]) -> str:
    """One of a few names, whatever its case."""
    names = list(known)
    word = str(value).strip().lower().replace("_", "-")
    if not isinstance(value, str) or word not in names:
        rule = f"must be one of {', '.join(names)}"
        raise ValueError(f"{name} = {value!r} is unknown{did_you_mean(value, names)}: {rule}")
    return word


def checked_model(name: str, value: object, known: Iterable[str]) -> str:
    """A standard channel or waveform, however it is punctuated.

    It makes no guess, since a name that is one letter away, such as OCDM from OFDM, is another model.
    """

    def letters(word: object) -> str:
        return re.sub(r"[-_ ]", "", str(word).lower())

    models = {letters(model): model for model in known}
    if not isinstance(value, str) or letters(value.strip()) not in models:
        rule = f"must be one of {', '.join(models.values())}"
        raise ValueError(f"{name} = {value!r} is not built in: {rule}")
    return models[letters(value.strip())]


def set_frozen_fields(frozen: object, **checked: object) -> None:
    """Store checked values on a frozen dataclass."""
    for name, value in checked.items():
        object.__setattr__(frozen, name, value)
