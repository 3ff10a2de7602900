"""A copy of the notebooks for a student to work in."""

from pathlib import Path

from ..book.files import NOTEBOOKS, notebook_pairs
from ..disk import write_atomically


def _holds_work(path: Path) -> bool:
    return path.is_symlink() or (path.exists() and (path.is_dir() or path.stat().st_size > 0))


def copy_notebooks(destination: Path, solutions: bool = False) -> tuple[list[Path], list[Path]]:
    """Give `destination` a working copy; return the files written and those left as they were.

    If either half of a pair was changed, both are left, since jupytext would let a fresh half win.
    An empty file, or a missing one beside an untouched half, is what a full disk leaves; it is filled.
    """
    groups = [[notebook, notebook.with_suffix(".py")] for notebook in notebook_pairs()]
    if solutions:
        files = [*NOTEBOOKS.glob("solutions/*.py"), *NOTEBOOKS.glob("answers/*.py")]
        groups += [[file] for file in sorted(files)]
    written = []
    kept = []
    for sources in groups:
        wanted = {destination / s.relative_to(NOTEBOOKS): s.read_bytes() for s in sources}
        existing = [target for target in wanted if _holds_work(target)]
        kept += existing
        if all(target.is_file() and target.read_bytes() == wanted[target] for target in existing):
            for target in sorted(wanted.keys() - set(existing)):
                write_atomically(target, wanted[target])
                written.append(target)
    return written, kept
