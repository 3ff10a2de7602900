# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # BER and NMSE for one case of Table VIII
#
# **The question.** How do the eight schemes compare for one allocation and one kind of channel?
#
# **Read first:** [The headline result](01_headline.ipynb). **Covers:** the 42 figures of Appendix C.
# Papermill runs this notebook once for each; set `case` to see another.

# %% tags=["parameters"]
profile = ""  # "quick", "published" or "paper" simulates; empty redraws the stored numbers
draws = 0  # overrides the profile's number of draws
seed = 1
data_dir = ""  # the CSV files to redraw; the published ones if empty
output_dir = ""  # where to write figures and their numbers; nowhere if empty
store = ""  # a folder that makes the simulation resumable
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler
case = 19  # 1 to 42

# %%
import matplotlib.pyplot as plt

import cawola_lib as cw
from cawola_lib import book

run = book.start_run(globals())
link = cw.case(case)
name = f"case{int(case):02}"
title = (
    f"Case {int(case)}: M_schd = {link.scheduled}, P = {link.paths}, "
    f"L_max = {link.max_delay}, K_max = {link.max_doppler}"
)
if link.layout.shared_bins:
    title += f" (pilot and data share {link.layout.shared_bins} outer guard bins)"
print(title)
table = run.table(name, lambda: run.case_results(case).summary())

# %% [markdown]
# ## The figure
#
# Each column of panels is one extended prefix, with BER above NMSE; the first has its own BER
# scale. Bars are 95% intervals over channel draws. A hollow triangle is a point with no errors,
# drawn at one over the number of bits sent.
#
# Case 19 has two extras. Rings mark what the authors' simulation gave. `perfect-csi` is our yardstick:
# no window, and the true channel in place of an estimate, so it has no NMSE.

# %%
same_as_cpp = (table.extended_prefix == 0) & table.scheme.isin(
    ["wola-rc", "cawola-true", "cawola-est"]
)
figure = book.plot_results(table[~same_as_cpp], title, plt.figure())
if case == 19:
    ring = dict(marker="o", linestyle="", markersize=9, color="0.3", mfc="none", mew=0.7)
    prefixes = sorted(set(table.extended_prefix))
    for prefix, rows in run.authors("monte_carlo").groupby("extended_prefix"):
        column = prefixes.index(prefix)
        figure.axes[column].plot(rows.snr_db, rows.ber, **ring, label="authors' simulation")
        figure.axes[column + 4].plot(rows.snr_db, rows.nmse_db, **ring)
    figure.legends.clear()
    book.legend_below(figure, 6)
run.show(figure, name, f"up to {table.draws.max()} draws a point")

# %% [markdown]
# With $L_W = 0$ the raised-cosine schemes are plain `cpp`, so they are not drawn twice.
#
# ## The numbers at 45 dB
#
# BER with its interval, and NMSE, without an extended prefix and with $L_W = 616$.

# %%
rows = table[~same_as_cpp].query("snr_db == 45 and extended_prefix in (0, 616)")
book.show_table(
    ["Scheme", "L_W", "BER", "95% interval", "NMSE (dB)"],
    [
        [
            f"`{row.scheme}`",
            row.extended_prefix,
            f"{row.ber:.1e}" if row.bit_errors else "no errors",
            f"{row.ber_low:.1e} to {row.ber_high:.1e}",
            f"{row.nmse_db:.1f}" if row.scheme != "perfect-csi" else "–",
        ]
        for row in rows.itertuples()
    ],
)

# %% [markdown]
# A BER curve that flattens is limited by the channel estimate; find the same floor in the NMSE
# below it. Poor conditioning amplifies both that error and the noise, so a tapered scheme's BER can
# be high although its NMSE is low. [The overview](07_overview.ipynb) sets all 42 cases side by
# side.
