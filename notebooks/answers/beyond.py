"""The marking of the exercises in the notebooks beyond the paper. A number's letter is in lower case."""

from itertools import product

import numpy as np
from marking import CodeExercise, NumberExercise


def _llrs_over(words, llrs):
    weights = np.exp(-words @ llrs)
    return np.log((weights @ (1 - words)) / (weights @ words))


def _all_words(length):
    return np.array(list(product([0, 1], repeat=length)))


def exact_llrs(llrs, checks):
    words = _all_words(len(llrs))
    for members in checks:
        words = words[words[:, members].sum(axis=1) % 2 == 0]
    return _llrs_over(words, llrs)


def hard_rate(p, m, log=np.log2):
    return m * (1 + p * log(p) + (1 - p) * log(1 - p))


EXERCISES = {
    "b0.1": NumberExercise(
        2.342,
        "Find Z, then the data symbols that are left. A perfect symbol of 1024-QAM carries 10 bits.",
        [
            (2.859, "You have divided by M alone. The two prefixes take air time too."),
            (
                5.266,
                "You have taken Z bins away. The pilot needs a guard on each side, 2Z − 1 in all.",
            ),
        ],
        tolerance=0.005,
    ),
    "b0.2": NumberExercise(
        1.0636,
        "Take the pulse span from the table of designs. Only the air time M + L_D changes.",
        [(0.9402, "That is the factor by which the air time falls. The bits per sample rise.")],
        tolerance=0.002,
    ),
    "b4a.1": NumberExercise(
        0.001364,
        "A check of 200 bits answers from the other 199. Multiply their surenesses, tanh(λ/2).",
        [
            (0.001316, "You have taken all 200 bits. A check leaves out the bit that it answers."),
            (0.000683, "That is the product of the surenesses. Turn it back into an LLR."),
            (1.454, "That is the answer of a check with 14 bits. Now take 200."),
        ],
        tolerance=0.015,
    ),
    "b4a.2": CodeExercise(
        exact_llrs,
        [
            (np.array([0.7, -1.3, 2.1, 0.4, -0.2]), [[0, 1, 2], [1, 3, 4]]),
            (np.array([1.1, -0.3, 0.9, -2.0, 0.5, 1.7]), [[0, 1, 2, 3], [2, 3, 4], [0, 4, 5]]),
        ],
        "For each bit, add the weights of the code words with a 0 there, and of those with a 1.",
        [
            (
                lambda llrs, checks: _llrs_over(_all_words(len(llrs)), llrs),
                "That gives the channel's LLRs back. Keep only the words that meet every check.",
            ),
            (
                lambda llrs, checks: -exact_llrs(llrs, checks),
                "Your signs are the wrong way round. An LLR has P(0) on top.",
            ),
        ],
    ),
    "b5.1": CodeExercise(
        hard_rate,
        [(0.1, 6), (0.013, 10), (0.3, 2)],
        "A right bit costs −log2(1 − p), and a wrong one −log2(p). Weigh each by how often it occurs.",
        [
            (
                lambda p, m: m * (1 - p),
                "That counts the right bits. But the decoder does not know which ones they are.",
            ),
            (
                lambda p, m: hard_rate(p, m, np.log),
                "You have used natural logarithms. A cost in bits needs log2.",
            ),
            (
                lambda p, m: m - hard_rate(p, m),
                "That is the cost of the m bits. The rate is what is left of them.",
            ),
        ],
    ),
    "b5.2": NumberExercise(
        0.9368,
        "Use 256-QAM and 30 dB, as in section 2. Divide the lowest tenth's border by the mean.",
        [
            (1.0575, "That is the rate which one frame in ten reaches. Take the quantile 0.1."),
            (0.8708, "That is case 26. Give the share for case 19."),
        ],
        tolerance=0.008,
    ),
    "b5a.1": NumberExercise(
        1.254,
        "Read both choices off the bars, and put each into the formula for R_frame with the same R.",
        [
            (1.2024, "That is the gain in bins alone. The prefix has changed too."),
            (1.043, "That is the gain in air time alone. The guards have freed bins too."),
        ],
        tolerance=0.004,
    ),
    "b7.1": NumberExercise(
        0.9415,
        "Fill the band with cw.fill_band, and put the new M_schd into the formula.",
        [(1213.5, "That is E_p/p. Divide it by the paper's 2Z − 1.")],
        tolerance=0.01,
    ),
    "b7.2": NumberExercise(
        18,
        "Change target_db in section 4, and read the L_T that the search prints.",
        [(10, "That is the choice for −40 dB. Run the cell again with the new target.")],
    ),
    "b8.1": NumberExercise(
        9.77e-4,
        "Find K_max in bins, and the frame's length in seconds. As the train passes, sin θ is 1.",
        [
            (12.0, "That is the change in one second. A frame lasts 5000/(M·spacing) seconds."),
            (8.0e-4, "You have left out the prefixes. A frame has 5000 samples, and not 4096."),
            (14.65, "That is in hertz. Divide by the spacing, to get bins."),
        ],
        tolerance=0.03,
    ),
    "b8.2": NumberExercise(
        3,
        "With t in frames, the phase is proportional to (1 + 0.1·t)·t. Differentiate that.",
        [(2, "That is what it should see. The product k·ℓ has a second term in its slope.")],
        tolerance=0.01,
    ),
    "b8a.1": NumberExercise(
        60,
        "Multiply from_second by 10^(dB/20), add from_first, and compare error_db with user 1 alone.",
        [
            (30, "You have scaled the samples by 10^(dB/10). An amplitude takes 10^(dB/20)."),
            (6, "That is the number of steps. Give it in decibels."),
        ],
    ),
    "b9.1": NumberExercise(
        0.08635,
        "Set (1 − 2s)/(1 − 4x²) + 2s to zero, and solve for s. Here x = fL/M.",
        [(1 / 512, "You have put f in the place of x. It is x = fL/M.")],
        tolerance=0.01,
    ),
    "b9.2": NumberExercise(
        0.003555,
        "Make the waveform with cw.case(19).waveform(1230), and take abs(window[0]).",
        tolerance=0.03,
    ),
}
