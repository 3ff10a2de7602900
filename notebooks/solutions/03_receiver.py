"""Worked solutions to notebook 3. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.book import check_answer

# 3.1: the tone is at m′ − K·ℓ′ + k = −9, which wraps around.
check_answer("3.1", (10 - 5 * 4 + 1) % 64)

# 3.3: in the fade the variance is u² + (1 − u)², whose mean is 2/3. So 1 − L/3M in all.
u = np.linspace(0, 1, 10_000)
check_answer("3.3", 0.7 + 0.3 * np.mean(u**2 + (1 - u) ** 2))


# 3.4: a tone on a bin repeats every M samples, so the fold gives the tone times the folded window.
# The window's mean keeps the tone in its bin, and whatever varies about that mean moves it to others.
# So the share is zero just when the window folds to a constant. Notebook 4 calls such a window Nyquist.
def stray_share(W, M):
    folded = cw.fold(W, M)
    in_own_bin = abs(np.mean(folded)) ** 2
    in_all_bins = np.mean(abs(folded) ** 2)  # by Parseval
    return 1 - in_own_bin / in_all_bins


check_answer("3.4", stray_share)
