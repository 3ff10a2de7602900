"""The figures that notebooks/figures.toml lists, and the choice among them."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..book.listing import LISTING
from ..book.record import record_path
from ..campaign.cases import CASES
from ..link.validation import checked_int, did_you_mean

AUTHORS_FIGURE = "against_authors"


@dataclass(frozen=True)
class Entry:
    """One run of one notebook. figures.toml explains the fields."""

    name: str
    notebook: str
    needs_cases: list[int]
    seconds: dict[str, float]
    case: int | None = None  # the notebook's `case` parameter, if it has one
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)  # title and caption, by file

    @property
    def part(self) -> str:
        """Its part of the gallery."""
        if AUTHORS_FIGURE in self.figures:
            return "authors"
        if self.case:
            return "cases"
        return "paper" if self.name.startswith("fig") else "ours"

    @property
    def is_sketch(self) -> bool:
        """Whether it is a drawing from a derivation, with no parameters and no data."""
        return self.notebook.startswith("derivations/")

    def record_in(self, folder: Path) -> Path:
        """Where a run into this folder leaves its record."""
        return record_path(folder, next(iter(self.figures)))


def _listed_entries() -> list[Entry]:
    entries: dict[str, Entry] = {}
    for figure in LISTING["figure"]:
        reads = list(CASES) if figure.get("reads") == "all" else figure.get("reads", [])
        seconds = LISTING["seconds"].get(figure["group"], {})
        new = Entry(figure["group"], figure["notebook"], reads, seconds)
        entry = entries.setdefault(new.name, new)
        entry.figures[figure["file"]] = figure["title"], figure["caption"]
    template = LISTING["each_case"]
    for case, link in CASES.items():
        title = template["title"].format(case=case, **asdict(link))
        figures = {f"case{case:02}": (title, template["caption"])}
        name = f"case{case}"
        seconds = LISTING["seconds"].get(name, template["seconds"][str(link.scheduled)])
        entries[name] = Entry(name, template["notebook"], [case], seconds, case, figures)
    return list(entries.values())


ENTRIES = _listed_entries()
_GROUPS = {
    "cases": [entry.name for entry in ENTRIES if entry.case],
    "beyond": [entry.name for entry in ENTRIES if entry.notebook.startswith("beyond/")],
}


def _listed_tables() -> dict[str, list[str]]:
    declared = {
        figure["file"]: figure["tables"] for figure in LISTING["figure"] if "tables" in figure
    }
    stems = [stem for entry in ENTRIES for stem in entry.figures]
    return {stem: [f"{name}.csv" for name in declared.get(stem, [stem])] for stem in stems}


TABLES = _listed_tables()  # the CSV files behind each figure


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
        chosen.update(LISTING["also_runs"].get(word, []))
    return [entry for entry in ENTRIES if entry.name in chosen or not chosen]
