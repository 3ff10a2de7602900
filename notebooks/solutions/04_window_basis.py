"""Worked solutions to notebook 4. Run this file to have them checked."""

import numpy as np

from cawola_lib.book import check_answer

# 4.1: the chord's midpoint is (1 + exp(−j2πk))/2, of magnitude |cos πk|.
check_answer("4.1", abs(1 + np.exp(-2j * np.pi / 3)) / 2)


# 4.2: the prefix lags the tail by k turns. Convert to complex before adding.
def my_equivalent(W, M, k):
    L = len(W) - M
    V = W[L:].astype(complex)
    V[M - L :] += np.exp(-2j * np.pi * k) * W[:L]
    return V


check_answer("4.2", my_equivalent)

# 4.3: the two corrections must cancel, so a[n + N + 1] = −a[n + 1]. One edge's N remain free.
check_answer("4.3", 8)
