# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 1. Why the window sets the condition number
#
# *This notebook is not in the paper. Its tools are textbook facts about singular values and Toeplitz matrices.
# Applying them to the folded window is our own work.*
#
# **The question.** The paper observes that tapers ruin the conditioning of $\mathbf H$ and that Nyquist
# windows do not. It leaves the reason to future work. What can be proved?
#
# **Read first:** [The receiver](../derivations/03_receiver.ipynb) and
# [The window and its basis](../derivations/04_window_basis.ipynb).
#
# Write $\operatorname{cond}\mathbf A$ for $\sigma_\text{max}/\sigma_\text{min}$, and
# $\kappa(V) = \max\vert V\vert/\min\vert V\vert$ for how far a window is from flat. The number of bins in a delay's
# slot, $K = 2Mc_1$, is a whole number throughout.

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
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.linalg import eigvalsh, svdvals, toeplitz

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_that
from cawola_lib.campaign.experiments import condition_sweep

run = book.start_run(globals())
rng = np.random.default_rng(8)
M, L = 128, 24
waveform = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=9 / (2 * M), prechirp=0.01)
RC = cw.raised_cosine_window(M, L)
cond = np.linalg.cond


def equivalent(W, k, M=M):
    in_prefix = np.arange(len(W)) < len(W) - M
    return cw.fold(W * np.where(in_prefix, np.exp(-2j * np.pi * k), 1), M)


def kappa(V):
    return abs(V).max() / abs(V).min()


def one_path(k, W=None, w=None, waveform=waveform, **options):
    return cw.channel_matrix(cw.Paths([1], [3], [k]), waveform, W, w, pulse_span=0, **options)


# %% [markdown]
# ## Result 1: for one path, the singular values are the folded window
#
# **Statement.** Take one path with gain $h$, a whole delay and Doppler $k$, and use all $M$ bins. The
# singular values of $\mathbf H$ are $\vert h\vert\,\vert V[\ell]\vert$, where
# $V[\ell] = W_T[\ell] + e^{-j2\pi k}W_T[\ell-M]$ is the equivalent window.
#
# **Proof.** A whole delay $\ell_0$ leaves one tap in (A25). Its tones have frequencies
# $m'-K\ell_0+k$, whose fractional part is that of $k$, so the fold multiplies them all by the same $V$:
#
# $$
# r_3[\ell] = h\,V[\ell]\;e^{j2\pi\left(c_1\ell_0^2+\frac{(k-K\ell_0)\ell}{M}\right)}\;s_0\big[\langle\ell-\ell_0\rangle_M\big]
# $$
#
# The prechirps, the two DFTs, the cyclic shift and the phase factor are all unitary. Collect them in $\mathbf\Phi_1$ and $\mathbf\Phi_2$. Then
# $\mathbf H = h\,\mathbf\Phi_1\operatorname{diag}(V)\,\mathbf\Phi_2$, which is a singular value decomposition
# once the phases of $V$ are moved into $\mathbf\Phi_1$. ∎

# %%
W = RC + 0.2 * cw.complex_noise(rng, M + L)
singular_values = np.sort(svdvals(one_path(0.37, W)))
check("for a random complex window, σ = |V|", singular_values, np.sort(abs(equivalent(W, 0.37))))

# %% [markdown]
# So conditioning is about *flatness in time*. Sidelobes and main-lobe width come into it only because a
# window with low sidelobes is usually far from flat. This also explains why overhead helps the Chebyshev
# receive window: the fold lifts its tiny edge values, as the figure below will show.
#
# ## Result 2: Nyquist is not enough
#
# **Predict.** Without Doppler the raised cosine folds to a constant. What happens to its fold at $k = \frac12$?
#
# **Statement.** For that path and the raised cosine with an even $L$,
# $\operatorname{cond}\mathbf H = 1/\vert\cos\pi k\vert$, whatever $L$ is. At half-integer Doppler
# $\mathbf H$ is singular.
#
# **Proof.** In the overlap a real Nyquist window has $V = W + (1-W)e^{-j2\pi k}$, so
#
# $$
# \vert V\vert^2 = 1 - 4W(1-W)\sin^2\pi k
# $$
#
# This is 1 where $W$ is 0 or 1, and is least where $W = \frac12$, which an even $L$ samples
# exactly. There it is $\cos^2\pi k$. ∎
#
# Any real Nyquist window that passes through one half has the same trouble.

# %%
ks = np.linspace(0.025, 0.475, 10)
measured = [cond(one_path(k, RC)) for k in ks]
check("the raised cosine gives 1/|cos πk|", measured, 1 / np.cos(np.pi * ks))
check("at k = 1/2 the smallest singular value is zero", svdvals(one_path(0.5, RC))[-1], 0)

# %% [markdown]
# The CAWOLA window is complex, so it can pass beside that zero. But its design aims at leakage, and not at conditioning.
# [Start here](../derivations/00_start_here.ipynb) has channels on which it does worse than no window. By Result 1, a single
# path at $k = \frac12$ can be enough.

# %%
wide = cw.Waveform(subcarriers=4096, extended_prefix=1230, chirp=21 / 8192)
V = equivalent(cw.design_window([1], [0.5], wide), 0.5, 4096)
check_that(
    "at M = 4096, L = 1230 and K = 21, CAWOLA's condition number is over 100", kappa(V) > 100
)

# %% [markdown]
# ## Result 3: a transmit taper, on any channel
#
# **Statement.** For any channel and receive window, a transmit taper $w$ gives
#
# $$
# \frac{\kappa(w)}{\operatorname{cond}\mathbf H_0} \le \operatorname{cond}\mathbf H \le \kappa(w)\,\operatorname{cond}\mathbf H_0
# $$
#
# where $\mathbf H_0$ is the matrix without the taper.
#
# **Proof.** Tapering the block is the same as sending other symbols, $\mathbf G\mathbf x$, with
# $\mathbf G = \mathbf\Phi^H\operatorname{diag}(w)\,\mathbf\Phi$ and $\mathbf\Phi$ the unitary map (A2).
# So $\mathbf H = \mathbf H_0\mathbf G$, with $\operatorname{cond}\mathbf G = \kappa(w)$. For square
# matrices the condition number of a product is at most the product of theirs. That is the upper
# bound; applied to $\mathbf G = \mathbf H_0^{-1}\mathbf H$, it gives the lower. ∎

# %%
w = cw.chebyshev_window(M, attenuation_db=70)
within = []
for _ in range(20):
    paths = cw.draw_paths(rng, paths=4, max_delay=5, max_doppler=2, pulse_span=8)
    H0 = cw.channel_matrix(paths, waveform, pulse_span=8)
    H = cw.channel_matrix(paths, waveform, tx_window=w, pulse_span=8)
    within.append(kappa(w) / cond(H0) <= cond(H) <= kappa(w) * cond(H0))
check_that("both bounds hold on 20 random channels", within)
prechirp = np.exp(2j * np.pi * waveform.prechirp * np.arange(M) ** 2)
Phi = np.fft.ifft(np.diag(prechirp), axis=0, norm="ortho")
check("on the last of them, H is H0 times G", H, H0 @ Phi.conj().T @ np.diag(w) @ Phi)


# %% [markdown]
# ## Result 4: using fewer bins helps
#
# **Statement.** Keeping $M_\text{schd}$ columns of any $\mathbf H$ cannot raise its condition number. For one
# path and adjacent columns, the squared singular values are the eigenvalues of the $M_\text{schd}\times M_\text{schd}$
# Toeplitz matrix whose first column is the DFT of $\vert V\vert^2/M$.
#
# **Proof.** $\sigma_\text{max}$ and $\sigma_\text{min}$ are the extremes of
# $\Vert\mathbf H\mathbf x\Vert$ over unit vectors, and fewer columns mean fewer vectors to choose
# from. For one path,
# $\mathbf H^H\mathbf H = \mathbf\Phi_2^H\operatorname{diag}(\vert V\vert^2)\,\mathbf\Phi_2$ is
# circulant apart from phases, and we keep its leading block. ∎
#
# In words: $M_\text{schd}$ adjacent subcarriers cannot focus their energy into less than about $M/M_\text{schd}$ samples,
# so they cannot hide in a notch narrower than that.


# %%
def partial_condition(V, M_schd):
    squared = eigvalsh(toeplitz(np.fft.fft(abs(V) ** 2)[:M_schd]))
    return np.sqrt(squared[-1] / squared[0])


predicted = partial_condition(equivalent(W, 0.37), 40)
check("the Toeplitz form is right", predicted, cond(one_path(0.37, W, columns=40)), 1e-10)
by_columns = [cond(H[:, :M_schd]) for M_schd in range(8, M + 1, 8)]
check_that("the condition number grows with the number of columns", np.diff(by_columns) >= 0)

# %% [markdown]
# ## Result 5: on average, many paths fill each other's nulls
#
# Result 2 is alarming, since one path at the wrong Doppler makes $\mathbf H$ singular. The last two results suggest why real
# channels, which have many paths, are kinder. Both are for a real Nyquist window with values from 0 to 1, such as the raised cosine.
#
# **Statement.** Take any number of paths, with whole delays and fixed Dopplers $k_p$. Let their gains $h_p$ be independent, with zero
# mean and with powers $P_p = \mathbb E\vert h_p\vert^2$ that sum to 1. Then every eigenvalue $\lambda$ of the mean matrix
# $\mathbb E[\mathbf H^H\mathbf H]$ obeys
#
# $$
# \sum_pP_p\cos^2\pi k_p\;\le\;\lambda\;\le\;1.
# $$
#
# **Proof.** The channel is a sum of paths, $\mathbf H = \sum_ph_p\mathbf H_p$, where $\mathbf H_p$ is the matrix of path $p$ with a gain of 1.
# For two different paths $\mathbb E[h_p^*h_q] = 0$, so all the cross terms drop out of the mean:
#
# $$
# \mathbb E[\mathbf H^H\mathbf H] = \sum_pP_p\,\mathbf H_p^H\mathbf H_p.
# $$
#
# An eigenvalue of this matrix equals $\sum_pP_p\Vert\mathbf H_p\mathbf x\Vert^2$ for its eigenvector $\mathbf x$ of unit length. By Result 1, each
# $\Vert\mathbf H_p\mathbf x\Vert^2$ lies between the least and the largest $\vert V\vert^2$ of that path. Result 2 gave
# $\vert V\vert^2 = 1-4W(1-W)\sin^2\pi k_p$, and for $W$ from 0 to 1 the factor $4W(1-W)$ is from 0 to 1 too. Outside the overlap $V = 1$. So $\vert V\vert^2$ lies
# between $\cos^2\pi k_p$ and 1. Weighting these limits by $P_p$ and adding them gives the statement. ∎
#
# The lower limit is zero only if *every* path has a half-integer Doppler. Otherwise the other paths supply the energy that one path's null lacks.
# We check this with three paths, one of them at $k = \frac12$. Gains with random signs have zero mean, and there are only eight patterns of
# signs, so we can take the mean exactly.

# %%
P = np.array([0.5, 0.3, 0.2])
whole_delays, path_dopplers = [1, 3, 4], np.array([0.5, 0.13, -1.2])


def mean_gram(P, delays, dopplers, W):
    """E[HᴴH] for gains ±√P, over all the patterns of signs."""
    grams = []
    for signs in product([1, -1], repeat=len(P)):
        paths = cw.Paths(np.sqrt(P) * signs, delays, dopplers)
        H = cw.channel_matrix(paths, waveform, W, pulse_span=0)
        grams.append(H.conj().T @ H)
    return np.mean(grams, axis=0)


def obeys_result_5(P, delays, dopplers, W):
    """Whether all the eigenvalues lie within the two limits, give or take round-off."""
    eigenvalues = eigvalsh(mean_gram(P, delays, dopplers, W))
    lower_limit = P @ np.cos(np.pi * dopplers) ** 2
    return lower_limit - 1e-10 <= eigenvalues.min() and eigenvalues.max() <= 1 + 1e-10


smallest = eigvalsh(mean_gram(P, whole_delays, path_dopplers, RC))[0]
print(f"The lower limit is {P @ np.cos(np.pi * path_dopplers) ** 2:.3f}.")
print(f"The smallest eigenvalue is {smallest:.3f}.")
check_that("the eigenvalues obey both limits", obeys_result_5(P, whole_delays, path_dopplers, RC))


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same check for random powers, delays and Dopplers, each with a random Nyquist window.
def random_nyquist_window():
    """Its rising edge has any values from 0 to 1, and its falling edge makes them up to 1."""
    rising = rng.uniform(0, 1, L)
    return np.concatenate([rising, np.ones(M - L), 1 - rising])


obeyed = []
for _ in range(10):
    drawn = rng.dirichlet(np.ones(3)), rng.integers(0, 8, 3), rng.uniform(-3, 3, 3)
    obeyed.append(obeys_result_5(*drawn, random_nyquist_window()))
check_that("both limits hold for 10 random channels and windows", obeyed)

# %% [markdown]
# **This bounds the mean matrix, and not each draw.** In a single draw the paths can still cancel one another, with or without a window,
# and $\mathbf H$ can be as close to singular as you like. The result says that the window leaves no direction weak in *all* draws.
#
# ## Result 6: in each draw, at most $L$ singular values leave plain AFDM's range at each end
#
# **Statement.** Take any channel, with any delays, and no transmit taper. Let $\mathbf H_0$ be its matrix for plain AFDM, and $\mathbf H$ that for a window that is 1 between two edges
# of $L$ samples. Then $\mathbf H-\mathbf H_0$ has a rank of $L$ at most. With the singular values numbered from the largest down, they *interlace*:
#
# $$
# \sigma_{i+L}(\mathbf H_0)\;\le\;\sigma_i(\mathbf H)\;\le\;\sigma_{i-L}(\mathbf H_0),
# $$
#
# wherever those numbers exist.
#
# **Proof.** Between its edges the window is 1, so windowing and folding leave the first $M-L$ samples of the block as they are. The two receivers
# differ only in the last $L$ samples. Whatever is sent, the difference of their outputs is therefore the transform of a block that is zero outside its last $L$ samples,
# and such blocks make up a space of $L$ dimensions. That is the rank.
#
# For the interlacing, we use the theorem of Eckart and Young: $\sigma_i(\mathbf A)$ is the distance from $\mathbf A$ to the nearest matrix of a rank below $i$, in the
# spectral norm. Let $\mathbf B$ be that nearest matrix for $\mathbf H$. Then $\mathbf B+\mathbf H_0-\mathbf H$ has a rank below $i+L$, and its distance from
# $\mathbf H_0$ is $\Vert\mathbf H-\mathbf B\Vert = \sigma_i(\mathbf H)$. So $\sigma_{i+L}(\mathbf H_0)\le\sigma_i(\mathbf H)$. Exchanging the two matrices
# gives the other inequality. ∎
#
# The proof used only the flat middle of the window. So it also holds for CAWOLA's complex window, which we include in the check.

# %%
ranks, interlaced = [], []
for _ in range(10):
    paths = cw.draw_paths(rng, paths=10, max_delay=5, max_doppler=2, pulse_span=8)
    plain = cw.channel_matrix(paths, waveform, pulse_span=8)
    cawola = cw.design_window(paths.powers, paths.dopplers, waveform)
    for window in (RC, random_nyquist_window(), cawola):
        windowed = cw.channel_matrix(paths, waveform, window, pulse_span=8)
        ranks.append(np.linalg.matrix_rank(windowed - plain, tol=1e-10))
        sigma, sigma_0 = svdvals(windowed), svdvals(plain)
        from_below = sigma_0[L:] <= sigma[:-L] + 1e-10
        from_above = sigma[L:] <= sigma_0[:-L] + 1e-10
        interlaced.append(from_below.all() and from_above.all())
print(f"The largest rank of the difference is {max(ranks)}, and L is {L}.")
check_that("the rank is at most L on 10 channels, with three windows each", max(ranks) <= L)
check_that("the singular values interlace on all of them", interlaced)


# %% [markdown]
# So at most $L$ singular values can fall below plain AFDM's smallest, and at most $L$ can rise above its largest. A taper has no such limit,
# because it changes every sample.
#
# The result has two limits of its own. It does not say *how far* those $L$ values move, so it does not bound the condition number. And it says
# nothing if the data use $L$ bins or fewer, as in case 19, which has 600 columns and $L = 616$. It is informative when the band is well filled.
#
# ## Against the ten-path channels of Fig. 9
#
# None of the results gives the condition numbers of Fig. 9, which are those of single draws with ten paths *and* a partial allocation.
# We try them as predictions. For each scheme, Result 4 gives the window's own condition number, for
# one path at $k = 0$. Fading alone gives that of `cpp`. If the two simply compounded, we would see
# their product; if the worse one decided, their maximum.
#
# **Predict.** Which of the two will the measured condition numbers follow?


# %%
def simulate():
    sweep = condition_sweep(run.effort(quick=16, published=200, paper=1000), seed)
    table = run.engine.run(sweep).per_draw().query("not scheme.str.startswith('cawola')")
    fading = table[table.scheme == "cpp"].set_index("draw").condition_number
    parts = []
    windowed = table[table.scheme != "cpp"]
    for (name, prefix), rows in windowed.groupby(["scheme", "extended_prefix"], sort=False):
        window, taper = cw.SCHEMES[name].windows(sweep.link.waveform(prefix))
        own = partial_condition(cw.fold(window, 4096) if taper is None else taper, 600)
        parts.append(rows.assign(window_alone=own, fading_alone=rows.draw.map(fading)))
    return pd.concat(parts)


table = run.table("beyond_conditioning", simulate)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw Result 2, and the measured condition numbers against the two predictions.
figure, (left, right) = plt.subplots(1, 2, figsize=(9.6, 4.7))
fine = np.linspace(0, 0.49, 100)
left.semilogy(fine, 1 / np.cos(np.pi * fine), "k-", lw=0.8, label="$1/|\\cos\\pi k|$")
left.plot(ks, measured, **book.scheme_style("wola-rc") | {"linestyle": ""})
designed = [cond(one_path(k, cw.design_window([1], [k], waveform))) for k in [*ks, 0.5]]
left.plot([*ks, 0.5], designed, **book.scheme_style("cawola-true"))
left.set_title("One path, all bins, $M$ = 128, $L$ = 24")
left.set(xlabel="Doppler $k$", ylabel="Condition number of $\\mathbf{H}$")

own, fading = np.logspace(0, 3.3, 50), table.fading_alone.median()
right.loglog(own, own * fading, "k--", lw=0.8, label="Product with the median fading")
right.plot(own, np.maximum(own, fading), "k:", lw=1, label="Larger of the two")
for (name, prefix), rows in table.groupby(["scheme", "extended_prefix"], sort=False):
    low, middle, high = rows.condition_number.quantile([0.05, 0.5, 0.95])
    style = book.scheme_style(name) | {"linestyle": ""}
    right.errorbar(rows.window_alone.iloc[0], middle, [[middle - low], [high - middle]], **style)
    if name == "wola-cheb90":
        place = rows.window_alone.iloc[0], high
        look = dict(textcoords="offset points", ha="right", color=style["color"])
        right.annotate(f"$L_W$ = {prefix}", place, (-2, 7), **look)
right.set_title("Case 19 (ten paths, 600 bins): median, and 5 to 95%")
right.set(xlabel="Condition number of the window alone", ylabel="Measured condition number")
book.legend_below(figure, 3)
run.show(figure, "beyond_conditioning", f"{table.draw.nunique()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print how well the predictions do, and check what the text says of them.
tapered = table[table.scheme != "wola-rc"]
maximum = np.maximum(tapered.window_alone, tapered.fading_alone)
between = tapered.condition_number.between(maximum, tapered.window_alone * tapered.fading_alone)
over_window = tapered.condition_number / tapered.window_alone
excess = over_window.groupby([tapered.scheme, tapered.extended_prefix]).median()
print(f"{between.mean():.1%} of the tapered draws lie between their own maximum and product.")
print(f"Their medians are {excess.min():.1f} to {excess.max():.1f} times the window's own number.")
run.expect("nine tapered draws in ten lie between the two predictions", between.mean() > 0.9)
run.expect(
    "the window's own condition number gives the order of the tapered schemes' median condition numbers",
    tapered.groupby("window_alone").condition_number.median().is_monotonic_increasing,
)
rc = table.query("scheme == 'wola-rc' and extended_prefix == 616")
harm = (rc.condition_number / rc.fading_alone).max()
print(f"The raised cosine's worst draw is {harm:.1f} times that of no window.")

# %% [markdown]
# The window's own number predicts the order of the schemes, and fading multiplies it by a further 5
# to 12. The bracket is a good guide but not a bound: one draw in twenty escapes it. With ten paths
# the raised cosine's null seldom does harm, because paths with other Dopplers fill it in, as Result 5 suggests.
#
# ## What we learned, and what remains unproved
#
# **Proved:** for one path the singular values are the folded window's magnitudes; a real Nyquist
# window with a sample equal to one half makes $\mathbf H$ singular at half-integer Doppler; a transmit taper's
# $\kappa$ bounds the full matrix on any channel; fewer columns never hurt. For any number of paths, a real Nyquist
# window keeps the eigenvalues of the *mean* of $\mathbf H^H\mathbf H$ between $\sum_pP_p\cos^2\pi k_p$ and 1, if the delays are whole. In each draw it
# changes $\mathbf H$ by a matrix of rank $L$ at most.
#
# **Only observed:** the bracket between the maximum and the product, since Result 3 needs the full square
# matrix; and that the raised cosine and CAWOLA match plain AFDM's condition number on the ten-path channels of case 19.
#
# ## Exercises
#
# 1. Which Doppler makes the raised cosine's condition number exactly 2? Confirm it with `one_path`.
# 2. Repeat Result 2 for straight-line fades. What changes, and what does not?
