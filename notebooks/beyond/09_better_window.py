# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 9. A better window
#
# *This notebook is not in the paper. That the most concentrated window ends in a step is known from D. Slepian, "Prolate
# spheroidal wave functions, Fourier analysis, and uncertainty, V: the discrete case", Bell System Technical Journal 57, 1978.
# The bases, the bound and the experiments are ours.*
#
# **The question.** For a given prefix, which window should the receiver use? CAWOLA makes two choices. It builds the window's
# edges from one family of shapes, and it fits them to the channel's Dopplers. We shall improve the first choice at no cost,
# and then see how much the second one is worth.
#
# **Read first:** [The window and its basis](../derivations/04_window_basis.ipynb) and
# [The best window is an eigenvector](../derivations/05_rayleigh_quotient.ipynb).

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
from scipy import stats

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db, remark
from cawola_lib.book.link_names import link_name

run = book.start_run(globals())
is_quick = run.profile == "quick"

# %% [markdown]
# Our example is case 19, the paper's main one, at its main overhead of 15%. The window has $M+L$ samples, and each of its two
# edges is $L$ samples long. A path's energy should stay in its *slot*, the bins $-Q$ to $Q$, and the share that does not
# is the *leakage*. Until we need single channels, we average over all the Dopplers of the paper's channel model, which
# `cw.jakes_spectrum` lists with their powers.

# %%
EXAMPLE_CASE = 19
link = cw.case(EXAMPLE_CASE)
waveform = link.waveform(extended_prefix=616)
M, L, Q = waveform.subcarriers, waveform.overlap, waveform.half_band()
powers, dopplers = cw.jakes_spectrum(link)


def leakage_db(window):
    """The window's leakage in dB, averaged over the Jakes Dopplers."""
    return db(cw.leakage(window, powers, dopplers, waveform))


# %% [markdown]
# ## 1. Why a step helps
#
# A jump in a window gives its spectrum a tail that falls slowly, so it seems obvious that a good window should start from zero.
# Let us test that on the raised cosine. We let its edge start at a height $s$, rise to $1-s$, and then jump to 1. The falling edge
# does the same, so the two edges still fold to one.


# %%
def stepped_cosine(s):
    """The raised cosine, with each edge squeezed into the range from s to 1 − s."""
    position = (np.arange(L) + 0.5) / L
    rising = s + (1 - 2 * s) * np.sin(np.pi * position / 2) ** 2
    return np.concatenate([rising, np.ones(M - L), 1 - rising])


# %% [markdown]
# Such a window rises by some steps, and $M$ samples later it falls by the very same steps. It is therefore a sum of rectangles of $M$ samples, one starting at each
# sample of the edge, and as high as the window rises there. In other words it is one rectangle, convolved with the slope of the rising edge. So its spectrum is the rectangle's,
# $\operatorname{sinc}f$ at $f$ bins from the centre, times the spectrum of that slope. Write $x = fL/M$. The slope has two parts.
# The smooth rise is half a period of a sine, with the area $1-2s$, and its spectrum is $(1-2s)\cos(\pi x)/(1-4x^2)$.
# The two jumps are impulses of size $s$ that lie $L$ samples apart, and their spectrum is $2s\cos\pi x$. Together,
#
# $$
# \vert g_W(f)\vert = \left\vert\operatorname{sinc}f\;\cos\pi x\;\left(\frac{1-2s}{1-4x^2} + 2s\right)\right\vert.
# $$


# %%
def spectrum_by_formula(f, s):
    """|g_W| of the stepped cosine, at f bins from the centre."""
    x = f * L / M
    of_the_rise = (1 - 2 * s) / (1 - 4 * x**2)
    of_the_jumps = 2 * s
    return abs(np.sinc(f) * np.cos(np.pi * x) * (of_the_rise + of_the_jumps))


between_bins = np.arange(40) + 0.37
by_sum = abs(cw.window_spectrum(stepped_cosine(0.08), waveform, between_bins))
check(
    "the formula gives the window's spectrum", spectrum_by_formula(between_bins, 0.08), by_sum, 1e-4
)

# %% [markdown]
# Look at the signs in the bracket. Beyond $x = \frac12$ the rise's term is negative, and the jumps' term is always positive.
# So a small step *cancels* part of the nearest sidelobes, which hold most of the leakage. Far out, the rise's term dies away
# and the jumps' term is left, so the step adds a tail there.
#
# **Predict.** The cancellation is proportional to $s$, and the tail's energy to $s^2$. Can $s = 0$ be the best choice?

# %%
steps = np.linspace(0, 0.5, 51)  # at one half, the edge is flat
by_step = np.array([leakage_db(stepped_cosine(s)) for s in steps])
best_step = steps[by_step.argmin()]
print(f"With no step the leakage is {by_step[0]:.1f} dB.")
print(f"With s = {best_step:.2f} it is {by_step.min():.1f} dB.")
remark("the best step is not zero", best_step > 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The leakage against the height of the step, and the sidelobes with no step and with the best.
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4))
left.plot(steps, by_step, "k-")
left.set(xlabel="Step $s$", ylabel="Leakage (dB)")
sidelobe_peaks = np.arange(1, 45) + 0.5
for s in (0, best_step):
    sidelobes = spectrum_by_formula(sidelobe_peaks, s) ** 2
    right.plot(sidelobe_peaks, db(sidelobes), marker=".", label=f"$s$ = {s:.2f}")
nearest_leak = Q + 1 - link.max_doppler  # from the fastest path to the first bin outside its slot
right.axvspan(0, nearest_leak, color="0.92", lw=0, label="Always inside the slot")
right.set(xlabel="Bins from the path's Doppler, $f$", ylabel="Peaks of the sidelobes (dB)")
right.set(xlim=(0, 45), ylim=(-100, -10))
book.legend_below(figure)
plt.show()


# %% [markdown]
# On the left, the curve falls as soon as it leaves $s = 0$, because a small $s$ is much larger than $s^2$. On the right you can
# see the trade. The step lowers the first sidelobes outside the slot, and raises the far ones, which carry little energy.
# The Hamming window improves on the Hann window in just this way.
#
# ## 2. A basis that can make a step
#
# CAWOLA adds $N$ shapes to each edge of the raised cosine, and an eigenvector gives their weights. With $u$ running from 0 to 1
# along an edge, the paper's shapes are
#
# $$
# \omega_n(u) = u(1-u)\cos\pi nu,\qquad n = 0,\dots,N-1.
# $$
#
# This is its equation (B1). The envelope $u(1-u)$ makes every shape zero at both ends of the edge, so no mixture of them has a step. We simply leave the
# envelope out. The library takes any such basis as `edges`: a function that returns the $N$ shapes as columns.


# %%
def plain_cosines(L, N):
    """cos(πnu) for n = 0..N−1, with one shape in each column."""
    u = np.linspace(0, 1, L)
    return np.cos(np.pi * np.outer(u, np.arange(N)))


with_envelope = cw.design_window(powers, dopplers, waveform)
without_envelope = cw.design_window(powers, dopplers, waveform, edges=plain_cosines)
print(f"The paper's shapes leak {leakage_db(with_envelope):.1f} dB.")
print(f"Plain cosines leak {leakage_db(without_envelope):.1f} dB.")
check("cw.cosine_edges gives these same shapes", cw.cosine_edges(L, 8), plain_cosines(L, 8))

# %% [markdown]
# The eigenproblem has the same size as before, $2N+1$, so this gain is free. Could another basis gain more? The largest
# possible basis has one shape for every sample of the edge, which makes it the identity matrix. We call its best window the one
# with *free edges*. Every other basis is a subspace of that one, so its leakage is a bound for them all.
#
# `cw.free_edge_window` finds that window without forming the large matrices. We check it at a small size, where we can form them.

# %%
small = cw.Waveform(subcarriers=128, extended_prefix=24, chirp=9 / 256)
paths = [1, 0.5, 0.2], [0.4, 1.27, -0.8]  # powers, and Dopplers
by_identity = cw.design_window(
    *paths, small, edges=lambda L, N: np.eye(L), basis_order=small.overlap, loading=1e-12
)
check("free edges are the identity's design", cw.free_edge_window(*paths, small), by_identity, 1e-6)

# %% [markdown]
# Now we measure how far each basis lies above the bound, as $N$ grows. Beside the two kinds of cosines we try the Legendre
# polynomials, which can make a step too.
#
# **Predict.** With enough shapes, the paper's basis can imitate a step by a very steep rise. How many will it need?

# %%
BASES = {"paper": cw.edge_basis, "cosines": cw.cosine_edges, "legendre": cw.legendre_edges}
free = cw.free_edge_window(powers, dopplers, waveform)
orders = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32]


def excess_db(edges, N):
    """How much more the design from N such shapes leaks than the window with free edges."""
    window = cw.design_window(powers, dopplers, waveform, edges=edges, basis_order=N)
    return leakage_db(window) - leakage_db(free)


excess = pd.DataFrame(index=orders)
for name, edges in BASES.items():
    excess[name] = [excess_db(edges, N) for N in orders]
check_that("no basis beats the free edges", excess > -1e-6)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Measure the same for single channels of all the cases, with the paper's N = 8.
SINGLE_L_W = 616


def name_of(edges):
    """The name of a basis's function, which is stored beside the tables that rest on it."""
    return getattr(edges, "__name__", repr(edges))


def bases_in_case(number):
    """For each basis: its mean excess over the bound, and the mean size of its outer steps."""
    its_link = cw.case(number)
    its_waveform = its_link.waveform(extended_prefix=SINGLE_L_W)
    count = run.effort(quick=2, published=40, paper=200)
    rows = []
    for draw in range(count):
        drawn = cw.numbered_frame(its_link, draw, seed).paths
        channel = drawn.powers, drawn.dopplers, its_waveform
        bound = cw.leakage(cw.free_edge_window(*channel), *channel)
        for name, edges in BASES.items():
            window = cw.design_window(*channel, edges=edges)
            gap_db = db(cw.leakage(window, *channel) / bound)
            rows.append(dict(window=name, excess_db=gap_db, step=abs(window[0])))
    means = pd.DataFrame(rows).groupby("window", sort=False).mean()
    return means.reset_index().assign(case=number, draws=count)


cases = [19, 22, 26] if is_quick else list(cw.CASES)
by_case = run.table(
    "beyond_window_bases",
    lambda: pd.concat(run.engine.map(bases_in_case, cases)),
    settings=dict(SINGLE_L_W=SINGLE_L_W, BASES={name: name_of(BASES[name]) for name in BASES}),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The rising edge of each window, and each basis's leakage above the bound against N.
BASIS_LOOKS = {
    "paper": book.scheme_style("cawola-est") | {"label": "The paper's shapes"},
    "cosines": book.scheme_style("cawola-step") | {"label": "Plain cosines", "linestyle": ":"},
    "legendre": dict(color="C2", marker="^", linestyle="-.", label="Legendre polynomials"),
}
figure, (whole, start, above) = plt.subplots(1, 3, figsize=(10.5, 3.9))
time = waveform.kept_indices
for axes in (whole, start):
    axes.plot(time, free.real, color="0.8", linewidth=5, linestyle="-", label="Free edges")
    axes.plot(time, cw.raised_cosine_window(M, L), **book.scheme_style("wola-rc", markers=False))
    axes.plot(time, with_envelope.real, **BASIS_LOOKS["paper"] | {"marker": ""})
    axes.plot(time, without_envelope.real, **BASIS_LOOKS["cosines"] | {"marker": ""})
    axes.set_xlabel("Sample $\\ell$")
whole.set(xlim=(-L, L / 6), ylabel="Window", title="The rising edge, $N$ = 8")
start.set(xlim=(-L, -0.8 * L), ylim=(0, 0.2), title="Its start, enlarged")
for name, look in BASIS_LOOKS.items():
    above.semilogx(orders, excess[name], **look)
above.set_xticks([1, 2, 4, 8, 16, 32], [1, 2, 4, 8, 16, 32])
above.minorticks_off()
above.set(xlabel="Shapes on each edge, $N$", ylabel="Leakage above the bound (dB)", ylim=(-0.1, 3))
above.set_title("How close each basis comes")
figure.suptitle(
    f"Designs for the Jakes Dopplers of case {EXAMPLE_CASE}: $M$ = {M}, $L$ = {L}, $Q$ = {Q}"
)
book.legend_below(figure, 5)
run.show(figure, "beyond_window_bases", "these designs take no draws")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the single channels: the median over the cases, and their range.
def centre_and_range(values, form):
    """Such as "0.8 (0.6 to 1.1)", with each number in this format."""
    return f"{values.median():{form}} ({values.min():{form}} to {values.max():{form}})"


lines = []
for name, rows in by_case.groupby("window", sort=False):
    label = BASIS_LOOKS[name]["label"]
    lines.append(
        [label, centre_and_range(rows.excess_db, ".2f"), centre_and_range(rows.step, ".1%")]
    )
header = f"Single channels of {by_case.case.nunique()} cases, L = {SINGLE_L_W}, N = 8"
run.show_table([header, "Leakage above the bound (dB)", "Step at the window's start"], lines)
medians = by_case.groupby("window").excess_db.median()
run.expect(
    "the paper's shapes typically leak 0.7 to 0.9 dB more than the bound",
    0.7 < medians["paper"] < 0.9,
)
run.expect("plain cosines typically come within 0.15 dB of it", medians["cosines"] < 0.15)

# %% [markdown]
# The best window, drawn in grey, starts at about 4% of its height, and it has a second step where the edge meets the flat part. The middle panel shows the paper's
# design trying to follow it: it must start from zero, so it rises as steeply as its shapes allow. The right panel shows how slowly that pays. Even 32 of the
# paper's shapes stay behind 6 plain cosines, and 4 Legendre polynomials all but reach the bound.
#
# The step's size depends on the edge's length. A shorter edge has higher sidelobes to cancel, and so a larger step; exercise B9.2 looks at that.
#
# The table repeats the comparison for single channels of all the cases, each with a window of its own. The paper's shapes typically leak 0.8 dB more than the bound, and the plain
# cosines 0.1 dB. So there is little left for any other basis to gain.
#
# ## 3. Does less leakage mean fewer errors?
#
# The design minimises leakage, but a user counts wrong bits. Two named schemes use the plain cosines. `cawola-step` is CAWOLA with
# estimated Dopplers, and `wola-jakes-step` is the fixed window `wola-jakes`, which is designed once for the Jakes spectrum. A scheme
# with any other basis takes one line.

# %%
with_legendre = cw.Scheme("CAWOLA, Legendre", design="estimated", edges=cw.legendre_edges)

# %% [markdown]
# We take the paper's own measure, the uncoded bit errors at 45 dB, and divide each scheme's errors by those of its twin with the
# paper's shapes. Both meet the same channels and the same noise, so the ratio is much more precise than either count.

# %%
SNR_DB, OVERHEAD = 45, 0.15
operating_point = dict(SNR_DB=SNR_DB, OVERHEAD=OVERHEAD)


def error_ratios(number, schemes, pairs, count, seed):
    """In one case, the first scheme's errors over the second's for each pair, with a 95% interval."""
    points = cw.grid_points(number, schemes, OVERHEAD, SNR_DB)
    results = run.engine.run(cw.Sweep(number, points, count, seed=seed))
    rows = []
    for pair in pairs:
        errors = [results.samples("bit_errors", name, SNR_DB) for name in pair]
        rows.append((number, *pair, count, *cw.ratio_interval(*errors)))
    columns = ["case", "scheme", "reference", "draws", "ratio", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Simulate every case.
def simulate_steps():
    """Each window with a step against its twin, and the two best windows against each other."""
    schemes = ["cawola-est", "cawola-step", with_legendre, "wola-jakes", "wola-jakes-step"]
    pairs = [
        ("cawola-step", "cawola-est"),
        (with_legendre.name, "cawola-est"),
        ("wola-jakes-step", "wola-jakes"),
        ("wola-jakes-step", "cawola-est"),
    ]
    count = run.effort(quick=8, published=150, paper=1000)
    return pd.concat(error_ratios(number, schemes, pairs, count, seed) for number in cases)


own_basis = f"{with_legendre.name}: {with_legendre.design}, {name_of(with_legendre.edges)}"
step_settings = operating_point | dict(with_legendre=own_basis)
stepped = run.table("beyond_window_step", simulate_steps, step_settings)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A helper that draws ratios case by case.
def draw_cases(axes, ratios):
    """One mark with its interval for each case and scheme. Cases with three paths are shaded."""
    by_scheme = ratios.groupby("scheme", sort=False)
    for number, (name, rows) in enumerate(by_scheme):
        x = rows.case + (number - (len(by_scheme) - 1) / 2) / 4
        style = book.scheme_style(name) | {"linestyle": ""}
        axes.semilogy(x, rows.ratio, **style)
        axes.vlines(x, rows.low, rows.high, color=style["color"], lw=0.9)
    for number, its_link in cw.CASES.items():
        if its_link.paths == 3:
            axes.axvspan(number - 0.5, number + 0.5, color="0.93", lw=0, zorder=0)
    axes.set_xticks(list(cw.CASES), list(cw.CASES), fontsize=8)
    axes.set(xlabel="Case (shaded: three paths; the others have ten)", xlim=(0.4, 42.6))
    axes.set_title(f"$M$ = 4096, 1024-QAM, {SNR_DB} dB SNR, overhead {OVERHEAD:.0%}")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: In each case, the errors with plain cosines over those with the paper's shapes.
TWINS = {"cawola-step": "cawola-est", "wola-jakes-step": "wola-jakes"}
twins = stepped[stepped.scheme.map(TWINS) == stepped.reference]
figure, axes = plt.subplots(figsize=(10.5, 4.4))
draw_cases(axes, twins)
axes.axhline(1, color="k", lw=0.8)
axes.set(ylabel="Errors with the step over errors without it", ylim=(0.3, 2))
axes.set_yticks([0.3, 0.5, 0.7, 1, 1.4, 2], [0.3, 0.5, 0.7, 1, 1.4, 2])
axes.minorticks_off()
book.legend_below(figure)
run.show(figure, "beyond_window_step", f"{stepped.draws.max()} paired draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Pool the cases, and count those whose whole interval lies on one side of 1.
lines = []
for (name, reference), rows in stepped.groupby(["scheme", "reference"], sort=False):
    pooled = f"{stats.gmean(rows.ratio):.2f}"
    extremes = f"{rows.ratio.min():.2f} to {rows.ratio.max():.2f}"
    lines.append(
        [f"`{name}` over `{reference}`", pooled, extremes, sum(rows.high < 1), sum(rows.low > 1)]
    )
header = ["Ratio of the errors", "Geometric mean", "Range", "Cases clearly better", "Clearly worse"]
run.show_table(header, lines)

fixed_twins = twins[twins.scheme == "wola-jakes-step"]
run.expect("the step helps the fixed window in every case", fixed_twins.ratio < 1)
measurable = twins[(twins.scheme == "cawola-step") & (twins.high < np.inf)]
no_better = measurable.case[measurable.ratio > 1]
print("CAWOLA has more errors with the step in cases", ", ".join(map(str, no_better)) or "(none)")
print(
    "It has too few errors to tell in cases",
    ", ".join(map(str, twins.case[twins.high == np.inf])) or "(none)",
)
run.expect(
    "those with more errors all have three paths",
    all(cw.case(number).paths == 3 for number in no_better),
)


# %% [markdown]
# The marks of cases 1 and 3 have no bar. They rest on so few errors that they decide nothing, although case 1's is the highest.
#
# **The step removes about a quarter of the fixed window's errors, and a fifth of CAWOLA's.** For the fixed window it helps in all 42 cases. For CAWOLA it
# is not a sure gain. In six cases with three paths CAWOLA makes a few more errors with the cosines, although only in case 40 is that beyond doubt. The Legendre polynomials are clearly worse in no case,
# so they are the safer basis if your channel has few paths.
#
# The table's last row shows how far this goes. Pooled over the cases, the fixed window with a step is level with the paper's CAWOLA. That mean hides a wide range, and section 5 looks at it.
#
# ## 4. What does the step cost?
#
# Two things could go wrong. The first is conditioning. The paper's case against tapers is that they make the channel matrix hard to
# invert, so we compare its condition number with and without the step, channel by channel.
#
# The second is the neighbouring frames. The receiver drops the first $L_R$ samples of the prefix, because they still hold echoes of
# the frame before. If that *drop* is too short, or the frame is late, some echoes get under the window. A window that starts from zero
# hardly sees them, but one with a step does. The library simulates one frame alone, so for this test we send three in a row, and
# receive the middle one. Both windows are designed from the true paths.


# %%
def middle_frame(frame, neighbour, geometry, timing_offset):
    """The received samples of a frame that is sent between two others, with this geometry."""
    grids = [neighbour.grid, frame.grid, neighbour.grid]
    stream = cw.join_symbols([cw.transmit(grid, geometry) for grid in grids], geometry)
    period = geometry.prefix + geometry.subcarriers
    # Turn each path back by one period, so that the middle frame meets the phases that were drawn.
    turns = frame.paths.dopplers * period / geometry.subcarriers
    gains = frame.paths.gains * np.exp(-2j * np.pi * turns)
    paths = cw.Paths(gains, frame.paths.delays + timing_offset, frame.paths.dopplers)
    arrived = cw.apply_channel(stream, paths, geometry)[period : 2 * period]
    noise = 10 ** (-SNR_DB / 20) * frame.noise[-period:]
    return arrived + noise


def equalised(samples, its_link, geometry, window):
    """The paper's receiver: window and fold, read the taps from the pilot, and equalise."""
    y = cw.receive(samples, geometry, window)
    noise_power = 10 ** (-SNR_DB / 10) * np.sum(abs(window) ** 2) / geometry.subcarriers
    taps = cw.estimate_taps(y, its_link, noise_power)
    return cw.equalise(y, taps, its_link, noise_power)


first, second = cw.numbered_frame(link, 0), cw.numbered_frame(link, 1)
received = middle_frame(first, second, waveform, timing_offset=0)
in_a_stream = equalised(received, link, waveform, without_envelope)
alone = first.run(cw.Scheme("alone", genie_noise=False), SNR_DB, L, rx_window=without_envelope)
check("with the paper's drop, the neighbours change nothing", in_a_stream, alone.symbols, 1e-5)

# %% [markdown]
# We try two links on case 19's channel. One has the paper's settings. The other has the short pulse and the short edge that [What to build](00_what_to_build.ipynb)
# chooses at 30 dB, where it drops only 22 samples. As we shorten the drop, we keep the edge's length $L$ as it is, so that only the echoes change.

# %%
STREAMS = {  # the link, L, the drops and the timing offsets to try; a late frame has a positive offset
    "paper": (cw.case(19), 616, [288, 42, 32, 26, 16], [-8, -2, 0, 2, 8]),
    "tuned": (cw.case(19, doppler_guard=6, pulse_span=10), 370, [288, 22, 10], [-2, 2]),
}


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Count the errors of both windows, for each drop and timing offset.
def errors_in_a_stream(job):
    """One channel's bit errors with the paper's shapes and with plain cosines."""
    setting, draw = job
    its_link, overlap, drops, timing_offsets = STREAMS[setting]
    frame = cw.numbered_frame(its_link, draw, seed)
    neighbour = cw.numbered_frame(its_link, draw, seed + 1)
    long_drop = its_link.waveform(overlap)
    channel = frame.paths.powers, frame.paths.dopplers, long_drop
    windows = {name: cw.design_window(*channel, edges=BASES[name]) for name in ("paper", "cosines")}
    rows = []
    for drop, offset in product(drops, timing_offsets):
        geometry = replace(long_drop, delay_prefix=drop, removed_prefix=drop)
        samples = middle_frame(frame, neighbour, geometry, offset)
        row = dict(setting=setting, removed_prefix=drop, timing_offset=offset, bits=frame.bits.size)
        for name, window in windows.items():
            symbols = equalised(samples, its_link, geometry, window)
            row[name] = np.count_nonzero(cw.qam_demodulate(symbols, its_link.qam) != frame.bits)
        rows.append(row)
    return pd.DataFrame(rows)


def simulate_streams():
    """The BER with the step, and its errors over those without."""
    count = run.effort(quick=2, published=150, paper=1000)
    errors = pd.concat(run.engine.map(errors_in_a_stream, product(STREAMS, range(count))))
    labels = ["setting", "removed_prefix", "timing_offset"]
    rows = []
    for key, part in errors.groupby(labels):
        ber = part.cosines.sum() / part.bits.sum()
        ratio = cw.ratio_interval(part.cosines, part.paper)
        rows.append((*key, count, part.cosines.sum(), ber, *ratio))
    return pd.DataFrame(
        rows, columns=[*labels, "draws", "bit_errors", "ber", "ratio", "low", "high"]
    )


stream_settings = dict(SNR_DB=SNR_DB)
for setting, (its_link, *its_numbers) in STREAMS.items():
    stream_settings[f"STREAMS[{setting!r}]"] = [link_name(its_link), *its_numbers]
streams = run.table("beyond_window_costs", simulate_streams, stream_settings)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Measure the condition numbers, with ten paths and with three.
def condition_numbers(number):
    """One row for each draw and scheme of a case."""
    schemes = ["cawola-est", "cawola-step", "wola-jakes", "wola-jakes-step"]
    points = cw.grid_points(number, schemes, OVERHEAD, SNR_DB)
    count = run.effort(quick=2, published=100, paper=1000)
    sweep = cw.Sweep(number, points, count, seed=seed, measure="condition")
    return run.engine.run(sweep).per_draw().assign(case=number)


CONDITION_CASES = [19, 26]
conditioned = CONDITION_CASES[:1] if is_quick else CONDITION_CASES
conditions = run.table(
    "beyond_window_costs-condition",
    lambda: pd.concat(map(condition_numbers, conditioned)),
    operating_point | dict(CONDITION_CASES=CONDITION_CASES),
)
by_draw = conditions.pivot(index=["case", "draw"], columns="scheme", values="condition_number")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The condition number with the step against that without, and the errors against the drop.
figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4.6), width_ratios=[2, 3])
for name, twin in TWINS.items():
    style = book.scheme_style(name) | {"linestyle": "", "mfc": "none"}
    left.loglog(by_draw[twin], by_draw[name], **style)
left.axline((10, 10), (100, 100), color="k", lw=0.8)
left.set(xlabel="Condition number without the step", ylabel="Condition number with the step")
conditioned_cases = " or ".join(str(number) for number in CONDITION_CASES)
left.set_title(f"Each mark is one channel of case {conditioned_cases}")
of_the_paper = streams[streams.setting == "paper"]
longest_first = sorted(set(of_the_paper.removed_prefix), reverse=True)
places = {drop: place for place, drop in enumerate(longest_first)}
for marker, (offset, rows) in zip("v<o>^", of_the_paper.groupby("timing_offset"), strict=False):
    x = rows.removed_prefix.map(places) + offset / 80
    (line,) = right.plot(x, rows.ratio, marker=marker, label=f"Timing offset {offset:+d}")
    right.vlines(x, rows.low, rows.high, color=line.get_color(), lw=0.9)
right.axhline(1, color="k", lw=0.8)
right.set_xticks(list(places.values()), list(places))
right.set(
    xlabel="Dropped samples $L_R$, from the paper's to very few",
    ylabel="Errors with the step over errors without it",
)
streamed_link = link_name(STREAMS["paper"][0]).capitalize()
right.set_title(f"{streamed_link} in a stream of frames, at {SNR_DB} dB")
book.legend_below(figure)
effort = f"{conditions.draw.nunique()} draws a case on the left, {streams.draws.max()} on the right"
run.show(figure, "beyond_window_costs", effort)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the numbers behind both panels.
for name, twin in TWINS.items():
    factors = centre_and_range(by_draw[name] / by_draw[twin], ".2f")
    run.show_line(f"The step multiplies the condition number of {twin} by {factors}.")
late = streams[streams.timing_offset == 2].sort_values(
    ["setting", "removed_prefix"], ascending=[True, False]
)
lines = [
    [row.setting, row.removed_prefix, f"{row.ber:.5f}", f"{row.ratio:.2f}"]
    for row in late.itertuples()
]
book.show_table(
    ["Link, two samples late", "L_R", "BER with the step", "Over that without it"], lines
)
tuned = late[late.setting == "tuned"].set_index("removed_prefix").ber
run.expect(
    "the tuned link's short drop changes its BER by under 1%",
    abs(tuned[22] / tuned[288] - 1) < 0.01,
)
typical_factor = (by_draw["cawola-step"] / by_draw["cawola-est"]).median()
run.expect(
    "the step typically moves the condition number by under 1%", abs(typical_factor - 1) < 0.01
)
run.expect("the step has fewer errors at every drop and timing offset", streams.high < 1)


# %% [markdown]
# **Neither fear comes true.** On the left, nearly every channel lies on the diagonal. CAWOLA's few outliers are all channels with three paths, and they stray to both sides.
#
# On the right, the step's gain hardly changes until the drop is shorter than the channel's longest delay, which is 26 samples here, counting the pulse's lead of 16. Only then do echoes of the
# frame before get under the window with any strength. `cw.Link` would refuse so short a drop, but our hand-made stream allows it. Even with $L_R = 16$ and a frame that is 8 samples late, the step keeps two
# thirds of its gain.
#
# The table gives the BER itself, for frames that are two samples late. It shows that the short drop costs nothing on the tuned link either, although its shorter edge has a larger step.
#
# ## 5. How much of the gain needs channel knowledge?
#
# CAWOLA's second choice is to fit the window to each channel. For that it needs a *sounding* frame, from which it estimates the
# Dopplers, and a new design whenever they drift. To see what that buys, we go back to the paper's shapes, and set CAWOLA against two
# windows that never change. One is `wola-jakes`, which knows only the largest Doppler. The other is a plain trapezoid, which knows nothing.
#
# **Predict.** CAWOLA removes about four fifths of the raised cosine's errors. How many will the trapezoid remove?


# %%
def trapezoid(M, L):
    """A window whose two edges are straight lines."""
    ramp = np.linspace(0, 1, L, endpoint=False)
    return np.concatenate([ramp, np.ones(M - L), 1 - ramp])


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Simulate every case.
def simulate_fixed_windows():
    """Three windows against the raised cosine, and CAWOLA against the fixed design."""
    straight = cw.Scheme("Trapezoid", trapezoid)
    schemes = ["wola-rc", straight, "wola-jakes", "cawola-est", "cawola-true"]
    pairs = [(name, "wola-rc") for name in ("Trapezoid", "wola-jakes", "cawola-est")]
    pairs += [(name, "wola-jakes") for name in ("cawola-est", "cawola-true")]
    count = run.effort(quick=8, published=150, paper=1000)
    return pd.concat(error_ratios(number, schemes, pairs, count, seed) for number in cases)


fixed_settings = operating_point | {"trapezoid(4, 4)": trapezoid(4, 4)}
fixed_windows = run.table("beyond_fixed_windows", simulate_fixed_windows, fixed_settings)
over_cosine = fixed_windows[fixed_windows.reference == "wola-rc"]
over_fixed = fixed_windows[fixed_windows.reference == "wola-jakes"]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: In each case, the errors of three windows over those of the raised cosine.
figure, axes = plt.subplots(figsize=(10.5, 4.4))
draw_cases(axes, over_cosine)
axes.axhline(1, **book.scheme_style("wola-rc", markers=False))
axes.set_ylabel("BER over the raised cosine's")
book.legend_below(figure)
run.show(figure, "beyond_fixed_windows", f"{over_cosine.draws.max()} paired draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Pool the cases.
shares = over_cosine.groupby("scheme", sort=False).ratio.agg(stats.gmean)
line = ["Errors, as a share of the raised cosine's", *shares.map("{:.0%}".format)]
run.show_table(["Geometric mean over the cases", *shares.index], [line])
run.expect("pooled, the trapezoid halves the raised cosine's errors", shares["Trapezoid"] < 0.5)
run.expect("pooled, the fixed Jakes window leaves under a quarter", shares["wola-jakes"] < 0.25)

# %% [markdown]
# Even straight edges remove more than half of the raised cosine's errors, and a window that knows only the largest Doppler removes
# three quarters. So most of CAWOLA's gain needs no knowledge of the channel. To see where knowledge adds something, we divide
# CAWOLA's errors by those of the fixed window. We group the cases by their number of paths $P$ and their delay spread $L_\text{max}$.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the groups, and the cases that a mean would hide.
links = over_fixed.case.map(cw.case)
by_channel = over_fixed.assign(P=[k.paths for k in links], L_max=[k.max_delay for k in links])
groups = by_channel.groupby(["P", "L_max", "scheme"]).ratio.agg(stats.gmean).unstack()
header = ["P", "L_max", *(f"Errors of `{name}` over those of `wola-jakes`" for name in groups)]
book.show_table(header, [[*key, *row] for key, row in groups.round(2).iterrows()])

estimated = by_channel[by_channel.scheme == "cawola-est"]
longest = estimated[estimated.L_max == estimated.L_max.max()]
print("At the longest delay spread, with estimated Dopplers:")
print(", ".join(f"{row.ratio:.2f} in case {row.case}" for row in longest.itertuples()))
print(f"CAWOLA has more errors in {sum(estimated.ratio > 1)} of {len(estimated)} cases.")
print(f"In {sum(estimated.low > 1)} of those, the whole 95% interval lies above 1.")

by_paths = groups["cawola-est"].unstack("P")
run.expect("knowledge pays more with three paths than with ten", by_paths[3] < by_paths[10])
run.expect("the true Dopplers beat the fixed window in every group", groups["cawola-true"] < 1)

# %% [markdown]
# Knowing the channel helps more when there are few paths, because ten Dopplers already look much like the whole Jakes spectrum.
# It also helps when the delay spread is long, although the low means there rest on cases 1 and 9 alone.
#
# With ten paths inside one sample of delay, CAWOLA with estimated Dopplers is *worse* than the fixed window. With the true Dopplers it
# still wins there. So the fault lies with the estimate of the Dopplers, and not with the design.
#
# ### A window that doubts its estimate
#
# That suggests a mixture. We give a share of the power to the Jakes spectrum, and only the rest to the estimated Dopplers.
# `cw.Scheme` calls that share `doubt`. The named scheme `cawola-doubt` has a doubt of 10%, which was chosen on other draws.
#
# **Predict.** Is a little doubt harmless in every case? And is more doubt better?

# %%
more_doubt = cw.Scheme("more doubt", design="estimated", doubt=0.3)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Divide the errors of both by CAWOLA's, in every case.
def doubted(number):
    """One row for each amount of doubt."""
    count = run.effort(quick=8, published=150, paper=1000)
    if number in (1, 9):  # they have too few errors otherwise
        count *= 20
    doubters = [cw.SCHEMES["cawola-doubt"], more_doubt]
    pairs = [(scheme.name, "cawola-est") for scheme in doubters]
    ratios = error_ratios(number, ["cawola-est", *doubters], pairs, count, seed + 2)
    ratios["amount"] = [scheme.doubt for scheme in doubters]
    return ratios[["ratio", "low", "high", "case", "amount", "draws"]]


doubted_cases = [7, 19] if is_quick else cw.CASES
doubts = run.table(
    "beyond_fixed_windows-doubt",
    lambda: pd.concat(map(doubted, doubted_cases)),
    operating_point | dict(doubt=more_doubt.doubt),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the ratios for each delay spread.
spreads = [cw.case(number).max_delay for number in doubts.case]
lines = []
for (doubt, L_max), rows in doubts.groupby(["amount", spreads]):
    worst_case = rows.case[rows.ratio == rows.ratio.max()].tolist()
    clearly_worse = rows.case[rows.low > 1].tolist()
    listed = [", ".join(map(str, numbers)) or "none" for numbers in (worst_case, clearly_worse)]
    lines.append([f"{doubt:.0%}", L_max, centre_and_range(rows.ratio, ".2f"), *listed])
book.show_table(
    [
        "Doubt",
        "L_max",
        "Errors over CAWOLA's: median (range) of the cases",
        "Its worst case",
        "Clearly worse in",
    ],
    lines,
)
little = doubts[doubts.amount == 0.1]
run.expect("a doubt of 10% is significantly worse in no case", little.low < 1)

# %% [markdown]
# A doubt of 10% helps in every case with $L_\text{max} = 1$, where the estimate is poorest. Elsewhere it changes less, and its worst
# result, 9% more errors in case 26, is within the scatter. A doubt of 30% gains no more, and it clearly costs errors in cases 1, 9 and 26.
#
# ## What we learned
#
# - The best window ends in a step, of about 4% in our example and more on a shorter edge, because the step cancels part of the nearest sidelobes. The paper's shapes cannot make one.
# - Leaving their envelope out lowers the leakage by 0.7 dB, which is nearly all that any basis can gain. It costs no computing, and it keeps the conditioning.
# - At 45 dB and 15% overhead, most of CAWOLA's gain over the raised cosine needs no knowledge of the channel. Knowledge pays more with few paths, and it pays a great deal in two of the six cases with a long delay spread.
# - All of this counts uncoded errors. [What to build](00_what_to_build.ipynb) shows what it is worth with a code.
#
# ## Exercises
#
# **B9.1** The bracket in the formula of section 1 is zero at one frequency, where the step cancels the sidelobe completely. Which $s$ puts that zero on the first bin outside the slot, which for a path without Doppler is $f = Q+1 = 8$,
# for $M = 4096$ and $L = 616$? Compare it with the best step that we found by trying.

# %%
check_answer("B9.1", None)

# %% [markdown]
# **B9.2** At an overhead of 30%, $L$ is 1230. Predict whether the best window's step will be larger or smaller than at $L = 616$. Then find it: give the magnitude of the first sample of
# `cw.free_edge_window`, for the Jakes Dopplers of case 19.

# %%
check_answer("B9.2", None)
