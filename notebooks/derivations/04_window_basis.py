# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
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
# The fold adds two samples that are $M$ apart. Without Doppler they are equal, and any two weights that sum
# to one will do. With Doppler the later sample has turned, so we are adding two arrows that point in
# different directions. What comes out depends on the angle between them, and so the best weights do too.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import optimize

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()
rng = np.random.default_rng(4)

M, L, N, Q = 128, 24, 4, 4


def geometry(L):
    """A waveform that keeps L prefix samples and has slots of 2Q + 1 bins."""
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))


waveform = geometry(L)
l = np.arange(-L, M)

# %% [markdown]
# ## The prototype
#
# The design starts from a real window, the *prototype*. The paper's is a raised cosine, whose edges take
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

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check("C1", "the formula of (C1) is the library's prototype", W_R, cw.raised_cosine_window(M, L))


# %% [markdown]
# ## The window that a path really sees
#
# Nyquist is a promise about signals that repeat after $M$ samples. A path with Doppler $k_p$ does not:
# its prefix is $k_p$ turns behind its tail. Take the common rotation out of the fold (A24):
#
# $$
# W_T[\ell]\,e^{j\frac{2\pi}{M}k_p\ell} + W_T[\ell-M]\,e^{j\frac{2\pi}{M}k_p(\ell-M)} = \widetilde W_{T,p}[\ell]\;e^{j\frac{2\pi}{M}k_p\ell}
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
    V = W[L:].astype(complex)
    V[M - L :] += np.exp(-2j * np.pi * k) * W[:L]
    return V


k = 0.3
folded_tone = cw.fold(W_R * np.exp(2j * np.pi * k * l / M), M)
windowed_tone = equivalent(W_R, k) * np.exp(2j * np.pi * k * np.arange(M) / M)
check("folding a tone applies the equivalent window", folded_tone, windowed_tone)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, (left, right) = plt.subplots(1, 2)
for k, marker in [(0.1, "o"), (0.25, "s"), (0.4, "^"), (0.5, "D")]:
    V = equivalent(W_R, k)
    left.plot(abs(V), label=f"k = {k}", marker=marker, markevery=[M - L // 2])
    right.plot(V.real, V.imag, marker=marker, markevery=[M - L // 2])
V = equivalent(cw.design_window([1], [0.5], waveform, basis_order=N), 0.5)
left.plot(abs(V), "k-", lw=1, label="CAWOLA at k = 0.5")
right.plot(V.real, V.imag, "k-", lw=1)
right.add_patch(plt.Circle((0, 0), 1, fill=False, color="0.6", lw=0.8))
left.set(xlabel="Sample", ylabel="Magnitude", xlim=(M - 2 * L, M), title="The equivalent window")
right.set(
    xlabel="Real part", ylabel="Imaginary part", aspect="equal", title="Its route in the plane"
)
book.legend_below(figure)
plt.show()

# %%
check("at k = 0.5 the equivalent window passes through zero", abs(equivalent(W_R, 0.5)).min(), 0)
detour = equivalent(cw.design_window([1], [0.5], waveform, basis_order=N), 0.5)
crossing = detour[abs(detour.real).argmin()]
check_that("CAWOLA's passes zero at a distance of over 0.1", abs(crossing.imag) > 0.1)


# %% [markdown]
# Over the last $L$ samples the equivalent window travels from 1 to $e^{-j2\pi k_p}$. That unwinds the
# path's extra phase, so the block's end meets its start with no jump. With real weights that sum to one, it
# travels along the straight chord between those two points.
#
# The chord explains the condition number that we met in [notebook 0](00_start_here.ipynb). For one path of
# unit gain and whole delay, the chirps, the DFTs, the delay and the Doppler rotation are all unitary. Only
# the equivalent window changes a vector's length, so its magnitudes are the singular values of
# $\mathbf H$. The chord's midpoint has
# the magnitude $\vert\cos\pi k_p\vert$, and at $k_p = 0.5$ it runs through zero.
#
# No real window escapes that. At $k_p = 0.5$ its equivalent window is real, and must cross zero on the way
# from 1 to $-1$. A complex window can go round zero, and the black curve shows that CAWOLA's does.
#
# A designer has three freedoms here. The first is the *pace* along the chord, which the raised cosine
# fixes without regard to the slot's width. The second is to let the two weights sum to more or less than one,
# which bends the route. The third is to make them complex. CAWOLA takes all three, and at the end of this
# notebook we measure what each is worth. The window only needs to change where samples overlap.
#
# ## A basis for the two edges
#
# Freeing all $2L$ edge samples would mean over a thousand unknowns at the paper's size. The useful
# corrections are smooth, and a few cosines describe a smooth function well. A parabola in front pins
# each to zero at both ends, so that no jump is introduced:
#
# $$
# \omega_n[\ell] = \frac{\ell}{L-1}\left(1-\frac{\ell}{L-1}\right)\cos\left(n\pi\frac{\ell}{L-1}\right), \qquad 0\le\ell<L \tag{B1}
# $$
#
# The main text states the same function; with $u = \ell/(L-1)$ it reads
#
# $$
# \omega_n = u\,(1-u)\cos(n\pi u) \tag{4}
# $$


# %%
def omega(n, l):
    return l / (L - 1) * (1 - l / (L - 1)) * np.cos(n * np.pi * l / (L - 1))


edge = np.arange(L)
basis = np.column_stack([omega(n, edge) for n in range(N)])
check("B1", "every function is zero at both ends", basis[[0, -1]], 0)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(6, 2.8))
axes.plot(edge, basis, label=[f"n = {n}" for n in range(N)])
axes.set(xlabel="Sample within the edge", ylabel="$\\omega_n$")
book.legend_below(figure)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check("B1, 4", "the formula of (B1) is the library's basis", basis, cw.edge_basis(L, N))

# %% [markdown]
# Even orders are symmetric about the middle of the edge, and odd ones antisymmetric.
#
# The CAWOLA window is a multiple of the prototype plus one such expansion on each edge, with $2N+1$
# complex coefficients in all:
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
# W_T[\ell] = a_0W_T^{\mathfrak R}[\ell] + \sum_{n=0}^{N-1}\big(a_{n+1}\,\omega_n[\ell+L] + a_{n+N+1}\,\omega_n[\ell+L-M]\big) \tag{3}
# $$

# %%
a = cw.complex_noise(rng, 2 * N + 1)


def W_T(l):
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
# The window is linear in the coefficients. That is what will make the design an eigenproblem.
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
# \Omega_{\text{prefix},n',n} = \Omega_{\text{tail},n',n} &= \omega_n[n'], & 0&\le n'<L \end{aligned} \tag{B5}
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
# Draw the figure.
figure, axes = plt.subplots(figsize=(5, 3.2))
scaled = Omega / abs(Omega).max(axis=0)
image = axes.pcolormesh(np.arange(2 * N + 1), l, scaled, cmap="PuOr", vmin=-1, vmax=1)
axes.set(xlabel="Column, or coefficient", ylabel="Sample $\\ell$", ylim=(M, -L), title="$\\Omega$")
axes.grid(False)
figure.colorbar(image, label="Value, over the column's peak")
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "B5", "the blocks of (B4) make the library's Ω", Omega, cw.window_basis(waveform, basis_order=N)
)

# %% [markdown]
# Most of $\boldsymbol\Omega$ is empty, which the [complexity count](06_complexity.ipynb) will exploit.
#
# ### Very short edges
#
# The paper does not say how small $L$ may be. Both end samples of an edge are pinned, so only $L-2$ are
# free, and more than $L-2$ functions cannot be independent. For $L = 1$, (B1) is $0/0$. The library
# returns the prototype whenever $L\le2$.

# %%
lengths = np.arange(2, 9)
ranks = [np.linalg.matrix_rank(cw.window_basis(geometry(size), basis_order=N)) for size in lengths]
book.show_table(["L", *lengths], [["Rank of Ω, for N = 4", *ranks]])
check("B4", "the rank is 1 + 2·min(N, L - 2)", ranks, 1 + 2 * np.minimum(N, lengths - 2), 0)

# %% [markdown]
# ## A preview
#
# The [next notebook](05_rayleigh_quotient.ipynb) finds the best coefficients. Here is what they do, for
# a channel with two Dopplers. Try a longer edge, and then more basis functions.

# %%
powers, dopplers = np.array([1, 0.5]), np.array([0.4, 1.25])
q = np.arange(-20, 21)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure, with its sliders.
def draw_design(left, right, L_W, N):
    shape = geometry(L_W)
    prototype = cw.raised_cosine_window(M, L_W)
    W = cw.design_window(powers, dopplers, shape, basis_order=N)
    for name, window in [("wola-rc", prototype), ("cawola-true", W)]:
        left.plot(shape.kept_indices, window.real, **book.scheme_style(name) | {"marker": ""})
        profile = powers @ abs(cw.window_spectrum(window, shape, q - dopplers[:, None])) ** 2
        right.plot(q, db(profile), **book.scheme_style(name), markersize=3)
    left.plot(shape.kept_indices, W.imag, "k:", label="its imaginary part")
    right.axvspan(-Q - 0.5, Q + 0.5, color="k", alpha=0.08)
    leaked = db(cw.leakage(W, powers, dopplers, shape))
    left.set(xlabel="Sample", ylabel="Window", ylim=(-0.6, 1.4))
    right.set(xlabel=f"Bin; {leaked:.0f} dB leaves the slot", ylabel="Power (dB)", ylim=(-90, 3))
    left.legend(loc="lower left", bbox_to_anchor=(0, 1.02), ncols=3)


book.explore(
    draw_design, L_W=book.Slider("L_W", range(0, 65, 4), L), N=book.Slider("N", range(9), N)
)

# %%
W = cw.design_window(powers, dopplers, waveform, basis_order=N)
before, after = (cw.leakage(window, powers, dopplers, waveform) for window in (W_R, W))
print(f"Leakage goes from {db(before):.0f} dB to {db(after):.0f} dB.")
check_that("the designed window leaks under half as much", after < before / 2)
check_that("the designed window does not fold to a constant", abs(cw.fold(W, M) - 1).max() > 0.05)


# %% [markdown]
# The design lowers the bins just outside the slot, where most of the leaked energy is, and lets the far
# ones rise. Note that only the prototype is Nyquist; the designed window is not.
#
# ## Where the gain comes from
#
# We now grant the three freedoms one at a time, on the same example, and let a general-purpose optimiser
# find the best window of each kind. To keep a window Nyquist, the correction on one edge must be the
# negative of that on the other.


# %%
def least_leakage(coefficients, unknowns):
    """The best window whose edge coefficients are `coefficients(v)`, for a real vector v."""

    def leak(v):
        return db(cw.leakage(Omega @ np.r_[1, coefficients(v)], powers, dopplers, waveform))

    return optimize.minimize(leak, np.zeros(unknowns)).fun


ladder = {
    "The raised cosine": db(before),
    "The best real Nyquist window": least_leakage(lambda v: np.r_[v, -v], N),
    "The best real window": least_leakage(lambda v: v, 2 * N),
    "The best complex window": least_leakage(lambda v: v.view(complex), 4 * N),
}
book.show_table(
    ["Window", "Leakage (dB)"], [[name, f"{level:.1f}"] for name, level in ladder.items()]
)
pace, bend, phase = -np.diff(list(ladder.values()))
check_that(
    "the pace gives the most, and complex values under 0.5 dB", pace > bend > 0.5 > phase > 0
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "the library's design is the best complex window",
    db(after),
    ladder["The best complex window"],
    1e-3,
)

# %% [markdown]
# In this example two thirds of the gain come from a better pace alone, and nearly all the rest from giving
# up the Nyquist condition. Complex values add almost nothing to it; their merit is the detour round zero
# that we saw above. All three windows were tuned to these very Dopplers. The next notebook asks how much of
# the gain survives without knowing them.
#
# ## What we learned
#
# - Each path sees its own equivalent window, set by the fractional part of its Doppler.
# - CAWOLA adds $N$ pinned cosines to each edge of a prototype, so $\mathbf w_T = \boldsymbol\Omega\mathbf a$.
# - The raised cosine is not even the best of the real Nyquist windows.
#
# ## Exercises
#
# **4.1** What is the smallest magnitude of the raised cosine's equivalent window for $k = 1/3$? Look at
# the chord.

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
