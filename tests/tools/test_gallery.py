"""What the gallery holds. tests/integration/test_browser.py looks at it."""

import json
import re
import shutil

import nbformat
import pytest
from matplotlib.figure import Figure

from cawola_lib import book
from cawola_lib.book.common_axes import take_over, views
from cawola_lib.book.files import NOTEBOOKS, PUBLISHED, PUBLISHED_DATA
from cawola_lib.tools.gallery import ENTRIES, TABLES
from cawola_lib.tools.pages import write_pages
from cawola_lib.tools.verdict import Verdict


@pytest.fixture(scope="module")
def gallery(long_run_gallery):
    return (long_run_gallery / "index.html").read_text("utf-8")


def sections(gallery):
    return dict(re.findall(r'<section id="(\w+)">(.*?)</section>', gallery, re.DOTALL))


def test_its_opening_names_the_paper_and_gives_both_verdicts(gallery):
    opening = gallery[: gallery.index("</header>")]
    for words in ("Overlap-Summation", "10.1360/s11432-026-5192-6", "Reproduced: ", "Repeated: "):
        assert words in opening
    assert list(sections(gallery))[0] == "against_authors" and ">Published<" not in gallery


def test_every_link_leads_somewhere_and_every_figure_has_one(gallery, long_run_gallery):
    places = set(re.findall(r' id="([^"]+)"', gallery))
    targets = set(re.findall(r'(?:src|href)="([^"]*)"', gallery))
    assert {f"#{stem}" for stem in TABLES} <= targets and sections(gallery).keys() == TABLES.keys()
    for target in targets:
        assert target[1:] in places or (long_run_gallery / target).is_file(), target
    for target, text in re.findall(r'<a href="([^#"][^"]*)"[^>]*>(.*?)</a>', gallery, re.DOTALL):
        assert target.endswith(".png") or text.startswith("Download"), target


def test_each_simulated_figure_shows_its_main_numbers(gallery):
    by_formula = "beyond_rate_ldpc", "beyond_sizing_trade"
    for stem, section in sections(gallery).items():
        assert ("The main numbers" in section) == (bool(TABLES[stem]) or stem in by_formula)
    assert "<th>Claimed ratio</th>" in sections(gallery)["claims"]


def test_what_a_notebook_or_a_table_holds_stays_text(tmp_path):
    shutil.copy(PUBLISHED / "fig10_nmse.png", tmp_path)
    notebook = nbformat.read(NOTEBOOKS / "results" / "05_nmse.ipynb", 4)
    (tmp_path / "notebooks").mkdir()
    text = nbformat.writes(notebook).replace("| L_W |", "| <script>L_W |")
    (tmp_path / "notebooks" / "fig10.ipynb").write_text(text, encoding="utf-8")
    verdict = Verdict(ENTRIES, book.FigureRun(profile="quick", output_dir=str(tmp_path)))
    verdict.differences["fig10_nmse"] = "<script>"
    write_pages(tmp_path, verdict)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "&lt;script&gt;L_W" in page and "<script>" not in page


def test_the_listed_tables_are_the_recorded_ones_and_each_has_its_axes():
    listed = {name for names in TABLES.values() for name in names}
    outside = ("authors_", "sionna_")
    assert {f.name for f in PUBLISHED_DATA.iterdir() if not f.name.startswith(outside)} == listed
    assert {f.stem for f in PUBLISHED.glob("axes/*")} >= {s for s in TABLES if TABLES[s]}


def test_a_case_does_not_call_case_19s_notebook_its_own():
    text = (PUBLISHED / "index.md").read_text(encoding="utf-8")
    (sources,) = (line for line in text.splitlines() if "case32.csv" in line)
    assert "`case = 32` in [the notebook that shows case 19]" in sources


def panel(values, labels=None):
    figure = Figure()
    axes = figure.subplots()
    axes.semilogy(range(len(values)), values)
    if labels:
        axes.set_xticks(range(len(values)), labels)
    return figure


def test_a_short_run_takes_the_long_ones_axes_but_hides_no_point_and_mislabels_none():
    theirs = json.loads(json.dumps(views(panel([1, 1e-3, 1e-6], "abc"))))
    same, wider, other = panel([0.5, 1e-2], "ab"), panel([0.5, 1e-9], "ab"), panel([1, 0.1], "ac")
    for figure in (same, wider, other):
        take_over(figure, theirs)
    assert views(same) == theirs
    assert (
        wider.axes[0].get_ylim()[0] < 1e-9 and wider.axes[0].get_xlim() == same.axes[0].get_xlim()
    )
    assert other.axes[0].get_xlim()[1] < 2 and other.axes[0].get_ylim() == same.axes[0].get_ylim()


def test_the_recorded_quick_run_and_the_long_run_have_the_same_limits():
    files = sorted(PUBLISHED.glob("quick/axes/*.json"))
    assert len(files) > 60
    for file in files:
        quick, long = (json.loads(f.read_bytes()) for f in (file, PUBLISHED / "axes" / file.name))
        for name, view in quick.items():
            if name in long and view["ticks"] == long[name]["ticks"]:
                assert view == long[name], (file.name, name)
