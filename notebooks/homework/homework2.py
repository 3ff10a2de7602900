"""The problems for class 2, with their keys. The manual's page on homework explains the format."""

import numpy as np
from scipy import linalg

import cawola_lib as cw
from cawola_lib.tools.homework import Design, Function, Number

TITLE = "Homework 2: the window"
INTRODUCTION = r"""
These problems rest on notebooks 3, 4 and 5, and use their symbols and signs. Your block has `M` samples, the receiver keeps `L` samples
of the prefix, and a slot reaches `Q` bins to each side of its centre. A window is an array of $M+L$ values, for $\ell = -L,\dots,M-1$,
and the raised cosine is `cw.raised_cosine_window(M, L)`. Dopplers are in bins, and every delay is a whole number of samples.
The chirp climbs $K = 2Q+1$ bins per sample.

Where the library asks for a `waveform`, it is `cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))`.
"""


def given(rng):
    """One student's numbers."""
    M = 2 * rng.randint(64, 160)
    sizes = dict(M=M, L=rng.randint(M // 6, M // 4), Q=rng.randint(4, 7))
    return sizes | faulty_edge(rng) | close_pair(rng) | four_users(rng, **sizes)


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def waveform_of(M, L, Q):
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))


def equivalent(W, M, k):
    """The window of M samples that a path with the Doppler k sees."""
    L = len(W) - M
    seen = W[L:].astype(complex)
    seen[M - L :] += turn(-k) * W[:L]
    return seen


# ---- 1. The Dopplers that a faulty window cannot take


def faulty_edge(rng):
    return dict(
        edge_gain=round(rng.uniform(0.6, 0.95), 4),
        edge_turns=round(rng.choice([-1, 1]) * rng.uniform(0.03, 0.25), 4),
        condition_limit=round(rng.uniform(4, 12), 2),
    )


def bad_range(edge_gain, edge_turns, condition_limit):
    g = edge_gain
    nearest = 1 / condition_limit
    # g²·(1 − cos²θ) = nearest²·(1 + g² − 2g·cosθ). The other root puts the nearest point off the chord.
    cosine = (nearest**2 - np.sqrt((1 - nearest**2) * (g**2 - nearest**2))) / g
    turns = np.arccos(cosine) / (2 * np.pi)
    return edge_turns + turns, edge_turns + 1 - turns


def with_turn_reversed(edge_gain, edge_turns, condition_limit):
    return bad_range(edge_gain, -edge_turns, condition_limit)


def with_dip_half_way(edge_gain, edge_turns, condition_limit):
    cosine = (4 / condition_limit**2 - 1 - edge_gain**2) / (2 * edge_gain)
    turns = np.arccos(max(cosine, -1)) / (2 * np.pi)
    return edge_turns + turns, edge_turns + 1 - turns


FAULTY_EDGE = Number(
    name="bad_dopplers",
    title="The Dopplers that a faulty window cannot take",
    points=3,
    question=r"""
    A receiver means to use the raised cosine. By a fault, it multiplies the window's $L$ prefix samples by $g\,e^{j2\pi\varphi}$, where $g$ is
    `edge_gain` and $\varphi$ is `edge_turns`. The channel is one path with the Doppler $k$.

    For $k$ between 0 and 1, there is one interval in which the condition number of $\mathbf H$ is above `condition_limit`. Give its
    lower and its upper end. In this problem alone, take the edge as so long that its weights pass through every value from 0 to 1.
    """,
    solution=bad_range,
    tolerance=2e-5,
    explanation=r"""
    The singular values are the magnitudes of the equivalent window. It moves along a straight line from 1 to $g\,e^{j\theta}$, with
    $\theta = 2\pi(\varphi-k)$, so its largest magnitude is 1. The smallest is the line's distance from zero. The triangle of zero and the two ends
    has the area $\frac12g\vert\sin\theta\vert$ and the base $\sqrt{1+g^2-2g\cos\theta}$, which gives that distance as its height. Setting it
    to one over the limit gives a quadratic equation in $\cos\theta$. The interval is centred on $k = \varphi+\frac12$, where the line meets zero.
    """,
    hint="Sketch the equivalent window's route in the complex plane. How near does it come to zero?",
    slips=[
        (
            with_turn_reversed,
            "The prefix is k turns behind the tail, so a positive fault makes up for a positive Doppler.",
        ),
        (
            with_dip_half_way,
            "The two ends of the chord differ in length, so its deepest point is not half way.",
        ),
    ],
)


# ---- 2. What the dip does to the noise


def close_pair(rng):
    """The second path is weak enough that the two never cancel."""
    gains = rng.uniform(0.4, 1.6) * np.array([1, rng.uniform(0.2, 0.4)]) * turn(rng.uniform(size=2))
    first = rng.randint(-2, 2) + rng.choice([-1, 1]) * rng.uniform(0.15, 0.33)
    second = first + rng.choice([-1, 1]) * rng.uniform(0.3, 1.7)
    return dict(pair_gains=gains.round(3), pair_dopplers=np.round([first, second], 2))


def sample_gains(W, M, pair_gains, pair_dopplers):
    """What the channel and the window together multiply each sample of the block by."""
    l = np.arange(M)
    each = zip(pair_gains, pair_dopplers, strict=True)
    return sum(h * turn(k * l / M) * equivalent(W, M, k) for h, k in each)


def noise_after_inverse(M, L, pair_gains, pair_dopplers):
    W = cw.raised_cosine_window(M, L)
    variances = cw.fold(W**2, M)
    ratios = variances / abs(sample_gains(W, M, pair_gains, pair_dopplers)) ** 2
    plain = cw.rectangular_window(M, L)
    plain_ratios = 1 / abs(sample_gains(plain, M, pair_gains, pair_dopplers)) ** 2
    return ratios.mean(), plain_ratios.mean()


def with_white_noise(M, L, pair_gains, pair_dopplers, variance=1):
    gains = sample_gains(cw.raised_cosine_window(M, L), M, pair_gains, pair_dopplers)
    _, plain = noise_after_inverse(M, L, pair_gains, pair_dopplers)
    return np.mean(variance / abs(gains) ** 2), plain


def with_mean_noise(M, L, pair_gains, pair_dopplers):
    return with_white_noise(M, L, pair_gains, pair_dopplers, 1 - L / (4 * M))


NOISE = Number(
    name="symbol_noise",
    title="What the dip does to the noise",
    points=4,
    question=r"""
    Two paths share one delay, and have the complex gains `pair_gains` and the Dopplers `pair_dopplers`. White noise with $\sigma^2 = 1$
    is added to every received sample. All $M$ bins carry symbols, and the receiver knows $\mathbf H$ and takes $\hat{\mathbf x} = \mathbf H^{-1}\mathbf y$.

    Give the power of the noise in $\hat{\mathbf x}$, as a mean over the $M$ symbols and not in dB. Give it first for the raised cosine, and then for no window, which
    drops the whole prefix. Neither number depends on the delay or on the prechirp.
    """,
    solution=noise_after_inverse,
    tolerance=1e-4,
    explanation=r"""
    With one delay and a whole $K$, the channel and the window only multiply each sample of the block by
    $d[\ell] = \sum_ph_p\,e^{j2\pi k_p\ell/M}\,\widetilde W_{T,p}[\ell]$, and every other step keeps lengths. So $\mathbf H^{-1}$ divides each sample by $d[\ell]$.
    After the fold the samples' noises are independent, with the variances $\vert W_T[\ell]\vert^2+\vert W_T[\ell-M]\vert^2$. The answer is
    the mean of that variance over $\vert d[\ell]\vert^2$. The fold lowers the noise just where it also weakens the signal.
    """,
    hint="Work sample by sample. What multiplies each folded sample, and how much noise does that sample hold?",
    slips=[
        (
            with_white_noise,
            "The window changes the noise too: on the edge, a folded sample has less than σ².",
        ),
        (
            with_mean_noise,
            "After the fold the noise is not white. It is weakest just where the inverse amplifies most.",
        ),
    ],
)


# ---- 3. The quietest window that looks the same


def quietest_twin(W, M, k, variances):
    L = len(W) - M
    wanted = equivalent(W, M, k)[M - L :]
    tail_share = variances[:L] / (variances[:L] + variances[M:])
    twin = W.astype(complex)
    twin[M:] = tail_share * wanted
    twin[:L] = (1 - tail_share) * wanted * turn(k)
    return twin


def windows_and_noises(rng, M, L):
    trials = []
    for size, overlap in [(M, L), (12, 5), (9, 9)]:
        length = size + overlap
        W = cw.raised_cosine_window(size, overlap) + 0.2 * rng.normal(size=length)
        if size != M:
            W = W + 0.2j * rng.normal(size=length)
        k = rng.randint(-2, 3) + rng.uniform(0.1, 0.4)
        trials.append((W, size, k, rng.uniform(0.2, 3, length)))
    return trials


def with_even_split(W, M, k, variances):
    return quietest_twin(W, M, k, np.ones_like(variances))


def with_noisy_sample_favoured(W, M, k, variances):
    return quietest_twin(W, M, k, 1 / variances)


def with_amplitudes(W, M, k, variances):
    return quietest_twin(W, M, k, np.sqrt(variances))


def with_prefix_turned_back(W, M, k, variances):
    twin = quietest_twin(W, M, k, variances)
    twin[: len(W) - M] *= turn(-2 * k)
    return twin


TWIN = Function(
    name="quietest_twin",
    title="The quietest window that looks the same",
    points=4,
    question=r"""
    A lone path with the Doppler `k` cannot tell two windows apart if they have the same equivalent window. The noise can.
    Here the noise of the $M+L$ kept samples is independent, but its power differs from sample to sample, and is given in the array `variances`.

    Of all the complex windows that have the same equivalent window as `W` for this path, return the one that lets the least noise power into a bin.
    `W` is a real or complex array of $M+L$ values, with $1\le L\le M$. The window that you return need not be smooth.
    """,
    solution=quietest_twin,
    trials=windows_and_noises,
    example="cw.raised_cosine_window(M, L), M, 0.3, np.linspace(2, 1, M + L)",
    explanation=r"""
    A sample that is not folded has no freedom. For a folded pair, let $t$ be the tail's weight and $p$ the prefix's. Their sum
    $t+e^{-j2\pi k}p$ is fixed, and their noise is $v_t\vert t\vert^2+v_p\vert p\vert^2$. It is least when both arrows point along the sum, and share it in inverse
    proportion to their variances. So the tail gets $v_p/(v_t+v_p)$ of the sum, and the prefix gets the rest, turned by $e^{+j2\pi k}$.
    """,
    hint="Take one folded pair at a time: two arrows with a fixed sum, whose noise powers add. Make the array complex.",
    slips=[
        (
            with_even_split,
            "An even split is best only if both samples of a pair are equally noisy.",
        ),
        (with_noisy_sample_favoured, "You give the noisier sample of each pair the larger weight."),
        (
            with_amplitudes,
            "The split goes by the variances themselves, and not by their square roots.",
        ),
        (
            with_prefix_turned_back,
            "The path turns the prefix back by k turns, so the prefix's weight must turn it forwards.",
        ),
    ],
)


# ---- 4. A weak path among strong ones


def slot_matrix(waveform, N, powers, tones):
    """The energy in a slot, as a matrix, of tones that lie so many bins above its centre."""
    R_inn, _ = cw.energy_matrices(powers, tones, waveform, basis_order=N)
    return R_inn


def best_ratio(M, L, Q, N, powers, delays, dopplers, sigma2):
    waveform = waveform_of(M, L, Q)
    K = 2 * Q + 1
    tones = dopplers - K * (delays - delays[0])  # from the centre of path 0's slot
    R_wanted = slot_matrix(waveform, N, powers[:1], tones[:1])
    R_others = slot_matrix(waveform, N, powers[1:], tones[1:])
    Omega = cw.window_basis(waveform, basis_order=N)
    R_noise = K * sigma2 * Omega.T @ Omega / M
    return linalg.eigvalsh(R_wanted, R_others + R_noise)[-1]


def unequal_channels(rng, M, L, Q):
    trials = []
    for sizes, lags, sigma2 in [
        ((M, L, Q, 4), [-1, 1, 3], 1e-4),
        ((48, 14, 3, 2), [1], 1e-3),
        ((64, 20, 2, 3), [-2, -1], 1e-3),
    ]:
        powers = np.r_[rng.uniform(0.02, 0.1), rng.uniform(1, 5, len(lags))]
        delays = rng.randint(2, 5) + np.array([0, *lags])
        dopplers = rng.randint(-2, 2, len(powers)) + rng.uniform(0.2, 0.8, len(powers))
        trials.append((*sizes, powers, delays, dopplers, sigma2 * rng.uniform(1, 3)))
    return trials


def with_noise_of_one_bin(M, L, Q, N, powers, delays, dopplers, sigma2):
    return best_ratio(M, L, Q, N, powers, delays, dopplers, sigma2 / (2 * Q + 1))


def with_delays_reversed(M, L, Q, N, powers, delays, dopplers, sigma2):
    return best_ratio(M, L, Q, N, powers, -delays, dopplers, sigma2)


def with_all_leakage_below(M, L, Q, N, powers, delays, dopplers, sigma2):
    waveform = waveform_of(M, L, Q)
    R_wanted = slot_matrix(waveform, N, powers[:1], dopplers[:1])
    R_inn, R_all = cw.energy_matrices(powers[1:], dopplers[1:], waveform, basis_order=N)
    Omega = cw.window_basis(waveform, basis_order=N)
    R_noise = (2 * Q + 1) * sigma2 * Omega.T @ Omega / M
    return linalg.eigvalsh(R_wanted, R_all - R_inn + R_noise)[-1]


def in_db(*arguments):
    return 10 * np.log10(best_ratio(*arguments))


WEAK_PATH = Function(
    name="best_ratio",
    title="A weak path among strong ones",
    points=4,
    question=r"""
    The paper's objective (B7) counts all leakage alike, wherever it lands. Suppose instead that we want to see one weak path clearly.
    A pilot of amplitude 1 is sent alone. It meets two or more paths of one tap each, with the arrays of linear `powers` $\rho_p$, whole `delays`
    and `dopplers`. The weak one is path 0, and no other path has its delay. As in notebook 5, the paths' energies add in each bin.
    Every received sample also holds white noise of the variance `sigma2`, which is above zero.

    Look only at the $2Q+1$ bins of *path 0's slot*. A window's figure of merit is
    $$\frac{\text{path 0's energy in those bins}}{\text{the other paths' energy in them}\;+\;\text{the noise power, summed over them}}.$$

    Return the largest value that any window $\boldsymbol\Omega\mathbf a$ reaches, as a plain ratio and not in dB. The basis is that of notebook 4, with the raised cosine and `N`
    functions on each edge, and $\mathbf a$ is complex. Use no diagonal loading. You may call `cw.window_basis` and `cw.energy_matrices`, which
    take `basis_order=N`; the second returns (B19) and (B20).
    """,
    solution=best_ratio,
    trials=unequal_channels,
    example="M, L, Q, 4, np.array([0.05, 2]), np.array([3, 4]), np.array([0.4, -1.2]), 1e-4",
    tolerance=1e-5,
    explanation=r"""
    By (A32), path $p$ is a copy of $g_W$ that lies $k_p-K(\ell_p-\ell_0)$ bins above the centre of path 0's slot. To that slot, it looks like a path of the
    same delay with this large Doppler. So (B19) gives the other paths' energy in the slot, as well as path 0's.

    By notebook 3, each bin gets the noise power $\sigma^2\sum_\ell\vert W_T[\ell]\vert^2/M$, summed over the *unfolded* window. That is a quadratic
    form too, with the matrix $\sigma^2\boldsymbol\Omega^T\boldsymbol\Omega/M$. So the figure is a Rayleigh quotient, and its maximum is the largest generalised eigenvalue.
    The noise's matrix has full rank, so it does the work of the loading.
    """,
    hint="How far is each path's tone from the centre of path 0's slot? Write each of the three energies as a quadratic form in a.",
    slips=[
        (with_noise_of_one_bin, "The noise is summed over all 2Q + 1 bins of the slot."),
        (with_delays_reversed, "A later path's tone lies lower, by K bins for each sample."),
        (
            with_all_leakage_below,
            "Only a part of what leaves another path's slot lands in path 0's.",
        ),
        (in_db, "The ratio was wanted as it is, and not in dB."),
    ],
)


# ---- 5. One window for four users

SHAPES = 4  # on each edge
NO_POINTS_DB = 1  # this far above a limit
LEAST_GAP = 0.255  # between two users' Dopplers; no difference of hundredths ties with it


def user_matrices(M, L, Q, user_dopplers):
    """R_inn and R_all for each user, in an array of the shape (users, 2, 2N + 1, 2N + 1)."""
    waveform = waveform_of(M, L, Q)
    return np.array(
        [cw.energy_matrices([1], [k], waveform, basis_order=SHAPES) for k in user_dopplers]
    )


def leakages_db(a, matrices):
    in_slot, total = (matrices @ a @ a.conj()).real.T
    return 10 * np.log10(1 - in_slot / total)


def weighted_design(weights, matrices):
    R_inn, R_all = np.tensordot(weights, matrices, axes=1)
    return cw.best_coefficients(R_inn, R_all)


def four_users(rng, M, L, Q):
    """Limits that one hidden window meets, and that the first windows one would try all miss."""
    while True:
        dopplers = (rng.randint(1 - Q, Q - 1, 4) + rng.uniform(0.15, 0.85, 4)).round(2)
        if np.diff(np.sort(dopplers)).min() < LEAST_GAP:
            continue
        matrices = user_matrices(M, L, Q, dopplers)
        hidden = weighted_design(10 ** rng.uniform(-1.5, 0, 4), matrices)
        limits = np.ceil(10 * leakages_db(hidden, matrices) + 1.5) / 10
        obvious_weights = [np.ones(4), 10 ** (-limits / 10), *np.eye(4)]
        obvious = [weighted_design(weights, matrices) for weights in obvious_weights]
        excesses = [np.max(leakages_db(a, matrices) - limits) for a in obvious]
        if min(excesses) > NO_POINTS_DB:
            return dict(user_dopplers=dopplers, limits_db=limits)


def balanced_coefficients(M, L, Q, user_dopplers, limits_db):
    matrices = user_matrices(M, L, Q, user_dopplers)
    weights = np.ones(len(user_dopplers))
    for _ in range(500):
        a = weighted_design(weights, matrices)
        excess_db = leakages_db(a, matrices) - limits_db
        if excess_db.max() <= 0:
            break
        weights *= 10 ** (excess_db.clip(-3, 3) / 20)
        weights /= weights.sum()
    return a


def score_coefficients(a, M, L, Q, user_dopplers, limits_db):
    if not a.any():
        return 0, "Your window is zero."
    excess_db = leakages_db(a / abs(a).max(), user_matrices(M, L, Q, user_dopplers)) - limits_db
    worst = np.argmax(excess_db)
    if excess_db[worst] <= 0:
        return (
            1,
            f"Your window meets every limit, with at least {-excess_db[worst]:.2f} dB to spare.",
        )
    comment = f"For the Doppler {user_dopplers[worst]}, your window leaks {excess_db[worst]:.2f} dB too much."
    return 1 - excess_db[worst] / NO_POINTS_DB, comment


USERS = Design(
    name="my_coefficients",
    title="One window for four users",
    points=5,
    question=rf"""
    One receive window must serve four users. Each has a single path, with its Doppler in `user_dopplers`, and a limit of its own in
    `limits_db`. A user's leakage is the share of that path's energy that leaves its slot, in dB, and must be at most the limit.

    Give the {2 * SHAPES + 1} complex coefficients $\mathbf a$ of a window `cw.window_basis(waveform, basis_order={SHAPES}) @ a` that meets all four limits.
    Such a window exists. You may use `cw.leakage`, `cw.energy_matrices` and `cw.best_coefficients`.

    The user who is furthest above the limit decides. The points fall in a straight line, from all at the limit to none at {NO_POINTS_DB} dB above it.
    """,
    solution=balanced_coefficients,
    score=score_coefficients,
    explanation=r"""
    The design of notebook 5 minimises a weighted sum of the leakages, and nothing says that the weights must be the true powers.
    They can serve as prices. We design a window, raise the weight of each user who is above the limit, lower that of each who is below, and design again.
    A dozen rounds are usually enough.
    """,
    hint="The powers in the design are weights that you are free to choose. Raise those of the users who leak too much, and repeat.",
)

PROBLEMS = [FAULTY_EDGE, NOISE, TWIN, WEAK_PATH, USERS]
