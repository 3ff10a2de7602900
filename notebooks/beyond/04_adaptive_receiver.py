# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 4. A receiver at the limit
#
# *This notebook is not in the paper. Its techniques are known. For greedy path fitting with Newton steps, see
# B. Mamandipoor, D. Ramasamy and U. Madhow, "Newtonized orthogonal matching pursuit: frequency estimation over the continuum",
# IEEE Trans. Signal Process. 64(19), 2016. Variable projection, Bayesian evidence, Mallows's criterion and the Cramér-Rao bound are
# textbook statistics. Their combination for this pilot, and the measurements, are ours.*
#
# **The question.** The basis expansion `bem` removed the error floor, but it stays about 1 dB from
# perfect channel knowledge, and it must be told how fast and how strong the channel is. Can a receiver
# learn all that from the pilot, and close the gap?
#
# **Read first:** [A better receiver](03_better_receiver.ipynb).
#
# The scheme that we build is called `adaptive`. It has no window and no extended prefix. It looks for the paths
# themselves, and falls back on a basis expansion when they are too many to find.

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
import logging

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, signal

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.beyond.adaptive import best_fit
from cawola_lib.beyond.path_fit import PathFit
from cawola_lib.beyond.pilot_view import view_pilot
from cawola_lib.book import check, db
from cawola_lib.campaign.experiments import snr_gap

run = book.start_run(globals())
is_quick = run.profile == "quick"
link = cw.case(19)
sigma2 = 10**-4.5

# %% [markdown]
# ## Every unknown costs noise
#
# A least-squares fit cannot tell signal from noise. Each complex unknown that it fits swallows one noise
# sample's energy $\sigma^2$. With $n$ unknowns and a pilot of energy $E_\text{pilot}$, the error of the channel
# estimate therefore adds about $n\sigma^2/E_\text{pilot}$ to the noise on each data symbol.
#
# In case 19, the pilot has the energy of its own bin and its guards, $E_\text{pilot} = 1289$. The basis expansion has some 230 unknowns, because it must describe every
# channel that could occur. The channel that did occur has only ten paths. Each has a complex gain, a
# delay and a Doppler, so it is worth two complex unknowns. A fit of the paths themselves should add only
# $20\sigma^2/1289$, which is a loss of 0.07 dB.
#
# ## Finding the paths, one at a time
#
# Write $\mathbf a(\ell, k)$ for the pilot as it would arrive over one path of unit gain, with delay $\ell$
# and Doppler $k$. We look at the pilot region through a taper, to keep the data out, and observe
#
# $$
# \mathbf z = \sum_p h_p\,\mathbf a(\ell_p, k_p) + \text{noise}.
# $$
#
# *Matching pursuit* correlates $\mathbf z$ with $\mathbf a$ on a grid of delays and Dopplers, and takes the
# highest peak for a path. The grid is far too coarse for an SNR of 45 dB. So a least-squares search then slides the delays
# and Dopplers of all paths found so far to where they fit best, and at each trial it solves for their gains directly
# (*variable projection*). We subtract these paths, and search what is left.
# The search ends when another path removes less than $12\sigma^2$, which noise alone rarely offers.
#
# Here is the plain version, on three paths. The third is 30 dB weaker than the first, and close to it.
#
# **Predict.** Will the first search show a peak for the third path?

# %%
small = cw.Link(subcarriers=1024, scheduled=100, max_delay=3, max_doppler=2, doppler_guard=2)
truth = cw.Paths([0.9, 0.4j, -0.02 + 0.02j], [17.3, 18.6, 16.7], [1.37, -1.62, 0.71])
frame = cw.numbered_frame(small, 0, channel=[truth])
y = frame.observe("cpp", 45).y
pilot = cw.pilot_grid(np.zeros(100), small.layout)
taper = signal.windows.tukey(1024, 0.2)


def observation(grid):
    return np.fft.fft(np.fft.ifft(grid) * taper)[small.layout.pilot_region]


def a(delay, doppler):
    channel = cw.known_channel(cw.Paths([1], [delay], [doppler]), small)
    return observation(channel.predict(pilot, small))


def left_over(places):
    """What remains of z after the best gains for these places."""
    A = np.transpose([a(*place) for place in places.reshape(-1, 2)])
    return z - A @ np.linalg.lstsq(A, z)[0]


delays = np.arange(16, 19.1, 0.25)
dopplers = np.arange(-4, 4.1, 0.25)
atoms = np.array([[a(delay, doppler) for doppler in dopplers] for delay in delays])
atoms /= np.linalg.norm(atoms, axis=-1, keepdims=True)

z = observation(y)
places = np.empty(0)
residual = z
maps = []
while True:
    maps.append(abs(atoms.conj() @ residual) ** 2 / sigma2)
    if maps[-1].max() < 12:
        break
    row, column = np.unravel_index(maps[-1].argmax(), maps[-1].shape)
    start = np.r_[places, delays[row], dopplers[column]]
    places = optimize.least_squares(lambda p: left_over(p).view(float), start, method="lm").x
    residual = left_over(places)

true_places = np.column_stack([truth.delays, truth.dopplers])
check("the pursuit finds the three delays and Dopplers", places.reshape(-1, 2), true_places, 1e-3)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The search over delay and Doppler, after each path is subtracted. The weak path shows only
# once the two strong ones are gone.
figure, panels = plt.subplots(1, len(maps), figsize=(10, 2.9), sharey=True)
for found, (axes, energy) in enumerate(zip(panels, maps, strict=True)):
    image = axes.pcolormesh(dopplers, delays, db(energy), vmin=0, vmax=75)
    axes.plot(truth.dopplers, truth.delays, "o", mfc="none", color="r", ms=8, label="True paths")
    axes.set(title=f"{found} subtracted", xlabel="Doppler (bins)")
panels[0].set_ylabel("Delay (samples)")
figure.colorbar(image, ax=panels, label="Energy over σ² (dB)")
book.legend_below(figure)
plt.show()


# %% [markdown]
# The weak path is invisible in the first panel, where it lies inside the strong one's peak. It stands out
# once the other two are gone, and the last panel holds only noise.
#
# ## When the paths are too many
#
# A channel of very many paths is called *diffuse*. A hundred paths cost 200 unknowns, about as many as the basis
# expansion, and they lie too close together for any search to tell apart. So `adaptive` also fits a basis expansion. It reads
# the channel's power from the pilot, and tries several values for the largest Doppler.
#
# Which of the two fits should it believe? Not simply the closer one, because more unknowns always fit more closely: they
# fit the noise too. So each model is charged for its unknowns, in two ways.
#
# - *How large will its error be?* Take the energy that the fit leaves unexplained, and add $2\sigma^2$ for each unknown.
#   One $\sigma^2$ puts back the noise that the unknown swallowed, and the other is the error which that noise causes.
#   This is Mallows's criterion.
# - *How likely was this pilot under the model?* That probability is called the *evidence*. A model that could explain
#   almost any pilot gives little probability to each one.
#
# The paths are chosen only if they win on both counts. Here is the choice for a few frames of each kind.


# %%
def model_chosen(paths, index):
    y = cw.numbered_frame(cw.case(19, paths=paths), index).observe("cpp", 45).y
    fit = best_fit(view_pilot(y, link, sigma2, cw.rrc_taps()))
    return f"{fit.gains.size} paths" if isinstance(fit, PathFit) else "basis expansion"


choices = {paths: [model_chosen(paths, index) for index in range(3)] for paths in (3, 10, 100)}
rows = [[P, *row] for P, row in choices.items()]
book.show_table(["True paths", "Frame 0", "Frame 1", "Frame 2"], rows)
book.check_that(
    "the basis expansion is chosen for 100 paths, and only then",
    [(name == "basis expansion") == (P == 100) for P, row in choices.items() for name in row],
)


# %% [markdown]
# The receiver is never told the paths, their number or their power. It also allows for a faulty radio, which
# [Beyond 6](06_imperfect_radio.ipynb) will need. A frame may come early or late, so it searches a few samples beyond the
# expected delays. And if a fit leaves far more than the noise should, it takes what is left as the true noise, and fits again.
#
# ## How good can an estimate be?
#
# A delay or a Doppler can be measured well only if a small change in it changes the received pilot by more than
# the noise does. The *Cramér-Rao bound* turns that into the least error that any unbiased estimator can have.
#
# Each path has four real parameters: its delay, its Doppler, and the two parts of its gain. Nudge each of the $4P$ in turn.
# The changes of the received pilot are the columns of $\mathbf J_\text{pilot}$, and those of the received data are the columns of
# $\mathbf J_\text{data}$. The *Fisher information* $\mathbf F = (2/\sigma^2)\,\mathrm{Re}(\mathbf J_\text{pilot}^H\mathbf J_\text{pilot})$
# says how plainly the pilot shows each parameter, and $\mathbf F^{-1}$ is the least covariance of their errors.
# $\mathbf J_\text{data}$ carries those errors over to the data:
#
# $$
# \mathbb E\,\lVert(\hat{\mathbf H}-\mathbf H)\,\mathbf x\rVert^2 \ge \operatorname{tr}\big(\mathbf F^{-1}\,\mathrm{Re}(\mathbf J_\text{data}^H\mathbf J_\text{data})\big).
# $$
#
# The bound is generous: it knows the number of paths, and sees the pilot with no data beside it.


# %%
def bound_at_0_db(frame):
    """The Cramér-Rao bound on one frame's NMSE, for σ² = 1."""
    link = frame.link
    paths = frame.paths
    step = 1e-4
    grids = cw.pilot_grid(np.zeros(link.scheduled), link.layout), frame.grid

    def received(gain, delay, doppler):
        channel = cw.known_channel(cw.Paths([gain], [delay], [doppler]), link)
        return np.array([channel.predict(grid, link) for grid in grids])

    columns = []
    for h, l, k in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
        unit = received(1, l, k)
        by_delay = (received(h, l + step, k) - received(h, l - step, k)) / (2 * step)
        by_doppler = (received(h, l, k + step) - received(h, l, k - step)) / (2 * step)
        columns += [unit, 1j * unit, by_delay, by_doppler]
    J_pilot, J_data = np.transpose(columns, (1, 2, 0))
    J_data = J_data[link.layout.data_region]
    clean = frame.observe("cpp", 0).signal
    R = np.linalg.qr(np.vstack([J_pilot.real, J_pilot.imag]), mode="r")  # F = 2RᵀR
    error = np.linalg.norm(np.linalg.solve(R.T, J_data.T)) ** 2 / 2
    return error / np.linalg.norm(clean[link.layout.data_region]) ** 2


first_frame = cw.numbered_frame(link, 0)
check(
    "for one frame of case 19, the bound is close to the count of unknowns, 20σ²/E_pilot",
    bound_at_0_db(first_frame) * first_frame.paths.powers.sum(),
    20 / link.layout.pilot_amplitude**2,
    0.25,
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate cases 19 and 22, and find the bound for the same draws.
schemes = ["bem", "adaptive", "perfect-csi"]
snrs = [30, 40, 50] if is_quick else [0, 10, 20, 30, 35, 37.5, 40, 42.5, 45, 50, 60, 70]


def one_bound(job):
    number, index = job
    return bound_at_0_db(cw.numbered_frame(cw.case(number), index, seed))


def with_bound(number, count):
    points = cw.grid_points(cw.case(number), ["cawola-est", *schemes], 0.15, snrs)
    results = run.engine.run(cw.Sweep(cw.case(number), points, count, seed=seed))
    bound = np.mean(run.engine.map(one_bound, [(number, index) for index in range(count)]))
    return results, results.summary().assign(case=number, bound_db=lambda t: db(bound) - t.snr_db)


def headline():
    rows = [(name, *snr_gap(results, name, "perfect-csi", 1e-3)) for name in ("bem", "adaptive")]
    return pd.DataFrame(rows, columns=["scheme", "gap_db", "low", "high"])


if run.profile:
    results, sparse = with_bound(19, run.effort(quick=6, published=400, paper=2000))
    crowded = with_bound(22, run.effort(quick=2, published=60, paper=500))[1]
curves = run.table("beyond_adaptive", lambda: pd.concat([sparse, crowded]))
summary = run.table("beyond_adaptive-summary", headline).set_index("scheme")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the curves, and check the statements on them.
styles = {"perfect-csi": dict(color="0.75", linewidth=5, linestyle="-", marker="", zorder=1)}
figure, panels = plt.subplots(1, 3, figsize=(10.5, 4.6))
for axes, (number, rows) in zip(panels, curves.groupby("case"), strict=False):
    for name, curve in rows.groupby("scheme", sort=False):
        book.draw_curve(axes, curve, "nmse_db", **styles.get(name, {}))
    axes.plot(curve.snr_db, curve.bound_db, "k--", lw=0.8, zorder=1, label="Cramér-Rao bound")
    title = f"Case {number}: $L_\\mathrm{{max}}$ = {cw.case(number).max_delay}"
    axes.set(title=title, xlabel="SNR (dB)", ylabel="NMSE (dB)", ylim=(-92, -5))
shown = curves.query("case == 19 and 30 <= snr_db <= 50")
for name, curve in shown.groupby("scheme", sort=False):
    book.draw_curve(panels[2], curve, "ber", **styles.get(name, {}))
book.limit_ber_axis(panels[2], shown)
panels[2].set(title="Case 19", xlabel="SNR (dB)", ylabel="BER")
figure.suptitle(
    "$M$ = 4096, $M_\\mathrm{schd}$ = 600, $P$ = 10, $K_\\mathrm{max}$ = 3, 1024-QAM; "
    "$L_W$ = 616 for CAWOLA and 0 for the others"
)
book.legend_below(figure, 3)
run.show(figure, "beyond_adaptive", f"{curves.draws.min()} to {curves.draws.max()} draws")

header = ["Receiver", "Gap at a BER of 1e-3, case 19 (dB)", "95% from", "to"]
book.show_table(header, summary.map("{:.2f}".format).itertuples())
middle = curves.query("scheme == 'adaptive' and 20 <= snr_db <= 60").set_index("case")
excess = middle.nmse_db - middle.bound_db
run.expect("in case 19, adaptive is within 0.25 dB of perfect-csi", summary.high["adaptive"] < 0.25)
run.expect("in case 19, adaptive's NMSE is within 0.5 dB of the bound", abs(excess[19]) < 0.5)
run.expect("in case 22, adaptive's NMSE is within 2 dB of the bound", abs(excess[22]) < 2)

# %% [markdown]
# The table's gap is the extra SNR that a receiver needs, over one that is given the channel. In case 19,
# `adaptive` lies on the bound, and its gap is the 0.07 dB that the count of unknowns predicted. The two BER
# curves can hardly be told apart. The price is time, which [the benchmark](../../docs/speed.md) measures.
#
# Case 22 is harder, because its ten paths share one sample of delay. The search cannot
# separate them all, and it stays about 1 dB above the bound. The basis expansion does well there, since a short
# channel has few coefficients.
#
# ## All 42 cases, and harder channels
#
# The next experiment reads the gap at a BER of $10^{-2}$, which fewer draws can measure. After the paper's
# cases come channels that are meant to be hard: Dopplers of twice $K_\text{max}$, which is one bin inside
# the guard; many more paths; and the tapped delay lines (TDL) of 3GPP, in which every tap has a whole Doppler
# spectrum.
#
# **Predict.** Which of these three takes away the lead of `adaptive` over `bem`?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Measure the gaps in every setting.
# The library warns of a Doppler beyond what `bem` expects. From here on, we mean it.
logging.getLogger("cawola.channel").disabled = True


def faster(rng, link):
    return cw.draw_paths(rng, link.paths, link.max_delay, 6)


tapped_lines = [("tdl-a", 30, 3), ("tdl-c", 100, 0.9), ("tdl-d", 30, 1.5), ("tdl-e", 30, 3.3)]
standard = {
    f"{name.upper()}, {spread} ns, Doppler {doppler}": cw.TDL(
        name, delay_spread=f"{spread}ns", spacing="15kHz", max_doppler=doppler
    )
    for name, spread, doppler in tapped_lines
}
settings = {str(number): (link, cw.paper_channel) for number, link in cw.CASES.items()} | {
    "Case 19, Doppler 6": (link, faster),
    "Case 26, Doppler 6": (cw.case(26), faster),
    "Case 19, 25 paths": (cw.case(19, paths=25), cw.paper_channel),
    "Case 19, 100 paths": (cw.case(19, paths=100), cw.paper_channel),
    "Case 18, 100 paths": (cw.case(18, paths=100), cw.paper_channel),
    **{name: (model.link(), model) for name, model in standard.items()},
}
pairs = [("bem", "perfect-csi"), ("adaptive", "perfect-csi"), ("adaptive", "bem")]


def all_gaps():
    names = ["4", "26", "Case 19, Doppler 6", "Case 19, 100 paths"] if is_quick else list(settings)
    count = run.effort(quick=3, published=50, paper=500)
    rows = []
    for name in names:
        link, channel = settings[name]
        points = cw.grid_points(link, schemes, 0, [31, 34, 37, 40, 43, 47, 53])
        results = run.engine.run(cw.Sweep(link, points, count, seed=seed, channel=channel))
        rows += [(name, *pair, count, *snr_gap(results, *pair, 1e-2)) for pair in pairs]
    columns = ["setting", "scheme", "reference", "draws", "gap_db", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


gaps = run.table("beyond_adaptive_gaps", all_gaps)
is_case = gaps.setting.str.isdigit()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the gaps, and check the statements on them.
figure, panels = plt.subplots(2, 1, figsize=(10.5, 6.4))
for axes, part in zip(panels, (gaps[is_case], gaps[~is_case]), strict=True):
    for name, rows in part[part.reference == "perfect-csi"].groupby("scheme"):
        x = np.arange(len(rows)) + (0.12 if name == "bem" else -0.12)
        style = book.scheme_style(name) | {"linestyle": ""}
        axes.plot(x, rows.gap_db, **style)
        axes.vlines(x, rows.low, rows.high, color=style["color"], lw=0.9)
        at_top = dict(transform=axes.get_xaxis_transform(), ha="center", va="top")
        for place in x[rows.gap_db.isna()]:
            axes.text(place, 0.9, "not reached\nby 53 dB", color=style["color"], **at_top)
    axes.set_xticks(range(len(rows)), rows.setting.str.replace(", ", "\n"), fontsize=8)
    axes.set(ylabel="Gap to perfect knowledge (dB)", xlim=(-0.6, len(rows) - 0.4))
panels[0].set(
    xlabel="Case",
    title="The extra SNR needed for a BER of $10^{-2}$: $M$ = 4096, 1024-QAM, $L_W$ = 0",
)
book.legend_below(figure)
run.show(figure, "beyond_adaptive_gaps", f"{gaps.draws.max()} draws")

to_limit = gaps.query("scheme == 'adaptive' and reference == 'perfect-csi'").set_index("setting")
cases = to_limit[to_limit.index.str.isdigit()]
doubled = to_limit.high.filter(like="Doppler 6")
diffuse = to_limit.gap_db.filter(regex="100 paths|TDL")
print(f"In the paper's cases, no 95% interval of adaptive's gap passes {cases.high.max():.2f} dB.")
run.expect("in every case, adaptive is within 0.25 dB of perfect-csi", cases.gap_db < 0.25)
run.expect("with Dopplers up to 6, adaptive is within 0.25 dB of perfect-csi", doubled < 0.25)
run.expect("on diffuse channels, adaptive's gap is 0.4 to 1.8 dB", diffuse.between(0.4, 1.8))


# %% [markdown]
# In all 42 cases `adaptive` is within a quarter of a dB of the limit. It gains most over `bem` where the
# Doppler is large and there are many symbols, and least where the paths are crowded into one sample.
# Doubling the Doppler, which breaks `bem`, costs it nothing.
#
# The right of the lower panel shows where the gain ends. With a hundred paths, and on the 3GPP channels,
# there are no few paths to find. The receiver then stays 0.5 to 1.7 dB from the limit. It does no better than
# `bem`, except by 0.4 dB on TDL-D and TDL-E, which have a line of sight.
#
# The two difficulties together are too much. A diffuse channel that also fills the guard needs more functions of
# time than a tap's 15 bins can fix. Then `adaptive` has a floor, as four frames are enough to show.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate that channel, and tabulate its BER.
def diffuse_and_fast(rng, link):
    return cw.draw_paths(rng, 100, link.max_delay, 6)


def hardest_channel():
    points = cw.grid_points(link, schemes, 0, [45, 60])
    count = run.effort(quick=4, published=4, paper=40)
    sweep = cw.Sweep(link, points, count, seed=seed, channel=diffuse_and_fast)
    return run.engine.run(sweep).summary()


few_frames = run.table("beyond_adaptive_gaps-hardest", hardest_channel)
hardest = few_frames.pivot(index="snr_db", columns="scheme", values="ber")[schemes]
rows = hardest.map("{:.1%}".format).rename("{:g} dB".format).itertuples()
book.show_table(["BER with 100 paths and a Doppler of 6", *schemes], rows)
run.expect("on a fast diffuse channel, adaptive's BER is over 1%", hardest["adaptive"] > 0.01)

# %% [markdown]
# ## What we learned
#
# - The loss from estimating a channel is set by the number of unknowns, so a model of few paths beats a
#   general one when it is true.
# - The pilot alone is enough to choose between the models. On the paper's channels, that closes the gap to
#   perfect knowledge with no window and no extended prefix.
# - Those channels are kind to it: their paths are few and exactly as modelled, and the pulse is known. On
#   diffuse channels its main gain over `bem` is that it need not be told the power or the Doppler.
#
# ## Exercises
#
# 1. In the plain pursuit, move the weak path towards the strong one. How close can it get before it is missed,
#    and how much does missing it then cost?
# 2. Give the receiver a slightly wrong pulse, such as `cw.rrc_taps(roll_off=0.22)` in `model_chosen`. Predict
#    first whether it will find more paths, or give them up.
# 3. On diffuse channels, the decided data could serve as a second pilot. As a project, add them to the plain
#    estimator of [Beyond 3](03_better_receiver.ipynb), and measure how much of the last dB that wins.
