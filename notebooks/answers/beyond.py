"""The marking of the exercises in the notebooks beyond the paper. A number's letter is in lower case."""

from marking import NumberExercise

EXERCISES = {
    "b0.1": NumberExercise(
        2.342,
        "Find Z, then the data symbols that are left. A perfect symbol of 1024-QAM carries 10 bits.",
        [
            (2.859, "You have divided by M alone. The two prefixes take air time too."),
            (
                5.266,
                "You have taken Z bins away. The pilot needs a guard on each side, 2Z − 1 in all.",
            ),
        ],
        tolerance=0.005,
    ),
    "b0.2": NumberExercise(
        1.0636,
        "Take the pulse span from the table of designs. Only the air time M + L_D changes.",
        [(0.9402, "That is the factor by which the air time falls. The bits per sample rise.")],
        tolerance=0.002,
    ),
    "b7.1": NumberExercise(
        0.9415,
        "Fill the band with cw.fill_band, and put the new M_schd into the formula.",
        [(1213.5, "That is E_p/p. Divide it by the paper's 2Z − 1.")],
        tolerance=0.01,
    ),
    "b7.2": NumberExercise(
        18,
        "Change target_db in section 4, and read the L_T that the search prints.",
        [(10, "That is the choice for −40 dB. Run the cell again with the new target.")],
    ),
    "b9.1": NumberExercise(
        0.08635,
        "Set (1 − 2s)/(1 − 4x²) + 2s to zero, and solve for s. Here x = fL/M.",
        [(1 / 512, "You have put f in the place of x. It is x = fL/M.")],
        tolerance=0.01,
    ),
    "b9.2": NumberExercise(
        0.003555,
        "Make the waveform with cw.case(19).waveform(1230), and take abs(window[0]).",
        tolerance=0.03,
    ),
}
