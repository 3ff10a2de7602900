"""The limits of a student's numbers are folded away, and a refusal names the cell to change."""

import ast
import re

import jupytext
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from cawola_lib.book.files import NOTEBOOKS
from cawola_lib.book.parameters import NumberRefused, limits_of, require_between
from cawola_lib.tools.kernel import OwnKernelManager

LESSONS = sorted((NOTEBOOKS / "derivations").glob("0*.py"))


def named_cells(source):
    """The start and the section that each call of `limits_of` in this code names."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "limits_of":
            start, *section = (argument.value for argument in node.args)
            yield start, section[0] if section else None


@pytest.mark.parametrize("script", LESSONS, ids=lambda script: script.stem)
def test_the_limits_are_folded_and_each_names_one_visible_cell(script):
    section, visible, named = None, [], []
    for cell in jupytext.read(script).cells:
        if cell.cell_type == "markdown":
            for heading in re.findall(r"^##+ (.+)", cell.source, re.MULTILINE):
                section = heading
        elif cell.metadata.get("jupyter", {}).get("source_hidden"):
            named.extend(named_cells(cell.source))
        else:
            assert not re.search(r"\brequire\w*\(", cell.source), cell.source
            visible.append((cell.source, section))
    assert named
    for start, section in named:
        matches = [code for code, place in visible if place == section and code.startswith(start)]
        assert len(matches) == 1, (start, section)


@pytest.mark.parametrize("value", [-0.1, 2, np.nan, 0.5j, "0.5", [0.5], True, None])
def test_a_real_number_outside_its_limits_is_refused(value):
    require_between("alpha", np.float32(0.5), 0, 1)
    with pytest.raises(ValueError, match="alpha = .*a real number from 0 to 1, as a share"):
        require_between("alpha", value, 0, 1, "as a share")


def test_another_error_is_not_blamed_on_the_number():
    with pytest.raises(NameError), limits_of("M ="):
        raise NameError("M")
    with pytest.raises(NumberRefused, match="near the top"), limits_of("M ="):
        raise ValueError("M = 0")


def test_a_kernel_shows_the_message_and_no_traceback():
    code = (
        "from cawola_lib.book.parameters import limits_of, require_whole\n"
        "with limits_of('L =', 'Windows'):\n"
        "    require_whole('L', -1, 0, 8)"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    NotebookClient(notebook, kernel_manager_class=OwnKernelManager, allow_errors=True).execute()
    (error,) = notebook.cells[0].outputs
    assert error.traceback == [
        "L = -1: must be a whole number from 0 to 8.",
        'Change the cell that begins with "L =", in the section "Windows". Then run all cells again.',
    ]
