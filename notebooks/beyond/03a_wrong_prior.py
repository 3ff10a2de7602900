# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 3a. When the prior is wrong
#
# *This notebook is not in the paper. The experiments are ours.*
#
# **The question.** The basis-expansion receiver `bem` takes both its shapes and its trust in them from a prior. So far we have drawn the channels
# from that very prior, which no real channel will do for us. What does it cost when the prior is wrong?
#
# **Read first:** [A better receiver](03_better_receiver.ipynb).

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
import logging
from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark, require

run = book.start_run(globals())
is_quick = run.profile == "quick"

# %% [markdown]
# We keep the setting of Beyond 3 throughout, and its three schemes: the paper's CAWOLA, the basis expansion, and the limit that is given the true channel.
# Case 19 promises Dopplers up to $K_\text{max} = 3$. With $K_\text{res} = 4$ spare bins, each tap's slot reaches from bin $-Q$ to $Q$, where $Q = 7$.
# The priors and Dopplers below are all in bins, and suit this case. If you change `CASE`, change them to suit its $K_\text{max}$ and $Q$.

# %%
CASE = 19
SNR_DB = 45
SCHEMES = ["cawola-est", "bem", "perfect-csi"]
OVERHEAD = 0.15  # CAWOLA's L_W/M; the other schemes have no extended prefix
require({"cawola-est", "bem", "perfect-csi"} <= set(SCHEMES), "add to SCHEMES, but keep all three")

link = cw.case(CASE)
Q = link.doppler_bins // 2
L_W = cw.prefix_for_overhead(OVERHEAD, link.subcarriers)

# %% [markdown]
# ## 1. One tap shows what to expect
#
# Strip the estimator down to a single tap with a single path. The tap's gain over the block is the vector $\mathbf h$, a tone at the path's Doppler. The pilot shows us the
# $2Q+1$ bins of its slot. Once we divide by the pilot, these are bins $-Q$ to $Q$ of the gain's DFT, plus noise:
#
# $$
# \mathbf z = \mathbf F\mathbf h + \mathbf n.
# $$
#
# Here $\mathbf F$ holds those rows of the DFT, divided by the block's length. The noise has the variance $\sigma_z^2 = \sigma^2/E_\text{pilot}$, where $E_\text{pilot}$ is the pilot's energy.
#
# The prior says that the Dopplers reach up to some largest value. We shall speak of "a prior of 3" if that value is 3 bins. As in Beyond 3, typical gains give its covariance $\mathbf R$, and the LMMSE estimate is
#
# $$
# \begin{aligned}
# \hat{\mathbf h} &= \mathbf G\mathbf z,\\
# \mathbf G &= \mathbf R\mathbf F^H\big(\mathbf F\mathbf R\mathbf F^H+\sigma_z^2\mathbf I\big)^{-1}.
# \end{aligned}
# $$
#
# This is the estimator of Beyond 3, written for the gain itself in place of its coefficients, so that $\mathbf R$ stands for $\boldsymbol\Sigma$ and $\mathbf F$ for $\mathbf A$.
#
# Now let a path arrive with any Doppler, whether the prior allows it or not. The error $\hat{\mathbf h}-\mathbf h$ has two parts.
# One is $\mathbf G\mathbf F\mathbf h-\mathbf h$, which the estimator would get wrong even without noise. The other is $\mathbf G\mathbf n$, the noise that it lets through.
# Each entry $G_{ij}$ passes the noise of bin $j$ to sample $i$, and the bins' noises are independent, so all these energies add:
#
# $$
# \begin{aligned}
# \mathbb E\,\lVert\hat{\mathbf h}-\mathbf h\rVert^2 &= \lVert\mathbf G\mathbf F\mathbf h-\mathbf h\rVert^2\\
# &\quad + \sigma_z^2\sum_{i,j}\vert G_{ij}\vert^2.
# \end{aligned}
# $$

# %%
BLOCK = 128  # samples; the gain changes so slowly that more would show nothing new
EXAMPLES = 48  # typical Dopplers that stand for the prior


def tones(dopplers):
    """The gain of a path over the block, with one row for each Doppler."""
    return np.exp(2j * np.pi * np.outer(dopplers, np.arange(BLOCK)) / BLOCK)


F = tones(np.arange(-Q, Q + 1)).conj() / BLOCK
pilot_energy = link.layout.pilot_amplitude**2


def slot_noise(snr_db):
    """σ_z², the noise in one bin after dividing by the pilot."""
    return 10 ** (-snr_db / 10) / pilot_energy


def estimator(prior, snr_db):
    """G, for Jakes Dopplers up to `prior` bins."""
    angles = np.pi * (np.arange(EXAMPLES) + 0.5) / EXAMPLES
    typical = tones(prior * np.cos(angles))
    R = typical.T @ typical.conj() / EXAMPLES
    covariance_of_z = F @ R @ F.conj().T + slot_noise(snr_db) * np.eye(len(F))
    return R @ F.conj().T @ np.linalg.inv(covariance_of_z)


def one_tap_error(prior, dopplers, snr_db):
    """The mean squared error in each sample of the gain, for a path at each of these Dopplers."""
    G = estimator(prior, snr_db)
    h = tones(dopplers).T  # one column for each Doppler
    without_noise = np.sum(abs(G @ F @ h - h) ** 2, axis=0)
    from_noise = slot_noise(snr_db) * np.sum(abs(G) ** 2)
    return (without_noise + from_noise) / BLOCK


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check of that formula, against estimates from noisy measurements.
TRIALS = 4000
CHECKED_PRIOR = 3
CHECKED_DOPPLER = 1.3
true_gain = tones([CHECKED_DOPPLER]).T
noise = np.sqrt(slot_noise(SNR_DB)) * cw.complex_noise(np.random.default_rng(1), (len(F), TRIALS))
estimates = estimator(CHECKED_PRIOR, SNR_DB) @ (F @ true_gain + noise)
measured = np.mean(abs(estimates - true_gain) ** 2)
by_formula = one_tap_error(CHECKED_PRIOR, [CHECKED_DOPPLER], SNR_DB)[0]
check("the formula gives the measured error", by_formula, measured, 0.05)

# %% [markdown]
# **Predict.** With a prior of 3, will a path at 3.3 bins be estimated a little worse than one at 3, or much worse? And is a wide prior always the safe choice?

# %%
PRIORS = [3, 4, 5, 6]  # in rising order; section 3 simulates the same ones
require(sorted(set(PRIORS)) == PRIORS, f"PRIORS = {PRIORS}: must rise")
require(set(PRIORS) <= set(range(Q + 1)), f"PRIORS = {PRIORS}: must be whole, from 0 to Q = {Q}")

true_dopplers = np.linspace(0, Q, 141)
one_tap_db = {prior: db(one_tap_error(prior, true_dopplers, SNR_DB)) for prior in PRIORS}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The error of one tap's estimate against the path's true Doppler, for each prior.
def prior_style(prior):
    """The wider the prior, the paler its curve."""
    place = PRIORS.index(prior) % 4
    colour = ["#1B1054", "#4B3AA8", "#8374D0", "#B3A8E8"][place]
    return dict(color=colour, marker="Xs^d"[place], label=f"Basis expansion, prior of {prior}")


figure, axes = plt.subplots(figsize=(7.5, 3.8))
for prior, error_db in one_tap_db.items():
    axes.plot(true_dopplers, error_db, linestyle="-", markevery=10, **prior_style(prior))
axes.axhline(-SNR_DB, color="k", linestyle=":", label="The noise on a data symbol")
axes.set(xlabel="The path's true Doppler (bins)", ylabel="Error of the gain (dB)")
book.legend_below(figure, 3)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate each prior's error on slow paths, and just beyond the prior.
slow = np.linspace(0, 1, 11)
on_slow_db = np.array([db(one_tap_error(prior, slow, SNR_DB).mean()) for prior in PRIORS])
beyond_db = np.array([db(one_tap_error(prior, [prior + 0.5], SNR_DB)[0]) for prior in PRIORS])
book.show_table(
    ["Prior", *PRIORS],
    [
        ["Error on Dopplers up to 1 (dB)", *(f"{value:.0f}" for value in on_slow_db)],
        ["Error half a bin beyond the prior (dB)", *(f"{value:.0f}" for value in beyond_db)],
    ],
)
remark("half a bin beyond the prior, the error is far above the noise", beyond_db > 10 - SNR_DB)
remark("the widest prior is the worst on slow paths", on_slow_db.argmax() == len(PRIORS) - 1)

# %% [markdown]
# An error in the gain disturbs a data symbol as noise would. So it does little harm while it stays well below the dotted line, and above that line it is worse than the noise itself.
# The picture shows two ways to be wrong.
#
# - **A prior that is too narrow meets a cliff.** A faster path needs shapes whose variance the prior puts at almost zero. The estimator takes their coefficients for noise and
#   shrinks them away, so the error shoots up within a fraction of a bin.
# - **A prior that is too wide raises the error everywhere.** A prior of 3 already has 13 shapes. A wider one has more, and there are still only $2Q+1 = 15$ bins from which to find their coefficients. At a prior of 6 the bins can no longer
#   tell the shapes apart, and even a slow path is estimated badly.
#
# The real estimator must also tell each tap from its neighbours, so we should take only the trend from this example. Next we test the whole receiver.
#
# ## 2. Changing the channel behind the receiver's back
#
# All receivers stay set up for case 19, and we draw the channels in other ways. A *channel model* is a function that takes a random generator and a link, and returns the paths.
# The paper's is `cw.paper_channel`, and each of our three breaks one of its assumptions. The first has faster paths, the second has weaker paths at later delays, and the third gives one path most of the power.

# %%
FASTER_DOPPLERS = [3.3, 3.6, 4, 5]  # in bins, and at most Q
DECAY_SAMPLES = 2  # the delay over which the power falls by a factor of e
STRONG_SHARE = 0.9  # of the power
require(0 < STRONG_SHARE < 1, f"STRONG_SHARE = {STRONG_SHARE}: must lie between 0 and 1")
require(DECAY_SAMPLES >= 0.1, f"DECAY_SAMPLES = {DECAY_SAMPLES}: must be at least 0.1")


def faster(max_doppler):
    """The paper's model, with Dopplers up to `max_doppler` whatever the link promises."""

    def model(rng, link):
        return cw.draw_paths(rng, link.paths, link.max_delay, max_doppler)

    return model


def exponential_delays(rng, link):
    """Late paths are weaker, where the prior expects the same power at every delay."""
    paths = cw.paper_channel(rng, link)
    lateness = paths.delays - link.pulse_span / 2
    powers = np.exp(-lateness / DECAY_SAMPLES)
    return replace(paths, gains=paths.gains * np.sqrt(powers / powers.mean()))


def one_strong_path(rng, link):
    """One path does not fade and has most of the power, as a line of sight does."""
    paths = cw.paper_channel(rng, link)
    gains = paths.gains * np.sqrt(1 - STRONG_SHARE)
    gains[0] *= np.sqrt(STRONG_SHARE) / abs(gains[0])
    return replace(paths, gains=gains)


# %% [markdown]
# `MODELS` lists the channels to simulate. To try a model of your own, add it there under a new name.

# %%
# The names only label the results. The figure breaks each one at its comma.
faster_models = {f"Doppler, to {doppler:g}": faster(doppler) for doppler in FASTER_DOPPLERS}
other_powers = {"exponential, delays": exponential_delays, "one strong, path": one_strong_path}
MODELS = {"as assumed": cw.paper_channel} | faster_models | other_powers

# The library warns of a Doppler beyond what `bem` expects. Here we mean it.
logging.getLogger("cawola.channel").disabled = True


# %% [markdown]
# **Predict.** Which hurts `bem` more: one path with 90% of the power, or Dopplers that are 10% larger than promised?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate each channel model.
def simulate_models():
    """One row for each model and scheme."""
    points = cw.grid_points(link, SCHEMES, OVERHEAD, SNR_DB)
    count = run.effort(quick=3, published=200, paper=1000)
    sweeps = [cw.Sweep(link, points, count, seed=seed, channel=model) for model in MODELS.values()]
    tables = []
    for name, results in zip(MODELS, run.engine.run_all(sweeps), strict=True):
        tables.append(results.summary().assign(channel=name))
    return pd.concat(tables)


settings = dict(CASE=CASE, SNR_DB=SNR_DB, SCHEMES=SCHEMES, OVERHEAD=OVERHEAD)
model_settings = dict(MODELS=list(MODELS), DECAY_SAMPLES=DECAY_SAMPLES, STRONG_SHARE=STRONG_SHARE)
by_model = run.table("beyond_receiver_priors", simulate_models, settings | model_settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The BER of the three schemes under each channel model.
figure, axes = plt.subplots(figsize=(9.6, 4.4))
for place, name in enumerate(SCHEMES):
    rows = by_model[by_model.scheme == name]
    side_by_side = np.arange(len(rows)) + (place - 1) / 6
    book.draw_curve(axes, rows.assign(x=side_by_side), "ber", x="x", linestyle="")
labels = [name.replace(", ", "\n") for name in by_model.channel.unique()]
axes.set_xticks(range(len(labels)), labels)
axes.set_ylabel(f"BER at {SNR_DB:g} dB")
book.limit_ber_axis(axes, by_model)
axes.set_title(
    f"Receivers set up for case {CASE}: {book.setting_title(link)}; $L_W$ = {L_W} for CAWOLA"
)
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver_priors", f"{by_model.draws.max()} draws")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the same BERs, and check the statements on them.
def as_text(ber):
    """A BER with two digits, for a table."""
    return f"{ber:.1e}" if ber else "no errors"


ber = by_model.pivot(index="channel", columns="scheme", values="ber").loc[list(MODELS), SCHEMES]
run.show_table(
    ["Channel", *(f"`{name}`" for name in SCHEMES)],
    [[name.replace(",", ""), *row.map(as_text)] for name, row in ber.iterrows()],
)
bem_wins = ber.bem < ber["cawola-est"]
run.expect("with other powers, bem still errs less than CAWOLA", bem_wins[list(other_powers)])
run.expect("on each of the faster channels, bem loses its lead", ~bem_wins[list(faster_models)])


# %% [markdown]
# Wrong powers hurt `bem` no more than they hurt the limit. With exponential delays both make about ten times the errors, because fewer paths carry the power and the channel fades more deeply. Those paths still have
# delays and Dopplers that the shapes can describe. One strong path even helps all three schemes, since a channel with such a path hardly fades.
#
# The Doppler is the cliff that the single tap predicted. Dopplers up to 3.3, only 10% more than promised, wipe out the whole lead over CAWOLA. At 3.6, or 20% more, `bem` gets one bit in eight wrong.
#
# ## 3. Can a wider prior insure against that?
#
# That test was not quite fair to `bem`. CAWOLA's estimator reads the four spare bins on each side of a slot, while we told `bem` that no path could lie there. So let us widen its prior.
# The library takes the prior from the link's $K_\text{max}$. If we raise that and lower $K_\text{res}$ by as much, $Q$ stays at 7, and the very same signal is sent.


# %%
def link_with_prior(prior):
    """The same waveform and pilot, with a receiver that expects Dopplers up to `prior`."""
    return replace(link, max_doppler=prior, doppler_guard=Q - prior)


# %% [markdown]
# We try each prior on channels whose true largest Doppler runs up to the edge of the slot. To compare like with like, we draw one list of channels with Dopplers up to 1, and stretch those
# Dopplers. A `Sweep` accepts such a list in place of a channel model. These are not the draws of section 2, and a few faded channels hold most of the errors,
# so the lowest BERs will differ from those above by several times.
#
# One more receiver joins in. It is called `adaptive`, it measures the Dopplers for itself, and it is the subject of [Beyond 4](04_adaptive_receiver.ipynb).

# %%
TRUE_DOPPLERS = [1, 2, 3, 3.3, 3.6, 4, 4.5, 5, 5.5, 6, 6.5, 7]  # at most Q
QUICK_TRUE_DOPPLERS = [3, 3.6, 5]  # the quick profile takes these instead


def stretched_channel(draw, max_doppler):
    """The paths of one draw. Only their Dopplers depend on `max_doppler`."""
    rng = np.random.default_rng([seed, draw])
    paths = cw.draw_paths(rng, link.paths, link.max_delay, max_doppler=1)
    return replace(paths, dopplers=max_doppler * paths.dopplers)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate each prior at each true Doppler.
def simulate_priors():
    """One row for each prior, true Doppler and scheme."""
    count = run.effort(quick=3, published=150, paper=1000)
    pairs = list(product(PRIORS, QUICK_TRUE_DOPPLERS if is_quick else TRUE_DOPPLERS))
    sweeps = []
    for prior, doppler in pairs:
        told = link_with_prior(prior)
        # The other schemes are only there for comparison, so they run with the first prior alone.
        names = [*SCHEMES, "adaptive"] if prior == PRIORS[0] else ["bem"]
        points = cw.grid_points(told, names, OVERHEAD, SNR_DB)
        channels = [stretched_channel(draw, doppler) for draw in range(count)]
        sweeps.append(cw.Sweep(told, points, count, seed=seed, channel=channels))
    tables = []
    for (prior, doppler), results in zip(pairs, run.engine.run_all(sweeps), strict=True):
        tables.append(results.summary().assign(prior=prior, max_doppler=doppler))
    return pd.concat(tables)


prior_settings = dict(PRIORS=PRIORS, TRUE_DOPPLERS=TRUE_DOPPLERS)
by_prior = run.table("beyond_receiver_doppler", simulate_priors, settings | prior_settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The BER against the channel's true largest Doppler, for each prior and for the other schemes.
figure, axes = plt.subplots(figsize=(8.6, 5.2))
for (name, prior), rows in by_prior.groupby(["scheme", "prior"]):
    style = {}
    if name == "perfect-csi":  # a broad pale band, so that a curve on top of it shows
        style = dict(color="0.75", linewidth=5, linestyle="-", marker="", zorder=1)
    if name == "bem":
        style = prior_style(prior)
    book.draw_curve(axes, rows, "ber", x="max_doppler", **style)
book.limit_ber_axis(axes, by_prior)
axes.set(xlabel="The channel's true largest Doppler (bins)", ylabel=f"BER at {SNR_DB:g} dB")
axes.set_title(
    f"The waveform of case {CASE}: $M$ = {link.subcarriers}, "
    f"$M_\\mathrm{{schd}}$ = {link.scheduled}, $P$ = {link.paths}, "
    f"$L_\\mathrm{{max}}$ = {link.max_delay}, {link.qam}-QAM; $L_W$ = {L_W} for CAWOLA"
)
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver_doppler", f"{by_prior.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate some of those BERs, and check the statements on them.
is_bem = by_prior.scheme == "bem"
of_bem = by_prior[is_bem].pivot(index="max_doppler", columns="prior", values="ber")
of_others = by_prior[~is_bem].pivot(index="max_doppler", columns="scheme", values="ber")
listed = [doppler for doppler in (1, 3, 3.6, 5) if doppler in of_bem.index]
lines = [[f"`bem`, prior of {prior}", *of_bem[prior][listed].map(as_text)] for prior in of_bem]
lines += [[f"`{name}`", *of_others[name][listed].map(as_text)] for name in of_others]
run.show_table(["BER at a true largest Doppler of", *listed], lines)

of_cawola = of_others["cawola-est"]
if 4 in PRIORS and {3, 5} <= set(listed):
    share = of_bem[4] / of_cawola
    run.expect("at 3 to 4, a prior of 4 has under a tenth of CAWOLA's errors", share.loc[3:4] < 0.1)
    run.expect("beyond its prior of 4, bem loses to CAWOLA", share.loc[4.5:] > 1)
    run.expect("beyond a Doppler of 3, CAWOLA's BER is over 1%", of_cawola.loc[3.3:] > 0.01)
on_the_slowest = of_bem.iloc[0]
run.expect(
    "on the slowest channel, each wider prior costs bem errors",
    on_the_slowest.is_monotonic_increasing,
)
run.expect(
    "adaptive has at most 1.5 times the BER of perfect channel knowledge",
    of_others["adaptive"] <= 1.5 * of_others["perfect-csi"],
)

# %% [markdown]
# Each `bem` curve is flat up to its prior, and then meets its cliff. So the cliff belongs to the prior, and we can move it. With a prior of 4 and true Dopplers of 3 to 4, `bem` has under
# a tenth of CAWOLA's errors.
#
# But the insurance has the price that the single tap showed. On the slowest channel, a prior of 4 makes about seven times the errors of a prior of 3, and is no better than CAWOLA.
# A prior of 5 has a floor of 0.7%, and a prior of 6 has one of over 6%.
#
# CAWOLA has no cliff, but it is not forgiving either: its BER climbs with the Doppler, is already 0.8% at 3, and is over 1% beyond that. Only `adaptive` follows the limit all the way to the edge of the slot.
#
# ## What we learned
#
# - `bem` needs the *range* of the Dopplers to be right. How the power is shared within the ranges matters little.
# - A prior that is 10% too narrow costs its whole lead over CAWOLA. One that is too wide gives it an error floor, because a slot has too few bins for so many shapes.
# - A receiver should therefore learn the channel's speed from the pilot, as that of [Beyond 4](04_adaptive_receiver.ipynb) does.
#
# We kept the delays within their range throughout. A frame that comes early or late moves them out of it, and [Beyond 6](06_imperfect_radio.ipynb) shows what that does to `bem`.
#
# ## Exercises
#
# **B3a.1** Can more power buy a way over the cliff? With a prior of 3 and a path at 3.3 bins, raise the SNR from 45 to 65 dB in `one_tap_error`. By how many dB does the error fall? The noise has fallen by 20 dB, so
# decide whether the error has become more important beside it, or less.

# %%
check_answer("B3a.1", None)

# %% [markdown]
# **B3a.2** If too few bins cause the floor of a wide prior, then wider slots should remove it. `cw.case(19, max_doppler=5, doppler_guard=2)` is our link with a prior of 5. For such a link,
# `cw.numbered_frame(its_link, draw, channel=faster(3)).run("bem", 45).nmse` is the NMSE of one frame. Average that over the draws 0 to 9, for a `doppler_guard` of 2, 4 and 8. Give the mean NMSE in dB for
# the guard of 8. What do the wider slots cost?

# %%
check_answer("B3a.2", None)
