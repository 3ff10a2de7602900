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
# # 6. What the design costs
#
# **The question.** How many real operations does one window take, and are the paper's counts right?
#
# **Read first:** [The best window is an eigenvector](05_rayleigh_quotient.ipynb). **Covers:** every row
# of Tables IV, V and VI, and the latency overhead.
#
# A receiver must redesign its window as the channel changes, so the design has to be cheap. The paper
# gives a formula for the cost of every step. Working such a formula out a second time proves little, since
# we could make the same slip. So we run the algorithm on numbers that count their own
# operations, make sure that it gives the right window, and read off the tally.

# %%
import cmath
import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that

book.use_style()
rng = np.random.default_rng(6)

# %% [markdown]
# ## Numbers that count
#
# The rules are the usual ones.
#
# | Operation | Real multiplications | Real additions |
# |---|---|---|
# | complex × complex | 4 | 2 |
# | real × complex | 2 | 0 |
# | complex + complex | 0 | 2 |
#
# Divisions, square roots and complex exponentials are tallied apart, as in Table VI. Changing a sign is
# free. The paper skips the empty blocks of $\boldsymbol\Omega$. We store those as the plain integer 0, which
# costs nothing to multiply or to add. A counted number supports no other operation, so nothing can be
# done to it off the books.

# %%
tally = Counter()


@dataclass
class Counted:
    value: float | complex

    @property
    def parts(self):
        return 2 if isinstance(self.value, complex) else 1

    def __mul__(self, other):
        if other == 0:  # a structural zero
            return 0
        tally["multiplications"] += self.parts * other.parts
        tally["additions"] += 2 * (self.parts == other.parts == 2)
        return Counted(self.value * other.value)

    def __add__(self, other):
        if other == 0:
            return self
        tally["additions"] += min(self.parts, other.parts)
        return Counted(self.value + other.value)

    __rmul__, __radd__ = __mul__, __add__

    def __truediv__(self, real):
        tally["divisions"] += self.parts
        return Counted(self.value / float(real.value))

    def sqrt(self):
        tally["square_roots"] += 1
        return Counted(math.sqrt(self.value))

    def phasor(self):
        tally["exponentials"] += 1
        return Counted(cmath.exp(1j * self.value))

    def __neg__(self):
        return Counted(-self.value)

    def conjugate(self):
        return Counted(self.value.conjugate())


counted = np.vectorize(Counted, otypes=[object])
plain = np.vectorize(lambda number: getattr(number, "value", 0), otypes=[complex])

u, v = cw.complex_noise(rng, (2, 10))
product = counted(u) @ counted(v)
print(dict(tally))
check("counted numbers compute the right value", product.value, u @ v)
check("an inner product of n terms takes 4n and 4n - 2", list(tally.values()), [40, 38], 0)


# %% [markdown]
# Remember that last result. Ten products take 40 multiplications and 20 additions, and summing them
# takes 9 *complex* additions, which is 18 more.
#
# ## The algorithm, step by step
#
# The paper builds (B19) and (B20) one tap at a time. Each of the $P$ paths has $L_T+2$ taps, so it goes
# round $T = P(L_T+2)$ times, and names the
# intermediate results $\mathbf C_0$ to $\mathbf C_6$. They have nothing to do with the chirp matrices
# $\mathbf C_1$ and $\mathbf C_2$ of the receiver.
#
# | Step | Computes | Shape |
# |---|---|---|
# | $\mathbf C_0 = \boldsymbol\Lambda_k\boldsymbol\Omega$ | turn the basis | $(M+L)\times(2N+1)$ |
# | $\mathbf C_1 = \mathbf S\mathbf C_0$ | fold it | $M\times(2N+1)$ |
# | $\mathbf C_2 = \widetilde{\mathbf F}_Q^H\mathbf C_1$ | its in-band bins | $K\times(2N+1)$ |
# | $\mathbf C_3 = \mathbf C_2^H\mathbf C_2$, $\mathbf C_4 = \rho\,\mathbf C_3$ | one term of $\mathbf R_\text{inn}$ | $(2N+1)\times(2N+1)$ |
# | $\mathbf C_5 = \mathbf C_1^H\mathbf C_1$, $\mathbf C_6 = \rho\,\mathbf C_5$ | one term of $\mathbf R_\text{all}$ | $(2N+1)\times(2N+1)$ |
#
# $\boldsymbol\Omega$, $\mathbf S$ and $\widetilde{\mathbf F}_Q$ are made once, offline. $\mathbf C_5$ is
# Hermitian, and its printed multiplication count implies that only the blocks on and above the diagonal
# are formed, so we do that. The factor $1/M$ cancels in the quotient and is left out.


# %%
def build_matrices(waveform, N, rhos, ks, step):
    """R_inn and R_all. `step(name, result)` books the operations since the last call."""
    M, L, Q, l = waveform.subcarriers, waveform.overlap, waveform.half_band(), waveform.kept_indices
    Omega = step("Ω", counted(cw.window_basis(waveform, basis_order=N)))
    Omega[L:, 1 : N + 1] = Omega[:M, N + 1 :] = 0
    F_Q = step("F_Q", counted(np.exp(2j * np.pi * np.outer(l[L:], range(-Q, Q + 1)) / M) / M**0.5))
    block = np.repeat([0, 1, 2], [1, N, N])
    R_inn = R_all = 0
    for rho, k in zip(counted(rhos), counted(ks), strict=True):
        angles = counted(l * 1.0) * np.array(k) * np.array(Counted(2 * np.pi / M))
        Lambda = step("Λ", np.array([angle.phasor() for angle in angles]))
        C0 = step("C0", Lambda[:, None] * Omega)
        C1 = step("C1", cw.fold(C0.T, M).T)
        C2 = step("C2", F_Q.conj().T @ C1)
        C3 = step("C3", C2.conj().T @ C2)
        C4 = step("C4", C3 * np.array(rho))
        R_inn = step("R_inn", R_inn + C4)
        C5 = np.zeros_like(C3)
        for i, j in np.argwhere(block[:, None] <= block):
            C5[i, j] = step("C5", C1[:, i].conj() @ C1[:, j])
        C6 = step("C6", C5 * np.array(rho))
        R_all = step("R_all", R_all + C6)
    return Omega, R_inn, np.where(block[:, None] <= block, R_all, R_all.conj().T)


# %% [markdown]
# The rest happens once: load the diagonal, solve, build the window with $a_0 = 1$, and use it on a
# block. The eigenproblem goes to the library uncounted, for a reason given below.


# %%
def run_counted(M, L, N, Q, rhos, ks):
    """The window, the folded block, and the operations of every step."""
    waveform = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))
    costs = defaultdict(Counter)

    def step(name, result):
        costs[name].update(tally)
        tally.clear()
        return result

    tally.clear()
    Omega, R_inn, R_all = build_matrices(waveform, N, rhos, ks, step)
    trace = sum(counted(plain(R_all.diagonal()).real))
    load = trace * Counted(1e-5 / (2 * N + 1))
    np.fill_diagonal(R_all, step("loading", R_all.diagonal() + np.array(load)))
    a = cw.best_coefficients(plain(R_inn), plain(R_all), loading=0)
    W_T = step("W_T", Omega[:, 0] + Omega[:, 1:] @ counted(a[1:]))
    weighted = step("windowing", counted(plain(W_T)) * counted(cw.complex_noise(rng, M + L)))
    step("folding", cw.fold(weighted, M))
    return waveform, plain(W_T), {name: cw.Cost(**cost) for name, cost in costs.items()}


sizes = [(32, 8, 3, 2, 3), (64, 20, 8, 7, 2), (40, 9, 1, 3, 4), (50, 30, 5, 1, 5)]  # M, L, N, Q, T
counts = {}
for M, L, N, Q, T in sizes:
    rhos, ks = rng.uniform(0.2, 1, T), rng.uniform(-1, 1, T)
    waveform, W_T, counts[M, L, N, Q, T] = run_counted(M, L, N, Q, rhos, ks)
    expected = cw.design_window(rhos, ks, waveform, basis_order=N)
    check(f"M = {M}: the counted algorithm gives the right window", W_T, expected, 1e-6)

# %% [markdown]
# ## Printed, counted and corrected
#
# Here are all the rows at $M = 64$, $L = 20$, $N = 8$, $Q = 7$ and $T = 2$. Bold marks a printed value
# that differs from the count. The bold entry for the loading is a generous bound and not a slip, so we leave
# it uncorrected. The matrix $\mathbf S$ is never formed, since the fold is just additions.

# %%
size = sizes[1]
printed, corrected = (cw.operation_counts(*size, corrected=flag) for flag in (False, True))


def three_columns(name, kind):
    formula, mended = getattr(printed[name], kind), getattr(corrected[name], kind)
    if name == "a*":
        return [formula, "–", "–"]
    count = getattr(counts[size].get(name, cw.Cost()), kind)
    return [formula if formula == count else f"**{formula}**", count, mended]


book.show_table(
    ["Step", "× printed", "counted", "corrected", "\\+ printed", "counted", "corrected"],
    [
        [f"`{name}`", *three_columns(name, "multiplications"), *three_columns(name, "additions")]
        for name in printed
    ],
)

# %%
differing = set()
for size, counted_costs in counts.items():
    as_printed, mended = (cw.operation_counts(*size, corrected=flag) for flag in (False, True))
    for name in sorted(as_printed.keys() - {"a*", "loading", "S"}):
        count = counted_costs[name]
        differing |= {
            (name, k) for k in count._fields if getattr(count, k) != getattr(as_printed[name], k)
        }
    names = sorted(mended.keys() - {"a*", "loading", "S"})
    check(
        f"{size}: the corrected formulas equal the counts",
        [mended[n] for n in names],
        [counted_costs[n] for n in names],
        0,
    )
slips = {
    ("C2", "additions"),
    ("C5", "additions"),
    ("C6", "multiplications"),
    ("R_all", "additions"),
}
check_that("the printed formulas differ in exactly four of these entries", differing == slips)
loading = [counts[size]["loading"][:2] for size in sizes]
check(
    "loading takes 1 multiplication and 4N + 1 additions",
    loading,
    [(1, 4 * s[2] + 1) for s in sizes],
    0,
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Cross-checks against the library.
M_, L_, N_, Q_, T_ = sizes[0]
K_, X_, as_printed = (
    2 * Q_ + 1,
    L_ * N_ * (2 + 3 * N_) + M_,
    cw.operation_counts(*sizes[0], corrected=False),
)
from_the_tables = {
    ("C2", "additions"): T_ * K_ * (6 * L_ * N_ - 2 * N_ + 3 * M_ - 1),
    ("C5", "additions"): 4 * T_ * (X_ - 3),
    ("C6", "multiplications"): 2 * T_ * (3 * N_**2 + 1),
    ("R_all", "additions"): 2 * (T_ - 1) * (3 * N_**2 + 1),
    ("loading", "multiplications"): 2 * N_ + 1,
    ("loading", "additions"): 4 * N_ + 1,
    ("a*", "multiplications"): 2 * N_ * (2 * N_ + 1) * (8 * N_ + 3) / 3,
    ("a*", "square_roots"): N_,
}
check(
    "the library holds the printed formulas that no count confirms",
    [getattr(as_printed[name], kind) for name, kind in from_the_tables],
    list(from_the_tables.values()),
    0,
)

# %% [markdown]
# Those checks cover Table VI too. They found $T(M+L)$ exponentials for $\boldsymbol\Lambda$, and no division or
# square root in the steps that we ran. Four entries need mending. With $K = 2Q+1$ and
# $U = LN(2+3N)+M$:
#
# | Entry | Printed | Corrected |
# |---|---|---|
# | $\mathbf C_2$, additions | $TK(6LN-2N+3M-1)$ | $TK(8LN-4N+4M-2)$ |
# | $\mathbf C_5$, additions | $4T(U-3)$ | $4TU-2T(3N^2+2N+1)$ |
# | $\mathbf C_6$, multiplications | $2T(3N^2+1)$ | $2T(3N^2+2N+1)$ |
# | $\mathbf R_\text{all}$, additions | $2(T-1)(3N^2+1)$ | $2(T-1)(3N^2+2N+1)$ |
#
# - The printed $\mathbf C_2$ row amounts to $3n-1$ additions for an inner product, as if a complex sum
#   were one real addition. The $\mathbf C_3$ row uses the right $4n-2$.
# - In $\mathbf C_5$ every *entry* saves two additions. The printed row saves two for each *block*.
# - The last two leave out the $2N$ entries that couple $a_0$ to the edges. The count hardly changes, but
#   those entries must not be skipped, as the next cell shows.

# %%
R_inn, R_all = cw.energy_matrices(rhos, ks, waveform, basis_order=N)
uncoupled = R_all.copy()
uncoupled[0, 1:] = uncoupled[1:, 0] = 0
Omega = cw.window_basis(waveform, basis_order=N)
right, wrong, prototype = (
    book.db(cw.leakage(Omega @ a, rhos, ks, waveform))
    for a in (
        cw.best_coefficients(R_inn, R_all),
        cw.best_coefficients(R_inn, uncoupled),
        np.eye(2 * N + 1)[0],
    )
)
print(
    f"Leakage: {right:.0f} dB with them, {wrong:.0f} dB without, {prototype:.0f} dB for the prototype"
)
check_that("without those entries the design is worse than none", right < prototype < wrong)


# %% [markdown]
# ## The rows that cannot be reproduced
#
# **Loading** is printed as $2N+1$ multiplications. One is enough, since every diagonal entry gets the
# same amount; the printed figure is what scaling an identity matrix would take. We leave it as an upper
# bound. In the same way $\boldsymbol\Lambda$ could do with half its multiplications.
#
# **The eigenvector** is printed as $\frac23N(2N+1)(8N+3)+O(N^2)$ multiplications and as many additions,
# $2N(2N+1)+O(N)$ divisions and $N+O(1)$ square roots. No algorithm is named, and an eigensolver iterates,
# so there is nothing definite to run. We can count the usual first step, the Cholesky factorisation.


# %%
def cholesky_counted(R):
    A, U = counted(R), np.zeros(R.shape, object)
    for i in range(len(R)):
        row = A[i, i:] + (-U[:i, i].conj() @ U[:i, i:] if i else 0)
        U[i, i] = Counted(row[0].value.real).sqrt()
        U[i, i + 1 :] = row[1:] / np.array(U[i, i])
    return plain(U)


R = cw.energy_matrices([1, 1], [0.2, 0.7], cw.Link().waveform(616))[1]
tally.clear()
U = cholesky_counted(R)
check("the counted factorisation is right", U.conj().T @ U, R)
book.show_table(
    ["N = 8", "×", "\\+", "÷", "√"],
    [
        ["Printed, whole eigenproblem", *printed["a*"][:4]],
        ["Cholesky step alone", *cw.Cost(**tally)[:4]],
    ],
)
check_that(
    "Cholesky alone needs 2N + 1 square roots",
    tally["square_roots"] == 2 * 8 + 1,
)
check("its divisions are the printed 2N(2N + 1)", tally["divisions"], printed["a*"].divisions, 0)

# %% [markdown]
# The printed divisions match that step, but its square roots already exceed the printed number. The
# tables also leave out computing $\rho$ and the division (B24). None of this matters to the total.
#
# ## At the paper's size
#
# The formulas have earned our trust, so we apply them at $M = 4096$, $L = 616$, $N = 8$, $Q = 7$, and
# $T = 340$ for ten paths.

# %%
paper = 4096, 616, 8, 7
printed_at_size, corrected_at_size = (
    cw.operation_counts(*paper, 340, corrected=flag) for flag in (False, True)
)


def total(costs):
    return cw.Cost(*np.sum(list(costs.values()), axis=0))


costly_steps = [name for name, cost in corrected_at_size.items() if any(cost)]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the figure.
figure, axes = plt.subplots(figsize=(8, 3))
for offset, kind, hatch in [(-0.2, "multiplications", ""), (0.2, "additions", "///")]:
    heights = [getattr(corrected_at_size[name], kind) for name in costly_steps]
    axes.bar(np.arange(len(costly_steps)) + offset, heights, 0.4, label=kind, hatch=hatch, log=True)
axes.set_xticks(range(len(costly_steps)), costly_steps, rotation=35, ha="right")
axes.set(ylabel="Real operations")
book.legend_below(figure)
plt.show()

# %%
for label, costs in [("printed", printed_at_size), ("corrected", corrected_at_size)]:
    print(
        f"{label:9}  {total(costs).multiplications:.2e} multiplications, {total(costs).additions:.2e} additions"
    )
everything = total(corrected_at_size).multiplications
check_that(
    "C2 and C5 are over 95% of the work",
    corrected_at_size["C2"][0] + corrected_at_size["C5"][0] > 0.95 * everything,
)
check_that("the eigenproblem is under 0.01%", corrected_at_size["a*"][0] < 1e-4 * everything)

# %% [markdown]
# The eigenproblem is the cheap part. Nearly all the work goes into the two products that are repeated
# for every tap.
#
# ## Merging taps by Doppler
#
# That repetition is needless. Taps with the same Doppler give the same $\mathbf C_3$ and $\mathbf C_5$,
# so their powers can be added first. This shortcut is ours. We confirm it with the counter, on two paths
# of six taps each. The table then applies it at the paper's size, where the Dopplers may also come from
# the peaks of a received pilot, as the next notebook explains.

# %%
tap_powers, path_dopplers = rng.uniform(0, 1, (2, 6)), np.array([0.3, -0.6])
_, W_taps, by_tap = run_counted(32, 8, 3, 2, tap_powers.ravel(), path_dopplers.repeat(6))
_, W_merged, by_path = run_counted(32, 8, 3, 2, tap_powers.sum(axis=1), path_dopplers)
check("merging gives the same window", W_merged, W_taps, 1e-7)
check(
    "merging leaves a sixth of the work in C2 and C5",
    [by_tap[n][0] / by_path[n][0] for n in ("C2", "C5")],
    6,
    0,
)

frame = cw.numbered_frame(cw.case(19), 0)
sounding = frame.observe("wola-rc", 45, 616)
_, peak_dopplers = cw.pick_peaks(sounding.y, frame.link, sounding.nominal_noise_power)
book.show_table(
    ["Design from", "Terms", "Multiplications"],
    [
        [label, T, f"{total(cw.operation_counts(*paper, T)).multiplications:.1e}"]
        for label, T in [
            ("true taps", 340),
            ("true taps, merged", 10),
            ("estimated peaks of one frame", peak_dopplers.size),
            ("those peaks, merged", np.unique(peak_dopplers).size),
        ]
    ],
)

# %% [markdown]
# ## A closed form for $\mathbf R_\text{all}$
#
# The product $\mathbf C_5$ can be avoided altogether. Each folded sample is either one sample alone, or the
# sum of a tail sample and the prefix sample $M$ places before it. Doppler only turns samples, so it does not
# change their powers. It survives only in the cross term of such a pair, as the phase between the two:
#
# $$
# \begin{aligned}
# \big\vert W_T[\ell] + e^{-j2\pi k}\,W_T[\ell-M]\big\vert^2 ={}& \vert W_T[\ell]\vert^2 + \vert W_T[\ell-M]\vert^2 \\
# &+ 2\,\mathrm{Re}\big(e^{-j2\pi k}\,W_T^*[\ell]\,W_T[\ell-M]\big)
# \end{aligned}
# $$
#
# Sum this over the samples and the taps. Let $\mathbf X$ be the last $L$ rows of $\boldsymbol\Omega$,
# transposed, times its first $L$ rows. Then
#
# $$
# M\,\mathbf R_\text{all} = \Big(\sum\rho\Big)\,\boldsymbol\Omega^T\boldsymbol\Omega + c\,\mathbf X + c^*\,\mathbf X^T, \qquad c = \sum\rho\,e^{-j2\pi k}.
# $$
#
# Both matrices are known offline, so the channel enters only through its total power and the number $c$.

# %%
small = cw.Waveform(subcarriers=32, extended_prefix=8, chirp=5 / 64)
Omega = cw.window_basis(small, basis_order=3)
X, c = Omega[small.subcarriers :].T @ Omega[: small.overlap], rhos @ np.exp(-2j * np.pi * ks)
tap_by_tap = plain(build_matrices(small, 3, rhos, ks, lambda name, result: result)[2])
check(
    "the closed form equals the sum over taps",
    rhos.sum() * Omega.T @ Omega + c * X + c.conjugate() * X.T,
    tap_by_tap,
)

# %% [markdown]
# The library uses this form. It also tabulates $\mathbf C_3$ offline for estimated Dopplers, which lie on a
# fixed grid of $8K$ values. The work of forming the two matrices then no longer depends on $M$.
#
# ## What every frame pays
#
# The design is paid for only when the window is renewed. Two other costs recur in every frame. The first is
# the arithmetic of windowing and folding. We set it beside the roughly $2M\log_2M$ real multiplications of
# the FFT that follows.

# %%
windowing, fft = corrected_at_size["windowing"].multiplications, 2 * 4096 * 12
print(
    f"Windowing takes {windowing:,} multiplications per frame, or {windowing / fft:.0%} of an FFT."
)

# %% [markdown]
# The second is air time, and it matters more. The longer prefix lengthens the frame by the share
# $L_W/(M+L_D)$, and takes $L_W/(M+L_D+L_W)$ of the rate.

# %%
rows = []
for overhead in (0.05, 0.1, 0.15, 0.2, 0.25, 0.3):
    L_W = cw.prefix_for_overhead(overhead)
    longer, base = (cw.transmit(np.ones(4096), cw.Link().waveform(n)).size for n in (L_W, 0))
    rows.append([overhead, L_W, f"{longer / base - 1:.1%}", f"{1 - base / longer:.1%}"])
book.show_table(["L_W / M", "L_W", "More latency", "Less rate"], rows)
check(
    "each L_W is the overhead, rounded up to an even length",
    [row[1] for row in rows],
    [2 * math.ceil(row[0] * 2048) for row in rows],
    0,
)
check("measured lengths give L_W/(M + L_D)", longer / base - 1, L_W / (4096 + 288))

# %% [markdown]
# ## What we learned
#
# - Most of Tables IV to VI is exactly right. Four entries slip, and one row cannot be recounted.
# - The cost lies in forming the two matrices, and merging taps by Doppler removes most of it.
# - Every frame pays a little arithmetic for the window, and air time for the prefix.
#   [Next](07_pilot_and_estimation.ipynb): where the Dopplers come from.
#
# ## Exercises
#
# **6.1** How many real additions does a complex $3\times100$ matrix times a complex vector take? Predict
# it, then count it.

# %%
check_answer("6.1", None)


# %% [markdown]
# **6.2** With the raised-cosine prototype, the window is exactly 1 outside its edges. Derive the real
# multiplications that receive windowing then needs, for complex edges.


# %%
def windowing_multiplications(M, L):
    return None


check_answer("6.2", windowing_multiplications)

# %% [markdown]
# **6.3** With $M = 4096$ and $L_D = 288$, what is the longest $L_W$ that costs at most 10% of the rate?

# %%
check_answer("6.3", None)
