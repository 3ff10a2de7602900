"""Worked solutions to Beyond 5. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.book import check_answer


# B5.1: with λ = ln((1 − p)/p), a right bit costs −log2(1 − p) and a wrong one −log2(p). Their mean is
# the binary entropy of p. In section 1, where a tenth of the bits is wrong, that leaves 3.2 bits per
# symbol in place of 4.1. So hard decisions throw away nearly one bit in every symbol.
def hard_rate(p, m):
    """The achievable rate in bits per symbol, if a share p of the hard decisions is wrong."""
    cost_if_right = -np.log2(1 - p)
    cost_if_wrong = -np.log2(p)
    mean_cost = (1 - p) * cost_if_right + p * cost_if_wrong
    return m * (1 - mean_cost)


check_answer("B5.1", hard_rate)


# B5.2: the charge for the prefix is the same in every frame, so it cancels. In case 19 nine frames in
# ten reach 94% of the mean, and in case 26 only 87%. The total power of three paths fades more deeply
# than that of ten, so a code that spans one frame must keep a larger margin there.
def share_that_nine_in_ten_reach(case):
    """The border of the lowest tenth of the frames' rates, over their mean."""
    link = cw.case(case, qam=256)
    rates = []
    for number in range(100):
        frame = cw.numbered_frame(link, number)
        outcome = frame.run("cawola-est", snr_db=30, extended_prefix=616)
        rates.append(cw.achievable_rate(outcome.symbols, frame.bits, link.qam))
    return np.quantile(rates, 0.1) / np.mean(rates)


check_answer("B5.2", share_that_nine_in_ten_reach(19))
