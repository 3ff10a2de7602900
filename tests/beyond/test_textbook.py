from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import cawola_lib as cw
from cawola_lib.beyond import textbook
from cawola_lib.campaign.comparison import Comparison, Modulation
from cawola_lib.campaign.sweep import Point

REFERENCE = Path(__file__).parents[1] / "reference"


def measured(block, channel, points, draws):
    """BER and its standard error, for each (waveform, SNR)."""
    listed = [Point(Modulation(name), 0, snr) for name, snr in points]
    sweep = Comparison(block, listed, draws, channel=channel)
    ber = cw.Engine(jobs=1, progress=False).run(sweep).values[..., 0] / block.bits_per_frame
    return ber.mean(axis=0), ber.std(axis=0, ddof=1) / np.sqrt(draws)


def three_paths(rng, block):
    return textbook.equal_power_paths(rng, block, [0, 1, 2])


@pytest.mark.parametrize("doppler", [0, 2])
def test_it_agrees_with_a_separate_dense_model(doppler):
    rows = pd.read_csv(REFERENCE / "small_link.csv").query("max_doppler == @doppler")
    points = zip(rows.waveform, rows.snr_db, strict=True)
    ber, error = measured(textbook.Block(64, 4, doppler), three_paths, points, 2000)
    assert (abs(ber - rows.ber) < 4 * np.hypot(error, rows.ber_se)).all()


@pytest.mark.parametrize("qam", [4, 1024])
def test_one_tap_ofdm_on_tdl_c_agrees_with_sionna(qam):
    rows = pd.read_csv(REFERENCE / "ofdm_tdl_c.csv").query("qam == @qam")
    model = cw.TDL("tdl-c", delay_spread="300ns", spacing="15kHz", max_doppler=0.1)
    points = [("ofdm-one-tap", snr) for snr in rows.esn0_db]
    ber, error = measured(textbook.Block(4096, qam, 0.1), model, points, 200)
    assert (abs(ber - rows.ber) < 4 * np.hypot(error, rows.ber_stderr)).all()


@pytest.mark.parametrize(("qam", "size", "delays"), [(2, 4, [0]), (4, 30, [0, 1.5, 6])])
def test_static_rayleigh_fading_follows_the_closed_form(qam, size, delays):
    options = {"subcarriers": size, "delays": delays, "max_doppler": 0, "qam": qam, "draws": 2000}
    table = cw.compare(["ofdm", "ofdm-one-tap"], ebn0_db=[0, 10], jobs=1, progress=False, **options)
    per_bit = 10 ** (table.ebn0_db / 10) * size / (size + max(delays))
    exact = (1 - np.sqrt(per_bit / (1 + per_bit))) / 2
    assert (abs(table.ber - exact) < 2 * (table.ber - table.ber_low)).all()
    np.testing.assert_allclose(10 ** (table.snr_db / 10), per_bit * np.log2(qam))


@pytest.mark.parametrize("limit", [0, 512], ids=["iterative", "dense"])
@pytest.mark.parametrize(("size", "doppler_bins", "paths"), [(4, 2, 2), (35, 5, 3), (48, 6, 12)])
def test_one_equaliser_equals_lmmse_on_each_waveforms_own_matrix(
    size, doppler_bins, paths, limit, monkeypatch
):
    monkeypatch.setattr(textbook, "DENSE_LIMIT", limit)
    rng, n, block = np.random.default_rng(size), np.arange(size), textbook.Block(size, 16, 1.3)
    drawn = textbook.equal_power_paths(rng, block, rng.uniform(0, 3, paths))
    F = linalg.dft(size, "sqrtn")
    H = sum(
        h
        * np.exp(2j * np.pi * k * n / size)[:, None]
        * F.conj().T
        * np.exp(-2j * np.pi * d * np.fft.fftfreq(size))
        @ F
        for h, d, k in zip(drawn.gains, drawn.delays, drawn.dopplers, strict=True)
    )
    maps = {
        "ofdm": F.conj().T,
        "afdm": np.exp(2j * np.pi * 7 / (2 * size) * n**2)[:, None] * F.conj().T,
        "otfs": np.kron(linalg.dft(doppler_bins, "sqrtn").conj(), np.eye(size // doppler_bins)),
    }
    x, channel = cw.complex_noise(rng, size), textbook.BlockChannel(drawn, size)
    for name, U in maps.items():
        r = H @ U @ x + 0.1 * cw.complex_noise(rng, size)
        np.testing.assert_allclose(channel.times(block.to_samples(name, x)), H @ U @ x, atol=1e-6)
        expected = cw.lmmse(U.conj().T @ H @ U, U.conj().T @ r, 0.01)
        np.testing.assert_allclose(
            textbook.detect_block(name, block, channel, r, 0.01), expected, atol=2e-3
        )
    one_tap = textbook.detect_block("ofdm-one-tap", block, channel, r, 0.01)
    np.testing.assert_allclose(one_tap, F @ r / np.diag(F @ H @ F.conj().T), rtol=1e-5)


def test_it_shares_the_engine_and_the_store(tmp_path, computed):
    options = {"subcarriers": 600, "snr_db": [-200, 10, np.inf], "draws": 2, "progress": False}
    expected = cw.compare(jobs=2, store=tmp_path, **options)
    assert ",".join(expected) == "waveform,snr_db,draws,bit_errors,bits,ber,ber_low,ber_high"
    pd.testing.assert_frame_equal(cw.compare(jobs=1, store=tmp_path, **options), expected)
    assert not computed
    for change in [{}, {"delays": [0, 1]}, {"max_doppler": 1.5}, {"qam": 2}]:
        stored = cw.compare(jobs=1, store=tmp_path, **options | change | {"snr_db": 10})
        pd.testing.assert_frame_equal(
            stored, cw.compare(jobs=1, **options | change | {"snr_db": 10})
        )


@pytest.mark.parametrize("name", ["cpp", "ps-cheb90", "wola-rc"])
def test_ebn0_charges_all_the_energy_that_is_sent(name):
    link = cw.case(19, qam=16)
    (point,) = cw.grid_points(link, name, 0.3, 10, per_bit=True)
    waveform = link.waveform(point.extended_prefix)
    taper = point.scheme.windows(waveform)[1]
    sent = [cw.transmit(cw.numbered_frame(link, n).grid, waveform, taper) for n in range(100)]
    per_bit = np.mean(np.sum(np.abs(sent) ** 2, axis=1)) / link.bits_per_frame
    assert point.snr_db + 10 * np.log10(per_bit) == pytest.approx(10, abs=0.03)
