# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 7. Pilot, estimation and one whole frame
#
# **The question.** How does the receiver learn the channel from one pilot, and why does leakage, not
# noise, end up limiting it?
#
# **Read first:** [The receiver](03_receiver.ipynb) and
# [The best window is an eigenvector](05_rayleigh_quotient.ipynb). **Covers:** (C2), Fig. 6, and the
# estimators and equaliser of Appendix C. Where the paper gives no detail, we follow the authors'
# simulation.
#
# The idea is that of clapping once in a hall to hear its echoes. We send one strong, known symbol, the
# *pilot*, with empty *guard* bins around it. Each delay moves the pilot to a slot of its own, so the bins
# beside it show the channel directly.
#
# We work on a small link. The delays spread over $L_\text{max}$ samples and the pulse over $L_T$ more, so there are
# $D = L_\text{max}+L_T+1$ whole delays, or *taps*. Each tap has a *slot* of $K = 2Q+1$ bins, where $Q$ is the largest
# Doppler $K_\text{max}$, rounded up, plus $K_\text{res}$ spare bins. The chirp rate is $c_1 = K/2M$. Run all cells
# first, and again whenever you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
from dataclasses import replace
from itertools import product
from math import ceil

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db, remark
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("M", M, 8, 4096)
    require_whole("M_schd", M_schd, 1, M)
    require_whole("L_W", L_W, 0, M, "since the kept prefix is folded onto the block")
    require_whole("L_max", L_max, 0, 100)
    require_whole("L_T", L_T, 0, 64)
    require(L_T % 2 == 0, f"L_T = {L_T}: must be even, since the pulse reaches L_T/2 taps each way")
    require_between("K_max", K_max, 0, 20)
    require_whole("K_res", K_res, 0, 20)
    require(K_max + K_res > 0, "K_max + K_res: must be above 0, to leave room for a Doppler")
    slot_bins = 2 * (ceil(K_max) + K_res) + 1
    needed = M_schd + 2 * slot_bins * (L_max + L_T + 1) - 1
    advice = "or else lower M_schd, L_max, L_T, K_max or K_res"
    require(needed <= M, f"M = {M}: must be at least {needed} to hold data and guards, {advice}")
    require_between("c2", c2, -1, 1, "beyond which the phases repeat")
    require(qam in (4, 16, 64, 256, 1024), f"qam = {qam}: must be 4, 16, 64, 256 or 1024")
    require_between("snr_db", snr_db, -20, 100)
    require_between("P_FA", P_FA, 1e-300, 1, "since it is a probability above zero")
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 256  # bins
M_schd = 64  # bins that carry data
L_W = 48  # samples of extra prefix, for the window
L_max = 3  # the spread of the delays, in samples
L_T = 4  # the length of the pulse, in samples
K_max = 1  # the largest Doppler, in bins
K_res = 3  # spare bins on each side of a slot
c2 = 0.0141  # the rate of the prechirp
qam = 64  # points in the constellation
snr_db = 45  # the signal-to-noise ratio (SNR)
P_FA = 1e-4  # how often noise alone may pass for a tap
seed = 7  # for the bits, the noise and the last section's channels
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %%
Q = ceil(K_max) + K_res
K = 2 * Q + 1
D = L_max + L_T + 1
c1 = K / (2 * M)
delay_sizes = dict(max_delay=L_max, pulse_span=L_T, delay_prefix=D, removed_prefix=D)
doppler_sizes = dict(max_doppler=K_max, doppler_guard=K_res)
others = dict(qam=qam, prechirp=c2, false_alarm=P_FA)
link = cw.Link(subcarriers=M, scheduled=M_schd, **delay_sizes, **doppler_sizes, **others)
waveform = link.waveform(L_W)
rng = np.random.default_rng(seed)
round_off = 1e-14 * M**2  # the checks' tolerance, since a phase can reach M² turns


# %% [markdown]
# ## Where the pilot goes
#
# We write $x[m']$ for a sent bin and $y[m]$ for a received one. Tap $\ell'$, counted from 0, moves a symbol down
# by $K\ell'$ bins, and Doppler moves it by up to $Q$ either way. So a symbol reaches $Z = KD$ bins, from
# $m'-K(D-1)-Q$ to $m'+Q$. For the pilot to be seen alone, it needs $Z-1$ empty bins on each side. The data start
# at bin 0, so the pilot belongs in bin $-Z$, modulo $M$. It gets the power of its own bin and of both guards,
# which is $2Z-1$ in all. The paper prints
#
# $$
# x[m'] = \begin{cases}d_{m'}, & 0\le m'<M_\text{schd}\\
# \sqrt{4Mc_1D-1}, & m' = \big\langle-2Mc_1(D-1)\big\rangle_M\end{cases} \tag{C2}
# $$
#
# in our shorthand $D$. Other bins are zero. The data symbols $d_{m'}$ have unit mean power, and
# $\langle\cdot\rangle_M$ means modulo $M$. The amplitude is $\sqrt{2Z-1}$, as we reasoned. But the index is $-K(D-1)$,
# one slot nearer to the data than $-KD$. Let us count the received bins that pilot and data then share.


# %%
def reached(bins):
    """The received bins on which these sent bins can land."""
    return {(m - K * tap + q) % M for m in bins for tap in range(D) for q in range(-Q, Q + 1)}


Z = K * D
from_data = reached(range(M_schd))
shared = [len(reached([index]) & from_data) for index in (-K * (D - 1), -Z + 1, -Z)]
check("C2", "the printed index shares K bins, -Z + 1 shares one, and -Z none", shared, [K, 1, 0], 0)

# %% [markdown]
# This looks like a slip of the pen: the authors' simulation uses $-KD$, and so do we. We call that bin
# $m_\text{pilot} = M-Z$. The $Z$ bins that the pilot reaches are the *pilot region*, and those
# that the data reach are the *data region*.

# %%
m_pilot = M - Z
bits = rng.integers(0, 2, (M_schd, int(np.log2(qam))))
d = cw.qam_modulate(bits, qam)
x = cw.pilot_grid(d, link.layout)
pilot_region, data_region = link.layout.pilot_region, link.layout.data_region
check("C2", "the pilot has this amplitude, in bin -Z", x[m_pilot], np.sqrt(4 * M * c1 * D - 1))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The sent bins, where guards surround the pilot, and below them the received bins, where
# the pilot region and the data region meet without overlapping.
figure, axes = plt.subplots(figsize=(8, 2.4))
for row, bins, text, colour in [
    (1, np.arange(-2 * Z + 1, -Z), "guard, $Z-1$", "0.9"),
    (1, np.arange(-Z + 1, 0), "guard, $Z-1$", "0.9"),
    (1, np.arange(M_schd), "data, $M_\\mathrm{schd}$", "#56B4E9"),
    (0, pilot_region - M, "pilot region, $Z$", "#E69F00"),
    (0, (data_region + Z) % M - Z, "data region, $M_\\mathrm{schd}+Z-1$", "#56B4E9"),
]:
    axes.barh(row, bins.size, 0.55, left=bins[0] - 0.5, color=colour, edgecolor="k", lw=0.6)
    axes.text(bins.mean(), row, text, ha="center", va="center")
stem = dict(arrowstyle="-", lw=3, color="C1")
axes.annotate("pilot", (-Z, 0.72), (-Z, 1.45), ha="center", arrowprops=stem)
axes.set(yticks=[0, 1], yticklabels=["Received", "Sent"])
axes.set(xlabel="Bin, modulo $M$", ylim=(-0.5, 1.7))
axes.set_title(f"$M$ = {M}, $M_\\mathrm{{schd}}$ = {M_schd}, $Z$ = {Z}")
axes.grid(False)
book.keep_sketch(figure, "fig06_pilot_layout")
plt.show()

# %% [markdown]
# That is Fig. 6. Delays move everything to the left, into the guards.
#
# The layout needs $M_\text{schd}+2Z-1 \le M$. Two of the paper's 42 cases miss that by 13 bins, and the
# authors' script stops on them. We run them with the outermost bins shared. Those belong to the first
# and the last tap, at least 16 samples from any path, and are almost empty.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Checks of the library's grid and regions, and of the cases that overrun.
check("C2", "the data come first", x[:M_schd], d, 0)
check("C2", "all other bins but the pilot's are empty", np.delete(x, m_pilot)[M_schd:], 0, 0)
slower = replace(link, max_doppler=0.4, doppler_guard=0)
check("a K_max of 0.4 is rounded up to 1, so its slot has three bins", slower.doppler_bins, 3, 0)
check_that("the pilot region is what the pilot reaches", set(pilot_region) == reached([m_pilot]))
check_that("the data region is what the data reach", set(data_region) == from_data)
overruns = {n: case.layout.shared_bins for n, case in cw.CASES.items() if case.layout.shared_bins}
check_that("C2", "only cases 1 and 9 overrun, by 13 bins", overruns == {1: 13, 9: 13})


# %% [markdown]
# ## Telling taps from noise
#
# A bin of the pilot region that holds only noise would add that noise to the estimate. So the receiver keeps
# only the bins whose magnitude is above a threshold $\gamma$. Let $\sigma_w^2$ be the noise power in one bin.
# The power of complex Gaussian noise is exponential: it exceeds $\gamma^2$ with probability
# $e^{-\gamma^2/\sigma_w^2}$. For a false-alarm rate $P_\text{FA}$ the threshold is therefore
#
# $$
# \gamma = \sqrt{-\sigma_w^2\ln P_\text{FA}}
# $$
#
# The paper writes "log". It has to be the natural one, and $\sigma_w^2$ has to be the variance *after*
# the window. A window $W$ multiplies the noise power by $\sum|W|^2/M$. We try this with the raised cosine,
# at a rate that is high enough to measure quickly. With the logarithm to base 10, a rate of 1% would become 14%.


# %%
def noise_gain(W):
    """The factor by which the window W multiplies the noise power in a bin."""
    return np.sum(abs(W) ** 2) / M


# %%
rate = 0.01  # of false alarms

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("rate =", "Telling taps from noise"):
    require_between("rate", rate, 1e-4, 1, "or we would see too few alarms")

# %%
RC = cw.raised_cosine_window(M, L_W)
length = waveform.prefix + M
noise_frames = ceil(500_000 / M)  # half a million bins in all
noises = cw.complex_noise(rng, (noise_frames, length))
noise_bins = np.abs([cw.receive(noise, waveform, RC) for noise in noises])
threshold = np.sqrt(-noise_gain(RC) * np.log(rate))
alarms = np.mean(noise_bins > threshold)
chance = 6 / np.sqrt(rate * noise_bins.size)  # six standard deviations of the count
check("the natural logarithm gives the rate that we asked for", alarms, rate, round(chance, 3))

# %% [markdown]
# ## The on-grid estimate
#
# The estimator pretends that every bin above the threshold is a path of its own, with a gain $h_{\ell',q}$, a whole delay
# $\ell'$ and a whole Doppler $q$. That is why it is called *on-grid*. Put such a path into (A32). The pulse $g_T$ is 1 at the
# tap $\ell'$ and 0 at all others. A Nyquist window's $g_W$ is 1 where its argument is zero, and 0 at all other whole bins.
# So each column $m'$ has a single entry:
#
# $$
# \begin{aligned} &[\mathbf H]_{m,m'} = h_{\ell',q}\;e^{j2\pi\left(c_2(m'^2-m^2)-\frac{m'\ell'}{M}+c_1\ell'^2\right)}\\
# &\quad \text{in the row}\quad m = \langle m'-K\ell'+q\rangle_M \end{aligned}
# $$
#
# Now take the pilot's column, $m' = m_\text{pilot}$. The guards keep the data away, so apart from noise $y[m]$ is that entry
# times the pilot. Each of the $D\times K$ pairs $(\ell', q)$ has a bin of its own: tap 0 has the $K$ bins around the pilot, and
# each further tap has the next $K$ below. To find a gain, look in its bin, and divide by the pilot and by the phase:
#
# $$
# \hat h_{\ell',q} = \frac{y[m]}{x[m_\text{pilot}]}\;e^{-j2\pi\left(c_2(m_\text{pilot}^2-m^2)-\frac{m_\text{pilot}\ell'}{M}+c_1\ell'^2\right)}
# $$
#
# The gain is set to zero if $\vert y[m]\vert\le\gamma$. Both bin numbers must be taken from 0 to $M-1$, because $c_2m^2$ does not repeat
# every $M$ bins. We work out one gain by hand. The library gives them all, and in the capstone you will write that function yourself.
#
# **Predict.** The text's example has two paths, an SNR of 45 dB and 72 bins in the pilot region. How many will pass the threshold?

# %%
delays = L_T / 2 + L_max * np.array([0.07, 0.87])  # the pulse's lead, plus shares of the spread
paths = cw.Paths(gains=[0.85, 0.5j], delays=delays, dopplers=[0.4, -0.75])
tap, q = L_T // 2, 1  # the gain that we work out by hand

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("delays =", "The on-grid estimate"):
    require(paths.gains.any(), "gains: at least one must differ from zero")
    link.require_covers(paths)
    require_whole("tap", tap, 0, D - 1, "since it is one of the D taps")
    require_whole("q", q, -Q, Q, "so that it lies in the slot")

# %%
arrived = cw.apply_tapped_channel(cw.transmit(x, waveform), paths, waveform, L_T)
sigma = 10 ** (-snr_db / 20)
first_noise, second_noise = cw.complex_noise(rng, length), cw.complex_noise(rng, length)
y = cw.receive(arrived + sigma * first_noise, waveform, RC)
noise_power = sigma**2 * noise_gain(RC)
gamma = np.sqrt(-noise_power * np.log(P_FA))
h_hat = cw.estimate_taps(y, link, noise_power)  # row ℓ′, column q + Q
print(f"{np.count_nonzero(h_hat)} of the {Z} bins pass the threshold.")

m = (m_pilot - K * tap + q) % M
cycles = c2 * (m_pilot**2 - m**2) - m_pilot * tap / M + c1 * tap**2
by_hand = y[m] / x[m_pilot] * np.exp(-2j * np.pi * cycles)
if abs(y[m]) <= gamma:
    by_hand = 0
from_library = h_hat[tap, q + Q]
check(f"the formula gives the gain for ℓ′ = {tap} and q = {q}", by_hand, from_library, round_off)


# %% [markdown]
# Nearly all of them pass. A fractional delay spreads over the taps, a fractional Doppler leaks over the bins,
# and at 45 dB that leakage is above the noise almost everywhere.
#
# The estimated channel matrix $\hat{\mathbf H}$ holds the entry above for every pretended path and every column. Each
# path fills one diagonal.


# %%
def matrix_of(gains):
    """Ĥ for on-grid gains, which have a row for each tap and a column for each Doppler."""
    taps, qs = np.mgrid[0:D, -Q : Q + 1]
    pretended = cw.Paths(gains.ravel(), taps.ravel(), qs.ravel())
    return cw.channel_matrix(pretended, waveform, RC, pulse_span=0)


H = cw.channel_matrix(paths, waveform, RC, pulse_span=L_T)
H_hat = matrix_of(h_hat)
found_again = cw.estimate_taps(H_hat @ x, link, noise_power=0)
check("paths that do lie on the grid are estimated without error", found_again, h_hat, round_off)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The true channel matrix, its estimate and their difference, in the data's rows and columns.
figure, panels = plt.subplots(1, 3, figsize=(8, 3.6), sharey=True)
matrices = {"True H": H, "Estimate": H_hat, "Error": H - H_hat}
for axes, (title, matrix) in zip(panels, matrices.items(), strict=True):
    power = db(abs(matrix[data_region, :M_schd]) ** 2)
    image = axes.imshow(power, vmin=-70, vmax=0, aspect="auto")
    axes.set(title=title, xlabel="Sent bin")
    axes.grid(False)
panels[0].set_ylabel("Bin of the data region")
figure.colorbar(image, ax=panels, label="Power (dB)")
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Checks of the library's threshold and of its Ĥ.
kept_bins = h_hat[::-1].ravel() != 0
check_that("the library keeps just the bins above γ", kept_bins == (abs(y[pilot_region]) > gamma))
on_the_grid = H_hat[data_region, :M_schd]
check("its Ĥ is (A32) on the grid", cw.estimated_matrix(h_hat, link), on_the_grid, round_off)


# %% [markdown]
# ## Why there is an error floor
#
# Any error in a gain fills a whole diagonal, so the picture cannot tell us whether noise or leakage caused it.
# To find out, take a single tap $\ell'$ and switch the noise off. By (A32), its phase changes from column to
# column as $e^{-j2\pi m'\ell'/M}$. The estimator measures the pilot's column $m_\text{pilot}$, and carries each bin to
# column $m'$ with the phase of the delay *whose slot the bin lies in*.
#
# For the energy that stays in its own slot, that is exactly right. But some energy $e_\Delta$ has leaked
# $\Delta$ slots away, and is credited to the delay $\ell'+\Delta$. Its phase is right at the pilot, and is
# wrong by $2\pi\Delta(m'-m_\text{pilot})/M$ at column $m'$. Two unit arrows at an angle $\varphi$ differ by
# $2\sin(\varphi/2)$, so the error in that column has the energy
#
# $$
# E[m'] = \sum_\Delta e_\Delta\cdot4\sin^2\frac{\pi\Delta\,(m'-m_\text{pilot})}{M} + e_\text{outside},
# $$
#
# where the last term is what leaked out of the pilot region altogether. [A later notebook](../beyond/07_sizing_the_link.ipynb)
# averages this error to predict the floor of a whole link.
#
# **Predict.** Does the error keep growing with a column's distance from the pilot?


# %%
def column_errors(H):
    """The error energy in each column of a noiseless estimate, and the estimated gains."""
    gains = cw.estimate_taps(H[:, m_pilot] * x[m_pilot], link, noise_power=0)
    return np.sum(abs(H - matrix_of(gains)) ** 2, axis=0), gains


# %%
delay, doppler = (D - 1) // 2, 0.4  # of the single tap

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("delay, doppler =", "Why there is an error floor"):
    require_whole("delay", delay, 0, D - 1, "since it is one of the D taps")
    require_between("doppler", doppler, -Q, Q, "so that it lies in the slot")

# %%
one_tap = cw.Paths([np.exp(1j)], [delay], [doppler])
H_one = cw.channel_matrix(one_tap, waveform, RC, pulse_span=0)
measured, tap_gains = column_errors(H_one)
e_slot = np.sum(abs(tap_gains) ** 2, axis=1)  # e_Δ, for each slot
e_outside = np.sum(abs(np.delete(H_one[:, m_pilot], pilot_region)) ** 2)
Delta = np.arange(D) - delay
distance = (np.arange(M) - m_pilot) % M
angles = 2 * np.pi * np.outer(distance, Delta) / M  # a row for each m′, and a column for each Δ
E = (2 * np.sin(angles / 2)) ** 2 @ e_slot + e_outside
check("the formula for E gives one tap's error in every column", E - measured, 0, 1e-12)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The error's energy in each column against its distance from the pilot, for one tap and
# for the paths above.
all_paths = column_errors(H)[0]
figure, axes = plt.subplots(figsize=(7.5, 3.2))
order = np.argsort(distance)
axes.plot(db(measured[order]), "o", markevery=ceil(M / 32), label="One tap, measured")
axes.plot(db(E[order]), "k-", lw=1, label="One tap, predicted")
axes.plot(db(all_paths[order]), "C1--", label="The paths above")
axes.axvspan(Z, Z + M_schd - 1, color="k", alpha=0.08, label="Data")
axes.set(
    xlabel="Column's distance from the pilot, $m' - m_\\mathrm{pilot}$", ylabel="Error energy (dB)"
)
axes.set_xticks(np.linspace(0, M, 5), ["0", "M/4", "M/2", "3M/4", "M"])
book.legend_below(figure)
plt.show()
worst = distance[[measured.argmax(), all_paths.argmax()]]
both_leak = min(measured.max(), all_paths.max()) > 1e-12  # or the peaks would be round-off
remark("both errors peak within M/16 of M/2", both_leak and np.all(abs(worst - M / 2) <= M / 16))
H_flat = cw.channel_matrix(one_tap, waveform, cw.chebyshev_window(M, L_W), pulse_span=0)
worst_flat = distance[column_errors(H_flat)[0].argmax()]
remark("a Chebyshev window's error peaks elsewhere", abs(worst_flat - M / 2) > M / 8)

# %% [markdown]
# The raised cosine leaks mostly into the two neighbouring slots, $\Delta = \pm1$, so its error grows up to $M/2$,
# where the bins start to wrap back towards the pilot. A Chebyshev window leaks into far slots too, and peaks elsewhere.
#
# Nothing in $E$ depends on the noise or on the pilot's power, so a higher SNR cannot lower it. The bit error
# rate (BER) levels off, which is called an *error floor*. There are two ways to lower the floor. The paper
# keeps this estimator and makes the $e_\Delta$ smaller, with a window that maximises the energy inside the slot.
# The other way is a [better estimator](../beyond/03_better_receiver.ipynb), which credits the leakage to the
# right delay. We will see both at the end of this notebook.
#
# ## Dopplers for the window
#
# The design wants fractional Dopplers, but the bins show only whole ones. By (A32), a slot's bins are samples of
# $g_W(\Delta_F(q-k_p))$, a curve that peaks at the true Doppler $k_p$. So the receiver rebuilds the curve between the bins, and
# looks for its peaks. Each step has a reason.
#
# 1. It keeps only the bins above the threshold, since noise would add peaks of its own.
# 2. It removes the prechirp's phase, which jumps from bin to bin and would break up the curve.
# 3. An inverse DFT turns the $Z$ bins into $Z$ samples, in which each tap of each path is one tone.
# 4. A tone that stops abruptly has sidelobes only 13 dB down, and each would pass for a path. A Chebyshev taper lowers them to 70 dB down.
# 5. A DFT padded to eight times the length measures the tones at every eighth of a bin, so rounding costs at most 1/16 of a bin.
#
# Each local maximum counts as a tap, and its height gives the power. To find its Doppler, we work out where the peak of a
# tap $\ell'$ with the Doppler $k$ must lie, and then solve for $k$.
#
# That tap moves the pilot to the bin $m_\text{pilot}-K\ell'+k$. The pilot region starts at the lowest bin that the pilot can reach, which is
# $m_\text{pilot}-K(D-1)-Q$. The difference of the two is the peak's distance from the region's start. The padded DFT takes eight
# steps for each bin, so the peak has the index
#
# $$
# n = 8\,\big(K(D-1-\ell') + Q + k\big).
# $$
#
# The first term is a whole number of slots, each $8K$ steps long. The rest, $8(Q+k)$, is less than one slot, because
# $-Q\le k\le Q$. So the remainder of $n$ modulo $8K$ has lost the delay and kept the Doppler:
#
# $$
# k = \frac{\langle n\rangle_{8K}}{8} - Q.
# $$
#
# Our link has $K = 9$, $D = 8$ and $Q = 4$, so a slot is 72 steps long. A peak at $n = 395 = 5\cdot72+35$ lies five whole slots from
# the start, in that of tap 2. Its Doppler is $35/8-4 = 0.375$.

# %%
steps = 8  # of the padded DFT, for each bin
attenuation_db = 70  # of the taper's sidelobes

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("steps =", "Dopplers for the window"):
    require_whole("steps", steps, 1, 256)
    require_between("attenuation_db", attenuation_db, 45, 300)

# %%
taper = cw.chebyshev_window(Z, attenuation_db=attenuation_db)


def interpolate(region):
    """Steps 2 to 5: the magnitude of the curve through these bins of the pilot region."""
    smooth = region * np.exp(2j * np.pi * c2 * pilot_region**2)
    in_time = np.fft.ifft(smooth)
    return abs(np.fft.fft(in_time * taper, steps * Z))


def doppler_at(n):
    """The Doppler of a peak at the index n of that curve."""
    steps_into_slot = n % (steps * K)
    return steps_into_slot / steps - Q


# A path on the grid has one known peak, so it tests both formulas.
H_known = cw.channel_matrix(cw.Paths([1j], [tap], [q]), waveform, RC, pulse_span=0)
n = interpolate(H_known[pilot_region, m_pilot]).argmax()
predicted_n = steps * (K * (D - 1 - tap) + Q + q)
check(f"tap {tap} with the Doppler {q} peaks at n = {predicted_n}", n, predicted_n, 0)
check("that index gives the Doppler back", doppler_at(n), q)

# %% [markdown]
# Now we apply it to the received pilot, whose paths lie off the grid.

# %%
kept = np.where(abs(y[pilot_region]) > gamma, y[pilot_region], 0)
fine = interpolate(kept)
peaks, _ = signal.find_peaks(fine)
powers = fine[peaks] ** 2
dopplers = doppler_at(peaks)

strongest_first = np.argsort(-powers)
strongest = dopplers[strongest_first[: paths.dopplers.size]]
print("True Dopplers:", paths.dopplers, " Strongest peaks:", strongest)
found = [np.any(abs(strongest - k_p) <= 1 / 8) for k_p in paths.dopplers]
remark("the strongest peaks are within 1/8 bin of the true Dopplers", found)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The pilot region's bins with the interpolated curve and its peaks, and beside them the
# Doppler of each peak against the true Dopplers.
level = db((fine / taper.mean() / x[m_pilot].real) ** 2)  # the taper's mean is its gain for a tone
noise_level = db(noise_power / x[m_pilot].real ** 2)
limits = noise_level - 20, max(level.max(), noise_level + 15) + 5
figure, (axes, slot) = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, width_ratios=[5, 2])
axes.plot(db(abs(y[pilot_region] / x[m_pilot]) ** 2), "k.", label="received bins")
axes.plot(np.arange(steps * Z) / steps, level, label="interpolated")
axes.plot(peaks / steps, level[peaks], "v", label="peaks")
axes.axhline(db((gamma / x[m_pilot].real) ** 2), color="k", linestyle=":", label="threshold")
labelled = np.arange(0, D, ceil(D / 16))
axes.set_xticks(K * (D - 1 - labelled) + Q, labelled)
for start in range(0, Z, 2 * K):
    axes.axvspan(start - 0.5, start + K - 0.5, color="k", alpha=0.06, lw=0)
axes.set_xlabel("The pilot region, by tap (longer delays lie to the left)")
axes.set(ylabel="Power over the pilot's (dB)", ylim=limits)
slot.plot(dopplers, level[peaks], "C1v")
slot.vlines(paths.dopplers, *limits, "C2", "--", label="true Dopplers")
slot.set(xlabel="Doppler of each peak (bins)", xlim=(-Q - 0.5, Q + 1))
book.legend_below(figure, 5)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check of the library's peak picker, whose steps and taper are fixed.
if (steps, attenuation_db) == (8, 70) and peaks.size > 0:
    picked = cw.pick_peaks(y, link, noise_power)
    check("the library picks the same peaks", picked, (powers, dopplers), round_off)

# %% [markdown]
# On the left, the curve does not pass through the dots, because the taper widens each peak and lowers what lies
# between. One path gives a peak in several slots, because its delay is fractional. On the right, all the slots
# are laid over one another. The strong peaks gather at the true Dopplers, and the spurious ones are far weaker.
#
# On other channels two paths in one slot can merge, and a strong path can give both of the strongest peaks.
# The design does not need a list of paths, though. It sums over all the peaks in (B19), weighted by their powers.
#
# ## Equalising
#
# The first frame, received with the raised cosine, served to design the window; we call it the *sounding*
# frame. The next frame uses that window, and estimates $\hat{\mathbf H}$ from its own pilot. From here on
# $\mathbf y$ is the data region, and $\hat{\mathbf H}$ has only those rows and the data's columns.
#
# We look for the matrix $\mathbf G$ for which $\hat{\mathbf x} = \mathbf G\mathbf y$ has the least mean squared error, taking
# $\mathbf y = \hat{\mathbf H}\mathbf x+\mathbf w$. The symbols are independent and have unit power. Following the authors'
# simulation we take the noise as white, although a window correlates neighbouring bins. With $\mathbb E$ for the mean,
#
# $$
# \mathbb E[\mathbf x\mathbf y^H] = \hat{\mathbf H}^H, \qquad \mathbb E[\mathbf y\mathbf y^H] = \hat{\mathbf H}\hat{\mathbf H}^H+\sigma_w^2\mathbf I.
# $$
#
# The best $\mathbf G$ leaves an error that is uncorrelated with $\mathbf y$. Otherwise we could predict part of the error from
# $\mathbf y$, subtract it, and do better. So $\mathbb E[(\mathbf x-\mathbf G\mathbf y)\,\mathbf y^H] = \mathbf 0$, which gives
# $\mathbf G = \mathbb E[\mathbf x\mathbf y^H]\,\mathbb E[\mathbf y\mathbf y^H]^{-1}$ and
#
# $$
# \begin{aligned} &\hat{\mathbf x} = \hat{\mathbf H}^H\big(\hat{\mathbf H}\hat{\mathbf H}^H + \sigma_w^2\mathbf I\big)^{-1}\mathbf y\\
# &\quad{}= \big(\hat{\mathbf H}^H\hat{\mathbf H} + \sigma_w^2\mathbf I\big)^{-1}\hat{\mathbf H}^H\mathbf y. \end{aligned}
# $$
#
# The two forms agree because $(\hat{\mathbf H}^H\hat{\mathbf H}+\sigma_w^2\mathbf I)\,\hat{\mathbf H}^H = \hat{\mathbf H}^H(\hat{\mathbf H}\hat{\mathbf H}^H+\sigma_w^2\mathbf I)$.
# The library uses the second, whose matrix is smaller. This is the *linear minimum mean squared error* (LMMSE) equaliser. For one bin of gain
# $h$ it multiplies by $h^*/(\vert h\vert^2+\sigma_w^2)$, so it inverts the channel where that is strong, and gives up where the noise would win.

# %%
windows = {
    "cpp": cw.rectangular_window(M, L_W),
    "wola-rc": RC,
    "cawola-est": cw.design_window(powers, dopplers, waveform),
}
x_hat = {}
for name, W in windows.items():
    y_W = cw.receive(arrived + sigma * second_noise, waveform, W)
    power_W = sigma**2 * noise_gain(W)
    gains_W = cw.estimate_taps(y_W, link, power_W)
    H_W = cw.estimated_matrix(gains_W, link)
    x_hat[name] = cw.lmmse(H_W, y_W[data_region], power_W)

# The library used the second form. We try the first, on the last window.
covariance = H_W @ H_W.conj().T + power_W * np.eye(data_region.size)
first_form = H_W.conj().T @ np.linalg.solve(covariance, y_W[data_region])
tolerance = 1e-13 * np.linalg.norm(covariance, 1) / power_W  # less noise magnifies round-off more
check("the two forms of the equaliser agree", first_form, x_hat[name], tolerance)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The equalised symbols over those that were sent, for each of the three windows.
figure, panels = plt.subplots(1, 3, figsize=(8, 3), sharex=True, sharey=True)
errors = []
for axes, (name, estimate) in zip(panels, x_hat.items(), strict=True):
    errors.append(db(np.mean(abs(estimate - d) ** 2)).round())
    wrong = np.sum(cw.qam_demodulate(estimate, qam) != bits)
    print(f"{name:11} mean squared error {errors[-1]:.0f} dB, {wrong} of {bits.size} bits wrong")
    axes.plot(d.real, d.imag, "+", color="0.7")
    axes.plot(estimate.real, estimate.imag, ".", color=book.scheme_style(name)["color"])
    axes.set(title=book.scheme_label(name), xlabel="In phase", aspect="equal")
panels[0].set_ylabel("Quadrature")
plt.show()
remark("each window improves on the last", np.diff(errors) < 0)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Checks of the library's fast equaliser, of its QAM mapping and of its decisions.
loud = 0.1  # a noise power so high that ignoring it would show
fast = cw.equalise(y_W, gains_W, link, noise_power=loud)
literal = cw.lmmse(H_W, y_W[data_region], noise_power=loud)
check("the fast equaliser, which never forms Ĥ, agrees with the formula", fast, literal, 1e-7)

labels = np.array(list(product([0, 1], repeat=6)))  # the bits of every point of 64-QAM
points = cw.qam_modulate(labels, 64)
sign = 1 - 2 * labels.T  # one row for each bit, as 3GPP TS 38.211 §5.1 writes the mapping
in_phase = sign[0] * (4 - sign[2] * (2 - sign[4]))
quadrature = sign[1] * (4 - sign[3] * (2 - sign[5]))
check("the library's QAM is that of 3GPP", points, (in_phase + 1j * quadrature) / np.sqrt(42))

anywhere = cw.complex_noise(np.random.default_rng(seed), 1000)
nearest = abs(anywhere[:, None] - points).argmin(axis=1)
decided = cw.qam_demodulate(anywhere, 64)
check("the library decides for the nearest point", decided, labels[nearest], 0)

# %% [markdown]
# Grey crosses are what was sent. The received samples are the same in all three panels; only the window differs.
#
# ## The same at the paper's size
#
# The library's `Frame` does all of the above, over the oversampled channel. Three conventions come
# from the authors' simulation.
#
# - **SNR** is a data symbol's power over the noise variance at the sampler. Averaged over all $M$ bins, of which
#   many are empty, the signal's power would be lower.
# - **$\sigma_w^2$** is measured on the noise as it actually fell, which only a simulation can do.
#   We call this the *genie*.
# - **NMSE**, the normalised mean squared error of the channel estimate, is
#   $\Vert\bar{\mathbf y}-\hat{\mathbf H}\mathbf x\Vert^2/\Vert\bar{\mathbf y}\Vert^2$ on the data
#   region, where $\bar{\mathbf y}$ is the received grid without noise.
#
# We run ten frames of case 19, which has $M = 4096$, ten paths and 1024-QAM. The schemes named `ps-` send a Hamming or Chebyshev
# taper, `cpp` is plain AFDM, and the paper's other schemes use a receive window; the [notation](notation.ipynb) lists them. The last, `bem` (basis expansion model), is
# not in the paper. It has no window, so it leaks as much as `cpp`, but it has the better estimator.
#
# **Predict.** Will the schemes with the lowest NMSE also make the fewest bit errors?

# %%
frame_count = 10
case = 19

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("frame_count =", "The same at the paper's size"):
    require_whole("frame_count", frame_count, 1, 1000)
    require_whole("case", case, 1, 42)

# %%
large_link = cw.case(case)
schemes = [*cw.PAPER_SCHEMES, "bem"]
nmse = {name: np.zeros(frame_count) for name in schemes}
wrong_bits = {name: np.zeros(frame_count, int) for name in schemes}
for index in range(frame_count):
    frame = cw.numbered_frame(large_link, index, seed)
    for name in schemes:
        outcome = frame.run(name, snr_db, extended_prefix=616)
        nmse[name][index] = outcome.nmse
        wrong_bits[name][index] = outcome.bit_errors

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of the schemes' errors.
frame_bits = large_link.bits_per_frame
rows = []
for name, counts in wrong_bits.items():
    mean_nmse = f"{db(nmse[name].mean()):.0f}"
    rows.append([f"`{name}`", mean_nmse, f"{counts.mean():.0f}", counts.min(), counts.max()])
header = ["Scheme", "Mean NMSE (dB)", f"Mean wrong bits, of {frame_bits}", "Fewest", "Most"]
book.show_table(header, rows)

estimates_better = nmse["ps-cheb90"] < nmse["cawola-est"]
errs_more = wrong_bits["ps-cheb90"] > wrong_bits["cawola-est"]
remark("in every frame, ps-cheb90 estimates better than CAWOLA", estimates_better)
remark("in every frame, it makes more bit errors all the same", errs_more)
unfolded = ["cpp", "ps-hamming", "ps-cheb70", "ps-cheb90"]
shares = np.array([wrong_bits[name].mean() / frame_bits for name in unfolded])
remark("cpp and each taper get 20% to 40% of the bits wrong", (shares > 0.2) & (shares < 0.4))
worse_than_cpp = [wrong_bits[name].mean() > wrong_bits["cpp"].mean() for name in unfolded[2:]]
remark("on average, both Chebyshev tapers make more errors than cpp", worse_than_cpp)
remark("in every frame, bem estimates better than CAWOLA", nmse["bem"] < nmse["cawola-est"])


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Checks of Frame against the steps of this notebook, on a link of their own.
def check_steps(frame, name, waveform, W, sigma, W_PS=None):
    """Receive the frame with the window W, step by step, and compare with the named scheme."""
    link = frame.link
    y_bar, w = received_bins(frame, waveform, W, sigma * frame.noise, W_PS)
    y = y_bar + w
    on_pilot, on_data = link.layout.pilot_region, link.layout.data_region
    gains = cw.estimate_taps(y, link, np.mean(abs(w[on_pilot]) ** 2))
    H = cw.estimated_matrix(gains, link)
    symbols = cw.lmmse(H, y[on_data], np.mean(abs(w[on_data]) ** 2))
    clean = y_bar[on_data]
    nmse = np.sum(abs(clean - H @ frame.symbols) ** 2) / np.sum(abs(clean) ** 2)
    wrong = np.sum(cw.qam_demodulate(symbols, link.qam) != frame.bits)
    scaled = W / abs(W).max()
    noise_power = sigma**2 * np.sum(abs(scaled) ** 2) / link.subcarriers

    snr_db, L_W = -db(sigma**2), waveform.extended_prefix
    outcome = frame.run(name, snr_db, L_W)
    nominal = frame.observe(name, snr_db, L_W).nominal_noise_power
    check(f"{name}: Frame gives the symbols of our steps", outcome.symbols, symbols, 1e-8)
    check(f"{name}: it gives their NMSE", outcome.nmse, nmse, 1e-8)
    check(f"{name}: it counts their wrong bits", outcome.bit_errors, wrong, 0)
    check(f"{name}: it gives their noise power", nominal, noise_power, 1e-8)

    noises = frame.noise, frame.sounding_noise
    plain = cw.run_frame(link, cw.SCHEMES[name], frame.paths, frame.bits, noises, snr_db, L_W)
    check(f"{name}: run_frame, the plain form of Frame, agrees", plain.symbols, symbols, 1e-8)


def received_bins(frame, waveform, W, noise, W_PS=None):
    """The signal's bins and the noise's. As in the library, the window is scaled to a peak of 1."""
    sent = cw.transmit(frame.grid, waveform, W_PS)
    r = cw.apply_channel(sent, frame.paths, waveform)
    scaled = W / abs(W).max()
    return cw.receive(r, waveform, scaled), cw.receive(noise[-r.size :], waveform, scaled)


def check_frame(link, L_W, sigma):
    """Check a taper, and CAWOLA from the true paths and from a sounding frame."""
    frame = cw.numbered_frame(link, 0)
    check_that("the sounding frame has noise of its own", frame.noise != frame.sounding_noise)

    hamming = np.hamming(link.subcarriers)
    hamming /= np.sqrt(np.mean(hamming**2))  # a taper keeps the mean power
    check_steps(frame, "ps-hamming", link.waveform(0), np.ones(link.subcarriers), sigma, hamming)

    waveform = link.waveform(L_W)
    from_paths = cw.design_window(frame.paths.powers, frame.paths.dopplers, waveform)
    check_steps(frame, "cawola-true", waveform, from_paths, sigma)

    RC = cw.raised_cosine_window(link.subcarriers, L_W)
    y_bar, w = received_bins(frame, waveform, RC, sigma * frame.sounding_noise)
    on_pilot = np.mean(abs(w[link.layout.pilot_region]) ** 2)
    powers, dopplers = cw.pick_peaks(y_bar + w, link, on_pilot)
    check_steps(frame, "cawola-est", waveform, cw.design_window(powers, dopplers, waveform), sigma)


own_link = cw.Link(subcarriers=1024, scheduled=40, max_doppler=1, prechirp=0.0141)
check_frame(own_link, L_W=160, sigma=0.07)

# %% [markdown]
# Not always. The 90 dB Chebyshev taper estimates the channel better than CAWOLA in every frame, and still gets about 30% of the bits wrong.
# All three tapers lower the NMSE, yet none does much better than plain AFDM, and the two Chebyshev tapers do worse on average. A good
# estimate is not enough, because the channel must also be invertible, and a taper all but erases the ends of the block.
#
# The last row shows that the floor belongs to the on-grid estimator, since `bem` has all the leakage of `cpp` and makes almost no errors.
# The counts vary widely from frame to frame, and the [results](../results/01_headline.ipynb) average over hundreds.
#
# ## What we learned
#
# - One pilot with $Z-1$ guard bins on each side shows every tap.
# - The on-grid estimator credits leakage across slots to the wrong delay. That sets an error floor, which power
#   cannot lower. Less leakage lowers it, and so does a better estimator.
# - The same pilot, interpolated, gives the powers and Dopplers for the window.
#
# You have now seen every stage of the link. In the [capstone](08_capstone.ipynb) you write it yourself.
#
# ## Exercises
#
# **7.1** With $M = 4096$, $L_T = 32$, $K_\text{res} = 4$, $L_\text{max} = 20$ and $K_\text{max} = 2$, how
# many data symbols fit with full guards?

# %%
check_answer("7.1", None)


# %% [markdown]
# **7.2** A receiver underestimates $\sigma_w^2$, using `share` times the true value. Derive the
# false-alarm rate that it really gets.


# %%
def real_false_alarm(P_FA, share):
    return None


check_answer("7.2", real_false_alarm)

# %% [markdown]
# **7.3** A one-bin channel has gain 0.5, and $\sigma_w^2 = 0.05$. The symbol 1 is sent. What is the mean
# of the LMMSE output? Think about what that does to the outer points of 1024-QAM.

# %%
check_answer("7.3", None)
