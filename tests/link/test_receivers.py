"""What `run_frame` shows a receiver, and how it marks the answer."""

import numpy as np
import pytest

import cawola_lib as cw

LINK = cw.Link(
    subcarriers=512,
    scheduled=20,
    max_delay=2,
    max_doppler=1,
    doppler_guard=1,
    qam=16,
    prechirp=0.013,
    basis_order=3,
    loading=1e-3,
)
WAVE = LINK.waveform(60)
FRAME = cw.numbered_frame(LINK, 0)
SNR_DB, SIGMA = 20, 0.1


def hamming(subcarriers, overlap=0):
    return 3 * np.hamming(subcarriers + overlap)


def run(**choices):
    noises = FRAME.noise, FRAME.sounding_noise
    scheme = cw.Scheme("mine", hamming, **choices)
    return cw.run_frame(LINK, scheme, FRAME.paths, FRAME.bits, noises, SNR_DB, 60)


def seen_with(**choices):
    shown = []

    def receiver(seen):
        shown.append(seen)
        return FRAME.symbols

    run(receiver=receiver, **choices)
    return shown[0]


def received(noise, window, taper=None):
    """The signal and the noise on the grid, block by block."""
    arrived = cw.apply_channel(cw.transmit(FRAME.grid, WAVE, taper), FRAME.paths, WAVE)
    noise = SIGMA * noise[-arrived.size :]
    return cw.receive(arrived, WAVE, window), cw.receive(noise, WAVE, window)


def mean_power(values):
    return np.mean(np.abs(values) ** 2)


def designed(powers, dopplers):
    window = cw.design_window(powers, dopplers, WAVE, hamming(512, 60), basis_order=3, loading=1e-3)
    return window / np.abs(window).max()


def test_a_receiver_sees_the_frame_and_its_noise_powers():
    window = hamming(512, 60) / hamming(512, 60).max()
    taper = hamming(512) / np.sqrt(mean_power(hamming(512)))
    signal, noise = received(FRAME.noise, window, taper)
    seen = seen_with(tx_window=hamming)
    assert (seen.link, seen.waveform) == (LINK, WAVE)
    np.testing.assert_allclose(seen.y, signal + noise, atol=1e-12)
    np.testing.assert_allclose(seen.rx_window, window)
    np.testing.assert_allclose(seen.tx_window, taper)
    np.testing.assert_array_equal(seen.pulse_taps, cw.rrc_taps())
    assert seen.noise_power == pytest.approx(cw.noise_covariance(WAVE, window, SIGMA**2)[0, 0])
    assert seen.pilot_noise_power == pytest.approx(mean_power(noise[LINK.layout.pilot_region]))
    assert seen.data_noise_power == pytest.approx(mean_power(noise[LINK.layout.data_region]))


def test_only_a_genie_tells_the_paths_or_the_actual_noise():
    assert seen_with(genie=True).paths is FRAME.paths
    seen = seen_with(genie_noise=False)
    assert not hasattr(seen, "paths")
    assert seen.pilot_noise_power == seen.data_noise_power == seen.noise_power


def test_the_design_uses_the_schemes_prototype_and_the_links_settings():
    expected = designed(FRAME.paths.powers, FRAME.paths.dopplers)
    np.testing.assert_allclose(seen_with(design="true").rx_window, expected)
    assumed = seen_with(design=lambda link: ([1, 0.5], [0.3, -link.max_doppler]))
    np.testing.assert_allclose(assumed.rx_window, designed([1, 0.5], [0.3, -1]))


@pytest.mark.parametrize("undo_prechirp", [True, False])
@pytest.mark.parametrize("genie_noise", [True, False])
def test_an_estimated_design_learns_from_the_sounding_frame(undo_prechirp, genie_noise):
    prototype = hamming(512, 60)
    signal, noise = received(FRAME.sounding_noise, prototype)
    measured = mean_power(noise[LINK.layout.pilot_region])
    nominal = SIGMA**2 * np.sum(prototype**2) / 512
    power = measured if genie_noise else nominal
    peaks = cw.pick_peaks(signal + noise, LINK, power, undo_prechirp=undo_prechirp)
    seen = seen_with(design="estimated", undo_prechirp=undo_prechirp, genie_noise=genie_noise)
    np.testing.assert_allclose(seen.rx_window, designed(*peaks))


def test_an_observation_measures_its_noise_unless_told_not_to():
    observation = cw.Observation(WAVE, np.ones(572), np.zeros(3), np.array([1, 3j, 9]), 7)
    assert observation.noise_power(np.arange(2)) == 5
    assert observation.noise_power(np.arange(2), genie=False) == 7


def test_every_wrong_bit_of_a_symbol_counts():
    bits = FRAME.bits.copy()
    bits[0] ^= 1
    bits[7, 2] ^= 1
    outcome = run(receiver=lambda seen: cw.qam_modulate(bits, 16))
    assert outcome.bit_errors == 4 + 1
    assert np.isnan(outcome.nmse)


@pytest.mark.parametrize("form", ["function", "matrix", "data region", "all bins"])
def test_each_form_of_prediction_gives_the_same_nmse(form):
    region = LINK.layout.data_region
    matrix = cw.complex_noise(np.random.default_rng(0), (512, 20))
    predicted = matrix @ FRAME.symbols
    prediction = {
        "function": lambda symbols: matrix[region] @ symbols,
        "matrix": matrix[region],
        "data region": predicted[region],
        "all bins": predicted,
    }[form]
    signal, _ = received(FRAME.noise, hamming(512, 60) / hamming(512, 60).max())
    expected = mean_power((signal - predicted)[region]) / mean_power(signal[region])
    assert run(receiver=lambda seen: (FRAME.symbols, prediction)).nmse == pytest.approx(expected)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"receiver": lambda seen: np.ones(19)}, "the receiver's symbols has length 19"),
        ({"receiver": lambda seen: (FRAME.symbols, np.ones(3))}, "prediction has length 3"),
        ({"design": lambda link: [0.3]}, "design returned"),
        ({"tx_window": lambda size: np.ones(size + 1)}, "tx_window of 'mine' has length 513"),
        ({"tx_window": np.zeros}, "tx_window of 'mine' is all zero"),
        ({"tx_window": np.ones(512)}, "tx_window = .*must be a function"),
    ],
)
def test_a_wrong_part_of_a_scheme_is_named(choices, message):
    with pytest.raises(ValueError, match=message):
        run(**choices)
