# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 8. Capstone: write the link yourself
#
# **The question.** Can you build CAWOLA-AFDM from its equations, and does your receiver land on the paper's
# curve?
#
# **Read first:** notebooks [1](01_transmitter.ipynb) to [5](05_rayleigh_quotient.ipynb), and
# [7](07_pilot_and_estimation.ipynb). **Covers:** (C2), (A8), (A20), (A24), (A31), (A32) and (B23) once more,
# in your own code.
#
# There are nine stages, and each takes at most a dozen lines of NumPy. Replace each `return None` and run
# the cell. The checker tries your function on a small link with awkward values, and says what it can about a
# wrong answer. The stages are marked separately, so you may skip one and come back; only stages 5 and 9
# build on an earlier one, the fold of stage 4. The last two sections start to work once all nine are right.
#
# Most functions get a `link`, which holds the settings, and `sizes` unpacks those that you need. There are $M$ bins
# and $D$ taps, each tap has a slot of $K = 2Q+1$ bins, and $c_1$ and $c_2$ are the chirp and prechirp rates.
# A sent bin is $m'$ and a received one $m$. Sample 0 is the first one after the prefix, so the prefix has negative
# indices. To keep things short there is no suffix, so the transmit window is one everywhere.
#
# Run all cells first, also when you come back on another day: every stage needs the cell below.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import linalg  # noqa: F401  (stage 9 needs it)

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check_answer, db, remark
from cawola_lib.book.files import PUBLISHED_DATA
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()
g_T = cw.raised_cosine_pulse


def turn(cycles):
    """exp(j2π·cycles)."""
    return np.exp(2j * np.pi * cycles)


def sizes(link):
    """M bins, slots of K bins, D delay taps, and the two chirp rates."""
    return link.subcarriers, link.doppler_bins, link.layout.delay_taps, link.chirp, link.prechirp


# %% [markdown]
# ## The transmitter and the channel
#
# ### Stage 1. The grid
#
# Return the $M$ sent bins $x[m']$. The data symbols `d` fill the first bins. The pilot stands in bin $-Z$
# modulo $M$, where $Z = KD$, and has the energy of $2Z-1$ data symbols. All other bins are empty.
#
# <details><summary>A hint</summary>
#
# Start from complex zeros. A negative index already wraps around.
#
# </details>


# %%
def my_grid(d, link):
    return None


check_answer("8.1", my_grid)


# %% [markdown]
# ### Stage 2. The transmitter
#
# Return the samples $s[\ell']$ of (A8), where the index $\ell'$ runs from `-prefix` to $M-1$. The steps are the
# prechirp, an inverse DFT that keeps energy, the prefix, and the chirp.
#
# <details><summary>A hint</summary>
#
# Make the array of sample indices first. It serves twice: modulo $M$ to copy the prefix, and as it is for the chirp.
#
# </details>


# %%
def my_transmitter(x, prefix, link):
    return None


check_answer("8.2", my_transmitter)


# %% [markdown]
# ### Stage 3. The channel
#
# Return the received samples $r[\ell]$ of (A20) without noise, for the same indices as `s`. Path $p$ has the gain
# $h_p$, the delay $\ell_p$ and the Doppler $k_p$. It filters the signal with $h_p\,g_T(\ell'-\ell_p)$, where $g_T$ is the
# pulse, and then turns it by its Doppler. From here on $\ell'$ is a tap, as in the paper. In place of the limits in
# (A20), give every path all the taps $\ell' = 0,\dots,D-1$.
#
# The arrays are `paths.gains`, `paths.delays` and `paths.dopplers`, and `g_T` takes its argument in samples.
# The prefix of `s` is `len(s) - M` samples long, and the signal is zero before it.
#
# <details><summary>A hint</summary>
#
# `np.convolve` returns more samples than you need, so keep the first `len(s)`. Time is zero where the block starts, and not where `s` starts.
#
# </details>


# %%
def my_channel(s, paths, link):
    return None


check_answer("8.3", my_channel)


# %% [markdown]
# ## The receiver
#
# ### Stage 4. The fold
#
# Fold $M+L$ values into $M$, as in (A24). The first $L$ are the kept prefix, and $L$ may be zero. Work along the
# first axis, so that a matrix with $M+L$ rows is folded column by column; stage 9 will need that.
#
# <details><summary>A hint</summary>
#
# Copy the last $M$ values before you add to them. Beware that `v[-0:]` is all of `v`.
#
# </details>


# %%
def my_fold(v, M):
    return None


check_answer("8.4", my_fold)


# %% [markdown]
# ### Stage 5. From samples to bins
#
# Return the $M$ received bins $y[m]$ of (A31). Keep as many of the last samples of `r` as the window `W` is
# long. Then dechirp, apply the window, fold, take the DFT, and undo the prechirp.
#
# <details><summary>A hint</summary>
#
# The first sample that you keep has a negative index. The dechirp must come before the fold.
#
# </details>


# %%
def my_bins(r, W, link):
    return None


check_answer("8.5", my_bins)


# %% [markdown]
# ### Stage 6. The channel estimate
#
# Return the on-grid gains $\hat h_{\ell',q}$ of [notebook 7](07_pilot_and_estimation.ipynb), with a row for
# each tap $\ell' = 0,\dots,D-1$ and a column for each whole Doppler $q = -Q,\dots,Q$. A bin whose magnitude is
# not above the threshold for $P_\text{FA} = 10^{-4}$ gives zero.
#
# Here `y` holds all $M$ bins, and `noise_power` is $\sigma_w^2$, the noise power in one bin. In the phase of (A32), take
# both bin numbers in the range 0 to $M-1$, because $c_2m^2$ does not repeat every $M$ bins. That holds for stage 7 too.
#
# Notebook 7 gave the equations of stages 6 to 8, and left the work to the library. Here you write it with NumPy,
# so the checker does not accept a call to the library's own function.
#
# <details><summary>A hint</summary>
#
# Make a $D\times K$ array of the bins in which the pilot arrives. The phase of (A32) is needed again in the next stage, so give it a function of its own.
#
# </details>


# %%
def my_taps(y, noise_power, link):
    return None


check_answer("8.6", my_taps)


# %% [markdown]
# ### Stage 7. The channel matrix
#
# Put those gains back into (A32), one diagonal each, and return $\hat{\mathbf H}$. It has a column for each of the
# `link.scheduled` data symbols, and a row for each bin in `link.layout.data_region`.
#
# <details><summary>A hint</summary>
#
# Each gain fills one diagonal. It is easiest to build all $M$ rows, and pick the data region at the end.
#
# </details>


# %%
def my_matrix(h_hat, link):
    return None


check_answer("8.7", my_matrix)


# %% [markdown]
# ### Stage 8. The equaliser
#
# Return the linear minimum mean squared error (LMMSE) estimate of the data symbols, from notebook 7. Here `y`
# holds only the bins of the data region.
#
# <details><summary>A hint</summary>
#
# Solve a linear system, and do not form an inverse. Remember that $\mathbf H^H$ is conjugated as well as transposed.
#
# </details>


# %%
def my_equaliser(H, y, noise_power):
    return None


check_answer("8.8", my_equaliser)


# %% [markdown]
# ### Stage 9. The window
#
# Return the CAWOLA window $\boldsymbol\Omega\mathbf a^\star$ for paths with these powers and Dopplers. The
# basis `Omega` is given. Build the two matrices of (B19) and (B20), with one term for each path and its power
# as the weight $\rho$. Then load the diagonal with
# $\epsilon = 10^{-5}$ as in (B23), and scale the eigenvector as in (B24).
#
# <details><summary>A hint</summary>
#
# For each path, turn the basis, fold it and take its DFT down the columns. All the rows of that give one matrix, and the rows `np.arange(-Q, Q + 1)` give the other; the slice `-Q:Q+1` would be empty. `linalg.eigh` takes two matrices.
#
# </details>


# %%
def my_window(Omega, powers, dopplers, link):
    return None


check_answer("8.9", my_window)


# %% [markdown]
# ## One frame, from bits to bits
#
# Now we join your stages, at the paper's size and with its 1024-QAM.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The limits of the parameters.
@limits_of("case =", "One frame, from bits to bits")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("case", case, 1, 42)
    require_whole("L_W", L_W, 4, 4096, "since an edge needs a few samples, and must fit into M")
    require(L_W % 2 == 0, f"L_W = {L_W}: must be even, as the engine's prefixes are")
    require_between("snr_db", snr_db, -100, 100)
    require_whole("draws", draws, 2, 1000)
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
case = 19  # of Table VIII; those from 31 on take ten times as long
L_W = 616  # samples of extra prefix, for the window
snr_db = 45  # the signal-to-noise ratio (SNR) of the single frame
draws = 40  # random channels for the curve
seed = 1  # for the bits, the channels and the noise
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %% [markdown]
# **Predict.** The same received samples go through three windows. With no window, will you lose a few of
# case 19's 6000 bits, or thousands?

# %%
stages = [my_grid, my_transmitter, my_channel]
stages += [my_fold, my_bins, my_taps, my_matrix, my_equaliser, my_window]
unsolved = [n for n, stage in enumerate(stages, 1) if not book.is_solved(f"8.{n}", stage)]
link = cw.case(case)
M = link.subcarriers
sigma = 10 ** (-snr_db / 20)


def detect(y, noise_power, link):
    """Your stages 6 to 8: the estimated symbols and Ĥ, from the received bins."""
    H_hat = my_matrix(my_taps(y, noise_power, link), link)
    return my_equaliser(H_hat, y[link.layout.data_region], noise_power), H_hat


if unsolved:
    print("Still to do: stages", *unsolved)
else:
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, link.bits_per_frame)
    paths = cw.paper_channel(rng, link)
    d = cw.qam_modulate(bits, link.qam)
    s = my_transmitter(my_grid(d, link), link.delay_prefix + L_W, link)
    r = my_channel(s, paths, link) + sigma * cw.complex_noise(rng, s.size)
    Omega = cw.window_basis(link.waveform(L_W))
    windows = {
        "No window": cw.rectangular_window(M, L_W),
        "Raised cosine": Omega[:, 0],
        "CAWOLA": my_window(Omega, paths.powers, paths.dopplers, link),
    }
    errors = []
    for name, W in windows.items():
        noise_power = sigma**2 * np.sum(abs(W) ** 2) / M
        x_hat, _ = detect(my_bins(r, W, link), noise_power, link)
        errors.append(db(np.mean(abs(x_hat - d) ** 2)))
        wrong = np.sum(cw.qam_demodulate(x_hat, link.qam).ravel() != bits)
        print(f"{name:14} {wrong:5} of {bits.size} bits are wrong")
    remark("each window lowers the symbols' error", np.diff(errors) < 0)


# %% [markdown]
# ## Meet the paper's curve
#
# One frame is an anecdote. The library's Monte Carlo engine runs your receiver over many random channels.
# It supplies the transmitter, the oversampled channel and the window. To the engine, a receiver is a function
# of one argument, `seen`, which holds the received bins, the noise power and the link. It returns the symbols
# and $\hat{\mathbf H}$. Your stages 6 to 8 do that work, in about a minute.
#
# The picture shows the bit error rate (BER) and the normalised mean squared error (NMSE) of the channel estimate.
# The lines are the published run of this project, which has the paper's prefixes. The crosses were measured with the authors' own
# simulation, for case 19 and $L_W = 616$ alone. Your results will appear as large circles. They rest on few channels, and on the
# same ones at every SNR, so expect them to miss the lines together, by up to about 1 dB in NMSE with 40 draws.


# %%
def my_receiver(seen):
    """Your receiver, in the form that the engine calls."""
    return detect(seen.y, seen.noise_power, seen.link)


designs = {"wola-rc": "fixed", "cawola-true": "true"}
effort = dict(snr_db=[30, 45, 55], draws=draws, seed=seed, progress=False)
mine = {}
if not unsolved:
    for name, design in designs.items():
        scheme = cw.Scheme("mine", receiver=my_receiver, design=design)
        mine[name] = cw.simulate(link, scheme, overheads=L_W / M, **effort)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: BER and NMSE against SNR for the raised cosine and for CAWOLA, from the published run,
# from the authors' simulation and, once all stages are right, from your receiver.
authors = pd.read_csv(PUBLISHED_DATA / "authors_monte_carlo.csv")
authors = authors[(authors["case"] == case) & (authors.extended_prefix == L_W)]
published = pd.read_csv(PUBLISHED_DATA / f"case{case:02}.csv").query(f"extended_prefix == {L_W}")
circles = dict(color="C2", marker="o", ms=10, mfc="none", linestyle="")
figure, panels = plt.subplots(1, 2, figsize=(9, 4))
for axes, column in zip(panels, ("ber", "nmse_db"), strict=True):
    for name in designs:
        curve, theirs = published[published.scheme == name], authors[authors.scheme == name]
        if len(curve) > 0:
            axes.plot(curve.snr_db, curve[column], **book.scheme_style(name, markers=False))
        if len(theirs) > 0:
            axes.plot(theirs.snr_db, theirs[column], "kx", label="The authors' simulation")
        if name in mine:
            book.draw_curve(axes, mine[name], column, label="Your receiver", **circles)
panels[0].set(xlabel="SNR (dB)", ylabel="BER", yscale="log")
panels[1].set(xlabel="SNR (dB)", ylabel="NMSE (dB)")
figure.suptitle(f"Case {case}: {book.setting_title(link)}, $L_W$ = {L_W}")
book.legend_below(figure)
plt.show()

for name, ours in mine.items():
    both = authors[authors.scheme == name].merge(ours, on="snr_db", suffixes=("", "_yours"))
    if both.empty:
        print(f"{name}: the authors' simulation has no point with these settings.")
        continue
    for column in ("ber", "nmse_db"):
        # The authors' standard errors are for their own number of draws.
        allowed = 4 * both[f"{column}_se"] * np.sqrt(1 + both.draws / both.draws_yours)
        gap = abs(both[f"{column}_yours"] - both[column])
        remark(
            f"{name}: your {column} is within four standard errors of the authors'", gap < allowed
        )

# %% [markdown]
# ## What we learned
#
# - The whole link is two chirps, two FFTs, a fold, one linear solve and one small eigenproblem.
# - The rest of the library exists to make those steps fast, and to average them honestly.
#
# ## Going further
#
# 1. Remove the threshold: leave `my_taps` as it is, and in `detect` pass it a noise power of 0. Predict first at which SNRs that will matter.
# 2. The equaliser takes the noise as white, and ignores the error of $\hat{\mathbf H}$. In `detect`, add a
#    constant to the noise power that `my_equaliser` gets, to stand for that error. Can you lower the floor at 55 dB?
# 3. Your receiver is now a research tool. [Your own experiment](../../docs/experiments.md) shows how to try it
#    on the channels of 3GPP.
