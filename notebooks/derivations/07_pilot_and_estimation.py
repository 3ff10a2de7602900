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

# %%
import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()
rng = np.random.default_rng(7)

M, M_schd, L_max, L_T, K_max, K_res, L_W = 256, 64, 3, 4, 1, 3, 48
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
K, D = 2 * Q + 1, L_max + L_T + 1
B, c1, c2 = K * D, K / (2 * M), link.prechirp


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


# %% [markdown]
# ## Where the pilot goes
#
# There are $D$ taps, numbered from 0, and each has $K$ bins. A symbol in bin $m'$ therefore reaches the
# $B = KD$ bins from $m'-K(D-1)-Q$ to $m'+Q$. For the pilot to be seen alone, it needs $B-1$ empty bins on
# each side. With $B-1$ of them below bin 0, it belongs in bin $-B = -KD$, modulo $M$. It gets the power of
# the $2(B-1)$ guard bins and its own, which is $2B-1$ in all. The paper prints
#
# $$
# x[m'] = \begin{cases}d_{m'}, & 0\le m'<M_\text{schd}\\
# \sqrt{4Mc_1D-1}, & m' = \big\langle-2Mc_1(D-1)\big\rangle_M\end{cases} \tag{C2}
# $$
#
# with $D = L_\text{max}+L_T+1$ written out, zeros elsewhere, and data symbols
# $d_{m'}$ of unit mean power. The amplitude is $\sqrt{2B-1}$, as we
# reasoned. But the index is $-K(D-1)$, one slot nearer to the data than $-KD$. Let us count.


# %%
def reached(bins):
    return {(m - K * tap + q) % M for m in bins for tap in range(D) for q in range(-Q, Q + 1)}


printed_index, m_p = -K * (L_max + L_T) % M, -B % M
shared = [len(reached([index]) & reached(range(M_schd))) for index in (printed_index, m_p + 1, m_p)]
print("Bins that pilot and data share, as printed, at -B + 1, and at -B:", shared)
check(
    "C2",
    "the printed index shares K bins, and -B is the nearest that shares none",
    shared,
    [K, 1, 0],
    0,
)

bits = rng.integers(0, 2, (M_schd, 6))
d = cw.qam_modulate(bits, qam=64)
x = np.zeros(M, complex)
x[:M_schd], x[m_p] = d, np.sqrt(4 * M * c1 * (L_max + L_T + 1) - 1)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check("C2", "with the pilot at -B, (C2) is the library's grid", x, cw.pilot_grid(d, link.layout))

# %% [markdown]
# This looks like a slip of the pen: the authors' simulation uses $-KD$, and so do we. We call that bin
# $m_p$, where $p$ stands for pilot. The $B$ bins that the pilot reaches are the *pilot region*, and those
# that the data reach are the *data region*.

# %%
pilot_region = (m_p - B + Q + 1 + np.arange(B)) % M
data_region = (-B + Q + 1 + np.arange(M_schd + B - 1)) % M


def signed(bins):
    return (bins + 2 * B + 20) % M - 2 * B - 20


# %% jupyter={"source_hidden": true} tags=["fig06_pilot_layout", "hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(8, 2.4))
for row, bins, text, colour in [
    (1, np.arange(-2 * B + 1, -B), "guard, $B-1$", "0.9"),
    (1, np.arange(-B + 1, 0), "guard, $B-1$", "0.9"),
    (1, np.arange(M_schd), "data, $M_\\mathrm{schd}$", "#56B4E9"),
    (0, signed(pilot_region), "pilot region, $B$", "#E69F00"),
    (0, signed(data_region), "data region, $M_\\mathrm{schd}+B-1$", "#56B4E9"),
]:
    axes.barh(row, bins.size, 0.55, left=bins[0] - 0.5, color=colour, edgecolor="k", lw=0.6)
    axes.text(bins.mean(), row, text, ha="center", va="center")
axes.annotate(
    "pilot", (-B, 0.72), (-B, 1.45), ha="center", arrowprops=dict(arrowstyle="-", lw=3, color="C1")
)
axes.set(
    yticks=[0, 1], yticklabels=["Received", "Sent"], xlabel="Bin, modulo $M$", ylim=(-0.5, 1.7)
)
axes.set_title(f"$M$ = {M}, $M_\\mathrm{{schd}}$ = {M_schd}, $B$ = {B}")
axes.grid(False)
plt.show()

# %%
check(
    "the regions are the bins that each reaches",
    [*sorted(pilot_region), *sorted(data_region)],
    [*sorted(reached([m_p])), *sorted(reached(range(M_schd)))],
    0,
)

# %% [markdown]
# That is Fig. 6. The channel spreads everything to the left, into the guards.
#
# The layout needs $M_\text{schd}+2B-1 \le M$. Two of the paper's 42 cases miss that narrowly, and the
# authors' script stops on them. We run them with the outermost bins shared. Those belong to the first
# and the last tap, 16 samples from any path, and are almost empty.

# %%
overruns = {
    number: case.layout.shared_bins for number, case in cw.CASES.items() if case.layout.shared_bins
}
check_that("C2", "only cases 1 and 9 overrun, by 13 bins", overruns == {1: 13, 9: 13})

# %% [markdown]
# ## Telling taps from noise
#
# A bin of the pilot region that holds only noise would add that noise to the estimated channel matrix
# $\hat{\mathbf H}$. So the receiver keeps only the bins whose magnitude is above a threshold $\gamma$.
# The power of complex Gaussian noise is exponential: it exceeds $\gamma^2$ with probability
# $e^{-\gamma^2/\sigma_w^2}$. For a false-alarm rate $P_\text{FA}$ the threshold is therefore
#
# $$
# \gamma = \sqrt{-\sigma_w^2\ln P_\text{FA}}
# $$
#
# The paper writes "log". It has to be the natural one, and $\sigma_w^2$ has to be the variance *after*
# the window. We measure it on noise that has been through the receiver.

# %%
RC = cw.raised_cosine_window(M, L_W)
P_FA, length = 1e-4, waveform.prefix + M
noise_bins = abs(
    np.array([cw.receive(cw.complex_noise(rng, length), waveform, RC) for _ in range(15_000)])
)
variance = 1 - L_W / (4 * M)
natural, base_ten = (
    np.mean(noise_bins > np.sqrt(-variance * log(P_FA))) for log in (np.log, np.log10)
)
print(f"False alarms in {noise_bins.size:,} bins: {natural:.1e} with ln, {base_ten:.1e} with log10")
# About 384 alarms are expected, so chance alone moves the rate by 5%.
check("the natural logarithm gives P_FA", natural, P_FA, 0.15)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "the library's threshold is √(-σ²·ln P_FA)",
    cw.detection_threshold(variance),
    np.sqrt(-variance * np.log(P_FA)),
)


# %% [markdown]
# ## The on-grid estimate
#
# The estimator pretends that every bin above the threshold is a path with a whole delay $\ell'$ and a
# whole Doppler $q$. For such a path (A32) has a single term, in bin $m = m_p-K\ell'+q$. Dividing by the
# pilot and by that term's phase gives the gain:
#
# $$
# \hat h_{\ell',q} = \frac{y[m]}{x[m_p]}\;e^{-j2\pi\left(c_2(m_p^2-m^2)-\frac{m_p\ell'}{M}+c_1\ell'^2\right)}
# $$
#
# It is called *on-grid* because it knows only whole delays and Dopplers.
# Putting these paths back into (A32) gives $\hat{\mathbf H}$, one diagonal for each.


# %%
def phase(tap, m, mp):
    """The phase of (A32) from sent bin m′ to received bin m."""
    return turn(c2 * (mp**2 - m**2) - mp * tap / M + c1 * tap**2)


def on_grid_taps(y, gamma):
    tap, q = np.arange(D)[:, None], np.arange(-Q, Q + 1)
    m = (m_p - K * tap + q) % M
    return np.where(abs(y[m]) > gamma, y[m] / x[m_p] / phase(tap, m, m_p), 0)


def matrix_of(h_hat, columns):
    H_hat, mp = np.zeros((M, columns), complex), np.arange(columns)
    for tap in range(D):
        for q in range(-Q, Q + 1):
            m = (mp - K * tap + q) % M
            H_hat[m, mp] = h_hat[tap, q + Q] * phase(tap, m, mp)
    return H_hat


paths = cw.Paths(gains=[0.85, 0.5j], delays=[2.2, 4.6], dopplers=[0.4, -0.75])
arrived = cw.apply_tapped_channel(cw.transmit(x, waveform), paths, waveform, L_T)
sounding_noise, noise = cw.complex_noise(rng, (2, length))

estimates = {}
for snr_db in (10, 45):
    sigma = 10 ** (-snr_db / 20)
    y, noise_power = cw.receive(arrived + sigma * sounding_noise, waveform, RC), sigma**2 * variance
    gamma = np.sqrt(-noise_power * np.log(P_FA))
    h_hat = on_grid_taps(y, gamma)
    estimates[snr_db] = y, noise_power, h_hat
    print(f"At {snr_db} dB, {np.count_nonzero(h_hat)} of the {B} bins pass the threshold.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
for snr_db, (received, power, taps) in estimates.items():
    check(
        f"at {snr_db} dB, the library estimates the same taps",
        cw.estimate_taps(received, link, power),
        taps,
    )
check(
    "the library's Ĥ equals (A32) on the grid",
    cw.estimated_matrix(h_hat, link),
    matrix_of(h_hat, M_schd)[data_region],
)

# %% [markdown]
# At a low SNR the threshold discards most of the bins. At 45 dB it keeps nearly all, because the leakage of
# the two paths is above the noise almost everywhere. That is the first sign that leakage, and not noise, will
# limit this receiver. Here is the estimate at 45 dB.

# %%
H = cw.channel_matrix(paths, waveform, RC, columns=M_schd, pulse_span=L_T)[data_region]
H_hat = matrix_of(h_hat, M_schd)[data_region]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, panels = plt.subplots(1, 3, figsize=(8, 3.6), sharey=True)
for axes, matrix, title in zip(
    panels, (H, H_hat, H - H_hat), ("True H", "Estimate", "Error"), strict=True
):
    image = axes.imshow(db(abs(matrix) ** 2), vmin=-70, vmax=0, aspect="auto")
    axes.set(title=title, xlabel="Sent bin")
    axes.grid(False)
panels[0].set_ylabel("Bin of the data region")
figure.colorbar(image, ax=panels, label="Power (dB)")
plt.show()

# %% [markdown]
# ## Why there is an error floor
#
# Any error in a gain fills a whole diagonal, so the picture cannot tell us whether noise or leakage caused
# it. To find out, take a single tap $\ell'$ and switch the
# noise off. By (A32), its phase changes from column to column as $e^{-j2\pi m'\ell'/M}$. The estimator
# measures the pilot's column $m_p$, and carries each bin to column $m'$ with the phase of the delay *whose
# slot the bin lies in*.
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
# where the last term is what leaked out of the pilot region altogether. The two neighbouring slots hold most
# of the leakage. So the error is least at the pilot, peaks $M/2$ bins away, and then falls again.

# %%
distance = (np.arange(M) - m_p) % M


def column_errors(paths, pulse_span):
    """The error of a noiseless estimate in every column, whether it carries data or not."""
    H = cw.channel_matrix(paths, waveform, RC, pulse_span=pulse_span)
    tap_gains = on_grid_taps(H[:, m_p] * x[m_p], gamma=0)
    return (
        np.sum(abs(H - matrix_of(tap_gains, M)) ** 2, axis=0),
        tap_gains,
        np.sum(abs(H[:, m_p]) ** 2),
    )


one_tap, tap_gains, energy = column_errors(cw.Paths([0.6 - 0.8j], [3], [0.4]), pulse_span=0)
in_slot, Delta = np.sum(abs(tap_gains) ** 2, axis=1), np.arange(D) - 3
predicted = (
    4 * np.sin(np.pi * np.outer(distance, Delta) / M) ** 2 @ in_slot + energy - in_slot.sum()
)
two_paths = column_errors(paths, L_T)[0]
check("the formula for E gives one tap's error in every column", predicted, one_tap, 1e-9)
check_that(
    "the error peaks within M/16 of M/2, for one tap and for two paths",
    abs(distance[[one_tap.argmax(), two_paths.argmax()]] - M / 2) <= M / 16,
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(7.5, 3.2))
order = np.argsort(distance)
axes.plot(db(one_tap[order]), "o", markevery=8, label="One tap, measured")
axes.plot(db(predicted[order]), "k-", lw=1, label="One tap, predicted")
axes.plot(db(two_paths[order]), "C1--", label="The two paths above")
axes.axvspan(B, B + M_schd - 1, color="k", alpha=0.08, label="Data")
axes.set(xlabel="Column's distance from the pilot, $m' - m_p$", ylabel="Error energy (dB)")
axes.set_xticks(range(0, M + 1, M // 4), ["0", "M/4", "M/2", "3M/4", "M"])
book.legend_below(figure)
plt.show()

# %% [markdown]
# Nothing in $E$ depends on the noise or on the pilot's power, so a higher SNR cannot lower it. The bit error
# rate (BER) levels off, which is called an *error floor*. Only less leakage helps, and that is why the
# window maximises the energy inside the slot.
#
# ## Dopplers for the window
#
# The design wants fractional Dopplers, but the bins show only whole ones. So the receiver interpolates
# between them. It takes the thresholded pilot region, removes the prechirp's phase, and goes to the time
# domain with an inverse DFT. There it applies a 70 dB Chebyshev taper, so that sidelobes do not pass for
# paths, and returns with a DFT padded to eight times the length. Each local maximum counts as a tap, and its
# place within its slot is its Doppler.

# %%
taper = cw.chebyshev_window(B, attenuation_db=70)


def interpolated(y, gamma):
    kept = np.where(abs(y[pilot_region]) > gamma, y[pilot_region], 0) * turn(c2 * pilot_region**2)
    fine = abs(np.fft.fft(np.fft.ifft(kept) * taper, 8 * B))
    return fine, 1 + np.flatnonzero((fine[1:-1] > fine[:-2]) & (fine[1:-1] > fine[2:]))


fine, peaks = interpolated(y, gamma)
powers, dopplers = fine[peaks] ** 2, peaks % (8 * K) / 8 - Q

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
for snr_db, (received, power, _) in estimates.items():
    curve, tops = interpolated(received, np.sqrt(-power * np.log(P_FA)))
    check(
        f"at {snr_db} dB, the library picks the same peaks",
        cw.pick_peaks(received, link, power),
        (curve[tops] ** 2, tops % (8 * K) / 8 - Q),
    )

# %%
level = db((fine / taper.mean() / x[m_p].real) ** 2)  # the taper's mean is its gain for a tone

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(8, 3))
axes.plot(db(abs(y[pilot_region] / x[m_p]) ** 2), "k.", label="received bins")
axes.plot(np.arange(8 * B) / 8, level, label="interpolated")
axes.plot(peaks / 8, level[peaks], "v", label="peaks")
axes.axhline(db((gamma / x[m_p].real) ** 2), color="k", linestyle=":", label="threshold")
axes.set_xticks(K * np.arange(D) + Q, range(D)[::-1])
for tap in range(0, D, 2):
    axes.axvspan(K * tap - 0.5, K * (tap + 1) - 0.5, color="k", alpha=0.06, lw=0)
axes.set(
    xlabel="The pilot region, by tap (longer delays lie to the left)",
    ylabel="Power over the pilot's (dB)",
    ylim=(-85, 0),
)
book.legend_below(figure)
plt.show()

# %%
strongest = dopplers[np.argsort(powers)[::-1][:2]]
print("Dopplers of the two strongest peaks:", strongest)
check_that(
    "the two strongest peaks are within 1/8 bin of the true Dopplers",
    abs(strongest - paths.dopplers) <= 1 / 8,
)

# %% [markdown]
# The curve does not pass through the dots, because the taper widens each peak and lowers what lies
# between. One path gives a peak in several slots, because its delay is fractional. That is just what (B19)
# sums over. The many weak peaks are spurious, but carry almost no weight.
#
# ## Equalising
#
# The first frame, received with the prototype, served to design the window; we call it the *sounding*
# frame. The next frame uses that window. Its linear minimum mean squared error (LMMSE) equaliser
# inverts $\hat{\mathbf H}$ where it is strong, and gives up where the noise would
# win:
#
# $$
# \hat{\mathbf x} = \big(\hat{\mathbf H}^H\hat{\mathbf H} + \sigma_w^2\mathbf I\big)^{-1}\hat{\mathbf H}^H\mathbf y
# $$
#
# Following the authors' simulation, it treats the noise as white, and ignores $\mathbf R_w$.

# %%
windows = {
    "cpp": cw.rectangular_window(M, L_W),
    "wola-rc": RC,
    "cawola-est": cw.design_window(powers, dopplers, waveform),
}
x_hat, error, inputs = {}, {}, {}
for name, W in windows.items():
    y_W = cw.receive(arrived + sigma * noise, waveform, W)
    noise_power_W = sigma**2 * np.sum(abs(W) ** 2) / M
    taps_W = on_grid_taps(y_W, np.sqrt(-noise_power_W * np.log(P_FA)))
    H_hat_W = matrix_of(taps_W, M_schd)[data_region]
    gram = H_hat_W.conj().T @ H_hat_W + noise_power_W * np.eye(M_schd)
    x_hat[name] = np.linalg.solve(gram, H_hat_W.conj().T @ y_W[data_region])
    error[name], inputs[name] = (
        db(np.mean(abs(x_hat[name] - d) ** 2)),
        (y_W, taps_W, link, noise_power_W),
    )
    wrong = np.sum(cw.qam_demodulate(x_hat[name], qam=64) != bits)
    print(f"{name:11} mean squared error {error[name]:.0f} dB, {wrong} of {bits.size} bits wrong")
check_that(
    "each window improves on the last", error["cpp"] > error["wola-rc"] > error["cawola-est"]
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, panels = plt.subplots(1, 3, figsize=(8, 3), sharex=True, sharey=True)
for axes, (name, estimate) in zip(panels, x_hat.items(), strict=True):
    axes.plot(d.real, d.imag, "+", color="0.7")
    axes.plot(estimate.real, estimate.imag, ".", color=book.scheme_style(name)["color"])
    axes.set(title=book.scheme_label(name), xlabel="In phase", aspect="equal")
panels[0].set_ylabel("Quadrature")
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
for name, arguments in inputs.items():
    check(
        f"{name}: the library's fast equaliser agrees",
        cw.equalise(*arguments),
        x_hat[name],
        1e-9,
    )
check(
    "the library's plain LMMSE agrees",
    cw.lmmse(H_hat_W, y_W[data_region], noise_power_W),
    x_hat[name],
    1e-9,
)
check(
    "the library predicts Ĥx without forming Ĥ",
    cw.predict_data_region(taps_W, d, link),
    H_hat_W @ d,
)

b = 1 - 2 * bits  # 64-QAM as 3GPP TS 38.211 writes it
in_phase, quadrature = (b[:, i] * (4 - b[:, i + 2] * (2 - b[:, i + 4])) for i in (0, 1))
check("the library's QAM is that of 3GPP", d, (in_phase + 1j * quadrature) / np.sqrt(42))
labels = np.arange(64)[:, None] >> np.arange(6) & 1
nearest = abs(x_hat["cpp"][:, None] - cw.qam_modulate(labels, 64)).argmin(axis=1)
check(
    "the library decides for the nearest point",
    cw.qam_demodulate(x_hat["cpp"], 64),
    labels[nearest],
    0,
)

# %% [markdown]
# Grey crosses are what was sent. The noise is the same in all three panels; only the window differs.
#
# ## The same at the paper's size
#
# `Frame` does all of the above, over the oversampled channel, with 1024-QAM. Three conventions come
# from the authors' simulation.
#
# - **SNR**, the signal-to-noise ratio, is a data symbol's power over the noise variance at the sampler. Averaged over all $M$ bins,
#   most of them empty, it would be lower.
# - **$\sigma_w^2$** is measured on the noise as it actually fell, which only a simulation can do.
#   We call this the *genie*.
# - **NMSE**, the normalised mean squared error of the channel estimate, is
#   $\Vert\bar{\mathbf y}-\hat{\mathbf H}\mathbf x\Vert^2/\Vert\bar{\mathbf y}\Vert^2$ on the data
#   region, where $\bar{\mathbf y}$ is the received grid without noise.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
small = cw.draw_frame(np.random.default_rng(70), link)
hamming, powers_true = np.hamming(M), abs(small.paths.gains) ** 2
for name, shape, W_PS, W in [
    ("ps-hamming", link.waveform(), hamming / np.mean(hamming**2) ** 0.5, np.ones(M)),
    ("cawola-true", waveform, None, cw.design_window(powers_true, small.paths.dopplers, waveform)),
]:
    r = cw.apply_channel(cw.transmit(small.grid, shape, W_PS), small.paths, shape)
    W = W / abs(W).max()
    y_bar, w = (cw.receive(v, shape, W) for v in (r, 10 ** (-23 / 20) * small.noise[-r.size :]))
    on_pilot, on_data = (np.mean(abs(w[region]) ** 2) for region in (pilot_region, data_region))
    H_hat_frame = matrix_of(on_grid_taps(y_bar + w, np.sqrt(-on_pilot * np.log(P_FA))), M_schd)[
        data_region
    ]
    nmse = np.sum(abs(y_bar[data_region] - H_hat_frame @ small.symbols) ** 2) / np.sum(
        abs(y_bar[data_region]) ** 2
    )
    outcome, nominal = small.run(name, 23, L_W), small.observe(name, 23, L_W).nominal_noise_power
    check(
        f"{name}: Frame gives the symbols of our steps",
        outcome.symbols,
        cw.lmmse(H_hat_frame, (y_bar + w)[data_region], on_data),
        1e-8,
    )
    check(
        f"{name}: Frame gives their NMSE and nominal noise power",
        [outcome.nmse / nmse, nominal * 10**2.3],
        [1, np.sum(abs(W) ** 2) / M],
        1e-8,
    )
noises = small.noise, small.sounding_noise
plain = cw.run_frame(link, cw.SCHEMES[name], small.paths, small.bits, noises, 23, L_W)
check(
    "run_frame, the plain form of Frame, gives the same symbols",
    plain.symbols,
    outcome.symbols,
    1e-8,
)

# %%
frame = cw.draw_frame(rng, cw.case(19))
outcomes = {name: frame.run(name, snr_db=45, extended_prefix=616) for name in cw.PAPER_SCHEMES}
book.show_table(
    ["Scheme", "NMSE (dB)", "Wrong bits of 6000"],
    [[f"`{name}`", f"{db(o.nmse):.0f}", o.bit_errors] for name, o in outcomes.items()],
)
print(f"Mean power over all M bins: {db(np.mean(abs(frame.grid) ** 2)):.1f} dB")
tapered, designed = outcomes["ps-cheb90"], outcomes["cawola-est"]
check_that(
    "the taper estimates better and yet errs more",
    tapered.nmse < designed.nmse and tapered.bit_errors > designed.bit_errors,
)

# %% [markdown]
# A good estimate is not enough; the channel must also be invertible. One frame is only an anecdote, and
# the [results](../results/01_headline.ipynb) average over hundreds.
#
# ## What we learned
#
# - One pilot with $B-1$ guard bins on each side shows every tap.
# - Leakage across slots is credited to the wrong delay, and sets an error floor that power cannot lower.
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
