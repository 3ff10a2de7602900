"""The gallery of a folder of figures, as index.md and as index.html, from the templates beside this."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import nbformat
from markdown_it import MarkdownIt
from markupsafe import Markup

from ..book.figure_run import NOT_SEEN
from ..book.files import ERRATA, PUBLISHED
from ..book.output import FORMATS
from ..book.style import scheme_label
from ..campaign.cases import CASES
from ..disk import write_atomically
from .gallery import ENTRIES, LISTING, TABLES, Entry
from .verdict import Verdict

_MARKDOWN = MarkdownIt("js-default")  # it has tables, and escapes any HTML
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=jinja2.select_autoescape(),
    trim_blocks=True,
)
_TEMPLATES.filters["markdown"] = lambda text: Markup(_MARKDOWN.render(text))
_TEMPLATES.filters["scheme_label"] = scheme_label


@dataclass
class _Figure:
    """One figure in a folder, and what its notebook printed of it."""

    entry: Entry
    stem: str
    files: list[Path]  # the newest first
    tables: list[str]
    not_seen: list[str] = field(default_factory=list)
    numbers: list[tuple[str, str]] = field(default_factory=list)  # each "table" or "line" of text


def _read_notebook(notebook: Path, figures: dict[str, _Figure]) -> None:
    """A figure's main numbers are the first that a cell prints once the figure is drawn."""
    current = next(iter(figures.values()))
    drawn = None
    for cell in nbformat.read(notebook, 4).cells:
        current = next((f for f in figures.values() if f'"{f.stem}"' in cell.source), current)
        if "run.show(" in cell.source:
            drawn = current
        numbers = []
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                numbers.append(("table", output.data["text/markdown"]))
            lines = output.text.splitlines() if output.get("name") == "stdout" else []
            current.not_seen += [line[2:] for line in lines if line.startswith(NOT_SEEN)]
            numbers += [("line", line) for line in lines if line[:1] not in ("", "✓", "■", "?")]
        if drawn and not drawn.numbers:
            drawn.numbers = numbers


def _figures_in(folder: Path) -> list[_Figure]:
    found: list[_Figure] = []
    for entry in ENTRIES:
        figures = {}
        for stem in entry.figures:
            pictures = [path for kind in FORMATS for path in folder.glob(f"{stem}.{kind}")]
            pictures.sort(key=lambda path: -path.stat().st_mtime)
            tables = [name for name in TABLES[stem] if (folder / "data" / name).exists()]
            figures[stem] = _Figure(entry, stem, pictures, tables)
        executed = folder / "notebooks" / f"{entry.name}.ipynb"
        if executed.exists():
            _read_notebook(executed, figures)
        found += [figure for figure in figures.values() if figure.files]
    return found


def _errata() -> str:
    """The manual's page, one level of headings down, and without links that would lead nowhere."""
    if not ERRATA.exists():
        return "The errata are in `docs/errata.md`, which this copy of the project lacks."
    text = ERRATA.read_text(encoding="utf-8").partition("\n")[2]
    text = re.sub(r"\[(\d+)\]\([^)]+\)", r"notebook \1", text)
    return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", text).replace("\n#", "\n##")


def page(name: str, folder: Path, verdict: Verdict | None = None) -> str:
    """The text of "index.md" or "index.html", for the figures that `folder` holds."""
    return _TEMPLATES.get_template(name).render(
        figures=_figures_in(folder),
        verdict=verdict,
        listing=LISTING,
        cases=CASES,
        errata=_errata(),
        beside_notebooks=(folder.parent / "notebooks" / "figures.toml").exists(),
    )


def withdraw_verdict(folder: Path) -> None:
    """Until a run has finished, its gallery must not show what an earlier one found."""
    write_atomically(
        folder / "index.html", _TEMPLATES.get_template("unfinished.html").render().encode()
    )


def write_pages(folder: Path, verdict: Verdict) -> None:
    """Write both pages. Our long run's pictures are copied in, so that the folder can be moved."""
    for picture in PUBLISHED.glob("*.png"):
        if picture.stem == "claims" or any(folder.glob(f"{picture.stem}.*")):
            write_atomically(folder / "published" / picture.name, picture.read_bytes())
    for name in ("index.html", "index.md"):
        write_atomically(folder / name, page(name, folder, verdict).encode())
