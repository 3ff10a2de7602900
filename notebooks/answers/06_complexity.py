"""How the exercises of notebook 6 are marked. Students: the answers are below."""

from marking import CodeExercise, NumberExercise

EXERCISES = {
    "6.1": NumberExercise(
        1194,
        "It is three inner products. Count the additions inside the products too.",
        [
            (897, "A complex sum is two real additions."),
            (1200, "n terms need only n − 1 sums."),
            (594, "Each complex product takes two real additions too."),
        ],
    ),
    "6.2": CodeExercise(
        lambda size, overlap: 8 * overlap,
        [(64, 20), (4096, 616)],
        "How many samples meet a weight other than 1, and what does each cost?",
        [(lambda size, overlap: 4 * overlap, "There are two edges, each complex times complex.")],
    ),
    "6.3": NumberExercise(
        487,
        "What share of the whole frame does the extra prefix take?",
        [(438, "That is 10% more latency, not 10% less rate."), (486, "An odd length will do.")],
        stronger_hint="Solve L_W/(M + L_D + L_W) ≤ 0.1 for a whole L_W.",
    ),
}
