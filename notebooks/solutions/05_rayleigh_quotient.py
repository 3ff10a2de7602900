"""Worked solutions to notebook 5. Run this file to have them checked."""

import numpy as np
from scipy import linalg

import cawola_lib as cw
from cawola_lib.book import check_answer

# 5.2: the Dopplers are equal modulo 1, so all see one equivalent window. The rank is N + 1.
_, total = cw.energy_matrices([1, 1, 1], [0.3, 1.3, -0.7], cw.Link().waveform(616))
check_answer("5.2", np.linalg.matrix_rank(total, rtol=1e-10))


# 5.3: NumPy returns the lower factor, which is Uᴴ in the notebook's proof.
def best_share(R_inn, R_all):
    whiten = np.linalg.inv(np.linalg.cholesky(R_all))
    return np.linalg.eigvalsh(whiten @ R_inn @ whiten.conj().T)[-1]


check_answer("5.3", best_share)


# 5.4: by notebook 3, a bin's noise variance is σ²·Σ|W|²/M. With W = Ωa that is the quadratic form of
# σ²·ΩᵀΩ/M. The energy outside the slot is that of R_all − R_inn, so the ratio is a Rayleigh quotient.
# A path cannot see two edges that cancel in the fold, but the noise can, since its samples are independent.
# So ΩᵀΩ has the full rank on a long edge, and the noise does the work of the loading.
def best_with_noise(R_inn, R_all, Omega, M, sigma2):
    R_leaked = R_all - R_inn
    R_noise = sigma2 * Omega.T @ Omega / M
    _, vectors = linalg.eigh(R_inn, R_leaked + R_noise)
    best = vectors[:, -1]
    return best / best[0]


check_answer("5.4", best_with_noise)
