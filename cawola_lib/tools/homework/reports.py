"""The table of marks, and a page of feedback for each student. What students wrote stays text."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import jinja2

from ...disk import write_atomically
from .marking import Row
from .paper import file_stem
from .problem_set import ProblemSet

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, but not after an apostrophe."""
    text = _printable(text).strip()
    text = text.replace(";", ",")  # where ; separates columns, a new cell would start after it
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _as_points(points: float | None) -> str:
    return "" if points is None else f"{points:g}"


def table_of_marks(problem_set: ProblemSet, rows: Sequence[Row]) -> str:
    """CSV. What was not marked is empty, and not zero."""
    count = len(problem_set.problems)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["student", *(f"problem_{n + 1}" for n in range(count)), "total", "note"])
    for row in rows:
        points = [_as_points(result.points) for result in row.results] or [""] * count
        note = _as_text(" | ".join(row.notes))
        writer.writerow([_as_text(row.student), *points, _as_points(row.total), note])
    return text.getvalue()


def prepare_folder(folder: Path, submissions: Path) -> None:
    """Make the folder for the feedback, or refuse it, before any notebook is run."""
    typed = f"feedback = {str(folder)!r}"
    if folder.resolve().is_relative_to(submissions.resolve()):
        raise ValueError(f"{typed}: lies among the submissions, so give --feedback another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"{typed}: cannot be made a folder ({error.strerror})") from None


def write_feedback(problem_set: ProblemSet, rows: Sequence[Row], folder: Path) -> None:
    """Write a page for each file that has an ID. A page never shows the key."""
    template = _TEMPLATES.get_template("feedback.html")
    most = sum(problem.points for problem in problem_set.problems)
    used: Counter[str] = Counter()
    for row in rows:
        if not (row.student and row.file):
            continue
        stem = f"feedback-{file_stem(row.student)}"
        used[stem.casefold()] += 1
        if used[stem.casefold()] > 1:
            stem += f"~{used[stem.casefold()]}"
        else:
            for stale in folder.glob(f"{stem}~*.html"):  # of files that were since taken out
                if stale.stem.removeprefix(f"{stem}~").isdigit():  # any other is not ours
                    stale.unlink()
        page = template.render(title=problem_set.title, row=row, most=most, points=_as_points)
        write_atomically(folder / f"{stem}.html", page.encode(errors="replace"))


def summary(rows: Sequence[Row]) -> str:
    """A sentence or two on what needs the teacher's attention."""
    files = [row for row in rows if row.file]
    marked = sum(row.total is not None for row in files)
    sentences = [f"Marked {marked} of {len(files)} files."]
    noted = sum(bool(row.notes) for row in rows)
    if noted:
        sentences.append(f"Read the notes: {noted} of the {len(rows)} rows have one.")
    if not marked:
        sentences.append("Are the set and the --seed those with which you handed out?")
    return " ".join(sentences)
