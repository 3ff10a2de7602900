"""The marking of the exercises in Beyond 2."""

from marking import NumberExercise

EXERCISES = {
    "b2.1": NumberExercise(
        7.82,
        "Read the row for a move of 0.2 bin, and subtract the stale leakage from the fixed one.",
        [
            (0.5, "That is for the design at 2.2. Run section 1 again with the new Doppler."),
            (-7.82, "The size is right. Less leakage is a lead, so give a positive number."),
            (13.18, "That is the lead over the raised cosine. Compare with the fixed window."),
        ],
        tolerance=0.025,
    ),
    "b2.2": NumberExercise(
        2.584,
        "Design one window for each set of powers, and give cw.leakage the new powers for both.",
        [(4.123, "That is the difference in dB. Give the plain ratio.")],
        tolerance=0.02,
    ),
}
