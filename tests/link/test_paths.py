import numpy as np
import pytest
from scipy import stats

import cawola_lib as cw


def test_drawn_paths_have_the_distributions_of_table_vii():
    number = 4000
    rng = np.random.default_rng(0)
    paths = cw.draw_paths(rng, number, max_delay=7, max_doppler=2.5, pulse_span=6)
    for values, law in [
        (paths.powers, stats.expon(scale=1 / number)),  # Rayleigh gains
        (np.angle(paths.gains), stats.uniform(-np.pi, 2 * np.pi)),
        (paths.delays, stats.uniform(3, 7)),
        (paths.dopplers, stats.arcsine(-2.5, 5)),  # Jakes
    ]:
        assert stats.kstest(values, law.cdf).pvalue > 1e-4, law.dist.name


@pytest.mark.parametrize(
    "settings", [{}, {"paths": 3, "max_delay": 5, "max_doppler": 1.5, "pulse_span": 8}]
)
def test_the_papers_channel_follows_the_link(settings):
    drawn = cw.paper_channel(np.random.default_rng(0), cw.Link(**settings))
    expected = cw.draw_paths(np.random.default_rng(0), **settings)
    np.testing.assert_equal(vars(drawn), vars(expected))


def test_padding_is_dropped():
    paths = cw.Paths([2j, 0, 0, 1], [20, -1, 0, 0], [0.5, 0, 9, -1])
    np.testing.assert_array_equal(paths.delays, [20, 0, 0])
    kept = paths.without_padding()
    np.testing.assert_equal(
        vars(kept), {"gains": [2j, 1], "delays": [20, 0], "dopplers": [0.5, -1]}
    )


def test_the_sounding_noise_is_independent_of_the_datas():
    frame = cw.numbered_frame(cw.Link(), 0)
    correlation = np.mean(frame.noise * frame.sounding_noise.conj())
    assert abs(correlation) < 4 / np.sqrt(frame.noise.size)
    assert np.var(frame.sounding_noise) == pytest.approx(1, abs=4 / np.sqrt(frame.noise.size))


def test_paths_cannot_be_changed_once_they_are_checked():
    with pytest.raises(ValueError, match="read-only"):
        cw.Paths([1], [20], [0]).delays[0] = -1
