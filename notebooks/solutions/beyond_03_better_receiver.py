"""Worked solutions to Beyond 3. Run this file to have them checked."""

import numpy as np
from scipy import linalg, signal

import cawola_lib as cw
from cawola_lib.book import check_answer, db

# The notebook's shapes, from section 2.
shares = (np.arange(48) + 0.5) / 48


def strong_shapes(examples):
    """Each shape's share of the power, and the shapes, down to −80 dB."""
    _, singular_values, shapes = linalg.svd(examples, full_matrices=False)
    powers = singular_values**2 / len(examples)
    return powers[powers > 1e-8], shapes[powers > 1e-8]


def shapes_over_time(link):
    """μ and v."""
    M = link.subcarriers
    dopplers = link.max_doppler * np.cos(np.pi * shares)
    tones = np.exp(2j * np.pi * np.outer(dopplers, np.arange(M)) / M)
    mus, v = strong_shapes(tones / np.sqrt(M))
    return mus, np.sqrt(M) * v


# B3.1: it needs 19, and not 26. About 2·K_max + 1 shapes are strong, which is 7 or 13, and in both
# cases six weak ones follow. The slots have 15 and 21 bins, so both have just two bins to spare.
_, v_of_case_18 = shapes_over_time(cw.case(18))
check_answer("B3.1", len(v_of_case_18))

# B3.2: at 30 dB the taper changes nothing, because the data's leakage lies under the noise. The
# leakage does not fall with the SNR, so at 45 dB it is the larger of the two, and leaving the taper
# out costs 4 dB. A taper of 1 costs under 1 dB at either SNR: the estimator knows the taper,
# through A and R_n, and undoes most of it.
small = cw.Link(subcarriers=1024, scheduled=100, max_delay=3, max_doppler=1, doppler_guard=3)
taps = np.arange(small.layout.delay_taps)
delays = small.pulse_span / 2 + small.max_delay * shares
lambdas, u = strong_shapes(cw.raised_cosine_pulse(taps - delays[:, None]))
mus, v = shapes_over_time(small)
Sigma = np.diag(np.outer(lambdas, mus).ravel())
pilot = cw.pilot_grid(np.zeros(small.scheduled), small.layout)
basis = [cw.VaryingChannel(taps, u_a[None], v_b[None]) for u_a in u for v_b in v]
received_pilots = np.transpose([channel.predict(pilot, small) for channel in basis])


def nmse_db(taper_share, snr_db):
    """Section 3 of the notebook, for this taper and SNR."""
    taper = signal.windows.tukey(small.subcarriers, taper_share)
    to_samples = np.fft.ifft(np.eye(small.subcarriers), axis=0)
    T = np.fft.fft(taper[:, None] * to_samples, axis=0)[small.layout.pilot_region]
    A = T @ received_pilots
    R_n = 10 ** (-snr_db / 10) * (T @ T.conj().T + 1e-4 * np.eye(len(T)))
    G = Sigma @ A.conj().T @ linalg.inv(A @ Sigma @ A.conj().T + R_n)
    data_region = small.layout.data_region
    ratios = []
    for index in range(10):
        frame = cw.numbered_frame(small, index)
        seen = frame.observe("cpp", snr_db)
        c_hat = (G @ (T @ seen.y)).reshape(len(u), len(v))
        predicted = cw.VaryingChannel(taps, c_hat.T @ u, v).predict(frame.grid, small)[data_region]
        true = seen.signal[data_region]
        ratios.append(np.sum(abs(predicted - true) ** 2) / np.sum(abs(true) ** 2))
    return db(np.mean(ratios))


check_answer("B3.2", nmse_db(0, 45) - nmse_db(0.1, 45))
