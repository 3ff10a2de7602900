"""The textbook comparison of waveforms, as a sweep that the engine can run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..beyond.textbook import Block, BlockChannel, detect_block
from ..link.arrays import Array
from ..link.paths import Paths, complex_noise
from .frames import numbered_rng
from .sweep import Sweep


@dataclass(frozen=True)
class Modulation:
    """Takes a scheme's place in a `Point`."""

    name: str
    extends_prefix = False


@dataclass(frozen=True)
class Comparison(Sweep):
    """A sweep whose `link` is a `Block`, and whose schemes are `Modulation`s."""

    link: Any
    prefix: float = field(default=np.inf, kw_only=True)

    def _require_possible(self, scheme: Any, prefix: int) -> None:
        """A block suits every waveform."""

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("bit_errors",)

    @property
    def weight(self) -> float:
        return 1

    def sampled(self) -> Sweep:
        return self

    def users_receivers(self) -> dict[int, Callable[..., Any]]:
        return {}

    def ingredients(self) -> list[object]:
        return [None] * len(self.points)

    def draw_paths(self, index: int) -> Paths:
        paths, size = super().draw_paths(index), self.link.subcarriers
        longest = paths.delays.max()
        if longest >= size or longest > self.prefix:
            limit = (
                f"below subcarriers = {size}"
                if longest >= size
                else f"at most prefix = {self.prefix}"
            )
            raise ValueError(
                f"draw {index}: the longest delay is {longest:g} samples: must be {limit}"
            )
        return paths

    def measure_draw(self, index: int, paths: Paths, wanted: Sequence[int]) -> Array:
        block: Block = self.link
        _, for_bits, for_noise = numbered_rng(block.family, index, self.seed).spawn(3)
        bits = for_bits.integers(0, 2, block.bits_per_frame, dtype=np.uint8)
        symbols, noise = block.modulate(bits), complex_noise(for_noise, block.subcarriers)
        channel, points = BlockChannel(paths, block.subcarriers), [self.points[n] for n in wanted]
        names = {point.scheme.name for point in points}
        arrived = {name: channel.times(block.to_samples(name, symbols)) for name in names}
        rows = {}
        for point in sorted(points, key=lambda point: point.snr_db):
            name, sigma = point.scheme.name, 10 ** (-point.snr_db / 20)
            try:
                estimates = detect_block(
                    name, block, channel, arrived[name] + sigma * noise, sigma**2
                )
            except ValueError as error:
                raise ValueError(f"draw {index}, {name} at {point.snr_db:g} dB: {error}") from error
            missed = estimates - symbols
            errors = np.count_nonzero(block.decide(estimates) != bits)
            rows[point] = errors, np.vdot(missed, missed).real / missed.size
        return np.array([rows[point] for point in points], float)
