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
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler

# %%
import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.campaign.experiments import pilot_profiles

run = book.start_run(globals())
link = cw.case(19)
K = link.doppler_bins
pilots = run.table("fig08_pilot_profiles", lambda: pilot_profiles(cw.numbered_frame(link, 0, seed)))

# %% [markdown]
# The left column shows all 43 slots of 15 bins; delay grows to the left. The right column enlarges the
# three slots around the peak, with their borders dotted.

# %%
groups = {
    "No window, and a mild taper": ["cpp", "ps-hamming"],
    "Chebyshev windows": ["ps-cheb70", "ps-cheb90", "wola-cheb90"],
    "Raised cosine, fixed and designed": ["wola-rc", "cawola-true", "cawola-est"],
}
first = np.clip(pilots["wola-rc"].idxmax() // K - 1, 0, len(pilots) // K - 3) * K
zoom = pilots.iloc[first : first + 3 * K]
figure, panels = plt.subplots(
    3, 2, figsize=(9.6, 7), sharex="col", sharey=True, width_ratios=[3, 2]
)
for (wide, close), (title, names) in zip(panels, groups.items(), strict=True):
    for name in names:
        wide.plot(pilots.bin, pilots[name], color=book.scheme_style(name)["color"], lw=0.6, ls="-")
        close.plot(zoom.bin, zoom[name], **book.scheme_style(name), markersize=3.5, lw=1)
    for border in zoom.bin.iloc[0] - 0.5 + K * np.arange(4):
        close.axvline(border, color="0.4", linestyle=":", lw=0.8)
    wide.set(title=title, ylabel="Power (dB)", ylim=(-125, 3))
for axes in panels[-1]:
    axes.set_xlabel("DAFT bin")
book.legend_below(figure)
run.show(figure, "fig08_pilot_profiles", "one channel draw")

# %% [markdown]
# To put a number on it, take the share of energy in the outermost bin on each side of every slot. No
# path's main lobe should be there.

# %%
power = 10 ** (pilots[list(cw.PAPER_SCHEMES)] / 10)
at_border = book.db(power[np.isin(pilots.index % K, [0, K - 1])].sum() / power.sum())
book.show_table(
    ["Scheme", "Energy at the borders"], [[f"`{n}`", f"{v:.0f} dB"] for n, v in at_border.items()]
)
run.expect("the raised cosine lowers the borders", at_border["wola-rc"] < at_border["cpp"] - 3)
run.expect("the 90 dB windows lower them most", at_border.idxmin() in ("ps-cheb90", "wola-cheb90"))

# %% [markdown]
# ## What we learned
#
# The Chebyshev windows buy their deep valleys with broad, smooth humps, in which neighbouring Dopplers
# merge. The raised-cosine family keeps the sharp detail of the unwindowed response. What CAWOLA lowers
# is the energy that crosses *into other slots*, which this picture cannot tell apart from those slots'
# own. [The claims notebook](09_claims.ipynb) measures it tap by tap, over many draws.
