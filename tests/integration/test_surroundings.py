"""The user's settings, folders and streams change nothing."""

import io
import os
import shutil
import subprocess
import sys

import matplotlib as mpl
import pytest

import cawola_lib as cw
from cawola_lib import book, cli
from cawola_lib.book.files import NOTEBOOKS, ROOT
from cawola_lib.tools.gallery import select
from cawola_lib.tools.kernel import OwnKernelManager, ReusedKernel
from cawola_lib.tools.regenerate import execute
from scripts.pairs import sync

DARK = (
    "figure.facecolor: black\naxes.facecolor: black\nsavefig.facecolor: black\ntext.usetex: True\n"
)
DARK += "font.family: serif\nsavefig.bbox: tight\nsavefig.dpi: 33\nlines.marker: x\n"
SVG = "c.InlineBackend.figure_formats = ['svg']\nc.InlineBackend.rc = {'font.size': 20}\n"


@pytest.fixture
def odd_settings(tmp_path):
    profile = tmp_path / "ipython" / "profile_default"
    (profile / "startup").mkdir(parents=True)
    (profile / "ipython_kernel_config.py").write_text(SVG)
    (profile / "startup" / "0.py").write_text("import numpy; numpy.set_printoptions(precision=1)")
    (tmp_path / "matplotlibrc").write_text(DARK)
    odd = {"IPYTHONDIR": profile.parent, "MATPLOTLIBRC": tmp_path, "MPLBACKEND": "svg"}
    return {name: str(value) for name, value in odd.items()}


IN_ALL_FORMATS = """
import sys
from cawola_lib import cli
for kind in ("png", "svg", "pdf"):
    assert not cli.main([*sys.argv[1:], f"--format={kind}"])
"""


def test_figures_are_the_same_bytes_in_an_odd_checkout_with_odd_settings(tmp_path, odd_settings):
    """The plain run also differs in having a new kernel for each figure, and not a reused one."""
    checkout = tmp_path / "{x} [é]"
    for part in ("cawola_lib", "notebooks", "figures/data", "figures/quick/axes"):
        shutil.copytree(ROOT / part, checkout / part, ignore=shutil.ignore_patterns("*.pyc"))
    (checkout / "matplotlibrc").write_text(DARK)  # one in the current folder outranks all others
    options = ["figures", "--from-data", "--only=fig3,fig10", "--jobs=1"]
    subprocess.run(
        [sys.executable, "-c", IN_ALL_FORMATS, *options, f"--output={checkout / '{y}'}"],
        cwd=checkout,
        env=os.environ | odd_settings,
        check=True,
    )
    embedded = {"png": b"pHYs", "svg": b'<path id="DejaVuSans', "pdf": b"/FontFile2"}
    for name, stem in [("fig3", "fig03_transmit_overlap"), ("fig10", "fig10_nmse")]:
        kernel = ReusedKernel()
        for kind in embedded:
            run = book.FigureRun(output_dir=str(tmp_path / "plain"), figure_format=kind)
            execute(*select([name]), run, kernel)
            plain = (tmp_path / "plain" / f"{stem}.{kind}").read_bytes()
            is_same = plain == (checkout / "{y}" / f"{stem}.{kind}").read_bytes()
            assert is_same, (
                f"{stem}.{kind}"
            )  # pytest would take minutes to show two pictures' bytes
            assert embedded[kind] in plain
        assert f"{stem}.pdf" in (checkout / "{y}" / "index.md").read_text(encoding="utf-8")
        kernel.stop(now=True)


def test_sync_and_nbval_ignore_the_settings(tmp_path, odd_settings, monkeypatch):
    lesson = tmp_path / "lesson.ipynb"
    cells = "from cawola_lib import book\nbook.use_style()\n"
    cells += "print(np.array([np.pi]))\nplt.plot([1])\nplt.show()"
    lesson.with_suffix(".py").write_text(
        f"# %%\nimport numpy as np, matplotlib.pyplot as plt\n{cells}\n"
    )
    with monkeypatch.context() as patch:
        (tmp_path / "matplotlibrc").rename(tmp_path / "away")
        sync(lesson)
        (tmp_path / "away").rename(tmp_path / "matplotlibrc")
        before = lesson.read_bytes()
        for name, value in odd_settings.items():
            patch.setenv(name, value)
        sync(lesson, rerun=True)
        assert lesson.read_bytes() == before and b"image/png" in before
        nbval = ["--nbval", "--nbval-current-env", "-q", NOTEBOOKS / "results" / "05_nmse.ipynb"]
        subprocess.run([sys.executable, "-m", "pytest", *nbval], cwd=ROOT, check=True)


def test_a_plot_from_python_ignores_the_settings_and_leaves_them_alone():
    table = cw.compare(draws=3, jobs=1, progress=False)
    pictures = io.BytesIO(), io.BytesIO()
    book.plot_results(table).savefig(pictures[0])
    with mpl.style.context(["dark_background", {"text.usetex": True}]):
        book.plot_results(table).savefig(pictures[1])
        assert mpl.rcParams["text.usetex"]
    assert pictures[0].getvalue() == pictures[1].getvalue()


@pytest.mark.parametrize("name", ["derivations/00_start_here", "results/09_claims"])
def test_a_notebook_runs_as_a_script_on_a_narrow_stream(name, tmp_path):
    settings = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0", "MPLBACKEND": "agg"}
    command = [sys.executable, NOTEBOOKS / f"{name}.py"]
    printed = subprocess.run(
        command, cwd=tmp_path, env=settings, stdout=subprocess.PIPE, check=True
    ).stdout
    assert b"|---|" in printed and b"IPython" not in printed and b"image/png" not in printed


@pytest.mark.parametrize("command", ["sync", "figures"])
def test_a_kernel_that_loses_its_port_is_started_again(tmp_path, monkeypatch, command):
    real, starts = OwnKernelManager.format_kernel_cmd, []

    def dying_once(self, *arguments, **options):
        starts.append(1)
        return (
            real(self, *arguments, **options) if starts[1:] else [sys.executable, "-c", "exit(1)"]
        )

    monkeypatch.setattr(OwnKernelManager, "format_kernel_cmd", dying_once)
    (tmp_path / "lesson.py").write_text("# %%\nprint(1 + 1)\n")
    if command == "sync":
        assert sync(tmp_path / "lesson.ipynb")
    else:
        assert not cli.main(["figures", "--from-data", "--only=fig10", f"--output={tmp_path}"])
    assert len(starts) == 2


AS_ON_MACOS = """
import multiprocessing, sys
from cawola_lib import cli
multiprocessing.set_start_method("spawn")  # a lock between processes then starts a helper process
sys.exit(cli.main())
"""


def test_a_stray_module_in_the_current_folder_breaks_no_worker_or_kernel(tmp_path):
    for name in ("random", "signal", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a stray module was imported')")
    script = tmp_path / "bin" / "cawola.py"
    script.parent.mkdir()
    script.write_text(AS_ON_MACOS)
    settings = os.environ | {"PYTHONPATH": str(ROOT)}
    for arguments in ("simulate --case=8 --snr=30 --draws=4", "figures --only=fig8"):
        done = subprocess.run(
            [sys.executable, script, *arguments.split()],
            cwd=tmp_path,
            env=settings,
            capture_output=True,
        )
        assert done.returncode == 0 and b"stray" not in done.stderr and b"alone" not in done.stderr
