"""Each key agrees with another route: the library's matrices, a simulation, or brute force."""

import ast
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, optimize

import cawola_lib as cw
from cawola_lib.book import db
from cawola_lib.book.files import NOTEBOOKS
from cawola_lib.tools.homework.problems import with_given


@pytest.fixture
def problem(class_of):
    """For a set and a problem's name: one student's numbers as attributes, the problem, and its key."""

    def find(number, name):
        paper = class_of(number)[3]
        (found,) = (problem for problem in paper.set.problems if problem.name == name)
        if hasattr(found, "trials"):
            return paper.trials(found), found.solution
        return SimpleNamespace(**paper.given), with_given(found.solution, paper.given)

    return find


def waveform_of(M, L, Q, **more):
    return cw.Waveform(subcarriers=M, extended_prefix=L, chirp=(2 * Q + 1) / (2 * M), **more)


def matrix(waveform, window, gains, delays, dopplers):
    return cw.channel_matrix(cw.Paths(gains, delays, dopplers), waveform, window, pulse_span=0)


def test_the_hidden_path_gives_the_bins_that_were_read(problem):
    g, (delay, k, gain) = problem(1, "hidden_path")
    column = abs(matrix(waveform_of(g.M, 0, g.K // 2), None, [gain], [delay], [k])[:, g.pilot_bin])
    assert list(np.argsort(-column)[:2]) == list(g.peak_bins)
    assert column[g.peak_bins] == approx(g.peak_magnitudes)


def test_the_longest_block_uses_up_the_budget_by_the_lessons_laws(problem):
    g, (milliseconds, k) = problem(1, "longest_block")
    Delta_F = 1000 / milliseconds
    M = g.bandwidth / Delta_F
    assert k == approx(g.speed * g.f_c / g.c / Delta_F)
    drift = g.acceleration * g.f_c / (g.c * Delta_F**2)
    slide = k * M * Delta_F / g.f_c
    u = np.arange(-100, 101) - g.path_delay % 1
    third = (np.pi * k / M) ** 2 * np.average(u**2, weights=cw.raised_cosine_pulse(u) ** 2)
    total = (np.pi * drift) ** 2 / 5 + (np.pi * slide) ** 2 / 9 + third
    assert total == approx(10 ** (g.budget_db / 10), rel=2e-5)


def test_symbols_come_back_from_the_librarys_link(problem):
    trials, recover = problem(1, "recover_symbols")
    for x, start, delay, k, c1, c2 in trials:
        waveform = cw.Waveform(
            subcarriers=len(x), chirp=c1, prechirp=c2, delay_prefix=60, removed_prefix=60, suffix=16
        )
        s = cw.transmit(x, waveform) / cw.edge_taper(waveform)
        r = cw.apply_tapped_channel(s, cw.Paths([1], [delay], [k]), waveform, 0)
        assert recover(r[60 + start :][: len(x)], start, delay, k, c1, c2) == approx(x)


def test_the_kept_share_is_that_of_ofdms_matrix(problem):
    trials, kept_share = problem(1, "kept_share")
    for (gains, delays, dopplers, _), M in zip(trials, [45, 24, 32, 17], strict=True):
        powers = (
            abs(matrix(cw.Waveform(subcarriers=M, chirp=0), None, gains, delays, dopplers)) ** 2
        )
        assert kept_share(gains, delays, dopplers, M) == approx(
            powers.diagonal() / powers.sum(axis=0)
        )


def test_the_clearance_rests_on_where_the_echoes_land(problem, names_in):
    g, climb = problem(1, "my_climb")
    waveform = cw.Waveform(subcarriers=g.M, chirp=climb / (2 * g.M))
    s = cw.transmit(np.eye(g.M)[0], waveform)
    steps = []  # of each dechirped echo, from one sample to the next
    for delay, k in zip(g.echo_delays, g.echo_dopplers, strict=True):
        r = cw.apply_tapped_channel(s, cw.Paths([1], [delay], [k]), waveform, 0)
        tone = np.fft.ifft(cw.receive(r, waveform))
        steps.append(tone[1] / tone[0])
    chords = abs(np.subtract.outer(steps, steps)) + np.diag(np.full(6, np.inf))
    tails = (2 / (g.M * chords)) ** 2 @ g.echo_powers
    reached = names_in(1)["clearance_db"](climb, g.M, g.echo_delays, g.echo_dopplers, g.echo_powers)
    assert reached == approx(db(np.min(g.echo_powers / tails)))


def test_the_condition_number_meets_its_limit_at_both_bad_dopplers(problem):
    g, ends = problem(2, "bad_dopplers")
    W = cw.raised_cosine_window(200, 200).astype(complex)
    W[:200] *= g.edge_gain * np.exp(2j * np.pi * g.edge_turns)
    H = [matrix(waveform_of(200, 200, 4), W, [1], [2], [k]) for k in (*ends, np.mean(ends))]
    assert np.linalg.cond(H[:2]) == approx(g.condition_limit, rel=5e-3)
    assert np.linalg.cond(H[2]) > g.condition_limit and 0 < ends[0] < ends[1] < 1


def test_the_symbols_noise_is_the_trace_of_its_covariance(problem):
    g, key = problem(2, "symbol_noise")
    waveform = waveform_of(g.M, g.L, g.Q, prechirp=0.013)
    for window, noise in zip((cw.raised_cosine_window, cw.rectangular_window), key, strict=True):
        W = window(g.M, g.L)
        G = np.linalg.inv(matrix(waveform, W, g.pair_gains, [3, 3], g.pair_dopplers))
        assert np.trace(G @ cw.noise_covariance(waveform, W, 1) @ G.conj().T) / g.M == approx(noise)


def test_the_twin_is_the_solution_of_least_weighted_norm(problem):
    trials, twin = problem(2, "quietest_twin")
    for W, M, k, variances in trials:
        folding = cw.fold(np.diag(np.exp(2j * np.pi * k * np.arange(M - len(W), M) / M)), M).T
        scaled = np.linalg.lstsq(folding / np.sqrt(variances), folding @ W)[0]
        assert twin(W, M, k, variances) == approx(scaled / np.sqrt(variances))


def test_a_search_over_windows_finds_the_best_ratio(problem):
    trials, best_ratio = problem(2, "best_ratio")
    M, L, Q, N, powers, delays, dopplers, sigma2 = trials[1]
    waveform = waveform_of(M, L, Q)
    Omega = cw.window_basis(waveform, basis_order=N)
    slot = (np.arange(-Q, Q + 1) - (2 * Q + 1) * delays[0]) % M  # for a pilot in bin 0
    paths = list(zip(np.sqrt(powers), delays, dopplers, strict=True))
    echoes = np.array(
        [[matrix(waveform, W, [h], [d], [k])[slot, 0] for h, d, k in paths] for W in Omega.T]
    ).T

    def inverse_ratio(parts):
        a = np.r_[1, parts.view(complex)]
        wanted, *others = np.sum(abs(echoes @ a) ** 2, axis=0)
        noise = cw.noise_covariance(waveform, Omega @ a, sigma2)[0, 0].real
        return np.log((sum(others) + (2 * Q + 1) * noise) / wanted)

    found = optimize.minimize(inverse_ratio, np.zeros(4 * N))
    assert best_ratio(*trials[1]) == approx(np.exp(-found.fun), rel=1e-5)


def test_the_coefficients_meet_each_limit_by_the_librarys_measure(problem):
    g, a = problem(2, "my_coefficients")
    waveform = waveform_of(g.M, g.L, g.Q)
    W = cw.window_basis(waveform, basis_order=4) @ a
    assert np.all(db([cw.leakage(W, [1], [k], waveform) for k in g.user_dopplers]) <= g.limits_db)


def link_of(g, **more):
    delays = {"max_delay": g.D - 1, "pulse_span": 0, "delay_prefix": g.D, "removed_prefix": g.D}
    dopplers = {"max_doppler": g.Q - 1, "doppler_guard": 1}
    return cw.Link(subcarriers=g.M, scheduled=g.M_schd, **delays, **dopplers, **more)


def test_a_simulated_estimator_has_the_expected_errors(problem):
    g, key = problem(3, "estimate_errors")
    link = link_of(g, false_alarm=g.P_FA)
    waveform = link.waveform(g.L)
    W = cw.raised_cosine_window(g.M, g.L)
    noise_power = cw.noise_covariance(waveform, W, 10 ** (-g.snr_db / 10))[0, 0].real
    clean = np.zeros(g.M)
    clean[link.layout.pilot_region[: g.path_count]] = 10
    truth = cw.estimate_taps(clean, link, 0)
    rng = np.random.default_rng(1)
    errors = []
    for _ in range(1500):
        noise = 10 ** (-g.snr_db / 20) * cw.complex_noise(rng, waveform.prefix + g.M)
        y = clean + cw.receive(noise, waveform, W)
        errors.append(
            [np.sum(abs(cw.estimate_taps(y, link, p) - truth) ** 2) for p in (noise_power, 0)]
        )
    assert np.all(abs(np.mean(errors, axis=0) - key) < 4 * np.std(errors, axis=0) / 1500**0.5)


def test_three_columns_give_back_an_uneven_leak(problem, names_in):
    g, _ = problem(3, "leak_and_error")
    leaks = {-2: 1e-5, -1: 7e-4, 1: 2e-4, 2: 6e-5}

    def error(column):
        phase = (column - link_of(g).layout.pilot_index) / g.M
        return 3e-5 + sum(
            e * abs(1 - np.exp(2j * np.pi * n * phase)) ** 2 for n, e in leaks.items()
        )

    measured = db(error(link_of(g).layout.pilot_index + g.column_distances))
    key = names_in(3)["leak_and_floor"](g.M, g.Q, g.D, g.M_schd, g.column_distances, measured)
    assert key == approx((sum(leaks.values()) + 3e-5, error(np.arange(g.M_schd)).mean()))


def test_the_librarys_equaliser_makes_the_predicted_errors(problem):
    trials, symbol_errors = problem(3, "symbol_errors")
    for H, H_hat, R_w in trials:
        # Independent sources of unit power: each symbol, and each column of the noise's square root.
        sources = np.hstack([H, linalg.sqrtm(R_w)]).T
        outputs = np.array([cw.lmmse(H_hat, y, np.trace(R_w).real / len(H)) for y in sources])
        errors = np.sum(abs(outputs - np.eye(*outputs.shape)) ** 2, axis=0)
        assert symbol_errors(H, H_hat, R_w) == approx(errors)


def test_the_fitted_gains_leave_a_residual_that_no_path_explains(problem):
    trials, fit_gains = problem(3, "fit_gains")
    for y, W, K, c2, m_pilot, delays, dopplers in trials:
        waveform = waveform_of(len(y), len(W) - len(y), K // 2, prechirp=c2)
        gains = fit_gains(y, W, K, c2, m_pilot, delays, dopplers)
        residual = y - matrix(waveform, W, gains, delays, dopplers)[:, m_pilot]
        for delay, k in zip(delays, dopplers, strict=True):
            assert abs(np.vdot(matrix(waveform, W, [1], [delay], [k])[:, m_pilot], residual)) < 1e-9


def test_the_floor_is_the_error_of_the_librarys_estimator(problem, names_in):
    g, W = problem(3, "my_window")
    link = link_of(g)
    waveform = link.waveform(g.L)
    pilot = link.layout.pilot_index
    taps, qs = np.mgrid[: g.D, -g.Q : g.Q + 1]
    error = energy = 0
    for delay, k, power in zip(g.tap_delays, g.tap_dopplers, g.tap_powers, strict=True):
        H = matrix(waveform, W, [1], [delay], [k])
        gains = cw.estimate_taps(H[:, pilot] * link.layout.pilot_amplitude, link, 0)
        on_grid = cw.Paths(gains.ravel(), taps.ravel(), qs.ravel())
        H_hat = cw.channel_matrix(on_grid, waveform, columns=g.M_schd, pulse_span=0)
        error += power * np.sum(abs(H[:, : g.M_schd] - H_hat) ** 2)
        energy += power * np.sum(abs(H[:, : g.M_schd]) ** 2)
    setting = g.M, g.Q, g.D, g.M_schd, g.tap_delays, g.tap_dopplers, g.tap_powers
    assert names_in(3)["floor_db"](W, *setting) == approx(db(error / energy))


def test_the_raised_cosines_floor_exposes_delays_on_the_wrong_side(class_of, names_in):
    floor_db = names_in(3)["floor_db"]
    for paper in class_of(3):
        g = SimpleNamespace(**paper.given)
        W = cw.raised_cosine_window(g.M, g.L)
        right, mirrored = (
            floor_db(W, g.M, g.Q, g.D, g.M_schd, delays, g.tap_dopplers, g.tap_powers)
            for delays in (g.tap_delays, g.D - 1 - g.tap_delays)
        )
        assert right == approx(g.raised_cosine_floor_db, abs=5e-4)
        assert mirrored != approx(g.raised_cosine_floor_db, abs=1e-3)


def test_notebook_6s_counted_numbers_give_the_lean_counts(names_in):
    lesson = ast.parse((NOTEBOOKS / "derivations" / "06_complexity.py").read_text("utf-8"))
    (counted_class,) = (node for node in lesson.body if isinstance(node, ast.ClassDef))
    names = {}
    imports = (
        "from collections import Counter\nfrom dataclasses import dataclass\ntally = Counter()"
    )
    exec(f"{imports}\n{ast.unparse(counted_class)}", names)
    counted = np.vectorize(names["Counted"], otypes=[object])
    M, L, N, Q, P = 17, 5, 3, 2, 4
    Omega = counted(np.full((M + L, 2 * N + 1), 0.3))
    Omega[L:, 1 : N + 1] = 0
    Omega[:M, N + 1 :] = 0
    total = 0
    for _ in range(P):
        C = counted(np.full((2 * Q + 1, M + L), 1 + 2j)) @ Omega
        E = C * counted(0.7)
        upper = zip(*np.triu_indices(2 * N + 1), strict=True)
        total = total + np.array([C[:, i].conj() @ E[:, j] for i, j in upper])
    tally = names["tally"]
    assert names_in(4)["lean_counts"](M, L, N, Q, P) == (
        tally["multiplications"],
        tally["additions"],
    )


def test_both_curves_pass_through_the_crossing(problem):
    g, (snr_db, error_db) = problem(4, "crossing")
    for errors_db, L_W in [(g.first_errors_db, g.first_L_W), (g.second_errors_db, g.second_L_W)]:
        line = np.polyfit([10**-3, 10**-4.5], 10 ** (errors_db / 10), 1)
        energy = 10 ** (snr_db / 10) * (g.M + g.L_D)
        assert db(np.polyval(line, (g.M + g.L_D + L_W) / energy)) == approx(error_db)


def test_resampled_runs_of_the_needed_length_stand_four_errors_clear(problem):
    trials, draws_needed = problem(4, "draws_needed")
    first, second, factor = trials[1]
    rng = np.random.default_rng(1)
    picks, other_picks = rng.integers(len(first), size=(2, 400_000))
    for needed, others in zip(draws_needed(*trials[1]), (picks, other_picks), strict=True):
        margins = factor * second[others] - first[picks]
        deviation = margins.std() * np.sqrt(len(first) / (len(first) - 1))
        assert margins.mean() / (deviation / np.sqrt(needed)) == approx(4, rel=0.03)


def test_the_two_paths_have_the_channels_total_energy_matrix(problem):
    trials, twin = problem(4, "two_path_twin")
    waveform = waveform_of(64, 20, 4)
    for powers, dopplers in trials:
        power, *pair = twin(powers, dopplers)
        _, wanted = cw.energy_matrices(powers, dopplers, waveform)
        assert cw.energy_matrices([power, power], pair, waveform)[1] == approx(wanted)


def test_the_rate_counts_the_bins_that_the_librarys_layout_leaves(problem, names_in):
    g, (M, L_W, Q) = problem(4, "my_sizes")
    sizes = SimpleNamespace(M=M, Q=Q, D=g.D, M_schd=1)
    rate = cw.fill_band(link_of(sizes)).scheduled / g.longest_frame
    assert names_in(4)["symbols_per_sample"]((M, L_W, Q), g.L_D, g.D) == approx(rate)


def test_a_frame_below_the_latency_limit_can_beat_the_worked_sizes(class_of, names_in):
    given = class_of(4)[34].given
    M, L_W, _ = sizes = 636, 138, 4
    share, _ = with_given(names_in(4)["score_sizes"], given, sizes)
    worked = with_given(names_in(4)["good_sizes"], given)
    rate = names_in(4)["symbols_per_sample"]
    assert share >= 1 and M + given["L_D"] + L_W < given["longest_frame"]
    assert rate(sizes, given["L_D"], given["D"]) > 1.05 * rate(worked, given["L_D"], given["D"])
