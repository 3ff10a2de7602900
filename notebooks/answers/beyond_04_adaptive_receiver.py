"""The marking of the exercises in Beyond 4."""

from marking import NumberExercise

EXERCISES = {
    "b4.1": NumberExercise(
        0.01,
        "Change the third delay and Doppler in `truth`, run section 2, and count the table's paths.",
        [(1.38, "That is the weak path's Doppler. Give its distance Δ from the strong one's.")],
        tolerance=0.001,
    ),
    "b4.2": NumberExercise(
        -54.0,
        "Predict the frame's grid with the estimate, and compare with `signal` on the data region.",
        [
            (
                -67.4,
                "That is the NMSE with the right pulse. Pass the wrong one as the last argument.",
            )
        ],
        tolerance=0.03,
    ),
}
