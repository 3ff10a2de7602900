# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 5. Is CAWOLA worth its prefix, once there is a code?
#
# *This notebook is not in the paper. The bit-wise rate is well known; see G. Caire, G. Taricco and E. Biglieri,
# "Bit-interleaved coded modulation", IEEE Trans. Inf. Theory, 1998, and A. Martinez, A. Guillén i Fàbregas, G. Caire and
# F. Willems, "Bit-interleaved coded modulation revisited: a mismatched decoding perspective", arXiv:0805.1327. The
# comparison of the schemes by that rate is ours.*
#
# **The question.** The paper counts uncoded bit errors. A real system has a channel code, which repairs those errors, and it
# cares about how many bits get through per second. An extended prefix takes air time. Does it still pay?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb), and section 2 of
# [A code and its soft bits](04a_soft_bits.ipynb).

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

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, special

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, remark
from cawola_lib.book.files import PUBLISHED_DATA

run = book.start_run(globals())


# %% [markdown]
# ## 1. The rate that a code can reach
#
# To be fair to every scheme, we would have to build the best code for it at every SNR. Fortunately the soft bits tell us what
# such a code would carry, with no need to build it.
#
# Recall that a bit's log-likelihood ratio (LLR) is $\lambda = \ln(P(0)/P(1))$, as the receiver sees it. If the bit was really $b$, then the
# receiver has given the truth the probability $1/(1+e^{-(1-2b)\lambda})$. Information theory charges $-\log_2$ of that probability, so we call
#
# $$
# \text{cost} = \log_2\!\big(1+e^{-(1-2b)\lambda}\big)
# $$
#
# the *cost* of the bit. On average, it is the number of parity bits that an ideal code must spend to repair the doubt.


# %%
def cost(llr, bit):
    """The information that is missing about a bit, in bits."""
    towards_the_truth = (1 - 2 * bit) * llr
    return np.logaddexp(0, -towards_the_truth) / np.log(2)  # logaddexp(0, x) is ln(1 + e^x)


SURE = 5  # an LLR with odds of about 150 to 1
print(f"A 0 that is sure and right costs {cost(SURE, 0):.2f} bits.")
print(f"A 0 of which nothing is known costs {cost(0, 0):.2f} bits.")
print(f"A 0 that is sure and wrong costs {cost(-SURE, 0):.2f} bits.")

# %% [markdown]
# A symbol holds $m$ bits. What is left of them, once their mean cost is paid, is the *achievable rate*:
#
# $$
# \begin{aligned} &R = m - \sum_{i=1}^m\mathbb E\,\log_2\!\big(1+e^{-(1-2b_i)\lambda_i}\big)\\
# &\quad \text{bits per symbol.} \end{aligned}
# $$
#
# Its name in the literature is the *generalised mutual information* (GMI). An ideal code, of unlimited length, can carry that many data bits in each symbol
# without error. We measure it for 64-QAM in white noise.

# %%
EXAMPLE_QAM = 64
EXAMPLE_SNR_DB = 13
EXAMPLE_SYMBOLS = 50_000

m = int(np.log2(EXAMPLE_QAM))
v = 10 ** (-EXAMPLE_SNR_DB / 10)  # the noise's variance
rng = np.random.default_rng(1)
bits = rng.integers(0, 2, (EXAMPLE_SYMBOLS, m))
z = cw.qam_modulate(bits, EXAMPLE_QAM) + np.sqrt(v) * cw.complex_noise(rng, EXAMPLE_SYMBOLS)

llrs = cw.bit_llrs(z, v, EXAMPLE_QAM)
mean_costs = cost(llrs, bits).mean(axis=0)  # one for each of the m bits
R = m - mean_costs.sum()
share_wrong = np.mean((llrs < 0) != bits)
print(f"{share_wrong:.0%} of the bits are wrong, and a code can carry {R:.2f} of the {m} bits.")
check("cw.achievable_rate agrees", cw.achievable_rate(z, bits, EXAMPLE_QAM), R, 0.005)

# %% [markdown]
# The two agree closely but not exactly, because `cw.achievable_rate` is not told the variance. It is made for an equaliser's output, which is also a little
# shrunk. It models that output as $gx+e$, and fits one gain $g$ and one variance of $e$ to the symbols $x$ that were sent in the frame.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# In white noise the expectation is an integral over the noise, so we can compute it with no draws.
QUADRATURE_NODES = 40


def one_axis(qam):
    """The amplitudes of the constellation's real axis, and the bits that each one stands for."""
    bits_on_an_axis = int(np.log2(qam)) // 2
    patterns = np.array(list(np.ndindex((2,) * bits_on_an_axis)))
    on_both_axes = np.repeat(patterns, 2, axis=1)
    return cw.qam_modulate(on_both_axes, qam).real, patterns


def white_noise_rate(snr_db, qam):
    """R by Gauss-Hermite quadrature. The two axes are alike, so we take one and double it."""
    levels, patterns = one_axis(qam)
    variance = 10 ** (-snr_db / 10)
    nodes, weights = special.roots_hermite(QUADRATURE_NODES)
    received = levels + np.sqrt(variance) * nodes[:, None]  # by node, and by the level sent
    exponents = -((received[..., None] - levels) ** 2) / variance  # and by the level supposed
    rate_of_an_axis = 0
    for bit in patterns.T:
        for_a_0 = special.logsumexp(exponents[..., bit == 0], axis=-1)
        for_a_1 = special.logsumexp(exponents[..., bit == 1], axis=-1)
        cost_by_node = cost(for_a_0 - for_a_1, bit).mean(axis=1)
        rate_of_an_axis += 1 - np.average(cost_by_node, weights=weights)
    return 2 * rate_of_an_axis


by_integral = white_noise_rate(EXAMPLE_SNR_DB, EXAMPLE_QAM)
sampling_error = 4 * cost(llrs, bits).sum(axis=1).std() / np.sqrt(EXAMPLE_SYMBOLS)
check_that("the measured rate equals the integral", abs(R - by_integral) <= sampling_error + 1e-3)

# %% [markdown]
# ### How close does a real code come?
#
# Before we trust $R$, we hold it against the low-density parity-check (LDPC) code of 5G. Its *block error rate*, the share of blocks that keep a wrong data bit, was measured in white noise with
# Sionna 2.2.0 (NVIDIA, Apache-2.0), for blocks that fill exactly one frame of 600 symbols. The decoder had exact LLRs and 20 iterations.
#
# We take two such codes, one on 16-QAM and one on 1024-QAM, and find two SNRs for each. At the first, $R$ equals the bits that the code carries, so an ideal code would just work. At the second,
# the real code loses one block in ten. The picture also shows *Shannon's limit*, $\log_2(1+\text{SNR})$, which no constellation and no code can pass.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Find both SNRs for each code.
SYMBOLS_IN_A_BLOCK = 600
SHARE_LOST = 0.1
ldpc = pd.read_csv(PUBLISHED_DATA / "sionna_awgn_bler.csv")


def compare_with_the_ideal(qam, curve):
    """One code's bits per symbol, the SNR that it needs, and the SNR that an ideal code needs."""
    carried = curve.k.iloc[0] / SYMBOLS_IN_A_BLOCK
    ideal_db = optimize.brentq(lambda snr_db: white_noise_rate(snr_db, qam) - carried, 0, 40)
    real_db = np.interp(-np.log(SHARE_LOST), -np.log(curve.bler), curve.esn0_db)
    loss_bits = white_noise_rate(real_db, qam) - carried
    return dict(qam=qam, carried=carried, ideal_db=ideal_db, real_db=real_db, loss_bits=loss_bits)


codes = pd.DataFrame([compare_with_the_ideal(qam, curve) for qam, curve in ldpc.groupby("qam")])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The rate of each constellation in white noise, and the block error rates of two real codes.
figure, (left, *panels) = plt.subplots(1, 3, figsize=(10, 4), width_ratios=[2, 1, 1])
snrs_db = np.arange(-2, 36.1)
for qam in (4, 16, 64, 256, 1024):
    left.plot(snrs_db, [white_noise_rate(snr, qam) for snr in snrs_db], label=f"{qam}-QAM")
capacity = np.log2(1 + 10 ** (snrs_db / 10))
left.plot(snrs_db, capacity, color="0.5", lw=0.8, ls="-", label="Shannon's limit")
left.plot(codes.real_db, codes.carried, "ko")
left.set(xlabel="SNR (dB)", ylabel="Rate (bits per symbol)", ylim=(0, 10.5), title="White noise")
for axes, code in zip(panels, codes.itertuples(), strict=True):
    curve = ldpc[ldpc.qam == code.qam]
    axes.semilogy(curve.esn0_db, curve.bler, "ko-", label="5G LDPC code (Sionna)")
    axes.vlines(curve.esn0_db, curve.bler_low95, curve.bler_high95, color="k", lw=0.9)
    axes.axvline(code.ideal_db, color="k", ls=":", label="An ideal code's threshold")
    axes.set(xlabel="SNR (dB)", ylabel="Block error rate")
    axes.set_title(f"{code.qam}-QAM,\n{code.carried:g} bits per symbol")
book.legend_below(figure)
run.show(figure, "beyond_rate_ldpc", f"{ldpc.blocks.min()} to {ldpc.blocks.max()} blocks per point")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate what the real code loses.
loss_db = codes.real_db - codes.ideal_db
columns = {
    "QAM": codes.qam,
    "Bits per symbol": codes.carried,
    "An ideal code needs (dB)": codes.ideal_db,
    "The real code needs (dB)": codes.real_db,
    "Loss (dB)": loss_db,
    "Loss (bits)": codes.loss_bits,
}
run.show_table(list(columns), pd.DataFrame(columns).round(1).itertuples(index=False))
check_that("the real code loses between 1 and 1.5 dB", loss_db.between(1, 1.5))

# %% [markdown]
# The two black dots on the left mark where the real code loses one block in ten. They lie a little over 1 dB to the right of the curves for 16-QAM and 1024-QAM, so
# a real code gets 0.3 to 0.4 bits less than the rates in this notebook. We expect a loss of that size for every scheme alike, but it was measured
# only in white noise.
#
# Notice also that the curves cross. At a low SNR a large constellation carries less than a small one, so each scheme must be allowed to choose.
#
# ## 2. Paying for the prefix
#
# A frame takes $M+L_D+L_W$ samples of air time, where a frame with no prefix at all would take $M$. We charge for that by the *net rate*:
#
# $$
# R_\text{net} = R\,\frac{M}{M+L_D+L_W}\quad\text{bits per data symbol.}
# $$
#
# Here is one frame of case 19, with 256-QAM at 30 dB. CAWOLA receives it with three lengths of extended prefix, which are 2.5%, 15% and 40% of $M$.
#
# **Predict.** A longer prefix leaks less, which raises $R$. Will the net rate be highest at the shortest, the middle or the longest one?

# %%
FRAME_SNR_DB = 30
FRAME_PREFIXES = [104, 616, 1638]
frame = cw.numbered_frame(cw.case(19, qam=256), 0)
M, L_D = frame.link.subcarriers, frame.link.delay_prefix

net_by_prefix = {}
for L_W in FRAME_PREFIXES:
    outcome = frame.run("cawola-est", FRAME_SNR_DB, L_W)
    rate = cw.achievable_rate(outcome.symbols, frame.bits, frame.link.qam)
    net_by_prefix[L_W] = rate * M / (M + L_D + L_W)
    print(f"L_W = {L_W:4}: R = {rate:.2f}, and the net rate is {net_by_prefix[L_W]:.2f}")

winner = max(net_by_prefix, key=net_by_prefix.get)
is_in_between = min(FRAME_PREFIXES) < winner < max(FRAME_PREFIXES)
remark("neither the shortest nor the longest prefix has the highest net rate", is_in_between)

# %% [markdown]
# So there is a best prefix. It depends on the SNR and on the window, and a fair comparison gives each scheme its own.
#
# ## 3. The experiment
#
# We average the net rate over many channels, which stands for a code that spans many frames. These schemes take part:
#
# | Name | What it is |
# |---|---|
# | `cpp` | Plain AFDM, with the paper's estimator and no window. |
# | `wola-rc`, `wola-cheb90` | The raised cosine and the Chebyshev window. |
# | `cawola-est` | CAWOLA. As in the authors' simulation, it estimates its Dopplers from an extra *sounding* frame over the very same paths. We charge nothing for that frame, which favours CAWOLA. |
# | `wola-jakes` | One fixed window: CAWOLA's design, run once for the Jakes distribution of Dopplers up to $K_\text{max}$. |
# | `bem`, `adaptive` | No window, and a better channel estimator in its place, from [Beyond 3](03_better_receiver.ipynb) and [Beyond 4](04_adaptive_receiver.ipynb). |
# | `perfect-csi` | Our yardstick: no window, and the receiver is given the channel. |
#
# Each scheme with a window tries every *overhead* $L_W/M$ of a list. To save time, each constellation is tried only at the SNRs where it could be the best one.

# %%
WITH_A_WINDOW = ["wola-rc", "wola-cheb90", "wola-jakes", "cawola-est"]
WITHOUT_A_FLOOR = ["bem", "adaptive", "perfect-csi"]  # these need no extended prefix
OVERHEADS = [0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
SNRS_BY_QAM = {4: [10], 16: [10, 20], 64: [10, 20, 30, 45], 256: [20, 30, 45], 1024: [20, 30, 45]}

# %% [markdown]
# A *setting* is a link with a model of its channel, and we take eight. Five are cases of the paper. Two are standard channels of 3GPP, called tapped delay lines (TDL): a train
# with no line of sight, and an aircraft with one.
#
# The last is case 19 with a *short drop*. The paper's receiver drops the whole ordinary prefix, $L_R = L_D = 288$ samples, although this channel's echoes last for only $L_\text{max}+L_T = 42$.
# If it drops only those, the window gets the other 246 samples for free.

# %%
PAPER_CASES = [19, 3, 9, 26, 32]
VEHICLES = {
    "Train": dict(profile="tdl-c", delay_spread="100ns", carrier="28GHz", speed="500km/h"),
    "Aircraft": dict(profile="tdl-d", delay_spread="100ns", carrier="4GHz", speed="900km/h"),
}
SPACING = "15kHz"
SHORT_DROP = 42

settings = {}  # by name: the link, and the model that draws its paths
for number in PAPER_CASES:
    settings[f"Case {number}"] = cw.case(number), cw.paper_channel
for name, description in VEHICLES.items():
    model = cw.TDL(**description, spacing=SPACING)
    settings[name] = model.link(), model
settings["Case 19, short drop"] = cw.case(19, removed_prefix=SHORT_DROP), cw.paper_channel

# %% [markdown]
# A choice that is picked and reported on the same draws is flattered by their luck. So the experiment has two rounds. The first tries every
# overhead and constellation. The second takes each scheme's best choice, and measures it again on new channels.
#
# In the library, a *point* is one scheme with one prefix at one SNR, and a *sweep* runs some points on the same draws. The second round takes its draws from `seed`, and the first from `seed + 1`.
#
# A quick run saves time: it takes only the first setting and the aircraft, and the short lists below. To try lists of your own, set `SHORTEN_A_QUICK_RUN = False`, and keep them short.

# %%
SHORTEN_A_QUICK_RUN = True
QUICK_OVERHEADS = [0.05, 0.15]
QUICK_SNRS_BY_QAM = {16: [10], 1024: [30]}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Refuse lists that the comparison cannot use, and say what a quick run leaves out.
book.require(
    "cawola-est" in WITH_A_WINDOW,
    'WITH_A_WINDOW: must hold "cawola-est", since every scheme is compared with it',
)
is_shortened = run.profile == "quick" and SHORTEN_A_QUICK_RUN
if is_shortened:
    print(
        "This run takes at most two settings, and the QUICK_ lists in place of OVERHEADS and "
        "SNRS_BY_QAM. To try all of yours, set SHORTEN_A_QUICK_RUN = False."
    )


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The first round: every choice, on the draws of the next seed.
def sweep_rates(setting, qam, points, count, seed):
    """Measure the rate of some points in one setting, on so many draws."""
    link, channel = settings[setting]
    with_qam = replace(link, qam=qam)
    sweep = cw.Sweep(with_qam, points, count, seed=seed, channel=channel, measure="rate")
    return run.engine.run(sweep)


def try_every_choice(setting):
    """One row for each scheme, overhead, constellation and SNR of a setting."""
    link, _ = settings[setting]
    count = run.effort(quick=3, published=20, paper=500)
    overheads = QUICK_OVERHEADS if is_shortened else OVERHEADS
    snrs_by_qam = QUICK_SNRS_BY_QAM if is_shortened else SNRS_BY_QAM
    every_snr = sorted(set().union(*snrs_by_qam.values()))
    tables = []
    for qam, snrs in snrs_by_qam.items():
        points = cw.grid_points(link, WITH_A_WINDOW + WITHOUT_A_FLOOR, overheads, snrs)
        # Plain AFDM has so high a floor that a small constellation can win at any SNR.
        points += cw.grid_points(link, "cpp", 0, snrs if is_shortened else every_snr)
        results = sweep_rates(setting, qam, points, count, seed + 1)
        tables.append(results.summary().assign(qam=qam, setting=setting))
    return pd.concat(tables)


def first_round():
    """The rows of all the settings. A shortened run takes only two of them."""
    names = list(settings)
    if is_shortened:
        names = [name for name in names if name in (names[0], "Aircraft")]
    return pd.concat(map(try_every_choice, names))


CONSTANTS = dict(
    WITH_A_WINDOW=WITH_A_WINDOW,
    WITHOUT_A_FLOOR=WITHOUT_A_FLOOR,
    OVERHEADS=OVERHEADS,
    SNRS_BY_QAM=SNRS_BY_QAM,
    PAPER_CASES=PAPER_CASES,
    VEHICLES=VEHICLES,
    SPACING=SPACING,
    SHORT_DROP=SHORT_DROP,
)
tried = run.table("beyond_rate", first_round, CONSTANTS)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The second round: each scheme's best choice, on new draws.
def best_rows(table, labels):
    """For each combination of these labels, the row with the highest net rate."""
    places = table.groupby(labels, sort=False).net_rate.idxmax()
    return table.loc[places]


def measure_again(setting, qam, choices):
    """New rows for some choices. The column `by_draw` holds each one's net rate in every draw."""
    link, _ = settings[setting]
    points = []
    for choice in choices.itertuples():
        overhead = choice.extended_prefix / link.subcarriers
        points += cw.grid_points(link, choice.scheme, overhead, choice.snr_db)
    count = run.effort(quick=3, published=40, paper=500)
    results = sweep_rates(setting, qam, points, count, seed)
    table = results.summary().assign(qam=qam, setting=setting)
    by_draw = []
    for row in table.itertuples():
        rates = results.samples("rate", row.scheme, row.snr_db, row.extended_prefix)
        air_time = link.subcarriers + link.delay_prefix + row.extended_prefix
        by_draw.append(rates * link.subcarriers / air_time)
    return table.assign(by_draw=by_draw)


def second_round():
    """Each scheme at its best, with the ratio of its net rate to that of CAWOLA at its best."""
    winners = best_rows(tried, ["setting", "snr_db", "scheme"])
    tables = []
    for (setting, qam), choices in winners.groupby(["setting", "qam"], sort=False):
        tables.append(measure_again(setting, qam, choices))
    table = pd.concat(tables, ignore_index=True)
    of_cawola = table[table.scheme == "cawola-est"].set_index(["setting", "snr_db"]).by_draw
    ratios = []
    for row in table.itertuples():
        ratios.append(cw.ratio_interval(row.by_draw, of_cawola[row.setting, row.snr_db]))
    table[["ratio", "low", "high"]] = ratios
    return table.drop(columns="by_draw")


measured = run.table("beyond_rate_settings", second_round, CONSTANTS)
best = measured[measured.setting.isin(list(settings))]

# %% [markdown]
# ## 4. The best overhead
#
# We look at the first setting, case 19, in detail. The figure shows the first round, with the best constellation at each point. A scheme with no extended prefix is a horizontal line.
# The table below it shows the second round. Its channels are other ones, so its rates differ from the figure's peaks by a few tenths of a bit.
#
# **Predict.** [Without a code](02a_prefix_without_a_code.ipynb), CAWOLA's best overhead for 1024-QAM is 30%, at 55 dB. Will it be longer or shorter here?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The net rate of each scheme against the overhead, with one panel for each SNR.
in_detail = tried.setting.iloc[0]
detailed_link, _ = settings[in_detail]
curves = best_rows(tried[tried.setting == in_detail], ["snr_db", "scheme", "extended_prefix"])
figure, panels = plt.subplots(1, curves.snr_db.nunique(), figsize=(10.5, 4.4), squeeze=False)
for axes, (snr_db, at_this_snr) in zip(panels.flat, curves.groupby("snr_db"), strict=True):
    for name in WITH_A_WINDOW:
        rows = at_this_snr[at_this_snr.scheme == name].sort_values("extended_prefix")
        overhead = rows.extended_prefix / detailed_link.subcarriers
        axes.plot(overhead, rows.net_rate, **book.scheme_style(name))
    for name in ["cpp", *WITHOUT_A_FLOOR]:
        style = book.scheme_style(name, markers=False)
        if name == "perfect-csi":  # a broad pale band, so that a line on top of it shows
            style.update(color="0.8", linewidth=5, zorder=1)
        axes.axhline(at_this_snr.net_rate[at_this_snr.scheme == name].item(), **style)
    axes.set(title=f"SNR = {snr_db:g} dB", xlabel="Overhead $L_W/M$")
    axes.set_xlim(0, max(OVERHEADS) + 0.02)
panels[0, 0].set_ylabel("Net rate (bits per data symbol)")
figure.suptitle(f"{in_detail}, with the best QAM order at each point")
book.legend_below(figure)
run.show(figure, "beyond_rate", f"{tried.draws.max()} paired draws from the next seed")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate each scheme's best choice, from the second round.
chosen = best[best.setting == in_detail].set_index(["scheme", "snr_db"]).sort_index()
lines = []
for name in ["cpp", *WITH_A_WINDOW, *WITHOUT_A_FLOOR]:
    rows = chosen.loc[name].itertuples()
    cells = [f"{row.net_rate:.2f} ({row.qam}, {row.extended_prefix})" for row in rows]
    lines.append([f"`{name}`", *cells])
snr_titles = [f"{snr_db:g} dB" for snr_db in chosen.index.unique("snr_db")]
run.show_table(["Net rate (QAM order, L_W)", *snr_titles], lines)

best_prefix = chosen.extended_prefix["cawola-est"]
if len(best_prefix) > 1:
    run.expect("CAWOLA's best overhead grows with the SNR", np.diff(best_prefix) > 0)
run.expect(
    "CAWOLA's best overhead in case 19 is 15% at 30 dB, and 20% at 45 dB",
    list(best_prefix.loc[30:]) == [616, 820],
)
plain_from_20_db = chosen.ratio["cpp"].loc[20:]
if not plain_from_20_db.empty:
    run.expect(
        "from 20 dB on, plain AFDM loses over a fifth of CAWOLA's rate", plain_from_20_db < 0.8
    )

# %% [markdown]
# A longer prefix lowers the leakage but takes air time, so each curve has a peak. At 10 dB the noise hides the leakage, and a longer prefix hardly
# pays. From 20 dB on it clearly does. Plain AFDM, the black line, is held down by its error floor, and it soon stops gaining from a higher SNR.
#
# The peak moves to the right as the SNR grows. CAWOLA's lies at 15% at 30 dB and at 20% at 45 dB. Both are short of the 30% that is best without a code, though that was found at a higher SNR.
# A code can repair the last few errors, where an uncoded link must prevent them by a longer prefix.
#
# The fixed Jakes window's curve is hidden under CAWOLA's. The Chebyshev window is far behind up to 30 dB, where it is still rising at the longest prefix that we
# tried. Its channel is [ill-conditioned](01_conditioning.ipynb), and the paper's equaliser also [ignores the colour of its noise](02b_knowing_the_noise.ipynb), which hurts this window most.
#
# ## 5. Does that hold on other channels?
#
# In each setting we divide every scheme's best net rate by CAWOLA's. The schemes share their draws, so a bad channel hurts them all alike. These ratios are therefore far more
# precise than the rates themselves. The vertical bars are their 95% confidence intervals.
#
# **Predict.** Without a code, and with the same prefix, CAWOLA has about a fifth of the raised cosine's errors. How much more does it carry with one?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: In each setting, the net rate of five schemes relative to CAWOLA's, against the SNR.
LEFT_OUT = ["wola-cheb90", "perfect-csi"]  # to keep the panels readable
DRAWN = [name for name in ["cpp", *WITH_A_WINDOW, *WITHOUT_A_FLOOR] if name not in LEFT_OUT]
PANELS_IN_A_ROW = 4


def title_of(setting):
    """The setting's name, and the sizes of its link."""
    link, _ = settings[setting]
    kind = VEHICLES[setting]["profile"].upper() if setting in VEHICLES else f"$P$ = {link.paths}"
    data = f"$M_\\mathrm{{schd}}$ = {link.scheduled}"
    spread = f"$L_\\mathrm{{max}}$ = {link.max_delay}, $K_\\mathrm{{max}}$ = {link.max_doppler:.2g}"
    return f"{setting}\n{kind}, {data}\n{spread}"


rows_of_panels = int(np.ceil(len(settings) / PANELS_IN_A_ROW))
size = 10.5, 3.5 * rows_of_panels
figure, panels = plt.subplots(
    rows_of_panels, PANELS_IN_A_ROW, figsize=size, sharex=True, sharey=True, squeeze=False
)
for axes, (setting, part) in zip(panels.flat, best.groupby("setting", sort=False), strict=False):
    for name in DRAWN:
        rows = part[part.scheme == name].sort_values("snr_db")
        percent = 100 * (rows[["ratio", "low", "high"]] - 1)
        style = book.scheme_style(name)
        axes.plot(rows.snr_db, percent.ratio, **style)
        axes.vlines(rows.snr_db, percent.low, percent.high, color=style["color"], lw=0.9)
    axes.set(title=title_of(setting), xlabel="SNR (dB)", ylim=(-15, 27))
    axes.tick_params(labelbottom=True)
for axes in panels.flat[best.setting.nunique() :]:
    axes.set_visible(False)
for axes in panels[:, 0]:
    axes.set_ylabel("Net rate, relative to CAWOLA (%)")
figure.suptitle("Each scheme has its best overhead and QAM order at each SNR")
book.legend_below(figure, 3)
run.show(figure, "beyond_rate_settings", f"{best.draws.max()} paired draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the gains over all settings and SNRs.
relative = best.pivot(index=["setting", "snr_db"], columns="scheme", values="ratio")
cawolas_lead = 100 * (1 / relative - 1)
lead_over_cawola = 100 * (relative - 1)
gains = {}
for name in relative.columns.intersection(["cpp", "wola-rc", "wola-jakes"]):
    gains[f"CAWOLA over `{name}`"] = cawolas_lead[name]
for name in relative.columns.intersection(["bem", "adaptive"]):
    gains[f"`{name}` over CAWOLA"] = lead_over_cawola[name]
lines = []
for label, gain in gains.items():
    lines.append([label, f"{gain.min():.1f}", f"{gain.median():.1f}", f"{gain.max():.1f}"])
run.show_table(
    ["Gain in net rate (%), over the settings and SNRs", "Least", "Median", "Most"], lines
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Check what the text says of those gains, for the schemes that took part.
if "wola-rc" in relative:
    over_the_cosine = cawolas_lead["wola-rc"]
    run.expect(
        "CAWOLA carries 0% to 5.5% more than the raised cosine", over_the_cosine.between(0, 5.5)
    )
if "wola-jakes" in relative:
    over_the_fixed = cawolas_lead["wola-jakes"]
    run.expect("CAWOLA carries under 2.5% more than the fixed Jakes window", over_the_fixed < 2.5)
if "adaptive" in relative:
    adaptives_lead = lead_over_cawola["adaptive"]
    run.expect("adaptive's net rate is 5% to 23% above CAWOLA's", adaptives_lead.between(5, 23))
    if {"Case 19", "Case 19, short drop"} <= set(best.setting):
        narrowed = adaptives_lead["Case 19"] - adaptives_lead["Case 19, short drop"]
        run.expect("the short drop takes 5 to 7 points off that lead", narrowed.between(5, 7))


# %% [markdown]
# The picture is much the same in all eight settings. From 20 dB on, plain AFDM is well behind, and its curve soon leaves the plot. With each scheme at its own
# best overhead, CAWOLA carries up to about 5% more than the raised cosine, and 3% more at the median. That is so little because the raised cosine can make up for its leakage by a longer prefix.
# The fixed window usually takes most of the gain, and shaping the window to the estimated Dopplers adds 2% at best.
#
# The two better estimators carry more than CAWOLA in every setting. They save the extended prefix, and on these channels they have no error floor. Of the two, `bem` is told the true
# $K_\text{max}$. Part of their lead comes from the paper's long drop: with the short one, the lead of `adaptive` in case 19 is 5 to 7 percentage points smaller.
#
# At 45 dB the good schemes all get close to the 10 bits of 1024-QAM, of which the ordinary prefix leaves 9.34. So that SNR mostly compares the lengths of their
# extended prefixes, and a larger constellation would change the result.
#
# ## What we learned
#
# All of this is with the paper's pilot and guards, and with an ideal code.
#
# - The soft bits give the rate that an ideal code can carry. A real code needs a little over 1 dB more.
# - A window is still worth its prefix from about 20 dB on, and the best prefix grows with the SNR. In case 19 it reaches 20% at 45 dB.
# - If each takes the prefix that suits it, CAWOLA carries only a few per cent more than the raised cosine, although it has a fifth of the uncoded errors.
#   One fixed window gets most of that gain.
# - A better channel estimator carries more than any of the windows.
#
# The net rate does not charge for the pilot's guards. [The whole frame](05a_the_whole_frame.ipynb) does.
#
# ## Exercises
#
# **B5.1** Many receivers throw the doubt away, and hand the decoder only *hard* decisions. Suppose that each bit is wrong with the probability $p$, and that the decoder knows
# only $p$. Every LLR then has the same size, $\ln((1-p)/p)$. Work out the mean cost of a bit, and write the rate $R$ for $m$ bits per symbol as a function.
# Then give it the `share_wrong` of section 1. How many bits per symbol do hard decisions lose there?


# %%
def hard_rate(p, m):
    """The achievable rate in bits per symbol, if a share p of the hard decisions is wrong."""


check_answer("B5.1", hard_rate)

# %% [markdown]
# **B5.2** We averaged the rate over the channels, as a code that spans many frames may. A code that spans only one frame fails whenever that frame's rate is below the code's.
# Repeat section 2 with $L_W = 616$ for the frames numbered 0 to 99. Which net rate do nine frames in ten reach? Give it as a share of the mean net rate; `np.quantile` helps.
# Then try case 26, which has three paths in place of ten, and explain the difference.

# %%
check_answer("B5.2", None)
