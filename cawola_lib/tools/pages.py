"""The gallery of a folder of figures, as index.md and as index.html, from the templates beside this."""

import re
from dataclasses import dataclass
from pathlib import Path

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup

from ..book.files import ERRATA, PUBLISHED
from ..book.record import FigureRecord, read_record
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
_TEMPLATES.filters["inline"] = lambda text: Markup(_MARKDOWN.renderInline(text))
_TEMPLATES.filters["scheme_label"] = scheme_label


@dataclass
class _Figure:
    """One figure in a folder, with what its notebook's run recorded of it."""

    entry: Entry
    stem: str
    record: FigureRecord
    tables: list[str]  # its CSV files

    @property
    def not_seen(self) -> list[str]:
        """The notebook's statements on it that the run does not bear out."""
        return [claim for claim, holds in self.record.statements.items() if not holds]


def _figures_in(folder: Path) -> list[_Figure]:
    found = []
    for entry in ENTRIES:
        record = read_record(entry.record_in(folder))
        if record is None:
            continue
        for stem in entry.figures:
            figure = record.figure(stem)
            tables = [name for name in TABLES[stem] if name in record.digests]
            if figure.file and (folder / figure.file).is_file():
                found.append(_Figure(entry, stem, figure, tables))
    return found


def _outcomes(figures: list[_Figure]) -> dict[str, str]:
    """The verdict on each claim of the paper that these figures' notebooks have tested."""
    return {letter: text for figure in figures for letter, text in figure.record.outcomes.items()}


def _errata() -> str:
    """The manual's page, one level of headings down, and without links that would lead nowhere."""
    if not ERRATA.exists():
        return "The errata are in `docs/errata.md`, which this copy of the project lacks."
    text = ERRATA.read_text(encoding="utf-8").partition("\n")[2]
    text = re.sub(r"\[(\d+)\]\([^)]+\)", r"notebook \1", text)
    return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", text).replace("\n#", "\n##")


def page(name: str, folder: Path, verdict: Verdict | None = None) -> str:
    """The text of "index.md" or "index.html", for the figures that `folder` holds."""
    figures = _figures_in(folder)
    of_this_run = [figure for figure in figures if verdict and figure.stem in verdict.figures]
    return _TEMPLATES.get_template(name).render(
        figures=figures,
        outcomes=_outcomes(of_this_run),
        long_runs_outcomes=_outcomes(_figures_in(PUBLISHED)),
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
    wanted = {figure.stem for figure in _figures_in(folder)}
    wanted |= {claim["figure"] for claim in LISTING["claim"]}
    for picture in PUBLISHED.glob("*.png"):
        if picture.stem in wanted:
            write_atomically(folder / "published" / picture.name, picture.read_bytes())
    for name in ("index.html", "index.md"):
        write_atomically(folder / name, page(name, folder, verdict).encode())
