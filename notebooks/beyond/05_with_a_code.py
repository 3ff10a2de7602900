# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 5. Is CAWOLA worth its prefix, once there is a code?
#
# *This notebook is not in the paper. The bit-wise rate is well known; see G. Caire, G. Taricco and E. Biglieri,
# "Bit-interleaved coded modulation", IEEE Trans. Inf. Theory, 1998, and A. Martinez, A. Guillén i Fàbregas, G. Caire and
# F. Willems, "Bit-interleaved coded modulation revisited: a mismatched decoding perspective", arXiv:0805.1327. The
# comparison of the schemes by that rate is ours.*
#
# **The question.** The paper counts uncoded bit errors. A real system has a channel code, which repairs
# those errors, and it cares about how many bits get through per second. Does a longer prefix still pay?
#
# **Read first:** [CAWOLA in practice](02_in_practice.ipynb). The receivers `bem` and `adaptive` come from
# [Beyond 3](03_better_receiver.ipynb) and [Beyond 4](04_adaptive_receiver.ipynb).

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

# %%
from dataclasses import replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, special

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_that
from cawola_lib.book.files import PUBLISHED_DATA

run = book.start_run(globals())
is_quick = run.profile == "quick"


# %% [markdown]
# ## 1. Soft bits, and the rate that they allow
#
# A decoder does not want decisions. It wants to know how sure each bit is. If a QAM point $x$ arrives as
# $z = x + e$, with Gaussian noise of variance $v$, the *log-likelihood ratio* (LLR) of its bit $i$ is
#
# $$
# \lambda_i = \ln\frac{\sum_{x:\,b_i=0}e^{-|z-x|^2/v}}{\sum_{x:\,b_i=1}e^{-|z-x|^2/v}}.
# $$
#
# It is large and positive for a sure 0, and zero for a bit of which nothing is known. The LLRs also tell
# us what a good code can achieve, with no need to build one. For $m$ bits per symbol, that rate is the
# *generalised mutual information* (GMI):
#
# $$
# R = m - \sum_{i=1}^m\mathbb E\,\log_2\!\big(1+e^{-(1-2b_i)\lambda_i}\big)\quad\text{bits per symbol.}
# $$
#
# A bit that is sure and right costs nothing, an unknown bit costs 1, and a bit that is sure and wrong
# costs a great deal.


# %%
def constellation(qam):
    m = int(np.log2(qam))
    labels = np.arange(qam)[:, None] >> np.arange(m) & 1
    return cw.qam_modulate(labels, qam), labels


def llrs_by_definition(z, v, points, labels):
    metric = -(abs(z[..., None, None] - points[:, None]) ** 2) / v
    return special.logsumexp(metric, -2, 1 - labels) - special.logsumexp(metric, -2, labels)


rng = np.random.default_rng(1)
bits = rng.integers(0, 2, (50_000, 6))
z = cw.qam_modulate(bits, 64) + 10 ** (-13 / 20) * cw.complex_noise(rng, 50_000)
by_definition = llrs_by_definition(z[:200], 0.07, *constellation(64))
check("bit_llrs equals the sums over all 64 points", cw.bit_llrs(z[:200], 0.07, 64), by_definition)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# In white noise the expectation is an integral. Hold the library's rate against it.
def white_noise_rate(snr_db, qam):
    """By Gauss-Hermite quadrature. I and Q are alike, so we take I and its bits, and double."""
    points, labels = constellation(qam)
    v = 10 ** (-snr_db / 10)
    levels, first = np.unique(points.real, return_index=True)
    bits = labels[first, ::2]
    nodes, weights = special.roots_hermite(40)
    llrs = llrs_by_definition(levels + np.sqrt(v) * nodes[:, None], v, levels, bits)
    cost = np.logaddexp(0, -(1 - 2 * bits) * llrs).mean(axis=1).sum(axis=1) / np.log(2)
    return 2 * (bits.shape[1] - weights @ cost / np.sqrt(np.pi))


check(
    "the rate measured on 64-QAM at 13 dB equals the integral",
    cw.achievable_rate(z, bits, 64),
    white_noise_rate(13, 64),
    0.005,
)

# %% [markdown]
# ### What a real code loses
#
# The rate $R$ belongs to an ideal code of unlimited length. The right panels show the 5G low-density
# parity-check (LDPC) code, for blocks that fill exactly one frame of 600 symbols. These block error rates
# were measured in white noise with Sionna 2.2.0 (NVIDIA, Apache-2.0), using exact LLRs and 20 iterations
# of the sum-product decoder.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the rates in white noise, beside that code.
ldpc = pd.read_csv(PUBLISHED_DATA / "sionna_awgn_bler.csv")
figure, (left, *panels) = plt.subplots(1, 3, figsize=(10, 4), width_ratios=[2, 1, 1])
levels = np.arange(-2, 36.1)
for qam in (4, 16, 64, 256, 1024):
    left.plot(levels, [white_noise_rate(snr, qam) for snr in levels], label=f"{qam}-QAM")
left.plot(
    levels, np.log2(1 + 10 ** (levels / 10)), color="0.5", lw=0.8, ls="-", label="Shannon's limit"
)
left.set(xlabel="SNR (dB)", ylabel="Rate (bits per symbol)", ylim=(0, 10.5), title="White noise")

losses = {}
for axes, ((qam, k), rows) in zip(panels, ldpc.groupby(["qam", "k"]), strict=True):
    rate = k / 600
    enough = optimize.brentq(lambda snr, q=qam, r=rate: white_noise_rate(snr, q) - r, 0, 40)
    needed = np.interp(1, -np.log10(rows.bler), rows.esn0_db)
    losses[qam] = [rate, enough, needed, needed - enough, white_noise_rate(needed, qam) - rate]
    axes.semilogy(rows.esn0_db, rows.bler, "ko-", label="5G LDPC code (Sionna)")
    axes.vlines(rows.esn0_db, rows.bler_low95, rows.bler_high95, color="k", lw=0.9)
    axes.axvline(enough, color="k", ls=":", label="An ideal code's threshold")
    axes.set(
        xlabel="SNR (dB)", ylabel="Block error rate", title=f"{qam}-QAM,\n{rate:g} bits per symbol"
    )
    left.plot(needed, rate, "ko")
book.legend_below(figure)
run.show(figure, "beyond_rate_ldpc", f"{ldpc.blocks.min()} to {ldpc.blocks.max()} blocks per point")

header = ["QAM", "Bits", "Ideal code (dB)", "LDPC, 10% lost (dB)", "Loss (dB)", "Loss (bits)"]
book.show_table(header, [[qam, *np.round(row, 1)] for qam, row in losses.items()])
check_that("the code loses between 1 and 1.5 dB", [1 < row[3] < 1.5 for row in losses.values()])

# %% [markdown]
# The two black dots on the left mark where this code loses one block in ten. They lie a little over 1 dB to
# the right of their curves, so a real code gets 0.3 to 0.4 bits less than the rates in this notebook. We
# expect a loss of that size for every scheme alike, but it was measured only in white noise.
#
# The equaliser's output is not quite $x + e$, since LMMSE shrinks it. `cw.achievable_rate` models it as $gx + e$, with one
# gain $g$ and one variance for the whole frame, both fitted to the symbols that were sent.
# [The link, running](08_running_link.ipynb) does without that knowledge, and decodes a real code.
#
# ## 2. The best overhead
#
# The prefix takes air time, so we compare the schemes by their *net rate*:
#
# $$
# R_\text{net} = R\,\frac{M}{M+L_D+L_W}\quad\text{bits per data symbol.}
# $$
#
# Here $L_D = 288$. We average over the channel draws, which stands for a code that spans many frames. At each SNR, each
# scheme may choose its constellation. A new rival, `wola-jakes`, is one fixed window: CAWOLA's design,
# run once for the Jakes distribution of Dopplers up to $K_\text{max}$.
#
# As in the authors' simulation, CAWOLA estimates its Dopplers from a *sounding* frame over the very same paths.
# We charge nothing for that frame, which favours CAWOLA.
#
# We take five of the paper's cases. Their receiver drops the whole of $L_D$, so we also try case 19 with a
# *short drop* of $L_R = 42$, which gives each window 246 samples of overlap for free. Then there are three
# standard channels, all at a subcarrier spacing of 15 kHz. The train is at 28 GHz without a line of sight.
# The aircraft, at 4 GHz, and the satellite in low orbit, at 2 GHz, have one. The satellite lies outside the narrowband
# model: [notebook 2](../derivations/02_channel.ipynb)'s law puts the neglected error at −19 dB. We draw it, but quote no figure from it.

# %%
tdl = partial(cw.TDL, spacing="15kHz")
vehicles = {
    "Train": tdl("tdl-c", delay_spread="100ns", carrier="28GHz", speed="500km/h"),
    "Aircraft": tdl("tdl-d", delay_spread="100ns", carrier="4GHz", speed="900km/h"),
    "Satellite": tdl("tdl-e", delay_spread="30ns", carrier="2GHz", speed="27000km/h"),
}
settings = {f"Case {n}": (cw.case(n), cw.paper_channel) for n in (19, 3, 9, 26, 32)}
settings |= {name: (model.link(), model) for name, model in vehicles.items()}
short_drop = "Case 19, short drop"
settings[short_drop] = cw.case(19, removed_prefix=42), cw.paper_channel
windowed = ["wola-rc", "wola-cheb90", "wola-jakes", "cawola-est"]
plain = ["cpp", "bem", "adaptive", "perfect-csi"]
# Each constellation runs at the SNRs where it could be the best one.
snrs_of = {4: [10], 16: [10, 20], 64: [10, 20, 30, 45], 256: [20, 30, 45], 1024: [20, 30, 45]}
overheads = [0.05, 0.15] if is_quick else [0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
choosing_seed = seed + 1
slide = 27000 / 3.6 / 3e8 * 4096  # samples by which the satellite's delay moves in a block
print(f"The satellite's neglected error is {book.db((np.pi * slide) ** 2 / 9):.0f} dB.")


# %% [markdown]
# A setting that is picked and reported on the same draws is flattered by their luck. So one set of draws, from
# `choosing_seed`, picks each scheme's overhead and constellation, and the tables report that choice on another set.
#
# **Predict.** Without a code, CAWOLA's best overhead for 1024-QAM was 30%. Will a code make it longer or shorter?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate the whole grid, and then the winners on new draws.
def rate_table(link, points, channel, count, seed):
    """Every point's summary, with its rate draw by draw in the column `each`."""
    sweep = cw.Sweep(link, points, count, seed=seed, channel=channel, measure="rate")
    results = run.engine.run(sweep)
    return results.summary().assign(qam=link.qam, each=list(results.values[..., 0].T))


def measure(name):
    """The whole grid of one setting, on the draws that choose."""
    link, channel = settings[name]
    tables = []
    count = run.effort(quick=3, published=20, paper=500)
    for qam, snrs in ({16: [10], 1024: [30]} if is_quick else snrs_of).items():
        variant = replace(link, qam=qam)
        points = cw.grid_points(variant, windowed + plain[1:], overheads, snrs)
        points += cw.grid_points(variant, "cpp", 0, snrs if is_quick else snrs_of[64])
        tables.append(rate_table(variant, points, channel, count, choosing_seed))
    return pd.concat(tables, ignore_index=True).assign(setting=name)


def best_of(table, *by, column="net_rate"):
    return table.loc[table.groupby(list(by), sort=False)[column].idxmax()]


def points_of(link, rows):
    """The points that these rows of a table stand for."""
    chosen = zip(rows.scheme, rows.extended_prefix / link.subcarriers, rows.snr_db, strict=True)
    return [point for choice in chosen for point in cw.grid_points(link, *choice)]


def winners():
    """Each scheme at its best, measured on new draws, and its paired ratio to CAWOLA at its best."""
    count = run.effort(quick=3, published=40, paper=500)
    tables = []
    chosen = best_of(rates, "setting", "snr_db", "scheme")
    for (name, qam), rows in chosen.groupby(["setting", "qam"], sort=False):
        link, channel = settings[name]
        table = rate_table(replace(link, qam=qam), points_of(link, rows), channel, count, seed)
        tables.append(table.assign(setting=name))
    best = pd.concat(tables, ignore_index=True)
    keyed = best.set_index(["setting", "snr_db", "scheme"])
    net = keyed.each * (keyed.net_rate / keyed.rate)
    ratios = [cw.ratio_interval(net[key], net[(*key[:2], "cawola-est")]) for key in net.index]
    best[["ratio", "low", "high"]] = ratios
    return best.drop(columns="each")


names = ["Case 19", "Aircraft"] if is_quick else settings
rates = run.table("beyond_rate", lambda: pd.concat(map(measure, names)).drop(columns="each"))
best = run.table("beyond_rate_settings", winners)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw case 19, and tabulate its winners.
curves = best_of(rates[rates.setting == "Case 19"], "snr_db", "scheme", "extended_prefix")
figure, panels = plt.subplots(1, curves.snr_db.nunique(), figsize=(10.5, 4.4))
for axes, (snr, part) in zip(panels, curves.groupby("snr_db"), strict=True):
    for name in windowed + plain:
        rows = part[part.scheme == name].sort_values("extended_prefix")
        if name in plain:
            style = book.scheme_style(name, markers=False)
            if name == "perfect-csi":  # a broad pale band, so that a line on top of it shows
                style.update(color="0.8", linewidth=5, zorder=1)
            axes.axhline(rows.net_rate.item(), **style)
        else:
            axes.plot(rows.extended_prefix / 4096, rows.net_rate, **book.scheme_style(name))
    axes.set(title=f"SNR = {snr:g} dB", xlabel="Overhead $L_W/M$", xlim=(0, 0.32))
panels[0].set_ylabel("Net rate (bits per data symbol)")
figure.suptitle(
    "Case 19, with the best QAM order at each point: $M$ = 4096, $M_\\mathrm{schd}$ = 600, $P$ = 10, "
    "$L_\\mathrm{max}$ = 10, $K_\\mathrm{max}$ = 3"
)
book.legend_below(figure)
run.show(figure, "beyond_rate", f"{rates.draws.max()} paired draws from the next seed")

chosen = best[best.setting == "Case 19"].set_index(["scheme", "snr_db"]).sort_index()
cells = chosen.apply(lambda r: f"{r.net_rate:.2f} ({r.qam}, {r.extended_prefix})", axis=1).unstack()
header = ["Net rate (QAM order, L_W)", *(f"{snr:g} dB" for snr in cells)]
book.show_table(header, cells.loc[plain[:1] + windowed + plain[1:]].itertuples())
best_prefix = chosen.extended_prefix["cawola-est"]
run.expect("CAWOLA's best overhead grows with the SNR", np.diff(best_prefix) > 0)
run.expect(
    "CAWOLA's best overhead in case 19 is 15% at 30 dB, and 20% at 45 dB",
    list(best_prefix.loc[30:]) == [616, 820],
)
run.expect(
    "from 20 dB on, plain AFDM loses over a fifth of CAWOLA's rate",
    chosen.ratio["cpp"].loc[20:] < 0.8,
)

# %% [markdown]
# A longer prefix lowers the leakage but takes air time, so each curve has a peak. At 10 dB the noise hides the
# leakage, and a longer prefix hardly pays. From 20 dB on it clearly does, since plain AFDM (CPP-AFDM, or
# `cpp`) soon stops gaining from a higher SNR.
#
# The peak moves to the right as the SNR grows. CAWOLA's lies at 15% at 30 dB and at 20% at 45 dB, both short of
# the 30% that was best for 1024-QAM [without a code](02_in_practice.ipynb). A code repairs the last few errors more
# cheaply than a longer prefix prevents them. The figure shows the draws that chose, and the table the new ones.
#
# The fixed Jakes window's curve is hidden under CAWOLA's. The Chebyshev window is far behind up to 30 dB, where it is
# still rising at the longest prefix that we tried. Its channel is ill-conditioned, and the paper's equaliser also
# ignores the colour of its noise, which hurts this window most.
#
# ## 3. Other channels
#
# Each scheme now takes its best overhead as well, and we divide its net rate by CAWOLA's. The schemes
# share their draws, so these ratios are far more precise than the rates themselves.
#
# **Predict.** Without a code, CAWOLA has about a fifth of the raised cosine's errors. How much more does it carry with one?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the nine settings, and check the statements on them.
figure, panels = plt.subplots(3, 3, figsize=(10.5, 8.5), sharex=True, sharey=True)
for axes, (name, part) in zip(panels.flat, best.groupby("setting", sort=False), strict=False):
    for scheme in ["cpp", "wola-rc", "wola-jakes", "cawola-est", "bem", "adaptive"]:
        rows, style = part[part.scheme == scheme].sort_values("snr_db"), book.scheme_style(scheme)
        axes.plot(rows.snr_db, 100 * (rows.ratio - 1), **style)
        axes.vlines(
            rows.snr_db, 100 * (rows.low - 1), 100 * (rows.high - 1), color=style["color"], lw=0.9
        )
    link, _ = settings[name]
    sizes = f"$M_\\mathrm{{schd}}$ = {link.scheduled}, $L_\\mathrm{{max}}$ = {link.max_delay}"
    kind = vehicles[name].profile.upper() if name in vehicles else f"$P$ = {link.paths}"
    axes.set_title(f"{name}, {kind}\n{sizes}, $K_\\mathrm{{max}}$ = {link.max_doppler:.2g}")
    axes.set(xlabel="SNR (dB)", ylim=(-15, 27))
    axes.tick_params(labelbottom=True)
for axes in panels.flat[best.setting.nunique() :]:
    axes.set_visible(False)
for axes in panels[:, 0]:
    axes.set_ylabel("Net rate, relative to CAWOLA (%)")
figure.suptitle("$M$ = 4096, with the best overhead and QAM order for each scheme and SNR")
book.legend_below(figure, 3)
run.show(figure, "beyond_rate_settings", f"{best.draws.max()} paired draws")

relative = best.pivot(index=["setting", "snr_db"], columns="scheme", values="ratio")
relative = relative.drop("Satellite", errors="ignore")
lead = 100 * (1 / relative[["cpp", "wola-rc", "wola-jakes"]] - 1)
behind = 100 * (relative[["bem", "adaptive"]] - 1)
rows = [(f"CAWOLA over `{name}`", gain) for name, gain in lead.items()]
rows += [(f"`{name}` over CAWOLA", gain) for name, gain in behind.items()]
book.show_table(
    ["Gain in net rate (%), at all SNRs, without the satellite", "Least", "Median", "Most"],
    [[name, *(f"{value:.1f}" for value in gain.quantile([0, 0.5, 1]))] for name, gain in rows],
)
run.expect("CAWOLA carries 0% to 5.5% more than the raised cosine", lead["wola-rc"].between(0, 5.5))
run.expect("CAWOLA carries under 2.5% more than the fixed Jakes window", lead["wola-jakes"] < 2.5)
run.expect("adaptive's net rate is 5% to 23% above CAWOLA's", behind["adaptive"].between(5, 23))
if short_drop in behind.index:
    narrowed = behind["adaptive"]["Case 19"] - behind["adaptive"][short_drop]
    run.expect(
        "dropping less prefix takes 5 to 7 points off adaptive's gain over CAWOLA",
        narrowed.between(5, 7),
    )

# %% [markdown]
# The picture is much the same in all nine settings. From 20 dB on, plain AFDM is well behind, and its curve soon leaves the plot. With each scheme at its own
# best overhead, CAWOLA carries up to 5% more than the raised cosine, and 3% more at the median. The fixed window usually
# takes most of that gain. Shaping the window to the estimated Dopplers adds 2% at best.
#
# The two receivers without a window carry more than CAWOLA in every setting. They save the
# extended prefix, and on these channels they have no floor; `bem` is told the true $K_\text{max}$. Part of their lead comes
# from the paper's long drop. With the short one, the lead of `adaptive` in case 19 falls from 15–23% to 9–18%.
#
# At 45 dB the good schemes all get close to the 10 bits of 1024-QAM, of which $L_D$ leaves 9.34. So that SNR
# mostly compares the lengths of their prefixes, and a larger constellation would change it.
#
# ## 4. What the whole frame could carry
#
# The net rate charges the prefix alone. The pilot and its two guards also take $2Z-1$ of the $M$ bins, where
# $Z$ is the size of the pilot region. In case 19 that is 1289 of 4096. So we now fill every other bin with data, and
# count the *bits per sample* of air time:
#
# $$
# R_\text{frame} = R\,\frac{M-(2Z-1)}{M+L_D+L_W}.
# $$
#
# Fewer spare Doppler bins $K_\text{res}$ and fewer taps $L_T$ for the pulse free bins for data. [Sizing the link](07_sizing_the_link.ipynb) shows what they cost.
#
# **Predict.** Put these in order of worth: having a window at all, shaping it to the channel, and choosing the two guards well.

# %%
guards = [(spare, span) for spare in (0, 1, 2, 4, 6) for span in (4, 8, 12, 20, 32)]
if is_quick:
    guards = [(4, 32), (4, 12), (1, 8)]
frame_schemes = ["wola-rc", "cawola-est", "adaptive", "perfect-csi"]


def filled_band(spare, span, qam, points_for, count, seed):
    """Case 19 with these guards, and data in every other bin. All guards meet the same paths."""
    spread = cw.case(19, doppler_guard=spare, pulse_span=span).layout.spread
    link = cw.case(19, doppler_guard=spare, pulse_span=span, qam=qam, scheduled=4097 - 2 * spread)
    generators = (np.random.default_rng([seed, index]) for index in range(count))
    paths = [cw.draw_paths(generator, pulse_span=span) for generator in generators]
    table = rate_table(link, points_for(link), paths, count, seed)
    per_sample = table.each * link.scheduled / (4096 + 288 + table.extended_prefix)
    return table.assign(doppler_guard=spare, pulse_span=span, each=per_sample)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Choose each scheme's guards and prefix, and then measure them on new draws.
def whole_frame():
    tried = []
    choosing_draws = run.effort(quick=1, published=6, paper=100)
    for spare, span in guards:
        for qam, snrs in ({1024: [30]} if is_quick else {256: [30], 1024: [30, 45]}).items():
            grid = partial(cw.grid_points, schemes=frame_schemes, overheads=overheads, snr_db=snrs)
            tried.append(filled_band(spare, span, qam, grid, choosing_draws, choosing_seed))
    everything = pd.concat(tried, ignore_index=True)
    everything["bits"] = everything.each.map(np.mean)
    as_printed = everything.query("doppler_guard == 4 and pulse_span == 32")
    count = run.effort(quick=2, published=60, paper=500)
    tables = []
    for kind, choices in {"paper": as_printed, "best": everything}.items():
        chosen = best_of(choices, "snr_db", "scheme", column="bits")
        for key, rows in chosen.groupby(["doppler_guard", "pulse_span", "qam"]):
            table = filled_band(*key, partial(points_of, rows=rows), count, seed)
            tables.append(table.assign(guards=kind))
    table = pd.concat(tables).set_index(["snr_db", "scheme", "guards"]).sort_index()
    table[["per_sample", "per_sample_low", "per_sample_high"]] = list(
        map(cw.mean_interval, table.each)
    )
    gains = [
        cw.ratio_interval(table.each[key], table.each[(*key[:2], "paper")]) for key in table.index
    ]
    table[["ratio", "low", "high"]] = gains
    return table.filter(regex="^(?!rate|net_rate|each)").reset_index()


def without_a_window(qam):
    grid = partial(cw.grid_points, schemes="cpp", overheads=0, snr_db=30)
    table = filled_band(4, 32, qam, grid, run.effort(quick=2, published=60, paper=500), seed)
    table[["per_sample", "per_sample_low", "per_sample_high"]] = [cw.mean_interval(table.each[0])]
    return table.filter(regex="^(qam|draws|per_sample)")


frames = run.table("beyond_whole_frame", whole_frame).set_index(["snr_db", "scheme", "guards"])
bare = run.table(
    "beyond_whole_frame-plain", lambda: pd.concat(map(without_a_window, (16, 64, 256)))
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
frame_snrs = frames.index.unique("snr_db")
figure, panels = plt.subplots(1, len(frame_snrs), figsize=(10.5, 4.6), sharey=True, squeeze=False)
bars = {"paper": ("The paper's guards", -0.2, "0.8"), "best": ("Its best guards", 0.2, "#56B4E9")}
for axes, snr in zip(panels.flat, frame_snrs, strict=True):
    for kind, (label, shift, colour) in bars.items():
        rows = frames.xs((snr, kind), level=["snr_db", "guards"]).loc[frame_schemes]
        y = np.arange(len(rows)) + shift
        axes.barh(y, rows.per_sample, 0.38, color=colour, label=label)
        axes.hlines(y, rows.per_sample_low, rows.per_sample_high, color="k", lw=0.9)
        for height, row in zip(y, rows.itertuples(), strict=True):
            choice = f"$K_\\mathrm{{res}}$ = {row.doppler_guard}, $L_T$ = {row.pulse_span}, "
            choice += f"$L_W$ = {row.extended_prefix}"
            axes.text(0.1, height, choice, va="center")
    axes.set(title=f"SNR = {snr:g} dB", xlabel="Bits per sample", ylim=(3.6, -0.6))
    axes.set_yticks(range(4), [book.scheme_label(name) for name in frame_schemes])
    axes.grid(False, axis="y")
figure.suptitle("Case 19 with the band filled")
book.legend_below(figure)
run.show(figure, "beyond_whole_frame", f"{frames.draws.max()} paired draws")

tuned = frames.xs("best", level="guards")
bits_of = tuned.per_sample.unstack()
window_gain = bits_of["cawola-est"] / bits_of["wola-rc"] - 1
for snr, row in tuned.xs("cawola-est", level="scheme").iterrows():
    guard_gain = f"{row.ratio - 1:.0%} ({row.low - 1:.0%} to {row.high - 1:.0%})"
    print(f"At {snr} dB the guards add {guard_gain}, the window's shape {window_gain[snr]:.0%}.")
over_plain = frames.per_sample[30, "cawola-est", "paper"] / bare.per_sample.max() - 1
print(f"At 30 dB, with the paper's guards, CAWOLA carries {over_plain:.0%} more than plain AFDM.")
run.expect("at 30 dB a window about doubles the bits of plain AFDM", 0.9 < over_plain < 1.1)
run.expect("the best guards let every scheme carry over a fifth more bits", tuned.ratio > 1.2)
run.expect(
    "with the best guards, the window's shape adds 2% to 3%", window_gain.between(0.02, 0.03)
)

# %% [markdown]
# Here having a window is worth the most, and then come the guards. The windows give the pulse fewer taps, since a path's outer taps are weak, and they
# spend some of that saving on a *wider* Doppler guard. `adaptive` models what leaks, so at 30 dB it needs no spare Doppler bin.
#
# This experiment moves only the guards and the prefix, on one channel, and several of its choices lie on the edge of its grid. It keeps the paper's long drop and the
# paper's pilot, and the window's shape is worth much more where the prefix is short. For a design, go to [What to build](00_what_to_build.ipynb), which moves all the levers together.
#
# ## What we learned
#
# - With a code, a window is still worth its prefix from about 20 dB on, and the best prefix is shorter than
#   without one.
# - If each may take the prefix that suits it, CAWOLA then carries only a few per cent more than the raised cosine, although it has a fifth of the
#   uncoded errors.
# - Most of that gain needs no channel knowledge. One window, designed once from $K_\text{max}$, comes close in
#   rate. [A better window](09_better_window.ipynb) compares their uncoded errors.
# - A better channel estimator carries more than any window.
#
# ## Exercises
#
# 1. We gave the decoder one variance for the whole frame. LMMSE also knows each symbol's own gain,
#    $g_i = 1-\sigma^2[(\hat{\mathbf H}^H\hat{\mathbf H}+\sigma^2\mathbf I)^{-1}]_{ii}$, and its variance after dividing by
#    that, $(1-g_i)/g_i$. Give both to `cw.bit_llrs`, for a frame of case 19. How much rate does that add at 20 dB?
# 2. A code that spans only one frame fails whenever that frame's rate is below the code's. The column `each` of
#    `measure("Case 19")` holds every frame's rate. Charge it for the prefix, and compare the schemes by the net rate that
#    nine frames in ten reach. Set `profile = "quick"` and `draws = 40` first.
