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
# **The question.** Why does a link fail at high speed even when there is almost no noise, and how can a
# window mend it?
#
# These notebooks are an independent reproduction of CAWOLA-AFDM, from H. Zhang, J. Yang, T. Zhang, X. Zhu and
# Q. Zhang, *Overlap-Summation-Based Pulse Shaping Transceiver for Affine Frequency Division
# Multiplexing* (arXiv:2603.17935). Equation, table and figure numbers are the paper's, and A, B and C mark its
# appendices. You do not need it open.
#
# **Read first:** nothing. You should know the DFT, OFDM with a cyclic prefix, and singular values.
# **Covers:** Tables II and III, and Fig. 1.
#
# A line that starts with ✓ is a numerical check that has just passed. Cells that only draw or cross-check are
# folded away. They still run, and a click opens them.

# %%
import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()

# %% [markdown]
# ## A link that fails
#
# Affine frequency division multiplexing (AFDM) is a relative of OFDM that is made for fast-moving channels. Each of
# its $M$ subcarriers, or *bins*, can carry one *symbol*, a point of a QAM (quadrature amplitude modulation)
# constellation. The bins become a *block* of $M$ time samples, and a block with its prefix is a *frame*.
#
# The paper simulates 42 numbered settings, or *cases*. In case 19, a frame of $M = 4096$ bins carries 600 symbols of
# 1024-QAM, which is 6000 bits, over ten moving paths. It also carries one known symbol, the *pilot*, from which the receiver
# estimates the channel. We take the first frame that our simulation draws, at a signal-to-noise ratio (SNR) of 45 dB,
# and try five schemes on it. The last three use windows, which we explain below.
#
# **Predict.** Plain AFDM gets almost a third of these bits wrong. How many will be wrong if we keep the very same
# received samples, and tell the receiver the true channel?

# %%
schemes = {
    "cpp": "Plain AFDM",
    "perfect-csi": "Same samples, true channel",
    "ps-cheb90": "A taper",
    "wola-rc": "Raised cosine",
    "cawola-est": "CAWOLA",
}
frame = cw.numbered_frame(cw.case(19), 0)
# Only the last two schemes use the 616 extra samples of prefix.
outcomes = {name: frame.run(name, snr_db=45, extended_prefix=616) for name in schemes}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the five constellations, in units of the distance between neighbouring points.
spacing = np.diff(np.unique(frame.symbols.real)).min()
figure, panels = plt.subplots(2, 5, figsize=(10, 4.9), sharex="row", sharey="row")
for (top, bottom), (name, outcome) in zip(panels.T, outcomes.items(), strict=True):
    points = outcome.symbols / spacing
    offsets = points - frame.symbols / spacing
    wrong = np.any(cw.qam_demodulate(outcome.symbols) != frame.bits, axis=1)
    for axes, z in [(top, points), (bottom, offsets)]:
        axes.plot(z[~wrong].real, z[~wrong].imag, "C0o", ms=2, label="Right symbol")
        axes.plot(z[wrong].real, z[wrong].imag, "C1x", ms=3, mew=0.7, label="Wrong symbol")
    top.set(xticks=range(-6, 7), yticks=range(-6, 7), xlim=(-6, 6), ylim=(-6, 6), aspect=1)
    top.set_title(f"{schemes[name]}\n{outcome.bit_errors} bit errors")
    top.tick_params(length=0, labelbottom=False, labelleft=False)
    bottom.add_patch(plt.Rectangle((-0.5, -0.5), 1, 1, fill=False, zorder=3))
    bottom.set(xlim=(-3, 3), ylim=(-3, 3), aspect=1, xlabel="Error, in point spacings")
panels[0, 0].set_ylabel("Middle of the constellation")
panels[1, 0].set_ylabel("Received minus sent")
book.legend_below(figure)
plt.show()

# %% [markdown]
# The top row shows the middle of the constellation, where each symbol should sit at the centre of a square. The bottom
# row lays the squares of all 600 symbols on top of each other; errors of more than three squares are out of view.
# A symbol on the constellation's rim stays right if it errs outwards.
#
# With the true channel, not one bit is wrong. So the samples hold all the information, and **what fails is the
# estimate of the channel**. The counts vary widely from frame to frame, and this frame is the raised cosine's worst
# of the first 20, but the pattern holds.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Count the bit errors of the first 20 frames.
frames = [cw.numbered_frame(cw.case(19), index) for index in range(20)]
errors = {name: np.array([f.run(name, 45, 616).bit_errors for f in frames]) for name in schemes}
book.show_table(
    ["Bit errors", "Name in the code", "This frame", "Range over 20 frames"],
    [[schemes[name], f"`{name}`", e[0], f"{e.min()} to {e.max()}"] for name, e in errors.items()],
)
check_that("in all 20, CAWOLA beats the raised cosine", errors["cawola-est"] < errors["wola-rc"])
unfolded = np.minimum(errors["cpp"], errors["ps-cheb90"])
check_that("in all 20, that beats plain AFDM and the taper", errors["wola-rc"] < unfolded)

# %% [markdown]
# The rest of the course explains these five pictures. Here is the short version.
#
# ## How a pilot reveals the channel
#
# AFDM multiplies the OFDM signal by a *chirp*, so that every subcarrier sweeps upwards in frequency, by $K$ bins per
# sample. The receiver multiplies by the opposite chirp, which turns each sweep back into a steady tone, and takes a DFT.
# The two steps together are called the discrete affine Fourier transform (DAFT).
#
# A path delays the signal, and its motion shifts every frequency. We count this *Doppler* shift, $k$, in bins.
#
# **Predict.** We send bin 60 with $K = 9$. An echo arrives 3 samples late, with $k = -1$. In which bin is its tone?

# %%
M, K = 256, 9
l = np.arange(M)  # the sample index


def chirp(l):
    return np.exp(1j * np.pi * K * l**2 / M)


def echo(delay, k):
    """The subcarrier of bin 60, after one path."""
    sweep = np.exp(2j * np.pi * 60 * (l - delay) / M) * chirp(l - delay)
    return sweep * np.exp(2j * np.pi * k * l / M)


echoes = [echo(delay=0, k=0), echo(delay=1, k=1), echo(delay=3, k=-1)]
tones = np.array(echoes) / chirp(l)
peaks = abs(np.fft.fft(tones)).argmax(axis=1)
check("each tone is in bin 60 - K·delay + k", peaks, [60, 60 - K + 1, 60 - 3 * K - 1], 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw each echo's frequency, measured as its turn from one sample to the next.
labels = ["No delay, k = 0", "Delay 1, k = 1", "Delay 3, k = −1"]
figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(8, 3.6))
for axes, signals in [(left, echoes), (right, tones)]:
    for signal, label, marker in zip(signals, labels, "os^", strict=True):
        frequency = np.angle(signal[1:8] / signal[:7]) * M / (2 * np.pi)
        axes.plot(l[:7] + 0.5, frequency, marker=marker, label=label)
for delay in range(4):
    centre = 60 - K * delay
    right.axhspan(centre - K / 2, centre + K / 2, color="k", alpha=(0.12, 0.04)[delay % 2], lw=0)
    right.text(7, centre, f"slot of delay {delay}", va="center", fontsize=8)
left.set(title="As received: sweeps", xlabel="Sample", ylabel="Frequency (bins)")
right.set(title="With the chirp removed: tones", xlabel="Sample", xlim=(0, 9.6))
right.grid(False)
book.legend_below(figure)
plt.show()

# %% [markdown]
# A late sweep has not climbed as far, so its tone lies $K$ bins lower for each sample of delay, and ours is in bin
# $60-27-1 = 32$. Choose $K = 2Q+1$,
# with $Q$ above the largest Doppler. Each delay then owns a *slot* that reaches $Q$ bins to each side of its centre, and the
# Doppler picks the place within it. One pilot reveals the whole channel, *provided that each path stays in its slot*.
#
# ## Why the estimate fails
#
# The DFT treats a block as one period of a signal that repeats for ever. If $k$ is a whole number, the tone's
# end joins its start smoothly, and all of it lands in one bin. For any other $k$ there is a jump at the join, and it
# takes many frequencies to build a jump. The DFT's sum is a geometric series, so a tone at $k$ puts this magnitude into bin $q$:
#
# $$
# \left\vert\frac{\sin\pi(q-k)}{M\sin(\pi(q-k)/M)}\right\vert \approx \frac{\vert\sin\pi k\vert}{\pi\vert q-k\vert}
# $$
#
# The tail falls only as one over the distance. We call the share of a path's energy that leaves its slot the *leakage*.
#
# **Predict.** The echo of delay 3 is 30 dB weaker than that of delay 1. Can you still find it if the strong one has $k = 1.4$?

# %%
spectra = {}
for k in (1, 1.4):
    received = echo(delay=1, k=k) + 0.03 * echo(delay=3, k=-1)
    spectra[k] = db(abs(np.fft.fft(received / chirp(l)) / M) ** 2)
empty_slot = spectra[1.4][38:47]
check_that("leakage into an empty slot exceeds the weak path", empty_slot.max() > spectra[1][32])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the received bins.
figure, panels = plt.subplots(1, 2, sharey=True)
for axes, (doppler, levels) in zip(panels, spectra.items(), strict=True):
    axes.stem(levels.clip(-61), bottom=-61, basefmt=" ", markerfmt=".")
    axes.plot(32, db(0.03**2), "C1o", mfc="none", ms=8, label="The weak path's true power")
    for delay in range(4):
        centre = 60 - K * delay
        axes.axvspan(centre - K / 2, centre + K / 2, color="k", alpha=(0.12, 0.04)[delay % 2], lw=0)
        axes.text(centre, 4, f"delay {delay}", ha="center", fontsize=8)
    axes.set(xlim=(28.5, 64.5), ylim=(-60, 10), xlabel="Received bin")
    axes.set_title(f"The strong path has k = {doppler}")
panels[0].set_ylabel("Power (dB)")
book.legend_below(figure)
plt.show()

# %% [markdown]
# On the left, two paths give two lines. On the right, the strong path has leaked into every slot. By chance the leakage
# meets the weak path in opposite phase, and hides it. The receiver also sees false paths at delays that have none.
# 1024-QAM needs all such errors to stay some 35 dB below the signal. That explains the first of the five pictures.
#
# ## Windows stop the leak
#
# The leak comes from the jump at the block's ends, so we multiply by a *window* that goes smoothly to zero
# there. The paper compares three ways to do that with plain AFDM (Tables II and III).
#
# | Scheme | What it does | What it pays |
# |---|---|---|
# | Plain AFDM, or CPP-AFDM after its chirp-periodic prefix | It uses no window. | It leaks heavily. |
# | A taper, or pulse-shaped (PS) AFDM | The transmitter tapers the $M$ samples of the block, here with a Chebyshev window whose sidelobes are at −90 dB. | The channel becomes hard to invert. |
# | Weighted overlap and add (WOLA) | The receiver's window rises over $L$ extra samples of prefix, and falls over the block's last $L$, here as a raised cosine. The receiver then *folds* the rising edge onto the falling one, by adding the two. | The prefix is longer. |
# | Channel-aware WOLA (CAWOLA) | It is WOLA, with the two edges bent to leak least for this channel's Dopplers. This is the paper's own idea. | It also needs the Dopplers, and an eigenproblem. |
#
# Table II gives PS-AFDM a receive window too. The authors' simulation uses none, and we follow the simulation.
# In the code, `cawola-true` is told the paths, and `cawola-est` estimates them from a pilot.
#
# **Predict.** Which of the four leaks least? Move the slider to try other Dopplers.

# %%
L = 64
settings = dict(subcarriers=M, delay_prefix=8, removed_prefix=8, chirp=K / (2 * M))
plain = cw.Waveform(**settings)
extended = cw.Waveform(**settings, extended_prefix=L)


def windows(powers, dopplers):
    """Each scheme's window and waveform. Here CAWOLA is told the paths' powers and Dopplers."""
    return {
        "cpp": (cw.rectangular_window(M), plain),
        "ps-cheb90": (cw.chebyshev_window(M), plain),
        "wola-rc": (cw.raised_cosine_window(M, L), extended),
        "cawola-true": (cw.design_window(powers, dopplers, extended), extended),
    }


def leakages(k):
    return [cw.leakage(W, [1], [k], waveform) for W, waveform in windows([1], [k]).values()]


no_window, taper, raised_cosine, cawola = leakages(0.4)
check_that("at k = 0.4, the taper leaks least", taper < cawola < raised_cosine < no_window)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the windows and their leakage, with a slider.
def draw_leak(left, right, k):
    levels = db(leakages(k)).clip(-80)
    for place, (name, (W, waveform)) in enumerate(windows([1], [k]).items()):
        style = book.scheme_style(name, markers=False)
        if name == "wola-rc":  # a broad band, so that CAWOLA's curve shows on top of it
            style.update(lw=5, alpha=0.4, linestyle="-")
        left.plot(waveform.kept_indices, abs(W), **style)
        right.bar(place, levels[place] + 80, bottom=-80, color=style["color"], width=0.6)
        label = f"{levels[place]:.0f}" if levels[place] > -80 else "below -80"
        right.text(place, levels[place] + 2, label, ha="center")
    left.set(xlabel="Sample", ylabel="Window magnitude", ylim=(0, 1.2))
    right.set(xlabel=f"One path with k = {k:g}", ylabel="Leakage (dB)", ylim=(-80, 0))
    right.set_xticks(range(4), ["Plain", "Taper", "WOLA", "CAWOLA"])
    left.legend(loc="lower left", bbox_to_anchor=(0, 1.02), ncols=2, borderaxespad=0)


book.explore(draw_leak, k=book.Slider("Doppler k", np.arange(21) / 10, 0.4))


# %% [markdown]
# CAWOLA's window differs only a little from the raised cosine, yet at $k = 0.4$ it leaks a quarter as much. These
# two are the last of the five pictures: less leakage gives a better estimate, and fewer errors.
#
# ## Why the taper fails all the same
#
# The taper leaks least and gives a good estimate, and still it did hardly better than plain AFDM. It has all but erased the samples at the block's ends,
# along with whatever they carried. To see the damage, write the link as $\mathbf y = \mathbf H\mathbf x + \mathbf w$, with sent symbols
# $\mathbf x$, received bins $\mathbf y$ and noise $\mathbf w$. An *equaliser* recovers $\mathbf x$ by inverting
# $\mathbf H$, which magnifies noise and errors of the estimate by one over each singular value. The ratio of the
# largest singular value to the smallest is the *condition number*, and 1 is ideal.


# %%
def condition(name, paths):
    W, waveform = windows(paths.powers, paths.dopplers)[name]
    if name == "ps-cheb90":  # pulse_span=0 gives each path one tap, as the delays are whole
        H = cw.channel_matrix(paths, waveform, tx_window=W, pulse_span=0)
    else:
        H = cw.channel_matrix(paths, waveform, rx_window=W, pulse_span=0)
    return np.linalg.cond(H)


channels = {
    "One path, k = 0.4": cw.Paths(gains=[1], delays=[1], dopplers=[0.4]),
    "One path, k = 0.5": cw.Paths(gains=[1], delays=[1], dopplers=[0.5]),
    "Gains 1 and 0.9, k = ±0.5": cw.Paths(gains=[1, 0.9], delays=[1, 1], dopplers=[0.5, -0.5]),
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the condition numbers.
table = []
for title, paths in channels.items():
    numbers = [condition(name, paths) for name in ("cpp", "ps-cheb90", "wola-rc", "cawola-true")]
    table.append([title, *(f"{c:.1f}" if c < 1e9 else "singular" for c in numbers)])
book.show_table(["Condition number", "Plain AFDM", "Taper", "Raised cosine", "CAWOLA"], table)

# %% [markdown]
# The taper is badly conditioned in every row, which explains the third picture. Folding does far better in the first row, because the
# rising edge supplies the samples that the falling edge suppresses.
#
# Folding has a weak spot, though. The two edges are $M$ samples apart, and in that time a path turns by $2\pi k$. At
# $k = 0.5$ they meet in opposite phase, and the raised cosine cancels one sample completely. CAWOLA avoids the complete
# cancellation here, but **its design aims at low leakage, and not at good conditioning**. In every row it is worse
# than no window at all, and at other sizes even one path can give it a condition number above 30.
# [Notebook 4](04_window_basis.ipynb) looks closer.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-check the leak, the windows and the condition numbers, on further examples.
q = np.arange(-24, 25) - 0.4  # each bin's distance from a tone at k = 0.4
tail = abs(np.fft.fft(echo(0, 0.4) / chirp(l))[36:85]) / M
check("the tail is the geometric series", tail, abs(np.sin(np.pi * q) / np.sin(np.pi * q / M)) / M)
shares = np.array([leakages(k) for k in (0.1, 0.4, 0.5, 0.8, 1.4, 1.9)])
check_that("at six Dopplers CAWOLA leaks under half of WOLA", shares[:, 3] < shares[:, 2] / 2)
misses = {name: outcome.nmse for name, outcome in outcomes.items()}
check_that("the taper's estimate beats CAWOLA's", misses["ps-cheb90"] < misses["cawola-est"])
ks = np.array([0.1, 0.3, 0.49])
folded = [condition("wola-rc", cw.Paths([1], [1], [k])) for k in ks]
check("the raised cosine's condition number is 1/|cos πk|", folded, 1 / np.cos(np.pi * ks))
larger = cw.Waveform(subcarriers=512, extended_prefix=154, chirp=15 / 1024)
designed = cw.design_window([1], [0.5], larger)
lone = cw.condition_number(channels["One path, k = 0.5"], larger, designed, pulse_span=0)
check_that("with M = 512, L = 154 and Q = 7, CAWOLA's exceeds 30 at k = 0.5", lone > 30)
chebyshev = cw.chebyshev_window(M)
response = abs(np.fft.rfft(chebyshev, 64 * M)) / chebyshev.sum()
check("the Chebyshev sidelobes are at -90 dB", db(response[5 * 64 :].max() ** 2), -90, 1e-3)
check("the Chebyshev window is symmetric", chebyshev, chebyshev[::-1])
three = cw.Paths([0.9j, 0.2, -0.1], [1, 2, 5], [0.2, -1.3, 0.8])  # mild, so it needs no SVD
shortcut = cw.condition_number(three, extended, cw.raised_cosine_window(M, L), pulse_span=0)
check("the library's shortcut gives the same number", shortcut, condition("wola-rc", three), 1e-9)

# %% [markdown]
# ## The whole link (Fig. 1)
#
# This is the route of the next notebooks, with the paper's equation numbers. Grey boxes are what CAWOLA adds to plain
# AFDM, and $L_R$ is the part of the prefix that the receiver drops. The *prechirp* only turns each sent symbol $x[m']$
# by a known phase. The bottom branch uses the pilot of an earlier frame to design the window for later ones.

# %% jupyter={"source_hidden": true} tags=["fig01_block_diagram", "hide-input"]
# Draw the block diagram.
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
# ## The map
#
# | Notebook | Answers |
# |---|---|
# | [0a. Why AFDM?](00a_why_afdm.ipynb) | What is wrong with OFDM, and what is diversity? |
# | [1. Transmitter](01_transmitter.ipynb) | What is sent, and when is the prefix cyclic? |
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
# - AFDM turns delay into a shift, so each delay owns a slot of $K$ bins, and one pilot can reveal the channel.
# - A fractional Doppler leaks out of its slot. That spoils the channel estimate, although the information is still there.
# - A taper stops the leak but ruins the conditioning. Folding lowers the leak, and pays with a longer prefix.
# - CAWOLA fits the folded window to the Dopplers and leaks less still. It does not promise good conditioning.
#
# ## Sources
#
# These works on AFDM, WOLA and tapers are from the paper's bibliography.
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
# Replace `None` with your answer and run the cell. A wrong answer gets a hint.
#
# **0.1** A train runs at 350 km/h straight towards a 28 GHz mast, and the subcarriers are 30 kHz apart.
# What is $k$?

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
