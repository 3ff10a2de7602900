"""The two experiments that take one call: the paper's link, and the textbook comparison."""

import math
import os
from collections.abc import Iterable, Sized
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..beyond import units
from ..beyond.radio import Radio
from ..beyond.tdl import TDL
from ..beyond.textbook import WAVEFORMS, Block, equal_power_paths
from ..link.parameters import MAX_SUBCARRIERS, Link, paper_channel
from ..link.validation import (
    LOG,
    as_list,
    checked_choice,
    checked_doppler,
    checked_int,
    checked_levels,
)
from . import cases
from .comparison import Comparison, comparison_points
from .engine import Engine
from .frames import Channel
from .schemes import PAPER_SCHEMES, Scheme
from .sweep import Sweep, grid_points

DEFAULT_SNRS = range(20, 56, 5)
TEXTBOOK_SNRS = range(0, 21, 5)
TEXTBOOK_DELAYS = (0, 1, 2)
TEXTBOOK_DOPPLER = 2
MAX_TDL_DOPPLER = 100  # a tap needs more rays as it grows, and their cost goes with the cube
Levels = float | Iterable[float]


class _DefaultDraws(int):
    """A number of draws that the user did not choose."""


DEFAULT_DRAWS = _DefaultDraws(20)
TEXTBOOK_DRAWS = _DefaultDraws(200)


def _draw_count(draws: int, channel: object) -> int:
    """A list of channels is used whole, unless the draws are given."""
    if isinstance(draws, _DefaultDraws) and isinstance(channel, Sized):
        return max(len(channel), 1)
    return draws


def _fitted_link(link: Link, channel: TDL) -> Link:
    """The link with the channel's guards. It says which prefix, or chosen guard, has to change."""
    fitted = channel.link(link)
    names = ["delay_prefix", "removed_prefix"]
    names += [n for n in ("max_delay", "max_doppler") if getattr(link, n) != getattr(Link, n)]
    changes = [
        f"{name} from {getattr(link, name):g} to {getattr(fitted, name):g}"
        for name in names
        if getattr(link, name) != getattr(fitted, name)
    ]
    if changes:
        LOG.warning(f"To fit {channel.profile}, the link changes: {', '.join(changes)}.")
    return fitted


def _noise_levels(snr_db: Levels, ebn0_db: Levels | None, default_snrs: range) -> list[float]:
    """Whichever of the two was given."""
    if ebn0_db is None:
        return checked_levels(snr_db)
    if snr_db is not default_snrs:
        raise ValueError("the noise is set twice: give either an SNR or an Eb/N0")
    return checked_levels(ebn0_db, "ebn0_db", -150, 250)


def simulate(
    link: Link | int = cases.HEADLINE_CASE,
    schemes: str | Scheme | Iterable[str | Scheme] = PAPER_SCHEMES,
    *,
    overheads: float | Iterable[float] = 0.15,
    snr_db: float | Iterable[float] = DEFAULT_SNRS,
    ebn0_db: float | Iterable[float] | None = None,
    draws: int = DEFAULT_DRAWS,
    error_frames: int | None = None,
    seed: int = 1,
    channel: Channel | str = paper_channel,
    measure: str = "errors",
    radio: Radio | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """BER and NMSE with 95% intervals, one row for each scheme, overhead (L_W/M) and SNR.

    `link` is a `Link` or a case number; a `TDL` channel sets its guards. `ebn0_db` takes the place of
    `snr_db`, and charges the pilot and the prefix to the data bits. All points share the same draws.
    With `measure="rate"` the table holds the rate that a channel code can achieve, in place of the BER.
    `Sweep` and `Engine` describe the other arguments, and give the values draw by draw.
    """
    if not isinstance(link, Link):
        link = cases.case(link)
    if isinstance(channel, str):
        channel = TDL(channel)
    if isinstance(channel, TDL):
        link = _fitted_link(link, channel)
    draws = _draw_count(draws, channel)
    levels = _noise_levels(snr_db, ebn0_db, DEFAULT_SNRS)
    points = grid_points(link, schemes, overheads, levels, per_bit=ebn0_db is not None)
    measure = checked_choice("measure", measure, ("errors", "rate"))
    sweep = Sweep(link, points, draws, seed=seed, channel=channel, measure=measure, radio=radio)
    sweep = replace(sweep, error_frames=error_frames)
    engine = Engine(jobs=jobs, scheduler=scheduler, store=store, progress=progress)
    return engine.run(sweep).summary()


def compare(
    waveforms: str | Iterable[str] = WAVEFORMS,
    *,
    subcarriers: int = 64,
    delays: Any = None,
    max_doppler: Any = None,
    spacing: Any = None,
    channel: Channel | str | None = None,
    prefix: Any = None,
    qam: int = 4,
    snr_db: float | Iterable[float] = TEXTBOOK_SNRS,
    ebn0_db: float | Iterable[float] | None = None,
    draws: int = TEXTBOOK_DRAWS,
    error_frames: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """The BER of "ofdm", "ofdm-one-tap", "afdm" and "otfs", with no pilot and a known channel.

    The default channel has one Rayleigh path of equal power at each of `delays` (0, 1 and 2 samples),
    with Jakes Dopplers up to `max_doppler` (2 spacings). `channel` may instead be a `TDL`, or a model
    of your own, for which `max_doppler` sets AFDM's chirp. `qam=2` is BPSK. `snr_db` is Es/N0, and
    `ebn0_db` also charges the `prefix`, which by default just covers the longest delay. Delays and
    Dopplers may have a unit, as in "1us" and "300Hz"; `spacing` converts them.
    """
    if channel is paper_channel:
        raise ValueError("channel = paper_channel needs the paper's link: give delays instead")
    if channel is not None and delays is not None:
        raise ValueError("delays cannot be set, as they follow from the channel")
    if isinstance(channel, str):
        channel = TDL(channel, max_doppler=max_doppler, spacing=spacing or units.DEFAULT_SPACING)
    elif isinstance(channel, TDL) and (max_doppler, spacing) != (None, None):
        raise ValueError("max_doppler and spacing cannot be set, as they follow from the channel")
    delays = as_list("delays", TEXTBOOK_DELAYS if delays is None else delays)
    if isinstance(channel, TDL):
        hertz = channel.spacing
        max_doppler = checked_doppler(channel.doppler, MAX_TDL_DOPPLER)
    else:
        hertz = units.spacing_for([*delays, max_doppler, prefix], spacing)
    size = checked_int("subcarriers", subcarriers, 2, MAX_SUBCARRIERS)
    max_doppler = TEXTBOOK_DOPPLER if max_doppler is None else max_doppler
    block = Block(size, qam, units.on_the_grid("max_doppler", max_doppler, hertz, size))
    prefix = units.on_the_grid("prefix", prefix, hertz, size)
    known_delays = []  # a user's model does not tell them
    if channel is None:
        known_delays = units.delays_in_samples(delays, hertz, block.subcarriers)
        channel = partial(equal_power_paths, delays=known_delays)
    elif isinstance(channel, TDL):
        known_delays = list(channel.delays(block.subcarriers))
    elif ebn0_db is not None and prefix is None:
        raise ValueError("prefix is not set: Eb/N0 charges it, and your channel does not tell it")
    draws = _draw_count(draws, channel)
    shortest = math.ceil(max(known_delays, default=0))
    charged = shortest if prefix is None else checked_int("prefix", prefix, shortest)
    levels = _noise_levels(snr_db, ebn0_db, TEXTBOOK_SNRS)
    points = comparison_points(block, waveforms, levels, None if ebn0_db is None else charged)
    sweep = Comparison(block, points, draws, seed=seed, channel=channel, error_frames=error_frames)
    if prefix is not None:
        sweep = replace(sweep, prefix=prefix)
    engine = Engine(jobs=jobs, scheduler=scheduler, store=store, progress=progress)
    table = engine.run(sweep).summary()
    few = table.loc[table["few_errors"], ["scheme", "snr_db" if ebn0_db is None else "ebn0_db"]]
    if not few.empty:
        named = ", ".join(f"{waveform} at {level:g} dB" for waveform, level in few.to_numpy())
        LOG.warning("Too few errors to trust the interval of %s.", named)
    table = table.drop(columns=["extended_prefix", "frame_errors", "few_errors"])
    return table.rename(columns={"scheme": "waveform"})
