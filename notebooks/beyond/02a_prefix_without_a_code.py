# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 2a. How long should the prefix be, without a code?
#
# *This notebook is not in the paper, and its experiments are ours. The two strategies of section 3 are from the paper's Appendix B.*
#
# **The question.** A longer extended prefix $L_W$ gives the window longer edges, and so fewer errors. But it takes air time, and carries no
# data. If one wrong bit spoils a whole frame, which $L_W$ delivers the most data?
#
# **Read first:** [The receiver](../derivations/03_receiver.ipynb) and [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb).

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
from itertools import cycle, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark

run = book.start_run(globals())


# %% [markdown]
# ## 1. What the prefix costs
#
# A frame carries $M_\text{schd}$ data symbols, and a symbol of a QAM with $n$ points holds $\log_2 n$ bits. The frame lasts for its
# block of $M$ samples and its two prefixes, the ordinary one of $L_D$ samples and the extended one of $L_W$. We call $L_W/M$ the *overhead*.
#
# This link has no error-correcting code, so we count a frame only if it is *clean*, with no wrong bit at all. The *throughput* is then
#
# $$
# \begin{aligned} \text{throughput} &= \text{share of clean frames}\\
# &\quad\times\frac{M_\text{schd}\log_2 n}{M+L_D+L_W}, \end{aligned}
# $$
#
# in bits per sample. We call the fraction the *ceiling*, since it is the throughput when every frame is clean. In case 19, the paper's main case, a frame
# has 600 symbols of 10 bits. At an overhead of 15% it lasts 4096 + 288 + 616 = 5000 samples, so its ceiling is 1.2 bits per sample.


# %%
def ceiling(link, extended_prefix):
    """The bits per sample if every frame is clean."""
    bits = link.scheduled * np.log2(link.qam)
    samples = link.subcarriers + link.delay_prefix + extended_prefix
    return bits / samples


EXAMPLE_PREFIX = 616  # L_W, in samples
example = cw.case(19)
frame = cw.numbered_frame(example, 0, seed)
sent = cw.transmit(frame.grid, example.waveform(EXAMPLE_PREFIX))
check(
    "the ceiling is a real frame's bits over its samples",
    ceiling(example, EXAMPLE_PREFIX),
    frame.bits.size / sent.size,
)


# %% [markdown]
# ## 2. What the prefix buys
#
# Energy that leaks out of a path's slot is credited to the wrong delay by the channel estimate, so it disturbs the equalised symbols much as noise does.
# Unlike noise, it does not fall when the SNR rises. A symbol is decided wrongly when the disturbance carries it more than halfway to
# a neighbouring point. We call that half distance $a$, and its square the constellation's *margin*.
#
# On each axis, the points lie at the $\sqrt n$ levels $\pm a, \pm3a, \dots$, whose mean square is $a^2(n-1)/3$. For 16-QAM, that is
# $(a^2+9a^2)/2 = 5a^2$. The two axes together have a mean power of one, so
#
# $$
# \text{margin} = a^2 = \frac{3}{2(n-1)}.
# $$
#
# So a constellation with four times the points has a margin that is 6 dB smaller.


# %%
def margin(qam):
    """The square of half the distance between neighbouring points."""
    return 3 / (2 * (qam - 1))


points = np.unique(frame.symbols)
nearest = abs(points[1:] - points[0]).min()
check("the margin is that of the frame's own symbols", margin(example.qam), (nearest / 2) ** 2)


# %% [markdown]
# A clean frame needs all of its 600 symbols to be right, on a channel whose weak spots the equaliser magnifies. So the leakage must
# lie well below the margin, and the experiment will tell us how far. How fast does the leakage fall as the
# prefix grows? For a typical value we design one window for all the Dopplers of the channel model, which `cw.jakes_spectrum` lists with their powers.
#
# **Predict.** Another 5% of overhead lowers the ceiling by about 4%. By how much does it lower the leakage?


# %%
def typical_leakage_db(link, extended_prefix):
    """The leakage of the design for the Jakes Dopplers, averaged over those Dopplers."""
    waveform = link.waveform(extended_prefix)
    powers, dopplers = cw.jakes_spectrum(link)
    window = cw.design_window(powers, dopplers, waveform)
    return db(cw.leakage(window, powers, dopplers, waveform))


STEP = 205  # 5% of M, in samples
prefixes = STEP * np.arange(7)  # overheads from 0 to 30%
leakages_db = np.array([typical_leakage_db(example, prefix) for prefix in prefixes])
fall_db = -np.diff(leakages_db)
print(f"Each 5% of overhead lowers the leakage by {fall_db.min():.1f} to {fall_db.max():.1f} dB.")
remark("each step is worth 6 to 8 dB", abs(fall_db - 7) < 1)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The ceilings of three constellations against the overhead, and the leakage beside their margins.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
shares_of_block = prefixes / example.subcarriers
for qam in (64, 256, 1024):
    ceilings = ceiling(cw.case(19, qam=qam), prefixes)
    (line,) = left.plot(shares_of_block, ceilings, label=f"{qam}-QAM")
    right.axhline(db(margin(qam)), color=line.get_color(), linestyle=line.get_linestyle())
right.plot(shares_of_block, leakages_db, "ko-", label="Leakage")
left.set(xlabel="Overhead $L_W/M$", ylabel="Ceiling (bits per sample)", ylim=0, title="The cost")
right.set(xlabel="Overhead $L_W/M$", ylabel="Leakage and margins (dB)", title="The gain")
book.legend_below(figure)
plt.show()

# %% [markdown]
# On the right, the horizontal lines are the three margins. The cost grows gently, but the gain is steep: each 5% of overhead lowers the leakage
# by more than 6 dB. That is about the distance
# between the margins. So we expect the share of clean frames to jump from none to nearly all within a few steps of overhead,
# and each larger constellation to need about one step more.
#
# ## 3. Prefix that costs nothing
#
# The receiver drops the first $L_R$ samples of the prefix, since they hold echoes of the frame before. The window's edges get the rest:
#
# $$
# L = L_D + L_W - L_R.
# $$
#
# The paper's simulation drops the whole ordinary prefix, $L_R = L_D = 288$. But the echoes of case 19 are far shorter than that. Its latest
# path has the delay $L_T/2+L_\text{max}$, and that path's pulse lasts $L_T/2$ longer. With the delay spread $L_\text{max} = 10$ and the pulse's
# span $L_T = 32$, dropping 42 samples is enough. This is the bound of notebook 3, for a frame without soft edges. That leaves 246 more samples for the window, at no cost in air time.
#
# If this is right, a link that drops 42 samples should detect the very same symbols as one that drops 288 and has 246 more samples of extended prefix.

# %%
echoes = example.max_delay + example.pulse_span
spare = example.removed_prefix - echoes
thrifty = cw.case(19, removed_prefix=echoes)
same_frame = cw.Frame(thrifty, frame.paths, frame.bits, frame.noise)

with_long_drop = frame.run("wola-rc", snr_db=45, extended_prefix=EXAMPLE_PREFIX)
with_short_drop = same_frame.run("wola-rc", snr_db=45, extended_prefix=EXAMPLE_PREFIX - spare)
check(
    f"dropping {spare} samples fewer is worth {spare} samples of extended prefix",
    with_short_drop.symbols,
    with_long_drop.symbols,
    1e-6,
)

# %% [markdown]
# The paper's Appendix B sketches two strategies. *Low sidelobes first* sets aside a long $L_W$. *Low overhead first* keeps $L_W$ near zero, and
# makes do with the spare samples. We shall sweep $L_W$ for both values of $L_R$, so the second strategy is the left end of the curves for $L_R = 42$.
#
# ## 4. The experiment
#
# We simulate CAWOLA with estimated Dopplers, for every combination of the settings below, and count the clean frames. We call $L_R$ the *drop*.
# A `cw.Sweep` runs one link at a list of points, each with its own overhead and SNR, and `cw.grid_points` lists all their combinations.
# Each constellation and drop makes another link, and so needs another sweep.

# %%
CASE = 19
SCHEME = "cawola-est"
CONSTELLATIONS = [64, 256, 1024]
DROPS = [288, 42]  # L_R, in samples
OVERHEADS = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8]
SNRS_DB = [35, 45, 55]


def sweep_of(qam, drop, count):
    """All the overheads and SNRs for one constellation and one L_R, on `count` channels."""
    link = cw.case(CASE, qam=qam, removed_prefix=drop)
    return cw.Sweep(link, cw.grid_points(link, SCHEME, OVERHEADS, SNRS_DB), count, seed=seed)


# %% [markdown]
# A sweep's summary has one row for each overhead and SNR. It gives the number of `draws`, which are frames on random channels, and the `frame_errors`: how many of those frames
# had a wrong bit. We add the throughput, as the column `rate`. The share of clean frames is only an estimate, so we also add the ends of its 95%
# interval. We use Wilson's interval for a proportion, which stays sensible when no frame is clean, or when all are.


# %%
def with_throughput(results):
    """A sweep's summary, with the throughput and the ends of its interval."""
    link, count = results.sweep.link, results.sweep.draws
    rows = results.summary().assign(qam=link.qam, removed_prefix=link.removed_prefix)
    clean = count - rows.frame_errors
    intervals = [stats.binomtest(k, count).proportion_ci(method="wilson") for k in clean]
    ceilings = ceiling(link, rows.extended_prefix)
    rows["rate"] = ceilings * clean / count
    rows["rate_low"] = ceilings * [interval.low for interval in intervals]
    rows["rate_high"] = ceilings * [interval.high for interval in intervals]
    return rows


# %% [markdown]
# **Predict.** Which costs more throughput: a prefix of half the best length, or one of twice the best length?


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Run the sweep of every link.
def simulate_throughput():
    """One row for each constellation, drop, overhead and SNR."""
    count = run.effort(quick=2, published=200, paper=1000)
    sweeps = [sweep_of(qam, drop, count) for qam, drop in product(CONSTELLATIONS, DROPS)]
    return pd.concat(map(with_throughput, run.engine.run_all(sweeps)))


settings = dict(
    CASE=CASE,
    SCHEME=SCHEME,
    CONSTELLATIONS=CONSTELLATIONS,
    DROPS=DROPS,
    OVERHEADS=OVERHEADS,
    SNRS_DB=SNRS_DB,
)
rates = run.table("beyond_throughput", simulate_throughput, settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The throughput against the overhead, with a column for each SNR and a row for each drop.
simulated = cw.case(CASE)
figure, panels = plt.subplots(
    len(DROPS),
    len(SNRS_DB),
    figsize=(9.6, 1 + 2.3 * len(DROPS)),
    sharex=True,
    sharey=True,
    squeeze=False,
)
for axes, (drop, snr_db) in zip(panels.flat, product(DROPS, SNRS_DB), strict=True):
    of_panel = rates[(rates.removed_prefix == drop) & (rates.snr_db == snr_db)]
    by_qam = of_panel.sort_values("extended_prefix").groupby("qam")
    for marker, (qam, curve) in zip(cycle("pXd"), by_qam):
        overhead = curve.extended_prefix / simulated.subcarriers
        (line,) = axes.plot(overhead, curve.rate, marker=marker, label=f"{qam}-QAM")
        band = dict(color=line.get_color(), alpha=0.15, lw=0)
        axes.fill_between(overhead, curve.rate_low, curve.rate_high, **band)
    axes.set_title(f"{snr_db:g} dB, $L_R$ = {drop}")
    axes.set(xlabel="Overhead $L_W/M$", ylabel="Error-free bits per sample")
    axes.label_outer()
figure.suptitle(
    f"{book.scheme_label(SCHEME)}, uncoded, in case {CASE}: "
    f"$M$ = {simulated.subcarriers}, $M_\\mathrm{{schd}}$ = {simulated.scheduled}, "
    f"$P$ = {simulated.paths}, $L_\\mathrm{{max}}$ = {simulated.max_delay}, "
    f"$K_\\mathrm{{max}}$ = {simulated.max_doppler}"
)
book.legend_below(figure)
run.show(figure, "beyond_throughput", f"{rates.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the peak of each curve.
CURVE = ["snr_db", "removed_prefix", "qam"]
peaks = rates.loc[rates.groupby(CURVE).rate.idxmax()].set_index(CURVE)
peaks["overhead"] = (peaks.extended_prefix / simulated.subcarriers).round(2)
lines = []
for snr_db, qam in product(SNRS_DB, CONSTELLATIONS):
    line = [f"{snr_db:g}", qam]
    for drop in DROPS:
        peak = peaks.loc[snr_db, drop, qam]
        line.append(f"{peak.rate:.2f} at {peak.overhead:.0%}" if peak.rate else "no frame is clean")
    lines.append(line)
headers = [f"Best throughput, and its overhead, for L_R = {drop}" for drop in DROPS]
run.show_table(["SNR (dB)", "QAM", *headers], lines)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text below says of the curves.
def peaks_at(snrs_db, drop):
    """The peaks of 64-, 256- and 1024-QAM, with NaN for a curve that was not simulated."""
    return peaks.reindex(list(product(snrs_db, [drop], [64, 256, 1024])))


def rates_at(prefixes, snr_db, drop, qam):
    """The throughputs of one curve at these L_W, with NaN for one that was not simulated."""
    by_point = rates.set_index([*CURVE, "extended_prefix"]).rate
    return by_point.reindex([(snr_db, drop, qam, prefix) for prefix in prefixes]).to_numpy()


run.expect(
    "at 55 dB and L_R = 288, the best overheads are 15%, 20% and 30%",
    peaks_at([55], 288).overhead.to_numpy() == [0.15, 0.2, 0.3],
)
half, best, double = rates_at([410, 820, 1640], snr_db=55, drop=288, qam=256)
run.expect("for 256-QAM there, half the best prefix loses over 80%", half / best < 0.2)
run.expect("twice the best prefix loses under 15%", double / best > 0.85)
top_right = rates[(rates.snr_db == 55) & (rates.removed_prefix == 288)]
mostly_clean = top_right[top_right.frame_errors < top_right.draws / 2]
cliffs = mostly_clean.groupby("qam").extended_prefix.min().reindex([64, 256, 1024])
run.expect(
    "at 55 dB and L_R = 288, most frames are clean from overheads of 10%, 15% and 20%",
    (cliffs / simulated.subcarriers).round(2).to_numpy() == [0.1, 0.15, 0.2],
)
below_margin_db = db(margin(cliffs.index.to_numpy())) - np.interp(cliffs, prefixes, leakages_db)
run.expect("the leakage is then about 17 dB below each margin", abs(below_margin_db - 17) < 1)
run.expect("at 35 dB, 1024-QAM has no clean frame", peaks_at([35], 288).rate.iloc[-1] == 0)
run.expect(
    "at 55 dB, the short drop moves each peak to the next smaller overhead",
    peaks_at([55], 42).overhead.to_numpy() == [0.1, 0.15, 0.2],
)
gains = peaks_at([45, 55], 42).rate.to_numpy() / peaks_at([45, 55], 288).rate.to_numpy()
run.expect("at 45 and 55 dB, it raises each peak by 3% to 9%", abs(gains - 1.06) < 0.03)
run.expect(
    "with no extended prefix, no curve exceeds 0.1 bits per sample",
    rates.rate.where(rates.extended_prefix == 0).max() <= 0.1,
)

# %% [markdown]
# At 45 and 55 dB, each curve climbs a cliff as the leakage stops spoiling frames, and then falls gently along its ceiling. So **too short a prefix costs nearly
# everything, and too long a one costs little.** Take 256-QAM at 55 dB, in the top right panel. Half of its best prefix loses over 80% of the throughput, and twice the best loses under 15%.
#
# In that panel, most frames are clean from an overhead of 10% for 64-QAM, 15% for 256-QAM and 20% for 1024-QAM. These are the steps of 5% that the margins
# led us to expect. Look those overheads up in the picture of section 2: each time, the leakage is about 17 dB below the margin.
#
# The peaks come a little later, at 15%, 20% and 30%. Our grid has no point at 25%, and the curve of 1024-QAM is nearly level from 20% to 30%.
#
# A prefix cures only leakage. At 35 dB it is noise that spoils the frames of the larger constellations, and 1024-QAM has no clean frame at any overhead.
#
# The lower row drops only what the channel needs. Its cliffs lie 246 samples, or 6% of the block, further left, and at 45 and 55 dB each peak is 3% to 9% higher.
# But those spare samples alone are not enough. With $L_W = 0$, no curve exceeds 0.1 bits per sample.
#
# ## What we learned
#
# - In case 19, each 5% of overhead costs about 4% of the ceiling, and lowers the leakage by more than 6 dB. So it is safer to err on the long side.
# - Without a code, and with the paper's slots and guard bins around the pilot, the best overhead at 55 dB is 15% to 30%. A larger constellation needs more.
# - Dropping only the samples that hold echoes is a free gain.
#
# Do not size a real link by these numbers. A real link has a code, which repairs a few errors more cheaply than a prefix prevents them, and it can choose its guards.
# A far shorter prefix is then best, as [What to build](00_what_to_build.ipynb) shows.
#
# ## Exercises
#
# **B2a.1** At 45 dB, with 1024-QAM, $L_R = 288$ and $L_W = 820$, the stored table has a BER of $5.22\times10^{-4}$. Suppose that each of a frame's bits were wrong
# with that probability, independently of the others. What share of the frames would be clean? Give that share, as a number between 0 and 1. Then find the real share
# from the columns `frame_errors` and `draws` of the table `rates`, and explain the difference.

# %%
check_answer("B2a.1", None)

# %% [markdown]
# **B2a.2** Suppose that a code repairs any frame with up to 100 wrong bits, and ignore the bits that the code itself would need. Take the first 30 frames of case 19,
# `cw.numbered_frame(19, draw)` for the draws 0 to 29, and run `cawola-est` on each at 45 dB with $L_W$ = 616, 820 and 1230. What is the best of the three throughputs?
# Predict first which way the best prefix moves.

# %%
check_answer("B2a.2", None)
