# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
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
#
# The rates are our own choice, and may differ from those in the paper's figure. The paper follows earlier
# work in recommending either a rate far below $1/2M$ or an irrational one. So we take $10^{-6}$, which is
# about a hundredth of $1/2M$, then $1/2M$ itself, and two irrational rates.
#
# **Predict.** Which of these rates will hurt the authors' picker? Will any hurt ours?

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
from cawola_lib.campaign.cases import HEADLINE_CASE
from cawola_lib.campaign.experiments import PRECHIRPS, prechirp_sweeps

run = book.start_run(globals())


def simulate():
    snrs = tuple(sorted({point.snr_db for point in run.case_sweep(HEADLINE_CASE).points}))
    count = run.effort(quick=20, published=200, paper=2000)
    results = run.engine.run_all(prechirp_sweeps(snrs, count, seed))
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


table = run.table("fig11_prechirp", simulate, settings=dict(PRECHIRPS=PRECHIRPS))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the BER and the NMSE for each picker and each rate.
pickers = {
    "c2-ignored": "Prechirp left in (authors' picker)",
    "cawola-est": "Prechirp undone (our default)",
}
looks = {
    "0": ("0", book.scheme_style("cawola-est")["color"], "o", "-"),
    "1e-6": ("$10^{-6}$", "#000000", "+", ":"),
    "1/2M": ("$1/2M$", "#332288", "p", "--"),
    "√2/100": ("$\\sqrt{2}/100$", "#44AA99", "X", "-."),
    "π": ("$\\pi$", "#999933", "d", ":"),
}
figure, panels = plt.subplots(2, 2, figsize=(8.4, 6.2), sharex=True, sharey="row")
for (top, bottom), (scheme, title) in zip(panels.T, pickers.items(), strict=True):
    for rate, (label, colour, marker, dash) in looks.items():
        rows = table[(table.scheme == scheme) & (table.prechirp == f"c2 = {rate}")]
        style = dict(color=colour, marker=marker, linestyle=dash, label=f"$c_2$ = {label}")
        book.draw_curve(top, rows, "ber", **style)
        book.draw_curve(bottom, rows, "nmse_db", **style)
    top.set_title(title)
    bottom.set_xlabel("SNR (dB)")
panels[0, 0].set_ylabel("BER")
panels[1, 0].set_ylabel("NMSE (dB)")
setting = book.setting_title(cw.case(HEADLINE_CASE))
figure.suptitle(
    f"CAWOLA, estimated Dopplers, in case {HEADLINE_CASE}\n{setting}, $L_W$ = {table.extended_prefix.max()}"
)
book.legend_below(figure, 5)
run.show(figure, "fig11_prechirp", f"{table.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print each rate's loss against c2 = 0, and check what the text says of it.
highest_snr_db = table.snr_db.max()
top = table[(table.snr_db == highest_snr_db) & (table.prechirp != "c2 = 0")]
lines = []
for row in top.sort_values("scheme", kind="stable").itertuples():
    ber = f"{row.bit_errors_ratio:.2f} ({row.bit_errors_ratio_low:.2f} to {row.bit_errors_ratio_high:.2f})"
    loss, low, high = book.db([row.nmse_ratio, row.nmse_ratio_low, row.nmse_ratio_high])
    nmse = f"{loss:z.1f} ({low:z.1f} to {high:z.1f})"
    lines.append([pickers[row.scheme], row.prechirp, ber, nmse])
run.show_table(
    [f"Picker, at {highest_snr_db:g} dB", "Rate", "BER over that of c2 = 0", "NMSE lost (dB)"],
    lines,
)
left_in, undone = (top[top.scheme == scheme] for scheme in pickers)
lost, small = book.db(left_in.nmse_ratio), left_in.prechirp == "c2 = 1e-6"
run.expect("a prechirp rate of 1e-6, left in, costs under 0.2 dB", abs(lost[small]).max() < 0.2)
run.expect("each prechirp rate above 1e-6, left in, costs over 0.5 dB", lost[~small] > 0.5)
run.expect("no prechirp that is undone costs 0.2 dB", abs(book.db(undone.nmse_ratio)) < 0.2)

# %% [markdown]
# ## What we learned
#
# The paper's conclusion is true for a small prechirp rate, such as it recommends, whichever picker is used.
# For a large rate, the picker must first remove the prechirp, which takes one multiplication per bin.
# Without that step there is a modest but clear loss.
