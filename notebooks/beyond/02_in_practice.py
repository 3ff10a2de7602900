# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 2. Using CAWOLA in practice
#
# *This notebook is not in the paper, and its experiments are ours. The Jakes spectrum and LMMSE in coloured noise are
# textbook material. The embedded pilot for AFDM is due to A. Bemani, N. Ksairi and M. Kountouris, "Affine frequency division
# multiplexing for next generation wireless communications", IEEE Trans. Wireless Commun. 22(11), 2023; see also H. Yin and
# Y. Tang, "Pilot aided channel estimation for AFDM in doubly dispersive channels", IEEE/CIC ICCC, 2022.*
#
# **The questions.** How fast does a window age, which prefix carries the most error-free frames, and does it matter that
# the paper simulates with a noise power that no receiver could know?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb) and
# [the headline result](../results/01_headline.ipynb).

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

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import linalg, stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check

run = book.start_run(globals())

# %% [markdown]
# ## 1. How stale may the window be?
#
# We design a window from the true paths, let one property of the paths drift, and go on using the
# old window. Each path drifts independently, by a Gaussian amount with the given standard
# deviation. Dopplers bounce back at $\pm K_\text{max}$, and the total power is kept. The channel
# estimate is always fresh; only the window is old. The SNR is 45 dB and $L_W = 616$.
#
# We compare with a redesigned window, and with one that is *never* updated: designed once for the Jakes
# distribution of Dopplers, with no knowledge of the paths at all.
#
# **Predict.** Which drift ages a window fastest? And will the window that is never updated beat the raised cosine?

# %%
drifts = {
    "phase": [0.3, 1, 3],
    "power": [3, 6, 12, 24],
    "doppler": [0.03, 0.1, 0.2, 0.3, 0.5, 1, 2, 4],
}


def drifted(paths, kind, amount, rng):
    step = amount * rng.standard_normal(paths.gains.size)
    if kind == "doppler":
        # Reflect at ±3. Clipping would pile paths on a whole Doppler, where nothing leaks.
        return replace(paths, dopplers=abs((paths.dopplers + step - 3) % 12 - 6) - 3)
    gains = paths.gains * (np.exp(1j * step) if kind == "phase" else 10 ** (step / 20))
    return replace(paths, gains=gains * np.linalg.norm(paths.gains) / np.linalg.norm(gains))


def ageing(job):
    case, index = job
    frame = cw.numbered_frame(cw.case(case), index, seed)
    waveform = frame.link.waveform(616)
    jakes_dopplers = 3 * np.cos(np.pi * (np.arange(32) + 0.5) / 32)
    windows = {
        "rc": cw.raised_cosine_window(4096, 616),
        "stale": cw.design_window(frame.paths.powers, frame.paths.dopplers, waveform),
        "jakes": cw.design_window(np.ones(32), jakes_dopplers, waveform),
    }
    rows = []
    for kind, amounts in drifts.items():
        for amount in amounts:
            paths = drifted(frame.paths, kind, amount, np.random.default_rng([seed, case, index]))
            later = cw.Frame(frame.link, paths, frame.bits, frame.noise)
            windows["fresh"] = cw.design_window(paths.powers, paths.dopplers, waveform)
            row = dict(paths=frame.link.paths, kind=kind, amount=amount)
            for name, window in windows.items():
                row[name] = later.run("wola-rc", 45, 616, rx_window=window).bit_errors
            rows.append(row)
    return rows


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Repeat that over many draws, and divide each window's errors by the raised cosine's.
def simulate_ageing():
    count = run.effort(quick=8, published=200, paper=1000)
    jobs = [(case, index) for case in (19, 26) for index in range(count)]
    errors = pd.DataFrame([row for rows in run.engine.map(ageing, jobs) for row in rows])
    rows = []
    for key, part in errors.groupby(["paths", "kind", "amount"]):
        for window in ("stale", "fresh", "jakes"):
            rows.append((*key, window, count, *cw.ratio_interval(part[window], part.rc)))
    columns = ["paths", "kind", "amount", "window", "draws", "ratio", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


aged = run.table("beyond_stale_window", simulate_ageing)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw each window's errors against each kind of drift.
units = {
    "phase": "Phase drift (rad)",
    "power": "Power drift (dB)",
    "doppler": "Doppler drift (bins)",
}
looks = {
    "stale": dict(color="#999933", marker="d", linestyle="-", label="CAWOLA, not updated"),
    "fresh": book.scheme_style("cawola-true") | {"label": "CAWOLA, redesigned"},
    "jakes": dict(color="#44AA99", marker="p", linestyle=":", label="Fixed Jakes design"),
}
figure, panels = plt.subplots(
    2, 3, figsize=(9.6, 5.6), sharex="col", sharey=True, width_ratios=[2, 2, 3]
)
for row, P in zip(panels, (10, 3), strict=True):
    for axes, kind in zip(row, drifts, strict=True):
        for window, look in looks.items():
            part = aged[(aged.paths == P) & (aged.kind == kind) & (aged.window == window)]
            axes.loglog(part.amount, part.ratio, **look)
            axes.vlines(part.amount, part.low, part.high, color=look["color"], lw=0.9)
        axes.axhline(1, **book.scheme_style("wola-rc", markers=False))
        axes.set(xlabel=units[kind], ylim=(0.01, 4))
        axes.set_ylabel(f"BER over the raised cosine's\n$P$ = {P}")
        axes.set_xticks(drifts[kind], [f"{amount:g}" for amount in drifts[kind]])
        axes.set_xticks([], minor=True)
        axes.label_outer()
figure.suptitle(
    "Cases 19 and 26 at 45 dB SNR: $M_\\mathrm{schd}$ = 600, $L_\\mathrm{max}$ = 10, $K_\\mathrm{max}$ = 3, 1024-QAM, $L_W$ = 616"
)
book.legend_below(figure)
run.show(figure, "beyond_stale_window", f"{aged.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the ratios at the largest drifts, and check what the text says.
stale, jakes = (aged[aged.window == window] for window in ("stale", "jakes"))
largest = stale.groupby(["paths", "kind"]).tail(1)
rows = [[r.paths, units[r.kind], f"{r.amount:g}", f"{r.ratio:.2f}"] for r in largest.itertuples()]
book.show_table(["Paths", "Drift", "Amount", "The stale window's errors over RC's"], rows)
print(f"The fixed design has {jakes.ratio.min():.2f} to {jakes.ratio.max():.2f} of RC's errors.")
others = stale[stale.kind != "doppler"]
run.expect("after a drift of phase or power, a stale window still beats RC", others.high < 1)
doppler = stale[stale.kind == "doppler"].set_index(["paths", "amount"]).ratio
fixed = jakes[jakes.kind == "doppler"].set_index(["paths", "amount"]).ratio
run.expect("from 0.2 bin on, a stale window loses to the fixed one", (doppler > fixed).loc[:, 0.2:])


# %% [markdown]
# Below the dashed line a window beats the raised cosine. As the paper says, drifts of phase and power cost little. Dopplers age a
# window quickly, though. After a drift of 0.2 bin it already loses to the fixed design, the dotted line, which needs only $K_\text{max}$.
# With three paths it even falls behind the raised cosine, at about two bins. [The link, running](08_running_link.ipynb) decides by itself when to redesign.
#
# ## 2. How long should the prefix be?
#
# A longer $L_W$ lowers the error floor, but takes air time. We count only frames with no wrong bit:
#
# $$
# \text{throughput} = (1-\text{FER})\;\frac{M_\text{schd}\log_2(\text{QAM order})}{M+L_D+L_W}\quad\text{bits per sample}
# $$
#
# where FER is the share of frames with an error. There is no channel code, so this is a strict measure.
#
# Appendix B sketches two strategies. *Low sidelobes first* sets aside a long $L_W$. *Low overhead first*
# keeps $L_W$ near zero, and drops only as much prefix as the channel needs. In case 19 that is $L_R = 42$
# of 288 samples, which leaves $L = 246$ at no cost. We sweep $L_W$ for both values of $L_R$; the second
# strategy is the left end of the $L_R = 42$ curve.
#
# **Predict.** Which costs more throughput: a prefix of half the best length, or one of twice the best length?


# %%
def simulate_throughput():
    overheads, snrs = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8], [35, 45, 55]
    links = [
        cw.case(19, qam=qam, removed_prefix=L_R) for qam in (64, 256, 1024) for L_R in (288, 42)
    ]
    count = run.effort(quick=8, published=200, paper=1000)
    sweeps = [
        cw.Sweep(link, cw.grid_points(link, "cawola-est", overheads, snrs), count, seed=seed)
        for link in links
    ]
    parts = []
    for link, results in zip(links, run.engine.run_all(sweeps), strict=True):
        rows = results.summary().assign(qam=link.qam, removed_prefix=link.removed_prefix)
        peak = link.bits_per_frame / (link.subcarriers + link.delay_prefix + rows.extended_prefix)
        good = rows.draws - rows.frame_errors
        intervals = [stats.binomtest(k, count).proportion_ci(method="wilson") for k in good]
        low, high = np.transpose(intervals)
        rate = peak * good / count
        parts.append(rows.assign(rate=rate, rate_low=peak * low, rate_high=peak * high))
    return pd.concat(parts)


rates = run.table("beyond_throughput", simulate_throughput)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the throughput against the overhead.
figure, panels = plt.subplots(2, 3, figsize=(9.6, 5.6), sharex=True, sharey=True)
for row, L_R in zip(panels, (288, 42), strict=True):
    by_snr = rates[rates.removed_prefix == L_R].groupby("snr_db")
    for axes, (snr, part) in zip(row, by_snr, strict=True):
        for marker, (qam, curve) in zip("pXd", part.groupby("qam"), strict=True):
            overhead = curve.extended_prefix / 4096
            (line,) = axes.plot(overhead, curve.rate, marker=marker, label=f"{qam}-QAM")
            band = dict(color=line.get_color(), alpha=0.15, lw=0)
            axes.fill_between(overhead, curve.rate_low, curve.rate_high, **band)
        axes.set_title(f"{snr:g} dB, $L_R$ = {L_R}")
        axes.set(xlabel="Overhead $L_W/M$", ylabel="Error-free bits per sample")
        axes.label_outer()
figure.suptitle(
    "CAWOLA, estimated Dopplers, uncoded, in case 19: $M$ = 4096, $M_\\mathrm{schd}$ = 600, $P$ = 10, $L_\\mathrm{max}$ = 10, $K_\\mathrm{max}$ = 3"
)
book.legend_below(figure)
run.show(figure, "beyond_throughput", f"{rates.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the best L_W with its throughput, and check what the text says.
best = rates.loc[rates.groupby(["snr_db", "qam", "removed_prefix"]).rate.idxmax()]


def peak(snr, qam, L_R):
    row = best[(best.snr_db == snr) & (best.qam == qam) & (best.removed_prefix == L_R)].iloc[0]
    return f"{row.extended_prefix} ({row.rate:.2f})" if row.rate else "no frame is clean"


no_overhead = rates.query("removed_prefix == 42 and extended_prefix == 0")
free = no_overhead.set_index(["snr_db", "qam"]).rate
lines = []
for (snr, qam), rate in free.sort_index().items():
    lines.append([f"{snr:g}", qam, peak(snr, qam, 288), peak(snr, qam, 42), f"{rate:.2f}"])
header = ["Best L_W (rate), L_R = 288", "Best L_W (rate), L_R = 42", "Rate at L_W = 0, L_R = 42"]
book.show_table(["SNR", "QAM", *header], lines)
top = best.groupby(["removed_prefix", "snr_db"]).rate.max()
run.expect("dropping less prefix raises the best throughput at every SNR", top[42] > top[288])
chosen = best.query("snr_db == 55 and removed_prefix == 288").sort_values("qam").extended_prefix
run.expect("at 55 dB, the best L_W grows with the constellation", np.diff(chosen) > 0)
run.expect("L_W = 0 gives under a fifth of the best throughput", free.max() < top.min() / 5)


# %% [markdown]
# Each curve climbs while the floor still spoils frames, and then falls with the overhead. The best $L_W$
# grows with the constellation: about $0.15M$ for 64-QAM, $0.2M$ for 256-QAM and $0.3M$ for 1024-QAM, once
# the SNR is high enough. Too long a prefix costs little, and too short a one costs nearly everything.
#
# Dropping only the prefix that the channel needs is a free gain, worth about one step of the grid. With $L_W = 0$ it leaves hardly a frame
# free of errors, but that is with the paper's guards and with no code. A real link has a code and can choose its guards, and then a far shorter prefix is best.
# So take the prefix for a design from [What to build](00_what_to_build.ipynb).
#
# ## 3. What does the receiver need to know about the noise?
#
# The authors' simulation measures $\sigma_w^2$ on the very noise of each frame, like a genie. A
# real receiver knows at best its expected value. The simulation also equalises as if the noise were
# white, although the window colours it. With $\mathbf R_w$ the noise's covariance on the data
# region, the true LMMSE equaliser first whitens:
#
# $$
# \hat{\mathbf x} = \big(\hat{\mathbf H}^H\mathbf R_w^{-1}\hat{\mathbf H}+\mathbf I\big)^{-1}\hat{\mathbf H}^H\mathbf R_w^{-1}\mathbf y
# $$
#
# For $c_2 = 0$, $\mathbf R_w$ is circulant, so its block on adjacent bins is Toeplitz.
#
# **Predict.** We take the genie away, and separately we whiten the noise. Which change matters, and for which window?


# %%
def region_covariance(window, link):
    profile = cw.fold(abs(window) ** 2, link.subcarriers)
    return linalg.toeplitz(np.fft.fft(profile, norm="forward")[: link.layout.data_region.size])


small = cw.Link(subcarriers=512, scheduled=40, max_delay=1, max_doppler=0, doppler_guard=2)
window, region = cw.chebyshev_window(512, 80), small.layout.data_region
full = cw.noise_covariance(small.waveform(80), window)
check("this is R_w on the data region", region_covariance(window, small), full[region][:, region])


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Count each frame's errors with the genie, with the nominal noise power, and with whitening.
def noise_knowledge(index):
    frame = cw.numbered_frame(cw.case(19), index, seed)
    link, layout, rows = frame.link, frame.link.layout, []
    for name in ("wola-rc", "wola-cheb90", "cawola-true"):
        R_w = region_covariance(frame.observe(name, 0, 616).rx_window, link)
        root = linalg.cholesky(R_w, lower=True)
        without_genie = replace(cw.SCHEMES[name], genie_noise=False)
        for snr in (30, 45, 55):
            seen = frame.observe(name, snr, 616)
            taps = cw.estimate_taps(seen.y, link, seen.noise_power(layout.pilot_region))
            stacked = np.column_stack([seen.y[layout.data_region], cw.estimated_matrix(taps, link)])
            white = linalg.solve_triangular(root, stacked, lower=True)
            x_hat = cw.lmmse(white[:, 1:], white[:, 0], 10 ** (-snr / 10))
            row = dict(scheme=name, snr_db=snr)
            row["genie"] = frame.run(name, snr, 616).bit_errors
            row["nominal"] = frame.run(without_genie, snr, 616).bit_errors
            row["whitened"] = np.sum(cw.qam_demodulate(x_hat) != frame.bits)
            rows.append(row)
    return rows


def simulate_knowledge():
    count = run.effort(quick=6, published=150, paper=1000)
    frames = run.engine.map(noise_knowledge, range(count))
    errors = pd.DataFrame([row for rows in frames for row in rows])
    rows = []
    for key, part in errors.groupby(["scheme", "snr_db"], sort=False):
        for change in ("nominal", "whitened"):
            rows.append((*key, change, count, *cw.ratio_interval(part[change], part.genie)))
    columns = ["scheme", "snr_db", "change", "draws", "ratio", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


knowledge = run.table("beyond_noise_knowledge", simulate_knowledge)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw and print the ratios, and check what the text says of them.
titles = {"nominal": "Nominal noise power in place of the genie's", "whitened": "LMMSE with $R_w$"}
figure, panels = plt.subplots(1, 2, figsize=(9, 4))
for axes, (change, title) in zip(panels, titles.items(), strict=True):
    for name, part in knowledge[knowledge.change == change].groupby("scheme", sort=False):
        style = book.scheme_style(name)
        axes.plot(part.snr_db, part.ratio, **style)
        axes.vlines(part.snr_db, part.low, part.high, color=style["color"], lw=0.9)
    axes.axhline(1, color="k", lw=0.8)
    axes.set(title=title, xlabel="SNR (dB)", ylabel="BER ratio to the authors' receiver")
figure.suptitle(f"Case 19: {book.setting_title(cw.case(19))}, $L_W$ = 616")
book.legend_below(figure)
run.show(figure, "beyond_noise_knowledge", f"{knowledge.draws.max()} draws")

ratio = knowledge.set_index(["change", "scheme", "snr_db"]).ratio.sort_index()
cells = ratio.map("{:.2f}".format).groupby(["scheme", "change"]).agg(", ".join).unstack()
book.show_table(["BER ratio at 30, 45, 55 dB", "Nominal noise", "With R_w"], cells.itertuples())
run.expect("the genie changes the BER by under 2%", abs(ratio["nominal"] - 1) < 0.02)
change = ratio["whitened"] - 1
mild = change[["wola-rc", "cawola-true"]]
run.expect("R_w changes RC's and CAWOLA's BER by under 2%", abs(mild) < 0.02)
run.expect("R_w saves Chebyshev WOLA over a quarter of its errors", change["wola-cheb90"] < -0.25)

# %% [markdown]
# Neither simplification changes CAWOLA's own BER. The genie averages over hundreds of bins, so it
# learns almost nothing beyond the nominal value. The raised cosine colours the noise too little for
# $\mathbf R_w$ to matter. The Chebyshev receive window is the exception: ignoring $\mathbf R_w$
# handicaps it, by up to a factor of two in BER, which flatters CAWOLA in that one comparison.
#
# ## What we learned
#
# - In these two cases, only Doppler drift aged a window, and 0.2 bin of it was enough to lose to a fixed design.
# - A frame with no error at all needs a long prefix, if it has no code and the paper's guards. [What to build](00_what_to_build.ipynb) gives the prefix for a real link.
# - A receiver needs neither the genie's noise power nor, with a raised-cosine prototype, $\mathbf R_w$.
#
# ## Exercises
#
# 1. Add a one-path case to section 1. Predict first: will its window age faster or slower?
# 2. The throughput counts a frame with one wrong bit as lost. How would a code that corrects ten errors
#    move the best $L_W$? `Results.samples` gives each frame's count.
