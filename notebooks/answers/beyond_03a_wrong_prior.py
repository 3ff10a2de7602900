"""The marking of the exercises in Beyond 3a."""

from marking import NumberExercise

EXERCISES = {
    "b3a.1": NumberExercise(
        3.27,
        "Take db(one_tap_error(3, [3.3], snr_db)) at both SNRs, and give the fall as a positive number.",
        [(20, "That is how far the noise falls. Most of this error is not caused by noise.")],
        tolerance=0.1,
    ),
    "b3a.2": NumberExercise(
        -50.6,
        "Make the link with max_doppler=5 and doppler_guard=8, average the ten NMSEs, and take db.",
        [
            (-34.4, "That is the guard of 2, whose slots still have 15 bins."),
            (-44.5, "That is the guard of 4. Go on to 8."),
        ],
        tolerance=0.01,
    ),
}
