"""The marking of the exercises in Beyond 2a."""

from marking import NumberExercise

EXERCISES = {
    "b2a.1": NumberExercise(
        0.0436,
        "A frame is clean if every one of its bits is right. Give a share between 0 and 1.",
        [
            (0.731, "You have counted the 600 symbols. Each of them holds 10 bits."),
            (0.9564, "That is the share of frames with an error. Give the share without."),
        ],
        tolerance=0.02,
    ),
    "b2a.2": NumberExercise(
        1.153,
        "Multiply the ceiling by the share of frames whose bit_errors is at most 100.",
        [(0.7838, "That counts only clean frames. A frame with up to 100 wrong bits counts too.")],
        tolerance=0.01,
    ),
}
