import numpy as np
import pytest
from scipy import stats

import cawola_lib as cw
from cawola_lib.campaign.experiments import snr_gap


@pytest.mark.parametrize("draws", [5, 40, 400])
def test_the_interval_covers_the_mean_when_errors_come_in_bursts(draws):
    rng = np.random.default_rng(draws)
    counts = rng.poisson(rng.gamma(1.0, 30, (2000, draws)))
    covered = [low < 30 < high for _, low, high in map(cw.mean_interval, counts)]
    assert 0.92 < np.mean(covered) < 0.975


def test_pairing_tightens_the_ratio_and_keeps_its_coverage():
    rng = np.random.default_rng(0)
    channels = rng.gamma(1.0, 200, (1000, 50))
    first, second = rng.poisson(0.8 * channels), rng.poisson(channels)
    _, low, high = np.transpose(list(map(cw.ratio_interval, first, second)))
    assert 0.92 < np.mean((low < 0.8) & (high > 0.8)) < 0.975
    assert high.max() < 1


def test_no_errors_gives_a_bound_over_draws():
    ber, low, high = cw.ber_interval(np.zeros(300), 6000)
    assert (ber, low) == (0, 0) and high == pytest.approx(0.5 * 3 / 300, rel=0.01)


@pytest.mark.parametrize("errors", [[1, 1, 1], [40] * 25, [1200, 1200], [0, 3, 2, 1]])
def test_the_ber_interval_is_never_narrower_than_independent_bits_allow(errors):
    _, low, high = cw.ber_interval(errors, 1200)
    exact = stats.binomtest(sum(errors), 1200 * len(errors)).proportion_ci()
    assert 0 < low <= exact.low * (1 + 1e-6) and exact.high * (1 - 1e-6) <= high <= 1


def test_too_little_data_decides_nothing():
    assert cw.ber_interval([7], 100) == (0.07, 0, 1)
    assert cw.ratio_interval([0] * 99 + [4], [0] * 99 + [2]) == (2, 0, np.inf)
    assert cw.ratio_interval([0, 0], [3, 1])[1:] == (0, np.inf)
    assert cw.ratio_interval([0] * 6, [3] * 6)[2] < 1 < cw.ratio_interval([3] * 6, [0] * 6)[1]
    assert cw.ratio_interval([0] * 9, [0] * 9)[1:] == (0, np.inf)


def test_the_snr_gap_is_the_shift_between_two_curves():
    link, snrs = cw.case(4), np.arange(20, 41, 5)
    sweep = cw.Sweep(link, cw.grid_points(link, ["cpp", "bem"], 0, snrs), 30)
    fades = np.random.default_rng(0).uniform(0.5, 1, (30, 1))
    errors = 600 * fades * 10 ** (-(np.r_[snrs - 1.5, snrs] - 20) / 10)
    results = cw.Results(sweep, np.stack([errors, errors], axis=-1))
    np.testing.assert_allclose(snr_gap(results, "cpp", "bem", 0.03), 1.5)
    assert np.isnan(snr_gap(results, "cpp", "bem", 1e-6)).all()


def test_the_snr_gap_over_ebn0_charges_the_prefix_and_a_stopped_sweep_is_refused():
    link, levels = cw.case(4), np.arange(20, 41, 5)
    points = cw.grid_points(link, ["wola-rc", "cpp"], 0.3, levels, per_bit=True)
    snrs = np.array([point.snr_db for point in points])
    errors = np.tile(600 * 10 ** (-(snrs - 10) / 10), (30, 1))  # one curve against the SNR
    results = cw.Results(cw.Sweep(link, points, 30), np.stack([errors, errors], axis=-1))
    prefix_db = 10 * np.log10((4096 + 288 + 1230) / (4096 + 288))
    np.testing.assert_allclose(snr_gap(results, "wola-rc", "cpp", 0.003), prefix_db)
    results.values[10:, 0] = np.nan
    with pytest.raises(ValueError, match="error_frames stopped some points"):
        snr_gap(results, "wola-rc", "cpp", 0.003)
