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
    x[: len(d)] = d
    x[-K * D] = np.sqrt(2 * K * D - 1)
    return x


def my_transmitter(x, prefix, link):
    M, _, _, c1, c2 = sizes(link)
    l = np.arange(-prefix, M)
    block = np.fft.ifft(x * turn(c2 * np.arange(M) ** 2), norm="ortho")
    return block[l % M] * turn(c1 * l**2)


def my_channel(s, paths, link):
    M, _, D, _, _ = sizes(link)
    l = np.arange(M - len(s), M)
    r = 0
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


def arrival(mp, tap, q, link):
    """The bin m in which sent bin m′ arrives, and the phase of (A32)."""
    M, K, _, c1, c2 = sizes(link)
    m = (mp - K * tap + q) % M
    return m, turn(c2 * (mp**2 - m**2) - mp * tap / M + c1 * tap**2)


def my_taps(y, noise_power, link):
    M, K, D, _, _ = sizes(link)
    Q = K // 2
    taps, qs = np.mgrid[0:D, -Q : Q + 1]
    m, phase = arrival(M - K * D, taps, qs, link)
    gains = y[m] / phase / np.sqrt(2 * K * D - 1)
    return np.where(abs(y[m]) > np.sqrt(-noise_power * np.log(1e-4)), gains, 0)


def my_matrix(h_hat, link):
    M, K, D, _, _ = sizes(link)
    Q = K // 2
    mp = np.arange(link.scheduled)
    H = np.zeros((M, link.scheduled), complex)
    for tap in range(D):
        for q in range(-Q, Q + 1):
            m, phase = arrival(mp, tap, q, link)
            H[m, mp] = h_hat[tap, q + Q] * phase
    return H[link.layout.data_region]


def my_equaliser(H, y, noise_power):
    return np.linalg.solve(H.conj().T @ H + noise_power * np.eye(H.shape[1]), H.conj().T @ y)


def my_window(Omega, powers, dopplers, link):
    M, K, _, _, _ = sizes(link)
    l = np.arange(M - len(Omega), M)
    R_inn = R_all = 0
    for rho, k in zip(powers, dopplers, strict=True):
        spectra = np.fft.fft(my_fold(turn(k * l / M)[:, None] * Omega, M), axis=0)
        slot = spectra[np.arange(K) - K // 2]
        R_inn = R_inn + rho * slot.conj().T @ slot
        R_all = R_all + rho * spectra.conj().T @ spectra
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
