# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 1. The transmitter
#
# **The question.** What does an AFDM transmitter send, and why can it reuse an OFDM modulator, cyclic
# prefix and all?
#
# **Read first:** [Start here](00_start_here.ipynb). **Covers:** (A1) to (A11) and Fig. 3.
#
# The idea is short. OFDM sends each symbol on a tone of fixed frequency. If we multiply the whole signal by
# a *chirp*, a tone whose frequency climbs steadily, then every subcarrier climbs with it. Nothing else has
# to change, provided that we add the prefix first and the chirp afterwards. This notebook takes those steps
# one at a time.
#
# We use $M = 64$ subcarriers, so that everything can be drawn; the paper has 4096. Bin $m'$ carries the symbol $x[m']$,
# and $\ell'$ counts samples. The prime marks an index at the transmitter, and in the code the two are `mp` and `lp`.
# Sample 0 is the first one after the prefix, so the prefix has negative indices. Run all cells first, and again whenever
# you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db, remark
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("M", M, 8, 4096)
    require_whole("L_D", L_D, 1, M, "since the prefix is a copy of part of the block")
    require_whole("L_W", L_W, 0, M - L_D, f"since the prefix L_D + L_W must fit into M = {M}")
    require_whole("L_O", L_O, 0, L_D, "since the soft edge must fit into the L_D samples")
    require_between("K", K, -M, M, "that is, within ±M")
    require_between("c2", c2, -1, 1, "beyond which the phases repeat")
    require(qam in (4, 16, 64, 256, 1024), f"qam = {qam}: must be 4, 16, 64, 256 or 1024")
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 64  # subcarriers
L_D = 12  # samples of prefix for the echoes
L_W = 16  # further samples of prefix, for the receive window
L_O = 6  # samples of suffix
K = 3  # the chirp's climb, in bins per sample
c2 = 0.0141  # the rate of the prechirp
qam = 16  # points in the constellation
seed = 1  # for the symbols
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %%
c1 = K / (2 * M)  # the rate of the chirp
lengths = dict(delay_prefix=L_D, extended_prefix=L_W, removed_prefix=L_D, suffix=L_O)
waveform = cw.Waveform(subcarriers=M, chirp=c1, prechirp=c2, **lengths)
bits = np.random.default_rng(seed).integers(0, 2, (M, int(np.log2(qam))))
x = cw.qam_modulate(bits, qam)
round_off = 1e-14 * M**2  # the checks' tolerance, since a phase can reach M² turns


def turn(cycles):
    """exp(j2π·cycles), which nearly every equation needs."""
    return np.exp(2j * np.pi * cycles)


# %% [markdown]
# ## An OFDM block with a twist
#
# The first step turns each symbol by a phase that grows with the square of its index:
#
# $$
# x_0[m'] = x[m']\,e^{j2\pi c_2 m'^2}, \qquad 0\le m'<M \tag{A1}
# $$
#
# This *prechirp*, with the rate $c_2$, changes no power and mixes no symbols, and the receiver will undo it.
# The paper mostly sets $c_2 = 0$; we keep it non-zero so that the checks test it.
#
# The second step is OFDM's inverse DFT, scaled to keep energy:
#
# $$
# \begin{aligned} &s_0[\ell'] = \frac{1}{\sqrt M}\sum_{m'=0}^{M-1} x[m']\,e^{j2\pi\left(c_2m'^2+\frac{m'\ell'}{M}\right)},\\
# &\quad 0\le\ell'<M \end{aligned} \tag{A2}
# $$

# %%
mp = np.arange(M)
x0 = x * turn(c2 * mp**2)


def subcarrier_sum(lp):
    """The sum of (A2) at any sample indices."""
    return np.array([np.sum(x * turn(c2 * mp**2 + mp * n / M)) for n in lp]) / np.sqrt(M)


s0 = subcarrier_sum(np.arange(M))
check("A1, A2", "the sum is the inverse FFT of x0", s0, np.fft.ifft(x0, norm="ortho"), round_off)

# %% [markdown]
# ## Prefix and suffix
#
# An echo arrives late, so the start of the received block would hold the end of the previous one. OFDM
# prevents that by sending a copy of the block's tail first, and we do the same. We repeat the block
# periodically, for $L_D + L_W$ samples before it and $L_O$ after it. The $L_D$ samples absorb the echoes.
# The $L_W$ samples are new, and give the receive window room to rise. With
# $\langle\cdot\rangle_M$ for the remainder modulo $M$,
#
# $$
# \begin{aligned} &s_1[\ell'] = s_0\big[\langle\ell'\rangle_M\big],\\
# &\quad{}-(L_D+L_W)\le\ell'<M+L_O \end{aligned} \tag{A3}
# $$
#
# A modulo is awkward in algebra, but here it drops out. It changes $\ell'$ by a multiple of $M$, which
# adds a whole number of turns to each subcarrier's phase:
#
# $$
# e^{j\frac{2\pi}{M}m'\langle\ell'\rangle_M} = e^{j\frac{2\pi}{M}m'\ell'} \tag{A4}
# $$
#
# So the formula for the block holds, unchanged, on the prefix and the suffix too:
#
# $$
# s_1[\ell'] = \frac{1}{\sqrt M}\sum_{m'=0}^{M-1} x[m']\,e^{j2\pi\left(c_2m'^2+\frac{m'\ell'}{M}\right)} \tag{A5}
# $$
#
# Everything later rests on this fact. Each subcarrier is one unbroken tone that lasts longer than $M$
# samples, so a delayed copy of it is still the same tone, with another phase.

# %%
lp = np.arange(-(L_D + L_W), M + L_O)
s1 = s0[lp % M]
check(
    "A5", "the sum, continued past the block, gives the copies", subcarrier_sum(lp), s1, round_off
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks of the copies and the modulo.
copied = np.concatenate([s0[M - L_D - L_W :], s0, s0[:L_O]])
check("A3", "the modulo copies the tail to the front and the head to the back", s1, copied, 0)
check("A4", "the phase ignores the modulo", turn(7 * (lp % M) / M), turn(7 * lp / M))

# %% [markdown]
# ## Blending one frame into the next
#
# Where one frame stops and the next starts, the signal can jump. A jump spreads power into other
# people's bands, so the transmitter softens both ends of the frame with a window:
#
# $$
# s_2[\ell'] = W_\text{tx}[\ell']\,s_1[\ell'] \tag{A6}
# $$
#
# It may touch only the first and the last $L_O$ samples:
#
# $$
# \begin{aligned} &W_\text{tx}[\ell'] = 1\\
# &\quad \text{for}\quad -(L_D+L_W-L_O)\le\ell'<M \end{aligned} \tag{A7}
# $$
#
# The receiver will drop both soft edges, so this window leaves the channel matrix as it is. That sets it apart
# from notebook 0's taper, which covers the block itself. The paper gives no formula for the edges; we use
# the $\sin^2$ shape of the authors' simulation.

# %%
rising = np.sin(np.pi * (np.arange(L_O) + 0.5) / (2 * L_O)) ** 2
W_tx = np.concatenate([rising, np.ones(L_D + L_W + M - L_O), rising[::-1]])
s2 = W_tx * s1
check("A7", "the window is one on this range", W_tx[(lp >= -(L_D + L_W - L_O)) & (lp < M)], 1, 0)

# %% [markdown]
# The suffix costs no air time. It is *added onto* the first $L_O$ samples of the next frame's prefix,
# so a new frame still starts every $L_D + L_W + M$ samples (Fig. 3).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The transmit windows of two consecutive frames, and the strip where they overlap (Fig. 3).
period = L_D + L_W + M
figure, axes = plt.subplots(figsize=(8, 2.6))
for i in range(2):
    axes.plot(lp + i * period, W_tx, label=f"window of frame {i}")
parts = [("$L_D+L_W$", -(L_D + L_W), 0), ("$M$", 0, M), ("$L_O$", M, M + L_O)]
for name, start, stop in parts:
    axes.annotate(
        "", (start, 1.15), (stop, 1.15), arrowprops=dict(arrowstyle="<->", shrinkA=0, shrinkB=0)
    )
    axes.text((start + stop) / 2, 1.22, name, ha="center")
axes.axvspan(M, M + L_O, color="k", alpha=0.1, label="overlap: the two are added")
axes.set(xlabel="Sample $\\ell'$", ylabel="$W_\\mathrm{tx}$", ylim=(0, 1.4))
axes.set_title(f"Two frames with $M$ = {M}, $L_D$ = {L_D}, $L_W$ = {L_W}, $L_O$ = {L_O}")
book.legend_below(figure)
book.keep_sketch(figure, "fig03_transmit_overlap")
plt.show()
added = cw.join_symbols([W_tx, W_tx], waveform)[L_O : 2 * period]
remark("the falling edge and the next rising edge sum to one", np.isclose(added, 1))


# %% [markdown]
# In the shaded strip one frame hands over to the next. The rising edge uses up $L_O$ samples of the
# prefix, so that much less of it is left for echoes.
#
# ## The chirp
#
# Up to here this is windowed OFDM. One multiplication, by a chirp with the rate $c_1$, makes it AFDM:
#
# $$
# \begin{aligned} s[\ell'] &= s_2[\ell']\,e^{j2\pi c_1\ell'^2}\\
# &= \frac{W_\text{tx}[\ell']}{\sqrt M}\sum_{m'=0}^{M-1} x[m']\,e^{j2\pi\left(c_2m'^2+\frac{m'\ell'}{M}+c_1\ell'^2\right)} \end{aligned} \tag{A8}
# $$


# %%
def library_frame(chirp):
    """The library's transmitter, with our W_tx in place of its own soft edges."""
    return W_tx * cw.transmit(x, replace(waveform, chirp=chirp)) / cw.edge_taper(waveform)


s = s2 * turn(c1 * lp**2)
check("A6, A8", "these steps give the library's transmitter", s, library_frame(c1), round_off)

# %% [markdown]
# Frequency is the slope of phase. Differentiating $m'\ell'/M + c_1\ell'^2$ shows that subcarrier $m'$
# is at $m' + 2Mc_1\,\ell'$ bins at time $\ell'$. It climbs $K = 2Mc_1$ bins per sample and wraps
# around at $M$, so it crosses the whole band $K$ times in a block. We draw this at the paper's $M = 4096$,
# where the climb is slow enough to follow.
#
# **Predict.** OFDM puts all of a symbol's energy at one frequency. What does the spectrum of one AFDM subcarrier look like?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: One subcarrier with and without the chirp: its first samples, its frequency and its spectrum.
single = np.zeros(4096)
single[32] = 1
figure, (in_time, in_frequency, overall) = plt.subplots(1, 3, figsize=(9.5, 2.9))
for name, climb in [(f"AFDM, K = {K:g}", K), ("OFDM", 0)]:
    sent = cw.transmit(single, cw.Waveform(chirp=climb / (2 * 4096)))[-4096:]
    steps = sent[1:] / sent[:-1]
    in_time.plot(sent.real[:120] / abs(sent[0]), label=name)
    in_frequency.plot((np.angle(steps) / (2 * np.pi) * 4096).round(3) % 4096)
    overall.plot(db(abs(np.fft.fft(sent)) ** 2 / 4096))
    predicted = 32 + climb * (np.arange(4095) + 0.5)
    check(f"{name}: the measured frequency is m' + K·ℓ'", steps, turn(predicted / 4096), 1e-7)
in_time.set(xlabel="Sample", ylabel="Real part", title="Subcarrier 32: its first samples")
in_frequency.set(xlabel="Sample", ylabel="Frequency (bins)", title="Its frequency over the block")
overall.set(xlabel="Bin", ylabel="Share of energy (dB)", title="Its spectrum", ylim=(-50, 3))
book.legend_below(figure)
plt.show()

# %% [markdown]
# Echoes can cancel a symbol that sits at one frequency. AFDM spreads it over the whole band. The spread is exactly
# flat if $K$ and $M$ have no common factor and $KM$ is even, as here. The paper's odd $K$ and $M = 4096$ meet both conditions.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The condition for an even spread, tried on 341 pairs of K and M.
is_even, meets_both = [], []
for size, climb in product(range(2, 33), range(1, 12)):
    spectrum = abs(np.fft.fft(turn(climb * np.arange(size) ** 2 / (2 * size))))
    is_even.append(np.ptp(spectrum) < 1e-9)
    meets_both.append(np.gcd(climb, size) == 1 and climb * size % 2 == 0)
check_that("the spread is even just when both conditions hold", is_even == meets_both)

# %% [markdown]
# ## The same thing as a chirp-periodic prefix
#
# Earlier AFDM papers work in the other order. They chirp the bare block,
#
# $$
# s_{1,\text{CPP}}[\ell'] = s_0[\ell']\,e^{j2\pi c_1\ell'^2}, \qquad 0\le\ell'<M \tag{A9}
# $$
#
# and then make a *chirp-periodic prefix* (CPP) by copying its tail with a phase correction:
#
# $$
# \begin{aligned} &s_{2,\text{CPP}}[\ell'] = s_{1,\text{CPP}}[\ell'+M]\,e^{-j2\pi c_1(M^2+2M\ell')},\\
# &\quad \ell'<0 \end{aligned} \tag{A10}
# $$
#
# Why that phase? The copied sample carries the chirp of its old position,
# $c_1(\ell'+M)^2 = c_1\ell'^2 + c_1(M^2 + 2M\ell')$. The correction removes the second term and leaves
# the chirp of the new position. By (A4), $s_0[\ell'+M]$ is the sum (A5) at $\ell'$. So, on the prefix,
#
# $$
# \begin{aligned} s_\text{CPP}[\ell'] &= W_\text{tx}[\ell']\,s_{2,\text{CPP}}[\ell']\\
# &= \frac{W_\text{tx}[\ell']}{\sqrt M}\sum_{m'=0}^{M-1} x[m']\,e^{j2\pi\left(c_2m'^2+\frac{m'\ell'}{M}+c_1\ell'^2\right)} \end{aligned} \tag{A11}
# $$
#
# which is (A8). We test it with an awkward $c_1$, for which the correction matters.

# %%
awkward = 4.37 / (2 * M)  # a chirp rate c1 for which K is not whole

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("awkward =", "The same thing as a chirp-periodic prefix"):
    require_between("awkward", awkward, -1, 1, "beyond which the phases repeat")

# %%
prefix = lp[lp < 0]
s1_cpp = s0 * turn(awkward * np.arange(M) ** 2)
correction = turn(-awkward * (M**2 + 2 * M * prefix))
s2_cpp = s1_cpp[prefix + M] * correction
s_cpp = W_tx[lp < 0] * s2_cpp

one_step = library_frame(awkward)[lp < 0]
check("A9, A10, A11", "chirp-then-prefix equals prefix-then-chirp", s_cpp, one_step, round_off)
remark("a plain copy would be wrong", not np.allclose(correction, 1))

# %% [markdown]
# With the paper's choice $c_1 = K/2M$ for a whole $K$, the correction is
# $e^{-j\pi KM}e^{-j2\pi K\ell'} = (-1)^{KM}$. For an even $M$ the chirp-periodic prefix is therefore an
# ordinary cyclic one.

# %%
remark("the prefix is cyclic", np.isclose(turn(c1 * prefix**2), turn(c1 * (prefix + M) ** 2)))

# %% [markdown]
# ## What we learned
#
# - AFDM is OFDM between two multiplications: a prechirp over bins and a chirp over samples.
# - Extending first and chirping afterwards gives the chirp-periodic prefix for any $c_1$.
# - One formula, (A8), describes the prefix, the block and the suffix. The
#   [next notebook](02_channel.ipynb) sends it through a channel.
#
# ## Exercises
#
# **1.1** Take $M = 63$ and $K = 5$. By what number must a copied sample be multiplied to make the prefix?

# %%
check_answer("1.1", None)


# %% [markdown]
# **1.2** Derive the counterpart of (A10) for the *suffix*: the factor in
# $s[\ell'] = s[\ell'-M]\cdot\text{factor}$ for $\ell' \ge M$, leaving the window aside.


# %%
def suffix_factor(c1, M, lp):
    return None


check_answer("1.2", suffix_factor)

# %% [markdown]
# **1.3** How many samples long is a burst of 14 frames with $M = 4096$, $L_D = 288$, $L_W = 616$ and
# $L_O = 16$? Predict it, then try `cw.join_symbols`, which joins frames.

# %%
check_answer("1.3", None)
