import json
import re
import runpy
from functools import cache

import pytest

from cawola_lib import cli
from cawola_lib.book.files import ROOT
from cawola_lib.tools.homework.notebook import notebook_of
from cawola_lib.tools.homework.paper import Paper
from cawola_lib.tools.homework.problem_set import find_set, load_set


@pytest.fixture(scope="session")
def quiz_file(tmp_path_factory):
    """The small set that the manual shows, with the problems `lost`, `tone` and `shift`."""
    page = (ROOT / "docs" / "homework.md").read_text(encoding="utf-8")
    (source,) = re.findall(r"^```py\n(.*?)^```", page, re.M | re.S)
    path = tmp_path_factory.mktemp("set") / "quiz.py"
    path.write_text(source, encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def quiz(quiz_file):
    return load_set(str(quiz_file))


@pytest.fixture(scope="session")
def handed_in(quiz):
    """The bytes of a student's notebook, with some cells of code added at its end."""

    def make(student, *cells, seed=""):
        notebook = json.loads(notebook_of(Paper(quiz, student, seed)))
        notebook["cells"] += [{"cell_type": "code", "source": source} for source in cells]
        return json.dumps(notebook, indent=1).encode()

    return make


@pytest.fixture(scope="session")
def class_of():
    """The 200 papers of a shipped set."""

    @cache
    def papers(number):
        problem_set = load_set(str(number))
        return [Paper(problem_set, f"{student:05}") for student in range(200)]

    return papers


@pytest.fixture(scope="session")
def names_in():
    """All that the file of a shipped set defines."""
    return cache(lambda number: runpy.run_path(str(find_set(str(number)))))


@pytest.fixture
def cawola(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: (cli.main([str(word) for word in words]), *capsys.readouterr())
