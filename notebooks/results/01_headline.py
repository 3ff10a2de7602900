# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Fig. 2: the headline result
#
# **The question.** At the paper's size, does CAWOLA estimate the channel well *and* stay easy to
# equalise?
#
# **Read first:** [Start here](../derivations/00_start_here.ipynb), and for the definitions of SNR and
# NMSE, [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb). **Covers:** Fig. 2.
#
# The setting is case 19 of Table VIII: $M = 4096$, $M_\text{schd} = 600$ symbols of 1024-QAM, and $P = 10$ paths with delays
# over $L_\text{max} = 10$ samples and Dopplers up to $K_\text{max} = 3$ bins. The WOLA schemes extend the prefix by $L_W = 616$,
# an *overhead* of $0.15M$. The [gallery](../../figures/index.md) has a key to the eight schemes and their names in the code.
#
# In the outputs, a line that starts with ■ is about stored numbers, and one with ✓ about something that has just been computed.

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
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.campaign.experiments import condition_sweep, pilot_profiles

run = book.start_run(globals())
CASE = 19
shown = ["cpp", "ps-cheb90", "wola-cheb90", "wola-rc", "cawola-est"]


# %% [markdown]
# ## Three measurements
#
# (a) The pilot's response on the first channel draw, without noise. (b) The condition number of the
# true $\mathbf H$, over its scheduled columns. (c, d) The uncoded bit error rate (BER), and the
# normalised mean squared error (NMSE) of the channel estimate.
# Every scheme sees the same channels, bits and noise.
#
# **Predict.** The Chebyshev windows leak least, so they estimate the channel best. Do they also make the fewest errors?


# %%
def at_616(table):
    """The rows with L_W = 616, and those of the schemes that have no extended prefix."""
    extends = table.scheme.map(lambda name: cw.SCHEMES[name].extends_prefix)
    return table[(table.extended_prefix == 616) | ~extends]


def simulate_conditions():
    sweep = condition_sweep(run.effort(quick=8, published=200, paper=1000), seed)
    sweep = replace(sweep, link=cw.case(CASE))
    return at_616(run.engine.run(sweep).per_draw())


def simulate_pilots():
    return pilot_profiles(cw.numbered_frame(cw.case(CASE), 0, seed))


def simulate_curves():
    return at_616(run.case_results(CASE).summary())


settings = dict(CASE=CASE)
pilots = run.table("fig02_headline-pilot", simulate_pilots, settings)
conditions = run.table("fig02_headline-condition", simulate_conditions, settings)
curves = run.table("fig02_headline", simulate_curves, settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the four panels.
link = cw.case(CASE)
figure, axes = plt.subplot_mosaic("aaa;bcd", figsize=(9.6, 6.9), height_ratios=[1, 1.35])
centre = pilots["wola-rc"].idxmax()
near = pilots.iloc[max(centre - 45, 0) : centre + 46]
for name in shown:
    axes["a"].plot(near.bin, near[name], **book.scheme_style(name), markersize=3, lw=1)
    own = conditions[conditions.scheme == name]
    book.draw_cdf(axes["b"], own.condition_number, **book.scheme_style(name))
    book.draw_curve(axes["c"], curves[curves.scheme == name], "ber")
    book.draw_curve(axes["d"], curves[curves.scheme == name], "nmse_db")
for border in near.bin[near.index % link.doppler_bins == 0] - 0.5:
    axes["a"].axvline(border, color="0.4", linestyle=":", lw=0.9)
axes["a"].grid(False, axis="x")
axes["a"].set_title("(a) The received pilot around its peak, with the slots' borders dotted")
axes["a"].set(xlabel="DAFT bin", ylabel="Power (dB)", ylim=(-105, 3))
axes["b"].set_title("(b) Conditioning")
axes["b"].set(xlabel="Condition number of $\\mathbf{H}$", ylabel="Share of channels")
axes["c"].set(title="(c) Bit errors", xlabel="SNR (dB)", ylabel="Uncoded BER")
axes["d"].set(title="(d) Channel estimate", xlabel="SNR (dB)", ylabel="NMSE (dB)")
figure.suptitle(f"Case {CASE}: {book.setting_title(link)}; $L_W$ = 616 for WOLA and CAWOLA")
book.legend_below(figure, 3)
drawn = curves[curves.scheme.isin(shown)].draws
effort = f"{drawn.min()} to {drawn.max()} draws per point; {conditions.draw.nunique()} in (b)"
run.show(figure, "fig02_headline", effort)

# %% [markdown]
# ## Reading it
#
# In (a) each slot between two dotted lines is one delay tap, and its peaks are the Dopplers. Without a
# window the valleys at the borders are filled in. The Chebyshev windows dig them deepest, and so give the best
# estimates in (d). But (b) shows what they pay, and (c) shows that it is too much. On these channels CAWOLA
# keeps the conditioning of plain AFDM, and it has a lower floor than the raised cosine that it starts from.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the numbers behind the figure, and check what the text says of them.
at_45, at_55 = (curves[curves.snr_db == snr].set_index("scheme") for snr in (45, 55))
median = conditions.groupby("scheme").condition_number.median()
header = ["Scheme", "Median condition number", "BER at 45 dB", "BER at 55 dB", "NMSE at 55 dB"]
rows = []
for name in cw.PAPER_SCHEMES:
    bers = f"{at_45.ber[name]:.1e}", f"{at_55.ber[name]:.1e}"
    rows.append([f"`{name}`", f"{median[name]:.0f}", *bers, f"{at_55.nmse_db[name]:.1f} dB"])
run.show_table(header, rows)
run.expect(
    "at 55 dB, Chebyshev WOLA's NMSE is over 10 dB below CAWOLA's",
    at_55.nmse_db["wola-cheb90"] < at_55.nmse_db["cawola-est"] - 10,
)
run.expect(
    "at 45 dB, CAWOLA has under a third of the raised cosine's errors",
    at_45.ber["cawola-est"] < at_45.ber["wola-rc"] / 3,
)

# %% [markdown]
# ## Against the authors' simulation
#
# The authors' MATLAB code was run on 21 of these points, with 200 draws each. Their draws are not ours,
# so we compare in units of the combined standard error, and call it agreement within four.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Divide each difference by the combined standard error.
book.require(CASE == 19, f"CASE = {CASE}: the authors' points are for case 19, so skip this cell")
both = run.authors("monte_carlo").merge(curves, on=["scheme", "snr_db"], suffixes=("_authors", ""))
our_ber_se = both.ber * np.log(both.ber / both.ber_low) / 1.96
our_nmse_se = (both.nmse_db_high - both.nmse_db) / 1.96
ber_gap = (both.ber - both.ber_authors) / np.hypot(both.ber_se, our_ber_se)
nmse_gap = (both.nmse_db - both.nmse_db_authors) / np.hypot(both.nmse_db_se, our_nmse_se)
worst = f"{ber_gap.abs().max():.1f} in BER, {nmse_gap.abs().max():.1f} in NMSE"
print(f"Worst of {len(both)} points: {worst}")
run.expect(
    "every point of BER and NMSE agrees with the authors' simulation within four standard errors",
    (ber_gap.abs() < 4) & (nmse_gap.abs() < 4),
)

# %% [markdown]
# ## What we learned
#
# Conditioning amplifies the estimate's error as well as the noise, so neither column of the table
# predicts the BER alone. `ps-hamming` and `ps-cheb70` suffer on both counts.
#
# The paper's headline reproduces. Note, though, that CAWOLA still has an error floor, and that by 55 dB
# the Chebyshev receive window has caught up with it. [The claims notebook](09_claims.ipynb) tests such
# statements on all 42 cases.
