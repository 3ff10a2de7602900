# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 2. The channel
#
# **The question.** Radio waves bounce off moving things in continuous time. How does that become a
# short sum of taps, each turning at its Doppler, and what is lost on the way?
#
# **Read first:** [The transmitter](01_transmitter.ipynb). **Covers:** (A12) to (A20).
#
# A path does two things to a signal. It delays it, by the path's length over the speed of light. And
# because that length changes, the carrier's phase turns steadily, which is the Doppler shift. We would like
# to model each path as just that: a fixed delay, and then a rotation. A *tap* is one whole-sample delay
# with its own gain, and we shall see that one path needs several.
#
# The derivation makes three approximations and then cuts a sum short. We build a continuous-time simulation
# that makes none of them, and measure each in turn. Errors are powers relative to the signal, in dB. For scale, the
# paper runs at SNRs up to 55 dB.
#
# The $M$ subcarriers are $\Delta_F$ hertz apart, so a sample lasts $\Delta_T = 1/(M\Delta_F)$ seconds. The carrier's
# frequency is $f_c$, and $c$ is the speed of light. We send one frame $s[\ell']$, with a prefix of $L_D$ samples.
# Run all cells first, and again whenever you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
import matplotlib.pyplot as plt
import numpy as np
from scipy.constants import speed_of_light as c

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("M", M, 8, 4096)
    require_whole("L_D", L_D, 0, 1024)
    require_whole("L_T", L_T, 0, 1024)
    require(L_T % 2 == 0, f"L_T = {L_T}: must be even, since the taps reach L_T/2 each way")
    require_between("l_p", l_p, 0, L_D, "which is the prefix L_D")
    require_between("k_p", k_p, -M / 2, M / 2, "which is half of the band")
    require_between("alpha", alpha, 0.05, 1, "so that the pulse dies away")
    require_between("Delta_F", Delta_F, 100, 1e8, "in hertz")
    require_between("f_c", f_c, M * Delta_F, 1e12, "in hertz, and above the band M·Delta_F")
    require(qam in (4, 16, 64, 256, 1024), f"qam = {qam}: must be 4, 16, 64, 256 or 1024")
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 64  # subcarriers
L_D = 48  # samples of prefix
l_p = 16.5  # the delay of the path that we study, in samples
k_p = 1.3  # its Doppler, in bins
L_T = 32  # the span to which we cut the pulse, in samples
alpha = 0.2  # the pulse's roll-off
Delta_F = 15e3  # in hertz; the paper names no spacing
f_c = 4e9  # in hertz; the paper names no carrier
qam = 4  # points in the constellation
seed = 2  # for the symbols
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %%
Delta_T = 1 / (M * Delta_F)
waveform = cw.Waveform(subcarriers=M, delay_prefix=L_D, removed_prefix=L_D, chirp=5 / (2 * M))
lp = waveform.sent_indices
bits = np.random.default_rng(seed).integers(0, 2, (M, int(np.log2(qam))))
s = cw.transmit(cw.qam_modulate(bits, qam), waveform)

# %%
scene = [(l_p, k_p), (24, 0.4), (9, -0.9)]  # the delay and the Doppler of each path in the picture

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("scene ="):
    require(len(scene) > 0, "scene: must hold at least one path")
    for entry in scene:
        require(np.shape(entry) == (2,), f"{entry}: each path must be a pair, (delay, Doppler)")
        require_between("a delay", entry[0], 0, 4096)
        require_between("a Doppler", entry[1], -4096, 4096)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: A mast and a moving receiver from above, and each echo with its delay and its Doppler.
delays, dopplers = np.transpose(scene)
lengths = 1.15 + delays / (delays.max() + 1)  # the mast is 1 away; a later echo has come further
angles = np.arccos(dopplers / (1.2 * abs(dopplers).max() or 1))  # from the direction of travel
distances = (lengths**2 - 1) / (2 * (lengths + np.cos(angles)))  # from receiver to reflector
figure, axes = plt.subplots(figsize=(7, 3.8))
for p, (delay, k) in enumerate(scene):
    side = (-1) ** p  # above and below in turn
    x, y = distances[p] * np.cos(angles[p]), side * distances[p] * np.sin(angles[p])
    axes.plot([-1, x, 0], [0, y, 0], marker="s", markevery=[1], ms=10)
    label = f"Path {p}: delay {delay:g} samples\nDoppler {k:+g} bins"
    axes.text(x, y + 0.17 * side, label, color=f"C{p}", ha="center", va="center")
axes.plot(-1, 0, "k^", 0, 0, "ko", ms=13)
axes.text(-1.08, 0, "Mast", ha="right", va="center")
axes.annotate("The receiver moves", (0, 0), (0.4, 0), va="center", arrowprops={"arrowstyle": "<|-"})
axes.set(aspect=1, xmargin=0.3, ymargin=0.25)
axes.axis("off")
plt.show()


# %% [markdown]
# Each square is a reflector, such as a building; the distances are not to scale. An echo from ahead travels a path that is
# getting shorter, so its Doppler is positive. One from behind has a negative Doppler. We shall follow path 0.
#
# ## From samples to a waveform
#
# An antenna cannot send samples, so each sample $s[\ell']$ of (A8) launches one smooth pulse $g_{T,\text{tx}}$.
# The pulses are $\Delta_T$ seconds apart.
#
# $$
# s_T(t) = \sum_{\ell'} s[\ell']\;g_{T,\text{tx}}(t-\Delta_T\ell') \tag{A12}
# $$
#
# The receiver filters with the same pulse, and the two together make the pulse $g_T$, which is zero at all
# sampling instants but its own. The *spectrum* of $g_T$ is a raised cosine: it is flat, with cosine edges
# whose width is the *roll-off* $\alpha = 0.2$ times the sample rate. Each filter has the square root of that
# spectrum, so it is called a root-raised cosine. None of this is related to the receive window.


# %%
def g_tx(t, alpha=alpha):
    """The root-raised cosine, in a form that has no 0/0."""
    u = t / Delta_T
    edges = sum(np.cos(np.pi * (u + a)) * np.sinc(alpha * u + a) for a in (0.25, -0.25))
    return (1 - alpha) * np.sinc((1 - alpha) * u) + alpha * edges


def s_T(t):
    """The sent waveform (A12), at the times t in seconds."""
    return g_tx(t[:, None] - Delta_T * lp) @ s


def turn(cycles):
    """exp(j2π·cycles)."""
    return np.exp(2j * np.pi * cycles)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The instants that we simulate, the measure of an error, and cross-checks of the pulse.
t = Delta_T * np.arange(-150, 200, 0.25)  # four points per sample, with room for the tails
l = np.arange(min(M, 64))  # the samples that the receiver takes; the first 64 are enough
block = np.linspace(0, M * Delta_T, 257, endpoint=False)  # a prime, so they fall between samples
round_off = 1e-14 * f_c * Delta_T * (M + L_D + 200)  # it grows with the carrier's turns


def error_db(approximate, exact):
    """The error's power over the exact signal's, in dB."""
    return db(np.sum(abs(approximate - exact) ** 2) / np.sum(abs(exact) ** 2))


long_filter = 2 * cw.rrc_taps(16384, alpha)  # the 2 makes its energy 1 per sample, not per tap
first_point = long_filter.size // 2 + 4 * (L_D - 150)  # the filter's output at the time t[0]
filtered = cw.shape_pulse(s, long_filter)[first_point : first_point + t.size]
check("A12", "the sum of pulses equals a long digital filter", s_T(t), filtered, 1e-4)
sampled = g_tx(Delta_T * np.arange(-64, 65) / 4, alpha=0.2)
check("A12", "the library's filter is g_tx at 129 points", 2 * cw.rrc_taps(), sampled, 0.01)

# %% [markdown]
# ## Moving paths
#
# On air the signal rides on a carrier of frequency $f_c$, as $s_T(t)e^{j2\pi f_ct}$.
# Each of the $P$ paths scales it by $\beta_p$ and delays it by
# $\tau_p(t)$, which changes as things move. The receiver multiplies by $e^{-j2\pi f_ct}$. The delay is
# then left in two places: in the carrier's phase, and in $s_T$ itself, which is called the *envelope*.
#
# $$
# s_R(t) = \sum_{p=0}^{P-1}\beta_p\,s_T\big(t-\tau_p(t)\big)\,e^{-j2\pi f_c\tau_p(t)} \tag{A13}
# $$
#
# The sum over paths is linear, so one path is enough to study. Ours starts with a delay $\tau_p$ of 16.5 samples. Its length
# changes at the speed $v_p$, which we choose to give a Doppler of $k_p = 1.3$ bins.

# %%
beta_p = 0.8 + 0.3j  # the path's gain

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("beta_p =", "Moving paths"):
    require_between("abs(beta_p)", abs(beta_p), 1e-6, 1e6, "so that a signal arrives")

# %%
tau_p = l_p * Delta_T
v_p = -k_p * Delta_F * c / f_c  # negative if the path is getting shorter


def s_R(t, v=v_p, acceleration=0):
    """(A13) for our path, whose length changes at the speed v."""
    tau = tau_p + (v * t + acceleration * t**2 / 2) / c
    return beta_p * s_T(t - tau) * turn(-f_c * tau)


sent_at = t - (tau_p + v_p * t / c)
mixed_down = beta_p * s_T(sent_at) * turn(f_c * sent_at) * turn(-f_c * t)
check("A13", "this equals mixing up, delaying and mixing down", s_R(t), mixed_down, round_off)

# %% [markdown]
# **Approximation 1: the speed is constant**, so $\tau_p(t) = \tau_p + v_pt/c$. The carrier's phase
# then splits into a constant and a steady rotation. The constant joins the gain,
# $h_p = \beta_pe^{-j2\pi f_c\tau_p}$, and the rotation is the Doppler shift $\nu_p = -v_pf_c/c$.
#
# **Approximation 2: the pulses all arrive with the same delay.** In truth, while the path gets shorter, each pulse has a
# little less far to go than the one before. We ignore that and keep the envelope rigid: $s_T(t-\tau_p(t)) \approx s_T(t-\tau_p)$.
#
# $$
# s_R(t) \approx \sum_{p=0}^{P-1} h_p\,s_T(t-\tau_p)\,e^{j2\pi\nu_pt} \tag{A14}
# $$

# %%
h_p = beta_p * turn(-f_c * tau_p)
nu_p = -v_p * f_c / c


def narrowband(t, v=v_p):
    """(A14) for our path."""
    return h_p * s_T(t - tau_p) * turn(-v * f_c / c * t)


carrier = beta_p * turn(-f_c * (tau_p + v_p * t / c))
check("A14", "the carrier leaves a gain and a rotation", carrier, h_p * turn(nu_p * t), round_off)
print(f"The error of (A14), against (A13), is {error_db(narrowband(block), s_R(block)):.0f} dB")

# %% [markdown]
# That is tiny here. To see when it is not, ask what each approximation neglects.
#
# 1. If the Doppler drifts by $\delta k$ bins during a block, the phase at sample $\ell$ is off by $\pi\,\delta k\,(\ell/M)^2$.
#    Its mean square over the block is $(\pi\,\delta k)^2/5$.
# 2. Each turn of the Doppler phase means that the path has changed by one wavelength, and its delay by $1/f_c$ seconds. A block
#    holds $k$ such turns. So its last pulse comes $k/f_c$ seconds earlier than (A14) says, which is $\delta\ell = k\,M\Delta_F/f_c$
#    samples. We call that the *slide*. Reading a signal slightly early gives an error of its slope times the time. A signal of unit
#    power that fills the band has a mean square slope of $\pi^2/3$. The time grows steadily from 0 to $\delta\ell$, so its mean square is
#    $\delta\ell^2/3$. The error's power is their product, $(\pi\,\delta\ell)^2/9$.
#
# **Predict.** Take the paper's $M = 4096$, with $k = 3$ and an acceleration of 10 m/s². Is either error above the noise at 55 dB?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The measured errors of the first two approximations, drawn over the laws that predict them.
drifts, slides = np.logspace(-5, -1, 9), np.logspace(-4, -0.5, 8)
accelerations = drifts * Delta_F**2 * c / f_c
first = [error_db(s_R(block), s_R(block, acceleration=a)) for a in accelerations]
second = [error_db(narrowband(block, v), s_R(block, v)) for v in -slides * c / M]
first_law, second_law = db((np.pi * drifts) ** 2 / 5), db((np.pi * slides) ** 2 / 9)

figure, (left, right) = plt.subplots(1, 2, sharey=True)
for axes, size, measured, law in [
    (left, drifts, first, first_law),
    (right, slides, second, second_law),
]:
    axes.semilogx(size, measured, "o", label="measured")
    axes.semilogx(size, law, label="predicted")
    axes.axhline(-55, color="k", linestyle=":", label="noise at 55 dB SNR")
left.set(title="1. Constant speed", xlabel="Doppler drift in a block (bins)", ylabel="Error (dB)")
right.set(title="2. Rigid envelope", xlabel="Delay slide in a block (samples)")
book.legend_below(figure)
plt.show()
remark(
    "this one random frame meets both laws within 2 dB",
    abs(np.r_[first - first_law, second - second_law]) < 2,
)

drift = 10 * f_c / (c * Delta_F**2)
slide = 3 * 4096 * Delta_F / f_c
print(f"10 m/s²: drift {drift:.0e} bins, error {db((np.pi * drift) ** 2 / 5):.0f} dB")
print(f"M = 4096 and k = 3: slide {slide:.3f} samples, error {db((np.pi * slide) ** 2 / 9):.0f} dB")

# %% [markdown]
# The first approximation is safe by a wide margin. The second deserves care. With the paper's $M$ and
# our 15 kHz at 4 GHz, the band is 1.5% of the carrier, and the neglected part is far above the noise.
# The authors' simulation and ours both start from (A14), so their results describe a link whose band is
# a much smaller share of its carrier.
#
# ## The receive filter
#
# Before it samples, the receiver must remove the noise outside the signal's band. It does so by
# convolving with its own copy of the pulse, $g_{T,\text{rx}}$:
#
# $$
# \begin{aligned} r(t) &= s_R(t) * g_{T,\text{rx}}(t)\\
# &= \sum_p h_p\sum_{\ell'} s[\ell']\;\Big(g_{T,\text{rx}}(t)\\
# &\quad{}\ast\big(g_{T,\text{tx}}(t-\Delta_T\ell'-\tau_p)\,e^{j2\pi\nu_pt}\big)\Big) \end{aligned} \tag{A15}
# $$
#
# We evaluate the integral as a sum on the fine grid, which is exact for band-limited signals, at the
# instants $t = \Delta_T\ell$ that the receiver will sample.

# %%
step = (t[1] - t[0]) / Delta_T  # of the fine grid, in samples
receive_filter = g_tx(Delta_T * l[:, None] - t) * step  # one row for each output instant
pulses = g_tx(t[:, None] - Delta_T * lp - tau_p) * turn(nu_p * t)[:, None]  # one column for each ℓ′
r = h_p * (receive_filter @ pulses) @ s
check("A15", "this equals filtering the whole waveform", r, receive_filter @ narrowband(t), 1e-10)


# %% [markdown]
# **Approximation 3: the Doppler phase barely moves during one pulse**, so it can be taken outside the
# convolution. What remains inside is the overall pulse $g_T = g_{T,\text{tx}} * g_{T,\text{rx}}$:
#
# $$
# \begin{aligned} &g_{T,\text{rx}}(t) * \big(g_{T,\text{tx}}(t-\Delta_T\ell'-\tau_p)\,e^{j2\pi\nu_pt}\big)\\
# &\qquad\approx g_T(t-\Delta_T\ell'-\tau_p)\,e^{j2\pi\nu_pt} \end{aligned} \tag{A16}
# $$
#
# $$
# \begin{aligned} &r(t) \approx \sum_p h_p\,e^{j2\pi\nu_pt}\\
# &\quad\times\sum_{\ell'} s[\ell']\;g_T(t-\Delta_T\ell'-\tau_p) \end{aligned} \tag{A17}
# $$


# %%
def g_T(u):
    """The overall pulse, with the time in samples."""
    return cw.raised_cosine_pulse(u, alpha)


from_peak = l[:, None] - lp - tau_p / Delta_T  # a row for each ℓ, and a column for each ℓ′
r_A17 = h_p * turn(nu_p * Delta_T * l) * (g_T(from_peak) @ s)
print(f"The error of (A17), against (A15), is {error_db(r_A17, r):.0f} dB")


# %% [markdown]
# That error is large. To see where it comes from, follow one pulse, and sample it at a distance of $u$ samples from its peak.
#
# The receive filter is centred on the sampling instant, and the pulse on its peak. They have the same shape, so their overlap
# is centred *halfway between the two*, and that is where the filter picks up the Doppler phase. But (A16) takes the phase at the
# sampling instant, which is $u/2$ samples later. A path turns by $2\pi k/M$ per sample, so the phase is wrong by $\pi uk/M$.
#
# A small error of phase changes a value by that angle times its size. The sample's size is $g_T(u)$, with time counted in
# samples. Adding up the powers of all the pulse's samples gives
#
# $$
# \frac{\text{error power}}{\text{signal power}} \approx \left(\frac{\pi k}{M}\right)^2\frac{\sum_u u^2\,g_T(u)^2}{\sum_u g_T(u)^2}.
# $$
#
# So $k$ and $M$ enter only through their ratio, which our short block makes large.
#
# **Predict.** A delay of 16.5 samples gives $u = \pm0.5, \pm1.5, \dots$, and a delay of 16 gives $u = 0, \pm1, \dots$
# Which has the larger error?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: Where the samples fall on one pulse for three delays, and the error of the third approximation.
def both_sides(k_over_M, delay):
    """(A16) for one pulse: its right side, and its left."""
    u, fine = np.arange(-50, 80) - delay, np.arange(-400, 400, 0.25)
    arriving = g_tx(Delta_T * fine) * turn(k_over_M * fine)
    return g_T(u) * turn(k_over_M * u), g_tx(Delta_T * (u[:, None] - fine)) @ arriving / 4


shares = np.array([1 / 4096, 3 / 4096, 6 / 4096, 3 / 1024, 3 / 256, 3 / 64])
figure, (left, right) = plt.subplots(1, 2, figsize=(8.5, 3.7))
times = np.linspace(-4, 4, 400)
left.plot(times, g_T(times), color="0.6", lw=1)
third, laws = {}, {}
for delay, look in [(16.5, "C0o"), (16.1, "C2^"), (16, "C1s")]:
    third[delay] = np.array([error_db(*both_sides(share, delay)) for share in shares])
    offsets = np.arange(13, 21) - delay
    left.plot(offsets, g_T(offsets), look, label=f"Delay {delay}")
    right.semilogx(shares, third[delay], look)
for delay in (16.5, 16.1):
    u = np.arange(-50, 80) - delay
    laws[delay] = db((np.pi * shares) ** 2 * np.sum(u**2 * g_T(u) ** 2) / np.sum(g_T(u) ** 2))
    right.plot(shares, laws[delay], "k-", lw=0.8, label="Predicted")
right.axhline(-55, color="k", linestyle=":", label="Noise at 55 dB SNR")
left.set(title="The samples of one pulse", xlabel="$u$ (samples from the peak)", ylabel="$g_T(u)$")
right.set(title="3. Doppler outside the filter", xlabel="k / M", ylabel="Error (dB)")
book.legend_below(figure, 5)
plt.show()
print("M = 4096, half-sample delay, k = 1, 3, 6:", third[16.5][:3].round().astype(int), "dB")
misfits = np.array([third[delay] - laws[delay] for delay in laws])
remark("the law holds within 1 dB up to k/M = 0.012", abs(misfits[:, :-1]) < 1)
check("A16", "without Doppler, the two sides are equal", *both_sides(0, 16.3), 1e-6)


# %% [markdown]
# At a whole delay, one sample lies on the peak, where $u = 0$, and all the others lie in nulls, where $g_T(u) = 0$. Every term
# of the error vanishes, and only a far smaller error of second order is left, which also lifts the last point of the delay 16.1.
#
# A half-sample delay is the worst case. There, even at the paper's size, the error reaches the noise at the top SNR.
# The paper's *analysis* makes the approximation, and the authors' *simulation* does not. The library has both:
# `apply_tapped_channel` is the model, and `apply_channel` is the simulation, oversampled four times.
#
# ## Sampling
#
# Put $t = \Delta_T\ell$, and count delay in samples, $\ell_p = \tau_p/\Delta_T$, and Doppler in bins,
# $k_p = \nu_p/\Delta_F$. Neither need be a whole number. Since $\Delta_T\Delta_F = 1/M$,
#
# $$
# \begin{aligned} &r[\ell] = \sum_p h_p\,e^{j\frac{2\pi}{M}k_p\ell}\\
# &\quad\times\sum_{\ell'} s[\ell']\;g_T\big(\Delta_T(\ell-\ell'-\ell_p)\big) \end{aligned} \tag{A18}
# $$
#
# The pulse depends only on the lag $\ell'' = \ell-\ell'$. Summing over that instead shows a filter.
# The limits are the ends of notebook 1's frame, with its prefix of $L_D+L_W$ samples and its suffix of $L_O$:
#
# $$
# \begin{aligned} &r[\ell] = \sum_p h_p\,e^{j\frac{2\pi}{M}k_p\ell}\\
# &\;\times\sum_{\ell''=\ell-M-L_O+1}^{\ell+L_D+L_W} g_T\big(\Delta_T(\ell''-\ell_p)\big)\,s[\ell-\ell''] \end{aligned} \tag{A19}
# $$


# %%
def tap_sum(n, taps, pulse=g_T):
    """r[n] from the given lags. Nothing is sent outside the frame, and s[ℓ′] is at ℓ′ + L_D."""
    taps = taps[(n - taps >= -L_D) & (n - taps < M)]
    return h_p * turn(k_p * n / M) * np.sum(pulse(taps - l_p) * s[n - taps + L_D])


r_A18 = np.array([h_p * turn(k_p * n / M) * np.sum(s * g_T(n - lp - l_p)) for n in l])
r_A19 = np.array([tap_sum(n, np.arange(n - M + 1, n + L_D + 1)) for n in l])
check("A17, A18, A19", "the three sums are equal", [r_A18, r_A19], [r_A17, r_A17], 1e-10)

# %% [markdown]
# ## Keeping only the taps that matter
#
# The pulse dies away, so we give it a span of $L_T = 32$ samples, and keep $L_T/2$ taps on each side of the delay.
# From here on the paper renames the lag $\ell'$, so **$\ell'$ now means a tap**. Noise $n[\ell]$ is added at the sampler.
#
# $$
# \begin{aligned} &r[\ell] = \sum_p h_p\,e^{j\frac{2\pi}{M}k_p\ell}\\
# &\;\times\sum_{\ell'=\lfloor\ell_p\rfloor-L_T/2}^{\lceil\ell_p\rceil+L_T/2} g_T\big(\Delta_T(\ell'-\ell_p)\big)\,s[\ell-\ell']\\
# &\;{}+ n[\ell] \end{aligned} \tag{A20}
# $$
#
# To keep every tap causal, we add $L_T/2$ samples to every delay. That is why the paper's
# delays start at 16.

# %%
taps = np.arange(int(np.floor(l_p)) - L_T // 2, int(np.ceil(l_p)) + L_T // 2 + 1)
r_A20 = np.array([tap_sum(n, taps) for n in l])
print(f"The error of (A20), against (A19), is {error_db(r_A20, r_A19):.0f} dB")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks of the library's channels against the sums above, and of the outermost taps.
path = cw.Paths(gains=[h_p], delays=[l_p], dopplers=[k_p])
summed = [tap_sum(n, taps, cw.raised_cosine_pulse) for n in l]  # with the library's roll-off
model = cw.apply_tapped_channel(s, path, waveform, L_T)[L_D + l]
check("A20", "the tap sum is the library's tapped channel", summed, model, 1e-10)
simulated = cw.apply_channel(s, path, waveform, cw.rrc_taps(roll_off=alpha))[L_D + l]
remark("the library's 4× simulation is within -45 dB of (A15)", error_db(simulated, r) < -45)
plain_form = cw.apply_oversampled_channel(s, path, waveform, cw.rrc_taps(roll_off=alpha))[L_D + l]
check("that simulation equals its slow, literal form", simulated, plain_form, 0.01)
outermost = g_T(taps[[0, -1]] - l_p)
remark("the two outermost taps hold less than -65 dB", db(np.sum(outermost**2)) < -65)

# %% [markdown]
# The taps are the samples of the pulse that we drew above. A whole delay needs only one of them. A fractional delay makes
# one path into many taps, all with the same Doppler.
#
# ### Two small slips in the paper
#
# **The limits are a little wider than argued.** The paper derives them from
# $\vert\ell'-\ell_p\vert \le L_T/2$, which would round *inwards*. At a fractional delay, rounding outwards adds two taps. They
# do no harm, and we keep them.
#
# **The prefix condition is too weak at this point.** To fit these taps inside the limits of (A19), the
# paper uses $\ell + L_D + L_W \ge L_D + L_W$, which assumes $\ell\ge0$. But this receiver keeps samples
# from the prefix. The frame's first $\lceil\ell_p\rceil + L_T/2$ samples hold echoes of the previous frame,
# however long the prefix is, so they must be dropped. The paper does require that, two equations later, so its result stands.
#
# ## The paths of the simulations
#
# Each of the $P$ paths is drawn independently. Its gain $h_p$ is complex Gaussian with variance $1/P$. Its delay $\ell_p$ is
# uniform from $L_T/2$ to $L_T/2+L_\text{max}$, where $L_\text{max}$ is the *delay spread*. Its Doppler is
# $k_p = K_\text{max}\cos\theta_p$, for the largest Doppler $K_\text{max}$ and a uniform angle of arrival $\theta_p$.
# That is called the *Jakes* distribution. Case 19 has $P = 10$, $L_\text{max} = 10$ and $K_\text{max} = 3$.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A cross-check of the library's random paths against these distributions.
many = cw.draw_paths(np.random.default_rng(0), 20_000, max_delay=7, max_doppler=2.5, pulse_span=32)
check("the paths' powers sum to one", many.powers.sum(), 1, 0.03)
check("the delays have the uniform distribution's mean", many.delays.mean() - 32 / 2, 7 / 2, 0.03)
check("the delays have its variance", many.delays.var(), 7**2 / 12, 0.03)
check("the Dopplers have the Jakes variance, K_max²/2", many.dopplers.var(), 2.5**2 / 2, 0.03)


# %% [markdown]
# The paper's $K_\text{max}$ runs from 1 to 6. With subcarriers 15 kHz apart, one bin of Doppler takes about 4000 km/h at
# 4 GHz, and 580 km/h at 28 GHz. A car or a train then stays below $k = 1$, but a fraction of a bin leaks too.
#
# ## What we learned
#
# - A path becomes a short filter $h_pg_T(\ell'-\ell_p)$ followed by a rotation at $k_p$ bins.
# - Constant speed is a safe assumption. A rigid envelope needs a narrow band. Pulling Doppler out of
#   the filter needs $k \ll M$, and is marginal at 55 dB.
# - The start of the prefix belongs partly to the previous frame. The
#   [receiver](03_receiver.ipynb) starts by dropping it.
#
# ## Exercises
#
# **2.1** Return the first and the last tap of (A20), as a pair.


# %%
def tap_limits(l_p, L_T):
    return None


check_answer("2.1", tap_limits)

# %% [markdown]
# **2.2** Double $M$ from 2048 to 4096, with $k = 3$ and a half-sample delay. By how many dB does the error of (A16) change?

# %%
check_answer("2.2", None)

# %% [markdown]
# **2.3** With $M = 4096$, $\Delta_F$ = 15 kHz and $k = 3$, above what carrier frequency, in GHz, is the
# error of the rigid envelope below −40 dB? Use the law from this notebook.

# %%
check_answer("2.3", None)
