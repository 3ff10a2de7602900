# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 8. The link, running
#
# ![A picture sent over three channels by plain AFDM, the raised cosine and CAWOLA](../../figures/beyond_running_picture.png)
#
# **The question.** Does CAWOLA still work when the channel drifts, and the receiver is told nothing of it or of the data?
# Appendix B leaves open when to update the window. We build a whole system, which is ours, and send the picture above through it.
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb), and the soft bits of [Beyond 5](05_with_a_code.ipynb).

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

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book.files import PUBLISHED_DATA

run = book.start_run(globals())
M, L_W = cw.case(19).subcarriers, 616

# %% [markdown]
# ## 1. A code that fills one frame
#
# In our *repeat-accumulate* code, each of 4500 data bits joins four of 1500 checks, and the parity bits are the running sum of the checks, modulo 2.
# It is a low-density parity-check (LDPC) code of rate 3/4. To decode, each check tells each of its bits what the other bits imply, 20 times at most.
#
# Soft bits need the variance of a symbol's error, which here is mostly leakage and not noise. So we fit it to the received symbols.
# Starting from the noise power, we weigh each level of the constellation by its likelihood, average the squared distances, and repeat.

# %%
wiring = np.random.default_rng(0)
members = np.vstack([wiring.permutation(4500).reshape(3, 1500) for _ in range(4)])
parity = np.arange(4500, 6000)
checks = np.vstack([members, parity, np.r_[6000, parity[:-1]]])  # the extra bit 6000 is always 0
levels = np.arange(-31, 32, 2)[:, None] / np.sqrt(682)  # one axis of 1024-QAM


def encode(data):
    return cw.qam_modulate(np.r_[data, np.cumsum(data[members].sum(axis=0)) % 2])


def decode(symbols, variance):
    prior = np.r_[cw.bit_llrs(symbols, variance).ravel().clip(-20, 20), 99]
    belief, told = prior, np.zeros(checks.shape)
    for _ in range(20):
        if not np.logical_xor.reduce(belief[checks] < 0).any():  # every check is met
            break
        sureness = 1 - 2 / (1 + np.exp(belief[checks] - told + 1e-12))  # P(0) − P(1), never 0
        of_the_others = (sureness.prod(axis=0) / sureness).clip(-1 + 1e-9, 1 - 1e-9)
        told = np.log((1 + of_the_others) / (1 - of_the_others))
        belief = prior + np.bincount(checks.ravel(), told.ravel())
    return belief[:4500] < 0


def fitted(symbols, variance):
    distances = (np.r_[symbols.real, symbols.imag] - levels) ** 2
    for _ in range(5):
        variance = np.sum(special.softmax(-distances / variance, axis=0) * distances) / symbols.size
    return variance


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Try the code in white noise, against the stored curve of the 5G code of the same rate and length.
def in_white_noise(snr_db):
    rng, variance = np.random.default_rng(seed), 10 ** (-snr_db / 10)
    lost = []
    for _ in range(run.effort(quick=5, published=500, paper=5000)):
        data = rng.integers(0, 2, 4500)
        symbols = encode(data) + np.sqrt(variance) * cw.complex_noise(rng, 600)
        lost.append(np.any(decode(symbols, variance) != data))
    return dict(snr_db=snr_db, draws=len(lost), frame_errors=sum(lost))


snrs = [25, 25.3, 25.6, 25.9]
ours = run.table("beyond_running-code", lambda: pd.DataFrame(run.engine.map(in_white_noise, snrs)))
theirs = pd.read_csv(PUBLISHED_DATA / "sionna_awgn_bler.csv").query("qam == 1024")
our_snr = np.interp(10, -book.db(ours.frame_errors / ours.draws), ours.snr_db, np.nan, np.nan)
their_snr = np.interp(10, -book.db(theirs.bler), theirs.esn0_db)
print(f"Our code loses one block in ten at {our_snr:.1f} dB, the 5G code at {their_snr:.1f} dB.")


# %% [markdown]
# ## 2. One drifting channel, and a receiver that watches it
#
# The frames follow one another, overlapped by a suffix of 32 samples. Each path keeps its power and delay, while its angle of arrival
# takes a random walk. That changes its Doppler by about `drift` bins a frame, and its phase follows without a jump.
#
# The receiver knows the frames' timing and its own noise power. It starts with the raised cosine. After equalising a frame, it reads
# that frame's pilot a second time, through the raised cosine, and the quotient (B21) tells it how much its present window leaks.
# If that has grown by some factor since the last design, it designs a new window for the *next* frame.


# %%
def arriving(blocks, link, waveform, drift, snr_db, rng):
    grids = [cw.pilot_grid(encode(data), link.layout) for data in blocks]
    sent = cw.join_symbols([cw.transmit(grid, waveform) for grid in grids], waveform)
    period, K_max = waveform.prefix + M, link.max_doppler
    paths = cw.paper_channel(rng, link)
    steps = rng.normal(0, np.sqrt(2) * drift / K_max, (link.paths, len(blocks) + 1))
    walks = K_max * np.cos(np.arccos(paths.dopplers / K_max)[:, None] + np.cumsum(steps, axis=1))
    r = 10 ** (-snr_db / 20) * cw.complex_noise(rng, sent.size)
    for gain, delay, walk in zip(paths.gains, paths.delays, walks, strict=True):
        k = np.interp(np.arange(sent.size) / period, np.arange(walk.size), walk)
        delayed = cw.apply_channel(sent, cw.Paths([gain], [delay], [0]), waveform)
        r += delayed * np.exp(2j * np.pi * np.cumsum(k) / M)
    return r[: len(blocks) * period].reshape(-1, period)


def leakage(a, R_inn, R_all):
    return 1 - np.vdot(a, R_inn @ a).real / np.vdot(a, R_all @ a).real


growth = {"Designed once": np.inf, "Triggered": 2, "Every frame": 0}


def equalised(frames, link, waveform, rule, noise_power):
    """Each frame's symbols, and how many windows were designed."""
    Omega = cw.window_basis(waveform)
    W = RC = Omega[:, 0]
    if rule == "Fixed Jakes design":
        W = cw.design_window(*cw.jakes_spectrum(link), waveform)
    symbols, a, allowed, designs = [], None, 0, 0
    for r in frames:
        y, power = cw.receive(r, waveform, W), noise_power * np.sum(abs(W) ** 2) / M
        symbols.append(cw.equalise(y, cw.estimate_taps(y, link, power), link, power))
        if rule in growth:
            peaks = cw.pick_peaks(cw.receive(r, waveform, RC), link, noise_power)
            R = cw.energy_matrices(*peaks, waveform)
            if a is None or leakage(a, *R) > allowed:
                designs += 1
                a = cw.best_coefficients(*R)
                W, allowed = Omega @ a, growth[rule] * leakage(a, *R)
    return symbols, designs


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: rings of grey sent in ten blocks over three channels, by each of three receivers.
across, down = np.mgrid[-37:38, -37:38]
picture = (127.5 + 127 * np.cos((across**2 + down**2) / 80)).astype(np.uint8)
scrambler = np.random.default_rng(0).integers(0, 2, (11, 4500))
blocks = scrambler ^ np.r_[np.zeros(4500, int), np.unpackbits(picture)].reshape(11, 4500)
link, noise_power = cw.case(19, suffix=32), 10**-4.5
systems = [("Plain AFDM", 0, ""), ("Raised cosine", L_W, ""), ("CAWOLA", L_W, "Triggered")]
figure, panels = plt.subplots(3, 3, figsize=(6.4, 6.8))
for index, row in enumerate(panels):
    for axes, (name, prefix, rule) in zip(row, systems, strict=True):
        waveform = link.waveform(prefix)
        frames = arriving(blocks, link, waveform, 0.1, 45, np.random.default_rng([seed, index]))
        symbols, _ = equalised(frames, link, waveform, rule, noise_power)
        decoded = np.array([decode(x, fitted(x, noise_power)) for x in symbols[1:]])
        pixels = np.packbits(decoded ^ scrambler[1:]).reshape(picture.shape)
        axes.imshow(pixels, cmap="gray", vmin=0, vmax=255)
        axes.set_title(f"{name}: {np.any(decoded != blocks[1:], axis=1).sum()} lost")
        axes.set_axis_off()
figure.suptitle("Ten coded blocks in case 19 at 45 dB. Each row is one drifting channel.")
run.show(figure, "beyond_running_picture", "3 channels")

# %% [markdown]
# ## 3. How often must the window change?
#
# Each channel carries eleven frames, of which the first only starts the receiver. A block that arrives whole brings 4500 bits in 5000 samples.
#
# **Predict.** Will the triggered receiver keep up with one that redesigns after every frame? And with one that never designs at all?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: lost blocks and throughput against the SNR and against the drift, in cases 19 and 26.
rules = ["Raised cosine", *growth, "Fixed Jakes design", "Raised cosine, better guards"]
tuned_links = {case: cw.best_guards(case, "wola-rc", L_W, keep_region=True) for case in (19, 26)}


def one_channel(job, rules, **guards):
    case, snr_db, drift, index = job
    link, rng = cw.case(case, suffix=32, **guards), np.random.default_rng([seed, case, index])
    waveform, blocks = link.waveform(L_W), rng.integers(0, 2, (11, 4500))
    frames, power = arriving(blocks, link, waveform, drift, snr_db, rng), 10 ** (-snr_db / 10)
    rows = []
    for rule in rules:
        symbols, designs = equalised(frames, link, waveform, rule, power)
        for x, data in zip(symbols[1:], blocks[1:], strict=True):
            variances = {"fitted": fitted(x, power)}
            if (rule, snr_db, drift) == ("Triggered", 45, 0.1):
                variances |= {"nominal": power, "true": np.mean(abs(x - encode(data)) ** 2)}
            for kind, variance in variances.items():
                rows.append((*job, rule, kind, designs, np.any(decode(x, variance) != data)))
    return rows


def with_both_guards(job):
    tuned = tuned_links[job[0]]
    better = dict(doppler_guard=tuned.doppler_guard, pulse_span=tuned.pulse_span)
    return one_channel(job, rules[:-1]) + one_channel(job, rules[-1:], **better)


def simulate_channels():
    cases, settings = [19], [(32, 0.1), (45, 0.1), (45, 1)]
    if run.profile != "quick":
        cases, settings = [19, 26], [*settings, (28, 0.1), (36, 0.1), (45, 0), (45, 0.3), (45, 0.6)]
    count = run.effort(quick=2, published=40, paper=500)
    jobs = [(case, *setting, n) for case in cases for setting in settings for n in range(count)]
    columns = ["case", "snr_db", "drift", "index", "rule", "kind", "designs", "lost"]
    each = pd.DataFrame(sum(run.engine.map(with_both_guards, jobs), []), columns=columns)
    labels = ["case", "kind", "rule", "snr_db", "drift"]
    by_channel = each.groupby([*labels, "index"]).mean().groupby(labels)
    table = by_channel.mean().assign(draws=count)
    table[["lost", "low", "high"]] = [cw.mean_interval(part.lost) for _, part in by_channel]
    return table.reset_index()


table = run.table("beyond_running", simulate_channels)
views = {"snr_db": ("drift == 0.1", "SNR (dB), at a drift of 0.1", 1.03)}
views["drift"] = ("snr_db == 45", "Drift (bins a frame), at 45 dB", 0.55)
styles = ["C0s--", "C4d:", "C1o-", "k+-.", "C2p:", "C3X-"]
figure, panels = plt.subplots(2, 2, figsize=(9.6, 6.4), sharex="col")
for row, case in zip(panels, (19, 26), strict=True):
    for axes, (x, (held, label, top)) in zip(row, views.items(), strict=True):
        for rule, style in zip(rules, styles, strict=True):
            part = table.query(f"case == @case and rule == @rule and kind == 'fitted' and {held}")
            high = part.high.replace(np.inf, 3.7 / table.draws.max()).clip(upper=1)  # none lost
            (line,) = axes.plot(part[x], part.lost, style, label=rule)
            axes.vlines(part[x], part.low, high, color=line.get_color(), lw=0.9)
        axes.set(xlabel=label, ylabel="Share of blocks lost", ylim=(-0.02, top))
        axes.tick_params(labelbottom=True)
        axes.set(title=f"Case {case}, with {cw.case(case).paths} paths", visible=len(part) > 0)
        scale = (lambda lost: 0.9 * (1 - lost), lambda rate: 1 - rate / 0.9)
        axes.secondary_yaxis("right", functions=scale).set_ylabel("Throughput (bits per sample)")
book.legend_below(figure, 3)
run.show(figure, "beyond_running", f"{table.draws.max()} channels of 10 blocks")

usual = table.query("snr_db == 45 and drift == 0.1").set_index(["rule", "kind", "case"])
lost, designs = usual.lost.unstack(), usual.designs.unstack().loc["Triggered", "fitted"]
rows = [[*key, *shares] for key, shares in lost.loc[rules].round(3).iterrows()]
book.show_table(["Lost at 45 dB, drift 0.1", "Variance", *(f"Case {n}" for n in lost)], rows)
print("The trigger fires in", " and ".join(f"{(n - 1) / 10:.0%}" for n in designs), "of frames.")
run.expect("with better guards the raised cosine loses least", lost.loc[rules[-1]] <= lost.min())

# %% [markdown]
# **CAWOLA works without a genie.** The triggered receiver keeps up with one that redesigns after every frame. With three paths, a window designed only once goes
# stale, and from a drift of 0.3 on even the last frame's window is too old. The fixed Jakes design does not age; with three paths it is behind at 36 dB, or without drift.
# All those have the paper's guards. With [better guards](07_sizing_the_link.ipynb), the plain raised cosine does at least as well as any of them.
# The fitted variance does as well as the true one. The nominal noise power loses more blocks, although `decode` limits how sure a soft bit may be.
#
# The watching is not free. We count its real multiplications, with $2n\log_2n$ for an FFT and the matrices of the picker's $8K$ Dopplers tabulated.

# %%
K, Z, paper = link.doppler_bins, link.layout.spread, cw.operation_counts(M, L_W, 8, 7, 1)
reading = paper["windowing"].multiplications + sum(2 * n * np.log2(n) for n in (M, Z, 8 * Z))
watching = reading + 2 * 8 * K * 17**2
designing = paper["a*"].multiplications + paper["W_T"].multiplications
print(f"Watching a frame takes {watching:.1e}, and a redesign {designing:.1e} more.")

# %% [markdown]
# So the trigger saves a tenth at most, and a receiver that watches may as well redesign every frame. Or it can
# [doubt its estimate](09_better_window.ipynb), as `cawola-doubt` does, by mixing in the Jakes spectrum.
#
# ## A worked exercise: two users
#
# Appendix A allows each user a prechirp of its own. Let two users send at once, on different bins and over different channels.
#
# *Solution.* A frame of case 19 fills under half of the bins, so we move the second user up by $M/2$. That takes a phase ramp in time, which the receiver
# undoes. `np.roll` on the grid would not do, since the prechirp depends on the bin. Each user sends one frame twice, and we measure the second.

# %%
first_bins, prechirps, common = [0, M // 2], [0, np.sqrt(2) / 100], link.waveform(L_W)
links = [cw.case(19, suffix=32, prechirp=c2) for c2 in prechirps]
users = [cw.numbered_frame(own, 0, seed=n) for n, own in enumerate(links)]
ramps = [np.exp(2j * np.pi * first * common.sent_indices / M) for first in first_bins]
arrivals = []
for user, ramp in zip(users, ramps, strict=True):
    s = ramp * cw.transmit(user.grid, user.link.waveform(L_W))
    arrivals.append(cw.apply_channel(s, user.paths, common))
for user, ramp, alone in zip(users, ramps, arrivals, strict=True):
    for name, heard in {"alone": alone, "with the other": sum(arrivals)}.items():
        twice = [heard * ramp.conj()] * 2
        x_hat = equalised(twice, user.link, user.link.waveform(L_W), "Every frame", 1e-6)[0][1]
        error = book.db(np.mean(abs(x_hat - user.symbols) ** 2))
        print(f"c2 = {user.link.prechirp:.3f}, {name}: the symbols' error is {error:.1f} dB")

# %% [markdown]
# The window keeps the users apart as it keeps the slots apart. Now make one of them 40 dB stronger, or move the second to bin 1900. Who suffers?
