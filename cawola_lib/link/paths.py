"""One realisation of the doubly selective channel, and the paper's way of drawing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array, read_only
from .validation import (
    checked_float,
    checked_int,
    checked_pulse_span,
    checked_rng,
    checked_vector,
    set_frozen_fields,
)


@dataclass(frozen=True, eq=False)
class Paths:
    """P propagation paths, each array of shape (P,).

    Attributes:
        gains: complex h_p.
        delays: ℓ_p in samples. They include the pulse's lead L_T/2, as in Table VII.
        dopplers: k_p in subcarrier spacings.
    """

    gains: Array
    delays: Array
    dopplers: Array

    def __post_init__(self) -> None:
        gains = checked_vector("gains", self.gains).astype(complex)
        if gains.size == 0:
            raise ValueError("gains is empty: a channel needs at least one path")
        peak = np.abs(gains).max()
        if 0 < peak <= 1e-100 or peak >= 1e100:
            raise ValueError(f"gains peaks at {peak:g}: must be from 1e-100 to 1e100")
        why = "one for each gain"
        delays = checked_vector("delays", self.delays, gains.size, why, real_only=True)
        dopplers = checked_vector("dopplers", self.dopplers, gains.size, why, real_only=True)
        kept = (gains != 0) | (delays >= 0)  # ray tracers pad with empty paths at a delay of −1
        if not kept.any() or delays[kept].min() < 0:
            raise ValueError(f"delays holds {delays.min()}: must not be negative")
        for name, values in {"gains": gains, "delays": delays, "dopplers": dopplers}.items():
            set_frozen_fields(self, **{name: read_only(values[kept])})

    def without_padding(self) -> "Paths":
        """Only the paths that have a gain, if any have. No limit applies to the others."""
        if self.gains.all() or not self.gains.any():
            return self
        kept = self.gains != 0
        return Paths(self.gains[kept], self.delays[kept], self.dopplers[kept])

    @property
    def powers(self) -> Array:
        """The squared magnitudes of the gains."""
        return np.abs(self.gains) ** 2

    def require_lead(self, pulse_span: int) -> None:
        """Refuse a path whose pulse would start before tap 0, as (A20) assumes."""
        if self.delays.min() < pulse_span // 2:
            raise ValueError(
                f"delays holds {self.delays.min()}: must be at least pulse_span/2 = "
                f"{pulse_span // 2}, because delays include the pulse's lead"
            )


def checked_channel(channel: Any, draws: int) -> Any:
    """A model that draws `Paths`, or a tuple with the paths of at least `draws` draws."""
    if callable(channel):
        return channel
    is_list = isinstance(channel, Sequence | np.ndarray)
    if not (is_list and all(isinstance(paths, Paths) for paths in channel)):
        rule = "must be a function of (rng, link), or a list of Paths"
        raise ValueError(f"channel = {channel!r:.60}: {rule}")
    if len(channel) < draws:
        raise ValueError(f"channel holds {len(channel)} Paths: needs one for each of {draws} draws")
    return tuple(channel)


def draw_paths(
    rng: np.random.Generator,
    paths: int = 10,
    max_delay: float = 10,
    max_doppler: float = 3,
    pulse_span: int = 32,
) -> Paths:
    """Table VII: Rayleigh gains of total mean power 1, uniform delays, Jakes Dopplers."""
    number = checked_int("paths", paths, 1)
    spread = checked_float("max_delay", max_delay, 0)
    fastest = checked_float("max_doppler", max_doppler, 0)
    lead = checked_pulse_span(pulse_span) / 2
    return Paths(
        gains=complex_noise(rng, number) / np.sqrt(number),
        delays=lead + rng.uniform(0, spread, number),
        dopplers=fastest * np.cos(rng.uniform(0, 2 * np.pi, number)),
    )


def complex_noise(rng: np.random.Generator, shape: int | tuple[int, ...]) -> Array:
    """Independent CN(0, 1) samples."""
    sizes = [checked_int("shape", size) for size in np.atleast_1d(shape)]
    return checked_rng(rng).standard_normal((*sizes, 2)).view(complex)[..., 0] / np.sqrt(2)
