"""What one run of a notebook made, as data. The verdict and the gallery read nothing else."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..disk import write_atomically

RECORDS = "records"  # the folder, inside a run's output


@dataclass
class Table:
    """A small table of a figure's main numbers, with every cell as text."""

    header: list[str]
    rows: list[list[str]]


@dataclass
class FigureRecord:
    """One figure, and what its notebook said of it.

    Attributes:
        file: the name of its picture; empty until that is saved.
        lines, tables: its main numbers, as sentences and as tables.
        statements: for each statement of the notebook's text, whether this run bears it out.
        outcomes: for each claim of the paper that it tests, by letter, the verdict in words.
    """

    file: str = ""
    lines: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    statements: dict[str, bool] = field(default_factory=dict)
    outcomes: dict[str, str] = field(default_factory=dict)


@dataclass
class Record:
    """One run of one notebook.

    Attributes:
        profile, draws, seed: the run's parameters of these names.
        figures: by name.
        digests: the SHA-256 of each CSV file that it wrote, by the file's name.
        borrowed: how many stored values of other code it used.
        name: that of its file, and of the first figure that the run saved.
    """

    profile: str
    draws: int
    seed: int
    figures: dict[str, FigureRecord] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)
    borrowed: int = 0
    name: str = ""

    def figure(self, name: str) -> FigureRecord:
        """The figure of this name, which is added if it is new."""
        return self.figures.setdefault(name, FigureRecord())

    def write(self, folder: Path) -> None:
        """Write or renew the record in a run's output, once there is a figure to name it after."""
        saved = [name for name, figure in self.figures.items() if figure.file]
        if saved:
            self.name = self.name or saved[0]
            content = json.dumps(asdict(self), indent=1, ensure_ascii=False) + "\n"
            write_atomically(record_path(folder, self.name), content.encode())


def record_path(folder: Path, first_figure: str) -> Path:
    """Where a run's output has the record of the notebook that starts with this figure."""
    return folder / RECORDS / f"{first_figure}.json"


def digest(content: bytes) -> str:
    """What a record knows a table by."""
    return hashlib.sha256(content).hexdigest()


def read_record(path: Path) -> Record | None:
    """The record in a file, or None if it is missing or spoilt. The next run writes it anew."""
    try:
        record = Record(**json.loads(path.read_bytes()))
        for name, fields in dict(record.figures).items():
            figure = FigureRecord(**fields)  # type: ignore[arg-type]
            figure.tables = [Table(**table) for table in figure.tables]  # type: ignore[arg-type]
            record.figures[name] = figure
    except (FileNotFoundError, ValueError, TypeError):
        return None
    return record
