"""Mistakes that a student makes in Beyond 2, 2a and 2b."""

import numpy as np
from scipy import linalg

import cawola_lib as cw
from cawola_lib.book import db

LINK = cw.case(19)
WAVEFORM = LINK.waveform(616)
FIXED = cw.design_window(*cw.jakes_spectrum(LINK), WAVEFORM)


def lead_db(rival, doppler):
    """As read from the notebook's table, which has one decimal."""
    stale = cw.design_window([1], [doppler], WAVEFORM)
    moved = [1], [doppler + 0.2], WAVEFORM
    return db(cw.leakage(rival, *moved)).round(1) - db(cw.leakage(stale, *moved)).round(1)


def leakage_after_the_swap(powers):
    window = cw.design_window(powers, [2.2, -1.6], WAVEFORM)
    return cw.leakage(window, [0.01, 1], [2.2, -1.6], WAVEFORM)


def clean_throughput(prefix):
    frames = [cw.numbered_frame(19, draw) for draw in range(30)]
    clean = [frame.run("cawola-est", 45, prefix).bit_errors == 0 for frame in frames]
    return np.mean(clean) * 6000 / (4096 + 288 + prefix)


def errors_with(for_threshold, for_equaliser):
    frame = cw.numbered_frame(19, 0)
    seen = frame.observe("wola-rc", 30, 616)
    taps = cw.estimate_taps(seen.y, LINK, for_threshold * seen.nominal_noise_power)
    symbols = cw.equalise(seen.y, taps, LINK, for_equaliser * seen.nominal_noise_power)
    return np.sum(cw.qam_demodulate(symbols) != frame.bits)


PROFILE = cw.fold(cw.chebyshev_window(4096, 616) ** 2, 4096)
R = linalg.toeplitz(np.fft.fft(PROFILE)[:50] / 4096)
G = linalg.cholesky(R, lower=True)

MISTAKES = [
    ("b2.1", lead_db(FIXED, 2.2), "the new Doppler"),
    ("b2.1", -lead_db(FIXED, 2.5), "The size is right"),
    ("b2.1", lead_db(cw.raised_cosine_window(4096, 616), 2.5), "over the raised cosine"),
    ("b2.2", db(leakage_after_the_swap([1, 0.01]) / leakage_after_the_swap([0.01, 1])), "in dB"),
    ("b2a.1", (1 - 5.22e-4) ** 600, "holds 10 bits"),
    ("b2a.1", 1 - (1 - 5.22e-4) ** 6000, "the share without"),
    ("b2a.2", clean_throughput(1230), "only clean frames"),
    ("b2b.1", db(abs(R[0, 0] / G[1, 1] ** 2)), "one neighbour"),
    ("b2b.1", db(abs(R[0, 0] / G[-1, -1])), "Square it"),
    ("b2b.2", errors_with(10, 1) / errors_with(1, 1), "the equaliser too"),
    ("b2b.2", errors_with(1, 10) / errors_with(1, 1), "cw.estimate_taps too"),
]
