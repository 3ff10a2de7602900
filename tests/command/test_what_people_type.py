"""What a researcher types is understood, or refused with its true cause."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

import cawola_lib as cw
from cawola_lib import cli
from cawola_lib.beyond import textbook
from cawola_lib.tools import options

ALONE = {"jobs": 1, "progress": False}


@pytest.fixture
def cawola(capsys, caplog, tmp_path, monkeypatch):
    """The status, the table or None, and what was said beside the progress bar."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # starting workers takes longer than these runs

    def call(line, *more):
        caplog.clear()
        status = cli.main([*line.split(), *more])
        output, errors = capsys.readouterr()
        said = [text for text in errors.splitlines() if text and "Simulating" not in text]
        said += [text for text in caplog.messages if "too few to trust" not in text]
        return status, pd.read_csv(io.StringIO(output)) if output else None, said

    return call


def same(first, second):
    pd.testing.assert_frame_equal(first, second, check_dtype=False)


def test_delays_and_dopplers_with_units_in_compare(cawola, tmp_path):
    expected = cw.compare(delays=[0, 0.96, 1.92], max_doppler=0.02, draws=5, **ALONE)
    physical = {"delays": [0, "1us", "2000 ns"], "max_doppler": "0.3kHz", "spacing": "15kHz"}
    same(cw.compare(**physical, draws=5, **ALONE), expected)
    quick = "compare --draws 5 --jobs 1"
    _, table, said = cawola(
        f"{quick} --max-doppler 300Hz --spacing 15kHz --plot a.png --delays", "0, 1 us,2us"
    )
    same(table, expected)
    assert not said
    (tmp_path / "run.toml").write_text('delays = [0, "1us", "2us"]\nmax-doppler = "300 Hz"')
    _, table, (line,) = cawola(f"{quick} --config run.toml")
    same(table, expected)
    assert "15 kHz, since none is given" in line


def test_delays_and_dopplers_with_units_in_simulate(cawola):
    link = cw.case(8, max_delay="30ns", max_doppler="1.5kHz", delay_prefix="2.5us", spacing="30kHz")
    assert link == cw.case(8, max_delay=4, max_doppler=0.05, delay_prefix=308)
    flags = "--max-delay 30ns --max-doppler 1.5kHz --delay-prefix 2.5us --spacing 30kHz"
    _, table, said = cawola(f"simulate --case 8 --scheme wola-rc --draws 2 --jobs 1 {flags}")
    same(table, cw.simulate(link, "wola-rc", draws=2, **ALONE))
    assert "max_delay = 30ns is 3.686 samples, and is rounded up." in said
    assert cw.TDL("tdl-a", max_doppler="300Hz", spacing="30kHz").doppler == 0.01


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare --delays 0,1e-6,2e-6 --max-doppler 300", "write 300Hz"),
        ("simulate --max-doppler 300", "write 300Hz"),
        ("compare --delays 0,1,2us --spacing 15kHz", "give every delay but 0 its unit"),
        ("compare --max-doppler 3us --spacing 15kHz", "one of Hz"),
        ("compare --delays 0;1,5;3", "'0;1.5;3'"),
        ("simulate --snr 12,5;17,5", "'12.5;17.5'"),
        ("simulate --snr 12,5, 17,5", "'12.5, 17.5'"),
        ("simulate --ebn0 1,05", "'1.05'"),
        ("simulate --carrier 28 GHz --speed 500km/h", "write --carrier 28GHz"),
        ("simulate --carrier=28GHz --speed=500 km/h", "write --speed 500km/h"),
        ("compare --snr 10 20", "write --snr 10,20"),
        ("compare --store my draws", 'write --store "my draws"'),
        ("simulate --carrier 28GHz --speed 500", "as in 500km/h"),
        ("compare --channel eva --max-doppler 1 --delay-spread 100ns", "delays of eva are fixed"),
        ("compare --channel awgn --max-doppler 1", "awgn has none"),
        ("simulate --channel etu --max-doppler 1", "makes it fit: subcarriers|Not enough alone"),
        ("simulate --scheduled 600000", "65536"),
        ("simulate --scheduled 60000 --subcarriers 61000", "makes it fit: scheduled = 24806"),
        ("compare --subcarriers 4096 --channel tdl-c --max-doppler 900", "at most 100"),
        ("compare --subcarriers 65536 --delays 0:1:9000", "above the limit"),
        ("figures --draws 900000", "above the limit"),
        ("simulate --carrier-offset 0.1 --spacing banana", "spacing = 'banana'"),
        ("compare --channel awgn --carrier banana", "carrier = 'banana'"),
        (
            "simulate --carrier 4GHz --speed 9km/h --phase-noise 28GHz --spacing 15kHz",
            "one carrier",
        ),
        ("simulate --channel TDLA30 --max-doppler 1", "tdl-a with a delay_spread of 30ns"),
        ("compare --channel eva70 --max-doppler 5Hz", "'eva70' already means 70Hz"),
        ("compare --channel eva", "as in 70Hz"),
        ("compare --channel ntn-tdl-c --max-doppler 1", "'ntn-tdl-c' is not built in: must be"),
        ("simulate --channel cdl-c --max-doppler 1", "'cdl-c' is not built in: must be"),
        ("compare --waveform ocdm", "'ocdm' is not built in: must be"),
        ("compare --max-doppler 3Hz --spacing 0Hz", "spacing = '0Hz': is 0 Hz"),
        ("compare --max-doppler 3Hz --spacing 15", "write a unit"),
        ("compare --delays 0,1,5 --prefix 3", "must cover the longest delay, 5 samples"),
    ],
)
def test_a_refusal_shows_the_cause_or_the_right_form(cawola, line, message):
    status, table, (said, *more) = cawola(line)
    assert all("is assumed" in text or "is taken as" in text for text in more)
    assert (status, table) == (2, None) and any(part in said for part in message.split("|"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare --delays 0,1e-6,2e-6", "only 2e-06 samples"),
        (
            "compare --spacing 960 --carrier 28GHz --speed 50km/h",
            "taken as 960 Hz; for kilohertz, write 960kHz",
        ),
        ("compare --spacing 960 --channel epa --max-doppler 1", "taken as 960 Hz"),
        ("compare --max-doppler 20 --spacing 15kHz", "spacing is not used"),
        ("compare --carrier 4GHz --speed 9km/h", "15 kHz, since none is given"),
        ("compare --channel tdl-a --max-doppler 1 --spacing 30kHz", "100ns is assumed"),
        ("simulate --case 8 --snr 30 --carrier-offset 0.1 --spacing 30kHz", "spacing is not used"),
        ("simulate --case 8 --snr 30 --carrier-offset 2kHz", "15kHz is assumed"),
        ("simulate --case 8 --snr 30 --basis-order 2 --basis-order 8", "only the last, 8, is used"),
        (
            "compare --channel eva --spacing 15kHz --max-doppler 70 --subcarriers 256",
            "taken as subcarrier spacings, which is 1050 kHz",
        ),
        ("compare --channel epa --spacing 15kHz --max-doppler 5", "for hertz, write 5Hz"),
        ("compare --dpi 300", "dpi is not used"),
        ("compare --snr 12,5", "taken as a list; for a decimal, write 12.5"),
        ("compare --jobs 9999", "jobs = 9999 is lowered"),
        (
            "simulate --channel tdl-c --delay-spread 100ns --spacing 15kHz --max-doppler 1 "
            "--delay-prefix 0 --scheme wola-rc",
            "delay_prefix from 0 to 86",
        ),
    ],
)
def test_one_line_says_what_was_assumed_or_changed(cawola, line, message):
    jobs = [] if "--jobs" in line else ["--jobs=1"]
    status, _, (said,) = cawola(line, "--draws=1", *jobs)
    assert status == 0 and message in said


@pytest.mark.parametrize("name", ["eva70", "EVA70", "eva-70", "EVA 70Hz"])
def test_ltes_names_hold_their_doppler_in_hertz(cawola, tmp_path, name):
    model = cw.TDL("eva", max_doppler="70Hz", spacing="15kHz")
    assert cw.TDL(name, spacing="15kHz") == model
    expected = cw.compare("ofdm", channel=model, draws=3, **ALONE)
    same(cw.compare("ofdm", channel=name, spacing="15kHz", draws=3, **ALONE), expected)
    quick = "compare --waveform ofdm --draws 3 --spacing 15kHz --config run.toml"
    for config, flags in [
        ("max-doppler = 2", ["--channel", name]),
        ("channel = 'eva5'", ["--max-doppler", "70Hz"]),
    ]:
        (tmp_path / "run.toml").write_text(config)
        _, table, said = cawola(quick, *flags)
        same(table, expected)
        assert not said


@pytest.mark.parametrize(("spacing", "hertz"), [("234.375Hz", 234.375), ("0.37kHz", 370)])
def test_any_spacing_that_has_a_unit_is_taken_as_it_is(caplog, spacing, hertz):
    assert cw.case(19, max_doppler="500Hz", spacing=spacing).max_doppler == 500 / hertz
    model = cw.TDL("etu300", spacing=spacing)
    assert replace(model, max_doppler="70Hz").doppler == 70 / hertz
    assert cw.Radio(carrier_offset="10Hz", spacing=model.spacing).doppler == 10 / hertz
    assert not caplog.text


def test_python_says_what_was_assumed_or_changed(caplog):
    model = cw.TDL("tdl-a", delay_spread="100ns", spacing="15kHz", speed=50, carrier="4GHz")
    cw.simulate(cw.case(19, max_doppler=2), "cpp", channel=model, snr_db=30, draws=1, **ALONE)
    cw.simulate(
        8, "cpp", channel=[cw.Paths([0.7, 0.7], [16, 16 + 1e-6], [0, 0])], snr_db=30, **ALONE
    )
    expected = ["taken as m/s", "max_doppler from 2 to 0.04", "only 1e-06 samples"]
    assert all(part in line for part, line in zip(expected, caplog.messages, strict=True))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("0,1,5,3", [0, 1, 5, 3]),
        ("0;1.5;3", [0, 1.5, 3]),
        ("0,1e-6,2e-6", [0, 1e-6, 2e-6]),
        ("10,20,30 40", [10, 20, 30, 40]),
    ],
)
def test_commas_that_can_only_separate(typed, meant):
    assert options.numbers("delays", typed) == meant


@pytest.mark.parametrize("path", [r"C:\Users\me\draws", r"D:\new\runs"])
def test_a_windows_path_in_toml_is_shown_in_its_right_form(cawola, tmp_path, path):
    (tmp_path / "run.toml").write_text(f'store = "{path}"')
    status, _, (said,) = cawola("simulate --config run.toml")
    assert status == 2 and f"store = '{path}'" in said


def test_a_doppler_in_hertz_inside_paths_is_refused():
    with pytest.raises(ValueError, match="dopplers reaches 300.*not hertz.*32"):
        cw.compare(channel=[cw.Paths([1], [0], [-300])], **ALONE)


@pytest.mark.parametrize("size", [64, 600])
def test_compare_follows_the_closed_form_in_white_noise(size):
    draws = 64_000 // size
    table = cw.compare(channel="awgn", subcarriers=size, qam=16, snr_db=5, draws=draws, **ALONE)
    tails = special.ndtr(-np.sqrt(10**0.5 / 5) * np.array([1, 3, 5]))
    exact = tails @ [3, 2, -1] / 4
    assert exact == pytest.approx(0.1642, abs=1e-4)
    assert (abs(table.ber - exact) < 4 * np.sqrt(exact / table.bits)).all()


@pytest.mark.parametrize("waveform", ["ofdm", "afdm", "otfs"])
def test_lmmses_gain_is_exact_for_a_short_block_and_close_for_a_long_one(waveform, monkeypatch):
    block = textbook.Block(256, 16, 0.5)
    paths = textbook.equal_power_paths(np.random.default_rng(1), block, [0, 1, 2.5, 6])
    channel = textbook.BlockChannel(paths, 256)
    sent = (block.to_samples(waveform, unit) for unit in np.eye(256))
    estimates = [
        textbook.detect_block(waveform, block, channel, channel.times(s), 0.2) for s in sent
    ]
    exact = np.diagonal(estimates).real
    np.testing.assert_allclose(channel.lmmse_gains(block, waveform, 0.2), exact)
    monkeypatch.setattr(textbook, "DENSE_LIMIT", 0)
    assert np.std(channel.lmmse_gains(block, waveform, 0.2) / exact) < 0.02
    assert np.mean(channel.lmmse_gains(block, waveform, 0.2) / exact) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("count", [3, 230])
def test_a_list_of_channels_is_used_whole(count):
    paths = [cw.Paths([1], [16], [0.1])] * count
    assert cw.simulate(8, "cpp", channel=paths, snr_db=30, **ALONE).draws.item() == count
    assert cw.compare("ofdm", channel=paths, snr_db=30, **ALONE).draws.item() == count
    assert cw.compare("ofdm", channel=paths, snr_db=30, draws=2, **ALONE).draws.item() == 2


@pytest.mark.parametrize("padding", [-1, 0, 15, 1e9])
def test_a_ray_tracers_empty_paths_are_ignored(padding):
    real = cw.Paths([1, 0.5j], [16, 16.7], [0.3, -0.8])
    padded = cw.Paths([1, 0, 0.5j, 0], [16, padding, 16.7, padding], [0.3, 0, -0.8, 1e6])
    for run in (
        lambda **given: cw.simulate(8, ["cawola-true", "perfect-csi"], **given),
        cw.compare,
    ):
        same(*(run(channel=[paths], snr_db=20, **ALONE) for paths in (real, padded)))
    matrices = [cw.channel_matrix(paths, cw.Waveform(), columns=2) for paths in (real, padded)]
    np.testing.assert_array_equal(*matrices)
    with pytest.raises(ValueError, match="must not be negative"):
        cw.Paths([1, 1e-9], [16, -1], [0, 0])


@pytest.mark.parametrize(("name", "spread_ns"), [("epa", 43), ("eva", 357), ("etu", 991)])
def test_ltes_profiles_have_their_delay_spreads(name, spread_ns):
    model, block = cw.TDL(name, max_doppler="70Hz"), textbook.Block(1024, 4, 1)
    rng = np.random.default_rng(0)
    drawn = [model(rng, block) for _ in range(500)]
    powers = np.mean([paths.powers for paths in drawn], axis=0)
    nanoseconds = drawn[0].delays / (1024 * 15e3) * 1e9
    assert powers.sum() == pytest.approx(1, abs=0.04)
    assert np.cov(nanoseconds, aweights=powers, ddof=0) ** 0.5 == pytest.approx(spread_ns, rel=0.03)


def test_awgn_in_the_papers_link(cawola):
    _, table, _ = cawola("simulate --channel awgn --scheme perfect-csi --qam 4 --snr 5 --jobs 1")
    exact = special.ndtr(-(10**0.25))
    assert abs(table.ber.item() - exact) < 4 * np.sqrt(exact / table.bits.item())


@pytest.mark.parametrize("junk", ["x", None, [1, 2], 1j, -1e300])
def test_a_wrong_type_is_a_value_error_everywhere(junk):
    model = cw.TDL("tdl-a", max_doppler=1)
    for name in ("suffix", "pulse_span", "subcarriers", "delay_prefix", "scheduled", "qam"):
        for build in (model.link, lambda **change: cw.case(19, **change)):
            with pytest.raises(ValueError, match=name):
                build(**{name: junk})
    with pytest.raises(ValueError, match="base|case"):
        model.link(junk or "19")


WORDS = {"config", "scheme", "waveform", "measure", "channel", "scheduler", "store", "plot", "jobs"}
EXTREMES = [
    "0",
    "-1",
    "1e-300",
    "0.5",
    "999",
    "60000",
    "600000",
    "1e18",
    "1e300",
    "-1e300",
    "inf",
    "nan",
]
EXTREMES += ["1e9GHz", "1e-9Hz", "1s", "1e-30ns", "1e9km/h", "9" * 400]


@pytest.mark.parametrize("command", ["simulate", "compare"])
@pytest.mark.parametrize(
    "setting", ["", "--channel tdl-a --max-doppler 1", "--carrier 4GHz --speed 9km/h"]
)
def test_an_extreme_number_gives_a_result_or_one_line(cawola, monkeypatch, command, setting):
    """Each numeric option, one at a time. What is accepted is then simulated, for one draw."""
    real = cw.Engine.run
    monkeypatch.setattr(cw.Engine, "run", lambda self, sweep: real(self, replace(sweep, draws=1)))
    rng = np.random.default_rng(len(setting))
    one = "--case 8 --scheme wola-rc" if command == "simulate" else "--waveform ofdm-one-tap"
    assert cawola(f"{command} {one} {setting} --snr=20")[0] == 0
    accepted = 0
    for option in cli.cawola.commands[command].params:
        if option.name not in WORDS:
            for value in rng.choice(EXTREMES, 8, replace=False):
                typed = f"{command} {one} {setting} --jobs 1 {option.opts[0]}={value}"
                status, table, said = cawola(typed, *[] if option.name == "ebn0" else ["--snr=20"])
                assert status in (0, 2), typed
                if status == 0:
                    accepted += 1
                    assert table.ber.between(0, 1).all(), typed
                else:
                    assert said[0].startswith("cawola: ") and "Traceback" not in str(said), typed
    assert accepted >= 5, "a command that refuses everything proves nothing"


def test_the_warning_on_an_interval_speaks_of_frames(caplog):
    table = cw.compare("ofdm", subcarriers=1024, snr_db=0, draws=5, **ALONE)
    assert table.bit_errors.item() > 1000 and "Fewer than 20 frames had an error" in caplog.text
