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
# # All 42 cases at a glance
#
# **The question.** Which of the four parameters of Table VIII decide how well each scheme does?
#
# **Read first:** [One case](06_case.ipynb). **Covers:** a summary of Appendix C's 42 figures; it is our
# addition.
#
# We take one operating point from every case: 45 dB SNR, and $L_W = 616$ where it applies.
#
# **Predict.** Does a larger maximum Doppler $K_\text{max}$ raise CAWOLA's NMSE, or lower it?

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
import pandas as pd

import cawola_lib as cw
from cawola_lib import book

run = book.start_run(globals())
shown = {"cpp": 0, "ps-cheb90": 0, "wola-cheb90": 616, "wola-rc": 616, "cawola-est": 616}
parameters = ("scheduled", "paths", "max_delay", "max_doppler")


def is_shown(point):
    return point.snr_db == 45 and point.extended_prefix == shown.get(point.scheme.name)


def collect():
    tables = []
    for number, link in cw.CASES.items():
        rows = run.case_results(number, only=is_shown).summary()
        setting = {name: getattr(link, name) for name in parameters}
        tables.append(rows.assign(case=number, **setting))
    return pd.concat(tables)


table = run.table("overview", collect)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the BER and the NMSE of every case, with one column for each allocation.
figure, panels = plt.subplots(
    2, 3, figsize=(12, 7.5), sharex="col", sharey="row", width_ratios=[16, 14, 12]
)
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
panels[0, 0].set_ylabel("BER at 45 dB")
panels[1, 0].set_ylabel("NMSE at 45 dB (dB)")
book.limit_ber_axis(panels[0, 0], table)
figure.suptitle("All 42 cases at 45 dB SNR: $M$ = 4096, 1024-QAM; $L_W$ = 616 for WOLA and CAWOLA")
book.legend_below(figure, 4)
run.show(figure, "overview", f"{table.draws.min()} to {table.draws.max()} draws per point")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print CAWOLA's mean NMSE against each parameter, and check what the text says.
ber = table.pivot(index="case", columns="scheme", values="ber")
winners = ber.idxmin(axis=1)
designed = table[table.scheme == "cawola-est"]
for parameter in parameters:
    means = designed.groupby(parameter).nmse_db.mean()
    levels = ", ".join(f"{value}: {level:.0f} dB" for value, level in means.items())
    print(f"Mean NMSE of cawola-est by {parameter}: {levels}")
run.expect(
    "at 45 dB and L_W = 616, CAWOLA has the lowest BER of the five schemes in every case",
    winners == "cawola-est",
)


def steps(parameter):
    """How the NMSE changes between cases that differ in this parameter alone."""
    others = [name for name in parameters if name != parameter]
    return designed.pivot(index=others, columns=parameter, values="nmse_db").diff(axis=1)


run.expect(
    "in matched cases, a larger allocation raises CAWOLA's NMSE on average",
    steps("scheduled").mean().dropna() > 0,
)
run.expect(
    "going from L_max = 10 to 100 always raises CAWOLA's NMSE by over 1 dB",
    steps("max_delay")[100].dropna() > 1,
)
run.expect(
    "a larger K_max lowers CAWOLA's NMSE on average", steps("max_doppler").mean().dropna() < 0
)
by_delay = designed.query("paths == 10 and scheduled == 120").groupby("max_delay").ber.mean()
run.expect(
    "with ten paths and 120 symbols, CAWOLA's BER is highest at the shortest delay spread",
    by_delay.idxmax() == 1,
)

# %% [markdown]
# ## What we learned
#
# Of these five schemes, CAWOLA has the lowest BER in every case at 45 dB and $L_W = 616$. What changes is the
# size of its lead. At 55 dB [the Chebyshev receive window draws level](09_claims.ipynb).
#
# - Leaked energy is credited to the wrong delay, and that mistake grows with a symbol's distance from
#   the pilot. A larger allocation puts symbols further away, and so does the wide guard of
#   $L_\text{max} = 100$.
# - More Doppler *lowers* the NMSE on average. The slots widen with $K_\text{max}$, so a typical path lies further
#   from their borders.
# - A short delay spread is hard for another reason. The paths then overlap and fade together, so the
#   BER is high although the NMSE is not.
