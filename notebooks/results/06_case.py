# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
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
borrow = True  # whether it may supply values of other code; a quick run never takes them
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler
figure_format = "png"  # or "pdf" or "svg"
dpi = 150  # the resolution of a saved PNG
case = 19  # 1 to 42

# %%
from typing import NamedTuple

import matplotlib.pyplot as plt
import pandas as pd

import cawola_lib as cw
from cawola_lib import book


class CaseResult(NamedTuple):
    """A table of results, with everything that says what it is a table of."""

    case: int
    link: cw.Link
    name: str  # of its files
    run: book.FigureRun
    table: pd.DataFrame


def result_of(case, run):
    """Simulate a case, or read its stored table, as the run asks."""
    link = cw.case(case)
    name = f"case{int(case):02}"
    table = run.table(name, lambda: run.case_results(case).summary())
    return CaseResult(int(case), link, name, run, table)


# The cells below use only `result`. If you interrupt this line, they show the last finished run.
result = result_of(case, book.start_run(globals()))

# %% [markdown]
# ## The figure
#
# The top row shows what the overhead buys: the BER of the four schemes that extend the prefix, against
# $L_W/M$, at three SNRs. Below it are the paper's curves of BER and NMSE against SNR. The first column
# holds the schemes without an extended prefix. Each other column is one scheme, and its curves darken as
# $L_W$ grows.
#
# Bars are 95% intervals over channel draws. A dotted bar rests on too few errors to be trusted. A hollow
# triangle is a point with no errors, drawn at one over the number of bits sent.
#
# Case 19 has two extras. Rings mark what the authors' simulation gave. Perfect channel knowledge
# (`perfect-csi`) is our yardstick: it has no window and no estimate, and so no NMSE.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the case, and in case 19 add the authors' points.
title = f"Case {result.case}: {book.setting_title(result.link)}"
if result.link.layout.shared_bins:
    title += f" (pilot and data share {result.link.layout.shared_bins} outer guard bins)"
figure = book.plot_case(result.table, title, plt.figure())
if result.case == 19:
    panels = {axes.get_label(): axes for axes in figure.axes}
    ring = dict(marker="o", linestyle="", markersize=8, color="0.3", mfc="none", mew=0.7)
    for scheme, rows in result.run.authors("monte_carlo").groupby("scheme"):
        column = scheme if cw.SCHEMES[scheme].extends_prefix else "plain"
        for quantity in ("ber", "nmse_db"):
            axes = panels[f"{quantity} {column}"]
            axes.plot(rows.snr_db, rows[quantity], **ring, label="Authors' simulation")
book.legend_below(figure, 5)
effort = f"{result.table.draws.min()} to {result.table.draws.max()} draws per point"
result.run.show(figure, result.name, effort)

# %% [markdown]
# ## The numbers
#
# Which scheme is best depends on the SNR, so we name it at two. The table then gives every scheme's BER with its interval, and its NMSE.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Name the best of the paper's schemes at two SNRs, with 15% overhead where that applies.
L_W = 616
extends = result.table.scheme.map(lambda scheme: cw.SCHEMES[scheme].extends_prefix)
usual = result.table[(result.table.extended_prefix == L_W) | ~extends]


def best_at(snr_db):
    """The scheme with the lowest BER, or all that share it, in words."""
    rows = usual[(usual.snr_db == snr_db) & usual.scheme.isin(cw.PAPER_SCHEMES)]
    lowest = rows.ber.min()
    names = " and ".join(f"“{book.scheme_label(name)}”" for name in rows.scheme[rows.ber == lowest])
    if lowest == 0:
        return f"{names} made no errors"
    return f"{names} has the lowest BER, {lowest:.1e}"


result.run.show_line(f"At 45 dB and 15% overhead, {best_at(45)}. At 55 dB, {best_at(55)}.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate every scheme at 45 dB.
lines = []
for row in usual[usual.snr_db == 45].itertuples():
    ber = f"{row.ber:.1e}" if row.bit_errors else "no errors"
    interval = f"{row.ber_low:.1e} to {row.ber_high:.1e}"
    nmse = f"{row.nmse_db:.1f}" if row.scheme != "perfect-csi" else "–"
    lines.append([book.scheme_label(row.scheme), row.extended_prefix, ber, interval, nmse])
header = [f"Case {result.case} at 45 dB", "L_W", "BER", "95% interval", "NMSE (dB)"]
result.run.show_table(header, lines)

# %% [markdown]
# A BER curve that flattens is limited by the channel estimate; find the same floor in the NMSE
# below it. Poor conditioning amplifies both that error and the noise, so a tapered scheme's BER can
# be high although its NMSE is low. [The overview](07_overview.ipynb) sets all 42 cases side by
# side.
