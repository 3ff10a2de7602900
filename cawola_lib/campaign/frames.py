"""A frame that many schemes and SNRs share: the steps of `link.frame.run_frame`, each done once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..beyond.radio import Radio, checked_radio
from ..link import frame as steps
from ..link.arrays import Array, read_only
from ..link.cautions import CHANNEL_LOG, doppler_cautions, gain_and_delay_cautions
from ..link.channel import doppler_phases, filter_and_scale, simulated_taps
from ..link.frame import Observation, Outcome
from ..link.parameters import Link, checked_link, paper_channel
from ..link.paths import Paths, checked_channel, complex_noise
from ..link.pilot import pilot_grid
from ..link.pulse import centred_taps
from ..link.qam import bits_per_symbol, qam_modulate
from ..link.transmitter import transmit
from ..link.validation import checked_int, checked_rng, checked_snr, checked_vector
from ..link.waveform import Waveform
from ..link.windows import checked_rx_window
from .schemes import Scheme, get_scheme

ChannelModel = Callable[[np.random.Generator, Link], Paths]
Channel = ChannelModel | Sequence[Paths]  # a model, or the paths of each draw


class Frame:
    """One draw of channel, bits and noise, to be run through any scheme at any SNR.

    The `bits` of a `link` cross the `paths`, with `pulse_taps` as the shaping filter at 4×. `noise` and
    `sounding_noise` have unit variance and end at sample M−1; a shorter prefix leaves their first
    samples unused. A `radio` adds its faults, and `rng` draws its phase noise. Work that schemes and
    SNRs share is done once.
    """

    def __init__(
        self,
        link: Link | int,
        paths: Paths,
        bits: ArrayLike,
        noise: ArrayLike,
        sounding_noise: ArrayLike | None = None,
        pulse_taps: ArrayLike | None = None,
        radio: Radio | None = None,
        rng: np.random.Generator | None = None,
    ) -> None:
        link = checked_link(link)
        link.require_covers(paths)
        self._given_paths = paths.without_padding()
        self._cautioned: set[str] = set()
        self.gives_cautions = True  # a sweep gives them once, for all its frames
        if np.size(bits) != link.bits_per_frame:
            rule = f"must have scheduled × log2(qam) = {link.bits_per_frame}"
            raise ValueError(f"bits has {np.size(bits)} entries: {rule}")
        self.link = link
        self.radio = checked_radio(radio, link)
        self.paths = self.radio.shifted(self._given_paths, link)
        self.turns = self.radio.draw_turns(link, rng)
        self.pulse_taps = read_only(centred_taps(pulse_taps).copy())
        self.symbols = read_only(qam_modulate(bits, link.qam))
        self.bits = read_only(np.array(bits).reshape(link.scheduled, -1))
        self.grid = read_only(pilot_grid(self.symbols, link.layout))
        self.noise = checked_vector("noise", noise)
        sounding_noise = [] if sounding_noise is None else sounding_noise
        self.sounding_noise = checked_vector("sounding_noise", sounding_noise)
        self._simulated_taps = simulated_taps(self.paths, link.subcarriers, self.pulse_taps)
        self._shared: dict[tuple[object, ...], Any] = {}

    def _once(self, compute: Callable[..., Any], *arguments: Any) -> Any:
        """`compute(*arguments)`, remembered. Arrays count by their values, not by their source."""
        values = [a.tobytes() if isinstance(a, np.ndarray) else a for a in arguments]
        key = (compute.__name__, *values)
        result = self._shared.pop(key) if key in self._shared else compute(*arguments)
        if len(self._shared) >= 16:  # sweeps go scheme by scheme, so old entries are done with
            del self._shared[next(iter(self._shared))]
        self._shared[key] = result
        return result

    def _channel(self, waveform: Waveform) -> tuple[Array, Array, Array]:
        """The taps, each path's filter, and its Doppler ramp over the sent samples."""
        taps, filters, dopplers = self._simulated_taps
        time = waveform.sent_indices
        return taps, filters, doppler_phases(dopplers, time[0], time.size, waveform.subcarriers)

    def _arrived(self, waveform: Waveform, taper: Array | None) -> Array:
        sent = transmit(self.grid, waveform, taper)
        return filter_and_scale(sent, *self._once(self._channel, waveform))

    def _observed(
        self, waveform: Waveform, window: Array, taper: Array | None, stream: str = "noise"
    ) -> Observation:
        noise = getattr(self, stream)
        length = waveform.prefix + waveform.subcarriers
        if noise.size < length:
            raise ValueError(f"{stream} has length {noise.size}: needs L_D + L_W + M = {length}")
        arrived = self._once(self._arrived, waveform, taper)[:length]
        return steps.observe(arrived * self.turns[stream][-length:], noise, waveform, window)

    def _give_cautions(self, scheme: Scheme) -> None:
        cautions = gain_and_delay_cautions([self._given_paths], self.link)
        for caution in cautions + doppler_cautions(self.paths, self.link, [scheme]):
            if caution not in self._cautioned:
                CHANNEL_LOG.warning(caution)
                self._cautioned.add(caution)

    def _observer(
        self, scheme: Scheme, extended_prefix: int, rx_window: ArrayLike | None
    ) -> tuple[Callable[[float], Observation], Array | None]:
        """The observation as a function of the SNR, and the transmit taper."""
        if self.gives_cautions:
            self._give_cautions(scheme)
        extended_prefix = checked_int("extended_prefix", extended_prefix)
        waveform = self.link.waveform(extended_prefix if scheme.extends_prefix else 0)
        prototype, taper = scheme.windows(waveform)

        def chosen_window(sounding: Callable[[], Observation] | None = None) -> Array:
            return steps.choose_window(scheme, self.link, waveform, prototype, self.paths, sounding)

        if rx_window is None and scheme.design == "estimated":  # each SNR has its own window
            sounded = self._once(self._observed, waveform, prototype, taper, "sounding_noise")

            def redesigned(snr_db: float) -> Observation:
                window = chosen_window(lambda: sounded.quieter(snr_db))
                return self._observed(waveform, window, taper).quieter(snr_db)

            return redesigned, taper
        window = chosen_window() if rx_window is None else checked_rx_window(rx_window, waveform)
        if not window.any():
            raise ValueError("rx_window is all zero: must pass some signal")
        at_0_db = self._once(self._observed, waveform, window, taper)
        return at_0_db.quieter, taper

    def curve(
        self, scheme: str | Scheme, extended_prefix: int = 0, *, rx_window: ArrayLike | None = None
    ) -> Callable[[float], Outcome]:
        """`run` for this `scheme`, `extended_prefix` and `rx_window`, as a function of the SNR."""
        chosen = get_scheme(scheme)
        if rx_window is not None and chosen.detector != "on-grid":
            raise ValueError(f"rx_window is given: scheme {chosen.name!r} takes no window")
        observe_at, taper = self._observer(chosen, extended_prefix, rx_window)
        known = self.link, self.paths, self.bits, self.symbols, taper, self.pulse_taps
        return lambda snr_db: steps.detect(observe_at(checked_snr(snr_db)), chosen, *known)

    def observe(
        self,
        scheme: str | Scheme,
        snr_db: float,
        extended_prefix: int = 0,
        *,
        rx_window: ArrayLike | None = None,
    ) -> Observation:
        """Send the frame and receive it with a `scheme`, whose L_W is `extended_prefix` samples.

        `snr_db` may be infinite, and `rx_window` takes the place of the scheme's window.
        """
        observe_at = self._observer(get_scheme(scheme), extended_prefix, rx_window)[0]
        return observe_at(checked_snr(snr_db))

    def run(
        self,
        scheme: str | Scheme,
        snr_db: float,
        extended_prefix: int = 0,
        *,
        rx_window: ArrayLike | None = None,
    ) -> Outcome:
        """`observe` with the same arguments, then estimate, equalise, and count the errors."""
        return self.curve(scheme, extended_prefix, rx_window=rx_window)(snr_db)


def _drawn(channel: ChannelModel, rng: np.random.Generator, link: Link) -> Paths:
    try:
        paths = channel(rng, link)
    except StopIteration:
        raise ValueError("channel has run out of paths: lower draws") from None
    if not isinstance(paths, Paths):
        raise ValueError(f"channel returned {paths!r:.60}: must return Paths")
    return paths


def draw_frame(
    rng: np.random.Generator,
    link: Link | int,
    channel: ChannelModel = paper_channel,
    radio: Radio | None = None,
) -> Frame:
    """A random frame of a `link`, over paths from a `channel` model, with a `radio`'s faults.

    The paths, the bits and the two noises use separate streams spawned from `rng`.
    """
    link = checked_link(link)
    for_paths, for_bits, *for_noise = checked_rng(rng).spawn(4)
    checked_radio(radio, link, channel)
    paths = _drawn(channel, for_paths, link)
    bits = for_bits.integers(0, 2, (link.scheduled, bits_per_symbol(link.qam)), dtype=np.uint8)
    # Drawn backwards from sample M−1, so every prefix length sees the same noise on the block.
    longest = 2 * link.subcarriers + link.removed_prefix
    noise, sounding_noise = (complex_noise(stream, longest)[::-1] for stream in for_noise)
    return Frame(link, paths, bits, noise, sounding_noise, radio=radio, rng=for_noise[0])


def numbered_rng(family: tuple[int, ...], index: int, seed: int) -> np.random.Generator:
    """The generator of one draw. Its first spawned stream draws the paths."""
    key = (*family, checked_int("index", index))
    return np.random.default_rng(np.random.SeedSequence(checked_int("seed", seed), spawn_key=key))


def numbered_paths(link: Link, index: int, seed: int, channel: Channel) -> Paths:
    """The paths of one draw, and nothing else of it."""
    rng = numbered_rng(link.family, index, seed)
    if callable(channel):
        return _drawn(channel, rng.spawn(1)[0], link)
    return channel[int(index)]


def numbered_frame(
    link: Link | int,
    index: int,
    seed: int = 1,
    channel: Channel = paper_channel,
    radio: Radio | None = None,
) -> Frame:
    """The frame that a sweep of this `link`, `seed`, `channel` and `radio` has as draw `index`.

    >>> frame = cw.numbered_frame(cw.case(19), 0)
    >>> [frame.run(name, 45, 616).bit_errors for name in ("wola-rc", "cawola-est")]
    [652, 118]
    """
    link = checked_link(link)
    rng = numbered_rng(link.family, index, seed)
    paths = numbered_paths(link, index, seed, checked_channel(channel, index + 1))
    return draw_frame(rng, link, lambda *_: paths, checked_radio(radio, link, channel))
