"""The sample-by-sample link against the closed forms, over awkward sizes."""

from dataclasses import replace

import numpy as np
import pytest

import cawola_lib as cw

SPAN = 4


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def random_setting(seed):
    """Odd and even M; L = 0, L > M/2 and L = M in turn; any c1 and c2; complex windows."""
    rng = np.random.default_rng(seed)
    size, suffix = 20 + seed, int(rng.integers(4))
    overlap = [0, 1, size // 2 + 3, size, int(rng.integers(size))][seed % 5]
    removed = 7 + suffix + int(rng.integers(3))
    delay_prefix = int(rng.integers(removed + overlap + 1))
    waveform = cw.Waveform(
        subcarriers=size,
        delay_prefix=delay_prefix,
        extended_prefix=removed + overlap - delay_prefix,
        removed_prefix=removed,
        suffix=suffix,
        chirp=rng.uniform(-3, 6) / (2 * size),
        prechirp=rng.uniform(),
    )
    paths = cw.draw_paths(rng, 3, max_delay=3, max_doppler=2, pulse_span=SPAN)
    taper = rng.uniform(0.2, 1, size) if seed % 2 else None
    return rng, waveform, paths, cw.complex_noise(rng, size + overlap), taper


@pytest.mark.parametrize("seed", range(25))
def test_a_symbol_between_neighbours_obeys_h(seed):
    rng, waveform, paths, window, taper = random_setting(seed)
    size, period = waveform.subcarriers, waveform.prefix + waveform.subcarriers
    grids = cw.complex_noise(rng, (3, size))
    stream = cw.join_symbols([cw.transmit(grid, waveform, taper) for grid in grids], waveform)
    earlier = replace(paths, gains=paths.gains * turn(-paths.dopplers * period / size))
    arrived = cw.apply_tapped_channel(stream, earlier, waveform, SPAN)[period : 2 * period]
    matrix = cw.channel_matrix(paths, waveform, window, taper, pulse_span=SPAN)
    np.testing.assert_allclose(cw.receive(arrived, waveform, window), matrix @ grids[1], atol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_h_equals_the_literal_sums_of_a32(seed):
    _, waveform, paths, window, _ = random_setting(seed)
    size, c1, c2 = waveform.subcarriers, waveform.chirp, waveform.prechirp
    m, sent = np.indices((size, size))
    expected = 0
    for gain, delay, doppler in zip(paths.gains, paths.delays, paths.dopplers, strict=True):
        for tap in range(int(delay) - SPAN // 2, int(np.ceil(delay)) + SPAN // 2 + 1):
            offset = m - (sent - (2 * size * c1 * tap - doppler))
            g_w = turn(-offset[..., None] * waveform.kept_indices / size) @ window / size
            phase = turn(c2 * (sent**2 - m**2) - sent * tap / size + c1 * tap**2)
            expected += gain * phase * cw.raised_cosine_pulse(tap - delay) * g_w
    matrix = cw.channel_matrix(paths, waveform, window, pulse_span=SPAN)
    np.testing.assert_allclose(matrix, expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_condition_number_equals_that_of_the_dense_matrix(seed, monkeypatch):
    monkeypatch.delattr("scipy.linalg.svdvals")  # the slow fallback would hide a wrong Gram matrix
    _, waveform, paths, window, taper = random_setting(seed)
    arguments, options = (paths, waveform, window, taper), {"columns": 12, "pulse_span": SPAN}
    expected = np.linalg.cond(cw.channel_matrix(*arguments, **options))
    assert cw.condition_number(*arguments, **options) == pytest.approx(expected, rel=1e-7)


def test_a_huge_condition_number_keeps_the_taper_and_the_columns():
    waveform = cw.Waveform(subcarriers=32, chirp=5 / 64)
    taper = np.geomspace(1, 1e-9, 32)
    arguments = cw.Paths([1], [2], [0.3]), waveform, None, taper
    options = {"columns": 28, "pulse_span": 0}
    expected = np.linalg.cond(cw.channel_matrix(*arguments, **options))
    assert expected > 1e7
    assert cw.condition_number(*arguments, **options) == pytest.approx(expected, rel=1e-5)


def test_extreme_condition_numbers():
    waveform = cw.Waveform(subcarriers=32, extended_prefix=8, chirp=5 / 64)
    window = cw.raised_cosine_window(32, 8)
    for doppler, expected in [(0.5, np.inf), (0.5 - 1e-8, 1 / (np.pi * 1e-8))]:
        measured = cw.condition_number(
            cw.Paths([1], [2], [doppler]), waveform, window, pulse_span=0
        )
        assert measured == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_noise_covariance_is_that_of_the_receiver(seed):
    _, waveform, _, window, _ = random_setting(seed)
    impulses = np.eye(waveform.sent_indices.size)
    receiver = np.transpose([cw.receive(impulse, waveform, window) for impulse in impulses])
    expected = 0.3 * receiver @ receiver.conj().T
    np.testing.assert_allclose(cw.noise_covariance(waveform, window, 0.3), expected, atol=1e-12)


@pytest.mark.parametrize("size", [63, 512, 4096])
def test_the_fast_channel_equals_the_oversampled_one(size):
    rng, waveform = np.random.default_rng(size), cw.Waveform(subcarriers=size)
    sent, paths = cw.transmit(cw.complex_noise(rng, size), waveform), cw.draw_paths(rng, 5, 100, 3)
    fast, plain = (
        f(sent, paths, waveform) for f in (cw.apply_channel, cw.apply_oversampled_channel)
    )
    assert np.linalg.norm(fast - plain) < 1e-7 * np.linalg.norm(plain)


def test_the_pulse_is_a_raised_cosine_even_at_its_removable_pole():
    t = np.array([0.3, 1.7, -4.2])
    textbook = np.sinc(t) * np.cos(0.2 * np.pi * t) / (1 - (0.4 * t) ** 2)
    np.testing.assert_allclose(cw.raised_cosine_pulse(t), textbook)
    assert cw.raised_cosine_pulse(2.5) == pytest.approx(np.pi / 4 * np.sinc(2.5))


@pytest.mark.parametrize("roll_off", [0.2, 0.7])
def test_two_root_pulses_make_a_raised_cosine(roll_off):
    taps = cw.rrc_taps(400, roll_off)
    time = np.arange(-400, 401) / 4
    expected = cw.raised_cosine_pulse(time, roll_off)
    np.testing.assert_allclose(np.convolve(taps, taps), expected, atol=1e-3)


def test_the_channels_agree_on_another_pulse_and_on_many_paths_that_share_dopplers():
    rng, waveform = np.random.default_rng(0), cw.Waveform(subcarriers=63)
    sent = cw.transmit(cw.complex_noise(rng, 63), waveform)
    delays = rng.choice([16, 20.25, 31.5], 120)
    dopplers = rng.choice([-1.3, 0.4], 120)
    paths = cw.Paths(cw.complex_noise(rng, 120), delays, dopplers)
    pulse = cw.rrc_taps(64, 0.5)
    fast = cw.apply_channel(sent, paths, waveform, pulse)
    plain = cw.apply_oversampled_channel(sent, paths, waveform, pulse)
    np.testing.assert_allclose(fast, plain, atol=1e-10)


def test_the_closed_forms_share_their_defaults():
    rng, waveform = np.random.default_rng(0), cw.Waveform(subcarriers=64, extended_prefix=9)
    paths, grid = cw.draw_paths(rng), cw.complex_noise(rng, 64)
    matrix = cw.channel_matrix(paths, waveform)
    arrived = cw.apply_tapped_channel(cw.transmit(grid, waveform), paths, waveform)
    np.testing.assert_allclose(cw.receive(arrived, waveform), matrix @ grid, atol=1e-10)
    assert cw.condition_number(paths, waveform) == pytest.approx(np.linalg.cond(matrix))
    np.testing.assert_allclose(cw.noise_covariance(waveform), np.eye(64), atol=1e-12)


def test_a_long_whole_delay_shifts_the_samples():
    sent = cw.complex_noise(np.random.default_rng(0), 2000)
    arrived = cw.apply_tapped_channel(sent, cw.Paths([2j], [900], [0]), cw.Waveform())
    np.testing.assert_allclose(arrived, np.pad(2j * sent[:-900], (900, 0)), atol=1e-12)
