"""What was handed in. Archives are read in memory, so none of their paths is ever written to."""

import io
import json
import lzma
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .stamp import Stamp, stamps_of

MEGABYTE = 10**6
LARGEST_FILE = 50 * MEGABYTE  # also for all that a student's own zip holds
LARGEST_EXPORT = 2000 * MEGABYTE
MOST_FILES = 10_000
MOST_CODE = MEGABYTE
DEEPEST_ZIP = 3
_LITTER = re.compile(
    r"(^|/)(__MACOSX/|__pycache__/|\._[^/]*$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)"
)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
_IS_A_LINK = "is a link or a device, and was not followed"


@dataclass(frozen=True)
class Submission:
    """One file. It has a `fault` that says why it cannot be marked, or else at least one stamp."""

    name: str
    fault: str = ""
    stamps: list[Stamp] = field(default_factory=list)
    cells: dict[int, str] = field(default_factory=dict)  # the code, by position among all cells

    @property
    def is_checkpoint(self) -> bool:
        """Whether it is one of the backups that Jupyter makes."""
        return ".ipynb_checkpoints" in self.name.split("/")


class _TooLarge(ValueError):
    pass


class _Allowance:
    """Counts files and bytes, and stops when there are too many."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._bytes = 0
        self._files = 0

    def spend(self, size: int) -> None:
        self._bytes += size
        self._files += 1
        if self._bytes > self._size:
            raise _TooLarge(f"holds more than the limit of {self._size // MEGABYTE} MB")
        if self._files > MOST_FILES:
            raise _TooLarge(f"holds more than the limit of {MOST_FILES} files")


def _too_large(name: str) -> Submission:
    return Submission(name, f"is larger than the limit of {LARGEST_FILE // MEGABYTE} MB")


def _notebook(name: str, content: bytes) -> Submission:
    """A notebook is known by its content, since platforms and students rename files."""
    try:
        # A byte of another encoding is most likely in a comment, and must not cost the whole file.
        notebook = json.loads(content.decode(json.detect_encoding(content), errors="replace"))
        sources = ["".join(cell.get("source", "")) for cell in notebook["cells"]]
        kinds = [cell["cell_type"] for cell in notebook["cells"]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return Submission(name, "is not a notebook, or is damaged")
    sources = [re.sub(r"\r\n?", "\n", source) for source in sources]
    stamps = stamps_of(notebook.get("metadata"), sources)
    if not stamps:
        return Submission(name, "is a notebook without the stamp of a handed-out paper")
    cells = {n: source for n, source in enumerate(sources, 1) if kinds[n - 1] == "code"}
    if sum(map(len, cells.values())) > MOST_CODE:
        return Submission(
            name, f"has more code than the limit of {MOST_CODE // MEGABYTE} MB", stamps
        )
    return Submission(name, stamps=stamps, cells=cells)


def _in_file(
    name: str, content: bytes, depth: int, allowance: _Allowance | None
) -> list[Submission]:
    """A student's own zip gets an allowance, which the zips inside it share."""
    if not name.lower().endswith(".zip"):
        return [_notebook(name, content)]
    if depth >= DEEPEST_ZIP:
        return [Submission(name, f"lies inside {depth} zips, and was not opened")]
    own = allowance or _Allowance(LARGEST_FILE)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            found = list(_in_zip(archive, f"{name}/", depth + 1, own, inner=own))
    except _TooLarge as error:
        if allowance:
            raise
        return [Submission(name, str(error))]
    except _DAMAGE:
        return [Submission(name, "is a damaged zip")]
    return found or [Submission(name, "is an empty zip")]


def _in_zip(
    archive: zipfile.ZipFile, prefix: str, depth: int, own: _Allowance, inner: _Allowance | None
) -> Iterator[Submission]:
    for entry in archive.infolist():
        name = prefix + entry.filename.replace("\\", "/")
        if name.endswith("/") or _LITTER.search(name):
            continue
        if entry.file_size > LARGEST_FILE:
            own.spend(0)
            yield _too_large(name)
            continue
        own.spend(entry.file_size)
        if stat.S_ISLNK(entry.external_attr >> 16):
            yield Submission(name, _IS_A_LINK)
            continue
        try:
            with archive.open(entry) as file:
                content = file.read(entry.file_size)  # no more, even if the stated size is false
        except _DAMAGE:
            yield Submission(name, "is damaged or needs a password")
        else:
            yield from _in_file(name, content, depth, inner)


def _content(path: Path, name: str) -> bytes | Submission:
    """The bytes of a file, or else the reason why they are not read."""
    try:
        status = path.lstat()
        if not stat.S_ISREG(status.st_mode):
            return Submission(name, _IS_A_LINK)
        if status.st_size > LARGEST_FILE:
            return _too_large(name)
        return path.read_bytes()
    except OSError as error:
        return Submission(name, f"cannot be read ({error.strerror})")


def read_file(path: Path, name: str) -> Submission:
    """One notebook on the disk."""
    content = _content(path, name)
    return _notebook(name, content) if isinstance(content, bytes) else content


def _in_folder(folder: Path, allowance: _Allowance) -> Iterator[Submission]:
    closed: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=closed.append):
        links = [name for name in folders if Path(parent, name).is_symlink()]
        for path in (Path(parent, name) for name in files + links):
            name = path.relative_to(folder).as_posix()
            if _LITTER.search(name):
                continue
            content = _content(path, name)
            if isinstance(content, bytes):
                allowance.spend(len(content))
                yield from _in_file(name, content, 0, None)
            else:
                yield content
    for error in closed:
        yield Submission(
            os.path.relpath(error.filename, folder), f"cannot be read ({error.strerror})"
        )


def _without_backups(found: list[Submission]) -> list[Submission]:
    """A checkpoint counts only if it is all that there is of a student."""
    students = {file.stamps[0].student for file in found if file.stamps and not file.is_checkpoint}
    kept = []
    for file in found:
        if not file.is_checkpoint or (file.stamps and file.stamps[0].student not in students):
            kept.append(file)
    return kept


def read_submissions(path: Path) -> list[Submission]:
    """Every file in a folder or a zip, in the order of their names. One notebook will do too."""
    typed = f"SUBMISSIONS = {str(path)!r}"
    if not path.exists():
        raise ValueError(f"{typed}: there is no such folder or zip")
    allowance = _Allowance(LARGEST_EXPORT)
    try:
        if path.is_dir():
            found = list(_in_folder(path, allowance))
        elif path.suffix.lower() == ".ipynb":
            found = [read_file(path.resolve(), path.name)]
        else:
            with zipfile.ZipFile(path) as archive:
                found = list(_in_zip(archive, "", 1, allowance, inner=None))
    except _TooLarge as error:
        raise ValueError(f"{typed}: {error}, so mark it in parts") from None
    except _DAMAGE as error:
        raise ValueError(f"{typed}: must be a folder, a zip or a notebook ({error})") from None
    if not found:
        raise ValueError(f"{typed}: holds no file")
    return sorted(_without_backups(found), key=lambda file: file.name)
