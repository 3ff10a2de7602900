"""A frame that many schemes and SNRs share: the steps of `link.frame.run_frame`, each done once."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..link import validation
from ..link.arrays import Array, read_only
from ..link.channel import doppler_phases, filter_and_scale, simulated_taps
from ..link.frame import (
    Observation,
    Outcome,
    assumed_window,
    detect,
    observe,
    shaped_window,
    sounded_peaks,
)
from ..link.parameters import Link, paper_channel
from ..link.paths import Paths, complex_noise
from ..link.pilot import pilot_grid
from ..link.pulse import centred_taps
from ..link.qam import bits_per_symbol, qam_modulate
from ..link.transmitter import transmit
from ..link.waveform import Waveform
from ..link.windows import checked_rx_window
from .schemes import Scheme, get_scheme

ChannelModel = Callable[[np.random.Generator, Any], Paths]
Channel = ChannelModel | Sequence[Paths]  # a model, or the paths of each draw


class Frame:
    """One draw of channel, bits and noise, to be run through any scheme at any SNR.

    Work that schemes and SNRs share is done once. `noise` and `sounding_noise` have unit variance
    and end at sample M−1; a shorter prefix leaves their first samples unused.
    """

    def __init__(
        self,
        link: Link,
        paths: Paths,
        bits: ArrayLike,
        noise: ArrayLike,
        sounding_noise: ArrayLike | None = None,
        pulse_taps: ArrayLike | None = None,
    ) -> None:
        link.require_covers(paths)
        if np.size(bits) != link.bits_per_frame:
            raise ValueError(
                f"bits has {np.size(bits)} entries: must have scheduled × log2(qam) = "
                f"{link.bits_per_frame}"
            )
        self.link, self.paths = link, paths
        self.pulse_taps = read_only(centred_taps(pulse_taps).copy())
        self.symbols = read_only(qam_modulate(bits, link.qam))
        self.bits = read_only(np.array(bits).reshape(link.scheduled, -1))
        self.grid = read_only(pilot_grid(self.symbols, link.layout))
        self.noise = validation.vector("noise", noise)
        self.sounding_noise = validation.vector(
            "sounding_noise", [] if sounding_noise is None else sounding_noise
        )
        self._shared: dict[tuple[object, ...], Any] = {}

    def _once(self, compute: Callable[..., Any], *arguments: Any) -> Any:
        # Arrays count by their values, since a window function may give others when asked again.
        key = (
            compute.__name__,
            *(a.tobytes() if isinstance(a, np.ndarray) else a for a in arguments),
        )
        result = self._shared.pop(key) if key in self._shared else compute(*arguments)
        if len(self._shared) >= 16:  # sweeps go scheme by scheme, so old entries are done with
            del self._shared[next(iter(self._shared))]
        self._shared[key] = result
        return result

    @cached_property
    def _filters(self) -> tuple[Array, Array, Array]:
        return simulated_taps(self.paths, self.link.subcarriers, self.pulse_taps)

    def _turns(self, waveform: Waveform) -> Array:
        time = waveform.sent_indices
        return doppler_phases(self._filters[2], time[0], time.size, waveform.subcarriers)

    def _arrived(self, waveform: Waveform, taper: Array | None) -> Array:
        sent = transmit(self.grid, waveform, taper)
        return filter_and_scale(sent, *self._filters[:2], self._once(self._turns, waveform))

    def _through(
        self, waveform: Waveform, window: Array, taper: Array | None, noise: str = "noise"
    ) -> Observation:
        length, source = waveform.prefix + waveform.subcarriers, getattr(self, noise)
        if source.size < length:
            raise ValueError(f"{noise} has length {source.size}: needs L_D + L_W + M = {length}")
        return observe(self._once(self._arrived, waveform, taper), source, waveform, window)

    def _observer(
        self, scheme: Scheme, extended_prefix: int, rx_window: ArrayLike | None
    ) -> tuple[Callable[[float], Observation], Array | None]:
        """The observation as a function of the SNR, and the transmit taper."""
        link, asked = self.link, validation.count("extended_prefix", extended_prefix)
        waveform = link.waveform(asked if scheme.extends_prefix else 0)
        (window, taper), design = scheme.windows(waveform), scheme.design
        if rx_window is not None:
            window, design = checked_rx_window(rx_window, waveform), "fixed"
            if not window.any():
                raise ValueError("rx_window is all zero: must pass some signal")
        if callable(design):
            window = assumed_window(design(link), window, waveform, link)
        if design == "true":
            window = self._once(self._true_window, waveform, window)
        if design != "estimated":
            return self._once(self._through, waveform, window, taper).quieter, taper
        sounding = self._once(self._through, waveform, window, taper, "sounding_noise")

        def redesigned(snr_db: float) -> Observation:
            peaks = sounded_peaks(sounding.quieter(snr_db), scheme, link)
            shaped = shaped_window(*peaks, window, waveform, link)
            return self._through(waveform, shaped, taper).quieter(snr_db)

        return redesigned, taper

    def _true_window(self, waveform: Waveform, prototype: Array) -> Array:
        return shaped_window(self.paths.powers, self.paths.dopplers, prototype, waveform, self.link)

    def curve(
        self, scheme: str | Scheme, extended_prefix: int = 0, *, rx_window: ArrayLike | None = None
    ) -> Callable[[float], Outcome]:
        """`run` as a function of the SNR alone, with the rest of the work done beforehand."""
        chosen = get_scheme(scheme)
        if rx_window is not None and chosen.detector != "on-grid":
            raise ValueError(f"rx_window is given: scheme {chosen.name!r} takes no window")
        observe_at, taper = self._observer(chosen, extended_prefix, rx_window)
        known = self.link, self.paths, self.bits, self.symbols, taper, self.pulse_taps
        return lambda snr_db: detect(observe_at(validation.snr(snr_db)), chosen, *known)

    def observe(
        self,
        scheme: str | Scheme,
        snr_db: float,
        extended_prefix: int = 0,
        *,
        rx_window: ArrayLike | None = None,
    ) -> Observation:
        """Transmit and receive. `snr_db` may be infinite; `rx_window` overrides the scheme's."""
        observe_at = self._observer(get_scheme(scheme), extended_prefix, rx_window)[0]
        return observe_at(validation.snr(snr_db))

    def run(
        self,
        scheme: str | Scheme,
        snr_db: float,
        extended_prefix: int = 0,
        *,
        rx_window: ArrayLike | None = None,
    ) -> Outcome:
        """`observe`, then estimate the channel, equalise, and count the errors."""
        return self.curve(scheme, extended_prefix, rx_window=rx_window)(snr_db)


def checked_channel(channel: Any, draws: int) -> Channel:
    """A model, or a tuple with the paths of at least `draws` draws."""
    if callable(channel):
        return channel
    if not (
        isinstance(channel, Sequence | np.ndarray) and all(isinstance(p, Paths) for p in channel)
    ):
        raise ValueError(
            f"channel = {channel!r:.60}: must be a function of (rng, link), or a list of Paths"
        )
    if len(channel) < draws:
        raise ValueError(
            f"channel holds {len(channel)} Paths: needs one for each of {draws} draws; lower draws"
        )
    return tuple(channel)


def _drawn(channel: ChannelModel, rng: np.random.Generator, link: Any) -> Paths:
    try:
        paths = channel(rng, link)
    except StopIteration:
        raise ValueError("channel has run out of paths: lower draws") from None
    if not isinstance(paths, Paths):
        raise ValueError(f"channel returned {paths!r:.60}: must return Paths")
    return paths


def draw_frame(
    rng: np.random.Generator, link: Link, channel: ChannelModel = paper_channel
) -> Frame:
    """A random frame. Paths, bits and the two noises use separate streams spawned from `rng`."""
    for_paths, for_bits, *for_noise = validation.generator(rng).spawn(4)
    paths = _drawn(channel, for_paths, link)
    bits = for_bits.integers(0, 2, (link.scheduled, bits_per_symbol(link.qam)), dtype=np.uint8)
    # Drawn backwards from sample M−1, so every prefix length sees the same noise on the block.
    longest = 2 * link.subcarriers + link.removed_prefix
    noise, sounding_noise = (complex_noise(stream, longest)[::-1] for stream in for_noise)
    return Frame(link, paths, bits, noise, sounding_noise)


def numbered_rng(family: tuple[int, ...], index: int, seed: int) -> np.random.Generator:
    """The generator of one draw. Its first spawned stream draws the paths."""
    key = (*family, validation.count("index", index))
    return np.random.default_rng(
        np.random.SeedSequence(validation.count("seed", seed), spawn_key=key)
    )


def numbered_paths(link: Any, index: int, seed: int, channel: Channel) -> Paths:
    """The paths of one draw, and nothing else of it."""
    rng = numbered_rng(link.family, index, seed)
    return _drawn(channel, rng.spawn(1)[0], link) if callable(channel) else channel[int(index)]


def numbered_frame(
    link: Link, index: int, seed: int = 1, channel: Channel = paper_channel
) -> Frame:
    """Draw `index` of a sweep. It depends only on the seed, the case's four numbers and the index."""
    rng = numbered_rng(link.family, index, seed)
    paths = numbered_paths(link, index, seed, checked_channel(channel, index + 1))
    return draw_frame(rng, link, lambda *_: paths)
