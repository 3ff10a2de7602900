"""The three kinds of problem, and how an answer to each is compared with the key."""

import copy
import inspect
import keyword
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...link.arrays import Array
from ...link.validation import checked_float
from .form import WrongForm, in_form, kind_of

Given = dict[str, Any]  # one student's numbers, by name
Answer = Array | str  # what left the kernel: numbers, or a sentence on why there are none
Slips = Sequence[tuple[Callable[..., Any], str]]
_NEARLY = 0.01


class Mark(NamedTuple):
    """The `share` of a problem's points, from 0 to 1, and a `comment` for the student."""

    share: float
    comment: str


def with_given(function: Callable[..., Any], given: Given, *first: Any) -> Any:
    """Call `function`. After the `first` arguments, each parameter gets the number of its name."""
    parameters = list(inspect.signature(function).parameters.values())[len(first) :]
    named = {}
    for parameter in parameters:
        if parameter.name in given:
            named[parameter.name] = copy.deepcopy(given[parameter.name])
        elif parameter.default is parameter.empty:
            raise ValueError(f"{function.__name__} takes {parameter.name}, which is not given")
    return function(*first, **named)


def _like(key: Any, answer: Answer) -> Array:
    """The answer in the form of the key."""
    if isinstance(answer, str):
        raise WrongForm(answer)
    return in_form(answer, np.shape(key), kind_of(key))


@dataclass(frozen=True, kw_only=True)
class Problem:
    """What the three kinds share. Of these fields, a student sees only the first four.

    Attributes:
        name: the variable or function that holds the answer in the notebook.
        title: the heading.
        points: for a right answer.
        question: in Markdown.
        solution: the function that gives the key. Its source goes into the solved notebook.
        explanation: in Markdown, for the solved notebook.
        hint: for the feedback on an answer that is not right.
    """

    name: str
    title: str
    points: float
    question: str
    solution: Callable[..., Any]
    explanation: str = ""
    hint: str = ""

    def __post_init__(self) -> None:
        if not str(self.name).isidentifier() or keyword.iskeyword(self.name):
            raise ValueError(f"name = {self.name!r}: must be a name that Python allows")
        checked_float("points", self.points, 0)
        if not inspect.isfunction(self.solution) or not self.solution.__name__.isidentifier():
            raise ValueError(f"the solution of {self.name} must be a function, made with def")
        for name in ("title", "question", "explanation", "hint"):
            text = getattr(self, name)
            if not isinstance(text, str):
                raise ValueError(f"the {name} of {self.name} must be text")
            if set(text) & set("\a\b\f\v\r"):  # what Python makes of \alpha, \beta or \frac
                raise ValueError(f'the {name} of {self.name} has a backslash: write r"""..."""')


@dataclass(frozen=True, kw_only=True)
class Number(Problem):
    """The answer is a number or a few, each within a relative `tolerance` of the solution's.

    `slips` pairs functions that give likely wrong answers with their own hints.
    """

    tolerance: float = 1e-5
    slips: Slips = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_float("tolerance", self.tolerance, 0, 1)

    def mark(self, answer: Answer, given: Given) -> Mark:
        key = with_given(self.solution, given)
        try:
            numbers = _like(key, answer)
        except WrongForm as error:
            return Mark(0, str(error))
        if _each_within(numbers, key, self.tolerance):
            return Mark(1, "Right.")
        for slip, hint in self.slips:
            if _each_within(numbers, with_given(slip, given), self.tolerance):
                return Mark(0, f"Not right. {hint}")
        if _each_within(numbers, key, _NEARLY):
            return Mark(0, f"Within {_NEARLY:.0%}, but not as close as was asked. {self.hint}")
        return Mark(0, f"Not right. {self.hint}")


def _each_within(numbers: Array, key: Any, tolerance: float) -> bool:
    sizes = np.abs(key)
    allowed = tolerance * np.where(sizes > 0, sizes, 1)
    return bool(np.all(abs(numbers - np.asarray(key)) <= allowed))


@dataclass(frozen=True, kw_only=True)
class Function(Problem):
    """The answer is a function like the solution. Each trial earns an equal share of the points.

    Attributes:
        trials: a function from a random generator to a list with the arguments of each trial.
        example: the arguments of the student's check of the form, as source text.
        tolerance: the largest error, relative to the largest value that the solution returns.
        slips: pairs of a likely wrong function and its hint.
    """

    trials: Callable[..., Sequence[tuple[Any, ...]]]
    example: str
    tolerance: float = 1e-6
    slips: Slips = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_float("tolerance", self.tolerance, 0, 1)

    def _agrees(self, answer: Answer, function: Callable[..., Any], trial: Sequence[Any]) -> bool:
        expected = function(*copy.deepcopy(trial))
        error = abs(_like(expected, answer) - np.asarray(expected))
        return bool(np.all(error <= self.tolerance * (np.abs(expected).max() or 1)))

    def mark(self, answers: Sequence[Answer], trials: Sequence[Sequence[Any]]) -> Mark:
        """`answers` holds what the student's function gave in each of the `trials`."""
        right = 0
        wrong = []
        faults = []
        for answer, trial in zip(answers, trials, strict=True):
            try:
                if self._agrees(answer, self.solution, trial):
                    right += 1
                else:
                    wrong.append((answer, trial))
            except WrongForm as error:
                faults.append(str(error))
        if right == len(trials):
            return Mark(1, "Right in every trial.")
        if len(faults) == len(trials):
            return Mark(0, faults[0])
        sentences = [f"Right in {right} of {len(trials)} trials.", *faults[:1], self._hint(wrong)]
        return Mark(right / len(trials), " ".join(sentences))

    def _hint(self, wrong: Sequence[tuple[Answer, Sequence[Any]]]) -> str:
        for slip, hint in self.slips:
            try:
                if wrong and all(self._agrees(answer, slip, trial) for answer, trial in wrong):
                    return hint
            except WrongForm:  # this slip returns another shape
                continue
        return self.hint


@dataclass(frozen=True, kw_only=True)
class Design(Problem):
    """The answer has the form of the solution's, and is marked by how well it does.

    `score` takes the answer, and then any given numbers. It returns the share of the points, which is
    clipped to the range from 0 to 1, and a sentence for the feedback.
    """

    score: Callable[..., tuple[float, str]]

    def mark(self, answer: Answer, given: Given) -> Mark:
        try:
            design = _like(with_given(self.solution, given), answer)
        except WrongForm as error:
            return Mark(0, str(error))
        with np.errstate(all="ignore"):
            share, comment = with_given(self.score, given, design[()])
        if share >= 1:
            return Mark(1, comment)
        return Mark(float(share) if share > 0 else 0, f"{comment} {self.hint}")
