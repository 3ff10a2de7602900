# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 7. Sizing the link
#
# **The question.** Can we choose the prefix and the pilot's guards without simulating? Appendix B expects that finding $L_W$ takes many
# simulations. But the error floor comes from leakage, and leakage can be calculated. The formulas and experiments here are ours.
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb). As there, the pilot region has $Z = KD$ bins: a slot of
# $K = 2(\lceil K_\text{max}\rceil+K_\text{res})+1$ bins for each of $D = L_\text{max}+L_T+1$ taps. In the code, $K_\text{res}$ is `doppler_guard` and $L_T$ is `pulse_span`.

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
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import db
from cawola_lib.book.files import PUBLISHED_DATA

run = book.start_run(globals())
cases = [17, 19] if run.profile == "quick" else list(cw.CASES)

# %% [markdown]
# ## 1. The floor by formula
#
# Notebook 7 found the error of one tap in one column. Energy $e_\Delta$ that has leaked $\Delta$ slots away gets the wrong delay, and so the wrong phase.
# Paths have independent gains, so their errors add as powers. We therefore average $e_\Delta$ over the Jakes Dopplers, and the phase's cost over the data's columns $m'$:
#
# $$
# \text{NMSE} \approx \sum_\Delta \bar e_\Delta\;\frac1{M_\text{schd}}\sum_{m'}4\sin^2\frac{\pi\Delta\,(m'-m_\text{pilot})}{M}\;+\;\bar e_\text{outside}.
# $$
#
# Here the energies are shares of the tap's whole energy, and the last one falls outside the pilot region. We take a tap in the middle of that region.

# %%
link, L_W = cw.case(19), 616
M, K, D = link.subcarriers, link.doppler_bins, link.layout.delay_taps
W, time = cw.raised_cosine_window(M, L_W), np.arange(-L_W, M)
powers, k = cw.jakes_spectrum(link)
spectrum = powers @ abs(np.fft.fft(cw.fold(W * np.exp(2j * np.pi * np.outer(k, time) / M), M))) ** 2
Delta = np.arange(D) - D // 2
e = spectrum[K * Delta[:, None] + np.arange(K) - K // 2].sum(axis=1) / spectrum.sum()
distance = np.arange(link.scheduled) - link.layout.pilot_index
cost = np.mean(4 * np.sin(np.pi * np.outer(Delta, distance) / M) ** 2, axis=1)
by_hand, by_library = e @ cost + (1 - e.sum()), cw.nmse_floor(link, "wola-rc", L_W)
print(f"By hand: {db(by_hand):.1f} dB. From cw.nmse_floor: {db(by_library):.1f} dB.")

# %% [markdown]
# `cw.nmse_floor` does the same for every tap, and adds the terms of the next section. It takes milliseconds. We set it against
# every published point at 55 dB whose scheme has a fixed window.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: the published NMSE against the formula's, in all cases and at all overheads.
fixed = [name for name in cw.PAPER_SCHEMES if cw.SCHEMES[name].design == "fixed"]


def floors(case):
    points = pd.read_csv(PUBLISHED_DATA / f"case{case:02}.csv").query("snr_db == 55")
    points = points.loc[points.scheme.isin(fixed), ["scheme", "extended_prefix", "nmse_db"]]
    formula = [cw.nmse_floor(cw.case(case), name, prefix) for name, prefix, _ in points.values]
    return points.assign(case=case, floor_db=db(formula))


points = run.table("beyond_sizing_floor", lambda: pd.concat(run.engine.map(floors, cases)))
figure, axes = plt.subplots(figsize=(7.6, 5.6))
for name, rows in points.groupby("scheme", sort=False):
    axes.plot(
        rows.floor_db, rows.nmse_db, **book.scheme_style(name) | {"linestyle": "", "mfc": "none"}
    )
axes.axline((-30, -30), slope=1, color="k", lw=0.8, label="Equal")
axes.set(xlabel="cw.nmse_floor (dB)", ylabel="Simulated NMSE at 55 dB SNR (dB)")
figure.suptitle(f"{len(points)} published points of {points.case.nunique()} cases")
book.legend_below(figure, 3)
run.show(figure, "beyond_sizing_floor", "the formula takes no draws")
excess = (points.nmse_db - points.floor_db)[points.floor_db > -45]
print(f"Above -45 dB, the simulation is higher by {excess.mean():.1f} dB on average.")
print(f"That scatters by {excess.std():.1f} dB, from {excess.min():.1f} to {excess.max():.1f} dB.")


# %% [markdown]
# That scatter is about the simulation's own, and the largest misses are transmit tapers at $L_\text{max} = 1$.
# At the lower left the points bend away, because they include noise and the formula does not.
#
# The formula is for the paper's receiver and channel model, on an ideal radio. It refuses CAWOLA, whose window changes with each channel.
# It also divides the mean error by the mean signal. So it is too low where the paths are so close that a whole frame can fade, and there it warns.
#
# ## 2. A second floor
#
# With a short $L_T$, a share $\varepsilon$ of the pulse's energy lies in taps that have no slot, half of them early and half late. The receiver
# cannot predict what the data put through those taps, which costs $\varepsilon$. The early ones also move the *pilot* up into the data region.
# Its energy is $2Z-1$, against $M_\text{schd}$ for all the data, so
#
# $$
# \text{NMSE} \approx \varepsilon\,\Big(1+\frac{2Z-1}{2M_\text{schd}}\Big).
# $$
#
# The late taps move data into the pilot region, but the strong pilot makes that term small. No window can lower this floor.


# %%
def second_floor(link):
    delays = link.pulse_span / 2 + link.max_delay * (np.arange(100) + 0.5) / 100
    taps = np.arange(-50, link.layout.delay_taps + 50)
    energy = np.mean(cw.raised_cosine_pulse(taps[:, None] - delays) ** 2, axis=1)
    epsilon = 1 - energy[50:-50].sum() / energy.sum()
    return epsilon, epsilon * (1 + (2 * link.layout.spread - 1) / (2 * link.scheduled))


# %% [markdown]
# ## 3. Spare bins and prefix buy the same thing
#
# A window whose edges take $L$ samples has a spectrum that falls steeply from about $M/L$ bins on. A Doppler of $K_\text{max}$ lies
# $K_\text{res}+1$ bins from the first bin of the next slot. So what matters most is the ratio of the two, $(K_\text{res}+1)L/M$.
#
# **Predict.** Does a slightly faster channel, with $K_\text{max} = 3.01$ in place of 3, have a slightly higher floor?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: the floor against the product of spare bins and prefix, and against the largest Doppler.
figure, (left, right) = plt.subplots(1, 2, figsize=(9.6, 4), sharey=True)
products = np.arange(0, 1.6, 0.125)
for K_res in (2, 4, 8, 16):
    wider = cw.case(19, doppler_guard=K_res, pulse_span=24)
    curve = [cw.nmse_floor(wider, "wola-rc", round(x * 4096 / (K_res + 1))) for x in products]
    left.plot(products, db(curve), label=f"$K_\\mathrm{{res}}$ = {K_res}")
left.set(xlabel="$(K_\\mathrm{res} + 1)\\,L/M$", ylabel="NMSE floor (dB)", title="$L_T$ = 24")
speeds = [whole + part for whole in (1, 2, 3) for part in (0.01, 0.25, 0.5, 0.75, 1)]
curve = [cw.nmse_floor(cw.case(19, max_doppler=K_max), "wola-rc", 616) for K_max in speeds]
right.plot(speeds, db(curve), "k.-")
right.set(xlabel="$K_\\mathrm{max}$", title="$K_\\mathrm{res}$ = 4, $L_T$ = 32, $L$ = 616")
figure.suptitle("The raised cosine in case 19, by formula")
book.legend_below(figure)
run.show(figure, "beyond_sizing_trade", "the formula takes no draws")
print(f"The sawtooth's teeth are up to {-np.diff(db(curve)).min():.1f} dB deep.")


# %% [markdown]
# On the left the curves nearly coincide, so twice the spare bins need about half the prefix. On the right is a sawtooth. The guard rounds $K_\text{max}$ up,
# so 3.01 gets a whole spare bin more than 3, and a larger pilot region. When you sweep the speed, keep $\lceil K_\text{max}\rceil+K_\text{res}$ fixed.
#
# ## 4. Choosing for a target
#
# The paper gives 32 taps to the pulse, whose outer taps are nearly empty. We keep the pilot region no larger than the paper's, and move bins
# from $L_T$ to $K_\text{res}$ for as long as the formula says that it helps. Then we look for the shortest prefix that meets a target.


# %%
def best_split(link, scheme, L_W):
    room = min(link.layout.spread, (link.subcarriers - link.scheduled + 1) // 2)
    splits = [link]
    for L_T in range(8, 26, 2):
        K = room // (link.max_delay + L_T + 1)
        K_res = (K - 1) // 2 - int(np.ceil(link.max_doppler))
        splits.append(replace(link, doppler_guard=K_res, pulse_span=L_T))
    return min(splits, key=lambda split: cw.nmse_floor(split, scheme, L_W))


target_db = -40
for shortest in range(128, 2049, 128):
    chosen = best_split(cw.case(19), "wola-rc", shortest)
    if db(cw.nmse_floor(chosen, "wola-rc", shortest)) < target_db:
        break
else:
    raise ValueError(f"target_db = {target_db}: no prefix up to 2048 samples reaches it; raise it")
print(f"K_res = {chosen.doppler_guard}, L_T = {chosen.pulse_span} and L_W = {shortest}")

# %% [markdown]
# One simulation without noise confirms that choice. The other rows try the second floor, other windows and another $M$.
# For a target of your own the table shows `nan`, until you set `profile = "quick"` to simulate it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate those settings and the sawtooth's edge, and set them beside the formulas.
trapezoid = cw.Scheme("trapezoid", lambda M, L: np.convolve(np.ones(M + 1), np.ones(L)))
trials = {
    f"The choice for {target_db} dB": (chosen, "wola-rc", shortest),
    "Trapezoid": (cw.case(19), trapezoid, 616),
    "Fixed Jakes design": (cw.case(19), "wola-jakes", 616),
    "M = 2048": (cw.case(19, subcarriers=2048), "wola-rc", 308),
}
for case, L_T in product((19, 4), (6, 8)):
    short = cw.case(case, doppler_guard=12, pulse_span=L_T)
    trials[f"Case {case}, L_T = {L_T}"] = short, "wola-rc", 1230
edge = {f"K_max = {x}": (cw.case(19, max_doppler=x), "cawola-est", 616) for x in (3, 3.01)}


def confirm():
    count, tables = run.effort(quick=6, published=400, paper=2000), []
    for name, (link, scheme, L_W) in (trials | edge).items():
        point = cw.grid_points(link, scheme, L_W / link.subcarriers, 45 if name in edge else 200)
        results = run.engine.run(cw.Sweep(link, point, count, seed=seed))
        tables.append(results.summary().assign(setting=name))
    return pd.concat(tables)


simulated = run.table("beyond_sizing_floor-trials", confirm).set_index("setting")
levels = simulated.nmse_db.to_frame("Simulated").reindex(list(trials))
levels["cw.nmse_floor"] = [db(cw.nmse_floor(*trial)) for trial in trials.values()]
levels[["ε", "Second floor"]] = [db(second_floor(link)) for link, _, _ in trials.values()]
book.show_table(["NMSE (dB)", *levels], levels.round(1).reset_index().values)
for name, row in simulated.loc[list(edge)].iterrows():
    print(f"With {name}, CAWOLA's BER at 45 dB is {row.ber:.4f}.")
miss = (levels.Simulated - levels["cw.nmse_floor"]).dropna()
run.expect("the formula is within 0.5 dB of each noiseless simulation", abs(miss) < 0.5)

# %% [markdown]
# In the last four rows the second floor is the whole error. Case 4 has only 120 data symbols, so there the pilot's share lifts it 7 dB above $\varepsilon$.
#
# ## 5. A better split, or a better window?
#
# We give each scheme its best split in each case, at 15% overhead. The formula chooses, so no draws are spent on choosing. For CAWOLA it
# takes the fixed Jakes design as a stand-in. A short $L_T$ leaves less room for a timing error, so we also let the frames arrive two samples early.
#
# **Predict.** Which has fewer errors at 45 dB: CAWOLA with the paper's split, or the plain raised cosine with its best one?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: the BER of the raised cosine and of CAWOLA in each case, with the paper's split and the best.
stand_ins = {"wola-rc": "wola-rc", "cawola-est": "wola-jakes"}


def splits_of(case):
    return {name: best_split(cw.case(case), guide, 616) for name, guide in stand_ins.items()}


def compare_splits():
    count, sweeps = run.effort(quick=4, published=150, paper=1000), {}
    for case, best in zip(cases, run.engine.map(splits_of, cases), strict=True):
        for name, kind in product(stand_ins, ("paper", "best", "early")):
            link = cw.case(case) if kind == "paper" else best[name]
            radio = cw.Radio(timing_offset=-2) if kind == "early" else None
            point = cw.grid_points(link, name, 0.15, 45)
            sweeps[case, name, kind] = cw.Sweep(link, point, count, seed=seed, radio=radio)
    results, rows = dict(zip(sweeps, run.engine.run_all(list(sweeps.values())), strict=True)), []
    errors = {key: result.values[:, 0, 0] for key, result in results.items()}
    for key, sweep in sweeps.items():
        split = sweep.link.doppler_guard, sweep.link.pulse_span
        ber = errors[key].mean() / sweep.link.bits_per_frame
        ratio = cw.ratio_interval(errors[key], errors[key[0], "wola-rc", "best"])
        rows.append((*key, *split, count, errors[key].sum(), ber, *ratio))
    labels = ["case", "scheme", "kind", "doppler_guard", "pulse_span", "draws"]
    return pd.DataFrame(rows, columns=[*labels, "bit_errors", "ber", "ratio", "low", "high"])


splits = run.table("beyond_sizing_split", compare_splits)
splits = splits.set_index(["scheme", "kind", "case"]).sort_index()
figure, axes = plt.subplots(figsize=(10.5, 4.8))
for name, (kind, fill) in product(stand_ins, {"paper": "none", "best": "full"}.items()):
    style = book.scheme_style(name) | {"linestyle": "", "fillstyle": fill}
    style["label"] += {"paper": ": the paper's split", "best": ": its best split"}[kind]
    axes.semilogy(splits.ber[name, kind].replace(0, np.nan), **style)
for case in (1, 2, 9, 10, 17, 24):
    axes.axvspan(case - 0.5, case + 0.5, color="0.93", lw=0, zorder=0)
axes.set_xticks(range(1, 43), range(1, 43), fontsize=8)
axes.set(xlabel="Case (shaded: a delay spread of 100 samples)", ylabel="BER", xlim=(0.4, 42.6))
title = f"{splits.index.unique('case').size} cases, in which a missing mark had no error"
figure.suptitle(f"{title}: $M$ = 4096, 1024-QAM, 45 dB SNR, $L_W$ = 616")
book.legend_below(figure, 2)
run.show(figure, "beyond_sizing_split", f"{splits.draws.max()} paired draws")

ber = splits.ber.unstack(["scheme", "kind"])
has_room = np.array([cw.case(case).max_delay < 100 for case in ber.index])
medians = ber.groupby(np.where(has_room, "L_max = 1 or 10", "L_max = 100")).median().T
rows = medians.map("{:.1e}".format).reset_index().values
book.show_table(["Median BER", "Split (early: the best, 2 samples early)", *medians], rows)
wins = ber["wola-rc", "best"] < ber["cawola-est", "paper"]
run.expect("the split beats the window where L_max < 100, and only there", wins == has_room)
early = splits.ber[:, "early"] / splits.ber[:, "best"].where(lambda on_time: on_time > 1e-3)
print(f"Two samples early multiply a BER over 0.001 by {early.min():.1f} to {early.max():.1f}.")

# %% [markdown]
# **With a short delay spread, the split beats the window.** In the 36 cases with $L_\text{max} \le 10$, the raised cosine with its best split has fewer errors
# than CAWOLA with the paper's, though case 3 has too few to tell. The window then adds little, and in case 31 the stand-in even picks a worse split for it.
#
# **With a long one, this search finds little.** With $L_\text{max} = 100$ most taps belong to the channel, and shortening $L_T$ frees only one spare bin.
# There CAWOLA wins in all six cases, with either split. That is a limit of the search, which may not enlarge the pilot region: four of the six leave 571 or 1051 bins idle.
# The price of a short $L_T$ is timing: at $L_T = 12$, two samples can double the errors.
#
# **Exercise.** Set `target_db = -50`. Why does the search now choose a *longer* $L_T$?
