# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Fig. 9: condition numbers
#
# **The question.** Which windows make the channel harder to invert?
#
# **Read first:** [The receiver](../derivations/03_receiver.ipynb). **Covers:** Fig. 9.
#
# For each draw of case 19 we take the true $\mathbf H$ of (A32), with its 600 scheduled columns and all
# 4096 rows, and divide its largest singular value by its smallest. The paper does not say which matrix it
# uses; this follows an earlier version of the authors' code. The full square matrix would not do, since
# a half-sample delay alone makes it singular.
#
# **Predict.** A Chebyshev window can taper the transmitted block, or be folded at the receiver. Which does less harm?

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

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.campaign.experiments import condition_sweep

run = book.start_run(globals())
small = cw.Waveform(subcarriers=64, chirp=5 / 128)
half_sample = cw.condition_number(cw.Paths([1], [16.5], [0]), small)
book.check_that("a half-sample delay makes the square matrix singular", half_sample > 1e12)

# The headline result, the claims and Beyond 1 take the same draws, so a store simulates them once.
sweep = condition_sweep(run.effort(quick=8, published=200, paper=1000), seed)
table = run.table("fig09_condition_numbers", lambda: run.engine.run(sweep).per_draw())

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the distributions, with plain AFDM in every panel.
figure, panels = plt.subplots(2, 2, figsize=(9.6, 6.2), sharex=True, sharey=True)
for axes, (prefix, rows) in zip(panels.flat, table.groupby("extended_prefix"), strict=True):
    with_baseline = table[table.scheme == "cpp"] if prefix else rows[:0]
    for part in (with_baseline, rows):
        for name, curve in part.groupby("scheme", sort=False):
            book.draw_cdf(axes, curve.condition_number, **book.scheme_style(name))
    axes.set(xlabel="Condition number of $\\mathbf{H}$", ylabel="Share of channels")
    axes.set_title(f"$L_W$ = {prefix} samples" if prefix else "No extended prefix")
    axes.label_outer()
figure.suptitle(f"Case 19: {book.setting_title(sweep.link)}")
book.legend_below(figure)
run.show(figure, "fig09_condition_numbers", f"{table.draw.nunique()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the medians, and check what the text says of them.
median = table.groupby(["scheme", "extended_prefix"], sort=False).condition_number.median()
lines = []
for name, part in median.groupby("scheme", sort=False):
    prefixes = ", ".join(str(prefix) for _, prefix in part.index)
    lines.append([f"`{name}`", prefixes, ", ".join(f"{value:.0f}" for value in part)])
run.show_table(["Scheme", "L_W", "Median condition number"], lines)
median = median.sort_index()
plain = median["cpp", 0]
tapers = median[["cpp", "ps-hamming", "ps-cheb70", "ps-cheb90"]]
run.expect("a taper with lower sidelobes has a higher condition number", np.diff(tapers) > 0)
run.expect("a longer prefix conditions Chebyshev WOLA better", np.diff(median["wola-cheb90"]) <= 0)
family = median[["wola-rc", "cawola-true", "cawola-est"]]
run.expect(
    "RC and CAWOLA are conditioned like plain AFDM, within 30%", abs(family / plain - 1) < 0.3
)

# %% [markdown]
# ## What we learned
#
# Curves further left are better. On these ten-path channels the raised-cosine schemes lie on top of plain AFDM,
# whose own spread comes from multipath fading. Tapers shift the whole curve to the right, and folding moves it part of
# the way back. [Beyond 1](../beyond/01_conditioning.ipynb) explains both, and shows channels on which CAWOLA does worse.
