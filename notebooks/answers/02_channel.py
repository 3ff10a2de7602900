"""How the exercises of notebook 2 are marked. Students: the answers are below."""

import numpy as np
from marking import CodeExercise, NumberExercise

EXERCISES = {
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
        [
            (6, "Right size; does it rise or fall?"),
            (-3, "Halving an amplitude quarters a power."),
            (-12, "That is the slope at a whole delay."),
        ],
        tolerance=0.05,
    ),
    "2.3": NumberExercise(
        19.3,
        "Find first how far the delay may slide during one block.",
        [(19.3e9, "Give it in GHz."), (1930, "−40 dB is a power of 1e-4; take its root.")],
        tolerance=0.04,
        stronger_hint="Solve (π·δℓ)²/9 = 1e-4 for the slide δℓ, then use δℓ = k·M·Δ_F/f_c.",
    ),
}
