import re

import numpy as np
import pytest

import cawola_lib as cw

LINK = cw.Link()
WAVE = LINK.waveform(616)
PATH = cw.Paths([1], [20], [0.5])
BITS, NOISE = np.zeros(6000), np.zeros(5000)


def sweep(**changes):
    return cw.simulate(**{"draws": 1, "jobs": 1, "progress": False} | changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cw.Link(removed_prefix=41), "removed_prefix = 41: too short.*26 + 16 + 0 = 42"),
        (lambda: cw.Link(suffix=250), "removed_prefix = 288.*26 + 16 + 250 = 292"),
        (lambda: cw.channel_matrix(cw.Paths([1], [280.5], [0]), WAVE), "281 + 16 + 0 = 297"),
        (
            lambda: LINK.waveform(4097),
            "288 + 4097 - 288 = 4097: must be from 0 to subcarriers = 4096",
        ),
        (lambda: cw.Waveform(removed_prefix=300), "= -12: must be from 0"),
        (lambda: cw.Link(max_delay=100), "scheduled = 600.*600 + 2 × 15 × 133 - 1 = 4589"),
        (
            lambda: cw.Frame(LINK, cw.Paths([1], [20], [-7.5]), BITS, NOISE),
            "dopplers holds -7.5.*3 + 4 = 7",
        ),
        (
            lambda: cw.Frame(LINK, cw.Paths([1], [27], [0]), BITS, NOISE),
            "delays holds 27.0.*10 + 16 = 26",
        ),
        (
            lambda: cw.Frame(LINK, cw.Paths([1], [3], [0]), BITS, NOISE),
            "delays holds 3.0.*at least",
        ),
        (lambda: cw.Frame(LINK, PATH, BITS[:10], NOISE), "bits has 10 entries.*6000"),
        (
            lambda: cw.Frame(LINK, PATH, BITS, NOISE).run("cawola-est", 40),
            "sounding_noise has length 0",
        ),
        (lambda: cw.Link(prechirp=np.nan), "prechirp = nan: must be a finite"),
        (lambda: cw.Link(paths=-1), "paths = -1: must be a whole number"),
        (lambda: cw.Link(scheduled=600.5), "scheduled = 600.5: must be a whole number"),
        (lambda: cw.Link(scheduled=True), "scheduled = True"),
        (lambda: cw.Link(scheduled="600"), "scheduled = '600'"),
        (lambda: cw.Link(qam=32), "qam = 32: must be one of 4, 16"),
        (lambda: cw.Link(pulse_span=31), "pulse_span = 31: must be even"),
        (lambda: cw.Link(subcarriers=10**9), "subcarriers = 1000000000.*65536"),
        (lambda: cw.Link(subcarriers=65536, scheduled=60000), "scheduled = 60000.*limit"),
        (lambda: cw.Paths([1, 1], [20], [0, 0]), "delays has length 1: must have length 2"),
        (lambda: cw.Paths([1], [20], [np.nan]), "dopplers[0] = nan"),
        (lambda: cw.Paths([1], [20j], [0]), "delays[0] = 20j: must be real"),
        (lambda: cw.Paths([1], [20], [1j]), "dopplers[0] = 1j: must be real"),
        (lambda: cw.Paths([], [], []), "gains is empty"),
        (lambda: cw.Paths([1e-100], [20], [0]), "gains peaks at 1e-100"),
        (lambda: cw.Paths([1, 1], [20, -0.5], [0, 0]), "delays holds -0.5"),
        (lambda: cw.design_window([1j], [0], WAVE), "powers[0] = 1j: must be real"),
        (lambda: cw.design_window([1], [1j], WAVE), "dopplers[0] = 1j: must be real"),
        (lambda: cw.window_spectrum(np.ones(4712), WAVE, [1j]), "bins[0] = 1j: must be real"),
        (lambda: cw.leakage(np.ones(4712), [0], [0], WAVE), "powers or rx_window is all zero"),
        (lambda: cw.Waveform(chirp=15.2 / 8192).half_band(), "15.2 must be an odd whole number"),
        (lambda: cw.Waveform(chirp=14 / 8192).half_band(), "14 must be an odd whole number"),
        (lambda: cw.channel_matrix(cw.Paths([1], [15.9], [0]), WAVE), "delays holds 15.9"),
        (lambda: cw.channel_matrix(PATH, WAVE, columns=4097), "columns = 4097.*1 to 4096"),
        (lambda: cw.qam_modulate(np.zeros((2, 3)), 4), "bits has shape (2, 3)"),
        (lambda: cw.apply_channel([], PATH, WAVE), "samples is empty"),
        (lambda: cw.noise_covariance(WAVE, noise_power=-1), "noise_power = -1"),
        (lambda: cw.lmmse(np.eye(3), np.ones(3), -1), "noise_power = -1"),
        (lambda: cw.fold(np.ones(9), 4), "samples has length 9"),
        (lambda: cw.lmmse(np.ones(3), np.ones(3), 1), "matrix has shape (3,)"),
        (lambda: cw.lmmse(np.eye(3), np.ones(2), 1), "y has length 2"),
        (lambda: cw.equalise(np.ones(5), np.ones((43, 15)), LINK, 1), "y has length 5"),
        (lambda: cw.equalise(np.ones(4096), np.ones((43, 15)), LINK, -1), "noise_power = -1"),
        (lambda: cw.transmit(np.ones(5), WAVE), "grid has length 5"),
        (lambda: cw.receive(np.ones(5), WAVE), "samples has length 5.*5000"),
        (lambda: cw.receive(NOISE, WAVE, np.ones(4096)), "rx_window has length 4096.*4712"),
        (lambda: cw.design_window([-1], [0], WAVE), "powers holds -1.0"),
        (lambda: cw.design_window([1, 1], [0], WAVE), "dopplers has length 1"),
        (
            lambda: cw.design_window([1], [0], WAVE, 1j * np.ones(4712)),
            "prototype[0] = 1j: must be real",
        ),
        (lambda: cw.design_window([1], [0.3], WAVE, loading=0), "loading = 0.0: too small"),
        (
            lambda: cw.design_window([1], [0.3], cw.Waveform(extended_prefix=9, chirp=0.001)),
            "chirp = 0.001",
        ),
        (lambda: cw.qam_modulate([0, 2], 4), "bits holds 2"),
        (lambda: cw.qam_modulate([0, 1, 1], 4), "bits has shape"),
        (lambda: cw.apply_channel(NOISE, PATH, WAVE, [1, 1]), "pulse_taps has length 2"),
        (lambda: cw.equalise(np.ones(4096), np.ones(3), LINK, 1), "taps has shape"),
        (lambda: cw.estimate_taps(np.ones(4096), LINK, -1), "noise_power = -1"),
        (lambda: cw.Scheme("=cmd()"), "name = '=cmd()'"),
        (lambda: cw.Scheme("mine", detector="bem"), "detector = 'bem': needs"),
        (lambda: cw.noise_covariance(cw.Waveform(subcarriers=65536)), "subcarriers = 65536.*limit"),
        (lambda: cw.channel_matrix(PATH, cw.Waveform(subcarriers=65536)), "columns = 65536.*limit"),
        (lambda: cw.draw_paths(0), "rng = 0: must be a Generator"),
        (lambda: cw.complex_noise(np.random.RandomState(0), 3), "rng = RandomState.*default_rng"),
        (lambda: cw.draw_frame(None, LINK), "rng = None"),
        (lambda: cw.Paths([1e200], [20], [0]), "gains peaks at 1e+200"),
        (lambda: cw.Scheme("mine", receiver=3), "receiver = 3: must be a function"),
        (lambda: sweep(channel=[PATH], draws=2), "channel holds 1 Paths.*2 draws"),
        (lambda: sweep(channel=iter([PATH])), "must be a function of (rng, link), or a list"),
        (lambda: sweep(channel=lambda *_: next(iter([]))), "draw 0: channel has run out"),
        (lambda: sweep(channel=[cw.Paths([1, -1], [20, 20], [0.5, 0.5])]), "draw 0.*paths cancel"),
        (lambda: sweep(channel=[cw.Paths([0.1, 0.2, -0.3], [20] * 3, [0] * 3)]), "paths cancel"),
        (lambda: sweep(snr_db=10, ebn0_db=10), "noise is set twice"),
        (lambda: cw.compare("ofmd"), "'ofmd' is not built in"),
        (lambda: cw.compare(subcarriers=4, delays=[0, 4]), "longest delay is 4"),
        (lambda: cw.compare(channel=[PATH], draws=1, prefix=8), "delay is 20.*prefix = 8"),
        (lambda: cw.TDL("tdl-c", delay_spread="9us", max_doppler=1).link(), "lower.*delay_spread"),
        (lambda: cw.TDL("tdl-c", max_doppler=1).link(qan=4), "did you mean 'qam'"),
        (lambda: cw.compare(qam=8), "qam = 8: must be one of 2, 4"),
        (lambda: cw.compare(prefix=1), "prefix = 1.*must cover the longest delay, 2"),
        (lambda: cw.case(43), "case = 43: must be a whole number from 1 to 42"),
        (lambda: cw.case(19, shceduled=5), "'shceduled'.*did you mean 'scheduled'"),
        (lambda: sweep(schemes="wola"), "scheme = 'wola' is unknown.*cpp, ps-hamming.*bem"),
        (lambda: sweep(snr_db=np.nan), "snr_db = nan"),
        (lambda: sweep(snr_db=[]), "snr_db is empty"),
        (lambda: sweep(overheads=1.5), "overhead = 1.5"),
        (lambda: sweep(draws=0), "draws = 0"),
        (lambda: sweep(draws=10**6), "draws = 1000000.*limit"),
        (lambda: sweep(jobs=0), "jobs = 0"),
        (
            lambda: sweep(schemes=cw.Scheme("mine", lambda m, n: np.ones(m))),
            "rx_window of 'mine' has length",
        ),
        (lambda: sweep(schemes=["cpp", cw.Scheme("cpp")]), "name = 'cpp': two different"),
        (lambda: sweep(channel=lambda rng, link: None), "channel returned None"),
        (
            lambda: sweep(link=cw.case(1, subcarriers=8192, max_doppler=6), schemes="bem"),
            "'bem' and 'adaptive' allow 2500",
        ),
    ],
)
def test_the_error_names_the_cause(call, message):
    with pytest.raises(ValueError, match=".*".join(map(re.escape, message.split(".*")))):
        call()


@pytest.mark.parametrize("name", ["=1+1", "+1", "_hidden", "", "two\nlines", 5])
def test_a_schemes_name_must_stay_text_in_a_spreadsheet_and_a_legend(name):
    with pytest.raises(ValueError, match="must be one line that starts with a letter or a digit"):
        cw.Scheme(name)


def test_the_equalisers_limit_counts_eight_numbers_a_tap_even_with_one_doppler_bin():
    narrow = {"subcarriers": 65536, "max_delay": 67, "max_doppler": 0, "doppler_guard": 0}
    assert cw.Link(scheduled=20_000, **narrow).layout.delay_taps == 100
    with pytest.raises(ValueError, match="would hold 20001 × 800 numbers"):
        cw.Link(scheduled=20_001, **narrow)
