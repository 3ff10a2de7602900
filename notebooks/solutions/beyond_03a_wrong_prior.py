"""Worked solutions to Beyond 3a. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.book import check_answer, db

BLOCK = 128


def tones(dopplers):
    """The gain of a path over the block, with one row for each Doppler."""
    return np.exp(2j * np.pi * np.outer(dopplers, np.arange(BLOCK)) / BLOCK)


def one_tap_error(prior, doppler, snr_db):
    """Section 1 of the notebook, for one Doppler."""
    F = tones(np.arange(-7, 8)).conj() / BLOCK
    noise = 10 ** (-snr_db / 10) / cw.case(19).layout.pilot_amplitude ** 2
    typical = tones(prior * np.cos(np.pi * (np.arange(48) + 0.5) / 48))
    R = typical.T @ typical.conj() / 48
    G = R @ F.conj().T @ np.linalg.inv(F @ R @ F.conj().T + noise * np.eye(len(F)))
    h = tones([doppler])[0]
    return (np.sum(abs(G @ F @ h - h) ** 2) + noise * np.sum(abs(G) ** 2)) / BLOCK


# B3a.1: the error falls by only 3 dB, from −40 to −43 dB. With less noise the estimator trusts a
# few more of its weak shapes, but it still shrinks away those that the fast path needs. The error
# was 5 dB above the noise, and ends 22 dB above it. So a narrow prior gives an error floor too.
check_answer("B3a.1", db(one_tap_error(3, 3.3, 45)) - db(one_tap_error(3, 3.3, 65)))


def up_to_3(rng, link):
    """The notebook's faster(3)."""
    return cw.draw_paths(rng, link.paths, link.max_delay, 3)


# B3a.2: guards of 2, 4 and 8 give −34.4, −44.5 and −50.6 dB, so enough bins do remove the floor.
# The slots grow from 15 to 27 bins. The pilot's energy grows with them, which explains 2.6 dB of
# the gain. The cost is that energy, and room: by cw.fill_band, the frame can then hold 1775 data
# symbols in place of 2807.
wide = cw.case(19, max_doppler=5, doppler_guard=8)
nmse = [cw.numbered_frame(wide, draw, channel=up_to_3).run("bem", 45).nmse for draw in range(10)]
check_answer("B3a.2", db(np.mean(nmse)))
