# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Beyond 3. How far from the limit, and a better receiver
#
# *This notebook is not in the paper. Basis expansions are long known; see G. B. Giannakis and C. Tepedelenlioglu, "Basis
# expansion models and diversity techniques for blind identification and equalization of time-varying channels", Proc. IEEE
# 86(10), 1998. For a basis fitted to the Doppler band, see T. Zemen and C. F. Mecklenbräuker, "Time-variant channel estimation
# using discrete prolate spheroidal sequences", IEEE Trans. Signal Process. 53(9), 2005. Ours are only the application to this
# pilot, and the measurements.*
#
# **The question.** The paper's estimator describes a fractional Doppler with whole ones. That causes an error floor, and the
# window is there to lower it. Suppose that the estimator used a model that fits the channel. How close could a receiver with
# no window come to one that is given the true channel?
#
# **Read first:** [Pilot and estimation](../derivations/07_pilot_and_estimation.ipynb).
#
# We build such a receiver in four steps, and then measure it. The library calls it `bem`, for *basis expansion model*. It sends
# plain AFDM with the paper's pilot, and has no extended prefix.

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
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import linalg, signal, special

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, db, remark, require
from cawola_lib.campaign.experiments import snr_gap

run = book.start_run(globals())
is_quick = run.profile == "quick"

# %% [markdown]
# ## 1. A few shapes describe a changing gain
#
# Take one tap of the channel, with a single path on it. If the path has a Doppler of $k$ bins, the tap's gain turns $k$ times in
# a block of $M$ samples: $h[\ell] = e^{j2\pi k\ell/M}$. The receiver needs the gain at every sample, but it cannot measure $M$
# numbers for each tap. So it picks a few fixed shapes $v_b[\ell]$ in advance, and measures only how much of each is present:
#
# $$
# h[\ell] \approx \sum_b c_b\,v_b[\ell].
# $$
#
# This is a *basis expansion*. The shapes are its *basis*, and the $c_b$ are its *coefficients*. The paper's on-grid estimator is
# one already, and its shapes are the tones with whole Dopplers. Let us fit a Doppler of 0.4 with the five tones from $-2$ to 2,
# and then with another five shapes, the powers $1, \ell, \dots, \ell^4$.
#
# **Predict.** Tones look far more like our gain than powers do. Will they fit it better?

# %%
BLOCK = 64  # samples
DOPPLER = 0.4  # in bins


def tones(dopplers, M):
    """The gain of a path over M samples, with one row for each Doppler."""
    return np.exp(2j * np.pi * np.outer(dopplers, np.arange(M)) / M)


def closest_mixture(shapes, gain):
    """The sum of these shapes, one in each row, that has the least squared error."""
    coefficients = np.linalg.lstsq(shapes.T, gain)[0]
    return coefficients @ shapes


gain = tones([DOPPLER], BLOCK)[0]
position = np.arange(BLOCK) / BLOCK
powers = np.array([position**n for n in range(5)])
fits = {
    "Five whole tones": closest_mixture(tones([-2, -1, 0, 1, 2], BLOCK), gain),
    "Five powers": closest_mixture(powers, gain),
}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: A gain with a fractional Doppler over one block, and its two fits.
figure, axes = plt.subplots(figsize=(7, 3))
axes.plot(gain.real, color="0.8", linewidth=5, linestyle="-", label="The true gain")
for name, fit in fits.items():
    axes.plot(fit.real, label=name)
    error_db = max(db(np.mean(abs(fit - gain) ** 2)), -200)  # anything lower is round-off
    print(f"{name} leave an error of {error_db:.0f} dB.")
axes.set(xlabel="Sample $\\ell$", ylabel="Real part of the gain")
book.legend_below(figure)
plt.show()

# %% [markdown]
# The tones fail at both ends of the block. Each of them repeats after $M$ samples, so their sum must end where it began, and the
# true gain does not. This is the leakage of notebook 7, seen in time. The paper's cure is to bend the signal with a window until it suits
# the tones. Ours is to choose shapes that suit the signal. The powers were a lucky guess, so next we look for the best shapes.
#
# ## 2. The prior chooses the shapes
#
# Before a frame arrives we do not know its paths, but we know how they are drawn. The Dopplers are $K_\text{max}\cos\theta$ with a
# random angle $\theta$, which is the Jakes distribution, and the delays are uniform over $L_\text{max}$ samples. What we know before
# measuring is called the *prior*.
#
# To turn the prior into shapes, we make a list of $N$ typical gains $\mathbf h_1,\dots,\mathbf h_N$, and ask which shape they have
# most in common. A shape $\mathbf v$ of unit length captures the energy $\vert\mathbf v^H\mathbf h_i\vert^2$ of example $i$. The mean
# over the examples is $\mathbf v^H\mathbf R\mathbf v$, where
#
# $$
# \mathbf R = \frac1N\sum_{i=1}^N\mathbf h_i\mathbf h_i^H
# $$
#
# is their covariance. That is a Rayleigh quotient, as in [notebook 5](../derivations/05_rayleigh_quotient.ipynb). So the best shape
# is the eigenvector of $\mathbf R$ with the largest eigenvalue, the next best is the second eigenvector, and so on. Each eigenvalue is the mean
# energy of its shape's coefficient. The error of a basis is therefore the sum of the eigenvalues that it leaves out.
#
# For $M = 4096$, $\mathbf R$ is a large matrix. The singular value decomposition (SVD) of the examples gives the same eigenvectors
# without forming it. Each singular value, squared and divided by $N$, is an eigenvalue.

# %%
EXAMPLES = 48  # typical Dopplers, or delays, that stand for the prior
shares = (np.arange(EXAMPLES) + 0.5) / EXAMPLES  # evenly spread between 0 and 1


def typical_dopplers(K_max):
    """K_max·cos θ, for evenly spread angles."""
    return K_max * np.cos(np.pi * shares)


def best_shapes(examples):
    """The eigenvalues of the examples' covariance, largest first, and its eigenvectors as rows."""
    _, singular_values, shapes = linalg.svd(examples, full_matrices=False)
    return singular_values**2 / len(examples), shapes


typical_gains = tones(typical_dopplers(K_max=1), BLOCK)
energies, shapes = best_shapes(typical_gains)


# %% [markdown]
# So far we have tried the powers on one slow gain. We now compare them with the five best shapes, on all the typical gains for $K_\text{max} = 1$.


# %%
def mean_error(basis):
    """The energy that a basis leaves of a typical gain."""
    left_over = [h - closest_mixture(basis, h) for h in typical_gains]
    return np.mean(np.sum(np.abs(left_over) ** 2, axis=1))


best_five = mean_error(shapes[:5])
print(f"Over all Dopplers up to 1, five powers leave {db(mean_error(powers) / BLOCK):.0f} dB.")
print(f"The five best shapes leave {db(best_five / BLOCK):.0f} dB.")
check("their error is the sum of the other eigenvalues", best_five, energies[5:].sum(), 1e-9)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A cross-check of the SVD, against the exact covariance of Jakes Dopplers, a Bessel function.
jakes_covariance = linalg.toeplitz(special.j0(2 * np.pi * position))
largest_first = linalg.eigvalsh(jakes_covariance)[::-1]
check("the SVD gives the covariance's eigenvalues", energies[:5], largest_first[:5], 1e-9)

# %% [markdown]
# ### Shapes over the taps too
#
# A whole channel has $D$ taps. By (A20), tap $d$ has the gain
#
# $$
# h[d,\ell] = \sum_p h_p\;g_T(d-\ell_p)\;e^{j2\pi k_p\ell/M}.
# $$
#
# Each path is a pulse over the taps, times a tone over time. We have shapes $v_b[\ell]$ for the tones. In the same way, a list of
# typical pulses gives shapes $u_a[d]$ over the taps. Their products describe any path, and so any sum of paths:
#
# $$
# h[d,\ell] \approx \sum_{a,b}c_{ab}\,u_a[d]\,v_b[\ell].
# $$
#
# Call the eigenvalues $\lambda_a$ over the taps and $\mu_b$ over time. A path's delay is independent of its Doppler, so the coefficients
# are uncorrelated, and $c_{ab}$ has the variance $\lambda_a\mu_b$. We scale each $v_b$ to a mean power of 1, like a tone, so that $\mu_b$ is its share of the
# channel's power. We keep the shapes whose share is above $-80$ dB.
#
# The pulse starts $L_T/2$ samples before its peak. The taps are counted from that start, so the typical delays run from $L_T/2$ to $L_T/2+L_\text{max}$.
#
# **Predict.** In case 19, the gains $h[d,\ell]$ are $D \times M = 43 \times 4096$ numbers. How many coefficients will describe them?

# %%
WEAKEST_SHARE = 1e-8


def pulses(delays, link):
    """The raised-cosine pulse over a link's taps, with one row for each delay."""
    taps = np.arange(link.layout.delay_taps)
    return cw.raised_cosine_pulse(taps - delays[:, None])


def shapes_over_taps(link):
    """The eigenvalues λ that we keep, and their shapes u as rows."""
    needed = 2 * (link.max_delay + 1)
    require(needed <= EXAMPLES, f"EXAMPLES = {EXAMPLES}: so long a delay spread needs {needed}")
    typical_delays = link.pulse_span / 2 + link.max_delay * shares
    lambdas, u = best_shapes(pulses(typical_delays, link))
    is_kept = lambdas > WEAKEST_SHARE
    return lambdas[is_kept], u[is_kept]


def shapes_over_time(link):
    """The shares μ that we keep, and their shapes v as rows."""
    M = link.subcarriers
    eigenvalues, v = best_shapes(tones(typical_dopplers(link.max_doppler), M))
    mus = eigenvalues / M
    is_kept = mus > WEAKEST_SHARE
    return mus[is_kept], np.sqrt(M) * v[is_kept]


# %%
LARGE_CASE = 19
large = cw.case(LARGE_CASE)
large_lambdas, large_u = shapes_over_taps(large)
large_mus, large_v = shapes_over_time(large)
print(f"Case {LARGE_CASE} needs {len(large_u)} shapes over the taps and {len(large_v)} over time.")
print(f"That makes {len(large_u) * len(large_v)} coefficients.")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The eigenvalues of case 19's prior, over the taps and over time. Both fall steeply after
# the first ten or so.
figure, axes = plt.subplots(figsize=(6.5, 3))
for values, marker, label in [
    (large_lambdas, "o", "Over the taps, $\\lambda_a$"),
    (large_mus, "s", "Over time, $\\mu_b$"),
]:
    axes.plot(np.arange(values.size) + 1, db(values), marker=marker, label=label)
axes.set(xlabel="The shape's number", ylabel="Share of the power (dB)")
axes.locator_params(axis="x", integer=True)
book.legend_below(figure)
plt.show()

# %% [markdown]
# In case 19, about $L_\text{max}+1 = 11$ shapes over the taps are strong, and about $2K_\text{max}+1 = 7$ over time. After those the
# eigenvalues fall so steeply that a few more shapes are enough. We try them on a random channel, whose paths were not among the examples.
# The shapes are orthogonal, so each coefficient is an inner product.

# %%
drawn = cw.numbered_frame(large, 0).paths
over_taps = drawn.gains[:, None] * pulses(drawn.delays, large)  # one row for each path
over_time = tones(drawn.dopplers, large.subcarriers)
true_gains = over_taps.T @ over_time  # h[d, ℓ]
true_c = large_u @ true_gains @ large_v.conj().T / large.subcarriers
rebuilt = large_u.T @ true_c @ large_v


def relative_error_db(ours, true):
    """The energy of the difference over that of the truth."""
    return db(np.sum(abs(ours - true) ** 2) / np.sum(abs(true) ** 2))


rebuilt_db = relative_error_db(rebuilt, true_gains)
print(f"The coefficients describe this channel with an error of {rebuilt_db:.0f} dB.")
remark("that error is below −70 dB", rebuilt_db < -70)

# %% [markdown]
# ## 3. Estimating the coefficients from the pilot
#
# We have just computed the coefficients from the true channel. A receiver has only the $Z$ bins of the pilot region. In case 19 those
# are $43 \times 15 = 645$ measurements for 221 unknowns, which is enough, but the measurements are noisy and many coefficients are tiny.
#
# Start with one coefficient $c$, whose variance under the prior is $s$. We measure $z = Ac + n$, where the number $A$ is known and the noise $n$ has the variance $\sigma^2$.
# Notebook 7 showed that the linear estimate with the least mean squared error, the LMMSE estimate, multiplies $z$ by
# $\mathbb E[cz^*]/\mathbb E[zz^*]$:
#
# $$
# \hat c = \frac{s\,A^*}{s\,\vert A\vert^2+\sigma^2}\;z.
# $$
#
# Take $A = 1$ and $\sigma^2 = 1$. If $s = 99$ then $\hat c = 0.99z$, so the estimator believes the measurement. If $s = 1/99$ then $\hat c = 0.01z$:
# the measurement must be nearly all noise, and the estimator keeps close to zero. So the prior does a second job. It has chosen the shapes, and it also
# says how far to trust the measurement of each.
#
# With all the coefficients in a vector $\mathbf c$, and their variances $\lambda_a\mu_b$ on the diagonal of $\boldsymbol\Sigma$, the same reasoning gives
#
# $$
# \begin{aligned}
# \mathbf z &= \mathbf A\mathbf c + \mathbf n,\\
# \hat{\mathbf c} &= \underbrace{\boldsymbol\Sigma\mathbf A^H\big(\mathbf A\boldsymbol\Sigma\mathbf A^H + \mathbf R_n\big)^{-1}}_{\mathbf G}\,\mathbf z,
# \end{aligned}
# $$
#
# where $\mathbf R_n$ is the noise's covariance. We build $\mathbf z$, $\mathbf A$ and $\mathbf G$ in turn, on a link that is small enough for plain matrices.
#
# **The measurement $\mathbf z$.** With no window, the data leak into the pilot region. To keep them out, we go back from the bins $\mathbf y$ to the block's samples,
# fade the block in and out, and take the DFT again. The fade is a *Tukey taper*, which is flat with short cosine edges.
# It needs no prefix, and it touches only the estimator's copy of the block. These steps and the choice of the pilot region's bins make one matrix, $\mathbf z = \mathbf T\mathbf y$.

# %%
small = cw.Link(subcarriers=1024, scheduled=100, max_delay=3, max_doppler=1, doppler_guard=3)
SMALL_SNR_DB = 30
TAPER = 0.1  # the share of the block that the taper's two edges take
require(0 <= TAPER <= 1, f"TAPER = {TAPER}: must be from 0, which is no taper, to 1")
require(small.prechirp == 0, "prechirp must be 0, since these steps do not undo it")

sigma2 = 10 ** (-SMALL_SNR_DB / 10)
taper = signal.windows.tukey(small.subcarriers, TAPER)
to_samples = np.fft.ifft(np.eye(small.subcarriers), axis=0)
back_to_bins = np.fft.fft(taper[:, None] * to_samples, axis=0)
T = back_to_bins[small.layout.pilot_region]

# %% [markdown]
# **The matrix $\mathbf A$.** Its column for $c_{ab}$ is what we would measure if that coefficient were 1 and all the others 0. So we send the pilot alone
# through the channel $u_a[d]\,v_b[\ell]$. The library's `VaryingChannel` holds a channel as a sum of products. Each is a row of its `filters`, over the taps,
# times the same row of its `profiles`, over time. So we give it the profiles $v_b[\ell]$ and the filters $\sum_a c_{ab}\,u_a[d]$.
# Its method `predict` gives the received bins for any sent ones, without noise.

# %%
lambdas, u = shapes_over_taps(small)
mus, v = shapes_over_time(small)
pilot = cw.pilot_grid(np.zeros(small.scheduled), small.layout)


def channel_of(c):
    """The channel whose coefficients are c[a, b]."""
    taps = np.arange(small.layout.delay_taps)
    return cw.VaryingChannel(taps, filters=c.T @ u, profiles=v)


columns = []
for a, b in np.ndindex(len(u), len(v)):
    only_one = np.zeros((len(u), len(v)))
    only_one[a, b] = 1
    columns.append(T @ channel_of(only_one).predict(pilot, small))
A = np.transpose(columns)
print(f"A has {A.shape[0]} rows, one for each bin, and {A.shape[1]} columns.")

# %% [markdown]
# **The estimator $\mathbf G$.** The noise in $\mathbf y$ is white, so by the rule of [notebook 3](../derivations/03_receiver.ipynb) the noise in $\mathbf z$ has the covariance
# $\mathbf R_n = \sigma^2\mathbf T\mathbf T^H$. The taper is zero at the block's ends, which makes that matrix nearly singular, so we add a little white noise before we invert.
# Nothing in $\mathbf G$ depends on the frame. It is computed once, and each estimate then costs one product.

# %%
LOADING = 1e-4  # the added noise, as a share of σ²

Sigma = np.diag(np.outer(lambdas, mus).ravel())
R_n = sigma2 * (T @ T.conj().T + LOADING * np.eye(len(T)))
G = Sigma @ A.conj().T @ linalg.inv(A @ Sigma @ A.conj().T + R_n)


def plain_estimate(y):
    """The channel, estimated from the received bins."""
    z = T @ y
    c_hat = G @ z
    return channel_of(c_hat.reshape(len(u), len(v)))


# %% [markdown]
# We judge an estimate by the NMSE of notebook 7: how well it predicts the received data region. The scheme `cpp` is plain AFDM, so observing a
# frame with it gives the bins `y` with no window, and their part without noise as `signal`.

# %%
FRAMES = 10


def nmse_db(estimate):
    """The mean NMSE over some frames, for a function that turns y into a channel."""
    data_region = small.layout.data_region
    ratios = []
    for index in range(FRAMES):
        frame = cw.numbered_frame(small, index)
        seen = frame.observe("cpp", SMALL_SNR_DB)
        predicted = estimate(seen.y).predict(frame.grid, small)[data_region]
        true = seen.signal[data_region]
        ratios.append(np.sum(abs(predicted - true) ** 2) / np.sum(abs(true) ** 2))
    return db(np.mean(ratios))


plain_db = nmse_db(plain_estimate)
library_db = nmse_db(lambda y: cw.estimate_bem(y, small, sigma2))
print(f"Our estimator has an NMSE of {plain_db:.1f} dB, and the library's {library_db:.1f} dB.")
remark("the two are within 0.5 dB of each other", abs(plain_db - library_db) < 0.5)
remark("the estimate's error is far below the noise", plain_db < -SMALL_SNR_DB - 6)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A comparison of the two estimates themselves, on one frame.
checked_frame = cw.numbered_frame(small, 0)
checked_y = checked_frame.observe("cpp", SMALL_SNR_DB).y
ours = plain_estimate(checked_y).predict(checked_frame.grid, small)
theirs = cw.estimate_bem(checked_y, small, sigma2).predict(checked_frame.grid, small)
difference_db = relative_error_db(ours, theirs)
print(f"The two estimates differ by {difference_db:.0f} dB.")
remark("that is over 10 dB below their error", difference_db < library_db - 10)


# %% [markdown]
# The library's `estimate_bem` is this estimator with two refinements, which matter only at a higher SNR. Its $\mathbf R_n$ includes the little
# that the data still leak through the taper. And it takes its typical pulses from the actual filters, which differ slightly from the ideal
# raised cosine. Like ours, it is given the received bins, the link's settings and the noise power, and never the paths.
#
# ## 4. Equalising without inverting a matrix
#
# With the channel known, the receiver subtracts the pilot as it must have arrived, and applies the LMMSE equaliser of notebook 7 to what is left, $\mathbf y_\text{data}$.
# That means solving
#
# $$
# \underbrace{\big(\hat{\mathbf H}^H\hat{\mathbf H}+\sigma^2\mathbf I\big)}_{\mathbf C}\;\hat{\mathbf x} = \underbrace{\hat{\mathbf H}^H\mathbf y_\text{data}}_{\mathbf b}.
# $$
#
# With no window, each symbol leaks into all $M$ bins. So $\hat{\mathbf H}$ is full, with $4096\times600$ entries in case 19, and it is slow to form and to invert. But *multiplying* by it is cheap, since that is
# only sending a frame through the estimated channel, which takes a few FFTs. We therefore want a method that does nothing with $\mathbf C$ but multiply.
#
# The method of *conjugate gradients* starts from the guess $\mathbf x = \mathbf 0$, and improves it step by step. The *residual* $\mathbf r = \mathbf b-\mathbf C\mathbf x$ is
# what the guess still fails to explain. Each step moves along a direction $\mathbf p$, just as far as makes the new residual perpendicular to $\mathbf p$. The first direction is the
# residual. Each later one is the new residual plus a share of the last direction, and that share is chosen so that no step undoes an earlier one:
#
# $$
# \begin{aligned}
# \alpha &= \frac{\mathbf r^H\mathbf r}{\mathbf p^H\mathbf C\mathbf p},\\
# \mathbf x_\text{new} &= \mathbf x+\alpha\mathbf p,\\
# \mathbf r_\text{new} &= \mathbf r-\alpha\mathbf C\mathbf p,\\
# \mathbf p_\text{new} &= \mathbf r_\text{new}+\frac{\mathbf r_\text{new}^H\mathbf r_\text{new}}{\mathbf r^H\mathbf r}\,\mathbf p.
# \end{aligned}
# $$
#
# Here $\alpha$ is the length of the step. Since no step is undone, the method needs at most one for each unknown.
# Follow it by hand for $\mathbf C = \begin{bmatrix}2&1\\1&2\end{bmatrix}$ and $\mathbf b = (3, 0)$. In step 2, the share of the last direction is $2.25/9 = 1/4$.
#
# | Step | Direction $\mathbf p$ | $\mathbf C\mathbf p$ | $\alpha$ | New guess $\mathbf x$ | New residual $\mathbf r$ |
# |---|---|---|---|---|---|
# | 1 | (3, 0) | (6, 3) | 9/18 | (1.5, 0) | (0, −1.5) |
# | 2 | (0, −1.5) + ¼ (3, 0) | (0, −2.25) | 2.25/3.375 | (2, −1) | (0, 0) |
#
# We cannot afford 600 steps for 600 symbols. The method needs far fewer if we have a rough inverse $\mathbf P$ of $\mathbf C$, which is called a *preconditioner*. Then $\mathbf P\mathbf r$ is already a
# good guess at what $\mathbf x$ lacks. So it takes the place of $\mathbf r$ in the direction, and $\mathbf r^H\mathbf P\mathbf r$ takes the place of $\mathbf r^H\mathbf r$. With $\mathbf P = \mathbf I$ nothing changes.


# %%
def conjugate_gradients(C, b, P, steps):
    """Solve C x = b with the preconditioner P, and return the guess after each step."""
    x = np.zeros_like(b)
    r = b
    p = P @ r
    size = np.vdot(r, P @ r)  # rᴴPr
    guesses = []
    for _ in range(steps):
        Cp = C @ p
        alpha = size / np.vdot(p, Cp)
        x = x + alpha * p
        r = r - alpha * Cp
        guesses.append(x)
        if np.linalg.norm(r) <= 1e-12 * np.linalg.norm(b):  # solved, to round-off
            break
        new_size = np.vdot(r, P @ r)
        p = P @ r + new_size / size * p
        size = new_size
    return np.array(guesses)


by_hand = conjugate_gradients(np.array([[2, 1], [1, 2]]), np.array([3, 0]), np.eye(2), steps=2)
check("the code takes the two steps of the table", by_hand, [[1.5, 0], [2, -1]])

# %% [markdown]
# Now we equalise a frame of the small link. Here we can afford to form $\hat{\mathbf H}$, by sending one symbol at a time, and so we can compare each step with the exact solution.

# %%
y = cw.numbered_frame(small, 0).observe("cpp", SMALL_SNR_DB).y
channel = cw.estimate_bem(y, small, sigma2)
y_data = y - channel.predict(pilot, small)
single_symbols = np.eye(small.scheduled, small.subcarriers)  # each row is a frame with one symbol
H_hat = np.transpose([channel.predict(sent, small) for sent in single_symbols])

identity = np.eye(small.scheduled)
C = H_hat.conj().T @ H_hat + sigma2 * identity
right_side = H_hat.conj().T @ y_data
exact = cw.lmmse(H_hat, y_data, sigma2)

# %% [markdown]
# For the rough inverse we take the paper's on-grid equaliser. Its channel matrix is too inaccurate to detect the data with, but its entries lie on a band of diagonals, which makes it quick to invert. Its errors
# do no harm here, because they change only the route to the solution. We tell it to expect them, as extra noise.

# %%
STEPS = 40
ON_GRID_ERROR = 3e-3  # the extra noise power
require(STEPS >= 1, f"STEPS = {STEPS}: must be at least 1")

H_on_grid = cw.estimated_matrix(cw.estimate_taps(y, small, sigma2), small)
rough_inverse = linalg.inv(H_on_grid.conj().T @ H_on_grid + (sigma2 + ON_GRID_ERROR) * identity)

unaided = conjugate_gradients(C, right_side, identity, STEPS)
aided = conjugate_gradients(C, right_side, rough_inverse, STEPS)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check of the library's equaliser.
by_library = cw.equalise_block(y, channel, small, sigma2)
check("the library's iteration gives the exact LMMSE solution", by_library, exact, 1e-3)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The distance from the exact solution after each step, with and without the preconditioner.
unaided_db = db(np.mean(abs(unaided - exact) ** 2, axis=1))
aided_db = db(np.mean(abs(aided - exact) ** 2, axis=1))
figure, axes = plt.subplots(figsize=(7, 3.2))
for label, distance_db in [("No preconditioner", unaided_db), ("The on-grid equaliser", aided_db)]:
    axes.plot(np.arange(distance_db.size) + 1, distance_db, marker=".", label=label)
axes.axhline(-SMALL_SNR_DB, color="k", linestyle=":", label="The noise")
axes.set(xlabel="Step", ylabel="Error of the guess (dB)", ylim=(-100, 0))
book.legend_below(figure)
plt.show()
remark("our iteration reaches that solution too", aided_db[-1] < -100)
remark(
    "five steps with the preconditioner beat ten without", aided_db[:5][-1] < unaided_db[:10][-1]
)

# %% [markdown]
# Both curves head for the same solution, and the preconditioner gets there in a fraction of the steps. The library's `equalise_block` runs this iteration without ever forming $\hat{\mathbf H}$,
# and stops when its error is far below the noise. That completes the receiver: `bem` is `estimate_bem` followed by `equalise_block`.
#
# ## 5. How far is it from the limit?
#
# Our yardstick is the scheme `perfect-csi`, where CSI stands for channel state information. It has the same equaliser as `bem`, but it is given the true channel. We call its BER *the limit*, since it is
# what this equaliser would reach with a faultless estimate. The third scheme is `cawola-est`, the paper's CAWOLA with estimated Dopplers. All three meet the same *draws*, each of which is one random channel with its bits and noise.
#
# CAWOLA needs an extended prefix for its window. Its *overhead* is the length of that prefix over the block's, $L_W/M$.
#
# **Predict.** `bem` spends no overhead. At 45 dB, does it beat CAWOLA with an overhead of 15%? With 30%?

# %%
CASE = 19
SCHEMES = ["cawola-est", "bem", "perfect-csi"]
OVERHEAD = 0.15  # CAWOLA's L_W/M; the other two schemes have no extended prefix
LONG_OVERHEAD = 0.3
SNRS_DB = [20, 25, 30, 35, 37.5, 40, 42.5, 45, 50, 55]
QUICK_SNRS_DB = [30, 35, 40, 45, 55]  # the quick profile takes these instead
TARGET_BER = 1e-3  # where we shall measure the distance between two curves

link = cw.case(CASE)
L_W = cw.prefix_for_overhead(OVERHEAD, link.subcarriers)
long_L_W = cw.prefix_for_overhead(LONG_OVERHEAD, link.subcarriers)

# %% [markdown]
# A `Sweep` lists the points to simulate and the number of draws. The engine runs it, but only if a profile is set. `run.table` then gives either the new numbers or the stored ones.
# It refuses the stored ones if they were made with other `settings`. Besides the curves we keep two comparisons, which are explained below the figure.
# To choose the SNRs of a quick run, change `QUICK_SNRS_DB` and not `SNRS_DB`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate the curves, and compare bem with the other two schemes draw by draw.
snrs_db = QUICK_SNRS_DB if is_quick else SNRS_DB
require(45 in snrs_db, "the SNRs must include 45 dB, where the errors are compared")
require({"cawola-est", "bem", "perfect-csi"} <= set(SCHEMES), "add to SCHEMES, but keep all three")
points = cw.grid_points(link, SCHEMES, [OVERHEAD, LONG_OVERHEAD], snrs_db)
sweep = cw.Sweep(link, points, run.effort(quick=8, published=400, paper=2000), seed=seed)
results = run.engine.run(sweep) if run.profile else None


def comparisons():
    """bem's gap to the limit, and its errors over CAWOLA's, each with a 95% interval."""
    of_bem = results.samples("bit_errors", "bem", 45)
    of_cawola = results.samples("bit_errors", "cawola-est", 45, L_W)
    rows = [
        ("gap_db", *snr_gap(results, "bem", "perfect-csi", TARGET_BER)),
        ("ber_ratio_at_45_db", *cw.ratio_interval(of_bem, of_cawola)),
    ]
    return pd.DataFrame(rows, columns=["quantity", "value", "low", "high"])


settings = dict(
    CASE=CASE,
    SCHEMES=SCHEMES,
    OVERHEAD=OVERHEAD,
    LONG_OVERHEAD=LONG_OVERHEAD,
    SNRS_DB=SNRS_DB,
    TARGET_BER=TARGET_BER,
)
curves = run.table("beyond_receiver", lambda: results.summary(), settings)
summary = run.table("beyond_receiver-summary", comparisons, settings).set_index("quantity")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: BER and NMSE against the SNR, for the basis expansion, the limit, and CAWOLA at two overheads.
figure, (left, right) = plt.subplots(1, 2, figsize=(9.6, 4.5))
for (name, prefix), rows in curves.groupby(["scheme", "extended_prefix"], sort=False):
    style = {"label": f"{book.scheme_label(name)}, $L_W$ = {prefix}"}
    if prefix > L_W:
        style |= {"linestyle": "--", "mfc": "w"}
    book.draw_curve(left, rows, "ber", **style)
    book.draw_curve(right, rows, "nmse_db", **style)
book.limit_ber_axis(left, curves)
left.set(xlabel="SNR (dB)", ylabel="BER")
right.set(xlabel="SNR (dB)", ylabel="NMSE (dB)")
figure.suptitle(f"Case {CASE}: {book.setting_title(link)}")
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver", f"{curves.draws.max()} draws")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate some of the BERs, and check the statements on them.
def as_text(ber):
    """A BER with two digits, for a table."""
    return f"{ber:.1e}" if ber else "no errors"


ber = curves.pivot(index=["scheme", "extended_prefix"], columns="snr_db", values="ber")
listed = ber[[snr for snr in (30, 45, 55) if snr in ber]]
run.show_table(
    ["BER", "L_W", *(f"{snr:g} dB" for snr in listed)],
    [[f"`{name}`", prefix, *row.map(as_text)] for (name, prefix), row in listed.iterrows()],
)
ratio = summary.loc["ber_ratio_at_45_db"]
print(f"At 45 dB, bem has {ratio.value:.3f} of the errors of CAWOLA with L_W = {L_W}.")
print(f"The 95% interval of that ratio is {ratio.low:.3f} to {ratio.high:.3f}.")
run.expect(
    f"at 45 dB, bem has under a tenth of the errors of CAWOLA at {OVERHEAD:g}M", ratio.high < 0.1
)
at_45 = curves[curves.snr_db == 45].set_index(["scheme", "extended_prefix"])
run.expect(
    f"at 45 dB, the BER of CAWOLA at {LONG_OVERHEAD:g}M lies within bem's interval",
    at_45.ber_low["bem", 0] < at_45.ber["cawola-est", long_L_W] < at_45.ber_high["bem", 0],
)


# %% [markdown]
# The vertical bars are 95% intervals, which show how far a result may be off because the draws are few.
#
# With an overhead of 15%, CAWOLA's NMSE stops falling, and its BER levels off with it. `bem` shows no floor in this range. To be fair to the paper, CAWOLA does as well
# at 45 dB if it is given $L_W = 0.3M$, but those 1230 samples are 22% of the whole frame of $M+L_D+L_W$. The limit has no curve on the right, because its estimate has no error.
#
# ### The gap in dB
#
# Where curves fall steeply, a ratio of two BERs depends very much on the SNR at which we read it. It is more useful to ask how much more SNR one receiver needs to reach the same BER.
# That horizontal distance between the curves is the *gap*. A gap of 1 dB means that the transmitter must send 26% more power.
#
# We have each curve only at a few SNRs, so we join its points by straight lines, on the logarithmic axis of the figure. Suppose that a curve has a BER of $10^{-2}$ at 38 dB and $10^{-4}$ at
# 42 dB. It then crosses $10^{-3}$ halfway, at 40 dB. In general, between the points $(S_1, B_1)$ and $(S_2, B_2)$, it crosses the BER $B$ at the SNR
#
# $$
# S = S_1 + (S_2-S_1)\,\frac{\log B_1-\log B}{\log B_1-\log B_2}.
# $$


# %%
def snr_needed(scheme):
    """The SNR at which a scheme's curve first falls to the target, or NaN if we did not see that."""
    curve = curves[curves.scheme == scheme].sort_values("snr_db")
    S = curve.snr_db.to_numpy()
    log_B = np.log10(np.maximum(curve.ber.to_numpy(), 1e-9))  # a BER of 0 has no logarithm
    log_target = np.log10(TARGET_BER)
    for i in range(len(S) - 1):
        if log_B[i] > log_target >= log_B[i + 1]:
            share = (log_B[i] - log_target) / (log_B[i] - log_B[i + 1])
            return S[i] + (S[i + 1] - S[i]) * share
    return np.nan


plain_gap = snr_needed("bem") - snr_needed("perfect-csi")

# %% [markdown]
# The library's `snr_gap` does this too, and adds a 95% interval. For that it picks draws at random from those that were simulated, allowing repeats, and finds the gap of that new set. It does so 2000
# times, and keeps the middle 95% of the gaps. This is called the *bootstrap*.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Report the gap, and check ours against the library's.
gap = summary.loc["gap_db"]
if np.isnan(gap.value):
    print(f"A curve does not cross a BER of {TARGET_BER:g} at these SNRs, so there is no gap.")
else:
    print(f"At a BER of {TARGET_BER:g}, bem needs {gap.value:.2f} dB more than perfect-csi.")
    print(f"The 95% interval of that gap is {gap.low:.2f} to {gap.high:.2f} dB.")
    check("the formula gives the library's gap", plain_gap - gap.value, 0, 1e-4)
run.expect("at a BER of 1e-3, bem is within 1.5 dB of perfect channel knowledge", gap.high < 1.5)

# %% [markdown]
# ## 6. Is that true of other cases?
#
# We repeat the comparison at one SNR, for eight cases that span the paper's Table VIII. Each takes half as many draws as above. At such low BERs a few faded channels
# hold most of the errors, so the values for case 19 differ from those above.

# %%
OTHER_CASES = [1, 4, 14, 17, 19, 25, 32, 42]
QUICK_OTHER_CASES = [19, 25, 32, 42]  # the quick profile takes these instead
SNR_DB = 45


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Simulate those cases.
def simulate_cases():
    """One row for each case and scheme."""
    numbers = QUICK_OTHER_CASES if is_quick else OTHER_CASES
    count = run.effort(quick=3, published=200, paper=1000)
    sweeps = []
    for number in numbers:
        its_points = cw.grid_points(number, SCHEMES, OVERHEAD, SNR_DB)
        sweeps.append(cw.Sweep(cw.case(number), its_points, count, seed=seed))
    tables = []
    for number, its_results in zip(numbers, run.engine.run_all(sweeps), strict=True):
        tables.append(its_results.summary().assign(case=number))
    return pd.concat(tables)


cases = run.table(
    "beyond_receiver_cases",
    simulate_cases,
    dict(OTHER_CASES=OTHER_CASES, SCHEMES=SCHEMES, OVERHEAD=OVERHEAD, SNR_DB=SNR_DB),
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The BER of the three schemes in each case.
figure, axes = plt.subplots(figsize=(9.6, 4.4))
for place, name in enumerate(SCHEMES):
    rows = cases[cases.scheme == name]
    side_by_side = np.arange(len(rows)) + (place - 1) / 6
    book.draw_curve(axes, rows.assign(x=side_by_side), "ber", x="x", linestyle="")
axes.set_xticks(range(cases.case.nunique()), cases.case.astype(str).unique())
axes.set(xlabel="Case", ylabel=f"BER at {SNR_DB:g} dB")
book.limit_ber_axis(axes, cases)
figure.suptitle(
    f"{cases.case.nunique()} cases at {SNR_DB:g} dB SNR: $M$ = 4096, 1024-QAM; "
    f"$L_W$ = {L_W} for CAWOLA and 0 for the others"
)
book.legend_below(figure, 3)
run.show(figure, "beyond_receiver_cases", f"{cases.draws.max()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Tabulate the same BERs, beside what sets each case apart.
by_case = cases.pivot(index="case", columns="scheme", values="ber")[SCHEMES]
lines = []
for number, row in by_case.iterrows():
    its_link = cw.case(number)
    sizes = [its_link.scheduled, its_link.paths, its_link.max_delay, its_link.max_doppler]
    lines.append([number, *sizes, *row.map(as_text)])
run.show_table(["Case", "M_schd", "P", "L_max", "K_max", *(f"`{n}`" for n in SCHEMES)], lines)
run.expect("bem errs less than CAWOLA in every case", by_case.bem < by_case["cawola-est"])
if 25 in by_case.index:
    run.expect(
        "in case 25, bem has several times the errors of the limit",
        by_case.bem[25] > 2 * by_case["perfect-csi"][25],
    )

# %% [markdown]
# Against CAWOLA with an overhead of 15%, `bem` has the lower BER in all eight. In case 14 the lead is small, because fading sets the BER there, and even
# the true channel would gain little. But `bem` is not always so near the limit. In case 25, whose Dopplers reach 6 bins, it makes about seven times the limit's errors.
# It also takes [more computing time for each frame](../../docs/speed.md) than CAWOLA does.
#
# ## What we learned
#
# - Plain AFDM's error floor belongs to the on-grid estimator, and not to the waveform. Whole tones are a poor basis for a gain that does not repeat.
# - The eigenvectors of the prior's covariance are the best basis, and their eigenvalues tell the LMMSE estimator how far to trust each measurement.
# - Without a window the channel matrix is full, but conjugate gradients need only multiply by it.
# - In case 19 this receiver comes within about 1 dB of perfect channel knowledge, with no extended prefix.
# - All of this used a prior that was exactly right. [Beyond 3a](03a_wrong_prior.ipynb) shows what happens when it is not, and [Beyond 4](04_adaptive_receiver.ipynb) goes after the last dB.
#
# ## Exercises
#
# **B3.1** Case 19 has $K_\text{max} = 3$, and needed 13 shapes over time. Case 18 has $K_\text{max} = 6$. Predict whether it needs twice as many, and then give their number. Compare both counts with the
# $K = 2(K_\text{max}+K_\text{res})+1$ bins of a slot, from which one tap's coefficients must be found. Both cases have $K_\text{res} = 4$.

# %%
check_answer("B3.1", None)

# %% [markdown]
# **B3.2** Is the taper needed? In section 3, set `TAPER = 0` and run that section again. Then do the same with `SMALL_SNR_DB = 45`. At 45 dB, by how many dB does our estimator's
# NMSE rise when the taper goes from 0.1 to 0? Explain why the SNR matters. Try a taper of 1 as well. (At 45 dB the library's refinements matter, so some remarks will say that they are not true of your numbers.)

# %%
check_answer("B3.2", None)
