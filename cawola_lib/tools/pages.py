"""The gallery of a folder of figures, as index.md and as index.html, from the templates beside this."""

from pathlib import Path
from typing import Any

import jinja2
import nbformat

from ..book.figure_run import NOT_SEEN
from ..book.files import PUBLISHED
from ..book.output import FORMATS
from ..book.style import scheme_label
from ..disk import write_atomically
from .gallery import ENTRIES, SCHEME_KEY, Entry, tables_of
from .verdict import Verdict

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=jinja2.select_autoescape(),
    trim_blocks=True,
)


def _not_seen(notebook: Path, entry: Entry) -> dict[str, list[str]]:
    """The statements that a run did not bear out, by the figure that they follow."""
    statements: dict[str, list[str]] = {stem: [] for stem in entry.figures}
    current = next(iter(entry.figures))
    for cell in nbformat.read(notebook, 4).cells:
        current = next((stem for stem in entry.figures if f'"{stem}"' in cell.source), current)
        printed = "".join(output.get("text", "") for output in cell.get("outputs", []))
        statements[current] += [s[2:] for s in printed.splitlines() if s.startswith(NOT_SEEN)]
    return statements


def _figures_in(folder: Path) -> list[dict[str, Any]]:
    figures = []
    for entry in ENTRIES:
        executed = folder / "notebooks" / f"{entry.name}.ipynb"
        not_seen = _not_seen(executed, entry) if executed.exists() else {}
        for stem in entry.figures:
            found = [path for kind in FORMATS for path in folder.glob(f"{stem}.{kind}")]
            files = sorted(found, key=lambda path: -path.stat().st_mtime)
            if files:
                figure = {"entry": entry, "stem": stem, "files": files}
                figure["tables"] = tables_of(stem, folder / "data")
                figure["not_seen"] = not_seen.get(stem, [])
                figures.append(figure)
    return figures


def page(name: str, folder: Path, verdict: Verdict | None = None) -> str:
    """The text of "index.md" or "index.html", for the figures that `folder` holds."""
    key = [(scheme_label(scheme), scheme, text) for scheme, text in SCHEME_KEY.items()]
    beside_notebooks = (folder.parent / "notebooks" / "figures.toml").exists()
    return _TEMPLATES.get_template(name).render(
        figures=_figures_in(folder), key=key, verdict=verdict, beside_notebooks=beside_notebooks
    )


def write_pages(folder: Path, verdict: Verdict) -> None:
    """Write both pages. The published pictures are copied in, so that the folder can be moved."""
    for picture in PUBLISHED.glob("*.png"):
        if any(folder.glob(f"{picture.stem}.*")):
            write_atomically(folder / "published" / picture.name, picture.read_bytes())
    for name in ("index.html", "index.md"):
        write_atomically(folder / name, page(name, folder, verdict).encode())
