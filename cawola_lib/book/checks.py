"""Numerical checks. One that holds prints a line free of round-off digits.

A check states an identity, which holds for any valid numbers, and it raises if it fails. A `remark`
describes the text's own example, and only says so if other numbers contradict it.

`equations` names what a check covers, such as "A24" or "A32, 1". For a claim that has no equation
number, leave it out: `check("the fold keeps the sum", actual, expected)`.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..link.arrays import Array

NOT_OF_YOURS = "≠ True of the text's numbers, but not of yours: "


class CheckFailed(AssertionError):
    """A notebook's claim does not hold."""


def db(power: ArrayLike) -> Array:
    """10·log10 of a power, with a floor of −300 dB so that exact zeros can be drawn."""
    return 10 * np.log10(np.maximum(power, 1e-30))


def _equations_optional(check: Callable[..., None]) -> Callable[..., None]:
    @wraps(check)
    def call(*arguments: Any, **options: Any) -> None:
        texts = [value for value in arguments[:2] if isinstance(value, str)]
        if len(texts) == 1 and "claim" not in options:
            arguments = ("", *arguments)
        check(*arguments, **options)

    return call


def _line(equations: str, claim: str) -> str:
    return f"({equations}) {claim}" if equations else claim


def _relative_error(line: str, actual: ArrayLike, expected: ArrayLike) -> float:
    ours, theirs = np.asarray(actual), np.asarray(expected)
    if isinstance(actual, np.ndarray) and actual is expected:
        raise CheckFailed(f"{line}: an array is compared with itself")
    if ours.size == 0 or (theirs.ndim and ours.shape != theirs.shape):
        raise CheckFailed(f"{line}: shapes {ours.shape} and {theirs.shape} cannot be compared")
    theirs = np.broadcast_to(theirs, ours.shape) + 0.0
    return float(np.linalg.norm(ours - theirs) / (np.linalg.norm(theirs) or 1))


@_equations_optional
def check(
    equations: str, claim: str, actual: ArrayLike, expected: ArrayLike, tolerance: float = 1e-12
) -> None:
    """Check a `claim` about some `equations`: `actual` equals `expected` within a `tolerance`.

    The error is the relative 2-norm, or the absolute one if `expected` is zero.
    """
    line = _line(equations, claim)
    error = _relative_error(line, actual, expected)
    if error > tolerance or np.isnan(error):
        raise CheckFailed(f"{line}: the error is {error:.2g}, above {tolerance:g}")
    if tolerance == 0:
        print(f"✓ {line}, exactly")
    elif tolerance >= 1e-3:
        print(f"✓ {line}, to {100 * tolerance:g}%")
    else:
        print(f"✓ {line}, to " + f"{tolerance:.0e}".replace("e-0", "e-"))


@_equations_optional
def check_db(
    equations: str,
    claim: str,
    actual: ArrayLike,
    expected: ArrayLike,
    *,
    below: float = np.inf,
    above: float = -np.inf,
) -> None:
    """Check a `claim` about some `equations` that `actual` approximates `expected`.

    The relative error in dB is printed, and must lie `below` one level and `above` another. With
    neither given, it must be below 0 dB, which an answer of zero would reach.
    """
    line = _line(equations, claim)
    if (above, below) == (-np.inf, np.inf):
        below = 0
    error = float(db(_relative_error(line, actual, expected) ** 2))
    if not above < error < below:
        raise CheckFailed(f"{line}: the error is {error:.1f} dB, not between {above} and {below}")
    print(f"✓ {line}: error {round(error)} dB")


@_equations_optional
def check_that(equations: str, claim: str, condition: ArrayLike) -> None:
    """Check a `claim` about some `equations`: the `condition` is true, in every entry of an array."""
    line = _line(equations, claim)
    if not is_true(line, condition):
        raise CheckFailed(f"{line}: this is not so")
    print(f"✓ {line}")


def remark(claim: str, condition: ArrayLike) -> None:
    """Make a `claim` about the text's example, and say whether its `condition` holds for this one."""
    if is_true(claim, condition):
        print(f"✓ In this example, {claim}")
    else:
        print(NOT_OF_YOURS + claim)


def is_true(claim: str, condition: ArrayLike) -> bool:
    """Whether the `condition` of a `claim` is true in every entry. It must have at least one."""
    truth = np.asarray(condition)
    if truth.dtype != bool or truth.size == 0:
        raise CheckFailed(f"{claim}: the condition must be one or more booleans")
    return bool(truth.all())
