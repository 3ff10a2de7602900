"""The experiments whose draws `store_v2_radios.zip` holds. Release 1.2.0 wrote it by running them."""

from functools import partial

import cawola_lib as cw


def scaled(seen, gain):
    return gain * cw.on_grid_receiver(seen)[0]


RADIO = cw.Radio(timing_offset=-1.5, carrier_offset="2kHz", phase_noise="28GHz", spacing="120kHz")
WALK = cw.TDL("epa", spacing="15kHz", max_doppler="70Hz")
RECORDING = [cw.Paths([1, 0.1j * n], [16, 16.6], [0.3, -0.07 * n]) for n in range(12)]
simulate = partial(cw.simulate, cw.case(8, qam=64), overheads=0.1, draws=12)
EXPERIMENTS = [
    partial(simulate, ["wola-rc", "cawola-est"], snr_db=25, radio=RADIO),
    partial(simulate, ["ps-hamming", "wola-jakes"], ebn0_db=[20, 22.5]),
    partial(simulate, cw.Scheme("scaled", receiver=partial(scaled, gain=0.98)), snr_db=25),
    partial(simulate, "cawola-true", snr_db=20, channel=RECORDING),
    partial(cw.compare, "otfs", channel=WALK, qam=16, prefix=4, ebn0_db=9, draws=12),
]
