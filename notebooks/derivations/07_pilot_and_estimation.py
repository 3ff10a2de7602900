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
# We work on a small link with $M = 256$ bins, of which $M_\text{schd} = 64$ carry data. The delays spread
# over $L_\text{max}$ samples and the pulse over $L_T$ more, so there are $D = L_\text{max}+L_T+1$ whole delays,
# or *taps*. Each tap has a *slot* of $K = 2Q+1$ bins, where $Q$ is the largest Doppler $K_\text{max}$ plus
# $K_\text{res}$ spare bins. The chirp rate is $c_1 = K/2M$, the prechirp rate is $c_2$, and the window has
# $L_W$ samples of extra prefix.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()
rng = np.random.default_rng(7)

M, M_schd, L_W = 256, 64, 48
L_max, L_T = 3, 4
K_max, K_res = 1, 3
link = cw.Link(
    subcarriers=M,
    scheduled=M_schd,
    max_delay=L_max,
    pulse_span=L_T,
    max_doppler=K_max,
    doppler_guard=K_res,
    qam=64,
    prechirp=np.sqrt(2) / 100,
    delay_prefix=8,
    removed_prefix=8,
)
waveform = link.waveform(L_W)
Q = K_max + K_res
K = 2 * Q + 1
D = L_max + L_T + 1
c1, c2 = K / (2 * M), link.prechirp


# %% [markdown]
# ## Where the pilot goes
#
# We write $x[m']$ for a sent bin and $y[m]$ for a received one. Tap $\ell'$, counted from 0, moves a symbol down
# by $K\ell'$ bins, and Doppler moves it by up to $Q$ either way. So a symbol reaches $B = KD$ bins, from
# $m'-K(D-1)-Q$ to $m'+Q$. For the pilot to be seen alone, it needs $B-1$ empty bins on each side. The data start
# at bin 0, so the pilot belongs in bin $-B$, modulo $M$. It gets the power of its own bin and of both guards,
# which is $2B-1$ in all. The paper prints
#
# $$
# x[m'] = \begin{cases}d_{m'}, & 0\le m'<M_\text{schd}\\
# \sqrt{4Mc_1D-1}, & m' = \big\langle-2Mc_1(D-1)\big\rangle_M\end{cases} \tag{C2}
# $$
#
# in our shorthand $D$. Other bins are zero. The data symbols $d_{m'}$ have unit mean power, and
# $\langle\cdot\rangle_M$ means modulo $M$. The amplitude is $\sqrt{2B-1}$, as we reasoned. But the index is $-K(D-1)$,
# one slot nearer to the data than $-KD$. Let us count the received bins that pilot and data then share.


# %%
def reached(bins):
    return {(m - K * tap + q) % M for m in bins for tap in range(D) for q in range(-Q, Q + 1)}


B = K * D
from_data = reached(range(M_schd))
shared = [len(reached([index]) & from_data) for index in (-K * (D - 1), -B + 1, -B)]
check("C2", "the printed index shares K bins, -B + 1 shares one, and -B none", shared, [K, 1, 0], 0)

# %% [markdown]
# This looks like a slip of the pen: the authors' simulation uses $-KD$, and so do we. We call that bin
# $m_p = M-B$, where $p$ stands for pilot. The $B$ bins that the pilot reaches are the *pilot region*, and those
# that the data reach are the *data region*.

# %%
m_p = M - B
bits = rng.integers(0, 2, (M_schd, 6))
d = cw.qam_modulate(bits, qam=64)
x = cw.pilot_grid(d, link.layout)
pilot_region, data_region = link.layout.pilot_region, link.layout.data_region
check("C2", "the pilot has this amplitude, in bin -B", x[m_p], np.sqrt(4 * M * c1 * D - 1))

# %% jupyter={"source_hidden": true} tags=["fig06_pilot_layout", "hide-input"]
# Draw the sent and the received bins.
figure, axes = plt.subplots(figsize=(8, 2.4))
for row, bins, text, colour in [
    (1, np.arange(-2 * B + 1, -B), "guard, $B-1$", "0.9"),
    (1, np.arange(-B + 1, 0), "guard, $B-1$", "0.9"),
    (1, np.arange(M_schd), "data, $M_\\mathrm{schd}$", "#56B4E9"),
    (0, pilot_region - M, "pilot region, $B$", "#E69F00"),
    (0, (data_region + B) % M - B, "data region, $M_\\mathrm{schd}+B-1$", "#56B4E9"),
]:
    axes.barh(row, bins.size, 0.55, left=bins[0] - 0.5, color=colour, edgecolor="k", lw=0.6)
    axes.text(bins.mean(), row, text, ha="center", va="center")
stem = dict(arrowstyle="-", lw=3, color="C1")
axes.annotate("pilot", (-B, 0.72), (-B, 1.45), ha="center", arrowprops=stem)
axes.set(yticks=[0, 1], yticklabels=["Received", "Sent"])
axes.set(xlabel="Bin, modulo $M$", ylim=(-0.5, 1.7))
axes.set_title(f"$M$ = {M}, $M_\\mathrm{{schd}}$ = {M_schd}, $B$ = {B}")
axes.grid(False)
plt.show()

# %% [markdown]
# That is Fig. 6. Delays move everything to the left, into the guards.
#
# The layout needs $M_\text{schd}+2B-1 \le M$. Two of the paper's 42 cases miss that by 13 bins, and the
# authors' script stops on them. We run them with the outermost bins shared. Those belong to the first
# and the last tap, at least 16 samples from any path, and are almost empty.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check the library's grid and regions, and find the cases that overrun.
check("C2", "the data come first", x[:M_schd], d, 0)
check("C2", "all other bins are empty", np.flatnonzero(x), [*range(M_schd), m_p], 0)
check("the pilot region is what the pilot reaches", sorted(pilot_region), sorted(reached([m_p])), 0)
check("the data region is what the data reach", sorted(data_region), sorted(from_data), 0)
check("a fractional K_max is rounded up", replace(link, max_doppler=0.4).doppler_bins, K, 0)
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
# the window. A window $W$ multiplies the noise power by $\sum|W|^2/M$. We try this with the raised cosine.


# %%
def noise_gain(W):
    return np.sum(abs(W) ** 2) / M


RC = cw.raised_cosine_window(M, L_W)
P_FA = 1e-4
length = waveform.prefix + M
noises = (cw.complex_noise(rng, length) for _ in range(15_000))
noise_bins = np.abs([cw.receive(noise, waveform, RC) for noise in noises])
alarms = np.mean(noise_bins > np.sqrt(-noise_gain(RC) * np.log(P_FA)))
# About 384 alarms are expected, so chance alone moves the rate by 5%.
check("the natural logarithm gives P_FA", alarms, P_FA, 0.15)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the rate for both logarithms.
base_ten = np.mean(noise_bins > np.sqrt(-noise_gain(RC) * np.log10(P_FA)))
print(f"False alarms in {noise_bins.size:,} bins: {alarms:.1e} with ln, {base_ten:.1e} with log10")

# %% [markdown]
# ## The on-grid estimate
#
# The estimator pretends that every bin above the threshold is a path with a whole delay $\ell'$ and a
# whole Doppler $q$, which is why it is called *on-grid*. For such a path and a Nyquist window, (A32) has a single term, in bin
# $m = \langle m_p-K\ell'+q\rangle_M$. Dividing by the pilot and by that term's phase gives the gain:
#
# $$
# \hat h_{\ell',q} = \frac{y[m]}{x[m_p]}\;e^{-j2\pi\left(c_2(m_p^2-m^2)-\frac{m_p\ell'}{M}+c_1\ell'^2\right)}
# $$
#
# We send the frame over two paths at a signal-to-noise ratio (SNR) of 45 dB, and work out one gain by hand.
# The library gives all $D\times K$ of them, and in the capstone you will write that function yourself.
#
# **Predict.** There are two paths and 72 bins in the pilot region. How many bins will pass the threshold?

# %%
paths = cw.Paths(gains=[0.85, 0.5j], delays=[2.2, 4.6], dopplers=[0.4, -0.75])
arrived = cw.apply_tapped_channel(cw.transmit(x, waveform), paths, waveform, L_T)
sigma = 10 ** (-45 / 20)
first_noise, second_noise = cw.complex_noise(rng, (2, length))
y = cw.receive(arrived + sigma * first_noise, waveform, RC)
noise_power = sigma**2 * noise_gain(RC)
h_hat = cw.estimate_taps(y, link, noise_power)  # row ℓ′, column q + Q
print(f"{np.count_nonzero(h_hat)} of the {B} bins pass the threshold.")

m = m_p - K * 2 + 1
cycles = c2 * (m_p**2 - m**2) - m_p * 2 / M + c1 * 2**2
by_hand = y[m] / x[m_p] * np.exp(-2j * np.pi * cycles)
check("the formula gives the gain for ℓ′ = 2 and q = 1", by_hand, h_hat[2, 1 + Q])


# %% [markdown]
# Nearly all of them pass. A fractional delay spreads over the taps, a fractional Doppler leaks over the bins,
# and at 45 dB that leakage is above the noise almost everywhere.
#
# The estimated channel matrix $\hat{\mathbf H}$ is (A32) for these pretended paths. Each fills one diagonal.


# %%
def matrix_of(gains):
    taps, qs = np.mgrid[0:D, -Q : Q + 1]
    pretended = cw.Paths(gains.ravel(), taps.ravel(), qs.ravel())
    return cw.channel_matrix(pretended, waveform, RC, pulse_span=0)


H = cw.channel_matrix(paths, waveform, RC, pulse_span=L_T)
H_hat = matrix_of(h_hat)
found_again = cw.estimate_taps(H_hat @ x, link, noise_power=0)
check("paths that do lie on the grid are estimated without error", found_again, h_hat, 1e-10)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw both matrices and their difference, where the data meet them.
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
# Check the library's threshold and its Ĥ.
threshold = cw.detection_threshold(noise_power)
check("noise exceeds the library's threshold at P_FA", np.exp(-(threshold**2) / noise_power), P_FA)
for factor in (1, 30):
    nonzero = cw.estimate_taps(y, link, factor**2 * noise_power)[::-1].ravel() != 0
    above = abs(y[pilot_region]) > factor * threshold
    check_that(f"a threshold of {factor}γ keeps just the bins above it", nonzero == above)
on_the_grid = H_hat[data_region, :M_schd]
check("the library's Ĥ is (A32) on the grid", cw.estimated_matrix(h_hat, link), on_the_grid)
check("it predicts Ĥx without Ĥ", cw.predict_data_region(h_hat, d, link), on_the_grid @ d)


# %% [markdown]
# ## Why there is an error floor
#
# Any error in a gain fills a whole diagonal, so the picture cannot tell us whether noise or leakage caused it.
# To find out, take a single tap $\ell'$ and switch the noise off. By (A32), its phase changes from column to
# column as $e^{-j2\pi m'\ell'/M}$. The estimator measures the pilot's column $m_p$, and carries each bin to
# column $m'$ with the phase of the delay *whose slot the bin lies in*.
#
# For the energy that stays in its own slot, that is exactly right. But some energy $e_\Delta$ has leaked
# $\Delta$ slots away, and is credited to the delay $\ell'+\Delta$. Its phase is right at the pilot, and is
# wrong by $2\pi\Delta(m'-m_p)/M$ at column $m'$. Two unit arrows at an angle $\varphi$ differ by
# $2\sin(\varphi/2)$, so the error in that column has the energy
#
# $$
# E[m'] = \sum_\Delta e_\Delta\cdot4\sin^2\frac{\pi\Delta\,(m'-m_p)}{M} + e_\text{outside},
# $$
#
# where the last term is what leaked out of the pilot region altogether.
#
# **Predict.** Does the error keep growing with a column's distance from the pilot?


# %%
def column_errors(H):
    """The error energy in each column of a noiseless estimate, and the estimated gains."""
    gains = cw.estimate_taps(H[:, m_p] * x[m_p], link, noise_power=0)
    return np.sum(abs(H - matrix_of(gains)) ** 2, axis=0), gains


H_one = cw.channel_matrix(cw.Paths([0.6 - 0.8j], [3], [0.4]), waveform, RC, pulse_span=0)
measured, tap_gains = column_errors(H_one)
e_slot = np.sum(abs(tap_gains) ** 2, axis=1)
e_outside = np.sum(abs(H_one[:, m_p]) ** 2) - e_slot.sum()
Delta = np.arange(D) - 3
distance = (np.arange(M) - m_p) % M
E = 4 * np.sin(np.pi * np.outer(distance, Delta) / M) ** 2 @ e_slot + e_outside
check("the formula for E gives one tap's error in every column", E, measured, 1e-9)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the error against the distance from the pilot.
two_paths = column_errors(H)[0]
figure, axes = plt.subplots(figsize=(7.5, 3.2))
order = np.argsort(distance)
axes.plot(db(measured[order]), "o", markevery=8, label="One tap, measured")
axes.plot(db(E[order]), "k-", lw=1, label="One tap, predicted")
axes.plot(db(two_paths[order]), "C1--", label="The two paths above")
axes.axvspan(B, B + M_schd - 1, color="k", alpha=0.08, label="Data")
axes.set(xlabel="Column's distance from the pilot, $m' - m_p$", ylabel="Error energy (dB)")
axes.set_xticks(range(0, M + 1, M // 4), ["0", "M/4", "M/2", "3M/4", "M"])
book.legend_below(figure)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Find the worst column, for the raised cosine and for a window whose sidelobes do not fall.
worst = distance[[measured.argmax(), two_paths.argmax()]]
check_that("both errors peak within M/16 of M/2", abs(worst - M / 2) <= M / 16)
chebyshev = cw.chebyshev_window(M, L_W, attenuation_db=90)
H_flat = cw.channel_matrix(cw.Paths([1], [3], [0.4]), waveform, chebyshev, pulse_span=0)
worst_flat = distance[column_errors(H_flat)[0].argmax()]
check_that("a Chebyshev window's error peaks elsewhere", abs(worst_flat - M / 2) > M / 8)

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
# The design wants fractional Dopplers, but the bins show only whole ones. So the receiver interpolates
# between them. It takes the thresholded pilot region, removes the prechirp's phase, and goes to the time
# domain with an inverse DFT. There it applies a 70 dB Chebyshev taper, so that sidelobes do not pass for
# paths, and returns with a DFT padded to eight times the length. Each local maximum counts as a tap, and its
# place within its slot is its Doppler.

# %%
gamma = np.sqrt(-noise_power * np.log(P_FA))
kept = np.where(abs(y[pilot_region]) > gamma, y[pilot_region], 0)
in_time = np.fft.ifft(kept * np.exp(2j * np.pi * c2 * pilot_region**2))
taper = cw.chebyshev_window(B, attenuation_db=70)
fine = abs(np.fft.fft(in_time * taper, 8 * B))
peaks, _ = signal.find_peaks(fine)
powers = fine[peaks] ** 2
dopplers = peaks % (8 * K) / 8 - Q

strongest = dopplers[np.argsort(-powers)[:2]]
misses = abs(strongest - paths.dopplers)
check_that("the two strongest peaks are within 1/8 bin of the true Dopplers", misses <= 1 / 8)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the interpolated pilot region, and its peaks over the true Dopplers.
print("True Dopplers:", paths.dopplers, " Two strongest peaks:", strongest)
level = db((fine / taper.mean() / x[m_p].real) ** 2)  # the taper's mean is its gain for a tone
figure, (axes, slot) = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, width_ratios=[5, 2])
axes.plot(db(abs(y[pilot_region] / x[m_p]) ** 2), "k.", label="received bins")
axes.plot(np.arange(8 * B) / 8, level, label="interpolated")
axes.plot(peaks / 8, level[peaks], "v", label="peaks")
axes.axhline(db((gamma / x[m_p].real) ** 2), color="k", linestyle=":", label="threshold")
axes.set_xticks(K * np.arange(D) + Q, range(D)[::-1])
for tap in range(0, D, 2):
    axes.axvspan(K * tap - 0.5, K * (tap + 1) - 0.5, color="k", alpha=0.06, lw=0)
axes.set_xlabel("The pilot region, by tap (longer delays lie to the left)")
axes.set(ylabel="Power over the pilot's (dB)", ylim=(-85, 0))
slot.plot(dopplers, level[peaks], "C1v")
slot.vlines(paths.dopplers, -85, 0, "C2", "--", label="true Dopplers")
slot.set(xlabel="Doppler of each peak (bins)", xticks=range(-Q, Q + 1, 2))
book.legend_below(figure)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check the library's peak picker, and try it on 100 random channels of two paths.
check("the library picks the same peaks", cw.pick_peaks(y, link, noise_power), (powers, dopplers))
both_found = []
for number in range(100):
    trial = cw.numbered_frame(replace(link, paths=2), number)
    heard = trial.observe("wola-rc", 45, L_W)
    heights, places = cw.pick_peaks(heard.y, link, heard.nominal_noise_power)
    top_two = np.sort(places[np.argsort(-heights)[:2]])
    both_found.append(np.all(abs(top_two - np.sort(trial.paths.dopplers)) <= 1 / 8))
check_that(f"two peaks find both paths in {sum(both_found)} of 100", sum(both_found) < 60)

# %% [markdown]
# On the left, the curve does not pass through the dots, because the taper widens each peak and lowers what lies
# between. One path gives a peak in several slots, because its delay is fractional. On the right, all the slots
# are laid over one another. The strong peaks gather at the true Dopplers, and the spurious ones are far weaker.
#
# These two paths are well apart in delay. On random channels of two paths, the two strongest peaks find both
# Dopplers only about half the time. Two paths in one slot can merge, and a strong path can give both peaks.
# The design does not need a list of paths, though. It sums over all the peaks in (B19), weighted by their powers.
#
# ## Equalising
#
# The first frame, received with the raised cosine, served to design the window; we call it the *sounding*
# frame. The next frame uses that window, and estimates $\hat{\mathbf H}$ from its own pilot. From here on
# $\mathbf y$ is the data region, and $\hat{\mathbf H}$ has only those rows and the data's columns. The linear minimum mean
# squared error (LMMSE) equaliser inverts $\hat{\mathbf H}$ where it is strong, and gives up where the noise would win:
#
# $$
# \hat{\mathbf x} = \big(\hat{\mathbf H}^H\hat{\mathbf H} + \sigma_w^2\mathbf I\big)^{-1}\hat{\mathbf H}^H\mathbf y
# $$
#
# Following the authors' simulation, it treats the noise as white, although a window correlates neighbouring bins.
# This $\hat{\mathbf x}$ minimises $\Vert\mathbf y-\hat{\mathbf H}\mathbf x\Vert^2+\sigma_w^2\Vert\mathbf x\Vert^2$, so we check
# that the gradient of that sum is zero there.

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
    residual = y_W[data_region] - H_W @ x_hat[name]
    gradient = power_W * x_hat[name] - H_W.conj().T @ residual
    check(f"{name}: the gradient is zero", gradient, 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the equalised symbols, and count the errors.
figure, panels = plt.subplots(1, 3, figsize=(8, 3), sharex=True, sharey=True)
errors = []
for axes, (name, estimate) in zip(panels, x_hat.items(), strict=True):
    errors.append(db(np.mean(abs(estimate - d) ** 2)))
    wrong = np.sum(cw.qam_demodulate(estimate, qam=64) != bits)
    print(f"{name:11} mean squared error {errors[-1]:.0f} dB, {wrong} of {bits.size} bits wrong")
    axes.plot(d.real, d.imag, "+", color="0.7")
    axes.plot(estimate.real, estimate.imag, ".", color=book.scheme_style(name)["color"])
    axes.set(title=book.scheme_label(name), xlabel="In phase", aspect="equal")
panels[0].set_ylabel("Quadrature")
plt.show()
check_that("on this channel, each window improves on the last", np.diff(errors) < 0)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check the library's fast equaliser, its QAM and its decisions.
fast = cw.equalise(y_W, gains_W, link, power_W)
check("the fast equaliser agrees with the plain one", fast, x_hat["cawola-est"], 1e-9)
b = 1 - 2 * bits  # 64-QAM as 3GPP TS 38.211 writes it
in_phase, quadrature = (b[:, i] * (4 - b[:, i + 2] * (2 - b[:, i + 4])) for i in (0, 1))
check("the library's QAM is that of 3GPP", d, (in_phase + 1j * quadrature) / np.sqrt(42))
labels = np.arange(64)[:, None] >> np.arange(6) & 1
nearest = abs(x_hat["cpp"][:, None] - cw.qam_modulate(labels, 64)).argmin(axis=1)
decided = cw.qam_demodulate(x_hat["cpp"], 64)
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
# We run one frame of case 19, which has $M = 4096$, ten paths and 1024-QAM. The schemes named `ps-` send a Hamming or Chebyshev
# taper, `cpp` is plain AFDM, and the paper's other schemes use a receive window. The last, `bem` (basis expansion model), is
# not in the paper. It has no window, so it leaks as much as `cpp`, but it has the better estimator.
#
# **Predict.** Will the schemes with the lowest NMSE also make the fewest bit errors?

# %%
frame = cw.draw_frame(rng, cw.case(19))
schemes = [*cw.PAPER_SCHEMES, "bem"]
outcomes = {name: frame.run(name, snr_db=45, extended_prefix=616) for name in schemes}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the table.
book.show_table(
    ["Scheme", "NMSE (dB)", "Wrong bits of 6000"],
    [[f"`{name}`", f"{db(o.nmse):.0f}", o.bit_errors] for name, o in outcomes.items()],
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check the two lessons of the table, on this frame and on frames of two other cases.
others = [cw.numbered_frame(cw.case(number), 0) for number in (4, 22)]
for number, trial in zip((19, 4, 22), [frame, *others], strict=True):
    taper_run, cawola, bem = (trial.run(s, 45, 616) for s in ("ps-cheb90", "cawola-est", "bem"))
    lesson = [taper_run.nmse < cawola.nmse, taper_run.bit_errors > cawola.bit_errors]
    check_that(f"case {number}: the taper estimates better than CAWOLA, yet errs more", lesson)
    check_that(f"case {number}: bem estimates better with no window", bem.nmse < cawola.nmse)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check Frame against the steps of this notebook, on the small link.
small = cw.draw_frame(np.random.default_rng(70), link)
hamming = np.hamming(M) / np.mean(np.hamming(M) ** 2) ** 0.5
designed = cw.design_window(small.paths.powers, small.paths.dopplers, waveform)
for name, shape, W_PS, W in [
    ("ps-hamming", link.waveform(), hamming, np.ones(M)),
    ("cawola-true", waveform, None, designed),
]:
    r = cw.apply_channel(cw.transmit(small.grid, shape, W_PS), small.paths, shape)
    W = W / abs(W).max()
    y_bar = cw.receive(r, shape, W)
    w = cw.receive(10 ** (-23 / 20) * small.noise[-r.size :], shape, W)
    on_pilot, on_data = (np.mean(abs(w[region]) ** 2) for region in (pilot_region, data_region))
    H_frame = cw.estimated_matrix(cw.estimate_taps(y_bar + w, link, on_pilot), link)
    symbols = cw.lmmse(H_frame, (y_bar + w)[data_region], on_data)
    clean = y_bar[data_region]
    nmse = np.sum(abs(clean - H_frame @ small.symbols) ** 2) / np.sum(abs(clean) ** 2)
    wrong = np.sum(cw.qam_demodulate(symbols, 64) != small.bits)
    outcome = small.run(name, 23, L_W)
    nominal = small.observe(name, 23, L_W).nominal_noise_power
    check(f"{name}: Frame gives the symbols of our steps", outcome.symbols, symbols, 1e-8)
    check(f"{name}: it gives their NMSE", outcome.nmse, nmse, 1e-8)
    check(f"{name}: it counts their wrong bits", outcome.bit_errors, wrong, 0)
    check(f"{name}: it gives their noise power", nominal, noise_gain(W) / 10**2.3, 1e-8)
both = small.noise, small.sounding_noise
check_that("the sounding frame has noise of its own", small.noise != small.sounding_noise)
plain = cw.run_frame(link, cw.SCHEMES[name], small.paths, small.bits, both, 23, L_W)
check("run_frame, the plain form of Frame, agrees", plain.symbols, outcome.symbols, 1e-8)

# %% [markdown]
# Not always. The Chebyshev tapers estimate well and yet make the most errors, because the channel must also be
# invertible. And `bem` shows that the floor belongs to the on-grid estimator, since it has all the leakage of `cpp`.
# One frame is only an anecdote, and the [results](../results/01_headline.ipynb) average over hundreds.
#
# ## What we learned
#
# - One pilot with $B-1$ guard bins on each side shows every tap.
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
