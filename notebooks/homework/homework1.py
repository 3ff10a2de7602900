"""The problems for class 1, with their keys. The manual's page on homework explains the format."""

import numpy as np

import cawola_lib as cw
from cawola_lib.tools.homework import Design, Function, Number

TITLE = "Homework 1: the waveform and the channel"
INTRODUCTION = r"""
These problems rest on notebooks 0, 0a, 1 and 2, and use their symbols and signs. A delay is in samples and a Doppler
in bins, unless a unit is given. Each problem names the numbers that it uses.
"""


def given(rng):
    """One student's numbers."""
    M = 2 * rng.randint(80, 200)
    return dict(M=M) | pilot_reading(rng, M) | aircraft(rng) | long_echoes(rng, M)


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def random_gains(rng, count):
    return rng.normal(size=count) + 1j * rng.normal(size=count)


# ---- 1. Read a path from its pilot


def pilot_reading(rng, M):
    """Hide one path, and give the two strongest bins of its echo."""
    Q = rng.randint(3, 7)
    K = 2 * Q + 1
    delay = rng.randint(3, 11)
    whole_doppler = rng.choice([-1, 1]) * rng.randint(1, Q)
    fraction = rng.choice([-1, 1]) * rng.uniform(0.1, 0.45)
    gain = rng.uniform(0.3, 1.5)
    pilot_bin = rng.randint(0, K)
    nearest = pilot_bin - K * delay + whole_doppler
    bins = np.array([nearest, nearest + np.sign(fraction)], int)
    distances = bins - (nearest + fraction)
    magnitudes = gain * abs(np.sin(np.pi * distances) / (M * np.sin(np.pi * distances / M)))
    return dict(K=K, pilot_bin=pilot_bin, peak_bins=bins % M, peak_magnitudes=magnitudes.round(5))


def read_path(M, K, pilot_bin, peak_bins, peak_magnitudes):
    strongest, second = peak_magnitudes
    side = 1 if (peak_bins[1] - peak_bins[0]) % M == 1 else -1
    ratio = second / strongest
    step = np.pi / M
    offset = np.arctan(ratio * np.sin(step) / (1 + ratio * np.cos(step))) / step
    gain = strongest * M * np.sin(step * offset) / np.sin(np.pi * offset)
    drop = (pilot_bin - peak_bins[0]) % M  # how far the strongest bin lies below the pilot
    delay = round(drop / K)
    doppler = K * delay - drop + side * offset
    return delay, doppler, gain


def with_doppler_reversed(M, K, pilot_bin, peak_bins, peak_magnitudes):
    delay, doppler, gain = read_path(M, K, pilot_bin, peak_bins, peak_magnitudes)
    return delay, -doppler, gain


def with_peak_as_gain(M, K, pilot_bin, peak_bins, peak_magnitudes):
    delay, doppler, _ = read_path(M, K, pilot_bin, peak_bins, peak_magnitudes)
    return delay, doppler, peak_magnitudes[0]


READING = Number(
    name="hidden_path",
    title="Read a path from its pilot",
    points=3,
    question=r"""
    Plain AFDM, with `M` bins and slots of `K` bins, sends only a pilot of amplitude 1, in the bin `pilot_bin`. It meets one path
    with a whole delay from 0 to 10, a Doppler $k$ with $\vert k\vert < K/2$ that is not a whole number, and a gain $h$. There is no noise and no
    window, and a path with $h = 1$ and $k = 0$ would give one bin of magnitude 1.

    The two strongest received bins are `peak_bins`, numbered from 0 to $M-1$, and their magnitudes are `peak_magnitudes`.
    Give three numbers: the delay, $k$ with its sign, and $\vert h\vert$.
    """,
    solution=read_path,
    tolerance=5e-4,
    explanation=r"""
    The tone lies between the two bins, at a distance $\delta$ from the stronger. In notebook 0's formula for the tail, both
    bins have the numerator $\sin\pi\delta$. So their ratio is $\sin(\pi\delta/M)/\sin(\pi(1-\delta)/M)$, or nearly
    $\delta/(1-\delta)$, whatever the gain. That gives $\delta$, and the stronger bin then gives the gain. The tone lies
    $K\cdot\text{delay}-k$ bins below the pilot, modulo $M$.
    """,
    hint="The ratio of the two magnitudes does not depend on the gain. Remember that bins wrap around at M.",
    slips=[
        (with_doppler_reversed, "A delay moves the tone down, but a positive Doppler moves it up."),
        (with_peak_as_gain, "Between two bins, even the stronger holds less than the whole gain."),
    ],
)


# ---- 2. The longest block


def aircraft(rng):
    """A fast link, with a budget of which the third approximation takes a fair part."""
    link = dict(
        f_c=rng.randint(60, 151) * 1e8,
        bandwidth=rng.randint(20, 61) * 1e5,
        speed=float(rng.randint(80, 250)),
        acceleration=float(rng.randint(5, 30)),
        c=3e8,
        path_delay=round(16 + rng.uniform(0.2, 0.8), 2),
    )
    third = filter_error(
        link["speed"] * link["f_c"] / link["c"], link["bandwidth"], link["path_delay"]
    )
    return link | dict(budget_db=round(10 * np.log10(third * rng.uniform(2, 6)), 1))


def filter_error(doppler_hz, bandwidth, path_delay):
    """The third error. It has k/M = Doppler/bandwidth, whatever the block's length."""
    u = np.arange(-200, 240) - path_delay
    pulse_powers = cw.raised_cosine_pulse(u) ** 2
    mean_square = np.sum(u**2 * pulse_powers) / np.sum(pulse_powers)
    return (np.pi * doppler_hz / bandwidth) ** 2 * mean_square


def duration_for(room, f_c, bandwidth, speed, acceleration, c):
    """The T at which the first two errors, drift·T⁴ + slide·T², add up to `room`."""
    drift = (np.pi * acceleration * f_c / c) ** 2 / 5
    slide = (np.pi * speed * bandwidth / c) ** 2 / 9
    T_squared = 2 * room / (slide + np.sqrt(slide**2 + 4 * drift * room))
    return np.sqrt(T_squared)


def longest_duration(f_c, bandwidth, speed, acceleration, c, path_delay, budget_db):
    room = 10 ** (budget_db / 10) - filter_error(speed * f_c / c, bandwidth, path_delay)
    T = duration_for(room, f_c, bandwidth, speed, acceleration, c)
    return 1000 * T, speed * f_c / c * T


def without_third_error(f_c, bandwidth, speed, acceleration, c, budget_db):
    T = duration_for(10 ** (budget_db / 10), f_c, bandwidth, speed, acceleration, c)
    return 1000 * T, speed * f_c / c * T


def in_seconds(f_c, bandwidth, speed, acceleration, c, path_delay, budget_db):
    milliseconds, k = longest_duration(
        f_c, bandwidth, speed, acceleration, c, path_delay, budget_db
    )
    return milliseconds / 1000, k


BLOCK = Number(
    name="longest_block",
    title="The longest block that the model allows",
    points=4,
    question=r"""
    An aircraft flies straight towards a mast at `speed` m/s, and gains `acceleration` m/s². The carrier is `f_c` hertz, and the
    speed of light is `c` m/s. The one path has a delay of `path_delay` samples, and the pulse $g_T$ is `cw.raised_cosine_pulse`.
    The band, $M\Delta_F$, is fixed at `bandwidth` hertz, but you may choose how long a block of $M$ samples lasts. Here $M$
    need not be a whole number, and it is not your `M`, which the later problems still need.

    Notebook 2 gives a law for the error of each of its three approximations. Take the laws as exact, with the Doppler that
    `speed` gives. In the third law, let the sums over $u$ reach at least 100 samples to each side of the pulse's peak.
    The three error powers together may be at most `budget_db`, in dB relative to the signal.

    Give two numbers: the duration of the longest such block in **milliseconds**, and the path's Doppler in that block's bins.
    """,
    solution=longest_duration,
    tolerance=1e-4,
    explanation=r"""
    A block of duration $T$ has $\Delta_F = 1/T$, and $M = BT$ for the band $B$. With $\nu = vf_c/c$, the Doppler is $k = \nu T$.
    The drift is $\delta k = af_cT^2/c$, so the first error grows as $T^4$. The slide is $\delta\ell = vBT/c$, so the second grows as $T^2$.
    The third depends on $k/M = \nu/B$, which no choice of $T$ changes. What it leaves of the budget gives a quadratic equation in $T^2$.
    """,
    hint="Write the drift, the slide and k/M in terms of the block's duration. Add the three powers, and not their dB.",
    slips=[
        (
            without_third_error,
            "The third error does not grow with the block, but it still uses up part of the budget.",
        ),
        (in_seconds, "The duration was wanted in milliseconds."),
    ],
)


# ---- 3. Symbols from any stretch of the frame


def recover_symbols(r, start, delay, k, c1, c2):
    M = len(r)
    l = start + np.arange(M)
    lp = l - delay  # when each sample was sent
    s1 = r * turn(-k * l / M) * turn(-c1 * lp**2)
    s0 = np.zeros(M, complex)
    s0[lp % M] = s1
    return np.fft.fft(s0, norm="ortho") * turn(-c2 * np.arange(M) ** 2)


def stretches(rng, M):
    trials = []
    for size, start in [
        (M, -rng.randint(5, 30)),
        (37, rng.randint(9, 15)),
        (50, -rng.randint(5, 20)),
    ]:
        delay = rng.randint(1, 8)
        k = rng.uniform(0.2, 2.8)
        c1, c2 = rng.uniform(0.01, 0.09, 2)
        trials.append((random_gains(rng, size), start, delay, k, c1, c2))
    return trials


def with_doppler_at_sending(r, start, delay, k, c1, c2):
    return recover_symbols(r, start, delay, k, c1, c2) * turn(k * delay / len(r))


def with_doppler_from_first_sample(r, start, delay, k, c1, c2):
    return recover_symbols(r, start, delay, k, c1, c2) * turn(k * start / len(r))


def with_prechirp_left_in(r, start, delay, k, c1, c2):
    return recover_symbols(r, start, delay, k, c1, 0)


def with_samples_out_of_place(r, start, delay, k, c1, c2):
    M = len(r)
    return recover_symbols(r, start, delay, k, c1, c2) * turn(np.arange(M) * start / M)


def with_delay_left_in(r, start, delay, k, c1, c2):
    M = len(r)
    return recover_symbols(r, start, delay, k, c1, c2) * turn(-np.arange(M) * delay / M)


STRETCH = Function(
    name="recover_symbols",
    title="Symbols from any stretch of the frame",
    points=4,
    question=r"""
    The frame (A8) crosses one path of gain 1, with a whole `delay` and a Doppler `k`, as in (A20) and without noise. A receiver with
    poor timing records the $M$ samples $r[\ell]$ for $\ell$ = `start`, …, `start` $+\,M-1$, as the array `r`. So the recording may begin in the
    prefix or end in the suffix. Both are long enough, and $W_\text{tx} = 1$ on all that is recorded.

    Return the $M$ sent symbols $x[m']$. The rates `c1` and `c2` may be any real numbers, so the prefix need not be cyclic,
    and $M$, the length of `r`, may be odd. You can test your function on a frame that you make yourself.
    """,
    solution=recover_symbols,
    trials=stretches,
    example="np.ones(M, complex), -5, 2, 0.4, 0.013, 0.007",
    explanation=r"""
    The path turns the signal by the time $\ell$ of arrival, but the chirp is that of the time $\ell-\text{delay}$ of sending. With both
    removed, what is left is $s_1$ of (A3), which repeats every $M$ samples. So any $M$ samples in a row hold each sample of
    the block once. We put them in their places, and undo (A2) and (A1).
    """,
    hint="Remove the Doppler and the chirp, each with its own true sample index, before you use that the rest is periodic.",
    slips=[
        (
            with_doppler_at_sending,
            "In (A20) the Doppler's phase follows the time of arrival, and not that of sending.",
        ),
        (
            with_doppler_from_first_sample,
            "The Doppler's phase is zero at sample 0, and not where the recording starts.",
        ),
        (with_prechirp_left_in, "Your symbols still carry the prechirp of (A1)."),
        (
            with_samples_out_of_place,
            "The DFT takes its first input as sample 0, but the recording begins at start.",
        ),
        (
            with_delay_left_in,
            "The delay shifts the block under the chirp too. Put each sample where it was sent.",
        ),
    ],
)


# ---- 4. OFDM's interference, without the matrix


def mean_rotation(k, M):
    """The mean of exp(j2π·k·ℓ/M) over the block, for each entry of k."""
    return turn(np.multiply.outer(k, np.arange(M)) / M).mean(axis=-1)


def path_factors(gains, delays, M):
    """What each path multiplies each subcarrier by, with a row for each subcarrier."""
    return gains * turn(-np.outer(np.arange(M), delays) / M)


def kept_share(gains, delays, dopplers, M):
    a = path_factors(gains, delays, M)
    own = abs(a @ mean_rotation(dopplers, M)) ** 2
    overlaps = mean_rotation(np.subtract.outer(dopplers, dopplers), M)
    arriving = np.sum((a @ overlaps) * a.conj(), axis=1).real
    return own / arriving


def ofdm_channels(rng):
    trials = []
    for size, count in [(45, 5), (32768, 3), (32768, 4), (30001, 3)]:
        delays = rng.randint(0, 12, count)
        delays[0] = delays[1]
        delays[2] = delays[1] + rng.randint(1, 6)
        trials.append((random_gains(rng, count), delays, rng.uniform(-0.7, 0.7, count), size))
    return trials


def with_powers_added(gains, delays, dopplers, M):
    own = abs(path_factors(gains, delays, M) @ mean_rotation(dopplers, M)) ** 2
    return own / np.sum(abs(gains) ** 2)


def with_delays_reversed(gains, delays, dopplers, M):
    return kept_share(gains, -delays, dopplers, M)


def with_real_sinc(gains, delays, dopplers, M):
    a = path_factors(gains, delays, M)
    overlaps = np.sinc(np.subtract.outer(dopplers, dopplers))
    return abs(a @ np.sinc(dopplers)) ** 2 / np.sum((a @ overlaps) * a.conj(), axis=1).real


INTERFERENCE = Function(
    name="kept_share",
    title="OFDM's interference, without the matrix",
    points=4,
    question=r"""
    Take OFDM with `M` bins over the paths of notebook 0a. Each delays the block cyclically by a whole number of samples, then turns
    sample $\ell = 0,\dots,M-1$ by $e^{j2\pi k\ell/M}$, and has a complex gain. The arrays `gains`, `delays` and `dopplers` have an entry for each of up to
    five paths, and two paths may share a delay.

    For each sent bin $m'$, return the share of its arriving energy that stays in its own bin:
    $$\frac{\vert H_{m',m'}\vert^2}{\sum_m\vert H_{m,m'}\vert^2}.$$

    In three of the four trials $M$ is 30,000 or a little more. Such a matrix would fill over 14 GB, so find a way that does not form $\mathbf H$, not even column by column.
    The check below tries only a small $M$, so time a large one yourself. Use exact sums, since a sinc is not close enough.
    """,
    solution=kept_share,
    trials=ofdm_channels,
    example="np.array([0.8, 0.5j]), np.array([0, 3]), np.array([0.2, -0.1]), 16",
    explanation=r"""
    A delayed tone is the same tone with another phase, so path $p$ multiplies subcarrier $m'$ by $a_p = h_pe^{-j2\pi m'\ell_p/M}$.
    The subcarrier arrives as itself times $\sum_pa_pe^{j2\pi k_p\ell/M}$. Let $D(k)$ be the mean of $e^{j2\pi k\ell/M}$ over the block.
    The own bin gets the mean of that factor, $\sum_pa_pD(k_p)$. The DFT keeps energy, so the whole column has the factor's
    mean power, $\sum_{p,q}a_pa_q^*D(k_p-k_q)$.
    """,
    hint="Follow one subcarrier through the paths. The DFT keeps energy, so a column's energy can be summed over time.",
    slips=[
        (
            with_powers_added,
            "In OFDM the paths interfere, so the energy that arrives is not the sum of their powers.",
        ),
        (with_delays_reversed, "A delay turns a subcarrier's phase backwards. Check that sign."),
        (
            with_real_sinc,
            "The mean of a Doppler's rotation over the block has a phase, and its size is only nearly a sinc. Use the exact sum.",
        ),
    ],
)


# ---- 5. A chirp for long echoes

SEARCH_STEPS = 8192
NO_POINTS_DB = 2  # this far below the target


def long_echoes(rng, M):
    """Six paths, and a target a little below the best that a coarse search finds."""
    delays = np.sort(rng.permutation(np.arange(1, 41))[:6])
    delays[0] = 0
    dopplers = rng.uniform(-6, 6, 6).round(2)
    powers = (10 ** rng.uniform(-1.2, 0, 6)).round(3)
    best = clearance_db(best_climb(M, delays, dopplers, powers), M, delays, dopplers, powers)
    target = np.floor(10 * best - 1) / 10
    return dict(echo_delays=delays, echo_dopplers=dopplers, echo_powers=powers, target_db=target)


def clearance_db(climb, M, echo_delays, echo_dopplers, echo_powers):
    """The worst echo's power over the others' tails, for one climb or for an array of them."""
    tones = echo_dopplers - np.multiply.outer(climb, echo_delays)
    tails = np.zeros_like(tones)
    for p in range(len(echo_powers)):
        for q in range(p):
            spread = (M * np.sin(np.pi * (tones[..., p] - tones[..., q]) / M)) ** 2
            share = 1 / np.maximum(spread, 1)
            tails[..., p] += echo_powers[q] * share
            tails[..., q] += echo_powers[p] * share
    return 10 * np.log10(np.min(echo_powers / tails, axis=-1))


def best_climb(M, echo_delays, echo_dopplers, echo_powers):
    climbs = np.linspace(0, M, SEARCH_STEPS, endpoint=False)
    return climbs[np.argmax(clearance_db(climbs, M, echo_delays, echo_dopplers, echo_powers))]


def score_climb(climb, M, echo_delays, echo_dopplers, echo_powers, target_db):
    if not 0 <= climb <= M:
        return 0, f"The climb must be from 0 to M = {M}."
    reached = clearance_db(climb, M, echo_delays, echo_dopplers, echo_powers)
    share = 1 - (target_db - reached) / NO_POINTS_DB
    return share, f"Your worst clearance is {reached:.2f} dB, and the target is {target_db} dB."


CHIRP = Design(
    name="my_climb",
    title="A chirp for long echoes",
    points=5,
    question=rf"""
    Your channel has six paths, with the whole delays `echo_delays`, the Dopplers `echo_dopplers` and the linear powers `echo_powers`.
    The delays are so long that your `M` bins could give only a narrow slot to every delay up to the longest. But only six delays occur, so a well-chosen
    chirp can still keep the pilot's six echoes apart.

    By notebook 0, a tone of power 1 puts at most $1/(M\sin(\pi d/M))^2$ into a bin that is $d$ bins away, and never more than 1.
    Take that bound as the tone's *tail* at any real distance $d$. An echo's *clearance* is its own power, over the sum of the
    other five echoes' tails at its own tone, each times its power.

    Choose the chirp's climb $2Mc_1$, in bins per sample, so that the smallest of the six clearances reaches `target_db`, in dB.
    It may be any real number from 0 to $M$, and has nothing to do with the `K` of problem 1.
    The points fall in a straight line, from all at the target to none at {NO_POINTS_DB} dB below it.
    """,
    solution=best_climb,
    score=score_climb,
    explanation=r"""
    With the climb $K$, echo $p$ is a tone $k_p-K\ell_p$ bins from the pilot. Only its place modulo $M$ matters, so a large $K$ winds the
    long delays round the band, and can drop each into a gap between the others. The clearance has many narrow peaks, since a small step in $K$ moves a long
    echo far. A local search would stop at the nearest peak, so we try a fine grid.
    """,
    hint="Each echo is a tone at k − climb·delay. The clearance has many narrow peaks, so search the whole range finely.",
)

PROBLEMS = [READING, BLOCK, STRETCH, INTERFERENCE, CHIRP]
