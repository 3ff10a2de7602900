# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 8. The link, running
#
# *This notebook is not in the paper. Appendix B leaves open when the window should be updated. The drifting channel, the rule for updating and the experiment are ours.*
#
# **The question.** In the paper's simulation each frame meets a new channel, and CAWOLA first sees an extra frame over the very same paths. A real receiver has only the frames that
# came before, and the channel has moved on since. When should it design a new window, and does CAWOLA still work?
#
# **Read first:** [The best window is an eigenvector](../derivations/05_rayleigh_quotient.ipynb), [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb) and
# [A code and its soft bits](04a_soft_bits.ipynb).

# %% tags=["parameters"]
profile = ""  # "quick", "published" or "paper" simulates; empty redraws the stored numbers
draws = 0  # overrides the profile's number of draws
seed = 1
data_dir = ""  # the CSV files to redraw; the published ones if empty
output_dir = ""  # where to write figures and their numbers; nowhere if empty
store = ""  # a folder that makes the simulation resumable
borrow = True  # whether it may supply values of other code; a quick run never takes them
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler
figure_format = "png"  # or "pdf" or "svg"
dpi = 150  # the resolution of a saved PNG

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports.
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_db, check_that, db, remark

run = book.start_run(globals())

# %% [markdown]
# ## 1. A stream of coded frames
#
# The transmitter encodes 4500 data bits into one block of the repeat-accumulate code of Beyond 4a, which fills the 600 data symbols of one frame. It sends such frames one after another. As in notebook 1, each frame ends in a short suffix that overlaps
# the start of the next.

# %%
L_W = 616  # the extended prefix
L_O = 32  # the suffix
FRAMES = 11  # in one stream; the first only starts the receiver

code = cw.RepeatAccumulateCode()


def transmit_stream(blocks, link, waveform):
    """The samples of a stream. Each row of `blocks` holds the data bits of one frame."""
    frames = []
    for data in blocks:
        symbols = cw.qam_modulate(code.encode(data), link.qam)
        grid = cw.pilot_grid(symbols, link.layout)
        frames.append(cw.transmit(grid, waveform))
    return cw.join_symbols(frames, waveform)


# %% [markdown]
# Our example is case 26, which has three paths, so that we can follow each of them.

# %%
EXAMPLE_CASE = 26  # the code needs 600 data symbols, so take one of cases 15 to 28
EXAMPLE_DRIFT = 0.1  # in bins a frame
EXAMPLE_SNR_DB = 45
EXAMPLE_SEED = 1

link = cw.case(EXAMPLE_CASE, suffix=L_O)
waveform = link.waveform(L_W)
M = link.subcarriers
period = waveform.prefix + M  # the samples from one frame to the next

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Make the example's data and its stream.
book.require(
    link.bits_per_frame == code.length,
    f"EXAMPLE_CASE = {EXAMPLE_CASE}: its frame holds {link.bits_per_frame} bits, and the code "
    f"needs {code.length}; take one of cases 15 to 28",
)
blocks = np.random.default_rng([EXAMPLE_SEED, 0]).integers(0, 2, (FRAMES, code.data_bits))
s = transmit_stream(blocks, link, waveform)
print(f"The stream has {FRAMES} frames of {period} samples.")

# %% [markdown]
# ## 2. A channel that drifts
#
# A path's Doppler is $k = K_\text{max}\cos\theta$, where $\theta$ is the angle between the path and the receiver's motion. As the receiver moves on, that angle changes. We let it take a *random walk*: in each frame it takes
# one Gaussian step, of standard deviation $\sigma_\theta$. Each path keeps its gain and its delay.
#
# A small step $\Delta\theta$ moves the Doppler by $-K_\text{max}\sin\theta\,\Delta\theta$. The mean of $\sin^2\theta$ over all angles is one half. So if we want a Doppler to move by $d$ bins a frame, as a root mean square, we need
#
# $$
# \sigma_\theta = \sqrt2\,d/K_\text{max}.
# $$
#
# We call $d$ the *drift*.

# %%
paths = cw.paper_channel(np.random.default_rng([EXAMPLE_SEED, 1]), link)
K_max = link.max_doppler

sigma_theta = np.sqrt(2) * EXAMPLE_DRIFT / K_max
steps = np.random.default_rng([EXAMPLE_SEED, 2]).normal(0, sigma_theta, (link.paths, FRAMES + 1))
first_theta = np.arccos(paths.dopplers / K_max)
theta = first_theta[:, None] + np.cumsum(steps, axis=1)
k = K_max * np.cos(theta)  # a row for each path, and a column for each border between frames

same_steps = np.random.default_rng([EXAMPLE_SEED, 2])
by_library = cw.drifting_dopplers(same_steps, paths.dopplers, K_max, EXAMPLE_DRIFT, FRAMES)
check("cw.drifting_dopplers takes the same walk", by_library, k)

# %% [markdown]
# Between two borders, the Doppler changes linearly. A steady Doppler $k$ turns a path by $e^{j2\pi k\ell/M}$. It is tempting to put the changing $k[\ell]$ into that formula, but a Doppler is the *rate* at which
# the phase turns, so the phase must be its running sum:
#
# $$
# r[\ell] = \sum_p h_p\,s(\ell-\ell_p)\,\exp\!\Big(\frac{j2\pi}{M}\sum_{n\le\ell}k_p[n]\Big).
# $$

# %%
time_in_frames = np.arange(s.size) / period
r = np.zeros(s.size, complex)
for p in range(link.paths):
    without_doppler = cw.Paths([paths.gains[p]], [paths.delays[p]], [0])
    delayed = cw.apply_channel(s, without_doppler, waveform)
    k_by_sample = np.interp(time_in_frames, np.arange(FRAMES + 1), k[p])
    phase = 2 * np.pi / M * np.cumsum(k_by_sample)
    r += delayed * np.exp(1j * phase)

by_library = cw.apply_drifting_channel(s, paths, k, waveform)
check("cw.apply_drifting_channel agrees", by_library, r, 1e-9)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# With no drift, this must be the channel of notebook 2, but for the approximation (A16).
steady = np.repeat(paths.dopplers[:, None], FRAMES + 1, axis=1)
without_drift = cw.apply_drifting_channel(s, paths, steady, waveform)
# Notebook 2 counts the phase from the first block, and we count it from the stream's start.
head_start = np.exp(2j * np.pi * paths.dopplers * (waveform.prefix + 1) / M)
turned = cw.Paths(paths.gains * head_start, paths.delays, paths.dopplers)
as_before = cw.apply_channel(s, turned, waveform)
check_db("with no drift it is the paper's channel", without_drift, as_before, below=-40)


# %% [markdown]
# The receiver gets that stream with noise, and cuts it into frames. We assume that it knows where each frame starts, and that it knows the power of its own noise. It knows nothing of the channel or of the data.


# %%
def received_frames(arrived, waveform, noise_power, rng):
    """Add noise to a stream, and cut it into one row for each frame."""
    noisy = arrived + np.sqrt(noise_power) * cw.complex_noise(rng, arrived.size)
    length = waveform.prefix + waveform.subcarriers
    return noisy[: FRAMES * length].reshape(FRAMES, length)


noise_power = 10 ** (-EXAMPLE_SNR_DB / 10)
frames = received_frames(r, waveform, noise_power, np.random.default_rng([EXAMPLE_SEED, 3]))

# %% [markdown]
# ## 3. A receiver that watches its window
#
# Every frame has a pilot, so every frame shows the Dopplers as they are now. The receiver reads that pilot through the raised cosine, and the peak picker of notebook 7 lists the powers and the Dopplers.
# From those come the two matrices $\mathbf R_\text{inn}$ and $\mathbf R_\text{all}$ of notebook 5.
#
# The matrices can design a window, but they can also *judge* one. If the present window has the coefficients $\mathbf a$, then by the quotient (B21) the share of the energy that leaks out of the slots is
#
# $$
# \text{leakage} = 1-\frac{\mathbf a^H\mathbf R_\text{inn}\,\mathbf a}{\mathbf a^H\mathbf R_\text{all}\,\mathbf a}.
# $$

# %%
Omega = cw.window_basis(waveform)  # a window is Omega @ a
raised_cosine = cw.raised_cosine_window(M, waveform.overlap)


def matrices_from(frame):
    """R_inn and R_all for the paths that one frame's pilot shows."""
    y = cw.receive(frame, waveform, raised_cosine)
    powers, dopplers = cw.pick_peaks(y, link, noise_power)
    return cw.energy_matrices(powers, dopplers, waveform)


def leakage(a, R_inn, R_all):
    """The formula above."""
    inside = np.vdot(a, R_inn @ a).real
    everything = np.vdot(a, R_all @ a).real
    return 1 - inside / everything


# %% [markdown]
# That gives a rule for updating, which we call the *trigger*. The receiver starts with the raised cosine, and designs a window from the first frame. It notes how much that window leaks when it is new.
# After each later frame it measures the leakage again. If that has doubled, which is 3 dB, it designs a new window. A new window is always for the *next* frame.

# %%
GROWTH = 2  # redesign when the leakage has grown by this factor
COSINE_ALONE = np.eye(Omega.shape[1])[0]  # the coefficients of the raised cosine

windows = []  # the one that each frame is received with
designed_after = []  # the numbers of the frames that led to a design
seen_leakage = []  # of the window in use, at the Dopplers of each frame
limits = []  # the leakage that was allowed at each frame
a = COSINE_ALONE
allowed = 0  # so that the first frame leads to a design
for number, frame in enumerate(frames):
    windows.append(Omega @ a)
    R_inn, R_all = matrices_from(frame)
    seen_leakage.append(leakage(a, R_inn, R_all))
    limits.append(allowed)
    if seen_leakage[-1] > allowed:
        a = cw.best_coefficients(R_inn, R_all)
        allowed = GROWTH * leakage(a, R_inn, R_all)
        designed_after.append(number)

print("The receiver designs a window after the frames", designed_after)
tracked = cw.track_window(frames, link, L_W, noise_power, redesign_when_leakage_grows_by=GROWTH)
check("cw.track_window chooses the same windows", tracked.windows, windows, 1e-9)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The drifting Dopplers, and the leakage of the window in use, with its limit and a mark at each redesign.
first_design = cw.best_coefficients(*matrices_from(frames[0]))
if_never_renewed = [leakage(first_design, *matrices_from(frame)) for frame in frames[1:]]
if_never_designed = [leakage(COSINE_ALONE, *matrices_from(frame)) for frame in frames]
numbers = np.arange(FRAMES)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8))
for walk, power in zip(k, paths.powers / paths.powers.max(), strict=True):
    left.plot(np.arange(FRAMES + 1), walk, "-", color="0.2", lw=0.5 + 2.5 * power)
left.set(
    xlabel="Time (frames)", ylabel="Doppler (bins)", title="A stronger path has a thicker line"
)
right.plot(numbers, db(if_never_designed), "C0s--", label="The raised cosine")
right.plot(numbers[1:], db(if_never_renewed), "C4d:", label="The first design, never renewed")
right.plot(numbers, db(seen_leakage), "C1.-", label="The window in use")
right.plot(numbers[1:], db(limits[1:]), "k_", markersize=14, label="The trigger's limit")
ring = dict(marker="o", linestyle="", color="k", mfc="none", markersize=10)
right.plot(designed_after, db(seen_leakage)[designed_after], **ring, label="A new design follows")
right.set(xlabel="Frame", ylabel="Leakage (dB)", title="What the receiver measures")
book.legend_below(figure, 3)
plt.show()


# %% [markdown]
# A design for three paths is sharply tuned to them, so it can go stale quickly. In this example the first one does so at once: when the Dopplers have moved by a tenth of a bin, it leaks more than the raised cosine, and it never recovers.
#
# The trigger notices that. It fires at each ring, where the leakage is above the black dash. Each design sets that limit anew, so the trigger can fire even though the leakage has fallen since the last frame.
# The next frame then has a fresh window, which keeps the solid line at or below the raised cosine's most of the time. Other values of `EXAMPLE_SEED` show designs that last for many frames.
#
# The rest of the receiver is known. `cw.equalise_samples` windows and folds one frame, estimates its channel from the pilot, and equalises it, as in notebook 7. Then we fit the variance of the symbols' error, make soft bits and decode.


# %%
def decode(symbols, variance, link):
    """The data bits of one frame's equalised symbols."""
    return code.decode(cw.bit_llrs(symbols, variance, link.qam))


def receive_stream(frames, windows, link, L_W, noise_power):
    """The data bits of each frame but the first, which only starts the receiver."""
    decoded = []
    for frame, window in zip(frames[1:], windows[1:], strict=True):
        symbols = cw.equalise_samples(frame, link, L_W, window, noise_power)
        variance = cw.fit_variance(symbols, noise_power, link.qam)
        decoded.append(decode(symbols, variance, link))
    return np.array(decoded)


def count_lost(decoded, blocks):
    """How many of the blocks after the first have any wrong bit."""
    return np.any(decoded != blocks[1:], axis=1).sum()


# %%
with_cawola = count_lost(receive_stream(frames, windows, link, L_W, noise_power), blocks)
never_designed = [raised_cosine] * FRAMES
with_cosine = count_lost(receive_stream(frames, never_designed, link, L_W, noise_power), blocks)
print(f"Of {FRAMES - 1} blocks, CAWOLA loses {with_cawola} and the raised cosine {with_cosine}.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Whatever the example, the chain must deliver every block over one clean path with a whole Doppler.
CLEAN_NOISE_POWER = 1e-6
clean_path = cw.Paths([0.6 + 0.8j], [link.pulse_span / 2 + 1], [1])
over_it = cw.apply_channel(s, clean_path, waveform)
clean_frames = received_frames(over_it, waveform, CLEAN_NOISE_POWER, np.random.default_rng(1))
clean_windows = cw.track_window(clean_frames, link, L_W, CLEAN_NOISE_POWER).windows
delivered = receive_stream(clean_frames, clean_windows, link, L_W, CLEAN_NOISE_POWER)
check_that("over a clean path, every data bit arrives", delivered == blocks[1:])

# %% [markdown]
# The code mends every error with either window, so this channel is too kind to tell them apart. We need others.
#
# ## 4. A picture over the link
#
# Now we can send something that we can see. A grey picture of 75 × 75 pixels has 45,000 bits, which fill ten blocks. We send it over three channels of case 19, which has ten paths, with plain AFDM, with the raised cosine and with the triggered CAWOLA.

# %%
PICTURE_CASE = 19
PICTURE_SNR_DB = 45
PICTURE_DRIFT = 0.1
PICTURE_CHANNELS = 3


# %%
def over_a_new_channel(blocks, link, L_W, drift, noise_power, rng):
    """Sections 1 and 2 in one: the received frames, over a channel that is drawn from `rng`."""
    waveform = link.waveform(L_W)
    sent = transmit_stream(blocks, link, waveform)
    paths = cw.paper_channel(rng, link)
    dopplers = cw.drifting_dopplers(rng, paths.dopplers, link.max_doppler, drift, FRAMES)
    arrived = cw.apply_drifting_channel(sent, paths, dopplers, waveform)
    return received_frames(arrived, waveform, noise_power, rng)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Turn a picture of grey rings into blocks, and blocks back into a picture.
SIDE = 75  # pixels
RING_SPACING = 80  # a larger number gives wider rings
from_the_centre = np.arange(SIDE) - SIDE // 2
squared_radius = from_the_centre[:, None] ** 2 + from_the_centre**2
picture = (127.5 + 127 * np.cos(squared_radius / RING_SPACING)).astype(np.uint8)

# A picture has long runs of equal bits. As in any real link, we add a known random pattern to
# them, so that all points of the constellation are equally likely.
scrambler = np.random.default_rng(0).integers(0, 2, (FRAMES, code.data_bits))
picture_bits = np.resize(np.unpackbits(picture), (FRAMES - 1, code.data_bits))
picture_blocks = scrambler.copy()
picture_blocks[1:] ^= picture_bits


def picture_from(decoded):
    """Take the known pattern off the decoded blocks, and lay their bytes out as pixels."""
    return np.resize(np.packbits(decoded ^ scrambler[1:]), picture.shape)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Send the picture over each channel, with each of the three systems.
picture_link = cw.case(PICTURE_CASE, suffix=L_O)
SYSTEMS = {
    "Plain AFDM": dict(prefix=0, designs_windows=False),
    "Raised cosine": dict(prefix=L_W, designs_windows=False),
    "CAWOLA": dict(prefix=L_W, designs_windows=True),
}


def send_the_picture(channel, prefix, designs_windows):
    """The decoded blocks, after the channel with this number."""
    rng = np.random.default_rng([seed, channel])
    power = 10 ** (-PICTURE_SNR_DB / 10)
    heard = over_a_new_channel(picture_blocks, picture_link, prefix, PICTURE_DRIFT, power, rng)
    if designs_windows:
        chosen = cw.track_window(heard, picture_link, prefix, power, GROWTH).windows
    else:
        chosen = [cw.raised_cosine_window(M, prefix)] * FRAMES  # with no prefix, a rectangle
    return receive_stream(heard, chosen, picture_link, prefix, power)


arrivals = {}
for channel, name in product(range(PICTURE_CHANNELS), SYSTEMS):
    arrivals[channel, name] = send_the_picture(channel, **SYSTEMS[name])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: Grey rings as they arrive over three channels, by plain AFDM, the raised cosine and CAWOLA.
figure, panels = plt.subplots(PICTURE_CHANNELS, len(SYSTEMS), figsize=(6.4, 6.8))
for axes, ((_, name), decoded) in zip(panels.flat, arrivals.items(), strict=True):
    axes.imshow(picture_from(decoded), cmap="gray", vmin=0, vmax=255)
    axes.set_title(f"{name}: {count_lost(decoded, picture_blocks)} lost")
    axes.set_axis_off()
conditions = f"{FRAMES - 1} coded blocks in case {PICTURE_CASE} at {PICTURE_SNR_DB} dB"
figure.suptitle(f"{conditions}. Each row is one drifting channel.")
run.show(figure, "beyond_running_picture", f"{PICTURE_CHANNELS} channels")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Count each system's lost blocks.
lost_pictures = dict.fromkeys(SYSTEMS, 0)
for (_, name), decoded in arrivals.items():
    lost_pictures[name] += count_lost(decoded, picture_blocks)
for name, count in lost_pictures.items():
    run.show_line(f"{name} loses {count} of {PICTURE_CHANNELS * (FRAMES - 1)} blocks.")
remark(
    "CAWOLA loses the fewest blocks, and plain AFDM the most",
    lost_pictures["CAWOLA"] < lost_pictures["Raised cosine"] < lost_pictures["Plain AFDM"],
)

# %% [markdown]
# A badly lost block shows as a speckled band. One wrong bit is enough to lose a block, though, so others show only as a stray pixel, or not at all. Plain AFDM's error floor is far beyond what the code can mend. The raised cosine loses a few blocks, and CAWOLA none. Three channels prove
# little, though, so we now take many.
#
# ## 5. How often must the window change?
#
# We compare six receivers. Three of them are CAWOLA, and differ only in the factor by which the leakage may grow. A factor of 0 redesigns after every frame, and an infinite one designs only once.
#
# The other three never look at the Dopplers. One has the raised cosine. One has the *fixed Jakes design*, which is CAWOLA's design run once for the whole distribution of Dopplers up to $K_\text{max}$. The last has the raised cosine
# with *better guards*: [Beyond 7](07_sizing_the_link.ipynb) shares the pilot's bins out differently between Doppler and delay, at no cost in bins. Here that gives $K_\text{res} = 8$ and $L_T = 16$, where the paper has 4 and 32.
#
# **Predict.** Will the triggered receiver keep up with the one that redesigns after every frame? And with the ones that never design at all?

# %%
RECEIVERS = {  # the names only label the results
    "Raised cosine": dict(),
    "Designed once": dict(growth=np.inf),
    "Triggered": dict(growth=GROWTH),
    "Every frame": dict(growth=0),
    "Fixed Jakes design": dict(jakes_design=True),
    "Raised cosine, better guards": dict(better_guards=True),
}
CASES = [19, 26]  # ten paths, and three
USUAL_SNR_DB, USUAL_DRIFT = 45, 0.1  # we vary one of the two at a time
SNRS_DB = [28, 32, 36, 45]
DRIFTS = [0, 0.1, 0.3, 0.6, 1]
SHORTEN_A_QUICK_RUN = True  # to the first case, the second SNR and the last drift of these lists


# %%
def choose_windows(frames, link, noise_power, growth=None, jakes_design=False):
    """One receiver's window for each frame, and how many it has designed on the way."""
    if growth is not None:
        tracked = cw.track_window(frames, link, L_W, noise_power, growth)
        return tracked.windows, sum(tracked.redesigned)
    if jakes_design:
        fixed = cw.design_window(*cw.jakes_spectrum(link), link.waveform(L_W))
    else:
        fixed = cw.raised_cosine_window(M, L_W)
    return [fixed] * FRAMES, 0


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Run every receiver over one channel.
VARIANCES_TRIED_BY = RECEIVERS.get("Triggered")  # section 6 is about this receiver alone
links = {}  # by case, and by whether the guards are the better ones
for case in CASES:
    links[case, False] = cw.case(case, suffix=L_O)
    links[case, True] = cw.best_guards(links[case, False], "wola-rc", L_W, keep_region=True)


def variances_of(symbols, data, link, noise_power):
    """Three variances that a decoder might be given. No receiver knows the true one."""
    sent = cw.qam_modulate(code.encode(data), link.qam)
    fitted = cw.fit_variance(symbols, noise_power, link.qam)
    return dict(fitted=fitted, nominal=noise_power, true=np.mean(abs(symbols - sent) ** 2))


def one_stream(link, case, drift, noise_power, channel):
    """The data and the received frames. Every link meets the same data, paths and noise."""
    rng = np.random.default_rng([seed, case, channel])
    data = rng.integers(0, 2, (FRAMES, code.data_bits))
    return data, over_a_new_channel(data, link, L_W, drift, noise_power, rng)


def judge_blocks(stream, windows, link, noise_power, kinds):
    """One row for each block after the first, and for each of these kinds of variance."""
    all_data, heard = stream
    rows = []
    for data, frame, window in zip(all_data[1:], heard[1:], windows[1:], strict=True):
        symbols = cw.equalise_samples(frame, link, L_W, window, noise_power)
        variances = variances_of(symbols, data, link, noise_power)
        for kind in kinds:
            decoded = decode(symbols, variances[kind], link)
            rows.append(dict(kind=kind, lost=not np.array_equal(decoded, data)))
    return pd.DataFrame(rows)


def one_channel(job):
    """The rows of all receivers, for one channel at one SNR and drift."""
    case, (snr_db, drift), channel = job
    power = 10 ** (-snr_db / 10)
    streams = {}
    for better_guards in (False, True):
        streams[better_guards] = one_stream(links[case, better_guards], case, drift, power, channel)
    tables = []
    for name, receiver in RECEIVERS.items():
        options = dict(receiver)
        better_guards = options.pop("better_guards", False)
        its_link, stream = links[case, better_guards], streams[better_guards]
        chosen, designs = choose_windows(stream[1], its_link, power, **options)
        kinds = ["fitted"]
        if receiver == VARIANCES_TRIED_BY and (snr_db, drift) == (USUAL_SNR_DB, USUAL_DRIFT):
            kinds += ["nominal", "true"]
        table = judge_blocks(stream, chosen, its_link, power, kinds)
        tables.append(table.assign(rule=name, designs=designs))
    return pd.concat(tables).assign(case=case, snr_db=snr_db, drift=drift, channel=channel)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Repeat that over many channels. The blocks of one channel share its luck, so a channel is one sample.
def simulate_channels():
    """Each receiver's share of lost blocks, with its 95% interval, and its mean number of designs."""
    count = run.effort(quick=2, published=40, paper=500)
    cases, snrs_db, drifts = CASES, SNRS_DB, DRIFTS
    if run.profile == "quick" and SHORTEN_A_QUICK_RUN:
        cases, snrs_db, drifts = CASES[:1], SNRS_DB[1:2], DRIFTS[-1:]
        print(
            f"Beside the usual SNR and drift, this run takes only CASES = {cases}, SNRS_DB = {snrs_db} "
            f"and DRIFTS = {drifts}. To try all of yours, set SHORTEN_A_QUICK_RUN = False."
        )
    points = {(USUAL_SNR_DB, USUAL_DRIFT)}
    points |= {(snr_db, USUAL_DRIFT) for snr_db in snrs_db}
    points |= {(USUAL_SNR_DB, drift) for drift in drifts}
    every_job = product(cases, sorted(points), range(count))
    by_block = pd.concat(run.engine.map(one_channel, every_job))
    labels = ["case", "kind", "rule", "snr_db", "drift"]
    by_channel = by_block.groupby([*labels, "channel"])[["designs", "lost"]].mean()
    rows = []
    for key, part in by_channel.groupby(labels):
        lost, low, high = cw.mean_interval(part.lost)
        rows.append([*key, part.designs.mean(), lost, count, low, high])
    return pd.DataFrame(rows, columns=[*labels, "designs", "lost", "draws", "low", "high"])


CONSTANTS = dict(
    L_W=L_W,
    L_O=L_O,
    FRAMES=FRAMES,
    RECEIVERS=RECEIVERS,
    CASES=CASES,
    USUAL_SNR_DB=USUAL_SNR_DB,
    USUAL_DRIFT=USUAL_DRIFT,
    SNRS_DB=SNRS_DB,
    DRIFTS=DRIFTS,
)
book.require(
    bool(run.profile) or code == cw.RepeatAccumulateCode(),
    'code: the stored numbers are for the default one; set profile = "quick" to simulate yours',
)
table = run.table("beyond_running", simulate_channels, CONSTANTS)
with_the_fit = table[table.kind == "fitted"]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: Each receiver's share of lost blocks, against the SNR and against the drift, in both cases.
STYLES = ["C0s--", "C4d:", "C1o-", "k+-.", "C2p:", "C3X-", "C5v--", "C6^:"]
FULL_THROUGHPUT = code.data_bits / period  # bits per sample, if no block is lost
# If none of n channels loses a block, the 95% interval reaches up to −ln(0.025)/n = 3.7/n.
UNSEEN_SHARE = 3.7 / table.draws.max()


def throughput(share_lost):
    """The bits per sample that arrive in whole blocks."""
    return FULL_THROUGHPUT * (1 - share_lost)


def share_lost(throughput):
    """The inverse, which the second axis needs."""
    return 1 - throughput / FULL_THROUGHPUT


def draw_receivers(axes, rows, x):
    """One curve for each receiver, against the column x."""
    for name, style in zip(RECEIVERS, STYLES, strict=False):
        curve = rows[rows.rule == name]
        high = curve.high.replace(np.inf, UNSEEN_SHARE).clip(upper=1)
        (line,) = axes.plot(curve[x], curve.lost, style, label=name)
        axes.vlines(curve[x], curve.low, high, color=line.get_color(), lw=0.9)
    axes.set_ylabel("Share of blocks lost")
    axes.tick_params(labelbottom=True)
    axes.set_visible(not rows.empty)
    second_axis = axes.secondary_yaxis("right", functions=(throughput, share_lost))
    second_axis.set_ylabel("Throughput (bits per sample)")


size = 9.6, 0.8 + 2.8 * len(CASES)
figure, panels = plt.subplots(len(CASES), 2, figsize=size, sharex="col", squeeze=False)
for (left, right), case in zip(panels, CASES, strict=True):
    rows = with_the_fit[with_the_fit.case == case]
    title = f"Case {case}, with {cw.case(case).paths} paths"
    draw_receivers(left, rows[rows.drift == USUAL_DRIFT], "snr_db")
    left.set(title=title, xlabel=f"SNR (dB), at a drift of {USUAL_DRIFT}", ylim=(-0.02, 1.03))
    draw_receivers(right, rows[rows.snr_db == USUAL_SNR_DB], "drift")
    right.set(title=title, xlabel=f"Drift (bins a frame), at {USUAL_SNR_DB} dB")
    right.set_ylim(-0.02, max(0.55, 1.1 * rows.lost[rows.snr_db == USUAL_SNR_DB].max()))
book.legend_below(figure, 3)
run.show(figure, "beyond_running", f"{table.draws.max()} channels of {FRAMES - 1} blocks")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the lost blocks at the usual SNR and drift.
is_usual = (table.snr_db == USUAL_SNR_DB) & (table.drift == USUAL_DRIFT)
usual = table[is_usual].set_index(["kind", "rule", "case"]).sort_index()
case_titles = [f"Case {case}" for case in usual.index.unique("case")]
lines = [[name, *usual.lost["fitted", name].map("{:.1%}".format)] for name in RECEIVERS]
title = f"Blocks lost at {USUAL_SNR_DB} dB and a drift of {USUAL_DRIFT}"
run.show_table([title, *case_titles], lines)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text below says. It is about the six receivers above, so others skip this.
lost = with_the_fit.pivot(index=["case", "snr_db", "drift"], columns="rule", values="lost")
DESCRIBED = ["Raised cosine", "Designed once", "Triggered", "Every frame", "Fixed Jakes design"]
if {*DESCRIBED, "Raised cosine, better guards"} <= set(RECEIVERS):
    at_usual = lost.loc[:, USUAL_SNR_DB, USUAL_DRIFT]
    run.expect(
        "at 45 dB and a drift of 0.1, the trigger loses under a fifth of what the raised cosine loses",
        at_usual["Triggered"] < at_usual["Raised cosine"] / 5,
    )
    run.expect(
        "the trigger never loses 3 blocks in 100 more than a design after every frame",
        lost["Triggered"] - lost["Every frame"] < 0.03,
    )
    run.expect(
        "with better guards, no receiver is ahead of the raised cosine by 1 block in 100",
        lost["Raised cosine, better guards"] - lost[DESCRIBED].min(axis=1) < 0.01,
    )
    if (26, 36, 0.1) in lost.index:
        fast = lost.loc[26, 45].loc[0.3:]
        noisy = lost.loc[26, 36, 0.1]
        run.expect(
            "with three paths and a drift of 0.3 or more, the fixed design beats every CAWOLA",
            fast["Fixed Jakes design"] < fast[["Triggered", "Every frame"]].min(axis=1) / 4,
        )
        run.expect(
            "with three paths at 36 dB, the fixed design is behind the trigger",
            noisy["Fixed Jakes design"] > noisy["Triggered"],
        )

# %% [markdown]
# The vertical bars are 95% confidence intervals. Each right-hand axis reads the same curves as *throughput*, the data bits of the whole blocks per sample of air time. With no loss, that is 4500/5000.
#
# **CAWOLA works without its extra frame.** At 45 dB and a slow drift it loses few blocks, where the raised cosine loses about a quarter. The triggered receiver keeps up with the one that redesigns after every frame.
#
# **With ten paths, updating hardly matters.** In the top row all the designed windows lie together. Ten Dopplers already look much like the whole distribution, so a window that suits them suits the next ten too.
#
# **With three paths, a window goes stale.** In the lower right panel, the window that was designed once soon loses as much as the raised cosine. From a drift of 0.3 on, even the last frame's window is too old, and a design after every frame does no better than the trigger.
# The fixed Jakes design has nothing to forget, and there it is the best of the five with the paper's guards. It is behind CAWOLA when the drift is slow and the noise is stronger, as at 36 dB, and when there is no drift.
#
# **Better guards beat them all.** With those, the plain raised cosine does at least as well as any of the others, at every point.
#
# ## 6. Two details of the triggered receiver
#
# ### Did it need the fitted variance?
#
# We decoded its frames twice more: with the power of the noise alone, which we call the *nominal* variance, and with the true variance of the error, which no receiver can know.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the lost blocks for each variance.
if VARIANCES_TRIED_BY is not None:
    by_variance = usual.lost.xs("Triggered", level="rule").unstack("kind")
    lines = [[kind, *shares.map("{:.1%}".format)] for kind, shares in by_variance.items()]
    book.show_table(["Blocks lost with this variance", *case_titles], lines)
    run.expect(
        "the fitted variance loses at most 1 block in 100 more than the true one",
        by_variance["fitted"] - by_variance["true"] < 0.01,
    )
    run.expect("the nominal one loses more", by_variance["nominal"] > by_variance["fitted"])

# %% [markdown]
# The fit does as well as the truth. The nominal variance loses more blocks, because at 45 dB most of the error is leakage and not noise.
#
# ### Does the trigger save any work?
#
# At a slow drift it skips most of the designs.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print how many windows the trigger designs at the usual SNR and drift.
if VARIANCES_TRIED_BY is not None:
    for its_case, designs in usual.designs["fitted", "Triggered"].items():
        print(
            f"In case {its_case} it designs {designs:.1f} windows in {FRAMES} frames, on average."
        )


# %% [markdown]
# But to know when it may skip one, it must watch every frame. We count real multiplications as in [notebook 6](../derivations/06_complexity.ipynb), with $2n\log_2n$ for an FFT of length $n$.
#
# To watch a frame, the receiver windows it a second time and transforms it. The picker takes two more FFTs, one over the $Z$ bins of the pilot region and one eight times as long. Its Dopplers lie on a grid of eighths of a bin, so the matrix for each
# can be stored, and $\mathbf R_\text{inn}$ is a weighted sum of those.
# A slot of $K$ bins has $8K$ such Dopplers, and each matrix has $(2N+1)^2$ entries, for a window with $N$ shapes on each edge.


# %%
def fft_cost(n):
    """Real multiplications of an FFT of length n."""
    return 2 * n * np.log2(n)


STEPS_PER_BIN = 8  # of the peak picker
K, Z, N = link.doppler_bins, link.layout.spread, link.basis_order
Q = K // 2  # since K = 2Q + 1
counts = cw.operation_counts(M, L_W, N, Q, link.paths)

reading = counts["windowing"].multiplications + fft_cost(M)
picking = fft_cost(Z) + fft_cost(STEPS_PER_BIN * Z)
# Each Doppler of the grid adds one stored complex matrix, times a real power.
summing = 2 * (STEPS_PER_BIN * K) * (2 * N + 1) ** 2
watching = reading + picking + summing

solving = counts["a*"].multiplications  # the eigenproblem
building = counts["W_T"].multiplications  # the window from its coefficients
designing = solving + building

share_saved = designing / (watching + designing)
print(f"Watching a frame takes {watching:.1e} multiplications, and a design {designing:.1e} more.")
print(f"A receiver that never redesigned would save {share_saved:.0%} of the sum.")
remark("a design is under a tenth of the work", share_saved < 0.1)

# %% [markdown]
# So the trigger can save less than a tenth of the work. A receiver that watches may as well redesign after every frame.
#
# ## What we learned
#
# These results are for cases 19 and 26, with 15% overhead and a code of rate 3/4. The receiver knows the timing and its noise power, and only the Dopplers drift.
#
# - CAWOLA needs no extra frame. The last frame's pilot is enough, as long as the Dopplers move by about a tenth of a bin a frame or less. Exercise B8.1 asks how fast that is.
# - The quotient that designs a window can also tell when it has gone stale. That saves little work, though.
# - One fixed window is safer when few paths drift fast, and better guards help more than any of these windows.
#
# [Beyond 9](09_better_window.ipynb) mixes the fixed design into CAWOLA's, and [Beyond 8a](08a_two_users.ipynb) lets a second user share the frame.
#
# ## Exercises
#
# **B8.1** Is a drift of 0.1 bin a frame slow or fast? A train passes a mast at the speed $v$ = 500 km/h, with $r$ = 10 m between the mast and the track. The carrier is 28 GHz, the subcarrier spacing 15 kHz, and a frame has 5000 samples for $M = 4096$.
# The Doppler of the direct path changes fastest just as the train passes, when its angle turns by $v/r$ radians a second. What is the drift then, in bins a frame?

# %%
check_answer("B8.1", None)

# %% [markdown]
# **B8.2** Section 2 warned against the phase $2\pi k[\ell]\,\ell/M$. Suppose that someone uses it for a Doppler that starts at 1 bin and grows steadily by 0.1 bin a frame. The Doppler that a receiver sees is the slope of the phase, times $M/2\pi$.
# What does it see after ten frames, when the Doppler should be 2 bins?

# %%
check_answer("B8.2", None)
