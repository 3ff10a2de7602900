"""What to simulate, and the work of one draw."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..beyond import bem
from ..link import validation
from ..link.effective_channel import condition_number
from ..link.parameters import Link, paper_channel
from ..link.waveform import prefix_for_overhead
from .frames import ChannelModel, Frame, draw_frame
from .schemes import Scheme, get_scheme

MAX_DRAWS = 1_000_000
MAX_POINTS = 10_000
MAX_VALUES = 20_000_000
MEASURES = {"errors": ("bit_errors", "nmse"), "condition": ("condition_number",)}


@dataclass(frozen=True)
class Point:
    """One point of a curve: a scheme, its L_W in samples, and an SNR in dB."""

    scheme: Scheme
    extended_prefix: int
    snr_db: float


def _several(name: str, values: Any) -> list[Any]:
    single = isinstance(values, str) or not np.iterable(values)
    listed = [values] if single else list(values)
    if not listed:
        raise ValueError(f"{name} is empty: must hold at least one value")
    return listed


def grid_points(
    link: Link,
    schemes: str | Scheme | Iterable[str | Scheme],
    overheads: float | Iterable[float],
    snr_db: float | Iterable[float],
) -> tuple[Point, ...]:
    """Every combination, once. A scheme without an extended prefix ignores `overheads` (L_W/M)."""
    chosen = dict.fromkeys(get_scheme(scheme) for scheme in _several("schemes", schemes))
    prefixes = dict.fromkeys(
        prefix_for_overhead(share, link.subcarriers) for share in _several("overheads", overheads)
    )
    snrs = dict.fromkeys(validation.snr(value) + 0.0 for value in _several("snr_db", snr_db))
    variants = [(s, prefix) for s in chosen for prefix in (prefixes if s.extends_prefix else [0])]
    validation.count(
        "points (schemes × overheads × SNRs)", len(variants) * len(snrs), 1, MAX_POINTS
    )
    return tuple(Point(scheme, prefix, snr) for scheme, prefix in variants for snr in snrs)


@dataclass(frozen=True)
class Sweep:
    """Points of one link, all measured on the same draws.

    Attributes:
        link: the setting.
        points: from `grid_points`.
        draws: how many channel draws.
        seed: selects the family of draws.
        channel: the model that draws the paths.
        error_frames: if given, a point stops at the draw that brings this many frames with an error.
        measure: "errors" for bit errors and NMSE, "condition" for the true H's condition number.
    """

    link: Link
    points: tuple[Point, ...]
    draws: int
    _: KW_ONLY
    seed: int = 1
    channel: ChannelModel = paper_channel
    error_frames: int | None = None
    measure: str = "errors"

    def __post_init__(self) -> None:
        validation.settle(
            self,
            points=tuple(_several("points", self.points)),
            draws=validation.count("draws", self.draws, 1, MAX_DRAWS),
            seed=validation.count("seed", self.seed),
            measure=validation.choice("measure", self.measure, MEASURES),
        )
        if self.error_frames is not None:
            stop = validation.count("error_frames", self.error_frames, 1)
            validation.settle(self, error_frames=stop)
        if self.draws * len(self.points) > MAX_VALUES:
            raise ValueError(
                f"draws = {self.draws}: {self.draws} draws × {len(self.points)} points is above the "
                f"limit of {MAX_VALUES} results a sweep"
            )
        if not callable(self.channel):
            raise ValueError(f"channel = {self.channel!r:.60}: must be a function of (rng, link)")
        named: dict[str, Scheme] = {}
        for scheme, prefix in dict.fromkeys((p.scheme, p.extended_prefix) for p in self.points):
            if named.setdefault(scheme.name, scheme) != scheme:
                raise ValueError(f"name = {scheme.name!r}: two different schemes must not share it")
            scheme.windows(
                self.link.waveform(prefix)
            )  # a bad window or length fails before any work
            if scheme.detector == "bem":
                bem.require_size(self.link)


def numbered_frame(
    link: Link, index: int, seed: int = 1, channel: ChannelModel = paper_channel
) -> Frame:
    """Draw `index` of a sweep. It depends only on the seed, the case's four numbers and the index."""
    case = (link.scheduled, link.paths, link.max_delay, link.max_doppler)
    sequence = np.random.SeedSequence(
        validation.count("seed", seed), spawn_key=(*case, validation.count("index", index))
    )
    return draw_frame(np.random.default_rng(sequence), link, channel)


def _measure(frame: Frame, point: Point, measure: str) -> list[float]:
    setting = point.scheme, point.snr_db, point.extended_prefix
    if measure == "errors":
        outcome = frame.run(*setting)
        return [outcome.bit_errors, outcome.nmse]
    seen, link = frame.observe(*setting), frame.link
    windows = seen.rx_window, point.scheme.windows(seen.waveform)[1]
    return [
        condition_number(
            frame.paths, seen.waveform, *windows, columns=link.scheduled, pulse_span=link.pulse_span
        )
    ]


def measure_draw(sweep: Sweep, index: int, wanted: Sequence[int]) -> list[list[float]]:
    """The measured values of one draw at the points numbered in `wanted`."""
    frame = numbered_frame(sweep.link, index, sweep.seed, sweep.channel)
    return [_measure(frame, sweep.points[number], sweep.measure) for number in wanted]
