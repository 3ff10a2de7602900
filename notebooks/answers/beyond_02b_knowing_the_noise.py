"""The marking of the exercises in Beyond 2b."""

from marking import NumberExercise

EXERCISES = {
    "b2b.1": NumberExercise(
        6.92,
        "Take R from covariance_of_bins, and G from linalg.cholesky. Give a positive number of dB.",
        [
            (3.254, "That is the gain from one neighbour. Take the last of 50 bins."),
            (1.01, "G[-1, -1] is a standard deviation. Square it to get a variance."),
        ],
        tolerance=0.01,
    ),
    "b2b.2": NumberExercise(
        1.106,
        "Count the errors as whitened_errors does, once with each noise power, and divide.",
        [
            (1.230, "Only your threshold has the wrong power. Give it to the equaliser too."),
            (0.928, "Only your equaliser has the wrong power. Give it to cw.estimate_taps too."),
        ],
        tolerance=0.01,
    ),
}
