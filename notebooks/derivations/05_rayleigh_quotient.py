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
# # 5. The best window is an eigenvector
#
# **The question.** Which coefficients keep the most energy inside each delay's slot, and why does
# finding them need no search?
#
# **Read first:** [The window and its basis](04_window_basis.ipynb). **Covers:** (B6) to (B24) and (5)
# to (8).
#
# The plan has three steps. The window's spectrum is linear in the coefficients $\mathbf a$. Any energy,
# being a sum of squares, is then a quadratic function of $\mathbf a$. And the largest ratio of two such
# functions is a classic problem, which an eigenvector solves.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import linalg, optimize, signal, special

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, db

book.use_style()
rng = np.random.default_rng(5)

M, L, N, L_T, Q, epsilon = 128, 24, 4, 8, 4, 1e-5
waveform = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))
paths = cw.Paths(gains=[0.8, 0.5j, -0.3], delays=[4.2, 5.5, 7.9], dopplers=[0.4, 1.25, -0.8])
Omega = cw.window_basis(waveform, basis_order=N)
l, q = np.arange(-L, M), np.arange(-M // 2, M // 2)
in_band = abs(q) <= Q
a = cw.complex_noise(rng, 2 * N + 1)  # any coefficients will do for the identities
W_T = Omega @ a


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


# %% [markdown]
# ## What to maximise
#
# Energy that leaves its slot is mistaken for another delay, so we want to keep as much as we can inside.
# By (A32), tap $\ell'$ of path $p$ sends a symbol to the bin $q$ places from the centre of that tap's
# slot with the power
#
# $$
# G_{p,\ell'}[q] = \big\vert h_p\,g_T(\Delta_T(\ell'-\ell_p))\big\vert^2\;\big\vert g_W(\Delta_F(q-k_p))\big\vert^2 \tag{B6}
# $$
#
# The first factor has nothing to do with the window. Call it the tap's power,
#
# $$
# \rho_{p,\ell'} = \big\vert h_p\,g_T(\Delta_T(\ell'-\ell_p))\big\vert^2 \tag{B8}
# $$
#
# $$
# G_{p,\ell'}[q] = \rho_{p,\ell'}\,\big\vert g_W(\Delta_F(q-k_p))\big\vert^2 \tag{B9}
# $$
#
# We want the largest possible share of all this power inside the slot $-Q\le q\le Q$:
#
# $$
# \mathbf a^\star = \arg\max_{\mathbf a}\;\frac{\sum_{p,\ell'}\sum_{q=-Q}^{Q}G_{p,\ell'}[q]}{\sum_{p,\ell'}\sum_{q=-M/2}^{M/2-1}G_{p,\ell'}[q]} \tag{B7}
# $$
#
# The limits need an odd $K = 2Q+1$, which the paper's $c_1$ gives. The objective adds powers, so it
# ignores how paths interfere, and it has no term for noise. In return it needs no path phases, which
# change quickly. We shall report one minus this share, the *leakage*, in dB.

# %%
taps = []  # (path, tap, ρ, k) for every term of the double sum
for p, (h_p, l_p, k_p) in enumerate(zip(paths.gains, paths.delays, paths.dopplers, strict=True)):
    for tap in range(int(np.floor(l_p)) - L_T // 2, int(np.ceil(l_p)) + L_T // 2 + 1):
        taps.append((p, tap, abs(h_p * cw.raised_cosine_pulse(tap - l_p)) ** 2, k_p))
_, _, rhos, ks = map(np.array, zip(*taps, strict=True))


def g_W(bins):
    return turn(-np.outer(bins, l) / M) @ W_T / M


G = np.array([rho * abs(g_W(q - k)) ** 2 for rho, k in zip(rhos, ks, strict=True)])

p, tap, rho, k = taps[4]
gain = paths.gains[p] * cw.raised_cosine_pulse(tap - paths.delays[p])
column = cw.channel_matrix(cw.Paths([gain], [tap], [k]), waveform, W_T, pulse_span=0)[:, 0]
check(
    "B6, B8, B9, 5",
    "G is the power of one tap's column of H",
    G[4],
    abs(column[(q - (2 * Q + 1) * tap) % M]) ** 2,
)
share = G[:, in_band].sum() / G.sum()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "B7, 6",
    "the share is one minus the library's leakage",
    share,
    1 - cw.leakage(W_T, rhos, ks, waveform),
)


# %% [markdown]
# ## The spectrum is linear in the coefficients
#
# Split the exponent of (A28) into a Doppler part and a bin part. The bin part has period $M$, so the
# sum can be folded: this is (A29) read backwards.
#
# $$
# \begin{aligned} g_W(\Delta_F(q-k_p)) = \frac1M\sum_{\ell=0}^{M-1}\Big(&W_T[\ell]\,e^{j\frac{2\pi}{M}k_p\ell}\\
# &{}+ W_T[\ell-M]\,e^{j\frac{2\pi}{M}k_p(\ell-M)}\Big)\,e^{-j\frac{2\pi}{M}q\ell} \end{aligned} \tag{B10}
# $$
#
# That is three operations on the window: turn it by the Doppler, fold it, and take one DFT bin. The
# matrices $\boldsymbol\Lambda$ and $\mathbf S$ do the first two, and the DFT vector $\mathbf f_q$ does the third.
#
# $$
# \boldsymbol\Lambda_{k_p} = \operatorname{diag}\left\{e^{j\frac{2\pi}{M}k_p(-L)},\dots,e^{j\frac{2\pi}{M}k_p(M-1)}\right\} \tag{B14}
# $$
#
# $$
# \mathbf S = \begin{bmatrix}\mathbf 0 & \mathbf I_{M-L} & \mathbf 0\\ \mathbf I_L & \mathbf 0 & \mathbf I_L\end{bmatrix} \tag{B13}
# $$
#
# $$
# \mathbf f_q^H = \frac1{\sqrt M}\left[e^{-j\frac{2\pi}{M}q\cdot0},\dots,e^{-j\frac{2\pi}{M}q(M-1)}\right] \tag{B12}
# $$
#
# With $\mathbf w_T = \boldsymbol\Omega\mathbf a$,
#
# $$
# g_W(\Delta_F(q-k_p)) = \frac1{\sqrt M}\,\mathbf f_q^H\,\mathbf S\,\boldsymbol\Lambda_{k_p}\,\boldsymbol\Omega\,\mathbf a \tag{B11}
# $$


# %%
def Lambda(k):
    return np.diag(turn(k * l / M))


S = np.hstack([np.eye(M)[:, M - L :], np.eye(M)])
F = turn(np.outer(np.arange(M), q) / M) / np.sqrt(M)  # one column f_q for each q

folded = cw.fold(W_T * turn(k * l / M), M)
check("B10", "turn, fold and DFT give g_W", np.fft.fft(folded)[q] / M, g_W(q - k))
check(
    "B11, B12, B13, B14",
    "the product of the matrices gives g_W too",
    F.conj().T @ S @ Lambda(k) @ Omega @ a / M**0.5,
    g_W(q - k),
)

# %% [markdown]
# ## So the energies are quadratic forms
#
# For any row vector $\mathbf b^H$,
# $\vert\mathbf b^H\mathbf a\vert^2 = \mathbf a^H\mathbf b\mathbf b^H\mathbf a$. To shorten the
# formulas, write $\mathbf Z_p = \mathbf S\boldsymbol\Lambda_{k_p}\boldsymbol\Omega$ for the turned
# and folded basis. Then
#
# $$
# G_{p,\ell'}[q] = \frac{\rho_{p,\ell'}}{M}\,\mathbf a^H\mathbf Z_p^H\,\mathbf f_q\mathbf f_q^H\,\mathbf Z_p\,\mathbf a \tag{B15}
# $$
#
# Only $\mathbf f_q\mathbf f_q^H$ depends on $q$. Gather the slot's DFT vectors side by side,
#
# $$
# \widetilde{\mathbf F}_Q = [\mathbf f_{-Q},\dots,\mathbf f_Q] \tag{B17}
# $$
#
# and the sum over the slot becomes the projector $\widetilde{\mathbf F}_Q\widetilde{\mathbf F}_Q^H$:
#
# $$
# \sum_{p,\ell'}\sum_{q=-Q}^{Q}G_{p,\ell'}[q] = \mathbf a^H\Big(\sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\mathbf Z_p^H\widetilde{\mathbf F}_Q\widetilde{\mathbf F}_Q^H\mathbf Z_p\Big)\mathbf a \tag{B16}
# $$
#
# Over *all* $M$ bins the projector is the identity, which is Parseval's theorem:
#
# $$
# \sum_{p,\ell'}\sum_{q=-M/2}^{M/2-1}G_{p,\ell'}[q] = \mathbf a^H\Big(\sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\mathbf Z_p^H\mathbf Z_p\Big)\mathbf a \tag{B18}
# $$
#
# Name the two brackets. Each is only $(2N+1)\times(2N+1)$, however large $M$ is.
#
# $$
# \mathbf R_\text{inn} = \sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\,\mathbf Z_p^H\widetilde{\mathbf F}_Q\widetilde{\mathbf F}_Q^H\mathbf Z_p \tag{B19}
# $$
#
# $$
# \mathbf R_\text{all} = \sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\,\mathbf Z_p^H\mathbf Z_p \tag{B20}
# $$

# %%
F_Q = F[:, in_band]


def energy_matrices(rhos, ks, Omega=Omega):
    R_inn = R_all = 0
    for rho, k in zip(rhos, ks, strict=True):
        Z = S @ Lambda(k) @ Omega
        R_inn = R_inn + rho / M * Z.conj().T @ F_Q @ F_Q.conj().T @ Z
        R_all = R_all + rho / M * Z.conj().T @ Z
    return R_inn, R_all


def form(R, a):
    return (a.conj() @ R @ a).real


Z = S @ Lambda(k) @ Omega
one_bin = [form(rho / M * Z.conj().T @ np.outer(f_q, f_q.conj()) @ Z, a) for f_q in F.T]
R_inn, R_all = energy_matrices(rhos, ks)
check("B15", "each bin's power is a quadratic form", one_bin, G[4])
check(
    "B16, B17, B19",
    "the form of R_inn is the literal in-band sum",
    form(R_inn, a),
    G[:, in_band].sum(),
)
check("B18, B20", "the form of R_all is the literal total", form(R_all, a), G.sum())

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, panels = plt.subplots(1, 3, figsize=(8, 2.7))
for axes, R, title in zip(
    panels, (R_all, R_inn, R_all - R_inn), ("All", "In band", "Leaked"), strict=True
):
    image = book.draw_matrix(axes, R, title, -65, is_power=True, peak=abs(R_all).max())
    axes.set(xlabel="Coefficient", xticks=[0, 4, 8], yticks=[0, 4, 8])
figure.colorbar(image, ax=panels, label="dB below the largest entry of all")
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
check(
    "B19, B20",
    "the library's shortcuts give the same matrices",
    cw.energy_matrices(rhos, ks, waveform, basis_order=N),
    (R_inn, R_all),
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
eighths = np.round(8 * ks) / 8
check(
    "B19, B20",
    "the library's table for Dopplers in eighths gives the same matrices",
    cw.energy_matrices(rhos, eighths, waveform, basis_order=N),
    energy_matrices(rhos, eighths),
)

# %% [markdown]
# The three panels share one scale. Compare the top-left entries, which belong to the prototype: it leaks
# far less than it keeps. The edge functions are short, so much of their own energy lies outside the slot.
# That is what lets them cancel the prototype's leakage.
#
# The off-diagonal blocks of $\mathbf R_\text{all}$ are not empty: the two edges fold onto the same
# samples. The chequered zeros come from even and odd cosines being orthogonal.
#
# ## The Rayleigh quotient
#
# The objective is now a ratio of two quadratic forms:
#
# $$
# \mathbf a^\star = \arg\max_{\mathbf a}\;\frac{\mathbf a^H\mathbf R_\text{inn}\mathbf a}{\mathbf a^H\mathbf R_\text{all}\mathbf a} \tag{B21}
# $$
#
# Such a ratio is called a *Rayleigh quotient*. Before we solve it, let us look at one with only two real
# coefficients. Scaling $\mathbf a$ changes nothing, so only its direction matters, and we can try them all.

# %%
inner, total = np.array([[1.3, 0.2], [0.2, 0.3]]), np.array([[2.0, 0.7], [0.7, 1.0]])
angles = np.linspace(0, 2 * np.pi, 3601)
directions = np.array([np.cos(angles), np.sin(angles)])
in_band_energy, total_energy = (np.sum(directions * (R @ directions), 0) for R in (inner, total))
quotients = in_band_energy / total_energy

# The vectors with a total energy of 1, and those whose in-band energy is the largest quotient.
unit, level = directions / total_energy**0.5, directions * (quotients.max() / in_band_energy) ** 0.5
U, best = linalg.cholesky(total), quotients.argmax()
check(
    "the extreme quotients are the eigenvalues",
    [quotients.min(), quotients.max()],
    linalg.eigvalsh(inner, total),
    1e-5,
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(9.5, 3.5))
left.plot(np.degrees(angles), quotients, "k-")
left.plot(np.degrees(angles[best]) % 180, quotients[best], "o", color="C2")
left.set(
    xlim=(0, 180), xlabel="Direction of a (degrees)", ylabel="Quotient", title="Every direction"
)
for axes, T, name, title in [
    (middle, np.eye(2), "a", "The two energies"),
    (right, U, "b", "After the change b = Ua"),
]:
    axes.plot(*T @ unit, label="Total energy = 1")
    axes.plot(*T @ level, label="In-band energy = the largest quotient")
    axes.plot(*np.outer(T @ unit[:, best], [-1, 1]), "o-", color="C2", label="The best direction")
    axes.set(
        aspect="equal",
        xlim=(-2, 2),
        ylim=(-2, 2),
        xlabel=f"${name}_0$",
        ylabel=f"${name}_1$",
        title=title,
    )
book.legend_below(figure)
plt.show()

# %% [markdown]
# In the middle panel, the solid ellipse holds all the vectors with a total energy of 1. The dashed ellipse
# is a contour of the in-band energy, and we have grown it until it encloses the solid one and touches it at
# only two points. A larger contour would miss the solid ellipse, so no vector does better than those two.
#
# On the right we have stretched the plane so that the solid ellipse becomes a circle. The best direction is
# now simply the short axis of the dashed ellipse, and the axes of an ellipse are the eigenvectors of its
# matrix.
#
# The proof does the same in any number of dimensions. Factor
# $\mathbf R_\text{all} = \mathbf U^H\mathbf U$ and put $\mathbf b = \mathbf U\mathbf a$. The ratio
# becomes $\mathbf b^H\mathbf C\mathbf b/\mathbf b^H\mathbf b$, with the Hermitian
# $\mathbf C = \mathbf U^{-H}\mathbf R_\text{inn}\mathbf U^{-1}$. Expand $\mathbf b$ in the
# eigenvectors of $\mathbf C$, and the ratio is a weighted *average* of its eigenvalues. An average
# is largest with all the weight on the largest. Going back to $\mathbf a$,
#
# $$
# \mathbf R_\text{inn}\,\mathbf a^\star = \lambda_\text{max}\,\mathbf R_\text{all}\,\mathbf a^\star \tag{B22}
# $$
#
# This is a *generalised* eigenproblem, and $\lambda_\text{max}$ is the best share itself. To test the
# claim, we set a general-purpose optimiser and 20,000 random windows against it.

# %%
eigenvalues, eigenvectors = linalg.eigh(R_inn, R_all)
a_best = eigenvectors[:, -1] / eigenvectors[0, -1]
prototype = np.eye(2 * N + 1)[0]


def leak(a):
    """Measured on the window itself, by FFT, with no use of the two matrices."""
    return cw.leakage(Omega @ a, rhos, ks, waveform)


search = optimize.minimize(lambda v: np.log(leak(np.r_[1, v.view(complex)])), np.zeros(4 * N))
check(
    "B21, 7",
    "the quotient at the eigenvector is its measured share",
    eigenvalues[-1],
    1 - leak(a_best),
)
check("B22", "a general optimiser finds the same leakage", np.exp(search.fun), leak(a_best), 1e-5)

sizes = 10 ** rng.uniform(-2, 0, (20_000, 1))
tries = np.r_[prototype + sizes[::2] * cw.complex_noise(rng, (10_000, 2 * N + 1)),
              a_best + sizes[1::2] * cw.complex_noise(rng, (10_000, 2 * N + 1))]  # fmt: skip
random_leaks = np.array([1 - form(R_inn, v) / form(R_all, v) for v in tries])
check_that("B22", "no random window beats the eigenvector", random_leaks > leak(a_best))

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(7, 2.8))
axes.hist(db(random_leaks), 120, color="0.7", log=True, label="random windows near the two")
axes.axvline(
    db(leak(prototype)), **book.scheme_style("wola-rc") | {"marker": "", "label": "prototype"}
)
axes.axvline(db(leak(a_best)), color="k", label="eigenvector")
axes.set(xlabel="Leakage (dB)", ylabel="Count")
book.legend_below(figure)
plt.show()

# %%
print(f"Prototype {db(leak(prototype)):.1f} dB, eigenvector {db(leak(a_best)):.1f} dB")

# %% [markdown]
# The histogram stops dead at the eigenvector.
#
# ### An old problem in new clothes
#
# Slepian asked which sequence of $M$ samples keeps the largest share of its energy inside a given band. His
# answer is a top eigenvector too, and is known as the discrete prolate spheroidal sequence (D. Slepian,
# "Prolate spheroidal wave functions, Fourier analysis, and uncertainty, V: the discrete case", *Bell System
# Technical Journal* 57, 1978).
#
# Problem (B7) is a variant of his. It allows only the windows $\boldsymbol\Omega\mathbf a$, it folds them,
# and it weights the band by the channel's Dopplers. Take those three things away, by freeing every sample,
# setting $L = 0$ and spreading the Doppler evenly over one bin, and Slepian's window comes back.

# %%
nodes, weights = special.roots_legendre(12)  # Dopplers from -1/2 to 1/2, and a slot of three bins
bins = [turn(np.outer(k - np.arange(-1, 2), np.arange(M)) / M) for k in nodes / 2]
R_slepian = sum(weight * rows.conj().T @ rows for weight, rows in zip(weights, bins, strict=True))
top = abs(linalg.eigh(R_slepian)[1][:, -1])
check(
    "the top eigenvector is SciPy's Slepian window",
    top,
    signal.windows.dpss(M, 1.5, norm=2, Kmax=1)[0],
    1e-9,
)


# %% [markdown]
# ## Why loading is needed
#
# The argument needed $\mathbf U^{-1}$. With a single path it does not exist. The path sees only the
# equivalent window, in which the two edges appear as tail $+\;e^{-j2\pi k}\times$ prefix. A change to
# one edge can be cancelled by the other, so $N$ directions of $\mathbf a$ have no effect, and the
# quotient is $0/0$ along them. The same holds whenever all Dopplers are equal modulo 1.
#
# The remedy is to charge a little for the size of $\mathbf a$, by adding a small constant to the diagonal.
# This is called *diagonal loading*:
#
# $$
# \mathbf R_\text{inn}\,\mathbf a^\star = \lambda_\text{max}\left(\mathbf R_\text{all} + \frac{\epsilon\operatorname{Tr}\{\mathbf R_\text{all}\}}{2N+1}\,\mathbf I\right)\mathbf a^\star \tag{B23}
# $$
#
# The trace over $2N+1$ is the mean eigenvalue, so $\epsilon$ is independent of the channel's power.
# The paper offers this for numerical stability; in those cases it is essential. Last, an eigenvector has
# a free gain and phase, which we fix by keeping the prototype as it is:
#
# $$
# \mathbf a^\star \leftarrow \mathbf a^\star/a_0 \tag{B24}
# $$


# %%
def solve(R_inn, R_all, epsilon=epsilon):
    size = len(R_all)
    loaded = R_all + epsilon * np.trace(R_all).real / size * np.eye(size)
    a = linalg.eigh(R_inn, loaded)[1][:, -1]
    return a / a[0]


one_path = energy_matrices([1], [0.4])
check(
    "B22",
    "for one path, R_all has rank N + 1",
    np.linalg.matrix_rank(one_path[1], rtol=1e-10),
    N + 1,
    0,
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
for name, channel, matrices in [
    ("one path", ([1], [0.4]), one_path),
    ("three paths", (rhos, ks), (R_inn, R_all)),
]:
    designed = cw.design_window(*channel, waveform, basis_order=N)
    check(
        "B23, B24, 8",
        f"{name}: the loaded eigenvector gives the library's window",
        Omega @ solve(*matrices),
        designed,
        1e-7,
    )
check("B24", "the flat top stays at one", designed[L:M], 1)
check(
    "B23",
    "the library loads as (B23) says, for ε = 0.03",
    cw.best_coefficients(R_inn, R_all, 0.03),
    solve(R_inn, R_all, 0.03),
    1e-9,
)

# %% [markdown]
# The main text tells this story in four equations, the same as (B6), (B7), (B21) and (B23):
#
# $$
# G_{p,\ell'}[q] = \big\vert h_p\,g_T(\Delta_T(\ell'-\ell_p))\big\vert^2\,\big\vert g_W(\Delta_F(q-k_p))\big\vert^2 \tag{5}
# $$
#
# $$
# \mathbf a^\star = \arg\max_{\mathbf a}\;\sum_{p,\ell'}\sum_{\vert q\vert\le(2Mc_1-1)/2}G_{p,\ell'}[q]\;\Big/\;\sum_{p,\ell'}\sum_qG_{p,\ell'}[q] \tag{6}
# $$
#
# $$
# \mathbf a^\star = \arg\max_{\mathbf a}\;(\mathbf a^H\mathbf R_\text{inn}\mathbf a)\big/(\mathbf a^H\mathbf R_\text{all}\mathbf a) \tag{7}
# $$
#
# $$
# \mathbf a^\star = \text{top eigenvector of }\Big\{\mathbf R_\text{inn},\;\mathbf R_\text{all}+\tfrac{\epsilon\operatorname{Tr}\{\mathbf R_\text{all}\}}{2N+1}\mathbf I\Big\} \tag{8}
# $$
#
# ## How many functions, and how much loading?
#
# The paper takes $N = 8$ and $\epsilon = 10^{-5}$ without a study. We make one, on 40 random ten-path
# channels, and take the median leakage. One yardstick is a window whose $2L$ edge samples are *all* free:
# the same eigenproblem, with unit vectors as the basis. Since a lesson from one small example may not last,
# we repeat the study of $N$ at the paper's size, with its longest prefix.

# %%
free_edges = np.column_stack([Omega[:, 0], np.eye(M + L)[:, (l < 0) | (l >= M - L)]])
channels = [cw.draw_paths(rng, paths=10, max_doppler=1) for _ in range(40)]
large, fast_channels = cw.case(19).waveform(1230), [cw.draw_paths(rng) for _ in range(40)]


def median_leak(design, waveform=waveform, channels=channels):
    return db(np.median([cw.leakage(design(c), c.powers, c.dopplers, waveform) for c in channels]))


def designer(waveform=waveform, **options):
    return lambda c: cw.design_window(c.powers, c.dopplers, waveform, **options)


orders, loadings = np.arange(13), 10.0 ** np.arange(-9, 1)
by_order = np.array([median_leak(designer(basis_order=n)) for n in orders])
by_loading = np.array([median_leak(designer(loading=e)) for e in loadings])
at_full_size = np.array(
    [median_leak(designer(large, basis_order=n), large, fast_channels) for n in orders]
)
limit = median_leak(
    lambda c: free_edges @ solve(*energy_matrices(c.powers, c.dopplers, free_edges), 1e-10)
)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(9.5, 3.3))
left.plot(orders, by_order, marker="o", label="CAWOLA")
middle.semilogx(loadings, by_loading, marker="o")
right.plot(orders, at_full_size, marker="o")
right.axhline(at_full_size[0], color="k", linestyle="--")
for axes in (left, middle):
    axes.axhline(by_order[0], color="k", linestyle="--", label="prototype")
    axes.axhline(limit, color="k", linestyle=":", label="all edge samples free")
    axes.set_title(f"$M$ = {M}, $L$ = {L}, $Q$ = {Q}")
left.set(xlabel="N, with ε = 1e-5", ylabel="Median leakage (dB)", xticks=orders[::2])
middle.set(xlabel="ε, with N = 8")
right.set(xlabel="N, with ε = 1e-5", title="$M$ = 4096, $L$ = 1230, $Q$ = 7", xticks=orders[::2])
book.legend_below(figure)
plt.show()

# %%
small_share, large_share = ((c[0] - c[4]) / (c[0] - c[8]) for c in (by_order, at_full_size))
print(
    f"N = 4 has {small_share:.0%} of the gain of N = 8 here, and {large_share:.0%} at the paper's size."
)
check_that("a further basis function never hurts", np.diff([by_order, at_full_size]) < 1e-6)
check_that(
    "N = 4 is enough here, and not at the paper's size", small_share > 0.9 > 0.7 > large_share
)
check_that(
    "at the paper's size, N = 12 adds under 1 dB to N = 8",
    at_full_size[8] - at_full_size[12] < 1,
)
check_that("ε = 1e-5 costs under 0.1 dB in the small example", by_loading[4] - by_loading[0] < 0.1)

# %% [markdown]
# The curves are staircases, because the cosines are in turn even and odd about the middle of an edge, and one
# kind helps more than the other. In the small example four functions per edge bring nearly all of the gain. With a longer edge and a wider
# slot, the window must control finer detail, and four are no longer enough. The paper's $N = 8$ is near the
# flat part of both curves. Heavy loading pulls the window back to the prototype, and the paper's $\epsilon$
# is far too small for that.
#
# ## How much does knowing the channel help?
#
# Suppose that we know only the largest Doppler, and not the paths. We can still run the same design, once,
# on the whole Jakes distribution $k = K_\text{max}\cos\theta$. That gives one fixed window for all channels.
# We try it on the small example, where $K_\text{max} = 1$, and at the paper's size, where it is 3.

# %%
jakes_dopplers = np.cos(np.pi * (np.arange(32) + 0.5) / 32)
fixed = cw.design_window(np.ones(32), jakes_dopplers, waveform)
ladder = {
    "The raised cosine": by_order[0],
    "One fixed window, designed from K_max": median_leak(lambda c: fixed),
    "CAWOLA, designed for each channel": by_order[8],
    "The same with all edge samples free": limit,
}
fixed_large = cw.design_window(np.ones(32), 3 * jakes_dopplers, large)
at_size = [
    at_full_size[0],
    median_leak(lambda c: fixed_large, large, fast_channels),
    at_full_size[8],
]
book.show_table(
    ["Median leakage (dB)", f"M = {M}, L = {L}", "M = 4096, L = 1230"],
    zip(
        ladder,
        [f"{v:.1f}" for v in ladder.values()],
        [*(f"{v:.1f}" for v in at_size), "–"],
        strict=True,
    ),
)
from_design, from_knowledge, from_freedom = -np.diff(list(ladder.values()))
check_that(
    "in the small example, knowing the paths adds under 1 dB",
    from_design > 3 and 0 < from_knowledge < 1,
)
check_that(
    "at the paper's size it adds under a quarter of the gain in dB",
    0 < (at_size[1] - at_size[2]) / (at_size[0] - at_size[2]) < 0.25,
)
free_window = free_edges @ solve(*energy_matrices(rhos, ks, free_edges), 1e-10)
check_that(
    "free edges do better still, and start with a step",
    from_freedom > 0 and abs(free_window[0]) > 0.05,
)

# %% [markdown]
# Most of the gain comes from designing the window at all. Ten Dopplers are already a fair sample of their
# distribution, so knowing them adds little. With few paths it adds more, as
# [a later notebook](../beyond/05_with_a_code.ipynb) measures. A gap to the free edges remains, because a free
# window starts with a small step, which functions pinned to zero can only imitate. A step raises the far
# sidelobes, but it can lower those next to the slot, where most of the leakage is.
#
# ### One weight for each path is enough
#
# Within a path, only $\rho$ depends on the tap. The sum over $\ell'$ can be done first, which leaves $P$
# terms. The weight is $\vert h_p\vert^2\sum\vert g_T\vert^2$. The authors' simulation uses plain
# $\vert h_p\vert^2$, and so does `cawola-true`; the difference is slight.

# %%
merged = [rhos[ks == k].sum() for k in paths.dopplers]
check(
    "B19, B20",
    "merging each path's taps is exact",
    energy_matrices(merged, paths.dopplers),
    (R_inn, R_all),
)
print("Σ|g_T|² for the three paths:", np.round(merged / paths.powers, 2))
simple = solve(*energy_matrices(paths.powers, paths.dopplers))
check(
    "weights of |h|² give nearly the same leakage",
    leak(simple),
    leak(solve(R_inn, R_all)),
    0.01,
)


# %% [markdown]
# ## What we learned
#
# - In-band and total energy are quadratic forms in $\mathbf a$, so the best window is the top
#   generalised eigenvector of two small matrices.
# - The design needs only powers and Dopplers: no delays and no phases.
# - With many paths, a fixed window designed from $K_\text{max}$ alone comes close.
# - Loading makes the problem well posed. [Next](06_complexity.ipynb): what it all costs.
#
# ## Exercises
#
# **5.1** Code the quotient (B21) for a complex vector `a`.


# %%
def quotient(a, R_inn, R_all):
    return None


check_answer("5.1", quotient)

# %% [markdown]
# **5.2** Three paths have Dopplers 0.3, 1.3 and −0.7, and $N = 8$. Predict the rank of
# $\mathbf R_\text{all}$, then try `cw.energy_matrices`.

# %%
check_answer("5.2", None)


# %% [markdown]
# **5.3** Follow the proof: return the best share using only `np.linalg.cholesky`, `inv` and `eigvalsh`.


# %%
def best_share(R_inn, R_all):
    return None


check_answer("5.3", best_share)
