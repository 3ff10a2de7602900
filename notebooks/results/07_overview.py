# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # All 42 cases at a glance
#
# **The question.** Which of the four parameters of Table VIII decide how well each scheme does?
#
# **Read first:** [One case](06_case.ipynb). **Covers:** a summary of Appendix C's 42 figures; it is our
# addition.
#
# We take one operating point from every case: 45 dB SNR, and $L_W = 616$ where it applies.
#
# Two cases are *matched* if they differ in one parameter alone. The figure's last row shows what each step
# of a parameter does to matched cases: a marker is the mean (geometric, for the BER), and its line spans all the pairs.
#
# **Predict.** Which parameter moves CAWOLA's BER most? Does more Doppler raise its NMSE, or lower it?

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
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book

run = book.start_run(globals())
SNR_DB, L_W = 45, 616
shown = {"cpp": 0, "ps-cheb90": 0, "wola-cheb90": L_W, "wola-rc": L_W, "cawola-est": L_W}
parameters = {
    "scheduled": "$M_\\mathrm{schd}$",
    "paths": "$P$",
    "max_delay": "$L_\\mathrm{max}$",
    "max_doppler": "$K_\\mathrm{max}$",
}


def is_shown(point):
    return point.snr_db == SNR_DB and point.extended_prefix == shown.get(point.scheme.name)


def collect():
    on_the_grid = {point.scheme.name for point in run.case_sweep(1).points if is_shown(point)}
    missing = ", ".join(name for name in shown if name not in on_the_grid)
    book.require(not missing, f"this profile has no point at that SNR and prefix for {missing}")
    tables = []
    for number, link in cw.CASES.items():
        rows = run.case_results(number, only=is_shown).summary()
        setting = {name: getattr(link, name) for name in parameters}
        tables.append(rows.assign(case=number, **setting))
    return pd.concat(tables)


def matched_changes(values):
    """A column for each step of a parameter, with the change of `values` in every matched pair."""
    changes = {}
    for parameter in parameters:
        side_by_side = values.unstack(parameter)
        for low, high in pairwise(side_by_side.columns):
            change = side_by_side[high] - side_by_side[low]
            changes[parameter, f"{low} → {high}"] = change.reset_index(drop=True)
    return pd.DataFrame(changes)


table = run.table("overview", collect, settings=dict(SNR_DB=SNR_DB, L_W=L_W, shown=shown))
by_setting = table.set_index(["scheme", *parameters])
log_ber = np.log10(by_setting.ber.where(by_setting.ber > 0))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw every case, with one column for each allocation, and below them the matched changes.
figure = plt.figure(figsize=(12, 10.2))
upper, lower = figure.add_gridspec(2, 1, height_ratios=[2.1, 1])
panels = upper.subgridspec(2, 3, width_ratios=[16, 14, 12]).subplots(sharex="col", sharey="row")
for (top, bottom), (scheduled, part) in zip(panels.T, table.groupby("scheduled"), strict=True):
    for offset, name in enumerate(shown):
        rows = part[part.scheme == name]
        rows = rows.assign(position=rows.case + (offset - 2) / 9)
        book.draw_curve(top, rows, "ber", x="position", linestyle="")
        book.draw_curve(bottom, rows, "nmse_db", x="position", linestyle="")
    labels = [f"{r.case}\n{r.paths}\n{r.max_delay}\n{r.max_doppler}" for r in rows.itertuples()]
    bottom.set_xticks(rows.case, labels, fontsize=7.5)
    top.set_title(f"$M_\\mathrm{{schd}}$ = {scheduled}")
    for axes in (top, bottom):
        axes.grid(False, axis="x")
        for number in rows.case[::2]:
            axes.axvspan(number - 0.5, number + 0.5, color="k", alpha=0.05, lw=0)
key = "Case\n$P$\n$L_\\mathrm{max}$\n$K_\\mathrm{max}$"
place = dict(xy=(0, 0), xycoords="axes fraction", xytext=(-3, -7), textcoords="offset points")
panels[1, 0].annotate(key, **place, ha="right", va="top", fontsize=7.5)
panels[0, 0].set_ylabel(f"BER at {SNR_DB} dB")
panels[1, 0].set_ylabel(f"NMSE at {SNR_DB} dB (dB)")
book.limit_ber_axis(panels[0, 0], table)

left, right = lower.subgridspec(1, 2).subplots()
for offset, name in enumerate(shown):
    style = book.scheme_style(name) | {"linestyle": ""}
    for axes, values in ((left, log_ber), (right, by_setting.nmse_db)):
        changes = matched_changes(values[name])
        summary = changes.agg(["mean", "min", "max"])
        mean, low, high = (10**summary if axes is left else summary).to_numpy()
        x = np.arange(len(mean)) + (offset - 2) / 8
        axes.plot(x, mean, **style)
        axes.vlines(x, low, high, color=style["color"], lw=0.9)
steps = [f"{parameters[parameter]}\n{step}" for parameter, step in changes]
for axes, unchanged in ((left, 1), (right, 0)):
    axes.axhline(unchanged, color="0.4", lw=0.8, zorder=0)
    axes.set_xticks(range(len(steps)), steps, fontsize=8.5)
    axes.grid(False, axis="x")
left.set(title="BER of matched cases: mean and range", ylabel="Factor on the BER", yscale="log")
right.set(title="NMSE of matched cases: mean and range", ylabel="Change of the NMSE (dB)")
figure.suptitle(
    f"All 42 cases at {SNR_DB} dB SNR: $M$ = 4096, 1024-QAM; $L_W$ = {L_W} for WOLA and CAWOLA"
)
book.legend_below(figure, 5)
run.show(figure, "overview", f"{table.draws.min()} to {table.draws.max()} draws per point")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print CAWOLA's mean changes, and check what the text says of them.
ber_steps = matched_changes(log_ber["cawola-est"])
nmse_steps = matched_changes(by_setting.nmse_db["cawola-est"])
factor, mean_db = 10 ** ber_steps.mean(), nmse_steps.mean()
lines = [[*step, f"{factor[step]:.2f}", f"{mean_db[step]:+.1f} dB"] for step in factor.index]
run.show_table(["Parameter", "Step", "Factor on CAWOLA's BER", "Change of its NMSE"], lines)
winners = table.pivot(index="case", columns="scheme", values="ber").idxmin(axis=1)
run.expect("CAWOLA has the lowest BER of the five schemes in every case", winners == "cawola-est")
strongest = ber_steps.mean().abs().idxmax()
run.expect("the allocation moves CAWOLA's BER most", strongest == ("scheduled", "120 → 600"))
run.expect("a larger allocation always raises CAWOLA's BER", ber_steps["scheduled"].min() > 0)
run.expect("a larger K_max lowers CAWOLA's NMSE on average", mean_db["max_doppler"] < 0)

# %% [markdown]
# ## What we learned
#
# Of these five schemes, CAWOLA has the lowest BER in every case at 45 dB and $L_W = 616$. What changes is the
# size of its lead. At 55 dB [the Chebyshev receive window draws level](09_claims.ipynb).
#
# - **The allocation decides CAWOLA's BER most.** Going from 120 to 600 symbols multiplies it by about eight. Leaked
#   energy is credited to the wrong delay, and that mistake grows with a symbol's distance from the pilot.
#   The wide guard of $L_\text{max} = 100$ also puts symbols further away, and raises the NMSE most.
# - The delay spread comes second. With $L_\text{max} = 1$ the paths overlap and fade together, so the BER is
#   nearly four times that with 10, although the NMSE is only 1 dB higher.
# - More Doppler *lowers* the NMSE on average. The slots widen with $K_\text{max}$, so a typical path lies further
#   from their borders.
# - The number of paths moves the BER either way, and hardly at all on average.
