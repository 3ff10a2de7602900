"""Worked solutions to Beyond 4a. Run this file to have them checked."""

from itertools import product

import numpy as np

from cawola_lib.book import check_answer

# B4a.1: each bit has the sureness tanh(2) = 0.964. A check of 14 bits multiplies 13 of those, and
# answers with an LLR of 1.45, which is worth having. With 200 bits, about four of the others are wrong,
# and nobody knows whether their number is even. The answer is then a thousand times weaker.
sureness = np.tanh(4 / 2)
check_answer("B4a.1", 2 * np.arctanh(sureness**199))


# B4a.2: for the word of section 3 the exact LLRs are −3.3, +1.0, −3.8, −3.1, +1.0, −3.7 and +1.3. They
# have the signs that belief propagation found, but other sizes. The list of words doubles with each
# further bit, so a long code has no other choice than the approximation.
def exact_llrs(llrs, checks):
    """Each bit's ln P(0)/P(1) over all code words."""
    for_a_0 = np.zeros(len(llrs))
    for_a_1 = np.zeros(len(llrs))
    for pattern in product([0, 1], repeat=len(llrs)):
        word = np.array(pattern)
        if any(word[members].sum() % 2 for members in checks):
            continue
        weight = np.exp(-word @ llrs)
        for_a_0[word == 0] += weight
        for_a_1[word == 1] += weight
    return np.log(for_a_0 / for_a_1)


check_answer("B4a.2", exact_llrs)
