"""The PDF holds what a reader sees of the notebooks. Tests that set pages need the `pdf` extra."""

import base64
import json
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from cawola_lib.book.files import NOTEBOOKS
from scripts import pdf
from scripts.equation_index import EQUATIONS

DERIVATIONS = sorted((NOTEBOOKS / "derivations").glob("*.ipynb"))
needs_the_extra = pytest.mark.skipif(
    not (find_spec("pypandoc") and find_spec("typst")), reason="needs the pdf extra"
)


def code(source, printed="", tag="any"):
    outputs = [new_output("stream", text=printed)] if printed else []
    return new_code_cell(source, outputs=outputs, metadata={"tags": [tag]})


def saved(folder, *cells):
    nbformat.write(new_notebook(cells=list(cells)), folder / "lesson.ipynb")
    return folder / "lesson.ipynb"


def chapter(folder, *cells):
    return pdf.chapter_markdown(saved(folder, *cells), folder)


def on_paper(kind, content):
    return pdf.for_paper(
        {"t": kind, "c": content}, Path("derivations/01_a.ipynb"), ["01_a", "02_b"]
    )


def test_a_folded_input_keeps_its_output_and_a_folded_cell_keeps_nothing(tmp_path):
    cells = code("a()", "one"), code("b()", "two", "hide-input"), code("c()", "three", "hide-cell")
    expected = "```python\na()\n```\n\n```text\none\n```\n\n```text\ntwo\n```"
    assert chapter(tmp_path, *cells) == expected


def test_an_exercise_keeps_its_function_and_hint_but_not_its_answer(tmp_path):
    hint = new_markdown_cell("<details><summary>A hint</summary>\n\nFold it.\n\n</details>")
    number = code('check_answer("1.1", 616)', "Exercise 1.1: correct.")
    function = code('def f():\n    pass\n\n\ncheck_answer("1.2", f)', "Exercise 1.2: not yet.")
    text = chapter(tmp_path, hint, number, function)
    assert " ".join(text.split()) == "*A hint:* Fold it. ```python def f(): pass ```"


@pytest.mark.parametrize(("plain", "notes"), [("<figure>", 0), ("<figure with sliders>", 1)])
def test_a_picture_is_written_with_its_caption_and_a_slider_gets_a_note(tmp_path, plain, notes):
    data = {"image/png": base64.b64encode(b"pixels").decode(), "text/plain": plain}
    cell = new_code_cell("# Picture: The tap h_0.", outputs=[new_output("display_data", data)])
    text = chapter(tmp_path, cell)
    (picture,) = tmp_path.glob("*.png")
    assert picture.read_bytes() == b"pixels"
    assert "![The tap h\\_0." in text and text.endswith(f"]({picture.name})")
    assert text.count(pdf.SLIDERS) == notes


def test_printed_backticks_cannot_close_their_block():
    assert pdf.fenced("```\n# heading", "text") == "````text\n```\n# heading\n````"


def test_text_is_escaped_for_typst():
    assert on_paper("Str", "+#a@b//é") == pdf.typst_code(r"\+\#a\@b\/\/é")


def test_an_equation_takes_its_tag_as_its_number():
    opening, math, _ = on_paper("Math", [{"t": "DisplayMath"}, r"a = b \tag{A24}"])["c"][1]
    assert opening == pdf.typst_code('#equation("(A24)")[') and math["c"][1] == "a = b "


def test_brackets_and_bars_are_respelled_for_pandoc():
    tex = r"\big\langle|a|\big\rangle\left|b\right|\bigcup"
    respelled = on_paper("Math", [{"t": "InlineMath"}, tex])["c"][1]
    assert respelled == r"\langle\mid a\mid \rangle\left|b\right|\bigcup"


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("02_b.ipynb#part", "#02_b"),
        ("#part", "#01_a"),
        ("../results/02_b.ipynb", "#02_b"),
        ("https://a.test/b", "https://a.test/b"),
    ],
)
def test_a_link_leads_to_a_chapter_or_to_the_web(target, expected):
    assert on_paper("Link", [[], [], [target, ""]])["c"][2][0] == expected


def test_a_link_to_another_file_becomes_a_footnote():
    (note,) = on_paper("Link", [[], [], ["../../docs/api.md#names", ""]])["c"][1]
    assert note["t"] == "Note" and '"docs/api.md"' in json.dumps(note)


def test_the_chapters_hold_every_equation_and_slider_and_no_marking(tmp_path):
    text = "".join(pdf.chapter_markdown(path, tmp_path) for path in DERIVATIONS)
    assert set(pdf.TAG.findall(text)) == set(EQUATIONS)
    assert pdf.SLIDERS in text and "no answer yet" not in text


def test_the_results_keep_their_figures_and_tables_but_not_their_parameters(tmp_path):
    text = "".join(pdf.chapter_markdown(path, tmp_path) for path in pdf.RESULTS)
    assert "![Fig. 2: " in text and "![Against the authors' code. " in text
    assert "| Ours, with their conventions |" in text and "output_dir" not in text


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    with pytest.raises(SystemExit, match=r'pip install -e ".\[pdf\]"'):
        pdf.main()


def test_a_notebook_that_is_out_of_step_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "find_spec", lambda name: True)
    monkeypatch.setattr(pdf, "notebook_pairs", lambda: [tmp_path / "derivations" / "new.ipynb"])
    with pytest.raises(SystemExit, match="new: one half of the pair is missing.*sync"):
        pdf.main()


@needs_the_extra
def test_notebook_text_stays_text_in_typst(tmp_path):
    marks = '#panic("run") @label <label> // no comment'
    prose = f"{marks}\n\n| a |\n|---|\n| + b |\n| = c |\n\n`#panic()`{{=typst}}"
    printed = f"```\n```{{=typst}}\n{marks}\n```"
    lesson = saved(tmp_path, new_markdown_cell(prose), code(marks, printed))
    (tmp_path / "book.typ").write_text(pdf.chapter_typst(lesson, tmp_path, []), encoding="utf-8")
    query = partial(pytest.importorskip("typst").query, tmp_path / "book.typ")
    assert [json.loads(query(kind)) for kind in ("heading", "enum")] == [[], []]
    blocks = json.loads(query("raw", field="text"))
    assert blocks == ["#panic()", marks, printed]
    assert "no comment" in query("par")


@needs_the_extra
def test_the_book_builds():
    book = pdf.build(DERIVATIONS + pdf.RESULTS)
    assert book.startswith(b"%PDF") and book.count(b"/Subtype/Image") > 2 * len(DERIVATIONS)
