"""Worked solutions to Beyond 8a. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.book import check_answer, db

L_W, NOISE_POWER = 616, 1e-6
first = cw.numbered_frame(cw.case(19), 0)
second = cw.numbered_frame(cw.case(19, prechirp=0.0141), 1)
waveform = first.link.waveform(L_W)

half_a_band_up = np.exp(1j * np.pi * waveform.sent_indices)
moved = half_a_band_up * cw.transmit(second.grid, second.link.waveform(L_W))
from_second = cw.apply_channel(moved, second.paths, waveform)
from_first = cw.apply_channel(cw.transmit(first.grid, waveform), first.paths, waveform)
noise = np.sqrt(NOISE_POWER) * cw.complex_noise(np.random.default_rng(1), from_first.size)


def error_db(arrived, window):
    """The error of user 1's symbols."""
    symbols = cw.equalise_samples(arrived + noise, first.link, L_W, window, NOISE_POWER)
    return db(np.mean(abs(symbols - first.symbols) ** 2))


def first_harmful_step(window):
    """By how many dB user 2 must be stronger, in steps of 10, to cost user 1 over 1 dB."""
    alone = error_db(from_first, window)
    for stronger_db in range(0, 200, 10):
        both = from_first + 10 ** (stronger_db / 20) * from_second
        if error_db(both, window) > alone + 1:
            return stronger_db


# B8a.1: CAWOLA's window is first harmed at 60 dB, and the raised cosine (cw.raised_cosine_window) only at
# 110 dB. CAWOLA lowers the sidelobes next to a slot, but 500 bins away its own are 42 dB higher. The rest
# of the gap is that the raised cosine's own error is 9 dB higher, which hides more.
cawola = cw.design_window(first.paths.powers, first.paths.dopplers, waveform)
check_answer("B8a.1", first_harmful_step(cawola))
