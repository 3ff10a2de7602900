"""What nbval cannot see: stale pairs, missing equations and broken sliders."""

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
