"""Worked solutions to Beyond 4. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.beyond.path_fit import fit_paths
from cawola_lib.beyond.pilot_view import view_pilot
from cawola_lib.book import check_answer, db

SNR_DB = 45
sigma2 = 10 ** (-SNR_DB / 10)
small = cw.Link(subcarriers=1024, scheduled=100, max_delay=3, max_doppler=2, doppler_guard=2)


def paths_found(distance):
    """The count of the library's pursuit, which at these distances is that of the notebook's."""
    truth = cw.Paths([0.9, 0.4j, -0.02 + 0.02j], [17.3, 18.6, 17.3], [1.37, -1.62, 1.37 + distance])
    y = cw.numbered_frame(small, 0, channel=[truth]).observe("cpp", SNR_DB).y
    return fit_paths(view_pilot(y, small, sigma2, cw.rrc_taps())).gains.size


# B4.1: a third path is still found at a tenth of a bin, though its place is then inaccurate. At a
# hundredth it is missed, and yet the energy left is only that of the noise. The strong path's gain
# and Doppler have shifted a little, and describe both. A path that the pursuit cannot find is one
# that it hardly needs: the equaliser wants the channel, and not a list of paths.
missed = [distance for distance in (0.3, 0.1, 0.01, 0.001) if paths_found(distance) == 2]
check_answer("B4.1", max(missed))

# B4.2: `profiles` has nearly 20 rows, each of magnitude 1 throughout, so it finds far more paths.
# A true path no longer looks like one modelled path, so the pursuit adds others around it to patch
# the pulse's shape. The NMSE rises from −67 to −54 dB.
# That is still below the noise, but most of the lead over bem, which has −49 dB here, is gone. With
# a roll-off of 0.25 it gives the paths up, and the NMSE is −38 dB. The pulse must be known well.
link = cw.case(19, paths=3)
frame = cw.numbered_frame(link, 0)
seen = frame.observe("cpp", SNR_DB)
estimate = cw.estimate_adaptive(seen.y, link, sigma2, cw.rrc_taps(roll_off=0.205))
predicted = estimate.predict(frame.grid, link)[link.layout.data_region]
true = seen.signal[link.layout.data_region]
check_answer("B4.2", db(np.sum(abs(predicted - true) ** 2) / np.sum(abs(true) ** 2)))
