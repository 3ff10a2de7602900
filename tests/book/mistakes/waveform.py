"""Mistakes that a student makes in notebooks 0 to 2, on the waveform and the channel."""

import math

import numpy as np


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def approximate_magnitudes(k, M):
    q = np.arange(-M // 2, M // 2)
    return abs(np.sin(np.pi * k)) / (np.pi * abs(q - k))


def tone_powers(k, M):
    return abs(np.fft.fft(turn(k * np.arange(M) / M)) / M) ** 2


def gains_with_a_leading_phase(gains, delays, M):
    return sum(h * turn(np.arange(M) * delay / M) for h, delay in zip(gains, delays, strict=True))


def carrier_in_hertz(slide):
    return 3 * 4096 * 15e3 / slide


def tap_limits_rounded_inwards(l_p, L_T):
    return math.ceil(l_p - L_T / 2), math.floor(l_p + L_T / 2)


MISTAKES = [  # the exercise, a wrong answer, and words of the hint that it must get
    ("0.1", 350 * 28e9 / 3e8 / 30e3, "km/h to m/s"),
    ("0.1", -350 / 3.6 * 28e9 / 3e8 / 30e3, "raises the frequency"),
    ("0.1", 350 / 3.6 * 28e9 / 3e8, "count it in subcarrier spacings"),
    ("0.2", 1, "lands in one bin"),
    ("0.2", 0, "does not leak"),
    ("0.2", 0.4, "numerator"),
    ("0.3", lambda k, M: np.sqrt(tone_powers(k, M).max()), "squared magnitude"),
    ("0.3", lambda k, M: tone_powers(k, M)[0], "nearest to k"),
    ("0.3", lambda k, M: tone_powers(k, M).max() * M**2, "A share is at most one"),
    ("0.3", lambda k, M: np.sinc(k - round(k)) ** 2, "nearly right"),
    ("0.3", lambda k, M: approximate_magnitudes(k, M).max() ** 2, "nearly right"),
    ("0.3", lambda k, M: approximate_magnitudes(k, M).max(), "and square it"),
    ("0.3", lambda k, M: (np.sin(np.pi * k) / (np.pi * k)) ** 2, "for bin 0"),
    ("0.3", lambda k, M: tone_powers(k, M).mean(), "powers in its bins"),
    ("0a.1", math.sqrt(6 * 10 ** (-20 / 20)) / math.pi, "That gives −10 dB"),
    ("0a.1", math.sqrt(3 * 0.01) / math.pi, "all directions"),
    ("0a.1", math.sqrt(6 * 20) / math.pi, "ratio of powers"),
    ("0a.2", 1e-3 / 10, "single path"),
    ("0a.2", 1e-3 / (2 * 10), "exponent"),
    ("0a.2", 1e-3 / 2, "diversity order"),
    ("0a.3", gains_with_a_leading_phase, "phase lag"),
    ("0a.3", lambda gains, delays, M: np.fft.fft(gains, M), "What does a delay do"),
    ("1.1", 1, "K·M is even"),
    ("1.1", turn(-5 / (2 * 63)), "factor of (A10)"),
    ("1.2", lambda c1, M, lp: turn(c1 * (lp - M) ** 2) / turn(c1 * lp**2), "overall sign"),
    ("1.2", lambda c1, M, lp: turn(c1 * (M**2 + 2 * M * lp)), "Expand"),
    ("1.2", lambda c1, M, lp: turn(c1 * lp**2), "Which chirp does the copied sample carry"),
    ("1.3", 14 * (288 + 616 + 4096 + 16), "overlap the next prefix"),
    ("1.3", 14 * (288 + 616 + 4096), "last suffix"),
    ("1.3", 14 * (288 + 4096) + 16, "every L_D + L_W + M"),
    ("2.1", tap_limits_rounded_inwards, "rounds outwards"),
    ("2.1", lambda l_p, L_T: (int(l_p) - L_T // 2, int(l_p) + 1 + L_T // 2), "whole delay stays"),
    ("2.2", 20 * math.log10(2), "rise or fall"),
    ("2.2", 10 * math.log10(1 / 2), "quarters a power"),
    ("2.2", 40 * math.log10(1 / 2), "whole delay"),
    ("2.2", 0, "proportional to k/M"),
    ("2.3", carrier_in_hertz(3 * 1e-2 / math.pi), "in GHz"),
    ("2.3", carrier_in_hertz(3 * 1e-4 / math.pi) / 1e9, "take its root"),
    ("2.3", carrier_in_hertz(1) / 1e9, "how far the delay may slide"),
]


FOLLOWED = [  # the exercise, words of its stronger hint, and the answer that this leads to
    ("0.3", "FFT of the tone", lambda k, M: tone_powers(k, M).max() / tone_powers(k, M).sum()),
    ("1.2", "Remove the chirp", lambda c1, M, lp: turn(c1 * lp**2) / turn(c1 * (lp - M) ** 2)),
    ("2.3", "Solve", carrier_in_hertz(math.sqrt(9 * 1e-4) / math.pi) / 1e9),
]
