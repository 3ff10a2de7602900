"""One frame through the whole link, from bits to bit errors. Start reading at `run_frame`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array, energy, read_only
from .cautions import CHANNEL_LOG, doppler_cautions, gain_and_delay_cautions
from .channel import apply_channel
from .detection import Seen, predicted_region, unpacked
from .estimation import pick_peaks
from .jakes import with_doubt
from .parameters import Link, checked_link
from .paths import Paths
from .pilot import pilot_grid
from .pulse import centred_taps
from .qam import qam_demodulate, qam_modulate
from .receiver import demodulate
from .scheme import Scheme
from .transmitter import transmit
from .validation import checked_snr, checked_vector
from .waveform import Waveform
from .window_design import design_window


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
        """σ_w² over the bins of a `region`: as the noise fell if `genie` is set, and else nominal."""
        fallen = self.noise[region]
        return energy(fallen) / fallen.size if genie else self.nominal_noise_power

    def quieter(self, decibels: float) -> "Observation":
        """The noise lowered by `decibels`. From `observe`, which is at 0 dB, that sets the SNR."""
        sigma = 10 ** (-decibels / 20)
        nominal = sigma**2 * self.nominal_noise_power
        return Observation(self.waveform, self.rx_window, self.signal, sigma * self.noise, nominal)


@dataclass(frozen=True, eq=False)
class Outcome:
    """One frame's result.

    Attributes:
        symbols: the equaliser's output, shape (M_schd,).
        bit_errors: wrong bits after nearest-point decisions.
        nmse: ‖ȳ − Ĥx‖²/‖ȳ‖² on the data region, where ȳ is the noiseless received grid. It is NaN
            for a receiver that makes no prediction.
    """

    symbols: Array
    bit_errors: int
    nmse: float


def run_frame(
    link: Link | int,
    scheme: Scheme,
    paths: Paths,
    bits: Array,
    noises: tuple[Array, Array],
    snr_db: float,
    extended_prefix: int,
) -> Outcome:
    """Send one frame, choose the receive window, detect, and count the errors.

    The `link` and the `scheme` describe the transceiver, and `extended_prefix` is its L_W in samples.
    The `bits` cross the `paths` at `snr_db`. `noises` holds unit noise for the frame and for its
    sounding: a repeat of the frame, from which an "estimated" design learns the Dopplers. `Frame.run`
    is the fast form of this function.
    """
    link = checked_link(link)
    link.require_covers(paths)
    paths = paths.without_padding()
    for caution in gain_and_delay_cautions([paths], link) + doppler_cautions(paths, link, [scheme]):
        CHANNEL_LOG.warning(caution)
    snr_db = checked_snr(snr_db)
    noise, sounding_noise = noises
    waveform = link.waveform(extended_prefix if scheme.extends_prefix else 0)
    prototype, taper = scheme.windows(waveform)

    symbols = qam_modulate(bits, link.qam)
    sent = transmit(pilot_grid(symbols, link.layout), waveform, taper)
    arrived = apply_channel(sent, paths, waveform)

    def sounding() -> Observation:
        return observe(arrived, sounding_noise, waveform, prototype).quieter(snr_db)

    window = choose_window(scheme, link, waveform, prototype, paths, sounding)
    observation = observe(arrived, noise, waveform, window).quieter(snr_db)

    return detect(observation, scheme, link, paths, bits, symbols, taper, centred_taps(None))


def observe(arrived: Array, noise: Array, waveform: Waveform, window: Array) -> Observation:
    """Window, fold and transform the signal and the unit noise: the observation at 0 dB SNR."""
    window = read_only(window / np.abs(window).max())
    end = waveform.prefix + waveform.subcarriers
    if noise.size < window.size:
        raise ValueError(f"noise has length {noise.size}: needs at least M + L = {window.size}")
    kept = np.array([arrived[end - window.size : end], noise[-window.size :]])
    signal_bins, noise_bins = read_only(demodulate(kept, waveform, window))
    noise_power = energy(window) / waveform.subcarriers
    return Observation(waveform, window, signal_bins, noise_bins, noise_power)


def choose_window(
    scheme: Scheme,
    link: Link,
    waveform: Waveform,
    prototype: Array,
    paths: Paths | None = None,
    sounding: Callable[[], Observation] | None = None,
) -> Array:
    """The scheme's receive window: the `prototype`, or CAWOLA's design from it, with the link's N and ε.

    Only a "true" design needs the `paths`. Only an "estimated" one calls `sounding`, for the sounding
    frame as the prototype receives it.
    """
    if scheme.design == "fixed":
        return prototype
    if callable(scheme.design):
        powers, dopplers = assumed_spectrum(scheme.design, link)
    elif scheme.design == "true" and paths is not None:
        powers, dopplers = paths.powers, paths.dopplers
    elif scheme.design == "estimated" and sounding is not None:
        powers, dopplers = sounded_peaks(sounding(), scheme, link)
    else:
        raise ValueError(f"scheme {scheme.name!r} shapes a window to each channel, and has none")
    return design_window(
        powers,
        dopplers,
        waveform,
        prototype,
        basis_order=link.basis_order,
        loading=link.loading,
        edges=scheme.edges,
    )


def assumed_spectrum(design: Callable[[Link], object], link: Link) -> tuple[Array, Array]:
    """The powers and Dopplers that a scheme's `design` function returns."""
    assumed = design(link)
    if not (isinstance(assumed, tuple | list | np.ndarray) and len(assumed) == 2):
        raise ValueError(f"design returned {assumed!r:.60}: must return (powers, dopplers)")
    return np.array(assumed[0]), np.array(assumed[1])


def sounded_peaks(sounding: Observation, scheme: Scheme, link: Link) -> tuple[Array, Array]:
    """The powers and Dopplers that a sounding frame shows."""
    power = sounding.noise_power(link.layout.pilot_region, scheme.genie_noise)
    peaks = pick_peaks(sounding.y, link, power, undo_prechirp=scheme.undo_prechirp)
    return with_doubt(*peaks, scheme.doubt, link)


def detect(
    observation: Observation,
    scheme: Scheme,
    link: Link,
    paths: Paths,
    bits: Array,
    symbols: Array,
    taper: Array | None,
    pulse_taps: Array,
) -> Outcome:
    """Show the receiver what it may know, and mark its answer against what was sent."""
    receiver, sees_paths = scheme.receiver_in_use()
    clean = observation.signal[link.layout.data_region]
    signal_energy = energy(clean)
    if signal_energy <= 1e-24 * energy(paths.gains):
        raise ValueError("the paths cancel, so no signal arrives: change a gain, delay or Doppler")
    seen = Seen(
        y=observation.y,
        link=link,
        noise_power=observation.nominal_noise_power,
        waveform=observation.waveform,
        rx_window=observation.rx_window,
        tx_window=taper,
        pulse_taps=pulse_taps,
        pilot_noise_power=observation.noise_power(link.layout.pilot_region, scheme.genie_noise),
        data_noise_power=observation.noise_power(link.layout.data_region, scheme.genie_noise),
        _paths=paths if sees_paths else None,
    )
    answered, prediction = unpacked(receiver(seen))
    estimates = checked_vector("the receiver's symbols", answered, link.scheduled, "scheduled")
    errors = int(np.count_nonzero(qam_demodulate(estimates, link.qam).ravel() != bits.ravel()))
    if prediction is None:
        return Outcome(estimates, errors, np.nan)
    missed = clean - predicted_region(prediction, symbols, link)
    return Outcome(estimates, errors, energy(missed) / signal_energy)
