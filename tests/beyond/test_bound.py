"""The Cramér-Rao bound, against a count of unknowns and against an estimator that should reach it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import cawola_lib as cw

LINK = cw.Link(subcarriers=1024, scheduled=100, max_delay=3, max_doppler=2, doppler_guard=2)
PATHS = cw.Paths([0.7 + 0.3j, -0.4j], [17.3, 18.6], [1.37, -1.62])
SYMBOLS = cw.numbered_frame(LINK, 0).symbols
NOISE_POWER = 1e-3


def bound(paths=PATHS, symbols=SYMBOLS, link=LINK, noise_power=NOISE_POWER):
    return cw.cramer_rao_bound(paths, symbols, link, noise_power)


def test_the_best_fit_of_the_pilot_reaches_the_bound():
    link = replace(LINK, prechirp=0.37)
    pilot = cw.pilot_grid(np.zeros(link.scheduled), link.layout)
    grid = cw.pilot_grid(SYMBOLS, link.layout)

    def received(parameters, sent):
        real, imaginary, delay, doppler = parameters
        path = cw.Paths([real + 1j * imaginary], [delay], [doppler])
        return cw.known_channel(path, link).predict(sent, link)

    def left_over(parameters, y):
        return (y - received(parameters, pilot)).view(float)

    truth = np.array([0.7, 0.3, 17.3, 1.37])
    clean = received(truth, grid)[link.layout.data_region]
    rng = np.random.default_rng(1)
    errors = []
    for _ in range(150):
        y = received(truth, pilot) + np.sqrt(NOISE_POWER) * cw.complex_noise(rng, link.subcarriers)
        fitted = optimize.least_squares(left_over, truth, args=(y,), method="lm", ftol=1e-3).x
        errors.append(np.sum(abs(received(fitted, grid)[link.layout.data_region] - clean) ** 2))
    expected = bound(cw.Paths([0.7 + 0.3j], [17.3], [1.37]), link=link)
    # One error scatters by about 70%, so the mean of 150 does by 6%.
    assert np.mean(errors) / np.sum(abs(clean) ** 2) == pytest.approx(expected, rel=0.2)


def test_each_path_costs_about_two_complex_unknowns():
    by_count = 2 * PATHS.gains.size * NOISE_POWER / LINK.layout.pilot_amplitude**2
    assert bound() * PATHS.powers.sum() == pytest.approx(by_count, rel=0.25)


def test_it_follows_the_noise_over_the_received_pilots_energy():
    assert bound(noise_power=3 * NOISE_POWER) == pytest.approx(3 * bound())
    assert bound(replace(PATHS, gains=2j * PATHS.gains)) == pytest.approx(bound() / 4)
    assert bound(link=replace(LINK, pilot_power=2)) == pytest.approx(bound() / 2, rel=0.01)


def test_paths_that_almost_coincide_do_not_spoil_it():
    def at_a_distance(distance):
        return bound(replace(PATHS, delays=[17.3, 17.3 + distance], dopplers=[1.37, 1.37]))

    assert at_a_distance(0.003) == pytest.approx(at_a_distance(0.03), rel=0.02)


def test_a_path_without_gain_is_not_counted():
    padded = cw.Paths([*PATHS.gains, 0], [*PATHS.delays, 17], [*PATHS.dopplers, 0])
    assert bound(padded) == bound()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"paths": [1, 17, 0]}, "must be Paths"),
        ({"paths": cw.Paths([1], [30], [0])}, "beyond the pilot's guard"),
        ({"paths": cw.Paths([1, 1j], [17, 17], [1, 1])}, "add their gains"),
        ({"paths": cw.Paths([1], [0], [0]), "link": replace(LINK, pulse_span=0)}, "at least"),
        ({"symbols": SYMBOLS[:5]}, "symbols has length 5"),
        ({"symbols": 0 * SYMBOLS}, "symbols is all zero"),
        ({"noise_power": -1}, "noise_power"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(ValueError, match=words):
        bound(**change)
