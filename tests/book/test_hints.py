"""Each hint answers its mistake. The files in `mistakes` make them as a student would."""

import runpy
from pathlib import Path

import pytest

from cawola_lib.book import exercises

EXERCISES = exercises.all_exercises()
FILES = [runpy.run_path(str(file)) for file in sorted(Path(__file__).parent.glob("mistakes/*.py"))]


def listed(name):
    return [row for file in FILES for row in file.get(name, [])]


@pytest.mark.parametrize(("number", "answer", "words"), listed("MISTAKES"))
def test_a_mistake_gets_the_hint_that_is_meant_for_it(number, answer, words):
    hint = EXERCISES[number].mark(answer)
    assert words in hint
    assert hint != EXERCISES[number].hint or not number.startswith("8."), "a stage needs its own"


@pytest.mark.parametrize("number", EXERCISES)
def test_every_hint_has_a_mistake(number):
    exercise = EXERCISES[number]
    given = [exercise.mark(answer) for tried, answer, _ in listed("MISTAKES") if tried == number]
    hints = [hint for _, hint in exercise.slips]
    if number[0] in "012345":
        hints.append(exercise.hint)
    for hint in hints:
        assert any(hint in text for text in given), hint


@pytest.mark.parametrize(("number", "answer", "words"), listed("REPEATED"))
def test_a_second_try_gets_the_stronger_hint(number, answer, words, capsys, monkeypatch):
    monkeypatch.setattr(exercises, "_missed", set())
    exercises.check_answer(number, answer)
    assert words not in capsys.readouterr().out
    exercises.check_answer(number, answer)
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(("number", "words", "followed"), listed("FOLLOWED"))
def test_the_stronger_hint_leads_to_the_answer(number, words, followed):
    assert words in EXERCISES[number].stronger_hint
    assert EXERCISES[number].mark(followed) is None
