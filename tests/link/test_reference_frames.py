"""Replay frames recorded from the authors' simulation and compare every output."""

import os
from pathlib import Path

import numpy as np
import pytest

import cawola_lib as cw

FOLDER = Path(
    os.environ.get("CAWOLA_REFERENCE_FRAMES") or Path(__file__).parents[1] / "reference/frames"
)
FILES = sorted(FOLDER.glob("*.npz"))


def assert_close(name, actual, expected, tolerance):
    assert np.shape(actual) == np.shape(expected), name
    error = np.linalg.norm(actual - expected) / np.linalg.norm(expected)
    assert error <= tolerance, f"{name}: relative error {error:.2e}"


def unit_rms_rc(subcarriers, overlap):
    """The authors' code scales its prototype like this before (B23)."""
    window = cw.raised_cosine_window(subcarriers, overlap)
    return window / np.sqrt(np.mean(window**2))


def mean_power(values):
    return np.mean(np.abs(values) ** 2)


def test_the_folder_holds_frames():
    assert FILES, f"{FOLDER} holds no .npz file"


@pytest.fixture(params=FILES or [None], ids=lambda file: file.name if file else "none")
def recorded(request):
    assert request.param, f"{FOLDER} holds no .npz file"
    with np.load(request.param) as file:
        return {name: file[name][()] for name in file}


def setting(recorded):
    link = cw.Link(
        paths=np.size(recorded["gains"]),
        **{name: recorded[name] for name in ("scheduled", "max_delay", "max_doppler", "prechirp")},
    )
    paths = cw.Paths(recorded["gains"], recorded["delays"], recorded["dopplers"])
    return link, link.waveform(recorded["extended_prefix"]), paths


def test_block_by_block(recorded):
    link, waveform, paths = setting(recorded)
    scheme, layout = cw.SCHEMES[recorded["scheme"]], link.layout
    sigma = 10 ** (-recorded["snr_db"] / 20)
    window, taper = scheme.windows(waveform)
    prototype = unit_rms_rc(link.subcarriers, waveform.overlap)

    symbols = cw.qam_modulate(recorded["bits"])
    grid = cw.pilot_grid(symbols, layout)
    assert_close("grid", grid, recorded["grid"], 1e-12)
    sent = cw.transmit(grid, waveform, taper)
    arrived = cw.apply_channel(sent, paths, waveform, recorded["pulse_taps"])

    if scheme.design == "true":
        window = cw.design_window(paths.powers, paths.dopplers, waveform, prototype)
    if scheme.design == "estimated":
        noise = sigma * cw.receive(recorded["sounding_noise"], waveform, prototype)
        sounding = cw.receive(arrived, waveform, prototype) + noise
        peaks = cw.pick_peaks(sounding, link, mean_power(noise[layout.pilot_region]))
        stored = recorded["tap_powers"], recorded["tap_dopplers"]
        window = cw.design_window(*stored, waveform, prototype)
        if link.prechirp == 0:
            ours = cw.design_window(*peaks, waveform, prototype)
            assert_close("window from our peaks", ours, window, 1e-6)
            window = ours
    window = window / np.abs(window).max()
    assert_close("rx_window", window, recorded["rx_window"], 1e-6)

    signal = cw.receive(arrived, waveform, window)
    noise = cw.receive(recorded["noise"], waveform, window)
    assert_close("y_signal", signal, recorded["y_signal"], 1e-6)
    assert_close("y_noise", noise, recorded["y_noise"], 1e-6)

    y = signal + sigma * noise
    taps = cw.estimate_taps(y, link, mean_power(sigma * noise[layout.pilot_region]))
    x_hat = cw.equalise(y, taps, link, mean_power(sigma * noise[layout.data_region]))
    assert_close("x_hat", x_hat, recorded["x_hat"], 1e-5)
    clean = signal[layout.data_region]
    nmse = mean_power(clean - cw.predict_data_region(taps, symbols, link)) / mean_power(clean)
    assert_close("nmse", nmse, recorded["nmse"], 1e-4)
    assert np.sum(cw.qam_demodulate(x_hat) != recorded["bits"]) == recorded["bit_errors"]


def test_whole_frame(recorded):
    """The route that the Monte Carlo engine takes."""
    link, waveform, paths = setting(recorded)
    scheme, window = cw.SCHEMES[recorded["scheme"]], None
    if scheme.design != "fixed":
        scheme = cw.Scheme(scheme.name, unit_rms_rc, design=scheme.design)
    if scheme.design == "estimated" and link.prechirp != 0:
        stored = recorded["tap_powers"], recorded["tap_dopplers"]
        window = cw.design_window(*stored, waveform, scheme.windows(waveform)[0])
    noises = recorded["noise"], recorded.get("sounding_noise")
    frame = cw.Frame(link, paths, recorded["bits"], *noises, recorded["pulse_taps"])
    outcome = frame.run(scheme, recorded["snr_db"], waveform.extended_prefix, rx_window=window)
    assert_close("x_hat", outcome.symbols, recorded["x_hat"], 1e-5)
    assert_close("nmse", outcome.nmse, recorded["nmse"], 1e-4)
    assert outcome.bit_errors == recorded["bit_errors"]
