# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 0. What to build
#
# *This notebook is not in the paper. It is the conclusion of our own half of the book, and the map to the rest of it.*
#
# **The question.** You want to send as many bits as you can with AFDM, over a fast channel. Which receiver and which settings should you use,
# what do they gain over the paper's design, and what do they cost?
#
# **The answer,** for the three channels and three SNRs that we tried:
#
# 1. **Choose the pilot's guards and the prefix for your channel.** With the paper's own receiver, that carries 23% to 98% more bits than the paper's settings.
# 2. **Use one fixed window, designed for the largest Doppler.** It does as well as CAWOLA, and it needs no redesign as the channel changes.
# 3. **If you can afford the computing, use a better channel estimator and no window.** That adds another 11% to 50%.
#
# **Read first:** [Start here](../derivations/00_start_here.ipynb). This page takes about ten minutes.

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
import json
import time
from dataclasses import asdict, fields, replace
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer
from cawola_lib.book.files import PUBLISHED_DATA
from cawola_lib.book.link_names import link_name

run = book.start_run(globals())
quiet_engine = replace(run.engine, progress=False)  # or each of many short sweeps would draw a bar

# %% [markdown]
# ## 1. What we count
#
# The paper counts uncoded bit errors, and leaves many of its bins empty. That cannot say whether a longer prefix or a wider guard is worth its place.
# So we count what a user gets: *bits per sample* of air time, with a channel code, and with data in every bin that is free.
#
# A frame has $M$ bins. The channel spreads the pilot over $Z$ of them, and the pilot with the empty bins on both sides of it takes $2Z-1$. In time, the frame
# takes $M$ samples, an ordinary prefix of $L_D$, and an extended prefix of $L_W$ for the window. If an ideal code can carry $R$ bits in each data symbol, then
#
# $$
# \text{bits per sample} = R\;\frac{M-(2Z-1)}{M+L_D+L_W}.
# $$
#
# The *rate* $R$ is measured on the equaliser's output, as [Beyond 5](05_with_a_code.ipynb) explains. Here is one frame of the paper's design, on the channel of
# its main example, case 19, at an SNR of 30 dB.

# %%
example_case, example_snr_db, overhead = 19, 30, 0.15
link = cw.fill_band(cw.case(example_case))
M, L_D, Z = link.subcarriers, link.delay_prefix, link.layout.spread
L_W = cw.prefix_for_overhead(overhead, M)
paths = cw.paper_channel(np.random.default_rng([1, 0]), link)
frame = cw.numbered_frame(link, 0, channel=[paths])
equalised = frame.run("cawola-est", example_snr_db, L_W).symbols

R = cw.achievable_rate(equalised, frame.bits, link.qam)
by_hand = R * (M - (2 * Z - 1)) / (M + L_D + L_W)
print(f"Its {link.scheduled} symbols carry {R:.1f} bits each, or {by_hand:.1f} bits per sample.")

# %% [markdown]
# This channel happens to be a poor one, and we shall average over many. The library does the same sum with `cw.bits_per_sample`. It takes a `Design`, which holds what we can choose, and a `Situation`, which holds what we cannot.
# The default design is the paper's.

# %%
one_core = replace(quiet_engine, jobs=1, store=None)  # these examples are too small to share out
example = cw.Situation(example_case, example_snr_db)
by_library = cw.bits_per_sample(cw.Design(overhead=overhead), example, draws=1, engine=one_core)
check("cw.bits_per_sample counts in the same way", by_library.item(), by_hand, 1e-9)

# %% [markdown]
# Three rules keep the comparison fair.
#
# - **All designs send the same power.** The SNR is the mean power of a sent sample over the noise, so a stronger pilot means weaker data.
# - **Every design must survive a timing error.** We let the frames arrive two samples early and two samples late, and count whichever is worse.
# - **No design is measured on the draws that chose it.** Five random channels choose its settings, and thirty others measure it.
#
# We take three channels, each at an SNR of 20, 30 and 45 dB. Case 19 has ten paths within 10 samples of delay, and Dopplers of up to 3 bins. Case 17 has a long
# delay spread, of 100 samples, and Dopplers of up to 1 bin. The third is a standard channel of 3GPP, for a train at 500 km/h. Its delays reach 54 samples, and its Doppler 0.9 bins.

# %%
train = cw.TDL("tdl-c", delay_spread="100ns", spacing="15kHz", carrier="28GHz", speed="500km/h")
CHANNELS = {
    "Case 19": (cw.case(19), cw.paper_channel),
    "Case 17": (cw.case(17), cw.paper_channel),
    "Train": (train.link(), train),
}
SNRS = [20, 30, 45]


def situation_of(setting, snr_db):
    """One of the three channels, at one SNR."""
    link, channel = CHANNELS[setting]
    return cw.Situation(link, snr_db, channel)


# %% [markdown]
# ## 2. The ladder
#
# We start from the paper's design, and open one lever after another. On each rung, every lever that is open is tuned again, and so is the size of the QAM constellation.
#
# | Lever | What it trades | The paper's choice |
# |---|---|---|
# | The guards, which set $Z$ | `pulse_span` is the number of delay taps that are allowed for one path, and `doppler_guard` the number of spare bins beside each tap. More of either lowers the estimation error, but takes bins from the data. | 32 taps, 4 spare bins |
# | The drop and the overhead | The receiver *drops* the start of the prefix, and its window gets the rest. A short drop discards only what the channel's echoes need. The *overhead* $L_W/M$ buys a smoother window with air time. | All of $L_D$, and 15% |
# | The pilot's power | A stronger pilot gives a better estimate, but weaker data. | That of the $2Z-1$ bins that it takes |
# | The window's ends | A window that ends in a small step leaks less. | No step |
# | The estimator | Our `adaptive` receiver fits the paths themselves, so it needs no window. It takes more computing. | One gain for each bin of the pilot |
#
# **Predict.** Which lever will gain the most? The paper is about the window's shape, so where do you expect the step to come?

# %%
PAPER = "The paper's CAWOLA"
GUARDS = "+ better guards"
PREFIX = "+ short drop, best overhead"
PILOT = "+ best pilot power"
STEP = "+ window with a step"
ADAPTIVE = "Adaptive receiver"


def ladder(tune):
    """Each rung starts from the one below. `tune(start, levers)` moves the levers that are open."""
    levers = ["qam"]
    paper = tune(cw.Design(), levers=levers)
    levers = [*levers, "pulse_span", "doppler_guard"]
    guards = tune(paper, levers=levers)
    levers = [*levers, "overhead"]
    prefix = tune(replace(guards, short_drop=True), levers=levers)
    levers = [*levers, "pilot_power"]
    pilot = tune(prefix, levers=levers)
    step = tune(replace(pilot, scheme="cawola-step"), levers=levers)
    # Without a window few spare bins are needed, so the search starts there.
    no_window = replace(step, scheme="adaptive", doppler_guard=2, overhead=0, short_drop=False)
    adaptive = tune(no_window, levers=levers)
    return {
        PAPER: paper,
        GUARDS: guards,
        PREFIX: prefix,
        PILOT: pilot,
        STEP: step,
        ADAPTIVE: adaptive,
    }


# %% [markdown]
# `cw.tune` moves one lever at a time, for as long as the design carries more. Two simpler windows get the same treatment, so that we can see what CAWOLA's
# own idea is worth on a well-tuned link. One is the raised cosine. The other is *fixed*: it is CAWOLA's design with a step, run once for all the Dopplers up to the largest.

# %%
RAISED_COSINE = "Raised cosine, all tuned"
FIXED = "Fixed window, all tuned"


def rivals(tune, rungs):
    """Two windows that never change, with every lever open to them."""
    return {
        RAISED_COSINE: tune(replace(rungs[PILOT], scheme="wola-rc")),
        FIXED: tune(replace(rungs[STEP], scheme="wola-jakes-step")),
    }


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The designs without an extended prefix, for section 3.
LOW_PAPER = "No extended prefix: CAWOLA, the paper's guards and pilot"
LOW_CAWOLA = "No extended prefix: CAWOLA"
LOW_COSINE = "No extended prefix: raised cosine"
LOW_FIXED = "No extended prefix: fixed window"


def low_overhead_first(tune, rungs):
    """Designs with L_W = 0, whose window has only the part of L_D that the short drop leaves."""
    levers = ["qam", "pulse_span", "doppler_guard", "pilot_power"]
    as_printed = tune(cw.Design(overhead=0, short_drop=True), levers=["qam"])
    cawola = tune(replace(rungs[PILOT], overhead=0), levers=levers)
    return {
        LOW_PAPER: as_printed,
        LOW_CAWOLA: cawola,
        LOW_COSINE: tune(replace(cawola, scheme="wola-rc"), levers=levers),
        LOW_FIXED: tune(replace(cawola, scheme="wola-jakes-step"), levers=levers),
    }


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Choose the designs. The search is long, so a quick run takes the long run's choices.
CHOICES = [field.name for field in fields(cw.Design)]


def designs_in(table, setting, snr_db):
    """The designs that a table of results holds for one situation, by label."""
    rows = table[(table.setting == setting) & (table.snr_db == snr_db) & (table.draw == 0)]
    choices = rows.set_index("design")[CHOICES].to_dict("index")
    return {label: cw.Design(**choice) for label, choice in choices.items()}


def described_situations():
    """The channels and the SNRs, as text and numbers that can be stored beside a table."""
    described = {}
    for setting, (its_link, its_channel) in CHANNELS.items():
        model = getattr(its_channel, "__name__", repr(its_channel))
        described[f"CHANNELS[{setting!r}]"] = f"{link_name(its_link)}; {model}"
    return described | dict(SNRS=list(SNRS))


def choose_designs(setting, snr_db):
    """Every design for one situation, chosen on other draws than those that will measure it."""
    if run.profile == "quick":
        chosen_for = json.loads((PUBLISHED_DATA / "beyond_design.settings.json").read_bytes())
        book.require(
            described_situations().items() <= chosen_for.items(),
            "a quick run takes the long run's designs, which were chosen for other CHANNELS or SNRS. "
            'To search anew, set profile = "published" and draws = 2, which takes many minutes',
        )
        return designs_in(pd.read_csv(PUBLISHED_DATA / "beyond_design.csv"), setting, snr_db)
    tune = partial(
        cw.tune,
        situation=situation_of(setting, snr_db),
        draws=run.effort(quick=0, published=5, paper=30),
        seed=seed + 1,
        engine=quiet_engine,
    )
    rungs = ladder(tune)
    return rungs | rivals(tune, rungs) | low_overhead_first(tune, rungs)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Measure each design on fresh draws, with the frames early, on time and late.
TIMINGS = {"early": -2, "on_time": 0, "late": 2}


def measure(design, situation):
    """A row for each draw, with the design and its bits per sample at each timing."""
    count = run.effort(quick=2, published=30, paper=300)
    offsets = list(TIMINGS.values())
    bits = cw.bits_per_sample(
        design, situation, offsets, draws=count, seed=seed, engine=quiet_engine
    )
    by_timing = dict(zip(TIMINGS, bits, strict=True))
    return pd.DataFrame({**asdict(design), "draw": range(count), **by_timing})


def simulate_designs():
    """Choose and measure every design in every situation. A quick run takes one situation."""
    places = [(setting, snr_db) for setting in CHANNELS for snr_db in SNRS]
    if run.profile == "quick":
        places = [("Case 19", 30)]
    tables = []
    with run.engine.bar(len(places), "Situations") as bar:
        for setting, snr_db in places:
            for label, design in choose_designs(setting, snr_db).items():
                rows = measure(design, situation_of(setting, snr_db))
                tables.append(rows.assign(setting=setting, snr_db=snr_db, design=label))
            bar.update()
    return pd.concat(tables)


table_settings = described_situations() | dict(TIMINGS=TIMINGS)
measured = run.table("beyond_design", simulate_designs, table_settings)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# For each design, keep the draws of the timing that is worse on average.
def at_the_worse_timing(rows):
    """One design's bits per sample, draw by draw."""
    worse = "early" if rows.early.mean() < rows.late.mean() else "late"
    return rows[worse].to_numpy()


by_design = measured.groupby(["setting", "snr_db", "design"], sort=False)
each_draw = {key: at_the_worse_timing(rows) for key, rows in by_design}
# A row for each situation, and a column for each design.
bits = pd.Series(each_draw).map(np.mean).unstack()
situations = list(dict.fromkeys(key[:2] for key in each_draw))


def gain(design, reference):
    """In each situation, how much more one design carries than another, in per cent."""
    return 100 * (bits[design] / bits[reference] - 1)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The bits per sample of each rung and of the two rivals, on three channels at three SNRs.
RUNGS = [PAPER, GUARDS, PREFIX, PILOT, STEP, ADAPTIVE]
SHOWN = [*RUNGS, FIXED, RAISED_COSINE]
heights = [0, 1, 2, 3, 4, 5, 6.5, 7.5]  # the gap sets the rivals apart
colours = ["#D55E00", *["#F0B184"] * 4, "#44AA99", "0.75", "0.75"]
figure, panels = plt.subplots(3, 3, figsize=(10.5, 8.2), sharex=True, sharey=True)
for row, setting in zip(panels, CHANNELS, strict=True):
    for axes, snr_db in zip(row, SNRS, strict=True):
        axes.set(title=f"{setting}, {snr_db} dB", xlim=(0, 8), ylim=(8.2, -0.7))
        axes.set_yticks(heights, SHOWN)
        axes.grid(False, axis="y")
        if (setting, snr_db) not in situations:
            axes.text(4, 3.5, "Not in this run", ha="center", color="0.4")
            continue
        intervals = [cw.mean_interval(each_draw[setting, snr_db, label]) for label in SHOWN]
        means, lows, highs = np.transpose(intervals)
        axes.barh(heights, means, 0.75, color=colours)
        axes.hlines(heights, lows, highs, color="k", lw=0.9)
        for height, mean in zip(heights, means, strict=True):
            axes.text(0.1, height, f"{mean:.2f}", va="center")
for axes in panels[-1]:
    axes.set_xlabel("Bits per sample")
figure.suptitle(
    "With an ideal code, the band filled, and a timing error of two samples: $M$ = 4096, $L_D$ = 288"
)
run.show(figure, "beyond_design", f"{measured.draw.nunique()} paired draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate each gain: the least, the median and the most over the situations.
COMPARISONS = {
    "Better guards": (GUARDS, PAPER),
    "Then a short drop and the best overhead": (PREFIX, GUARDS),
    "Then the best pilot power": (PILOT, PREFIX),
    "Then the step": (STEP, PILOT),
    "Then the adaptive receiver": (ADAPTIVE, STEP),
    "Guards and prefix together, over the paper's design": (PREFIX, PAPER),
    "CAWOLA over the raised cosine, both tuned": (PILOT, RAISED_COSINE),
    "The fixed window over CAWOLA, both with a step": (FIXED, STEP),
    "The fixed window over the paper's design": (FIXED, PAPER),
    "The adaptive receiver over the fixed window": (ADAPTIVE, FIXED),
}
lines = []
for label, pair in COMPARISONS.items():
    spread = gain(*pair).quantile([0, 0.5, 1])
    lines.append([label, *(f"{percent:.1f}" for percent in spread)])
run.show_table([f"Gain in bits (%) in {len(bits)} situations", "Least", "Median", "Most"], lines)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check what the text says of the ladder.
timing_cost = {key: 1 - each_draw[key].mean() / rows.on_time.mean() for key, rows in by_design}
run.expect("no design loses 3% to the timing error", max(timing_cost.values()) < 0.03)
run.expect(
    "the guards gain more than the prefix, the pilot or the step",
    gain(GUARDS, PAPER) > gain(STEP, GUARDS),
)
run.expect(
    "neither the pilot's power nor the step gains 2%",
    [gain(PILOT, PREFIX) < 2, gain(STEP, PILOT) < 2],
)
run.expect("the fixed window is never 1% behind CAWOLA", gain(FIXED, STEP) > -1)
run.expect("the adaptive receiver carries most everywhere", bits.idxmax(axis=1) == ADAPTIVE)

# A mean can hide a bad channel, so compare the two best designs draw by draw, at each draw's worst timing.
worst_timing = measured.set_index(["design", "snr_db", "setting", "draw"])[list(TIMINGS)].min(
    axis=1
)
for snr_db, shares in (worst_timing[ADAPTIVE] / worst_timing[FIXED]).groupby("snr_db"):
    print(f"At {snr_db} dB adaptive is behind on {sum(shares < 1)} of {len(shares)} channels.")
    print(f"On its worst it carries {shares.min():.2f} times the fixed window's bits.")

# %% [markdown]
# The black lines are 95% intervals, and they mostly show the luck of the channels. All designs meet the same channels, so the differences between the bars are far more certain than that.
#
# **With the paper's receiver, the guards gain the most.** The paper allows each path 32 taps, and the outer ones are nearly empty. The tuned designs take at most half as many, which frees
# many bins. On the two channels with long delays, which have many taps, they mostly take fewer spare Doppler bins as well.
#
# **The prefix comes next.** A short drop gives the window part of the ordinary prefix for nothing. On the paper's own channel the best overhead then falls to 5% or less. With a long
# delay spread every spare Doppler bin is paid for once for each of many taps, so a long prefix is the cheaper of the two, and the best overhead is 10% to 25%.
#
# **The pilot's power and the step add little.** With the band filled, the paper's pilot already carries nearly as much as the best. It is far too strong only in a frame that is mostly empty, as most of
# the paper's cases are; [Beyond 7](07_sizing_the_link.ipynb) gives the formula. The step costs nothing, so take it, but with a code it is worth a per cent or two at most.
#
# **A well-shaped window is worth having, but it need not follow the channel.** CAWOLA carries 1% to 9% more than the raised cosine. The fixed window
# does the same, and on the train a little better. Our channels have many paths, though. With only three, [knowing their Dopplers helps more](09_better_window.ipynb).
#
# **The adaptive receiver is the top of the ladder.** It needs no extended prefix and at most two spare bins, which counts most when the delay spread is long. At 45 dB its mean hides
# a few bad frames, though. On 8 of the 90 channels it fell behind the fixed window, once by a third, whereas at 20 and 30 dB it was ahead on every one.
#
# ## 3. If the prefix cannot be extended
#
# A standard may fix the prefix. The paper has a strategy for that, which it calls *low overhead first*: set $L_W = 0$, and give the window only what a short drop leaves of $L_D$.
#
# Here CAWOLA has the paper's own shapes, with no step, and the fixed window has its step as before.
#
# **Predict.** When the window has so few samples, does its shape matter less or more?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the designs with no extended prefix, beside the paper's design and the best window.
COLUMNS = {
    "The paper's design (15%)": PAPER,
    "L_W = 0, the paper's guards": LOW_PAPER,
    "L_W = 0, tuned CAWOLA": LOW_CAWOLA,
    "L_W = 0, tuned fixed window": LOW_FIXED,
    "L_W = 0, tuned raised cosine": LOW_COSINE,
}
shape_gain = gain(LOW_CAWOLA, LOW_COSINE)
lines = []
for setting, snr_db in situations:
    carried = [f"{bits[label][setting, snr_db]:.2f}" for label in COLUMNS.values()]
    spare_bins = designs_in(measured, setting, snr_db)[LOW_CAWOLA].doppler_guard
    lines.append(
        [f"{setting}, {snr_db} dB", *carried, f"{shape_gain[setting, snr_db]:.0f}%", spare_bins]
    )
book.show_table(
    ["Bits per sample", *COLUMNS, "CAWOLA over the raised cosine", "CAWOLA's spare bins"], lines
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check what the text says of them.
run.expect(
    "the window's shape is worth more without an extended prefix",
    shape_gain > gain(PILOT, RAISED_COSINE),
)
run.expect(
    "in case 19, tuned, the strategy beats the paper's design",
    gain(LOW_CAWOLA, PAPER)["Case 19"] > 0,
)
run.expect("in case 19 it is within 8% of CAWOLA's best", gain(LOW_CAWOLA, PILOT)["Case 19"] > -8)
loss = -gain(LOW_CAWOLA, PILOT)
for setting, snr_db in situations:
    if setting != "Case 19" and snr_db == 45:
        run.expect(f"{setting}: at 45 dB the strategy loses over 45%", loss[setting, snr_db] > 45)

# %% [markdown]
# **The authors' strategy works, once the guards suit it.** On their own channel, with no extended prefix at all, it carries more than their design with 15%, and it comes within 8% of
# the best that any overhead gives. Up to 10 spare Doppler bins do the work of the missing prefix. With the paper's guards it falls behind from 30 dB on.
#
# **Here the window's shape matters most.** CAWOLA carries 6% to 42% more than the raised cosine. This is where the paper's design method earns its place, although the fixed
# window, which is made by the same method, again does as well.
#
# The strategy needs a short delay spread. The other two channels have many taps, which makes each spare bin dear, and their echoes leave the window less of the prefix. So at 45 dB it carries about half of what a longer prefix would, or less.
#
# ## 4. Size a link of your own
#
# Describe your channel and your block, start from the fixed window, and let `cw.tune` do the rest. This example has a small block, so it takes seconds. At $M = 4096$, allow a minute.

# %%
channel = cw.TDL("tdl-a", delay_spread="30ns", spacing="30kHz", carrier="28GHz", speed="300km/h")
block = dict(subcarriers=1024, delay_prefix=72, removed_prefix=72)  # both must cover the delays
# Any values that fit will do here, because a design replaces them.
placeholders = dict(scheduled=1, doppler_guard=0, pulse_span=8)
mine = cw.Situation(channel.link(**block, **placeholders), snr_db=30, channel=channel)

start = cw.Design("wola-jakes-step", doppler_guard=4, pulse_span=10, short_drop=True, qam=256)
best = cw.tune(start, mine, draws=3, seed=2, engine=one_core)
early_and_late = cw.bits_per_sample(best, mine, [-2, 2], draws=20, seed=1, engine=one_core)
print(best)
print(f"On fresh draws it carries {early_and_late.mean(axis=1).min():.1f} bits per sample.")


# %% [markdown]
# For the adaptive receiver, start from `cw.Design("adaptive", doppler_guard=1, pulse_span=10, overhead=0)`. To count a design's uncoded errors, pass all three of its parts on, and the channel too:
# `cw.simulate(best.link(mine.link), best.scheme, overheads=best.overhead, channel=channel)`.
#
# ## 5. Where each piece comes from
#
# | Notebook | Its question |
# |---|---|
# | [7. Sizing the link](07_sizing_the_link.ipynb) | Can a formula choose the guards, the prefix and the pilot's power? |
# | [9. A better window](09_better_window.ipynb) | Why does a step help, and how much of CAWOLA's gain needs knowledge of the channel? |
# | [4a. Soft bits](04a_soft_bits.ipynb) | How does a channel code repair errors, and what does it need from the receiver? |
# | [5. With a code](05_with_a_code.ipynb), and [5a. The whole frame](05a_the_whole_frame.ipynb) | What is the rate $R$, does a longer prefix still pay once there is a code, and what could a full band carry? |
# | [2a. A prefix without a code](02a_prefix_without_a_code.ipynb), and [2b. Knowing the noise](02b_knowing_the_noise.ipynb) | Does the prefix pay without a code, and what must the equaliser know of the noise? |
# | [3. A better receiver](03_better_receiver.ipynb), and [4. An adaptive one](04_adaptive_receiver.ipynb) | Can an estimator model the leakage, and so do without a window? |
# | [3a. A wrong prior](03a_wrong_prior.ipynb) | What happens when the channel is not what such an estimator assumes? |
# | [6. An imperfect radio](06_imperfect_radio.ipynb) | Which receivers survive timing errors, carrier offsets and phase noise? |
# | [2. In practice](02_in_practice.ipynb), and [8. The link, running](08_running_link.ipynb) | How fast does a window age, and does it all work with a real code on a drifting channel? |
# | [8a. Two users](08a_two_users.ipynb) | Can two users share one frame? |
# | [1. Conditioning](01_conditioning.ipynb) | Why do tapers make the channel hard to invert, while these windows do not? |
#
# ## 6. What to build
#
# For each situation the table gives two designs: the fixed window with the paper's receiver, and the adaptive receiver. The time is what our Python code takes to estimate and equalise one frame on one
# core. It is a guide to their relative cost, and is far from what hardware would take.


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Time the receivers. For CAWOLA that includes the design of each frame's window.
def milliseconds_a_frame(design, situation):
    """The median time over a few channels. The first also fills caches, so it is left out."""
    its_link = design.link(situation.link)
    seconds = []
    for draw in range(1 + run.effort(quick=1, published=9, paper=30)):
        its_frame = cw.numbered_frame(its_link, draw, seed, situation.channel)
        receive_at = its_frame.curve(design.scheme, design.extended_prefix(its_link))
        started = time.perf_counter()
        receive_at(situation.snr_db)
        seconds.append(time.perf_counter() - started)
    return 1000 * np.median(seconds[1:])


def simulate_times():
    """One row for each of three designs in each situation."""
    rows = []
    for setting, snr_db in situations:
        designs = designs_in(measured, setting, snr_db)
        for label in (PAPER, FIXED, ADAPTIVE):
            taken = milliseconds_a_frame(designs[label], situation_of(setting, snr_db))
            rows.append(dict(setting=setting, snr_db=snr_db, design=label, milliseconds=taken))
    return pd.DataFrame(rows)


times = run.table("beyond_design-times", simulate_times, table_settings)
times = times.set_index(["setting", "snr_db", "design"]).milliseconds

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of designs.
lines = []
for setting, snr_db in situations:
    designs = designs_in(measured, setting, snr_db)
    for name, label in {"Fixed window": FIXED, "Adaptive": ADAPTIVE}.items():
        design = designs[label]
        settings = [design.doppler_guard, design.pulse_span, f"{100 * design.overhead:g}%"]
        settings += [f"{design.pilot_power:g}", design.qam]
        result = f"{bits[label][setting, snr_db]:.2f} ({gain(label, PAPER)[setting, snr_db]:+.0f}%)"
        taken = f"{times[setting, snr_db, label]:.0f}"
        lines.append([f"{setting}, {snr_db} dB", name, *settings, result, taken])
header = ["Situation", "Receiver", "Doppler guard", "Pulse span", "Overhead", "Pilot power", "QAM"]
book.show_table([*header, "Bits per sample (over the paper's)", "Time for a frame (ms)"], lines)
papers_times = times.xs(PAPER, level="design")
print(f"The paper's design takes {papers_times.min():.0f} to {papers_times.max():.0f} ms.")
slower = times.xs(ADAPTIVE, level="design") / times.xs(FIXED, level="design")
print(
    f"The adaptive receiver takes {slower.min():.1f} to {slower.max():.1f} times as long as the fixed window."
)

# %% [markdown]
# The fixed window is the scheme `wola-jakes-step`, always with a short drop. Its time is of the same order as that of the paper's design. The adaptive
# receiver takes 2 to 8 times as long as the fixed window. **Build the fixed window if computing is scarce or your radio is hard to model, and the adaptive receiver if not.**
#
# These are the best designs that we found, and they have limits.
#
# - The search stops at a local peak. It tried no fewer than 8 taps for the pulse, which is the least with which the library accepts a timing error of two samples, and no constellation above 1024-QAM.
# - The code is ideal. A real one [loses 0.3 to 0.4 bits](05_with_a_code.ipynb) in each symbol.
# - We kept the ordinary prefix at 288 samples and filled the band to its edges. Each frame is simulated alone. For one of these designs, [A better window](09_better_window.ipynb) shows that neighbouring frames do no harm.
# - CAWOLA is not charged for the extra frame from which it learns the Dopplers.
# - The adaptive receiver must know the shaping pulse, and must model [the radio's faults](06_imperfect_radio.ipynb). A window needs neither.
#
# ## Exercises
#
# **B0.1** In case 17 at 45 dB, the paper's design carries only half of what the fixed window does. Is the noise to blame? Work out the bits per sample that the paper's design would
# carry there if every symbol of 1024-QAM arrived perfectly. Its slot has $2(1+4)+1$ bins, and it has $100+32+1$ taps.

# %%
check_answer("B0.1", None)

# %% [markdown]
# **B0.2** The adaptive receiver has no window, so it has no use for most of the ordinary prefix. Suppose that you could shorten $L_D$ to what a short drop discards: the delay spread,
# the pulse span and two samples. By what factor would its bits per sample rise in case 19 at 45 dB?

# %%
check_answer("B0.2", None)
