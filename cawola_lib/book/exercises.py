"""Mark a student's answer. The exercises themselves are in notebooks/answers, with their marking."""

import runpy
import sys
from functools import cache
from pathlib import Path
from typing import Any

from ..link.validation import checked_choice
from .files import NOTEBOOKS

NO_ANSWER = "no answer yet."
_missed: set[str] = set()


@cache
def _exercises_in(file: Path, _modified: int) -> dict[str, Any]:
    sys.path.insert(0, str(NOTEBOOKS / "answers"))  # for `from marking import ...`
    try:
        return runpy.run_path(str(file)).get("EXERCISES", {})
    finally:
        sys.path.remove(str(NOTEBOOKS / "answers"))


def all_exercises() -> dict[str, Any]:
    """By number. In a working copy, a teacher's own `answers` folder adds to ours and overrides it."""
    files = sorted(NOTEBOOKS.glob("answers/*.py"))
    for folder in (Path.cwd().parent, Path.cwd()):  # a kernel may start in the copy's root
        if (folder / "derivations").is_dir():
            files += sorted(folder.glob("answers/*.py"))
    exercises: dict[str, Any] = {}
    for file in files:
        exercises |= _exercises_in(file, file.stat().st_mtime_ns)
    return exercises


def _exercise(number: str) -> Any:
    exercises = all_exercises()
    return exercises[checked_choice("exercise", number, exercises)]


def is_solved(exercise: str, answer: object) -> bool:
    """Whether an `answer` to an `exercise` is right. It prints nothing."""
    return _exercise(str(exercise)).mark(answer) is None


def check_answer(exercise: str, answer: object) -> None:
    """Say whether an `answer` to an `exercise` is right, or give a hint. It never stops a notebook."""
    number = str(exercise)
    marking = _exercise(number)
    hint = marking.mark(answer)
    if hint is None:
        print(f"Exercise {number}: correct.")
    elif hint == NO_ANSWER:
        print(f"Exercise {number}: {hint}")
    else:
        stronger = marking.stronger_hint if number in _missed else ""
        print(f"Exercise {number}: not yet. {hint} {stronger}".rstrip())
        _missed.add(number)
