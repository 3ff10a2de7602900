"""Worked solutions to Beyond 6. Run this file to have them checked."""

import cawola_lib as cw
from cawola_lib.book import check_answer

# B6.1: at 28 GHz the disturbance is 28.5 dB below the signal, so it must fall by 16.5 dB more. Its
# power goes with the square of the carrier, which is 20 dB for each decade. That gives 4.2 GHz. In the
# figure, the curves have hardly moved at 4 GHz, and they have begun to fall at 10 GHz.
fall_db = 45 - 28.5
check_answer("B6.1", 28 * 10 ** (-fall_db / 20))


def net_rate(link, scheme, carrier_offset, draws, **options):
    """The mean net rate at 45 dB. Outside the notebook, `cw.simulate` does what `net_rates` does."""
    radio = cw.Radio(carrier_offset=carrier_offset)
    quietly = dict(jobs=1, progress=False)
    table = cw.simulate(
        link, [scheme], snr_db=45, draws=draws, measure="rate", radio=radio, **quietly, **options
    )
    return table.net_rate.item()


# B6.2: the paths reach 3 bins, and bem now expects 4. So it carries 9.3 bits up to an offset of one
# spacing, where without the margin it has only 4.6 on these channels. At 1.5 it is down to 7.4.
# A margin moves the cliff by its own width, and does not remove it. Nor is it free: the model has more
# shapes to fit, which at 30 dB costs 2% of the rate on an ideal radio.
wider = cw.case(19, max_doppler=4, doppler_guard=3)
own_paths = [cw.numbered_frame(cw.case(19), draw).paths for draw in range(10)]
check_answer("B6.2", net_rate(wider, "bem", 1.5, draws=10, channel=own_paths))

# B6.3: the fixed window carries 7.44 bits, against the old CAWOLA window's 6.87. On an ideal radio it
# is behind, with 7.94 against 8.11. A window that is fitted to three Dopplers is the best while they
# stay, but one that is made for all Dopplers loses less when they move.
check_answer("B6.3", net_rate(cw.case(26), "wola-jakes", 0.5, draws=40, overheads=0.15))
