import hashlib
import json
import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

from cawola_lib.book.files import NOTEBOOKS
from cawola_lib.tools.homework import check_form
from cawola_lib.tools.homework.paper import Paper
from cawola_lib.tools.homework.problem_set import load_set

SEED = "violet tram,"


@pytest.fixture
def hand_out(cawola, quiz_file):
    def call(students, *more, name=quiz_file):
        Path("class.csv").write_text("\n".join(["ID", *students]), encoding="utf-8")
        return cawola("homework", "--roster", "class.csv", name, "--output", "out", *more)

    return call


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_papers_that_were_handed_out_can_be_marked_on_any_machine_and_by_any_release():
    digests = []
    for problem_set in map(load_set, "1234"):
        checks = [Paper(problem_set, f"{n:03}", SEED).stamp.paper_check for n in range(12)]
        digests.append(hashlib.sha256("".join(checks).encode()).hexdigest()[:12])
    assert digests == ["92584a7c05ff", "a80ffcc55cfc", "94bdf2d481c9", "fcf0f9411671"]


def test_the_numbers_depend_on_the_student_and_the_seed(quiz):
    givens = [Paper(quiz, *both).given for both in [("7", ""), ("07", ""), ("7", SEED)]]
    assert len({given["k"] for given in givens}) == 3


def test_solutions_lie_apart_and_no_notebook_holds_the_seed(hand_out):
    assert hand_out(["007"], "--seed", SEED, "--solutions")[0] == 0
    (blank,) = contents("out").values()
    (solved,) = contents("out-solutions").values()
    for notebook in (blank, solved):
        nbformat.validate(nbformat.reads(notebook.decode(), 4))
        assert b"violet" not in notebook
    assert b"np.exp" in solved and b"np.exp" not in blank
    assert b"score_shift" not in solved, "it takes only what the solutions need"


def test_a_late_student_changes_nothing_and_nothing_is_overwritten(hand_out):
    hand_out(["1", "2"])
    Path("out/quiz-1.ipynb").write_text(Path("out/quiz-1.ipynb").read_text("utf-8") + "\n", "utf-8")
    before = contents("out")
    Path("out/quiz-2.ipynb").unlink()
    assert "Wrote 2 notebooks to out and left 1" in hand_out(["0", "2", "1"])[1]
    assert contents("out").items() > before.items()


def test_a_late_student_gets_no_paper_of_a_forgotten_seed(hand_out):
    hand_out(["1"], "--seed", SEED)
    status, _, errors = hand_out(["2"])
    assert status == 2 and "another seed" in errors and len(contents("out")) == 1


def test_a_file_in_the_way_is_kept_and_named(hand_out):
    hand_out(["ab1"])
    status, _, errors = hand_out(["AB1"])
    assert status == 2 and "is not the paper of AB1" in errors


def test_every_id_gets_a_safe_file_of_its_own(hand_out):
    students = ["../1", "..\\1", "CON", "a:1", "a*1", "é1", "è1", "1" * 100]
    assert hand_out(students)[0] == 0
    files = contents("out")
    assert all(re.fullmatch(r"quiz-[\w.-]{1,70}\.ipynb", name, re.ASCII) for name in files)
    stamped = [
        json.loads(file)["metadata"]["cawola_homework"]["student"] for file in files.values()
    ]
    assert sorted(stamped) == sorted(students)


def test_a_copied_set_gives_the_same_papers_as_its_number(cawola):
    assert cawola("homework", "3", "--copy", "mine.py")[0] == 0
    assert Paper(load_set("mine.py"), "1").stamp == Paper(load_set("3"), "1").stamp
    assert "exists already" in cawola("homework", "2", "--copy", "mine.py")[2]


def test_a_students_copy_of_the_book_holds_no_set(cawola):
    cawola("notebooks", "copy", "--solutions")
    assert not [path for path in Path("copy").rglob("*") if "homework" in path.as_posix()]
    assert not list(NOTEBOOKS.glob("homework/*.ipynb")), "the HTML book takes every .ipynb"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def given(rng):", "def given(rng)", "line 9: expected ':'"),
        ("TITLE =", "NAME =", "TITLE is missing"),
        ("rng.randint", "rng.integers", "line 10, for the student 1: AttributeError"),
        ("def best_shift(k)", "def best_shift(q)", "best_shift takes q, which is not given"),
        ("return -k", "return k", "the solution of shift misses full marks"),
        ("return -k", "return None", "must return finite numbers"),
        ("solution=best_shift", "solution=lambda k: -k", "made with def"),
        ('name="shift"', 'name="lost"', "two problems have the name lost"),
        ('name="shift"', 'name="M"', "'M', which is taken"),
        ('r"Which share', '"$\\frac12$ Which share', "has a backslash"),
        ("points=1", "point=1", "unexpected keyword argument 'point'"),
        ("M=rng.randint(64, 512)", "M=np.random.randint(64, 10**9)", "randomness from rng"),
    ],
)
def test_a_mistake_in_a_set_is_named_and_nothing_is_written(hand_out, quiz, old, new, message):
    assert old in quiz.source
    Path("mine.py").write_text(quiz.source.replace(old, new), encoding="utf-8")
    status, _, errors = hand_out(["1"], name="mine.py")
    assert status == 2 and message in errors and not Path("out").exists()


@pytest.mark.parametrize(
    ("answer", "form", "message"),
    [
        (None, {}, "no answer yet"),
        ("0.5", {}, "only numbers"),
        (np.nan, {}, "nan or inf"),
        (1j, {}, "must be real"),
        (2.5, {"kind": "whole"}, "whole numbers"),
        ([1, 2], {}, "must be one number, not a list or array of length 2"),
        ([1, [2, 3]], {"shape": (2,)}, "differ in shape"),
        (3, {"arguments": []}, "the function itself"),
        ([[1.0], [2 + 0j]], {"shape": (2,), "kind": "whole"}, "right form"),
        (np.ones, {"shape": (3,), "arguments": [3]}, "right form"),
    ],
)
def test_the_check_of_the_form(capsys, answer, form, message):
    check_form(answer, **form)
    assert message in capsys.readouterr().out
