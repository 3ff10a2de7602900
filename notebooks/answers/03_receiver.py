"""How the exercises of notebook 3 are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise

from cawola_lib import complex_noise, fold

_samples = complex_noise(np.random.default_rng(0), 11)


def _fold_onto_start(weighted, size):
    return weighted[-size:] + np.pad(weighted[:-size], (0, 2 * size - len(weighted)))


def _stray_share(folded, energy=None):
    """What a constant leaves of the folded window's energy, or of another `energy`."""
    if energy is None:
        energy = np.sum(abs(folded) ** 2)
    in_own_bin = abs(folded.sum()) ** 2 / folded.size
    return 1 - in_own_bin / energy


def _stray_share_without_magnitudes(window, size):
    folded = fold(window, size)
    return 1 - folded.mean() ** 2 / np.mean(folded**2)


_window = 1 + 0.5 * _samples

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
    # The notebook does not set 3.2, but students' earlier copies of it do.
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
    "3.4": CodeExercise(
        lambda window, size: _stray_share(fold(window, size)),
        [(_window, 8), (_window, 6), (_window, 11)],
        "The tone repeats every M samples, so the FFT sees it times the folded window. "
        "Which part of that window leaves the tone in its own bin?",
        [
            (
                lambda window, size: 1 - _stray_share(fold(window, size)),
                "That is the share which stays in the tone's own bin.",
            ),
            (
                lambda window, size: _stray_share(fold(window, size), np.sum(abs(window) ** 2)),
                "Take the total energy after the fold. A tone's samples add as amplitudes, unlike noise.",
            ),
            (
                lambda window, size: _stray_share(window[-size:]),
                "That leaves out the prefix, which is added onto the block's tail.",
            ),
            (
                lambda window, size: _stray_share(window),
                "The FFT sees M samples, so fold the window first.",
            ),
            (_stray_share_without_magnitudes, "The window is complex, so square magnitudes."),
        ],
        stronger_hint="The tone's own bin gets the mean of the folded window, and by Parseval "
        "all bins together get the mean of its squared magnitude.",
    ),
}
