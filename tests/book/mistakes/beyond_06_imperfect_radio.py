"""Mistakes that a student makes in Beyond 6.

Those of B6.2 and B6.3 are what `net_rates` returns for the wrong call. They are written out, because
this file is read whenever the tests are collected.
"""

MISTAKES = [
    ("b6.1", 28 * 10 ** (-16.5 / 10), "20 dB for each decade"),
    ("b6.1", 28e9 * 10 ** (-16.5 / 20), "in hertz"),
    ("b6.2", 2.516, "paths of its own"),  # no `channel`
    ("b6.2", 2.776, "without a margin"),  # cw.case(19) as it is
    ("b6.2", 9.338, "up to one spacing"),  # an offset of 1
    ("b6.3", 7.942, "ideal radio"),  # no `radio`
    ("b6.3", 7.350, "case 19"),
    ("b6.3", 7.442 * (4096 + 288 + 616) / 4096, "achievable rate"),
]
