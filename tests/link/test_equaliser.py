import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.link import banded
from cawola_lib.link.equaliser import OnGridChannel


def relative_error(actual, expected):
    return np.linalg.norm(actual - expected) / np.linalg.norm(expected)


def dense_solution(y, taps, link, power):
    return cw.lmmse(cw.estimated_matrix(taps, link), y[link.layout.data_region], power)


@pytest.mark.parametrize("seed", range(24))
def test_the_fast_forms_equal_the_dense_ones(seed):
    rng = np.random.default_rng(seed)
    link = cw.Link(
        subcarriers=600 + seed,
        scheduled=[1, 2, 9, 70, 201, 300][seed % 6],
        max_delay=int(rng.integers(6)),
        max_doppler=int(rng.integers(2)),
        doppler_guard=int(rng.integers(4)),
        pulse_span=int(rng.choice([0, 2, 8])),
        prechirp=rng.uniform(),
    )
    shape = link.layout.delay_taps, link.doppler_bins
    taps = cw.complex_noise(rng, shape) * (rng.uniform(size=(shape[0], 1)) < 0.7)
    taps[shape[0] // 2, 0] = 2
    x, y = cw.complex_noise(rng, link.scheduled), cw.complex_noise(rng, link.subcarriers)
    dense = cw.estimated_matrix(taps, link)
    assert relative_error(cw.predict_data_region(taps, x, link), dense @ x) < 1e-9
    assert (
        relative_error(cw.equalise(y, taps, link, 1e-3), dense_solution(y, taps, link, 1e-3)) < 1e-7
    )


@pytest.mark.parametrize("scheme", ["cpp", "ps-cheb90", "wola-cheb90", "cawola-est"])
@pytest.mark.parametrize("snr_db", [20, 55, 90])
def test_the_fast_solver_is_accurate_at_the_papers_size(scheme, snr_db):
    link = cw.case(19)
    seen = cw.numbered_frame(link, 3).observe(scheme, snr_db, 616)
    taps = cw.estimate_taps(seen.y, link, seen.nominal_noise_power)
    arguments = seen.y, taps, link, seen.nominal_noise_power
    assert relative_error(cw.equalise(*arguments), dense_solution(*arguments)) < 1e-6


def test_an_iteration_that_stalls_falls_back_on_the_direct_solve(monkeypatch):
    frame = cw.numbered_frame(cw.case(19), 0)
    expected = frame.run("wola-rc", 45, 616).symbols
    monkeypatch.setattr(banded, "_MAX_ITERATIONS", 1)
    assert relative_error(frame.run("wola-rc", 45, 616).symbols, expected) < 1e-7


def test_on_grid_paths_are_estimated_exactly():
    link = cw.Link(
        subcarriers=255, scheduled=40, max_delay=3, max_doppler=1, pulse_span=2, prechirp=0.3
    )
    waveform, paths = link.waveform(), cw.Paths([1j, 0.5], [1, 4], [-1, 1])
    matrix = cw.channel_matrix(paths, waveform, pulse_span=2)
    taps = cw.estimate_taps(matrix @ cw.pilot_grid(np.ones(40), link.layout), link, 1e-9)
    expected = np.zeros((6, 11), complex)
    expected[1, 4], expected[4, 6] = 1j, 0.5
    np.testing.assert_allclose(taps, expected, atol=1e-9)
    data_part = matrix[link.layout.data_region, :40]
    np.testing.assert_allclose(cw.estimated_matrix(taps, link), data_part, atol=1e-9)


def test_the_peak_picker_undoes_the_prechirp_unless_told_not_to():
    link = cw.case(19, prechirp=np.sqrt(2) / 100)

    def strongest_doppler(delay, **options):
        frame = cw.numbered_frame(
            link, 0, channel=lambda rng, link: cw.Paths([1], [delay], [1.375])
        )
        y = frame.observe("wola-rc", 55, 616).y
        powers, dopplers = cw.pick_peaks(y, link, 1e-5, **options)
        return dopplers[powers.argmax()]

    assert {strongest_doppler(delay) for delay in range(16, 27)} == {1.375}
    assert len({strongest_doppler(delay, undo_prechirp=False) for delay in range(16, 27)}) > 1


@pytest.mark.parametrize("noise_power", [0, 1e-12, 0.3])
def test_lmmse_shrinks_each_singular_direction(noise_power):
    rng = np.random.default_rng(0)
    left = np.linalg.qr(cw.complex_noise(rng, (5, 3))).Q
    right = np.linalg.qr(cw.complex_noise(rng, (3, 3))).Q
    singular, y = np.array([2, 0.5, 1e-6]), cw.complex_noise(rng, 5)
    matrix = left * singular @ right.conj().T
    expected = right * (singular / (singular**2 + noise_power)) @ left.conj().T @ y
    assert relative_error(cw.lmmse(matrix, y, noise_power), expected) < 1e-7


def test_the_preconditioner_is_close_to_the_inverse():
    """A wrong one changes no result, but costs all the speed."""
    rng = np.random.default_rng(0)
    link = cw.Link(scheduled=40, max_delay=4, pulse_span=2, max_doppler=0, prechirp=0.3)
    strengths = np.array([1e-5, 0.03, 1, 1, 1, 0.03, 1e-5])
    taps = strengths[:, None] * cw.complex_noise(rng, (7, 9))
    taps /= np.linalg.norm(taps)
    matrix, x = cw.estimated_matrix(taps, link), cw.complex_noise(rng, 40)
    normal = matrix.conj().T @ matrix @ x + 0.1 * x
    inverse = OnGridChannel(taps, link).approximate_inverse(0.1)
    assert relative_error(inverse(normal), x) < 1e-4


def test_a_large_system_is_solved_without_a_factorisation_in_double_precision(monkeypatch):
    monkeypatch.delattr(banded.lapack, "zpbtrf")
    frame = cw.numbered_frame(cw.case(19, qam=4), 0)
    assert frame.run("wola-rc", 45, 616).bit_errors == 0


def test_noise_alone_passes_the_threshold_at_the_false_alarm_rate():
    # The power of complex Gaussian noise is exponential.
    assert np.exp(-(cw.detection_threshold(0.3) ** 2) / 0.3) == pytest.approx(1e-4)
    assert np.exp(-(cw.detection_threshold(0.3, 0.02) ** 2) / 0.3) == pytest.approx(0.02)


def test_the_estimator_keeps_only_the_bins_above_the_links_threshold():
    link = cw.Link(false_alarm=np.exp(-4))  # a threshold of 2σ
    y = np.zeros(4096)
    y[link.layout.pilot_region[:2]] = 1.99, 2.01
    taps = cw.estimate_taps(y, link, 1)
    np.testing.assert_allclose(np.abs(taps[taps != 0]), [2.01 / link.layout.pilot_amplitude])


def test_a_factorisation_that_fails_without_noise_falls_back_on_a_trace_of_loading(monkeypatch):
    link = cw.Link(scheduled=20)
    rng = np.random.default_rng(0)
    taps, y = cw.complex_noise(rng, (43, 15)), cw.complex_noise(rng, 4096)
    solve = banded.BandedChannel.solve

    def singular_without_noise(channel, observed, noise_power):
        if noise_power == 0:
            raise np.linalg.LinAlgError
        return solve(channel, observed, noise_power)

    monkeypatch.setattr(banded.BandedChannel, "solve", singular_without_noise)
    assert relative_error(cw.equalise(y, taps, link, 0), dense_solution(y, taps, link, 0)) < 1e-9
