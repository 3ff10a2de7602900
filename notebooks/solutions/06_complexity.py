"""Worked solutions to notebook 6. Run this file to have them checked."""

from cawola_lib.book import check_answer

# 6.1: three inner products of 100 terms, each with 4n − 2 real additions.
check_answer("6.1", 3 * (4 * 100 - 2))


# 6.2: only the 2L edge samples need a product, complex times complex.
def windowing_multiplications(M, L):
    return 2 * L * 4


check_answer("6.2", windowing_multiplications)

# 6.3: L_W/(4384 + L_W) ≤ 1/10 means 9·L_W ≤ 4384.
check_answer("6.3", (4096 + 288) // 9)
