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
# # Beyond 6. An imperfect radio
#
# *This notebook is not in the paper. The three faults are textbook ones, and the oscillator's spectrum is that of
# 3GPP TR 38.803. The comparison is ours.*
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
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler
figure_format = "png"  # or "pdf" or "svg"
dpi = 150  # the resolution of a saved PNG

# %%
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
# - **Phase noise** is an oscillator's jitter. It turns each received sample by a small random angle, and its
#   power grows with the square of the carrier frequency.
#
# The offsets only give another channel, of the usual kind. Phase noise does not: it changes too fast for a few paths
# to describe it, and it grows with the signal, so more transmit power is no help.
#
# The simulation leaves out the jitter that is slower than an eighth of the subcarrier spacing. Within one frame,
# such slow jitter acts as a carrier offset. Its mean square is $\int f^2 S(f)\,df$ over the frequencies left out,
# where $S$ is the spectrum of the phase.

# %%
for spacing in (15e3, 120e3):
    f = np.geomspace(1e-3, spacing / 8, 2000)
    left_out = np.sqrt(2 * integrate.trapezoid(f**2 * phase_noise_spectrum(f, 100e9), f)) / spacing
    claim = f"at 100 GHz and {spacing / 1e3:g} kHz, what is left out is an offset of {left_out:.3f} spacings"
    book.check_that("", claim, left_out < 0.05)

# %% [markdown]
# We shall see that an offset so small costs next to nothing, so the answer does not hang on that cut.
#
# ## The experiment
#
# We take case 19 at 45 dB with 1024-QAM, and case 26, which has three paths, as a second example. The two windows have
# $L_W = 616$. No receiver is told anything about the radio. Before you read on, predict which of the four suffers
# most from a frame that is two samples early.

# %%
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
    link, count, tables = cw.case(case), run.effort(quick=2, published=40, paper=400), []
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
# Draw the figure.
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

# %%
net = rates.pivot(index=["case", "fault", "amount"], columns="scheme", values="net_rate")
