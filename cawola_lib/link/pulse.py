"""The time-domain shaping pulses of (A12) and (A16)."""

import numpy as np
import scipy  # `scipy.signal` is slow to load, and this way it waits for its first use
from numpy.typing import ArrayLike

from .arrays import Array
from .validation import checked_float, checked_int, checked_vector

OVERSAMPLING = 4
ROLL_OFF = 0.2


def raised_cosine_pulse(time: ArrayLike, roll_off: float = ROLL_OFF) -> Array:
    """The ideal overall pulse g_T at each `time`, in samples, for a `roll_off` from 0 to 1."""
    t = np.asarray(time, dtype=float)
    beta = checked_float("roll_off", roll_off, 0, 1)
    # Two shifted sincs equal cos(πβt)/(1 − 4β²t²) and have no 0/0 at t = 1/(2β).
    return np.sinc(t) * np.pi / 4 * (np.sinc(beta * t + 0.5) + np.sinc(beta * t - 0.5))


def rrc_taps(order: int = 128, roll_off: float = ROLL_OFF) -> Array:
    """A root-raised-cosine filter of this `roll_off` at 4×: `order` + 1 centred taps of unit energy."""
    if checked_int("order", order, 2) % 2:
        raise ValueError(f"order = {order}: must be even, so that the filter has a centre tap")
    beta = max(checked_float("roll_off", roll_off, 0, 1), 1e-12)
    frequency = np.abs(scipy.fft.fftfreq(int(order) + 1, 1 / OVERSAMPLING))
    response = np.cos(np.pi / 2 * np.clip((frequency - (1 - beta) / 2) / beta, 0, 1))
    taps = scipy.fft.fftshift(scipy.fft.ifft(response).real)
    return taps / np.linalg.norm(taps)


def centred_taps(pulse_taps: ArrayLike | None) -> Array:
    """The given 4× filter, checked, or the paper's."""
    taps = rrc_taps() if pulse_taps is None else checked_vector("pulse_taps", pulse_taps)
    if taps.size % 2 == 0:
        raise ValueError(f"pulse_taps has length {taps.size}: must be odd, to have a centre tap")
    return taps


def shape_pulse(samples: ArrayLike, pulse_taps: ArrayLike | None = None) -> Array:
    """Shape `samples` at 4× by (A12), tails kept. Sample n peaks at 4n + len(`pulse_taps`)//2."""
    sent = checked_vector("samples", samples)
    stuffed = np.zeros(OVERSAMPLING * sent.size, complex)
    stuffed[::OVERSAMPLING] = sent
    return scipy.signal.oaconvolve(stuffed, centred_taps(pulse_taps))
