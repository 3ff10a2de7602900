"""Worked solutions to Beyond 2b. Run this file to have them checked."""

import numpy as np
from scipy import linalg

import cawola_lib as cw
from cawola_lib.book import check_answer, db


# B2b.1: with the Chebyshev window, the earlier bins predict four fifths of a bin's noise, which is
# 6.9 dB. One neighbour alone gives 3.3 dB. With the raised cosine it is 0.04 dB, so two small matrices
# tell us which window needs whitening, with no simulation at all.
def predicted_db(window):
    """How far the earlier of 50 bins lower the noise in the last one."""
    profile = cw.fold(abs(window) ** 2, 4096)
    R = linalg.toeplitz(np.fft.fft(profile)[:50] / 4096)
    G = linalg.cholesky(R, lower=True)
    return db(abs(R[0, 0]) / abs(G[-1, -1]) ** 2)


check_answer("B2b.1", predicted_db(cw.chebyshev_window(4096, 616)))
assert predicted_db(cw.raised_cosine_window(4096, 616)) < 0.05

# B2b.2: even a factor of ten adds only 11% to this frame's errors. The threshold is the step that
# suffers, since it throws weak taps away; alone it adds 23%. The equaliser even gains 7%. The errors of
# the channel estimate disturb it like more noise, so a value that is too large suits it.
frame = cw.numbered_frame(19, 0)
seen = frame.observe("wola-rc", 30, 616)


def bit_errors(for_threshold, for_equaliser):
    """The frame's errors, if each step is given this multiple of the nominal noise power."""
    taps = cw.estimate_taps(seen.y, frame.link, for_threshold * seen.nominal_noise_power)
    symbols = cw.equalise(seen.y, taps, frame.link, for_equaliser * seen.nominal_noise_power)
    return np.sum(cw.qam_demodulate(symbols) != frame.bits)


check_answer("B2b.2", bit_errors(10, 10) / bit_errors(1, 1))
assert bit_errors(1, 10) < bit_errors(1, 1) < bit_errors(10, 1)
