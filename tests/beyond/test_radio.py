from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import cawola_lib as cw
from cawola_lib.beyond.radio import phase_noise_spectrum

LINK = cw.case(19)
SMALL = cw.Link(subcarriers=1024, scheduled=60, paths=3, max_delay=3, max_doppler=1)
NOISY = cw.Radio(phase_noise="28GHz")
FAULTY = cw.Radio(-1.5, "3kHz", "28GHz", "120kHz")


def inner_paths(rng, link):
    """Paths that stay within the link's delays when they are shifted by up to 4 samples."""
    paths = cw.draw_paths(rng, 3, 2, 3)
    return replace(paths, delays=paths.delays + 4)


def simulate(radio, **options):
    defaults = {"snr_db": 40, "draws": 3, "jobs": 1, "progress": False}
    return cw.simulate(SMALL, ["cawola-est", "adaptive"], radio=radio, **defaults | options)


@pytest.mark.parametrize("scheme", ["cawola-true", "cawola-est", "perfect-csi"])
@pytest.mark.parametrize(("late", "higher"), [(2.3, 0), (-4, 0), (0, 0.37), (0, -1), (-0.6, 1)])
def test_an_offset_equals_the_same_shift_of_the_paths(scheme, late, higher):
    plain = cw.numbered_frame(LINK, 0, channel=inner_paths)
    moved = cw.Paths(plain.paths.gains, plain.paths.delays + late, plain.paths.dopplers + higher)
    by_hand = cw.Frame(LINK, moved, plain.bits, plain.noise, plain.sounding_noise)
    frame = cw.numbered_frame(LINK, 0, channel=inner_paths, radio=cw.Radio(late, higher))
    np.testing.assert_array_equal(*(f.run(scheme, 40, 616).symbols for f in (frame, by_hand)))


@pytest.mark.parametrize("late", [-4, 3])
def test_a_whole_timing_offset_moves_the_received_samples(late):
    still = [cw.Paths([1, 0.4j], [16.2, 25.7], [0, 0])]  # they leave the link's delays either way
    frame = cw.numbered_frame(LINK, 0, channel=still, radio=cw.Radio(late))
    waveform = LINK.waveform()
    sent = np.pad(cw.transmit(frame.grid, waveform), (0, 8))
    arrived = np.roll(cw.apply_channel(sent, still[0], waveform), late)[:-8]
    expected = cw.receive(arrived, waveform)
    np.testing.assert_allclose(frame.observe("cpp", 0).signal, expected, atol=1e-9)


def test_a_carrier_offset_with_a_unit_follows_the_spacing():
    radio = cw.Radio(carrier_offset="-3 kHz")
    assert radio.doppler == pytest.approx(-0.2)
    assert replace(radio, spacing="120kHz").doppler == pytest.approx(-0.025)


def test_the_formula_gives_the_standards_levels():
    levels = 10 * np.log10(phase_noise_spectrum(np.logspace(3, 7, 5), 29.55e9))
    np.testing.assert_allclose(levels, [-66.7, -87.4, -96.9, -99.4, -109.0], atol=0.05)
    halved = phase_noise_spectrum(np.array([-1e5]), 29.55e9 / 2)
    assert 10 * np.log10(halved) == pytest.approx(-96.9 - 6.02, abs=0.05)


@pytest.mark.parametrize(("carrier", "spacing"), [(28e9, 15e3), (60e9, 120e3)])
def test_the_measured_spectrum_follows_the_formula(carrier, spacing):
    radio = cw.Radio(phase_noise=carrier, spacing=spacing)
    turns = [cw.numbered_frame(LINK, index, radio=radio).turns["noise"] for index in range(40)]
    rate = LINK.subcarriers * spacing
    offsets, density = signal.welch(np.angle(turns), rate, nperseg=8192, return_onesided=False)
    ratio = density.mean(axis=0) / phase_noise_spectrum(offsets, carrier)
    for first in 2 ** np.arange(3, 12):
        assert abs(10 * np.log10(ratio[first : 2 * first].mean())) < 0.5


def block(observation):
    return np.fft.ifft(observation.signal)


@pytest.mark.parametrize(("scheme", "prefix"), [("cpp", 0), ("ps-hamming", 0), ("wola-rc", 616)])
def test_every_scheme_and_prefix_meets_the_same_phase_on_the_block(scheme, prefix):
    noisy, plain = (cw.numbered_frame(LINK, 0, radio=radio) for radio in (NOISY, None))
    ours, theirs = (frame.observe(scheme, 30, prefix) for frame in (noisy, plain))
    unfolded = slice(0, 4096 - prefix)
    turned = block(theirs) * noisy.turns["noise"][-4096:]
    np.testing.assert_allclose(block(ours)[unfolded], turned[unfolded], atol=1e-12)
    np.testing.assert_array_equal(ours.noise, theirs.noise)


def test_the_sounding_frame_has_its_own_phase_noise():
    frame, other = (cw.numbered_frame(LINK, 0, radio=NOISY) for _ in range(2))
    steps = np.diff(np.angle(list(frame.turns.values())))
    assert abs(np.corrcoef(steps)[0, 1]) < 0.03
    other.turns["sounding_noise"] = other.turns["noise"]
    windows = [f.observe("cawola-est", 45, 616).rx_window for f in (frame, other)]
    assert not np.array_equal(*windows)


def test_a_radio_leaves_the_other_draws_alone():
    ours, theirs = np.random.default_rng(5), np.random.default_rng(5)
    for _ in range(2):
        noisy, plain = cw.draw_frame(ours, SMALL, radio=NOISY), cw.draw_frame(theirs, SMALL)
        for name in ("bits", "noise", "sounding_noise"):
            np.testing.assert_array_equal(getattr(noisy, name), getattr(plain, name))
        np.testing.assert_array_equal(noisy.paths.delays, plain.paths.delays)


def test_a_genie_is_told_the_offsets_but_not_the_phase_noise():
    offsets = cw.Radio(-4, 1)
    assert cw.numbered_frame(LINK, 0, radio=offsets).run("perfect-csi", 45).nmse < 1e-20
    noisy = replace(offsets, phase_noise="28GHz")
    assert 3e-4 < cw.numbered_frame(LINK, 0, radio=noisy).run("perfect-csi", 45).nmse < 1e-2


def test_an_ideal_radio_shares_the_results_and_the_store_of_none(tmp_path, computed):
    table = simulate(None, store=tmp_path)
    computed.clear()
    for ideal in (cw.Radio(), cw.Radio(0.0, "0Hz", spacing="120kHz")):
        pd.testing.assert_frame_equal(simulate(ideal, store=tmp_path), table, check_exact=True)
    assert not computed
    pd.testing.assert_frame_equal(simulate(cw.Radio()), table, check_exact=True)


def test_the_store_keeps_radios_apart(tmp_path, computed):
    changes = {"timing_offset": 1, "carrier_offset": 0.1, "phase_noise": 6e10, "spacing": 6e4}
    radios = [None, FAULTY, *(replace(FAULTY, **{name: changes[name]}) for name in changes)]
    tables = [simulate(radio, store=tmp_path, draws=1) for radio in radios]
    assert len({table.nmse_db[0] for table in tables}) == len(radios)
    computed.clear()
    again = simulate(cw.Radio(-1.5, 0.025, 28e9, 120e3), store=tmp_path, draws=1)
    pd.testing.assert_frame_equal(again, tables[1])
    assert not computed


def test_workers_use_the_radio():
    pd.testing.assert_frame_equal(simulate(FAULTY, jobs=2), simulate(FAULTY))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"timing_offset": np.nan}, "timing_offset"),
        ({"timing_offset": "2us"}, "timing_offset"),
        ({"carrier_offset": "2 furlongs"}, "carrier_offset"),
        ({"carrier_offset": None}, "carrier_offset"),
        ({"phase_noise": 28}, "phase_noise.*write a unit"),
        ({"phase_noise": True}, "phase_noise"),
        ({"spacing": 15}, "spacing.*write a unit"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        cw.Radio(**settings)


@pytest.mark.parametrize(
    ("link", "radio", "message"),
    [
        (LINK, "28GHz", "must be a Radio"),
        (LINK, cw.Radio(-8.5), "timing_offset = -8.5.*pulse_span/4 = ±8"),
        (LINK, cw.Radio(9), "timing_offset = 9.*pulse_span/4"),
        (cw.case(19, removed_prefix=44), cw.Radio(2.5), "removed_prefix has only 2 samples"),
        (LINK, cw.Radio(0, "-63kHz"), "carrier_offset = -4.2.*doppler_guard"),
    ],
)
def test_offsets_that_do_not_fit_are_refused_before_any_work(link, radio, message, computed):
    with pytest.raises(ValueError, match=message):
        cw.simulate(link, radio=radio, jobs=1, progress=False)
    with pytest.raises(ValueError, match=message):
        cw.numbered_frame(link, 0, radio=radio)
    assert not computed


def test_a_users_fast_path_may_not_be_moved_past_the_guard():
    with pytest.raises(ValueError, match="carrier_offset = 1: moves a path"):
        cw.numbered_frame(LINK, 0, channel=[cw.Paths([1], [20], [6.5])], radio=cw.Radio(0, 1))


def test_the_condition_number_takes_no_radio():
    with pytest.raises(ValueError, match="radio is given"):
        cw.Sweep(LINK, cw.grid_points(LINK, "cpp", 0, 40), 1, measure="condition", radio=NOISY)


def test_a_tdl_channel_must_share_the_spacing_where_it_matters():
    channel = cw.TDL("tdl-a", delay_spread="3ns", spacing="120kHz", max_doppler=1)
    link = channel.link()
    for radio in (NOISY, cw.Radio(carrier_offset="1kHz")):
        with pytest.raises(ValueError, match=r"spacing.*120000 Hz"):
            cw.simulate(channel=channel, radio=radio)
        with pytest.raises(ValueError, match="spacing"):
            cw.numbered_frame(link, 0, channel=channel, radio=radio)
        with pytest.raises(ValueError, match="spacing"):
            cw.draw_frame(np.random.default_rng(0), link, channel, radio)
    for radio in (FAULTY, cw.Radio(2, 0.5)):
        cw.numbered_frame(link, 0, channel=channel, radio=radio)
