# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Fig. 10: the estimation floor against overhead
#
# **The question.** How much accuracy does each extra sample of prefix buy?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb). **Covers:**
# Fig. 10.
#
# At 55 dB SNR, noise matters only to the very best estimates. Well above −55 dB, the NMSE of case
# 19 shows the floor that leakage sets. The schemes without an extended prefix are drawn as horizontal
# lines, with their 95% intervals as bands.
#
# **Predict.** A longer prefix makes the raised cosine's fades gentler. Will it help the Chebyshev window's estimate too?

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

import cawola_lib as cw
from cawola_lib import book

run = book.start_run(globals())
CASE, SNR_DB = 19, 55


def simulate():
    rows = run.case_results(CASE).summary()
    simulated = sorted({float(snr_db) for snr_db in rows.snr_db})
    book.require(SNR_DB in simulated, f"SNR_DB = {SNR_DB}: this profile simulates {simulated}")
    return rows[(rows.snr_db == SNR_DB) & (rows.scheme != "perfect-csi")]


table = run.table("fig10_nmse", simulate, settings=dict(CASE=CASE, SNR_DB=SNR_DB))
table["overhead"] = table.extended_prefix / cw.case(CASE).subcarriers

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the NMSE against the overhead.
figure, axes = plt.subplots(figsize=(7.6, 5.2))
for name, rows in table.groupby("scheme", sort=False):
    if cw.SCHEMES[name].extends_prefix:
        book.draw_curve(axes, rows, "nmse_db", x="overhead")
    else:
        style, row = book.scheme_style(name), rows.iloc[0]
        axes.plot([-0.01, 0.31], [row.nmse_db] * 2, **style)
        band = dict(color=style["color"], alpha=0.15, lw=0)
        axes.fill_between([-0.01, 0.31], row.nmse_db_low, row.nmse_db_high, **band)
axes.set(xlabel="Overhead $L_W/M$", ylabel=f"NMSE at {SNR_DB} dB SNR (dB)")
axes.set_title(f"Case {CASE}: {book.setting_title(cw.case(CASE))}")
book.legend_below(figure, 3)
run.show(figure, "fig10_nmse", f"{table.draws.min()} to {table.draws.max()} draws per point")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the NMSE in dB, and check what the text says of it.
nmse = table.pivot(index="extended_prefix", columns="scheme", values="nmse_db")
folded = ["wola-rc", "cawola-true", "cawola-est", "wola-cheb90"]
run.show_table(
    ["L_W", *(f"`{name}`" for name in folded)],
    [[prefix, *(f"{value:.1f}" for value in row)] for prefix, row in nmse[folded].iterrows()],
)
gap = nmse["wola-rc"][0] - nmse["cpp"][0]
run.expect("with L_W = 0 the raised cosine is plain AFDM", abs(gap) < 0.01)
run.expect("each step of overhead lowers CAWOLA's NMSE", nmse["cawola-est"].is_monotonic_decreasing)
run.expect(
    "CAWOLA's NMSE is below the raised cosine's at every non-zero overhead",
    (nmse["cawola-est"] < nmse["wola-rc"])[1:],
)
spread = nmse["wola-cheb90"].max() - nmse["wola-cheb90"].min()
run.expect("overhead moves Chebyshev WOLA's NMSE by under 2 dB", spread < 2)

# %% [markdown]
# ## What we learned
#
# For the raised-cosine family, overhead buys accuracy all the way. The Chebyshev window's NMSE hardly moves: its
# sidelobes are 90 dB down at any length, and it sits at about the level of the noise. Its points stop at different
# draws, which adds to their scatter; [the claims notebook](09_claims.ipynb) compares them on the same draws.
# Overhead helps this window through its [condition number](04_condition_numbers.ipynb) instead.
