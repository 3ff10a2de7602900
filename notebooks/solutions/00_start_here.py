"""Worked solutions to notebook 0. Run this file to have them checked."""

import numpy as np

from cawola_lib.book import check_answer

# 0.1: 350 km/h is 97.2 m/s. The shift is v·f_c/c = 9.08 kHz, counted in spacings of 30 kHz.
check_answer("0.1", 350 / 3.6 * 28e9 / 3e8 / 30e3)

# 0.2: the tail is proportional to |sin πk|, which peaks halfway between two bins.
check_answer("0.2", 0.5)


# 0.3: by Parseval the bins' powers sum to the tone's energy, so no scaling is needed.
def peak_share(k, M):
    power = abs(np.fft.fft(np.exp(2j * np.pi * k * np.arange(M) / M))) ** 2
    return power.max() / power.sum()


check_answer("0.3", peak_share)
