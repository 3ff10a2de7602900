"""The IDs in a list or a table, as a spreadsheet or a course platform saves it.

Where it is unclear whether a line is a student, the file is refused, with a message on what to do.
"""

import csv
import io
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ...link.validation import LOG
from ..options import decoded

_LONGEST_ID = 100
_SEPARATORS = "\t;,|"
_UNREADABLE = "\ufffd"
_HEADING_WORDS = (
    "id|ids|identifier|student|students|user|login|net|sis|org|defined|candidate|participant|"
    "matriculation|registration|roll|number|no|nr|name|names|first|last|full|given|family|sur|"
    "e|mail|address"
)
# Such as "ID", "Student no." or "e-mail_address". A lone "e" or "no" is too short to be sure of.
_HEADING = re.compile(
    rf"(?!(e|no|sur|sis|net|org)$)[\W_]*(({_HEADING_WORDS})[\W_]*)+", re.IGNORECASE
)
_SPOILT_NUMBER = re.compile(r"\d+[.,]\d+E\+\d+|\d+[.,]0{1,2}", re.IGNORECASE)


class _Line(NamedTuple):
    number: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def _tidy(cell: str) -> str:
    """A cell without invisible marks and spare spaces, and without the ="007" that keeps zeros."""
    visible = "".join(c for c in cell if unicodedata.category(c) != "Cf")
    text = " ".join(unicodedata.normalize("NFC", visible).split())
    return re.sub(r'^="(.*)"$', r"\1", text)


def _split(text: str, separator: str) -> list[_Line]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = []
    start = 1
    for cells in reader:
        if any(cell.count("\n") for cell in cells) and text.count('"') % 2:
            raise ValueError(f"line {start} opens a quotation mark that is never closed")
        lines.append(_Line(start, [_tidy(cell) for cell in cells]))
        start = reader.line_num + 1
    return [line for line in lines if line.filled]


def _table(text: str) -> list[_Line]:
    """The lines that hold anything, split at the separator that gives the most of them one width."""
    text = re.sub(r'\A"?sep=.?"?\n', "\n", text, flags=re.IGNORECASE)  # a hint to Excel

    def evenness(lines: list[_Line]) -> tuple[int, int]:
        widths = Counter(len(line.cells) for line in lines if len(line.cells) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    try:
        return max((_split(text, separator) for separator in _SEPARATORS), key=evenness)
    except csv.Error as error:
        raise ValueError(f"is not a table of text ({error})") from None


def _named_column(lines: list[_Line], name: str) -> tuple[int, int]:
    """The index of the header among the lines, and of the column in it."""
    wanted = _tidy(name).casefold()
    for index, line in enumerate(lines):
        headings = [cell.casefold() for cell in line.cells]
        if headings.count(wanted) > 1:
            raise ValueError(f"line {line.number} has two columns called {name!r}")
        if wanted in headings:
            return index, headings.index(wanted)
    widest = max(lines, key=lambda line: line.filled)
    cells = ", ".join(repr(cell) for cell in widest.cells if cell)
    raise ValueError(f"has no column {name!r}; line {widest.number} has {cells}")


def _is_title(line: _Line, header: _Line) -> bool:
    first = next(filter(None, line.cells))
    return line.filled < header.filled or " " in first or first.endswith(":")


def _find_header(lines: list[_Line]) -> int | None:
    """The index of the first line of headings that has only titles above it."""
    usual_width = Counter(line.filled for line in lines[::-1]).most_common(1)[0][0]
    for index, line in enumerate(lines):
        if line.filled < usual_width or not any(_HEADING.fullmatch(cell) for cell in line.cells):
            continue
        if _has_digit(line.cells[0]):  # a student, whose name happens to read like a heading
            continue
        if all(_is_title(above, line) for above in lines[:index]):
            return index
    return None


def _has_digit(text: str) -> bool:
    return bool(re.search(r"[\d@]", text))


def _require_a_student_first(lines: list[_Line], column: int) -> None:
    """No header was found, but there may be one in words that we do not know."""
    first, *others = lines
    student = first.cell(column)
    is_table = any(line.filled > 1 for line in lines)
    others_have_digits = bool(others) and all(_has_digit(line.cell(column)) for line in others)
    others_are_lower = bool(others) and all(line.cell(column).islower() for line in others)
    is_suspect = is_table or others_have_digits or (others_are_lower and not student.islower())
    if is_suspect and not _has_digit(student):
        raise ValueError(
            f"line {first.number}, {student!r}, could be a heading or a student. If it is a heading, "
            "name the column with --id-column; if a student, add the heading ID above; if a title, "
            "delete it"
        )


def _require_only_students(lines: list[_Line], column: int) -> None:
    """A title or a total stands out by its spaces, or by having no digits, among IDs that do not."""
    students = [line.cell(column) for line in lines]
    are_codes = sum(_has_digit(s) and " " not in s for s in students) > len(students) / 2
    have_spaces = sum(" " in student for student in students) > len(students) / 2
    for line, student in zip(lines, students, strict=True):
        is_phrase = " " in student and not have_spaces and (are_codes or line is lines[0])
        is_total = student.rstrip(":").casefold() in ("total", "sum", "average")
        if is_phrase or is_total or student.startswith("#"):
            raise ValueError(
                f"line {line.number}, {student!r}, does not look like the other IDs: delete it, or "
                "name the heading of the IDs with --id-column to take every line below that"
            )


def _checked_id(line: _Line, column: int) -> str:
    student = line.cell(column)
    if not any(map(str.isalnum, student)) and _UNREADABLE not in student:
        raise ValueError(f"line {line.number} has no ID in column {column + 1}")
    if _UNREADABLE in student:
        raise ValueError(f"line {line.number} has an ID that is not UTF-8 text; save it as UTF-8")
    if len(student) > _LONGEST_ID or not student.isprintable():
        raise ValueError(
            f"line {line.number} has no ID of up to {_LONGEST_ID} printable characters"
        )
    if _SPOILT_NUMBER.fullmatch(student):
        raise ValueError(
            f"line {line.number} has the ID {student}, which a spreadsheet has taken for a number; "
            "export the column as text"
        )
    return student


def _students(lines: list[_Line], column: int) -> list[str]:
    seen: dict[str, _Line] = {}
    for line in lines:
        student = _checked_id(line, column)
        earlier = seen.setdefault(student.casefold(), line)  # many disks ignore the case
        if earlier is not line:
            raise ValueError(
                f"line {line.number} repeats the ID {earlier.cell(column)!r} of line {earlier.number}; "
                "if the IDs are in another column, name it with --id-column"
            )
    return [line.cell(column) for line in lines]


def _warn_of_another_id_column(heading: _Line, column: int) -> None:
    """Platforms often put the names first."""
    with_ids = [cell for cell in heading.cells if re.search(r"\bid\b", cell, re.IGNORECASE)]
    if with_ids and heading.cell(column) not in with_ids:
        LOG.warning(
            f"The IDs are taken from the first column, {heading.cell(column)!r}. "
            f'For another, write --id-column "{with_ids[0]}".'
        )


def _read(text: str, id_column: str | None) -> list[str]:
    lines = _table(text)
    if not lines:
        raise ValueError("is empty")
    header: int | None
    if id_column is None:
        header = _find_header(lines)
        below = lines[header or 0 :]
        column = min(next(n for n, cell in enumerate(line.cells) if cell) for line in below)
    else:
        header, column = _named_column(lines, id_column)
    if header is None:
        _require_a_student_first(lines, column)
    else:
        heading, *lines = lines[header:]
        if id_column is None:
            _warn_of_another_id_column(heading, column)
        if not lines:
            raise ValueError(f"has no student below the header in line {heading.number}")
        for line in lines:
            if any(line.cells[len(heading.cells) :]):
                raise ValueError(f"line {line.number} has more columns than the header")
            if line.cell(column) == heading.cell(column):
                raise ValueError(f"line {line.number} repeats the header")
    if id_column is None:
        _require_only_students(lines, column)
    return _students(lines, column)


def read_roster(path: Path, id_column: str | None = None) -> list[str]:
    """The IDs as text, in the order of the file. They are in its first column, or in `id_column`."""
    try:
        with path.open("rb") as file:
            is_workbook = file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
        if is_workbook:
            raise ValueError("is a workbook or a zip; save it as CSV")
        # Names in another encoding do no harm, as long as the IDs can be read.
        return _read(decoded(path, "roster", errors="replace"), id_column)
    except OSError as error:
        raise ValueError(f"roster = {str(path)!r}: cannot be read ({error.strerror})") from None
    except ValueError as error:
        raise ValueError(f"roster = {str(path)!r}: {error}") from None
