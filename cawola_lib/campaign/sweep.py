"""What to simulate, and the work of one draw."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cache
from itertools import groupby
from types import FunctionType
from typing import Any

import numpy as np

from ..beyond import bem
from ..beyond.energy import snr_over_ebn0_db
from ..beyond.rate import achievable_rate
from ..beyond.receivers import adaptive_receiver, bem_receiver
from ..link import validation
from ..link.arrays import Array
from ..link.effective_channel import condition_number
from ..link.frame import assumed_window
from ..link.parameters import Link, paper_channel
from ..link.paths import Paths
from ..link.waveform import prefix_for_overhead
from .frames import Channel, Frame, checked_channel, numbered_frame, numbered_paths
from .schemes import Scheme, get_scheme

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


def several(name: str, values: Any) -> list[Any]:
    single = isinstance(values, str) or not np.iterable(values)
    listed = [values] if single else list(values)
    if not listed:
        raise ValueError(f"{name} is empty: must hold at least one value")
    return listed


def levels(snr_db: float | Iterable[float]) -> list[float]:
    """Checked levels in dB, each once."""
    return list(dict.fromkeys(validation.snr(value) + 0.0 for value in several("snr_db", snr_db)))


def grid_points(
    link: Link,
    schemes: str | Scheme | Iterable[str | Scheme],
    overheads: float | Iterable[float],
    snr_db: float | Iterable[float],
    *,
    per_bit: bool = False,
) -> tuple[Point, ...]:
    """Every combination, once. A scheme without an extended prefix ignores `overheads` (L_W/M).

    With `per_bit`, the levels in `snr_db` are Eb/N0, which charges the pilot and the prefix.
    """
    chosen = dict.fromkeys(get_scheme(scheme) for scheme in several("schemes", schemes))
    prefixes = dict.fromkeys(
        prefix_for_overhead(share, link.subcarriers) for share in several("overheads", overheads)
    )
    snrs = levels(snr_db)
    variants = [(s, prefix) for s in chosen for prefix in (prefixes if s.extends_prefix else [0])]
    validation.count(
        "points (schemes × overheads × SNRs)", len(variants) * len(snrs), 1, MAX_POINTS
    )
    points = []
    for scheme, prefix in variants:
        gain = snr_over_ebn0_db(link, scheme, prefix) if per_bit else 0
        points += [Point(scheme, prefix, snr + gain, snr if per_bit else None) for snr in snrs]
    return tuple(points)


def _is_ours(receiver: object) -> bool:
    return isinstance(receiver, FunctionType) and receiver.__globals__.get(
        "__name__", ""
    ).startswith("cawola_lib.")


class _Samples(dict[tuple[int, ...], Array]):
    """Stands in for a window function, with what it returned for each size."""

    __eq__, __ne__, __hash__ = object.__eq__, object.__ne__, object.__hash__  # type: ignore[assignment]

    def __call__(self, *size: int) -> Array:
        return self[size]


@dataclass(frozen=True)
class Sweep:
    """Points of one link, all measured on the same draws.

    Attributes:
        link: the setting.
        points: from `grid_points`.
        draws: how many channel draws.
        seed: selects the family of draws.
        channel: the model that draws the paths, or a list with the `Paths` of each draw.
        error_frames: if given, a point stops at the draw that brings this many frames with an error.
        min_draws: the draws that a point takes before `error_frames` may stop it.
        measure: "errors" for bit errors and NMSE, "rate" for the achievable rate with a code, or
            "condition" for the true H's condition number.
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

    def __post_init__(self) -> None:
        validation.settle(
            self,
            points=tuple(several("points", self.points)),
            draws=validation.count("draws", self.draws, 1, MAX_DRAWS),
            seed=validation.count("seed", self.seed),
            min_draws=validation.count("min_draws", self.min_draws),
            measure=validation.choice("measure", self.measure, MEASURES),
        )
        if self.error_frames is not None:
            stop = validation.count("error_frames", self.error_frames, 1)
            validation.settle(self, error_frames=stop)
            if self.measure == "rate":
                raise ValueError("error_frames is given: the rate counts no errors, so set draws")
        if self.draws * len(self.points) > MAX_VALUES:
            raise ValueError(
                f"draws = {self.draws}: {self.draws} draws × {len(self.points)} points is above the "
                f"limit of {MAX_VALUES} results a sweep"
            )
        validation.settle(self, channel=checked_channel(self.channel, self.draws))
        named: dict[str, Scheme] = {}
        for scheme, prefix in dict.fromkeys((p.scheme, p.extended_prefix) for p in self.points):
            if named.setdefault(scheme.name, scheme) != scheme:
                raise ValueError(f"name = {scheme.name!r}: two different schemes must not share it")
            self._require_possible(scheme, prefix)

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
        taken: list[tuple[object, _Samples]] = []  # a function need not be hashable

        def take(function: Callable[..., Any], *size: int) -> _Samples:
            taken.append((function, _Samples()))
            samples = next(
                known for other, known in taken if other is function or other == function
            )
            if size not in samples:
                samples[size] = np.array(function(*size))
            return samples

        twins, designs = {}, dict[Scheme, tuple[object, _Samples]]()
        for scheme, prefix in dict.fromkeys((p.scheme, p.extended_prefix) for p in self.points):
            waveform, twin = self.link.waveform(prefix), scheme
            if scheme.detector == "on-grid":  # the others have no window to choose
                receive = take(scheme.rx_window, waveform.subcarriers, waveform.overlap)
                taper = (
                    None
                    if scheme.tx_window is None
                    else take(scheme.tx_window, waveform.subcarriers)
                )
                twin = replace(scheme, rx_window=receive, tx_window=taper)
            window = twin.windows(waveform)[0]  # a bad window fails before any work
            if callable(scheme.design):
                if scheme not in designs:
                    designs[scheme] = scheme.design(self.link), _Samples()
                assumed, shaped = designs[scheme]
                size = waveform.subcarriers, waveform.overlap
                shaped[size] = assumed_window(assumed, window, waveform, self.link)
                twin = replace(twin, rx_window=shaped, design="fixed")
            twins[scheme] = twin
        return replace(self, points=tuple(replace(p, scheme=twins[p.scheme]) for p in self.points))

    def users_receivers(self) -> dict[int, Callable[..., Any]]:
        """The receivers that are not this library's, by point number."""
        given = {number: point.scheme.receiver for number, point in enumerate(self.points)}
        return {
            number: receiver
            for number, receiver in given.items()
            if receiver is not None and not _is_ours(receiver)
        }

    def ingredients(self) -> list[object]:
        """For each point, the exact samples and options of its scheme, as plain data."""

        def of(scheme: Scheme, prefix: int) -> object:
            windows = [
                b"" if w is None else w.tobytes()
                for w in scheme.windows(self.link.waveform(prefix))
            ]
            options = [getattr(scheme, field.name) for field in fields(scheme)[1:]]
            receiver = getattr(scheme.receiver, "__name__", "")
            samples = hashlib.sha256(b"".join(windows)).hexdigest()
            return samples, receiver, [option for option in options if not callable(option)]

        variants = {(point.scheme, point.extended_prefix) for point in self.points}
        parts = {variant: of(*variant) for variant in variants}
        return [parts[point.scheme, point.extended_prefix] for point in self.points]

    def agree(self, ours: Array, theirs: Array) -> bool:
        """Whether rows from `measure_draw` differ by round-off at most. Format 1 lacks the last column."""
        theirs = theirs.copy()
        theirs[:, -1] = np.where(np.isnan(theirs[:, -1]), ours[:, -1], theirs[:, -1])
        relative = 1e-4 if self.measure == "condition" else 1e-6  # that measure amplifies round-off
        return np.allclose(ours, theirs, relative, 1e-18, equal_nan=True)

    def draw_paths(self, index: int) -> Paths:
        """The paths of one draw. A user's model is called here, and nowhere else."""
        try:
            return numbered_paths(self.link, index, self.seed, self.channel)
        except ValueError as error:
            raise ValueError(f"draw {index}: {error}") from error
        except Exception as error:
            error.add_note(f"The channel model raised this in draw {index}.")
            raise

    def _curve(self, frame: Frame, scheme: Scheme, prefix: int) -> Callable[[float], list[float]]:
        """One scheme's row of `measure_draw`, as a function of the SNR."""

        def detected(snr_db: float) -> list[float]:
            outcome = run(snr_db)
            missed = outcome.symbols - frame.symbols
            witness = np.vdot(missed, missed).real / missed.size
            if self.measure == "rate":
                return [achievable_rate(outcome.symbols, frame.bits, frame.link.qam), witness]
            return [outcome.bit_errors, outcome.nmse, witness]

        def condition(snr_db: float) -> list[float]:
            seen, link = frame.observe(scheme, snr_db, prefix), frame.link
            windows = seen.rx_window, scheme.windows(seen.waveform)[1]
            sizes = {"columns": link.scheduled, "pulse_span": link.pulse_span}
            return [condition_number(frame.paths, seen.waveform, *windows, **sizes), 0]

        run = frame.curve(scheme, prefix)
        return condition if self.measure == "condition" else detected

    def _same_work(self, scheme: Scheme, prefix: int) -> object:
        """What schemes share if they are one link in effect: with L = 0 there is no edge to design."""
        if prefix + self.link.delay_prefix > self.link.removed_prefix or (
            scheme.receiver,
            scheme.tx_window,
        ) != (None, None):
            return None
        window = scheme.windows(self.link.waveform(prefix))[0]
        return window.tobytes(), scheme.genie_noise, scheme.detector

    def measure_draw(self, index: int, paths: Paths, wanted: Sequence[int]) -> Array:
        """A row for each point numbered in `wanted`: its quantities, then the symbols' mean squared error."""
        place, rows = f"draw {index}", []
        curves: dict[object, Callable[[float], list[float]]] = {}
        try:
            frame = numbered_frame(self.link, index, self.seed, lambda *_: paths)
            points = (self.points[number] for number in wanted)
            for (scheme, prefix), run in groupby(points, lambda p: (p.scheme, p.extended_prefix)):
                same = self._same_work(scheme, prefix)
                curve = curves.get(same) or cache(self._curve(frame, scheme, prefix))
                if same:
                    curves[same] = curve
                for point in run:
                    place = f"draw {index}, scheme {scheme.name!r} at {point.snr_db:g} dB"
                    rows.append(curve(point.snr_db))
        except MemoryError:
            raise
        except Exception as error:
            kind = "" if type(error) is ValueError else f"{type(error).__name__}: "
            raise ValueError(f"{place}: {kind}{error}") from error
        return np.array(rows, float)
