import numpy as np
import pytest
from scipy import special

import cawola_lib as cw

pytestmark = pytest.mark.filterwarnings("error")
SMALL = {"subcarriers": 1024, "scheduled": 60, "max_delay": 2, "max_doppler": 1, "doppler_guard": 3}


def gray_qam_ber(qam, snr):
    """The exact BER of square Gray QAM in white noise (Cho and Yoon, 2002)."""
    side, total = int(np.sqrt(qam)), 0
    depth = side.bit_length() - 1
    for k in range(1, depth + 1):
        i = np.arange(side - side // 2**k)
        share = i * 2 ** (k - 1) / side
        weight = (-1) ** np.floor(share) * (2 ** (k - 1) - np.floor(share + 0.5))
        total += np.sum(weight * special.erfc((2 * i + 1) * np.sqrt(1.5 * snr / (qam - 1)))) / side
    return total / depth


@pytest.mark.parametrize(("qam", "snr_db"), [(4, 6), (16, 12), (64, 18), (256, 24), (1024, 30)])
def test_ber_in_white_noise_follows_theory(qam, snr_db):
    rng, waveform = np.random.default_rng(qam), cw.Waveform(subcarriers=65536, prechirp=0.1)
    bits = rng.integers(0, 2, (65536, qam.bit_length() - 1))
    sent = cw.transmit(cw.qam_modulate(bits, qam), waveform)
    y = cw.receive(sent + 10 ** (-snr_db / 20) * cw.complex_noise(rng, sent.size), waveform)
    errors, expected = (
        np.sum(cw.qam_demodulate(y, qam) != bits),
        bits.size * gray_qam_ber(qam, 10 ** (snr_db / 10)),
    )
    assert abs(errors - expected) < 4 * np.sqrt(expected)


def test_the_whole_link_on_a_flat_channel_follows_theory():
    table = cw.simulate(
        cw.case(19, qam=4),
        "perfect-csi",
        snr_db=4,
        draws=40,
        channel=lambda rng, link: cw.Paths([1], [16], [0]),
        jobs=1,
        progress=False,
    )
    expected = table.bits[0] * gray_qam_ber(4, 10**0.4)
    assert abs(table.bit_errors[0] - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize(
    "scheme", ["cpp", "wola-rc", "cawola-true", "cawola-est", "perfect-csi", "bem"]
)
@pytest.mark.parametrize("extended_prefix", [0, 1, 2, 700, 1024])
def test_one_still_path_without_noise_gives_no_errors(scheme, extended_prefix):
    link = cw.Link(**SMALL | {"paths": 1, "max_doppler": 0, "qam": 256})
    outcome = cw.numbered_frame(link, 0).run(scheme, np.inf, extended_prefix)
    assert outcome.bit_errors == 0
    assert outcome.nmse < 1e-4


@pytest.mark.parametrize("scheme", cw.SCHEMES)
@pytest.mark.parametrize("snr_db", [-200, -30, 300, np.inf])
def test_extreme_snrs_give_finite_answers(scheme, snr_db):
    outcome = cw.numbered_frame(cw.Link(**SMALL | {"subcarriers": 1023, "scheduled": 220}), 0).run(
        scheme, snr_db, 99
    )
    assert np.isfinite(outcome.symbols).all() and np.isfinite(outcome.nmse)


def test_with_no_tap_above_the_threshold_the_output_is_zero():
    frame = cw.numbered_frame(cw.Link(**SMALL, false_alarm=1e-30), 0)
    outcome = frame.run("cawola-est", -60, 100)
    assert not outcome.symbols.any() and outcome.nmse == 1
    np.testing.assert_allclose(
        frame.observe("cawola-est", -60, 100).rx_window, cw.raised_cosine_window(1024, 100)
    )


def test_shared_work_does_not_change_a_result():
    link = cw.Link(**SMALL)
    points = [(s, snr, prefix) for snr in (30, 50) for prefix in (0, 64, 200) for s in cw.SCHEMES]
    shared = cw.numbered_frame(link, 1)
    noises = shared.noise, shared.sounding_noise
    for name, *point in points:
        np.testing.assert_array_equal(
            shared.run(name, *point).symbols,
            cw.run_frame(link, cw.SCHEMES[name], shared.paths, shared.bits, noises, *point).symbols,
        )


def test_numpy_scalars_and_whole_floats_are_integers():
    link = cw.Link(scheduled=600.0, paths=np.int8(10), max_delay=np.float32(10), qam=np.array(1024))
    assert link == cw.case(19.0) and type(link.scheduled) is int
    assert link.waveform(np.float64(616)).overlap == 616
    assert cw.qam_modulate([1, 0], 4.0) == cw.qam_modulate([1, 0], np.uint8(4))
    bits = np.arange(8) % 2
    np.testing.assert_array_equal(
        cw.qam_demodulate(cw.qam_modulate(bits, np.int16(256)), np.int16(256))[0], bits
    )


@pytest.mark.parametrize("gain", [1e-30, 1e30])
def test_without_noise_the_scale_of_the_channel_is_irrelevant(gain):
    frame = cw.numbered_frame(cw.Link(**SMALL), 0, channel=[cw.Paths([gain], [17], [1])])
    assert frame.run("wola-rc", np.inf, 100).bit_errors == 0


def test_two_symbols_are_not_taken_for_symbols_and_a_prediction():
    frame = cw.numbered_frame(cw.Link(**SMALL | {"scheduled": 2}), 0)
    outcome = frame.run(cw.Scheme("mine", receiver=lambda seen: list(frame.symbols)), 30)
    assert outcome.bit_errors == 0 and np.isnan(outcome.nmse)
