# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 2b. What must the receiver know about the noise?
#
# *This notebook is not in the paper, and its experiments are ours. Whitening, and the LMMSE equaliser for coloured noise, are textbook material.*
#
# **The question.** The authors' simulation treats the noise in a way that is too kind in one respect, and too careless in another. It tells the
# receiver the power of the very noise that fell on each frame. And it equalises as if the noise in different bins were unrelated, which
# after a window it is not. Does either of these change the results?
#
# **Read first:** "What happens to the noise" in [The receiver](../derivations/03_receiver.ipynb), and
# [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb).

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
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import linalg

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark, require

run = book.start_run(globals())

# %% [markdown]
# We use case 19, the paper's main case, at an overhead of 15%. We compare three receive windows: the raised cosine, the Chebyshev window
# with sidelobes 90 dB down, and CAWOLA's design for the true paths.

# %%
CASE = 19
EXTENDED_PREFIX = 616  # L_W, in samples
SCHEMES = ["wola-rc", "wola-cheb90", "cawola-true"]

link = cw.case(CASE)


# %% [markdown]
# ## 1. The genie
#
# The receiver uses the noise power $\sigma_w^2$ twice. In the pilot region it sets the threshold below which a bin counts as empty, and in the
# data region it tells the equaliser how far to trust a weak channel. The authors' simulation measures $\sigma_w^2$ in each region on the
# frame's own noise, apart from the signal. No real receiver can do that, so we call it the *genie*. A real one knows at best the *nominal* power,
# which is the mean over many frames.
#
# How much more does the genie know? It averages $\vert w[m]\vert^2$ over the $n$ bins of a region. For Gaussian noise, each of those terms has a
# standard deviation as large as its mean, which is the nominal power. Averaging $n$ independent terms divides the standard deviation by $\sqrt n$. So
#
# $$
# \frac{\text{scatter of the genie's power}}{\text{nominal power}} = \frac{1}{\sqrt n}.
# $$
#
# We try that in the pilot region with the raised cosine, on 60 frames. `frame.observe` runs the receiver as far as the DFT. It returns
# the received bins `y`, the `noise` in them, and the window `rx_window` that it used.


# %%
def genie_over_nominal(draw):
    """The noise power that fell on one frame's pilot region, over its nominal value."""
    frame = cw.numbered_frame(link, draw, seed)
    seen = frame.observe("wola-rc", snr_db=45, extended_prefix=EXTENDED_PREFIX)
    fallen = seen.noise[link.layout.pilot_region]
    return np.mean(abs(fallen) ** 2) / seen.nominal_noise_power


EXAMPLE_DRAWS = 60
scatter = np.std([genie_over_nominal(draw) for draw in range(EXAMPLE_DRAWS)])
n = link.layout.pilot_region.size
print(f"For n = {n} bins the formula gives {1 / np.sqrt(n):.1%}, and we measure {scatter:.1%}.")
remark("the two agree within a quarter", abs(scatter * np.sqrt(n) - 1) < 0.25)


# %% [markdown]
# So the genie's value differs from the nominal one by about 4%, or 0.2 dB. We should not expect it to matter much.
#
# ## 2. Why the noise is coloured
#
# The noise at the antenna is *white*: its samples are independent, and all have the same variance $\sigma^2$. The DFT of such noise is white too.
# But the window $W$ turns some samples down, and the fold adds pairs of them. The samples are then still independent, and sample $\ell$ has the variance $\sigma^2v[\ell]$, with
#
# $$
# v[\ell] = \vert W[\ell]\vert^2 + \vert W[\ell-M]\vert^2.
# $$
#
# The second term is the folded prefix, so it is zero except on the block's last $L$ samples. We call $v$ the noise's *profile*. Imagine a profile that is zero except at one sample. Every bin of the DFT would then hold that same
# random number, only with another phase, so one bin would reveal the noise in all the others. A less extreme profile ties the bins together less tightly.
# Noise whose bins are correlated in this way is called *coloured*.
#
# Let us find the covariance of two bins that lie $d$ apart. With $n_3$ for the folded noise, as in notebook 3, bin $m$ holds
#
# $$
# w[m] = \frac1{\sqrt M}\sum_{\ell=0}^{M-1} n_3[\ell]\,e^{-j2\pi m\ell/M}.
# $$
#
# Multiply this sum by the conjugate of that for bin $m-d$, and take the mean $\mathbb E$. Products of different samples average to zero. The product of
# sample $\ell$ with itself averages to $\sigma^2v[\ell]$, and its two phases combine to $e^{-j2\pi d\ell/M}$. That leaves
#
# $$
# \begin{aligned} &\mathbb E\big[w[m]\,w^*[m-d]\big] = \sigma^2\,r[d],\\
# &r[d] = \frac1M\sum_{\ell=0}^{M-1} v[\ell]\,e^{-j2\pi d\ell/M}. \end{aligned}
# $$
#
# So the covariance is the DFT of the profile at $d$. Each bin has the variance $\sigma^2r[0]$, which is the nominal power of section 1, and we
# call $\vert r[d]\vert/r[0]$ the *correlation* of the two bins. This holds without a prechirp, as in all the paper's cases.
# For a row of adjacent bins, the covariance matrix is $\mathbf R_w = \sigma^2\mathbf R$, where $\mathbf R$ has $r[d]$ all along its $d$-th diagonal. Such a
# matrix is called *Toeplitz*.


# %%
def noise_profile(window, M):
    """v: the noise's variance at each sample of the folded block, over σ²."""
    return cw.fold(abs(window) ** 2, M)


def covariance_of_bins(window, M, count):
    """R: the noise's covariance in `count` adjacent bins, over σ²."""
    r = np.fft.fft(noise_profile(window, M)) / M
    return linalg.toeplitz(r[:count])  # above the diagonal it puts r[−d], the conjugate of r[d]


# %% [markdown]
# We check this against the full covariance of notebook 3, on a link that is small enough to form that. The window is random, so that no symmetry can hide a mistake.

# %%
small = cw.Link(subcarriers=512, scheduled=40, max_delay=1, max_doppler=0, doppler_guard=2)
small_waveform = small.waveform(extended_prefix=80)
random_window = cw.complex_noise(np.random.default_rng(seed), small_waveform.kept_indices.size)
small_region = small.layout.data_region
small_R = covariance_of_bins(random_window, small.subcarriers, small_region.size)

of_all_bins = cw.noise_covariance(small_waveform, random_window)
of_data_bins = of_all_bins[np.ix_(small_region, small_region)]
check("R is the covariance on the data region", small_R, of_data_bins)

# %% [markdown]
# **Predict.** The raised cosine and CAWOLA are flat except at their edges. The Chebyshev window is a bell over the whole block. Which colours the noise most?

# %%
first_frame = cw.numbered_frame(link, 0, seed)
profiles, correlations = {}, {}
for name in SCHEMES:
    window = first_frame.observe(name, snr_db=45, extended_prefix=EXTENDED_PREFIX).rx_window
    profiles[name] = noise_profile(window, link.subcarriers)
    with_first_bin = covariance_of_bins(window, link.subcarriers, count=9)[0]
    correlations[name] = abs(with_first_bin / with_first_bin[0])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate how uneven each profile is, and how tightly it ties neighbouring bins.
lines = []
for name in SCHEMES:
    span_db = np.ptp(db(profiles[name]))
    lines.append([f"`{name}`", f"{span_db:.1f}", f"{correlations[name][1]:.2f}"])
book.show_table(["Scheme", "Span of the profile (dB)", "Correlation of neighbouring bins"], lines)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The noise's profile over the folded block, and the correlation between bins, for each window.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
for name in SCHEMES:
    left.plot(db(profiles[name]), **book.scheme_style(name, markers=False) | {"label": None})
    right.plot(correlations[name], **book.scheme_style(name))
left.set(xlabel="Sample $\\ell$", ylabel="Profile $v$ (dB)")
right.set(xlabel="Distance between the bins, $d$", ylabel="Correlation $|r[d]|\\,/\\,r[0]$")
book.legend_below(figure)
plt.show()

# %% [markdown]
# The raised cosine's profile dips by only 3 dB, and only where the edges overlap, so its bins are nearly independent. CAWOLA's is much the same.
# The Chebyshev window's profile spans more than 35 dB, and its neighbouring bins have a correlation of 0.73. (The two small spikes in that profile
# are the window's first and last samples, which in a Chebyshev window stand out from their neighbours.)
#
# ## 3. What whitening does
#
# Correlation is useful to a receiver that knows of it. Take two bins whose noises $w_1$ and $w_2$ have the variance 1 and the correlation $c = 0.9$.
# The first holds only noise, and the second holds a symbol $x$:
#
# $$
# y_1 = w_1, \qquad y_2 = x + w_2.
# $$
#
# A receiver that takes the noise to be white ignores $y_1$, since there is no signal in it. Its estimate $y_2$ has an error of variance 1. But $y_1$ tells us
# most of $w_2$, whose best prediction is $c\,y_1$. If we subtract that, the estimate $y_2 - c\,y_1$ has the error $w_2-c\,w_1$. Its variance is
# $1-2c^2+c^2 = 1-c^2$, or 0.19. We have gained 7 dB.
#
# *Whitening* does this for any number of bins. From each bin it subtracts the noise that the earlier bins predict, and it scales what is left to a variance of one.
# In matrices, we write $\mathbf R = \mathbf G\mathbf G^H$ with a lower triangular $\mathbf G$, the *Cholesky factor*, and multiply by $\mathbf G^{-1}$. The noise then has the covariance
# $\mathbf G^{-1}\mathbf R\,\mathbf G^{-H} = \mathbf I$, so it is white. (Notebook 5 wrote such a factor as $\mathbf U^H$. This $\mathbf G$ is not the equaliser of notebook 7.)

# %%
CORRELATION = 0.9
require(abs(CORRELATION) < 1, f"CORRELATION = {CORRELATION}: must lie between −1 and 1")
R_of_two = np.array([[1, CORRELATION], [CORRELATION, 1]])
whitener = linalg.inv(linalg.cholesky(R_of_two, lower=True))

by_hand = np.array([-CORRELATION, 1]) / np.sqrt(1 - CORRELATION**2)
check("the second row of G⁻¹ forms y₂ − c·y₁, and scales it", whitener[1], by_hand)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The received pairs for the symbols +1 and −1, before and after whitening.
rng = np.random.default_rng(seed)
figure, (before, after) = plt.subplots(1, 2, figsize=(8, 4), sharex=True, sharey=True)
for x, marker in [(1, "o"), (-1, "x")]:
    pairs = rng.multivariate_normal([0, x], R_of_two, size=200).T
    before.plot(*pairs, marker, markersize=3, label=f"$x$ = {x:+d}")
    after.plot(*whitener @ pairs, marker, markersize=3)
for axes, title in [(before, "As received"), (after, "Whitened")]:
    axes.axhline(0, color="k", lw=0.8)
    axes.set(title=title, xlabel="First bin", ylabel="Second bin")
book.legend_below(figure)
plt.show()


# %% [markdown]
# A receiver that looks only at the second bin decides by the horizontal line. On the left, many points lie on its wrong side, although the two clouds hardly
# touch. On the right the clouds are round, and the same line separates all but a few points.
#
# The real receiver sees $\mathbf y = \hat{\mathbf H}\mathbf x + \mathbf w$ on the data region, where $\hat{\mathbf H}$ is the estimated channel. Multiplying by $\mathbf G^{-1}$ gives a model of the
# same form, with the channel $\mathbf G^{-1}\hat{\mathbf H}$ and white noise of variance $\sigma^2$. So the LMMSE equaliser of notebook 7 applies to it unchanged:
#
# $$
# \begin{aligned} \tilde{\mathbf H} &= \mathbf G^{-1}\hat{\mathbf H}, \qquad \tilde{\mathbf y} = \mathbf G^{-1}\mathbf y,\\
# \hat{\mathbf x} &= \big(\tilde{\mathbf H}^H\tilde{\mathbf H}+\sigma^2\mathbf I\big)^{-1}\tilde{\mathbf H}^H\tilde{\mathbf y}. \end{aligned}
# $$
#
# Both products contain $\mathbf G^{-H}\mathbf G^{-1} = \mathbf R^{-1} = \sigma^2\mathbf R_w^{-1}$. The factor $\sigma^2$ then cancels, which gives the textbook form
#
# $$
# \hat{\mathbf x} = \big(\hat{\mathbf H}^H\mathbf R_w^{-1}\hat{\mathbf H}+\mathbf I\big)^{-1}\hat{\mathbf H}^H\mathbf R_w^{-1}\mathbf y.
# $$


# %%
def whitened_lmmse(H, y, G, sigma2):
    """The LMMSE estimate of x from y = Hx + w, where w has the covariance σ²·G·Gᴴ."""
    white_H = linalg.solve_triangular(G, H, lower=True)  # G⁻¹H, without forming the inverse
    white_y = linalg.solve_triangular(G, y, lower=True)
    return cw.lmmse(white_H, white_y, sigma2)


# %% [markdown]
# We check it against the other form of the LMMSE equaliser, $\hat{\mathbf H}^H(\hat{\mathbf H}\hat{\mathbf H}^H+\mathbf R_w)^{-1}\mathbf y$, which needs no whitening.

# %%
rng = np.random.default_rng(seed)
any_H = cw.complex_noise(rng, (small_region.size, small.scheduled))
any_y = cw.complex_noise(rng, small_region.size)
any_sigma2 = 0.37

by_whitening = whitened_lmmse(any_H, any_y, linalg.cholesky(small_R, lower=True), any_sigma2)
covariance_of_y = any_H @ any_H.conj().T + any_sigma2 * small_R
directly = any_H.conj().T @ linalg.solve(covariance_of_y, any_y)
check("whitening gives the LMMSE estimate for coloured noise", by_whitening, directly, 1e-10)

# %% [markdown]
# ## 4. The experiment
#
# We receive each frame three times, with the same noise.
#
# | Receiver | Its threshold in the pilot region | Its equaliser |
# |---|---|---|
# | *genie*, the authors' | From the genie's noise power. | Assumes white noise of the genie's power. |
# | *nominal* | From the nominal noise power. | Assumes white noise of the nominal power. |
# | *whitened* | From the genie's noise power. | Knows $\mathbf R_w$. |
#
# The library has the first two. The third takes the authors' channel estimate, so that only the equaliser differs.

# %%
SNRS_DB = [30, 45, 55]


def cholesky_factor(frame, scheme):
    """G on the data region. The window does not depend on the SNR, so we observe at any one."""
    seen = frame.observe(scheme, SNRS_DB[0], EXTENDED_PREFIX)
    R = covariance_of_bins(seen.rx_window, link.subcarriers, link.layout.data_region.size)
    return linalg.cholesky(R, lower=True)


def whitened_errors(frame, scheme, snr_db, G):
    """One frame's bit errors, with the authors' channel estimate and the whitening equaliser."""
    seen = frame.observe(scheme, snr_db, EXTENDED_PREFIX)
    taps = cw.estimate_taps(seen.y, link, seen.noise_power(link.layout.pilot_region))
    H = cw.estimated_matrix(taps, link)
    sigma2 = 10 ** (-snr_db / 10)  # the noise's variance before the window
    symbols = whitened_lmmse(H, seen.y[link.layout.data_region], G, sigma2)
    return np.sum(cw.qam_demodulate(symbols, link.qam) != frame.bits)


def errors_of_one_frame(draw):
    """One row for each scheme and SNR, with the bit errors of the three receivers."""
    frame = cw.numbered_frame(link, draw, seed)
    rows = []
    for scheme in SCHEMES:
        without_genie = replace(cw.SCHEMES[scheme], genie_noise=False)
        G = cholesky_factor(frame, scheme)
        for snr_db in SNRS_DB:
            row = dict(scheme=scheme, snr_db=snr_db)
            row["genie"] = frame.run(scheme, snr_db, EXTENDED_PREFIX).bit_errors
            row["nominal"] = frame.run(without_genie, snr_db, EXTENDED_PREFIX).bit_errors
            row["whitened"] = whitened_errors(frame, scheme, snr_db, G)
            rows.append(row)
    return rows


# %% [markdown]
# We repeat that for many frames, and divide the total errors of each changed receiver by those of the authors' one. A ratio of 1 means that the change makes no difference.
# The picture's vertical bars are the ratios' 95% intervals, which [the notebook on the claims](../results/09_claims.ipynb) explains. If neither receiver makes an error, the ratio is `nan`.
#
# **Predict.** Which of the two changes matters, and for which window?


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Simulate many frames, and divide each receiver's errors by those of the authors' receiver.
def simulate_receivers():
    """One row for each scheme, SNR and change of the receiver."""
    for scheme in SCHEMES:
        require(
            cw.SCHEMES[scheme].design != "estimated",
            f"SCHEMES holds {scheme!r}, whose window changes with the SNR: one G cannot serve it",
        )
        require(
            cw.SCHEMES[scheme].detector == "on-grid",
            f"SCHEMES holds {scheme!r}, which does not use the authors' channel estimate",
        )
    count = run.effort(quick=2, published=150, paper=1000)
    frames = run.engine.map(errors_of_one_frame, range(count))
    errors = pd.concat(map(pd.DataFrame, frames))
    rows = []
    for (scheme, snr_db), part in errors.groupby(["scheme", "snr_db"], sort=False):
        for change in ("nominal", "whitened"):
            ratio, low, high = cw.ratio_interval(part[change], part.genie)
            setting = dict(scheme=scheme, snr_db=snr_db, change=change)
            rows.append(setting | dict(draws=count, ratio=ratio, low=low, high=high))
    return pd.DataFrame(rows)


settings = dict(CASE=CASE, EXTENDED_PREFIX=EXTENDED_PREFIX, SCHEMES=SCHEMES, SNRS_DB=SNRS_DB)
knowledge = run.table("beyond_noise_knowledge", simulate_receivers, settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The errors without the genie, and with whitening, over those of the authors' receiver.
TITLES = {"nominal": "Nominal noise power in place of the genie's", "whitened": "With whitening"}
figure, panels = plt.subplots(1, 2, figsize=(9, 4), sharey=True)
for axes, (change, title) in zip(panels, TITLES.items(), strict=True):
    for name, curve in knowledge[knowledge.change == change].groupby("scheme", sort=False):
        style = book.scheme_style(name)
        axes.plot(curve.snr_db, curve.ratio, **style)
        axes.vlines(curve.snr_db, curve.low, curve.high, color=style["color"], lw=0.9)
    axes.axhline(1, color="k", lw=0.8)
    axes.set(title=title, xlabel="SNR (dB)", ylim=(0, 1.25))
panels[0].set_ylabel("BER over that of the authors' receiver")
figure.suptitle(f"Case {CASE}: {book.setting_title(link)}, $L_W$ = {EXTENDED_PREFIX}")
book.legend_below(figure)
run.show(figure, "beyond_noise_knowledge", f"{knowledge.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the ratios.
ratios = knowledge.pivot(index=["change", "scheme"], columns="snr_db", values="ratio")
lines = [[*names, *row.map("{:.3f}".format)] for names, row in ratios.iterrows()]
run.show_table(["Receiver", "Scheme", *(f"Ratio at {snr_db:g} dB" for snr_db in ratios)], lines)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text below says of them.
run.expect("the genie changes every BER by under 2%", abs(ratios.loc["nominal"] - 1) < 0.02)
whitened = ratios.loc["whitened"].reindex(["wola-rc", "cawola-true", "wola-cheb90"])
run.expect(
    "whitening changes the BER of the raised cosine and of CAWOLA by under 1%",
    abs(whitened.loc[["wola-rc", "cawola-true"]] - 1) < 0.01,
)
run.expect(
    "it saves the Chebyshev window from a quarter to just over half of its errors",
    whitened.loc["wola-cheb90"].between(0.45, 0.75),
)

# %% [markdown]
# **The genie does not matter.** On the left, every ratio is within 2% of one, as section 1 led us to expect.
#
# **Whitening matters only for the Chebyshev window,** where it removes from a quarter to just over half of the errors. The profile shows why. Towards the block's
# ends this window turns down the signal, but it turns down the noise just as much. An equaliser that assumes white noise expects as much noise there as anywhere else,
# so it gives up on samples that are in fact as good as any. The other two windows have nearly flat profiles, so there is nothing to correct.
#
# ## What we learned
#
# These results are for case 19 at 15% overhead, from 30 to 55 dB.
#
# - The nominal noise power is as good as the genie's, so the paper's results do not rest on knowledge that a receiver cannot have.
# - A window colours the noise as far as its profile is uneven. The raised cosine and CAWOLA colour it so little that they need no whitening.
# - Treating the noise as white handicaps the Chebyshev receive window, by up to a factor of about two in BER. Keep that in mind when you compare it with the other windows.
#
# ## Exercises
#
# **B2b.1** Section 3 gained 7 dB by predicting one bin's noise from its neighbour. With many neighbours, whitening does better. The variance that is left in the last of several
# bins is the square of the last diagonal entry of $\mathbf G$. Take 50 adjacent bins and the window `cw.chebyshev_window(4096, 616)`. By how many dB is that variance below
# the bin's whole variance, `R[0, 0]`? Give that number, and then compare it with the raised cosine's.

# %%
check_answer("B2b.1", None)

# %% [markdown]
# **B2b.2** If an error of 4% in the noise power is harmless, how about a factor of ten? Observe `cw.numbered_frame(19, 0)` with `wola-rc` at 30 dB and $L_W = 616$. Give ten times the nominal
# noise power to both `cw.estimate_taps(y, link, noise_power)` and `cw.equalise(y, taps, link, noise_power)`, where `y` holds all the received bins. Count the bit errors as
# `whitened_errors` does. How many times as many are they as with the nominal power? Find out which of the two steps suffers more.

# %%
check_answer("B2b.2", None)
