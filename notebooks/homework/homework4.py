"""The problems for class 4, with their keys. The manual's page on homework explains the format."""

import numpy as np

import cawola_lib as cw
from cawola_lib.tools.homework import Design, Function, Number

TITLE = "Homework 4: the cost and the evidence"
INTRODUCTION = r"""
These problems rest on notebook 6, on Fig. 2 in `results/01_headline`, and on section 1 of `results/09_claims`. They also use what notebooks 4, 5 and 7 taught.

Your block has `M` samples, and its ordinary prefix has `L_D`, all of which the receiver drops. So the $L$ samples that it folds are the extended prefix $L_W$.
A *frame* is the block with both of these prefixes. Dopplers are in bins unless a unit is given, and powers are linear.
"""


def given(rng):
    """One student's numbers."""
    M = 2 * rng.randint(200, 600)
    L_D = rng.randint(M // 20, M // 10)
    return dict(M=M, L_D=L_D) | design_sizes(rng, M) | two_curves(rng, M) | requirements(rng, L_D)


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


# ---- 1. Count a leaner algorithm


def design_sizes(rng, M):
    return dict(
        L=rng.randint(M // 10, M // 4),
        N=rng.randint(3, 10),
        Q=rng.randint(3, 9),
        P=rng.randint(3, 13),
    )


def lean_counts(M, L, N, Q, P):
    K = 2 * Q + 1
    columns = 2 * N + 1
    terms = M + L + 2 * N * L  # for one row of C
    entries = columns * (columns + 1) // 2
    multiplications = 2 * K * terms + 2 * K * columns + 4 * K * entries
    additions = 2 * K * (terms - columns) + (4 * K - 2) * entries
    return P * multiplications, P * additions + 2 * (P - 1) * entries


def with_first_path_added(M, L, N, Q, P):
    multiplications, additions = lean_counts(M, L, N, Q, P)
    return multiplications, additions + (2 * N + 1) * (2 * N + 2)


def with_an_addition_for_each_term(M, L, N, Q, P):
    multiplications, additions = lean_counts(M, L, N, Q, P)
    return multiplications, additions + 2 * P * (2 * Q + 1) * (2 * N + 1)


def with_complex_basis(M, L, N, Q, P):
    more = 2 * P * (2 * Q + 1) * (M + L + 2 * N * L)
    return np.add(lean_counts(M, L, N, Q, P), more)


COUNT = Number(
    name="lean_operations",
    title="Count a leaner algorithm",
    points=4,
    question=r"""
    Here is another way to $\mathbf R_\text{inn}$, which never turns or folds the basis. As in notebook 6, constant factors are left out.
    Each edge of the window is `L` samples long, and has `N` basis functions. A slot reaches `Q` bins to each side, so it has $K = 2Q+1$ bins.
    For each of `P` paths, with its real power $\rho$ and its Doppler $k$:

    1. Look up the complex $K\times(M+L)$ matrix $\mathbf T$ with the entries $e^{-j2\pi(q-k)\ell/M}$, which costs nothing.
    2. Form $\mathbf C = \mathbf T\boldsymbol\Omega$. Skip the zero blocks of (B4), but treat every other entry of $\boldsymbol\Omega$ as a general real number, even if it is 0 or 1.
    3. Form $\mathbf E = \rho\,\mathbf C$.
    4. Form the entries of $\mathbf C^H\mathbf E$ on and above the diagonal, each as a full complex inner product.
    5. Add those entries, all as complex numbers, to the sum over the earlier paths. The first path needs no addition.

    By the rules of notebook 6, give the real multiplications and the real additions of the whole algorithm, in that order.
    """,
    solution=lean_counts,
    tolerance=0,
    explanation=r"""
    In step 2, a row of $\mathbf C$ has one sum of $M+L$ terms and $2N$ sums of $L$ terms. Each term is real × complex, which takes two multiplications, and a sum of $n$ terms takes $2(n-1)$ additions.
    Step 3 takes two multiplications for each of the $K(2N+1)$ entries. Step 4 has $(2N+1)(N+1)$ inner products of length $K$, each with $4K$ multiplications and $4K-2$ additions.
    Step 5 takes two additions for each of those entries, $P-1$ times. Since $\boldsymbol\Omega$ is real, step 2 needs about half the multiplications of the paper's $\mathbf C_2$.
    """,
    hint="Count step by step, and mind which factors are real. Notebook 6's counted numbers can check a small case.",
    slips=[
        (with_first_path_added, "Summing P paths takes P − 1 additions for each entry."),
        (
            with_an_addition_for_each_term,
            "In step 2, a sum of n terms takes n − 1 complex additions.",
        ),
        (
            with_complex_basis,
            "The basis is real, so a product in step 2 takes two multiplications and no addition.",
        ),
    ],
)


# ---- 2. Where two curves cross

MEASURED_AT_DB = np.array([30, 45])


def two_curves(rng, M):
    """The second scheme has a lower floor and more noise, as in Fig. 2(c)."""
    noise_factor = rng.uniform(3, 10)
    floor = 10 ** rng.uniform(-4, -3)
    snrs = 10 ** (MEASURED_AT_DB / 10)
    first = floor + noise_factor / snrs
    second = floor / rng.uniform(4, 20) + noise_factor * rng.uniform(3, 10) / snrs
    return dict(
        first_errors_db=(10 * np.log10(first)).round(2),
        second_errors_db=(10 * np.log10(second)).round(2),
        first_L_W=rng.randint(M // 6, M // 3),
        second_L_W=rng.randint(M // 20, M // 10),
    )


def floor_and_factor(errors_db):
    """The two constants of error = floor + factor/SNR."""
    terms = np.column_stack([np.ones(2), 10 ** (-MEASURED_AT_DB / 10)])
    return np.linalg.solve(terms, 10 ** (errors_db / 10))


def crossing_point(M, L_D, first_errors_db, second_errors_db, first_L_W, second_L_W):
    first_floor, first_factor = floor_and_factor(first_errors_db)
    second_floor, second_factor = floor_and_factor(second_errors_db)
    first_factor *= 1 + first_L_W / (M + L_D)
    second_factor *= 1 + second_L_W / (M + L_D)
    snr = (second_factor - first_factor) / (first_floor - second_floor)
    return 10 * np.log10(snr), 10 * np.log10(first_floor + first_factor / snr)


def with_free_prefixes(M, L_D, first_errors_db, second_errors_db):
    return crossing_point(M, L_D, first_errors_db, second_errors_db, 0, 0)


def without_ordinary_prefix(M, first_errors_db, second_errors_db, first_L_W, second_L_W):
    return crossing_point(M, 0, first_errors_db, second_errors_db, first_L_W, second_L_W)


def with_energy_of_a_bare_block(M, L_D, first_errors_db, second_errors_db, first_L_W, second_L_W):
    prefixes = L_D + first_L_W, L_D + second_L_W
    return crossing_point(M, 0, first_errors_db, second_errors_db, *prefixes)


CROSSING = Number(
    name="crossing",
    title="Where two curves cross",
    points=3,
    question=r"""
    In Fig. 2(c), CAWOLA leads at first, and the Chebyshev window catches up at a high SNR. Here are two such schemes. The mean squared error of each one's symbols is a floor, plus a
    part that is proportional to the noise power. It was measured at SNRs of 30 and 45 dB, and is given in dB in `first_errors_db` and `second_errors_db`. Take those values as exact.

    Such curves do not charge for the prefix. The schemes extend it by `first_L_W` and `second_L_W` samples, and every sample of a frame takes the same energy. Now give both the same energy for each frame,
    in the same noise. Measure that energy by the SNR that it would buy for a frame with no extended prefix.

    Give two numbers, both in dB: the value of that SNR at which the two schemes have the same error, and that error.
    """,
    solution=crossing_point,
    explanation=r"""
    In linear units each curve is $f+b/\text{SNR}$, and two points give $f$ and $b$. A frame of $M+L_D+L_W$ samples spreads the same energy more thinly, so its SNR is lower by the factor
    $(M+L_D)/(M+L_D+L_W)$. That raises $b$ and leaves the floor as it is. The curves meet at $\text{SNR} = (b_2-b_1)/(f_1-f_2)$.
    """,
    hint="Fit each curve in linear units. A longer frame lowers the SNR that a given energy buys, but not the floor.",
    slips=[
        (
            with_free_prefixes,
            "That is where the curves cross as they were measured, before the prefixes are charged.",
        ),
        (
            without_ordinary_prefix,
            "A frame without an extended prefix has M + L_D samples, and not M.",
        ),
        (
            with_energy_of_a_bare_block,
            "Your SNR is that of a block with no prefix at all. The frame that measures the energy keeps its ordinary prefix.",
        ),
    ],
)


# ---- 3. How many draws?

STANDARD_ERRORS = 4


def draws_needed(first, second, factor):
    margins = factor * second - first
    paired_variance = np.var(margins, ddof=1)
    separate_variance = np.var(factor * second, ddof=1) + np.var(first, ddof=1)
    variances = np.array([paired_variance, separate_variance])
    return STANDARD_ERRORS**2 * variances / margins.mean() ** 2


def trial_runs(rng):
    trials = []
    for draws, factor in [(12, 0.5), (40, 1 / 3), (25, 0.8)]:
        luck = rng.lognormal(4, 1, draws)  # of the channel, which both schemes share
        first = (0.5 * factor * luck * rng.uniform(0.5, 1.5, draws)).astype(int)
        second = (luck * rng.uniform(0.8, 1.2, draws)).astype(int)
        trials.append((first, second, factor))
    return trials


def with_biased_variance(first, second, factor):
    return draws_needed(first, second, factor) * (len(first) - 1) / len(first)


def with_factor_unsquared(first, second, factor):
    paired, _ = draws_needed(first, second, factor)
    variance = factor * np.var(second, ddof=1) + np.var(first, ddof=1)
    return paired, STANDARD_ERRORS**2 * variance / np.mean(factor * second - first) ** 2


def without_pairing(first, second, factor):
    _, separate = draws_needed(first, second, factor)
    return separate, separate


DRAWS = Function(
    name="draws_needed",
    title="How many draws?",
    points=4,
    question=r"""
    Section 1 of `results/09_claims` shows in one example that pairing the draws narrows an interval. Here you plan a run, and work out what pairing saves. That lesson tests a ratio of
    two means, whose error it can only approximate. We test a difference, whose error is exact, so you need a formula of your own.

    A short trial gave each of its independent draws to both of two schemes. The arrays `first` and `second` hold their bit errors, draw by draw. The claim is that the first scheme has less than `factor` times
    the errors of the second. Its *margin* is `factor` times the second's mean, minus the first's mean, and is positive here. Take the trial's means, variances and covariance as the true ones,
    with the divisor $n-1$ for the last two, where $n$ is the trial's number of draws.

    The margin's *standard error* is its standard deviation from one run to the next. For how many draws of each scheme would the margin equal four standard errors?
    Return two numbers, not rounded: first if both schemes again see the same draws, and then if each gets independent ones.
    """,
    solution=draws_needed,
    trials=trial_runs,
    example="np.array([3, 0, 41, 7]), np.array([20, 4, 150, 33]), 0.5",
    explanation=r"""
    One draw gives one sample of the margin, $u = fb-a$, for the factor $f$ and the errors $a$ and $b$. The mean of $n$ samples has the variance $\operatorname{var}(u)/n$, so we need $n = 16\operatorname{var}(u)/\bar u^2$.
    On independent draws $\operatorname{var}(u) = f^2\operatorname{var}(b)+\operatorname{var}(a)$. On shared ones, $2f\operatorname{cov}(a,b)$ comes off that. A bad channel is bad for both schemes, so the saving is large.
    The lesson's $d_i$ is the same idea, with the measured ratio $r$ in place of $f$: it equals $(a_i-rb_i)/\bar a$.
    """,
    hint="The margin is a difference, so the lesson's formula for a ratio does not apply. Each draw gives one sample of it. Find that sample's variance, in both cases.",
    slips=[
        (
            with_biased_variance,
            "The variances were to have the divisor n − 1, which is ddof=1 in NumPy.",
        ),
        (
            with_factor_unsquared,
            "Scaling a number by a factor scales its variance by the factor's square.",
        ),
        (
            without_pairing,
            "On shared draws the two counts rise and fall together, which lowers the margin's variance.",
        ),
    ],
)


# ---- 4. Two paths that stand for all


def two_path_twin(powers, dopplers):
    total = np.sum(powers)
    c = powers @ turn(-dopplers)
    centre = -np.angle(c) / (2 * np.pi)
    half_gap = np.arccos(min(abs(c) / total, 1)) / (2 * np.pi)
    lower, higher = np.sort(np.array([centre - half_gap, centre + half_gap]) % 1)
    return total / 2, lower, higher


def many_paths(rng):
    """Channels whose twins lie clear of 0 and 1, where round-off could wrap a Doppler."""
    trials = []
    for count in (3, 10, 40):
        while True:
            channel = rng.uniform(0.1, 1, count) / count**0.5, rng.uniform(-3, 3, count)
            _, lower, higher = two_path_twin(*channel)
            if lower > 0.02 and higher < 0.98:
                break
        trials.append(channel)
    return trials


def with_dopplers_reversed(powers, dopplers):
    return two_path_twin(powers, -dopplers)


def with_total_power(powers, dopplers):
    power, lower, higher = two_path_twin(powers, dopplers)
    return 2 * power, lower, higher


TWIN = Function(
    name="two_path_twin",
    title="Two paths that stand for all",
    points=4,
    question=r"""
    Merging taps saves work only if their Dopplers are equal. But for $\mathbf R_\text{all}$, any channel can be replaced by just two paths of equal power, with no error at all.

    The arrays `powers` and `dopplers` describe a channel with many different Dopplers. Find the two paths that give exactly its $\mathbf R_\text{all}$ of (B20), whatever $M$, $L$ and the basis are.
    Return three numbers: the power of each of the two paths, the lower Doppler and the higher one. Take both Dopplers in the range $0\le k<1$.
    You can test your function with `cw.energy_matrices`.
    """,
    solution=two_path_twin,
    trials=many_paths,
    example="np.array([1, 0.5, 0.2]), np.array([0.3, -1.4, 2.2])",
    explanation=r"""
    By notebook 6's closed form, the channel enters only through its total power and $c = \sum\rho\,e^{-j2\pi k}$. So each of the two paths gets half of the power. With the Dopplers $k_0\pm\delta$ they give
    $c = (\sum\rho)\,e^{-j2\pi k_0}\cos2\pi\delta$. The angle of $c$ sets $k_0$, and its magnitude sets $\delta$; there is always a solution, since $\vert c\vert\le\sum\rho$.
    The trick fails for $\mathbf R_\text{inn}$, which also depends on where in the slot each path lies.
    """,
    hint="Through which two numbers does the channel enter the closed form of R_all? Draw the second as a sum of two arrows. Bring both Dopplers into the range before you sort them.",
    slips=[
        (with_dopplers_reversed, "In c, a path has the phase −2πk. Check that sign."),
        (
            with_total_power,
            "The first number is the power of each path, and the two share the total.",
        ),
    ],
)


# ---- 5. Size the link

NO_POINTS_BELOW = 0.98  # of the target


def symbols_per_sample(sizes, L_D, D):
    M, L_W, Q = sizes
    Z = (2 * Q + 1) * D
    return (M - (2 * Z - 1)) / (M + L_D + L_W)


def leakage_db(sizes, bandwidth, path_powers, path_dopplers_hz):
    M, L_W, Q = sizes
    waveform = cw.Waveform(subcarriers=M, extended_prefix=L_W, chirp=(2 * Q + 1) / (2 * M))
    dopplers = path_dopplers_hz * M / bandwidth
    return 10 * np.log10(
        cw.leakage(cw.raised_cosine_window(M, L_W), path_powers, dopplers, waveform)
    )


def good_sizes(L_D, D, longest_frame, bandwidth, path_powers, path_dopplers_hz, leakage_limit_db):
    """Sizes that fill the longest frame. They set the target, but are not always the best."""
    room = longest_frame - L_D  # for the block and the extended prefix together

    def is_allowed(L_W, Q):
        leaked = leakage_db((room - L_W, L_W, Q), bandwidth, path_powers, path_dopplers_hz)
        return leaked <= leakage_limit_db

    candidates = []
    for Q in range(2, 14):
        too_short = 0
        enough = room // 3
        if not is_allowed(enough, Q):
            continue
        while enough - too_short > 1:
            middle = (too_short + enough) // 2
            if is_allowed(middle, Q):
                enough = middle
            else:
                too_short = middle
        candidates.append((room - enough, enough, Q))
    return max(candidates, key=lambda sizes: symbols_per_sample(sizes, L_D, D))


def requirements(rng, L_D):
    """A channel and two limits, with a target just below what the worked solution reaches."""
    longest_frame = rng.randint(500, 1500)
    bandwidth = rng.randint(10, 41) * 1e5
    largest_doppler = rng.uniform(1.5, 5) * bandwidth / longest_frame
    setting = dict(
        D=round(longest_frame / rng.uniform(110, 220)),
        longest_frame=longest_frame,
        bandwidth=bandwidth,
        path_powers=rng.uniform(0.2, 1, 4).round(2),
        path_dopplers_hz=(largest_doppler * rng.uniform(-1, 1, 4)).round(),
        leakage_limit_db=round(rng.uniform(-38, -28), 1),
    )
    rate = symbols_per_sample(good_sizes(L_D, **setting), L_D, setting["D"])
    return setting | dict(target_rate=np.floor(1000 * rate - 0.5) / 1000)


def score_sizes(
    sizes,
    L_D,
    D,
    longest_frame,
    bandwidth,
    path_powers,
    path_dopplers_hz,
    leakage_limit_db,
    target_rate,
):
    M, L_W, Q = sizes
    frame = M + L_D + L_W
    if frame > longest_frame:
        return 0, f"Your frame has {frame} samples, and the limit is {longest_frame}."
    if not (0 <= L_W <= M and 0 <= Q < M and symbols_per_sample(sizes, L_D, D) > 0):
        return (
            0,
            "L_W must be from 0 to M, Q must not be negative, and some bins must be left for data.",
        )
    leaked = leakage_db(sizes, bandwidth, path_powers, path_dopplers_hz)
    if leaked > leakage_limit_db:
        return 0, f"Your link leaks {leaked:.2f} dB, and the limit is {leakage_limit_db} dB."
    rate = symbols_per_sample(sizes, L_D, D)
    share = (rate / target_rate - NO_POINTS_BELOW) / (1 - NO_POINTS_BELOW)
    return (
        share,
        f"Your link carries {rate:.4f} symbols per sample, and the target is {target_rate}.",
    )


SIZING = Design(
    name="my_sizes",
    title="Size the link",
    points=5,
    question=rf"""
    Leakage can be lowered by a longer prefix, which costs air time, or by wider slots, which cost bins. Here you choose the block's length $M$, the extended prefix $L_W$ and the slot's
    half-width $Q$ yourself; the `M`, `L` and `Q` of the earlier problems do not apply.

    The band is fixed at `bandwidth` hertz, which is $M\Delta_F$. The paths have the powers `path_powers`, and the Dopplers `path_dopplers_hz` in **hertz**. The pilot and its guards are laid out as in notebook 7 for `D` taps,
    and all the remaining bins carry data symbols. The window is the raised cosine with $L = L_W\le M$. There are two limits:

    - For the sake of latency, a frame with both its prefixes, `L_D` and $L_W$, may have at most `longest_frame` samples.
    - The leakage, which `cw.leakage` gives for a `cw.Waveform(subcarriers=M, extended_prefix=L_W, chirp=(2 * Q + 1) / (2 * M))`, may be at most `leakage_limit_db`, in dB.

    The leakage need not fall steadily as you trade samples of the block for samples of the prefix.

    Give the three whole numbers $M$, $L_W$ and $Q$, so that the link carries at least `target_rate` data symbols for each sample of air time. A link that breaks a limit earns nothing.
    For any other, the points fall in a straight line, from all at the target to none at {NO_POINTS_BELOW:.0%} of it.
    """,
    solution=good_sizes,
    score=score_sizes,
    explanation=r"""
    The pilot and its guards take $2Z-1$ bins, with $Z = (2Q+1)D$, so the rate is $(M-2Z+1)/(M+L_D+L_W)$. A longer frame spreads the fixed costs over more symbols, so we try only frames that use all of the latency.
    Each sample of $L_W$ then costs one bin, and each step of $Q$ costs $4D$. The Dopplers in bins grow with $M$, and must be worked out anew for each size.
    For each $Q$ we bisect for the shortest prefix that meets the limit, and keep the best pair.

    That meets the target, but it is not always the best link. A path leaks least when its Doppler is a whole number of bins, so the leakage rises and falls with $M$. Bisection can therefore miss
    a shorter prefix, and a frame below the limit can do better still. For some channels, a search over all three sizes carries a few per cent more.
    """,
    hint="A frame of the longest length can meet the target. For each Q, try every prefix, and keep the shortest that meets the limit. The Dopplers in bins change with M.",
)

PROBLEMS = [COUNT, CROSSING, DRAWS, TWIN, SIZING]
