"""Refuse a number that a notebook cannot work with, and a parameter that it does not have."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..link.validation import did_you_mean


def require(condition: ArrayLike, rule: str) -> None:
    """Raise a ValueError that states the `rule`, unless the `condition` is true in every entry."""
    if not np.all(condition):
        raise ValueError(rule)


def require_whole(name: str, value: Any, lowest: int, highest: int, why: str = "") -> None:
    """Refuse a `value` of this `name` unless it is an integer from `lowest` to `highest`.

    `why` continues the message with the reason for those limits.
    """
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (is_whole and lowest <= int(value) <= highest):
        rule = f"{name} = {value!r}: must be a whole number from {lowest} to {highest}"
        raise ValueError(f"{rule}, {why}" if why else rule)


def require_between(name: str, value: Any, lowest: float, highest: float, why: str = "") -> None:
    """Refuse a `value` of this `name` unless it is a real number from `lowest` to `highest`.

    `why` continues the message with the reason for those limits.
    """
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_real and lowest <= float(value) <= highest):
        rule = f"{name} = {value!r}: must be a real number from {lowest:g} to {highest:g}"
        raise ValueError(f"{rule}, {why}" if why else rule)


class NumberRefused(ValueError):
    """A number that was typed into a notebook is outside its limits."""

    def _render_traceback_(self) -> list[str]:
        """Jupyter shows these lines in place of a traceback, which would point at the wrong cell."""
        return str(self).splitlines()


@contextmanager
def limits_of(cell_start: str, section: str = "") -> Iterator[None]:
    """Make each refusal in a `with` block, or in a decorated function, name the cell to change.

    That cell's code begins with `cell_start`. It stands under the heading `section`, or else above the
    notebook's first section.
    """
    place = f'in the section "{section}"' if section else "near the top of the notebook"
    advice = f'Change the cell that begins with "{cell_start}", {place}. Then run all cells again.'
    try:
        yield
    except ValueError as error:
        raise NumberRefused(f"{error}.\n{advice}") from error
    except TypeError as error:
        rule = "A value is of the wrong kind, such as text where a number belongs"
        raise NumberRefused(f"{rule} ({error}).\n{advice}") from error


def _assigned(cell: str) -> set[str]:
    names = (node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def refuse_unknown_parameters(namespace: Mapping[str, Any]) -> None:
    """Papermill only warns of a name that the notebook does not declare; this makes it an error.

    Call it with `globals()` as the `namespace`, in the cell after the parameters.
    """
    history = namespace.get("In", [])  # ..., the parameters cell, papermill's cell, this cell
    if len(history) > 2 and history[-2].startswith("# Parameters\n"):
        declared = sorted(_assigned(history[-3]))
        for name in sorted(_assigned(history[-2])):
            if name not in declared:
                raise ValueError(
                    f"parameter {name!r} is unknown{did_you_mean(name, declared)}: must be one of "
                    f"{', '.join(declared)}"
                )
