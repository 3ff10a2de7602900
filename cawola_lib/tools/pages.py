"""The gallery of a folder of figures, as index.md and as index.html."""

from html import escape
from pathlib import Path
from string import Template

import nbformat

from ..book.figure_run import NOT_SEEN
from ..book.files import PUBLISHED
from ..book.output import FORMATS
from ..book.style import scheme_label
from ..book.tables import markdown_table
from ..disk import write_atomically
from .gallery import ENTRIES, SCHEME_KEY, Entry
from .verdict import Verdict, tables_of

_HOW_TO_READ = """\
BER is the uncoded bit error rate, and NMSE the normalised mean squared error of the channel
estimate. The overhead is the extended prefix as a share of the block. Bars and bands are
95% intervals over channel draws; a dotted bar rests on too few errors to be trusted. Each
simulated figure states its number of draws in its lower right corner."""


def _files(folder: Path, stem: str) -> list[str]:
    """A figure's files in all formats, the newest first."""
    found = [path for kind in FORMATS for path in folder.glob(f"{stem}.{kind}")]
    return [path.name for path in sorted(found, key=lambda path: -path.stat().st_mtime)]


def _links(folder: Path, entry: Entry, stem: str) -> dict[str, str]:
    notebook = f"notebooks/{entry.name}.ipynb"
    tables = {table.name: f"data/{table.name}" for table in tables_of(stem, folder / "data")}
    return {"notebook": notebook} | tables | {file: file for file in _files(folder, stem)}


def index_page(folder: Path) -> str:
    """A Markdown gallery of the figures that `folder` holds, with links to notebooks and numbers."""
    key = [(scheme_label(name), f"`{name}`", text) for name, text in SCHEME_KEY.items()]
    paragraphs = ["# Figures", f"{_HOW_TO_READ} `cawola figures` generates this page."]
    paragraphs.append(markdown_table(["In a legend", "In the code", "What it is"], key))
    for entry in ENTRIES:
        for stem, (title, caption) in entry.figures.items():
            files = _files(folder, stem)
            if not files:
                continue
            links = _links(folder, entry, stem)
            source = f"../notebooks/{entry.notebook}.ipynb"
            if (folder / source).exists():  # the published gallery links to the notebook itself
                links["notebook"] = source
            paragraphs.append(f"## {title}")
            paragraphs += [f"![{title}]({file})" for file in files if not file.endswith(".pdf")][:1]
            sources = ", ".join(f"[{text}]({target})" for text, target in links.items())
            paragraphs.append(f"{caption} Sources: {sources}.")
    return "\n\n".join(paragraphs) + "\n"


def _not_seen(folder: Path, entry: Entry, stem: str) -> list[str]:
    """The statements after this figure, in its executed notebook, that the run did not bear out."""
    path = folder / "notebooks" / f"{entry.name}.ipynb"
    if not path.exists():
        return []
    statements = []
    current = next(iter(entry.figures))
    for cell in nbformat.read(path, 4).cells:
        current = next((name for name in entry.figures if f'"{name}"' in cell.source), current)
        printed = "".join(output.get("text", "") for output in cell.get("outputs", []))
        if current == stem:
            statements += [line for line in printed.splitlines() if line.startswith(NOT_SEEN)]
    return [line.removeprefix("? ") for line in statements]


def _html_card(folder: Path, entry: Entry, stem: str, verdict: Verdict) -> str:
    title, caption = map(escape, entry.figures[stem])
    file = _files(folder, stem)[0]
    ours = "Open the PDF" if file.endswith(".pdf") else f'<img src="{file}" alt="{title}">'
    links = _links(folder, entry, stem).items()
    sources = " · ".join(f'<a href="{escape(to)}">{escape(text)}</a>' for text, to in links)
    doubts = "".join(f"<li>{escape(line)}</li>" for line in _not_seen(folder, entry, stem))
    look = "differs" if stem in verdict.differences else "fine"
    return f"""<section id="{stem}"><h3>{title}</h3>
<p class="{look}">{escape(verdict.of(stem))}</p><div class="pair">
<figure><figcaption>This run</figcaption><a href="{file}">{ours}</a></figure>
<figure><figcaption>Published</figcaption><a href="published/{stem}.png">
<img src="published/{stem}.png" alt="{title}, as published"></a></figure></div>
<p>{caption}</p><ul class="doubts">{doubts}</ul><p>{sources}</p></section>
"""


def write_pages(folder: Path, verdict: Verdict) -> None:
    """Write both pages. The published pictures are copied in, so that the folder can be moved."""
    parts = {"paper": "", "cases": "", "ours": ""}
    for entry in ENTRIES:
        for stem in filter(lambda stem: _files(folder, stem), entry.figures):
            parts[entry.part] += _html_card(folder, entry, stem, verdict)
            for picture in PUBLISHED.glob(f"{stem}.png"):
                write_atomically(folder / "published" / picture.name, picture.read_bytes())
    key = [f"<dt>{escape(scheme_label(n))}</dt><dd>{escape(t)}</dd>" for n, t in SCHEME_KEY.items()]
    page = Template(Path(__file__).with_name("gallery.html").read_text("utf-8")).substitute(
        parts,
        look="differs" if verdict.differences else "fine",
        verdict="<br>".join(map(escape, verdict.summary())),
        how_to_read=_HOW_TO_READ,
        key="".join(key),
    )
    write_atomically(folder / "index.html", page.encode())
    write_atomically(folder / "index.md", index_page(folder).encode())
