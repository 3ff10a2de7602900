import numpy as np
import pytest
from scipy import special

import cawola_lib as cw

LINK = cw.case(4)


@pytest.mark.parametrize("max_doppler", [0, 0.3, 6])
def test_the_spectrum_has_the_correlation_j0(max_doppler):
    powers, dopplers = cw.jakes_spectrum(cw.Link(max_doppler=max_doppler))
    lags = np.linspace(0, 2, 41)
    correlation = np.exp(2j * np.pi * np.outer(lags, dopplers)) @ powers
    np.testing.assert_allclose(correlation, special.j0(2 * np.pi * max_doppler * lags), atol=1e-9)


def test_the_window_is_one_real_window_for_all_channels_and_beats_the_raised_cosine():
    first, second = (cw.numbered_frame(LINK, n).observe("wola-jakes", 20 + n, 616) for n in (0, 1))
    np.testing.assert_array_equal(first.rx_window, second.rx_window)
    assert abs(first.rx_window.imag).max() < 1e-9
    table = cw.simulate(
        LINK, ["wola-rc", "wola-jakes"], snr_db=55, draws=10, jobs=1, progress=False
    )
    assert table.nmse_db[1] < table.nmse_db[0] - 3


@pytest.mark.parametrize("prefix", [0, 616])
def test_the_plain_frame_the_shared_frame_and_the_engine_agree(prefix):
    frame, scheme = cw.numbered_frame(LINK, 0), cw.SCHEMES["wola-jakes"]
    noises = frame.noise, frame.sounding_noise
    plain = cw.run_frame(LINK, scheme, frame.paths, frame.bits, noises, 40, prefix)
    sweep = cw.Sweep(LINK, cw.grid_points(LINK, scheme, [0.05, prefix / 4096], 40), 1)
    engine = cw.Engine(jobs=1, progress=False).run(sweep).samples("nmse", scheme.name, 40, prefix)
    np.testing.assert_allclose([frame.run(scheme, 40, prefix).nmse, *engine], plain.nmse, rtol=1e-9)


def test_a_users_design_is_asked_in_the_caller_and_never_served_stale(tmp_path):
    dopplers, asked = [0.2], []

    def design(link):
        asked.append(link)
        return [1], dopplers

    def run(**options):
        scheme = cw.Scheme("mine", design=design)
        return cw.simulate(
            LINK, scheme, overheads=[0.1, 0.2], snr_db=45, draws=4, progress=False, **options
        )

    before = run(store=tmp_path, jobs=2)
    assert asked == [LINK]
    dopplers[0] = 1.4
    after = run(store=tmp_path, jobs=2)
    assert after.equals(run(jobs=1)) and not after.equals(before)


def test_a_design_that_returns_something_else_is_named():
    with pytest.raises(ValueError, match=r"must return \(powers, dopplers\)"):
        cw.simulate(LINK, cw.Scheme("mine", design=lambda link: 3))


def test_a_doubting_design_mixes_the_sounded_peaks_with_the_spectrum():
    frame, waveform = cw.numbered_frame(LINK, 0), LINK.waveform(616)
    sounding = cw.Frame(LINK, frame.paths, frame.bits, frame.sounding_noise)
    heard = sounding.observe("wola-rc", 40, 616)
    powers, dopplers = cw.pick_peaks(heard.y, LINK, heard.noise_power(LINK.layout.pilot_region))
    weights, nodes = cw.jakes_spectrum(LINK)
    mixed = np.r_[9 * powers / powers.sum(), weights], np.r_[dopplers, np.round(8 * nodes) / 8]
    by_hand = frame.run("wola-rc", 40, 616, rx_window=cw.design_window(*mixed, waveform))
    noises = frame.noise, frame.sounding_noise
    plain = cw.run_frame(LINK, cw.SCHEMES["cawola-doubt"], frame.paths, frame.bits, noises, 40, 616)
    shared = frame.run("cawola-doubt", 40, 616)
    np.testing.assert_allclose([plain.nmse, shared.nmse], by_hand.nmse, rtol=1e-6)
    assert shared.nmse != pytest.approx(frame.run("cawola-est", 40, 616).nmse, rel=1e-3)


def test_a_doubting_design_works_when_noise_hides_every_peak():
    assert np.isfinite(cw.numbered_frame(LINK, 0).run("cawola-doubt", -60, 616).nmse)


def test_the_store_tells_two_doubts_apart(tmp_path):
    def nmse_db(doubt, **options):
        scheme = cw.Scheme("mine", design="estimated", doubt=doubt)
        table = cw.simulate(LINK, scheme, snr_db=45, draws=2, jobs=1, progress=False, **options)
        return table.nmse_db.item()

    assert nmse_db(0.1, store=tmp_path) != nmse_db(0.5, store=tmp_path) == nmse_db(0.5)


@pytest.mark.parametrize(
    ("options", "rule"),
    [({"design": "estimated", "doubt": 10}, "doubt = 10"), ({"doubt": 0.1}, "needs design=")],
)
def test_a_doubt_that_cannot_apply_is_refused(options, rule):
    with pytest.raises(ValueError, match=rule):
        cw.Scheme("mine", **options)
