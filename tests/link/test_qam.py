import numpy as np
import pytest

import cawola_lib as cw

ORDERS = [4, 16, 64, 256, 1024]


def all_bits(qam):
    return np.arange(qam)[:, None] >> np.arange(qam.bit_length() - 1) & 1


def test_points_follow_the_formulas_of_ts_38_211():
    s = (1 - 2 * all_bits(1024)).T
    i = s[0] * (16 - s[2] * (8 - s[4] * (4 - s[6] * (2 - s[8]))))
    q = s[1] * (16 - s[3] * (8 - s[5] * (4 - s[7] * (2 - s[9]))))
    np.testing.assert_allclose(cw.qam_modulate(all_bits(1024)), (i + 1j * q) / np.sqrt(682))
    points = cw.qam_modulate([[0, 0, 0, 0], [0, 0, 1, 0], [1, 0, 0, 1]], 16) * np.sqrt(10)
    np.testing.assert_allclose(points, [1 + 1j, 3 + 1j, -1 + 3j])


@pytest.mark.parametrize("qam", ORDERS)
def test_unit_power_and_nearest_point_decisions(qam):
    bits = all_bits(qam)
    points = cw.qam_modulate(bits, qam)
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    received = 1.2 * cw.complex_noise(np.random.default_rng(qam), 500)
    nearest = abs(received[:, None] - points).argmin(axis=1)
    np.testing.assert_array_equal(cw.qam_demodulate(received, qam), bits[nearest])


def test_real_symbols_are_decided_one_by_one():
    np.testing.assert_array_equal(cw.qam_demodulate([0.7, -0.7], 4)[:, 0], [0, 1])


def test_flat_bits_come_back_from_the_default_constellation():
    bits = all_bits(1024)
    np.testing.assert_array_equal(cw.qam_demodulate(cw.qam_modulate(bits.ravel())), bits)
