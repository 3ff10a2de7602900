# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 3. How far from the limit, and a better receiver
#
# *This notebook is not in the paper. Basis expansions are long known; see G. B. Giannakis and C. Tepedelenlioglu, "Basis
# expansion models and diversity techniques for blind identification and equalization of time-varying channels", Proc. IEEE
# 86(10), 1998. For a basis fitted to the Doppler band, see T. Zemen and C. F. Mecklenbräuker, "Time-variant channel estimation
# using discrete prolate spheroidal sequences", IEEE Trans. Signal Process. 53(9), 2005. Ours are only the application to this
# pilot, and the measurements.*
#
# **The question.** CAWOLA's floor comes from fitting a fractional Doppler with whole ones. What if the
# estimator used a model that fits, and the data needed no window at all?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb).
#
# We add two schemes, both with $L_W = 0$. `perfect-csi` is given the true channel, and marks the limit
# for a linear equaliser. `bem` estimates the channel with a *basis expansion model*.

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
import logging
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import linalg, signal, stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check_db, check_that, db

run = book.start_run(globals())
link = cw.case(19)
M = link.subcarriers
layout = link.layout
is_quick = run.profile == "quick"

# %% [markdown]
# ## The channel has few degrees of freedom
#
# By (A20), tap $d$ has the gain $h[d,\ell] = \sum_p h_p\,g_T(d-\ell_p)\,e^{j2\pi k_p\ell/M}$ at sample
# $\ell$. We do not know the paths, but we know their ranges. With independent delays and Dopplers the
# covariance of $h$ is a product:
#
# $$
# \mathbb E\,h[d,\ell]\,h^*[d',\ell'] = \underbrace{\mathbb E\,g_T(d-\ell_p)\,g_T(d'-\ell_p)}_\text{over delay}\;\underbrace{\mathbb E\,e^{j2\pi k_p(\ell-\ell')/M}}_\text{over time}
# $$
#
# Let $u_a$ and $v_b$ be the eigenvectors of the two factors, with eigenvalues $\lambda_a$ and
# $\mu_b$. Then
#
# $$
# h[d,\ell] = \sum_{a,b}c_{ab}\,u_a[d]\,v_b[\ell]
# $$
#
# with uncorrelated coefficients of variance $\lambda_a\mu_b$. Unlike whole Dopplers, the $v_b$ need not
# repeat after $M$ samples, so nothing leaks. We find them as singular vectors, on a fine grid of delays and Dopplers.
#
# **Predict.** The gains $h[d,\ell]$ are $43 \times 4096$ numbers. How many coefficients describe them to within $-70$ dB?

# %%
taps = np.arange(layout.delay_taps)
l = np.arange(M)
delays = link.pulse_span / 2 + link.max_delay * (np.arange(200) + 0.5) / 200
dopplers = link.max_doppler * np.cos(np.pi * (np.arange(48) + 0.5) / 48)
over_delay = cw.raised_cosine_pulse(taps - delays[:, None]) / np.sqrt(200)
over_time = np.exp(2j * np.pi * np.outer(dopplers, l) / M) / np.sqrt(48 * M)
_, root_lambda, u = linalg.svd(over_delay, full_matrices=False)
_, root_mu, v = linalg.svd(over_time, full_matrices=False)
u = u[:18]
v = v[:13] * np.sqrt(M)
variances = np.outer(root_lambda[:18], root_mu[:13]).ravel() ** 2

paths = cw.numbered_frame(link, 0).paths
pulses = paths.gains * cw.raised_cosine_pulse(taps[:, None] - paths.delays)
h = pulses @ np.exp(2j * np.pi * np.outer(paths.dopplers, l) / M)
c = u @ h @ v.conj().T / M
check_db("18 × 13 coefficients describe a random channel", u.T @ c @ v, h, below=-70)

# %% [markdown]
# Some 230 numbers describe the channel, and the pilot region offers 645: a slot of
# 15 bins for each of 43 taps. The tighter count is that for one tap, whose 15 bins must fix 13 functions of time.
#
# ## One linear filter finds them
#
# The received pilot is linear in the coefficients: $\mathbf z = \mathbf A\mathbf c + \mathbf n$. To keep
# the data out of it, we taper the block *for this observation only*, with a Tukey window. That is a
# flat window with cosine edges, and its parameter is the share of the block that the edges take. With
# $\boldsymbol\Sigma = \operatorname{diag}(\lambda_a\mu_b)$, the linear MMSE estimate is
#
# $$
# \hat{\mathbf c} = \boldsymbol\Sigma\mathbf A^H\big(\mathbf A\boldsymbol\Sigma\mathbf A^H + \mathbf R_n\big)^{-1}\mathbf z
# $$
#
# Nothing in the filter depends on the frame, so it is computed once. Here is the plain version, which
# builds $\mathbf A$ by sending the pilot through each basis channel and takes the noise as white.

# %%
sigma2 = 10**-4.5
pilot = cw.pilot_grid(np.zeros(link.scheduled), layout)
taper = signal.windows.tukey(M, 0.4)


def observation(y):
    return np.fft.fft(np.fft.ifft(y) * taper)[layout.pilot_region]


basis = [cw.VaryingChannel(taps, u_a[None], v_b[None]) for u_a in u for v_b in v]
A = np.transpose([observation(channel.predict(pilot, link)) for channel in basis])
covariance = (A * variances) @ A.conj().T + sigma2 * np.eye(len(A))
estimator = variances[:, None] * linalg.solve(covariance, A).conj().T


def plain_estimate(y, link, sigma2):
    c_hat = (estimator @ observation(y)).reshape(len(u), len(v))
    return cw.VaryingChannel(taps, c_hat.T @ u, v)


def error_over_noise(estimate, index):
    frame = cw.numbered_frame(link, index)
    seen = frame.observe("cpp", 45)
    error = estimate(seen.y, link, sigma2).predict(frame.grid, link) - seen.signal
    return np.mean(abs(error[layout.data_region]) ** 2) / sigma2


plain = db(np.mean([error_over_noise(plain_estimate, index) for index in range(5)]))
library = db(np.mean([error_over_noise(cw.estimate_bem, index) for index in range(5)]))
print(f"Error over the noise: {plain:.0f} dB for this version, {library:.0f} dB for the library's")
check_that("the library's estimate is better, and lies below the noise", library < min(plain, 0))

# %% [markdown]
# The library's `estimate_bem` refines this in two ways. Its $\mathbf R_n$ is the real one: noise coloured
# by the taper, plus what the data are expected to leak. That lets it use a taper of only 0.1, so it sees
# more of the block's ends. And its delay basis comes from the actual filters. It is given the received
# grid, the link's settings and the nominal noise power, and never the paths.
#
# ## Equalising the untapered block
#
# The receiver subtracts the pilot and applies LMMSE to all $M$ bins. This $\hat{\mathbf H}$ is not
# banded, but multiplying by it takes one FFT for each $v_b$. So we solve by conjugate gradients,
# with the banded on-grid equaliser as a preconditioner, which is a rough inverse that saves most of the steps.
#
# ## Case 19
#
# All schemes see the same draws. The gap to the limit is read where the curves cross a BER of $10^{-3}$,
# and its interval comes from resampling the draws.
#
# **Predict.** `bem` has no window and no extended prefix. At 45 dB, does it beat CAWOLA with 15% overhead? With 30%?

# %%
schemes = ["cawola-est", "bem", "perfect-csi"]
snrs = [30, 35, 40, 45, 55] if is_quick else [20, 25, 30, 35, 37.5, 40, 42.5, 45, 50, 55]
points = cw.grid_points(link, schemes, [0.15, 0.3], snrs)
sweep = cw.Sweep(link, points, run.effort(quick=16, published=400, paper=2000), seed=seed)
results = run.engine.run(sweep) if run.profile else None
curves = run.table("beyond_receiver", lambda: results.summary())


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Find the gap to the limit, and the ratio to CAWOLA's errors.
def comparisons(results):
    errors = {
        n: np.array([results.samples("bit_errors", n, snr, 616) for snr in snrs]) for n in schemes
    }

    def gap(chosen):
        def crossing(name):
            ber = np.maximum(errors[name][:, chosen].mean(axis=1) / link.bits_per_frame, 1e-9)
            return np.interp(3, -np.log10(ber), snrs)

        return crossing("bem") - crossing("perfect-csi")

    everyone = np.arange(results.sweep.draws)
    spread = (np.nan, np.nan)
    if everyone.size > 1:
        resampled = stats.bootstrap(
            [everyone], gap, n_resamples=2000, method="percentile", rng=seed
        )
        spread = resampled.confidence_interval
    at_45 = [errors[name][snrs.index(45)] for name in ("bem", "cawola-est")]
    rows = [("gap_db", gap(everyone), *spread), ("ber_ratio_at_45_db", *cw.ratio_interval(*at_45))]
    return pd.DataFrame(rows, columns=["quantity", "value", "low", "high"])


summary = run.table("beyond_receiver-summary", lambda: comparisons(results)).set_index("quantity")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the curves, and check the statements on them.
figure, panels = plt.subplots(1, 2, figsize=(9.6, 4.5))
for (name, prefix), rows in curves.groupby(["scheme", "extended_prefix"], sort=False):
    style = {"label": f"{book.scheme_label(name)}, $L_W$ = {prefix}"}
    if prefix > 616:
        style |= {"linestyle": "--", "mfc": "w"}
    book.draw_curve(panels[0], rows, "ber", **style)
    book.draw_curve(panels[1], rows, "nmse_db", **style)
book.limit_ber_axis(panels[0], curves)
panels[0].set(xlabel="SNR (dB)", ylabel="BER")
panels[1].set(xlabel="SNR (dB)", ylabel="NMSE (dB)")
figure.suptitle(f"Case 19: {book.setting_title(link)}")
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver", f"{curves.draws.max()} draws")
gap = summary.loc["gap_db"]
ratio = summary.loc["ber_ratio_at_45_db"]
book.show_table(
    ["`bem`", "Value", "95% from", "to"],
    [
        ["Its errors at 45 dB, over CAWOLA's at 0.15M", *ratio.map("{:.3f}".format)],
        ["Its gap to `perfect-csi` at a BER of 1e-3 (dB)", *gap.map("{:.2f}".format)],
    ],
)
run.expect("at 45 dB, bem has under a tenth of the errors of CAWOLA at 0.15M", ratio.high < 0.1)
run.expect("at a BER of 1e-3, bem is within 1.5 dB of perfect channel knowledge", gap.high < 1.5)
at_45 = curves[curves.snr_db == 45].set_index(["scheme", "extended_prefix"])
run.expect(
    "at 45 dB, the BER of CAWOLA at 0.3M lies within bem's interval",
    at_45.ber_low["bem", 0] < at_45.ber["cawola-est", 1230] < at_45.ber_high["bem", 0],
)


# %% [markdown]
# `bem` shows no floor in this range, and it spends no overhead. To be fair to the paper, CAWOLA
# gets there too at 45 dB, if it is given $L_W = 0.3M$ and so 22% of the air time.
#
# ## Other cases
#
# From here on we take half as many draws. A few faded draws hold most of the errors at these low BERs, so
# the values for case 19 differ from those above. Eight cases span Table VIII, at 45 dB.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate the eight cases.
def other_cases():
    numbers = [1, 4, 14, 17, 19, 25, 32, 42]
    count = run.effort(quick=6, published=200, paper=1000)
    sweeps = [
        cw.Sweep(cw.case(n), cw.grid_points(cw.case(n), schemes, 0.15, 45), count, seed=seed)
        for n in numbers
    ]
    return pd.concat(
        results.summary().assign(case=number)
        for number, results in zip(numbers, run.engine.run_all(sweeps), strict=True)
    )


cases = run.table("beyond_receiver_cases", other_cases)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the eight cases, and check the statement on them.
def draw_categories(axes, table, column):
    names = list(table[column].unique())
    for offset, scheme in enumerate(schemes):
        rows = table[table.scheme == scheme]
        x = np.arange(len(rows)) + (offset - 1) / 6
        book.draw_curve(axes, rows.assign(x=x), "ber", x="x", linestyle="")
    axes.set_xticks(range(len(names)), [str(name).replace(", ", "\n") for name in names])
    axes.set_ylabel("BER at 45 dB")
    book.limit_ber_axis(axes, table)


def show_bers(heading, bers):
    text = bers.map(lambda ber: f"{ber:.1e}" if ber else "no errors")
    book.show_table([heading, *text.columns], text.itertuples())


figure, axes = plt.subplots(figsize=(9.6, 4.4))
draw_categories(axes, cases, "case")
axes.set_xlabel("Case")
figure.suptitle(
    "Eight cases at 45 dB SNR: $M$ = 4096, 1024-QAM; $L_W$ = 616 for CAWOLA and 0 for the others"
)
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver_cases", f"{cases.draws.max()} draws")

ber = cases.pivot(index="case", columns="scheme", values="ber")
show_bers("Case", ber[schemes])
run.expect("bem errs less than CAWOLA in all eight cases", ber.bem < ber["cawola-est"])

# %% [markdown]
# Against CAWOLA with 15% overhead, `bem` wins in all eight, though it takes [more time](../../docs/speed.md).
# Where fading sets the BER, as in case 14, even the true channel would gain little.
#
# ## When the prior is wrong
#
# `bem` leans on its prior. We keep both receivers set up for case 19, and change the channel behind
# their backs.
#
# **Predict.** Which hurts `bem` more: one path with 90% of the power, or Dopplers that are 10% larger than promised?

# %%
# The library warns of a Doppler beyond what `bem` expects. From here on, we mean it.
logging.getLogger("cawola.channel").disabled = True


def faster(max_doppler):
    return lambda rng, link: cw.draw_paths(rng, link.paths, link.max_delay, max_doppler)


def exponential(rng, link):
    """Power falls by a factor e every two samples of delay."""
    paths = cw.paper_channel(rng, link)
    profile = np.exp(-(paths.delays - 16) / 2)
    return cw.Paths(paths.gains * np.sqrt(profile / profile.mean()), paths.delays, paths.dopplers)


def one_strong(rng, link):
    """A line-of-sight path with 90% of the power."""
    paths = cw.paper_channel(rng, link)
    gains = paths.gains * np.sqrt(0.1)
    gains[0] *= np.sqrt(0.9) / abs(gains[0])
    return cw.Paths(gains, paths.delays, paths.dopplers)


models = {
    "as assumed": cw.paper_channel,
    **{f"Doppler, to {k:g}": faster(k) for k in (3.3, 3.6, 4, 5)},
    "exponential, delays": exponential,
    "one strong, path": one_strong,
}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate each model, and draw the result.
def broken_priors():
    points = cw.grid_points(link, schemes, 0.15, 45)
    count = run.effort(quick=8, published=200, paper=1000)
    sweeps = [cw.Sweep(link, points, count, seed=seed, channel=model) for model in models.values()]
    return pd.concat(
        results.summary().assign(channel=name)
        for name, results in zip(models, run.engine.run_all(sweeps), strict=True)
    )


priors = run.table("beyond_receiver_priors", broken_priors)
figure, axes = plt.subplots(figsize=(9.6, 4.4))
draw_categories(axes, priors, "channel")
axes.set_title(f"Receivers set up for case 19: {book.setting_title(link)}; $L_W$ = 616 for CAWOLA")
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver_priors", f"{priors.draws.max()} draws")

ber = priors.pivot(index="channel", columns="scheme", values="ber").loc[list(models), schemes]
show_bers("Channel", ber.rename(lambda name: name.replace(",", "")))
wins = ber.bem < ber["cawola-est"]
is_faster = wins.index.str.startswith("Doppler")
run.expect("bem beats CAWOLA just where the Doppler stays within K_max", wins != is_faster)


# %% [markdown]
# The delay profile costs `bem` no more than it costs the limit, but the Doppler limit is a cliff.
# The time basis has next to nothing beyond $K_\text{max}$, so a channel only 10% faster than
# promised wipes out the whole advantage, and one 20% faster breaks the receiver.
#
# ## The same guard for both
#
# That test was not fair to `bem`. The waveform has $K_\text{res} = 4$ spare Doppler bins on each side.
# CAWOLA's estimator reads all of them, and we told `bem` to use none. A link with a larger
# $K_\text{max}$ and a smaller $K_\text{res}$ sends the very same signal, and only widens `bem`'s prior.
#
# We now sweep the channel's true largest Doppler up to the edge of the guard, at 7 bins. All
# receivers meet the same paths. One of them, `adaptive`, measures the Doppler for itself, and is the
# subject of [the next notebook](04_adaptive_receiver.ipynb).


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate each prior at each Doppler.
def doppler_curves():
    count = run.effort(quick=4, published=150, paper=1000)
    speeds = [3, 3.6, 5] if is_quick else [1, 2, 3, 3.3, 3.6, 4, 4.5, 5, 5.5, 6, 6.5, 7]
    unit = [cw.draw_paths(np.random.default_rng([seed, n]), max_doppler=1) for n in range(count)]
    settings = [(prior, speed) for prior in (3, 4, 5, 6) for speed in speeds]
    sweeps = []
    for prior, speed in settings:
        told = cw.case(19, max_doppler=prior, doppler_guard=7 - prior)
        points = cw.grid_points(told, [*schemes, "adaptive"] if prior == 3 else "bem", 0.15, 45)
        paths = [replace(drawn, dopplers=speed * drawn.dopplers) for drawn in unit]
        sweeps.append(cw.Sweep(told, points, count, seed=seed, channel=paths))
    return pd.concat(
        results.summary().assign(prior=prior, max_doppler=speed)
        for (prior, speed), results in zip(settings, run.engine.run_all(sweeps), strict=True)
    )


speeds = run.table("beyond_receiver_doppler", doppler_curves)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the curves, and check the statements on them.
figure, axes = plt.subplots(figsize=(8.6, 5.2))
for (name, prior), rows in speeds.groupby(["scheme", "prior"]):
    style = {}
    if name == "perfect-csi":  # a broad pale band, so that a curve on top of it shows
        style = dict(color="0.75", linewidth=5, linestyle="-", marker="", zorder=1)
    if name == "bem":
        shade = ["#1B1054", "#4B3AA8", "#8374D0", "#B3A8E8"][prior - 3]
        style = dict(
            color=shade, marker="Xs^d"[prior - 3], label=f"Basis expansion, prior of {prior}"
        )
    book.draw_curve(axes, rows, "ber", x="max_doppler", **style)
book.limit_ber_axis(axes, speeds)
axes.set(xlabel="The channel's true largest Doppler (bins)", ylabel="BER at 45 dB")
axes.set_title(
    "The waveform of case 19: $M$ = 4096, $M_\\mathrm{schd}$ = 600, $P$ = 10, "
    "$L_\\mathrm{max}$ = 10, 1024-QAM; $L_W$ = 616 for CAWOLA"
)
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver_doppler", f"{speeds.draws.max()} draws")

ber = speeds.pivot(index=["scheme", "prior"], columns="max_doppler", values="ber")
named = ber.set_axis([f"bem, prior of {k}" if name == "bem" else name for name, k in ber.index])
show_bers("BER at a true Doppler of", named[[3, 3.6, 5]].rename(columns="{:g}".format))
share = ber.loc["bem", 4] / ber.loc["cawola-est", 3]
run.expect("within its prior of 4, bem has under a tenth of CAWOLA's errors", share.loc[3:4] < 0.1)
run.expect("beyond its prior of 4, bem loses to CAWOLA", share.loc[4.5:] > 1)
run.expect("at a Doppler of 3, a wider prior costs bem errors", np.diff(ber.loc["bem"][3]) > 0)
over_limit = ber.loc["adaptive", 3] / ber.loc["perfect-csi", 3]
run.expect("adaptive has under 1.5 times the BER of perfect channel knowledge", over_limit < 1.5)

# %% [markdown]
# Each `bem` curve is flat up to its prior, and then meets its cliff. So the cliff belongs to the prior, and
# we can move it, at a price. A wider prior has more functions of time to estimate, while each tap still has
# only 15 bins. With a prior of 5 or 6 the receiver has a floor of its own, even on a slow channel.
#
# CAWOLA has no cliff, but it is not forgiving either: its BER passes 1% as soon as the Doppler exceeds 3. Only
# `adaptive` follows the limit all the way to the edge of the guard.
#
# ## What we learned
#
# - Plain AFDM's floor belongs to the on-grid estimator, not to the waveform. With a model that fits, a
#   receiver comes within about 1 dB of the limit in case 19, with no extended prefix.
# - It pays with several times CAWOLA's arithmetic, and it needs an upper bound on the Doppler, and
#   [exact timing](06_imperfect_radio.ipynb).
# - A bound that is too low breaks it, and one that is too high gives it a floor.
#
# ## Exercises
#
# 1. `cw.case(19, max_doppler=5, doppler_guard=4)` widens the slots together with the prior. Does the floor
#    of the prior of 5 go away? Try a guard of 8 as well. Pass `channel=faster(3)` to keep the channel as it was.
# 2. In the plain estimator above, vary the Tukey window from 0 to 1. Why is there a best value?
