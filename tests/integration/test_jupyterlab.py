"""What JupyterLab shows, as its server reads the files."""

import os
import shutil
from pathlib import Path

import jupytext
import nbformat
import pytest

from cawola_lib.book.files import notebook_pairs
from cawola_lib.tools.working_copy import copy_notebooks


@pytest.fixture
def manager(tmp_path):
    manager = jupytext.TextFileContentsManager(root_dir=str(tmp_path))
    manager.notary.db_file = ":memory:"
    manager.notary.secret = b"test"
    return manager


@pytest.mark.parametrize("path", notebook_pairs(), ids=lambda path: path.stem)
def test_jupyterlab_opens_the_pair_whichever_half_is_newer(path, tmp_path, manager):
    halves = [Path(shutil.copy(path.with_suffix(suffix), tmp_path)) for suffix in (".py", ".ipynb")]
    for age, older in enumerate(halves):
        os.utime(older, (1e9 - 1e3 * age,) * 2)
        for half in halves:
            assert any(cell.get("outputs") for cell in manager.get(half.name)["content"].cells)


def test_a_students_answer_outlives_a_newer_script(tmp_path, manager):
    copy_notebooks(tmp_path)
    name = "derivations/01_transmitter.ipynb"
    notebook = nbformat.read(tmp_path / name, 4)
    notebook.cells.append(nbformat.v4.new_code_cell("my_answer = -1"))
    nbformat.write(notebook, tmp_path / name)
    os.utime(tmp_path / name, (1e9, 1e9))  # as after copying or zipping the folder
    manager.save(manager.get(name), name)
    assert nbformat.read(tmp_path / name, 4).cells[-1].source == "my_answer = -1"
