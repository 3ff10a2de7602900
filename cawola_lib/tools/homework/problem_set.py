"""A set of problems, read from its file."""

import sys
import traceback
import types
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...book.files import NOTEBOOKS
from ...disk import write_atomically
from ..options import decoded
from .problems import Design, Function, Given, Number

SHIPPED = NOTEBOOKS / "homework"
AnyProblem = Number | Function | Design


class SetError(ValueError):
    """A mistake in the teacher's file."""


@dataclass(frozen=True)
class ProblemSet:
    """The `title` identifies the set, so its file may be moved, and its texts and keys mended."""

    path: Path
    source: str
    title: str
    introduction: str
    given: Callable[..., Given]
    problems: list[AnyProblem]


@contextmanager
def blaming(path: Path, during: str = "") -> Iterator[None]:
    """Turn whatever the code of a set raises into one line that names the place in its file."""
    try:
        yield
    except SetError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename == str(path):
            lines = [error.lineno]
            cause = error.msg
        place = [str(path)]
        if lines:
            place.append(f"line {lines[-1]}")
        if during:
            place.append(during)
        raise SetError(f"{', '.join(place)}: {cause}") from None


def find_set(name: str) -> Path:
    """The file of a shipped set's number, or of a path."""
    numbered = {file.stem.removeprefix("homework"): file for file in SHIPPED.glob("homework*.py")}
    path = numbered.get(name.strip(), Path(name).expanduser())
    if not path.is_file() or path.suffix.lower() in (".ipynb", ".zip", ".csv"):
        numbers = ", ".join(sorted(numbered))
        raise ValueError(
            f"SET = {name!r}: must be one of {numbers}, or the path of a set's .py file"
        )
    return path


def copy_set(name: str, target: Path) -> None:
    """Give a teacher the file of a set to change."""
    if target.exists() or target.is_symlink():
        raise ValueError(f"copy = {str(target)!r}: exists already, so choose another name")
    write_atomically(target, find_set(name).read_bytes())


def _checked_problems(problems: object) -> list[AnyProblem]:
    if not isinstance(problems, list | tuple) or not problems:
        raise ValueError("PROBLEMS must be a list of one or more problems")
    names = set()
    for problem in problems:
        if not isinstance(problem, AnyProblem):
            raise ValueError("PROBLEMS may hold only a Number, a Function or a Design")
        if problem.name in names:
            raise ValueError(f"two problems have the name {problem.name}")
        names.add(problem.name)
    return list(problems)


def load_set(name: str) -> ProblemSet:
    """Run the file of a set, which `name` gives by its number or its path."""
    path = find_set(name)
    source = decoded(path, "SET")
    module = types.ModuleType("cawola_problem_set")
    sys.modules[module.__name__] = module  # a dataclass looks its module up
    with blaming(path):
        exec(compile(source, str(path), "exec"), vars(module))
        for needed in ("TITLE", "given", "PROBLEMS"):
            if not hasattr(module, needed):
                raise ValueError(
                    f"a set must define TITLE, given and PROBLEMS, and {needed} is missing"
                )
        if not isinstance(module.TITLE, str) or not 0 < len(module.TITLE.strip()) <= 200:
            raise ValueError("TITLE must be a line of text, of at most 200 characters")
        return ProblemSet(
            path=path,
            source=source,
            title=" ".join(unicodedata.normalize("NFC", module.TITLE).split()),
            introduction=str(getattr(module, "INTRODUCTION", "")),
            given=module.given,
            problems=_checked_problems(module.PROBLEMS),
        )
