"""One student's paper: the numbers that follow from the set, the seed and the ID."""

import hashlib
import hmac
import re
import unicodedata
from contextlib import AbstractContextManager
from functools import cache, cached_property
from typing import Any

import numpy as np

from .literals import evaluated, literal
from .problem_set import ProblemSet, blaming
from .problems import Function, Given, with_given
from .stamp import Stamp

_STRETCHING_ROUNDS = 200_000  # they make it slow to try one seed after another
_IMPORTED = ("np", "cw", "check_form")
_IMPORTS = """import numpy as np

import cawola_lib as cw
from cawola_lib.tools.homework import check_form"""


@cache
def _secret(title: str, seed: str) -> bytes:
    phrase = unicodedata.normalize("NFC", seed.strip()).encode(errors="backslashreplace")
    return hashlib.pbkdf2_hmac("sha256", phrase, title.encode(), _STRETCHING_ROUNDS)


def file_stem(student: str) -> str:
    """A part of a file name that is safe on every system. If the ID must change, a hash is added."""
    safe = re.sub(r"[^A-Za-z0-9@._-]+", "_", student)[:60]
    if safe == student:
        return safe
    return f"{safe}-{hashlib.sha256(student.encode(errors='replace')).hexdigest()[:8]}"


class Paper:
    """What one `student` is asked. No other student has any effect on it."""

    def __init__(self, problem_set: ProblemSet, student: str, seed: str = "") -> None:
        self.set = problem_set
        self.student = student
        self._secret = _secret(problem_set.title, seed)

    def _digest(self, *parts: str) -> bytes:
        return hmac.digest(self._secret, "\0".join(parts).encode(errors="replace"), "sha256")

    def _random(self, purpose: str) -> np.random.RandomState:
        # NumPy promises the same stream in every version for RandomState, but not for Generator.
        words = np.frombuffer(self._digest("random", self.student, purpose), "<u4")
        return np.random.RandomState(words.tolist())

    def blaming_the_set(self) -> AbstractContextManager[None]:
        return blaming(self.set.path, f"for the student {self.student}")

    @cached_property
    def given(self) -> Given:
        """The student's numbers, exactly as their notebook has them."""
        with self.blaming_the_set():
            drawn = self.set.given(self._random("given"))
            if not isinstance(drawn, dict):
                raise ValueError("given must return a dict of the numbers by name")
            taken = {*_IMPORTED, *(problem.name for problem in self.set.problems)}
            for name in drawn:
                if name in taken or not str(name).isidentifier():
                    raise ValueError(f"given returns {name!r}, which is taken or is not a name")
            return {name: evaluated(literal(value)) for name, value in drawn.items()}

    @property
    def _assignments(self) -> list[str]:
        return [f"{name} = {literal(value)}" for name, value in self.given.items()]

    @property
    def given_source(self) -> str:
        """The code with which the notebook starts."""
        return "\n".join([_IMPORTS, "", *self._assignments])

    def trials(self, problem: Function) -> list[tuple[Any, ...]]:
        """The arguments on which this student's function is tried."""
        with self.blaming_the_set():
            trials = with_given(problem.trials, self.given, self._random(f"trials {problem.name}"))
            trials = list(trials)
            if not trials or not all(isinstance(trial, tuple) for trial in trials):
                raise ValueError(f"the trials of {problem.name} must be a list of tuples")
            return [evaluated(literal(trial)) for trial in trials]

    @property
    def _seed_check(self) -> str:
        return self._digest("seed").hex()[:8]

    @property
    def stamp(self) -> Stamp:
        names = [problem.name for problem in self.set.problems]
        paper_check = self._digest("paper", self.student, *names, *self._assignments).hex()[:12]
        return Stamp(self.student, self.set.title, self._seed_check, paper_check)

    def mismatch(self, stamp: Stamp) -> str:
        """Why a notebook with this `stamp` is not this paper, or nothing if it is."""
        if stamp.title != self.set.title:
            return f"is from another set, {stamp.title!r}"
        if stamp.seed_check != self._seed_check:
            return "was handed out with another seed"
        if stamp != self.stamp:
            return (
                "has an edited ID, or is from a version of the set with other numbers or problems"
            )
        return ""
