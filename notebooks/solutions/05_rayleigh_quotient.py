"""Worked solutions to notebook 5. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.book import check_answer


# 5.1: both forms are real, because the matrices are Hermitian.
def quotient(a, R_inn, R_all):
    return (a.conj() @ R_inn @ a).real / (a.conj() @ R_all @ a).real


check_answer("5.1", quotient)

# 5.2: the Dopplers are equal modulo 1, so all see one equivalent window. The rank is N + 1.
_, total = cw.energy_matrices([1, 1, 1], [0.3, 1.3, -0.7], cw.Link().waveform(616))
check_answer("5.2", np.linalg.matrix_rank(total, rtol=1e-10))


# 5.3: NumPy returns the lower factor, which is Uᴴ in the notebook's proof.
def best_share(R_inn, R_all):
    whiten = np.linalg.inv(np.linalg.cholesky(R_all))
    return np.linalg.eigvalsh(whiten @ R_inn @ whiten.conj().T)[-1]


check_answer("5.3", best_share)
