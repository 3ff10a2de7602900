"""The two kinds of exercise, and how an answer to each is marked."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from cawola_lib.book.exercises import NO_ANSWER
from cawola_lib.link.arrays import Array


def _close(answer: Any, expected: Any, tolerance: float) -> bool:
    return np.shape(answer) == np.shape(expected) and bool(
        np.allclose(answer, expected, rtol=tolerance, atol=1e-9)
    )


def _as_numbers(value: object) -> Array | None:
    """An array of the numbers in `value`, Fractions too, with a lone one as a scalar; or None."""
    try:
        array = np.asarray(value)
    except ValueError:  # a ragged list
        return None
    if array.dtype == object and all(isinstance(item, Number) for item in array.flat):
        array = array.astype(complex)
    if array.dtype.kind not in "iufc":
        return None
    return array.reshape(()) if array.size == 1 else array


def _near_miss(results: Sequence[Any], references: Sequence[Any]) -> str | None:
    """A hint for an array that is wrong only by a factor, or only in which entries are zero."""
    ours = np.concatenate(results, axis=None)
    right = np.concatenate(references, axis=None)
    both = (abs(ours) > 1e-9) & (abs(right) > 1e-9)
    factors = ours[both] / right[both]
    if np.unique(right[both].round(6)).size < 3 or not np.allclose(factors, factors[0], rtol=1e-6):
        return None
    if np.isclose(factors[0], 1, rtol=1e-6):
        return "Your non-zero values are right, but the wrong entries are zero."
    if np.isclose(abs(factors[0]), 1, rtol=1e-6):
        return "Your values are off by one constant factor of magnitude 1. Check signs and phases."
    return "Your values are right but for one constant factor. Check the scaling."


@dataclass(frozen=True)
class NumberExercise:
    """The answer is one number, within a relative `tolerance`.

    `slips` pairs likely wrong answers with their own hints, and any other gets `hint`. From the second
    wrong answer on, `stronger_hint` follows.
    """

    expected: complex
    hint: str
    slips: Sequence[tuple[complex, str]] = ()
    tolerance: float = 0
    stronger_hint: str = ""

    def mark(self, answer: Any) -> str | None:
        """A hint, or None for a right answer."""
        if answer is None:
            return NO_ANSWER
        answer = _as_numbers(answer)
        if answer is None or answer.ndim:
            return "Give one number, without quotes or units."
        if _close(answer, self.expected, self.tolerance):
            return None
        near = (hint for slip, hint in self.slips if _close(answer, slip, self.tolerance))
        return next(near, self.hint)


@dataclass(frozen=True)
class CodeExercise:
    """The answer is a function, tried on `trials`. The hints are as for `NumberExercise`.

    `diagnose` may give a hint for the wrong result of the first trial, if no slip explains it.
    """

    reference: Callable[..., Any]
    trials: Sequence[tuple[Any, ...]]
    hint: str
    slips: Sequence[tuple[Callable[..., Any], str]] = ()
    stronger_hint: str = ""
    diagnose: Callable[[Array], str | None] | None = None

    def results(self, function: Callable[..., Any]) -> list[Any]:
        """The function's value on each trial. It gets copies, in case it changes its arguments."""
        return [function(*copy.deepcopy(trial)) for trial in self.trials]

    def mark(self, answer: Any) -> str | None:
        """A hint, or None for a right answer."""
        if answer is None:
            return NO_ANSWER
        if not callable(answer):
            return "Pass the function itself, without calling it."
        try:
            results = self.results(answer)
        except Exception as error:  # a student's bug becomes a hint, and the notebook runs on
            return f"Your function raised {type(error).__name__}: {error}. {self.hint}"
        if all(result is None for result in results):
            return NO_ANSWER
        results = [_as_numbers(result) for result in results]
        if any(result is None for result in results):
            return "Return numbers, for every input."

        def behaves_like(function: Callable[..., Any]) -> bool:
            pairs = zip(results, self.results(function), strict=True)
            return all(_close(result, expected, 1e-6) for result, expected in pairs)

        if behaves_like(self.reference):
            return None
        for result, expected in zip(results, self.results(self.reference), strict=True):
            if np.shape(result) != np.shape(expected):
                return f"Expected shape {np.shape(expected)}, not {np.shape(result)}. {self.hint}"
        known = next((hint for slip, hint in self.slips if behaves_like(slip)), None)
        if not known and self.diagnose:
            known = self.diagnose(results[0])
        return known or _near_miss(results, self.results(self.reference)) or self.hint
