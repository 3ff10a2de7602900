"""A student's copy of the notebooks stands alone, and cannot lose an answer."""

import ast
import re

import jupytext
import nbformat
import pytest

from cawola_lib.tools.working_copy import copy_notebooks


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    copy_notebooks(folder)
    return folder


def test_a_notebook_is_not_paired_with_its_script(copy):
    notebooks = list(copy.glob("*/*.ipynb"))
    assert len(notebooks) > 20
    for notebook in notebooks:
        nbformat.validate(nbformat.read(notebook, 4))
        script = notebook.with_suffix(".py")
        assert ast.parse(script.read_text(encoding="utf-8")).body
        for half in (notebook, script):
            assert "formats" not in jupytext.read(half).metadata.get("jupytext", {})


def test_every_link_leads_to_a_file_of_the_copy(copy):
    links = [
        file.parent / target
        for file in copy.glob("*/*")
        for target in re.findall(r"\]\(([\w./]+\.\w+)[#)]", file.read_text(encoding="utf-8"))
    ]
    assert len(links) > 100 and [link for link in links if not link.exists()] == []
    capstone = (copy / "derivations" / "08_capstone.ipynb").read_text(encoding="utf-8")
    assert "Your own experiment (see `docs/experiments.md`" in capstone
