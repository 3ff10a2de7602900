"""Worked solutions to Beyond 7. Run this file to have them checked."""

import math

import cawola_lib as cw
from cawola_lib.book import check_answer, db

# B7.1: with 2807 data symbols the formula gives 0.94. So the paper's rule, that the pilot takes the
# power of the bins which it empties, is almost the best one for a full band.
Z = cw.case(19).layout.spread
M_schd = 4096 - (2 * Z - 1)
n = Z * M_schd / (M_schd + Z - 1)
check_answer("B7.1", math.sqrt(n * M_schd) / (2 * Z - 1))

# B7.2: with L_T = 10 the second floor is at −47 dB, and no window can lower it. To get under −50 dB the
# search must give the pulse more taps. That leaves fewer spare bins, so it also needs far more prefix.
for L_W in range(128, 2049, 128):
    chosen = cw.best_guards(19, "wola-rc", L_W, keep_region=True)
    if db(cw.nmse_floor(chosen, "wola-rc", L_W)) < -50:
        break
check_answer("B7.2", chosen.pulse_span)
