"""The two experiments that take one call: the paper's link, and the textbook comparison."""

import logging
import math
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..beyond.tdl import TDL
from ..beyond.textbook import WAVEFORMS, Block, equal_power_paths
from ..link.parameters import Link, paper_channel
from ..link.validation import choice, count, real
from . import cases
from .comparison import Comparison, Modulation
from .engine import Engine
from .frames import Channel
from .schemes import PAPER_SCHEMES, Scheme
from .sweep import Point, Sweep, grid_points, levels, several

DEFAULT_SNRS, TEXTBOOK_SNRS = range(20, 56, 5), range(0, 21, 5)


def one_scale(
    snr_db: float | Iterable[float], ebn0_db: float | Iterable[float] | None, default: range
) -> float | Iterable[float]:
    """Whichever of the two was given."""
    if ebn0_db is not None and snr_db is not default:
        raise ValueError("the noise is set twice: give either an SNR or an Eb/N0")
    if ebn0_db is None:
        return snr_db
    return [
        x if x == math.inf else real("ebn0_db", x, -150, 250) for x in several("ebn0_db", ebn0_db)
    ]


def simulate(
    link: Link | int = cases.HEADLINE_CASE,
    schemes: str | Scheme | Iterable[str | Scheme] = PAPER_SCHEMES,
    *,
    overheads: float | Iterable[float] = 0.15,
    snr_db: float | Iterable[float] = DEFAULT_SNRS,
    ebn0_db: float | Iterable[float] | None = None,
    draws: int = 20,
    error_frames: int | None = None,
    seed: int = 1,
    channel: Channel = paper_channel,
    measure: str = "errors",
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
    setting = link if isinstance(link, Link) else cases.case(link)
    setting = channel.link(setting) if isinstance(channel, TDL) else setting
    grid = one_scale(snr_db, ebn0_db, DEFAULT_SNRS)
    points = grid_points(setting, schemes, overheads, grid, per_bit=ebn0_db is not None)
    measure = choice("measure", measure, ("errors", "rate"))
    sweep = Sweep(
        setting,
        points,
        draws,
        seed=seed,
        channel=channel,
        error_frames=error_frames,
        measure=measure,
    )
    engine = Engine(jobs=jobs, scheduler=scheduler, store=store, progress=progress)
    return engine.run(sweep).summary()


def compare(
    waveforms: str | Iterable[str] = WAVEFORMS,
    *,
    subcarriers: int = 64,
    delays: float | Iterable[float] | None = None,
    max_doppler: float | None = None,
    channel: Channel | None = None,
    prefix: int | None = None,
    qam: int = 4,
    snr_db: float | Iterable[float] = TEXTBOOK_SNRS,
    ebn0_db: float | Iterable[float] | None = None,
    draws: int = 200,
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
    `ebn0_db` also charges the `prefix`, which by default just covers the longest delay.
    """
    if channel is paper_channel:
        raise ValueError("channel = paper_channel needs the paper's link: give delays instead")
    if channel is not None and delays is not None:
        raise ValueError("delays cannot be set, as they follow from the channel")
    if isinstance(channel, TDL) and max_doppler is not None:
        raise ValueError("max_doppler cannot be set, as it follows from the channel")
    fastest = (
        channel.doppler if isinstance(channel, TDL) else 2 if max_doppler is None else max_doppler
    )
    block, longest = Block(subcarriers, qam, fastest), None
    if channel is None:
        listed = [
            real("delays", d, 0) for d in several("delays", (0, 1, 2) if delays is None else delays)
        ]
        channel, longest = partial(equal_power_paths, delays=listed), max(listed)
    elif isinstance(channel, TDL):
        longest = channel.delays(block.subcarriers).max()
    needed = math.ceil(longest or 0)
    if ebn0_db is not None and prefix is None and longest is None:
        raise ValueError("prefix is not set: Eb/N0 charges it, and your channel does not tell it")
    sent = block.subcarriers + (needed if prefix is None else count("prefix", prefix, needed))
    per_bit, gain = ebn0_db is not None, 10 * math.log10(block.bits_per_frame / sent)
    names = dict.fromkeys(choice("waveform", w, WAVEFORMS) for w in several("waveforms", waveforms))
    kinds: list[Any] = [Modulation(name) for name in names]
    grid = levels(one_scale(snr_db, ebn0_db, TEXTBOOK_SNRS))
    points = [
        Point(kind, 0, x + gain * per_bit, x if per_bit else None) for kind in kinds for x in grid
    ]
    sweep = Comparison(
        block, tuple(points), draws, seed=seed, channel=channel, error_frames=error_frames
    )
    sweep = sweep if prefix is None else replace(sweep, prefix=prefix)
    engine = Engine(jobs=jobs, scheduler=scheduler, store=store, progress=progress)
    table = engine.run(sweep).summary()
    few = table[table["few_errors"]]
    if named := [
        f"{w} at {x:g} dB"
        for w, x in zip(few["scheme"], few["ebn0_db" if per_bit else "snr_db"], strict=True)
    ]:
        logging.getLogger("cawola").warning(
            "Too few errors to trust the interval of %s.", ", ".join(named)
        )
    table = table.drop(columns=["extended_prefix", "frame_errors", "few_errors"])
    return table.rename(columns={"scheme": "waveform"})
