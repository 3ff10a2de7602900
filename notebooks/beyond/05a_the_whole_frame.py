# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 5a. What could the whole frame carry?
#
# *This notebook is not in the paper, and its experiment is ours.*
#
# **The question.** The paper's frame spends many bins on the guards around its pilot, and leaves others idle. If we fill the band with data and count every
# overhead, which matters more: the window, or the size of the guards?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb), and the achievable rate $R$ in section 1 of [Beyond 5](05_with_a_code.ipynb).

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
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, remark

run = book.start_run(globals())

# %% [markdown]
# ## 1. What the guards cost
#
# The channel spreads each symbol over $Z$ bins. There is one slot for each delay tap, and a slot must be wide enough for any Doppler:
#
# $$
# Z = \underbrace{\big(2(\lceil K_\text{max}\rceil+K_\text{res})+1\big)}_{\text{bins in a slot}}\;\underbrace{(L_\text{max}+L_T+1)}_{\text{delay taps}}.
# $$
#
# The channel sets $K_\text{max}$ and $L_\text{max}$, but the other two numbers are the designer's. The *Doppler guard* $K_\text{res}$ is the number of spare bins on each side of a slot, which catch
# leakage. The *pulse span* $L_T$ is the number of extra taps, which catch the tails of the transmit pulse. We call these two *the guards*. The paper has $K_\text{res} = 4$ and $L_T = 32$.
#
# The pilot needs $Z-1$ empty bins on each side, so it takes $2Z-1$ bins in all. Data can have the rest.

# %%
CASE = 19
papers_link = cw.case(CASE)
M, L_D = papers_link.subcarriers, papers_link.delay_prefix
K_max, L_max = papers_link.max_doppler, papers_link.max_delay


def data_bins(K_res, L_T):
    """How many bins the pilot and its guards leave for data."""
    bins_in_a_slot = 2 * (int(np.ceil(K_max)) + K_res) + 1
    delay_taps = L_max + L_T + 1
    Z = bins_in_a_slot * delay_taps
    return M - (2 * Z - 1)


print(f"The paper's guards leave {data_bins(4, 32)} of {M} bins for data.")
print(f"With K_res = 6 and L_T = 8, {data_bins(6, 8)} are left.")
smaller = cw.case(CASE, doppler_guard=6, pulse_span=8)
check("cw.fill_band fills just these bins", cw.fill_band(smaller).scheduled, data_bins(6, 8), 0)


# %% [markdown]
# Smaller guards leave more bins, but they let more leakage into the channel estimate, which lowers the rate $R$ of every data symbol. One number weighs the two against each other, and against the
# prefix too. It is the data bits of a frame, divided by its air time:
#
# $$
# R_\text{frame} = R\,\frac{M-(2Z-1)}{M+L_D+L_W}\quad\text{bits per sample.}
# $$
#
# We try it with CAWOLA on one channel, for three pairs of guards: the paper's, the smaller ones above, and hardly any.
#
# [Notebook 2](../derivations/02_channel.ipynb) adds $L_T/2$ samples to every delay, so that no tap comes before tap 0. We call that the pulse's *lead*. It changes with the guards, so we draw the same paths again for each pulse span.


# %%
def filled_link(K_res, L_T, qam):
    """The link with these guards, and with data in all the bins that they leave."""
    return cw.fill_band(cw.case(CASE, doppler_guard=K_res, pulse_span=L_T, qam=qam))


def paths_for(link, number, seed):
    """The channel with this number. The guards change only the lead in its delays."""
    return cw.paper_channel(np.random.default_rng([seed, number]), link)


def bits_per_sample(R, link, L_W):
    """The formula above."""
    return R * link.scheduled / (M + L_D + L_W)


# %%
EXAMPLE_GUARDS = [(4, 32), (6, 8), (0, 2)]  # K_res and L_T
EXAMPLE_QAM = 256
EXAMPLE_SNR_DB = 30
EXAMPLE_L_W = 616

for K_res, L_T in EXAMPLE_GUARDS:
    link = filled_link(K_res, L_T, EXAMPLE_QAM)
    frame = cw.numbered_frame(link, 0, channel=[paths_for(link, 0, seed=1)])
    outcome = frame.run("cawola-est", EXAMPLE_SNR_DB, EXAMPLE_L_W)
    R = cw.achievable_rate(outcome.symbols, frame.bits, link.qam)
    carried = bits_per_sample(R, link, EXAMPLE_L_W)
    print(f"K_res = {K_res}, L_T = {L_T:2}: R = {R:.2f}, and {carried:.2f} bits per sample")

# %% [markdown]
# The second choice carries more than the paper's, because it gains more in bins than it loses in $R$. The third has still more bins, but it goes too far.
#
# ## 2. The best guards for each scheme
#
# We now let each scheme choose its guards, its overhead $L_W/M$ and its constellation from the lists below. As in Beyond 5, one set of channels makes the choice, and another measures it.
#
# Beside the raised cosine and CAWOLA we have two receivers with no window. One is `adaptive` from [Beyond 4](04_adaptive_receiver.ipynb), which estimates each path's fractional Doppler. The other is
# given the true channel. Plain AFDM, with the paper's guards and estimator, is the baseline.
#
# **Predict.** Put these in order of worth: having a window at all, shaping it to the channel, and choosing the two guards well.

# %%
SCHEMES = ["wola-rc", "cawola-est", "adaptive", "perfect-csi"]
DOPPLER_GUARDS = [0, 1, 2, 4, 6]
PULSE_SPANS = [4, 8, 12, 20, 32]
OVERHEADS = [0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
SNRS_BY_QAM = {256: [30], 1024: [30, 45]}  # each constellation where it could be the best one

PLAIN_SNR_DB = 30
PLAIN_QAMS = [16, 64, 256]  # plain AFDM's floor is too high for 1024-QAM

# %% [markdown]
# A quick run saves time by taking the short lists below. To try lists of your own, set `SHORTEN_A_QUICK_RUN = False`.

# %%
SHORTEN_A_QUICK_RUN = True
QUICK_GUARDS = [(4, 12), (1, 8)]  # K_res and L_T; the paper's pair is always tried too
QUICK_OVERHEADS = [0.05, 0.15]
QUICK_SNRS_BY_QAM = {1024: [30]}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Refuse lists that the comparison cannot use, and say what a quick run leaves out.
book.require(
    {"wola-rc", "cawola-est"} <= set(SCHEMES),
    'SCHEMES: must hold "wola-rc" and "cawola-est", since the two are compared below',
)
is_shortened = run.profile == "quick" and SHORTEN_A_QUICK_RUN
if is_shortened:
    print(
        "This run takes the QUICK_ lists in place of DOPPLER_GUARDS, PULSE_SPANS, OVERHEADS and "
        "SNRS_BY_QAM. To try all of yours, set SHORTEN_A_QUICK_RUN = False."
    )

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Measure some points with one choice of guards and constellation.
PAPERS_GUARDS = papers_link.doppler_guard, papers_link.pulse_span
INTERVAL = ["per_sample", "per_sample_low", "per_sample_high"]


def measure(link, points, count, seed):
    """One row for each point. The column `by_draw` holds its bits per sample on each channel."""
    channels = [paths_for(link, number, seed) for number in range(count)]
    sweep = cw.Sweep(link, points, count, seed=seed, channel=channels, measure="rate")
    results = run.engine.run(sweep)
    table = results.summary()[["snr_db", "scheme", "extended_prefix", "draws"]]
    by_draw = []
    for row in table.itertuples():
        rates = results.samples("rate", row.scheme, row.snr_db, row.extended_prefix)
        by_draw.append(bits_per_sample(rates, link, row.extended_prefix))
    guards = dict(doppler_guard=link.doppler_guard, pulse_span=link.pulse_span)
    table = table.assign(qam=link.qam, **guards, by_draw=by_draw)
    table[INTERVAL] = [cw.mean_interval(values) for values in by_draw]
    return table


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Choose on the channels of the next seed, and then measure the choices on new channels.
def try_every_choice():
    """One row for each scheme, SNR, overhead, constellation and pair of guards."""
    count = run.effort(quick=1, published=6, paper=100)
    guards = set(product(DOPPLER_GUARDS, PULSE_SPANS)) | {PAPERS_GUARDS}
    overheads, snrs_by_qam = OVERHEADS, SNRS_BY_QAM
    if is_shortened:
        guards = {PAPERS_GUARDS, *QUICK_GUARDS}
        overheads, snrs_by_qam = QUICK_OVERHEADS, QUICK_SNRS_BY_QAM
    tables = []
    for K_res, L_T in sorted(guards):
        for qam, snrs in snrs_by_qam.items():
            link = filled_link(K_res, L_T, qam)
            points = cw.grid_points(link, SCHEMES, overheads, snrs)
            tables.append(measure(link, points, count, seed + 1))
    return pd.concat(tables, ignore_index=True)


def measure_the_best_of(choices):
    """Each scheme's best row among the choices, measured again."""
    count = run.effort(quick=2, published=60, paper=500)
    winners = choices.loc[choices.groupby(["snr_db", "scheme"]).per_sample.idxmax()]
    tables = []
    for (K_res, L_T, qam), rows in winners.groupby(["doppler_guard", "pulse_span", "qam"]):
        link = filled_link(K_res, L_T, qam)
        points = []
        for row in rows.itertuples():
            points += cw.grid_points(link, row.scheme, row.extended_prefix / M, row.snr_db)
        tables.append(measure(link, points, count, seed))
    return pd.concat(tables)


def with_both_guards():
    """Each scheme with the paper's guards and with its best ones, and the ratio to the former."""
    choices = try_every_choice()
    K_res, L_T = PAPERS_GUARDS
    of_the_paper = choices[(choices.doppler_guard == K_res) & (choices.pulse_span == L_T)]
    before = measure_the_best_of(of_the_paper).assign(guards="paper")
    after = measure_the_best_of(choices).assign(guards="best")
    table = pd.concat([before, after]).set_index(["snr_db", "scheme", "guards"]).sort_index()
    ratios = []
    for (snr_db, scheme, _), by_draw in table.by_draw.items():
        ratios.append(cw.ratio_interval(by_draw, table.by_draw[snr_db, scheme, "paper"]))
    table[["ratio", "low", "high"]] = ratios
    return table.drop(columns="by_draw").reset_index()


CONSTANTS = dict(
    CASE=CASE,
    SCHEMES=SCHEMES,
    DOPPLER_GUARDS=DOPPLER_GUARDS,
    PULSE_SPANS=PULSE_SPANS,
    OVERHEADS=OVERHEADS,
    SNRS_BY_QAM=SNRS_BY_QAM,
)
frames = run.table("beyond_whole_frame", with_both_guards, CONSTANTS)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Measure the baseline: plain AFDM with the paper's guards.
def without_a_window():
    """One row for each constellation."""
    count = run.effort(quick=2, published=60, paper=500)
    tables = []
    for qam in PLAIN_QAMS:
        link = filled_link(*PAPERS_GUARDS, qam)
        points = cw.grid_points(link, "cpp", 0, PLAIN_SNR_DB)
        tables.append(measure(link, points, count, seed))
    return pd.concat(tables)[["draws", "qam", *INTERVAL]]


PLAIN_CONSTANTS = dict(CASE=CASE, PLAIN_SNR_DB=PLAIN_SNR_DB, PLAIN_QAMS=PLAIN_QAMS)
plain = run.table("beyond_whole_frame-plain", without_a_window, PLAIN_CONSTANTS)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: Each scheme's bits per sample, with the paper's guards and with its best ones.
BARS = {  # the label, the shift from the scheme's place, and the colour
    "paper": ("The paper's guards", -0.2, "0.8"),
    "best": ("Its best guards", 0.2, "#56B4E9"),
}
by_snr = frames.groupby("snr_db")
figure, panels = plt.subplots(1, len(by_snr), figsize=(10.5, 4.6), sharey=True, squeeze=False)
places = np.arange(len(SCHEMES))
for axes, (snr_db, part) in zip(panels.flat, by_snr, strict=True):
    for kind, (label, shift, colour) in BARS.items():
        rows = part[part.guards == kind].set_index("scheme").loc[SCHEMES]
        heights = places + shift
        axes.barh(heights, rows.per_sample, 0.38, color=colour, label=label)
        axes.hlines(heights, rows.per_sample_low, rows.per_sample_high, color="k", lw=0.9)
        for height, row in zip(heights, rows.itertuples(), strict=True):
            guards = f"$K_\\mathrm{{res}}$ = {row.doppler_guard}, $L_T$ = {row.pulse_span}"
            axes.text(0.1, height, f"{guards}, $L_W$ = {row.extended_prefix}", va="center")
    axes.set(title=f"SNR = {snr_db:g} dB", xlabel="Bits per sample")
    axes.set_ylim(len(SCHEMES) - 0.4, -0.6)
    axes.set_yticks(places, [book.scheme_label(name) for name in SCHEMES])
    axes.grid(False, axis="y")
figure.suptitle(f"Case {CASE} with the band filled")
book.legend_below(figure)
run.show(figure, "beyond_whole_frame", f"{frames.draws.max()} paired draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print what each of the three steps is worth, and check what the text says.
indexed = frames.set_index(["guards", "scheme", "snr_db"]).sort_index()
papers_cawola = indexed.per_sample["paper", "cawola-est"]
if PLAIN_SNR_DB in papers_cawola.index:
    print(f"At {PLAIN_SNR_DB} dB, plain AFDM carries {plain.per_sample.max():.2f} bits per sample.")
    window_gain = papers_cawola[PLAIN_SNR_DB] / plain.per_sample.max() - 1
    run.show_line(
        f"At {PLAIN_SNR_DB} dB, the paper's CAWOLA carries {window_gain:.0%} more than plain AFDM."
    )
    run.expect("at 30 dB a window about doubles the bits of plain AFDM", 0.9 < window_gain < 1.1)

tuned = indexed.loc["best"]
shape_gain = tuned.per_sample["cawola-est"] / tuned.per_sample["wola-rc"] - 1
for snr_db, row in tuned.loc["cawola-est"].iterrows():
    interval = f"{row.low - 1:.0%} to {row.high - 1:.0%}"
    run.show_line(f"At {snr_db} dB, better guards add {row.ratio - 1:.0%} to CAWOLA ({interval}).")
    run.show_line(
        f"With such guards at {snr_db} dB, it carries {shape_gain[snr_db]:.0%} more than the raised cosine."
    )
run.expect("the best guards let every scheme carry over a fifth more bits", tuned.ratio > 1.2)
run.expect("with the best guards, the window's shape adds 2% to 3%", shape_gain.between(0.02, 0.03))
if "adaptive" in SCHEMES:
    estimator_gain = tuned.per_sample["adaptive"] / tuned.per_sample["cawola-est"] - 1
    remark(
        "with the best guards, adaptive carries over a fifth more than CAWOLA", estimator_gain > 0.2
    )

# %% [markdown]
# The ranges in brackets, and the black lines on the bars, are 95% confidence intervals. Plain AFDM has no bar, and only its number is printed.
#
# Having a window at all is worth the most, since it doubles what plain AFDM carries at 30 dB. The guards come next, with over a fifth. The window's shape comes last, with 2% to 3%.
#
# The bars name each choice. Both windows give the pulse far fewer taps than the paper does, since a path's outer taps are weak. They spend some of that saving on a *wider* Doppler guard, which catches
# more leakage. The `adaptive` receiver models what leaks, so at 30 dB it needs no spare Doppler bin. At 45 dB it takes the widest guard, as even the receiver with the true channel does.
#
# The longest bars belong to those two receivers. With no window and no extended prefix, `adaptive` carries over a fifth more than CAWOLA at its best.
#
# ## What we learned
#
# - In case 19 the pilot and its guards take nearly a third of the band, and most of that is for the tails of the pulse.
# - There, at 30 and 45 dB, choosing the guards is worth eight to ten times as much as shaping the window.
# - A better estimator in place of the window adds over a fifth again.
#
# This experiment has one channel model, and several of its choices lie on the edge of its lists. It also keeps the paper's pilot power, and its receiver drops the whole ordinary prefix.
# [Sizing the link](07_sizing_the_link.ipynb) chooses the guards by a formula, and [What to build](00_what_to_build.ipynb) moves all the levers together. It finds that the window's shape is worth much more where the prefix is short.
#
# ## Exercises
#
# **B5a.1** CAWOLA's best choice at 30 dB has smaller guards and a shorter prefix than its choice with the paper's guards; the bars name both. The gain of 21% could come from more bins, from less air time or from a higher $R$.
# By what factor would the bits per sample have grown if $R$ had stayed the same? What does that tell you about $R$?

# %%
check_answer("B5a.1", None)
