"""How the exercises of notebook 4 are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise

from cawola_lib import complex_noise, fold
from cawola_lib.link.arrays import phasor

_samples = complex_noise(np.random.default_rng(0), 11)


def _equivalent(window, size, k):
    in_prefix = np.arange(len(window)) < len(window) - size
    return fold(window * np.where(in_prefix, phasor(-k), 1), size)


EXERCISES = {
    "4.1": NumberExercise(
        0.5,
        "The straight line from 1 to exp(−j2πk), the chord, comes closest to zero at its midpoint.",
        [(0.25, "That is the squared magnitude."), (0.866, "That is half the chord's length.")],
        tolerance=0.01,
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
        stronger_hint="Turn the first L samples by exp(−j2πk), then fold. The result is complex even if W is not.",
    ),
    "4.3": NumberExercise(
        8,
        "The two corrections land on the same samples. What must they add up to?",
        [(16, "That is the count with no condition."), (0, "One edge can cancel the other.")],
    ),
}
