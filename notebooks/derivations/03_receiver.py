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
# # 3. The receiver and the input-output relation
#
# **The question.** The receiver keeps more than $M$ samples but takes an $M$-point FFT. How, and what
# matrix $\mathbf H$ then links the sent symbols to the received ones?
#
# **Read first:** [The channel](02_channel.ipynb). **Covers:** (A21) to (A32), (1), (2), Figs. 4 and 5.
#
# We first fold eight samples by hand, to see what folding is for. Then we follow a real frame through
# the receiver.

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()
rng = np.random.default_rng(3)

# %% [markdown]
# ## One fold by hand
#
# Take a block of $M = 8$ samples, and keep $L = 3$ samples of its prefix. The window rises in quarters over
# the prefix, stays at one, and falls in quarters over the block's last three samples. We multiply by the
# window, and then add each prefix sample to the sample that is $M$ places later.
#
# First try a signal that repeats every eight samples, as a frame does in a channel without Doppler.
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
# | Sample $\ell$ | −3 | −2 | −1 | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
# |---|---|---|---|---|---|---|---|---|---|---|---|
# | Drifting signal | −3 | −2 | −1 | 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 |
# | Weighted | −¾ | −1 | −¾ | 0 | 1 | 2 | 3 | 4 | 3¾ | 3 | 1¾ |
# | Folded | | | | 0 | 1 | 2 | 3 | 4 | 3 | 2 | 1 |
#
# The DFT would have seen a sawtooth, which jumps from 7 back to 0. It now sees a triangle, which has no
# jump at all. The fold has steered the block's end back to its start.

# %%
quarters = np.array([1, 2, 3, 4, 4, 4, 4, 4, 3, 2, 1]) / 4
repeating, drifting = np.array([8, 4, 12, 3, 1, 5, 9, 2, 8, 4, 12]), np.arange(-3, 8)
check("a repeating signal folds to itself", cw.fold(quarters * repeating, 8), repeating[3:], 0)
triangle = cw.fold(quarters * drifting, 8)
check("a straight line folds to a triangle", triangle, [0, 1, 2, 3, 4, 3, 2, 1], 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(7, 2.6))
for label, block in [("The block alone", drifting[3:]), ("Windowed and folded", triangle)]:
    axes.plot(np.tile(block, 3), marker="o", label=label)
axes.set(xlabel="Sample", ylabel="Value", xticks=range(0, 25, 4))
axes.set_title("What the DFT sees: its input, repeated for ever")
book.legend_below(figure)
plt.show()

# %% [markdown]
# That is the whole trick. A signal with no jump has little energy in distant bins, and no sample has been
# thrown away to get there.
#
# ## A real frame
#
# We now compute each step of the receiver twice: by processing the previous step's samples, and from the
# paper's closed form. Our frame travels between two random neighbours, so any interference would show.

# %%
M, L_D, L_W, L_R, L_O, L_T = 64, 10, 16, 10, 2, 4
L, K = L_D + L_W - L_R, 5
c1, c2 = K / (2 * M), np.sqrt(2) / 100
waveform = cw.Waveform(
    subcarriers=M,
    delay_prefix=L_D,
    extended_prefix=L_W,
    removed_prefix=L_R,
    suffix=L_O,
    chirp=c1,
    prechirp=c2,
)
paths = cw.Paths(gains=[0.9, 0.4j], delays=[2.3, 5.6], dopplers=[0.4, -0.7])
before, x, after = (cw.qam_modulate(rng.integers(0, 2, (M, 4)), qam=16) for _ in range(3))


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def arrive(waveform):
    """The samples r[ℓ] of the middle frame of three, by (A20) and without noise."""
    period = waveform.prefix + M
    stream = cw.join_symbols([cw.transmit(grid, waveform) for grid in (before, x, after)], waveform)
    # The channel counts time from the first frame, so turn the gains back by one period.
    earlier = replace(paths, gains=paths.gains * turn(-paths.dopplers * period / M))
    return cw.apply_tapped_channel(stream, earlier, waveform, L_T)[period:][: period + L_O]


l = waveform.sent_indices
r = arrive(waveform)

# %% [markdown]
# ## Dechirping turns delay into a shift
#
# The receiver's first step is to undo the transmitter's chirp. A delayed chirp does not quite cancel,
# and what is left over is the reason for AFDM.
# Tap $\ell'$ delivers $s[\ell-\ell']$, whose chirp is
# $c_1(\ell-\ell')^2 = c_1\ell^2 - 2c_1\ell'\ell + c_1\ell'^2$. Multiplying by
# $e^{-j2\pi c_1\ell^2}$ removes the first term. The second is *linear* in $\ell$, so it is a
# frequency shift, of $-2Mc_1\ell'$ bins. The third is a constant.
#
# Each combination of a path $p$, a tap $\ell'$ and a subcarrier $m'$ has therefore become a pure tone.
# Let us name its amplitude $A$ and its frequency $\mu$, in bins, which the paper writes out in full each time:
#
# $$
# \begin{aligned} A_{p\ell'm'} &= h_p\,g_T\big(\Delta_T(\ell'-\ell_p)\big)\,e^{j2\pi\left(c_2m'^2-\frac{m'\ell'}{M}+c_1\ell'^2\right)}\\
# \mu_{p\ell'm'} &= m'-(2Mc_1\ell'-k_p) \end{aligned}
# $$
#
# Then, with the taps of (A20),
#
# $$
# \begin{aligned} r_1[\ell] &= r[\ell]\,e^{-j2\pi c_1\ell^2}\\
# &= \frac1{\sqrt M}\sum_{p,\ell',m'} W_\text{tx}[\ell-\ell']\,A_{p\ell'm'}\,x[m']\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}\ell} + n_1[\ell] \end{aligned} \tag{A21}
# $$

# %%
mp = np.arange(M)
tones = []  # one entry for each path and tap; A and mu run over m′
for h_p, l_p, k_p in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
    for tap in range(int(np.floor(l_p)) - L_T // 2, int(np.ceil(l_p)) + L_T // 2 + 1):
        A = h_p * cw.raised_cosine_pulse(tap - l_p) * turn(c2 * mp**2 - mp * tap / M + c1 * tap**2)
        tones.append((tap, A, mp - (2 * M * c1 * tap - k_p)))


def tone_sum(l, W_tx=lambda n: 1):
    return (
        sum(W_tx(l - tap) * (turn(np.outer(l, mu) / M) @ (A * x)) for tap, A, mu in tones) / M**0.5
    )


r1 = r * turn(-c1 * l**2)

# Near its ends (A21) leaves the neighbours out, and needs W_tx to be zero outside the frame.
alone = cw.apply_tapped_channel(cw.transmit(x, waveform), paths, waveform, L_T) * turn(-c1 * l**2)
softened = tone_sum(l, lambda n: np.interp(n, l, cw.edge_taper(waveform), left=0, right=0))
check("A21", "a lone frame's dechirped samples are a sum of tones", alone, softened)

# %% [markdown]
# ## Dropping the spoiled samples
#
# The first samples hold echoes of the previous frame, and of this frame's soft edge. Drop
#
# $$
# L_R \ge \max_p\lceil\ell_p\rceil + L_T/2 + L_O
# $$
#
# of them, and the suffix. That leaves $L = L_D+L_W-L_R$ clean prefix samples, on which $W_\text{tx}=1$.
# For $-L\le\ell<M$,
#
# $$
# r_2[\ell] = \frac1{\sqrt M}\sum_{p,\ell',m'} A_{p\ell'm'}\,x[m']\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}\ell} + n_2[\ell] \tag{A22}
# $$
#
# The paper calls the selection matrix $\mathbf B$. It is not related to our number of bins $B$.
#
# $$
# \mathbf B = \begin{bmatrix}\mathbf 0_{(M+L)\times L_R} & \mathbf I_{M+L} & \mathbf 0_{(M+L)\times L_O}\end{bmatrix} \tag{A23}
# $$

# %%
kept = np.arange(-L, M)
B = np.hstack([np.zeros((M + L, L_R)), np.eye(M + L), np.zeros((M + L, L_O))])
r2 = B @ r1
check(
    "A22, A23",
    "the samples that B keeps are tones, with no trace of the soft edges",
    r2,
    tone_sum(kept),
)

# %% [markdown]
# ## Window and fold
#
# A plain receiver would drop those $L$ samples too. This one weights all $M+L$ with a window $W_T$,
# and adds the prefix onto the block's tail, exactly $M$ samples later:
#
# $$
# r_3[\ell] = W_T[\ell-M]\,r_2[\ell-M] + W_T[\ell]\,r_2[\ell], \qquad 0\le\ell<M \tag{A24}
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
# \begin{aligned} r_3[\ell] &= \frac1{\sqrt M}\sum_{p,\ell',m'} A_{p\ell'm'}\,x[m']\,W'_{T}[\ell] + n_3[\ell]\\
# W'_{T}[\ell] &= W_T[\ell]\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}\ell} + W_T[\ell-M]\,e^{j\frac{2\pi}{M}\mu_{p\ell'm'}(\ell-M)} \end{aligned} \tag{A25}
# $$
#
# The paper writes $W'_{T,p}$, though it depends on $\ell'$ and $m'$ too. Nothing here needs a
# particular window, so we test with a raised cosine that has random complex errors.

# %%
RC = cw.raised_cosine_window(M, L)
W_T = RC + 0.05 * cw.complex_noise(rng, M + L)

weighted = W_T * r2
r3 = weighted[L:].copy()
r3[M - L :] += weighted[:L]

S = np.block(
    [
        [np.zeros((M - L, L)), np.eye(M - L), np.zeros((M - L, L))],
        [np.eye(L), np.zeros((L, M - L)), np.eye(L)],
    ]
)
check("A24, A26", "folding by hand equals the matrix S", r3, S @ weighted)


def W_folded(mu):
    """W′ of (A25), with a row for each ℓ and a column for each frequency."""
    n, shifted = np.arange(M)[:, None], np.r_[np.zeros(M - L), W_T[:L]]
    return W_T[L:, None] * turn(mu * n / M) + shifted[:, None] * turn(mu * (n - M) / M)


check(
    "A25",
    "the fold acts on each tone",
    r3,
    sum(W_folded(mu) @ (A * x) for _, A, mu in tones) / M**0.5,
)

# %% jupyter={"source_hidden": true} tags=["fig04_folding", "hide-input"]
# Draw the figure.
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
# We saw by hand that folding smooths the block. The next result says exactly what it does to the
# spectrum: the $M$-point FFT of the folded block samples the spectrum of the whole, longer window. A longer
# window can have lower sidelobes without a wider main lobe. To show it, take the DFT, scaled to keep energy:
#
# $$
# y_0[m] = \frac1{\sqrt M}\sum_{\ell=0}^{M-1} r_3[\ell]\,e^{-j\frac{2\pi}{M}m\ell} \tag{A27}
# $$
#
# and define the spectrum of the *unfolded* window at any frequency $f$, in hertz:
#
# $$
# g_W(f) = \frac1M\sum_{\ell=-L}^{M-1} W_T[\ell]\,e^{-j\frac{2\pi f}{M\Delta_F}\ell} \tag{A28}
# $$
#
# Here is the key step. In the DFT of $W'_T$, the kernel $e^{-j2\pi m\ell/M}$ has period $M$, so in the
# second term we may write $\ell-M$ for $\ell$. That term becomes a sum over $-L\le\ell<0$ with the same
# summand as the first. The two join into one sum over the whole window:
#
# $$
# \begin{aligned} \mathcal F\{W'_T\}[m] &= \frac1{\sqrt M}\sum_{\ell=-L}^{M-1} W_T[\ell]\,e^{-j\frac{2\pi}{M}(m-\mu_{p\ell'm'})\ell}\\
# &= \sqrt M\,g_W\big(\Delta_F(m-\mu_{p\ell'm'})\big) \end{aligned} \tag{A29}
# $$
#
# So each tone appears as a copy of $g_W$, centred on its own frequency:
#
# $$
# y_0[m] = \sum_{p,\ell',m'} A_{p\ell'm'}\,x[m']\;g_W\big(\Delta_F(m-\mu_{p\ell'm'})\big) + w_0[m] \tag{A30}
# $$

# %%
m = np.arange(M)
F = turn(-np.outer(m, m) / M) / np.sqrt(M)
y0 = F @ r3


def g_W(bins, W=W_T):
    """(A28), with the frequency in units of Δ_F."""
    return turn(-np.multiply.outer(bins, kept) / M) @ W / M


check("A27", "the sum is the FFT", y0, np.fft.fft(r3, norm="ortho"))
mu = tones[3][2]
check(
    "A28, A29",
    "the DFT of a folded tone samples g_W",
    F @ W_folded(mu),
    M**0.5 * g_W(m[:, None] - mu),
)
check(
    "A30",
    "the output is a sum of shifted g_W",
    y0,
    sum(g_W(m[:, None] - mu) @ (A * x) for _, A, mu in tones),
)

# %% jupyter={"source_hidden": true} tags=["fig05_sampled_spectrum", "hide-input"]
# Draw the figure.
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
plt.show()

# %%
check("the RC window's spectrum is zero at all whole bins but 0", g_W(q, RC), 1.0 * (q == 0))

# %% [markdown]
# That is Fig. 5. Thin lines are $g_W$, and markers are the FFT's outputs. The raised cosine has its
# nulls where the rectangle has them, so a tone on the grid still fills one bin: no Doppler resolution is
# lost. Off the grid, the markers climb onto the sidelobes. The raised cosine hardly changes the nearest
# ones, but it makes the far ones fall much faster. That is why a slot keeps some spare bins on each side.
#
# ## The input-output relation
#
# Undo the prechirp,
#
# $$
# y[m] = y_0[m]\,e^{-j2\pi c_2m^2} \tag{A31}
# $$
#
# and collect what multiplies $x[m']$:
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
H = turn(-c2 * m**2)[:, None] * sum(g_W(m[:, None] - mu) * A for _, A, mu in tones)
check("A32, 1", "H times the symbols is the received signal", H @ x, y)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "A31",
    "dechirp, window, fold and FFT give the library's receiver",
    y,
    cw.receive(r, waveform, W_T),
)
check(
    "A32",
    "the library's FFT route gives the same H",
    H,
    cw.channel_matrix(paths, waveform, W_T, pulse_span=L_T),
)
check(
    "A28, 2",
    "the library's window spectrum is the sum of (A28)",
    cw.window_spectrum(W_T, waveform, fine),
    g_W(fine),
)


# %% [markdown]
# Here is $\mathbf H$ for two paths with whole delays, 2 and 5. At $K = 0$, which is OFDM, they share the
# main diagonal. Raise $K$ and they move apart, each by $K$ bins per sample of delay, wrapping around
# at $M$. Colour runs from 0 dB (yellow) to −60 dB (dark blue), and the haze between the stripes is leakage.


# %%
def draw_H(left, right, K):
    two = replace(paths, delays=[2, 5])
    for axes, title, W in [(left, "Rectangular", None), (right, "Raised cosine, folded", RC)]:
        matrix = cw.channel_matrix(two, replace(waveform, chirp=K / (2 * M)), W, pulse_span=0)
        book.draw_matrix(axes, matrix, f"{title}, K = {K:g}")
        axes.set(xlabel="Sent bin m'", ylabel="Received bin m")


book.explore(draw_H, K=book.Slider("K = 2M·c1", range(12), 5))

# %% [markdown]
# PS-AFDM fits the same mould. Its taper $W_\text{PS}$ travels with the signal, so tap $\ell'$ sees
# the window $W_T[\ell]\,W_\text{PS}[\langle\ell-\ell'\rangle_M]$ and has a $g_W$ of its own. This
# extension is ours.

# %%
W_PS = cw.chebyshev_window(M) + 0.05 * cw.complex_noise(rng, M)
tapered = cw.apply_tapped_channel(cw.transmit(x, waveform, W_PS), paths, waveform, L_T)
H_ps = sum(g_W(m[:, None] - mu, W_T * W_PS[(kept - tap) % M]) * A for tap, A, mu in tones)
check(
    "one window for each tap describes a transmit taper",
    turn(-c2 * m**2) * (H_ps @ x),
    cw.receive(tapered, waveform, W_T),
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "the library's H has the same transmit taper",
    cw.channel_matrix(paths, waveform, W_T, W_PS, pulse_span=L_T),
    turn(-c2 * m**2)[:, None] * H_ps,
)

# %% [markdown]
# ## What happens to the noise
#
# The noise passes through the same steps, and an equaliser needs to know what comes out.
# Every step is a matrix, and a matrix $\mathbf T$ turns a covariance $\mathbf R$ into
# $\mathbf{TRT}^H$. With diagonal matrices $\mathbf C_1$ for the dechirp, $\mathbf W$ for the window and
# $\mathbf C_2$ for (A31), and with $\mathbf F$ for the unitary DFT,
#
# $$
# \mathbf R_w = (\mathbf C_2\mathbf F\mathbf S\mathbf W\mathbf B\mathbf C_1)\,\mathbf R_n\,(\mathbf C_2\mathbf F\mathbf S\mathbf W\mathbf B\mathbf C_1)^H
# $$
#
# and stopping earlier gives the covariances of $n_1$, $n_2$, $n_3$ and $w_0$. The paper gives no
# size for $\mathbf R_n$; it must cover all $L_D+L_W+M+L_O$ samples. We process 40,000 noise vectors
# sample by sample and compare; the last step takes them through the library's receiver. The noise
# is coloured, since white noise would hide a wrong chirp.

# %%
trials = 40_000
colour = np.eye(l.size) + 0.8j * np.eye(l.size, k=1)
n = colour @ cw.complex_noise(rng, (l.size, trials))
n1 = n * turn(-c1 * l**2)[:, None]
n2 = n1[L_R : L_R + M + L]
n3 = cw.fold(n2.T * W_T, M).T
w0 = np.fft.fft(n3, axis=0, norm="ortho")
C1, C2 = np.diag(turn(-c1 * l**2)), np.diag(turn(-c2 * m**2))

R = colour @ colour.conj().T
for equation, name, T, noise in [
    ("A21", "n1", C1, n1),
    ("A22", "n2", B, n2),
    ("A25", "n3", S @ np.diag(W_T), n3),
    ("A30", "w0", F, w0),
    ("A32", "w", C2, np.transpose([cw.receive(column, waveform, W_T) for column in n.T])),
]:
    R = T @ R @ T.conj().T
    # Sampling alone leaves a relative error of about √(size/trials), at most 5% here.
    check(equation, f"the sampled covariance of {name}", noise @ noise.conj().T / trials, R, 0.06)

# %% [markdown]
# For white noise of variance $\sigma^2$ the product simplifies. The fold adds two *independent* noise
# samples, so their powers add: the variance at sample $\ell$ is
# $\sigma^2(\vert W_T[\ell]\vert^2 + \vert W_T[\ell-M]\vert^2)$. For the raised cosine that dips to one
# half in the middle of the edge. Folding thus removes a little noise, a share $L/4M$, and correlates neighbouring bins.

# %%
sigma2 = 0.37


def white_noise_covariance(W):
    T = C2 @ F @ S @ np.diag(W) @ B @ C1
    return sigma2 * T @ T.conj().T


R_w = white_noise_covariance(RC)
check(
    "with RC edges, each bin has variance σ²(1 - L/4M)",
    np.diag(R_w),
    sigma2 * (1 - L / (4 * M)),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, (left, right) = plt.subplots(1, 2)
left.plot(m, S @ RC**2)
left.set(xlabel="Sample", ylabel="Variance after folding, over σ²", ylim=(0, 1.1))
figure.colorbar(book.draw_matrix(right, R_w, "$R_w$", is_power=True), label="dB below the diagonal")
right.set(xlabel="Bin", ylabel="Bin")
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "A32",
    "the library's R_w is that product, for a complex window",
    cw.noise_covariance(waveform, W_T, sigma2),
    white_noise_covariance(W_T),
)

# %% [markdown]
# ## If too little is dropped
#
# Our channel needs $L_R \ge 6 + 2 + 2 = 10$. Below that, (A32) stops being true. To isolate the effect
# we keep $L$ and the window fixed, and shorten the prefix together with $L_R$.

# %%
removed = np.arange(L_O, 13)
figure, axes = plt.subplots(figsize=(6, 3))
for name, W in [("ones on all M + L samples", np.ones(M + L)), ("raised cosine", RC)]:
    predicted = cw.channel_matrix(paths, waveform, W, pulse_span=L_T) @ x
    errors = []
    for length in removed:
        short = replace(waveform, delay_prefix=length, removed_prefix=length)
        received = cw.receive(arrive(short), short, W)
        errors.append(np.sum(abs(received - predicted) ** 2) / np.sum(abs(predicted) ** 2))
    axes.plot(removed, db(errors).clip(-120), marker="o", label=name)
    first_exact = removed[db(errors) < -200][0]
    print(f"{name}: error {db(errors[0]):.0f} dB at L_R = 2, exact from L_R = {first_exact}")
    if W is not RC:
        check_that("A22", "the stated bound on L_R is needed, and enough", first_exact == 10)
axes.set(xlabel="$L_R$ (samples)", ylabel="Error of (A32) (dB; exact at −120)")
book.legend_below(figure)
plt.show()

# %% [markdown]
# The bound is sharp for a general window. The raised cosine is forgiving, because the spoiled samples
# fall where it is nearly zero, and its very first sample is exactly zero.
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
# **3.2** Code the fold (A24) without a matrix. `weighted` holds $W_T[\ell]\,r_2[\ell]$ for $-L\le\ell<M$.


# %%
def my_fold(weighted, M):
    return None


check_answer("3.2", my_fold)

# %% [markdown]
# **3.3** Replace the raised-cosine edges by straight lines, with $L/M = 0.3$. For large $M$, what is the
# noise variance in each bin, if $\sigma^2 = 1$?

# %%
check_answer("3.3", None)
