"""Mistakes that a student makes in notebooks 3 to 5, on the fold and the window."""

import numpy as np
from numpy.linalg import cholesky, eigvalsh, inv

RISE = np.linspace(0, 1, 1000)


def fold_onto_the_start(weighted, M):
    L = len(weighted) - M
    block = weighted[L:].copy()
    block[:L] += weighted[:L]
    return block


def fold_with_a_negative_index(weighted, M):
    L = len(weighted) - M
    block = weighted[L:].copy()
    block[-L:] += weighted[:L]
    return block


def equivalent_with_a_leading_prefix(W, M, k):
    L = len(W) - M
    W_eq = W[L:].astype(complex)
    W_eq[M - L :] += np.exp(2j * np.pi * k) * W[:L]
    return W_eq


def equivalent_with_the_tail_turned(W, M, k):
    L = len(W) - M
    W_eq = W[L:] * np.exp(-2j * np.pi * k)
    W_eq[M - L :] += W[:L]
    return W_eq


def equivalent_kept_real(W, M, k):
    L = len(W) - M
    W_eq = W[L:].copy()
    W_eq[M - L :] += np.exp(-2j * np.pi * k) * W[:L]
    return W_eq


def smallest_share(R_inn, R_all):
    U = cholesky(R_all).conj().T
    return eigvalsh(inv(U).conj().T @ R_inn @ inv(U))[0]


def share_with_the_lower_factor(R_inn, R_all):
    U = cholesky(R_all)
    return eigvalsh(inv(U).conj().T @ R_inn @ inv(U))[-1]


def share_with_one_plain_transpose(R_inn, R_all):
    lower = cholesky(R_all)
    return eigvalsh(inv(lower) @ R_inn @ inv(lower).T)[-1]


def share_with_plain_transposes(R_inn, R_all):
    U = cholesky(R_all).T
    return eigvalsh(inv(U).T @ R_inn @ inv(U))[-1]


MISTAKES = [  # an exercise, a wrong answer, and words from the hint that it needs
    ("3.1", 10 - 5 * 4 + 1, "wrap around"),
    ("3.1", (10 - 5 * 4 - 1) % 64, "Doppler adds"),
    ("3.1", 10 + 5 * 4 + 1, "downwards"),
    ("3.1", 10 - 4 + 1, "K·ℓ′"),
    ("3.2", lambda weighted, M: weighted[len(weighted) - M :], "drops the prefix"),
    ("3.2", fold_onto_the_start, "tail"),
    ("3.2", fold_with_a_negative_index, "L = 0"),
    ("3.3", 1 - 0.3 / 4, "raised cosine"),
    ("3.3", 0.7 + 0.3 * np.mean((RISE + RISE[::-1]) ** 2), "not noise amplitudes"),
    ("3.3", 0.7 + 0.3 * np.mean(RISE**2), "two independent noise samples"),
    ("4.1", np.cos(np.pi / 3) ** 2, "squared"),
    ("4.1", abs(1 - np.exp(-2j * np.pi / 3)) / 2, "half the chord"),
    ("4.1", abs(np.exp(-2j * np.pi / 3)), "midpoint"),
    ("4.2", equivalent_with_a_leading_prefix, "lags"),
    ("4.2", equivalent_with_the_tail_turned, "Only the prefix"),
    ("4.3", 2 * 8, "no condition"),
    ("4.3", 0, "cancel"),
    ("4.3", 2 * 8 - 1, "add up to"),
    ("5.1", lambda a, A, B: (a.T @ A @ a) / (a.T @ B @ a), "Conjugate the left"),
    ("5.1", lambda a, A, B: (a @ A @ a).real / (a @ B @ a).real, "Conjugate the left"),
    ("5.1", lambda a, A, B: np.real((a @ A @ a) / (a @ B @ a)), "Conjugate the left"),
    ("5.1", lambda a, A, B: abs((a @ A @ a) / (a @ B @ a)), "Conjugate the left"),
    ("5.1", lambda a, A, B: (a.conj() @ A @ a).real / (a @ B @ a).real, "in both forms"),
    ("5.1", lambda a, A, B: (a @ A @ a) / (a.conj() @ B @ a), "in both forms"),
    ("5.1", lambda a, A, B: (a @ A @ a.conj()) / (a @ B @ a.conj()), "goes on the left"),
    ("5.1", lambda a, A, B: np.vdot(a, B @ a) / np.vdot(a, A @ a), "on top"),
    ("5.1", lambda a, A, B: (a.conj() * A * a) / (a.conj() * B * a), "`@` multiplies"),
    ("5.2", 2 * 8 + 1, "Compare exp"),
    ("5.2", 8, "prototype's column"),
    ("5.2", 3, "different equivalent windows"),
    ("5.3", smallest_share, "smallest first"),
    ("5.3", share_with_the_lower_factor, "multiply back"),
    ("5.3", share_with_one_plain_transpose, "needs a conjugate"),
    ("5.3", share_with_plain_transposes, "needs a conjugate"),
]


REPEATED = [  # the same, with words from the stronger hint that a second try needs
    ("3.2", fold_with_a_negative_index, "the last L of the other M"),
    ("3.3", np.mean(RISE**2 + RISE[::-1] ** 2), "the edge's share of the block"),
    ("4.2", equivalent_kept_real, "complex even if W is not"),
    ("5.3", share_with_the_lower_factor, "lower triangular factor"),
]
