"""The checkers of the derivation notebooks' exercises. Students: the answers are below."""

from typing import Any

import numpy as np
from scipy import linalg

from ..link.arrays import phasor
from ..link.paths import complex_noise
from ..link.validation import choice
from ..link.windows import fold
from .capstone import STAGES
from .marking import CodeExercise, NumberExercise

_rng = np.random.default_rng(0)
_samples, _vector, _roots = (complex_noise(_rng, shape) for shape in (11, 4, (2, 4, 6)))
_inner, _outer = _roots @ _roots.conj().swapaxes(1, 2)
_matrices = _inner, _inner + _outer


def _dirichlet(offset: float, size: int) -> float:
    return float(np.sinc(offset) / np.sinc(offset / size))


def _equivalent(window: Any, size: int, k: float) -> Any:
    return fold(window * np.where(np.arange(len(window)) < len(window) - size, phasor(-k), 1), size)


def _subcarrier_gains(gains: Any, delays: Any, size: int) -> Any:
    return phasor(-np.outer(np.arange(size), delays) / size) @ gains


EXERCISES: dict[str, NumberExercise | CodeExercise] = {
    "0.1": NumberExercise(
        0.3027,
        "Find the Doppler shift v·f_c/c in hertz, then count it in subcarrier spacings.",
        [
            (1.09, "Convert km/h to m/s first."),
            (-0.3027, "An approaching train raises the frequency."),
        ],
        0.02,
    ),
    "0.2": NumberExercise(
        0.5,
        "Look at the numerator of the tail: where is it largest?",
        [(1, "A whole k lands in one bin, only not its own."), (0, "k = 0 does not leak at all.")],
        0.02,
    ),
    "0.3": CodeExercise(
        lambda k, size: _dirichlet(k - round(k), size) ** 2,
        [(0.4, 64), (2.8, 16), (-1.25, 32)],
        "How is a tone's energy related to the powers in its bins?",
        [
            (lambda k, size: _dirichlet(k - round(k), size), "Energy is the squared magnitude."),
            (
                lambda k, size: _dirichlet(k, size) ** 2,
                "The strongest bin is the one nearest to k.",
            ),
        ],
    ),
    "0a.1": NumberExercise(
        0.078,
        "This notebook has a law for the interference. What is −20 dB as a ratio of powers?",
        [(0.247, "That gives −10 dB."), (0.0551, "The paths come from all directions.")],
        0.02,
    ),
    "0a.2": NumberExercise(
        1e-5,
        "How does the chance of a deep fade depend on the diversity order?",
        [(1e-4, "That is the slope of a single path."), (5e-5, "The order is an exponent.")],
        0.02,
    ),
    "0a.3": CodeExercise(
        _subcarrier_gains,
        [(_vector, np.array([0, 1, 3, 6]), 9)],
        "What does a delay do to the phase of the tone in bin m?",
        [(lambda h, lags, size: _subcarrier_gains(h, -lags, size), "A delay makes the phase lag.")],
    ),
    "1.1": NumberExercise(
        -1, "Put c1 = K/2M into the factor of (A10).", [(1, "That holds if K·M is even. Is it?")]
    ),
    "1.2": CodeExercise(
        lambda c1, size, n: phasor(c1 * (n**2 - (n - size) ** 2)),
        [(0.0137, 16, 17), (0.031, 9, 12)],
        "Which chirp does the copied sample carry, and which one should it carry?",
        [
            (lambda c1, size, n: phasor(-c1 * (2 * size * n - size**2)), "Check the overall sign."),
            (lambda c1, size, n: phasor(c1 * (2 * size * n + size**2)), "Expand (ℓ′ − M)² again."),
        ],
    ),
    "1.3": NumberExercise(
        70_016,
        "A frame starts every L_D + L_W + M samples. What sticks out at the end?",
        [
            (70_224, "Suffixes overlap the next prefix."),
            (70_000, "The last suffix has no successor."),
        ],
    ),
    "2.1": CodeExercise(
        lambda delay, span: (np.floor(delay) - span / 2, np.ceil(delay) + span / 2),
        [(16.3, 32), (5.0, 4), (7.9, 8)],
        "Round the delay down for the first tap and up for the last; a whole delay stays as it is.",
        [
            (
                lambda d, span: (np.ceil(d) - span / 2, np.floor(d) + span / 2),
                "(A20) rounds outwards.",
            )
        ],
    ),
    "2.2": NumberExercise(
        -6,
        "The error's amplitude is proportional to k/M. Read the slope off the figure.",
        [(6, "Right size; does it rise or fall?"), (-3, "Halving an amplitude quarters a power.")],
        0.05,
    ),
    "2.3": NumberExercise(
        19.3,
        "Find first how far the delay may slide during one block.",
        [(19.3e9, "Give it in GHz."), (1930, "−40 dB is a power of 1e-4; take its root.")],
        0.04,
    ),
    "3.1": NumberExercise(
        55,
        "The tone of (A21) is at m′ − K·ℓ′ + k.",
        [
            (-9, "Bins wrap around modulo M."),
            (53, "Doppler adds."),
            (31, "Delay shifts downwards."),
        ],
    ),
    "3.2": CodeExercise(
        fold,
        [(_samples, 8), (_samples, 6), (_samples, 11)],
        "Go back to the fold by hand. Does your code also work for L = 0?",
        [(lambda w, size: w[-size:], "That drops the prefix; it has to be added.")],
    ),
    "3.3": NumberExercise(
        0.9,
        "Where two independent noise samples are added, what happens to their powers?",
        [(0.925, "That is the raised cosine's."), (1, "Noise powers add, not noise amplitudes.")],
        0.003,
    ),
    "4.1": NumberExercise(
        0.5,
        "The chord from 1 to exp(−j2πk) comes closest to zero at its midpoint.",
        [(0.25, "That is the squared magnitude."), (0.866, "That is half the chord's length.")],
        0.01,
    ),
    "4.2": CodeExercise(
        _equivalent,
        [(_samples, 8, 0.3), (_samples.real, 7, -1.1), (_samples, 11, 0.3)],
        "Only the prefix needs a phase. Does your code also work for L = 0?",
        [
            (
                lambda w, size, k: _equivalent(w, size, -k),
                "The prefix is earlier, so its phase lags.",
            )
        ],
    ),
    "4.3": NumberExercise(
        8,
        "The two corrections land on the same samples. What must they add up to?",
        [(16, "That is the count with no condition."), (0, "One edge can cancel the other.")],
    ),
    "5.1": CodeExercise(
        lambda a, inner, total: np.vdot(a, inner @ a) / np.vdot(a, total @ a),
        [(_vector, *_matrices)],
        "Divide one quadratic form by the other; `@` multiplies matrices.",
        [(lambda a, inner, total: a @ inner @ a / (a @ total @ a), "Conjugate the left-hand a.")],
    ),
    "5.2": NumberExercise(
        9,
        "How many different equivalent windows do these paths see?",
        [(17, "Compare exp(−j2πk) for the three."), (8, "Do not forget the prototype's column.")],
    ),
    "5.3": CodeExercise(
        lambda inner, total: linalg.eigvalsh(inner, total)[-1],
        [_matrices],
        "Test your factor: does it multiply back to R_all in the order that the proof uses?",
        [
            (
                lambda inner, total: linalg.eigvalsh(inner, total)[0],
                "Eigenvalues come smallest first.",
            )
        ],
    ),
    "6.1": NumberExercise(
        1194,
        "It is three inner products. Count the additions inside the products too.",
        [(897, "A complex sum is two real additions."), (1200, "n terms need only n − 1 sums.")],
    ),
    "6.2": CodeExercise(
        lambda size, overlap: 8 * overlap,
        [(64, 20), (4096, 616)],
        "How many samples meet a weight other than 1, and what does each cost?",
        [(lambda size, overlap: 4 * overlap, "There are two edges, each complex times complex.")],
    ),
    "6.3": NumberExercise(
        487,
        "What share of the whole frame does the extra prefix take?",
        [(438, "That is 10% more latency, not 10% less rate."), (486, "An odd length will do.")],
    ),
    "7.1": NumberExercise(
        2719,
        "Over how many bins does the channel spread one symbol?",
        [(2745, "There are L_max + L_T + 1 taps."), (2718, "Each guard has B − 1 bins.")],
    ),
    "7.2": CodeExercise(
        lambda rate, share: rate**share,
        [(1e-4, 0.5), (1e-2, 0.8)],
        "Put the threshold that it uses into exp(−γ²/σ²), with the true σ².",
        [(lambda rate, share: rate ** (1 / share), "A lower threshold gives more alarms.")],
    ),
    "7.3": NumberExercise(
        5 / 6,
        "Write the LMMSE formula for a matrix with one entry.",
        [(1, "That is zero forcing. LMMSE shrinks towards zero."), (5 / 3, "y is h·x, not x.")],
        0.01,
    ),
    **STAGES,
}


# A first hint only nudges. These follow it, from the second wrong answer on.
_STRONGER_HINTS = {
    "0.3": "Take the FFT of the tone, and divide its largest power by the sum of all powers.",
    "1.2": "Remove the chirp of position ℓ′ − M, and apply the chirp of position ℓ′.",
    "2.3": "Solve (π·δℓ)²/9 = 1e-4 for the slide δℓ, then use δℓ = k·M·Δ_F/f_c.",
    "3.2": "Add the first L samples onto the last L of the other M.",
    "3.3": "Average u² + (1 − u)² over the edge, and weigh that by the edge's share of the block.",
    "4.2": "Turn the first L samples by exp(−j2πk), then fold. The result is complex even if W is not.",
    "5.3": "NumPy's factor G is lower, with R_all = G·Gᴴ, so it is the proof's Uᴴ.",
    "6.3": "Solve L_W/(M + L_D + L_W) ≤ 0.1 for a whole L_W.",
    "7.1": "Find K, D and B = K·D; the pilot and its two guards take 2B − 1 bins.",
    "7.3": "For one bin the equaliser is h*/(|h|² + σ²), and the mean of y is h.",
}
_missed: set[str] = set()


def _hint(exercise: str, answer: Any) -> str | None:
    marked = EXERCISES[choice("exercise", exercise, EXERCISES)]
    return "" if answer is None else marked.mark(answer)


def is_solved(exercise: str, answer: Any) -> bool:
    """Whether an answer is right. It prints nothing."""
    return _hint(str(exercise), answer) is None


def check_answer(exercise: str, answer: Any) -> None:
    """Say whether an answer is right, with a hint if it is not. A wrong one never stops a notebook."""
    name = str(exercise)
    hint = _hint(name, answer)
    if not hint:
        print(f"Exercise {name}: " + ("correct." if hint is None else "no answer yet."))
        return
    stronger = _STRONGER_HINTS.get(name, "") if name in _missed else ""
    _missed.add(name)
    print(f"Exercise {name}: not yet. {hint} {stronger}".rstrip())
