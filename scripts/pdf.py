"""`python -m scripts.pdf`: the derivations and two results as one book, in build/derivations.pdf.

Each notebook becomes Markdown, pandoc turns that into Typst, and Typst sets the pages.
"""

import base64
import json
import posixpath
import re
import string
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from cawola_lib.book.files import NOTEBOOKS, ROOT, notebook_pairs
from cawola_lib.disk import write_atomically

from .pairs import problem
from .still_text import SLIDERS, caption, has_sliders, still_outputs, without_kernel

BOOK = ROOT / "build" / "derivations.pdf"
RESULTS = [NOTEBOOKS / "results" / f"{name}.ipynb" for name in ("01_headline", "00_authors")]
LAYOUT = Path(__file__).with_name("book.typ")
# Only what the notebooks use. With no raw blocks, nothing in a notebook can become Typst code.
MARKDOWN = (
    "markdown_strict-raw_html+tex_math_dollars+pipe_tables+backtick_code_blocks+smart+startnum"
    "+intraword_underscores+all_symbols_escapable+lists_without_preceding_blankline"
    "+space_in_atx_header"
)
TAG = re.compile(r"\\tag\{(\w+)\}")
# TeX that pandoc translates badly, and what to give it instead. book.typ sets \mid and \parallel tight.
RESPELLED = {
    r"\\big\b|\\Big(?=\\[a-zA-Z])": "",  # an enlarged \langle would be printed as its name
    r"(?<!\\left)(?<!\\right)(?<!\\Big)(\\vert|(?<!\\)\|)": r"\\mid ",
    r"(?<!\\left)(?<!\\right)\\Vert": r"\\parallel ",
    r",\s*&": r",&\\quad ",  # the gap before the condition of a case
}

Element = dict[str, Any]  # of pandoc's syntax tree: "t" is its type and "c" its content


def fenced(text: str, language: str) -> str:
    """A code block whose fence is longer than any run of backticks in the text."""
    fence = "```"
    while fence in text:
        fence += "`"
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def picture_markdown(output: NotebookNode, file: Path, words: str) -> str:
    """A picture with these `words` as its caption. It is written to the given file."""
    file.write_bytes(base64.b64decode(output.data["image/png"]))
    if has_sliders(output.data.get("text/plain", "")):
        words = f"{words} {SLIDERS}"
    plain = re.sub(r"[\\`*_\[\]$<>&]", r"\\\g<0>", words)
    return f"![{plain}]({file.name})"


def output_markdown(output: NotebookNode) -> str:
    """An output of a cell, other than a picture."""
    if output.output_type == "stream":
        return fenced(output.text, "text")
    if "text/markdown" in output.data:
        return output.data["text/markdown"]
    return fenced(output.data["text/plain"], "text")


def chapter_markdown(path: Path, folder: Path) -> str:
    """What a reader sees of a notebook, without its folded cells. The pictures go into `folder`."""
    parts = []
    for number, cell in enumerate(nbformat.read(path, 4).cells):
        tags = cell.metadata.get("tags", [])
        if "hide-cell" in tags or ("parameters" in tags and path in RESULTS):
            continue
        if cell.cell_type == "markdown":  # paper cannot fold a hint, so it is printed
            text = re.sub(r"<summary>(.*?)</summary>\s*", r"*\1:* ", cell.source)
            parts.append(without_kernel(re.sub(r"</?details>", "", text)))
            continue
        # An exercise keeps the function to fill in, and loses the call that marks it.
        code, *marking = re.split(r"^check_answer\(", cell.source, flags=re.MULTILINE)
        if code.strip() and "hide-input" not in tags:
            parts.append(fenced(code, "python"))
        for index, output in enumerate([] if marking else still_outputs(cell)):
            if "image/png" in output.get("data", {}):
                file = folder / f"{path.stem}-{number}-{index}.png"
                parts.append(picture_markdown(output, file, caption(cell.source, path)))
            else:
                parts.append(output_markdown(output))
    return "\n\n".join(parts)


def span(*elements: Element) -> Element:
    return {"t": "Span", "c": [["", [], []], list(elements)]}


def typst_code(code: str) -> Element:
    return {"t": "RawInline", "c": ["typst", code]}


def for_paper(element: Element, chapter: Path, chapters: list[str]) -> Element:
    """Escape text, label a chapter, number an equation, caption a picture, or make a link work."""
    kind, content = element.get("t"), element.get("c", [])
    if kind == "Str":  # pandoc's own escaping lets a table cell such as "+ 1" become a list
        return typst_code(re.sub(f"[{re.escape(string.punctuation)}]", r"\\\g<0>", content))
    if kind == "Header" and content[0] == 1:
        content[1][0] = chapter.stem
    if kind == "Image":
        return span(typst_code(f'#picture("{content[2][0]}")['), *content[1], typst_code("];"))
    if kind == "Math":
        for pattern, replacement in RESPELLED.items():
            content[1] = re.sub(pattern, replacement, content[1])
    if kind == "Math" and content[0]["t"] == "DisplayMath":
        number = " ".join(f"({tag})" for tag in TAG.findall(content[1]))
        content[1] = TAG.sub("", content[1])
        return span(typst_code(f'#equation("{number}")['), element, typst_code("];"))
    if kind == "Link" and "://" not in content[2][0]:
        file = content[2][0].partition("#")[0] or chapter.name
        name = posixpath.basename(file).removesuffix(".ipynb")
        if name in chapters:
            content[2][0] = f"#{name}"
        else:  # a footnote says where it is in the project
            place = posixpath.normpath(f"notebooks/{chapter.parent.name}/{file}")
            note = {"t": "Plain", "c": [{"t": "Str", "c": place}]}
            return span(*content[1], {"t": "Note", "c": [note]})
    return element


def chapter_typst(path: Path, folder: Path, chapters: list[str]) -> str:
    """One notebook as Typst. `chapters` names the notebooks that a link can lead to."""
    import pypandoc

    # Without a large --columns, pandoc would give a wide table's columns equal widths.
    convert = partial(pypandoc.convert_text, extra_args=["--fail-if-warnings", "--columns=9999"])
    parsed = convert(chapter_markdown(path, folder), "json", MARKDOWN)
    tree = json.loads(parsed, object_hook=partial(for_paper, chapter=path, chapters=chapters))
    return convert(json.dumps(tree), "typst", "json")


def build(notebooks: list[Path]) -> bytes:
    """The PDF, with one chapter for each notebook."""
    import typst

    chapters = [path.stem for path in notebooks]
    with tempfile.TemporaryDirectory() as folder:
        parts = [LAYOUT.read_text(encoding="utf-8")]
        parts += [chapter_typst(path, Path(folder), chapters) for path in notebooks]
        source = Path(folder, "book.typ")
        source.write_text("\n".join(parts), encoding="utf-8")
        return typst.compile(source, ignore_system_fonts=True)


def main() -> None:
    if not (find_spec("pypandoc") and find_spec("typst")):
        sys.exit('The PDF needs the `pdf` extra. In the checkout, run: pip install -e ".[pdf]"')
    notebooks = [path for path in notebook_pairs() if path.parent.name == "derivations"] + RESULTS
    for path in notebooks:
        if reason := problem(path):
            sys.exit(f"{path.stem}: {reason}. Run the `sync` task first.")
    write_atomically(BOOK, build(notebooks))
    print(f"Open {BOOK}")


if __name__ == "__main__":
    main()
