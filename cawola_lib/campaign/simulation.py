"""The two experiments that take one call: the paper's link, and the textbook comparison."""

import math
import os
from collections.abc import Iterable, Sized
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..beyond import units
from ..beyond.radio import Radio
from ..beyond.tdl import TDL
from ..beyond.textbook import WAVEFORMS, Block, equal_power_paths
from ..beyond.units import Quantity
from ..link.parameters import MAX_SUBCARRIERS, Link, checked_link, paper_channel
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
from .intervals import FEW_BAD_FRAMES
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
    """Simulate the paper's link, and give BER and NMSE with 95% intervals, one row for each point.

    `link` is a `Link` or a case number; a `TDL` as the `channel` sets its guards. A point is one of the
    `schemes`, one of the `overheads` (L_W/M) and one level of `snr_db`, and all points share the same
    `draws`. `ebn0_db` takes the place of `snr_db`, and charges the pilot and the prefix to the data
    bits. With `measure="rate"` the table holds the rate that a channel code can achieve. `Sweep`
    explains `error_frames`, `seed` and `radio`, and `Engine` explains `jobs`, `scheduler`, `store` and
    `progress`; those two also give the values draw by draw.

    >>> cw.simulate(19, ["wola-rc", "cawola-est"], snr_db=45, jobs=1).ber.round(3).tolist()
    [0.047, 0.01]
    """
    link = checked_link(link)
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


class _TextbookChannel(NamedTuple):
    """What `compare` needs to know of any kind of channel."""

    model: Channel
    spacing: float  # in Hz
    max_doppler: Quantity
    longest_delay: float | None  # in samples; a user's model does not tell it


def _textbook_channel(
    channel: Channel | str | None,
    delays: Quantity | Iterable[Quantity] | None,
    max_doppler: Quantity | None,
    spacing: Quantity | None,
    prefix: Quantity | None,
    subcarriers: int,
) -> _TextbookChannel:
    if channel is paper_channel:
        raise ValueError("channel = paper_channel needs the paper's link: give delays instead")
    if channel is not None and delays is not None:
        raise ValueError("delays cannot be set, as they follow from the channel")
    if isinstance(channel, str):
        named = TDL(channel, max_doppler=max_doppler, spacing=spacing or units.DEFAULT_SPACING)
        return _textbook_channel(named, None, None, None, prefix, subcarriers)
    if isinstance(channel, TDL):
        if (max_doppler, spacing) != (None, None):
            raise ValueError(
                "max_doppler and spacing cannot be set, as they follow from the channel"
            )
        fastest = checked_doppler(channel.doppler, MAX_TDL_DOPPLER)
        longest = channel.delays(subcarriers).max()
        return _TextbookChannel(channel, float(channel.spacing), fastest, longest)
    listed = as_list("delays", TEXTBOOK_DELAYS if delays is None else delays)
    hertz = units.spacing_for([*listed, max_doppler, prefix], spacing)
    if max_doppler is None:
        max_doppler = TEXTBOOK_DOPPLER
    if channel is not None:
        return _TextbookChannel(channel, hertz, max_doppler, None)
    samples = units.delays_in_samples(listed, hertz, subcarriers)
    model = partial(equal_power_paths, delays=samples)
    return _TextbookChannel(model, hertz, max_doppler, max(samples))


def _textbook_prefix(prefix: Quantity | None, channel: _TextbookChannel, size: int) -> int | None:
    """The prefix in samples. By default it just covers the longest delay, if that is known."""
    if prefix is None:
        return None if channel.longest_delay is None else math.ceil(channel.longest_delay)
    samples = checked_int("prefix", units.on_the_grid("prefix", prefix, channel.spacing, size))
    if channel.longest_delay is not None and samples < channel.longest_delay:
        raise ValueError(
            f"prefix = {prefix}: must cover the longest delay, {channel.longest_delay:.4g} samples, "
            "or one block would run into the next, which is not simulated"
        )
    return samples


def _warn_of_few_bad_frames(table: pd.DataFrame, level: str) -> None:
    few = table.loc[table["few_errors"], ["scheme", level]].to_numpy()
    if few.size:
        named = ", ".join(f"{waveform} at {decibels:g} dB" for waveform, decibels in few)
        LOG.warning(
            f"Fewer than {FEW_BAD_FRAMES} frames had an error, which is too few to trust the "
            f"interval of {named}."
        )


def compare(
    waveforms: str | Iterable[str] = WAVEFORMS,
    *,
    subcarriers: int = 64,
    delays: Quantity | Iterable[Quantity] | None = None,
    max_doppler: Quantity | None = None,
    spacing: Quantity | None = None,
    channel: Channel | str | None = None,
    prefix: Quantity | None = None,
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
    """Simulate the BER of some `waveforms`, of "ofdm", "ofdm-one-tap", "afdm" and "otfs".

    A block has `subcarriers` symbols and no pilot, and the receiver knows the channel. The default
    channel has one Rayleigh path of equal power at each of `delays` (0, 1 and 2 samples), with Jakes
    Dopplers up to `max_doppler` (2 spacings). `channel` may instead be a `TDL`, or a model of your own,
    for which `max_doppler` sets AFDM's chirp. `qam=2` is BPSK. `snr_db` is Es/N0, and `ebn0_db` also
    charges the `prefix`, which by default just covers the longest delay. Delays and Dopplers may have
    a unit, as in "1us" and "300Hz"; `spacing` converts them. `Sweep` explains `draws`, `error_frames`
    and `seed`, and `Engine` explains `jobs`, `scheduler`, `store` and `progress`.

    >>> cw.compare(["ofdm", "afdm"], snr_db=10, jobs=1).ber.round(3).tolist()
    [0.034, 0.028]
    """
    size = checked_int("subcarriers", subcarriers, 2, MAX_SUBCARRIERS)
    known = _textbook_channel(channel, delays, max_doppler, spacing, prefix, size)
    block = Block(
        size, qam, units.on_the_grid("max_doppler", known.max_doppler, known.spacing, size)
    )
    samples = _textbook_prefix(prefix, known, size)
    if ebn0_db is not None and samples is None:
        raise ValueError("prefix is not set: Eb/N0 charges it, and your channel does not tell it")
    levels = _noise_levels(snr_db, ebn0_db, TEXTBOOK_SNRS)
    points = comparison_points(block, waveforms, levels, None if ebn0_db is None else samples)
    draws = _draw_count(draws, known.model)
    sweep = Comparison(block, points, draws, seed=seed, channel=known.model, prefix=samples)
    engine = Engine(jobs=jobs, scheduler=scheduler, store=store, progress=progress)
    table = engine.run(replace(sweep, error_frames=error_frames)).summary()
    _warn_of_few_bad_frames(table, "snr_db" if ebn0_db is None else "ebn0_db")
    table = table.drop(columns=["extended_prefix", "frame_errors", "few_errors"])
    return table.rename(columns={"scheme": "waveform"})
