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


# %% [markdown]
# ## Why OFDM is so convenient
#
# A delayed tone is the same tone with another phase. So in a channel that stands still, each subcarrier
# comes out as it went in, multiplied by one complex number. The channel matrix between sent and received
# bins is diagonal, and the receiver only has to divide each bin by its own number. That is the *one-tap
# equaliser*.
#
# Let us build that matrix. On the samples of a block, a path with the gain $h$ delays cyclically by a whole number of
# samples, and then turns by its Doppler of $k$ bins. A *waveform* is a unitary matrix $\mathbf T$ that maps symbols to samples,
# so the symbols see the matrix $\mathbf H = \mathbf T^H\mathbf H_\text{time}\mathbf T$, where the superscript is the conjugate
# transpose. For OFDM, $\mathbf T$ is the inverse DFT.


# %%
def one_path(T, delay, k):
    """H for a path of gain one."""
    size = len(T)
    turning = np.exp(2j * np.pi * k * np.arange(size) / size)
    return T.conj().T @ np.diag(turning) @ np.roll(T, delay, axis=0)


def three_paths(T, dopplers):
    return sum(gains[p] * one_path(T, delay=p, k=dopplers[p]) for p in range(3))


def ofdm(size):
    return linalg.dft(size, "sqrtn").conj()


gains = np.array([0.7, -0.5 + 0.2j, 0.1 - 0.45j])
still = three_paths(ofdm(M), [0, 0, 0])
moving = three_paths(ofdm(M), [0.2, -0.15, 0.1])
check("without Doppler, OFDM's channel matrix is diagonal", still, np.diag(still.diagonal()))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw OFDM's channel matrix, without and with Doppler.
figure, panels = plt.subplots(1, 2, figsize=(7, 3.1))
titles = ["No Doppler", "Dopplers up to 0.2"]
for axes, H, title in zip(panels, (still, moving), titles, strict=True):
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
# $\operatorname{sinc}^2k \approx 1-(\pi k)^2/3$ of its energy in its own bin. A path that arrives at the
# angle $\theta$ has $k = K_\text{max}\cos\theta$, where $K_\text{max}$ is the largest Doppler. Over all directions, $k$
# has the mean square $K_\text{max}^2/2$. The interference is therefore $(\pi K_\text{max})^2/6$ of the power.
#
# For QPSK in Rayleigh fading, at a mean SNR of $S$, the BER is $\frac12\big(1-\sqrt{S/(2+S)}\big)$.
# We put the signal over noise *plus* interference in place of $S$, and compare with a simulation. The
# bars on simulated points are 95% confidence intervals.
#
# **Predict.** With $K_\text{max} = 0.2$, how much does the BER fall when the SNR rises from 20 to 30 dB?


# %%
def rayleigh_ber(S):
    return (1 - np.sqrt(S / (2 + S))) / 2


def measure(waveforms, snr_db, draws, **channel):
    options = dict(subcarriers=M, snr_db=snr_db, draws=draws, jobs=1, progress=False)
    return cw.compare(waveforms, **options, **channel)


snrs = np.arange(0, 31, 5)
noise = 10 ** (-snrs / 10)
one_tap, predicted = {}, {}
for K_max in (0, 0.05, 0.2):
    one_tap[K_max] = measure("ofdm-one-tap", snrs, 1500, delays=[0, 1, 2], max_doppler=K_max)
    interference = (np.pi * K_max) ** 2 / 6
    predicted[K_max] = rayleigh_ber((1 - interference) / (noise + interference))
ratios = np.array([one_tap[K_max].ber / predicted[K_max] for K_max in one_tap])
check_that("the prediction is within a factor of two everywhere", abs(np.log2(ratios)) < 1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the simulated and the predicted BER.
figure, axes = plt.subplots(figsize=(6.5, 3.8))
for (K_max, table), colour, marker in zip(one_tap.items(), ("C0", "C1", "C2"), "os^", strict=True):
    look = dict(color=colour, marker=marker, linestyle="", label=f"$K_\\mathrm{{max}}$ = {K_max}")
    book.draw_curve(axes, table, "ber", **look)
    axes.plot(snrs, predicted[K_max], "-", color="0.5", lw=0.9, label="Predicted")
axes.set(xlabel="SNR (dB)", ylabel="BER", title="OFDM with a one-tap equaliser, over three paths")
book.legend_below(figure)
plt.show()
print("BER at 30 dB:", *(f"{table.ber.iloc[-1]:.0e}" for table in one_tap.values()))

# %% [markdown]
# With Doppler the curves level off. This is an *error floor*: more power no longer helps. A Doppler of a
# fifth of the subcarrier spacing leaves about one bit in fifty wrong. Our prediction is somewhat pessimistic,
# because it takes the interference as steady, while in truth it weakens when all the paths do. It needs several
# paths: a lone path and its interference always fade together, so its floor is far lower.
#
# A better equaliser removes the floor. The linear minimum mean squared error (LMMSE) equaliser inverts the whole
# matrix, and not only its diagonal. But look again at the curve without Doppler. It falls only tenfold for
# every 10 dB, which is very slow. That is OFDM's second problem, and no equaliser can fix it.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Try the floor on other channels, and with the better equaliser.
eight = measure(["ofdm-one-tap", "ofdm"], [30], 1500, delays=list(range(8)), max_doppler=0.2).ber
lone = measure("ofdm-one-tap", [30], 1500, delays=[0], max_doppler=0.2).ber
floor = predicted[0.2][-1]
check_that("over eight paths the prediction holds too", floor / 2 < eight[0] < 2 * floor)
check_that("there, LMMSE makes under a tenth of the errors", eight[1] < eight[0] / 10)
check_that("a lone path stays under a tenth of the prediction", lone[0] < floor / 10)

# %% [markdown]
# ## What diversity is
#
# At each frequency the paths add up with different phases, and at some they nearly cancel. That is a *fade*.
# In OFDM each symbol lives at one frequency, so it stakes everything on one random gain. At a high SNR nearly all
# errors come from the rare moments when that gain is deep in a fade.
#
# Suppose instead that the symbol arrives over $P$ paths which the receiver can tell apart, and that the
# receiver adds up their *powers*. Now it is lost only if all $P$ are weak at once. If one is weak with the
# probability $\varepsilon$, that happens with a probability that falls as $\varepsilon^P$. The exponent is called
# the *diversity order*.
#
# **Predict.** One path is in a fade of 15 dB for 3% of the time. How often is the mean power of three paths that low?

# %%
powers = abs(cw.complex_noise(rng, (3, 1_000_000))) ** 2
depths = np.array([0.3, 0.1, 0.03])
chances = {}
for P in (1, 2, 3):
    combined = powers[:P].mean(axis=0)
    chances[P] = np.array([np.mean(combined < depth) for depth in depths])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the chances, and compare them with their exact law.
book.show_table(
    ["Chance of a fade below", *(f"{db(depth):.0f} dB" for depth in depths)],
    [[f"P = {P}", *(f"{chance:.0e}" for chance in row)] for P, row in chances.items()],
)
misfits = np.array([chances[P] / stats.gamma.cdf(P * depths, P) - 1 for P in chances])
check_that("the chances follow the gamma distribution", abs(misfits) < 0.3)


# %% [markdown]
# Three paths cut that 3% to 0.01%, which is $\varepsilon^3$ times a constant. The channel offers this for free,
# but the waveform has to keep the paths apart. Two waveforms do.
#
# - **AFDM** multiplies OFDM's block by a chirp. Each symbol then sweeps over the whole band, and each delay
#   moves it to a slot of its own.
# - **OTFS**, for orthogonal time frequency space, arranges the symbols on a grid of delays and Dopplers. It
#   takes an inverse DFT along the Doppler axis only. Each path shifts the whole grid by its own delay and
#   Doppler.


# %%
def afdm(size, K):
    """Slots of K bins."""
    chirp = np.exp(1j * np.pi * K * np.arange(size) ** 2 / size)
    return np.diag(chirp) @ ofdm(size)


def otfs(dopplers, delays):
    return np.kron(ofdm(dopplers), np.eye(delays))


waveforms = {"OFDM": ofdm(M), "AFDM": afdm(M, K=7), "OTFS": otfs(dopplers=4, delays=8)}
matrices = {name: three_paths(T, [0, 0, 0]) for name, T in waveforms.items()}
arriving = {name: np.sum(abs(H) ** 2, axis=0) for name, H in matrices.items()}
spread = [arriving["AFDM"], arriving["OTFS"]]
check("in AFDM and OTFS, every symbol gets all the paths' power", spread, np.sum(abs(gains) ** 2))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the three channel matrices, and the energy that each symbol delivers.
figure, panels = plt.subplots(1, 4, figsize=(10.5, 3.1))
for axes, (name, H) in zip(panels, matrices.items(), strict=False):
    book.draw_matrix(axes, H, name, -40)
    axes.set(xlabel="Sent symbol", ylabel="Received symbol")
    panels[3].plot(db(arriving[name]), label=name)
panels[3].set(xlabel="Sent symbol", ylabel="Energy that arrives (dB)", title="The same channel")
book.legend_below(figure)
plt.show()

# %% [markdown]
# In OFDM the three paths pile up on one diagonal, where they help some symbols and starve others. In AFDM and
# OTFS every column has three separate entries, because the paths have different whole delays. So every symbol
# receives the same energy. The price is that symbols now overlap, and the receiver needs a real equaliser.
#
# ## The race
#
# We give all three waveforms the LMMSE equaliser, and try three channels.
#
# **Predict.** In which of them does AFDM beat OFDM? Does it need Doppler to do so?

# %%
channels = {
    "One path, no Doppler": dict(delays=[0], max_doppler=0),
    "Three paths, no Doppler": dict(delays=[0, 1, 2], max_doppler=0),
    "Three paths, Dopplers up to 2": dict(delays=[0, 1, 2], max_doppler=2),
}
tables = {}
for title, channel in channels.items():
    tables[title] = measure(["ofdm", "afdm", "otfs"], [0, 5, 10, 15, 20], 2000, **channel)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the BER curves, and tabulate their last points.
figure, panels = plt.subplots(1, 3, figsize=(9.5, 3.8), sharey=True)
for axes, (title, table) in zip(panels, tables.items(), strict=True):
    for _, rows in table.groupby("waveform", sort=False):
        book.draw_curve(axes, rows, "ber")
    axes.set(title=title, xlabel="SNR (dB)")
panels[0].set_ylabel("BER")
book.legend_below(figure)
plt.show()
at_20 = {title: t[t.snr_db == 20].set_index("waveform") for title, t in tables.items()}
book.show_table(
    ["BER at 20 dB", "OFDM", "AFDM", "OTFS"],
    [[title, *(f"{ber:.1e}" for ber in t.ber)] for title, t in at_20.items()],
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Compare the confidence intervals at 20 dB, on a channel of four paths as well.
one, three, fast = at_20.values()
four = measure(["ofdm", "afdm", "otfs"], [20], 2000, delays=[0, 1, 2, 3], max_doppler=0.5)
check_that("with one path, all three intervals overlap", one.ber_low.max() < one.ber_high.min())
several = [three, fast, four.set_index("waveform")]
check_that("with several, AFDM beats OFDM", [t.ber_high.afdm < t.ber_low.ofdm for t in several])
pairs = [t.loc[["afdm", "otfs"]] for t in several]
check_that("AFDM and OTFS overlap", [t.ber_low.max() < t.ber_high.min() for t in pairs])


# %% [markdown]
# With one path there is no diversity to collect, and the waveform does not matter. With three, the curves of
# AFDM and OTFS fall much faster than OFDM's, even without Doppler. On the right, OFDM gains a little too: the
# Doppler that ruined the one-tap equaliser now spreads each symbol over a few bins, and LMMSE collects them.
# A linear equaliser need not reach the full diversity order of three, and a channel code would give OFDM
# diversity by another route, so the gap in a real system is smaller.
#
# ## Why not OTFS, then?
#
# The two tie here, so the case for AFDM is not a lower BER. One argument is that it needs only two multiplications around an
# OFDM modulator. The other is that its pilot costs less.
#
# Suppose that the channel may have $D$ whole delays and $K$ whole Dopplers. In both waveforms the pilot's echoes
# can then land on $DK$ places. But data have echoes too, so we must leave empty every place whose echoes could land on the pilot's.
# That nearly doubles the region along each of its axes. AFDM has one axis, and gives up $2DK-1$ places, the pilot's own
# included. OTFS has two, and gives up $(2D-1)(2K-1)$, which approaches twice as many when $D$ and $K$ are large. We count them for $D = 4$ and $K = 5$.


# %%
def places_given_up(T, D, K):
    """How many symbols can land where symbol 0, the pilot, can."""
    reach = sum(abs(one_path(T, delay, k)) for delay in range(D) for k in range(K)) > 1e-6
    pilot_echoes = reach[:, 0]
    return np.count_nonzero(reach[pilot_echoes].any(axis=0))


counted = [places_given_up(T, D=4, K=5) for T in (afdm(128, K=5), otfs(16, 8))]
check("AFDM gives up 39 places, and OTFS 63", counted, [2 * 4 * 5 - 1, 7 * 9], 0)

# %% [markdown]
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
