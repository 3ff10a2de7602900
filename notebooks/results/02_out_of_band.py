# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Fig. 7: out-of-band emission
#
# **The question.** Do the short transmit fades of (A6) lower what the transmitter radiates outside its
# band?
#
# **Read first:** [The transmitter](../derivations/01_transmitter.ipynb). **Covers:** Fig. 7.
#
# A long burst of 1024-QAM symbols is oversampled four times and shaped by a root-raised cosine of order
# 16384. Welch's method estimates its spectrum, with a Hamming window of 32768 samples. WOLA has
# $L_W = 0.2M$ and three suffix lengths. CAWOLA transmits exactly as WOLA does.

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

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.campaign.experiments import EMITTERS, emission_spectrum, emitted_signal

run = book.start_run(globals())

# %% [markdown]
# ## Four ways to make the signal
#
# - **(a)** The authors' simulation filters each symbol alone, cuts the filter's tails at the symbol's
#   ends, and then joins the symbols.
# - **(b)** Equation (A12) filters the whole stream.
# - **(c)** As (b), with only 600 of the 4096 bins in use.
# - **(d)** As (c), with the chirp switched off. That is OFDM.
#
# Panels (b) to (d) are our additions. The Hamming window's own sidelobes hide anything below about
# −65 dB, so for those, and for a second look at (a), we use a Blackman-Harris window.
#
# **Predict.** In (a) the fades lower the emission by over 15 dB. How much do they gain in (b)?

# %%
methods = {
    "a": dict(cut_tails=True),
    "b": dict(cut_tails=False),
    "c": dict(cut_tails=False, scheduled=600),
    "d": dict(cut_tails=False, scheduled=600, chirped=False),
}
frequencies = np.sort(np.r_[np.arange(0, 8101, 100), 4096])
symbols = max(run.effort(quick=50, published=200, paper=200), 2)


def spectra(setting):
    method, emitter = setting
    samples = emitted_signal(np.random.default_rng(seed), emitter, symbols, **methods[method])
    passband = (frequencies >= 100) & (frequencies <= (500 if method == "d" else 1500))
    tables = []
    for window in ["hamming", "blackmanharris"]:
        density = emission_spectrum(samples, frequencies, window)
        level = book.db(density / density[passband].mean())
        labels = dict(method=method, window=window, emitter=emitter, symbols=symbols)
        tables.append(pd.DataFrame({**labels, "frequency": frequencies, "level_db": level}))
    return pd.concat(tables)


def simulate():
    signals = [(method, emitter) for method in methods for emitter in EMITTERS]
    return pd.concat(run.engine.map(spectra, signals))


table = run.table("fig07_out_of_band", simulate, settings=dict(methods=methods))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the spectra, with the authors' values as rings.
level = table.set_index(["method", "window", "emitter", "frequency"]).level_db.sort_index()
authors = run.authors("oob").set_index("scheme").rename(columns=lambda name: int(name[2:]))
BH = "blackmanharris"
titles = {
    ("a", "hamming"): "(a) Symbols filtered alone and cut",
    ("a", BH): "(a′) The same, analysed with Blackman-Harris",
    ("b", BH): "(b) The stream filtered, as in (A12)",
    ("c", BH): f"(c) As (b), {methods['c']['scheduled']} bins in use",
    ("d", BH): "(d) As (c), without the chirp",
}
styles = {name: book.scheme_style(name) for name in ("cpp", "ps-cheb90")}
for suffix, dash, fill in [(8, ":", "none"), (16, "--", "left"), (32, "-", "full")]:
    own = {"linestyle": dash, "fillstyle": fill, "label": f"WOLA and CAWOLA, $L_O$ = {suffix}"}
    styles[f"wola L_O={suffix}"] = book.scheme_style("wola-rc") | own

figure, panels = plt.subplot_mosaic("111222;334455", figsize=(10, 6.9), sharex=True, sharey=True)
for axes, (analysis, title) in zip(panels.values(), titles.items(), strict=True):
    for number, emitter in enumerate(EMITTERS):
        axes.plot(level[(*analysis, emitter)], **styles[emitter], markevery=(3 * number, 15))
    axes.set(title=title, xlabel="Frequency / $\\Delta_F$")
    axes.set(ylim=(-145, 5), xticks=range(0, 8001, 2000))
    axes.tick_params(labelbottom=True)
for first in "13":
    panels[first].set_ylabel("Power density (dB)")
ring = dict(color="0.3", mfc="none", markersize=8, mew=0.7, label="Authors' simulation")
for _, row in authors.iterrows():
    panels["1"].plot(row, "o", **ring)
figure.suptitle(
    "$M$ = 4096, 1024-QAM, $L_D$ = 288, root-raised-cosine roll-off 0.2; $L_W$ = 820 for WOLA"
)
book.legend_below(figure, 3)
run.show(figure, "fig07_out_of_band", f"{table.symbols.max()} symbols")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the levels outside the band, and check what the text says of them.
run.show_table(
    ["Level (dB)", "(a) at 3000", "(a′) at 3000", "(b) at 3000", "(c) at 3000", "(d) at 1000"],
    [
        [f"`{e}`", *(f"{level[(*key, e, 1000 if key[0] == 'd' else 3000)]:.0f}" for key in titles)]
        for e in EMITTERS
    ],
)
gap = max(abs(level["a", "hamming", e][authors.columns] - authors.loc[e]).max() for e in EMITTERS)
run.show_line(f"Largest difference from the authors' 30 values: {gap:.1f} dB")


def gain(method, frequency, window="hamming"):
    return level[method, window, "cpp", frequency] - level[method, window, "wola L_O=32", frequency]


run.expect("panel (a) agrees with the authors' spectra within 1 dB", gap < 1)
run.expect("in panel (a), the fades lower the emission by over 15 dB", gain("a", 3000) > 15)
run.expect("in panel (d), the fades lower the emission by over 10 dB", gain("d", 1000, BH) > 10)
filtered = [abs(gain(method, 2400, BH)) for method in "bc"]
run.expect("in panels (b) and (c), the fades change under 1 dB at 2400", max(filtered) < 1)
best_when_cut = min(level["a", BH, e, 3000] for e in EMITTERS)
run.expect("(b) without fades is lower than (a′) with", level["b", BH, "cpp", 3000] < best_when_cut)


# %% [markdown]
# ## The price of a transmit taper
#
# An amplifier must have room for the signal's peaks. Here is the peak-to-average power ratio (PAPR) of single frames of case 19,
# pilot and prefix included, sampled four times a sample. WOLA's and CAWOLA's receive windows do not change what is sent.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Measure the PAPR of 100 frames for each transmitter.
def papr_db(name, index):
    link, scheme = cw.case(19, suffix=32), cw.SCHEMES[name]
    waveform = link.waveform(820 if scheme.extends_prefix else 0)
    symbols = cw.qam_modulate(np.random.default_rng([seed, index]).integers(0, 2, 6000))
    sent = cw.transmit(cw.pilot_grid(symbols, link.layout), waveform, scheme.windows(waveform)[1])
    power = abs(cw.shape_pulse(sent)[64:-64]) ** 2  # without the filter's tails
    return book.db(power.max() / power.mean())


transmitters = ("cpp", "wola-rc", "ps-hamming", "ps-cheb90")
paprs = {name: [papr_db(name, index) for index in range(100)] for name in transmitters}
book.show_table(
    ["PAPR (dB)", "Median", "Exceeded by one frame in ten"],
    [[f"`{name}`", *np.percentile(each, [50, 90]).round(1)] for name, each in paprs.items()],
)
rise = np.median(paprs["ps-cheb90"]) - np.median(paprs["wola-rc"])
book.check_that("the 90 dB taper raises the median PAPR by over 4 dB", rise > 4)

# %% [markdown]
# A taper puts the frame's energy into its middle, so it raises the peaks by several decibels. A longer prefix does not.
#
# ## What we learned
#
# Panel (a) reproduces the paper's figure. But the emission that the fades remove there is made by the
# cutting: a filtered signal that is chopped off has a jump, and the fades hide it. The floor of the
# windowed schemes belongs to the Hamming analysis window.
#
# Filter the stream as (A12) says, and there is nothing left to remove: all schemes follow the
# filter down to the floor of the analysis. A fully loaded stream is white, so its spectrum is the
# filter's, whatever the window. Using fewer bins does not change that for AFDM, because every
# subcarrier sweeps the whole band.
#
# So the fades help in two situations: in a transmitter that does process symbols one at a time, and,
# as in (d), when there are empty frequencies *inside* the filter's band to protect.
