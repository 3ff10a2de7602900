"""One realisation of the doubly selective channel, and the paper's way of drawing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Array, read_only
from .validation import (
    as_vector,
    checked_float,
    checked_int,
    checked_pulse_span,
    checked_rng,
    checked_vector,
    set_frozen_fields,
)

NO_GAIN = "gains is all zero, or all masked: at least one path must carry signal"


@dataclass(frozen=True, eq=False)
class Paths:
    """P propagation paths, each array of shape (P,).

    A path is absent if it is masked, as in a NumPy masked array, or if its gain is zero.

    Attributes:
        gains: complex h_p. An SNR assumes that their total power is 1 on average.
        delays: ℓ_p in samples. They include the pulse's lead L_T/2, as in Table VII.
        dopplers: k_p in subcarrier spacings.

    >>> cw.Paths(gains=[0.8, 0.6j], delays=[16, 18.5], dopplers=[2.4, -0.7]).powers
    array([0.64, 0.36])
    """

    gains: Array
    delays: Array
    dopplers: Array

    def __post_init__(self) -> None:
        is_present = self._present()
        for name in ("gains", "delays", "dopplers"):
            given = np.where(is_present, getattr(self, name), 0)
            checked = checked_vector(name, given, real_only=name != "gains")
            set_frozen_fields(self, **{name: read_only(checked[is_present])})
        set_frozen_fields(self, gains=read_only(self.gains.astype(complex)))
        peak = np.abs(self.gains).max()
        if 0 < peak <= 1e-100 or peak >= 1e100:
            raise ValueError(f"gains peaks at {peak:g}: must be from 1e-100 to 1e100")
        if self.delays.min() < 0:
            raise ValueError(f"delays holds {self.delays.min()}: must not be negative")

    def _present(self) -> Array:
        """Ray tracers pad with a mask, or with empty paths at a delay of −1, NaN or infinity."""
        gains = as_vector("gains", self.gains)
        if gains.size == 0:
            raise ValueError("gains is empty: a channel needs at least one path")
        delays = as_vector("delays", self.delays, gains.size, "one for each gain")
        dopplers = as_vector("dopplers", self.dopplers, gains.size, "one for each gain")
        has_a_place = (delays.real >= 0) & np.isfinite(delays) & np.isfinite(dopplers)
        is_present = (gains != 0) | has_a_place
        for given in (self.gains, self.delays, self.dopplers):
            is_present &= ~np.ma.getmask(given)
        if not is_present.any():
            raise ValueError(NO_GAIN)
        return is_present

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
        """Refuse a path whose pulse, of `pulse_span` taps, would start before tap 0 of (A20)."""
        if self.delays.min() < pulse_span // 2:
            raise ValueError(
                f"delays holds {self.delays.min()}: must be at least pulse_span/2 = "
                f"{pulse_span // 2}, because delays include the pulse's lead"
            )


def signal_paths(paths: Paths) -> Paths:
    """The paths that carry signal, of which a channel that is simulated needs at least one."""
    if not isinstance(paths, Paths):
        raise ValueError(f"paths = {paths!r:.60}: must be Paths")
    if not paths.gains.any():
        raise ValueError(NO_GAIN)
    return paths.without_padding()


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
    """Draw a channel as in Table VII from `rng`: so many Rayleigh `paths`, of total mean power 1.

    Delays are uniform over `max_delay` samples, after a lead of half the `pulse_span`. Dopplers have
    the Jakes distribution up to `max_doppler` spacings.
    """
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
    """Independent complex Gaussian samples of unit variance from `rng`, in an array of this `shape`.

    >>> cw.complex_noise(np.random.default_rng(1), 10_000).var().round(1).item()
    1.0
    """
    sizes = [checked_int("shape", size) for size in np.atleast_1d(shape)]
    return checked_rng(rng).standard_normal((*sizes, 2)).view(complex)[..., 0] / np.sqrt(2)
