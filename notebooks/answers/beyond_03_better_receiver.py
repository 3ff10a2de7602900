"""The marking of the exercises in Beyond 3."""

from marking import NumberExercise

EXERCISES = {
    "b3.1": NumberExercise(
        19,
        "Give cw.case(18) to shapes_over_time, and count the rows of v.",
        [
            (26, "That is twice 13. Only the strong shapes double; count the weak ones too."),
            (17, "Those are the shapes over the taps, which do not depend on the Doppler."),
        ],
    ),
    "b3.2": NumberExercise(
        4.0,
        "With SMALL_SNR_DB = 45, run all of section 3 for each taper, and subtract the two NMSEs.",
        [(6.4, "You have compared with the library's estimator. Use ours for both tapers.")],
        tolerance=0.05,
    ),
}
