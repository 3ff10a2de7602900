"""What nbval cannot see: stale pairs, missing equations, toothless checks and broken sliders."""

import runpy
import shutil
import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import pytest

from cawola_lib import book
from cawola_lib.book import sliders
from cawola_lib.book.files import NOTEBOOKS, ROOT, notebook_pairs
from scripts.equation_index import EQUATIONS, equation_index
from scripts.pairs import problem


@pytest.mark.parametrize("path", notebook_pairs(), ids=lambda path: path.stem)
def test_the_pair_is_executed_and_in_step(path):
    assert problem(path) is None, "run `python tasks.py sync`"
    for cell in nbformat.read(path, 4).cells:
        assert "nbval" not in (cell.source + str(cell.metadata)).lower(), "no cell may opt out"
        assert not any(output.get("name") == "stderr" for output in cell.get("outputs", []))


def test_the_equation_index_is_complete_and_current():
    assert len(EQUATIONS) == 66
    page = (ROOT / "docs" / "equations.md").read_text(encoding="utf-8")
    assert page == equation_index(NOTEBOOKS / "derivations")


@pytest.fixture
def run_notebook(monkeypatch):
    mpl.use("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with mpl.rc_context():
        yield lambda name: runpy.run_path(str(NOTEBOOKS / "derivations" / f"{name}.py"))


def library_modules():
    return [name for name in sys.modules if name.split(".")[0] in ("cawola_lib", "marking")]


FAULTS = [  # a file of `link`, a piece of it and its faulty twin, and the notebook that must object
    ("transmitter", "indices % size", "(indices + (indices < 0)) % size", "01_transmitter"),
    (
        "channel",
        "turns = doppler_phases(dopplers",
        "turns = doppler_phases(-dopplers",
        "02_channel",
    ),
    ("pulse", "order: int = 128", "order: int = 64", "02_channel"),
    ("receiver", "circulant(variance *", "circulant(variance**2 *", "03_receiver"),
    ("receiver", "fold(np.abs(checked", "fold((checked", "03_receiver"),
    ("effective_channel", "(size) - taps[:, None]", "(size) + taps[:, None]", "03_receiver"),
    ("window_design", "=(size - 1, size - 1)", "=(0, 0)", "04_window_basis"),
    (
        "window_design",
        "rising * phasor(dopplers)",
        "rising * phasor(-dopplers)",
        "05_rayleigh_quotient",
    ),
    ("complexity", "(c5_products - 3)", "(c5_products + 3)", "06_complexity"),
    ("estimation", "where(np.abs(region) > ", "where(np.inf > ", "07_pilot_and_estimation"),
    ("estimation", "chirp(-link.prechirp", "chirp(link.prechirp", "07_pilot_and_estimation"),
    (
        "estimation",
        "return chirp(link.prechirp",
        "return chirp(-link.prechirp",
        "07_pilot_and_estimation",
    ),
    ("frame", "with_doubt(*peaks,", "with_doubt(peaks[0], -peaks[1],", "07_pilot_and_estimation"),
]


@pytest.mark.parametrize(("module", "sound", "faulty", "notebook"), FAULTS)
def test_a_fault_in_the_library_fails_a_notebook(
    module, sound, faulty, notebook, tmp_path, monkeypatch, run_notebook
):
    for part in ("cawola_lib", "notebooks/answers"):
        shutil.copytree(ROOT / part, tmp_path / part)
    file = tmp_path / "cawola_lib" / "link" / f"{module}.py"
    assert sound in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(sound, faulty), "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    ours = {name: sys.modules.pop(name) for name in library_modules()}
    try:
        with pytest.raises(AssertionError) as failure:
            run_notebook(notebook)
    finally:
        for name in library_modules():
            del sys.modules[name]
        sys.modules.update(ours)
    assert failure.typename == "CheckFailed"


@pytest.mark.parametrize("notebook", ["00_start_here", "03_receiver", "04_window_basis"])
def test_each_slider_redraws_at_both_ends(notebook, run_notebook, monkeypatch):
    changed = []

    def move(draw, **controls):
        *widgets, picture = sliders.slider_box(draw, controls).children
        for widget, slider in zip(widgets, controls.values(), strict=True):
            for value in (slider.values[0], slider.values[-1]):
                before, widget.value = bytes(picture.value), value
                changed.append(bytes(picture.value) != before)

    monkeypatch.setattr(book, "explore", move)
    run_notebook(notebook)
    assert changed and all(changed)
