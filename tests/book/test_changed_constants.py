"""A reader changes a constant in a notebook. No stored row may then stand for the new value."""

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book.files import NOTEBOOKS
from cawola_lib.book.link_names import link_name


@pytest.fixture
def run_edited(monkeypatch):
    """Run a notebook with some pieces of its text replaced, up to the cell that holds `until`."""

    def run(name, edits, until=None):
        text = (NOTEBOOKS / f"{name}.py").read_text(encoding="utf-8")
        for old, new in edits.items():
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        names = {}
        for cell in jupytext.reads(text, "py:percent").cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if until and until in cell.source:
                return

    mpl.use("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    monkeypatch.setattr(book.FigureRun, "show", lambda *_: plt.close("all"))
    with mpl.rc_context():
        yield run


REFUSED = [  # the notebook, a piece of it and the reader's version, and how the refusal starts
    ("results/01_headline", "CASE = 19", "CASE = 17", "CASE = 17, but"),
    ("results/02_out_of_band", "scheduled=600),", "scheduled=300),", "methods = "),
    ("results/03_pilot_profiles", "cw.case(19)", "cw.case(17)", "link = 'case 17', but"),
    ("results/05_nmse", "= 19, 55", "= 19, 45", "SNR_DB = 45, but"),
    ("results/07_overview", "= 45, 616", "= 45, 820", "L_W = 820, but"),
    ("beyond/00_what_to_build", '"500km/h"', '"300km/h"', r"CHANNELS\['Train'\] = .*300km/h"),
    ("beyond/06_imperfect_radio", "SNR_DB = 45", "SNR_DB = 30", "SNR_DB = 30, but"),
    (
        "beyond/07_sizing_the_link",
        "(19), trapezoid",
        "(17), trapezoid",
        "row 'Trapezoid' = 'case 17",
    ),
    ("beyond/09_better_window", "= 45, 0.15", "= 45, 0.3", "OVERHEAD = 0.3, but"),
]


@pytest.mark.parametrize(("name", "old", "new", "start"), REFUSED, ids=[row[0] for row in REFUSED])
def test_the_stored_table_is_refused(run_edited, name, old, new, start):
    with pytest.raises(ValueError, match=f'^{start}.*was simulated with.*profile = "quick"'):
        run_edited(name, {old: new})


def test_a_quick_run_does_not_take_designs_that_were_chosen_for_another_channel(run_edited):
    edits = {
        'profile = ""': 'profile = "quick"',
        '"Case 19": (cw.case(19)': '"Case 19": (cw.case(4)',
    }
    with pytest.raises(ValueError, match="chosen for other CHANNELS"):
        run_edited("beyond/00_what_to_build", edits)


@pytest.mark.parametrize(
    "edits",
    [
        {"cw.best_guards(link, searched_scheme": "cw.best_guards(17, searched_scheme"},
        {"target_db = -40": "target_db = -50"},
    ],
    ids=["another case", "exercise B7.2"],
)
def test_a_search_of_ones_own_runs_and_borrows_no_stored_row(run_edited, edits, capsys):
    run_edited("beyond/07_sizing_the_link", edits, until="# Set the simulations beside")
    printed = capsys.readouterr().out.splitlines()
    (our_choice,) = [line for line in printed if line.startswith("| Our choice")]
    assert "| not simulated |" in our_choice


def test_different_links_have_different_names():
    assert [link_name(link) for link in cw.CASES.values()] == [f"case {n}" for n in cw.CASES]
    changes = [{"qam": 64}, {"max_doppler": 3.01}, {"max_doppler": 3.0000001}, {"pilot_power": 0.5}]
    names = {link_name(cw.case(19, **change)) for change in changes}
    assert len(names) == len(changes) and all(" with " in name for name in names)
