# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 2. How fast does a window age?
#
# *This notebook is not in the paper, and its experiments are ours.*
#
# **The question.** CAWOLA designs its window for the paths that it has seen, but the paths move on. The paper expects that
# the window seldom needs an update, because the design uses only the paths' powers and Dopplers, and not their phases.
# It does not say how far those may drift. We shall measure that.
#
# **Read first:** [The best window is an eigenvector](../derivations/05_rayleigh_quotient.ipynb) and
# [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb).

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

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports.
from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark, require

run = book.start_run(globals())

# %% [markdown]
# We shall compare four receive windows. Only the first two ever knew the paths.
#
# | Window | What it is designed for | In the code |
# |---|---|---|
# | *stale*, or not updated | The paths as they were before they drifted. | `stale` |
# | *redesigned* | The paths as they are after the drift. | `fresh` |
# | *fixed* | All the Dopplers that the channel model can produce, which follow the Jakes distribution. It needs only the largest Doppler $K_\text{max}$, so it never ages. | `jakes` |
# | *raised cosine* | Nothing. It is the prototype from which the other three start. | `rc` |
#
# A stale window is worth keeping only while it beats the fixed one, since the receiver could use that one at no cost.
#
# ## 1. One path that moves
#
# We take the waveform of case 19, the paper's main case, with an extended prefix of 15% of the block. We design a window for a single
# path, and then ask how much that window would leak if the path had some other Doppler. `cw.design_window` takes a list of powers and a
# list of Dopplers. For the fixed window, `cw.jakes_spectrum` supplies both lists.

# %%
EXTENDED_PREFIX = 616  # L_W, in samples
DESIGN_DOPPLER = 2.2  # in bins

link = cw.case(19)
waveform = link.waveform(EXTENDED_PREFIX)
M, L, Q = waveform.subcarriers, waveform.overlap, waveform.half_band()

raised_cosine = cw.raised_cosine_window(M, L)
jakes_powers, jakes_dopplers = cw.jakes_spectrum(link)
fixed_window = cw.design_window(jakes_powers, jakes_dopplers, waveform)
stale_window = cw.design_window([1], [DESIGN_DOPPLER], waveform)


# %% [markdown]
# A path with the Doppler $k$ turns a symbol into a tone $k$ bins from the centre of its slot. The window, the fold and the FFT
# spread that tone over the bins $q$, with the energies $\vert g_W(q-k)\vert^2$. Here $g_W$ is the window's spectrum (A28), with its
# frequency counted in bins. The *leakage* is the share that misses the slot, which holds the bins $-Q$ to $Q$. In case 19, $Q = 7$.
#
# $$
# \text{leakage}(k) = \frac{\sum_{\vert q\vert>Q}\vert g_W(q-k)\vert^2}{\sum_{q}\vert g_W(q-k)\vert^2}.
# $$


# %%
def leakage_at(k, window):
    """The share of a path's energy that misses its slot, if its Doppler is k bins."""
    tone = np.exp(2j * np.pi * k * waveform.kept_indices / M)
    folded = cw.fold(window * tone, M)
    energy = abs(np.fft.fft(folded)) ** 2
    q = np.fft.fftfreq(M, 1 / M)  # the number of each bin, with the upper half negative
    return energy[abs(q) > Q].sum() / energy.sum()


any_doppler = 1.37
by_library = cw.leakage(stale_window, [1], [any_doppler], waveform)
check("this is the library's leakage", leakage_at(any_doppler, stale_window), by_library, 1e-9)

# %% [markdown]
# **Predict.** The raised cosine leaks nothing when the Doppler is a whole number of bins, because the tone then fills one bin.
# What might the design do for a path at 2.2 bins? And how far can that path move before the gain is lost?

# %%
dopplers = np.linspace(-link.max_doppler, link.max_doppler, 121)
example_windows = {"rc": raised_cosine, "jakes": fixed_window, "stale": stale_window}
leakages_db = pd.DataFrame(index=dopplers)
for name, window in example_windows.items():
    leakages_db[name] = [db(leakage_at(k, window)) for k in dopplers]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The leakage of three windows against the path's Doppler, and the part near the designed Doppler enlarged.
LOOKS = {
    "stale": dict(color="#999933", marker="d", linestyle="-", label="CAWOLA, not updated"),
    "fresh": book.scheme_style("cawola-true") | {"label": "CAWOLA, redesigned"},
    "jakes": dict(color="#44AA99", marker="p", linestyle=":", label="Fixed Jakes design"),
    "rc": book.scheme_style("wola-rc", markers=False),
}
figure, (whole, near) = plt.subplots(1, 2, figsize=(9.6, 3.6), sharey=True, width_ratios=[2, 1])
for axes in (whole, near):
    for name, curve in leakages_db.items():
        axes.plot(curve, **LOOKS[name] | {"marker": ""})
    axes.axvline(DESIGN_DOPPLER, color="k", lw=0.8, label="The Doppler of the design")
    axes.set_xlabel("The path's Doppler $k$ (bins)")
whole.set(ylabel="Leakage (dB)", ylim=(-60, -20), title="All the Dopplers of case 19")
near.set(xlim=(DESIGN_DOPPLER - 0.5, DESIGN_DOPPLER + 0.5), title="Enlarged")
book.legend_below(figure)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the leakage as the path moves up.
moved_db = pd.DataFrame(index=[0, 0.1, 0.2, 0.3])
for name, window in example_windows.items():
    moved_db[name] = [db(leakage_at(DESIGN_DOPPLER + move, window)) for move in moved_db.index]
book.show_table(
    ["The path has moved by (bins)", "Raised cosine (dB)", "Fixed (dB)", "Stale (dB)"],
    moved_db.round(1).itertuples(),
)
lead_db = moved_db.jakes - moved_db.stale
remark("the design starts about 8 dB ahead of the fixed window", abs(lead_db[0] - 8) < 1)
remark(
    "at −2.5 bins, the design leaks more than the raised cosine",
    leakage_at(-2.5, stale_window) > leakage_at(-2.5, raised_cosine),
)
remark("it is level with the fixed window after a move of 0.2 bin", abs(lead_db[0.2]) < 1)
moved_down = DESIGN_DOPPLER - 0.1
remark(
    "it is behind the fixed window after a move of 0.1 bin downwards",
    leakage_at(moved_down, stale_window) > leakage_at(moved_down, fixed_window),
)


# %% [markdown]
# The raised cosine's curve has a narrow *notch* at each whole Doppler. The design has moved such a notch from 2 to 2.2, right
# under the path, and there it leaks 8 dB less than the fixed window. But the notch has steep sides. When the path has moved up by
# 0.2 bin, nearly all of that lead is gone. Downwards it takes only 0.1 bin, because the path then nears the fixed window's own notch at 2.
# The design also paid for its notch elsewhere: at the far end, near $k = -2.5$, it leaks
# more than the raised cosine.
#
# The same picture tells us what to expect of the other two kinds of drift. The leakage of several paths is very nearly the mean of their
# single leakages, weighted by their powers. A change of *phase* does not enter that mean at all. A change of *power* alters the weights,
# but it leaves each path where it was on the curve.
#
# ## 2. Three kinds of drift
#
# We let one property of the paths drift at a time. Each path $p$ takes its own random step $d_p$, which is Gaussian with zero
# mean. We call the standard deviation of that step the *amount* of drift. With the gain $h_p$ and the Doppler $k_p$,
#
# | Drift | What changes | Unit of $d_p$ |
# |---|---|---|
# | phase | $h_p \to h_p\,e^{jd_p}$ | radians |
# | power | $h_p \to h_p\,10^{d_p/20}$ | dB |
# | Doppler | $k_p \to k_p + d_p$ | bins |
#
# Two details keep the comparison fair. After a drift of power we scale all the gains back to their old total power, so that the SNR
# stays as it was. And a Doppler that passes $\pm K_\text{max}$ is reflected back, like a ball between two walls. If we stopped it at the
# wall, many paths would pile up on that whole Doppler, where the raised cosine leaks nothing.


# %%
def reflected(k, limit):
    """The Dopplers k, folded back into the range from −limit to limit."""
    round_trip = 4 * limit  # from the upper wall to the lower one, and back
    travelled = (k - limit) % round_trip
    return abs(travelled - round_trip / 2) - limit


def drifted(paths, kind, steps, max_doppler):
    """The paths after each has taken its step in "phase", "power" or "doppler"."""
    if kind == "phase":
        return replace(paths, gains=paths.gains * np.exp(1j * steps))
    if kind == "power":
        gains = paths.gains * 10 ** (steps / 20)
        return replace(paths, gains=gains * np.linalg.norm(paths.gains) / np.linalg.norm(gains))
    if kind == "doppler":
        return replace(paths, dopplers=reflected(paths.dopplers + steps, max_doppler))
    raise ValueError(f'kind = {kind!r}: must be "phase", "power" or "doppler"')


# %% [markdown]
# We try both details on two paths, whose powers are 0.8 and 0.2. If the first loses 10 dB and the second gains 10 dB, their
# powers become 0.08 and 2, which we must divide by 2.08. If a Doppler of 2.7 rises by 0.5, it passes the wall at 3 by 0.2, and so ends at 2.8.

# %%
two_paths = cw.Paths(gains=np.sqrt([0.8, 0.2]), delays=[16, 20], dopplers=[2.7, -1.2])
new_powers = drifted(two_paths, "power", np.array([-10, 10]), max_doppler=3).powers
check("a drift of power keeps the total", new_powers, [0.08 / 2.08, 2 / 2.08])
new_dopplers = drifted(two_paths, "doppler", np.array([0.5, -2.4]), max_doppler=3).dopplers
check("a Doppler is reflected at either wall", new_dopplers, [2.8, -2.4])

# %% [markdown]
# ## 3. Counting the errors
#
# Leakage explains, but a user counts wrong bits. So we draw a channel and design the stale window from its true paths. We let the
# paths drift, and send one frame over the drifted channel. Then we receive that same frame, with the same noise, through each of the four
# windows. The channel *estimate* is always fresh, since it comes from the frame's own pilot. Only the window is old.
#
# We do this in cases 19 and 26, which differ only in their number of paths $P$: ten and three. A *draw* is one random choice of
# channel, bits and noise, and `cw.numbered_frame` gives the same one whenever we ask for the same number.

# %%
CASES = [19, 26]
SNR_DB = 45
DRIFTS = {  # the amounts of each kind of drift
    "phase": [0.3, 1, 3],
    "power": [3, 6, 12, 24],
    "doppler": [0.03, 0.1, 0.2, 0.3, 0.5, 1, 2, 4],
}


def unit_steps(case, draw):
    """One Gaussian step of unit size for each path. Every drift of this draw is a multiple of it."""
    rng = np.random.default_rng([seed, case, draw])
    return rng.standard_normal(cw.case(case).paths)


def errors_after_drifts(job):
    """One row for each drift, with each window's bit errors. The job is a case and a draw."""
    case, draw = job
    frame = cw.numbered_frame(cw.case(case), draw, seed)
    its_link = frame.link
    its_waveform = its_link.waveform(EXTENDED_PREFIX)
    windows = {
        "rc": cw.raised_cosine_window(its_link.subcarriers, its_waveform.overlap),
        "jakes": cw.design_window(*cw.jakes_spectrum(its_link), its_waveform),
        "stale": cw.design_window(frame.paths.powers, frame.paths.dopplers, its_waveform),
    }
    steps = unit_steps(case, draw)
    rows = []
    for kind, amounts in DRIFTS.items():
        for amount in amounts:
            paths = drifted(frame.paths, kind, amount * steps, its_link.max_doppler)
            windows["fresh"] = cw.design_window(paths.powers, paths.dopplers, its_waveform)
            later = cw.Frame(its_link, paths, frame.bits, frame.noise)
            row = dict(paths=its_link.paths, kind=kind, amount=amount)
            for name, window in windows.items():
                # The scheme supplies the receiver, and rx_window takes the place of its window.
                outcome = later.run("wola-rc", SNR_DB, EXTENDED_PREFIX, rx_window=window)
                row[name] = outcome.bit_errors
            rows.append(row)
    return rows


# %% [markdown]
# We repeat that for many channels, and divide each window's total errors by the raised cosine's. A ratio of 0.2 therefore means a
# fifth of the raised cosine's errors. `cw.ratio_interval` also gives the ratio's 95% interval, which
# [the notebook on the claims](../results/09_claims.ipynb) explains.
#
# **Predict.** Which drift ages a window fastest? And will it age faster with ten paths, or with three?


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Simulate many channels, and divide each window's errors by the raised cosine's.
def simulate_ageing():
    """One row for each number of paths, drift and window."""
    path_counts = {cw.case(case).paths for case in CASES}
    require(
        len(path_counts) == len(CASES),
        f"CASES = {CASES}: the table names a case by its number of paths, so those must differ",
    )
    for kind, amounts in DRIFTS.items():
        require(min(amounts) > 0, f"DRIFTS[{kind!r}]: must be above 0, for a logarithmic axis")
    count = run.effort(quick=4, published=200, paper=1000)
    channels = run.engine.map(errors_after_drifts, product(CASES, range(count)))
    errors = pd.concat(map(pd.DataFrame, channels))
    rows = []
    for (paths, kind, amount), part in errors.groupby(["paths", "kind", "amount"]):
        for window in ("stale", "fresh", "jakes"):
            ratio, low, high = cw.ratio_interval(part[window], part.rc)
            setting = dict(paths=paths, kind=kind, amount=amount, window=window)
            rows.append(setting | dict(draws=count, ratio=ratio, low=low, high=high))
    return pd.DataFrame(rows)


settings = dict(CASES=CASES, SNR_DB=SNR_DB, EXTENDED_PREFIX=EXTENDED_PREFIX, DRIFTS=DRIFTS)
aged = run.table("beyond_stale_window", simulate_ageing, settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: Each window's errors over the raised cosine's, against the amount of each kind of drift.
AXIS_LABELS = {
    "phase": "Phase drift (rad)",
    "power": "Power drift (dB)",
    "doppler": "Doppler drift (bins)",
}
figure, panels = plt.subplots(
    len(CASES),
    len(DRIFTS),
    figsize=(9.6, 1 + 2.3 * len(CASES)),
    sharex="col",
    sharey=True,
    squeeze=False,
    width_ratios=[3 if kind == "doppler" else 2 for kind in DRIFTS],
)
for row_of_panels, case in zip(panels, CASES, strict=True):
    P = cw.case(case).paths
    for axes, (kind, amounts) in zip(row_of_panels, DRIFTS.items(), strict=True):
        axes.set(xscale="log", yscale="log")
        of_panel = aged[(aged.paths == P) & (aged.kind == kind)]
        for window, curve in of_panel.groupby("window", sort=False):
            axes.plot(curve.amount, curve.ratio, **LOOKS[window])
            axes.vlines(curve.amount, curve.low, curve.high, color=LOOKS[window]["color"], lw=0.9)
        axes.axhline(1, **LOOKS["rc"])
        axes.set(ylim=(0.01, 4), xlabel=AXIS_LABELS[kind])
        axes.set_ylabel(f"BER over the raised cosine's\nCase {case}, $P$ = {P}")
        axes.set_xticks(amounts, [f"{amount:g}" for amount in amounts])
        axes.set_xticks([], minor=True)
        axes.label_outer()
figure.suptitle(f"Windows after the paths have drifted: {SNR_DB} dB SNR, $L_W$ = {EXTENDED_PREFIX}")
book.legend_below(figure)
run.show(figure, "beyond_stale_window", f"{aged.draws.max()} draws")

# %% [markdown]
# Lower is better, the vertical bars are the intervals, and the dashed line at 1 is the raised cosine. The gap between the stale and the redesigned window is what an update
# would gain. Where the stale window rises above the dotted line, the receiver would do better never to have looked at the paths.
# For the drifts that we shall discuss, the table divides the stale window's errors by those of each other window, so above 1 the stale window loses.
# In a run of few draws a window may make no error at all, and dividing by that gives `inf` or `nan`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the stale window's errors over those of each other window.
ratios = aged.pivot(index=["kind", "amount", "paths"], columns="window", values="ratio")
stale_over = pd.DataFrame(
    {"fresh": ratios.stale / ratios.fresh, "jakes": ratios.stale / ratios.jakes, "rc": ratios.stale}
)
NOT_DISCUSSED = {"phase": [0.3, 1], "power": [6], "doppler": [0.03, 0.3, 0.5, 1, 2]}
in_order = stale_over.sort_index(ascending=[False, True, False])  # power first, and ten paths first
lines = []
for (kind, amount, P), row in in_order.iterrows():
    if amount not in NOT_DISCUSSED[kind]:  # so an amount that you add is shown
        lines.append([AXIS_LABELS[kind], f"{amount:g}", P, *row.map("{:.2f}".format)])
compared = ["Stale over redesigned", "Stale over fixed", "Stale over raised cosine"]
run.show_table(["Drift", "Amount", "Paths", *compared], lines)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text below says of these ratios.
def after(kind, amounts, paths=(10, 3)):
    """The rows of `stale_over` for these drifts, with NaN for one that was not simulated."""
    return stale_over.reindex(list(product([kind], amounts, paths)))


run.expect(
    "after a drift of phase, a redesign changes nothing",
    abs(after("phase", [0.3, 1, 3]).fresh - 1) < 0.001,
)
run.expect(
    "after 12 dB of power drift, the stale window has about twice the errors of a redesigned one",
    after("power", [12]).fresh.between(1.7, 2.3),
)
run.expect(
    "after 24 dB it has three to four times as many", after("power", [24]).fresh.between(2.9, 4)
)
run.expect(
    "from 3 to 12 dB of power drift, its share of the raised cosine's errors moves by under 5%",
    abs(after("power", [12]).rc.to_numpy() / after("power", [3]).rc.to_numpy() - 1) < 0.05,
)
run.expect(
    "after every drift of power, it has fewer errors than the fixed window",
    after("power", [3, 6, 12, 24]).jakes < 1,
)
run.expect(
    "with three paths, 0.1 bin of Doppler drift brings it level with the fixed window",
    after("doppler", [0.1], paths=[3]).jakes.between(0.9, 1.1),
)
run.expect(
    "from 0.2 bin on, it loses to the fixed window in both cases",
    after("doppler", [0.2, 0.3, 0.5, 1, 2, 4]).jakes > 1,
)
run.expect(
    "after 4 bins, it loses to the raised cosine with three paths, but not with ten",
    (after("doppler", [4], paths=[3]).rc.item() > 1 > after("doppler", [4], paths=[10]).rc.item()),
)


# %% [markdown]
# **Phases do not age a window.** The stale and the redesigned curves coincide, as the paper expects, because the two windows are the same.
#
# **Dopplers age it quickly.** From a drift of 0.2 bin on, the stale window loses to the fixed one, much as our single path did.
# With three paths it is level with the fixed window at 0.1 bin already, and in the end it even loses to the raised cosine. A design for three paths
# is fitted closely to a few Dopplers, and it pays for that at all the others. A design for ten paths must suit Dopplers all over the range.
# It is then not far from the fixed window, so it has less to gain and less to lose.
#
# **Powers age it slowly.** After a drift of 12 dB, the stale window has about twice the errors of a redesigned one, and after 24 dB three to four times as many.
# It still has fewer errors than the fixed window, although at 24 dB with ten paths the two intervals overlap.
#
# Look at how the gap to the redesigned window opens: the stale curve stays flat, and the redesigned one *falls*. So the stale window
# hardly gets worse, but it misses a chance to do better. A large drift of power tends to leave one path much
# stronger than all the others, and a new design can then spend everything on that path. We can see this in the channels themselves.


# %%
def strongest_share(case, draw, amount_db):
    """The strongest path's share of the total power, after this amount of power drift."""
    frame = cw.numbered_frame(cw.case(case), draw, seed)
    steps = amount_db * unit_steps(case, draw)
    powers = drifted(frame.paths, "power", steps, frame.link.max_doppler).powers
    return powers.max() / powers.sum()


EXAMPLE_DRAWS = 40
shares = {}
for amount_db in (0, 12):
    in_each_draw = [strongest_share(19, draw, amount_db) for draw in range(EXAMPLE_DRAWS)]
    shares[amount_db] = np.mean(in_each_draw)
    print(f"After {amount_db} dB, the strongest of ten paths averages {shares[amount_db]:.0%}.")
remark("the drift about doubles the strongest path's share", 1.7 < shares[12] / shares[0] < 2.5)

# %% [markdown]
# ## What we learned
#
# These results are for cases 19 and 26, at 45 dB and 15% overhead, with windows that are designed from the true paths.
#
# - A design can gain by moving a narrow notch under a strong path, so a small drift of the Dopplers undoes it. From 0.2 bin on, a fixed window is better.
# - A drift of power ages a window too. After 12 dB, a redesign would halve the errors, but the stale window still beats the fixed one.
# - A drift of phase does nothing to the window.
#
# A real receiver is not told how far the paths have drifted. [Beyond 8](08_running_link.ipynb) lets it decide for itself when to redesign.
# Two other practical questions have notebooks of their own: [how long the prefix should be](02a_prefix_without_a_code.ipynb), and
# [what the receiver must know about the noise](02b_knowing_the_noise.ipynb).
#
# ## Exercises
#
# **B2.1** Does every design sit in a narrow notch? Set `DESIGN_DOPPLER` to 2.5, halfway between two bins, and look at the first picture again.
# By how many dB does this window leak *less* than the fixed one, after its path has moved up by 0.2 bin? You need to rerun only section 1.
# Afterwards, set the Doppler back to 2.2.

# %%
check_answer("B2.1", None)

# %% [markdown]
# **B2.2** Here is a drastic drift of power. Two paths have the Dopplers 2.2 and −1.6, and the window is designed when their powers are 1 and 0.01.
# Then they swap their powers. How many times as much does the stale window leak as a redesigned one? Use `cw.design_window` and `cw.leakage`
# with this notebook's `waveform`. Predict first whether the stale window still beats the fixed one.

# %%
check_answer("B2.2", None)
