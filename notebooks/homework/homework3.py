"""The problems for class 3, with their keys. The manual's page on homework explains the format."""

import numpy as np

import cawola_lib as cw
from cawola_lib.tools.homework import Design, Function, Number

TITLE = "Homework 3: the receiver"
INTRODUCTION = r"""
These problems rest on notebook 7, and on the notebooks 3 to 5 that lead to it. They use its symbols, signs and layout. Your link has `M` bins,
and `D` taps, each with a slot that reaches `Q` bins to both sides, so $K = 2Q+1$ and $Z = KD$. The `M_schd` data symbols start at bin 0, and the pilot has notebook 7's
amplitude and its corrected place, $m_\text{pilot} = M-Z$. The receiver keeps `L` samples of the prefix.

A window is an array of $M+L$ values, for $\ell = -L,\dots,M-1$, and the raised cosine is `cw.raised_cosine_window(M, L)`.
Where the library asks for a `waveform`, that of your link is `cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))`.
"""


def given(rng):
    """One student's numbers."""
    link, channel = link_and_channel(rng)
    return link | threshold_setting(rng) | measured_columns(rng, link["M"]) | channel


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def random_gains(rng, shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def waveform_of(M, L, Q):
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M))


def data_distances(Q, D, M_schd):
    """How far each data column lies above the pilot, modulo M."""
    return (2 * Q + 1) * D + np.arange(M_schd)


# ---- 1. What the threshold saves


def threshold_setting(rng):
    return dict(
        path_count=rng.randint(3, 9),
        snr_db=round(rng.uniform(20, 40), 1),
        P_FA=round(rng.uniform(0.01, 0.12), 3),
    )


def error_energies(M, L, Q, D, path_count, snr_db, P_FA):
    Z = (2 * Q + 1) * D
    noise_power = 10 ** (-snr_db / 10) * np.sum(cw.raised_cosine_window(M, L) ** 2) / M
    per_gain = noise_power / (2 * Z - 1)
    passed_share = P_FA * (1 - np.log(P_FA))  # of an empty bin's noise
    with_threshold = per_gain * (path_count + (Z - path_count) * passed_share)
    return with_threshold, per_gain * Z


def with_ordinary_alarms(M, L, Q, D, path_count, snr_db, P_FA):
    Z = (2 * Q + 1) * D
    _, without = error_energies(M, L, Q, D, path_count, snr_db, P_FA)
    return without / Z * (path_count + (Z - path_count) * P_FA), without


def with_noise_before_window(M, Q, D, path_count, snr_db, P_FA):
    return error_energies(M, 0, Q, D, path_count, snr_db, P_FA)


THRESHOLD = Number(
    name="estimate_errors",
    title="What the threshold saves",
    points=4,
    question=r"""
    The channel has `path_count` paths, each with a whole delay and a whole Doppler, and each in a different bin of the pilot region. They are so strong that they always
    pass the threshold. The receiver uses the raised cosine, knows its noise power, and sets the threshold for the false-alarm rate `P_FA`. The SNR is `snr_db`:
    a data symbol's power over the variance of the white noise at the sampler, in dB.

    Find the expected error energy of the on-grid estimate, $\mathbb E\sum_{\ell',q}\vert\hat h_{\ell',q}-h_{\ell',q}\vert^2$, summed over all $Z$ gains.
    Give it first with the threshold, and then without any, both not in dB. A simulation can check your formula, but will not be accurate enough.
    """,
    solution=error_energies,
    tolerance=2e-5,
    explanation=r"""
    A bin's noise has the power $\sigma_w^2 = \sigma^2(1-L/4M)$, and dividing by the pilot leaves $\sigma_w^2/(2Z-1)$ in a gain. Each path's bin has that error, and
    without a threshold all $Z$ bins do. An empty bin errs only when its exponential power $u$ is above $\gamma^2$, and then by all of $u$. The mean is
    $\int_{\gamma^2}^\infty u\,e^{-u/\sigma_w^2}\,du/\sigma_w^2 = (\gamma^2+\sigma_w^2)\,P_\text{FA} = \sigma_w^2P_\text{FA}(1-\ln P_\text{FA})$.
    So false alarms cost several times more than their number suggests.
    """,
    hint="Treat the paths' bins and the empty bins apart. How much power does an empty bin hold when it passes the threshold?",
    slips=[
        (
            with_ordinary_alarms,
            "A false alarm is not an average bin: it passed because its noise was unusually strong.",
        ),
        (with_noise_before_window, "The window changes the noise power in a bin."),
    ],
)


# ---- 2. From three columns to the whole frame


def column_error(distances, M, one_away, two_away, outside):
    """E of notebook 7, for the energies that leak one slot away, two slots away, and further."""
    angles = np.pi * np.asarray(distances) / M
    return 4 * np.sin(angles) ** 2 * one_away + 4 * np.sin(2 * angles) ** 2 * two_away + outside


def measured_columns(rng, M):
    one_away = 10 ** rng.uniform(-4, -2.5)
    energies = one_away * np.array([1, rng.uniform(0.05, 0.3), rng.uniform(0.02, 0.1)])
    distances = (M * (np.array([0.05, 0.22, 0.45]) + rng.uniform(0, 0.05, 3))).astype(int)
    errors_db = 10 * np.log10(column_error(distances, M, *energies))
    return dict(column_distances=distances, column_errors_db=errors_db.round(2))


def leaked_energies(M, column_distances, column_errors_db):
    terms = np.column_stack([column_error(column_distances, M, *unit) for unit in np.eye(3)])
    return np.linalg.solve(terms, 10 ** (column_errors_db / 10))


def leak_and_floor(M, Q, D, M_schd, column_distances, column_errors_db):
    energies = leaked_energies(M, column_distances, column_errors_db)
    floor = column_error(data_distances(Q, D, M_schd), M, *energies).mean()
    return energies.sum(), floor


def with_data_at_the_pilot(M, Q, M_schd, column_distances, column_errors_db):
    return leak_and_floor(M, Q, 0, M_schd, column_distances, column_errors_db)


def with_one_side_only(M, Q, D, M_schd, column_distances, column_errors_db):
    one_away, two_away, outside = leaked_energies(M, column_distances, column_errors_db)
    _, floor = leak_and_floor(M, Q, D, M_schd, column_distances, column_errors_db)
    return (one_away + two_away) / 2 + outside, floor


def without_the_outside(M, Q, D, M_schd, column_distances, column_errors_db):
    one_away, two_away, _ = leaked_energies(M, column_distances, column_errors_db)
    _, floor = leak_and_floor(M, Q, D, M_schd, column_distances, column_errors_db)
    return one_away + two_away, floor


COLUMNS = Number(
    name="leak_and_error",
    title="From three columns to the whole frame",
    points=3,
    question=r"""
    A single tap in the middle of the pilot region is estimated without noise, through some window. Its energy leaks one slot away and two slots away, on
    both sides and not evenly, and some leaves the pilot region. None lands anywhere else.

    Someone has measured the error energy in three columns of $\hat{\mathbf H}$. These lie `column_distances` bins above the pilot, modulo $M$, and the
    energies are `column_errors_db`, in dB. Take them as exact.

    Give two numbers, not in dB: all the energy that the tap leaks out of its own slot, and the mean error energy of the `M_schd` data columns.
    """,
    solution=leak_and_floor,
    tolerance=1e-4,
    explanation=r"""
    There seem to be five unknown energies. But in notebook 7's $E[m']$, the slots $+\Delta$ and $-\Delta$ have the same factor, so only their sum matters, and
    both questions need no more than that. Three columns give three linear equations for the two sums and $e_\text{outside}$. The data columns lie from $Z$ to $Z+M_\text{schd}-1$ bins
    above the pilot.
    """,
    hint="Which of the unknown energies can E tell apart? And how far above the pilot is the first data column?",
    slips=[
        (
            with_data_at_the_pilot,
            "The first data column is Z bins above the pilot, since a guard lies between them.",
        ),
        (with_one_side_only, "The leak counts the slots on both sides of the tap's own."),
        (without_the_outside, "What leaves the pilot region has left the tap's own slot too."),
    ],
)


# ---- 3. The equaliser's true error


def equaliser(H_hat, R_w):
    noise_power = np.diag(R_w).real.mean()
    gram = H_hat.conj().T @ H_hat + noise_power * np.eye(H_hat.shape[1])
    return np.linalg.solve(gram, H_hat.conj().T)


def symbol_errors(H, H_hat, R_w):
    G = equaliser(H_hat, R_w)
    mixing = G @ H - np.eye(H.shape[1])
    from_symbols = np.sum(abs(mixing) ** 2, axis=1)
    from_noise = np.diag(G @ R_w @ G.conj().T).real
    return from_symbols + from_noise


def mismatched_channels(rng):
    trials = []
    for rows, columns in [(7, 4), (12, 12), (20, 9)]:
        H = random_gains(rng, (rows, columns))
        colouring = 0.15 * random_gains(rng, (rows, rows))
        H_hat = H + 0.2 * random_gains(rng, H.shape)
        trials.append((H, H_hat, colouring @ colouring.conj().T))
    return trials


def with_white_noise(H, H_hat, R_w):
    return symbol_errors(H, H_hat, np.diag(R_w).real.mean() * np.eye(len(H)))


def with_estimate_as_truth(H, H_hat, R_w):
    return symbol_errors(H_hat, H_hat, R_w)


def with_columns_summed(H, H_hat, R_w):
    powers = abs(equaliser(H_hat, R_w) @ H - np.eye(H.shape[1])) ** 2
    return symbol_errors(H, H_hat, R_w) - powers.sum(axis=1) + powers.sum(axis=0)


EQUALISER = Function(
    name="symbol_errors",
    title="The equaliser's true error",
    points=4,
    question=r"""
    Notebook 7's LMMSE equaliser believes two things that are false: that the channel is `H_hat`, and that the noise is white. For its $\sigma_w^2$ it takes the
    mean of the diagonal of `R_w`. In truth $\mathbf y = \mathbf H\mathbf x+\mathbf w$, with the matrix `H`, and with noise of the covariance `R_w` $=\mathbb E[\mathbf w\mathbf w^H]$.

    The symbols have zero mean and unit power, and are independent of each other and of the noise. Return the exact mean squared error
    $\mathbb E\vert\hat x_i-x_i\vert^2$ of each symbol, as an array. The two channel matrices are complex, and may have more rows than columns.
    """,
    solution=symbol_errors,
    trials=mismatched_channels,
    example="np.eye(3, 2) + 0.1j, np.eye(3, 2), 0.01 * np.eye(3)",
    explanation=r"""
    The equaliser $\mathbf G$ is built from the beliefs, and is applied to the truth. So $\hat{\mathbf x}-\mathbf x = (\mathbf{GH}-\mathbf I)\mathbf x+\mathbf{Gw}$.
    The two terms are independent, and their covariances add to $(\mathbf{GH}-\mathbf I)(\mathbf{GH}-\mathbf I)^H+\mathbf G\mathbf R_w\mathbf G^H$. We want its diagonal.
    """,
    hint="Write the error as one matrix times x plus another times w, and take the covariance of each part.",
    slips=[
        (
            with_white_noise,
            "Only the equaliser takes the noise as white. What passes through it has the covariance R_w.",
        ),
        (
            with_estimate_as_truth,
            "The signal crosses the true H, and only the equaliser is built from H_hat.",
        ),
        (
            with_columns_summed,
            "A symbol's error is a row of GH − I. A column is the harm that it does to the others.",
        ),
    ],
)


# ---- 4. An estimator without the floor


def path_responses(W, M, K, c2, m_pilot, delays, dopplers):
    """Column m_pilot of (A32) for each path at gain 1, side by side."""
    l = np.arange(M - len(W), M)
    m = np.arange(M)
    responses = []
    for delay, k in zip(delays, dopplers, strict=True):
        tone = m_pilot - K * delay + k
        g_W = np.fft.fft(cw.fold(W * turn(tone * l / M), M)) / M
        cycles = c2 * (m_pilot**2 - m**2) - m_pilot * delay / M + K / (2 * M) * delay**2
        responses.append(turn(cycles) * g_W)
    return np.column_stack(responses)


def fit_gains(y, W, K, c2, m_pilot, delays, dopplers):
    A = path_responses(W, len(y), K, c2, m_pilot, delays, dopplers)
    return np.linalg.lstsq(A, y)[0]


def received_pilots(rng):
    trials = []
    for size, overlap, K in [(64, 0, 5), (96, 20, 7), (128, 30, 9)]:
        W = cw.raised_cosine_window(size, overlap)
        delays = np.array([1, 2, 2, 4]) + rng.randint(0, 2)
        dopplers = np.array([0.4, -0.6, 0.3, 1.3]) + rng.uniform(-0.15, 0.15, 4)
        setting = (K, rng.uniform(0.005, 0.03), rng.randint(size // 3, size), delays, dopplers)
        y = path_responses(W, size, *setting) @ random_gains(rng, 4)
        trials.append((y + 0.02 * random_gains(rng, size), W, *setting))
    return trials


def with_each_path_alone(y, W, K, c2, m_pilot, delays, dopplers):
    A = path_responses(W, len(y), K, c2, m_pilot, delays, dopplers)
    return A.conj().T @ y / np.sum(abs(A) ** 2, axis=0)


def without_chirp_phase(y, W, K, c2, m_pilot, delays, dopplers):
    return fit_gains(y, W, K, c2, m_pilot, delays, dopplers) * turn(K * delays**2 / (2 * len(y)))


def without_prechirp(y, W, K, c2, m_pilot, delays, dopplers):
    return fit_gains(y, W, K, 0, m_pilot, delays, dopplers)


FIT = Function(
    name="fit_gains",
    title="An estimator without the floor",
    points=4,
    question=r"""
    The on-grid estimator has a floor because it credits leakage to the wrong delay. Suppose that the receiver already knows each path's whole delay and
    fractional Doppler, in the arrays `delays` and `dopplers`, and lacks only the complex gains $h_p$. Two paths may share a delay. Each path is a single tap, so $L_T = 0$.

    A frame held nothing but a pilot of amplitude 1, in the bin `m_pilot`. The array `y` holds all $M$ received bins of (A31), with noise. The receive
    window was `W`, with $M+L$ values and $L\ge0$. The chirp has $2Mc_1$ = `K`, and the prechirp has the rate `c2`. So this is not your own link, and the `waveform` of the introduction does not describe it.

    Return the gains, one for each path, for which the noiseless bins of (A32) come closest to `y`, in the plain sum of $\vert\text{difference}\vert^2$ over all $M$ bins.
    """,
    solution=fit_gains,
    trials=received_pilots,
    example="np.ones(32, complex), cw.raised_cosine_window(32, 8), 5, 0.01, 20, np.array([0, 2]), np.array([0.3, -0.6])",
    explanation=r"""
    By (A32), the bins are linear in the gains: $\mathbf y = \mathbf A\mathbf h+\mathbf w$, where column $p$ of $\mathbf A$ is the pilot's column of $\mathbf H$ for path $p$ at gain 1.
    That column holds the path's leakage too, so the leakage is credited to the path that caused it. The columns overlap, so all gains must be fitted together, by least squares.
    Without noise the fit is exact, and there is no floor.
    """,
    hint="The bins are linear in the gains. Build the pilot's column of (A32) for each path, with all its phases.",
    slips=[
        (
            with_each_path_alone,
            "The paths' responses overlap, so their gains must be fitted together.",
        ),
        (
            without_chirp_phase,
            "The phase of (A32) has a term in c1·ℓ′², which your gains still carry.",
        ),
        (without_prechirp, "The phase of (A32) has a term in c2, which differs from bin to bin."),
    ],
)


# ---- 5. A window for the floor itself

NO_POINTS_DB = 1  # this far above the target
FLATNESS = 1e-6


def bin_costs(tap, M, Q, D, M_schd):
    """The data columns' mean error for a unit of energy in each bin, counted from the tap's centre."""
    distances = data_distances(Q, D, M_schd)
    costs = np.ones(M)  # outside the pilot region
    for slot in range(D):
        Delta = slot - tap
        bins = np.arange(-Q, Q + 1) - (2 * Q + 1) * Delta
        costs[bins] = np.mean(4 * np.sin(np.pi * Delta * distances / M) ** 2)
    return costs


def floor_matrices(columns, M, Q, D, M_schd, tap_delays, tap_dopplers, tap_powers):
    """The error energy and the total energy, as quadratic forms for windows made of these columns."""
    l = np.arange(M - len(columns), M)
    R_error = R_all = 0
    for tap, k, rho in zip(tap_delays, tap_dopplers, tap_powers, strict=True):
        spectra = np.fft.fft(cw.fold(columns.T * turn(k * l / M), M)) / M  # a row for each column
        R_error = R_error + rho * (spectra.conj() * bin_costs(tap, M, Q, D, M_schd)) @ spectra.T
        R_all = R_all + rho * spectra.conj() @ spectra.T
    return R_error, R_all


def floor_db(W, *setting):
    error, total = floor_matrices(W[:, None], *setting)
    return 10 * np.log10(error.item().real / total.item().real)


def lowest_floor_window(M, L, Q, D, M_schd, tap_delays, tap_dopplers, tap_powers):
    Omega = cw.window_basis(waveform_of(M, L, Q), basis_order=4)
    R_error, R_all = floor_matrices(Omega, M, Q, D, M_schd, tap_delays, tap_dopplers, tap_powers)
    return Omega @ cw.best_coefficients(R_all - R_error, R_all)


def obvious_windows(M, L, Q, tap_dopplers, tap_powers):
    """Straight edges, the raised cosine, and two of the paper's designs."""
    ramp = np.arange(L) / L
    yield np.concatenate([ramp, np.ones(M - L), 1 - ramp])
    yield cw.raised_cosine_window(M, L)
    for loading in (1e-5, 1e-2):
        yield cw.design_window(tap_powers, tap_dopplers, waveform_of(M, L, Q), loading=loading)


def link_and_channel(rng):
    """Taps at one end of the pilot region, for which the obvious windows all miss the target by far."""
    while True:
        M = 2 * rng.randint(300, 500)
        L = rng.randint(M // 12, M // 6)
        Q = rng.randint(1, 3)
        D = rng.randint(5, 8)
        M_schd = rng.randint(10, 24)
        delays = np.arange(3) if rng.randint(2) else D - 1 - np.arange(3)
        dopplers = rng.uniform(0.5 - Q, Q - 0.5, 3).round(2)
        powers = np.sort(rng.uniform(0.2, 1, 3))[::-1].round(2)
        setting = Q, D, M_schd, delays, dopplers, powers
        best = floor_db(lowest_floor_window(M, L, *setting), M, *setting)
        target = np.ceil(10 * best + 0.5) / 10
        obvious = obvious_windows(M, L, Q, dopplers, powers)
        if all(floor_db(W, M, *setting) > target + NO_POINTS_DB for W in obvious):
            link = dict(M=M, L=L, Q=Q, D=D, M_schd=M_schd)
            taps = dict(tap_delays=delays, tap_dopplers=dopplers, tap_powers=powers)
            raised_cosine = floor_db(cw.raised_cosine_window(M, L), M, *setting)
            floors = dict(raised_cosine_floor_db=round(raised_cosine, 3), target_db=target)
            return link, taps | floors


def score_window(W, M, L, Q, D, M_schd, tap_delays, tap_dopplers, tap_powers, target_db):
    if abs(W[L:M] - 1).max() > FLATNESS:
        return 0, "Your window is not 1 between its edges."
    reached = floor_db(W, M, Q, D, M_schd, tap_delays, tap_dopplers, tap_powers)
    share = 1 - (reached - target_db) / NO_POINTS_DB
    return share, f"Your window's floor is {reached:.2f} dB, and the target is {target_db} dB."


FLOOR = Design(
    name="my_window",
    title="A window for the floor itself",
    points=5,
    question=rf"""
    CAWOLA minimises the leakage, but notebook 7 shows that not all leakage costs the same. Your channel has three taps, with the whole delays `tap_delays`, counted from tap 0,
    the Dopplers `tap_dopplers` and the linear powers `tap_powers`.

    For each tap at gain 1, take notebook 7's error energy $E[m']$, as a mean over the `M_schd` data columns, and also the tap's whole energy in a column, over all $M$ bins.
    Sum each of the two over the taps, weighted by their powers. The *floor* is the first sum divided by the second, in dB.
    Check your measure before you design with it: for the raised cosine it must give `raised_cosine_floor_db`, to all three decimals.

    Give a window of $M+L$ values, which may be complex, whose floor is at most `target_db`. It must be 1 for $0\le\ell<M-L$, and you are free to choose its two edges.
    The points fall in a straight line, from all at the target to none at {NO_POINTS_DB} dB above it. Neither the raised cosine nor the paper's design, `cw.design_window`, earns any.
    """,
    solution=lowest_floor_window,
    score=score_window,
    explanation=r"""
    $E$ is a weighted sum of the energies in the bins. A bin of the own slot has the weight 0, one that lies $\Delta$ slots away has the mean of $4\sin^2(\pi\Delta(m'-m_\text{pilot})/M)$, and
    one outside the pilot region has 1. So the error is a quadratic form in $\mathbf a$, and the floor is a Rayleigh quotient, as in notebook 5.
    Your data lie close to the pilot, so the neighbouring slots are cheap. But your strongest tap is at an end of the pilot region, so on one side its leakage leaves the region, at the full cost.
    The best window is complex, and leaks to the cheap side. The paper's design cannot tell the two sides apart.
    """,
    hint="The error is a weighted sum of the bins' energies, so it is a quadratic form in the coefficients of notebook 4's basis. Mind on which side the longer delays lie.",
)

PROBLEMS = [THRESHOLD, COLUMNS, EQUALISER, FIT, FLOOR]
