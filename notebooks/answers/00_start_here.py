"""How the exercises of notebook 0 are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise


def _dirichlet(offset: float, size: int) -> float:
    return float(np.sinc(offset) / np.sinc(offset / size))


EXERCISES = {
    "0.1": NumberExercise(
        0.3027,
        "Find the Doppler shift v·f_c/c in hertz, then count it in subcarrier spacings.",
        [
            (1.09, "Convert km/h to m/s first."),
            (-0.3027, "An approaching train raises the frequency."),
        ],
        tolerance=0.02,
    ),
    "0.2": NumberExercise(
        0.5,
        "Look at the numerator of the tail: where is it largest?",
        [(1, "A whole k lands in one bin, only not its own."), (0, "k = 0 does not leak at all.")],
        tolerance=0.02,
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
            (
                lambda k, size: (size * _dirichlet(k - round(k), size)) ** 2,
                "That is the bin's power. A share is at most one.",
            ),
            (
                lambda k, size: np.sinc(k - round(k)) ** 2,
                "You are nearly right: that is the text's approximation, which holds for a large M. "
                "Use the exact left side, which depends on M.",
            ),
            (
                lambda k, size: np.sinc(k - round(k)),
                "That is the text's approximation of the magnitude. Take the exact left side, and square it.",
            ),
            (
                lambda k, size: np.sinc(k) ** 2,
                "That is the text's approximation for bin 0. Take the exact left side, at the bin nearest to k.",
            ),
        ],
        stronger_hint="Take the FFT of the tone, and divide its largest power by the sum of all powers.",
    ),
}
