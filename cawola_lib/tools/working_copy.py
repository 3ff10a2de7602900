"""A copy of the notebooks for a student to work in."""

import shutil
from pathlib import Path

from ..book.files import NOTEBOOKS, notebook_pairs


def copy_notebooks(destination: Path, solutions: bool = False) -> tuple[list[Path], list[Path]]:
    """Give `destination` a working copy; return the files written and those left as they were.

    If either half of a pair exists, both are left, since jupytext would let a fresh half win.
    """
    # The .py goes second: jupytext refuses a pair whose .ipynb is the newer file.
    groups = [[notebook, notebook.with_suffix(".py")] for notebook in notebook_pairs()]
    if solutions:
        groups += [[file] for file in sorted((NOTEBOOKS / "solutions").glob("*.py"))]
    written, kept = [], []
    for sources in groups:
        targets = [destination / source.relative_to(NOTEBOOKS) for source in sources]
        if existing := [target for target in targets if target.exists() or target.is_symlink()]:
            kept += existing
            continue
        for source, target in zip(sources, targets, strict=True):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
            written.append(target)
    return written, kept
