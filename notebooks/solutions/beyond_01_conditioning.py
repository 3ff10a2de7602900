"""Worked solutions to Beyond 1. Run this file to have them checked."""

import numpy as np
from scipy.linalg import eigvalsh, toeplitz

from cawola_lib.book import check_answer

# B1.1: at k = 1/2 the raised cosine has |V| = |sin(πu/L)| at u samples from the notch's centre. With
# an odd L the nearest sample has u = 1/2, and the largest |V| is still 1. So H is not singular, but
# its condition number is 16. That is about 2L/π, so a longer odd edge is worse, and this is no cure.
L = 25
check_answer("B1.1", 1 / np.sin(np.pi / (2 * L)))

# B1.2: a straight edge crosses zero with the slope 2/L, and the raised cosine with π/L. So its notch
# is wider, the same burst loses more in it, and the condition number is π/2 times as large: 91 for 58.
# With all the bins only the notch's depth counts, but with fewer bins its width counts too.
M, L, M_schd = 4096, 616, 600
rising = np.arange(L) / L
falling = 1 - rising
V = np.ones(M)
V[M - L :] = falling - rising  # at k = 1/2, the prefix arrives with the opposite sign
t = np.fft.fft(V**2) / M
eigenvalues = eigvalsh(toeplitz(t[:M_schd]))
check_answer("B1.2", np.sqrt(eigenvalues.max() / eigenvalues.min()))
