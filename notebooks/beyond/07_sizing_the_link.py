# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 7. Sizing the link
#
# *This notebook is not in the paper. Its formulas and experiments are ours.*
#
# **The question.** Can we choose the prefix, the pilot's guards and the pilot's power without simulating? Appendix B expects that
# finding the extended prefix $L_W$ takes many simulations. But the *error floor*, the estimation error that remains when there is no noise,
# comes from leakage, and leakage can be calculated.
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb). As there, the channel spreads the pilot over
# a *pilot region* of $Z = KD$ bins. Each of the $D$ delay taps has a *slot* of $K$ bins in it, where
#
# $$
# K = 2(\lceil K_\text{max}\rceil+K_\text{res})+1,\qquad D = L_\text{max}+L_T+1.
# $$
#
# The channel sets the largest Doppler $K_\text{max}$ and the delay spread $L_\text{max}$. The other two numbers are ours to choose, and we call
# them the *guards*. $K_\text{res}$, or `doppler_guard`, is the number of spare bins on each side of a slot. $L_T$, or `pulse_span`, is the number of
# taps that we allow for the pulse of one path. The paper takes $K_\text{res} = 4$ and $L_T = 32$.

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
from dataclasses import asdict, replace
from itertools import cycle, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark
from cawola_lib.book.files import PUBLISHED_DATA
from cawola_lib.book.link_names import link_name

run = book.start_run(globals())
is_quick = run.profile == "quick"
quiet_engine = replace(run.engine, progress=False)  # for the many short sweeps of section 6

# %% [markdown]
# ## 1. The floor by formula
#
# The receiver reads a tap's delay from the slot in which it finds energy. Energy that has leaked $\Delta$ slots away therefore gets a delay
# that is wrong by $\Delta$. That does no harm in the pilot's own column of $\mathbf H$. But in the column of a data symbol $m'$, the wrong
# delay turns the phase by $2\pi\Delta(m'-m_\text{pilot})/M$, as that derivation showed. A phase error $\varphi$ costs
# $\vert1-e^{j\varphi}\vert^2 = 4\sin^2(\varphi/2)$ times the energy.
#
# Paths have independent gains, so their errors add as powers. Let $\bar e_\Delta$ be the share of a tap's energy that lands $\Delta$ slots away,
# averaged over the Dopplers. The share $\bar e_\text{outside}$ misses the pilot region altogether, and is simply lost. Averaging over the $M_\text{schd}$ data symbols gives
# the normalised mean squared error,
#
# $$
# \begin{aligned} &\text{NMSE} \approx \sum_\Delta \bar e_\Delta\;\frac1{M_\text{schd}}\sum_{m'}4\sin^2\frac{\pi\Delta\,(m'-m_\text{pilot})}{M}\\
# &\quad{}+\;\bar e_\text{outside}. \end{aligned}
# $$
#
# We work it out for the raised cosine in case 19. First, where does one tap's energy go? We turn the window by each Doppler, fold it, and transform it.

# %%
link = cw.case(19)
L_W = 616
M, K, D = link.subcarriers, link.doppler_bins, link.layout.delay_taps
waveform = link.waveform(L_W)
W = cw.raised_cosine_window(M, waveform.overlap)
powers, dopplers = cw.jakes_spectrum(link)

tones = np.exp(2j * np.pi * np.outer(dopplers, waveform.kept_indices) / M)  # a row for each Doppler
folded = cw.fold(W * tones, M)
energy_by_bin = abs(np.fft.fft(folded)) ** 2
spectrum = powers @ energy_by_bin  # the mean over the Dopplers
share_by_bin = spectrum / spectrum.sum()

# %% [markdown]
# Next we add those shares up slot by slot, for a tap in the middle of the pilot region, and weigh each slot by its cost.

# %%
slots_away = np.arange(D) - D // 2
bins_of_a_slot = np.arange(K) - K // 2
share_by_slot = np.array([share_by_bin[K * Delta + bins_of_a_slot].sum() for Delta in slots_away])
share_outside = 1 - share_by_slot.sum()

from_the_pilot = np.arange(link.scheduled) - link.layout.pilot_index  # m' − m_pilot
half_phases = np.pi * np.outer(slots_away, from_the_pilot) / M
cost_by_slot = np.mean(4 * np.sin(half_phases) ** 2, axis=1)

by_hand = share_by_slot @ cost_by_slot + share_outside
by_library = cw.nmse_floor(link, "wola-rc", L_W)
print(f"By hand: {db(by_hand):.1f} dB. From cw.nmse_floor: {db(by_library):.1f} dB.")
remark("the two agree within 0.2 dB", abs(db(by_hand / by_library)) < 0.2)

# %% [markdown]
# `cw.nmse_floor` does the same for every tap, and adds the small terms of the next section. It takes milliseconds. To test it, we take
# every simulated point of the 42 cases that has a fixed window and an SNR of 55 dB, where noise matters least.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Put the formula's value beside each of those points.
FIXED_SCHEMES = [name for name in cw.PAPER_SCHEMES if cw.SCHEMES[name].design == "fixed"]
FLOOR_SNR_DB = 55


def floors(case):
    """The published NMSE of one case's points, and the formula's."""
    published = pd.read_csv(PUBLISHED_DATA / f"case{case:02}.csv")
    is_wanted = (published.snr_db == FLOOR_SNR_DB) & published.scheme.isin(FIXED_SCHEMES)
    rows = published.loc[is_wanted, ["scheme", "extended_prefix", "nmse_db"]]
    formula = [cw.nmse_floor(case, row.scheme, row.extended_prefix) for row in rows.itertuples()]
    return rows.assign(case=case, floor_db=db(formula))


tested_cases = [17, 19] if is_quick else list(cw.CASES)
points = run.table(
    "beyond_sizing_floor",
    lambda: pd.concat(run.engine.map(floors, tested_cases)),
    settings=dict(FIXED_SCHEMES=FIXED_SCHEMES, FLOOR_SNR_DB=FLOOR_SNR_DB),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The published NMSE against the formula's, in all cases and at all overheads.
figure, axes = plt.subplots(figsize=(7.6, 5.6))
for name, rows in points.groupby("scheme", sort=False):
    style = book.scheme_style(name) | {"linestyle": "", "mfc": "none"}
    axes.plot(rows.floor_db, rows.nmse_db, **style)
axes.axline((-30, -30), slope=1, color="k", lw=0.8, label="Equal")
axes.set(xlabel="cw.nmse_floor (dB)", ylabel=f"Simulated NMSE at {FLOOR_SNR_DB} dB SNR (dB)")
figure.suptitle(f"{len(points)} published points of {points.case.nunique()} cases")
book.legend_below(figure, 3)
run.show(figure, "beyond_sizing_floor", "the formula takes no draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print how far the simulation lies from the formula, where noise is negligible.
above_the_noise = points[points.floor_db > -45]
excess = above_the_noise.nmse_db - above_the_noise.floor_db
worst = above_the_noise.loc[excess.abs().idxmax()]
run.show_line(f"Above -45 dB, the simulation is higher by {excess.mean():.1f} dB on average.")
run.show_line(
    f"That scatters by {excess.std():.1f} dB, from {excess.min():.1f} to {excess.max():.1f} dB."
)
run.show_line(f"The largest miss is {worst.scheme} in case {worst.case}.")


# %% [markdown]
# The points follow the diagonal, mostly within 0.5 dB. The largest miss, of nearly 4 dB, is a transmit taper in a case with a delay spread of one sample. At the lower left they bend away from it, because they include noise and the formula does not.
#
# The formula is for the paper's receiver and channel model, on an ideal radio. It refuses CAWOLA, whose window changes with each channel.
# It also divides the mean error by the mean signal. So it is too low where the paths are so close that a whole frame can fade. It warns you if they span less than about three cells of one sample by one bin.
#
# ## 2. A second floor
#
# A path between two samples spreads over many taps, and $L_T$ says how many of them get a slot. With a short $L_T$, a share $\varepsilon$ of the
# pulse's energy lies in taps that have none. Half of those taps are too early, and half are too late. This does two kinds of harm.
#
# First, the receiver cannot predict what the data put through those taps, which costs $\varepsilon$. Second, each sample of delay moves a symbol down by $K$ bins, and the pilot
# sits just far enough below the data for a delay of zero. A tap that is earlier still moves a part of the *pilot* up into the data's bins, $\varepsilon/2$ in all. The paper's pilot has the energy $2Z-1$, against $M_\text{schd}$ for all the data. Together,
#
# $$
# \text{NMSE} \approx \varepsilon\,\Big(1+\frac{2Z-1}{2M_\text{schd}}\Big).
# $$
#
# The late taps move data into the pilot region, but the strong pilot makes that term small. No window can lower this floor.


# %%
def share_without_a_slot(link):
    """ε: the share of the pulse's energy outside the taps 0..D−1, averaged over the delays."""
    slots = link.layout.delay_taps
    delays = link.pulse_span / 2 + link.max_delay * np.linspace(0.005, 0.995, 100)
    taps = np.arange(-50, slots + 50)  # far enough to hold the whole pulse
    energy_by_tap = np.mean(cw.raised_cosine_pulse(taps[:, None] - delays) ** 2, axis=1)
    has_a_slot = (taps >= 0) & (taps < slots)
    return energy_by_tap[~has_a_slot].sum() / energy_by_tap.sum()


def second_floor(link):
    """The NMSE that the taps without a slot cause."""
    pilot_energy = link.layout.pilot_amplitude**2
    return share_without_a_slot(link) * (1 + pilot_energy / (2 * link.scheduled))


for L_T in (8, 12, 16, 32):
    print(f"With L_T = {L_T} it is {db(second_floor(replace(link, pulse_span=L_T))):.0f} dB.")

# %% [markdown]
# With the paper's $L_T = 32$, this floor lies far below the one from leakage. So the paper spends bins on taps that are nearly empty.
# The next section shows a better use for them.
#
# ## 3. Spare bins and prefix buy the same thing
#
# A window whose edges take $L$ samples has a spectrum that falls steeply from about $M/L$ bins on. For a whole $K_\text{max}$, the fastest path lies
# $K_\text{res}+1$ bins from the first bin of the next slot. So what matters most is the ratio of those two distances, $(K_\text{res}+1)L/M$.
#
# We draw that for case 19.
#
# **Predict.** Does a slightly faster channel, with $K_\text{max} = 3.01$ in place of 3, have a slightly higher floor?

# %%
products = np.arange(0, 1.6, 0.125)  # (K_res + 1)·L/M
floor_by_guard = {}
for K_res in (2, 4, 8, 16):
    wider = cw.case(19, doppler_guard=K_res, pulse_span=24)
    prefixes = np.round(products * M / (K_res + 1))
    floor_by_guard[K_res] = db([cw.nmse_floor(wider, "wola-rc", prefix) for prefix in prefixes])

speeds = [whole + part for whole in (1, 2, 3) for part in (0.01, 0.25, 0.5, 0.75, 1)]
faster_links = [cw.case(19, max_doppler=K_max) for K_max in speeds]
floor_by_speed = db([cw.nmse_floor(faster, "wola-rc", L_W) for faster in faster_links])

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The floor against the product of spare bins and prefix, and against the largest Doppler.
figure, (left, right) = plt.subplots(1, 2, figsize=(9.6, 4), sharey=True)
for K_res, curve in floor_by_guard.items():
    left.plot(products, curve, label=f"$K_\\mathrm{{res}}$ = {K_res}")
left.set(xlabel="$(K_\\mathrm{res} + 1)\\,L/M$", ylabel="NMSE floor (dB)", title="$L_T$ = 24")
right.plot(speeds, floor_by_speed, "k.-")
right.set(xlabel="$K_\\mathrm{max}$", title=f"$K_\\mathrm{{res}}$ = 4, $L_T$ = 32, $L$ = {L_W}")
figure.suptitle("The raised cosine in case 19, by formula")
book.legend_below(figure)
run.show(figure, "beyond_sizing_trade", "the formula takes no draws")
run.show_line(f"The sawtooth's teeth are up to {-np.diff(floor_by_speed).min():.1f} dB deep.")

# %% [markdown]
# On the left the curves nearly coincide, so twice the spare bins need about half the prefix. On the right is a sawtooth. The slot rounds $K_\text{max}$ up,
# so 3.01 gets a whole spare bin more than 3, and a larger pilot region. (The small dips at whole values come from the paths near $K_\text{max}$, which are the commonest, and which leak little when they lie on a bin.) When you sweep the speed, keep $\lceil K_\text{max}\rceil+K_\text{res}$ fixed.
#
# ## 4. Choosing the guards and the prefix
#
# Now we can trade. Fewer taps raise the second floor, but they free bins for a wider slot, which lowers the first. The formula is so quick that
# we can simply try every pair of guards. Here is that search, for a pilot region that is no larger than the paper's.

# %%
candidates = []
for K_res, L_T in product(range(20), range(0, 40, 2)):
    slot = 2 * (np.ceil(link.max_doppler) + K_res) + 1
    if slot * (link.max_delay + L_T + 1) <= link.layout.spread:
        candidates.append(replace(link, doppler_guard=K_res, pulse_span=L_T))
lowest = min(cw.nmse_floor(candidate, "wola-rc", L_W) for candidate in candidates)

better = cw.best_guards(link, "wola-rc", L_W, keep_region=True)
check("cw.best_guards finds that same floor", cw.nmse_floor(better, "wola-rc", L_W), lowest)
print(f"K_res = {better.doppler_guard} and L_T = {better.pulse_span} give {db(lowest):.1f} dB.")
print(f"The link's own guards give {db(by_library):.1f} dB.")

# %% [markdown]
# With no more bins and no more prefix, the floor has fallen by almost 15 dB. To meet a target with as little prefix as we can, we lengthen the prefix step by step,
# and choose the guards anew at each step.

# %%
target_db = -40
searched_scheme = "wola-rc"
for shortest in range(128, 2049, 128):
    chosen = cw.best_guards(link, searched_scheme, shortest, keep_region=True)
    if db(cw.nmse_floor(chosen, searched_scheme, shortest)) < target_db:
        break
else:
    raise ValueError(f"target_db = {target_db}: no prefix up to 2048 samples reaches it; raise it")
print(f"K_res = {chosen.doppler_guard}, L_T = {chosen.pulse_span} and L_W = {shortest}")

# %% [markdown]
# One simulation without noise confirms that choice. The table's other rows try the formulas on other windows, another $M$ and a very short $L_T$.
# A choice of your own is marked "not simulated" until you set `profile = "quick"`.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The settings to simulate, each as (link, scheme, L_W). A row's name says what was simulated.
trapezoid = cw.Scheme("trapezoid", lambda M, L: np.convolve(np.ones(M + 1), np.ones(L)))
changes = []  # from the raised cosine in case 19
if searched_scheme != "wola-rc":
    changes.append(searched_scheme)
for name, value in asdict(chosen).items():
    if value != getattr(cw.case(19), name):
        changes.append(f"{name} = {value:g}")
our_choice = f"Our choice: {', '.join(changes)}, L_W = {shortest}"
trials = {
    our_choice: (chosen, searched_scheme, shortest),
    "Trapezoid": (cw.case(19), trapezoid, 616),
    "Fixed Jakes design": (cw.case(19), "wola-jakes", 616),
    "M = 2048": (cw.case(19, subcarriers=2048), "wola-rc", 308),
}
for case, L_T in product((19, 4), (6, 8)):
    short_pulse = cw.case(case, doppler_guard=12, pulse_span=L_T)
    trials[f"Case {case}, L_T = {L_T}"] = short_pulse, "wola-rc", 1230
sawtooth = {f"K_max = {x}": (cw.case(19, max_doppler=x), "cawola-est", 616) for x in (3, 3.01)}

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Simulate them. The two sides of the sawtooth's edge are run at 45 dB, and the rest without noise.
NOISELESS_DB, SAWTOOTH_SNR_DB = 200, 45


def simulate_trials():
    """One row of errors and NMSE for each setting."""
    count = run.effort(quick=6, published=400, paper=2000)
    tables = []
    for name, (its_link, scheme, prefix) in (trials | sawtooth).items():
        snr_db = SAWTOOTH_SNR_DB if name in sawtooth else NOISELESS_DB
        point = cw.grid_points(its_link, scheme, prefix / its_link.subcarriers, snr_db)
        results = run.engine.run(cw.Sweep(its_link, point, count, seed=seed))
        tables.append(results.summary().assign(setting=name))
    return pd.concat(tables)


def trial_settings():
    """What each row's name stands for. That of our choice is left out, since it says so itself."""
    described = dict(NOISELESS_DB=NOISELESS_DB, SAWTOOTH_SNR_DB=SAWTOOTH_SNR_DB)
    described["small trapezoid"] = trapezoid.rx_window(4, 2)
    for name, (its_link, scheme, prefix) in (trials | sawtooth).items():
        if name != our_choice:
            scheme_name = getattr(scheme, "name", scheme)
            described[f"row {name!r}"] = f"{link_name(its_link)}; {scheme_name}; L_W = {prefix}"
    return described


simulated = run.table("beyond_sizing_floor-trials", simulate_trials, trial_settings())
simulated = simulated.set_index("setting")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Set the simulations beside the formulas.
lines, misses = [], []
for name, (its_link, scheme, prefix) in trials.items():
    formula_db = db(cw.nmse_floor(its_link, scheme, prefix))
    measured = "not simulated"
    if name in simulated.index:
        measured = f"{simulated.nmse_db[name]:.1f}"
        misses.append(abs(simulated.nmse_db[name] - formula_db))
    pulse_alone = db([share_without_a_slot(its_link), second_floor(its_link)])
    lines.append([name, measured, f"{formula_db:.1f}", *pulse_alone.round(1)])
book.show_table(["NMSE (dB)", "Simulated", "cw.nmse_floor", "ε", "Second floor"], lines)
for name in sawtooth:
    print(f"With {name}, CAWOLA's BER at {SAWTOOTH_SNR_DB} dB is {simulated.ber[name]:.4f}.")
run.expect("the formula is within 0.5 dB of each noiseless simulation", np.array(misses) < 0.5)


# %% [markdown]
# The last four rows have $K_\text{res} = 12$ and $L_W = 1230$, which leaves so little leakage that the second floor is the whole error. Their larger pilot region has a stronger pilot, so it lies a little higher than in section 2. Case 4 has only 120 data symbols, so there the pilot's share lifts it 7 dB above $\varepsilon$.
#
# The two lines under the table show that the sawtooth of section 3 is real: the slightly *faster* channel has far fewer errors.
#
# ## 5. Choosing the pilot's power
#
# The paper gives the pilot the energy of the $2Z-1$ bins that it and its guards take from the data. In case 19 that is two thirds of all that is
# sent. A transmitter has a fixed energy for each frame, so a weaker pilot means stronger data, but a noisier estimate. Which split is best?
#
# Let each data symbol have the energy $p$, the pilot $E_p$, and the noise in a bin $\sigma^2$. The receiver reads $Z$ gains from the pilot region, and
# the noise makes each of them wrong by $\sigma^2/E_p$ in power. The $M_\text{schd}$ data symbols pass through those wrong gains, and land on
# $M_\text{schd}+Z-1$ bins. Each of those bins therefore holds a disturbance of
#
# $$
# \begin{aligned} &\sigma^2 + \frac{Z\sigma^2}{E_p}\,\frac{M_\text{schd}\;p}{M_\text{schd}+Z-1} = \sigma^2\Big(1+\frac{n\,p}{E_p}\Big),\\
# &n = \frac{ZM_\text{schd}}{M_\text{schd}+Z-1}. \end{aligned}
# $$
#
# Divide by $p$, and the disturbance over the signal is $\sigma^2(1/p+n/E_p)$. We minimise that while $M_\text{schd}\,p+E_p$ stays fixed. At the
# minimum, a little energy does as much good in the data as in the pilot. So the two derivatives are equal, $1/(M_\text{schd}\,p^2) = n/E_p^2$, and
#
# $$
# \frac{E_p}{p} = \sqrt{nM_\text{schd}}.
# $$
#
# The library's `pilot_power` is $E_p/p$ as a multiple of the paper's $2Z-1$.


# %%
def disturbance(link, pilot_power):
    """1/p + n/E_p, for a frame whose whole energy is 1."""
    M_schd, Z = link.scheduled, link.layout.spread
    n = Z * M_schd / (M_schd + Z - 1)
    pilot_over_symbol = pilot_power * (2 * Z - 1)
    p = 1 / (M_schd + pilot_over_symbol)
    E_p = pilot_over_symbol * p
    return 1 / p + n / E_p


searched = optimize.minimize_scalar(lambda power: disturbance(link, power), bounds=(0.001, 10))
check("cw.best_pilot_power is where that is least", cw.best_pilot_power(link), searched.x, 1e-3)
gain_db = db(disturbance(link, 1) / disturbance(link, searched.x))
print(f"The best pilot has {searched.x:.2f} of the paper's energy, and gains {gain_db:.1f} dB.")


# %% [markdown]
# The formula leaves out leakage, and the threshold with which the receiver discards weak bins. So we set it against CAWOLA's simulated *rate*, the
# bits that an ideal channel code could carry in each data symbol; [Beyond 5](05_with_a_code.ipynb) explains that measure. The SNR is that of a data symbol, so
# to keep the frame's energy we raise it by as much as the weaker pilot saves.
#
# **Predict.** Case 4 has 120 data symbols and case 33 has 1800. Which of them should have the weaker pilot?


# %%
def snr_at_equal_energy(changed, original, snr_db):
    """The SNR at which the changed link sends as much energy as the original one does at `snr_db`."""
    return snr_db + db(cw.mean_power(original) / cw.mean_power(changed))


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Simulate the rate for pilots from 1/64 of the paper's to twice it, and for the formula's.
PILOT_CASES = [4, 19, 33]  # a quick run takes the first two
PILOT_SNRS = [20, 30]
PILOT_OVERHEAD = 0.15


def rates_by_pilot(case, snr_db):
    """One row for each pilot power."""
    original = cw.case(case)
    pilot_powers = {f"2^{n}": 2.0**n for n in range(-6, 2, 2 if is_quick else 1)}
    pilot_powers["formula"] = cw.best_pilot_power(original)
    count = run.effort(quick=3, published=60, paper=500)
    tables = []
    for kind, pilot_power in pilot_powers.items():
        changed = replace(original, pilot_power=pilot_power)
        symbol_snr_db = snr_at_equal_energy(changed, original, snr_db)
        point = cw.grid_points(changed, "cawola-est", PILOT_OVERHEAD, symbol_snr_db)
        results = run.engine.run(cw.Sweep(changed, point, count, seed=seed, measure="rate"))
        labels = dict(case=case, snr_db=snr_db, kind=kind, pilot_power=pilot_power)
        tables.append(results.summary().assign(**labels))
    return pd.concat(tables)


def simulate_pilots():
    """Three sizes of the data, at two SNRs."""
    settings = product(PILOT_CASES[:2] if is_quick else PILOT_CASES, PILOT_SNRS)
    return pd.concat(rates_by_pilot(case, snr_db) for case, snr_db in settings)


pilot_settings = dict(PILOT_CASES=PILOT_CASES, PILOT_SNRS=PILOT_SNRS, PILOT_OVERHEAD=PILOT_OVERHEAD)
pilots = run.table("beyond_sizing_pilot", simulate_pilots, pilot_settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: CAWOLA's rate against the pilot's power, at equal energy, with the formula's choice marked.
figure, panels = plt.subplots(1, len(PILOT_CASES), figsize=(10.5, 4), sharey=True, squeeze=False)
for axes, case in zip(panels.flat, PILOT_CASES, strict=True):
    by_snr = pilots[pilots.case == case].groupby("snr_db")
    for marker, (snr_db, rows) in zip(cycle("os^"), by_snr):
        on_the_grid = rows[rows.kind != "formula"]
        label = f"Simulated at {snr_db} dB"
        axes.plot(on_the_grid.pilot_power, on_the_grid.rate, marker=marker, label=label)
    axes.set_xscale("log")
    axes.axvline(cw.best_pilot_power(case), color="k", linestyle=":", label="The formula's choice")
    axes.axvline(1, color="0.5", linestyle="-", lw=0.8, label="The paper's pilot")
    axes.set_xticks([1 / 64, 1 / 16, 1 / 4, 1], ["1/64", "1/16", "1/4", "1"])
    axes.minorticks_off()
    axes.set_title(f"Case {case}: $M_\\mathrm{{schd}}$ = {cw.case(case).scheduled}")
    axes.set(xlabel="Pilot's energy over the paper's", xlim=(0.012, 2.6))
    axes.set_visible(case in set(pilots.case))
panels[0, 0].set_ylabel("Rate (bits per data symbol)")
figure.suptitle(
    f"CAWOLA with 1024-QAM and {PILOT_OVERHEAD:.0%} overhead. The SNR is that with the paper's pilot."
)
book.legend_below(figure)
run.show(figure, "beyond_sizing_pilot", f"{pilots.draws.max()} paired draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the rate with the paper's pilot, with the formula's, and with the best of the others.
lines, shortfalls = [], []
for (case, snr_db), rows in pilots.groupby(["case", "snr_db"]):
    rate = rows.set_index("kind").rate
    best_on_the_grid = rate.drop("formula").max()
    rates = [f"{value:.2f}" for value in (rate["2^0"], rate["formula"], best_on_the_grid)]
    lines.append([case, snr_db, f"{cw.best_pilot_power(case):.2f}", *rates])
    shortfalls.append(best_on_the_grid - rate["formula"])
header = ["Case", "SNR (dB)", "The formula's power", "Rate with the paper's pilot"]
run.show_table([*header, "With the formula's", "With the best on the grid"], lines)
run.expect(
    "the formula's pilot is within 0.03 bit of the best on the grid", np.array(shortfalls) < 0.03
)

# %% [markdown]
# The formula finds the peak in all three cases, and the peak is broad. The fewer data symbols there are, the weaker the pilot should be. In case 4, a tenth of the paper's pilot
# gains more than a bit in every symbol. In case 33 the paper's pilot is already about right.
#
# ## 6. Better guards, or a better window?
#
# The paper compares CAWOLA with the raised cosine when both have its guards. We now give each its own best guards, in all 42 cases, and count the
# uncoded bit errors at 45 dB and 15% overhead. We do that twice. First the pilot region may be no larger than the paper's. Then it may also grow into the *idle* bins,
# which hold neither data nor guards in the paper's cases.
#
# Two precautions keep this fair. A larger region would have a stronger pilot, so we hold the pilot's energy at the paper's. And the formula cannot handle
# CAWOLA, so `cw.best_guards` chooses its guards as if for the fixed Jakes window, which may not suit it. Each scheme may therefore take the other's guards
# too, if it makes fewer errors with them on a separate set of draws.

# %%
RIVALS = ["wola-rc", "cawola-est"]
SNR_DB, OVERHEAD = 45, 0.15
rivals_L_W = cw.prefix_for_overhead(OVERHEAD, cw.case(19).subcarriers)


def with_the_papers_energy(changed, original):
    """The changed link, with a pilot as strong as the original one's."""
    energy_ratio = (original.layout.pilot_amplitude / changed.layout.pilot_amplitude) ** 2
    return replace(changed, pilot_power=changed.pilot_power * energy_ratio)


def shortlist(case, keep_region):
    """The formula's choice for each of the two schemes, by the scheme's name."""
    original = cw.case(case)
    found = {
        name: cw.best_guards(original, name, rivals_L_W, keep_region=keep_region) for name in RIVALS
    }
    return {name: with_the_papers_energy(changed, original) for name, changed in found.items()}


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Choose from the shortlist on other draws.
def bit_errors(its_link, scheme, count, seed, timing_offset=0):
    """The errors of each draw."""
    point = cw.grid_points(its_link, scheme, OVERHEAD, SNR_DB)
    radio = cw.Radio(timing_offset=timing_offset)
    results = quiet_engine.run(cw.Sweep(its_link, point, count, seed=seed, radio=radio))
    return results.samples("bit_errors", scheme, SNR_DB)


def tuned_link(scheme, listed):
    """The link on the shortlist that suits a scheme best. In a tie it keeps its own."""
    options = list(dict.fromkeys([listed[scheme], *listed.values()]))
    if len(options) == 1:
        return options[0]
    count = run.effort(quick=2, published=30, paper=200)
    return min(options, key=lambda option: bit_errors(option, scheme, count, seed + 1).sum())


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Measure the choices. Each row's `ratio` is its errors over those of the tuned raised cosine.
def compare_in_case(case, listed, timings):
    """Both schemes with the paper's guards, and tuned at each of these timing offsets."""
    count = run.effort(quick=4, published=150, paper=1000)
    links, errors = {}, {}
    for scheme in RIVALS:
        links[scheme, "paper"] = cw.case(case)
        errors[scheme, "paper"] = bit_errors(cw.case(case), scheme, count, seed)
        tuned = tuned_link(scheme, listed)
        for kind, offset in timings.items():
            links[scheme, kind] = tuned
            errors[scheme, kind] = bit_errors(tuned, scheme, count, seed, offset)
    rows = []
    for (scheme, kind), its_link in links.items():
        its_errors = errors[scheme, kind]
        row = dict(case=case, scheme=scheme, kind=kind)
        row |= dict(doppler_guard=its_link.doppler_guard, pulse_span=its_link.pulse_span)
        row |= dict(draws=count, bit_errors=its_errors.sum())
        row["ber"] = its_errors.mean() / its_link.bits_per_frame
        row["ratio"], row["low"], row["high"] = cw.ratio_interval(
            its_errors, errors["wola-rc", "best"]
        )
        rows.append(row)
    return pd.DataFrame(rows)


def compare_guards(keep_region, timings):
    """The same in every case."""
    cases = [17] if is_quick else list(cw.CASES)
    lists = run.engine.map(lambda case: shortlist(case, keep_region), cases)
    tables = []
    with run.engine.bar(len(cases), "Cases") as bar:
        for case, listed in zip(cases, lists, strict=True):
            tables.append(compare_in_case(case, listed, timings))
            bar.update()
    return pd.concat(tables)


# A short L_T leaves less room for a timing error, so the kept region is also tried two samples early.
SAMPLES_EARLY = 2
guard_settings = dict(RIVALS=RIVALS, SNR_DB=SNR_DB, OVERHEAD=OVERHEAD)
kept = run.table(
    "beyond_sizing_split",
    lambda: compare_guards(keep_region=True, timings={"best": 0, "early": -SAMPLES_EARLY}),
    guard_settings | dict(SAMPLES_EARLY=SAMPLES_EARLY),
)
grown = run.table(
    "beyond_sizing_split-idle",
    lambda: compare_guards(keep_region=False, timings={"best": 0}),
    guard_settings,
)
STUDIES = {"In the paper's pilot region": kept, "With the idle bins too": grown}

# %% [markdown]
# **Predict.** Which has fewer errors: CAWOLA with the paper's guards, or the plain raised cosine with its best ones? And what if both are tuned?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The BER of the raised cosine and of CAWOLA in each case, with the paper's guards and with the best.
GUARD_LOOKS = {"paper": ("none", "the paper's guards"), "best": ("full", "its best guards")}
figure, panels = plt.subplots(2, 1, figsize=(10.5, 7.6), sharey=True)
for axes, (title, study) in zip(panels, STUDIES.items(), strict=True):
    for name, (kind, (fill, guards)) in product(RIVALS, GUARD_LOOKS.items()):
        rows = study[(study.scheme == name) & (study.kind == kind) & (study.ber > 0)]
        style = book.scheme_style(name) | {"linestyle": "", "fillstyle": fill}
        style["label"] += f": {guards}"
        axes.semilogy(rows.case, rows.ber, **style)
    for case, its_link in cw.CASES.items():
        if its_link.max_delay == 100:
            axes.axvspan(case - 0.5, case + 0.5, color="0.93", lw=0, zorder=0)
    axes.set_xticks(list(cw.CASES), list(cw.CASES), fontsize=8)
    axes.set(title=title, ylabel="BER", xlim=(0.4, 42.6))
panels[1].set_xlabel("Case (shaded: a delay spread of 100 samples)")
figure.suptitle(
    f"$M$ = 4096, 1024-QAM, {SNR_DB} dB SNR, $L_W$ = {rivals_L_W}. A missing mark had no error."
)
book.legend_below(figure, 2)
run.show(figure, "beyond_sizing_split", f"{kept.draws.max()} paired draws")


# %% [markdown]
# The table answers both questions, for the short and for the long delay spreads. A ratio of errors counts as *clearly* above or below 1 if its whole 95% interval is. Errors in fewer than six frames
# decide nothing, so some cases in which CAWOLA made no error at all do not count as clear.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Count the cases, and give the median ratio of the two tuned schemes.
def tuned_cosine_wins(study):
    """For each case, whether the tuned raised cosine has fewer errors than the paper's CAWOLA."""
    errors = study.set_index(["scheme", "kind", "case"]).bit_errors.sort_index()
    return errors["wola-rc", "best"] < errors["cawola-est", "paper"]


lines = []
for title, study in STUDIES.items():
    delay_spread = ["100" if cw.case(case).max_delay == 100 else "1 or 10" for case in study.case]
    for L_max, group in study.groupby(np.array(delay_spread)):
        wins = tuned_cosine_wins(group)
        tuned = group[(group.scheme == "cawola-est") & (group.kind == "best")]
        clearly = [sum(tuned.high < 1), sum(tuned.low > 1)]
        lines.append(
            [title, L_max, f"{wins.sum()} of {len(wins)}", f"{tuned.ratio.median():.2f}", *clearly]
        )
header = ["Guards", "L_max", "The tuned raised cosine beats the paper's CAWOLA in"]
header += ["Both tuned: CAWOLA's errors over the raised cosine's (median)"]
run.show_table([*header, "Cases clearly below 1", "Clearly above 1"], lines)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check what the text says, and print what a timing error costs.
has_long_delays = pd.Series({case: its.max_delay == 100 for case, its in cw.CASES.items()})
has_idle_bins = pd.Series(
    {case: cw.fill_band(case).scheduled > its.scheduled for case, its in cw.CASES.items()}
)
wins_if_kept, wins_if_grown = tuned_cosine_wins(kept), tuned_cosine_wins(grown)
run.expect(
    "in the paper's region, the tuned raised cosine wins just where the delay spread is short",
    wins_if_kept == ~has_long_delays[wins_if_kept.index],
)
run.expect(
    "with the idle bins, it wins in every case that has some",
    wins_if_grown == has_idle_bins[wins_if_grown.index],
)
ber = kept.pivot(index=["scheme", "case"], columns="kind", values="ber")
early = (ber.early / ber.best)[ber.best > 1e-3]
factors = f"{early.min():.1f} to {early.max():.1f}"
print(f"{SAMPLES_EARLY} samples early multiply a BER over 0.001 by {factors}.")

# %% [markdown]
# **Better guards gain more than the window, wherever there are bins to spend.** In the 36 cases with a short delay spread, the paper's own pilot region is enough: with its best guards the
# raised cosine has fewer errors than the paper's CAWOLA, though case 3 has too few errors to be sure of. With a delay spread of 100 samples, most taps belong to the channel, and a shorter $L_T$ frees only one spare bin. Four of those six cases have
# idle bins, though, and with them the raised cosine wins there too. Only cases 1 and 9 have none.
#
# **When both are tuned, the window matters just where bins are scarce.** With a short delay spread the guards remove nearly all the leakage, so the two windows end up close,
# and with the idle bins CAWOLA has no lead left. With a long delay spread, CAWOLA still has about a tenth of the raised cosine's errors or less. The exceptions are cases 2 and 10 with their idle bins, where
# neither makes enough errors to tell.
#
# The price of a short $L_T$ is timing: at $L_T = 12$, a frame that is two samples early can have more than twice the errors.
#
# ## What we learned
#
# - For a fixed window, a formula gives the error floor, typically to 0.5 dB. It has two parts: leakage between the slots, and taps that have no slot.
# - Spare Doppler bins and a longer window buy the same thing, and `cw.best_guards` finds the best guards for a given prefix.
# - The pilot's best energy is $\sqrt{nM_\text{schd}}$ times a data symbol's. The paper's pilot is much too strong when the data fill few bins.
# - Here the number of data symbols was fixed, so idle bins were free. A real link would fill them with data. [What to build](00_what_to_build.ipynb) charges for every bin, and draws the conclusion.
#
# ## Exercises
#
# **B7.1** Fill case 19's band with data, so that no bin is idle; `cw.fill_band` does that. Predict whether the best pilot is then much weaker than the paper's. Then work out its `pilot_power` from the formula of section 5.

# %%
check_answer("B7.1", None)

# %% [markdown]
# **B7.2** Set `target_db = -50` in section 4. Use section 2 to predict whether the search will choose a longer or a shorter $L_T$ than it did for −40 dB. Which $L_T$ does it choose?

# %%
check_answer("B7.2", None)
