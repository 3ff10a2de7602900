"""A worked solution to the capstone. Run this file to have its stages checked.

To draw the curve, paste the functions into the notebook.
"""

import numpy as np
from scipy import linalg

import cawola_lib as cw
from cawola_lib.book import check_answer

g_T = cw.raised_cosine_pulse


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def sizes(link):
    return link.subcarriers, link.doppler_bins, link.layout.delay_taps, link.chirp, link.prechirp


def my_grid(d, link):
    M, K, D, _, _ = sizes(link)
    x = np.zeros(M, complex)
    x[: len(d)], x[-K * D] = d, np.sqrt(2 * K * D - 1)
    return x


def my_transmitter(x, prefix, link):
    M, _, _, c1, c2 = sizes(link)
    l = np.arange(-prefix, M)
    block = np.fft.ifft(x * turn(c2 * np.arange(M) ** 2), norm="ortho")
    return block[l % M] * turn(c1 * l**2)


def my_channel(s, paths, link):
    M, _, D, _, _ = sizes(link)
    l, r = np.arange(M - len(s), M), 0
    for h_p, l_p, k_p in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
        r = r + h_p * turn(k_p * l / M) * np.convolve(s, g_T(np.arange(D) - l_p))[: len(s)]
    return r


def my_fold(v, M):
    L = len(v) - M
    return np.concatenate([v[L:M], v[M:] + v[:L]])


def my_bins(r, W, link):
    M, _, _, c1, c2 = sizes(link)
    l = np.arange(M - len(W), M)
    folded = my_fold(W * r[-len(W) :] * turn(-c1 * l**2), M)
    return np.fft.fft(folded, norm="ortho") * turn(-c2 * np.arange(M) ** 2)


def arrival(mp, link):
    """For each tap, whole Doppler and sent bin m′: the received bin m, and the phase of (A32)."""
    M, K, D, c1, c2 = sizes(link)
    tap, q = np.arange(D)[:, None, None], np.arange(K)[:, None] - K // 2
    m = (mp - K * tap + q) % M
    return m, turn(c2 * (mp**2 - m**2) - mp * tap / M + c1 * tap**2)


def my_taps(y, noise_power, link):
    M, K, D, _, _ = sizes(link)
    m, phase = arrival(M - K * D, link)
    passes = abs(y[m]) > np.sqrt(-noise_power * np.log(1e-4))
    return (passes * y[m] / phase)[..., 0] / np.sqrt(2 * K * D - 1)


def my_matrix(h_hat, link):
    mp, H = np.arange(link.scheduled), np.zeros((link.subcarriers, link.scheduled), complex)
    m, phase = arrival(mp, link)
    H[m, mp] = h_hat[..., None] * phase
    return H[link.layout.data_region]


def my_equaliser(H, y, noise_power):
    return np.linalg.solve(H.conj().T @ H + noise_power * np.eye(H.shape[1]), H.conj().T @ y)


def my_window(Omega, powers, dopplers, link):
    M, K, _, _, _ = sizes(link)
    l, R_inn, R_all = np.arange(M - len(Omega), M), 0, 0
    for rho, k in zip(powers, dopplers, strict=True):
        spectra = np.fft.fft(my_fold(turn(k * l / M)[:, None] * Omega, M), axis=0)
        slot = spectra[np.arange(K) - K // 2]
        R_inn, R_all = R_inn + rho * slot.conj().T @ slot, R_all + rho * spectra.conj().T @ spectra
    loading = 1e-5 * R_all.diagonal().real.mean() * np.eye(len(R_all))
    a = linalg.eigh(R_inn, R_all + loading)[1][:, -1]
    return Omega @ a / a[0]


check_answer("8.1", my_grid)
check_answer("8.2", my_transmitter)
check_answer("8.3", my_channel)
check_answer("8.4", my_fold)
check_answer("8.5", my_bins)
check_answer("8.6", my_taps)
check_answer("8.7", my_matrix)
check_answer("8.8", my_equaliser)
check_answer("8.9", my_window)
