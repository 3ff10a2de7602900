"""Worked solutions to notebook 3. Run this file to have them checked."""

import numpy as np

from cawola_lib.book import check_answer

# 3.1: the tone is at m′ − K·ℓ′ + k = −9, which wraps around.
check_answer("3.1", (10 - 5 * 4 + 1) % 64)


# 3.2: index the tail as M − L rather than −L, which would select everything when L = 0.
def my_fold(weighted, M):
    L = len(weighted) - M
    block = weighted[L:].copy()
    block[M - L :] += weighted[:L]
    return block


check_answer("3.2", my_fold)

# 3.3: in the fade the variance is u² + (1 − u)², whose mean is 2/3. So 1 − L/3M in all.
u = np.linspace(0, 1, 10_000)
check_answer("3.3", 0.7 + 0.3 * np.mean(u**2 + (1 - u) ** 2))
