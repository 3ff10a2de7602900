import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import cawola_lib as cw

STANDARD = pd.read_csv(Path(__file__).parents[1] / "reference" / "tdl.csv")
PROFILES = ["tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"]
TRAIN = {"spacing": "15kHz", "carrier": "28GHz", "speed": "500km/h"}


def tap_gains(model, times, draws=3000):
    """The distinct delays, and each tap's gain (draw, time, tap) at times given in blocks."""
    rng, link = np.random.default_rng(0), model.link()
    drawn = [model(rng, link) for _ in range(draws)]
    delays, tap = np.unique(drawn[0].delays, return_inverse=True)
    rays = [paths.gains * np.exp(2j * np.pi * np.outer(times, paths.dopplers)) for paths in drawn]
    return delays - 16, np.array(rays) @ (tap[:, None] == np.arange(delays.size))


@pytest.mark.parametrize("profile", PROFILES)
def test_the_power_delay_profile_is_the_standards(profile):
    rows = STANDARD[STANDARD.model == profile.upper()]
    powers = (10 ** (rows.power_db / 10)).groupby(rows.normalised_delay).sum()
    delays, gains = tap_gains(cw.TDL(profile, delay_spread="30ns", **TRAIN), [0])
    measured = np.mean(abs(gains[:, 0]) ** 2, axis=0)
    np.testing.assert_allclose(delays, powers.index * 30e-9 * 15e3 * 4096, atol=1e-12)
    np.testing.assert_allclose(measured, powers / powers.sum(), rtol=4 / np.sqrt(3000))
    spread = np.sqrt(np.cov(delays, aweights=measured, ddof=0)) / (15e3 * 4096)
    assert spread == pytest.approx(30e-9, rel=0.03)


@pytest.mark.parametrize("doppler", [0.3, 2.5])
def test_taps_are_independent_rayleigh_with_the_j0_correlation(doppler):
    times = np.r_[np.linspace(0, 1.3, 14), 20]
    gains = tap_gains(cw.TDL("tdl-b", max_doppler=doppler), times)[1]
    gains /= np.sqrt(np.mean(abs(gains) ** 2, axis=(0, 1)))
    correlation = np.mean(gains * gains[:, :1].conj(), axis=(0, 2))
    np.testing.assert_allclose(correlation, special.j0(2 * np.pi * doppler * times), atol=0.02)
    assert abs(np.mean(gains[:, 0, 0] * gains[:, 0, 1].conj())) < 4 / np.sqrt(3000)
    assert stats.kstest(abs(gains[:, 5, 0]) ** 2, "expon").pvalue > 1e-3


@pytest.mark.parametrize(("profile", "k_factor_db"), [("tdl-d", 13.3), ("tdl-e", 22)])
def test_the_first_tap_has_the_k_factor_and_the_specular_doppler(profile, k_factor_db):
    first = tap_gains(cw.TDL(profile, delay_spread=30e-9, max_doppler=2), [0, 0.1])[1][..., 0]
    power = abs(first[:, 0]) ** 2
    specular = np.sqrt(power.mean() ** 2 - power.var())  # the moment estimator
    assert 10 * np.log10(specular / (power.mean() - specular)) == pytest.approx(
        k_factor_db, abs=0.4
    )
    turn = np.mean(first[:, 1] * first[:, 0].conj()) - (power.mean() - specular) * special.j0(
        0.4 * np.pi
    )
    assert np.angle(turn) == pytest.approx(2 * np.pi * 0.7 * 2 * 0.1, abs=0.02)


def test_merging_the_rays_of_one_doppler_changes_nothing():
    model = cw.TDL("tdl-d", **TRAIN)
    frame = cw.numbered_frame(link := model.link(), 0, channel=model)
    sent, paths = cw.transmit(frame.grid, link.waveform()), frame.paths
    rays = zip(paths.gains, paths.delays, paths.dopplers, strict=True)
    singly = sum(cw.apply_channel(sent, cw.Paths(*ray), link.waveform()) for ray in rays)
    merged = cw.apply_channel(sent, paths, link.waveform())
    # The two routes cut a fractional delay's far tails at different places.
    assert np.linalg.norm(merged - singly) < 1e-4 * np.linalg.norm(singly)


def test_the_guards_follow_from_the_profile_and_every_scheme_runs():
    model = cw.TDL("TDL-C", delay_spread="100 ns", **TRAIN)
    link = model.link()
    assert link.max_doppler == pytest.approx(500 / 3.6 * 28e9 / 299_792_458 / 15e3)
    assert (link.max_delay, link.doppler_bins) == (54, 11)
    assert link == cw.TDL("tdl-c", delay_spread=1e-7, carrier=28e9, speed="500 KM/H").link()
    table = cw.simulate(19, cw.SCHEMES, channel=model, snr_db=45, draws=2, jobs=1, progress=False)
    ber = table.set_index("scheme").ber
    assert ber["perfect-csi"] <= ber["bem"] < ber["cawola-est"] < ber["wola-rc"] < ber["cpp"]


def test_a_fractional_doppler_rounds_up_the_guard_only():
    link = cw.case(19, max_doppler=0.3)
    assert link.doppler_bins == cw.case(19, max_doppler=1).doppler_bins
    assert 0.29 < max(abs(cw.numbered_frame(link, n).paths.dopplers).max() for n in range(5)) <= 0.3
    assert cw.numbered_frame(link, 0).run("bem", 40).nmse < 1e-4


def test_the_advice_for_a_pilot_that_does_not_fit_is_true():
    settings = {"delay_spread": "300ns", "max_doppler": 0.87}
    with pytest.raises(ValueError, match="600 \\+ 2 × 11 × 193 - 1 = 4845") as refusal:
        cw.TDL("tdl-c", **settings).link()
    helps, vain = str(refusal.value).split("makes it fit: ")[1].split("Not enough alone: ")
    advice = dict(re.findall(r"(\w+) = (\w+)", helps))
    assert set(advice) == {"max_doppler", "doppler_guard", "subcarriers", "delay_spread"}
    assert vain == "scheduled, pulse_span."
    for name, value in advice.items():
        change = {name: int(value) if value.isdigit() else value}
        of_model, of_link = (change, {}) if name in settings else ({}, change)
        model = cw.TDL("tdl-c", **settings | of_model)
        frame = cw.numbered_frame(model.link(**of_link), 0, channel=model)
        assert frame.run("wola-rc", 40, 616).nmse < 0.1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "give both speed and carrier"),
        (TRAIN | {"max_doppler": 1}, "set twice"),
        (TRAIN | {"speed": "500"}, "speed = '500'.*km/h"),
        (TRAIN | {"carrier": "28"}, "carrier = '28': is 28 Hz"),
        (TRAIN | {"spacing": 15}, "spacing = 15: is 15 Hz"),
        (TRAIN | {"delay_spread": 100}, "is 100 s"),
        (TRAIN | {"delay_spread": "100kHz"}, "s, ms, us, ns"),
        (TRAIN | {"carrier": "3,5GHz"}, "decimal point"),
        (TRAIN | {"speed": "-5m/s"}, "from 0"),
    ],
)
def test_a_bad_quantity_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        cw.TDL("tdl-a", **settings)
