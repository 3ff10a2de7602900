"""Notebooks that misbehave, in real kernels. Each notebook does many things, as a kernel is slow to start."""

import csv
import io
import os
import sys
from pathlib import Path

import psutil
import pytest

from cawola_lib import cli
from cawola_lib.tools.homework import running

TONE = "def tone(k, M):\n    return np.exp(2j * np.pi * k * np.arange(M) / M)\n"
LOST = "lost = 1 - abs(tone(k, M).mean()) ** 2\n"
DEAF_LOOP = """
while True:
    try:
        while True:
            print("x" * 10_000)
    except BaseException:
        pass
"""


@pytest.fixture
def grade(quiz_file, tmp_path, monkeypatch, capfd):
    """The row and the feedback of one notebook. All that reaches standard output must be the table."""
    monkeypatch.chdir(tmp_path)

    def call(notebook):
        Path("work.ipynb").write_bytes(notebook)
        assert cli.main(["grade", str(quiz_file), "work.ipynb", "--time-limit=2"]) == 0
        (row,) = csv.DictReader(io.StringIO(capfd.readouterr().out))
        assert sorted(os.listdir()) == ["quiz-feedback", "work.ipynb"]
        assert Path("work.ipynb").read_bytes() == notebook
        return row, Path("quiz-feedback/feedback-1.html").read_text("utf-8")

    return call


def points(row):
    return [row[f"problem_{number}"] for number in (1, 2, 3)]


def test_errors_noise_and_edited_numbers_cost_nothing(grade, handed_in):
    notebook = handed_in(
        "1",
        "%pip install something\nimport missing_package\n" + TONE,
        "this is not Python",
        "name = input()",
        "exit()\nraise SystemExit",
        "import os\nos.write(1, b'1,2,2,1,5,\\n')\nprint('x' * 10**7)\nopen('left', 'w').close()",
        "raise ValueError('<script>' + 'x' * 10**6)",
        "%%time\n" + LOST,
        "import sys\nassert not {'cawola_problem_set', 'cawola_lib.tools.homework.paper'} & set(sys.modules)",
        "shift = -k",
    )
    row, page = grade(notebook.replace(b'"k = 0.', b'"k = 1.'))
    assert points(row) == ["2", "2", "1"]
    assert "was put back" in row["note"] and "errors in 5 of its cells" in row["note"]
    assert "missing_package" in page and "input()" in page and "&lt;script&gt;" in page
    assert len(page) < 10_000


def test_a_loop_and_a_dead_kernel_cost_only_what_depends_on_them(
    grade, handed_in, tmp_path_factory
):
    children = tmp_path_factory.mktemp("children") / "ids"
    start_a_child = f"""
import subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
with open({str(children)!r}, "a") as file:
    print(child.pid, file=file)
"""
    dying = "import os\nshift = os._exit(1)\n"
    row, page = grade(handed_in("1", start_a_child, TONE + DEAF_LOOP, dying + LOST))
    assert points(row) == ["2", "2", "0"]
    assert row["note"] == "cell 10 ran out of time | cell 11 killed the kernel"
    assert "cell 10 ran out of time" in page
    if sys.platform != "win32":
        started = set(map(int, children.read_text().split()))
        alive = {p.pid for p in psutil.process_iter(["status"]) if p.info["status"] != "zombie"}
        assert len(started) == 3 and not started & alive


def test_a_function_that_never_returns_keeps_its_earlier_trials(grade, handed_in):
    looping = (
        "right = tone\ndef tone(k, M):\n    while M == 9:\n        pass\n    return right(k, M)"
    )
    slip = "lost = abs(tone(k, M).mean()) ** 2"
    row, page = grade(handed_in("1", TONE, looping, slip, "shift = 0.04 - k"))
    assert points(row) == ["0", "1", "0.57"] and row["note"] == "tone ran out of time"
    assert "That is the share that stays." in page and "Right in 1 of 2 trials." in page


def test_a_notebook_that_is_stopped_too_often_is_cut_short(grade, handed_in, monkeypatch):
    monkeypatch.setattr(running, "MOST_STOPS", 1)
    row, _ = grade(handed_in("1", "shift = -k", "bytearray(2**60)", TONE))
    assert points(row) == ["0", "0", "1"]
    assert "cell 10 ran out of memory" in row["note"] and "nothing from cell 10 on" in row["note"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"real": "a", "imag": 0}',
        '{"real": [[1], 2], "imag": 0}',
        '{"real": NaN, "imag": 0}',
    ],
)
def test_a_forged_reply_is_only_a_missing_answer(text):
    reply = {"status": "ok", "payload": [{"source": running.PAYLOAD, "json": text}]}
    assert running._answer_in(reply) == "The answer could not be read."
