import re

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

from cawola_lib import book
from cawola_lib.book.files import NOTEBOOKS
from cawola_lib.book.parameters import NumberRefused


def edited(text, edits):
    for old, new in edits.items():
        assert text.count(old) == 1, f"{old!r} must stand once in the notebook"
        text = text.replace(old, new)
    return text


@pytest.fixture
def run_lesson(monkeypatch):
    """Run a derivation with a student's `edits` to its text, and `parameters` as papermill sets them.

    Figures are built but not rendered. An error gets the failing cell's source as `error.cell`.
    """
    mpl.use("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))

    def draw_once(draw, **sliders):
        draw(*plt.subplots(1, 2)[1], **{name: slider.start for name, slider in sliders.items()})
        plt.close("all")

    monkeypatch.setattr(book, "explore", draw_once)

    def run(name, edits=None, **parameters):
        text = (NOTEBOOKS / "derivations" / f"{name}.py").read_text("utf-8")
        namespace = {"__name__": "__main__"}
        for cell in jupytext.reads(edited(text, edits or {}), "py:percent").cells:
            if cell.cell_type != "code":
                continue
            try:
                exec(cell.source, namespace)
            except Exception as error:
                error.cell = cell.source
                raise
            if "parameters" in cell.metadata.get("tags", []):
                assert parameters.keys() <= namespace.keys()
                namespace.update(parameters)
        return namespace

    with mpl.rc_context():
        yield run


@pytest.fixture
def refused(run_lesson):
    """The message that an edit from `old` to `new` gets. It must name the edited cell."""

    def run(name, old, new, **parameters):
        with pytest.raises(NumberRefused) as refusal:
            run_lesson(name, {old: new}, **parameters)
        message = str(refusal.value)
        start = re.search('Change the cell that begins with "(.+?)"', message)[1]
        cells = jupytext.read(NOTEBOOKS / "derivations" / f"{name}.py").cells
        (edited_cell,) = (cell for cell in cells if old in cell.source)
        assert edited_cell.source.startswith(start)
        return message

    return run
