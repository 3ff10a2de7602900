import numpy as np
import pytest

import cawola_lib as cw


def test_the_fixed_windows_have_their_textbook_values():
    np.testing.assert_array_equal(cw.rectangular_window(3), [1, 1, 1])
    np.testing.assert_array_equal(cw.rectangular_window(3, 2), [0, 0, 1, 1, 1])
    expected = [0, 0.25, 0.75, 1, 1, 0.75, 0.25]
    np.testing.assert_allclose(cw.raised_cosine_window(4, 3), expected)


def test_the_chebyshev_sidelobes_are_90_db_down_by_default():
    spectrum = np.abs(np.fft.rfft(cw.chebyshev_window(32), 4096))
    sidelobes = spectrum[1024:] / spectrum[0]
    assert 20 * np.log10(sidelobes.max()) == pytest.approx(-90, abs=0.01)


@pytest.mark.parametrize(("suffix", "degrees"), [(0, []), (1, [45]), (3, [15, 45, 75])])
def test_the_edges_of_consecutive_symbols_add_up_to_one(suffix, degrees):
    waveform = cw.Waveform(subcarriers=8, delay_prefix=4, removed_prefix=4, suffix=suffix)
    taper = cw.edge_taper(waveform)
    np.testing.assert_allclose(taper[:suffix], np.sin(np.radians(degrees)) ** 2)
    np.testing.assert_allclose(cw.join_symbols([taper, taper], waveform)[suffix:24], 1)


def test_the_window_spectrum_equals_the_sum_of_a28():
    waveform = cw.Waveform(subcarriers=21, extended_prefix=6)
    window = cw.complex_noise(np.random.default_rng(0), 27)
    bins = np.array([[2.3, -0.4, 0], [2.3, 30, -7]])
    expected = np.exp(-2j * np.pi * bins[..., None] * np.arange(-6, 21) / 21) @ window / 21
    np.testing.assert_allclose(cw.window_spectrum(window, waveform, bins), expected)
