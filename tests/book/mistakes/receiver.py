"""Mistakes that a student makes in notebooks 6 to 8, on the receiver and the whole link."""

import numpy as np

from cawola_lib.book.files import NOTEBOOKS

SOLUTION = (NOTEBOOKS / "solutions" / "08_capstone.py").read_text(encoding="utf-8")
STAGES = ["grid", "transmitter", "channel", "fold", "bins", "taps", "matrix", "equaliser", "window"]

WRONG_ANSWERS = [  # the exercise, an answer worked out with one mistake, and words of its hint
    ("6.1", 3 * (2 * 100 + 99), "two real additions"),
    ("6.1", 3 * (2 * 100 + 2 * 100), "n − 1 sums"),
    ("6.1", 3 * 2 * 99, "Each complex product"),
    ("6.2", lambda M, L: L * 4, "two edges"),
    ("6.3", (4096 + 288) // 10, "latency"),
    ("6.3", (4096 + 288) // 18 * 2, "odd length"),
    ("7.1", 4096 - (2 * 13 * (20 + 32) - 1), "L_T + 1 taps"),
    ("7.1", 4096 - 2 * 13 * 53, "Z − 1 bins"),
    ("7.2", lambda P_FA, share: np.exp(np.log(P_FA) / share), "lower threshold"),
    ("7.3", 0.5 / 0.5, "zero forcing"),
    ("7.3", 0.5 / (0.25 + 0.05), "y is h·x"),
]

DECHIRP_LATE = {" * turn(-c1 * l**2), M)": ", M) * turn(-c1 * np.arange(M) ** 2)"}
NO_MODULO = {"(mp - K * tap + q) % M": "mp - K * tap + q"}
NEGATIVE_PILOT = {"arrival(M - K * D": "arrival(-K * D"}
EDITS = [  # the stage, edits that put a mistake into the worked solution, and words of its hint
    (1, {"x[: len(d)] = d": "x[: len(d)] = d.real"}, "imaginary parts"),
    (1, {"x[-K * D] = np.sqrt(2 * K * D - 1)": "pass"}, "pilot is missing"),
    (1, {"x[-K * D]": "x[-K * (D - 1)]"}, "misplaced, in bin 55 of 75"),
    (1, {"x[-K * D]": "x[K * D]"}, "misplaced, in bin 25"),
    (1, {"x[-K * D]": "x[-K * D - 1]"}, "misplaced, in bin 49"),
    (1, {"x[-K * D]": "x[0]"}, "misplaced, in bin 0"),
    (1, {"x[-K * D] = np.sqrt": "x[K * D] = "}, "misplaced"),
    (1, {"x[-K * D] = np.sqrt": "x[-K * D] = "}, "square root"),
    (1, {"= np.sqrt(2 * K * D - 1)": "= np.sqrt(2 * K * D)"}, "in the right bin"),
    (1, {"= np.sqrt(2 * K * D - 1)": "= 1"}, "in the right bin"),
    (2, {"x * turn(c2 *": "x * turn(0 *"}, "has a prechirp"),
    (2, {"x * turn(c2 *": "x * turn(-c2 *"}, "c2, has the wrong sign"),
    (2, {"turn(c1 * l**2)": "turn(-c1 * l**2)"}, "The chirp has the wrong sign"),
    (2, {"turn(c1 *": "turn(-c1 *", "x * turn(c2 *": "x * turn(-c2 *"}, "Both chirps"),
    (2, {"turn(c1 * l**2)": "turn(c1 * (l + prefix) ** 2)"}, "starts below zero"),
    (2, {"turn(c1 * l**2)": "turn(c1 * (l % M) ** 2)"}, "cyclic prefix"),
    (2, {'** 2), norm="ortho")': "** 2))"}, "keep energy"),
    (3, {"np.arange(M - len(s), M)": "np.arange(len(s))"}, "Sample 0"),
    (3, {"turn(k_p *": "turn(-k_p *"}, "Doppler has the wrong sign"),
    (4, {"v[M:] + v[:L]": "v[M:]"}, "drops the prefix"),
    (5, {"turn(-c2 *": "turn(0 *"}, "has a prechirp"),
    (5, {"turn(-c2 *": "turn(c2 *"}, "c2, has the wrong sign"),
    (5, {"turn(-c1 *": "turn(c1 *"}, "dechirp has the wrong sign"),
    (5, {"turn(-c1 *": "turn(c1 *", "turn(-c2 *": "turn(c2 *"}, "Both chirps"),
    (5, DECHIRP_LATE, "before the fold"),
    (5, {"my_fold(W *": "my_fold(W.conj() *"}, "window is conjugated"),
    (5, {"np.arange(M - len(W), M)": "np.arange(len(W))"}, "starts below zero"),
    (5, {'folded, norm="ortho"': "folded"}, "keep energy"),
    (6, {"c2 * (mp**2 - m**2)": "0"}, "has a prechirp"),
    (6, {"(mp**2 - m**2)": "(m**2 - mp**2)"}, "c2, has the wrong sign"),
    (6, {", gains, 0)": ", gains, gains)"}, "must give zero"),
    (6, {", gains, 0)": ", gains, 0)[::-1]"}, "shortest delay"),
    (6, {"taps, qs = np.mgrid[0:D, -Q : Q + 1]": "qs, taps = np.mgrid[-Q:Q+1, 0:D]"}, "transposed"),
    (6, NEGATIVE_PILOT, "M − Z, not −Z"),
    (6, NEGATIVE_PILOT | NO_MODULO, "both m_pilot and m modulo M"),
    (6, {"y[m] / phase": "y[m] * phase"}, "Divide by the phase"),
    (6, {"phase / np.sqrt(2 * K * D - 1)": "phase"}, "scaling"),
    (6, {"np.log(1e-4)": "np.log10(1e-4)"}, "entries are zero"),
    (6, {"mgrid[0:D": "mgrid[0:K"}, "only if D = K"),
    (7, {"c2 * (mp**2 - m**2)": "0"}, "has a prechirp"),
    (7, {"(mp**2 - m**2)": "(m**2 - mp**2)"}, "c2, has the wrong sign"),
    (7, {"h_hat[tap, q + Q]": "h_hat[q + Q, tap]"}, "transposed"),
    (7, NO_MODULO, "m modulo M"),
    (7, {"q + Q] * phase": "q + Q] / phase"}, "puts it back"),
    (7, {"tap in range(D)": "tap in range(K)"}, "only if D = K"),
    (8, {"noise_power * np.eye": "0 * np.eye"}, "zero forcing"),
    (8, {"noise_power * np.eye": "noise_power**2 * np.eye"}, "already σ²"),
    (8, {"H.conj().T": "H.T"}, "conjugated"),
    (9, {"turn(k * l": "turn(-k * l"}, "Doppler's sign"),
    (9, {"Omega @ a / a[0]": "(Omega @ a / a[0]).conj()"}, "conjugates"),
    (9, {"rho * ": ""}, "by its power"),
]


def edited_stage(stage, edits):
    source = SOLUTION.split('check_answer("8.1"')[0]
    for right, wrong in edits.items():
        assert right in source
        source = source.replace(right, wrong)
    functions = {}
    exec(source, functions)
    return functions[f"my_{STAGES[stage - 1]}"]


MISTAKES = WRONG_ANSWERS + [(f"8.{n}", edited_stage(n, edits), words) for n, edits, words in EDITS]
