"""One frame through the whole link, from bits to bit errors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Array, read_only
from .bem import estimate_bem
from .channel import apply_channel
from .equaliser import equalise, predict_data_region
from .estimation import estimate_taps, pick_peaks
from .iterative import equalise_block, known_channel
from .parameters import Link, paper_channel
from .paths import Paths, complex_noise
from .pilot import pilot_grid
from .pulse import centred_taps
from .qam import bits_per_symbol, qam_demodulate, qam_modulate
from .receiver import receive
from .schemes import Scheme, get_scheme
from .transmitter import transmit
from .waveform import Waveform
from .window_design import design_window
from .windows import checked_rx_window

ChannelModel = Callable[[np.random.Generator, Link], Paths]


@dataclass(frozen=True, eq=False)
class Observation:
    """What the receiver's FFT delivers, with signal and noise kept apart.

    Attributes:
        waveform: the geometry in use.
        rx_window: the receive window, scaled to peak magnitude 1, shape (M+L,).
        signal: y[m] without noise, shape (M,).
        noise: w[m], shape (M,).
        nominal_noise_power: the variance of w[m].
    """

    waveform: Waveform
    rx_window: Array
    signal: Array
    noise: Array
    nominal_noise_power: float

    @property
    def y(self) -> Array:
        """The received grid of (A32)."""
        return self.signal + self.noise

    def noise_power(self, region: Array, genie: bool = True) -> float:
        """σ_w² over some bins: as the noise fell there, or its nominal value."""
        fallen = self.noise[region]
        return (
            float(np.vdot(fallen, fallen).real / fallen.size) if genie else self.nominal_noise_power
        )


@dataclass(frozen=True, eq=False)
class Outcome:
    """One frame's result.

    Attributes:
        symbols: the equaliser's output, shape (M_schd,).
        bit_errors: wrong bits after nearest-point decisions.
        nmse: ‖ȳ − Ĥx‖²/‖ȳ‖² on the data region, where ȳ is the noiseless received grid.
    """

    symbols: Array
    bit_errors: int
    nmse: float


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
        self.link, self.paths, self.pulse_taps = link, paths, centred_taps(pulse_taps)
        self.symbols = read_only(qam_modulate(bits, link.qam))
        self.bits = read_only(np.array(bits).reshape(link.scheduled, -1))
        self.grid = read_only(pilot_grid(self.symbols, link.layout))
        self.noise = validation.vector("noise", noise)
        self.sounding_noise = validation.vector(
            "sounding_noise", [] if sounding_noise is None else sounding_noise
        )
        self._shared: dict[tuple[object, ...], Any] = {}

    def _once(self, key: tuple[object, ...], compute: Callable[[], Any]) -> Any:
        if key not in self._shared:
            if len(self._shared) >= 16:  # sweeps go scheme by scheme, so old entries are done with
                del self._shared[next(iter(self._shared))]
            self._shared[key] = compute()
        self._shared[key] = self._shared.pop(key)
        return self._shared[key]

    def _through(
        self, scheme: Scheme, waveform: Waveform, window: Array, noise: str = "noise"
    ) -> Observation:
        """The observation at 0 dB SNR."""
        length, source = waveform.prefix + waveform.subcarriers, getattr(self, noise)
        if source.size < length:
            raise ValueError(f"{noise} has length {source.size}: needs L_D + L_W + M = {length}")

        def arrive() -> Array:
            sent = transmit(self.grid, waveform, scheme.windows(waveform)[1])
            return apply_channel(sent, self.paths, waveform, self.pulse_taps)

        arrived = self._once(("arrived", scheme.tx_window, waveform), arrive)
        window = read_only(window / np.abs(window).max())
        return Observation(
            waveform,
            window,
            read_only(receive(arrived, waveform, window)),
            receive(source[-length:], waveform, window),
            np.vdot(window, window).real / waveform.subcarriers,
        )

    def _designed(
        self, powers: Array, dopplers: Array, scheme: Scheme, waveform: Waveform
    ) -> Array:
        link, prototype = self.link, scheme.windows(waveform)[0]
        return design_window(
            powers,
            dopplers,
            waveform,
            prototype,
            basis_order=link.basis_order,
            loading=link.loading,
        )

    def _sounded_window(self, scheme: Scheme, waveform: Waveform, snr_db: float) -> Array:
        def sound() -> Observation:
            return self._through(scheme, waveform, scheme.windows(waveform)[0], "sounding_noise")

        sounding = _at_snr(self._once(("sounding", scheme, waveform), sound), snr_db)
        power = sounding.noise_power(self.link.layout.pilot_region, scheme.genie_noise)
        peaks = pick_peaks(sounding.y, self.link, power, undo_prechirp=scheme.undo_prechirp)
        return self._designed(*peaks, scheme, waveform)

    def observe(
        self,
        scheme: str | Scheme,
        snr_db: float,
        extended_prefix: int = 0,
        *,
        rx_window: ArrayLike | None = None,
    ) -> Observation:
        """Transmit and receive. `snr_db` may be infinite; `rx_window` overrides the scheme's."""
        chosen, snr_db = get_scheme(scheme), validation.snr(snr_db)
        asked = validation.count("extended_prefix", extended_prefix)
        waveform = self.link.waveform(asked if chosen.extends_prefix else 0)
        if rx_window is not None:
            window = checked_rx_window(rx_window, waveform)
            if not window.any():
                raise ValueError("rx_window is all zero: must pass some signal")
            return _at_snr(self._through(chosen, waveform, window), snr_db)
        if chosen.design == "estimated":
            window = self._sounded_window(chosen, waveform, snr_db)
            return _at_snr(self._through(chosen, waveform, window), snr_db)

        def for_every_snr() -> Observation:
            window = chosen.windows(waveform)[0]
            if chosen.design == "true":
                window = self._designed(self.paths.powers, self.paths.dopplers, chosen, waveform)
            return self._through(chosen, waveform, window)

        return _at_snr(self._once(("observed", chosen, waveform), for_every_snr), snr_db)

    def run(
        self,
        scheme: str | Scheme,
        snr_db: float,
        extended_prefix: int = 0,
        *,
        rx_window: ArrayLike | None = None,
    ) -> Outcome:
        """`observe`, then estimate the channel, equalise, and count the errors."""
        link, layout, chosen = self.link, self.link.layout, get_scheme(scheme)
        if rx_window is not None and chosen.detector != "on-grid":
            raise ValueError(f"rx_window is given: scheme {chosen.name!r} takes no window")
        seen = self.observe(chosen, snr_db, extended_prefix, rx_window=rx_window)
        y, data_noise = seen.y, seen.noise_power(layout.data_region, chosen.genie_noise)
        if chosen.detector == "on-grid":
            taps = estimate_taps(y, link, seen.noise_power(layout.pilot_region, chosen.genie_noise))
            symbols = equalise(y, taps, link, data_noise)
            predicted = predict_data_region(taps, self.symbols, link)
        else:
            if chosen.detector == "bem":
                channel = estimate_bem(y, link, seen.nominal_noise_power)
            else:
                channel = known_channel(self.paths, link, self.pulse_taps)
            symbols = equalise_block(y, channel, link, data_noise)
            predicted = channel.predict(self.grid, link)[layout.data_region]
        clean = seen.signal[layout.data_region]
        return Outcome(
            symbols,
            int(np.count_nonzero(qam_demodulate(symbols, link.qam) != self.bits)),
            float(np.linalg.norm(clean - predicted) ** 2 / np.linalg.norm(clean) ** 2),
        )


def _at_snr(unit: Observation, snr_db: float) -> Observation:
    sigma = 10 ** (-snr_db / 20)
    nominal = sigma**2 * unit.nominal_noise_power
    return Observation(unit.waveform, unit.rx_window, unit.signal, sigma * unit.noise, nominal)


def draw_frame(
    rng: np.random.Generator, link: Link, channel: ChannelModel = paper_channel
) -> Frame:
    """A random frame. Paths, bits and the two noises use separate streams spawned from `rng`."""
    for_paths, for_bits, *for_noise = rng.spawn(4)
    paths = channel(for_paths, link)
    if not isinstance(paths, Paths):
        raise ValueError(f"channel returned {paths!r:.60}: must return Paths")
    bits = for_bits.integers(0, 2, (link.scheduled, bits_per_symbol(link.qam)), dtype=np.uint8)
    # Drawn backwards from sample M−1, so every prefix length sees the same noise on the block.
    longest = 2 * link.subcarriers + link.removed_prefix
    noise, sounding_noise = (complex_noise(stream, longest)[::-1] for stream in for_noise)
    return Frame(link, paths, bits, noise, sounding_noise)
