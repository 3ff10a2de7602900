from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, special

import cawola_lib as cw
from cawola_lib.beyond import bem, iterative

SMALL = cw.Link(subcarriers=1024, scheduled=60, max_delay=2, max_doppler=1, doppler_guard=3)
VARIANTS = [
    SMALL,
    replace(SMALL, subcarriers=1023, prechirp=0.37),
    replace(SMALL, suffix=8, removed_prefix=100),
    replace(SMALL, max_delay=0, max_doppler=0),
]


def test_our_receivers_plug_in_as_a_users_would_and_only_the_genie_gets_the_paths():
    frame = cw.numbered_frame(SMALL, 0)
    plain = cw.Scheme("mine", cw.rectangular_window, genie_noise=False)
    blind = replace(plain, receiver=cw.known_channel_receiver)
    for name, scheme in [
        ("bem", replace(plain, receiver=cw.bem_receiver)),
        ("perfect-csi", replace(blind, genie=True)),
    ]:
        np.testing.assert_array_equal(frame.run(name, 45).symbols, frame.run(scheme, 45).symbols)
    with pytest.raises(AttributeError, match="genie=True"):
        frame.run(blind, 45)
    with pytest.raises(ValueError, match="rectangular_window"):
        frame.run(cw.Scheme("tapered", receiver=cw.bem_receiver), 45, 100)


def test_bem_needs_only_the_received_grid_and_ignores_the_path_count():
    frame = cw.numbered_frame(SMALL, 0)
    y, other = frame.observe("cpp", 40).y, replace(SMALL, paths=1)
    symbols = cw.equalise_block(y, cw.estimate_bem(y, other, 1e-4), other, 1e-4)
    np.testing.assert_allclose(symbols, frame.run("bem", 40).symbols, atol=1e-5)


@pytest.mark.parametrize("link", VARIANTS)
def test_conjugate_gradients_equal_the_dense_lmmse(link):
    frame = cw.numbered_frame(link, 2)
    seen, waveform = frame.observe("cpp", 60), link.waveform()

    def through(grid):
        return cw.receive(
            cw.apply_channel(cw.transmit(grid, waveform), frame.paths, waveform), waveform
        )

    matrix = np.transpose([through(unit) for unit in np.eye(link.subcarriers)[: link.scheduled]])
    data = seen.y - through(cw.pilot_grid(np.zeros(link.scheduled), link.layout))
    np.testing.assert_allclose(
        frame.run("perfect-csi", 60).symbols, cw.lmmse(matrix, data, 1e-6), atol=1e-4
    )


@pytest.mark.parametrize("link", VARIANTS[:2])
def test_the_datas_leakage_equals_its_dense_covariance(link):
    size, rng = link.subcarriers, np.random.default_rng(0)
    taper, delays, powers = rng.random(size), np.arange(3, 8), rng.random(5)
    dft = linalg.dft(size, "sqrtn")
    bins = sum(
        power * np.roll(np.arange(size) < link.scheduled, -link.doppler_bins * delay)
        for delay, power in zip(delays, powers, strict=True)
    )
    fading = linalg.toeplitz(special.j0(2 * np.pi * link.max_doppler * np.arange(size) / size))
    in_time = (dft.conj().T * bins) @ dft * fading
    observing = dft[link.layout.pilot_region] * taper
    np.testing.assert_allclose(
        bem._leakage_covariance(link, taper, delays, powers),
        observing @ in_time @ observing.conj().T,
        atol=1e-12,
    )


@pytest.mark.parametrize("link", VARIANTS)
def test_the_estimate_is_below_the_noise(link):
    assert (
        np.mean([cw.numbered_frame(link, index).run("bem", 40).nmse for index in range(10)]) < 1e-4
    )


def test_bem_has_a_tenth_of_cawolas_errors_in_case_19():
    table = cw.simulate(19, ["cawola-est", "bem"], snr_db=45, draws=40, jobs=1, progress=False)
    assert table.ber[1] < table.ber[0] / 10


@pytest.mark.parametrize("scheme", ["bem", "perfect-csi"])
def test_in_overwhelming_noise_the_equaliser_is_still_lmmse(scheme):
    table = cw.simulate(19, scheme, snr_db=[-200, -120, -60], draws=1, jobs=1, progress=False)
    assert table.ber.between(0.45, 0.55).all()
    frame = cw.numbered_frame(SMALL, 0)
    channel, y = cw.known_channel(frame.paths, SMALL), frame.observe("cpp", -200).y
    matrix = np.transpose([channel.predict(unit, SMALL) for unit in np.eye(1024)[:60]])
    np.testing.assert_allclose(
        cw.equalise_block(y, channel, SMALL, 1e20), cw.lmmse(matrix, y, 1e20), rtol=1e-3
    )


def test_an_unfinished_iteration_is_never_returned(monkeypatch):
    expected = cw.numbered_frame(SMALL, 0).run("bem", 45).symbols
    monkeypatch.setattr(iterative, "_MAX_ITERATIONS", 1)
    np.testing.assert_allclose(
        cw.numbered_frame(SMALL, 0).run("bem", 45).symbols, expected, atol=1e-3
    )
    monkeypatch.setattr(iterative, "MAX_MATRIX_ENTRIES", 0)
    with pytest.raises(ValueError, match="did not converge"):
        cw.numbered_frame(SMALL, 0).run("bem", 45)


@pytest.mark.parametrize("roll_off", [0.05, 0.6])
def test_bem_follows_the_pulse_that_is_in_use(roll_off):
    def nmse_db(scheme):
        drawn = [cw.numbered_frame(SMALL, index) for index in range(8)]
        taps = cw.rrc_taps(roll_off=roll_off)
        frames = [cw.Frame(SMALL, f.paths, f.bits, f.noise, pulse_taps=taps) for f in drawn]
        return 10 * np.log10(np.mean([frame.run(scheme, 55).nmse for frame in frames]))

    def misled(seen):
        return cw.bem_receiver(replace(seen, pulse_taps=cw.rrc_taps()))

    assert nmse_db("bem") < -55, "below the noise"
    assert nmse_db(cw.Scheme("misled", cw.rectangular_window, receiver=misled)) > -50


@pytest.mark.parametrize(("room", "hits_a_draw"), [(30, 30), (20, 19)])
def test_a_sweep_over_many_snrs_reuses_its_filters(monkeypatch, room, hits_a_draw):
    built, real = [], bem._filter
    size = real(bem._model(SMALL, tuple(cw.rrc_taps())), 1).nbytes
    monkeypatch.setattr(bem, "_filter", lambda *given: built.append(1) or real(*given))
    monkeypatch.setattr(bem, "FILTER_BYTES", (room - 1) * size)
    cw.simulate(SMALL, "bem", snr_db=range(30), draws=3, jobs=1, progress=False)
    assert len(built) == 3 * 30 - 2 * hits_a_draw


def test_a_receiver_that_replaces_a_detector_gets_a_line(caplog):
    replace(cw.SCHEMES["bem"], name="mine", receiver=cw.on_grid_receiver)
    assert caplog.messages == ["In 'mine', receiver replaces detector = 'bem'."]
