"""The form of an answer: how many numbers it has, and of which kind. Nothing here knows a key."""

import copy
import numbers
from typing import Any

import numpy as np

from ...link.arrays import Array

NO_ANSWER = "There is no answer yet."
NOT_A_FUNCTION = "The answer must be the function itself."
MOST_NUMBERS = 1_000_000
_ROUND_OFF = 1e-9


class WrongForm(ValueError):
    """An answer that cannot be compared with a key. The message is for the student."""


def as_numbers(value: object) -> Array:
    """A complex array of the finite numbers in `value`."""
    if value is None:
        raise WrongForm(NO_ANSWER)
    try:
        array = np.asarray(value)
    except ValueError:
        raise WrongForm("The parts of the answer differ in shape.") from None
    if array.size > MOST_NUMBERS:
        raise WrongForm(f"The answer holds more than {MOST_NUMBERS:,} numbers.")
    holds_numbers = array.dtype.kind in "iufc"
    if array.dtype == object:  # such as Fractions
        holds_numbers = all(isinstance(item, numbers.Number) for item in array.flat)
    if not holds_numbers:
        raise WrongForm("The answer must hold only numbers, without quotes or units.")
    array = array.astype(complex)
    if not np.isfinite(array).all():
        raise WrongForm("The answer holds nan or inf.")
    return array


def kind_of(value: object) -> str:
    """Whether a key holds "whole", "real" or "complex" numbers, by its type and not its values."""
    kinds = {"i": "whole", "u": "whole", "c": "complex"}
    return kinds.get(np.asarray(value).dtype.kind, "real")


def _described(shape: tuple[int, ...]) -> str:
    if not shape:
        return "one number"
    if len(shape) == 1:
        return f"a list or array of length {shape[0]}"
    return f"an array of shape {shape}"


def in_form(value: object, shape: tuple[int, ...], kind: str) -> Array:
    """`value` as an array of this shape and kind. A row may stand for a column, and 3.0 for 3."""
    array = as_numbers(value)
    if array.squeeze().shape != tuple(length for length in shape if length != 1):
        raise WrongForm(f"The answer must be {_described(shape)}, not {_described(array.shape)}.")
    array = array.reshape(shape)
    if kind == "complex":
        return array
    if np.any(abs(array.imag) > _ROUND_OFF * abs(array.real).max(initial=0)):
        raise WrongForm("The answer must be real, and it has an imaginary part.")
    if kind == "real":
        return array.real
    whole = array.real.round()
    if np.any(abs(array.real - whole) > _ROUND_OFF) or np.any(abs(whole) > 2**53):
        raise WrongForm("The answer must hold whole numbers, of at most 15 digits.")
    return whole.astype(np.int64)


def check_form(
    answer: Any,
    shape: tuple[int, ...] = (),
    kind: str = "real",
    arguments: list[Any] | None = None,
) -> None:
    """Say whether an `answer` has this `shape` and `kind`, which is "whole", "real" or "complex".

    With `arguments`, the answer is a function, and what it returns for them is checked.
    """
    try:
        if arguments is not None and answer is not None:
            if not callable(answer):
                raise WrongForm(NOT_A_FUNCTION)
            answer = answer(*copy.deepcopy(arguments))
        in_form(answer, shape, kind)
    except WrongForm as error:
        print(error)
    else:
        print("The answer has the right form. That does not say whether it is right.")
