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
# **The question.** The basis expansion `bem` removed the error floor, but it stays about 1 dB from perfect channel knowledge, and it must be told
# how fast the channel is. Can a receiver learn the channel from the pilot alone, and close that gap?
#
# **Read first:** [A better receiver](03_better_receiver.ipynb), which explains the basis expansion, the taper, the equaliser and the gap in dB.
#
# The scheme that we build is called `adaptive`. It differs from `bem` only in its estimator, so it has no window and no extended prefix. It looks for the paths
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

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports.
import logging

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, signal

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.beyond.adaptive import best_fit
from cawola_lib.beyond.diffuse_fit import fit_diffuse, unknowns
from cawola_lib.beyond.path_fit import PathFit, fit_paths
from cawola_lib.beyond.pilot_view import view_pilot
from cawola_lib.book import check, check_answer, db, remark, require
from cawola_lib.campaign.experiments import snr_gap

run = book.start_run(globals())
is_quick = run.profile == "quick"

# %% [markdown]
# ## 1. Every unknown costs noise
#
# Why is `bem` 1 dB from the limit, if its shapes describe the channel almost perfectly? Think of measuring one constant four times, with noise of variance $\sigma^2$. If we know that it is a constant, we take the mean.
# Each of the four fitted values then has the error variance $\sigma^2/4$, which is $\sigma^2$ in all. If we allow four different values, the best fit is the measurements themselves, and the error is $4\sigma^2$ in all.
#
# That is a general rule. A least-squares fit with $n$ complex unknowns can move in $n$ directions, and it follows the noise in each of them. White noise has the energy $\sigma^2$ in every direction, so
#
# $$
# \mathbb E\,\lVert\text{fit}-\text{truth}\rVert^2 = n\,\sigma^2,
# $$
#
# whatever the shapes are, as long as they can describe the truth. We try it with random shapes and a truth of zero, so that all of the fit is error.

# %%
MEASUREMENTS = 40
UNKNOWNS = 7
TRIALS = 4000
require(1 <= UNKNOWNS <= MEASUREMENTS, "UNKNOWNS must be from 1 to MEASUREMENTS")

rng = np.random.default_rng(1)
shapes = cw.complex_noise(rng, (MEASUREMENTS, UNKNOWNS))  # one in each column
noises = cw.complex_noise(rng, (MEASUREMENTS, TRIALS))  # σ² = 1
fitted = shapes @ np.linalg.lstsq(shapes, noises)[0]
mean_error = np.mean(np.sum(abs(fitted) ** 2, axis=0))
check("the fit's error is σ² for each unknown", mean_error, UNKNOWNS, 0.05)

# %% [markdown]
# The receiver fits the received pilot, which has the energy $E_\text{pilot}$, and then applies that channel to data symbols of energy 1. A wrong channel spoils a signal in proportion to its energy.
# If it spoils the data by the same proportion as the pilot, which is only roughly so, then the error that reaches each symbol is $n\sigma^2/E_\text{pilot}$.
# It adds to the symbol's own noise $\sigma^2$, and to make up for it the SNR must rise by about
#
# $$
# 10\log_{10}\Big(1+\frac{n}{E_\text{pilot}}\Big)\ \text{dB}.
# $$
#
# The basis expansion of case 19 has 221 unknowns, because it must describe every channel that *could* occur. The channel that *did* occur has only ten paths. Each has a complex gain, a real delay and a
# real Doppler. Those four real numbers count as two complex unknowns, so a fit of the paths themselves has 20.

# %%
BASIS_UNKNOWNS = 17 * 13  # the shapes over the taps and over time, from Beyond 3
UNKNOWNS_PER_PATH = 2

path_unknowns = UNKNOWNS_PER_PATH * cw.case(19).paths
pilot_energy = cw.case(19).layout.pilot_amplitude ** 2
print(f"In case 19 the pilot has the energy of {pilot_energy:.0f} data symbols.")
for count in (BASIS_UNKNOWNS, path_unknowns):
    print(f"With {count} unknowns, the loss is about {db(1 + count / pilot_energy):.2f} dB.")

# %% [markdown]
# So this rough count explains 0.7 dB of the 1.1 dB that we measured for `bem`. It also promises a gap of under a tenth of a dB, if we can find the paths.
#
# ## 2. Finding the paths, one at a time
#
# Write $\mathbf a(\ell, k)$ for the pilot as it would arrive over one path of gain 1, with the delay $\ell$ and the Doppler $k$. As in Beyond 3, we look at the pilot region through a taper, to keep the data out. We then measure
#
# $$
# \mathbf z = \sum_p h_p\,\mathbf a(\ell_p, k_p) + \text{noise}.
# $$
#
# We call a pair $(\ell, k)$ a *place*. If we knew the places, the gains would follow by least squares. The hard part is to find the places, because $\mathbf z$ does not depend on them linearly.
# Our example has three paths on a small link. The third is 30 dB weaker than the first, and close to it.

# %%
small = cw.Link(subcarriers=1024, scheduled=100, max_delay=3, max_doppler=2, doppler_guard=2)
truth = cw.Paths(
    gains=[0.9, 0.4j, -0.02 + 0.02j],
    delays=[17.3, 18.6, 16.7],  # from L_T/2 = 16 to L_T/2 + L_max = 19
    dopplers=[1.37, -1.62, 0.71],
)
SMALL_SNR_DB = 45
TAPER = 0.2  # the share of the block that the taper's two edges take

sigma2 = 10 ** (-SMALL_SNR_DB / 10)
frame = cw.numbered_frame(small, 0, channel=[truth])
y = frame.observe("cpp", SMALL_SNR_DB).y  # the received bins, with no window
pilot = cw.pilot_grid(np.zeros(small.scheduled), small.layout)
taper = signal.windows.tukey(small.subcarriers, TAPER)

# %% [markdown]
# To find $\mathbf a(\ell, k)$, we send the pilot alone over one path, and measure it in the same way as $\mathbf z$.

# %%


def measure(bins):
    """The pilot region, after tapering the block."""
    block = np.fft.ifft(bins)
    return np.fft.fft(block * taper)[small.layout.pilot_region]


def over_one_path(sent, delay, doppler):
    """The bins that arrive without noise, if the `sent` ones cross a single path of gain 1."""
    path = cw.Paths([1], [delay], [doppler])
    return cw.known_channel(path, small).predict(sent, small)


def a(delay, doppler):
    """What we would measure for that path."""
    return measure(over_one_path(pilot, delay, doppler))


z = measure(y)

# %% [markdown]
# ### Search on a grid
#
# Suppose that there were only one path, at a place that we guess. Its best gain would be $\mathbf a^H\mathbf z/\lVert\mathbf a\rVert^2$, and subtracting it would remove the energy
#
# $$
# \frac{\vert\mathbf a^H\mathbf z\vert^2}{\lVert\mathbf a\rVert^2}
# $$
#
# from $\mathbf z$. We compute that for every place on a grid, and take the place that removes the most. All energies from here on are in units of $\sigma^2$.

# %%
GRID_STEP = 0.25  # in samples of delay, and in bins of Doppler
require(GRID_STEP >= 0.05, f"GRID_STEP = {GRID_STEP}: must be at least 0.05, or the search is slow")

earliest = small.pulse_span / 2
Q = small.doppler_bins // 2
grid_delays = np.arange(earliest, earliest + small.max_delay + GRID_STEP / 2, GRID_STEP)
grid_dopplers = np.arange(-Q, Q + GRID_STEP / 2, GRID_STEP)
candidates = np.array([[a(delay, doppler) for doppler in grid_dopplers] for delay in grid_delays])


def removable_energy(residual):
    """What one path could remove, with a row for each delay and a column for each Doppler."""
    matches = abs(candidates.conj() @ residual) ** 2
    return matches / np.sum(abs(candidates) ** 2, axis=-1) / sigma2


def best_on_the_grid(residual):
    """The place (delay, Doppler) at which one path removes the most."""
    removable = removable_energy(residual)
    row, column = np.unravel_index(removable.argmax(), removable.shape)
    return grid_delays[row], grid_dopplers[column]


first_place = best_on_the_grid(z)
print(f"The best place has the delay {first_place[0]:.2f} and the Doppler {first_place[1]:.2f}.")


# %% [markdown]
# ### Slide off the grid
#
# That is near the strongest path, but near is not enough. An error of an eighth of a bin leaves about 5% of that path behind, and the whole third path has only 0.1% of its energy.
# So we let the places slide to where they fit best. For any trial places, we put their vectors $\mathbf a$ into the columns of $\mathbf A$ and solve for the gains $\mathbf h$. What is then left is the *residual*:
#
# $$
# \begin{aligned}
# \hat{\mathbf h} &= \arg\min_{\mathbf h}\lVert\mathbf z-\mathbf A\mathbf h\rVert^2,\\
# \mathbf r(\text{places}) &= \mathbf z-\mathbf A\hat{\mathbf h}.
# \end{aligned}
# $$
#
# A standard optimiser moves the places downhill until $\lVert\mathbf r\rVert^2$ stops falling. It never has to search over the gains, a trick that is known as *variable projection*.


# %%
def residual_of(places):
    """What is left of z after paths at these places, with their best gains."""
    if len(places) == 0:
        return z
    A = np.transpose([a(delay, doppler) for delay, doppler in places])
    gains = np.linalg.lstsq(A, z)[0]
    return z - A @ gains


def energy_left(places):
    """‖r‖², in units of σ²."""
    return np.sum(abs(residual_of(places)) ** 2) / sigma2


def slide(places):
    """The places near these that leave the least."""

    def real_residual(flat_places):  # the optimiser takes and gives flat lists of real numbers
        r = residual_of(flat_places.reshape(-1, 2))
        return np.concatenate([r.real, r.imag])

    start = np.ravel(places)
    within_one = (start - 1, start + 1)  # no place may move by more than a sample or a bin
    best = optimize.least_squares(real_residual, start, bounds=within_one, ftol=1e-4)
    return best.x.reshape(-1, 2)


# %% [markdown]
# ### Subtract, and search again
#
# Now we search the residual for the next path, and slide *all* the places again, since the missing path had pulled the earlier ones a little aside. Finding one part at a time in this way is called *matching pursuit*.
#
# When do we stop? A path that is fitted to pure noise removes something too. At one fixed place, that energy exceeds $12\sigma^2$ with the probability $e^{-12}$, by the rule for the threshold in notebook 7. This is
# six in a million, so even a search over hundreds of places rarely finds as much. We keep a new path only if it removes more than that.
#
# **Predict.** Will the first search show a peak for the third path?

# %%
THRESHOLD = 12  # in units of σ²
MOST_PATHS = 6  # so that the search ends even if the threshold is too low

places = np.empty((0, 2))
history = [places]
while len(places) < MOST_PATHS:
    new_place = best_on_the_grid(residual_of(places))
    one_more = slide([*places, new_place])
    if energy_left(places) - energy_left(one_more) < THRESHOLD:
        break
    places = one_more
    history.append(places)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The search over delay and Doppler, after each path is subtracted. The weak path shows only
# once the two strong ones are gone.
figure, panels = plt.subplots(1, len(history), figsize=(10, 2.9), sharey=True, squeeze=False)
highest_db = db(removable_energy(z).max())
for axes, found in zip(panels[0], history, strict=True):
    removable_db = db(removable_energy(residual_of(found)))
    image = axes.pcolormesh(grid_dopplers, grid_delays, removable_db, vmin=0, vmax=highest_db)
    axes.plot(truth.dopplers, truth.delays, "o", mfc="none", color="r", ms=8, label="True paths")
    axes.set(title=f"{len(found)} subtracted", xlabel="Doppler (bins)")
panels[0, 0].set_ylabel("Delay (samples)")
figure.colorbar(image, ax=panels, label="Energy over σ² (dB)")
book.legend_below(figure)
plt.show()


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the paths in the order of their finding, and compare them with the truth and the library's.
def are_among(some_places, others, tolerance):
    """Whether there are equally many, and each lies this near to one of the others."""
    if len(some_places) != len(others):
        return False
    return all(abs(others - place).max(axis=1).min() < tolerance for place in some_places)


lines = [["Nothing yet", "", "", f"{db(energy_left([])):.0f}"]]
for number, (delay, doppler) in enumerate(places, start=1):
    left_db = db(energy_left(history[number]))
    lines.append([f"Path {number}", f"{delay:.2f}", f"{doppler:.2f}", f"{left_db:.0f}"])
book.show_table(["Found", "Final delay", "Final Doppler", "Energy left, over σ² (dB)"], lines)
print(f"Noise alone would leave {db(z.size * np.mean(taper**2)):.0f} dB, in these {z.size} bins.")

true_places = np.column_stack([truth.delays, truth.dopplers])
library_places = fit_paths(view_pilot(y, small, sigma2, cw.rrc_taps())).places.T
remark("the pursuit finds every true place, to 0.02", are_among(places, true_places, 0.02))
remark("the library's pursuit finds the same, to 0.01", are_among(places, library_places, 0.01))

# %% [markdown]
# The weak path is invisible in the first panel, where it lies inside the strong one's peak. It stands out once the other two are gone, and the last panel holds only noise.
# The table says the same. Each bin has the noise $\sigma^2$, less a little for the taper, and the energy that three paths leave is about the sum of that over the bins.
#
# The library's `fit_paths` takes the same steps with faster arithmetic. It also drops a path again if later ones make it needless, and it gives up at 32 paths.
#
# ## 3. Choosing between two models
#
# A channel of very many paths is called *diffuse*. A hundred paths cost 200 unknowns, about as many as the basis expansion, and they lie too close together for a search to tell them apart.
# So `adaptive` fits a basis expansion as well. To escape [the trouble with a wrong prior](03a_wrong_prior.ipynb), it reads the channel's power from the pilot, and tries several values for the largest Doppler.
#
# Which of the two fits should it believe? Not simply the closer one, because more unknowns always fit more closely: they fit the noise too. Go back to our four measurements, with $\sigma^2 = 1$, and to their
# two models, "one constant" and "four free values". The second always leaves a residual of zero. Yet for the measurements 3, 4, 3, 2 we would rather believe in a constant, and for 3, 7, −1, 3 we would not. There are two standard ways to make that
# judgement precise.
#
# **How large will the fit's error be?** Let a model have $n$ unknowns, and let $B$ be the energy of the part of the truth that it cannot describe. The fit's error holds $B$ and, by section 1, the noise of $n$ directions.
# We cannot see that error, but we can see the residual. It holds the same $B$, and the noise that the fit has not followed. With $Z$ measurements, that is the noise of $Z-n$ directions. So, on average,
#
# $$
# \begin{aligned}
# \lVert\mathbf r\rVert^2 &= B+(Z-n)\sigma^2,\\
# \text{error} &= B+n\sigma^2\\
# &= \lVert\mathbf r\rVert^2+2n\sigma^2-Z\sigma^2.
# \end{aligned}
# $$
#
# The last term is the same for every model, so we drop it, and divide by $\sigma^2$. This gives *Mallows's criterion*, which prefers the model with the smaller
#
# $$
# \lVert\mathbf r\rVert^2/\sigma^2 + 2n.
# $$
#
# For 3, 4, 3, 2 the constant is 3 and the residual is 0, 1, 0, −1, so it scores $2+2 = 4$. The free values score $0+8 = 8$, and the constant wins.
#
# **How likely was this measurement under the model?** That probability density is called the model's *evidence*. Each model has a total probability of 1 to hand out. One that could explain almost any measurement must spread it thinly, and so gives
# little to the one that occurred.
#
# Let $\mathbf z = \mathbf A\mathbf c+\text{noise}$, with independent Gaussian coefficients whose prior variance is $s$. Then $\mathbf z$ is Gaussian too, with the covariance $\mathbf C = s\mathbf A\mathbf A^H+\sigma^2\mathbf I$.
# One complex Gaussian number of variance $C$ has the density $e^{-\vert z\vert^2/C}/(\pi C)$. For a vector, the division becomes an inverse and the denominator a determinant:
#
# $$
# \ln p(\mathbf z) = -\mathbf z^H\mathbf C^{-1}\mathbf z-\ln\det(\pi\mathbf C).
# $$
#
# The first term rewards a good fit, and the second charges for the spreading. The larger evidence wins. Our measurements are about 3 in size, so we take $s = 10$.

# %%
PRIOR_VARIANCE = 10  # s
TINY_MODELS = {"one constant": np.ones((4, 1)), "four free values": np.eye(4)}  # the matrices A


def mallows(A, measured):
    """The residual's energy plus 2 for each unknown, for σ² = 1."""
    residual = measured - A @ np.linalg.lstsq(A, measured)[0]
    return np.sum(abs(residual) ** 2) + 2 * A.shape[1]


def log_evidence(A, measured):
    """ln p(z), for σ² = 1."""
    C = PRIOR_VARIANCE * A @ A.conj().T + np.eye(len(A))
    misfit = np.vdot(measured, np.linalg.solve(C, measured)).real
    return -misfit - np.log(np.linalg.det(np.pi * C).real)


# %%
lines = []
for measured in ([3, 4, 3, 2], [3, 7, -1, 3]):
    for name, A in TINY_MODELS.items():
        scores = mallows(A, measured), log_evidence(A, measured)
        lines.append([measured, name, *(f"{score:.1f}" for score in scores)])
book.show_table(["Measured", "Model", "Mallows (less is better)", "ln p (more is better)"], lines)

# %% [markdown]
# Both ways agree with our feeling, for both sets of measurements. `adaptive` chooses the paths only if they win on both counts, because a basis expansion with a poor prior can lose on evidence
# and still be the better estimate.
#
# Let us apply that rule to frames of case 19 with 3, 10 and 100 true paths. The library supplies the two fits and their evidence. (For the paths, the evidence also charges for each place that had to be found.)
#
# - `view_pilot` cuts out the tapered pilot region, and scales it so that $\sigma^2 = 1$. It also needs the radio's filter, `cw.rrc_taps()`, which sets the shape of the pulse.
# - `fit_diffuse` fits the basis expansion. Its `width` is the largest Doppler that it chose for the prior.
# - `unknowns` counts only the coefficients that stand above the noise, since the estimator shrinks the others to zero.

# %%
TRUE_PATH_COUNTS = [3, 10, 100]
CHOICE_SNR_DB = 45


def view_of_case_19(path_count):
    """The pilot of one frame with so many true paths."""
    link = cw.case(19, paths=path_count)
    received = cw.numbered_frame(link, 0).observe("cpp", CHOICE_SNR_DB).y
    return view_pilot(received, link, 10 ** (-CHOICE_SNR_DB / 10), cw.rrc_taps())


def compare_models(view):
    """Fit both models to a pilot, score them, and choose."""
    by_paths = fit_paths(view)
    by_basis = fit_diffuse(view)
    n_of_paths = UNKNOWNS_PER_PATH * by_paths.gains.size
    n_of_basis = unknowns(view, by_basis.width)
    paths_score = np.sum(abs(by_paths.residual) ** 2) + 2 * n_of_paths
    basis_score = np.sum(abs(by_basis.residual) ** 2) + 2 * n_of_basis
    paths_are_likelier = by_paths.log_evidence(view.geometry) > by_basis.log_evidence
    return dict(
        found=by_paths.gains.size,
        paths_score=paths_score,
        basis_score=basis_score,
        paths_are_likelier=paths_are_likelier,
        paths_win=paths_are_likelier and paths_score < basis_score,
    )


views = [view_of_case_19(count) for count in TRUE_PATH_COUNTS]
choices = pd.DataFrame([compare_models(view) for view in views], index=TRUE_PATH_COUNTS)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the choices, and compare them with the library's.
def rounded(score):
    """A score to the nearest ten. The digits of a failed fit mean nothing."""
    return f"{round(score, -1):.0f}" if score < 10_000 else "over 10,000"


NAMES = {True: "paths", False: "basis expansion"}
lines = []
for row in choices.itertuples():
    scores = rounded(row.paths_score), rounded(row.basis_score)
    winners = NAMES[row.paths_are_likelier], NAMES[row.paths_win]
    lines.append([row.Index, row.found, *scores, *winners])
header = ["True paths", "Found", "Mallows, paths", "Mallows, basis", "More evidence", "Chosen"]
book.show_table(header, lines)
library_takes_paths = [isinstance(best_fit(view), PathFit) for view in views]
remark("the library makes the same choices", choices.paths_win == library_takes_paths)
remark("the paths win unless there are 100", choices.paths_win == (choices.index < 100))

# %% [markdown]
# A model that describes the truth has $B = 0$, and so scores about $Z+n$, where $Z = 645$. With few paths, the search finds them all, and they win on both counts. With a hundred, the 32 that it may use leave far more than the noise, and the basis expansion takes over.
#
# That is the whole of `cw.estimate_adaptive`, apart from some shortcuts for speed and two allowances for a faulty radio, which [Beyond 6](06_imperfect_radio.ipynb) will need. A frame may come early or late, so it searches a few samples beyond the
# expected delays. And if a fit leaves far more than the noise should, it takes what is left as the true noise, and fits again. It is never told the paths, their number or their power.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check that it needs no knowledge of the power: weaken the signal and the noise together.
as_received = cw.estimate_adaptive(y, small, sigma2).predict(frame.grid, small)
weakened = cw.estimate_adaptive(1e-6 * y, small, 1e-12 * sigma2).predict(frame.grid, small)
check("a frame that is 120 dB weaker gives the same estimate", 1e6 * weakened, as_received, 1e-6)

# %% [markdown]
# ## 4. How good can any estimate be?
#
# Before we measure this estimator, we should know what there is to reach. A parameter can be measured well only if a small change in it changes the measurement by more than the noise does.
#
# Take one real parameter, the frequency $k$ of a tone $\mathbf t(k)$. A small change $\delta$ moves the tone by $\delta\,\mathbf t'$, where $\mathbf t'$ is the derivative. Noise that happens to point along $\mathbf t'$ looks exactly like such a change,
# so no estimator can tell the two apart. Complex noise has the variance $\sigma^2/2$ along any one real direction. Dividing by the squared length of $\mathbf t'$ turns that into a variance of the estimate $\hat k$:
#
# $$
# \operatorname{var}\hat k \ge \frac1F, \qquad F = \frac2{\sigma^2}\lVert\mathbf t'\rVert^2.
# $$
#
# This is the *Cramér-Rao bound*, and $F$ is the *Fisher information*. It holds for every *unbiased* estimator, which is one that is right on average, whatever the true value. We try it on a tone of 16 samples,
# with an estimator that picks the closest of many trial tones.

# %%
TONE_SAMPLES = 16
TONE_FREQUENCY = 0.3  # in bins
TONE_NOISE = 0.1  # σ²

phase_per_bin = 2 * np.pi * np.arange(TONE_SAMPLES) / TONE_SAMPLES
tone = np.exp(1j * phase_per_bin * TONE_FREQUENCY)
derivative = 1j * phase_per_bin * tone
tone_bound = TONE_NOISE / (2 * np.sum(abs(derivative) ** 2))

# %% [markdown]
# That is the bound. For the estimator, note that all trial tones have the same energy. So the closest to a noisy tone is the one whose inner product with it has the largest real part.

# %%
tone_noises = cw.complex_noise(np.random.default_rng(2), (TONE_SAMPLES, TRIALS))
noisy_tones = tone[:, None] + np.sqrt(TONE_NOISE) * tone_noises
trial_frequencies = TONE_FREQUENCY + np.linspace(-0.5, 0.5, 501)
trial_tones = np.exp(1j * np.outer(trial_frequencies, phase_per_bin))
likeness = (trial_tones.conj() @ noisy_tones).real  # one row for each trial tone
estimates = trial_frequencies[likeness.argmax(axis=0)]
tone_error = np.mean((estimates - TONE_FREQUENCY) ** 2)
print(f"The bound is {tone_bound:.1e}, and the estimator's mean squared error is {tone_error:.1e}.")
remark("the estimator reaches the bound, to 10%", abs(tone_error / tone_bound - 1) < 0.1)

# %% [markdown]
# Our channel has $4P$ real parameters: each path's delay, its Doppler, and the two parts of its gain. We nudge each in turn. The derivatives of the received pilot are the columns of $\mathbf J_\text{pilot}$. The Fisher information becomes a matrix,
# and its inverse is the least covariance that the parameters' errors can have:
#
# $$
# \mathbf F = \frac2{\sigma^2}\,\mathrm{Re}\big(\mathbf J_\text{pilot}^H\mathbf J_\text{pilot}\big).
# $$
#
# We care about those errors only for what they do to the data. If the derivatives of the received data region are the columns of $\mathbf J_\text{data}$, then errors $\boldsymbol\delta$ in the parameters spoil its prediction by
# $\mathbf J_\text{data}\boldsymbol\delta$. The mean energy of that is the sum of its variances. Those lie on the diagonal of its covariance, and the sum of a diagonal is the *trace*, tr:
#
# $$
# \mathbb E\,\lVert\mathbf J_\text{data}\boldsymbol\delta\rVert^2 \ge \operatorname{tr}\big(\mathbf J_\text{data}\,\mathbf F^{-1}\mathbf J_\text{data}^H\big).
# $$
#
# Dividing by the energy of the received data gives a bound on the NMSE. Here it is for the three paths of section 2.

# %%
NUDGE = 1e-5  # in samples or bins


def derivatives(sent):
    """J, with one column for each real parameter of each true path."""
    columns = []
    for gain, delay, doppler in zip(truth.gains, truth.delays, truth.dopplers, strict=True):
        here = over_one_path(sent, delay, doppler)
        later = over_one_path(sent, delay + NUDGE, doppler)
        faster = over_one_path(sent, delay, doppler + NUDGE)
        columns.append(here)  # for the gain's real part
        columns.append(1j * here)  # for its imaginary part
        columns.append(gain * (later - here) / NUDGE)
        columns.append(gain * (faster - here) / NUDGE)
    return np.transpose(columns)


# %%
data_region = small.layout.data_region
J_pilot = derivatives(pilot)
J_data = derivatives(frame.grid)[data_region]
F = 2 / sigma2 * (J_pilot.conj().T @ J_pilot).real
least_error = np.trace(J_data @ np.linalg.solve(F, J_data.conj().T)).real
received_data = frame.observe("cpp", SMALL_SNR_DB).signal[data_region]
plain_bound = least_error / np.sum(abs(received_data) ** 2)

print(f"No unbiased estimator can have a mean NMSE below {db(plain_bound):.1f} dB.")

# %% [markdown]
# We check it against the library's. Then we compare the error that it leaves on each data symbol with the $n\sigma^2/E_\text{pilot}$ of section 1.

# %%
library_bound = cw.cramer_rao_bound(truth, frame.symbols, small, sigma2)
check("the library gives the same bound", plain_bound, library_bound, 1e-2)
by_counting = UNKNOWNS_PER_PATH * truth.gains.size * sigma2 / small.layout.pilot_amplitude**2
on_each_symbol = least_error / small.scheduled
remark("it is within 1 dB of section 1's count", abs(db(on_each_symbol / by_counting)) < 1)

# %% [markdown]
# So the count of unknowns in section 1 was no accident of least squares: no unbiased estimator can do much better. A real receiver has it a little harder than the bound assumes. The bound knows the number of paths, and it
# sees the pilot with no data beside it and no taper.
#
# ## 5. Does the receiver reach the bound?
#
# We compare `adaptive` with `bem`, with the paper's CAWOLA, and with the limit `perfect-csi`, which is given the true channel. Case 19 spreads its ten paths over ten samples of delay. Case 22 crowds them into one.
#
# **Predict.** In which of the two will the search for paths have more trouble?

# %%
MAIN_CASE = 19
CROWDED_CASE = 22
SCHEMES = ["bem", "adaptive", "perfect-csi"]  # CAWOLA joins them in this section
OVERHEAD = 0.15  # CAWOLA's L_W/M
SNRS_DB = [0, 10, 20, 30, 35, 37.5, 40, 42.5, 45, 50, 60, 70]
QUICK_SNRS_DB = [30, 40, 50]  # the quick profile takes these instead
TARGET_BER = 1e-3  # where the gap to the limit is read
require(MAIN_CASE != CROWDED_CASE, "MAIN_CASE and CROWDED_CASE must differ")
require({"bem", "adaptive", "perfect-csi"} <= set(SCHEMES), "add to SCHEMES, but keep all three")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate both cases, and find the bound for the same draws.
def sweep_of(number, count):
    """All four schemes at every SNR, for so many draws of a case."""
    snrs_db = QUICK_SNRS_DB if is_quick else SNRS_DB
    points = cw.grid_points(number, ["cawola-est", *SCHEMES], OVERHEAD, snrs_db)
    return cw.Sweep(cw.case(number), points, count, seed=seed)


def bound_at_0_db(job):
    """The bound for one draw of a case, for σ² = 1."""
    number, draw = job
    drawn = cw.numbered_frame(cw.case(number), draw, seed)
    return cw.cramer_rao_bound(drawn.paths, drawn.symbols, drawn.link, noise_power=1)


def curves_with_bounds():
    """One row for each case, scheme and SNR."""
    tables = []
    for number, its_results in results.items():
        its_draws = [(number, draw) for draw in range(its_results.sweep.draws)]
        mean_bound = np.mean(run.engine.map(bound_at_0_db, its_draws))
        table = its_results.summary().assign(case=number)
        table["bound_db"] = db(mean_bound) - table.snr_db  # the bound is proportional to σ²
        tables.append(table)
    return pd.concat(tables)


def main_gaps():
    """The gaps of both estimators to the limit, with their 95% intervals."""
    rows = []
    for name in ("bem", "adaptive"):
        rows.append((name, *snr_gap(results[MAIN_CASE], name, "perfect-csi", TARGET_BER)))
    return pd.DataFrame(rows, columns=["scheme", "gap_db", "low", "high"])


sweeps = {
    MAIN_CASE: sweep_of(MAIN_CASE, run.effort(quick=4, published=400, paper=2000)),
    CROWDED_CASE: sweep_of(CROWDED_CASE, run.effort(quick=2, published=60, paper=500)),
}
if run.profile:
    results = {number: run.engine.run(sweep) for number, sweep in sweeps.items()}
settings = dict(
    MAIN_CASE=MAIN_CASE,
    CROWDED_CASE=CROWDED_CASE,
    SCHEMES=SCHEMES,
    OVERHEAD=OVERHEAD,
    SNRS_DB=SNRS_DB,
    TARGET_BER=TARGET_BER,
)
curves = run.table("beyond_adaptive", curves_with_bounds, settings)
summary = run.table("beyond_adaptive-summary", main_gaps, settings).set_index("scheme")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The NMSE beside the Cramér-Rao bound in both cases, and the BER in the main one.
def draw_schemes(axes, rows, quantity):
    """One curve for each scheme. The limit is a broad pale band, so that a curve on it shows."""
    band = dict(color="0.75", linewidth=5, linestyle="-", marker="", zorder=1)
    for name, curve in rows.groupby("scheme", sort=False):
        style = band if name == "perfect-csi" else {}
        book.draw_curve(axes, curve, quantity, **style)


figure, (left, middle, right) = plt.subplots(1, 3, figsize=(10.5, 4.6))
for axes, number in [(left, MAIN_CASE), (middle, CROWDED_CASE)]:
    rows = curves[curves.case == number]
    draw_schemes(axes, rows, "nmse_db")
    bound_db = rows.groupby("snr_db").bound_db.first()
    axes.plot(bound_db.index, bound_db, "k--", lw=0.8, zorder=1, label="Cramér-Rao bound")
    axes.set_title(f"Case {number}: $L_\\mathrm{{max}}$ = {cw.case(number).max_delay}")
    axes.set(xlabel="SNR (dB)", ylabel="NMSE (dB)", ylim=(-92, -5))
of_main_case = curves[curves.case == MAIN_CASE]
draw_schemes(right, of_main_case[of_main_case.snr_db.between(30, 50)], "ber")
book.limit_ber_axis(right, of_main_case[of_main_case.snr_db <= 50])
right.set(title=f"Case {MAIN_CASE}", xlabel="SNR (dB)", ylabel="BER")
figure.suptitle(
    f"Case {MAIN_CASE} has {book.setting_title(cw.case(MAIN_CASE))}; "
    f"$L_W$ = {curves.extended_prefix.max()} for CAWOLA and 0 for the others"
)
book.legend_below(figure, 3)
run.show(figure, "beyond_adaptive", f"{curves.draws.min()} to {curves.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the gaps, and check the statements on the curves.
header = ["Receiver", f"Gap at a BER of {TARGET_BER:g}, case {MAIN_CASE} (dB)", "95% from", "to"]
run.show_table(header, summary.map("{:.2f}".format).itertuples())
if summary.gap_db.isna().any():
    print("A gap of nan means that a curve does not cross that BER at these SNRs.")
run.expect(
    f"in case {MAIN_CASE}, adaptive is within 0.25 dB of perfect-csi",
    summary.high["adaptive"] < 0.25,
)

of_adaptive = curves[(curves.scheme == "adaptive") & curves.snr_db.between(20, 60)]
for number, allowed_db in [(MAIN_CASE, 0.5), (CROWDED_CASE, 2)]:
    rows = of_adaptive[of_adaptive.case == number]
    run.expect(
        f"in case {number}, from 20 to 60 dB, adaptive's NMSE is within {allowed_db} dB of the bound",
        abs(rows.nmse_db - rows.bound_db) < allowed_db,
    )

# %% [markdown]
# In case 19, on the left, `adaptive` lies on the bound from 20 to 60 dB, so no unbiased estimator could do noticeably better with this pilot. Its gap is the 0.07 dB that the count of unknowns predicted, and on the right its
# BER can hardly be told from the limit's. The price is time, which [the benchmark](../../docs/speed.md) measures.
#
# Case 22 is harder. The search cannot separate all of its crowded paths, and over the same SNRs it stays about 1 dB above the bound. The basis expansion comes much closer to it than in case 19, since a short channel needs few shapes over the taps.
#
# ## 6. Where does the gain end?
#
# The paper's channels suit a search for paths, since they have ten at most. So we measure the gaps in all 42 cases, and then on channels that are meant to be hard:
#
# - **Faster channels**, with Dopplers up to 6 where the link promises 3. That is one bin inside the edge of the slot.
# - **More paths**, 25 or 100.
# - **Standard channels**, the tapped delay lines (TDL) with which the standards body 3GPP tests 5G. They are diffuse, since each of their taps has a whole spectrum of Dopplers. TDL-D and TDL-E also have a strong
#   direct path, the *line of sight*. The time in each name is the spread of the delays.
#
# Each *setting* is a link together with a channel model, which is a function that draws the paths. We read these gaps at a BER of $10^{-2}$, which fewer draws can measure.
# A gap depends on that choice and on the draws. In case 19, that of `bem` will be about 0.6 dB, where section 5 found 1.1.

# %%
FAST_DOPPLER = 6  # in bins
GAP_BER = 1e-2
GAP_SNRS_DB = [31, 34, 37, 40, 43, 47, 53]
QUICK_GAP_SNRS_DB = [34, 37, 40, 53]  # the quick profile takes these instead


def fast_channel(rng, link):
    """The paper's model, with Dopplers up to FAST_DOPPLER whatever the link promises."""
    return cw.draw_paths(rng, link.paths, link.max_delay, FAST_DOPPLER)


def standard_setting(name, spread_ns, doppler):
    """A link that fits a 3GPP channel, and that channel."""
    model = cw.TDL(name, delay_spread=f"{spread_ns}ns", spacing="15kHz", max_doppler=doppler)
    return model.link(), model


# %% [markdown]
# `SETTINGS` gives each setting a name, which only labels its results.

# %%
PAPER_CASES = {str(number): (link, cw.paper_channel) for number, link in cw.CASES.items()}
FAST = {f"Case {n}, Doppler {FAST_DOPPLER}": (cw.case(n), fast_channel) for n in (19, 26)}
MORE_PATHS = {"Case 19, 25 paths": (cw.case(19, paths=25), cw.paper_channel)}
DIFFUSE = {
    "Case 19, 100 paths": (cw.case(19, paths=100), cw.paper_channel),
    "Case 18, 100 paths": (cw.case(18, paths=100), cw.paper_channel),
    "TDL-A, 30 ns, Doppler 3": standard_setting("tdl-a", 30, 3),
    "TDL-C, 100 ns, Doppler 0.9": standard_setting("tdl-c", 100, 0.9),
    "TDL-D, 30 ns, Doppler 1.5": standard_setting("tdl-d", 30, 1.5),
    "TDL-E, 30 ns, Doppler 3.3": standard_setting("tdl-e", 30, 3.3),
}
SETTINGS = PAPER_CASES | FAST | MORE_PATHS | DIFFUSE
# The quick profile takes only these. Add the name of any setting that you want to try.
QUICK_SETTINGS = ["19", f"Case 19, Doppler {FAST_DOPPLER}", "Case 19, 100 paths"]
for name in QUICK_SETTINGS:
    require(name in SETTINGS, f"QUICK_SETTINGS holds {name!r}: must be a name in SETTINGS")

# The library warns of a Doppler beyond what `bem` expects. Here we mean it.
logging.getLogger("cawola.channel").disabled = True


# %% [markdown]
# **Predict.** Which of the three kinds of channel takes away the lead of `adaptive` over `bem`?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Measure the gaps in every setting.
def simulate_gaps():
    """Three rows for each setting: both estimators against the limit, and against each other."""
    pairs = [("bem", "perfect-csi"), ("adaptive", "perfect-csi"), ("adaptive", "bem")]
    count = run.effort(quick=2, published=50, paper=500)
    names = QUICK_SETTINGS if is_quick else list(SETTINGS)
    its_sweeps = []
    for name in names:
        link, model = SETTINGS[name]
        points = cw.grid_points(link, SCHEMES, 0, gap_snrs_db)
        its_sweeps.append(cw.Sweep(link, points, count, seed=seed, channel=model))
    rows = []
    for name, its_results in zip(names, run.engine.run_all(its_sweeps), strict=True):
        for scheme, reference in pairs:
            gap_and_interval = snr_gap(its_results, scheme, reference, GAP_BER)
            rows.append((name, scheme, reference, count, *gap_and_interval))
    columns = ["setting", "scheme", "reference", "draws", "gap_db", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def numbers_of(link, model):
    """What defines a setting, so that a changed one is noticed even under its old name."""
    numbers = [link.scheduled, link.paths, link.max_delay, link.max_doppler, link.doppler_guard]
    if isinstance(model, cw.TDL):
        return [*numbers, model.profile, model.delay_spread]
    return [*numbers, model.__name__]


gap_snrs_db = QUICK_GAP_SNRS_DB if is_quick else GAP_SNRS_DB
gap_settings = dict(FAST_DOPPLER=FAST_DOPPLER, GAP_BER=GAP_BER, GAP_SNRS_DB=GAP_SNRS_DB)
for name, setting in SETTINGS.items():
    if name not in PAPER_CASES:
        gap_settings[name] = numbers_of(*setting)
gaps = run.table("beyond_adaptive_gaps", simulate_gaps, gap_settings)
gaps["setting"] = gaps.setting.astype(str)  # a table of cases alone is read as numbers
to_limit = gaps[gaps.reference == "perfect-csi"]


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The gap of both estimators to the limit, in the paper's cases and on the hard channels.
def draw_gaps(axes, table):
    """Each setting's two gaps side by side, with their 95% intervals."""
    for name, shift in [("adaptive", -0.12), ("bem", 0.12)]:
        rows = table[table.scheme == name]
        x = np.arange(len(rows)) + shift
        style = book.scheme_style(name) | {"linestyle": ""}
        axes.plot(x, rows.gap_db, **style)
        axes.vlines(x, rows.low, rows.high, color=style["color"], lw=0.9)
        at_top = dict(transform=axes.get_xaxis_transform(), ha="center", va="top")
        for place in x[rows.gap_db.isna()]:
            note = f"not reached\nby {max(gap_snrs_db):g} dB"
            axes.text(place, 0.9, note, color=style["color"], **at_top)
    labels = [name.replace(", ", "\n") for name in table.setting.unique()]
    axes.set_xticks(range(len(labels)), labels, fontsize=8)
    axes.set(ylabel="Gap to perfect knowledge (dB)", xlim=(-0.6, len(labels) - 0.4))


figure, (top, bottom) = plt.subplots(2, 1, figsize=(10.5, 6.4))
is_paper_case = to_limit.setting.isin(PAPER_CASES)
draw_gaps(top, to_limit[is_paper_case])
draw_gaps(bottom, to_limit[~is_paper_case])
top.set_xlabel("Case")
top.set_title(f"The extra SNR needed for a BER of {GAP_BER:g}: $M$ = 4096, 1024-QAM, $L_W$ = 0")
book.legend_below(figure)
run.show(figure, "beyond_adaptive_gaps", f"{gaps.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the gaps on the hard channels, and check the statements on all of them.
gap_db = to_limit.pivot(index="setting", columns="scheme", values="gap_db")
lines = []
for name in to_limit.setting.unique():
    if name not in PAPER_CASES:
        both = gap_db.loc[name, ["bem", "adaptive"]]
        lines.append([name, *("not reached" if np.isnan(gap) else f"{gap:.2f}" for gap in both)])
run.show_table(["Gap to the limit (dB)", "`bem`", "`adaptive`"], lines)

adaptive_gaps = to_limit[to_limit.scheme == "adaptive"].set_index("setting")
in_cases = adaptive_gaps[adaptive_gaps.index.isin(PAPER_CASES)]
on_fast = adaptive_gaps[adaptive_gaps.index.isin(FAST)]
on_diffuse = adaptive_gaps[adaptive_gaps.index.isin(DIFFUSE)]
if not in_cases.empty:
    print(f"In the paper's cases, no 95% interval of adaptive passes {in_cases.high.max():.2f} dB.")
    run.expect("in every case, adaptive is within 0.25 dB of perfect-csi", in_cases.gap_db < 0.25)
if not on_fast.empty:
    run.expect("on the fast channels, adaptive is within 0.25 dB of it too", on_fast.high < 0.25)
if not on_diffuse.empty:
    is_as_stated = on_diffuse.gap_db.between(0.4, 1.8)
    run.expect("on diffuse channels, adaptive's gap is 0.4 to 1.8 dB", is_as_stated)
behind_bem = gaps[gaps.reference == "bem"].high
run.expect("adaptive is nowhere more than 0.2 dB behind bem", not (behind_bem > 0.2).any())

# %% [markdown]
# In all 42 cases `adaptive` is within a quarter of a dB of the limit. It gains most over `bem` in cases 18, 25, 31 and 37, which have Dopplers up to 6 and at least 600 symbols.
# It gains next to nothing in cases such as 7, 8, 22 and 23, whose paths are crowded into one sample. Doubling the Doppler, which breaks `bem`, costs it nothing, and 25 paths cost it little.
#
# The right of the lower panel shows where the gain ends. With a hundred paths, and on the 3GPP channels, the paths are too many to find. The receiver then stays 0.5 to 1.7 dB from the limit. It does no better than
# `bem`, except by 0.4 dB on TDL-D and TDL-E, which have a line of sight.
#
# ### Both difficulties at once
#
# A fast channel can be met by finding its paths, and a diffuse one by the basis expansion. If a channel is both, then neither model serves: the paths are too many, and so wide a prior has more shapes than a slot's 15 bins
# can fix, as [Beyond 3a](03a_wrong_prior.ipynb) showed. Four frames are enough to see the error floor come back.

# %%
DIFFUSE_PATHS = 100
HARDEST_SNRS_DB = [45, 60]


def fast_diffuse_channel(rng, link):
    """Many paths, with Dopplers up to FAST_DOPPLER."""
    return cw.draw_paths(rng, DIFFUSE_PATHS, link.max_delay, FAST_DOPPLER)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate that channel.
def simulate_hardest():
    """One row for each scheme and SNR."""
    link = cw.case(MAIN_CASE)
    points = cw.grid_points(link, SCHEMES, 0, HARDEST_SNRS_DB)
    count = run.effort(quick=1, published=4, paper=40)
    sweep = cw.Sweep(link, points, count, seed=seed, channel=fast_diffuse_channel)
    return run.engine.run(sweep).summary()


hardest_settings = dict(
    MAIN_CASE=MAIN_CASE,
    SCHEMES=SCHEMES,
    DIFFUSE_PATHS=DIFFUSE_PATHS,
    FAST_DOPPLER=FAST_DOPPLER,
    HARDEST_SNRS_DB=HARDEST_SNRS_DB,
)
hardest = run.table("beyond_adaptive_gaps-hardest", simulate_hardest, hardest_settings)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate its BER.
ber = hardest.pivot(index="snr_db", columns="scheme", values="ber")[SCHEMES]
run.show_table(
    [f"BER with {DIFFUSE_PATHS} paths and a Doppler of {FAST_DOPPLER}", *SCHEMES],
    [[f"{snr:g} dB", *row.map("{:.1%}".format)] for snr, row in ber.iterrows()],
)
run.expect("on a fast diffuse channel, adaptive's BER is over 1%", ber["adaptive"] > 0.01)
run.expect("the estimate is to blame, since the limit's is under 0.1%", ber["perfect-csi"] < 0.001)

# %% [markdown]
# `adaptive` still does far better than `bem`, but it gets about 6% of the bits wrong, and 15 dB more of SNR does not help. The limit makes almost no errors, so the estimate is to blame.
#
# ## What we learned
#
# - The loss from estimating a channel is set by the number of unknowns. So a model of a few paths beats a general one, when it is true.
# - The paths can be found one at a time, and the pilot alone is enough to choose between the two models.
# - In case 19 that estimate reaches the Cramér-Rao bound. In all the paper's cases it closes the gap to perfect knowledge, with no window and no extended prefix.
# - Those channels are kind to it: their paths are few and exactly as modelled, and the pulse is known. On diffuse channels, its main gain over `bem` is that it need not be told the power or the Doppler.
# - A channel that is both diffuse and nearly as fast as the slot allows brings the error floor back.
#
# ## Exercises
#
# **B4.1** How close can two paths be? In section 2, give the weak path the delay of the strongest, 17.3, and the Doppler $1.37+\Delta$. Try $\Delta$ = 0.3, 0.1, 0.01 and 0.001. What is the largest of these at which the
# pursuit finds only two paths? Look at the energy that is then left, and decide whether missing the path matters.

# %%
check_answer("B4.1", None)

# %% [markdown]
# **B4.2** The search trusts its knowledge of the pulse, whose true roll-off is 0.2. Take frame 0 of `its_link = cw.case(19, paths=3)`, and let `seen` be what you observe of it at 45 dB, as in section 2.
# Tell the estimator a slightly wrong roll-off, with `cw.estimate_adaptive(seen.y, its_link, 10**-4.5, cw.rrc_taps(roll_off=0.205))`.
#
# Predict whether it will find more paths than three, or give them up for the basis expansion. The rows of the estimate's `profiles` will tell you: each path is a tone, whose magnitude is constant, and the shapes of a basis are not.
# Then give its NMSE in dB, computed as in section 3 of Beyond 3, and compare it with that for the right pulse.

# %%
check_answer("B4.2", None)
