import os
import subprocess
import sys

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

from scripts.pairs import problem, sync


@pytest.fixture(scope="module")
def synced(tmp_path_factory):
    path = tmp_path_factory.mktemp("pair") / "lesson.ipynb"
    path.with_suffix(".py").write_text("# %%\nprint(1 + 1)\n")
    sync(path)
    return path


@pytest.fixture
def pair(synced, tmp_path):
    for file in synced.parent.glob("lesson.*"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    return tmp_path / "lesson.ipynb", tmp_path / "lesson.py"


def edit_cell(path, **changes):
    notebook = nbformat.read(path, 4)
    notebook.cells[0].update(changes)
    nbformat.write(notebook, path)


def printed(path):
    return nbformat.read(path, 4).cells[0].outputs[0].text


def test_a_rerun_leaves_no_difference(pair):
    before = [file.read_bytes() for file in pair]
    assert problem(pair[0]) is None and not sync(pair[0]) and sync(pair[0], rerun=True)
    assert [file.read_bytes() for file in pair] == before


def test_an_edited_script_wins_although_it_is_older(pair):
    notebook, script = pair
    script.write_text("# %%\nprint(2 + 2)\n")
    os.utime(script, (0, 0))
    assert "differ" in problem(notebook)
    sync(notebook)
    assert printed(notebook) == "4\n" and problem(notebook) is None


def test_an_edited_notebook_wins_although_it_is_older(pair):
    notebook, script = pair
    edit_cell(notebook, source="print(3 + 3)")
    os.utime(notebook, (0, 0))
    sync(notebook)
    assert printed(notebook) == "6\n" and "3 + 3" in script.read_text()


@pytest.mark.parametrize(
    ("source", "error"), [("print(3)", ValueError), ("print(1 + 1)", CellExecutionError)]
)
def test_a_conflict_or_a_failure_touches_nothing(pair, source, error):
    notebook, script = pair
    script.write_text("# %%\n1 / 0\n")
    edit_cell(notebook, source=source)
    before = [file.read_bytes() for file in pair]
    with pytest.raises(error):
        sync(notebook)
    assert [file.read_bytes() for file in pair] == before


@pytest.mark.parametrize("changes", [{"outputs": []}, {"execution_count": None}])
def test_a_stripped_notebook_is_a_problem(pair, changes):
    edit_cell(pair[0], **changes)
    assert problem(pair[0])


def test_outputs_from_older_cells_are_a_problem(pair):
    pair[1].write_text(pair[1].read_text().replace("1 + 1", "5"))
    edit_cell(pair[0], source="print(5)")
    assert "other cells" in problem(pair[0])


def test_a_foreign_default_kernel_is_ignored(pair, tmp_path, monkeypatch):
    kernel = tmp_path / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["no-such-python"], "display_name": "x", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    assert sync(pair[0], rerun=True) and printed(pair[0]) == "2\n"


def test_code_typed_in_jupyterlab_comes_out_fit_for_lint(pair):
    edit_cell(
        pair[0], source="import sys\nimport os\ndef f( x ):\n  return os.sep+sys.prefix+'a'\nf( 1 )"
    )
    sync(pair[0])
    for step in (["check", "--select=E,W,I"], ["format", "--check"]):
        subprocess.run([sys.executable, "-m", "ruff", *step, pair[1]], check=True)
    assert problem(pair[0]) is None


def test_halves_that_differ_only_in_blank_lines_are_a_problem(pair):
    pair[1].write_text(pair[1].read_text() + "\n\n\n")
    assert "layout" in problem(pair[0])


def test_a_folded_cell_has_the_same_layout_in_both_halves(pair):
    options = 'tags=["hide-input"] jupyter={"source_hidden": true, "outputs_hidden": false}'
    pair[1].write_text(f"# %% {options}\nprint(3)\n")
    sync(pair[0])
    assert problem(pair[0]) is None and "source_hidden" in pair[1].read_text()


def test_a_remark_that_the_numbers_contradict_is_not_saved(pair):
    notebook, script = pair
    script.write_text("# %%\nfrom cawola_lib import book\n\nbook.remark('two is odd', False)\n")
    before = [file.read_bytes() for file in pair]
    with pytest.raises(ValueError, match="contradict the text: two is odd"):
        sync(notebook)
    assert [file.read_bytes() for file in pair] == before
