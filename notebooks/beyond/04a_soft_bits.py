# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 4a. A code and its soft bits
#
# *This notebook is not in the paper, and its ideas are textbook material. See R. G. Gallager, "Low-density parity-check codes", IRE Trans. Inf. Theory 8(1), 1962, and
# H. Jin, A. Khandekar and R. McEliece, "Irregular repeat-accumulate codes", 2nd Int. Symp. on Turbo Codes, 2000. The particular code and its measurements are ours.*
#
# **The question.** The paper counts wrong bits, but a real link has a *channel code* that repairs them. How does a receiver turn noisy symbols into a block with no wrong bit at all?
#
# **Read first:** nothing but the QAM symbols of [Start here](../derivations/00_start_here.ipynb). There is no AFDM in this lesson. [Beyond 5](05_with_a_code.ipynb) and
# [Beyond 8](08_running_link.ipynb) use what we build here.

# %% tags=["parameters"]
profile = ""  # "quick", "published" or "paper" simulates; empty redraws the stored numbers
draws = 0  # overrides the profile's number of draws
seed = 1
data_dir = ""  # the CSV files to redraw; the published ones if empty
output_dir = ""  # where to write figures and their numbers; nowhere if empty
store = ""  # a folder that makes the simulation resumable
borrow = True  # whether it may supply values of other code; a quick run never takes them
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler
figure_format = "png"  # or "pdf" or "svg"
dpi = 150  # the resolution of a saved PNG

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports.
from itertools import pairwise, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db, remark
from cawola_lib.book.files import PUBLISHED_DATA

run = book.start_run(globals())

# %% [markdown]
# ## 1. Three parity checks, by hand
#
# We want to send four data bits, $b_0$ to $b_3$. We add three *parity bits*, $b_4$ to $b_6$, and choose them so that each of these three sums is even:
#
# $$
# \begin{aligned} &\text{A:}\;\; b_0+b_1+b_3+b_4,\\
# &\text{B:}\;\; b_0+b_2+b_3+b_5,\\
# &\text{C:}\;\; b_1+b_2+b_3+b_6. \end{aligned}
# $$
#
# Each such rule is a *parity check*, and seven bits that meet all three are a *code word*. This is Hamming's code. Its *rate* is 4/7, the share of the bits that are data.
#
# Take the data 1, 0, 1, 1. In check A they add up to 2, which is even, so $b_4 = 0$. In the same way $b_5 = 1$ and $b_6 = 0$.

# %%
CHECKS = {"A": [0, 1, 3, 4], "B": [0, 2, 3, 5], "C": [1, 2, 3, 6]}  # the bits of each check
word = np.array([1, 0, 1, 1, 0, 1, 0])


def broken_checks(bits):
    """The names of the checks whose sum is odd."""
    return [name for name, members in CHECKS.items() if bits[members].sum() % 2 == 1]


def with_errors(positions):
    """Our word, with the bits in these positions inverted."""
    received = word.copy()
    received[positions] = 1 - received[positions]
    return received


remark("the word meets every check", broken_checks(word) == [])
for position in range(word.size):
    print(f"If bit {position} is wrong, it breaks {broken_checks(with_errors([position]))}")

# %% [markdown]
# Each bit breaks its own set of checks. So if one bit is wrong, the broken checks name it, and the receiver can invert it again.
#
# **Predict.** What will that receiver do if bits 1 and 4 are both wrong?

# %%
print(f"Bits 1 and 4 together break {broken_checks(with_errors([1, 4]))}")


# %% [markdown]
# The two errors cancel in check A, and only C is broken. That is the sign of bit 6, so the receiver inverts a bit that was right, and ends with three errors.
#
# It could do better if it knew *how sure* each bit is. Wrong bits are usually doubtful ones, whose symbol landed near the border between two decisions.
#
# ## 2. Soft bits
#
# A *soft bit* says both what a bit probably is and how sure that is. Its usual form is the *log-likelihood ratio* (LLR), $\lambda = \ln(P(0)/P(1))$. It is large and positive for a sure 0,
# large and negative for a sure 1, and zero if nothing is known.
#
# Suppose that a QAM point $x$ arrives as $z = x+e$, where $e$ is complex Gaussian noise of variance $v$. The likelihood of a point is proportional to $e^{-\vert z-x\vert^2/v}$. For bit $i$ of the
# symbol, we add the likelihoods of all points that have a 0 there, and divide by the sum for those that have a 1:
#
# $$
# \lambda_i = \ln\frac{\sum_{x:\,b_i=0}e^{-\vert z-x\vert^2/v}}{\sum_{x:\,b_i=1}e^{-\vert z-x\vert^2/v}}.
# $$
#
# We try it on one symbol of 16-QAM, which has four bits. Its real part carries bits 0 and 2, and its imaginary part bits 1 and 3. It arrives as $z = 0.6-0.2j$, with $v = 0.1$.


# %%
def llrs_of_a_symbol(z, v, qam):
    """The formula above, for each bit of one received symbol."""
    m = int(np.log2(qam))
    labels = np.array(list(product([0, 1], repeat=m)))  # one row of bits for each point
    points = cw.qam_modulate(labels, qam)
    likelihoods = np.exp(-(abs(z - points) ** 2) / v)
    llrs = []
    for i in range(m):
        for_a_0 = likelihoods[labels[:, i] == 0].sum()
        for_a_1 = likelihoods[labels[:, i] == 1].sum()
        llrs.append(np.log(for_a_0 / for_a_1))
    return np.array(llrs)


EXAMPLE_Z, EXAMPLE_V = 0.6 - 0.2j, 0.1
one_symbol = llrs_of_a_symbol(EXAMPLE_Z, EXAMPLE_V, qam=16)
print("The four LLRs are", one_symbol.round(1))
check("cw.bit_llrs gives the same", cw.bit_llrs([EXAMPLE_Z], EXAMPLE_V, 16)[0], one_symbol)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The LLRs of the two bits that the real part of a 16-QAM symbol carries, against that real part.
real_parts = np.linspace(-1.2, 1.2, 121)
curves = np.array([llrs_of_a_symbol(z, EXAMPLE_V, qam=16) for z in real_parts])
figure, axes = plt.subplots(figsize=(6.4, 3.6))
axes.plot(real_parts, curves[:, 0], "-", label="Bit 0, which is 1 on the left")
axes.plot(real_parts, curves[:, 2], "--", label="Bit 2, which is 1 on the outside")
four_levels = np.array([-3, -1, 1, 3]) / np.sqrt(10)
axes.plot(four_levels, np.zeros(4), "ko", label="The four levels")
axes.axhline(0, color="k", lw=0.8)
axes.set(xlabel="Real part of the received symbol $z$", ylabel=f"LLR, for $v$ = {EXAMPLE_V}")
axes.set_ylim(-15, 15)
book.legend_below(figure, 3)
plt.show()


# %% [markdown]
# Each curve crosses zero halfway between two levels that differ in its bit. Our symbol, with the real part 0.6, lies close to such a border. So its bit 2 is doubtful, although its bit 0 is sure.
#
# ## 3. Belief propagation
#
# ### What one check can say
#
# A check knows that its bits have an even sum. So it can tell any one of them: you are 0 if the *others* add up to an even number, and 1 if not. How sure can it be?
#
# Describe a bit by its *sureness* $t = P(0)-P(1)$, which lies between −1 and 1. From $P(0)/P(1) = e^\lambda$ it follows that $t = \tanh(\lambda/2)$. Take two independent bits, called $a$ and $b$. Their sum is even if both are 0 or both are 1, so
#
# $$
# \begin{aligned} &P(\text{even})-P(\text{odd})\\
# &\quad{}= \big(P_a(0)P_b(0)+P_a(1)P_b(1)\big)\\
# &\quad{}-\big(P_a(0)P_b(1)+P_a(1)P_b(0)\big)\\
# &\quad{}= \big(P_a(0)-P_a(1)\big)\big(P_b(0)-P_b(1)\big)\\
# &\quad{}= t_a\,t_b. \end{aligned}
# $$
#
# The surenesses simply multiply, and that goes on for any number of bits. Turned back into an LLR, the check's *answer* to bit $i$ is
#
# $$
# \mu_i = 2\operatorname{artanh}\prod_{j\ne i}\tanh\frac{\lambda_j}{2}.
# $$


# %%
def answer_from(others):
    """What a check says of one bit, given the LLRs of its other bits."""
    sureness = np.tanh(np.array(others) / 2)
    return 2 * np.arctanh(np.prod(sureness))


def answer_by_counting(others):
    """The same, by adding up the probability of every pattern of the other bits."""
    chance_of_a_1 = 1 / (1 + np.exp(others))
    chance_of_parity = [0, 0]  # even, and odd
    for pattern in product([0, 1], repeat=len(others)):
        chances = np.where(pattern, chance_of_a_1, 1 - chance_of_a_1)
        chance_of_parity[sum(pattern) % 2] += np.prod(chances)
    return np.log(chance_of_parity[0] / chance_of_parity[1])


three_others = [-3.0, -2.0, 2.2]
print(f"From {three_others} a check answers {answer_from(three_others):.2f}")
check(
    "the formula agrees with counting", answer_from(three_others), answer_by_counting(three_others)
)


# %% [markdown]
# Two of those bits look like 1 and one like 0. That sum is even, so the answer is positive. It is less sure than any of the three, since each of them might be wrong.
#
# ### Passing the answers round
#
# A bit hears from the channel, and from each check $c$ that it joins. Independent evidence multiplies the odds, so its LLRs add. We call the total the bit's *belief*, $\Lambda_i$.
#
# Better beliefs allow better answers, so we repeat. One rule keeps this honest: a check must not hear its own words back as if they were news. So it takes its last answer off each belief before it answers again:
#
# $$
# \begin{aligned} &\mu_{c\to i} = 2\operatorname{artanh}\prod_{j\in c,\;j\ne i}\tanh\frac{\Lambda_j-\mu_{c\to j}}{2},\\
# &\Lambda_i = \lambda_i+\sum_{c\ni i}\mu_{c\to i}. \end{aligned}
# $$
#
# Here $\mu_{c\to i}$ is the answer of check $c$ to bit $i$. The product runs over the check's other bits, and the sum over the checks that hold bit $i$.
#
# That is *belief propagation*. All answers start at zero, and the decoder stops as soon as the signs of the beliefs meet every check.


# %%
def one_iteration(llrs, beliefs, answers):
    """Both equations, once. `answers` has an entry for each check and each of its bits."""
    new_answers = {}
    new_beliefs = np.array(llrs, dtype=float)
    for c, members in CHECKS.items():
        for i in members:
            others = [beliefs[j] - answers.get((c, j), 0) for j in members if j != i]
            new_answers[c, i] = answer_from(others)
            new_beliefs[i] += new_answers[c, i]
    return new_beliefs, new_answers


def decode_by_hand(llrs, iterations=20):
    """The beliefs at the start and after each iteration."""
    beliefs = llrs
    answers = {}
    history = [beliefs]
    for _ in range(iterations):
        decisions = beliefs < 0
        if not broken_checks(decisions):
            break
        beliefs, answers = one_iteration(llrs, beliefs, answers)
        history.append(beliefs)
    return history


# %% [markdown]
# We go back to the word that defeated the first receiver. Bits 1 and 4 are wrong again, but this time the decoder can see that they are doubtful.

# %%
soft_word = np.array([-2.5, -0.4, -3.0, -2.0, -0.6, -2.8, 2.2])  # a negative LLR means a 1
history = decode_by_hand(soft_word)

by_library = cw.propagate_beliefs(soft_word, list(CHECKS.values()))
check("cw.propagate_beliefs ends with the same beliefs", by_library, history[-1])
remark("the decoder mends both errors", (history[-1] < 0) == word)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the beliefs after each iteration.
lines = []
for iteration, beliefs in enumerate(history):
    broken = ", ".join(broken_checks(beliefs < 0)) or "none"
    lines.append([iteration, *(f"{belief:+.1f}" for belief in beliefs), broken])
bit_titles = [f"Bit {i} (sent {bit})" for i, bit in enumerate(word)]
book.show_table(["Iteration", *bit_titles, "Broken checks"], lines)

# %% [markdown]
# Follow bits 1 and 4. In the first iteration check C, whose other bits are all sure, turns bit 1 round. Check A pushes bit 4 a little further the wrong way, because it has just heard a wrong and doubtful bit 1.
# In the second iteration it hears the mended one, and turns bit 4 round too.
#
# ## 4. A code that fills a frame
#
# Long codes work far better than short ones, since the share of bad bits varies less from block to block. Belief propagation suits them, as long as each check has only a few bits. Such a code is called a
# *low-density parity-check* (LDPC) code.
#
# A frame of case 19 holds 600 symbols of 1024-QAM, which is 6000 bits. They are one code word, which we also call a *block* of the code. We make 4500 of them data and 1500 parity, so the rate is 3/4 and there are 1500 checks. Each data bit joins 4 checks, chosen at random, which gives each check 12 data bits.
#
# To make encoding easy, check $c$ also holds parity bit $p_c$ and the one before it, which makes 14 bits. (The first check has none before it, and takes 0.) Its sum is then even if
#
# $$
# p_c = \Big(p_{c-1}+\sum_{\text{data bits of check }c}b_j\Big) \bmod 2,
# $$
#
# so the parity bits are a running sum. The data are repeated and then accumulated, and this is called a *repeat-accumulate* code.

# %%
QAM = 1024
CODE = dict(data_bits=4500, parity_bits=1500, repeats=4)
code = cw.RepeatAccumulateCode(**CODE)
data = np.random.default_rng(1).integers(0, 2, code.data_bits)

parity = []
running_sum = 0
for members in code.data_members:  # the data bits of one check
    running_sum = (running_sum + data[members].sum()) % 2
    parity.append(running_sum)
block = np.concatenate([data, parity])
check("code.encode makes the same block", code.encode(data), block, 0)

# %% [markdown]
# We send that block through white noise, and count the wrong data bits after each iteration of the decoder. The symbols have the power 1, so the SNR is $1/v$.
#
# **Predict.** At 26 dB, about 250 data bits arrive wrong. How many will be left? And at 25 dB, where about 300 arrive wrong?

# %%
sent = cw.qam_modulate(block, QAM)
unit_noise = cw.complex_noise(np.random.default_rng(2), sent.size)
ITERATIONS = range(21)
EXAMPLE_SNRS_DB = [25, 26, 27]


def wrong_bits_by_iteration(snr_db):
    """How many data bits are wrong, if the decoder may take 0, 1, 2, ... iterations."""
    v = 10 ** (-snr_db / 10)
    llrs = cw.bit_llrs(sent + np.sqrt(v) * unit_noise, v, QAM)
    return [np.sum(code.decode(llrs, iterations) != data) for iterations in ITERATIONS]


wrong = {snr_db: wrong_bits_by_iteration(snr_db) for snr_db in EXAMPLE_SNRS_DB}
for snr_db, counts in wrong.items():
    print(f"At {snr_db} dB, {counts[0]} data bits arrive wrong, and {counts[-1]} stay wrong.")
check_that(
    "with hardly any noise, the decoder returns the data", wrong_bits_by_iteration(50)[-1] == 0
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The wrong data bits of one block against the decoder's iterations, at each SNR.
figure, axes = plt.subplots(figsize=(6.4, 3.6))
for snr_db, counts in wrong.items():
    axes.plot(ITERATIONS, counts, marker=".", label=f"{snr_db} dB")
axes.set(xlabel="Iterations", ylabel="Wrong data bits", xticks=ITERATIONS[::2])
book.legend_below(figure)
plt.show()

# %% [markdown]
# The code has a cliff. On its good side, each mended bit helps to mend others, until none is wrong. One decibel lower, the decoder gets stuck with many errors. So a coded link does not count
# wrong bits. It counts *lost blocks*, which are those with any wrong data bit.
#
# ## 5. Where does the variance come from?
#
# The LLRs need the variance $v$ of the symbols' error. After an equaliser, that error is not just the receiver's noise. Much of it comes from the faults of the channel estimate, and their size is unknown.
# If the receiver takes too small a $v$, its wrong bits look sure, and the checks cannot outvote them.
#
# If we knew the sent points, $v$ would be the mean of $\vert z-x\vert^2$. We do not know them, but a guess of $v$ tells us how likely each candidate is. The real and the imaginary part can be treated alike, so let $u_n$ run over both parts of
# all $N$ symbols, and let $a_k$ be the levels of one axis. We weigh each level by its likelihood, and average the squared distances with those weights:
#
# $$
# \begin{aligned} &w_{nk} = \frac{e^{-(u_n-a_k)^2/v}}{\sum_{k'}e^{-(u_n-a_{k'})^2/v}},\\
# &v_\text{new} = \frac1N\sum_n\sum_k w_{nk}\,(u_n-a_k)^2. \end{aligned}
# $$
#
# The sum over $n$ has $2N$ terms, but we divide by $N$, because a symbol's squared error is that of both its parts together.
# Then we repeat with the new $v$. This method is called *expectation maximisation*.

# %%
side = int(np.sqrt(QAM))  # levels on each axis
odd_numbers = np.arange(1 - side, side, 2)
a = odd_numbers / np.sqrt(2 * np.mean(odd_numbers**2))  # scaled so that a symbol has power 1


def next_variance(z, v):
    """One round of the fit."""
    u = np.concatenate([z.real, z.imag])
    squared_distances = (u[:, None] - a) ** 2  # a row for each part, and a column for each level
    w = special.softmax(-squared_distances / v, axis=1)  # the first equation
    return np.sum(w * squared_distances) / z.size


# %% [markdown]
# We try it on a receiver that believes in its noise of −45 dB, while the symbols' true error is −28 dB.

# %%
BELIEVED_DB = -45
TRUE_DB = -28
ROUNDS = 5

believed, true = 10 ** (BELIEVED_DB / 10), 10 ** (TRUE_DB / 10)
received = sent + np.sqrt(true) * unit_noise
guesses = [believed]
for _ in range(ROUNDS):
    guesses.append(next_variance(received, guesses[-1]))
print("The guesses, in dB:", db(guesses).round(1))
check("cw.fit_variance agrees", cw.fit_variance(received, believed, QAM, ROUNDS), guesses[-1])

# %%
is_whole = {}
for name, v in {"believed": believed, "fitted": guesses[-1], "true": true}.items():
    decoded = code.decode(cw.bit_llrs(received, v, QAM))
    is_whole[name] = np.array_equal(decoded, data)
    print(f"With the {name} variance, the block is {'whole' if is_whole[name] else 'lost'}.")
remark("the fit saves the block", is_whole["fitted"] and not is_whole["believed"])

# %% [markdown]
# The fit climbs towards the truth from below. It is slow at the end, because a symbol that has landed near a neighbouring point looks as if it had a small error. Five rounds stop a little short, but they come close enough for the decoder.
#
# ## 6. How good is our code?
#
# We built the code with no tuning, so we should know what that costs. The LDPC code of 5G is carefully designed, and it can have the same length and rate. Its curve below was measured with
# Sionna 2.2.0 (NVIDIA, Apache-2.0). Both decoders are given the true variance, and have 20 iterations. The vertical bars are 95% confidence intervals.

# %%
SNRS_DB = [25, 25.3, 25.6, 25.9]


def count_lost_blocks(snr_db):
    """Send many blocks through white noise. A block is lost if any data bit stays wrong."""
    rng = np.random.default_rng(seed)
    v = 10 ** (-snr_db / 10)
    count = run.effort(quick=5, published=500, paper=5000)
    lost = 0
    for _ in range(count):
        bits = rng.integers(0, 2, code.data_bits)
        x = cw.qam_modulate(code.encode(bits), QAM)
        z = x + np.sqrt(v) * cw.complex_noise(rng, x.size)
        decoded = code.decode(cw.bit_llrs(z, v, QAM))
        lost += not np.array_equal(decoded, bits)
    return dict(snr_db=snr_db, draws=count, frame_errors=lost)


def simulate_white_noise():
    """One row for each SNR."""
    return pd.DataFrame(run.engine.map(count_lost_blocks, SNRS_DB))


ours = run.table(
    "beyond_running-code", simulate_white_noise, dict(QAM=QAM, CODE=CODE, SNRS_DB=SNRS_DB)
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The share of blocks that each code loses in white noise, against the SNR.
theirs = pd.read_csv(PUBLISHED_DATA / "sionna_awgn_bler.csv").query("qam == 1024")
share_lost = ours.frame_errors / ours.draws
figure, axes = plt.subplots(figsize=(6.4, 4))
our_label = f"Our code: {code.data_bits} of {code.length} bits, {QAM}-QAM"
axes.semilogy(ours.snr_db, share_lost.where(share_lost > 0), "C1o-", label=our_label)
for row in ours.itertuples():
    interval = stats.binomtest(row.frame_errors, row.draws).proportion_ci()
    axes.vlines(row.snr_db, interval.low, interval.high, color="C1", lw=0.9)
their_label = "The 5G code: 4500 of 6000 bits, 1024-QAM"
axes.semilogy(theirs.esn0_db, theirs.bler, "ks--", label=their_label)
axes.vlines(theirs.esn0_db, theirs.bler_low95, theirs.bler_high95, color="k", lw=0.9)
axes.set(xlabel="SNR (dB)", ylabel="Share of blocks lost", ylim=(3e-3, 1.3), title="White noise")
book.legend_below(figure, 1)
run.show(figure, "beyond_code", f"{ours.draws.max()} blocks per point of our code")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Read off where each code loses one block in ten.
TARGET = 0.1


def snr_for_the_target(snrs_db, shares):
    """Where a curve falls through the target, on its logarithmic axis. NaN if that is not seen."""
    points = sorted(zip(snrs_db, shares, strict=True))
    for (left_db, above), (right_db, below) in pairwise(points):
        if above > TARGET >= below > 0:  # a share of 0 has no place on that axis
            part_of_the_step = np.log(above / TARGET) / np.log(above / below)
            return left_db + part_of_the_step * (right_db - left_db)
    return np.nan


our_snr = snr_for_the_target(ours.snr_db, share_lost)
their_snr = snr_for_the_target(theirs.esn0_db, theirs.bler)
if np.isnan(our_snr):
    run.show_line(
        "These points do not show where our code loses one block in ten. "
        "That takes more draws, or other SNRS_DB."
    )
else:
    run.show_line(
        f"Our code loses one block in ten at {our_snr:.1f} dB, the 5G code at {their_snr:.1f} dB."
    )
run.expect("our code is within half a decibel of the 5G code", 0 < our_snr - their_snr < 0.5)

# %% [markdown]
# Our simple code needs just under half a decibel more than the 5G code, at the point where both lose one block in ten. So it is a fair stand-in for a real one. We have not measured it below a loss of 1%,
# where a random wiring can have weak spots that a designed one avoids.
#
# ## What we learned
#
# - A code adds parity checks, and a soft bit says how sure a received bit is.
# - In belief propagation, each check tells each of its bits what the other bits imply. That mends errors which hard decisions cannot.
# - A long code has a cliff: within about one decibel, it goes from losing nearly every block to losing hardly any.
# - Soft bits need the variance of the symbols' error, and a receiver can fit that to the symbols themselves.
#
# ## Exercises
#
# **B4a.1** Why must the checks be small? Suppose that every bit has an LLR of 4, so that about one in fifty is wrong. Work out the answer that one of our checks, with its 14 bits, gives to one of them.
# Then do the same for a check of 200 bits, and give that second LLR to three significant digits.

# %%
check_answer("B4a.1", None)


# %% [markdown]
# **B4a.2** Belief propagation treats the answers of different checks as independent. In Hamming's code they are not, since any two checks share two bits. For so short a code we can find the exact LLRs.
# List all words that meet every check. Given the channel's LLRs, the probability of such a word is proportional to $\exp(-\sum_i b_i\lambda_i)$. Write a function that returns each bit's exact LLR, and compare it with the last line of the table in section 3.


# %%
def exact_llrs(llrs, checks):
    """Each bit's ln P(0)/P(1) over all code words. `checks` is a list of lists of bits."""


check_answer("B4a.2", exact_llrs)
