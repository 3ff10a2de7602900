"""Numbers as Python source, which is how they reach a notebook and its kernel."""

from typing import Any

import numpy as np


def literal(value: object) -> str:
    """Source that gives `value` back exactly, and is the same in every version of NumPy."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray):
        return f"np.array({literal(value.tolist())})"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, tuple):
        comma = "," if len(value) == 1 else ""
        return f"({', '.join(map(literal, value))}{comma})"
    if isinstance(value, float | complex) and not np.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    if isinstance(value, complex):
        sign = "-" if value.imag < 0 else "+"
        return f"{value.real!r} {sign} {abs(value.imag)!r}j"
    if isinstance(value, int | float | str):
        return repr(value)
    raise ValueError(
        f"a {type(value).__name__} is not a number, a text, or a list or array of them"
    )


def evaluated(source: str) -> Any:
    """The value of an expression that comes from the teacher's set, and never from a student."""
    return eval(source, {"np": np})
