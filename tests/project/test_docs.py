"""The examples in the README, under docs/ and in docstrings run, and the API page is complete."""

import doctest
import inspect
import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import cawola_lib as cw
from cawola_lib import book, cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in blocks(page, "python"):
        exec(example, {"__name__": "__main__"})
        assert capsys.readouterr().out, "an example should show its result"


def test_simulate_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (config,) = (block for page in PAGES for block in blocks(page, "toml"))
    (tmp_path / "run.toml").write_text(config, encoding="utf-8")
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    examples = [
        shlex.split(line, comments=True)
        for line in lines
        if line.startswith(("cawola simulate", "cawola compare"))
    ]
    assert len(examples) >= 2
    for example in examples:
        assert cli.main([*example[1:], "--draws=2", "--jobs=1"]) == 0
        assert capsys.readouterr().out.startswith(
            ("scheme,extended_prefix,snr_db,", "waveform,snr_db,")
        )


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    links = re.findall(r"\[(`[\w`, ]+`)\]\((.+?)\)", page)
    files = {name: file for names, file in links for name in re.findall(r"\w+", names)}
    assert set(cw.__all__) == set(files)
    for name, file in files.items():
        source = (ROOT / "docs" / file).read_text(encoding="utf-8")
        assert re.search(rf"^(def |class )?{name}\b", source, re.M), name


def public_callables():
    values = [getattr(module, name) for module in (cw, book) for name in module.__all__]
    return list(filter(callable, values))


@pytest.mark.parametrize("function", public_callables(), ids=lambda function: function.__name__)
def test_the_examples_in_a_public_docstring_hold(function):
    text = inspect.getdoc(function)
    assert text
    example = doctest.DocTestParser().get_doctest(text, {"cw": cw, "np": np}, "", None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_dozen_names_that_the_notebooks_use_most_have_an_example():
    text = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("notebooks/*/*.py"))
    for name, _ in Counter(re.findall(r"\bcw\.(\w+)\(", text)).most_common(12):
        assert ">>>" in getattr(cw, name).__doc__, name
