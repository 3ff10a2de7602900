import errno
import io
from pathlib import Path

import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib import cli
from cawola_lib.tools import options

QUICK = ["simulate", "--case", "8", "--draws", "2", "--jobs", "1"]
CONFIG = '# größer\ncase = 8\nscheme = ["CAWOLA-EST", "cpp"]\nsnr = "-5, 45"\ndraws = 2\njobs = 1\n'


@pytest.fixture
def cawola(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = cli.main(arguments)
        return status, *capsys.readouterr()

    return call


def test_simulate_prints_the_librarys_table_and_stores_nothing(cawola, tmp_path):
    status, output, errors = cawola(
        *QUICK, "--scheme", "CAWOLA-EST,", "cpp", "--snr", "-5,", "45", "--qam=64"
    )
    expected = cw.simulate(
        cw.case(8, qam=64), ["cawola-est", "cpp"], snr_db=[-5, 45], draws=2, jobs=1
    )
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(output)), expected, check_dtype=False)
    assert status == 0 and "left" in errors and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_config_files_as_people_save_them(cawola, tmp_path, encoding, newline):
    (tmp_path / "run.toml").write_bytes(CONFIG.replace("\n", newline).encode(encoding))
    expected = cawola(*QUICK, "--scheme=cawola-est,cpp", "--snr=-5,45", "--seed=3")[:2]
    assert cawola("simulate", "--config", "run.toml", "--seed", "3")[:2] == expected


def test_the_command_line_wins_and_a_plot_is_drawn(cawola, tmp_path):
    (tmp_path / "run.toml").write_text(
        f"[simulate]\n{CONFIG}Max-Doppler = 2\nplot = 'é 1.png'", encoding="utf-8"
    )
    output = cawola("simulate", "--config=run.toml", "--snr=30")[1]
    assert output == cawola(*QUICK, "--scheme=cawola-est,cpp", "--snr=30", "--max-doppler=2")[1]
    assert (tmp_path / "é 1.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("snr", "20:5:35", [20, 25, 30, 35]),
        ("snr", "10 : -5 : 0; 45 dB", [10, 5, 0, 45]),
        ("snr", "−5 inf", [-5, float("inf")]),
        ("snr", [45, "[50, 55]"], [45, 50, 55]),
        ("overhead", "0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("overhead", "15 %, 1e-5, 1/4", [0.15, 1e-5, 0.25]),
        ("overhead", "0,0.15", [0, 0.15]),
    ],
)
def test_values_as_people_type_them(name, typed, meant):
    assert options.numbers(name, typed) == meant


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate --scheme cawola-estt", "did you mean 'cawola-est'"),
        ("simulate --shceme cpp", "--scheme"),
        ("simulat", "simulate"),
        ("simulate --snr 20:55:5", "start:step:stop"),
        ("simulate --snr 0:1e-9:50", "10000 values"),
        ("simulate --snr nan", "snr_db = nan"),
        ("simulate --overhead 0,1", "decimal point"),
        ("simulate --draws 1.000", "thousands"),
        ("simulate --draws 2.5", "draws = 2.5"),
        ("simulate --draws 1e12", "1000000"),
        ("simulate --subcarriers 1e9", "65536"),
        ("simulate --max-delay 100", "4589"),
        ("simulate --plot out.txt", ".png"),
        ("simulate --plot missing/out.png", "folder"),
        ("simulate --config missing.toml", "cannot be read"),
        ("simulate --qam bpsk", "qam = 2"),
        ("simulate --channel tdl-f --max-doppler 1", "tdl-a, tdl-b"),
        ("simulate --channel tdl-a --max-doppler 1 --max-delay 3", "follows from the channel"),
        ("simulate --channel tdl-c --delay-spread 300ns --max-doppler 1", "doppler_guard = 3"),
        ("simulate --max-delay 100", "pulse_span = 14"),
        ("simulate --delay-spread 30ns", "needs a channel"),
        ("simulate --snr 10 --ebn0 10", "set twice"),
        ("compare --channel tdl-a --max-doppler 1 --delays 0,1", "follow from the channel"),
        ("compare --speed 500 --carrier 4GHz", "km/h"),
        ("figures --format jpg", "png, pdf, svg"),
        ("figures --dpi 5", "dpi = 5"),
        ("figures --profile quik", "did you mean 'quick'"),
        ("figures --only fig12", "fig12"),
        ("figures --only case43", "case = 43"),
        ("figures --only 19", "case19"),
        ("figures --from-data --profile quick", "cannot go with"),
        ("figures --jobs 0", "jobs = 0"),
    ],
)
def test_a_bad_option_gives_one_clear_line(cawola, arguments, message):
    status, output, errors = cawola(*arguments.split())
    assert (status, output, errors.count("\n")) == (2, "", 1) and message in errors


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"sceme = 'cpp'", "did you mean 'scheme'"),
        (b"snr = 20:5:55", "'snr = 20:5:55'"),
        (b"draws = true", "draws = True"),
        (b"store = 5", "store = 5"),
        (b"max-delay = 1\nmax_delay = 2", "set twice"),
        (b"# gr\xf6\xdfer\ndraws = 2", "line 1 is not UTF-8"),
        (b"", "sets no option"),
    ],
)
def test_a_bad_config_gives_one_clear_line(cawola, tmp_path, content, message):
    (tmp_path / "run.toml").write_bytes(content)
    status, _, errors = cawola("simulate", "--config", "run.toml")
    assert (status, errors.count("\n")) == (2, 1) and message in errors


def test_a_working_copy_keeps_edits_and_hides_solutions(cawola, tmp_path):
    assert cawola("notebooks", "my class")[0] == 0
    edited, lost = (
        tmp_path / "my class" / "derivations" / f"{n}.ipynb"
        for n in ("01_transmitter", "02_channel")
    )
    edited.write_text("my work")
    for file in (edited.with_suffix(".py"), lost, lost.with_suffix(".py")):
        file.unlink()
    assert not (tmp_path / "my class" / "solutions").exists()
    cawola("notebooks", "my class", "--solutions")
    assert edited.read_text() == "my work" and not edited.with_suffix(".py").exists()
    assert lost.exists() and (tmp_path / "my class" / "solutions" / "02_channel.py").exists()


def test_a_full_disk_is_named_and_leaves_nothing_half_done(cawola, tmp_path):
    real, room = Path.write_bytes, iter(range(3))

    def filling(path, content):
        if next(room, None) is None:
            path.touch()
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, content)

    commands = {
        "00a_why_afdm.py": ["notebooks", "class"],
        "kept": [*QUICK, "--store=kept"],
        "a.png": [*QUICK, "--plot=a.png"],
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling)
        for place, arguments in commands.items():
            status, _, errors = cawola(*arguments)
            assert status == 1 and place in errors.splitlines()[-1] and "No space" in errors
    assert all(path.stat().st_size for path in tmp_path.rglob("*.*"))
    (tmp_path / "class" / "derivations" / "02_channel.ipynb").touch()
    cawola("notebooks", "class")
    cawola("notebooks", "whole")
    first, second = (
        [path.read_bytes() for path in sorted(tmp_path.glob(f"{n}/*/*"))]
        for n in ("class", "whole")
    )
    assert first == second


def test_a_standard_channel_is_the_same_from_flags_toml_and_python(cawola, tmp_path):
    physical = {"delay_spread": "30ns", "spacing": "30 kHz", "carrier": "28GHz", "speed": "500km/h"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in physical.items()]
    text = "".join(f"{name} = '{value}'\n" for name, value in physical.items())
    (tmp_path / "run.toml").write_text(f"channel = 'TDL-D'\n{text}[compare]\nsubcarriers = 16")
    model, options = cw.TDL("tdl-d", **physical), {"draws": 2, "jobs": 1, "ebn0_db": 9}
    for command, more, expected in [
        (
            "simulate",
            ["--doppler-guard=2", "--pulse-span=24"],
            cw.simulate(
                cw.case(19, qam=4, doppler_guard=2, pulse_span=24), channel=model, **options
            ),
        ),
        ("compare", ["--subcarriers=16"], cw.compare(channel=model, subcarriers=16, **options)),
    ]:
        common = [command, "--draws=2", "--jobs=1", "--ebn0=9 dB", "--qam=QPSK", *more]
        output = cawola(*common, "--channel=tdl-d", *flags, "--plot=out.pdf")[1]
        assert output == cawola(*common, "--config=run.toml")[1]
        pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(output)), expected, check_dtype=False)
        assert b"/FontFile2" in (tmp_path / "out.pdf").read_bytes()


def test_error_frames_stops_each_point(cawola):
    output = cawola(
        "simulate",
        "--case=8",
        "--scheme=cawola-est",
        "--snr=30,50",
        "--error-frames=25",
        "--jobs=1",
    )[1]
    table = pd.read_csv(io.StringIO(output))
    assert list(table.frame_errors) == [25, 25] and table.draws[0] == 25 < table.draws[1]


@pytest.mark.parametrize(
    ("in_file", "flags"),
    [
        ("spacing = '30kHz'\ncarrier = '4GHz'\nspeed = '9km/h'", ["--max-doppler=1"]),
        ("[Compare]\ndelays = [0, 3]\nsnr = 5", ["--channel=tdl-a", "--max-doppler=1", "--ebn0=3"]),
        ("channel = 'tdl-a'\ndelay-spread = '30ns'", ["--delays=0,1"]),
    ],
)
def test_a_flag_displaces_the_files_other_way_of_saying_it(cawola, tmp_path, in_file, flags):
    (tmp_path / "run.toml").write_text(in_file)
    command = ["compare", "--draws=2", "--jobs=1", *flags]
    assert cawola(*command, "--config=run.toml")[:2] == (0, cawola(*command)[1])
