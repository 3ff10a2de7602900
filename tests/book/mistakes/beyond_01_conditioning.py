"""Mistakes that a student makes in Beyond 1."""

import numpy as np
from scipy.linalg import eigvalsh, toeplitz

import cawola_lib as cw


def on_600_bins(window, doppler):
    turned = window.astype(complex)
    turned[:616] *= np.exp(-2j * np.pi * doppler)
    eigenvalues = eigvalsh(toeplitz(np.fft.fft(abs(cw.fold(turned, 4096)) ** 2)[:600]))
    return np.sqrt(eigenvalues.max() / eigenvalues.min())


SMALLEST = np.sin(np.pi / 50)
RISING = np.arange(616) / 616
STRAIGHT = np.concatenate([RISING, np.ones(4096 - 616), 1 - RISING])

MISTAKES = [
    ("b1.1", 1 / np.sin(np.pi / 25), "only half a sample"),
    ("b1.1", 1 / SMALLEST**2, "Take its root"),
    ("b1.1", SMALLEST, "the smallest |V|"),
    ("b1.2", on_600_bins(cw.raised_cosine_window(4096, 616), 0.5), "the raised cosine's"),
    ("b1.2", on_600_bins(STRAIGHT, 0), "Without Doppler"),
]
