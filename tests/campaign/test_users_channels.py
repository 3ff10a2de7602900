"""A user's channel meets one rule, in `simulate`, `compare`, `Frame` and `run_frame`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import cawola_lib as cw

LINK = cw.case(8)
DRAWN = cw.numbered_frame(LINK, 0)
NOISES = DRAWN.noise, DRAWN.sounding_noise
ALONE = {"jobs": 1, "progress": False}
GAINS, DELAYS, DOPPLERS = [0.8, 0.6j], [16, 16.7], [0.3, -0.8]


def by_simulate(paths, scheme="wola-rc"):
    return cw.simulate(LINK, scheme, channel=[paths], snr_db=20, **ALONE).bit_errors.item()


def by_compare(paths):
    return cw.compare("afdm", channel=[paths] * 20, snr_db=0, **ALONE).bit_errors.item()


def by_frame(paths, scheme="wola-rc"):
    frame = cw.Frame(LINK, paths, DRAWN.bits, *NOISES)
    frame.run(scheme, 30, 616)
    return frame.run(scheme, 20, 616).bit_errors


def by_run_frame(paths, scheme="wola-rc"):
    return cw.run_frame(LINK, cw.SCHEMES[scheme], paths, DRAWN.bits, NOISES, 20, 616).bit_errors


every_way = pytest.mark.parametrize("errors", [by_simulate, by_compare, by_frame, by_run_frame])


def masked(values, hidden):
    return np.ma.array([*values, hidden], mask=[False, False, True])


@every_way
def test_a_masked_or_empty_path_is_absent(errors, caplog):
    expected = errors(cw.Paths(GAINS, DELAYS, DOPPLERS))
    padded = [
        cw.Paths(masked(GAINS, 1), masked(DELAYS, 16.2), masked(DOPPLERS, 0)),
        cw.Paths(masked(GAINS, np.nan), [*DELAYS, 16.2], [*DOPPLERS, 0]),
        cw.Paths([*GAINS, 1], masked(DELAYS, -1), [*DOPPLERS, np.inf]),
        *(cw.Paths([*GAINS, 0], [*DELAYS, x], [*DOPPLERS, 0]) for x in (np.nan, np.inf, -1, 900)),
        cw.Paths([*GAINS, 0], [*DELAYS, 16], [*DOPPLERS, np.nan]),
    ]
    assert [errors(paths) for paths in padded] == [expected] * len(padded)
    assert expected > 0 and not caplog.text


def test_a_path_with_a_gain_needs_a_place_and_no_other_mask_is_ignored():
    with pytest.raises(ValueError, match=r"delays\[2\] = nan: must be finite"):
        cw.Paths([0, 1, 1], [np.nan, 16, np.nan], [0, 0, 0])
    with pytest.raises(ValueError, match="powers has masked entries"):
        cw.design_window(masked([1, 1], 9), [0, 1, 2], cw.Waveform(extended_prefix=8))
    with pytest.raises(ValueError, match="delays"):
        cw.compare(delays=masked([0, 1], 9), **ALONE)


@every_way
@pytest.mark.parametrize("delay", [-1, 0, 16, np.nan])
def test_a_channel_without_any_gain_is_called_that(errors, delay):
    with pytest.raises(ValueError, match="gains is all zero"):
        errors(cw.Paths([0, 0], [delay, delay], [0, 0]))


@every_way
def test_dopplers_in_hertz_are_refused(errors):
    with pytest.raises(ValueError, match="dopplers .*300.*not hertz"):
        errors(cw.Paths(GAINS, DELAYS, [300, -120]))


@every_way
@pytest.mark.parametrize(("scale", "words"), [(1e-4, "is -80 dB"), (100, "is 40 dB")])
def test_one_line_says_that_the_gains_hold_a_path_loss(errors, scale, words, caplog):
    errors(cw.Paths(scale * np.array(GAINS), DELAYS, DOPPLERS))
    (line,) = (line for line in caplog.messages if "Fewer than" not in line)
    assert f"mean power {words}" in line


def test_a_fade_is_no_path_loss_but_a_lasting_one_is(caplog):
    faded = cw.Paths([0.15], [16], [0])
    by_frame(faded)
    cw.simulate(LINK, "cpp", channel=[faded, DRAWN.paths], snr_db=20, **ALONE)
    assert not caplog.text
    cw.simulate(LINK, "cpp", channel=lambda *_: faded, snr_db=20, draws=5, **ALONE)
    assert len(caplog.messages) == 1 and "-16 dB" in caplog.text


@pytest.mark.parametrize("errors", [by_simulate, by_frame, by_run_frame])
def test_one_line_says_that_a_doppler_exceeds_what_a_scheme_is_built_for(errors, caplog):
    fast = cw.Paths(GAINS, DELAYS, [0.3, -2.5])
    for scheme in ("wola-rc", "adaptive", "bem", "wola-jakes"):
        errors(fast, scheme)
    assert [line.split(" that ")[1].split()[0] for line in caplog.messages] == ["bem", "wola-jakes"]
    assert "Doppler of 2.5, beyond the max_doppler = 1" in caplog.text


def test_a_carrier_offset_counts_and_afdms_chirp_is_built_for_a_doppler_too(caplog):
    slow, radio = [cw.Paths([1], [16], [0.9])], cw.Radio(carrier_offset=1.5)
    cw.simulate(LINK, "bem", channel=slow, radio=radio, snr_db=20, **ALONE)
    cw.numbered_frame(LINK, 0, channel=slow, radio=radio).observe("bem", 20)
    by_compare(cw.Paths([1], [0], [2.4]))
    assert ["Doppler of 2.4," in line for line in caplog.messages] == [True] * 3


def test_a_late_fast_draw_is_noticed_once(caplog):
    dopplers = iter([0.5] * 23 + [2] * 3)

    def model(rng, link):
        return cw.Paths([1], [16], [next(dopplers)])

    cw.simulate(LINK, "wola-jakes", channel=model, snr_db=20, draws=26, **ALONE)
    assert len(caplog.messages) == 1 and "Doppler of 2," in caplog.text


@pytest.mark.parametrize("options", [{}, {"error_frames": 1}])
def test_a_list_is_checked_before_any_work(computed, options):
    channel = [DRAWN.paths] * 50 + [cw.Paths([1], [16], [300])]
    for run in (lambda **given: cw.simulate(LINK, "cpp", **given), cw.compare):
        with pytest.raises(ValueError, match="draw 50: dopplers"):
            run(channel=channel, snr_db=0, **options, **ALONE)
    assert not computed


def test_an_assumed_spacing_or_delay_spread_gets_one_line(caplog):
    cw.Radio(timing_offset=1, carrier_offset=0.1)
    cw.Radio(carrier_offset="2kHz", phase_noise="28GHz", spacing="15kHz")
    cw.TDL("tdl-a", delay_spread=100e-9, spacing=15e3, max_doppler=1)
    cw.TDL("awgn")
    assert not caplog.text
    assert cw.Radio(carrier_offset="3kHz").doppler == 0.2
    replace(pickle.loads(pickle.dumps(cw.Radio())), phase_noise="28GHz")
    cw.TDL("tdl-a", spacing="30kHz", max_doppler=1)
    cw.TDL("eva", max_doppler=1)
    assumed = ["15kHz", "15kHz", "100ns", "15kHz"]
    assert all(f"{x} is assumed" in line for x, line in zip(assumed, caplog.messages, strict=True))


@pytest.mark.parametrize("name", ["TDLA30", "tdl-a-30", "TDLA30-10"])
def test_a_name_that_states_a_delay_spread_is_not_sent_to_another(name):
    with pytest.raises(ValueError, match="tdl-a with a delay_spread of 30ns"):
        cw.TDL(name, max_doppler=1)


def test_a_radio_and_a_channel_have_one_carrier():
    train = cw.TDL("tdl-a", delay_spread="30ns", spacing="15kHz", carrier="4GHz", speed="9km/h")
    link, radio = train.link(), cw.Radio(phase_noise=4e9, spacing="15kHz")
    assert cw.numbered_frame(link, 0, channel=train, radio=radio).radio == radio
    with pytest.raises(ValueError, match="one carrier"):
        cw.numbered_frame(link, 0, channel=train, radio=replace(radio, phase_noise="28GHz"))


def test_a_fixed_profile_can_be_changed_after_pickling():
    copy = pickle.loads(pickle.dumps(cw.TDL("epa", spacing="15kHz", max_doppler=1)))
    assert replace(copy, max_doppler=2).doppler == 2
