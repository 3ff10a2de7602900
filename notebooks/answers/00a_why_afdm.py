"""How the exercises of notebook 0a are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise

from cawola_lib import complex_noise
from cawola_lib.link.arrays import phasor

_gains = complex_noise(np.random.default_rng(0), 4)


def _subcarrier_gains(gains, delays, size: int):
    return phasor(-np.outer(np.arange(size), delays) / size) @ gains


EXERCISES = {
    "0a.1": NumberExercise(
        0.078,
        "This notebook has a law for the interference. What is −20 dB as a ratio of powers?",
        [(0.247, "That gives −10 dB."), (0.0551, "The paths come from all directions.")],
        tolerance=0.03,
    ),
    "0a.2": NumberExercise(
        1e-5,
        "How does the chance of a deep fade depend on the diversity order?",
        [(1e-4, "That is the slope of a single path."), (5e-5, "The order is an exponent.")],
        tolerance=0.02,
    ),
    "0a.3": CodeExercise(
        _subcarrier_gains,
        [(_gains, np.array([0, 1, 3, 6]), 9)],
        "What does a delay do to the phase of the tone in bin m?",
        [(lambda h, lags, size: _subcarrier_gains(h, -lags, size), "A delay makes the phase lag.")],
    ),
}
