# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 3. The receiver and the input-output relation
#
# **The question.** The receiver keeps more than $M$ samples but takes an $M$-point FFT. How, and what
# matrix $\mathbf H$ then links the sent symbols to the received ones?
#
# **Read first:** [The channel](02_channel.ipynb). **Covers:** (A21) to (A32), (1), (2), Figs. 4 and 5.
#
# We first fold eight samples by hand, to see what folding is for. Then we follow a real frame, with the parameters below.
# Run all cells first, and again whenever you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from scipy import linalg

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("M", M, 16, 1024, "since larger matrices take minutes to multiply")
    require_whole("L_W", L_W, 0, M, "since the fold adds L_W samples onto the block's M")
    require_whole("L_O", L_O, 0, M)
    require_whole("L_T", L_T, 0, 64)
    require(L_T % 2 == 0, f"L_T = {L_T}: must be even, since the taps reach L_T/2 each way")
    require_between("K", K, -M, M, "that is, within ±M")
    require_between("c2", c2, -1, 1, "beyond which the phases repeat")
    given = cw.Paths(gains, delays, dopplers)  # it refuses lists of unequal lengths
    require(given.gains.any(), "at least one gain must differ from zero")
    require(given.delays <= M, f"each delay must be at most M = {M} samples")
    require(abs(given.dopplers) <= M / 2, f"each Doppler must be within ±{M / 2:g} bins")
    require(qam in (4, 16, 64, 256, 1024), f"qam = {qam}: must be 4, 16, 64, 256 or 1024")
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 64  # subcarriers
L_W = 16  # samples of prefix for the receive window
L_O = 2  # samples of suffix
L_T = 4  # the pulse's span, in samples
K = 5  # the chirp's climb, in bins per sample
c2 = 0.0141  # the rate of the prechirp
gains = [0.9, 0.4j]  # one for each path
delays = [0.3, 3.6]  # in samples; as in notebook 2, we add L_T/2 to each
dopplers = [0.4, -0.7]  # in bins
qam = 16  # points in the constellation
seed = 3  # for the symbols and the test window
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %% [markdown]
# ## One fold by hand
#
# Take a block of $M = 8$ samples, and keep $L = 3$ samples of its prefix. The window rises in quarters over
# the prefix, stays at one, and falls in quarters over the block's last three samples. We multiply by the
# window, and then add each prefix sample to the sample that is $M$ places later.
#
# Sample 0 is the block's first, so the prefix has negative indices. First try a signal that repeats every
# eight samples, as an OFDM frame does in a channel without Doppler.
#
# | Sample $\ell$ | −3 | −2 | −1 | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
# |---|---|---|---|---|---|---|---|---|---|---|---|
# | Window | ¼ | ½ | ¾ | 1 | 1 | 1 | 1 | 1 | ¾ | ½ | ¼ |
# | Repeating signal | 8 | 4 | 12 | 3 | 1 | 5 | 9 | 2 | 8 | 4 | 12 |
# | Weighted | 2 | 2 | 9 | 3 | 1 | 5 | 9 | 2 | 6 | 2 | 3 |
# | Folded | | | | 3 | 1 | 5 | 9 | 2 | 6 + 2 | 2 + 2 | 3 + 9 |
#
# The block comes back unchanged, because the two weights of each pair sum to one. Now try a signal that
# drifts and does not repeat, as Doppler makes it do. The simplest is a straight line.
#
# **Predict.** The block alone climbs from 0 to 7. What shape will it have after the fold?
#
# | Sample $\ell$ | −3 | −2 | −1 | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
# |---|---|---|---|---|---|---|---|---|---|---|---|
# | Drifting signal | −3 | −2 | −1 | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
# | Weighted | −¾ | −1 | −¾ | 0 | 1 | 2 | 3 | 4 | 3¾ | 3 | 1¾ |

# %%
quarters = np.array([1, 2, 3, 4, 4, 4, 4, 4, 3, 2, 1]) / 4  # the window
drifting = np.arange(-3, 8)  # the signal

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("quarters =", "One fold by hand"):
    require(len(drifting) == len(quarters), "the signal and the window must be equally long")
    require(8 <= len(quarters) <= 16, "the window must cover the block of 8, and at most 8 more")

# %%
folded = cw.fold(quarters * drifting, 8)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: Three periods of the small block as the DFT sees it, with and without the fold.
figure, axes = plt.subplots(figsize=(7, 2.6))
for label, block in [("Block alone", drifting[-folded.size :]), ("Windowed and folded", folded)]:
    axes.plot(np.tile(block, 3), marker="o", label=label)
axes.set(xlabel="Sample", ylabel="Value", title="What the DFT sees: its input, repeated for ever")
book.legend_below(figure)
plt.show()
print("The folded block:", folded)

# %% [markdown]
# The DFT would have seen a sawtooth, which jumps from 7 back to 0. It now sees a triangle, because the fold has steered
# the block's end back to its start. That is the whole trick. A signal with no jump has little energy in distant bins.
#
# ## A real frame
#
# We compute each step of the receiver twice: by processing the previous step's samples, and from the
# paper's closed form. The frame is that of notebook 1, with a prefix of $L_D+L_W$ samples and soft edges of
# $L_O$. The receiver will drop the first $L_R$ samples, and keep the other $L$ of the prefix.
#
# Path $p$ has the gain $h_p$, the delay $\ell_p$ in samples and the Doppler $k_p$ in bins. The filters' pulse
# $g_T$ spreads it over about $L_T$ taps. Our frame travels between two random neighbours, so any
# interference would show.

# %%
paths = cw.Paths(gains, np.add(delays, L_T / 2), dopplers)
least_L_R = int(np.ceil(paths.delays.max())) + L_T // 2 + L_O  # we shall see why, before (A22)
L_R = least_L_R
L_D = L_R  # as in the paper's simulation

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("paths =", "A real frame"):
    require(paths.delays >= L_T / 2, "each delay must include L_T/2, so that no tap is early")
    require_whole("L_R", L_R, least_L_R, 2048, "or the previous frame spoils the kept samples")
    require_whole("L_D", L_D, max(L_R - L_W, 0), L_R - L_W + M, "so that L is from 0 to M")

# %%
L = L_D + L_W - L_R
c1 = K / (2 * M)
lengths = dict(delay_prefix=L_D, extended_prefix=L_W, removed_prefix=L_R, suffix=L_O)
waveform = cw.Waveform(subcarriers=M, chirp=c1, prechirp=c2, **lengths)
rng = np.random.default_rng(seed)
bits = rng.integers(0, 2, (3, M, int(np.log2(qam))))
before, x, after = (cw.qam_modulate(frame_bits, qam) for frame_bits in bits)


def turn(cycles):
    """exp(j2π·cycles)."""
    return np.exp(2j * np.pi * cycles)


def arrive(paths, waveform):
    """The samples r[ℓ] of the middle frame of three, by (A20) and without noise."""
    period = waveform.prefix + M
    stream = cw.join_symbols([cw.transmit(grid, waveform) for grid in (before, x, after)], waveform)
    # The channel counts time from the first frame, so turn the gains back by one period.
    earlier = replace(paths, gains=paths.gains * turn(-paths.dopplers * period / M))
    received = cw.apply_tapped_channel(stream, earlier, waveform, L_T)
    return received[period : 2 * period + L_O]


l = waveform.sent_indices
r = arrive(paths, waveform)
round_off = 1e-14 * l.size**2  # the checks' tolerance, since a chirp's phase grows as ℓ²

# %% [markdown]
# ## Dechirping turns delay into a shift
#
# The receiver's first step is to undo the transmitter's chirp. A delayed chirp does not quite cancel,
# and what is left over is the reason for AFDM. Tap $\ell'$ delivers $s[\ell-\ell']$, whose chirp is
# $c_1(\ell-\ell')^2 = c_1\ell^2 - 2c_1\ell'\ell + c_1\ell'^2$. Multiplying by
# $e^{-j2\pi c_1\ell^2}$ removes the first term. The second is *linear* in $\ell$, so it is a
# frequency shift, of $K = 2Mc_1$ bins downwards for each sample of delay. The third is a constant.
#
# Each combination of a path $p$, a tap $\ell'$ and a sent bin $m'$ has therefore become a pure tone.
# Let us name its amplitude $b$ and its frequency $\mu$, in bins, which the paper writes out in full each time:
#
# $$
# \begin{aligned} b_{p\ell'm'} &= h_p\,g_T\big(\Delta_T(\ell'-\ell_p)\big)\,e^{j2\pi\left(c_2m'^2-\frac{m'\ell'}{M}+c_1\ell'^2\right)}\\
# \mu_{p\ell'm'} &= m'-(2Mc_1\ell'-k_p) \end{aligned}
# $$
#
# Here $\Delta_T$ is the time between samples. With the taps of (A20), the symbols $x$, the transmitter's soft
# edges $W_\text{tx}$ and the dechirped noise $n_1$,
#
# $$
# \begin{aligned} r_1[\ell] &= r[\ell]\,e^{-j2\pi c_1\ell^2}\\
# &= \frac1{\sqrt M}\sum_{p,\ell',m'} W_\text{tx}[\ell-\ell']\,b_{p\ell'm'}\\
# &\quad\times x[m']\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}\ell} + n_1[\ell] \end{aligned} \tag{A21}
# $$

# %%
mp = np.arange(M)  # m′
tones = []  # one entry for each path and tap; b and mu run over m′
for h_p, l_p, k_p in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
    for tap in range(int(np.floor(l_p)) - L_T // 2, int(np.ceil(l_p)) + L_T // 2 + 1):
        phase = turn(c2 * mp**2 - mp * tap / M + c1 * tap**2)
        b = h_p * cw.raised_cosine_pulse(tap - l_p) * phase
        mu = mp - (K * tap - k_p)
        tones.append((tap, b, mu))


def tone_sum(l):
    """(A21) at samples where W_tx is one."""
    return sum(turn(np.outer(l, mu) / M) @ (b * x) for _, b, mu in tones) / np.sqrt(M)


r1 = r * turn(-c1 * l**2)
in_block = (l >= 0) & (l < M)
check(
    "A21", "the dechirped block is a sum of tones", r1[in_block], tone_sum(l[in_block]), round_off
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A cross-check of (A21) on the soft edges, for a frame without neighbours.
alone = cw.apply_tapped_channel(cw.transmit(x, waveform), paths, waveform, L_T) * turn(-c1 * l**2)
softened = np.zeros(l.size, complex)
for tap, b, mu in tones:
    W_tx = np.interp(l - tap, l, cw.edge_taper(waveform), left=0, right=0)
    softened += W_tx * (turn(np.outer(l, mu) / M) @ (b * x)) / np.sqrt(M)
check("A21", "a lone frame is a sum of tones from end to end", alone, softened, round_off)

# %% [markdown]
# ## Dropping the spoiled samples
#
# The first samples hold echoes of the previous frame, and of this frame's soft edge. Drop
#
# $$
# L_R \ge \max_p\lceil\ell_p\rceil + L_T/2 + L_O
# $$
#
# of them, and the suffix. That leaves $L = L_D+L_W-L_R$ clean prefix samples, on which $W_\text{tx}=1$. The paper's simulation
# takes $L_R = L_D$, so there $L = L_W$. For $-L\le\ell<M$,
#
# $$
# \begin{aligned} &r_2[\ell] = \frac1{\sqrt M}\sum_{p,\ell',m'} b_{p\ell'm'}\,x[m']\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}\ell}\\
# &\quad{}+ n_2[\ell] \end{aligned} \tag{A22}
# $$
#
# As a matrix, the selection is
#
# $$
# \mathbf B = \begin{bmatrix}\mathbf 0_{(M+L)\times L_R} & \mathbf I_{M+L} & \mathbf 0_{(M+L)\times L_O}\end{bmatrix} \tag{A23}
# $$

# %%
kept = np.arange(-L, M)
B = np.hstack([np.zeros((M + L, L_R)), np.eye(M + L), np.zeros((M + L, L_O))])
r2 = B @ r1
check("A22, A23", "the kept samples are pure tones", r2, tone_sum(kept), round_off)

# %% [markdown]
# ## Window and fold
#
# A plain receiver would drop those $L$ samples too. This one weights all $M+L$ with a window $W_T$,
# and adds the prefix onto the block's tail, exactly $M$ samples later:
#
# $$
# \begin{aligned} &r_3[\ell] = W_T[\ell-M]\,r_2[\ell-M]\\
# &\quad{}+ W_T[\ell]\,r_2[\ell], \qquad 0\le\ell<M \end{aligned} \tag{A24}
# $$
#
# The window is zero before $-L$, so the first term acts only on the last $L$ samples. The fold is the
# matrix
#
# $$
# \mathbf S = \begin{bmatrix}\mathbf 0 & \mathbf I_{M-L} & \mathbf 0\\ \mathbf I_L & \mathbf 0 & \mathbf I_L\end{bmatrix} \tag{A26}
# $$
#
# Applied to the tones of (A22), it gives
#
# $$
# \begin{aligned} r_3[\ell] &= \frac1{\sqrt M}\sum_{p,\ell',m'} b_{p\ell'm'}\,x[m']\,W'_{T}[\ell]\\
# &\quad{}+ n_3[\ell]\\
# W'_{T}[\ell] &= W_T[\ell]\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}\ell}\\
# &\quad{}+ W_T[\ell-M]\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}(\ell-M)} \end{aligned} \tag{A25}
# $$
#
# The paper writes $W'_{T,p}$, though it depends on $\ell'$ and $m'$ too. Nothing here needs a
# particular window, so we test with a raised cosine that has random complex errors. [Notebook 4](04_window_basis.ipynb)
# gives the raised cosine's formula: it is our window of quarters, with rounded corners.

# %%
RC = cw.raised_cosine_window(M, L)
W_T = RC + 0.05 * cw.complex_noise(rng, M + L)

weighted = W_T * r2
r3 = weighted[L:].copy()
r3[M - L :] += weighted[:L]

upper = [np.zeros((M - L, L)), np.eye(M - L), np.zeros((M - L, L))]
lower = [np.eye(L), np.zeros((L, M - L)), np.eye(L)]
S = np.block([upper, lower])
check("A24, A26", "folding by hand equals the matrix S", r3, S @ weighted)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A cross-check of (A25), tone by tone.
def W_folded(mu):
    """W′ of (A25), with a row for each ℓ and a column for each frequency."""
    n = np.arange(M)[:, None]
    shifted = np.r_[np.zeros(M - L), W_T[:L]]
    return W_T[L:, None] * turn(mu * n / M) + shifted[:, None] * turn(mu * (n - M) / M)


folded_tones = sum(W_folded(mu) @ (b * x) for _, b, mu in tones) / np.sqrt(M)
check("A25", "the fold acts on each tone", r3, folded_tones, round_off)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The raised cosine and a CAWOLA window at the paper's size, before and after the fold (Fig. 4).
frame = cw.numbered_frame(cw.case(19), 0)  # a channel at the paper's size
large = frame.link.waveform(616)
W_designed = cw.design_window(frame.paths.powers, frame.paths.dopplers, large)
W_prototype, time = cw.raised_cosine_window(4096, 616), large.kept_indices
colour = book.scheme_style("cawola-est")["color"]
prototype = book.scheme_style("wola-rc", markers=False) | {"label": "Raised cosine"}
shade = dict(color=colour, alpha=0.25, lw=0)

figure, (top, bottom) = plt.subplots(2, figsize=(8, 4.8), sharex=True)
top.axvspan(-large.prefix, -616, color="k", alpha=0.12, label="Dropped, $L_R$")
top.fill_between(time[:616], W_designed.real[:616], **shade, label="Kept prefix, $L$")
top.annotate("", (3850, 0.3), (-200, 0.3), arrowprops=dict(arrowstyle="->"))
top.text(1800, 0.38, "move by $M$ samples and add", ha="center")
bottom.fill_between(time[616:], W_designed.real[616:], cw.fold(W_designed.real, 4096), **shade)
for axes, step in [(top, lambda W: W), (bottom, lambda W: cw.fold(W, 4096))]:
    W = step(W_designed)
    axes.plot(time[-W.size :], W.real, "-", color=colour, label="CAWOLA window, real part")
    axes.plot(time[-W.size :], W.imag, ":", color=colour, label="CAWOLA window, imaginary part")
    axes.plot(time[-W.size :], step(W_prototype), **prototype, lw=1)
top.set(ylabel="Before folding", title="$M$ = 4096, $L$ = 616; designed for one channel of case 19")
bottom.set(ylabel="After folding", xlabel="Sample $\\ell$")
book.legend_below(figure, 3)
book.keep_sketch(figure, "fig04_folding")
plt.show()

# %% [markdown]
# That is Fig. 4. Follow the dashed raised cosine first. Its prefix fills in exactly what the falling edge
# removed, so it folds to one. For a signal that repeats every $M$ samples, nothing has changed. For any
# other, the jump at the block's end has become a gentle blend, as it did by hand.
#
# CAWOLA is folded in the same way, but its two edges are bent to suit the channel's Dopplers. They are
# complex, and no longer add up to one. Notebooks [4](04_window_basis.ipynb) and
# [5](05_rayleigh_quotient.ipynb) derive that shape.
#
# ## The FFT samples the window's spectrum
#
# Folding smooths the block. Its effect on the spectrum is exact and simple: the $M$-point FFT of the folded
# block samples the spectrum of the whole, longer window. To show it, take the DFT, scaled to keep energy:
#
# $$
# y_0[m] = \frac1{\sqrt M}\sum_{\ell=0}^{M-1} r_3[\ell]\,e^{-j\frac{2\pi}{M}m\ell} \tag{A27}
# $$
#
# and define the spectrum of the *unfolded* window at any frequency $f$ in hertz, for bins $\Delta_F$ apart:
#
# $$
# g_W(f) = \frac1M\sum_{\ell=-L}^{M-1} W_T[\ell]\,e^{-j\frac{2\pi f}{M\Delta_F}\ell} \tag{A28}
# $$
#
# Here is the key step. In the DFT $\mathcal F\{W'_T\}$, the kernel $e^{-j2\pi m\ell/M}$ has period $M$, so in the
# second term we may write $\ell-M$ for $\ell$. That term becomes a sum over $-L\le\ell<0$ with the same
# summand as the first. The two join into one sum over the whole window:
#
# $$
# \begin{aligned} \mathcal F\{W'_T\}[m] &= \frac1{\sqrt M}\sum_{\ell=-L}^{M-1} W_T[\ell]\,e^{-j\frac{2\pi}{M}(m-\mu_{p\ell'm'})\ell}\\
# &= \sqrt M\,g_W\big(\Delta_F(m-\mu_{p\ell'm'})\big) \end{aligned} \tag{A29}
# $$
#
# So each tone appears as a copy of $g_W$, centred on its own frequency, and $w_0$ is the DFT of the noise:
#
# $$
# \begin{aligned} &y_0[m] = \sum_{p,\ell',m'} b_{p\ell'm'}\,x[m']\\
# &\quad\times g_W\big(\Delta_F(m-\mu_{p\ell'm'})\big) + w_0[m] \end{aligned} \tag{A30}
# $$

# %%
m = np.arange(M)
F = turn(-np.outer(m, m) / M) / np.sqrt(M)
y0 = F @ r3


def g_W(bins, W=W_T):
    """(A28), with the frequency in units of Δ_F."""
    return turn(-np.multiply.outer(bins, kept) / M) @ W / M


def copies(mu, W=W_T):
    """g_W(m - μ), with a row for each m and a column for each m′. Each diagonal is constant."""
    return linalg.toeplitz(g_W(m - mu[0], W), g_W(m[0] - mu, W))


summed = sum(copies(mu) @ (b * x) for _, b, mu in tones)
check("A27, A30", "the DFT is a sum of shifted copies of g_W", y0, summed, round_off)
_, _, mu = tones[-1]
sampled = np.sqrt(M) * copies(mu)
check("A28, A29", "the DFT of a folded tone samples g_W", F @ W_folded(mu), sampled, round_off)

# %% [markdown]
# **Predict.** A tone lies exactly on a bin. A window with soft edges usually widens the peak. How many bins
# will this tone fill after the raised cosine and the fold?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The spectra of two windows and the FFT's samples of them, for a tone on a bin and one between bins (Fig. 5).
fine, q = np.linspace(-12, 12, 1500), np.arange(-12, 13)
figure, panels = plt.subplots(1, 2, sharey=True)
for axes, k in zip(panels, (0, 0.4), strict=True):
    for name, W in [("cpp", cw.rectangular_window(M, L)), ("wola-rc", RC)]:
        style = book.scheme_style(name)
        axes.plot(
            fine, db(abs(g_W(fine - k, W)) ** 2), color=style["color"], lw=0.7, ls="-", alpha=0.6
        )
        bins = np.fft.fft(S @ (W * turn(k * kept / M)))[q] / M
        axes.plot(q, db(abs(bins) ** 2), **style | {"linestyle": ""})
    axes.set(title=f"A tone at $k$ = {k}, for $M$ = {M}, $L$ = {L}", xlabel="Bin", ylim=(-75, 3))
panels[0].set_ylabel("Power (dB)")
book.legend_below(figure)
book.keep_sketch(figure, "fig05_sampled_spectrum")
plt.show()

# %% [markdown]
# That is Fig. 5. Thin lines are $g_W$, and markers are the FFT's outputs. The raised cosine has its
# nulls where the *rectangle* (no window) has them, so a tone on the grid still fills one bin: no Doppler resolution is
# lost. Off the grid, the markers climb onto the sidelobes. The raised cosine hardly changes the nearest
# ones, but it makes the far ones fall much faster. That is why each delay's *slot*, the $K$ bins that belong
# to it, has some spare bins on each side of the largest Doppler.
#
# ## The input-output relation
#
# Undo the prechirp,
#
# $$
# y[m] = y_0[m]\,e^{-j2\pi c_2m^2} \tag{A31}
# $$
#
# and collect what multiplies $x[m']$. With $P$ paths, and $w$ for the noise at the output,
#
# $$
# \begin{aligned} y[m] &= \sum_{m'=0}^{M-1}[\mathbf H]_{m,m'}\,x[m'] + w[m]\\
# [\mathbf H]_{m,m'} &= \sum_{p=0}^{P-1}\;\sum_{\ell'=\lfloor\ell_p\rfloor-L_T/2}^{\lceil\ell_p\rceil+L_T/2} h_p\,g_T\big(\Delta_T(\ell'-\ell_p)\big)\\
# &\qquad\times e^{j2\pi\left(c_2(m'^2-m^2)-\frac{m'\ell'}{M}+c_1\ell'^2\right)}\\
# &\qquad\times g_W\Big(\Delta_F\big(m-m'+2Mc_1\ell'-k_p\big)\Big) \end{aligned} \tag{A32}
# $$
#
# Read it as a product of three things: the time pulse $g_T$ that spreads a path over taps, a phase, and
# the frequency pulse $g_W$ that spreads a tap over bins. The receive window controls the last.
#
# The main text quotes this result. It calls one path's share $g_X$, and spells out $L$:
#
# $$
# y[m] = \sum_{m'=0}^{M-1} x[m']\sum_{p=0}^{P-1} g_X[m,m',p] + w[m] \tag{1}
# $$
#
# $$
# g_W(f) = \frac1M\sum_{\ell=-(L_D+L_W-L_R)}^{M-1} W_T[\ell]\,e^{-j\frac{2\pi f}{M\Delta_F}\ell} \tag{2}
# $$

# %%
y = y0 * turn(-c2 * m**2)
H = turn(-c2 * m**2)[:, None] * sum(copies(mu) * b for _, b, mu in tones)
check("A32, 1", "H times the symbols is the received signal", H @ x, y, round_off)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks of the library's receiver, channel matrix and window spectrum against these formulas.
check("A31", "these steps are the library's receiver", y, cw.receive(r, waveform, W_T), round_off)
by_fft = cw.channel_matrix(paths, waveform, W_T, pulse_span=L_T)
check("A32", "the library's FFT route gives the same H", H, by_fft, round_off)
spectrum = cw.window_spectrum(W_T, waveform, fine)
check("A28, 2", "the library's window spectrum is the sum of (A28)", spectrum, g_W(fine))
remark("the raised cosine has the rectangle's nulls", abs(g_W(m[1:], RC)) < round_off)


# %% [markdown]
# **Predict.** We round our paths' delays down, to 2 and 5. Their Dopplers are less than one bin. Where in $\mathbf H$ is
# their energy for $K = 5$? And for $K = 0$, which is OFDM?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The channel matrix without and with the window, for the chosen climb K of the chirp.
def draw_H(left, right, K):
    whole = replace(paths, delays=np.floor(paths.delays))
    for axes, title, W in [(left, "Rectangular", None), (right, "Raised cosine, folded", RC)]:
        matrix = cw.channel_matrix(whole, replace(waveform, chirp=K / (2 * M)), W, pulse_span=0)
        book.draw_matrix(axes, matrix, f"{title}, K = {K:g}")
        axes.set(xlabel="Sent bin m'", ylabel="Received bin m")


book.explore(draw_H, K=book.Slider("K = 2M·c1", range(max(12, int(2 * K))), K))

# %% [markdown]
# Each path is a stripe, which lies $K$ bins from the main diagonal for each sample of delay and wraps around
# at $M$. At $K = 0$ the two share the diagonal. Colour runs from 0 dB (yellow) to −60 dB (dark blue), and the
# haze between the stripes is leakage.
#
# The same formula covers pulse-shaped AFDM (PS-AFDM), which tapers the block at the transmitter. Its taper
# $W_\text{PS}$ travels with the signal, so tap $\ell'$ sees the window
# $W_T[\ell]\,W_\text{PS}[(\ell-\ell') \bmod M]$ and has a $g_W$ of its own. This extension is ours.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks of H for a transmit taper, against the received samples and the library.
W_PS = cw.chebyshev_window(M) + 0.05 * cw.complex_noise(rng, M)
tapered = cw.apply_tapped_channel(cw.transmit(x, waveform, W_PS), paths, waveform, L_T)
H_ps = sum(copies(mu, W_T * W_PS[(kept - tap) % M]) * b for tap, b, mu in tones)
H_ps = turn(-c2 * m**2)[:, None] * H_ps
check("each tap sees its own window", H_ps @ x, cw.receive(tapered, waveform, W_T), round_off)
by_fft = cw.channel_matrix(paths, waveform, W_T, W_PS, pulse_span=L_T)
check("the library's H has the same transmit taper", by_fft, H_ps, round_off)

# %% [markdown]
# ## What happens to the noise
#
# The noise passes through the same steps, and an equaliser needs to know what comes out. Every step is a
# matrix, and a matrix $\mathbf A$ turns a covariance $\mathbf R$ into $\mathbf{ARA}^H$, where a superscript $H$ is the
# conjugate transpose. Write the diagonal matrices $\mathbf C_1$ for the dechirp, $\mathbf W$ for the window
# and $\mathbf C_2$ for (A31), and $\mathbf F$ for the DFT of (A27). The output's noise has the covariance
#
# $$
# \mathbf R_w = \mathbf A\,\mathbf R_n\,\mathbf A^H, \qquad \mathbf A = \mathbf C_2\mathbf F\mathbf S\mathbf W\mathbf B\mathbf C_1
# $$
#
# The paper gives no size for the input's covariance $\mathbf R_n$; it must cover all $L_D+L_W+M+L_O$
# samples. For white noise of variance $\sigma^2$ it is $\sigma^2\mathbf I$. (In Tables IV to VI, the paper reuses the names
# $\mathbf C_1$ and $\mathbf C_2$ for other matrices.)
#
# **Predict.** The fold adds the noise of $L$ more samples to the block. With the raised cosine, does each bin
# get more noise than $\sigma^2$, or less?

# %%
sigma2 = 0.37  # the noise's variance, σ²

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("sigma2 =", "What happens to the noise"):
    require_between("sigma2", sigma2, 1e-30, 1e30, "since it is a variance, and not in dB")

# %%
C1 = np.diag(turn(-c1 * l**2))
C2 = np.diag(turn(-c2 * m**2))


def white_noise_covariance(W):
    """R_w for the window W, if the noise at the input is white."""
    A = C2 @ F @ S @ np.diag(W) @ B @ C1
    return sigma2 * A @ A.conj().T


R_w = white_noise_covariance(RC)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The noise's variance over the folded block, and its covariance between bins.
figure, (left, right) = plt.subplots(1, 2)
left.plot(m, S @ abs(RC) ** 2)
left.set(xlabel="Sample", ylabel="Variance after folding, over σ²", ylim=(0, 1.1))
figure.colorbar(book.draw_matrix(right, R_w, "$R_w$", is_power=True), label="dB below the diagonal")
right.set(xlabel="Bin", ylabel="Bin")
plt.show()

# %% [markdown]
# It gets less. The fold adds two *independent* noise samples, so their powers add: the variance at sample
# $\ell$ is $\sigma^2(\vert W_T[\ell]\vert^2 + \vert W_T[\ell-M]\vert^2)$. In the middle of the edge both weights
# are ½, and their squares sum to only ½. Each bin gets the mean over the block, which is $\sigma^2(1-L/4M)$ for the raised
# cosine. The price is on the right: neighbouring bins have correlated noise.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks of the variance and of the library's covariance.
remark(
    "each bin has the variance in the text", np.isclose(np.diag(R_w), sigma2 * (1 - L / (4 * M)))
)
by_fft = cw.noise_covariance(waveform, W_T, sigma2)
check("A32", "the library's R_w is that product", by_fft, white_noise_covariance(W_T), round_off)

# %% [markdown]
# ## If too little is dropped
#
# For our channel the bound before (A22) asks for $L_R \ge 6 + 2 + 2 = 10$. To see what happens below it, we
# keep $L$ and the window fixed, and shorten the prefix together with $L_R$. The table gives the error of
# (A32) in dB, relative to the signal.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of the error of (A32) against L_R.
removed = range(L_O, least_L_R + 1)[-9:]
shortened = [
    replace(waveform, delay_prefix=n, extended_prefix=L, removed_prefix=n) for n in removed
]
signal_size = np.linalg.norm(paths.gains) * np.linalg.norm(x)
errors = {}
for name, channel, W in [
    ("Ones on all M + L samples", paths, np.ones(M + L)),
    ("The same, with delays rounded", replace(paths, delays=paths.delays.round()), np.ones(M + L)),
    ("Raised cosine", paths, RC),
]:
    predicted = cw.channel_matrix(channel, waveform, W, pulse_span=L_T) @ x
    received = np.array([cw.receive(arrive(channel, short), short, W) for short in shortened])
    errors[name] = np.linalg.norm(received - predicted, axis=1) / signal_size
rows = []
for name, sizes in errors.items():
    entries = ["exact" if size < round_off else f"{db(size**2):.0f}" for size in sizes]
    rows.append([name, *entries])
book.show_table(["$L_R$", *removed], rows)
check("A22", "the bound on L_R is enough", [row[-1] for row in errors.values()], 0, round_off)
needs_all = [row.count("exact") == 1 for row in rows]
remark("only the first row needs all of it", needs_all == [True, False, False])

# %% [markdown]
# The bound is enough in every row, and the first row needs all of it. A whole delay needs less, because it
# makes only one tap. The raised cosine is forgiving, because it is nearly zero on the spoiled samples.
#
# ## What we learned
#
# - After dechirping, every path, tap and subcarrier is a tone at $m' - K\ell' + k_p$.
# - Folding and an $M$-point FFT sample the spectrum of a window that is longer than $M$.
# - $\mathbf H$ is built from $g_T$ and $g_W$. The [next notebook](04_window_basis.ipynb) starts to shape $g_W$.
#
# ## Exercises
#
# **3.1** With $M = 64$ and $K = 5$, a symbol in bin 10 meets one path with delay 4 and Doppler $+1$. In
# which bin, from 0 to 63, does it arrive?

# %%
check_answer("3.1", None)

# %% [markdown]
# **3.3** Replace the raised-cosine edges by straight lines, with $L/M = 0.3$. For large $M$, what is the
# noise variance in each bin, if $\sigma^2 = 1$?

# %%
check_answer("3.3", None)


# %% [markdown]
# **3.4** A tone lies exactly on a bin. With the raised cosine it fills only that bin, but with other windows it need not.
# For any complex window `W` of $M+L$ samples, return the share of the FFT's output energy that lies in the *other* bins.
# You need no FFT. What must a window satisfy for this share to be zero?


# %%
def stray_share(W, M):
    return None


check_answer("3.4", stray_share)
