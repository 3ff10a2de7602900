# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 4. The window and its basis
#
# **The question.** The raised cosine already folds to a constant. Why should a window depend on the
# channel, and how can a few numbers describe the changes worth making?
#
# **Read first:** [The receiver](03_receiver.ipynb). **Covers:** (C1), the equivalent window, (B1) to
# (B5), (3) and (4).
#
# Each delay owns a *slot* of $K = 2Q+1$ bins, from $-Q$ to $Q$, and *leakage* is the share of a path's energy that
# lands outside it. Run all cells first, and again whenever you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db, remark
from cawola_lib.book.parameters import limits_of, require, require_between, require_whole

book.use_style()


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    require_whole("M", M, 4, 4096)
    require_whole("L", L, 3, M, "since an edge has two ends and a middle, and must fit into M")
    require_whole("Q", Q, 0, M // 2 - 1, "so that some of the M bins lie outside the slot")
    require_whole("N", N, 1, 16)
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 128  # samples in the block
L = 24  # samples of the prefix that the receiver keeps
Q = 4  # bins on each side of a slot's centre
N = 4  # basis functions on each edge; the paper takes 8
seed = 4  # for the random coefficients
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %%
l = np.arange(-L, M)


def geometry(L):
    """The waveform whose window has edges of L samples."""
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))


waveform = geometry(L)

# %% [markdown]
# ## Two arrows
#
# The fold adds a sample of the prefix to the sample of the block's tail that comes $M$ later. Draw each as
# an arrow in the complex plane. Without Doppler the two are equal. A Doppler of $k$ bins turns the signal $k$
# times in $M$ samples, so the prefix's arrow is $k$ turns behind the tail's.
#
# **Predict.** In the middle of the edge both arrows have the weight ½. How long is their sum without Doppler,
# and at $k = 0.25$? At which Doppler does it vanish?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The two weighted samples as arrows, head to tail, and their sum, for three Dopplers.
figure, panels = plt.subplots(1, 3, figsize=(8, 2.9), sharey=True)
for axes, k in zip(panels, (0, 0.25, 0.4), strict=True):
    lag = np.exp(-2j * np.pi * k)
    total = (1 + lag) / 2
    for start, step, colour, width, label in [
        (0, total, "0.75", 0.045, "The folded sample"),
        (0, 0.5, "C0", 0.012, "½ × the tail's sample"),
        (0.5, lag / 2, "C1", 0.012, "½ × the prefix's sample"),
    ]:
        shape = dict(width=width, head_width=0.04 + 2 * width, length_includes_head=True)
        axes.arrow(start, 0, step.real, step.imag, color=colour, label=label, **shape)
    axes.text(0.25, 0.1, "tail", ha="center")
    axes.text(0.58 + lag.real / 6, 0.1 + lag.imag / 2, "prefix")
    axes.set(xlim=(-0.15, 1.1), ylim=(-0.65, 0.3), aspect="equal", xlabel="Real part")
    axes.set_title(f"k = {k}: length {abs(total):.2f}")
panels[0].set_ylabel("Imaginary part")
book.legend_below(figure)
plt.show()

# %% [markdown]
# Without Doppler the arrows line up, and any two weights that sum to one give the sample back. With a
# fractional Doppler the sum is turned and shorter, and at $k = 0.5$ the arrows cancel. What comes out depends
# on the angle between them, and so the best weights do too.
#
# ## The prototype
#
# The design starts from a real window $W_T^{\mathfrak R}$, the *prototype*. The paper's is a raised cosine, whose edges take
# the share $\alpha_W = L/M$ of the block. Let $d = \vert\ell-\frac{M-L}{2}\vert - \frac{(1-\alpha_W)M}{2}$ be how far sample
# $\ell$ lies outside the flat top. Then
#
# $$
# W_T^{\mathfrak R}[\ell] = \begin{cases}1, & d\le0\\ \cos^2\left(\dfrac{\pi d}{2\alpha_WM}\right), & \text{otherwise}\end{cases} \tag{C1}
# $$
#
# Since $\alpha_WM = L$, each edge is half a period of a squared cosine, $L$ samples long. Samples $M$
# apart get a $\sin^2$ and a $\cos^2$ of the same angle, which sum to one. A window that folds to a
# constant like this is called *Nyquist*.

# %%
alpha = L / M
d = abs(l - (M - L) / 2) - (1 - alpha) * M / 2
W_R = np.where(d <= 0, 1, np.cos(np.pi * d / (2 * alpha * M)) ** 2)
check("C1", "the prototype folds to one", cw.fold(W_R, M), 1)


# %% [markdown]
# ## The window that a path really sees
#
# Nyquist is a promise about signals that repeat after $M$ samples. Path $p$, with the Doppler $k_p$, need not:
# its prefix is $k_p$ turns behind its tail. (Its delay adds only whole turns, since $K$ is a whole number.) To
# follow the two arrows along the whole edge of a window $W_T$, take their common rotation out of the fold (A24):
#
# $$
# \begin{aligned} &W_T[\ell]\,e^{j\frac{2\pi}{M}k_p\ell} + W_T[\ell-M]\,e^{j\frac{2\pi}{M}k_p(\ell-M)}\\
# &\quad{}= \widetilde W_{T,p}[\ell]\;e^{j\frac{2\pi}{M}k_p\ell} \end{aligned}
# $$
#
# What is left is the *equivalent window*, $M$ samples long:
#
# $$
# \widetilde W_{T,p}[\ell] = W_T[\ell] + e^{-j2\pi k_p}\,W_T[\ell-M]
# $$
#
# For this path, folding is the same as applying $\widetilde W_{T,p}$ in an ordinary receiver.


# %%
def equivalent(W, k):
    """The equivalent window of W, for a path with the Doppler k."""
    W_eq = W[L:].astype(complex)
    W_eq[M - L :] += np.exp(-2j * np.pi * k) * W[:L]
    return W_eq


# %%
k_p = 0.3  # the path's Doppler, in bins

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("k_p =", "The window that a path really sees"):
    require_between("k_p", k_p, -M, M, "that is, within ±M")

# %%
tone = np.exp(2j * np.pi * k_p * l / M)
folded = cw.fold(W_R * tone, M)
windowed = equivalent(W_R, k_p) * tone[L:]
check("folding a tone applies the equivalent window", folded, windowed, 1e-10)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The raised cosine's equivalent window for four Dopplers, and CAWOLA's for half a bin.
# Its magnitude is on the left, and its route through the complex plane on the right.
figure, (left, right) = plt.subplots(1, 2)
for k, marker in [(0.1, "o"), (0.25, "s"), (0.4, "^"), (0.5, "D")]:
    W_eq = equivalent(W_R, k)
    left.plot(abs(W_eq), label=f"k = {k}", marker=marker, markevery=[M - L // 2])
    right.plot(W_eq.real, W_eq.imag, marker=marker, markevery=[M - L // 2])
W_eq = equivalent(cw.design_window([1], [0.5], waveform), 0.5)
left.plot(abs(W_eq), "k-", lw=1, label="CAWOLA at k = 0.5")
right.plot(W_eq.real, W_eq.imag, "k-", lw=1)
right.add_patch(plt.Circle((0, 0), 1, fill=False, color="0.6", lw=0.8))
left.set(xlabel="Sample", ylabel="Magnitude", title="The equivalent window")
left.set_xlim(max(0, M - 2 * L), M)
right.set(xlabel="Real part", ylabel="Imaginary part", aspect="equal", title="Its route")
book.legend_below(figure, 5)
plt.show()

# %% [markdown]
# On the right, each sample of the equivalent window is a point in the complex plane. Before the edge it is 1. Along
# the edge, weight passes from the tail to the prefix, so it ends near $e^{-j2\pi k_p}$. That unwinds the path's extra
# phase, and the block's end meets its start with no jump.
#
# Both of those points lie on the unit circle. A mixture of two points, with real weights that sum to one, lies on the
# straight line between them. So the window takes a short cut through the circle, called a *chord*, and its magnitude
# dips. The dip is deepest half way, at the markers. Those are our sums of two arrows, of length $\vert\cos\pi k_p\vert$.
#
# ## What the dip costs
#
# Where the equivalent window is small, the equaliser must amplify what is left, and any error with it. The
# *condition number* of $\mathbf H$ measures this. It is the ratio of its largest and smallest *singular values*,
# which are the most and the least that $\mathbf H$ can stretch a vector. For one path with a whole
# delay, the chirps, the DFTs, the delay and the Doppler all keep a vector's length. Only the gain and the equivalent
# window change it, so the magnitudes of their product are the singular values.

# %%
gain, delay, doppler = 0.6 - 0.8j, 3, 0.3

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("gain,", "What the dip costs"):
    require_between("abs(gain)", abs(gain), 1e-6, 1e6, "so that a signal arrives")
    require_whole("delay", delay, 0, waveform.removed_prefix, "since the path is a single tap")
    require_between("doppler", doppler, -M, M, "that is, within ±M")

# %%
H = cw.channel_matrix(cw.Paths([gain], [delay], [doppler]), waveform, W_R, pulse_span=0)
singular_values = np.linalg.svd(H, compute_uv=False)  # two minutes at the paper's M of 4096
magnitudes = np.sort(abs(gain * equivalent(W_R, doppler)))
check("the singular values are the magnitudes", np.sort(singular_values), magnitudes, 1e-10)


# %% [markdown]
# At $k_p = 0.5$ the window goes from 1 to $-1$, straight through zero. If $L$ is even, a sample falls on that point, and
# $\mathbf H$ is singular. The rectangle escapes, because it ignores the prefix and never leaves 1, but it keeps the jump
# and its leakage. A complex window can go round zero, as the black curve does.
#
# **Predict.** Does CAWOLA keep its distance from zero when the edge is longer and the slot wider, as at the paper's size?
# The table gives the condition number for one path at $k = 0.5$, with the paper's settings of the design.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of condition numbers, from the magnitudes of the equivalent window.
def condition_numbers(M, L, Q, k):
    """Those of the rectangle, the raised cosine and CAWOLA, for one path with the Doppler k."""
    shape = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))
    designed = cw.design_window([1], [k], shape)
    windows = np.array([cw.rectangular_window(M, L), cw.raised_cosine_window(M, L), designed])
    tone = np.exp(2j * np.pi * k * shape.kept_indices / M)
    magnitudes = abs(cw.fold(windows * tone, M))
    smallest = magnitudes.min(axis=1).clip(1e-30)
    return magnitudes.max(axis=1) / smallest


sizes = [(256, 64, 4), (4096, 616, 7), (4096, 1230, 7), (4096, 1230, 10)]
conditions = np.array([condition_numbers(*size, k=0.5) for size in sizes])
rows = []
for size, numbers in zip(sizes, conditions, strict=True):
    entries = ["singular" if number > 1e9 else f"{number:.1f}" for number in numbers]
    rows.append([*size, *entries])
book.show_table(["M", "L", "Q", "Rectangle", "Raised cosine", "CAWOLA"], rows)
rectangle, raised_cosine, cawola = conditions.T
remark("the raised cosine is always singular", raised_cosine > 1e9)
remark("CAWOLA never is, but it is worse than the rectangle", (rectangle < cawola) & (cawola < 1e9))
remark("CAWOLA's number grows from under 10 to over 100", [cawola[0] < 10, cawola[-1] > 100])


# %% [markdown]
# CAWOLA avoids zero in every row, but at the paper's size it can pass very close. The design asks only for low leakage, so
# the detour is a side effect on which we cannot rely. [A later notebook](../beyond/01_conditioning.ipynb) goes further.
#
# ## A basis for the two edges
#
# We change the prototype only on its two edges, where samples overlap. Freeing all $2L$ of those samples
# would mean up to 2,460 unknowns at the paper's size, so we describe a smooth correction by $N$ cosines. A
# parabola in front pins each to zero at both ends, so that no jump is introduced. For $0\le n<N$,
#
# $$
# \begin{aligned} &\omega_n[\ell] = \frac{\ell}{L-1}\left(1-\frac{\ell}{L-1}\right)\\
# &\quad\times\cos\left(n\pi\frac{\ell}{L-1}\right), \qquad 0\le\ell<L \end{aligned} \tag{B1}
# $$
#
# The main text states the same function; with $u = \ell/(L-1)$ it reads
#
# $$
# \omega_n = u\,(1-u)\cos(n\pi u) \tag{4}
# $$


# %%
def omega(n, l):
    """The basis function (B1) of order n, at the samples l of an edge."""
    return l / (L - 1) * (1 - l / (L - 1)) * np.cos(n * np.pi * l / (L - 1))


edge = np.arange(L)
basis = np.column_stack([omega(n, edge) for n in range(N)])
check("B1", "every function is zero at both ends", basis[[0, -1]], 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The basis functions along one edge. Each is zero at both ends.
figure, axes = plt.subplots(figsize=(6, 2.8))
for n in range(N):
    axes.plot(edge, basis[:, n], label=f"n = {n}")
axes.set(xlabel="Sample within the edge", ylabel="$\\omega_n$")
book.legend_below(figure)
plt.show()

# %% [markdown]
# Even orders are symmetric about the middle of the edge, and odd ones antisymmetric.
#
# The CAWOLA window is a multiple of the prototype plus one such expansion on each edge, with $2N+1$
# complex coefficients $a_0,\dots,a_{2N}$ in all:
#
# $$
# \begin{aligned} &W_T[\ell] = a_0W_T^{\mathfrak R}[\ell]\\
# &\quad{}+ \begin{cases}\sum_{n=0}^{N-1}a_{n+1}\,\omega_n[\ell+L], & -L\le\ell<0\\
# 0, & 0\le\ell<M-L\\
# \sum_{n=0}^{N-1}a_{n+N+1}\,\omega_n[\ell+L-M], & M-L\le\ell<M\end{cases} \end{aligned} \tag{B2}
# $$
#
# The main text repeats it. If $\omega_n$ is read as zero outside its edge, it fits on one line:
#
# $$
# \begin{aligned} &W_T[\ell] = a_0W_T^{\mathfrak R}[\ell] + \sum_{n=0}^{N-1}\big(a_{n+1}\,\omega_n[\ell+L]\\
# &\quad{}+ a_{n+N+1}\,\omega_n[\ell+L-M]\big) \end{aligned} \tag{3}
# $$

# %%
a = cw.complex_noise(np.random.default_rng(seed), 2 * N + 1)


def W_T(l):
    """The window (B2) at the one sample l."""
    value = a[0] * W_R[l + L]
    if l < 0:
        value += sum(a[n + 1] * omega(n, l + L) for n in range(N))
    if l >= M - L:
        value += sum(a[n + N + 1] * omega(n, l + L - M) for n in range(N))
    return value


piecewise = np.array([W_T(sample) for sample in l])

# %% [markdown]
# ## The same thing as a matrix
#
# The window is linear in the coefficients. That is what will make the design an eigenproblem. Stack its
# samples in the vector $\mathbf w_T$, and the coefficients in $\mathbf a$:
#
# $$
# \mathbf w_T = \boldsymbol\Omega\,\mathbf a \tag{B3}
# $$
#
# The real matrix $\boldsymbol\Omega$ has $M+L$ rows and $2N+1$ columns. Its first column is the
# prototype, cut into three parts; the others are zero outside their own edge.
#
# $$
# \boldsymbol\Omega = \begin{bmatrix}\boldsymbol\omega_\text{prefix} & \boldsymbol\Omega_\text{prefix} & \mathbf 0\\
# \boldsymbol\omega_\text{main} & \mathbf 0 & \mathbf 0\\
# \boldsymbol\omega_\text{tail} & \mathbf 0 & \boldsymbol\Omega_\text{tail}\end{bmatrix} \tag{B4}
# $$
#
# $$
# \begin{aligned} \omega_{\text{prefix},n'} &= W_T^{\mathfrak R}[n'-L], & 0&\le n'<L\\
# \omega_{\text{main},n'} &= W_T^{\mathfrak R}[n'], & 0&\le n'<M-L\\
# \omega_{\text{tail},n'} &= W_T^{\mathfrak R}[n'+M-L], & 0&\le n'<L\\
# \Omega_{\text{prefix},n',n} &= \omega_n[n'], & 0&\le n'<L\\
# \Omega_{\text{tail},n',n} &= \omega_n[n'], & 0&\le n'<L \end{aligned} \tag{B5}
# $$

# %%
prefix, main, tail = np.split(W_R[:, None], [L, M])
Omega = np.block(
    [
        [prefix, basis, np.zeros((L, N))],
        [main, np.zeros((M - L, 2 * N))],
        [tail, np.zeros((L, N)), basis],
    ]
)
check("B2, B3, B4, 3", "Ω times a is the piecewise window", Omega @ a, piecewise)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The matrix Ω. The prototype fills its first column, and each edge has a block of its own.
figure, axes = plt.subplots(figsize=(5, 3.2))
scaled = Omega / abs(Omega).max(axis=0)
image = axes.pcolormesh(np.arange(2 * N + 1), l, scaled, cmap="PuOr", vmin=-1, vmax=1)
axes.set(xlabel="Column, or coefficient", ylabel="Sample $\\ell$", ylim=(M, -L), title="$\\Omega$")
axes.grid(False)
figure.colorbar(image, label="Value, over the column's peak")
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Checks of the library's prototype, basis and Ω, and of the rank for very short edges.
check("C1", "the formula of (C1) is the library's prototype", W_R, cw.raised_cosine_window(M, L))
check("B1, 4", "the formula of (B1) is the library's basis", basis, cw.edge_basis(L, N))
check("B5", "the blocks make the library's Ω", Omega, cw.window_basis(waveform, basis_order=N))
ranks = [np.linalg.matrix_rank(cw.edge_basis(length, 4)) for length in range(2, 9)]
check("B1", "an edge has at most L - 2 independent functions", ranks, [0, 1, 2, 3, 4, 4, 4], 0)

# %% [markdown]
# Most of $\boldsymbol\Omega$ is empty, which the [complexity count](06_complexity.ipynb) will exploit.
#
# The paper does not say how small $L$ may be. Both end samples of an edge are pinned, so only $L-2$ are
# free, and more than $L-2$ functions cannot be independent. For $L = 1$, (B1) is $0/0$. The library
# returns the prototype whenever $L\le2$.
#
# ## A preview
#
# The [next notebook](05_rayleigh_quotient.ipynb) finds the best coefficients. Here is what they do, for
# a channel with two Dopplers. Try a longer edge, and then more basis functions.

# %%
powers, dopplers = [1, 0.5], [0.4, 1.25]

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("powers,", "A preview"):
    require(np.ndim(powers) == np.ndim(dopplers) == 1, "powers and dopplers must be lists")
    require(len(powers) == len(dopplers), "there must be one power for each Doppler")
    for power, shift in zip(powers, dopplers, strict=True):
        require_between("a power", power, 0, 1e12, "and not in dB")
        require_between("a Doppler", shift, -M, M, "that is, within ±M")
    require(np.any(powers), "at least one power must be above zero")

# %%
W = cw.design_window(powers, dopplers, waveform, basis_order=N)
before = cw.leakage(W_R, powers, dopplers, waveform)
after = cw.leakage(W, powers, dopplers, waveform)
before_db, after_db = db([before, after]).round(1)
print(f"Leakage goes from {before_db} dB to {after_db} dB.")
remark("the design leaks less than its prototype", after_db < before_db)
remark("the designed window does not fold to a constant", abs(cw.fold(W, M) - 1).max() > 0.05)

# %% [markdown]
# The design cannot always win. If every Doppler is a whole number inside the slot, each path's equivalent window is the
# constant 1, and the prototype leaks nothing, which we print as −300 dB. The design then leaks a trace, because it also charges a little for the size of
# its coefficients. The next notebook explains that charge, the *loading* $\epsilon = 10^{-5}$. Because of it, the design can leak more than
# the prototype, but by at most the share $\epsilon$ of the energy, which is 0.001%.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check of that bound.
extra_share = after - before
check_that("the loading lets at most a further 0.001% of the energy leak", extra_share < 1e-5)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The prototype and the designed window, and the power that each lets into the bins
# around the slot, under sliders for L and N.
def draw_design(left, right, L, N):
    shape = geometry(L)
    reach = min(Q + 16, M // 2)
    q = np.arange(-reach, reach + 1)
    W = cw.design_window(powers, dopplers, shape, basis_order=N)
    for name, window in [("wola-rc", cw.raised_cosine_window(M, L)), ("cawola-true", W)]:
        left.plot(shape.kept_indices, window.real, **book.scheme_style(name, markers=False))
        spectra = abs(cw.window_spectrum(window, shape, np.subtract.outer(q, dopplers))) ** 2
        profile = np.average(spectra, axis=1, weights=powers)
        right.plot(q, db(profile), **book.scheme_style(name), markersize=3)
    left.plot(shape.kept_indices, W.imag, "k:", label="its imaginary part")
    right.axvspan(-Q - 0.5, Q + 0.5, color="k", alpha=0.08)
    leaked = db(cw.leakage(W, powers, dopplers, shape))
    left.set(xlabel="Sample", ylabel="Window")
    right.set(xlabel=f"Bin; {leaked:.0f} dB leaves the slot", ylabel="Power (dB)")
    right.set_ylim(db(after) - 55, 3)
    left.legend(loc="lower left", bbox_to_anchor=(0, 1.02), ncols=3)


lengths = book.Slider("L", range(0, min(3 * L, M) + 1, max(1, L // 6)), L)
book.explore(draw_design, L=lengths, N=book.Slider("N", range(2 * N + 1), N))


# %% [markdown]
# The design lowers the bins just outside the shaded slot, where most of the leaked energy is, and lets the
# far ones rise.
#
# ## Where the gain comes from
#
# The coefficients give a designer three freedoms. The first is the *pace* at which the equivalent window moves along
# its straight route, which the raised cosine fixes without regard to the slot's width. The second is to give up the
# Nyquist condition, so that the route can bend. The third is to make the weights complex. We grant them one at a time,
# and find the best window of each kind by the next notebook's method. The table gives the leakage in dB.
#
# **Predict.** Which of the three freedoms is worth the most?


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The best window of each kind, on three channels.
def ladder(powers, dopplers):
    """The leakage in dB of the prototype, and of the best window after each further freedom."""
    matrices = np.array(cw.energy_matrices(powers, dopplers, waveform, basis_order=N))
    # A window stays Nyquist if the corrections of its two edges cancel.
    tied = np.vstack([np.eye(N + 1), -np.eye(N + 1)[1:]])
    nyquist = tied @ cw.best_coefficients(*(tied.T @ matrices.real @ tied), 1e-10)
    real = cw.best_coefficients(*matrices.real, 1e-10)
    free = cw.best_coefficients(*matrices, 1e-10)
    windows = [W_R, Omega @ nyquist, Omega @ real, Omega @ free]
    return [db(cw.leakage(window, powers, dopplers, waveform)) for window in windows]


channels = ["The paths above", "One path at k = 0.5", "One path at k = 2.3"]
levels = np.array([ladder(powers, dopplers), ladder([1], [0.5]), ladder([1], [2.3])])
FLOOR_DB = -90  # lower levels show only the slight loading of 1e-10, and round-off
levels = levels.round(1).clip(FLOOR_DB)
rows = []
for name, row in zip(channels, levels, strict=True):
    entries = [level if level > FLOOR_DB else f"below {FLOOR_DB}" for level in row]
    rows.append([name, *entries])
book.show_table(
    ["Channel", "Raised cosine", "Best real Nyquist", "Best real", "Best complex"], rows
)
pace, bend, phase = -np.diff(levels).T  # what each freedom gains, in dB
pace_wins = pace > np.maximum(bend, phase)
bend_wins = bend > np.maximum(pace, phase)
remark("the pace gives the most in the first two rows", pace_wins[:2])
remark("giving up the Nyquist condition gives the most in the third", bend_wins[2])
remark("complex weights give under 1.5 dB in each", phase < 1.5)

# %% [markdown]
# It depends on the channel. In the first two rows a better pace brings most of the gain. The third path lies
# nearer to the end of its slot, and gains most from giving up the Nyquist condition. So only the prototype is
# Nyquist, and the designed window in general is not. Complex weights add little to any of the three. Each
# window was tuned to its own Dopplers.
#
# ## What we learned
#
# - Each path sees its own equivalent window, set by the fractional part of its Doppler.
# - CAWOLA adds $N$ pinned cosines to each edge of a prototype, so $\mathbf w_T = \boldsymbol\Omega\mathbf a$.
# - The design lowers the leakage. It promises nothing about the condition number.
#
# ## Exercises
#
# **4.1** What is the smallest magnitude of the raised cosine's equivalent window for $k = 1/3$, on a long edge?
# Sketch its route through the unit circle.

# %%
check_answer("4.1", None)


# %% [markdown]
# **4.2** Code the equivalent window of *any* window `W` of length $M+L$, where $L$ may be 0.


# %%
def my_equivalent(W, M, k):
    return None


check_answer("4.2", my_equivalent)

# %% [markdown]
# **4.3** Suppose that the window had to stay Nyquist, with $a_0 = 1$. For $N = 8$ and a long edge, how
# many complex coefficients could still be chosen freely?

# %%
check_answer("4.3", None)
