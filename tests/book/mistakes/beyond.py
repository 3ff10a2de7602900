"""Mistakes that a student makes in the notebooks beyond the paper."""

import math

import numpy as np
from scipy import special

import cawola_lib as cw

Z = cw.case(17).layout.spread
FILLED = cw.fill_band(19)
SURENESS = math.tanh(2)
TRAIN_HERTZ_A_SECOND = (500 / 3.6) ** 2 * 28e9 / 3e8 / 10


def odds_of_a_1(llrs, checks):
    sums = np.zeros((2, len(llrs)))
    for word in np.ndindex((2,) * len(llrs)):
        if all(sum(word[i] for i in members) % 2 == 0 for members in checks):
            sums[word, range(len(llrs))] += math.exp(-np.dot(word, llrs))
    return np.log(sums[1] / sums[0])


def entropy_in_nats(p):
    return special.entr(p) + special.entr(1 - p)


def share_reached(case, quantile):
    frames = (cw.numbered_frame(cw.case(case, qam=256), number) for number in range(100))
    rates = [cw.achievable_rate(f.run("cawola-est", 30, 616).symbols, f.bits, 256) for f in frames]
    return np.quantile(rates, quantile) / np.mean(rates)


MISTAKES = [
    ("b4a.1", 2 * math.atanh(SURENESS**200), "all 200 bits"),
    ("b4a.1", SURENESS**199, "back into an LLR"),
    ("b4a.1", 2 * math.atanh(SURENESS**13), "Now take 200"),
    ("b4a.2", lambda llrs, checks: llrs, "meet every check"),
    ("b4a.2", odds_of_a_1, "wrong way round"),
    ("b5.1", lambda p, m: m - m * p, "which ones they are"),
    ("b5.1", lambda p, m: m - m * entropy_in_nats(p), "natural logarithms"),
    ("b5.1", lambda p, m: m * entropy_in_nats(p) / math.log(2), "what is left"),
    ("b5.2", share_reached(19, 0.9), "the quantile 0.1"),
    ("b5.2", share_reached(26, 0.1), "That is case 26"),
    ("b5a.1", 3375 / 2807, "bins alone"),
    ("b5a.1", 5000 / (4096 + 288 + 410), "air time alone"),
    ("b8.1", TRAIN_HERTZ_A_SECOND / 15e3, "in one second"),
    ("b8.1", TRAIN_HERTZ_A_SECOND / 15e3 / 15e3, "left out the prefixes"),
    ("b8.1", TRAIN_HERTZ_A_SECOND * 5000 / (4096 * 15e3), "in hertz"),
    ("b8.2", 1 + 0.1 * 10, "a second term"),
    ("b8a.1", 60 / 2, "An amplitude takes"),
    ("b8a.1", 60 / 10, "number of steps"),
    ("b0.1", 10 * (4096 - (2 * Z - 1)) / 4096, "prefixes take air time"),
    ("b0.1", 10 * (4096 - Z) / 5000, "a guard on each side"),
    ("b0.2", (4096 + 26) / (4096 + 288), "the air time falls"),
    ("b7.1", FILLED.scheduled * math.sqrt(645 / (FILLED.scheduled + 644)), "Divide it"),
    ("b7.2", cw.best_guards(19, "wola-rc", 384, keep_region=True).pulse_span, "the new target"),
    ("b9.1", 1 / (8 * 8**2), "in the place of x"),
]
