"""After an interrupt, the notebook of one case shows nothing of the run before."""

import jupytext
import matplotlib as mpl
import pytest

from cawola_lib.book.figure_run import FigureRun
from cawola_lib.book.files import NOTEBOOKS


@pytest.mark.parametrize("changes", [{"case": 4}, {"profile": "quick"}])
def test_an_earlier_table_is_neither_drawn_nor_printed(changes, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    cells = jupytext.read(NOTEBOOKS / "results" / "06_case.py").cells
    parameters, simulate, *shows = (cell.source for cell in cells if cell.cell_type == "code")
    namespace = {}
    with mpl.rc_context():
        exec(f"{parameters}\n{simulate}", namespace)
        namespace.update(changes)
        monkeypatch.setattr(FigureRun, "table", interrupt)
        with pytest.raises(KeyboardInterrupt):
            exec(simulate, namespace)
    for cell in shows:
        with pytest.raises(ValueError, match="from an earlier run"):
            exec(cell, namespace)
