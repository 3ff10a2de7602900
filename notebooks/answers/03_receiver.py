"""How the exercises of notebook 3 are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise

from cawola_lib import complex_noise, fold

_samples = complex_noise(np.random.default_rng(0), 11)


def _fold_onto_start(weighted, size):
    return weighted[-size:] + np.pad(weighted[:-size], (0, 2 * size - len(weighted)))


EXERCISES = {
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
        [
            (lambda w, size: w[-size:], "That drops the prefix; it has to be added."),
            (_fold_onto_start, "The prefix belongs M samples later, on the block's tail."),
        ],
        stronger_hint="Add the first L samples onto the last L of the other M.",
    ),
    "3.3": NumberExercise(
        0.9,
        "Where two independent noise samples are added, what happens to their powers?",
        [(0.925, "That is the raised cosine's."), (1, "Noise powers add, not noise amplitudes.")],
        tolerance=0.003,
        stronger_hint="Average u² + (1 − u)² over the edge, and weigh that by the edge's share of the block.",
    ),
}
