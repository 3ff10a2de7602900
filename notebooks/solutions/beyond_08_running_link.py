"""Worked solutions to Beyond 8. Run this file to have them checked."""

import numpy as np

from cawola_lib.book import check_answer

# B8.1: as the train passes, sin θ = 1, so the Doppler changes by K_max·v/r bins a second. That is 0.001
# bin a frame. The notebook's drift of 0.1 is a hundred times as fast, so it is a hard test: on this train,
# the Doppler takes a hundred frames to move that far. Paths that come and go may age a window sooner.
SPEED_OF_LIGHT = 3e8
speed, distance = 500 / 3.6, 10  # in m/s and m
carrier, spacing = 28e9, 15e3  # in Hz
K_max = speed / SPEED_OF_LIGHT * carrier / spacing
frame_seconds = 5000 / (4096 * spacing)
check_answer("B8.1", K_max * speed / distance * frame_seconds)

# B8.2: the slope of k(t)·t is k + t·dk/dt. The second term is the fault, and it grows without end: after
# ten frames the Doppler is 3 bins in place of 2, and it drifts twice as fast as was meant.
t = np.linspace(0, 20, 2001)  # in frames
k = 1 + 0.1 * t
seen = np.gradient(k * t, t)
check_answer("B8.2", np.interp(10, t, seen))
