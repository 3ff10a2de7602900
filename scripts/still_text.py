"""What the two books say in place of a live notebook: captions, labels, and prose without a kernel."""

import re
from itertools import takewhile
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_output

from cawola_lib.book.sliders import RUN_FOR_SLIDERS, SLIDER_STYLE
from cawola_lib.tools.gallery import ENTRIES, LISTING

PICTURE = "Picture: "
SLIDERS = "In the notebook this picture has sliders. It is shown at their starting values."
_FIGURES = {stem: words for entry in ENTRIES for stem, words in entry.figures.items()}
_NEEDS_A_KERNEL = re.compile(r"\bsliders?\b|\b(re)?run\s+(\w+\s+){0,2}(cells?|notebook)\b", re.I)
# A sentence ends at a stop, and so does a bold label such as **Predict.** or **0.2**.
_SENTENCE = re.compile(r"\S.*?(?:[.?!](?:\*\*)?\s+|\d\*\*\s+|\Z)", re.DOTALL)


def first_comment(code: str) -> str:
    """The comment that opens a cell, up to the first of its lines that ends a sentence."""
    words = []
    for line in takewhile(lambda line: line.startswith("#"), code.splitlines()):
        words += line.removeprefix("#").split()
        if line.endswith(".") and not code.startswith(f"# {PICTURE}"):
            break
    return " ".join(words)


def caption(code: str, notebook: Path) -> str:
    """What the picture of a cell shows: from its `# Picture:` comment, or else from figures.toml."""
    listed = [words for stem, words in _FIGURES.items() if f'"{stem}"' in code]
    comment = first_comment(code)
    if comment.startswith(PICTURE):
        sentence = comment.removeprefix(PICTURE)
        titles = [f"{title}." for title, _ in listed]
        return " ".join([*titles, sentence[:1].upper() + sentence[1:]])
    if listed:
        return " ".join(f"{title}. {text}" for title, text in listed)
    if notebook.as_posix().endswith(f"{LISTING['each_case']['notebook']}.ipynb"):
        return f"One case of Table VIII. {LISTING['each_case']['caption']}"
    raise ValueError(f"{notebook.stem}: the cell {code[:40]!r} must begin with `# {PICTURE}...`")


def has_sliders(output_text: str) -> bool:
    """Whether a picture, known by the plain text that stands for it, had sliders."""
    return output_text == "<figure with sliders>"


def still_outputs(cell: NotebookNode) -> list[NotebookNode]:
    """A cell's outputs, without those that stand in for its sliders."""
    stand_ins = [{"text/plain": RUN_FOR_SLIDERS}, {"text/html": SLIDER_STYLE}]
    return [output for output in cell.get("outputs", []) if output.get("data") not in stand_ins]


def without_kernel(markdown: str) -> str:
    """The prose without its sentences on moving a slider or running a cell, which a book cannot do."""

    def kept(sentence: re.Match[str]) -> str:
        return "" if _NEEDS_A_KERNEL.search(sentence[0]) else sentence[0]

    paragraphs = []
    for paragraph in markdown.split("\n\n"):
        is_prose = not re.search(r"^(\||#|- |```)|\$\$", paragraph, re.MULTILINE)
        paragraphs.append(_SENTENCE.sub(kept, paragraph).rstrip() if is_prose else paragraph)
    return "\n\n".join(filter(None, paragraphs))


def _is_a_figures_notebook(path: Path) -> bool:
    name = f"{path.parent.name}/{path.stem}"
    return any(entry.notebook == name and not entry.is_sketch for entry in ENTRIES)


def for_the_web(notebook: NotebookNode, path: Path) -> NotebookNode:
    """Give the `notebook` at `path` its still prose, its alt texts and the labels of its folds."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = without_kernel(cell.source)
            continue
        label = first_comment(cell.source).replace(PICTURE, "The code of this picture: ")
        if "parameters" in cell.metadata.get("tags", []) and _is_a_figures_notebook(path):
            cell.metadata.tags.append(
                "hide-input"
            )  # any other notebook's text refers to its numbers
            label = "The parameters, with which papermill can simulate and save the figures."
        cell.metadata["mystnb"] = {"code_prompt_show": label or "Show the folded code"}
        cell.outputs = still_outputs(cell)
        pictures = [output for output in cell.outputs if "image/png" in output.get("data", {})]
        if pictures:
            cell.metadata["mystnb"]["image"] = {"alt": caption(cell.source, path)}
        if any(has_sliders(picture.data.get("text/plain", "")) for picture in pictures):
            cell.outputs.append(new_output("display_data", {"text/markdown": f"*{SLIDERS}*"}))
    return notebook
