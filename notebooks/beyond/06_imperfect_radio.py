# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 6. An imperfect radio
#
# *This notebook is not in the paper. The three faults are textbook ones, and the oscillator's spectrum is that which
# 3GPP TR 38.803 gives for 29.55 GHz. Its scaling to other carriers, such as 60 and 100 GHz, is ours, and so is the comparison.*
#
# **The question.** Everything so far assumed perfect clocks. Which receivers survive real ones?
#
# **Read first:** [With a channel code](05_with_a_code.ipynb), for the net rate and the four receivers.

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
import logging

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.beyond.radio import phase_noise_spectrum

run = book.start_run(globals())
is_quick = run.profile == "quick"

# %% [markdown]
# ## Three faults
#
# - A **timing offset** makes the frame late or early, which adds the same amount to every path's delay.
# - A **carrier offset** is the difference between the two oscillators. It adds to every path's Doppler.
# - **Phase noise** is an oscillator's jitter. It turns each received sample by a small random angle. We let its
#   power grow with the square of the carrier frequency, as it does when an oscillator's frequency is multiplied.
#
# The offsets only give another channel, of the usual kind. Phase noise does not: it changes too fast for a few paths
# to describe it, and it grows with the signal, so more transmit power is no help.
#
# The simulation leaves out the jitter that is slower than an eighth of the subcarrier spacing. Within one frame,
# such slow jitter acts as a carrier offset. Its mean square is $\int f^2\,\Psi(f)\,df$ over the frequencies left out,
# where $\Psi$ is the spectrum of the phase.

# %%
for spacing in (15e3, 120e3):
    f = np.geomspace(1e-3, spacing / 8, 2000)
    left_out = np.sqrt(2 * integrate.trapezoid(f**2 * phase_noise_spectrum(f, 100e9), f)) / spacing
    claim = f"at 100 GHz and {spacing / 1e3:g} kHz, what is left out is an offset of {left_out:.3f} spacings"
    book.check_that(claim, left_out < 0.05)

# %% [markdown]
# We shall see that an offset so small costs next to nothing, so the answer does not hang on that cut.
#
# ## The experiment
#
# We take case 19 at 45 dB with 1024-QAM, and case 26, which has three paths, as a second example. The two windows have
# $L_W = 616$. No receiver is told anything about the radio.
#
# **Predict.** Which of the four suffers most from a frame that is two samples early?

# %%
# The library warns of a Doppler beyond what `bem` expects. Here a carrier offset causes it on purpose.
logging.getLogger("cawola.channel").disabled = True
schemes = ["wola-rc", "cawola-est", "bem", "adaptive"]
timings = [-2, 0, 2] if is_quick else [-8, -4, -2, -1, 0, 1, 2, 4, 8]
offsets = [0, 0.5] if is_quick else [0, 0.05, 0.25, 0.5, 0.75, 1, 1.5, 2]
gigahertz = [28] if is_quick else [2, 4, 10, 28, 60, 100]
radios = {("timing", x): cw.Radio(timing_offset=x) for x in timings}
radios |= {("carrier", x): cw.Radio(carrier_offset=x) for x in offsets}
for kind in ("15kHz", "120kHz"):
    radios |= {(kind, x): cw.Radio(phase_noise=f"{x}GHz", spacing=kind) for x in gigahertz}


def rate_with_an_old_window(job):
    """CAWOLA designs its window, and then the carrier drifts while the paths stay as they are."""
    link, index, offset = job
    old_window = cw.numbered_frame(link, index, seed).observe("cawola-est", 45, 616).rx_window
    later = cw.numbered_frame(link, index, seed, radio=cw.Radio(carrier_offset=offset))
    symbols = later.run("cawola-est", 45, 616, rx_window=old_window).symbols
    return cw.achievable_rate(symbols, later.bits)


def measure(case):
    link = cw.case(case)
    count = run.effort(quick=2, published=40, paper=400)
    tables = []
    points = cw.grid_points(link, schemes, 0.15, 45)
    for (fault, amount), radio in radios.items():
        sweep = cw.Sweep(link, points, count, seed=seed, measure="rate", radio=radio)
        tables.append(run.engine.run(sweep).summary().assign(fault=fault, amount=amount))
        if fault == "carrier":
            jobs = [(link, index, amount) for index in range(count)]
            each = np.reshape(run.engine.map(rate_with_an_old_window, jobs), (count, 1, 1))
            one_point = cw.Sweep(link, points[1:2], count, measure="rate")
            old = cw.Results(one_point, each).summary().assign(scheme="CAWOLA, window not updated")
            tables.append(old.assign(fault=fault, amount=amount))
    return pd.concat(tables).assign(case=case)


rates = run.table("beyond_radio", lambda: pd.concat(map(measure, [19] if is_quick else [19, 26])))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the net rate against each fault.
labels = {
    "timing": "Timing offset (samples)\nA sample is 16 ns at 15 kHz, and 2 ns at 120 kHz",
    "carrier": "Carrier offset (subcarrier spacings)\nThe curves hold at any spacing",
    "15kHz": "Carrier (GHz) with phase noise, at a spacing of 15 kHz",
    "120kHz": "Carrier (GHz) with phase noise, at a spacing of 120 kHz",
}
figure, panels = plt.subplots(2, 2, figsize=(10, 7.4), sharey=True)
for axes, (fault, label) in zip(panels.flat, labels.items(), strict=True):
    for _, rows in rates.query("case == 19 and fault == @fault").groupby("scheme", sort=False):
        book.draw_curve(axes, rows, "net_rate", x="amount")
    axes.set(xlabel=label, ylabel="Net rate (bits per data symbol)", ylim=(0, 9.8))
    if fault.endswith("kHz"):
        axes.set_xscale("log")
        axes.set_xticks(gigahertz, map(str, gigahertz))
        axes.minorticks_off()
figure.suptitle(f"Case 19 at 45 dB: {book.setting_title(cw.case(19))}; $L_W$ = 616 for the windows")
book.legend_below(figure, 3)
run.show(figure, "beyond_radio", f"{rates.draws.max()} paired draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the loss to phase noise, and check the statements below in both cases.
net = rates.pivot(index=["case", "fault", "amount"], columns="scheme", values="net_rate")
kept = net.div(net.xs(("timing", 0), level=["fault", "amount"]), level="case")[schemes]
lost = 1 - kept.xs(28, level="amount")
book.show_table(
    ["Rate lost to phase noise at 28 GHz", *(f"`{name}`" for name in schemes)],
    [[f"Case {n}, {kind}", *row.map("{:.1%}".format)] for (n, kind), row in lost.iterrows()],
)
timing, carrier = (kept.xs(fault, level="fault") for fault in ("timing", "carrier"))
drifted = net.xs("carrier", level="fault").rename(columns={"CAWOLA, window not updated": "old"})
old_gain = (drifted.old - drifted["wola-rc"]) / (drifted["cawola-est"] - drifted["wola-rc"])
slight, early_or_late = carrier.query("amount <= 0.05"), timing.query("abs(amount) == 2")
both_offsets = pd.concat([timing, carrier])
run.expect("a timing offset costs the two windows under 1%", timing[schemes[:2]].min() > 0.99)
run.expect("a carrier offset costs CAWOLA under 5% of its rate", carrier["cawola-est"] > 0.95)
run.expect("a carrier offset of 0.05 spacings costs no receiver 1%", slight.min() > 0.99)
run.expect("a timing offset of two samples costs bem over a fifth", early_or_late.bem < 0.8)
run.expect("no timing or carrier offset costs adaptive 1%", both_offsets.adaptive > 0.99)
run.expect("phase noise at 28 GHz costs every receiver over a tenth of its rate", lost.min() > 0.1)
run.expect(
    "phase noise at 28 GHz takes a larger share of CAWOLA's rate than of adaptive's or the raised cosine's",
    lost["cawola-est"] > lost[["adaptive", "wola-rc"]].max(axis=1),
)
run.expect(
    "a carrier drift of half a spacing takes over 40% of an old window's lead on the raised cosine",
    old_gain.xs(0.5, level="amount") < 0.6,
)


# %% [markdown]
# **The paper's receiver copes with both offsets.** It reads whatever taps the pilot shows, anywhere in the guard, so a
# timing offset costs it nothing. A carrier offset costs CAWOLA little, as long as its window is designed anew. The raised
# cosine cannot follow the carrier, and at two spacings it loses a fifth of its rate in case 19, and a tenth in case 26.
#
# **A model is only as good as its assumptions.** `bem` expects its paths within a fixed range of delays and Dopplers. Two
# samples of offset move some of them outside, and it falls behind both windows. `adaptive` avoids that cliff only because it
# was built to: it searches a margin of delay, and learns the disturbance from the pilot. At 45 dB it is close to the 9.34
# bits that 1024-QAM allows, so its flat line would hide a small loss.
#
# **Phase noise costs everyone.** At 28 GHz it takes over a tenth of every receiver's rate, and at 100 GHz about half.
# CAWOLA loses about a fifth at 28 GHz, which is more than `adaptive` or the raised cosine. The jitter
# hides the leakage that the window removes, so CAWOLA's lead over the raised cosine fades. The wider spacing is no help
# here. This oscillator's spectrum is nearly flat from 100 kHz to 1 MHz, which is several spacings away even at 120 kHz.
#
# **An old window does not survive a drifting carrier.** The carrier moves all Dopplers at once. After half a spacing, a
# window from an earlier frame has lost over 40% of its lead in case 19, and most of it in case 26. It largely recovers at one whole
# spacing, since the fold sees only the fraction of a Doppler.
#
# ## Were the rivals treated fairly?
#
# The figure gives each receiver one setting, and that is not always its best. We try three changes, on 12 draws each.
#
# 1. The cliff belongs to the range of delays that `bem` is told, and not to basis expansion as such. We widen that range by two
#    samples on each side, and keep the paths in its middle. The pilot's guard grows with it, which the net rate does not charge.
# 2. $L_W = 616$ is too short for the raised cosine at this SNR, so we also try 820, on an ideal radio.
# 3. In case 22, ten paths crowd into one sample of delay. We repeat the phase noise at 28 GHz there.


# %%
def trial(name, link, schemes, overheads=0, **options):
    points = cw.grid_points(link, schemes, overheads, 45)
    sweep = cw.Sweep(link, points, few, seed=seed, measure="rate", **options)
    return run.engine.run(sweep).summary().assign(setting=name)


def fair_trials():
    drawn = [cw.numbered_frame(cw.case(19), index, seed).paths for index in range(few)]
    centred = [cw.Paths(paths.gains, paths.delays + 2, paths.dopplers) for paths in drawn]
    wider = cw.case(19, max_delay=14)
    for late in (-2, 0, 2):
        yield trial(f"{late} samples late", wider, "bem", channel=centred, radio=cw.Radio(late))
    yield trial("two prefixes", cw.case(19), ["wola-rc", "cawola-est"], [0.15, 0.2])
    oscillator = cw.Radio(phase_noise="28GHz", spacing="15kHz")
    yield trial("crowded", cw.case(22), ["bem", "adaptive"], radio=oscillator)


few = run.effort(quick=12, published=12, paper=120)
trials = run.table("beyond_radio-rivals", lambda: pd.concat(fair_trials()))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the three results, and check the statements on them.
tried = trials.set_index(["setting", "scheme", "extended_prefix"]).net_rate.sort_index()
with_margin = [tried[f"{late} samples late", "bem", 0] for late in (-2, 0, 2)]
gain = tried["two prefixes", "cawola-est"] / tried["two prefixes", "wola-rc"] - 1
behind = 1 - tried["crowded", "adaptive", 0] / tried["crowded", "bem", 0]
print(f"CAWOLA leads by {gain[616]:.0%} with L_W = 616, and by {gain[820]:.0%} with 820.")
print(f"In case 22 at 28 GHz, adaptive is {behind:.0%} behind bem.")
run.expect(
    "with a margin of delay, a timing offset costs bem under 1%",
    min(with_margin) > 0.99 * with_margin[1],
)
run.expect("L_W = 820 takes over half of CAWOLA's lead", gain[820] < gain[616] / 2)
run.expect("in case 22 with phase noise, adaptive's rate is below bem's", behind > 0)

# %% [markdown]
# With its margin, `bem` has no cliff. With the longer prefix, most of CAWOLA's lead is gone even on an ideal radio, so the gap
# between the two windows in the figure is the gap at one prefix, and not between their best rates. And `adaptive` does not lead on
# every channel.
#
# ## What a designer should conclude
#
# - The paper's receiver needs no model of the radio's faults. That does not make it the least sensitive: in case 19 at 28 GHz
#   and 15 kHz, phase noise takes 19.7% of CAWOLA's rate, and 13.5% of that of `adaptive`.
# - A model-based estimator carries more, but it must allow for every fault that the radio has. Ours allows for these three,
#   and we have not simulated others, such as a sampling clock that drifts or an amplifier that clips.
# - Design the window anew whenever the carrier may have moved by a quarter of a spacing.
# - At millimetre waves and high SNR, the oscillator limits the rate more than the choice of window does.
#
# ## Exercises
#
# 1. At 45 dB, `adaptive` has rate to spare. Repeat the timing offsets at 30 dB. Is its line still flat?
# 2. Tell `bem` to expect more Doppler, with `cw.case(19, max_doppler=4, doppler_guard=3)` and the channel of case 19. How
#    much carrier offset does it then survive, and what does that cost on an ideal radio?
# 3. Does the fixed window `wola-jakes` survive a drifting carrier better than an old CAWOLA window?
