"""Mistakes that a student makes in the notebooks beyond the paper."""

import math

import cawola_lib as cw

Z = cw.case(17).layout.spread
FILLED = cw.fill_band(19)

MISTAKES = [
    ("b0.1", 10 * (4096 - (2 * Z - 1)) / 4096, "prefixes take air time"),
    ("b0.1", 10 * (4096 - Z) / 5000, "a guard on each side"),
    ("b0.2", (4096 + 26) / (4096 + 288), "the air time falls"),
    ("b7.1", FILLED.scheduled * math.sqrt(645 / (FILLED.scheduled + 644)), "Divide it"),
    ("b7.2", cw.best_guards(19, "wola-rc", 384, keep_region=True).pulse_span, "the new target"),
    ("b9.1", 1 / (8 * 8**2), "in the place of x"),
]
