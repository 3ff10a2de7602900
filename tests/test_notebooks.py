"""What nbval cannot see: stale pairs, missing equations, toothless checks and broken sliders."""

import os
import runpy
import shutil
from pathlib import Path

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import sliders
from cawola_lib.book.files import NOTEBOOKS, ROOT, notebook_pairs
from cawola_lib.link import channel, receiver, window_design
from cawola_lib.tools.equation_index import EQUATIONS, equation_index
from cawola_lib.tools.pairs import problem


@pytest.mark.parametrize("path", notebook_pairs(), ids=lambda path: path.stem)
def test_the_pair_is_executed_and_in_step(path):
    assert problem(path) is None, "run `python tasks.py sync`"
    for cell in nbformat.read(path, 4).cells:
        assert "nbval" not in (cell.source + str(cell.metadata)).lower(), "no cell may opt out"
        assert not any(output.get("name") == "stderr" for output in cell.get("outputs", []))


@pytest.mark.parametrize("path", notebook_pairs(), ids=lambda path: path.stem)
def test_jupyterlab_opens_the_pair_whichever_half_is_newer(path, tmp_path):
    manager = jupytext.TextFileContentsManager(root_dir=str(tmp_path))
    manager.notary.db_file = ":memory:"
    manager.notary.secret = b"test"
    halves = [Path(shutil.copy(path.with_suffix(suffix), tmp_path)) for suffix in (".py", ".ipynb")]
    for age, older in enumerate(halves):
        os.utime(older, (1e9 - 1e3 * age,) * 2)
        for half in halves:
            assert any(cell.get("outputs") for cell in manager.get(half.name)["content"].cells)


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


def flip_the_doppler_sign(patch):
    real = channel.doppler_phases
    patch.setattr(channel, "doppler_phases", lambda k, *rest: real(-k, *rest))


def drop_the_fold(patch):
    patch.setattr(receiver, "fold", lambda samples, size: samples[-size:])


def take_the_smallest_eigenvector(patch):
    real = window_design.best_coefficients
    patch.setattr(window_design, "best_coefficients", lambda inner, *rest: real(-inner, *rest))


def shift_the_prefix_by_one(patch):
    real = cw.transmit

    def shifted(grid, waveform, *rest):
        sent = real(grid, waveform, *rest)
        sent[: waveform.prefix] = np.roll(sent[: waveform.prefix], 1)
        return sent

    patch.setattr(cw, "transmit", shifted)


@pytest.mark.parametrize(
    ("fault", "notebook", "equation"),
    [
        (flip_the_doppler_sign, "02_channel", "A20"),
        (drop_the_fold, "03_receiver", "A31"),
        (take_the_smallest_eigenvector, "05_rayleigh_quotient", "B23"),
        (shift_the_prefix_by_one, "01_transmitter", "A8"),
    ],
)
def test_a_fault_in_the_library_fails_a_notebook(
    fault, notebook, equation, run_notebook, monkeypatch
):
    fault(monkeypatch)
    with pytest.raises(book.CheckFailed, match=equation):
        run_notebook(notebook)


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
