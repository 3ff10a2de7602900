import io

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

import cawola_lib as cw
from cawola_lib import cli

OPTIONS = {"jobs": 1, "progress": False}


def constellation(qam):
    labels = np.arange(qam)[:, None] >> np.arange(qam.bit_length() - 1) & 1
    return cw.qam_modulate(labels, qam), labels


@pytest.mark.parametrize("qam", [4, 16, 64, 256, 1024])
def test_llrs_equal_the_sums_over_the_whole_constellation(qam):
    rng, (points, labels) = np.random.default_rng(qam), constellation(qam)
    z, variance = cw.complex_noise(rng, 60), 10 ** rng.uniform(-7, 2, 60)
    metric = -(abs(z[:, None] - points) ** 2) / variance[:, None]
    zero, one = (
        special.logsumexp(np.where(labels == bit, metric[..., None], -np.inf), axis=1)
        for bit in (0, 1)
    )
    llrs = cw.bit_llrs(z, variance, qam)
    np.testing.assert_allclose(llrs, zero - one, rtol=1e-9, atol=1e-9)
    np.testing.assert_array_equal(cw.bit_llrs(z, 1e-9, qam) < 0, cw.qam_demodulate(z, qam))


def integrated_rate(snr_db, qam):
    """The sum of each bit's mutual information, on one axis and doubled."""
    (points, labels), variance = constellation(qam), 10 ** (-snr_db / 10)
    z = np.linspace(-1.8 - 6 * variance**0.5, 1.8 + 6 * variance**0.5, 4001)
    density = np.exp(-((z[:, None] - points.real) ** 2) / variance) / np.sqrt(np.pi * variance)

    def entropy(chosen):
        return integrate.trapezoid(special.entr(density[:, chosen].mean(axis=1)), z) / np.log(2)

    given = [(entropy(bit == 0) + entropy(bit == 1)) / 2 for bit in labels.T[::2]]
    return 2 * sum(entropy(slice(None)) - value for value in given)


@pytest.mark.parametrize(("qam", "snr_db"), [(4, 0), (16, 6.5), (64, 20), (256, 10), (1024, 25)])
def test_the_rate_in_white_noise_equals_the_integral_whatever_the_gain(qam, snr_db):
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (20, 2000, qam.bit_length() - 1))
    sent = cw.qam_modulate(bits.ravel(), qam).reshape(20, -1)
    received = (0.3 - 0.2j) * (sent + 10 ** (-snr_db / 20) * cw.complex_noise(rng, sent.shape))
    rates = [cw.achievable_rate(z, b, qam) for z, b in zip(received, bits, strict=True)]
    assert abs(np.mean(rates) - integrated_rate(snr_db, qam)) < 4 * np.std(rates, ddof=1) / 20**0.5


def test_a_flat_channel_through_the_whole_link_has_the_rate_of_white_noise():
    flat = [cw.Paths([1], [16], [0])] * 20
    row = cw.simulate(
        cw.case(19, qam=64), "perfect-csi", snr_db=14, channel=flat, measure="rate", **OPTIONS
    ).iloc[0]
    assert abs(row.rate - integrated_rate(14, 64)) < row.rate_high - row.rate_low < 0.1


def test_a_perfect_frame_has_every_bit_and_an_empty_one_none():
    bits = np.random.default_rng(0).integers(0, 2, (50, 4))
    assert cw.achievable_rate(1e-200 * cw.qam_modulate(bits, 16), bits.ravel(), 16) == 4
    assert cw.achievable_rate(np.zeros(50), bits, 16) == 0


def test_the_command_prints_rates_that_the_store_keeps_apart_from_errors(tmp_path, capsys):
    command = [
        "simulate",
        "--case=4",
        "--scheme=cpp,wola-jakes",
        "--overhead=0.05,0.15",
        "--snr=20,300",
    ]
    command += ["--draws=3", "--jobs=1", f"--store={tmp_path}"]
    tables = []
    for more in (["--measure=rate"], [], ["--measure=RATE", f"--plot={tmp_path / 'rate.png'}"]):
        assert cli.main(command + more) == 0
        tables.append(pd.read_csv(io.StringIO(capsys.readouterr().out)))
    rates, errors, again = tables
    assert rates.equals(again) and "ber" in errors and (tmp_path / "rate.png").stat().st_size
    for end in ("", "_low", "_high"):
        share = 4096 / (4096 + 288 + rates.extended_prefix)
        np.testing.assert_allclose(rates[f"net_rate{end}"], rates[f"rate{end}"] * share, rtol=2e-5)
    assert (
        (rates.rate_low <= rates.rate) & (rates.rate <= rates.rate_high) & (rates.rate_high <= 10)
    ).all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cw.bit_llrs([1, 2], 0, 4), "variance holds 0"),
        (lambda: cw.bit_llrs([1, 2], [1, 2, 3], 4), "one for each symbol"),
        (lambda: cw.bit_llrs([np.nan], 1, 4), "symbols"),
        (lambda: cw.achievable_rate([1, 2], [0, 1], 4), "one for each row of bits"),
        (lambda: cw.achievable_rate([1], [0, 1], 4), "at least two"),
        (lambda: cw.simulate(4, measure="rates"), "measure"),
        (lambda: cw.simulate(4, measure="rate", error_frames=3), "error_frames"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
