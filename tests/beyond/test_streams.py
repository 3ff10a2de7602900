"""The drifting channel, and the receiver that tracks it."""

from dataclasses import replace

import numpy as np
import pytest

import cawola_lib as cw

LINK = cw.case(26, suffix=32)
L_W = 616
WAVEFORM = LINK.waveform(L_W)
PERIOD = WAVEFORM.prefix + LINK.subcarriers
FRAME = cw.numbered_frame(LINK, 0)
NOISE_POWER = 1e-5


def stream(count):
    return cw.join_symbols([cw.transmit(FRAME.grid, WAVEFORM)] * count, WAVEFORM)


def frames_with(dopplers):
    """One frame for each of these Dopplers, over a single path."""
    sent = cw.transmit(FRAME.grid, WAVEFORM)
    rows = [cw.apply_channel(sent, cw.Paths([1], [18.3], [k]), WAVEFORM) for k in dopplers]
    return np.array(rows)[:, :PERIOD]


def test_the_dopplers_move_by_the_drift_and_stay_within_the_limit():
    rng = np.random.default_rng(1)
    first = 3 * np.cos(rng.uniform(0, 2 * np.pi, 4000))
    walks = cw.drifting_dopplers(rng, first, 3, drift=0.1, frames=10)
    assert walks.shape == (4000, 11) and abs(walks).max() <= 3
    assert np.sqrt(np.mean(np.diff(walks) ** 2)) == pytest.approx(0.1, rel=0.03)


def test_without_drift_or_motion_the_dopplers_stay():
    rng = np.random.default_rng(1)
    np.testing.assert_allclose(cw.drifting_dopplers(rng, [1.3, -3], 3, 0, 1), [[1.3] * 2, [-3] * 2])
    assert not cw.drifting_dopplers(rng, [0], 0, 0.5, 3).any()


def test_steady_dopplers_give_the_papers_channel():
    paths, sent = FRAME.paths, stream(2)
    steady = np.repeat(paths.dopplers[:, None], 3, axis=1)
    head_start = np.exp(2j * np.pi * paths.dopplers * (WAVEFORM.prefix + 1) / LINK.subcarriers)
    expected = cw.apply_channel(sent, replace(paths, gains=paths.gains * head_start), WAVEFORM)
    error = cw.apply_drifting_channel(sent, paths, steady, WAVEFORM) - expected
    assert np.linalg.norm(error) < 2e-3 * np.linalg.norm(expected)


def test_the_phase_turns_at_the_rate_of_the_present_doppler():
    constant = np.ones(3 * PERIOD)
    walk = [0.5, 2, -1, -1]
    arrived = cw.apply_drifting_channel(constant, cw.Paths([1], [16], [0]), [walk], WAVEFORM)
    seen = np.angle(arrived[1:] / arrived[:-1]) * LINK.subcarriers / (2 * np.pi)
    middles = [PERIOD // 2, 3 * PERIOD // 2, 5 * PERIOD // 2]
    np.testing.assert_allclose(seen[middles], [1.25, 0.5, -1], atol=1e-3)


@pytest.mark.parametrize("window", [cw.raised_cosine_window, cw.chebyshev_window])
def test_one_frame_is_equalised_as_the_link_does_without_a_genie(window):
    noise_power = 1e-3
    arrived = cw.apply_channel(cw.transmit(FRAME.grid, WAVEFORM), FRAME.paths, WAVEFORM)
    samples = arrived[:PERIOD] + np.sqrt(noise_power) * FRAME.noise[-PERIOD:]
    scheme = cw.Scheme("nominal", window, genie_noise=False)
    scaled = 7 * window(LINK.subcarriers, L_W)  # a window's scale must not matter
    symbols = cw.equalise_samples(samples, LINK, L_W, scaled, noise_power)
    np.testing.assert_allclose(symbols, FRAME.run(scheme, 30, L_W).symbols, atol=1e-8)


@pytest.mark.parametrize(
    ("growth", "redesigned"),
    [(0, [1, 1, 1, 1]), (2, [1, 0, 1, 0]), (np.inf, [1, 0, 0, 0])],
)
def test_the_trigger_fires_when_the_doppler_jumps(growth, redesigned):
    tracked = cw.track_window(frames_with([2.4, 2.4, -1.3, -1.3]), LINK, L_W, NOISE_POWER, growth)
    assert tracked.redesigned == redesigned


def test_a_window_rests_on_earlier_frames_alone():
    first, old, still_old, new = cw.track_window(
        frames_with([2.4, 2.4, -1.3, -1.3]), LINK, L_W, NOISE_POWER
    ).windows
    np.testing.assert_allclose(first, cw.raised_cosine_window(LINK.subcarriers, L_W))
    assert np.array_equal(old, still_old)
    for doppler, right, wrong in [(2.4, old, new), (-1.3, new, old)]:
        leaks = [cw.leakage(window, [1], [doppler], WAVEFORM) for window in (right, wrong, first)]
        assert leaks[0] < min(leaks[1:]) / 3


def test_a_silent_frame_changes_nothing():
    frames = frames_with([2.4] * 4) * np.array([0, 1, 0, 1])[:, None]
    tracked = cw.track_window(frames, LINK, L_W, NOISE_POWER)
    assert tracked.redesigned == [False, True, False, False]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda rng: cw.drifting_dopplers(rng, [3.5], 3, 0.1, 2), "beyond max_doppler"),
        (lambda rng: cw.drifting_dopplers(rng, [1], 3, -0.1, 2), "drift = -0.1"),
        (lambda _: cw.drifting_dopplers(1, [1], 3, 0.1, 2), "must be a Generator"),
        (
            lambda _: cw.apply_drifting_channel(stream(2), FRAME.paths, np.zeros((3, 2)), WAVEFORM),
            r"must be \(paths, frames \+ 1\) = \(3, 3\)",
        ),
        (lambda _: cw.track_window(stream(1), LINK, L_W, 1), "a row for each frame"),
        (lambda _: cw.track_window(frames_with([1]), LINK, 0, 1), "no edge to design"),
        (lambda _: cw.track_window(frames_with([1]), LINK, 410, 1), "samples has length"),
        (lambda _: cw.track_window(frames_with([1]), LINK, L_W, 1, "Triggered"), "grows_by"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(np.random.default_rng(1))
