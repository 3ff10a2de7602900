"""How the exercises of notebook 1 are marked. Students: the answers are below."""

from marking import CodeExercise, NumberExercise

from cawola_lib.link.arrays import phasor

EXERCISES = {
    "1.1": NumberExercise(
        -1,
        "Put c1 = K/2M into the factor of (A10).",
        [(1, "That holds if K·M is even. Is it?")],
    ),
    "1.2": CodeExercise(
        lambda c1, size, n: phasor(c1 * (n**2 - (n - size) ** 2)),
        [(0.0137, 16, 17), (0.031, 9, 12)],
        "Which chirp does the copied sample carry, and which one should it carry?",
        [
            (lambda c1, size, n: phasor(-c1 * (2 * size * n - size**2)), "Check the overall sign."),
            (lambda c1, size, n: phasor(c1 * (2 * size * n + size**2)), "Expand (ℓ′ − M)² again."),
        ],
        stronger_hint="Remove the chirp of position ℓ′ − M, and apply the chirp of position ℓ′.",
    ),
    "1.3": NumberExercise(
        70_016,
        "A frame starts every L_D + L_W + M samples. What sticks out at the end?",
        [
            (70_224, "Suffixes overlap the next prefix."),
            (70_000, "The last suffix has no successor."),
        ],
    ),
}
