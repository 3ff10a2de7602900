"""Worked solutions to Beyond 2. Run this file to have them checked."""

import cawola_lib as cw
from cawola_lib.book import check_answer, db

link = cw.case(19)
waveform = link.waveform(616)
fixed = cw.design_window(*cw.jakes_spectrum(link), waveform)

# B2.1: for a path halfway between two bins, the design leaves the notches where they are. It lowers
# the whole hump under the path instead, and pays on the far side of the slot. A hump is broad, so the
# window keeps nearly all of its lead of 8 dB. How fast a window ages depends on where its paths lie,
# and the 0.2 bin of the text holds for the average over many channels.
stale = cw.design_window([1], [2.5], waveform)
moved = [1], [2.7], waveform
check_answer("B2.1", db(cw.leakage(fixed, *moved) / cw.leakage(stale, *moved)))

# B2.2: the stale window was fitted mainly to the path that has faded, and the new one serves the path
# that has grown. So power alone makes the stale window leak 2.6 times as much. It still leaks a fifth
# less than the fixed window, because the weak path was part of its design. A window for the path at 2.2
# alone would leak nine times as much again.
dopplers = [2.2, -1.6]
old_powers, new_powers = [1, 0.01], [0.01, 1]
stale = cw.design_window(old_powers, dopplers, waveform)
redesigned = cw.design_window(new_powers, dopplers, waveform)
swapped = new_powers, dopplers, waveform
check_answer("B2.2", cw.leakage(stale, *swapped) / cw.leakage(redesigned, *swapped))
assert 0.75 < cw.leakage(stale, *swapped) / cw.leakage(fixed, *swapped) < 0.85
for_one_path = cw.design_window([1], [2.2], waveform)
assert 8.5 < cw.leakage(for_one_path, *swapped) / cw.leakage(stale, *swapped) < 9.5
