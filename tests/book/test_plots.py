"""Plots do what a user of Matplotlib expects."""

import io
import pickle

import nbformat
import pandas as pd
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import cawola_lib as cw
from cawola_lib import book
from cawola_lib.book.output import rendered
from cawola_lib.tools.kernel import OwnKernelManager


def table_of(*names):
    schemes = [cw.Scheme(name, cw.chebyshev_window) for name in names]
    return cw.simulate(8, [*schemes, "cawola-true"], snr_db=30, draws=1, jobs=1, progress=False)


def test_a_fresh_kernel_finds_the_book_and_shows_one_picture_each_time():
    plot = "cw.book.plot_results(cw.compare(draws=2, jobs=1, progress=False))"
    sources = [
        f"import cawola_lib as cw\n{plot}",
        "import matplotlib.pyplot as plt\nplt.close(plt.figure())",
        plot,
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, kernel_manager_class=OwnKernelManager).execute()
    pictures = [
        sum("image/png" in o.get("data", {}) for o in cell.outputs) for cell in notebook.cells
    ]
    assert pictures == [1, 0, 1]


def test_the_curves_of_a_plot_all_differ():
    lines = book.plot_results(table_of(*(f"beta={n}" for n in range(20)))).legends[0].get_lines()
    looks = [(line.get_color(), line.get_marker()) for line in lines]
    assert len(set(looks)) == len(looks) > 20
    first, second = (book.scheme_style(name) for name in ("beta=4", "beta=6"))
    assert first["color"] != second["color"] and first["marker"] != second["marker"]


def test_a_users_scheme_does_not_borrow_our_legend():
    table = table_of("wola-rc", "afdm").query("snr_db > 0")
    labels = [text.get_text() for text in book.plot_results(table).legends[0].texts]
    assert labels[:3] == ["wola-rc", "afdm", "CAWOLA, true Dopplers"]


@pytest.mark.parametrize(("kind", "size"), [("pdf", (3.5, 4)), ("eps", None)])
def test_a_figure_keeps_its_size_and_embeds_no_type_3_font(kind, size):
    figure = book.plot_results(table_of("mine"), figure=size and Figure(size))
    assert size is None or tuple(figure.get_size_inches()) == size
    pickle.loads(pickle.dumps(figure)).savefig(file := io.BytesIO(), format=kind)
    assert b"/Type3" not in file.getvalue() and b"/FontType 3" not in file.getvalue()
    assert b"/FontFile2" in file.getvalue() or b"/FontType 42" in file.getvalue()


def test_a_picture_that_is_too_large_is_refused_before_it_is_drawn():
    with pytest.raises(ValueError, match="dpi = 1200: must be at most 651"):
        rendered(Figure((20, 20)), "png", 1200)


@pytest.mark.parametrize("measure", ["errors", "rate"])
def test_two_results_for_one_point_are_refused_and_a_plain_repeat_is_not(measure):
    options = {"snr_db": 30, "draws": 2, "measure": measure, "jobs": 1, "progress": False}
    first, second = (
        cw.simulate(cw.case(8, basis_order=n), "cawola-true", **options) for n in (1, 8)
    )
    book.plot_results(pd.concat([first, first]))
    with pytest.raises(ValueError, match="different rows for scheme = cawola-true.*snr_db = 30"):
        book.plot_results(pd.concat([first, second]))


def joined(*runs):
    options = {"draws": 2, "jobs": 1, "progress": False, "measure": "rate"}
    return pd.concat([cw.simulate(cw.case(8, removed_prefix=40), **options | run) for run in runs])


def test_each_curve_of_rates_states_its_own_prefix():
    table = joined(
        {"schemes": ["wola-rc", "cpp"], "overheads": 0, "snr_db": 30},
        {"schemes": "cawola-est", "overheads": 0.15, "snr_db": 30},
        {"schemes": "wola-jakes", "overheads": [0, 0.05, 0.1], "snr_db": 30},
    )
    figure = book.plot_results(table)
    assert figure.axes[0].get_title() == ""
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "WOLA, raised cosine, $L_W$ = 0",
        "CPP-AFDM, no window, $L_W$ = 0",
        "CAWOLA, estimated Dopplers, $L_W$ = 616",
        "WOLA, fixed Jakes design,\nbest of 3 $L_W$ from 0 to 410",
    ]


@pytest.mark.parametrize("other", [{"ebn0_db": 20}, {"snr_db": 30, "measure": "errors"}])
def test_a_join_of_unlike_tables_is_refused_and_loses_no_curve(other):
    table = joined({"schemes": "cpp", "snr_db": 30}, {"schemes": "wola-rc"} | other)
    with pytest.raises(ValueError, match="draw the tables of .* apart"):
        book.plot_results(table)
