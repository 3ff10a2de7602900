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
# notebook.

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
# Send one OFDM subcarrier over a path whose Doppler shift is $k$ subcarrier spacings. The receiver
# sees the tone $e^{j2\pi k\ell/M}$ for $M$ samples and takes a DFT. A whole $k$ fits a whole number of
# turns into the block, and lands in one bin. Any other $k$ leaves a jump between the block's two ends.
# Summing the geometric series gives the magnitude in bin $q$:
#
# $$
# \left\vert\frac{\sin\pi(q-k)}{M\sin(\pi(q-k)/M)}\right\vert \approx \frac{\vert\sin\pi k\vert}{\pi\vert q-k\vert}
# $$
#
# The tail falls only as one over the distance.

# %%
M, k = 256, 0.4
q = np.arange(-24, 25)
tone = np.exp(2j * np.pi * k * np.arange(M) / M)
spectrum = abs(np.fft.fft(tone)[q]) / M
series = abs(np.sin(np.pi * (q - k)) / (M * np.sin(np.pi * (q - k) / M)))
check("", "the DFT of a shifted tone is the geometric series", spectrum, series)
print(f"Ten bins away it is still at {db(spectrum[q == 10][0] ** 2):.0f} dB.")

# %% [markdown]
# 1024-QAM, the paper's constellation, needs everything unwanted to stay some 35 dB below the signal.
# This tail is far too high.
#
# ## AFDM gives every delay its own slot
#
# In OFDM, paths with different delays land on top of each other. AFDM (affine frequency division
# multiplexing) multiplies the OFDM block by a chirp, so each subcarrier sweeps in frequency. A delayed
# copy of a sweep is at a *lower frequency* than the original. Once the receiver has removed the chirp,
# a delay of $\ell'$ samples has become a shift of $-K\ell'$ bins, where $K$ is set by the chirp rate.
#
# Choose $K = 2Q+1$, with $Q$ above the largest Doppler. Each delay then owns a slot that reaches
# $Q$ bins to each side of its centre, and Doppler picks the position within it. One pilot then
# reveals the whole channel, *provided that each path stays in its slot*. These bins are called the
# DAFT domain, after the discrete affine Fourier transform.

# %%
K, Q, L = 9, 4, 64
settings = dict(subcarriers=M, delay_prefix=8, removed_prefix=8, chirp=K / (2 * M))
plain = cw.Waveform(**settings)
extended = cw.Waveform(**settings, extended_prefix=L)


def response(dopplers):
    """Where a symbol in bin 60 arrives over a strong path of delay 1 and a weak one of delay 3."""
    paths = cw.Paths(gains=[1, 0.03], delays=[1, 3], dopplers=dopplers)
    return db(abs(cw.channel_matrix(paths, plain, pulse_span=0)[:, 60]) ** 2)


whole, fractional = response([1, -1]), response([1.4, -1])
figure, panels = plt.subplots(1, 2, sharey=True, figsize=(8, 2.8))
for axes, levels, title in zip(
    panels, (whole, fractional), ("Whole Dopplers", "The strong path at k = 1.4"), strict=True
):
    axes.stem(levels.clip(-60), bottom=-60, basefmt=" ", markerfmt=".")
    for delay in range(5):
        axes.axvspan(
            60 - K * delay - K / 2, 60 - K * delay + K / 2, color="k", alpha=delay % 2 / 12
        )
        axes.text(60 - K * delay, 4, f"delay {delay}", ha="center", fontsize=8)
    axes.set(xlim=(19.5, 64.5), ylim=(-60, 10), title=title, xlabel="Received bin")
panels[0].set_ylabel("Power (dB)")
plt.show()
check("", "the two paths arrive in bins 60 - K·delay + k", np.flatnonzero(whole > -60), [32, 52], 0)
check_that(
    "", "leakage in an empty slot exceeds the weak path", fractional[38:47].max() > whole[32]
)


# %% [markdown]
# On the left there are two paths and two lines. On the right the strong path has leaked into every
# slot, and the weak path, in bin 32, is lost among false ones.
#
# ## Windows cure it
#
# The leak comes from the jump at the block's ends, so fade the block in and out. There are two ways.
#
# - **Taper** the $M$ samples themselves, for instance with a Chebyshev window.
# - **Extend** the prefix by $L$ samples, fade in over those, fade out over the block's last $L$, and
#   add the first onto the last. This is WOLA: weighted overlap and add. With raised-cosine (RC) fades,
#   the two weights always sum to one.
#
# CAWOLA, for *channel-aware* WOLA, also bends the two fades to suit the channel's Dopplers.
# Move the slider and watch how much falls outside the shaded slot.


# %%
def receivers(k):
    """Each scheme's window, with the waveform that it needs."""
    return {
        "cpp": (cw.rectangular_window(M), plain),
        "ps-cheb90": (cw.chebyshev_window(M), plain),
        "wola-rc": (cw.raised_cosine_window(M, L), extended),
        "cawola-true": (cw.design_window([1], [k], extended), extended),
    }


def draw_leak(left, right, k):
    for name, (W, waveform) in receivers(k).items():
        left.plot(waveform.kept_indices, abs(W), **book.scheme_style(name, markers=False))
        power = abs(cw.window_spectrum(W, waveform, q - k)) ** 2
        right.plot(q, db(power / power.max()), **book.scheme_style(name), markersize=3)
    right.axvspan(-Q - 0.5, Q + 0.5, color="k", alpha=0.08)
    left.set(xlabel="Sample", ylabel="Window magnitude", ylim=(0, 1.3))
    right.set(xlabel=f"Bin, for k = {k:g}", ylabel="Power (dB)", ylim=(-110, 3))
    left.legend(
        loc="lower left", bbox_to_anchor=(-0.15, 1.02), ncols=4, fontsize=8, columnspacing=1
    )


book.explore(draw_leak, k=book.Slider("Doppler k", np.arange(21) / 10, 0.4))

# %%
leaked = {name: cw.leakage(W, [1], [k], waveform) for name, (W, waveform) in receivers(k).items()}
for name, share in leaked.items():
    print(f"{name:12} {db(share):4.0f} dB of the energy leaves the slot")
check_that(
    "", "RC leaks under a tenth of what no window does", leaked["wola-rc"] < leaked["cpp"] / 10
)
check_that(
    "", "the design more than halves that again", leaked["cawola-true"] < leaked["wola-rc"] / 2
)

# %% [markdown]
# ## Tapers cost conditioning
#
# By that measure the Chebyshev taper wins, and it needs no extra prefix. But it has all but erased the
# samples at the block's ends, and $M$ symbols cannot be recovered from fewer than $M$ samples. The
# singular values of the channel matrix $\mathbf H$ in $\mathbf y = \mathbf H\mathbf x + \mathbf w$ show
# it. An equaliser amplifies noise by one over each of them; the ratio of the largest to the smallest is
# the *condition number*.

# %%
one_path = cw.Paths(gains=[1], delays=[1], dopplers=[k])
condition = {}
figure, axes = plt.subplots(figsize=(6, 3.4))
for name, (W, waveform) in receivers(k).items():
    window = {"tx_window": W} if name.startswith("ps") else {"rx_window": W}
    singular = svdvals(cw.channel_matrix(one_path, waveform, pulse_span=0, **window))
    axes.semilogy(singular, **book.scheme_style(name), markevery=20)
    condition[name] = singular[0] / singular[-1]
    print(f"{name:12} condition number {condition[name]:7.1f}")
axes.set(xlabel="Index", ylabel="Singular value of H")
book.legend_below(figure, 2)
plt.show()
check_that(
    "", "the taper is over 100 times worse", condition["ps-cheb90"] > 100 * condition["wola-rc"]
)

# %% [markdown]
# Folding keeps the curve nearly flat: what the fade-out loses, the fade-in supplies. That is the paper
# in one picture. The price is $L$ more samples of prefix.
#
# ## The four schemes (Tables II and III)
#
# | Scheme | Names here | Transmit window | Receive window | Gains | Pays |
# |---|---|---|---|---|---|
# | CPP-AFDM | `cpp` | none | none | the baseline | heavy leakage |
# | PS-AFDM | `ps-hamming`, `ps-cheb70`, `ps-cheb90` | taper on the block | none (see below) | little leakage | ill-conditioned $\mathbf H$ |
# | WOLA | `wola-rc`, `wola-cheb90` | short edge fades | fixed, folded | less leakage; with RC, good conditioning | a longer prefix |
# | CAWOLA | `cawola-true`, `cawola-est` | short edge fades | designed, folded | still less leakage | also an eigenproblem and Doppler estimates |
#
# CPP stands for chirp-periodic prefix and PS for pulse shaping; 70 and 90 are sidelobe levels in
# dB. `cawola-true` is told the paths, and `cawola-est` estimates them. Table II gives PS-AFDM a
# receive window too; the authors' simulation uses none, and we follow the simulation. The short
# fades at the transmitter only serve to cut out-of-band emission.
#
# ## The whole link (Fig. 1)
#
# Each box names its equation. Grey boxes are what CAWOLA adds to plain AFDM.

# %% tags=["fig01_block_diagram"]
rows = [
    ["Prechirp\n(A1)", "Inverse FFT\n(A2)", "Prefix, suffix\n(A3)", "*Edge fades\n(A6)", "Chirp\n(A8)"],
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
# marks the transmitter's index: $m'$ is a sent bin and $m$ a received one.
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
# | $L_O$ | suffix, for the transmit fades | `suffix` | 0 to 32 |
# | $g_T$, $L_T$ | both filters' joint pulse, and its length | `pulse_span` | 32 |
# | $W_\text{tx}$, $W_T$ | transmit fades, receive window | `edge_taper`, `rx_window` | |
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
# We add three shorthands: $K = 2Mc_1 = 2Q+1$ bins a slot, $D = L_\text{max}+L_T+1$ delay taps, and
# $B = KD$ bins in all.
#
# In the simulations each path is drawn independently: $h_p$ complex Gaussian with variance $1/P$,
# $\ell_p$ uniform over $L_\text{max}$ samples, and $k_p = K_\text{max}\cos\theta_p$ for a uniform
# angle of arrival $\theta_p$. That last is the *Jakes* distribution.
#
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
# | [1. Transmitter](01_transmitter.ipynb) | What is sent, and why is the prefix not quite cyclic? |
# | [2. Channel](02_channel.ipynb) | How does motion become a few turning taps, and when does it not? |
# | [3. Receiver](03_receiver.ipynb) | What does folding do, and what is $\mathbf H$? |
# | [4. Window basis](04_window_basis.ipynb) | Why should the window depend on Doppler, and how may it bend? |
# | [5. Rayleigh quotient](05_rayleigh_quotient.ipynb) | Why is the best window an eigenvector? |
# | [6. Complexity](06_complexity.ipynb) | What does the design cost? |
# | [7. Pilot and estimation](07_pilot_and_estimation.ipynb) | How does one frame get from bits to bits? |
# | [Results](../results/01_headline.ipynb) | Do the paper's figures and claims reproduce? |
# | [Beyond](../beyond/01_conditioning.ipynb) | What does the paper leave open? |
#
# ## What we learned
#
# - AFDM turns delay into a shift, so each delay owns a slot of $K$ bins.
# - Fractional Doppler leaks out of its slot and spoils the channel estimate.
# - A taper stops the leak but ruins the conditioning. Folding a longer prefix trades it for overhead.
#
# ## Exercises
#
# Replace `None` with your answer and run the cell. A wrong answer gets a hint.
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
