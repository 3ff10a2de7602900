"""How the capstone's stages are marked: each holds a student's function against the library."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from marking import CodeExercise

from cawola_lib.link.arrays import Array, chirp, phasor
from cawola_lib.link.channel import doppler_phases, filter_and_scale
from cawola_lib.link.effective_channel import channel_matrix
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
# _LINK has D = K = 5, so a transposed array of gains still fits and can be recognised.
_FEWER_TAPS = replace(_LINK, max_delay=1)
_LIBRARY = {f.__code__ for f in (estimate_taps, estimated_matrix, channel_matrix, lmmse)}


@dataclass(frozen=True)
class _OwnWork(CodeExercise):
    """A stage that may not call the library's function. `unequal_trials` have D ≠ K."""

    unequal_trials: tuple[tuple[Any, ...], ...] = ()

    def _calls_the_library(self, answer: Callable[..., Any]) -> bool:
        called = set()
        profiler = sys.getprofile()
        sys.setprofile(lambda frame, *_: called.add(frame.f_code))
        try:
            self.results(answer)
        finally:
            sys.setprofile(profiler)
        return not called.isdisjoint(_LIBRARY)

    def mark(self, answer: Any) -> str | None:
        if hint := super().mark(answer):
            return hint
        if self._calls_the_library(answer):
            return "The values are right, but the library did the work. Write it with NumPy."
        unequal = CodeExercise(self.reference, self.unequal_trials, self.hint)
        if unequal.trials and unequal.mark(answer):
            return "That is right only if D = K. There are D taps, and K Dopplers for each."
        return None


def _keeping(length: int, link: Link) -> Waveform:
    return link.waveform(length - link.subcarriers)


def _grid(d: Array, link: Link) -> Array:
    return pilot_grid(d, link.layout)


def _pilot_fault(x: Array) -> str | None:
    """What is wrong with the pilot of a grid, if its data are right. It may stand in any bin."""
    layout = _LINK.layout
    data = _grid(_bins[:6], _LINK)
    data[layout.pilot_index] = 0
    others = np.flatnonzero(abs(x - data) > 1e-6)
    if others.size == 0:
        return "The data are right, but the pilot is missing. It stands in bin −Z modulo M."
    if others.size > 1:
        return None
    if others[0] != layout.pilot_index:
        return (
            f"The pilot is misplaced, in bin {others[0]} of {x.size}. It belongs in bin −Z modulo M, "
            "with Z = K·D, which is one slot further from the data than (C2) prints."
        )
    if np.isclose(x[layout.pilot_index], layout.pilot_amplitude**2):
        return "2Z − 1 is the pilot's energy. Its amplitude is the square root of that."
    return (
        "The pilot is in the right bin, but it must be real and positive, with the energy 2Z − 1."
    )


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


def _indices(values: Array, link: Link) -> Array:
    """ℓ for samples that end with the block."""
    return np.arange(link.subcarriers - len(values), link.subcarriers)


def _opposite_chirp(s: Array, link: Link) -> Array:
    return s * chirp(-2 * link.chirp, _indices(s, link))


def _chirped_again(window: Array, link: Link) -> Array:
    """The window with which the library's dechirp becomes a second chirp."""
    return window * chirp(2 * link.chirp, _indices(window, link))


def _dechirped_late(r: Array, window: Array, link: Link) -> Array:
    l = _indices(window, link)
    wrong_phase = chirp(link.chirp, l) / chirp(link.chirp, l % link.subcarriers)
    return _received(r, window * wrong_phase, link)


def _chirp_from_zero(values: Array, link: Link) -> Array:
    """The chirp counted from the first sample, over the right one."""
    l = _indices(values, link)
    return chirp(link.chirp, l - l[0]) / chirp(link.chirp, l)


def _pilot_bins(link: Link) -> Array:
    """The received bin m of each tap and whole Doppler, shape (D, K)."""
    return link.layout.pilot_region.reshape(-1, link.doppler_bins)[::-1]


def _unwrapped(bins: Any, link: Link) -> Array:
    """The prechirp at m − M, over that at m."""
    return chirp(link.prechirp, bins - link.subcarriers) / chirp(link.prechirp, bins)


def _negative_pilot(y: Array, noise_power: float, link: Link) -> Array:
    return _estimated(y, noise_power, link) / _unwrapped(link.layout.pilot_index, link)


def _negative_bins(y: Array, noise_power: float, link: Link) -> Array:
    return _negative_pilot(y, noise_power, link) * _unwrapped(_pilot_bins(link), link)


def _negative_rows(taps: Array, link: Link) -> Array:
    rows = link.layout.data_region
    wrong_phase = np.where(rows >= rows[0], _unwrapped(rows, link), 1)
    return estimated_matrix(taps, link) / wrong_phase[:, None]


def _times_the_phase(y: Array, noise_power: float, link: Link) -> Array:
    return _estimated(y.conj(), noise_power, link).conj()


def _with_prechirp(stage: Callable[..., Array], factor: float) -> Callable[..., Array]:
    def slip(*arguments: Any) -> Array:
        *others, link = arguments
        return stage(*others, replace(link, prechirp=factor * link.prechirp))

    return slip


def _prechirp_slips(stage: Callable[..., Array]) -> list[tuple[Callable[..., Array], str]]:
    return [
        (_with_prechirp(stage, 0), "That is right for c2 = 0, but this link has a prechirp."),
        (_with_prechirp(stage, -1), "The prechirp's term, with c2, has the wrong sign."),
    ]


def _both_signs_wrong(x: Array, prefix: int, link: Link) -> Array:
    return _opposite_chirp(_with_prechirp(_sent, -1)(x, prefix, link), link)


_TRANSPOSED = "The gains are transposed: h[ℓ′, q + Q] has a row for each tap."
_FROM_ZERO = "The chirp's index starts below zero: sample 0 is the first one after the prefix."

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
        diagnose=_pilot_fault,
    ),
    "8.2": CodeExercise(
        _sent,
        [(_bins, 20, _LINK), (_bins, 6, _LINK)],
        "Compare each step with (A8): the prechirp, the inverse DFT, the prefix and the chirp.",
        [
            *_prechirp_slips(_sent),
            (
                lambda x, prefix, link: _opposite_chirp(_sent(x, prefix, link), link),
                "The chirp has the wrong sign. The transmitter multiplies by exp(+j2π·c1·ℓ′²).",
            ),
            (_both_signs_wrong, "Both chirps have the wrong sign. The transmitter's are positive."),
            (
                lambda x, prefix, link: (
                    _sent(x, prefix, link) * _chirp_from_zero(np.ones(75 + prefix), link)
                ),
                _FROM_ZERO,
            ),
            (
                lambda x, prefix, link: _sent(x, prefix, link) / np.sqrt(75),
                "NumPy's inverse FFT does not keep energy by default.",
            ),
            (
                lambda x, prefix, link: _sent(x, prefix, link)[prefix:][np.arange(-prefix, 75)],
                "That is a cyclic prefix. Copy the prefix first, and put the chirp on afterwards.",
            ),
        ],
    ),
    "8.3": CodeExercise(
        _arrived,
        [(_samples, _PATHS, _LINK)],
        "Filter first and turn afterwards. Keep the start of the convolution, and count in samples.",
        [
            (_timed_from_the_prefix, "Sample 0 is the first one after the prefix."),
            (
                lambda s, paths, link: _arrived(s, replace(paths, dopplers=-paths.dopplers), link),
                "The Doppler has the wrong sign. A path turns by exp(+j2π·k·ℓ/M).",
            ),
        ],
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
        "Compare each step with (A31): the dechirp, the window, the fold, the DFT and the prechirp.",
        [
            *_prechirp_slips(_received),
            (
                lambda r, w, link: _received(r, w, link) * np.sqrt(75),
                "NumPy's FFT does not keep energy by default.",
            ),
            (
                lambda r, w, link: _received(r, _chirped_again(w, link), link),
                "The dechirp has the wrong sign. The receiver multiplies by exp(−j2π·c1·ℓ²).",
            ),
            (
                lambda r, w, link: _with_prechirp(_received, -1)(r, _chirped_again(w, link), link),
                "Both chirps have the wrong sign. The receiver's are negative.",
            ),
            (
                _dechirped_late,
                "Dechirp before the fold, while the prefix has its negative indices.",
            ),
            (
                lambda r, w, link: _received(r, w.conj(), link),
                "The window is conjugated. Multiply by W as it is.",
            ),
            (lambda r, w, link: _received(r, w / _chirp_from_zero(w, link), link), _FROM_ZERO),
        ],
    ),
    "8.6": _OwnWork(
        _estimated,
        [(_bins, 0.07, _LINK)],
        "In which bin does the pilot arrive over tap ℓ′ with Doppler q, and with what phase?",
        [
            *_prechirp_slips(_estimated),
            (lambda y, _, link: _estimated(y, 0, link), "Bins under the threshold must give zero."),
            (
                lambda y, power, link: estimate_taps(y, link, power)[::-1],
                "Row 0 is the shortest delay, in the highest bins.",
            ),
            (lambda y, power, link: _estimated(y, power, link).T, _TRANSPOSED),
            (
                _negative_pilot,
                "Take the pilot's bin modulo M: in the phase, m_pilot is M − Z, not −Z.",
            ),
            (_negative_bins, "Take both m_pilot and m modulo M before they go into the phase."),
            (_times_the_phase, "The phase has the wrong sign. Divide by the phase of (A32)."),
        ],
        unequal_trials=((_bins, 0.07, _FEWER_TAPS),),
    ),
    "8.7": _OwnWork(
        estimated_matrix,
        [(_taps, _LINK)],
        "Each column is like the pilot's, with its own m′ in both the position and the phase.",
        [
            *_prechirp_slips(estimated_matrix),
            (lambda h, link: estimated_matrix(h.T, link), _TRANSPOSED),
            (_negative_rows, "Take the received bin m modulo M before it goes into the phase."),
            (
                lambda h, link: estimated_matrix(h.conj(), link).conj(),
                "The phase has the wrong sign. Stage 6 took it off, and this stage puts it back.",
            ),
        ],
        unequal_trials=((_taps[:4], _FEWER_TAPS),),
    ),
    "8.8": _OwnWork(
        lmmse,
        [(_matrix, _bins[:9], 0.37)],
        "Look for the equation under 'Equalising' in notebook 7.",
        [
            (lambda h, y, _: lmmse(h, y, 0), "That is zero forcing. LMMSE allows for the noise."),
            (lambda h, y, power: lmmse(h, y, power**2), "noise_power is already σ²."),
            (
                lambda h, y, power: np.linalg.solve(h.T @ h + power * np.eye(4), h.T @ y),
                "Hᴴ is conjugated as well as transposed.",
            ),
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
