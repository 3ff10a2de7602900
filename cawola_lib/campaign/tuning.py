"""Whole designs with the band filled: the bits that one carries, and a search for the best one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from ..beyond.energy import mean_power
from ..beyond.guards import fill_band
from ..beyond.radio import Radio
from ..beyond.tdl import TDL
from ..link.arrays import Array
from ..link.parameters import Link, checked_link, paper_channel
from ..link.validation import as_list, checked_float, checked_int, set_frozen_fields
from ..link.waveform import prefix_for_overhead
from .engine import Engine
from .frames import ChannelModel
from .schemes import Scheme, get_scheme
from .sweep import MAX_DRAWS, Point, Sweep

TIMING_ERROR = 2  # samples by which a frame may be early or late
# The values that `climb` tries for each field of a `Design`. A shorter pulse holds no timing error.
LEVERS: dict[str, tuple[float, ...]] = {
    "doppler_guard": (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24),
    "pulse_span": (8, 10, 12, 14, 16, 20, 24, 32),
    "overhead": (0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8),
    "pilot_power": (0.03125, 0.0625, 0.125, 0.25, 0.5, 1, 2, 4),
    "qam": (4, 16, 64, 256, 1024),
}


@dataclass(frozen=True)
class Situation:
    """What a designer cannot choose.

    Attributes:
        link: it gives the block, the ordinary prefix, and the channel's delay spread and Doppler.
        snr_db: the mean power of a sent sample over the noise's, so that all designs send the same.
        channel: the model that draws the paths. A `TDL` sets the link's delay spread and Doppler.
    """

    link: Link
    snr_db: float
    channel: ChannelModel = paper_channel

    def __post_init__(self) -> None:
        if not callable(self.channel):
            raise ValueError(f"channel = {self.channel!r:.60}: must be a model, such as a TDL")
        link = checked_link(self.link)
        if isinstance(self.channel, TDL):
            link = self.channel.link(link)
        set_frozen_fields(self, link=link, snr_db=checked_float("snr_db", self.snr_db, -100, 200))


@dataclass(frozen=True)
class Design:
    """What a designer can choose. The defaults are the paper's.

    Attributes:
        scheme: a `Scheme`, or its name.
        doppler_guard, pulse_span, pilot_power, qam: as in `Link`.
        overhead: L_W/M, if the scheme has an extended prefix.
        short_drop: whether the receiver drops only the prefix that the delays and a timing error need.
    """

    scheme: str | Scheme = "cawola-est"
    doppler_guard: int = 4
    pulse_span: int = 32
    overhead: float = 0.15
    short_drop: bool = False
    pilot_power: float = 1
    qam: int = 1024

    def link(self, base: Link | int) -> Link:
        """`base` with these choices, and with data in every bin that the pilot leaves."""
        base = checked_link(base, "base")
        dropped = base.removed_prefix
        if self.short_drop:
            dropped = base.max_delay + self.pulse_span + base.suffix + TIMING_ERROR
        chosen = replace(
            base,
            scheduled=1,
            doppler_guard=self.doppler_guard,
            pulse_span=self.pulse_span,
            removed_prefix=dropped,
            pilot_power=self.pilot_power,
            qam=self.qam,
        )
        return fill_band(chosen)

    def extended_prefix(self, base: Link | int) -> int:
        """L_W in samples."""
        if not get_scheme(self.scheme).extends_prefix:
            return 0
        return prefix_for_overhead(self.overhead, checked_link(base, "base").subcarriers)


def design_sweep(
    design: Design, situation: Situation, timing_offset: float, draws: int, seed: int
) -> Sweep:
    """The sweep that measures a design's rate. Every design meets the same paths."""
    link = design.link(situation.link)
    symbol_snr_db = situation.snr_db - 10 * np.log10(mean_power(link))
    point = Point(get_scheme(design.scheme), design.extended_prefix(link), float(symbol_snr_db))
    generators = [np.random.default_rng([seed, draw]) for draw in range(draws)]
    paths = [situation.channel(generator, link) for generator in generators]
    radio = Radio(timing_offset=timing_offset)
    return Sweep(link, (point,), draws, seed=seed, channel=paths, measure="rate", radio=radio)


def bits_per_sample(
    design: Design,
    situation: Situation,
    timing_offsets: Sequence[float] = (0,),
    *,
    draws: int = 20,
    seed: int = 1,
    engine: Engine | None = None,
) -> Array:
    """The bits that a `design` carries in each sample of air time, with an ideal code.

    The result has a row for each of the `timing_offsets`, and a column for each of the `draws` that
    this `seed` gives of the `situation`'s channel. An `engine` may set the workers and a store.

    >>> small = cw.Situation(cw.Link(subcarriers=1024, scheduled=1, max_delay=2, max_doppler=1), 30)
    >>> cw.bits_per_sample(cw.Design(pulse_span=8), small, draws=2, engine=cw.Engine(jobs=1)).shape
    (1, 2)
    """
    draws = checked_int("draws", draws, 1, MAX_DRAWS)
    offsets = as_list("timing_offsets", timing_offsets)
    seed = checked_int("seed", seed)
    sweeps = [design_sweep(design, situation, offset, draws, seed) for offset in offsets]
    rates = np.array([results.values[:, 0, 0] for results in (engine or Engine()).run_all(sweeps)])
    link = sweeps[0].link
    air_time = link.subcarriers + link.delay_prefix + design.extended_prefix(link)
    return rates * link.scheduled / air_time


def _moved(design: Design, steps: dict[str, int]) -> Design | None:
    """The design with some levers moved to their next value up (1) or down (−1), if they have one."""
    changes: dict[str, Any] = {}
    for lever, step in steps.items():
        now = getattr(design, lever)
        beyond = [value for value in LEVERS[lever][::step] if (value - now) * step > 0]
        if not beyond:
            return None
        changes[lever] = beyond[0]
    return replace(design, **changes)


def _directions(levers: Sequence[str]) -> Iterator[dict[str, int]]:
    for lever, step in product(levers, (1, -1)):
        yield {lever: step}
    # Spare bins can be traded for prefix, or for taps, where neither move pays alone.
    for other, step in product(("overhead", "pulse_span"), (1, -1)):
        if {"doppler_guard", other} <= set(levers):
            yield {"doppler_guard": step, other: -step}


def climb(start: Design, levers: Sequence[str], score: Callable[[Design], float]) -> Design:
    """Move these `levers` from `start` for as long as the `score` rises, which finds a local peak."""
    for lever in levers:
        if lever not in LEVERS:
            raise ValueError(f"lever = {lever!r}: must be one of {', '.join(LEVERS)}")
    score = cache(score)
    best, settled = start, None
    while best != settled:
        settled = best
        for direction in _directions(levers):
            while (candidate := _moved(best, direction)) and score(candidate) > score(best):
                best = candidate
    return best


def _fits(design: Design, base: Link) -> bool:
    """Whether the block has room for its guards and its window."""
    try:
        design.link(base).waveform(design.extended_prefix(base))
    except ValueError:
        return False
    return True


def tune(
    start: Design,
    situation: Situation,
    levers: Sequence[str] = tuple(LEVERS),
    *,
    draws: int = 5,
    seed: int = 2,
    engine: Engine | None = None,
) -> Design:
    """The design near `start` that carries most in a `situation`, by moving these `levers`.

    A design is judged by `bits_per_sample`, for frames that are two samples early or two late, whichever
    is worse. `draws`, `seed` and `engine` are passed on. The draws that chose a design flatter it, so
    measure it with another seed.
    """
    quiet = replace(engine or Engine(), progress=False)  # it would draw a bar for each design
    start.link(situation.link)  # a start that does not fit is an error
    levers = as_list("levers", levers)
    if not get_scheme(start.scheme).extends_prefix:
        levers = [lever for lever in levers if lever != "overhead"]

    def worse_timing(design: Design) -> float:
        if not _fits(design, situation.link):
            return -np.inf
        offsets = [-TIMING_ERROR, TIMING_ERROR]
        bits = bits_per_sample(design, situation, offsets, draws=draws, seed=seed, engine=quiet)
        return bits.mean(axis=1).min()

    return climb(start, levers, worse_timing)
