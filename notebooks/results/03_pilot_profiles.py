# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Fig. 8: the received pilot
#
# **The question.** What does each window do to the pilot's response, from which the channel is read?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb). **Covers:**
# Fig. 8.
#
# We send the pilot alone, without noise, over the first channel draw of case 19, with $L_W = 616$. It is
# one realisation, as in the paper, so it has no intervals; change `seed`, with a profile, for another.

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
from cawola_lib.book.link_names import link_name
from cawola_lib.campaign.experiments import pilot_profiles

run = book.start_run(globals())
link = cw.case(19)
K = link.doppler_bins
L_W = 616


def simulate():
    return pilot_profiles(cw.numbered_frame(link, 0, seed), L_W)


pilots = run.table("fig08_pilot_profiles", simulate, settings=dict(link=link_name(link), L_W=L_W))

# %% [markdown]
# In the first two rows, the left panel shows all 43 slots of 15 bins; delay grows to the left. The right
# panel enlarges the three slots around the peak, with their borders dotted.
#
# The raised cosine and CAWOLA share their peaks, and differ only in the valleys between them. So the last
# row has a finer scale, and shades what CAWOLA removes. Its right panel gives that difference at each
# position within a slot, as the median over all slots.
#
# **Predict.** Where in a slot does CAWOLA differ most from the raised cosine: in the middle, or at the borders?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the pilot's response under each window.
groups = {
    "(a) No window, and a mild taper": ["cpp", "ps-hamming"],
    "(b) Chebyshev windows": ["ps-cheb70", "ps-cheb90", "wola-cheb90"],
}


def around_peak(slots):
    first = np.clip(pilots["wola-rc"].idxmax() // K - slots // 2, 0, len(pilots) // K - slots)
    return pilots.iloc[first * K : (first + slots) * K]


def mark_borders(axes, rows):
    for border in rows.bin.iloc[0] - 0.5 + np.arange(0, len(rows) + 1, K):
        axes.axvline(border, color="0.4", linestyle=":", lw=0.8)


shape = dict(width_ratios=[3, 2], height_ratios=[1, 1, 1.4])
figure, panels = plt.subplots(3, 2, figsize=(9.6, 8.6), **shape)
zoom = around_peak(3)
for (wide, close), (title, names) in zip(panels, groups.items(), strict=False):
    for name in names:
        wide.plot(pilots.bin, pilots[name], color=book.scheme_style(name)["color"], lw=0.6, ls="-")
        close.plot(zoom.bin, zoom[name], **book.scheme_style(name), markersize=3.5, lw=1)
    mark_borders(close, zoom)
    wide.set(title=title, xlabel="DAFT bin", ylabel="Power (dB)", ylim=(-125, 3))
    close.set(xlabel="DAFT bin", ylim=(-125, 3))

valleys, difference = panels[2]
zoom = around_peak(7)
for name in ("cawola-est", "wola-rc"):
    valleys.plot(zoom.bin, zoom[name], **book.scheme_style(name), markersize=2.5, lw=1)
lower = np.minimum(zoom["wola-rc"], zoom["cawola-est"])
shade = dict(color="#E69F00", alpha=0.45, lw=0, label="Removed by CAWOLA")
valleys.fill_between(zoom.bin, lower, zoom["wola-rc"], **shade)
mark_borders(valleys, zoom)
valleys.set(title="(c) The raised cosine against CAWOLA", xlabel="DAFT bin", ylabel="Power (dB)")
position = pilots.index % K - K // 2
change_by_bin = pilots[["cawola-true", "cawola-est"]].sub(pilots["wola-rc"], axis=0)
change = change_by_bin.groupby(position).median()
for name in change:
    difference.plot(change[name], **book.scheme_style(name))
difference.axhline(0, **book.scheme_style("wola-rc", markers=False))
difference.set(xlabel="Bin within its slot", ylabel="Median change (dB)")
figure.suptitle(
    f"The pilot of {link_name(link)} without noise: {book.setting_title(link)}, $L_W$ = {L_W}"
)
book.legend_below(figure, 3)
run.show(figure, "fig08_pilot_profiles", "one channel draw")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the energy at the borders, and check what the text says of it.
power = 10 ** (pilots[list(cw.PAPER_SCHEMES)] / 10)
at_border = book.db(power[np.isin(pilots.index % K, [0, K - 1])].sum() / power.sum())
rows = [[f"`{name}`", f"{level:.0f} dB"] for name, level in at_border.items()]
run.show_table(["Scheme", "Share of the energy in each slot's two outermost bins"], rows)
borders, middle = change["cawola-est"].iloc[[0, -1]], change["cawola-est"].loc[-2:2]
run.expect("CAWOLA leaves less energy at the slots' borders than the raised cosine", borders < -1)
run.expect("CAWOLA changes the energy in the middle of a slot by under 1 dB", abs(middle) < 1)
run.expect(
    "the 90 dB windows leave the least energy at the slots' borders",
    at_border.idxmin() in ("ps-cheb90", "wola-cheb90"),
)

# %% [markdown]
# ## What we learned
#
# The Chebyshev windows buy their deep valleys with broad, smooth humps, in which neighbouring Dopplers
# merge. The raised-cosine family keeps the sharp detail of the unwindowed response. CAWOLA leaves that
# detail alone, and lowers the slots' borders, where energy crosses from one delay into the next. A few
# valleys of this draw rise instead, since leakage from two slots can also cancel.
# [The claims notebook](09_claims.ipynb) measures the leakage tap by tap, over many draws.
