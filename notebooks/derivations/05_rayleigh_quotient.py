# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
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
#
# Run all cells first, and again whenever you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
import matplotlib.pyplot as plt
import numpy as np
from scipy import linalg, sparse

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
    require_whole("Q", Q, 1, min(32, M // 2 - 1), "so that some energy leaks out of the slot")
    require_whole("N", N, 1, 16)
    require_whole("L_T", L_T, 0, 64)
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 128  # samples in the block
L = 24  # samples in each edge of the window
Q = 4  # bins on each side of a slot's centre
N = 4  # basis functions on each edge
L_T = 8  # taps over which the pulse spreads a path
seed = 5  # for the random coefficients and channels
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %%
paths = cw.Paths(gains=[0.8, 0.5j, -0.3], delays=[4.2, 5.5, 7.9], dopplers=[0.4, 1.25, -0.8])

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("paths ="):
    require(paths.gains.any(), "gains: at least one must differ from zero")
    require(abs(paths.dopplers) < Q + 0.5, f"dopplers: must lie in the slot, within ±{Q + 0.5}")

# %%
waveform = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))
Omega = cw.window_basis(waveform, basis_order=N)
l = np.arange(-L, M)
q = np.arange(-M // 2, M // 2)
in_band = abs(q) <= Q
rng = np.random.default_rng(seed)
a = cw.complex_noise(rng, 2 * N + 1)  # any coefficients will do for the identities
W_T = Omega @ a
round_off = 1e-10  # the checks' tolerance, since a phase can reach M/2 turns


def turn(cycles):
    """exp(j2π·cycles)."""
    return np.exp(2j * np.pi * cycles)


# %% [markdown]
# ## What to maximise
#
# Energy that leaves its slot is mistaken for another delay, so we want to keep as much as we can inside.
# By (A32), tap $\ell'$ of path $p$ sends a symbol to the bin $q$ places from the centre of that tap's
# slot with the power
#
# $$
# \begin{aligned} &G_{p,\ell'}[q] = \big\vert h_p\,g_T(\Delta_T(\ell'-\ell_p))\big\vert^2\\
# &\quad\times\big\vert g_W(\Delta_F(q-k_p))\big\vert^2 \end{aligned} \tag{B6}
# $$
#
# Here $h_p$, $\ell_p$ and $k_p$ are the path's gain, delay and Doppler, $g_T$ is the filters' pulse and $g_W$ is
# the window's spectrum. The first factor has nothing to do with the window. Call it the tap's power,
#
# $$
# \rho_{p,\ell'} = \big\vert h_p\,g_T(\Delta_T(\ell'-\ell_p))\big\vert^2 \tag{B8}
# $$
#
# $$
# G_{p,\ell'}[q] = \rho_{p,\ell'}\,\big\vert g_W(\Delta_F(q-k_p))\big\vert^2 \tag{B9}
# $$
#
# We want the largest possible share of all this power *in band*, that is, inside the slot $-Q\le q\le Q$:
#
# $$
# \mathbf a^\star = \arg\max_{\mathbf a}\;\frac{\sum_{p,\ell'}\sum_{q=-Q}^{Q}G_{p,\ell'}[q]}{\sum_{p,\ell'}\sum_{q=-M/2}^{M/2-1}G_{p,\ell'}[q]} \tag{B7}
# $$
#
# The limits need an odd $K = 2Q+1$, which the paper's $c_1$ gives. The objective adds powers, so it
# ignores how paths interfere, and it has no term for noise. In return it needs no path phases, which
# change quickly. We shall report one minus this share, the *leakage*, in dB.

# %%
rhos, ks = [], []  # ρ and k for every term of the double sum
for h_p, l_p, k_p in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
    for tap in range(int(np.floor(l_p)) - L_T // 2, int(np.ceil(l_p)) + L_T // 2 + 1):
        rhos.append(abs(h_p * cw.raised_cosine_pulse(tap - l_p)) ** 2)
        ks.append(k_p)


def g_W(bins):
    """The spectrum (A28) of our window, at these frequencies in bins."""
    return turn(-np.outer(bins, l) / M) @ W_T / M


spectra = {k: abs(g_W(q - k)) ** 2 for k in paths.dopplers}
G = np.array([rho * spectra[k] for rho, k in zip(rhos, ks, strict=True)])
share = G[:, in_band].sum() / G.sum()
leakage = cw.leakage(W_T, rhos, ks, waveform)
check("B7, 6", "the share is one minus the leakage", share, 1 - leakage, round_off)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check of G against a column of H, for the middle tap of the first path, placed at a delay of 4.
gain = paths.gains[0] * cw.raised_cosine_pulse(paths.delays[0] % 1)
H = cw.channel_matrix(cw.Paths([gain], [4], [ks[0]]), waveform, W_T, columns=1, pulse_span=0)
column = abs(H[(q - (2 * Q + 1) * 4) % M, 0]) ** 2
check("B6, B8, B9, 5", "G is the power of one tap's column of H", G[L_T // 2], column, round_off)


# %% [markdown]
# ## The spectrum is linear in the coefficients
#
# Split the exponent of (A28) into a Doppler part and a bin part. The bin part has period $M$, so the
# sum can be folded: this is (A29) read backwards.
#
# $$
# \begin{aligned} &g_W(\Delta_F(q-k_p)) = \frac1M\sum_{\ell=0}^{M-1}\Big(W_T[\ell]\,e^{j\frac{2\pi}{M}k_p\ell}\\
# &\quad{}+ W_T[\ell-M]\,e^{j\frac{2\pi}{M}k_p(\ell-M)}\Big)\,e^{-j\frac{2\pi}{M}q\ell} \end{aligned} \tag{B10}
# $$
#
# That is three operations on the window: turn it by the Doppler, fold it, and take one DFT bin. The
# matrices $\boldsymbol\Lambda$ and $\mathbf S$ do the first two, and the DFT vector $\mathbf f_q$ does the third.
# A superscript $H$ is the conjugate transpose.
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
    """The matrix (B14), which turns the window's samples by the Doppler k."""
    return sparse.diags_array(turn(k * l / M))


S = sparse.csr_array(np.hstack([np.eye(M)[:, M - L :], np.eye(M)]))
F = turn(np.outer(np.arange(M), q) / M) / np.sqrt(M)  # one column f_q for each q

k = paths.dopplers[0]
by_sum = g_W(q - k)
by_fft = np.fft.fft(cw.fold(W_T * turn(k * l / M), M))[q] / M
by_matrices = F.conj().T @ (S @ Lambda(k) @ Omega @ a) / np.sqrt(M)
check("B10", "turn, fold and DFT give g_W", by_fft, by_sum, round_off)
check("B11, B12, B13, B14", "the product of the matrices gives g_W", by_matrices, by_sum, round_off)

# %% [markdown]
# ## So the energies are quadratic forms
#
# For any row vector $\mathbf v^H$, $\vert\mathbf v^H\mathbf a\vert^2 = \mathbf a^H\mathbf v\mathbf v^H\mathbf a$.
# An expression of the shape $\mathbf a^H\mathbf R\mathbf a$ is called a *quadratic form*. To shorten the
# formulas, write $\mathbf V_p = \mathbf S\boldsymbol\Lambda_{k_p}\boldsymbol\Omega$ for the turned
# and folded basis. Then
#
# $$
# G_{p,\ell'}[q] = \frac{\rho_{p,\ell'}}{M}\,\mathbf a^H\mathbf V_p^H\,\mathbf f_q\mathbf f_q^H\,\mathbf V_p\,\mathbf a \tag{B15}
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
# \begin{aligned} &\sum_{p,\ell'}\sum_{q=-Q}^{Q}G_{p,\ell'}[q]\\
# &\quad{}= \mathbf a^H\Big(\sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\mathbf V_p^H\widetilde{\mathbf F}_Q\widetilde{\mathbf F}_Q^H\mathbf V_p\Big)\mathbf a \end{aligned} \tag{B16}
# $$
#
# Over *all* $M$ bins the projector is the identity, which is Parseval's theorem:
#
# $$
# \begin{aligned} &\sum_{p,\ell'}\sum_{q=-M/2}^{M/2-1}G_{p,\ell'}[q]\\
# &\quad{}= \mathbf a^H\Big(\sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\mathbf V_p^H\mathbf V_p\Big)\mathbf a \end{aligned} \tag{B18}
# $$
#
# Name the two brackets. Each is only $(2N+1)\times(2N+1)$, however large $M$ is.
#
# $$
# \mathbf R_\text{inn} = \sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\,\mathbf V_p^H\widetilde{\mathbf F}_Q\widetilde{\mathbf F}_Q^H\mathbf V_p \tag{B19}
# $$
#
# $$
# \mathbf R_\text{all} = \sum_{p,\ell'}\frac{\rho_{p,\ell'}}{M}\,\mathbf V_p^H\mathbf V_p \tag{B20}
# $$

# %%
F_Q = F[:, in_band]


def energy_matrices(rhos, ks):
    """(B19) and (B20), for taps with the powers rhos and the Dopplers ks."""
    R_inn = R_all = 0
    for rho, k in zip(rhos, ks, strict=True):
        V = S @ Lambda(k) @ Omega
        R_inn = R_inn + rho / M * V.conj().T @ F_Q @ F_Q.conj().T @ V
        R_all = R_all + rho / M * V.conj().T @ V
    return R_inn, R_all


def form(R, a):
    """The quadratic form aᴴRa, which is real since R is Hermitian."""
    return (a.conj() @ R @ a).real


R_inn, R_all = energy_matrices(rhos, ks)
in_slot = G[:, in_band].sum()
check("B15, B16, B17, B19", "R_inn gives the slot's energy", form(R_inn, a), in_slot, round_off)
check("B18, B20", "R_all gives the total energy", form(R_all, a), G.sum(), round_off)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Checks of the library's two shortcuts to the matrices.
for name, dopplers in [("any Dopplers", [0.37, -0.81]), ("Dopplers in eighths", [0.375, -0.75])]:
    matrices = cw.energy_matrices([1, 0.6], dopplers, waveform, basis_order=N)
    by_hand = energy_matrices([1, 0.6], dopplers)
    check("B19, B20", f"the library agrees for {name}", matrices, by_hand, round_off)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The matrices of the total energy and of the energy in the slot, and their difference,
# with each column of Ω scaled to a total energy of 1.
energies = np.diag(R_all).real
scale = np.sqrt(np.outer(energies, energies))
figure, panels = plt.subplots(1, 3, figsize=(9, 3.1))
titles = ["Total, $R_{all}$", "In the slot, $R_{inn}$", "Leaked, $R_{all} - R_{inn}$"]
for axes, R, title in zip(panels, (R_all, R_inn, R_all - R_inn), titles, strict=True):
    image = axes.imshow(abs(R) / scale, cmap="Blues", vmin=0, vmax=1)
    for border in (0.5, N + 0.5):
        axes.axhline(border, color="k", lw=0.6)
        axes.axvline(border, color="k", lw=0.6)
    axes.set_xticks([0, (N + 1) / 2, (3 * N + 1) / 2], ["$a_0$", "Prefix edge", "Tail edge"])
    axes.set(title=title, yticks=range(2 * N + 1))
    axes.grid(False)
panels[0].set_ylabel("Coefficient")
figure.colorbar(image, ax=panels, label="Magnitude", shrink=0.8)
plt.show()
leaked = 1 - np.diag(R_inn).real / energies
print(f"The prototype leaks {leaked[0]:.1%} of its energy.")
print("The functions of an edge leak", ", ".join(f"{part:.0%}" for part in leaked[1 : N + 1]))

# %% [markdown]
# We have scaled each column of $\boldsymbol\Omega$ to a total energy of 1, so the diagonals show which share of
# it stays in the slot and which leaks. The prototype, at the top left, keeps nearly everything. The edge
# functions are short, so they reach outside the slot, and here the faster ones lie mostly outside. That is what lets
# them cancel the prototype's leakage.
#
# The blocks off the diagonal of $\mathbf R_\text{all}$ are not empty, because the two edges fold onto the same
# samples. The chequered zeros come from even and odd functions being orthogonal.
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
inner = np.array([[1.3, 0.2], [0.2, 0.3]])
total = np.array([[2.0, 0.7], [0.7, 1.0]])
step_degrees = 0.1  # between the directions that we try

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("inner =", "The Rayleigh quotient"):
    for name, R in [("inner", inner), ("total", total)]:
        require(np.shape(R) == (2, 2) and np.isrealobj(R), f"{name}: must be a real 2 × 2 matrix")
        is_energy = linalg.issymmetric(R) and linalg.eigvalsh(R)[0] > 1e-6
        require(is_energy, f"{name}: must be symmetric, with positive eigenvalues, like an energy")
    require_between("step_degrees", step_degrees, 0.01, 25)

# %%
step = np.radians(step_degrees)
angles = np.arange(0, 2 * np.pi + step, step)
directions = np.array([np.cos(angles), np.sin(angles)])
in_band_energy = np.array([form(inner, v) for v in directions.T])
total_energy = np.array([form(total, v) for v in directions.T])
quotients = in_band_energy / total_energy
extremes = [quotients.min(), quotients.max()]
missed = np.linalg.cond(total) * step**2  # the most that we can miss between two directions
check("the extremes solve inner·a = λ·total·a", extremes, linalg.eigvalsh(inner, total), missed)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The quotient in every direction, and an ellipse for each of the two energies, before
# and after the stretch that makes one of them a circle.
unit = directions / np.sqrt(total_energy)
level = directions * np.sqrt(quotients.max() / in_band_energy)
U = linalg.cholesky(total)
best = quotients.argmax()
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(9.5, 3.5))
left.plot(np.degrees(angles), quotients, "k-")
left.plot(np.degrees(angles[best]) % 180, quotients[best], "o", color="C2")
left.set(xlim=(0, 180), xlabel="Direction of a (degrees)", title="The quotient")
for axes, stretch, name, title in [
    (middle, np.eye(2), "a", "The two energies"),
    (right, U, "b", "After the change b = Ua"),
]:
    axes.plot(*stretch @ unit, label="Total energy = 1")
    axes.plot(*stretch @ level, label="In-band energy = the largest quotient")
    axes.plot(*np.outer(stretch @ unit[:, best], [-1, 1]), "o-", label="The best direction")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"${name}_0$", ylabel=f"${name}_1$", title=title)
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
# The proof does the same in any number of dimensions. The stretch is the *Cholesky factor* $\mathbf U$, the
# upper triangular matrix with $\mathbf R_\text{all} = \mathbf U^H\mathbf U$. Put $\mathbf b = \mathbf U\mathbf a$. The ratio
# becomes $\mathbf b^H\mathbf C\mathbf b/\mathbf b^H\mathbf b$, with the Hermitian
# $\mathbf C = \mathbf U^{-H}\mathbf R_\text{inn}\mathbf U^{-1}$. Expand $\mathbf b$ in the
# eigenvectors of $\mathbf C$, and the ratio is a weighted *average* of its eigenvalues. An average
# is largest with all the weight on the largest. Going back to $\mathbf a$,
#
# $$
# \mathbf R_\text{inn}\,\mathbf a^\star = \lambda_\text{max}\,\mathbf R_\text{all}\,\mathbf a^\star \tag{B22}
# $$
#
# This is a *generalised* eigenproblem, and its largest eigenvalue $\lambda_\text{max}$ is the best share itself.

# %%
# The proof inverts U, so we leave out any direction in which R_all has no energy.
kept = linalg.orth(R_all, rcond=1e-10)  # a column for each direction that has energy
kept_inn = kept.conj().T @ R_inn @ kept
kept_all = kept.conj().T @ R_all @ kept
eigenvalues, eigenvectors = linalg.eigh(kept_inn, kept_all)
a_best = kept @ eigenvectors[:, -1]
a_best = a_best / a_best[0]


def leak(a):
    """Measured on the window itself, by FFT, with no use of the two matrices."""
    return cw.leakage(Omega @ a, rhos, ks, waveform)


slack = round_off + 1e-15 * np.linalg.cond(R_all @ kept)  # a weak direction magnifies round-off
check("B21, B22, 7", "λ_max is the measured share", eigenvalues[-1], 1 - leak(a_best), slack)

# %% [markdown]
# **Predict.** We try 20,000 random windows, half near the prototype and half near the eigenvector. What will
# the histogram of their leakage look like on its left side?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: A histogram of the random windows' leakage, with lines at the prototype's and the eigenvector's.
prototype = np.eye(2 * N + 1)[0]
centres = np.repeat([prototype, a_best], 10_000, axis=0)
distances = 10 ** rng.uniform(-2, 0, (20_000, 1))
tries = centres + distances * cw.complex_noise(rng, centres.shape)
random_leaks = np.array([1 - form(R_inn, v) / form(R_all, v) for v in tries])

figure, axes = plt.subplots(figsize=(7, 2.8))
axes.hist(db(random_leaks), 120, color="0.7", log=True, label="Random windows")
axes.axvline(db(leak(prototype)), color="C0", linestyle="--", label="Prototype")
axes.axvline(db(leak(a_best)), color="k", label="Eigenvector")
axes.set(xlabel="Leakage (dB)", ylabel="Count")
book.legend_below(figure)
plt.show()
print(f"Prototype {db(leak(prototype)):.1f} dB, eigenvector {db(leak(a_best)):.1f} dB")
check_that("B22", "no random window beats the eigenvector", random_leaks > leak(a_best) - slack)

# %% [markdown]
# The histogram stops dead at the eigenvector.
#
# Slepian asked which sequence keeps the largest share of its energy inside a given band, and his answer is a top
# eigenvector too (D. Slepian, "Prolate spheroidal wave functions, Fourier analysis, and uncertainty, V: the discrete case",
# *Bell System Technical Journal* 57, 1978). Problem (B7) is a variant of his. It allows only the windows
# $\boldsymbol\Omega\mathbf a$, it folds them, and it weights the band by the channel's Dopplers.
#
# ## Why loading is needed
#
# **Predict.** The proof needed $\mathbf U^{-1}$, which exists only if $\mathbf R_\text{all}$ has the full rank,
# $2N+1$. What is its rank for the simplest channel of all, a single path?

# %%
_, R_tried = cw.energy_matrices([1], [0.4], waveform, basis_order=N)  # powers, then Dopplers
print(f"R_all has {2 * N + 1} rows, and the rank {np.linalg.matrix_rank(R_tried, rtol=1e-10)}.")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check of the rank for one path, with sizes of its own.
R_one = cw.energy_matrices([1], [0.4], cw.Link().waveform(616), basis_order=6)[1]
check("B22", "for one path, R_all has rank N + 1", np.linalg.matrix_rank(R_one, rtol=1e-10), 7, 0)


# %% [markdown]
# The path sees only its equivalent window, in which the two edges appear as tail $+\;e^{-j2\pi k}\times$ prefix.
# A change to one edge can be cancelled by the other, so $N$ directions of $\mathbf a$ have no effect, and the
# quotient is $0/0$ along them. The same holds whenever all Dopplers are equal modulo 1.
#
# The remedy is to charge a little for the size of $\mathbf a$, by adding a small constant to the diagonal.
# This is called *diagonal loading*, and $\epsilon$ sets how much:
#
# $$
# \mathbf R_\text{inn}\,\mathbf a^\star = \lambda_\text{max}\left(\mathbf R_\text{all} + \frac{\epsilon\operatorname{Tr}\{\mathbf R_\text{all}\}}{2N+1}\,\mathbf I\right)\mathbf a^\star \tag{B23}
# $$
#
# The trace $\operatorname{Tr}$ is the sum of the diagonal. Dividing it by $2N+1$ gives the mean eigenvalue, so
# $\epsilon$ is independent of the channel's power.
# The paper offers this for numerical stability; in those cases it is essential. Last, an eigenvector has
# a free gain and phase, which we fix by keeping the prototype as it is:
#
# $$
# \mathbf a^\star \leftarrow \mathbf a^\star/a_0 \tag{B24}
# $$


# %%
def solve(R_inn, R_all, epsilon):
    """The coefficients of (B23), scaled as in (B24)."""
    size = len(R_all)
    loaded = R_all + epsilon * np.trace(R_all).real / size * np.eye(size)
    _, vectors = linalg.eigh(R_inn, loaded)
    return vectors[:, -1] / vectors[0, -1]


# %%
epsilon = 1e-5  # the paper's loading

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("epsilon =", "Why loading is needed"):
    require_between("epsilon", epsilon, 1e-10, 1, "since round-off swamps a smaller loading")

# %%
W_best = Omega @ solve(R_inn, R_all, epsilon)
designed = cw.design_window(rhos, ks, waveform, basis_order=N, loading=epsilon)
tolerance = max(1e-7, 1e-12 / epsilon)  # less loading magnifies round-off more
check(
    "B23, B24, 8", "the loaded eigenvector gives the library's window", W_best, designed, tolerance
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# A check of the library's coefficients with a heavy loading, whose effect is large.
from_library = cw.best_coefficients(R_inn, R_all, loading=0.03)
check("B23", "the library agrees for ε = 0.03", from_library, solve(R_inn, R_all, 0.03), 1e-7)

# %% [markdown]
# The main text tells this story in four equations, the same as (B6), (B7), (B21) and (B23):
#
# $$
# \begin{aligned} &G_{p,\ell'}[q] = \big\vert h_p\,g_T(\Delta_T(\ell'-\ell_p))\big\vert^2\\
# &\quad\times\big\vert g_W(\Delta_F(q-k_p))\big\vert^2 \end{aligned} \tag{5}
# $$
#
# $$
# \mathbf a^\star = \arg\max_{\mathbf a}\;\frac{\sum_{p,\ell'}\sum_{\vert q\vert\le(2Mc_1-1)/2}G_{p,\ell'}[q]}{\sum_{p,\ell'}\sum_qG_{p,\ell'}[q]} \tag{6}
# $$
#
# $$
# \mathbf a^\star = \arg\max_{\mathbf a}\;(\mathbf a^H\mathbf R_\text{inn}\mathbf a)\big/(\mathbf a^H\mathbf R_\text{all}\mathbf a) \tag{7}
# $$
#
# $$
# \begin{aligned} &\mathbf a^\star = \text{top eigenvector of }\\
# &\quad \Big\{\mathbf R_\text{inn},\;\mathbf R_\text{all}+\tfrac{\epsilon\operatorname{Tr}\{\mathbf R_\text{all}\}}{2N+1}\mathbf I\Big\} \end{aligned} \tag{8}
# $$
#
# ## How many functions, and how much loading?
#
# The paper takes $N = 8$ and $\epsilon = 10^{-5}$, and does not report other values. We try others on our small
# example, and at the paper's size with its main prefix and its longest. Each of the $P$
# paths has the Doppler $K_\text{max}\cos\theta$ for a random angle $\theta$, which is the *Jakes* distribution.
# The largest Doppler $K_\text{max}$ is 1 in the small example and 3 at the paper's size. The *gain* is how far
# the median leakage of 40 random channels lies below the raised cosine's.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The random channels, and the design's gain for each number of functions and each loading.
MOST_FUNCTIONS = 12
CHANNEL_COUNT = 40
orders = np.arange(0, MOST_FUNCTIONS + 1, 2)
loadings = 10.0 ** np.arange(-9, 0, 2)

# Each setting has a waveform, a largest Doppler and a number of paths.
settings = {f"M = {M}, L = {L}, Q = {Q}, P = 10": (waveform, 1, 10)}
for length, P in [(616, 10), (616, 3), (1230, 10), (1230, 3)]:
    settings[f"M = 4096, L = {length}, Q = 7, P = {P}"] = cw.case(19).waveform(length), 3, P


def median_leak(pairs, order, loading=1e-5):
    """In dB, over the pairs (R_inn, R_all), with only the first `order` functions of each edge."""
    tail_start = 1 + MOST_FUNCTIONS
    used = [*range(1 + order), *range(tail_start, tail_start + order)]
    leaks = []
    for pair in pairs:
        in_slot, in_all = (R[np.ix_(used, used)] for R in pair)
        a = cw.best_coefficients(in_slot, in_all, loading)
        leaks.append(1 - form(in_slot, a) / form(in_all, a))
    return db(np.median(leaks))


drawn, by_order, by_loading = {}, {}, {}
for name, (shape, K_max, P) in settings.items():
    drawn[name] = [cw.draw_paths(rng, paths=P, max_doppler=K_max) for _ in range(CHANNEL_COUNT)]
    pairs = [
        cw.energy_matrices(channel.powers, channel.dopplers, shape, basis_order=MOST_FUNCTIONS)
        for channel in drawn[name]
    ]
    plain = median_leak(pairs, 0)
    by_order[name] = [plain - median_leak(pairs, order) for order in orders]
    by_loading[name] = [plain - median_leak(pairs, 8, loading) for loading in loadings]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The design's gain over the raised cosine, against the number of functions on the left
# and against the loading on the right.
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.9), sharey=True)
for name, marker in zip(settings, "osD^v", strict=True):
    left.plot(orders, by_order[name], marker=marker, label=name)
    right.semilogx(loadings, by_loading[name], marker=marker)
left.set(xlabel="N, with ε = 1e-5", ylabel="Gain over the raised cosine (dB)", xticks=orders)
right.set(xlabel="ε, with N = 8", xticks=loadings)
book.legend_below(figure, 2)
plt.show()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The numbers behind the picture. Each array has one entry for each setting.
gain_at = dict(zip(orders, np.transpose([*by_order.values()]), strict=True))
of_four = gain_at[4] / gain_at[8]
least_loaded = np.array([gains[0] for gains in by_loading.values()])
more = np.array([gain_at[12], least_loaded]) - gain_at[8]  # from N = 12, and from ε = 1e-9
print("N = 4 has", ", ".join(f"{part:.0%}" for part in of_four), "of the gain of N = 8.")
remark("N = 4 has over 90% of it in the small example and at L = 616", of_four[:3] > 0.9)
remark("N = 4 has under 70% of it at L = 1230", of_four[3:] < 0.7)
remark("N = 12 or ε = 1e-9 adds over 1.5 dB in the last setting", more[:, -1] > 1.5)
remark("neither adds that much in the others", more[:, :-1] < 1.5)


# %% [markdown]
# In the small example, and at the paper's main prefix of $L = 616$, four functions per edge bring nearly all of the gain.
# Only on the longest edge, where the window can control finer detail, do they fall well short. Heavy loading pulls the window back
# to the prototype. The paper's $N$ and $\epsilon$ lie near the flat parts of all the curves but one. With three
# paths on the longest edge, more functions or less loading would lower the leakage by a further 2 dB or so.
#
# ## How much does knowing the channel help?
#
# Suppose that we know only $K_\text{max}$, and not the paths. We can still run the same design, once, on the
# whole Jakes distribution. That gives one fixed window for all channels, which the library calls `wola-jakes`.
# We try it on the same random channels, with the paper's $N$ and $\epsilon$.
#
# **Predict.** How much of CAWOLA's gain does the fixed window keep? Does the number of paths matter?


# %%
def fixed_window(K_max, waveform):
    """The design for many paths of equal power, which arrive from evenly spaced angles."""
    theta = np.linspace(0, np.pi, 64)
    return cw.design_window(np.ones_like(theta), K_max * np.cos(theta), waveform)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of the median leakage of three windows.
def three_medians(channels, K_max, shape):
    """The median leakage in dB of the raised cosine, of the fixed window and of CAWOLA."""
    raised_cosine = cw.raised_cosine_window(shape.subcarriers, shape.overlap)
    fixed = fixed_window(K_max, shape)
    leaks = []
    for channel in channels:
        taps = channel.powers, channel.dopplers
        windows = [raised_cosine, fixed, cw.design_window(*taps, shape)]
        leaks.append([cw.leakage(W, *taps, shape) for W in windows])
    return db(np.median(leaks, axis=0))


medians = [three_medians(drawn[name], K_max, shape) for name, (shape, K_max, _) in settings.items()]
book.show_table(
    ["Median leakage (dB)", "Raised cosine", "One fixed window", "CAWOLA, for each channel"],
    [[name, *row] for name, row in zip(settings, np.round(medians, 1), strict=True)],
)
from_design, from_knowledge = -np.diff(medians).T
retained = from_design / (from_design + from_knowledge)
path_counts = np.array([P for _, _, P in settings.values()])
with_ten, with_three = retained[path_counts == 10], retained[path_counts == 3]
print("The fixed window keeps", ", ".join(f"{part:.0%}" for part in retained), "of the gain.")
remark("with ten paths it keeps over two thirds", with_ten > 2 / 3)
remark("with three paths it keeps less than with ten", with_three < with_ten.min())

# %% [markdown]
# With ten paths, most of the gain in dB comes from designing the window at all. Ten Dopplers are already a
# fair sample of their distribution, so knowing them adds little. Three are not, and knowing them is worth more.
# [A later notebook](../beyond/09_better_window.ipynb) counts the bit errors.
#
# ## One weight for each path is enough
#
# Within a path, only $\rho$ depends on the tap. The sum over $\ell'$ can be done first, which leaves one term
# for each path, with the weight $\vert h_p\vert^2\sum\vert g_T\vert^2$. For the paper's pulse that sum lies
# between 0.9 and 1, so little is lost with plain $\vert h_p\vert^2$. The authors' simulation uses that, as does `cawola-true`.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Checks of that sum, and of the plain weights.
pulses = cw.raised_cosine_pulse(np.arange(-16, 17) - np.linspace(0, 1, 21)[:, None])
check_that("Σ|g_T|² is from 0.9 to 1 for any delay", abs(np.sum(pulses**2, axis=1) - 0.95) < 0.051)
simple = leak(solve(*energy_matrices(paths.powers, paths.dopplers), epsilon))
remark("weights of |h|² lose under 1%", simple <= 1.01 * leak(solve(R_inn, R_all, epsilon)))

# %% [markdown]
# ## What we learned
#
# - In-band and total energy are quadratic forms in $\mathbf a$, so the best window is the top
#   generalised eigenvector of two small matrices.
# - The design needs only the paths' powers and Dopplers. With many paths, a fixed window that is designed from
#   $K_\text{max}$ alone comes close.
# - Loading makes the problem well posed. [Next](06_complexity.ipynb): what it all costs.
#
# ## Exercises
#
# **5.2** Three paths have Dopplers 0.3, 1.3 and −0.7, and $N = 8$ on a long edge. Predict the rank of
# $\mathbf R_\text{all}$, then try it under "Why loading is needed".

# %%
check_answer("5.2", None)


# %% [markdown]
# **5.3** Follow the proof: return the best share using only `np.linalg.cholesky`, `inv` and `eigvalsh`.


# %%
def best_share(R_inn, R_all):
    return None


check_answer("5.3", best_share)


# %% [markdown]
# **5.4** The objective (B7) has no term for noise, so let us add one. White noise of variance `sigma2` passes through the window
# $\boldsymbol\Omega\mathbf a$ and the fold, as in [notebook 3](03_receiver.ipynb). Return the coefficients, with $a_0 = 1$, that maximise
#
# $$
# \frac{\text{energy in the slot}}{\text{energy outside the slot} + \text{noise variance in one bin}}.
# $$
#
# Use no loading. Why does this problem need none, even for a single path?


# %%
def best_with_noise(R_inn, R_all, Omega, M, sigma2):
    return None


check_answer("5.4", best_with_noise)
