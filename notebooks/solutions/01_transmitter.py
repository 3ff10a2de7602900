"""Worked solutions to notebook 1. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.book import check_answer

# 1.1: the factor of (A10) is (-1)^(K·M), and 5·63 is odd. The prefix is a negated copy.
check_answer("1.1", (-1) ** (5 * 63))


# 1.2: the copy carries the chirp c1·(ℓ′ − M)² and needs c1·ℓ′². The difference is c1·(2Mℓ′ − M²).
def suffix_factor(c1, M, lp):
    return np.exp(2j * np.pi * c1 * (2 * M * lp - M**2))


check_answer("1.2", suffix_factor)

# 1.3: a frame starts every 5000 samples, and only the last suffix sticks out: 14·5000 + 16.
waveform = cw.Waveform(extended_prefix=616, suffix=16)
check_answer("1.3", cw.join_symbols([cw.transmit(np.ones(4096), waveform)] * 14, waveform).size)
