"""The marking of the exercises in Beyond 1."""

from marking import NumberExercise

EXERCISES = {
    "b1.1": NumberExercise(
        15.93,
        "The nearest sample is half a sample from the centre. Use kappa on the equivalent window.",
        [
            (7.98, "The nearest sample is only half a sample from the notch's centre."),
            (253.6, "That is the ratio of the largest |V|² to the smallest. Take its root."),
            (0.0628, "That is the smallest |V|. The condition number is the largest over that."),
        ],
        tolerance=0.01,
    ),
    "b1.2": NumberExercise(
        90.6,
        "Make the window, fold it with equivalent at k = 0.5, and pass that to partial_condition.",
        [
            (57.9, "That is the raised cosine's. The straight edge crosses zero at another slope."),
            (1, "Without Doppler it folds to one. Take the equivalent window at k = 0.5."),
        ],
        tolerance=0.02,
    ),
}
