"""How the capstone's stages are marked: each holds a student's function against the library."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from marking import CodeExercise

from cawola_lib.link.arrays import Array, chirp, phasor
from cawola_lib.link.channel import doppler_phases, filter_and_scale
from cawola_lib.link.equaliser import estimated_matrix, lmmse
from cawola_lib.link.estimation import estimate_taps
from cawola_lib.link.parameters import Link
from cawola_lib.link.paths import Paths, complex_noise
from cawola_lib.link.pilot import pilot_grid
from cawola_lib.link.pulse import raised_cosine_pulse
from cawola_lib.link.receiver import demodulate
from cawola_lib.link.transmitter import transmit
from cawola_lib.link.waveform import Waveform
from cawola_lib.link.window_design import design_window, window_basis
from cawola_lib.link.windows import fold

# An odd M, a prechirp and complex values, so that no wrong sign or shortcut passes by luck.
_LINK = Link(
    subcarriers=75,
    scheduled=6,
    max_delay=2,
    max_doppler=1,
    doppler_guard=1,
    pulse_span=2,
    delay_prefix=6,
    removed_prefix=6,
    prechirp=0.0137,
)
_PATHS = Paths(np.array([0.8 - 0.3j, 0.4j]), np.array([1.3, 2.6]), np.array([0.37, -0.81]))
_rng = np.random.default_rng(8)
_bins, _samples, _window, _taps, _matrix = (
    complex_noise(_rng, shape) for shape in (75, 95, 89, (5, 5), (9, 4))
)


def _keeping(length: int, link: Link) -> Waveform:
    return link.waveform(length - link.subcarriers)


def _grid(d: Array, link: Link) -> Array:
    return pilot_grid(d, link.layout)


def _sent(x: Array, prefix: int, link: Link) -> Array:
    return transmit(x, link.waveform(prefix - link.delay_prefix))


def _arrived(s: Array, paths: Paths, link: Link) -> Array:
    taps = np.arange(link.layout.delay_taps)
    size = link.subcarriers
    filters = paths.gains[:, None] * raised_cosine_pulse(taps - paths.delays[:, None])
    return filter_and_scale(
        s, taps, filters, doppler_phases(paths.dopplers, size - s.size, s.size, size)
    )


def _timed_from_the_prefix(s: Array, paths: Paths, link: Link) -> Array:
    early = phasor(paths.dopplers * (s.size / link.subcarriers - 1))
    return _arrived(s, replace(paths, gains=paths.gains * early), link)


def _received(r: Array, window: Array, link: Link) -> Array:
    return demodulate(r[-window.size :], _keeping(window.size, link), window)


def _estimated(y: Array, noise_power: float, link: Link) -> Array:
    return estimate_taps(y, link, noise_power)


def _designed(basis: Array, powers: Array, dopplers: Array, link: Link) -> Array:
    waveform = _keeping(len(basis), link)
    return design_window(powers, dopplers, waveform, basis_order=basis.shape[1] // 2)


def _forgets_the_prechirp(stage: Callable[..., Array]) -> tuple[Callable[..., Array], str]:
    def slip(*arguments: Any) -> Array:
        return stage(*arguments[:-1], replace(arguments[-1], prechirp=0))

    return slip, "That is right for c2 = 0, but this link has a prechirp."


EXERCISES = {
    "8.1": CodeExercise(
        _grid,
        [(_bins[:6], _LINK)],
        "Check the pilot's bin and its amplitude, and that the array can hold complex values.",
        [
            (
                lambda d, link: _grid(d, link).real,
                "The imaginary parts are lost: make the array complex.",
            )
        ],
    ),
    "8.2": CodeExercise(
        _sent,
        [(_bins, 20, _LINK), (_bins, 6, _LINK)],
        "Does the chirp go on before or after the prefix is copied?",
        [
            _forgets_the_prechirp(_sent),
            (
                lambda x, prefix, link: _sent(x, prefix, link) / np.sqrt(75),
                "NumPy's inverse FFT does not keep energy by default.",
            ),
            (
                lambda x, prefix, link: _sent(x, prefix, link)[prefix:][np.arange(-prefix, 75)],
                "That is a cyclic prefix. For an odd M it differs from the chirp-periodic one.",
            ),
        ],
    ),
    "8.3": CodeExercise(
        _arrived,
        [(_samples, _PATHS, _LINK)],
        "Filter first and turn afterwards. Keep the start of the convolution, and count in samples.",
        [(_timed_from_the_prefix, "Sample 0 is the first one after the prefix.")],
    ),
    "8.4": CodeExercise(
        lambda v, size: fold(v.T, size).T,
        [(_samples, 75), (_bins, 75), (_matrix, 6)],
        "Which sample lies exactly M places after the first one? Try L = 0 and a matrix too.",
        [(lambda v, size: v[-size:], "That drops the prefix; it has to be added.")],
    ),
    "8.5": CodeExercise(
        _received,
        [(_samples, _window, _LINK), (_samples, _bins, _LINK)],
        "What is the index ℓ of the first sample that you keep?",
        [
            _forgets_the_prechirp(_received),
            (
                lambda r, w, link: _received(r, w, link) * np.sqrt(75),
                "NumPy's FFT does not keep energy by default.",
            ),
            (
                lambda r, w, link: _received(r, w, link) * chirp(2 * link.prechirp, np.arange(75)),
                "The receiver must undo the prechirp, so its sign is the opposite.",
            ),
        ],
    ),
    "8.6": CodeExercise(
        _estimated,
        [(_bins, 0.07, _LINK)],
        "In which bin does the pilot arrive over tap ℓ′ with Doppler q, and with what phase? "
        "Take the bins' numbers modulo M.",
        [
            _forgets_the_prechirp(_estimated),
            (lambda y, _, link: _estimated(y, 0, link), "Bins under the threshold must give zero."),
            (
                lambda y, power, link: estimate_taps(y, link, power)[::-1],
                "Row 0 is the shortest delay, in the highest bins.",
            ),
        ],
    ),
    "8.7": CodeExercise(
        estimated_matrix,
        [(_taps, _LINK)],
        "Each column is like the pilot's, with its own m′ in both the position and the phase.",
        [_forgets_the_prechirp(estimated_matrix)],
    ),
    "8.8": CodeExercise(
        lmmse,
        [(_matrix, _bins[:9], 0.37)],
        "Look for the equation under 'Equalising' in notebook 7.",
        [
            (lambda h, y, _: lmmse(h, y, 0), "That is zero forcing. LMMSE allows for the noise."),
            (lambda h, y, power: lmmse(h, y, power**2), "noise_power is already σ²."),
        ],
    ),
    "8.9": CodeExercise(
        _designed,
        [(window_basis(_LINK.waveform(14), basis_order=3), _PATHS.powers, _PATHS.dopplers, _LINK)],
        "Check the rows in band, the weights, the loading, and which eigenvector you take.",
        [
            (
                lambda b, p, k, link: _designed(b, p, -k, link),
                "Check the Doppler's sign, and the conjugates.",
            ),
            (lambda b, p, k, link: _designed(b, p**0, k, link), "Weight each path by its power."),
        ],
    ),
}
