"""Worked solutions to notebook 0a. Run this file to have them checked."""

import numpy as np

from cawola_lib.book import check_answer

# 0a.1: set (π·K_max)²/6 to 0.01.
check_answer("0a.1", np.sqrt(6 * 0.01) / np.pi)

# 0a.2: ten times the SNR divides the BER by 10 to the power of the diversity order.
check_answer("0a.2", 1e-3 / 10**2)


# 0a.3: a delay of ℓ samples turns subcarrier m by −mℓ/M cycles, and the paths add up.
def subcarrier_gains(gains, delays, M):
    return np.exp(-2j * np.pi * np.outer(np.arange(M), delays) / M) @ gains


check_answer("0a.3", subcarrier_gains)
