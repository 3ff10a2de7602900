from dataclasses import replace

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib.beyond import diffuse_fit, path_fit
from cawola_lib.beyond.adaptive import best_fit
from cawola_lib.beyond.pilot_view import view_pilot
from cawola_lib.link.channel import doppler_phases

SMALL = cw.Link(
    subcarriers=1024, scheduled=60, paths=3, max_delay=3, max_doppler=1, doppler_guard=3
)
VARIANTS = [
    SMALL,
    replace(SMALL, subcarriers=1023, prechirp=0.37),
    replace(SMALL, suffix=8, removed_prefix=100),
    replace(SMALL, max_delay=0, max_doppler=0),
    replace(SMALL, max_doppler=0.3, doppler_guard=0),
]


def view_of(frame, snr_db):
    y = frame.observe("cpp", snr_db).y
    return view_pilot(y, frame.link, 10 ** (-snr_db / 10), frame.pulse_taps)


def added_noise(link, scheme, snr_db, draws, channel=cw.paper_channel):
    """The estimate's mean error on one data symbol, in units of σ²."""
    errors = []
    for index in range(draws):
        frame = cw.numbered_frame(link, index, channel=channel)
        clean = frame.observe("cpp", snr_db).signal[link.layout.data_region]
        errors.append(frame.run(scheme, snr_db).nmse * np.sum(abs(clean) ** 2))
    return np.mean(errors) / link.scheduled * 10 ** (snr_db / 10)


@pytest.mark.parametrize("link", VARIANTS)
def test_the_short_model_of_the_pilot_equals_the_simulation(link):
    drawn = cw.numbered_frame(link, 1)
    view, paths = view_of(drawn, 70), drawn.paths
    rows = path_fit.responses(view, np.array([paths.delays, paths.dopplers]))
    model = paths.gains / view.amplitude @ rows[: link.paths]
    assert np.sum(abs(model - view.observed) ** 2) < 1.3 * view.noise_energy
    assert np.sum(abs(view.observed) ** 2) > 1e6 * view.noise_energy


def test_the_derivatives_equal_differences():
    view, place = view_of(cw.numbered_frame(VARIANTS[1], 0), 40), np.array([[17.3], [0.6]])
    for derivative, step in zip(
        path_fit.responses(view, place)[1:], np.eye(2)[..., None], strict=True
    ):
        ahead, behind = (path_fit.responses(view, place + h * step)[0] for h in (1e-5, -1e-5))
        assert np.linalg.norm((ahead - behind) / 2e-5 - derivative) < 2e-3 * np.linalg.norm(
            derivative
        )


def test_the_diffuse_fit_equals_the_plain_lmmse_and_its_likelihood():
    view = view_of(cw.numbered_frame(replace(SMALL, paths=50), 0), 30)
    fit, size = diffuse_fit.fit_diffuse(view), view.taper.size
    prior = diffuse_fit.prior_examples(SMALL, SMALL.doppler_bins / 2)
    filters = prior.gains[:, None] * view.geometry.pulses(prior.delays, prior.dopplers)[0]
    dopplers = fit.width * np.cos(np.pi * (np.arange(20) + 0.5) / 20)
    rays = view.response(filters[:, None], doppler_phases(dopplers, 0, size, size)[None] / 20**0.5)
    rays = rays.reshape(-1, view.observed.size)
    covariance = rays.T @ rays.conj() + np.eye(view.observed.size)
    residual = np.linalg.solve(covariance, view.observed)
    evidence = -np.vdot(view.observed, residual).real - np.linalg.slogdet(covariance)[1]
    assert np.linalg.norm(fit.residual - residual) < 0.01 * np.linalg.norm(residual)
    assert fit.log_evidence == pytest.approx(evidence, abs=0.5)


@pytest.mark.parametrize("snr_db", [15, 42.5, 60])
def test_ten_paths_cost_the_noise_of_twenty_unknowns(snr_db):
    link = cw.case(19)
    assert added_noise(link, "adaptive", snr_db, 8) < 1.5 * 20 / link.layout.pilot_amplitude**2


@pytest.mark.parametrize("link", VARIANTS)
def test_the_error_is_far_below_the_noise_on_odd_links(link):
    assert added_noise(link, "adaptive", 40, 6) < 0.1


def test_dopplers_near_the_edge_of_the_guard_cost_nothing():
    def fast(rng, link):
        return cw.draw_paths(rng, 10, 10, 6)

    assert added_noise(cw.case(19), "adaptive", 42.5, 6, fast) < 0.03


TRAIN, SATELLITE = (
    cw.TDL(p, delay_spread="20ns", max_doppler=k) for p, k in [("tdl-c", 0.9), ("tdl-e", 3.3)]
)


@pytest.mark.parametrize(
    ("link", "channel", "snr_db"),
    [
        *[(cw.case(19, paths=100), cw.paper_channel, snr_db) for snr_db in (-10, 20, 50)],
        (cw.case(18, paths=100), cw.paper_channel, 42.5),
        (cw.case(23), cw.paper_channel, 42.5),
        (TRAIN.link(), TRAIN, 40),
        (SATELLITE.link(), SATELLITE, 50),
    ],
)
def test_it_is_never_a_fifth_of_a_decibel_behind_bem(link, channel, snr_db):
    ours, theirs = (1 + added_noise(link, s, snr_db, 3, channel) for s in ("adaptive", "bem"))
    assert 10 * np.log10(ours / theirs) < 0.2


@pytest.mark.parametrize(("true", "widths"), [(1, (1, 2)), (3, (3, 3.5)), (4.5, (4.5, 5))])
def test_a_dense_channels_doppler_is_learnt(true, widths):
    frame = cw.numbered_frame(
        cw.case(19), 0, channel=lambda rng, _: cw.draw_paths(rng, 100, 10, true)
    )
    assert widths[0] <= best_fit(view_of(frame, 40)).width <= widths[1]


@pytest.mark.parametrize("paths", [3, 100])
@pytest.mark.parametrize("scale", [1e-60, 1e-6, 1e9])
def test_neither_the_scale_nor_the_links_path_count_matters(paths, scale):
    frame = cw.numbered_frame(replace(SMALL, paths=paths), 0)
    scaled = replace(frame.paths, gains=scale * frame.paths.gains)
    y = cw.Frame(frame.link, scaled, frame.bits, scale * frame.noise).observe("cpp", 40).y
    other, noise = replace(SMALL, paths=1), 1e-4 * scale**2
    symbols = cw.equalise_block(y, cw.estimate_adaptive(y, other, noise), other, noise)
    np.testing.assert_allclose(symbols, frame.run("adaptive", 40).symbols, atol=1e-4)


def test_extreme_noise_and_silence_give_numbers():
    table = cw.simulate(
        SMALL, "adaptive", snr_db=[-200, -30, 200, np.inf], draws=2, jobs=1, progress=False
    )
    assert table.ber[:2].between(0.4, 0.6).all() and (table.nmse_db[2:] < -75).all()
    silent = cw.estimate_adaptive(np.zeros(1024), SMALL, 0)
    assert not silent.filters.any()


def test_another_pulse_is_followed():
    drawn = cw.numbered_frame(SMALL, 0)
    frame = cw.Frame(SMALL, drawn.paths, drawn.bits, drawn.noise, pulse_taps=cw.rrc_taps(96, 0.5))
    assert frame.run("adaptive", 50).nmse < 1e-6


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="y has length 5"):
        cw.estimate_adaptive(np.ones(5), SMALL, 0.1)
    with pytest.raises(ValueError, match="noise_power"):
        cw.estimate_adaptive(np.ones(1024), SMALL, -1)
    with pytest.raises(ValueError, match="'adaptive' allow"):
        cw.simulate(cw.Link(subcarriers=16384, max_delay=220), "adaptive")


def net_rates(link, scheme, snr_db, draws, radio=None):
    options = {"measure": "rate", "jobs": 1, "progress": False}
    table = cw.simulate(link, scheme, snr_db=snr_db, draws=draws, radio=radio, **options)
    return table.net_rate.to_numpy()


@pytest.mark.parametrize("number", [19, 26])
def test_with_phase_noise_it_keeps_up_and_gains_from_every_decibel(number):
    setting = [30, 45, 60], 3, cw.Radio(phase_noise="28GHz")
    ours = net_rates(number, "adaptive", *setting)
    assert (np.diff(ours) > 0).all()
    for rival in ("bem", "cawola-est"):
        assert (ours > 0.98 * net_rates(number, rival, *setting)).all()


@pytest.mark.parametrize("number", [19, 26])
def test_offsets_leave_it_97_percent_of_its_rate(number):
    ideal = net_rates(number, "adaptive", [35, 45], 2)
    for offsets in [(-4, -1), (4, 1), (-2.5, 0.4)]:
        assert (net_rates(number, "adaptive", [35, 45], 2, cw.Radio(*offsets)) > 0.97 * ideal).all()


@pytest.mark.parametrize("late", [-4, 2.5])
def test_the_diffuse_model_finds_a_timing_offset(late):
    frame = cw.numbered_frame(cw.case(19, paths=100), 0, radio=cw.Radio(late))
    assert best_fit(view_of(frame, 40)).shift == pytest.approx(late, abs=0.5)


@pytest.mark.parametrize("paths", [3, 100])
def test_noise_that_it_was_not_told_of_is_learnt(paths):
    link = replace(SMALL, paths=paths)
    y = cw.numbered_frame(link, 0).observe("cpp", 30).y
    assert cw.estimate_adaptive(y, link, 1e-3).disturbance == 0
    # Half of it is passed to the equaliser, as is right for a disturbance that follows the signal.
    assert cw.estimate_adaptive(y, link, 1e-5).disturbance == pytest.approx(1e-3 / 2, rel=0.3)


def test_phase_noise_that_crowds_about_the_paths_is_not_taken_for_scattering():
    setting = 50, 2, cw.Radio(phase_noise="28GHz", spacing="120kHz")
    assert net_rates(19, "adaptive", *setting) > 0.98 * net_rates(19, "bem", *setting)


def test_the_datas_leakage_is_not_taken_for_phase_noise():
    channel = cw.TDL("tdl-c", delay_spread="100ns", max_doppler=0.9)
    frame = cw.numbered_frame(channel.link(), 1, channel=channel)
    assert cw.estimate_adaptive(frame.observe("cpp", 60).y, frame.link, 1e-6).disturbance == 0
