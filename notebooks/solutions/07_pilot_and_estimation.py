"""Worked solutions to notebook 7. Run this file to have them checked."""

import numpy as np

from cawola_lib.book import check_answer

# 7.1: K = 2·(2 + 4) + 1 bins for each of D = 20 + 32 + 1 taps. Pilot and guards take 2Z − 1.
check_answer("7.1", 4096 - (2 * 13 * 53 - 1))


# 7.2: with σ² = 1 it sets γ² = −share·ln P_FA, which noise exceeds with probability exp(−γ²).
def real_false_alarm(P_FA, share):
    return np.exp(share * np.log(P_FA))


check_answer("7.2", real_false_alarm)

# 7.3: the mean is |h|²/(|h|² + σ²). This shrinkage moves the outer points of a dense
# constellation furthest; the paper's receiver does not remove it.
check_answer("7.3", 0.25 / (0.25 + 0.05))
