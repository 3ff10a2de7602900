import io
import re
import runpy

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from matplotlib.figure import Figure
from PIL import Image

import cawola_lib as cw
from cawola_lib import book, cli
from cawola_lib.book.figure_run import FIGURES_ORDER
from cawola_lib.book.files import NOTEBOOKS, PUBLISHED_DATA, ROOT
from cawola_lib.book.output import rendered
from cawola_lib.tools.gallery import ENTRIES, LISTING, select
from cawola_lib.tools.kernel import ReusedKernel
from cawola_lib.tools.pages import page


@pytest.fixture(scope="module")
def kernel():
    reused = ReusedKernel()
    yield reused
    reused.stop(now=True)


def figures(folder, *options):
    return cli.main(
        ["figures", f"--output={folder / 'out'}", f"--store={folder / 'store'}", *options]
    )


def test_statements_that_a_run_does_not_bear_out_are_in_the_gallery(tmp_path, capfd):
    table = pd.read_csv(PUBLISHED_DATA / "fig07_out_of_band.csv")
    table.loc[table.method == "a", "level_db"] -= 21
    table.to_csv(tmp_path / "fig07_out_of_band.csv", index=False)
    assert figures(tmp_path, "--from-data", f"--data={tmp_path}", "--only=fig7", "--dpi=77") == 0
    assert "seen" not in capfd.readouterr().err
    for name in ("index.html", "index.md"):
        gallery = (tmp_path / "out" / name).read_text(encoding="utf-8")
        assert "Not seen in this run: panel (a) agrees with the authors" in gallery
        assert "in panel (d)" not in gallery
    assert Image.open(tmp_path / "out" / "fig07_out_of_band.png").width == 10 * 77


def test_a_derivation_saves_a_sketch_only_when_it_is_asked_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book.keep_sketch(Figure(), "fig04_folding")
    assert not list(tmp_path.iterdir())
    assert figures(tmp_path, "--only=fig5", "--dpi=30", "--check") == 0
    assert [file.stem for file in tmp_path.glob("out/*.png")] == ["fig05_sampled_spectrum"]


def test_what_a_notebook_insists_on_stops_it_unless_the_command_gives_the_verdict(monkeypatch):
    run = book.FigureRun(profile="quick")
    with pytest.raises(book.CheckFailed):
        run.insist("so", False)
    monkeypatch.setenv(FIGURES_ORDER, "{}")
    run.insist("so", False)


def test_the_published_gallery_is_complete():
    folder = ROOT / "figures"
    assert {file.stem for file in folder.glob("*.png")} == {
        stem for e in ENTRIES for stem in e.figures
    }
    assert (folder / "index.md").read_text(encoding="utf-8") == page("index.md", folder)
    assert set(LISTING["schemes"]) == set(cw.SCHEMES)
    committed = [*folder.glob("*.png"), *folder.glob("data/*")]
    assert sum(file.stat().st_size for file in committed) < 30e6


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"profle": "quick"}, "'profle' is unknown.*did you mean 'profile'"),
        ({"draws": "many"}, "draws = 'many'"),
        ({"case": "19"}, "case = '19'"),
    ],
)
def test_a_bad_papermill_parameter_is_an_error_that_names_it(parameters, message, kernel):
    with pytest.raises(papermill.PapermillExecutionError, match=message):
        papermill.execute_notebook(
            nbformat.read(NOTEBOOKS / "results" / "06_case.ipynb", 4),
            None,
            parameters,
            **kernel.options(),
            progress_bar=False,
        )


def test_only_takes_names_as_people_write_them():
    chosen = select(["Fig. 2", "figure07", " CASE 04", "fig10_nmse.png"])
    assert [entry.name for entry in chosen] == ["fig2", "fig7", "fig10", "case4"]
    assert [entry.name for entry in select(["coded"])] == ["coded", "frame", "window"]
    assert len(select(["cases"])) == 42 and select([]) == ENTRIES


def test_a_sentence_is_checked_strictly_on_the_published_numbers_only(capsys):
    published, quick = book.FigureRun(), book.FigureRun(profile="quick")
    published.table("fig10_nmse", pd.DataFrame)
    capsys.readouterr()
    quick.table("any", lambda: pd.DataFrame({"x": [1]}))
    with pytest.raises(book.CheckFailed):
        published.expect("so", False)
    quick.expect("so", False)
    quick.expect("so", True)
    published.expect("so", True)
    lines = ["? Not seen in this run: so", "✓ so", "■ Holds in the stored numbers: so"]
    assert capsys.readouterr().out.splitlines() == lines


def test_a_users_names_stay_text_and_clean_points_are_drawn_as_bounds():
    scheme = cw.Scheme(r"mine $\broken{ 5$")
    table = cw.simulate(cw.case(8, qam=4), scheme, snr_db=[0, 50], draws=2, jobs=1, progress=False)
    figure = book.plot_results(table, r"$\broken{$")
    figure.savefig(io.BytesIO())
    (bound,) = (
        line for line in figure.axes[0].lines if line.get_marker() == "v" and len(line.get_xdata())
    )
    assert bound.get_xydata().tolist() == [[50, 1 / 480]]


def test_a_compact_picture_keeps_faint_bands_apart_from_the_background():
    figure = Figure()
    figure.subplots().axvspan(0.2, 0.6, color="k", alpha=0.03, lw=0)
    figure.savefig(plain := io.BytesIO(), dpi=150)
    full, compact = (
        np.array(Image.open(file).convert("RGB"), int)
        for file in (plain, io.BytesIO(rendered(figure)))
    )
    assert (full == compact).mean() > 0.99 and abs(full - compact).max() < 40


@pytest.mark.parametrize("name", ["beyond/04_adaptive_receiver", "beyond/06_imperfect_radio"])
def test_a_redraw_runs_no_sweep(name, monkeypatch):
    monkeypatch.delattr(cw.Engine, "run_all")
    monkeypatch.delattr(cw.Engine, "map")
    monkeypatch.setattr(book.FigureRun, "show", lambda *_: plt.close("all"))
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with plt.rc_context():
        assert not runpy.run_path(str(NOTEBOOKS / f"{name}.py"))["run"].profile


def test_no_figures_notebook_simulates_behind_its_runs_back():
    for name in {entry.notebook for entry in ENTRIES if not entry.is_sketch}:
        cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
        code = "".join(cell.source for cell in cells if cell.cell_type == "code")
        assert not re.search(r"\bcw\.(simulate|compare|Engine)\(", code), name
