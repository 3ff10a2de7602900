"""Mistakes that a student makes in notebooks 3 to 5, on the fold and the window."""

import numpy as np
from numpy.linalg import cholesky, eigvalsh, inv
from scipy.linalg import eigh

from cawola_lib import fold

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


def other_bins(block):
    powers = abs(np.fft.fft(block)) ** 2
    return powers[1:].sum() / powers.sum()


def stray_share_of_the_unfolded_energy(W, M):
    return 1 - abs(W.sum() / M) ** 2 / (np.sum(abs(W) ** 2) / M)


def stray_share_of_plain_squares(W, M):
    return 1 - fold(W, M).sum() ** 2 / (M * np.sum(fold(W, M) ** 2))


def stray_energy(W, M):
    return np.var(fold(W, M))


def eigenvector(top, bottom, column=-1):
    vector = eigh(top, bottom)[1][:, column]
    return vector / vector[0]


def with_noise_as_loading(R_inn, R_all, Omega, M, sigma2):
    return eigenvector(R_inn, R_all - R_inn + sigma2 * np.eye(len(R_all)))


def with_the_noise_of_all_bins(R_inn, R_all, Omega, M, sigma2):
    return eigenvector(R_inn, R_all - R_inn + sigma2 * Omega.T @ Omega)


def with_the_noise_folded_first(R_inn, R_all, Omega, M, sigma2):
    V = fold(Omega.T, M).T
    return eigenvector(R_inn, R_all - R_inn + sigma2 * V.T @ V / M)


def with_the_first_eigenvector(R_inn, R_all, Omega, M, sigma2):
    return eigenvector(R_inn, R_all - R_inn + sigma2 * Omega.T @ Omega / M, 0)


def with_the_noise_squared(R_inn, R_all, Omega, M, sigma2):
    return eigenvector(R_inn, R_all - R_inn + sigma2**2 * Omega.T @ Omega / M)


def with_the_total_below(R_inn, R_all, Omega, M, sigma2):
    """This is right: adding a ratio's top to its bottom does not move its maximum."""
    return eigenvector(R_inn, R_all + sigma2 * Omega.T @ Omega / M)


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
    ("3.4", lambda W, M: 1 - other_bins(fold(W, M)), "stays in the tone's own bin"),
    ("3.4", stray_share_of_the_unfolded_energy, "after the fold"),
    ("3.4", lambda W, M: other_bins(W[len(W) - M :]), "leaves out the prefix"),
    ("3.4", lambda W, M: other_bins(W), "fold the window first"),
    ("3.4", stray_share_of_plain_squares, "square magnitudes"),
    ("3.4", stray_energy, "Which part of that window"),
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
    ("5.4", lambda R_inn, R_all, *_: eigenvector(R_inn, R_all), "ignores the noise"),
    ("5.4", with_noise_as_loading, "the window's samples"),
    ("5.4", with_the_noise_of_all_bins, "divide by M"),
    ("5.4", with_the_noise_folded_first, "before folding"),
    ("5.4", with_the_first_eigenvector, "smallest first"),
    ("5.4", with_the_noise_squared, "as a quadratic form"),
]


REPEATED = [  # the same, with words from the stronger hint that a second try needs
    ("3.2", fold_with_a_negative_index, "the last L of the other M"),
    ("3.3", np.mean(RISE**2 + RISE[::-1] ** 2), "the edge's share of the block"),
    ("3.4", stray_energy, "by Parseval"),
    ("4.2", equivalent_kept_real, "complex even if W is not"),
    ("5.3", share_with_the_lower_factor, "lower triangular factor"),
    ("5.4", with_the_noise_squared, "over all M + L samples"),
]


FOLLOWED = [  # an exercise, words of its stronger hint, and a right answer by another route
    ("3.4", "mean of the folded window", lambda W, M: other_bins(fold(W, M))),
    ("5.4", "aᴴΩᵀΩa", with_the_total_below),
]
