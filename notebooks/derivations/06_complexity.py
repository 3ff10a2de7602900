# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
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
# operations, make sure that it gives the right window, and read off the tally. Run all cells first, and again whenever
# you change a number.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The imports, and the limits of the parameters.
import cmath
import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import check, check_answer, check_that, remark
from cawola_lib.book.parameters import limits_of, require, require_whole

book.use_style()


def check_sizes(M, L, N, Q, N_taps):
    """Refuse sizes that the counted algorithm cannot work with."""
    require_whole("M", M, 4, 4096)
    require_whole("L", L, 3, M, "since an edge has two ends and a middle, and must fit into M")
    require_whole("N", N, 1, 16)
    require_whole("Q", Q, 0, min(32, M // 2 - 1), "so that some energy leaks out of the slot")
    work = M * (2 * N + 1) * (2 * N + 2 * Q + 2)
    require_whole("N_taps", N_taps, 1, 30_000_000 // work, "or counting would take many minutes")


@limits_of("M =")
def check_parameters():
    """Refuse a parameter that the cells below cannot work with."""
    check_sizes(M, L, N, Q, N_taps)
    require_whole("seed", seed, 0, 2**32 - 1)


# %% tags=["parameters"]
M = 64  # samples in the block
L = 20  # samples in each edge of the window
N = 8  # basis functions on each edge
Q = 7  # bins on each side of a slot's centre
N_taps = 2  # taps of the channel
seed = 6  # for the taps' powers and Dopplers
check_parameters()

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The same limits, for parameters that the tool papermill passes in from a command line.
book.refuse_unknown_parameters(globals())
check_parameters()

# %%
rng = np.random.default_rng(seed)
rhos = rng.uniform(0.2, 1, N_taps)  # the taps' powers
ks = rng.uniform(-1, 1, N_taps)  # their Dopplers

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("rng ="):
    has_each_tap = np.shape(rhos) == np.shape(ks) == (N_taps,)
    require(has_each_tap, f"rhos and ks: each must have N_taps = {N_taps} entries")
    are_arrays = isinstance(rhos, np.ndarray) and isinstance(ks, np.ndarray)
    require(are_arrays, "rhos and ks: must be arrays, so write np.array([...])")
    require(rhos > 0, "rhos: every tap's power must be above zero")
    require(abs(ks) <= Q + 1, f"ks: must lie in or beside the slot, within ±{Q + 1} bins")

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
# Complex exponentials are tallied apart, as in Table VI. Conjugating is
# free, and so is any operation on a plain 0, which is how we skip the empty blocks of a matrix.
#
# The folded cell defines numbers that obey these rules and support no other operation, so nothing is done
# off the books. `counted` turns an array into such numbers, `plain` turns it back, and `tally` holds the counts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The numbers that count their own operations.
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

    def phasor(self):
        tally["exponentials"] += 1
        return Counted(cmath.exp(1j * self.value))

    def conjugate(self):
        return Counted(self.value.conjugate())


counted = np.vectorize(Counted, otypes=[object])
plain = np.vectorize(lambda number: getattr(number, "value", 0), otypes=[complex])

# %% [markdown]
# **Predict.** How many real additions does the inner product of two complex vectors of ten entries take?

# %%
entries = 10

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("entries =", "Numbers that count"):
    require_whole("entries", entries, 1, 100_000)

# %%
u, v = cw.complex_noise(rng, (2, entries))
tally.clear()
product = counted(u) @ counted(v)
print(dict(tally))
check("counted numbers compute the right value", product.value, u @ v, 1e-10)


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
# $L_T+2$ taps, where $L_T$ is the length of the pulse, so there are $N_\text{taps} = P(L_T+2)$ rounds. The paper's tables call the
# intermediate results $\mathbf C_0$ to $\mathbf C_6$. It reuses two names there: in (A32), $\mathbf C_1$ and $\mathbf C_2$ are the chirp matrices.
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
# The function run_counted, which is the whole design on counted numbers.
def small_waveform(M, L, Q):
    """The waveform with edges of L samples and slots of 2Q + 1 bins."""
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))


def run_counted(M, L, N, Q, rhos, ks):
    """The designed window, and the cost of each step."""
    check_sizes(M, L, N, Q, len(rhos))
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
waveform = small_waveform(M, L, Q)
W_T, counts = run_counted(M, L, N, Q, rhos, ks)
expected = cw.design_window(rhos, ks, waveform, basis_order=N)
check("the counted algorithm gives the right window", W_T, expected, 1e-6)

# %% [markdown]
# ## Printed, counted and corrected
#
# The library holds the paper's formulas twice: as printed, and with our corrections. Here they are beside the
# counts of that run. Bold marks a printed value that differs from the count.

# %%
printed = cw.operation_counts(M, L, N, Q, N_taps, corrected=False)
corrected = cw.operation_counts(M, L, N, Q, N_taps)
steps = [name for name in counts if name != "loading"]  # its row is a bound, as explained below
formulas = [corrected[name] for name in steps]
tallied = [counts[name] for name in steps]
check("apart from the loading, the corrected formulas equal the counts", formulas, tallied, 0)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of printed, counted and corrected operations.
def three_columns(name, kind):
    """One step's printed, counted and corrected operations of one kind."""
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
# The same comparison at another size, and the library's copy of the printed formulas.
def compare_with_the_tables(M, L, N, Q, N_taps):
    """Check the corrected formulas against a count, and the printed ones against the paper."""
    _, tallies = run_counted(M, L, N, Q, np.ones(N_taps), np.linspace(-0.6, 0.3, N_taps))
    mended = cw.operation_counts(M, L, N, Q, N_taps)
    holds = [mended[name] == tallies[name] for name in steps]
    check_that("the corrected formulas hold at another size too", holds)

    as_printed = cw.operation_counts(M, L, N, Q, N_taps, corrected=False)
    slips = {}
    for name, kind in itertools.product(steps, cw.Cost._fields):
        if getattr(tallies[name], kind) != getattr(as_printed[name], kind):
            slips[name, kind] = getattr(as_printed[name], kind)
    from_the_tables = {
        ("C2", "additions"): N_taps * (2 * Q + 1) * (6 * L * N - 2 * N + 3 * M - 1),
        ("C5", "additions"): 4 * N_taps * (L * N * (2 + 3 * N) + M - 3),
        ("C6", "multiplications"): 2 * N_taps * (3 * N**2 + 1),
        ("R_all", "additions"): 2 * (N_taps - 1) * (3 * N**2 + 1),
    }
    check_that("apart from the loading, just four printed entries differ", slips == from_the_tables)

    # No count confirms these two rows.
    loading = cw.Cost(multiplications=2 * N + 1, additions=4 * N + 1)
    products = round(2 * N * (2 * N + 1) * (8 * N + 3) / 3)
    eigenvector = cw.Cost(products, products, divisions=2 * N * (2 * N + 1), square_roots=N)
    held = [as_printed["loading"], as_printed["a*"]]
    check("the library holds the two other rows as printed", held, [loading, eigenvector], 0)


compare_with_the_tables(M=40, L=9, N=3, Q=2, N_taps=4)

# %% [markdown]
# Most entries are exactly right. The checks cover Table VI too: they find $N_\text{taps}(M+L)$ exponentials for
# $\boldsymbol\Lambda$, and no division or square root in the steps that we ran. Apart from the loading, four entries
# differ. With $J = LN(2+3N)+M$, the number of complex products in $\mathbf C_5$, they are:
#
# | Entry | Printed | Corrected |
# |---|---|---|
# | $\mathbf C_2$, additions | $N_\text{taps}K(6LN-2N+3M-1)$ | $N_\text{taps}K(8LN-4N+4M-2)$ |
# | $\mathbf C_5$, additions | $4N_\text{taps}(J-3)$ | $4N_\text{taps}J-2N_\text{taps}(3N^2+2N+1)$ |
# | $\mathbf C_6$, multiplications | $2N_\text{taps}(3N^2+1)$ | $2N_\text{taps}(3N^2+2N+1)$ |
# | $\mathbf R_\text{all}$, additions | $2(N_\text{taps}-1)(3N^2+1)$ | $2(N_\text{taps}-1)(3N^2+2N+1)$ |
#
# - The printed $\mathbf C_2$ row amounts to $3n-1$ additions for an inner product, as if a complex sum
#   were one real addition. The $\mathbf C_3$ row uses the right $4n-2$.
# - In $\mathbf C_5$ every *entry* saves two additions. The printed row saves two for each *block*.
# - The last two leave out the $2N$ entries that couple the prototype to the edges. The count hardly changes.
#
# **Predict.** For $N = 8$ those are 16 of the 209 entries that we form. How much more does the window leak if they are left at zero?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The design with those entries and without them.
R_inn, R_all = cw.energy_matrices(rhos, ks, waveform, basis_order=N)
uncoupled = R_all.copy()
uncoupled[0, 1:] = 0
uncoupled[1:, 0] = 0
Omega = cw.window_basis(waveform, basis_order=N)
full, without = (Omega @ cw.best_coefficients(R_inn, R) for R in (R_all, uncoupled))
leaks = [book.db(cw.leakage(W, rhos, ks, waveform)) for W in (full, Omega[:, 0], without)]
print("Leakage in dB with them, for the bare prototype, and without them:", np.round(leaks))
remark("without those entries the design is worse than none", np.diff(leaks) > 0)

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
# so there is nothing definite to run. The tables also leave out computing $\rho$ and the division (B24). None of
# this matters to the total.
#
# ## At the paper's size
#
# The formulas have earned our trust, so we apply them at $M = 4096$, $L = 616$, $N = 8$, $Q = 7$, and
# $N_\text{taps} = 340$ for ten paths.
#
# **Predict.** Which step costs the most? Is it the eigenproblem?

# %%
paper = dict(subcarriers=4096, overlap=616, basis_order=8, half_band=7, taps=340)
at_size = cw.operation_counts(**paper)
products = Counter({name: cost.multiplications for name, cost in at_size.items()})
for name, count in products.most_common(3):
    print(f"{name} takes {count / products.total():.1%} of the multiplications.")


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Picture: The real multiplications and additions of each step, on a logarithmic scale.
def total(costs):
    """The sum of the steps' costs."""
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
    cost = total(cw.operation_counts(**paper, corrected=flag))
    print(f"{label:9}  {cost.multiplications:.2e} multiplications, {cost.additions:.2e} additions")
remark("C2 and C5 take over 90%", products["C2"] + products["C5"] > 0.9 * products.total())
remark("the eigenproblem takes under 0.01%", products["a*"] < 1e-4 * products.total())

# %% [markdown]
# The eigenproblem is the cheap part. Nearly all the work goes into two products that are repeated for every tap.
#
# ## Merging taps by Doppler
#
# That repetition is needless. Taps with the same Doppler give the same $\mathbf C_3$ and $\mathbf C_5$,
# so their powers can be added first. This shortcut is ours. At the paper's size it leaves 10 rounds of
# the 340, which saves 97% of the work. We confirm with the counter that the window stays the same.

# %%
path_dopplers, taps_each = np.array([0.3, -0.6]), 6
small = dict(M=32, L=8, N=3, Q=2)

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# The limits of the numbers in the cell above.
with limits_of("path_dopplers,", "Merging taps by Doppler"):
    require_whole("taps_each", taps_each, 1, 66)
    is_array = isinstance(path_dopplers, np.ndarray)
    require(is_array, "path_dopplers: must be an array, so write np.array([...])")
    check_sizes(**small, N_taps=path_dopplers.size * taps_each)
    require(abs(path_dopplers) < small["Q"] + 1, "path_dopplers: must be below Q + 1 in size")

# %%
tap_powers = rng.random((path_dopplers.size, taps_each))  # a row for each path
W_taps, by_tap = run_counted(**small, rhos=tap_powers.ravel(), ks=path_dopplers.repeat(taps_each))
W_merged, by_path = run_counted(**small, rhos=tap_powers.sum(axis=1), ks=path_dopplers)
print(f"C2 takes {by_tap['C2'][0]} multiplications by tap, and {by_path['C2'][0]} merged.")
check("merging gives the same window", W_merged, W_taps, 1e-7)

# %% [markdown]
# A real receiver does not know the taps. It takes its Dopplers from the peaks of a received pilot, as the next notebook
# explains, and rounds them to eighths of a bin. The table shows what merging saves for both kinds of list, on one frame
# each of two of the paper's cases, at an SNR of 45 dB. Case 19 has ten paths, and case 22 has three.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The table of what merging saves.
rows, savings = [], defaultdict(list)
for number in (19, 22):
    frame = cw.numbered_frame(cw.case(number), 0)
    sounding = frame.observe("wola-rc", snr_db=45, extended_prefix=616)
    _, of_peaks = cw.pick_peaks(sounding.y, frame.link, sounding.nominal_noise_power)
    of_taps = frame.paths.dopplers.repeat(frame.link.pulse_span + 2)
    sizes = dict(subcarriers=4096, overlap=616, basis_order=8)
    sizes["half_band"] = frame.link.doppler_bins // 2
    for source, dopplers in [("true taps", of_taps), ("estimated peaks", of_peaks)]:
        rounds, merged_rounds = dopplers.size, np.unique(dopplers).size
        work = total(cw.operation_counts(**sizes, taps=rounds)).multiplications
        merged_work = total(cw.operation_counts(**sizes, taps=merged_rounds)).multiplications
        saved = 1 - merged_work / work
        savings[source].append(saved)
        rows.append([number, source, rounds, merged_rounds, f"{saved:.0%}"])
book.show_table(["Case", "Design from", "Rounds", "After merging", "Multiplications saved"], rows)
saves_less = max(savings["estimated peaks"]) < min(savings["true taps"])
remark("merging saves less on estimated peaks than on true taps", saves_less)

# %% [markdown]
# Merging saves less on the peaks. Besides the paths' own, there are many weak, spurious peaks, and their Dopplers are
# scattered over the slot.
#
# ## A closed form for $\mathbf R_\text{all}$
#
# This shortcut is ours too. The product $\mathbf C_5$ can be avoided altogether. Each folded sample is either one
# sample alone, or the sum of a tail sample $\ell$ and the prefix sample $M$ places before it. Doppler only turns
# samples, so it does not change their powers. It survives only in the cross term of such a pair, as a phase:
#
# $$
# \begin{aligned}
# &\big\vert W_T[\ell] + e^{-j2\pi k}\,W_T[\ell-M]\big\vert^2\\
# &\quad{}= \vert W_T[\ell]\vert^2 + \vert W_T[\ell-M]\vert^2 \\
# &\qquad{}+ 2\,\mathrm{Re}\big(e^{-j2\pi k}\,W_T^*[\ell]\,W_T[\ell-M]\big)
# \end{aligned}
# $$
#
# Sum this over the samples and the taps. Let $\mathbf X$ be the last $L$ rows of $\boldsymbol\Omega$,
# transposed, times its first $L$ rows. Then
#
# $$
# \begin{aligned} &M\,\mathbf R_\text{all} = \Big(\sum\rho\Big)\,\boldsymbol\Omega^T\boldsymbol\Omega + c\,\mathbf X + c^*\,\mathbf X^T,\\
# &c = \sum\rho\,e^{-j2\pi k}. \end{aligned}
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
fft = 2 * paper["subcarriers"] * np.log2(paper["subcarriers"])
print(f"Windowing takes {windowing:,} multiplications, or {windowing / fft:.0%} of an FFT.")

# %% [markdown]
# The second is air time. A frame has $M$ samples and the ordinary prefix of $L_D = 288$. The window's extra prefix of
# $L_W$ samples lengthens it by the share $L_W/(M+L_D)$, and takes $L_W/(M+L_D+L_W)$ of the rate. The table is
# measured on transmitted frames, for the paper's prefixes. Each is a share of $M$, rounded up to an even length.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# The length of a frame for each of those prefixes.
overheads = np.array([0.05, 0.1, 0.15, 0.2, 0.25, 0.3])
L_W = np.array([cw.prefix_for_overhead(overhead) for overhead in overheads])
base = cw.transmit(np.ones(4096), cw.Link().waveform(0)).size
longer = np.array([cw.transmit(np.ones(4096), cw.Link().waveform(n)).size for n in L_W])
rows = []
for extra, length in zip(L_W, longer, strict=True):
    rows.append(
        [f"{extra / 4096:.2f}", extra, f"{length / base - 1:.1%}", f"{1 - base / length:.1%}"]
    )
book.show_table(["L_W / M", "L_W", "More latency", "Less rate"], rows)
check("each L_W is rounded up to an even length", L_W, 2 * np.ceil(overheads * 4096 / 2), 0)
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
