# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 0a. Why AFDM?
#
# **The question.** Orthogonal frequency division multiplexing (OFDM) carries nearly all of today's wireless
# data. What goes wrong with it at high speed, and what does a chirp buy?
#
# **Read first:** [Start here](00_start_here.ipynb). **Covers:** none of the paper's equations. The paper takes
# AFDM as given, so this background is ours.
#
# We use the simplest link that can show the answer. A block has $M = 32$ bins, each with a QPSK symbol of
# two bits, and it follows a cyclic prefix. There is no pilot, because the receiver is told the channel. Each
# path has a random complex Gaussian gain, which is called *Rayleigh fading*. We measure the bit error rate
# (BER) against the signal-to-noise ratio (SNR).

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import linalg, stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()
rng = np.random.default_rng(0)
M = 32
n = np.arange(M)


# %% [markdown]
# ## Why OFDM is so convenient
#
# A delayed tone is the same tone with another phase. So in a channel that stands still, each subcarrier
# comes out as it went in, multiplied by one complex number. The channel matrix between sent and received
# bins is diagonal, and the receiver only has to divide each bin by its own number. That is the *one-tap
# equaliser*.
#
# Let us build that matrix. On the samples of a block, a path delays cyclically by $\ell_p$ and then turns by
# its Doppler $k_p$. A *waveform* is a unitary matrix $\mathbf U$ that maps symbols to samples, so the symbols
# see the matrix $\mathbf H = \mathbf U^H\mathbf H_\text{time}\mathbf U$. For OFDM, $\mathbf U$ is the inverse
# DFT.


# %%
def time_channel(gains, delays, dopplers):
    return sum(
        h * np.exp(2j * np.pi * k * n / M)[:, None] * np.roll(np.eye(M), l, axis=0)
        for h, l, k in zip(gains, delays, dopplers, strict=True)
    )


def seen_by(U, dopplers):
    """The matrix between sent and received symbols, for one channel of three paths."""
    return U.conj().T @ time_channel([0.7, -0.5 + 0.2j, 0.1 - 0.45j], [0, 1, 2], dopplers) @ U


U_ofdm = linalg.dft(M, "sqrtn").conj()
still, moving = seen_by(U_ofdm, [0, 0, 0]), seen_by(U_ofdm, [0.2, -0.15, 0.1])
check("without Doppler, OFDM's channel matrix is diagonal", still, np.diag(still.diagonal()))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, panels = plt.subplots(1, 2, figsize=(7, 3.1))
for axes, H, title in zip(
    panels, (still, moving), ("No Doppler", "Dopplers up to 0.2"), strict=True
):
    image = book.draw_matrix(axes, H, f"OFDM. {title}", -40)
    axes.set(xlabel="Sent bin", ylabel="Received bin")
figure.colorbar(image, ax=panels, label="dB below the peak")
plt.show()


# %% [markdown]
# ## What Doppler does to it
#
# With Doppler, each subcarrier leaks into its neighbours, as we saw in the first notebook. The one-tap
# equaliser ignores everything off the diagonal, so it suffers that leakage as if it were noise. Unlike noise,
# it grows with the signal.
#
# We can predict its size. A tone that is shifted by a small $k$ keeps the share
# $\operatorname{sinc}^2k \approx 1-(\pi k)^2/3$ of its energy in its own bin. The paths arrive from all
# directions, so $k = K_\text{max}\cos\theta$ has the mean square $K_\text{max}^2/2$. The interference is
# therefore $(\pi K_\text{max})^2/6$ of the power.
#
# For QPSK in Rayleigh fading, at a mean SNR of $S$, the BER is $\frac12\big(1-\sqrt{S/(2+S)}\big)$.
# We put the signal over noise *plus* interference in place of $S$, and compare with a simulation. The
# bars on simulated points are 95% confidence intervals.


# %%
def rayleigh_ber(S):
    return (1 - np.sqrt(S / (2 + S))) / 2


def measure(waveforms, snr_db, draws, **channel):
    options = dict(subcarriers=M, snr_db=snr_db, draws=draws, jobs=1, progress=False)
    return cw.compare(waveforms, **options, **channel)


snrs = np.arange(0, 31, 5)
one_tap, predicted = {}, {}
for K_max in (0, 0.05, 0.2):
    one_tap[K_max] = measure("ofdm-one-tap", snrs, 1500, delays=[0, 1, 2], max_doppler=K_max)
    interference = (np.pi * K_max) ** 2 / 6
    predicted[K_max] = rayleigh_ber((1 - interference) / (10 ** (-snrs / 10) + interference))
ratios = np.array([one_tap[K_max].ber / predicted[K_max] for K_max in one_tap])
check_that("the prediction is within a factor of two everywhere", abs(np.log2(ratios)) < 1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(6.5, 3.8))
for (K_max, table), colour, marker in zip(one_tap.items(), ("C0", "C1", "C2"), "os^", strict=True):
    look = dict(color=colour, marker=marker, linestyle="", label=f"$K_\\mathrm{{max}}$ = {K_max}")
    book.draw_curve(axes, table, "ber", **look)
    axes.plot(snrs, predicted[K_max], "-", color="0.5", lw=0.9, label="Predicted")
axes.set(xlabel="SNR (dB)", ylabel="BER", title="OFDM with a one-tap equaliser, over three paths")
book.legend_below(figure)
plt.show()

# %%
print("BER at 30 dB:", *(f"{table.ber.iloc[-1]:.0e}" for table in one_tap.values()))

# %% [markdown]
# With Doppler the curves level off. This is an *error floor*: more power no longer helps. A Doppler of a
# fifth of the subcarrier spacing leaves about one bit in fifty wrong. Our prediction is somewhat pessimistic,
# because it takes the interference as steady, while in truth it weakens when all the paths do.
#
# A better equaliser removes the floor. The linear minimum mean squared error (LMMSE) equaliser inverts the whole
# matrix, and not only its diagonal. But look again at the curve without Doppler. It falls only tenfold for
# every 10 dB, which is very slow. That is OFDM's second problem, and no equaliser can fix it.
#
# ## What diversity is
#
# At each frequency the paths add up with different phases, and at some they nearly cancel. That is a *fade*.
# In OFDM each symbol lives at one frequency, so it stakes everything on one random gain. At a high SNR nearly all
# errors come from the rare moments when that gain is deep in a fade.
#
# Suppose instead that the symbol arrives over $P$ paths which the receiver can tell apart, and that the
# receiver adds up their *powers*. Now it is lost only if all $P$ are weak at once. If one is weak with the
# probability $\varepsilon$, that happens with a probability of about $\varepsilon^P$. The exponent is called
# the *diversity order*.

# %%
powers = abs(cw.complex_noise(rng, (3, 1_000_000))) ** 2
depths = np.array([0.3, 0.1, 0.03])
chances = {P: np.mean(powers[:P].mean(axis=0) < depths[:, None], axis=1) for P in (1, 2, 3)}
book.show_table(
    ["Chance of a fade deeper than", *(f"{db(depth):.0f} dB" for depth in depths)],
    [[f"P = {P}", *(f"{chance:.0e}" for chance in row)] for P, row in chances.items()],
)
laws = [stats.gamma.cdf(P * depths, P) for P in chances]
check_that(
    "the chances follow the gamma distribution",
    abs(np.array([*chances.values()]) / laws - 1) < 0.3,
)

# %% [markdown]
# Three paths turn a fade of 15 dB from an everyday event into a rare one. The channel offers this for free,
# but the waveform has to keep the paths apart. Two waveforms do.
#
# - **AFDM** multiplies OFDM's block by a chirp. Each symbol then sweeps over the whole band, and each delay
#   moves it to a slot of its own.
# - **OTFS**, for orthogonal time frequency space, arranges the symbols on a grid of delays and Dopplers. It
#   takes an inverse DFT along the Doppler axis only. Each path shifts the whole grid by its own delay and
#   Doppler.

# %%
waveforms = {
    "OFDM": U_ofdm,
    "AFDM": np.exp(2j * np.pi * 7 / (2 * M) * n**2)[:, None] * U_ofdm,  # slots of seven bins
    "OTFS": np.kron(linalg.dft(4, "sqrtn").conj(), np.eye(8)),  # 4 Dopplers by 8 delays
}
matrices = {name: seen_by(U, [0, 0, 0]) for name, U in waveforms.items()}
arriving = {name: np.sum(abs(H) ** 2, axis=0) for name, H in matrices.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, panels = plt.subplots(1, 4, figsize=(10.5, 3.1))
for axes, (name, H) in zip(panels, matrices.items(), strict=False):
    book.draw_matrix(axes, H, name, -40)
    axes.set(xlabel="Sent symbol", ylabel="Received symbol")
    panels[3].plot(db(arriving[name]), label=name)
panels[3].set(xlabel="Sent symbol", ylabel="Energy that arrives (dB)", title="The same channel")
book.legend_below(figure)
plt.show()

# %%
check(
    "in AFDM and OTFS, every symbol gets the sum of the paths' powers",
    [arriving["AFDM"], arriving["OTFS"]],
    0.7**2 + 0.29 + 0.2125,
)
check_that(
    "in OFDM, the weakest symbol gets over 10 dB less than that",
    db(arriving["OFDM"].min()) < -10,
)

# %% [markdown]
# In OFDM the three paths pile up on one diagonal, where they help some symbols and starve others. In AFDM and
# OTFS every column has three separate entries, so every symbol receives the same energy. The price is that
# symbols now overlap, and the receiver needs a real equaliser.
#
# ## The race
#
# We give all three waveforms the LMMSE equaliser, and try three channels.

# %%
channels = {
    "One path, no Doppler": dict(delays=[0], max_doppler=0),
    "Three paths, no Doppler": dict(delays=[0, 1, 2], max_doppler=0),
    "Three paths, Dopplers up to 2": dict(delays=[0, 1, 2], max_doppler=2),
}
tables = {
    title: measure(["ofdm", "afdm", "otfs"], [0, 5, 10, 15, 20], 2000, **channel)
    for title, channel in channels.items()
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, panels = plt.subplots(1, 3, figsize=(9.5, 3.8), sharey=True)
for axes, (title, table) in zip(panels, tables.items(), strict=True):
    for _, rows in table.groupby("waveform", sort=False):
        book.draw_curve(axes, rows, "ber")
    axes.set(title=title, xlabel="SNR (dB)")
panels[0].set_ylabel("BER")
book.legend_below(figure)
plt.show()

# %%
one, three, fast = (t[t.snr_db == 20].set_index("waveform") for t in tables.values())
book.show_table(
    ["BER at 20 dB", "OFDM", "AFDM", "OTFS"],
    [
        [title, *(f"{ber:.1e}" for ber in t.ber)]
        for title, t in zip(tables, (one, three, fast), strict=True)
    ],
)


def overlap(table, names):
    return table.ber_low[names].max() < table.ber_high[names].min()


check_that("with one path, the intervals of all three overlap", overlap(one, one.index))
check_that(
    "with three paths, AFDM clearly beats OFDM",
    [not overlap(t, ["afdm", "ofdm"]) and t.ber.afdm < t.ber.ofdm for t in (three, fast)],
)
check_that(
    "the intervals of AFDM and OTFS overlap",
    [overlap(t, ["afdm", "otfs"]) for t in (three, fast)],
)

# %% [markdown]
# With one path there is no diversity to collect, and the waveform does not matter. With three, the curves of
# AFDM and OTFS fall much faster than OFDM's, even without Doppler. On the right, OFDM gains a little too: the
# Doppler that ruined the one-tap equaliser now spreads each symbol over a few bins, and LMMSE collects them.
# A linear equaliser does not reach the full diversity order of three, and a channel code would give OFDM
# diversity by another route, so the gap in a real system is smaller.
#
# AFDM and OTFS tie. The case for AFDM is not a lower BER. One argument concerns the pilot, which needs
# empty places around it so that its echoes do not mix with data. In AFDM these are one run of bins, while in
# OTFS they are a rectangle of delays by Dopplers. The other is that AFDM needs only two multiplications
# around an OFDM modulator.
#
# ## What we learned
#
# - Doppler gives one-tap OFDM an error floor, from an interference of about $(\pi K_\text{max})^2/6$.
# - Diversity means that a symbol is lost only if several independent gains are all weak. AFDM and OTFS
#   collect it from the paths, and do equally well here.
# - All this assumed that the receiver knows the channel. The rest of these notebooks, from
#   [the transmitter](01_transmitter.ipynb) on, are about learning it from a pilot.
#
# ## Exercises
#
# **0a.1** At what $K_\text{max}$ is the interference of one-tap OFDM 20 dB below the signal?

# %%
check_answer("0a.1", None)

# %% [markdown]
# **0a.2** A receiver has a diversity order of 2, and a BER of $10^{-3}$ at 20 dB. What BER do you expect at
# 30 dB?

# %%
check_answer("0a.2", None)


# %% [markdown]
# **0a.3** Return the gains of OFDM's $M$ subcarriers, which the one-tap equaliser divides by, for paths with
# these gains and whole delays and no Doppler.


# %%
def subcarrier_gains(gains, delays, M):
    return None


check_answer("0a.3", subcarrier_gains)
