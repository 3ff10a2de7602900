"""The books describe each picture and each fold, and ask for nothing that needs a kernel."""

import re
from pathlib import Path

import nbformat
import pytest

from cawola_lib.book.files import NOTEBOOKS, notebook_pairs
from scripts.equation_index import equation_index
from scripts.still_text import caption, first_comment, for_the_web, without_kernel

LESSON = Path("derivations/lesson.ipynb")


@pytest.mark.parametrize(
    ("live", "still"),
    [
        ("**Predict.** Which leaks? Move the slider\nto 0.5 and see.", "**Predict.** Which leaks?"),
        ("**0.2** Try the sliders. Why is it so?", "**0.2** Why is it so?"),
        ("A.\n\n**Run the whole notebook first,** from the menu.\n\nB.", "A.\n\nB."),
        ("Fill it in, and run\nthe cell. It is short.", "It is short."),
        ("We run the design once. The cell is folded.",) * 2,
        ("| Notebook | Has |\n|---|---|\n| 3. Receiver | a slider |",) * 2,
    ],
)
def test_only_the_sentences_that_need_a_kernel_are_left_out(live, still):
    assert without_kernel(live) == still


def test_a_caption_comes_from_the_comment_or_from_the_list_of_figures():
    assert caption("# Picture: two tones.\n# One leaks.\nplot()", LESSON) == "Two tones. One leaks."
    sketch = '# Picture: The fold.\nrun.save(figure, "fig04_folding")'
    assert caption(sketch, LESSON) == "Fig. 4: windowing and folding. The fold."
    assert caption('# Draw.\nrun.show(figure, "fig10_nmse")', LESSON).startswith("Fig. 10: NMSE")
    with pytest.raises(ValueError, match="lesson: .* must begin with `# Picture: "):
        caption("# Draw it.\nplot()", LESSON)


def test_a_label_is_the_first_comment_alone():
    assert first_comment("# Measure\n# the gaps.\n# A warning is off.\nf()") == "Measure the gaps."


@pytest.mark.parametrize("path", notebook_pairs(), ids=lambda path: path.stem)
def test_each_picture_and_fold_is_described_and_no_slider_is_to_be_moved(path):
    for cell in for_the_web(nbformat.read(path, 4), path).cells:
        if cell.cell_type == "markdown":
            assert not re.search(r"move\s+the\s+slider|run\s+the\s+cell", cell.source, re.I)
            assert "![](" not in cell.source
        elif {"hide-input", "hide-cell"} & set(cell.metadata.get("tags", [])):
            assert cell.metadata["mystnb"]["code_prompt_show"] != "Show the folded code", (
                cell.source
            )
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert len(cell.metadata["mystnb"]["image"]["alt"].split()) > 5, cell.source


def test_the_index_links_each_equation_to_the_cell_that_states_it():
    index = equation_index(NOTEBOOKS / "derivations")
    links = re.findall(r"\[\((\w+)\)\]\(\.\./notebooks/(\S+)#cell-id=(\S+)\)", index)
    files = {file: nbformat.read(NOTEBOOKS / file, 4) for file in {link[1] for link in links}}
    assert len(links) == 66
    for label, file, cell_id in links:
        (cell,) = (cell for cell in files[file].cells if cell.id == cell_id)
        assert f"\\tag{{{label}}}" in cell.source
