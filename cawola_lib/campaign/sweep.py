"""What to simulate, and the work of one draw."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from ..beyond import bem
from ..beyond.energy import snr_over_ebn0_db
from ..beyond.radio import Radio, checked_radio
from ..beyond.rate import achievable_rate
from ..beyond.receivers import adaptive_receiver, bem_receiver
from ..link.arrays import Array, energy
from ..link.effective_channel import condition_number
from ..link.frame import Outcome, assumed_spectrum, choose_window
from ..link.parameters import Link, checked_link, paper_channel
from ..link.paths import Paths, checked_channel
from ..link.scheme import DETECTORS, named_receiver
from ..link.validation import (
    as_list,
    checked_choice,
    checked_int,
    checked_levels,
    set_frozen_fields,
)
from ..link.waveform import prefix_for_overhead
from ..link.window_design import Edges, edge_basis, edge_shapes
from .frames import Channel, Frame, numbered_frame, numbered_paths
from .schemes import DOUBLE, EXACT, NAMED, RoundOff, Scheme, get_scheme

MAX_DRAWS = 1_000_000
MAX_POINTS = 10_000
MAX_VALUES = 20_000_000
MEASURES = {"errors": ("bit_errors", "nmse"), "rate": ("rate",), "condition": ("condition_number",)}


@dataclass(frozen=True)
class Point:
    """One point of a curve: a scheme, its L_W in samples, and an SNR in dB."""

    scheme: Scheme
    extended_prefix: int
    snr_db: float
    ebn0_db: float | None = None  # the Eb/N0 that the SNR was derived from, if it was

    @property
    def level_db(self) -> float:
        """The Eb/N0 or the SNR, whichever the user gave."""
        return self.snr_db if self.ebn0_db is None else self.ebn0_db


def grid_points(
    link: Link | int,
    schemes: str | Scheme | Iterable[str | Scheme],
    overheads: float | Iterable[float],
    snr_db: float | Iterable[float],
    *,
    per_bit: bool = False,
) -> tuple[Point, ...]:
    """The points of a `link` for every combination of `schemes`, `overheads` and `snr_db`, once.

    A scheme without an extended prefix ignores `overheads` (L_W/M). With `per_bit`, the levels in
    `snr_db` are Eb/N0, which charges the pilot and the prefix.

    >>> points = cw.grid_points(cw.case(19), ["cpp", "wola-rc"], [0.1, 0.2], 45)
    >>> [(point.scheme.name, point.extended_prefix) for point in points]
    [('cpp', 0), ('wola-rc', 410), ('wola-rc', 820)]
    """
    link = checked_link(link)
    chosen = dict.fromkeys(get_scheme(scheme) for scheme in as_list("schemes", schemes))
    shares = as_list("overheads", overheads)
    prefixes = dict.fromkeys(prefix_for_overhead(share, link.subcarriers) for share in shares)
    levels = checked_levels(snr_db)
    curves = []
    for scheme in chosen:
        own_prefixes = list(prefixes) if scheme.extends_prefix else [0]
        curves += [(scheme, prefix) for prefix in own_prefixes]
    checked_int("points (schemes × overheads × SNRs)", len(curves) * len(levels), 1, MAX_POINTS)
    points = []
    for scheme, prefix in curves:
        if per_bit:
            gain = snr_over_ebn0_db(link, scheme, prefix)
            points += [Point(scheme, prefix, ebn0 + gain, ebn0) for ebn0 in levels]
        else:
            points += [Point(scheme, prefix, snr) for snr in levels]
    return tuple(points)


@dataclass(eq=False)
class _Samples:
    """Stands in for a window function, with what it returned for each size."""

    by_size: dict[Any, Array]

    def __call__(self, *size: int) -> Array:
        return self.by_size[size]


@dataclass(eq=False)
class DesignedSamples(_Samples):
    """The same for a window that was designed once, with what it was designed from."""

    prototypes: dict[Any, Array]
    spectrum: list[Array]  # the powers and the Dopplers
    edges: Edges


def _sampled(scheme: Scheme, link: Link, prefixes: list[int]) -> Scheme:
    """The scheme with its window, edge and design functions replaced by what they give for these L_W."""
    if scheme.detector != "on-grid":  # it has no window to choose
        return scheme
    waveforms = {(link.subcarriers, w.overlap): w for w in map(link.waveform, prefixes)}
    windows = {size: np.array(scheme.rx_window(*size)) for size in waveforms}
    sampled = replace(scheme, rx_window=_Samples(windows))
    if scheme.tx_window is not None:
        taper = np.array(scheme.tx_window(link.subcarriers))
        sampled = replace(sampled, tx_window=_Samples({(link.subcarriers,): taper}))
    prototypes = {size: sampled.windows(waveforms[size])[0] for size in waveforms}  # checks them
    if scheme.edges is not edge_basis:
        sizes = [(overlap, link.basis_order) for _, overlap in waveforms]
        shapes = {size: np.array(edge_shapes(scheme.edges, *size)) for size in sizes}
        sampled = replace(sampled, edges=_Samples(shapes))
    if callable(scheme.design):
        spectrum = assumed_spectrum(scheme.design, link)  # asked once, in case it varies
        settled = replace(sampled, design=lambda _: spectrum)
        shaped = {
            size: choose_window(settled, link, waveform, prototypes[size])
            for size, waveform in waveforms.items()
        }
        designed = DesignedSamples(shaped, prototypes, list(spectrum), sampled.edges)
        sampled = replace(sampled, rx_window=designed, design="fixed", edges=edge_basis)
    return sampled


@dataclass(frozen=True)
class Sweep:
    """Points of one link, all measured on the same draws.

    Attributes:
        link: the setting, or a case's number.
        points: from `grid_points`.
        draws: how many channel draws.
        seed: selects the family of draws.
        channel: the model that draws the paths, or a list with the `Paths` of each draw.
        error_frames: if given, a point stops at the draw that brings this many frames with an error.
        min_draws: the draws that a point takes before `error_frames` may stop it.
        measure: "errors" for bit errors and NMSE, "rate" for the achievable rate with a code, or
            "condition" for the true H's condition number.
        radio: the offsets and the phase noise, if any.

    >>> sweep = cw.Sweep(cw.case(8), cw.grid_points(cw.case(8), "wola-rc", 0.15, 30), draws=3)
    >>> cw.Engine(jobs=1).run(sweep).samples("bit_errors", "wola-rc", 30)
    array([128.,  74.,  61.])
    """

    link: Link
    points: tuple[Point, ...]
    draws: int
    _: KW_ONLY
    seed: int = 1
    channel: Channel = paper_channel
    error_frames: int | None = None
    min_draws: int = 0
    measure: str = "errors"
    radio: Radio | None = None

    def __post_init__(self) -> None:
        set_frozen_fields(
            self,
            link=self._checked_link(),
            points=tuple(as_list("points", self.points)),
            draws=checked_int("draws", self.draws, 1, MAX_DRAWS),
            seed=checked_int("seed", self.seed),
            min_draws=checked_int("min_draws", self.min_draws),
            measure=checked_choice("measure", self.measure, MEASURES),
        )
        checked_radio(self.radio, self.link, self.channel)
        if self.radio is not None and self.radio.setting() and self.measure == "condition":
            raise ValueError("radio is given: the condition number is that of the channel alone")
        if self.error_frames is not None:
            stop = checked_int("error_frames", self.error_frames, 1)
            set_frozen_fields(self, error_frames=stop)
            if self.measure == "rate":
                raise ValueError("error_frames is given: the rate counts no errors, so set draws")
        if self.draws * len(self.points) > MAX_VALUES:
            raise ValueError(
                f"draws = {self.draws}: {self.draws} draws × {len(self.points)} points is above the "
                f"limit of {MAX_VALUES} results a sweep"
            )
        set_frozen_fields(self, channel=checked_channel(self.channel, self.draws))
        named: dict[str, Scheme] = {}
        for scheme, prefix in self._curves():
            if named.setdefault(scheme.name, scheme) != scheme:
                raise ValueError(f"name = {scheme.name!r}: two different schemes must not share it")
            self._require_possible(scheme, prefix)

    def _checked_link(self) -> Link:
        return checked_link(self.link)

    def _curves(self) -> list[tuple[Scheme, int]]:
        """Each pair of a scheme and its L_W, once."""
        return list(dict.fromkeys((point.scheme, point.extended_prefix) for point in self.points))

    def _require_possible(self, scheme: Scheme, prefix: int) -> None:
        self.link.waveform(prefix)
        if scheme.receiver_in_use()[0] in (bem_receiver, adaptive_receiver):
            bem.require_size(self.link)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of what is measured on each draw."""
        return MEASURES[self.measure]

    @property
    def weight(self) -> float:
        """The rough relative cost of a point, for the time left."""
        return 1 + self.link.scheduled / 100

    def sampled(self) -> "Sweep":
        """This sweep with each window function called, once for each size, and replaced by that."""
        prefixes: dict[Scheme, list[int]] = {}
        for scheme, prefix in self._curves():
            prefixes.setdefault(scheme, []).append(prefix)
        sampled = {scheme: _sampled(scheme, self.link, prefixes[scheme]) for scheme in prefixes}
        points = [replace(point, scheme=sampled[point.scheme]) for point in self.points]
        return replace(self, points=tuple(points))

    def ingredients(self) -> list[object]:
        """For each point, the exact samples and options of its scheme, as plain data."""
        parts: list[object] = []
        for point in self.points:
            windows = point.scheme.windows(self.link.waveform(point.extended_prefix))
            samples = [hashlib.sha256(w.data).hexdigest() for w in windows if w is not None]
            options = [v for k, v in vars(point.scheme).items() if k != "name" and not callable(v)]
            parts.append([samples, str(options), getattr(point.scheme.receiver, "__name__", "")])
        return parts

    def users_receivers(self) -> dict[int, Any]:
        """The receivers that are not this library's, by point number."""
        ours = [
            None,
            *map(named_receiver, DETECTORS),
            *(scheme.receiver for scheme in NAMED.values()),
        ]
        receivers = enumerate(point.scheme.receiver for point in self.points)
        return {number: receiver for number, receiver in receivers if receiver not in ours}

    def agree(self, ours: Array, theirs: Array, round_off: RoundOff = EXACT) -> bool:
        """Whether `ours` and `theirs`, rows from `measure_draw`, differ by `round_off` at most."""
        theirs = theirs.copy()  # format 1 lacks the last column
        theirs[:, -1] = np.where(np.isnan(theirs[:, -1]), ours[:, -1], theirs[:, -1])
        share = DOUBLE.share if self.measure == "condition" else round_off.share  # it is touchy
        close = np.isclose(ours, theirs, share, 1e-18, equal_nan=True)
        if self.measure == "errors":
            close[:, 0] |= np.abs(ours[:, 0] - theirs[:, 0]) <= round_off.bits
        return bool(close.all())

    def draw_paths(self, index: int) -> Paths:
        """The checked paths of draw `index`. A user's model is called here, and nowhere else."""
        try:
            paths = numbered_paths(self.link, index, self.seed, self.channel)
            self._require_covers(paths)
        except ValueError as error:
            raise ValueError(f"draw {index}: {error}") from error
        except Exception as error:
            error.add_note(f"The channel model raised this in draw {index}.")
            raise
        return paths

    def _require_covers(self, paths: Paths) -> None:
        self.link.require_covers(paths)
        if self.radio is not None:
            self.radio.shifted(paths.without_padding(), self.link)

    def _row(self, frame: Frame, point: Point, run: Callable[[float], Outcome]) -> list[float]:
        """One row of `measure_draw`. `run` is the frame's curve for the point's scheme."""
        if self.measure == "condition":
            observed = frame.observe(point.scheme, point.snr_db, point.extended_prefix)
            windows = observed.rx_window, point.scheme.windows(observed.waveform)[1]
            sizes = {"columns": self.link.scheduled, "pulse_span": self.link.pulse_span}
            return [condition_number(frame.paths, observed.waveform, *windows, **sizes), 0]
        outcome = run(point.snr_db)
        symbol_mse = energy(outcome.symbols - frame.symbols) / frame.symbols.size
        if self.measure == "rate":
            return [achievable_rate(outcome.symbols, frame.bits, self.link.qam), symbol_mse]
        return [outcome.bit_errors, outcome.nmse, symbol_mse]

    def measure_draw(self, index: int, paths: Paths, wanted: Sequence[int]) -> Array:
        """Draw `index` over its `paths`. Each point in `wanted` gives its quantities and `symbol_mse`."""
        place = f"draw {index}"
        rows = []
        try:
            frame = numbered_frame(self.link, index, self.seed, lambda *_: paths, self.radio)
            frame.gives_cautions = False
            points = (self.points[number] for number in wanted)
            for (scheme, prefix), group in groupby(points, lambda p: (p.scheme, p.extended_prefix)):
                run = frame.curve(scheme, prefix)
                for point in group:
                    place = f"draw {index}, scheme {scheme.name!r} at {point.snr_db:g} dB"
                    rows.append(self._row(frame, point, run))
        except MemoryError:
            raise
        except Exception as error:
            kind = "" if type(error) is ValueError else f"{type(error).__name__}: "
            raise ValueError(f"{place}: {kind}{error}") from error
        return np.array(rows, float)
