"""Worked solutions to Beyond 9. Run this file to have them checked."""

import cawola_lib as cw
from cawola_lib.book import check_answer

# B9.1: the bracket is zero where 1 − 2s = 2s(4x² − 1), which gives s = 1/(8x²). That is 0.086, close
# to the 0.07 that we found by trying: the best step silences the sidelobes just outside the slot.
x = 8 * 616 / 4096
check_answer("B9.1", 1 / (8 * x**2))

# B9.2: a longer edge has lower sidelobes at the slot's edge, so there is less to cancel, while the
# step's own tail stays as it is. The best step is therefore far smaller than the 4% at L = 616.
link = cw.case(19)
window = cw.free_edge_window(*cw.jakes_spectrum(link), link.waveform(1230))
check_answer("B9.2", abs(window[0]))
