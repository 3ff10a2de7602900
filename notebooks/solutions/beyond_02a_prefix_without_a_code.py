"""Worked solutions to Beyond 2a. Run this file to have them checked."""

import numpy as np

import cawola_lib as cw
from cawola_lib.book import check_answer

# B2a.1: all 6000 bits must be right, which would leave 4% of the frames clean. In the table, 93 of 200
# frames are clean, or 46%. The errors are far from independent: the bits of a frame share one channel,
# so a few bad channels hold most of them. That is why the throughput cannot be found from the BER.
check_answer("B2a.1", (1 - 5.22e-4) ** 6000)

# B2a.2: the three throughputs are 0.80, 1.15 and 1.07. With L_W = 820, most frames have a few wrong
# bits, and the code repairs them all. So the best prefix moves down, from 1230 samples without a code
# to 820. A real code also takes some of the frame's bits for itself, which What to build counts.
REPAIRED_BITS = 100
frames = [cw.numbered_frame(19, draw) for draw in range(30)]
throughputs = []
for prefix in (616, 820, 1230):
    errors = np.array([frame.run("cawola-est", 45, prefix).bit_errors for frame in frames])
    delivered = np.mean(errors <= REPAIRED_BITS)
    throughputs.append(delivered * 6000 / (4096 + 288 + prefix))
check_answer("B2a.2", max(throughputs))
