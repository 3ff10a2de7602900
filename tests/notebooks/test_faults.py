"""A notebook's checks have teeth: a fault that is put into the library makes one of them fail."""

import shutil
import sys

import pytest

from cawola_lib.book.files import ROOT


def library_modules():
    return [name for name in sys.modules if name.split(".")[0] in ("cawola_lib", "marking")]


FAULTS = {  # for each notebook that must object: a module, a piece of it, and its faulty twin
    "00_start_here": [
        ("link/windows", "overlap)), attenuation)", "overlap)), attenuation - 10)"),
        ("link/effective_channel", "np.sqrt(squared[-1] / squared[0])", "squared[-1] / squared[0]"),
    ],
    "01_transmitter": [
        ("link/transmitter", "indices % size", "(indices + (indices < 0)) % size"),
    ],
    "02_channel": [
        ("link/channel", "turns = doppler_phases(dopplers", "turns = doppler_phases(-dopplers"),
        ("link/channel", "phasor(doppler * time", "phasor(-doppler * time"),
        ("link/pulse", "order: int = 128", "order: int = 64"),
        ("link/paths", "np.cos(rng.uniform(0, 2 * np.pi, number))", "rng.uniform(-1, 1, number)"),
        ("link/paths", "number) / np.sqrt(number)", "number) / number"),
    ],
    "03_receiver": [
        ("link/receiver", "circulant(variance *", "circulant(variance**2 *"),
        ("link/receiver", "fold(np.abs(checked", "fold((checked"),
        ("link/effective_channel", "(size) - taps[:, None]", "(size) + taps[:, None]"),
    ],
    "04_window_basis": [
        ("link/window_design", "=(size - 1, size - 1)", "=(0, 0)"),
    ],
    "05_rayleigh_quotient": [
        ("link/window_design", "rising * phasor(dopplers)", "rising * phasor(-dopplers)"),
        ("link/window_design", "total + loading * np.trace", "total + 1e-5 * np.trace"),
    ],
    "06_complexity": [
        ("link/complexity", "(c5_products - 3)", "(c5_products + 3)"),
        ("link/complexity", "(8 * N + 3)", "(8 * N - 3)"),
        ("link/complexity", "Cost(n, 4 * N + 1)", "Cost(n, 4 * N)"),
        ("link/waveform", "2 * math.ceil(round(", "2 * math.floor(round("),
    ],
    "07_pilot_and_estimation": [
        (
            "link/pilot",
            "grid[layout.pilot_index] =",
            "grid[[layout.scheduled, layout.pilot_index]] =",
        ),
        ("link/parameters", "2 * (math.ceil(self.max_doppler)", "2 * (round(self.max_doppler)"),
        ("link/estimation", "where(np.abs(region) > ", "where(np.inf > "),
        ("link/estimation", "chirp(-link.prechirp", "chirp(link.prechirp"),
        ("link/estimation", "return chirp(link.prechirp", "return chirp(-link.prechirp"),
        ("link/equaliser", 'region, checked_float("noise_power", noise_power, 0))', "region, 0)"),
        ("link/qam", "1.0 - 2.0 * bits", "2.0 * bits - 1.0"),
        ("link/qam", "/ 6) + side / 2", "/ 6) + side / 2 - 0.25"),
        ("link/frame", "with_doubt(*peaks,", "with_doubt(peaks[0], -peaks[1],"),
        ("link/frame", "!= bits.ravel()", "== bits.ravel()"),
        ("link/frame", "noise_power = energy(window) / waveform.subcarriers", "noise_power = 1.0"),
        ("link/frame", "observe(arrived, sounding_noise,", "observe(arrived, noise,"),
        (
            "campaign/frames",
            "transmit(self.grid, waveform, taper)",
            "transmit(self.grid, waveform)",
        ),
        ("campaign/frames", "noise, sounding_noise, radio=radio", "noise, noise, radio=radio"),
    ],
}
INVERTED = "beyond/ldpc", "self.data_bits] < 0)", "self.data_bits] > 0)"
FAULTS_BEYOND = {
    "04a_soft_bits": [
        INVERTED,
        ("beyond/ldpc", "(of_the_members - answers)", "(of_the_members)"),
        (
            "beyond/variance",
            "squared_distances) / received.size",
            "squared_distances) / amplitudes.size",
        ),
    ],
    "05_with_a_code": [("beyond/rate", "(sent.size * np.log(2))", "sent.size")],
    "07_sizing_the_link": [("beyond/floor", "phase_cost = 2 *", "phase_cost = 1 *")],
    "08_running_link": [
        INVERTED,
        ("beyond/drift", "np.cumsum(doppler)", "doppler * np.arange(sent.size)"),
        ("beyond/tracking", "= growth * max(", "= 10 * growth * max("),
    ],
}
PARTS = dict.fromkeys(FAULTS, "derivations") | dict.fromkeys(FAULTS_BEYOND, "beyond")


@pytest.mark.parametrize(
    ("notebook", "module", "sound", "faulty"),
    [
        (notebook, *fault)
        for notebook, faults in (FAULTS | FAULTS_BEYOND).items()
        for fault in faults
    ],
)
def test_a_fault_in_the_library_fails_a_notebook(
    module, sound, faulty, notebook, tmp_path, monkeypatch, run_notebook
):
    for part in ("cawola_lib", "notebooks/answers"):
        shutil.copytree(ROOT / part, tmp_path / part)
    shutil.copy(ROOT / "notebooks" / "figures.toml", tmp_path / "notebooks")
    if PARTS[notebook] == "beyond":
        shutil.copytree(ROOT / "figures" / "data", tmp_path / "figures" / "data")
    file = tmp_path / "cawola_lib" / f"{module}.py"
    assert sound in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(sound, faulty), "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    ours = {name: sys.modules.pop(name) for name in library_modules()}
    try:
        with pytest.raises(AssertionError) as failure:
            run_notebook(notebook, PARTS[notebook])
    finally:
        for name in library_modules():
            del sys.modules[name]
        sys.modules.update(ours)
    assert failure.typename == "CheckFailed"
