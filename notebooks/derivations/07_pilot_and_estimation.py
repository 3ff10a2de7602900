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
    delay_prefix=8,
    removed_prefix=8,
)
waveform = link.waveform(L_W)
Q = K_max + K_res
K, D = 2 * Q + 1, L_max + L_T + 1
B, c1 = K * D, K / (2 * M)


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


# %% [markdown]
# ## Where the pilot goes
#
# There are $D$ taps, numbered from 0, and each has $K$ bins. A symbol in bin $m'$ therefore reaches the
# $B = KD$ bins from $m'-K(D-1)-Q$ to $m'+Q$. For the pilot to be seen alone, it needs $B-1$ empty bins on
# each side. It takes over their power, $2(B-1)+1$ in all. The paper prints
#
# $$
# x[m'] = \begin{cases}d_{m'}, & 0\le m'<M_\text{schd}\\
# \sqrt{4Mc_1D-1}, & m' = \big\langle-2Mc_1(D-1)\big\rangle_M\end{cases} \tag{C2}
# $$
#
# with $D = L_\text{max}+L_T+1$ written out, zeros elsewhere, and data symbols
#  $d_{m'}$ of unit mean power. The amplitude is $\sqrt{2B-1}$, as we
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
check("C2", "with that index, this is the library's grid", x, cw.pilot_grid(d, link.layout))

# %% [markdown]
# This looks like a slip of the pen: the authors' simulation uses $-KD$, and so do we.

# %% tags=["fig06_pilot_layout"]
pilot_region = (m_p - B + Q + 1 + np.arange(B)) % M
data_region = (-B + Q + 1 + np.arange(M_schd + B - 1)) % M


def signed(bins):
    return (bins + 2 * B + 20) % M - 2 * B - 20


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
check(
    "",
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
# Most bins of the pilot region hold only noise, and keeping them would add noise to $\hat{\mathbf H}$.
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
check("", "the natural logarithm gives P_FA", natural, P_FA, 0.15)
check(
    "",
    "that is the library's threshold",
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
# \hat h_{\ell',q} = \frac{y[m]}{x[m_p]}\;e^{-j2\pi\left(c_1\ell'^2-\frac{m_p\ell'}{M}\right)}
# $$
#
# Here $c_2 = 0$. Putting these paths back into (A32) gives $\hat{\mathbf H}$, one diagonal for each.

# %%
paths = cw.Paths(gains=[0.85, 0.5j], delays=[2.2, 4.6], dopplers=[0.4, -0.75])
sigma = 10 ** (-45 / 20)
arrived = cw.apply_tapped_channel(cw.transmit(x, waveform), paths, waveform, L_T)
sounding_noise, noise = sigma * cw.complex_noise(rng, (2, length))
y, noise_power = cw.receive(arrived + sounding_noise, waveform, RC), sigma**2 * variance
gamma = np.sqrt(-noise_power * np.log(P_FA))

h_hat, H_hat, mp = np.zeros((D, K), complex), np.zeros((M, M_schd), complex), np.arange(M_schd)
for tap in range(D):
    for q in range(-Q, Q + 1):
        observed = y[(m_p - K * tap + q) % M]
        if abs(observed) > gamma:
            h_hat[tap, q + Q] = observed / x[m_p] * turn(-(c1 * tap**2 - m_p * tap / M))
            H_hat[(mp - K * tap + q) % M, mp] = h_hat[tap, q + Q] * turn(c1 * tap**2 - mp * tap / M)
H_hat = H_hat[data_region]
check("", "these are the library's taps", h_hat, cw.estimate_taps(y, link, noise_power))
check("", "and this is its Ĥ", H_hat, cw.estimated_matrix(h_hat, link))

H = cw.channel_matrix(paths, waveform, RC, columns=M_schd, pulse_span=L_T)[data_region]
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
column_error = np.sum(abs(H - H_hat) ** 2, axis=0)
check_that(
    "", "the last column's error exceeds the first's", column_error[-1] > 1.2 * column_error[0]
)

# %% [markdown]
# The error is not spread like noise. It lies in stripes, and it grows with the distance from the
# pilot. Here is why. The part of a tap's energy that stays in its slot is described exactly, by
# several whole Dopplers. But energy that leaks into the next slot is credited to the wrong delay,
# and the phase $e^{-j2\pi m'\ell'/M}$ then runs at the wrong rate from one column to the next. More
# pilot power cannot fix that. Only less leakage can, which is why the window maximises the energy
# inside the slot.
#
# ## Dopplers for the window
#
# The design wants fractional Dopplers, so the receiver interpolates the thresholded pilot region: inverse
# DFT, a 70 dB Chebyshev taper, and a DFT padded to eight times the length. Each local maximum counts as a
# tap, and its place within its slot is its Doppler.

# %%
kept = np.where(abs(y[pilot_region]) > gamma, y[pilot_region], 0)
fine = abs(np.fft.fft(np.fft.ifft(kept) * cw.chebyshev_window(B, attenuation_db=70), 8 * B))
peaks = 1 + np.flatnonzero((fine[1:-1] > fine[:-2]) & (fine[1:-1] > fine[2:]))
powers, dopplers = fine[peaks] ** 2, peaks % (8 * K) / 8 - Q
check("", "these are the library's peaks", (powers, dopplers), cw.pick_peaks(y, link, noise_power))

figure, axes = plt.subplots(figsize=(8, 3))
axes.plot(db(abs(y[pilot_region] / x[m_p]) ** 2), "k.", label="received bins")
axes.plot(np.arange(8 * B) / 8, db((fine / x[m_p].real) ** 2), label="interpolated")
axes.plot(peaks / 8, db(powers / x[m_p].real ** 2), "v", label="peaks")
axes.axhline(db((gamma / x[m_p].real) ** 2), color="k", linestyle=":", label="threshold")
axes.set_xticks(K * np.arange(D) + Q, range(D)[::-1])
axes.set(xlabel="Centre of the slot of tap", ylabel="Power over the pilot's (dB)", ylim=(-85, 0))
book.legend_below(figure)
plt.show()
strongest = dopplers[np.argsort(powers)[::-1][:2]]
print("Dopplers of the two strongest peaks:", strongest)
check_that("", "they are within 1/8 bin of the true ones", abs(strongest - paths.dopplers) <= 1 / 8)

# %% [markdown]
# One path gives a peak in several slots, because its delay is fractional. That is just what (B19)
# sums over. The many weak peaks are spurious, but carry almost no weight.
#
# ## Equalising
#
# The first frame, received with the prototype, served to design the window. The next uses it. The
# linear MMSE equaliser inverts $\hat{\mathbf H}$ where it is strong, and gives up where the noise would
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
figure, panels = plt.subplots(1, 3, figsize=(8, 3), sharex=True, sharey=True)
error = {}
for axes, (name, W) in zip(panels, windows.items(), strict=True):
    y = cw.receive(arrived + noise, waveform, W)
    noise_power = sigma**2 * np.sum(abs(W) ** 2) / M
    taps = cw.estimate_taps(y, link, noise_power)
    H_hat = cw.estimated_matrix(taps, link)
    x_hat = np.linalg.solve(
        H_hat.conj().T @ H_hat + noise_power * np.eye(M_schd), H_hat.conj().T @ y[data_region]
    )
    check(
        "",
        f"{name}: the library's fast solver agrees",
        cw.equalise(y, taps, link, noise_power),
        x_hat,
        1e-9,
    )
    error[name] = db(np.mean(abs(x_hat - d) ** 2))
    wrong = np.sum(cw.qam_demodulate(x_hat, qam=64) != bits)
    print(f"  symbol error {error[name]:.0f} dB, {wrong} of {bits.size} bits wrong")
    axes.plot(d.real, d.imag, "+", color="0.7")
    axes.plot(x_hat.real, x_hat.imag, ".", color=book.scheme_style(name)["color"])
    axes.set(title=book.scheme_label(name), xlabel="In phase", aspect="equal")
panels[0].set_ylabel("Quadrature")
plt.show()
check_that(
    "", "each window improves on the last", error["cpp"] > error["wola-rc"] > error["cawola-est"]
)

# %% [markdown]
# Grey crosses are what was sent. The noise is the same in all three panels; only the window differs.
#
# ## The same at the paper's size
#
# `Frame` does all of the above, over the oversampled channel, with 1024-QAM. Three conventions come
# from the authors' simulation.
#
# - **SNR** is a data symbol's power over the noise variance at the sampler. Averaged over all $M$ bins,
#   most of them empty, it would be lower.
# - **$\sigma_w^2$** is measured on the noise as it actually fell, which only a simulation can do.
#   We call this the *genie*.
# - **NMSE** is $\Vert\bar{\mathbf y}-\hat{\mathbf H}\mathbf x\Vert^2/\Vert\bar{\mathbf y}\Vert^2$ on the data
#   region, where $\bar{\mathbf y}$ is the received grid without noise.

# %%
frame = cw.draw_frame(rng, cw.case(19))
outcomes = {name: frame.run(name, snr_db=45, extended_prefix=616) for name in cw.PAPER_SCHEMES}
book.show_table(
    ["Scheme", "NMSE (dB)", "Wrong bits of 6000"],
    [[f"`{name}`", f"{db(o.nmse):.0f}", o.bit_errors] for name, o in outcomes.items()],
)
print(f"Mean power over all M bins: {db(np.mean(abs(frame.grid) ** 2)):.1f} dB")
taper, designed = outcomes["ps-cheb90"], outcomes["cawola-est"]
check_that(
    "",
    "the taper estimates better and yet errs more",
    taper.nmse < designed.nmse and taper.bit_errors > designed.bit_errors,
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
