"""The figures that notebooks/figures.toml lists, and the page that shows them."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..book.files import NOTEBOOKS
from ..book.output import FORMATS
from ..book.style import scheme_label
from ..book.tables import markdown_table
from ..campaign.cases import CASES
from ..link.validation import checked_int, did_you_mean

_LISTING = tomllib.loads((NOTEBOOKS / "figures.toml").read_text("utf-8"))
SCHEME_KEY = _LISTING["schemes"]


@dataclass(frozen=True)
class Entry:
    """One run of one notebook.

    Attributes:
        name: what `--only` calls it.
        notebook: its path under notebooks/, without a suffix.
        needs_cases: the cases of Table VIII whose sweeps it reads.
        case: the value of the notebook's `case` parameter, if it has one.
        figures: the title and the caption of each file that it writes, by the file's stem.
    """

    name: str
    notebook: str
    needs_cases: list[int]
    case: int | None = None
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)

    @property
    def is_sketch(self) -> bool:
        """Whether it is a drawing from a derivation, with no parameters and no data."""
        return self.notebook.startswith("derivations/")


def _listed_entries() -> list[Entry]:
    entries: dict[str, Entry] = {}
    for figure in _LISTING["figure"]:
        reads = list(CASES) if figure.get("reads") == "all" else figure.get("reads", [])
        entry = entries.setdefault(
            figure["group"], Entry(figure["group"], figure["notebook"], reads)
        )
        entry.figures[figure["file"]] = figure["title"], figure["caption"]
    template = _LISTING["each_case"]
    for case, link in CASES.items():
        title = template["title"].format(case=case, **asdict(link))
        figures = {f"case{case:02}": (title, template["caption"])}
        entries[f"case{case}"] = Entry(f"case{case}", template["notebook"], [case], case, figures)
    return list(entries.values())


ENTRIES = _listed_entries()
_GROUPS = {
    "cases": [entry.name for entry in ENTRIES if entry.case],
    "beyond": [entry.name for entry in ENTRIES if entry.notebook.startswith("beyond/")],
}


def select(only: Iterable[str]) -> list[Entry]:
    """The entries named by words such as "fig2", "Fig. 7", "case19" or "cases"; all if none."""
    known = [entry.name for entry in ENTRIES if not entry.case] + list(_GROUPS)
    stems = {stem: entry.name for entry in ENTRIES for stem in entry.figures}
    chosen = set()
    for typed in only:
        word = re.sub(r"^(fig|case)(?:ure)?[ ._-]*0*(?=\d)", r"\1", typed.strip().lower())
        word = stems.get(typed.strip().rsplit(".", 1)[0], word)
        if re.fullmatch(r"case\d+", word):
            checked_int("case", int(word[4:]), 1, len(CASES))
        elif word not in known:
            hint = did_you_mean(word, known)
            if word.isdigit():
                hint = f" (write fig{word} or case{word})"
            raise ValueError(
                f"only = {typed!r} is unknown{hint}: must be one of {', '.join(known)}, "
                f"or case1 to case{len(CASES)}"
            )
        chosen.update(_GROUPS.get(word, [word]))
    return [entry for entry in ENTRIES if entry.name in chosen or not chosen]


def _section(folder: Path, entry: Entry, stem: str) -> list[str]:
    files = [f"{stem}.{kind}" for kind in FORMATS if (folder / f"{stem}.{kind}").exists()]
    if not files:
        return []
    title, caption = entry.figures[stem]
    notebook = f"../notebooks/{entry.notebook}.ipynb"
    if not (folder / notebook).exists():
        notebook = f"notebooks/{entry.name}.ipynb"
    tables = [*folder.glob(f"data/{stem}.csv"), *sorted(folder.glob(f"data/{stem}-*.csv"))]
    links = [f"[notebook]({notebook})", *(f"[{table.name}](data/{table.name})" for table in tables)]
    pictures = [f"![{title}]({file})" for file in files if not file.endswith(".pdf")]
    links += [f"[{file}]({file})" for file in files if len(files) > 1 or not pictures]
    return [f"## {title}", *pictures[:1], f"{caption} Sources: {', '.join(links)}."]


def index_page(folder: Path) -> str:
    """A Markdown gallery of the figures that `folder` holds, with links to notebooks and numbers."""
    key = [(scheme_label(name), f"`{name}`", text) for name, text in SCHEME_KEY.items()]
    paragraphs = [
        "# Figures",
        "BER is the uncoded bit error rate, and NMSE the normalised mean squared error of the channel\n"
        "estimate. The overhead is the extended prefix $L_W$ over the block length $M$. Bars and bands are\n"
        "95% intervals over channel draws; a dotted bar rests on too few errors to be trusted. Each\n"
        "simulated figure states its number of draws in its lower right corner. `cawola figures` generates\n"
        "this page.",
        markdown_table(["In a legend", "In the code", "What it is"], key),
    ]
    for entry in ENTRIES:
        paragraphs += [part for stem in entry.figures for part in _section(folder, entry, stem)]
    return "\n\n".join(paragraphs) + "\n"
