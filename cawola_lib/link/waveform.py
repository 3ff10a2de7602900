"""The lengths and chirp rates of one AFDM symbol (Table I)."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .validation import checked_float, checked_int, set_frozen_fields


@dataclass(frozen=True, kw_only=True)
class Waveform:
    """One symbol's geometry. Lengths are in samples; the defaults are those of case 19.

    Attributes:
        subcarriers: M, the number of subcarriers.
        delay_prefix: L_D, the prefix that covers the delay spread.
        extended_prefix: L_W, the extra prefix that the receive window uses.
        removed_prefix: L_R, the prefix samples that the receiver drops.
        suffix: L_O, the overlap between consecutive transmitted symbols.
        chirp: c1. The default is the paper's for M = 4096 and K_max = 3; it does not follow M.
        prechirp: c2.

    >>> waveform = cw.Waveform(extended_prefix=616)
    >>> waveform.prefix, waveform.overlap
    (904, 616)
    """

    subcarriers: int = 4096
    delay_prefix: int = 288
    extended_prefix: int = 0
    removed_prefix: int = 288
    suffix: int = 0
    chirp: float = 15 / 8192
    prechirp: float = 0.0

    def __post_init__(self) -> None:
        set_frozen_fields(
            self,
            subcarriers=checked_int("subcarriers", self.subcarriers, 1),
            delay_prefix=checked_int("delay_prefix", self.delay_prefix),
            extended_prefix=checked_int("extended_prefix", self.extended_prefix),
            removed_prefix=checked_int("removed_prefix", self.removed_prefix),
            suffix=checked_int("suffix", self.suffix),
            chirp=checked_float("chirp", self.chirp),
            prechirp=checked_float("prechirp", self.prechirp),
        )
        if not 0 <= self.overlap <= self.subcarriers:
            raise ValueError(
                f"L = delay_prefix + extended_prefix - removed_prefix = {self.delay_prefix} + "
                f"{self.extended_prefix} - {self.removed_prefix} = {self.overlap}: must be from 0 "
                f"to subcarriers = {self.subcarriers}"
            )
        if self.suffix > self.removed_prefix:
            raise ValueError(
                f"suffix = {self.suffix}: must be at most removed_prefix = {self.removed_prefix}, "
                "so that the receiver drops the tapered samples"
            )

    @property
    def prefix(self) -> int:
        """L_D + L_W, the whole transmitted prefix."""
        return self.delay_prefix + self.extended_prefix

    @property
    def overlap(self) -> int:
        """L = L_D + L_W − L_R, the prefix samples that the receiver folds onto the block."""
        return self.prefix - self.removed_prefix

    @property
    def sent_indices(self) -> Array:
        """The sample indices of a transmitted symbol, −(L_D+L_W)..M+L_O−1."""
        return np.arange(-self.prefix, self.subcarriers + self.suffix)

    @property
    def kept_indices(self) -> Array:
        """The sample indices under the receive window, −L..M−1."""
        return np.arange(-self.overlap, self.subcarriers)

    def half_band(self) -> int:
        """Q = (2Mc1 − 1)/2: each delay tap owns the Doppler bins −Q..Q, as in (B7)."""
        bins = 2 * self.subcarriers * self.chirp
        whole = round(bins)
        if abs(bins - whole) > 1e-9 or whole % 2 == 0 or not 1 <= whole <= self.subcarriers:
            raise ValueError(
                f"chirp = {self.chirp}: 2·subcarriers·chirp = {bins:g} must be an odd whole "
                f"number from 1 to subcarriers = {self.subcarriers} to define the band of (B7)"
            )
        return whole // 2

    def require_prefix(self, longest_delay: float, pulse_span: int) -> None:
        """Refuse a removed prefix too short for the `longest_delay` and `pulse_span`; see (A22)."""
        delay = math.ceil(longest_delay)
        needed = delay + pulse_span // 2 + self.suffix
        if self.removed_prefix < needed:
            raise ValueError(
                f"removed_prefix = {self.removed_prefix}: too short for the delay spread; must be "
                f"at least longest delay + pulse_span/2 + suffix = {delay} + {pulse_span // 2} + "
                f"{self.suffix} = {needed}"
            )


def prefix_for_overhead(overhead: float, subcarriers: int = 4096) -> int:
    """The even L_W that is at least a share `overhead` of the `subcarriers`: 0.15 of 4096 is 616."""
    samples = checked_float("overhead", overhead, 0, 1) * checked_int("subcarriers", subcarriers, 1)
    return min(2 * math.ceil(round(samples / 2, 9)), int(subcarriers))
