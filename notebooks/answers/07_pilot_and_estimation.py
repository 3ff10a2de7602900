"""How the exercises of notebook 7 are marked. Students: the answers are below."""

from marking import CodeExercise, NumberExercise

EXERCISES = {
    "7.1": NumberExercise(
        2719,
        "Over how many bins does the channel spread one symbol?",
        [(2745, "There are L_max + L_T + 1 taps."), (2718, "Each guard has Z − 1 bins.")],
        stronger_hint="Find K, D and Z = K·D; the pilot and its two guards take 2Z − 1 bins.",
    ),
    "7.2": CodeExercise(
        lambda rate, share: rate**share,
        [(1e-4, 0.5), (1e-2, 0.8)],
        "Put the threshold that it uses into exp(−γ²/σ²), with the true σ².",
        [(lambda rate, share: rate ** (1 / share), "A lower threshold gives more alarms.")],
    ),
    "7.3": NumberExercise(
        5 / 6,
        "Write the LMMSE formula for a matrix with one entry.",
        [(1, "That is zero forcing. LMMSE shrinks towards zero."), (5 / 3, "y is h·x, not x.")],
        tolerance=0.01,
        stronger_hint="For one bin the equaliser is h*/(|h|² + σ²), and the mean of y is h.",
    ),
}
