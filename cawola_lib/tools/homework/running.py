"""Run one notebook afresh, and fetch its answers.

Code that runs out of time or memory, or kills the kernel, is struck out, and the rest runs in a new one.
No interrupt is sent, so it makes no difference whether the code would heed one.
"""

import json
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .form import as_numbers
from .in_kernel import PAYLOAD
from .literals import literal
from .paper import Paper
from .problems import Answer, Function
from .stamp import stamps_in_cell
from .statements import statements_of
from .student_kernel import HELPER, SHELL, Stopped, StudentKernel

MOST_STOPS = 10
_LONGEST_MESSAGE = 300


class _Question(NamedTuple):
    name: str
    arguments: str | None


def _error_in(reply: dict[str, Any]) -> str:
    if reply.get("ename") == "StdinNotImplementedError":
        return "an error, since nobody is there to answer input()."
    error = f"{reply.get('ename')}: {reply.get('evalue')}"[:_LONGEST_MESSAGE]
    return error.rstrip(".: \n") + "."


def _answer_in(reply: dict[str, Any]) -> Answer:
    """Nothing in a reply is trusted, since the student's code could have written it."""
    if reply.get("status") != "ok":
        return f"It raised {_error_in(reply)}"
    try:
        (text,) = (part["json"] for part in reply["payload"] if part["source"] == PAYLOAD)
        message = json.loads(text)
        if "fault" in message:
            return str(message["fault"])[:_LONGEST_MESSAGE]
        real, imaginary = (np.array(message[part], float) for part in ("real", "imag"))
        return as_numbers(real + 1j * imaginary)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return "The answer could not be read."


class NotebookRun:
    """After `run`, `answers` holds a list for each problem's name, with one entry for each trial."""

    def __init__(self, paper: Paper, cells: dict[int, str], seconds: float) -> None:
        self.answers: dict[str, list[Answer]] = {problem.name: [] for problem in paper.set.problems}
        self.errors: dict[int, str] = {}  # the first of each cell
        self.stops: list[str] = []
        self._seconds = seconds
        self._given = paper.given_source
        self._cells = {}
        for number, source in cells.items():
            self._cells[number] = statements_of(source)
            if stamps_in_cell(source):
                self._cells[number].append(self._given)  # this undoes any edit of the numbers
        self._questions = _questions(paper)
        self._kernel: StudentKernel | None = None
        self._is_cancelled = False

    def run(self) -> None:
        while self._questions and not self._is_cancelled:
            kernel = self._kernel = StudentKernel()
            try:
                kernel.start(self._given)
                self._run_cells(kernel)
                self._ask(kernel)
            except Stopped:
                continue
            finally:
                kernel.close()

    def cancel(self) -> None:
        """End the run from another thread."""
        self._is_cancelled = True
        if self._kernel:
            self._kernel.kill()

    def _run_cells(self, kernel: StudentKernel) -> None:
        for number, statements in self._cells.items():
            deadline = time.monotonic() + self._seconds
            for index, statement in enumerate(statements):
                if self._is_cancelled:
                    raise Stopped
                try:
                    reply = kernel.execute(statement, deadline - time.monotonic())
                except Stopped as stop:
                    self._strike_out(number, index, str(stop))
                    raise
                if reply.get("status") != "ok":
                    self.errors.setdefault(number, f"Cell {number} raised {_error_in(reply)}")

    def _strike_out(self, number: int, index: int, why: str) -> None:
        self.stops.append(f"cell {number} {why}")
        del self._cells[number][index]
        if len(self.stops) >= MOST_STOPS:
            self.stops.append(
                f"after {MOST_STOPS} such stops, nothing from cell {number} on was run"
            )
            self._cells = {n: cell for n, cell in self._cells.items() if n < number}

    def _ask(self, kernel: StudentKernel) -> None:
        while self._questions:
            name, arguments = self._questions[0]
            code = f"{HELPER}.send({SHELL}, {name!r}, {arguments!r})"
            try:
                self.answers[name].append(_answer_in(kernel.execute(code, self._seconds)))
            except Stopped as stop:
                # Its other trials would most likely do the same, and each would cost a new kernel.
                self.stops.append(f"{name} {stop}")
                unasked = [question for question in self._questions if question.name == name]
                self.answers[name] += [f"It {stop}."] * len(unasked)
                self._questions = self._questions[len(unasked) :]
                raise
            self._questions = self._questions[1:]


def _questions(paper: Paper) -> Sequence[_Question]:
    """The plain answers come first, since a call of a function might change them."""
    plain = []
    calls = []
    for problem in paper.set.problems:
        if isinstance(problem, Function):
            calls += [_Question(problem.name, literal(trial)) for trial in paper.trials(problem)]
        else:
            plain.append(_Question(problem.name, None))
    return plain + calls
