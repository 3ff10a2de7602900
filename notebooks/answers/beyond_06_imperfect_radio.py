"""The marking of the exercises in Beyond 6."""

from marking import NumberExercise

EXERCISES = {
    "b6.1": NumberExercise(
        4.19,
        "Start from the disturbance at 28 GHz. Its power grows with the square of the carrier.",
        [
            (0.627, "The power grows with the square of the carrier, so by 20 dB for each decade."),
            (4.19e9, "That is in hertz. Give it in GHz."),
        ],
        tolerance=0.03,
    ),
    "b6.2": NumberExercise(
        7.39,
        "Pass net_rates the wider link, 10 draws, the radio, and case 19's own paths as `channel`.",
        [
            (2.52, "The wider link drew faster paths of its own. Pass case 19's as `channel`."),
            (2.78, "That is bem without a margin. Give it the link with max_doppler=4."),
            (9.34, "That is its rate up to one spacing. What is left at 1.5?"),
        ],
        tolerance=0.02,
    ),
    "b6.3": NumberExercise(
        7.442,
        "Pass net_rates case 26, wola-jakes, an overhead of 0.15, 40 draws and the radio.",
        [
            (7.942, "That is on an ideal radio. Pass radio=cw.Radio(carrier_offset=0.5)."),
            (7.350, "That is case 19. The question is about case 26."),
            (9.085, "That is the achievable rate. The net rate also charges for the prefixes."),
        ],
        tolerance=0.005,
    ),
}
