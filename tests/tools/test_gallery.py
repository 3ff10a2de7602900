"""What the gallery holds. tests/integration/test_browser.py looks at it."""

import json
import re

import pandas as pd
import pytest
from matplotlib.figure import Figure

from cawola_lib import book
from cawola_lib.book.common_axes import take_over, views
from cawola_lib.book.files import PUBLISHED, PUBLISHED_DATA
from cawola_lib.book.record import read_record
from cawola_lib.tools.gallery import ENTRIES, LISTING, TABLES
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


def recorded_figures():
    records = [read_record(entry.record_in(PUBLISHED)) for entry in ENTRIES]
    return [item for record in records for item in record.figures.items()]


def test_each_figure_is_in_one_record_and_a_simulated_one_has_its_main_numbers():
    assert sorted(stem for stem, _ in recorded_figures()) == sorted(TABLES)
    for stem, figure in recorded_figures():
        assert figure.file == f"{stem}.png"
        assert figure.lines or figure.tables or not TABLES[stem], stem


def test_a_statement_on_simulated_numbers_hangs_on_a_figure_that_has_a_table():
    assert [
        stem for stem, figure in recorded_figures() if figure.statements and not TABLES[stem]
    ] == []


def test_a_statement_belongs_to_the_last_figure_or_table_unless_it_names_one(tmp_path):
    run = book.FigureRun(profile="quick", output_dir=str(tmp_path), dpi=30)
    run.show(Figure(), "beyond_sizing_trade", "no draws")
    run.expect("first", True)
    run.table("beyond_sizing_floor-trials", lambda: pd.DataFrame({"x": [1]}))
    run.expect("second", False)
    run.expect("third", False, about="beyond_sizing_trade")
    figures = read_record(tmp_path / "records" / "beyond_sizing_trade.json").figures
    assert figures["beyond_sizing_trade"].statements == {"first": True, "third": False}
    assert figures["beyond_sizing_floor"].statements == {"second": False}


def test_every_claim_of_the_paper_has_a_row_with_its_outcome_and_its_figure(gallery):
    tested = {label.split(".")[0] for label in pd.read_csv(PUBLISHED_DATA / "claims.csv").claim}
    assert {claim["letter"] for claim in LISTING["claim"]} == tested - {"X"}
    rows = dict(re.findall(r'<tr id="claim-([\w-]+)"(.*?)</tr>', gallery, re.DOTALL))
    assert len(rows) == len(LISTING["claim"])
    for name, row in rows.items():
        assert re.search("[Ss]upported|[Uu]ndecided", row) and 'href="#' in row
        assert ("Contradicted" in row) == (name in ("P-prime", "Q"))


def test_each_case_names_its_best_scheme_and_the_conditions(gallery):
    visible = sections(gallery)["case17"].partition("<details")[0]
    assert re.search("At 45 dB and 15% overhead, .*CAWOLA, (true|estimated) Dopplers", visible)
    assert re.search("At 55 dB, .*WOLA, Chebyshev 90 dB", visible)


def test_what_a_notebook_or_a_table_holds_stays_text(tmp_path):
    run = book.FigureRun(output_dir=str(tmp_path), dpi=30)
    run.show(Figure(), "fig10_nmse", "no draws")
    run.show_table(["<script>L_W"], [["<script>"]])
    run.show_line("<script>")
    verdict = Verdict(ENTRIES, book.FigureRun(profile="quick", output_dir=str(tmp_path)))
    verdict.differences["fig10_nmse"] = "<script>"
    write_pages(tmp_path, verdict)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "&lt;script&gt;L_W" in page and "<script>" not in page


def test_the_listed_tables_are_the_recorded_ones_and_each_has_its_axes():
    listed = {name for names in TABLES.values() for name in names}
    outside = ("authors_", "sionna_")
    assert {
        f.name for f in PUBLISHED_DATA.glob("*.csv") if not f.name.startswith(outside)
    } == listed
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
