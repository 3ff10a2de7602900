# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Against the authors' code
#
# **The question.** Given the same channel, bits and noise, does this project make the same bit errors as the
# authors' own simulation?
#
# **Read first:** nothing. [Start here](../derivations/00_start_here.ipynb) explains the schemes.
# **Covers:** the link behind the paper's BER and NMSE curves, in 40 of its 42 cases.
#
# Two simulations with their own random numbers can only agree within their error bars, and a small mistake hides
# inside those. So we gave *our* random draws to the authors' MATLAB code (github.com/SANIS-HITSZ/Waveform_AFDM,
# commit 5c6b606), and recorded the bit errors and the NMSE that it gave for each frame. This notebook computes the
# same frames with our library, which shares no code with theirs.
#
# Unlike the other results notebooks, this one computes as it stands, in under a minute. It takes nothing from
# a store, and every profile gives the same frames.

# %% tags=["parameters"]
profile = "quick"  # any profile computes all frames; empty redraws the stored numbers
draws = 0  # not used, since the authors' frames are fixed
seed = 1  # not used either
data_dir = ""  # the CSV files to redraw; the published ones if empty
output_dir = ""  # where to write figures and their numbers; nowhere if empty
store = ""  # not used
borrow = True  # not used
jobs = 0  # worker processes; 0 takes every core
scheduler = ""  # the address of a Dask scheduler
figure_format = "png"  # or "pdf" or "svg"
dpi = 150  # the resolution of a saved PNG

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book

run = replace(book.start_run(globals()), draws=0, seed=1)
theirs = run.authors("frames")
print(f"{len(theirs)} frames: {theirs.case.nunique()} cases, 8 schemes and 2 draws.")

# %% [markdown]
# In each case, draw 0 is at the paper's main operating point, 45 dB and $L_W = 616$. Draw 1 is at a random point of
# the paper's grid of SNRs and overheads.
#
# ## Three conventions
#
# The authors' code departs from the paper's equations in three small ways. Our library follows the equations, so
# for this comparison we must adopt all three.
#
# 1. **The filter's centre.** Their 129 taps, at four per sample, run from −65 to 63, and ours from −64 to 64. Both
#    are one period of the same inverse DFT, so theirs is ours with its last tap moved to the front.
# 2. **The prototype's scale.** They scale the raised cosine to unit mean power before they design a window from it.
#    That changes the weight of the diagonal loading in (B23) a little.
# 3. **The Doppler clock.** Because of their filter, their Doppler phase starts a quarter of a sample early. That turns
#    the gain of path $p$ by $e^{j2\pi k_p/4M}$.

# %%
their_filter = np.r_[np.roll(cw.rrc_taps(), 1), 0, 0]  # the zeros keep tap 0 in the middle


def their_frame(frame):
    paths, M = frame.paths, frame.link.subcarriers
    gains = paths.gains * np.exp(2j * np.pi * paths.dopplers / (4 * M))
    early = cw.Paths(gains, paths.delays, paths.dopplers)
    return cw.Frame(frame.link, early, frame.bits, frame.noise, frame.sounding_noise, their_filter)


def their_prototype(M, L):
    window = cw.raised_cosine_window(M, L)
    return window / np.sqrt(np.mean(window**2))


def their_scheme(name):
    scheme = cw.SCHEMES[name]
    if scheme.design == "fixed":
        return scheme
    return replace(scheme, rx_window=their_prototype)


# %% [markdown]
# ## The frames
#
# We run each frame twice: with their conventions, and with our defaults. The function sees only each frame's setting,
# and not what their code gave for it.
#
# **Predict.** A frame has up to 18,000 bits, and round-off differs between the two programs. In how many of the 640
# frames will the counts of wrong bits be exactly equal?

# %%
setting = ["case", "draw", "scheme", "extended_prefix", "snr_db"]


def both_ways(rows):
    """The eight schemes on one draw of one case."""
    frame = cw.numbered_frame(cw.case(rows[0]["case"]), rows[0]["draw"], seed=1)
    adapted = their_frame(frame)
    results = []
    for row in rows:
        point = row["snr_db"], row["extended_prefix"]
        alike = adapted.run(their_scheme(row["scheme"]), *point)
        default = frame.run(row["scheme"], *point)
        measured = dict(bit_errors=alike.bit_errors, nmse=alike.nmse)
        measured |= dict(bit_errors_default=default.bit_errors, nmse_default=default.nmse)
        results.append(row | measured)
    return pd.DataFrame(results)


def all_frames():
    by_draw = [rows.to_dict("records") for _, rows in theirs[setting].groupby(["case", "draw"])]
    return pd.concat(replace(run.engine, progress=False).map(both_ways, by_draw))


ours = run.table("against_authors", all_frames)
both = theirs.merge(ours, how="left", on=setting, suffixes=("_theirs", ""), validate="1:1")
bits_apart = abs(both.bit_errors - both.bit_errors_theirs)
nmse_apart = abs(both.nmse / both.nmse_theirs - 1)
agrees = (bits_apart <= 1) & (nmse_apart <= 1e-4)

# %% [markdown]
# A frame *agrees* if its errors differ by at most one bit, and its NMSE by at most 0.01%. The one bit allows for a
# symbol that lies so close to a decision boundary that round-off decides its side.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw our errors against theirs, and which cases and schemes are covered.
figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.6), width_ratios=[1, 2.1])
good, bad = dict(marker="o", color="#0072B2"), dict(marker="X", color="#D55E00")
left.plot([0, 1e4], [0, 1e4], color="0.3", lw=0.8, label="Equal counts")
for rows, look in [(both[agrees], good), (both[~agrees], bad)]:
    left.plot(rows.bit_errors_theirs, rows.bit_errors, linestyle="", markersize=3.5, **look)
left.set_xscale("symlog", linthresh=1, linscale=0.5)
left.set_yscale("symlog", linthresh=1, linscale=0.5)
left.set(xlim=(-0.3, 1.5e4), ylim=(-0.3, 1.5e4), title="(a) Each dot is one frame")
left.set(xlabel="Bit errors with the authors' code", ylabel="Bit errors with this project")

covered = agrees.groupby([both.case, both.scheme]).all().reset_index(name="agrees")
covered["row"] = covered.scheme.map(cw.PAPER_SCHEMES.index)
for rows, look, label in [
    (covered[covered.agrees], good, "Both frames agree"),
    (covered[~covered.agrees], bad, "A frame differs"),
]:
    right.plot(rows.case, rows.row, linestyle="", markersize=6, label=label, **look)
for number in sorted(set(cw.CASES) - set(both.case)):
    right.axvspan(number - 0.5, number + 0.5, color="0.85", lw=0, label="Their code stops")
right.set_yticks(range(len(cw.PAPER_SCHEMES)), map(book.scheme_label, cw.PAPER_SCHEMES))
right.set_xticks([1, 5, 9, 15, 20, 25, 30, 35, 42])
right.set(xlim=(0.3, 42.7), ylim=(7.6, -0.6), xlabel="Case of Table VIII")
right.set_title("(b) The cases and schemes that are covered")
right.grid(False)
figure.suptitle(
    f"On the same random draws, {agrees.sum()} of {len(both)} frames agree with the authors' code"
)
book.legend_below(figure)
run.show(figure, "against_authors", "2 draws for each case")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print how close each way comes.
total = both.bit_errors_theirs.sum()
lines = [["The authors' code", "", f"{total:,}", "", ""]]
for label, errors, nmse in [
    ("Ours, with their conventions", both.bit_errors, both.nmse),
    ("Ours, with our defaults", both.bit_errors_default, both.nmse_default),
]:
    close = (abs(errors - both.bit_errors_theirs) <= 1).sum()
    change = f"{abs(errors.sum() / total - 1):.2%}"
    worst_db = abs(book.db(nmse / both.nmse_theirs)).max()
    lines.append([label, close, f"{errors.sum():,.0f}", change, f"{worst_db:.2f}"])
header = ["Simulation", "Frames within one bit", "Bit errors in all", "Net difference"]
run.show_table([*header, "Largest difference in NMSE (dB)"], lines)

# %% [markdown]
# In (a), every frame lies on the line, from those without any error to those with thousands. On the machine that
# recorded this notebook, no frame needed the one bit of allowance. The next cell stops the notebook if a frame disagrees.

# %%
run.insist("every frame has the authors' bit errors, to one bit", bits_apart <= 1)
run.insist("every frame has the authors' NMSE, to 0.01%", nmse_apart <= 1e-4)

# %% [markdown]
# `Frame.run` shares work between schemes, which makes it fast but harder to read. The plain form of the same link is `cw.run_frame`, and that is the
# place to start reading the library. Both call the same steps. Here they are on one frame, for each of the paper's schemes.

# %%
frame = cw.numbered_frame(cw.case(4), 0)
sent = frame.paths, frame.bits, (frame.noise, frame.sounding_noise)
plain, shared = [], []
for name in cw.PAPER_SCHEMES:
    plain.append(cw.run_frame(frame.link, cw.SCHEMES[name], *sent, 45, 616).symbols)
    shared.append(frame.run(name, 45, 616).symbols)
book.check("run_frame gives the same symbols", plain, shared, 1e-6)

# %% [markdown]
# ## Do the conventions matter?
#
# They matter to a single frame, whose count is sensitive to any change. They hardly matter to an error rate. With our
# defaults, which every other notebook uses, the frames' counts move by about 0.5% in all. Some move up and some down, so
# their total moves by only 0.03%.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Compare the totals, scheme by scheme.
totals = both.groupby("scheme", sort=False)[["bit_errors_theirs", "bit_errors_default"]].sum()
moved = abs(both.bit_errors_default - both.bit_errors_theirs)
print(f"The counts move by {moved.sum() / total:.2%} in all, and by {moved.max()} bits at most.")
shift = totals.bit_errors_default / totals.bit_errors_theirs - 1
print(f"One scheme's total changes by {shift.abs().max():.1%} at most.")
run.expect("our defaults change no scheme's total of bit errors by 1%", shift.abs() < 0.01)

# %% [markdown]
# ## What this does not cover
#
# - **Their code ran in GNU Octave 7.3, and not in MATLAB.** Three things were changed for that run. The random draws were
#   replaced by ours. Octave was given MATLAB's meaning of `findpeaks`, `de2bi` and `sum(…, 'all')`. The loop that fills
#   $\hat{\mathbf H}$ was vectorised for speed; one frame that was run both ways gave the same errors.
# - **Their code stops on cases 1 and 9,** whose guards need 13 bins more than there are. Our results for those two have
#   no outside check.
# - **Their code has no script for Figs. 8 to 11,** which show pilot profiles, condition numbers, the NMSE against the
#   overhead, and prechirp rates. All frames here have no prechirp.
# - **Nothing was compared with the pictures printed in the paper.** Agreeing with the authors' code is not the same as
#   agreeing with those.
# - **The frames rest on the random numbers of NumPy 2.4,** which NumPy does not promise to keep. If nearly every frame
#   differs, `cawola figures --only authors` tells whether that is the cause.
#
# [The headline result](01_headline.ipynb) and [the out-of-band spectra](02_out_of_band.ipynb) add comparisons of whole curves,
# on the authors' own random draws. Whether the paper's *claims* hold is another question, which
# [the claims notebook](09_claims.ipynb) answers.
