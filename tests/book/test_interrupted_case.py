"""After an interrupt, the notebook of one case shows one whole run, under that run's own names."""

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book import figure_run
from cawola_lib.book.files import NOTEBOOKS, PUBLISHED_DATA

CELLS = jupytext.read(NOTEBOOKS / "results" / "06_case.py").cells
PARAMETERS, SIMULATE, DRAW, *PRINTING = (cell.source for cell in CELLS if cell.cell_type == "code")
PRINT = "\n".join(PRINTING)


class Kernel:
    """The notebook's cells, run in any order."""

    def __init__(self, folder, monkeypatch, capsys):
        self.folder, self.monkeypatch, self.capsys = folder, monkeypatch, capsys
        self.names = {}
        exec(PARAMETERS, self.names)
        self.names.update(output_dir=str(folder), dpi=30)

    def finish(self, **parameters):
        self.names.update(parameters)
        exec(SIMULATE, self.names)

    def interrupt(self, **parameters):
        def press_stop(*_):
            raise KeyboardInterrupt

        with self.monkeypatch.context() as patch:
            patch.setattr(book.FigureRun, "table", press_stop)
            with pytest.raises(KeyboardInterrupt):
                self.finish(**parameters)

    def show(self):
        """Run the later cells. Return the figure's texts, the pictures written, and the table."""
        for picture in self.folder.glob("*.png"):
            picture.unlink()
        self.capsys.readouterr()
        exec(DRAW, self.names)
        exec(PRINT, self.names)
        texts = [text.get_text() for text in self.names["figure"].texts]
        pictures = {path.name: path.read_bytes() for path in self.folder.glob("*.png")}
        return texts, pictures, self.capsys.readouterr().out


@pytest.fixture
def kernel(tmp_path, monkeypatch, capsys):
    mpl.use("agg")
    monkeypatch.setattr(figure_run, "show_figure", lambda figure, *_: plt.close(figure))
    with mpl.rc_context():
        yield Kernel(tmp_path, monkeypatch, capsys)


def require_the_published_case(number, shown):
    (title, mark), pictures, printed = shown
    assert title.startswith(f"Case {number}: {book.setting_title(cw.case(number))}")
    assert mark.startswith("published profile, seed 1")
    assert list(pictures) == [f"case{number:02}.png"]
    stored = pd.read_csv(PUBLISHED_DATA / f"case{number:02}.csv")
    ber = stored.query("scheme == 'cpp' and snr_db == 45").ber.item()
    assert f"Case {number} at 45 dB" in printed and f"no window | 0 | {ber:.1e} |" in printed


def test_going_back_to_a_case_after_interrupting_another_shows_it_as_before(kernel):
    kernel.finish(case=7)
    before = kernel.show()
    require_the_published_case(7, before)
    kernel.interrupt(case=24)
    kernel.names["case"] = 7
    assert kernel.show() == before


@pytest.mark.parametrize("changes", [{"case": 24}, {"profile": "quick", "output_dir": ""}])
def test_after_an_interrupt_the_last_finished_run_is_shown(kernel, changes):
    kernel.finish(case=7)
    kernel.interrupt(**changes)
    require_the_published_case(7, kernel.show())


def test_a_run_that_finishes_takes_the_place_of_the_earlier_one(kernel):
    kernel.finish(case=7)
    kernel.interrupt(case=24)
    kernel.finish(case=24)
    require_the_published_case(24, kernel.show())


@pytest.mark.parametrize("cell", [DRAW, PRINT], ids=["draw", "print"])
def test_nothing_is_shown_if_no_run_has_finished(kernel, cell):
    kernel.interrupt(case=7)
    with pytest.raises(NameError, match="result"):
        exec(cell, kernel.names)
