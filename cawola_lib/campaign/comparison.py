"""The textbook comparison of waveforms, as a sweep that the engine can run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..beyond.textbook import WAVEFORMS, Block, run_block
from ..link.arrays import Array
from ..link.paths import Paths
from ..link.validation import as_list, checked_model
from .frames import numbered_rng
from .sweep import Point, Sweep


@dataclass(frozen=True)
class Modulation:
    """Takes a scheme's place in a `Point`."""

    name: str
    extends_prefix = False
    receiver = None

    @property
    def relies_on_max_doppler(self) -> bool:
        """AFDM's chirp is built for it."""
        return self.name == "afdm"


def comparison_points(
    block: Block, waveforms: Any, levels: list[float], charged_prefix: int | None
) -> tuple[Point, ...]:
    """Each waveform at each level. The levels are Eb/N0 if a prefix is charged, and else SNRs."""
    names = [checked_model("waveform", w, WAVEFORMS) for w in as_list("waveforms", waveforms)]
    kinds: list[Any] = [Modulation(name) for name in dict.fromkeys(names)]
    if charged_prefix is None:
        return tuple(Point(kind, 0, snr) for kind in kinds for snr in levels)
    gain = 10 * math.log10(block.bits_per_frame / (block.subcarriers + charged_prefix))
    return tuple(Point(kind, 0, ebn0 + gain, ebn0) for kind in kinds for ebn0 in levels)


@dataclass(frozen=True)
class Comparison(Sweep):
    """A sweep whose `link` is a `Block`, and whose schemes are `Modulation`s."""

    link: Any
    prefix: int | None = field(default=None, kw_only=True)
    quantities = ("bit_errors",)
    weight = 1

    def _checked_link(self) -> Any:
        return self.link

    def _require_possible(self, scheme: Any, prefix: int) -> None:
        """A block suits every waveform."""

    def ingredients(self) -> list[object]:
        return [None] * len(self.points)

    def sampled(self) -> Sweep:
        return self

    def _require_covers(self, paths: Paths) -> None:
        self.link.require_covers(paths, self.prefix)

    def measure_draw(self, index: int, paths: Paths, wanted: Sequence[int]) -> Array:
        rng = numbered_rng(self.link.family, index, self.seed)
        points = [self.points[number] for number in wanted]
        try:
            return run_block(self.link, paths, rng, [(p.scheme.name, p.snr_db) for p in points])
        except ValueError as error:
            raise ValueError(f"draw {index}, {error}") from error
