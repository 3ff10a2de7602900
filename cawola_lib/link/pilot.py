"""Where data, guards and the embedded pilot sit on the grid, (C2) and Fig. 6."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, read_only
from .validation import ADDED_LATER, checked_float, checked_int, checked_vector, set_frozen_fields


def checked_pilot_power(value: object) -> float:
    """The pilot's energy as a multiple of the paper's, which is linear and not in dB."""
    return checked_float("pilot_power", value, 1e-4, 1e4)


@dataclass(frozen=True, kw_only=True)
class PilotLayout:
    """The embedded-pilot grid. Its pilot sits one delay tap further out than (C2) prints.

    Attributes:
        subcarriers: M, the number of subcarriers.
        scheduled: M_schd; data fill bins 0..M_schd−1.
        delay_taps: D = L_max + L_T + 1.
        doppler_bins: K = 2Mc1, the bins that each delay tap owns; odd.
        shareable_bins: outer guard bins that pilot and data may share if the grid is too small.
        pilot_power: the pilot's energy, as a multiple of the paper's 2Z − 1.
    """

    subcarriers: int
    scheduled: int
    delay_taps: int
    doppler_bins: int
    shareable_bins: int = 0
    pilot_power: float = field(default=1.0, metadata=ADDED_LATER)

    def __post_init__(self) -> None:
        set_frozen_fields(
            self,
            subcarriers=checked_int("subcarriers", self.subcarriers, 1),
            scheduled=checked_int("scheduled", self.scheduled, 1),
            delay_taps=checked_int("delay_taps", self.delay_taps, 1),
            doppler_bins=checked_int("doppler_bins", self.doppler_bins, 1),
            shareable_bins=checked_int("shareable_bins", self.shareable_bins, 0, self.doppler_bins),
            pilot_power=checked_pilot_power(self.pilot_power),
        )
        if self.doppler_bins % 2 == 0:
            raise ValueError(f"doppler_bins = {self.doppler_bins}: must be odd, to cover -Q..Q")
        if self.shared_bins > min(self.shareable_bins, self.spread - 1):
            raise ValueError(
                f"scheduled = {self.scheduled}: the layout does not fit; data, guards and pilot "
                f"need scheduled + 2 × Doppler bins × delay taps - 1 = {self.scheduled} + 2 × "
                f"{self.doppler_bins} × {self.delay_taps} - 1 = "
                f"{self.subcarriers + self.shared_bins} bins, but subcarriers = {self.subcarriers} "
                f"and at most {self.shareable_bins} may be shared"
            )

    @property
    def spread(self) -> int:
        """Z = K·D, the bins over which the channel spreads one symbol."""
        return self.doppler_bins * self.delay_taps

    @property
    def shared_bins(self) -> int:
        """How many bins the pilot region and the data region have in common."""
        return max(0, self.scheduled + 2 * self.spread - 1 - self.subcarriers)

    @property
    def pilot_index(self) -> int:
        """The pilot's bin, −Z mod M."""
        return -self.spread % self.subcarriers

    @property
    def pilot_amplitude(self) -> float:
        """√(2Z−1) in the paper, whose pilot takes the power of its own bin and of both guards."""
        return float(np.sqrt(self.pilot_power * (2 * self.spread - 1)))

    def _reached_from(self, first: int, symbols: int) -> Array:
        start = first - self.spread + self.doppler_bins // 2 + 1
        return read_only((start + np.arange(symbols + self.spread - 1)) % self.subcarriers)

    @cached_property
    def pilot_region(self) -> Array:
        """The Z received bins that the pilot reaches, longest delay first."""
        return self._reached_from(self.pilot_index, 1)

    @cached_property
    def data_region(self) -> Array:
        """The M_schd + Z − 1 received bins that the data reach."""
        return self._reached_from(0, self.scheduled)


def pilot_grid(symbols: ArrayLike, layout: PilotLayout) -> Array:
    """Place data `symbols`, zero guards and the pilot on the M bins of a `layout`, as in (C2)."""
    grid = np.zeros(layout.subcarriers, complex)
    grid[: layout.scheduled] = checked_vector("symbols", symbols, layout.scheduled, "scheduled")
    grid[layout.pilot_index] = layout.pilot_amplitude
    return grid
