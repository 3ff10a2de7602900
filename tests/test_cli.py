import io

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
