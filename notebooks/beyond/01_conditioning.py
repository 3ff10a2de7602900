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
# **The question.** The paper observes that tapers ruin the conditioning of $\mathbf H$, and that Nyquist windows, whose two edges add up to one,
# do not. It leaves the reason to future work. What can be proved about it?
#
# **Read first:** [The receiver](../derivations/03_receiver.ipynb) and
# [The window and its basis](../derivations/04_window_basis.ipynb).
#
# The idea behind everything here is simple. A window that is small somewhere nearly erases whatever arrives at that time, and
# the equaliser then has to amplify what is left, with all its errors. Results 1 and 2 make that exact for one path. Results 3 to 6 carry
# it as far as we can towards real channels, and at the end we try them on the paper's own.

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
from numpy.linalg import cond
from scipy.linalg import eigvalsh, svdvals, toeplitz

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, remark, require, require_whole

run = book.start_run(globals())

# %% [markdown]
# ## Three facts, and a small example
#
# The *condition number* of a matrix is its largest singular value over its smallest,
# $\operatorname{cond}\mathbf A = \sigma_\text{max}/\sigma_\text{min}$. It is 1 at best, and infinite for a *singular* matrix, which cannot be inverted.
# The proofs use three facts of linear algebra again and again.
#
# - **Fact A.** Among all vectors $\mathbf x$ of length 1, the largest $\Vert\mathbf A\mathbf x\Vert$ is $\sigma_\text{max}$ and the smallest is $\sigma_\text{min}$.
#   The squares of the singular values are the eigenvalues of $\mathbf A^H\mathbf A$.
# - **Fact B.** A *unitary* matrix keeps the length of every vector. The scaled DFT is one, and so are a cyclic shift and a turn of each sample by some phase.
#   Multiplying by a unitary matrix, on either side, changes no singular value. And if $\mathbf U$ is unitary, $\mathbf U^H\mathbf A\mathbf U$ has the eigenvalues of $\mathbf A$.
# - **Fact C.** The singular values of a diagonal matrix are the magnitudes of its entries.
#
# Applying a window $V$ is multiplying by the diagonal matrix $\operatorname{diag}(V)$. By Fact C, its condition number is
#
# $$
# \kappa(V) = \frac{\max\vert V\vert}{\min\vert V\vert},
# $$
#
# which says how far the window is from flat. We check each result on a small block, whose matrices are quick to form. The number of bins in a delay's slot,
# $K = 2Mc_1$, is a whole number throughout.

# %%
M = 128  # subcarriers
L = 24  # samples in each edge of the window
K = 9  # bins in a slot
c2 = 0.01  # the rate of the prechirp

require_whole("M", M, 32, 512, "since larger matrices take minutes")
require_whole("L", L, 2, M - 1, "so that the window has edges and a flat middle")
require_whole("K", K, 1, M // 2)
require(K % 2 == 1, f"K = {K}: must be odd, since CAWOLA's design needs a slot with a middle bin")
c1 = K / (2 * M)
waveform = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=c1, prechirp=c2)
RC = cw.raised_cosine_window(M, L)
rng = np.random.default_rng(8)


def kappa(V):
    """How far a window is from flat: its largest magnitude over its smallest."""
    return abs(V).max() / abs(V).min()


def turn(cycles):
    """The phase factor of so many turns, each of 2π."""
    return np.exp(2j * np.pi * cycles)


# %% [markdown]
# One unitary matrix will appear in most of the proofs. We write $\mathbf\Phi$ for the transmitter's prechirp and inverse DFT, (A1) and (A2), which turn the symbols into the
# block $\mathbf s_0 = \mathbf\Phi\mathbf x$. The receiver's last two steps, (A27) and (A31), undo exactly those, so they are $\mathbf\Phi^H$.

# %%
n = np.arange(M)  # counts the samples of a block, or the bins
inverse_dft = turn(np.outer(n, n) / M) / np.sqrt(M)
Phi = inverse_dft @ np.diag(turn(c2 * n**2))
check("Φ is unitary", Phi.conj().T @ Phi, np.eye(M), 1e-10)

# %% [markdown]
# ## Result 1: for one path, the singular values are the folded window
#
# **The idea.** Follow a block over one path. It is shifted and turned, and it passes through transforms, but none of that changes its energy. Only one step
# makes some samples weaker than others, and that is the window. So the window alone must decide the singular values.
#
# **Statement.** Take one path with the gain $h$, a whole delay $\ell_0$ and the Doppler $k$, and use all $M$ bins. The
# singular values of $\mathbf H$ are $\vert h\vert\,\vert V[\ell]\vert$, for $0\le\ell<M$, where
#
# $$
# V[\ell] = W_T[\ell] + e^{-j2\pi k}\,W_T[\ell-M]
# $$
#
# is the *equivalent window*, which notebook 4 calls $\widetilde W_{T,p}$. Therefore $\operatorname{cond}\mathbf H = \kappa(V)$.
# The second term of $V$ is the folded prefix. It is zero except in the last $L$ samples, which we call the *overlap*.
# As in the derivations, we assume throughout that the dropped part of the prefix covers every echo.
#
# **Proof.**
#
# 1. A whole delay makes only one tap. So after the dechirp, by (A22), the symbol $x[m']$ has become a single tone, whose frequency is $\mu = m'-K\ell_0+k$ bins and whose amplitude is
#    $b = h\,e^{j2\pi(c_2m'^2-m'\ell_0/M+c_1\ell_0^2)}$.
# 2. By (A25), the window and the fold turn that tone into
#
#    $$
#    \begin{aligned}
#    &W_T[\ell]\,e^{j2\pi\mu\ell/M}\\
#    &\quad{}+W_T[\ell-M]\,e^{j2\pi\mu(\ell-M)/M}\\
#    &= \big(W_T[\ell]+e^{-j2\pi\mu}\,W_T[\ell-M]\big)\\
#    &\quad{}\times e^{j2\pi\mu\ell/M}.
#    \end{aligned}
#    $$
#
#    Since $m'$ and $K\ell_0$ are whole numbers, $e^{-j2\pi\mu} = e^{-j2\pi k}$. So the bracket is $V[\ell]$, and it is the same for every symbol.
# 3. Add up the tones of all the symbols, and take out every factor that does not depend on $m'$:
#
#    $$
#    \begin{aligned}
#    r_3[\ell] &= h\,V[\ell]\,\theta[\ell]\;\frac1{\sqrt M}\sum_{m'}x[m']\\
#    &\quad{}\times e^{j2\pi\left(c_2m'^2+m'(\ell-\ell_0)/M\right)},\\
#    \theta[\ell] &= e^{j2\pi\left(c_1\ell_0^2+(k-K\ell_0)\ell/M\right)}.
#    \end{aligned}
#    $$
#
#    The factor $\theta$ only turns each sample. By (A2), the sum with its factor $1/\sqrt M$ is the sent block $\mathbf s_0$, shifted cyclically by $\ell_0$ samples.
# 4. Write $\mathbf\Pi$ for that shift, and let the receiver apply $\mathbf\Phi^H$. Read from the right, the whole link is
#
#    $$
#    \mathbf H = h\;\mathbf\Phi^H\operatorname{diag}(V)\,\operatorname{diag}(\theta)\,\mathbf\Pi\,\mathbf\Phi.
#    $$
#
# 5. Every matrix here but $\operatorname{diag}(V)$ is unitary. By Fact B, $\mathbf H$ has the singular values of $h\operatorname{diag}(V)$, and by Fact C those are
#    $\vert h\vert\,\vert V[\ell]\vert$. ∎
#
# The proof holds for any window. So we check step 4 and the statement on a raised cosine with random complex errors, in which no symmetry can hide a mistake.

# %%
h, l0, k = 0.9 - 0.5j, 3, 0.37  # the path's gain, delay and Doppler
require(h != 0, "h = 0: a path without a gain has no condition number")
require_whole("l0", l0, 0, M, "since the result is for a single tap")
ERROR_SIZE = 0.2  # of the random errors in the window
W = RC + ERROR_SIZE * cw.complex_noise(rng, M + L)


# %%
def equivalent(window, doppler, M):
    """V: the window's last M samples, with its prefix turned by the Doppler and folded onto them."""
    L = window.size - M
    V = window[L:].astype(complex)
    V[M - L :] += turn(-doppler) * window[:L]
    return V


def one_path(doppler, window):
    """The library's H for one path with the gain h, the delay l0 and this Doppler."""
    path = cw.Paths([h], [l0], [doppler])
    return cw.channel_matrix(path, waveform, window, pulse_span=0)  # a whole delay needs no pulse


# %%
V = equivalent(W, k, M)
theta = turn(c1 * l0**2 + (k - K * l0) * n / M)
Pi = np.roll(np.eye(M), l0, axis=0)
factored = h * Phi.conj().T @ np.diag(V) @ np.diag(theta) @ Pi @ Phi

H_one = one_path(k, W)
check("H is the product of step 4", factored, H_one, 1e-10)
check("its singular values are |h||V|", np.sort(svdvals(H_one)), np.sort(abs(h * V)), 1e-10)

# %% [markdown]
# So conditioning is about *flatness in time*. Sidelobes come into it only because a window with low sidelobes is usually far from flat.
#
# **Predict.** The Chebyshev receive window is tiny at both ends. Does a longer prefix make its fold flatter, or less flat?

# %%
folded_chebyshev = {}  # by the overlap L, for a path without Doppler
for overhead in (0, 0.05, 0.15, 0.3):
    overlap = cw.prefix_for_overhead(overhead, M)
    folded_chebyshev[overlap] = abs(equivalent(cw.chebyshev_window(M, overlap), 0, M))

kappas = [kappa(folded) for folded in folded_chebyshev.values()]
book.show_table(["L", *folded_chebyshev], [["κ of the fold", *(f"{x:.0f}" for x in kappas)]])
remark("a longer overlap flattens the folded Chebyshev window", np.diff(kappas) < 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The folded Chebyshev window for four overlaps, and the folded raised cosine.
figure, axes = plt.subplots(figsize=(8, 3.2))
for overlap, folded in folded_chebyshev.items():
    axes.semilogy(folded / folded.max(), marker="", label=f"Chebyshev, $L$ = {overlap}")
axes.semilogy(abs(equivalent(RC, 0, M)), "k-", lw=1, label="Raised cosine")
axes.set(xlabel="Sample $\\ell$", ylabel="$|V|$ over its peak", title="One path, without Doppler")
book.legend_below(figure, 3)
plt.show()

# %% [markdown]
# By Result 1, the values of each curve are the singular values of $\mathbf H$ over the largest, so its lowest point is one over the condition number. With a longer prefix, the fold adds each of the window's two tiny ends
# to samples that lie further in, where the window is larger. That is why overhead helps the Chebyshev receive window. The raised cosine folds to a constant, and so has a condition number of 1.
#
# ## Result 2: Nyquist is not enough
#
# **The idea.** A Nyquist window folds to a constant only if the prefix and the tail arrive in phase. A Doppler of $k$ turns them against each other by the angle $2\pi k$. In the middle of the
# edge they have equal weights, so that is where they cancel most. We call that dip in $\vert V\vert$ the *notch*.
#
# **Predict.** What happens there at $k = \frac12$? Does a longer edge help?
#
# **Statement.** For the path of Result 1 and the raised cosine with an even $L$,
#
# $$
# \operatorname{cond}\mathbf H = \frac1{\vert\cos\pi k\vert},
# $$
#
# however long the edge is. At a half-integer Doppler, $\mathbf H$ is singular.
#
# **Proof.**
#
# 1. Before the overlap, the window is 1 and nothing is folded onto it, so $V = 1$.
# 2. In the overlap, write $a$ for the tail's weight $W_T[\ell]$. The window is real and Nyquist, so the prefix has the weight $1-a$, and $V = a+(1-a)\,e^{-j2\pi k}$.
# 3. Multiply $V$ by its conjugate. Then use $a^2+(1-a)^2 = 1-2a(1-a)$, and $1-\cos2\pi k = 2\sin^2\pi k$:
#
#    $$
#    \begin{aligned}
#    \vert V\vert^2 &= a^2+(1-a)^2\\
#    &\quad{}+2a(1-a)\cos2\pi k\\
#    &= 1-2a(1-a)(1-\cos2\pi k)\\
#    &= 1-4a(1-a)\sin^2\pi k.
#    \end{aligned}
#    $$
#
# 4. As $a$ falls from 1 to 0, the factor $4a(1-a)$ rises from 0 to 1, which it reaches at $a = \frac12$, and falls back to 0. So $\vert V\vert^2$ is at most 1, and at least $1-\sin^2\pi k = \cos^2\pi k$.
# 5. With an even $L$, the edge's middle sample has exactly $a = \frac12$. So both limits are reached, and Result 1 gives $\operatorname{cond}\mathbf H = \kappa(V) = 1/\vert\cos\pi k\vert$. ∎
#
# We used nothing of the raised cosine's shape. Any real Nyquist window with values from 0 to 1 has the same trouble, if one of its samples is a half.

# %%
a = RC[L:]  # it is 1 before the overlap, so step 3 covers those samples too
by_step_3 = 1 - 4 * a * (1 - a) * np.sin(np.pi * k) ** 2
check("step 3 gives |V|²", by_step_3, abs(equivalent(RC, k, M)) ** 2)

# %%
dopplers = np.linspace(0.025, 0.475, 10)
with_raised_cosine = [cond(one_path(doppler, RC)) for doppler in dopplers]
by_statement = 1 / np.cos(np.pi * dopplers)
remark("the condition number is 1/|cos πk|", np.isclose(with_raised_cosine, by_statement, 1e-10))
remark("H is singular at k = 1/2", svdvals(one_path(0.5, RC)).min() < 1e-10)


# %% [markdown]
# At $k = \frac12$, a real window has a real $V$. That runs from 1 to $-1$ along the overlap, and so must cross zero.
# A CAWOLA window is complex, so its $V$ can go around zero instead. But its design aims at leakage, and not at conditioning, so nothing says how close it will come.
# Result 1 lets us find out even at the paper's size, without forming a matrix. Here is the window that CAWOLA designs for one path at $k = \frac12$.


# %%
def cawola_at_half_a_bin(M, L, K):
    """The condition number for one path at k = 1/2, with the window that is designed for it."""
    its_waveform = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=K / (2 * M))
    window = cw.design_window(powers=[1], dopplers=[0.5], waveform=its_waveform)
    return kappa(equivalent(window, 0.5, M))


sizes = [(256, 64, 9), (4096, 616, 15), (4096, 1230, 15), (4096, 1230, 21)]  # M, L and K
conditions = {size: cawola_at_half_a_bin(*size) for size in sizes}
lines = [[*size, f"{condition:.0f}"] for size, condition in conditions.items()]
book.show_table(["M", "L", "K", "CAWOLA's condition number"], lines)
remark("one path can give CAWOLA a condition number over 100", max(conditions.values()) > 100)

# %% [markdown]
# With no window, every row would be 1. So CAWOLA avoids the raised cosine's exact zero, but it can come close.
#
# ## Result 3: a transmit taper, on any channel
#
# **The idea.** A transmit taper acts before the channel does. It weakens the ends of the block, and a channel can undo that only as far as it is uneven itself.
# So on a mild channel, a steep taper must leave a large condition number.
#
# **Statement.** Take any channel and any receive window, and use all $M$ bins. Let $\mathbf H_0$ be the matrix without a taper, and let it be invertible. A transmit taper $W_\text{PS}$ gives
#
# $$
# \begin{aligned}
# \operatorname{cond}\mathbf H &\le \kappa(W_\text{PS})\,\operatorname{cond}\mathbf H_0,\\
# \operatorname{cond}\mathbf H &\ge \kappa(W_\text{PS})\,/\operatorname{cond}\mathbf H_0.
# \end{aligned}
# $$
#
# **Proof.**
#
# 1. The tapered block is $\operatorname{diag}(W_\text{PS})\,\mathbf\Phi\mathbf x$. A transmitter without a taper would send that same block if it were given the symbols $\mathbf G\mathbf x$, where
#    $\mathbf G = \mathbf\Phi^H\operatorname{diag}(W_\text{PS})\,\mathbf\Phi$. Everything after that is the same for both, so $\mathbf H = \mathbf H_0\mathbf G$.
# 2. By Facts B and C, $\operatorname{cond}\mathbf G = \kappa(W_\text{PS})$.
# 3. By Fact A, a product $\mathbf A\mathbf B$ stretches a vector by at most $\sigma_\text{max}(\mathbf A)\,\sigma_\text{max}(\mathbf B)$, and by at least $\sigma_\text{min}(\mathbf A)\,\sigma_\text{min}(\mathbf B)$.
#    Dividing the one by the other gives $\operatorname{cond}(\mathbf A\mathbf B)\le\operatorname{cond}\mathbf A\,\operatorname{cond}\mathbf B$. For $\mathbf H_0\mathbf G$, that is the upper bound.
# 4. The inverse $\mathbf H_0^{-1}$ has the reciprocals of the singular values of $\mathbf H_0$, and so the same condition number. Step 3, applied to $\mathbf G = \mathbf H_0^{-1}\mathbf H$, therefore gives
#    $\kappa(W_\text{PS})\le\operatorname{cond}\mathbf H_0\,\operatorname{cond}\mathbf H$. That is the lower bound. ∎

# %%
PULSE_SPAN = 8  # L_T, for the random channels
FEW_PATHS = 4  # in the channels of Results 3 and 4


def random_channel(count):
    """So many paths, with random gains, fractional delays and Dopplers."""
    return cw.draw_paths(rng, paths=count, max_delay=5, max_doppler=2, pulse_span=PULSE_SPAN)


def matrix_of(paths, rx_window=None, taper=None):
    """The library's H for such a channel. Without a window or a taper, it is plain AFDM's."""
    return cw.channel_matrix(paths, waveform, rx_window, taper, pulse_span=PULSE_SPAN)


# %%
W_PS = cw.chebyshev_window(M, attenuation_db=70)
G = Phi.conj().T @ np.diag(W_PS) @ Phi
example = random_channel(FEW_PATHS)
check("H is H0 times G", matrix_of(example) @ G, matrix_of(example, taper=W_PS), 1e-10)

# %%
TAPER_TRIALS = 20  # random channels on which we try the bounds
within_bounds, plain_conditions = [], []
for _ in range(TAPER_TRIALS):
    paths = random_channel(FEW_PATHS)
    without_taper = cond(matrix_of(paths))
    with_taper = cond(matrix_of(paths, taper=W_PS))
    lower_bound = kappa(W_PS) / without_taper
    upper_bound = kappa(W_PS) * without_taper
    within_bounds.append(lower_bound <= with_taper <= upper_bound)
    plain_conditions.append(without_taper)
check_that(f"both bounds hold on {TAPER_TRIALS} random channels", within_bounds)
print(
    f"The taper's κ is {kappa(W_PS):.0f}, and the median of cond H0 is {np.median(plain_conditions):.0f}."
)

# %% [markdown]
# The two bounds lie a factor of $\operatorname{cond}\mathbf H_0$ on either side of $\kappa(W_\text{PS})$. The paths of these channels often nearly cancel for some input, so that
# $\operatorname{cond}\mathbf H_0$ is larger than $\kappa(W_\text{PS})$. The lower bound is then below 1, and says nothing. The bounds say much on a mild channel,
# such as one strong path with a weak echo.

# %%
mild = cw.Paths(gains=[1, 0.2], delays=[4, 6], dopplers=[0.3, -1.2])
mild_without_taper = cond(matrix_of(mild))
mild_with_taper = cond(matrix_of(mild, taper=W_PS))
mild_lower = kappa(W_PS) / mild_without_taper
mild_upper = kappa(W_PS) * mild_without_taper
print(
    f"cond H0 is {mild_without_taper:.1f}, so the bounds are {mild_lower:.0f} and {mild_upper:.0f}."
)
print(f"With the taper, cond H is {mild_with_taper:.0f}.")
check_that("it lies between them", mild_lower <= mild_with_taper <= mild_upper)

# %% [markdown]
# Why does this not work for a *receive* window? Each path has its own $V$, so there is no single matrix to take out of the sum over the paths. There is one exception. If all the Dopplers have
# the same fractional part, all paths share one $V$. Then $\mathbf H = \mathbf\Phi^H\operatorname{diag}(V)\,\mathbf\Phi\,\mathbf H_0$, where $\mathbf H_0$ is now the matrix without the window, and the same bounds hold with $\kappa(V)$.

# %%
aligned = replace(example, dopplers=np.round(example.dopplers) + k)  # V was made for this k
window_as_a_matrix = Phi.conj().T @ np.diag(V) @ Phi
check(
    "with one fractional Doppler, a receive window factors out too",
    window_as_a_matrix @ matrix_of(aligned),
    matrix_of(aligned, rx_window=W),
    1e-10,
)


# %% [markdown]
# ## Result 4: using fewer bins helps
#
# **The idea.** The input that suffers most is one that puts all its energy where the window is smallest. We call an input that is short in time a *burst*. A burst of one sample needs all the subcarriers. The paper fills only $M_\text{schd}$ adjacent
# ones, and those cannot make a burst shorter than about $M/M_\text{schd}$ samples. So they cannot hide in a notch that is narrower than that.
#
# **Statement.** Keeping only $M_\text{schd}$ columns of any $\mathbf H$ cannot raise its condition number. For the path of Result 1 and adjacent columns, the squared singular values are
# $\vert h\vert^2$ times the eigenvalues of the $M_\text{schd}\times M_\text{schd}$ matrix $\mathbf T$ with
#
# $$
# \begin{aligned}
# [\mathbf T]_{m,m'} &= t[m-m'],\\
# t[i] &= \frac1M\sum_{\ell=0}^{M-1}\vert V[\ell]\vert^2\,e^{-j2\pi i\ell/M}.
# \end{aligned}
# $$
#
# A matrix like this, which is constant along each diagonal, is called *Toeplitz*. Its first column is the start of the DFT of $\vert V\vert^2/M$.
#
# **Proof.**
#
# 1. Dropping columns is the same as allowing only the vectors $\mathbf x$ that are zero in those bins. With fewer vectors to choose from in Fact A, the largest $\Vert\mathbf H\mathbf x\Vert$ cannot rise,
#    and the smallest cannot fall. That proves the first sentence.
# 2. For the second, we need the entries of $\mathbf H^H\mathbf H$, which are the inner products of the columns of $\mathbf H$. The receiver's $\mathbf\Phi^H$ is unitary and changes no inner product, so we can take the columns before it.
#    By step 3 of Result 1, column $m'$ is then
#
#    $$
#    \begin{aligned}
#    &\frac h{\sqrt M}\,V[\ell]\,\theta[\ell]\;d[m']\,e^{j2\pi m'\ell/M},\\
#    &\text{with } d[m'] = e^{j2\pi(c_2m'^2-m'\ell_0/M)}.
#    \end{aligned}
#    $$
#
# 3. Multiply that by the conjugate of column $m$, and sum over $\ell$. Since $\vert\theta\vert = 1$, the result is $\vert h\vert^2\,d^*[m]\,t[m-m']\,d[m']$.
# 4. So for the columns that we keep, $\mathbf H^H\mathbf H = \vert h\vert^2\operatorname{diag}(d)^H\,\mathbf T\operatorname{diag}(d)$. The matrix $\operatorname{diag}(d)$ is unitary, so by Fact B this has the eigenvalues of $\vert h\vert^2\mathbf T$.
#    By Fact A, those are the squared singular values. ∎


# %%
def toeplitz_of(V, M_schd):
    """The matrix T, for an equivalent window and so many adjacent bins."""
    t = np.fft.fft(abs(V) ** 2) / V.size
    return toeplitz(t[:M_schd])  # SciPy takes the conjugate of this column as the first row


def partial_condition(V, M_schd):
    """The condition number for one path, if only M_schd adjacent bins carry data."""
    eigenvalues = eigvalsh(toeplitz_of(V, M_schd))
    return np.sqrt(eigenvalues.max() / eigenvalues.min())


# %%
M_schd = M // 3
squared = np.sort(svdvals(H_one[:, :M_schd]) ** 2)
by_toeplitz = abs(h) ** 2 * eigvalsh(toeplitz_of(V, M_schd))
check("T gives the squared singular values", by_toeplitz, squared, 1e-10)

# %%
H_tapered = matrix_of(example, taper=W_PS)
column_counts = range(8, M + 1, 8)
by_columns = [cond(H_tapered[:, :columns]) for columns in column_counts]
check_that(f"on {FEW_PATHS} paths too, fewer columns never hurt", np.diff(by_columns) >= 0)

# %% [markdown]
# Let us look at the input that suffers most, in the worst case of Result 2: the raised cosine at $k = \frac12$. Apart from the phases $d$, that input is the eigenvector of $\mathbf T$ with the smallest eigenvalue, and its
# inverse DFT shows when it arrives.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The raised cosine's notch at half a bin of Doppler, and the weakest input for three numbers of bins.
notched = equivalent(RC, 0.5, M)
figure, axes = plt.subplots(figsize=(8, 3.2))
axes.plot(abs(notched), "k-", label="$|V|$")
for bins in (M // 16, M // 8, M // 2):
    _, eigenvectors = np.linalg.eigh(toeplitz_of(notched, bins))
    weakest = eigenvectors[:, 0]  # the eigenvalues come in rising order
    burst = abs(np.fft.ifft(weakest, M))
    label = f"{bins} bins: cond = {partial_condition(notched, bins):.1f}"
    axes.plot(burst / burst.max(), marker="", label=label)
axes.set(
    xlabel="Sample $\\ell$", ylabel="Magnitude, over its peak", xlim=(max(M - 2 * L, 0), M - 1)
)
book.legend_below(figure)
plt.show()

# %% [markdown]
# With half of the bins, the burst fits into the bottom of the notch, and little of it survives. With a few bins it is as wide as the notch, so much of it gets through.
#
# The picture suggests an estimate, which is not a proof.
#
# 1. At $k = \frac12$, step 2 of Result 2 gives $V = 2a-1$. At $u$ samples from the notch's centre, the raised cosine then has $\vert V\vert = \vert\sin(\pi u/L)\vert$, which is about $\pi\vert u\vert/L$.
# 2. So a burst of energy 1 at the centre keeps the energy $(\pi/L)^2\,\overline{u^2}$. The bar is a mean over the burst, weighted by its power, and the root of $\overline{u^2}$ is the burst's width.
# 3. The narrowest burst from $M_\text{schd}$ bins weights them with half a period of a sine, and has a width of about $M/(2M_\text{schd})$. We take that from the textbooks.
# 4. So for $\vert h\vert = 1$, $\sigma_\text{min}$ is about $\pi/L$ times that width. A burst outside the overlap loses nothing, so $\sigma_\text{max}$ is about 1. Their ratio is
#
# $$
# \operatorname{cond}\mathbf H\approx\frac{2LM_\text{schd}}{\pi M}.
# $$
#
# This needs a burst that is much narrower than the edge. We try it at the paper's size.

# %%
paper_M, paper_L, paper_M_schd = 4096, 616, 600
paper_V = equivalent(cw.raised_cosine_window(paper_M, paper_L), 0.5, paper_M)
exact = partial_condition(paper_V, paper_M_schd)
estimate = 2 * paper_L * paper_M_schd / (np.pi * paper_M)
print(f"The condition number is {exact:.1f}, and the estimate is {estimate:.1f}.")
remark("the estimate is right within 5%", abs(estimate / exact - 1) < 0.05)


# %% [markdown]
# ## Result 5: on average, many paths fill each other's notches
#
# **The idea.** Result 2 is alarming, since one path at the wrong Doppler makes $\mathbf H$ singular. But a real channel has many paths, each with its own Doppler. What one path's notch erases,
# the other paths still deliver. If their gains are independent, their energies add on average.
#
# **Statement.** Take a real Nyquist window with values from 0 to 1, such as the raised cosine. Take any number of paths, with whole delays and fixed Dopplers $k_p$. Let their gains $h_p$ be independent, with zero
# mean and with powers $P_p = \mathbb E\vert h_p\vert^2$ that sum to 1. Then every eigenvalue $\lambda$ of the mean matrix
# $\mathbb E[\mathbf H^H\mathbf H]$ obeys
#
# $$
# \sum_pP_p\cos^2\pi k_p\;\le\;\lambda\;\le\;1.
# $$
#
# **Proof.**
#
# 1. The channel is a sum of paths, $\mathbf H = \sum_ph_p\mathbf H_p$, where $\mathbf H_p$ is the matrix of path $p$ with a gain of 1.
# 2. So $\mathbf H^H\mathbf H = \sum_{p,q}h_p^*h_q\,\mathbf H_p^H\mathbf H_q$. For two different paths $\mathbb E[h_p^*h_q] = 0$, because their gains are independent and have zero mean. Only the terms with $p = q$ are left in the mean:
#
#    $$
#    \mathbb E[\mathbf H^H\mathbf H] = \sum_pP_p\,\mathbf H_p^H\mathbf H_p.
#    $$
#
# 3. Let $\mathbf x$ be an eigenvector of this matrix, with length 1. Multiplying by $\mathbf x^H$ on the left and by $\mathbf x$ on the right gives its eigenvalue, $\lambda = \sum_pP_p\Vert\mathbf H_p\mathbf x\Vert^2$.
# 4. By Fact A and Result 1, each $\Vert\mathbf H_p\mathbf x\Vert^2$ lies between the least and the largest $\vert V\vert^2$ of that path. By step 4 of Result 2, those lie between $\cos^2\pi k_p$ and 1.
# 5. Weight these limits by $P_p$, and add them. Since the powers sum to 1, that gives the statement. ∎
#
# The lower limit is zero only if *every* path has a half-integer Doppler. We check it with three paths, of which the strongest is at $k = \frac12$. Gains of $\pm\sqrt{P_p}$ with random signs have zero mean,
# and there are only eight patterns of signs, so we can take the mean exactly.


# %%
def mean_eigenvalues(powers, delays, dopplers, window):
    """The eigenvalues of the mean of HᴴH, over all the patterns of signs of the gains."""
    products = []
    for signs in product([1, -1], repeat=len(powers)):
        paths = cw.Paths(np.sqrt(powers) * signs, delays, dopplers)
        H = cw.channel_matrix(paths, waveform, window, pulse_span=0)
        products.append(H.conj().T @ H)
    return eigvalsh(np.mean(products, axis=0))


def lower_limit(powers, dopplers):
    """The left side of Result 5."""
    return np.sum(powers * np.cos(np.pi * dopplers) ** 2)


# %%
ROUND_OFF = 1e-10  # what a computed value may exceed a limit by
P = np.array([0.5, 0.3, 0.2])
whole_delays = np.array([1, 3, 4])
path_dopplers = np.array([0.5, 0.13, -1.2])
require(np.isclose(P.sum(), 1), "the powers P must sum to 1")
require(whole_delays % 1 == 0, "whole_delays must be whole numbers of samples")

eigenvalues = mean_eigenvalues(P, whole_delays, path_dopplers, RC)
limit = lower_limit(P, path_dopplers)
print(f"The lower limit is {limit:.3f}, and the smallest eigenvalue is {eigenvalues.min():.3f}.")
check_that("no eigenvalue is below the lower limit", eigenvalues >= limit - ROUND_OFF)
check_that("no eigenvalue is above 1", eigenvalues <= 1 + ROUND_OFF)


# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same check for random powers, delays and Dopplers, each with a random Nyquist window.
def random_nyquist_window():
    """Its rising edge has any values from 0 to 1, and its falling edge makes them up to 1."""
    rising = rng.uniform(0, 1, L)
    return np.concatenate([rising, np.ones(M - L), 1 - rising])


def obeys_result_5():
    """Whether one random channel of three paths, with a random window, obeys both limits."""
    powers = rng.dirichlet(np.ones(3))  # three shares that sum to 1
    delays = rng.integers(0, 8, 3)
    dopplers = rng.uniform(-3, 3, 3)
    values = mean_eigenvalues(powers, delays, dopplers, random_nyquist_window())
    is_above = values.min() >= lower_limit(powers, dopplers) - ROUND_OFF
    is_below = values.max() <= 1 + ROUND_OFF
    return is_above and is_below


TRIALS = 10  # random channels, here and for Result 6
obeyed = [obeys_result_5() for _ in range(TRIALS)]
check_that(f"both limits hold for {TRIALS} random channels", obeyed)


# %% [markdown]
# **This bounds the mean matrix, and not each draw.** In a single draw the paths can still cancel one another, with or without a window,
# and $\mathbf H$ can be as close to singular as you like. The result says that the window leaves no input weak in *all* draws.
#
# ## Result 6: in each draw, at most $L$ singular values leave plain AFDM's range at each end
#
# **The idea.** A window with a flat middle changes only $L$ samples of the folded block. The other $M-L$ are exactly what a receiver without a window would have. A change to $L$ samples
# can spoil only $L$ independent inputs, however the paths happen to fall.
#
# **Statement.** Take any channel, with any delays, and no transmit taper. Let $\mathbf H_0$ be its matrix for plain AFDM, and $\mathbf H$ that for a window that is 1 between two edges
# of $L$ samples. Then $\mathbf H-\mathbf H_0$ has a rank of $L$ at most. Number the singular values from the largest down. They *interlace*, which means that none moves by more than $L$ places in the list:
#
# $$
# \sigma_{i+L}(\mathbf H_0)\;\le\;\sigma_i(\mathbf H)\;\le\;\sigma_{i-L}(\mathbf H_0),
# $$
#
# wherever those numbers exist. This holds for any choice of the bins that carry data.
#
# **Proof.** We need one more textbook fact, the theorem of Eckart and Young. Measure the distance between two matrices by the largest singular value of their difference. Then $\sigma_i(\mathbf A)$ is the
# distance from $\mathbf A$ to the nearest matrix whose rank is below $i$.
#
# 1. On the block's first $M-L$ samples the window is 1, and nothing is folded onto them. So the two receivers' blocks differ only in the last $L$ samples.
# 2. Whatever is sent, the difference of their outputs is therefore $\mathbf\Phi^H$ times a block that is zero outside those samples. Such blocks make up a space of $L$ dimensions. The rank of a matrix is the dimension of its outputs, so
#    $\mathbf H-\mathbf H_0$ has a rank of $L$ at most.
# 3. Let $\mathbf B$ be the nearest matrix to $\mathbf H$ whose rank is below $i$. By the theorem, its distance from $\mathbf H$ is $\sigma_i(\mathbf H)$.
# 4. Let $\mathbf B_0 = \mathbf B+(\mathbf H_0-\mathbf H)$. The rank of a sum is at most the sum of the ranks, so the rank of $\mathbf B_0$ is below $i+L$.
# 5. Since $\mathbf H_0-\mathbf B_0 = \mathbf H-\mathbf B$, the distance from $\mathbf B_0$ to $\mathbf H_0$ is $\sigma_i(\mathbf H)$ too. The *nearest* matrix of a rank below $i+L$ can only be closer, so by the theorem
#    $\sigma_{i+L}(\mathbf H_0)\le\sigma_i(\mathbf H)$.
# 6. Exchanging the two matrices in steps 3 to 5 gives $\sigma_{i+L}(\mathbf H)\le\sigma_i(\mathbf H_0)$. With $i-L$ in the place of $i$, that is the other inequality. ∎
#
# The proof used only the flat middle of the window. So it also holds for CAWOLA's complex window, which we include in the check.


# %%
def interlace(H, H_0):
    """Whether the singular values of two matrices obey both inequalities."""
    sigma = svdvals(H)
    sigma_0 = svdvals(H_0)
    from_below = sigma_0[L:] <= sigma[:-L] + ROUND_OFF
    from_above = sigma[L:] <= sigma_0[:-L] + ROUND_OFF
    return from_below.all() and from_above.all()


# %%
MANY_PATHS = 10
ranks, interlaced = [], []
for _ in range(TRIALS):
    paths = random_channel(MANY_PATHS)
    H_0 = matrix_of(paths)
    cawola = cw.design_window(paths.powers, paths.dopplers, waveform)
    for window in (RC, random_nyquist_window(), cawola):
        H = matrix_of(paths, rx_window=window)
        ranks.append(np.linalg.matrix_rank(H - H_0, tol=ROUND_OFF))
        interlaced.append(interlace(H, H_0))
print(f"The largest rank of the difference is {max(ranks)}, and L is {L}.")
check_that(f"the rank is at most L on {TRIALS} channels, with three windows each", max(ranks) <= L)
check_that("the singular values interlace on all of them", interlaced)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The singular values of one channel without a window, with the raised cosine and with a taper, and the range that Result 6 allows.
sigma_0 = svdvals(matrix_of(example))
sigma_cosine = svdvals(matrix_of(example, rx_window=RC))
sigma_taper = svdvals(matrix_of(example, taper=W_PS / W_PS.max()))
BOTTOM, TOP = sigma_taper.min() / 2, 2 * sigma_0.max()  # the picture's own limits
lowest = np.concatenate([sigma_0[L:], np.full(L, BOTTOM)])
highest = np.concatenate([np.full(L, TOP), sigma_0[:-L]])

figure, axes = plt.subplots(figsize=(8, 3.6))
places = n + 1
axes.fill_between(places, lowest, highest, color="0.9", lw=0, label="Allowed by Result 6")
for name, sigma in [("cpp", sigma_0), ("wola-rc", sigma_cosine), ("ps-cheb70", sigma_taper)]:
    axes.semilogy(places, sigma, **book.scheme_style(name, markers=False))
axes.set(xlabel="Place in the list, $i$", ylabel="Singular value $\\sigma_i$", ylim=(BOTTOM, TOP))
book.legend_below(figure, 2)
plt.show()
remark("the taper leaves the range that holds the window", not np.all(sigma_taper >= lowest))

# %% [markdown]
# Even plain AFDM's curve plunges at its end, because this channel's paths nearly cancel for a few inputs. The grey range is that curve, moved $L$ places each way. The raised cosine must stay inside it. So at most $L$ of its singular values can fall below plain AFDM's smallest, and at most $L$ can rise above the largest.
# The taper has no such limit, because it changes every sample.
#
# The result has two limits of its own. It does not say *how far* the last $L$ values fall, so it does not bound the condition number. And it says
# nothing if the data use $L$ bins or fewer, as in case 19, which has 600 columns and $L = 616$. It is informative when the band is well filled.
#
# ## Against the ten-path channels of Fig. 9
#
# [Fig. 9](../results/04_condition_numbers.ipynb) shows the condition numbers of case 19. Those are single draws, with ten paths *and* only 600 of the bins in use, and none of our results covers that.
# But they suggest a prediction, from two numbers.
#
# - The **window alone** has the condition number of Result 4, for one path without Doppler. For a transmit taper we put the taper in the place of $V$.
#   That is allowed, because one path without a window is unitary apart from its gain, so only the $\mathbf G$ of Result 3 decides the singular values.
# - The **fading alone** has the condition number of plain AFDM, the scheme `cpp`, on the same draw.
#
# If the two compounded fully, as in the upper bound of Result 3, we would measure their product. If the worse of them decided, we would measure the larger of the two.
#
# We call the Hamming and Chebyshev schemes *tapered*, whether the transmitter or the receiver applies the window.
#
# **Predict.** Which of the two predictions will the measured condition numbers follow?

# %%
CASE = 19
SCHEMES = ["ps-hamming", "ps-cheb70", "ps-cheb90", "wola-rc", "wola-cheb90"]
OVERHEADS = [0.05, 0.15, 0.3]  # L_W/M, for the schemes that fold
SNR_DB = 45  # a sweep needs one, but H does not depend on it

link = cw.case(CASE)
fixed_schemes = [name for name, scheme in cw.SCHEMES.items() if scheme.design == "fixed"]
require(
    len(SCHEMES) > 0 and set(SCHEMES) <= set(fixed_schemes) - {"cpp"},
    "SCHEMES must name fixed windows or tapers: a designed window has no one condition number",
)


# %%
def window_alone(name, extended_prefix):
    """The condition number of a scheme's taper or folded window, on the link's data bins."""
    window, taper = cw.SCHEMES[name].windows(link.waveform(extended_prefix))
    if taper is not None:
        return partial_condition(taper, link.scheduled)
    return partial_condition(equivalent(window, 0, link.subcarriers), link.scheduled)


def simulate():
    """A row for each scheme, prefix and draw, with its condition number and the two to predict it."""
    count = run.effort(quick=8, published=200, paper=1000)
    points = cw.grid_points(link, ["cpp", *SCHEMES], OVERHEADS, SNR_DB)
    sweep = cw.Sweep(link, points, count, seed=seed, measure="condition")
    measured = run.engine.run(sweep).per_draw()

    is_plain = measured.scheme == "cpp"
    fading_by_draw = measured[is_plain].set_index("draw").condition_number
    tables = []
    by_window = measured[~is_plain].groupby(["scheme", "extended_prefix"], sort=False)
    for (name, extended_prefix), rows in by_window:
        rows = rows.assign(window_alone=window_alone(name, extended_prefix))
        rows = rows.assign(fading_alone=rows.draw.map(fading_by_draw))
        tables.append(rows)
    return pd.concat(tables)


# %%
settings = dict(CASE=CASE, SCHEMES=SCHEMES, OVERHEADS=OVERHEADS, SNR_DB=SNR_DB)
table = run.table("beyond_conditioning", simulate, settings)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# For the figure's left panel: CAWOLA on the single path of Result 2, with a window for each Doppler.
up_to_a_half = [*dopplers, 0.5]
with_cawola = []
for doppler in up_to_a_half:
    window = cw.design_window([1], [doppler], waveform)
    with_cawola.append(cond(one_path(doppler, window)))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The condition number for one path against its Doppler, and the measured condition numbers against the two predictions.
figure, (left, right) = plt.subplots(1, 2, figsize=(9.6, 4.7))
fine = np.linspace(0, 0.49, 100)
left.semilogy(fine, 1 / np.cos(np.pi * fine), "k-", lw=0.8, label="$1/|\\cos\\pi k|$")
left.plot(dopplers, with_raised_cosine, **book.scheme_style("wola-rc") | {"linestyle": ""})
left.plot(up_to_a_half, with_cawola, **book.scheme_style("cawola-true"))
left.set_title(f"One path, all bins, $M$ = {M}, $L$ = {L}")
left.set(xlabel="Doppler $k$", ylabel="Condition number of $\\mathbf{H}$")

own = np.logspace(0, 3.3, 50)  # condition numbers of the window alone, from 1 to 2000
fading = table.fading_alone.median()
right.loglog(own, own * fading, "k--", lw=0.8, label="Product with the median fading")
right.plot(own, np.maximum(own, fading), "k:", lw=1, label="Larger of the two")
for (name, prefix), rows in table.groupby(["scheme", "extended_prefix"], sort=False):
    x = rows.window_alone.iloc[0]
    low, middle, high = rows.condition_number.quantile([0.05, 0.5, 0.95])
    style = book.scheme_style(name) | {"linestyle": ""}
    right.errorbar(x, middle, [[middle - low], [high - middle]], **style)
    if name == "wola-cheb90":  # the one scheme whose prefixes lie apart
        look = dict(textcoords="offset points", ha="right", color=style["color"])
        right.annotate(f"$L_W$ = {prefix}", (x, high), (-2, 7), **look)
right.set_title(f"Case {CASE} ({link.paths} paths, {link.scheduled} bins): median, and 5 to 95%")
right.set(xlabel="Condition number of the window alone", ylabel="Measured condition number")
book.legend_below(figure, 3)
run.show(figure, "beyond_conditioning", f"{table.draw.nunique()} draws")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print how well the predictions do for the tapered schemes, and check what the text says of them.
tapered = table[table.scheme != "wola-rc"]
if not tapered.empty:
    larger = np.maximum(tapered.window_alone, tapered.fading_alone)
    compounded = tapered.window_alone * tapered.fading_alone
    share_between = tapered.condition_number.between(larger, compounded).mean()
    run.show_line(
        f"{share_between:.1%} of the tapered draws lie between their own two predictions."
    )

    medians = tapered.groupby("window_alone").condition_number.median()
    factors = medians / medians.index
    print(f"Their medians are {factors.min():.1f} to {factors.max():.1f} times the window's own.")
    print(f"The median of the fading alone is {tapered.fading_alone.median():.0f}.")
    run.expect("nine tapered draws in ten lie between the two predictions", share_between > 0.9)
    run.expect(
        "the window's own condition number gives the order of the tapered schemes' median condition numbers",
        medians.is_monotonic_increasing,
    )

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print what the raised cosine adds to the fading's condition number, and check the text.
cosine = table[table.scheme == "wola-rc"]
if not cosine.empty:
    harm = cosine.condition_number / cosine.fading_alone
    run.show_line(
        f"The raised cosine multiplies the fading's number by {harm.median():.2f} in the median."
    )
    run.show_line(f"In its worst draw it multiplies it by {harm.max():.1f}.")
    run.expect("the raised cosine doubles it in under one draw in twenty", (harm > 2).mean() < 0.05)

# %% [markdown]
# The left panel is Result 2. The raised cosine's condition number grows without limit towards $k = \frac12$, while that of CAWOLA's window, designed for each Doppler, stays finite.
#
# On the right, the tapered schemes lie between the two predictions. The window's own number gives their order, and the fading multiplies it by a further 5
# to 12, where the full product would multiply it by about 22. The two predictions are a good guide, but they are not bounds: one draw in twenty lies outside them.
#
# The raised cosine is at the far left, with about the condition number of the fading alone. With ten paths its notch seldom does harm, because paths with other Dopplers fill it in, as Result 5 suggests.
#
# ## What we learned, and what remains unproved
#
# **Proved:**
#
# 1. For one path, the singular values are the magnitudes of the folded window. So a window must be flat after the fold.
# 2. The raised cosine is flat only for a whole Doppler. At a half-integer one, with an even $L$, it makes that path's $\mathbf H$ singular.
# 3. On any channel, a transmit taper's $\kappa$ bounds the condition number of the full matrix from both sides.
# 4. Using fewer bins never raises the condition number.
# 5. With whole delays, a real Nyquist window leaves no input weak on average, unless nearly all the power is near a half-integer Doppler.
# 6. In each draw, a window with a flat middle moves each singular value by at most $L$ places in the list.
#
# **Only observed:** that the tapered schemes lie between the two predictions, since Result 3 needs all the bins. And that the raised cosine and CAWOLA match plain AFDM's
# condition number on the ten-path channels of Fig. 9. With one or two paths that can fail.
#
# The condition number is not the whole story. A receive window scales the noise together with the signal, so an equaliser that knew the noise's covariance could make up for some of its harm.
# A transmit taper weakens the signal before the noise is added, and that cannot be undone. [Knowing the noise](02b_knowing_the_noise.ipynb) measures what such an equaliser gains.
#
# ## Exercises
#
# **B1.1** Result 2 needs an even $L$. Is an odd one a cure? Find the raised cosine's condition number for one path at $k = \frac12$, with $L = 25$ and all the bins in use. Try it on paper first: how far from
# the notch's centre is the nearest sample? Then say whether a longer odd edge would be better or worse.

# %%
check_answer("B1.1", None)

# %% [markdown]
# **B1.2** Replace the raised cosine's edges by straight lines, so that the rising edge is $0, 1/L, 2/L, \dots$ With all the bins in use, Result 2 cannot tell the two windows apart. Predict which is better conditioned at $k = \frac12$
# when only 600 bins of 4096 are used, with $L = 616$. Then find the straight window's condition number there.

# %%
check_answer("B1.2", None)
