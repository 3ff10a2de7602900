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
# # Fig. 11: does the prechirp rate matter?
#
# **The question.** The paper finds that $c_2$ makes no appreciable difference to `cawola-est`. Is
# that so?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb). **Covers:**
# Fig. 11.
#
# In (A32), $c_2$ only turns the rows and columns of $\mathbf H$, and the equaliser knows that. The peak
# picker is another matter. It interpolates *between* bins, and the prechirp has given neighbouring bins
# unrelated phases. The authors' picker leaves those phases in. Ours removes them first. We run both on
# case 19 with $L_W = 616$, and on the same draws for every $c_2$.

# %% tags=["parameters"]
profile = ""  # "quick", "published" or "paper" simulates; empty redraws the stored numbers
draws = 0  # overrides the profile's number of draws
seed = 1
data_dir = ""  # the CSV files to redraw; the published ones if empty
output_dir = ""  # where to write figures and their numbers; nowhere if empty
store = ""  # a folder that makes the simulation resumable
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler

# %%
import matplotlib.pyplot as plt
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.campaign.experiments import PRECHIRPS, prechirp_sweeps

run = book.start_run(globals())


def simulate():
    snrs = tuple(sorted({point.snr_db for point in run.case_sweep(19).points}))
    results = run.engine.run_all(
        prechirp_sweeps(snrs, run.effort(quick=20, published=200, paper=2000), seed)
    )
    tables = []
    for label, result in zip(PRECHIRPS, results, strict=True):
        rows = result.summary().assign(prechirp=f"c2 = {label}")
        for quantity in ("bit_errors", "nmse"):  # each against c2 = 0, draw by draw
            rows[[f"{quantity}_ratio", f"{quantity}_ratio_low", f"{quantity}_ratio_high"]] = [
                cw.ratio_interval(
                    *(r.samples(quantity, row.scheme, row.snr_db) for r in (result, results[0]))
                )
                for row in rows.itertuples()
            ]
        tables.append(rows)
    return pd.concat(tables)


table = run.table("fig11_prechirp", simulate)

# %%
pickers = {
    "c2-ignored": "Prechirp left in (authors' picker)",
    "cawola-est": "Prechirp undone (our default)",
}
figure, panels = plt.subplots(2, 2, figsize=(8, 5.8), sharex=True, sharey="row")
for (top, bottom), (scheme, title) in zip(panels.T, pickers.items(), strict=True):
    curves = table[table.scheme == scheme].groupby("prechirp", sort=False)
    for number, (label, rows) in enumerate(curves):
        colour = [book.scheme_style("cawola-est")["color"], "#332288", "#44AA99", "#999933"][number]
        style = dict(
            color=colour,
            marker="opXd"[number],
            linestyle=["-", "--", "-.", ":"][number],
            label=label,
        )
        book.draw_curve(top, rows, "ber", **style)
        book.draw_curve(bottom, rows, "nmse_db", **style)
    top.set_title(title)
    bottom.set_xlabel("SNR (dB)")
panels[0, 0].set_ylabel("BER")
panels[1, 0].set_ylabel("NMSE (dB)")
book.legend_below(figure)
run.show(figure, "fig11_prechirp", f"{table.draws.max()} draws")

# %%
top = table.query("snr_db == 55 and prechirp != 'c2 = 0'")
book.show_table(
    ["Picker, at 55 dB", "Rate", "BER over that of c2 = 0", "NMSE lost (dB)"],
    [
        [
            pickers[r.scheme],
            r.prechirp,
            f"{r.bit_errors_ratio:.2f} ({r.bit_errors_ratio_low:.2f} to {r.bit_errors_ratio_high:.2f})",
            f"{book.db(r.nmse_ratio):z.1f} ({book.db(r.nmse_ratio_low):z.1f} to {book.db(r.nmse_ratio_high):z.1f})",
        ]
        for r in top.sort_values("scheme", kind="stable").itertuples()
    ],
)
left_in, undone = (top[top.scheme == scheme] for scheme in pickers)
run.expect("left in, every non-zero rate loses over 0.5 dB", book.db(left_in.nmse_ratio) > 0.5)
run.expect("undone, none differs by 0.2 dB", abs(book.db(undone.nmse_ratio)) < 0.2)

# %% [markdown]
# ## What we learned
#
# The paper's conclusion is right for a picker that undoes the prechirp, which takes one multiplication a
# bin. With the picker of the authors' simulation there is a modest but clear loss.
