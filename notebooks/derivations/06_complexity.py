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
# CAWOLA redesigns its window as the channel changes, so the design has to be cheap. The paper
# gives a formula for the cost of every step. Working such a formula out a second time proves little, since
# we could make the same slip. So we run the algorithm on numbers that count their own
# operations, make sure that it gives the right window, and read off the tally.

# %%
import cmath
import itertools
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
# free, and so is any operation on a plain 0, which is how we skip the empty blocks of a matrix.
#
# The folded cell defines numbers that obey these rules and support no other operation, so nothing is done
# off the books. `counted` turns an array into such numbers, `plain` turns it back, and `tally` holds the counts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define the numbers that count.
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
        if self.parts == other.parts == 2:
            tally["additions"] += 2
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

# %% [markdown]
# **Predict.** How many real additions does the inner product of two complex vectors of ten entries take?

# %%
u, v = cw.complex_noise(rng, (2, 10))
tally.clear()
product = counted(u) @ counted(v)
print(dict(tally))
check("counted numbers compute the right value", product.value, u @ v)


# %% [markdown]
# Ten products take 40 multiplications and 20 additions. Summing them takes 9 *complex* additions, which is 18
# more. So an inner product of $n$ terms takes $4n$ multiplications and $4n-2$ additions.
#
# ## The algorithm, step by step
#
# The window has $M+L$ samples: $M$ for the block and $L$ for the kept prefix. It is a combination of the
# $2N+1$ columns of the basis $\boldsymbol\Omega$, which are the prototype and $N$ functions on each edge. Its
# coefficients come from two matrices: $\mathbf R_\text{inn}$ of (B19) gives the energy in the $K = 2Q+1$ bins
# of a slot, and $\mathbf R_\text{all}$ of (B20) gives the energy in all bins.
#
# The paper builds both one tap at a time, for a tap of power $\rho$ and Doppler $k$. Each of the $P$ paths has
# $L_T+2$ taps, where $L_T$ is the length of the pulse, so there are $T = P(L_T+2)$ rounds. The intermediate
# results $\mathbf C_0$ to $\mathbf C_6$ have nothing to do with the chirp matrices of the receiver.
#
# | Step | Computes | Shape |
# |---|---|---|
# | $\mathbf C_0 = \boldsymbol\Lambda_k\boldsymbol\Omega$ | the basis, turned by the Doppler | $(M+L)\times(2N+1)$ |
# | $\mathbf C_1 = \mathbf S\mathbf C_0$ | its fold | $M\times(2N+1)$ |
# | $\mathbf C_2 = \widetilde{\mathbf F}_Q^H\mathbf C_1$ | the bins of its DFT that lie in the slot | $K\times(2N+1)$ |
# | $\mathbf C_3 = \mathbf C_2^H\mathbf C_2$, $\mathbf C_4 = \rho\,\mathbf C_3$ | one term of $\mathbf R_\text{inn}$ | $(2N+1)\times(2N+1)$ |
# | $\mathbf C_5 = \mathbf C_1^H\mathbf C_1$, $\mathbf C_6 = \rho\,\mathbf C_5$ | one term of $\mathbf R_\text{all}$ | $(2N+1)\times(2N+1)$ |
#
# $\boldsymbol\Omega$ and $\widetilde{\mathbf F}_Q$ are made once, offline, and the fold $\mathbf S$ is only additions.
# $\mathbf C_5$ is Hermitian, and its printed multiplication count implies that only the blocks on and above the
# diagonal are formed, so we do that. The factor $1/M$ cancels in the quotient and is left out.


# %%
def build_matrices(Omega, F_Q, rhos, ks, step):
    """R_inn and R_all. `step(name, result)` books the operations since the last call."""
    M = len(F_Q)
    N = Omega.shape[1] // 2
    l = counted(np.arange(M - len(Omega), M, dtype=float))
    block = np.repeat([0, 1, 2], [1, N, N])  # prototype, rising edge, falling edge
    upper = block[:, None] <= block
    R_inn = R_all = 0
    for rho, k in zip(rhos, ks, strict=True):
        angles = l * counted(k) * counted(2 * np.pi / M)
        Lambda = step("Λ", np.array([angle.phasor() for angle in angles]))
        C0 = step("C0", Lambda[:, None] * Omega)
        C1 = step("C1", cw.fold(C0.T, M).T)
        C2 = step("C2", F_Q.conj().T @ C1)
        C3 = step("C3", C2.conj().T @ C2)
        C4 = step("C4", C3 * counted(rho))
        R_inn = step("R_inn", R_inn + C4)
        C5 = np.zeros_like(C3)
        for i, j in np.argwhere(upper):
            C5[i, j] = step("C5", C1[:, i].conj() @ C1[:, j])
        C6 = step("C6", C5 * counted(rho))
        R_all = step("R_all", R_all + C6)
    return R_inn, np.where(upper, R_all, R_all.conj().T)


# %% [markdown]
# The rest happens once: load the diagonal, solve for the coefficients $\mathbf a^\star$, build the window $W_T$, and use
# it on a block. The folded function `run_counted` adds those steps, and returns the window and the cost of each
# step. The eigenproblem goes to the library uncounted, for a reason given below.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Define run_counted, the whole design on counted numbers.
def small_waveform(M, L, Q):
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))


def run_counted(M, L, N, Q, rhos, ks):
    costs = defaultdict(Counter)

    def step(name, result):
        costs[name].update(tally)
        tally.clear()
        return result

    tally.clear()
    Omega = counted(cw.window_basis(small_waveform(M, L, Q), basis_order=N))
    Omega[L:, 1 : N + 1] = 0
    Omega[:M, N + 1 :] = 0
    F_Q = counted(np.exp(2j * np.pi * np.outer(range(M), range(-Q, Q + 1)) / M) / M**0.5)
    R_inn, R_all = build_matrices(Omega, F_Q, rhos, ks, step)
    trace = sum(counted(plain(R_all.diagonal()).real))
    load = trace * Counted(1e-5 / (2 * N + 1))
    np.fill_diagonal(R_all, step("loading", R_all.diagonal() + np.array(load)))
    a = cw.best_coefficients(plain(R_inn), plain(R_all), loading=0)
    W_T = step("W_T", Omega[:, 0] + Omega[:, 1:] @ counted(a[1:]))
    weighted = step("windowing", counted(plain(W_T)) * counted(cw.complex_noise(rng, M + L)))
    step("folding", cw.fold(weighted, M))
    return plain(W_T), {name: cw.Cost(**cost) for name, cost in costs.items()}


# %%
M, L, N, Q, T = 64, 20, 8, 7, 2
waveform = cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))
rhos = rng.uniform(0.2, 1, T)
ks = rng.uniform(-1, 1, T)
W_T, counts = run_counted(M, L, N, Q, rhos, ks)
expected = cw.design_window(rhos, ks, waveform, basis_order=N)
check("the counted algorithm gives the right window", W_T, expected, 1e-6)

# %% [markdown]
# ## Printed, counted and corrected
#
# The library holds the paper's formulas twice: as printed, and with our corrections. Here they are beside the
# counts of that run. Bold marks a printed value that differs from the count.

# %%
printed = cw.operation_counts(M, L, N, Q, T, corrected=False)
corrected = cw.operation_counts(M, L, N, Q, T)
steps = [name for name in counts if name != "loading"]  # its row is a bound, as explained below
formulas = [corrected[name] for name in steps]
check("the corrected formulas equal the counts", formulas, [counts[name] for name in steps], 0)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print the table.
def three_columns(name, kind):
    formula, mended = getattr(printed[name], kind), getattr(corrected[name], kind)
    if name == "a*":
        return [formula, "–", "–"]
    count = getattr(counts.get(name, cw.Cost()), kind)
    return [formula if formula == count else f"**{formula}**", count, mended]


book.show_table(
    ["Step", "× printed", "counted", "corrected", "\\+ printed", "counted", "corrected"],
    [
        [f"`{name}`", *three_columns(name, "multiplications"), *three_columns(name, "additions")]
        for name in printed
    ],
)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Repeat the count at three other sizes, and find the printed entries that differ.
differing = set()
for size in [(32, 8, 3, 2, 3), (40, 9, 1, 3, 4), (50, 30, 5, 1, 5)]:
    M_, L_, N_, Q_, T_ = size
    taps = rng.uniform(0.2, 1, T_), rng.uniform(-1, 1, T_)
    window, tallies = run_counted(M_, L_, N_, Q_, *taps)
    designed = cw.design_window(*taps, small_waveform(M_, L_, Q_), basis_order=N_)
    check(f"{size}: the window is right", window, designed, 1e-6)
    mended = cw.operation_counts(*size)
    check_that(f"{size}: the corrected formulas hold", [mended[n] == tallies[n] for n in steps])
    check(f"{size}: loading takes 1 × and 4N + 1 +", tallies["loading"][:2], (1, 4 * N_ + 1), 0)
    as_printed = cw.operation_counts(*size, corrected=False)
    for name in steps:
        for kind in cw.Cost._fields:
            if getattr(tallies[name], kind) != getattr(as_printed[name], kind):
                differing.add((name, kind))
slips = [("C2", "additions"), ("C5", "additions"), ("C6", "multiplications")]
check_that("four printed entries differ", differing == {*slips, ("R_all", "additions")})

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Compare the printed formulas that no count confirms with the library's copy of them.
J = L * N * (2 + 3 * N) + M
from_the_tables = {
    ("C2", "additions"): T * (2 * Q + 1) * (6 * L * N - 2 * N + 3 * M - 1),
    ("C5", "additions"): 4 * T * (J - 3),
    ("C6", "multiplications"): 2 * T * (3 * N**2 + 1),
    ("R_all", "additions"): 2 * (T - 1) * (3 * N**2 + 1),
    ("loading", "multiplications"): 2 * N + 1,
    ("loading", "additions"): 4 * N + 1,
    ("a*", "multiplications"): round(2 * N * (2 * N + 1) * (8 * N + 3) / 3),
    ("a*", "square_roots"): N,
}
held = [getattr(printed[name], kind) for name, kind in from_the_tables]
check("the library holds the formulas as printed", held, list(from_the_tables.values()), 0)

# %% [markdown]
# Most entries are exactly right. The checks cover Table VI too: they find $T(M+L)$ exponentials for
# $\boldsymbol\Lambda$, and no division or square root in the steps that we ran. Apart from the loading, four entries
# differ. With $J = LN(2+3N)+M$, the number of complex products in $\mathbf C_5$, they are:
#
# | Entry | Printed | Corrected |
# |---|---|---|
# | $\mathbf C_2$, additions | $TK(6LN-2N+3M-1)$ | $TK(8LN-4N+4M-2)$ |
# | $\mathbf C_5$, additions | $4T(J-3)$ | $4TJ-2T(3N^2+2N+1)$ |
# | $\mathbf C_6$, multiplications | $2T(3N^2+1)$ | $2T(3N^2+2N+1)$ |
# | $\mathbf R_\text{all}$, additions | $2(T-1)(3N^2+1)$ | $2(T-1)(3N^2+2N+1)$ |
#
# - The printed $\mathbf C_2$ row amounts to $3n-1$ additions for an inner product, as if a complex sum
#   were one real addition. The $\mathbf C_3$ row uses the right $4n-2$.
# - In $\mathbf C_5$ every *entry* saves two additions. The printed row saves two for each *block*.
# - The last two leave out the $2N$ entries that couple the prototype to the edges. The count hardly changes.
#
# **Predict.** Those are 16 of the 209 entries that we form. How much more does the window leak if they are left at zero?

# %%
R_inn, R_all = cw.energy_matrices(rhos, ks, waveform)
uncoupled = R_all.copy()
uncoupled[0, 1:] = 0
uncoupled[1:, 0] = 0
Omega = cw.window_basis(waveform)
full, without = (Omega @ cw.best_coefficients(R_inn, R) for R in (R_all, uncoupled))
leaks = [book.db(cw.leakage(W, rhos, ks, waveform)) for W in (full, Omega[:, 0], without)]
print("Leakage in dB with them, for the bare prototype, and without them:", np.round(leaks))
check_that("without those entries the design is worse than none", np.diff(leaks) > 0)


# %% [markdown]
# It leaks more than the bare prototype, which needs no design at all. Those entries must not be skipped.
#
# ## The rows that cannot be reproduced
#
# **Loading** is printed as $2N+1$ multiplications. One is enough, since every diagonal entry gets the
# same amount; the printed figure is what scaling an identity matrix would take. We leave it as an upper
# bound. Forming $2\pi k/M$ once would likewise halve the multiplications of $\boldsymbol\Lambda$.
#
# **The eigenvector** is printed as $\frac23N(2N+1)(8N+3)+O(N^2)$ multiplications and as many additions,
# $2N(2N+1)+O(N)$ divisions and $N+O(1)$ square roots. No algorithm is named, and an eigensolver iterates,
# so there is nothing definite to run. We can count the usual first step, the Cholesky factorisation
# $\mathbf R_\text{all} = \mathbf U^H\mathbf U$, where $\mathbf U$ is upper triangular.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Count a Cholesky factorisation, and print it beside the paper's row.
def cholesky_counted(R):
    A = counted(R)
    U = np.zeros(R.shape, object)
    for i in range(len(R)):
        row = A[i, i:]
        if i > 0:
            row = row + -U[:i, i].conj() @ U[:i, i:]
        U[i, i] = Counted(row[0].value.real).sqrt()
        U[i, i + 1 :] = row[1:] / np.array(U[i, i])
    return plain(U)


rows = []
for order in (3, 8):
    R = cw.energy_matrices([1, 1], [0.2, 0.7], cw.Link().waveform(616), basis_order=order)[1]
    tally.clear()
    U = cholesky_counted(R)
    cost = cw.Cost(**tally)
    eigenproblem = cw.operation_counts(M, L, order, Q, T, corrected=False)["a*"]
    rows.append([order, "Printed, whole eigenproblem", *eigenproblem[:4]])
    rows.append([order, "Cholesky step alone", *cost[:4]])
    check(f"N = {order}: the factorisation is right", U.conj().T @ U, R)
    claim = f"N = {order}: it takes the printed divisions, and 2N + 1 square roots"
    check(claim, cost[2:4], (eigenproblem.divisions, 2 * order + 1), 0)
book.show_table(["N", "", "×", "\\+", "÷", "√"], rows)

# %% [markdown]
# The printed divisions match that step, but its square roots already exceed the printed number. The
# tables also leave out computing $\rho$ and the division (B24). None of this matters to the total.
#
# ## At the paper's size
#
# The formulas have earned our trust, so we apply them at $M = 4096$, $L = 616$, $N = 8$, $Q = 7$, and
# $T = 340$ for ten paths.
#
# **Predict.** Which step costs the most? Is it the eigenproblem?

# %%
paper = 4096, 616, 8, 7
at_size = cw.operation_counts(*paper, 340)
everything = sum(cost.multiplications for cost in at_size.values())
for name in ("C2", "C5", "a*"):
    print(f"{name} takes {at_size[name].multiplications / everything:.3%} of the multiplications.")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Draw the cost of each step, and print the totals.
def total(costs):
    return cw.Cost(*np.sum(list(costs.values()), axis=0))


costly_steps = [name for name, cost in at_size.items() if any(cost)]
figure, axes = plt.subplots(figsize=(8, 3))
for offset, kind, hatch in [(-0.2, "multiplications", ""), (0.2, "additions", "///")]:
    heights = [getattr(at_size[name], kind) for name in costly_steps]
    axes.bar(np.arange(len(costly_steps)) + offset, heights, 0.4, label=kind, hatch=hatch, log=True)
axes.set_xticks(range(len(costly_steps)), costly_steps, rotation=35, ha="right")
axes.set(ylabel="Real operations")
book.legend_below(figure)
plt.show()
for label, flag in [("printed", False), ("corrected", True)]:
    cost = total(cw.operation_counts(*paper, 340, corrected=flag))
    print(f"{label:9}  {cost.multiplications:.2e} multiplications, {cost.additions:.2e} additions")

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# Check those shares for short and long prefixes, narrow and wide slots, and three and ten paths.
products, eigen = [], []
for overlap, half_slot, terms in itertools.product((206, 616, 1230), (5, 7, 10), (102, 340)):
    costs = cw.operation_counts(4096, overlap, 8, half_slot, terms)
    shares = {name: c.multiplications / total(costs).multiplications for name, c in costs.items()}
    products.append(shares["C2"] + shares["C5"])
    eigen.append(shares["a*"])
check_that("C2 and C5 always take over 90%", min(products) > 0.9)
check_that("the eigenproblem always takes under 0.02%", max(eigen) < 2e-4)

# %% [markdown]
# The eigenproblem is the cheap part. Over 90% of the work goes into two products that are repeated for every
# tap, and that holds across the paper's prefixes, slots and numbers of paths.
#
# ## Merging taps by Doppler
#
# That repetition is needless. Taps with the same Doppler give the same $\mathbf C_3$ and $\mathbf C_5$,
# so their powers can be added first. This shortcut is ours. We confirm it with the counter, on two paths
# of six taps each. The table then applies it at the paper's size, where the Dopplers may also come from
# the peaks of a received pilot, as the next notebook explains.

# %%
tap_powers = rng.uniform(0, 1, (2, 6))
path_dopplers = np.array([0.3, -0.6])
W_taps, by_tap = run_counted(32, 8, 3, 2, tap_powers.ravel(), path_dopplers.repeat(6))
W_merged, by_path = run_counted(32, 8, 3, 2, tap_powers.sum(axis=1), path_dopplers)
print(f"C2 takes {by_tap['C2'][0]} multiplications by tap, and {by_path['C2'][0]} merged.")
check("merging gives the same window", W_merged, W_taps, 1e-7)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Print what merging saves, on one frame each of two of the paper's cases.
rows = []
for number in (19, 22):
    frame = cw.numbered_frame(cw.case(number), 0)
    sounding = frame.observe("wola-rc", 45, 616)
    _, peaks = cw.pick_peaks(sounding.y, frame.link, sounding.nominal_noise_power)
    true_taps = frame.paths.dopplers.repeat(frame.link.pulse_span + 2)
    shape = 4096, 616, 8, frame.link.doppler_bins // 2
    for source, dopplers in [("true taps", true_taps), ("estimated peaks", peaks)]:
        terms = dopplers.size, np.unique(dopplers).size
        work = [f"{total(cw.operation_counts(*shape, n)).multiplications:.1e}" for n in terms]
        rows.append([number, source, *terms, *work])
book.show_table(["Case", "Design from", "Terms", "merged", "Multiplications", "merged"], rows)

# %% [markdown]
# ## A closed form for $\mathbf R_\text{all}$
#
# This shortcut is ours too. The product $\mathbf C_5$ can be avoided altogether. Each folded sample is either one
# sample alone, or the sum of a tail sample $\ell$ and the prefix sample $M$ places before it. Doppler only turns
# samples, so it does not change their powers. It survives only in the cross term of such a pair, as a phase:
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
X = Omega[M:].T @ Omega[:L]
c = rhos @ np.exp(-2j * np.pi * ks)
closed_form = rhos.sum() * Omega.T @ Omega + c * X + c.conjugate() * X.T

tap_by_tap = 0
for rho, k in zip(rhos, ks, strict=True):
    Lambda = np.exp(2j * np.pi * k * np.arange(-L, M) / M)
    C1 = cw.fold(Lambda * Omega.T, M).T
    tap_by_tap += rho * C1.conj().T @ C1
check("the closed form equals the sum over taps", closed_form, tap_by_tap)

# %% [markdown]
# The library uses this form. It also tabulates $\mathbf C_3$ offline for estimated Dopplers, which lie on a
# grid of eighths of a bin. The work of forming the two matrices then no longer depends on $M$.
#
# ## What every frame pays
#
# The design is paid for only when the window is renewed. Two other costs recur in every frame. The first is
# the arithmetic of windowing and folding. We set it beside the roughly $2M\log_2M$ real multiplications of
# the FFT that follows.

# %%
windowing = at_size["windowing"].multiplications
fft = 2 * 4096 * np.log2(4096)
print(f"Windowing takes {windowing:,} multiplications, or {windowing / fft:.0%} of an FFT.")

# %% [markdown]
# The second is air time. A frame has $M$ samples and the ordinary prefix of $L_D = 288$. The window's extra prefix of
# $L_W$ samples lengthens it by the share $L_W/(M+L_D)$, and takes $L_W/(M+L_D+L_W)$ of the rate. The table is
# measured on transmitted frames. Each $L_W$ is a share of $M$, rounded up to an even length.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Measure and print the length of a frame for each of the paper's prefixes.
overheads = np.array([0.05, 0.1, 0.15, 0.2, 0.25, 0.3])
L_W = np.array([cw.prefix_for_overhead(overhead) for overhead in overheads])
base = cw.transmit(np.ones(4096), cw.Link().waveform(0)).size
longer = np.array([cw.transmit(np.ones(4096), cw.Link().waveform(n)).size for n in L_W])
rows = []
for overhead, extra, length in zip(overheads, L_W, longer, strict=True):
    rows.append([overhead, extra, f"{length / base - 1:.1%}", f"{1 - base / length:.1%}"])
book.show_table(["L_W / M", "L_W", "More latency", "Less rate"], rows)
check("each L_W is rounded up to an even length", L_W, 2 * np.ceil(overheads * 4096 / 2), 0)
check("measured lengths give L_W/(M + L_D)", longer / base - 1, L_W / (4096 + 288))

# %% [markdown]
# ## What we learned
#
# - Most of Tables IV to VI is exactly right. Four entries slip, and one row cannot be recounted.
# - The cost lies in forming the two matrices, and merging taps by Doppler removes most of it: 97% for true
#   taps, and about three quarters for the estimated peaks of our two frames.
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
