import re
import runpy

import pytest

from cawola_lib.book import check_answer
from cawola_lib.book.exercises import EXERCISES
from cawola_lib.book.files import NOTEBOOKS


@pytest.mark.parametrize(
    "script", sorted((NOTEBOOKS / "derivations").glob("*.py")), ids=lambda p: p.stem
)
def test_the_worked_solutions_pass_every_exercise_that_is_set(script, capsys):
    asked = re.findall(r'check_answer\("(.+?)"', script.read_text(encoding="utf-8"))
    runpy.run_path(str(NOTEBOOKS / "solutions" / script.name))
    assert len(asked) == 3
    assert capsys.readouterr().out.splitlines() == [
        f"Exercise {number}: correct." for number in asked
    ]


@pytest.mark.parametrize("number", EXERCISES)
def test_each_likely_slip_gets_its_own_hint(number):
    exercise = EXERCISES[number]
    assert [exercise.mark(slip) for slip, _ in exercise.slips] == [
        hint for _, hint in exercise.slips
    ]


@pytest.mark.parametrize(
    "answer", [12345, "0.5", [1, [2]], lambda *a: 1 / 0, lambda *a: 12345, lambda *a: "x"]
)
def test_no_wrong_answer_passes_or_raises(answer, capsys):
    for number in EXERCISES:
        check_answer(number, answer)
    assert capsys.readouterr().out.count(": not yet. ") == len(EXERCISES)
