"""Worked solutions to notebook 2. Run this file to have them checked."""

import math

from cawola_lib.book import check_answer


# 2.1: round outwards, then go L_T/2 further each way.
def tap_limits(l_p, L_T):
    return math.floor(l_p) - L_T // 2, math.ceil(l_p) + L_T // 2


check_answer("2.1", tap_limits)

# 2.2: the error's amplitude is proportional to k/M, so it halves.
check_answer("2.2", 20 * math.log10(1 / 2))

# 2.3: (π·slide)²/9 = 1e-4 gives slide = 0.03/π samples, and slide = k·M·Δ_F/f_c.
check_answer("2.3", 3 * 4096 * 15e3 / (0.03 / math.pi) / 1e9)
