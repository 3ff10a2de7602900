"""The settings of a whole link (Table VII)."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .paths import Paths, draw_paths
from .pilot import PilotLayout
from .qam import bits_per_symbol
from .validation import count, even_span, real, settle
from .waveform import Waveform

MAX_SUBCARRIERS = 65_536
MAX_PATHS = 100
MAX_DELAY = 1000
MAX_SOLVER_ENTRIES = 16_000_000


class DoesNotFit(ValueError):
    """The pilot's guards leave no room. The advice comes from trying each setting, when it is read."""

    def __init__(
        self, arithmetic: str, settings: dict[str, Any], attempt: Callable[[str, Any], object]
    ) -> None:
        self.arithmetic, self.attempt = arithmetic, attempt
        lowered = ("scheduled", "max_delay", "max_doppler", "doppler_guard", "pulse_span")
        self.choices: dict[str, Iterable[Any]] = {
            name: range(math.ceil(settings[name]) - 1, -1, -1) for name in lowered
        }
        self.choices["subcarriers"] = [settings["subcarriers"] << n for n in range(1, 16)]

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return ValueError, (str(self),)

    def __str__(self) -> str:
        helps, vain = [], []
        for name, values in self.choices.items():
            for value in values:
                with suppress(ValueError):
                    self.attempt(name, value)
                    helps.append(f"{name} = {value}")
                    break
            else:
                vain.append(name)
        enough = f" Any one of these makes it fit: {', '.join(helps)}." * bool(helps)
        return f"{self.arithmetic}.{enough}" + f" Not enough alone: {', '.join(vain)}." * bool(vain)


@dataclass(frozen=True, kw_only=True)
class Link:
    """Everything that all schemes share. The defaults are case 19, the setting of Fig. 2.

    Attributes:
        scheduled: M_schd, data symbols a frame.
        paths: P, the number of paths.
        max_delay: L_max, the delay spread in samples.
        max_doppler: K_max, in subcarrier spacings. It may be fractional; the guard rounds it up.
        qam: the constellation's size.
        prechirp: c2.
        subcarriers: M, the number of subcarriers.
        delay_prefix: L_D.
        removed_prefix: L_R.
        suffix: L_O.
        pulse_span: L_T, the taps that one path is taken to cover.
        doppler_guard: K_res, spare bins on each side of the Doppler range.
        basis_order: N, basis functions on each edge of the CAWOLA window.
        loading: ε of (B23).
        false_alarm: P_FA of the estimator's threshold.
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

    def __post_init__(self) -> None:
        fastest = real("max_doppler", self.max_doppler, 0, 50)
        settle(
            self,
            scheduled=count("scheduled", self.scheduled, 1),
            paths=count("paths", self.paths, 1, MAX_PATHS),
            max_delay=count("max_delay", self.max_delay, 0, MAX_DELAY),
            max_doppler=int(fastest) if fastest.is_integer() else fastest,
            qam=2 ** bits_per_symbol(self.qam),
            prechirp=real("prechirp", self.prechirp),
            subcarriers=count("subcarriers", self.subcarriers, 1, MAX_SUBCARRIERS),
            delay_prefix=count("delay_prefix", self.delay_prefix, 0, MAX_SUBCARRIERS // 4),
            removed_prefix=count("removed_prefix", self.removed_prefix, 0, MAX_SUBCARRIERS // 4),
            suffix=count("suffix", self.suffix),
            pulse_span=count("pulse_span", even_span(self.pulse_span), 0, 256),
            doppler_guard=count("doppler_guard", self.doppler_guard, 0, 50),
            basis_order=count("basis_order", self.basis_order, 0, 32),
            loading=real("loading", self.loading, 0),
            false_alarm=real("false_alarm", self.false_alarm, 1e-300, 1),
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
            )
        except ValueError as error:
            raise DoesNotFit(
                f"{error}. There are 2 × ({math.ceil(self.max_doppler)} + {self.doppler_guard}) + 1 "
                f"Doppler bins for max_doppler and doppler_guard, and {self.max_delay} + "
                f"{self.pulse_span} + 1 delay taps for max_delay and pulse_span",
                asdict(self),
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
        """Refuse paths that fall outside the pilot's guards."""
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
                f"{self.doppler_bins // 2}"
            )
        if not paths.gains.any():
            raise ValueError("gains is all zero: at least one path must carry signal")


def paper_channel(rng: np.random.Generator, link: Link) -> Paths:
    """The channel model of Table VII. Any function with this signature can take its place."""
    return draw_paths(rng, link.paths, link.max_delay, link.max_doppler, link.pulse_span)
