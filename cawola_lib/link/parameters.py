"""The settings of a whole link (Table VII), and the paper's 42 cases (Table VIII)."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from .paths import Paths, draw_paths, signal_paths
from .pilot import PilotLayout, checked_pilot_power
from .qam import bits_per_symbol
from .validation import (
    ADDED_LATER,
    checked_doppler,
    checked_float,
    checked_int,
    checked_pulse_span,
    did_you_mean,
    set_frozen_fields,
)
from .waveform import Waveform

MAX_SUBCARRIERS = 65_536
MAX_PREFIX = MAX_SUBCARRIERS // 4
MAX_PATHS = 100
MAX_DELAY = 1000
MAX_DOPPLER_GUARD = 50
MAX_SOLVER_ENTRIES = 16_000_000


class DoesNotFit(ValueError):
    """The pilot's guards leave no room. The advice comes from trying each setting, when it is read.

    `choices` lists the values to try for each setting. `attempt(name, value)` builds the link with one
    setting changed, and raises if that fails too.
    """

    def __init__(
        self,
        arithmetic: str,
        choices: Mapping[str, Sequence[Any]],
        attempt: Callable[[str, Any], "Link"],
    ) -> None:
        self.arithmetic = arithmetic
        self.choices = choices
        self.attempt = attempt

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return ValueError, (str(self),)

    def _first_that_fits(self, name: str) -> Any:
        def fits(value: Any) -> bool:
            with suppress(ValueError):
                self.attempt(name, value)
                return True
            return False

        values = self.choices[name]
        if name == "scheduled":  # there are too many to try in turn, and fewer always fit better
            values = values[bisect_left(values, True, key=fits) :]
        return next(filter(fits, values), None)

    def __str__(self) -> str:
        found = {name: self._first_that_fits(name) for name in self.choices}
        helpful = [f"{name} = {value}" for name, value in found.items() if value is not None]
        useless = [name for name, value in found.items() if value is None]
        sentences = [f"{self.arithmetic}."]
        if helpful:
            sentences.append(f"Any one of these makes it fit: {', '.join(helpful)}.")
        if useless:
            sentences.append(f"Not enough alone: {', '.join(useless)}.")
        return " ".join(sentences)


def _roomier_values(link: "Link") -> dict[str, Sequence[Any]]:
    """For each setting that bears on the layout, the values that leave more room, the nearest first."""
    choices: dict[str, Sequence[Any]] = {}
    for name in ("scheduled", "max_delay", "max_doppler", "doppler_guard", "pulse_span"):
        choices[name] = range(math.ceil(getattr(link, name)))[::-1]
    choices["subcarriers"] = [link.subcarriers * 2**n for n in range(1, 16)]
    return choices


@dataclass(frozen=True, kw_only=True)
class Link:
    """Everything that all schemes share. The defaults are case 19, the setting of Fig. 2.

    Lengths and delays are in samples, and Dopplers in subcarrier spacings, which we also call bins.
    The paper's symbol for each field is in brackets. To change a few fields of one of the paper's
    cases, use `case`.

    Attributes:
        scheduled: how many data symbols a frame carries (M_schd).
        paths: how many paths the paper's channel model draws (P).
        max_delay: the longest delay of a path after the earliest possible one (L_max).
        max_doppler: the largest Doppler shift of a path (K_max). It may be fractional, and the pilot's
            guard rounds it up.
        qam: the number of points in the constellation: 4, 16, 64, 256 or 1024.
        prechirp: the rate of the chirp that turns each symbol's phase before the transform (c2). With
            0 there is none.
        subcarriers: the number of subcarriers, which is also the length of a block (M).
        delay_prefix: the ordinary prefix, which must outlast the channel's echoes (L_D). A scheme's
            extended prefix comes on top of it.
        removed_prefix: how much of the prefix the receiver drops (L_R). Its window covers the rest.
        suffix: the tapered tail that overlaps the next frame, to lower the emission outside the band
            (L_O).
        pulse_span: how many extra delay taps the pilot's guard allows for the tails of the transmit
            pulse (L_T). Every path is delayed by half of this, so that the tails fit on both sides.
        doppler_guard: the spare bins on each side of the Doppler range, which catch leakage (K_res).
        basis_order: how many shapes CAWOLA may add to each edge of its window (N).
        loading: the small diagonal term that keeps the window's eigenproblem solvable (ε in (B23)).
        false_alarm: the probability that noise alone passes the estimator's threshold in one bin of
            the pilot region (P_FA).
        pilot_power: the pilot's energy, as a multiple of the paper's. The paper gives it the energy of
            as many data symbols as the pilot and its guards displace.
    """

    scheduled: int = 600
    paths: int = 10
    max_delay: int = 10
    max_doppler: float = 3
    qam: int = 1024
    prechirp: float = 0.0
    subcarriers: int = 4096
    delay_prefix: int = 288
    removed_prefix: int = 288
    suffix: int = 0
    pulse_span: int = 32
    doppler_guard: int = 4
    basis_order: int = 8
    loading: float = 1e-5
    false_alarm: float = 1e-4
    pilot_power: float = field(default=1.0, metadata=ADDED_LATER)

    def __post_init__(self) -> None:
        fastest = checked_doppler(self.max_doppler, 50)
        set_frozen_fields(
            self,
            scheduled=checked_int("scheduled", self.scheduled, 1, MAX_SUBCARRIERS),
            paths=checked_int("paths", self.paths, 1, MAX_PATHS),
            max_delay=checked_int("max_delay", self.max_delay, 0, MAX_DELAY),
            max_doppler=int(fastest) if fastest.is_integer() else fastest,
            qam=2 ** bits_per_symbol(self.qam),
            prechirp=checked_float("prechirp", self.prechirp),
            subcarriers=checked_int("subcarriers", self.subcarriers, 1, MAX_SUBCARRIERS),
            delay_prefix=checked_int("delay_prefix", self.delay_prefix, 0, MAX_PREFIX),
            removed_prefix=checked_int("removed_prefix", self.removed_prefix, 0, MAX_PREFIX),
            suffix=checked_int("suffix", self.suffix),
            pulse_span=checked_int("pulse_span", checked_pulse_span(self.pulse_span), 0, 256),
            doppler_guard=checked_int("doppler_guard", self.doppler_guard, 0, MAX_DOPPLER_GUARD),
            basis_order=checked_int("basis_order", self.basis_order, 0, 32),
            loading=checked_float("loading", self.loading, 0),
            false_alarm=checked_float("false_alarm", self.false_alarm, 1e-300, 1),
            pilot_power=checked_pilot_power(self.pilot_power),
        )
        shortest = self.waveform(max(0, self.removed_prefix - self.delay_prefix))
        shortest.require_prefix(self.max_delay + self.pulse_span // 2, self.pulse_span)
        width = max(min(self.scheduled, self.layout.spread), 8 * self.layout.delay_taps)
        if self.scheduled * width > MAX_SOLVER_ENTRIES:
            raise ValueError(
                f"scheduled = {self.scheduled}: the equaliser would hold {self.scheduled} × {width} "
                f"numbers, above the limit of {MAX_SOLVER_ENTRIES}; lower scheduled, max_delay or "
                "max_doppler"
            )

    @property
    def doppler_bins(self) -> int:
        """K = 2Mc1 = 2(⌈K_max⌉ + K_res) + 1."""
        return 2 * (math.ceil(self.max_doppler) + self.doppler_guard) + 1

    @property
    def chirp(self) -> float:
        """c1 = K/(2M)."""
        return self.doppler_bins / (2 * self.subcarriers)

    @property
    def family(self) -> tuple[int, ...]:
        """The four numbers of Table VIII. Links that share them share their random draws."""
        return self.scheduled, self.paths, self.max_delay, math.ceil(self.max_doppler)

    @property
    def bits_per_frame(self) -> int:
        """Data bits in one frame."""
        return self.scheduled * bits_per_symbol(self.qam)

    @cached_property
    def layout(self) -> PilotLayout:
        """The pilot layout. A long pulse leaves its outermost tap nearly empty, so it can be shared."""
        try:
            return PilotLayout(
                subcarriers=self.subcarriers,
                scheduled=self.scheduled,
                delay_taps=self.max_delay + self.pulse_span + 1,
                doppler_bins=self.doppler_bins,
                shareable_bins=self.doppler_bins if self.pulse_span >= 32 else 0,
                pilot_power=self.pilot_power,
            )
        except ValueError as error:
            raise DoesNotFit(
                f"{error}. There are 2 × ({math.ceil(self.max_doppler)} + {self.doppler_guard}) + 1 "
                f"Doppler bins for max_doppler and doppler_guard, and {self.max_delay} + "
                f"{self.pulse_span} + 1 delay taps for max_delay and pulse_span",
                _roomier_values(self),
                lambda name, value: replace(self, **{name: value}),
            ) from None

    def waveform(self, extended_prefix: int = 0) -> Waveform:
        """The symbol geometry with L_W = `extended_prefix` samples."""
        return Waveform(
            subcarriers=self.subcarriers,
            delay_prefix=self.delay_prefix,
            extended_prefix=extended_prefix,
            removed_prefix=self.removed_prefix,
            suffix=self.suffix,
            chirp=self.chirp,
            prechirp=self.prechirp,
        )

    def require_covers(self, paths: Paths) -> None:
        """Refuse `paths` that carry no signal, or that fall outside the pilot's guards."""
        paths = signal_paths(paths)
        paths.require_lead(self.pulse_span)
        longest = self.max_delay + self.pulse_span // 2
        if paths.delays.max() > longest:
            raise ValueError(
                f"delays holds {paths.delays.max()}: beyond the pilot's guard; must be at most "
                f"max_delay + pulse_span/2 = {self.max_delay} + {self.pulse_span // 2} = {longest}"
            )
        fastest = paths.dopplers[np.abs(paths.dopplers).argmax()]
        if abs(fastest) > self.doppler_bins // 2:
            raise ValueError(
                f"dopplers holds {fastest}: beyond the pilot's guard; its size must be at most "
                f"max_doppler + doppler_guard = {math.ceil(self.max_doppler)} + {self.doppler_guard} = "
                f"{self.doppler_bins // 2}, in subcarrier spacings and not hertz"
            )


_SHORT_DELAYS = [(10, 6), (10, 3), (10, 1), (1, 6), (1, 3), (1, 1)]
# (L_max, K_max) for each M_schd. The table leaves out the pairs whose guards do not fit.
_SPREADS = {
    120: [(100, 3), (100, 1), *_SHORT_DELAYS],
    600: [(100, 1), *_SHORT_DELAYS],
    1800: _SHORT_DELAYS,
}
_LINKS = [
    Link(scheduled=scheduled, paths=paths, max_delay=delay, max_doppler=doppler)
    for scheduled, spreads in _SPREADS.items()
    for paths in (10, 3)
    for delay, doppler in spreads
]
CASES = dict(enumerate(_LINKS, start=1))


def checked_link(link: object, name: str = "link") -> Link:
    """A `Link`, or the one of the case with this number."""
    if isinstance(link, Link):
        return link
    if isinstance(link, Real):
        return CASES[checked_int("case", link, 1, len(CASES))]
    rule = f"must be one Link, or a case's number from 1 to {len(CASES)}"
    if isinstance(link, list | tuple | range | np.ndarray):
        raise ValueError(f"{name} holds several values: {rule}; make one call for each")
    raise ValueError(f"{name} = {link!r:.60}: {rule}")


def require_link_fields(names: Iterable[str]) -> None:
    """Refuse a name that is not a field of `Link`."""
    known = [field.name for field in fields(Link)]
    for name in names:
        if name not in known:
            raise ValueError(f"{name!r} is not a field of Link{did_you_mean(name, known)}")


def paper_channel(rng: np.random.Generator, link: Link | int) -> Paths:
    """Draw a `link`'s paths from `rng` as in Table VII. Any such function can take its place."""
    link = checked_link(link)
    return draw_paths(rng, link.paths, link.max_delay, link.max_doppler, link.pulse_span)
