"""A paper as a notebook: blank for the student, or solved for the teacher."""

import inspect
from functools import cache
from typing import Any

import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from .excerpt import Excerpts
from .form import as_numbers, kind_of
from .paper import Paper
from .problem_set import AnyProblem
from .problems import Design, Function, Number, with_given
from .stamp import METADATA_KEY

CELL_SECONDS = 30
_INSTRUCTIONS = f"""\
**How to work.** Run the next cell first. It holds your own numbers, so a neighbour's answers
will be wrong for you. Replace each `None` with your answer, or with code that computes it. You may
add cells, and use NumPy, SciPy, Matplotlib and the library `cw`. Do not give the names of your
numbers or of your answers to anything else. `check_form` tells you whether an answer has the right
form, but not whether it is right.

**How it is marked.** Your notebook is run afresh from top to bottom, with no other file beside it,
and each answer is read at the end. A cell, or one call of your function, is stopped after
{CELL_SECONDS} seconds, unless your teacher names another limit. Before you hand in, choose
*Restart Kernel and Run All Cells*, and read each check. **Hand in this `.ipynb` file,** under any
name, and not a PDF."""
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_LONGEST_SHOWN = 8
_LONGEST_LINE = 88
_excerpts = cache(Excerpts)


def shown(value: Any) -> str:
    """An answer in a few words."""
    array = np.real_if_close(np.asarray(value))
    if array.size > _LONGEST_SHOWN:
        return f"an array of shape {array.shape}"
    return ", ".join(f"{number:.12g}" for number in array.flat)


def _points(points: float) -> str:
    return "1 point" if points == 1 else f"{points:g} points"


def _key(paper: Paper, problem: AnyProblem) -> Any:
    """The solution's answer, or for a function what it returns for the example."""
    if isinstance(problem, Function):
        namespace: dict[str, Any] = {}
        exec(paper.given_source, namespace)  # the example may use what the student's notebook has
        key = problem.solution(*eval(f"[{problem.example}]", namespace))
    else:
        key = with_given(problem.solution, paper.given)
    try:
        as_numbers(key)
    except ValueError:
        raise ValueError(f"the solution of {problem.name} must return finite numbers") from None
    return key


def _require_full_marks(paper: Paper, problem: AnyProblem, key: Any) -> None:
    """No student may get a paper that the worked solution itself would fail."""
    if isinstance(problem, Function):
        trials = paper.trials(problem)
        results = [problem.solution(*trial) for trial in paper.trials(problem)]
        mark = problem.mark(results, trials)
    else:
        mark = problem.mark(key, paper.given)
    if mark.share < 1:
        raise ValueError(f"the solution of {problem.name} misses full marks: {mark.comment}")


def _terms(problem: AnyProblem, key: Any) -> str:
    """How close an answer must be."""
    if isinstance(problem, Design):
        return ""
    if isinstance(problem, Function):
        return (
            "*Your function is tried on other arguments than the example's, and each trial earns an equal "
            f"share. Its error may be {problem.tolerance:g} times the largest value of the right result.*"
        )
    if problem.tolerance == 0:
        return "*The answer must be exact.*"
    subject = "Each of the numbers" if np.size(key) > 1 else "The answer"
    return f"*{subject} must be within a relative error of {problem.tolerance:g}, so do not round.*"


def _check(problem: AnyProblem, key: Any) -> str:
    parts = [problem.name, f"shape={np.shape(key)}", f'kind="{kind_of(key)}"']
    if isinstance(problem, Function):
        parts.append(f"arguments=[{problem.example}]")
    line = f"check_form({', '.join(parts)})"
    if len(line) <= _LONGEST_LINE:
        return line
    return "\n".join(["check_form(", *(f"    {part}," for part in parts), ")"])


def _blank(problem: AnyProblem) -> str:
    if isinstance(problem, Function):
        parameters = ", ".join(inspect.signature(problem.solution).parameters)
        return f"def {problem.name}({parameters}):\n    return None\n"
    return f"{problem.name} = None"


def _solved(paper: Paper, problem: AnyProblem) -> str:
    function = problem.solution.__name__
    parts = _excerpts(paper.set.source).needed_for(function)
    if not parts:
        raise ValueError(
            f"the solution of {problem.name} must be defined at the top level of the set"
        )
    parts = [part for part in parts if part not in paper.given_source.split("\n")]
    if not isinstance(problem, Function):
        names = [n for n in inspect.signature(problem.solution).parameters if n in paper.given]
        parts.append(f"{problem.name} = {function}({', '.join(f'{n}={n}' for n in names)})")
    elif function != problem.name:
        parts.append(f"{problem.name} = {function}")
    return "\n\n\n".join(parts)


def _problem_cells(paper: Paper, number: int, problem: AnyProblem, solved: bool) -> list[Any]:
    key = _key(paper, problem)
    _require_full_marks(paper, problem, key)
    heading = f"## {number}. {problem.title} ({_points(problem.points)})"
    cells = [_text(heading, inspect.cleandoc(problem.question), _terms(problem, key))]
    if solved:
        result = f"The answer is {shown(key)}." if isinstance(problem, Number) else ""
        cells.append(_text("### Worked solution", inspect.cleandoc(problem.explanation), result))
    code = _solved(paper, problem) if solved else _blank(problem)
    return [*cells, new_code_cell(f"{code}\n\n{_check(problem, key)}")]


def _text(*paragraphs: str) -> Any:
    return new_markdown_cell("\n\n".join(filter(None, paragraphs)))


def notebook_of(paper: Paper, solved: bool = False) -> bytes:
    """The file of a paper. The same paper always gives the same bytes."""
    total = _points(sum(problem.points for problem in paper.set.problems))
    student = paper.student.replace("`", "'")
    owner = f"For `{student}`; {total} in all."
    if solved:
        owner += " **This is the teacher's copy, with the solutions.**"
    given = f"# Your numbers. Leave this cell as it is.\n{paper.given_source}\n\n{paper.stamp.comment()}"
    cells = [
        _text(
            f"# {paper.set.title}", owner, inspect.cleandoc(paper.set.introduction), _INSTRUCTIONS
        ),
        new_code_cell(given, metadata={"editable": False, "deletable": False}),
    ]
    with paper.blaming_the_set():
        for number, problem in enumerate(paper.set.problems, 1):
            cells += _problem_cells(paper, number, problem, solved)
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    metadata = {"kernelspec": _KERNEL, METADATA_KEY: paper.stamp._asdict()}
    return (nbformat.writes(new_notebook(cells=cells, metadata=metadata)) + "\n").encode()
