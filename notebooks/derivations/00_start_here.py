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
# # 0. Start here
#
# **The question.** A fast-moving channel smears each subcarrier over its neighbours. A window tames
# the smear, but makes the channel hard to invert. Can a receiver have the cure without the cost?
#
# These notebooks work through one answer: CAWOLA-AFDM, from H. Zhang, J. Yang, T. Zhang, X. Zhu and
# Q. Zhang, *Overlap-Summation-Based Pulse Shaping Transceiver for Affine Frequency Division
# Multiplexing* (arXiv:2603.17935). They are an independent reproduction. Equation, table and figure
# numbers are the paper's, but you do not need it open.
#
# **Read first:** nothing. You should know the DFT, OFDM with a cyclic prefix, and singular values.
# **Covers:** Tables I to III and Fig. 1.
#
# A line that starts with ✓ is a numerical check that has just passed; a check that fails stops the
# notebook. Cells that only draw, or that only compare our steps with the library `cawola_lib`, are folded
# away. They still run, and a click opens them.
#
# Four words have a fixed meaning in these notebooks.
#
# - A **symbol** is one complex data value, a point of a QAM (quadrature amplitude modulation) constellation.
# - A **bin** is one of the $M$ places of a DFT. Each carries one symbol, on one subcarrier.
# - A **block** is the $M$ time samples that those symbols become.
# - A **frame** is a block together with its prefix. Other texts call this an OFDM or AFDM symbol.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.constants import speed_of_light
from scipy.linalg import svdvals

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()

# %% [markdown]
# ## Doppler leaks
#
# A receiver that moves towards the transmitter sees every frequency raised a little. We measure this
# Doppler shift, $k$, in subcarrier spacings. Send the subcarrier of bin 0 over such a path. The receiver
# sees the tone $e^{j2\pi k\ell/M}$ for $M$ samples, and takes a DFT.
#
# The DFT treats its input as one period of a signal that repeats for ever. If $k$ is a whole number, the
# tone makes whole turns in the block, its end joins its start smoothly, and all of it lands in one bin.
# For any other $k$ there is a jump at the join, and it takes many frequencies to build a jump. This
# spreading is called *leakage*. Summing the geometric series gives the magnitude in bin $q$:
#
# $$
# \left\vert\frac{\sin\pi(q-k)}{M\sin(\pi(q-k)/M)}\right\vert \approx \frac{\vert\sin\pi k\vert}{\pi\vert q-k\vert}
# $$
#
# The tail falls only as one over the distance

# %%
M, k = 256, 0.4
q = np.arange(-24, 25)
tone = np.exp(2j * np.pi * k * np.arange(M) / M)
spectrum = abs(np.fft.fft(tone)[q]) / M
series = abs(np.sin(np.pi * (q - k)) / (M * np.sin(np.pi * (q - k) / M)))
check("the DFT of a shifted tone is the geometric series", spectrum, series)
print(f"Ten bins away it is still at {db(spectrum[q == 10][0] ** 2):.0f} dB.")

# %% [markdown]
# 1024-QAM, the paper's constellation, needs everything unwanted to stay some 35 dB below the signal.
# This tail is far too high.
#
# ## AFDM gives every delay its own slot
#
# In OFDM, paths with different delays land on top of each other. Affine frequency division
# multiplexing (AFDM), which Bemani, Ksairi and Kountouris proposed in 2021, multiplies the OFDM block by a chirp, so each subcarrier sweeps in frequency. A delayed
# copy of a sweep is at a *lower frequency* than the original. Once the receiver has removed the chirp,
# a delay of $\ell'$ samples has become a shift of $-K\ell'$ bins, where $K$ is set by the chirp rate.
#
# Choose $K = 2Q+1$, with $Q$ above the largest Doppler. Each delay then owns a *slot* that reaches
# $Q$ bins to each side of its centre, and Doppler picks the position within it. One known symbol, a
# *pilot*, then reveals the whole channel, *provided that each path stays in its slot*. These bins are called the
# DAFT domain, after the discrete affine Fourier transform.

# %%
K, Q, L = 9, 4, 64
settings = dict(subcarriers=M, delay_prefix=8, removed_prefix=8, chirp=K / (2 * M))
plain = cw.Waveform(**settings)
extended = cw.Waveform(**settings, extended_prefix=L)


def response(k_strong, weak_gain):
    """Where a symbol in bin 60 arrives, over a strong path of delay 1 and a weak one of delay 3."""
    paths = cw.Paths(gains=[1, weak_gain], delays=[1, 3], dopplers=[k_strong, -1])
    return db(abs(cw.channel_matrix(paths, plain, pulse_span=0)[:, 60]) ** 2)


examples = {
    "Whole Dopplers": response(1, 0.03),
    "Strong path at k = 1.4": response(1.4, 0.03),
    "The same, weak path negated": response(1.4, -0.03),
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, panels = plt.subplots(1, 3, sharey=True, figsize=(9.5, 2.9))
for axes, (title, levels) in zip(panels, examples.items(), strict=True):
    axes.stem(levels.clip(-60), bottom=-60, basefmt=" ", markerfmt=".")
    axes.plot(
        32, db(0.03**2), "o", color="C1", mfc="none", ms=8, label="The weak path's true power"
    )
    for delay in range(5):
        axes.axvspan(
            60 - K * delay - K / 2, 60 - K * delay + K / 2, color="k", alpha=delay % 2 / 12
        )
        axes.text(60 - K * delay, 4, f"delay {delay}", ha="center", fontsize=7.5)
    axes.set(xlim=(19.5, 64.5), ylim=(-60, 10), title=title, xlabel="Received bin")
panels[0].set_ylabel("Power (dB)")
book.legend_below(figure)
plt.show()

# %%
whole, fractional, negated = examples.values()
print(f"Bin 32 reads {whole[32]:.0f}, {fractional[32]:.0f} and {negated[32]:.0f} dB.")
check("the two paths arrive in bins 60 - K·delay + k", np.flatnonzero(whole > -60), [32, 52], 0)
check_that("leakage in an empty slot exceeds the weak path", fractional[38:47].max() > whole[32])


# %% [markdown]
# On the left there are two paths and two lines. In the other panels the strong path has leaked into every
# slot. The leakage in bin 32 adds to the weak path with a phase that is pure chance: in the middle it hides
# the path, and on the right it inflates it. Either way the receiver reads a wrong gain. It also sees false
# paths in the empty slots, some of them stronger than the real one.
#
# ## Windows cure it
#
# The leak comes from the jump at the block's ends, so we multiply by a *window* that goes smoothly to zero
# there. There are two ways to do that.
#
# - We can **taper** the $M$ samples themselves. A Chebyshev window is the usual choice, since it holds all
#   its sidelobes at one chosen level.
# - We can lengthen the prefix by $L$ samples, and let the window rise over those and fall over the block's
#   last $L$. We then **fold** the rising edge onto the falling one, by adding the two. This is called
#   weighted overlap and add (WOLA). With raised-cosine (RC) edges, the two weights always sum to one.
#
# WOLA is an old friend of OFDM, where it keeps neighbouring users who are not synchronised out of each
# other's bins (Zayani, Medjahdi, Shaiek and others, 2016). The paper brings it to AFDM. Its own idea is
# *channel-aware* WOLA, or CAWOLA, which bends the two edges to suit the channel's Dopplers.
#
# ### The four schemes (Tables II and III)
#
# | Scheme | Names in the code | Transmitter | Receiver | What it gains | What it pays |
# |---|---|---|---|---|---|
# | CPP-AFDM | `cpp` | No window | No window | It is the baseline. | It leaks heavily. |
# | PS-AFDM | `ps-hamming`, `ps-cheb70`, `ps-cheb90` | A taper on the block | No window | It leaks little. | The channel is hard to invert. |
# | WOLA | `wola-rc`, `wola-cheb90` | Short soft edges | A fixed window, folded | It leaks less, and with RC edges the channel stays easy to invert. | The prefix is longer. |
# | CAWOLA | `cawola-true`, `cawola-est` | Short soft edges | A designed window, folded | It leaks still less. | It also needs the Dopplers, and an eigenproblem. |
#
# CPP stands for chirp-periodic prefix, and PS for pulse shaping (Yin, Tang, Li and others, 2024). The
# numbers 70 and 90 are sidelobe levels in dB. The scheme `cawola-true` is told the paths, and `cawola-est`
# estimates them. Table II gives PS-AFDM a receive window too; the authors' simulation uses none, and we
# follow the simulation. The soft edges at the transmitter only serve to cut out-of-band emission.
#
# From here on, *leakage* means the share of a path's energy that leaves its slot. Move the slider, and
# watch the bins outside the shaded slot. CAWOLA lowers the few that lie next to the slot, because they
# hold most of the leakage, and it lets the far ones rise. Its window is close to the raised cosine, so the
# left panel also shows their difference, magnified.


# %%
def receivers(k):
    """Each scheme's window, with the waveform that it needs."""
    return {
        "cpp": (cw.rectangular_window(M), plain),
        "ps-cheb90": (cw.chebyshev_window(M), plain),
        "wola-rc": (cw.raised_cosine_window(M, L), extended),
        "cawola-true": (cw.design_window([1], [k], extended), extended),
    }


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure, with its slider.
def draw_leak(left, right, k):
    for name, (W, waveform) in receivers(k).items():
        width = {"wola-rc": {"lw": 4, "alpha": 0.4, "linestyle": "-"}}.get(name, {})
        left.plot(waveform.kept_indices, abs(W), **book.scheme_style(name, markers=False) | width)
        power = abs(cw.window_spectrum(W, waveform, q - k)) ** 2
        right.plot(q, db(power / power.max()), **book.scheme_style(name), markersize=3)
    bend = abs(W - cw.raised_cosine_window(M, L))
    left.plot(waveform.kept_indices, 5 * bend, "C2-", lw=1, label="5 × |CAWOLA − raised cosine|")
    right.axvspan(-Q - 0.5, Q + 0.5, color="k", alpha=0.08)
    left.set(xlabel="Sample", ylabel="Window magnitude", ylim=(0, 1.3))
    right.set(xlabel=f"Bin, for k = {k:g}", ylabel="Power (dB)", ylim=(-110, 3))
    left.legend(
        loc="lower left", bbox_to_anchor=(-0.15, 1.02), ncols=3, fontsize=8, borderaxespad=0
    )


book.explore(draw_leak, k=book.Slider("Doppler k", np.arange(21) / 10, 0.4))

# %%
leaked = {name: cw.leakage(W, [1], [k], waveform) for name, (W, waveform) in receivers(k).items()}
for name, share in leaked.items():
    print(f"{name:12} {db(share):4.0f} dB of the energy leaves the slot")
check_that("RC leaks under a tenth of what no window does", leaked["wola-rc"] < leaked["cpp"] / 10)
check_that("the design more than halves that again", leaked["cawola-true"] < leaked["wola-rc"] / 2)


# %% [markdown]
# ## Tapers cost conditioning
#
# By that measure the Chebyshev taper wins, and it needs no extra prefix. But it has all but erased the
# samples at the block's ends, and $M$ symbols cannot be recovered from fewer than $M$ samples.
#
# To see the damage, write the link as $\mathbf y = \mathbf H\mathbf x + \mathbf w$, with sent symbols
# $\mathbf x$, received bins $\mathbf y$ and noise $\mathbf w$. An *equaliser* recovers $\mathbf x$ by
# inverting $\mathbf H$. That amplifies the noise by one over each singular value, so a single small one can
# spoil a frame. The ratio of the largest singular value to the smallest is the *condition number*.


# %%
def singular_values(name, k):
    W, waveform = receivers(k)[name]
    window = {"tx_window": W} if name.startswith("ps") else {"rx_window": W}
    one_path = cw.Paths(gains=[1], delays=[1], dopplers=[k])
    return svdvals(cw.channel_matrix(one_path, waveform, pulse_span=0, **window))


ks = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.45, 0.48, 0.49, 0.5])
singular = {name: np.array([singular_values(name, k) for k in ks]) for name in leaked}
condition = {name: values[:, 0] / values[:, -1] for name, values in singular.items()}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, (left, right) = plt.subplots(1, 2, figsize=(8.5, 3.6))
for name in singular:
    left.semilogy(singular[name][4], **book.scheme_style(name), markevery=20)
    right.semilogy(ks, condition[name], **book.scheme_style(name))
left.set(xlabel="Index", ylabel="Singular value of H", title="One path with k = 0.4")
right.set(xlabel="Doppler k (bins)", ylabel="Condition number", ylim=(0.8, 3e3), title="One path")
book.legend_below(figure, 2)
plt.show()

# %%
book.show_table(
    ["Condition number", "k = 0.4", "k = 0.49", "k = 0.5"],
    [
        [f"`{name}`", *(f"{c:.1f}" if c < 1e9 else "singular" for c in row[[4, 7, 8]])]
        for name, row in condition.items()
    ],
)
check(
    "the raised cosine's condition number is 1/|cos πk|",
    1 / condition["wola-rc"],
    abs(np.cos(np.pi * ks)),
)
check_that(
    "CAWOLA's condition number stays under 6 from k = 0 to 0.5", condition["cawola-true"] < 6
)

# %% [markdown]
# The taper is badly conditioned at every Doppler. Folding does far better, because the rising edge supplies
# the samples that the falling edge suppresses.
#
# Folding has one weak spot, though. The two edges are $M$ samples apart, and in that time the path has
# turned by $2\pi k$. At $k = 0.5$ they meet in opposite phase, so the raised cosine cancels one sample
# completely and $\mathbf H$ is singular. CAWOLA knows the Doppler, and steers round the cancellation. That
# is a second argument for it, beside its lower leakage, and [notebook 4](04_window_basis.ipynb) explains
# both. With many paths at different Dopplers, such a complete cancellation becomes unlikely.
#
# The price of either kind of folding is $L$ more samples of prefix.
#
# ## The whole link (Fig. 1)
#
# The numbers are those of the paper's equations. Grey boxes are what CAWOLA adds to plain AFDM. The
# bottom branch uses the pilot of an earlier frame to design the window for later ones.

# %% jupyter={"source_hidden": true} tags=["fig01_block_diagram", "hide-input"]
# Draw the figure.
rows = [
    ["Prechirp\n(A1)", "Inverse FFT\n(A2)", "Prefix, suffix\n(A3)", "*Soft edges\n(A6)", "Chirp\n(A8)"],
    ["Dechirp\n(A21)", "Sample\n(A18)", "Receive filter\n(A15)", "Channel\n(A13)", "Pulse\n(A12)"],
    ["Drop $L_R$\n(A22)", "*Window, fold\n(A24)", "FFT\n(A27)", "Undo prechirp\n(A31)", "Estimate,\nequalise"],
]  # fmt: skip
figure, axes = plt.subplots(figsize=(8, 3.8))
axes.set(xlim=(-0.9, 4.9), ylim=(3.4, -0.4))
axes.axis("off")


def box(x, y, text):
    style = dict(boxstyle="round,pad=0.45", fc="0.85" if text[0] == "*" else "w")
    return axes.text(x, y, text.lstrip("*"), ha="center", va="center", bbox=style, fontsize=9)


def arrow(start, end):
    ends = dict(patchA=start.get_bbox_patch(), patchB=end.get_bbox_patch())
    axes.annotate(
        "", end.get_position(), start.get_position(), arrowprops=dict(arrowstyle="->", **ends)
    )


tx, air, rx = ([box(x, y, text) for x, text in enumerate(row)] for y, row in enumerate(rows))
chain = [box(-0.8, 0, "$x[m']$"), *tx, *air[::-1], *rx, box(4.85, 2, "$\\hat x$")]
side = [rx[3], box(3, 3, "*Powers and\nDopplers"), box(1, 3, "*Design window\n(B23)"), rx[1]]
for route in (chain, side):
    for start, end in zip(route, route[1:], strict=False):
        arrow(start, end)
plt.show()

# %% [markdown]
# ## Notation (Table I)
#
# Time is counted in samples of $\Delta_T = 1/(M\Delta_F)$, and frequency in subcarrier spacings
# $\Delta_F$. Sample 0 is the first one after the prefix, so the prefix has negative indices. A prime
# marks the transmitter's index: $m'$ is a sent bin and $m$ a received one. The paper also uses $\ell'$ for
# a whole delay, or *tap*, and from (A20) on that is its only meaning.
#
# | Symbol | Meaning | In `cawola_lib` | Paper's value |
# |---|---|---|---|
# | $M$ | subcarriers | `subcarriers` | 4096 |
# | $M_\text{schd}$ | bins that carry data | `scheduled` | 120, 600, 1800 |
# | $c_1$, $c_2$ | chirp and prechirp rates | `chirp`, `prechirp` | $K/2M$, 0 |
# | $L_D$ | prefix for the delay spread | `delay_prefix` | 288 |
# | $L_W$ | extra prefix for the window | `extended_prefix` | 0 to $0.3M$ |
# | $L_R$ | prefix that the receiver drops | `removed_prefix` | 288 |
# | $L$ | prefix that it keeps, $L_D+L_W-L_R$ | `overlap` | $L_W$ |
# | $L_O$ | suffix, for the soft edges | `suffix` | 0 to 32 |
# | $g_T$, $L_T$ | both filters' joint pulse, and its length | `pulse_span` | 32 |
# | $W_\text{tx}$, $W_T$ | transmit edges, receive window | `edge_taper`, `rx_window` | |
# | $g_W$ | spectrum of $W_T$ | `window_spectrum` | |
# | $P$ | paths | `paths` | 3, 10 |
# | $h_p$, $\ell_p$, $k_p$ | a path's gain, delay and Doppler | `gains`, `delays`, `dopplers` | random |
# | $\tau_p$, $\nu_p$, $v_p$, $f_c$ | delay (s), Doppler (Hz), speed, carrier | | |
# | $L_\text{max}$, $K_\text{max}$ | delay spread, largest Doppler | `max_delay`, `max_doppler` | 1 to 100, 1 to 6 |
# | $K_\text{res}$ | spare bins on each side of a slot | `doppler_guard` | 4 |
# | $Q$ | half a slot, $K_\text{max}+K_\text{res}$ | `half_band()` | 5, 7, 10 |
# | $N$, $\epsilon$ | basis functions per edge, loading | `basis_order`, `loading` | 8, $10^{-5}$ |
# | $x$, $y$, $w$ | sent symbols, received symbols, noise | `grid`, `y` | |
#
# We add three shorthands: $K = 2Mc_1 = 2Q+1$ bins per slot, $D = L_\text{max}+L_T+1$ delay taps, and
# $B = KD$ bins in all.
#
# In the simulations each path is drawn independently: $h_p$ complex Gaussian with variance $1/P$,
# $\ell_p$ uniform from $L_T/2$ to $L_T/2+L_\text{max}$, and $k_p = K_\text{max}\cos\theta_p$ for a uniform
# angle of arrival $\theta_p$. That last is the *Jakes* distribution. The offset $L_T/2$ is the delay of the
# filters, which notebook 2 explains.
#
# The paper simulates 42 numbered settings, which it calls *cases*. Our usual one is case 19, with
# $M = 4096$, 600 symbols of 1024-QAM, $P = 10$, $L_\text{max} = 10$ and $K_\text{max} = 3$.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
many = cw.draw_paths(np.random.default_rng(0), 20_000, max_delay=7, max_doppler=2.5)
moments = [many.powers.sum(), many.delays.mean() - 16, many.delays.var(), many.dopplers.var()]
check(
    "the library's paths have these distributions' moments",
    moments / np.array([1, 7 / 2, 7**2 / 12, 2.5**2 / 2]),
    1,
    0.02,
)
spectrum = abs(np.fft.rfft(taper := cw.chebyshev_window(M), 64 * M))
check(
    "the library's Chebyshev window has its sidelobes at -90 dB",
    db((spectrum[5 * 64 :].max() / spectrum[0]) ** 2),
    -90,
    1e-3,
)
check("the library's Chebyshev window is symmetric", taper, taper[::-1])
one_path, designed = cw.Paths([0.6j], [1], [0.4]), receivers(0.4)["cawola-true"]
check(
    "the library's shortcut gives the same condition number",
    cw.condition_number(one_path, designed[1], designed[0], pulse_span=0),
    condition["cawola-true"][4],
    1e-9,
)

# %% [markdown]
# ## How fast, and how far?
#
# The paper works in normalised units and names no carrier or spacing. Its $M$ and $L_D$ are those of
# 5G NR, so we try three NR-like settings, with $v = k\Delta_F c/f_c$ and $\tau = \ell/(M\Delta_F)$.

# %%
table = []
for f_c, spacing in [(4e9, 15e3), (28e9, 15e3), (28e9, 120e3)]:
    speeds = [3.6 * k_max * spacing * speed_of_light / f_c for k_max in (1, 3, 6)]
    delays = [1e6 * l_max / (4096 * spacing) for l_max in (1, 10, 100)]
    table.append(
        [
            f"{f_c / 1e9:g} GHz, {spacing / 1e3:g} kHz",
            ", ".join(f"{speed:.0f}" for speed in speeds),
            ", ".join(f"{delay:.2g}" for delay in delays),
        ]
    )
book.show_table(
    ["Carrier, spacing", "km/h for K_max = 1, 3, 6", "µs for L_max = 1, 10, 100"], table
)

# %% [markdown]
# These are the speeds of aircraft and low satellites. A car or a train stays below $k = 1$, where the
# Doppler is purely fractional and leaks just the same.
#
# ## The map
#
# | Notebook | Answers |
# |---|---|
# | [0a. Why AFDM?](00a_why_afdm.ipynb) | What is wrong with OFDM, and what is diversity? |
# | [1. Transmitter](01_transmitter.ipynb) | What is sent, and why is the prefix not quite cyclic? |
# | [2. Channel](02_channel.ipynb) | How does motion become a few turning taps, and when does it not? |
# | [3. Receiver](03_receiver.ipynb) | What does folding do, and what is $\mathbf H$? |
# | [4. Window basis](04_window_basis.ipynb) | Why should the window depend on Doppler, and how may it bend? |
# | [5. Rayleigh quotient](05_rayleigh_quotient.ipynb) | Why is the best window an eigenvector? |
# | [6. Complexity](06_complexity.ipynb) | What does the design cost? |
# | [7. Pilot and estimation](07_pilot_and_estimation.ipynb) | How does one frame get from bits to bits? |
# | [8. Capstone](08_capstone.ipynb) | Can you write the whole link yourself? |
# | [Results](../results/01_headline.ipynb) | Do the paper's figures and claims reproduce? |
# | [Beyond](../beyond/01_conditioning.ipynb) | What does the paper leave open? |
#
# ## What we learned
#
# - AFDM turns delay into a shift, so each delay owns a slot of $K$ bins.
# - Fractional Doppler leaks out of its slot and spoils the channel estimate.
# - A taper stops the leak but ruins the conditioning. Folding avoids that, and pays with a longer prefix.
# - A fixed folded window fails for a lone path near $k = 0.5$. One that knows the Doppler does not.
#
# ## Sources
#
# These are from the paper's bibliography.
#
# - A. Bemani, N. Ksairi and M. Kountouris, "AFDM: a full diversity next generation waveform for high
#   mobility communications", arXiv:2104.11331; and "Affine frequency division multiplexing for next
#   generation wireless communications", *IEEE Transactions on Wireless Communications* 22(11), 2023.
# - R. Zayani, Y. Medjahdi, H. Shaiek and others, "WOLA-OFDM: a potential candidate for asynchronous 5G",
#   IEEE GLOBECOM, 2016.
# - H. Yin, Y. Tang, S. Li and others, "Evaluation and design criterion for pulse-shaped AFDM", IEEE
#   GLOBECOM, 2024.
#
# ## Exercises
#
# Replace `None` with your answer and run the cell. A wrong answer gets a hint, and a
# second wrong answer may get a stronger one.
#
# **0.1** A train runs at 350 km/h straight towards a 28 GHz mast, and $\Delta_F$ is 30 kHz. What is $k$?

# %%
check_answer("0.1", None)

# %% [markdown]
# **0.2** Predict which $k$ between 0 and 1 leaks most without a window. Then try the slider.

# %%
check_answer("0.2", None)


# %% [markdown]
# **0.3** Write the share of a tone's energy that its strongest bin holds, without a window.


# %%
def peak_share(k, M):
    return None


check_answer("0.3", peak_share)
