# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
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
# (BER) against the signal-to-noise ratio (SNR). Run all cells first, and again whenever you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
import matplotlib.pyplot as plt
import numpy as np
from scipy import linalg, stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db, remark
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("M", M, 8, 1024, "since larger matrices take minutes to multiply")
    require_whole("symbols", symbols, 2 * M, 10**7, "to fill at least two blocks")
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 32  # bins in a block
symbols = 48_000  # simulated for each point of a curve; a larger M leaves fewer blocks
seed = 1  # for the channels, the bits and the noise
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %% [markdown]
# ## Why OFDM is so convenient
#
# A delayed tone is the same tone with another phase. So in a channel that stands still, each subcarrier
# comes out as it went in, multiplied by one complex number. The channel matrix between sent and received
# bins is diagonal, and the receiver only has to divide each bin by its own number. That is the *one-tap
# equaliser*.
#
# Let us build that matrix. On the samples of a block, a path with the gain $h$ delays cyclically by a whole number of
# samples, and then turns by its Doppler of $k$ bins. A *waveform* is a unitary matrix $\boldsymbol\Phi$ that maps symbols to samples,
# so the symbols see the matrix $\mathbf H = \boldsymbol\Phi^H\mathbf H_\text{time}\boldsymbol\Phi$, where the superscript is the conjugate
# transpose. For OFDM, $\boldsymbol\Phi$ is the inverse DFT.

# %%
paths = cw.Paths(
    gains=[0.7, -0.5 + 0.2j, 0.1 - 0.45j], delays=[0, 1, 2], dopplers=[0.2, -0.15, 0.1]
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("paths =", "Why OFDM is so convenient"):
    require(np.isin(paths.delays, range(M)), f"each delay must be a whole number below M = {M}")
    require(paths.gains.any(), "at least one gain must differ from zero")


# %%
def one_path(Phi, delay, k):
    """H for a path of gain one."""
    turning = np.exp(2j * np.pi * k * np.arange(len(Phi)) / len(Phi))
    delayed = np.roll(Phi, int(delay), axis=0)
    return Phi.conj().T @ (turning[:, None] * delayed)


def all_paths(Phi, dopplers):
    """H for our paths, if they have these Dopplers."""
    each = zip(paths.gains, paths.delays, dopplers, strict=True)
    return sum(h * one_path(Phi, delay, k) for h, delay, k in each)


def ofdm(size):
    """OFDM's matrix, the inverse DFT."""
    return linalg.dft(size, "sqrtn").conj()


no_dopplers = np.zeros_like(paths.dopplers)
still = all_paths(ofdm(M), no_dopplers)
moving = all_paths(ofdm(M), paths.dopplers)
check("without Doppler, OFDM's channel matrix is diagonal", still, np.diag(still.diagonal()), 1e-10)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: OFDM's channel matrix, without and with Doppler.
figure, panels = plt.subplots(1, 2, figsize=(7, 3.1))
titles = ["No Doppler", f"Dopplers up to {abs(paths.dopplers).max():g}"]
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
# For QPSK in Rayleigh fading, the BER is $\frac12\big(1-\sqrt{\text{SNR}/(2+\text{SNR})}\big)$ at a given mean SNR.
# We put the signal over noise *plus* interference in place of the SNR, and compare with a simulation. The
# bars on simulated points are 95% confidence intervals.
#
# **Predict.** With $K_\text{max} = 0.2$, how much does the BER fall when the SNR rises from 20 to 30 dB?


# %%
def measure(waveforms, snr_db, **channel):
    """Simulate the BER of these waveforms over a random channel."""
    options = dict(subcarriers=M, draws=symbols // M, seed=seed, jobs=1, progress=False)
    return cw.compare(waveforms, snr_db=snr_db, **options, **channel)


def predicted_ber(snr_db, K_max):
    """The BER of one-tap OFDM, with the interference counted as noise."""
    interference = min((np.pi * K_max) ** 2 / 6, 1)  # it cannot exceed the whole power
    snr = (1 - interference) / (10 ** (-snr_db / 10) + interference)
    return (1 - np.sqrt(snr / (2 + snr))) / 2


snrs = np.arange(0, 31, 5)
one_tap = {}
for K_max in (0, 0.05, 0.2):
    one_tap[K_max] = measure("ofdm-one-tap", snrs, delays=[0, 1, 2], max_doppler=K_max)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The BER of one-tap OFDM against the SNR for each largest Doppler, simulated and predicted.
figure, axes = plt.subplots(figsize=(6.5, 3.8))
ratios = []
for number, (K_max, table) in enumerate(one_tap.items()):
    look = dict(color=f"C{number}", marker="os^Dv"[number % 5], linestyle="")
    book.draw_curve(axes, table, "ber", **look, label=f"$K_\\mathrm{{max}}$ = {K_max:g}")
    predicted = predicted_ber(table.snr_db, K_max)
    axes.plot(table.snr_db, predicted, "-", color="0.5", lw=0.9, label="Predicted")
    ratios.extend(table.ber / predicted)
axes.set(xlabel="SNR (dB)", ylabel="BER", title="OFDM with a one-tap equaliser")
book.legend_below(figure)
plt.show()
print(f"BER at {table.snr_db.iloc[-1]:g} dB:", *(f"{t.ber.iloc[-1]:.0e}" for t in one_tap.values()))
remark("the prediction is within a factor of two", [0.5 < ratio < 2 for ratio in ratios])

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
# The floor with the better equaliser, and over a lone path.
eight = measure(["ofdm-one-tap", "ofdm"], 30, delays=range(8), max_doppler=0.2).ber
lone = measure("ofdm-one-tap", 30, delays=[0], max_doppler=0.2).ber
remark("over eight paths, LMMSE makes under a tenth of the errors", eight[1] < eight[0] / 10)
remark("a lone path stays under a tenth of the prediction", lone[0] < predicted_ber(30, 0.2) / 10)

# %% [markdown]
# ## What diversity is
#
# At each frequency the paths add up with different phases, and at some they nearly cancel. That is a *fade*.
# In OFDM each symbol lives at one frequency, so it stakes everything on one random gain. At a high SNR nearly all
# errors come from the rare moments when that gain is deep in a fade.
#
# Suppose instead that the symbol arrives over $P$ paths which the receiver can tell apart, and that the
# receiver adds up their *powers*. Now it is lost only if all $P$ are weak at once. The chance of that falls as the
# $P$-th power of the chance that one is weak. The exponent is called the *diversity order*.
#
# **Predict.** One path is in a fade of 15 dB for 3% of the time. How often is the mean power of three paths that low?

# %%
trials = 1_000_000
depths = np.array([0.3, 0.1, 0.03])  # powers, relative to the mean
path_counts = [1, 2, 3]

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("trials =", "What diversity is"):
    require_whole("trials", trials, 1, 10**7)
    require(isinstance(depths, np.ndarray), "depths: must be an array, so write np.array([...])")
    require(depths > 0, "each depth must be a power above 0, and not in dB")
    require(len(path_counts) > 0, "path_counts: must hold at least one number")
    for P in path_counts:
        require_whole("an entry of path_counts", P, 1, 100)

# %%
rng = np.random.default_rng(seed)
fades = {}
for P in path_counts:
    combined = sum(abs(cw.complex_noise(rng, trials)) ** 2 for _ in range(P)) / P
    fades[P] = np.array([np.count_nonzero(combined < depth) for depth in depths])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of chances, and a comparison with their exact law.
book.show_table(
    ["Chance of a fade below", *(f"{db(depth):.0f} dB" for depth in depths)],
    [[f"P = {P}", *(f"{count / trials:.0e}" for count in row)] for P, row in fades.items()],
)
exact = [stats.gamma.cdf(P * depths, P) for P in fades]
fewest, most = stats.binom.interval(1 - 1e-9, trials, exact)
counts = np.array([*fades.values()])
check_that("the counts agree with the gamma distribution", (fewest <= counts) & (counts <= most))


# %% [markdown]
# Three paths cut that 3% to 0.01%. The channel offers this for free, but the waveform has to keep the paths apart.
# Two waveforms do.
#
# - **AFDM** multiplies OFDM's block by a chirp. Each symbol then sweeps over the whole band, and each delay
#   moves it to a slot of its own.
# - **OTFS**, for orthogonal time frequency space, sends each symbol as a train of short, evenly spaced pulses, whose
#   phase turns steadily from one pulse to the next. Symbols differ in when their train starts and in how fast it turns.
#   A delay makes a train start later, and a Doppler makes it turn faster, so each path moves the symbol to another
#   symbol's place. Here a train has 4 pulses, 8 samples apart, which gives 8 starts and 4 rates of turning.


# %%
def afdm(size, K):
    """AFDM's matrix, for slots of K bins."""
    chirp = np.exp(1j * np.pi * K * np.arange(size) ** 2 / size)
    return np.diag(chirp) @ ofdm(size)


def otfs(size, pulses):
    """OTFS's matrix. The pulses of each train carry one small OFDM block."""
    return np.kron(ofdm(pulses), np.eye(size // pulses))


# %%
slot_bins = 7  # AFDM's K
divisors = [n for n in range(1, M) if M % n == 0]
pulses = max(n for n in divisors if n * n <= M)  # in each train of OTFS; as near √M as M allows

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("slot_bins =", "What diversity is"):
    require_between("slot_bins", slot_bins, -1024, 1024)
    require_whole("pulses", pulses, 1, M)
    require(M % pulses == 0, f"pulses = {pulses}: must divide the block's {M} samples")

# %%
waveforms = {"OFDM": ofdm(M), "AFDM": afdm(M, slot_bins), "OTFS": otfs(M, pulses)}
matrices = {name: all_paths(Phi, no_dopplers) for name, Phi in waveforms.items()}
arriving = {name: np.sum(abs(H) ** 2, axis=0) for name, H in matrices.items()}
totals = [energies.sum() for energies in arriving.values()]
check("every waveform delivers the same total energy", totals, np.sum(abs(still) ** 2), 1e-10)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: Each waveform's channel matrix without Doppler, and the energy that each symbol delivers.
figure, panels = plt.subplots(1, len(matrices) + 1, figsize=(10.5, 3.1))
for axes, (name, H) in zip(panels, matrices.items(), strict=False):
    book.draw_matrix(axes, H, name, -40)
    axes.set(xlabel="Sent symbol", ylabel="Received symbol")
    panels[-1].plot(db(arriving[name]).round(6), label=name)
panels[-1].set(xlabel="Sent symbol", ylabel="Energy that arrives (dB)", title="The same channel")
book.legend_below(figure)
plt.show()
even = [name for name in arriving if np.allclose(arriving[name], paths.powers.sum())]
remark("only AFDM and OTFS give every symbol all the paths' power", even == ["AFDM", "OTFS"])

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
channels = [
    dict(delays=[0], max_doppler=0),
    dict(delays=[0, 1, 2], max_doppler=0),
    dict(delays=[0, 1, 2], max_doppler=2),
]
tables = [measure(["ofdm", "afdm", "otfs"], [0, 5, 10, 15, 20], **channel) for channel in channels]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The BER of each waveform against the SNR, with one panel for each channel.
figure, (panels,) = plt.subplots(1, len(tables), figsize=(9.5, 3.8), sharey=True, squeeze=False)
ends = {}
for axes, channel, table in zip(panels, channels, tables, strict=True):
    for _, rows in table.groupby("waveform", sort=False):
        book.draw_curve(axes, rows, "ber")
    title = ", ".join(f"{name} = {value}" for name, value in channel.items())
    axes.set(title=title, xlabel="SNR (dB)")
    highest = table[table.snr_db == table.snr_db.max()]
    ends[title] = highest.set_index("waveform").reindex(["ofdm", "afdm", "otfs"])
panels[0].set_ylabel("BER")
book.legend_below(figure)
plt.show()
book.show_table(
    [f"BER at {table.snr_db.max():g} dB", "OFDM", "AFDM", "OTFS"],
    [[title, *(f"{ber:.1e}" for ber in end.ber)] for title, end in ends.items()],
)

# %% [markdown]
# With one path there is no diversity to collect, and the waveform does not matter. With three, the curves of
# AFDM and OTFS fall much faster than OFDM's, even without Doppler. On the right, OFDM gains a little too: the
# Doppler that ruined the one-tap equaliser now spreads each symbol over a few bins, and LMMSE collects them.
# A linear equaliser need not reach the full diversity order of three, and a channel code would give OFDM
# diversity by another route, so the gap in a real system is smaller.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A comparison of the confidence intervals at the highest SNR.
wins = [end.ber_high.afdm < end.ber_low.ofdm for end in ends.values()]
remark(
    "AFDM beats OFDM in the last two channels, but not in the first", wins == [False, True, True]
)
pairs = [end.loc[["afdm", "otfs"]] for end in ends.values()]
remark("AFDM and OTFS always tie", [pair.ber_low.max() < pair.ber_high.min() for pair in pairs])


# %% [markdown]
# ## Why not OTFS, then?
#
# The two tie here, so the case for AFDM is not a lower BER. One argument is that it needs only two multiplications around an
# OFDM modulator. The other is that its pilot costs less.
#
# Suppose that the channel may have $D$ whole delays and $K$ whole Dopplers. In both waveforms the pilot's echoes
# can then land on $DK$ places. But data have echoes too, so we must leave empty every place whose echoes could land on the pilot's.
# That nearly doubles the region along each of its axes. AFDM has one axis, and gives up $2DK-1$ places, the pilot's own
# included. OTFS has two, the start and the rate of turning, and gives up $(2D-1)(2K-1)$, which approaches twice as many when $D$ and $K$ are large. We count them for $D = 4$ and $K = 5$.


# %%
def places_given_up(Phi, D, K):
    """How many symbols can land where symbol 0, the pilot, can."""
    reach = sum(abs(one_path(Phi, delay, k)) for delay in range(D) for k in range(K)) > 1e-6
    pilot_echoes = reach[:, 0]
    return np.count_nonzero(reach[pilot_echoes].any(axis=0))


# %%
D, K = 4, 5

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("D, K =", "Why not OTFS, then?"):
    require_whole("D", D, 1, 128)
    require_whole("K", K, 1, 128 // D, "since the count takes minutes if D·K is larger")

# %%
size = (2 * D) * (2 * K)  # room for the region along both axes
counted = [places_given_up(afdm(size, K), D, K), places_given_up(otfs(size, 2 * K), D, K)]
formulas = [2 * D * K - 1, (2 * D - 1) * (2 * K - 1)]
check(f"AFDM gives up {formulas[0]} places, and OTFS {formulas[1]}", counted, formulas, 0)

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
