"""A copy of the notebooks for a student to work in."""

import json
import re
from pathlib import Path

from ..book.files import NOTEBOOKS, notebook_pairs
from ..disk import write_atomically

_HEADER = re.compile(r"\A# ---\n.*?# ---\n\n", re.DOTALL)
_LINK_OUTSIDE = re.compile(r"!?\[([^\[\]]+)\]\(\.\./\.\./([^)#]+)[^)]*\)")


def _for_a_student(source: Path) -> bytes:
    """A file without its pairing, which lets a stale .py erase answers, and without dead links."""
    text = source.read_text(encoding="utf-8")
    text = _LINK_OUTSIDE.sub(r"\1 (see `\2` in the project's source)", text)
    if source.suffix == ".py":
        return _HEADER.sub("", text).encode()
    notebook = json.loads(text)
    del notebook["metadata"]["jupytext"]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _holds_work(path: Path) -> bool:
    return path.is_symlink() or (path.exists() and (path.is_dir() or path.stat().st_size > 0))


def copy_notebooks(destination: Path, solutions: bool = False) -> tuple[list[Path], list[Path]]:
    """Give `destination` a working copy; return the files written and those left as they were.

    If a notebook or its script was changed, both are left, since an earlier release paired the two.
    An empty file, or a missing one beside an untouched one, is what a full disk leaves; it is filled.
    """
    groups = [[notebook, notebook.with_suffix(".py")] for notebook in notebook_pairs()]
    if solutions:
        files = [*NOTEBOOKS.glob("solutions/*.py"), *NOTEBOOKS.glob("answers/*.py")]
        groups += [[file] for file in sorted(files)]
    written = []
    kept = []
    for sources in groups:
        wanted = {destination / s.relative_to(NOTEBOOKS): _for_a_student(s) for s in sources}
        existing = [target for target in wanted if _holds_work(target)]
        kept += existing
        if all(target.is_file() and target.read_bytes() == wanted[target] for target in existing):
            for target in sorted(wanted.keys() - set(existing)):
                write_atomically(target, wanted[target])
                written.append(target)
    return written, kept
