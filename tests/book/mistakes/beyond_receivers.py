"""Mistakes that a student makes in Beyond 3, 3a and 4. Most misread a number that they printed."""

MISTAKES = [
    ("b3.1", 2 * 13, "Only the strong shapes double"),
    ("b3.1", 17, "over the taps"),
    ("b3.2", -48.1 - -54.5, "the library's estimator"),
    ("b3a.1", 65 - 45, "how far the noise falls"),
    ("b3a.2", -34.43, "the guard of 2"),
    ("b3a.2", -44.47, "the guard of 4"),
    ("b4.1", 1.37 + 0.01, "its distance"),
    ("b4.2", -67.36, "the right pulse"),
]
