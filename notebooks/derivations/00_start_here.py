# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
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
# **Run the whole notebook first,** with *Run All Cells* in JupyterLab's *Run* menu. The outputs that you see were saved
# earlier, and no slider or exercise works until the cells above it have run. Then change any number, and run all cells again.
#
# A line that starts with ✓ is a numerical check that has just passed. The text describes the numbers that it came with, and
# a line that starts with ≠ tells you where yours behave differently. If a number is out of range, the run stops with a message that
# names the cell to change. Cells that only set up, draw or cross-check are folded away, and a click opens them.
# In the code, `cw` is this project's library. The [notation](notation.ipynb) has a page of its own.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("M", M, 16, 1024, "since larger matrices take minutes to invert")
    require_whole("K", K, 1, M - 1)
    require(K % 2 == 1, f"K = {K}: must be odd, so that a slot has a bin at its centre")
    require_whole("frame_count", frame_count, 1, 1000)
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 256  # bins, in the small examples that follow the first section
K = 9  # the chirp's climb in those examples, in bins per sample
frame_count = 20  # frames to simulate in the first section
seed = 1  # for their channels, bits and noise
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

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
snr_db = 45
L_W = 616  # extra samples of prefix, which only the last two schemes use

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("schemes =", "A link that fails"):
    require(len(schemes) > 0, "schemes: must hold at least one scheme")
    for name in schemes:
        require(name in cw.SCHEMES, f"{name!r}: a scheme must be one of {', '.join(cw.SCHEMES)}")
    require_between("snr_db", snr_db, -100, 300)
    require_whole("L_W", L_W, 0, 4096, "since the fold adds L_W samples onto the block's 4096")

# %%
frame = cw.numbered_frame(cw.case(19), index=0, seed=seed)
outcomes = {name: frame.run(name, snr_db, L_W) for name in schemes}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The equalised symbols of one frame under each scheme, with the wrong ones marked.
spacing = np.sqrt(6 / (frame.link.qam - 1))  # between neighbouring points
layout = dict(figsize=(2 * len(schemes), 4.9), sharex="row", sharey="row", squeeze=False)
figure, panels = plt.subplots(2, len(schemes), **layout)
for (top, bottom), (name, outcome) in zip(panels.T, outcomes.items(), strict=True):
    points = outcome.symbols / spacing
    offsets = points - frame.symbols / spacing
    wrong = np.any(cw.qam_demodulate(outcome.symbols, frame.link.qam) != frame.bits, axis=1)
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
# The bit errors of more frames.
frames = [cw.numbered_frame(frame.link, index, seed) for index in range(frame_count)]
names = {*schemes, "cpp", "ps-cheb90", "wola-rc", "cawola-est"}
errors = {}
for name in names:
    errors[name] = np.array([each.run(name, snr_db, L_W).bit_errors for each in frames])
ranges = {name: f"{errors[name].min()} to {errors[name].max()}" for name in schemes}
book.show_table(
    ["Bit errors", "Name in the code", "This frame", f"Range over {frame_count} frames"],
    [[schemes[name], f"`{name}`", outcomes[name].bit_errors, ranges[name]] for name in schemes],
)
remark("CAWOLA always beats the raised cosine", errors["cawola-est"] < errors["wola-rc"])
unfolded = np.minimum(errors["cpp"], errors["ps-cheb90"])
remark("the raised cosine always beats plain AFDM and the taper", errors["wola-rc"] < unfolded)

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
sent_bin = 60
paths = [dict(delay=0, k=0), dict(delay=1, k=1), dict(delay=3, k=-1)]

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("sent_bin =", "How a pilot reveals the channel"):
    require_whole("sent_bin", sent_bin, 0, 4095)
    require(len(paths) > 0, "paths: must hold at least one path")
    for path in paths:
        require(set(path) == {"delay", "k"}, f"{path}: each path must have a delay and a k")
        require_between("delay", path["delay"], 0, M, "which is M")
        require_between("k", path["k"], -M, M, "that is, within ±M")

# %%
l = np.arange(M)  # the sample index


def chirp(l):
    """The chirp at the samples l."""
    return np.exp(1j * np.pi * K * l**2 / M)


def echo(delay, k):
    """The sent bin's subcarrier, after one path."""
    sweep = np.exp(2j * np.pi * sent_bin * (l - delay) / M) * chirp(l - delay)
    return sweep * np.exp(2j * np.pi * k * l / M)


echoes = np.array([echo(**path) for path in paths])
tones = echoes / chirp(l)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The frequency of each echo over its first samples, before and after the chirp is removed.
def mark_slots(shade, second_axis, longest_delay):
    """Shade each delay's K bins, and number them on a second axis."""
    for delay in range(int(np.ceil(longest_delay)) + 1):
        centre = sent_bin - K * delay
        shade(centre - K / 2, centre + K / 2, color="k", alpha=(0.12, 0.04)[delay % 2], lw=0)
    second_axis.set_label_text("Slot of the delay")
    second_axis.set_ticks(np.unique(np.linspace(0, np.ceil(longest_delay), 6).round()))


bin_and_delay = (lambda q: (sent_bin - q) / K, lambda delay: sent_bin - K * delay)
figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(8, 3.6))
for axes, signals in [(left, echoes), (right, tones)]:
    for number, (signal, path) in enumerate(zip(signals, paths, strict=True)):
        turns = np.unwrap(np.angle(signal[1:8] / signal[:7])) / (2 * np.pi)
        # A sampled frequency is known only modulo M, so draw the copy that starts near its slot.
        turns += np.round((sent_bin - K * path["delay"]) / M - turns[0])
        label = f"Delay {path['delay']:g}, k = {path['k']:g}"
        axes.plot(l[:7] + 0.5, M * turns, marker="os^Dv"[number % 5], label=label)
delay_axis = right.secondary_yaxis("right", functions=bin_and_delay).yaxis
mark_slots(right.axhspan, delay_axis, max(path["delay"] for path in paths))
left.yaxis.set_major_formatter(lambda q, _: f"{q % M:g}")
left.set(title="As received: sweeps", xlabel="Sample", ylabel="Frequency (bins)")
right.set(title="With the chirp removed: tones", xlabel="Sample")
right.grid(False)
book.legend_below(figure)
plt.show()

# %% [markdown]
# A late sweep has not climbed as far, so its tone lies $K$ bins lower for each sample of delay, and ours is in bin
# $60-27-1 = 32$. Bins wrap around at $M$. Choose $K = 2Q+1$, with $Q$ above the largest Doppler. Each delay then owns a
# *slot* that reaches $Q$ bins to each side of its centre, and the Doppler picks the place within it. One pilot reveals the
# whole channel, *provided that each path stays in its slot*.

# %%
tone_bins = [sent_bin - K * path["delay"] + path["k"] for path in paths]
pure_tones = tones[:, :1] * np.exp(2j * np.pi * np.outer(tone_bins, l) / M)
check("each echo has become a pure tone at the predicted bin", tones, pure_tones, 1e-8)

# %% [markdown]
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
strong_delay, strong_dopplers = 1, [1, 1.4]
weak_delay, weak_doppler, weak_gain = 3, -1, 0.03

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("strong_delay,", "Why the estimate fails"):
    require_between("strong_delay", strong_delay, 0, M, "which is M")
    require_between("weak_delay", weak_delay, 0, M, "which is M")
    require(np.ndim(strong_dopplers) == 1, "strong_dopplers: must be a list, such as [1, 1.4]")
    require(len(strong_dopplers) > 0, "strong_dopplers: must hold at least one Doppler")
    for k in strong_dopplers:
        require_between("an entry of strong_dopplers", k, -M, M, "that is, within ±M")
    require_between("weak_doppler", weak_doppler, -M, M, "that is, within ±M")
    require_between("abs(weak_gain)", abs(weak_gain), 0, 1000)

# %%
spectra = {}
for k in strong_dopplers:
    received = echo(strong_delay, k) + weak_gain * echo(weak_delay, weak_doppler)
    dechirped = received / chirp(l)
    spectra[k] = db(abs(np.fft.fft(dechirped) / M) ** 2)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The received bins of a strong and a weak echo, for each Doppler of the strong one.
longest = np.ceil(max(strong_delay, weak_delay))
bins = np.arange(sent_bin - K * int(longest) - K // 2, sent_bin + K // 2 + 1)
weak_bin, weak_db = sent_bin - K * weak_delay + weak_doppler, db(abs(weak_gain) ** 2)
floor = np.clip(weak_db - 30, -120, -60)
figure, (panels,) = plt.subplots(1, len(spectra), sharey=True, squeeze=False, figsize=(8, 3.4))
for axes, (k, levels) in zip(panels, spectra.items(), strict=True):
    axes.stem(bins, levels[bins % M].clip(floor - 2), bottom=floor - 2, basefmt=" ", markerfmt=".")
    axes.plot(weak_bin, weak_db, "C1o", mfc="none", ms=8, label="The weak path's true power")
    mark_slots(axes.axvspan, axes.secondary_xaxis("top", functions=bin_and_delay).xaxis, longest)
    axes.xaxis.set_major_formatter(lambda q, _: f"{q % M:g}")
    axes.set(title=f"The strong path has k = {k:g}", xlabel="Received bin")
panels[0].set(ylabel="Power (dB)", ylim=(floor, max(weak_db, 0) + 5))
book.legend_below(figure)
plt.show()
is_empty = ~np.isin(np.round((sent_bin - bins) / K), [strong_delay, weak_delay])
loudest = np.max([*spectra.values()], axis=0)[bins % M]
remark("an empty slot holds more than the weak path's power", np.any(loudest[is_empty] > weak_db))

# %% [markdown]
# On the left, two paths give two lines. On the right, the strong path has leaked into every slot, and even the empty slot
# holds more than the weak path's power. By chance the leakage meets the weak path in opposite phase, and hides it. The receiver
# also sees false paths at delays that have none. 1024-QAM needs all such errors to stay some 35 dB below the signal.
# That explains the first of the five pictures.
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
L = M // 4  # samples in each edge of the window
example_k = 0.4  # the Doppler at which the slider starts

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("L =", "Windows stop the leak"):
    require_whole("L", L, 0, M, "since the fold adds L samples onto the block's M")
    require_between("example_k", example_k, -M, M, "that is, within ±M")

# %%
plain = cw.Waveform(subcarriers=M, chirp=K / (2 * M))
extended = cw.Waveform(subcarriers=M, chirp=K / (2 * M), extended_prefix=L)


def windows(powers, dopplers):
    """Each scheme's window and waveform. Here CAWOLA is told the paths' powers and Dopplers."""
    return {
        "cpp": (cw.rectangular_window(M), plain),
        "ps-cheb90": (cw.chebyshev_window(M), plain),
        "wola-rc": (cw.raised_cosine_window(M, L), extended),
        "cawola-true": (cw.design_window(powers, dopplers, extended), extended),
    }


def leakages(k):
    """Each scheme's leakage, for one path with the Doppler k."""
    return [cw.leakage(W, [1], [k], waveform) for W, waveform in windows([1], [k]).values()]


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The four windows, and how much each leaks for one path with the chosen Doppler.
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
    left.set(xlabel="Sample", ylabel="Window magnitude", ylim=(0, 1.2 * left.dataLim.ymax))
    right.set(xlabel=f"One path with k = {k:g}", ylabel="Leakage (dB)", ylim=(-80, 0))
    right.set_xticks(range(4), ["Plain", "Taper", "WOLA", "CAWOLA"])
    left.legend(loc="lower left", bbox_to_anchor=(0, 1.02), ncols=2, borderaxespad=0)


book.explore(draw_leak, k=book.Slider("Doppler k", np.arange(21) / 10, example_k))

# %% [markdown]
# The taper leaks least. CAWOLA's window differs only a little from the raised cosine, yet at $k = 0.4$ it leaks a quarter
# as much. These two are the last of the five pictures: less leakage gives a better estimate, and fewer errors.

# %%
no_window, taper, raised_cosine, cawola = leakages(example_k)
remark("the four leak in the order described", taper < cawola < raised_cosine < no_window)


# %% [markdown]
# ## Why the taper fails all the same
#
# The taper leaks least and gives a good estimate, and still it did hardly better than plain AFDM. It has all but erased the samples at the block's ends,
# along with whatever they carried. To see the damage, write the link as $\mathbf y = \mathbf H\mathbf x + \mathbf w$, with sent symbols
# $\mathbf x$, received bins $\mathbf y$ and noise $\mathbf w$. An *equaliser* recovers $\mathbf x$ by inverting
# $\mathbf H$, which magnifies noise and errors of the estimate by one over each singular value. The ratio of the
# largest singular value to the smallest is the *condition number*, and 1 is ideal.


# %%
def condition(name, paths):
    """The condition number of H, for the scheme with this name."""
    W, waveform = windows(paths.powers, paths.dopplers)[name]
    if name == "ps-cheb90":  # pulse_span=0 gives each path one tap, as the delays are whole
        H = cw.channel_matrix(paths, waveform, tx_window=W, pulse_span=0)
    else:
        H = cw.channel_matrix(paths, waveform, rx_window=W, pulse_span=0)
    return np.linalg.cond(H)


# %%
channels = [
    cw.Paths(gains=[1], delays=[1], dopplers=[0.4]),
    cw.Paths(gains=[1], delays=[1], dopplers=[0.5]),
    cw.Paths(gains=[1, 0.9], delays=[1, 1], dopplers=[0.5, -0.5]),
]

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("channels =", "Why the taper fails all the same"):
    require(len(channels) > 0, "channels: must hold at least one channel")
    for channel in channels:
        require(channel.gains.any(), "at least one gain of each channel must differ from zero")
        is_allowed = np.isin(channel.delays, range(289))
        require(is_allowed, "each delay must be a whole number from 0 to 288, the prefix's length")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of condition numbers.
names = ["cpp", "ps-cheb90", "wola-rc", "cawola-true"]
numbers = np.array([[condition(name, channel) for name in names] for channel in channels])
table = []
for channel, row in zip(channels, numbers, strict=True):
    described = zip(np.real_if_close(channel.gains), channel.dopplers, strict=True)
    title = " and ".join(f"gain {gain:g} at k = {k:g}" for gain, k in described)
    table.append([title, *(f"{c:.1f}" if c < 1e9 else "singular" for c in row)])
book.show_table(["Condition number for", "Plain AFDM", "Taper", "Raised cosine", "CAWOLA"], table)
remark("the taper's condition number is always above 100", numbers[:, 1] > 100)
remark("CAWOLA's is always above plain AFDM's", numbers[:, 3] > numbers[:, 0])

# %% [markdown]
# The taper is badly conditioned in every row, which explains the third picture. Folding does far better in the first row, because the
# rising edge supplies the samples that the falling edge suppresses.
#
# Folding has a weak spot, though. The two edges are $M$ samples apart, and in that time a path turns by $2\pi k$. At
# $k = 0.5$ they meet in opposite phase, and the raised cosine cancels one sample completely. CAWOLA avoids the complete
# cancellation here, but **its design aims at low leakage, and not at good conditioning**. In every row it is worse
# than no window at all. [Notebook 4](04_window_basis.ipynb) looks closer, and [Beyond 1](../beyond/01_conditioning.ipynb) has worse cases.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks of the tail and of the taper's estimate.
offsets = np.arange(100) - 0.4  # each bin's distance from a tone at k = 0.4, for M = 100
tail = abs(np.fft.fft(np.exp(2j * np.pi * 0.4 * np.arange(100) / 100)))
series = abs(np.sin(np.pi * offsets) / np.sin(np.pi * offsets / 100))
check("the tail is the geometric series", tail, series)
tapered, designed = (frame.run(name, snr_db, L_W) for name in ("ps-cheb90", "cawola-est"))
remark("the taper's estimate of the channel beats CAWOLA's", tapered.nmse < designed.nmse)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks of the Chebyshev window and of the library's condition number.
chebyshev = cw.chebyshev_window(64)
response = abs(np.fft.rfft(chebyshev, 64 * 64)) / chebyshev.sum()  # 64 points to a bin
sidelobes = response[5 * 64 :]  # the main lobe ends before bin 5
check("the Chebyshev window's sidelobes are at -90 dB", db(sidelobes.max() ** 2), -90, 1e-3)

# On a badly conditioned channel the library itself takes the singular values, so we use a mild one.
mild = cw.Paths(gains=[0.9j, 0.2, -0.1], delays=[1, 2, 5], dopplers=[0.2, -1.3, 0.8])
small = cw.Waveform(subcarriers=64, chirp=9 / 128, extended_prefix=16)
window = cw.raised_cosine_window(64, 16)
by_shortcut = cw.condition_number(mild, small, window, pulse_span=0)
by_singular_values = np.linalg.cond(cw.channel_matrix(mild, small, window, pulse_span=0))
check("the library's shortcut gives the condition number", by_shortcut, by_singular_values, 1e-9)

# %% [markdown]
# ## The whole link (Fig. 1)
#
# This is the route of the next notebooks, with the paper's equation numbers. Grey boxes are what CAWOLA adds to plain
# AFDM, and $L_R$ is the part of the prefix that the receiver drops. The *prechirp* only turns each sent symbol $x[m']$
# by a known phase. The bottom branch uses the pilot of an earlier frame to design the window for later ones.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The link as a chain of blocks, from the sent symbols to their estimates (Fig. 1).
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
book.keep_sketch(figure, "fig01_block_diagram")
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
# | [Notation](notation.ipynb) | What does each symbol mean, and where do the seven lengths lie on a frame? |
# | [Results](../results/01_headline.ipynb) | Do the paper's figures and claims reproduce? |
# | [Beyond](../beyond/00_what_to_build.ipynb) | What should one build, and what does the paper leave open? |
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
# Run all cells first, or Python will not know `check_answer`. Then replace `None` with your answer and run its cell.
# A wrong answer gets a hint.
#
# **0.1** A train runs at 350 km/h straight towards a 28 GHz mast, and the subcarriers are 30 kHz apart.
# What is $k$?

# %%
check_answer("0.1", None)

# %% [markdown]
# **0.2** With $K = 9$, predict which $k$ between 0 and 1 leaks most without a window. Then try the slider.

# %%
check_answer("0.2", None)


# %% [markdown]
# **0.3** Write the share of a tone's energy that its strongest bin holds, without a window.


# %%
def peak_share(k, M):
    return None


check_answer("0.3", peak_share)
